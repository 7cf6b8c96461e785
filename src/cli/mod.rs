//! The command line.

mod arguments;
mod console;
mod convert;
mod diff;
mod each;
mod explore;
mod files;
mod interrupt;
mod report;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::check::Checked;
use crate::diagnostic::{Class, Diagnostics, Fidelity, Message, Severity, counted};
use crate::source::Sources;
use crate::support::limits;
use crate::translators::common::output::Stream;
use crate::translators::common::reading::Options;
use crate::translators::{self, Dialect};
use arguments::{Arguments, Command, Input};
use console::Console;

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    /// Done, or same.
    Done = 0,
    /// Model refused, or different.
    Refused = 1,
    /// Wrong call, or trouble with a file.
    Error = 2,
    /// Neither proved nor disproved, or explored only in part.
    Undecided = 3,
}

/// A wrong call or trouble with a file: nothing that a model is to blame for.
#[derive(Debug, thiserror::Error)]
enum CommandError {
    #[error("{0}")]
    Call(String),
    #[error("cannot read `{0}`: {1}")]
    Read(String, io::Error),
    #[error("cannot write `{0}`: {1}")]
    Write(String, io::Error),
}

impl CommandError {
    fn to_message(&self) -> Message {
        Message::plain(
            Severity::Error,
            if matches!(self, CommandError::Call(_)) { "call" } else { "io" },
            self.to_string(),
        )
    }

    fn is_closed_pipe(&self) -> bool {
        matches!(self, CommandError::Write(_, error) if error.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// Runs the command that the process was started with. No part of the library's promise.
pub fn main() -> ExitCode {
    crate::support::phase::start();
    let arguments = Arguments::parse();
    let console = Console::new(&arguments.messages);
    let outcome = limits::with_stack(|| run(&arguments.command, &console));
    let status = match outcome.unwrap_or_else(|error| Err(CommandError::Call(format!("cannot start: {error}")))) {
        Ok(status) => status,
        // The reader of a pipe has seen enough.
        Err(error) if error.is_closed_pipe() => Status::Done,
        Err(error) => {
            console.error(&error);
            Status::Error
        }
    };
    crate::support::phase::ended("end");
    ExitCode::from(status as u8)
}

fn run(command: &Command, console: &Console) -> Result<Status, CommandError> {
    match command {
        Command::Convert(convert) if convert.each => each::run(convert, console),
        Command::Convert(convert) => convert::run(convert, console),
        Command::Diff(arguments) => diff::run(arguments, console),
        Command::Explore(arguments) => explore::explore(arguments, console),
        Command::Graph(arguments) => explore::graph(arguments, console),
        Command::Completions { shell } => print(|stream| {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "altaconv", &mut script);
            stream.write_all(&script)
        }),
        Command::Man => print(manual),
        Command::Check(input) => check(input, console),
    }
}

fn print(write: impl FnOnce(Stream<'_>) -> io::Result<()>) -> Result<Status, CommandError> {
    files::Destination::open(None)?.fill(write).map(|()| Status::Done)
}

/// One page, with the options of each command after the general ones.
fn manual(stream: Stream<'_>) -> io::Result<()> {
    let mut command = Arguments::command().disable_help_subcommand(true);
    clap_mangen::Man::new(command.clone()).render(stream)?;
    for subcommand in command.get_subcommands_mut().filter(|subcommand| subcommand.get_arguments().next().is_some()) {
        let mut page = Vec::new();
        clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut page)?;
        writeln!(stream, ".SH \"ALTACONV {}\"", subcommand.get_name().to_uppercase())?;
        stream.write_all(String::from_utf8_lossy(&page).replace(".SH ", ".SS ").as_bytes())?;
    }
    Ok(())
}

/// What reading some files has given.
struct Read {
    sources: Sources,
    diagnostics: Diagnostics,
    model: Option<(Dialect, Checked)>,
}

impl Read {
    fn new(mut sources: Sources, options: &Options) -> Read {
        let mut diagnostics = Diagnostics::default();
        let model = translators::read(&mut sources, options, &mut diagnostics);
        Read { sources, diagnostics, model }
    }

    /// Reads a model that is not to be translated, and shows what is doubtful or wrong in it.
    fn shown_with(
        input: &Input,
        options: &Options,
        console: &Console,
    ) -> Result<Option<(Sources, Dialect, Checked)>, CommandError> {
        let Read { sources, mut diagnostics, model } = Read::new(files::load(&input.files, &input.reading)?, options);
        // Encodings matter only to someone who reads a translation.
        diagnostics.retain(|code| code.class() != Class::Translation(Fidelity::Encoded));
        let is_accepted = console.diagnostics(&diagnostics, &sources, true);
        Ok(model.filter(|_| is_accepted).map(|(dialect, model)| (sources, dialect, model)))
    }

    fn shown(input: &Input, console: &Console) -> Result<Option<(Sources, Dialect, Checked)>, CommandError> {
        Self::shown_with(input, &input.reading.options(), console)
    }
}

fn check(input: &Input, console: &Console) -> Result<Status, CommandError> {
    let options = Options { thorough: true, ..input.reading.options() };
    let Some((_, dialect, model)) = Read::shown_with(input, &options, console)? else { return Ok(Status::Refused) };
    console.summary(&format!("checked {}: {}", described(dialect, &model), report::Counts::of(&model)));
    Ok(Status::Done)
}

/// The main element of a model and its dialect, for a summary line.
fn described(dialect: Dialect, model: &Checked) -> String {
    format!("`{}` ({}, --from {})", model.names.text(model.name), dialect.title(), dialect.name())
}

impl std::fmt::Display for report::Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts = [
            (self.state_variables, "state variable"),
            (self.flow_variables, "flow"),
            (self.events, "event"),
            (self.transitions, "transition"),
            (self.observers, "observer"),
        ];
        f.write_str(&counts.map(|(count, noun)| counted(count, noun)).join(", "))
    }
}
