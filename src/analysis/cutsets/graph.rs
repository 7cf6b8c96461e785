//! The states of one small group, explored alone, and the minimal sets of events that reach each.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::events::{Events, Set, is_subset, with_event};
use super::slice::{Group, Marks, resets};
use crate::analysis::state::StateId;
use crate::analysis::step::Simulator;
use crate::check::FlowGroup;
use crate::gts::{EventId, Value};

/// A group with more states, or more minimal sets, is left to the search.
const MOST_STATES: usize = 1_024;
const MOST_SETS: usize = 4_096;
/// The most states times transitions and flows. A large group shows by this before it has cost much.
const MOST_WORK: usize = 200_000;

#[derive(Clone, Copy)]
pub struct Edge {
    pub event: EventId,
    pub to: StateId,
}

/// The first state is the initial one.
pub struct Graph {
    /// The values of the group's state variables.
    pub states: IndexSet<Box<[Value]>, FxBuildHasher>,
    /// One for each transition that can fire and changes the state.
    pub edges: IndexVec<StateId, Vec<Edge>>,
    pub is_stable: IndexVec<StateId, bool>,
}

impl Graph {
    /// None if the group is too large, or has an error, which the search will then find and trace.
    pub fn explore<'m>(
        simulator: &mut Simulator<'m>,
        events: &Events,
        group: &Group,
        flows: &[FlowGroup<'m>],
        included: &Marks,
    ) -> Option<Self> {
        let model = simulator.model;
        let first = group.states.iter().map(|&variable| model.initial(variable)).collect();
        let mut graph =
            Graph { states: IndexSet::from_iter([first]), edges: IndexVec::new(), is_stable: IndexVec::new() };
        let (resets, most) =
            (resets(model, flows), MOST_STATES.min(MOST_WORK / (group.transitions.len() + group.flows.len())));
        while let Some(state) = graph.states.get_index(graph.edges.len()).cloned() {
            group.states.iter().zip(&state).for_each(|(&variable, &value)| simulator.values[variable] = Some(value));
            simulator.settle_part(flows, &resets).ok()?;
            let (firing, mut edges) = (firing(simulator, events, group)?, Vec::new());
            graph
                .is_stable
                .push(firing.first().is_none_or(|&position| !events.is_immediate(model.transitions[position].event)));
            for position in firing {
                let mut next = state.clone();
                for (variable, value) in simulator.changes_to(position, |id| included[id]).ok()? {
                    next[group.states.binary_search(&variable).ok()?] = value;
                }
                let event = model.transitions[position].event;
                edges.extend(
                    (next != state).then(|| Edge { event, to: StateId::new(graph.states.insert_full(next).0) }),
                );
            }
            graph.edges.push(edges);
            (graph.states.len() <= most).then_some(())?;
        }
        graph.always_settles().then_some(graph)
    }

    fn always_settles(&self) -> bool {
        let mut settles = self.is_stable.clone();
        loop {
            let is_new = |&state: &StateId| !settles[state] && self.edges[state].iter().any(|edge| settles[edge.to]);
            let new = Vec::from_iter(self.edges.indices().filter(is_new));
            if new.is_empty() {
                return settles.iter().all(|&settles| settles);
            }
            new.into_iter().for_each(|state| settles[state] = true);
        }
    }

    /// For each state, the minimal sets of listed events that reach it. None if they are too many.
    pub fn minimal_sets(&self, events: &Events) -> Option<IndexVec<StateId, Vec<Set>>> {
        let mut sets: IndexVec<StateId, Vec<Set>> = index_vec![Vec::new(); self.edges.len()];
        let (mut open, mut count) = (VecDeque::from([(StateId::new(0), Set::new())]), 0);
        // Smaller sets are taken first, so no set that is kept is ever outdone.
        while let Some((state, set)) = open.pop_front() {
            if sets[state].iter().any(|known| is_subset(known, &set)) {
                continue;
            }
            for edge in &self.edges[state] {
                match with_event(&set, edge.event).filter(|_| events.is_listed(edge.event)) {
                    Some(larger) => open.push_back((edge.to, larger)),
                    None => open.push_front((edge.to, set.clone())),
                }
            }
            sets[state].push(set);
            count += 1;
            (count <= MOST_SETS).then_some(())?;
        }
        Some(sets)
    }
}

/// The transitions of the highest rank that are enabled.
fn firing(simulator: &mut Simulator<'_>, events: &Events, group: &Group) -> Option<Vec<usize>> {
    let (model, mut enabled) = (simulator.model, Vec::new());
    for &position in &group.transitions {
        if simulator.value(model.transitions[position].guard).ok()? == Value::Boolean(true) {
            enabled.push(position);
        }
    }
    let rank = |position: usize| events.rank(model, model.transitions[position].event);
    let highest = enabled.iter().map(|&position| rank(position)).max();
    enabled.retain(|&position| Some(rank(position)) == highest);
    Some(enabled)
}
