//! Priorities to guards: an immediate transition waits while one of a higher level is enabled.

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::evaluate::Constants;
use crate::gts::{Element, ExpressionId, Model};
use crate::timing::{Ties, immediate_levels, is_immediate, level};

/// Removes all priorities. Guards take over among immediate events; [`report_ties`] tells what is lost.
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

/// Whether guards can say all that the priorities of a model say.
pub fn fit_in_guards(model: &Model) -> bool {
    model.events.iter().all(|event| level(event) == 0) || Ties::ranked(model, &Constants::new(model)).is_empty()
}

/// Reports what becomes of the priorities that concern events which are not immediate. A guard
/// cannot make such an event wait, since disabling a transition stops its clock or repeats its draw.
pub fn report_ties(model: &Model, diagnostics: &mut Diagnostics) {
    if model.events.iter().all(|event| level(event) == 0) {
        return;
    }
    let (constants, mut is_lost) = (Constants::new(model), index_vec::index_vec![false; model.events.len()]);
    for tie in Ties::ranked(model, &constants) {
        let (event, rival) = (&model.events[tie.event], &model.events[tie.rival]);
        let Some(priority) = event.priority.or(rival.priority) else { continue };
        let message = format!(
            "`{}` is not immediate and can be due together with `{}`, which has another priority: \
             AltaRica 3.0 cannot rank them",
            model.names.local(event.name),
            model.names.local(rival.name)
        );
        let loss = Code::LostPriority.at(priority.span, message).stand_in("a draw between the events that are due");
        diagnostics.push(loss.element(model.names.path(event.name)));
        is_lost[tie.event] = true;
    }
    for (id, event) in model.events.iter_enumerated().filter(|found| level(found.1) != 0) {
        if let Some(priority) = event.priority.filter(|_| !is_lost[id] && !is_immediate(model, &constants, event.delay))
        {
            let message = "this event is never due together with one of another priority";
            diagnostics.push(Code::IdlePriority.at(priority.span, message).element(model.names.path(event.name)));
        }
    }
}

/// Makes a model behave as its translation to AltaRica 3.0 does, where that has lost a priority.
pub fn without_lost_ties(draft: &mut Draft) {
    if !fit_in_guards(draft) {
        to_guards(draft, &mut Diagnostics::default());
    }
}
