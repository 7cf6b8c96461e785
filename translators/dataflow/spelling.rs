//! The names of the minimal language, which have no dots.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::diagnostic::{Code, Diagnostics, Rename};
use crate::gts::*;
use crate::passes::names::{Rules, first_free, symbols_of};
use crate::translators::extended::KEYWORDS;

/// `// name A_b = A.b`: what is written `A_b` was `A.b`.
pub const NAME: &str = "// name ";
/// `// observer h_level = level`: the flow `h_level` holds the value of the observer `level`.
pub const OBSERVER: &str = "// observer ";
pub const ROOT: &str = "main";

const RULES: Rules = Rules { is_keyword: |word| KEYWORDS.binary_search(&word).is_ok(), libraries: false };

/// The nearest identifier of the grammar, which begins with a letter.
pub fn identifier(text: &str) -> String {
    // Nearly every name is a path of legal words, which needs only its dots replaced.
    let is_path =
        text.contains('.') && text.bytes().all(|byte| byte.is_ascii_alphanumeric() | (byte == b'_') | (byte == b'.'));
    if is_path && text.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return text.replace('.', "_");
    }
    let legal = RULES.legal(text);
    if legal.starts_with('_') { format!("h{legal}") } else { legal }
}

/// One distinct identifier for everything that has a name.
pub struct Spelling {
    originals: Paths,
    taken: IndexSet<Box<str>, FxBuildHasher>,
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
            taken: IndexSet::with_capacity_and_hasher(model.elements().count(), FxBuildHasher),
            variables: index_vec![0; model.variables.len()],
            events: index_vec![0; model.events.len()],
            parameters: index_vec![0; model.parameters.len()],
            others: FxHashMap::default(),
        };
        spelling.taken.insert(ROOT.into());
        let mut later = Vec::new();
        // A name that can stay has the first claim on itself.
        for named in Named::all(model) {
            let original = named.original(model, &spelling.originals);
            match RULES.allows(original) && !original.starts_with('_') && !spelling.taken.contains(original) {
                true => spelling.give(named, original.to_owned()),
                false => later.push(named),
            }
        }
        for named in later {
            spelling.give(named, identifier(named.original(model, &spelling.originals)));
        }
        spelling
    }

    /// An identifier like `stem` that nothing has.
    pub fn reserve(&mut self, stem: String) -> u32 {
        match self.taken.insert_full(stem.into()) {
            (number, true) => number as u32,
            (number, false) => {
                let free = first_free(&self.taken[number], |text| !self.taken.contains(text));
                self.taken.insert_full(free.into()).0 as u32
            }
        }
    }

    pub fn reserved(&self, number: u32) -> &str {
        &self.taken[number as usize]
    }

    fn give(&mut self, named: Named, stem: String) {
        let number = self.reserve(stem);
        match named {
            Named::Element(Element::Variable(id)) => self.variables[id] = number,
            Named::Element(Element::Event(id)) => self.events[id] = number,
            Named::Element(Element::Parameter(id)) => self.parameters[id] = number,
            _ => drop(self.others.insert(named, number)),
        }
    }

    pub fn of(&self, named: Named) -> &str {
        self.reserved(match named {
            Named::Element(Element::Variable(id)) => self.variables[id],
            Named::Element(Element::Event(id)) => self.events[id],
            Named::Element(Element::Parameter(id)) => self.parameters[id],
            _ => self.others.get(&named).copied().unwrap_or(0),
        })
    }

    pub fn element(&self, element: Element) -> &str {
        self.of(Named::Element(element))
    }

    /// Calls `visit` on each name that changes, with the original and its spelling.
    pub fn changes<E>(
        &self,
        model: &Model,
        mut visit: impl FnMut(Named, &str, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        Named::all(model).try_for_each(|named| {
            let (original, spelled) = (named.original(model, &self.originals), self.of(named));
            if original == spelled { Ok(()) } else { visit(named, original, spelled) }
        })
    }

    pub fn report(&self, model: &Model, diagnostics: &mut Diagnostics) {
        let mut found =
            Code::Renamed.at(model.span, "these names are written without dots or keywords, and comments restore them");
        _ = self.changes::<()>(model, |named, from, to| {
            let kind = match named {
                Named::Element(element) => element.kind(),
                Named::Symbol(_) => "symbol",
                Named::Domain(_) => "domain",
            };
            found.elements.push([from, to].join(" -> "));
            diagnostics.renames.push(Rename { kind, from: from.to_owned(), to: to.to_owned() });
            Ok(())
        });
        if !found.elements.is_empty() {
            diagnostics.push(found);
        }
    }
}
