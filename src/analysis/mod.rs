//! Questions about a model: its steps, its states, its cut sets, proofs, and comparisons.

pub mod cutsets;
pub mod diff;
pub mod explore;
pub mod incremental;
pub mod sat;
pub mod state;
pub mod step;
pub mod ties;
pub mod tree;
