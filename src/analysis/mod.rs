//! Questions about a model: its steps, its states, its cut sets, its runs in time, proofs, and comparisons.

pub mod cutsets;
pub mod diff;
pub mod explore;
pub mod incremental;
pub mod observed;
pub mod renames;
pub mod sat;
pub mod simulate;
pub mod state;
pub mod step;
pub mod story;
pub mod target;
pub mod ties;
pub mod tree;
