//! What the constraints ask of the next configuration, as a condition on the present one.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::part::values;
use super::solve::{LARGEST_PREMISE, Solved, is_implied};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Action, Assignment, ExpressionId, Model, Value, VariableId, typing};
use crate::passes::simplify::Substitution;
use crate::source::Span;
use crate::support::limits;
use crate::translators::nodes::product::Step;

/// Variables that constraints tie together, with those constraints.
#[derive(Default)]
pub struct Group {
    pub variables: Vec<VariableId>,
    pub constraints: Vec<usize>,
}

/// Solved assertions, arranged for the question of what a change does to the constraints.
pub struct Solution {
    pub solved: Solved,
    /// For each variable, the positions of the constraints that read it and of the definitions that
    /// do so on the way to one.
    readers: FxHashMap<VariableId, (Vec<usize>, Vec<usize>)>,
    /// The free flows, in groups.
    pub groups: Vec<Group>,
    group_of: FxHashMap<usize, usize>,
}

/// One way to complete a step: values for the free flows, and when they satisfy the constraints.
pub struct Completion {
    pub choice: Action,
    pub holds: ExpressionId,
}

impl Solution {
    pub fn new(model: &Model, solved: Solved) -> Self {
        let mut readers: FxHashMap<VariableId, (Vec<usize>, Vec<usize>)> = FxHashMap::default();
        for (position, constraint) in solved.constraints.iter().enumerate() {
            model.expressions.variables(constraint.holds, |read| readers.entry(read).or_default().0.push(position));
        }
        for (position, definition) in solved.definitions.iter().enumerate().rev() {
            if readers.contains_key(&definition.target) {
                model.expressions.variables(definition.value, |read| readers.entry(read).or_default().1.push(position));
            }
        }
        let mut solution = Solution { solved, readers, groups: Vec::new(), group_of: FxHashMap::default() };
        solution.groups = solution.tied(&solution.solved.free);
        solution.group_of = solution
            .groups
            .iter()
            .enumerate()
            .flat_map(|(number, group)| group.constraints.iter().map(move |&constraint| (constraint, number)))
            .collect();
        solution
    }

    /// Some variables, in groups that no constraint spans.
    pub fn tied(&self, variables: &[VariableId]) -> Vec<Group> {
        let (constraints, definitions) = (self.solved.constraints.len(), self.solved.definitions.len());
        let mut sets = UnionFind::<usize>::new(constraints + definitions + variables.len());
        let mut open: Vec<(usize, VariableId)> = (constraints + definitions..).zip(variables.iter().copied()).collect();
        let mut seen = FxHashSet::default();
        while let Some((node, variable)) = open.pop() {
            let Some((read_by, passed_to)) = self.readers.get(&variable) else { continue };
            read_by.iter().for_each(|&constraint| _ = sets.union(node, constraint));
            for &definition in passed_to {
                sets.union(node, constraints + definition);
                open.extend(
                    seen.insert(definition)
                        .then_some((constraints + definition, self.solved.definitions[definition].target)),
                );
            }
        }
        let mut groups: IndexMap<usize, Group> = IndexMap::new();
        (constraints + definitions..)
            .zip(variables)
            .for_each(|(node, &variable)| groups.entry(sets.find(node)).or_default().variables.push(variable));
        (0..constraints).for_each(|constraint| {
            _ = groups.entry(sets.find(constraint)).and_modify(|group| group.constraints.push(constraint))
        });
        groups.into_values().filter(|group| !group.variables.is_empty()).collect()
    }

    /// The constraints and the definitions that a change of some variables reaches.
    fn reached(&self, changed: impl Iterator<Item = VariableId>) -> (BTreeSet<usize>, BTreeSet<usize>) {
        let (mut open, mut constraints, mut definitions) =
            (changed.collect::<Vec<_>>(), BTreeSet::new(), BTreeSet::new());
        while let Some(variable) = open.pop() {
            if let Some((read_by, passed_to)) = self.readers.get(&variable) {
                constraints.extend(read_by);
                open.extend(
                    passed_to
                        .iter()
                        .filter(|&&definition| definitions.insert(definition))
                        .map(|&definition| self.solved.definitions[definition].target),
                );
            }
        }
        (constraints, definitions)
    }

    /// The constraints that an action can break, with those that share free flows with them.
    pub fn touched(&self, action: &[Assignment]) -> BTreeSet<usize> {
        if self.readers.is_empty() {
            return BTreeSet::new();
        }
        let mut constraints = self.reached(action.iter().map(|assignment| assignment.target)).0;
        constraints.extend(self.groups_of(&constraints).into_iter().flat_map(|group| &self.groups[group].constraints));
        constraints
    }

    fn groups_of(&self, constraints: &BTreeSet<usize>) -> BTreeSet<usize> {
        constraints.iter().filter_map(|constraint| self.group_of.get(constraint).copied()).collect()
    }

