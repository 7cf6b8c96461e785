//! Compares the laws, expectations, policies and priorities of two models, and their uncertain parameters.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::Prover;
use crate::analysis::diff::findings::timing_text;
use crate::analysis::diff::{Both, Clock, Disagreement, Matching, Pair, Side};
use crate::analysis::ties::Ties;
use crate::gts::timing::level;
use crate::gts::uncertain::{Draw, draws, is_uncertain};
use crate::gts::*;

impl Prover<'_> {
    /// The differences of timing that need no proof.
    pub(super) fn declared_timing(&mut self) -> Vec<Disagreement> {
        let matching = self.matching;
        let mut found: Vec<Disagreement> = matching.events.iter().filter_map(|&pair| self.fixed_timing(pair)).collect();
        if found.is_empty() {
            found = shared_draws(matching);
            found.extend(ranks(matching));
        }
        found
    }

    /// The delay of an event, and its expectation if that can count.
    fn timing(&mut self, side: Side, pair: Pair<EventId>, event: &Event) -> [ExpressionId; 2] {
        let (arena, weight) = (&mut self.meaning.arena, event.expectation.filter(|_| self.matching.can_tie(pair)));
        [arena.import(side, event.delay), weight.map_or(arena.model.integer(1), |weight| arena.import(side, weight))]
    }

    fn fixed_timing(&mut self, pair: Pair<EventId>) -> Option<Disagreement> {
        let (matching, models) = (self.matching, self.matching.models);
        let events = Both { old: &models.old.events[pair.old?], new: &models.new.events[pair.new?] };
        let (old, new) = (self.timing(Side::Old, pair, events.old), self.timing(Side::New, pair, events.new));
        if old == new && events.old.policy == events.new.policy {
            return None;
        }
        let expressions = &self.meaning.arena.model.expressions;
        let differs =
            |part: usize| old[part] != new[part] && [old, new].iter().all(|own| expressions.is_constant(own[part]));
        let is_certain = |side: Side| {
            !events[side].expectation.into_iter().chain([events[side].delay]).any(|id| is_uncertain(models[side], id))
        };
        let is_plain = is_certain(Side::Old) && is_certain(Side::New);
        let counts = Both::from(|side| matching.transitions_of(side, pair).len());
        // A rate may make up for the number of transitions, and an expectation for those of its rivals.
        let is_different = match matching.clock(pair) {
            Clock::Exponential => differs(0) && !(is_plain && counts.old != counts.new),
            Clock::Immediate => differs(1) && !(is_plain && self.is_scaled_with_rivals(pair)),
            Clock::WithMemory => differs(0) || differs(1) || events.old.policy != events.new.policy,
        };
        let texts = Both::from(|side| is_different.then(|| with_values(models[side], events[side])));
        Some(Disagreement { element: matching.path(pair, Element::Event), old: texts.old?, new: texts.new? })
    }

    /// Whether the expectations of the immediate events that have the guard of this one all change
    /// by one factor, which leaves the draw among them as it is.
    fn is_scaled_with_rivals(&mut self, pair: Pair<EventId>) -> bool {
        let matching = self.matching;
        let guard = |pair| {
            matching.transitions_of(Side::Old, pair).first().map(|&at| matching.models.old.transitions[at].guard)
        };
        let scaled = self.scaled_guards.get_or_insert_with(|| {
            let mut factors = FxHashMap::<Option<ExpressionId>, Option<f64>>::default();
            for &pair in matching.events.iter().filter(|&&pair| matching.clock(pair) == Clock::Immediate) {
                let weights = Both::from(|side| {
                    let (model, weight) =
                        (matching.models[side], matching.models[side].events[pair[side]?].expectation);
                    let count = matching.transitions_of(side, pair).len() as f64;
                    weight.map_or(Some(1.0), |weight| model.constants().number(model, weight)).map(|one| one * count)
                });
                let factor = weights.old.zip(weights.new).map(|(old, new)| new / old);
                let common = factors.entry(guard(pair)).or_insert(factor);
                *common = common.zip(factor).filter(|(a, b)| (a - b).abs() <= 1.0e-9 * a).map(|both| both.0);
            }
            factors.into_iter().filter(|found| found.1.is_some()).map(|found| found.0).collect()
        });
        scaled.contains(&guard(pair))
    }

    /// Whether the delay and the expectation of an event are equal in every state.
    pub(super) fn same_timing(&mut self, pair: Pair<EventId>) -> bool {
        let (Some(old), Some(new), models) = (pair.old, pair.new, self.matching.models) else { return true };
        let events = Both { old: &models.old.events[old], new: &models.new.events[new] };
        let (old, new) = (self.timing(Side::Old, pair, events.old), self.timing(Side::New, pair, events.new));
        let fails = Both::from(|side| {
            let parts = events[side].expectation.into_iter().chain([events[side].delay]);
            let causes: Operands = parts.map(|part| self.meaning.fails(side, part)).collect();
            self.meaning.arena.model.or(causes)
        });
        let arena = &mut self.meaning.arena;
        let arguments: Vec<(ExpressionId, ExpressionId)> =
            match (arena.model.expressions.get(old[0]), arena.model.expressions.get(new[0])) {
                _ if old[0] == new[0] => Vec::new(),
                (Expression::Apply(a @ Operator::Law(_), x), Expression::Apply(b, y))
                    if a == b && x.len() == y.len() =>
                {
                    x.iter().copied().zip(y.iter().copied()).collect()
                }
                _ => return false,
            };
        let equal: Operands = arguments.into_iter().chain([(old[1], new[1])]).map(|(a, b)| arena.equal(a, b)).collect();
        let claim = arena.model.and(equal);
        self.holds_unless(fails, claim)
    }
}

