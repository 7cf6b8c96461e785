//! What a reader is given.

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::sync::Arc;

use crate::diagnostic::{Diagnostics, Outcome, listed};
use crate::gts::narration::Narration;
use crate::gts::{self, memory};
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
    pub bounds: ChosenBounds,
    /// What may come from outside a LARIS system.
    pub environment: Option<SideFile>,
    /// The step of the clock that BLESS's `now` reads, in milliseconds.
    pub clock_step: Option<f64>,
    /// Whether hidden steps of a LaBRI model are taken one at a time.
    pub interleave: bool,
    /// Whether to look also for what a translation does not need: faults in unused classes and
    /// nodes, and what the AltaRica Association's tools would read differently.
    pub thorough: bool,
    /// Whether the model will be verified, so that a reader can refuse one too large for that before it expands it.
    pub is_to_be_verified: bool,
    pub listener: Listener,
}

/// A file that an option names, and that is no part of the model's text.
#[derive(Clone, Debug)]
pub struct SideFile {
    pub name: String,
    pub path: Option<PathBuf>,
    pub bytes: Arc<[u8]>,
}

/// The bounds within which a LARIS system is a GTS. A run is exact until its observer `overflow` is true.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// The telegrams that a buffer or a channel holds.
    pub queue: u32,
    /// The values that a stored Int can have.
    pub integers: RangeInclusive<i64>,
    /// The indices of type Int at which an entry can be stored.
    pub indices: RangeInclusive<i64>,
    /// The calls of one procedure that can be under way.
    pub calls: u32,
}

impl Bounds {
    pub(crate) fn spelled(range: &RangeInclusive<i64>) -> String {
        format!("{}..{}", range.start(), range.end())
    }

    pub(crate) fn integer_range(&self) -> gts::Range {
        gts::Range { low: *self.integers.start(), high: *self.integers.end() }
    }

    pub(crate) fn index_range(&self) -> gts::Range {
        gts::Range { low: *self.indices.start(), high: *self.indices.end() }
    }
}

impl std::fmt::Display for Bounds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [integers, indices] = [&self.integers, &self.indices].map(Bounds::spelled);
        write!(f, "within --queue {} --integers {integers} --indices {indices} --calls {}", self.queue, self.calls)
    }
}

/// Those that the user has given.
#[derive(Clone, Debug, Default)]
pub struct ChosenBounds {
    pub queue: Option<u32>,
    pub integers: Option<RangeInclusive<i64>>,
    pub indices: Option<RangeInclusive<i64>>,
    pub calls: Option<u32>,
}

impl ChosenBounds {
    pub fn complete(&self) -> Bounds {
        let ChosenBounds { queue, integers, indices, calls } = self.clone();
        Bounds {
            queue: queue.unwrap_or(8),
            integers: integers.unwrap_or(-32_768..=32_767),
            indices: indices.unwrap_or(0..=7),
            calls: calls.unwrap_or(4),
        }
    }
}

impl Options {
    /// The options that are given, of those that only some formats take.
    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        let ChosenBounds { queue, integers, indices, calls } = &self.bounds;
        let all = [
            ("--phase", self.phase.is_some()),
            ("--queue", queue.is_some()),
            ("--integers", integers.is_some()),
            ("--indices", indices.is_some()),
            ("--calls", calls.is_some()),
            ("--environment", self.environment.is_some()),
            ("--clock-step", self.clock_step.is_some()),
        ];
        all.into_iter().filter(|option| option.1).map(|option| option.0)
    }

    /// What is wrong with them, whatever the model.
    pub fn mistake(&self) -> Option<&'static str> {
        let bounds = self.bounds.complete();
        let mistakes = [
            (bounds.queue == 0, "--queue must be at least 1"),
            (bounds.calls == 0, "--calls must be at least 1"),
            (!bounds.integers.contains(&0), "--integers must have 0 in it, which is the default value"),
            (bounds.indices.is_empty(), "--indices must not be empty"),
            (
                self.clock_step.is_some_and(|step| !(step.is_finite() && step > 0.0)),
                "--clock-step must be a positive number",
            ),
        ];
        mistakes.into_iter().find(|mistake| mistake.0).map(|mistake| mistake.1)
    }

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
    pub bounds: Option<Bounds>,
    /// The reader of a program says here how its runs are told.
    pub narration: Option<Narration>,
}

impl<'a> Reading<'a> {
    pub fn new(sources: &'a mut Sources, options: &'a Options, diagnostics: &'a mut Diagnostics) -> Self {
        Reading { sources, options, diagnostics, phase: None, bounds: None, narration: None }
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
pub enum Sign {
    /// This finds a place that shows it at the start of the text. It comes first, since the format's comments may hold any keyword.
    Start(fn(&str) -> Option<Range<usize>>),
    /// Its first word that is a sign of any format is one of these, in any letter case.
    Keywords(&'static [&'static str]),
    /// It has no such word, and declares a domain with or without `=`.
    Domain {
        has_equals: bool,
    },
    XmlRoot(&'static str),
    /// It is a folder or a zip archive that holds one file with this extension, which is read in its place.
    Holds(&'static str),
    /// It is a folder with files of this extension, at any depth, which together are one model.
    Gathers(&'static str),
    /// It begins like XML, and breaks before it has a root.
    BrokenXml,
}
