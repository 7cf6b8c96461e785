//! The minimal solutions of a binary decision diagram, after Rauzy, as a zero-suppressed diagram: a
//! node is its low family of sets, and those of its high family with its variable added.

use super::bdd;
use super::table::{Diagram, Edge, Exhausted, Node, Table};

/// The family without a set.
pub const NO_SET: Edge = 0;
/// The family of the empty set alone.
pub const EMPTY_SET: Edge = 1;

/// They take a minute or two.
const MOST_STEPS: u64 = 1_000_000_000;

const NOT_YET: Edge = Edge::MAX;

struct Minimiser<'d> {
    function: &'d Diagram,
    is_monotone: bool,
    table: Table,
    /// For each edge of the function.
    solutions: Vec<Edge>,
}

/// The minimal sets of variables that make a function true while all others are false.
pub fn minimal_solutions(function: &Diagram, is_monotone: bool) -> Result<Diagram, Exhausted> {
    let solutions = vec![NOT_YET; 2 * function.nodes.len()];
    let mut minimiser = Minimiser { function, is_monotone, table: Table::new(MOST_STEPS), solutions };
    let root = minimiser.solutions(function.root)?;
    Ok(minimiser.table.finish(root))
}

impl Minimiser<'_> {
    fn node(&mut self, level: u32, low: Edge, high: Edge) -> Result<Edge, Exhausted> {
        if high == NO_SET { Ok(low) } else { self.table.intern(Node { level, low, high }) }
    }

    fn solutions(&mut self, edge: Edge) -> Result<Edge, Exhausted> {
        // No low edge is negated, so a negated edge is true while all variables are false.
        if edge & 1 == 1 || edge == bdd::FALSE {
            return Ok(if edge == bdd::FALSE { NO_SET } else { EMPTY_SET });
        } else if self.solutions[edge as usize] != NOT_YET {
            return Ok(self.solutions[edge as usize]);
        }
        let Node { level, low, high } = self.function.nodes[edge as usize >> 1];
        let (low, high) = (self.solutions(low)?, self.solutions(high)?);
        let high = self.without(high, low)?;
        self.solutions[edge as usize] = self.node(level, low, high)?;
        Ok(self.solutions[edge as usize])
    }

    /// The sets of `sets` that hold no set of `others`. For a monotone function, a minimal solution that
    /// holds one of the others is that one, so the plain difference does, and is much faster.
    fn without(&mut self, sets: Edge, mut others: Edge) -> Result<Edge, Exhausted> {
        if sets == NO_SET {
            return Ok(NO_SET);
        }
        let (node, mut other) = (self.table.node(sets), self.table.node(others));
        while other.level < node.level {
            others = other.low;
            other = self.table.node(others);
        }
        if others == NO_SET {
            return Ok(sets);
        } else if sets == others || others == EMPTY_SET && !self.is_monotone {
            return Ok(NO_SET);
        } else if others == EMPTY_SET {
            // No family here has the empty set beside another.
            return Ok(sets);
        } else if let Some(result) = self.table.recall(sets, others)? {
            return Ok(result);
        }
        let (low_others, high_others) =
            if other.level == node.level { (other.low, other.high) } else { (others, NO_SET) };
        let (low, mut high) = (self.without(node.low, low_others)?, self.without(node.high, high_others)?);
        if !self.is_monotone {
            high = self.without(high, low_others)?;
        }
        let result = if (low, high) == (node.low, node.high) { sets } else { self.node(node.level, low, high)? };
        self.table.remember(sets, others, result);
        Ok(result)
    }
}
