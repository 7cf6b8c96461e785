//! SimfiaNeo projects. `docs/projects.md` says what is read, and how far that is confirmed.

mod class;
mod file;
mod globals;
mod law;
mod phase;
mod settings;
mod vocabulary;

use crate::diagnostic::{Code, Outcome};
use crate::gts::Names;
use crate::translators::common::reading::{Reading, Sign};
use crate::translators::common::xml::Document;
use crate::translators::nodes::project::{self, Builder, Heading, Item, Project, Space};
use file::File;
use phase::Phase;

/// What shows that a file is a project.
pub const SIGNS: &[Sign] = &[Sign::XmlRoot("Project"), Sign::Holds("simfia")];

/// Reads the project in the phase that is asked for.
pub fn load(reading: &mut Reading<'_>, names: &mut Names) -> Outcome<Project> {
    let source = project::only_file(reading.sources)?;
    let document = Document::parse(&source)?;
    let file = File::new(document.root(), &mut reading.sources.captions, reading.diagnostics)?;
    let system = file.instance_heading(file.top)?;
    let (root, phase) = match reading.options.main.as_deref().filter(|&main| main != system.name) {
        Some(main) => (class_named(main, &file)?, Phase::default()),
        None => (system, Phase::choose(&file, reading)?),
    };
    // A class that is made for one instance is no unused class.
    let mut all = file.headings.clone();
    let made: rustc_hash::FxHashSet<_> =
        phase.special_instances().chain([file.top]).flat_map(|one| file.class_of(one)).collect();
    all.retain(|heading| !made.contains(&heading.key));
    let mut builder = Builder::new(names, &mut reading.sources.captions);
    for element in document.root().descendants() {
        match element.name() {
            "ownedLiteral" => builder.reserve(Space::Constant, element.value("name")),
            "ownedConstants" | "userBricks" | "ownedBricks" | "ownedLibraries" => continue,
            _ => {}
        }
        builder.admit(element.value("name"));
    }
    globals::NOMINAL_FAILED.iter().for_each(|symbol| builder.reserve(Space::Constant, symbol));
    Ok(builder.project(root, &all, |builder, heading, name| match heading.space {
        Space::Constant => globals::constant(builder, heading.element, name),
        Space::Domain => globals::domain(builder, &file, heading, name),
        Space::Function | Space::Node => class::define(builder, &file, &phase, heading, name).map(Item::Node),
    }))
}

fn class_named<'d>(name: &str, file: &File<'d>) -> Outcome<Heading<'d>> {
    let classes = || file.headings.iter().filter(|heading| heading.space == Space::Node);
    match classes().filter(|class| class.name == name).collect::<Vec<_>>()[..] {
        [&only] => Ok(only),
        [] => {
            let fault = Code::NoMain.nowhere(format!("there is no class named `{name}`"));
            fault.suggest(name, classes().map(|class| class.name)).fail()
        }
        [first, second, ..] => {
            let fault = Code::NoMain.at(second.element.span(), format!("several classes are named `{name}`"));
            fault.related(first.element.span(), "the first").fail()
        }
    }
}
