//! The minimal cut sets of a target, and its probability. `docs/cutsets.md` has the definitions.
//!
//! A model is first cut down to the slice that bears on the target. If each group of that is one-way or small, the
//! target becomes a tree of gates, which decision diagrams solve. Anything else is searched.

mod answer;
mod compare;
mod events;
mod family;
mod graph;
mod markov;
mod one_way;
mod probability;
mod search;
mod slice;
mod structure;
mod symbolic;

use index_vec::IndexVec;

pub use answer::{CutSets, Question};
pub use compare::{CutSetComparison, CutSetVerdict, ProbabilityChange, TargetComparison, compare};
pub use events::Kind;
pub use search::End;
pub use structure::{Basic, Leaf, Obstacle, Structure};

use super::step::after;
use super::target::{Target, Targets};
use super::tree::{Effort, Exhausted, Function, LeafId, Tree};
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::{Element, EventId, Type, Value};
use crate::support::progress::Listener;
use events::Events;
use family::Family;
use probability::{Probabilities, Probability};
use search::Stop;
use slice::Influence;
use structure::Sliced;

/// The cut sets of one target.
pub struct Solution {
    /// It may hold sets above the order that was asked for.
    pub family: Family,
    pub end: End,
    /// What gives the exact probability, if anything does.
    exact: Option<(Structure, Function)>,
}

/// A model that is ready for questions on its cut sets.
pub struct Analysis {
    pub model: Checked,
    pub events: Events,
    influence: Influence,
    targets: Targets,
    listener: Listener,
    /// Whether reading has replaced a part of the source, so that no figure is exactly the source's.
    pub has_stand_ins: bool,
}

impl Analysis {
    pub fn new(mut model: Checked, listener: Listener) -> Self {
        let events = Events::new(&model);
        let targets = model.add_expressions(Targets::new);
        Analysis { influence: Influence::new(&model, &events), model, events, targets, listener, has_stand_ins: false }
    }

    /// The paths of the Boolean observers, in alphabetical order.
    pub fn default_targets(&self) -> Vec<String> {
        let booleans = self.model.observers.iter().filter(|observer| observer.ty == Type::Boolean);
        let mut paths = Vec::from_iter(booleans.map(|observer| self.model.names.path(observer.name)));
        paths.sort_unstable();
        paths
    }

    /// The target that a user names as `NAME` or `NAME=VALUE`.
    pub fn target(&mut self, text: &str) -> Outcome<Target> {
        self.model.add_expressions(|model| self.targets.find(model, text))
    }

    pub fn target_of(&mut self, element: Element, value: Value) -> Outcome<Target> {
        self.model.add_expressions(|model| self.targets.of(model, element, value))
    }

