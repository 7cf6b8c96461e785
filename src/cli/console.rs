//! Standard error: diagnostics, summaries and errors.

use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use codespan_reporting::term::termcolor::Buffer;
use indicatif::{ProgressBar, ProgressStyle};

use super::CommandError;
use super::arguments::{MessageFormat, Messages};
use crate::diagnostic::{Detail, Diagnostics, Message, Severity, counted, printable, render};
use crate::source::Sources;

/// A message that cannot be shown is no reason to stop, so nothing here fails.
#[derive(Clone, Copy)]
pub struct Console {
    has_progress: bool,
    detail: Detail,
    format: MessageFormat,
    color: ColorChoice,
    deny_warnings: bool,
}

impl Console {
    pub fn new(messages: &Messages) -> Self {
        let detail = match (messages.verbose, messages.quiet) {
            (true, _) => Detail::Full,
            (_, true) => Detail::Quiet,
            _ => Detail::Grouped,
        };
        Console {
            has_progress: true,
            detail,
            format: messages.message_format,
            color: messages.color,
            deny_warnings: messages.deny_warnings,
        }
    }

    /// A buffer for a stream, which takes colour if the stream should get it.
    pub fn buffer(&self, stream: &impl IsTerminal) -> Buffer {
        let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        match self.color {
            ColorChoice::Always => Buffer::ansi(),
            ColorChoice::Auto if stream.is_terminal() && !is_declined => Buffer::ansi(),
            _ => Buffer::no_color(),
        }
    }

    /// A console for work that is one step of something longer.
    pub fn without_progress(self) -> Self {
        Console { has_progress: false, ..self }
    }

    pub fn is_verbose(&self) -> bool {
        self.detail == Detail::Full
    }

    /// A progress bar that counts `things`. It shows only on a terminal, and only to people.
    pub fn progress(&self, things: &str) -> ProgressBar {
        if !self.has_progress
            || self.detail == Detail::Quiet
            || self.format == MessageFormat::Json
            || !io::stderr().is_terminal()
        {
            return ProgressBar::hidden();
        }
        let template = format!("{{elapsed}} [{{bar:30}}] {{human_pos}} {things}");
        ProgressBar::no_length()
            .with_style(ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar()))
    }

    /// Whether the diagnostics let a model pass.
    pub fn accepts(&self, diagnostics: &Diagnostics, allow_loss: bool) -> bool {
        let refuses = |severity| severity == Severity::Error || severity == Severity::Warning && self.deny_warnings;
        !diagnostics.iter().any(|diagnostic| refuses(diagnostic.severity(allow_loss)))
    }

    /// Shows diagnostics, and tells whether they let the model pass.
    pub fn diagnostics(&self, diagnostics: &Diagnostics, sources: &Sources, allow_loss: bool) -> bool {
        self.show(&self.rendered(diagnostics, sources, allow_loss));
        self.accepts(diagnostics, allow_loss)
    }

    pub fn show(&self, rendered: &[u8]) {
        _ = io::stderr().write_all(rendered);
    }

    /// Diagnostics, ready to be shown.
    pub fn rendered(&self, diagnostics: &Diagnostics, sources: &Sources, allow_loss: bool) -> Vec<u8> {
        let count =
            |severity| diagnostics.iter().filter(|diagnostic| diagnostic.severity(allow_loss) == severity).count();
        let is_denied = !self.accepts(diagnostics, allow_loss) && count(Severity::Error) == 0;
        let detail = if is_denied && self.detail == Detail::Quiet { Detail::Grouped } else { self.detail };
        let mut buffer = self.buffer(&io::stderr());
        match self.format {
            MessageFormat::Human => drop(render(&mut buffer, diagnostics, sources, detail, allow_loss)),
            MessageFormat::Json => {
                let shown = diagnostics
                    .iter()
                    .filter(|found| detail != Detail::Quiet || found.severity(allow_loss) == Severity::Error);
                shown.for_each(|found| {
                    _ = buffer.write_all(self.line(&found.to_message(sources, allow_loss)).as_bytes())
                });
            }
        }
        if is_denied {
            let text = format!("--deny-warnings refuses a model with {}", counted(count(Severity::Warning), "warning"));
            _ = buffer.write_all(self.line(&Message::plain(Severity::Error, "denied-warnings", text)).as_bytes());
        }
        buffer.into_inner()
    }

    /// The last line of a command that went well.
    pub fn summary(&self, text: &str) {
        if self.detail != Detail::Quiet {
            self.show(self.line(&Message::plain(Severity::Note, "summary", text.to_owned())).as_bytes());
        }
    }

    pub fn error(&self, error: &CommandError) {
        self.show(self.line(&error.to_message()).as_bytes());
    }

    fn line(&self, message: &Message) -> String {
        match (self.format, message.severity) {
            (MessageFormat::Json, _) => serde_json::to_string(message).unwrap_or_default() + "\n",
            (MessageFormat::Human, Severity::Note) => printable(&message.text) + "\n",
            (MessageFormat::Human, _) => format!("error: {}\n", printable(&message.text)),
        }
    }
}
