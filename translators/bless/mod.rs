//! BLESS: the behaviour of AADL threads. `docs/bless.md` gives our reading.

mod aadl;
mod annex;
mod names;
mod translate;

use std::ops::Range;

use super::common::control::Builder;
use super::common::reading::{Reading, Sign};
use crate::diagnostic::{Fault, Outcome};
use crate::gts::Model;
use crate::source::tokens;
use aadl::instance::{self, Tree};
use aadl::library::Library;

pub const SIGNS: &[Sign] = &[Sign::Start(start), Sign::Gathers("aadl")];

/// No other language begins with `--`, `package` or `property set`.
fn start(head: &str) -> Option<Range<usize>> {
    let first = tokens(head).next()?;
    let is = |word: &str| first.text.eq_ignore_ascii_case(word);
    (head[first.start..].starts_with("--") || is("package") || is("property")).then(|| first.start..first.end())
}

pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let (mut declarations, mut is_whole) = (aadl::ast::Declarations::default(), true);
    for source in reading.sources.files() {
        is_whole &= reading.diagnostics.keep(aadl::parse(source, &mut declarations)).is_some();
    }
    if !is_whole {
        return Err(Fault::Reported);
    }
    let library = Library::new(&declarations);
    let root = instance::root(&library, reading.options.main.as_deref())?;
    let mut model = Model { span: root.name.span, ..Model::default() };
    let title = root
        .name
        .implementation
        .iter()
        .fold(root.name.name.to_string(), |name, implementation| format!("{name}_{implementation}"));
    model.name = model.names.word(&title);
    let mut builder = Builder::new(
        model,
        reading.options,
        "make the arrays and the queues smaller, or choose a smaller root with --main",
    );
    let tree = Tree::new(&library, root, &mut builder, reading.diagnostics)?;
    translate::translate(&mut builder, &tree, reading.options, reading.diagnostics)?;
    let (model, narration) = builder.finish(reading.diagnostics);
    reading.narration = Some(narration);
    Ok(model)
}
