//! The declarations of one LSC: declaration-correctness, and the types of its procedures and telegrams.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::expression::{Meaning, Scope};
use super::signature::{Signature, Table, clock_kind};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::translators::laris::ast::{self, Name};
use crate::translators::laris::program::{
    Clock, DataType, IDLE, Lsc, Place, Routine, RoutineId, RoutineKind, Variable,
};

/// The types of some parameters. One whose declaration is at fault has none.
pub type Parameters = Vec<Option<DataType>>;

/// An LSC that has no steps yet, with what its names mean.
pub struct Declared<'s> {
    pub lsc: Lsc<'s>,
    pub parameters: Parameters,
    pub globals: Scope<'s>,
    pub locals: IndexVec<RoutineId, (Scope<'s>, Parameters)>,
    /// Procedures, internal telegrams and the telegrams of each port are name spaces of their own.
    pub routines: FxHashMap<RoutineKind<'s>, Table<'s, RoutineId>>,
}

/// Fills one scope.
struct Declarer<'a, 's> {
    signature: &'a Signature<'s>,
    outer: Option<&'a Scope<'s>>,
    scope: Scope<'s>,
    diagnostics: &'a mut Diagnostics,
}

impl<'s> Declarer<'_, 's> {
    fn declare(&mut self, name: Name<'s>, meaning: Meaning) {
        let outcome = self.scope.declare(
            name,
            meaning,
            "a declaration-correct scope has each name once (definitions 4.28 and 4.31)",
        );
        let outcome = outcome.and_then(|()| self.is_available(name));
        self.diagnostics.keep(outcome);
    }

    fn is_available(&self, name: Name<'s>) -> Outcome<()> {
        let (first, message) = match (
            self.signature.constants.place(name.text),
            self.outer.and_then(|outer| outer.place(name.text)),
        ) {
            (Some(first), _) => (
                first,
                "is reserved, as a component, a port or a constant, and is not available for a variable (definition 4.25)",
            ),
            (_, Some(first)) => (
                first,
                "is a variable or a parameter of the LSC, and local names must be disjoint from those (definitions 4.31 and 4.32)",
            ),
            _ => return Ok(()),
        };
        Code::DuplicateName.at(name.span, format!("`{}` {message}", name.text)).related(first, "declared here").fail()
    }

    /// Adds variables of data types to `into`, and gives their types.
    fn data(
        &mut self,
        declarations: &[ast::Declaration<'s>],
        into: &mut Vec<Variable<'s>>,
        meaning: fn(usize, DataType) -> Meaning,
    ) -> Parameters {
        let mut types = Vec::new();
        for declaration in declarations {
            let ty = self.diagnostics.unless_too_many_faults().and_then(|()| self.signature.data_type(&declaration.ty));
            let ty = self.diagnostics.keep(ty);
            for &name in &declaration.names {
                self.declare(name, ty.clone().map_or(Meaning::Faulty, |ty| meaning(into.len(), ty)));
                into.extend(ty.clone().map(|ty| Variable { name: name.text, ty, span: name.span }));
                types.push(ty.clone());
            }
        }
        types
    }
}

impl<'s> Declared<'s> {
    pub fn new(syntax: &ast::Lsc<'s>, signature: &mut Signature<'s>, diagnostics: &mut Diagnostics) -> Self {
        let (parameters, variables, clocks, routines, responses, steps) = Default::default();
        let mut lsc = Lsc {
            name: syntax.name.text,
            span: syntax.name.span,
            parameters,
            variables,
            clocks,
            routines,
            responses,
            steps,
        };
        let mut declarer = Declarer { signature, outer: None, scope: Scope::default(), diagnostics };
        let parameters = declarer.data(&syntax.parameters, &mut lsc.parameters, Meaning::Parameter);
        for declaration in &syntax.variables {
            let Some(kind) = clock_kind(declaration.ty.name.text).filter(|_| declaration.ty.indices.is_empty()) else {
                declarer.data(std::slice::from_ref(declaration), &mut lsc.variables, |position, ty| {
                    Meaning::Variable(Place::Global(position), ty)
                });
                continue;
            };
            for &name in &declaration.names {
                declarer.declare(
                    name,
                    Meaning::Clock(lsc.clocks.push(Clock { name: name.text, kind, span: name.span }), kind),
                );
            }
        }
        let mut declared = Declared {
            lsc,
            parameters,
            globals: declarer.scope,
            locals: IndexVec::new(),
            routines: FxHashMap::default(),
        };
        syntax.routines.iter().for_each(|routine| declared.routine(routine, signature, diagnostics));
        declared
    }

    fn routine(&mut self, syntax: &ast::Routine<'s>, signature: &mut Signature<'s>, diagnostics: &mut Diagnostics) {
        let (name, mut variables) = (syntax.name, Vec::new());
        let mut declarer = Declarer { signature, outer: Some(&self.globals), scope: Scope::default(), diagnostics };
        let local = |position, ty| Meaning::Variable(Place::Local(position), ty);
        let parameters = declarer.data(&syntax.parameters, &mut variables, local);
        declarer.data(&syntax.locals, &mut variables, local);
        let id = self.locals.push((declarer.scope, parameters.clone()));
        let (kind, rule) = match syntax.kind {
            ast::RoutineKind::Initial | ast::RoutineKind::Panic => (RoutineKind::Clause, ""),
            ast::RoutineKind::Procedure => (RoutineKind::Procedure, "a procedure has one definition (definition 4.39)"),
            ast::RoutineKind::Internal => {
                (RoutineKind::Internal, "an internal telegram has one response (definition 4.39)")
            }
            ast::RoutineKind::External { port } => (
                RoutineKind::External { port: port.text },
                "a telegram has one response on each port (definition 4.39)",
            ),
        };
        self.lsc.routines.push(Routine {
            kind,
            name: name.text,
            variables,
            parameters: parameters.len(),
            entry: IDLE,
            span: name.span,
        });
        if kind != RoutineKind::Clause {
            diagnostics.keep(self.routines.entry(kind).or_default().declare(name, id, rule));
        }
        if let (RoutineKind::External { port }, Some(fields)) = (kind, parameters.into_iter().collect())
            && let Some(telegram) = diagnostics.keep(signature.telegram(name, fields))
        {
            self.lsc.responses.entry(telegram).or_default().extend(signature.symbol(port).map(|port| (port, id)));
        }
    }
}
