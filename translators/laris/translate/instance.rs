//! The variables of one component, and the actions on them that several transitions share.

use index_vec::IndexVec;

use super::System;
use super::layout::{Bank, Layout, Register, scalar, shape, stem};
use super::values::{Cells, ClockTelegram, ClockVariables, Data};
use crate::diagnostic::Outcome;
use crate::gts::narration::{Sentence, Words};
use crate::gts::{ExpressionId, Name, Type, VariableId};
use crate::translators::common::control::{Action, Builder, Counter, Location, Queue, Scalar};
use crate::translators::laris::program::*;

impl ClockTelegram {
    pub fn content(&self) -> impl Iterator<Item = VariableId> {
        [self.response].into_iter().chain(self.registers.iter().copied()).chain(self.period)
    }
}

/// The location to return to, and then the variables of a procedure.
pub enum Frame {
    Single(Vec<VariableId>),
    Stack(Queue),
}

impl Frame {
    pub fn current(&self) -> &[VariableId] {
        match self {
            Frame::Single(variables) => variables,
            Frame::Stack(stack) => stack.first(),
        }
    }

    fn variables(&self) -> Vec<VariableId> {
        match self {
            Frame::Single(variables) => variables.clone(),
            Frame::Stack(stack) => stack.variables().collect(),
        }
    }
}

pub struct Instance<'p> {
    pub system: System<'p>,
    pub component: &'p Component<'p>,
    pub lsc: &'p Lsc<'p>,
    pub layout: &'p Layout,
    pub name: Name,
    pub arguments: Vec<Data>,
    pub globals: Vec<Cells>,
    pub locals: IndexVec<RoutineId, Vec<Cells>>,
    pub clocks: IndexVec<ClockId, ClockVariables>,
    pub panicked: VariableId,
    pub sent_to: VariableId,
    pub sent_port: VariableId,
    pub counter: Counter<'p>,
    /// The frame of the flows, by the positions of its bank.
    pub frame: Vec<VariableId>,
    pub procedures: IndexVec<RoutineId, Option<Frame>>,
    /// A slot has the first location of the response, and then its registers.
    pub buffer: Queue,
    /// Whether anything may happen to it: there is no overflow, and no clock has yet to post its telegram.
    pub is_free: ExpressionId,
}

/// Declares the variables of one component.
struct Declarer<'a, 'b, 'p> {
    builder: &'a mut Builder<'b>,
    system: System<'p>,
    layout: &'p Layout,
}

/// The columns of a queue of telegrams for a component of this layout.
pub fn columns(builder: &Builder<'_>, system: System<'_>, layout: &Layout, bank: &Bank) -> Vec<(String, Scalar)> {
    let registers = bank.iter().map(|register| (register.name(&builder.model), scalar(system.bounds, register.ty)));
    [("response".to_owned(), Scalar::of(layout.locations.ty))].into_iter().chain(registers).collect()
}

/// The cells of a variable of this type, each with its name.
pub fn named_cells(
    builder: &mut Builder<'_>,
    system: System<'_>,
    name: &str,
    ty: &DataType,
) -> Outcome<Vec<(String, Scalar)>> {
    let shape = shape(builder, system.bounds, ty)?;
    builder.expect_variables(shape.cells as u64)?;
    builder.spend(shape.cells as u64 * (name.len() + 16 * ty.indices.len()) as u64 / 64)?;
    Ok(shape
        .suffixes(&builder.model)
        .into_iter()
        .map(|suffix| (format!("{name}{suffix}"), scalar(system.bounds, ty.basic)))
        .collect())
}

