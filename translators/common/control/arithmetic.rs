//! Integer arithmetic that has a value in every state, and the ranges that show it.

use super::builder::Builder;
use super::interval::Interval;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Expression, ExpressionId, Operands, Operator, Range, Type, Value};

/// Past this, a double no longer holds every integer, and some targets divide doubles.
const LARGEST_DIVIDED: i128 = 1 << 53;

impl Builder<'_> {
    /// The values that an Integer expression can have.
    pub fn interval(&mut self, id: ExpressionId) -> Interval {
        let (operator, operands) = match (self.intervals.get(&id), self.model.expressions.get(id)) {
            (Some(&known), _) => return known,
            (_, Expression::Constant(Value::Integer(value))) => return Interval::just(value.into()),
            (_, Expression::Variable(variable)) => {
                let range = self.model.variables[variable].range;
                return range
                    .map_or(Interval::ANY, |Range { low, high }| Interval { low: low.into(), high: high.into() });
            }
            (_, Expression::Apply(operator, operands)) => (operator, Operands::from_slice(operands)),
            _ => return Interval::ANY,
        };
        let mut combined = |combine: fn(Interval, Interval) -> Interval,
                            operands: &mut dyn Iterator<Item = &ExpressionId>| {
            operands.map(|&operand| self.interval(operand)).reduce(combine).unwrap_or(Interval::ANY)
        };
        let all = &mut operands.iter();
        let interval = match operator {
            Operator::If => combined(Interval::hull, &mut operands.chunks(2).filter_map(<[_]>::last)),
            Operator::Add => combined(|a, b| a.corners(b, i128::saturating_add), all),
            Operator::Subtract => combined(|a, b| a.corners(b, i128::saturating_sub), all),
            Operator::Multiply => combined(|a, b| a.corners(b, i128::saturating_mul), all),
            Operator::Negate => Interval::just(0).corners(combined(Interval::hull, all), i128::saturating_sub),
            _ => Interval::ANY,
        };
        self.intervals.insert(id, interval);
        interval
    }

    /// The value of a comparison of Integers, if their ranges settle it.
    pub(super) fn decided(&mut self, operator: Operator, operands: &[ExpressionId]) -> Option<bool> {
        let &[a, b] = operands else { return None };
        if !operator.is_comparison()
            || operands.iter().any(|&operand| self.model.expressions.ty(operand) != Type::Integer)
        {
            return None;
        }
        let (a, b) = (self.interval(a), self.interval(b));
        let is_less = |a: Interval, b: Interval| (a.high < b.low || a.low >= b.high).then_some(a.high < b.low);
        match operator {
            Operator::Less => is_less(a, b),
            Operator::Greater => is_less(b, a),
            Operator::LessOrEqual => is_less(b, a).map(|truth| !truth),
            Operator::GreaterOrEqual => is_less(a, b).map(|truth| !truth),
            _ => (a.high < b.low || b.high < a.low).then_some(operator == Operator::Different),
        }
    }

    /// A comparison with a number.
    pub fn compare(&mut self, value: ExpressionId, operator: Operator, number: i64) -> ExpressionId {
        let number = self.model.integer(number);
        self.apply(operator, &[value, number])
    }

    /// `value + number`, for a count that stays small.
    pub fn plus(&mut self, value: ExpressionId, number: i64) -> ExpressionId {
        let size = self.model.integer(number.abs());
        self.apply(if number < 0 { Operator::Subtract } else { Operator::Add }, &[value, size])
    }

    /// Whether an Integer lies outside a range.
    pub fn is_outside(&mut self, value: ExpressionId, range: Range) -> ExpressionId {
        let sides =
            [self.compare(value, Operator::Less, range.low), self.compare(value, Operator::Greater, range.high)];
        self.model.or(sides)
    }

    /// Whether a sum, a difference, a product or a negation stays within 64 bits, in whatever order it is taken.
    pub fn fits(&mut self, operator: Operator, operands: &[ExpressionId]) -> bool {
        let sizes = operands.iter().map(|&operand| self.interval(operand).magnitude());
        let largest = match operator {
            Operator::Multiply => sizes.fold(1, |product: i128, size| product.saturating_mul(size.max(1))),
            _ => sizes.fold(0, i128::saturating_add),
        };
        largest <= i64::MAX.into()
    }

    /// Such an operation, or a refusal.
    pub fn arithmetic(&mut self, operator: Operator, operands: &[ExpressionId]) -> Outcome<ExpressionId> {
        if self.fits(operator, operands) { Ok(self.apply(operator, operands)) } else { self.too_wide("2^63") }
    }

    fn too_wide<T>(&self, bound: &str) -> Outcome<T> {
        let fault = Code::Limit.at(self.span, format!("an intermediate value of this could pass {bound}"));
        fault.help("narrow the range of the integers, or store a part of the expression in a variable").fail()
    }

    /// Whether a divisor is 0, and the divisor with 1 in the place of 0.
    pub fn divisor(&mut self, divisor: ExpressionId) -> Outcome<(ExpressionId, ExpressionId)> {
        let (divisor, one) = (self.shared(divisor)?, self.model.integer(1));
        let is_zero = self.compare(divisor, Operator::Equal, 0);
        Ok((is_zero, self.ladder(&[(is_zero, one)], divisor)))
    }

    /// An expression whose values are known to lie closer than its form shows.
    fn within(&mut self, id: ExpressionId, interval: Interval) -> ExpressionId {
        if self.model.expressions.literal(id).is_none() {
            self.intervals.insert(id, interval);
        }
        id
    }

    /// The quotient, rounded down, for a divisor that is never 0.
    pub fn quotient_down(&mut self, a: ExpressionId, b: ExpressionId) -> Outcome<ExpressionId> {
        let (dividend, divisor) = (self.interval(a), self.interval(b));
        if let [Some(Value::Integer(a)), Some(Value::Integer(b))] = [a, b].map(|id| self.model.expressions.literal(id))
            && let Some(truncated) = a.checked_div(b)
        {
            return Ok(self.model.integer(truncated - i64::from(a % b != 0 && (a < 0) != (b < 0))));
        } else if dividend.magnitude().max(divisor.magnitude()) > LARGEST_DIVIDED {
            return self.too_wide("2^53 in a division");
        }
        let ratio = self.model.apply(Operator::Divide, &[a, b]);
        let quotient = self.model.apply(Operator::Floor, &[ratio]);
        let interval = match divisor.low > 0 {
            true => dividend.corners(divisor, i128::div_euclid),
            false => Interval { low: -dividend.magnitude(), high: dividend.magnitude() },
        };
        Ok(self.within(quotient, interval))
    }

    /// The remainder of that quotient, which has the sign of the divisor.
    pub fn modulo(&mut self, a: ExpressionId, b: ExpressionId) -> Outcome<ExpressionId> {
        let (a, divisor) = (self.shared(a)?, self.interval(b));
        let quotient = self.quotient_down(a, b)?;
        // The product is within one divisor of the dividend.
        let whole = self.apply(Operator::Multiply, &[b, quotient]);
        let remainder = self.apply(Operator::Subtract, &[a, whole]);
        Ok(self.within(remainder, Interval { low: (divisor.low + 1).min(0), high: (divisor.high - 1).max(0) }))
    }
}
