//! Results for people.

pub mod comparison;
pub mod graph;
