//! Diagnostics as programs get them: the library's [`Message`] and `--message-format json`.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::excerpt::Excerpt;
use super::render::{Detail, render, rendered};
use super::{Class, Code, Diagnostic, Diagnostics, Fidelity};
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
    #[serde(skip)]
    pub(crate) origin: Origin,
}

impl Message {
    /// A message that belongs to no model.
    pub fn plain(severity: Severity, code: &'static str, text: String) -> Self {
        Message {
            severity,
            code,
            text,
            location: None,
            elements: Vec::new(),
            stand_in: None,
            help: None,
            origin: Origin::default(),
        }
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
            text: sources.captions.prefixed(self.span, &self.message),
            location: self.span.and_then(|span| sources.locate(span)),
            elements: self.elements.iter().map(Cow::into_owned).collect(),
            stand_in: self.stand_in.clone(),
            help: self.help.clone(),
            origin: Origin { log: None, excerpt: self.span.and_then(|span| Excerpt::new(sources, span)).map(Box::new) },
        }
    }
}

/// Where a message comes from. It is no part of the message's value.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    /// That of a refusal.
    pub log: Option<Arc<Log>>,
    pub excerpt: Option<Box<Excerpt>>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl std::fmt::Debug for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

/// Messages with the sources that they point into.
///
/// ```
/// let refusal = altaconv::Reader::new().text("b.alt", "block B Bolean b; end").read().unwrap_err();
/// let shown = refusal.log().map(|log| log.render(altaconv::Detail::Grouped, false));
/// assert!(shown.is_some_and(|text| text.contains("b.alt:1:9") && text.contains("^^^^^^")));
/// ```
#[derive(Clone, Debug)]
pub struct Log {
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Diagnostics,
    /// Whether a loss is a warning, rather than an error.
    pub(crate) allow_loss: bool,
}

impl Log {
    /// Each message, in the order found.
    pub fn messages(&self) -> Vec<Message> {
        self.diagnostics.iter().map(|found| found.to_message(&self.sources, self.allow_loss)).collect()
    }

    /// How many have this severity.
    pub fn count(&self, severity: Severity) -> usize {
        self.diagnostics.iter().filter(|found| found.severity(self.allow_loss) == severity).count()
    }

    /// The messages with their excerpts, kind by kind, with ANSI colours or without.
    pub fn render(&self, detail: Detail, colour: bool) -> String {
        rendered(colour, |out| render(out, &self.diagnostics, &self.sources, detail, self.allow_loss))
    }

    /// Each source by its name, included files too, with its path if it was read from the disk.
    pub fn files(&self) -> impl Iterator<Item = (&str, Option<&Path>)> {
        self.sources.files().iter().map(|source| (&*source.name, source.path.as_deref()))
    }

    /// The same messages, with the losses as warnings.
    #[must_use]
    pub fn allowing_loss(self) -> Self {
        Log { allow_loss: true, ..self }
    }

    /// The same messages, but for the notes on encodings, which matter only to the reader of a translation.
    #[must_use]
    pub fn without_encodings(mut self) -> Self {
        self.diagnostics.retain(|code| code.class() != Class::Translation(Fidelity::Encoded));
        self
    }

    /// Other messages about the same sources.
    pub(crate) fn with_only(&self, diagnostics: Diagnostics) -> Self {
        Log { sources: self.sources.clone(), diagnostics, allow_loss: self.allow_loss }
    }

    /// The messages, from each of which this log can be found again.
    pub(crate) fn into_refusal(self) -> Vec<Message> {
        let log = Arc::new(self);
        log.messages()
            .into_iter()
            .map(|message| Message { origin: Origin { log: Some(Arc::clone(&log)), ..message.origin }, ..message })
            .collect()
    }
}
