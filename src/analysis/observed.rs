//! A value as programs get it.

use std::fmt;

use serde::Serialize;

use crate::gts::{Model, Value, real_text};

/// A value of an observer or a variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum ObservedValue {
    /// A truth value.
    Boolean(bool),
    /// An integer.
    Integer(i64),
    /// A finite number.
    Real(f64),
    /// A symbolic constant.
    Symbol(String),
}

impl ObservedValue {
    pub(crate) fn of(model: &Model, value: Value) -> Self {
        match value {
            Value::Boolean(truth) => ObservedValue::Boolean(truth),
            Value::Integer(integer) => ObservedValue::Integer(integer),
            Value::Real(real) => ObservedValue::Real(real.0),
            Value::Symbol(_) => ObservedValue::Symbol(value.text(model)),
        }
    }
}

impl fmt::Display for ObservedValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ObservedValue::Boolean(truth) => truth.fmt(f),
            ObservedValue::Integer(integer) => integer.fmt(f),
            ObservedValue::Real(real) => f.write_str(&real_text(*real)),
            ObservedValue::Symbol(symbol) => f.write_str(symbol),
        }
    }
}
