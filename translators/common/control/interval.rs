//! Bounds on the value of an integer expression.

/// The least and the greatest value of an expression. It is wide enough to show that one passes 64 bits.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const ANY: Interval = Interval { low: i64::MIN as i128, high: i64::MAX as i128 };

    pub fn just(value: i128) -> Self {
        Interval { low: value, high: value }
    }

    pub fn magnitude(self) -> i128 {
        self.low.saturating_abs().max(self.high.saturating_abs())
    }

    pub fn hull(self, other: Self) -> Self {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// For an operator that is monotonic in each operand.
    pub fn corners(self, other: Self, apply: fn(i128, i128) -> i128) -> Self {
        let side = |own| Interval::just(apply(own, other.low)).hull(Interval::just(apply(own, other.high)));
        side(self.low).hull(side(self.high))
    }
}
