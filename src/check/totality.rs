//! Finds the expressions that have a value in every state, whatever else is evaluated.

use index_vec::{IndexVec, index_vec};

use super::Checked;
use crate::gts::evaluate::Constants;
use crate::gts::{Expression, ExpressionId, Model, Operator, VariableId};

/// Which expressions always have a value. It errs on the side of "not always", and takes it that
/// sums and products do not overflow.
pub struct Totality {
    partial: IndexVec<ExpressionId, bool>,
}

impl Totality {
    /// Analyses a model.
    pub fn new(model: &Checked) -> Self {
        let determined = determined_variables(model);
        let partial = model.expressions.containing(|node| match node {
            Expression::Variable(variable) => !determined[variable],
            Expression::Apply(Operator::Time, _) => true,
            node => is_partial(model, model.constants(), node),
        });
        Totality { partial }
    }

    /// Whether an expression cannot fail, and reads no flow that propagation may leave unknown.
    pub fn always_has_value(&self, id: ExpressionId) -> bool {
        !self.partial[id]
    }
}

/// Whether an application is undefined for some values of its operands.
pub fn is_partial(model: &Model, constants: &Constants, node: Expression<'_>) -> bool {
    use Operator::*;
    match node {
        Expression::Apply(Divide | Quotient | Modulo, &[_, divisor]) => {
            constants.number(model, divisor).is_none_or(|divisor| divisor == 0.0)
        }
        Expression::Apply(Log | Log10 | Sqrt | Pow | Exp | Trigonometric(_), operands) => {
            !operands.iter().all(|&operand| model.expressions.is_constant(operand))
        }
        _ => false,
    }
}

/// For each variable, whether propagation gives it a value in every state, so that it never falls
/// back on its reset value.
pub fn determined_variables(model: &Checked) -> IndexVec<VariableId, bool> {
    let mut determined = index_vec![true; model.variables.len()];
    for group in model.flow_groups() {
        let reads = group.flows.iter().flat_map(|&flow| model.flow_dependencies().reads(flow));
        let always = !group.is_loop
            && reads.into_iter().all(|&read| determined[read])
            && group.assignments.iter().any(|assignment| assignment.condition == ExpressionId::TRUE);
        group.flows.iter().for_each(|&flow| determined[flow] = always);
    }
    determined
}
