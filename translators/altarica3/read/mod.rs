//! Flattens AltaRica 3.0 in the steps of its chapter 10: the hierarchy, the synchronisations, hiding.

mod call;
mod elements;
mod expression;
mod hierarchy;
mod instruction;
mod library;
mod structure;
mod synchronisation;
mod tree;

use super::ast::{Container, ContainerKind};
use super::load::load;
use crate::check::check;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Model, Name};
use crate::translators::common::reading::Reading;
use expression::Lowering;
use hierarchy::Builder;
use library::Library;
use tree::{Frame, Tree};

/// Reads the sources as one 3.0 model.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let mut model = Model::default();
    let declarations = load(reading, &mut model.names)?;
    reading.options.listener.phase_ended("parse");
    let library = Library::new(&declarations, &mut model, reading.diagnostics)?;
    let main = library.main(reading.options.main.as_deref(), &model)?;
    (model.name, model.span) = (library.name_of(&main[0].name, &model.names), main[0].name.span);
    let blank = reading.options.thorough.then(|| model.clone());

    let mut builder = Builder::new(&library, &mut model.names, reading.options, reading.diagnostics);
    builder.root(main)?;
    let (tree, used) = builder.finish()?;
    let unused: Vec<&Container> = declarations.boxes.iter().filter(|&found| !used.contains(&found.name.span)).collect();
    for block in unused.iter().filter(|unused| unused.kind == ContainerKind::Block) {
        let message = format!("the block `{}` is not translated", model.names.dotted(&block.name.words));
        let help = format!("the main block is `{}`; --main chooses another", model.names.text(model.name));
        reading.diagnostics.push(Code::Unused.at(block.name.span, message).help(help));
    }
    if reading.options.thorough {
        structure::warn_of_refusals(&library, &tree, &model.names, reading.diagnostics);
    }
    lower(&library, &tree, &mut model, reading.diagnostics, reading.options.thorough)?;
    model.components = tree.declared_components().collect();
    if let Some(blank) = blank {
        let mut apart = Diagnostics::default();
        let outcome = check_unused(&library, &unused, blank, &mut apart);
        apart.keep(outcome);
        reading.diagnostics.add_unused(apart);
    }
    Ok(model)
}

fn lower<'a>(
    library: &Library<'a>,
    tree: &Tree<'a>,
    model: &mut Model,
    diagnostics: &mut Diagnostics,
    thorough: bool,
) -> Outcome<()> {
    let mut lowering = Lowering::new(library, tree, model, diagnostics, thorough);
    let hidden = lowering.elements()?;
    let bodies = tree.bodies();
    lowering.assertion(&bodies);
    lowering.transitions(&bodies);
    lowering.diagnostics.no_faults()?;
    model.hide(&hidden);
    Ok(())
}

/// Flattens the classes that the model does not use side by side, to find their faults.
fn check_unused<'a>(
    library: &Library<'a>,
    unused: &[&'a Container],
    mut model: Model,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let options = Default::default();
    let mut builder = Builder::new(library, &mut model.names, &options, diagnostics);
    for class in unused.iter().filter(|unused| unused.kind == ContainerKind::Class) {
        builder.beside(class, Frame { scope: Name::ROOT, main: Name::ROOT })?;
    }
    let (tree, _) = builder.finish()?;
    lower(library, &tree, &mut model, diagnostics, false)?;
    check(model, diagnostics).map(drop)
}
