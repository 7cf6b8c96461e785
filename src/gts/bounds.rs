//! The least and greatest value that an Integer expression can have, from the ranges of its variables.

use super::evaluate::Constants;
use super::{Expression, ExpressionId, Model, Operator, Range, Value};

/// A larger expression is not analysed, since its shared parts would be walked again and again.
const LARGEST: u32 = 100_000;

/// A range that holds every value of an expression, if one is evident.
pub fn bounds(model: &Model, constants: &Constants, id: ExpressionId) -> Option<Range> {
    let (operator, operands) = match model.expressions.get(id) {
        Expression::Variable(variable) => return model.variables[variable].range,
        Expression::Apply(operator, operands) if model.expressions.size(id) <= LARGEST => (operator, operands),
        _ => {
            let Ok(Value::Integer(value)) = constants.value(model, id) else { return None };
            return Some(Range { low: value, high: value });
        }
    };
    let of = |operand: &ExpressionId| bounds(model, constants, *operand);
    let fold = |combine: fn(Range, Range) -> Option<Range>, ranges: &mut dyn Iterator<Item = Option<Range>>| {
        let mut so_far = ranges.next()??;
        for next in ranges {
            so_far = combine(so_far, next?)?;
        }
        Some(so_far)
    };
    let ranges = &mut operands.iter().map(of);
    match operator {
        Operator::Call(_) => ranges.next()?,
        Operator::Count => Some(Range { low: 0, high: operands.len() as i64 }),
        Operator::If => fold(hull, &mut operands.chunks(2).filter_map(|branch| branch.last()).map(of)),
        Operator::Negate => corners(Range { low: 0, high: 0 }, ranges.next()??, i64::checked_sub),
        Operator::Add => fold(|a, b| corners(a, b, i64::checked_add), ranges),
        Operator::Subtract => fold(|a, b| corners(a, b, i64::checked_sub), ranges),
        Operator::Multiply => fold(|a, b| corners(a, b, i64::checked_mul), ranges),
        Operator::Min => fold(|a, b| corners(a, b, |x, y| Some(x.min(y))), ranges),
        Operator::Max => fold(|a, b| corners(a, b, |x, y| Some(x.max(y))), ranges),
        Operator::Quotient => fold(|a, b| corners(a, Some(b).filter(|b| !b.contains(0))?, i64::checked_div), ranges),
        Operator::Modulo => fold(remainder, ranges),
        _ => None,
    }
}

/// Whether every value of an expression evidently lies in `range`.
pub fn stays_within(model: &Model, constants: &Constants, id: ExpressionId, range: Range) -> bool {
    bounds(model, constants, id).is_some_and(|found| range.contains(found.low) && range.contains(found.high))
}

fn hull(a: Range, b: Range) -> Option<Range> {
    Some(Range { low: a.low.min(b.low), high: a.high.max(b.high) })
}

/// For an operator that is monotonic in each operand.
fn corners(a: Range, b: Range, apply: fn(i64, i64) -> Option<i64>) -> Option<Range> {
    let values = [apply(a.low, b.low)?, apply(a.low, b.high)?, apply(a.high, b.low)?, apply(a.high, b.high)?];
    Some(Range { low: values.into_iter().min()?, high: values.into_iter().max()? })
}

fn remainder(a: Range, b: Range) -> Option<Range> {
    let largest = (b.low.checked_abs()?.max(b.high.checked_abs()?) - 1).max(0);
    Some(Range { low: a.low.clamp(-largest, 0), high: a.high.clamp(0, largest) })
}
