//! States the semantics of flows and actions as plain two-valued expressions, for the prover.
//!
//! In a state without error, a flow has the value of any assignment whose condition holds, else its
//! reset value. The three-valued propagation only decides whether there is an error: a flow that it
//! leaves unknown is reset, and an assignment may then disagree.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::arena::SharedArena;
use super::{Both, Side};
use crate::check::totality::determined_variables;
use crate::gts::*;

/// The effect of some assignments to one variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effect {
    pub value: ExpressionId,
    /// Whether they raise an error of the model.
    pub fails: ExpressionId,
}

pub struct Meaning<'m> {
    pub arena: SharedArena<'m>,
    /// Whether propagation gives each variable a value.
    pub known: Both<IndexVec<VariableId, ExpressionId>>,
    pub is_determined: Both<IndexVec<VariableId, bool>>,
    /// For each expression, whether it reads a flow that may stay unknown.
    may_be_unknown: Both<IndexVec<ExpressionId, bool>>,
    knowns: FxHashMap<(Side, ExpressionId), ExpressionId>,
    failures: FxHashMap<(Side, ExpressionId), ExpressionId>,
    /// For a power or an exponential of the arena, a free variable that says whether it has no value.
    undefined: FxHashMap<ExpressionId, ExpressionId>,
}

impl<'m> Meaning<'m> {
    pub fn new(arena: SharedArena<'m>) -> Self {
        let models = arena.matching.models;
        let is_determined = Both::from(|side| determined_variables(models[side]));
        let may_be_unknown = Both::from(|side| {
            models[side]
                .expressions
                .containing(|node| matches!(node, Expression::Variable(flow) if !is_determined[side][flow]))
        });
        let known = Both::from(|side| index_vec![ExpressionId::TRUE; models[side].variables.len()]);
        Meaning {
            arena,
            known,
            is_determined,
            may_be_unknown,
            knowns: FxHashMap::default(),
            failures: FxHashMap::default(),
            undefined: FxHashMap::default(),
        }
    }

    /// Asks `of` about the operands of `and`, `or` or `if` that evaluation reaches, from the left. The
    /// first answer that is `decisive` is the result.
    fn along(
        &mut self,
        side: Side,
        operator: Operator,
        operands: &[ExpressionId],
        of: fn(&mut Self, Side, ExpressionId) -> ExpressionId,
        decisive: bool,
    ) -> ExpressionId {
        let Some((&last, rest)) = operands.split_last() else { return ExpressionId::FALSE };
        let mut branches = Vec::new();
        for branch in rest.chunks(if operator == Operator::If { 2 } else { 1 }) {
            let (own, holds) = (of(self, side, branch[0]), self.arena.import(side, branch[0]));
            branches.push(if decisive {
                (own, ExpressionId::TRUE)
            } else {
                (self.arena.model.not(own), ExpressionId::FALSE)
            });
            branches.push(match operator {
                Operator::If => (holds, of(self, side, branch[1])),
                Operator::And => (self.arena.model.not(holds), ExpressionId::FALSE),
                _ => (holds, ExpressionId::FALSE),
            });
        }
        let otherwise = of(self, side, last);
        self.arena.model.ladder(branches, otherwise)
    }

    /// Whether evaluating an expression fails, as on a division by zero. That of a sum or a product
    /// by overflow is not modelled.
    pub fn fails(&mut self, side: Side, id: ExpressionId) -> ExpressionId {
        let source = self.arena.matching.models[side];
        if !self.arena.can_fail[side][id] {
            return ExpressionId::FALSE;
        } else if let Some(&known) = self.failures.get(&(side, id)) {
            return known;
        }
        let result = match source.expressions.get(id) {
            Expression::Observer(observer) => self.fails(side, source.observers[observer].value),
            Expression::Apply(operator @ (Operator::And | Operator::Or | Operator::If), operands) => {
                self.along(side, operator, operands, Self::fails, true)
            }
            Expression::Apply(operator, operands) => {
                let mut causes: Operands = operands.iter().map(|&operand| self.fails(side, operand)).collect();
                let (last, zero) =
                    (operands.last().map(|&last| self.arena.import(side, last)), self.arena.model.integer(0));
                let test = match operator {
                    Operator::Divide | Operator::Quotient | Operator::Modulo => Some(Operator::Equal),
                    Operator::Log | Operator::Log10 => Some(Operator::LessOrEqual),
                    Operator::Sqrt => Some(Operator::Less),
                    _ => None,
                };
                causes.extend(test.zip(last).map(|(test, last)| self.arena.model.apply(test, &[last, zero])));
                if matches!(operator, Operator::Pow | Operator::Exp) {
                    let power = self.arena.import(side, id);
                    causes.push(*self.undefined.entry(power).or_insert_with(|| self.arena.fresh(Type::Boolean, None)));
                }
                self.arena.model.or(causes)
            }
            _ => ExpressionId::FALSE,
        };
        *self.failures.entry((side, id)).or_insert(result)
    }

