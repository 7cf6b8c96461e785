//! The `diff` command.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use codespan_reporting::term::termcolor::{Buffer, Color, ColorSpec, WriteColor};
use serde::Serialize;
use similar::{ChangeTag, TextDiff};

use super::arguments::Diff;
use super::console::Console;
use super::explore::{after, listed};
use super::files::{self, Destination};
use super::{Read, Status, Trouble};
use crate::check::Checked;
use crate::diagnostic::{counted, printable};
use crate::diff::{self, Change, Finding, Kind, Question, Verdict, Witness};
use crate::translators;

/// Findings that are shown without `-v`.
const FINDINGS_SHOWN: usize = 200;
const ELEMENTS_SHOWN: usize = 3;

/// What two files are to each other.
#[derive(Serialize)]
struct Comparison {
    #[serde(flatten)]
    verdict: Verdict,
    findings: Vec<Finding>,
}

/// One name in two folders.
#[derive(Serialize)]
struct Entry {
    file: String,
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome {
    Compared(Comparison),
    /// `added`, `removed` or `unreadable`.
    Other {
        verdict: &'static str,
    },
}

pub fn status(verdict: &Verdict) -> Status {
    match verdict {
        Verdict::Identical | Verdict::Equivalent { .. } => Status::Done,
        Verdict::Different(_) => Status::Refused,
        Verdict::Undecided { .. } => Status::Undecided,
    }
}

pub fn run(arguments: &Diff, console: &Console) -> Result<Status, Trouble> {
    let mut out = console.buffer(&io::stdout());
    let status = match (arguments.old.is_dir(), arguments.new.is_dir()) {
        (true, true) => folders(arguments, console, &mut out)?,
        (false, false) => {
            let Some(comparison) = compare([&arguments.old, &arguments.new], arguments, console)? else {
                return Ok(Status::Trouble);
            };
            _ = if arguments.json {
                json(&mut out, &comparison)
            } else {
                show(&mut out, &comparison, console.is_verbose())
            };
            status(&comparison.verdict)
        }
        _ => return Err(Trouble::Call("compare two files or two folders, not one of each".to_owned())),
    };
    match Destination::open(None)?.fill(|stream| stream.write_all(out.as_slice())) {
        // A reader that has seen enough does not make the models the same.
        Err(trouble) if !trouble.is_closed_pipe() => Err(trouble),
        _ => Ok(status),
    }
}

fn json(out: &mut Buffer, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

/// None if a model cannot be read, which has then been said.
fn compare(paths: [&Path; 2], arguments: &Diff, console: &Console) -> Result<Option<Comparison>, Trouble> {
    let mut models = Vec::new();
    for path in paths {
        let Read { sources, diagnostics, model } =
            Read::new(files::load(&[path.to_owned()], &arguments.reading)?, &arguments.reading.options());
        let is_accepted = console.accepts(&diagnostics, true);
        if !is_accepted || console.is_verbose() {
            console.diagnostics(&diagnostics, &sources, true);
        }
        models.extend(model.filter(|_| is_accepted));
    }
    let Ok([old, new]) = <[_; 2]>::try_from(models) else { return Ok(None) };
    let dialects = [old.0, new.0];
    let too_deep = || Trouble::Call("the models nest too deeply to be compared".to_owned());
    let (old, new) =
        translators::comparable(old.1, dialects).zip(translators::comparable(new.1, dialects)).ok_or_else(too_deep)?;
    let findings = diff::findings(&old, &new);
    let verdict = match (findings.iter().all(|finding| finding.kind == Kind::Remark), arguments.behaviour) {
        (true, _) => Verdict::Identical,
        (false, false) => Verdict::Different(Witness::default()),
        (false, true) => behaviour(
            &old,
            &new,
            Question { max_states: arguments.max_states.map(Into::into), ..Question::default() },
            console,
        ),
    };
    Ok(Some(Comparison { verdict, findings }))
}

/// Decides whether two models behave alike, with a progress bar if it takes long.
pub fn behaviour(old: &Checked, new: &Checked, question: Question, console: &Console) -> Verdict {
    let bar = console.progress("states");
    let verdict = diff::behaviour(old, new, question, &mut |explored| bar.set_position(explored as u64));
    bar.finish_and_clear();
    verdict
}

fn folders(arguments: &Diff, console: &Console, out: &mut Buffer) -> Result<Status, Trouble> {
    let roots = [&arguments.old, &arguments.new];
    let names: BTreeSet<PathBuf> = files::models_in(roots[0])?.into_iter().chain(files::models_in(roots[1])?).collect();
    let (mut entries, mut statuses) = (Vec::new(), BTreeSet::new());
    for name in names {
        let [old, new] = roots.map(|root| root.join(&name));
        let (outcome, status) = match (old.is_file(), new.is_file()) {
            (true, false) => (Outcome::Other { verdict: "removed" }, Status::Refused),
            (false, _) => (Outcome::Other { verdict: "added" }, Status::Refused),
            _ => match compare([&old, &new], arguments, console).map_err(|trouble| console.trouble(&trouble)) {
                Ok(Some(comparison)) => {
                    let status = status(&comparison.verdict);
                    (Outcome::Compared(comparison), status)
                }
                _ => (Outcome::Other { verdict: "unreadable" }, Status::Trouble),
            },
        };
        statuses.insert(status);
        entries.push(Entry { file: name.display().to_string(), outcome });
    }
    _ = if arguments.json {
        json(out, &serde_json::json!({ "files": entries }))
    } else {
        show_entries(out, &entries, console.is_verbose())
    };
    Ok([Status::Trouble, Status::Refused, Status::Undecided]
        .into_iter()
        .find(|status| statuses.contains(status))
        .unwrap_or(Status::Done))
}

fn show_entries(out: &mut Buffer, entries: &[Entry], is_verbose: bool) -> io::Result<()> {
    let mut same = 0;
    for Entry { file, outcome } in entries {
        match outcome {
            Outcome::Compared(comparison) => {
                same += usize::from(status(&comparison.verdict) == Status::Done);
                if !comparison.findings.is_empty() {
                    writeln!(out, "== {}", printable(file))?;
                    show(out, comparison, is_verbose)?;
                }
            }
            Outcome::Other { verdict } => writeln!(out, "== {}: {verdict}", printable(file))?,
        }
    }
    writeln!(out, "{same} of {} the same", counted(entries.len(), "file"))
}

fn show(out: &mut Buffer, comparison: &Comparison, is_verbose: bool) -> io::Result<()> {
    let (findings, most) = (&comparison.findings, if is_verbose { usize::MAX } else { FINDINGS_SHOWN });
    for finding in findings.iter().take(most) {
        let heading = format!("{:?} {:?}", finding.change, finding.kind).to_lowercase();
        out.set_color(ColorSpec::new().set_bold(true))?;
        let name = |path: &String| if path.is_empty() { "(whole model)".to_owned() } else { printable(path) };
        let elements: Vec<String> = finding.elements.iter().map(name).collect();
        write!(out, "{heading} {}", listed(&elements, if is_verbose { usize::MAX } else { ELEMENTS_SHOWN }))?;
        out.reset()?;
        writeln!(out)?;
        show_texts(out, finding)?;
    }
    if findings.len() > most {
        writeln!(out, "... and {} more; -v shows them all", findings.len() - most)?;
    }
    let count =
        |change| findings.iter().filter(|finding| finding.change == change && finding.kind != Kind::Remark).count();
    let remarks = findings.iter().filter(|finding| finding.kind == Kind::Remark).count();
    let mut parts: Vec<String> = [(Change::Added, "added"), (Change::Removed, "removed"), (Change::Changed, "changed")]
        .map(|(change, word)| format!("{} {word}", count(change)))
        .into();
    parts.retain(|_| findings.len() > remarks);
    parts.extend((remarks > 0).then(|| counted(remarks, "remark")));
    explanation(&comparison.verdict).iter().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    writeln!(
        out,
        "{}{}{}",
        verdict_text(&comparison.verdict),
        if parts.is_empty() { "" } else { ": " },
        parts.join(", ")
    )
}

/// The two texts of a finding, with the changed words marked: in colour, or else as git does.
fn show_texts(out: &mut Buffer, finding: &Finding) -> io::Result<()> {
    let words = [&finding.old, &finding.new].map(|text| text.as_deref().map(words).unwrap_or_default());
    let is_marked = finding.change == Change::Changed && words[0].len() + words[1].len() < 20_000;
    let difference = is_marked.then(|| TextDiff::from_slices(&words[0], &words[1]));
    for (side, sign, colour, tag, marks) in
        [(0, '-', Color::Red, ChangeTag::Delete, ["[-", "-]"]), (1, '+', Color::Green, ChangeTag::Insert, ["{+", "+}"])]
    {
        let pieces: Vec<(bool, &str)> = match &difference {
            Some(difference) => difference
                .iter_all_changes()
                .filter(|change| [tag, ChangeTag::Equal].contains(&change.tag()))
                .map(|change| (change.tag() == tag, change.value()))
                .collect(),
            None => words[side].iter().map(|&word| (false, word)).collect(),
        };
        for line in pieces.split(|piece| piece.1 == "\n").filter(|line| !line.is_empty()) {
            out.set_color(ColorSpec::new().set_fg(Some(colour)))?;
            write!(out, "  {sign} ")?;
            for run in line.chunk_by(|a, b| a.0 == b.0) {
                let [open, close] = if run[0].0 && !out.supports_color() { marks } else { ["", ""] };
                out.set_color(ColorSpec::new().set_fg(Some(colour)).set_bold(run[0].0).set_underline(run[0].0))?;
                write!(out, "{open}{}{close}", printable(&run.iter().map(|piece| piece.1).collect::<String>()))?;
            }
            out.reset()?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// Paths, numbers and operators, and each other character by itself.
fn words(text: &str) -> Vec<&str> {
    let class = |c: char| {
        if c.is_alphanumeric() || matches!(c, '_' | '.') { Some(true) } else { "=!<>:".contains(c).then_some(false) }
    };
    let (mut words, mut start, mut previous) = (Vec::new(), 0, None);
    for (at, c) in text.char_indices() {
        if at > 0 && (class(c).is_none() || class(c) != previous) {
            words.push(&text[std::mem::replace(&mut start, at)..at]);
        }
        previous = class(c);
    }
    words.push(&text[start..]);
    words
}

pub fn verdict_text(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Identical => "identical",
        Verdict::Equivalent { .. } => "proved equivalent",
        Verdict::Different(_) => "different",
        Verdict::Undecided { .. } => "undecided",
    }
}

/// The lines that back a verdict.
pub fn explanation(verdict: &Verdict) -> Vec<String> {
    match verdict {
        Verdict::Equivalent { explored: Some(states) } => {
            vec![format!("The models agree in all {} that matter.", counted(*states, "state"))]
        }
        Verdict::Undecided { left, explored } => {
            vec![format!(
                "No difference shows in {}, but these are not proved equal: {}.",
                counted(*explored, "state"),
                listed(left, 20)
            )]
        }
        Verdict::Different(Witness { trace, values }) if !values.is_empty() => {
            let heading =
                format!("The models differ {}:", trace.as_ref().map_or("as declared".to_owned(), |trace| after(trace)));
            let lines = values.iter().take(ELEMENTS_SHOWN * 4).flat_map(|value| {
                [format!("  {}", value.element), format!("    old: {}", value.old), format!("    new: {}", value.new)]
            });
            let more = values
                .len()
                .checked_sub(ELEMENTS_SHOWN * 4)
                .filter(|&more| more > 0)
                .map(|more| format!("  and {more} more"));
            [heading].into_iter().chain(lines).chain(more).collect()
        }
        _ => Vec::new(),
    }
}
