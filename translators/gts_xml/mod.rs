//! GTS XML: Appendix B of the AltaRica 3.0 specification, and the flavour of the compiler ar3c.

mod document;
mod read;
pub mod write;

/// Reads the sources as one GTS.
pub fn read(
    reading: &mut crate::translators::common::reading::Reading<'_>,
) -> crate::diagnostic::Outcome<crate::gts::Model> {
    const BYTES_FOR_EACH_BYTE: u64 = 4;
    let length: usize = reading.sources.files().iter().map(|source| source.text.len()).sum();
    crate::gts::memory::ensure(BYTES_FOR_EACH_BYTE * length as u64, None, "reading this XML")?;
    read::read(reading).map(|mut model| {
        model.mark_helpers();
        model
    })
}

use crate::gts::{Law, Operator};
use crate::translators::common::reading::Sign;

/// Which XML is written. The reader takes both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    /// Valid against the schema of Appendix B.
    Schema,
    /// What the AltaRica Association's tools load.
    Compiler,
}

/// Begins a comment that holds a note on a component or a parameter, for which the schema has no
/// place. A JSON array of its subject, key and text follows.
const NOTE: &str = " altaconv note ";

/// The element of each operator. Where the flavours differ, the schema's comes first.
const ELEMENTS: [(Operator, &str); 38] = [
    (Operator::Equal, "eq"),
    (Operator::And, "and"),
    (Operator::Or, "or"),
    (Operator::Not, "not"),
    (Operator::If, "ite"),
    (Operator::Different, "dif"),
    (Operator::Different, "df"),
    (Operator::Law(Law::Exponential), "exponential"),
    (Operator::Law(Law::Dirac), "Dirac"),
    (Operator::Law(Law::Constant), "constant"),
    (Operator::Law(Law::Weibull), "Weibull"),
    (Operator::Law(Law::Uniform), "uniform"),
    (Operator::Law(Law::Curve), "curve"),
    (Operator::Less, "lt"),
    (Operator::LessOrEqual, "leq"),
    (Operator::Greater, "gt"),
    (Operator::GreaterOrEqual, "geq"),
    (Operator::Negate, "neg"),
    (Operator::Add, "add"),
    (Operator::Subtract, "sub"),
    (Operator::Multiply, "mul"),
    (Operator::Divide, "div"),
    (Operator::Quotient, "intdiv"),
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
    (Operator::Count, "count"),
    (Operator::ToInteger, "Integer"),
    (Operator::ToReal, "Real"),
    (Operator::Time, "time"),
];

impl Flavour {
    /// The element of an operator. The passes have removed those that have none.
    fn element(self, operator: Operator) -> &'static str {
        match (self, operator) {
            (Flavour::Compiler, Operator::Different) => "df",
            (Flavour::Compiler, Operator::Negate) => "minus",
            _ => ELEMENTS.iter().find(|row| row.0 == operator).map_or("unknown", |row| row.1),
        }
    }
}

/// What shows that a file is GTS XML. If it is not well-formed, this reader says what is wrong.
pub const SIGNS: &[Sign] = &[Sign::XmlRoot("altarica"), Sign::BrokenXml];
