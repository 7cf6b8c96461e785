//! Runs two models in step, for the elements that are not proved equal.
//!
//! Only the events that can influence those elements need to fire. If all the states that they
//! reach agree, the models are equivalent.

mod clocks;
mod events;
mod influence;

use index_vec::{IndexVec, index_vec};

use super::prove::Unproved;
use super::{Both, Disagreement, Matching, Question, Side, Verdict, Witness};
use crate::analysis::state::{Layout, StateId, Store};
use crate::analysis::step::{Cause, Changes, Failure, Simulator};
use crate::gts::evaluate::compare;
use crate::gts::*;
use crate::source::Span;
use clocks::Clocks;
use influence::Influence;

/// By default, states explored times the size of the models stays below this.
const WORK: usize = 400_000_000;
const MOST_STATES: usize = 1_000_000;
/// A first look at a large model fires only the events nearest to a few elements.
const NEAR_EVENTS: usize = 24;
const NEAR_ELEMENTS: usize = 4;
const WALK_LENGTH: usize = 200;
const DISAGREEMENTS_SHOWN: usize = 12;

/// Why a search has stopped early.
enum Stop {
    Found(Witness),
    /// Something reads `time()`, so nothing can be concluded.
    NeedsTime,
}

/// An error that stops both models at once, so that they have no behaviour to compare.
fn error_at_the_start(matching: &Matching<'_>, question: Question) -> Option<String> {
    // A translation that raises the errors of its source is all that can be asked for.
    if question.is_translation && !question.ignores_old_errors {
        return None;
    }
    let failure = Simulator::new(matching.models.old).settle().err().filter(|failure| !failure.needs_time())?;
    Some(behind_error(matching, failure, &[]))
}

fn behind_error(matching: &Matching<'_>, failure: Failure, trace: &[String]) -> String {
    let (place, error) = (crate::analysis::step::after(trace), failure.describe(matching.models.old));
    format!("nothing is compared behind an error of the model, {place}: {error}")
}

/// Decides about the elements that are `left`.
pub fn search(
    matching: &Matching<'_>,
    left: &[Unproved],
    question: Question,
    progress: &mut dyn FnMut(usize),
) -> Verdict {
    if left.is_empty() {
        return match error_at_the_start(matching, question) {
            None => Verdict::Equivalent { explored: None, not_compared: Vec::new() },
            obstacle => Verdict::Undecided { left: vec!["the assertion".to_owned()], explored: 1, obstacle },
        };
    }
    let mut runner = Runner::new(matching, left, question, progress);
    let outcome = runner.run();
    let name = |unproved: &Unproved| match *unproved {
        Unproved::Flow(pair) => format!("flow {}", matching.path(pair, Element::Variable)),
        Unproved::Transitions(pair) => format!("transition {}", matching.path(pair, Element::Event)),
        Unproved::Timing(pair) => format!("delay {}", matching.path(pair, Element::Event)),
        Unproved::Observer(pair) => format!("observer {}", matching.path(pair, Element::Observer)),
    };
    match outcome {
        Ok(true) if runner.obstacle.is_none() => {
            Verdict::Equivalent { explored: Some(runner.explored), not_compared: Vec::new() }
        }
        Err(Stop::Found(witness)) => Verdict::Different(witness),
        Ok(_) | Err(Stop::NeedsTime) => Verdict::Undecided {
            left: left.iter().map(name).collect::<indexmap::IndexSet<_>>().into_iter().collect(),
            explored: runner.explored,
            obstacle: runner
                .obstacle
                .or(outcome.is_err().then(|| "a run without time cannot read `time()`".to_owned())),
        },
    }
}

struct Runner<'m, 'p> {
    matching: &'m Matching<'m>,
    left: &'m [Unproved],
    question: Question,
    progress: &'p mut dyn FnMut(usize),
    simulators: Both<Simulator<'m>>,
    /// States are packed as the old model has them.
    layout: Layout<'m>,
    initial: Vec<u64>,
    /// The counterpart of each variable in the other model.
    counterparts: Both<IndexVec<VariableId, Option<VariableId>>>,
    explored: usize,
    /// An error of the old model that was met in the current state, and is no difference.
    error: Option<Failure>,
    /// Why agreement in every state would prove nothing.
    obstacle: Option<String>,
    /// Whether an immediate event has weighed differently somewhere, so that all its rivals matter.
    weights_differ: bool,
    /// For each event, whether its transitions or its timing are not proved equal.
    is_unproved: Vec<bool>,
    clocks: Clocks,
}

/// The events that can fire in a state, by their positions in the matching, with what they change.
type Steps = Vec<(usize, Changes)>;

