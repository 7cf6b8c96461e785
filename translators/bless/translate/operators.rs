//! The operators of expressions.

use super::Translator;
use super::data::{Basic, Data, DataType};
use crate::diagnostic::Outcome;
use crate::gts::{ExpressionId, Operator, Type, Value};
use crate::source::Span;
use crate::translators::bless::annex::ast::{Expression, Form, Infix, Prefix};

/// A power with a constant exponent up to this is a product, which every target has.
const LARGEST_PRODUCT: i64 = 16;

impl Translator<'_, '_> {
    pub(super) fn number(&self, data: &Data, span: Span) -> Outcome<(Basic, ExpressionId)> {
        match &data.ty {
            DataType::Basic(basic) if basic.ty.is_number() => {
                Ok((Basic { unit: basic.unit.clone(), ..Basic::of(basic.ty) }, data.cells[0]))
            }
            other => self.mismatch("a number", other, span),
        }
    }

    fn operand(&mut self, operand: &Expression) -> Outcome<(Basic, ExpressionId)> {
        self.expression(operand, None).and_then(|data| self.number(&data, operand.span))
    }

    pub(super) fn prefix(&mut self, prefix: Prefix, operand: &Expression) -> Outcome<Data> {
        let operator = match prefix {
            Prefix::Not => return self.boolean(operand).map(|holds| Data::boolean(self.builder.model.not(holds))),
            Prefix::Identity => return self.operand(operand).map(|(basic, value)| Data::of(basic, value)),
            Prefix::Negate => Operator::Negate,
            Prefix::Abs => Operator::Abs,
        };
        self.operand(operand).map(|(basic, value)| Data::of(basic, self.builder.apply(operator, &[value])))
    }

    pub(super) fn infix(&mut self, infix: Infix, operands: &[Expression; 2], span: Span) -> Outcome<Data> {
        let comparison = match infix {
            Infix::And | Infix::Or | Infix::Xor | Infix::Implies | Infix::Iff => {
                return self.logical(infix, operands).map(Data::boolean);
            }
            Infix::Equal => return self.equality(operands, span).map(Data::boolean),
            Infix::Different => {
                return self.equality(operands, span).map(|is_equal| Data::boolean(self.builder.model.not(is_equal)));
            }
            Infix::Less => Operator::Less,
            Infix::Greater => Operator::Greater,
            Infix::AtMost => Operator::LessOrEqual,
            Infix::AtLeast => Operator::GreaterOrEqual,
            _ => return self.arithmetic(infix, operands, span),
        };
        let (a, b) = (self.operand(&operands[0])?, self.operand(&operands[1])?);
        self.common_unit([(&a.0, a.1), (&b.0, b.1)], span)?;
        Ok(Data::boolean(self.builder.apply(comparison, &[a.1, b.1])))
    }

    /// `and`, `or` and `implies` stop early.
    fn logical(&mut self, infix: Infix, [left, right]: &[Expression; 2]) -> Outcome<ExpressionId> {
        let a = self.boolean(left)?;
        let not_a = self.builder.model.not(a);
        let reached = match infix {
            Infix::And | Infix::Implies => a,
            Infix::Or => not_a,
            _ => ExpressionId::TRUE,
        };
        let b = self.only_if(reached, |translator| translator.boolean(right))?;
        Ok(match infix {
            Infix::And => self.builder.model.and([a, b]),
            Infix::Or => self.builder.model.or([a, b]),
            Infix::Implies => self.builder.model.or([not_a, b]),
            Infix::Xor => self.builder.apply(Operator::Different, &[a, b]),
            _ => self.builder.equal(a, b),
        })
    }

    /// The cells of two values in a type that holds both.
    pub(super) fn unified(&mut self, a: &Data, b: &Data, span: Span) -> Outcome<(DataType, [Vec<ExpressionId>; 2])> {
        if let (Ok(a), Ok(b)) = (self.number(a, span), self.number(b, span)) {
            let (unit, ty) = (
                self.common_unit([(&a.0, a.1), (&b.0, b.1)], span)?,
                if a.0.ty == b.0.ty { a.0.ty } else { Type::Real },
            );
            return Ok((DataType::Basic(Basic { unit, ..Basic::of(ty) }), [vec![a.1], vec![b.1]]));
        } else if a.cells.len() != b.cells.len() {
            return self.mismatch(&a.ty.describe(&self.builder.model), &b.ty, span);
        }
        match self.converted(&b.ty, &b.cells, &a.ty, span) {
            Ok(cells) => Ok((a.ty.clone(), [a.cells.to_vec(), cells])),
            Err(fault) => {
                Ok((b.ty.clone(), [self.converted(&a.ty, &a.cells, &b.ty, span).map_err(|_| fault)?, b.cells.to_vec()]))
            }
        }
    }

