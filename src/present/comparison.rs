//! A comparison and its verdict, as text for people.

use std::io::{self, Write};

use codespan_reporting::term::termcolor::{Buffer, Color, ColorSpec, WriteColor};
use similar::{ChangeTag, TextDiff};

use super::renames;
use crate::analysis::diff::{Change, Comparison, Finding, FindingKind, Verdict, Witness};
use crate::analysis::step::after;
use crate::diagnostic::{Detail, counted, listed, printable, rendered};

/// Findings that are shown without `-v`.
const FINDINGS_SHOWN: usize = 200;
const ELEMENTS_SHOWN: usize = 3;
/// Characters of a line that are shown. `--json` has them all.
const LONGEST_LINE: usize = 400;
/// Characters of unchanged text that are shown on each side of a change in a longer line.
const CONTEXT: usize = 40;

impl Comparison {
    /// The findings and then the verdict, with ANSI colours or without.
    pub fn render(&self, detail: Detail, colour: bool) -> String {
        renames::text(&self.renames, detail) + &rendered(colour, |out| show(out, self, detail == Detail::Full))
    }

    /// The verdict with the counts of the findings, on one line.
    pub(super) fn conclusion(&self) -> String {
        let (remarks, changes): (Vec<&Finding>, Vec<_>) =
            self.findings.iter().partition(|one| one.kind == FindingKind::Remark);
        let count = |(change, word)| format!("{} {word}", changes.iter().filter(|one| one.change == change).count());
        let mut parts = Vec::from(
            [(Change::Added, "added"), (Change::Removed, "removed"), (Change::Changed, "changed")].map(count),
        );
        parts.retain(|_| !changes.is_empty());
        parts.extend((!remarks.is_empty()).then(|| counted(remarks.len(), "remark")));
        let (verdict, colon) = (verdict_text(&self.verdict), if parts.is_empty() { "" } else { ": " });
        let after = renames::reservation(&self.renames);
        format!("{verdict}{after}{colon}{}{}", parts.join(", "), printable(&reservation(&self.verdict)))
    }
}

/// A few words, and what the verdict does not cover.
impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", verdict_text(self), reservation(self))
    }
}

fn show(out: &mut Buffer, comparison: &Comparison, is_verbose: bool) -> io::Result<()> {
    let (findings, most) = (&comparison.findings, if is_verbose { usize::MAX } else { FINDINGS_SHOWN });
    for finding in findings.iter().take(most) {
        out.set_color(ColorSpec::new().set_bold(true))?;
        let elements = Vec::from_iter(finding.elements.iter().map(|path| element_name(path)));
        let shown = if is_verbose { elements.len() } else { ELEMENTS_SHOWN };
        let lines: Vec<String> = match elements.len() > shown {
            true => vec![listed(&elements, shown)],
            false => elements.chunks(ELEMENTS_SHOWN).map(|line| line.join(", ")).collect(),
        };
        let lines: Vec<String> = lines.iter().map(|line| cut(line, LONGEST_LINE)).collect();
        write!(out, "{} {}", heading(finding), lines.join(",\n    "))?;
        out.reset()?;
        writeln!(out)?;
        show_texts(out, finding)?;
    }
    if findings.len() > most {
        writeln!(out, "... and {} more; -v shows them all", findings.len() - most)?;
    }
    explanation(&comparison.verdict)
        .iter()
        .try_for_each(|line| writeln!(out, "{}", printable(&cut(line, LONGEST_LINE))))?;
    writeln!(out, "{}", comparison.conclusion())
}

pub fn heading(finding: &Finding) -> String {
    format!("{:?} {:?}", finding.change, finding.kind).to_lowercase()
}

pub fn element_name(path: &str) -> String {
    if path.is_empty() { "(whole model)".to_owned() } else { printable(path) }
}

/// Words of a line that have all changed, or all not.
#[derive(Clone, Debug)]
pub struct Run {
    pub is_changed: bool,
    pub text: String,
}

