//! The command line.

mod arguments;
mod console;
mod convert;
mod cutsets;
mod diff;
mod each;
mod explore;
mod files;
mod interrupt;
mod report;
mod simulate;
mod timings;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command, Input};
use console::Console;
use files::Stream;

use crate::{Bounds, Dialect, Error, Log, Message, Model, Phase, Reader, Severity, Verdict};

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    timings::start();
    // The shells of Windows leave it to a program to expand `*.alt`.
    let arguments = Arguments::parse_from(wild::args_os());
    let console = Console::new(&arguments.messages);
    let status = match run(&arguments.command, &console) {
        Ok(status) => status,
        // The reader of a pipe has seen enough.
        Err(error) if error.is_closed_pipe() => Status::Done,
        Err(error) => {
            console.error(&error);
            Status::Error
        }
    };
    timings::ended("end");
    ExitCode::from(status as u8)
}

fn run(command: &Command, console: &Console) -> Result<Status, CommandError> {
    match command {
        Command::Convert(convert) if convert.each => each::run(convert, console),
        Command::Convert(convert) => convert::run(convert, console),
        Command::Diff(arguments) => diff::run(arguments, console),
        Command::Explore(arguments) => explore::explore(arguments, console),
        Command::Cutsets(arguments) => cutsets::run(arguments, console),
        Command::Simulate(arguments) => simulate::run(arguments, console),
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

impl Status {
    fn of(verdict: &Verdict) -> Status {
        match verdict {
            Verdict::Different(_) => Status::Refused,
            _ if verdict.is_same() => Status::Done,
            _ => Status::Undecided,
        }
    }

    /// The status of several files.
    fn worst(statuses: impl Iterator<Item = Status> + Clone) -> Status {
        let is_there = |status: &Status| statuses.clone().any(|other| other == *status);
        [Status::Error, Status::Refused, Status::Undecided].into_iter().find(is_there).unwrap_or(Status::Done)
    }
}

/// A result of the library, or the messages of its refusal. Any other failure ends the command.
fn or_refusal<T>(result: Result<T, Error>) -> Result<Result<T, Log>, CommandError> {
    result.map(Ok).or_else(|error| match (error.log(), error.unreadable_file(), &error) {
        (Some(log), ..) => Ok(Err(log.clone())),
        (_, Some((path, cause)), _) => {
            Err(CommandError::Read(path.display().to_string(), io::Error::other(cause.to_string())))
        }
        (.., Error::Io(cause)) => Err(CommandError::Call(format!("cannot go on: {cause}"))),
        _ => Err(CommandError::Call(error.to_string())),
    })
}

impl Input {
    fn reader(&self, console: &Console) -> Result<Reader, CommandError> {
        files::add_inputs(self.reading.reader().on_progress(console.listener()), &self.files)
    }
}

/// Reads a model that is not to be translated, and shows what is doubtful or wrong in it.
fn read_and_show(reader: Reader, console: &Console) -> Result<Option<Model>, CommandError> {
    let model = or_refusal(reader.read())?;
    let log = model.as_ref().map_or_else(Log::clone, |model| model.log().clone());
    let is_accepted = console.messages(&log.allowing_loss().without_encodings());
    Ok(model.ok().filter(|_| is_accepted))
}

fn check(input: &Input, console: &Console) -> Result<Status, CommandError> {
    let Some(model) = read_and_show(input.reader(console)?.thorough(), console)? else { return Ok(Status::Refused) };
    console.summary(&format!(
        "checked {}: {}",
        described(model.name(), model.dialect(), model.phase(), model.bounds()),
        model.counts()
    ));
    Ok(Status::Done)
}

/// The main element of a model, its dialect, and its phase or its bounds, for a summary line.
fn described(name: &str, dialect: Dialect, phase: Option<&Phase>, bounds: Option<&Bounds>) -> String {
    let bounds = bounds.map_or(String::new(), |bounds| format!(" {bounds}"));
    let phase = phase.map_or(String::new(), |phase| format!(" in its {phase}"));
    format!("`{name}` ({}, --from {}){phase}{bounds}", dialect.title(), dialect.name())
}

/// Says which phase of a project or which bounds were taken, for a command that has no summary line of its own.
fn name_the_choices(model: &Model, console: &Console) {
    if model.phase().is_some() || model.bounds().is_some() {
        console.summary(&format!("read {}", described(model.name(), model.dialect(), model.phase(), model.bounds())));
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Prints the result of a command. A reader of a pipe that has seen enough does not change its status.
fn print_with_status(text: &str, status: Status) -> Result<Status, CommandError> {
    match print(|stream| stream.write_all(text.as_bytes())) {
        Err(error) if !error.is_closed_pipe() => Err(error),
        _ => Ok(status),
    }
}
