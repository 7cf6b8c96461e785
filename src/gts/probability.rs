//! The probability that the delay of a law has ended by a date, as an expression and as a number.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::evaluate::{self, NoValue};
use super::{Expression, ExpressionId, Law, Model, Operands, Operator, ParameterId, Value, dependency};
use Operator::{
    Add, Divide, Exp, Floor, Greater, GreaterOrEqual, If, LessOrEqual, Min, Multiply, Negate, Pow, Subtract,
};

impl Model {
    /// The probability of a delay at [`Operator::Time`]. None if it depends on the state, or its law has no formula.
    pub fn probability_of(&mut self, delay: ExpressionId) -> Option<ExpressionId> {
        let Expression::Apply(Operator::Law(law), arguments) = self.expressions.get(delay) else { return None };
        let arguments = Operands::from_slice(arguments);
        if law != Law::Formula && !self.expressions.is_constant(delay) {
            return None;
        }
        let date = self.apply(Operator::Time, &[]);
        self.probability_at(law, &arguments, date)
    }

    /// The probability of a law at `date`.
    pub fn probability_at(&mut self, law: Law, arguments: &[ExpressionId], date: ExpressionId) -> Option<ExpressionId> {
        let [zero, one] = [0.0, 1.0].map(|number| self.real(number));
        Some(match (law, arguments) {
            (Law::Constant | Law::Formula, &[probability]) => probability,
            (Law::Exponential, &[rate]) => self.exponential(rate, date),
            (Law::Weibull, &[scale, shape]) => {
                let scaled = self.apply(Divide, &[date, scale]);
                let hazard = self.apply(Pow, &[scaled, shape]);
                self.after_hazard(hazard)
            }
            (Law::Dirac, &[due]) => {
                let has_come = self.apply(GreaterOrEqual, &[date, due]);
                self.apply(If, &[has_come, one, zero])
            }
            (Law::Uniform, &[low, high]) => self.interpolated(&[low, zero, high, one], date),
            (Law::Curve, points) => self.interpolated(points, date),
            (Law::Glm, &[gamma, lambda, mu]) => self.repairable(gamma, lambda, mu, date),
            (Law::AsymptoticExponential, &[lambda, mu]) => self.unavailability(lambda, mu),
            (Law::PeriodicTest, &[lambda, period, first]) => {
                let (_, since) = self.tests_before(period, first, date);
                let is_untested = self.apply(LessOrEqual, &[date, first]);
                let exposure = self.apply(If, &[is_untested, date, since]);
                self.exponential(lambda, exposure)
            }
            (Law::Cmt, &[lambda, mission, initial]) => {
                let during = self.exponential(lambda, mission);
                let sum = self.apply(Add, &[initial, during]);
                self.apply(Min, &[sum, one])
            }
            _ => return None,
        })
    }

    /// `1 - exp(-rate * duration)`.
    pub fn exponential(&mut self, rate: ExpressionId, duration: ExpressionId) -> ExpressionId {
        let hazard = self.apply(Multiply, &[rate, duration]);
        self.after_hazard(hazard)
    }

    /// `exp(-hazard)`.
    pub fn survival(&mut self, hazard: ExpressionId) -> ExpressionId {
        let exponent = self.apply(Negate, &[hazard]);
        self.apply(Exp, &[exponent])
    }

    fn after_hazard(&mut self, hazard: ExpressionId) -> ExpressionId {
        let terms = [self.real(1.0), self.survival(hazard)];
        self.apply(Subtract, &terms)
    }

