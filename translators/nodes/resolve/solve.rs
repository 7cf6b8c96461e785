//! Solves the assertions of a node: every atom must define a flow, and no two the same at once.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::analysis::sat::{Encoder, Literal};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::{Assignment, ExpressionId, Model, Orientation, Role, VariableId, typing};
use crate::source::Span;
use crate::translators::nodes::formula::{Atoms, Candidate, Piece};

/// One assignment for each of the `wanted` flows, which come with the place to blame if none is written.
pub fn solve(
    model: &mut Model,
    constants: &Constants,
    atoms: &Atoms,
    wanted: &[(VariableId, Span)],
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Assignment>> {
    let flows =
        wanted.iter().map(|&(flow, span)| (flow, Flow { pieces: SmallVec::new(), covered: None, span })).collect();
    let mut solver = Solver { model, constants, atoms, flows, encoder: None };
    let faults = diagnostics.fault_count();
    let mut two_sided = Vec::new();
    for position in 0..atoms.all.len() {
        let outcome = match solver.candidates(position)[..] {
            [] => solver.defines_nothing(position).fail(),
            [only] => solver.define(position, only),
            _ => {
                two_sided.push(position);
                continue;
            }
        };
        diagnostics.keep(outcome);
    }
    solver.orient(&two_sided, diagnostics);
    if diagnostics.fault_count() > faults {
        return Err(Fault::Reported);
    }
    let mut definitions: Vec<Assignment> =
        wanted.iter().map(|&(flow, _)| solver.definition(flow, diagnostics)).collect();
    definitions.sort_by_key(|definition| definition.span.start);
    Ok(definitions)
}

struct Flow {
    pieces: SmallVec<[Piece; 1]>,
    /// Holds where one of the pieces applies, once that has been asked.
    covered: Option<(usize, Literal)>,
    span: Span,
}

struct Solver<'a> {
    model: &'a mut Model,
    constants: &'a Constants,
    atoms: &'a Atoms,
    flows: IndexMap<VariableId, Flow, FxBuildHasher>,
    /// Most nodes need none.
    encoder: Option<Encoder>,
}

