//! The minimal cut sets of a tree, which are counted without being listed.

use index_vec::IndexVec;

use super::function::{Built, Function};
use super::modules::{Input, ModuleId};
use super::table::{Diagram, Edge, Exhausted, Node};
use super::zdd::{EMPTY_SET, NO_SET, minimal_solutions};
use super::{LeafId, Literal, Tree};

/// A prime. Fingerprints are computed modulo it.
pub const MODULUS: u128 = (1 << 61) - 1;

/// The order of the smallest set of a family that has none.
const NONE: usize = usize::MAX / 4;

struct Solved {
    /// By level.
    inputs: Vec<Input>,

    cut_sets: Diagram,
}

pub struct MinimalSets {
    modules: IndexVec<ModuleId, Solved>,
}

/// How many sets have each order, from `lowest` on. A count that is too large stays at `u128::MAX`.
#[derive(Clone, Default)]
struct Orders {
    lowest: usize,
    counts: Box<[u128]>,
}

impl Orders {
    fn one(order: usize) -> Self {
        Orders { lowest: order, counts: [1].into() }
    }

    /// Those of `low`, and of each set of `high` joined with each of `input`, up to the order `most`.
    fn of_node(input: &Orders, low: &Orders, high: &Orders, most: usize) -> Self {
        let range = |orders: &Orders| {
            (!orders.counts.is_empty()).then(|| (orders.lowest, orders.lowest + orders.counts.len() - 1))
        };
        let product = range(input).zip(range(high)).map(|(a, b)| (a.0 + b.0, a.1 + b.1));
        let ranges = product.into_iter().chain(range(low)).filter(|range| range.0 <= most);
        let Some((lowest, highest)) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
            return Orders::default();
        };
        let mut counts = vec![0_u128; highest.min(most) + 1 - lowest];
        let mut add = |first: usize, factor: u128, terms: &[u128]| {
            for (sum, &term) in counts.iter_mut().skip(first.saturating_sub(lowest)).zip(terms) {
                *sum = sum.saturating_add(if factor == 1 { term } else { factor.saturating_mul(term) });
            }
        };
        add(low.lowest, 1, &low.counts);
        input
            .counts
            .iter()
            .zip(input.lowest + high.lowest..)
            .for_each(|(&factor, first)| add(first, factor, &high.counts));
        Orders { lowest, counts: counts.into() }
    }
}

impl Function {
    pub fn minimal_sets(&self) -> Result<MinimalSets, Exhausted> {
        let solve = |built: &Built| {
            Ok(Solved { inputs: built.inputs.clone(), cut_sets: minimal_solutions(&built.diagram, built.is_monotone)? })
        };
        self.modules.iter().map(solve).collect::<Result<_, _>>().map(|modules| MinimalSets { modules })
    }
}

impl MinimalSets {
    /// Computes a value for each family of sets, bottom up, and gives `keep` those of the nodes of each module.
    /// `node` gets the values of the input, and of the low and the high family.
    fn fold_each<T: Clone>(
        &self,
        terminals: [T; 2],
        mut leaf: impl FnMut(LeafId) -> T,
        mut node: impl FnMut(&T, &T, &T) -> T,
        mut keep: impl FnMut(Vec<T>),
    ) -> T {
        let mut of_modules: IndexVec<ModuleId, T> = IndexVec::new();
        for Solved { inputs, cut_sets, .. } in &self.modules {
            let input = |&input: &Input| match input {
                Input::Leaf(id) => leaf(id),
                Input::Module(id) => of_modules[id].clone(),
            };
            let (inputs, mut values): (Vec<T>, _) = (inputs.iter().map(input).collect(), terminals.to_vec());
            for &Node { level, low, high } in &cut_sets.nodes[1..] {
                values.push(node(&inputs[level as usize], &values[slot(low)], &values[slot(high)]));
            }
            of_modules.push(values[slot(cut_sets.root)].clone());
            keep(values);
        }
        of_modules.pop().unwrap_or_else(|| terminals[0].clone())
    }

    fn fold<T: Clone>(&self, terminals: [T; 2], leaf: impl FnMut(LeafId) -> T, node: impl FnMut(&T, &T, &T) -> T) -> T {
        self.fold_each(terminals, leaf, node, drop)
    }

    /// The order of the largest minimal cut set, if there is one.
    pub fn highest_order(&self) -> Option<usize> {
        self.fold([None, Some(0)], |_| Some(1), |input, low, high| input.zip(*high).map(|(a, b)| a + b).max(*low))
    }

    /// Whether the root is never true.
    pub fn is_empty(&self) -> bool {
        self.highest_order().is_none()
    }

    /// How many minimal cut sets have each order, from 0 to the highest that has one and is at most `most`.
    pub fn orders(&self, most: usize) -> Vec<u128> {
        let node = |input: &Orders, low: &Orders, high: &Orders| Orders::of_node(input, low, high, most);
        let Orders { lowest, counts } = self.fold([Orders::default(), Orders::one(0)], |_| Orders::one(1), node);
        let mut all: Vec<u128> = std::iter::repeat_n(0, lowest).chain(counts).collect();
        while all.pop_if(|last| *last == 0).is_some() {}
        all
    }

