//! The values that uncertain parameters have in one run.

use rand::RngExt;
use rand_distr::StandardNormal;
use rustc_hash::FxHashMap;

use super::delay::Random;
use crate::check::Checked;
use crate::gts::{Density, EventId, Expression, ExpressionId, Operator, ParameterId};

/// An error factor is the ratio of this quantile of a lognormal law, that of 95 %, to its median.
const QUANTILE: f64 = 1.644_853_626_951_472_2;

/// What a drawn value belongs to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Owner {
    Parameter(ParameterId),
    /// An argument of the law of one event.
    Argument(EventId, usize),
    Expectation(EventId),
}

/// Each is drawn when it is first needed.
#[derive(Default)]
pub struct Drawn(FxHashMap<Owner, f64>);

impl Drawn {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The value of a constant that may depend on densities.
    pub fn value(&mut self, model: &Checked, owner: Owner, id: ExpressionId, random: &mut Random) -> f64 {
        if let Some(&known) = self.0.get(&owner) {
            return known;
        }
        let value = self.draw(model, id, random);
        *self.0.entry(owner).or_insert(value)
    }

    fn draw(&mut self, model: &Checked, id: ExpressionId, random: &mut Random) -> f64 {
        match model.expressions.get(id) {
            Expression::Parameter(parameter) => {
                self.value(model, Owner::Parameter(parameter), model.parameters[parameter].value, random)
            }
            Expression::Apply(Operator::Density(density), &[first, second]) => {
                let [first, second] = [first, second].map(|argument| self.draw(model, argument, random));
                sample(density, first, second, random)
            }
            _ => model.constants().number(model, id).unwrap_or(f64::NAN),
        }
    }
}

fn sample(density: Density, first: f64, second: f64, random: &mut Random) -> f64 {
    match density {
        Density::Uniform => first + (second - first) * random.random::<f64>(),
        Density::Normal => first + second * random.sample::<f64, _>(StandardNormal),
        Density::Lognormal => {
            let sigma = libm::log(second) / QUANTILE;
            first * libm::exp(sigma * random.sample::<f64, _>(StandardNormal) - sigma * sigma / 2.0)
        }
    }
}
