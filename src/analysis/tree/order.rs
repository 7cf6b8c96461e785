//! Orders of the variables of a module. The order decides the size of a diagram, and none is best for all trees.

use index_vec::{IndexVec, index_vec};

use super::modules::Module;
use super::{Gate, GateId, LeafId};

/// The most words for the variables of all gates. A larger module has only the order as written.
const MOST_WORDS: usize = 1 << 24;
/// The arguments of a gate among which the next is chosen. Those further on wait for their turn.
const CHOICE: usize = 128;
/// The most variables times gates and arguments for [`Heuristic::Weights`].
const MOST_WEIGHING: usize = 1 << 28;

/// All but the last are depth-first walks, each with its own choice of the argument to take next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heuristic {
    /// The argument that adds the fewest variables.
    FewestNew,
    AsWritten,
    /// The argument of which the greatest share is placed, or else the largest.
    Overlap,
    Largest,
    Smallest,
    /// After Minato: each gate shares its weight among its arguments, and the heaviest variable is taken out next.
    Weights,
}

impl Heuristic {
    /// The first is best most often, and is tried alone at first.
    pub const ALL: [Heuristic; 6] = [
        Heuristic::FewestNew,
        Heuristic::AsWritten,
        Heuristic::Overlap,
        Heuristic::Largest,
        Heuristic::Smallest,
        Heuristic::Weights,
    ];

    /// The variables, from the top of the diagram down.
    pub fn order(self, module: &Module) -> Vec<LeafId> {
        let (variables, gates) = (module.inputs.len(), module.tree.gates.len());
        match self {
            Heuristic::Weights if variables * module.tree.size() <= MOST_WEIGHING => by_weights(module),
            _ if self == Heuristic::AsWritten || variables.div_ceil(64) * gates > MOST_WORDS => {
                depth_first(module, |_, _| 0)
            }
            _ => {
                let supports = Supports::new(module);
                depth_first(module, |gate, placed| self.key(supports.count(gate, &[]), supports.count(gate, placed)))
            }
        }
    }

    /// The argument with the least key is next, given its variables and how many of those are not placed yet.
    fn key(self, all: i64, new: i64) -> i64 {
        const WHOLE: i64 = 1 << 24;
        match self {
            Heuristic::FewestNew => new,
            Heuristic::Overlap if new == all => 2 * WHOLE - all,
            Heuristic::Overlap => new * WHOLE / all,
            Heuristic::Largest => -all,
            Heuristic::Smallest => all,
            Heuristic::AsWritten | Heuristic::Weights => 0,
        }
    }
}

/// The variables below each gate, a bit for each.
struct Supports(IndexVec<GateId, Box<[u64]>>);

fn insert(bits: &mut [u64], leaf: LeafId) {
    bits[leaf.index() / 64] |= 1 << (leaf.index() % 64);
}

impl Supports {
    fn new(module: &Module) -> Self {
        let mut all: IndexVec<GateId, Box<[u64]>> = IndexVec::new();
        for gate in &module.tree.gates {
            let mut bits = vec![0; module.inputs.len().div_ceil(64)];
            if let Gate::Leaf(leaf) = *gate {
                insert(&mut bits, leaf);
            }
            for argument in gate.arguments() {
                bits.iter_mut().zip(&all[argument.gate()]).for_each(|(own, inner)| *own |= inner);
            }
            all.push(bits.into());
        }
        Supports(all)
    }

    /// The variables of a gate that are not among `placed`.
    fn count(&self, gate: GateId, placed: &[u64]) -> i64 {
        let placed = placed.iter().chain(std::iter::repeat(&0));
        self.0[gate].iter().zip(placed).map(|(own, placed)| i64::from((own & !placed).count_ones())).sum()
    }
}

/// `key` ranks a gate, given the variables that are placed.
fn depth_first(module: &Module, key: impl Fn(GateId, &[u64]) -> i64) -> Vec<LeafId> {
    let (gates, mut order) = (&module.tree.gates, Vec::new());
    let (mut placed, mut is_seen) = (vec![0; module.inputs.len().div_ceil(64)], index_vec![false; gates.len()]);
    // For each gate that is open, the arguments that are left, the first last.
    let mut open = vec![vec![module.root.gate()]];
    while let Some(rest) = open.last_mut() {
        let Some(next) = (0..rest.len()).rev().take(CHOICE).min_by_key(|&position| key(rest[position], &placed)) else {
            open.pop();
            continue;
        };
        let id = rest.remove(next);
        match gates[id] {
            _ if std::mem::replace(&mut is_seen[id], true) => {}
            Gate::Leaf(leaf) => {
                insert(&mut placed, leaf);
                order.push(leaf);
            }
            ref gate => open.push(
                gate.arguments()
                    .iter()
                    .rev()
                    .map(|argument| argument.gate())
                    .filter(|&inner| !is_seen[inner])
                    .collect(),
            ),
        }
    }
    order
}

fn by_weights(module: &Module) -> Vec<LeafId> {
    let (gates, mut is_placed) = (&module.tree.gates, index_vec![false; module.inputs.len()]);
    let heaviest = || {
        // For each gate, its arguments that have a variable left.
        let mut live: IndexVec<GateId, usize> = IndexVec::with_capacity(gates.len());
        for gate in gates {
            let inner = gate.arguments().iter().filter(|argument| live[argument.gate()] > 0).count();
            live.push(inner + usize::from(matches!(*gate, Gate::Leaf(leaf) if !is_placed[leaf])));
        }
        let (mut weights, mut best) = (index_vec![0.0; gates.len()], None);
        weights[module.root.gate()] = 1.0;
        for (id, gate) in gates.iter_enumerated().rev().filter(|gate| live[gate.0] > 0) {
            let share = weights[id] / live[id] as f64;
            gate.arguments().iter().for_each(|argument| weights[argument.gate()] += share);
            if let Gate::Leaf(leaf) = *gate {
                best = best.filter(|&(weight, _)| weight > share).or(Some((share, leaf)));
            }
        }
        best.map(|(_, leaf)| leaf).inspect(|&leaf| is_placed[leaf] = true)
    };
    std::iter::from_fn(heaviest).collect()
}
