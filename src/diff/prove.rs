//! Proves the elements of two models equal, one by one, in every state that both can be in.
//!
//! Flows are taken in dependency order. One that is proved equal becomes a cut point: a single
//! variable for both models, whose definition is opened only when a later proof needs it.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::timing_text;
use super::joint::{DEEPEST, Joint};
use super::meaning::{Effect, Meaning};
use super::{Both, Disagreement, Matching, Pair, Question, Side, Witness};
use crate::check::FlowGroup;
use crate::evaluate::Constants;
use crate::gts::*;
use crate::passes::priorities::immediate_levels;
use crate::sat::Encoder;

/// How many cut points are opened, attempt after attempt.
const OPENED: [usize; 4] = [0, 8, 128, 4_096];
/// After this many failed proofs the models most likely differ, and only cheap proofs are tried.
const PATIENCE: usize = 200;
/// Pairs of transitions of one event that are compared with each other.
const MOST_PAIRS: usize = 10_000;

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

/// A transition, with the next value of each variable that it assigns.
#[derive(PartialEq)]
struct Step {
    guard: ExpressionId,
    next: BTreeMap<ExpressionId, ExpressionId>,
    fails: ExpressionId,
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

    fn declarations(&self) -> Vec<Disagreement> {
        let (models, mut found) = (self.matching.models, Vec::new());
        for &pair in &self.matching.variables {
            let kinds = Both::from(|side| match pair[side].map(|id| &models[side].variables[id]) {
                Some(variable) if variable.is_state() => "a state variable",
                Some(_) => "a flow",
                None => "not declared",
            });
            let is_lost = self.question.is_translation
                && pair.new.is_none()
                && pair.old.is_some_and(|id| !models.old.is_helper(models.old.variables[id].name));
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
    fn states(&mut self) -> Vec<Disagreement> {
        let (models, joint, mut found) = (self.matching.models, &mut self.meaning.joint, Vec::new());
        for &pair in &self.matching.variables {
            let Some((old, new)) = pair.old.zip(pair.new).filter(|&(old, _)| models.old.variables[old].is_state())
            else {
                continue;
            };
            // Both models are in the same state, so it lies in the domains of both.
            let is_open = models.old.variables[old].range.is_none()
                && matches!(models.old.variables[old].ty, Type::Symbol | Type::Integer | Type::Real);
            let shared = if is_open { joint.fresh_like(Side::New, new) } else { joint.fresh_like(Side::Old, old) };
            (joint.variables.old[old], joint.variables.new[new]) = (shared, shared);
            let initial = Both { old: models.old.initial(old), new: models.new.initial(new) };
            if joint.value(Side::Old, initial.old) != joint.value(Side::New, initial.new) {
                found.push(Disagreement {
                    element: models.old.path(Element::Variable(old)),
                    old: initial.old.text(models.old),
                    new: initial.new.text(models.new),
                });
            }
        }
        found
    }

    /// The delay and the expectation of an event.
    fn timing(&mut self, side: Side, event: &Event) -> [ExpressionId; 2] {
        let joint = &mut self.meaning.joint;
        [
            joint.import(side, event.delay),
            event.expectation.map_or(joint.model.integer(1), |weight| joint.import(side, weight)),
        ]
    }

    fn fixed_timing(&mut self, pair: Pair<EventId>) -> Option<Disagreement> {
        let models = self.matching.models;
        let events = Both { old: &models.old.events[pair.old?], new: &models.new.events[pair.new?] };
        let is_fixed = |side: Side| {
            [Some(events[side].delay), events[side].expectation]
                .into_iter()
                .flatten()
                .all(|id| models[side].expressions.is_constant(id))
        };
        let delayed_level = |side: Side| {
            events[side]
                .priority
                .filter(|_| !models[side].constants().is_immediate(models[side], events[side].delay))
                .map_or(0, |priority| priority.level)
        };
        let differs = events.old.policy != events.new.policy
            || delayed_level(Side::Old) != delayed_level(Side::New)
            || is_fixed(Side::Old)
                && is_fixed(Side::New)
                && self.timing(Side::Old, events.old) != self.timing(Side::New, events.new);
        let text = |side: Side| {
            let mut text = timing_text(models[side], events[side]);
            for root in [Some(events[side].delay), events[side].expectation].into_iter().flatten() {
                models[side].expressions.walk(root, &mut |node| {
                    if let Expression::Parameter(id) = node
                        && let Ok(value) = models[side].constants().parameter(id)
                    {
                        text += &format!(
                            ", with {} = {}",
                            models[side].path(Element::Parameter(id)),
                            value.text(models[side])
                        );
                    }
                });
            }
            text
        };
        differs.then(|| Disagreement {
            element: self.matching.path(pair, Element::Event),
            old: text(Side::Old),
            new: text(Side::New),
        })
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
            Some((shared, _)) => {
                self.definition(shared).map(|defined| defined.is_cut_point = true).map_or(shared, |()| shared)
            }
            None if !is_paired && self.meaning.joint.model.expressions.depth(effect.value) < DEEPEST => effect.value,
            None => {
                let variable = self.meaning.joint.fresh_like(side, flow);
                self.define(variable, effect)
            }
        };
        let old_known = old.and_then(|old| Some((old.1, self.definition(old.1)?.effect.value)));
        self.meaning.known[side][flow] = match old_known {
            _ if self.meaning.joint.model.expressions.literal(known).is_some() => known,
            Some((shared, definition)) if definition == known => {
                self.definition(shared).map(|defined| defined.is_cut_point = true).map_or(shared, |()| shared)
            }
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

    /// The guard of each transition, which also waits for the immediate ones of a higher priority.
    fn guards(&mut self, side: Side) -> Vec<ExpressionId> {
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

    fn step(&mut self, side: Side, position: usize, guard: ExpressionId) -> Step {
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

    fn same_steps(&mut self, steps: &Both<Vec<Step>>) -> bool {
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

    fn same_timing(&mut self, old: &Event, new: &Event) -> bool {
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

    fn same_effect(&mut self, effects: Both<Effect>) -> bool {
        let claim = self.meaning.joint.equal(effects.old.value, effects.new.value);
        self.holds_unless(Both { old: effects.old.fails, new: effects.new.fails }, claim)
    }

    /// Whether both models fail in the same states, and `claim` holds in all others.
    fn holds_unless(&mut self, fails: Both<ExpressionId>, claim: ExpressionId) -> bool {
        let joint = &mut self.meaning.joint;
        let errors = match self.question.ignores_old_errors {
            true if fails.old != fails.new => joint.implies(fails.new, fails.old),
            _ => joint.equal(fails.old, fails.new),
        };
        let excused = joint.model.or([claim, fails.old]);
        let whole = joint.model.and([errors, excused]);
        self.is_valid(whole)
    }

    fn is_valid(&mut self, claim: ExpressionId) -> bool {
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
