//! Priorities across components. A class cannot see what outranks its events, so each such event
//! gets a Boolean flow that holds it back, and the main block drives that flow.

use rustc_hash::FxHashSet;

use super::written;
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::timing::immediate_levels;
use crate::gts::{EventId, ExpressionId, Operator};
use crate::source::Span;
use crate::translators::altarica3::write::{Calls, Writer};

#[derive(Default)]
pub struct PriorityFlows {
    /// The events that wait in some instance, by the place of their declaration.
    waiting: FxHashSet<Span>,
    /// The flows of the main block that say what is enabled above each level, with their values.
    pub levels: Vec<(String, String)>,
    /// The flow that holds back each event, with the flow of its level.
    pub wires: Vec<(String, String)>,
}

/// The flow that holds back the event at `path`.
pub fn waiting_flow(path: &str) -> String {
    path.rsplit_once('.').map_or(format!("_held_{path}"), |(instance, event)| format!("{instance}._held_{event}"))
}

impl PriorityFlows {
    pub fn new(flat: &Checked, diagnostics: &mut Diagnostics) -> Self {
        let (mut priorities, levels) = (PriorityFlows::default(), immediate_levels(flat, flat.constants()));
        let mut above: Option<String> = None;
        for (position, (level, transitions)) in levels.iter().rev().enumerate() {
            let events: indexmap::IndexSet<EventId> =
                transitions.iter().map(|&transition| flat.transitions[transition].event).collect();
            for event in events.iter().map(|&event| &flat.events[event]) {
                priorities
                    .wires
                    .extend(above.iter().map(|above| (waiting_flow(&flat.names.path(event.name)), above.clone())));
                priorities.waiting.extend(above.as_ref().map(|_| event.span));
                if let Some(priority) = event.priority.filter(|priority| priority.level != 0 && levels.len() > 1) {
                    let found = Code::PriorityGuard.at(
                        priority.span,
                        "immediate events of a lower level wait for a flow that the main block drives",
                    );
                    diagnostics.push(found.element(flat.names.path(event.name)));
                }
            }
            if position + 1 < levels.len() {
                let guard = |&transition: &usize| {
                    written(flat, &Calls::default(), |writer| enclosed(writer, flat.transitions[transition].guard))
                };
                let name = format!("_ready_{}{}", if *level < 0 { "minus" } else { "" }, level.unsigned_abs());
                priorities.levels.push((
                    name.clone(),
                    transitions.iter().map(guard).chain(above.replace(name)).collect::<Vec<_>>().join("\n      or "),
                ));
            }
        }
        priorities
    }

    /// Whether the event declared at `span` has such a flow.
    pub fn holds(&self, span: Span) -> bool {
        self.waiting.contains(&span)
    }
}

/// Writes a Boolean so that it can stand beside `and` or `or`.
pub fn enclosed(writer: &mut Writer<'_>, id: ExpressionId) {
    let is_loose = [Operator::If, Operator::Or]
        .iter()
        .any(|&operator| writer.model.expressions.operands_of(operator, id).is_some());
    writer.out.put([if is_loose { "(" } else { "" }]);
    writer.expression(id, 8);
    writer.out.put([if is_loose { ")" } else { "" }]);
}