    /// A bare literal or a record term takes its type from the other side.
    fn equality(&mut self, [left, right]: &[Expression; 2], span: Span) -> Outcome<ExpressionId> {
        let needs_hint = left.name().is_some_and(|name| self.bound_exactly(name).is_none())
            || matches!(left.form, Form::Record(None, _));
        let [first, second] = if needs_hint && right.name().is_none_or(|name| self.bound_as(name).is_some()) {
            [right, left]
        } else {
            [left, right]
        };
        let first = self.expression(first, None)?;
        let second = self.expression(second, Some(&first.ty))?;
        let (_, [a, b]) = self.unified(&first, &second, span)?;
        let cells = Vec::from_iter(a.into_iter().zip(b).map(|(a, b)| self.builder.equal(a, b)));
        Ok(self.builder.model.and(cells))
    }

    fn arithmetic(&mut self, infix: Infix, [left, right]: &[Expression; 2], span: Span) -> Outcome<Data> {
        let ((first, a), (second, b)) = (self.operand(left)?, self.operand(right)?);
        let ty = if first.ty == second.ty { first.ty } else { Type::Real };
        let unit = match (infix, &first.unit, &second.unit) {
            (Infix::Plus | Infix::Minus, ..) => self.common_unit([(&first, a), (&second, b)], span)?,
            (_, Some(_), Some(_)) => {
                self.common_unit([(&first, a), (&second, b)], span)?.filter(|_| infix != Infix::Over)
            }
            (_, one, other) => one.clone().or(other.clone().filter(|_| infix == Infix::Times)),
        };
        let value = match infix {
            Infix::Plus => self.builder.apply(Operator::Add, &[a, b]),
            Infix::Minus => self.builder.apply(Operator::Subtract, &[a, b]),
            Infix::Times => self.builder.apply(Operator::Multiply, &[a, b]),
            Infix::Power => self.power(a, b, [ty, second.ty], span)?,
            Infix::Div | Infix::Mod | Infix::Rem if ty == Type::Real => {
                return self.mismatch("an integer on each side", &ty.into(), span);
            }
            _ => self.division(infix, a, b, ty, right.span)?,
        };
        Ok(Data::of(Basic { unit, ..Basic::of(ty) }, value))
    }

    /// `/`, `div` and `rem` truncate, and `mod` has the sign of the divisor.
    fn division(
        &mut self,
        infix: Infix,
        a: ExpressionId,
        b: ExpressionId,
        ty: Type,
        span: Span,
    ) -> Outcome<ExpressionId> {
        let (is_zero, b) = self.builder.divisor(b)?;
        self.fault(is_zero, "a divisor is zero", span);
        Ok(match infix {
            _ if ty == Type::Real => self.builder.apply(Operator::Divide, &[a, b]),
            Infix::Over | Infix::Div => self.builder.apply(Operator::Quotient, &[a, b]),
            Infix::Rem => self.builder.apply(Operator::Modulo, &[a, b]),
            _ => {
                let remainder = self.builder.apply(Operator::Modulo, &[a, b]);
                let raised = self.builder.apply(Operator::Add, &[remainder, b]);
                self.builder.apply(Operator::Modulo, &[raised, b])
            }
        })
    }

    fn power(
        &mut self,
        base: ExpressionId,
        exponent: ExpressionId,
        [ty, of_exponent]: [Type; 2],
        span: Span,
    ) -> Outcome<ExpressionId> {
        let (base, exponent, one) =
            (self.builder.shared(base)?, self.builder.shared(exponent)?, self.builder.model.integer(1));
        if let Some(Value::Integer(count @ 0..=LARGEST_PRODUCT)) = self.builder.model.expressions.literal(exponent) {
            return Ok((0..count)
                .map(|_| base)
                .reduce(|product, base| self.builder.apply(Operator::Multiply, &[product, base]))
                .unwrap_or(one));
        }
        let is_inverse = self.builder.compare(exponent, Operator::Less, 0);
        let is_zero =
            if ty == Type::Integer { ExpressionId::TRUE } else { self.builder.compare(base, Operator::Equal, 0) };
        let is_root = if of_exponent == Type::Integer {
            ExpressionId::FALSE
        } else {
            self.builder.compare(base, Operator::Less, 0)
        };
        let has_no_inverse = self.builder.model.and([is_inverse, is_zero]);
        let is_undefined = self.builder.model.or([has_no_inverse, is_root]);
        self.fault(is_undefined, "a power has no value of its type", span);
        let base = self.builder.ladder(&[(is_undefined, one)], base);
        let power = self.builder.apply(Operator::Pow, &[base, exponent]);
        Ok(if ty == Type::Integer { self.builder.apply(Operator::Floor, &[power]) } else { power })
    }
}
