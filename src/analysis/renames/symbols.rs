//! Pairs the symbols that a domain has lost with those that it has gained.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::likeness::{Digests, Round, literal, position};
use super::paths::{Digest, mix, text_digest};
use super::search::{Partner, Partners};
use super::sorts::{Sort, Sorts};
use super::stated::Statement;
use super::{Rename, RenameBasis, RenameKind};
use crate::analysis::target::{plain_name, type_of};
use crate::diagnostic::Outcome;
use crate::gts::{DomainId, Model, Type, Value};

/// The domain of an element in the old model, and that of its partner.
type DomainPair = [DomainId; 2];

fn domain_pairs(old: &Model, new: &Model, partners: &Partners) -> IndexSet<DomainPair> {
    let pair =
        |(element, partner): (_, &Option<Partner>)| match (type_of(old, element), type_of(new, (*partner)?.element)) {
            (Type::Domain(old), Type::Domain(new)) => Some([old, new]),
            _ => None,
        };
    old.elements().zip(partners).filter_map(pair).collect()
}

fn symbols(model: &Model, domain: DomainId) -> impl Iterator<Item = &str> {
    model.domains[domain].symbols.iter().map(|&symbol| model.names.text(symbol))
}

/// The symbols that only the old domain has, and those that only the new one has.
fn unshared(models: [&Model; 2], pair: DomainPair) -> [Vec<String>; 2] {
    [0, 1].map(|side| {
        let others = FxHashSet::from_iter(symbols(models[1 - side], pair[1 - side]).map(plain_name));
        symbols(models[side], pair[side])
            .filter(|symbol| !others.contains(&plain_name(symbol)))
            .map(str::to_owned)
            .collect()
    })
}

pub fn may_be_renamed(old: &Model, new: &Model, partners: &Partners) -> bool {
    let mut unshared = domain_pairs(old, new, partners).into_iter().map(|pair| unshared([old, new], pair));
    unshared.any(|[lost, gained]| !lost.is_empty() && lost.len() == gained.len())
}

/// How each symbol of a model is used, in each sort.
struct Usage {
    sorts: Sorts,
    uses: FxHashMap<(Sort, String), Digest>,
}

impl Usage {
    /// `digests` are those of the elements. Symbols that are `doubtful` all look alike.
    fn new(mut model: Model, digests: &Digests, doubtful: &FxHashSet<&str>) -> Self {
        // In this copy, each sort gets symbols of its own.
        let (sorts, mut originals) = (Sorts::new(&mut model), FxHashMap::default());
        sorts.respell(&mut model, |names, sort, symbol| {
            let text = names.text(symbol).to_owned();
            let own = names.word(&format!("{} {text}", sort.index()));
            originals.insert(own, (sort, text));
            own
        });
        let original = |value| if let Value::Symbol(symbol) = value { originals.get(&symbol) } else { None };
        let round = Round::new(&model, digests, |value| match original(value) {
            Some((_, text)) if doubtful.contains(text.as_str()) => 0,
            Some((_, text)) => text_digest(text),
            None => literal(&model, value),
        });
        let mut uses = FxHashMap::from_iter(originals.values().map(|key| (key.clone(), 0)));
        let used = |id| Some((original(model.expressions.literal(id)?)?.clone(), round.uses[id]));
        uses.extend(model.expressions.ids().filter_map(used));
        Usage { sorts, uses }
    }

    fn sort(&self, domain: DomainId) -> Sort {
        self.sorts.of_type(Type::Domain(domain)).unwrap_or(Sort::new(0))
    }
}

/// The new names of symbols. No two of one sort get the same.
struct Choices<'u> {
    old: &'u Usage,
    chosen: IndexMap<(Sort, String), (String, RenameBasis)>,
    taken: FxHashSet<(Sort, String)>,
}

