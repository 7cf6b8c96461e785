//! Lowers instructions to conditional assignments, by the rules of section 6.2.

use super::expression::{Lowering, Operand, Scope};
use super::tree::Frame;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Action, Assignment, ExpressionId, Type, typing};
use crate::source::Span;
use crate::support::limits;
use crate::translators::altarica3::ast::{Container, Expression, Instruction, RoutineBody};

impl Lowering<'_, '_> {
    /// Lowers the assertion of every body.
    pub fn assertion(&mut self, bodies: &[(Frame, &Container)]) {
        for (position, &(frame, body)) in bodies.iter().enumerate() {
            let before = self.model.footprint();
            for instruction in &body.assertion {
                if self.diagnostics.has_too_many_faults() {
                    return;
                }
                let mut assignments = Action::new();
                let outcome =
                    self.instruction(instruction, Scope::Component(frame), ExpressionId::TRUE, &mut assignments);
                self.diagnostics.keep_in(outcome, || self.model.names.path(frame.scope));
                self.model.assertion.extend_from_slice(&assignments);
                self.forecast(before, || {
                    bodies[position + 1..].iter().filter(|other| std::ptr::eq(other.1, body)).count()
                });
            }
        }
    }

    /// Appends the assignments of an instruction that is carried out where `condition` holds.
    pub fn instruction(
        &mut self,
        instruction: &Instruction,
        scope: Scope<'_>,
        condition: ExpressionId,
        out: &mut Action,
    ) -> Outcome<()> {
        match instruction {
            Instruction::Assign(target, value) => {
                let span = target.span.to(value.span);
                let target = self.path(target, scope, None)?;
                let value = self.operand(value, scope, self.context_of(target))?;
                self.assign(target, value, condition, span, out)
            }
            Instruction::TwoWay(left, right) => {
                let span = left.span.to(right.span);
                let (left, right) = (self.path(left, scope, None)?, self.path(right, scope, None)?);
                self.assign(left, right, condition, span, out)?;
                self.assign(right, left, condition, span, out)
            }
            Instruction::Cases(branches, otherwise) => {
                let span = branches.first().map_or(self.model.span, |branch| branch.0.span);
                self.nested(span, |this| this.cases(branches, otherwise, scope, condition, out))
            }
            Instruction::Sequence(parts) => self.nested(self.model.span, |this| {
                parts.iter().try_for_each(|part| this.instruction(part, scope, condition, out))
            }),
            Instruction::Call(name, arguments) => {
                let function = self.library.routine(name, &self.model.names)?;
                let RoutineBody::Function(body) = &function.body else {
                    return Code::WrongKind.at(name.span, "an operator is an expression, not an instruction").fail();
                };
                if !self.calls.is_empty() {
                    self.refused_by_association(name.span, "a function that calls a function");
                }
                let bound = self.bind(function, arguments, scope, name.span)?;
                self.within(function, name.span, |this| {
                    body.iter().try_for_each(|part| this.instruction(part, Scope::Arguments(&bound), condition, out))
                })
            }
        }
    }

    fn cases(
        &mut self,
        branches: &[(Expression, Instruction)],
        otherwise: &Instruction,
        scope: Scope<'_>,
        mut reached: ExpressionId,
        out: &mut Action,
    ) -> Outcome<()> {
        for (test, instruction) in branches {
            let test = self.fitted(test, scope, Type::Boolean)?;
            let (taken, passed) = (self.model.and([reached, test]), self.model.not(test));
            self.instruction(instruction, scope, taken, out)?;
            reached = self.model.and([reached, passed]);
        }
        self.instruction(otherwise, scope, reached, out)
    }

    fn assign(
        &mut self,
        target: Operand,
        value: Operand,
        condition: ExpressionId,
        span: Span,
        out: &mut Action,
    ) -> Outcome<()> {
        let (Operand::Value(target), Operand::Value(value)) = (target, value) else {
            return self.fieldwise(target, value)?.into_iter().try_for_each(|(target, value)| {
                self.assign(Operand::Value(target), Operand::Value(value), condition, span, out)
            });
        };
        let Some(variable) = self.model.expressions.variable(target.id) else {
            return Code::WrongTarget.at(target.span, "only a variable can be assigned").fail();
        };
        let ty = self.model.variables[variable].ty;
        // An Integer passed as a Real is still an Integer once it is put in.
        let value = if ty == Type::Integer { self.model.term(value.id, value.span) } else { value };
        typing::fits(self.model, value, ty)?;
        self.count_assignments(1, span)?;
        out.push(Assignment { condition, target: variable, value: value.id, span });
        Ok(())
    }

    /// Fails once the model has more assignments than the limit.
    pub fn count_assignments(&mut self, more: u64, span: Span) -> Outcome<()> {
        self.assignment_count = self.assignment_count.saturating_add(more);
        if self.assignment_count <= limits::EXPANDED_ASSIGNMENTS {
            return Ok(());
        }
        Code::Limit
            .at(span, format!("the model expands to more than {} assignments", limits::EXPANDED_ASSIGNMENTS))
            .fail()
    }
}
