//! Proves that an event has the same transitions in both models.

use std::collections::BTreeMap;

use super::Prover;
use crate::analysis::diff::{Both, Clock, Side};
use crate::gts::timing::immediate_levels;
use crate::gts::*;

/// Pairs of transitions of one event that are compared with each other.
const MOST_PAIRS: usize = 10_000;

/// A transition, with the next value of each variable that it assigns.
#[derive(PartialEq)]
pub(super) struct Step {
    guard: ExpressionId,
    next: BTreeMap<ExpressionId, ExpressionId>,
    fails: ExpressionId,
}

impl Step {
    /// A transition that is never enabled.
    const NEVER: Step = Step { guard: ExpressionId::FALSE, next: BTreeMap::new(), fails: ExpressionId::FALSE };
}

impl Prover<'_> {
    /// The guard of each transition, which also waits for the immediate ones of a higher priority.
    pub(super) fn guards(&mut self, side: Side) -> Vec<ExpressionId> {
        let (model, arena) = (self.matching.models[side], &mut self.meaning.arena);
        let written: Vec<ExpressionId> =
            model.transitions.iter().map(|transition| arena.import(side, transition.guard)).collect();
        let (mut guards, mut outranked, levels) =
            (written.clone(), ExpressionId::FALSE, immediate_levels(model, model.constants()));
        for positions in levels.values().rev().filter(|_| levels.len() > 1) {
            let is_free = arena.model.not(outranked);
            positions.iter().for_each(|&position| {
                guards[position] = arena.canonical(Operator::And, [written[position], is_free][..].into(), true)
            });
            outranked = arena.canonical(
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
            let variable = self.meaning.arena.variables[side][assignments[0].target];
            let effect = self.meaning.effect(side, assignments[0].target, assignments, variable);
            next.insert(variable, effect.value);
            errors.push(effect.fails);
        }
        let in_action = self.meaning.arena.canonical(Operator::Or, errors, true);
        let causes = [self.meaning.fails(side, transition.guard), self.meaning.arena.model.and([guard, in_action])];
        Step { guard, next, fails: self.meaning.arena.model.or(causes) }
    }

    fn same_next(&mut self, a: &Step, b: &Step) -> ExpressionId {
        let next = |step: &Step, variable: &ExpressionId| *step.next.get(variable).unwrap_or(variable);
        let equal: Operands = a
            .next
            .keys()
            .chain(b.next.keys())
            .map(|variable| self.meaning.arena.equal(next(a, variable), next(b, variable)))
            .collect();
        self.meaning.arena.model.and(equal)
    }

    /// Whether two transitions are enabled in the same states, and do the same there.
    fn are_alike(&mut self, old: &Step, new: &Step) -> bool {
        old == new || {
            let (guards, next) = (self.meaning.arena.equal(old.guard, new.guard), self.same_next(old, new));
            let effects = self.meaning.arena.implies(old.guard, next);
            let claim = self.meaning.arena.model.and([guards, effects]);
            self.holds_unless(Both { old: old.fails, new: new.fails }, claim)
        }
    }

    /// Each transition has its own clock. So each needs its like in the other model, unless the clocks
    /// have no memory: then it is enough that as many lead from each state to each other.
    pub(super) fn same_steps(&mut self, steps: &Both<Vec<Step>>, clock: Clock) -> bool {
        let (old, new) = (&steps.old, &steps.new);
        if old.len() == new.len() && old.iter().zip(new).all(|(old, new)| self.are_alike(old, new)) {
            return true;
        } else if old.len() * new.len() > MOST_PAIRS || old.len() == 1 && new.len() == 1 {
            return false;
        }
        if clock == Clock::WithMemory { self.match_one_to_one(steps) } else { self.same_counts(steps) }
    }

    fn match_one_to_one(&mut self, steps: &Both<Vec<Step>>) -> bool {
        let mut unmatched: Vec<&Step> = steps.new.iter().collect();
        for old in &steps.old {
            let same = unmatched.iter().position(|&new| old == new);
            match same.or_else(|| unmatched.iter().position(|new| self.are_alike(old, new))) {
                Some(position) => drop(unmatched.remove(position)),
                None if self.are_alike(old, &Step::NEVER) => {}
                None => return false,
            }
        }
        unmatched.into_iter().all(|new| self.are_alike(&Step::NEVER, new))
    }

    fn same_counts(&mut self, steps: &Both<Vec<Step>>) -> bool {
        let mut claims = Operands::new();
        for step in steps.old.iter().chain(&steps.new) {
            let counts = Both::from(|side| {
                let mut matches = Operands::from_slice(&[ExpressionId::FALSE]);
                for other in &steps[side] {
                    let same = self.same_next(step, other);
                    matches.push(self.meaning.arena.model.and([other.guard, same]));
                }
                self.meaning.arena.model.apply(Operator::Count, &matches)
            });
            let as_many = self.meaning.arena.equal(counts.old, counts.new);
            claims.push(self.meaning.arena.implies(step.guard, as_many));
        }
        let fails = Both::from(|side| self.meaning.arena.model.or(steps[side].iter().map(|step| step.fails)));
        let claim = self.meaning.arena.model.and(claims);
        // An error stops one transition, not the others of its event, so it excuses nothing here.
        self.holds_unless(fails, ExpressionId::TRUE) && self.is_valid(claim)
    }
}
