//! Proves loops of flows: against a loop with equal assignments, or else by following their propagation.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Prover, Unproved};
use crate::analysis::diff::meaning::Effect;
use crate::analysis::diff::{Both, Matching, Side};
use crate::check::FlowGroup;
use crate::gts::*;

/// The assignments that following one loop may carry out, all rounds together.
const MOST_STEPS: usize = 8_000;

/// What one assignment of a loop does.
#[derive(Clone, Copy, PartialEq)]
struct Rule {
    target: ExpressionId,
    reset: ExpressionId,
    effect: Effect,
    known: ExpressionId,
}

/// How the loops of two models are proved.
#[derive(Default)]
pub(super) struct Loops {
    /// The loops that both models have, each under its first flow in the old.
    common: FxHashSet<VariableId>,
    /// Those of the old model that have no match yet, with their flows and rules.
    waiting: FxHashMap<VariableId, (Vec<VariableId>, Vec<Rule>)>,
}

impl Loops {
    pub(super) fn new(matching: &Matching<'_>) -> Self {
        let loops = |side: Side| matching.models[side].flow_groups().filter(|group| group.is_loop);
        let old: FxHashSet<&[VariableId]> = loops(Side::Old).map(|group| group.flows).collect();
        if old.is_empty() {
            return Loops::default();
        }
        let counterparts: FxHashMap<_, _> =
            matching.variables.iter().filter_map(|pair| pair.new.zip(pair.old)).collect();
        let first_in_old = |group: FlowGroup<'_>| {
            let mut flows =
                group.flows.iter().map(|flow| counterparts.get(flow).copied()).collect::<Option<Vec<_>>>()?;
            flows.sort_unstable();
            old.contains(&flows[..]).then(|| flows[0])
        };
        Loops { common: loops(Side::New).filter_map(first_in_old).collect(), waiting: FxHashMap::default() }
    }

    /// The flows of the common loops whose assignments are not proved equal.
    pub(super) fn unmatched(&self) -> BTreeSet<VariableId> {
        self.waiting.values().flat_map(|(flows, _)| flows.iter().copied()).collect()
    }

    /// If there are such loops, a plan in which they are followed instead.
    pub(super) fn for_second_attempt(mut self) -> Option<Loops> {
        self.common.retain(|first| !self.waiting.contains_key(first));
        (!self.waiting.is_empty()).then(|| Loops { common: self.common, waiting: FxHashMap::default() })
    }
}

