//! One sample instance of each node, side by side in a flat model, in which the
//! directives and the stand-ins have done their work.

use index_vec::IndexVec;

use crate::check::{Checked, check};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::EventId;
use crate::support::limits;
use crate::translators::common::current;
use crate::translators::common::reading::PriorityOrder;

use crate::translators::nodes::instantiate::{Counts, Flat, Root, instantiate};
use crate::translators::nodes::library::Library;
use crate::translators::nodes::resolve::may_be_new;
use crate::translators::nodes::sample_layout::{Extent, SampleLayout, layouts};

pub struct Samples {
    pub model: Checked,
    /// The events that fire only in vectors, or that a phase keeps from firing.
    pub hidden: IndexVec<EventId, bool>,
    /// Where the elements of each node begin, and then where those of the last end.
    pub bounds: Vec<Counts>,
    pub layouts: Vec<SampleLayout>,
}

impl Samples {
    /// `diagnostics` are those of the direct translation, and get what the samples add to them.
    pub fn new(library: &Library<'_>, order: Option<PriorityOrder>, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        let build = |extent: Extent| {
            let mut apart = Diagnostics::default();
            let samples = Samples::with(layouts(library, extent), library, order, &mut apart);
            (apart.keep(samples), apart)
        };
        let (mut samples, mut apart) = build(Extent::Entered);
        // A new finding lists every instance that it concerns, so it needs them all.
        if apart.iter().any(|found| may_be_new(found) && !diagnostics.has(found)) {
            (samples, apart) = build(Extent::Whole);
        }
        diagnostics.add_new(apart, may_be_new);
        samples.ok_or(Fault::Reported)
    }

    fn with(
        layouts: Vec<SampleLayout>,
        library: &Library<'_>,
        order: Option<PriorityOrder>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Self> {
        if layouts.iter().map(|layout| layout.elements).sum::<u64>() > limits::ELEMENTS {
            let message = format!("each instantiated once, the nodes have more than {} elements", limits::ELEMENTS);
            return Code::Limit.nowhere(message).fail();
        }
        let entered = library
            .templates
            .iter()
            .zip(&layouts)
            .filter(|(_, layout)| layout.is_entered.iter().all(|&entered| entered));
        let footprints = entered.filter_map(|(template, _)| Some(template.get()?.shape.footprint(Default::default())));
        crate::gts::memory::ensure(footprints.sum::<Outcome<u64>>()?, None, "keeping the hierarchy")?;
        let roots = layouts.iter().enumerate().map(|(node, layout)| Root { node, layout: Some(layout) });
        let Flat { model, mut hidden, inactive, bounds } =
            instantiate(library, &roots.collect::<Vec<_>>(), order, diagnostics)?;
        inactive.into_iter().for_each(|event| hidden[event] = true);
        let mut draft = check(model, diagnostics)?.into_draft();
        current::stand_ins(&mut draft, diagnostics);
        Ok(Samples { model: draft.finish(diagnostics)?, hidden, bounds, layouts })
    }
}
