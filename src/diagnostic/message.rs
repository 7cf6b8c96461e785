//! Diagnostics as programs get them: the library's [`Message`] and `--message-format json`.

use std::borrow::Cow;

use serde::Serialize;

use super::{Class, Code, Diagnostic, Fidelity};
use crate::source::{Location, Sources};

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// Nothing is written.
    Error,
    /// The output is written, and someone should read this.
    Warning,
    /// For the record: an encoding, or a reading that has no plausible rival.
    Note,
}

/// One thing that altaconv has to say about a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// How much it matters.
    pub severity: Severity,
    /// A stable name for its kind, such as `unknown-name`.
    pub code: &'static str,
    /// What is the matter. The wording may change between releases.
    pub text: String,
    /// Where, unless it is about the model as a whole.
    pub location: Option<Location>,
    /// The paths of the elements or instances concerned.
    pub elements: Vec<String>,
    /// For a loss, what is written instead when losses are allowed.
    pub stand_in: Option<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Message {
    /// A message that belongs to no model.
    pub(crate) fn plain(severity: Severity, code: &'static str, text: String) -> Self {
        Message { severity, code, text, location: None, elements: Vec::new(), stand_in: None, help: None }
    }
}

impl std::fmt::Display for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        write!(f, "{} [{}]", self.text, self.code)
    }
}

impl Diagnostic {
    /// Whether it says that the model is wrong.
    pub fn is_fault(&self) -> bool {
        self.code.class() == Class::Fault
    }

    /// How much this matters, given whether the user accepts losses.
    pub fn severity(&self, allow_loss: bool) -> Severity {
        match self.code.class() {
            // The user has asked for the one that `--interleave` makes.
            Class::Translation(Fidelity::Lost) if allow_loss || self.code == Code::LostCoincidence => Severity::Warning,
            Class::Fault | Class::Translation(Fidelity::Lost) => Severity::Error,
            Class::Doubt | Class::Assumption => Severity::Warning,
            Class::QuietAssumption | Class::Translation(_) => Severity::Note,
        }
    }

    /// This diagnostic with its place spelled out.
    pub fn to_message(&self, sources: &Sources, allow_loss: bool) -> Message {
        Message {
            severity: self.severity(allow_loss),
            code: self.code.name(),
            text: self.message.clone(),
            location: self.span.and_then(|span| sources.locate(span)),
            elements: self.elements.iter().map(Cow::into_owned).collect(),
            stand_in: self.stand_in.clone(),
            help: self.help.clone(),
        }
    }
}
