//! The reachable states of a model, without time.

use std::fmt;

use serde::Serialize;

use super::error::Error;
use super::model::Model;
use crate::analysis::explore::{self, Observed, Search};
use crate::analysis::observed::ObservedValue;
use crate::analysis::state::StateId;
use crate::analysis::step::after;
use crate::analysis::story::StoryStep;
use crate::analysis::target::Targets;
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics, Log, listed, printable};
use crate::gts::{Element, EventId, ObserverId};
use crate::present::story::write_story;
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
    /// What [`Model::explore_until`] was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Goal>,
    /// For a program, what should not happen to it, such as a panic or an overflow.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alarms: Vec<Goal>,
    /// For a program, the way to the nearest deadlock in its own words.
    #[serde(skip)]
    deadlock_story: Option<Vec<StoryStep>>,
    #[serde(skip)]
    is_of_program: bool,
}

/// Something that an exploration has looked for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Goal {
    /// `NAME`, `NAME=VALUE`, or a few words.
    pub name: String,
    /// Whether a state with it was found. If not, there is none only if the exploration is complete.
    pub reached: bool,
    /// The events of a shortest way there.
    pub trace: Vec<String>,
    /// The same way with its changes. The helper steps of a program are folded away.
    pub story: Vec<StoryStep>,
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
        let alarms = self.narration.as_ref().map_or(&[][..], |narration| &narration.alarms);
        let goals = Vec::from_iter(alarms.iter().map(|alarm| alarm.condition));
        let search = Search { max_states, goals: &goals, stops_at_goals: false };
        Ok(with_stack(|| self.search(&self.gts, search, alarms.iter().map(|alarm| alarm.name.to_owned())))?)
    }

    /// The same, up to the nearest state in which an observer or a variable is true, or has the value of `NAME=VALUE`.
    ///
    /// ```
    /// let text = "block Tank Integer level (init = 0); event fill; transition fill: true -> level := level + 1; end";
    /// let found = altaconv::Reader::new().text("tank.alt", text).read()?.explore_until("level=2", 1_000)?;
    /// assert!(found.until.is_some_and(|goal| goal.reached && goal.trace == ["fill", "fill"]));
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn explore_until(&self, target: &str, max_states: usize) -> Result<Exploration, Error> {
        with_stack(|| {
            let mut model = self.gts.clone();
            let target = self.or_refusal(model.add_expressions(|model| Targets::new(model).find(model, target)))?;
            let search = Search { max_states, goals: &[target.condition], stops_at_goals: true };
            let mut found = self.search(&model, search, [target.name].into_iter());
            found.until = found.alarms.pop();
            Ok(found)
        })?
    }

    fn search(&self, model: &Checked, search: Search<'_>, names: impl Iterator<Item = String>) -> Exploration {
        let found = explore::explore(model, search, |state, _, count| {
            if state.index() % 4_096 == 0 {
                self.options.listener.states(state.index(), Some(count));
            }
        });
        let paths =
            |events: Vec<EventId>| events.into_iter().map(|id| model.path(Element::Event(id))).collect::<Vec<_>>();
        let error = found.failure.map(|(failure, trace)| {
            let (text, trace, mut diagnostics) = (failure.describe(model), paths(trace), Diagnostics::default());
            diagnostics.push(Code::ModelError.at(failure.span, &text).help(format!("it happens {}", after(&trace))));
            let (location, log) = (self.log.sources.locate(failure.span), self.log.with_only(diagnostics));
            ModelError { text, location, trace, needs_time: failure.needs_time(), log }
        });
        let (trace, story) =
            (|state| paths(found.store.trace(state)), |state| self.narrator().story(model, &found.store, state));
        let goal = |(name, state): (String, &Option<StateId>)| Goal {
            name,
            reached: state.is_some(),
            trace: state.map(trace).unwrap_or_default(),
            story: state.map(story).unwrap_or_default(),
        };
        let is_untold = |state: &StateId| self.narration.is_some() && !found.goals.contains(&Some(*state));
        Exploration {
            until: None,
            alarms: names.zip(&found.goals).map(goal).collect(),
            deadlock_story: found.first_deadlock.filter(is_untold).map(story),
            is_of_program: self.narration.is_some(),
            states: found.states,
            transitions: found.transitions,
            deadlocks: found.deadlocks,
            complete: found.is_complete,
            nearest_deadlock: found.first_deadlock.map(trace),
            never_fire: paths(model.events.indices().filter(|&event| !found.has_fired[event]).collect()),
            observers: found.observers.iter_enumerated().map(|(id, observed)| self.observer(id, observed)).collect(),
            error,
        }
    }

    fn observer(&self, id: ObserverId, observed: &Observed) -> Observer {
        let value = |&value| ObservedValue::of(&self.gts, value);
        let (name, values) = (self.gts.path(Element::Observer(id)), observed.values.iter().map(value).collect());
        Observer { name, values, abridged: observed.is_abridged }
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(goal) = self.until.as_ref().filter(|goal| goal.reached) {
            return write_story(f, &format!("{} is reached", goal.name), &goal.story);
        }
        writeln!(f, "states: {}\ntransitions: {}\ndeadlocks: {}", self.states, self.transitions, self.deadlocks)?;
        let deadlock = self.nearest_deadlock.iter().filter(|_| !self.is_of_program);
        let mut lines = Vec::from_iter(deadlock.map(|way| format!("the nearest deadlock is {}", after(way))));
        let heading = if self.complete { "events that never fire" } else { "events that have not fired" };
        let is_shown = |name: &&String| !self.is_of_program || !name.split('.').any(|word| word.starts_with('_'));
        let silent = Vec::from_iter(self.never_fire.iter().filter(is_shown).cloned());
        let silent = if silent.is_empty() { "none".to_owned() } else { listed(&silent, LISTED) };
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
        lines.iter().try_for_each(|line| writeln!(f, "{}", printable(line)))?;
        self.write_goals(f)?;
        if self.complete {
            Ok(())
        } else {
            writeln!(f, "The exploration stopped early, so these figures are partial. --max-states sets its limit.")
        }
    }
}

impl Exploration {
    fn write_goals(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for goal in self.until.iter().chain(&self.alarms) {
            match goal.reached {
                true => write_story(f, &format!("{} is reached", goal.name), &goal.story)?,
                false if self.complete && self.error.is_none() => {
                    writeln!(f, "{} is never reached", printable(&goal.name))?
                }
                false => writeln!(f, "{} has not been reached", printable(&goal.name))?,
            }
        }
        self.deadlock_story.iter().try_for_each(|story| write_story(f, "a deadlock is reached", story))
    }
}