impl Declarer<'_, '_, '_> {
    fn states(&mut self, prefix: &str, columns: &[(String, Scalar)]) -> Outcome<Vec<VariableId>> {
        columns.iter().map(|(name, scalar)| self.builder.state(&format!("{prefix}{name}"), *scalar)).collect()
    }

    fn registers(&mut self, prefix: &str, bank: &Bank) -> Outcome<Vec<VariableId>> {
        self.states(prefix, &columns(self.builder, self.system, self.layout, bank)[1..])
    }

    /// Arrays come last, so that in a clash with a cell the author's own name wins.
    fn globals(&mut self, variables: &[Variable<'_>]) -> Outcome<Vec<Cells>> {
        let mut all = vec![Cells::default(); variables.len()];
        for is_array in [false, true] {
            for (cells, variable) in
                all.iter_mut().zip(variables).filter(|found| found.1.ty.indices.is_empty() != is_array)
            {
                self.builder.span = variable.span;
                let named = named_cells(self.builder, self.system, variable.name, &variable.ty)?;
                let variables = self.states("", &named)?;
                *cells = Cells::new(self.builder, variables);
            }
        }
        Ok(all)
    }

    fn clock(&mut self, clock: &Clock<'_>, bank: Option<&Bank>) -> Outcome<ClockVariables> {
        self.builder.span = clock.span;
        let (name, count) = (clock.name, Scalar::integers(0, *self.system.bounds.integers.end()));
        let (active, value) = (
            self.builder.state(&format!("{name}.active"), Scalar::BOOLEAN)?,
            self.builder.state(&format!("{name}.value"), count)?,
        );
        let Some(bank) = bank else { return Ok(ClockVariables { active, value, telegram: None }) };
        let telegram = ClockTelegram {
            is_due: self.builder.state(&format!("{name}._is_due"), Scalar::BOOLEAN)?,
            response: self.builder.state(&format!("{name}._response"), Scalar::of(self.layout.locations.ty))?,
            registers: self.registers(&format!("{name}._"), bank)?,
            period: (clock.kind == ClockKind::Cycler)
                .then(|| self.builder.state(&format!("{name}._period"), count))
                .transpose()?,
        };
        Ok(ClockVariables { active, value, telegram: Some(telegram) })
    }

    fn procedure(&mut self, id: RoutineId, routine: &Routine<'_>) -> Outcome<(Frame, Vec<Cells>)> {
        self.builder.span = routine.span;
        let (mut columns, mut places) =
            (vec![("_return".to_owned(), Scalar::of(self.layout.locations.ty))], Vec::new());
        for variable in &routine.variables {
            let cells = named_cells(self.builder, self.system, variable.name, &variable.ty)?;
            places.push(columns.len()..columns.len() + cells.len());
            columns.extend(cells);
            self.builder.expect_variables(columns.len() as u64)?;
        }
        let frame = match self.layout.recursive.contains(&id) {
            true => Frame::Stack(Queue::new(self.builder, &stem(routine), self.system.bounds.calls, &columns)?),
            false => Frame::Single(self.states(&format!("{}.", stem(routine)), &columns)?),
        };
        let cells = places.into_iter().map(|place| Cells::new(self.builder, frame.current()[place].to_vec())).collect();
        Ok((frame, cells))
    }

    fn routine(
        &mut self,
        id: RoutineId,
        routine: &Routine<'_>,
        frame: &[VariableId],
    ) -> Outcome<(Option<Frame>, Vec<Cells>)> {
        if routine.kind == RoutineKind::Procedure {
            return self.procedure(id, routine).map(|(frame, cells)| (Some(frame), cells));
        }
        let (bank, registers) = (&self.layout.frame, &self.layout.registers[id]);
        self.builder.spend(1 + registers.iter().map(Vec::len).sum::<usize>() as u64)?;
        let variables = |registers: &Vec<Register>| {
            registers.iter().filter_map(|register| Some(frame[bank.get_index_of(register)?])).collect()
        };
        Ok((None, registers.iter().map(|registers| Cells::new(self.builder, variables(registers))).collect()))
    }
}

impl<'p> Instance<'p> {
    pub fn new(
        builder: &mut Builder<'_>,
        system: System<'p>,
        component: &'p Component<'p>,
        layout: &'p Layout,
        arguments: Vec<Data>,
    ) -> Outcome<Self> {
        let (lsc, name) =
            (&system.program.lscs[component.lsc], builder.model.names.child(Name::ROOT, component.symbol));
        builder.owner = name;
        builder.model.components.push(name);
        let mut declarer = Declarer { builder, system, layout };
        let globals = declarer.globals(&lsc.variables)?;
        let clocks = lsc.clocks.iter().zip(&layout.clocks).map(|(clock, bank)| declarer.clock(clock, bank.as_ref()));
        let clocks: IndexVec<ClockId, _> = clocks.collect::<Outcome<_>>()?;
        declarer.builder.span = component.span;
        let frame = declarer.registers("_flow.", &layout.frame)?;
        let routines = lsc.routines.iter_enumerated().map(|(id, routine)| declarer.routine(id, routine, &frame));
        let (procedures, locals): (Vec<_>, Vec<_>) = routines.collect::<Outcome<_>>()?;
        builder.span = component.span;
        let obstacles = [system.overflowed]
            .into_iter()
            .chain(clocks.iter().filter_map(|clock| Some(clock.telegram.as_ref()?.is_due)));
        let obstacles = builder.read_all(&Vec::from_iter(obstacles));
        let is_held = builder.model.or(obstacles);
        let is_free = builder.model.not(is_held);
        Ok(Instance {
            panicked: builder.state("panicked", Scalar::BOOLEAN)?,
            sent_to: builder.state("sent.to", Scalar::of(system.program.component_type))?,
            sent_port: builder.state("sent.port", Scalar::of(system.program.port_type))?,
            counter: Counter::new(builder, &layout.locations, lsc.initial())?,
            buffer: Queue::new(
                builder,
                "_buffer",
                system.bounds.queue,
                &columns(builder, system, layout, &layout.buffer),
            )?,
            is_free: builder.flow("_is_free", Type::Boolean, is_free)?,
            procedures: procedures.into(),
            locals: locals.into(),
            system,
            component,
            lsc,
            layout,
            name,
            arguments,
            globals,
            clocks,
            frame,
        })
    }

