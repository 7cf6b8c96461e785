//! Results for people.

pub mod comparison;
pub mod cutsets;
pub mod graph;
pub mod markup;
mod plot;
mod renames;
pub mod report;
mod simulation;
pub mod story;
