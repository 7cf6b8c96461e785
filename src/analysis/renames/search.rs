//! Pairs the elements that only the old model has with those that only the new one has.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::RenameBasis;
use super::likeness::{Digests, ElementId, Round, literal};
use super::paths::{Digest, Keys, Way, destinations, digest, mix};
use crate::gts::{Element, Model, Name, Type, Value};
use crate::passes::names::symbols_of;

/// The expressions that all rounds together may visit, beyond [`LEAST_ROUNDS`]. It takes about a second.
const BUDGET: usize = 50_000_000;
const LEAST_ROUNDS: usize = 60;
/// Up to so many elements that are alike are paired one at a time, and more are paired at once.
const FEW: usize = 32;

/// What two elements must have in common, beside how they are declared and used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Common {
    Name,
    Parent,
    Nothing,
}

#[derive(Clone, Copy)]
struct Clue {
    common: Common,
    constants: Constants,
}

/// The constants that must be equal in both.
#[derive(Clone, Copy)]
enum Constants {
    /// All but the symbols that one model lacks, which may be renamed too.
    All,
    Numbers,
    None,
}

/// From the safest to the boldest.
const CLUES: [Clue; 6] = [
    Clue { common: Common::Name, constants: Constants::All },
    Clue { common: Common::Parent, constants: Constants::All },
    Clue { common: Common::Nothing, constants: Constants::All },
    Clue { common: Common::Nothing, constants: Constants::Numbers },
    Clue { common: Common::Name, constants: Constants::None },
    Clue { common: Common::Parent, constants: Constants::None },
];

/// The element of the new model that one of the old stands for.
#[derive(Clone, Copy)]
pub struct Partner {
    pub element: Element,
    /// None if the two have one name.
    pub guess: Option<RenameBasis>,
}

pub type Partners = IndexVec<ElementId, Option<Partner>>;

/// Elements that are alike: those of the old model, and those of the new.
type Class = [SmallVec<[ElementId; 2]>; 2];

struct Side<'m> {
    model: &'m Model,
    elements: IndexVec<ElementId, Element>,
    keys: Keys,
    partners: IndexVec<ElementId, Option<ElementId>>,
}

impl Side<'_> {
    fn name(&self, id: ElementId) -> Name {
        self.model.declaration(self.elements[id]).0
    }

    fn free(&self) -> impl Iterator<Item = ElementId> {
        self.partners.indices().filter(|&id| self.partners[id].is_none())
    }

    fn kind(&self, id: ElementId) -> Digest {
        digest(std::mem::discriminant(&self.elements[id]))
    }

    /// Its kind and its type.
    fn declared(&self, id: ElementId) -> Digest {
        let (is_state, ty) = match self.elements[id] {
            Element::Variable(id) => (self.model.variables[id].is_state(), self.model.variables[id].ty),
            Element::Observer(id) => (false, self.model.observers[id].ty),
            Element::Parameter(id) => (false, self.model.parameters[id].ty),
            Element::Event(_) => (false, Type::Delay),
        };
        mix(self.kind(id), digest((is_state, if ty.is_symbolic() { Type::Symbol } else { ty })))
    }
}

pub struct Search<'m> {
    sides: [Side<'m>; 2],
    /// For each element of the old model, how its partner is found if it does not have its name.
    guesses: IndexVec<ElementId, Option<RenameBasis>>,
    /// For each path of the old model, the key that it has in the new as far as is known.
    places: IndexVec<Name, Digest>,
    /// The texts of the symbols that both models have.
    symbols: FxHashSet<&'m str>,
    rounds_left: usize,
}

impl<'m> Search<'m> {
    /// Pairs the elements that have one path.
    pub fn new(old: &'m Model, new: &'m Model) -> Self {
        let sides = [old, new].map(|model| {
            let elements: IndexVec<ElementId, Element> = model.elements().collect();
            Side { model, partners: index_vec![None; elements.len()], elements, keys: Keys::plain(&model.names) }
        });
        let size = old.expressions.ids().len() + new.expressions.ids().len() + sides[0].elements.len();
        let (guesses, places) = (index_vec![None; sides[0].elements.len()], sides[0].keys.paths.clone());
        let symbols = [old, new]
            .map(|model| FxHashSet::from_iter(symbols_of(model).keys().map(|&symbol| model.names.text(symbol))));
        let mut search = Search {
            sides,
            guesses,
            places,
            symbols: &symbols[0] & &symbols[1],
            rounds_left: LEAST_ROUNDS + BUDGET / size,
        };
        let exact = [old, new].map(|model| Keys::exact(&model.names));
        search.pair_by(None, |side, number, id| mix(side.kind(id), exact[number].paths[side.name(id)]));
        search.pair_by(None, |side, _, id| mix(side.kind(id), side.keys.paths[side.name(id)]));
        search
    }

