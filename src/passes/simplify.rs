//! Folds what constants decide.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::gts::{ExpressionId, Model, Operands, Operator, Type, Value, VariableId, evaluate};

/// An application, or something simpler that is equal to it once every variable has its value.
pub fn fold(model: &mut Model, operator: Operator, operands: &[ExpressionId]) -> ExpressionId {
    let literals: Option<SmallVec<[Value; 4]>> =
        operands.iter().map(|&operand| model.expressions.literal(operand)).collect();
    if let Some(Ok(value)) = literals.map(|values| evaluate::apply(operator, &values)) {
        return model.constant(value);
    }
    let is_equal = operator == Operator::Equal;
    match (operator, operands) {
        (Operator::And, _) => model.and(operands.iter().copied()),
        (Operator::Or, _) => model.or(operands.iter().copied()),
        (Operator::Not, &[operand]) => model.not(operand),
        (Operator::If, [branches @ .., otherwise])
            if branches.iter().skip(1).step_by(2).all(|value| value == otherwise) =>
        {
            *otherwise
        }
        (Operator::If, [branches @ .., otherwise]) => {
            model.ladder(branches.chunks(2).map(|branch| (branch[0], branch[1])), *otherwise)
        }
        (Operator::Equal | Operator::Different, &[a, b]) if a == b => model.constant(Value::Boolean(is_equal)),
        (
            Operator::Equal | Operator::Different,
            &[truth @ (ExpressionId::TRUE | ExpressionId::FALSE), other]
            | &[other, truth @ (ExpressionId::TRUE | ExpressionId::FALSE)],
        ) => {
            if is_equal == (truth == ExpressionId::TRUE) {
                other
            } else {
                model.not(other)
            }
        }
        (Operator::Add, _) if operands.iter().all(|&operand| model.expressions.ty(operand) == Type::Integer) => {
            sum(model, operands)
        }
        _ => model.apply_inlined(operator, operands),
    }
}

/// A sum of Integers, with its literals as one.
fn sum(model: &mut Model, operands: &[ExpressionId]) -> ExpressionId {
    let (mut terms, mut total) = (Operands::new(), 0_i64);
    for &operand in operands {
        match model
            .expressions
            .literal(operand)
            .and_then(|value| if let Value::Integer(n) = value { total.checked_add(n) } else { None })
        {
            Some(new) => total = new,
            None => terms.push(operand),
        }
    }
    if total != 0 || terms.is_empty() {
        terms.push(model.integer(total));
    }
    if terms.len() == 1 { terms[0] } else { model.apply(Operator::Add, &terms) }
}

/// Replaces variables in expressions, and folds the results.
#[derive(Default)]
pub struct Substitution {
    values: FxHashMap<VariableId, ExpressionId>,
    done: FxHashMap<ExpressionId, ExpressionId>,
}

impl Substitution {
    /// Adds a variable, which nothing rewritten so far may read.
    pub fn insert(&mut self, variable: VariableId, value: ExpressionId) {
        self.values.insert(variable, value);
    }

    /// An expression with the variables replaced.
    pub fn apply(&mut self, model: &mut Model, id: ExpressionId) -> ExpressionId {
        model.rebuild(
            id,
            &mut |model, variable| self.values.get(&variable).copied().unwrap_or_else(|| model.variable(variable)),
            &mut self.done,
            fold,
        )
    }
}

impl FromIterator<(VariableId, ExpressionId)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (VariableId, ExpressionId)>>(values: I) -> Self {
        Substitution { values: values.into_iter().collect(), done: FxHashMap::default() }
    }
}
