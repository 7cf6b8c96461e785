//! Dates as whole ticks, and the drawing of delays.

use rand::RngExt;
use rand_distr::Exp1;

use crate::gts::Law;

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A date or a delay. Whole numbers add up exactly, so that three delays of 0.1 end together with one of 0.3.
pub type Ticks = u64;
pub const NEVER: Ticks = Ticks::MAX;

/// A tick is the power of ten of which the mission time has from 10^14 to 10^15.
#[derive(Clone, Copy)]
pub struct Scale {
    per_unit: f64,
    pub horizon: Ticks,
}

impl Scale {
    pub fn new(mission_time: f64) -> Self {
        let exponent = if mission_time > 0.0 { (15.0 - mission_time.log10().ceil()).min(300.0) } else { 15.0 };
        let per_unit = libm::exp10(exponent);
        Scale { per_unit, horizon: (mission_time * per_unit).round() as Ticks }
    }

    /// A time that is not 0 has at least one tick.
    #[inline]
    pub fn ticks(self, time: f64) -> Ticks {
        ((time * self.per_unit + 0.5) as Ticks).max((time > 0.0).into())
    }

    pub fn time(self, ticks: Ticks) -> f64 {
        ticks as f64 / self.per_unit
    }
}

/// A law of AltaRica 3.0 with its arguments.
pub enum Distribution {
    Dirac(Ticks),
    Constant(f64),
    /// By its mean.
    Exponential(f64),
    Weibull {
        scale: f64,
        shape: f64,
    },
    /// Dates and probabilities in turn.
    Curve(Box<[f64]>),
}

impl Distribution {
    /// The arguments must be ones that the law admits.
    pub fn new(law: Law, arguments: &[f64], scale: Scale) -> Self {
        match (law, arguments) {
            (Law::Dirac, &[delay]) => Distribution::Dirac(scale.ticks(delay)),
            (Law::Constant, &[probability]) => Distribution::Constant(probability),
            (Law::Exponential, &[rate]) if rate > 0.0 => Distribution::Exponential(1.0 / rate),
            (Law::Weibull, &[scale, shape]) => Distribution::Weibull { scale, shape },
            (Law::Uniform, &[low, high]) => Distribution::Curve([low, 0.0, high, 1.0].into()),
            (Law::Curve, points) => Distribution::Curve(points.into()),
            _ => Distribution::Dirac(NEVER),
        }
    }

    #[inline]
    pub fn draw(&self, scale: Scale, random: &mut Random) -> Ticks {
        match *self {
            Distribution::Dirac(ticks) => ticks,
            Distribution::Constant(probability) => {
                if random.random::<f64>() < probability {
                    0
                } else {
                    NEVER
                }
            }
            Distribution::Exponential(mean) => scale.ticks(mean * random.sample::<f64, _>(Exp1)).max(1),
            Distribution::Weibull { scale: factor, shape } => {
                scale.ticks(factor * libm::pow(random.sample(Exp1), 1.0 / shape)).max(1)
            }
            Distribution::Curve(ref points) => {
                inverse(points, random.random()).map_or(NEVER, |delay| scale.ticks(delay))
            }
        }
    }
}

/// The first date at which a curve passes a probability, if it ever does.
fn inverse(points: &[f64], probability: f64) -> Option<f64> {
    let (points, _) = points.as_chunks::<2>();
    let after = points.partition_point(|point| point[1] <= probability);
    let [end, high] = *points.get(after)?;
    Some(
        after
            .checked_sub(1)
            .map(|before| points[before])
            .map_or(end, |[start, low]| start + (end - start) * (probability - low) / (high - low)),
    )
}
