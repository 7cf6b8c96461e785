//! `--keep-hierarchy`: writes each node as a class of AltaRica 3.0.
//!
//! Behaviour comes from the templates, and declarations from the [`samples`]. What a node changes
//! in its sub-nodes shows there as a difference, and is an override.

mod class;
mod comments;
mod directives;
mod events;
mod globals;
mod members;
mod priorities;
mod respell;
mod samples;
mod spelling;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::write::{Calls, Writer};
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::{AttributeValue, EventId, Model, Name, ParameterId};
use crate::source::Span;
use crate::translators::common::current;
use crate::translators::common::output::Classes;
use crate::translators::common::output::{self, Output, comment_text, loss_comments};
use crate::translators::common::reading::Reading;
use crate::translators::nodes;

use crate::translators::nodes::ast::Origin;
use crate::translators::nodes::instantiate::Counts;
use crate::translators::nodes::library::Library;
use crate::translators::nodes::sample_layout::SampleLayout;
use crate::translators::nodes::template::{Member, Template};
use comments::{Comments, Item};
use priorities::PriorityFlows;
use samples::Samples;
use spelling::Spelling;

/// All that the text of a class is made from.
struct ClassWriter<'l, 'a> {
    /// With the names of the output.
    library: &'l Library<'a>,
    calls: Calls,
    /// Its elements are named from the node that is shown, with the names of the output.
    samples: Checked,
    hidden: IndexVec<EventId, bool>,
    bounds: Vec<Counts>,
    layouts: Vec<SampleLayout>,
    /// The parameters of the samples, by node and path.
    parameters: FxHashMap<(usize, Name), ParameterId>,
    /// The position of the link of each plug, by the place of its declaration.
    plug_links: FxHashMap<Span, usize>,
    spelling: Spelling,
    priorities: PriorityFlows,
    root: usize,
}

/// The text that `write` gives to a writer for `model`.
fn written(model: &Model, calls: &Calls, write: impl FnOnce(&mut Writer<'_>)) -> String {
    let mut nowhere = std::io::sink();
    let mut writer = Writer { model, calls, out: Output::small(&mut nowhere) };
    write(&mut writer);
    writer.out.text
}

/// Writes a library in which every node is resolved. `direct` is the flat model of its root.
pub fn write(mut library: Library<'_>, direct: Checked, reading: &mut Reading<'_>) -> Outcome<Classes> {
    let declarations = library.declarations;
    let root = match declarations.nodes.iter().position(|node| node.name.span == direct.span) {
        Some(root) => root,
        None => nodes::root(&declarations.nodes, reading.options.main.as_deref(), &library.model.names)?,
    };
    let mut flat = direct.into_draft();
    reading.diagnostics.retain(|code| !matches!(code, Code::Unused | Code::Vector | Code::HiddenMember));
    current::stand_ins(&mut flat, reading.diagnostics);
    let Samples { model, hidden, bounds, layouts } =
        Samples::new(&library, reading.options.priority_order, reading.diagnostics)?;
    output::report_ranges(&flat, reading.diagnostics);
    let is_text = |value| matches!(value, AttributeValue::Text(_));
    output::report_annotations(&flat, is_text, "a comment", reading.diagnostics);

    let mut samples = model.into_draft();
    let spelling = Spelling::new(&library, &samples, &bounds, root, reading.diagnostics);
    spelling.apply_to_flat(&library, root, flat.edit());
    spelling.apply_to_samples(&library, &bounds, samples.edit());
    let calls = spelling.apply_to_library(&mut library);
    let (flat, samples) = (flat.finish(reading.diagnostics)?, samples.finish(reading.diagnostics)?);
    let priorities = PriorityFlows::new(&flat, reading.diagnostics);
    let ids = |node: usize| {
        (bounds[node].parameters..bounds[node + 1].parameters).map(move |id| (node, ParameterId::new(id)))
    };
    let parameters = (0..declarations.nodes.len())
        .flat_map(ids)
        .map(|(node, id)| ((node, samples.parameters[id].name), id))
        .collect();
    let plug_links = plug_links(&library);
    let writer = ClassWriter {
        library: &library,
        calls,
        samples,
        hidden,
        bounds,
        layouts,
        parameters,
        plug_links,
        spelling,
        priorities,
        root,
    };
    let text = writer.text(&Comments::new(reading.sources, &declarations.origin), reading.diagnostics)?;
    let mut flat = flat.into_draft();
    crate::translators::common::current::without_lost_ties(&mut flat);
    let flat = flat.finish(reading.diagnostics)?;
    Ok(Classes { text, flat })
}

fn plug_links(library: &Library<'_>) -> FxHashMap<Span, usize> {
    let templates = library.templates.iter().filter_map(|template| template.get());
    let link = |(member, span): &(Member, Span)| match member {
        Member::Plug(link, ..) => Some((*span, *link)),
        _ => None,
    };
    templates.flat_map(|template| template.shape.members.values()).filter_map(link).collect()
}

impl<'l, 'a> ClassWriter<'l, 'a> {
    fn template(&self, node: usize) -> Outcome<&'l Template<'a>> {
        self.library.templates[node].get().ok_or(Fault::Reported)
    }

    /// Text in terms of the library's expressions.
    fn behaviour(&self, write: impl FnOnce(&mut Writer<'_>)) -> String {
        written(&self.library.model, &self.calls, write)
    }

    /// Text in terms of the elements of the samples.
    fn declaration(&self, write: impl FnOnce(&mut Writer<'_>)) -> String {
        written(&self.samples, &Calls::default(), write)
    }

    /// The words of a path of the samples.
    fn words(&self, name: Name) -> smallvec::SmallVec<[crate::gts::Word; 4]> {
        self.samples.names.below(Name::ROOT, name).unwrap_or_default()
    }

    fn text(&self, comments: &Comments<'_>, diagnostics: &mut Diagnostics) -> Outcome<String> {
        let mut items = self.globals(diagnostics);
        for (node, declared) in self.library.declarations.nodes.iter().enumerate() {
            items.push(Item::enclosing(declared.span, self.class(node, comments, diagnostics)?));
        }
        if let Origin::Text = self.library.declarations.origin {
            items.sort_by_key(|item| item.span.start);
        }
        let mut text = "// AltaRica 3.0 with the structure of its source, written by altaconv.\n".to_owned();
        text.extend(loss_comments(diagnostics).iter().map(|comment| format!("// {}\n", comment_text(comment))));
        let last = comments.attach(None, &mut items.iter_mut().collect::<Vec<_>>());
        let mut was_long = true;
        for item in &items {
            let is_long = item.is_long();
            text += if std::mem::replace(&mut was_long, is_long) || is_long { "\n" } else { "" };
            item.write(0, &mut text);
        }
        text.extend(last.iter().map(|comment| format!("{comment}\n")));
        Ok(text)
    }
}
