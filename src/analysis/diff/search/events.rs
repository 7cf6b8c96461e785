//! Compares what the events of two models do in one state, and how likely each outcome is.

use std::collections::BTreeMap;

use super::{Runner, Steps, Stop};
use crate::analysis::diff::{Both, Clock, Disagreement, Pair, Side};
use crate::analysis::step::{Changes, Failure};
use crate::gts::*;

/// Probabilities are quotients, which rounding may leave this far apart, relatively.
const ROUNDING: f64 = 1.0e-12;

/// An enabled transition.
pub(super) struct Enabled {
    /// Its position among those of its event.
    pub number: usize,
    /// What it does, in terms of the old model.
    pub changes: Changes,
}

/// The delay and the expectation of an event in one state.
#[derive(PartialEq)]
struct Timing {
    law: String,
    arguments: Vec<f64>,
    weight: f64,
}

/// How many transitions have each effect.
fn counts(enabled: &[Enabled]) -> BTreeMap<&Changes, usize> {
    let mut counts = BTreeMap::new();
    enabled.iter().for_each(|one| *counts.entry(&one.changes).or_default() += 1);
    counts
}

impl Runner<'_, '_> {
    /// Compares some events in the current state, and adds their steps.
    pub(super) fn events(
        &mut self,
        events: &[usize],
        steps: &mut Steps,
        found: &mut Vec<Disagreement>,
    ) -> Result<(), Stop> {
        let mut weighs_differently = false;
        for &event in events {
            let Some(enabled) = self.enabled_in_both(event, found)? else { continue };
            let counts = Both::from(|side| counts(&enabled[side]));
            if !counts.old.keys().eq(counts.new.keys()) {
                let [old, new] = [&counts.old, &counts.new].map(|counts| self.effects_text(counts.keys().copied()));
                found.push(Disagreement { element: self.event_text(event), old, new });
            } else if self.is_unproved[event] && !counts.old.is_empty() {
                weighs_differently |= self.likelihood(event, &counts, found)?;
            }
            self.clocks.observe(event, &enabled);
            steps.extend(counts.old.into_keys().map(|changes| (event, changes.clone())));
        }
        if weighs_differently && found.is_empty() {
            self.weights_differ = true;
            self.draw(found);
        }
        Ok(())
    }

    pub(super) fn event_text(&self, event: usize) -> String {
        format!("event {}", self.matching.path(self.matching.events[event], Element::Event))
    }

    /// None if an error leaves nothing to compare.
    fn enabled_in_both(
        &mut self,
        event: usize,
        found: &mut Vec<Disagreement>,
    ) -> Result<Option<Both<Vec<Enabled>>>, Stop> {
        let pair = self.matching.events[event];
        let ((old, old_outcome), (new, new_outcome)) = (self.enabled(Side::Old, pair), self.enabled(Side::New, pair));
        if old_outcome.is_err() || new_outcome.is_err() {
            let (path, before) = (self.event_text(event), found.len());
            self.both(&path, Both { old: old_outcome, new: new_outcome }, found)?;
            if found.len() > before || self.question.ignores_old_errors {
                return Ok(None);
            }
        }
        Ok(Some(Both { old, new }))
    }

    /// The enabled transitions of an event, and an error that one of them raises.
    pub(super) fn enabled(&mut self, side: Side, event: Pair<EventId>) -> (Vec<Enabled>, Result<(), Failure>) {
        let (mut all, mut outcome) = (Vec::new(), Ok(()));
        for (number, &position) in self.matching.transitions_of(side, event).iter().enumerate() {
            let simulator = &mut self.simulators[side];
            match simulator.is_enabled(position).and_then(|can| can.then(|| simulator.changes(position)).transpose()) {
                Ok(changes) => all.extend(changes.map(|changes| Enabled { number, changes })),
                Err(failure) => outcome = Err(failure),
            }
        }
        for Enabled { changes, .. } in all.iter_mut().filter(|_| side == Side::New) {
            let carry = |&(new, value): &(VariableId, Value)| {
                let old = self.counterparts.new[new]?;
                Some((old, self.carried(side, value, self.matching.models.old.variables[old].ty)))
            };
            *changes = changes.iter().filter_map(carry).collect();
            changes.sort_unstable();
        }
        (all, outcome)
    }

    /// Compares the timing of an event that has the same effects in both models. Tells whether it is
    /// immediate and weighs differently, which only its rivals can decide about.
    fn likelihood(
        &mut self,
        event: usize,
        counts: &Both<BTreeMap<&Changes, usize>>,
        found: &mut Vec<Disagreement>,
    ) -> Result<bool, Stop> {
        let pair = self.matching.events[event];
        let results = Both::from(|side| self.timing(side, pair));
        let Some(timings) = self.both(&self.event_text(event), results, found)? else { return Ok(false) };
        let sums = |each: fn(&Timing) -> f64| {
            let sums = Both::from(|side| {
                counts[side].values().map(|&count| count as f64 * each(&timings[side])).collect::<Vec<f64>>()
            });
            sums.old != sums.new
        };
        let differs = match self.matching.clock(pair) {
            Clock::Immediate => return Ok(sums(|timing| timing.weight)),
            Clock::Exponential => sums(|timing| timing.arguments[0]),
            // Of two equal clocks that end on one date, the first may disable the other.
            Clock::WithMemory => timings.old != timings.new || counts.old != counts.new && timings.old.law != "Dirac",
        };
        if differs {
            let texts = Both::from(|side| timings[side].text(counts[side].values().sum()));
            found.push(Disagreement { element: self.event_text(event), old: texts.old, new: texts.new });
        }
        Ok(false)
    }

