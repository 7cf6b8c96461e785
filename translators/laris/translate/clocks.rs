//! Time. A tick marks the clocks that end, and each then posts its telegram before anything else happens to its component.

use super::instance::Instance;
use super::values::ClockVariables;
use super::{Instances, System};
use crate::diagnostic::Outcome;
use crate::gts::narration::{Sentence, Words};
use crate::gts::{ExpressionId, Law, Operator};
use crate::translators::common::control::{Action, Builder};
use crate::translators::common::reading::Bounds;
use crate::translators::laris::program::{Clock, ClockKind};

/// The one transition at which a time slice ends.
pub fn tick(builder: &mut Builder<'_>, system: System<'_>, instances: &Instances<'_>) -> Outcome<()> {
    let (mut action, mut sentences) = (Action::default(), Vec::new());
    for instance in instances {
        for (clock, variables) in instance.lsc.clocks.iter().zip(&instance.clocks) {
            match clock.kind {
                ClockKind::Timer => sentences.push(count_up(builder, &mut action, instance, clock, variables)),
                ClockKind::Timeout | ClockKind::Cycler => count_down(builder, &mut action, variables),
            }
        }
    }
    let overflows = builder.model.or(sentences.iter().map(|sentence| sentence.condition));
    action.set_if(overflows, system.overflowed, ExpressionId::TRUE);
    sentences.push(Words::new("a time slice ends").always(None));
    let (guard, delay) =
        (builder.model.and(instances.iter().map(|instance| instance.is_free)), builder.model.law(Law::Dirac, 1.0));
    builder.transition("tick", delay, guard, action, sentences)
}

/// Gives the sentence for the overflow of the timer.
fn count_up(
    builder: &mut Builder<'_>,
    action: &mut Action,
    instance: &Instance<'_>,
    clock: &Clock<'_>,
    variables: &ClockVariables,
) -> Sentence {
    let (active, value, integers) =
        (builder.read(variables.active), builder.read(variables.value), &instance.system.bounds.integers);
    let [has_room, is_last] =
        [Operator::Less, Operator::Equal].map(|operator| builder.compare(value, operator, *integers.end()));
    action.set_if(builder.model.and([active, has_room]), variables.value, builder.plus(value, 1));
    let words = format!(
        "overflow: the timer {} of {} passes --integers {}",
        clock.name,
        instance.component.name,
        Bounds::spelled(integers)
    );
    Words::new(words).when(builder.model.and([active, is_last]), clock.span)
}

fn count_down(builder: &mut Builder<'_>, action: &mut Action, variables: &ClockVariables) {
    let (Some(telegram), value) = (&variables.telegram, builder.read(variables.value)) else { return };
    let [goes_on, ends] = [Operator::Greater, Operator::Equal].map(|operator| builder.compare(value, operator, 1));
    action.set_if(goes_on, variables.value, builder.plus(value, -1));
    action.set_if(ends, telegram.is_due, ExpressionId::TRUE);
    match telegram.period {
        Some(period) => action.set_if(ends, variables.value, builder.read(period)),
        None => builder.reset(action, ends, [variables.active, variables.value]),
    }
}

/// A transition for each clock that has a telegram. Clocks that end together post in any order.
pub fn posts(builder: &mut Builder<'_>, instance: &Instance<'_>) -> Outcome<()> {
    instance.enter(builder);
    for ((clock, variables), bank) in instance.lsc.clocks.iter().zip(&instance.clocks).zip(&instance.layout.clocks) {
        let (Some(telegram), Some(bank)) = (&variables.telegram, bank) else { continue };
        builder.span = clock.span;
        let (response, fields, mut action) =
            (builder.read(telegram.response), builder.read_all(&telegram.registers), Action::default());
        let overflow = instance.receive(
            builder,
            &mut action,
            response,
            bank.iter().copied().zip(fields),
            &format!("the clock {}", clock.name),
        );
        builder.reset(
            &mut action,
            ExpressionId::TRUE,
            [telegram.is_due].into_iter().chain(telegram.content().filter(|_| telegram.period.is_none())),
        );
        let overflowed = builder.read(instance.system.overflowed);
        let conditions = [builder.read(telegram.is_due), builder.model.not(overflowed)];
        let (guard, words) = (
            builder.model.and(conditions),
            format!("the clock {} of {} runs out", clock.name, instance.component.name),
        );
        builder.immediate(
            &format!("{}._post", clock.name),
            guard,
            action,
            vec![overflow, Words::new(words).always(clock.span)],
        )?;
    }
    Ok(())
}
