//! Finds the buckets among the events that have expectations.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::evaluate::Constants;
use crate::gts::{EventId, ExpressionId, Model, Name};
use crate::sat::{Encoder, Literal};
use crate::translators::node::timing::TOLERANCE;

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
}

pub fn buckets(model: &Model, constants: &Constants) -> Buckets {
    let (mut found, mut guards) = (Buckets::default(), IndexMap::<EventId, Vec<ExpressionId>>::new());
    let weight = |event: EventId| model.events[event].expectation.and_then(|weight| constants.number(model, weight));
    for (id, event) in model.events.iter_enumerated().filter(|found| found.1.expectation.is_some()) {
        match weight(id) {
            Some(_) if constants.is_immediate(model, event.delay) => drop(guards.insert(id, Vec::new())),
            Some(1.0) => {}
            _ => found.others.push(id),
        }
    }
    if guards.is_empty() {
        return found;
    }
    for transition in &model.transitions {
        guards.entry(transition.event).and_modify(|guards| guards.push(transition.guard));
    }
    for class in by_guard(model, constants, &guards) {
        let (mut bucket, mut sum) = (Vec::new(), 0.0);
        for (position, &event) in class.iter().enumerate() {
            bucket.push(event);
            sum += weight(event).unwrap_or(0.0);
            if (sum - 1.0).abs() <= TOLERANCE
                && class.get(position + 1).is_none_or(|&next| weight(next) > Some(TOLERANCE))
            {
                found.exact.push(std::mem::take(&mut bucket));
                sum = 0.0;
            }
        }
        found.unbalanced.extend((!bucket.is_empty()).then_some((bucket, sum)));
    }
    found
}

/// Events in classes of equal guards: written alike, or proved equal within one component.
fn by_guard(model: &Model, constants: &Constants, guards: &IndexMap<EventId, Vec<ExpressionId>>) -> Vec<Vec<EventId>> {
    let mut alike: IndexMap<&[ExpressionId], Vec<EventId>> = IndexMap::new();
    guards.iter().for_each(|(&event, guards)| alike.entry(guards).or_default().push(event));
    let (mut classes, mut by_component) =
        (Vec::<Vec<EventId>>::new(), FxHashMap::<Name, Vec<(usize, &[ExpressionId])>>::default());
    for (guards, events) in alike {
        let earlier = by_component.entry(model.names.parent(model.events[events[0]].name)).or_default();
        match earlier.iter().rev().take(MOST_COMPARED).find(|other| are_equal(model, constants, [guards, other.1])) {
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

fn are_equal(model: &Model, constants: &Constants, guards: [&[ExpressionId]; 2]) -> bool {
    let mut encoder = Encoder::default();
    let [a, b] = guards.map(|guards| {
        let each: Vec<Literal> = guards.iter().map(|&guard| encoder.truth(model, constants, guard)).collect();
        encoder.circuit.or(each)
    });
    let agree = encoder.circuit.same(a, b);
    encoder.circuit.refutes(&[!agree])
}
