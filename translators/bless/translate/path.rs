//! A straight run of actions, which becomes one transition. Each reads the values that those before it have assigned.

use indexmap::IndexMap;

use super::Translator;
use super::thread::{FAULTED, Thread};
use crate::diagnostic::Outcome;
use crate::gts::narration::{Sentence, Words};
use crate::gts::{ExpressionId, VariableId};
use crate::source::Span;
use crate::translators::common::control::{Action, Counter, Location};

/// A run is ended past these, since each of its forks repeats it.
const MOST_ASSIGNMENTS: u64 = 16;
const LARGEST_EXPRESSION: u32 = 60;

#[derive(Clone)]
pub struct Path {
    /// It holds the location at which the run begins. `false` for code that is only checked.
    pub guard: ExpressionId,
    /// The new values, in terms of the state before the run.
    pub pending: IndexMap<VariableId, ExpressionId>,
    /// What a dispatch does to the queues, which no action reads.
    pub queues: Action,
    pub sentence: Option<Sentence>,
}

impl Path {
    pub fn new(guard: ExpressionId) -> Self {
        Path { guard, pending: IndexMap::new(), queues: Action::default(), sentence: None }
    }

    pub fn nowhere() -> Self {
        Path::new(ExpressionId::FALSE)
    }
}

/// A fault of the thread.
pub struct Hazard {
    pub condition: ExpressionId,
    pub reason: &'static str,
    pub span: Span,
}

impl Thread<'_> {
    pub fn counter(&self) -> Counter<'_> {
        Counter { variable: self.counter, locations: &self.locations }
    }
}

impl Translator<'_, '_> {
    /// A word that the thread has not used yet, after the transition at hand.
    pub(super) fn next_label(&mut self) -> String {
        let thread = &mut self.threads[self.current];
        let number = thread.labels.entry(thread.label.clone()).and_modify(|count| *count += 1).or_insert(1);
        format!("_{}_{number}", thread.label)
    }

    pub(super) fn is_at(&mut self, location: Location) -> ExpressionId {
        self.threads[self.current].counter().is_at(self.builder, location)
    }

    fn current_value(&mut self, variable: VariableId) -> ExpressionId {
        self.path.pending.get(&variable).copied().unwrap_or_else(|| self.builder.read(variable))
    }

    /// The value that the action at hand sees.
    pub(super) fn read(&mut self, variable: VariableId) -> ExpressionId {
        let innermost = std::iter::successors(Some(variable), |variable| self.copies.get(variable).copied()).last();
        self.current_value(innermost.unwrap_or(variable))
    }

    pub(super) fn write(&mut self, condition: ExpressionId, variable: VariableId, value: ExpressionId) {
        for target in
            Vec::from_iter(std::iter::successors(Some(variable), |variable| self.copies.get(variable).copied()))
        {
            let unchanged = self.current_value(target);
            self.path.pending.insert(target, self.builder.ladder(&[(condition, value)], unchanged));
        }
    }

    /// Puts some temporary variables back to their defaults at the end of some runs.
    pub(super) fn release(&mut self, cells: &[VariableId], paths: &mut [Path]) -> Outcome<()> {
        self.builder.spend((cells.len() * paths.len()) as u64)?;
        for Path { pending, .. } in paths {
            // One that no transition has assigned still has its default.
            cells.iter().for_each(|&cell| match self.temporaries.get(&cell) {
                Some(true) => _ = pending.insert(cell, self.builder.model.variables[cell].initial),
                _ => _ = pending.swap_remove(&cell),
            });
        }
        Ok(())
    }

    pub(super) fn fault(&mut self, condition: ExpressionId, reason: &'static str, span: Span) {
        let condition = self.builder.model.and([self.reached, condition]);
        self.faults.extend((condition != ExpressionId::FALSE).then_some(Hazard { condition, reason, span }));
    }

