//! Unrolls a loop of flows to the fixpoint of AltaRica 3.0.
//!
//! Helper flows hold, round after round, whether each flow is known and its value so far. Only a
//! few flows, which break every cycle, need that: each round settles at least one of them or
//! none ever will, and the others then follow from their own assignments.
//!
//! The result is exact in every state without error. There the final values satisfy all the
//! assignments, so a propagation that knows more than that of 3.0, by taking the inputs of the loop
//! as known or by merging aliases, can only find those same values.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::analysis::sat::Encoder;
use crate::diagnostic::{Code, Diagnostics, Outcome, cycle_text};
use crate::gts::dependency::{Dependencies, Position};
use crate::gts::evaluate::Constants;
use crate::gts::{Assignment, Element, Expression, ExpressionId, Model, Name, Operands, Operator, VariableId};
use crate::passes::simplify::{Substitution, fold};
use crate::support::limits;

/// Adds one plain assignment for each flow of a loop. `flows` are in order, and `cycle` is one of theirs.
pub(super) fn unroll(
    model: &mut Model,
    constants: &Constants,
    flows: &[VariableId],
    assignments: &[Assignment],
    cycle: &[VariableId],
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let (span, listed) =
        (assignments[0].span, cycle_text(cycle.iter().map(|&flow| model.path(Element::Variable(flow)))));
    let parts = || assignments.iter().flat_map(|assignment| [assignment.condition, assignment.value]);
    if parts().any(|part| may_fail(model, constants, part)) {
        let message = format!("this loop cannot be unrolled, since an operator in it may have no value: {listed}");
        return Code::Unrollable.at(span, message).help("compute the division or the root outside the loop").fail();
    }
    let rules = without_aliases(model, flows, assignments);
    let reads = reads(model, flows, &rules);
    let size: u64 = parts().map(|part| u64::from(model.expressions.size(part))).sum();
    let Some(breakers) = breakers(&reads, (limits::UNROLLED_SIZE / (4 * size)) as usize) else {
        let message =
            format!("unrolled, this loop has more than {} operators and operands: {listed}", limits::UNROLLED_SIZE);
        return Code::Limit.at(span, message).fail();
    };
    let without_cycles = Dependencies::new(flows.len(), |flow: Position, out| {
        out.extend(reads[flow.index()].difference(&breakers).copied().map(Position::new))
    });
    let round = without_cycles.order().into_iter().map(|flow| flow.index());
    let round: Vec<_> = round.filter_map(|flow| Some((flows[flow], rules[flow].as_deref()?))).collect();
    let progress = flows.iter().map(|&flow| (flow, (ExpressionId::FALSE, model.variables[flow].initial))).collect();
    let mut rounds = Rounds { model, progress };
    for number in 1..=breakers.len() {
        round.iter().for_each(|&(flow, rules)| rounds.advance(flow, rules, number));
    }
    let Rounds { model, progress } = rounds;
    for (position, (&flow, rules)) in flows.iter().zip(&rules).enumerate() {
        match rules {
            Some(_) if breakers.contains(&position) => {
                model.assertion.push(Assignment::plain(flow, progress[&flow].1, span))
            }
            Some(rules) => define(model, flow, rules),
            None => {}
        }
    }
    diagnostics.push(Code::UnrolledLoop.at(span, "this loop is unrolled").element(listed));
    Ok(())
}

fn may_fail(model: &Model, constants: &Constants, id: ExpressionId) -> bool {
    let mut found = false;
    model.expressions.walk(id, &mut |node| found |= crate::check::totality::is_partial(model, constants, node));
    found
}

