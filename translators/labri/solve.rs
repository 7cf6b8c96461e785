//! Solves the assertions of an instance and all its parts: definitions where they define a flow,
//! constraints for the rest. A flow that nothing defines is free.

use std::collections::VecDeque;
use std::ops::Range;

use smallvec::SmallVec;

use super::part::values;
use crate::analysis::sat::Encoder;
use crate::gts::bounds::bounds;
use crate::gts::evaluate::Constants;
use crate::gts::{
    Assignment, ExpressionId, Model, Operands, Operator, Orientation, Role, Type, Value, VariableId, typing,
};
use crate::passes::simplify::{Substitution, fold};
use crate::source::Span;
use crate::translators::nodes::formula::{Atoms, Piece};

/// What must hold in every configuration, beyond the definitions.
#[derive(Clone, Copy)]
pub struct Constraint {
    pub holds: ExpressionId,
    pub span: Span,
}

#[derive(Default)]
pub struct Solved {
    /// Each reads only state variables, free flows and the flows of earlier ones.
    pub definitions: Vec<Assignment>,
    pub free: Vec<VariableId>,
    pub constraints: Vec<Constraint>,
}

/// One reading of an atom as the definition of a flow.
struct Reading {
    flow: VariableId,
    piece: Piece,
    /// The flows that it reads and that are not settled yet.
    missing: usize,
}

#[derive(Clone, Default)]
struct Flow {
    is_settled: bool,
    /// The readings that wait for it.
    readers: SmallVec<[u32; 2]>,
    /// Its readings that wait no more, while they do not cover every case.
    pieces: thin_vec::ThinVec<Piece>,
    /// Whether some atom has it on the left of its `=`, or on the right.
    sides: [bool; 2],
}

struct Solver<'a> {
    model: &'a mut Model,
    atoms: &'a Atoms,
    first_variable: usize,
    flows: Vec<Flow>,
    readings: Vec<Reading>,
    ready: VecDeque<usize>,
    /// The flows with new pieces.
    grown: Vec<VariableId>,
    first_atom: usize,
    is_used: Vec<bool>,
    solved: Solved,
}

/// Solves the atoms at some positions for the flows at some positions.
pub fn solve(model: &mut Model, atoms: &Atoms, positions: Range<usize>, variables: Range<usize>) -> Solved {
    let flows = variables
        .clone()
        .map(|id| Flow { is_settled: model.variables[VariableId::new(id)].is_state(), ..Flow::default() })
        .collect();
    let (readings, ready, grown, solved) = Default::default();
    let (first_variable, first_atom, is_used) = (variables.start, positions.start, vec![false; positions.len()]);
    let mut solver =
        Solver { model, atoms, first_variable, flows, readings, ready, grown, first_atom, is_used, solved };
    positions.clone().for_each(|position| solver.add_readings(position));
    solver.propagate();
    let mut open: Vec<VariableId> =
        variables.map(VariableId::new).filter(|&flow| !solver.flow(flow).is_settled).collect();
    open.sort_by_cached_key(|&flow| solver.order_of_freeing(flow));
    for flow in open {
        if !solver.flow(flow).is_settled {
            solver.solved.free.push(flow);
            solver.settle(flow);
            solver.propagate();
        }
    }
    for atom in positions.filter(|position| !solver.is_used[position - first_atom]).map(|position| &atoms.all[position])
    {
        let (excused, statement) =
            (solver.model.not(atom.condition), Substitution::default().apply(solver.model, atom.statement));
        let holds = solver.model.or([excused, statement]);
        if !is_implied(solver.model, ExpressionId::TRUE, holds) {
            solver.solved.constraints.push(Constraint { holds, span: atom.span });
        }
    }
    solver.solved.free.sort_unstable();
    solver.solved
}

