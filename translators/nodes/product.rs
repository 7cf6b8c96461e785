//! Fires the members of a vector together.

use crate::analysis::sat;
use crate::diagnostic::{Code, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::{Action, ExpressionId, Model};
use crate::source::Span;
use crate::support::limits;

/// A guard and an action.
#[derive(Clone, Debug)]
pub struct Step {
    pub guard: ExpressionId,
    pub action: Action,
    pub span: Span,
}

/// The ways in which a member takes part that fires if it can, and sits out only if it cannot.
pub fn optional(model: &mut Model, constants: &Constants, steps: &[Step], span: Span) -> Vec<Step> {
    if are_exclusive(model, constants, steps) {
        return vec![Step { guard: ExpressionId::TRUE, ..merged(model, steps, span) }];
    }
    // The first way also stands for sitting out, where no transition is enabled.
    let (action, others) =
        (merged(model, &steps[..1], span).action, model.or(steps[1..].iter().map(|step| step.guard)));
    let none = model.not(others);
    [Step { guard: model.or([steps[0].guard, none]), action, span }]
        .into_iter()
        .chain(steps[1..].iter().cloned())
        .collect()
}

/// Whether no two of some steps are enabled at once.
pub fn are_exclusive(model: &Model, constants: &Constants, steps: &[Step]) -> bool {
    steps.len() < 2 || sat::are_exclusive(model, constants, &steps.iter().map(|step| step.guard).collect::<Vec<_>>())
}

/// One step that does what some exclusive steps do.
pub fn merged(model: &mut Model, steps: &[Step], span: Span) -> Step {
    let assignments = steps.iter().flat_map(|step| step.action.iter().map(|&assignment| (step.guard, assignment)));
    let action = assignments.map(|(guard, assignment)| model.under(guard, assignment)).collect();
    Step { guard: model.or(steps.iter().map(|step| step.guard)), action, span }
}

/// How many ways there are to pick one item of each list, or a fault if they are too many to write.
pub fn count<T>(lists: &[impl AsRef<[T]>], step: impl Fn(&T) -> &Step, span: Span) -> Outcome<usize> {
    const ASSIGNMENTS: u64 = limits::EXPANDED_ASSIGNMENTS / 10;
    let count = lists.iter().fold(1_u64, |count, list| count.saturating_mul(list.as_ref().len() as u64));
    let size: usize = lists
        .iter()
        .map(|list| list.as_ref().iter().map(|item| step(item).action.len().max(1)).max().unwrap_or(0))
        .sum();
    if count > limits::SYNCHRONISED_TRANSITIONS || count.saturating_mul(size as u64) > ASSIGNMENTS {
        let message = format!(
            "this vector expands to more than {} transitions or {ASSIGNMENTS} assignments",
            limits::SYNCHRONISED_TRANSITIONS
        );
        return Code::Limit
            .at(span, message)
            .help("it has a transition for each combination of its members' transitions: merge those with `if`")
            .fail();
    }
    Ok(count as usize)
}

/// The `number`th way to pick one item of each list. The last list varies fastest.
pub fn picks<T>(lists: &[impl AsRef<[T]>], mut number: usize) -> smallvec::SmallVec<[&T; 4]> {
    let mut picks = smallvec::SmallVec::<[&T; 4]>::new();
    for list in lists.iter().rev().map(AsRef::as_ref) {
        picks.push(&list[number % list.len()]);
        number /= list.len();
    }
    picks.reverse();
    picks
}

/// Steps taken at once, where `enabled` also holds.
pub fn joined<'s>(
    model: &mut Model,
    steps: impl Iterator<Item = &'s Step> + Clone,
    enabled: ExpressionId,
    span: Span,
) -> Step {
    let guard = model.and(steps.clone().map(|step| step.guard).chain([enabled]));
    Step { guard, action: steps.flat_map(|step| step.action.iter().copied()).collect(), span }
}

/// One step for each way to pick a step of every member.
pub fn together(model: &mut Model, members: &[Vec<Step>], enabled: ExpressionId, span: Span) -> Outcome<Vec<Step>> {
    let count = count(members, |step: &Step| step, span)?;
    Ok((0..count).map(|number| joined(model, picks(members, number).iter().copied(), enabled, span)).collect())
}
