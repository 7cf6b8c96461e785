//! Makes every name legal in a target, and distinct from the others and from the symbols.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Draft;
use crate::diagnostic::Diagnostics;
use crate::gts::{Attribute, AttributeValue, Element, Expression, Model, Name, Names, Value, Word};
use crate::source::Span;

/// What a target allows in names.
#[derive(Clone, Copy)]
pub struct Rules {
    /// Whether a word is reserved.
    pub is_keyword: fn(&str) -> bool,
    /// Whether a type may keep its library, as in `lib::T`.
    pub libraries: bool,
    /// Whether a name may hold the letters `include`, which the Association's compiler takes for its directive.
    pub include: bool,
}

impl Rules {
    /// Whether a word may stand as it is.
    pub fn allows(self, word: &str) -> bool {
        word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !(self.is_keyword)(word)
            && (self.include || !word.contains("include"))
    }

    /// The nearest legal word: `V[0]` is `V_0`, `call-count` is `call_count`, `end` is `end_`.
    pub fn legal(self, word: &str) -> String {
        let mut text = String::with_capacity(word.len());
        self.spell(word, &mut text);
        text
    }

    /// The same, in place of what `text` holds.
    pub fn spell(self, word: &str, text: &mut String) {
        text.clear();
        let mut characters = word.chars();
        while let Some(character) = characters.next() {
            match character {
                'a'..='z' | 'A'..='Z' | '0'..='9' => text.push(character),
                ']' => {}
                ':' if characters.as_str().starts_with(':') => text.extend(characters.next().map(|_| '_')),
                _ => text.push('_'),
            }
        }
        if !text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            text.insert(0, 'n');
        }
        if !self.include && text.contains("include") {
            *text = text.replace("include", "Include");
        }
        if (self.is_keyword)(text) {
            text.push('_');
        }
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
///
/// Clashes are settled first, so that a model gets the same names whether or not it has been through
/// a target with fewer keywords.
pub fn make_legal(draft: &mut Draft, rules: Rules, diagnostics: &mut Diagnostics) {
    let originals = draft.elements().map(|element| draft.declaration(element).0).collect();
    let declared = symbols_of(draft);
    let old_symbols = declared.keys().copied().collect();
    let mut renamer = Renamer { draft, rules, diagnostics };
    renamer.separate(&old_symbols);
    let symbols = renamer.symbols(&declared);
    if symbols != old_symbols {
        renamer.separate(&symbols);
    }
    renamer.types();
    renamer.attributes();
    renamer.paths(&symbols);
    renamer.report_paths(originals);
}

/// Names two models so that their elements can be matched. An element that both have under one path
/// keeps it. Any other gets its legal name, since the other model may be a translation.
pub fn make_comparable(mut drafts: [&mut Draft; 2], rules: Rules) {
    let originals = drafts.each_mut().map(|draft| {
        let originals: Vec<_> = draft.elements().map(|element| (element, draft.declaration(element).0)).collect();
        make_legal(draft, rules, &mut Diagnostics::default());
        originals
    });
    let is_renamed = |side: usize, (element, name): (Element, Name)| drafts[side].declaration(element).0 != name;
    if (0..2).all(|side| !originals[side].iter().any(|&original| is_renamed(side, original))) {
        return;
    }
    let [first, second] = [0, 1].map(|side| {
        let mut unique = FxHashMap::default();
        for &(element, name) in &originals[side] {
            let key = (element.kind(), drafts[side].names.path(name));
            unique.entry(key).and_modify(|found| *found = None).or_insert(Some((element, name)));
        }
        unique
    });
    let shared = first.iter().filter_map(|(key, &found)| Some([found?, (*second.get(key)?)?]));
    let restored: Vec<_> = shared.filter(|pair| is_renamed(0, pair[0]) || is_renamed(1, pair[1])).collect();
    for pair in restored {
        drafts.iter_mut().zip(pair).for_each(|(draft, (element, name))| draft.edit().rename(element, name));
    }
}

/// A class cannot have a member with the name of a symbol, so where nodes are kept as classes such a
/// member gains a `_`. This takes it off again, wherever the nodes have the element without it.
pub fn restore_members(nodes: &Model, classes: &mut Draft) {
    let symbols = symbols_of(nodes);
    let like_symbols =
        nodes.elements().filter(|&element| symbols.contains_key(&nodes.names.last(nodes.declaration(element).0)));
    let mut wanted: FxHashSet<(&str, String)> =
        like_symbols.map(|element| (element.kind(), nodes.path(element))).collect();
    if wanted.is_empty() {
        return;
    }
    classes.elements().for_each(|element| _ = wanted.remove(&(element.kind(), classes.path(element))));
    nodes
        .elements()
        .filter_map(|element| Some((element.kind(), nodes.path(element).strip_suffix('_')?.to_owned())))
        .for_each(|taken| _ = wanted.remove(&taken));
    for element in classes.elements() {
        if let Some(path) =
            classes.path(element).strip_suffix('_').filter(|&path| wanted.contains(&(element.kind(), path.to_owned())))
        {
            let name = classes.names_mut().parse(Name::ROOT, path);
            classes.edit().rename(element, name);
        }
    }
}

/// Symbols, each with a place where it is declared.
type Symbols = indexmap::IndexMap<Word, Span, rustc_hash::FxBuildHasher>;

/// Every symbol of a model, those of its domains first.
pub fn symbols_of(model: &Model) -> Symbols {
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
    /// Renames the symbols, and gives them as they then are.
    fn symbols(&mut self, all: &Symbols) -> FxHashSet<Word> {
        let mut taken: FxHashSet<Word> = all.keys().copied().collect();
        let mut new: FxHashMap<Word, Word> = FxHashMap::default();
        for (&symbol, &span) in all {
            let names = &self.draft.names;
            let from = names.text(symbol);
            if !self.rules.allows(from) {
                let is_free = |text: &str| names.find_word(text).is_none_or(|word| !taken.contains(&word));
                let (from, to) = (from.to_owned(), first_free(&self.rules.legal(from), is_free));
                let word = self.draft.edit().names.word(&to);
                taken.insert(word);
                new.insert(symbol, word);
                self.diagnostics.renamed("symbol", span, from, to);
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
            self.diagnostics.renamed("domain", span, from, to);
        }
        let from = self.draft.names.text(self.draft.name).to_owned();
        let to = first_free(&self.rules.legal_type(&from), |text| !taken.contains(text));
        if to != from {
            self.draft.set_name(&to);
            self.diagnostics.renamed("block", self.draft.span, from, to);
        }
    }

    /// Renames the tool-specific attributes that are written as such, rather than as remarks.
    fn attributes(&mut self) {
        for element in self.draft.elements() {
            for position in 0..self.draft.attributes(element).len() {
                let Some(to) = self.attribute_name(self.draft.attributes(element), position) else { continue };
                let (span, model) = (self.draft.declaration(element).1, self.draft.edit());
                let word = model.names.word(&to);
                let from = std::mem::replace(&mut model.attributes_mut(element)[position].name, word);
                self.diagnostics.renamed("attribute", span, self.draft.names.text(from).to_owned(), to);
            }
        }
    }

    /// The new name of one of the attributes of an element, if it needs one.
    fn attribute_name(&self, all: &[Attribute], position: usize) -> Option<String> {
        let (names, name) = (&self.draft.names, all[position].name);
        let is_value = |attribute: &Attribute| matches!(attribute.value, AttributeValue::Expression(_));
        let is_repeated = || all[..position].iter().any(|other| other.name == name && is_value(other));
        if !is_value(&all[position]) || self.rules.allows(names.text(name)) && !is_repeated() {
            return None;
        }
        // No attribute with a meaning has an underscore.
        let stem = self.rules.legal(names.text(name));
        let stem = if stem.contains('_') { stem } else { stem + "_" };
        Some(first_free(&stem, |text| all.iter().all(|other| names.text(other.name) != text)))
    }

    /// Renames each element that has the path of an earlier one, or that would be taken for a symbol or a helper.
    fn separate(&mut self, symbols: &FxHashSet<Word>) {
        let (mut taken, mut claims): (IndexVec<Name, bool>, _) =
            (index_vec![false; self.draft.names.all().len()], None);
        let like_helpers = self.draft.mistakable_for_helpers();
        for element in self.draft.elements() {
            let (name, names) = (self.draft.declaration(element).0, &self.draft.names);
            let (parent, is_event) = (names.parent(name), matches!(element, Element::Event(_)));
            let like_symbol = parent == Name::ROOT && symbols.contains(&names.last(name)) && !is_event;
            if std::mem::replace(&mut taken[name], true) || like_symbol || like_helpers.contains(&element) {
                let (stem, model) = (format!("{}_", names.local(name)), self.draft.edit());
                let claims = claims.get_or_insert_with(|| Claims::new(model, symbols));
                let word = claims.free_word(&mut model.names, parent, &stem);
                let name = model.names.child(parent, word);
                model.rename(element, name);
            }
        }
    }

    fn paths(&mut self, symbols: &FxHashSet<Word>) {
        let names = &self.draft.names;
        let allowed: IndexVec<Word, bool> = names.words().map(|word| self.rules.allows(names.text(word))).collect();
        if names.all().skip(1).all(|name| allowed[names.last(name)]) {
            return;
        }
        let new = self.legal_paths(&allowed, &mut Claims::new(self.draft, symbols));
        for element in self.draft.elements() {
            let old = self.draft.declaration(element).0;
            if new[old] != old {
                self.draft.edit().rename(element, new[old]);
            }
        }
        if self.draft.notes.iter().any(|note| new[note.subject] != note.subject) {
            self.draft.edit().notes.iter_mut().for_each(|note| note.subject = new[note.subject]);
        }
    }

    /// Reports the elements whose paths are no longer the `originals`.
    fn report_paths(&mut self, originals: Vec<Name>) {
        for (element, old) in self.draft.elements().zip(originals) {
            let (name, span) = self.draft.declaration(element);
            if name != old {
                self.diagnostics.renamed(element.kind(), span, self.draft.names.path(old), self.draft.names.path(name));
            }
        }
    }

    /// For each path in use, one whose words are all legal.
    fn legal_paths(&mut self, allowed: &IndexVec<Word, bool>, claims: &mut Claims<'_>) -> IndexVec<Name, Name> {
        let names = self.draft.names_mut();
        let in_use: Vec<Name> = names.all().skip(1).filter(|&name| claims.in_use[name]).collect();
        let mut words: IndexVec<Name, Word> = names.all().map(|name| names.last(name)).collect();
        let mut illegal: Vec<Name> = in_use.iter().copied().filter(|&name| !allowed[words[name]]).collect();
        illegal.sort_by_key(|&name| names.local(name));
        let mut new: IndexVec<Name, Name> = names.all().collect();
        for name in illegal {
            words[name] = claims.free_word(names, names.parent(name), &self.rules.legal(names.local(name)));
        }
        for name in in_use {
            let parent = names.parent(name);
            if new[parent] != parent || words[name] != names.last(name) {
                new[name] = names.child(new[parent], words[name]);
            }
        }
        new
    }
}

/// The words that cannot be given below each path. They depend on what a model declares, not on
/// what its reader met on the way, so that two readings of one model get the same names.
struct Claims<'a> {
    in_use: IndexVec<Name, bool>,
    given: FxHashSet<(Name, Word)>,
    symbols: &'a FxHashSet<Word>,
}

impl<'a> Claims<'a> {
    fn new(model: &Model, symbols: &'a FxHashSet<Word>) -> Self {
        let mut in_use = index_vec![false; model.names.all().len()];
        let declared = model.elements().map(|element| model.declaration(element).0);
        declared.chain(model.notes.iter().map(|note| note.subject)).for_each(|name| in_use[name] = true);
        for name in model.names.all().rev() {
            in_use[model.names.parent(name)] |= in_use[name];
        }
        Claims { in_use, given: FxHashSet::default(), symbols }
    }

    /// Claims a word like `stem` below `parent`.
    fn free_word(&mut self, names: &mut Names, parent: Name, stem: &str) -> Word {
        let is_claimed = |word: Word| {
            names.find_child(parent, word).is_some_and(|name| self.in_use.get(name) == Some(&true))
                || self.given.contains(&(parent, word))
                || parent == Name::ROOT && self.symbols.contains(&word)
        };
        let text = first_free(stem, |text| !names.find_word(text).is_some_and(is_claimed));
        let word = names.word(&text);
        self.given.insert((parent, word));
        word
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
