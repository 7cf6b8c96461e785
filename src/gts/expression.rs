//! The arena of expressions, in which equal expressions are one.

use std::hash::BuildHasher;

use index_vec::{Idx, IndexVec, define_index_type};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::{ObserverId, Operator, ParameterId, Type, Value, VariableId, Word};
use crate::support::owner_index::OwnerIndex;

define_index_type! {
    /// An expression. Equal expressions have equal indices, and operands are older than their
    /// application, so one sweep of the arena visits them bottom up.
    pub struct ExpressionId = u32;
}

impl ExpressionId {
    /// The constant `false`.
    pub const FALSE: ExpressionId = ExpressionId::from_raw_unchecked(0);
    /// The constant `true`.
    pub const TRUE: ExpressionId = ExpressionId::from_raw_unchecked(1);
}

/// Operands under construction. Most applications have few.
pub type Operands = SmallVec<[ExpressionId; 4]>;

/// One node of an expression. Applications are well typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expression<'a> {
    /// A literal.
    Constant(Value),
    /// The value of a variable.
    Variable(VariableId),
    /// The value of a parameter.
    Parameter(ParameterId),
    /// The value of an observer.
    Observer(ObserverId),
    /// An operator and its operands.
    Apply(Operator, &'a [ExpressionId]),
}

#[derive(Clone, Copy, Debug)]
enum Stored {
    /// A position among the literals.
    Constant(u32),
    Variable(VariableId),
    Parameter(ParameterId),
    Observer(ObserverId),
    Apply {
        operator: Operator,
        first: u32,
        count: u32,
    },
}

/// A node, with what would otherwise take a walk to find out.
#[derive(Clone, Copy, Debug)]
struct Node {
    stored: Stored,
    ty: Type,
    size: u32,
    depth: u16,
    reads: Reads,
    computes_constant: bool,
}

/// What the value of an expression depends on. Each includes those before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reads {
    Constants,
    State,
    Observers,
}

/// The expressions of one model. Nothing is ever removed.
#[derive(Clone, Debug)]
pub struct Expressions {
    nodes: IndexVec<ExpressionId, Node>,
    operands: Vec<ExpressionId>,
    literals: Vec<Value>,
    /// An application belongs to its newest operand; a node with none, to `false`.
    owners: OwnerIndex<ExpressionId>,
    /// The node of each variable that has one, else `false`. A plant has too many for one list.
    variables: IndexVec<VariableId, ExpressionId>,
    /// The same for parameters.
    parameters: IndexVec<ParameterId, ExpressionId>,
    /// The same for symbols.
    symbols: IndexVec<Word, ExpressionId>,
}

impl Default for Expressions {
    fn default() -> Self {
        let (nodes, operands, literals, owners, variables, parameters, symbols) = Default::default();
        let mut arena = Expressions { nodes, operands, literals, owners, variables, parameters, symbols };
        for truth in [false, true] {
            arena.add(Expression::Constant(Value::Boolean(truth)), Type::Boolean, Some(ExpressionId::FALSE));
        }
        arena
    }
}

impl Node {
    #[inline(always)]
    fn view<'a>(&self, operands: &'a [ExpressionId], literals: &[Value]) -> Expression<'a> {
        match self.stored {
            Stored::Constant(position) => Expression::Constant(literals[position as usize]),
            Stored::Variable(variable) => Expression::Variable(variable),
            Stored::Parameter(parameter) => Expression::Parameter(parameter),
            Stored::Observer(observer) => Expression::Observer(observer),
            Stored::Apply { operator, first, count } => {
                Expression::Apply(operator, &operands[first as usize..][..count as usize])
            }
        }
    }
}

fn digest(expression: Expression<'_>) -> u32 {
    FxBuildHasher.hash_one(expression) as u32
}

/// The place for the node of an element.
fn slot<I: Idx>(nodes: &mut IndexVec<I, ExpressionId>, element: I) -> &mut ExpressionId {
    if nodes.len() <= element.index() {
        nodes.resize(element.index() + 1, ExpressionId::FALSE);
    }
    &mut nodes[element]
}

impl Expressions {
    /// The index of `expression`, whose type is `ty`.
    #[inline(always)]
    pub(super) fn intern(&mut self, expression: Expression<'_>, ty: Type) -> ExpressionId {
        let known = match expression {
            Expression::Constant(Value::Boolean(truth)) => return ExpressionId::new(truth.into()),
            Expression::Constant(Value::Symbol(symbol)) => slot(&mut self.symbols, symbol),
            Expression::Variable(variable) => slot(&mut self.variables, variable),
            Expression::Parameter(parameter) => slot(&mut self.parameters, parameter),
            Expression::Apply(operator, operands) => return self.application(operator, operands, ty),
            Expression::Constant(_) | Expression::Observer(_) => return self.other_leaf(expression, ty),
        };
        if *known != ExpressionId::FALSE {
            return *known;
        }
        *known = self.nodes.next_idx();
        self.add(expression, ty, None)
    }

    fn application(&mut self, operator: Operator, operands: &[ExpressionId], ty: Type) -> ExpressionId {
        let (expression, owner) =
            (Expression::Apply(operator, operands), operands.iter().max().copied().unwrap_or(ExpressionId::FALSE));
        let found =
            self.owners.find(owner, || digest(expression), |id| self.operands_of(operator, id) == Some(operands));
        found.unwrap_or_else(|| self.add(expression, ty, Some(owner)))
    }

    fn other_leaf(&mut self, leaf: Expression<'_>, ty: Type) -> ExpressionId {
        let found = self.owners.find(ExpressionId::FALSE, || digest(leaf), |id| self.get(id) == leaf);
        found.unwrap_or_else(|| self.add(leaf, ty, Some(ExpressionId::FALSE)))
    }

