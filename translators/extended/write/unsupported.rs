//! What the minimal language lacks: equal expressions where there are some, else stand-ins.

use rustc_hash::FxHashMap;

use super::buckets::buckets;
use crate::analysis::step::Simulator;
use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::evaluate::Constants;
use crate::gts::timing::Due;
use crate::gts::{
    Element, EventId, Expression, ExpressionId, Law, Model, Name, Operands, Operator, Priority, Type, Value,
};
use crate::passes::operators::{cast, divides_integers};
use crate::passes::stand_ins;
use crate::translators::nodes::bucket::TOLERANCE;

/// Replaces what nothing in the language is equal to.
pub fn stand_ins(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    stand_ins::laws_of_trees(draft, diagnostics);
    stand_ins::time(draft, "Data-Flow", "keep the date in a state variable", diagnostics);
    let Ok(model) = draft.checked(diagnostics) else { return };
    let is_frozen = |node: Expression<'_>| match node {
        Expression::Apply(operator, operands) => has_no_equal(model, operator, operands),
        _ => false,
    };
    let roots = model.roots_containing(is_frozen);
    let is_plain = |delay| match model.expressions.get(delay) {
        Expression::Apply(Operator::Law(law), _) => law != Law::Curve && model.expressions.is_constant(delay),
        _ => false,
    };
    let delays: Vec<_> = model.events.indices().filter(|&event| !is_plain(model.events[event].delay)).collect();
    if !roots.is_empty() || !delays.is_empty() {
        let mut simulator = Simulator::new(model);
        _ = simulator.settle();
        let frozen = model.expressions.ids().filter(|&id| is_frozen(model.expressions.get(id)));
        let frozen: FxHashMap<ExpressionId, Value> = frozen
            .map(|id| (id, simulator.value(id).unwrap_or(Value::Integer(0).stored_as(model.expressions.ty(id)))))
            .collect();
        let delays: Vec<_> =
            delays.into_iter().map(|event| (event, at_first(&mut simulator, model.events[event].delay))).collect();
        for root in roots {
            let loss = Code::LostOperator
                .at(root.span, "Data-Flow has no `exp`, `log`, `pow` or `sqrt`, and cannot round a Real");
            diagnostics.push(
                loss.stand_in("the value of each such call in the initial state").element(model.path(root.element)),
            );
        }
        let model = draft.edit();
        for (event, (law, arguments, words)) in delays {
            let arguments: Operands = arguments.into_iter().map(|argument| model.real(argument)).collect();
            model.events[event].delay = model.apply(Operator::Law(law), &arguments);
            let loss = Code::LostLaw
                .at(model.events[event].delay_span, "Data-Flow has no curves, and no delay that depends on the state");
            diagnostics.push(loss.stand_in(words).element(model.path(Element::Event(event))));
        }
        model.rewrite(|model, old, new| frozen.get(&old).map_or(new, |&value| model.constant(value)));
    }
    expectations(draft, diagnostics);
    unsigned_priorities(draft);
}

fn has_no_equal(model: &Model, operator: Operator, operands: &[ExpressionId]) -> bool {
    use Operator::*;
    !operands.iter().all(|&operand| model.expressions.is_constant(operand))
        && match (operator, operands) {
            (Ceil | Floor | ToInteger, &[operand]) => {
                model.expressions.ty(operand) == Type::Real && !divides_integers(model, model.expressions.get(operand))
            }
            _ => matches!(operator, Exp | Log | Log10 | Pow | Sqrt),
        }
}

/// A law of Data-Flow with its arguments, to stand for a delay, and the words for it.
fn at_first(simulator: &mut Simulator<'_>, mut delay: ExpressionId) -> (Law, Vec<f64>, &'static str) {
    let expressions = &simulator.model.expressions;
    while let Some(operands) = expressions.operands_of(Operator::If, delay) {
        let taken = operands
            .chunks(2)
            .find(|branch| branch.len() == 1 || simulator.value(branch[0]) == Ok(Value::Boolean(true)));
        delay = taken.map_or(operands[1], |branch| branch[branch.len() - 1]);
    }
    let arguments: Option<Vec<f64>> =
        expressions.operands(delay).iter().map(|&argument| simulator.value(argument).ok()?.number()).collect();
    match (expressions.get(delay), arguments) {
        (Expression::Apply(Operator::Law(Law::Curve), _), Some(points)) => {
            (Law::Uniform, vec![0.0, points[points.len() - 2]], "`uniform` from 0 to the last date of the curve")
        }
        (Expression::Apply(Operator::Law(law), _), Some(arguments)) => {
            (law, arguments, "the delay as it is in the initial state")
        }
        _ => (Law::Constant, vec![0.0], "`constant(0.0)`: the event never fires"),
    }
}

