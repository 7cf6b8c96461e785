//! The pages of the three kinds of comparison.

use super::{Block, Cell, Page, Section, Table, Tone};
use crate::analysis::cutsets::{CutSetComparison, CutSetVerdict, CutSets, TargetComparison};
use crate::analysis::diff::{Comparison, Disagreement, Finding, Verdict, Witness};
use crate::analysis::renames::Rename;
use crate::analysis::simulate::{FigureComparison, SimulationComparison};
use crate::diagnostic::{Detail, listed};
use crate::present::comparison::{element_name, explanation, heading, marked};
use crate::present::cutsets::set_text;
use crate::present::renames;
use crate::present::simulation::{self, figure, interval};

/// The elements that one finding names.
const MOST_ELEMENTS: usize = 12;

pub fn tone(verdict: &Verdict) -> Tone {
    match verdict {
        Verdict::Different(_) => Tone::Bad,
        _ if verdict.is_same() => Tone::Good,
        _ => Tone::Doubtful,
    }
}

/// A line of the command's output, as a sentence.
pub fn sentence(line: &str) -> String {
    let mut letters = line.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

fn renamed(renames: &[Rename]) -> Option<Section> {
    let lines = renames::lines(renames, Detail::Grouped).into_iter();
    Section::of(
        "Renames",
        Table::of(&["The old model was compared under these names"], lines, |line| vec![Cell::Code(line)]),
    )
}

fn witness(verdict: &Verdict) -> Option<Section> {
    let Verdict::Different(Witness { trace, values }) = verdict else {
        return Section::of("What the verdict rests on", explanation(verdict).into_iter().map(Block::Paragraph));
    };
    let words = match trace.as_deref() {
        _ if values.is_empty() => return None,
        None => "The models differ as they are declared.",
        Some([]) => "The models differ in their initial states.",
        Some(_) => "The models differ after these events, whatever their dates.",
    };
    let step = |(event, number): (&String, u32)| vec![Cell::Number(number.to_string()), Cell::Code(event.clone())];
    let value = |one: &Disagreement| [&one.element, &one.old, &one.new].map(|text| Cell::Code(text.clone())).into();
    let tables = [
        Table::of(&["Step", "Event"], trace.iter().flatten().zip(1..), step),
        Table::of(&["What differs", "Old", "New"], values.iter(), value),
    ];
    Section::of(
        "What tells them apart",
        [Block::Paragraph(words.to_owned())].into_iter().chain(tables.into_iter().flatten()),
    )
}

pub fn elements(comparison: &Comparison) -> Page {
    let unasked = comparison.verdict == Verdict::Different(Witness::default());
    let remark = if unasked { " Only their form was compared: they may still behave alike." } else { "" };
    let mut page =
        Page::new("Comparison".to_owned(), tone(&comparison.verdict), sentence(&comparison.conclusion()) + remark);
    let row = |finding: &Finding| {
        let ([old, new], names) =
            (marked(finding), Vec::from_iter(finding.elements.iter().map(|path| element_name(path))));
        vec![
            Cell::Words(heading(finding)),
            Cell::Code(listed(&names, MOST_ELEMENTS)),
            Cell::Changes(old),
            Cell::Changes(new),
        ]
    };
    let findings =
        Section::of("Differences", Table::of(&["Change", "Elements", "Old", "New"], comparison.findings.iter(), row));
    page.sections.extend([witness(&comparison.verdict), renamed(&comparison.renames), findings].into_iter().flatten());
    page
}

fn cut_set_tone(verdict: CutSetVerdict) -> Tone {
    match verdict {
        CutSetVerdict::Same => Tone::Good,
        CutSetVerdict::Undecided => Tone::Doubtful,
        CutSetVerdict::Different => Tone::Bad,
    }
}

fn target(target: &TargetComparison) -> Option<Section> {
    let side = |(name, side): (&str, &Option<CutSets>)| {
        let texts = side
            .as_ref()
            .map_or(["it lacks this target".to_owned(), String::new()], |side| [side.extent(), side.figure(9)]);
        [name.to_owned()].into_iter().chain(texts).map(Cell::Words).collect()
    };
    let sides = Table::of(
        &["Model", "Cut sets", "Probability"],
        [("old", &target.old), ("new", &target.new)].into_iter(),
        side,
    );
    let set = |set: &Vec<String>| vec![Cell::Number(set.len().to_string()), Cell::Code(set_text(set))];
    let (went, came) = (
        Table::of(&["Order", "Sets that went"], target.removed.iter(), set),
        Table::of(&["Order", "Sets that came"], target.added.iter(), set),
    );
    let unlisted = target
        .listed_to_order
        .filter(|_| target.sets_differ)
        .map(|order| format!("The sets above order {order} are too many to list."));
    let verdict = format!("{:?}", target.verdict).to_lowercase();
    Section::of(
        format!("{}: {verdict}", target.target),
        [sides, went, came, unlisted.map(Block::Paragraph)].into_iter().flatten(),
    )
}

pub fn cut_sets(comparison: &CutSetComparison) -> Page {
    let mut page = Page::new(
        "Comparison of cut sets".to_owned(),
        cut_set_tone(comparison.verdict),
        sentence(&comparison.conclusion()),
    );
    let date = comparison.targets.iter().flat_map(|target| &target.old).find_map(|side| side.mission_time);
    page.facts.extend(date.map(|date| super::Fact { label: "Mission time", text: date.to_string() }));
    page.sections.extend(renamed(&comparison.renames).into_iter().chain(comparison.targets.iter().filter_map(target)));
    page
}

pub fn simulations(comparison: &SimulationComparison) -> Page {
    let tone = if comparison.different { Tone::Bad } else { Tone::Doubtful };
    let mut page = Page::new("Comparison of simulations".to_owned(), tone, sentence(&comparison.conclusion()));
    let SimulationComparison { runs, mission_time, seed, interrupted, .. } = *comparison;
    page.facts
        .push(super::Fact { label: "Each model", text: simulation::heading(runs, mission_time, seed, interrupted) });
    let row = |one: &FigureComparison| {
        let [old, new] =
            [one.old, one.new].map(|side| Cell::Number(format!("{} ({})", figure(side.mean), interval(side))));
        let outcome = Cell::Verdict(if one.differs { Tone::Bad } else { Tone::Plain }, one.outcome());
        vec![Cell::Code(one.observer.clone()), Cell::Words(one.statistic.to_string()), old, new, outcome]
    };
    let (differing, others): (Vec<_>, Vec<_>) = comparison.figures.iter().partition(|one| one.differs);
    let figures = Table::of(
        &["Observer", "Figure", "Old (95 %)", "New (95 %)", "Difference"],
        differing.into_iter().chain(others),
        row,
    );
    let alone =
        comparison.removed.iter().map(|name| (name, "old")).chain(comparison.added.iter().map(|name| (name, "new")));
    let alone = Table::of(&["Observer", "The only model that has it"], alone, |(name, side)| {
        vec![Cell::Code(name.clone()), Cell::Words(side.to_owned())]
    });
    page.sections.extend(
        [renamed(&comparison.renames), Section::of("Figures", figures.into_iter().chain(alone))].into_iter().flatten(),
    );
    page
}
