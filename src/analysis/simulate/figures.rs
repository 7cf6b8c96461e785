//! The figures of a simulation, as users get them.

use serde::Serialize;

use super::rules::Rules;
use super::statistics::{self, Estimate, FEW_RUNS};
use super::tally::{Sums, Tally};
use crate::diagnostic::{Code, Diagnostic, listed};

/// What is estimated of an observer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Statistic {
    /// It holds at the mission time; for a number, its value then.
    AtEnd,
    /// It has held by then.
    Ever,
    /// The share of the time in which it holds; for a number, its mean over time.
    TimeShare,
    /// How often it becomes true. Holding from the start counts once.
    Count,
}

/// The figures of a Boolean observer, of a numeric one, or of one value of an enumerated one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ObserverFigures {
    /// `NAME`, or `NAME=VALUE`.
    pub name: String,
    /// See [`Statistic::AtEnd`].
    pub at_end: Estimate,
    /// See [`Statistic::Ever`]. A number has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ever: Option<Estimate>,
    /// See [`Statistic::TimeShare`].
    pub time_share: Estimate,
    /// See [`Statistic::Count`]. A number has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<Estimate>,
    /// If a plot was asked for, its mean at equal steps from 0 to the mission time.
    #[serde(skip)]
    pub curve: Vec<Estimate>,
}

/// What a simulation has found. It serialises as `simulate --json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The date at which each run ends.
    pub mission_time: f64,
    /// The runs that were made.
    pub runs: u64,
    /// The seed.
    pub seed: u64,
    /// Whether it was stopped before it had made all the runs that were asked for.
    pub interrupted: bool,
    /// The transitions that have fired, in all runs.
    pub firings: u64,
    /// Each observer.
    pub observers: Vec<ObserverFigures>,
}

impl ObserverFigures {
    fn new(name: String, is_number: bool, sums: &Sums, runs: u64) -> Self {
        let point = |total: &mut [f64; 2], change: &[f64; 2]| {
            *total = [total[0] + change[0], total[1] + change[1]];
            let (mean, count) = (total[0] / runs as f64, runs as f64);
            let variance = (total[1] - mean * total[0]) / (count - 1.0).max(1.0);
            Some(if is_number {
                statistics::mean(mean, variance, runs, runs)
            } else {
                statistics::probability(total[0] as u64, runs)
            })
        };
        ObserverFigures {
            name,
            at_end: if is_number { sums.at_end.number(runs) } else { sums.at_end.probability(runs) },
            ever: (!is_number).then(|| sums.ever.probability(runs)),
            time_share: if is_number { sums.time_share.number(runs) } else { sums.time_share.bounded(runs, Some(1.0)) },
            count: (!is_number).then(|| sums.count.bounded(runs, None)),
            curve: sums.changes.iter().scan([0.0; 2], point).collect(),
        }
    }

    /// Each statistic that it has.
    pub fn estimates(&self) -> impl Iterator<Item = (Statistic, Estimate)> + use<> {
        let all = [
            (Statistic::AtEnd, Some(self.at_end)),
            (Statistic::Ever, self.ever),
            (Statistic::TimeShare, Some(self.time_share)),
            (Statistic::Count, self.count),
        ];
        all.into_iter().filter_map(|(statistic, estimate)| Some((statistic, estimate?)))
    }
}

/// None without a run.
pub fn of_observers(rules: &Rules<'_>, tally: &Tally) -> Vec<ObserverFigures> {
    let series = rules.watched.iter().flat_map(|watched| {
        let values =
            watched.symbols.iter().map(|symbol| (format!("{}={}", watched.name, symbol.text(rules.model)), false));
        values.chain(
            watched
                .symbols
                .is_empty()
                .then(|| (watched.name.clone(), rules.model.expressions.ty(watched.value).is_number())),
        )
    });
    let figures = |((name, is_number), sums)| ObserverFigures::new(name, is_number, sums, tally.runs);
    series.zip(&tally.series).filter(|_| tally.runs > 0).map(figures).collect()
}

impl Simulation {
    /// The warning for the observers of which some figure rests on few runs.
    pub(crate) fn rare_events(&self) -> Option<Diagnostic> {
        let rare =
            self.observers.iter().filter(|observer| observer.estimates().any(|(_, estimate)| estimate.seen < FEW_RUNS));
        let names = Some(Vec::from_iter(rare.map(|observer| format!("`{}`", observer.name))))
            .filter(|names| !names.is_empty())?;
        let message = format!(
            "a figure of {} rests on fewer than {FEW_RUNS} runs, and means little: 0 is not \"never\"",
            listed(&names, 8)
        );
        Some(
            Code::RareEvent
                .nowhere(message)
                .help("make more --runs; for a rare event, `altaconv cutsets` gives the causes and the probability"),
        )
    }
}
