//! What a reader is given.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostics, Outcome, listed};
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
    /// The phase or configuration of a project.
    pub phase: Option<String>,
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
    /// The reader of a project says here which phase it has taken.
    pub phase: Option<Phase>,
}

impl<'a> Reading<'a> {
    pub fn new(sources: &'a mut Sources, options: &'a Options, diagnostics: &'a mut Diagnostics) -> Self {
        Reading { sources, options, diagnostics, phase: None }
    }
}

/// The phase of a SimfiaNeo project, or the configuration of a Cecilia system, that a model stands for.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Phase {
    /// Its name.
    pub name: String,
    /// The names of the others that the project has.
    pub others: Vec<String>,
    /// The time over which the project computes its figures, if it states one.
    pub mission_time: Option<f64>,
    /// What its tool calls it.
    #[serde(skip)]
    pub(crate) noun: &'static str,
}

impl std::fmt::Display for Phase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} `{}`", self.noun, self.name)?;
        let others: Vec<String> = self.others.iter().map(|other| format!("`{other}`")).collect();
        if others.is_empty() { Ok(()) } else { write!(f, " (others, for --phase: {})", listed(&others, 5)) }
    }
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
    /// It is a folder or a zip archive that holds one file with this extension, which is read in its place.
    Holds(&'static str),
    /// It begins like XML, and breaks before it has a root.
    BrokenXml,
}
