//! What a reader is given.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostics, Outcome};
use crate::gts::memory;
use crate::source::Sources;
use crate::support::progress::Listener;

/// Which of two `priority` numbers wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PriorityOrder {
    /// The higher, as in AltaRica Extended.
    HighFirst,
    /// The lower, as in Data-Flow version 1.
    LowFirst,
}

/// What the user may choose about reading.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The main block, class or node.
    pub main: Option<String>,
    /// Where `include` looks, after the folder of the including file.
    pub include_folders: Vec<PathBuf>,
    pub priority_order: Option<PriorityOrder>,
    /// Whether hidden steps of a LaBRI model are taken one at a time.
    pub interleave: bool,
    /// Whether to look also for what a translation does not need: faults in unused classes and
    /// nodes, and what the AltaRica Association's tools would read differently.
    pub thorough: bool,
    /// Whether the model will be verified, so that a reader can refuse one too large for that before it expands it.
    pub is_to_be_verified: bool,
    pub listener: Listener,
}

impl Options {
    /// Fails unless there is the memory for a model of this footprint, and for what is to be done with it.
    pub fn ensure_memory(&self, footprint: u64, span: crate::source::Span) -> Outcome<()> {
        match self.is_to_be_verified {
            true => memory::ensure(footprint.saturating_mul(1 + memory::VERIFYING), Some(span), "verifying this"),
            false => memory::ensure(footprint, Some(span), "flattening this"),
        }
    }
}

/// What a reader works with. It may add included files to the sources.
pub struct Reading<'a> {
    pub sources: &'a mut Sources,
    pub options: &'a Options,
    pub diagnostics: &'a mut Diagnostics,
}

/// What shows that a file is of some format.
#[derive(PartialEq, Eq)]
pub enum Sign {
    /// Its first word that is a sign of any format is one of these, in any letter case.
    Keywords(&'static [&'static str]),
    /// It has no such word, and declares a domain with or without `=`.
    Domain {
        has_equals: bool,
    },
    XmlRoot(&'static str),
    /// It begins like XML, and breaks before it has a root.
    BrokenXml,
}
