//! The names of the minimal language, which have no dots.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::*;
use crate::passes::names::{Rules, first_free, symbols_of};
use crate::texts::TextSet;
use crate::translators::extended::KEYWORDS;

/// `// name A_b = A.b`: what is written `A_b` was `A.b`.
pub const NAME: &str = "// name ";
/// `// observer h_level = level`: the flow `h_level` holds the value of the observer `level`.
pub const OBSERVER: &str = "// observer ";
pub const ROOT: &str = "main";

const RULES: Rules = Rules {
    is_keyword: |word| KEYWORDS.binary_search_by(|keyword| keyword.bytes().cmp(word.bytes())).is_ok(),
    libraries: false,
};

/// The nearest identifier of the grammar, which begins with a letter.
pub fn identifier(text: &str) -> String {
    let mut identifier = String::new();
    spell(text, &mut identifier);
    identifier
}

fn spell(text: &str, identifier: &mut String) {
    RULES.spell(text, identifier);
    if identifier.starts_with('_') {
        identifier.insert(0, 'h');
    }
}

/// Renames the attributes of events whose names are no identifiers. No comment restores those.
pub fn attributes(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    for id in draft.events.indices() {
        for position in 0..draft.events[id].attributes.len() {
            let (event, names) = (&draft.events[id], &draft.names);
            let from = names.text(event.attributes[position].name).to_owned();
            let stem = identifier(&from);
            if stem != from {
                let is_free = |text: &str| event.attributes.iter().all(|other| names.text(other.name) != text);
                let (to, span, model) = (first_free(&stem, is_free), event.span, draft.edit());
                model.events[id].attributes[position].name = model.names.word(&to);
                diagnostics.renamed("attribute", span, from, to);
            }
        }
    }
}

/// One distinct identifier for everything that has a name.
pub struct Spelling {
    originals: Paths,
    taken: TextSet,
    /// What is not spelled as in the model.
    pub changed: Vec<Named>,
    variables: IndexVec<VariableId, u32>,
    events: IndexVec<EventId, u32>,
    parameters: IndexVec<ParameterId, u32>,
    others: FxHashMap<Named, u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Named {
    Element(Element),
    Symbol(Word),
    Domain(DomainId),
}

impl Named {
    fn all(model: &Model) -> impl Iterator<Item = Named> + use<> {
        let symbols = symbols_of(model).into_keys().map(Named::Symbol);
        symbols.chain(model.elements().map(Named::Element)).chain(model.domains.indices().map(Named::Domain))
    }

    #[inline(always)]
    fn original<'a>(self, model: &'a Model, paths: &'a Paths) -> &'a str {
        match self {
            Named::Element(element) => paths.get(model.declaration(element).0),
            Named::Symbol(symbol) => model.names.text(symbol),
            Named::Domain(domain) => model.names.text(model.domains[domain].name),
        }
    }
}

impl Spelling {
    pub fn new(model: &Model) -> Self {
        let mut spelling = Spelling {
            originals: model.names.spelled(),
            taken: TextSet::with_capacity(model.names.all().len()),
            changed: Vec::new(),
            variables: index_vec![0; model.variables.len()],
            events: index_vec![0; model.events.len()],
            parameters: index_vec![0; model.parameters.len()],
            others: FxHashMap::default(),
        };
        spelling.taken.intern(ROOT);
        // A name that can stay has the first claim on itself.
        for named in Named::all(model) {
            let original = named.original(model, &spelling.originals);
            match (RULES.allows(original) && !original.starts_with('_')).then(|| spelling.taken.add(original)).flatten()
            {
                Some(number) => spelling.give(named, number as u32),
                None => spelling.changed.push(named),
            }
        }
        let mut stem = String::new();
        for position in 0..spelling.changed.len() {
            let named = spelling.changed[position];
            spell(named.original(model, &spelling.originals), &mut stem);
            let number = spelling.reserve(&stem);
            spelling.give(named, number);
        }
        spelling
    }

    /// An identifier like `stem` that nothing has.
    pub fn reserve(&mut self, stem: &str) -> u32 {
        let numbered = |taken: &mut TextSet| taken.intern(&first_free(stem, |text| taken.find(text).is_none()));
        self.taken.add(stem).unwrap_or_else(|| numbered(&mut self.taken)) as u32
    }

    #[inline(always)]
    pub fn reserved(&self, number: u32) -> &str {
        self.taken.get(number as usize)
    }

    fn give(&mut self, named: Named, number: u32) {
        match named {
            Named::Element(Element::Variable(id)) => self.variables[id] = number,
            Named::Element(Element::Event(id)) => self.events[id] = number,
            Named::Element(Element::Parameter(id)) => self.parameters[id] = number,
            _ => drop(self.others.insert(named, number)),
        }
    }

    #[inline(always)]
    pub fn of(&self, named: Named) -> &str {
        self.reserved(match named {
            Named::Element(Element::Variable(id)) => self.variables[id],
            Named::Element(Element::Event(id)) => self.events[id],
            Named::Element(Element::Parameter(id)) => self.parameters[id],
            _ => self.other(named),
        })
    }

    #[inline(always)]
    pub fn element(&self, element: Element) -> &str {
        self.of(Named::Element(element))
    }

    fn other(&self, named: Named) -> u32 {
        self.others.get(&named).copied().unwrap_or(0)
    }

    /// The name in the model.
    pub fn original<'a>(&'a self, named: Named, model: &'a Model) -> &'a str {
        named.original(model, &self.originals)
    }

    pub fn report(&self, model: &Model, diagnostics: &mut Diagnostics) {
        let mut found =
            Code::Renamed.at(model.span, "these names are written without dots or keywords, and comments restore them");
        for &named in &self.changed {
            let (from, to) = (self.original(named, model), self.of(named));
            let kind = match named {
                Named::Element(element) => element.kind(),
                Named::Symbol(_) => "symbol",
                Named::Domain(_) => "domain",
            };
            found.elements.push([from, " -> ", to]);
            diagnostics.renames.push(kind, from, to);
        }
        if !found.elements.is_empty() {
            diagnostics.push(found);
        }
    }
}
