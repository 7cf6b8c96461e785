//! What a law says about dates: when a transition can be due, and whether its clock matters.

use std::collections::BTreeMap;

use super::evaluate::Constants;
use super::uncertain::is_uncertain;
use super::{Event, Expression, ExpressionId, Law, Model, Operator};

/// The dates at which a law can make a transition due, counted from when it becomes enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// Certainly at once: `Dirac(0)` or `constant(1)`.
    AtOnce,
    /// At once or never, by a draw.
    OnDemand,
    /// After a fixed, positive delay.
    OnFixedDate,
    /// Every single date has the probability 0, so it never ties with another transition.
    Continuously,
    /// Any date may have a probability of its own.
    OnAnyDate,
}

impl Due {
    /// Classifies a delay.
    pub fn of(model: &Model, constants: &Constants, delay: ExpressionId) -> Due {
        let (law, arguments) = match model.expressions.get(delay) {
            Expression::Apply(Operator::Law(law), arguments) => (law, arguments),
            _ => return Due::OnAnyDate,
        };
        let known = |id| constants.number(model, id).filter(|_| !is_uncertain(model, id));
        match (law, arguments) {
            (Law::Exponential | Law::Weibull, _) => Due::Continuously,
            (Law::Dirac, &[date]) => Due::on(known(date)),
            (Law::Uniform, &[low, high]) => match known(low).zip(known(high)) {
                Some((low, high)) if low < high => Due::Continuously,
                bounds => Due::on(bounds.map(|(low, _)| low)),
            },
            (Law::Constant, &[probability]) => match known(probability) {
                Some(1.0) => Due::AtOnce,
                Some(0.0) => Due::Continuously,
                _ => Due::OnDemand,
            },
            (Law::Glm, &[gamma, ..]) if known(gamma) == Some(0.0) => Due::Continuously,
            _ => Due::OnAnyDate,
        }
    }

    fn on(date: Option<f64>) -> Due {
        match date {
            Some(0.0) => Due::AtOnce,
            Some(_) => Due::OnFixedDate,
            None => Due::OnAnyDate,
        }
    }

    /// Whether the transition may be due at the date at which it becomes enabled.
    pub fn may_be_at_once(self) -> bool {
        matches!(self, Due::AtOnce | Due::OnDemand | Due::OnAnyDate)
    }

    /// Whether some later date may have a probability of its own.
    pub fn may_be_on_fixed_date(self) -> bool {
        matches!(self, Due::OnFixedDate | Due::OnAnyDate)
    }
}

/// Whether a delay is 0 for certain.
pub fn is_immediate(model: &Model, constants: &Constants, delay: ExpressionId) -> bool {
    Due::of(model, constants, delay) == Due::AtOnce
}

/// Whether it makes no difference since when a transition with this delay has been enabled. A rate
/// that depends on the state has memory: it is that of the state in which the delay was drawn.
pub fn is_memoryless(model: &Model, constants: &Constants, delay: ExpressionId) -> bool {
    let is_exponential = model.expressions.operands_of(Operator::Law(Law::Exponential), delay).is_some();
    is_exponential && model.expressions.is_constant(delay) || is_immediate(model, constants, delay)
}

/// The rank of an event among those that are due at one date.
pub fn level(event: &Event) -> i64 {
    event.priority.map_or(0, |priority| priority.level)
}

/// The positions of the immediate transitions, by level.
pub fn immediate_levels(model: &Model, constants: &Constants) -> BTreeMap<i64, Vec<usize>> {
    let mut levels: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
    for (position, transition) in model.transitions.iter().enumerate() {
        let event = &model.events[transition.event];
        if is_immediate(model, constants, event.delay) {
            levels.entry(level(event)).or_default().push(position);
        }
    }
    levels
}
