//! Warns where the AltaRica Association's tools, version 1.2.0, depart from the specification.

use super::ast::{Expression, ExpressionKind};
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::{self, Model, Operator, Value};
use crate::source::Span;

fn warn(diagnostics: &mut Diagnostics, span: Span, message: &str, help: &str) {
    diagnostics.push(Code::AssociationTools.at(span, message).help(help));
}

/// Looks at the top of an expression as it is written.
pub fn written(expression: &Expression, diagnostics: &mut Diagnostics) {
    let span = expression.span;
    match &expression.kind {
        ExpressionKind::Chain(_, rest)
            if rest.windows(2).any(|pair| (pair[0].0, pair[1].0) == (Operator::Divide, Operator::Multiply)) =>
        {
            warn(diagnostics, span, "the Association's compiler reads `a / b * c` as `a / (b * c)`", "add parentheses");
        }
        ExpressionKind::Literal(Value::Real(real)) if format!("{:.5e}", real.0).parse() != Ok(real.0) => {
            warn(diagnostics, span, "the Association's compiler rounds this to 6 digits", "altaconv keeps every digit");
        }
        ExpressionKind::Literal(Value::Integer(integer)) if i32::try_from(*integer).is_err() => wide(diagnostics, span),
        _ => {}
    }
}

/// Warns of `/` between two Integers.
pub fn integer_division(span: Span, diagnostics: &mut Diagnostics) {
    let message = "the Association's stepper divides two Integers as integers; the specification, as reals";
    warn(diagnostics, span, message, "write `Real(a) / b` or `div(a, b)`");
}

fn wide(diagnostics: &mut Diagnostics, span: Span) {
    warn(diagnostics, span, "the Association's compiler wraps an Integer past 32 bits", "altaconv keeps 64 bits");
}

/// Warns of each Integer of an output that does not fit in 32 bits.
pub fn wide_integers(model: &Model, diagnostics: &mut Diagnostics) {
    let is_wide = |node: gts::Expression<'_>| match node {
        gts::Expression::Constant(Value::Integer(integer)) => i32::try_from(integer).is_err(),
        _ => false,
    };
    for root in model.roots_containing(is_wide) {
        wide(diagnostics, root.span);
    }
}
