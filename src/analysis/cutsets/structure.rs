//! The targets of a slice as gates over independent leaves, where each of its groups is one-way or small.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::events::{Events, Set};
use super::graph::{Edge, Graph};
use super::markov::{Chain, rate};
use super::one_way::Candidate;
use super::slice::{Group, Influence, Slice, has_ranked_steps, resets};
use super::symbolic::{Cases, Intractable, Symbolic};
use crate::analysis::state::StateId;
use crate::analysis::step::Simulator;
use crate::analysis::tree::{LeafId, Literal, Tree};
use crate::check::{Checked, FlowGroup};
use crate::gts::{EventId, ExpressionId, Law, Model, Operator, VariableId};

define_index_type! {
    /// An index into [`Structure::machines`].
    pub struct MachineId = u32;
}

/// A basic event of a fault tree.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Basic {
    /// The event has happened.
    Happened(EventId),
    /// A part that fails and is repaired is failed. There is a rate for each transition.
    Repairable { failure: EventId, rates: Vec<ExpressionId>, repairs: Vec<ExpressionId> },
    /// One of some exclusive modes has happened, given that no earlier one has.
    Mode { event: EventId, earlier: Vec<ExpressionId>, own: Vec<ExpressionId>, later: Vec<ExpressionId> },
}

/// What a leaf stands for.
pub enum Leaf {
    Basic(Basic),
    /// A machine is in one of its states, given that it is in no earlier one.
    State {
        machine: MachineId,
        position: usize,
    },
}

/// A small group that no basic events describe.
pub struct Machine {
    /// Its stable states, with the minimal sets that reach each. The last takes no event, and has no leaf.
    pub states: Vec<(StateId, Vec<Set>)>,
    pub chain: Option<Chain>,
    pub obstacle: Obstacle,
}

/// Why a target is not static.
#[derive(Clone, Copy)]
pub enum Obstacle {
    /// This event is of a group that is not one-way, repairable or of exclusive modes. It is immediate if any there is.
    Event(EventId),
    /// The flows take too many values, read the date, or may have an error.
    Flows,
}

impl From<Intractable> for Obstacle {
    fn from(_: Intractable) -> Self {
        Obstacle::Flows
    }
}

#[derive(Default)]
pub struct Structure {
    pub tree: Tree,
    /// One for each target.
    pub roots: Vec<Literal>,
    pub leaves: IndexVec<LeafId, Leaf>,
    pub machines: IndexVec<MachineId, Machine>,
    pub variables: FxHashMap<VariableId, Cases>,
}

impl Basic {
    /// The event after which it is named.
    pub fn event(&self) -> EventId {
        let (&Basic::Happened(event) | &Basic::Repairable { failure: event, .. } | &Basic::Mode { event, .. }) = self;
        event
    }

    /// The delay that has its probability at every date.
    pub fn law(&self, model: &mut Model) -> ExpressionId {
        let mut sum = |rates: &[&[ExpressionId]]| match rates.concat()[..] {
            [] => model.real(0.0),
            [only] => only,
            ref all => model.apply(Operator::Add, all),
        };
        match self {
            Basic::Happened(event) => model.events[*event].delay,
            Basic::Repairable { rates, repairs, .. } => {
                let arguments = [sum(&[]), sum(&[rates]), sum(&[repairs])];
                model.apply(Operator::Law(Law::Glm), &arguments)
            }
            Basic::Mode { earlier, own, later, .. } => {
                let rates = [sum(&[earlier]), sum(&[own]), sum(&[earlier, own, later])];
                mode(model, rates, earlier.is_empty())
            }
        }
    }
}

/// The probability of a mode, over that of no earlier one.
fn mode(model: &mut Model, [earlier, own, all]: [ExpressionId; 3], is_first: bool) -> ExpressionId {
    let date = model.apply(Operator::Time, &[]);
    let has_failed = model.exponential(all, date);
    let [earlier, own] = [earlier, own].map(|rate| {
        let share = model.apply(Operator::Divide, &[rate, all]);
        model.apply(Operator::Multiply, &[share, has_failed])
    });
    let terms = [model.real(1.0), earlier];
    let no_earlier = model.apply(Operator::Subtract, &terms);
    let probability = if is_first { own } else { model.apply(Operator::Divide, &[own, no_earlier]) };
    model.apply(Operator::Law(Law::Formula), &[probability])
}

