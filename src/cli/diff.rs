//! The `diff` command.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use codespan_reporting::term::termcolor::{Buffer, Color, ColorSpec, WriteColor};
use serde::Serialize;
use similar::{ChangeTag, TextDiff};

use super::arguments::Diff;
use super::console::Console;
use super::explore::listed;
use super::files::{self, Destination};
use super::{CommandError, Read, Status};
use crate::analysis::diff::{self, Change, Finding, Kind, Question, Verdict, Witness};
use crate::analysis::step::after;
use crate::check::Checked;
use crate::diagnostic::{Code, counted, printable};
use crate::translators;

/// Findings that are shown without `-v`.
const FINDINGS_SHOWN: usize = 200;
const ELEMENTS_SHOWN: usize = 3;
/// Characters of a line that are shown. `--json` has them all.
const LONGEST_LINE: usize = 400;
/// Characters of unchanged text that are shown on each side of a change in a longer line.
const CONTEXT: usize = 40;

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

pub fn run(arguments: &Diff, console: &Console) -> Result<Status, CommandError> {
    let mut out = console.buffer(&io::stdout());
    let status = match (arguments.old.is_dir(), arguments.new.is_dir()) {
        (true, true) => folders(arguments, console, &mut out)?,
        (false, false) => {
            let Some(comparison) = compare([&arguments.old, &arguments.new], arguments, console)? else {
                return Ok(Status::Error);
            };
            _ = if arguments.json {
                json(&mut out, &comparison)
            } else {
                show(&mut out, &comparison, console.is_verbose())
            };
            status(&comparison.verdict)
        }
        _ => return Err(CommandError::Call("compare two files or two folders, not one of each".to_owned())),
    };
    match Destination::open(None)?.fill(|stream| stream.write_all(out.as_slice())) {
        // A reader that has seen enough does not make the models the same.
        Err(error) if !error.is_closed_pipe() => Err(error),
        _ => Ok(status),
    }
}

