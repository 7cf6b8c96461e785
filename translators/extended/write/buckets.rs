//! Finds the buckets among the events that have expectations.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::analysis::sat;
use crate::gts::evaluate::Constants;
use crate::gts::timing::is_immediate;
use crate::gts::{BucketId, EventId, ExpressionId, Model, Name};
use crate::translators::nodes::bucket::TOLERANCE;

/// Guards of one component that are compared with each other by proof.
const MOST_COMPARED: usize = 64;

#[derive(Default)]
pub struct Buckets {
    /// Immediate events with one guard, whose expectations sum to 1.
    pub exact: Vec<Vec<EventId>>,
    /// Those with one guard whose expectations have another sum, which is given too.
    pub unbalanced: Vec<(Vec<EventId>, f64)>,
    /// Events that are delayed, or whose expectation depends on the state.
    pub others: Vec<EventId>,
    /// Events with two transitions that can be enabled at once, each with the whole expectation.
    pub overlapping: Vec<EventId>,
}

/// The guards of the transitions of some events.
type Guards = IndexMap<EventId, Vec<ExpressionId>>;

pub fn buckets(model: &Model, constants: &Constants) -> Buckets {
    let (mut found, mut guards) = (Buckets::default(), Guards::new());
    let mut declared: IndexMap<BucketId, Vec<EventId>> = IndexMap::new();
    for (id, event) in model.events.iter_enumerated().filter(|found| found.1.expectation.is_some()) {
        match (event.bucket, weight(model, constants, id)) {
            (Some(bucket), _) => declared.entry(bucket).or_default().push(id),
            (_, Some(_)) if is_immediate(model, constants, event.delay) => drop(guards.insert(id, Vec::new())),
            (_, Some(1.0)) => {}
            _ => found.others.push(id),
        }
    }
    declared.into_values().for_each(|events| found.add(model, constants, events));
    if guards.is_empty() {
        return found;
    }
    for transition in &model.transitions {
        guards.entry(transition.event).and_modify(|guards| guards.push(transition.guard));
    }
    guards.retain(|&event, own| {
        let are_exclusive = sat::are_exclusive(model, constants, own);
        found.overlapping.extend((!are_exclusive && weight(model, constants, event) != Some(1.0)).then_some(event));
        are_exclusive
    });
    by_guard(model, constants, &guards).into_iter().for_each(|class| found.split(model, constants, &class));
    found
}

fn weight(model: &Model, constants: &Constants, event: EventId) -> Option<f64> {
    model.events[event].expectation.and_then(|weight| constants.number(model, weight))
}

impl Buckets {
    fn add(&mut self, model: &Model, constants: &Constants, events: Vec<EventId>) {
        let sum: f64 = events.iter().filter_map(|&event| weight(model, constants, event)).sum();
        if (sum - 1.0).abs() <= TOLERANCE { self.exact.push(events) } else { self.unbalanced.push((events, sum)) }
    }

    /// Cuts events that have one guard into buckets, in their order. Each bucket weighs as much as an
    /// event without an expectation, so where the cuts fall changes no probability.
    fn split(&mut self, model: &Model, constants: &Constants, class: &[EventId]) {
        let (mut bucket, mut sum) = (Vec::new(), 0.0);
        for (position, &event) in class.iter().enumerate() {
            let own = weight(model, constants, event).unwrap_or(0.0);
            if own == 1.0 && sum > TOLERANCE {
                self.exact.push(vec![event]);
                continue;
            }
            bucket.push(event);
            sum += own;
            let next_weighs =
                class.get(position + 1).is_none_or(|&next| weight(model, constants, next) > Some(TOLERANCE));
            if (sum - 1.0).abs() <= TOLERANCE && next_weighs {
                self.exact.push(std::mem::take(&mut bucket));
                sum = 0.0;
            }
        }
        self.unbalanced.extend((!bucket.is_empty()).then_some((bucket, sum)));
    }
}

/// Events in classes of equal guards: written alike, or proved equal within one component.
fn by_guard(model: &Model, constants: &Constants, guards: &Guards) -> Vec<Vec<EventId>> {
    let mut alike: IndexMap<&[ExpressionId], Vec<EventId>> = IndexMap::new();
    guards.iter().for_each(|(&event, guards)| alike.entry(guards).or_default().push(event));
    let mut classes: Vec<Vec<EventId>> = Vec::new();
    let mut by_component = FxHashMap::<Name, Vec<(usize, &[ExpressionId])>>::default();
    for (guards, events) in alike {
        let earlier = by_component.entry(model.names.parent(model.events[events[0]].name)).or_default();
        let mut nearest = earlier.iter().rev().take(MOST_COMPARED);
        match nearest.find(|other| sat::hold_together(model, constants, guards, other.1)) {
            Some(&(class, _)) => classes[class].extend(events),
            None => {
                earlier.push((classes.len(), guards));
                classes.push(events);
            }
        }
    }
    classes.iter_mut().for_each(|class| class.sort_unstable());
    classes
}
