//! Settles the timing of events once every directive is known: that of vectors, then of buckets.

use index_vec::IndexVec;

use super::bucket::{self, Bucket};
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::evaluate::Constants;
use crate::gts::timing::{Due, is_immediate, is_memoryless, level};
use crate::gts::uncertain::is_uncertain;
use crate::gts::{EventId, Expression, ExpressionId, Model, Operator, Policy};
use crate::source::Span;

/// An event that stands for a vector.
pub struct VectorEvent {
    pub event: EventId,
    pub members: Vec<EventId>,
    /// Whether the node declares the event, rather than its name being made up.
    pub is_declared: bool,
    /// Whether one of its transitions stands for several of a member, which exclude each other.
    pub merges_transitions: bool,
    pub span: Span,
}

#[derive(Default)]
pub struct Timing {
    has_law: IndexVec<EventId, bool>,
    pub buckets: Vec<Bucket>,
    /// Inner vectors come before those that hold them.
    pub vectors: Vec<VectorEvent>,
}

impl Timing {
    pub fn give_law(&mut self, model: &mut Model, event: EventId, delay: ExpressionId, span: Span) {
        self.has_law.resize(model.events.len(), false);
        self.has_law[event] = true;
        (model.events[event].delay, model.events[event].delay_span) = (delay, span);
    }

    pub fn has_law(&self, event: EventId) -> bool {
        self.has_law.get(event).is_some_and(|&has_law| has_law)
    }

    /// `hidden` events fire only in vectors.
    pub fn finish(
        mut self,
        model: &mut Model,
        hidden: &IndexVec<EventId, bool>,
        order_is_chosen: bool,
        diagnostics: &mut Diagnostics,
    ) {
        let (constants, vectors) = (Constants::new(model), std::mem::take(&mut self.vectors));
        for vector in &vectors {
            match vector.is_declared {
                true => self.warn_of_members(model, &constants, vector, diagnostics),
                false => self.inherit(model, &constants, vector, diagnostics),
            }
        }
        if !order_is_chosen {
            warn_of_order(model, &constants, hidden, diagnostics);
        }
        let lenders = vectors.iter().filter(|vector| !vector.is_declared).flat_map(|vector| &vector.members).copied();
        bucket::settle(&self.buckets, lenders, model, &constants, hidden, diagnostics);
        warn_of_clocks(model, &constants, &vectors, hidden, diagnostics);
    }

    /// The event that names a vector has its own timing, so that of the members does not count.
    fn warn_of_members(
        &self,
        model: &Model,
        constants: &Constants,
        vector: &VectorEvent,
        diagnostics: &mut Diagnostics,
    ) {
        let (event, members) = (&model.events[vector.event], vector.members.iter().map(|&id| &model.events[id]));
        let mut warn = |message: &str| {
            diagnostics.push(Code::VectorLaw.at(vector.span, message).element(model.names.path(event.name)));
        };
        if !self.has_law(vector.event) && members.clone().any(|member| !is_immediate(model, constants, member.delay)) {
            warn("the event of this vector has no law, so it fires at once; the laws of its members do not count");
        }
        if event.priority.is_none() && members.clone().any(|member| level(member) != 0) {
            warn("the event of this vector has no priority, so it has 0; the priorities of its members do not count");
        }
    }