impl Prover<'_> {
    pub(super) fn loop_of_flows(&mut self, side: Side, group: FlowGroup<'_>, loops: &mut Loops) {
        let olds: Option<Vec<VariableId>> = group.flows.iter().map(|&flow| self.pairs[side][flow].old).collect();
        let first = olds.iter().flatten().min().copied().filter(|first| loops.common.contains(first));
        match (side, first.zip(olds)) {
            (Side::Old, Some((first, flows))) => {
                self.leave_free(side, group);
                loops.waiting.insert(first, (flows, self.rules(side, group)));
            }
            (Side::New, Some((first, flows)))
                if loops.waiting.get(&first).is_some_and(|old| old.0.len() == flows.len()) =>
            {
                for (&new, old) in group.flows.iter().zip(flows) {
                    self.meaning.arena.variables.new[new] = self.meaning.arena.variables.old[old];
                    self.meaning.known.new[new] = self.meaning.known.old[old];
                }
                let rules = self.rules(side, group);
                if self.same_rules(Both { old: &loops.waiting[&first].1, new: &rules }) {
                    loops.waiting.remove(&first);
                } else {
                    self.give_up(side, group);
                }
            }
            _ if self.follow(side, group) => {}
            _ => self.give_up(side, group),
        }
    }

    fn leave_free(&mut self, side: Side, group: FlowGroup<'_>) {
        self.meaning.forget(side, group.assignments);
        for &flow in group.flows {
            self.meaning.arena.variables[side][flow] = self.meaning.arena.fresh_like(side, flow);
            self.meaning.known[side][flow] = self.meaning.arena.fresh(Type::Boolean, None);
        }
    }

    fn give_up(&mut self, side: Side, group: FlowGroup<'_>) {
        self.leave_free(side, group);
        self.left.extend(group.flows.iter().map(|&flow| Unproved::Flow(self.pairs[side][flow])));
    }

    /// All that decides the values and the errors of a loop, by target.
    fn rules(&mut self, side: Side, group: FlowGroup<'_>) -> Vec<Rule> {
        let rule = |assignment: &Assignment| {
            let (effect, known) = self.meaning.flow(side, assignment.target, &[*assignment]);
            let reset = self.meaning.arena.value(side, self.matching.models[side].initial(assignment.target));
            Rule { target: self.meaning.arena.variables[side][assignment.target], reset, effect, known }
        };
        let mut rules: Vec<Rule> = group.assignments.iter().map(rule).collect();
        rules.sort_by_key(|rule| rule.target);
        rules
    }

    /// Whether each rule has its like among those of the other model, whatever the flows of the loop are.
    fn same_rules(&mut self, rules: Both<&[Rule]>) -> bool {
        let by_target = |side: Side| rules[side].chunk_by(|a, b| a.target == b.target);
        by_target(Side::Old).count() == by_target(Side::New).count()
            && by_target(Side::Old).zip(by_target(Side::New)).all(|(old, new)| {
                old.iter().all(|a| new.contains(a) || new.iter().any(|b| self.same_rule(a, b)))
                    && new.iter().all(|b| old.contains(b) || old.iter().any(|a| self.same_rule(a, b)))
            })
    }

    fn same_rule(&mut self, a: &Rule, b: &Rule) -> bool {
        let pairs = [(a.effect.value, b.effect.value), (a.effect.fails, b.effect.fails), (a.known, b.known)];
        let equal = pairs.map(|(a, b)| self.meaning.arena.equal(a, b));
        let claim = self.meaning.arena.model.and(equal);
        (a.target, a.reset) == (b.target, b.reset) && self.is_valid(claim)
    }

    /// Carries out the propagation of a loop in terms of its inputs, until a round is proved to settle
    /// nothing more. Its flows are then like any others. False if the loop is too large.
    fn follow(&mut self, side: Side, group: FlowGroup<'_>) -> bool {
        let mut assignments = group.assignments.to_vec();
        assignments.sort_by_key(|assignment| assignment.target);
        let by_target: Vec<&[Assignment]> = assignments.chunk_by(|a, b| a.target == b.target).collect();
        let mut order = self.along_the_loop(side, &by_target);
        for &flow in group.flows {
            let reset = self.meaning.arena.value(side, self.matching.models[side].initial(flow));
            (self.meaning.arena.variables[side][flow], self.meaning.known[side][flow]) = (reset, ExpressionId::FALSE);
        }
        for _ in 0..MOST_STEPS / assignments.len() {
            let unchanged: Operands = order.iter().map(|own| self.propagate(side, own)).collect();
            let is_settled = self.meaning.arena.model.and(unchanged);
            if self.is_valid_at_first_try(is_settled) {
                self.shared.get_or_insert_default();
                self.conclude(side, &by_target);
                return true;
            }
            // Going back and forth serves a chain in either direction.
            order.reverse();
        }
        false
    }

    /// The assignments to each flow, in an order in which a flow mostly comes next to one that it reads.
    fn along_the_loop<'a>(&self, side: Side, by_target: &[&'a [Assignment]]) -> Vec<&'a [Assignment]> {
        let mut unseen: FxHashMap<VariableId, &[Assignment]> =
            by_target.iter().map(|&own| (own[0].target, own)).collect();
        let (mut open, mut order) = (vec![by_target[0][0].target], Vec::new());
        while let Some(flow) = open.pop() {
            if let Some(own) = unseen.remove(&flow) {
                order.push(own);
                open.extend(self.matching.models[side].flow_dependencies().reads(flow));
            }
        }
        order
    }

    /// Tries the assignments to one flow, and gives the claim that this settles it nowhere anew.
    fn propagate(&mut self, side: Side, assignments: &[Assignment]) -> ExpressionId {
        let (flow, meaning) = (assignments[0].target, &mut self.meaning);
        meaning.forget(side, assignments);
        let (was_known, was) = (meaning.known[side][flow], meaning.arena.variables[side][flow]);
        let mut branches = vec![(was_known, was)];
        for &Assignment { condition, value, .. } in assignments {
            let needs = [
                meaning.is_known(side, condition),
                meaning.arena.import(side, condition),
                meaning.is_known(side, value),
            ];
            branches.push((meaning.arena.model.and(needs), meaning.arena.import(side, value)));
        }
        let known = meaning.arena.model.or(branches.iter().map(|branch| branch.0));
        let value = meaning.arena.model.ladder(branches, was);
        (self.meaning.known[side][flow], self.meaning.arena.variables[side][flow]) =
            (self.named(known), self.named(value));
        self.meaning.arena.implies(self.meaning.known[side][flow], was_known)
    }

    /// A variable that stands for an expression, so that the rounds do not nest.
    fn named(&mut self, value: ExpressionId) -> ExpressionId {
        if self.meaning.arena.model.expressions.operands(value).is_empty() {
            return value;
        }
        let variable = self.meaning.arena.fresh(self.meaning.arena.model.expressions.ty(value), None);
        self.define(variable, Effect { value, fails: ExpressionId::FALSE })
    }

    /// The loop fails where an assignment does not hold of the values that propagation has found.
    fn conclude(&mut self, side: Side, by_target: &[&[Assignment]]) {
        by_target.iter().for_each(|own| self.meaning.forget(side, own));
        let mut causes = Operands::new();
        for own in by_target {
            let found = self.meaning.arena.variables[side][own[0].target];
            let effect = self.meaning.effect(side, own[0].target, own, found);
            let holds = self.meaning.arena.equal(effect.value, found);
            causes.extend([effect.fails, self.meaning.arena.model.not(holds)]);
        }
        let fails = self.meaning.arena.model.or(causes);
        let (fails, never) = (self.named(fails), self.meaning.arena.model.not(fails));
        let fails = if self.is_valid_at_first_try(never) { ExpressionId::FALSE } else { fails };
        for own in by_target {
            let flow = own[0].target;
            let effect = Effect { value: self.meaning.arena.variables[side][flow], fails };
            self.flow(side, flow, effect, self.meaning.known[side][flow]);
            self.meaning.forget(side, own);
        }
    }
}
