//! The steps of one component, with its parameters as constants. A step that they rule out is left out.

use index_vec::index_vec;

use super::instance::{Frame, Instance};
use super::values::{Evaluator, Hazard, Scope};
use crate::diagnostic::Outcome;
use crate::gts::{ExpressionId, Operator, VariableId};
use crate::translators::common::control::{Action, Builder, Location};
use crate::translators::laris::program::*;

pub struct Steps {
    pub all: Vec<ComponentStep>,
    pub stores: Vec<Store>,
}

pub struct ComponentStep {
    pub location: Location,
    pub faults: Vec<Hazard>,
    pub overflows: Vec<Hazard>,
    /// None if it is certain to meet a fault or a bound.
    pub effect: Option<Effect>,
}

pub enum Effect {
    /// It touches no queue, and is a transition of its own.
    Own(Action),
    Send(Send),
    Post {
        response: RoutineId,
        fields: Vec<Vec<ExpressionId>>,
    },
}

pub struct Send {
    pub to: ExpressionId,
    pub port: ExpressionId,
    pub telegram: TelegramId,
    pub fields: Vec<Vec<ExpressionId>>,
}

/// A value that the routine `from` computes, and that ends in a variable of the routine `into` or of the LSC.
pub struct Store {
    pub value: ExpressionId,
    pub from: RoutineId,
    pub target: VariableId,
    pub into: RoutineId,
}

/// The steps that some run may take, in the order of the text.
pub fn reachable(builder: &mut Builder<'_>, instance: &Instance<'_>) -> Outcome<Steps> {
    instance.enter(builder);
    let (lsc, mut steps) = (instance.lsc, Steps { all: Vec::new(), stores: Vec::new() });
    builder.spend(lsc.steps.len() as u64)?;
    let mut waiting = Vec::from_iter(
        lsc.routines.iter().filter(|routine| routine.kind != RoutineKind::Procedure).map(|routine| routine.entry),
    );
    let mut is_seen = index_vec![false; lsc.steps.len()];
    while let Some(location) = waiting.pop() {
        if location == IDLE || std::mem::replace(&mut is_seen[location], true) {
            continue;
        }
        let step = &lsc.steps[location];
        builder.span = step.span;
        let scope = Scope {
            own: Some(instance.component.symbol),
            arguments: &instance.arguments,
            globals: &instance.globals,
            locals: &instance.locals[step.routine],
            clocks: &instance.clocks.raw,
        };
        let values = Evaluator::new(builder, instance.system.bounds, scope);
        let mut translator =
            Translator { values, instance, step, stores: &mut steps.stores, successors: vec![step.next] };
        let effect = translator.effect()?;
        let Translator { values: Evaluator { faults, overflows, .. }, successors, .. } = translator;
        builder.spend(if let Effect::Own(action) = &effect { action.count() } else { 0 })?;
        let goes_on = faults.iter().chain(&overflows).all(|hazard| hazard.condition != ExpressionId::TRUE);
        waiting.extend(successors.into_iter().filter(|_| goes_on));
        steps.all.push(ComponentStep { location, faults, overflows, effect: goes_on.then_some(effect) });
    }
    steps.all.sort_by_key(|step| step.location);
    Ok(steps)
}

struct Translator<'a, 'b> {
    values: Evaluator<'a, 'b>,
    instance: &'a Instance<'a>,
    step: &'a Step,
    stores: &'a mut Vec<Store>,
    successors: Vec<Location>,
}

