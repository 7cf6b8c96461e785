//! One run in time, by the rules of `docs/timing.md`.

use std::sync::atomic::{AtomicBool, Ordering};

use index_vec::{IndexVec, index_vec};
use rand::{RngExt, SeedableRng};
use smallvec::SmallVec;

use super::delay::{Distribution, Random, Ticks};
use super::rules::{Effect, Figure, Rules};
use super::scenario::{Action, Input};
use super::schedule::{Schedule, TransitionId};
use super::uncertain::{Drawn, Owner};
use crate::analysis::incremental::{Changed, Machine, WatchId};
use crate::analysis::step::{Cause, Failure};
use crate::check::check_law;
use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::gts::uncertain::is_uncertain;
use crate::gts::{Element, EventId, Expression, ExpressionId, Law, Operator, Value, VariableId};
use crate::source::Span;
use crate::support::limits;

/// Among more rivals, one is drawn by rejection, which costs the same for any number.
const FEW_RIVALS: usize = 8;
const REJECTIONS: usize = 32;

/// Is told what happens in a run.
pub trait Recorder {
    /// After each step. A step without an event is the start, or an assignment of the scenario.
    #[inline(always)]
    fn stepped(&mut self, _date: Ticks, _event: Option<EventId>, _machine: &Machine<'_, '_>) -> Result<(), Halt> {
        Ok(())
    }

    /// Before an event fires.
    #[inline(always)]
    fn firing(&mut self, _date: Ticks, _event: EventId) {}

    /// Once nothing more is due at a date, for each watch that may have changed.
    fn observed(&mut self, date: Ticks, watch: WatchId, value: Value);
}

/// What ends a run early.
pub enum Halt {
    Interrupted,
    Error(Fault),
}

impl From<Diagnostic> for Halt {
    #[cold]
    fn from(diagnostic: Diagnostic) -> Self {
        Halt::Error(diagnostic.into())
    }
}

/// Makes runs, on one thread.
pub struct Runner<'r, 'm> {
    rules: &'r Rules<'m>,
    machine: Machine<'r, 'm>,
    schedule: Schedule,
    random: Random,
    drawn: Drawn,
    enabled_at_first: Vec<TransitionId>,
    /// The state variables that this run has assigned, and the watches that may have changed at this date.
    assigned: Marked<VariableId>,
    touched: Marked<WatchId>,
    changed: Vec<Changed>,
    weights: Vec<f64>,
    /// In this run, and before the present date.
    pub firings: u64,
    earlier_firings: u64,
}

/// Some indices, each once.
struct Marked<I: index_vec::Idx> {
    list: Vec<I>,
    marks: IndexVec<I, bool>,
}

impl<I: index_vec::Idx> Marked<I> {
    fn new(count: usize) -> Self {
        Marked { list: Vec::new(), marks: index_vec![false; count] }
    }

    #[inline]
    fn insert(&mut self, id: I) {
        self.list.extend((!std::mem::replace(&mut self.marks[id], true)).then_some(id));
    }

    #[inline]
    fn pop(&mut self) -> Option<I> {
        self.list.pop().inspect(|&id| self.marks[id] = false)
    }
}

#[cold]
fn error(rules: &Rules<'_>, failure: Failure) -> Halt {
    Code::ModelError.at(failure.span, failure.describe(rules.model)).into()
}

impl<'r, 'm> Runner<'r, 'm> {
    pub fn new(rules: &'r Rules<'m>) -> Result<Self, Halt> {
        let machine = Machine::new(&rules.plan, Some(0.0)).map_err(|failure| error(rules, failure))?;
        Ok(Runner {
            rules,
            enabled_at_first: rules.steps.indices().filter(|&id| machine.holds(id)).collect(),
            machine,
            schedule: Schedule::new(rules.ranks.clone(), rules.scale.horizon),
            random: Random::seed_from_u64(0),
            drawn: Drawn::default(),
            assigned: Marked::new(rules.model.variables.len()),
            touched: Marked::new(rules.watched.len()),
            changed: Vec::new(),
            weights: Vec::new(),
            firings: 0,
            earlier_firings: 0,
        })
    }

