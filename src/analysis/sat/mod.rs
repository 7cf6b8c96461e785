//! Decides questions about expressions with a SAT solver.
//!
//! Finite domains are encoded exactly. Anything else becomes an unknown that is only tied to its
//! own repeats, so "impossible" is a proof, and "possible" may be an artefact.

mod circuit;
mod encode;

use crate::gts::evaluate::Constants;
use crate::gts::{ExpressionId, Model};
pub use batsat::Lit as Literal;
use circuit::Circuit;
pub use encode::Encoder;

/// Whether it is proved that no two of some conditions hold at once.
pub fn are_exclusive(model: &Model, constants: &Constants, conditions: &[ExpressionId]) -> bool {
    if conditions.len() < 2 {
        return true;
    }
    let mut encoder = Encoder::default();
    let mut earlier = encoder.circuit.constant(false);
    conditions.iter().all(|&condition| {
        let holds = encoder.truth(model, constants, condition);
        let is_exclusive = encoder.circuit.refutes(&[earlier, holds]);
        earlier = encoder.circuit.or([earlier, holds]);
        is_exclusive
    })
}

/// Whether it is proved that one of the `first` conditions holds just where one of the `second` does.
pub fn hold_together(model: &Model, constants: &Constants, first: &[ExpressionId], second: &[ExpressionId]) -> bool {
    if first == second {
        return true;
    }
    let mut encoder = Encoder::default();
    let [a, b] = [first, second].map(|conditions| {
        let each: Vec<Literal> = conditions.iter().map(|&one| encoder.truth(model, constants, one)).collect();
        encoder.circuit.or(each)
    });
    let agree = encoder.circuit.same(a, b);
    encoder.circuit.refutes(&[!agree])
}
