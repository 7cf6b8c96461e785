//! A text that stands within another, such as an expression in an XML attribute.

use super::{Source, Span};

/// From `offset` on, an embedded text is what stands at `position` among the sources.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    offset: usize,
    position: u32,
}

/// An embedded text that is being gathered, with its escapes undone.
pub struct Embedded {
    text: String,
    pieces: Vec<Piece>,
}

impl Embedded {
    /// An empty text, at the start of `span`.
    pub fn at(span: Span) -> Self {
        Embedded { text: String::new(), pieces: vec![Piece { offset: 0, position: span.start }] }
    }

    /// Adds what is written at `span`, or what the escape there stands for.
    pub fn push(&mut self, text: &str, span: Span) {
        self.pieces.push(Piece { offset: self.text.len(), position: span.start });
        self.text += text;
        self.pieces.push(Piece { offset: self.text.len(), position: span.end });
    }

    /// A source for a parser. Its spans lie in the outer text, so it is never added to the sources.
    pub fn finish(self) -> Source {
        let (name, path, malformed, stored, base, line_starts) = Default::default();
        Source { name, path, text: self.text, malformed, stored, base, pieces: self.pieces, line_starts }
    }
}

impl Source {
    /// Whether it stands within another text.
    pub fn is_embedded(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// Where a byte of an embedded text is written.
    pub(super) fn position(&self, offset: usize) -> u32 {
        let piece = self.pieces[..self.pieces.partition_point(|piece| piece.offset <= offset)].last();
        piece.map_or(0, |piece| piece.position + (offset - piece.offset) as u32)
    }
}