impl Solver<'_> {
    fn flow(&mut self, id: VariableId) -> &mut Flow {
        &mut self.flows[id.index() - self.first_variable]
    }

    /// The flows that look most like inputs are left free first, and infinite ones last.
    fn order_of_freeing(&mut self, flow: VariableId) -> (bool, [bool; 2], bool) {
        let (sides, variable) = (self.flow(flow).sides, &self.model.variables[flow]);
        (
            values(self.model, variable.ty, variable.range).is_none(),
            sides,
            variable.role != Role::Flow(Some(Orientation::In)),
        )
    }

    fn add_readings(&mut self, position: usize) {
        let atom = &self.atoms.all[position];
        for (side, candidate) in atom.candidates.iter().enumerate() {
            let mut reads = SmallVec::<[VariableId; 4]>::new();
            let mut note = |read: VariableId| {
                if !self.model.variables[read].is_state() {
                    reads.push(read);
                }
            };
            self.model.expressions.variables(atom.condition, &mut note);
            self.model.expressions.variables(candidate.value.id, &mut note);
            reads.sort_unstable();
            reads.dedup();
            let variable = &self.model.variables[candidate.flow];
            if variable.is_state()
                || reads.contains(&candidate.flow)
                || typing::fits(self.model, candidate.value, variable.ty).is_err()
            {
                continue;
            }
            self.flow(candidate.flow).sides[side.min(1)] = true;
            let reading = self.readings.len();
            reads.iter().for_each(|&read| self.flow(read).readers.push(reading as u32));
            self.ready.extend(reads.is_empty().then_some(reading));
            self.readings.push(Reading {
                flow: candidate.flow,
                piece: (position, candidate.value.id),
                missing: reads.len(),
            });
        }
    }

    fn settle(&mut self, flow: VariableId) {
        self.flow(flow).is_settled = true;
        for reading in std::mem::take(&mut self.flow(flow).readers) {
            self.readings[reading as usize].missing -= 1;
            self.ready.extend((self.readings[reading as usize].missing == 0).then_some(reading as usize));
        }
    }

    /// Defines every flow that can be. Cases are put together once no plain equality is left.
    fn propagate(&mut self) {
        loop {
            while let Some(reading) = self.ready.pop_front() {
                let Reading { flow, piece, .. } = self.readings[reading];
                match (self.flow(flow).is_settled, self.atoms.all[piece.0].condition) {
                    (true, _) => {}
                    (false, ExpressionId::TRUE) => self.define(flow, &[piece]),
                    (false, _) => {
                        self.flow(flow).pieces.push(piece);
                        self.grown.push(flow);
                    }
                }
            }
            let mut grown = std::mem::take(&mut self.grown);
            if grown.is_empty() {
                return;
            }
            grown.sort_unstable();
            grown.dedup();
            grown.into_iter().for_each(|flow| self.try_cases(flow));
        }
    }

    fn try_cases(&mut self, flow: VariableId) {
        let mut pieces = self.flow(flow).pieces.clone();
        let covered = self.model.or(pieces.iter().map(|piece| self.atoms.all[piece.0].condition));
        if !self.flow(flow).is_settled && is_implied(self.model, ExpressionId::TRUE, covered) {
            pieces.sort_unstable();
            self.define(flow, &pieces);
        }
    }

    fn define(&mut self, flow: VariableId, pieces: &[Piece]) {
        let (span, value) =
            (self.atoms.all[pieces[0].0].span, self.atoms.definition(self.model, pieces, None).unwrap_or(pieces[0].1));
        match pieces {
            [(position, _)] => self.is_used[position - self.first_atom] = true,
            _ => self.use_exclusive(pieces),
        }
        let holds = stays_inside(self.model, ExpressionId::TRUE, flow, value);
        self.solved.constraints.extend((holds != ExpressionId::TRUE).then_some(Constraint { holds, span }));
        self.solved.definitions.push(Assignment::plain(flow, value, span));
        self.settle(flow);
    }

    /// Where two pieces apply, the first defines the flow and the other constrains it.
    fn use_exclusive(&mut self, pieces: &[Piece]) {
        let (mut encoder, constants) = (crate::analysis::sat::Encoder::default(), Default::default());
        let mut earlier = encoder.circuit.constant(false);
        for &(position, _) in pieces {
            let applies = encoder.truth(self.model, &constants, self.atoms.all[position].condition);
            self.is_used[position - self.first_atom] = encoder.circuit.refutes(&[earlier, applies]);
            earlier = encoder.circuit.or([earlier, applies]);
        }
    }
}

/// Whether `conclusion` is proved to hold wherever `premise` does.
pub fn is_implied(model: &Model, premise: ExpressionId, conclusion: ExpressionId) -> bool {
    if let Some(truth) = model.expressions.literal(conclusion) {
        return truth == Value::Boolean(true);
    }
    let (mut encoder, constants) = (Encoder::default(), Constants::default());
    let premise = if model.expressions.size(premise) <= LARGEST_PREMISE { premise } else { ExpressionId::TRUE };
    let [premise, conclusion] = [premise, conclusion].map(|id| encoder.truth(model, &constants, id));
    encoder.circuit.refutes(&[premise, !conclusion])
}

/// That `value` lies in the domain of `target`, without what `premise` or the ranges prove.
pub fn stays_inside(model: &mut Model, premise: ExpressionId, target: VariableId, value: ExpressionId) -> ExpressionId {
    let mut conditions = Operands::new();
    match (model.variables[target].ty, model.variables[target].range) {
        (_, Some(range)) => {
            let possible = bounds(model, &Constants::default(), value);
            let sides = [
                (Operator::GreaterOrEqual, range.low, possible.is_some_and(|found| found.low >= range.low)),
                (Operator::LessOrEqual, range.high, possible.is_some_and(|found| found.high <= range.high)),
            ];
            for (operator, bound, _) in sides.into_iter().filter(|side| !side.2) {
                let bound = model.integer(bound);
                conditions.push(fold(model, operator, &[value, bound]));
            }
        }
        (ty @ Type::Domain(domain), _) if model.expressions.ty(value) != ty => match model.expressions.literal(value) {
            Some(Value::Symbol(symbol)) => {
                return model.constant(Value::Boolean(model.domains[domain].position(symbol).is_some()));
            }
            _ => {
                let symbols = model.domains[domain].symbols.clone();
                let symbols: Operands =
                    symbols.into_iter().map(|symbol| model.constant(Value::Symbol(symbol))).collect();
                let equal: Operands =
                    symbols.into_iter().map(|symbol| fold(model, Operator::Equal, &[value, symbol])).collect();
                conditions.push(model.or(equal));
            }
        },
        _ => return ExpressionId::TRUE,
    }
    conditions.retain(|condition| !is_implied(model, premise, *condition));
    model.and(conditions)
}

/// A larger premise is left out of a proof that only shortens a guard.
pub const LARGEST_PREMISE: u32 = 300;
