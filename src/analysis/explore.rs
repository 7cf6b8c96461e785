//! Visits every reachable state, breadth first.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use crate::analysis::state::{Layout, StateId, Store};
use crate::analysis::step::{Cause, Failure, Simulator};
use crate::check::Checked;
use crate::gts::{EventId, ExpressionId, ObserverId, Value, VariableId};

/// The values of an observer that are kept.
const VALUES_KEPT: usize = 1_000;
/// Words of target states that wait to be looked up together.
const WAITING_WORDS: usize = 1 << 20;
/// The transitions that are kept, to count those of a model with helpers among its state variables.
const MOST_EDGES: usize = 28_000_000;

/// The values that an observer takes.
#[derive(Clone, Default)]
pub struct Observed {
    /// All of them, or the least and the greatest if there are too many.
    pub values: BTreeSet<Value>,
    pub is_abridged: bool,
}

/// What an exploration has found. Helpers do not tell states apart,
/// and the states of the start-up phase do not count.
pub struct Exploration {
    pub states: usize,
    /// Distinct triples of a source, an event and a target.
    pub transitions: usize,
    pub deadlocks: usize,
    /// The nearest deadlock.
    pub first_deadlock: Option<StateId>,
    /// For each condition that is looked for, the nearest state in which it holds.
    pub goals: Vec<Option<StateId>>,
    pub has_fired: IndexVec<EventId, bool>,
    pub observers: IndexVec<ObserverId, Observed>,
    /// The first error of the model, with a shortest way to it.
    pub failure: Option<(Failure, Vec<EventId>)>,
    /// Whether every reachable state was visited.
    pub is_complete: bool,
    pub store: Store,
}

/// The counts of a model that has helpers among its state variables.
struct Projection {
    helpers: Vec<VariableId>,
    starting: Option<VariableId>,
    store: Store,
    /// Each counted state, with one of the real states that it stands for.
    sources: indexmap::IndexMap<StateId, StateId, rustc_hash::FxBuildHasher>,
    edges: FxHashSet<(StateId, EventId, StateId)>,
}

/// How far to explore, and what to look for.
#[derive(Clone, Copy, Default)]
pub struct Search<'a> {
    pub max_states: usize,
    /// Conditions that read no observer.
    pub goals: &'a [ExpressionId],
    /// Whether to stop once all of them are met.
    pub stops_at_goals: bool,
}

/// `visit` gets each state with its steps, and the count of states found.
pub fn explore(
    model: &Checked,
    search: Search<'_>,
    mut visit: impl FnMut(StateId, &[(EventId, StateId)], usize),
) -> Exploration {
    let (layout, simulator) = (Layout::new(model), Simulator::new(model));
    let (has_fired, observers) =
        (index_vec![false; model.events.len()], index_vec![Observed::default(); model.observers.len()]);
    let mut store = Store::new(layout.width);
    store.intern(&layout.pack(&simulator));
    let mut projection = Projection::new(model, &layout);
    // A projection has a store of its own, and the transitions too.
    let room = search.max_states.min(store.room(usize::MAX) / if projection.is_some() { 4 } else { 1 });
    let found = Exploration {
        states: 0,
        transitions: 0,
        deadlocks: 0,
        first_deadlock: None,
        goals: vec![None; search.goals.len()],
        has_fired,
        observers,
        failure: None,
        is_complete: true,
        store,
    };
    let mut explorer = Explorer { targets: Vec::new(), layout, simulator, found, room, search, steps: Vec::new() };
    let mut state = StateId::new(0);
    while state.index() < explorer.found.store.count() && explorer.found.is_complete {
        let is_sound = explorer.expand(state, projection.as_ref().and_then(|projection| projection.starting));
        let Explorer { found, steps, layout, .. } = &mut explorer;
        match &mut projection {
            Some(projection) => projection.add(model, layout, &found.store, state, steps),
            None if steps.is_empty() && is_sound && found.is_complete => found.add_deadlock(state),
            None => found.transitions += steps.len(),
        }
        found.is_complete &= projection.as_ref().is_none_or(|projection| projection.edges.len() < MOST_EDGES);
        visit(state, steps, found.store.count());
        state += 1;
    }
    explorer.look_ahead(state);
    let mut found = explorer.found;
    found.states = found.store.count();
    projection.into_iter().for_each(|projection| projection.finish(&mut found));
    found
}

impl Exploration {
    fn add_deadlock(&mut self, state: StateId) {
        self.deadlocks += 1;
        self.first_deadlock.get_or_insert(state);
    }
}

struct Explorer<'m> {
    layout: Layout<'m>,
    simulator: Simulator<'m>,
    found: Exploration,
    room: usize,
    search: Search<'m>,
    /// The steps from the current state.
    steps: Vec<(EventId, StateId)>,
    /// Their targets, one after the other, before they are looked up.
    targets: Vec<u64>,
}