impl<'m, 'p> Runner<'m, 'p> {
    fn new(
        matching: &'m Matching<'m>,
        left: &'m [Unproved],
        question: Question,
        progress: &'p mut dyn FnMut(usize),
    ) -> Self {
        let models = matching.models;
        let mut counterparts = Both::from(|side| index_vec![None; models[side].variables.len()]);
        for (old, new) in matching.variables.iter().filter_map(|pair| pair.old.zip(pair.new)) {
            (counterparts.old[old], counterparts.new[new]) = (Some(new), Some(old));
        }
        let (simulators, layout) = (Both::from(|side| Simulator::new(models[side])), Layout::new(models.old));
        let initial = layout.pack(&simulators.old);
        let unproved = left.iter().filter_map(|unproved| match *unproved {
            Unproved::Transitions(pair) | Unproved::Timing(pair) => Some((pair.old, pair.new)),
            Unproved::Flow(_) | Unproved::Observer(_) => None,
        });
        let unproved: rustc_hash::FxHashSet<_> = unproved.collect();
        let is_unproved: Vec<bool> =
            matching.events.iter().map(|pair| unproved.contains(&(pair.old, pair.new))).collect();
        Runner {
            matching,
            left,
            question,
            progress,
            simulators,
            layout,
            initial,
            counterparts,
            explored: 0,
            error: None,
            obstacle: None,
            weights_differ: false,
            clocks: Clocks::new(matching, &is_unproved),
            is_unproved,
        }
    }

    /// Tells whether all the states that matter were seen to agree.
    fn run(&mut self) -> Result<bool, Stop> {
        let models = self.matching.models;
        let size = models.old.expressions.ids().len() + models.new.expressions.ids().len();
        let limit = self.question.max_states.unwrap_or((WORK / size).clamp(100, MOST_STATES));
        let (influence, all) = (
            Influence::new(self.matching, &self.counterparts),
            (0..self.matching.events.len()).collect::<Vec<usize>>(),
        );
        let relevant = influence.events(self.left, usize::MAX);
        for element in self.left.chunks(1).take(NEAR_ELEMENTS).filter(|_| relevant.len() > 4 * NEAR_EVENTS) {
            self.breadth_first(&influence.events(element, NEAR_EVENTS), limit / 16)?;
        }
        let (mut events, mut is_complete) = (&relevant, self.breadth_first(&relevant, limit)?);
        // An error may hide a difference that other events lead round, and a draw is among all events.
        if is_complete && (self.obstacle.is_some() || self.weights_differ) && relevant.len() < all.len() {
            (events, is_complete) = (&all, self.breadth_first(&all, limit)?);
        }
        if self.clocks.watch_restarts(self.matching, &mut self.obstacle) {
            is_complete &= self.breadth_first(events, limit / 4 + 1)?;
        }
        if is_complete { Ok(true) } else { self.walks(&relevant, limit / 4).map(|()| false) }
    }

    fn breadth_first(&mut self, events: &[usize], limit: usize) -> Result<bool, Stop> {
        let mut store = Store::new(self.layout.width);
        let (mut state, room, mut is_complete) = (store.intern(&self.initial), store.room(limit), true);
        while state.index() < store.count() {
            let source = store.get(state).to_vec();
            for (event, changes) in self.visit(&source, events, || store.trace(state))? {
                let target = self.after(&source, &changes);
                match store.find(&target) {
                    None if store.make_room(room) => drop(store.add(&target, state, EventId::new(event))),
                    None => is_complete = false,
                    Some(_) => {}
                }
            }
            state = StateId::new(state.index() + 1);
        }
        Ok(is_complete)
    }

    /// Seeded random walks, which can find a difference but never rule one out.
    fn walks(&mut self, events: &[usize], steps: usize) -> Result<(), Stop> {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..steps.div_ceil(WALK_LENGTH) {
            let (mut state, mut trace) = (self.initial.clone(), Vec::new());
            for _ in 0..WALK_LENGTH {
                let Some((event, changes)) = random.choice(self.visit(&state, events, || trace.clone())?) else {
                    break;
                };
                state = self.after(&state, &changes);
                trace.push(EventId::new(event));
            }
        }
        Ok(())
    }

    fn after(&self, state: &[u64], changes: &Changes) -> Vec<u64> {
        let mut target = state.to_vec();
        changes.iter().for_each(|&(variable, value)| self.layout.set(&mut target, variable, value));
        target
    }

    /// A value of one model as the other has it. A symbol that the other lacks becomes the empty one.
    fn carried(&self, from: Side, value: Value, ty: Type) -> Value {
        let (source, target) = if from == Side::Old {
            (self.matching.models.old, self.matching.models.new)
        } else {
            (self.matching.models.new, self.matching.models.old)
        };
        match value {
            Value::Symbol(symbol) => {
                Value::Symbol(target.names.find_word(source.names.text(symbol)).unwrap_or(Word::EMPTY))
            }
            Value::Real(real) if ty == Type::Integer && real.fract() == 0.0 => Value::Integer(real.0 as i64),
            _ => value.stored_as(ty),
        }
    }

