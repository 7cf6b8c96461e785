//! Proves the elements of two models equal, one by one, in every state that both can be in.
//!
//! Flows are taken in dependency order. One that is proved equal becomes a cut point: a single
//! variable for both models, whose definition is opened only when a later proof needs it.

mod declarations;
mod events;
mod validity;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::joint::{DEEPEST, Joint};
use super::meaning::{Effect, Meaning};
use super::{Both, Disagreement, Matching, Pair, Question, Side, Witness};
use crate::check::FlowGroup;
use crate::gts::*;

/// An element that is not proved equal.
#[derive(Clone, Copy, Debug)]
pub enum Unproved {
    Flow(Pair<VariableId>),
    Transitions(Pair<EventId>),
    Timing(Pair<EventId>),
    Observer(Pair<ObserverId>),
}

/// What a variable of the arena stands for, if it is a flow outside loops or says whether one is known.
#[derive(Clone, Copy)]
struct Defined {
    effect: Effect,
    is_cut_point: bool,
}

pub struct Prover<'m> {
    matching: &'m Matching<'m>,
    meaning: Meaning<'m>,
    question: Question,
    /// A definition reads only older variables.
    definitions: FxHashMap<VariableId, Defined>,
    /// The pair of each variable.
    pairs: Both<IndexVec<VariableId, Pair<VariableId>>>,
    left: Vec<Unproved>,
    failed_proofs: usize,
}

impl<'m> Prover<'m> {
    /// Fails on a difference that needs no proof: one of declarations, initial values or fixed timing.
    pub fn new(matching: &'m Matching<'m>, question: Question) -> Result<Self, Witness> {
        let mut pairs = Both::from(|side| index_vec![Pair::default(); matching.models[side].variables.len()]);
        for (&pair, side) in matching.variables.iter().flat_map(|pair| [(pair, Side::Old), (pair, Side::New)]) {
            pair[side].into_iter().for_each(|id| pairs[side][id] = pair);
        }
        let meaning = Meaning::new(Joint::new(matching, true));
        let mut prover = Prover {
            matching,
            meaning,
            question,
            definitions: FxHashMap::default(),
            pairs,
            left: Vec::new(),
            failed_proofs: 0,
        };
        let or_fail =
            |values: Vec<Disagreement>, trace| if values.is_empty() { Ok(()) } else { Err(Witness { trace, values }) };
        or_fail(prover.declarations(), None)?;
        or_fail(prover.states(), Some(Vec::new()))?;
        or_fail(matching.events.iter().filter_map(|&pair| prover.fixed_timing(pair)).collect(), None).map(|()| prover)
    }

    /// Tries every proof, and lists the elements whose proof fails.
    pub fn unproved(&mut self) -> Vec<Unproved> {
        let (matching, models) = (self.matching, self.matching.models);
        let mut old_loops = FxHashMap::default();
        for side in [Side::Old, Side::New] {
            for group in models[side].flow_groups() {
                match group.is_loop {
                    true => self.loop_of_flows(side, group, &mut old_loops),
                    false => self.flow(side, group.flows[0], group.assignments),
                }
            }
        }
        let unmatched = old_loops.into_values().flat_map(|(flows, _)| flows).collect::<std::collections::BTreeSet<_>>();
        self.left.extend(unmatched.into_iter().map(|flow| Unproved::Flow(self.pairs.old[flow])));
        let guards = Both::from(|side| self.guards(side));
        for &pair in &matching.events {
            let steps = Both::from(|side| {
                matching
                    .transitions_of(side, pair)
                    .iter()
                    .map(|&position| self.step(side, position, guards[side][position]))
                    .collect()
            });
            if !self.same_steps(&steps) {
                self.left.push(Unproved::Transitions(pair));
            }
            if let (Some(old), Some(new)) = (pair.old, pair.new)
                && !self.same_timing(&models.old.events[old], &models.new.events[new])
            {
                self.left.push(Unproved::Timing(pair));
            }
        }
        // An observer is inlined where another reads it, so those that are read come first.
        for side in [Side::Old, Side::New] {
            crate::dependency::of_observers(models[side])
                .order()
                .into_iter()
                .for_each(|id| _ = self.observed(side, id));
        }
        for &pair in &matching.observers {
            if let (Some(old), Some(new)) = (pair.old, pair.new) {
                let effects = Both { old: self.observed(Side::Old, old), new: self.observed(Side::New, new) };
                if !self.same_effect(effects) {
                    self.left.push(Unproved::Observer(pair));
                }
            }
        }
        std::mem::take(&mut self.left)
    }

    fn observed(&mut self, side: Side, observer: ObserverId) -> Effect {
        let value = self.matching.models[side].observers[observer].value;
        Effect { value: self.meaning.joint.import(side, value), fails: self.meaning.fails(side, value) }
    }

