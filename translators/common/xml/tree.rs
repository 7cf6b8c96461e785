//! A whole document as a tree, for the files whose elements refer to each other.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::events::BytesStart;

use super::{Piece, attributes, ill_formed, walk, walk_within};
use crate::diagnostic::{Code, Outcome};
use crate::gts::memory;
use crate::source::{Embedded, Source, Span};
use crate::support::limits;

/// The memory for an element or an attribute. The lists grow by doubling.
const STORED_BYTES: u64 = 112;

struct StoredElement<'s> {
    /// Without its prefix.
    name: &'s str,
    start_tag: Span,
    /// The start tag again, if the element is empty.
    end_tag: Span,
    attributes: Range<u32>,
    parent: u32,
    /// The position after its last descendant.
    after: u32,
    has_text: bool,
}

/// An attribute of an [`Element`].
pub struct Attribute<'s> {
    /// Its name, with its prefix.
    pub key: &'s str,
    /// With the escapes undone.
    pub value: Cow<'s, str>,
    /// The place of the value.
    pub span: Span,
}

/// The elements of one file, in document order.
pub struct Document<'s> {
    source: &'s Source,
    elements: Vec<StoredElement<'s>>,
    attributes: Vec<Attribute<'s>>,
}

/// An element of a [`Document`].
#[derive(Clone, Copy)]
pub struct Element<'d> {
    document: &'d Document<'d>,
    position: u32,
}

impl<'s> Document<'s> {
    /// Reads a source that has one root.
    pub fn parse(source: &'s Source) -> Outcome<Self> {
        if source.text.len() > limits::PROJECT_BYTES {
            let message = format!("this file has more than {} MiB", limits::PROJECT_BYTES >> 20);
            return Code::Limit.at(source.span(0, 0), message).fail();
        }
        let most = source.text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count();
        memory::ensure(STORED_BYTES * most as u64, None, "reading this XML")?;
        let (mut document, mut open) = (Document { source, elements: Vec::new(), attributes: Vec::new() }, Vec::new());
        walk(source, |piece, span| document.add(piece, span, &mut open))?;
        match document.elements.is_empty() {
            true => ill_formed(source.span(0, 0), &"it has no element").fail(),
            false => Ok(document),
        }
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, position: 0 }
    }

    fn add(&mut self, piece: Piece<'_, 's>, span: Span, open: &mut Vec<u32>) -> Outcome<()> {
        let count = self.elements.len() as u32;
        match (piece, open.last().map(|&parent| &mut self.elements[parent as usize])) {
            (Piece::Start(_), None) if count > 0 => return ill_formed(span, &"this is a second root").fail(),
            (Piece::Start(_), _) if open.len() > 2 * limits::NESTING => {
                return Code::Limit
                    .at(span, format!("elements nest more than {} levels deep", 2 * limits::NESTING))
                    .fail();
            }
            (Piece::Start(tag), _) => {
                self.start(tag, span, open.last().copied().unwrap_or(0))?;
                open.push(count);
            }
            (Piece::End, Some(element)) => {
                (element.end_tag, element.after) = (span, count);
                open.pop();
            }
            (Piece::DocumentType(text), _) if text.contains("<!ATTLIST") => {
                return Code::Unsupported.at(span, "`ATTLIST` may give attributes values, and is not read").fail();
            }
            (Piece::Text(text), _) if text.trim().is_empty() => {}
            (Piece::Text(_) | Piece::Data(_) | Piece::Escape, Some(element)) => element.has_text = true,
            (Piece::Text(_) | Piece::Data(_) | Piece::Escape, None) => {
                return ill_formed(span, &"this text is outside the root").fail();
            }
            (Piece::End | Piece::Comment(_) | Piece::DocumentType(_), _) => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart<'s>, span: Span, parent: u32) -> Outcome<()> {
        let first = self.attributes.len();
        for written in attributes(tag, span) {
            let written = written?;
            if self.attributes[first..].iter().any(|other| other.key == written.key) {
                return ill_formed(span, &format!("`{}` is given twice", written.key)).fail();
            } else if self.attributes.len() - first == limits::XML_ATTRIBUTES {
                return Code::Limit
                    .at(span, format!("this has more than {} attributes", limits::XML_ATTRIBUTES))
                    .fail();
            }
            let (as_written, place) = self.in_source(&written.inner.value);
            if written.key == "name" && as_written.len() > limits::PROJECT_NAME_BYTES {
                return Code::Limit
                    .at(place, format!("this name has more than {} bytes", limits::PROJECT_NAME_BYTES))
                    .fail();
            }
            let value = written
                .value()
                .map(|value| if value == as_written { as_written.into() } else { value.into_owned().into() })?;
            self.attributes.push(Attribute { key: self.in_source(written.key).0, value, span: place });
        }
        let (name, attributes) =
            (self.in_source(tag.local_name().into_inner()).0, first as u32..self.attributes.len() as u32);
        self.elements.push(StoredElement {
            name,
            start_tag: span,
            end_tag: span,
            attributes,
            parent,
            after: 0,
            has_text: false,
        });
        Ok(())
    }

    /// A part of the source with its span. quick-xml lends it only as long as its tag, and tells no offset.
    fn in_source(&self, part: &str) -> (&'s str, Span) {
        let start = part.as_ptr().addr().saturating_sub(self.source.text.as_ptr().addr()).min(self.source.text.len());
        let text = self.source.text.get(start..start + part.len()).unwrap_or_default();
        (text, self.source.span(start, start + text.len()))
    }
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.position == other.position
    }
}