impl Translator<'_, '_> {
    fn effect(&mut self) -> Outcome<Effect> {
        let (instance, mut action) = (self.instance, Action::default());
        match &self.step.instruction {
            Instruction::Test { condition, otherwise } => return self.test(condition, *otherwise).map(Effect::Own),
            Instruction::Call(call) => return self.call(call).map(Effect::Own),
            Instruction::Return => return Ok(Effect::Own(self.leave())),
            Instruction::Send { to, port, telegram, fields } => {
                return self.send(to, port, *telegram, fields).map(Effect::Send);
            }
            Instruction::Post(call) => {
                return Ok(Effect::Post { response: call.routine, fields: self.arguments(call)? });
            }
            Instruction::Skip => {}
            Instruction::Assign { target, indices, value } => self.assign(&mut action, *target, indices, value)?,
            Instruction::Set { clock, delay, telegram } => self.set(&mut action, *clock, delay, telegram)?,
            Instruction::Start(clock) => {
                action.set(instance.clocks[*clock].active, ExpressionId::TRUE);
                self.values.builder.reset(&mut action, ExpressionId::TRUE, [instance.clocks[*clock].value]);
            }
            Instruction::Stop(clock) => {
                let clock = &instance.clocks[*clock];
                let all = [clock.active, clock.value]
                    .into_iter()
                    .chain(clock.telegram.iter().flat_map(|telegram| telegram.content()));
                self.values.builder.reset(&mut action, ExpressionId::TRUE, all);
            }
        }
        self.go(&mut action, instance.symbol(self.step.next), ends(self.step.next));
        Ok(Effect::Own(action))
    }

    /// Moves the counter. Where that ends the flow, its variables go back to their defaults.
    fn go(&self, action: &mut Action, next: ExpressionId, ends: ExpressionId) {
        action.set(self.instance.counter.variable, next);
        if ends != ExpressionId::FALSE {
            self.values.builder.reset(
                action,
                ends,
                self.values.scope.locals.iter().flat_map(|cells| cells.variables.iter().copied()),
            );
        }
    }

    fn test(&mut self, condition: &Expression, otherwise: Location) -> Outcome<Action> {
        let (mut condition, then, mut action) = (self.values.basic(condition)?, self.step.next, Action::default());
        let branches = [(then, ExpressionId::FALSE), (otherwise, ExpressionId::TRUE)];
        self.successors = branches.into_iter().filter(|branch| condition != branch.1).map(|branch| branch.0).collect();
        let builder = &mut *self.values.builder;
        if self.successors.contains(&IDLE) && !self.values.scope.locals.is_empty() {
            condition = builder.shared(condition)?;
        }
        let next = builder.ladder(&[(condition, self.instance.symbol(then))], self.instance.symbol(otherwise));
        let ends = builder.ladder(&[(condition, ends(then))], ends(otherwise));
        self.go(&mut action, next, ends);
        Ok(action)
    }

    fn note_store(&mut self, value: ExpressionId, target: VariableId, into: RoutineId) {
        if self.instance.system.is_address(self.values.builder.model.variables[target].ty) {
            self.stores.push(Store { value, from: self.step.routine, target, into });
        }
    }

    fn assign(
        &mut self,
        action: &mut Action,
        target: Place,
        indices: &[Option<Expression>],
        value: &Expression,
    ) -> Outcome<()> {
        let (lsc, values) = (self.instance.lsc, self.values.stored(value)?);
        let ty = match target {
            Place::Global(position) => &lsc.variables[position].ty,
            Place::Local(position) => &lsc.routines[self.step.routine].variables[position].ty,
        };
        let written = match indices {
            [] => (0..values.len()).map(|cell| (cell, ExpressionId::TRUE)).collect(),
            _ => self
                .values
                .indices(ty, indices.iter().map(Option::as_ref))
                .and_then(|indices| self.values.written(ty, &indices))?,
        };
        // Nothing reads a local variable once its flow has ended.
        let is_dead = matches!(target, Place::Local(_)) && self.step.next == IDLE;
        for (cell, condition) in written.into_iter().filter(|_| !is_dead) {
            let (variable, value) =
                (self.values.scope.cells(target).variables[cell], values[if indices.is_empty() { cell } else { 0 }]);
            action.set_if(condition, variable, value);
            self.note_store(value, variable, self.step.routine);
        }
        Ok(())
    }

