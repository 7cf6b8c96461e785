//! Cut sets and their comparison, as text for people and as CSV.

use std::fmt::Write;

use super::renames;
use crate::analysis::cutsets::{CutSetComparison, CutSetVerdict, CutSets, ProbabilityChange, TargetComparison};
use crate::diagnostic::{Detail, counted, printable};

/// The sets of one target that are shown without `-v`.
const SETS_SHOWN: usize = 20;
/// The same for the sets that came, and for those that went.
const CHANGES_SHOWN: usize = 50;

fn sets(count: u128) -> String {
    format!("{count} minimal cut set{}", if count == 1 { "" } else { "s" })
}

pub fn set_text(set: &[String]) -> String {
    if set.is_empty() { "(no event: the target holds at the start)".to_owned() } else { printable(&set.join(", ")) }
}

impl CutSets {
    /// How many sets there are, and whether those are all.
    pub(super) fn extent(&self) -> String {
        match (self.unfinished_order, self.max_order) {
            _ if self.complete => format!("{}, and there is no other", sets(self.count)),
            (Some(0), _) => "the search has finished no order".to_owned(),
            (Some(order), _) => {
                format!("{} up to order {}, where the search has met its budget", sets(self.count), order - 1)
            }
            (None, most) => format!("{} up to order {}; larger ones are left out", sets(self.count), most.unwrap_or(0)),
        }
    }

    /// The probability with so many digits after the point, and whether it is exact.
    pub(super) fn figure(&self, digits: usize) -> String {
        match self.probability {
            Some(probability) if self.exact => format!("{probability:.digits$e} (exact)"),
            Some(probability) => format!("{probability:.digits$e} (an estimate from the sets)"),
            None if self.needs_mission_time => "it needs --mission-time".to_owned(),
            None => "none".to_owned(),
        }
    }

    /// The positions of the listed sets, the likeliest first.
    pub(super) fn by_probability(&self) -> Vec<usize> {
        let probability = |position: usize| self.set_probabilities.get(position).copied().flatten().unwrap_or(-1.0);
        let mut positions = Vec::from_iter(0..self.cutsets.as_ref().map_or(0, Vec::len));
        // Sets with a probability and sets without are not ranked against each other.
        if positions.iter().all(|&position| probability(position) >= 0.0) {
            positions.sort_by(|&a, &b| probability(b).total_cmp(&probability(a)));
        }
        positions
    }

    /// One line: how many sets there are, whether those are all, and the probability.
    pub fn summary(&self) -> String {
        format!("`{}`: {}; probability{}: {}", printable(&self.target), self.extent(), self.date(), self.figure(6))
    }

    pub(super) fn date(&self) -> String {
        self.mission_time.map_or(String::new(), |date| format!(" at {date}"))
    }

    /// The counts by order, the probability, and the likeliest sets; with [`Detail::Full`], all sets.
    pub fn render(&self, detail: Detail) -> String {
        let mut text = format!("{}: {}\n", printable(&self.target), self.extent());
        let orders = self.orders.iter().enumerate().filter(|order| *order.1 > 0);
        let width = self.orders.iter().max().map_or(0, |count| count.to_string().len()).max(4);
        if self.count > 0 {
            _ = writeln!(text, "  order  {:>width$}", "sets");
        }
        orders.for_each(|(order, count)| _ = writeln!(text, "  {order:>5}  {count:>width$}"));
        _ = writeln!(text, "  probability{}: {}", self.date(), self.figure(6));
        let (positions, most) = (self.by_probability(), if detail == Detail::Full { usize::MAX } else { SETS_SHOWN });
        let has_figures = self.set_probabilities.iter().any(Option::is_some);
        for (set, &position) in self
            .cutsets
            .iter()
            .flat_map(|sets| positions.iter().map(|position| (&sets[*position], position)))
            .take(most)
        {
            let probability = self.set_probabilities.get(position).copied().flatten();
            let figure = probability.map_or(String::new(), |probability| format!("{probability:.3e}"));
            _ = writeln!(text, "  {figure:<0$}{1}", if has_figures { 12 } else { 0 }, set_text(set));
        }
        if positions.len() > most {
            _ = writeln!(text, "  ... and {} more; -v, --json and --csv give them all", positions.len() - most);
        }
        text
    }
}

/// A name as a cell that a spreadsheet takes for text: not for a formula, a number, a truth value or a date.
fn cell(name: &str) -> String {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let lower = name.to_lowercase();
    let stem = lower.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let is_date = (3..lower.len()).contains(&stem.len()) && MONTHS.iter().any(|month| month.starts_with(stem));
    let is_text =
        name.starts_with(|c: char| c.is_alphabetic() || c == '_') && !is_date && !["true", "false"].contains(&&*lower);
    if is_text { name.to_owned() } else { format!("'{name}") }
}

