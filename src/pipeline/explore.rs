//! The reachable states of a model, without time.

use std::fmt;

use serde::Serialize;

use super::error::Error;
use super::model::Model;
use crate::analysis::explore::{self, Observed};
use crate::analysis::observed::ObservedValue;
use crate::analysis::step::after;
use crate::diagnostic::{Code, Diagnostics, Log, listed, printable};
use crate::gts::{Element, EventId, ObserverId};
use crate::source::Location;
use crate::support::stack::with_stack;

/// Names that a line of text lists.
const LISTED: usize = 20;

/// What an exploration has found. It shows as text for people, and serialises as `explore --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Exploration {
    /// The states.
    pub states: usize,
    /// Distinct triples of a source, an event and a target.
    pub transitions: usize,
    /// The states that no transition leaves.
    pub deadlocks: usize,
    /// Whether every reachable state was visited. Otherwise the figures are partial.
    pub complete: bool,
    /// A shortest way to a deadlock.
    pub nearest_deadlock: Option<Vec<String>>,
    /// The events that have not fired.
    pub never_fire: Vec<String>,
    /// The values of each observer.
    pub observers: Vec<Observer>,
    /// The error of the model that is nearest to the initial state.
    pub error: Option<ModelError>,
}

/// The values that an observer takes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Observer {
    /// Its path.
    pub name: String,
    /// In their order.
    pub values: Vec<ObservedValue>,
    /// Whether they are so many that only the least and the greatest are given.
    pub abridged: bool,
}

/// What stops a run in some state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModelError {
    /// What is the matter.
    pub text: String,
    /// Where.
    pub location: Option<Location>,
    /// The events that lead there.
    pub trace: Vec<String>,
    /// Whether the model is not to blame: it reads the date, which an exploration lacks.
    #[serde(skip)]
    pub needs_time: bool,
    /// The same as a message, with its source.
    #[serde(skip)]
    pub log: Log,
}

impl Model {
    /// Visits every reachable state, or the first `max_states`.
    ///
    /// ```
    /// let text = "block Fuse Boolean whole (init = true); event blow; transition blow: whole -> whole := false; end";
    /// let found = altaconv::Reader::new().text("fuse.alt", text).read()?.explore(1_000)?;
    /// assert_eq!((found.states, found.complete), (2, true));
    /// assert_eq!(found.nearest_deadlock, Some(vec!["blow".to_owned()]));
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn explore(&self, max_states: usize) -> Result<Exploration, Error> {
        let (model, listener) = (&self.gts, &self.options.listener);
        let found = with_stack(|| {
            explore::explore(model, max_states, |state, _, count| {
                if state.index() % 4_096 == 0 {
                    listener.states(state.index(), Some(count));
                }
            })
        })?;
        let paths =
            |events: Vec<EventId>| events.into_iter().map(|id| model.path(Element::Event(id))).collect::<Vec<_>>();
        let error = found.failure.map(|(failure, trace)| {
            let (text, trace, mut diagnostics) = (failure.describe(model), paths(trace), Diagnostics::default());
            diagnostics.push(Code::ModelError.at(failure.span, &text).help(format!("it happens {}", after(&trace))));
            let (location, log) = (self.log.sources.locate(failure.span), self.log.with_only(diagnostics));
            ModelError { text, location, trace, needs_time: failure.needs_time(), log }
        });
        Ok(Exploration {
            states: found.states,
            transitions: found.transitions,
            deadlocks: found.deadlocks,
            complete: found.is_complete,
            nearest_deadlock: found.first_deadlock.map(paths),
            never_fire: paths(model.events.indices().filter(|&event| !found.has_fired[event]).collect()),
            observers: found.observers.iter_enumerated().map(|(id, observed)| self.observer(id, observed)).collect(),
            error,
        })
    }

    fn observer(&self, id: ObserverId, observed: &Observed) -> Observer {
        let value = |&value| ObservedValue::of(&self.gts, value);
        let (name, values) = (self.gts.path(Element::Observer(id)), observed.values.iter().map(value).collect());
        Observer { name, values, abridged: observed.is_abridged }
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "states: {}\ntransitions: {}\ndeadlocks: {}", self.states, self.transitions, self.deadlocks)?;
        let mut lines =
            Vec::from_iter(self.nearest_deadlock.iter().map(|way| format!("the nearest deadlock is {}", after(way))));
        let heading = if self.complete { "events that never fire" } else { "events that have not fired" };
        let silent = if self.never_fire.is_empty() { "none".to_owned() } else { listed(&self.never_fire, LISTED) };
        lines.push(format!("{heading}: {silent}"));
        for Observer { name, values, abridged } in &self.observers {
            let values = match &values[..] {
                [] => "no value without time".to_owned(),
                [least, .., greatest] if *abridged || values.len() > LISTED => {
                    format!("many values, from {least} to {greatest}")
                }
                _ => values.iter().map(ObservedValue::to_string).collect::<Vec<_>>().join(", "),
            };
            lines.push(format!("observer {name}: {values}"));
        }
        if !self.complete {
            lines.push(
                "The exploration stopped early, so these figures are partial. --max-states sets its limit.".to_owned(),
            );
        }
        lines.iter().try_for_each(|line| writeln!(f, "{}", printable(line)))
    }
}
