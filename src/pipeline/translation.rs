//! A model in a target language.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use super::counts::Counts;
use crate::analysis::diff::Verdict;
use crate::check::Checked;
use crate::diagnostic::{Log, Message};
use crate::support::stack::with_stack;
use crate::translators::common::output::{Emit, Stream};
use crate::translators::common::reading::{Bounds, Phase, PriorityOrder};
use crate::translators::{Dialect, Target};

/// A model in a target language.
#[derive(Clone)]
pub struct Translation(pub(super) Arc<Translated>);

pub(super) struct Translated {
    pub dialect: Dialect,
    pub target: Target,
    pub main: String,
    pub phase: Option<Phase>,
    pub bounds: Option<Bounds>,
    pub priority_order: Option<PriorityOrder>,
    pub counts: Counts,
    pub verdict: Option<Verdict>,
    /// The source as SVG, if that was asked for.
    pub picture: Option<String>,
    pub log: Log,
    pub output: Output,
    pub messages: OnceLock<Vec<Message>>,
}

pub(super) enum Output {
    /// Ready to be written, so that a large text need never be held.
    Prepared(Box<Prepared>, OnceLock<String>),
    /// Written already, since it had to be read back.
    Text(String),
}

/// A model that a target can say, with the comments on its stand-ins.
pub(super) struct Prepared {
    pub model: Checked,
    pub emit: Emit,
    pub comments: Vec<String>,
}

impl Prepared {
    pub fn write(&self, stream: Stream<'_>) -> io::Result<()> {
        (self.emit)(&self.model, &self.comments, stream)
    }

    fn text(&self) -> String {
        let mut bytes = Vec::new();
        // Writing to memory does not fail, and writers give UTF-8.
        _ = self.write(&mut bytes);
        String::from_utf8(bytes).unwrap_or_default()
    }
}

impl Translation {
    /// The text to store.
    pub fn text(&self) -> &str {
        match &self.0.output {
            Output::Prepared(model, text) => {
                text.get_or_init(|| with_stack(|| model.text()).unwrap_or_else(|_| model.text()))
            }
            Output::Text(text) => text,
        }
    }

    /// Writes that text, without holding all of it in memory.
    pub fn write_to(&self, stream: &mut (dyn Write + Send)) -> io::Result<()> {
        match &self.0.output {
            Output::Prepared(model, text) if text.get().is_none() => with_stack(|| model.write(stream))?,
            _ => stream.write_all(self.text().as_bytes()),
        }
    }

    /// Every warning and note, from reading and from writing.
    pub fn messages(&self) -> &[Message] {
        self.0.messages.get_or_init(|| self.0.log.messages())
    }

    /// The same, with their sources.
    pub fn log(&self) -> &Log {
        &self.0.log
    }

    /// The dialect of its source.
    pub fn dialect(&self) -> Dialect {
        self.0.dialect
    }

    /// The name of the main block, class or node of its source.
    pub fn name(&self) -> &str {
        &self.0.main
    }

    /// If its source is a project, the phase or configuration that it stands for.
    pub fn phase(&self) -> Option<&Phase> {
        self.0.phase.as_ref()
    }

    /// If its source is LARIS, the bounds within which it is exact.
    pub fn bounds(&self) -> Option<&Bounds> {
        self.0.bounds.as_ref()
    }

    /// Its size, once flat.
    pub fn counts(&self) -> Counts {
        self.0.counts
    }

    /// Whether it has a stand-in for something of its source.
    pub fn is_lossy(&self) -> bool {
        self.0.log.diagnostics.losses().next().is_some()
    }

    /// If it was verified: equivalent to its source, or undecided. One that differs is refused.
    pub fn verdict(&self) -> Option<&Verdict> {
        self.0.verdict.as_ref()
    }
}

impl std::fmt::Debug for Translation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Translation").field("text", &self.text()).field("messages", &self.messages()).finish()
    }
}
