//! Many short texts in one buffer, since a plant has too many names for an allocation each.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A list of texts.
#[derive(Clone, Debug, Default)]
pub struct StringList {
    all: String,
    ends: Vec<usize>,
}

impl StringList {
    /// An empty list with room for the ends of `count` texts.
    pub fn with_capacity(count: usize) -> Self {
        StringList { all: String::new(), ends: Vec::with_capacity(count) }
    }

    /// A list of one text.
    pub fn one(text: &str) -> Self {
        StringList { all: text.to_owned(), ends: vec![text.len()] }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    fn range(&self, position: usize) -> std::ops::Range<usize> {
        position.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[position]
    }

    /// The text at a position.
    #[inline]
    pub fn get(&self, position: usize) -> &str {
        &self.all[self.range(position)]
    }

    /// The last text.
    pub fn last(&self) -> Option<&str> {
        self.len().checked_sub(1).map(|position| self.get(position))
    }

    /// The texts, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|position| self.get(position))
    }

    /// Adds one text, given in pieces.
    #[inline]
    pub fn push<const N: usize>(&mut self, pieces: [&str; N]) {
        pieces.iter().for_each(|piece| self.all.push_str(piece));
        self.ends.push(self.all.len());
    }

    /// Adds a text that is the one at `position`, followed by some pieces.
    #[inline]
    pub fn push_extended<const N: usize>(&mut self, position: usize, pieces: [&str; N]) {
        self.all.extend_from_within(self.range(position));
        self.push(pieces);
    }
}

/// A list of distinct texts, each of which can be found.
#[derive(Clone, Debug, Default)]
pub struct StringSet {
    texts: StringList,
    positions: HashTable<u32>,
}

impl std::ops::Deref for StringSet {
    type Target = StringList;

    fn deref(&self) -> &StringList {
        &self.texts
    }
}

impl StringSet {
    /// An empty set with room for `count` texts.
    pub fn with_capacity(count: usize) -> Self {
        StringSet { texts: StringList::with_capacity(count), positions: HashTable::with_capacity(count) }
    }

    /// The texts, in the order in which they were added.
    pub fn into_texts(self) -> StringList {
        self.texts
    }

    /// The position of a text, if it is there.
    pub fn find(&self, text: &str) -> Option<usize> {
        let found = self.positions.find(FxBuildHasher.hash_one(text), |&other| self.get(other as usize) == text);
        found.map(|&position| position as usize)
    }

    /// Adds a text and gives its position, unless it is there already.
    pub fn add(&mut self, text: &str) -> Option<usize> {
        let next = self.len();
        (self.intern(text) == next).then_some(next)
    }

    /// The position of a text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> usize {
        let StringSet { texts, positions } = self;
        let entry = positions.entry(
            FxBuildHasher.hash_one(text),
            |&other| texts.get(other as usize) == text,
            |&other| FxBuildHasher.hash_one(texts.get(other as usize)),
        );
        let add = || {
            texts.push([text]);
            texts.len() as u32 - 1
        };
        *entry.or_insert_with(add).get() as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_keeps_one_position_for_each_text_as_it_grows() {
        let (mut set, text) = (StringSet::default(), |number: usize| "é".repeat(number));
        for number in (0..100).chain(0..100) {
            assert_eq!(set.intern(&text(number)), number);
        }
        assert!((0..100).all(|number| set.find(&text(number)) == Some(number) && set.get(number) == text(number)));
        assert_eq!((set.len(), set.find("e")), (100, None));
    }
}
