//! The one way to walk an XML document with its spans. No entity is expanded, and nothing is fetched.

mod tree;
pub mod vocabulary;

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::source::{Source, Span};
pub use tree::{Attribute, Document, Element};

/// What a document has next.
pub enum Piece<'p, 's> {
    /// A start tag. An `End` follows, also if the element is empty.
    Start(&'p BytesStart<'s>),
    End,
    /// Characters that stand for themselves.
    Text(&'p str),
    /// `<![CDATA[...]]>`, with what is inside.
    Data(&'p str),
    /// `&...;`.
    Escape,
    Comment(&'p str),
    /// `<!DOCTYPE ...>`, with what is inside.
    DocumentType(&'p str),
}

/// Gives `visit` each piece of a source with its span. Fails unless the elements nest properly.
pub fn walk<'s>(source: &'s Source, visit: impl FnMut(Piece<'_, 's>, Span) -> Outcome<()>) -> Outcome<()> {
    walk_within(source, 0..source.text.len(), visit)
}

#[inline]
fn walk_within<'s>(
    source: &'s Source,
    range: Range<usize>,
    mut visit: impl FnMut(Piece<'_, 's>, Span) -> Outcome<()>,
) -> Outcome<()> {
    let (mut reader, mut open) = (quick_xml::Reader::from_str(&source.text[range.clone()]), Vec::new());
    let span_of = |start: u64, end: u64| source.span(range.start + start as usize, range.start + end as usize);
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event().map_err(|error| ill_formed(span_of(reader.error_position(), start), &error))?;
        let span = span_of(start, reader.buffer_position());
        let piece = match &event {
            Event::Start(tag) => {
                open.push(span);
                Piece::Start(tag)
            }
            Event::Empty(tag) => visit(Piece::Start(tag), span).map(|()| Piece::End)?,
            Event::End(_) => {
                open.pop();
                Piece::End
            }
            Event::Text(text) => Piece::Text(text),
            Event::CData(text) => Piece::Data(text),
            Event::GeneralRef(_) => Piece::Escape,
            Event::Comment(text) => Piece::Comment(text),
            Event::DocType(text) => Piece::DocumentType(text),
            Event::Decl(_) | Event::PI(_) => continue,
            Event::Eof => {
                return open.pop().map_or(Ok(()), |span| Code::Syntax.at(span, "this element is never closed").fail());
            }
        };
        visit(piece, span)?;
    }
}

/// An attribute of a start tag.
pub struct Written<'t> {
    /// Its name, with its prefix.
    pub key: &'t str,
    inner: quick_xml::events::attributes::Attribute<'t>,
    tag: Span,
}

impl<'t> Written<'t> {
    /// Its value, with the escapes undone.
    #[inline]
    pub fn value(&self) -> Outcome<Cow<'t, str>> {
        self.inner.normalized_value(XmlVersion::Implicit1_0).map_err(|error| ill_formed(self.tag, &error).into())
    }
}

/// The attributes of the start tag at `span`. One that is given twice comes twice.
#[inline]
pub fn attributes<'t>(tag: &'t BytesStart<'_>, span: Span) -> impl Iterator<Item = Outcome<Written<'t>>> {
    let mut all = tag.attributes();
    all.with_checks(false);
    all.map(move |attribute| match attribute {
        Ok(inner) => Ok(Written { key: inner.key.into_inner(), inner, tag: span }),
        Err(error) => ill_formed(span, &error).fail(),
    })
}

/// Free text as a comment on a line of its own.
pub fn comment(text: &str) -> String {
    format!("<!-- {} -->\n", super::output::comment_text(text).replace("--", "- -").replace("--", "- -"))
}

/// The fault of a text that breaks the rules of XML.
pub fn ill_formed(span: Span, error: &dyn std::fmt::Display) -> Diagnostic {
    Code::Syntax.at(span, format!("this is not well-formed XML: {error}"))
}
