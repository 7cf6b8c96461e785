//! Priorities across components. A class cannot see what outranks its events, so each such event
//! gets a Boolean flow that holds it back, and the main block drives that flow.

use rustc_hash::FxHashSet;

use super::written;
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::{EventId, ExpressionId, Operator};
use crate::source::Span;
use crate::timing::immediate_levels;
use crate::translators::altarica3::write::{Calls, Writer};

#[derive(Default)]
pub struct Gates {
    /// The events that wait in some instance, by the place of their declaration.
    gated: FxHashSet<Span>,
    /// The flows of the main block that say what is enabled above each level, with their values.
    pub levels: Vec<(String, String)>,
    /// Each gate of an instance, with the flow of its level.
    pub wires: Vec<(String, String)>,
}

/// The flow that holds back the event at `path`.
pub fn gate(path: &str) -> String {
    path.rsplit_once('.').map_or(format!("_held_{path}"), |(instance, event)| format!("{instance}._held_{event}"))
}

impl Gates {
    pub fn new(flat: &Checked, diagnostics: &mut Diagnostics) -> Self {
        let (mut gates, levels) = (Gates::default(), immediate_levels(flat, flat.constants()));
        let mut above: Option<String> = None;
        for (position, (level, transitions)) in levels.iter().rev().enumerate() {
            let events: indexmap::IndexSet<EventId> =
                transitions.iter().map(|&transition| flat.transitions[transition].event).collect();
            for event in events.iter().map(|&event| &flat.events[event]) {
                gates.wires.extend(above.iter().map(|above| (gate(&flat.names.path(event.name)), above.clone())));
                gates.gated.extend(above.as_ref().map(|_| event.span));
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
                gates.levels.push((
                    name.clone(),
                    transitions.iter().map(guard).chain(above.replace(name)).collect::<Vec<_>>().join("\n      or "),
                ));
            }
        }
        gates
    }

    /// Whether the event declared at `span` has a gate.
    pub fn holds(&self, span: Span) -> bool {
        self.gated.contains(&span)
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
