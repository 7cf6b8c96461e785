//! XML exports of Cecilia OCAS. `docs/projects.md` says what is read, and how little of it is confirmed.

mod export;
mod model;
mod types;
mod vocabulary;

use crate::diagnostic::{Code, Outcome, listed};
use crate::gts::Names;
use crate::translators::common::reading::{Reading, Sign};
use crate::translators::common::xml::{Document, Element};
use crate::translators::nodes::project::{self, Builder, Project, Space, choose_phase};
use export::{Entry, Export, Nature};
use vocabulary::VOCABULARY;

/// What shows that a file is such an export.
pub const SIGNS: &[Sign] = &[Sign::XmlRoot("cec.export")];

/// Reads the system of an export, in the configuration that is asked for.
pub fn load(reading: &mut Reading<'_>, names: &mut Names) -> Outcome<Project> {
    let source = project::only_file(reading.sources)?;
    let document = Document::parse(&source)?;
    let export = Export::new(document.root(), &mut reading.sources.captions, reading.diagnostics)?;
    let root = root(&export, reading.options.main.as_deref())?;
    let configuration = configuration(root, reading)?;
    let mut builder = Builder::new(names, &mut reading.sources.captions);
    for element in document.root().descendants() {
        match element.name() {
            "alta.flow" | "alta.state" | "alta.event" | "alta.sub" | "link.field" => {
                builder.admit(element.value("name"))
            }
            "enum.field" => builder.admit(element.value("value")),
            _ => {}
        }
    }
    export.operator_names().for_each(|name| builder.admit(name));
    let all: Vec<_> = export.entries().map(|entry| entry.heading).collect();
    Ok(builder.project(root.heading, &all, |builder, heading, name| {
        let entry = export.entry(heading.key)?;
        let body = entry.checked_body(&mut builder.findings.diagnostics)?;
        match entry.nature {
            Some(Nature::Enumeration) => builder.enumeration(body, "enum.field", "value"),
            Some(Nature::Record) => types::record(builder, &export, body, name),
            Some(Nature::Operator) => model::operator(builder, &export, body, name),
            Some(_) => model::node(builder, &export, body, name, configuration.filter(|one| one.parent() == body)),
            None => VOCABULARY.unknown(body.span(), "this model").fail(),
        }
    }))
}

/// The model that `main` names, or else the only system.
fn root<'e, 'd>(export: &'e Export<'d>, main: Option<&str>) -> Outcome<&'e Entry<'d>> {
    let nodes = || export.entries().filter(|entry| entry.heading.space == Space::Node);
    let mut found: Vec<&Entry<'d>> = nodes().filter(|entry| main.is_none_or(|main| entry.is_called(main))).collect();
    if main.is_none() || found.iter().any(|entry| entry.nature == Some(Nature::System)) {
        found.retain(|entry| entry.nature == Some(Nature::System));
    }
    let paths = |entries: &[&Entry<'d>]| {
        listed(&entries.iter().map(|entry| format!("`{}`", entry.path)).collect::<Vec<_>>(), 20)
    };
    match (&found[..], main, nodes().find(|entry| entry.nature.is_none())) {
        ([only], ..) => Ok(only),
        ([], Some(main), _) => {
            let fault = Code::NoMain.nowhere(format!("there is no system, equipment or component named `{main}`"));
            fault.suggest(main, nodes().map(|entry| entry.heading.name)).fail()
        }
        ([], None, Some(unknown)) => unknown.unknown_nature().fail(),
        ([], None, None) => {
            Code::NoMain.nowhere("this export has no system").help("--main chooses an equipment or a component").fail()
        }
        (several, ..) => {
            let fault = Code::NoMain.nowhere(format!("there are several models to choose from: {}", paths(several)));
            fault.help("give --main a name, or one of these paths").fail()
        }
    }
}

fn configuration<'d>(root: &Entry<'d>, reading: &mut Reading<'_>) -> Outcome<Option<Element<'d>>> {
    let all: Vec<Element<'d>> = root.heading.element.children().flat_map(|body| body.all("alta.config")).collect();
    let (names, asked): (Vec<&str>, _) =
        (all.iter().map(|one| one.value("name")).collect(), reading.options.phase.as_deref());
    if all.is_empty() && asked.is_none() {
        return Ok(None);
    }
    let asked = asked.or(names.contains(&"Default").then_some("Default"));
    let (position, phase) = choose_phase("configuration", &names, asked, None)?;
    reading.phase = Some(phase);
    Ok(Some(all[position]))
}
