//! Replaces what a target lacks by its documented stand-in, and reports the loss.

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::gts::evaluate::Constants;
use crate::gts::{Density, Expression, ExpressionId, Law, Model, Operands, Operator};
use crate::source::Span;

fn legacy_law(model: &Model, delay: ExpressionId) -> Option<(Law, Operands)> {
    match model.expressions.get(delay) {
        Expression::Apply(Operator::Law(law), arguments) if law.is_legacy() => Some((law, arguments.into())),
        _ => None,
    }
}

/// Replaces each legacy law for which `replace` gives a delay and what to say of it.
fn replace_laws(
    draft: &mut Draft,
    diagnostics: &mut Diagnostics,
    replace: impl Fn(&mut Model, Law, &[ExpressionId], Span) -> Option<(ExpressionId, Diagnostic)>,
) {
    for id in draft.events.indices() {
        if let Some((law, arguments)) = legacy_law(draft, draft.events[id].delay) {
            let model = draft.edit();
            if let Some((delay, found)) = replace(model, law, &arguments, model.events[id].delay_span) {
                model.events[id].delay = delay;
                diagnostics.push(found.element(model.names.path(model.events[id].name)));
            }
        }
    }
}

/// Replaces each legacy law that its arguments reduce to a delay of AltaRica 3.0. Nothing is lost.
pub fn reduce_laws(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    let constants = Constants::new(draft);
    replace_laws(draft, diagnostics, |model, law, arguments, span| {
        let (delay, argument) = reduction(model, &constants, law, arguments)?;
        let [from, to] = [law, delay].map(|law| Operator::Law(law).name(&model.names));
        let found = Code::ReducedLaw.at(span, format!("with these arguments `{from}` is `{to}`"));
        Some((model.apply(Operator::Law(delay), &[argument]), found))
    });
}

/// Leaves only the delays of AltaRica 3.0.
pub fn legacy_laws(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    reduce_laws(draft, diagnostics);
    laws_of_trees(draft, diagnostics);
    replace_laws(draft, diagnostics, |model, law, arguments, span| {
        let (delay, words) = stand_in(model, law, arguments);
        let message = format!("AltaRica 3.0 has no delay like the law `{}`", Operator::Law(law).name(&model.names));
        Some((delay, Code::LostLaw.at(span, message).stand_in(words)))
    });
}

/// Replaces the laws that only a fault tree has: any expression of time, and those whose name no AltaRica allows.
pub fn laws_of_trees(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    replace_laws(draft, diagnostics, |model, law, arguments, span| {
        let message = match law {
            Law::Formula => "AltaRica has no delay whose probability is any expression of time".to_owned(),
            Law::Unknown(name) if model.names.text(name).contains(' ') => {
                format!("AltaRica has no delay for a basic event with {}", model.names.text(name))
            }
            _ => return None,
        };
        let (delay, words) = stand_in(model, law, arguments);
        Some((delay, Code::LostLaw.at(span, message).stand_in(words)))
    });
}

/// The 3.0 delay with the same probability at every date, if the arguments leave one.
fn reduction(
    model: &Model,
    constants: &Constants,
    law: Law,
    arguments: &[ExpressionId],
) -> Option<(Law, ExpressionId)> {
    let zero = |id| constants.number(model, id) == Some(0.0);
    match (law, arguments) {
        (Law::Glm, &[gamma, lambda, mu]) if zero(gamma) && zero(mu) => Some((Law::Exponential, lambda)),
        (Law::Glm, &[gamma, lambda, mu]) if zero(lambda) && zero(mu) => Some((Law::Constant, gamma)),
        (Law::Cmt, &[lambda, _, q]) if zero(lambda) => Some((Law::Constant, q)),
        _ => None,
    }
}

fn stand_in(model: &mut Model, law: Law, arguments: &[ExpressionId]) -> (ExpressionId, &'static str) {
    let (law, argument, words) = match (law, arguments) {
        (Law::Glm, &[_, lambda, _]) | (Law::PeriodicTest | Law::Cmt | Law::AsymptoticExponential, &[lambda, ..]) => {
            (Law::Exponential, lambda, "`exponential(lambda)`, without the law's other arguments")
        }
        (Law::Periodic, &[period, _]) => (Law::Dirac, period, "`Dirac(T)`, without the first date"),
        _ => (Law::Constant, model.real(0.0), "`constant(0.0)`: the event never fires"),
    };
    (model.apply(Operator::Law(law), &[argument]), words)
}

/// Replaces each density by its mean.
pub fn densities(draft: &mut Draft, message: &str, diagnostics: &mut Diagnostics) {
    let roots = draft.roots_containing(|node| matches!(node, Expression::Apply(Operator::Density(_), _)));
    for root in &roots {
        let found = Code::LostDensity.at(root.span, message);
        diagnostics.push(found.stand_in("its mean").element(draft.path(root.element)));
    }
    if !roots.is_empty() {
        draft.edit().rewrite_applications(|model, operator, operands| match operator {
            Operator::Density(Density::Uniform) => {
                let halves = [model.apply(Operator::Add, operands), model.real(2.0)];
                Some(model.apply(Operator::Divide, &halves))
            }
            Operator::Density(_) => operands.first().copied(),
            _ => None,
        });
    }
}

/// Replaces the current date by 0.
pub fn time(draft: &mut Draft, target: &str, help: &str, diagnostics: &mut Diagnostics) {
    let roots = draft.roots_containing(|node| matches!(node, Expression::Apply(Operator::Time, _)));
    for root in &roots {
        let found = Code::LostTime.at(root.span, format!("{target} has no `time()`")).help(help);
        diagnostics.push(found.stand_in("the date 0.0").element(draft.path(root.element)));
    }
    if !roots.is_empty() {
        draft.edit().rewrite_applications(|model, operator, _| (operator == Operator::Time).then(|| model.real(0.0)));
    }
}
