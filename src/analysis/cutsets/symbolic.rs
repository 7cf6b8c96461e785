//! Evaluates flows and expressions for all states at once: each value comes with the gate under which it is taken.
//! The rules are those of the simulator, with its three values, its loops and its resets.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::slice::Marks;
use crate::analysis::tree::{Literal, Tree};
use crate::check::{Checked, FlowGroup};
use crate::gts::{Assignment, Expression, ExpressionId, Operator, Type, Value, VariableId, evaluate};

const TRUE: Value = Value::Boolean(true);
const FALSE: Value = Value::Boolean(false);

/// The most pairs of values that one operator combines.
const MOST_PAIRS: usize = 1 << 20;
/// The most gates and arguments of a tree. They take about 1 GB.
const LARGEST_TREE: usize = 20_000_000;

/// The expressions take too many values, or read the date.
pub struct Intractable;

/// The values that something takes. In a model without errors, at most one holds at a time.
#[derive(Clone, PartialEq)]
pub struct Cases {
    pub values: SmallVec<[(Value, Literal); 2]>,
    /// Where it has a value at all.
    pub known: Literal,
}

impl Cases {
    fn unknown() -> Self {
        Cases { values: SmallVec::new(), known: Literal::FALSE }
    }

    pub fn constant(value: Value) -> Self {
        Cases { values: smallvec![(value, Literal::TRUE)], known: Literal::TRUE }
    }

    fn boolean(holds: Literal, fails: Literal, known: Literal) -> Self {
        let values = [(FALSE, if known == Literal::TRUE { !holds } else { fails }), (TRUE, holds)];
        Cases { values: values.into_iter().filter(|case| case.1 != Literal::FALSE).collect(), known }
    }

    /// Joins the ways to each value.
    pub fn of(tree: &mut Tree, ways: impl IntoIterator<Item = (Value, Literal)>, is_total: bool) -> Self {
        let mut by_value: BTreeMap<Value, SmallVec<[Literal; 2]>> = BTreeMap::new();
        ways.into_iter()
            .filter(|way| way.1 != Literal::FALSE)
            .for_each(|(value, way)| by_value.entry(value).or_default().push(way));
        let mut cases = Cases {
            values: by_value.into_iter().map(|(value, ways)| (value, tree.or(ways))).collect(),
            known: Literal::TRUE,
        };
        match cases.values[..] {
            _ if !is_total => cases.known = tree.or(cases.values.iter().map(|case| case.1)),
            [(only, _)] => cases = Cases::constant(only),
            [(FALSE, _), (TRUE, holds)] => cases = Cases::boolean(holds, !holds, Literal::TRUE),
            _ => {}
        }
        cases
    }

    pub fn when(&self, value: Value) -> Literal {
        self.values.binary_search_by_key(&value, |case| case.0).map_or(Literal::FALSE, |found| self.values[found].1)
    }

    pub fn holds(&self) -> Literal {
        self.when(TRUE)
    }

    fn is_total(&self) -> bool {
        self.known == Literal::TRUE
    }

    fn negated(&self) -> Self {
        Cases::boolean(self.when(FALSE), self.holds(), self.known)
    }

    /// With `value` wherever it has no other.
    fn or_else(&self, tree: &mut Tree, value: Value) -> Self {
        let mut values: SmallVec<_> = self.values.iter().copied().filter(|case| case.0 != value).collect();
        values.push((value, !tree.or(values.iter().map(|case: &(Value, Literal)| case.1))));
        values.sort_unstable();
        Cases { values, known: Literal::TRUE }
    }
}

pub struct Symbolic<'a> {
    model: &'a Checked,
    pub tree: &'a mut Tree,
    /// A state variable that is not here keeps its initial value.
    pub variables: FxHashMap<VariableId, Cases>,
    memo: FxHashMap<ExpressionId, Cases>,
    /// Each holds in states in which the model has an error.
    pub errors: Vec<Literal>,
}

type Evaluated = Result<Cases, Intractable>;

impl<'a> Symbolic<'a> {
    pub fn new(model: &'a Checked, tree: &'a mut Tree, states: FxHashMap<VariableId, Cases>) -> Self {
        Symbolic { model, tree, variables: states, memo: FxHashMap::default(), errors: Vec::new() }
    }

    /// Gives the flows their values: propagates, resets what is left, then checks the assignments to those.
    pub fn settle(&mut self, included: &Marks) -> Result<(), Intractable> {
        let groups: Vec<FlowGroup<'_>> = self.model.flow_groups().filter(|group| included[group.flows[0]]).collect();
        let mut late = Vec::new();
        for group in &groups {
            self.propagate(group, &mut late)?;
        }
        for &flow in groups.iter().flat_map(|group| group.flows) {
            if let Some(cases) = self.variables.get_mut(&flow).filter(|cases| !cases.is_total()) {
                *cases = cases.or_else(self.tree, self.model.initial(flow));
            }
        }
        self.memo = FxHashMap::default();
        late.into_iter().try_for_each(|assignment| self.check(assignment))
    }

