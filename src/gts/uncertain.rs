//! Uncertain parameters: those that are drawn from a density, once a run.

use smallvec::SmallVec;

use super::{Expression, ExpressionId, Model, Operator, ParameterId};

/// One draw from a density.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Draw {
    /// That of a parameter, which all its uses share.
    Shared(ParameterId),
    /// That of a density which is written in the law itself.
    Own,
}

/// The draws on which a law or its argument depends, from the left. Only the legacy dialects have
/// densities, and there an argument is a number, a parameter or a density of such arguments.
pub fn draws(model: &Model, id: ExpressionId) -> SmallVec<[Draw; 2]> {
    // The count ends the walk in a model that is not checked yet, whose parameters may be circular.
    let (mut found, mut followed) = (SmallVec::new(), 0);
    let mut open = SmallVec::<[(ExpressionId, Draw); 4]>::from_slice(&[(id, Draw::Own)]);
    while let Some((id, owner)) = open.pop() {
        match model.expressions.get(id) {
            Expression::Parameter(parameter) if followed < crate::support::limits::NESTING => {
                followed += 1;
                open.push((model.parameters[parameter].value, Draw::Shared(parameter)));
            }
            Expression::Apply(operator @ (Operator::Law(_) | Operator::Density(_)), arguments) => {
                found.extend(matches!(operator, Operator::Density(_)).then_some(owner));
                open.extend(arguments.iter().rev().map(|&argument| (argument, owner)));
            }
            _ => {}
        }
    }
    found
}

/// Whether a law or its argument depends on a draw. Its value is then only its mean.
#[inline]
pub fn is_uncertain(model: &Model, id: ExpressionId) -> bool {
    model.expressions.literal(id).is_none() && !draws(model, id).is_empty()
}
