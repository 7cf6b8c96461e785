//! Gives the names of the output to the flat model, to the samples and to the library.

use rustc_hash::FxHashMap;

use super::spelling::{Space, Spelling};
use crate::gts::{Element, Expression, Model, Name, Names, Operator, Value, Word};
use crate::passes::names::replace_symbols;
use crate::translators::altarica3::write::Calls;
use crate::translators::common::current::NAMES;
use crate::translators::nodes::instantiate::Counts;
use crate::translators::nodes::library::{Lazy, Library};
use crate::translators::nodes::template::{LinkType, Member, Template};

/// Where the paths of some elements start.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Start {
    /// None for the arguments of a function.
    node: Option<usize>,
    /// Whether their first word only tells the node that is shown, and is dropped.
    is_shown: bool,
}

/// What declares the words that follow a path.
#[derive(Clone, Copy)]
enum Owner {
    Node(usize),
    Link(usize),
}

/// A path as the output spells it, and what it is an instance of, if anything.
#[derive(Clone, Copy)]
struct Respelled {
    name: Name,
    owner: Option<Owner>,
}

/// Respells the paths of one model.
struct Paths<'s, 'a> {
    spelling: &'s Spelling,
    templates: &'s [Lazy<Template<'a>>],
    links: &'s [Lazy<LinkType>],
    /// The words of the templates.
    words: &'s Names,
    /// The parents met so far, so that the time does not grow with the depth of each element.
    parents: FxHashMap<(Start, Space, Name), Respelled>,
}

impl Paths<'_, '_> {
    fn element(&mut self, model: &mut Model, start: Start, element: Element) -> Name {
        let (space, name) = (Space::of(element), model.declaration(element).0);
        let parent = model.names.parent(name);
        let parent = self.parent(&mut model.names, start, space, parent);
        self.child(&mut model.names, parent, space, name)
    }

    fn parent(&mut self, names: &mut Names, start: Start, space: Space, name: Name) -> Respelled {
        if name == Name::ROOT || start.is_shown && names.parent(name) == Name::ROOT {
            return Respelled { name: Name::ROOT, owner: start.node.map(Owner::Node) };
        } else if let Some(&known) = self.parents.get(&(start, space, name)) {
            return known;
        }
        let above = self.parent(names, start, space, names.parent(name));
        let owner = above.owner.and_then(|owner| self.member(owner, names.local(name)));
        let found = Respelled {
            name: self.child(names, above, if owner.is_some() { Space::Member } else { space }, name),
            owner,
        };
        *self.parents.entry((start, space, name)).or_insert(found)
    }

    /// The node or the link of a member.
    fn member(&self, owner: Owner, word: &str) -> Option<Owner> {
        let Owner::Node(node) = owner else { return None };
        let shape = &self.templates[node].get()?.shape;
        match shape.members.get(&self.words.find_word(word)?)?.0 {
            Member::Sub(sub) => Some(Owner::Node(shape.subs[sub].node)),
            Member::Plug(link, ..) => Some(Owner::Link(link)),
            Member::Variable(_) => None,
        }
    }

    fn child(&self, names: &mut Names, parent: Respelled, space: Space, name: Name) -> Name {
        let written = names.local(name);
        let text = match parent.owner {
            Some(Owner::Node(node)) => self.spelling.member(node, space, written),
            Some(Owner::Link(link)) => {
                self.links[link].get().map_or(written, |link| self.spelling.field(link, written))
            }
            None => written,
        };
        let word =
            if text == written && NAMES.allows(text) { names.last(name) } else { names.word(&NAMES.legal(text)) };
        names.child(parent.name, word)
    }
}

