//! Gives an old model the names of a new one, where the two differ only in names.
//!
//! Distinct elements keep distinct names, and so do the symbols that can meet. The old model therefore behaves as before,
//! and a wrong guess can only add differences to a comparison.

mod likeness;
mod listing;
mod paths;
mod search;
mod sorts;
mod stated;
mod symbols;

use serde::Serialize;

pub use stated::Statement;

use crate::diagnostic::Outcome;
use crate::gts::{Model, Name};
use listing::Move;
use search::Search;

/// Something that has another name or another parent in the new model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rename {
    /// What it is. A component stands for all that it holds.
    pub kind: RenameKind,
    /// Its path in the old model.
    pub old: String,
    /// Its path in the new model.
    pub new: String,
    /// Whether it has another parent.
    pub moved: bool,
    /// How the two were matched.
    pub basis: RenameBasis,
}

/// What is renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RenameKind {
    /// A component, or a record.
    Component,
    /// A state or flow variable.
    Variable,
    /// An event.
    Event,
    /// An observer.
    Observer,
    /// A parameter.
    Parameter,
    /// A symbol of one or more domains.
    Symbol,
}

/// Why two names are taken for one thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RenameBasis {
    /// Nothing else is declared and used in that way.
    Found,
    /// Several are alike, and were paired by the words of their names or else by their order.
    Ambiguous,
    /// The user has said so.
    Stated,
}

/// Applies the stated renames to `old` and, with `finds`, those that can be found. It fails only on a wrong statement.
pub fn rename(old: &mut Model, new: &Model, statements: &[Statement], finds: bool) -> Outcome<Vec<Rename>> {
    let stay = |element| {
        let name = old.declaration(element).0;
        Move { element, from: name, to: name, basis: RenameBasis::Found, has_partner: false }
    };
    let mut moves = Vec::from_iter(old.elements().map(stay));
    let stated = stated::apply(old, new, statements, &mut moves)?;
    let mut search = Search::new(old, new);
    while finds && search.step() {}
    let partners = search.partners();
    for (one, partner) in moves.iter_mut().zip(&partners) {
        let Some(partner) = partner else { continue };
        one.has_partner = true;
        if let Some(basis) = partner.guess {
            (one.to, one.basis) = (old.names.parse(Name::ROOT, &new.path(partner.element)), basis);
            old.rename(one.element, one.to);
        }
    }
    let mut renames = listing::list(old, &moves, &stated.paths);
    renames.extend(symbols::rename(old, new, &partners, &stated.symbols, finds)?);
    Ok(renames)
}

/// Whether [`rename`] would find something. It stops at the first find.
pub fn would_find(old: &Model, new: &Model) -> bool {
    let mut search = Search::new(old, new);
    search.step() || symbols::may_be_renamed(old, new, &search.partners())
}
