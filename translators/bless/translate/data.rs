//! Types, and values as the cells into which records and arrays are split.

use std::rc::Rc;

use super::Translator;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{ExpressionId, Model, Operator, Range, Type, Value, VariableId};
use crate::source::Span;
use crate::translators::bless::names::{Name, lost};
use crate::translators::common::control::{Scalar, label};

#[derive(Clone, Debug, PartialEq)]
pub enum Unit {
    /// The value is in milliseconds, whatever was declared.
    Time {
        is_declared_in_milliseconds: bool,
    },
    Other(Rc<str>),
}

impl Unit {
    pub const TIME: Unit = Unit::Time { is_declared_in_milliseconds: true };

    fn name(&self) -> &str {
        if let Unit::Other(name) = self { name } else { "a unit of time" }
    }
}

/// The type of one cell.
#[derive(Clone, Debug)]
pub struct Basic {
    pub ty: Type,
    pub low: Option<Value>,
    pub high: Option<Value>,
    pub unit: Option<Unit>,
}

impl Basic {
    pub fn of(ty: Type) -> Self {
        Basic { ty, low: None, high: None, unit: None }
    }

    fn scalar(&self) -> Scalar {
        match (self.low, self.high) {
            (Some(Value::Integer(low)), Some(Value::Integer(high))) if self.ty == Type::Integer => {
                Scalar::integers(low, high)
            }
            _ => Scalar::of(self.ty),
        }
    }

    /// False, the first literal, or 0; the low bound if 0 is out of range.
    fn default_value(&self, model: &Model) -> Value {
        let side = |bound: Option<Value>| bound.and_then(Value::number).unwrap_or(0.0);
        let low = self.low.filter(|_| side(self.low) > 0.0 || side(self.high) < 0.0);
        low.unwrap_or_else(|| self.ty.default_value(None, model)).stored_as(self.ty)
    }
}

#[derive(Clone, Debug)]
pub enum DataType {
    Basic(Basic),
    Record(Rc<[(Name, DataType)]>),
    Array(Range, Rc<DataType>),
}

impl From<Type> for DataType {
    fn from(ty: Type) -> Self {
        DataType::Basic(Basic::of(ty))
    }
}

impl DataType {
    /// That of an event, which has no cell.
    pub fn nothing() -> Self {
        DataType::Record(Rc::new([]))
    }

    pub fn cells(&self) -> usize {
        match self {
            DataType::Basic(_) => 1,
            DataType::Record(fields) => fields.iter().map(|field| field.1.cells()).fold(0, usize::saturating_add),
            DataType::Array(range, element) => {
                usize::try_from(range.count()).unwrap_or(usize::MAX).saturating_mul(element.cells())
            }
        }
    }

    /// The type of each cell.
    pub fn leaves(&self) -> Vec<&Basic> {
        match self {
            DataType::Basic(basic) => vec![basic],
            DataType::Record(fields) => fields.iter().flat_map(|field| field.1.leaves()).collect(),
            DataType::Array(range, element) => element.leaves().repeat(range.count() as usize),
        }
    }

    /// What each cell adds to a name: `.field`, `_2`.
    pub fn suffixes(&self, model: &Model) -> Vec<String> {
        let below = |word: String, inner: &[String]| Vec::from_iter(inner.iter().map(|rest| format!("{word}{rest}")));
        match self {
            DataType::Basic(_) => vec![String::new()],
            DataType::Record(fields) => {
                fields.iter().flat_map(|(name, ty)| below(format!(".{name}"), &ty.suffixes(model))).collect()
            }
            DataType::Array(range, element) => {
                let inner = element.suffixes(model);
                (range.low..=range.high)
                    .flat_map(|index| below(format!("_{}", label(model, Value::Integer(index))), &inner))
                    .collect()
            }
        }
    }

