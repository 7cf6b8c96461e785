//! Runs a grammar over a file, one global declaration at a time.
//!
//! pest's tokens take far more room than the tree that is made of them, so few are kept at once.
//! A large file is cut where a declaration seems to end, and two threads parse the pieces.
//! Trees are still built in order, and a piece counts only if the one before it did end at the cut,
//! so the result is that of one thread.

use std::ops::Range;

use pest::iterators::Pair;
use pest::{Parser, RuleType};

use super::error::{self, Vocabulary};
use crate::diagnostic::Outcome;
use crate::gts::memory;
use crate::source::Source;
use crate::support::ordered::{Access, for_each_in_order};

/// The least size of a piece, in bytes.
const PIECE: usize = 16 << 10;
/// The memory for each byte of text: that of pest's tokens, and that of the tree.
const TOKEN_BYTES: u64 = 50;
const TREE_BYTES: u64 = 14;

/// The rules from which a grammar starts.
#[derive(Clone, Copy)]
pub struct Start<R> {
    /// One global declaration, or the end.
    pub next: R,
    /// The end.
    pub end: R,
    /// All declarations, to explain an error.
    pub file: R,
    /// The keyword that closes most declarations.
    pub closing: &'static str,
}

/// How far the grammar has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    At(usize),
    Ended,
    Failed,
}

/// The building of the tree, which one thread at a time holds.
struct Tree<B> {
    progress: Progress,
    build: B,
}

/// A text and its grammar.
struct File<'i, R> {
    text: &'i str,
    start: Start<R>,
    parse: fn(R, &'i str) -> Option<Pair<'i, R>>,
}

/// Gives `build` the global declarations of `text` in their order, up to a syntax error. `text` is
/// that of `source`, or a masked copy of the same length.
pub fn declarations<'i, P: Parser<R>, R: RuleType + Sync>(
    start: Start<R>,
    text: &'i str,
    source: &Source,
    vocabulary: &Vocabulary,
    build: impl FnMut(Pair<'i, R>) + Send,
) -> Outcome<()> {
    let file = File { text, start, parse: |rule, rest| P::parse(rule, rest).ok()?.next() };
    let mut tree = Tree { progress: Progress::At(0), build };
    let pieces = file.pieces();
    let largest = pieces.iter().map(Range::len).max().unwrap_or(0);
    memory::ensure(
        TOKEN_BYTES * largest as u64 + TREE_BYTES * text.len() as u64,
        Some(source.span(0, 0)),
        "parsing this file",
    )?;
    for_each_in_order(&pieces, &mut tree, |piece, access| file.piece(piece, access));
    // What follows a cut that has proved wrong.
    file.until(usize::MAX, &mut tree.progress).for_each(tree.build);
    match tree.progress {
        Progress::Ended => Ok(()),
        _ => error::explain::<P, R>(start.file, text, source, vocabulary).fail(),
    }
}

/// Parses a short text at one go.
pub fn whole<'i, P: Parser<R>, R: RuleType>(
    rule: R,
    text: &'i str,
    source: &Source,
    vocabulary: &Vocabulary,
) -> Outcome<pest::iterators::Pairs<'i, R>> {
    memory::ensure((TOKEN_BYTES + TREE_BYTES) * text.len() as u64, Some(source.span(0, 0)), "parsing this text")?;
    P::parse(rule, text).or_else(|_| error::explain::<P, R>(rule, text, source, vocabulary).fail())
}

impl<'i, R: RuleType + Sync> File<'i, R> {
    /// The declarations from `progress` that begin before `end`.
    fn until(&self, end: usize, progress: &mut Progress) -> impl Iterator<Item = Pair<'i, R>> {
        std::iter::from_fn(move || {
            let offset = match *progress {
                Progress::At(offset) if offset < end => offset,
                _ => return None,
            };
            let next = self.text.get(offset..).and_then(|rest| (self.parse)(self.start.next, rest));
            *progress = match &next {
                Some(last) if last.as_rule() == self.start.end => Progress::Ended,
                Some(declaration) => Progress::At(offset + declaration.as_span().end()),
                None => Progress::Failed,
            };
            next.filter(|_| *progress != Progress::Ended)
        })
    }

    /// Cuts the text after lines that hold only the closing keyword, not indented.
    fn pieces(&self) -> Vec<Range<usize>> {
        let (line, mut pieces, mut start) = (format!("\n{}", self.start.closing), Vec::new(), 0);
        for end in self.text.match_indices(&line).map(|found| found.0 + line.len()) {
            if end - start >= PIECE && self.text[end..].starts_with(['\n', '\r']) {
                pieces.push(std::mem::replace(&mut start, end)..end);
            }
        }
        pieces.push(start..self.text.len());
        pieces
    }

    /// Parses a piece ahead, and builds it in its turn if the piece before did end at the cut.
    fn piece<B: FnMut(Pair<'i, R>)>(&self, piece: &Range<usize>, access: &mut Access<'_, '_, Tree<B>>) {
        let mut progress = Progress::At(piece.start);
        let ahead: Vec<_> = self.until(piece.end.min(piece.start + 2 * PIECE), &mut progress).collect();
        let tree = access.wait();
        if tree.progress != Progress::At(piece.start) {
            return access.stop();
        }
        tree.progress = progress;
        ahead.into_iter().chain(self.until(piece.end, &mut tree.progress)).for_each(&mut tree.build);
    }
}