/// Defines each flow that only copies another by the first of its class. Gives the assignments of
/// each remaining flow, in terms of those.
fn without_aliases(
    model: &mut Model,
    flows: &[VariableId],
    assignments: &[Assignment],
) -> Vec<Option<Vec<Assignment>>> {
    let (mut classes, position) =
        (UnionFind::<usize>::new(flows.len()), |flow: VariableId| flows.binary_search(&flow).ok());
    for assignment in assignments.iter().filter(|assignment| assignment.condition == ExpressionId::TRUE) {
        let copied = model
            .expressions
            .variable(assignment.value)
            .filter(|&other| model.variables[other].ty == model.variables[assignment.target].ty);
        copied
            .and_then(position)
            .zip(position(assignment.target))
            .into_iter()
            .for_each(|(a, b)| _ = classes.union(a, b));
    }
    let (mut first, mut substitution) = (FxHashMap::default(), Substitution::default());
    let leaders: Vec<usize> = (0..flows.len()).map(|flow| *first.entry(classes.find(flow)).or_insert(flow)).collect();
    let mut rules: Vec<Option<Vec<Assignment>>> = vec![None; flows.len()];
    for (position, (&flow, &leader)) in flows.iter().zip(&leaders).enumerate() {
        let value = model.variable(flows[leader]);
        if leader == position {
            rules[position] = Some(Vec::new());
        } else {
            substitution.insert(flow, value);
            model.assertion.push(Assignment::plain(flow, value, model.variables[flow].span));
        }
    }
    for assignment in assignments {
        let leader = position(assignment.target).map_or(0, |target| leaders[target]);
        let (condition, value) =
            (substitution.apply(model, assignment.condition), substitution.apply(model, assignment.value));
        if model.expressions.variable(value) != Some(flows[leader]) {
            rules[leader].iter_mut().for_each(|rules| {
                rules.push(Assignment { condition, target: flows[leader], value, span: assignment.span })
            });
        }
    }
    rules
}

/// For each flow, the positions of the flows of the loop that it reads.
fn reads(model: &Model, flows: &[VariableId], rules: &[Option<Vec<Assignment>>]) -> Vec<BTreeSet<usize>> {
    let of = |rules: &Option<Vec<Assignment>>| {
        let mut reads = BTreeSet::new();
        for part in rules.iter().flatten().flat_map(|rule| [rule.condition, rule.value]) {
            model.expressions.variables(part, |read| reads.extend(flows.binary_search(&read)));
        }
        reads
    };
    rules.iter().map(of).collect()
}

/// At most `most` flows without which no cycle is left, chosen greedily.
fn breakers(reads: &[BTreeSet<usize>], most: usize) -> Option<BTreeSet<usize>> {
    let (mut reads, mut readers) = (reads.to_vec(), vec![BTreeSet::new(); reads.len()]);
    reads.iter().enumerate().for_each(|(flow, all)| all.iter().for_each(|&read| _ = readers[read].insert(flow)));
    let (mut chosen, mut removable): (BTreeSet<usize>, Vec<usize>) = (BTreeSet::new(), (0..reads.len()).collect());
    loop {
        let flow = match removable.pop() {
            Some(flow) if reads[flow].is_empty() || readers[flow].is_empty() => flow,
            Some(_) => continue,
            None => {
                let weight = |flow: &usize| (reads[*flow].contains(flow), reads[*flow].len() * readers[*flow].len());
                let Some(busiest) = (0..reads.len()).rev().filter(|&flow| !reads[flow].is_empty()).max_by_key(weight)
                else {
                    return Some(chosen);
                };
                chosen.insert(busiest);
                (chosen.len() <= most).then_some(busiest)?
            }
        };
        for read in std::mem::take(&mut reads[flow]) {
            readers[read].remove(&flow);
            removable.push(read);
        }
        for reader in std::mem::take(&mut readers[flow]) {
            reads[reader].remove(&flow);
            removable.push(reader);
        }
    }
}

/// Whether something is known, and its value if it is.
type Progress = (ExpressionId, ExpressionId);

struct Rounds<'m> {
    model: &'m mut Model,
    /// A flow that is not known has its reset value.
    progress: FxHashMap<VariableId, Progress>,
}

