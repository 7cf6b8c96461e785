//! The attributes of variables and events, as 3.0 text and GTS XML both write them.

use crate::diagnostic::{Code, Outcome};
use crate::gts::{AttributeValue, Model, Orientation, Policy, Range, Type, Value, VariableId};
use crate::source::Span;

/// The attribute that holds the least value of a range.
pub const LOWER_BOUND: &str = "lowerBound";
/// The attribute that holds the greatest value of a range.
pub const UPPER_BOUND: &str = "upperBound";
/// The attribute that chapter 7 advises for the orientation of a flow.
pub const MODE: &str = "mode";
/// The values of [`MODE`].
pub const MODES: [(Orientation, &str); 3] =
    [(Orientation::In, "IN"), (Orientation::Out, "OUT"), (Orientation::Private, "PRIVATE")];

/// An attribute that has a meaning in AltaRica 3.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predefined {
    Init,
    Reset,
    Delay,
    Expectation,
    Policy,
    Hidden,
}

impl Predefined {
    /// Their names, in order.
    pub const NAMES: [&str; 6] = ["init", "reset", "delay", "expectation", "policy", "hidden"];

    /// The attribute of this name.
    pub fn named(name: &str) -> Option<Self> {
        use Predefined::*;
        let position = Self::NAMES.iter().position(|&known| known == name)?;
        Some([Init, Reset, Delay, Expectation, Policy, Hidden][position])
    }
}

/// The policy of this name.
pub fn policy(name: &str, span: Span) -> Outcome<Policy> {
    match name {
        "restart" => Ok(Policy::Restart),
        "memory" => Ok(Policy::Memory),
        _ => Code::Attribute.at(span, "a policy is `restart` or `memory`").fail(),
    }
}

/// Turns the two bounds of an Integer back into a range, if both are literal.
pub fn take_range(model: &mut Model, id: VariableId) -> Outcome<()> {
    let variable = &model.variables[id];
    let bound = |name: &str| {
        let attribute = variable.attributes.iter().find(|attribute| model.names.text(attribute.name) == name)?;
        match attribute.value {
            AttributeValue::Expression(value) => match model.expressions.literal(value)? {
                Value::Integer(bound) => Some((attribute.name, bound)),
                _ => None,
            },
            AttributeValue::Text(_) => None,
        }
    };
    let (Type::Integer, Some((lower, low)), Some((upper, high))) =
        (variable.ty, bound(LOWER_BOUND), bound(UPPER_BOUND))
    else {
        return Ok(());
    };
    if low > high {
        return Code::OutsideDomain.at(variable.span, format!("the range [{low}, {high}] is empty")).fail();
    }
    let variable = &mut model.variables[id];
    variable.range = Some(Range { low, high });
    variable.attributes.retain(|attribute| attribute.name != lower && attribute.name != upper);
    Ok(())
}