/// The lines of the old text of a finding, and those of the new.
pub fn marked(finding: &Finding) -> [Vec<Vec<Run>>; 2] {
    let words = [&finding.old, &finding.new].map(|text| text.as_deref().map(words).unwrap_or_default());
    let common = |pairs: &mut dyn Iterator<Item = (&&str, &&str)>| pairs.take_while(|(old, new)| old == new).count();
    let head = common(&mut words[0].iter().zip(&words[1]));
    let tail = common(&mut words[0][head..].iter().rev().zip(words[1][head..].iter().rev()));
    let middles = words.each_ref().map(|words| &words[head..words.len() - tail]);
    let is_marked = finding.change == Change::Changed && middles[0].len() + middles[1].len() < 20_000;
    let difference = is_marked.then(|| TextDiff::from_slices(middles[0], middles[1]));
    [(0, ChangeTag::Delete), (1, ChangeTag::Insert)].map(|(side, tag)| {
        let mut pieces: Vec<(bool, &str)> = words[side].iter().map(|&word| (false, word)).collect();
        let changes = difference.iter().flat_map(|difference| difference.iter_all_changes());
        let own = changes.filter(|change| [tag, ChangeTag::Equal].contains(&change.tag()));
        pieces[head..].iter_mut().zip(own).for_each(|(piece, change)| piece.0 = change.tag() == tag);
        pieces.split(|piece| piece.1 == "\n").filter(|line| !line.is_empty()).map(runs).collect()
    })
}

/// The two texts of a finding, with the changed words marked: in colour, or else as git does.
fn show_texts(out: &mut Buffer, finding: &Finding) -> io::Result<()> {
    let styles = [('-', Color::Red, ["[-", "-]"]), ('+', Color::Green, ["{+", "+}"])];
    for (lines, (sign, colour, marks)) in marked(finding).into_iter().zip(styles) {
        for line in lines {
            out.set_color(ColorSpec::new().set_fg(Some(colour)))?;
            write!(out, "  {sign} ")?;
            for Run { is_changed, text } in line {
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
fn runs(line: &[(bool, &str)]) -> Vec<Run> {
    let run = |run: &[(bool, &str)]| Run { is_changed: run[0].0, text: run.iter().map(|piece| piece.1).collect() };
    let runs = Vec::from_iter(line.chunk_by(|a, b| a.0 == b.0).map(run));
    if runs.iter().map(|run| run.text.len()).sum::<usize>() <= LONGEST_LINE {
        return runs;
    }
    let (mut kept, mut length, is_whole) = (Vec::new(), 0, runs.len() == 1);
    for Run { is_changed, text } in runs {
        if length > LONGEST_LINE / 2 {
            kept.push(Run { is_changed: false, text: " ...".to_owned() });
            break;
        }
        let text = cut(&text, if is_changed || is_whole { LONGEST_LINE / 2 } else { 2 * CONTEXT });
        length += text.len();
        kept.push(Run { is_changed, text });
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

fn verdict_text(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Identical => "identical",
        Verdict::Equivalent { .. } => "proved equivalent",
        Verdict::Different(_) => "different",
        Verdict::Undecided { .. } => "undecided",
        Verdict::SameCutSets { .. } => "same cut sets",
    }
}

/// What a verdict does not cover, to follow it on its line.
fn reservation(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Equivalent { not_compared, .. } if !not_compared.is_empty() => {
            format!("; not compared: {}", cut(&listed(not_compared, 2 * ELEMENTS_SHOWN), LONGEST_LINE))
        }
        Verdict::SameCutSets { max_order, dates } => {
            let extent = max_order.map_or(String::new(), |order| format!(" up to order {order}"));
            match Vec::from_iter(dates.iter().map(f64::to_string)) {
                dates if dates.is_empty() => format!("{extent}; not compared: the probabilities"),
                dates => format!("{extent}, and same probabilities at the dates {}", dates.join(", ")),
            }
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
