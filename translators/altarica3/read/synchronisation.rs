//! Lowers transitions and flattens synchronisations (section 10.4.2).

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::expression::{Lowering, Scope};
use super::tree::{Entity, Frame};
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{Action, EventId, ExpressionId, Model, Operands, Transition, Type};
use crate::limits;
use crate::source::Span;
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
    Done(Steps),
}

/// The transitions as written, and what each expands to.
struct Table<'a> {
    written: Vec<(EventId, Frame, &'a ast::Transition)>,
    expansions: Vec<Expansion>,
    /// The positions in `written` of the transitions of each event.
    of_event: IndexVec<EventId, SmallVec<[u32; 2]>>,
}

/// One member of a synchronisation, with the steps that it may take.
struct Choice {
    is_optional: bool,
    steps: Steps,
}

impl<'a> Lowering<'a, '_> {
    /// Lowers the transitions of every body.
    pub fn transitions(&mut self, bodies: &[(Frame, &'a Container)]) {
        let of_event = index_vec![SmallVec::new(); self.tree.events.len()];
        let count = bodies.iter().map(|(_, body)| body.transitions.len()).sum();
        let mut table = Table { written: Vec::with_capacity(count), expansions: Vec::with_capacity(count), of_event };
        self.model.transitions.reserve(count);
        for &(frame, body) in bodies {
            for transition in &body.transitions {
                let event = self.diagnostics.unless_swamped().and_then(|()| self.event(&transition.event, frame));
                if let Some(event) = self.keep(frame.scope, event) {
                    table.of_event[event].push(table.written.len() as u32);
                    table.written.push((event, frame, transition));
                    table.expansions.push(Expansion::Waiting);
                }
            }
        }
        for position in 0..table.written.len() {
            if !self.diagnostics.is_swamped() {
                self.expand(&mut table, position);
            }
        }
        for ((event, _, written), expansion) in table.written.into_iter().zip(table.expansions) {
            if let Expansion::Done(steps) = expansion {
                let transition = |Step { guard, action }| Transition { event, guard, action, span: written.span };
                self.model.transitions.extend(steps.into_iter().map(transition));
            }
        }
    }

    fn event(&mut self, path: &Path, frame: Frame) -> Outcome<EventId> {
        match self.follow(path, frame) {
            Ok((_, Entity::Event(id))) => Ok(id),
            Ok((_, other)) => {
                let message =
                    format!("`{}` is {}, not an event", self.model.names.dotted(&path.words), other.described());
                Code::WrongKind.at(path.span, message).fail()
            }
            Err(lost) => self.tree.unknown(&self.model.names, path, lost, &[]).fail(),
        }
    }

    fn expand(&mut self, table: &mut Table<'a>, position: usize) {
        if let Expansion::Waiting = table.expansions[position] {
            let (_, frame, transition) = table.written[position];
            table.expansions[position] = Expansion::Open;
            let steps = self.nested(transition.span, |this| this.steps(table, transition, frame));
            table.expansions[position] = self.keep(frame.scope, steps).map_or(Expansion::Failed, Expansion::Done);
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
        for position in table.of_event[self.event(path, frame)?].clone() {
            self.expand(table, position as usize);
            match &table.expansions[position as usize] {
                Expansion::Done(found) => steps.extend(found.iter().cloned()),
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
