//! Gathers the declarations of a model from its files, their includes and AltaRica Wizard projects.

use std::sync::Arc;

use quick_xml::events::Event;
use rustc_hash::FxHashSet;

use super::ast::{Declarations, Include};
use super::parse::{Global, parse};
use crate::diagnostic::{Code, Outcome, cycle_text};
use crate::gts::Names;
use crate::source::{Identity, Source};
use crate::support::limits;
use crate::translators::common::reading::Reading;

/// Parses the inputs and all that they include, each file once.
pub fn load(reading: &mut Reading<'_>, names: &mut Names) -> Outcome<Declarations> {
    let inputs = reading.sources.files().to_vec();
    let (declarations, seen, open) = Default::default();
    let mut loader = Loader { reading, names, declarations, seen, open };
    for source in inputs {
        let identity = loader.reading.sources.identity(&source);
        if identity.as_ref().is_none_or(|identity| loader.seen.insert(identity.clone())) {
            loader.file(&source, identity);
        }
    }
    loader.reading.diagnostics.no_faults().map(|()| loader.declarations)
}

struct Loader<'a, 'r> {
    reading: &'a mut Reading<'r>,
    names: &'a mut Names,
    declarations: Declarations,
    seen: FxHashSet<Identity>,
    /// The files whose includes are being read: the identity of each, and its name.
    open: Vec<(Option<Identity>, String)>,
}

impl Loader<'_, '_> {
    fn file(&mut self, source: &Arc<Source>, identity: Option<Identity>) {
        let globals = match source.text.trim_start().starts_with('<') {
            true => project_files(source),
            false => parse(source, self.names, self.reading.diagnostics),
        };
        self.open.push((identity, source.name.clone()));
        for global in self.reading.diagnostics.keep(globals).unwrap_or_default() {
            match global {
                Global::Domain(domain) => self.declarations.domains.push(domain),
                Global::Constant(constant) => self.declarations.constants.push(constant),
                Global::Routine(routine) => self.declarations.routines.push(routine),
                Global::Container(container) => self.declarations.boxes.push(container),
                Global::Include(include) => {
                    let outcome = self.include(source, &include);
                    self.reading.diagnostics.keep(outcome);
                }
            }
        }
        self.open.pop();
    }

    fn include(&mut self, from: &Source, include: &Include) -> Outcome<()> {
        let unreadable =
            |cause: String| Code::Include.at(include.span, format!("cannot read `{}`: {cause}", include.file));
        let found = self.reading.sources.find(from, &include.file, &self.reading.options.include_folders);
        let Some(found) = found.map_err(|error| unreadable(error.to_string()))? else {
            return unreadable("there is no such file".to_owned()).help("name the folder that holds it with -I").fail();
        };
        let identity = found.identity.clone();
        if let Some(first) = self.open.iter().position(|(open, _)| open.as_ref() == Some(&identity)) {
            let cycle = cycle_text(self.open[first..].iter().map(|(_, name)| name));
            return Code::Circular.at(include.span, format!("these files include each other: {cycle}")).fail();
        } else if self.open.len() > limits::NESTING {
            return Code::Limit.at(include.span, format!("includes nest more than {} deep", limits::NESTING)).fail();
        } else if self.seen.insert(identity.clone()) {
            let source = self.reading.sources.open(&found).map_err(|error| unreadable(error.to_string()))?;
            self.file(&source, Some(identity));
        }
        Ok(())
    }
}

/// The `.alt` files of a project, as includes. Its other files hold results and settings.
fn project_files(source: &Source) -> Outcome<Vec<Global>> {
    let mut reader = quick_xml::Reader::from_str(&source.text);
    let mut files = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let span = source.span(start, reader.buffer_position() as usize);
        let broken =
            |error: &dyn std::fmt::Display| Code::Syntax.at(span, format!("this is no well-formed project: {error}"));
        match event.map_err(|error| broken(&error))? {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == "file" => {
                let path = tag.try_get_attribute("path").map_err(|error| broken(&error))?;
                let path = path.ok_or_else(|| broken(&"`file` has no `path`"))?;
                let file = path.normalized_value(quick_xml::XmlVersion::Implicit1_0).map_err(|error| broken(&error))?;
                if file.to_lowercase().ends_with(".alt") {
                    files.push(Global::Include(Include { file: file.into_owned(), span }));
                }
            }
            Event::Eof => return Ok(files),
            _ => {}
        }
    }
}
