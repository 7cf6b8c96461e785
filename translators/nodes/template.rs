//! Nodes, functions and links once they are resolved. A template has all that the instances of a node share.

use rustc_hash::FxHashMap;

use super::ast::{Condition, Identifier, Side};
use super::directive::Directive;
use super::product::Step;
use crate::gts::typing::Term;
use crate::gts::{Assignment, Name, Operands, Range, Type, VariableId, Word};
use crate::source::Span;

/// What a name stands for within a node. Events have names of their own.
#[derive(Clone, Debug)]
pub enum Member {
    Variable(VariableId),
    /// The position of its link, its orientation and its fields.
    Plug(usize, Side, Vec<VariableId>),
    /// A position in [`Shape::subs`].
    Sub(usize),
}

impl Member {
    pub fn variables(&self) -> &[VariableId] {
        match self {
            Member::Variable(variable) => std::slice::from_ref(variable),
            Member::Plug(_, _, fields) => fields,
            Member::Sub(_) => &[],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sub {
    pub name: Identifier,
    /// The position of its node.
    pub node: usize,
    pub first_variable: u32,
    pub first_event: u32,
}

/// The variables and sub-nodes of a node. An instance has its own variables and then those of each
/// sub-node; of events it has its own last.
#[derive(Debug, Default)]
pub struct Shape {
    /// The position of the node.
    pub node: usize,
    pub members: FxHashMap<Word, (Member, Span)>,
    pub variables: Vec<VariableId>,
    pub subs: Vec<Sub>,
    /// The variables of an instance, with those of its sub-nodes.
    pub variable_count: u32,
    pub inner_event_count: u32,
    /// Elements of every kind, and levels of nodes, that an instance expands to.
    pub elements: u64,
    /// The operators and operands, and the transitions, that an instance has with its sub-nodes.
    pub expressions: u64,
    pub transitions: u64,
    pub depth: usize,
}

pub struct Template<'a> {
    pub shape: Shape,
    pub events: Events,
    /// One unconditional assignment for each flow that the node must define.
    pub definitions: Vec<Assignment>,
    pub initialisations: Vec<Assignment>,
    pub directives: Vec<Directive<'a>>,
    /// The values of its predicates and properties.
    pub observed: Vec<Term>,
}

#[derive(Debug)]
pub struct OwnEvent {
    pub name: Identifier,
    pub steps: Vec<Step>,
    /// Whether the node declares it, rather than its name being made up for a vector.
    pub is_declared: bool,
}

/// An event that takes part in a vector.
#[derive(Clone, Debug)]
pub struct Participant {
    /// Its position among the events of an instance.
    pub offset: u32,
    /// Its path from the node.
    pub path: Name,
    pub step_count: usize,
}

/// A vector, resolved.
#[derive(Debug)]
pub struct Synchronisation {
    /// The position in [`Events::own`] of the event that names it.
    pub event: usize,
    /// The positions of the steps that it gives to that event.
    pub steps: std::ops::Range<usize>,
    pub members: Vec<Participant>,
    pub condition: Condition,
    /// Whether its members still fire alone.
    pub leaves_members: bool,
    /// Whether one of its steps stands for several of a member, which exclude each other.
    pub merges_transitions: bool,
    pub span: Span,
}

#[derive(Debug)]
pub struct Events {
    pub own: Vec<OwnEvent>,
    pub index: FxHashMap<Word, usize>,
    pub vectors: Vec<Synchronisation>,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// Its `in` flows, in order.
    pub arguments: Vec<Member>,
    pub result: Member,
    /// The value of each variable of the result, in terms of the arguments.
    pub values: Operands,
}

impl Function {
    /// Whether it has no plug among its arguments or as its result.
    pub fn is_scalar(&self) -> bool {
        self.arguments.iter().chain([&self.result]).all(|member| matches!(member, Member::Variable(_)))
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Identifier,
    pub ty: Type,
    pub range: Option<Range>,
    /// The plugs in which it flows against the plug.
    pub inverse: Vec<Side>,
}

impl Field {
    /// Whether it enters the component, in a plug of this side.
    pub fn is_input(&self, side: Side) -> bool {
        (side == Side::In) != self.inverse.contains(&side)
    }
}

#[derive(Clone, Debug)]
pub struct LinkType {
    pub name: Identifier,
    pub fields: Vec<Field>,
    /// Each field of the in plug that is connected, with the field of the out plug.
    pub connections: Vec<(usize, usize)>,
}
