//! Reads GTS XML into a compact list of elements, since an expression may name what comes later.

use quick_xml::events::BytesStart;

use super::{ELEMENTS, NOTE};
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::{Name, Names, Operator, Value, Word};
use crate::source::{Source, Span};
use crate::support::limits;
use crate::translators::common::xml::{self, Piece, ill_formed};

/// What an element is, with its XML attributes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tag {
    Root,
    Domain(Word),
    Block(Word),
    DefineVariable(Name, Word),
    DefineParameter(Name, Word),
    DefineObserver(Name, Word),
    DefineEvent(Name),
    Attribute(Word),
    Transition,
    Assertion,
    Sequence,
    Skip,
    Assignment,
    ConditionalAssignment,
    Point,
    Apply(Operator),
    /// `plus` or `minus`, which are signs if they have one operand.
    Signed(Operator),
    Variable(Name),
    Parameter(Name),
    Observer(Name),
    Event(Name),
    Literal(Value),
    Note(Name, Word, Word),
}

#[derive(Clone, Copy, Debug)]
struct Stored {
    tag: Tag,
    span: Span,
    /// Its descendants, which follow it.
    descendants: u32,
}

/// The elements of some files, in document order.
#[derive(Default)]
pub struct Document(Vec<Stored>);

/// An element with its descendants.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub tag: Tag,
    pub span: Span,
    descendants: &'a [Stored],
}

fn siblings(mut rest: &[Stored]) -> impl Iterator<Item = Node<'_>> + Clone {
    std::iter::from_fn(move || {
        let (first, after) = rest.split_first()?;
        let descendants;
        (descendants, rest) = after.split_at_checked(first.descendants as usize)?;
        Some(Node { tag: first.tag, span: first.span, descendants })
    })
}

impl<'a> Node<'a> {
    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        siblings(self.descendants)
    }

    /// Its children, which must be `N`.
    pub fn exactly<const N: usize>(self) -> Outcome<[Node<'a>; N]> {
        let (mut children, mut count) = ([self; N], 0);
        for child in self.children() {
            children.get_mut(count).into_iter().for_each(|slot| *slot = child);
            count += 1;
        }
        if count == N {
            Ok(children)
        } else {
            Code::Syntax.at(self.span, format!("this element must have {N} inside it, not {count}")).fail()
        }
    }

    /// The fault of an element that stands where `wanted` should.
    pub fn misplaced<T>(self, wanted: &str) -> Outcome<T> {
        Code::Syntax.at(self.span, format!("expected {wanted} here")).fail()
    }
}

impl Document {
    /// The root of each file.
    pub fn roots(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        siblings(&self.0)
    }

    /// Adds a file.
    pub fn add(&mut self, source: &Source, names: &mut Names) -> Outcome<()> {
        let mut open: Vec<usize> = Vec::new();
        xml::walk(source, |piece, span| {
            match piece {
                Piece::Start(element) => {
                    open.push(self.0.len());
                    self.0.push(Stored { tag: Opening::new(element, span, names)?.tag()?, span, descendants: 0 });
                }
                Piece::End => {
                    open.pop().into_iter().for_each(|at| self.0[at].descendants = (self.0.len() - at - 1) as u32)
                }
                Piece::Comment(text) if open.len() == 2 => {
                    self.0.extend(note(text, names).map(|tag| Stored { tag, span, descendants: 0 }))
                }
                Piece::Text(text) if text.bytes().all(|byte| byte.is_ascii_whitespace()) || text.trim().is_empty() => {}
                Piece::Text(_) | Piece::Data(_) | Piece::Escape => {
                    return Code::Syntax.at(span, "GTS XML has no text between its elements").fail();
                }
                Piece::Comment(_) | Piece::DocumentType(_) => {}
            }
            Ok(())
        })
    }
}

fn note(comment: &str, names: &mut Names) -> Option<Tag> {
    let (subject, key, text): (String, String, String) = serde_json::from_str(comment.strip_prefix(NOTE)?).ok()?;
    let subject = (subject.matches('.').count() < limits::NESTING).then(|| names.parse(Name::ROOT, &subject))?;
    Some(Tag::Note(subject, names.word(&key), names.word(&text)))
}

/// A start tag, with the three XML attributes that the format has.
struct Opening<'a> {
    element: &'a str,
    name: Option<std::borrow::Cow<'a, str>>,
    ty: Option<std::borrow::Cow<'a, str>>,
    value: Option<std::borrow::Cow<'a, str>>,
    span: Span,
    names: &'a mut Names,
}