/// What a structure is made from.
#[derive(Clone, Copy)]
pub struct Sliced<'a> {
    pub model: &'a Checked,
    pub events: &'a Events,
    pub influence: &'a Influence,
    pub slice: &'a Slice,
}

impl<'a> Sliced<'a> {
    fn obstacle(self, transitions: &[usize]) -> Obstacle {
        let events = transitions.iter().map(|&position| self.model.transitions[position].event);
        events.max_by_key(|&event| self.events.is_immediate(event)).map_or(Obstacle::Flows, Obstacle::Event)
    }

    /// For each group, what it does if it is one-way.
    fn one_way(self, groups: &[Group]) -> Result<Vec<Option<Candidate<'a>>>, Intractable> {
        let Sliced { model, events, influence, slice } = self;
        let mut candidates =
            Vec::from_iter(groups.iter().map(|group| Candidate::of(model, events, group, &slice.included)));
        let (mut tree, mut states) = (Tree::default(), FxHashMap::default());
        for candidate in candidates.iter().flatten() {
            candidate.add_states(model, &mut tree, &mut states, |tree, event| tree.leaf(LeafId::new(event.index())));
        }
        let positions =
            groups.iter().zip(&candidates).filter(|pair| pair.1.is_some()).flat_map(|pair| &pair.0.transitions);
        let conditions = positions.map(|&position| &model.transitions[position]).flat_map(|transition| {
            let kept = transition.action.iter().filter(|assignment| slice.included[assignment.target]);
            kept.map(|assignment| assignment.condition).chain([transition.guard])
        });
        let mut symbolic = Symbolic::new(model, &mut tree, states);
        symbolic.settle(&influence.read_by(model, conditions))?;
        for slot in &mut candidates {
            let is_one_way = slot.as_ref().map_or(Ok(false), |candidate| candidate.is_one_way(&mut symbolic))?;
            slot.take_if(|_| !is_one_way);
        }
        Ok(candidates)
    }

    /// The flows of each group, in the order in which they are settled, and a simulator that has all others settled.
    fn flows(self, groups: &[Group]) -> Option<(Vec<Vec<FlowGroup<'a>>>, Simulator<'a>)> {
        let owners: FxHashMap<VariableId, usize> = groups
            .iter()
            .zip(0..)
            .flat_map(|(group, number)| group.flows.iter().map(move |&flow| (flow, number)))
            .collect();
        let all = Vec::from_iter(self.model.flow_groups().filter(|flows| self.slice.included[flows.flows[0]]));
        let (mut by_group, mut simulator) = (vec![Vec::new(); groups.len()], Simulator::new(self.model));
        all.iter()
            .for_each(|flows| owners.get(&flows.flows[0]).into_iter().for_each(|&owner| by_group[owner].push(*flows)));
        simulator.settle_part(&all, &resets(self.model, &all)).ok().map(|()| (by_group, simulator))
    }
}

impl Structure {
    pub fn new(sliced: Sliced<'_>, targets: &[ExpressionId]) -> Result<Self, Obstacle> {
        let Sliced { model, events, influence, slice } = sliced;
        if has_ranked_steps(model, events, &slice.transitions) {
            return Err(sliced.obstacle(&slice.transitions));
        }
        let (groups, mut structure) =
            (influence.groups(model, &slice.transitions, &slice.included), Structure::default());
        let (flows, mut simulator) = sliced.flows(&groups).ok_or(Obstacle::Flows)?;
        for ((group, one_way), flows) in groups.iter().zip(sliced.one_way(&groups)?).zip(&flows) {
            let obstacle = sliced.obstacle(&group.transitions);
            match one_way {
                Some(candidate) => structure.add_one_way(model, &candidate),
                None => Graph::explore(&mut simulator, events, group, flows, &slice.included)
                    .and_then(|graph| structure.add_graph(sliced, group, &graph))
                    .ok_or(obstacle)?,
            }
        }
        let mut symbolic = Symbolic::new(model, &mut structure.tree, std::mem::take(&mut structure.variables));
        symbolic.settle(&slice.included)?;
        for &target in targets {
            let cases = symbolic.value(target)?;
            symbolic.errors.push(!cases.known);
            structure.roots.push(cases.holds());
        }
        let errors = symbolic.errors;
        structure.variables = symbolic.variables;
        let error = structure.tree.or(errors);
        if structure.tree.can_hold(error) == Ok(false) { Ok(structure) } else { Err(Obstacle::Flows) }
    }

