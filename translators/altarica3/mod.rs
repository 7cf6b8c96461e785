//! AltaRica 3.0: the reader of the whole language, and the writer of flat text.

pub mod association;
mod ast;
pub mod classes;
mod load;
mod parse;
mod read;
pub mod write;

pub use read::read;

use crate::translators::common::reading::Sign;

/// What shows that a file is AltaRica 3.0, or a project of AltaRica Wizard.
pub const SIGNS: &[Sign] = &[
    Sign::Keywords(&["class", "block", "record", "function", "operator", "include", "parameter", "constant"]),
    Sign::Domain { has_equals: false },
    Sign::XmlRoot("project"),
];
