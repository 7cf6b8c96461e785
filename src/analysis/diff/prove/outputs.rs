//! The flows that only one model has, about which a proof says nothing.

use rustc_hash::FxHashSet;

use super::Prover;
use crate::analysis::diff::{Both, Side};
use crate::gts::*;

/// Pairs of outputs that are compared to find one that was only renamed.
const MOST_PAIRS: usize = 400;

impl Prover<'_> {
    /// The flows of one model, other than helpers, that the other lacks. All that a translation adds is a helper.
    fn lone_flows(&self, side: Side) -> impl Iterator<Item = VariableId> {
        let lone = self.matching.variables.iter().filter(|pair| pair.old.and(pair.new).is_none());
        let own = lone.filter_map(move |pair| pair[side]).filter(|_| !self.question.is_translation);
        own.filter(move |&id| !self.matching.models[side].variables[id].is_helper)
    }

    fn described(&self, side: Side, flow: VariableId) -> String {
        let age = if side == Side::Old { "old" } else { "new" };
        format!("flow {} (only in the {age} model)", self.matching.models[side].path(Element::Variable(flow)))
    }

    pub(super) fn not_compared(&self) -> Vec<String> {
        let of = |side| self.lone_flows(side).map(move |flow| self.described(side, flow));
        let errors = self.has_unraised_errors.then(|| "any state in which the source has an error".to_owned());
        of(Side::Old).chain(of(Side::New)).chain(errors).collect()
    }

    /// The lone flows of the root that are `out`, or that have no orientation and feed no other flow.
    fn lone_outputs(&self, side: Side) -> Vec<VariableId> {
        let model = self.matching.models[side];
        let read = std::cell::LazyCell::new(|| {
            let reads = model.variables.indices().flat_map(|flow| model.flow_dependencies().reads(flow));
            reads.copied().collect::<FxHashSet<VariableId>>()
        });
        let is_output = |flow: &VariableId| match model.variables[*flow].role {
            _ if model.names.parent(model.variables[*flow].name) != Name::ROOT => false,
            Role::Flow(None) => !read.contains(flow),
            role => role == Role::Flow(Some(Orientation::Out)),
        };
        self.lone_flows(side).filter(is_output).collect()
    }

    /// If outputs have both gone and come, those that are not proved to be one under two names.
    pub(super) fn replaced_outputs(&mut self) -> Vec<String> {
        let Both { old: mut gone, new: mut come } = Both::from(|side| self.lone_outputs(side));
        if gone.len() * come.len() <= MOST_PAIRS {
            gone.retain(|&old| {
                let same = come.iter().position(|&new| {
                    let arena = &mut self.meaning.arena;
                    let claim = arena.equal(arena.variables.old[old], arena.variables.new[new]);
                    self.is_valid(claim)
                });
                same.map(|position| come.remove(position)).is_none()
            });
        }
        if gone.is_empty() || come.is_empty() {
            return Vec::new();
        }
        let gone = gone.into_iter().map(|flow| self.described(Side::Old, flow));
        gone.chain(come.into_iter().map(|flow| self.described(Side::New, flow))).collect()
    }
}