    fn define(&mut self, variable: ExpressionId, effect: Effect) -> ExpressionId {
        self.definitions.extend(
            self.meaning
                .joint
                .model
                .expressions
                .variable(variable)
                .map(|id| (id, Defined { effect, is_cut_point: false })),
        );
        variable
    }

    fn definition(&mut self, variable: ExpressionId) -> Option<&mut Defined> {
        self.definitions.get_mut(&self.meaning.joint.model.expressions.variable(variable)?)
    }

    /// Marks a variable as one that stands for both models.
    fn cut_point(&mut self, shared: ExpressionId) -> ExpressionId {
        if let Some(defined) = self.definition(shared) {
            defined.is_cut_point = true;
        }
        shared
    }

    fn flow(&mut self, side: Side, flow: VariableId, assignments: &[Assignment]) {
        let ((effect, known), pair) = (self.meaning.flow(side, flow, assignments), self.pairs[side][flow]);
        let model = self.matching.models[side];
        let is_paired = pair.old.is_some() && pair.new.is_some() && !model.is_helper(model.variables[flow].name);
        let old = pair
            .old
            .filter(|_| is_paired && side == Side::New)
            .map(|old| (self.meaning.joint.variables.old[old], self.meaning.known.old[old]));
        let old_effect = old.and_then(|old| self.definition(old.0)).map(|defined| defined.effect);
        let is_proved = match old_effect {
            Some(old) => self.same_effect(Both { old, new: effect }),
            None if is_paired => side == Side::Old,
            None => {
                side == Side::Old && self.question.ignores_old_errors
                    || self.same_effect(Both { old: Effect { fails: ExpressionId::FALSE, ..effect }, new: effect })
            }
        };
        self.left.extend((!is_proved).then_some(Unproved::Flow(pair)));
        self.meaning.joint.variables[side][flow] = match old.filter(|_| is_proved) {
            Some((shared, _)) => self.cut_point(shared),
            None if !is_paired && self.meaning.joint.model.expressions.depth(effect.value) < DEEPEST => effect.value,
            None => {
                let variable = self.meaning.joint.fresh_like(side, flow);
                self.define(variable, effect)
            }
        };
        let old_known = old.and_then(|old| Some((old.1, self.definition(old.1)?.effect.value)));
        self.meaning.known[side][flow] = match old_known {
            _ if self.meaning.joint.model.expressions.literal(known).is_some() => known,
            Some((shared, definition)) if definition == known => self.cut_point(shared),
            _ => {
                let variable = self.meaning.joint.fresh(Type::Boolean, None);
                self.define(variable, Effect { value: known, fails: ExpressionId::FALSE })
            }
        };
    }

    /// A loop is proved only against one that is written alike. `old_loops` holds those of the old
    /// model that have no match yet, each under its first flow.
    fn loop_of_flows(
        &mut self,
        side: Side,
        group: FlowGroup<'_>,
        old_loops: &mut FxHashMap<VariableId, (Vec<VariableId>, Vec<[ExpressionId; 4]>)>,
    ) {
        let olds: Option<Vec<VariableId>> = group.flows.iter().map(|&flow| self.pairs[side][flow].old).collect();
        let first = olds.iter().flatten().min().copied();
        if side == Side::New
            && let Some((olds, first)) = olds
                .zip(first)
                .filter(|(olds, first)| old_loops.get(first).is_some_and(|old| old.0.len() == olds.len()))
        {
            for (&flow, old) in group.flows.iter().zip(olds) {
                (self.meaning.joint.variables.new[flow], self.meaning.known.new[flow]) =
                    (self.meaning.joint.variables.old[old], self.meaning.known.old[old]);
            }
            if old_loops[&first].1 == self.written(side, group) {
                old_loops.remove(&first);
                return;
            }
            self.meaning.forget(side);
        }
        for &flow in group.flows {
            self.meaning.joint.variables[side][flow] = self.meaning.joint.fresh_like(side, flow);
            self.meaning.known[side][flow] = self.meaning.joint.fresh(Type::Boolean, None);
        }
        match side {
            Side::Old => drop(old_loops.insert(group.flows[0], (group.flows.to_vec(), self.written(side, group)))),
            Side::New => self.left.extend(group.flows.iter().map(|&flow| Unproved::Flow(self.pairs.new[flow]))),
        }
    }

    /// All that decides the values and the errors of a loop, in a canonical order.
    fn written(&mut self, side: Side, group: FlowGroup<'_>) -> Vec<[ExpressionId; 4]> {
        let mut rows = Vec::new();
        for assignment in group.assignments {
            let ((effect, known), target) = (
                self.meaning.flow(side, assignment.target, &[*assignment]),
                self.meaning.joint.variables[side][assignment.target],
            );
            let reset = self.meaning.joint.value(side, self.matching.models[side].initial(assignment.target));
            rows.extend([[target, effect.value, effect.fails, known], [target, reset, reset, reset]]);
        }
        rows.sort_unstable();
        rows.dedup();
        rows
    }
}
