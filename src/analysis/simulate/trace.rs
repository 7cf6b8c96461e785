//! One run, step by step.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use serde::Serialize;

use super::delay::Ticks;
use super::rules::Rules;
use super::run::{Halt, Recorder};
use crate::analysis::incremental::{Machine, WatchId};
use crate::analysis::observed::ObservedValue;
use crate::analysis::step::Simulator;
use crate::analysis::story::{Narrator, as_map, fold};
use crate::diagnostic::Code;
use crate::gts::{Element, EventId, Value, VariableId};
use crate::source::Location;
use crate::support::limits;

/// The events at each end of the trace that an error shows.
const END: usize = 10;

/// One run. It serialises as `simulate --trace --json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// The date at which it ends.
    pub mission_time: f64,
    /// Its seed.
    pub seed: u64,
    /// The first is the initial state.
    pub steps: Vec<TraceStep>,
    /// Whether it has reached the mission time, rather than an error or an interrupt.
    pub complete: bool,
}

/// One step of a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TraceStep {
    /// Its date.
    pub date: f64,
    /// The event that fires. The start has none, nor has an assignment of the scenario.
    pub event: Option<String>,
    /// For a program, the step in its own words. Its helper steps are folded into an earlier step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// The construct of the program that takes the step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    /// The variables that it changes, with their new values: state variables first, then flows.
    #[serde(serialize_with = "as_map")]
    pub changes: Vec<(String, ObservedValue)>,
    /// If it is the last at its date, the observers that have changed by then.
    #[serde(serialize_with = "as_map")]
    pub observers: Vec<(String, ObservedValue)>,
}

impl TraceStep {
    fn at(date: f64) -> Self {
        TraceStep { date, event: None, text: None, location: None, changes: Vec::new(), observers: Vec::new() }
    }
}

/// Keeps every step.
pub struct Tracer<'r, 'm> {
    rules: &'r Rules<'m>,
    narrator: Narrator<'r>,
    /// For a program, the state before the next step.
    before: Option<Simulator<'m>>,
    /// The variables that are shown, with their last values.
    shown: IndexMap<VariableId, Option<Value>>,
    observed: IndexVec<WatchId, Option<Value>>,
    pub steps: Vec<TraceStep>,
    entries: usize,
}

impl<'r, 'm> Tracer<'r, 'm> {
    pub fn new(rules: &'r Rules<'m>, narrator: Narrator<'r>) -> Self {
        let variables = &rules.model.variables;
        let mut shown = Vec::from_iter(variables.indices().filter(|&id| narrator.shows(rules.model, id)));
        shown.sort_by_key(|&id| !variables[id].is_state());
        let (shown, observed) =
            (shown.into_iter().map(|id| (id, None)).collect(), index_vec![None; rules.watched.len()]);
        let before = narrator.narration.map(|_| Simulator::new(rules.model));
        Tracer { rules, narrator, before, shown, observed, steps: Vec::new(), entries: 0 }
    }

    /// Keeps the step of a program in its own words, or folds it away.
    fn tell(&mut self, step: TraceStep, event: EventId) {
        let told = self.before.as_mut().and_then(|before| self.narrator.tell(event, before));
        match (told, self.steps.last()) {
            (Some((text, location)), _) => self.steps.push(TraceStep { text: Some(text), location, ..step }),
            (None, Some(last)) if last.date == step.date => {
                let at_date = self.steps.iter_mut().rev().take_while(|earlier| earlier.date == step.date);
                let told = at_date.map(|earlier| (earlier.event.as_deref().unwrap_or_default(), &mut earlier.changes));
                fold(step.event.as_deref().unwrap_or_default(), step.changes, told);
            }
            (None, _) if step.changes.is_empty() => {}
            (None, _) => self.steps.push(step),
        }
    }
}

impl Recorder for Tracer<'_, '_> {
    fn stepped(&mut self, date: Ticks, event: Option<EventId>, machine: &Machine<'_, '_>) -> Result<(), Halt> {
        let (model, mut changes) = (self.rules.model, Vec::new());
        for (&id, last) in &mut self.shown {
            let value = machine.value(id);
            if last.replace(value).is_some_and(|last| last != value) {
                changes.push((model.path(Element::Variable(id)), ObservedValue::of(model, value)));
            }
        }
        self.entries += 1 + changes.len();
        let step = TraceStep {
            event: event.map(|event| model.path(Element::Event(event))),
            changes,
            ..TraceStep::at(self.rules.scale.time(date))
        };
        match event.filter(|_| self.before.is_some()) {
            Some(event) => self.tell(step, event),
            None => self.steps.push(step),
        }
        if let Some(before) = &mut self.before {
            before.values.iter_mut_enumerated().for_each(|(id, value)| *value = Some(machine.value(id)));
            before.forget();
        }
        if self.entries > limits::TRACE_ENTRIES {
            let fault =
                Code::Limit.nowhere(format!("the trace has more than {} steps and changes", limits::TRACE_ENTRIES));
            return Err(fault.into());
        }
        Ok(())
    }

    fn observed(&mut self, date: Ticks, watch: WatchId, value: Value) {
        if self.observed[watch].replace(value) == Some(value) {
            return;
        }
        let date = self.rules.scale.time(date);
        // An observer that reads the date can change without a step.
        if self.steps.last().is_none_or(|last| last.date < date) {
            self.steps.push(TraceStep::at(date));
        }
        if let Some(TraceStep { observers, .. }) = self.steps.last_mut() {
            let name = self.rules.watched[watch].name.clone();
            observers.insert(
                observers.partition_point(|other| other.0 < name),
                (name, ObservedValue::of(self.rules.model, value)),
            );
            self.entries += 1;
        }
    }
}

/// Keeps the two ends of a run, for the message of its error.
#[derive(Default)]
pub struct Ends {
    first: Vec<(Ticks, EventId)>,
    last: VecDeque<(Ticks, EventId)>,
    between: u64,
}

impl Recorder for Ends {
    fn firing(&mut self, date: Ticks, event: EventId) {
        if self.first.len() < END {
            return self.first.push((date, event));
        }
        self.last.push_back((date, event));
        if self.last.len() > END {
            self.last.pop_front();
            self.between += 1;
        }
    }

    fn observed(&mut self, _: Ticks, _: WatchId, _: Value) {}
}

impl Ends {
    pub fn text(&self, rules: &Rules<'_>) -> String {
        let step = |&(date, event): &(Ticks, EventId)| {
            format!("{} at {}", rules.model.path(Element::Event(event)), rules.scale.time(date))
        };
        let gap = (self.between > 0).then(|| format!("({} more)", self.between));
        let steps = Vec::from_iter(self.first.iter().map(step).chain(gap).chain(self.last.iter().map(step)));
        if steps.is_empty() { "before any event".to_owned() } else { format!("after {}", steps.join(", ")) }
    }
}
