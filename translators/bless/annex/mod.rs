//! The annexes: behaviours, the bodies of subprograms, types and assertions.

mod actions;
pub mod ast;
mod expressions;
mod library;
mod parse;

pub use library::Annexes;
