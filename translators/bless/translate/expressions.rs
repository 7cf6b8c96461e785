//! The values of expressions. Each has one in every state, beside the conditions under which it is a fault.

use super::Translator;
use super::data::{Basic, Data, DataType, Unit};
use super::scope::{Binding, Mode, Supply};
use super::types::unit_named;
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{ExpressionId, Operator, Type, Value};
use crate::source::Span;
use crate::translators::bless::aadl::ast::{self as core, FeatureKind};
use crate::translators::bless::aadl::library::Lineage;
use crate::translators::bless::aadl::properties::Property;
use crate::translators::bless::annex::ast::{Expression, Form, Path, PropertySelector};
use crate::translators::bless::names::{Name, Reference, lost, milliseconds};

impl<'a> Translator<'a, '_> {
    /// `hint` is the type that is wanted, which tells what a bare literal or a record term is.
    pub(super) fn expression(&mut self, expression: &Expression, hint: Option<&DataType>) -> Outcome<Data> {
        let span = expression.span;
        self.deeper(span, |translator| match &expression.form {
            Form::Number(value) => Ok(translator.literal(*value, None)),
            Form::Path(path) if path.selectors.is_empty() => translator.word(path, hint),
            Form::Path(path) => translator.value_at(path),
            Form::PortValue(path) => translator.port_value(path),
            Form::Attribute(subject, name) => translator.attribute(subject, name),
            Form::Property { owner, name, selectors } => translator.property(owner.as_ref(), name, selectors, hint),
            Form::Call(call) if translator.mode == Mode::Assertion => translator
                .expansion(call.callee.simple().filter(|_| call.arguments.is_empty()).ok_or(Fault::Reported)?, hint),
            Form::Call(call) => translator.function(call),
            Form::Measured(value, unit) => {
                translator.expression(value, None).and_then(|data| translator.measured(data, unit, span))
            }
            Form::Prefix(prefix, operand) => translator.prefix(*prefix, operand),
            Form::Infix(infix, operands) => translator.infix(*infix, operands, span),
            Form::Conditional(parts) => translator.conditional(parts, hint),
            Form::Record(ty, fields) => {
                let named = ty.as_ref().map(|ty| translator.named_type(ty)).transpose()?;
                translator.record(fields, named.as_ref().or(hint))
            }
            Form::Lost(what) => lost(span, what).fail(),
        })
    }

    pub(super) fn literal(&mut self, value: Value, unit: Option<Unit>) -> Data {
        Data::of(Basic { unit, ..Basic::of(value.ty()) }, self.builder.model.constant(value))
    }

    fn of_type(&mut self, expression: &Expression, ty: Type) -> Outcome<ExpressionId> {
        let data = self.expression(expression, None)?;
        Ok(self.converted(&data.ty, &data.cells, &ty.into(), expression.span)?[0])
    }

    pub(super) fn boolean(&mut self, expression: &Expression) -> Outcome<ExpressionId> {
        self.of_type(expression, Type::Boolean)
    }

    pub(super) fn integer(&mut self, expression: &Expression) -> Outcome<ExpressionId> {
        self.of_type(expression, Type::Integer)
    }

    /// Evaluates something before the model runs, where a fault is an error.
    fn beforehand<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (outer, reached) =
            (std::mem::take(&mut self.faults), std::mem::replace(&mut self.reached, ExpressionId::TRUE));
        let outcome = self.in_mode(mode, work);
        self.reached = reached;
        match std::mem::replace(&mut self.faults, outer).first() {
            Some(fault) if outcome.is_ok() => {
                Code::OutsideDomain.at(fault.span, format!("this constant is at fault: {}", fault.reason)).fail()
            }
            _ => outcome,
        }
    }

    pub(super) fn constant(&mut self, expression: &Expression, hint: Option<&DataType>) -> Outcome<Data> {
        self.beforehand(Mode::Constant, |translator| translator.expression(expression, hint))
    }

    /// The cells of an initial value.
    pub(super) fn initial(&mut self, expression: &Expression, ty: &DataType) -> Outcome<Vec<ExpressionId>> {
        self.beforehand(Mode::Initial, |translator| translator.value_for(expression, ty))
    }

    /// The cells of an expression, as something of this type stores them.
    pub(super) fn value_for(&mut self, expression: &Expression, ty: &DataType) -> Outcome<Vec<ExpressionId>> {
        let data = self.expression(expression, Some(ty))?;
        self.stored(&data, ty, expression.span)
    }

    /// The literal of an enumeration that has this name exactly or, unless `exactly`, as the only one that differs in case.
    fn literal_of(&mut self, ty: Option<&DataType>, name: &Name, exactly: bool) -> Option<Data> {
        let (model, ty) = (&mut self.builder.model, ty?);
        let domain = match ty {
            DataType::Basic(Basic { ty: Type::Domain(domain), .. }) => *domain,
            DataType::Array(_, element) => return self.literal_of(Some(element), name, exactly),
            _ => return None,
        };
        let alike = Vec::from_iter(
            model.domains[domain].symbols.iter().copied().filter(|&symbol| name.is(model.names.text(symbol))),
        );
        let symbol = alike
            .iter()
            .find(|&&symbol| *model.names.text(symbol) == *name.text)
            .or(alike.first().filter(|_| !exactly && alike.len() == 1))?;
        Some(Data::of(Basic::of(Type::Domain(domain)), model.constant(Value::Symbol(*symbol))))
    }

    /// A name alone.
    fn word(&mut self, path: &Path, hint: Option<&DataType>) -> Outcome<Data> {
        let name = &path.root;
        let is_keyword = ["true", "false", "now", "tops"].contains(&&*name.text);
        if let Some(literal) = self
            .literal_of(hint, name, self.bound_as(name).is_some() || is_keyword)
            .filter(|_| self.bound_exactly(name).is_none())
        {
            return Ok(literal);
        } else if self.bound_exactly(name).is_some() || self.bound_as(name).is_some() && !is_keyword {
            return self.value_at(path);
        }
        match &*name.key() {
            "true" | "false" => Ok(self.literal(Value::Boolean(name.is("true")), None)),
            _ if self.mode == Mode::Assertion => self.expansion(name, hint),
            "now" | "tops" => self.date(name),
            "null" => lost(name.span, "`null`").fail(),
            "timeout" => lost(name.span, "`timeout` as a value or an execute condition").fail(),
            "any" => Code::WrongKind.at(name.span, "`any` stands only as the whole value of an assignment").fail(),
            _ => self.lone_literal(name).map_or_else(|| self.value_at(path), Ok),
        }
    }

    /// A literal that only one known enumeration has.
    fn lone_literal(&mut self, name: &Name) -> Option<Data> {
        let word = self.builder.model.names.find_word(&name.text)?;
        let &[domain] =
            &Vec::from_iter(self.domains.iter().filter(|found| found.0.contains(&word)).map(|found| *found.1))[..]
        else {
            return None;
        };
        self.literal_of(Some(&Type::Domain(domain).into()), name, true)
    }

    fn port_value(&mut self, path: &Path) -> Outcome<Data> {
        let Binding::Input(port) = self.binding(&path.root, "in port")? else {
            return Code::WrongKind
                .at(path.root.span, format!("`{}` is no in port, so `?` cannot follow it", path.root))
                .fail();
        };
        self.used_up.extend((port.kind == FeatureKind::EventDataPort).then_some(port.has_item));
        self.value_at(path)
    }

    fn attribute(&mut self, subject: &Reference, name: &Name) -> Outcome<Data> {
        let port = subject
            .simple()
            .filter(|port| ["count", "fresh", "updated"].contains(&&*name.key()) && self.bound_as(port).is_some());
        let Some(port) = port else {
            let ty = self.named_type(subject)?;
            return self.literal_of(Some(&ty), name, false).ok_or_else(|| {
                Code::UnknownName.at(name.span, format!("`{name}` is no literal of `{subject}`")).into()
            });
        };
        let has_item = match (self.binding(port, "in port")?, self.mode) {
            _ if name.is("updated") => return lost(name.span, "`'updated`").fail(),
            (Binding::Input(port), _) if matches!(port.supply, Supply::Open(_)) => {
                return lost(name.span, "the arrivals at an open data port").fail();
            }
            (Binding::Input(port), Mode::Action) => self.read(port.has_item),
            _ => {
                return Code::WrongKind
                    .at(subject.span, format!("`'{name}` is for an in port, in a condition or an action"))
                    .fail();
            }
        };
        let [one, zero] = [1, 0].map(|count| self.builder.model.integer(count));
        Ok(if name.is("fresh") {
            Data::boolean(has_item)
        } else {
            Data::of(Basic::of(Type::Integer), self.builder.ladder(&[(has_item, one)], zero))
        })
    }

    fn property(
        &mut self,
        owner: Option<&Reference>,
        name: &Reference,
        selectors: &[PropertySelector],
        hint: Option<&DataType>,
    ) -> Outcome<Data> {
        let mut property = self.owned_property(owner, name)?;
        for selector in selectors {
            let term = match (selector, property.form) {
                (PropertySelector::Field(end), core::Form::Range(ends)) => {
                    ["lower_bound", "upper_bound"].iter().position(|word| end.is(word)).map(|end| &ends[end])
                }
                (PropertySelector::Field(field), core::Form::Record(fields)) => {
                    fields.iter().find(|found| found.0.is(&field.text)).map(|found| &found.1)
                }
                (PropertySelector::Item(number), core::Form::List(items)) => {
                    usize::try_from(number - 1).ok().and_then(|position| items.get(position))
                }
                _ => None,
            };
            property = term.map_or_else(
                || property.mismatch("one that has this part"),
                |term| self.tree.evaluate(self.instance, term),
            )?;
        }
        match property.form {
            core::Form::Named(word) if word.name.is("true") || word.name.is("false") => {
                Ok(self.literal(Value::Boolean(word.name.is("true")), None))
            }
            core::Form::Named(word) => self
                .literal_of(hint, &word.name, false)
                .map_or_else(|| property.mismatch("of the type that is needed here"), Ok),
            core::Form::Text(_) => lost(name.span, "a string").fail(),
            // Other units are those of a property set, which an annex names in its own way.
            _ => Ok(match property.time() {
                Ok(time) => self.literal(Value::real(time), Some(Unit::TIME)),
                Err(_) => self.literal(property.number()?.0, None),
            }),
        }
    }

    fn owned_property(&self, owner: Option<&Reference>, name: &Reference) -> Outcome<Property<'a>> {
        let (tree, own) = (self.tree, &self.tree.instances[self.instance]);
        let plain = |lineage: &Lineage<'a>| Vec::from_iter(lineage.properties().filter(|one| one.subjects.is_none()));
        let key = owner.and_then(Reference::simple).map(Name::key);
        let associations = match (owner.filter(|_| key.as_deref() != Some("self")), key) {
            (None, _) => self.calls.last().map(plain),
            (_, Some(key)) if own.children.contains_key(&key) => return tree.named(own.children[&key], None, name),
            (_, Some(key)) if own.features.contains_key(&key) => Some(own.feature_properties(&key)),
            (Some(classifier), _) => Some(plain(&tree.library.lineage(tree.library.find(classifier)?)?)),
        };
        tree.named(self.instance, associations.as_deref(), name)
    }

    /// A value with a unit after it. One that is a time keeps its own.
    pub(super) fn measured(&mut self, data: Data, unit: &Name, span: Span) -> Outcome<Data> {
        let (basic, value) = self.number(&data, span)?;
        if unit.is("whole") || matches!((&basic.unit, unit_named(unit)), (Some(Unit::Time { .. }), Unit::Time { .. })) {
            return Ok(data);
        }
        let measured = Basic { unit: Some(unit_named(unit)).filter(|_| !unit.is("scalar")), ..Basic::of(Type::Real) };
        let common = if basic.unit.is_some() {
            self.common_unit([(&basic, value), (&measured, value)], span)?
        } else {
            measured.unit
        };
        let scale = |count: f64| {
            milliseconds(count, &unit.text).filter(|_| matches!(common, Some(Unit::Time { .. }))).unwrap_or(count)
        };
        let value = match self
            .builder
            .model
            .expressions
            .literal(value)
            .and_then(Value::number)
            .map(scale)
            .filter(|scaled| scaled.is_finite())
        {
            Some(scaled) => self.builder.model.real(scaled),
            None if scale(1.0) == 1.0 => value,
            None => {
                let factor = self.builder.model.real(scale(1.0));
                self.builder.apply(Operator::Multiply, &[factor, value])
            }
        };
        let unit = common.map(|unit| if let Unit::Time { .. } = unit { Unit::TIME } else { unit });
        Ok(Data::of(Basic { unit, ..Basic::of(Type::Real) }, value))
    }

    /// Evaluates an operand that is reached only where a condition holds.
    pub(super) fn only_if<T>(
        &mut self,
        condition: ExpressionId,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let outer = self.reached;
        self.reached = self.builder.model.and([outer, condition]);
        let outcome = work(self);
        self.reached = outer;
        outcome
    }

    fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expression; 3],
        hint: Option<&DataType>,
    ) -> Outcome<Data> {
        let holds = self.boolean(condition).and_then(|holds| self.builder.shared(holds))?;
        let (first, fails) =
            (self.only_if(holds, |translator| translator.expression(then, hint))?, self.builder.model.not(holds));
        let second = self.only_if(fails, |translator| translator.expression(otherwise, hint.or(Some(&first.ty))))?;
        let (ty, [first, second]) = self.unified(&first, &second, otherwise.span)?;
        Ok(Data {
            ty,
            cells: first
                .into_iter()
                .zip(second)
                .map(|(first, second)| self.builder.ladder(&[(holds, first)], second))
                .collect(),
        })
    }

    fn record(&mut self, fields: &[(Name, Expression)], hint: Option<&DataType>) -> Outcome<Data> {
        let (mut types, mut cells) = (Vec::new(), Vec::new());
        for (name, value) in fields {
            let wanted = hint.and_then(|hint| hint.field(name)).map(|field| field.1);
            if wanted.is_none() && matches!(hint, Some(DataType::Record(_))) {
                return Code::UnknownName.at(name.span, format!("the record has no field `{name}`")).fail();
            }
            let data = self.expression(value, wanted)?;
            cells.extend_from_slice(&data.cells);
            types.push((name.clone(), data.ty));
        }
        Ok(Data { ty: super::types::record_of(types)?, cells: cells.into() })
    }
}