    /// Makes it the component in which names are given.
    pub fn enter(&self, builder: &mut Builder<'_>) {
        (builder.owner, builder.span) = (self.name, self.component.span);
    }

    pub fn symbol(&self, location: Location) -> ExpressionId {
        self.layout.locations.symbol(location)
    }

    /// The first location of a routine.
    pub fn entry(&self, routine: RoutineId) -> ExpressionId {
        self.symbol(self.lsc.routines[routine].entry)
    }

    /// The fields of a telegram with this response, register by register.
    pub fn in_registers(&self, response: RoutineId, fields: &[Vec<ExpressionId>]) -> Vec<(Register, ExpressionId)> {
        self.layout.registers[response].iter().flatten().copied().zip(fields.iter().flatten().copied()).collect()
    }

    /// Puts a telegram into the buffer, or meets the bound. Gives the sentence for that overflow.
    pub fn receive(
        &self,
        builder: &mut Builder<'_>,
        action: &mut Action,
        response: ExpressionId,
        fields: impl IntoIterator<Item = (Register, ExpressionId)>,
        origin: &str,
    ) -> Sentence {
        let place = format!("the buffer of {}", self.component.name);
        let (is_full, item) = (self.buffer.is_full(builder), item(&self.layout.buffer, response, fields));
        self.buffer.push(builder, action, &item);
        action.set_if(is_full, self.system.overflowed, ExpressionId::TRUE);
        no_room(self.system, &place, origin).when(is_full, builder.span)
    }

    /// Empties the buffer, drops the flow with its calls, and goes to the panic clause.
    pub fn panic(&self, builder: &Builder<'_>) -> Action {
        let (mut action, frames) = (Action::default(), self.procedures.iter().flatten().flat_map(Frame::variables));
        builder.reset(
            &mut action,
            ExpressionId::TRUE,
            self.buffer.variables().chain(self.frame.iter().copied()).chain(frames),
        );
        action.set(self.panicked, ExpressionId::TRUE);
        action.set(self.counter.variable, self.symbol(self.lsc.panic()));
        action
    }
}

/// A telegram as an item of a queue whose slots have this bank.
pub fn item(
    bank: &Bank,
    response: ExpressionId,
    fields: impl IntoIterator<Item = (Register, ExpressionId)>,
) -> Vec<(usize, ExpressionId)> {
    let fields = fields.into_iter().filter_map(|(register, value)| Some((1 + bank.get_index_of(&register)?, value)));
    [(0, response)].into_iter().chain(fields).collect()
}

pub fn no_room(system: System<'_>, place: &str, origin: &str) -> Words {
    Words::new(format!("overflow: a telegram from {origin} finds {place} full (--queue {})", system.bounds.queue))
}

/// Adds `N(1, true)`. An array is not spelt out.
pub fn telegram_words(words: Words, name: &str, fields: &[Vec<ExpressionId>]) -> Words {
    let add = |words: Words, (position, cells): (usize, &Vec<ExpressionId>)| match (
        words.text(if position == 0 { "" } else { ", " }),
        &cells[..],
    ) {
        (words, &[value]) => words.value(value),
        (words, _) => words.text("{...}"),
    };
    fields.iter().enumerate().fold(words.text(format!("{name}(")), add).text(")")
}
