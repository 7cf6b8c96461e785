//! Builds the binary decision diagram of a module. Several orders of the variables race, on growing budgets of
//! steps, so the winner depends neither on a clock nor on the number of cores. Half of the steps go to the
//! order that has been cheapest so far, and the others share the rest.

use index_vec::{IndexVec, index_vec};

use super::bdd::{self, FALSE};
use super::modules::Module;
use super::order::Heuristic;
use super::table::{Diagram, Edge, Exhausted, MOST_NODES, Table};
use super::{Gate, GateId, LeafId, Literal};
use crate::support::parallel;
use crate::support::progress::Listener;

/// The steps that the first order gets alone. Most modules need far fewer.
const FIRST_STEPS: u64 = 50_000;

/// The operations recurse once for each variable.
const MOST_VARIABLES: usize = 400_000;

/// Garbage is collected once a table has so many nodes, and then whenever it has doubled.
const FIRST_COLLECTION: usize = 2_000_000;

/// How long a diagram is worth waiting for.
#[derive(Clone, Copy)]
pub enum Effort {
    /// Some seconds.
    Brief,
    /// A minute or two.
    Full,
}

impl Effort {
    /// The steps of all orders together.
    fn steps(self) -> u64 {
        match self {
            Effort::Brief => 40_000_000,
            Effort::Full => 1_000_000_000,
        }
    }
}

/// The work under one order, which can be resumed.
struct Attempt<'m> {
    module: &'m Module,
    order: Vec<LeafId>,
    levels: IndexVec<LeafId, u32>,
    table: Table,
    /// The diagram of each gate so far, until its last reader has it.
    results: IndexVec<GateId, Edge>,
    last_readers: &'m IndexVec<GateId, GateId>,
    /// What is left to combine for the next gate, the deepest last.
    operands: Vec<Edge>,
    /// The steps so far, and those up to each gate that is done.
    spent: u64,
    costs: Vec<u64>,
    /// The steps that it gets in the next round.
    allowance: u64,
    next_collection: usize,
    has_failed: bool,
}

/// The diagram, and its variables from the top down.
pub fn build(module: &Module, effort: Effort, listener: &Listener) -> Result<(Diagram, Vec<LeafId>), Exhausted> {
    if module.inputs.len() > MOST_VARIABLES {
        return Err(Exhausted);
    }
    let mut last_readers: IndexVec<GateId, GateId> = module.tree.gates.indices().collect();
    for (id, gate) in module.tree.gates.iter_enumerated() {
        gate.arguments().iter().for_each(|argument| last_readers[argument.gate()] = id);
    }
    last_readers[module.root.gate()] = last_readers.next_idx();
    let mut orders = Heuristic::ALL.into_iter().map(|heuristic| heuristic.order(module));
    let mut attempts = Vec::from_iter(orders.next().map(|order| Attempt::new(module, order, &last_readers)));
    attempts.iter_mut().for_each(|first| first.advance(FIRST_STEPS + 8 * module.tree.size() as u64));
    let mut spent = 0;
    while !attempts.iter().any(Attempt::is_done) {
        for order in &mut orders {
            attempts.extend(
                attempts.iter().all(|other| other.order != order).then(|| Attempt::new(module, order, &last_readers)),
            );
        }
        keep_those_that_fit(&mut attempts);
        if attempts.is_empty() || spent > effort.steps() {
            return Err(Exhausted);
        }
        spent += share_steps(&mut attempts, (spent / 8).clamp(2 * FIRST_STEPS, 5_000_000));
        parallel::for_each(&mut vec![(); parallel::threads()], &mut attempts, |(), attempt| {
            attempt.advance(attempt.allowance)
        });
        listener.diagram(attempts.iter().map(|attempt| attempt.table.node_count()).sum());
    }
    attempts
        .into_iter()
        .filter(Attempt::is_done)
        .map(Attempt::finish)
        .min_by_key(|(diagram, _)| diagram.nodes.len())
        .ok_or(Exhausted)
}

