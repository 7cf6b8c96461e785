//! Writes the parameters, observers and notes that the directives of a node give to its class.

use rustc_hash::FxHashMap;

use super::ClassWriter;
use super::class::Body;
use super::comments::Item;
use super::spelling::Space;
use crate::gts::Name;
use crate::translators::altarica3::write::observer_type;
use crate::translators::common::output::comment_text;
use crate::translators::nodes::ast::Origin;
use crate::translators::nodes::directive::{Meaning, Subject};
use crate::translators::nodes::template::{Member, Sub, Template};

impl ClassWriter<'_, '_> {
    pub(super) fn parameters(&self, template: &Template<'_>, body: &mut Body) {
        let node = template.shape.node;
        let span = self.library.declarations.nodes[node].span;
        let name = |sub: &Sub| self.spelling.member(node, Space::Member, self.library.model.names.text(sub.name.word));
        let subs: FxHashMap<&str, usize> = template.shape.subs.iter().map(|sub| (name(sub), sub.node)).collect();
        for parameter in &self.samples.parameters.raw[self.bounds[node].parameters..self.bounds[node + 1].parameters] {
            let is_here = span.start <= parameter.span.start && parameter.span.end <= span.end;
            if is_here && !self.is_override(&subs, parameter.name) {
                let text = self.declaration(|writer| writer.definition("parameter ", parameter));
                body.declarations.push(Item::new(parameter.span, text));
            }
        }
    }

    /// Whether a parameter is one that a sub-node has already. `subs` has their nodes, by name.
    fn is_override(&self, subs: &FxHashMap<&str, usize>, path: Name) -> bool {
        let (names, words) = (&self.samples.names, self.words(path));
        let [first, rest @ ..] = &words[..] else { return false };
        let below = rest.iter().try_fold(Name::ROOT, |parent, &word| names.find_child(parent, word));
        let sub = subs.get(names.text(*first)).filter(|_| !rest.is_empty());
        sub.zip(below).is_some_and(|(&sub, below)| self.parameters.contains_key(&(sub, below)))
    }

    pub(super) fn observers(&self, template: &Template<'_>, body: &mut Body) {
        let (model, end) = (&self.samples, self.bounds[template.shape.node + 1].observers);
        for (observer, term) in model.observers.raw[end - template.observed.len()..end].iter().zip(&template.observed) {
            let value = self.behaviour(|writer| writer.expression(term.id, 4));
            let text =
                format!("observer {} {} = {value};", observer_type(model, observer), model.names.path(observer.name));
            body.declarations.push(Item::new(observer.span, text));
        }
    }

    /// The annotations that have no declaration here to stand beside, as comments.
    pub(super) fn notes(&self, template: &Template<'_>, body: &mut Body) {
        let (names, all) =
            (&self.library.model.names, &self.library.declarations.nodes[template.shape.node].directives);
        let is_own = |subject: &Subject<'_>| {
            let (Subject::Event(path) | Subject::Variable(path)) = subject else { return false };
            path.selectors.is_empty() && !matches!(template.shape.members.get(&path.first), Some((Member::Plug(..), _)))
        };
        for directive in &template.directives {
            if let Meaning::Annotation(subjects, ..) = &directive.meaning
                && !subjects.iter().all(is_own)
                && let Ok(position) = all.binary_search_by_key(&directive.span, |written| written.span)
            {
                let [keyword, text] = [all[position].keyword.word, all[position].text].map(|word| names.text(word));
                let lines = match self.library.declarations.origin {
                    Origin::Text => vec![format!("{keyword} {text}")],
                    Origin::Project(_) => text.lines().map(str::to_owned).collect(),
                };
                let comments = lines.iter().map(|line| format!("// {}", comment_text(line)).trim_end().to_owned());
                body.declarations.extend(comments.map(|comment| Item::new(directive.span, comment)));
            }
        }
    }
}