impl Rounds<'_> {
    fn advance(&mut self, flow: VariableId, rules: &[Assignment], round: usize) {
        let (mut branches, mut done) = (Vec::new(), FxHashMap::default());
        for rule in rules {
            let (condition, value) = (self.of(rule.condition, &mut done), self.of(rule.value, &mut done));
            branches.push((self.model.and([condition.0, condition.1, value.0]), value.1));
        }
        let known = self.model.or(branches.iter().map(|branch| branch.0));
        let value = self.model.ladder(branches, self.model.variables[flow].initial);
        let progress = (self.helper(flow, "known", round, known), self.helper(flow, "value", round, value));
        self.progress.insert(flow, progress);
    }

    fn helper(&mut self, flow: VariableId, role: &str, round: usize, value: ExpressionId) -> ExpressionId {
        if self.model.expressions.operands(value).is_empty() {
            return value;
        }
        let name = self.model.names.fresh(
            Name::ROOT,
            &format!("_{}_{role}{round}", self.model.path(Element::Variable(flow)).replace('.', "_")),
        );
        self.model.helper_flow(name, value, self.model.variables[flow].span)
    }

    /// An expression in the three-valued logic of propagation.
    fn of(&mut self, id: ExpressionId, done: &mut FxHashMap<ExpressionId, Progress>) -> Progress {
        let (operator, operands) = match self.model.expressions.get(id) {
            Expression::Apply(operator, operands) if !done.contains_key(&id) => {
                (operator, Operands::from_slice(operands))
            }
            Expression::Variable(variable) => {
                return self.progress.get(&variable).copied().unwrap_or((ExpressionId::TRUE, id));
            }
            _ => return done.get(&id).copied().unwrap_or((ExpressionId::TRUE, id)),
        };
        let (known, values): (Operands, Operands) = operands.iter().map(|&operand| self.of(operand, done)).unzip();
        let model = &mut *self.model;
        let (value, all_known) = (fold(model, operator, &values), model.and(known.iter().copied()));
        let known = match operator {
            _ if all_known == ExpressionId::TRUE => all_known,
            Operator::And | Operator::Or => {
                let decides = |(&known, &value): (&ExpressionId, &ExpressionId)| {
                    let decisive = if operator == Operator::Or { value } else { model.not(value) };
                    model.and([known, decisive])
                };
                let ways: Operands = known.iter().zip(&values).map(decides).collect();
                model.or(ways.into_iter().chain([all_known]))
            }
            Operator::If => {
                let branch = |at: usize| [(model.not(known[at]), ExpressionId::FALSE), (values[at], known[at + 1])];
                let branches: Vec<_> = (0..known.len() - 1).step_by(2).flat_map(branch).collect();
                model.ladder(branches, known[known.len() - 1])
            }
            _ => all_known,
        };
        *done.entry(id).or_insert((known, value))
    }
}

/// Adds the one assignment that stands for all those to a flow, and for its reset value.
pub(super) fn define(model: &mut Model, flow: VariableId, assignments: &[Assignment]) {
    let value = merged(model, assignments, model.variables[flow].initial);
    model.assertion.push(Assignment::plain(
        flow,
        value,
        assignments.first().map_or(model.variables[flow].span, |first| first.span),
    ));
}

pub(super) fn merged(model: &mut Model, assignments: &[Assignment], otherwise: ExpressionId) -> ExpressionId {
    if let Some(plain) = assignments.iter().find(|assignment| assignment.condition == ExpressionId::TRUE) {
        return plain.value;
    }
    let branches = |assignments: &[Assignment]| {
        assignments.iter().map(|assignment| (assignment.condition, assignment.value)).collect::<Vec<_>>()
    };
    match assignments {
        [earlier @ .., last] if !earlier.is_empty() && cover_all(model, assignments) => {
            model.ladder(branches(earlier), last.value)
        }
        _ => model.ladder(branches(assignments), otherwise),
    }
}

fn cover_all(model: &Model, assignments: &[Assignment]) -> bool {
    let mut encoder = Encoder::default();
    let none: Vec<_> =
        assignments.iter().map(|assignment| !encoder.truth(model, &Default::default(), assignment.condition)).collect();
    encoder.circuit.refutes(&none)
}
