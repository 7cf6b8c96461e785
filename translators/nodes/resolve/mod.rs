//! Fills the library: resolves each declaration when it is first needed.

mod expression;
mod function;
mod globals;
mod node;
mod plug;
mod solve;
mod vector;

use super::ast::Declarations;
use super::ast::Side;
use super::library::Library;
use super::template::Shape;
use crate::diagnostic::{Class, Diagnostic, Fidelity};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::ExpressionId;
use crate::gts::Names;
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

/// Whether a finding may add to what the direct translation has said, which is all that there is to
/// say of the nodes as it uses them.
pub fn may_be_new(found: &Diagnostic) -> bool {
    // Priorities hold between the instances of one model, not between the samples of nodes.
    matches!(found.code.class(), Class::Fault | Class::Translation(Fidelity::Lost))
        && !matches!(found.code, Code::LostPriority | Code::LostBucketPriority)
        || matches!(found.code, Code::Undriven | Code::NoInit)
}

/// Resolves every node, also those that the root does not use.
pub fn whole_library<'a>(
    declarations: &'a Declarations,
    names: Names,
    diagnostics: &mut Diagnostics,
) -> Outcome<Library<'a>> {
    let mut apart = Diagnostics::default();
    let library = Library::new(declarations, names, true, &mut apart).and_then(|mut library| {
        (0..declarations.nodes.len()).for_each(|node| _ = library.template(node, &mut apart));
        apart.no_faults().map(|()| library)
    });
    let library = apart.keep(library);
    diagnostics.add_new(apart, may_be_new);
    library.ok_or(Fault::Reported)
}
