//! Where the data of an LSC lie. Telegrams are never enumerated: their fields lie in registers, which are numbered for each basic type.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Outcome;
use crate::gts::{Model, Range, Type};
use crate::translators::common::control::{Axis, Builder, Locations, Scalar, Shape};
use crate::translators::common::reading::Bounds;
use crate::translators::laris::program::*;

pub fn scalar(bounds: &Bounds, ty: Type) -> Scalar {
    Scalar { ty, range: (ty == Type::Integer).then(|| bounds.integer_range()) }
}

pub fn shape(builder: &Builder<'_>, bounds: &Bounds, ty: &DataType) -> Outcome<Shape> {
    let axis = |index: &Index| match *index {
        Index::Numeral(count) => Axis::Range(Range { low: 0, high: count - 1 }),
        Index::Basic(Type::Boolean) => Axis::Boolean,
        Index::Basic(Type::Domain(domain)) => Axis::Domain(domain),
        Index::Basic(_) => Axis::Integers(bounds.index_range()),
    };
    Shape::new(builder, ty.indices.iter().map(axis))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Register {
    pub ty: Type,
    number: usize,
}

impl Register {
    pub fn name(self, model: &Model) -> String {
        format!("{}_{}", self.ty.name(model), self.number)
    }
}

/// The registers of a slot or a frame, in their order.
pub type Bank = IndexSet<Register>;

/// The registers of each of some fields. The same types give the same registers, so a telegram is copied register by register.
pub fn registers<'t>(
    builder: &mut Builder<'_>,
    bounds: &Bounds,
    types: impl IntoIterator<Item = &'t DataType>,
) -> Outcome<Vec<Vec<Register>>> {
    let mut used = FxHashMap::<Type, usize>::default();
    let of_field = |ty: &DataType| {
        let (cells, used) = (shape(builder, bounds, ty)?.cells, used.entry(ty.basic).or_default());
        builder.spend(cells as u64)?;
        *used += cells;
        Ok((*used - cells + 1..=*used).map(|number| Register { ty: ty.basic, number }).collect())
    };
    types.into_iter().map(of_field).collect()
}

/// The same for each component of one LSC.
pub struct Layout {
    pub locations: Locations,
    /// For each variable of a routine that is no procedure.
    pub registers: IndexVec<RoutineId, Vec<Vec<Register>>>,
    /// One flow runs at a time, so those routines share a frame.
    pub frame: Bank,
    pub buffer: Bank,
    /// For each clock that is ever given a telegram.
    pub clocks: IndexVec<ClockId, Option<Bank>>,
    pub recursive: FxHashSet<RoutineId>,
    /// The procedures with whose return a flow may end.
    pub last_in_flow: FxHashSet<RoutineId>,
}

impl Layout {
    pub fn new(builder: &mut Builder<'_>, bounds: &Bounds, lsc: &Lsc<'_>) -> Outcome<Self> {
        let mut of_routine = |routine: &Routine<'_>| {
            builder.span = routine.span;
            registers(
                builder,
                bounds,
                routine
                    .variables
                    .iter()
                    .filter(|_| routine.kind != RoutineKind::Procedure)
                    .map(|variable| &variable.ty),
            )
        };
        let registers: IndexVec<RoutineId, Vec<Vec<Register>>> =
            lsc.routines.iter().map(&mut of_routine).collect::<Outcome<_>>()?;
        let fields = |id: RoutineId| registers[id].iter().take(lsc.routines[id].parameters).flatten().copied();
        let (mut clocks, mut calls, mut last_in_flow) =
            (index_vec![None::<Bank>; lsc.clocks.len()], DiGraphMap::<_, ()>::new(), FxHashSet::default());
        for step in &lsc.steps {
            match &step.instruction {
                Instruction::Set { clock, telegram, .. } => {
                    clocks[*clock].get_or_insert_default().extend(fields(telegram.routine))
                }
                Instruction::Call(call) => {
                    calls.add_edge(step.routine, call.routine, ());
                    last_in_flow.extend((step.next == IDLE).then_some(call.routine));
                }
                _ => {}
            }
        }
        let cycles = petgraph::algo::kosaraju_scc(&calls)
            .into_iter()
            .filter(|group| group.len() > 1 || calls.contains_edge(group[0], group[0]));
        builder.span = lsc.span;
        Ok(Layout {
            locations: Locations::new(builder, &format!("_At_{}", lsc.name), labels(lsc)),
            frame: registers.iter().flatten().flatten().copied().collect(),
            buffer: lsc.routines.indices().flat_map(fields).collect(),
            recursive: cycles.flatten().collect(),
            registers,
            clocks,
            last_in_flow,
        })
    }
}

/// A word for a routine, which tells it from those of the same name.
pub fn stem(routine: &Routine<'_>) -> String {
    match routine.kind {
        RoutineKind::Clause => format!("_{}", routine.name),
        RoutineKind::Procedure => format!("_proc_{}", routine.name),
        RoutineKind::Internal => format!("_mes_{}", routine.name),
        RoutineKind::External { port } => format!("_{port}_{}", routine.name),
    }
}

fn labels<'a>(lsc: &'a Lsc<'_>) -> impl Iterator<Item = String> + 'a {
    lsc.steps.iter_enumerated().map(|(location, step)| match (&lsc.routines[step.routine], &step.instruction) {
        _ if location == IDLE => "_idle".to_owned(),
        (routine, Instruction::Return) => format!("{}_end", stem(routine)),
        (routine, _) => format!("{}_{}", stem(routine), location.raw() - routine.entry.raw() + 1),
    })
}