/// Leaves only the expectations that make buckets.
fn expectations(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    let constants = Constants::new(draft);
    let found = buckets(draft, &constants);
    let mut lose = |model: &mut Model, event: EventId, weight: Option<f64>, message: &str, stand_in: &str| {
        model.events[event].expectation = weight.map(|weight| model.real(weight));
        diagnostics.push(
            Code::LostExpectation
                .at(model.events[event].span, message)
                .stand_in(stand_in)
                .element(model.path(Element::Event(event))),
        );
    };
    for event in found.others {
        lose(
            draft.edit(),
            event,
            None,
            "a bucket has only immediate events and fixed probabilities",
            "the event without its expectation",
        );
    }
    for event in found.overlapping {
        let message = "two transitions of this event can be enabled at once, which a bucket does not allow";
        lose(draft.edit(), event, None, message, "the event without its expectation");
    }
    let mut sums: FxHashMap<Name, f64> = FxHashMap::default();
    let component = |model: &Model, events: &[EventId]| model.names.parent(model.events[events[0]].name);
    found.unbalanced.iter().for_each(|(events, sum)| *sums.entry(component(draft, events)).or_default() += sum);
    for (events, sum) in found.unbalanced {
        let message = match (sums[&component(draft, &events)] - 1.0).abs() <= TOLERANCE {
            true => "the events that share this draw have different guards, and those of a bucket must have the same",
            false => {
                "the expectations of the events with this guard do not sum to 1, and a bucket cannot join \
                events whose guards differ"
            }
        };
        for event in events {
            let weight = draft.events[event].expectation.and_then(|weight| constants.number(draft, weight));
            let stand_in = "a bucket in the same proportions, which weighs otherwise against other immediate events";
            lose(draft.edit(), event, weight.filter(|_| sum > 0.0).map(|weight| weight / sum), message, stand_in);
        }
    }
}

/// Raises all the levels that are compared with each other, if one is negative.
fn unsigned_priorities(draft: &mut Draft) {
    let Some(least) = draft
        .events
        .iter()
        .filter_map(|event| event.priority)
        .min_by_key(|priority| priority.level)
        .filter(|least| least.level < 0)
    else {
        return;
    };
    let (constants, model) = (Constants::new(draft), draft.edit());
    for id in model.events.indices() {
        if model.events[id].priority.is_some()
            || Due::of(model, &constants, model.events[id].delay) != Due::Continuously
        {
            let Priority { level, span } = model.events[id].priority.unwrap_or(Priority { level: 0, ..least });
            model.events[id].priority = Some(Priority { level: level.saturating_sub(least.level), span });
        }
    }
}

/// Rewrites the operators that the language can say in other words.
pub fn equal_expressions(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    use Operator::*;
    let is_lacking = |model: &Model, node: Expression<'_>| match node {
        Expression::Apply(Abs | Ceil | Floor | ToInteger | ToReal | Exp | Log | Log10 | Pow | Sqrt, _)
        | Expression::Apply(Min | Max | Count, [_]) => true,
        _ => divides_integers(model, node),
    };
    let roots = draft.roots_containing(|node| is_lacking(draft, node));
    for root in &roots {
        diagnostics.push(
            Code::EqualExpression
                .at(root.span, "a built-in operator is written with those of Data-Flow, exact up to 2^53")
                .element(draft.path(root.element)),
        );
    }
    if !roots.is_empty() {
        draft.edit().rewrite(|model, old, new| {
            if is_lacking(model, model.expressions.get(old)) { equal_expression(model, new) } else { new }
        });
    }
    for root in draft.roots_containing(|node| matches!(node, Expression::Apply(Quotient, _))) {
        let message =
            "an integer division is written `/`, which the tool that reads it is taken to truncate toward zero";
        diagnostics.push(Code::IntegerDivision.at(root.span, message).element(draft.path(root.element)));
    }
}

fn equal_expression(model: &mut Model, id: ExpressionId) -> ExpressionId {
    use Operator::*;
    let Expression::Apply(operator, operands) = model.expressions.get(id) else { return id };
    let operands = Operands::from_slice(operands);
    if let Ok(value) = Constants::default().value(model, id) {
        return model.constant(value);
    }
    match (operator, &operands[..]) {
        (Divide, &[a, b]) => {
            let real = cast(model, ToReal, a);
            model.apply(Divide, &[real, b])
        }
        (Abs, &[operand]) => {
            let zero = model.integer(0);
            let (is_negative, opposite) = (model.apply(Less, &[operand, zero]), model.apply(Negate, &[operand]));
            model.ladder([(is_negative, opposite)], operand)
        }
        (Ceil | Floor | ToInteger, &[operand]) if model.expressions.ty(operand) == Type::Real => {
            rounded(model, operator, operand).unwrap_or(id)
        }
        (Count, &[operand]) => cast(model, ToInteger, operand),
        (ToInteger | ToReal, &[operand]) => cast(model, operator, operand),
        (Min | Max | Ceil | Floor, &[operand]) => operand,
        _ => id,
    }
}

/// A fraction of Integers, rounded. Its dividend has been written `1.0 * a` by now.
fn rounded(model: &mut Model, operator: Operator, fraction: ExpressionId) -> Option<ExpressionId> {
    use Operator::*;
    let &[dividend, b] = model.expressions.operands_of(Divide, fraction)? else { return None };
    let a = *model.expressions.operands_of(Multiply, dividend)?.last()?;
    let (quotient, remainder) = (model.apply(Quotient, &[a, b]), model.apply(Modulo, &[a, b]));
    let (zero, step) = (model.integer(0), model.integer(if operator == Ceil { 1 } else { -1 }));
    // The part that truncation cuts off has the sign of the remainder times the divisor.
    let cut = model.apply(Multiply, &[remainder, b]);
    let (is_short, next) =
        (model.apply(if operator == Ceil { Greater } else { Less }, &[cut, zero]), model.apply(Add, &[quotient, step]));
    Some(if operator == ToInteger { quotient } else { model.ladder([(is_short, next)], quotient) })
}
