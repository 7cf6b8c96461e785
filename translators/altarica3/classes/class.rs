//! Writes one node as a class, or as the main block.

use super::ClassWriter;
use super::comments::{Comments, Item};
use crate::diagnostic::{Diagnostics, Outcome};
use crate::gts::*;
use crate::source::Span;
use crate::translators::nodes::template::Template;

/// The three parts of a class.
#[derive(Default)]
pub(super) struct Body {
    pub declarations: Vec<Item>,
    pub transitions: Vec<Item>,
    pub assertion: Vec<Item>,
}

impl ClassWriter<'_, '_> {
    pub(super) fn class(&self, node: usize, comments: &Comments<'_>, diagnostics: &mut Diagnostics) -> Outcome<String> {
        let (declarations, template, mut body) = (self.library.declarations, self.template(node)?, Body::default());
        self.members(template, &mut body);
        self.events(template, &mut body, diagnostics);
        self.parameters(template, &mut body);
        self.observers(template, &mut body);
        self.notes(template, &mut body);
        self.assertion(template, &mut body);
        let declared = &declarations.nodes[node];
        let name = self.spelling.global(self.library.model.names.text(declared.name.word), declared.name.span);
        if node != self.root {
            return Ok(body.text(&format!("class {name}"), Some((declared.span, comments))));
        }
        // The last node of a library is no more its root than any other, and one that is instantiated must be a class.
        let is_instantiated = self
            .library
            .templates
            .iter()
            .filter_map(|other| other.get())
            .any(|other| other.shape.subs.iter().any(|sub| sub.node == node));
        let is_named = ["main", "Main"].contains(&self.library.model.names.text(declared.name.word));
        if !is_instantiated && (is_named || !template.shape.subs.is_empty() || declarations.nodes.len() == 1) {
            self.surroundings(template, &mut body);
            return Ok(body.text(&format!("block {name}"), Some((declared.span, comments))));
        }
        let mut block =
            Body { declarations: vec![Item::new(declared.span, format!("extends {name};"))], ..Body::default() };
        self.surroundings(template, &mut block);
        let block_name =
            crate::passes::names::first_free("Model", |text| self.library.model.names.find_word(text).is_none());
        Ok(body.text(&format!("class {name}"), Some((declared.span, comments)))
            + "\n\n"
            + &block.text(&format!("block {block_name}"), None))
    }

    fn assertion(&self, template: &Template<'_>, body: &mut Body) {
        let subs: rustc_hash::FxHashSet<Span> = template.shape.subs.iter().map(|sub| sub.name.span).collect();
        for run in template.definitions.chunk_by(|a, b| a.span == b.span) {
            let is_undriven = |one: &Assignment| {
                subs.contains(&one.span) || self.library.model.variables[one.target].span == one.span
            };
            match self.connection(run) {
                Some(call) => body.assertion.push(Item::new(run[0].span, call)),
                None => body.assertion.extend(run.iter().map(|one| {
                    let text = self.behaviour(|writer| writer.instruction(std::slice::from_ref(one), 4));
                    if is_undriven(one) {
                        Item::new(Span::default(), text + " // nothing drives it in the source")
                    } else {
                        Item::new(one.span, text)
                    }
                })),
            }
        }
    }

    /// The call that connects two plugs, if some definitions do just that.
    fn connection(&self, run: &[Assignment]) -> Option<String> {
        let model = &self.library.model;
        let path = |variable: VariableId| model.names.path(model.variables[variable].name);
        let pair = |one: &Assignment| {
            Some((
                path(one.target),
                path(model.expressions.variable(one.value).filter(|_| !self.library.links.is_empty())?),
            ))
        };
        let mut pairs = run.iter().map(pair).collect::<Option<Vec<_>>>()?;
        pairs.sort();
        let (a, b) = (pairs[0].0.rsplit_once('.')?.0, pairs[0].1.rsplit_once('.')?.0);
        let link = self.library.links[*self.plug_links.get(&model.variables[run[0].target].span)?].get()?;
        [(a, b), (b, a)].into_iter().find_map(|(from, to)| {
            let mut expected = self.connections(link, from, to);
            expected.sort();
            let is_plug = |one: &Assignment| {
                model.expressions.variable(one.value).is_some_and(|read| {
                    self.plug_links.get(&model.variables[read].span)
                        == self.plug_links.get(&model.variables[one.target].span)
                })
            };
            (expected == pairs && run.iter().all(is_plug)).then(|| format!("{}({from}, {to});", self.connector(link)))
        })
    }

