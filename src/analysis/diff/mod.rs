//! Compares two models: what differs between their elements, and whether it matters.

mod arena;
mod findings;
mod meaning;
mod prove;
mod search;

use index_vec::{Idx, IndexVec, index_vec};
use rustc_hash::FxHashMap;
use serde::Serialize;

pub use findings::{Change, Finding, FindingKind, findings};

use super::renames::Rename;
use crate::check::Checked;
use crate::gts::timing::{self, Due};
use crate::gts::{EventId, Name, ObserverId, VariableId};

/// One of the two models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Side {
    Old,
    New,
}

/// Something that each of the two models has.
#[derive(Clone, Copy, Debug, Default)]
struct Both<T> {
    old: T,
    new: T,
}

impl<T> Both<T> {
    fn from(mut make: impl FnMut(Side) -> T) -> Self {
        Both { old: make(Side::Old), new: make(Side::New) }
    }
}

impl<T> std::ops::Index<Side> for Both<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        if side == Side::Old { &self.old } else { &self.new }
    }
}

impl<T> std::ops::IndexMut<Side> for Both<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        if side == Side::Old { &mut self.old } else { &mut self.new }
    }
}

/// The elements of one name: that of each model that has one.
type Pair<I> = Both<Option<I>>;

/// How the transitions of an event take their dates, which decides how they may be rearranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Clock {
    /// Only their weight in a draw counts.
    Immediate,
    /// Only the sum of their rates counts.
    Exponential,
    /// It counts since when each of them is enabled.
    WithMemory,
}

/// Two models, with their elements matched by name.
struct Matching<'m> {
    models: Both<&'m Checked>,
    /// The path in the old model of each path of the new.
    paths: IndexVec<Name, Option<Name>>,
    variables: Vec<Pair<VariableId>>,
    events: Vec<Pair<EventId>>,
    observers: Vec<Pair<ObserverId>>,
    /// The positions of the transitions of each event.
    transitions: Both<IndexVec<EventId, smallvec::SmallVec<[usize; 2]>>>,
}

impl<'m> Matching<'m> {
    fn new(old: &'m Checked, new: &'m Checked) -> Self {
        let mut paths: IndexVec<Name, Option<Name>> = index_vec![Some(Name::ROOT)];
        for name in new.names.all().skip(1) {
            let word = old.names.find_word(new.names.local(name));
            paths.push(
                paths[new.names.parent(name)].zip(word).and_then(|(parent, word)| old.names.find_child(parent, word)),
            );
        }
        let models = Both { old, new };
        let transitions = Both::from(|side| {
            let mut positions = index_vec![smallvec::SmallVec::new(); models[side].events.len()];
            models[side]
                .transitions
                .iter()
                .enumerate()
                .for_each(|(position, transition)| positions[transition.event].push(position));
            positions
        });
        let variables = pairs(&paths, &old.variables, &new.variables, |variable| variable.name);
        let events = pairs(&paths, &old.events, &new.events, |event| event.name);
        let observers = pairs(&paths, &old.observers, &new.observers, |observer| observer.name);
        Matching { models, paths, variables, events, observers, transitions }
    }

    /// The path that a pair has.
    fn path<I: Copy>(&self, pair: Pair<I>, element: fn(I) -> crate::gts::Element) -> String {
        let found = pair.old.map(|id| self.models.old.path(element(id)));
        found.or_else(|| pair.new.map(|id| self.models.new.path(element(id)))).unwrap_or_default()
    }

    /// Whether both models have a variable, and it is not just a helper of both.
    fn is_compared(&self, pair: Pair<VariableId>) -> bool {
        let both = pair.old.zip(pair.new);
        both.is_some_and(|(old, new)| {
            !self.models.old.variables[old].is_helper || !self.models.new.variables[new].is_helper
        })
    }

    /// What the clocks of an event are like, in both models.
    fn clock(&self, event: Pair<EventId>) -> Clock {
        let clocks = Both::from(|side| {
            let model = self.models[side];
            event[side].map(|id| match model.events[id].delay {
                delay if timing::is_immediate(model, model.constants(), delay) => Clock::Immediate,
                delay if timing::is_memoryless(model, model.constants(), delay) => Clock::Exponential,
                _ => Clock::WithMemory,
            })
        });
        clocks.old.filter(|_| clocks.old == clocks.new).unwrap_or(Clock::WithMemory)
    }

    /// Whether an event can be due at the same date as another, in either model.
    fn can_tie(&self, event: Pair<EventId>) -> bool {
        [Side::Old, Side::New].into_iter().any(|side| {
            let model = self.models[side];
            event[side].is_some_and(|id| Due::of(model, model.constants(), model.events[id].delay) != Due::Continuously)
        })
    }

