//! Priorities to guards: an immediate transition waits while one of a higher level is enabled.

use std::collections::BTreeMap;

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::evaluate::Constants;
use crate::gts::{Event, ExpressionId, Model};

fn level(event: &Event) -> i64 {
    event.priority.map_or(0, |priority| priority.level)
}

/// Removes every priority. Among immediate events the guards take over; elsewhere it is a loss.
pub fn to_guards(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    if draft.events.iter().all(|event| event.priority.is_none()) {
        return;
    }
    let model = draft.edit();
    let constants = Constants::new(model);
    let levels = immediate_levels(model, &constants);
    report(model, &constants, levels.len() > 1, diagnostics);
    let mut higher = ExpressionId::FALSE;
    for positions in levels.values().rev() {
        let free = model.not(higher);
        let mut enabled = vec![higher];
        for &position in positions {
            let guard = model.transitions[position].guard;
            enabled.push(guard);
            model.transitions[position].guard = model.and([guard, free]);
        }
        higher = model.or(enabled);
    }
    model.events.iter_mut().for_each(|event| event.priority = None);
}

/// The positions of the immediate transitions, by level.
pub fn immediate_levels(model: &Model, constants: &Constants) -> BTreeMap<i64, Vec<usize>> {
    let mut levels: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
    for (position, transition) in model.transitions.iter().enumerate() {
        let event = &model.events[transition.event];
        if constants.is_immediate(model, event.delay) {
            levels.entry(level(event)).or_default().push(position);
        }
    }
    levels
}

fn report(model: &Model, constants: &Constants, ranks: bool, diagnostics: &mut Diagnostics) {
    for event in &model.events {
        let Some(priority) = event.priority.filter(|priority| priority.level != 0) else { continue };
        let found = if !constants.is_immediate(model, event.delay) {
            Code::LostPriority
                .at(priority.span, "AltaRica 3.0 cannot give a delayed event a priority")
                .stand_in("the event without its priority: ties at one date are drawn at random")
        } else if ranks {
            Code::PriorityGuard.at(priority.span, "immediate events of a lower level wait by their guards")
        } else {
            Code::PriorityGuard.at(priority.span, "all immediate events have this level, so no guard changes")
        };
        diagnostics.push(found.element(model.names.path(event.name)));
    }
}