impl Eq for Element<'_> {}

impl std::hash::Hash for Element<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.position.hash(state);
    }
}

impl<'d> Element<'d> {
    fn stored(self) -> &'d StoredElement<'d> {
        &self.document.elements[self.position as usize]
    }

    /// Its name, without its prefix.
    pub fn name(self) -> &'d str {
        self.stored().name
    }

    /// Its start tag, from its name on.
    pub fn span(self) -> Span {
        Span { start: self.stored().start_tag.start + 1, ..self.stored().start_tag }
    }

    /// All of it, from its name on.
    pub fn whole(self) -> Span {
        self.span().to(self.stored().end_tag)
    }

    /// Its start tag with the `<`, so that what is said about the element sorts before it.
    pub fn before(self) -> Span {
        self.stored().start_tag
    }

    /// The root is its own parent.
    pub fn parent(self) -> Self {
        Element { position: self.stored().parent, ..self }
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let within = move |position| (position < self.stored().after).then_some(Element { position, ..self });
        std::iter::successors(within(self.position + 1), move |child| within(child.stored().after))
    }

    /// The elements within it at any depth, in document order.
    pub fn descendants(self) -> impl Iterator<Item = Self> + Clone {
        (self.position + 1..self.stored().after).map(move |position| Element { position, ..self })
    }

    /// Its children of one name.
    pub fn all(self, name: &str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.name() == name)
    }

    /// Its child of one name, of which it may have no second.
    pub fn optional(self, name: &str) -> Outcome<Option<Self>> {
        let mut all = self.all(name);
        match (all.next(), all.next()) {
            (Some(first), Some(second)) => {
                let fault = Code::Project.at(second.span(), format!("`{}` can have only one `{name}`", self.name()));
                fault.related(first.span(), "the first").fail()
            }
            (first, _) => Ok(first),
        }
    }

    /// Its one child of a name.
    pub fn only(self, name: &str) -> Outcome<Self> {
        self.optional(name)?.map_or_else(|| self.lacks(name), Ok)
    }

    fn lacks<T>(self, name: &str) -> Outcome<T> {
        Code::Project.at(self.span(), format!("this `{}` has no `{name}`", self.name())).fail()
    }

    pub fn attributes(self) -> &'d [Attribute<'d>] {
        let Range { start, end } = self.stored().attributes;
        &self.document.attributes[start as usize..end as usize]
    }

    pub fn attribute(self, key: &str) -> Option<&'d Attribute<'d>> {
        self.attributes().iter().find(|attribute| attribute.key == key)
    }

    /// An attribute that it must have.
    pub fn required(self, key: &str) -> Outcome<&'d Attribute<'d>> {
        self.attribute(key).map_or_else(|| self.lacks(key), Ok)
    }

    /// The value of an attribute, or nothing if it has none.
    pub fn value(self, key: &str) -> &'d str {
        self.attribute(key).map_or("", |attribute| &attribute.value)
    }

    /// Its `xsi:type`, under any prefixes and without them.
    pub fn kind(self) -> Option<&'d str> {
        self.attributes().iter().find(|attribute| attribute.is_kind())?.value.rsplit(':').next()
    }

    /// Whether it has other text than white space.
    pub fn has_text(self) -> bool {
        self.stored().has_text
    }

    /// The value of an attribute that it must have, for a parser.
    pub fn embedded(self, key: &str) -> Outcome<Source> {
        let (source, span) = (self.document.source, self.required(key)?.span);
        let (mut embedded, Range { mut start, end }) = (Embedded::at(span), source.range(span));
        while start < end {
            let rest = &source.text[start..end];
            let length = if rest.starts_with('&') { rest.find(';').map(|at| at + 1) } else { rest.find('&') };
            let written = &rest[..length.unwrap_or(rest.len())];
            // XML takes a line end that is not escaped for a space.
            let place = source.span(start, start + written.len());
            embedded.push(&unescaped(&written.replace('\n', " "), place)?, place);
            start += written.len();
        }
        Ok(embedded.finish())
    }

    /// Its text, for a parser.
    pub fn content(self) -> Outcome<Source> {
        let (source, StoredElement { start_tag, end_tag, .. }) = (self.document.source, self.stored());
        let inside = Span { start: start_tag.end, end: end_tag.start };
        let mut embedded = Embedded::at(inside);
        walk_within(source, source.range(inside), |piece, span| {
            match piece {
                Piece::Text(text) => embedded.push(text, span),
                Piece::Data(text) => embedded.push(text, self.document.in_source(text).1),
                Piece::Escape => embedded.push(&unescaped(&source.text[source.range(span)], span)?, span),
                _ => {}
            }
            Ok(())
        })?;
        Ok(embedded.finish())
    }
}

impl Attribute<'_> {
    /// Whether it is `xsi:type`, under any prefix.
    pub fn is_kind(&self) -> bool {
        self.key.ends_with(":type") && !self.is_namespace()
    }

    /// Whether it declares a namespace.
    pub fn is_namespace(&self) -> bool {
        self.key == "xmlns" || self.key.starts_with("xmlns:")
    }
}

/// A text with its escapes undone, and with `\n` as its only line end, as in any source.
fn unescaped(written: &str, span: Span) -> Outcome<String> {
    let text = quick_xml::escape::unescape(written).map_err(|error| ill_formed(span, &error))?;
    Ok(text.replace('\r', "\n"))
}