    /// For a date after the first test: the whole periods from that to the last test, and the time since. A test
    /// at the date itself is yet to come, which gives the higher probability.
    pub fn tests_before(
        &mut self,
        period: ExpressionId,
        first: ExpressionId,
        date: ExpressionId,
    ) -> (ExpressionId, ExpressionId) {
        let (elapsed, zero, one) = (self.apply(Subtract, &[date, first]), self.real(0.0), self.real(1.0));
        let ratio = self.apply(Divide, &[elapsed, period]);
        let periods = self.apply(Floor, &[ratio]);
        let whole = self.apply(Multiply, &[periods, period]);
        let rest = self.apply(Subtract, &[elapsed, whole]);
        let (is_between, one_less) = (self.apply(Greater, &[rest, zero]), self.apply(Subtract, &[periods, one]));
        (self.apply(If, &[is_between, periods, one_less]), self.apply(If, &[is_between, rest, period]))
    }

    /// `lambda / (lambda + mu)`, or 0 if both are.
    fn unavailability(&mut self, lambda: ExpressionId, mu: ExpressionId) -> ExpressionId {
        let (sum, zero) = (self.apply(Add, &[lambda, mu]), self.real(0.0));
        let parts = [self.apply(Greater, &[sum, zero]), self.apply(Divide, &[lambda, sum]), zero];
        self.apply(If, &parts)
    }

    /// A sum of two terms that are not negative, so that no digits cancel.
    fn repairable(
        &mut self,
        gamma: ExpressionId,
        lambda: ExpressionId,
        mu: ExpressionId,
        date: ExpressionId,
    ) -> ExpressionId {
        let sum = self.apply(Add, &[lambda, mu]);
        let hazard = self.apply(Multiply, &[sum, date]);
        let (failed_since, from_start) =
            ([self.unavailability(lambda, mu), self.after_hazard(hazard)], [gamma, self.survival(hazard)]);
        let terms = [failed_since, from_start].map(|factors| self.apply(Multiply, &factors));
        self.apply(Add, &terms)
    }

    /// Straight lines between points, each a date and a probability. It is 0 before the first.
    fn interpolated(&mut self, points: &[ExpressionId], date: ExpressionId) -> ExpressionId {
        let (mut ladder, mut before) = (Vec::new(), None);
        for point in points.chunks_exact(2) {
            let value = before.map_or(self.real(0.0), |(start, low)| {
                let [elapsed, length, rise] =
                    [[date, start], [point[0], start], [point[1], low]].map(|pair| self.apply(Subtract, &pair));
                let share = self.apply(Divide, &[elapsed, length]);
                let gain = self.apply(Multiply, &[rise, share]);
                self.apply(Add, &[low, gain])
            });
            ladder.extend([self.apply(Operator::Less, &[date, point[0]]), value]);
            before = Some((point[0], point[1]));
        }
        ladder.extend(points.last());
        self.apply(If, &ladder)
    }
}

/// The values of expressions that read nothing but parameters and the date.
///
/// It computes `1 - exp(x)` in one step. Done in two, a probability of 1e-12 would keep only four digits.
pub struct AtDate {
    date: Option<f64>,
    parameters: IndexVec<ParameterId, Result<Value, NoValue>>,
    known: FxHashMap<ExpressionId, Result<Value, NoValue>>,
}

impl AtDate {
    /// Without a date, an expression that reads it is [`NoValue::Unknown`].
    pub fn new(model: &Model, date: Option<f64>) -> Self {
        let mut at = AtDate { date, parameters: IndexVec::new(), known: FxHashMap::default() };
        dependency::of_parameters(model).order().into_iter().for_each(|id| at.add_parameter(model, id));
        at
    }

    /// Evaluates a parameter, which may be new. Those that it reads must be known.
    pub fn add_parameter(&mut self, model: &Model, id: ParameterId) {
        self.parameters.resize(model.parameters.len(), Err(NoValue::Unknown));
        self.parameters[id] =
            self.value(model, model.parameters[id].value).map(|value| value.stored_as(model.parameters[id].ty));
    }

    /// The value of a numeric expression.
    pub fn number(&mut self, model: &Model, id: ExpressionId) -> Result<f64, NoValue> {
        self.value(model, id)?.number().ok_or(NoValue::Undefined)
    }

