//! Simplifies a tree and splits it into modules: subtrees that share no leaf with the rest, so that each can
//! be solved alone and then stand as one variable.

use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Gate, GateId, LeafId, Literal, Tree};

/// Grouping arguments can make more of them alike. Real trees settle in two or three rounds.
const ROUNDS: usize = 8;

define_index_type! {
    /// A module. Those that it reads come before it, and the root is the last.
    pub struct ModuleId = u32;
}

/// What a variable of a module stands for.
#[derive(Clone, Copy)]
pub enum Input {
    Leaf(LeafId),
    Module(ModuleId),
}

/// A tree of its own. But for the root, each is false while all its leaves are, so that a cut set
/// needs nothing from a module that is to be false.
pub struct Module {
    pub tree: Tree,
    pub root: Literal,
    pub inputs: IndexVec<LeafId, Input>,
}

/// A tree that has nothing but what its root reads.
struct Rooted {
    tree: Tree,
    root: Literal,
}

pub fn split(tree: &Tree, root: Literal) -> IndexVec<ModuleId, Module> {
    let mut rooted = Rooted::of(tree, root).coalesced();
    for _ in 0..ROUNDS {
        let Some(grouped) = rooted.grouped() else { break };
        rooted = grouped;
    }
    rooted.modules()
}

impl Rooted {
    fn of(whole: &Tree, root: Literal) -> Self {
        let mut tree = Tree::default();
        Rooted { root: tree.import(whole, root, Tree::leaf), tree }
    }

    /// A copy in which `arguments` says what each gate has. It gets a way to copy a literal, and gives none for
    /// a gate that is left out.
    fn rebuilt(
        &self,
        mut arguments: impl FnMut(&mut Tree, GateId, &dyn Fn(Literal) -> Literal) -> Option<Vec<Literal>>,
    ) -> Self {
        let (mut tree, mut copies) = (Tree::default(), IndexVec::<GateId, Literal>::new());
        for (id, gate) in self.tree.gates.iter_enumerated() {
            let new = arguments(&mut tree, id, &|old| copies[old.gate()].negated_if(old.is_negated()));
            copies.push(new.map_or(Literal::FALSE, |new| tree.like(gate, new)));
        }
        Rooted::of(&tree, copies[self.root.gate()].negated_if(self.root.is_negated()))
    }

    /// Merges each conjunction that only another conjunction reads into that one.
    fn coalesced(&self) -> Self {
        let gates = &self.tree.gates;
        let (mut readers, mut is_conjunct) = (index_vec![0_u32; gates.len()], index_vec![false; gates.len()]);
        for gate in gates {
            for argument in gate.arguments() {
                readers[argument.gate()] += 1;
                is_conjunct[argument.gate()] = matches!(gate, Gate::And(_)) && !argument.is_negated();
            }
        }
        let is_merged = |id: GateId| readers[id] == 1 && is_conjunct[id] && matches!(gates[id], Gate::And(_));
        self.rebuilt(|_, id, copy| {
            let (mut open, mut kept) =
                (Vec::from_iter(gates[id].arguments().iter().rev().take_while(|_| !is_merged(id))), Vec::new());
            while let Some(&argument) = open.pop() {
                match is_merged(argument.gate()) {
                    true => open.extend(gates[argument.gate()].arguments().iter().rev()),
                    false => kept.push(copy(argument)),
                }
            }
            (!is_merged(id)).then_some(kept)
        })
    }

    /// Makes one module of the leaves and modules that are always arguments of the same conjunctions.
    /// None if there are no such.
    fn grouped(&self) -> Option<Self> {
        let (gates, is_module) = (&self.tree.gates, self.module_roots());
        let mut uses: IndexVec<GateId, Vec<(GateId, Literal)>> = index_vec![Vec::new(); gates.len()];
        for (id, gate) in gates.iter_enumerated() {
            gate.arguments()
                .iter()
                .filter(|one| is_module[one.gate()])
                .for_each(|&one| uses[one.gate()].push((id, one)));
        }
        let mut classes: IndexMap<Vec<GateId>, Vec<Literal>, FxBuildHasher> = IndexMap::default();
        for uses in uses.iter().filter(|uses| !uses.is_empty()) {
            if uses.iter().all(|&(reader, literal)| literal == uses[0].1 && matches!(gates[reader], Gate::And(_))) {
                classes.entry(uses.iter().map(|one| one.0).collect()).or_default().push(uses[0].1);
            }
        }
        classes.retain(|readers, class| {
            class.len() > 1 && (readers.len() > 1 || class.len() < gates[readers[0]].arguments().len())
        });
        let class_of: FxHashMap<Literal, &[Literal]> =
            classes.values().flat_map(|class| class.iter().map(move |&member| (member, &class[..]))).collect();
        (!classes.is_empty()).then(|| {
            self.rebuilt(|tree, id, copy| {
                let argument = |&argument: &Literal| match class_of.get(&argument) {
                    Some(class) => (class[0] == argument).then(|| tree.and(class.iter().map(|&member| copy(member)))),
                    None => Some(copy(argument)),
                };
                Some(gates[id].arguments().iter().filter_map(argument).collect())
            })
        })
    }

