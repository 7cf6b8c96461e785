//! Asks the SAT solver whether a claim holds in every state, opening as few cut points as it can.

use rustc_hash::FxHashSet;

use super::{Defined, Prover};
use crate::diff::Both;
use crate::diff::meaning::Effect;
use crate::evaluate::Constants;
use crate::gts::*;
use crate::sat::Encoder;

/// How many cut points are opened, attempt after attempt.
const OPENED: [usize; 4] = [0, 8, 128, 4_096];
/// After this many failed proofs the models most likely differ, and only cheap proofs are tried.
const PATIENCE: usize = 200;

impl Prover<'_> {
    pub(super) fn same_effect(&mut self, effects: Both<Effect>) -> bool {
        let claim = self.meaning.joint.equal(effects.old.value, effects.new.value);
        self.holds_unless(Both { old: effects.old.fails, new: effects.new.fails }, claim)
    }

    /// Whether both models fail in the same states, and `claim` holds in all others.
    pub(super) fn holds_unless(&mut self, fails: Both<ExpressionId>, claim: ExpressionId) -> bool {
        let joint = &mut self.meaning.joint;
        let errors = match self.question.ignores_old_errors {
            true if fails.old != fails.new => joint.implies(fails.new, fails.old),
            _ => joint.equal(fails.old, fails.new),
        };
        let excused = joint.model.or([claim, fails.old]);
        let whole = joint.model.and([errors, excused]);
        self.is_valid(whole)
    }

    pub(super) fn is_valid(&mut self, claim: ExpressionId) -> bool {
        if let Some(value) = self.meaning.joint.model.expressions.literal(claim) {
            return value == Value::Boolean(true);
        }
        let attempts = if self.failed_proofs < PATIENCE { &OPENED[..] } else { &OPENED[..1] };
        for &budget in attempts {
            let Some((opened, has_more)) = self.cone(claim, budget) else { break };
            if self.is_valid_with(claim, &opened) {
                return true;
            } else if !has_more {
                break;
            }
        }
        self.failed_proofs += 1;
        false
    }

    /// The variables to open for a claim, oldest first: all that are no cut points, and the nearest
    /// `budget` that are. Also tells whether a cut point stays closed.
    fn cone(&self, claim: ExpressionId, mut budget: usize) -> Option<(Vec<VariableId>, bool)> {
        let most = if self.failed_proofs < PATIENCE { 100_000 } else { 16 };
        let (mut queue, mut seen) = (std::collections::VecDeque::from([claim]), FxHashSet::default());
        let (mut opened, mut has_more) = (Vec::new(), false);
        while let Some(expression) = queue.pop_front() {
            self.meaning.joint.model.expressions.variables(expression, |variable| {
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

    fn is_valid_with(&self, claim: ExpressionId, opened: &[VariableId]) -> bool {
        let (model, constants, mut encoder) = (&self.meaning.joint.model, Constants::default(), Encoder::default());
        let mut assumptions = Vec::new();
        for variable in opened {
            let Defined { effect, is_cut_point } = self.definitions[variable];
            // Where a cut point fails, both models do, and nothing else is asked of that state.
            assumptions.extend(is_cut_point.then(|| !encoder.truth(model, &constants, effect.fails)));
            let value = encoder.encode(model, &constants, effect.value);
            encoder.bind(*variable, value);
        }
        assumptions.push(!encoder.truth(model, &constants, claim));
        encoder.circuit.refutes(&assumptions)
    }
}
