//! The types that annexes write or name.

use std::rc::Rc;

use super::Translator;
use super::data::{Basic, DataType, Unit};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Domain, Range, Type, Value};
use crate::source::Span;
use crate::support::limits;
use crate::translators::bless::aadl::library::Found;
use crate::translators::bless::annex::ast::{self, Expression, Extent, TypeForm};
use crate::translators::bless::names::{Name, Reference, Table, lost, milliseconds, twice};

/// The unit that an annex names. `S` is no second.
pub fn unit_named(name: &Name) -> Unit {
    match milliseconds(1.0, &name.text).filter(|_| *name.text == name.key()) {
        Some(length) => Unit::Time { is_declared_in_milliseconds: length == 1.0 },
        None => Unit::Other(Rc::clone(&name.text)),
    }
}

/// A type of the language, or of a package that is built in.
pub fn built_in(name: &Name) -> Option<Outcome<DataType>> {
    let integers = |low: i64, high: Option<i64>| Basic {
        low: Some(Value::Integer(low)),
        high: high.map(Value::Integer),
        ..Basic::of(Type::Integer)
    };
    let key = name.key();
    let sized = key.split_once('_').and_then(|(kind, bits)| Some((kind, Some(bits.parse::<u32>().ok()?))));
    Some(Ok(DataType::Basic(match sized.unwrap_or((&key, None)) {
        ("boolean" | "flag", None) => Basic::of(Type::Boolean),
        ("integer", Some(bits @ (8 | 16 | 32))) => integers(-1 << (bits - 1), Some((1 << (bits - 1)) - 1)),
        ("unsigned", Some(bits @ (8 | 16 | 32))) => integers(0, Some((1 << bits) - 1)),
        ("natural", None) | ("unsigned", Some(64)) => integers(0, None),
        ("integer", None | Some(64)) => Basic::of(Type::Integer),
        ("real" | "rational" | "float", None) | ("float", Some(32 | 64)) => Basic::of(Type::Real),
        ("time", None) => Basic { unit: Some(Unit::TIME), ..Basic::of(Type::Real) },
        ("string" | "character", None) => return Some(lost(name.span, "a string").fail()),
        ("complex" | "fixed_point", None) => return Some(lost(name.span, "a complex or fixed-point number").fail()),
        _ => return None,
    })))
}

impl Translator<'_, '_> {
    /// `title` names its domain if it is an enumeration.
    pub(super) fn data_type(&mut self, syntax: &ast::Type, title: &str) -> Outcome<DataType> {
        let ty = self.deeper(syntax.span, |translator| match &syntax.form {
            TypeForm::Named { name, bounds, unit } => {
                let ty = translator.named_type(name)?;
                translator.restricted(ty, bounds.as_ref(), unit.as_ref(), syntax.span)
            }
            TypeForm::Quantity { unit, bounds } => {
                let ty = if unit.is("whole") { Type::Integer } else { Type::Real };
                translator.restricted(
                    ty.into(),
                    bounds.as_ref(),
                    Some(unit).filter(|unit| !unit.is("whole") && !unit.is("scalar")),
                    syntax.span,
                )
            }
            TypeForm::Enumeration(literals) => translator.enumeration(literals, title),
            TypeForm::Array(extents, element) => {
                let ranges =
                    extents.iter().map(|extent| translator.index_range(extent)).collect::<Outcome<Vec<_>>>()?;
                Ok(array_of(ranges, translator.data_type(element, title)?))
            }
            TypeForm::Record(fields) => {
                let types = fields
                    .iter()
                    .map(|(name, ty)| translator.data_type(ty, &name.text))
                    .collect::<Outcome<Vec<_>>>()?;
                record_of(fields.iter().map(|field| field.0.clone()).zip(types).collect())
            }
            TypeForm::Lost(what) => lost(syntax.span, what).fail(),
        })?;
        within_limit(ty, syntax.span)
    }

    /// A `Typedef` comes before a data component, unless only the component's name matches exactly.
    pub(super) fn named_type(&mut self, reference: &Reference) -> Outcome<DataType> {
        let Some(name) = reference.simple() else {
            let in_package = self.annexes.typedefs.exactly(&reference.name.text).is_some()
                && self.tree.library.look_up(reference)?.is_none();
            return if in_package {
                self.typedef(&reference.name)
            } else {
                self.classifier_type(self.tree.library.find(reference)?)
            };
        };
        let (found, typedefs) = (self.tree.library.look_up(reference)?, &self.annexes.typedefs);
        let found = found.filter(
            |found| !matches!(found, Found::Classifier(classifier) if self.expanding.contains(&classifier.name.span)),
        );
        let is_exact = matches!(found, Some(Found::Classifier(classifier)) if classifier.name.name.text == name.text);
        let is_keyword =
            ["boolean", "natural", "integer", "rational", "real", "complex", "time", "string"].contains(&&*name.text);
        match (found, built_in(name)) {
            (_, Some(ty)) if is_keyword => ty,
            _ if typedefs.exactly(&name.text).is_some() || !is_exact && typedefs.get(&name.text).is_some() => {
                self.typedef(name)
            }
            (Some(found), _) => self.classifier_type(found),
            (None, Some(ty)) => ty,
            (None, None) => {
                let fault = Code::UnknownName
                    .at(name.span, format!("there is no type `{name}`"))
                    .suggest(&name.text, typedefs.names());
                self.annexes.typedef_fault.clone().unwrap_or(fault).fail()
            }
        }
    }

