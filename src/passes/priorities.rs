//! Priorities to guards: an immediate transition waits while one of a higher level is enabled.

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::evaluate::Constants;
use crate::gts::timing::{immediate_levels, is_immediate};
use crate::gts::{Element, ExpressionId};

/// Removes all priorities. Guards take over among immediate events, and the rest is dropped.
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
    for id in model.events.indices() {
        let priority = model.events[id].priority.take().filter(|priority| priority.level != 0);
        if let Some(priority) = priority.filter(|_| is_immediate(model, &constants, model.events[id].delay)) {
            diagnostics.push(Code::PriorityGuard.at(priority.span, message).element(model.path(Element::Event(id))));
        }
    }
}
