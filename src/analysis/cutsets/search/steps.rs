//! The steps from one state: a delayed event, then immediate ones in every order, up to a stable state.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::known::{Known, Stage};
use crate::analysis::cutsets::events::{Rank, Set, with_event};

use crate::analysis::cutsets::structure::Sliced;
use crate::analysis::incremental::{ConditionId, Machine, Plan, used_by_action};
use crate::analysis::state::Layout;
use crate::analysis::step::{Failure, Simulator};
use crate::analysis::target::Target;
use crate::gts::{EventId, VariableId};

/// The most states through which immediate events may lead after one step.
const MOST_UNSTABLE_STATES: usize = 200_000;

pub type State = SmallVec<[u64; 6]>;
/// Events in the order in which they fire.
pub type Trace = SmallVec<[EventId; 4]>;

struct Step {
    position: usize,
    event: EventId,
    guard: ConditionId,
    rank: Rank,
    is_listed: bool,
    /// The variables of its action.
    used: Vec<VariableId>,
}

/// What all threads share of a slice.
pub struct Rules<'m> {
    plan: Plan<'m>,
    layout: Layout<'m>,
    target: ConditionId,
    /// The highest rank first.
    delayed: Vec<Step>,
    guards: IndexVec<EventId, SmallVec<[ConditionId; 1]>>,
    /// In groups that do not affect each other, so that one order of the groups stands for all.
    immediate: Vec<Vec<Step>>,
}

impl<'m> Rules<'m> {
    pub fn new(Sliced { model, events, influence, slice }: Sliced<'m>, target: &Target) -> Self {
        let mut conditions = IndexVec::new();
        let mut steps = |positions: &[usize]| {
            let step = |&position: &usize| {
                let transition = &model.transitions[position];
                let (event, guard) = (transition.event, conditions.push((transition.guard, transition.span)));
                let used = used_by_action(model, position, &slice.included);
                Step {
                    position,
                    event,
                    guard,
                    rank: events.rank(model, event),
                    is_listed: events.is_listed(event),
                    used,
                }
            };
            let mut steps = Vec::from_iter(positions.iter().map(step));
            steps.sort_by_key(|step| std::cmp::Reverse(step.rank));
            steps
        };
        let (immediate, delayed): (Vec<usize>, Vec<usize>) =
            slice.transitions.iter().partition(|&&position| events.is_immediate(model.transitions[position].event));
        let immediate = influence
            .groups(model, &immediate, &slice.included)
            .iter()
            .map(|group| steps(&group.transitions))
            .collect();
        let (delayed, mut guards) = (steps(&delayed), index_vec![SmallVec::new(); model.events.len()]);
        delayed.iter().for_each(|step| guards[step.event].push(step.guard));
        let target = conditions.push((target.condition, target.span));
        let states = model.variables.indices().filter(|&id| slice.included[id] && model.variables[id].is_state());
        let (plan, layout) = (Plan::new(model, &slice.included, conditions, &[]), Layout::of(model, states.collect()));
        Rules { plan, layout, target, delayed, guards, immediate }
    }

    pub fn initial_state(&self) -> State {
        self.layout.pack(&Simulator::new(self.plan.model)).into()
    }

    /// About the most bytes that the outcomes of one state take.
    pub fn bytes_from_a_state(&self) -> usize {
        (self.delayed.len() + 1) * (size_of::<Outcome>() + 8 * self.layout.width)
    }
}

/// A state that a run has reached.
pub struct Outcome {
    pub state: State,
    pub set: Set,
    /// The events since the state that was gone on from.
    pub trace: Trace,
    pub kind: Reached,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reached {
    Target,
    /// A stable state. It matters whether an event of the set is enabled, since that adds nothing to the order.
    Stable {
        can_repeat: bool,
    },
    /// The state just after a listed outcome of a draw.
    Unsettled,
}

/// What ends a search.
pub enum Stop {
    Error(Failure),
    /// No order of immediate events leads to a stable state. This one is enabled.
    NeverSettles(EventId),
    TooManyUnstableStates,
}

/// Which steps are taken from a state.
#[derive(Clone, Copy, PartialEq)]
pub enum Taking {
    /// Those that keep the order of the set.
    SameOrder,
    NewEvents,
}

/// What the steps from some states have led to.
#[derive(Default)]
pub struct Findings {
    pub outcomes: Vec<Outcome>,
    /// Whether a run was not followed, since it would pass the last order.
    pub is_cut_short: bool,
    pub work: u64,
    pub stop: Option<(Stop, Trace)>,
}

/// Takes steps, on one thread.
pub struct Stepper<'r, 'm> {
    rules: &'r Rules<'m>,
    machine: Machine<'r, 'm>,
    /// That of the machine.
    state: State,
    trace: Trace,
}

/// Where a stepper puts what it finds.
struct Context<'a> {
    known: &'a Known,
    findings: &'a mut Findings,
}

