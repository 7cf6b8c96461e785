//! Writes the variables of a class, and its instances with their overrides.

use rustc_hash::FxHashMap;

use super::ClassWriter;
use super::class::Body;
use super::comments::Item;
use super::spelling::Space;
use crate::gts::*;
use crate::source::Span;
use crate::translators::nodes::ast::Side;
use crate::translators::nodes::template::{Member, Sub, Template};

impl ClassWriter<'_, '_> {
    /// The variable of the samples that stands for one of `node` itself.
    pub(super) fn shown(&self, node: usize, seen: VariableId) -> &Variable {
        &self.samples.variables.raw[self.bounds[node].variables + self.library.offsets[seen] as usize]
    }

    pub(super) fn members(&self, template: &Template<'_>, body: &mut Body) {
        let (node, names) = (template.shape.node, &self.library.model.names);
        let mut given: FxHashMap<u32, Span> =
            template.initialisations.iter().map(|init| (self.library.offsets[init.target], init.span)).collect();
        for (&word, (member, span)) in &template.shape.members {
            let name = self.spelling.member(node, Space::Member, names.text(word));
            let mut item = Item::new(*span, String::new());
            item.text = match member {
                Member::Variable(variable) => {
                    item.aliases.extend(given.remove(&self.library.offsets[*variable]));
                    self.declaration(|writer| writer.variable(self.shown(node, *variable)))
                }
                Member::Plug(link, side, _) => {
                    let link = self.library.links[*link].get().map_or("", |link| self.link_name(link));
                    format!("{link} {name}; // {}", if *side == Side::In { "in" } else { "out" })
                }
                Member::Sub(sub) => self.instance(template, *sub, name, &mut item.aliases),
            };
            body.declarations.push(item);
        }
    }

    /// The declaration of a sub-node, with all that its parent changes in it.
    fn instance(&self, template: &Template<'_>, position: usize, name: &str, aliases: &mut Vec<Span>) -> String {
        let (node, layout) = (template.shape.node, &self.layouts[template.shape.node]);
        let entered = layout.subs[position].filter(|_| layout.is_entered[position]);
        let overrides = entered.map_or(Vec::new(), |sub| self.overrides(node, sub, name, aliases));
        let declared = self.library.declarations.nodes[template.shape.subs[position].node].name;
        let class = self.spelling.global(self.library.model.names.text(declared.word), declared.span);
        let separator = if overrides.iter().map(String::len).sum::<usize>() > 70 { ",\n    " } else { ", " };
        if overrides.is_empty() {
            format!("{class} {name};")
        } else {
            format!("{class} {name} ({});", overrides.join(separator))
        }
    }

    /// The differences between a sub-node of `node` and the sample of its own node.
    fn overrides(&self, node: usize, sub: Sub, name: &str, aliases: &mut Vec<Span>) -> Vec<String> {
        let (model, here, alone, end) =
            (&*self.samples, self.bounds[node], self.bounds[sub.node], self.bounds[sub.node + 1]);
        let mut overrides = Vec::new();
        let mut differ = |path: Name, attribute: &str, value: String| {
            overrides.push(format!("{}{attribute} = {value}", model.names.path(path)))
        };
        let pairs = model.variables.raw[alone.variables..end.variables]
            .iter()
            .zip(&model.variables.raw[here.variables + sub.first_variable as usize..]);
        pairs
            .filter(|(default, actual)| default.initial != actual.initial)
            .for_each(|(default, actual)| differ(default.name, ".init", model.show(actual.initial)));
        for (default, actual) in (alone.events..end.events).zip(here.events + sub.first_event as usize..) {
            let hides = self.hidden.raw[actual] && !self.hidden.raw[default];
            let (default, actual) = (&model.events.raw[default], &model.events.raw[actual]);
            if !self.is_same(default.delay, actual.delay) {
                aliases.push(actual.delay_span);
                differ(default.name, ".delay", model.show(actual.delay));
            }
            if let Some(weight) = actual.expectation
                && default.expectation.is_none_or(|other| !self.is_same(other, weight))
            {
                differ(default.name, ".expectation", model.show(weight));
            }
            if actual.policy != default.policy {
                differ(default.name, ".policy", "memory".to_owned());
            }
            if hides {
                differ(default.name, ".hidden", "true".to_owned());
            }
        }
        for default in &model.parameters.raw[alone.parameters..end.parameters] {
            let actual =
                self.parameter(node, name, default.name).filter(|actual| !self.is_same(default.value, actual.value));
            actual.into_iter().for_each(|actual| differ(default.name, "", model.show(actual.value)));
        }
        overrides
    }

    /// The parameter at `path` below the sub-node `sub` of `node`.
    fn parameter(&self, node: usize, sub: &str, path: Name) -> Option<&Definition> {
        let names = &self.samples.names;
        let words = [names.find_word(sub)?].into_iter().chain(self.words(path));
        let name = words.into_iter().try_fold(Name::ROOT, |parent, word| names.find_child(parent, word))?;
        self.parameters.get(&(node, name)).map(|&id| &self.samples.parameters[id])
    }

    /// Whether what a node has by itself is what it has as a sub-node, one word further down.
    fn is_same(&self, alone: ExpressionId, within: ExpressionId) -> bool {
        let model = &self.samples;
        match (model.expressions.get(alone), model.expressions.get(within)) {
            _ if alone == within => true,
            (Expression::Parameter(a), Expression::Parameter(b)) if a.index() >= self.bounds[0].parameters => {
                self.words(model.parameters[b].name).get(1..) == Some(&self.words(model.parameters[a].name)[..])
            }
            (Expression::Apply(a, x), Expression::Apply(b, y)) => {
                a == b && x.len() == y.len() && x.iter().zip(y).all(|(&x, &y)| self.is_same(x, y))
            }
            _ => false,
        }
    }
}
