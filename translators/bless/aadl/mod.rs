//! Core AADL: as much of it as says which threads there are, what their ports are connected to, and what their properties are.

pub mod ast;
pub mod connections;
pub mod instance;
pub mod library;
mod parse;
pub mod properties;

pub use parse::parse;
