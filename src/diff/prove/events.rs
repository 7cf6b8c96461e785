//! Proves that an event has the same steps and the same timing in both models.

use std::collections::BTreeMap;

use super::Prover;
use crate::diff::{Both, Side};
use crate::gts::*;
use crate::passes::priorities::immediate_levels;

/// Pairs of transitions of one event that are compared with each other.
const MOST_PAIRS: usize = 10_000;

/// A transition, with the next value of each variable that it assigns.
#[derive(PartialEq)]
pub(super) struct Step {
    guard: ExpressionId,
    next: BTreeMap<ExpressionId, ExpressionId>,
    fails: ExpressionId,
}

impl Prover<'_> {
    /// The guard of each transition, which also waits for the immediate ones of a higher priority.
    pub(super) fn guards(&mut self, side: Side) -> Vec<ExpressionId> {
        let (model, joint) = (self.matching.models[side], &mut self.meaning.joint);
        let written: Vec<ExpressionId> =
            model.transitions.iter().map(|transition| joint.import(side, transition.guard)).collect();
        let (mut guards, mut outranked, levels) =
            (written.clone(), ExpressionId::FALSE, immediate_levels(model, model.constants()));
        for positions in levels.values().rev().filter(|_| levels.len() > 1) {
            let is_free = joint.model.not(outranked);
            positions.iter().for_each(|&position| {
                guards[position] = joint.canonical(Operator::And, [written[position], is_free][..].into(), true)
            });
            outranked = joint.canonical(
                Operator::Or,
                positions.iter().map(|&position| written[position]).chain([outranked]).collect(),
                true,
            );
        }
        guards
    }

    pub(super) fn step(&mut self, side: Side, position: usize, guard: ExpressionId) -> Step {
        let transition = &self.matching.models[side].transitions[position];
        let (mut action, mut next, mut errors) = (transition.action.clone(), BTreeMap::new(), Operands::new());
        action.sort_by_key(|assignment| assignment.target);
        for assignments in action.chunk_by(|a, b| a.target == b.target) {
            let variable = self.meaning.joint.variables[side][assignments[0].target];
            let effect = self.meaning.effect(side, assignments[0].target, assignments, variable);
            next.insert(variable, effect.value);
            errors.push(effect.fails);
        }
        let in_action = self.meaning.joint.canonical(Operator::Or, errors, true);
        let causes = [self.meaning.fails(side, transition.guard), self.meaning.joint.model.and([guard, in_action])];
        Step { guard, next, fails: self.meaning.joint.model.or(causes) }
    }

    fn same_next(&mut self, a: &Step, b: &Step) -> ExpressionId {
        let next = |step: &Step, variable: &ExpressionId| *step.next.get(variable).unwrap_or(variable);
        let equal: Operands = a
            .next
            .keys()
            .chain(b.next.keys())
            .map(|variable| self.meaning.joint.equal(next(a, variable), next(b, variable)))
            .collect();
        self.meaning.joint.model.and(equal)
    }

    pub(super) fn same_steps(&mut self, steps: &Both<Vec<Step>>) -> bool {
        let alike = |prover: &mut Self, old: &Step, new: &Step| {
            let (guards, next) = (prover.meaning.joint.equal(old.guard, new.guard), prover.same_next(old, new));
            let effects = prover.meaning.joint.implies(old.guard, next);
            let claim = prover.meaning.joint.model.and([guards, effects]);
            prover.holds_unless(Both { old: old.fails, new: new.fails }, claim)
        };
        if steps.old.len() == steps.new.len()
            && steps.old.iter().zip(&steps.new).all(|(old, new)| old == new || alike(self, old, new))
        {
            return true;
        } else if steps.old.len() * steps.new.len() > MOST_PAIRS || steps.old.len() == 1 && steps.new.len() == 1 {
            return false;
        }
        let mut claims = Operands::new();
        for (step, others) in
            steps.old.iter().map(|step| (step, &steps.new)).chain(steps.new.iter().map(|step| (step, &steps.old)))
        {
            let mut matches = Operands::new();
            for other in others {
                let same = self.same_next(step, other);
                matches.push(self.meaning.joint.model.and([other.guard, same]));
            }
            let matched = self.meaning.joint.model.or(matches);
            claims.push(self.meaning.joint.implies(step.guard, matched));
        }
        let (fails, claim) = (
            Both::from(|side| self.meaning.joint.model.or(steps[side].iter().map(|step| step.fails))),
            self.meaning.joint.model.and(claims),
        );
        // An error stops one transition, not the others of its event, so it excuses nothing here.
        self.holds_unless(fails, ExpressionId::TRUE) && self.is_valid(claim)
    }

    pub(super) fn same_timing(&mut self, old: &Event, new: &Event) -> bool {
        let ([old_delay, old_weight], [new_delay, new_weight]) =
            (self.timing(Side::Old, old), self.timing(Side::New, new));
        let joint = &mut self.meaning.joint;
        let arguments: Vec<(ExpressionId, ExpressionId)> =
            match (joint.model.expressions.get(old_delay), joint.model.expressions.get(new_delay)) {
                _ if old_delay == new_delay => Vec::new(),
                (Expression::Apply(a @ Operator::Law(_), x), Expression::Apply(b, y))
                    if a == b && x.len() == y.len() =>
                {
                    x.iter().copied().zip(y.iter().copied()).collect()
                }
                _ => return false,
            };
        let equal: Operands =
            arguments.into_iter().chain([(old_weight, new_weight)]).map(|(a, b)| joint.equal(a, b)).collect();
        let claim = joint.model.and(equal);
        self.is_valid(claim)
    }
}