    pub fn partners(&self) -> Partners {
        let [old, new] = &self.sides;
        let partner =
            |(found, &guess): (&Option<ElementId>, _)| found.map(|id| Partner { element: new.elements[id], guess });
        old.partners.iter().zip(&self.guesses).map(partner).collect()
    }

    /// Pairs some more elements, and tells whether there were any.
    pub fn step(&mut self) -> bool {
        if self.sides.iter().any(|side| side.free().next().is_none()) {
            return false;
        }
        let (mut tied, mut are_alike_throughout) = (Vec::new(), false);
        for clue in CLUES {
            let (classes, is_stable) = self.alike(clue);
            let unique = Vec::from_iter(classes.iter().filter(|class| class[0].len() == 1));
            if !unique.is_empty() {
                unique.into_iter().for_each(|class| self.pair(class[0][0], class[1][0], Some(RenameBasis::Found)));
                self.follow_components();
                return true;
            } else if tied.is_empty() || is_stable && !are_alike_throughout {
                (tied, are_alike_throughout) = (classes, is_stable);
            }
        }
        self.break_ties(&tied);
        !tied.is_empty()
    }

    fn pair(&mut self, old: ElementId, new: ElementId, guess: Option<RenameBasis>) {
        (self.sides[0].partners[old], self.sides[1].partners[new]) = (Some(new), Some(old));
        self.guesses[old] = self.guesses[old].max(guess);
    }

