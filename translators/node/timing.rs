//! Settles the timing of events once every directive is known: buckets, and the laws of vectors.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::evaluate::Constants;
use crate::gts::{EventId, Expression, ExpressionId, Law, Model, Name, Operator, Policy, real_text};
use crate::passes::priorities::immediate_levels;
use crate::sat::Encoder;
use crate::source::Span;

/// How far the probabilities of a bucket may be from summing to 1: exports round them.
pub const TOLERANCE: f64 = 1.0e-6;

struct Bucket {
    events: Vec<EventId>,
    instance: Name,
    span: Span,
}

/// An event that stands for a vector.
pub struct VectorEvent {
    pub event: EventId,
    pub members: Vec<EventId>,
    /// Whether the node declares the event, rather than its name being made up.
    pub is_declared: bool,
    pub span: Span,
}

#[derive(Default)]
pub struct Timing {
    has_law: IndexVec<EventId, bool>,
    buckets: Vec<Bucket>,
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

    pub fn add_bucket(&mut self, events: Vec<EventId>, instance: Name, span: Span) {
        self.buckets.push(Bucket { events, instance, span });
    }

    pub fn finish(
        mut self,
        model: &mut Model,
        hidden: &IndexVec<EventId, bool>,
        order_is_chosen: bool,
        diagnostics: &mut Diagnostics,
    ) {
        let constants = Constants::new(model);
        for vector in std::mem::take(&mut self.vectors) {
            self.vector_law(model, &constants, &vector, diagnostics);
        }
        self.buckets(model, &constants, hidden, diagnostics);
        let ranked = model.events.iter().find_map(|event| event.priority.filter(|priority| priority.level != 0));
        if let Some(priority) = ranked.filter(|_| !order_is_chosen && immediate_levels(model, &constants).len() > 1) {
            let message =
                "the higher number is taken to win, as in AltaRica Extended; in Data-Flow version 1 the lower one does";
            diagnostics.push(
                Code::PriorityOrder
                    .at(priority.span, message)
                    .help("choose with --priority-order high-first or low-first"),
            );
        }
    }

    fn vector_law(
        &mut self,
        model: &mut Model,
        constants: &Constants,
        vector: &VectorEvent,
        diagnostics: &mut Diagnostics,
    ) {
        let timed: Vec<EventId> = vector.members.iter().copied().filter(|&member| self.has_law(member)).collect();
        let (Some(&first), false) = (timed.first(), self.has_law(vector.event)) else { return };
        let path = model.names.path(model.events[vector.event].name);
        if vector.is_declared {
            if timed.iter().any(|&member| !constants.is_immediate(model, model.events[member].delay)) {
                let doubt = Code::VectorLaw.at(
                    vector.span,
                    "the event of this vector has no law, so it fires at once; the laws of its members do not count",
                );
                diagnostics.push(doubt.element(path));
            }
            return;
        }
        let timing = |event: EventId| {
            (law_value(model, constants, model.events[event].delay), model.events[event].policy == Policy::Memory)
        };
        if timed.iter().any(|&member| timing(member) != timing(first)) {
            let loss = Code::LostVectorLaw
                .at(vector.span, "this vector has no event of its own, and its members have different laws");
            diagnostics.push(
                loss.stand_in("the law of its first member that has one")
                    .help("give it an event of the node, with a law")
                    .element(path),
            );
        }
        model.events[vector.event].policy = model.events[first].policy;
        self.give_law(model, vector.event, model.events[first].delay, model.events[first].delay_span);
    }

