//! Standard error: messages, summaries and progress.

use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::{MessageFormat, Messages};
use super::{CommandError, counted, timings};
use crate::{Detail, Log, Message, Progress, Severity, printable};

/// A message that cannot be shown is no reason to stop, so nothing here fails.
pub struct Console {
    pub detail: Detail,
    format: MessageFormat,
    color: ColorChoice,
    deny_warnings: bool,
    /// Counts states. It shows once it moves.
    states: ProgressBar,
}

impl Console {
    pub fn new(messages: &Messages) -> Self {
        let detail = match (messages.verbose, messages.quiet) {
            (true, _) => Detail::Full,
            (_, true) => Detail::Quiet,
            _ => Detail::Grouped,
        };
        let Messages { message_format: format, color, deny_warnings, .. } = *messages;
        let console = Console { detail, format, color, deny_warnings, states: ProgressBar::hidden() };
        Console { states: console.progress("{prefix}"), ..console }
    }

    /// Whether a stream should get colour.
    pub fn colours(&self, stream: &impl IsTerminal) -> bool {
        let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        // A console of Windows shows the codes themselves, unless it is told not to.
        let is_understood = || anstyle_query::windows::enable_ansi_colors().unwrap_or(true);
        self.color == ColorChoice::Always
            || self.color == ColorChoice::Auto && stream.is_terminal() && !is_declined && is_understood()
    }

    /// A progress bar that counts `things`. It shows only on a terminal, and only to people.
    pub fn progress(&self, things: &str) -> ProgressBar {
        if self.detail == Detail::Quiet || self.format == MessageFormat::Json || !io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let template = format!("{{elapsed}} [{{bar:30}}] {{human_pos}} {things}");
        ProgressBar::no_length()
            .with_style(ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar()))
    }

    /// Shows the progress of the library.
    pub fn listener(&self) -> impl Fn(Progress) + Send + Sync + 'static {
        let bar = self.states.clone();
        let show = move |things: String, done: usize, of: Option<usize>| {
            if bar.is_finished() {
                bar.reset();
            }
            of.map_or_else(|| bar.unset_length(), |length| bar.set_length(length as u64));
            bar.set_prefix(things);
            bar.set_position(done as u64);
        };
        move |progress| match progress {
            Progress::PhaseEnded(phase) => timings::ended(phase),
            Progress::States { visited, found } => show("states".to_owned(), visited, found),
            Progress::Order { order, visited, found } => {
                show(format!("states, for the sets of order {order}"), visited, Some(found))
            }
            Progress::Runs { done, wanted } => show("runs".to_owned(), done as usize, Some(wanted as usize)),
            Progress::Diagram { nodes } => show("nodes of a decision diagram".to_owned(), nodes, None),
        }
    }

    /// Takes the bar of states off the terminal.
    pub fn end_progress(&self) {
        if self.states.position() > 0 || self.states.length().is_some() {
            self.states.finish_and_clear();
        }
    }

    /// Whether `--deny-warnings` refuses a model that has nothing worse than warnings.
    pub fn denies(&self, log: &Log) -> bool {
        self.deny_warnings && log.count(Severity::Warning) > 0 && log.count(Severity::Error) == 0
    }

    /// Shows messages, and tells whether `--deny-warnings` lets them pass.
    pub fn messages(&self, log: &Log) -> bool {
        self.show(&self.rendered(log));
        !self.denies(log)
    }

    pub fn show(&self, rendered: &str) {
        self.end_progress();
        _ = io::stderr().write_all(rendered.as_bytes());
    }

    /// Messages, ready to be shown.
    pub fn rendered(&self, log: &Log) -> String {
        let detail = if self.denies(log) && self.detail == Detail::Quiet { Detail::Grouped } else { self.detail };
        let mut text = match self.format {
            MessageFormat::Human => log.render(detail, self.colours(&io::stderr())),
            MessageFormat::Json => {
                let is_shown = |message: &Message| detail != Detail::Quiet || message.severity == Severity::Error;
                log.messages().into_iter().filter(is_shown).map(|message| self.line(&message)).collect()
            }
        };
        if self.denies(log) {
            let denial =
                format!("--deny-warnings refuses a model with {}", counted(log.count(Severity::Warning), "warning"));
            text += &self.line(&Message::plain(Severity::Error, "denied-warnings", denial));
        }
        text
    }

    /// The last line of a command that went well.
    pub fn summary(&self, text: &str) {
        if self.detail != Detail::Quiet {
            self.show(&self.line(&Message::plain(Severity::Note, "summary", text.to_owned())));
        }
    }

    pub fn error(&self, error: &CommandError) {
        self.show(&self.line(&error.to_message()));
    }

    fn line(&self, message: &Message) -> String {
        match (self.format, message.severity) {
            (MessageFormat::Json, _) => serde_json::to_string(message).unwrap_or_default() + "\n",
            (MessageFormat::Human, Severity::Note) => printable(&message.text) + "\n",
            (MessageFormat::Human, _) => format!("error: {}\n", printable(&message.text)),
        }
    }
}
