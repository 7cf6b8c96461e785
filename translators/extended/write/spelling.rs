//! The names of the minimal language, which have no dots.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics, Respellings};
use crate::gts::*;
use crate::passes::names::{Rules, first_free, symbols_of};
use crate::support::strings::{StringList, StringSet};
use crate::translators::nodes::parse::extended::KEYWORDS;

/// `// name A_b = A.b`: what is written `A_b` was `A.b`.
pub const NAME: &str = "// name ";
/// `// observer h_level = level`: the flow `h_level` holds the value of the observer `level`.
pub const OBSERVER: &str = "// observer ";
pub const ROOT: &str = "main";

const RULES: Rules = Rules {
    include: true,
    // The first test spares the prefixes of paths the search.
    is_keyword: |word| {
        !word.ends_with('_') && KEYWORDS.binary_search_by(|keyword| keyword.bytes().cmp(word.bytes())).is_ok()
    },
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
    /// The identifiers that no comment has to restore.
    kept: StringSet,
    /// What is spelled otherwise, in the order of `respellings`.
    pub changed: Vec<Named>,
    respellings: Arc<Respellings>,
    places: Places,
    /// The names of the enumerations of `Symbol` variables, as positions in `kept`.
    enumerations: Vec<usize>,
}

/// Where the identifier of each named thing is.
struct Places {
    variables: IndexVec<VariableId, Place>,
    events: IndexVec<EventId, Place>,
    observers: IndexVec<ObserverId, Place>,
    parameters: IndexVec<ParameterId, Place>,
    domains: IndexVec<DomainId, Place>,
    symbols: FxHashMap<Word, Place>,
}

#[derive(Clone, Copy)]
enum Place {
    Kept(u32),
    Changed(u32),
}

#[derive(Clone, Copy)]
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

    fn kind(self) -> &'static str {
        match self {
            Named::Element(element) => element.kind(),
            Named::Symbol(_) => "symbol",
            Named::Domain(_) => "domain",
        }
    }

    /// The instance that it belongs to, and its last word.
    #[inline]
    fn name(self, model: &Model) -> (Name, Word) {
        match self {
            Named::Element(element) => {
                let name = model.declaration(element).0;
                (model.names.parent(name), model.names.last(name))
            }
            Named::Symbol(symbol) => (Name::ROOT, symbol),
            Named::Domain(domain) => (Name::ROOT, model.domains[domain].name),
        }
    }
}

impl Places {
    fn new(model: &Model) -> Self {
        Places {
            variables: index_vec![Place::Kept(0); model.variables.len()],
            events: index_vec![Place::Kept(0); model.events.len()],
            observers: index_vec![Place::Kept(0); model.observers.len()],
            parameters: index_vec![Place::Kept(0); model.parameters.len()],
            domains: index_vec![Place::Kept(0); model.domains.len()],
            symbols: FxHashMap::default(),
        }
    }

    #[inline]
    fn set(&mut self, named: Named, place: Place) {
        match named {
            Named::Element(Element::Variable(id)) => self.variables[id] = place,
            Named::Element(Element::Event(id)) => self.events[id] = place,
            Named::Element(Element::Observer(id)) => self.observers[id] = place,
            Named::Element(Element::Parameter(id)) => self.parameters[id] = place,
            Named::Domain(id) => self.domains[id] = place,
            Named::Symbol(symbol) => drop(self.symbols.insert(symbol, place)),
        }
    }

    #[inline(always)]
    fn get(&self, named: Named) -> Place {
        match named {
            Named::Element(Element::Variable(id)) => self.variables[id],
            Named::Element(Element::Event(id)) => self.events[id],
            Named::Element(Element::Observer(id)) => self.observers[id],
            Named::Element(Element::Parameter(id)) => self.parameters[id],
            Named::Domain(id) => self.domains[id],
            Named::Symbol(symbol) => self.symbols.get(&symbol).copied().unwrap_or(Place::Kept(0)),
        }
    }
}

