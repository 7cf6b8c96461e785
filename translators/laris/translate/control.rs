//! The transitions by which a component takes a telegram, runs its statements, and meets a fault or a bound.

use super::instance::{Instance, telegram_words};
use super::steps::{ComponentStep, Effect};
use super::values::Hazard;
use crate::diagnostic::Outcome;
use crate::gts::narration::{Sentence, Words};
use crate::gts::{ExpressionId, Type};
use crate::source::without_comments;
use crate::translators::common::control::{Action, Builder};
use crate::translators::laris::program::*;

/// The characters of a statement that a trace quotes.
const QUOTED: usize = 100;

/// Adds them, and gives the condition under which the current statement can be carried out.
pub fn transitions(
    builder: &mut Builder<'_>,
    instance: &Instance<'_>,
    steps: &[ComponentStep],
) -> Outcome<ExpressionId> {
    instance.enter(builder);
    take(builder, instance)?;
    let name = instance.component.name;
    let (has_fault, of_faults) =
        hazards(builder, instance, steps, "_has_fault", |step| &step.faults, &format!("{name} panics:"))?;
    let (overflows, of_overflows) =
        hazards(builder, instance, steps, "_overflows", |step| &step.overflows, &format!("overflow: {name}"))?;
    let (is_sound, fits) = (builder.model.not(has_fault), builder.model.not(overflows));
    let guard = builder.model.and([instance.is_free, has_fault]);
    builder.immediate("_fault", guard, instance.panic(builder), of_faults)?;
    let (guard, mut action) = (builder.model.and([instance.is_free, is_sound, overflows]), Action::default());
    action.set(instance.system.overflowed, ExpressionId::TRUE);
    builder.immediate("_overflow", guard, action, of_overflows)?;
    let runs = builder.model.and([instance.is_free, is_sound, fits]);
    let runs = builder.helper("_runs", Type::Boolean, runs)?;
    for step in steps {
        let Some(Effect::Own(action)) = &step.effect else { continue };
        let (is_here, source) = (instance.counter.is_at(builder, step.location), &instance.lsc.steps[step.location]);
        let (guard, label) =
            (builder.model.and([is_here, runs]), instance.layout.locations.label(builder, step.location));
        builder.span = source.span;
        builder.immediate(&label, guard, action.clone(), Vec::from_iter(quotation(instance, source)))?;
    }
    Ok(runs)
}

/// A flow that says whether the current statement meets one of its hazards, and the sentences for them.
fn hazards(
    builder: &mut Builder<'_>,
    instance: &Instance<'_>,
    steps: &[ComponentStep],
    flow: &str,
    of_step: fn(&ComponentStep) -> &Vec<Hazard>,
    opening: &str,
) -> Outcome<(ExpressionId, Vec<Sentence>)> {
    let (mut conditions, mut sentences) = (Vec::new(), Vec::new());
    for step in steps.iter().filter(|step| !of_step(step).is_empty()) {
        let (is_here, span) = (instance.counter.is_at(builder, step.location), instance.lsc.steps[step.location].span);
        for Hazard { condition, reason } in of_step(step) {
            sentences
                .push(Words::new(format!("{opening} {reason}")).when(builder.model.and([is_here, *condition]), span));
        }
        conditions.push((step.location, builder.model.or(of_step(step).iter().map(|hazard| hazard.condition))));
    }
    Ok((instance.counter.select(builder, flow, Type::Boolean, conditions)?, sentences))
}

/// A statement that changes a variable of the LSC, as it is written.
fn quotation(instance: &Instance<'_>, step: &Step) -> Option<Sentence> {
    use Instruction::*;
    matches!(step.instruction, Assign { target: Place::Global(_), .. } | Set { .. } | Start(_) | Stop(_))
        .then_some(())?;
    let source = instance.system.sources.containing(step.span)?;
    let text = &source.text[source.range(step.span)];
    let (head, rest) = text.split_at(text.char_indices().nth(QUOTED).map_or(text.len(), |found| found.0));
    let quoted = Vec::from_iter(without_comments(head, "%").split_whitespace()).join(" ");
    Some(
        Words::new(format!("{} does {quoted}{}", instance.component.name, if rest.is_empty() { "" } else { " ..." }))
            .always(step.span),
    )
}

/// Starts the flow for the first telegram of the buffer.
fn take(builder: &mut Builder<'_>, instance: &Instance<'_>) -> Outcome<()> {
    let (layout, first, mut action) = (instance.layout, builder.read_all(instance.buffer.first()), Action::default());
    let value = |register| layout.buffer.get_index_of(register).map(|position| first[1 + position]);
    action.set(instance.counter.variable, first[0]);
    for (register, &variable) in layout.frame.iter().zip(&instance.frame) {
        value(register).into_iter().for_each(|value| action.set(variable, value));
    }
    instance.buffer.pop(builder, &mut action, ExpressionId::TRUE);
    let mut sentences = Vec::new();
    for (id, routine) in instance.lsc.routines.iter_enumerated().filter(|found| found.1.is_response()) {
        let port = if let RoutineKind::External { port } = routine.kind { format!("{port} ") } else { String::new() };
        let fields = Vec::from_iter(
            layout.registers[id][..routine.parameters].iter().map(|field| field.iter().filter_map(value).collect()),
        );
        let words =
            telegram_words(Words::new(format!("{} handles {port}? ", instance.component.name)), routine.name, &fields);
        sentences.push(words.when(builder.equal(first[0], instance.entry(id)), routine.span));
    }
    let conditions = [instance.counter.is_at(builder, IDLE), instance.buffer.has_item(builder), instance.is_free];
    let guard = if sentences.is_empty() { ExpressionId::FALSE } else { builder.model.and(conditions) };
    builder.immediate("_take", guard, action, sentences)
}