/// The timing of an event, with the value of each part that is computed, to the last digit.
fn with_values(model: &crate::check::Checked, event: &Event) -> String {
    let mut text = timing_text(model, event);
    for &part in model.expressions.operands(event.delay).iter().chain(&event.expectation) {
        let value = match model.expressions.get(part) {
            Expression::Parameter(id) if is_uncertain(model, part) => Some(model.show(model.parameters[id].value)),
            _ if model.expressions.literal(part).is_some() || is_uncertain(model, part) => None,
            _ => model.constants().value(model, part).ok().map(|value| value.text(model)),
        };
        text.extend(value.map(|value| format!(", with {} = {value}", model.show(part))));
    }
    text
}

/// The events that do not share their uncertain parameters with the same events in both models.
fn shared_draws(matching: &Matching<'_>) -> Vec<Disagreement> {
    let (mut first_uses, mut found) = (Both::<FxHashMap<ParameterId, (usize, usize)>>::default(), Vec::new());
    for (position, &pair) in matching.events.iter().enumerate().filter(|(_, pair)| pair.old.and(pair.new).is_some()) {
        let uses: Both<Vec<(usize, usize)>> = Both::from(|side| {
            let (model, event) = (matching.models[side], pair[side].map(|id| &matching.models[side].events[id]));
            let parts = event.into_iter().flat_map(|event| [event.delay].into_iter().chain(event.expectation));
            let first_use = |(number, draw)| match draw {
                Draw::Shared(parameter) => *first_uses[side].entry(parameter).or_insert((position, number)),
                Draw::Own => (position, number),
            };
            parts.flat_map(|part| draws(model, part)).enumerate().map(first_use).collect()
        });
        if let Some((&old, &new)) = uses.old.iter().zip(&uses.new).find(|(old, new)| old != new) {
            let text = |(first, _): (usize, usize)| match first == position {
                true => "its uncertain parameter is drawn for it".to_owned(),
                false => format!(
                    "it shares an uncertain parameter with {}",
                    matching.path(matching.events[first], Element::Event)
                ),
            };
            found.push(Disagreement { element: matching.path(pair, Element::Event), old: text(old), new: text(new) });
        }
    }
    found
}

/// The events that are not immediate, and rank differently against one that can be due with them.
fn ranks(matching: &Matching<'_>) -> Vec<Disagreement> {
    let (old, new) = (matching.models.old, matching.models.new);
    if old.events.iter().chain(&new.events).all(|event| level(event) == 0) {
        return Vec::new();
    }
    // An event that only the old model has is left to the proof of its transitions.
    let mut levels: IndexVec<EventId, Option<[i64; 2]>> = index_vec![None; old.events.len()];
    for (a, b) in matching.events.iter().filter_map(|pair| pair.old.zip(pair.new)) {
        levels[a] = Some([level(&old.events[a]), level(&new.events[b])]);
    }
    let order =
        |a: Option<[i64; 2]>, b: Option<[i64; 2]>| a.zip(b).map(|(a, b)| [0, 1].map(|side| a[side].cmp(&b[side])));
    let is_reordered = |a, b| order(a, b).is_some_and(|[old, new]| old != new);
    let ties = Ties::new(old, old.constants()).across(|event| levels[event], is_reordered);
    let disagreement = |tie: crate::analysis::ties::Tie| {
        let [old_text, new_text] = order(levels[tie.event], levels[tie.rival])?.map(|order| {
            let verb = ["fires after", "is drawn against", "fires before"][(order as i8 + 1) as usize];
            format!("when both are due at one date, it {verb} {}", old.path(Element::Event(tie.rival)))
        });
        Some(Disagreement { element: old.path(Element::Event(tie.event)), old: old_text, new: new_text })
    };
    ties.into_iter().filter_map(disagreement).collect()
}