    /// Compares the draw among all the immediate transitions that are enabled.
    fn draw(&mut self, found: &mut Vec<Disagreement>) {
        let (matching, mut weights) = (self.matching, BTreeMap::<(usize, Changes), Both<f64>>::new());
        let mut totals = Both::<f64>::default();
        for (event, &pair) in matching.events.iter().enumerate().filter(|(_, pair)| matching.can_tie(**pair)) {
            for side in [Side::Old, Side::New] {
                for Enabled { changes, .. } in self.enabled(side, pair).0 {
                    if matching.clock(pair) != Clock::Immediate {
                        let reason = format!(
                            "the immediate events weigh differently, and {} may be due with them",
                            self.event_text(event)
                        );
                        self.obstacle.get_or_insert(reason);
                        continue;
                    }
                    let weight = self.timing(side, pair).map_or(0.0, |timing| timing.weight);
                    weights.entry((event, changes)).or_default()[side] += weight;
                    totals[side] += weight;
                }
            }
        }
        for ((event, changes), weight) in weights {
            let Both { old, new } =
                Both::from(|side| if totals[side] > 0.0 { weight[side] / totals[side] } else { 0.0 });
            if (old - new).abs() > ROUNDING * old.max(new) {
                let effect = self.effects_text([&changes].into_iter());
                let [old, new] = [old, new].map(|share| format!("{effect}, with the probability {}", real_text(share)));
                found.push(Disagreement { element: self.event_text(event), old, new });
            }
        }
    }

    /// The timing of an event in the current state, with the laws that leave nothing to chance in one form.
    fn timing(&mut self, side: Side, pair: Pair<EventId>) -> Result<Timing, Failure> {
        let (model, mut timing) =
            (self.matching.models[side], Timing { law: String::new(), arguments: Vec::new(), weight: 1.0 });
        let Some(&Event { mut delay, expectation, delay_span: span, .. }) = pair[side].map(|id| &model.events[id])
        else {
            return Ok(timing);
        };
        while let Some(operands) = model.expressions.operands_of(Operator::If, delay) {
            for branch in operands.chunks(2) {
                delay = branch[branch.len() - 1];
                if branch.len() == 1 || self.evaluated(side, branch[0], span)? == Value::Boolean(true) {
                    break;
                }
            }
        }
        let weight = expectation.filter(|_| self.matching.can_tie(pair));
        let mut number = |id| self.evaluated(side, id, span).map(|value| value.number().unwrap_or_default());
        let Expression::Apply(law, arguments) = model.expressions.get(delay) else { return Ok(timing) };
        let arguments = arguments.iter().map(|&argument| number(argument)).collect::<Result<Vec<f64>, _>>()?;
        let (law, arguments) = match (law, &arguments[..]) {
            (Operator::Law(Law::Constant), [1.0]) => (Operator::Law(Law::Dirac), vec![0.0]),
            (Operator::Law(Law::Constant), [0.0]) => (Operator::Law(Law::Exponential), arguments),
            (Operator::Law(Law::Uniform), &[low, high]) if low == high => (Operator::Law(Law::Dirac), vec![low]),
            _ => (law, arguments),
        };
        (timing.law, timing.arguments) = (law.name(&model.names).to_owned(), arguments);
        timing.weight = weight.map_or(Ok(1.0), number)?;
        Ok(timing)
    }

    fn effects_text<'c>(&self, effects: impl Iterator<Item = &'c Changes>) -> String {
        let model = self.matching.models.old;
        let change = |&(variable, value): &(VariableId, Value)| {
            let text = Some(value.text(model)).filter(|text| !text.is_empty());
            format!("{} := {}", model.path(Element::Variable(variable)), text.as_deref().unwrap_or("a new symbol"))
        };
        let effect = |changes: &Changes| match changes.is_empty() {
            true => "no change".to_owned(),
            false => changes.iter().map(change).collect::<Vec<_>>().join(", "),
        };
        let effects: Vec<String> = effects.map(effect).collect();
        if effects.is_empty() {
            "cannot fire".to_owned()
        } else {
            format!("fires, with {}", effects.join("; or with "))
        }
    }
}

impl Timing {
    fn text(&self, enabled: usize) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(|&argument| real_text(argument)).collect();
        let each = if enabled > 1 { format!(", for each of {enabled} enabled transitions") } else { String::new() };
        format!("{}({}), expectation {}{each}", self.law, arguments.join(", "), real_text(self.weight))
    }
}