impl<'a> Opening<'a> {
    fn new(start: &'a BytesStart<'_>, span: Span, names: &'a mut Names) -> Outcome<Self> {
        let element = start.local_name().into_inner();
        let mut opening = Opening { element, name: None, ty: None, value: None, span, names };
        for attribute in xml::attributes(start, span) {
            let attribute = attribute?;
            let slot = match attribute.key {
                "name" => &mut opening.name,
                "type" => &mut opening.ty,
                "value" => &mut opening.value,
                key if key == "xmlns" || key.contains(':') => continue,
                key => return Code::Syntax.at(span, format!("`{element}` has no XML attribute `{key}`")).fail(),
            };
            if slot.replace(attribute.value()?).is_some() {
                return ill_formed(span, &"an attribute is given twice").fail();
            }
        }
        Ok(opening)
    }

    fn missing(&self, key: &str) -> Diagnostic {
        Code::Syntax.at(self.span, format!("`{}` needs a `{key}`", self.element))
    }

    fn word(&mut self) -> Outcome<Word> {
        let name = self.name.take().filter(|name| !name.is_empty()).ok_or_else(|| self.missing("name"))?;
        Ok(self.names.word(&name))
    }

    fn path(&mut self) -> Outcome<Name> {
        let name = self.name.take().ok_or_else(|| self.missing("name"))?;
        if name.split('.').any(str::is_empty)
            || name.len() > limits::NESTING && name.matches('.').count() > limits::NESTING
        {
            return Code::Syntax
                .at(self.span, format!("a name is up to {} words with a dot between each two", limits::NESTING))
                .fail();
        }
        Ok(self.names.parse(Name::ROOT, &name))
    }

    fn ty(&mut self) -> Outcome<Word> {
        let ty = self.ty.take().ok_or_else(|| self.missing("type"))?;
        Ok(self.names.word(&ty))
    }

    fn literal(&mut self) -> Outcome<Value> {
        let text = self.value.take().ok_or_else(|| self.missing("value"))?;
        let value = match self.element {
            "Boolean" => text.trim().parse().ok().map(Value::Boolean),
            "Integer" => text.trim().parse().ok().map(Value::Integer),
            "Real" => text.trim().parse().ok().filter(|real: &f64| real.is_finite()).map(Value::real),
            _ => Some(Value::Symbol(self.names.word(&text))),
        };
        value.ok_or_else(|| Code::Type.at(self.span, format!("`{text}` is no value of `{}`", self.element)).into())
    }

    fn tag(mut self) -> Outcome<Tag> {
        let tag = match self.element {
            "variable" => Tag::Variable(self.path()?),
            "Boolean" | "Symbol" | "String" => Tag::Literal(self.literal()?),
            "Integer" | "Real" if self.value.is_some() => Tag::Literal(self.literal()?),
            "attribute" => Tag::Attribute(self.word()?),
            "assignment" => Tag::Assignment,
            "conditional-assignment" => Tag::ConditionalAssignment,
            "transition" => Tag::Transition,
            "event" => Tag::Event(self.path()?),
            "parameter" => Tag::Parameter(self.path()?),
            "observer" => Tag::Observer(self.path()?),
            "define-variable" => Tag::DefineVariable(self.path()?, self.ty()?),
            "define-parameter" => Tag::DefineParameter(self.path()?, self.ty()?),
            "define-observer" => Tag::DefineObserver(self.path()?, self.ty()?),
            "define-event" => Tag::DefineEvent(self.path()?),
            "define-domain" => Tag::Domain(self.word()?),
            "define-block" => Tag::Block(self.word()?),
            "altarica" => Tag::Root,
            "assertion" => Tag::Assertion,
            "block" => Tag::Sequence,
            "skip" => Tag::Skip,
            "point" => Tag::Point,
            "plus" => Tag::Signed(Operator::Add),
            "minus" => Tag::Signed(Operator::Subtract),
            other => match ELEMENTS.iter().find(|row| row.1 == other) {
                Some(row) => Tag::Apply(row.0),
                None => {
                    return Code::Syntax
                        .at(self.span, format!("GTS XML has no element `{other}`"))
                        .suggest(other, ELEMENTS.map(|row| row.1))
                        .fail();
                }
            },
        };
        match [("name", self.name), ("type", self.ty), ("value", self.value)].into_iter().find(|left| left.1.is_some())
        {
            Some((key, _)) => {
                Code::Syntax.at(self.span, format!("`{}` has no XML attribute `{key}`", self.element)).fail()
            }
            None => Ok(tag),
        }
    }
}
