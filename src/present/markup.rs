//! What all templates share. `askama.toml` makes [`Text`] the escaper of each.

use std::fmt;

use askama::Template;
use askama::filters::{Escaper, Html};

/// Escapes markup, and replaces the characters that XML cannot hold or that would reorder the text around them.
#[derive(Clone, Copy)]
pub struct Text;

impl Escaper for Text {
    fn write_escaped_str<W: fmt::Write>(&self, destination: W, text: &str) -> fmt::Result {
        let is_unsafe = |c: char| {
            c.is_control() && !matches!(c, '\t' | '\n')
                || matches!(c, '\u{fffe}' | '\u{ffff}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        };
        match text.contains(is_unsafe) {
            true => Html.write_escaped_str(destination, &text.replace(is_unsafe, "\u{fffd}")),
            false => Html.write_escaped_str(destination, text),
        }
    }
}

/// The text of a template, with a last line end.
pub fn rendered(template: &impl Template) -> String {
    // Writing to memory does not fail, and no template calls anything that can.
    template.render().unwrap_or_default() + "\n"
}
