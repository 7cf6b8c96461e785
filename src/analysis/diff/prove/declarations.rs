//! The differences that need no proof: those of declarationsand initial values.

use super::Prover;
use crate::analysis::diff::{Both, Disagreement, Side};
use crate::gts::*;

impl Prover<'_> {
    pub(super) fn declarations(&self) -> Vec<Disagreement> {
        let (models, mut found) = (self.matching.models, Vec::new());
        for &pair in &self.matching.variables {
            let kinds = Both::from(|side| match pair[side].map(|id| &models[side].variables[id]) {
                Some(variable) if variable.is_state() => "a state variable",
                Some(_) => "a flow",
                None => "not declared",
            });
            let is_lost = self.question.is_translation
                && pair.new.is_none()
                && pair.old.is_some_and(|id| !models.old.variables[id].is_helper);
            if kinds.old != kinds.new && (is_lost || [kinds.old, kinds.new].contains(&"a state variable")) {
                found.push(Disagreement {
                    element: self.matching.path(pair, Element::Variable),
                    old: kinds.old.into(),
                    new: kinds.new.into(),
                });
            }
        }
        for &pair in self.matching.observers.iter().filter(|pair| pair.old.is_none() || pair.new.is_none()) {
            let [old, new] =
                [pair.old, pair.new].map(|id| if id.is_some() { "an observer" } else { "not declared" }.to_owned());
            found.push(Disagreement { element: self.matching.path(pair, Element::Observer), old, new });
        }
        found
    }

    /// Makes each state variable one for both models, and compares the initial values.
    pub(super) fn states(&mut self) -> Vec<Disagreement> {
        let (models, arena, mut found) = (self.matching.models, &mut self.meaning.arena, Vec::new());
        for &pair in &self.matching.variables {
            let Some((old, new)) = pair.old.zip(pair.new).filter(|&(old, _)| models.old.variables[old].is_state())
            else {
                continue;
            };
            // Both models are in the same state, so it lies in the domains of both.
            let is_open = models.old.variables[old].range.is_none()
                && matches!(models.old.variables[old].ty, Type::Symbol | Type::Integer | Type::Real);
            let shared = if is_open { arena.fresh_like(Side::New, new) } else { arena.fresh_like(Side::Old, old) };
            (arena.variables.old[old], arena.variables.new[new]) = (shared, shared);
            let initial = Both { old: models.old.initial(old), new: models.new.initial(new) };
            if arena.value(Side::Old, initial.old) != arena.value(Side::New, initial.new) {
                found.push(Disagreement {
                    element: models.old.path(Element::Variable(old)),
                    old: initial.old.text(models.old),
                    new: initial.new.text(models.new),
                });
            }
        }
        found
    }
}
