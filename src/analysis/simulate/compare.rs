//! Tells which figures of two simulations differ by more than chance.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::figures::{ObserverFigures, Simulation, Statistic};
use super::statistics::{Estimate, upper_quantile};
use crate::analysis::renames::Rename;
use crate::analysis::target::plain_name;

/// The chance of calling two equal models different, all figures together (after Bonferroni).
const FALSE_ALARM: f64 = 0.01;
/// The chance of missing a difference of the size that is called detectable.
const MISS: f64 = 0.1;
/// Two figures that no run has varied differ if they are further apart than this share of the greater.
const ROUNDING: f64 = 1e-9;
/// With fewer runs, a mean is too far from normal.
pub const LEAST_RUNS: u64 = 100;

/// One figure in two models.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FigureComparison {
    /// `NAME`, or `NAME=VALUE`.
    pub observer: String,
    /// What is estimated.
    pub statistic: Statistic,
    /// In the old model.
    pub old: Estimate,
    /// In the new.
    pub new: Estimate,
    /// Whether they are further apart than chance explains.
    pub differs: bool,
    /// A difference of this size would show nine times in ten. None for a number that no run has varied.
    pub detectable: Option<f64>,
}

/// The figures of two models, side by side. It can show a difference, and never that there is none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulationComparison {
    /// The date at which each run ends.
    pub mission_time: f64,
    /// The runs of each model; after an interrupt, the fewer.
    pub runs: u64,
    /// The seed.
    pub seed: u64,
    /// Whether it was stopped before it had made all the runs that were asked for.
    pub interrupted: bool,
    /// Whether a figure differs, or one model lacks an observer.
    pub different: bool,
    /// The figures that both models have. There are none with fewer than 100 runs.
    pub figures: Vec<FigureComparison>,
    /// The observers that only the old model has.
    pub removed: Vec<String>,
    /// Those that only the new one has.
    pub added: Vec<String>,
    /// The renames under which the old model was compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub renames: Vec<Rename>,
}

/// The observers of one path, or else of one plain name, and then those of each side that are left.
fn matched<'s>(
    old: &'s Simulation,
    new: &'s Simulation,
) -> (Vec<[&'s ObserverFigures; 2]>, [Vec<&'s ObserverFigures>; 2]) {
    let (mut pairs, mut left) = (Vec::new(), [old, new].map(|side| Vec::from_iter(&side.observers)));
    for spelling in [str::to_owned, |name: &str| name.split('=').map(plain_name).collect::<Vec<_>>().join("_")] {
        let key = |observer: &ObserverFigures| (spelling(&observer.name), observer.ever.is_some());
        let positions: FxHashMap<_, usize> = left[1].iter().map(|observer| key(observer)).zip(0..).collect();
        let mut others = Vec::from_iter(left[1].drain(..).map(Some));
        left[0].retain(|&observer| {
            let other = positions.get(&key(observer)).and_then(|&position| others[position].take());
            other.inspect(|&other| pairs.push([observer, other])).is_none()
        });
        left[1].extend(others.into_iter().flatten());
    }
    (pairs, left)
}

pub fn compare(old: &Simulation, new: &Simulation) -> SimulationComparison {
    let runs = old.runs.min(new.runs);
    let (pairs, left) = if runs >= LEAST_RUNS { matched(old, new) } else { Default::default() };
    let count: usize = pairs.iter().map(|pair| pair[0].estimates().count()).sum();
    let test = Test {
        threshold: upper_quantile(FALSE_ALARM / 2.0 / count.max(1) as f64),
        runs: [old.runs as f64, new.runs as f64],
    };
    let figures = Vec::from_iter(pairs.iter().flat_map(|[first, second]| {
        first
            .estimates()
            .zip(second.estimates())
            .map(|((statistic, old), (_, new))| test.figure(first, statistic, old, new))
    }));
    let [removed, added] = left.map(|side| Vec::from_iter(side.into_iter().map(|observer| observer.name.clone())));
    SimulationComparison {
        renames: Vec::new(),
        mission_time: old.mission_time,
        runs,
        seed: old.seed,
        interrupted: old.interrupted || new.interrupted,
        different: figures.iter().any(|figure| figure.differs) || !removed.is_empty() || !added.is_empty(),
        figures,
        removed,
        added,
    }
}

struct Test {
    /// In standard deviations of a difference.
    threshold: f64,
    runs: [f64; 2],
}

impl Test {
    fn figure(
        &self,
        observer: &ObserverFigures,
        statistic: Statistic,
        old: Estimate,
        new: Estimate,
    ) -> FigureComparison {
        let deviation = (old.variance / self.runs[0] + new.variance / self.runs[1]).sqrt();
        let (gap, is_boolean) = ((old.mean - new.mean).abs(), observer.ever.is_some());
        let (needed, fewer) = (self.threshold + upper_quantile(MISS), self.runs[0].min(self.runs[1]));
        // An event that the runs have hardly seen could have shown only by happening about `needed` squared times.
        let floor = if is_boolean { needed * needed / fewer } else { 0.0 };
        FigureComparison {
            observer: observer.name.clone(),
            statistic,
            old,
            new,
            differs: gap > self.threshold * deviation && gap > ROUNDING * old.mean.abs().max(new.mean.abs()),
            detectable: Some(needed * deviation + floor).filter(|&size| size > 0.0),
        }
    }
}