/// The states that immediate events lead through, in the order found.
#[derive(Default)]
struct Unstable {
    states: IndexSet<State, FxBuildHasher>,
    /// The step by which each state but the first was found.
    origins: Vec<(usize, EventId)>,
    /// The steps into states that were found before.
    returns: Vec<(usize, usize)>,
    /// The states that are stable, or from which a listed event leads on.
    exits: Vec<usize>,
}

impl Unstable {
    fn trace(&self, state: usize) -> Trace {
        let back = std::iter::successors(state.checked_sub(1), |&step| self.origins[step].0.checked_sub(1));
        let mut trace: Trace = back.map(|step| self.origins[step].1).collect();
        trace.reverse();
        trace
    }

    /// The first state from which no exit can be reached.
    fn first_trapped(&self) -> Option<usize> {
        let mut sources = vec![Vec::new(); self.states.len()];
        let steps = self.origins.iter().zip(1..).map(|(origin, to)| (origin.0, to)).chain(self.returns.iter().copied());
        steps.for_each(|(from, to)| sources[to].push(from));
        let (mut escapes, mut open) = (vec![false; sources.len()], self.exits.clone());
        while let Some(state) = open.pop() {
            escapes[state] = true;
            open.append(&mut sources[state]);
        }
        escapes.iter().position(|&escapes| !escapes)
    }
}

impl<'r, 'm> Stepper<'r, 'm> {
    pub fn new(rules: &'r Rules<'m>) -> Result<Self, Failure> {
        Ok(Stepper {
            rules,
            machine: Machine::new(&rules.plan, None)?,
            state: rules.initial_state(),
            trace: Trace::new(),
        })
    }

    /// Takes the steps from a state that was reached with `set`.
    pub fn go_on(&mut self, state: &[u64], set: &Set, stage: Stage, taking: Taking, known: &Known) -> Findings {
        let (mut findings, before) = (Findings::default(), self.state.clone());
        self.trace.clear();
        if let Err(stop) = self.go_to(state) {
            self.machine.take_back();
            self.state = before;
            return Findings { stop: Some((stop, Trace::new())), ..findings };
        }
        self.machine.commit();
        self.machine.work = (self.rules.delayed.len() + state.len()) as u64;
        let context = &mut Context { known, findings: &mut findings };
        let outcome = if stage == Stage::Unsettled {
            self.settle(set, context)
        } else {
            self.delayed_steps(set, taking, context)
        };
        self.return_to(state);
        Findings { work: self.machine.work, stop: outcome.err().map(|stop| (stop, self.trace.clone())), ..findings }
    }

    fn go_to(&mut self, state: &[u64]) -> Result<(), Stop> {
        let layout = &self.rules.layout;
        layout.differences(&self.state, state).for_each(|id| self.machine.set(id, layout.get(state, id)));
        self.state.copy_from_slice(state);
        self.machine.update().map_err(Stop::Error)
    }

    fn return_to(&mut self, committed: &[u64]) {
        self.machine.take_back();
        self.state.copy_from_slice(committed);
    }

    /// Of some steps in falling rank, those that can fire.
    fn firing(&self, steps: &'r [Step]) -> SmallVec<[&'r Step; 4]> {
        let mut enabled = steps.iter().filter(|step| self.machine.holds(step.guard)).peekable();
        let highest = enabled.peek().map(|step| step.rank);
        enabled.take_while(|step| Some(step.rank) == highest).collect()
    }

    /// The immediate steps of the first group that has any. None in a stable state.
    fn due(&mut self) -> Option<SmallVec<[&'r Step; 4]>> {
        self.machine.work += self.rules.immediate.len() as u64 / 4;
        let is_due = |steps: &&Vec<Step>| steps.iter().any(|step| self.machine.holds(step.guard));
        self.rules.immediate.iter().find(is_due).map(|steps| self.firing(steps))
    }

