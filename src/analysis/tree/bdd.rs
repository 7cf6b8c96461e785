//! Binary decision diagrams with negated edges. A low edge is never negated.

use super::table::{Edge, Exhausted, Node, Table};

pub const FALSE: Edge = 0;
pub const TRUE: Edge = 1;

pub fn not(edge: Edge) -> Edge {
    edge ^ 1
}

/// A node as an edge sees it.
#[inline(always)]
pub fn through(edge: Edge, node: Node) -> Node {
    Node { level: node.level, low: node.low ^ edge & 1, high: node.high ^ edge & 1 }
}

pub fn variable(table: &mut Table, level: u32) -> Result<Edge, Exhausted> {
    table.intern(Node { level, low: FALSE, high: TRUE })
}

/// The one operation, of which the others are made. It recurses once for each level.
pub fn and(table: &mut Table, a: Edge, b: Edge) -> Result<Edge, Exhausted> {
    let (a, b) = (a.min(b), a.max(b));
    if a == TRUE || a == b {
        return Ok(b);
    } else if a == FALSE || a == not(b) {
        return Ok(FALSE);
    }
    // Read before the cache is, so that the three misses of the processor's cache overlap.
    let (first, second) = (through(a, table.node(a)), through(b, table.node(b)));
    if let Some(result) = table.recall(a, b)? {
        return Ok(result);
    }
    let level = first.level.min(second.level);
    let sides = |edge, node: Node| if node.level == level { (node.low, node.high) } else { (edge, edge) };
    let ((a_low, a_high), (b_low, b_high)) = (sides(a, first), sides(b, second));
    let (low, high) = (and(table, a_low, b_low)?, and(table, a_high, b_high)?);
    let made = Node { level, low, high };
    let result = match () {
        () if low == high => low,
        () if made == first => a,
        () if made == second => b,
        () => table.intern(through(low, made))? | low & 1,
    };
    table.remember(a, b, result);
    Ok(result)
}

/// At least `least` of some operands, of which the deepest should come first.
pub fn at_least(table: &mut Table, least: usize, operands: &[Edge]) -> Result<Edge, Exhausted> {
    // For each count, whether so many of the operands so far hold.
    let mut reached = vec![FALSE; least + 1];
    reached[0] = TRUE;
    for (position, &operand) in operands.iter().enumerate() {
        let still_useful = least.saturating_sub(operands.len() - position - 1).max(1);
        for count in (still_useful..=least.min(position + 1)).rev() {
            let with_this = and(table, operand, reached[count - 1])?;
            reached[count] = not(and(table, not(with_this), not(reached[count]))?);
        }
    }
    Ok(reached[least])
}
