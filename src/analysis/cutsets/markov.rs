//! The probability of each state of a small group at a date, where all its delays are exponential.
//!
//! Nothing here subtracts one probability from another, so that very small ones keep their digits.

use super::events::weight;
use super::graph::Graph;
use crate::check::Checked;
use crate::gts::{EventId, ExpressionId, Law, Operator};

/// The work grows with the cube of the states.
const MOST_STATES: usize = 128;
/// The terms of the series beyond those that it takes to reach every state.
const FURTHER_TERMS: usize = 20;

type Matrix = Vec<Vec<f64>>;

/// A continuous-time Markov chain. The states that are not stable have the probability 0.
pub struct Chain {
    initial: Vec<f64>,
    /// The diagonal is 0.
    rates: Matrix,
}

/// The rate of an event, if it is exponential and that is constant.
pub fn rate(model: &Checked, event: EventId) -> Option<ExpressionId> {
    let arguments = model.expressions.operands_of(Operator::Law(Law::Exponential), model.events[event].delay)?;
    arguments.first().copied().filter(|&rate| model.expressions.is_constant(rate))
}

impl Chain {
    pub fn of(model: &Checked, graph: &Graph) -> Option<Self> {
        let count = Some(graph.edges.len()).filter(|&count| count <= MOST_STATES)?;
        // The last row is the way into the initial state.
        let mut rows = vec![vec![0.0; count]; count + 1];
        rows[count][0] = 1.0;
        for (state, edges) in graph.edges.iter_enumerated() {
            for edge in edges {
                rows[state.index()][edge.to.index()] += match graph.is_stable[state] {
                    true => model.constants().number(model, rate(model, edge.event)?)?,
                    false => weight(model, edge.event)?,
                };
            }
        }
        for state in graph.edges.indices().filter(|&state| !graph.is_stable[state]) {
            bypass(&mut rows, state.index())?;
        }
        (0..count).for_each(|state| rows[state][state] = 0.0);
        let is_finite = rows.iter().flatten().sum::<f64>().is_finite();
        Some(Chain { initial: rows.pop().filter(|_| is_finite)?, rates: rows })
    }

    /// Uniformises the chain over a short time, and doubles that time until it is `date`.
    pub fn at(&self, date: Option<f64>) -> Option<Vec<f64>> {
        let fastest = self.rates.iter().map(|row| row.iter().sum::<f64>()).fold(0.0, f64::max);
        if fastest == 0.0 {
            return Some(self.initial.clone());
        }
        let jumps = Some(fastest * date?).filter(|jumps| jumps.is_finite())?;
        let doublings = jumps.log2().ceil().max(0.0);
        let mut whole = self.over(fastest, jumps / doublings.exp2());
        for _ in 0..doublings as usize {
            whole = normalised(product(&whole, &whole));
        }
        product(std::slice::from_ref(&self.initial), &whole).pop()
    }

    /// The transition probabilities over the time of at most one expected jump.
    fn over(&self, fastest: f64, jumps: f64) -> Matrix {
        let count = self.rates.len();
        let mut step: Matrix = self.rates.iter().map(|row| row.iter().map(|rate| rate / fastest).collect()).collect();
        step.iter_mut().enumerate().for_each(|(state, row)| row[state] = (1.0 - row.iter().sum::<f64>()).max(0.0));
        // The exponential series, by Horner's rule.
        let mut sum = vec![vec![0.0; count]; count];
        for term in (1..=count + FURTHER_TERMS).rev() {
            sum = product(&step, &sum);
            sum.iter_mut().flatten().for_each(|entry| *entry *= jumps / term as f64);
            (0..count).for_each(|state| sum[state][state] += 1.0);
        }
        normalised(sum)
    }
}

/// Leads the ways into a state that is not stable on to where its draw goes. None if that has no weight.
fn bypass(rows: &mut Matrix, state: usize) -> Option<()> {
    let count = rows[state].len();
    let mut onward = std::mem::replace(&mut rows[state], vec![0.0; count]);
    onward[state] = 0.0;
    let total = Some(onward.iter().sum::<f64>()).filter(|&total| total > 0.0)?;
    for row in rows {
        let into = std::mem::take(&mut row[state]);
        row.iter_mut().zip(&onward).for_each(|(entry, weight)| *entry += into * weight / total);
    }
    Some(())
}

fn product(left: &[Vec<f64>], right: &Matrix) -> Matrix {
    let row = |factors: &Vec<f64>| {
        let mut sums = vec![0.0; right.len()];
        for (factor, terms) in factors.iter().zip(right).filter(|pair| *pair.0 != 0.0) {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
        }
        sums
    };
    left.iter().map(row).collect()
}

/// With rows that add up to 1, so that rounding does not grow with each doubling.
fn normalised(mut matrix: Matrix) -> Matrix {
    for row in &mut matrix {
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|entry| *entry /= total);
    }
    matrix
}
