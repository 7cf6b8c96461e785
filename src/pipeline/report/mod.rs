//! The account of a translation or of an analysis. `docs/report.md` describes the formats.

mod account;
mod analysis;
mod findings;

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_json::json;

pub use analysis::Analysis;

use super::model::Model;
use super::translation::Translation;
use crate::diagnostic::{Log, Message, counted};
use crate::present::report::{Fact, Page, Tone, messages};
use account::Account;
use analysis::Analysed;

/// Goes up only if a field changes its meaning or goes. Fields may be added within a version.
const FORMAT_VERSION: u32 = 1;

/// The account of a translation or an analysis, or of many, to be filed with it. It serialises as JSON.
///
/// ```
/// use altaconv::{Conversion, Reader, Report, Target};
///
/// let reader = Reader::new().text("valve.alt", "block Valve Boolean open (init = true); end");
/// let translation = reader.convert(&Conversion::to(Target::GtsXml).verify())?;
/// let report = Report::of(&translation, "valve.gts")?;
/// let json = report.to_json();
/// assert!(json.contains(r#""fidelity": "exact""#) && json.contains(r#""verdict": "equivalent""#));
/// assert!(report.to_html(None).contains("Nothing was lost"));
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    format_version: u32,
    tool: &'static str,
    tool_version: &'static str,
    #[serde(flatten)]
    body: Body,
    #[serde(skip)]
    page: Arc<Page>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Body {
    One(Box<Account>),
    Archive(serde_json::Value),
    Analysis(Box<Analysed>),
    Folders { files: Vec<Pair> },
}

/// One name in two folders.
#[derive(Clone, Debug, Serialize)]
struct Pair {
    file: String,
    outcome: &'static str,
    comparison: Option<Body>,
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

/// What has become of one name in two folders.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum PairOutcome {
    /// Both folders have it, and the two were compared.
    Compared(Report),
    /// Only the new folder has it.
    Added,
    /// Only the old folder has it.
    Removed,
    /// One of the two could not be read, or the comparison was refused.
    Unreadable,
}

impl Report {
    fn new(body: Body, page: Page) -> Self {
        Report {
            format_version: FORMAT_VERSION,
            tool: "altaconv",
            tool_version: env!("CARGO_PKG_VERSION"),
            body,
            page: page.into(),
        }
    }

    /// The account of a translation that is stored under the name `output`.
    pub fn of(translation: &Translation, output: &str) -> io::Result<Self> {
        let account = Account::new(translation, output)?;
        let page = account.page(translation);
        Ok(Report::new(Body::One(account.into()), page))
    }

    /// The account of some files, each under its name.
    pub fn of_archive(files: impl IntoIterator<Item = (String, FileOutcome)>) -> Self {
        let (mut entries, mut pages) = (Vec::new(), Vec::new());
        for (file, outcome) in files {
            let (outcome, errors, report) = match outcome {
                FileOutcome::Converted(report) => ("converted", Vec::new(), Some(report)),
                FileOutcome::Lossy(report) => ("lossy", Vec::new(), Some(report)),
                FileOutcome::Refused(errors) => ("refused", errors, None),
            };
            let (body, page) = report.map(|report| (report.body, Arc::unwrap_or_clone(report.page))).unzip();
            entries.push(json!({ "file": file, "outcome": outcome, "errors": errors, "translation": body }));
            pages.push((file, page.unwrap_or_else(|| refusal(&errors))));
        }
        let count =
            |outcome: &str| format!("{} {outcome}", entries.iter().filter(|entry| entry["outcome"] == outcome).count());
        let verdict =
            format!("{}: {}.", counted(entries.len(), "file"), ["converted", "lossy", "refused"].map(count).join(", "));
        let mut body = json!({ "files": entries });
        body.sort_all_objects();
        Report::new(Body::Archive(body), Page::of_files("Translation of an archive", verdict, pages))
    }

    /// The account of an analysis of one model, or of an old and a new one, with the logs that it gave.
    ///
    /// ```
    /// use altaconv::{Analysis, CutSetOptions, Reader, Report};
    ///
    /// let model = Reader::new().file("fixtures/altarica3/power_supply.alt").read()?;
    /// let found = model.cut_sets(&CutSetOptions::new().max_order(2))?;
    /// let report = Report::of_analysis(Analysis::CutSets(&found), &[&model], &[found.log.clone()]);
    /// assert!(report.to_html(None).contains("North.failure, South.failure"));
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn of_analysis(analysis: Analysis<'_>, models: &[&Model], logs: &[Log]) -> Self {
        let (body, page) = analysis.account(models, logs);
        Report::new(Body::Analysis(body.into()), page)
    }

    /// The account of a comparison of two folders, name by name.
    pub fn of_folders(files: impl IntoIterator<Item = (String, PairOutcome)>) -> Self {
        let (mut entries, mut pages) = (Vec::new(), Vec::new());
        let alone = |word, verdict: &str| (word, None, Page::new(String::new(), Tone::Bad, verdict.to_owned()));
        for (file, outcome) in files {
            let (outcome, body, page) = match outcome {
                PairOutcome::Compared(report) => ("compared", Some(report.body), Arc::unwrap_or_clone(report.page)),
                PairOutcome::Added => alone("added", "Only the new folder has it."),
                PairOutcome::Removed => alone("removed", "Only the old folder has it."),
                PairOutcome::Unreadable => alone("unreadable", "It could not be read or compared."),
            };
            entries.push(Pair { file: file.clone(), outcome, comparison: body });
            pages.push((file, page));
        }
        let same = pages.iter().filter(|file| file.1.tone == Tone::Good).count();
        let verdict = format!("The same: {same} of {}.", counted(pages.len(), "file"));
        Report::new(Body::Folders { files: entries }, Page::of_files("Comparison of two folders", verdict, pages))
    }

    /// The text to store for programs.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    /// The text to store for people: one page that needs no script and no other file. It names the `command` that gave it.
    pub fn to_html(&self, command: Option<&str>) -> String {
        let mut page = Page::clone(&self.page);
        let tool = Fact { label: "Tool", text: format!("{} {}", self.tool, self.tool_version) };
        page.facts.splice(
            ..0,
            [tool].into_iter().chain(command.map(|command| Fact { label: "Command", text: command.to_owned() })),
        );
        page.document()
    }
}

fn refusal(errors: &[Message]) -> Page {
    let mut page = Page::new(String::new(), Tone::Bad, "It was refused, and nothing was written.".to_owned());
    page.sections.extend(messages::section("Errors", "These stand in the way.", errors));
    page
}
