//! Fault trees in the Open-PSA Model Exchange Format, as SCRAM and XFTA have them.

mod read;
pub mod write;

pub use read::read;

use crate::gts::Operator;
use crate::translators::common::reading::Sign;

/// The second root is XFTA's.
pub const SIGNS: &[Sign] = &[Sign::XmlRoot("opsa-mef"), Sign::XmlRoot("open-psa")];

/// The attribute that holds the AltaRica name of a gate or an event.
const ORIGINAL_NAME: &str = "altarica";
/// The laws that are kept as unknown ones. A name with a space is no AltaRica's.
const NO_LAW: &str = "no expression";
const FULL_PERIODIC_TEST: &str = "a periodic test of 11 arguments";
const PERIODIC_TEST: &str = "periodic-test";
const MISSION_TIME: &str = "system-mission-time";

/// The element of each operator that Open-PSA has with the same meaning.
const OPERATORS: [(Operator, &str); 25] = [
    (Operator::Not, "not"),
    (Operator::And, "and"),
    (Operator::Or, "or"),
    (Operator::Equal, "eq"),
    (Operator::Different, "df"),
    (Operator::Less, "lt"),
    (Operator::LessOrEqual, "leq"),
    (Operator::Greater, "gt"),
    (Operator::GreaterOrEqual, "geq"),
    (Operator::Negate, "neg"),
    (Operator::Add, "add"),
    (Operator::Subtract, "sub"),
    (Operator::Multiply, "mul"),
    (Operator::Divide, "div"),
    (Operator::Modulo, "mod"),
    (Operator::Min, "min"),
    (Operator::Max, "max"),
    (Operator::Abs, "abs"),
    (Operator::Ceil, "ceil"),
    (Operator::Floor, "floor"),
    (Operator::Exp, "exp"),
    (Operator::Log, "log"),
    (Operator::Log10, "log10"),
    (Operator::Pow, "pow"),
    (Operator::Sqrt, "sqrt"),
];