    fn on_slice<T>(&self, targets: &[&Target], work: impl FnOnce(Sliced<'_>, &[crate::gts::ExpressionId]) -> T) -> T {
        let conditions = Vec::from_iter(targets.iter().map(|target| target.condition));
        let slice = self.influence.slice(&self.model, &self.events, &conditions);
        work(
            Sliced { model: &self.model, events: &self.events, influence: &self.influence, slice: &slice },
            &conditions,
        )
    }

    /// One fault tree for some targets, whose leaves are all basic events.
    pub fn fault_tree(&self, targets: &[&Target]) -> Result<Structure, Obstacle> {
        let structure = self.on_slice(targets, Structure::new)?;
        structure.obstacle().map_or(Ok(structure), Err)
    }

    /// Fails on an error of the model.
    pub fn solve(&self, target: &Target, max_order: Option<usize>) -> Outcome<Solution> {
        self.on_slice(&[target], |sliced, conditions| {
            let by_diagrams =
                Structure::new(sliced, conditions).ok().and_then(|structure| self.by_diagrams(structure).ok());
            if let Some(mut solution) = by_diagrams {
                let is_cut =
                    solution.family.highest_order().zip(max_order).is_some_and(|(highest, most)| highest > most);
                solution.end = if is_cut { End::MaxOrder } else { End::Complete };
                return Ok(solution);
            }
            let found =
                search::search(sliced, target, max_order, &self.listener).map_err(|error| self.describe(&error))?;
            Ok(Solution { family: Family::Listed(found.sets), end: found.end, exact: None })
        })
    }

    fn by_diagrams(&self, structure: Structure) -> Result<Solution, Exhausted> {
        let function = Function::new(&structure.tree, structure.roots[0], Effort::Full, &self.listener)?;
        let sets = function.minimal_sets()?;
        let event = |leaf: &Leaf| if let Leaf::Basic(basic) = leaf { Some(basic.event()) } else { None };
        let family = match structure.leaves.iter().map(event).collect::<Option<IndexVec<LeafId, EventId>>>() {
            Some(events) => Family::Diagram(sets, events),
            None => {
                // The sets so far are of states. Each state gives way to the sets of events that reach it.
                let (mut tree, event_leaf) =
                    (Tree::default(), |tree: &mut Tree, event: EventId| tree.leaf(LeafId::new(event.index())));
                let root = sets.disjunction(&mut tree, |tree, id| match &structure.leaves[id] {
                    Leaf::Basic(basic) => event_leaf(tree, basic.event()),
                    &Leaf::State { machine, position } => {
                        family::disjunction(&structure.machines[machine].states[position].1, tree, event_leaf)
                    }
                });
                let sets = Function::new(&tree, root, Effort::Full, &self.listener)?.minimal_sets()?;
                Family::Diagram(sets, self.model.events.indices().collect())
            }
        };
        let is_exact = structure.machines.iter().all(|machine| machine.chain.is_some());
        Ok(Solution { family, end: End::Complete, exact: is_exact.then_some((structure, function)) })
    }

    fn describe(&self, error: &search::Error) -> Diagnostic {
        let path = |event: EventId| self.model.path(Element::Event(event));
        let fault = match error.stop {
            Stop::Error(failure) => Code::ModelError.at(failure.span, failure.describe(&self.model)),
            Stop::NeverSettles(event) => {
                let message = format!(
                    "immediate events never settle: `{}` and others can fire for ever, while no time passes",
                    path(event)
                );
                Code::ModelError.at(self.model.events[event].span, message)
            }
            Stop::TooManyUnstableStates => Code::Limit.nowhere("immediate events lead through too many states"),
        };
        fault.help(format!("it happens {}", after(&Vec::from_iter(error.trace.iter().copied().map(path)))))
    }

    /// The probability of a target. An estimate is from the sets up to `max_order`, unless they are too many to be listed.
    fn probability(&mut self, solution: &Solution, max_order: Option<usize>, date: Option<f64>) -> Probability {
        let (mut probabilities, family) = (Probabilities::new(&mut self.model, &self.events, date), &solution.family);
        match (&solution.exact, max_order) {
            (Some((structure, function)), _) => probabilities.exact(structure, function),
            (None, Some(most)) if family.highest_order() > max_order && family.is_listable(most) => {
                probabilities.estimate(&family.cut_at(most), &self.listener)
            }
            (None, _) => probabilities.estimate(family, &self.listener),
        }
    }

    /// The probability of each event by itself, by which the sets are ranked. That of a repairable part counts its repairs.
    fn event_probabilities(&mut self, solution: &Solution, date: Option<f64>) -> IndexVec<EventId, Option<f64>> {
        let events = self.model.events.indices().collect::<Vec<_>>();
        let mut probabilities = Probabilities::new(&mut self.model, &self.events, date);
        let mut all: IndexVec<EventId, _> =
            events.into_iter().map(|event| probabilities.of_event(event).ok()).collect();
        for leaf in solution.exact.iter().flat_map(|exact| &exact.0.leaves) {
            if let Leaf::Basic(basic @ Basic::Repairable { .. }) = leaf {
                all[basic.event()] = probabilities.of_basic(basic).ok();
            }
        }
        all
    }
}
