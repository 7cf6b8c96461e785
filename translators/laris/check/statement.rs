//! Checks the statements of an LSC by section 4.10, and makes them a graph of steps.

use index_vec::IndexVec;

use super::expression::{Meaning, Typer, all};
use super::lsc::Declared;
use super::signature::Signature;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::Type;
use crate::source::Span;
use crate::translators::common::control::Location;
use crate::translators::laris::ast::{self, Name, Statement, StatementForm};
use crate::translators::laris::program::*;

/// An LSC with its steps.
pub fn steps<'s>(
    declared: Declared<'s>,
    syntax: &ast::Lsc<'s>,
    signature: &mut Signature<'s>,
    diagnostics: &mut Diagnostics,
) -> Lsc<'s> {
    let mut graph =
        Graph { declared: &declared, signature, diagnostics, steps: IndexVec::new(), routine: RoutineId::new(0) };
    graph.reserve(syntax.name.span);
    let entries = Vec::from_iter(
        syntax.routines.iter().enumerate().map(|(position, routine)| graph.routine(RoutineId::new(position), routine)),
    );
    let mut lsc = Lsc { steps: graph.steps, ..declared.lsc };
    lsc.routines.iter_mut().zip(entries).for_each(|(routine, entry)| routine.entry = entry);
    lsc
}

struct Graph<'a, 's> {
    declared: &'a Declared<'s>,
    signature: &'a mut Signature<'s>,
    diagnostics: &'a mut Diagnostics,
    steps: IndexVec<Location, Step>,
    routine: RoutineId,
}