fn json(out: &mut Buffer, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

/// None if a model cannot be read, which has then been said.
fn compare(paths: [&Path; 2], arguments: &Diff, console: &Console) -> Result<Option<Comparison>, CommandError> {
    let (mut models, mut texts, mut losses) = (Vec::new(), Vec::new(), Vec::new());
    for path in paths {
        let Read { sources, diagnostics, model } =
            Read::new(files::load(&[path.to_owned()], &arguments.reading)?, &arguments.reading.options());
        let is_accepted = console.accepts(&diagnostics, true);
        let lost = diagnostics.losses().filter(|loss| loss.code != Code::LostCoincidence);
        let before = losses.len();
        losses.extend(lost.flat_map(|loss| {
            loss.elements
                .iter()
                .map(|path| path.into_owned())
                .chain(loss.elements.count().eq(&0).then(|| "the root".to_owned()))
        }));
        if !is_accepted || console.is_verbose() || losses.len() > before {
            console.diagnostics(&diagnostics, &sources, true);
        }
        models.extend(model.filter(|_| is_accepted));
        texts.push(sources);
    }
    let Ok([old, new]) = <[_; 2]>::try_from(models) else { return Ok(None) };
    let dialects = [old.0, new.0];
    let mut diagnostics = crate::diagnostic::Diagnostics::default();
    if diagnostics.keep(diff::ensure_memory(&old.1, &new.1)).is_none() {
        console.diagnostics(&diagnostics, &texts[0], true);
        return Ok(None);
    }
    let too_deep = || CommandError::Call("the models nest too deeply to be compared".to_owned());
    let [old, new] = translators::comparable([old.1, new.1], dialects).ok_or_else(too_deep)?;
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
    let [first, second] = [0, 1].map(|side| texts[side].files().iter().map(|file| &file.text));
    if status(&verdict) == Status::Done && !losses.is_empty() && !first.eq(second) {
        let obstacle =
            Some("reading has replaced a part of a model by a stand-in, which may hide a difference".to_owned());
        let left = losses.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect();
        return Ok(Some(Comparison { verdict: Verdict::Undecided { left, explored: 0, obstacle }, findings }));
    }
    Ok(Some(Comparison { verdict, findings }))
}

/// Decides whether two models behave alike, with a progress bar if it takes long.
pub fn behaviour(old: &Checked, new: &Checked, question: Question, console: &Console) -> Verdict {
    let bar = console.progress("states");
    let verdict = diff::behaviour(old, new, question, &mut |explored| bar.set_position(explored as u64));
    bar.finish_and_clear();
    verdict
}

fn folders(arguments: &Diff, console: &Console, out: &mut Buffer) -> Result<Status, CommandError> {
    let roots = [&arguments.old, &arguments.new];
    let names: BTreeSet<PathBuf> = files::models_in(roots[0])?.into_iter().chain(files::models_in(roots[1])?).collect();
    let (mut entries, mut statuses) = (Vec::new(), BTreeSet::new());
    for name in names {
        let [old, new] = roots.map(|root| root.join(&name));
        let (outcome, status) = match (old.is_file(), new.is_file()) {
            (true, false) => (Outcome::Other { verdict: "removed" }, Status::Refused),
            (false, _) => (Outcome::Other { verdict: "added" }, Status::Refused),
            _ => match compare([&old, &new], arguments, console).map_err(|error| console.error(&error)) {
                Ok(Some(comparison)) => {
                    let status = status(&comparison.verdict);
                    (Outcome::Compared(comparison), status)
                }
                _ => (Outcome::Other { verdict: "unreadable" }, Status::Error),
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
    Ok([Status::Error, Status::Refused, Status::Undecided]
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
                if !comparison.findings.is_empty() || status(&comparison.verdict) != Status::Done {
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
        let shown = if is_verbose { elements.len() } else { ELEMENTS_SHOWN };
        let lines: Vec<String> = match elements.len() > shown {
            true => vec![listed(&elements, shown)],
            false => elements.chunks(ELEMENTS_SHOWN).map(|line| line.join(", ")).collect(),
        };
        let lines: Vec<String> = lines.iter().map(|line| cut(line, LONGEST_LINE)).collect();
        write!(out, "{heading} {}", lines.join(",\n    "))?;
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
    explanation(&comparison.verdict)
        .iter()
        .try_for_each(|line| writeln!(out, "{}", printable(&cut(line, LONGEST_LINE))))?;
    let (verdict, colon) = (verdict_text(&comparison.verdict), if parts.is_empty() { "" } else { ": " });
    writeln!(out, "{verdict}{colon}{}{}", parts.join(", "), printable(&reservation(&comparison.verdict)))
}

/// The two texts of a finding, with the changed words marked: in colour, or else as git does.
fn show_texts(out: &mut Buffer, finding: &Finding) -> io::Result<()> {
    let words = [&finding.old, &finding.new].map(|text| text.as_deref().map(words).unwrap_or_default());
    let common = |pairs: &mut dyn Iterator<Item = (&&str, &&str)>| pairs.take_while(|(old, new)| old == new).count();
    let head = common(&mut words[0].iter().zip(&words[1]));
    let tail = common(&mut words[0][head..].iter().rev().zip(words[1][head..].iter().rev()));
    let middles = words.each_ref().map(|words| &words[head..words.len() - tail]);
    let is_marked = finding.change == Change::Changed && middles[0].len() + middles[1].len() < 20_000;
    let difference = is_marked.then(|| TextDiff::from_slices(middles[0], middles[1]));
    for (side, sign, colour, tag, marks) in
        [(0, '-', Color::Red, ChangeTag::Delete, ["[-", "-]"]), (1, '+', Color::Green, ChangeTag::Insert, ["{+", "+}"])]
    {
        let mut pieces: Vec<(bool, &str)> = words[side].iter().map(|&word| (false, word)).collect();
        let changes = difference.iter().flat_map(|difference| difference.iter_all_changes());
        let own = changes.filter(|change| [tag, ChangeTag::Equal].contains(&change.tag()));
        pieces[head..].iter_mut().zip(own).for_each(|(piece, change)| piece.0 = change.tag() == tag);
        for line in pieces.split(|piece| piece.1 == "\n").filter(|line| !line.is_empty()) {
            out.set_color(ColorSpec::new().set_fg(Some(colour)))?;
            write!(out, "  {sign} ")?;
            for (is_changed, text) in runs(line) {
                let [open, close] = if is_changed && !out.supports_color() { marks } else { ["", ""] };
                out.set_color(ColorSpec::new().set_fg(Some(colour)).set_bold(is_changed).set_underline(is_changed))?;
                write!(out, "{open}{}{close}", printable(&text))?;
            }
            out.reset()?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// A text of at most about `most` characters, without its middle if need be.
fn cut(text: &str, most: usize) -> String {
    let places: Vec<usize> = text.char_indices().map(|found| found.0).collect();
    match places.len() > most {
        true => format!("{} ... {}", &text[..places[most / 2]], &text[places[places.len() - most / 2]..]),
        false => text.to_owned(),
    }
}

/// The changed and the unchanged runs of a line. A long line keeps its first changes, with some text round them.
fn runs(line: &[(bool, &str)]) -> Vec<(bool, String)> {
    let run = |run: &[(bool, &str)]| (run[0].0, run.iter().map(|piece| piece.1).collect::<String>());
    let runs: Vec<(bool, String)> = line.chunk_by(|a, b| a.0 == b.0).map(run).collect();
    if runs.iter().map(|run| run.1.len()).sum::<usize>() <= LONGEST_LINE {
        return runs;
    }
    let (mut kept, mut length, is_whole) = (Vec::new(), 0, runs.len() == 1);
    for (is_changed, text) in runs {
        if length > LONGEST_LINE / 2 {
            kept.push((false, " ...".to_owned()));
            break;
        }
        let text = cut(&text, if is_changed || is_whole { LONGEST_LINE / 2 } else { 2 * CONTEXT });
        length += text.len();
        kept.push((is_changed, text));
    }
    kept
}

/// Paths, numbers and operators, and each other character by itself.
fn words(text: &str) -> Vec<&str> {
    let class = |c: char| {
        if c.is_alphanumeric() || matches!(c, '_' | '.') { Some(true) } else { "=!<>:".contains(c).then_some(false) }
    };
    let (mut words, mut start, mut previous) = (Vec::new(), 0, None);
    for (at, c) in text.char_indices() {
        let word = &text[start..at];
        if matches!(c, '+' | '-') && word.starts_with(|c: char| c.is_ascii_digit()) && word.ends_with(['e', 'E']) {
            continue;
        }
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

/// What a verdict does not cover, to follow it on its line.
pub fn reservation(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Equivalent { not_compared, .. } if !not_compared.is_empty() => {
            format!("; not compared: {}", cut(&listed(not_compared, 2 * ELEMENTS_SHOWN), LONGEST_LINE))
        }
        _ => String::new(),
    }
}

/// The lines that back a verdict.
pub fn explanation(verdict: &Verdict) -> Vec<String> {
    match verdict {
        Verdict::Equivalent { explored: Some(states), .. } => {
            vec![format!("The models agree in all {} that matter.", counted(*states, "state"))]
        }
        Verdict::Undecided { left, explored, obstacle } => {
            let seen = if *explored > 0 { format!(" in {}", counted(*explored, "state")) } else { String::new() };
            let first = format!("No difference shows{seen}, but these are not proved equal: {}.", listed(left, 20));
            [first].into_iter().chain(obstacle.iter().map(|obstacle| format!("The obstacle: {obstacle}."))).collect()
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
