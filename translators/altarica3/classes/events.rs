//! Writes the events of a class, with their transitions and synchronisations.

use rustc_hash::FxHashMap;

use super::ClassWriter;
use super::class::Body;
use super::comments::Item;
use super::priorities::{enclosed, waiting_flow};
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::Event;
use crate::translators::nodes::ast::Condition;
use crate::translators::nodes::product::Step;
use crate::translators::nodes::template::{Participant, Synchronisation, Template};

impl ClassWriter<'_, '_> {
    pub(super) fn events(&self, template: &Template<'_>, body: &mut Body, diagnostics: &mut Diagnostics) {
        let node = template.shape.node;
        let first = self.bounds[node].events + self.layouts[node].inner_event_count as usize;
        let vectors = template.events.vectors.iter().filter(|vector| !vector.steps.is_empty());
        let vectors: FxHashMap<(usize, usize), &Synchronisation> =
            vectors.map(|vector| ((vector.event, vector.steps.start), vector)).collect();
        for (position, own) in template.events.own.iter().enumerate() {
            let (event, hidden) = (&self.samples.events.raw[first + position], self.hidden.raw[first + position]);
            let (name, held) = (self.samples.names.path(event.name), self.declare_event(event, hidden, body));
            let mut next = 0;
            while let Some(step) = own.steps.get(next) {
                let vector = vectors.get(&(position, next));
                if let Some(vector) = vector.filter(|_| held.is_none())
                    && let Some(text) = self.synchronisation(template, vector)
                {
                    body.transitions.push(Item::new(vector.span, format!("{name}: {text}")));
                    next = vector.steps.end;
                    continue;
                }
                let mut item = self.transition(&name, held.as_deref(), step);
                if let Some(vector) = vector {
                    item = item.explained("Written out: `!` and `?` would not mean the same as this vector.");
                    let message = "this vector is written as plain transitions of its event";
                    diagnostics.push(Code::Vector.at(vector.span, message));
                }
                body.transitions.push(item);
                next += 1;
            }
        }
        body.transitions.sort_by_key(|item| item.span.start);
    }

    /// Declares an event, and gives the flow that holds it back, if it has to wait for others.
    fn declare_event(&self, event: &Event, hidden: bool, body: &mut Body) -> Option<String> {
        let mut item = Item::new(event.span, self.declaration(|writer| writer.event(event, hidden)));
        item.aliases.extend(event.priority.map(|priority| priority.span).into_iter().chain([event.delay_span]));
        body.declarations.push(item);
        let held = self.priorities.holds(event.span).then(|| waiting_flow(&self.samples.names.path(event.name)))?;
        let text = format!("Boolean {held} (reset = false); // an event of a higher priority is enabled");
        body.declarations.push(Item::new(event.span, text));
        Some(held)
    }

    fn transition(&self, event: &str, held: Option<&str>, step: &Step) -> Item {
        let text = self.behaviour(|writer| {
            writer.out.put([event, ": "]);
            match held {
                Some(held) => {
                    enclosed(writer, step.guard);
                    writer.out.put([" and not ", held]);
                }
                None => writer.expression(step.guard, 8),
            }
            writer.out.put([" -> "]);
            writer.action(&step.action);
        });
        Item::new(step.span, text)
    }

    /// A vector with `!` or `?`, where those mean the same.
    fn synchronisation(&self, template: &Template<'_>, vector: &Synchronisation) -> Option<String> {
        let are_members = |parts: &[Condition]| {
            parts.len() == vector.members.len() && parts.iter().all(|part| matches!(part, Condition::Member(_)))
        };
        let sign = match &vector.condition {
            _ if vector.merges_transitions => return None,
            Condition::Member(_) => "!",
            Condition::All(parts) if are_members(parts) => "!",
            Condition::Any(parts) if are_members(parts) && parts.len() == 1 => "!",
            // With several transitions, an optional member of 3.0 may sit out though it is enabled.
            Condition::Any(parts)
                if are_members(parts) && vector.members.iter().all(|member| member.step_count == 1) =>
            {
                "?"
            }
            _ => return None,
        };
        let (first, layout) = (self.bounds[template.shape.node].events, &self.layouts[template.shape.node]);
        let member = |member: &Participant| {
            let event = &self.samples.events.raw[first + layout.event(&template.shape, member.offset) as usize];
            (!self.priorities.holds(event.span) && member.offset < template.shape.inner_event_count)
                .then(|| format!("{sign}{}", self.samples.names.path(event.name)))
        };
        let members = vector.members.iter().map(member).collect::<Option<Vec<_>>>()?;
        Some(members.chunks(4).map(|line| line.join(" & ")).collect::<Vec<_>>().join("\n      & "))
    }
}