    pub fn date(&self) -> f64 {
        self.rules.scale.time(self.schedule.now)
    }

    /// A run depends on nothing but its seed.
    pub fn run(&mut self, seed: u64, recorder: &mut impl Recorder, stop: &AtomicBool) -> Result<(), Halt> {
        self.restart(seed)?;
        recorder.stepped(0, None, &self.machine)?;
        let mut inputs = self.rules.scenario;
        loop {
            self.fire_all_that_is_due(&mut inputs, recorder)?;
            self.observe(recorder)?;
            if stop.load(Ordering::Relaxed) {
                return Err(Halt::Interrupted);
            }
            let Some(date) = self.schedule.next_date().into_iter().chain(inputs.first().map(|input| input.date)).min()
            else {
                break;
            };
            self.advance(date)?;
        }
        self.advance(self.rules.scale.horizon)?;
        self.observe(recorder)
    }

    fn restart(&mut self, seed: u64) -> Result<(), Halt> {
        self.machine.take_back();
        while let Some(variable) = self.assigned.pop() {
            self.machine.set(variable, self.rules.model.initial(variable));
        }
        self.machine.set_date(0.0);
        self.machine.update().map_err(|failure| error(self.rules, failure))?;
        self.machine.commit();
        (self.random, self.firings, self.earlier_firings) = (Random::seed_from_u64(seed), 0, 0);
        self.schedule.restart();
        self.drawn.clear();
        self.rules.watched.indices().for_each(|watch| self.touched.insert(watch));
        (0..self.enabled_at_first.len()).try_for_each(|position| self.start(self.enabled_at_first[position]))
    }

    #[inline]
    fn advance(&mut self, date: Ticks) -> Result<(), Halt> {
        self.schedule.advance(date);
        self.earlier_firings = self.firings;
        self.machine.set_date(self.date());
        if self.rules.plan.reads_date() { self.update() } else { Ok(()) }
    }

    /// An input waits until nothing else is due, unless it is an event that is due itself. So it can decide a draw.
    fn fire_all_that_is_due(&mut self, inputs: &mut &[Input], recorder: &mut impl Recorder) -> Result<(), Halt> {
        loop {
            let (input, is_at_rest) =
                (inputs.first().filter(|input| input.date == self.schedule.now), self.schedule.rivals().is_empty());
            match input {
                Some(input) if is_at_rest || self.is_due(input.action) => {
                    self.take_input(input, recorder)?;
                    *inputs = &inputs[1..];
                }
                _ if is_at_rest => return Ok(()),
                _ => self.choose().and_then(|id| self.fire(id, recorder))?,
            }
        }
    }

    /// Whether the model could choose this event now.
    fn is_due(&mut self, action: Action) -> bool {
        let (Action::Fire(event), Some(&rival)) = (action, self.schedule.rivals().first()) else { return false };
        self.rules.of_events[event]
            .iter()
            .any(|&id| self.schedule.is_due(id) && self.rules.ranks[id] == self.rules.ranks[rival])
    }

    fn take_input(&mut self, input: &Input, recorder: &mut impl Recorder) -> Result<(), Halt> {
        let event = match input.action {
            Action::Fire(event) => event,
            Action::Set(variable, value) => {
                self.assign(variable, value);
                return self.update().and_then(|()| recorder.stepped(self.schedule.now, None, &self.machine));
            }
        };
        let mut enabled =
            Vec::from_iter(self.rules.of_events[event].iter().copied().filter(|&id| self.machine.holds(id)));
        let any_is_due = enabled.iter().any(|&id| self.schedule.is_due(id));
        enabled.retain(|&id| self.schedule.is_due(id) == any_is_due);
        if enabled.is_empty() {
            let path = self.rules.model.path(Element::Event(event));
            return Err(Code::Scenario
                .at(input.span, format!("`{path}` is not enabled at the date {}", self.date()))
                .into());
        }
        let id = enabled[self.random.random_range(..enabled.len())];
        self.fire(id, recorder)
    }

