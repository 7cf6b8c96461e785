//! Rewrites operators that a target lacks, or misreads, as equal expressions.

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::{Expression, ExpressionId, Model, Operator, Type};

/// Leaves no `div`, `Integer` or `Real`, which the schema of Appendix B lacks.
pub fn without_casts(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    let lacking = [Operator::Quotient, Operator::ToInteger, Operator::ToReal];
    let roots = draft.roots_containing(|node| matches!(node, Expression::Apply(op, _) if lacking.contains(&op)));
    for root in &roots {
        let message = "an integer division or a cast is written with `floor`, `ceil` or a product, exact up to 2^53";
        diagnostics.push(Code::EqualExpression.at(root.span, message).element(draft.path(root.element)));
    }
    if roots.is_empty() {
        return;
    }
    draft.edit().rewrite_applications(|model, operator, operands| match (operator, operands) {
        (Operator::Quotient, _) => {
            let ratio = model.apply(Operator::Divide, operands);
            Some(truncated(model, ratio))
        }
        (Operator::ToInteger | Operator::ToReal, &[operand]) => Some(cast(model, operator, operand)),
        _ => None,
    });
}

/// A cast, as an expression without one.
pub fn cast(model: &mut Model, operator: Operator, operand: ExpressionId) -> ExpressionId {
    let [one, zero] = match operator {
        Operator::ToInteger => [model.integer(1), model.integer(0)],
        _ => [model.real(1.0), model.real(0.0)],
    };
    match (operator, model.expressions.ty(operand)) {
        (_, Type::Boolean) => model.ladder([(operand, one)], zero),
        (Operator::ToInteger, Type::Real) => truncated(model, operand),
        (Operator::ToReal, Type::Integer) => model.apply(Operator::Multiply, &[one, operand]),
        _ => operand,
    }
}

fn truncated(model: &mut Model, real: ExpressionId) -> ExpressionId {
    let zero = model.integer(0);
    let negative = model.apply(Operator::Less, &[real, zero]);
    let (up, down) = (model.apply(Operator::Ceil, &[real]), model.apply(Operator::Floor, &[real]));
    model.ladder([(negative, up)], down)
}

/// Whether an application is `/` of two Integers.
pub fn divides_integers(model: &Model, node: Expression<'_>) -> bool {
    matches!(node, Expression::Apply(Operator::Divide, operands)
        if operands.iter().all(|&operand| model.expressions.ty(operand) == Type::Integer))
}

/// Whether an application is a cast of a Boolean.
pub fn casts_boolean(model: &Model, node: Expression<'_>) -> bool {
    matches!(node, Expression::Apply(Operator::ToInteger | Operator::ToReal, &[operand])
        if model.expressions.ty(operand) == Type::Boolean)
}

/// Writes each cast of a Boolean with `if`, since the Association's type checker refuses it.
pub fn without_boolean_casts(draft: &mut Draft) {
    if !draft.roots_containing(|node| casts_boolean(draft, node)).is_empty() {
        draft.edit().rewrite_applications(|model, operator, operands| {
            casts_boolean(model, Expression::Apply(operator, operands)).then(|| cast(model, operator, operands[0]))
        });
    }
}
