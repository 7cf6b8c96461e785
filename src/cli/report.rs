//! The account of a translation that `--report` writes. `docs/report.md` describes the format.

use std::io::{self, Write};

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::analysis::diff::Verdict;
use crate::diagnostic::{Class, Diagnostics, Fidelity, Message, Renames};
use crate::gts::Model;
use crate::source::{Sources, hexadecimal};
use crate::translators::common::output::Stream;

/// Goes up only if a field changes its meaning or goes. Fields may be added within a version.
const FORMAT_VERSION: u32 = 1;

/// What every report starts with.
#[derive(Serialize)]
pub struct Report<T> {
    format_version: u32,
    tool: &'static str,
    tool_version: &'static str,
    #[serde(flatten)]
    body: T,
}

impl<T: Serialize> Report<T> {
    pub fn new(body: T) -> Self {
        Report { format_version: FORMAT_VERSION, tool: "altaconv", tool_version: env!("CARGO_PKG_VERSION"), body }
    }

    pub fn write(&self, stream: &mut dyn Write) -> io::Result<()> {
        let mut stream = io::BufWriter::new(stream);
        serde_json::to_writer_pretty(&mut stream, self)?;
        writeln!(stream).and_then(|()| stream.flush())
    }
}

#[derive(Serialize)]
pub struct File {
    pub file: String,
    pub sha256: String,
}

#[derive(Clone, Copy, Serialize)]
pub struct Counts {
    pub domains: usize,
    pub parameters: usize,
    pub state_variables: usize,
    pub flow_variables: usize,
    pub events: usize,
    pub transitions: usize,
    pub assertions: usize,
    pub observers: usize,
}

impl Counts {
    pub fn of(model: &Model) -> Self {
        let state_variables = model.variables.iter().filter(|variable| variable.is_state()).count();
        Counts {
            domains: model.domains.len(),
            parameters: model.parameters.len(),
            state_variables,
            flow_variables: model.variables.len() - state_variables,
            events: model.events.len(),
            transitions: model.transitions.len(),
            assertions: model.assertion.len(),
            observers: model.observers.len(),
        }
    }
}

/// The account of one translation.
#[derive(Serialize)]
pub struct Account {
    pub from: &'static str,
    pub to: &'static str,
    pub main: String,
    pub priority_order: Option<&'static str>,
    pub inputs: Vec<File>,
    pub output: File,
    pub counts: Counts,
    /// The verdict of `--verify`, or of the check that `--keep-hierarchy` makes.
    pub verification: Option<Verdict>,
    #[serde(flatten)]
    pub findings: Findings,
}

pub fn inputs(sources: &Sources) -> Vec<File> {
    sources.files().iter().map(|source| File { file: source.name.clone(), sha256: source.digest() }).collect()
}

#[derive(Serialize)]
pub struct Findings {
    /// The furthest that any construct is from the source.
    fidelity: Fidelity,
    renames: Renames,
    encoded: Vec<Message>,
    lost: Vec<Message>,
    assumed: Vec<Message>,
    warnings: Vec<Message>,
}

impl Findings {
    pub fn new(diagnostics: &Diagnostics, sources: &Sources) -> Self {
        let of = |classes: &[Class]| -> Vec<Message> {
            diagnostics
                .iter()
                .filter(|found| classes.contains(&found.code.class()))
                .map(|found| found.to_message(sources, true))
                .collect()
        };
        let (encoded, lost) = (of(&[Class::Translation(Fidelity::Encoded)]), of(&[Class::Translation(Fidelity::Lost)]));
        let fidelity = match (lost.is_empty(), encoded.is_empty()) {
            (false, _) => Fidelity::Lost,
            (true, false) => Fidelity::Encoded,
            (true, true) => Fidelity::Exact,
        };
        let (assumed, warnings) = (of(&[Class::Assumption, Class::QuietAssumption]), of(&[Class::Doubt]));
        Findings { fidelity, renames: diagnostics.renames.clone(), encoded, lost, assumed, warnings }
    }
}

/// Passes bytes on, and takes their digest if one is wanted.
pub struct Digesting<'a> {
    pub stream: Stream<'a>,
    pub hasher: &'a mut Option<Sha256>,
}

impl Write for Digesting<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.stream.write(bytes)?;
        self.hasher.iter_mut().for_each(|hasher| hasher.update(&bytes[..written]));
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

/// A digest in hexadecimal.
pub fn digest(hasher: Sha256) -> String {
    hexadecimal(&hasher.finalize())
}
