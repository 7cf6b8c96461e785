//! Asks the SAT solver whether a claim holds in every state, opening as few cut points as it can.

use rustc_hash::FxHashSet;

use super::{Defined, Prover};
use crate::analysis::diff::Both;
use crate::analysis::diff::meaning::Effect;
use crate::analysis::sat::Encoder;
use crate::gts::evaluate::Constants;
use crate::gts::*;

/// How many cut points are opened, attempt after attempt.
const OPENED: [usize; 4] = [0, 8, 128, 4_096];
/// After this many failed proofs the models most likely differ, and only cheap proofs are tried.
const MOST_FAILED_PROOFS: usize = 200;
/// The same once hard proofs, of more than a thousand conflicts each, have taken this many.
const MOST_CONFLICTS: u32 = 400_000;

/// A claim that opens more variables than this goes to the shared solver, if there is one.
const LARGEST_OWN_CONE: usize = 64;

/// An encoder, and the variables that it has opened.
#[derive(Default)]
pub(super) struct Solver {
    encoder: Encoder,
    opened: FxHashSet<VariableId>,
}

impl Prover<'_> {
    pub(super) fn same_effect(&mut self, effects: Both<Effect>) -> bool {
        let claim = self.meaning.arena.equal(effects.old.value, effects.new.value);
        self.holds_unless(Both { old: effects.old.fails, new: effects.new.fails }, claim)
    }

    /// Takes note if the old model may have an error that the new one does not raise.
    pub(super) fn note_unraised(&mut self, fails: Both<ExpressionId>) {
        if self.question.ignores_old_errors && !self.has_unraised_errors && fails.old != fails.new {
            let is_raised = self.meaning.arena.implies(fails.old, fails.new);
            self.has_unraised_errors = !self.is_valid(is_raised);
        }
    }

    /// Whether both models fail in the same states, and `claim` holds in all others.
    pub(super) fn holds_unless(&mut self, fails: Both<ExpressionId>, claim: ExpressionId) -> bool {
        self.note_unraised(fails);
        let arena = &mut self.meaning.arena;
        let errors = match self.question.ignores_old_errors {
            true if fails.old != fails.new => arena.implies(fails.new, fails.old),
            _ => arena.equal(fails.old, fails.new),
        };
        let excused = arena.model.or([claim, fails.old]);
        let whole = arena.model.and([errors, excused]);
        self.is_valid(whole)
    }

    pub(super) fn is_valid(&mut self, claim: ExpressionId) -> bool {
        if let Some(value) = self.meaning.arena.model.expressions.literal(claim) {
            return value == Value::Boolean(true);
        }
        let attempts = if self.failed_proofs < MOST_FAILED_PROOFS { &OPENED[..] } else { &OPENED[..1] };
        for &budget in attempts {
            let Some((opened, has_more)) = self.cone(claim, budget) else { break };
            let is_large = budget == 0 && opened.len() > LARGEST_OWN_CONE;
            if is_large && self.is_valid_in_shared_solver(claim) == Some(true)
                || self.is_valid_with(claim, &opened, &mut Solver::default())
            {
                return true;
            } else if !has_more {
                break;
            }
        }
        self.failed_proofs += 1;
        false
    }

    /// The same for a claim that may well be false, and whose failure says nothing about the models.
    pub(super) fn is_valid_at_first_try(&mut self, claim: ExpressionId) -> bool {
        self.cone(claim, 0).is_some_and(|(opened, _)| self.is_valid_with(claim, &opened, &mut Solver::default()))
    }

    /// The flows of a loop all depend on its whole propagation, so one solver serves them best: it keeps
    /// what it has learnt. It cannot open a variable later that it has left closed, so it opens them all.
    fn is_valid_in_shared_solver(&mut self, claim: ExpressionId) -> Option<bool> {
        let (opened, _) = self.shared.as_ref().and_then(|_| self.cone(claim, usize::MAX))?;
        let mut solver = self.shared.take()?;
        let is_valid = self.is_valid_with(claim, &opened, &mut solver);
        self.shared = Some(solver);
        Some(is_valid)
    }

    /// The variables to open for a claim, oldest first: all that are no cut points, and the nearest
    /// `budget` that are. Also tells whether a cut point stays closed.
    fn cone(&self, claim: ExpressionId, mut budget: usize) -> Option<(Vec<VariableId>, bool)> {
        let most = if self.failed_proofs < MOST_FAILED_PROOFS { 100_000 } else { 16 };
        let (mut queue, mut seen) = (std::collections::VecDeque::from([claim]), FxHashSet::default());
        let (mut opened, mut has_more) = (Vec::new(), false);
        while let Some(expression) = queue.pop_front() {
            self.meaning.arena.model.expressions.variables(expression, |variable| {
                let Some(defined) = self.definitions.get(&variable).filter(|_| seen.insert(variable)) else { return };
                if defined.is_cut_point && budget == 0 {
                    has_more = true;
                } else {
                    budget -= usize::from(defined.is_cut_point);
                    opened.push(variable);
                    queue.extend([defined.effect.value, defined.effect.fails]);
                }
            });
            if opened.len() > most {
                return None;
            }
        }
        opened.sort_unstable();
        Some((opened, has_more))
    }

    fn is_valid_with(&mut self, claim: ExpressionId, opened: &[VariableId], solver: &mut Solver) -> bool {
        let (model, constants, encoder) = (&self.meaning.arena.model, Constants::default(), &mut solver.encoder);
        let mut assumptions = Vec::new();
        for variable in opened {
            let Defined { effect, is_cut_point } = self.definitions[variable];
            if is_cut_point && self.question.ignores_old_errors {
                assumptions.push(!encoder.truth(model, &constants, effect.fails));
            }
            if solver.opened.insert(*variable) {
                let value = encoder.encode(model, &constants, effect.value);
                encoder.bind(*variable, value);
            }
        }
        assumptions.push(!encoder.truth(model, &constants, claim));
        let is_valid = encoder.circuit.refutes(&assumptions);
        self.conflicts = self
            .conflicts
            .saturating_add(Some(encoder.circuit.conflicts()).filter(|&spent| spent > 1_000).unwrap_or(0));
        if self.conflicts > MOST_CONFLICTS {
            self.failed_proofs = self.failed_proofs.max(MOST_FAILED_PROOFS);
        }
        is_valid
    }
}
