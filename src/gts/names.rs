//! Interned words, and paths kept as a parent and a word.

use std::hash::BuildHasher;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::support::owner_index::OwnerIndex;
use crate::support::strings::{StringList, StringSet};

index_vec::define_index_type! {
    /// An interned identifier, symbol or piece of text.
    pub struct Word = u32;
}

index_vec::define_index_type! {
    /// An interned path such as `Line1.P1.s`. A parent is always older than its children.
    pub struct Name = u32;
}

impl Name {
    /// The empty path, which names the main block.
    pub const ROOT: Name = Name::from_raw_unchecked(0);
}

impl Word {
    /// The empty word.
    pub const EMPTY: Word = Word::from_raw_unchecked(0);
}

/// The words and paths of one model. Equal texts have equal indices.
#[derive(Clone, Debug)]
pub struct Names {
    words: StringSet,
    paths: IndexVec<Name, Step>,
    children: OwnerIndex<Name>,
    /// How far the newest path that ends in each word comes after its parent; 0 if none does. The
    /// instances of a class are laid out alike, so this is the first place to look.
    distances: IndexVec<Word, u32>,
}

/// A path, as its parent and its last word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Step {
    parent: Name,
    word: Word,
}

impl Step {
    fn digest(self) -> u32 {
        FxBuildHasher.hash_one(self) as u32
    }
}

impl Default for Names {
    fn default() -> Self {
        let (root, mut children) = (Step { parent: Name::ROOT, word: Word::EMPTY }, OwnerIndex::default());
        children.push(Some(Name::ROOT), |_| root.digest());
        let mut names =
            Names { words: StringSet::default(), paths: index_vec![root], children, distances: IndexVec::new() };
        names.word("");
        names
    }
}

impl Names {
    /// Interns a word.
    pub fn word(&mut self, text: &str) -> Word {
        let word = Word::new(self.words.intern(text));
        if word == self.distances.next_idx() {
            self.distances.push(0);
        }
        word
    }

    /// The word with this text, if there is one.
    pub fn find_word(&self, text: &str) -> Option<Word> {
        self.words.find(text).map(Word::new)
    }

    /// The text of a word.
    #[inline]
    pub fn text(&self, word: Word) -> &str {
        self.words.get(word.index())
    }

    /// Every word.
    pub fn words(&self) -> impl Iterator<Item = Word> + use<> {
        (0..self.words.len()).map(Word::new)
    }

    /// Interns the path `parent.word`.
    pub fn child(&mut self, parent: Name, word: Word) -> Name {
        self.find_child(parent, word).unwrap_or_else(|| {
            let name = self.paths.push(Step { parent, word });
            self.distances[word] = name.raw() - parent.raw();
            self.children.push(Some(parent), |child| self.paths[child].digest());
            name
        })
    }

    /// The path `parent.word`, if it has been interned.
    #[inline]
    pub fn find_child(&self, parent: Name, word: Word) -> Option<Name> {
        let (step, likely) = (Step { parent, word }, parent + self.distances[word] as usize);
        if self.paths.get(likely) == Some(&step) {
            return Some(likely);
        }
        if likely == parent { None } else { self.search(step) }
    }

    fn search(&self, step: Step) -> Option<Name> {
        self.children.find(step.parent, || step.digest(), |child| self.paths[child] == step)
    }

    /// Interns the path that `words` lead to from `parent`.
    pub fn descend(&mut self, parent: Name, words: &[Word]) -> Name {
        words.iter().fold(parent, |name, &word| self.child(name, word))
    }

    /// Interns the path that has the words of `name`, below `parent`.
    pub fn moved(&mut self, name: Name, parent: Name) -> Name {
        if name == Name::ROOT {
            return parent;
        }
        let holder = self.moved(self.parent(name), parent);
        self.child(holder, self.last(name))
    }

    /// Interns a path written with dots, below `parent`.
    pub fn parse(&mut self, parent: Name, dotted: &str) -> Name {
        dotted.split('.').fold(parent, |name, text| {
            let word = self.word(text);
            self.child(name, word)
        })
    }

    /// A new path below `parent`, named `stem`, or else `stem_2`, `stem_3` and so on.
    pub fn fresh(&mut self, parent: Name, stem: &str) -> Name {
        let mut word = self.word(stem);
        let mut number = 1;
        while self.find_child(parent, word).is_some() {
            number += 1;
            word = self.word(&format!("{stem}_{number}"));
        }
        self.child(parent, word)
    }

    /// The path without its last word. The root is its own parent.
    pub fn parent(&self, name: Name) -> Name {
        self.paths[name].parent
    }

