//! PriorityFlows over the literals of a solver. Equal gates are one, so equal logic needs no search.

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Literal;

/// Conflicts after which a question is left open. A count, unlike a time, gives the same result
/// on every machine.
const CONFLICTS: u32 = 100_000;

#[derive(Default)]
struct Budget {
    spent: u32,
}

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Literal], kind: ClauseKind) {
        self.spent += u32::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.spent > CONFLICTS
    }
}

type Inputs = SmallVec<[Literal; 4]>;

/// A solver, and the gates that it knows.
pub struct Circuit {
    solver: Solver<Budget>,
    truth: Literal,
    conjunctions: FxHashMap<Inputs, Literal>,
    clause: Vec<Literal>,
}

impl Default for Circuit {
    fn default() -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Budget::default());
        let truth = Literal::new(solver.new_var_default(), true);
        let mut circuit = Circuit { solver, truth, conjunctions: FxHashMap::default(), clause: Vec::new() };
        circuit.require([truth]);
        circuit
    }
}

impl Circuit {
    /// The literal that always has this value.
    pub fn constant(&self, value: bool) -> Literal {
        if value { self.truth } else { !self.truth }
    }

    /// A literal that nothing ties.
    pub fn fresh(&mut self) -> Literal {
        Literal::new(self.solver.new_var_default(), true)
    }

    /// Lays down that one of these literals holds.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.clause.clear();
        self.clause.extend(literals);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// `count` literals of which exactly one holds.
    pub fn one_of(&mut self, count: usize) -> Vec<Literal> {
        let mut none_yet = self.truth;
        let mut choice = |is_last: bool| {
            let taken = if is_last { self.truth } else { self.fresh() };
            let literal = self.and([none_yet, taken]);
            none_yet = self.and([none_yet, !taken]);
            literal
        };
        (1..=count).map(|number| choice(number == count)).collect()
    }

    /// A conjunction.
    pub fn and(&mut self, literals: impl IntoIterator<Item = Literal>) -> Literal {
        let mut inputs: Inputs = literals.into_iter().filter(|&literal| literal != self.truth).collect();
        inputs.sort_unstable();
        inputs.dedup();
        if inputs.contains(&!self.truth) || inputs.windows(2).any(|pair| pair[0] == !pair[1]) {
            return !self.truth;
        } else if inputs.len() <= 1 {
            return inputs.first().copied().unwrap_or(self.truth);
        } else if let Some(&known) = self.conjunctions.get(&inputs) {
            return known;
        }
        let output = self.fresh();
        inputs.iter().for_each(|&input| self.require([!output, input]));
        self.require(inputs.iter().map(|&input| !input).chain([output]));
        self.conjunctions.insert(inputs, output);
        output
    }

    /// A disjunction.
    pub fn or(&mut self, literals: impl IntoIterator<Item = Literal>) -> Literal {
        !self.and(literals.into_iter().map(|literal| !literal))
    }

    /// `if condition then a else b`.
    pub fn choose(&mut self, condition: Literal, a: Literal, b: Literal) -> Literal {
        if a == b {
            return a;
        }
        let branches = [self.and([condition, a]), self.and([!condition, b])];
        self.or(branches)
    }

    /// Equivalence.
    pub fn same(&mut self, a: Literal, b: Literal) -> Literal {
        self.choose(a.min(b), a.max(b), !a.max(b))
    }

    /// The conflicts that the last question has taken.
    pub fn conflicts(&self) -> u32 {
        self.solver.cb().spent
    }

    /// Whether it is proved that the assumptions cannot hold together. A search that is given up
    /// proves nothing.
    pub fn refutes(&mut self, assumptions: &[Literal]) -> bool {
        self.solver.cb_mut().spent = 0;
        assumptions.contains(&!self.truth) || self.solver.solve_limited(assumptions) == lbool::FALSE
    }
}
