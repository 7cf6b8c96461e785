//! Compares the cut sets and the probabilities of two models.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::Analysis;
use super::answer::{CutSets, Question, sorted_sets};
use super::family::{Family, can_be_listed};
use crate::analysis::renames::Rename;
use crate::analysis::target::{Target, plain_name};
use crate::diagnostic::Diagnostics;
use crate::gts::EventId;

/// Two probabilities differ if they are further apart than this share of the greater.
const TOLERANCE: f64 = 1e-9;

/// What two models are to each other, by their cut sets. A later verdict outweighs an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CutSetVerdict {
    /// The sets are the same, up to the order that was asked for, and so are the figures that were asked for.
    Same,
    /// No difference was found, but something that was asked for could not be compared.
    Undecided,
    /// A set, a probability or a target differs.
    Different,
}

/// What has become of the probability of a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProbabilityChange {
    /// No mission time was given, or neither model has a delay.
    NotCompared,
    /// Both are exact, and agree.
    Same,
    /// The figures agree, but at least one is an estimate. The probabilities themselves may differ.
    SameEstimate,
    /// Two exact figures differ, or two estimates do.
    Moved,
    /// A figure is missing, or an estimate differs from an exact figure.
    Undecided,
}

/// One target in two models.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TargetComparison {
    /// `NAME`, or `NAME=VALUE`.
    pub target: String,
    /// The outcome for this target.
    pub verdict: CutSetVerdict,
    /// The figures of the old model, unless it lacks the target.
    pub old: Option<CutSets>,
    /// Those of the new.
    pub new: Option<CutSets>,
    /// Whether the sets differ, as far as both sides have them.
    pub sets_differ: bool,
    /// The sets that only the old model has.
    pub removed: Vec<Vec<String>>,
    /// The sets that only the new model has.
    pub added: Vec<Vec<String>>,
    /// If the sets are too many to list, the highest order that those two lists cover.
    pub listed_to_order: Option<usize>,
    /// What has become of the probability.
    pub probability: ProbabilityChange,
}

/// What differs between the cut sets of two models. It serialises as `diff --cutsets --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSetComparison {
    /// The outcome.
    pub verdict: CutSetVerdict,
    /// Each target.
    pub targets: Vec<TargetComparison>,
    /// Whether reading has replaced a part of a model by a stand-in, which may hide a difference.
    pub has_stand_ins: bool,
    /// The renames under which the old model was compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub renames: Vec<Rename>,
}

/// A fault of the old model, 0, or of the new, 1.
pub type Fault = (usize, crate::diagnostic::Fault);

/// The names of the events of the old and the new model.
struct EventNames {
    paths: [IndexVec<EventId, String>; 2],
    /// Equal for the events that match.
    keys: [IndexVec<EventId, String>; 2],
}

impl EventNames {
    /// An event matches that of the same path, or else the only other one of the same plain name.
    fn new(paths: [IndexVec<EventId, String>; 2]) -> Self {
        let known = paths.each_ref().map(|paths| FxHashSet::from_iter(paths.iter()));
        let unmatched = [0, 1].map(|side| {
            let mut by_plain_name: FxHashMap<String, Vec<EventId>> = FxHashMap::default();
            let own = paths[side].iter_enumerated().filter(|event| !known[1 - side].contains(event.1));
            own.for_each(|(id, path)| by_plain_name.entry(plain_name(path)).or_default().push(id));
            by_plain_name
        });
        let mut keys = paths.clone();
        for (name, new) in &unmatched[1] {
            if let (Some(&[old]), &[new]) = (unmatched[0].get(name).map(Vec::as_slice), &new[..]) {
                keys[1][new].clone_from(&paths[0][old]);
            }
        }
        EventNames { paths, keys }
    }

    /// The sets of each side that the other lacks.
    fn differences(&self, families: [&Family; 2], most: usize) -> [Vec<Vec<String>>; 2] {
        let sets = [0, 1].map(|side| sorted_sets(families[side], most, &self.keys[side]));
        let key =
            |side: usize, set: &[EventId]| Vec::from_iter(set.iter().map(|&event| self.keys[side][event].as_str()));
        [0, 1].map(|side| {
            let others = FxHashSet::from_iter(sets[1 - side].iter().map(|set| key(1 - side, set)));
            let own = sets[side].iter().filter(|set| !others.contains(&key(side, set)));
            own.map(|set| set.iter().map(|&event| self.paths[side][event].clone()).collect()).collect()
        })
    }

    fn fingerprint(&self, side: usize, family: &Family, most: usize) -> u64 {
        let number =
            |key: &String| Sha256::digest(key).iter().take(8).fold(0, |number, &byte| number << 8 | u64::from(byte));
        let numbers: IndexVec<EventId, u64> = self.keys[side].iter().map(number).collect();
        family.fingerprint(most, |event| numbers[event])
    }
}