/// Puts the leader first, gives it `steps`, and as many to the others together. Tells how many it has given.
fn share_steps(attempts: &mut [Attempt<'_>], steps: u64) -> u64 {
    let leader = (1..attempts.len())
        .fold(0, |leader, other| if attempts[other].is_cheaper_than(&attempts[leader]) { other } else { leader });
    attempts.swap(0, leader);
    let others = attempts.len() as u64 - 1;
    attempts
        .iter_mut()
        .enumerate()
        .for_each(|(rank, attempt)| attempt.allowance = if rank == 0 { steps } else { steps / others });
    attempts.iter().map(|attempt| attempt.allowance).sum()
}

/// Gives up the attempts that are furthest behind, until the others have room to grow.
fn keep_those_that_fit(attempts: &mut Vec<Attempt<'_>>) {
    attempts.retain(|attempt| !attempt.has_failed);
    while attempts.len() > 1
        && attempts.iter().map(|attempt| attempt.next_collection.max(attempt.table.node_count())).sum::<usize>()
            > MOST_NODES
    {
        let progress = |attempt: &Attempt<'_>| (attempt.results.len(), std::cmp::Reverse(attempt.table.node_count()));
        let last = (0..attempts.len()).min_by_key(|&position| progress(&attempts[position]));
        attempts.remove(last.unwrap_or(0));
    }
}

impl<'m> Attempt<'m> {
    fn new(module: &'m Module, order: Vec<LeafId>, last_readers: &'m IndexVec<GateId, GateId>) -> Self {
        let mut levels = index_vec![0; module.inputs.len()];
        order.iter().zip(0..).for_each(|(&leaf, level)| levels[leaf] = level);
        let (results, operands, spent, costs, allowance, has_failed) = Default::default();
        let (table, next_collection) = (Table::new(0), FIRST_COLLECTION);
        Attempt {
            module,
            order,
            levels,
            table,
            results,
            last_readers,
            operands,
            spent,
            costs,
            allowance,
            next_collection,
            has_failed,
        }
    }

    /// Compares the steps up to the first gate that only one has done, or else up to the last that both have.
    fn is_cheaper_than(&self, other: &Self) -> bool {
        let common = self.costs.len().min(other.costs.len());
        let gate = if self.costs.len() == other.costs.len() { common.saturating_sub(1) } else { common };
        let cost = |attempt: &Self| attempt.costs.get(gate).copied().unwrap_or(attempt.spent);
        cost(self) < cost(other)
    }

    fn is_done(&self) -> bool {
        self.results.len() == self.module.tree.gates.len()
    }

    fn edge(&self, literal: Literal) -> Edge {
        self.results[literal.gate()] ^ u32::from(literal.is_negated())
    }

    fn finish(self) -> (Diagram, Vec<LeafId>) {
        let root = self.edge(self.module.root);
        (self.table.finish(root), self.order)
    }

    /// Goes on for so many steps. An operation that is cut short is begun again, and finds most of its work cached.
    fn advance(&mut self, steps: u64) {
        (self.table.steps_left, self.spent) = (steps, self.spent + steps);
        while let Some(gate) = self.module.tree.gates.get(self.results.next_idx()) {
            let Ok(edge) = self.gate(gate) else {
                self.has_failed = self.table.steps_left > 0;
                return;
            };
            self.costs.push(self.spent - self.table.steps_left);
            let id = self.results.push(edge);
            for argument in gate.arguments().iter().filter(|argument| self.last_readers[argument.gate()] == id) {
                self.results[argument.gate()] = FALSE;
            }
            self.operands.clear();
        }
    }

    fn gate(&mut self, gate: &Gate) -> Result<Edge, Exhausted> {
        if self.operands.is_empty() {
            let mut operands: Vec<Edge> = gate.arguments().iter().map(|&argument| self.edge(argument)).collect();
            operands.sort_by_key(|&edge| self.table.node(edge).level);
            self.operands = operands;
        }
        match *gate {
            Gate::False => Ok(FALSE),
            Gate::Leaf(leaf) => bdd::variable(&mut self.table, self.levels[leaf]),
            Gate::AtLeast(least, _) => {
                self.collect_garbage();
                bdd::at_least(&mut self.table, least, &Vec::from_iter(self.operands.iter().rev().copied()))
            }
            Gate::And(_) => {
                while self.operands.len() > 1 {
                    self.collect_garbage();
                    let last = self.operands.len() - 1;
                    self.operands[last - 1] = bdd::and(&mut self.table, self.operands[last - 1], self.operands[last])?;
                    self.operands.pop();
                }
                Ok(self.operands[0])
            }
        }
    }

    fn collect_garbage(&mut self) {
        if self.table.node_count() >= self.next_collection {
            self.table.collect_garbage(&mut self.results.iter_mut().chain(&mut self.operands).collect::<Vec<_>>());
            self.next_collection = self.next_collection.max(2 * self.table.node_count());
        }
    }
}
