//! The minimal cut sets of one target.

use index_vec::IndexVec;

use super::events::Set;
use crate::analysis::tree::{LeafId, Literal, MODULUS, MinimalSets, Tree};
use crate::gts::EventId;
use crate::support::limits;

/// Whether so many sets of each order are within the limits of a list.
pub fn can_be_listed(orders: &[u128]) -> bool {
    let events = orders.iter().zip(0..).map(|(count, order)| count.saturating_mul(order));
    total(orders) <= limits::LISTED_CUT_SETS && events.fold(0, u128::saturating_add) <= limits::LISTED_EVENTS
}

/// A sum that is too large stays at `u128::MAX`.
pub fn total(orders: &[u128]) -> u128 {
    orders.iter().copied().fold(0, u128::saturating_add)
}

pub enum Family {
    /// All of them, however many, with the event of each leaf.
    Diagram(MinimalSets, IndexVec<LeafId, EventId>),
    Listed(Vec<Set>),
}

impl Family {
    /// How many have each order, from 0 to the highest that has one and is at most `most`.
    pub fn orders(&self, most: usize) -> Vec<u128> {
        match self {
            Family::Diagram(sets, _) => sets.orders(most),
            Family::Listed(sets) => {
                let orders = sets.iter().map(Set::len).filter(|&order| order <= most);
                let mut counts = vec![0; orders.clone().max().map_or(0, |highest| highest + 1)];
                orders.for_each(|order| counts[order] += 1);
                counts
            }
        }
    }

    pub fn is_listable(&self, most: usize) -> bool {
        can_be_listed(&self.orders(most))
    }

    /// The same number for two families only if they have the same sets of at most `most` events, but for a chance
    /// of about one in 10^17. `number` must look random.
    pub fn fingerprint(&self, most: usize, number: impl Fn(EventId) -> u64) -> u64 {
        match self {
            Family::Diagram(sets, events) => sets.fingerprint(most, |leaf| number(events[leaf])),
            Family::Listed(sets) => {
                let product =
                    |set: &Set| set.iter().fold(1, |product, &event| product * u128::from(number(event)) % MODULUS);
                (sets.iter().filter(|set| set.len() <= most).map(product).sum::<u128>() % MODULUS) as u64
            }
        }
    }

    pub fn highest_order(&self) -> Option<usize> {
        match self {
            Family::Diagram(sets, _) => sets.highest_order(),
            Family::Listed(sets) => sets.iter().map(Set::len).max(),
        }
    }

    /// Gives `visit` each set of at most `most` events, which are in no order.
    pub fn for_each(&self, most: usize, mut visit: impl FnMut(&[EventId])) {
        match self {
            Family::Diagram(sets, events) => {
                sets.for_each_set(most, &mut |leaves| visit(&Set::from_iter(leaves.iter().map(|&leaf| events[leaf]))));
            }
            Family::Listed(sets) => sets.iter().filter(|set| set.len() <= most).for_each(|set| visit(set)),
        }
    }

    /// The sets of at most `most` events.
    pub fn cut_at(&self, most: usize) -> Family {
        let mut sets = Vec::new();
        self.for_each(most, |set| sets.push(Set::from_slice(set)));
        sets.iter_mut().for_each(|set| set.sort_unstable());
        Family::Listed(sets)
    }

    /// Adds the disjunction of the sets to a tree, with what `leaf` gives for each event.
    pub fn disjunction(&self, tree: &mut Tree, mut leaf: impl FnMut(&mut Tree, EventId) -> Literal) -> Literal {
        match self {
            Family::Diagram(sets, events) => sets.disjunction(tree, |tree, id| leaf(tree, events[id])),
            Family::Listed(sets) => disjunction(sets, tree, leaf),
        }
    }
}

/// Adds the disjunction of some sets to a tree, the smallest first.
pub fn disjunction(sets: &[Set], tree: &mut Tree, mut leaf: impl FnMut(&mut Tree, EventId) -> Literal) -> Literal {
    let mut sorted = Vec::from_iter(sets);
    sorted.sort_unstable_by_key(|&set| (set.len(), set));
    let conjunction = |set: &Set| {
        let leaves = Vec::from_iter(set.iter().map(|&event| leaf(tree, event)));
        tree.and(leaves)
    };
    let conjunctions = Vec::from_iter(sorted.into_iter().map(conjunction));
    tree.or(conjunctions)
}
