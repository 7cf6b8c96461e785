//! Turns each bucket into immediate events with expectations, and reports where that changes its draw.

use std::collections::hash_map::Entry;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::sat;
use crate::analysis::ties::Ties;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::timing::level;
use crate::gts::{BucketId, Element, EventId, ExpressionId, Law, Model, Name, Operator, real_text};
use crate::source::Span;

/// How far the probabilities of a bucket may be from summing to 1: exports round them.
pub const TOLERANCE: f64 = 1.0e-6;

/// Events of which one is drawn, in one instance.
pub struct Bucket {
    pub events: Vec<EventId>,
    pub instance: Name,
    pub span: Span,
}

/// The positions of the transitions of each event that is in a bucket.
type Positions = FxHashMap<EventId, Vec<usize>>;

/// Gives the events of each bucket their expectations and one priority. `lenders` are the members of the
/// vectors that have no event of their own.
pub fn settle(
    buckets: &[Bucket],
    lenders: impl Iterator<Item = EventId>,
    model: &mut Model,
    constants: &Constants,
    hidden: &IndexVec<EventId, bool>,
    diagnostics: &mut Diagnostics,
) {
    if buckets.is_empty() {
        return;
    }
    let mut positions: Positions =
        buckets.iter().flat_map(|bucket| &bucket.events).map(|&id| (id, Vec::new())).collect();
    for (position, transition) in model.transitions.iter().enumerate() {
        positions.entry(transition.event).and_modify(|own| own.push(position));
    }
    let lends_law: FxHashSet<EventId> = lenders.collect();
    let (mut taken, mut overlapping) = (FxHashSet::default(), FxHashMap::<Span, Vec<bool>>::default());
    for (number, bucket) in buckets.iter().enumerate() {
        let outcome = bucket.probabilities(model, constants, &mut taken).and_then(|probabilities| {
            // The instances of a node have the same guards, so one proof serves them all.
            if let Entry::Vacant(first) = overlapping.entry(bucket.span) {
                first.insert(bucket.overlapping(model, constants, &positions)?);
            }
            Ok(probabilities)
        });
        let Some(probabilities) = diagnostics.keep_in(outcome, || model.names.path(bucket.instance)) else { continue };
        for ((&id, probability), &overlaps) in bucket.events.iter().zip(probabilities).zip(&overlapping[&bucket.span]) {
            model.events[id].delay = model.law(Law::Dirac, 0.0);
            (model.events[id].expectation, model.events[id].bucket) = (Some(probability), Some(BucketId::new(number)));
            let found = bucket.outcome(hidden[id], lends_law.contains(&id), overlaps);
            diagnostics.push(found.element(model.path(Element::Event(id))));
        }
    }
    one_priority_each(buckets, model, constants, hidden, &positions, diagnostics);
}

/// A priority never ranks the events of one bucket against each other, so they all get the highest.
/// That is exact unless a rival lies between their levels.
fn one_priority_each(
    buckets: &[Bucket],
    model: &mut Model,
    constants: &Constants,
    hidden: &IndexVec<EventId, bool>,
    positions: &Positions,
    diagnostics: &mut Diagnostics,
) {
    let levels = |bucket: &Bucket| {
        let each = bucket.events.iter().map(|&id| level(&model.events[id]));
        each.clone().min().unwrap_or(0)..=each.max().unwrap_or(0)
    };
    let mixed: Vec<&Bucket> = buckets.iter().filter(|bucket| levels(bucket).start() < levels(bucket).end()).collect();
    if mixed.is_empty() {
        return;
    }
    let mut ties = Ties::new(model, constants);
    let classes = ties.classes(|id| level(&model.events[id]));
    for bucket in &mixed {
        let own = &positions[&bucket.events[0]];
        let mut between = classes.range(levels(bucket)).flat_map(|class| class.1).copied();
        let rival = between.find(|&rival| {
            let event = model.transitions[rival].event;
            !hidden[event] && !bucket.events.contains(&event) && own.iter().any(|&own| ties.can_tie(own, rival))
        });
        if let Some(rival) = rival.map(|rival| model.names.local(model.events[model.transitions[rival].event].name)) {
            let message = format!("the events of this bucket have priorities that rank differently against `{rival}`");
            let loss = Code::LostBucketPriority.at(bucket.span, message).help("give them one priority");
            diagnostics.push(loss.stand_in("the highest of them, for all").element(model.names.path(bucket.instance)));
        }
    }
    for bucket in mixed {
        let highest = bucket.events.iter().map(|&id| &model.events[id]).max_by_key(|event| level(event));
        let priority = highest.and_then(|event| event.priority);
        bucket.events.iter().for_each(|&id| model.events[id].priority = priority);
    }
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
                let message = format!("`{name}` is in a bucket, so its law must be `constant(probability)`");
                return Code::Bucket.at(self.span, message).fail();
            };
            sum += constants.number(model, probability).unwrap_or(f64::NAN);
            probabilities.push(probability);
        }
        if (sum - 1.0).abs() > TOLERANCE {
            let sum = real_text((sum * 1.0e9).round() / 1.0e9);
            return Code::Bucket
                .at(self.span, format!("the probabilities of this bucket sum to {sum}, not to 1"))
                .fail();
        }
        Ok(probabilities)
    }

    /// For each event, whether two of its transitions can be enabled at once. Fails unless all the
    /// events are enabled in the same states.
    fn overlapping(&self, model: &Model, constants: &Constants, positions: &Positions) -> Outcome<Vec<bool>> {
        let guards_of = |id| positions[id].iter().map(|&position| model.transitions[position].guard).collect();
        let guards: Vec<Vec<ExpressionId>> = self.events.iter().map(guards_of).collect();
        if let Some(other) = guards.iter().position(|other| !sat::hold_together(model, constants, &guards[0], other)) {
            let [first, other] = [0, other].map(|position| model.names.local(model.events[self.events[position]].name));
            let message = format!("`{first}` and `{other}` are in one bucket, so they must have the same guard");
            return Code::Bucket.at(self.span, message).fail();
        }
        Ok(guards.iter().map(|own| !sat::are_exclusive(model, constants, own)).collect())
    }

    /// How one of its events reaches the GTS.
    fn outcome(&self, is_hidden: bool, lends_law: bool, overlaps: bool) -> Diagnostic {
        let lost = |message: &str, stand_in: &str| Code::LostBucket.at(self.span, message).stand_in(stand_in);
        if lends_law {
            let message = "a vector without an event takes its law from an event of this bucket";
            lost(message, "a draw for the vector alone, apart from that of the bucket")
        } else if is_hidden {
            lost("an event of this bucket fires only in vectors", "the vectors, without its probability")
        } else if overlaps {
            let message = "two transitions of an event of this bucket can be enabled at once";
            lost(message, "the whole probability for each of them").help("merge them, or make their guards exclusive")
        } else {
            Code::BucketExpectation.at(self.span, "each event is immediate, with its probability as `expectation`")
        }
    }
}
