//! The command line.

mod arguments;
mod console;
mod convert;
mod files;
mod report;

use std::io;
use std::process::ExitCode;

use clap::Parser;

use crate::check::Checked;
use crate::diagnostic::{Diagnostics, counted};
use crate::limits;
use crate::source::Sources;
use crate::translators::{self, Dialect, Options};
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
    Trouble = 2,
}

/// A wrong call or trouble with a file: nothing that a model is to blame for.
#[derive(Debug, thiserror::Error)]
enum Trouble {
    #[error("{0}")]
    Call(String),
    #[error("cannot read `{0}`: {1}")]
    Read(String, io::Error),
    #[error("cannot write `{0}`: {1}")]
    Write(String, io::Error),
}

/// Runs the command that the process was started with. No part of the library's promise.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::new(&arguments.messages);
    let outcome = limits::with_stack(|| run(&arguments.command, &console));
    let status = match outcome.unwrap_or_else(|error| Err(Trouble::Call(format!("cannot start: {error}")))) {
        Ok(status) => status,
        // The reader of a pipe has seen enough.
        Err(Trouble::Write(_, error)) if error.kind() == io::ErrorKind::BrokenPipe => Status::Done,
        Err(trouble) => {
            console.trouble(&trouble);
            Status::Trouble
        }
    };
    ExitCode::from(status as u8)
}

fn run(command: &Command, console: &Console) -> Result<Status, Trouble> {
    match command {
        Command::Convert(convert) => convert::run(convert, console),
        Command::Check(input) => check(input, console),
    }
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
}

fn check(input: &Input, console: &Console) -> Result<Status, Trouble> {
    let options = Options { thorough: true, ..input.reading.options() };
    let Read { sources, diagnostics, model } = Read::new(files::load(&input.files, &input.reading)?, &options);
    // What the reader itself cannot carry over matters only to a translation.
    let is_accepted = console.diagnostics(&diagnostics, &sources, true);
    let Some((dialect, model)) = model.filter(|_| is_accepted) else { return Ok(Status::Refused) };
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
