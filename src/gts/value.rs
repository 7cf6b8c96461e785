//! Types, and the constants that inhabit them.

use std::fmt::Write;

use ordered_float::OrderedFloat;

use super::{DomainId, Model, Word};

/// The type of a variable or an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `true` or `false`.
    Boolean,
    /// A 64-bit integer. It may stand wherever a Real may.
    Integer,
    /// A finite double.
    Real,
    /// Any symbol.
    Symbol,
    /// The symbols of one domain.
    Domain(DomainId),
    /// A distribution of delays. Only an event's `delay` has it.
    Delay,
}

impl Type {
    /// Whether it is Integer or Real.
    pub fn is_number(self) -> bool {
        matches!(self, Type::Integer | Type::Real)
    }

    /// Whether its values are symbols.
    pub fn is_symbolic(self) -> bool {
        matches!(self, Type::Symbol | Type::Domain(_))
    }

    /// Its name in AltaRica 3.0.
    pub fn name(self, model: &Model) -> &str {
        match self {
            Type::Boolean => "Boolean",
            Type::Integer => "Integer",
            Type::Real => "Real",
            Type::Symbol => "Symbol",
            Type::Domain(domain) => model.names.text(model.domains[domain].name),
            Type::Delay => "delay",
        }
    }

    /// The type that AltaRica 3.0 calls `name`, if it is built in.
    pub fn built_in(name: &str) -> Option<Type> {
        match name {
            "Boolean" => Some(Type::Boolean),
            "Integer" => Some(Type::Integer),
            "Real" => Some(Type::Real),
            "Symbol" => Some(Type::Symbol),
            _ => None,
        }
    }

    /// False, 0 or the low bound, or the first symbol.
    pub fn default_value(self, range: Option<Range>, model: &Model) -> Value {
        match self {
            Type::Boolean => Value::Boolean(false),
            Type::Integer => Value::Integer(range.map_or(0, |range| range.low)),
            Type::Real | Type::Delay => Value::real(0.0),
            Type::Symbol => Value::Symbol(Word::EMPTY),
            Type::Domain(domain) => {
                Value::Symbol(model.domains[domain].symbols.first().copied().unwrap_or(Word::EMPTY))
            }
        }
    }
}

/// The integers from `low` to `high`, both included. Never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The least value.
    pub low: i64,
    /// The greatest value.
    pub high: i64,
}

impl Range {
    /// Whether `value` lies within.
    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// How many values it has, at most `u64::MAX`.
    pub fn count(self) -> u64 {
        self.high.abs_diff(self.low).saturating_add(1)
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "[{}, {}]", self.low, self.high)
    }
}

/// A constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// A truth value.
    Boolean(bool),
    /// An integer.
    Integer(i64),
    /// A finite number, never negative zero.
    Real(OrderedFloat<f64>),
    /// A symbolic constant.
    Symbol(Word),
}

impl Value {
    /// A Real, from a finite number.
    pub fn real(number: f64) -> Value {
        Value::Real(OrderedFloat(number + 0.0))
    }

    /// The value of an Integer or a Real.
    pub fn number(self) -> Option<f64> {
        match self {
            Value::Integer(integer) => Some(integer as f64),
            Value::Real(real) => Some(real.0),
            Value::Boolean(_) | Value::Symbol(_) => None,
        }
    }

    /// Its type. A symbol belongs to no domain in particular.
    pub fn ty(self) -> Type {
        match self {
            Value::Boolean(_) => Type::Boolean,
            Value::Integer(_) => Type::Integer,
            Value::Real(_) => Type::Real,
            Value::Symbol(_) => Type::Symbol,
        }
    }

    /// This value as something of type `ty` holds it: an Integer in a Real is a Real.
    pub fn stored_as(self, ty: Type) -> Value {
        match (self, ty) {
            (Value::Integer(integer), Type::Real) => Value::real(integer as f64),
            _ => self,
        }
    }

    /// Its spelling in every dialect.
    pub fn text(self, model: &Model) -> String {
        let mut text = String::new();
        self.write(model, &mut text);
        text
    }

    /// Appends its spelling.
    #[inline]
    pub fn write(self, model: &Model, out: &mut String) {
        match self {
            Value::Boolean(true) => out.push_str("true"),
            Value::Boolean(false) => out.push_str("false"),
            Value::Integer(integer) => out.push_str(itoa::Buffer::new().format(integer)),
            Value::Real(real) => write_real(real.0, out),
            Value::Symbol(symbol) => out.push_str(model.names.text(symbol)),
        }
    }
}

/// The shortest text that reads back to the same double. It has digits on both sides of its
/// point, which every dialect accepts.
pub fn real_text(number: f64) -> String {
    let mut text = String::new();
    write_real(number, &mut text);
    text
}

fn write_real(number: f64, out: &mut String) {
    let start = out.len();
    _ = write!(out, "{number:?}");
    if let Some(exponent) = out[start..].find(['.', 'e']).filter(|&first| out[start + first..].starts_with('e')) {
        out.insert_str(start + exponent, ".0");
    }
}

#[cfg(test)]
mod tests {
    use super::real_text;

    #[test]
    fn reals_keep_a_point_and_every_digit() {
        assert_eq!(real_text(1.0), "1.0");
        assert_eq!(real_text(1e-7), "1.0e-7");
        assert_eq!(real_text(5.27e-7), "5.27e-7");
        assert_eq!(real_text(1e21), "1.0e21");
        assert_eq!(real_text(0.1 + 0.2), "0.30000000000000004");
    }
}