    fn arguments(&mut self, call: &Call) -> Outcome<Vec<Vec<ExpressionId>>> {
        let (values, parameters) = (self.values.all_stored(&call.arguments)?, &self.instance.locals[call.routine]);
        for (&value, &target) in values.iter().flatten().zip(parameters.iter().flat_map(|cells| &cells.variables)) {
            self.note_store(value, target, call.routine);
        }
        Ok(values)
    }

    fn call(&mut self, call: &Call) -> Outcome<Action> {
        let (instance, mut action) = (self.instance, Action::default());
        let mut given = [vec![instance.symbol(self.step.next)], self.arguments(call)?.concat()].concat();
        let builder = &mut *self.values.builder;
        match &instance.procedures[call.routine] {
            Some(Frame::Stack(stack)) => {
                given.extend(stack.first()[given.len()..].iter().map(|&local| builder.model.variables[local].initial));
                stack.push_first(builder, &mut action, &given);
                let (is_full, name) = (stack.is_full(builder), instance.lsc.routines[call.routine].name);
                self.values
                    .overflow(is_full, |bounds| format!("calls {name} once more than --calls {} allows", bounds.calls));
            }
            frame => frame
                .iter()
                .flat_map(Frame::current)
                .zip(given)
                .for_each(|(&variable, value)| action.set(variable, value)),
        }
        action.set(instance.counter.variable, instance.entry(call.routine));
        self.successors.push(instance.lsc.routines[call.routine].entry);
        Ok(action)
    }

    fn leave(&mut self) -> Action {
        let (instance, builder, mut action) = (self.instance, &mut *self.values.builder, Action::default());
        let Some(frame) = &instance.procedures[self.step.routine] else { return action };
        match frame {
            Frame::Single(variables) => builder.reset(&mut action, ExpressionId::TRUE, variables.iter().copied()),
            Frame::Stack(stack) => stack.pop(builder, &mut action, ExpressionId::TRUE),
        }
        let next = builder.read(frame.current()[0]);
        action.set(instance.counter.variable, next);
        if instance.layout.last_in_flow.contains(&self.step.routine) {
            let ends = builder.equal(next, instance.symbol(IDLE));
            builder.reset(&mut action, ends, instance.frame.iter().copied());
        }
        action
    }

    fn send(
        &mut self,
        to: &Expression,
        port: &Expression,
        telegram: TelegramId,
        fields: &[Expression],
    ) -> Outcome<Send> {
        let (to, own) = (self.values.basic(to)?, self.values.builder.symbol(self.instance.component.symbol));
        let is_own = self.values.builder.equal(to, own);
        self.values.fault(is_own, "it sends an external telegram to itself");
        Ok(Send { to, port: self.values.basic(port)?, telegram, fields: self.values.all_stored(fields)? })
    }

    fn set(&mut self, action: &mut Action, clock: ClockId, delay: &Expression, call: &Call) -> Outcome<()> {
        let (instance, delay, fields) = (self.instance, self.values.stored(delay)?[0], self.arguments(call)?);
        let is_too_short = self.values.builder.compare(delay, Operator::Less, 1);
        self.values.fault(is_too_short, "a delay is below 1");
        let (variables, bank) = (&instance.clocks[clock], &instance.layout.clocks[clock]);
        let (Some(telegram), Some(bank)) = (&variables.telegram, bank) else { return Ok(()) };
        action.set(variables.active, ExpressionId::TRUE);
        [variables.value].into_iter().chain(telegram.period).for_each(|variable| action.set(variable, delay));
        action.set(telegram.response, instance.entry(call.routine));
        let given = rustc_hash::FxHashMap::from_iter(instance.in_registers(call.routine, &fields));
        for (register, &variable) in bank.iter().zip(&telegram.registers) {
            action.set(
                variable,
                given.get(register).copied().unwrap_or(self.values.builder.model.variables[variable].initial),
            );
        }
        Ok(())
    }
}

/// Whether a flow ends by going there.
fn ends(next: Location) -> ExpressionId {
    if next == IDLE { ExpressionId::TRUE } else { ExpressionId::FALSE }
}
