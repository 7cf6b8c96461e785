//! The part of a model that bears on a target, split into groups that do not affect each other.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::events::Events;
use crate::analysis::incremental::used_by_action;
use crate::check::{Checked, FlowGroup};
use crate::gts::dependency::Dependencies;
use crate::gts::{Assignment, ExpressionId, Value, VariableId, by_rank};

/// A mark for each variable.
pub type Marks = IndexVec<VariableId, bool>;

/// Transitions, with the variables that they change or that they read and others of them change.
#[derive(Default)]
pub struct Group {
    pub transitions: Vec<usize>,
    pub states: Vec<VariableId>,
    pub flows: Vec<VariableId>,
}

pub struct Slice {
    /// What the targets and the transitions read. An assignment to any other variable is passed over.
    pub included: Marks,
    pub transitions: Vec<usize>,
}

/// What depends on what, in a whole model.
pub struct Influence {
    /// The variables that each flow reads.
    reads: Dependencies<VariableId>,
    /// The transitions that assign each state variable.
    writers: IndexVec<VariableId, SmallVec<[usize; 2]>>,
    /// The groups that have an immediate event, with only those transitions.
    reactive: Vec<Group>,
}

fn add_reads(model: &Checked, assignment: &Assignment, reads: &mut Vec<VariableId>) {
    [assignment.condition, assignment.value]
        .into_iter()
        .for_each(|id| model.expressions.variables(id, |read| reads.push(read)));
}

