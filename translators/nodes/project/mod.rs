//! What the readers of project files share. A reader turns each class, domain or constant of its file
//! into a definition, in the syntax tree of the `node` dialects, and the library of nodes does the rest.

mod builder;
mod code;
mod definition;
mod directives;
mod selection;

use std::sync::Arc;

use super::ast::{Declarations, Origin};
use super::flatten::flatten;
use super::library::Library;
use crate::diagnostic::{Code, Diagnostics, Outcome, listed};
use crate::gts::evaluate::Constants;
use crate::gts::timing::is_immediate;
use crate::gts::{Model, Name, Names, Note};
use crate::source::{Source, Sources};
use crate::translators::common::reading::{Phase, Reading};
pub use builder::{Builder, Heading};
pub use definition::{Item, Project, Space};
pub use directives::{Subject, number};
use selection::Selection;

/// The reader of one kind of project file. It says in the [`Reading`] which phase it has taken.
pub type Load = fn(&mut Reading<'_>, &mut Names) -> Outcome<Project>;

/// The flat model of a project.
pub fn read(load: Load, reading: &mut Reading<'_>) -> Outcome<Model> {
    let mut names = Names::default();
    let project = load(reading, &mut names)?;
    reading.options.listener.phase_ended("parse");
    let selection = Selection::used(&project, reading.diagnostics)?;
    selection.report_the_rest(reading.diagnostics);
    selection.report_renames(&[Space::Constant, Space::Domain], &names, reading.diagnostics);
    if reading.options.thorough {
        reading.diagnostics.add_unused(Selection::sound(&project, &names, reading.options).1);
    }
    let declarations = selection.declarations();
    let mut library = Library::new(&declarations, names, false, reading.diagnostics)?;
    let root = selection.root(&declarations);
    let mut model = flatten(&mut library, root, reading.options.priority_order, reading.options, reading.diagnostics)?;
    warn_of_inherited_laws(&declarations, &model, reading.diagnostics);
    for (span, text) in selection.descriptions() {
        let (key, text) = (model.names.word("remark"), model.names.word(text));
        model.notes.push(Note { subject: Name::ROOT, key, text, span: *span });
    }
    Ok(model)
}

/// The classes of a project that has been [read], with those that it does not use if they are sound.
pub fn declarations(load: Load, names: &mut Names, reading: &mut Reading<'_>) -> Outcome<Declarations> {
    let project = load(&mut Reading::new(reading.sources, reading.options, &mut Diagnostics::default()), names)?;
    let (selection, _) = Selection::sound(&project, names, reading.options);
    selection.report_the_unsound(reading.diagnostics);
    selection.report_renames(&[Space::Node], names, reading.diagnostics);
    Ok(Declarations { origin: Origin::Project(selection.comments()), ..selection.declarations() })
}

fn warn_of_inherited_laws(declarations: &Declarations, model: &Model, diagnostics: &mut Diagnostics) {
    let events = declarations.nodes.iter().flat_map(|node| &node.events);
    let heirs: rustc_hash::FxHashSet<_> =
        events.filter(|event| event.inherits_timing).map(|event| event.name.span).collect();
    let constants = Constants::new(model);
    for event in model.events.iter().filter(|event| heirs.contains(&event.span)) {
        if !is_immediate(model, &constants, event.delay) {
            let message = "this synchronisation has no law of its own, and is taken to have that of its members";
            diagnostics.push(Code::SynchronisationLaw.at(event.span, message).element(model.names.path(event.name)));
        }
    }
}

/// The project file among some sources.
pub fn only_file(sources: &Sources) -> Outcome<Arc<Source>> {
    match sources.files().iter().filter(|source| !source.is_archive()).collect::<Vec<_>>()[..] {
        [only] => Ok(Arc::clone(only)),
        [_, second, ..] => {
            let fault = Code::Project.at(second.span(0, 0), "a project is one file, and this is a second");
            fault.help("--each converts several projects, one by one").fail()
        }
        [] => Code::UnknownDialect.nowhere("there is no input").fail(),
    }
}

/// The position of the phase that is `asked` for, or else of the `default`, and that phase.
pub fn choose_phase(
    noun: &'static str,
    all: &[&str],
    asked: Option<&str>,
    default: Option<usize>,
) -> Outcome<(usize, Phase)> {
    let named = |name: &str| (0..all.len()).filter(|&position| all[position] == name).collect::<Vec<_>>();
    let quoted: Vec<String> = all.iter().map(|name| format!("`{name}`")).collect();
    let known = if all.is_empty() { "none".to_owned() } else { listed(&quoted, 50) };
    let message = match (&asked.map_or(Vec::from_iter(default), named)[..], asked) {
        (&[position], _) => {
            let mut others: Vec<String> = all.iter().map(|&name| name.to_owned()).collect();
            return Ok((position, Phase { name: others.remove(position), others, mission_time: None, noun }));
        }
        ([], Some(asked)) => format!("there is no {noun} `{asked}`; the project has {known}"),
        (_, Some(asked)) => format!("several {noun}s are named `{asked}`"),
        (_, None) => format!("no {noun} is the default one; choose with --phase among {known}"),
    };
    Code::NoPhase.nowhere(message).suggest(asked.unwrap_or_default(), all.iter().copied()).fail()
}
