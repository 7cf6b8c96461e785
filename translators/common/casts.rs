//! The casts that the Association's tools need, and that change nothing by the specification.
//!
//! Their stepper goes by values, so a Real that was given a whole number divides as an integer.
//! Their type checker takes `mod`, `floor` and `ceil` for Real.

use crate::gts::{Expression, ExpressionId, Model, Operator, Type, Value};

/// Whether the stepper is sure to have a Real for an expression, once its own divisions have their casts.
fn holds_real(model: &Model, id: ExpressionId) -> bool {
    use Operator::*;
    let holds = |operand: &ExpressionId| holds_real(model, *operand);
    match model.expressions.get(id) {
        _ if model.expressions.ty(id) != Type::Real || model.expressions.size(id) > LARGEST => false,
        Expression::Constant(_) | Expression::Apply(Divide | ToReal | Exp | Log | Log10 | Sqrt | Time, _) => true,
        Expression::Parameter(id) => {
            matches!(model.expressions.literal(model.parameters[id].value), Some(Value::Real(_)))
        }
        Expression::Apply(Call(_), [value, ..]) => holds(value),
        Expression::Apply(Add | Subtract | Multiply, operands) => operands.iter().any(holds),
        Expression::Apply(Negate | Abs | Min | Max, operands) => operands.iter().all(holds),
        Expression::Apply(If, operands) => operands.chunks(2).filter_map(<[_]>::last).all(holds),
        _ => false,
    }
}

/// A larger expression is not looked into, and gets its cast.
const LARGEST: u32 = 100_000;

/// Whether the type checker takes an Integer expression for a Real.
pub fn looks_real(model: &Model, id: ExpressionId) -> bool {
    use Operator::*;
    let looks = |operand: &ExpressionId| looks_real(model, *operand);
    model.expressions.ty(id) == Type::Integer
        && match model.expressions.get(id) {
            Expression::Apply(Modulo | Floor | Ceil, _) => true,
            Expression::Apply(..) if model.expressions.size(id) > LARGEST => true,
            Expression::Apply(Add | Subtract | Multiply | Negate | Abs | Min | Max, operands) => {
                operands.iter().any(looks)
            }
            Expression::Apply(If, operands) => operands.chunks(2).filter_map(<[_]>::last).any(looks),
            _ => false,
        }
}

/// The cast that a whole expression needs.
#[inline]
pub fn of_root(model: &Model, id: ExpressionId) -> Option<Operator> {
    looks_real(model, id).then_some(Operator::ToInteger)
}

/// The cast that an operand needs. A writer gives a literal its cast by writing it as a Real.
#[inline]
pub fn of_operand(model: &Model, operator: Operator, operands: &[ExpressionId], position: usize) -> Option<Operator> {
    match (operator, operands) {
        (Operator::Quotient | Operator::Modulo, _) => of_root(model, operands[position]),
        (Operator::Divide, &[dividend, divisor]) => {
            let chosen = usize::from(model.expressions.literal(divisor).is_some());
            (position == chosen && !holds_real(model, dividend) && !holds_real(model, divisor))
                .then_some(Operator::ToReal)
        }
        _ => None,
    }
}
