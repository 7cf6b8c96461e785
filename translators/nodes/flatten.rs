//! From a library of nodes to a flat model.

use super::instantiate::{Root, instantiate};
use super::library::Library;
use crate::check::check;
use crate::diagnostic::{Diagnostics, Fault, Outcome};
use crate::gts::Model;
use crate::translators::common::reading::{Options, PriorityOrder};

/// The flat model of the node at the position `root`.
pub fn flatten(
    library: &mut Library<'_>,
    root: usize,
    order: Option<PriorityOrder>,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Outcome<Model> {
    affordable_template(library, root, options, diagnostics)?;
    Ok(instantiate(library, &[Root::whole(root)], order, diagnostics)?.with_members_hidden(diagnostics))
}

/// What is found in some nodes, if each is taken for a root.
pub fn faults_of(
    library: &mut Library<'_>,
    nodes: Vec<usize>,
    order: Option<PriorityOrder>,
    options: &Options,
) -> Diagnostics {
    let mut found = Diagnostics::default();
    let is_sound = |&node: &usize| {
        let outcome = affordable_template(library, node, options, &mut found);
        found.keep(outcome).is_some()
    };
    let sound: Vec<Root<'_>> = nodes.into_iter().filter(is_sound).map(Root::whole).collect();
    let outcome = instantiate(library, &sound, order, &mut found).and_then(|flat| check(flat.model, &mut found));
    found.keep(outcome);
    found
}

/// Resolves a node that is to be a root, and fails if its copies would not fit.
fn affordable_template(
    library: &mut Library<'_>,
    node: usize,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    library.template(node, diagnostics)?;
    let (template, span) =
        (library.templates[node].get().ok_or(Fault::Reported)?, library.declarations.nodes[node].name.span);
    options.ensure_memory(template.shape.footprint(span)?, span)
}