impl<'s> Graph<'_, 's> {
    fn typer(&mut self) -> Typer<'_, 's> {
        let scopes = [&self.declared.locals[self.routine].0, &self.declared.globals];
        Typer { signature: self.signature, scopes, has_self: true, diagnostics: self.diagnostics }
    }

    /// A location whose step is given later.
    fn reserve(&mut self, span: Span) -> Location {
        self.steps.push(Step { instruction: Instruction::Skip, next: IDLE, routine: self.routine, span })
    }

    /// An instruction that is at fault stays `skip`; nothing is then made of the graph.
    fn put(&mut self, at: Location, instruction: Option<Instruction>, next: Location, span: Span) {
        self.steps[at] =
            Step { instruction: instruction.unwrap_or(Instruction::Skip), next, routine: self.routine, span };
    }

    fn routine(&mut self, id: RoutineId, routine: &ast::Routine<'s>) -> Location {
        self.routine = id;
        let (entry, mut end) = (self.reserve(routine.name.span), IDLE);
        if matches!(routine.kind, ast::RoutineKind::Procedure) {
            end = self.reserve(routine.name.span);
            self.steps[end].instruction = Instruction::Return;
        }
        self.statement(&routine.body, entry, end);
        entry
    }

    /// Where a branch begins. One that does nothing is no step.
    fn branch(&mut self, statement: Option<&Statement<'s>>, next: Location) -> Location {
        let Some(statement) = statement.filter(|statement| !is_skip(statement)) else { return next };
        let at = self.reserve(statement.span);
        self.statement(statement, at, next);
        at
    }

    fn statement(&mut self, statement: &Statement<'s>, mut at: Location, next: Location) {
        match &statement.form {
            StatementForm::Sequence(all) => {
                for (position, one) in all.iter().enumerate() {
                    let after = all.get(position + 1).map_or(next, |following| self.reserve(following.span));
                    self.statement(one, std::mem::replace(&mut at, after), after);
                }
            }
            StatementForm::If { condition, then, otherwise } => {
                let condition = self.typer().of_type(condition, &Type::Boolean.into());
                let (then, otherwise) = (self.branch(Some(then), next), self.branch(otherwise.as_deref(), next));
                self.put(
                    at,
                    condition.map(|condition| Instruction::Test { condition, otherwise }),
                    then,
                    statement.span,
                );
            }
            StatementForm::While { condition, body } => {
                let (condition, body) =
                    (self.typer().of_type(condition, &Type::Boolean.into()), self.branch(Some(body), at));
                self.put(
                    at,
                    condition.map(|condition| Instruction::Test { condition, otherwise: next }),
                    body,
                    statement.span,
                );
            }
            StatementForm::Case { subject, clauses, otherwise } => self.case(subject, clauses, otherwise, at, next),
            basic => {
                let instruction = self.basic(basic);
                self.put(at, instruction, next, statement.span);
            }
        }
    }

    /// The tests that section 4.3 gives for it.
    fn case(
        &mut self,
        subject: &ast::Expression<'s>,
        clauses: &[(ast::Expression<'s>, Statement<'s>)],
        last: &Statement<'s>,
        mut at: Location,
        next: Location,
    ) {
        let subject = self.typer().comparable(subject);
        for (position, (label, statement)) in clauses.iter().enumerate() {
            let (span, label) = (label.span, self.typer().if_known(label, subject.as_ref().map(|subject| &subject.ty)));
            let then = self.branch(Some(statement), next);
            let otherwise =
                if position + 1 < clauses.len() { self.reserve(span) } else { self.branch(Some(last), next) };
            let test = subject.clone().zip(label).map(|(subject, label)| {
                let condition = Expression {
                    form: Form::Apply(Operation::Equal, vec![subject, label]),
                    ty: Type::Boolean.into(),
                    span,
                };
                Instruction::Test { condition, otherwise }
            });
            self.put(std::mem::replace(&mut at, otherwise), test, then, span);
        }
    }

    fn basic(&mut self, form: &StatementForm<'s>) -> Option<Instruction> {
        Some(match form {
            StatementForm::Assign { target, indices, value } => self.assignment(*target, indices, value)?,
            StatementForm::Send { to, port, telegram } => self.send(to, port, telegram)?,
            StatementForm::Post(telegram) => Instruction::Post(self.call(RoutineKind::Internal, telegram)?),
            StatementForm::Call(call) => Instruction::Call(self.call(RoutineKind::Procedure, call)?),
            StatementForm::Start(clock) => Instruction::Start(self.typer().clock(*clock, Some(ClockKind::Timer))?),
            StatementForm::Stop(clock) => Instruction::Stop(self.typer().clock(*clock, None)?),
            StatementForm::Set { kind, clock, delay, telegram } => {
                let (clock, delay) =
                    (self.typer().clock(*clock, Some(*kind)), self.typer().of_type(delay, &Type::Integer.into()));
                Instruction::Set { telegram: self.call(RoutineKind::Internal, telegram)?, clock: clock?, delay: delay? }
            }
            _ => Instruction::Skip,
        })
    }

    fn assignment(
        &mut self,
        name: Name<'s>,
        indices: &[ast::Datum<'s>],
        value: &ast::Expression<'s>,
    ) -> Option<Instruction> {
        let mut typer = self.typer();
        let refusal = |what: &str| Code::WrongKind.at(name.span, format!("`{}` is {what} (section 4.10)", name.text));
        let variable = match typer.meaning(name) {
            Some(Meaning::Variable(place, ty)) => Some((place, ty)),
            Some(Meaning::Parameter(..)) => typer.refuse(refusal("a parameter of the LSC, which remains fixed")),
            Some(Meaning::Clock(..)) => {
                typer.refuse(refusal("of a clock type, and only a variable of a data type is assigned"))
            }
            Some(Meaning::Faulty) => None,
            None if typer.signature.constants.get(name.text).is_some() => {
                typer.refuse(refusal("a constant, not a variable"))
            }
            None => typer.unknown(name),
        };
        let wanted = variable.as_ref().map(|(_, ty)| if indices.is_empty() { ty.clone() } else { ty.basic.into() });
        let (value, (target, ty)) = (typer.if_known(value, wanted.as_ref()), variable?);
        let indices = match indices {
            [] => Vec::new(),
            _ => typer.indices(&ty, &Vec::from_iter(indices.iter().map(Option::as_ref)), name.span)?,
        };
        Some(Instruction::Assign { target, indices, value: value? })
    }

    fn send(
        &mut self,
        to: &ast::Expression<'s>,
        port: &ast::Expression<'s>,
        telegram: &ast::Call<'s>,
    ) -> Option<Instruction> {
        let mut typer = self.typer();
        let to = typer.of_type(to, &typer.signature.component_type.into());
        let port = typer.of_type(port, &typer.signature.port_type.into());
        let fields = all(telegram.arguments.iter().map(|field| typer.expression(field)))?;
        let telegram = self.signature.telegram(telegram.name, fields.iter().map(|field| field.ty.clone()).collect());
        Some(Instruction::Send { telegram: self.diagnostics.keep(telegram)?, to: to?, port: port?, fields })
    }

    fn call(&mut self, kind: RoutineKind<'s>, call: &ast::Call<'s>) -> Option<Call> {
        let (declared, name) = (self.declared, call.name);
        let table = declared.routines.get(&kind);
        let Some(routine) = table.and_then(|table| table.get(name.text)) else {
            call.arguments.iter().for_each(|argument| _ = self.typer().expression(argument));
            self.diagnostics.unless_too_many_faults().ok()?;
            let what = if kind == RoutineKind::Procedure { "procedure" } else { "response to the internal telegram" };
            let fault =
                Code::UnknownName.at(name.span, format!("this LSC defines no {what} `{}` (section 4.10)", name.text));
            return self.typer().refuse(fault.suggest(name.text, table.into_iter().flat_map(|table| table.names())));
        };
        Some(Call {
            routine,
            arguments: self.typer().arguments(name, &call.arguments, &declared.locals[routine].1, "section 4.10")?,
        })
    }
}

fn is_skip(statement: &Statement<'_>) -> bool {
    match &statement.form {
        StatementForm::Sequence(all) => all.iter().all(is_skip),
        form => matches!(form, StatementForm::Skip),
    }
}
