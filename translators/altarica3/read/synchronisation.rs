//! Lowers transitions and flattens synchronisations (section 10.4.2).

use std::ops::Range;

use smallvec::SmallVec;

use super::expression::{Lowering, Scope};
use super::tree::{Entity, Frame};
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{Action, EventId, ExpressionId, Model, Operands, Transition, Type, by_rank};
use crate::source::Span;
use crate::support::limits;
use crate::translators::altarica3::ast::{self, Container, Member, Path};

/// A guard and an action.
#[derive(Clone)]
struct Step {
    guard: ExpressionId,
    action: Action,
}

type Steps = SmallVec<[Step; 1]>;

enum Expansion {
    Waiting,
    Open,
    Failed,
    /// Its positions among the transitions of the model.
    Done(Range<u32>),
}

/// The transitions as written, and what each expands to.
struct Table<'a> {
    written: Vec<(EventId, Frame, &'a ast::Transition)>,
    expansions: Vec<Expansion>,
    /// The positions in `written`, in the order of their events.
    by_event: Vec<(EventId, u32)>,
}

impl Table<'_> {
    /// Where the transitions of an event stand in `by_event`.
    fn of_event(&self, event: EventId) -> Range<usize> {
        let first = self.by_event.partition_point(|other| other.0 < event);
        first..first + self.by_event[first..].iter().take_while(|other| other.0 == event).count()
    }

    /// What was made of each transition, in the order written.
    fn done(&self) -> impl Iterator<Item = Range<usize>> {
        self.expansions.iter().filter_map(|expansion| match expansion {
            Expansion::Done(made) => Some(made.start as usize..made.end as usize),
            _ => None,
        })
    }
}

/// One member of a synchronisation, with the steps that it may take.
struct Choice {
    is_optional: bool,
    steps: Steps,
}

