//! What may come from outside the system.

use super::expression::{Scope, Typer, all};
use super::signature::Signature;
use crate::diagnostic::{Code, Diagnostics, Outcome, counted};
use crate::source::Span;
use crate::translators::laris::ast::{Datum, Item, Name};
use crate::translators::laris::program::{ComponentId, Expression, Input, Program, Routine, RoutineId, RoutineKind};

fn has_array_field(routine: &Routine<'_>) -> bool {
    routine.variables[..routine.parameters].iter().any(|field| !field.ty.indices.is_empty())
}

/// Every telegram that has a response on the port `log` or `inf`, with every value of its fields.
pub fn default_inputs(program: &Program<'_>, system: Span, diagnostics: &mut Diagnostics) -> Vec<Input> {
    let (mut inputs, mut left_out) = (Vec::new(), String::new());
    for (id, component) in program.components.iter_enumerated() {
        let routines = program.lscs[component.lsc].routines.iter_enumerated();
        for (response, routine) in
            routines.filter(|found| matches!(found.1.kind, RoutineKind::External { port: "log" | "inf" }))
        {
            if !has_array_field(routine) {
                inputs.push(Input {
                    component: id,
                    telegram: Some((response, vec![None; routine.parameters])),
                    span: routine.span,
                });
            } else if left_out.is_empty() {
                left_out = format!("; those with an array, such as `{}`, are left out", routine.name);
            }
        }
    }
    let message = format!(
        "the environment is taken to send each telegram that has a response on `log` or `inf`, with 0 and 1 for an Int, and nothing else{left_out}"
    );
    diagnostics.push(
        Code::DefaultEnvironment.at(system, message).help("list what may come from outside with --environment FILE"),
    );
    inputs
}

/// The inputs that a user has listed.
pub fn inputs<'s>(
    items: &[Item<'s>],
    program: &Program<'s>,
    signature: &Signature<'s>,
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Input>> {
    let empty = Scope::default();
    let mut typer = Typer { signature, scopes: [&empty; 2], has_self: false, diagnostics };
    let inputs = Vec::from_iter(items.iter().filter_map(|item| match *item {
        Item::Panic(name) => {
            Some(Input { component: bound(name, program, &mut typer)?, telegram: None, span: name.span })
        }
        Item::Arrival { component, port, telegram, ref fields, span } => {
            let component = bound(component, program, &mut typer)?;
            let response = response(port, telegram, component, program, &mut typer)?;
            let routine = &program.lscs[program.components[component].lsc].routines[response];
            Some(Input { component, telegram: Some((response, values(telegram, fields, routine, &mut typer)?)), span })
        }
    }));
    diagnostics.no_faults().map(|()| inputs)
}

fn bound(name: Name<'_>, program: &Program<'_>, typer: &mut Typer<'_, '_>) -> Option<ComponentId> {
    typer.diagnostics.unless_too_many_faults().ok()?;
    typer.signature.symbol(name.text).and_then(|symbol| program.bound.get(&symbol).copied()).or_else(|| {
        let fault = Code::UnknownName.at(name.span, format!("`{}` is no bound component of the system", name.text));
        typer.refuse(fault.suggest(name.text, program.components.iter().map(|component| component.name)))
    })
}

fn response(
    port: Name<'_>,
    telegram: Name<'_>,
    component: ComponentId,
    program: &Program<'_>,
    typer: &mut Typer<'_, '_>,
) -> Option<RoutineId> {
    let (component, symbol) = (&program.components[component], typer.signature.symbol(port.text));
    let lsc = &program.lscs[component.lsc];
    let responses = typer.signature.telegram_names.get(telegram.text).map_or(&[][..], |id| lsc.responses_to(id));
    responses.iter().find(|response| Some(response.0) == symbol).map(|response| response.1).or_else(|| {
        let message =
            format!("`{}` has no response to `{}` on the port `{}`", component.name, telegram.text, port.text);
        let on_port = lsc.routines.iter().filter(|routine| routine.kind == RoutineKind::External { port: port.text });
        typer.refuse(
            Code::UnknownName.at(telegram.span, message).suggest(telegram.text, on_port.map(|routine| routine.name)),
        )
    })
}

fn values<'s>(
    name: Name<'_>,
    fields: &[Datum<'s>],
    routine: &Routine<'_>,
    typer: &mut Typer<'_, 's>,
) -> Option<Vec<Option<Expression>>> {
    if has_array_field(routine) {
        return typer.refuse(
            Code::Type
                .at(name.span, format!("`{}` has an array as a field, which the environment cannot send", name.text)),
        );
    } else if fields.len() != routine.parameters {
        let message = format!("`{}` has {}, not {}", name.text, counted(routine.parameters, "field"), fields.len());
        return typer.refuse(Code::Type.at(name.span, message));
    }
    all(fields.iter().zip(&routine.variables).map(|(field, variable)| {
        field.as_ref().map_or(Some(None), |field| typer.of_type(field, &variable.ty).map(Some))
    }))
}
