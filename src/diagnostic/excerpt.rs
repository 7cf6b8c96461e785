//! The part of a source line that is shown for a place.

use std::ops::Range;

use crate::source::{Sources, Span};

/// Bytes of a long line shown on each side of a place.
const WINDOW: usize = 60;

/// Text with its control characters made visible, so that a source cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let visible = |c: char| if c.is_control() && c != '\t' { '\u{fffd}' } else { c };
    text.chars().map(visible).collect()
}

/// One line, or a window on a long one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    pub text: String,
    /// The bytes of the place.
    pub range: Range<usize>,
}

impl Excerpt {
    pub fn new(sources: &Sources, span: Span) -> Option<Self> {
        let source = sources.containing(span)?;
        let place = source.range(span);
        let (_, line) = source.line(place.start);
        let end = source.boundary(place.end.min(line.end).min(place.start + 2 * WINDOW));
        let first = source.boundary(place.start.saturating_sub(WINDOW).max(line.start));
        let last = source.boundary((end + WINDOW).min(line.end));
        let ellipsis = |cut: bool| if cut { "..." } else { "" };
        let mut text = ellipsis(first > line.start).to_owned();
        text += &printable(&source.text[first..place.start]);
        let start = text.len();
        text += &printable(&source.text[place.start..end]);
        let range = start..text.len();
        text += &printable(&source.text[end..last]);
        text += ellipsis(last < line.end);
        Some(Excerpt { text, range })
    }

    /// The text before the place, without its indent.
    pub fn before(&self) -> &str {
        self.text[..self.range.start].trim_start()
    }

    pub fn marked(&self) -> &str {
        &self.text[self.range.clone()]
    }

    pub fn after(&self) -> &str {
        &self.text[self.range.end..]
    }
}
