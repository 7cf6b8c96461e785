//! Fault trees as graphs of gates, and their solution by decision diagrams. Nothing here knows of a GTS.

mod bdd;
mod build;
mod function;
mod modules;
mod order;
mod sets;
mod table;
mod zdd;

use std::hash::BuildHasher;

use hashbrown::HashTable;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use build::Effort;
pub use function::Function;
pub use sets::{MODULUS, MinimalSets};
pub use table::Exhausted;

define_index_type! {
    /// A gate of a [`Tree`]. Its arguments are older.
    pub struct GateId = u32;
}

define_index_type! {
    /// An independent Boolean variable. The maker of a tree knows what it stands for.
    pub struct LeafId = u32;
}

/// A gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub const FALSE: Literal = Literal(0);
    pub const TRUE: Literal = Literal(1);

    pub fn gate(self) -> GateId {
        GateId::from_raw(self.0 >> 1)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Literal(self.0 ^ u32::from(negate))
    }
}

impl From<GateId> for Literal {
    fn from(gate: GateId) -> Self {
        Literal(gate.raw() << 1)
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        self.negated_if(true)
    }
}

/// A disjunction is a negated conjunction of negations.
#[derive(Clone, Debug)]
pub enum Gate {
    False,
    Leaf(LeafId),
    /// Two or more different arguments, none of which is constant.
    And(Box<[Literal]>),
    /// At least so many of the arguments: more than one, and fewer than all. An argument may be repeated.
    AtLeast(usize, Box<[Literal]>),
}

impl Gate {
    pub fn arguments(&self) -> &[Literal] {
        match self {
            Gate::False | Gate::Leaf(_) => &[],
            Gate::And(arguments) | Gate::AtLeast(_, arguments) => arguments,
        }
    }

    /// What tells it from a gate with the same arguments.
    fn kind(&self) -> (u8, usize) {
        match *self {
            Gate::False => (0, 0),
            Gate::Leaf(leaf) => (1, leaf.index()),
            Gate::And(_) => (2, 0),
            Gate::AtLeast(least, _) => (3, least),
        }
    }

    /// The order of the arguments does not count.
    fn digest(&self) -> u64 {
        let each = self.arguments().iter().map(|&argument| u64::from(argument.0).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        FxBuildHasher.hash_one((self.kind(), each.fold(0_u64, |sum, next| sum.wrapping_add(next ^ (next >> 29)))))
    }

    fn is_same(&self, other: &Gate) -> bool {
        let sorted = |gate: &Gate| {
            let mut arguments = gate.arguments().to_vec();
            arguments.sort_unstable();
            arguments
        };
        self.kind() == other.kind() && (self.arguments() == other.arguments() || sorted(self) == sorted(other))
    }
}

/// Gates, of which equal ones are one. Arguments keep the order in which they were first given.
#[derive(Clone, Debug)]
pub struct Tree {
    gates: IndexVec<GateId, Gate>,
    known: HashTable<(u64, GateId)>,
    arguments: usize,
}

impl Default for Tree {
    fn default() -> Self {
        Tree { gates: index_vec::index_vec![Gate::False], known: HashTable::new(), arguments: 0 }
    }
}

impl std::ops::Index<GateId> for Tree {
    type Output = Gate;

    fn index(&self, id: GateId) -> &Gate {
        &self.gates[id]
    }
}

impl Tree {
    /// Its gates and their arguments.
    pub fn size(&self) -> usize {
        self.gates.len() + self.arguments
    }

    fn add(&mut self, gate: Gate) -> Literal {
        let digest = gate.digest();
        if let Some(found) = self.known.find(digest, |known| known.0 == digest && self.gates[known.1].is_same(&gate)) {
            return found.1.into();
        }
        self.arguments += gate.arguments().len();
        let id = self.gates.push(gate);
        self.known.insert_unique(digest, (digest, id), |known| known.0);
        id.into()
    }