/// A row for each set, the likeliest first, with a column for each event. Without lists, a row for each order.
pub fn csv(targets: &[CutSets]) -> String {
    let is_listed = targets.iter().all(|target| target.cutsets.is_some());
    let events = targets.iter().map(|target| target.orders.len().saturating_sub(1)).max().unwrap_or(0);
    let mut header = Vec::from(["target", "order", if is_listed { "probability" } else { "sets" }].map(str::to_owned));
    header.extend((1..=events).filter(|_| is_listed).map(|number| format!("event {number}")));
    // Writing to memory does not fail.
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    _ = writer.write_record(&header);
    for target in targets {
        let mut write = |order: usize, figure: String, set: &[String]| {
            let cells = [cell(&target.target), order.to_string(), figure]
                .into_iter()
                .chain(set.iter().map(|event| cell(event)));
            _ = writer.write_record(cells.chain(std::iter::repeat(String::new())).take(header.len()));
        };
        match target.cutsets.as_ref().filter(|_| is_listed) {
            Some(sets) => target.by_probability().into_iter().for_each(|position| {
                let probability = target.set_probabilities.get(position).copied().flatten();
                write(
                    sets[position].len(),
                    probability.map_or(String::new(), |figure| format!("{figure:e}")),
                    &sets[position],
                );
            }),
            None => target.orders.iter().enumerate().for_each(|(order, count)| write(order, count.to_string(), &[])),
        }
    }
    let text = String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default();
    // Without this mark, Excel reads the file in the system's code page.
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

impl TargetComparison {
    fn render(&self, text: &mut String, most: usize) -> std::fmt::Result {
        let name = printable(&self.target);
        let (old, new) = match (&self.old, &self.new) {
            (Some(old), Some(new)) => (old, new),
            (old, _) => {
                return writeln!(
                    text,
                    "{name}: only the {} model has this target",
                    if old.is_some() { "old" } else { "new" }
                );
            }
        };
        let extent = match old.max_order {
            _ if old.complete && new.complete => String::new(),
            _ if [old, new].iter().any(|side| side.unfinished_order == Some(0)) => {
                return writeln!(text, "{name}: a search has finished no order");
            }
            Some(order) if old.unfinished_order.or(new.unfinished_order).is_some() => {
                format!(" up to order {order}, where a search has met its budget")
            }
            order => format!(" up to order {}", order.unwrap_or(0)),
        };
        match self.sets_differ {
            true => {
                writeln!(text, "{name}: {} in the old model and {} in the new{extent}", sets(old.count), new.count)?
            }
            false => writeln!(text, "{name}: the same {}{extent}", sets(old.count))?,
        }
        for (sign, changed) in [('-', &self.removed), ('+', &self.added)] {
            changed.iter().take(most).try_for_each(|set| writeln!(text, "  {sign} {}", set_text(set)))?;
            if changed.len() > most {
                writeln!(text, "  {sign} ... and {} more; -v shows them all", changed.len() - most)?;
            }
        }
        if let Some(order) = self.listed_to_order.filter(|_| self.sets_differ) {
            writeln!(text, "  the sets above order {order} are too many to list")?;
        }
        match self.probability {
            ProbabilityChange::NotCompared => Ok(()),
            ProbabilityChange::Same | ProbabilityChange::SameEstimate if old.exact == new.exact => {
                writeln!(text, "  probability{}: {} in both", old.date(), old.figure(6))
            }
            _ => writeln!(text, "  probability{}: old {}, new {}", old.date(), old.figure(9), new.figure(9)),
        }
    }
}

impl CutSetComparison {
    /// What came and went for each target, and then the verdict.
    pub fn render(&self, detail: Detail) -> String {
        let (mut text, most) =
            (renames::text(&self.renames, detail), if detail == Detail::Full { usize::MAX } else { CHANGES_SHOWN });
        self.targets.iter().for_each(|target| _ = target.render(&mut text, most));
        text + &self.conclusion() + "\n"
    }

    pub(super) fn conclusion(&self) -> String {
        let with = |verdict| self.targets.iter().filter(|target| target.verdict == verdict).count();
        let has = |change| self.targets.iter().any(|target| target.probability == change);
        let all = counted(self.targets.len(), "target") + &renames::reservation(&self.renames);
        let sides = self.targets.iter().flat_map(|target| [&target.old, &target.new]).flatten();
        let extent = sides.filter(|side| !side.complete).find_map(|side| side.max_order);
        let extent = extent.map_or(String::new(), |order| format!(" up to order {order}"));
        match self.verdict {
            CutSetVerdict::Different => format!("different: {} of {all}", with(CutSetVerdict::Different)),
            CutSetVerdict::Undecided if self.has_stand_ins => {
                "undecided: reading has replaced a part of a model by a stand-in, which may hide a difference"
                    .to_owned()
            }
            CutSetVerdict::Undecided => {
                format!(
                    "undecided: no difference shows, but {} of {all} could not be compared in full",
                    with(CutSetVerdict::Undecided)
                )
            }
            CutSetVerdict::Same if has(ProbabilityChange::SameEstimate) => {
                format!(
                    "same cut sets{extent} and same figures for {all}; equal estimates do not show equal probabilities"
                )
            }
            CutSetVerdict::Same if has(ProbabilityChange::Same) => {
                format!("same cut sets{extent} and same probabilities for {all}")
            }
            CutSetVerdict::Same => {
                format!("same cut sets{extent} for {all}; not compared: the probabilities (see --mission-time)")
            }
        }
    }
}