    /// One of the transitions of the highest priority that are due, by their expectations.
    #[inline]
    fn choose(&mut self) -> Result<TransitionId, Halt> {
        let (rivals, steps) = (self.schedule.rivals(), &self.rules.steps);
        if let [only] = *rivals {
            return Ok(only);
        }
        if let Some(heaviest) = self.rules.heaviest.filter(|_| rivals.len() > FEW_RIVALS) {
            for _ in 0..REJECTIONS {
                let id = rivals[self.random.random_range(..rivals.len())];
                if matches!(steps[id].weight, Figure::Fixed(weight) if self.random.random::<f64>() * heaviest < weight)
                {
                    return Ok(id);
                }
            }
        }
        let (count, mut total) = (rivals.len(), 0.0);
        self.weights.clear();
        for position in 0..count {
            let id = self.schedule.rivals()[position];
            total += self.weight(id)?;
            self.weights.push(total);
        }
        // Where all expectations are 0, none is likelier than another.
        let point = self.random.random::<f64>();
        let position = if total > 0.0 {
            self.weights.partition_point(|&sum| sum <= point * total)
        } else {
            (point * count as f64) as usize
        };
        Ok(self.schedule.rivals()[position.min(count - 1)])
    }

    #[inline]
    fn weight(&mut self, id: TransitionId) -> Result<f64, Halt> {
        let (step, model) = (&self.rules.steps[id], self.rules.model);
        let (reads, event) = match &step.weight {
            &Figure::Fixed(weight) => return Ok(weight),
            Figure::Varying(reads) => (reads, &model.events[step.event]),
        };
        match event
            .expectation
            .map_or(Ok(1.0), |id| self.number(id, Owner::Expectation(step.event), reads, event.span))?
        {
            weight if weight < 0.0 => Err(Code::ModelError
                .at(event.span, format!("an expectation cannot be negative, but is {weight}"))
                .into()),
            weight => Ok(weight),
        }
    }

    fn value(&mut self, id: ExpressionId, reads: &[VariableId], span: Span) -> Result<Value, Halt> {
        self.machine
            .with_values(reads)
            .value(id)
            .map_err(|cause| error(self.rules, Failure { cause: Cause::NoValue(cause), span }))
    }

    /// A number of a law. One that is drawn from a density is not negative.
    fn number(&mut self, id: ExpressionId, owner: Owner, reads: &[VariableId], span: Span) -> Result<f64, Halt> {
        if !is_uncertain(self.rules.model, id) {
            return self.value(id, reads, span).map(|value| value.number().unwrap_or(0.0));
        }
        match self.drawn.value(self.rules.model, owner, id, &mut self.random) {
            drawn if drawn.is_finite() => Ok(drawn.max(0.0)),
            _ => Err(Code::ModelError.at(span, "with these arguments, the density gives no number").into()),
        }
    }

    #[inline]
    fn start(&mut self, id: TransitionId) -> Result<(), Halt> {
        let (step, scale) = (&self.rules.steps[id], self.rules.scale);
        let delay = match (self.schedule.kept(id), &step.delay) {
            (Some(left), _) => left,
            (None, Figure::Fixed(distribution)) => distribution.draw(scale, &mut self.random),
            (None, Figure::Varying(reads)) => self.distribution(step.event, reads)?.draw(scale, &mut self.random),
        };
        self.schedule.start(id, delay);
        Ok(())
    }

