//! A project, as the definitions that its reader has made.

use index_vec::IndexVec;

use crate::diagnostic::Diagnostics;
use crate::source::Span;
use crate::translators::nodes::ast::{Comment, Constant, Domain, Identifier, Link, Node};

index_vec::define_index_type! {
    /// A definition of a [`Project`].
    pub struct DefinitionId = u32;
}

/// Every definition of a file, used or not.
pub struct Project {
    pub definitions: IndexVec<DefinitionId, Definition>,
    pub root: DefinitionId,
}

/// The kinds of definition, each of which has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Constant,
    Domain,
    Function,
    Node,
}

/// A declaration of the `node` dialects.
pub enum Item {
    Constant(Constant),
    Domain(Domain),
    Link(Link),
    Function(Node),
    Node(Node),
}

/// A class, an operator, a domain or a constant.
pub struct Definition {
    /// No other of its space has it.
    pub name: Identifier,
    /// The name that its tool shows, which others may share.
    pub written_name: String,
    pub space: Space,
    /// What its tool calls such a thing.
    pub noun: &'static str,
    pub span: Span,
    /// None if it has a fault.
    pub item: Option<Item>,
    pub findings: Findings,
}

/// What is found while a definition is made.
#[derive(Default)]
pub struct Findings {
    /// They are shown only if the definition is used.
    pub diagnostics: Diagnostics,
    pub uses: Vec<DefinitionId>,
    /// Those in its code.
    pub comments: Vec<Comment>,
    /// For a domain or a constant, which cannot hold a remark, what its tool says of it.
    pub descriptions: Vec<(Span, String)>,
}