impl<'a> Lowering<'a, '_> {
    /// Lowers the transitions of every body.
    pub fn transitions(&mut self, bodies: &[(Frame, &'a Container)]) {
        let mut table = self.table(bodies);
        let needed = table.written.len() as u64 * crate::gts::memory::TRANSITION;
        self.diagnostics.abandon_on(crate::gts::memory::ensure(needed, Some(self.model.span), "flattening this"));
        self.model.transitions.reserve(if self.diagnostics.has_too_many_faults() { 0 } else { table.written.len() });
        for position in 0..table.written.len() {
            if !self.diagnostics.has_too_many_faults() {
                self.expand(&mut table, position);
            }
        }
        // A member that is written after its synchronisation has been expanded before it.
        if !table.done().is_sorted_by_key(|made| made.start) {
            self.model.transitions = table.done().flat_map(|made| &self.model.transitions[made]).cloned().collect();
        }
    }

    fn table(&mut self, bodies: &[(Frame, &'a Container)]) -> Table<'a> {
        let mut written = Vec::with_capacity(bodies.iter().map(|(_, body)| body.transitions.len()).sum());
        for &(frame, body) in bodies {
            for transition in &body.transitions {
                let event =
                    self.diagnostics.unless_too_many_faults().and_then(|()| self.event(&transition.event, frame));
                if let Some(event) = self.keep(frame.scope, event) {
                    written.push((event, frame, transition));
                }
            }
        }
        let events = written.iter().map(|found| found.0).zip(0..);
        let by_event = by_rank(events, self.tree.events.len(), |found| found.0.raw());
        Table { expansions: written.iter().map(|_| Expansion::Waiting).collect(), written, by_event }
    }

    fn event(&mut self, path: &Path, frame: Frame) -> Outcome<EventId> {
        match self.follow(path, frame) {
            Ok((_, Entity::Event(id))) => Ok(id),
            Ok((_, other)) => {
                let message =
                    format!("`{}` is {}, not an event", self.model.names.dotted(&path.words), other.described());
                Code::WrongKind.at(path.span, message).fail()
            }
            Err(missing) => self.tree.unknown(&self.model.names, path, missing, &[]).fail(),
        }
    }

    fn expand(&mut self, table: &mut Table<'a>, position: usize) {
        if let Expansion::Waiting = table.expansions[position] {
            let (event, frame, transition) = table.written[position];
            table.expansions[position] = Expansion::Open;
            let before = self.model.footprint();
            let steps = self.nested(transition.span, |this| this.steps(table, transition, frame));
            self.forecast(before, || {
                table.written[position + 1..].iter().filter(|other| std::ptr::eq(other.2, transition)).count()
            });
            table.expansions[position] = self.keep(frame.scope, steps).map_or(Expansion::Failed, |steps| {
                let (all, span) = (&mut self.model.transitions, transition.span);
                let first = all.len() as u32;
                all.extend(steps.into_iter().map(|Step { guard, action }| Transition { event, guard, action, span }));
                Expansion::Done(first..all.len() as u32)
            });
        }
    }

    fn steps(&mut self, table: &mut Table<'a>, transition: &ast::Transition, frame: Frame) -> Outcome<Steps> {
        if let [Member::Guarded(written)] = &transition.members[..] {
            return self.guarded(written, frame);
        }
        let mut choices = Vec::new();
        for member in &transition.members {
            let steps = match member {
                Member::Guarded(written) => self.guarded(written, frame)?,
                Member::Mandatory(path) | Member::Optional(path) => self.steps_of_event(table, path, frame)?,
            };
            let mut choice = Choice { is_optional: matches!(member, Member::Optional(_)), steps };
            if let (Member::Optional(path), true) = (member, choice.steps.is_empty()) {
                let message = "this optional event has no transition: it is taken to sit out, not to block the others";
                self.diagnostics.push(Code::IdleMember.at(path.span, message));
                choice.steps.push(Step { guard: ExpressionId::FALSE, action: Action::new() });
            }
            choices.push(choice);
        }
        self.product(&choices, transition.span)
    }

    fn guarded(&mut self, (guard, instruction): &(ast::Expression, ast::Instruction), frame: Frame) -> Outcome<Steps> {
        let (scope, mut action) = (Scope::Component(frame), Action::new());
        let guard = self.fitted(guard, scope, Type::Boolean)?;
        self.instruction(instruction, scope, ExpressionId::TRUE, &mut action)?;
        Ok(smallvec::smallvec![Step { guard, action }])
    }

    fn steps_of_event(&mut self, table: &mut Table<'a>, path: &Path, frame: Frame) -> Outcome<Steps> {
        let mut steps = Steps::new();
        for place in table.of_event(self.event(path, frame)?) {
            let position = table.by_event[place].1 as usize;
            self.expand(table, position);
            match &table.expansions[position] {
                Expansion::Done(made) => {
                    let made = self.model.transitions[made.start as usize..made.end as usize].iter();
                    made.for_each(|made| steps.push(Step { guard: made.guard, action: made.action.clone() }));
                }
                Expansion::Open => {
                    let message = format!("`{}` is synchronised with itself", self.model.names.dotted(&path.words));
                    return Code::Circular.at(path.span, message).fail();
                }
                Expansion::Waiting | Expansion::Failed => return Err(Fault::Reported),
            }
        }
        Ok(steps)
    }

    /// One step for each way to pick a step of every member.
    fn product(&mut self, choices: &[Choice], span: Span) -> Outcome<Steps> {
        let count = choices.iter().fold(1_u64, |count, choice| count.saturating_mul(choice.steps.len() as u64));
        if count > limits::SYNCHRONISED_TRANSITIONS {
            let message =
                format!("this synchronisation expands to more than {} transitions", limits::SYNCHRONISED_TRANSITIONS);
            let help = "it has one for each combination of its members' transitions: merge those with `if`";
            return Code::Limit.at(span, message).help(help).fail();
        }
        let longest =
            |choice: &Choice| choice.steps.iter().map(|step| step.action.len().max(1) as u64).max().unwrap_or(0);
        self.count_assignments(count.saturating_mul(choices.iter().map(longest).sum()), span)?;
        Ok((0..count as usize).map(|number| combination(self.model, choices, number)).collect())
    }
}

/// The `number`th combination, the last member varying fastest.
fn combination(model: &mut Model, choices: &[Choice], mut number: usize) -> Step {
    let mut picks: SmallVec<[&Step; 4]> = SmallVec::new();
    for choice in choices.iter().rev() {
        picks.push(&choice.steps[number % choice.steps.len()]);
        number /= choice.steps.len();
    }
    let (mut mandatory, mut optional, mut action) = (Operands::new(), Operands::new(), Action::new());
    for (choice, step) in choices.iter().zip(picks.into_iter().rev()) {
        let condition = if choice.is_optional { step.guard } else { ExpressionId::TRUE };
        action.extend(step.action.iter().map(|&assignment| model.under(condition, assignment)));
        if choice.is_optional { &mut optional } else { &mut mandatory }.push(step.guard);
    }
    let guard = if mandatory.is_empty() && optional.len() > 1 { model.or(optional) } else { model.and(mandatory) };
    Step { guard, action }
}
