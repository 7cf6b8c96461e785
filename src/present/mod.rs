//! Results for people.

pub mod comparison;
pub mod cutsets;
pub mod graph;
mod plot;
mod renames;
mod simulation;
pub mod story;
mod svg;
