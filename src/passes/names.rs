//! Makes every name legal in a target, and distinct from the others and from the symbols.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics, Rename};
use crate::gts::{Element, Expression, Model, Name, Value, Word};
use crate::source::Span;

/// What a target allows in names.
#[derive(Clone, Copy)]
pub struct Rules {
    /// Whether a word is reserved.
    pub is_keyword: fn(&str) -> bool,
    /// Whether a type may keep its library, as in `lib::T`.
    pub libraries: bool,
}

impl Rules {
    /// Whether a word may stand as it is.
    pub fn allows(self, word: &str) -> bool {
        word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !(self.is_keyword)(word)
    }

    /// The nearest legal word: `V[0]` is `V_0`, `call-count` is `call_count`, `end` is `end_`.
    pub fn legal(self, word: &str) -> String {
        let (mut text, mut characters) = (String::with_capacity(word.len()), word.chars().peekable());
        while let Some(character) = characters.next() {
            match character {
                ']' => continue,
                ':' => _ = characters.next_if_eq(&':'),
                _ => {}
            }
            text.push(if character.is_ascii_alphanumeric() { character } else { '_' });
        }
        if !text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            text.insert(0, 'n');
        }
        if (self.is_keyword)(&text) {
            text.push('_');
        }
        text
    }

    fn legal_type(self, name: &str) -> String {
        let dotted = |part: &str| part.split('.').map(|word| self.legal(word)).collect::<Vec<_>>().join(".");
        match self.libraries {
            true => name.split("::").map(dotted).collect::<Vec<_>>().join("::"),
            false => dotted(name),
        }
    }
}

/// Renames what `rules` do not allow, and what would be taken for something else.
pub fn make_legal(draft: &mut Draft, rules: Rules, diagnostics: &mut Diagnostics) {
    let mut renamer = Renamer { draft, rules, diagnostics };
    let symbols = renamer.symbols();
    renamer.types();
    renamer.paths(&symbols);
}

/// Every symbol of a model, those of its domains first, with a place where it is declared.
pub fn symbols_of(model: &Model) -> indexmap::IndexMap<Word, Span, rustc_hash::FxBuildHasher> {
    let mut symbols = indexmap::IndexMap::default();
    for domain in &model.domains {
        domain.symbols.iter().for_each(|&symbol| _ = symbols.entry(symbol).or_insert(domain.span));
    }
    let mut live = None;
    for id in model.expressions.ids() {
        if let Expression::Constant(Value::Symbol(symbol)) = model.expressions.get(id)
            && !symbols.contains_key(&symbol)
            && live.get_or_insert_with(|| model.live_expressions())[id]
        {
            symbols.insert(symbol, model.span);
        }
    }
    symbols
}

/// `stem`, or else the first of `stem_2`, `stem_3` and so on that is free.
pub fn first_free(stem: &str, mut is_free: impl FnMut(&str) -> bool) -> String {
    let numbered = (2_u64..).map(|number| format!("{}_{number}", stem.strip_suffix('_').unwrap_or(stem)));
    [stem.to_owned()].into_iter().chain(numbered).find(|text| is_free(text)).unwrap_or_default()
}

struct Renamer<'a> {
    draft: &'a mut Draft,
    rules: Rules,
    diagnostics: &'a mut Diagnostics,
}

