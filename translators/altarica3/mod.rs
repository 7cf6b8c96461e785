//! AltaRica 3.0: the reader of the whole language, and the writer of flat text.

pub mod association;
mod ast;
pub mod casts;
mod load;
mod parse;
mod read;
pub mod write;

pub use read::read;

use crate::passes::names::Rules;

/// The words that name nothing. The names of attributes, which the specification also lists, are
/// free in real files; `hide` is not.
const KEYWORDS: [&str; 57] = [
    "Boolean",
    "Dirac",
    "Integer",
    "Real",
    "Symbol",
    "Weibull",
    "abs",
    "and",
    "as",
    "assertion",
    "block",
    "case",
    "ceil",
    "class",
    "clones",
    "constant",
    "default",
    "div",
    "domain",
    "else",
    "embeds",
    "end",
    "event",
    "exp",
    "exponential",
    "extends",
    "false",
    "floor",
    "function",
    "hide",
    "if",
    "include",
    "log",
    "log10",
    "main",
    "max",
    "memory",
    "min",
    "mod",
    "not",
    "observer",
    "operator",
    "or",
    "owner",
    "parameter",
    "pow",
    "record",
    "restart",
    "skip",
    "sqrt",
    "state",
    "switch",
    "then",
    "time",
    "transition",
    "true",
    "uniform",
];

fn is_keyword(word: &str) -> bool {
    KEYWORDS.binary_search_by(|keyword| keyword.bytes().cmp(word.bytes())).is_ok()
}

/// What 3.0 text allows in names. The XML keeps to it too, so that both use the same names.
pub const NAMES: Rules = Rules { is_keyword, libraries: false, include: false };
