//! The *showroom*: a flat model in which every node is instantiated once, by itself, so that the
//! directives and the stand-ins have done their work.

use index_vec::IndexVec;

use super::super::exhibit::{Exhibit, Extent, exhibits};
use super::super::instantiate::{Counts, Flat, Root, instantiate};
use super::super::library::Library;
use crate::check::{Checked, check};
use crate::diagnostic::{Class, Code, Diagnostic, Diagnostics, Fault, Fidelity, Outcome};
use crate::gts::{EventId, Names};
use crate::limits;
use crate::translators::PriorityOrder;
use crate::translators::altarica3::write;
use crate::translators::node::ast::Declarations;

pub struct Showroom {
    pub model: Checked,
    /// The events that fire only in vectors.
    pub hidden: IndexVec<EventId, bool>,
    /// Where the elements of each node begin, and then where those of the last end.
    pub bounds: Vec<Counts>,
    pub exhibits: Vec<Exhibit>,
}

/// Whether a finding may add to what the direct translation has said, which is all that there is to
/// say of the nodes as it uses them.
fn may_be_news(found: &Diagnostic) -> bool {
    // Priorities hold between the instances of one model, not between nodes that are only on show.
    matches!(found.code.class(), Class::Fault | Class::Translation(Fidelity::Lost))
        && !matches!(found.code, Code::LostPriority | Code::LostBucketPriority)
        || matches!(found.code, Code::Undriven | Code::NoInit)
}

/// Resolves every node, also those that the root does not use.
pub fn library<'a>(
    declarations: &'a Declarations,
    names: Names,
    diagnostics: &mut Diagnostics,
) -> Outcome<Library<'a>> {
    let mut apart = Diagnostics::default();
    let library = Library::new(declarations, names, true, &mut apart).and_then(|mut library| {
        (0..declarations.nodes.len()).for_each(|node| _ = library.template(node, &mut apart));
        apart.no_faults().map(|()| library)
    });
    let library = apart.keep(library);
    diagnostics.add_new(apart, may_be_news);
    library.ok_or(Fault::Reported)
}

impl Showroom {
    /// `diagnostics` are those of the direct translation, and get what the showroom adds to them.
    pub fn new(library: &Library<'_>, order: Option<PriorityOrder>, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        let build = |extent: Extent| {
            let mut apart = Diagnostics::default();
            let showroom = Showroom::with(exhibits(library, extent), library, order, &mut apart);
            (apart.keep(showroom), apart)
        };
        let (mut showroom, mut apart) = build(Extent::Entered);
        // A new finding lists every instance that it concerns, so it needs them all.
        if apart.iter().any(|found| may_be_news(found) && !diagnostics.has(found)) {
            (showroom, apart) = build(Extent::Whole);
        }
        diagnostics.add_new(apart, may_be_news);
        showroom.ok_or(Fault::Reported)
    }

    fn with(
        exhibits: Vec<Exhibit>,
        library: &Library<'_>,
        order: Option<PriorityOrder>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Self> {
        if exhibits.iter().map(|exhibit| exhibit.elements).sum::<u64>() > limits::ELEMENTS {
            let message = format!("each instantiated once, the nodes have more than {} elements", limits::ELEMENTS);
            return Code::Limit.nowhere(message).fail();
        }
        let entered = library
            .templates
            .iter()
            .zip(&exhibits)
            .filter(|(_, exhibit)| exhibit.is_entered.iter().all(|&entered| entered));
        let footprints = entered.filter_map(|(template, _)| Some(template.get()?.shape.footprint(Default::default())));
        crate::memory::ensure(footprints.sum::<Outcome<u64>>()?, None, "keeping the hierarchy")?;
        let roots = exhibits.iter().enumerate().map(|(node, exhibit)| Root { node, exhibit: Some(exhibit) });
        let Flat { model, hidden, bounds } = instantiate(library, &roots.collect::<Vec<_>>(), order, diagnostics)?;
        let mut draft = check(model, diagnostics)?.into_draft();
        write::stand_ins(&mut draft, diagnostics);
        Ok(Showroom { model: draft.finish(diagnostics)?, hidden, bounds, exhibits })
    }
}