    fn add_one_way(&mut self, model: &Checked, candidate: &Candidate<'_>) {
        let mut known = FxHashMap::default();
        candidate.add_states(model, &mut self.tree, &mut self.variables, |tree, event| {
            *known.entry(event).or_insert_with(|| tree.leaf(self.leaves.push(Leaf::Basic(Basic::Happened(event)))))
        });
    }

    fn add_graph(&mut self, sliced: Sliced<'_>, group: &Group, graph: &Graph) -> Option<()> {
        let (choices, otherwise): (Vec<(StateId, Leaf)>, _) = match basic_events(sliced.model, graph) {
            Some(basics) => {
                (basics.into_iter().map(|(state, basic)| (state, Leaf::Basic(basic))).collect(), StateId::new(0))
            }
            None => {
                let machine = self.machines.push(Machine::of(sliced, group, graph)?);
                let (last, others) = self.machines[machine].states.split_last()?;
                (
                    others
                        .iter()
                        .zip(0..)
                        .map(|(state, position)| (state.0, Leaf::State { machine, position }))
                        .collect(),
                    last.0,
                )
            }
        };
        let (mut ways, mut no_earlier) = (Vec::new(), Literal::TRUE);
        for (state, leaf) in choices {
            let leaf = self.tree.leaf(self.leaves.push(leaf));
            ways.push((state, self.tree.and([leaf, no_earlier])));
            no_earlier = self.tree.and([no_earlier, !leaf]);
        }
        ways.push((otherwise, no_earlier));
        for (position, &variable) in group.states.iter().enumerate() {
            let values = ways.iter().map(|&(state, way)| (graph.states[state.index()][position], way));
            self.variables.insert(variable, Cases::of(&mut self.tree, values, true));
        }
        Some(())
    }

    /// Why it is no fault tree, if it is none.
    pub fn obstacle(&self) -> Option<Obstacle> {
        self.machines.first().map(|machine| machine.obstacle)
    }
}

impl Machine {
    fn of(sliced: Sliced<'_>, group: &Group, graph: &Graph) -> Option<Self> {
        let sets = graph.minimal_sets(sliced.events)?;
        let mut states = Vec::from_iter(sets.into_iter_enumerated().filter(|state| graph.is_stable[state.0]));
        let free = states.remove(states.iter().position(|state| state.1.iter().any(Set::is_empty))?);
        states.push(free);
        let chain = Chain::of(sliced.model, graph).filter(|_| !sliced.events.is_untimed);
        Some(Machine { states, chain, obstacle: sliced.obstacle(&group.transitions) })
    }
}

/// The basic event of each state but the initial one, if a group is repairable or has exclusive modes.
fn basic_events(model: &Checked, graph: &Graph) -> Option<Vec<(StateId, Basic)>> {
    let rates = |edges: &[Edge]| edges.iter().map(|edge| rate(model, edge.event)).collect::<Option<Vec<_>>>();
    let (first, others) = graph.edges.raw.split_first().filter(|_| graph.is_stable.iter().all(|&is| is))?;
    let mut modes: IndexMap<EventId, (StateId, Vec<ExpressionId>), FxBuildHasher> = IndexMap::default();
    for (edge, rate) in first.iter().zip(rates(first)?) {
        let (state, rates) = modes.entry(edge.event).or_insert((edge.to, Vec::new()));
        rates.push(rate);
        (*state == edge.to).then_some(())?;
    }
    let of = |range: std::ops::Range<usize>| Vec::from_iter(modes[range].values().flat_map(|mode| &mode.1).copied());
    let can_fail = of(0..modes.len()).iter().any(|&rate| model.constants().number(model, rate) != Some(0.0));
    let basic = |(position, (&event, &(state, _))): (usize, (&EventId, &(StateId, _)))| {
        let (earlier, own, later) = (of(0..position), of(position..position + 1), of(position + 1..modes.len()));
        let is_plain = !can_fail || modes.len() == 1 && own.len() == 1;
        let basic = match others {
            _ if others.iter().all(Vec::is_empty) => {
                if is_plain {
                    Basic::Happened(event)
                } else {
                    Basic::Mode { event, earlier, own, later }
                }
            }
            [back] if modes.len() == 1 => Basic::Repairable { failure: event, rates: own, repairs: rates(back)? },
            _ => return None,
        };
        Some((state, basic))
    };
    modes.iter().enumerate().map(basic).collect()
}
