//! Writes the minimal language of AltaRica Data-Flow. The Extended reader reads it back.

mod buckets;
mod lacking;
mod restore;
mod spelling;
mod symbols;
mod write;

pub use lacking::stand_ins;
pub use restore::restore_names;

use super::Emit;
use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{
    Assignment, Definition, Element, Expression, ExpressionId, Model, Name, Operands, Operator, Range, Role, Type,
};
use crate::passes::{data_flow, names, share};

/// Brings a model within what the minimal language can say.
pub fn prepare(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<Emit> {
    // Keywords and dots are left to `spelling`, whose changes comments restore.
    names::make_legal(draft, names::Rules { is_keyword: |_| false, libraries: true }, diagnostics);
    inline_definitions(draft, diagnostics)?;
    data_flow::single_assignments(draft, diagnostics)?;
    lacking::equal_expressions(draft, diagnostics);
    share::helper_flows(draft, diagnostics)?;
    let model = draft.checked(diagnostics)?;
    for (id, variable) in model.variables.iter_enumerated() {
        let found = match (variable.ty, variable.range) {
            (Type::Symbol, _) => {
                Code::SymbolDomain.at(variable.span, "this has the enumeration of the symbols that it meets")
            }
            (_, Some(range)) if !can_write(range) => Code::UnraisedError.at(
                variable.span,
                format!(
                    "the grammar has no range like {range}, so this is an `int`, and leaving the range raises no error"
                ),
            ),
            _ => continue,
        };
        diagnostics.push(found.element(model.path(Element::Variable(id))));
    }
    for bucket in buckets::buckets(model, model.constants()).exact {
        let event = &model.events[bucket[0]];
        diagnostics.push(
            Code::ExpectationBucket
                .at(event.span, "the expectations of this event and its rivals are a bucket")
                .element(model.names.path(event.name)),
        );
    }
    let spelling = spelling::Spelling::new(model);
    spelling.report(model, diagnostics);
    Ok(write::emitter(model, spelling))
}

/// The grammar's bounds have no sign, and the first must be the lesser.
fn can_write(range: Range) -> bool {
    0 <= range.low && range.low < range.high
}

/// Leaves parameters only as the arguments of laws, and no observer that reads another.
fn inline_definitions(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<()> {
    let constants = draft.checked(diagnostics)?.constants().clone();
    let model = draft.edit();
    let timing: Vec<_> = model.events.iter().map(|event| (event.delay, event.expectation)).collect();
    let parameters: Vec<ExpressionId> = model.parameters.iter().map(|parameter| parameter.value).collect();
    for root in model.roots_containing(|node| matches!(node, Expression::Parameter(_))) {
        let keeps_names = match root.element {
            Element::Parameter(_) => true,
            Element::Event(id) => [Some(timing[id.index()].0), timing[id.index()].1].contains(&Some(root.id)),
            Element::Variable(_) | Element::Observer(_) => false,
        };
        if !keeps_names {
            diagnostics.push(
                Code::InlinedParameter
                    .at(root.span, "the parameters in this are written as their values")
                    .element(model.path(root.element)),
            );
        }
    }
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
    inline_observers(model);
    Ok(())
}

/// Leaves no observer that reads another. One of symbols becomes a flow, since a property must be
/// a number; so does one that a long chain of others has made too deep.
fn inline_observers(model: &mut Model) {
    const DEEPEST: usize = 64;
    let mut done = Default::default();
    for id in crate::dependency::of_observers(model).order() {
        let Definition { ty, value: written, span, .. } = model.observers[id];
        let mut value = without_observers(model, written, &mut done);
        if (ty, model.expressions.ty(value)) == (Type::Real, Type::Integer) {
            value = model.apply(Operator::ToReal, &[value]);
        }
        if ty.is_symbolic() || model.expressions.depth(value) > DEEPEST.max(model.expressions.depth(written) + 1) {
            let name =
                model.names.fresh(Name::ROOT, &format!("_{}", model.path(Element::Observer(id)).replace('.', "_")));
            let flow = model.declare(name, ty, None, Role::Flow(None), span);
            if ty == Type::Symbol {
                model.variables[flow].initial = model.some_symbol(value);
            }
            model.assertion.push(Assignment::plain(flow, value, span));
            value = model.variable(flow);
        }
        model.observers[id].value = value;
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

/// An expression with the values of the observers that it reads put in, which read none by now.
fn without_observers(
    model: &mut Model,
    id: ExpressionId,
    done: &mut rustc_hash::FxHashMap<ExpressionId, ExpressionId>,
) -> ExpressionId {
    match model.expressions.get(id) {
        Expression::Observer(observer) => model.observers[observer].value,
        Expression::Apply(operator, operands) if model.expressions.reads_observer(id) && !done.contains_key(&id) => {
            let operands: Operands = Operands::from_slice(operands)
                .into_iter()
                .map(|operand| without_observers(model, operand, done))
                .collect();
            let inlined = model.apply_inlined(operator, &operands);
            *done.entry(id).or_insert(inlined)
        }
        _ => done.get(&id).copied().unwrap_or(id),
    }
}