    /// The free elements by their keys, where both models have some.
    fn classes(&self, key: impl Fn(&Side<'_>, usize, ElementId) -> Digest) -> Vec<Class> {
        let mut classes: IndexMap<Digest, Class, FxBuildHasher> = IndexMap::default();
        for (number, side) in self.sides.iter().enumerate() {
            side.free().for_each(|id| classes.entry(key(side, number, id)).or_default()[number].push(id));
        }
        classes.into_values().filter(|class| class.iter().all(|members| !members.is_empty())).collect()
    }

    fn pair_by(&mut self, guess: Option<RenameBasis>, key: impl Fn(&Side<'_>, usize, ElementId) -> Digest) {
        for [old, new] in self.classes(key) {
            old.into_iter().zip(new).for_each(|(old, new)| self.pair(old, new, guess));
        }
    }

    /// What is known of each element before the first round. Partners have a digest that no other has.
    fn first_digests(&self, number: usize, common: Common) -> Digests {
        let (side, names) = (&self.sides[number], &self.sides[number].model.names);
        let places = if number == 0 { &self.places } else { &side.keys.paths };
        let first = |id: ElementId| match (side.partners[id], common) {
            (Some(partner), _) => mix(0, if number == 0 { id } else { partner }.raw().into()),
            (None, Common::Name) => mix(side.declared(id), side.keys.words[names.last(side.name(id))]),
            (None, Common::Parent) => mix(side.declared(id), places[names.parent(side.name(id))]),
            (None, Common::Nothing) => side.declared(id),
        };
        side.elements.indices().map(first).collect()
    }

    /// Classes with as many elements in each model. Rounds go on until one has a single pair, or they tell no more apart.
    /// The flag says that it was the latter, so the classes are alike at any distance.
    fn alike(&mut self, clue: Clue) -> (Vec<Class>, bool) {
        let mut digests = [0, 1].map(|number| self.first_digests(number, clue.common));
        let (mut balanced, mut shape) = (Vec::<Class>::new(), (0, 0));
        let mut classes = self.classes(|_, number, id| digests[number][id]);
        while !classes.is_empty() {
            for (side, digests) in self.sides.iter().zip(&mut digests) {
                let constant = |value| match (clue.constants, value) {
                    (Constants::All, Value::Symbol(symbol))
                        if !self.symbols.contains(side.model.names.text(symbol)) =>
                    {
                        0
                    }
                    (Constants::Numbers, Value::Symbol(_)) | (Constants::None, _) => 0,
                    _ => literal(side.model, value),
                };
                let after = Round::new(side.model, digests, constant).after;
                side.free().for_each(|id| digests[id] = after[id]);
            }
            self.rounds_left = self.rounds_left.saturating_sub(1);
            classes = self.classes(|_, number, id| digests[number][id]);
            let even = Vec::from_iter(classes.iter().filter(|class| class[0].len() == class[1].len()).cloned());
            let is_even = !even.is_empty();
            balanced = if is_even { even } else { balanced };
            let members = classes.iter().flatten().map(SmallVec::len).sum();
            let is_stable = std::mem::replace(&mut shape, (classes.len(), members)) == shape;
            if is_stable || self.rounds_left == 0 || balanced.iter().any(|class| class[0].len() == 1) {
                return (balanced, is_stable && is_even);
            }
        }
        (balanced, false)
    }

    /// Pairs what has one name within two components that belong together.
    fn follow_components(&mut self) {
        let [old, new] = &self.sides;
        let way = |(id, partner): (ElementId, &Option<ElementId>)| {
            partner.map(|partner| Way { from: old.name(id), to: new.name(partner), stays: self.guesses[id].is_none() })
        };
        let names = &old.model.names;
        let found = destinations(names, &new.model.names, old.partners.iter_enumerated().filter_map(way));
        for name in names.all().skip(1) {
            let inherited = mix(self.places[names.parent(name)], old.keys.words[names.last(name)]);
            self.places[name] = found[name].map_or(inherited, |destination| new.keys.paths[destination.name]);
        }
        let places = std::mem::take(&mut self.places);
        self.pair_by(Some(RenameBasis::Found), |side, number, id| {
            let (name, names) = (side.name(id), &side.model.names);
            let parent = if number == 0 { &places } else { &side.keys.paths }[names.parent(name)];
            mix(side.kind(id), mix(parent, side.keys.words[names.last(name)]))
        });
        self.places = places;
    }

    /// Pairs elements that nothing tells apart: as few as the budget allows, since each pair may settle others.
    fn break_ties(&mut self, classes: &[Class]) {
        let is_hurried = self.rounds_left == 0;
        let mut taken = FxHashMap::default();
        for [old, new] in classes.iter().take(if is_hurried { classes.len() } else { 1 }) {
            let mut components = old.iter().map(|&id| self.sides[0].model.names.parent(self.sides[0].name(id)));
            // The other members of a component follow its first.
            if components.any(|name| name != Name::ROOT && *taken.entry(name).or_insert(old[0]) != old[0]) {
                continue;
            }
            old.iter().for_each(|&id| self.guesses[id] = Some(RenameBasis::Ambiguous));
            let pairs = match is_hurried || old.len() > FEW {
                true => Vec::from_iter(old.iter().copied().zip(new.iter().copied())),
                false => Vec::from_iter(self.nearest_names(old, new)),
            };
            pairs.into_iter().for_each(|(old, new)| self.pair(old, new, None));
        }
        self.follow_components();
    }

    /// The pair whose paths share the most words, or else the first of each.
    fn nearest_names(&self, old: &[ElementId], new: &[ElementId]) -> Option<(ElementId, ElementId)> {
        let spelled = |side: &Side<'_>, ids: &[ElementId]| {
            Vec::from_iter(ids.iter().map(|&id| (id, words(&side.model.path(side.elements[id])))))
        };
        let (old, new) = (spelled(&self.sides[0], old), spelled(&self.sides[1], new));
        let pairs = old.iter().flat_map(|old| new.iter().map(move |new| (old, new)));
        let nearest =
            pairs.min_by_key(|(old, new)| std::cmp::Reverse(old.1.iter().filter(|word| new.1.contains(word)).count()));
        nearest.map(|(old, new)| (old.0, new.0))
    }
}

/// `LeftPump_2.fail` has `left`, `pump`, `2` and `fail`.
fn words(path: &str) -> Vec<String> {
    let letters = Vec::from_iter(path.chars());
    let goes_on = |a: &char, b: &char| {
        a.is_alphabetic() && b.is_lowercase()
            || a.is_uppercase() && b.is_uppercase()
            || a.is_numeric() && b.is_numeric()
    };
    let runs = letters.chunk_by(goes_on).filter(|run| run[0].is_alphanumeric());
    runs.map(|run| String::from_iter(run).to_lowercase()).collect()
}