    /// Each round of a loop settles at least one more flow, or none ever will be.
    fn propagate<'g>(&mut self, group: &FlowGroup<'g>, late: &mut Vec<&'g Assignment>) -> Result<(), Intractable> {
        let mut by_flow: Vec<(VariableId, Vec<&Assignment>)> =
            group.flows.iter().map(|&flow| (flow, Vec::new())).collect();
        for assignment in group.assignments {
            by_flow[group.flows.binary_search(&assignment.target).unwrap_or(0)].1.push(assignment);
        }
        self.variables.extend(group.flows.iter().map(|&flow| (flow, Cases::unknown())));
        for _ in 0..group.flows.len() + usize::from(group.is_loop) {
            let mut has_changed = false;
            for (flow, assignments) in &by_flow {
                let cases = self.assigned(*flow, assignments)?;
                has_changed |= self.variables.get(flow) != Some(&cases);
                self.variables.insert(*flow, cases);
                if group.is_loop {
                    self.memo = FxHashMap::default();
                }
            }
            by_flow.reverse();
            if !has_changed {
                break;
            }
        }
        for (flow, assignments) in by_flow {
            self.note_errors(flow, assignments.len());
            for assignment in assignments {
                let is_total = self.value(assignment.condition)?.is_total() && self.value(assignment.value)?.is_total();
                late.extend((!is_total).then_some(assignment));
            }
        }
        Ok(())
    }

    fn assigned(&mut self, flow: VariableId, assignments: &[&Assignment]) -> Evaluated {
        let (ty, mut ways, mut known) = (self.model.variables[flow].ty, Vec::new(), Vec::new());
        for assignment in assignments {
            let (condition, value) = (self.value(assignment.condition)?.holds(), self.value(assignment.value)?);
            known.push(self.tree.and([condition, value.known]));
            ways.extend(
                value.values.iter().map(|&(value, way)| (value.stored_as(ty), self.tree.and([condition, way]))),
            );
        }
        // Where there are several assignments, their values are kept apart, so that a conflict shows.
        let mut cases = Cases::of(self.tree, ways, assignments.len() == 1 && known == [Literal::TRUE]);
        cases.known = self.tree.or(known);
        Ok(cases)
    }

    fn note_errors(&mut self, flow: VariableId, assignments: usize) {
        let (variable, values) = (&self.model.variables[flow], &self.variables[&flow].values);

        self.errors.extend(values.iter().filter(|case| !variable.admits(self.model, case.0)).map(|case| case.1));
        if assignments > 1 {
            self.errors.push(self.tree.at_least(2, values.iter().map(|case| case.1)));
        }
    }

    /// Notes where an assignment is violated, or has no value, once every flow has one.
    fn check(&mut self, assignment: &Assignment) -> Result<(), Intractable> {
        let (condition, wanted) = (self.value(assignment.condition)?, self.value(assignment.value)?);
        let agrees = self.combined(Operator::Equal, &wanted, &self.variables[&assignment.target].clone())?.holds();
        self.errors.extend([!condition.known, self.tree.and([condition.holds(), !agrees])]);
        Ok(())
    }

    pub fn value(&mut self, id: ExpressionId) -> Evaluated {
        let model = self.model;
        let (operator, operands) = match model.expressions.get(id) {
            _ if model.expressions.is_constant(id) => {
                return Ok(model.constants().value(model, id).map_or(Cases::unknown(), Cases::constant));
            }
            Expression::Variable(variable) => {
                return Ok(self
                    .variables
                    .get(&variable)
                    .cloned()
                    .unwrap_or_else(|| Cases::constant(model.initial(variable))));
            }
            Expression::Apply(operator, operands) if operator != Operator::Time && self.tree.size() < LARGEST_TREE => {
                (operator, operands)
            }
            _ => return Err(Intractable),
        };
        if let Some(known) = self.memo.get(&id) {
            return Ok(known.clone());
        }
        let cases = self.apply(operator, operands, model.expressions.ty(id))?;
        Ok(self.memo.entry(id).or_insert(cases).clone())
    }

    fn apply(&mut self, operator: Operator, operands: &[ExpressionId], ty: Type) -> Evaluated {
        if let Some(vote) = self.vote(operator, operands)? {
            return Ok(vote);
        }
        let operands: Vec<Cases> = operands.iter().map(|&operand| self.value(operand)).collect::<Result<_, _>>()?;
        match (operator, &operands[..]) {
            (Operator::Not, [operand]) => Ok(operand.negated()),
            (Operator::And, _) => Ok(self.conjunction(&operands)),
            (Operator::Or, _) => Ok(self.conjunction(&Vec::from_iter(operands.iter().map(Cases::negated))).negated()),
            (Operator::If, _) => Ok(self.ladder(&operands, ty)),
            (Operator::Different, [a, b]) => Ok(self.combined(Operator::Equal, a, b)?.negated()),
            (Operator::Count, _) => operands.iter().try_fold(Cases::constant(Value::Integer(0)), |sum, next| {
                let next = self.mapped(Operator::ToInteger, next);
                self.combined(Operator::Add, &sum, &next)
            }),
            (_, [only]) => Ok(self.mapped(operator, only)),
            (_, [first, rest @ ..]) => {
                rest.iter().try_fold(first.clone(), |so_far, next| self.combined(operator, &so_far, next))
            }
            _ => Err(Intractable),
        }
    }

    /// A comparison of `#(...)` with a constant, as the voting gates that a reader of the tree expects.
    fn vote(&mut self, operator: Operator, operands: &[ExpressionId]) -> Result<Option<Cases>, Intractable> {
        let model = self.model;
        let counted = |side: usize| {
            Some((
                side,
                model.expressions.operands_of(Operator::Count, operands[side])?,
                model.constants().value(model, operands[1 - side]).ok()?,
            ))
        };
        let Some((side, voters, bound)) = operator.is_comparison().then(|| counted(0).or_else(|| counted(1))).flatten()
        else {
            return Ok(None);
        };
        let voters: Vec<Cases> = voters.iter().map(|&voter| self.value(voter)).collect::<Result<_, _>>()?;
        let passes = |count: usize| {
            let mut pair = [bound; 2];
            pair[side] = Value::Integer(count as i64);
            evaluate::apply(operator, &pair) == Ok(TRUE)
        };
        let (counts, mut ranges) = (Vec::from_iter(0..=voters.len()), Vec::new());
        for run in counts.chunk_by(|&a, &b| passes(a) == passes(b)).filter(|run| passes(run[0])) {
            let [enough, too_many] =
                [run[0], run[0] + run.len()].map(|least| self.tree.at_least(least, voters.iter().map(Cases::holds)));
            ranges.push(self.tree.and([enough, !too_many]));
        }
        let (holds, known) = (self.tree.or(ranges), self.tree.and(voters.iter().map(|voter| voter.known)));
        Ok(Some(Cases::boolean(self.tree.and([holds, known]), self.tree.and([!holds, known]), known)))
    }

    fn conjunction(&mut self, operands: &[Cases]) -> Cases {
        let holds = self.tree.and(operands.iter().map(Cases::holds));
        if operands.iter().all(Cases::is_total) {
            return Cases::boolean(holds, !holds, Literal::TRUE);
        }
        let fails = self.tree.or(operands.iter().map(|operand| operand.when(FALSE)));
        Cases::boolean(holds, fails, self.tree.or([holds, fails]))
    }

    fn ladder(&mut self, operands: &[Cases], ty: Type) -> Cases {
        let (mut reached, mut ways, mut is_total) = (Literal::TRUE, Vec::new(), true);
        for branch in operands.chunks(2) {
            let (taken, value) = match branch {
                [condition, value] => (self.tree.and([reached, condition.holds()]), value),
                _ => (reached, &branch[0]),
            };
            is_total &= taken == Literal::FALSE && branch[0].is_total() || branch.iter().all(Cases::is_total);
            ways.extend(value.values.iter().map(|&(value, way)| (value.stored_as(ty), self.tree.and([taken, way]))));
            reached = self.tree.and([reached, branch[0].when(FALSE)]);
        }
        Cases::of(self.tree, ways, is_total)
    }

    /// Where an operator is undefined, its result is unknown.
    fn mapped(&mut self, operator: Operator, operand: &Cases) -> Cases {
        let way = |&(value, way): &(Value, Literal)| Some((evaluate::apply(operator, &[value]).ok()?, way));
        let ways = Vec::from_iter(operand.values.iter().filter_map(way));
        let is_total = operand.is_total() && ways.len() == operand.values.len();
        Cases::of(self.tree, ways, is_total)
    }

    fn combined(&mut self, operator: Operator, a: &Cases, b: &Cases) -> Evaluated {
        if a.values.len() * b.values.len() > MOST_PAIRS || self.tree.size() > LARGEST_TREE {
            return Err(Intractable);
        }
        let (mut ways, mut is_total) = (Vec::new(), a.is_total() && b.is_total());
        for (first, second) in a.values.iter().flat_map(|first| b.values.iter().map(move |second| (first, second))) {
            match (evaluate::binary(operator, first.0, second.0), self.tree.and([first.1, second.1])) {
                (Ok(value), way) => ways.push((value, way)),
                (Err(_), way) => is_total &= way == Literal::FALSE,
            }
        }
        Ok(Cases::of(self.tree, ways, is_total))
    }
}
