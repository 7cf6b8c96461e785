//! Says in few renames where all elements have gone.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::paths::{Keys, Way, destinations};
use super::{Rename, RenameBasis, RenameKind};
use crate::gts::{Element, Model, Name};

/// The paths that an element of the old model had and has.
pub struct Move {
    pub element: Element,
    pub from: Name,
    pub to: Name,
    pub basis: RenameBasis,
    pub has_partner: bool,
}

/// Lists each component and element that is not where its parent takes it. The notes of the model go with their subjects.
pub fn list(model: &mut Model, moves: &[Move], stated: &FxHashSet<Name>) -> Vec<Rename> {
    let (names, keys) = (&model.names, Keys::plain(&model.names));
    let known = || moves.iter().filter(|one| one.has_partner || one.from != one.to);
    let way = |one: &Move| Way { from: one.from, to: one.to, stays: keys.paths[one.from] == keys.paths[one.to] };
    let found = destinations(names, names, known().map(way));
    let staying = FxHashSet::from_iter(
        names.all().filter(|&name| found[name].is_some_and(|found| found.stays)).map(|name| keys.paths[name]),
    );
    // Members that have joined a component which stays have moved, and their own is not renamed.
    let image = |name: Name| {
        found[name].map(|found| found.name).filter(|&to| !staying.contains(&keys.paths[to])).unwrap_or(name)
    };
    let rename = |kind, from: Name, to: Name, basis| {
        let moved = keys.paths[image(names.parent(from))] != keys.paths[names.parent(to)];
        let basis = if stated.contains(&from) { RenameBasis::Stated } else { basis };
        (moved || keys.words[names.last(from)] != keys.words[names.last(to)]).then(|| Rename {
            kind,
            old: names.path(from),
            new: names.path(to),
            moved,
            basis,
        })
    };
    let mut bases: IndexVec<Name, RenameBasis> = index_vec![RenameBasis::Found; names.all().len()];
    for one in known().filter(|one| one.basis == RenameBasis::Ambiguous) {
        names.ancestry(names.parent(one.from)).for_each(|name| bases[name] = one.basis);
    }
    let components = names.all().filter(|&name| image(name) != name);
    let mut renames =
        Vec::from_iter(components.filter_map(|name| rename(RenameKind::Component, name, image(name), bases[name])));
    renames.extend(known().filter_map(|one| rename(kind(model, one.element)?, one.from, one.to, one.basis)));
    let mut subjects: IndexVec<Name, Name> = names.all().map(image).collect();
    known().for_each(|one| subjects[one.from] = one.to);
    model.components.iter_mut().for_each(|name| *name = subjects[*name]);
    model.notes.iter_mut().for_each(|note| note.subject = subjects[note.subject]);
    renames
}

/// None for a helper, whose name follows from those of the author.
fn kind(model: &Model, element: Element) -> Option<RenameKind> {
    match element {
        Element::Variable(id) => (!model.variables[id].is_helper).then_some(RenameKind::Variable),
        Element::Event(_) => Some(RenameKind::Event),
        Element::Observer(_) => Some(RenameKind::Observer),
        Element::Parameter(_) => Some(RenameKind::Parameter),
    }
}