    /// Whether propagation gives an expression a value.
    pub fn is_known(&mut self, side: Side, id: ExpressionId) -> ExpressionId {
        if !self.may_be_unknown[side][id] {
            return ExpressionId::TRUE;
        } else if let Some(&known) = self.knowns.get(&(side, id)) {
            return known;
        }
        let result = match self.arena.matching.models[side].expressions.get(id) {
            Expression::Variable(flow) => return self.known[side][flow],
            Expression::Apply(Operator::If, operands) => {
                self.along(side, Operator::If, operands, Self::is_known, false)
            }
            Expression::Apply(operator, operands) => {
                let all: Operands = operands.iter().map(|&operand| self.is_known(side, operand)).collect();
                let mut ways = vec![self.arena.model.and(all.clone())];
                for (&operand, known) in
                    operands.iter().zip(all).filter(|_| matches!(operator, Operator::And | Operator::Or))
                {
                    let holds = self.arena.import(side, operand);
                    let decides = if operator == Operator::Or { holds } else { self.arena.model.not(holds) };
                    ways.push(self.arena.model.and([known, decides]));
                }
                self.arena.model.or(ways)
            }
            _ => ExpressionId::TRUE,
        };
        *self.knowns.entry((side, id)).or_insert(result)
    }

    /// The effect of assignments to `target`, which is `otherwise` where none applies.
    pub fn effect(
        &mut self,
        side: Side,
        target: VariableId,
        assignments: &[Assignment],
        otherwise: ExpressionId,
    ) -> Effect {
        let arena = &mut self.arena;
        let branches: smallvec::SmallVec<[_; 2]> =
            assignments.iter().map(|one| (arena.import(side, one.condition), arena.import(side, one.value))).collect();
        let value = arena.model.ladder(branches.iter().copied(), otherwise);
        let mut errors = Operands::new();
        for (position, (assignment, &(condition, own))) in assignments.iter().zip(&branches).enumerate() {
            let agrees = if position == 0 { ExpressionId::TRUE } else { self.arena.equal(own, value) };
            let causes =
                [self.fails(side, assignment.value), self.arena.model.not(agrees), self.is_outside(side, target, own)];
            let cause = self.arena.model.or(causes);
            errors.extend([self.fails(side, assignment.condition), self.arena.model.and([condition, cause])]);
        }
        Effect { value, fails: self.arena.model.or(errors) }
    }

    /// Whether a value is outside the range or the domain of `target`.
    fn is_outside(&mut self, side: Side, target: VariableId, value: ExpressionId) -> ExpressionId {
        let variable = &self.arena.matching.models[side].variables[target];
        let (ty, model) = (self.arena.ty(side, variable.ty), &mut self.arena.model);
        match (ty, variable.range, model.expressions.literal(value)) {
            (_, Some(range), Some(Value::Integer(integer))) => model.constant(Value::Boolean(!range.contains(integer))),
            (_, Some(range), _) => {
                let [low, high] = [range.low, range.high].map(|bound| model.integer(bound));
                let beyond = [model.apply(Operator::Less, &[value, low]), model.apply(Operator::Less, &[high, value])];
                model.or(beyond)
            }
            (Type::Domain(domain), _, Some(Value::Symbol(symbol))) => {
                model.constant(Value::Boolean(!model.domains[domain].symbols.contains(&symbol)))
            }
            (Type::Domain(domain), ..) if model.expressions.ty(value) != ty => {
                let mut differs = Operands::new();
                for symbol in model.domains[domain].symbols.clone() {
                    let symbol = model.constant(Value::Symbol(symbol));
                    differs.push(model.apply(Operator::Different, &[value, symbol]));
                }
                model.and(differs)
            }
            _ => ExpressionId::FALSE,
        }
    }

    /// The effect of the assignments to a flow outside any loop, and whether propagation settles it.
    pub fn flow(&mut self, side: Side, flow: VariableId, assignments: &[Assignment]) -> (Effect, ExpressionId) {
        let reset = self.arena.value(side, self.arena.matching.models[side].initial(flow));
        let effect = self.effect(side, flow, assignments, reset);
        if self.is_determined[side][flow] {
            return (effect, ExpressionId::TRUE);
        }
        let (mut ways, mut all_known) = (Operands::new(), true);
        for assignment in assignments {
            let needs = [
                self.is_known(side, assignment.condition),
                self.arena.import(side, assignment.condition),
                self.is_known(side, assignment.value),
            ];
            all_known &= needs[0] == ExpressionId::TRUE && needs[2] == ExpressionId::TRUE;
            ways.push(self.arena.model.and(needs));
        }
        let (known, is_reset) = (self.arena.model.or(ways), self.arena.equal(effect.value, reset));
        let is_consistent = if all_known { ExpressionId::TRUE } else { self.arena.model.or([known, is_reset]) };
        let is_violated = self.arena.model.not(is_consistent);
        (Effect { fails: self.arena.model.or([effect.fails, is_violated]), ..effect }, known)
    }
    /// Forgets what was made of some assignments, since the flows that they read stand for others now.
    pub fn forget(&mut self, side: Side, assignments: &[Assignment]) {
        let expressions = &self.arena.matching.models[side].expressions;
        let mut open: Vec<ExpressionId> = assignments.iter().flat_map(|one| [one.condition, one.value]).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(id) = open.pop() {
            if seen.insert(id) {
                self.knowns.remove(&(side, id));
                self.failures.remove(&(side, id));
                self.arena.imported[side][id] = None;
                open.extend(expressions.operands(id));
            }
        }
    }
}