impl Renamer<'_> {
    fn report(&mut self, kind: &'static str, span: Span, from: String, to: String) {
        let found = Code::Renamed.at(span, format!("this {kind} has another name in the output"));
        self.diagnostics.push(found.element(format!("{from} -> {to}")));
        self.diagnostics.renames.push(Rename { kind, from, to });
    }

    /// Renames the symbols, and gives them as they then are.
    fn symbols(&mut self) -> FxHashSet<Word> {
        let all = symbols_of(self.draft);
        let mut taken: FxHashSet<Word> = all.keys().copied().collect();
        let mut new: FxHashMap<Word, Word> = FxHashMap::default();
        for (&symbol, &span) in &all {
            let names = &self.draft.names;
            let from = names.text(symbol);
            if !self.rules.allows(from) {
                let is_free = |text: &str| names.find_word(text).is_none_or(|word| !taken.contains(&word));
                let (from, to) = (from.to_owned(), first_free(&self.rules.legal(from), is_free));
                let word = self.draft.edit().names.word(&to);
                taken.insert(word);
                new.insert(symbol, word);
                self.report("symbol", span, from, to);
            }
        }
        if !new.is_empty() {
            replace_symbols(self.draft.edit(), &new);
        }
        taken
    }

    fn types(&mut self) {
        let names = &self.draft.names;
        let mut taken: FxHashSet<String> = FxHashSet::default();
        let mut wrong = Vec::new();
        for (id, domain) in self.draft.domains.iter_enumerated() {
            let name = names.text(domain.name);
            if self.rules.legal_type(name) != name || !taken.insert(name.to_owned()) {
                wrong.push((id, name.to_owned(), domain.span));
            }
        }
        for (id, from, span) in wrong {
            let to = first_free(&self.rules.legal_type(&from), |text| taken.insert(text.to_owned()));
            let model = self.draft.edit();
            model.domains[id].name = model.names.word(&to);
            self.report("domain", span, from, to);
        }
        let from = self.draft.names.text(self.draft.name).to_owned();
        let to = first_free(&self.rules.legal_type(&from), |text| !taken.contains(text));
        if to != from {
            self.draft.set_name(&to);
            self.report("block", self.draft.span, from, to);
        }
    }

    fn paths(&mut self, symbols: &FxHashSet<Word>) {
        let new = self.legal_paths(symbols);
        let mut taken: IndexVec<Name, bool> = index_vec![false; self.draft.names.all().len()];
        for element in self.draft.elements() {
            let (old, span) = self.draft.declaration(element);
            let mut name = new[old];
            let names = &self.draft.names;
            let like_symbol = names.parent(name) == Name::ROOT
                && symbols.contains(&names.last(name))
                && !matches!(element, Element::Event(_));
            if std::mem::replace(&mut taken[name], true) || like_symbol {
                name =
                    self.free_child(names.parent(name), names.parent(old), &format!("{}_", names.local(name)), symbols);
            }
            if name != old {
                self.draft.edit().rename(element, name);
                self.report(element.kind(), span, self.draft.names.path(old), self.draft.names.path(name));
            }
        }
        if self.draft.notes.iter().any(|note| new[note.subject] != note.subject) {
            self.draft.edit().notes.iter_mut().for_each(|note| note.subject = new[note.subject]);
        }
    }

    /// For each path, one whose words are all legal.
    fn legal_paths(&mut self, symbols: &FxHashSet<Word>) -> IndexVec<Name, Name> {
        let names = &self.draft.names;
        let allowed: IndexVec<Word, bool> = names.words().map(|word| self.rules.allows(names.text(word))).collect();
        let mut new: IndexVec<Name, Name> = names.all().collect();
        for name in names.all().skip(1) {
            let (parent, word) = (self.draft.names.parent(name), self.draft.names.last(name));
            if !allowed[word] {
                let stem = self.rules.legal(self.draft.names.text(word));
                new[name] = self.free_child(new[parent], parent, &stem, symbols);
            } else if new[parent] != parent {
                new[name] = self.draft.names_mut().child(new[parent], word);
            }
        }
        new
    }

    /// A new path below `parent`, which was `old_parent` and may still have children to come.
    fn free_child(&mut self, parent: Name, old_parent: Name, stem: &str, symbols: &FxHashSet<Word>) -> Name {
        let names = self.draft.names_mut();
        let text = first_free(stem, |text| {
            names.find_word(text).is_none_or(|word| {
                [parent, old_parent].iter().all(|&parent| names.find_child(parent, word).is_none())
                    && !(parent == Name::ROOT && symbols.contains(&word))
            })
        });
        let word = names.word(&text);
        names.child(parent, word)
    }
}

/// Replaces symbols, in domains and in expressions.
pub fn replace_symbols(model: &mut Model, new: &FxHashMap<Word, Word>) {
    for domain in &mut model.domains {
        domain.symbols = domain.symbols.iter().map(|symbol| *new.get(symbol).unwrap_or(symbol)).collect();
    }
    model.rewrite(|model, _, id| match model.expressions.literal(id) {
        Some(Value::Symbol(symbol)) => new.get(&symbol).map_or(id, |&new| model.constant(Value::Symbol(new))),
        _ => id,
    });
}
