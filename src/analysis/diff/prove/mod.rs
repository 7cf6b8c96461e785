//! Proves the elements of two models equal, one by one, in every state that both can be in.
//!
//! Flows are taken in dependency order. One that is proved equal becomes a cut point: a single
//! variable for both models, whose definition is opened only when a later proof needs it.

mod declarations;
mod events;
mod loops;
mod outputs;
mod timing;
mod validity;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::{DEEPEST, SharedArena};
use super::meaning::{Effect, Meaning};
use super::{Both, Disagreement, Matching, Pair, Question, Side, Witness};
use crate::gts::*;
use loops::Loops;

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

/// What the proofs have left open.
pub struct Proof {
    /// The elements that are not proved equal.
    pub left: Vec<Unproved>,
    /// The flows that only one model has.
    pub not_compared: Vec<String>,
    /// The outputs among those, if some may have taken the place of others and are not proved equal to them.
    pub replaced_outputs: Vec<String>,
}

/// Tries every proof. Fails on a difference that needs none: one of declarations, initial values or fixed timing.
pub fn prove(matching: &Matching<'_>, question: Question) -> Result<Proof, Witness> {
    let (mut prover, mut loops) = (Prover::new(matching, question)?, Loops::new(matching));
    let mut left = prover.unproved(&mut loops);
    if let Some(mut loops) = loops.for_second_attempt() {
        prover = Prover::new(matching, question)?;
        left = prover.unproved(&mut loops);
    }
    Ok(Proof { left, not_compared: prover.not_compared(), replaced_outputs: prover.replaced_outputs() })
}

struct Prover<'m> {
    matching: &'m Matching<'m>,
    meaning: Meaning<'m>,
    question: Question,
    /// A definition reads only older variables.
    definitions: FxHashMap<VariableId, Defined>,
    /// The pair of each variable.
    pairs: Both<IndexVec<VariableId, Pair<VariableId>>>,
    left: Vec<Unproved>,
    failed_proofs: usize,
    /// The conflicts that hard proofs have taken.
    conflicts: u32,
    /// Once a loop has been followed, the solver that its flows share.
    shared: Option<validity::Solver>,
    /// Whether states were passed over in which only the old model has an error.
    has_unraised_errors: bool,
    /// The guards of the old model under which all expectations change by one factor, once they are known.
    scaled_guards: Option<FxHashSet<Option<ExpressionId>>>,
}

impl<'m> Prover<'m> {
    fn new(matching: &'m Matching<'m>, question: Question) -> Result<Self, Witness> {
        let mut pairs = Both::from(|side| index_vec![Pair::default(); matching.models[side].variables.len()]);
        for (&pair, side) in matching.variables.iter().flat_map(|pair| [(pair, Side::Old), (pair, Side::New)]) {
            pair[side].into_iter().for_each(|id| pairs[side][id] = pair);
        }
        let meaning = Meaning::new(SharedArena::new(matching, true));
        let mut prover = Prover {
            matching,
            meaning,
            question,
            definitions: FxHashMap::default(),
            pairs,
            left: Vec::new(),
            failed_proofs: 0,
            conflicts: 0,
            shared: None,
            has_unraised_errors: false,
            scaled_guards: None,
        };
        let or_fail =
            |values: Vec<Disagreement>, trace| if values.is_empty() { Ok(()) } else { Err(Witness { trace, values }) };
        or_fail(prover.declarations(), None)?;
        or_fail(prover.states(), Some(Vec::new()))?;
        or_fail(prover.declared_timing(), None).map(|()| prover)
    }

    /// Tries every proof, and lists the elements whose proof fails.
    fn unproved(&mut self, loops: &mut Loops) -> Vec<Unproved> {
        let (matching, models) = (self.matching, self.matching.models);
        for side in [Side::Old, Side::New] {
            for group in models[side].flow_groups() {
                if group.is_loop {
                    self.loop_of_flows(side, group, loops);
                } else {
                    let (effect, known) = self.meaning.flow(side, group.flows[0], group.assignments);
                    self.flow(side, group.flows[0], effect, known);
                }
            }
        }
        self.left.extend(loops.unmatched().into_iter().map(|flow| Unproved::Flow(self.pairs.old[flow])));
        let guards = Both::from(|side| self.guards(side));
        for &pair in &matching.events {
            let steps = Both::from(|side| {
                matching
                    .transitions_of(side, pair)
                    .iter()
                    .map(|&position| self.step(side, position, guards[side][position]))
                    .collect()
            });
            if !self.same_steps(&steps, matching.clock(pair)) {
                self.left.push(Unproved::Transitions(pair));
            }
            if !self.same_timing(pair) {
                self.left.push(Unproved::Timing(pair));
            }
        }
        // An observer is inlined where another reads it, so those that are read come first.
        for side in [Side::Old, Side::New] {
            crate::gts::dependency::of_observers(models[side])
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
        Effect { value: self.meaning.arena.import(side, value), fails: self.meaning.fails(side, value) }
    }

    fn define(&mut self, variable: ExpressionId, effect: Effect) -> ExpressionId {
        self.definitions.extend(
            self.meaning
                .arena
                .model
                .expressions
                .variable(variable)
                .map(|id| (id, Defined { effect, is_cut_point: false })),
        );
        variable
    }

    fn definition(&mut self, variable: ExpressionId) -> Option<&mut Defined> {
        self.definitions.get_mut(&self.meaning.arena.model.expressions.variable(variable)?)
    }

    /// Marks a variable as one that stands for both models.
    fn cut_point(&mut self, shared: ExpressionId) -> ExpressionId {
        if let Some(defined) = self.definition(shared) {
            defined.is_cut_point = true;
        }
        shared
    }

    /// Gives a flow its meaning, and compares it with that in the old model if it is of the new.
    fn flow(&mut self, side: Side, flow: VariableId, effect: Effect, known: ExpressionId) {
        let pair = self.pairs[side][flow];
        let is_paired = self.matching.is_compared(pair);
        let old = pair
            .old
            .filter(|_| is_paired && side == Side::New)
            .map(|old| (self.meaning.arena.variables.old[old], self.meaning.known.old[old]));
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
        self.meaning.arena.variables[side][flow] = match old.filter(|_| is_proved) {
            Some((shared, _)) => self.cut_point(shared),
            None if !is_paired && self.meaning.arena.model.expressions.depth(effect.value) < DEEPEST => effect.value,
            None => {
                let variable = self.meaning.arena.fresh_like(side, flow);
                self.define(variable, effect)
            }
        };
        let old_known = old.and_then(|old| Some((old.1, self.definition(old.1)?.effect.value)));
        self.meaning.known[side][flow] = match old_known {
            _ if self.meaning.arena.model.expressions.literal(known).is_some() => known,
            Some((shared, definition)) if definition == known => self.cut_point(shared),
            _ => {
                let variable = self.meaning.arena.fresh(Type::Boolean, None);
                self.define(variable, Effect { value: known, fails: ExpressionId::FALSE })
            }
        };
    }
}
