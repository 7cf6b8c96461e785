//! The types of expressions: section 4.8. A part that is at fault is reported, and has no result.

use super::signature::{Signature, Table};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, counted};
use crate::gts::{Type, Value};
use crate::source::Span;
use crate::translators::laris::ast::{self, Name};
use crate::translators::laris::program::{
    ClockId, ClockKind, DataType, Entry, Expression, Form, Index, Operation, Place,
};

#[derive(Clone)]
pub enum Meaning {
    Parameter(usize, DataType),
    Variable(Place, DataType),
    Clock(ClockId, ClockKind),
    /// Its declaration is at fault.
    Faulty,
}

pub type Scope<'s> = Table<'s, Meaning>;

pub struct Typer<'a, 's> {
    pub signature: &'a Signature<'s>,
    /// That of the routine, and that of the LSC.
    pub scopes: [&'a Scope<'s>; 2],
    /// Whether there is a component for `self` to be.
    pub has_self: bool,
    pub diagnostics: &'a mut Diagnostics,
}

/// All of some results, once each has had its chance to report a fault.
pub fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    Vec::from_iter(results).into_iter().collect()
}

impl<'s> Typer<'_, 's> {
    pub fn refuse<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.diagnostics.push(fault);
        None
    }

    pub fn meaning(&self, name: Name<'_>) -> Option<Meaning> {
        self.scopes.iter().find_map(|scope| scope.get(name.text))
    }

    pub fn unknown<T>(&mut self, name: Name<'_>) -> Option<T> {
        self.diagnostics.unless_too_many_faults().ok()?;
        let known = self.scopes.iter().flat_map(|scope| scope.names()).chain(self.signature.constants.names());
        let fault = Code::UnknownName
            .at(name.span, format!("`{}` is no variable, parameter or constant (section 4.8)", name.text));
        self.refuse(fault.suggest(name.text, known))
    }

    /// A variable of a clock type, and of this one if it is given.
    pub fn clock(&mut self, name: Name<'_>, wanted: Option<ClockKind>) -> Option<ClockId> {
        match self.meaning(name) {
            Some(Meaning::Clock(clock, kind)) if wanted.is_none_or(|wanted| wanted == kind) => Some(clock),
            Some(Meaning::Faulty) => None,
            None if self.signature.constants.get(name.text).is_none() => self.unknown(name),
            _ => {
                let wanted = wanted.map_or("a clock type".to_owned(), |kind| format!("type `{kind:?}`"));
                self.refuse(
                    Code::Type.at(
                        name.span,
                        format!("`{}` is not a variable of {wanted} (sections 4.8 and 4.10)", name.text),
                    ),
                )
            }
        }
    }

    pub fn of_type(&mut self, expression: &ast::Expression<'s>, wanted: &DataType) -> Option<Expression> {
        let typed = self.expression(expression)?;
        if typed.ty == *wanted {
            return Some(typed);
        }
        let (wanted, found) = (self.signature.spelled(wanted), self.signature.spelled(&typed.ty));
        self.refuse(
            Code::Type
                .at(typed.span, format!("expected an expression of type `{wanted}`, but this is of type `{found}`")),
        )
    }

    /// An expression of the type that is wanted, if that is known.
    pub fn if_known(&mut self, expression: &ast::Expression<'s>, wanted: Option<&DataType>) -> Option<Expression> {
        match wanted {
            Some(wanted) => self.of_type(expression, wanted),
            None => self.expression(expression).and(None),
        }
    }

    pub fn arguments(
        &mut self,
        name: Name<'_>,
        given: &[ast::Expression<'s>],
        wanted: &[Option<DataType>],
        rule: &str,
    ) -> Option<Vec<Expression>> {
        if given.len() != wanted.len() {
            given.iter().for_each(|argument| _ = self.expression(argument));
            let message =
                format!("`{}` takes {}, not {} ({rule})", name.text, counted(wanted.len(), "argument"), given.len());
            return self.refuse(Code::Type.at(name.span, message));
        }
        all(given.iter().zip(wanted).map(|(argument, ty)| self.if_known(argument, ty.as_ref())))
    }

    /// The indices of a position or an entry, in an array of this type.
    pub fn indices(
        &mut self,
        ty: &DataType,
        given: &[Option<&ast::Expression<'s>>],
        span: Span,
    ) -> Option<Vec<Option<Expression>>> {
        if given.len() != ty.indices.len() {
            let has = match ty.indices.len() {
                0 => "is no array type".to_owned(),
                1 => format!("has 1 index, not {}", given.len()),
                count => format!("has {count} indices, not {}", given.len()),
            };
            return self
                .refuse(Code::Type.at(span, format!("the type `{}` {has} (section 4.8)", self.signature.spelled(ty))));
        }
        all(given.iter().zip(&ty.indices).map(|(datum, index)| {
            let wanted = if let Index::Basic(ty) = *index { ty } else { Type::Integer };
            datum.map_or(Some(None), |datum| self.of_type(datum, &wanted.into()).map(Some))
        }))
    }

    pub fn expression(&mut self, expression: &ast::Expression<'s>) -> Option<Expression> {
        let span = expression.span;
        let (form, ty) = match &expression.form {
            ast::Form::Name(name) => self.name(*name)?,
            ast::Form::Numeral(value) => (Form::Constant(Value::Integer(*value)), Type::Integer.into()),
            ast::Form::Active(name) => (Form::Active(self.clock(*name, None)?), Type::Boolean.into()),
            ast::Form::Value(name) => (Form::Value(self.clock(*name, None)?), Type::Integer.into()),
            ast::Form::Apply(operation, operands) => self.application(*operation, operands)?,
            ast::Form::Array(entries, ty) => self.array(entries, ty, span)?,
            ast::Form::Position(array, indices) => {
                let array = self.expression(array)?;
                let indices = self.indices(&array.ty, &Vec::from_iter(indices.iter().map(Some)), span)?;
                let ty = array.ty.basic.into();
                (Form::Position(Box::new(array), indices.into_iter().flatten().collect()), ty)
            }
        };
        Some(Expression { form, ty, span })
    }

    fn name(&mut self, name: Name<'_>) -> Option<(Form, DataType)> {
        match (self.meaning(name), self.signature.constants.get(name.text)) {
            (Some(Meaning::Parameter(position, ty)), _) => Some((Form::Parameter(position), ty)),
            (Some(Meaning::Variable(place, ty)), _) => Some((Form::Variable(place), ty)),
            (Some(Meaning::Faulty), _) => None,
            (Some(Meaning::Clock(..)), _) => {
                let fault = Code::Type.at(
                    name.span,
                    format!("`{}` is of a clock type, where a data type is needed (section 4.8)", name.text),
                );
                self.refuse(fault.help(format!("write `active {0}` or `value {0}`", name.text)))
            }
            (None, Some(constant)) => Some((Form::Constant(constant.value), constant.ty.into())),
            (None, None) if name.text == "self" && self.has_self => {
                Some((Form::Own, self.signature.component_type.into()))
            }
            (None, None) => self.unknown(name),
        }
    }

    fn array(&mut self, entries: &[ast::Entry<'s>], ty: &ast::Type<'s>, span: Span) -> Option<(Form, DataType)> {
        let ty = self.diagnostics.unless_too_many_faults().and_then(|()| self.signature.data_type(ty));
        let ty = self.diagnostics.keep(ty)?;
        if ty.indices.is_empty() {
            return self.refuse(
                Code::Type.at(span, "an array is followed by an array type, such as `Int[3]` (section 3.1.5)"),
            );
        }
        let entries = all(entries.iter().map(|entry| {
            let indices = self.indices(&ty, &Vec::from_iter(entry.indices.iter().map(Option::as_ref)), entry.span);
            Some(Entry { value: self.of_type(&entry.value, &ty.basic.into())?, indices: indices? })
        }))?;
        Some((Form::Array(entries), ty))
    }

    /// An operand of `==`, which is of a basic type.
    pub fn comparable(&mut self, expression: &ast::Expression<'s>) -> Option<Expression> {
        let typed = self.expression(expression)?;
        if typed.ty.indices.is_empty() {
            return Some(typed);
        }
        let message = format!(
            "equality is for basic types, but this is of type `{}` (section 4.8)",
            self.signature.spelled(&typed.ty)
        );
        self.refuse(Code::Type.at(typed.span, message))
    }

    fn application(&mut self, operation: Operation, operands: &[ast::Expression<'s>]) -> Option<(Form, DataType)> {
        let is_logical = matches!(operation, Operation::Not | Operation::And | Operation::Or);
        let operands = match (operation, operands) {
            (Operation::Equal | Operation::Different, [left, right]) => {
                let left = self.comparable(left);
                let right = self.if_known(right, left.as_ref().map(|left| &left.ty));
                vec![left?, right?]
            }
            // A chain of these has been refused.
            (Operation::Equal | Operation::Different, _) => return None,
            _ => {
                let wanted = DataType::from(if is_logical { Type::Boolean } else { Type::Integer });
                all(operands.iter().map(|operand| self.of_type(operand, &wanted)))?
            }
        };
        let ty = if is_logical || operation.is_comparison() { Type::Boolean } else { Type::Integer };
        Some((Form::Apply(operation, operands), ty.into()))
    }
}
