//! Questions about a model: its steps, its states, proofs, and comparisons.

pub mod diff;
pub mod explore;
pub mod sat;
pub mod state;
pub mod step;
pub mod ties;