    /// Adds the transition for the faults that have been noted, and goes on without them.
    pub(super) fn check(&mut self) -> Outcome<()> {
        let faults = std::mem::take(&mut self.faults);
        if faults.is_empty() || self.path.guard == ExpressionId::FALSE {
            return Ok(());
        }
        let any = self.builder.model.or(faults.iter().map(|fault| fault.condition));
        let (any, mut faulty) = (self.builder.shared(any)?, self.path.clone());
        faulty.guard = self.builder.model.and([faulty.guard, any]);
        faulty.pending.retain(|variable, _| !self.temporaries.contains_key(variable));
        faulty.pending.insert(self.thread().has_started, ExpressionId::TRUE);
        let opening = faulty
            .sentence
            .take()
            .map_or(Words::new(format!("{} ", self.thread().title)), |told| Words::clone(&told.words).text(", but "));
        let sentences = faults.iter().map(|fault| {
            opening.clone().text(format!("stops for good: {}", fault.reason)).when(fault.condition, fault.span)
        });
        self.emit_with(faulty, FAULTED, sentences.collect())?;
        let is_sound = self.builder.model.not(any);
        self.path.guard = self.builder.model.and([self.path.guard, is_sound]);
        Ok(())
    }

    /// The run at hand, where a condition holds.
    pub(super) fn fork(&mut self, condition: ExpressionId) -> Outcome<Path> {
        self.builder.spend(self.path.pending.len() as u64 + self.path.queues.count())?;
        Ok(Path { guard: self.builder.model.and([self.path.guard, condition]), ..self.path.clone() })
    }

    pub(super) fn take_path(&mut self) -> Vec<Path> {
        vec![std::mem::replace(&mut self.path, Path::nowhere())]
    }

    fn emit_with(&mut self, path: Path, target: Location, sentences: Vec<Sentence>) -> Outcome<()> {
        if path.guard == ExpressionId::FALSE {
            return Ok(());
        }
        let (mut action, label) = (path.queues, self.next_label());
        for (variable, value) in path.pending {
            if value != self.builder.read(variable) {
                self.temporaries.entry(variable).and_modify(|is_assigned| *is_assigned = true);
                action.set(variable, value);
            }
        }
        action.set(self.thread().counter, self.thread().locations.symbol(target));
        self.builder.immediate(&label, path.guard, action, sentences)
    }

    /// Ends some runs at a location.
    pub(super) fn emit(&mut self, paths: Vec<Path>, target: Location) -> Outcome<()> {
        paths.into_iter().try_for_each(|mut path| {
            let sentences = Vec::from_iter(path.sentence.take());
            self.emit_with(path, target, sentences)
        })
    }

    /// Ends some runs at a new location, and begins one there.
    pub(super) fn junction(&mut self, paths: Vec<Path>) -> Outcome<Location> {
        let (label, is_reached) = (self.next_label(), paths.iter().any(|path| path.guard != ExpressionId::FALSE));
        let location = self.threads[self.current].locations.add(self.builder, &label);
        self.emit(paths, location)?;
        self.path = if is_reached { Path::new(self.is_at(location)) } else { Path::nowhere() };
        Ok(location)
    }

    /// Makes one run the one at hand, or else joins several.
    pub(super) fn resume(&mut self, mut paths: Vec<Path>) -> Outcome<()> {
        paths.retain(|path| path.guard != ExpressionId::FALSE);
        let is_short = |path: &Path| {
            path.pending.len() as u64 + path.queues.count() <= MOST_ASSIGNMENTS
                && path
                    .pending
                    .values()
                    .chain([&path.guard])
                    .all(|&value| self.builder.model.expressions.size(value) <= LARGEST_EXPRESSION)
        };
        if paths.len() > 1 || !paths.iter().all(is_short) {
            return self.junction(paths).map(drop);
        }
        self.path = paths.pop().unwrap_or_else(Path::nowhere);
        Ok(())
    }
}