    fn transitions_of(&self, side: Side, event: Pair<EventId>) -> &[usize] {
        event[side].map_or(&[], |event| &self.transitions[side][event])
    }
}

fn pairs<I: Idx, T>(
    paths: &IndexVec<Name, Option<Name>>,
    old: &IndexVec<I, T>,
    new: &IndexVec<I, T>,
    name: fn(&T) -> Name,
) -> Vec<Pair<I>> {
    let positions: FxHashMap<Name, usize> = old.iter().map(name).zip(0..).collect();
    let mut pairs: Vec<Pair<I>> = old.indices().map(|id| Both { old: Some(id), new: None }).collect();
    for (id, element) in new.iter_enumerated() {
        match paths[name(element)].and_then(|path| positions.get(&path)) {
            Some(&position) => pairs[position].new = Some(id),
            None => pairs.push(Both { old: None, new: Some(id) }),
        }
    }
    pairs
}

/// What two models are to each other.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "verdict", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Their canonical forms are equal.
    Identical,
    /// They differ in form and are proved to behave alike.
    #[non_exhaustive]
    Equivalent {
        /// The states that had to be visited, if the elements could not all be proved one by one.
        explored: Option<usize>,
        /// What the proof does not cover, such as the flows that only one model has.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        not_compared: Vec<String>,
    },
    /// They behave differently; or, where behaviour was not asked about, differ in form.
    Different(Witness),
    /// No difference was found and none was ruled out.
    #[non_exhaustive]
    Undecided {
        /// The elements that are not proved equal.
        left: Vec<String>,
        /// The states that were visited.
        explored: usize,
        /// What stands in the way, unless it is the limit of the exploration.
        #[serde(skip_serializing_if = "Option::is_none")]
        obstacle: Option<String>,
    },
    /// A fault tree has the minimal cut sets of its source. Only a translation to one gets this verdict.
    #[non_exhaustive]
    SameCutSets {
        /// The highest order that was compared, unless all were.
        max_order: Option<usize>,
        /// The dates at which the probabilities are the same too.
        dates: Vec<f64>,
    },
}

/// How two models differ in behaviour.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// The events that lead from the initial state to the difference; none for one of declarations or timing.
    pub trace: Option<Vec<String>>,
    /// What differs there.
    pub values: Vec<Disagreement>,
}

/// Something that has a different value in the two models.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Disagreement {
    /// Its path, or a few words for it.
    pub element: String,
    /// What the old model has.
    pub old: String,
    /// What the new model has.
    pub new: String,
}

/// What is asked of two models.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    /// The limit of the exploration. By default it falls as the models grow.
    pub max_states: Option<usize>,
    /// The new model is a translation of the old, so it must keep every flow.
    pub is_translation: bool,
    /// The new model cannot raise the errors of the old, so states that have one do not count.
    pub ignores_old_errors: bool,
}

/// Fails unless there is the memory to compare two models.
pub fn ensure_memory(old: &Checked, new: &Checked) -> crate::diagnostic::Outcome<()> {
    crate::gts::memory::ensure(old.footprint() + new.footprint(), None, "comparing these models")
}

/// Decides whether two models behave alike. `progress` gets the count of states explored.
pub fn behaviour(old: &Checked, new: &Checked, question: Question, progress: &mut dyn FnMut(usize)) -> Verdict {
    let matching = Matching::new(old, new);
    let proof = match prove::prove(&matching, question) {
        Ok(proof) => proof,
        Err(witness) => return Verdict::Different(witness),
    };
    match search::search(&matching, &proof.left, question, progress) {
        Verdict::Equivalent { explored, .. } if !proof.replaced_outputs.is_empty() => Verdict::Undecided {
            left: proof.replaced_outputs,
            explored: explored.unwrap_or(0),
            obstacle: Some("an output is gone, and no output that is new is proved to have its values".to_owned()),
        },
        Verdict::Equivalent { explored, .. } => Verdict::Equivalent { explored, not_compared: proof.not_compared },
        other => other,
    }
}

impl Verdict {
    /// Whether the models are identical or proved equivalent, or a fault tree has the cut sets of its source.
    pub fn is_same(&self) -> bool {
        matches!(self, Verdict::Identical | Verdict::Equivalent { .. } | Verdict::SameCutSets { .. })
    }
}

/// What two models are to each other, and what differs between them. It serialises as `diff --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The outcome.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// The differences of form, by kind.
    pub findings: Vec<Finding>,
    /// The renames under which the old model was compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub renames: Vec<Rename>,
}
