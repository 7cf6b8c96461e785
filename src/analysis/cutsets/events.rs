//! What each event is to a cut set: whether it waits, and whether it is listed.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::check::Checked;
use crate::gts::timing::level;
use crate::gts::{BucketId, Element, Event, EventId, ExpressionId, Law, Name, Operands, Operator};

/// Events in rising order, each once.
pub type Set = SmallVec<[EventId; 4]>;

/// `set` with one more event, unless it has it.
pub fn with_event(set: &[EventId], event: EventId) -> Option<Set> {
    let position = set.binary_search(&event).err()?;
    let mut larger = Set::from_slice(set);
    larger.insert(position, event);
    Some(larger)
}

pub fn is_subset(small: &[EventId], large: &[EventId]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|event| rest.any(|other| other == event))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// It is listed, and fires in stable states.
    Delayed,
    /// It fires at once, and is not listed.
    Immediate,
    /// An outcome of a draw other than the likeliest. It fires at once and is listed, with its share if that is constant.
    Drawn(Option<f64>),
}

/// What makes immediate transitions one draw.
#[derive(PartialEq, Eq, Hash)]
enum Draw {
    Guard { level: i64, conjuncts: Operands },
    Bucket(BucketId),
}

pub struct Events {
    pub kinds: IndexVec<EventId, Kind>,
    /// Whether no event has a delay. All then count as delayed, and none has a probability.
    pub is_untimed: bool,
    /// The positions of the transitions whose guards are not always false.
    pub transitions: Vec<usize>,
}

/// `constant(1)` is due at once too, but is a failure on demand, and so is listed.
fn is_dirac_zero(model: &Checked, event: &Event) -> bool {
    let date = model.expressions.operands_of(Operator::Law(Law::Dirac), event.delay).and_then(<[_]>::first);
    date.is_some_and(|&date| model.constants().number(model, date) == Some(0.0))
}

/// The weight of an event in a draw, if it is constant.
pub fn weight(model: &Checked, event: EventId) -> Option<f64> {
    model.events[event].expectation.map_or(Some(1.0), |id| model.constants().number(model, id))
}

impl Events {
    pub fn new(model: &Checked) -> Self {
        let is_untimed = !model.events.is_empty() && model.events.iter().all(|event| is_dirac_zero(model, event));
        let starting = model.starting();
        let is_start_up = |event: &Event| {
            starting.is_some()
                && model.names.parent(event.name) == Name::ROOT
                && model.names.local(event.name).starts_with("_start_")
        };
        let kind = |event| {
            if is_start_up(event) || !is_untimed && is_dirac_zero(model, event) {
                Kind::Immediate
            } else {
                Kind::Delayed
            }
        };
        let is_live = |&position: &usize| {
            model.constants().value(model, model.transitions[position].guard) != Ok(crate::gts::Value::Boolean(false))
        };
        let transitions = (0..model.transitions.len()).filter(is_live).collect();
        let mut events = Events { kinds: model.events.iter().map(kind).collect(), is_untimed, transitions };
        let draws = events.draws(model).into_values().filter(|outcomes| !is_start_up(&model.events[outcomes[0]]));
        draws.for_each(|outcomes| events.list_outcomes(model, &outcomes));
        events
    }

    fn draws(&self, model: &Checked) -> FxHashMap<Draw, Set> {
        let mut draws: FxHashMap<Draw, Set> = FxHashMap::default();
        for transition in self.transitions.iter().map(|&position| &model.transitions[position]) {
            if self.is_immediate(transition.event) {
                let event = &model.events[transition.event];
                let by_guard = Draw::Guard { level: level(event), conjuncts: conjuncts(model, transition.guard) };
                for draw in [by_guard].into_iter().chain(event.bucket.map(Draw::Bucket)) {
                    let outcomes = draws.entry(draw).or_default();
                    if let Err(position) = outcomes.binary_search(&transition.event) {
                        outcomes.insert(position, transition.event);
                    }
                }
            }
        }
        draws.retain(|_, outcomes| outcomes.len() > 1);
        draws
    }

    /// Of equally likely outcomes the first by name is not listed, so that the order of declarations does not count.
    fn list_outcomes(&mut self, model: &Checked, outcomes: &[EventId]) {
        let total: Option<f64> = outcomes.iter().map(|&event| weight(model, event)).sum();
        let rank = |&event: &EventId| {
            (ordered_float::OrderedFloat(-weight(model, event).unwrap_or(0.0)), model.path(Element::Event(event)))
        };
        let likeliest = outcomes.iter().copied().min_by_key(rank);
        for &event in outcomes.iter().filter(|&&event| Some(event) != likeliest) {
            let share = weight(model, event).zip(total.filter(|&total| total > 0.0)).map(|(own, total)| own / total);
            self.kinds[event] = match self.kinds[event] {
                // In several draws, the highest share errs on the safe side.
                Kind::Drawn(earlier) => Kind::Drawn(earlier.zip(share).map(|(a, b)| a.max(b))),
                _ => Kind::Drawn(share),
            };
        }
    }

    pub fn is_immediate(&self, event: EventId) -> bool {
        self.kinds[event] != Kind::Delayed
    }

    pub fn is_listed(&self, event: EventId) -> bool {
        self.kinds[event] != Kind::Immediate
    }

    /// Of the enabled transitions, only those of the highest rank can fire. Delays do not tie, whatever the dates.
    pub fn rank(&self, model: &Checked, event: EventId) -> Rank {
        let is_immediate = self.is_immediate(event);
        Rank { is_immediate, level: if is_immediate || self.is_untimed { level(&model.events[event]) } else { 0 } }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub is_immediate: bool,
    pub level: i64,
}

fn conjuncts(model: &Checked, guard: ExpressionId) -> Operands {
    let mut conjuncts = Operands::from_slice(model.expressions.operands_of(Operator::And, guard).unwrap_or(&[guard]));
    conjuncts.sort_unstable();
    conjuncts
}
