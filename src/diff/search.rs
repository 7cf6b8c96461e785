//! Runs two models in step, for the elements that are not proved equal.
//!
//! Only the events that can influence those elements need to fire. If all the states that they
//! reach agree, the models are equivalent.

use index_vec::{IndexVec, index_vec};

use super::influence::Influence;
use super::prove::Unproved;
use super::{Both, Disagreement, Matching, Pair, Question, Side, Verdict, Witness};
use crate::evaluate::compare;
use crate::gts::*;
use crate::simulate::{Cause, Changes, Failure, Layout, Simulator, StateId, Store};
use crate::source::Span;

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

pub fn search(
    matching: &Matching<'_>,
    left: &[Unproved],
    question: Question,
    progress: &mut dyn FnMut(usize),
) -> Verdict {
    let mut runner = Runner::new(matching, left, question, progress);
    let outcome = runner.run();
    let name = |unproved: &Unproved| match *unproved {
        Unproved::Flow(pair) => format!("flow {}", matching.path(pair, Element::Variable)),
        Unproved::Transitions(pair) => format!("transition {}", matching.path(pair, Element::Event)),
        Unproved::Timing(pair) => format!("delay {}", matching.path(pair, Element::Event)),
        Unproved::Observer(pair) => format!("observer {}", matching.path(pair, Element::Observer)),
    };
    match outcome {
        Ok(true) => Verdict::Equivalent { explored: Some(runner.explored) },
        Err(Stop::Found(witness)) => Verdict::Different(witness),
        Ok(false) | Err(Stop::NeedsTime) => Verdict::Undecided {
            left: left.iter().map(name).collect::<indexmap::IndexSet<_>>().into_iter().collect(),
            explored: runner.explored,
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
    /// Whether both models have raised an error, which hides what lies behind it.
    has_met_error: bool,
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
            has_met_error: false,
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
        self.has_met_error = false;
        let is_complete = self.breadth_first(&relevant, limit)?;
        if is_complete && (!self.has_met_error || relevant.len() == all.len() || self.breadth_first(&all, limit)?) {
            return Ok(true);
        }
        self.walks(&relevant, limit / 4).map(|()| false)
    }

    fn breadth_first(&mut self, events: &[usize], limit: usize) -> Result<bool, Stop> {
        let mut store = Store::new(self.layout.width);
        let (mut state, room, mut is_complete) = (store.intern(&self.initial), store.room(limit), true);
        while state.index() < store.count() {
            let source = store.get(state).to_vec();
            for (event, changes) in self.visit(&source, events, || store.trace(state))? {
                let target = self.after(&source, &changes);
                match store.find(&target) {
                    None if store.count() < room => drop(store.add(&target, state, EventId::new(event))),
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
        self.layout.load(state, &mut self.simulators.old);
        for (old, new) in self.layout.states.iter().filter_map(|&old| Some((old, self.counterparts.old[old]?))) {
            self.simulators.new.values[new] =
                Some(self.carried(Side::Old, self.layout.get(state, old), self.matching.models.new.variables[new].ty));
        }
        let (mut found, mut steps) = (Vec::new(), Steps::new());
        let settled = Both::from(|side| self.simulators[side].settle());
        if self.both("the assertion", settled, &mut found)?.is_some() {
            self.values(&mut found)?;
            events.iter().try_for_each(|&event| self.event(event, &mut steps, &mut found))?;
        }
        if found.is_empty() {
            return Ok(steps);
        }
        found.truncate(DISAGREEMENTS_SHOWN);
        let trace = trace()
            .into_iter()
            .map(|event| self.matching.path(self.matching.events[event.index()], Element::Event))
            .collect();
        Err(Stop::Found(Witness { trace: Some(trace), values: found }))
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
            self.has_met_error = true;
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
                Unproved::Flow(Both { old: Some(old), new: Some(new) })
                    if !models.old.is_helper(models.old.variables[old].name) =>
                {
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
                Unproved::Timing(pair @ Both { old: Some(old), new: Some(new) })
                    if !self.successors(Side::Old, pair).0.is_empty() =>
                {
                    let results = Both { old: self.timing(Side::Old, old), new: self.timing(Side::New, new) };
                    let path = matching.path(pair, Element::Event);
                    let texts = self.both(&path, results, found)?.filter(|texts| texts.old != texts.new);
                    found.extend(texts.map(|texts| Disagreement { element: path, old: texts.old, new: texts.new }));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The delay and the expectation of an event in the current state.
    fn timing(&mut self, side: Side, event: EventId) -> Result<String, Failure> {
        let model = self.matching.models[side];
        let Event { mut delay, expectation, delay_span: span, .. } = model.events[event];
        while let Some(operands) = model.expressions.operands_of(Operator::If, delay) {
            for branch in operands.chunks(2) {
                delay = branch[branch.len() - 1];
                if branch.len() == 1 || self.evaluated(side, branch[0], span)? == Value::Boolean(true) {
                    break;
                }
            }
        }
        let mut number = |id| self.evaluated(side, id, span).map(|value| value.stored_as(Type::Real).text(model));
        let Expression::Apply(law, arguments) = model.expressions.get(delay) else { return Ok(String::new()) };
        let arguments = arguments.iter().map(|&argument| number(argument)).collect::<Result<Vec<_>, _>>()?.join(", ");
        Ok(format!(
            "{}({arguments}), expectation {}",
            law.name(&model.names),
            expectation.map_or(Ok("1.0".to_owned()), number)?
        ))
    }

    /// The distinct effects of an event, in terms of the old model, and an error that it raises.
    fn successors(&mut self, side: Side, event: Pair<EventId>) -> (Vec<Changes>, Result<(), Failure>) {
        let (mut all, mut outcome) = (Vec::new(), Ok(()));
        for &position in self.matching.transitions_of(side, event) {
            let simulator = &mut self.simulators[side];
            match simulator
                .is_enabled(position)
                .and_then(|is_enabled| is_enabled.then(|| simulator.changes(position)).transpose())
            {
                Ok(changes) => all.extend(changes),
                Err(failure) => outcome = Err(failure),
            }
        }
        for changes in all.iter_mut().filter(|_| side == Side::New) {
            let carry = |&(new, value): &(VariableId, Value)| {
                self.counterparts.new[new]
                    .map(|old| (old, self.carried(side, value, self.matching.models.old.variables[old].ty)))
            };
            *changes = changes.iter().filter_map(carry).collect();
            changes.sort_unstable();
        }
        all.sort_unstable();
        all.dedup();
        (all, outcome)
    }

    fn event(&mut self, event: usize, steps: &mut Steps, found: &mut Vec<Disagreement>) -> Result<(), Stop> {
        let pair = self.matching.events[event];
        let ((old, old_outcome), (new, new_outcome)) =
            (self.successors(Side::Old, pair), self.successors(Side::New, pair));
        let path = || format!("event {}", self.matching.path(pair, Element::Event));
        if old_outcome.is_err() || new_outcome.is_err() {
            let (path, before) = (path(), found.len());
            self.both(&path, Both { old: old_outcome, new: new_outcome }, found)?;
            if found.len() > before || self.question.ignores_old_errors {
                return Ok(());
            }
        }
        if old != new {
            let element = format!("event {}", self.matching.path(pair, Element::Event));
            found.push(Disagreement { element, old: self.effects_text(&old), new: self.effects_text(&new) });
        }
        steps.extend(old.into_iter().map(|changes| (event, changes)));
        Ok(())
    }

    fn effects_text(&self, effects: &[Changes]) -> String {
        let model = self.matching.models.old;
        let change = |&(variable, value): &(VariableId, Value)| {
            let text =
                Some(value.text(model)).filter(|text| !text.is_empty()).unwrap_or_else(|| "a new symbol".to_owned());
            format!("{} := {text}", model.path(Element::Variable(variable)))
        };
        let effect = |changes: &Changes| {
            if changes.is_empty() {
                "no change".to_owned()
            } else {
                changes.iter().map(change).collect::<Vec<_>>().join(", ")
            }
        };
        if effects.is_empty() {
            "cannot fire".to_owned()
        } else {
            format!("fires, with {}", effects.iter().map(effect).collect::<Vec<_>>().join("; or with "))
        }
    }
}
