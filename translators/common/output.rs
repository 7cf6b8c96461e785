//! What all writers share: one buffer, the order of declarations, and the comments on losses.

use std::io::{self, Write};

use index_vec::{Idx, IndexVec};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, counted};
use crate::gts::{AttributeValue, Model, Name, Value, by_rank};
use crate::support::ordered::{Access, for_each_in_order};

/// Whether a text begins with the comment by which each of our writers signs it.
pub fn is_ours(sources: &crate::source::Sources) -> bool {
    let is_signature = |line: &str| line.starts_with("// ") && line.ends_with(", written by altaconv.");
    sources.files().iter().any(|source| source.text.lines().next().is_some_and(is_signature))
}

/// What the user may choose about writing.
#[derive(Clone, Debug, Default)]
pub struct Writing {
    pub allow_loss: bool,
    /// The targets that become the top gates of a fault tree.
    pub top_gates: Vec<String>,
    /// The most events of a cut set that stands in for a target.
    pub max_order: Option<usize>,
    pub listener: crate::support::progress::Listener,
}

/// Where output goes.
pub type Stream<'a> = &'a mut (dyn Write + Send);

/// Text on its way to a stream, in large pieces.
pub struct Output<'a> {
    /// What has not been sent yet. It starts at the start of a line.
    pub text: String,
    stream: Stream<'a>,
    /// The text of each Real met. Spelling one is slow, and all instances of a class have the same.
    reals: FxHashMap<Value, String>,
}

impl<'a> Output<'a> {
    /// The bytes that are sent at once.
    const PIECE: usize = 1 << 20;
    /// The items of a list that one thread writes in a row. They seldom fill a piece, which
    /// would make it wait for its turn.
    const RUN: usize = 2_048;

    /// An empty buffer before `stream`.
    pub fn new(stream: Stream<'a>) -> Self {
        Output { text: String::with_capacity(Self::PIECE), ..Self::small(stream) }
    }

    /// An empty buffer for a few lines.
    pub fn small(stream: Stream<'a>) -> Self {
        Output { text: String::new(), stream, reals: FxHashMap::default() }
    }

    /// Appends pieces of text.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, pieces: [&str; N]) {
        pieces.iter().for_each(|piece| self.text.push_str(piece));
    }

    /// Appends a constant.
    #[inline]
    pub fn value(&mut self, value: Value, model: &Model) {
        match value {
            Value::Real(_) => self.text.push_str(self.reals.entry(value).or_insert_with(|| value.text(model))),
            _ => value.write(model, &mut self.text),
        }
    }

    /// Sends the text if there is enough of it. To be called between lines.
    #[inline]
    pub fn send_if_full(&mut self) -> io::Result<()> {
        if self.text.len() < Self::PIECE { Ok(()) } else { self.send() }
    }

    /// Sends the text.
    pub fn send(&mut self) -> io::Result<()> {
        self.stream.write_all(self.text.as_bytes()).map(|()| self.text.clear())
    }

    /// Sends the text, and then a list, which two threads share if it is long. `write` gets each run
    /// of it, with a stream for that run. To be called between lines.
    pub fn in_runs<T: Sync>(
        &mut self,
        items: &[T],
        write: impl Fn(Stream<'_>, &[T]) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let runs: Vec<&[T]> = items.chunks(Self::RUN).collect();
        self.send()?;
        let write_run = |run: &&[T], access: &mut Access<'_, '_, io::Result<Stream<'_>>>| {
            if let Err(error) = write(access, run)
                && let stream @ Ok(_) = access.wait()
            {
                *stream = Err(error);
                access.stop();
            }
        };
        let mut stream = Ok(&mut *self.stream as Stream<'_>);
        for_each_in_order(&runs, &mut stream, write_run);
        stream.map(drop)
    }
}

/// The stream of one run. It waits for the runs before, and takes nothing after an error of theirs.
impl Write for Access<'_, '_, io::Result<Stream<'_>>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.wait().as_mut().map_err(|earlier| earlier.kind())?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.wait().as_mut().map_err(|earlier| earlier.kind())?.flush()
    }
}

/// The indices of `items` in the alphabetical order of their names.
pub fn sorted<I: Idx, T>(items: &IndexVec<I, T>, ranks: &IndexVec<Name, u32>, name: impl Fn(&T) -> Name) -> Vec<I> {
    let ranked: IndexVec<I, u32> = items.iter().map(|item| ranks[name(item)]).collect();
    by_rank(ranked.indices(), ranks.len(), |id| ranked[id])
}

/// Free text made fit for a `//` comment in any dialect: one line.
pub fn comment_text(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            // The first two end a line; XML cannot hold the others.
            '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}' => line.extend(c.escape_default()),
            _ if c.is_control() => line.extend(c.escape_default()),
            _ => line.push(c),
        }
    }
    line
}

/// One sentence for each loss, to stand at the top of the output.
pub fn loss_comments(diagnostics: &Diagnostics) -> Vec<String> {
    const LISTED: usize = 20;
    let sentence = |loss: &Diagnostic| {
        let mut elements = loss.elements.iter().take(LISTED).collect::<Vec<_>>().join(", ");
        if loss.elements.count() > LISTED {
            elements += &format!(" and {}", counted(loss.elements.count() - LISTED, "other"));
        }
        let place = if elements.is_empty() { String::new() } else { format!(" in {elements}") };
        format!("LOST{place}: {}. The stand-in is {}.", loss.message, loss.stand_in.as_deref().unwrap_or("nothing"))
    };
    diagnostics.losses().map(sentence).collect()
}

/// Reports the notes, and the attributes that `is_demoted` picks, as `outcome`.
pub fn report_annotations(
    model: &Model,
    is_demoted: impl Fn(AttributeValue) -> bool,
    outcome: &str,
    diagnostics: &mut Diagnostics,
) {
    let mut report = |name: Name, key, span| {
        let message = format!("the annotation `{}` is {outcome}", model.names.text(key));
        diagnostics.push(Code::Annotation.at(span, message).element(model.names.path(name)));
    };
    for element in model.elements() {
        for attribute in model.attributes(element).iter().filter(|attribute| is_demoted(attribute.value)) {
            let (name, span) = model.declaration(element);
            report(name, attribute.name, span);
        }
    }
    model.notes.iter().for_each(|note| report(note.subject, note.key, note.span));
}

/// Reports each range as the two attributes that carry it.
pub fn report_ranges(model: &Model, diagnostics: &mut Diagnostics) {
    for variable in &model.variables {
        if let Some(range) = variable.range {
            let message = format!(
                "the range {range} is an Integer with `lowerBound` and `upperBound`, which other tools will not check"
            );
            diagnostics.push(Code::Range.at(variable.span, message).element(model.names.path(variable.name)));
        }
    }
}

/// Writes the model that was prepared, under the given comments.
pub type Emit = Box<
    dyn Fn(&crate::check::Checked, &[String], Stream<'_>) -> io::Result<()> + Send + Sync + std::panic::RefUnwindSafe,
>;

/// AltaRica 3.0 text with the structure of its source.
pub struct Classes {
    pub text: String,
    /// The direct translation under the names of the text, which must behave like it.
    pub flat: crate::check::Checked,
}
