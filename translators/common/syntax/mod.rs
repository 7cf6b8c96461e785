//! What the readers of the text dialects share: running a grammar, and walking its result.

mod declarations;
mod error;
mod foreign;

use pest::RuleType;
use pest::iterators::{Pair, Pairs};

use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::Value;
use crate::source::{Source, Span};
use crate::support::limits;

pub use declarations::{Start, declarations, whole};
pub use error::{ALTARICA, Family, Group, Vocabulary};
pub use foreign::foreign;

/// The parts of a construct, taken in order.
pub struct Parts<'i, R>(Pairs<'i, R>);

impl<'i, R: RuleType> Parts<'i, R> {
    /// The parts of `pair`.
    pub fn of(pair: Pair<'i, R>) -> Self {
        Parts(pair.into_inner())
    }

    /// The next part of this kind, which the grammar guarantees. Keywords before it are passed.
    pub fn take_next(&mut self, rule: R) -> Outcome<Pair<'i, R>> {
        self.0.find(|pair| pair.as_rule() == rule).ok_or_else(unexpected)
    }

    /// The next part, which the grammar guarantees.
    pub fn any(&mut self) -> Outcome<Pair<'i, R>> {
        self.0.next().ok_or_else(unexpected)
    }

    /// The next part, if it is of this kind.
    pub fn optional(&mut self, rule: R) -> Option<Pair<'i, R>> {
        self.0.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| self.0.next())
    }

    /// The remaining parts of this kind.
    pub fn all_of(self, rule: R) -> impl Iterator<Item = Pair<'i, R>> {
        self.0.filter(move |pair| pair.as_rule() == rule)
    }
}

impl<'i, R: RuleType> Iterator for Parts<'i, R> {
    type Item = Pair<'i, R>;

    fn next(&mut self) -> Option<Pair<'i, R>> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<R: RuleType> ExactSizeIterator for Parts<'_, R> {}

/// What `build` makes of each of some parts. The tree is large, so its lists get no room to spare.
pub fn each<P, T>(parts: impl Iterator<Item = P>, mut build: impl FnMut(P) -> Outcome<T>) -> Outcome<Vec<T>> {
    let mut all = Vec::with_capacity(parts.size_hint().1.unwrap_or(0));
    for part in parts {
        all.push(build(part)?);
    }
    all.shrink_to_fit();
    Ok(all)
}

/// The fault of a grammar and a reader that disagree.
pub fn unexpected() -> Fault {
    Code::Syntax.nowhere("the grammar accepts something that the reader does not: a bug of altaconv").into()
}

/// The bytes of a construct in its source, of whose end the parser was given a part.
pub fn range_of<R: RuleType>(source: &Source, pair: &Pair<'_, R>) -> std::ops::Range<usize> {
    let (passed, span) = (source.text.len() - pair.get_input().len(), pair.as_span());
    passed + span.start()..passed + span.end()
}

/// Where a construct stands, without the blanks that pest leaves at its end.
pub fn span_of<R: RuleType>(source: &Source, pair: &Pair<'_, R>) -> Span {
    let range = range_of(source, pair);
    source.span(range.start, range.start + source.text.as_bytes()[range].trim_ascii_end().len())
}

/// The value of a numeral.
pub fn number(text: &str, span: Span) -> Outcome<Value> {
    let is_integer = text.bytes().all(|byte| byte.is_ascii_digit());
    let has_value = |real: &f64| {
        let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
        real.is_finite() && (*real != 0.0 || mantissa.bytes().all(|byte| matches!(byte, b'0' | b'.')))
    };
    let (value, room) = match is_integer {
        true => (text.parse().ok().map(Value::Integer), "a 64-bit integer"),
        false => (text.parse().ok().filter(has_value).map(Value::real), "a double"),
    };
    value.ok_or_else(|| Code::Arithmetic.at(span, format!("this number does not fit in {room}")).into())
}

/// Counts the prefix operators that an expression piles up, since the Pratt parser recurses on each.
#[derive(Default)]
pub struct Prefixes(usize);

impl Prefixes {
    /// Counts one more, at `span`.
    pub fn add(&mut self, span: Span) -> Outcome<()> {
        self.0 += 1;
        if self.0 <= limits::NESTING {
            return Ok(());
        }
        Code::Limit.at(span, format!("this expression nests more than {} operators", limits::NESTING)).fail()
    }

    /// Whether none is open.
    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    /// An infix operator has closed them all.
    pub fn close(&mut self) {
        self.0 = 0;
    }
}