    /// The first cell of a field, and its type.
    pub fn field(&self, name: &Name) -> Option<(usize, &DataType)> {
        let DataType::Record(fields) = self else { return None };
        let alike = Vec::from_iter(fields.iter().enumerate().filter(|found| found.1.0.is(&name.text)));
        let (position, field) =
            *alike.iter().find(|found| found.1.0.text == name.text).or(alike.first().filter(|_| alike.len() == 1))?;
        Some((fields[..position].iter().map(|field| field.1.cells()).sum(), &field.1))
    }

    /// With its article.
    pub fn describe(&self, model: &Model) -> String {
        match self {
            DataType::Basic(Basic { ty: Type::Boolean, .. }) => "a Boolean".to_owned(),
            DataType::Basic(Basic { ty: Type::Integer, .. }) => "an integer".to_owned(),
            DataType::Basic(Basic { ty: Type::Real, .. }) => "a real number".to_owned(),
            DataType::Basic(basic) => format!("a literal of `{}`", basic.ty.name(model)),
            DataType::Record(fields) if fields.is_empty() => "an event".to_owned(),
            DataType::Record(fields) => format!("a record with the field `{}`", fields[0].0),
            DataType::Array(range, _) => format!("an array of {}", range.count()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Data {
    pub ty: DataType,
    pub cells: Rc<[ExpressionId]>,
}

impl Data {
    pub fn of(basic: Basic, value: ExpressionId) -> Self {
        Data { ty: DataType::Basic(basic), cells: Rc::new([value]) }
    }

    pub fn boolean(value: ExpressionId) -> Self {
        Data::of(Basic::of(Type::Boolean), value)
    }
}

/// Whether the variables of a type are held to its ranges.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ranges {
    Kept,
    /// They hold what another thread has sent, within the ranges of its own port.
    Ignored,
}

impl Translator<'_, '_> {
    /// The name and the type of the variable for each cell.
    pub(super) fn columns(&mut self, stem: &str, ty: &DataType, ranges: Ranges) -> Outcome<Vec<(String, Scalar)>> {
        self.builder.expect_variables(ty.cells() as u64)?;
        let scalar = |basic: &Basic| if ranges == Ranges::Kept { basic.scalar() } else { Scalar::of(basic.ty) };
        Ok(ty
            .suffixes(&self.builder.model)
            .into_iter()
            .zip(ty.leaves())
            .map(|(suffix, basic)| (format!("{stem}{suffix}"), scalar(basic)))
            .collect())
    }

    pub(super) fn default_cells(&mut self, ty: &DataType) -> Vec<ExpressionId> {
        let model = &mut self.builder.model;
        ty.leaves().into_iter().map(|basic| model.constant(basic.default_value(model))).collect()
    }

    /// State variables for the cells of a type, with their initial values or else their defaults.
    pub(super) fn cells(
        &mut self,
        stem: &str,
        ty: &DataType,
        ranges: Ranges,
        initial: Option<&[ExpressionId]>,
    ) -> Outcome<Rc<[VariableId]>> {
        let columns = self.columns(stem, ty, ranges)?;
        let initial = initial.map_or_else(|| self.default_cells(ty), <[_]>::to_vec);
        let declare = |((name, scalar), initial): ((String, Scalar), ExpressionId)| {
            let variable = self.builder.state(&name, scalar)?;
            self.builder.model.variables[variable].initial = initial;
            Ok(variable)
        };
        columns.into_iter().zip(initial).map(declare).collect()
    }

    /// The unit of what two values have in common.
    pub(super) fn common_unit(&mut self, [a, b]: [(&Basic, ExpressionId); 2], span: Span) -> Outcome<Option<Unit>> {
        let is_zero = |value| self.builder.model.expressions.literal(value).and_then(Value::number) == Some(0.0);
        match (&a.0.unit, &b.0.unit) {
            (Some(Unit::Time { .. }), Some(Unit::Time { .. })) => Ok(Some(Unit::TIME)),
            (Some(one), Some(other)) if one != other => {
                lost(span, &format!("a mixture of `{}` and `{}`", one.name(), other.name()))
                    .help("only units of time are converted")
                    .fail()
            }
            (Some(Unit::Time { is_declared_in_milliseconds: false }), None) if !is_zero(b.1) => {
                self.in_milliseconds(span)
            }
            (None, Some(Unit::Time { is_declared_in_milliseconds: false })) if !is_zero(a.1) => {
                self.in_milliseconds(span)
            }
            (one, other) => Ok(one.clone().or(other.clone())),
        }
    }

    pub(super) fn in_milliseconds(&mut self, span: Span) -> Outcome<Option<Unit>> {
        self.diagnostics.push(
            Code::BareTime
                .at(span, "a time without a unit is taken to be in milliseconds")
                .help("write its unit after it"),
        );
        Ok(Some(Unit::TIME))
    }

    pub(super) fn mismatch<T>(&self, wanted: &str, found: &DataType, span: Span) -> Outcome<T> {
        Code::Type.at(span, format!("expected {wanted}, but this is {}", found.describe(&self.builder.model))).fail()
    }

    /// The cells of a value as another type has them. One value fills a whole array.
    pub(super) fn converted(
        &mut self,
        from: &DataType,
        cells: &[ExpressionId],
        to: &DataType,
        span: Span,
    ) -> Outcome<Vec<ExpressionId>> {
        self.builder.spend(1)?;
        let mismatch = |translator: &Self| translator.mismatch(&to.describe(&translator.builder.model), from, span);
        match (from, to) {
            (DataType::Basic(found), DataType::Basic(wanted)) => {
                self.common_unit([(found, cells[0]), (wanted, ExpressionId::FALSE)], span)?;
                let model = &mut self.builder.model;
                match (found.ty, wanted.ty, model.expressions.literal(cells[0])) {
                    (Type::Integer, Type::Real, Some(value)) => Ok(vec![model.constant(value.stored_as(Type::Real))]),
                    (Type::Real, Type::Integer, Some(Value::Real(real)))
                        if real.fract() == 0.0 && real.abs() < 9e15 =>
                    {
                        Ok(vec![model.integer(real.0 as i64)])
                    }
                    (found, wanted, _) if found == wanted || (found, wanted) == (Type::Integer, Type::Real) => {
                        Ok(cells.to_vec())
                    }
                    _ => mismatch(self),
                }
            }
            (_, DataType::Record(fields)) => {
                let of_field = |(name, wanted): &(Name, DataType)| match from.field(name) {
                    Some((first, found)) => self.converted(found, &cells[first..][..found.cells()], wanted, span),
                    None => self.mismatch(&format!("a record with the field `{name}`"), from, span),
                };
                Ok(fields.iter().map(of_field).collect::<Outcome<Vec<_>>>()?.concat())
            }
            (DataType::Array(own, found), DataType::Array(range, wanted)) if own.count() == range.count() => {
                let elements =
                    cells.chunks(found.cells().max(1)).map(|element| self.converted(found, element, wanted, span));
                Ok(elements.collect::<Outcome<Vec<_>>>()?.concat())
            }
            (DataType::Basic(_) | DataType::Record(_), DataType::Array(range, wanted)) => {
                self.builder.spend(to.cells() as u64)?;
                Ok(self.converted(from, cells, wanted, span)?.repeat(range.count() as usize))
            }
            _ => mismatch(self),
        }
    }

    /// The same for a value that is stored, which is a fault outside the ranges of the type.
    pub(super) fn stored(&mut self, data: &Data, to: &DataType, span: Span) -> Outcome<Vec<ExpressionId>> {
        let (mut cells, mut outside) = (self.converted(&data.ty, &data.cells, to, span)?, Vec::new());
        for (cell, basic) in cells.iter_mut().zip(to.leaves()) {
            *cell = self.builder.shared(*cell)?;
            for (operator, bound) in [(Operator::Less, basic.low), (Operator::Greater, basic.high)] {
                let bound = bound.map(|bound| self.builder.model.constant(bound));
                outside.extend(bound.map(|bound| self.builder.apply(operator, &[*cell, bound])));
            }
        }
        let is_outside = self.builder.model.or(outside);
        self.fault(is_outside, "a value leaves its range", span);
        Ok(cells)
    }
}