/// Compares the targets that `names` has, or else the Boolean observers of both models.
pub fn compare(
    models: &mut [Analysis; 2],
    names: &[String],
    question: Question,
    diagnostics: &mut [Diagnostics; 2],
) -> Result<CutSetComparison, Fault> {
    let event_names = EventNames::new(models.each_ref().map(Analysis::event_paths));
    let mut targets = Vec::new();
    for pair in target_pairs(models, names)? {
        targets.push(match pair {
            [Some(old), Some(new)] => compare_target(models, [&old, &new], question, &event_names, diagnostics)?,
            [old, new] => alone(models, [old, new], question, diagnostics)?,
        });
    }
    let has_stand_ins = models.iter().any(|model| model.has_stand_ins);
    let at_best = if has_stand_ins { CutSetVerdict::Undecided } else { CutSetVerdict::Same };
    Ok(CutSetComparison {
        verdict: targets.iter().map(|target| target.verdict).fold(at_best, Ord::max),
        targets,
        has_stand_ins,
        renames: Vec::new(),
    })
}

fn target_pairs(models: &mut [Analysis; 2], names: &[String]) -> Result<Vec<[Option<Target>; 2]>, Fault> {
    let names =
        if names.is_empty() { models.each_ref().map(Analysis::default_targets).concat() } else { names.to_vec() };
    let (mut pairs, mut seen) = (Vec::new(), FxHashSet::default());
    for name in names {
        let pair = match models.each_mut().map(|model| model.target(&name)) {
            [Err(fault), Err(_)] => return Err((0, fault)),
            found => found.map(Result::ok),
        };
        if seen.insert(pair.each_ref().map(|target| target.as_ref().map(|target| target.name.clone()))) {
            pairs.push(pair);
        }
    }
    Ok(pairs)
}

/// A target that only one model has.
fn alone(
    models: &mut [Analysis; 2],
    pair: [Option<Target>; 2],
    question: Question,
    diagnostics: &mut [Diagnostics; 2],
) -> Result<TargetComparison, Fault> {
    let [old, new] = [0, 1].map(|side| {
        let question = Question { counts_only: true, ..question };
        let answer = pair[side].as_ref().map(|target| models[side].answer(target, question, &mut diagnostics[side]));
        answer.transpose().map_err(|fault| (side, fault))
    });
    Ok(TargetComparison {
        target: pair.into_iter().flatten().map(|target| target.name).collect(),
        verdict: CutSetVerdict::Different,
        old: old?,
        new: new?,
        sets_differ: true,
        removed: Vec::new(),
        added: Vec::new(),
        listed_to_order: None,
        probability: ProbabilityChange::NotCompared,
    })
}

fn compare_target(
    models: &mut [Analysis; 2],
    targets: [&Target; 2],
    question: Question,
    names: &EventNames,
    diagnostics: &mut [Diagnostics; 2],
) -> Result<TargetComparison, Fault> {
    let solve = |side: usize| models[side].solve(targets[side], question.max_order).map_err(|fault| (side, fault));
    let solutions = [solve(0)?, solve(1)?];
    let unfinished = solutions.iter().filter_map(|solution| solution.end.unfinished()).min();
    let question =
        Question { max_order: unfinished.map(|order| order.saturating_sub(1)).or(question.max_order), ..question };
    let [old, new] = [0, 1].map(|side| {
        models[side]
            .figures(targets[side], &solutions[side], question, &mut diagnostics[side])
            .map_err(|fault| (side, fault))
    });
    let (old, new, families) = (old?, new?, solutions.each_ref().map(|solution| &solution.family));
    let (most, can_compare) = (question.max_order.unwrap_or(usize::MAX), unfinished != Some(0));
    let too_many =
        |figures: &CutSets| (0..figures.orders.len()).find(|&order| !can_be_listed(&figures.orders[..=order]));
    let listed_to_order = [&old, &new].into_iter().filter_map(too_many).min().map(|order| order.saturating_sub(1));
    let [removed, added] =
        if can_compare { names.differences(families, listed_to_order.unwrap_or(most)) } else { Default::default() };
    let differ_unlisted = || {
        old.orders != new.orders || names.fingerprint(0, families[0], most) != names.fingerprint(1, families[1], most)
    };
    let sets_differ = !removed.is_empty() || !added.is_empty() || listed_to_order.is_some() && differ_unlisted();
    let has_figures =
        question.mission_time.is_some() && can_compare && !models.iter().all(|model| model.events.is_untimed);
    let probability = if has_figures { change(&old, &new) } else { ProbabilityChange::NotCompared };
    let verdict = match probability {
        _ if sets_differ => CutSetVerdict::Different,
        ProbabilityChange::Moved => CutSetVerdict::Different,
        ProbabilityChange::Undecided => CutSetVerdict::Undecided,
        _ => unfinished.map_or(CutSetVerdict::Same, |_| CutSetVerdict::Undecided),
    };
    let (target, old, new) = (old.target.clone(), Some(old), Some(new));
    Ok(TargetComparison { target, verdict, old, new, sets_differ, removed, added, listed_to_order, probability })
}

fn change(old: &CutSets, new: &CutSets) -> ProbabilityChange {
    let agree = old.probability.zip(new.probability).map(|(a, b)| (a - b).abs() <= TOLERANCE * a.max(b));
    match agree {
        Some(true) if old.exact && new.exact => ProbabilityChange::Same,
        Some(true) => ProbabilityChange::SameEstimate,
        Some(false) if old.exact == new.exact => ProbabilityChange::Moved,
        _ => ProbabilityChange::Undecided,
    }
}
