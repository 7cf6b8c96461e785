//! Puts in the values of parameters and observers, which the minimal language can read almost nowhere.

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{
    Assignment, Definition, Element, Expression, ExpressionId, Model, Name, Operands, Operator, Role, Type,
};
use crate::passes::observers::{DEEPEST, replaced};

/// Leaves parameters only as the arguments of laws, and nothing to compute in those or in an `init`.
pub fn parameters(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<()> {
    if !report_parameters(draft, diagnostics) && has_plain_constants(draft) {
        return Ok(());
    }
    let constants = draft.checked(diagnostics)?.constants().clone();
    let model = draft.edit();
    let timing: Vec<_> = model.events.iter().map(|event| (event.delay, event.expectation)).collect();
    let parameters: Vec<ExpressionId> = model.parameters.iter().map(|parameter| parameter.value).collect();
    let value_of = |model: &mut Model, id| constants.value(model, id).map_or(id, |value| model.constant(value));
    model.rewrite(
        |model, _, id| {
            if matches!(model.expressions.get(id), Expression::Parameter(_)) { value_of(model, id) } else { id }
        },
    );
    for (id, (delay, expectation)) in model.events.indices().zip(timing) {
        model.events[id].delay = as_argument(model, delay, &value_of);
        model.events[id].expectation = expectation.map(|weight| as_argument(model, weight, &value_of));
    }
    model
        .parameters
        .indices()
        .zip(parameters)
        .for_each(|(id, value)| model.parameters[id].value = as_argument(model, value, &value_of));
    model.variables.indices().for_each(|id| model.variables[id].initial = value_of(model, model.variables[id].initial));
    Ok(())
}

/// Reports the expressions that lose the names of their parameters, and tells whether there are any.
fn report_parameters(model: &Model, diagnostics: &mut Diagnostics) -> bool {
    let (reads_parameter, mut found) =
        (model.expressions.containing(|node| matches!(node, Expression::Parameter(_))), false);
    model.for_each_root(|root| {
        let keeps_names = || match root.element {
            Element::Parameter(_) => true,
            Element::Event(id) => model.events[id].delay == root.id || model.events[id].expectation == Some(root.id),
            Element::Variable(_) | Element::Observer(_) => false,
        };
        if reads_parameter[root.id] && !keeps_names() {
            let inlined = Code::InlinedParameter.at(root.span, "the parameters in this are written as their values");
            diagnostics.push(inlined.element(model.path(root.element)));
            found = true;
        }
    });
    found
}

fn has_plain_constants(model: &Model) -> bool {
    let is_literal = |id| model.expressions.literal(id).is_some();
    model.parameters.iter().all(|parameter| is_argument(model, parameter.value))
        && model.events.iter().all(|event| is_argument(model, event.delay) && event.expectation.is_none_or(is_literal))
        && model.variables.iter().all(|variable| is_literal(variable.initial))
}

/// Leaves no observer that reads another. One of symbols becomes a flow, since a property must be
/// a number; so does one that a long chain of others has made too deep.
pub fn observers(draft: &mut Draft) {
    let is_plain = |observer: &Definition| {
        let value = observer.value;
        !observer.ty.is_symbolic()
            && observer.ty == draft.expressions.ty(value)
            && !draft.expressions.reads_observer(value)
    };
    if draft.observers.iter().all(is_plain) {
        return;
    }
    let model = draft.edit();
    let (mut done, mut values) =
        (Default::default(), index_vec::index_vec![ExpressionId::FALSE; model.observers.len()]);
    for id in crate::gts::dependency::of_observers(model).order() {
        let Definition { ty, value: written, span, .. } = model.observers[id];
        let mut value = replaced(model, written, &values, &mut done);
        if (ty, model.expressions.ty(value)) == (Type::Real, Type::Integer) {
            value = model.apply(Operator::ToReal, &[value]);
        }
        if ty.is_symbolic() || model.expressions.depth(value) > DEEPEST.max(model.expressions.depth(written) + 1) {
            let name =
                model.names.fresh(Name::ROOT, &format!("_{}", model.path(Element::Observer(id)).replace('.', "_")));
            let flow = model.declare_helper(name, ty, None, Role::Flow(None), span);
            if ty == Type::Symbol {
                model.variables[flow].initial = model.some_symbol(value);
            }
            model.assertion.push(Assignment::plain(flow, value, span));
            value = model.variable(flow);
        }
        (model.observers[id].value, values[id]) = (value, value);
    }
}

/// A law or an argument of one, with nothing left but numbers, parameters and densities.
fn as_argument(
    model: &mut Model,
    id: ExpressionId,
    value_of: &impl Fn(&mut Model, ExpressionId) -> ExpressionId,
) -> ExpressionId {
    match model.expressions.get(id) {
        Expression::Parameter(_) => id,
        Expression::Apply(operator @ (Operator::Law(_) | Operator::Density(_)), arguments) => {
            let arguments: Operands = Operands::from_slice(arguments)
                .into_iter()
                .map(|argument| as_argument(model, argument, value_of))
                .collect();
            model.apply(operator, &arguments)
        }
        _ => value_of(model, id),
    }
}

/// Whether [`as_argument`] has nothing to do.
fn is_argument(model: &Model, id: ExpressionId) -> bool {
    match model.expressions.get(id) {
        Expression::Apply(Operator::Law(_) | Operator::Density(_), arguments) => {
            arguments.iter().all(|&argument| is_argument(model, argument))
        }
        other => matches!(other, Expression::Constant(_) | Expression::Parameter(_)),
    }
}
