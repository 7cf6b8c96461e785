//! The library of nodes: the global declarations of a model, as far as they are resolved.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::ast::{Declarations, Identifier};
use super::template::{Function, LinkType, Template};
use crate::gts::evaluate::Constants;
use crate::gts::{ExpressionId, Model, Range, Type, VariableId, Word};

/// What a domain stands for.
#[derive(Clone, Copy, Debug)]
pub enum Sort {
    Value(Type, Option<Range>),
    /// A position among the links.
    Link(usize),
}

/// Something that is resolved at most once.
#[derive(Default)]
pub enum Lazy<T> {
    #[default]
    Waiting,
    Failed,
    Done(T),
}

impl<T> Lazy<T> {
    pub fn get(&self) -> Option<&T> {
        if let Lazy::Done(value) = self { Some(value) } else { None }
    }
}

/// Positions among the declarations of each kind, by name.
pub struct Index {
    pub constants: FxHashMap<Word, usize>,
    /// The links come after the other domains.
    pub domains: FxHashMap<Word, usize>,
    pub functions: FxHashMap<Word, usize>,
    pub nodes: FxHashMap<Word, usize>,
}

pub struct Library<'a> {
    pub declarations: &'a Declarations,
    pub index: Index,
    /// Holds the expressions of all templates. Its parameters are the constants, and each of its
    /// variables is one as a certain node sees it, named by its path from there.
    pub model: Model,
    pub values: Constants,
    /// For each variable, its position among those of an instance of the node that sees it.
    pub offsets: IndexVec<VariableId, u32>,
    /// The variables that nodes see in their sub-nodes, by node and offset.
    pub borrowed: FxHashMap<(usize, u32), VariableId>,
    pub constants: Vec<Lazy<ExpressionId>>,
    pub domains: Vec<Lazy<Sort>>,
    pub links: Vec<Lazy<LinkType>>,
    pub functions: Vec<Lazy<Function>>,
    pub templates: Vec<Lazy<Template<'a>>>,
    /// Whether each inlined call stays visible, as an application of [`crate::gts::Operator::Call`].
    pub keeps_calls: bool,
    /// What inlining has rewritten so far.
    pub inlined_nodes: u64,
    /// The declarations being resolved within each other.
    pub open: Vec<Identifier>,
}
