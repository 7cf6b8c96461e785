//! Priorities to guards: an immediate transition waits while one of a higher level is enabled.

use std::collections::BTreeMap;

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::evaluate::Constants;
use crate::gts::{Event, ExpressionId, Model};
use crate::source::Span;

fn level(event: &Event) -> i64 {
    event.priority.map_or(0, |priority| priority.level)
}

/// Removes the priorities of immediate events, whose guards take over.
pub fn to_guards(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    if draft.events.iter().all(|event| event.priority.is_none()) {
        return;
    }
    let model = draft.edit();
    let constants = Constants::new(model);
    let levels = immediate_levels(model, &constants);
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
    let message = match levels.len() {
        0 | 1 => "all immediate events have this level, so no guard changes",
        _ => "immediate events of a lower level wait by their guards",
    };
    for (path, span) in take(model, &constants, true) {
        diagnostics.push(Code::PriorityGuard.at(span, message).element(path));
    }
}

/// Removes the priorities of delayed events, which no guard can stand for.
pub fn drop_delayed(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    if draft.events.iter().any(|event| event.priority.is_some()) {
        let constants = Constants::new(draft);
        for (path, span) in take(draft.edit(), &constants, false) {
            let loss = Code::LostPriority.at(span, "AltaRica 3.0 cannot give a delayed event a priority");
            diagnostics.push(
                loss.stand_in("the event without its priority: ties at one date are drawn at random").element(path),
            );
        }
    }
}

/// Takes the priorities of the immediate events, or of the others, and lists those that were not 0.
fn take(model: &mut Model, constants: &Constants, immediate: bool) -> Vec<(String, Span)> {
    let mut taken = Vec::new();
    for id in model.events.indices() {
        if constants.is_immediate(model, model.events[id].delay) == immediate
            && let Some(priority) = model.events[id].priority.take().filter(|priority| priority.level != 0)
        {
            taken.push((model.names.path(model.events[id].name), priority.span));
        }
    }
    taken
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
