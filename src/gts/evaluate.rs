//! The values of operators and of constant expressions.

use std::cmp::Ordering;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Density, Expression, ExpressionId, Model, Operator, ParameterId, Value};

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoValue {
    /// A divisor is zero.
    #[error("division by zero")]
    DivisionByZero,
    /// The result fits no 64-bit integer or double.
    #[error("overflow")]
    Overflow,
    /// An operand is outside the operator's domain.
    #[error("an operand for which the operator is undefined")]
    Undefined,
    /// It reads something that has no value here.
    #[error("a value that is not known")]
    Unknown,
}

/// Applies an operator to values of the right types. `and`, `or` and `if` take all their operands
/// here; callers that must skip some handle those themselves.
pub fn apply(operator: Operator, operands: &[Value]) -> Result<Value, NoValue> {
    use Operator::*;
    let holds = |value: &Value| *value == Value::Boolean(true);
    match (operator, operands) {
        (Not, [operand]) => Ok(Value::Boolean(!holds(operand))),
        (And, _) => Ok(Value::Boolean(operands.iter().all(holds))),
        (Or, _) => Ok(Value::Boolean(operands.iter().any(holds))),
        (Count, _) => Ok(Value::Integer(operands.iter().filter(|v| holds(v)).count() as i64)),
        (ToInteger | ToReal, &[Value::Boolean(truth)]) => apply(operator, &[Value::Integer(truth.into())]),
        (Add | Multiply | Min | Max, [first, rest @ ..]) => {
            rest.iter().try_fold(*first, |so_far, &next| binary(operator, so_far, next))
        }
        (Call(_), &[value, ..]) => Ok(value),
        (If | Time | Law(_), _) => Err(NoValue::Unknown),
        (_, &[operand]) => unary(operator, operand),
        (_, &[a, b]) => binary(operator, a, b),
        _ => Err(NoValue::Unknown),
    }
}

fn unary(operator: Operator, operand: Value) -> Result<Value, NoValue> {
    use Operator::*;
    let x = operand.number().ok_or(NoValue::Undefined)?;
    match (operator, operand) {
        (Negate, Value::Integer(n)) => integer(n.checked_neg()),
        (Abs, Value::Integer(n)) => integer(n.checked_abs()),
        (Ceil | Floor | ToInteger, Value::Integer(_)) => Ok(operand),
        (Negate, _) => real(-x),
        (Abs, _) => real(x.abs()),
        (Ceil, _) => whole(x.ceil()),
        (Floor, _) => whole(x.floor()),
        (ToInteger, _) => whole(x.trunc()),
        (ToReal, _) => real(x),
        (Exp, _) => real(x.exp()),
        (Log, _) if x > 0.0 => real(x.ln()),
        (Log10, _) if x > 0.0 => real(x.log10()),
        (Sqrt, _) => real(x.sqrt()),
        (Trigonometric(function), _) => real(function.of(x)),
        _ => Err(NoValue::Undefined),
    }
}

/// Applies an operator to two values.
#[inline]
pub fn binary(operator: Operator, a: Value, b: Value) -> Result<Value, NoValue> {
    use Operator::*;
    let order = || compare(a, b);
    let truth = match operator {
        Equal => order().is_eq(),
        Different => order().is_ne(),
        Less => order().is_lt(),
        LessOrEqual => order().is_le(),
        Greater => order().is_gt(),
        GreaterOrEqual => order().is_ge(),
        _ => return arithmetic(operator, a, b),
    };
    Ok(Value::Boolean(truth))
}

/// Orders two values of one family, an Integer and a Real by their size.
#[inline]
pub fn compare(a: Value, b: Value) -> Ordering {
    match (a, b) {
        (Value::Integer(n), Value::Real(_)) => Value::real(n as f64).cmp(&b),
        (Value::Real(_), Value::Integer(n)) => a.cmp(&Value::real(n as f64)),
        _ => a.cmp(&b),
    }
}

fn arithmetic(operator: Operator, a: Value, b: Value) -> Result<Value, NoValue> {
    use Operator::*;
    let (x, y) = a.number().zip(b.number()).ok_or(NoValue::Undefined)?;
    match (operator, a, b) {
        (Divide | Quotient | Modulo, ..) if y == 0.0 => Err(NoValue::DivisionByZero),
        (Add, Value::Integer(m), Value::Integer(n)) => integer(m.checked_add(n)),
        (Subtract, Value::Integer(m), Value::Integer(n)) => integer(m.checked_sub(n)),
        (Multiply, Value::Integer(m), Value::Integer(n)) => integer(m.checked_mul(n)),
        (Quotient, Value::Integer(m), Value::Integer(n)) => integer(m.checked_div(n)),
        (Modulo, Value::Integer(m), Value::Integer(n)) => integer(m.checked_rem(n)),
        (Min, Value::Integer(m), Value::Integer(n)) => Ok(Value::Integer(m.min(n))),
        (Max, Value::Integer(m), Value::Integer(n)) => Ok(Value::Integer(m.max(n))),
        (Add, ..) => real(x + y),
        (Subtract, ..) => real(x - y),
        (Multiply, ..) => real(x * y),
        (Divide, ..) => real(x / y),
        (Min, ..) => real(x.min(y)),
        (Max, ..) => real(x.max(y)),
        (Pow, ..) => real(x.powf(y)),
        (Density(self::Density::Uniform), ..) => real((x + y) / 2.0),
        (Density(_), ..) => real(x),
        _ => Err(NoValue::Undefined),
    }
}

