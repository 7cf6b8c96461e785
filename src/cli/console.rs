//! Standard error: diagnostics, summaries and trouble.

use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use codespan_reporting::term::termcolor::Buffer;

use super::Trouble;
use super::arguments::{MessageFormat, Messages};
use crate::diagnostic::{Detail, Diagnostics, Severity, counted, printable, render};
use crate::source::Sources;

/// A message that cannot be shown is no reason to stop, so nothing here fails.
pub struct Console {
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

    /// Whether the diagnostics let a model pass.
    pub fn accepts(&self, diagnostics: &Diagnostics, allow_loss: bool) -> bool {
        let refuses = |severity| severity == Severity::Error || severity == Severity::Warning && self.deny_warnings;
        !diagnostics.iter().any(|diagnostic| refuses(diagnostic.severity(allow_loss)))
    }

    /// Shows diagnostics, and tells whether they let the model pass.
    pub fn diagnostics(&self, diagnostics: &Diagnostics, sources: &Sources, allow_loss: bool) -> bool {
        let is_accepted = self.accepts(diagnostics, allow_loss);
        let count =
            |severity| diagnostics.iter().filter(|diagnostic| diagnostic.severity(allow_loss) == severity).count();
        let is_denied = !is_accepted && count(Severity::Error) == 0;
        let detail = if is_denied && self.detail == Detail::Quiet { Detail::Grouped } else { self.detail };
        let mut buffer = self.buffer(&io::stderr());
        match self.format {
            MessageFormat::Human => drop(render(&mut buffer, diagnostics, sources, detail, allow_loss)),
            MessageFormat::Json => {
                let messages = diagnostics.iter().map(|diagnostic| diagnostic.to_message(sources, allow_loss));
                for message in messages.filter(|message| detail != Detail::Quiet || message.severity == Severity::Error)
                {
                    _ = writeln!(buffer, "{}", serde_json::json!(message));
                }
            }
        }
        _ = io::stderr().write_all(buffer.as_slice());
        if is_denied {
            self.line(
                "error",
                "denied-warnings",
                &format!("--deny-warnings refuses a model with {}", counted(count(Severity::Warning), "warning")),
            );
        }
        is_accepted
    }

    /// The last line of a command that went well.
    pub fn summary(&self, text: &str) {
        if self.detail != Detail::Quiet {
            self.line("note", "summary", text);
        }
    }

    pub fn trouble(&self, trouble: &Trouble) {
        self.line("error", if matches!(trouble, Trouble::Call(_)) { "call" } else { "io" }, &trouble.to_string());
    }

    /// A message that belongs to no place. In JSON it has the fields of any other.
    pub fn line(&self, severity: &str, code: &str, text: &str) {
        let line = match (self.format, severity) {
            (MessageFormat::Human, "note") => printable(text),
            (MessageFormat::Human, _) => format!("{severity}: {}", printable(text)),
            (MessageFormat::Json, _) => serde_json::json!({
                "severity": severity, "code": code, "text": text, "location": null, "elements": [], "stand_in": null, "help": null,
            })
            .to_string(),
        };
        _ = writeln!(io::stderr(), "{line}");
    }
}
