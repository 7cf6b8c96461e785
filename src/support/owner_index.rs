//! Finds an item of an arena through an older item that it belongs to: a path through its parent,
//! an application through its newest operand.
//!
//! One hash table for a whole plant misses the processor's cache at nearly every search. The items
//! of one owner were mostly made together, so a short list of them is close at hand. Only an owner
//! of many items goes to a hash table.

use hashbrown::HashTable;
use index_vec::{Idx, IndexVec};

/// The items that an owner can have before they go to the hash table.
const LONGEST_LIST: usize = 12;

/// An index of the items of an arena, to which each must be added in its turn.
#[derive(Clone, Debug)]
pub struct OwnerIndex<I: Idx> {
    links: IndexVec<I, Link<I>>,
    /// The items of the owners of many, each with its hash, so that growing the table reads no item.
    table: HashTable<(I, u32)>,
}

/// A list ends at item 0, which has no owner.
#[derive(Clone, Copy, Debug)]
struct Link<I> {
    /// The newest item that this one owns; itself if it owns many.
    newest: I,
    /// The item of the same owner before this one.
    older: I,
}

impl<I: Idx> Default for OwnerIndex<I> {
    fn default() -> Self {
        OwnerIndex { links: IndexVec::new(), table: HashTable::new() }
    }
}

/// The table reads the top bits and the bottom bits of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<I: Idx> OwnerIndex<I> {
    fn list(&self, owner: I) -> impl Iterator<Item = I> {
        let items = std::iter::successors(Some(self.links[owner].newest), |&item| Some(self.links[item].older));
        items.take_while(|item| item.index() > 0)
    }

    /// Item 0 counts as large from the start.
    fn is_large(&self, owner: I) -> bool {
        self.links[owner].newest == owner
    }

    /// The item of `owner` that passes `test`, and whose hash `hash` gives.
    #[inline]
    pub fn find(&self, owner: I, hash: impl FnOnce() -> u32, test: impl Fn(I) -> bool) -> Option<I> {
        if !self.is_large(owner) {
            return self.list(owner).find(|&item| test(item));
        }
        let hash = hash();
        self.table.find(spread(hash), |&(item, other)| other == hash && test(item)).map(|&(item, _)| item)
    }

    /// Adds the next item of the arena. One without an owner will never be found.
    pub fn push(&mut self, owner: Option<I>, hash: impl Fn(I) -> u32) {
        let end = I::from_usize(0);
        let item = self.links.push(Link { newest: end, older: end });
        let Some(owner) = owner else { return };
        if self.is_large(owner) {
            return self.enter(item, hash(item));
        }
        self.links[item].older = std::mem::replace(&mut self.links[owner].newest, item);
        if self.list(owner).nth(LONGEST_LIST).is_some() {
            self.list(owner).collect::<Vec<I>>().into_iter().for_each(|item| self.enter(item, hash(item)));
            self.links[owner].newest = owner;
        }
    }

    fn enter(&mut self, item: I, hash: u32) {
        self.table.insert_unique(spread(hash), (item, hash), |&(_, hash)| spread(hash));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    index_vec::define_index_type! { struct Name = u32; }

    #[test]
    fn every_item_is_found_under_its_owner_alone_as_that_owns_more() {
        let (mut owners, owner) =
            (OwnerIndex::default(), |item: Name| Name::new((item.index() - 1).min(item.index() % 3)));
        let hash = |item: Name| item.raw() % 5;
        owners.push(None, hash);
        for newest in 1..10 * LONGEST_LIST {
            owners.push(Some(owner(Name::new(newest))), hash);
            for (item, asked) in (1..=newest).flat_map(|item| (0..newest.min(3)).map(move |asked| (item, asked))) {
                let (item, asked) = (Name::new(item), Name::new(asked));
                let found = owners.find(asked, || hash(item), |other| other == item && owner(other) == asked);
                assert_eq!(found, (asked == owner(item)).then_some(item));
            }
        }
    }
}
