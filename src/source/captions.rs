//! Names for the places of a file that its user sees only through a tool.

use std::collections::BTreeMap;

use super::Span;

/// Stretches that do not overlap, by their start, each with its end and its caption.
type Stretches = BTreeMap<u32, (u32, String)>;

/// The most characters of the caption of a part, which may hold a path of any length.
const LONGEST: usize = 400;

/// Captions on two levels, such as "class `Pump`" and "guard of `failure`".
#[derive(Clone, Debug, Default)]
pub struct Captions {
    owners: Stretches,
    parts: Stretches,
}

impl Captions {
    /// Names a class, a domain, a phase or the like.
    pub fn owner(&mut self, span: Span, caption: String) {
        self.owners.insert(span.start, (span.end, caption));
    }

    /// Names a part of one.
    pub fn part(&mut self, span: Span, caption: String) {
        self.parts.insert(span.start, (span.end, format!("{caption:.LONGEST$}")));
    }

    /// A message, after the captions of its place.
    pub fn prefixed(&self, span: Option<Span>, message: &str) -> String {
        let around = |stretches| {
            let (start, stretches): (u32, &Stretches) = (span?.start, stretches);
            let (end, caption) = stretches.range(..=start).next_back()?.1;
            (start < *end).then_some(caption.as_str())
        };
        let captions: Vec<&str> = [&self.owners, &self.parts].into_iter().filter_map(around).collect();
        if captions.is_empty() { message.to_owned() } else { format!("{}: {message}", captions.join(", ")) }
    }
}