    /// Adds the event to the trace, and gives the state after it.
    fn fire(&mut self, step: &Step) -> Result<State, Stop> {
        self.trace.push(step.event);
        self.machine.work += 16 + (step.used.len() + self.state.len()) as u64;
        let mut next = self.state.clone();
        let changes = self.machine.changes(step.position, &step.used).map_err(Stop::Error)?;
        changes.into_iter().for_each(|(id, value)| self.rules.layout.set(&mut next, id, value));
        Ok(next)
    }

    fn delayed_steps(&mut self, set: &Set, taking: Taking, context: &mut Context<'_>) -> Result<(), Stop> {
        let origin = self.state.clone();
        for step in self.firing(&self.rules.delayed) {
            let set = match (with_event(set, step.event), taking) {
                (Some(larger), Taking::NewEvents) if !context.known.holds_a_cut_set(&larger) => larger,
                (None, Taking::SameOrder) => set.clone(),
                _ => continue,
            };
            self.trace.clear();
            let next = self.fire(step)?;
            if !context.known.is_outdone(&next, &set, Stage::Stable) {
                self.go_to(&next)?;
                self.settle(&set, context)?;
                self.return_to(&origin);
            }
        }
        Ok(())
    }

    /// Follows the immediate events that add nothing to the set.
    fn settle(&mut self, set: &Set, context: &mut Context<'_>) -> Result<(), Stop> {
        if self.due().is_none() {
            self.note_stable(set, context);
            return Ok(());
        }
        let (mut unstable, before) = (Unstable::default(), self.trace.len());
        unstable.states.insert(self.state.clone());
        let mut position = 0;
        while position < unstable.states.len() {
            self.trace.truncate(before);
            let stop = self.leave(position, &mut unstable, set, context);
            stop.inspect_err(|_| self.trace.insert_many(before, unstable.trace(position)))?;
            position += 1;
        }
        let Some(trapped) = (!unstable.returns.is_empty()).then(|| unstable.first_trapped()).flatten() else {
            return Ok(());
        };
        self.trace.truncate(before);
        self.trace.extend(unstable.trace(trapped));
        self.go_to(&unstable.states[trapped])?;
        self.due().map_or(Ok(()), |due| Err(Stop::NeverSettles(due[0].event)))
    }

    /// Takes the immediate steps from one state. The trace lacks the way to it, which is worked out only when needed.
    fn leave(
        &mut self,
        position: usize,
        unstable: &mut Unstable,
        set: &Set,
        context: &mut Context<'_>,
    ) -> Result<(), Stop> {
        self.go_to(&unstable.states[position])?;
        let (before, found) = (self.trace.len(), context.findings.outcomes.len());
        let due = self.due().unwrap_or_default();
        if due.is_empty() {
            self.note_stable(set, context);
            unstable.exits.push(position);
        }
        for step in due {
            let next = self.fire(step)?;
            if let Some(larger) = with_event(set, step.event).filter(|_| step.is_listed) {
                self.note(next, larger, Reached::Unsettled, context);
                unstable.exits.push(position);
            } else {
                match unstable.states.insert_full(next) {
                    (_, true) => unstable.origins.push((position, step.event)),
                    (known, false) => unstable.returns.push((position, known)),
                }
            }
            self.trace.pop();
        }
        context.findings.outcomes[found..]
            .iter_mut()
            .for_each(|outcome| outcome.trace.insert_many(before, unstable.trace(position)));
        if unstable.states.len() > MOST_UNSTABLE_STATES { Err(Stop::TooManyUnstableStates) } else { Ok(()) }
    }

    fn note_stable(&mut self, set: &Set, context: &mut Context<'_>) {
        let can_repeat =
            set.iter().flat_map(|&event| &self.rules.guards[event]).any(|&guard| self.machine.holds(guard));
        match self.machine.holds(self.rules.target) {
            true => self.note(State::new(), set.clone(), Reached::Target, context),
            false if set.len() >= context.known.last_order && !can_repeat => context.findings.is_cut_short = true,
            false => self.note(self.state.clone(), set.clone(), Reached::Stable { can_repeat }, context),
        }
    }

    fn note(&self, state: State, set: Set, kind: Reached, context: &mut Context<'_>) {
        match set.len() > context.known.last_order {
            true => context.findings.is_cut_short = true,
            false => context.findings.outcomes.push(Outcome { state, set, trace: self.trace.clone(), kind }),
        }
    }
}