    /// Some constraints once `values` are put in, through the definitions that those or `open` reach.
    pub fn with(
        &self,
        model: &mut Model,
        constraints: impl Iterator<Item = usize>,
        values: &[(VariableId, ExpressionId)],
        open: &[VariableId],
    ) -> Outcome<Vec<ExpressionId>> {
        if self.solved.constraints.is_empty() {
            return Ok(Vec::new());
        }
        let mut substitution: Substitution = values.iter().copied().collect();
        for position in self.reached(values.iter().map(|value| value.0).chain(open.iter().copied())).1 {
            let Assignment { target, value, span, .. } = self.solved.definitions[position];
            let value = substitution.apply(model, value);
            typing::within_nesting(model, value, span)?;
            substitution.insert(target, value);
        }
        Ok(constraints.map(|position| substitution.apply(model, self.solved.constraints[position].holds)).collect())
    }

    /// The ways to complete a step.
    pub fn completions(&self, model: &mut Model, step: &Step) -> Outcome<SmallVec<[Completion; 1]>> {
        let touched = self.touched(&step.action);
        if touched.is_empty() {
            return Ok(smallvec![Completion { choice: Action::new(), holds: ExpressionId::TRUE }]);
        }
        let next = next_values(model, &step.action);
        let free: Vec<VariableId> = self
            .groups_of(&touched)
            .into_iter()
            .flat_map(|group| self.groups[group].variables.iter().copied())
            .collect();
        if free.is_empty() {
            let mut after = self.with(model, touched.iter().copied(), &next, &[])?;
            for (holds, &position) in after.iter_mut().zip(&touched) {
                let before = self.solved.constraints[position].holds;
                let premise = model.and(
                    [
                        Some(step.guard).filter(|&guard| model.expressions.size(guard) < LARGEST_PREMISE / 2),
                        Some(before),
                    ]
                    .into_iter()
                    .flatten(),
                );
                *holds = if is_implied(model, premise, *holds) { ExpressionId::TRUE } else { *holds };
            }
            return Ok(smallvec![Completion { choice: Action::new(), holds: model.and(after) }]);
        }
        // The action may read the old values of the free flows, so the new ones are put in first.
        let open: Vec<VariableId> = next.iter().map(|value| value.0).chain(free.iter().copied()).collect();
        let constraints = self.with(model, touched.iter().copied(), &[], &open)?;
        let (all, mut next) = (model.and(constraints), next.into_iter().collect::<Substitution>());
        let mut completions = valuations(model, &free, all, step.span)?;
        completions.iter_mut().for_each(|completion| completion.holds = next.apply(model, completion.holds));
        Ok(completions.into())
    }

    /// When a step is possible: its guard holds, and some configuration follows it.
    pub fn possible(&self, model: &mut Model, step: &Step) -> Outcome<ExpressionId> {
        let completions = self.completions(model, step)?;
        let some = model.or(completions.iter().map(|completion| completion.holds));
        let some = if completions.len() > 1 && is_implied(model, step.guard, some) { ExpressionId::TRUE } else { some };
        Ok(model.and([step.guard, some]))
    }
}

/// The value of each assigned variable after an action.
fn next_values(model: &mut Model, action: &[Assignment]) -> Vec<(VariableId, ExpressionId)> {
    let mut sorted = action.to_vec();
    sorted.sort_by_key(|assignment| assignment.target);
    let next = |assignments: &[Assignment]| {
        let unchanged = model.variable(assignments[0].target);
        (
            assignments[0].target,
            model.ladder(assignments.iter().map(|assignment| (assignment.condition, assignment.value)), unchanged),
        )
    };
    sorted.chunk_by(|a, b| a.target == b.target).map(next).collect()
}

/// The values of some variables that do not make `holds` false, each with what is left of it.
pub fn valuations(
    model: &mut Model,
    variables: &[VariableId],
    holds: ExpressionId,
    span: Span,
) -> Outcome<Vec<Completion>> {
    let (mut found, mut tried) = (vec![Completion { choice: Action::new(), holds }], 0_u64);
    for &id in variables {
        let (variable, mut longer) = (model.variables[id].clone(), Vec::new());
        let name = model.names.local(variable.name).to_owned();
        let infinite = || {
            Code::InfiniteChoice
                .at(variable.span, format!("nothing determines `{name}`, and its domain is infinite"))
                .help("give it a range, an assertion or an `init`")
        };
        let all: Vec<Value> = values(model, variable.ty, variable.range)
            .ok_or_else(infinite)?
            .take(limits::VALUATIONS as usize + 1)
            .collect();
        tried = tried.saturating_add((found.len() * all.len()) as u64);
        if tried > limits::VALUATIONS || variables.len() > limits::NESTING {
            let message = format!(
                "`{name}` is chosen together with others, and their values have more than {} combinations",
                limits::VALUATIONS
            );
            return Code::Limit
                .at(variable.span, message)
                .related(span, "for this")
                .help("narrow the domains, or define the flows by equalities")
                .fail();
        }
        for (shorter, &value) in found.iter().flat_map(|shorter| all.iter().map(move |value| (shorter, value))) {
            let value = model.constant(value);
            let holds = [(id, value)].into_iter().collect::<Substitution>().apply(model, shorter.holds);
            let choice = || shorter.choice.iter().copied().chain([Assignment::plain(id, value, span)]).collect();
            longer.extend((holds != ExpressionId::FALSE).then(|| Completion { choice: choice(), holds }));
        }
        found = longer;
    }
    Ok(found)
}
