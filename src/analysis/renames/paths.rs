//! Digests of paths, by which two models can be matched, and where a component has gone with its members.

use std::hash::{BuildHasher, Hash};

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::analysis::target::plain_name;
use crate::gts::{Name, Names, Word};

/// Equal things have equal digests. Unequal ones that collide only make for a poor guess.
pub type Digest = u64;

pub fn digest(value: impl Hash) -> Digest {
    mix(FxBuildHasher.hash_one(value) as u32 as u64, 0)
}

/// The digest of an ordered pair. Its bits are spread, so that a sum of digests can stand for an unordered set.
pub fn mix(first: Digest, second: Digest) -> Digest {
    let spread = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = spread(spread(first.wrapping_add(0x9e37_79b9_7f4a_7c15)).rotate_left(31) ^ second);
    spread(mixed ^ mixed >> 32)
}

pub fn text_digest(text: &str) -> Digest {
    text.bytes().fold(0, |digest, byte| mix(digest, byte.into()))
}

/// The digests of the words and paths of one model.
pub struct Keys {
    pub words: IndexVec<Word, Digest>,
    pub paths: IndexVec<Name, Digest>,
}

impl Keys {
    pub fn exact(names: &Names) -> Keys {
        Keys::new(names, text_digest)
    }

    /// Those under which a name equals what a translation makes of it.
    pub fn plain(names: &Names) -> Keys {
        let is_plain = |word: &str| word.bytes().all(|byte| byte.is_ascii_alphanumeric()) && !word.contains("include");
        Keys::new(names, |word| if is_plain(word) { text_digest(word) } else { text_digest(&plain_name(word)) })
    }

    fn new(names: &Names, of: impl Fn(&str) -> Digest) -> Keys {
        let words: IndexVec<Word, Digest> = names.words().map(|word| of(names.text(word))).collect();
        let mut paths = index_vec![0];
        for name in names.all().skip(1) {
            paths.push(mix(paths[names.parent(name)], words[names.last(name)]));
        }
        Keys { words, paths }
    }
}

/// The path that an element has in each model, and whether those are one.
pub struct Way {
    pub from: Name,
    pub to: Name,
    pub stays: bool,
}

/// Where a component has gone.
#[derive(Clone, Copy)]
pub struct Destination {
    pub name: Name,
    pub stays: bool,
    members: usize,
}

/// A component stays if one of its members does, and else goes where most of them go.
pub fn destinations(from: &Names, to: &Names, ways: impl Iterator<Item = Way>) -> IndexVec<Name, Option<Destination>> {
    let (mut found, mut votes) = (index_vec![None; from.all().len()], FxHashMap::<(Name, Name), usize>::default());
    let mut vote = |found: &mut IndexVec<Name, Option<Destination>>, way: Way, members: usize| {
        let (component, name) = (from.parent(way.from), to.parent(way.to));
        let total = votes.entry((component, name)).or_default();
        *total += members;
        if found[component].is_none_or(|best| !best.stays && (way.stays || *total > best.members)) {
            found[component] = Some(Destination { name, stays: way.stays, members: *total });
        }
    };
    ways.for_each(|way| vote(&mut found, way, 1));
    for component in from.all().skip(1).rev() {
        if let Some(Destination { name, stays, members }) = found[component].filter(|found| found.name != Name::ROOT) {
            vote(&mut found, Way { from: component, to: name, stays }, members);
        }
    }
    found[Name::ROOT] = Some(Destination { name: Name::ROOT, stays: true, members: 0 });
    found
}
