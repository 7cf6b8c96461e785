//! What the names of an annex stand for.

use std::rc::Rc;

use super::Translator;
use super::data::{Data, DataType, Ranges};
use crate::diagnostic::{Code, Diagnostic, Fault, Outcome};
use crate::gts::{ExpressionId, VariableId};
use crate::translators::bless::aadl::ast::FeatureKind;
use crate::translators::bless::aadl::library::Lineage;
use crate::translators::bless::names::{Name, Table};
use crate::translators::common::control::Queue;

/// A port whose type cannot be translated still carries events. The fault is raised if its data are used.
pub type PortType = Result<DataType, Rc<Diagnostic>>;

pub struct InPort {
    pub name: Name,
    pub kind: FeatureKind,
    pub ty: PortType,
    /// The value that the last dispatch has frozen.
    pub frozen: Rc<[VariableId]>,
    /// Whether that dispatch took an item, or found a new value.
    pub has_item: VariableId,
    pub supply: Supply,
}

pub enum Supply {
    /// The variables of an open data port.
    Open(Rc<[ExpressionId]>),
    Latest {
        cells: Rc<[VariableId]>,
        is_new: VariableId,
    },
    Queue {
        queue: Queue,
        drops_oldest: bool,
        has_overflowed: VariableId,
    },
}

/// An out port, or a required subprogram without a body.
pub struct OutPort {
    pub name: Name,
    pub kind: FeatureKind,
    pub ty: PortType,
    pub cells: Rc<[VariableId]>,
    pub is_written: VariableId,
}

impl InPort {
    pub fn data_type(&self, used: &Name) -> Outcome<&DataType> {
        self.ty.as_ref().map_err(|fault| raised(fault, used))
    }
}

impl OutPort {
    pub fn data_type(&self, used: &Name) -> Outcome<&DataType> {
        self.ty.as_ref().map_err(|fault| raised(fault, used))
    }
}

/// When an expression is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Constant,
    /// For the initial value of a variable, which may read those before it.
    Initial,
    Action,
    /// For a duration. A data port has its latest value.
    AtRest,
    /// The same, where labels are expanded and nothing may speak of time or of events.
    Assertion,
}

#[derive(Clone)]
pub enum Binding<'a> {
    Variable(Rc<Variable>),
    /// A constant, or a parameter of a function.
    Value(Data),
    Input(Rc<InPort>),
    Output(Rc<OutPort>),
    Subprogram(Lineage<'a>),
    /// What is wrong with it matters only if it is used. Without a fault, that has been reported.
    Refused(Option<Rc<Diagnostic>>),
}

pub struct Variable {
    pub ty: DataType,
    pub cells: Rc<[VariableId]>,
    pub is_assignable: bool,
    /// For each cell, if the variable is ever assigned with a tick.
    pub delayed: Vec<Delayed>,
}

/// A value that takes effect at the next dispatch.
#[derive(Clone, Copy)]
pub struct Delayed {
    pub value: VariableId,
    pub is_given: VariableId,
}

/// Keeps a fault for the moment at which its subject is used. A limit cannot wait.
pub fn deferred<T>(outcome: Outcome<T>) -> Outcome<Result<T, Rc<Diagnostic>>> {
    match outcome {
        Err(Fault::New(fault)) if fault.code != Code::Limit => Ok(Err(fault.into())),
        outcome => outcome.map(Ok),
    }
}

/// A deferred fault, now that its subject is used.
pub fn raised(fault: &Diagnostic, used: &Name) -> Fault {
    if fault.span == Some(used.span) {
        fault.clone().into()
    } else {
        fault.clone().related(used.span, "needed here").into()
    }
}

impl<'a> Translator<'a, '_> {
    pub(super) fn bound_exactly(&self, name: &Name) -> Option<&Binding<'a>> {
        self.scopes.iter().rev().find_map(|scope| scope.exactly(&name.text))
    }

    pub(super) fn bound_as(&self, name: &Name) -> Option<&Binding<'a>> {
        self.bound_exactly(name).or_else(|| self.scopes.iter().rev().find_map(|scope| scope.get(&name.text)))
    }

    /// `what` says what it should be.
    pub(super) fn binding(&self, name: &Name, what: &str) -> Outcome<Binding<'a>> {
        match self.bound_as(name) {
            Some(Binding::Refused(fault)) => Err(fault.as_ref().map_or(Fault::Reported, |fault| raised(fault, name))),
            Some(binding) => Ok(binding.clone()),
            None if self.mode == Mode::Assertion => Err(Fault::Reported),
            None => Code::UnknownName
                .at(name.span, format!("there is no {what} `{name}`"))
                .suggest(&name.text, self.scopes.iter().flat_map(Table::names))
                .fail(),
        }
    }

    pub(super) fn bind(&mut self, name: &Name, binding: Binding<'a>) {
        let outcome = self.scopes.last_mut().map_or(Ok(()), |scope| scope.declare(name, binding));
        self.diagnostics.keep(outcome);
    }

    /// A variable that holds its default outside the block, the loop or the call to which it belongs.
    pub(super) fn temporary(
        &mut self,
        name: &str,
        ty: &DataType,
        ranges: Ranges,
        is_assignable: bool,
    ) -> Outcome<Rc<Variable>> {
        let stem = format!("{}.{name}", self.next_label());
        let cells = self.cells(&stem, ty, ranges, None)?;
        self.temporaries.extend(cells.iter().map(|&cell| (cell, false)));
        Ok(Rc::new(Variable { ty: ty.clone(), cells, is_assignable, delayed: Vec::new() }))
    }

    pub(super) fn fill(&mut self, cells: &[VariableId], values: &[ExpressionId]) {
        cells.iter().zip(values).for_each(|(&cell, &value)| self.write(ExpressionId::TRUE, cell, value));
    }

    pub(super) fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.mode, mode);
        let outcome = work(self);
        self.mode = outer;
        outcome
    }
}