    /// A vector without an event takes the law, the policy and the priority of its members.
    fn inherit(
        &mut self,
        model: &mut Model,
        constants: &Constants,
        vector: &VectorEvent,
        diagnostics: &mut Diagnostics,
    ) {
        let mut differences = Vec::new();
        let timed: Vec<EventId> = vector.members.iter().copied().filter(|&member| self.has_law(member)).collect();
        if let Some(&first) = timed.first().filter(|_| !self.has_law(vector.event)) {
            let delay = model.events[first].delay;
            if timed.iter().any(|&member| !is_same_law(model, constants, model.events[member].delay, delay)) {
                differences.push(("laws", "the law"));
            }
            let has_memory = |member: &EventId| model.events[*member].policy == Policy::Memory;
            let is_preemptible = vector.members.iter().any(has_memory);
            if is_preemptible && !timed.iter().all(has_memory) && !is_memoryless(model, constants, delay) {
                differences.push(("policies", "the policy"));
            }
            model.events[vector.event].policy = model.events[first].policy;
            self.give_law(model, vector.event, delay, model.events[first].delay_span);
        }
        let priorities: Vec<_> = vector.members.iter().filter_map(|&member| model.events[member].priority).collect();
        if let Some(&first) = priorities.first().filter(|_| model.events[vector.event].priority.is_none()) {
            model.events[vector.event].priority = Some(first);
            let can_tie = Due::of(model, constants, model.events[vector.event].delay) != Due::Continuously;
            if can_tie && priorities.iter().any(|other| other.level != first.level) {
                differences.push(("priorities", "the priority"));
            }
        }
        for (plural, singular) in differences {
            let message = format!("this vector has no event of its own, and its members have different {plural}");
            let loss = Code::LostVectorLaw.at(vector.span, message).help("give it an event of the node, with a law");
            let loss = loss.stand_in(format!("{singular} of its first member that has one"));
            diagnostics.push(loss.element(model.names.path(model.events[vector.event].name)));
        }
    }
}

/// Laws are compared by value, so that equal parameters of two instances are one law. Uncertain
/// parameters are equal only to themselves.
fn is_same_law(model: &Model, constants: &Constants, a: ExpressionId, b: ExpressionId) -> bool {
    let value = |delay| -> Option<(Operator, Vec<Option<f64>>)> {
        let Expression::Apply(law, arguments) = model.expressions.get(delay) else { return None };
        Some((law, arguments.iter().map(|&argument| constants.number(model, argument)).collect()))
    };
    a == b
        || is_immediate(model, constants, a) && is_immediate(model, constants, b)
        || value(a) == value(b) && !is_uncertain(model, a) && !is_uncertain(model, b)
}

/// Warns if it can matter which of two priority numbers wins.
fn warn_of_order(
    model: &Model,
    constants: &Constants,
    hidden: &IndexVec<EventId, bool>,
    diagnostics: &mut Diagnostics,
) {
    if model.events.iter().all(|event| level(event) == 0) {
        return;
    }
    let firing = model.transitions.iter().filter(|transition| !hidden[transition.event]);
    let ranked = firing
        .map(|transition| &model.events[transition.event])
        .filter(|event| Due::of(model, constants, event.delay) != Due::Continuously);
    let has_several_levels = ranked.clone().map(level).min() != ranked.clone().map(level).max();
    let first = ranked.filter(|event| level(event) != 0).find_map(|event| event.priority);
    if let Some(priority) = first.filter(|_| has_several_levels) {
        let message =
            "the higher number is taken to win, as in AltaRica Extended; in Data-Flow version 1 the lower one does";
        let help = "choose with --priority-order high-first or low-first";
        diagnostics.push(Code::PriorityOrder.at(priority.span, message).help(help));
    }
}

/// Where transitions were merged, a law with memory has one clock in place of several.
fn warn_of_clocks(
    model: &Model,
    constants: &Constants,
    vectors: &[VectorEvent],
    hidden: &IndexVec<EventId, bool>,
    diagnostics: &mut Diagnostics,
) {
    let mut merged = rustc_hash::FxHashSet::default();
    for vector in vectors {
        if vector.merges_transitions || !merged.is_empty() && vector.members.iter().any(|id| merged.contains(id)) {
            merged.insert(vector.event);
            let event = &model.events[vector.event];
            if !hidden[vector.event] && !is_memoryless(model, constants, event.delay) {
                let message = "the delay of this vector is taken to run on while a member changes from one of its \
                    transitions to another";
                diagnostics.push(Code::VectorClock.at(vector.span, message).element(model.names.path(event.name)));
            }
        }
    }
}