    /// The sum over the minimal cut sets of at most `most` leaves of the product of their numbers, modulo a large prime.
    pub fn fingerprint(&self, most: usize, number: impl Fn(LeafId) -> u64) -> u64 {
        let number = |leaf| u128::from(number(leaf)) % MODULUS;
        if self.highest_order() <= Some(most) {
            return self.fold([0, 1], number, |input, low, high| (input * high + low) % MODULUS) as u64;
        }
        let node = |input: &Vec<u128>, low: &Vec<u128>, high: &Vec<u128>| {
            let mut by_order = low.clone();
            by_order.resize(low.len().max(input.len() + high.len()).min(most + 1), 0);
            for (order, factor) in input.iter().enumerate() {
                by_order
                    .iter_mut()
                    .skip(order)
                    .zip(high)
                    .for_each(|(sum, term)| *sum = (*sum + factor * term) % MODULUS);
            }
            by_order
        };
        (self.fold([vec![], vec![1]], |leaf| vec![0, number(leaf)], node).iter().sum::<u128>() % MODULUS) as u64
    }

    /// The sum over the minimal cut sets of the product of their leaves' probabilities.
    pub fn sum_of_products<E: Copy>(&self, leaf: impl FnMut(LeafId) -> Result<f64, E>) -> Result<f64, E> {
        self.fold([Ok(0.0), Ok(1.0)], leaf, |&input, &low, &high| Ok(input? * high? + low?))
    }

    /// Adds the disjunction of the minimal cut sets to a tree, with what `leaf` gives for each leaf.
    pub fn disjunction(&self, tree: &mut Tree, mut leaf: impl FnMut(&mut Tree, LeafId) -> Literal) -> Literal {
        let tree = std::cell::RefCell::new(tree);
        let node = |&input: &Literal, &low: &Literal, &high: &Literal| {
            let with_input = tree.borrow_mut().and([input, high]);
            tree.borrow_mut().or([with_input, low])
        };
        self.fold([Literal::FALSE, Literal::TRUE], |id| leaf(&mut tree.borrow_mut(), id), node)
    }

    /// Gives `visit` each minimal cut set of at most `most` leaves.
    pub fn for_each_set(&self, most: usize, visit: &mut dyn FnMut(&[LeafId])) {
        let mut smallest: IndexVec<ModuleId, Vec<usize>> = IndexVec::new();
        self.fold_each([NONE, 0], |_| 1, |input, low, high| (input + high).min(*low), |all| _ = smallest.push(all));
        let mut lister = Lister { solution: self, smallest, set: Vec::new(), waiting: Vec::new(), visit };
        let root =
            Family { module: self.modules.last_idx(), edge: self.modules[self.modules.last_idx()].cut_sets.root };
        if let Some(spare) = most.min(NONE - 1).checked_sub(lister.smallest(root)) {
            lister.list(root, spare);
        }
    }
}

/// Where the value of an edge lies: first those of the two terminals, then those of the nodes.
fn slot(edge: Edge) -> usize {
    if edge <= EMPTY_SET { edge as usize } else { (edge as usize >> 1) + 1 }
}

#[derive(Clone, Copy)]
struct Family {
    module: ModuleId,
    edge: Edge,
}

struct Lister<'s> {
    solution: &'s MinimalSets,
    /// The order of the smallest set of each family.
    smallest: IndexVec<ModuleId, Vec<usize>>,
    set: Vec<LeafId>,
    /// The families from each of which the set still needs a set.
    waiting: Vec<Family>,
    visit: &'s mut dyn FnMut(&[LeafId]),
}

impl Lister<'_> {
    fn smallest(&self, family: Family) -> usize {
        self.smallest[family.module][slot(family.edge)]
    }

    /// Completes the set in every way that takes at most `spare` more leaves than the shortest does.
    fn list(&mut self, mut family: Family, spare: usize) {
        let (solved, allowed) = (&self.solution.modules[family.module], self.smallest(family) + spare);
        while family.edge != NO_SET && self.smallest(family) <= allowed {
            if family.edge == EMPTY_SET {
                return self.go_on(allowed);
            }
            let node = solved.cut_sets.nodes[family.edge as usize >> 1];
            self.take(solved.inputs[node.level as usize], Family { edge: node.high, ..family }, allowed);
            family.edge = node.low;
        }
    }

    fn go_on(&mut self, spare: usize) {
        let Some(next) = self.waiting.pop() else { return (self.visit)(&self.set) };
        self.list(next, spare);
        self.waiting.push(next);
    }

    /// Lists the sets that have `input` and a set of `rest`, in at most `allowed` leaves.
    fn take(&mut self, input: Input, rest: Family, allowed: usize) {
        let Some(left) = allowed.checked_sub(self.smallest(rest)) else { return };
        match input {
            Input::Leaf(leaf) if left > 0 => {
                self.set.push(leaf);
                self.list(rest, left - 1);
                self.set.pop();
            }
            Input::Leaf(_) => {}
            Input::Module(module) => {
                let inner = Family { module, edge: self.solution.modules[module].cut_sets.root };
                if let Some(spare) = left.checked_sub(self.smallest(inner)) {
                    self.waiting.push(rest);
                    self.list(inner, spare);
                    self.waiting.pop();
                }
            }
        }
    }
}
