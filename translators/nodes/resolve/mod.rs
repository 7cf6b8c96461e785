//! Fills the library: resolves each declaration when it is first needed.

mod expression;
mod function;
mod globals;
mod node;
mod plug;
mod solve;
mod vector;

use super::ast::Side;
use super::library::Library;
use super::template::Shape;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::ExpressionId;
use crate::gts::typing::Term;
use crate::source::Span;

/// A flow of a link domain.
#[derive(Clone, Debug)]
pub struct Plug {
    pub link: usize,
    pub side: Side,
    /// Whether it belongs to the node at hand, rather than to a sub-node.
    pub is_own: bool,
    pub fields: Vec<Term>,
}

/// What an expression stands for.
#[derive(Clone, Debug)]
pub enum Datum {
    Value(Term),
    Plug(Plug, Span),
    /// A ladder of plugs.
    Choice(Vec<(ExpressionId, Datum)>, Box<Datum>),
}

/// Where an expression is read: in a node or a function, or outside all.
pub struct Scope<'s, 'a> {
    pub library: &'s mut Library<'a>,
    pub shape: Option<&'s Shape>,
    pub diagnostics: &'s mut Diagnostics,
}

/// A datum that is no plug.
pub fn single(datum: &Datum) -> Outcome<Term> {
    match datum {
        Datum::Value(term) => Ok(*term),
        Datum::Plug(_, span) => {
            Code::Plug.at(*span, "a plug is no single value").help("name one of its fields, as in `plug^field`").fail()
        }
        Datum::Choice(branches, _) => branches.first().map_or(Err(Fault::Reported), |first| single(&first.1)),
    }
}