    fn typedef(&mut self, name: &Name) -> Outcome<DataType> {
        match &self.annexes.typedefs.get(&name.text).cloned().unwrap_or_default()[..] {
            [(own, ty)] => self.expanding_type(own.span, |translator| translator.data_type(ty, &own.text)),
            [(first, _), (second, _), ..] => twice(second, first.span).fail(),
            [] => Code::UnknownName.at(name.span, format!("there is no type `{name}`")).fail(),
        }
    }

    /// A type that is declared outside the thread sees none of its variables.
    pub(super) fn expanding_type(
        &mut self,
        declaration: Span,
        resolve: impl FnOnce(&mut Self) -> Outcome<DataType>,
    ) -> Outcome<DataType> {
        if !self.expanding.insert(declaration) {
            return Code::Circular.at(declaration, "this type is defined in terms of itself").fail();
        }
        let scopes = std::mem::take(&mut self.scopes);
        let outcome = self.deeper(declaration, resolve);
        self.scopes = scopes;
        self.expanding.remove(&declaration);
        within_limit(outcome?, declaration)
    }

    pub(super) fn enumeration(&mut self, literals: &[Name], title: &str) -> Outcome<DataType> {
        self.builder.spend(literals.len() as u64)?;
        let (mut distinct, model) = (Table::default(), &mut self.builder.model);
        literals.iter().try_for_each(|literal| distinct.declare(literal, ()))?;
        let words = Vec::from_iter(literals.iter().map(|literal| model.names.word(&literal.text)));
        let (name, span) = (model.names.word(title), literals.first().map_or(model.span, |first| first.span));
        let domain = *self
            .domains
            .entry(words.clone())
            .or_insert_with(|| model.domains.push(Domain { name, symbols: words.into_iter().collect(), span }));
        Ok(Type::Domain(domain).into())
    }

    /// A number type with a range or a unit.
    fn restricted(
        &mut self,
        ty: DataType,
        bounds: Option<&[Expression; 2]>,
        unit: Option<&Name>,
        span: Span,
    ) -> Outcome<DataType> {
        let mut basic = match ty {
            _ if bounds.is_none() && unit.is_none() => return Ok(ty),
            DataType::Basic(basic) if basic.ty.is_number() => basic,
            _ => return Code::Type.at(span, "only a number type has a range or a unit").fail(),
        };
        basic.unit = unit.map(unit_named).or(basic.unit);
        basic.ty = if matches!(basic.unit, Some(Unit::Time { .. })) { Type::Real } else { basic.ty };
        let Some([low, high]) = bounds else { return Ok(DataType::Basic(basic)) };
        let [low, high] = [self.bound(low, &basic, unit)?, self.bound(high, &basic, unit)?];
        bounded(basic, low, high, span)
    }

    /// A bound is in the unit of its type, unless it has its own.
    fn bound(&mut self, bound: &Expression, basic: &Basic, unit: Option<&Name>) -> Outcome<Value> {
        let mut data = self.constant(bound, None)?;
        if let Some(unit) = unit {
            data = self.measured(data, unit, bound.span)?;
        }
        let cells = self.converted(&data.ty, &data.cells, &DataType::Basic(basic.clone()), bound.span)?;
        self.builder
            .model
            .expressions
            .literal(cells[0])
            .ok_or_else(|| Code::Arithmetic.at(bound.span, "this constant has no value").into())
    }

    /// A size `n` is the range from 0 to `n - 1`.
    fn index_range(&mut self, extent: &Extent) -> Outcome<Range> {
        let mut end = |end| {
            Ok(if let Value::Integer(integer) = self.bound(end, &Basic::of(Type::Integer), None)? {
                integer
            } else {
                0
            })
        };
        let first: Outcome<i64> = end(&extent.first);
        match &extent.last {
            Some(last) => index_range(first?, end(last)?, extent.first.span),
            None => index_range(0, first?.saturating_sub(1), extent.first.span),
        }
    }
}

pub fn index_range(low: i64, high: i64, span: Span) -> Outcome<Range> {
    if low <= high { Ok(Range { low, high }) } else { Code::OutsideDomain.at(span, "this array has no element").fail() }
}

pub fn bounded(basic: Basic, low: Value, high: Value, span: Span) -> Outcome<DataType> {
    if crate::gts::evaluate::compare(low, high).is_gt() {
        return Code::OutsideDomain.at(span, "this range is empty").fail();
    }
    Ok(DataType::Basic(Basic { low: Some(low), high: Some(high), ..basic }))
}

pub fn array_of(ranges: Vec<Range>, element: DataType) -> DataType {
    ranges.into_iter().rfold(element, |element, range| DataType::Array(range, element.into()))
}

pub fn record_of(fields: Vec<(Name, DataType)>) -> Outcome<DataType> {
    let mut distinct = Table::default();
    fields.iter().try_for_each(|field| distinct.declare(&field.0, ()))?;
    Ok(DataType::Record(fields.into()))
}

fn within_limit(ty: DataType, span: Span) -> Outcome<DataType> {
    if ty.cells() as u64 <= limits::CELLS {
        Ok(ty)
    } else {
        Code::Limit.at(span, format!("this type has more than {} cells", limits::CELLS)).fail()
    }
}
