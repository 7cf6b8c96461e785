//! What the encoder knows of Integers that it does not list case by case: sums with constant
//! factors, and counts of many operands. It takes it that they do not overflow.

use super::{Atom, Encoder, Symbolic, Unknown};
use crate::analysis::sat::Literal;
use crate::gts::{Operator, Type, Value};

/// A count of more operands is an unknown, since its cases would take quadratic work.
pub(super) const LONGEST_LISTED_COUNT: usize = 64;
/// PriorityFlows that may tie such a count to its operands, from each end of its range.
const COUNTER_GATES: usize = 200_000;
const MOST_TERMS: usize = 32;

/// A sum of unknowns with constant factors, and a constant.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    /// Unknowns in their order, each with a factor that is not 0.
    terms: Vec<(usize, i64)>,
    constant: i64,
}

impl Linear {
    /// `self + factor * other`.
    fn plus(mut self, factor: i64, other: &Linear) -> Option<Linear> {
        for &(unknown, own) in &other.terms {
            let added = own.checked_mul(factor)?;
            match self.terms.binary_search_by_key(&unknown, |term| term.0) {
                Ok(place) => self.terms[place].1 = self.terms[place].1.checked_add(added)?,
                Err(place) => self.terms.insert(place, (unknown, added)),
            }
        }
        self.terms.retain(|term| term.1 != 0);
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        (self.terms.len() <= MOST_TERMS).then_some(self)
    }
}

/// Says how many of some literals hold, for ever higher numbers.
#[derive(Default)]
pub(super) struct Counter {
    /// Whether at least 1 does, at least 2, and so on.
    at_least: Vec<Literal>,
    /// The last of those, for each prefix of the literals.
    prefixes: Vec<Literal>,
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl Encoder {
    fn linear(&self, atom: Atom) -> Option<Linear> {
        match atom {
            Atom::Known(Value::Integer(constant)) => Some(Linear { terms: Vec::new(), constant }),
            Atom::Known(_) => None,
            Atom::Unknown(index) => match self.unknowns.get_index(index)? {
                (Unknown::Linear(linear), _) => Some(linear.clone()),
                (_, &is_integer) => is_integer.then(|| Linear { terms: vec![(index, 1)], constant: 0 }),
            },
        }
    }

    fn atom_of(&mut self, linear: Linear) -> Atom {
        match (&linear.terms[..], linear.constant) {
            ([], constant) => Atom::Known(Value::Integer(constant)),
            (&[(unknown, 1)], 0) => Atom::Unknown(unknown),
            _ => self.unknown(Unknown::Linear(linear), Type::Integer),
        }
    }

    /// An application in linear form, if it has one.
    pub(super) fn linear_application(&mut self, operator: Operator, atoms: &[Atom]) -> Option<Atom> {
        let operands = atoms.iter().map(|&atom| self.linear(atom)).collect::<Option<Vec<Linear>>>()?;
        let result = match (operator, &operands[..]) {
            (Operator::Negate, [a]) => Linear::default().plus(-1, a),
            (Operator::Add, [a, b]) => a.clone().plus(1, b),
            (Operator::Subtract, [a, b]) => a.clone().plus(-1, b),
            (Operator::Multiply, [factor, a] | [a, factor]) if factor.terms.is_empty() => {
                Linear::default().plus(factor.constant, a)
            }
            _ => None,
        };
        result.map(|linear| self.atom_of(linear))
    }

    /// `a < b`, as a bound on a sum whose factors have no common divisor, the first being positive.
    pub(super) fn linear_less(&mut self, a: Atom, b: Atom) -> Option<Literal> {
        let Linear { mut terms, constant } = self.linear(a)?.plus(-1, &self.linear(b)?)?;
        let Some(&(_, first)) = terms.first() else { return Some(self.circuit.constant(constant < 0)) };
        let divisor = terms.iter().fold(0, |so_far, term| greatest_common_divisor(so_far, term.1.unsigned_abs()));
        let divisor = i64::try_from(divisor).ok()?;
        terms.iter_mut().try_for_each(|term| term.1.checked_div(divisor * first.signum()).map(|own| term.1 = own))?;
        let Atom::Unknown(sum) = self.atom_of(Linear { terms, constant: 0 }) else { return None };
        let floor = constant.div_euclid(divisor);
        Some(match first > 0 {
            true => self.threshold(sum, Value::Integer(floor.checked_neg()?), false),
            false => !self.threshold(sum, Value::Integer(floor.checked_add(1)?), false),
        })
    }

    /// How many of many literals hold.
    pub(super) fn long_count(&mut self, literals: &[Literal]) -> Symbolic {
        let mut sorted = literals.to_vec();
        sorted.retain(|&literal| literal != self.circuit.constant(false));
        sorted.sort_unstable();
        let (most, count) = (sorted.len() as i64, self.unknown(Unknown::Count(sorted.into()), Type::Integer));
        if let Atom::Unknown(count) = count {
            [0, most + 1].into_iter().for_each(|bound| _ = self.threshold(count, Value::Integer(bound), false));
        }
        self.only(count)
    }

    /// `unknown < bound` in terms of its operands, if it is a count and the bound is near an end of its range.
    pub(super) fn count_below(&mut self, unknown: usize, bound: Value) -> Option<Literal> {
        let (Some((Unknown::Count(literals), _)), Value::Integer(bound)) = (self.unknowns.get_index(unknown), bound)
        else {
            return None;
        };
        let (literals, all) = (literals.clone(), literals.len() as i64);
        if !(1..=all).contains(&bound) {
            return Some(self.circuit.constant(bound > all));
        }
        // Fewer than `bound` hold just where more than `all - bound` do not.
        let from_top = 2 * bound > all;
        let wanted = if from_top { all - bound + 1 } else { bound } as usize;
        if wanted.saturating_mul(literals.len()) > COUNTER_GATES {
            return None;
        }
        let (counter, circuit) = (self.counters.entry((unknown, from_top)).or_default(), &mut self.circuit);
        while counter.at_least.len() < wanted {
            let mut prefixes = vec![circuit.constant(false)];
            for (position, &literal) in literals.iter().enumerate() {
                let one_fewer = counter.prefixes.get(position).copied().unwrap_or(circuit.constant(true));
                let reaches = circuit.and([one_fewer, if from_top { !literal } else { literal }]);
                prefixes.push(circuit.or([prefixes[position], reaches]));
            }
            counter.at_least.push(prefixes[literals.len()]);
            counter.prefixes = prefixes;
        }
        Some(if from_top { counter.at_least[wanted - 1] } else { !counter.at_least[wanted - 1] })
    }
}
