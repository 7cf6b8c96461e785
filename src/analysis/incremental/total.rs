//! The running total of a sum of Integers, by which a change of one term costs the same for any number of terms.

use crate::gts::Value;

#[derive(Clone, Copy, Default)]
pub struct Total {
    sum: i128,
    /// The sum of the absolute values. An unknown term counts as more than any Integer.
    magnitude: i128,
}

impl Total {
    #[inline]
    fn of(term: Option<Value>) -> Self {
        match term {
            Some(Value::Integer(number)) => Total { sum: number.into(), magnitude: number.unsigned_abs().into() },
            _ => Total { sum: 0, magnitude: u64::MAX.into() },
        }
    }

    #[inline]
    pub fn add(&mut self, term: Option<Value>) {
        let term = Total::of(term);
        *self = Total { sum: self.sum + term.sum, magnitude: self.magnitude + term.magnitude };
    }

    #[inline]
    pub fn replace(&mut self, old: Option<Value>, new: Option<Value>) {
        let old = Total::of(old);
        *self = Total { sum: self.sum - old.sum, magnitude: self.magnitude - old.magnitude };
        self.add(new);
    }

    /// None if a term is unknown, or if adding them in order might overflow. The simulator must then decide.
    #[inline]
    pub fn value(self) -> Option<Value> {
        i64::try_from(self.magnitude).and(i64::try_from(self.sum)).ok().map(Value::Integer)
    }
}