    /// Compares the models in a state, and gives the steps of `events` from it. `trace` leads there,
    /// by positions in the matching.
    fn visit(&mut self, state: &[u64], events: &[usize], trace: impl Fn() -> Vec<EventId>) -> Result<Steps, Stop> {
        self.explored += 1;
        (self.progress)(self.explored);
        let (mut found, mut steps, mut last) = (Vec::new(), Steps::new(), None);
        let settled = self.enter(state);
        if self.both("the assertion", settled, &mut found)?.is_some() {
            self.values(&mut found)?;
            self.events(events, &mut steps, &mut found)?;
            if found.is_empty() {
                last = self.restarts(state, &steps, &mut found);
            }
        }
        let matching = self.matching;
        let paths = || -> Vec<String> {
            let positions = trace().into_iter().map(EventId::index).chain(last);
            positions.map(|event| matching.path(matching.events[event], Element::Event)).collect()
        };
        if let Some(failure) = self.error.take() {
            self.obstacle.get_or_insert_with(|| behind_error(matching, failure, &paths()));
        }
        if found.is_empty() {
            return Ok(steps);
        }
        found.truncate(DISAGREEMENTS_SHOWN);
        Err(Stop::Found(Witness { trace: Some(paths()), values: found }))
    }

    /// Puts both models in a state, and settles their flows.
    fn enter(&mut self, state: &[u64]) -> Both<Result<(), Failure>> {
        self.layout.load(state, &mut self.simulators.old);
        for (old, new) in self.layout.states.iter().filter_map(|&old| Some((old, self.counterparts.old[old]?))) {
            self.simulators.new.values[new] =
                Some(self.carried(Side::Old, self.layout.get(state, old), self.matching.models.new.variables[new].ty));
        }
        Both::from(|side| self.simulators[side].settle())
    }

    /// The two results, if neither is an error. An error of one model alone is a difference.
    fn both<T>(
        &mut self,
        element: &str,
        results: Both<Result<T, Failure>>,
        found: &mut Vec<Disagreement>,
    ) -> Result<Option<Both<T>>, Stop> {
        let failures = Both::from(|side| results[side].as_ref().err().copied());
        if [failures.old, failures.new].into_iter().flatten().any(Failure::needs_time) {
            return Err(Stop::NeedsTime);
        } else if failures.old.is_some() && (failures.new.is_some() || self.question.ignores_old_errors) {
            self.error = failures.old;
        } else if failures.old.is_some() || failures.new.is_some() {
            let text = Both::from(|side| {
                failures[side].map_or("no error".to_owned(), |failure| {
                    format!("an error: {}", failure.describe(self.matching.models[side]))
                })
            });
            found.push(Disagreement { element: element.to_owned(), old: text.old, new: text.new });
        }
        Ok(results.old.ok().zip(results.new.ok()).map(|(old, new)| Both { old, new }))
    }

    fn differ(&self, values: Both<Value>) -> bool {
        compare(values.old, self.carried(Side::New, values.new, values.new.ty())).is_ne()
    }

    fn disagreement(&self, element: String, values: Both<Value>) -> Disagreement {
        Disagreement {
            element,
            old: values.old.text(self.matching.models.old),
            new: values.new.text(self.matching.models.new),
        }
    }

    fn evaluated(&mut self, side: Side, id: ExpressionId, span: Span) -> Result<Value, Failure> {
        self.simulators[side].value(id).map_err(|cause| Failure { cause: Cause::NoValue(cause), span })
    }

    fn values(&mut self, found: &mut Vec<Disagreement>) -> Result<(), Stop> {
        let (matching, models) = (self.matching, self.matching.models);
        for &unproved in self.left {
            match unproved {
                Unproved::Flow(pair @ Both { old: Some(old), new: Some(new) }) if matching.is_compared(pair) => {
                    let values = self.simulators.old.values[old]
                        .zip(self.simulators.new.values[new])
                        .map(|(old, new)| Both { old, new });
                    let found_here = values
                        .filter(|&values| self.differ(values))
                        .map(|values| self.disagreement(models.old.path(Element::Variable(old)), values));
                    found.extend(found_here.filter(|here| found.len() < DISAGREEMENTS_SHOWN && !found.contains(here)));
                }
                Unproved::Observer(pair @ Both { old: Some(old), new: Some(new) }) => {
                    let (observers, path) = (
                        Both { old: &models.old.observers[old], new: &models.new.observers[new] },
                        matching.path(pair, Element::Observer),
                    );
                    let results = Both::from(|side| self.evaluated(side, observers[side].value, observers[side].span));
                    let values = self.both(&path, results, found)?.filter(|&values| self.differ(values));
                    found.extend(values.map(|values| self.disagreement(path, values)));
                }

                _ => {}
            }
        }
        Ok(())
    }
}