    /// The same, with a truth value as 0 or 1.
    pub fn as_number(&mut self, model: &Model, id: ExpressionId) -> Result<f64, NoValue> {
        evaluate::apply(Operator::ToReal, &[self.value(model, id)?])?.number().ok_or(NoValue::Undefined)
    }

    fn value(&mut self, model: &Model, id: ExpressionId) -> Result<Value, NoValue> {
        let (operator, operands) = match model.expressions.get(id) {
            Expression::Constant(value) => return Ok(value),
            Expression::Parameter(parameter) => return self.parameters[parameter],
            Expression::Apply(Operator::Time, _) => return self.date.map(Value::real).ok_or(NoValue::Unknown),
            Expression::Apply(operator, operands) => (operator, operands),
            Expression::Variable(_) | Expression::Observer(_) => return Err(NoValue::Unknown),
        };
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let is_one = |id| model.expressions.literal(id).and_then(Value::number) == Some(1.0);
        let value = match (operator, operands) {
            (Subtract, &[one, power]) if is_one(one) && model.expressions.operands_of(Exp, power).is_some() => {
                let exponent = self.number(model, model.expressions.operands(power)[0]);
                exponent.and_then(|x| x.exp().is_finite().then(|| Value::real(-x.exp_m1())).ok_or(NoValue::Overflow))
            }
            _ => evaluate::lazily(operator, operands, |operand| self.value(model, operand)),
        };
        *self.known.entry(id).or_insert(value.map(|value| value.stored_as(model.expressions.ty(id))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(law: Law, arguments: &[f64], date: f64) -> f64 {
        let mut model = Model::default();
        let arguments: Vec<_> = arguments.iter().map(|&number| model.real(number)).collect();
        let delay = model.apply(Operator::Law(law), &arguments);
        let formula = model.probability_of(delay);
        formula.and_then(|id| AtDate::new(&model, Some(date)).number(&model, id).ok()).unwrap_or(f64::NAN)
    }

    #[test]
    fn each_law_has_the_probability_of_its_definition() {
        let cases: [(Law, &[f64], f64, f64); 16] = [
            (Law::Exponential, &[1e-15], 2.0, 2e-15),
            (Law::Weibull, &[100.0, 2.0], 50.0, 0.221_199_216_928_595),
            (Law::Dirac, &[24.0], 24.0, 1.0),
            (Law::Dirac, &[24.0], 23.9, 0.0),
            (Law::Uniform, &[10.0, 30.0], 15.0, 0.25),
            (Law::Uniform, &[10.0, 10.0], 10.0, 1.0),
            (Law::Curve, &[0.0, 0.1, 10.0, 0.2, 20.0, 0.6], 15.0, 0.4),
            (Law::Curve, &[0.0, 0.1, 10.0, 0.2], 99.0, 0.2),
            (Law::Glm, &[0.5, 0.1, 0.3], 5.0, 0.283_833_820_809_153),
            (Law::Glm, &[0.5, 0.0, 0.0], 5.0, 0.5),
            (Law::PeriodicTest, &[0.01, 10.0, 25.0], 20.0, 0.181_269_246_922_018),
            (Law::PeriodicTest, &[0.01, 10.0, 25.0], 38.0, 0.029_554_466_451_492),
            (Law::PeriodicTest, &[0.01, 10.0, 25.0], 45.0, 0.095_162_581_964_040),
            (Law::AsymptoticExponential, &[1.0, 3.0], 7.0, 0.25),
            (Law::Cmt, &[0.01, 10.0, 0.1], 7.0, 0.195_162_581_964_040),
            (Law::Cmt, &[1.0, 10.0, 0.5], 7.0, 1.0),
        ];
        for (law, arguments, date, expected) in cases {
            let found = at(law, arguments, date);
            assert!((found - expected).abs() <= 1e-12 * expected, "{law:?}{arguments:?} at {date}: {found}");
        }
    }
}