    /// That of an event in the present state.
    fn distribution(&mut self, event: EventId, reads: &[VariableId]) -> Result<Distribution, Halt> {
        let model = self.rules.model;
        let (mut delay, span) = (model.events[event].delay, model.events[event].delay_span);
        while let Some(mut ladder) = model.expressions.operands_of(Operator::If, delay) {
            while ladder.len() > 1 && self.value(ladder[0], reads, span)? != Value::Boolean(true) {
                ladder = &ladder[2..];
            }
            delay = ladder[usize::from(ladder.len() > 1)];
        }
        let Expression::Apply(Operator::Law(law), operands) = model.expressions.get(delay) else {
            return Err(Code::ModelError.at(span, "this is no law").into());
        };
        let mut arguments: SmallVec<[f64; 2]> = SmallVec::new();
        for (position, &operand) in operands.iter().enumerate() {
            let highest = if law == Law::Constant && is_uncertain(model, operand) { 1.0 } else { f64::INFINITY };
            arguments.push(self.number(operand, Owner::Argument(event, position), reads, span)?.min(highest));
        }
        check_law(law, &SmallVec::<[_; 2]>::from_iter(arguments.iter().copied().map(Some)), span)
            .map_err(Halt::Error)?;
        Ok(Distribution::new(law, &arguments, self.rules.scale))
    }

    #[inline]
    fn assign(&mut self, variable: VariableId, value: Value) {
        self.assigned.insert(variable);
        self.machine.set(variable, value);
    }

    #[inline]
    fn fire(&mut self, id: TransitionId, recorder: &mut impl Recorder) -> Result<(), Halt> {
        let step = &self.rules.steps[id];
        recorder.firing(self.schedule.now, step.event);
        self.firings += 1;
        if self.firings - self.earlier_firings > limits::FIRINGS_AT_ONE_DATE || self.firings > limits::FIRINGS {
            return Err(self.endless(step.event).into());
        }
        match &step.effect {
            Effect::Fixed(changes) => changes.iter().for_each(|&(variable, value)| self.assign(variable, value)),
            Effect::Computed(used) => {
                let changes = self.machine.changes(id.index(), used).map_err(|failure| error(self.rules, failure))?;
                changes.into_iter().for_each(|(variable, value)| self.assign(variable, value));
            }
        }
        self.schedule.stop(id, false);
        self.update()?;
        if self.machine.holds(id) && !self.schedule.is_running(id) {
            self.start(id)?;
        }
        recorder.stepped(self.schedule.now, Some(step.event), &self.machine)
    }

    #[cold]
    fn endless(&self, event: EventId) -> Diagnostic {
        let (span, path) = (self.rules.model.events[event].span, self.rules.model.path(Element::Event(event)));
        match self.firings > limits::FIRINGS {
            true => {
                Code::Limit.at(span, format!("a run has more than {} firings, the last of `{path}`", limits::FIRINGS))
            }
            false => {
                let count = limits::FIRINGS_AT_ONE_DATE;
                Code::ModelError.at(
                    span,
                    format!(
                        "time does not pass: events have fired {count} times at one date, the last of them `{path}`"
                    ),
                )
            }
        }
    }

    /// Settles the flows, and starts and stops the clocks.
    #[inline]
    fn update(&mut self) -> Result<(), Halt> {
        self.machine.update().map_err(|failure| error(self.rules, failure))?;
        self.changed.clear();
        self.changed.extend_from_slice(self.machine.changed());
        self.machine.commit();
        for position in 0..self.changed.len() {
            match self.changed[position] {
                Changed::Condition(id) if self.machine.holds(id) => self.start(id)?,
                Changed::Condition(id) => self.schedule.stop(id, self.rules.steps[id].has_memory),
                Changed::Watch(watch) => self.touched.insert(watch),
            }
        }
        Ok(())
    }

    #[inline]
    fn observe(&mut self, recorder: &mut impl Recorder) -> Result<(), Halt> {
        while let Some(watch) = self.touched.pop() {
            let watched = &self.rules.watched[watch];
            recorder.observed(
                self.schedule.now,
                watch,
                self.value(watched.value, &self.rules.watched_reads[watch], watched.span)?,
            );
        }
        Ok(())
    }
}
