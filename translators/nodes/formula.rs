//! Assertions as formulas, taken apart into the atoms that may define flows.
//!
//! Each dialect decides which atom defines which flow. This module finds the candidates, and puts
//! the chosen ones together as one expression for each flow.

use smallvec::SmallVec;

use crate::diagnostic::Outcome;
use crate::gts::typing::{self, Term};
use crate::gts::{Expression, ExpressionId, Model, Operands, Operator, Type, VariableId};
use crate::source::Span;

/// A Boolean expression, with the structure through which it can define flows.
#[derive(Clone, Debug)]
pub enum Formula {
    All(Vec<Formula>),
    /// The formula of the first condition that holds, else the last.
    Cases(Vec<(ExpressionId, Formula)>, Box<Formula>),
    /// Two values that can be compared.
    Equal(Term, Term),
    Holds(ExpressionId, Span),
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());

    /// `left = right`, if the two can be equal.
    pub fn equal(model: &Model, left: Term, right: Term) -> Outcome<Formula> {
        typing::comparable(model, left, right).map(|()| Formula::Equal(left, right))
    }

    /// The formula as a plain expression.
    pub fn expression(&self, model: &mut Model) -> ExpressionId {
        match self {
            Formula::Holds(id, _) => *id,
            Formula::Equal(left, right) => model.apply_inlined(Operator::Equal, &[left.id, right.id]),
            Formula::All(parts) => {
                let parts: Operands = parts.iter().map(|part| part.expression(model)).collect();
                model.and(parts)
            }
            Formula::Cases(branches, otherwise) => {
                let branches: Vec<_> =
                    branches.iter().map(|(condition, part)| (*condition, part.expression(model))).collect();
                let otherwise = otherwise.expression(model);
                model.ladder(branches, otherwise)
            }
        }
    }
}

/// A way to read an atom: it gives `flow` this value.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub flow: VariableId,
    pub value: Term,
}

/// One branch of one choice, as positions.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Branch {
    choice: u32,
    branch: u32,
}

/// An equality or another Boolean that must hold under a condition.
#[derive(Clone, Debug)]
pub struct Atom {
    /// When it applies.
    pub condition: ExpressionId,
    /// What it states.
    pub statement: ExpressionId,
    /// Its readings as the definition of a variable, the left side's first.
    pub candidates: SmallVec<[Candidate; 2]>,
    pub span: Span,
    /// The position of the first atom of the conjunction in which it stands.
    pub first: usize,
    way: SmallVec<[Branch; 1]>,
}

/// The atoms of some assertions, in the order written.
#[derive(Default)]
pub struct Atoms {
    pub all: Vec<Atom>,
    /// The conditions of each choice.
    choices: Vec<Operands>,
}

/// An atom, by its position, with the value that it gives to a flow.
pub type Piece = (usize, ExpressionId);

impl Atoms {
    /// Adds the atoms of an assertion.
    pub fn add(&mut self, model: &mut Model, formula: &Formula) {
        self.collect(model, formula, ExpressionId::TRUE, &mut SmallVec::new());
    }

    fn collect(
        &mut self,
        model: &mut Model,
        formula: &Formula,
        condition: ExpressionId,
        way: &mut SmallVec<[Branch; 1]>,
    ) {
        let (span, candidates) = match *formula {
            Formula::Holds(ExpressionId::TRUE, _) => return,
            Formula::All(ref parts) => {
                let (first, depth) = (self.all.len(), way.len());
                parts.iter().for_each(|part| self.collect(model, part, condition, way));
                return self.all[first..]
                    .iter_mut()
                    .filter(|atom| atom.way.len() == depth)
                    .for_each(|atom| atom.first = first);
            }
            Formula::Cases(ref branches, ref otherwise) => {
                let choice = self.choices.len() as u32;
                self.choices.push(branches.iter().map(|branch| branch.0).collect());
                let mut reached = condition;
                for ((test, part), branch) in branches
                    .iter()
                    .map(|branch| (branch.0, &branch.1))
                    .chain([(ExpressionId::TRUE, &**otherwise)])
                    .zip(0..)
                {
                    let (taken, passed) = (model.and([reached, test]), model.not(test));
                    way.push(Branch { choice, branch });
                    self.collect(model, part, taken, way);
                    way.pop();
                    reached = model.and([reached, passed]);
                }
                return;
            }
            Formula::Equal(left, right) => {
                let span =
                    Span { start: left.span.start.min(right.span.start), end: left.span.end.max(right.span.end) };
                (span, readings(model, left, right))
            }
            Formula::Holds(id, span) => (span, boolean_readings(model, id, span)),
        };
        let (statement, first) = (formula.expression(model), self.all.len());
        self.all.push(Atom { condition, statement, candidates, span, first, way: way.clone() });
    }

    /// The value that `pieces`, in the order written, give to a flow: that of the first that applies,
    /// else `default`. Without a default they must cover every case.
    pub fn definition(
        &self,
        model: &mut Model,
        pieces: &[Piece],
        default: Option<ExpressionId>,
    ) -> Option<ExpressionId> {
        self.merge(model, pieces, 0, default)
    }

    fn merge(
        &self,
        model: &mut Model,
        pieces: &[Piece],
        depth: usize,
        mut rest: Option<ExpressionId>,
    ) -> Option<ExpressionId> {
        let place = |piece: &Piece| self.all[piece.0].way.get(depth).copied();
        for group in
            pieces.chunk_by(|a, b| place(a).map(|place| place.choice) == place(b).map(|place| place.choice)).rev()
        {
            let Some(Branch { choice, .. }) = place(&group[0]) else {
                rest = Some(group[0].1);
                continue;
            };
            let conditions = &self.choices[choice as usize];
            let mut branches: Vec<(ExpressionId, ExpressionId)> = Vec::new();
            let mut next = 0;
            for inside in group.chunk_by(|a, b| place(a) == place(b)) {
                let branch = place(&inside[0]).map_or(0, |place| place.branch as usize);
                branches.extend(conditions[next..branch].iter().filter_map(|&skipped| Some((skipped, rest?))));
                let condition = conditions.get(branch).copied().unwrap_or(ExpressionId::TRUE);
                branches.extend(self.merge(model, inside, depth + 1, rest).map(|value| (condition, value)));
                next = branch + 1;
            }
            let otherwise = rest.or_else(|| branches.pop().map(|last| last.1))?;
            rest = Some(model.ladder(branches, otherwise));
        }
        rest
    }
}

fn readings(model: &Model, left: Term, right: Term) -> SmallVec<[Candidate; 2]> {
    let mut candidates = SmallVec::new();
    for (side, value) in [(left, right), (right, left)] {
        if let Some(flow) = model.expressions.variable(side.id) {
            candidates.push(Candidate { flow, value });
        }
    }
    candidates
}

/// `o`, `not o`, and `o != e` of Booleans.
fn boolean_readings(model: &mut Model, id: ExpressionId, span: Span) -> SmallVec<[Candidate; 2]> {
    let term = |id| Term { id, ty: Type::Boolean, span };
    match model.expressions.get(id) {
        Expression::Apply(Operator::Not, &[flow]) => readings(model, term(flow), term(ExpressionId::FALSE)),
        Expression::Apply(Operator::Different, &[left, right]) if model.expressions.ty(left) == Type::Boolean => {
            let mut candidates = readings(model, term(left), term(right));
            candidates.iter_mut().for_each(|candidate| candidate.value.id = model.not(candidate.value.id));
            candidates
        }
        _ => readings(model, term(id), term(ExpressionId::TRUE)),
    }
}