fn integer(result: Option<i64>) -> Result<Value, NoValue> {
    result.map(Value::Integer).ok_or(NoValue::Overflow)
}

fn whole(x: f64) -> Result<Value, NoValue> {
    integer((x.abs() < i64::MAX as f64).then_some(x as i64))
}

fn real(x: f64) -> Result<Value, NoValue> {
    match x {
        _ if x.is_nan() => Err(NoValue::Undefined),
        _ if x.is_infinite() => Err(NoValue::Overflow),
        _ => Ok(Value::real(x)),
    }
}

/// The values of a model's parameters, and through them of its constant expressions.
#[derive(Clone, Debug, Default)]
pub struct Constants {
    values: IndexVec<ParameterId, Result<Value, NoValue>>,
}

type Memo = FxHashMap<ExpressionId, Result<Value, NoValue>>;

impl Constants {
    /// Evaluates every parameter. One that is circular, or not constant, is left unknown.
    pub fn new(model: &Model) -> Self {
        let mut constants = Constants { values: index_vec![Err(NoValue::Unknown); model.parameters.len()] };
        for id in crate::gts::dependency::of_parameters(model).order() {
            let parameter = &model.parameters[id];
            let value = constants.value(model, parameter.value);
            constants.values[id] = value.map(|value| value.stored_as(parameter.ty));
        }
        constants
    }

    /// Adds the value of the parameter that the model has just gained.
    pub fn push(&mut self, value: Value) {
        self.values.push(Ok(value));
    }

    /// The value of a parameter.
    pub fn parameter(&self, id: ParameterId) -> Result<Value, NoValue> {
        self.values.get(id).copied().unwrap_or(Err(NoValue::Unknown))
    }

    /// The value of an expression; [`NoValue::Unknown`] if it is not constant.
    #[inline]
    pub fn value(&self, model: &Model, id: ExpressionId) -> Result<Value, NoValue> {
        match model.expressions.literal(id) {
            Some(value) => Ok(value),
            None if model.expressions.is_constant(id) => self.remembered(model, id, &mut Memo::default()),
            None => Err(NoValue::Unknown),
        }
    }

    /// The value of a numeric expression, if it has one.
    pub fn number(&self, model: &Model, id: ExpressionId) -> Option<f64> {
        self.value(model, id).ok()?.number()
    }

    fn remembered(&self, model: &Model, id: ExpressionId, memo: &mut Memo) -> Result<Value, NoValue> {
        let (operator, operands) = match model.expressions.get(id) {
            Expression::Constant(value) => return Ok(value),
            Expression::Parameter(parameter) => return self.parameter(parameter),
            Expression::Variable(_) | Expression::Observer(_) => return Err(NoValue::Unknown),
            Expression::Apply(operator, operands) => (operator, operands),
        };
        if let Some(&known) = memo.get(&id) {
            return known;
        }
        let result = lazily(operator, operands, |operand| self.remembered(model, operand, memo));
        let result = result.map(|value| value.stored_as(model.expressions.ty(id)));
        if model.expressions.size(id) > 16 {
            memo.insert(id, result);
        }
        result
    }
}

/// Applies an operator, taking from the left only the operands that decide the result.
pub(super) fn lazily(
    operator: Operator,
    operands: &[ExpressionId],
    mut value: impl FnMut(ExpressionId) -> Result<Value, NoValue>,
) -> Result<Value, NoValue> {
    match operator {
        Operator::And | Operator::Or => {
            let decisive = Value::Boolean(operator == Operator::Or);
            for &operand in operands {
                if value(operand)? == decisive {
                    return Ok(decisive);
                }
            }
            Ok(Value::Boolean(operator == Operator::And))
        }
        Operator::If => {
            for branch in operands.chunks(2) {
                if branch.len() == 1 || value(branch[0])? == Value::Boolean(true) {
                    return value(branch[branch.len() - 1]);
                }
            }
            Err(NoValue::Unknown)
        }
        _ => {
            let values: Result<SmallVec<[Value; 4]>, _> = operands.iter().map(|&id| value(id)).collect();
            apply(operator, &values?)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Value::Integer;

    #[test]
    fn integer_operators_truncate_toward_zero() {
        assert_eq!(apply(Operator::Quotient, &[Integer(-7), Integer(2)]), Ok(Integer(-3)));
        assert_eq!(apply(Operator::Modulo, &[Integer(-7), Integer(2)]), Ok(Integer(-1)));
        assert_eq!(apply(Operator::ToInteger, &[Value::real(-3.5)]), Ok(Integer(-3)));
        assert_eq!(apply(Operator::Divide, &[Integer(-7), Integer(2)]), Ok(Value::real(-3.5)));
    }

    #[test]
    fn partial_operators_have_no_value() {
        let least = Integer(i64::MIN);
        assert_eq!(apply(Operator::Quotient, &[least, Integer(-1)]), Err(NoValue::Overflow));
        assert_eq!(apply(Operator::Modulo, &[least, Integer(0)]), Err(NoValue::DivisionByZero));
        assert_eq!(apply(Operator::Floor, &[Value::real(1e300)]), Err(NoValue::Overflow));
        assert_eq!(apply(Operator::Log, &[Integer(0)]), Err(NoValue::Undefined));
        assert_eq!(apply(Operator::Sqrt, &[Integer(-1)]), Err(NoValue::Undefined));
    }
}
