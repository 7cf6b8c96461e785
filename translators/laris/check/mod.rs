//! The static semantics of chapter 4. Each message names the definition or the section that it enforces.

mod environment;
mod expression;
mod lsc;
mod signature;
mod statement;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::ast;
use super::program::{Component, Program};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::Model;
pub use environment::{default_inputs, inputs};
use expression::{Scope, Typer};
use lsc::Declared;
pub use signature::Signature;

/// Checks a specification, and gives `model` its name and its domains.
pub fn check<'s>(
    specification: &ast::Specification<'s>,
    model: &mut Model,
    diagnostics: &mut Diagnostics,
) -> Outcome<(Program<'s>, Signature<'s>)> {
    let system = only_system(specification)?;
    (model.name, model.span) = (model.names.word(system.name.text), system.name.span);
    let mut signature = Signature::new(specification, system, model, diagnostics);
    let declared = Vec::from_iter(specification.lscs.iter().map(|lsc| Declared::new(lsc, &mut signature, diagnostics)));
    let components: IndexVec<_, _> =
        system.bindings.iter().filter_map(|binding| component(binding, &signature, &declared, diagnostics)).collect();
    let lscs: IndexVec<_, _> = declared
        .into_iter()
        .zip(&specification.lscs)
        .map(|(declared, lsc)| statement::steps(declared, lsc, &mut signature, diagnostics))
        .collect();
    diagnostics.no_faults()?;
    let used = FxHashSet::from_iter(components.iter().map(|component| component.lsc));
    for (_, lsc) in lscs.iter_enumerated().filter(|(id, _)| !used.contains(id)) {
        diagnostics.push(Code::Unused.at(lsc.span, format!("no component is bound to the LSC `{}`", lsc.name)));
    }
    let bound = components.iter_enumerated().map(|(id, component)| (component.symbol, id)).collect();
    let (component_type, port_type, telegrams) =
        (signature.component_type, signature.port_type, std::mem::take(&mut signature.telegrams));
    Ok((Program { component_type, port_type, telegrams, lscs, components, bound }, signature))
}

fn only_system<'a, 's>(specification: &'a ast::Specification<'s>) -> Outcome<&'a ast::System<'s>> {
    match &specification.systems[..] {
        [system] => Ok(system),
        [first, second, ..] => Code::DuplicateName
            .at(second.name.span, "a specification has one system")
            .related(first.name.span, "this is the first")
            .fail(),
        [] => {
            let mut fault =
                Code::NoMain.nowhere("the specification has no `System`, which binds components to its LSCs");
            fault.span = specification.lscs.last().map(|lsc| lsc.name.span);
            fault.fail()
        }
    }
}

fn component<'s>(
    binding: &ast::Binding<'s>,
    signature: &Signature<'s>,
    declared: &[Declared<'s>],
    diagnostics: &mut Diagnostics,
) -> Option<Component<'s>> {
    let [name, lsc_name] = signature.component_and_lsc(binding);
    let unknown = || {
        let fault =
            Code::UnknownName.at(lsc_name.span, format!("there is no LSC `{}` (definition 4.40)", lsc_name.text));
        fault.suggest(lsc_name.text, signature.lscs.names()).into()
    };
    let lsc = diagnostics.unless_too_many_faults().and_then(|()| signature.lscs.get(lsc_name.text).ok_or_else(unknown));
    let lsc = diagnostics.keep(lsc)?;
    let empty = Scope::default();
    let mut typer = Typer { signature, scopes: [&empty; 2], has_self: true, diagnostics };
    let arguments = typer.arguments(lsc_name, &binding.arguments, &declared[lsc.index()].parameters, "definition 4.40");
    Some(Component {
        name: name.text,
        symbol: signature.symbol(name.text)?,
        lsc,
        arguments: arguments?,
        span: name.span,
    })
}