/// Some flows with their reset values.
pub fn resets(model: &Checked, groups: &[FlowGroup<'_>]) -> Vec<(VariableId, Value)> {
    groups.iter().flat_map(|group| group.flows).map(|&flow| (flow, model.initial(flow))).collect()
}

impl Influence {
    pub fn new(model: &Checked, events: &Events) -> Self {
        let count = model.variables.len();
        let mut assignments =
            by_rank(model.assertion.iter(), count, |assignment| assignment.target.raw()).into_iter().peekable();
        let reads = Dependencies::new(count, |flow, reads| {
            std::iter::from_fn(|| assignments.next_if(|next| next.target == flow))
                .for_each(|one| add_reads(model, one, reads));
        });
        let mut writers = index_vec![SmallVec::new(); count];
        for &position in &events.transitions {
            model.transitions[position].action.iter().for_each(|assignment| writers[assignment.target].push(position));
        }
        let mut influence = Influence { reads, writers, reactive: Vec::new() };
        let mut reactive = influence.groups(model, &events.transitions, &index_vec![true; count]);
        for group in &mut reactive {
            group.transitions.retain(|&position| events.is_immediate(model.transitions[position].event));
        }
        reactive.retain(|group| !group.transitions.is_empty());
        influence.reactive = reactive;
        influence
    }

    /// What can change the targets, and the immediate events of the same groups, which decide whether a state is stable.
    pub fn slice(&self, model: &Checked, events: &Events, targets: &[ExpressionId]) -> Slice {
        let mut cone = Cone {
            influence: self,
            model,
            included: index_vec![false; model.variables.len()],
            taken: FxHashSet::default(),
        };
        targets.iter().for_each(|&target| cone.add_expression(target));
        let is_read =
            |group: &&Group| group.states.is_empty() || group.states.iter().any(|&state| cone.included[state]);
        let mut needed: Vec<usize> =
            self.reactive.iter().filter(is_read).flat_map(|group| &group.transitions).copied().collect();
        if has_ranked_steps(model, events, &events.transitions) {
            needed.clone_from(&events.transitions);
        }
        for position in needed {
            let transition = &model.transitions[position];
            cone.taken.insert(position);
            cone.add_expression(transition.guard);
            cone.add(transition.action.iter().map(|assignment| assignment.target).collect());
        }
        let mut transitions = Vec::from_iter(cone.taken);
        transitions.sort_unstable();
        Slice { included: cone.included, transitions }
    }

    /// The variables that some expressions read, through flows too.
    pub fn read_by(&self, model: &Checked, expressions: impl Iterator<Item = ExpressionId>) -> Marks {
        let (mut marks, mut open) = (index_vec![false; model.variables.len()], Vec::new());
        expressions.for_each(|id| model.expressions.variables(id, |read| open.push(read)));
        while let Some(variable) = open.pop() {
            if !std::mem::replace(&mut marks[variable], true) {
                open.extend(self.reads.reads(variable));
            }
        }
        marks
    }

    /// Splits some transitions into groups. A variable that none of them can change joins nothing.
    pub fn groups(&self, model: &Checked, transitions: &[usize], included: &Marks) -> Vec<Group> {
        let (count, varies) = (model.variables.len(), self.varying(model, transitions, included));
        let node_of = |position: usize| count + model.transitions[position].event.index();
        let (mut classes, mut is_used) =
            (UnionFind::<usize>::new(count + model.events.len()), index_vec![false; count]);
        for &position in transitions {
            let mut open = used_by_action(model, position, included);
            model.expressions.variables(model.transitions[position].guard, |read| open.push(read));
            while let Some(variable) = open.pop() {
                if varies[variable] {
                    classes.union(node_of(position), variable.index());
                    open.extend(self.reads.reads(variable).iter().take_while(|_| !is_used[variable]));
                    is_used[variable] = true;
                }
            }
        }
        let mut groups: IndexMap<usize, Group, FxBuildHasher> = IndexMap::default();
        transitions.iter().for_each(|&position| {
            groups.entry(classes.find_mut(node_of(position))).or_default().transitions.push(position)
        });
        for id in model.variables.indices().filter(|&id| is_used[id]) {
            let group = groups.entry(classes.find_mut(id.index())).or_default();
            if model.variables[id].is_state() { &mut group.states } else { &mut group.flows }.push(id);
        }
        groups.into_values().collect()
    }

    fn varying(&self, model: &Checked, transitions: &[usize], included: &Marks) -> Marks {
        let mut varies = index_vec![false; model.variables.len()];
        for assignment in transitions.iter().flat_map(|&position| &model.transitions[position].action) {
            varies[assignment.target] = included[assignment.target];
        }
        for group in model.flow_groups() {
            let reads_a_change = group.flows.iter().flat_map(|&flow| self.reads.reads(flow)).any(|&read| varies[read]);
            group.flows.iter().for_each(|&flow| varies[flow] = reads_a_change);
        }
        varies
    }
}

/// Whether priorities rank listed steps, so that any of them may keep any other waiting.
pub fn has_ranked_steps(model: &Checked, events: &Events, transitions: &[usize]) -> bool {
    let ranks = transitions.iter().map(|&position| events.rank(model, model.transitions[position].event));
    let mut levels = ranks.filter(|rank| !rank.is_immediate).map(|rank| rank.level);
    events.is_untimed && levels.next().is_some_and(|first| levels.any(|level| level != first))
}

/// A slice in the making.
struct Cone<'a> {
    influence: &'a Influence,
    model: &'a Checked,
    included: Marks,
    taken: FxHashSet<usize>,
}

impl Cone<'_> {
    fn add_expression(&mut self, id: ExpressionId) {
        let mut reads = Vec::new();
        self.model.expressions.variables(id, |read| reads.push(read));
        self.add(reads);
    }

    fn add(&mut self, mut open: Vec<VariableId>) {
        while let Some(variable) = open.pop() {
            if std::mem::replace(&mut self.included[variable], true) {
                continue;
            }
            open.extend(self.influence.reads.reads(variable));
            for &position in &self.influence.writers[variable] {
                let transition = &self.model.transitions[position];
                if self.taken.insert(position) {
                    self.model.expressions.variables(transition.guard, |read| open.push(read));
                }
                transition
                    .action
                    .iter()
                    .filter(|one| one.target == variable)
                    .for_each(|one| add_reads(self.model, one, &mut open));
            }
        }
    }
}
