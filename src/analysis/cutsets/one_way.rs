//! Finds the one-way groups: those whose state is told by which events have happened, in whatever order.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::events::Events;
use super::slice::{Group, Marks};
use super::symbolic::{Cases, Intractable, Symbolic};
use crate::analysis::tree::{Literal, Tree};
use crate::check::Checked;
use crate::gts::timing::is_memoryless;
use crate::gts::{EventId, Transition, Value, VariableId};

/// A group in which each variable can get one other value, and no event is immediate.
pub struct Candidate<'m> {
    /// The other value of each variable, and the events that give it.
    changes: IndexMap<VariableId, (Value, Vec<EventId>), FxBuildHasher>,
    events: IndexMap<EventId, Vec<&'m Transition>, FxBuildHasher>,
}

impl<'m> Candidate<'m> {
    pub fn of(model: &'m Checked, events: &Events, group: &Group, included: &Marks) -> Option<Self> {
        let mut candidate = Candidate { changes: IndexMap::default(), events: IndexMap::default() };
        for transition in group.transitions.iter().map(|&position| &model.transitions[position]) {
            let delay = model.events[transition.event].delay;
            let reads_state = std::cell::Cell::new(false);
            model.expressions.variables(delay, |_| reads_state.set(true));
            if events.is_immediate(transition.event) || reads_state.get() {
                return None;
            }
            candidate.events.entry(transition.event).or_default().push(transition);
            for assignment in transition.action.iter().filter(|assignment| included[assignment.target]) {
                let variable = &model.variables[assignment.target];
                let value = model.constants().value(model, assignment.value).ok()?.stored_as(variable.ty);
                let (other, setters) = candidate.changes.entry(assignment.target).or_insert((value, Vec::new()));
                setters.push(transition.event);
                (*other == value && variable.admits(model, value)).then_some(())?;
            }
        }
        candidate.changes.retain(|&variable, change| change.0 != model.initial(variable));
        // With several transitions an event has several clocks, which only a law without memory makes one.
        let has_one_clock = |(&event, all): (&EventId, &Vec<_>)| {
            all.len() == 1 || is_memoryless(model, model.constants(), model.events[event].delay)
        };
        candidate.events.iter().all(has_one_clock).then_some(candidate)
    }

    /// Adds the values of its state variables, given the leaf of each event.
    pub fn add_states(
        &self,
        model: &Checked,
        tree: &mut Tree,
        states: &mut FxHashMap<VariableId, Cases>,
        mut leaf: impl FnMut(&mut Tree, EventId) -> Literal,
    ) {
        for (&variable, (value, setters)) in &self.changes {
            let leaves = Vec::from_iter(setters.iter().map(|&event| leaf(tree, event)));
            let has_changed = tree.or(leaves);
            states.insert(
                variable,
                Cases::of(tree, [(*value, has_changed), (model.initial(variable), !has_changed)], true),
            );
        }
    }

    /// Whether each event, as long as it would change something, has just one transition enabled, which changes it all.
    pub fn is_one_way(&self, symbolic: &mut Symbolic<'_>) -> Result<bool, Intractable> {
        let mut faults = Vec::new();
        for transitions in self.events.values() {
            let assigned =
                transitions.iter().flat_map(|transition| &transition.action).map(|assignment| assignment.target);
            let still_initial =
                |variable| Some((variable, !symbolic.variables[&variable].when(self.changes.get(&variable)?.0)));
            let unchanged: IndexMap<VariableId, Literal, FxBuildHasher> = assigned.filter_map(still_initial).collect();
            let mut guards = Vec::new();
            for transition in transitions {
                let guard = symbolic.value(transition.guard)?;
                let left = left_unchanged(symbolic, transition, &unchanged)?;
                faults.extend([!guard.known, symbolic.tree.and([guard.holds(), left])]);
                guards.push(guard.holds());
            }
            let tree = &mut *symbolic.tree;
            let (matters, any, several) =
                (tree.or(unchanged.into_values()), tree.or(guards.clone()), tree.at_least(2, guards));
            faults.extend([tree.and([matters, !any]), tree.and([matters, several])]);
        }
        let fault = symbolic.tree.or(faults);
        Ok(symbolic.tree.can_hold(fault) == Ok(false))
    }
}

/// Where a transition leaves some variable at its initial value, or a condition of its action has no value.
fn left_unchanged(
    symbolic: &mut Symbolic<'_>,
    transition: &Transition,
    unchanged: &IndexMap<VariableId, Literal, FxBuildHasher>,
) -> Result<Literal, Intractable> {
    let (mut left, mut undefined) = (unchanged.clone(), Vec::new());
    for assignment in &transition.action {
        if let Some(is_left) = left.get_mut(&assignment.target) {
            let condition = symbolic.value(assignment.condition)?;
            *is_left = symbolic.tree.and([*is_left, !condition.holds()]);
            undefined.push(!condition.known);
        }
    }
    Ok(symbolic.tree.or(left.into_values().chain(undefined)))
}
