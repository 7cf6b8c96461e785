//! Finds the components and the ports to which each send may go, so that a channel is made only where it can be used.
//!
//! The order of steps is ignored: a variable may hold whatever is stored in it anywhere, or comes in a telegram.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::instance::Instance;
use super::steps::{Effect, Send, Steps};
use super::{Instances, System};
use crate::diagnostic::Outcome;
use crate::gts::{Expression, ExpressionId, Operator, Value, VariableId, Word};
use crate::translators::common::control::{Builder, Location};
use crate::translators::laris::program::{ComponentId, RoutineId};

define_index_type! { struct HolderId = u32; }

/// Something that has a component or a port as its value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Constant(Word),
    /// A register of the flows' frame is another variable in each routine.
    Variable(VariableId, Option<RoutineId>),
    /// The component of a send, by the sender's symbol.
    Receiver(Word, Location),
    Port(Word, Location),
}

#[derive(Default)]
struct Node {
    values: IndexSet<Word, FxBuildHasher>,
    /// What is given these values.
    followers: Vec<HolderId>,
}

#[derive(Default)]
pub struct Addresses {
    ids: FxHashMap<Holder, HolderId>,
    nodes: IndexVec<HolderId, Node>,
    /// Values that have yet to be passed on.
    waiting: Vec<(HolderId, Word)>,
}

fn holder(instance: &Instance<'_>, variable: VariableId, routine: RoutineId) -> Holder {
    Holder::Variable(variable, instance.frame.binary_search(&variable).is_ok().then_some(routine))
}

/// The constants and variables among which an expression of a routine chooses.
fn origins(
    builder: &mut Builder<'_>,
    instance: &Instance<'_>,
    routine: RoutineId,
    value: ExpressionId,
) -> Outcome<Vec<Holder>> {
    let (mut found, mut waiting, mut seen) = (Vec::new(), vec![value], FxHashSet::default());
    while let Some(id) = waiting.pop() {
        builder.spend(1)?;
        match builder.model.expressions.get(id) {
            _ if !seen.insert(id) => {}
            Expression::Constant(Value::Symbol(symbol)) => found.push(Holder::Constant(symbol)),
            Expression::Variable(variable) => found.push(holder(instance, variable, routine)),
            Expression::Apply(Operator::If, operands) => waiting.extend(operands.chunks(2).filter_map(<[_]>::last)),
            _ => {}
        }
    }
    Ok(found)
}

impl Addresses {
    fn id(&mut self, holder: Holder) -> HolderId {
        let id = *self.ids.entry(holder).or_insert_with(|| self.nodes.push(Node::default()));
        if let Holder::Constant(symbol) = holder {
            self.add(id, symbol);
        }
        id
    }

    fn add(&mut self, id: HolderId, value: Word) {
        if self.nodes[id].values.insert(value) {
            self.waiting.push((id, value));
        }
    }

    /// Notes that `into` may get `value`, which a routine of `instance` computes.
    fn connect(
        &mut self,
        builder: &mut Builder<'_>,
        instance: &Instance<'_>,
        routine: RoutineId,
        value: ExpressionId,
        into: Holder,
    ) -> Outcome<()> {
        let into = self.id(into);
        for from in origins(builder, instance, routine, value)? {
            let from = self.id(from);
            self.nodes[from].followers.push(into);
            builder.spend(self.nodes[from].values.len() as u64)?;
            self.nodes[from].values.clone().into_iter().for_each(|value| self.add(into, value));
        }
        Ok(())
    }

    /// Notes the fields of a telegram for a response of `receiver`, as a routine of `sender` computes them.
    pub fn pass(
        &mut self,
        builder: &mut Builder<'_>,
        (sender, routine): (&Instance<'_>, RoutineId),
        (receiver, response): (&Instance<'_>, RoutineId),
        fields: &[Vec<ExpressionId>],
    ) -> Outcome<()> {
        for (values, cells) in fields.iter().zip(&receiver.locals[response]) {
            if receiver.system.is_address(builder.model.variables[cells.variables[0]].ty) {
                let mut pairs = values.iter().zip(&cells.variables);
                pairs.try_for_each(|(&value, &variable)| {
                    self.connect(builder, sender, routine, value, holder(receiver, variable, response))
                })?;
            }
        }
        Ok(())
    }

    /// Notes the defaults and the stores of one component.
    fn within(&mut self, builder: &mut Builder<'_>, instance: &Instance<'_>, steps: &Steps) -> Outcome<()> {
        let globals = instance.globals.iter().map(|cells| (RoutineId::new(0), cells));
        let locals = instance
            .locals
            .iter_enumerated()
            .flat_map(|(id, all)| all[instance.lsc.routines[id].parameters..].iter().map(move |cells| (id, cells)));
        for (routine, &variable) in globals
            .chain(locals)
            .flat_map(|(routine, cells)| cells.variables.iter().map(move |variable| (routine, variable)))
        {
            let declared = &builder.model.variables[variable];
            if instance.system.is_address(declared.ty) {
                self.connect(builder, instance, routine, declared.initial, holder(instance, variable, routine))?;
            }
        }
        steps.stores.iter().try_for_each(|store| {
            self.connect(builder, instance, store.from, store.value, holder(instance, store.target, store.into))
        })
    }

    /// Follows every value, from the inputs that have been noted.
    pub fn solve(
        &mut self,
        builder: &mut Builder<'_>,
        system: System<'_>,
        instances: &Instances<'_>,
        steps: &IndexVec<ComponentId, Steps>,
    ) -> Outcome<()> {
        let mut sends = FxHashMap::<HolderId, (&Instance<'_>, RoutineId, &Send)>::default();
        for (instance, steps) in instances.iter().zip(steps) {
            instance.enter(builder);
            self.within(builder, instance, steps)?;
            for step in &steps.all {
                let Some(Effect::Send(send)) = &step.effect else { continue };
                let (sender, routine) = (instance.component.symbol, instance.lsc.steps[step.location].routine);
                self.connect(builder, instance, routine, send.to, Holder::Receiver(sender, step.location))?;
                self.connect(builder, instance, routine, send.port, Holder::Port(sender, step.location))?;
                sends.insert(self.id(Holder::Receiver(sender, step.location)), (instance, routine, send));
            }
        }
        while let Some((id, value)) = self.waiting.pop() {
            builder.spend(self.nodes[id].followers.len() as u64)?;
            self.nodes[id].followers.clone().into_iter().for_each(|follower| self.add(follower, value));
            if let (Some(&(sender, routine, send)), Some(&receiver)) =
                (sends.get(&id), system.program.bound.get(&value))
            {
                let receiver = &instances[receiver];
                for &(_, response) in receiver.lsc.responses_to(send.telegram) {
                    self.pass(builder, (sender, routine), (receiver, response), &send.fields)?;
                }
            }
        }
        Ok(())
    }

    fn values(&self, holder: Holder) -> Vec<Word> {
        let mut values =
            Vec::from_iter(self.ids.get(&holder).into_iter().flat_map(|&id| self.nodes[id].values.iter().copied()));
        values.sort_unstable();
        values
    }

    /// The other components to which the send at a location may go.
    pub fn receivers(&self, sender: Word, location: Location) -> impl Iterator<Item = Word> {
        self.values(Holder::Receiver(sender, location)).into_iter().filter(move |&receiver| receiver != sender)
    }

    pub fn ports(&self, sender: Word, location: Location) -> Vec<Word> {
        self.values(Holder::Port(sender, location))
    }
}