    fn add(&mut self, expression: Expression<'_>, ty: Type, owner: Option<ExpressionId>) -> ExpressionId {
        let node = self.store(expression, ty);
        let id = self.nodes.push(node);
        self.owners.push(owner, |id| digest(self.nodes[id].view(&self.operands, &self.literals)));
        id
    }

    fn store(&mut self, expression: Expression<'_>, ty: Type) -> Node {
        let leaf = |stored, reads| Node { stored, ty, size: 1, depth: 0, reads, computes_constant: false };
        let (operator, operands) = match expression {
            Expression::Constant(value) => {
                self.literals.push(value);
                return leaf(Stored::Constant(self.literals.len() as u32 - 1), Reads::Constants);
            }
            Expression::Parameter(id) => return leaf(Stored::Parameter(id), Reads::Constants),
            Expression::Variable(id) => return leaf(Stored::Variable(id), Reads::State),
            Expression::Observer(id) => return leaf(Stored::Observer(id), Reads::Observers),
            Expression::Apply(operator, operands) => (operator, operands),
        };
        let (first, count) = (self.operands.len() as u32, operands.len() as u32);
        let reads = if operator == Operator::Time { Reads::State } else { Reads::Constants };
        let mut node = leaf(Stored::Apply { operator, first, count }, reads);
        for &id in operands {
            let operand = &self.nodes[id];
            self.operands.push(id);
            node.size = node.size.saturating_add(operand.size);
            node.depth = node.depth.max(operand.depth.saturating_add(1));
            node.reads = node.reads.max(operand.reads);
            node.computes_constant |= operand.computes_constant;
        }
        node.computes_constant |= node.reads == Reads::Constants && ty != Type::Delay;
        node
    }

    /// The top node of an expression.
    #[inline(always)]
    pub fn get(&self, id: ExpressionId) -> Expression<'_> {
        self.nodes[id].view(&self.operands, &self.literals)
    }

    /// Its operands; none for a leaf.
    #[inline]
    pub fn operands(&self, id: ExpressionId) -> &[ExpressionId] {
        match self.nodes[id].stored {
            Stored::Apply { first, count, .. } => &self.operands[first as usize..][..count as usize],
            _ => &[],
        }
    }

    /// Its operands, if it applies `operator`.
    #[inline]
    pub fn operands_of(&self, operator: Operator, id: ExpressionId) -> Option<&[ExpressionId]> {
        match self.nodes[id].stored {
            Stored::Apply { operator: applied, .. } if applied == operator => Some(self.operands(id)),
            _ => None,
        }
    }

    /// Its value, if it is a literal.
    pub fn literal(&self, id: ExpressionId) -> Option<Value> {
        match self.nodes[id].stored {
            Stored::Constant(position) => Some(self.literals[position as usize]),
            _ => None,
        }
    }

    /// The variable that it is, if it is one.
    pub fn variable(&self, id: ExpressionId) -> Option<VariableId> {
        match self.nodes[id].stored {
            Stored::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// Its type.
    pub fn ty(&self, id: ExpressionId) -> Type {
        self.nodes[id].ty
    }

    /// Its number of nodes once written out, at most `u32::MAX`.
    pub fn size(&self, id: ExpressionId) -> u32 {
        self.nodes[id].size
    }

    /// Its levels of operators.
    pub fn depth(&self, id: ExpressionId) -> usize {
        self.nodes[id].depth.into()
    }

    /// Whether it reads nothing but literals and parameters.
    pub fn is_constant(&self, id: ExpressionId) -> bool {
        self.nodes[id].reads == Reads::Constants
    }

    /// Whether it holds an application, other than a law, that reads nothing but literals and parameters.
    pub fn computes_constant(&self, id: ExpressionId) -> bool {
        self.nodes[id].computes_constant
    }

    /// Whether it reads an observer.
    pub fn reads_observer(&self, id: ExpressionId) -> bool {
        self.nodes[id].reads == Reads::Observers
    }

    /// Every expression, operands first, including those that no element uses any more.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ExpressionId> + ExactSizeIterator + use<> {
        (0..self.nodes.len()).map(ExpressionId::new)
    }

    /// For each expression, whether it holds a node that passes `test`.
    pub fn containing(&self, mut test: impl FnMut(Expression<'_>) -> bool) -> IndexVec<ExpressionId, bool> {
        let mut marks = IndexVec::with_capacity(self.nodes.len());
        for id in self.ids() {
            let mark = test(self.get(id)) || self.operands(id).iter().any(|&inner| marks[inner]);
            marks.push(mark);
        }
        marks
    }

    /// Calls `visit` on the nodes of an expression, from the left. A large part that occurs several
    /// times is visited once, so the walk is linear however much is shared.
    pub fn walk(&self, id: ExpressionId, visit: &mut impl FnMut(Expression<'_>)) {
        self.walk_unseen(id, visit, &mut FxHashSet::default());
    }

    fn walk_unseen(
        &self,
        id: ExpressionId,
        visit: &mut impl FnMut(Expression<'_>),
        seen: &mut FxHashSet<ExpressionId>,
    ) {
        if self.size(id) < 32 || seen.insert(id) {
            visit(self.get(id));
            for &operand in self.operands(id) {
                self.walk_unseen(operand, visit, seen);
            }
        }
    }

    /// Calls `visit` on each variable that an expression reads, at least once.
    pub fn variables(&self, id: ExpressionId, mut visit: impl FnMut(VariableId)) {
        if let Some(variable) = self.variable(id) {
            visit(variable);
        } else if !self.is_constant(id) {
            self.walk(id, &mut |node| {
                if let Expression::Variable(variable) = node {
                    visit(variable);
                }
            });
        }
    }
}