    pub fn leaf(&mut self, leaf: LeafId) -> Literal {
        self.add(Gate::Leaf(leaf))
    }

    pub fn and(&mut self, arguments: impl IntoIterator<Item = Literal>) -> Literal {
        let (mut kept, mut seen) = (Vec::new(), FxHashSet::default());
        for argument in arguments.into_iter().filter(|&argument| argument != Literal::TRUE) {
            // A set pays only for a long list.
            let has = |other: Literal| if kept.len() <= 16 { kept.contains(&other) } else { seen.contains(&other) };
            if argument == Literal::FALSE || has(!argument) {
                return Literal::FALSE;
            } else if !has(argument) {
                kept.push(argument);
                seen.extend(kept.iter().skip(seen.len()).filter(|_| kept.len() > 16).copied().collect::<Vec<_>>());
            }
        }
        match kept[..] {
            [] => Literal::TRUE,
            [only] => only,
            _ => self.add(Gate::And(kept.into())),
        }
    }

    pub fn or(&mut self, arguments: impl IntoIterator<Item = Literal>) -> Literal {
        !self.and(arguments.into_iter().map(|argument| !argument))
    }

    pub fn at_least(&mut self, least: usize, arguments: impl IntoIterator<Item = Literal>) -> Literal {
        let (constants, open): (Vec<_>, Vec<_>) =
            arguments.into_iter().partition(|one| one.gate() == Literal::FALSE.gate());
        match least.saturating_sub(constants.iter().filter(|&&one| one == Literal::TRUE).count()) {
            0 => Literal::TRUE,
            least if least > open.len() => Literal::FALSE,
            1 => self.or(open),
            least if least == open.len() => self.and(open),
            least => self.add(Gate::AtLeast(least, open.into())),
        }
    }

    /// A gate like `gate`, with other arguments.
    fn like(&mut self, gate: &Gate, arguments: impl IntoIterator<Item = Literal>) -> Literal {
        match *gate {
            Gate::False => Literal::FALSE,
            Gate::Leaf(leaf) => self.leaf(leaf),
            Gate::And(_) => self.and(arguments),
            Gate::AtLeast(least, _) => self.at_least(least, arguments),
        }
    }

    /// The gates that `root` depends on, itself included, oldest first. Those that are not `entered` count
    /// without their arguments.
    fn below(&self, root: GateId, entered: impl Fn(GateId) -> bool) -> Vec<GateId> {
        let (mut open, mut seen) = (vec![root], FxHashSet::from_iter([root]));
        while let Some(id) = open.pop() {
            let arguments = self[id].arguments().iter().take_while(|_| entered(id)).map(|argument| argument.gate());
            open.extend(arguments.filter(|&argument| seen.insert(argument)));
        }
        let mut ids = Vec::from_iter(seen);
        ids.sort_unstable();
        ids
    }

    /// Copies `root` from another tree, with what `leaf` gives in the place of each leaf.
    pub fn import(
        &mut self,
        other: &Tree,
        root: Literal,
        mut leaf: impl FnMut(&mut Tree, LeafId) -> Literal,
    ) -> Literal {
        let mut copies: FxHashMap<GateId, Literal> = FxHashMap::default();
        for id in other.below(root.gate(), |_| true) {
            let copy = match &other[id] {
                &Gate::Leaf(original) => leaf(self, original),
                gate => {
                    self.like(gate, gate.arguments().iter().map(|one| copies[&one.gate()].negated_if(one.is_negated())))
                }
            };
            copies.insert(id, copy);
        }
        copies[&root.gate()].negated_if(root.is_negated())
    }

    /// Whether some values of the leaves make `root` true.
    pub fn can_hold(&self, root: Literal) -> Result<bool, Exhausted> {
        Ok(root != Literal::FALSE
            && !Function::new(self, root, Effort::Full, &Default::default())?.minimal_sets()?.is_empty())
    }
}
