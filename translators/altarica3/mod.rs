//! AltaRica 3.0: the reader of the whole language, and the writer of flat text.

pub mod association;
mod ast;
pub mod classes;
mod load;
mod parse;
mod read;
pub mod write;

pub use read::read;
