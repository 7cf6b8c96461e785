//! The telegrams that a component sends. Flows select the current one by the program counter, so each queue operation is written once.

use indexmap::{IndexMap, IndexSet};

use super::Instances;
use super::addresses::Addresses;
use super::instance::{Instance, columns, item, named_cells, no_room, telegram_words};
use super::layout::{Bank, Register, registers};
use super::steps::{ComponentStep, Effect, Send};
use crate::diagnostic::Outcome;
use crate::gts::narration::{Sentence, Words};
use crate::gts::{ExpressionId, Type, Word};
use crate::translators::common::control::{Action, Builder, Location, Queue};
use crate::translators::laris::program::*;

/// A statement that sends an external telegram.
struct Sending<'a> {
    location: Location,
    send: &'a Send,
    registers: Vec<Vec<Register>>,
    ports: Vec<Word>,
    sentence: Sentence,
}

/// The current telegram of one component.
struct Sender<'a> {
    instance: &'a Instance<'a>,
    runs: ExpressionId,
    to: ExpressionId,
    port: ExpressionId,
    fields: IndexMap<Register, ExpressionId>,
    /// Goes on to the next statement.
    advance: Action,
}

pub fn transitions(
    builder: &mut Builder<'_>,
    instance: &Instance<'_>,
    instances: &Instances<'_>,
    steps: &[ComponentStep],
    runs: ExpressionId,
    addresses: &Addresses,
) -> Outcome<()> {
    instance.enter(builder);
    let sendings = steps.iter().filter_map(|step| match &step.effect {
        Some(Effect::Send(send)) => Some(Sending::new(builder, instance, step.location, send, addresses)),
        _ => None,
    });
    let sendings = sendings.collect::<Outcome<Vec<_>>>()?;
    let sender = Sender::new(builder, instance, steps, &sendings, runs)?;
    sender.posts(builder, steps)?;
    let mut channels = IndexMap::<ComponentId, Vec<&Sending<'_>>>::new();
    let mut outside = IndexMap::<TelegramId, (Vec<&Sending<'_>>, IndexSet<Word>)>::new();
    for sending in &sendings {
        for receiver in addresses.receivers(instance.component.symbol, sending.location) {
            builder.spend(1 + sending.ports.len() as u64)?;
            if let Some(&receiver) = instance.system.program.bound.get(&receiver) {
                channels.entry(receiver).or_default().push(sending);
                continue;
            }
            let (all, receivers) = outside.entry(sending.send.telegram).or_default();
            all.extend(all.last().is_none_or(|last| last.location != sending.location).then_some(sending));
            receivers.insert(receiver);
        }
    }
    outside
        .iter()
        .try_for_each(|(&telegram, (all, receivers))| sender.to_outside(builder, telegram, all, receivers))?;
    channels.iter().try_for_each(|(&receiver, all)| sender.channel(builder, &instances[receiver], all))
}

impl<'a> Sending<'a> {
    fn new(
        builder: &mut Builder<'_>,
        instance: &Instance<'_>,
        location: Location,
        send: &'a Send,
        addresses: &Addresses,
    ) -> Outcome<Self> {
        let (telegram, component) = (&instance.system.program.telegrams[send.telegram], instance.component);
        let words =
            Words::new(format!("{} sends ", component.name)).value(send.to).text(" |> ").value(send.port).text(" ! ");
        let is_here = instance.counter.is_at(builder, location);
        Ok(Sending {
            location,
            send,
            registers: registers(builder, instance.system.bounds, &telegram.fields)?,
            ports: addresses.ports(component.symbol, location),
            sentence: telegram_words(words, telegram.name, &send.fields)
                .when(is_here, instance.lsc.steps[location].span),
        })
    }
}

fn sentences(sendings: &[&Sending<'_>]) -> impl Iterator<Item = Sentence> {
    sendings.iter().map(|sending| sending.sentence.clone())
}

impl<'a> Sender<'a> {
    fn new(
        builder: &mut Builder<'_>,
        instance: &'a Instance<'a>,
        steps: &[ComponentStep],
        sendings: &[Sending<'_>],
        runs: ExpressionId,
    ) -> Outcome<Self> {
        let (program, counter) = (instance.system.program, instance.counter);
        let mut values = IndexMap::<Register, Vec<(Location, ExpressionId)>>::new();
        for Sending { location, send, registers, .. } in sendings {
            registers
                .iter()
                .flatten()
                .zip(send.fields.iter().flatten())
                .for_each(|(&register, &value)| values.entry(register).or_default().push((*location, value)));
        }
        let mut nexts = Vec::from_iter(sendings.iter().map(|sending| sending.location));
        for step in steps {
            let Some(Effect::Post { response, fields }) = &step.effect else { continue };
            instance
                .in_registers(*response, fields)
                .into_iter()
                .for_each(|(register, value)| values.entry(register).or_default().push((step.location, value)));
            nexts.push(step.location);
        }
        let nexts = Vec::from_iter(
            nexts.into_iter().map(|location| (location, instance.symbol(instance.lsc.steps[location].next))),
        );
        let (may_end, mut advance) = (nexts.iter().any(|next| next.1 == instance.symbol(IDLE)), Action::default());
        let next = counter.select(builder, "_send.next", counter.locations.ty, nexts)?;
        advance.set(counter.variable, next);
        let ends = if may_end { builder.equal(next, instance.symbol(IDLE)) } else { ExpressionId::FALSE };
        builder.reset(&mut advance, ends, instance.frame.iter().copied());
        let field = |(register, values): (Register, _)| {
            Ok((
                register,
                counter.select(builder, &format!("_send.{}", register.name(&builder.model)), register.ty, values)?,
            ))
        };
        Ok(Sender {
            fields: values.into_iter().map(field).collect::<Outcome<_>>()?,
            to: counter.select(
                builder,
                "_send.to",
                program.component_type,
                sendings.iter().map(|one| (one.location, one.send.to)),
            )?,
            port: counter.select(
                builder,
                "_send.port",
                program.port_type,
                sendings.iter().map(|one| (one.location, one.send.port)),
            )?,
            instance,
            runs,
            advance,
        })
    }

    fn fields(&self) -> impl Iterator<Item = (Register, ExpressionId)> {
        self.fields.iter().map(|(&register, &value)| (register, value))
    }

    /// The one transition for all internal telegrams.
    fn posts(&self, builder: &mut Builder<'_>, steps: &[ComponentStep]) -> Outcome<()> {
        let (instance, name, mut responses, mut sentences) =
            (self.instance, self.instance.component.name, Vec::new(), Vec::new());
        for step in steps {
            let Some(Effect::Post { response, fields }) = &step.effect else { continue };
            responses.push((step.location, instance.entry(*response)));
            let words =
                telegram_words(Words::new(format!("{name} sends ! ")), instance.lsc.routines[*response].name, fields);
            sentences.push(
                words.when(instance.counter.is_at(builder, step.location), instance.lsc.steps[step.location].span),
            );
        }
        let response = instance.counter.select(builder, "_send.response", instance.layout.locations.ty, responses)?;
        let (is_none, mut action) = (builder.equal(response, instance.symbol(IDLE)), self.advance.clone());
        let overflow = instance.receive(builder, &mut action, response, self.fields(), "itself");
        let conditions = [builder.model.not(is_none), self.runs];
        let (guard, sentences) = (builder.model.and(conditions), at_statements(builder, &overflow, sentences));
        builder.immediate("_post", guard, action, sentences)
    }

    /// The transition `send.N`.
    fn to_outside(
        &self,
        builder: &mut Builder<'_>,
        telegram: TelegramId,
        sendings: &[&Sending<'_>],
        receivers: &IndexSet<Word>,
    ) -> Outcome<()> {
        let (instance, mut action) = (self.instance, self.advance.clone());
        let Telegram { name, fields, .. } = &instance.system.program.telegrams[telegram];
        action.set(instance.sent_to, self.to);
        action.set(instance.sent_port, self.port);
        for ((ty, registers), number) in fields.iter().zip(&sendings[0].registers).zip(1..) {
            for ((path, scalar), register) in
                named_cells(builder, instance.system, &format!("sent.{name}_{number}"), ty)?.into_iter().zip(registers)
            {
                action.set(builder.state(&path, scalar)?, self.fields[register]);
            }
        }
        let is_outside = Vec::from_iter(receivers.iter().map(|&receiver| is(builder, self.to, receiver)));
        let conditions = [
            builder.model.or(sentences(sendings).map(|sentence| sentence.condition)),
            builder.model.or(is_outside),
            self.runs,
        ];
        let guard = builder.model.and(conditions);
        builder.immediate(&format!("send.{name}"), guard, action, sentences(sendings).collect())
    }

    /// The channel to one bound component. A telegram without a response has the panic clause in its place.
    fn channel(&self, builder: &mut Builder<'_>, receiver: &Instance<'_>, sendings: &[&Sending<'_>]) -> Outcome<()> {
        let (system, from, to) = (self.instance.system, self.instance.component.name, receiver.component.name);
        let (response, bank, is_expected) = self.response(builder, receiver, sendings)?;
        let queue = Queue::new(
            builder,
            &format!("_to_{to}"),
            system.bounds.queue,
            &columns(builder, system, receiver.layout, &bank),
        )?;
        let (is_full, mut action) = (queue.is_full(builder), self.advance.clone());
        queue.push(builder, &mut action, &item(&bank, response, self.fields()));
        action.set_if(is_full, system.overflowed, ExpressionId::TRUE);
        let conditions = [is(builder, self.to, receiver.component.symbol), self.runs];
        let overflow = no_room(system, &format!("the channel to {to}"), from).when(is_full, None);
        let (guard, told) =
            (builder.model.and(conditions), at_statements(builder, &overflow, sentences(sendings).collect()));
        builder.immediate(&format!("_to_{to}.enter"), guard, action, told)?;

        let (first, has_item) = (builder.read_all(queue.first()), queue.has_item(builder));
        let is_stray = if is_expected {
            ExpressionId::FALSE
        } else {
            builder.equal(first[0], receiver.symbol(receiver.lsc.panic()))
        };
        let (has_response, mut delivery, mut panic) =
            (builder.model.not(is_stray), Action::default(), receiver.panic(builder));
        [&mut delivery, &mut panic].into_iter().for_each(|action| queue.pop(builder, action, ExpressionId::TRUE));
        let overflow = receiver.receive(
            builder,
            &mut delivery,
            first[0],
            bank.iter().copied().zip(first[1..].iter().copied()),
            from,
        );
        let guards =
            [has_response, is_stray].map(|condition| builder.model.and([has_item, condition, receiver.is_free]));
        builder.immediate(
            &format!("_to_{to}.deliver"),
            guards[0],
            delivery,
            vec![Sentence { span: Some(receiver.lsc.span), ..overflow }],
        )?;
        let words = Words::new(format!("{to} panics: it has no response to the next telegram from {from} on its port"));
        builder.immediate(&format!("_to_{to}.unexpected"), guards[1], panic, vec![words.always(receiver.lsc.span)])
    }

    /// The response of `receiver` to the current telegram, the registers of all that it may be, and whether there always is one.
    fn response(
        &self,
        builder: &mut Builder<'_>,
        receiver: &Instance<'_>,
        sendings: &[&Sending<'_>],
    ) -> Outcome<(ExpressionId, Bank, bool)> {
        let (mut bank, mut is_expected, mut cases) =
            (Bank::new(), true, IndexMap::<RoutineId, Vec<ExpressionId>>::new());
        for sending in sendings {
            for &port in &sending.ports {
                let Some(&(_, response)) =
                    receiver.lsc.responses_to(sending.send.telegram).iter().find(|found| found.0 == port)
                else {
                    is_expected = false;
                    continue;
                };
                let is_port = if sending.ports.len() == 1 { ExpressionId::TRUE } else { is(builder, self.port, port) };
                cases.entry(response).or_default().push(builder.model.and([sending.sentence.condition, is_port]));
                bank.extend(sending.registers.iter().flatten());
            }
        }
        let cases = Vec::from_iter(
            cases.into_iter().map(|(response, conditions)| (builder.model.or(conditions), receiver.entry(response))),
        );
        let response = builder.ladder(&cases, receiver.symbol(receiver.lsc.panic()));
        let ty: Type = receiver.layout.locations.ty;
        Ok((builder.helper(&format!("_to_{}.response", receiver.component.name), ty, response)?, bank, is_expected))
    }
}

fn is(builder: &mut Builder<'_>, value: ExpressionId, symbol: Word) -> ExpressionId {
    let symbol = builder.symbol(symbol);
    builder.equal(value, symbol)
}

/// The sentences of some statements, after that of an overflow at each of them.
fn at_statements(builder: &mut Builder<'_>, overflow: &Sentence, sentences: Vec<Sentence>) -> Vec<Sentence> {
    let at = |one: &Sentence| Sentence {
        condition: builder.model.and([one.condition, overflow.condition]),
        span: one.span,
        ..overflow.clone()
    };
    [Vec::from_iter(sentences.iter().map(at)), sentences].concat()
}
