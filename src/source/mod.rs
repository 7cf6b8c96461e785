//! The texts that a model is read from, and places in them.

mod captions;
mod decode;
mod embedded;
pub mod include;
mod token;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use captions::Captions;
pub use embedded::Embedded;
pub use include::Identity;
pub use token::{Token, tokens, tokens_and_comments, without_comments};

use crate::support::limits;

/// A stretch of source text, as offsets into all the [`Sources`] laid end to end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// Just past the last byte.
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// One input, decoded, with `\n` as its only line end.
#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// Where it was read from, unless it was standard input or a string.
    pub path: Option<PathBuf>,
    /// The decoded text.
    pub text: String,
    /// The first bytes that its encoding does not have, and that encoding.
    pub malformed: Option<(Span, &'static encoding_rs::Encoding)>,
    /// The bytes as they were stored, where decoding changed them.
    stored: Option<Vec<u8>>,
    base: u32,
    /// For a text that is embedded in another, where its pieces come from. Else it is empty.
    pieces: Vec<embedded::Piece>,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// The span of the bytes `start..end` of this text.
    pub fn span(&self, start: usize, end: usize) -> Span {
        if self.is_embedded() {
            return Span { start: self.position(start), end: self.position(end) };
        }
        Span { start: self.base + start as u32, end: self.base + end as u32 }
    }

    /// Whether it is a zip archive, which has bytes and no text.
    pub fn is_archive(&self) -> bool {
        decode::is_archive(self.bytes())
    }

    /// The bytes of this text that `span` covers.
    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        let offset = |at: u32| self.boundary(at.saturating_sub(self.base) as usize);
        offset(span.start)..offset(span.end.max(span.start))
    }

    /// The last character boundary at or before `offset`.
    pub fn boundary(&self, offset: usize) -> usize {
        (0..=offset.min(self.text.len())).rfind(|&at| self.text.is_char_boundary(at)).unwrap_or(0)
    }

    /// The line that holds `offset`: its number, from 1, and its bytes without the line end.
    pub fn line(&self, offset: usize) -> (usize, std::ops::Range<usize>) {
        let starts = self
            .line_starts
            .get_or_init(|| [0].into_iter().chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let number = starts.partition_point(|&start| start <= offset);
        let end = starts.get(number).map_or(self.text.len(), |next| next - 1);
        (number, starts[number - 1]..end)
    }

    /// The bytes as they were stored.
    pub fn bytes(&self) -> &[u8] {
        self.stored.as_deref().unwrap_or(self.text.as_bytes())
    }
}

/// A place as people read it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The file, as it was named.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Every text read for one model, included files too.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<Source>>,
    /// Files in memory that a source may include, each with its name.
    pub includable: Vec<Arc<(String, Vec<u8>)>>,
    /// The encoding of texts that have no byte-order mark, if the user has named one.
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// What the parts of a project file are called in its tool.
    pub captions: Captions,
}

impl Sources {
    /// Reads and adds a file.
    pub fn load(&mut self, path: &Path) -> io::Result<Arc<Source>> {
        let file = std::fs::File::open(path)?;
        let size = usize::try_from(file.metadata()?.len())
            .ok()
            .filter(|&size| size <= limits::INPUT_BYTES)
            .ok_or_else(too_large)?;
        let bytes = read_bounded(file, size)?;
        self.add(path.display().to_string(), Some(path.to_owned()), bytes)
    }

    /// Decodes and adds a text.
    pub fn add(&mut self, name: String, path: Option<PathBuf>, bytes: Vec<u8>) -> io::Result<Arc<Source>> {
        // One byte between files keeps the end of one apart from the start of the next.
        let base = self.files.last().map_or(0, |last| last.base as usize + last.text.len() + 1);
        let decode::Decoded { text, stored, malformed } = decode::decode(bytes, self.encoding);
        if base + text.len() > limits::INPUT_BYTES {
            return Err(too_large());
        }
        let line_starts = OnceLock::new();
        let place =
            |offset: usize| Span { start: (base + offset) as u32, end: (base + offset + '\u{fffd}'.len_utf8()) as u32 };
        let malformed = malformed.map(|(offset, encoding)| (place(offset), encoding));
        let source = Arc::new(Source {
            name,
            path,
            text,
            malformed,
            stored,
            base: base as u32,
            pieces: Vec::new(),
            line_starts,
        });
        self.files.push(Arc::clone(&source));
        Ok(source)
    }

    /// The texts, in the order they were added.
    pub fn files(&self) -> &[Arc<Source>] {
        &self.files
    }

    /// The text that holds `span`.
    pub fn containing(&self, span: Span) -> Option<&Source> {
        let after = self.files.partition_point(|file| file.base <= span.start);
        self.files.get(after.checked_sub(1)?).map(Arc::as_ref)
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Option<Location> {
        let source = self.containing(span)?;
        let offset = source.range(span).start;
        let (line, bytes) = source.line(offset);
        let column = source.text[bytes.start..offset].chars().count() + 1;
        Some(Location { file: source.name.clone(), line, column })
    }
}

/// Reads a stream to its end, or fails at the limit on inputs, since a device may have no end.
pub fn read_bounded(stream: impl io::Read, expected: usize) -> io::Result<Vec<u8>> {
    use io::Read;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected + 1)?;
    stream.take(limits::INPUT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::INPUT_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn too_large() -> io::Error {
    let message = format!("the inputs pass the limit of {} GiB", limits::INPUT_BYTES >> 30);
    io::Error::new(io::ErrorKind::FileTooLarge, message)
}
