//! Reads and assigns variables, ports and their parts.

use std::rc::Rc;

use super::Translator;
use super::data::{Data, DataType};
use super::scope::{Binding, Mode, Supply};
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{ExpressionId, VariableId};
use crate::source::Span;
use crate::translators::bless::aadl::ast::FeatureKind;
use crate::translators::bless::annex::ast::{Path, Selector};
use crate::translators::bless::names::{Name, lost};
use crate::translators::common::control::{Axis, Shape};

/// A part of a variable.
pub struct Part {
    pub ty: DataType,
    /// Each first cell that it may have, with the condition for it.
    starts: Vec<(usize, ExpressionId)>,
}

/// What an action assigns.
pub struct Destination {
    pub part: Part,
    cells: Rc<[VariableId]>,
    /// For each cell, the variable that is set along with it, if any.
    marks: Vec<VariableId>,
    /// For an out port, that it is written.
    mark: Option<VariableId>,
    whole: Option<Span>,
}

/// The cells of something that is read.
enum Origin {
    Variables(Rc<[VariableId]>),
    Values(Rc<[ExpressionId]>),
}

impl Translator<'_, '_> {
    fn part(&mut self, ty: &DataType, path: &Path) -> Outcome<Part> {
        let mut part = Part { ty: ty.clone(), starts: vec![(0, ExpressionId::TRUE)] };
        for selector in &path.selectors {
            let (ty, offsets) = match (selector, &part.ty) {
                (Selector::Field(name), whole) => {
                    let missing = || {
                        Code::UnknownName
                            .at(name.span, format!("{} has no field `{name}`", whole.describe(&self.builder.model)))
                    };
                    let (first, ty) = whole.field(name).ok_or_else(missing)?;
                    (ty.clone(), vec![(first, ExpressionId::TRUE)])
                }
                (Selector::Index(extent), _) if extent.last.is_some() => {
                    return lost(extent.first.span, "a slice").fail();
                }
                (Selector::Index(extent), DataType::Array(range, element)) => {
                    let index = &extent.first;
                    let value = self.integer(index).and_then(|value| self.builder.shared(value))?;
                    let (is_outside, size) = (self.builder.is_outside(value, *range), element.cells());
                    self.fault(is_outside, "an index is outside its array", index.span);
                    let positions =
                        Shape::new(self.builder, [Axis::Range(*range)])?.matches(self.builder, &[Some(value)])?;
                    (
                        DataType::clone(element),
                        positions.into_iter().map(|(position, condition)| (position * size, condition)).collect(),
                    )
                }
                (Selector::Index(extent), whole) => {
                    return self.mismatch("an array before this index", whole, extent.first.span);
                }
            };
            self.builder.spend((part.starts.len() * offsets.len()) as u64)?;
            let pairs = part.starts.iter().flat_map(|&outer| offsets.iter().map(move |&inner| (outer, inner)));
            part = Part {
                ty,
                starts: pairs
                    .map(|(outer, inner)| (outer.0 + inner.0, self.builder.model.and([outer.1, inner.1])))
                    .collect(),
            };
        }
        self.builder.spend((part.starts.len().max(1) * part.ty.cells()) as u64)?;
        Ok(part)
    }

