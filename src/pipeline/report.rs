//! The account of a translation. `docs/report.md` describes the format.

use std::io::{self, Write};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::counts::Counts;
use super::translation::Translation;
use crate::analysis::diff::Verdict;
use crate::diagnostic::{Class, Diagnostics, Fidelity, Message, Renames};
use crate::source::Sources;
use crate::translators::common::reading::{Bounds, Phase, PriorityOrder};

/// Goes up only if a field changes its meaning or goes. Fields may be added within a version.
const FORMAT_VERSION: u32 = 1;

/// The account of one translation or of an archive, to be filed with it. It serialises as JSON.
///
/// ```
/// use altaconv::{Conversion, Reader, Report, Target};
///
/// let reader = Reader::new().text("valve.alt", "block Valve Boolean open (init = true); end");
/// let translation = reader.convert(&Conversion::to(Target::GtsXml).verify())?;
/// let json = Report::of(&translation, "valve.gts")?.to_json();
/// assert!(json.contains(r#""fidelity": "exact""#) && json.contains(r#""verdict": "equivalent""#));
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    format_version: u32,
    tool: &'static str,
    tool_version: &'static str,
    #[serde(flatten)]
    body: Body,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Body {
    One(Box<Account>),
    Archive(serde_json::Value),
}

/// What has become of one file of an archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum FileOutcome {
    /// It is translated.
    Converted(Report),
    /// It is translated, with stand-ins.
    Lossy(Report),
    /// It is refused, for these reasons.
    Refused(Vec<Message>),
}

impl Report {
    fn new(body: Body) -> Self {
        Report { format_version: FORMAT_VERSION, tool: "altaconv", tool_version: env!("CARGO_PKG_VERSION"), body }
    }

    /// The account of a translation that is stored under the name `output`.
    pub fn of(translation: &Translation, output: &str) -> io::Result<Self> {
        let (inner, mut digest) = (&translation.0, Digesting(Sha256::new()));
        translation.write_to(&mut digest)?;
        let (sources, order) = (&inner.log.sources, inner.priority_order);
        let inputs = sources.files().iter().map(|source| File::new(&source.name, &Sha256::digest(source.bytes())));
        Ok(Report::new(Body::One(Box::new(Account {
            from: inner.dialect.name(),
            to: inner.target.name(),
            main: inner.main.clone(),
            phase: inner.phase.clone(),
            bounds: inner.bounds.clone(),
            priority_order: order
                .map(|order| if order == PriorityOrder::LowFirst { "low-first" } else { "high-first" }),
            inputs: inputs.collect(),
            output: File::new(output, &digest.0.finalize()),
            counts: inner.counts,
            verification: inner.verdict.clone(),
            findings: Findings::new(&inner.log.diagnostics, sources),
        }))))
    }

    /// The account of some files, each under its name.
    pub fn of_archive(files: impl IntoIterator<Item = (String, FileOutcome)>) -> Self {
        let entry = |(file, outcome)| {
            let (outcome, errors, translation) = match outcome {
                FileOutcome::Converted(report) => ("converted", Vec::new(), Some(report.body)),
                FileOutcome::Lossy(report) => ("lossy", Vec::new(), Some(report.body)),
                FileOutcome::Refused(errors) => ("refused", errors, None),
            };
            serde_json::json!({ "file": file, "outcome": outcome, "errors": errors, "translation": translation })
        };
        Report::new(Body::Archive(serde_json::json!({ "files": files.into_iter().map(entry).collect::<Vec<_>>() })))
    }

    /// The text to store.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}

#[derive(Clone, Debug, Serialize)]
struct File {
    file: String,
    sha256: String,
}

impl File {
    fn new(name: &str, digest: &[u8]) -> Self {
        File { file: name.to_owned(), sha256: digest.iter().map(|byte| format!("{byte:02x}")).collect() }
    }
}

#[derive(Clone, Debug, Serialize)]
struct Account {
    from: &'static str,
    to: &'static str,
    main: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    phase: Option<Phase>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<Bounds>,
    priority_order: Option<&'static str>,
    inputs: Vec<File>,
    output: File,
    counts: Counts,
    verification: Option<Verdict>,
    #[serde(flatten)]
    findings: Findings,
}

#[derive(Clone, Debug, Serialize)]
struct Findings {
    /// The furthest that any construct is from the source.
    fidelity: Fidelity,
    renames: Renames,
    encoded: Vec<Message>,
    lost: Vec<Message>,
    assumed: Vec<Message>,
    warnings: Vec<Message>,
}

impl Findings {
    fn new(diagnostics: &Diagnostics, sources: &Sources) -> Self {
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

/// Takes the digest of what is written to it.
struct Digesting(Sha256);

impl Write for Digesting {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
