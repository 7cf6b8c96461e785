//! The computations that are to be done again, lowest first.

/// A bit for each, and a bit for each word of those, so that a large model costs no more to scan than a small one.
pub struct Stale {
    words: Vec<u64>,
    summary: Vec<u64>,
}

impl Stale {
    pub fn new(count: usize) -> Self {
        Stale { words: vec![0; count.div_ceil(64)], summary: vec![0; count.div_ceil(64 * 64)] }
    }

    #[inline(always)]
    pub fn insert(&mut self, position: usize) {
        self.words[position / 64] |= 1 << (position % 64);
        self.summary[position / (64 * 64)] |= 1 << (position / 64 % 64);
    }

    /// The first word from `from` on that has a bit. Its mark is taken off.
    #[inline(always)]
    pub fn next_word(&mut self, from: usize) -> Option<usize> {
        let (part, marks) = self.summary.iter_mut().enumerate().skip(from / 64).find(|part| *part.1 != 0)?;
        let word = part * 64 + marks.trailing_zeros() as usize;
        *marks &= *marks - 1;
        Some(word)
    }

    /// Takes the lowest position out of a word.
    #[inline(always)]
    pub fn pop(&mut self, word: usize) -> Option<usize> {
        let bits = self.words[word];
        self.words[word] = bits & bits.wrapping_sub(1);
        (bits != 0).then(|| word * 64 + bits.trailing_zeros() as usize)
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
        self.summary.fill(0);
    }
}