    fn buckets(
        &self,
        model: &mut Model,
        constants: &Constants,
        hidden: &IndexVec<EventId, bool>,
        diagnostics: &mut Diagnostics,
    ) {
        let mut guards: FxHashMap<EventId, Vec<ExpressionId>> =
            self.buckets.iter().flat_map(|bucket| &bucket.events).map(|&event| (event, Vec::new())).collect();
        for transition in &model.transitions {
            guards.entry(transition.event).and_modify(|guards| guards.push(transition.guard));
        }
        let (mut taken, mut proved) = (FxHashSet::default(), FxHashSet::default());
        for bucket in &self.buckets {
            let mut outcome = bucket.probabilities(model, constants, &mut taken);
            // The instances of a node have the same guards, so one proof serves them all.
            if outcome.is_ok() && proved.insert(bucket.span) {
                outcome = bucket.same_guards(model, constants, &guards).and(outcome);
            }
            let Some(probabilities) = diagnostics.keep_in(outcome, || model.names.path(bucket.instance)) else {
                continue;
            };
            for (&event, probability) in bucket.events.iter().zip(probabilities) {
                (model.events[event].delay, model.events[event].expectation) =
                    (model.law(Law::Dirac, 0.0), Some(probability));
                let found = match hidden[event] {
                    true => Code::LostBucket
                        .at(bucket.span, "an event of this bucket fires only in vectors")
                        .stand_in("the vectors, without its probability"),
                    false => Code::BucketExpectation
                        .at(bucket.span, "each event is immediate, with its probability as `expectation`"),
                };
                diagnostics.push(found.element(model.names.path(model.events[event].name)));
            }
        }
    }
}

/// A law with the values of its arguments, so that equal parameters of two instances are one law.
fn law_value(model: &Model, constants: &Constants, delay: ExpressionId) -> Option<(Operator, Vec<Option<f64>>)> {
    let Expression::Apply(law, arguments) = model.expressions.get(delay) else { return None };
    Some((law, arguments.iter().map(|&argument| constants.number(model, argument)).collect()))
}

impl Bucket {
    fn probabilities(
        &self,
        model: &Model,
        constants: &Constants,
        taken: &mut FxHashSet<EventId>,
    ) -> Outcome<Vec<ExpressionId>> {
        let (mut probabilities, mut sum) = (Vec::new(), 0.0);
        for &id in &self.events {
            let (event, name) = (&model.events[id], model.names.local(model.events[id].name));
            if !taken.insert(id) {
                return Code::Bucket.at(self.span, format!("`{name}` is in a bucket already")).fail();
            }
            let Some(&[probability]) = model.expressions.operands_of(Operator::Law(Law::Constant), event.delay) else {
                return Code::Bucket
                    .at(self.span, format!("`{name}` is in a bucket, so its law must be `constant(probability)`"))
                    .fail();
            };
            sum += constants.number(model, probability).unwrap_or(f64::NAN);
            probabilities.push(probability);
        }
        if (sum - 1.0).abs() > TOLERANCE {
            let message = format!(
                "the probabilities of this bucket sum to {}, not to 1",
                real_text((sum * 1.0e9).round() / 1.0e9)
            );
            return Code::Bucket.at(self.span, message).fail();
        }
        Ok(probabilities)
    }

    fn same_guards(
        &self,
        model: &mut Model,
        constants: &Constants,
        guards: &FxHashMap<EventId, Vec<ExpressionId>>,
    ) -> Outcome<()> {
        let enabled: Vec<ExpressionId> =
            self.events.iter().map(|event| model.or(guards[event].iter().copied())).collect();
        let mut encoder = Encoder::default();
        for (&event, &guard) in self.events.iter().zip(&enabled).filter(|other| *other.1 != enabled[0]) {
            let [first, other] = [enabled[0], guard].map(|guard| encoder.truth(model, constants, guard));
            let agree = encoder.circuit.same(first, other);
            if !encoder.circuit.refutes(&[!agree]) {
                let [first, other] = [self.events[0], event].map(|event| model.names.local(model.events[event].name));
                return Code::Bucket
                    .at(
                        self.span,
                        format!("`{first}` and `{other}` are in one bucket, so they must have the same guard"),
                    )
                    .fail();
            }
        }
        Ok(())
    }
}