impl Explorer<'_> {
    /// Finds the steps from a state, and tells whether it met no error.
    fn expand(&mut self, state: StateId, starting: Option<VariableId>) -> bool {
        self.steps.clear();
        self.targets.clear();
        self.layout.load(self.found.store.get(state), &mut self.simulator);
        let is_starting =
            starting.is_some_and(|starting| self.simulator.values[starting] == Some(Value::Boolean(true)));
        if let Err(failure) = self.simulator.settle().and_then(|()| if is_starting { Ok(()) } else { self.observe() }) {
            self.fail(failure, state, None);
            return false;
        }
        if self.meets_all_goals(state) && self.search.stops_at_goals {
            self.found.is_complete = false;
            return false;
        }
        let mut is_sound = true;
        for (position, transition) in self.simulator.model.transitions.iter().enumerate() {
            if let Err(failure) = self.fire(state, position, transition.event) {
                self.fail(failure, state, Some(transition.event));
                is_sound = false;
            }
            if self.targets.len() > WAITING_WORDS {
                self.look_up(state);
                if !self.found.is_complete {
                    break;
                }
            }
        }
        self.look_up(state);
        self.steps.sort_unstable();
        self.steps.dedup();
        is_sound
    }

    /// Notes the goals that the settled state meets, and tells whether none is left.
    fn meets_all_goals(&mut self, state: StateId) -> bool {
        for (&goal, found) in self.search.goals.iter().zip(&mut self.found.goals).filter(|goal| goal.1.is_none()) {
            match self.simulator.value(goal) {
                Ok(value) => *found = (value == Value::Boolean(true)).then_some(state),
                // Without a value here, the goal cannot be called unreachable.
                Err(_) => self.found.is_complete = false,
            }
        }
        self.found.goals.iter().all(Option::is_some)
    }

    /// Looks for the goals in the states that were found, but that there was no room to go on from.
    fn look_ahead(&mut self, first: StateId) {
        for state in (first.index()..self.found.store.count()).map(StateId::new) {
            if self.found.goals.iter().all(Option::is_some) {
                break;
            }
            self.layout.load(self.found.store.get(state), &mut self.simulator);
            if self.simulator.settle().is_ok() {
                self.meets_all_goals(state);
            }
        }
    }

    #[inline]
    fn fire(&mut self, state: StateId, position: usize, event: EventId) -> Result<(), Failure> {
        if !self.simulator.is_enabled(position)? {
            return Ok(());
        }
        self.found.has_fired[event] = true;
        let (changes, start) = (self.simulator.changes(position)?, self.targets.len());
        self.targets.extend_from_slice(self.found.store.get(state));
        changes.iter().for_each(|&(variable, value)| self.layout.set(&mut self.targets[start..], variable, value));
        self.steps.push((event, state));
        Ok(())
    }

    /// Numbers the targets that wait, which are those of the last steps.
    fn look_up(&mut self, source: StateId) {
        let Exploration { store, is_complete, .. } = &mut self.found;
        let targets = self.targets.chunks(self.layout.width);
        store.warm(targets.clone());
        let (first, mut kept) = (self.steps.len() - targets.len(), 0);
        for (position, target) in targets.enumerate() {
            let event = self.steps[first + position].0;
            match store.find(target).or_else(|| store.make_room(self.room).then(|| store.add(target, source, event))) {
                Some(found) => (self.steps[first + kept], kept) = ((event, found), kept + 1),
                None => *is_complete = false,
            }
        }
        self.steps.truncate(first + kept);
        self.targets.clear();
    }

    fn observe(&mut self) -> Result<(), Failure> {
        for (observer, observed) in self.simulator.model.observers.iter().zip(&mut self.found.observers) {
            let value = match self
                .simulator
                .value(observer.value)
                .map_err(|cause| Failure { cause: Cause::NoValue(cause), span: observer.span })
            {
                Err(failure) if failure.needs_time() => continue,
                value => value?,
            };
            observed.values.insert(value.stored_as(observer.ty));
            if observed.values.len() > VALUES_KEPT || observed.is_abridged && observed.values.len() > 2 {
                let ends = [observed.values.pop_first(), observed.values.pop_last()];
                *observed = Observed { values: ends.into_iter().flatten().collect(), is_abridged: true };
            }
        }
        Ok(())
    }

    /// Keeps the failure with the shortest trace. One in an action counts its own event.
    fn fail(&mut self, failure: Failure, state: StateId, event: Option<EventId>) {
        self.found.is_complete &= !failure.needs_time();
        if self.found.failure.is_none() || event.is_none() {
            let trace: Vec<EventId> = self.found.store.trace(state).into_iter().chain(event).collect();
            if self.found.failure.as_ref().is_none_or(|first| trace.len() < first.1.len()) {
                self.found.failure = Some((failure, trace));
            }
        }
    }
}

impl Projection {
    fn new(model: &Checked, layout: &Layout<'_>) -> Option<Self> {
        let helpers: Vec<VariableId> =
            layout.states.iter().copied().filter(|&id| model.variables[id].is_helper).collect();
        let starting =
            helpers.iter().copied().find(|&id| model.names.path(model.variables[id].name) == crate::gts::STARTING);
        let (store, sources, edges) = (Store::new(layout.width), Default::default(), Default::default());
        (!helpers.is_empty()).then_some(Projection { helpers, starting, store, sources, edges })
    }

    fn add(&mut self, model: &Checked, layout: &Layout<'_>, all: &Store, state: StateId, steps: &[(EventId, StateId)]) {
        if self.starting.is_some_and(|starting| layout.get(all.get(state), starting) == Value::Boolean(true)) {
            return;
        }
        let mut shown = |state: StateId| {
            let mut words = all.get(state).to_vec();
            self.helpers.iter().for_each(|&helper| layout.set(&mut words, helper, model.initial(helper)));
            self.store.intern(&words)
        };
        let source = shown(state);
        self.edges.extend(steps.iter().map(|&(event, target)| (source, event, shown(target))));
        self.sources.entry(source).or_insert(state);
    }

    fn finish(self, found: &mut Exploration) {
        let live: FxHashSet<StateId> = self.edges.iter().map(|edge| edge.0).collect();
        (found.states, found.transitions) = (self.sources.len(), self.edges.len());
        for (_, &state) in self.sources.iter().filter(|(shown, _)| !live.contains(shown)) {
            found.add_deadlock(state);
        }
    }
}