impl Choices<'_> {
    /// Tells whether `from` now has the name `to`. That may be one which the sort has, if it `is_vacated`.
    fn choose(&mut self, sort: Sort, from: &str, to: &str, basis: RenameBasis, is_vacated: bool) -> bool {
        let (source, target) = ((sort, from.to_owned()), (sort, to.to_owned()));
        if !self.chosen.contains_key(&source)
            && (is_vacated || !self.old.uses.contains_key(&target))
            && self.taken.insert(target)
        {
            self.chosen.insert(source.clone(), (to.to_owned(), basis));
        }
        self.chosen.get(&source).is_some_and(|chosen| chosen.0 == to)
    }

    /// Pairs the symbols that are used alike, and then the rest in their order, if as many are left on each side.
    fn guess(&mut self, sorts: [Sort; 2], new: &Usage, [mut lost, mut gained]: [Vec<String>; 2]) {
        let mut classes: IndexMap<Option<Digest>, [Vec<String>; 2]> = IndexMap::new();
        for (side, (usage, symbols)) in [(self.old, &lost), (new, &gained)].into_iter().enumerate() {
            for symbol in symbols {
                classes.entry(usage.uses.get(&(sorts[side], symbol.clone())).copied()).or_default()[side]
                    .push(symbol.clone());
            }
        }
        classes.into_values().for_each(|class| self.pair_off(sorts[0], &class));
        lost.retain(|symbol| !self.chosen.contains_key(&(sorts[0], symbol.clone())));
        gained.retain(|symbol| !self.taken.contains(&(sorts[0], symbol.clone())));
        self.pair_off(sorts[0], &[lost, gained]);
    }

    fn pair_off(&mut self, sort: Sort, [lost, gained]: &[Vec<String>; 2]) {
        let basis = if lost.len() == 1 { RenameBasis::Found } else { RenameBasis::Ambiguous };
        for (from, to) in lost.iter().zip(gained).filter(|_| lost.len() == gained.len()) {
            self.choose(sort, from, to, basis, false);
        }
    }

    /// Fails if two symbols of a sort would have one name, since one that was to make way has not.
    fn ensure_distinct(&self, statements: &[&Statement]) -> Outcome<()> {
        let stays = |key: &(Sort, String)| self.old.uses.contains_key(key) && !self.chosen.contains_key(key);
        let clashes = |one: &&&Statement| {
            self.chosen.iter().any(|(from, to)| from.1 == one.old && stays(&(from.0, to.0.clone())))
        };
        statements.iter().find(clashes).map_or(Ok(()), |one| one.refusal("its domain has both".to_owned()).fail())
    }
}

/// Renames symbols of `old`, whose elements have their new names already.
pub fn rename(
    old: &mut Model,
    new: &Model,
    partners: &Partners,
    statements: &[&Statement],
    finds: bool,
) -> Outcome<Vec<Rename>> {
    let pairs =
        Vec::from_iter(domain_pairs(old, new, partners).into_iter().map(|pair| (pair, unshared([old, new], pair))));
    let changed = || pairs.iter().filter(|(_, [lost, gained])| finds && !lost.is_empty() && !gained.is_empty());
    if statements.is_empty() && changed().next().is_none() {
        return Ok(Vec::new());
    }
    let doubtful = FxHashSet::from_iter(changed().flat_map(|pair| pair.1.iter().flatten()).map(String::as_str));
    let mut digests: [Digests; 2] = [&*old, new].map(|model| model.elements().map(|_| 0).collect());
    for (id, partner) in partners.iter_enumerated().filter_map(|(id, partner)| Some((id, (*partner)?))) {
        digests[0][id] = mix(0, id.raw().into());
        digests[1][position(new, partner.element)] = digests[0][id];
    }
    let usages = [Usage::new(old.clone(), &digests[0], &doubtful), Usage::new(new.clone(), &digests[1], &doubtful)];
    let mut choices = Choices { old: &usages[0], chosen: IndexMap::new(), taken: FxHashSet::default() };
    for one in statements {
        let is_vacated = statements.iter().any(|other| other.old == one.new);
        let fits = |pair: &&DomainPair| {
            symbols(old, pair[0]).any(|symbol| symbol == one.old)
                && symbols(new, pair[1]).any(|symbol| symbol == one.new)
        };
        let sorts = pairs.iter().map(|pair| &pair.0).filter(fits).map(|pair| usages[0].sort(pair[0]));
        if sorts.filter(|&sort| choices.choose(sort, &one.old, &one.new, RenameBasis::Stated, is_vacated)).count() == 0
        {
            return one.refusal("the two stand in no like places of the models".to_owned()).fail();
        }
    }
    choices.ensure_distinct(statements)?;
    for (pair, unshared) in changed() {
        choices.guess([0, 1].map(|side| usages[side].sort(pair[side])), &usages[1], unshared.clone());
    }
    usages[0].sorts.respell(old, |names, sort, symbol| {
        choices.chosen.get(&(sort, names.text(symbol).to_owned())).map_or(symbol, |chosen| names.word(&chosen.0))
    });
    let distinct =
        IndexSet::<_>::from_iter(choices.chosen.into_iter().map(|((_, old), (new, basis))| (old, new, basis)));
    Ok(distinct
        .into_iter()
        .map(|(old, new, basis)| Rename { kind: RenameKind::Symbol, old, new, moved: false, basis })
        .collect())
}
