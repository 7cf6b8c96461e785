//! The values of properties.

use super::ast::{Association, Form, Term};
use super::instance::{InstanceId, Tree};
use crate::diagnostic::{Code, Outcome};
use crate::gts::Value;
use crate::source::Span;
use crate::translators::bless::names::{Name, Reference, Text, lost, milliseconds};

/// The property sets whose names may be left out.
const PREDECLARED: [&str; 8] = [
    "aadl_project",
    "communication_properties",
    "deployment_properties",
    "memory_properties",
    "modeling_properties",
    "programming_properties",
    "thread_properties",
    "timing_properties",
];

/// No real chain of constants is this long, so it is a circle.
const LONGEST_CHAIN: usize = 1_024;

/// The same for every spelling of one property.
pub fn key_of(property: &Reference) -> String {
    match property.qualifier.as_ref().map(|set| set.to_ascii_lowercase()).as_deref() {
        Some("bav2" | "bless_properties") => format!("bless::{}", property.name.key()),
        Some(set) if !PREDECLARED.contains(&set) => format!("{set}::{}", property.name.key()),
        _ => property.name.key(),
    }
}

/// The association that takes precedence.
pub fn among<'a>(associations: &[&'a Association], key: &str) -> Option<&'a Association> {
    associations.iter().copied().find(|association| association.key == key)
}

/// A value that names no constant and no other property.
#[derive(Clone, Copy)]
pub struct Property<'a> {
    pub form: &'a Form,
    /// Where it is asked for.
    pub span: Span,
    is_negated: bool,
    is_real: bool,
}

impl<'a> Tree<'a> {
    /// What an instance has for a property: its own value, an inherited one, or the default.
    pub fn term(&self, instance: InstanceId, key: &str) -> Option<&'a Term> {
        let definition = self.library.definitions.get(key);
        let is_inherited = ["period", "deadline", "priority"].contains(&key)
            || definition.is_some_and(|definition| definition.is_inherited);
        let mut holders = self.ancestry(instance).take(if is_inherited { usize::MAX } else { 1 });
        let given = holders.find_map(|holder| among(&self.instances[holder].properties, key));
        given.map(|association| &association.value).or_else(|| definition?.value.as_ref())
    }

    pub fn property(&self, instance: InstanceId, key: &str) -> Outcome<Option<Property<'a>>> {
        self.term(instance, key).map(|term| self.evaluate(instance, term)).transpose()
    }

    /// The value of a property or a constant that an annex names. `own` are the associations of an element other than the instance.
    pub fn named(
        &self,
        instance: InstanceId,
        own: Option<&[&'a Association]>,
        name: &Reference,
    ) -> Outcome<Property<'a>> {
        let key = key_of(name);
        let definition = self.library.definitions.get(&*key);
        let of_element =
            |own| among(own, &key).map(|association| &association.value).or_else(|| definition?.value.as_ref());
        let term = own.map_or_else(|| self.term(instance, &key), of_element).ok_or_else(|| no_value(name))?;
        let property = self.evaluate(instance, term)?;
        Ok(Property {
            span: name.span,
            is_real: property.is_real || definition.is_some_and(|definition| definition.is_real),
            ..property
        })
    }

    pub fn evaluate(&self, instance: InstanceId, term: &'a Term) -> Outcome<Property<'a>> {
        let mut property = Property { form: &term.form, span: term.span, is_negated: false, is_real: false };
        for _ in 0..LONGEST_CHAIN {
            let next = match property.form {
                Form::Modal => return lost(property.span, "a value that depends on modes").fail(),
                Form::Negated(inner) => inner,
                Form::Named(name) => {
                    let in_own_set = || {
                        self.term(instance, &format!("{}::{}", name.home, name.name.key()))
                            .filter(|_| name.qualifier.is_none())
                    };
                    match self.term(instance, &key_of(name)).or_else(in_own_set) {
                        Some(next) => next,
                        None if name.qualifier.is_none() => return Ok(property),
                        None => return Err(no_value(name)),
                    }
                }
                _ => return Ok(property),
            };
            property = Property {
                form: &next.form,
                is_negated: property.is_negated != matches!(property.form, Form::Negated(_)),
                ..property
            };
        }
        Code::Circular.at(term.span, "this value is defined in terms of itself").fail()
    }
}

fn no_value(name: &Reference) -> crate::diagnostic::Fault {
    let fault =
        Code::UnknownName.at(name.span, format!("`{name}` is no constant, and no property that has a value here"));
    name.qualifier
        .iter()
        .fold(fault, |fault, set| fault.help(format!("is the file of the property set `{set}` given?")))
        .into()
}

impl<'a> Property<'a> {
    pub fn mismatch<T>(self, wanted: &str) -> Outcome<T> {
        Code::Type.at(self.span, format!("the value of this property is not {wanted}")).fail()
    }

    /// With its unit.
    pub fn number(self) -> Outcome<(Value, Option<&'a Name>)> {
        let Form::Number { value, unit } = self.form else { return self.mismatch("a number") };
        let value = match *value {
            Value::Integer(integer) if !self.is_real => {
                Value::Integer(if self.is_negated { -integer } else { integer })
            }
            value => Value::real(value.number().unwrap_or(0.0) * if self.is_negated { -1.0 } else { 1.0 }),
        };
        Ok((value, unit.as_ref()))
    }

    pub fn integer(self) -> Outcome<i64> {
        if let (Value::Integer(integer), _) = self.number()? { Ok(integer) } else { self.mismatch("an integer") }
    }

    /// In milliseconds.
    pub fn time(self) -> Outcome<f64> {
        let (value, unit) = self.number()?;
        let time = value.number().zip(unit).and_then(|(count, unit)| milliseconds(count, &unit.text));
        time.filter(|time| time.is_finite()).map_or_else(|| self.mismatch("a time"), Ok)
    }

    /// A literal of an enumeration, in lower case.
    pub fn word(self) -> Outcome<String> {
        if let Form::Named(name) = self.form {
            Ok(name.name.key())
        } else {
            self.mismatch("a literal of an enumeration")
        }
    }

    pub fn text(self) -> Outcome<&'a Text> {
        if let Form::Text(text) = self.form { Ok(text) } else { self.mismatch("a string") }
    }
}