    /// Which gates are modules, by the dates of a depth-first walk, after Dutuit and Rauzy: all visits
    /// of what a module reads lie within its own first visit. A leaf is one too.
    fn module_roots(&self) -> IndexVec<GateId, bool> {
        #[derive(Clone, Copy, Default)]
        struct Dates {
            first: u64,
            left: u64,
            last: u64,
        }
        let (gates, mut date) = (&self.tree.gates, 0);
        let (mut dates, mut open) = (index_vec![Dates::default(); gates.len()], vec![(self.root.gate(), false)]);
        while let Some((id, is_leaving)) = open.pop() {
            date += 1;
            dates[id].last = date;
            if is_leaving {
                dates[id].left = date;
            } else if dates[id].first == 0 {
                dates[id].first = date;
                open.push((id, true));
                open.extend(gates[id].arguments().iter().map(|argument| (argument.gate(), false)));
            }
        }
        let mut spans: IndexVec<GateId, (u64, u64)> = IndexVec::with_capacity(gates.len());
        let is_module = |(id, gate): (GateId, &Gate)| {
            let inner = gate.arguments().iter().map(|argument| spans[argument.gate()]);
            let (earliest, latest) = inner.fold((u64::MAX, 0), |all, one| (all.0.min(one.0), all.1.max(one.1)));
            spans.push((earliest.min(dates[id].first), latest.max(dates[id].last)));
            earliest > dates[id].first && latest <= dates[id].left
        };
        gates.iter_enumerated().map(is_module).collect()
    }

    fn modules(&self) -> IndexVec<ModuleId, Module> {
        let (is_module, mut modules) = (self.module_roots(), IndexVec::new());
        // What each module and leaf is to its readers, and whether that is its negation.
        let mut inputs: FxHashMap<GateId, (Input, bool)> = FxHashMap::default();
        let mut when_all_false: IndexVec<GateId, bool> = IndexVec::new();
        for (id, gate) in self.tree.gates.iter_enumerated() {
            let holding = gate.arguments().iter().filter(|one| when_all_false[one.gate()] != one.is_negated()).count();
            let holds = match *gate {
                Gate::False | Gate::Leaf(_) => false,
                Gate::And(ref all) => holding == all.len(),
                Gate::AtLeast(least, _) => holding >= least,
            };
            when_all_false.push(holds);
            if let Gate::Leaf(leaf) = *gate {
                inputs.insert(id, (Input::Leaf(leaf), false));
            } else if is_module[id] && !gate.arguments().is_empty() && id != self.root.gate() {
                let module = modules.push(self.module(Literal::from(id).negated_if(holds), &inputs));
                inputs.insert(id, (Input::Module(module), holds));
            }
        }
        modules.push(self.module(self.root, &inputs));
        modules
    }

    fn module(&self, root: Literal, known: &FxHashMap<GateId, (Input, bool)>) -> Module {
        let (mut tree, mut inputs, mut copies) =
            (Tree::default(), IndexVec::new(), FxHashMap::<GateId, Literal>::default());
        for id in self.tree.below(root.gate(), |id| !known.contains_key(&id)) {
            let arguments =
                self.tree[id].arguments().iter().map(|one| copies[&one.gate()].negated_if(one.is_negated()));
            let copy = match known.get(&id) {
                Some(&(input, is_negated)) => tree.leaf(inputs.push(input)).negated_if(is_negated),
                None => tree.like(&self.tree[id], arguments),
            };
            copies.insert(id, copy);
        }
        Module { root: copies[&root.gate()].negated_if(root.is_negated()), tree, inputs }
    }
}

impl Module {
    /// Whether no variable is read under a negation, so that no further failure can make it false.
    pub fn is_monotone(&self) -> bool {
        let mut is_reached = index_vec![[false; 2]; self.tree.gates.len()];
        is_reached[self.root.gate()][usize::from(self.root.is_negated())] = true;
        self.tree.gates.iter_enumerated().rev().all(|(id, gate)| {
            let signs = is_reached[id];
            for argument in gate.arguments() {
                let [plain, negated] = &mut is_reached[argument.gate()];
                let flip = usize::from(argument.is_negated());
                (*plain, *negated) = (*plain || signs[flip], *negated || signs[1 - flip]);
            }
            !(matches!(gate, Gate::Leaf(_)) && signs[1])
        })
    }
}
