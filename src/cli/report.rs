//! The file that `--report` names.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use super::CommandError;
use super::files::{self, Destination};
use crate::{Log, Report};

pub fn is_html(path: &Path) -> bool {
    files::has_extension(path, &["html", "htm"])
}

/// The command as a shell would take it, without the folder of the program.
fn command() -> String {
    let quoted = |word: String| {
        let is_plain =
            !word.is_empty() && word.chars().all(|letter| letter.is_alphanumeric() || "-_./=:,+@\\".contains(letter));
        if is_plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    let words = std::env::args_os().skip(1).map(|word| quoted(word.to_string_lossy().into_owned()));
    Vec::from_iter(["altaconv".to_owned()].into_iter().chain(words)).join(" ")
}

/// The report of an analysis. It is opened only once there is a result, since from then on an interrupt ends the process, and not just a simulation.
pub struct ReportFile {
    path: PathBuf,
    /// It is an input. A comparison of folders goes on past that error, and must then not write it.
    is_input: Cell<bool>,
}

impl ReportFile {
    /// `others` are the other files of the command. It must not take the place of those, nor of the standard output.
    pub fn new(path: Option<&PathBuf>, others: &[Option<&Path>]) -> Result<Option<Self>, CommandError> {
        let Some(path) = path else { return Ok(None) };
        let filed = ReportFile { path: path.clone(), is_input: Cell::new(false) };
        filed.avoid([Path::new("-")].iter().chain(others.iter().flatten()).map(PathBuf::from))?;
        // A mistyped folder should not cost a long analysis.
        match Path::new(".").join(path).parent().map(std::fs::metadata) {
            Some(Err(error)) => Err(CommandError::Write(path.display().to_string(), error)),
            _ => Ok(Some(filed)),
        }
    }

    /// Fails if the report is one of these files.
    pub fn avoid(&self, mut others: impl Iterator<Item = PathBuf>) -> Result<(), CommandError> {
        let own = files::place(&self.path);
        match others.find(|other| files::place(other) == own) {
            Some(other) => Err(CommandError::Call(format!("`{}` and the report cannot be one file", other.display()))),
            None => Ok(()),
        }
    }

    /// Fails if the report would destroy a source of this log.
    pub fn protect(&self, log: &Log) -> Result<(), CommandError> {
        files::protect(&self.path, log).inspect_err(|_| self.is_input.set(true))
    }

    pub fn write(self, report: &Report) -> Result<(), CommandError> {
        if self.is_input.get() {
            return Err(CommandError::Call("the report was not written".to_owned()));
        }
        let mut destination = Destination::open(Some(&self.path))?;
        fill(&mut destination, report)?;
        destination.commit()
    }
}

/// Writes a report as the name of its file asks.
pub fn fill(destination: &mut Destination, report: &Report) -> Result<(), CommandError> {
    let text = if is_html(Path::new(&destination.name)) { report.to_html(Some(&command())) } else { report.to_json() };
    destination.fill(|stream| stream.write_all(text.as_bytes()))
}
