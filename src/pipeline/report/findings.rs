//! The files and the messages of a log, as every report gives them.

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::diagnostic::{Class, Fidelity, Log, Message, Renames};
use crate::present::report::{self, Cell, Section, Table, messages};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct File {
    file: String,
    sha256: String,
}

impl File {
    pub fn new(name: &str, digest: &[u8]) -> Self {
        File { file: name.to_owned(), sha256: digest.iter().map(|byte| format!("{byte:02x}")).collect() }
    }

    pub fn inputs(log: &Log) -> Vec<File> {
        log.sources.files().iter().map(|source| File::new(&source.name, &Sha256::digest(source.bytes()))).collect()
    }

    pub fn shown(&self, role: &'static str) -> report::File {
        report::File { role, name: self.file.clone(), sha256: self.sha256.clone() }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Findings {
    /// The furthest that any construct is from the source.
    fidelity: Fidelity,
    renames: Renames,
    pub encoded: Vec<Message>,
    pub lost: Vec<Message>,
    pub assumed: Vec<Message>,
    pub warnings: Vec<Message>,
}

pub fn messages_of(log: &Log, classes: &[Class]) -> Vec<Message> {
    let found = log.diagnostics.iter().filter(|found| classes.contains(&found.code.class()));
    found.map(|found| found.to_message(&log.sources, true)).collect()
}

impl Findings {
    pub fn new(log: &Log) -> Self {
        let [encoded, lost] =
            [Fidelity::Encoded, Fidelity::Lost].map(|fidelity| messages_of(log, &[Class::Translation(fidelity)]));
        let fidelity = match (lost.is_empty(), encoded.is_empty()) {
            (false, _) => Fidelity::Lost,
            (true, false) => Fidelity::Encoded,
            (true, true) => Fidelity::Exact,
        };
        let (assumed, warnings) =
            (messages_of(log, &[Class::Assumption, Class::QuietAssumption]), messages_of(log, &[Class::Doubt]));
        Findings { fidelity, renames: log.diagnostics.renames.clone(), encoded, lost, assumed, warnings }
    }

    /// `whose` ends each heading.
    pub fn sections(&self, whose: &str) -> Vec<Section> {
        let kinds = [
            ("Lost", "Here a stand-in has another behaviour or timing than the source.", &self.lost),
            (
                "Assumed",
                "Here the source's language leaves the meaning open, and altaconv has chosen one.",
                &self.assumed,
            ),
            ("Encoded", "Here the same behaviour is written by other means.", &self.encoded),
            ("Warnings", "Someone who knows the model should read these.", &self.warnings),
        ];
        let sections = kinds
            .into_iter()
            .filter_map(|(heading, words, found)| messages::section(&format!("{heading}{whose}"), words, found));
        let names = Table::of(&["Kind", "In the source", "In the output"], self.renames.iter(), |rename| {
            vec![
                Cell::Words(rename.kind.to_owned()),
                Cell::Code(rename.from.to_owned()),
                Cell::Code(rename.to.to_owned()),
            ]
        });
        sections.chain(Section::of("Names that changed", names)).collect()
    }
}