impl Spelling {
    fn paths<'s, 'a>(
        &'s self,
        templates: &'s [Lazy<Template<'a>>],
        links: &'s [Lazy<LinkType>],
        words: &'s Names,
    ) -> Paths<'s, 'a> {
        Paths { spelling: self, templates, links, words, parents: FxHashMap::default() }
    }

    fn apply_to_domains(&self, model: &mut Model) {
        for domain in &mut model.domains {
            if let Some(name) = self.globals.get(&domain.span) {
                domain.name = model.names.word(name);
            }
        }
    }

    fn apply_to_symbols(&self, model: &mut Model) {
        let symbols: FxHashMap<Word, Word> = self
            .symbols
            .iter()
            .filter_map(|(from, to)| Some((model.names.find_word(from)?, model.names.word(to))))
            .collect();
        if !symbols.is_empty() {
            replace_symbols(model, &symbols);
        }
    }

    /// The path of a global parameter.
    fn global_parameter(&self, model: &mut Model, element: Element) -> Name {
        let (name, span) = model.declaration(element);
        let path = self.global(model.names.local(name), span).to_owned();
        model.names.parse(Name::ROOT, &path)
    }

    pub fn apply_to_flat(&self, library: &Library<'_>, root: usize, flat: &mut Model) {
        self.apply_to_symbols(flat);
        self.apply_to_domains(flat);
        let mut paths = self.paths(&library.templates, &library.links, &library.model.names);
        for element in flat.elements() {
            let name = paths.element(flat, Start { node: Some(root), is_shown: false }, element);
            flat.rename(element, name);
        }
    }

    pub fn apply_to_samples(&self, library: &Library<'_>, bounds: &[Counts], samples: &mut Model) {
        self.apply_to_symbols(samples);
        self.apply_to_domains(samples);
        let mut paths = self.paths(&library.templates, &library.links, &library.model.names);
        for element in samples.elements() {
            let after = bounds.partition_point(|counts| match element {
                Element::Variable(id) => counts.variables <= id.index(),
                Element::Event(id) => counts.events <= id.index(),
                Element::Parameter(id) => counts.parameters <= id.index(),
                Element::Observer(id) => counts.observers <= id.index(),
            });
            let name = match after.checked_sub(1) {
                None => self.global_parameter(samples, element),
                node => paths.element(samples, Start { node, is_shown: bounds.len() > 2 }, element),
            };
            samples.rename(element, name);
        }
    }

    /// Renames what the expressions of the templates read, and gives the calls to write for some of them.
    pub fn apply_to_library(&self, library: &mut Library<'_>) -> Calls {
        let shapes = library.templates.iter().filter_map(|template| Some(&template.get()?.shape));
        let own = shapes.flat_map(|shape| shape.variables.iter().map(|&id| (id, shape.node)));
        let mut owners = index_vec::index_vec![None; library.model.variables.len()];
        for (id, node) in own.chain(library.borrowed.iter().map(|(&(node, _), &id)| (id, node))) {
            owners[id] = Some(node);
        }
        let (words, model) = (library.model.names.clone(), &mut library.model);
        let mut paths = self.paths(&library.templates, &library.links, &words);
        for (id, node) in owners.into_iter_enumerated() {
            model.variables[id].name = match self.arguments.get(&id) {
                Some(argument) => model.names.parse(Name::ROOT, argument),
                None => paths.element(model, Start { node, is_shown: false }, Element::Variable(id)),
            };
        }
        for id in model.parameters.indices() {
            model.parameters[id].name = self.global_parameter(model, Element::Parameter(id));
        }
        self.apply_to_domains(model);
        self.calls(library)
    }

    /// The calls that stand for the results of functions, and the new names of symbols.
    fn calls(&self, library: &mut Library<'_>) -> Calls {
        let (mut calls, model) = (Calls::default(), &mut library.model);
        for id in model.expressions.ids() {
            if let Expression::Apply(Operator::Call(function), [_, arguments @ ..]) = model.expressions.get(id) {
                let name = library.declarations.functions[library.index.functions[&function]].name;
                let (name, arguments) =
                    (self.global(model.names.text(name.word), name.span).to_owned(), arguments.into());
                calls.insert(id, (model.names.word(&name), arguments));
            }
        }
        for (from, to) in &self.symbols {
            let literal = model.names.find_word(from).map(|symbol| model.constant(Value::Symbol(symbol)));
            calls.extend(literal.map(|literal| (literal, (model.names.word(to), Default::default()))));
        }
        calls
    }
}
