//! Writes the probabilities of basic events, and the parameters that they use.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::markup::{Identifiers, Markup};
use crate::gts::probability::AtDate;
use crate::gts::{Expression, ExpressionId, Law, Model, Operands, Operator, ParameterId, real_text};
use crate::translators::open_psa::{FULL_PERIODIC_TEST, MISSION_TIME, OPERATORS, PERIODIC_TEST};

/// A larger constant is written as its value.
const LARGEST_CONSTANT: u32 = 50;

pub struct Expressions {
    constants: AtDate,
    parameters: IndexMap<ParameterId, String, FxBuildHasher>,
    identifiers: Identifiers,
}

impl Expressions {
    pub fn new(model: &Model) -> Self {
        Expressions {
            constants: AtDate::new(model, None),
            parameters: IndexMap::default(),
            identifiers: Identifiers::default(),
        }
    }

    /// Writes the probability of a delay, and tells whether it has one.
    pub fn law(&mut self, model: &mut Model, delay: ExpressionId, out: &mut Markup) -> bool {
        let Expression::Apply(Operator::Law(law), arguments) = model.expressions.get(delay) else { return false };
        let mut arguments = Operands::from_slice(arguments);
        let element = match law {
            _ if !model.expressions.is_constant(delay) => None,
            Law::Exponential => Some("exponential"),
            Law::Weibull => Some("Weibull"),
            Law::Glm if arguments[1..].iter().any(|&rate| self.constants.number(model, rate) != Ok(0.0)) => Some("GLM"),
            Law::PeriodicTest if self.constants.number(model, arguments[0]) != Ok(0.0) => Some(PERIODIC_TEST),
            Law::Unknown(name) if model.names.text(name) == FULL_PERIODIC_TEST => Some(PERIODIC_TEST),
            _ => None,
        };
        let Some(element) = element else {
            return model
                .probability_of(delay)
                .map(|probability| self.probability(model, law, probability, out))
                .is_some();
        };
        arguments.extend((law == Law::Weibull).then(|| model.real(0.0)));
        arguments.push(model.apply(Operator::Time, &[]));
        self.application(model, element, &arguments, out);
        true
    }

    /// SCRAM refuses an expression unless the intervals of its parts show it to lie between 0 and 1.
    fn probability(&mut self, model: &mut Model, law: Law, mut probability: ExpressionId, out: &mut Markup) {
        let is_bounded = |id| {
            model
                .expressions
                .operands_of(Operator::Max, id)
                .is_some_and(|all| model.expressions.operands_of(Operator::Min, all[all.len() - 1]).is_some())
        };
        match self.constants.number(model, probability) {
            Ok(_) if model.expressions.operands(probability).is_empty() => {}
            Ok(value) if model.expressions.is_constant(probability) => probability = model.real(value),
            _ if law == Law::Dirac || is_bounded(probability) => {}
            _ => {
                for (operator, bound) in [(Operator::Min, 1.0), (Operator::Max, 0.0)] {
                    let operands = [model.real(bound), probability];
                    probability = model.apply(operator, &operands);
                }
            }
        }
        self.expression(model, probability, out);
    }

    fn application(&mut self, model: &Model, element: &str, operands: &[ExpressionId], out: &mut Markup) {
        out.start(element, &[]);
        operands.iter().for_each(|&operand| self.expression(model, operand, out));
        out.end();
    }

    /// The element of an application, unless it is a constant that is better written as its value.
    fn element(model: &Model, id: ExpressionId) -> Option<&str> {
        let (expressions, Expression::Apply(operator, operands)) = (&model.expressions, model.expressions.get(id))
        else {
            return None;
        };
        let is_arithmetic =
            expressions.ty(id).is_number() && operator != Operator::If && expressions.size(id) <= LARGEST_CONSTANT;
        match operator {
            _ if expressions.is_constant(id) && !is_arithmetic
                || operands.len() < 2 && matches!(operator, Operator::Min | Operator::Max) =>
            {
                None
            }
            Operator::Trigonometric(_) => Some(operator.name(&model.names)),
            _ => OPERATORS.iter().find(|row| row.0 == operator).map(|row| row.1),
        }
    }

    fn expression(&mut self, model: &Model, id: ExpressionId, out: &mut Markup) {
        let is_constant = model.expressions.is_constant(id);
        match (model.expressions.get(id), Self::element(model, id)) {
            (Expression::Parameter(parameter), _) if model.parameters[parameter].ty.is_number() => {
                let name = || self.identifiers.fresh(&model.names.path(model.parameters[parameter].name));
                out.empty("parameter", &[("name", self.parameters.entry(parameter).or_insert_with(name))]);
            }
            // A condition keeps it from being reached, and SCRAM would refuse it all the same.
            (Expression::Apply(Operator::Divide, &[_, divisor]), _)
                if self.constants.number(model, divisor) == Ok(0.0) =>
            {
                float(0.0, out)
            }
            (Expression::Apply(_, operands), Some(element)) => self.application(model, element, operands, out),
            (Expression::Apply(Operator::Time, _), _) => out.empty(MISSION_TIME, &[]),
            (Expression::Apply(Operator::If, ladder), _) if !is_constant => {
                for branch in ladder.chunks(2) {
                    branch.get(1).into_iter().for_each(|_| out.start("ite", &[]));
                    branch.iter().for_each(|&part| self.expression(model, part, out));
                }
                (0..ladder.len() / 2).for_each(|_| out.end());
            }
            // Only the operands of `mod` are cast, which casts them itself.
            (Expression::Apply(_, &[operand]), _) if !is_constant => self.expression(model, operand, out),
            _ => float(self.constants.as_number(model, id).unwrap_or(0.0), out),
        }
    }

    /// Defines the parameters that were used, each by its value.
    pub fn define_parameters(mut self, model: &Model, out: &mut Markup) {
        self.parameters.sort_by(|_, a, _, b| a.cmp(b));
        for (id, name) in self.parameters {
            out.define("define-parameter", &name, "", &model.names.path(model.parameters[id].name));
            float(self.constants.number(model, model.parameters[id].value).unwrap_or(0.0), out);
            out.end();
        }
    }
}

pub fn float(value: f64, out: &mut Markup) {
    out.empty("float", &[("value", &real_text(value))]);
}
