//! Expands the calls of operators and functions.

use super::expression::{Lowering, Operand, Scope};
use super::library::{TypeName, declared_twice};
use crate::diagnostic::{Code, Outcome, counted, cycle_text};
use crate::gts::typing::{self, Term};
use crate::gts::{Operands, Word};
use crate::source::Span;
use crate::support::limits;
use crate::translators::altarica3::association;
use crate::translators::altarica3::ast::{Expression, Path, Routine, RoutineBody};

impl<'a> Lowering<'a, '_> {
    pub fn call_operator(
        &mut self,
        name: &Path,
        arguments: &[Expression],
        scope: Scope<'_>,
        span: Span,
    ) -> Outcome<Operand> {
        let operator = self.library.routine(name, &self.model.names)?;
        let RoutineBody::Operator { result, value } = &operator.body else {
            return Code::WrongKind.at(name.span, "a function is an instruction, and has no value").fail();
        };
        let result = self.library.ty(result, &self.model.names)?;
        let bound = self.bind(operator, arguments, scope, span)?;
        let TypeName::Value(ty) = result else {
            return self.within(operator, span, |this| this.passed(value, Scope::Arguments(&bound), result));
        };
        // Operators that each call the last twice would otherwise take exponential time.
        let values: Option<Operands> = bound.iter().map(|&(_, operand)| self.value_of(operand)).collect();
        let key = values.map(|values| (operator.name.span, values));
        let id = match key.as_ref().and_then(|key| self.results.get(key)) {
            Some(&known) => known,
            None => self.within(operator, span, |this| this.fitted(value, Scope::Arguments(&bound), ty))?,
        };
        self.results.extend(key.map(|key| (key, id)));
        Ok(Operand::Value(Term { id, ty, span }))
    }

    fn value_of(&self, operand: Operand) -> Option<crate::gts::ExpressionId> {
        match operand {
            Operand::Value(term) => Some(term.id),
            Operand::Record(..) => None,
        }
    }

    /// Each argument's name with what is passed for it.
    pub fn bind(
        &mut self,
        routine: &Routine,
        given: &[Expression],
        scope: Scope<'_>,
        span: Span,
    ) -> Outcome<Vec<(Word, Operand)>> {
        if given.len() != routine.arguments.len() {
            let (name, wanted) =
                (self.model.names.dotted(&routine.name.words), counted(routine.arguments.len(), "argument"));
            let fault = Code::Type.at(span, format!("`{name}` takes {wanted}, not {}", given.len()));
            return fault.related(routine.name.span, "declared here").fail();
        }
        if self.thorough {
            association::call(routine, given, span, &self.model.names, self.diagnostics);
        }
        let mut bound: Vec<(Word, Operand)> = Vec::with_capacity(given.len());
        for (argument, given) in routine.arguments.iter().zip(given) {
            if let Some(first) = bound.iter().position(|other| other.0 == argument.name) {
                return declared_twice(
                    self.model.names.text(argument.name),
                    argument.span,
                    routine.arguments[first].span,
                )
                .fail();
            }
            let ty = self.library.ty(&argument.ty, &self.model.names)?;
            bound.push((argument.name, self.passed(given, scope, ty)?));
        }
        Ok(bound)
    }

    /// An argument or a result, which must be of type `ty`.
    fn passed(&mut self, expression: &Expression, scope: Scope<'_>, ty: TypeName<'_>) -> Outcome<Operand> {
        let class = match ty {
            TypeName::Class(class) => class,
            TypeName::Value(ty) => {
                let term = self.term(expression, scope, Some(ty))?;
                return typing::fits(self.model, term, ty).map(|()| Operand::Value(Term { ty, ..term }));
            }
        };
        let tree = self.tree;
        let extends = |name| {
            tree.component(name).is_some_and(|found| found.bodies.iter().any(|body| std::ptr::eq(body.1, class)))
        };
        match self.operand(expression, scope, None)? {
            operand @ Operand::Record(name, _) if extends(name) => Ok(operand),
            _ => Code::Type
                .at(expression.span, format!("expected a `{}`", self.model.names.dotted(&class.name.words)))
                .fail(),
        }
    }

    /// Expands the body of `routine` for the call at `span`.
    pub fn within<T>(
        &mut self,
        routine: &'a Routine,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        if let Some(first) = self.calls.iter().position(|&open| std::ptr::eq(open, routine)) {
            let cycle = cycle_text(self.calls[first..].iter().map(|open| self.model.names.dotted(&open.name.words)));
            return Code::Circular.at(span, format!("operators and functions cannot be recursive: {cycle}")).fail();
        }
        self.call_count = if self.calls.is_empty() { 1 } else { self.call_count + 1 };
        if self.call_count > limits::CALLS || self.calls.len() > limits::NESTING {
            let message =
                format!("this expands to more than {} calls, or {} levels of them", limits::CALLS, limits::NESTING);
            return Code::Limit.at(self.calls.first().map_or(span, |first| first.name.span), message).fail();
        }
        self.calls.push(routine);
        let outcome = expand(self);
        self.calls.pop();
        outcome
    }
}
