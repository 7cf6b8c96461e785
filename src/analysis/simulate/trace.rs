//! One run, step by step.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::delay::Ticks;
use super::rules::Rules;
use super::run::{Halt, Recorder};
use crate::analysis::incremental::{Machine, WatchId};
use crate::analysis::observed::ObservedValue;
use crate::diagnostic::Code;
use crate::gts::{Element, EventId, Value, VariableId};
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
    /// The variables that it changes, with their new values: state variables first, then flows.
    #[serde(serialize_with = "as_map")]
    pub changes: Vec<(String, ObservedValue)>,
    /// If it is the last at its date, the observers that have changed by then.
    #[serde(serialize_with = "as_map")]
    pub observers: Vec<(String, ObservedValue)>,
}

fn as_map<S: Serializer>(pairs: &[(String, ObservedValue)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

/// Keeps every step.
pub struct Tracer<'r, 'm> {
    rules: &'r Rules<'m>,
    /// The variables that are shown, with their last values.
    shown: IndexMap<VariableId, Option<Value>>,
    observed: IndexVec<WatchId, Option<Value>>,
    pub steps: Vec<TraceStep>,
    entries: usize,
}

impl<'r, 'm> Tracer<'r, 'm> {
    pub fn new(rules: &'r Rules<'m>) -> Self {
        let variables = &rules.model.variables;
        let mut shown = Vec::from_iter(variables.indices().filter(|&id| !variables[id].is_helper));
        shown.sort_by_key(|&id| !variables[id].is_state());
        let (shown, observed) =
            (shown.into_iter().map(|id| (id, None)).collect(), index_vec![None; rules.watched.len()]);
        Tracer { rules, shown, observed, steps: Vec::new(), entries: 0 }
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
        let event = event.map(|event| model.path(Element::Event(event)));
        self.steps.push(TraceStep { date: self.rules.scale.time(date), event, changes, observers: Vec::new() });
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
            self.steps.push(TraceStep { date, event: None, changes: Vec::new(), observers: Vec::new() });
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