impl Solver<'_> {
    fn candidates(&self, position: usize) -> SmallVec<[Candidate; 2]> {
        self.atoms.all[position]
            .candidates
            .iter()
            .copied()
            .filter(|candidate| self.flows.contains_key(&candidate.flow))
            .collect()
    }

    fn defines_nothing(&self, position: usize) -> Diagnostic {
        let atom = &self.atoms.all[position];
        let mut fault = Code::DefinesNothing.at(atom.span, "this assertion defines no flow");
        let is_boolean = |candidate: &Candidate| self.model.variables[candidate.flow].ty == crate::gts::Type::Boolean;
        if atom.first != position && self.candidates(atom.first).iter().any(is_boolean) {
            let help = "`=` binds tighter than `and`, so add parentheses, as in `ok = (a and b)`";
            return fault.related(self.atoms.all[atom.first].span, "the definition ends here").help(help);
        }
        fault.help = Some(match atom.candidates.first().map(|candidate| &self.model.variables[candidate.flow]) {
            None => "write `flow = expression`, `flow` or `not flow`, perhaps under `if`, `case` or `=>`".to_owned(),
            Some(variable) => {
                let reason = match variable.role {
                    Role::State => "a state variable",
                    Role::Flow(Some(Orientation::In)) => "an input that another node drives",
                    Role::Flow(_) => "defined inside its own node",
                };
                let name = self.model.names.path(variable.name);
                format!(
                    "`{name}` is {reason}; a node defines its `out` and `local` flows and the `in` flows of its \
                     sub-nodes"
                )
            }
        });
        fault
    }

    /// The literal of a condition. What the node asserts in every case is taken as known.
    fn literal(&mut self, condition: ExpressionId) -> (Literal, &mut Encoder) {
        let (model, constants) = (&*self.model, self.constants);
        let encoder = self.encoder.get_or_insert_with(|| {
            let mut encoder = Encoder::default();
            for atom in self.atoms.all.iter().filter(|atom| atom.condition == ExpressionId::TRUE) {
                let statement = encoder.truth(model, constants, atom.statement);
                encoder.circuit.require([statement]);
            }
            // Assertions that contradict each other would prove anything.
            if encoder.circuit.refutes(&[]) { Encoder::default() } else { encoder }
        });
        (encoder.truth(model, constants, condition), encoder)
    }

    fn covered(&mut self, flow: VariableId) -> Literal {
        let (counted, mut covered) =
            self.flows[&flow].covered.unwrap_or_else(|| (0, self.literal(ExpressionId::FALSE).0));
        for piece in counted..self.flows[&flow].pieces.len() {
            let (applies, encoder) = self.literal(self.atoms.all[self.flows[&flow].pieces[piece].0].condition);
            covered = encoder.circuit.or([covered, applies]);
        }
        self.flows[&flow].covered = Some((self.flows[&flow].pieces.len(), covered));
        covered
    }

    /// An earlier atom that may define the flow differently where this one applies.
    fn rival(&mut self, position: usize, candidate: Candidate) -> Option<usize> {
        let (atoms, pieces) = (self.atoms, &self.flows[&candidate.flow].pieces);
        let (last, condition) = (pieces.last()?.0, atoms.all[position].condition);
        if condition == ExpressionId::TRUE && atoms.all[last].condition == ExpressionId::TRUE {
            return Some(last);
        }
        let covered = self.covered(candidate.flow);
        let (applies, encoder) = self.literal(condition);
        if encoder.circuit.refutes(&[covered, applies]) {
            return None;
        }
        let others =
            self.flows[&candidate.flow].pieces.clone().into_iter().filter(|piece| piece.1 != candidate.value.id);
        others.map(|piece| piece.0).find(|&other| {
            let (also, encoder) = self.literal(atoms.all[other].condition);
            !encoder.circuit.refutes(&[also, applies])
        })
    }

    fn define(&mut self, position: usize, candidate: Candidate) -> Outcome<()> {
        typing::fits(self.model, candidate.value, self.model.variables[candidate.flow].ty)?;
        if let Some(rival) = self.rival(position, candidate) {
            let name = self.model.names.path(self.model.variables[candidate.flow].name);
            let fault = Code::DrivenTwice.at(self.atoms.all[position].span, format!("`{name}` is driven twice"));
            return fault.related(self.atoms.all[rival].span, "this defines it too").fail();
        }
        self.flows[&candidate.flow].pieces.push((position, candidate.value.id));
        Ok(())
    }

    /// Decides the equalities between two flows that could each be the one defined. Those that
    /// have only one way left go first; where none has, the left side is defined.
    fn orient(&mut self, two_sided: &[usize], diagnostics: &mut Diagnostics) {
        let mut waiting_on: FxHashMap<VariableId, Vec<usize>> = FxHashMap::default();
        for &position in two_sided {
            self.candidates(position)
                .iter()
                .for_each(|candidate| waiting_on.entry(candidate.flow).or_default().push(position));
        }
        let mut is_done = vec![false; self.atoms.all.len()];
        let (mut again, mut unforced): (Vec<usize>, _) =
            (two_sided.iter().rev().copied().collect(), two_sided.iter().copied());
        while let Some((position, must_decide)) =
            again.pop().map(|at| (at, false)).or_else(|| unforced.next().map(|at| (at, true)))
        {
            if is_done[position] {
                continue;
            }
            let candidates = self.candidates(position);
            let free: SmallVec<[Candidate; 2]> =
                candidates.iter().copied().filter(|&candidate| self.rival(position, candidate).is_none()).collect();
            if free.len() < 2 || must_decide {
                let chosen = free.first().copied().unwrap_or(candidates[0]);
                is_done[position] = true;
                diagnostics.keep(self.define(position, chosen));
                again.extend(waiting_on[&chosen.flow].iter().filter(|&&other| !is_done[other]));
            }
        }
    }

    fn definition(&mut self, flow: VariableId, diagnostics: &mut Diagnostics) -> Assignment {
        let (default, atoms) = (self.model.variables[flow].initial, self.atoms);
        let describe = |model: &Model| (model.names.path(model.variables[flow].name), model.show(default));
        let Some(&(first, value)) = self.flows[&flow].pieces.first() else {
            let ((name, value), span) = (describe(self.model), self.flows[&flow].span);
            diagnostics.push(Code::Undriven.at(span, format!("nothing drives `{name}`, so it is always {value}")));
            return Assignment::plain(flow, default, span);
        };
        let span = atoms.all[first].span;
        if atoms.all[first].condition == ExpressionId::TRUE {
            return Assignment::plain(flow, value, span);
        }
        let covered = self.covered(flow);
        let is_complete = self.literal(ExpressionId::TRUE).1.circuit.refutes(&[!covered]);
        if !is_complete {
            let (name, value) = describe(self.model);
            diagnostics.push(
                Code::IncompleteCases.at(
                    span,
                    format!("the cases of `{name}` may not cover every state; where none holds, it is {value}"),
                ),
            );
        }
        let pieces = &mut self.flows[&flow].pieces;
        pieces.sort_unstable();
        Assignment::plain(
            flow,
            atoms.definition(self.model, pieces, (!is_complete).then_some(default)).unwrap_or(default),
            span,
        )
    }
}
