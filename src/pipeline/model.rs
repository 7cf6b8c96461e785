//! A model that has been read.

use std::sync::Arc;

use super::counts::Counts;
use super::error::Error;
use crate::analysis::renames::Rename;
use crate::analysis::story::Narrator;
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics, Log, Message, Outcome};
use crate::gts::narration::Narration;
use crate::translators::Dialect;
use crate::translators::common::reading::{Bounds, Options, Phase};

/// A flat, checked model: a Guarded Transition System.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) dialect: Dialect,
    pub(super) gts: Checked,
    pub(super) phase: Option<Phase>,
    pub(super) bounds: Option<Bounds>,
    pub(super) narration: Option<Arc<Narration>>,
    pub(super) options: Options,
    pub(super) log: Log,
    pub(super) renames: Vec<Rename>,
}

impl Model {
    /// The dialect in which it was read.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The name of its main block, class or node.
    pub fn name(&self) -> &str {
        self.gts.names.text(self.gts.name)
    }

    /// If it comes from a project, the phase or configuration that it stands for.
    pub fn phase(&self) -> Option<&Phase> {
        self.phase.as_ref()
    }

    /// If it comes from LARIS, the bounds within which it is exact.
    pub fn bounds(&self) -> Option<&Bounds> {
        self.bounds.as_ref()
    }

    /// Its size.
    pub fn counts(&self) -> Counts {
        Counts::of(&self.gts)
    }

    /// The warnings and notes from reading it.
    pub fn messages(&self) -> Vec<Message> {
        self.log.messages()
    }

    /// The same, with their sources.
    pub fn log(&self) -> &Log {
        &self.log
    }

    /// The elements that reading has had to replace by stand-ins, unasked. The log says why.
    pub fn stand_ins(&self) -> Vec<String> {
        let mut paths = Vec::new();
        for loss in self.log.diagnostics.losses().filter(|loss| loss.code != Code::LostCoincidence) {
            paths.extend(loss.elements.iter().map(String::from));
            paths.extend((loss.elements.count() == 0).then(|| "the root".to_owned()));
        }
        paths
    }

    pub(super) fn narrator(&self) -> Narrator<'_> {
        Narrator { narration: self.narration.as_deref(), sources: &self.log.sources }
    }

    /// The result of a step, or else its fault as a refusal.
    pub(super) fn or_refusal<T>(&self, outcome: Outcome<T>) -> Result<T, Error> {
        let mut diagnostics = Diagnostics::default();
        diagnostics.keep(outcome).ok_or_else(|| Error::refused(self.log.with_only(diagnostics)))
    }
}