    /// What only the main block can say: its own inputs, and the priorities across components.
    fn surroundings(&self, template: &Template<'_>, body: &mut Body) {
        let nowhere = Span::default();
        for variable in template
            .shape
            .variables
            .iter()
            .map(|&seen| self.shown(self.root, seen))
            .filter(|variable| variable.role == Role::Flow(Some(Orientation::In)))
        {
            let (name, value) = (self.samples.names.path(variable.name), self.samples.show(variable.initial));
            body.assertion.push(Item::new(nowhere, format!("{name} := {value}; // nothing drives it in the source")));
        }
        for (position, (name, value)) in self.priorities.levels.iter().enumerate() {
            body.declarations
                .push(Item::new(Span { start: u32::MAX, end: u32::MAX }, format!("Boolean {name} (reset = false);")));
            let item = Item::new(nowhere, format!("{name} := {value};"));
            body.assertion.push(if position == 0 {
                item.explained("Priorities: an immediate event waits while one of a higher level is enabled.")
            } else {
                item
            });
        }
        body.assertion.extend(
            self.priorities.wires.iter().map(|(gate, level)| Item::new(nowhere, format!("{gate} := {level};"))),
        );
    }
}

impl Body {
    /// `source` is the node's place, with the comments of the model.
    fn text(mut self, heading: &str, source: Option<(Span, &Comments<'_>)>) -> String {
        self.declarations.sort_by_key(|item| item.span.start);
        let mut all: Vec<&mut Item> =
            self.declarations.iter_mut().chain(&mut self.transitions).chain(&mut self.assertion).collect();
        let last = source.map_or(Vec::new(), |(span, comments)| comments.attach(Some(span), &mut all));
        if let Some((_, comments)) = source {
            self.declarations.dedup_by(|next, first| comments.share_line(first.span, next.span) && merge(first, next));
        }
        let mut text = format!("{heading}\n");
        self.declarations.iter().for_each(|item| item.write(2, &mut text));
        for (keyword, items) in [("transition", &self.transitions), ("assertion", &self.assertion)]
            .into_iter()
            .filter(|section| !section.1.is_empty())
        {
            text += &format!("  {keyword}\n");
            items.iter().for_each(|item| item.write(4, &mut text));
        }
        text.extend(last.iter().map(|comment| format!("  {comment}\n")));
        text + "end"
    }
}

/// Joins `T a (x);` and `T b (x);` as `T a, b (x);`, and tells whether it could.
fn merge(first: &mut Item, next: &Item) -> bool {
    let parts = |text: &'_ str| {
        let (ty, end) = (text.find(' ')?, text.find(" (").or(text.find(';'))?);
        Some((ty, end)).filter(|_| ty < end && !text[ty..end].contains(['=', '.']))
    };
    let (Some((ty, end)), Some((next_ty, next_end))) = (parts(&first.text), parts(&next.text)) else { return false };
    let is_alike = first.text[..ty] == next.text[..next_ty]
        && first.text[end..] == next.text[next_end..]
        && !first.text.starts_with("//");
    let fits = is_alike && !next.has_source_comments() && first.text.len() + next_end - next_ty < print::WIDTH - 4;
    if fits {
        first.text.insert_str(end, &format!(",{}", &next.text[next_ty..next_end]));
    }
    fits
}
