//! AltaRica Extended (Cecilia OCAS) and Data-Flow.
//!
//! Each node is resolved once, to a template. The flat model is made by copying templates.

mod hyphens;
mod restore;
pub mod write;

use crate::diagnostic::{Diagnostics, Outcome};
use crate::gts::{Model, Names};
use crate::source::Sources;
use crate::translators::common::reading::{PriorityOrder, Reading};
use crate::translators::nodes::ast::Declarations;
use crate::translators::nodes::flatten::{faults_of, flatten};
use crate::translators::nodes::library::Library;
use crate::translators::nodes::parse::Builder;
use crate::translators::nodes::{self, HEADER};

/// Parses every source.
pub fn parse(sources: &Sources, names: &mut Names, diagnostics: &mut Diagnostics) -> Outcome<Declarations> {
    let mut declarations = Declarations::default();
    for (source, masked) in sources.files().iter().zip(hyphens::mask(sources)) {
        let text = masked.as_deref().unwrap_or(&source.text);
        Builder { source, names, diagnostics, declarations: &mut declarations }.extended_file(text);
    }
    diagnostics.no_faults().map(|()| declarations)
}

/// Reads the sources as one Extended model.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let mut names = Names::default();
    let declarations = parse(reading.sources, &mut names, reading.diagnostics)?;
    reading.options.listener.phase_ended("parse");
    let root = nodes::root(&declarations.nodes, reading.options.main.as_deref(), &names)?;
    let mut library = Library::new(&declarations, names, false, reading.diagnostics)?;

    let is_ours = reading.sources.files().iter().any(|source| source.text.starts_with(HEADER));
    let order = if is_ours { Some(PriorityOrder::HighFirst) } else { reading.options.priority_order };
    let mut model = flatten(&mut library, root, order, reading.options, reading.diagnostics)?;
    let unused = nodes::unused(&declarations.nodes, root, &model.names, reading.diagnostics);
    if reading.options.thorough {
        reading.diagnostics.add_unused(faults_of(&mut library, unused, order, reading.options));
    }
    if is_ours {
        restore::restore_names(&mut model, reading.sources)?;
    }
    Ok(model)
}
