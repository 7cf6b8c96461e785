//! The renames that a user states.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::Move;
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::{Model, Name};
use crate::passes::names::symbols_of;

/// `OLD=NEW`: two paths, or two names of a member of any component, or two symbols.
#[derive(Clone, Debug)]
pub struct Statement {
    pub old: String,
    pub new: String,
}

impl Statement {
    pub(super) fn refusal(&self, reason: String) -> Diagnostic {
        Code::UnknownName.nowhere(format!("`{}` cannot be renamed `{}`: {reason}", self.old, self.new))
    }
}

#[derive(Default)]
pub struct Stated<'s> {
    /// The old paths that a statement names.
    pub paths: FxHashSet<Name>,
    /// The statements that are left, which name symbols.
    pub symbols: Vec<&'s Statement>,
}

/// The paths of the elements of a model and of the components around them, by their texts.
fn declared(model: &Model) -> FxHashMap<String, Name> {
    let mut in_use: IndexVec<Name, bool> = index_vec![false; model.names.all().len()];
    model.elements().for_each(|element| in_use[model.declaration(element).0] = true);
    model.names.all().rev().for_each(|name| in_use[model.names.parent(name)] |= in_use[name]);
    model.names.all().skip(1).filter(|&name| in_use[name]).map(|name| (model.names.path(name), name)).collect()
}

/// Fails unless a model has a path, a member or a symbol of this name.
fn ensure_known(
    statement: &Statement,
    which: &str,
    name: &str,
    model: &Model,
    paths: &FxHashMap<String, Name>,
) -> Outcome<()> {
    let symbols = symbols_of(model).into_keys().map(|symbol| model.names.text(symbol));
    let mut known =
        Vec::from_iter(paths.iter().flat_map(|(path, &name)| [path.as_str(), model.names.local(name)]).chain(symbols));
    if known.contains(&name) {
        return Ok(());
    }
    known.sort_unstable();
    known.dedup();
    statement.refusal(format!("the {which} model has no `{name}`")).suggest(name, known).fail()
}

/// Applies all statements on paths and members at once.
pub fn apply<'s>(old: &mut Model, new: &Model, statements: &'s [Statement], moves: &mut [Move]) -> Outcome<Stated<'s>> {
    let mut stated = Stated::default();
    if statements.is_empty() {
        return Ok(stated);
    }
    let (old_paths, new_paths, mut by_old) = (declared(old), declared(new), FxHashMap::default());
    for statement in statements {
        ensure_known(statement, "old", &statement.old, old, &old_paths)?;
        ensure_known(statement, "new", &statement.new, new, &new_paths)?;
        if by_old.insert(statement.old.as_str(), statement).is_some_and(|other| other.new != statement.new) {
            return statement.refusal("it is given two new names".to_owned()).fail();
        }
    }
    let (mut targets, mut used) = (index_vec![Name::ROOT], FxHashSet::default());
    for name in old.names.all().skip(1) {
        let (path, parent) = (old.names.path(name), targets[old.names.parent(name)]);
        let whole = by_old.get(&*path).filter(|one| old_paths.contains_key(&path) && new_paths.contains_key(&one.new));
        let member = by_old.get(old.names.local(name)).filter(|one| {
            !old_paths.contains_key(&one.old)
                && new_paths.contains_key(&format!("{}.{}", old.names.path(parent), one.new))
        });
        targets.push(match whole.map(|one| (one, Name::ROOT)).or(member.map(|one| (one, parent))) {
            Some((statement, base)) => {
                used.insert(statement.old.as_str());
                stated.paths.insert(name);
                old.names.parse(base, &statement.new)
            }
            None => old.names.child(parent, old.names.last(name)),
        });
    }
    moves.iter_mut().for_each(|one| one.to = targets[one.from]);
    ensure_distinct(old, moves)?;
    moves.iter().for_each(|one| old.rename(one.element, one.to));
    stated.symbols.extend(statements.iter().filter(|statement| !used.contains(statement.old.as_str())));
    Ok(stated)
}

fn ensure_distinct(model: &Model, moves: &[Move]) -> Outcome<()> {
    let mut sources = FxHashMap::default();
    for one in moves {
        if let Some(other) = sources.insert((one.element.kind(), one.to), one.from).filter(|&other| other != one.from) {
            let [first, second, both] = [other, one.from, one.to].map(|name| model.names.path(name));
            return Code::DuplicateName
                .nowhere(format!("`{first}` and `{second}` would both be named `{both}`"))
                .fail();
        }
    }
    Ok(())
}
