//! Results for people.

pub mod graph;
