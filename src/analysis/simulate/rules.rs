//! What all runs of one model share.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::delay::{Distribution, Scale};
use super::scenario::Input;
use super::schedule::TransitionId;
use crate::analysis::incremental::{Plan, WatchId, reads, used_by_action};
use crate::analysis::step::Changes;
use crate::check::Checked;
use crate::gts::timing::level;
use crate::gts::uncertain::is_uncertain;
use crate::gts::{Assignment, EventId, Expression, ExpressionId, Operator, Policy, Value, VariableId};
use crate::source::Span;

/// A delay or an expectation.
pub enum Figure<T> {
    Fixed(T),
    /// It depends on the state, through these variables, on the date, or on an uncertain parameter.
    Varying(Vec<VariableId>),
}

pub enum Effect {
    /// Constants, assigned without a condition.
    Fixed(Changes),
    /// With the variables that the action uses.
    Computed(Vec<VariableId>),
}

pub struct Step {
    pub event: EventId,
    pub delay: Figure<Distribution>,
    pub has_memory: bool,
    pub weight: Figure<f64>,
    pub effect: Effect,
}

/// What a user has asked to observe.
pub struct Watched {
    pub name: String,
    pub value: ExpressionId,
    pub span: Span,
    /// If it is enumerated, its values, each of which has figures of its own.
    pub symbols: Vec<Value>,
}

pub struct Rules<'m> {
    pub model: &'m Checked,
    pub plan: Plan<'m>,
    pub scale: Scale,
    pub steps: IndexVec<TransitionId, Step>,
    pub of_events: IndexVec<EventId, SmallVec<[TransitionId; 1]>>,
    pub ranks: IndexVec<TransitionId, u32>,
    /// The greatest expectation, unless one varies.
    pub heaviest: Option<f64>,
    pub watched: &'m IndexVec<WatchId, Watched>,
    pub watched_reads: IndexVec<WatchId, Vec<VariableId>>,
    pub scenario: &'m [Input],
}

impl Step {
    fn new(model: &Checked, position: usize, scale: Scale, all: &IndexVec<VariableId, bool>) -> Self {
        let (transition, event) = (&model.transitions[position], &model.events[model.transitions[position].event]);
        let number = |&id: &ExpressionId| model.constants().number(model, id).filter(|_| !is_uncertain(model, id));
        let delay = match model.expressions.get(event.delay) {
            Expression::Apply(Operator::Law(law), arguments) => arguments
                .iter()
                .map(number)
                .collect::<Option<SmallVec<[f64; 2]>>>()
                .map(|arguments| Distribution::new(law, &arguments, scale)),
            _ => None,
        };
        let weight = |id| number(&id).map_or_else(|| Figure::Varying(reads(model, &[id])), Figure::Fixed);
        Step {
            event: transition.event,
            delay: delay.map_or_else(|| Figure::Varying(reads(model, &[event.delay])), Figure::Fixed),
            has_memory: event.policy == Policy::Memory,
            weight: event.expectation.map_or(Figure::Fixed(1.0), weight),
            effect: fixed_changes(model, &transition.action)
                .map_or_else(|| Effect::Computed(used_by_action(model, position, all)), Effect::Fixed),
        }
    }
}

/// None unless the action has the same effect in every state, and no error.
fn fixed_changes(model: &Checked, action: &[Assignment]) -> Option<Changes> {
    let change = |assignment: &Assignment| {
        let target = &model.variables[assignment.target];
        let value = model.constants().value(model, assignment.value).ok()?.stored_as(target.ty);
        (assignment.condition == ExpressionId::TRUE && target.admits(model, value))
            .then_some((assignment.target, value))
    };
    let mut changes: Changes = action.iter().map(change).collect::<Option<_>>()?;
    changes.sort_unstable();
    changes.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(changes)
}

impl<'m> Rules<'m> {
    pub fn new(
        model: &'m Checked,
        watched: &'m IndexVec<WatchId, Watched>,
        scenario: &'m [Input],
        scale: Scale,
        late: std::ops::Range<VariableId>,
    ) -> Self {
        let all = index_vec![true; model.variables.len()];
        let guards = model.transitions.iter().map(|transition| (transition.guard, transition.span)).collect();
        let mut plan = Plan::new(model, &all, guards, &Vec::from_iter(watched.iter().map(|one| one.value)));
        plan.late = late;
        let steps: IndexVec<TransitionId, Step> =
            (0..model.transitions.len()).map(|position| Step::new(model, position, scale, &all)).collect();
        let mut of_events = index_vec![SmallVec::new(); model.events.len()];
        steps.iter_enumerated().for_each(|(id, step)| of_events[step.event].push(id));
        let mut levels = Vec::from_iter(model.events.iter().map(level));
        levels.sort_unstable_by_key(|&level| std::cmp::Reverse(level));
        levels.dedup();
        let ranks = steps
            .iter()
            .map(|step| levels.partition_point(|&other| other > level(&model.events[step.event])) as u32)
            .collect();
        let heaviest = steps.iter().try_fold(0.0, |most: f64, step| {
            if let Figure::Fixed(weight) = step.weight { Some(most.max(weight)) } else { None }
        });
        let watched_reads = watched.iter().map(|one| reads(model, &[one.value])).collect();
        Rules { model, plan, scale, steps, of_events, ranks, heaviest, watched, watched_reads, scenario }
    }
}