    fn origin(&mut self, name: &Name) -> Outcome<(DataType, Origin)> {
        Ok(match (self.binding(name, "variable, port or literal")?, self.mode) {
            (Binding::Value(data), _) => (data.ty, Origin::Values(data.cells)),
            (Binding::Variable(variable), Mode::Initial) => (
                variable.ty.clone(),
                Origin::Values(variable.cells.iter().map(|&cell| self.builder.model.variables[cell].initial).collect()),
            ),
            (_, Mode::Constant | Mode::Initial) => {
                return Code::NotConstant.at(name.span, format!("`{name}` is not constant")).fail();
            }
            (Binding::Variable(variable), _) => (variable.ty.clone(), Origin::Variables(Rc::clone(&variable.cells))),
            (Binding::Input(port), Mode::Assertion) if port.kind != FeatureKind::DataPort => {
                return Err(Fault::Reported);
            }
            (Binding::Output(port), Mode::Assertion) if port.kind != FeatureKind::DataPort => {
                return Err(Fault::Reported);
            }
            (Binding::Input(port), _) if port.kind == FeatureKind::EventPort => {
                (crate::gts::Type::Boolean.into(), Origin::Variables([port.has_item].into()))
            }
            (Binding::Input(port), mode) => {
                if port.kind == FeatureKind::DataPort && mode != Mode::Assertion {
                    let message = "until a value comes, a data port is taken to hold the default of its type, where BLESS has `null`";
                    self.diagnostics.push(Code::PortDefault.at(port.name.span, message));
                }
                let origin = match (&port.supply, mode) {
                    (Supply::Open(cells), Mode::AtRest | Mode::Assertion) => Origin::Values(Rc::clone(cells)),
                    (Supply::Latest { cells, .. }, Mode::AtRest | Mode::Assertion) => {
                        Origin::Variables(Rc::clone(cells))
                    }
                    _ => Origin::Variables(Rc::clone(&port.frozen)),
                };
                (port.data_type(name)?.clone(), origin)
            }
            (Binding::Output(port), _) if port.kind != FeatureKind::EventPort => {
                (port.data_type(name)?.clone(), Origin::Variables(Rc::clone(&port.cells)))
            }
            _ => return Code::WrongKind.at(name.span, format!("`{name}` has no value")).fail(),
        })
    }

    /// The value of a variable, a port, or a part of one.
    pub(super) fn value_at(&mut self, path: &Path) -> Outcome<Data> {
        let (ty, origin) = self.origin(&path.root)?;
        let Part { ty, starts } = self.part(&ty, path)?;
        // The last will do where the index is outside, since that is a fault.
        let Some((last, others)) = starts.split_last() else {
            return Ok(Data { cells: self.default_cells(&ty).into(), ty });
        };
        let cell = |offset: usize| {
            let mut at = |start: usize| match &origin {
                Origin::Variables(cells) => self.read(cells[start + offset]),
                Origin::Values(cells) => cells[start + offset],
            };
            let (cases, otherwise) =
                (Vec::from_iter(others.iter().map(|&(start, condition)| (condition, at(start)))), at(last.0));
            self.builder.ladder(&cases, otherwise)
        };
        Ok(Data { cells: (0..ty.cells()).map(cell).collect(), ty })
    }

    pub(super) fn destination(&mut self, path: &Path, is_delayed: bool) -> Outcome<Destination> {
        let name = &path.root;
        let (ty, cells, marks, mark) =
            match (self.binding(name, "variable or port")?, is_delayed) {
                (Binding::Variable(variable), false) if variable.is_assignable => {
                    (variable.ty.clone(), Rc::clone(&variable.cells), Vec::new(), None)
                }
                (Binding::Variable(variable), true) if !variable.delayed.is_empty() => {
                    let (values, marks): (Vec<_>, _) =
                        variable.delayed.iter().map(|delayed| (delayed.value, delayed.is_given)).unzip();
                    (variable.ty.clone(), values.into(), marks, None)
                }
                (Binding::Output(port), false) if port.kind != FeatureKind::EventPort => {
                    (port.data_type(name)?.clone(), Rc::clone(&port.cells), Vec::new(), Some(port.is_written))
                }
                (_, true) => {
                    return Code::WrongKind
                        .at(name.span, "only a variable of the thread is assigned for the next dispatch")
                        .fail();
                }
                _ => return Code::WrongKind
                    .at(
                        name.span,
                        format!(
                            "`{name}` cannot be assigned: it is no variable that may change, and no out port with data"
                        ),
                    )
                    .fail(),
            };
        Ok(Destination {
            part: self.part(&ty, path)?,
            cells,
            marks,
            mark,
            whole: path.selectors.is_empty().then_some(name.span),
        })
    }

    /// Assigns values that have been checked.
    pub(super) fn store(&mut self, destination: &Destination, values: &[ExpressionId]) {
        for &(start, condition) in &destination.part.starts {
            for (cell, &value) in (start..).zip(values) {
                self.write(condition, destination.cells[cell], value);
                destination
                    .marks
                    .get(cell)
                    .into_iter()
                    .for_each(|&mark| self.write(condition, mark, ExpressionId::TRUE));
            }
        }
        destination.mark.into_iter().for_each(|mark| self.write(ExpressionId::TRUE, mark, ExpressionId::TRUE));
        self.assigned.extend(destination.mark.or(destination.cells.first().copied()).zip(destination.whole));
    }
}
