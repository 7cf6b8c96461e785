//! Domains, and the trees of values, sub-nodes and events that structures and arrays make.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::diagnostic::{Code, Outcome};
use crate::gts::typing::Term;
use crate::gts::{EventId, Model, Name, Names, Range, Type, Value, Word};
use crate::source::Span;

/// A domain, resolved.
#[derive(Clone, Debug)]
pub enum Sort {
    Scalar(Type, Option<Range>),
    Structure(Rc<[(Word, Sort)]>, u64),
    Array(Rc<Sort>, usize, u64),
    /// The position of a node, in `sub`.
    Node(usize),
    Event,
}

impl Sort {
    /// How many leaves it has.
    pub fn size(&self) -> u64 {
        match self {
            Sort::Structure(_, size) | Sort::Array(_, _, size) => *size,
            _ => 1,
        }
    }

    pub fn array(self, length: usize) -> Sort {
        let size = self.size().saturating_mul(length as u64);
        Sort::Array(Rc::new(self), length, size)
    }

    /// The tree of something of this sort named `word` below `parent`. `leaf` makes each leaf from
    /// its sort and its path, in which an element is a word like `V[0]`.
    pub fn build<C: HasNames>(
        &self,
        context: &mut C,
        parent: Name,
        word: Word,
        leaf: &mut impl FnMut(&mut C, &Sort, Name) -> Outcome<Part>,
    ) -> Outcome<Part> {
        match self {
            Sort::Array(element, length, _) => {
                let mut build = |index| {
                    let word = indexed(context.names(), word, index as i64);
                    element.build(context, parent, word, leaf)
                };
                (0..*length).map(&mut build).collect::<Outcome<_>>().map(Part::Array)
            }
            Sort::Structure(fields, _) => {
                let path = context.names().child(parent, word);
                fields
                    .iter()
                    .map(|(field, sort)| Ok((*field, sort.build(context, path, *field, leaf)?)))
                    .collect::<Outcome<_>>()
                    .map(Part::Structure)
            }
            _ => {
                let path = context.names().child(parent, word);
                leaf(context, self, path)
            }
        }
    }
}

pub trait HasNames {
    fn names(&mut self) -> &mut Names;
}

/// The word of an element of an array.
pub fn indexed(names: &mut Names, array: Word, index: i64) -> Word {
    names.word(&format!("{}[{index}]", names.text(array)))
}

/// Every value of a finite domain.
pub fn values(model: &Model, ty: Type, range: Option<Range>) -> Option<Box<dyn Iterator<Item = Value>>> {
    Some(match (ty, range) {
        (Type::Boolean, _) => Box::new([false, true].map(Value::Boolean).into_iter()),
        (Type::Domain(domain), _) => Box::new(model.domains[domain].symbols.clone().into_iter().map(Value::Symbol)),
        (_, range) => Box::new((range?.low..=range?.high).map(Value::Integer)),
    })
}

/// What a name or an expression stands for.
#[derive(Clone, Debug)]
pub enum Part {
    Scalar(Term),
    Structure(Rc<[(Word, Part)]>),
    Array(Rc<[Part]>),
    Instance(InstanceId),
    Event(EventId),
}

pub type Pairs = SmallVec<[(Term, Term); 1]>;

impl Part {
    /// Its value, if it is a single one.
    pub fn single(&self, span: Span) -> Outcome<Term> {
        match self {
            Part::Scalar(term) => Ok(Term { span, ..*term }),
            other => {
                Code::WrongKind.at(span, format!("expected a single value, but this is {}", other.described())).fail()
            }
        }
    }

    pub fn described(&self) -> String {
        match self {
            Part::Scalar(_) => "a single value".to_owned(),
            Part::Structure(_) => "a structure".to_owned(),
            Part::Array(elements) => format!("an array of {}", elements.len()),
            Part::Instance(_) => "a sub-node".to_owned(),
            Part::Event(_) => "an event".to_owned(),
        }
    }

    /// Calls `visit` on each leaf.
    pub fn leaves(&self, visit: &mut impl FnMut(&Part)) {
        match self {
            Part::Structure(fields) => fields.iter().for_each(|field| field.1.leaves(visit)),
            Part::Array(elements) => elements.iter().for_each(|element| element.leaves(visit)),
            leaf => visit(leaf),
        }
    }

    /// The same tree, with each value as `map` gives it.
    pub fn map(&self, map: &mut impl FnMut(Term) -> Outcome<Term>) -> Outcome<Part> {
        match self {
            Part::Scalar(term) => map(*term).map(Part::Scalar),
            Part::Structure(fields) => fields
                .iter()
                .map(|(name, part)| Ok((*name, part.map(map)?)))
                .collect::<Outcome<_>>()
                .map(Part::Structure),
            Part::Array(elements) => elements.iter().map(|part| part.map(map)).collect::<Outcome<_>>().map(Part::Array),
            other => Ok(other.clone()),
        }
    }

    /// The values of two trees of one shape, in the order of the first. An aggregate without names
    /// also fits a structure, field by field.
    pub fn pairs(&self, other: &Part, spans: [Span; 2], out: &mut Pairs) -> Outcome<()> {
        match (self, other) {
            (Part::Scalar(a), Part::Scalar(b)) => {
                out.push((Term { span: spans[0], ..*a }, Term { span: spans[1], ..*b }));
                Ok(())
            }
            (Part::Array(a), Part::Array(b)) if a.len() == b.len() => {
                a.iter().zip(&**b).try_for_each(|(a, b)| a.pairs(b, spans, out))
            }
            (Part::Structure(a), Part::Array(b)) if a.len() == b.len() => {
                a.iter().zip(&**b).try_for_each(|(a, b)| a.1.pairs(b, spans, out))
            }
            (Part::Array(a), Part::Structure(b)) if a.len() == b.len() => {
                a.iter().zip(&**b).try_for_each(|(a, b)| a.pairs(&b.1, spans, out))
            }
            (Part::Structure(a), Part::Structure(b)) if a.len() == b.len() => {
                a.iter().try_for_each(|(name, a)| match b.iter().find(|field| field.0 == *name) {
                    Some((_, b)) => a.pairs(b, spans, out),
                    None => Code::Type.at(spans[0].to(spans[1]), "these structures have different fields").fail(),
                })
            }
            _ => Code::Type
                .at(spans[0].to(spans[1]), format!("{} does not fit {}", other.described(), self.described()))
                .fail(),
        }
    }
}

index_vec::define_index_type! {
    pub struct InstanceId = u32;
}

pub fn events_of(part: &Part) -> SmallVec<[EventId; 1]> {
    let mut events = SmallVec::new();
    part.leaves(&mut |leaf| {
        if let Part::Event(id) = leaf {
            events.push(*id);
        }
    });
    events
}
