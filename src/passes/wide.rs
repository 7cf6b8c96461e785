//! Splits each sum, count or junction of many operands into a tree of helper flows, so that a change of one
//! operand costs a few small computations and not the whole. A tree that adds Integers has two levels, since the upper is
//! kept as a running total.

use std::ops::Range;

use crate::check::Draft;
use crate::check::totality::Totality;
use crate::diagnostic::{Diagnostics, Outcome};
use crate::gts::{Assignment, Expression, ExpressionId, Model, Name, Operator, Role, Type, VariableId};

/// The most operands that are left together. A sum of Reals is split only past the second, since that may round it differently.
const WIDEST: usize = 12;
const WIDEST_REAL_SUM: usize = 64;
/// The operands of one helper.
const BRANCHING: usize = 6;

fn is_wide(model: &Model, id: ExpressionId) -> bool {
    use Operator::*;
    match model.expressions.get(id) {
        _ if model.expressions.is_constant(id) || model.expressions.reads_observer(id) => false,
        Expression::Apply(Add, operands) if model.expressions.ty(id) == Type::Real => operands.len() > WIDEST_REAL_SUM,
        Expression::Apply(And | Or | Count | Add | Min | Max, operands) => operands.len() > WIDEST,
        _ => false,
    }
}

/// Gives the helpers that serve guards, actions and observers. Like those, they must read each flow as it is once
/// the unknown ones are reset, which the model itself cannot say.
///
/// A helper is computed in every state, so only what always has a value becomes one.
pub fn split(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<Range<VariableId>> {
    let first = draft.variables.next_idx();
    if !draft.expressions.ids().any(|id| is_wide(draft, id)) {
        return Ok(first..first);
    }
    let checked = draft.checked(diagnostics)?;
    let (once_reset, in_propagation, model) = (Totality::once_reset(checked), Totality::new(checked), draft.edit());
    let assertion = std::mem::take(&mut model.assertion);
    let late_helpers = split_where(model, &once_reset);
    let late = first..model.variables.next_idx();
    model.assertion = assertion;
    let helpers = split_where(model, &in_propagation);
    model.assertion.extend(late_helpers.into_iter().chain(helpers));
    Ok(late)
}

/// Gives the assignments of the new helpers.
fn split_where(model: &mut Model, totality: &Totality) -> Vec<Assignment> {
    let (name, span, mut helpers) = (model.names.fresh(Name::ROOT, "_part"), model.span, Vec::new());
    model.rewrite(|model, old, new| {
        let Expression::Apply(operator, operands) = model.expressions.get(new) else { return new };
        if !is_wide(model, old) || !totality.always_has_value(old) {
            return new;
        }
        let (mut operands, is_total) = (
            operands.to_vec(),
            matches!(operator, Operator::Count | Operator::Add) && model.expressions.ty(new) == Type::Integer,
        );
        let mut helper = |model: &mut Model, value: ExpressionId| {
            let flow = model.declare_helper(name, model.expressions.ty(value), None, Role::Flow(None), span);
            helpers.push(Assignment::plain(flow, value, span));
            model.variable(flow)
        };
        while operands.len() > BRANCHING {
            let part = |part: &[ExpressionId]| {
                let value =
                    if part.len() == 1 && operator != Operator::Count { part[0] } else { model.apply(operator, part) };
                helper(model, value)
            };
            operands = operands.chunks(BRANCHING).map(part).collect();
            if is_total {
                let total = model.apply(Operator::Add, &operands);
                return helper(model, total);
            }
        }
        model.apply(operator, &operands)
    });
    helpers
}
