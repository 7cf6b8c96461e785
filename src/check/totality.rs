//! Finds the expressions that have a value in every state, whatever else is evaluated.

use index_vec::{IndexVec, index_vec};

use super::Checked;
use crate::gts::evaluate::Constants;
use crate::gts::{Assignment, Expression, ExpressionId, Model, Operator, VariableId};

/// Which expressions always have a value. It errs on the side of "not always", and takes it that
/// sums and products do not overflow.
pub struct Totality {
    partial: IndexVec<ExpressionId, bool>,
}

impl Totality {
    /// Analyses a model.
    pub fn new(model: &Checked) -> Self {
        Totality::given(model, &determined_variables(model))
    }

    /// The same for what is evaluated once every flow has a value.
    pub fn once_reset(model: &Checked) -> Self {
        Totality::given(model, &index_vec![true; model.variables.len()])
    }

    fn given(model: &Checked, determined: &IndexVec<VariableId, bool>) -> Self {
        let partial = model.expressions.containing(|node| match node {
            Expression::Variable(variable) => !determined[variable],
            Expression::Apply(Operator::Time, _) => true,
            node => is_partial(model, model.constants(), node),
        });
        Totality { partial }
    }

    /// Whether an expression cannot fail, and reads no flow that propagation may leave unknown.
    pub fn always_has_value(&self, id: ExpressionId) -> bool {
        self.partial.get(id) == Some(&false)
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
            && is_exhaustive(model, group.assignments);
        group.flows.iter().for_each(|&flow| determined[flow] = always);
    }
    determined
}

/// Whether one of some assignments applies in every state, as in a ladder that ends with `else`.
fn is_exhaustive(model: &Model, assignments: &[Assignment]) -> bool {
    let expressions = &model.expressions;
    let conjuncts = |id| expressions.operands_of(Operator::And, id).map_or_else(|| vec![id], <[_]>::to_vec);
    let negates = |negation: &[ExpressionId], other: &[ExpressionId]| match (negation, other) {
        (&[negation], _)
            if expressions.operands_of(Operator::Not, negation).is_some_and(|inner| conjuncts(inner[0]) == other) =>
        {
            true
        }
        (&[a], &[b]) => expressions
            .operands_of(Operator::Different, a)
            .is_some_and(|sides| expressions.operands_of(Operator::Equal, b) == Some(sides)),
        _ => false,
    };
    if assignments.iter().any(|assignment| assignment.condition == ExpressionId::TRUE) {
        return true;
    }
    // The two branches of an `if` merge into the condition that they have in common.
    let mut open: Vec<Vec<ExpressionId>> = Vec::new();
    for assignment in assignments {
        let mut branch = conjuncts(assignment.condition);
        while let Some(earlier) = open.last() {
            let common = earlier.iter().zip(&branch).take_while(|(a, b)| a == b).count();
            if !negates(&branch[common..], &earlier[common..]) && !negates(&earlier[common..], &branch[common..]) {
                break;
            }
            branch.truncate(common);
            open.pop();
        }
        open.push(branch);
    }
    open.iter().any(Vec::is_empty)
}