/// The paths of one instance's elements, as they are and as identifiers. Its elements come in a
/// row, so its own path is spelled once for all of them. Their words are legal by now.
#[derive(Default)]
struct Prefix {
    instance: Option<Name>,
    dotted: String,
    stem: String,
    stem_length: usize,
}

impl Prefix {
    fn enter(&mut self, instance: Name, names: &Names) {
        if self.instance.replace(instance) != Some(instance) {
            self.dotted.clear();
            names.write(instance, &mut self.dotted);
            self.dotted.push('.');
            spell(&self.dotted, &mut self.stem);
            self.stem_length = self.stem.len();
        }
    }

    /// Adds the path of `word` below `instance` to `paths`, and gives its nearest identifier.
    fn spell(&mut self, (instance, word): (Name, Word), names: &Names, paths: &mut StringList) -> &str {
        let word = names.text(word);
        if instance == Name::ROOT {
            paths.push([word]);
            self.instance = None;
            spell(word, &mut self.stem);
        } else {
            self.enter(instance, names);
            paths.push([&self.dotted, word]);
            self.stem.truncate(self.stem_length);
            self.stem.push_str(word);
        }
        &self.stem
    }
}

/// Adds an identifier like `stem` that is in neither set to the first, and gives its position.
fn add_distinct(stem: &str, taken: &mut StringSet, kept: &StringSet) -> usize {
    kept.find(stem).map_or_else(|| taken.add(stem), |_| None).unwrap_or_else(|| {
        let numbered = first_free(stem, |text| kept.find(text).or_else(|| taken.find(text)).is_none());
        taken.intern(&numbered)
    })
}

impl Spelling {
    /// Spells the names of a model, and makes up those of its `enumerations`.
    pub fn new(model: &Model, enumerations: usize) -> Self {
        let (mut kept, mut places, mut changed) = (StringSet::default(), Places::new(model), Vec::new());
        kept.intern(ROOT);
        // A name that can stay has the first claim on itself.
        Named::all(model).for_each(|named| {
            let (instance, word) = named.name(model);
            let can_stay = |text: &&str| RULES.allows(text) && !text.starts_with('_');
            let own = (instance == Name::ROOT).then(|| model.names.text(word)).filter(can_stay);
            match own.and_then(|text| kept.add(text)) {
                Some(position) => places.set(named, Place::Kept(position as u32)),
                None => changed.push(named),
            }
        });
        let (mut from, mut to) = (StringList::with_capacity(changed.len()), StringSet::with_capacity(changed.len()));
        let mut prefix = Prefix::default();
        for &named in &changed {
            let nearest = prefix.spell(named.name(model), &model.names, &mut from);
            places.set(named, Place::Changed(add_distinct(nearest, &mut to, &kept) as u32));
        }
        let enumerations = (0..enumerations).map(|_| add_distinct("Symbols", &mut kept, &to)).collect();
        let respellings = Respellings::new(changed.iter().map(|named| named.kind()), from, to.into_texts());
        Spelling { kept, changed, respellings: Arc::new(respellings), places, enumerations }
    }

    /// The name of the enumeration of this number.
    pub fn enumeration(&self, number: usize) -> &str {
        self.kept.get(self.enumerations[number])
    }

    #[inline(always)]
    pub fn of(&self, named: Named) -> &str {
        match self.places.get(named) {
            Place::Kept(position) => self.kept.get(position as usize),
            Place::Changed(position) => self.respellings.to().get(position as usize),
        }
    }

    #[inline(always)]
    pub fn element(&self, element: Element) -> &str {
        self.of(Named::Element(element))
    }

    /// The name in the model.
    #[inline]
    pub fn original(&self, named: Named) -> &str {
        match self.places.get(named) {
            Place::Kept(position) => self.kept.get(position as usize),
            Place::Changed(position) => self.respellings.from().get(position as usize),
        }
    }

    pub fn report(&self, model: &Model, diagnostics: &mut Diagnostics) {
        let message = "these names are written without dots or keywords, and comments restore them";
        diagnostics.respelled(Code::Renamed.at(model.span, message), &self.respellings);
    }
}