    /// The last word of a path.
    pub fn last(&self, name: Name) -> Word {
        self.paths[name].word
    }

    /// The text of the last word of a path: what its declaration calls it.
    pub fn local(&self, name: Name) -> &str {
        self.text(self.last(name))
    }

    /// Every path, parents first, from the root.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Name> + DoubleEndedIterator + Clone + use<> {
        (0..self.paths.len()).map(Name::new)
    }

    /// A path and its ancestors, without the root.
    pub fn ancestry(&self, name: Name) -> impl Iterator<Item = Name> {
        std::iter::successors(Some(name), |&name| Some(self.parent(name))).take_while(|&name| name != Name::ROOT)
    }

    /// The words that lead from `ancestor` to `name`, if `name` is it or lies below it.
    pub fn below(&self, ancestor: Name, mut name: Name) -> Option<SmallVec<[Word; 4]>> {
        let mut words = SmallVec::new();
        while name > ancestor {
            words.push(self.last(name));
            name = self.parent(name);
        }
        words.reverse();
        (name == ancestor).then_some(words)
    }

    /// Appends a path with its dots.
    pub fn write(&self, name: Name, out: &mut String) {
        let Step { parent, word } = self.paths[name];
        if parent != Name::ROOT {
            self.write(parent, out);
            out.push('.');
        }
        out.push_str(self.text(word));
    }

    /// A path with its dots.
    pub fn path(&self, name: Name) -> String {
        let mut text = String::new();
        self.write(name, &mut text);
        text
    }

    /// Every path with its dots, for a writer that needs each many times.
    pub fn spelled(&self) -> Paths {
        let mut paths = StringList::default();
        for name in self.all() {
            match self.parent(name) {
                Name::ROOT => paths.push([self.local(name)]),
                parent => paths.push_extended(parent.index(), [".", self.local(name)]),
            }
        }
        Paths(paths)
    }

    /// The bytes of all paths with their dots.
    pub fn total_length(&self) -> u64 {
        let mut lengths: IndexVec<Name, u64> = index_vec![0; self.paths.len()];
        self.all()
            .skip(1)
            .for_each(|name| lengths[name] = lengths[self.parent(name)] + 1 + self.local(name).len() as u64);
        lengths.iter().sum()
    }

    /// Words joined by dots.
    pub fn dotted(&self, words: &[Word]) -> String {
        words.iter().map(|&word| self.text(word)).collect::<Vec<_>>().join(".")
    }

    /// For each path, its place among all paths in alphabetical order, word by word.
    pub fn ranks(&self) -> IndexVec<Name, u32> {
        let mut words: Vec<Word> = self.words().collect();
        words.sort_unstable_by_key(|&word| self.text(word));
        let mut word_rank: IndexVec<Word, u32> = index_vec![0; words.len()];
        for (rank, word) in words.into_iter().enumerate() {
            word_rank[word] = rank as u32;
        }
        let mut size: IndexVec<Name, u32> = index_vec![1; self.paths.len()];
        for name in self.all().skip(1).rev() {
            size[self.parent(name)] += size[name];
        }
        // First the place of each path within its parent, then, parents first, that of the parent too.
        let (mut ranks, mut filled): (IndexVec<Name, u32>, IndexVec<Name, u32>) =
            (index_vec![0; size.len()], index_vec![1; size.len()]);
        for name in by_rank(self.all().skip(1), word_rank.len(), |name| word_rank[self.last(name)]) {
            let siblings_before = &mut filled[self.parent(name)];
            ranks[name] = *siblings_before;
            *siblings_before += size[name];
        }
        self.all().skip(1).for_each(|name| ranks[name] += ranks[self.parent(name)]);
        ranks
    }
}

/// Some items in the order of their ranks, which are below `bound`. It counts instead of comparing.
pub fn by_rank<I: Copy>(items: impl Iterator<Item = I> + Clone, bound: usize, rank: impl Fn(I) -> u32) -> Vec<I> {
    let mut starts = vec![0_u32; bound + 1];
    items.clone().for_each(|item| starts[rank(item) as usize + 1] += 1);
    (0..bound).for_each(|rank| starts[rank + 1] += starts[rank]);
    let mut sorted: Vec<I> = items.clone().collect();
    for item in items {
        let next = &mut starts[rank(item) as usize];
        sorted[*next as usize] = item;
        *next += 1;
    }
    sorted
}

/// The text of every path.
pub struct Paths(StringList);

impl Paths {
    /// A path with its dots.
    #[inline]
    pub fn get(&self, name: Name) -> &str {
        self.0.get(name.index())
    }
}
