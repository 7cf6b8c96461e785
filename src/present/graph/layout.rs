//! Places a graph in columns, after Sugiyama. The pure-Rust layout crates have no clusters, so here
//! a component is one box, and edges end at its rows.

use super::{Cluster, End, Graph};

pub const ROW_HEIGHT: f64 = 22.0;
/// The advance of the monospaced font.
const CHARACTER_WIDTH: f64 = 7.3;
/// The margin of a box, which holds the edges between its own rows.
pub const MARGIN: f64 = 16.0;
const GAP: f64 = 14.0;
const SWEEPS: usize = 8;

/// The place of a box, or of an edge where it crosses a column.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    column: usize,
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Placed {
    /// The boxes come first.
    pub slots: Vec<Slot>,
    /// The slots that each edge passes, from left to right. The first holds its label.
    pub routes: Vec<Vec<usize>>,
    pub width: f64,
    pub height: f64,
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER_WIDTH
}

/// The height of the middle of a row, or of the whole box, from its top.
pub fn offset(cluster: &Cluster, row: Option<usize>) -> f64 {
    let title = usize::from(!cluster.title.is_empty());
    row.map_or((title + cluster.rows.len()) as f64 / 2.0, |row| (title + row) as f64 + 0.5) * ROW_HEIGHT + 3.0
}

/// The ends of an edge, the left one first.
pub fn ordered(from: End, to: End) -> (End, End) {
    if from.cluster <= to.cluster { (from, to) } else { (to, from) }
}

pub fn place(graph: &Graph) -> Placed {
    let slot = |cluster: &Cluster| {
        let widest =
            cluster.rows.iter().map(|row| text_width(&row.label) + 12.0).fold(text_width(&cluster.title), f64::max);
        Slot { width: widest + 2.0 * MARGIN, height: 2.0 * offset(cluster, None), ..Slot::default() }
    };
    let mut placed =
        Placed { slots: graph.boxes.iter().map(slot).collect(), routes: Vec::new(), width: 0.0, height: 0.0 };
    placed.choose_columns(graph);
    let ties = placed.route(graph);
    let mut columns: Vec<Vec<usize>> =
        vec![Vec::new(); placed.slots.iter().map(|slot| slot.column + 1).max().unwrap_or(0)];
    placed.slots.iter().enumerate().for_each(|(index, slot)| columns[slot.column].push(index));
    for sweep in 0..SWEEPS {
        columns.iter_mut().for_each(|column| placed.settle(column, &ties, sweep % 2 == 0));
        columns.reverse();
    }
    placed.spread(&columns);
    placed
}

/// A neighbour of a slot, and how far below it the slot would lie for their edge to be level.
type Tie = (usize, f64);

impl Placed {
    /// Boxes take the even columns, so that every edge has a slot for its label.
    fn choose_columns(&mut self, graph: &Graph) {
        let mut links: Vec<(usize, usize)> =
            graph.edges.iter().map(|edge| ordered(edge.from, edge.to)).map(|(a, b)| (a.cluster, b.cluster)).collect();
        links.retain(|link| link.0 != link.1);
        links.sort_unstable();
        for &(left, right) in &links {
            self.slots[right].column = self.slots[right].column.max(self.slots[left].column + 2);
        }
        for source in (0..graph.boxes.len()).filter(|&cluster| links.iter().all(|link| link.1 != cluster)) {
            let nearest = links.iter().filter(|link| link.0 == source).map(|link| self.slots[link.1].column).min();
            self.slots[source].column = nearest.map_or(0, |column| column - 2);
        }
    }

    fn route(&mut self, graph: &Graph) -> Vec<Vec<Tie>> {
        let mut ties = vec![Vec::new(); self.slots.len()];
        for edge in &graph.edges {
            let (left, right) = ordered(edge.from, edge.to);
            let is_self_loop = left.cluster == right.cluster && left.row.is_none();
            let columns = self.slots[left.cluster].column + 1
                ..self.slots[right.cluster].column + if is_self_loop { 2 } else { 0 };
            let (first, height) = (self.slots.len(), if edge.label.is_empty() { 0.0 } else { GAP });
            self.slots.extend(columns.clone().map(|column| Slot {
                column,
                height,
                width: if column == columns.start { text_width(&edge.label) } else { 0.0 },
                ..Slot::default()
            }));
            ties.resize(self.slots.len(), Vec::new());
            let at = |end: End| (end.cluster, offset(&graph.boxes[end.cluster], end.row));
            let stops: Vec<Tie> = [at(left)]
                .into_iter()
                .chain((first..self.slots.len()).map(|slot| (slot, height)))
                .chain([at(right)])
                .collect();
            for pair in stops.windows(2).filter(|pair| pair[0].0 != pair[1].0) {
                ties[pair[0].0].push((pair[1].0, pair[1].1 - pair[0].1));
                ties[pair[1].0].push((pair[0].0, pair[0].1 - pair[1].1));
            }
            self.routes.push((first..self.slots.len()).collect());
        }
        ties
    }

    /// Moves each slot of a column level with its neighbours on one side, as far as the others let it.
    fn settle(&mut self, column: &mut [usize], ties: &[Vec<Tie>], from_left: bool) {
        for &slot in column.iter() {
            let side =
                ties[slot].iter().filter(|tie| (self.slots[tie.0].column < self.slots[slot].column) == from_left);
            let wishes: Vec<f64> = side.map(|tie| self.slots[tie.0].y + tie.1).collect();
            if !wishes.is_empty() {
                self.slots[slot].y = wishes.iter().sum::<f64>() / wishes.len() as f64;
            }
        }
        let middle = |slot: &usize| self.slots[*slot].y + self.slots[*slot].height / 2.0;
        column.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        let (mut floor, mut pushed) = (f64::NEG_INFINITY, 0.0);
        for &slot in column.iter() {
            let slot = &mut self.slots[slot];
            pushed += (floor - slot.y).max(0.0);
            slot.y = slot.y.max(floor);
            floor = slot.y + slot.height + GAP;
        }
        column.iter().for_each(|&slot| self.slots[slot].y -= pushed / column.len() as f64);
    }

    fn spread(&mut self, columns: &[Vec<usize>]) {
        let top = self.slots.iter().map(|slot| slot.y).fold(f64::INFINITY, f64::min);
        self.width = MARGIN;
        for column in columns {
            let widest = column.iter().map(|&slot| self.slots[slot].width).fold(0.0, f64::max);
            for &slot in column {
                let slot = &mut self.slots[slot];
                *slot = Slot { x: self.width, y: slot.y - top + MARGIN, width: widest, ..*slot };
                self.height = self.height.max(slot.y + slot.height + MARGIN);
            }
            self.width += widest + if widest > 0.0 { 2.0 * GAP } else { 2.0 * GAP + 0.5 * column.len() as f64 };
        }
    }
}
