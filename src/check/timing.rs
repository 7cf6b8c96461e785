//! Checks the delays and expectations of events.

use super::Checker;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Element, Event, Expression, ExpressionId, Law, Operator, Type, real_text};
use crate::source::Span;

/// What an argument of a law may be.
#[derive(Clone, Copy)]
enum Admits {
    NotNegative,
    Positive,
    Probability,
}

impl Admits {
    fn check(self, what: &str, value: Option<f64>, span: Span) -> Outcome<()> {
        let Some(value) = value else { return Ok(()) };
        let (holds, rule) = match self {
            Admits::NotNegative => (value >= 0.0, "cannot be negative"),
            Admits::Positive => (value > 0.0, "must be positive"),
            Admits::Probability => ((0.0..=1.0).contains(&value), "must lie between 0 and 1"),
        };
        if holds {
            return Ok(());
        }
        Code::Delay.at(span, format!("{what} {rule}, but is {}", real_text(value))).fail()
    }
}

/// The arguments of a law, in order. A curve repeats them.
fn arguments(law: Law) -> &'static [(&'static str, Admits)] {
    const RATE: (&str, Admits) = ("a rate", Admits::NotNegative);
    const DATE: (&str, Admits) = ("a delay", Admits::NotNegative);
    const PERIOD: (&str, Admits) = ("a period", Admits::Positive);
    const PROBABILITY: (&str, Admits) = ("a probability", Admits::Probability);
    match law {
        Law::Dirac => &[DATE],
        Law::Constant => &[PROBABILITY],
        Law::Exponential => &[RATE],
        Law::Weibull => &[("a scale", Admits::Positive), ("a shape", Admits::Positive)],
        Law::Uniform => &[DATE, DATE],
        Law::Curve => &[DATE, PROBABILITY],
        Law::AsymptoticExponential => &[RATE, RATE],
        Law::Glm => &[PROBABILITY, RATE, RATE],
        Law::PeriodicTest => &[RATE, PERIOD, DATE],
        Law::Cmt => &[RATE, DATE, PROBABILITY],
        Law::Periodic => &[PERIOD, DATE],
        Law::Formula | Law::Unknown(_) => &[],
    }
}

impl Checker<'_> {
    pub(super) fn events(&mut self) {
        for (id, event) in self.model.events.iter_enumerated() {
            let delay = self.behavioural(event.delay, Type::Delay, event.delay_span);
            let delay = delay.and_then(|()| self.delay(event.delay, event.delay_span));
            self.report(Element::Event(id), delay);
            self.report(Element::Event(id), self.expectation(event));
        }
    }

    fn expectation(&self, event: &Event) -> Outcome<()> {
        let Some(weight) = event.expectation else { return Ok(()) };
        self.behavioural(weight, Type::Real, event.span)?;
        Admits::NotNegative.check("an expectation", self.number(weight, event.span)?, event.span)
    }

    fn number(&self, id: ExpressionId, span: Span) -> Outcome<Option<f64>> {
        Ok(self.value(id, span)?.and_then(|value| value.number()))
    }

    /// An argument that depends on the state is left to run time, and so is a law under a
    /// condition, which may be there to rule the bad case out.
    fn delay(&self, delay: ExpressionId, span: Span) -> Outcome<()> {
        let Expression::Apply(Operator::Law(law), operands) = self.model.expressions.get(delay) else {
            return Ok(());
        };
        let values: smallvec::SmallVec<[_; 4]> =
            operands.iter().map(|&operand| self.number(operand, span)).collect::<Outcome<_>>()?;
        check_law(law, &values, span)
    }
}

/// Fails unless a law admits these arguments, as far as they are known.
pub fn check_law(law: Law, values: &[Option<f64>], span: Span) -> Outcome<()> {
    for (&value, &(what, admits)) in values.iter().zip(arguments(law).iter().cycle()) {
        admits.check(what, value, span)?;
    }
    let falls = |step: usize| {
        let pairs = values.iter().zip(values.iter().skip(step));
        pairs.into_iter().any(|(a, b)| a.zip(*b).is_some_and(|(a, b)| a > b))
    };
    let fault = match law {
        Law::Uniform if falls(1) => "the first bound of `uniform` is above the second",
        Law::Curve if falls(2) => "the dates and probabilities of a curve cannot decrease",
        Law::Curve if values.first() != Some(&Some(0.0)) => "a curve must start at date 0",
        _ => return Ok(()),
    };
    Code::Delay.at(span, fault).fail()
}
