//! Means with their 95 % intervals.

use serde::Serialize;

/// The normal quantile of 97.5 %.
const Z: f64 = 1.959_963_984_540_054;
/// A figure that rests on fewer runs means little.
pub const FEW_RUNS: u64 = 10;

/// A mean over all runs, with its 95 % interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The low end of the interval.
    pub low: f64,
    /// The high end.
    pub high: f64,
    /// The runs in which the quantity was not 0. With fewer than ten, the figure means little.
    pub seen: u64,
    /// That of one run.
    #[serde(skip)]
    pub(crate) variance: f64,
}

/// The values that one quantity has taken, one for each run. Updated after Welford, and merged after Chan.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    mean: f64,
    squares: f64,
    seen: u64,
}

impl Moments {
    /// `share` is one over the number of runs, this one included.
    #[inline]
    pub fn add(&mut self, value: f64, share: f64) {
        let step = value - self.mean;
        self.mean += step * share;
        self.squares += step * (value - self.mean);
        self.seen += u64::from(value != 0.0);
    }

    pub fn merge(&mut self, own_runs: u64, other: &Moments, other_runs: u64) {
        let (step, share) = (other.mean - self.mean, other_runs as f64 / (own_runs + other_runs).max(1) as f64);
        self.mean += step * share;
        self.squares += other.squares + step * step * share * own_runs as f64;
        self.seen += other.seen;
    }

    /// For a quantity that is 0 or 1.
    pub fn probability(self, runs: u64) -> Estimate {
        probability(self.seen, runs)
    }

    /// For any number. One run gives no interval.
    pub fn number(self, runs: u64) -> Estimate {
        mean(self.mean, self.squares / (runs.max(2) - 1) as f64, self.seen, runs)
    }

    /// For a quantity from 0 to `most`, or that goes in steps of 1. The interval also allows for runs of a kind not seen.
    pub fn bounded(self, runs: u64, most: Option<f64>) -> Estimate {
        let (estimate, unseen) = (self.number(runs), probability(0, runs).high);
        let Estimate { mean, low, high, .. } = estimate;
        if self.squares > 0.0 && self.seen >= FEW_RUNS {
            return Estimate { low: low.max(0.0), high: high.min(most.unwrap_or(high)).max(mean), ..estimate };
        }
        let step = most.map_or(1.0, |most| most - mean);
        Estimate {
            low: low.min(mean * (1.0 - unseen)).max(0.0),
            high: high.max(mean + step * unseen).min(most.unwrap_or(f64::MAX)),
            ..estimate
        }
    }
}

/// With Wilson's interval, which stays within 0 and 1, and has a width even if no run has seen the event.
pub fn probability(seen: u64, runs: u64) -> Estimate {
    let (runs, successes) = (runs.max(1) as f64, seen as f64);
    let (mean, wider) = (successes / runs, runs + Z * Z);
    let (centre, half) =
        ((successes + Z * Z / 2.0) / wider, Z * (successes * (1.0 - mean) + Z * Z / 4.0).sqrt() / wider);
    let (low, high) = if seen == 0 { (0.0, centre + half) } else { (centre - half, centre + half) };
    Estimate { mean, low: low.clamp(0.0, mean), high: high.clamp(mean, 1.0), seen, variance: mean * (1.0 - mean) }
}

/// With the interval of Student's law, whose quantile is taken from its series in the degrees of freedom.
pub fn mean(mean: f64, variance: f64, seen: u64, runs: u64) -> Estimate {
    let quantile = match runs.saturating_sub(1) as f64 {
        ..=1.0 => 12.706,
        ..=2.0 => 4.303,
        freedom => Z + 2.3723 / freedom + 2.8225 / freedom.powi(2) + 2.5558 / freedom.powi(3) + 1.59 / freedom.powi(4),
    };
    let half = quantile * (variance.max(0.0) / runs.max(1) as f64).sqrt();
    Estimate { mean, low: mean - half, high: mean + half, seen, variance }
}

/// The point above which the standard normal law has this probability.
pub fn upper_quantile(tail: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = (low + high) / 2.0;
        if libm::erfc(middle / std::f64::consts::SQRT_2) / 2.0 > tail { (middle, high) } else { (low, middle) }
    };
    (0..60).fold((0.0, 40.0), halve).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_and_quantiles_are_those_of_the_tables() {
        let near = |found: f64, expected: f64| assert!((found - expected).abs() < 1e-3, "{found}, not {expected}");
        near(probability(0, 10).high, 0.2775);
        near(probability(5, 10).low, 0.2366);
        near(mean(0.0, 10.0, 10, 10).high, 2.262);
        near(upper_quantile(0.005), 2.5758);
    }
}
