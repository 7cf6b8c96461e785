//! A model between its stages: every instance is elaborated, and the steps are yet to be composed.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::part::{InstanceId, Part};
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::{EventId, ExpressionId, Model, Name, VariableId};
use crate::source::Span;
use crate::translators::nodes::ast::Node;
use crate::translators::nodes::extern_clause::Externs;
use crate::translators::nodes::formula::Atoms;
use crate::translators::nodes::product::Step;

/// The instances of a model, with what they declare and assert.
pub struct Hierarchy<'a, 'd> {
    pub nodes: &'a [Node],
    pub model: Model,
    pub diagnostics: &'d mut Diagnostics,
    pub instances: IndexVec<InstanceId, Instance>,
    pub events: IndexVec<EventId, Declared>,
    pub atoms: Atoms,
    /// The state variables that have an `init`.
    pub initialised: FxHashSet<VariableId>,
    pub externs: Option<Externs<'a>>,
    /// If they were asked for, the transitions as each instance has lowered them.
    pub lowered: Vec<Lowered>,
    pub unconfirmed: Unconfirmed,
}

/// The readings that no run of ARC has confirmed, and that have had their warning.
#[derive(Default)]
pub struct Unconfirmed(Vec<&'static str>);

impl Unconfirmed {
    /// Warns of a reading, once for the model.
    pub fn warn(&mut self, diagnostics: &mut Diagnostics, span: Span, reading: &'static str) {
        if !self.0.contains(&reading) {
            self.0.push(reading);
            diagnostics.push(Code::Unconfirmed.at(span, reading));
        }
    }
}

pub struct Instance {
    pub node: usize,
    pub path: Name,
    pub parent: Option<InstanceId>,
    pub children: Vec<InstanceId>,
    /// Its parameters, variables and sub-nodes, and its events, in the order in which its node declares them.
    pub members: Vec<Part>,
    pub events: Vec<Part>,
    /// The positions of its variables and of its atoms, with those of its sub-nodes.
    pub variables: std::ops::Range<usize>,
    pub atoms: std::ops::Range<usize>,
    /// Most instances have neither vectors nor priorities.
    pub behaviour: Option<Box<Behaviour>>,
}

/// What is known of a declared event.
pub struct Declared {
    pub owner: InstanceId,
    pub is_public: bool,
    /// At first its transitions, whose guards keep the state variables within their domains; then the
    /// steps that bear it, in the instance that was composed last.
    pub steps: Steps,
}

/// How an instance combines and ranks steps.
#[derive(Default)]
pub struct Behaviour {
    pub vectors: Vec<Vector>,
    pub priorities: Vec<Ranking>,
}

pub struct Vector {
    pub members: Vec<Participant>,
    /// How many of the optional members take part.
    pub sizes: std::ops::RangeInclusive<usize>,
    pub is_minimal: bool,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Participant {
    pub event: EventId,
    /// The sub-node through which it is seen; none for an event of the node itself.
    pub child: Option<InstanceId>,
    pub is_optional: bool,
}

/// One `|- events -> assignments` of one instance.
pub struct Lowered {
    pub instance: InstanceId,
    pub step: Step,
    /// What its guard has gained, to keep the state variables within their domains.
    pub within_domains: ExpressionId,
}

/// Each of `lower` waits for each of `higher`.
pub struct Ranking {
    pub lower: Vec<EventId>,
    pub higher: Vec<EventId>,
    pub span: Span,
}

/// A step, with the events that tell it from the others.
#[derive(Clone)]
pub struct NamedStep {
    pub name: SmallVec<[EventId; 2]>,
    pub step: Step,
}

/// Most events have one step.
pub type Steps = SmallVec<[NamedStep; 1]>;
