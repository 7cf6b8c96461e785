//! The periodic test of five arguments: a failure that a test finds is repaired at a constant rate.

use crate::gts::Operator::{Add, Divide, Equal, If, LessOrEqual, Multiply, Pow, Subtract};
use crate::gts::{ExpressionId, Model};

/// The probability that the part is failed at `date`, given its rates of failure and of repair, the period and the first test.
///
/// As in SCRAM, a part that is still in repair at a test counts as found failed again. So from one test to the
/// next the probability goes from `p` to `fails + p * carried`, and the tests so far add up as a geometric series.
pub fn probability(model: &mut Model, arguments: &[ExpressionId], date: ExpressionId) -> ExpressionId {
    let [lambda, mu, period, first] = [0, 1, 2, 3].map(|position| arguments[position]);
    let ((periods, since), one) = (model.tests_before(period, first, date), model.real(1.0));
    let (ratio, fails, at_first) =
        (carried(model, lambda, mu, period), model.exponential(lambda, period), model.exponential(lambda, first));
    let power = model.apply(Pow, &[ratio, periods]);
    let series = [power, ratio].map(|term| model.apply(Subtract, &[one, term]));
    let series = [model.apply(Equal, &[ratio, one]), periods, model.apply(Divide, &series)];
    let series = model.apply(If, &series);
    let at_last_test = [[at_first, power], [fails, series]].map(|factors| model.apply(Multiply, &factors));
    let from_last_test = [model.apply(Add, &at_last_test), carried(model, lambda, mu, since)];
    let tested = [model.exponential(lambda, since), model.apply(Multiply, &from_last_test)];
    let ladder = [model.apply(LessOrEqual, &[date, first]), model.exponential(lambda, date), model.apply(Add, &tested)];
    model.apply(If, &ladder)
}

/// By how much a part that was failed at a test is likelier to be failed after `duration` than one that was not.
fn carried(model: &mut Model, lambda: ExpressionId, mu: ExpressionId, duration: ExpressionId) -> ExpressionId {
    let [of_failure, of_repair] = [lambda, mu].map(|rate| model.apply(Multiply, &[rate, duration]));
    let [whole, unrepaired] = [of_failure, of_repair].map(|hazard| model.survival(hazard));
    // That it was repaired and has not failed since.
    let [gap, rates] = [[whole, unrepaired], [mu, lambda]].map(|pair| model.apply(Subtract, &pair));
    let scaled = model.apply(Multiply, &[mu, gap]);
    let ladder = [
        model.apply(Equal, &[lambda, mu]),
        model.apply(Multiply, &[of_repair, whole]),
        model.apply(Divide, &[scaled, rates]),
    ];
    let works_again = model.apply(If, &ladder);
    model.apply(Subtract, &[whole, works_again])
}
