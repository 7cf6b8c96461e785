//! Decides questions about expressions with a SAT solver.
//!
//! Finite domains are encoded exactly. Anything else becomes an unknown that is only tied to its
//! own repeats, so "impossible" is a proof, and "possible" may be an artefact.

mod circuit;
mod encode;

pub use batsat::Lit as Literal;
use circuit::Circuit;
pub use encode::Encoder;
