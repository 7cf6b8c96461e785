//! Gathers the declarations of a model from its files, their includes and AltaRica Wizard projects.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quick_xml::events::Event;
use rustc_hash::FxHashSet;

use super::ast::{Declarations, Include};
use super::parse::{Global, parse};
use crate::diagnostic::{Code, Outcome, cycle_text};
use crate::gts::Names;
use crate::source::Source;
use crate::support::limits;
use crate::translators::common::reading::Reading;

/// Parses the inputs and all that they include, each file once.
pub fn load(reading: &mut Reading<'_>, names: &mut Names) -> Outcome<Declarations> {
    let inputs = reading.sources.files().to_vec();
    let (declarations, seen, open) = Default::default();
    let mut loader = Loader { reading, names, declarations, seen, open };
    for source in inputs {
        let identity = source.path.as_ref().and_then(|path| path.canonicalize().ok());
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
    seen: FxHashSet<PathBuf>,
    /// The files whose includes are being read: the canonical path of each, and its name.
    open: Vec<(Option<PathBuf>, String)>,
}

impl Loader<'_, '_> {
    fn file(&mut self, source: &Arc<Source>, identity: Option<PathBuf>) {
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
        let beside = from.path.as_ref().and_then(|path| path.parent()).unwrap_or(Path::new(""));
        let mut folders = [beside].into_iter().chain(self.reading.options.include_folders.iter().map(PathBuf::as_path));
        let Some(path) = folders.find_map(|folder| locate(folder, &include.file)) else {
            return unreadable("there is no such file".to_owned()).help("name the folder that holds it with -I").fail();
        };
        let identity = path.canonicalize().map_err(|error| unreadable(error.to_string()))?;
        if let Some(first) = self.open.iter().position(|(open, _)| open.as_ref() == Some(&identity)) {
            let cycle = cycle_text(self.open[first..].iter().map(|(_, name)| name));
            return Code::Circular.at(include.span, format!("these files include each other: {cycle}")).fail();
        } else if self.open.len() > limits::NESTING {
            return Code::Limit.at(include.span, format!("includes nest more than {} deep", limits::NESTING)).fail();
        } else if self.seen.insert(identity.clone()) {
            let source = self.reading.sources.load(&path).map_err(|error| unreadable(error.to_string()))?;
            self.file(&source, Some(identity));
        }
        Ok(())
    }
}

/// Finds a file as Windows would: `\` separates folders, and letter case does not count.
fn locate(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    let mut path = folder.to_owned();
    for component in Path::new(&written).components() {
        let exact = path.join(component);
        path = if exact.exists() { exact } else { in_another_case(&path, component.as_os_str().to_str()?)? };
    }
    path.is_file().then_some(path)
}

/// The one entry of a folder that differs from `name` only in case. Of several, none is taken.
fn in_another_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().ok()?.flatten().map(|entry| entry.file_name());
    let mut alike = entries.filter(|entry| entry.to_string_lossy().to_lowercase() == name.to_lowercase());
    alike.next().filter(|_| alike.next().is_none()).map(|entry| folder.join(entry))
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
