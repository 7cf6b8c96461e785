//! The pages of cut sets, of a simulation and of a trace.

use super::comparison::sentence;
use super::{Block, Cell, Page, Section, Table, Tone};
use crate::analysis::cutsets::CutSets;
use crate::analysis::observed::ObservedValue;
use crate::analysis::simulate::{Simulation, Trace};
use crate::diagnostic::counted;
use crate::present::cutsets::set_text;
use crate::present::simulation::{date, heading, step_text};

/// The targets whose sets are listed, and the changes that one step of a trace shows.
const MOST_TARGETS: usize = 50;
const MOST_CHANGES: usize = 20;

fn target(target: &CutSets) -> Option<Section> {
    let orders = target.orders.iter().enumerate().filter(|order| *order.1 > 0);
    let orders = Table::of(&["Order", "Sets"], orders, |(order, count)| {
        vec![Cell::Number(order.to_string()), Cell::Number(count.to_string())]
    });
    let sets = target
        .by_probability()
        .into_iter()
        .filter_map(|position| Some((target.cutsets.as_ref()?.get(position)?, position)));
    let row = |(set, position): (&Vec<String>, usize)| {
        let probability =
            target.set_probabilities.get(position).copied().flatten().map(|probability| format!("{probability:.3e}"));
        vec![
            Cell::Number(probability.unwrap_or_default()),
            Cell::Number(set.len().to_string()),
            Cell::Code(set_text(set)),
        ]
    };
    Section::of(&target.target, orders.into_iter().chain(Table::of(&["Probability", "Order", "Events"], sets, row)))
}

pub fn cut_sets(targets: &[CutSets]) -> Page {
    let is_finished = targets.iter().all(|target| target.unfinished_order.is_none());
    let verdict = match targets {
        [only] => format!("{}: {}; probability{}: {}.", only.target, only.extent(), only.date(), only.figure(6)),
        _ if targets.iter().all(|target| target.complete) => {
            format!("All minimal cut sets of {} were found.", counted(targets.len(), "target"))
        }
        _ => {
            let incomplete = targets.iter().filter(|target| !target.complete).count();
            format!(
                "The minimal cut sets of {} were sought; for {incomplete}, larger sets are left out.",
                counted(targets.len(), "target")
            )
        }
    };
    let mut page =
        Page::new("Minimal cut sets".to_owned(), if is_finished { Tone::Plain } else { Tone::Doubtful }, verdict);
    let date = targets.iter().find_map(|target| target.mission_time);
    page.facts.extend(date.map(|date| super::Fact { label: "Mission time", text: date.to_string() }));
    let row = |target: &CutSets| {
        vec![Cell::Code(target.target.clone()), Cell::Words(target.extent()), Cell::Words(target.figure(6))]
    };
    let unlisted = (targets.len() > MOST_TARGETS)
        .then(|| Block::Paragraph(format!("The sets of the first {MOST_TARGETS} follow.")));
    page.sections.extend(Section::of(
        "Targets",
        Table::of(&["Target", "Cut sets", "Probability"], targets.iter(), row).into_iter().chain(unlisted),
    ));
    page.sections.extend(targets.iter().take(MOST_TARGETS).filter_map(target));
    page
}

pub fn simulation(simulation: &Simulation) -> Page {
    let Simulation { runs, mission_time, seed, interrupted, .. } = *simulation;
    let verdict = sentence(&heading(runs, mission_time, seed, interrupted)) + " Every figure is an estimate.";
    let mut page = Page::new("Simulation".to_owned(), if interrupted { Tone::Doubtful } else { Tone::Plain }, verdict);
    let row = |[name, what, mean, interval, doubt]: [String; 5]| {
        vec![Cell::Code(name), Cell::Words(what), Cell::Number(mean), Cell::Number(interval), Cell::Words(doubt)]
    };
    let figures =
        Table::of(&["Observer", "Figure", "Mean", "95 % interval", "Doubt"], simulation.rows().into_iter(), row);
    let has_curves = simulation.observers.iter().any(|observer| !observer.curve.is_empty());
    let plot = Section::of("Against time", has_curves.then(|| Block::Picture(simulation.to_svg())));
    page.sections.extend(Section::of("Figures", figures).into_iter().chain(plot));
    page
}

pub fn trace(trace: &Trace) -> Page {
    let (tone, end) = if trace.complete { (Tone::Plain, "reaches") } else { (Tone::Bad, "was stopped before") };
    let mut page = Page::new(
        "One run".to_owned(),
        tone,
        format!("The run with the seed {} {end} the date {}.", trace.seed, trace.mission_time),
    );
    let values = |values: &[(String, ObservedValue)]| {
        Cell::Code(crate::diagnostic::listed(
            &Vec::from_iter(values.iter().map(|(name, value)| format!("{name} = {value}"))),
            MOST_CHANGES,
        ))
    };
    let steps =
        Table::of(&["Date", "Step", "Variables", "Observers"], trace.steps.iter().enumerate(), |(position, step)| {
            vec![
                Cell::Number(date(step.date)),
                Cell::Words(step_text(step, position)),
                values(&step.changes),
                values(&step.observers),
            ]
        });
    page.sections.extend(Section::of("Steps", steps));
    page
}
