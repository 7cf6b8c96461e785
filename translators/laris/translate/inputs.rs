//! An event for each thing that the environment may do.

use indexmap::IndexMap;

use super::Instances;
use super::addresses::Addresses;
use super::instance::{Instance, telegram_words};
use super::values::{Evaluator, Scope};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::narration::Words;
use crate::gts::{Definition, ExpressionId, Law, Name, Operator, Type};
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::control::{Action, Builder, label};
use crate::translators::common::reading::Bounds;
use crate::translators::laris::program::*;

/// A telegram with its fields or, without a response, a panic.
#[derive(PartialEq, Eq, Hash)]
struct Occurrence {
    component: ComponentId,
    response: Option<RoutineId>,
    fields: Vec<Vec<ExpressionId>>,
}

pub fn transitions(
    builder: &mut Builder<'_>,
    instances: &Instances<'_>,
    inputs: &[Input],
    addresses: &mut Addresses,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let (mut all, mut count) = (IndexMap::<Occurrence, Span>::new(), 0_u64);
    for input in inputs {
        let Some(choices) = diagnostics.keep(choices(builder, &instances[input.component], input)) else { continue };
        let product = choices.iter().fold(1, |product: u64, values| product.saturating_mul(values.len() as u64));
        count = count.saturating_add(product);
        if count > limits::INPUTS {
            let fault = Code::Limit
                .at(input.span, format!("with this, the environment has more than {} telegrams", limits::INPUTS));
            return fault.help("list the values that matter with --environment FILE, rather than `*`").fail();
        }
        builder.spend(product * choices.len() as u64)?;
        for number in 0..product as usize {
            let response = input.telegram.as_ref().map(|telegram| telegram.0);
            all.entry(Occurrence { component: input.component, response, fields: combination(&choices, number) })
                .or_insert(input.span);
        }
    }
    diagnostics.no_faults()?;
    let (name, value, span) =
        (builder.model.names.parse(Name::ROOT, "_rate"), builder.model.real(1.0), builder.model.span);
    let rate = builder.model.parameters.push(Definition { name, ty: Type::Real, value, span });
    let rate = builder.model.parameter(rate);
    let delay = builder.model.apply(Operator::Law(Law::Exponential), &[rate]);
    all.into_iter().try_for_each(|(occurrence, span)| {
        transition(builder, &instances[occurrence.component], occurrence, span, delay, addresses)
    })
}

/// One value for each field. The last runs fastest.
fn combination(choices: &[Vec<ExpressionId>], mut number: usize) -> Vec<Vec<ExpressionId>> {
    let mut fields = vec![Vec::new(); choices.len()];
    for (field, values) in fields.iter_mut().zip(choices).rev() {
        field.push(values[number % values.len()]);
        number /= values.len();
    }
    fields
}

/// The values of each field.
fn choices(builder: &mut Builder<'_>, instance: &Instance<'_>, input: &Input) -> Outcome<Vec<Vec<ExpressionId>>> {
    let (Some((response, fields)), bounds) = (&input.telegram, instance.system.bounds) else { return Ok(Vec::new()) };
    let outside = |span, what: &str| {
        Code::OutsideDomain.at(span, format!("{what} is outside --integers {}", Bounds::spelled(&bounds.integers)))
    };
    let of_field = |(field, variable): (&Option<Expression>, &Variable<'_>)| match (field, variable.ty.basic) {
        (Some(field), _) => {
            let mut evaluator = Evaluator::new(builder, bounds, Scope::default());
            let cells = evaluator.constant(field).and_then(|_| evaluator.stored(field))?;
            if evaluator.overflows.is_empty() { Ok(cells) } else { outside(field.span, "this value").fail() }
        }
        (None, Type::Boolean) => Ok(vec![ExpressionId::FALSE, ExpressionId::TRUE]),
        (None, Type::Domain(domain)) => {
            Ok(builder.model.domains[domain].symbols.clone().into_iter().map(|symbol| builder.symbol(symbol)).collect())
        }
        (None, _) if bounds.integers.contains(&1) => Ok(vec![builder.model.integer(0), builder.model.integer(1)]),
        (None, _) => outside(input.span, "every Int is taken as 0 and 1 here, but 1").fail(),
    };
    fields.iter().zip(&instance.lsc.routines[*response].variables).map(of_field).collect()
}

fn transition(
    builder: &mut Builder<'_>,
    instance: &Instance<'_>,
    occurrence: Occurrence,
    span: Span,
    delay: ExpressionId,
    addresses: &mut Addresses,
) -> Outcome<()> {
    let (Occurrence { response, fields, .. }, component) = (occurrence, instance.component.name);
    (builder.owner, builder.span) = (instance.name, span);
    let Some((response, Routine { kind: RoutineKind::External { port }, name, .. })) =
        response.map(|id| (id, &instance.lsc.routines[id]))
    else {
        let sentence = Words::new(format!("{component} panics without a cause")).always(None);
        return builder.transition("panic", delay, instance.is_free, instance.panic(builder), vec![sentence]);
    };
    addresses.pass(builder, (instance, response), (instance, response), &fields)?;
    let values = fields.iter().flatten().filter_map(|&field| builder.model.expressions.literal(field));
    let path =
        format!("{port}.{name}{}", String::from_iter(values.map(|value| format!("_{}", label(&builder.model, value)))));
    let mut action = Action::default();
    let overflow = instance.receive(
        builder,
        &mut action,
        instance.entry(response),
        instance.in_registers(response, &fields),
        "the environment",
    );
    let words = telegram_words(Words::new(format!("the environment sends {component} |> {port} ! ")), name, &fields);
    builder.transition(&path, delay, instance.is_free, action, vec![overflow, words.always(None)])
}
