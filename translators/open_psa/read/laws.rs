//! The law of a basic event: one that the GTS has, where its expression is such a law.

use super::definitions::{Kind, content};
use super::terms::Terms;
use crate::diagnostic::Outcome;
use crate::gts::{ExpressionId, Law, Model, Operator, Value};
use crate::translators::common::xml::Element;

/// How a basic event comes and goes.
pub struct Timing {
    pub failure: ExpressionId,
    pub repair: Option<ExpressionId>,
}

impl<'d> Terms<'_, 'd> {
    pub fn timing(&mut self, element: Element<'d>) -> Outcome<Timing> {
        let (own, now) = (self.within, self.model.apply(Operator::Time, &[]));
        let found = self.behind_parameters(element).and_then(|element| self.law(element));
        self.within = own;
        let is_plain = |law: Law, arguments: &[ExpressionId]| {
            Operator::Law(law).arity().contains(&arguments.len())
                && arguments.iter().all(|&argument| self.model.expressions.is_constant(argument))
        };
        let Some((law, arguments, _)) =
            found?.filter(|(law, arguments, date)| *date == now && is_plain(*law, arguments))
        else {
            let probability = self.number(element)?;
            return Ok(Timing { failure: self.delay(probability), repair: None });
        };
        Ok(match (law, &arguments[..]) {
            (Law::Glm, &[gamma, lambda, mu]) if self.is_zero(gamma) => {
                let [failure, repair] =
                    [lambda, mu].map(|rate| self.model.apply(Operator::Law(Law::Exponential), &[rate]));
                Timing { failure, repair: Some(repair) }
            }
            _ => Timing { failure: self.applied(law, &arguments), repair: None },
        })
    }

    /// The expression of the parameter that an element names, if that depends on time, and so on.
    fn behind_parameters(&mut self, mut element: Element<'d>) -> Outcome<Element<'d>> {
        while element.name() == "parameter"
            && !self.expression(element).map(|id| self.model.expressions.is_constant(id))?
        {
            self.within = self.definitions.resolve(element, self.within)?;
            let definition = &self.definitions.all[self.within];
            let Some(inner) = content(definition.element).next().filter(|_| definition.kind == Kind::Parameter) else {
                break;
            };
            element = inner;
        }
        Ok(element)
    }

    /// `Dirac(0)` would make the event one that no cut set lists.
    fn applied(&mut self, law: Law, arguments: &[ExpressionId]) -> ExpressionId {
        match law == Law::Dirac && self.is_zero(arguments[0]) {
            true => self.model.law(Law::Constant, 1.0),
            false => self.model.apply(Operator::Law(law), arguments),
        }
    }

    /// The delay that has this probability at every date.
    pub fn delay(&mut self, probability: ExpressionId) -> ExpressionId {
        let law = if self.model.expressions.is_constant(probability) { Law::Constant } else { Law::Formula };
        let (law, arguments) = written_out(self.model, probability).unwrap_or((law, vec![probability]));
        self.applied(law, &arguments)
    }
}

/// The law of which an expression is the formula, for those that Open-PSA has no element for.
fn written_out(model: &mut Model, probability: ExpressionId) -> Option<(Law, Vec<ExpressionId>)> {
    let expressions = &model.expressions;
    let within = |operator, bound: f64, id| {
        let operands = expressions
            .operands_of(operator, id)
            .filter(|all| all.len() == 2 && expressions.literal(all[0]) == Some(Value::real(bound)));
        operands.map(|operands| operands[1])
    };
    let probability = within(Operator::Max, 0.0, probability)
        .and_then(|inner| within(Operator::Min, 1.0, inner))
        .unwrap_or(probability);
    let ladder = expressions.operands_of(Operator::If, probability)?;
    let dates: Vec<ExpressionId> =
        ladder.chunks_exact(2).map(|branch| expressions.operands(branch[0]).get(1).copied()).collect::<Option<_>>()?;
    let heights =
        ladder.iter().skip(3).step_by(2).filter_map(|&value| expressions.operands(value).first()).chain(ladder.last());
    let points = Vec::from_iter(dates.iter().zip(heights).flat_map(|(&date, &height)| [date, height]));
    let is_curve = points.iter().all(|&point| expressions.literal(point).is_some())
        && expressions.literal(points[0]) == Some(Value::real(0.0));
    let candidates = [(Law::Dirac, dates.clone()), (Law::Uniform, dates)]
        .into_iter()
        .chain(is_curve.then_some((Law::Curve, points)));
    let now = model.apply(Operator::Time, &[]);
    candidates.into_iter().find(|(law, arguments)| {
        arguments.iter().all(|&argument| model.expressions.is_constant(argument))
            && model.probability_at(*law, arguments, now) == Some(probability)
    })
}
