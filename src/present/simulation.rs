//! Simulations, their comparison and traces, as text for people.

use std::fmt::{self, Write};

use super::renames;
use super::story::{placed, write_values};
use crate::analysis::simulate::{
    Estimate, FEW_RUNS, FigureComparison, Simulation, SimulationComparison, Statistic, Trace, TraceStep,
};
use crate::diagnostic::{Detail, counted, printable};

/// A number with four digits, and an exponent only if it is very small or large.
pub fn figure(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        size @ 1e-3..1e6 => format!("{number:.0$}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{number:.3e}"),
    }
}

/// Left-aligned columns, without spaces at the end of a line.
fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths = Vec::from_iter((0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width));
    let line =
        |row: &Vec<String>| String::from_iter(row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")));
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}

impl fmt::Display for Statistic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Statistic::AtEnd => "at the end",
            Statistic::Ever => "ever",
            Statistic::TimeShare => "share of time",
            Statistic::Count => "count",
        })
    }
}

pub fn interval(estimate: Estimate) -> String {
    format!("{} to {}", figure(estimate.low), figure(estimate.high))
}

pub fn heading(runs: u64, mission_time: f64, seed: u64, interrupted: bool) -> String {
    let warning = if interrupted { "INTERRUPTED: these are the figures so far, from " } else { "" };
    format!("{warning}{} to the date {mission_time}, with the seed {seed}", counted(runs as usize, "run"))
}

impl fmt::Display for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", heading(self.runs, self.mission_time, self.seed, self.interrupted))?;
        let mut rows = vec![["observer", "", "mean", "95 % interval"].map(str::to_owned).to_vec()];
        rows.extend(self.rows().into_iter().map(Vec::from));
        f.write_str(&table(if self.observers.is_empty() { &[] } else { &rows }))
    }
}

impl Simulation {
    /// For each figure: its observer if it is the first of that, what it is, its mean, its interval, and any doubt.
    pub(super) fn rows(&self) -> Vec<[String; 5]> {
        let mut rows = Vec::new();
        for observer in &self.observers {
            for (statistic, estimate) in observer.estimates() {
                let name = if statistic == Statistic::AtEnd { printable(&observer.name) } else { String::new() };
                let what = if statistic == Statistic::TimeShare && observer.ever.is_none() {
                    "mean over time".to_owned()
                } else {
                    statistic.to_string()
                };
                let doubt =
                    (estimate.seen < FEW_RUNS).then(|| format!("seen in {}", counted(estimate.seen as usize, "run")));
                rows.push([name, what, figure(estimate.mean), interval(estimate), doubt.unwrap_or_default()]);
            }
        }
        rows
    }
}

impl FigureComparison {
    pub(super) fn outcome(&self) -> String {
        match self.detectable {
            _ if self.differs => "DIFFERS".to_owned(),
            Some(size) => format!("would show {size:.1e}"),
            None => "no run has varied it".to_owned(),
        }
    }
}

impl SimulationComparison {
    /// Each figure with the least difference that would have shown, and then the verdict. With [`Detail::Quiet`], only those that differ.
    pub fn render(&self, detail: Detail) -> String {
        let mut text = renames::text(&self.renames, detail);
        _ = writeln!(text, "{}, for each model", heading(self.runs, self.mission_time, self.seed, self.interrupted));
        let row = |one: &FigureComparison| {
            vec![
                printable(&one.observer),
                one.statistic.to_string(),
                figure(one.old.mean),
                figure(one.new.mean),
                one.outcome(),
            ]
        };
        let mut rows =
            Vec::from_iter(self.figures.iter().filter(|one| one.differs || detail != Detail::Quiet).map(row));
        rows.splice(..0, (!rows.is_empty()).then(|| ["observer", "", "old", "new"].map(str::to_owned).to_vec()));
        text += &table(&rows);
        for (side, names) in [("old", &self.removed), ("new", &self.added)] {
            names
                .iter()
                .for_each(|name| _ = writeln!(text, "{}: only the {side} model has this observer", printable(name)));
        }
        text + &self.conclusion() + "\n"
    }

    pub(super) fn conclusion(&self) -> String {
        let after = renames::reservation(&self.renames);
        let (all, differing) =
            (counted(self.figures.len(), "figure"), self.figures.iter().filter(|one| one.differs).count());
        match self.different {
            true if differing == 0 => format!("different{after}: in their observers"),
            true => {
                format!("different{after}: {differing} of {all}, by more than chance (which would do so 1 time in 100)")
            }
            false if self.figures.is_empty() => "undecided: there are too few runs to compare".to_owned(),
            false => format!(
                "undecided{after}: none of {all} differs by more than chance; a difference below those that would show may be there"
            ),
        }
    }
}

/// A date with at most ten digits.
pub fn date(date: f64) -> String {
    format!("{date:.9e}").parse().unwrap_or(date).to_string()
}

/// What happens at a step of a trace, and where.
pub fn step_text(step: &TraceStep, position: usize) -> String {
    let without_event = match position {
        0 => "(start)",
        _ if step.changes.is_empty() => "(no event)",
        _ => "(scenario)",
    };
    placed(step.text.as_deref().or(step.event.as_deref()).unwrap_or(without_event), step.location.as_ref())
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .steps
            .iter()
            .map(|step| step.date)
            .chain([self.mission_time])
            .map(|one| date(one).len())
            .max()
            .unwrap_or(0);
        for (position, step) in self.steps.iter().enumerate() {
            writeln!(f, "{:<width$}  {}", date(step.date), step_text(step, position))?;
            write_values(f, width + 4, "", &step.changes)?;
            write_values(f, width + 4, "observer ", &step.observers)?;
        }
        match self.complete {
            true => writeln!(f, "{:<width$}  (end)", date(self.mission_time)),
            false => writeln!(f, "The run was stopped before the mission time."),
        }
    }
}
