//! Makes the definitions of a project, from the root down, and gives each a name of its own.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::definition::{Definition, DefinitionId, Findings, Item, Project, Space};
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::{Names, Type, Word};
use crate::source::{Captions, Span};
use crate::translators::common::xml::Element;
use crate::translators::nodes::ast::{Domain, DomainKind, Identifier, Link, PlugField, Side, Variables};
use crate::translators::nodes::index;

/// What is known of a definition before it is made.
#[derive(Clone, Copy)]
pub struct Heading<'d> {
    /// What tells it from all others.
    pub key: Element<'d>,
    /// Where it is written.
    pub element: Element<'d>,
    pub space: Space,
    pub noun: &'static str,
    pub name: &'d str,
}

/// The definitions so far. One that is referred to waits for its turn.
pub struct Builder<'b, 'd> {
    pub names: &'b mut Names,
    pub captions: &'b mut Captions,
    /// Those of the definition that is being made.
    pub findings: Findings,
    /// The names that the project declares and that the grammar would not take for one word.
    pub(super) odd_names: FxHashSet<&'d str>,
    definitions: IndexMap<Element<'d>, (Heading<'d>, Definition), FxBuildHasher>,
    /// Every name of the file, with how many definitions have been given it or a numbered form of it.
    bearers: FxHashMap<(Space, String), u32>,
}

impl<'b, 'd> Builder<'b, 'd> {
    pub fn new(names: &'b mut Names, captions: &'b mut Captions) -> Self {
        let (findings, odd_names, definitions, bearers) = Default::default();
        Builder { names, captions, findings, odd_names, definitions, bearers }
    }

    /// Keeps a name from every definition of a space.
    pub fn reserve(&mut self, space: Space, name: &str) {
        self.bearers.insert((space, name.to_owned()), 1);
    }

    /// Makes `root` and all that it uses, and then the rest of `all`. So of two definitions with one name,
    /// the one that is used keeps it.
    pub fn project(
        mut self,
        root: Heading<'d>,
        all: &[Heading<'d>],
        mut define: impl FnMut(&mut Self, Heading<'d>, Identifier) -> Outcome<Item>,
    ) -> Project {
        all.iter().for_each(|heading| _ = self.bearers.entry((heading.space, heading.name.to_owned())).or_default());
        // Which constants are used depends on the phase, and their names must not.
        all.iter().filter(|heading| heading.space == Space::Constant).for_each(|&heading| _ = self.add(heading));
        let (root, mut next) = (self.add(root), 0);
        for stage in [&[], all] {
            stage.iter().for_each(|&heading| _ = self.add(heading));
            while let Some((_, &(heading, Definition { name, .. }))) = self.definitions.get_index(next) {
                let item = define(&mut self, heading, name);
                let mut findings = std::mem::take(&mut self.findings);
                let definition = &mut self.definitions[next].1;
                definition.item = findings.diagnostics.keep(item).filter(|_| findings.diagnostics.no_faults().is_ok());
                (definition.findings, next) = (findings, next + 1);
            }
        }
        Project { definitions: self.definitions.into_values().map(|entry| entry.1).collect(), root }
    }

    fn add(&mut self, heading: Heading<'d>) -> DefinitionId {
        let Heading { key, element, space, noun, name: written } = heading;
        if let Some(position) = self.definitions.get_index_of(&key) {
            return DefinitionId::new(position);
        }
        let name = Identifier {
            word: self.free_name(space, if written.is_empty() { noun } else { written }),
            span: element.span(),
        };
        let (written_name, span, findings) = (written.to_owned(), element.whole(), Findings::default());
        let definition = Definition { name, written_name, space, noun, span, item: None, findings };
        DefinitionId::new(self.definitions.insert_full(key, (heading, definition)).0)
    }

    fn free_name(&mut self, space: Space, written: &str) -> Word {
        loop {
            let count = self.bearers.entry((space, written.to_owned())).or_default();
            *count += 1;
            if *count == 1 {
                return self.names.word(written);
            }
            let numbered = (space, format!("{written}_{count}"));
            if !self.bearers.contains_key(&numbered) {
                let word = self.names.word(&numbered.1);
                self.bearers.insert(numbered, 1);
                return word;
            }
        }
    }

    /// The name of a definition that the current one uses, at `span`.
    pub fn refer(&mut self, heading: Heading<'d>, span: Span) -> Identifier {
        let id = self.add(heading);
        self.findings.uses.push(id);
        Identifier { word: self.definitions[id.index()].1.name.word, span }
    }

    /// The same, as the domain of a variable or the node of a sub-node.
    pub fn named_domain(&mut self, heading: Heading<'d>, span: Span) -> Domain {
        Domain { kind: DomainKind::Named(self.refer(heading, span)), span }
    }

    pub fn predefined_domain(ty: Type, span: Span) -> Domain {
        Domain { kind: DomainKind::Predefined(ty), span }
    }

    /// Reports the fault of a step, if it has one, so that independent steps can go on.
    pub fn keep<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        self.findings.diagnostics.keep(outcome)
    }

    pub fn report(&mut self, found: Diagnostic) {
        self.findings.diagnostics.push(found);
    }

    /// The name that an attribute gives to its element.
    pub fn identifier(&mut self, element: Element<'d>, key: &str) -> Outcome<Identifier> {
        match element.required(key)?.value.trim() {
            "" => Code::Project.at(element.span(), format!("this `{}` has an empty `{key}`", element.name())).fail(),
            name => Ok(Identifier { word: self.names.word(name), span: element.span() }),
        }
    }

    /// The declaration of one variable or sub-node. A flow has an `orientation`.
    pub fn variable(&mut self, name: Identifier, domain: Domain, orientation: Option<&str>) -> Variables {
        let labels = orientation.map(|label| Identifier { word: self.names.word(label), ..name });
        Variables { names: [name].into(), domain, labels: labels.into_iter().collect() }
    }

    /// An enumeration of the symbols that an attribute of each of some elements names.
    pub fn enumeration(&mut self, owner: Element<'d>, child: &str, key: &str) -> Outcome<Item> {
        let symbols = owner.all(child).map(|symbol| self.identifier(symbol, key)).collect::<Outcome<Vec<_>>>()?;
        index(self.names, symbols.iter().copied())?;
        owner.all(child).next().map_or_else(|| owner.only(child), Ok)?;
        Ok(Item::Domain(Domain { kind: DomainKind::Enumeration(symbols.into()), span: owner.whole() }))
    }

    /// A link that connects like fields.
    pub fn link(&mut self, name: Identifier, fields: Vec<Variables>) -> Outcome<Item> {
        let names = fields.iter().map(|line| line.names[0]);
        if index(self.names, names.clone())?.is_empty() {
            return Code::Project.at(name.span, "this has no field").fail();
        }
        let connections = names.map(|field| [Side::In, Side::Out].map(|side| PlugField { side, field })).collect();
        Ok(Item::Link(Link { name, fields, inverse: Vec::new(), connections }))
    }
}
