//! Diagnostics as people read them, through codespan-reporting.

use std::io;
use std::ops::Range;

use codespan_reporting::diagnostic::{self as report, Label};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::WriteColor};
use indexmap::IndexMap;

use super::excerpt::{Excerpt, printable};
use super::{Class, Code, Diagnostic, Diagnostics, Fidelity, Severity, counted};
use crate::source::{Sources, Span};

/// How much to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Errors only.
    Quiet,
    /// The first few diagnostics of each kind, and one line for each kind of note.
    Grouped,
    /// Everything.
    Full,
}

const ERRORS_PER_KIND: usize = 20;
const WARNINGS_PER_KIND: usize = 2;
const ELEMENTS_SHOWN: usize = 3;

/// Writes diagnostics kind by kind, with errors last, where the eye falls.
pub fn render(
    out: &mut dyn WriteColor,
    diagnostics: &Diagnostics,
    sources: &Sources,
    detail: Detail,
    allow_loss: bool,
) -> io::Result<()> {
    let mut kinds: IndexMap<Code, Vec<&Diagnostic>> = IndexMap::new();
    for diagnostic in diagnostics.iter() {
        kinds.entry(diagnostic.code).or_default().push(diagnostic);
    }
    let mut renderer = Renderer { out, sources, detail };
    for severity in [Severity::Warning, Severity::Note, Severity::Error] {
        let wanted = severity == Severity::Error || detail != Detail::Quiet;
        for (&code, kind) in &kinds {
            if wanted && kind.iter().all(|first| first.severity(allow_loss) == severity) {
                renderer.kind(code, kind, severity)?;
            }
        }
    }
    Ok(())
}

struct Renderer<'a> {
    out: &'a mut dyn WriteColor,
    sources: &'a Sources,
    detail: Detail,
}

impl Renderer<'_> {
    fn kind(&mut self, code: Code, kind: &[&Diagnostic], severity: Severity) -> io::Result<()> {
        let shown = match (self.detail, severity) {
            (_, Severity::Note) => return self.notes(code, kind),
            (Detail::Full, _) => usize::MAX,
            // Each fault needs its own mending; the losses of one kind have one remedy.
            (_, Severity::Error) if code.class() == Class::Fault => ERRORS_PER_KIND,
            _ => WARNINGS_PER_KIND,
        };
        for diagnostic in kind.iter().take(shown) {
            self.diagnostic(diagnostic, severity)?;
        }
        if kind.len() > shown {
            let more = kind.len() - shown;
            writeln!(self.out, "... and {more} more of [{}]; -v shows them all\n", code.name())?;
        }
        Ok(())
    }

    fn notes(&mut self, code: Code, kind: &[&Diagnostic]) -> io::Result<()> {
        let label = match code.class() {
            Class::Translation(Fidelity::Encoded) => "encoded",
            Class::QuietAssumption => "assumed",
            _ => {
                let line = |note: &&Diagnostic| writeln!(self.out, "note: {}", note.message);
                return kind.iter().try_for_each(line);
            }
        };
        let count: usize = kind.iter().map(|note| note.elements.count().max(1)).sum();
        writeln!(self.out, "{label}[{}]: {} ({count})", code.name(), code.summary())?;
        for note in kind.iter().filter(|_| self.detail == Detail::Full) {
            let place = note.span.and_then(|span| self.sources.locate(span));
            let place = place.map_or(String::new(), |place| format!("{place}: "));
            let elements = self.elements(note).map_or(String::new(), |list| format!(" ({list})"));
            let message = self.sources.captions.prefixed(note.span, &note.message);
            writeln!(self.out, "  {}", printable(&format!("{place}{message}{elements}")))?;
        }
        Ok(())
    }

    fn elements(&self, diagnostic: &Diagnostic) -> Option<String> {
        let all = &diagnostic.elements;
        let shown = if self.detail == Detail::Full { all.count() } else { ELEMENTS_SHOWN };
        let list = all.iter().take(shown).collect::<Vec<_>>().join(", ");
        match all.count() {
            0 => None,
            count if count <= shown => Some(format!("in {list}")),
            count => Some(format!("in {list} and {}", counted(count - shown, "other"))),
        }
    }

    fn diagnostic(&mut self, diagnostic: &Diagnostic, severity: Severity) -> io::Result<()> {
        let mut excerpts = Excerpts(Vec::new());
        let mut labels = Vec::new();
        if let Some((file, range)) = diagnostic.span.and_then(|at| excerpts.add(self.sources, at)) {
            labels.push(Label::primary(file, range));
        }
        for (span, words) in &diagnostic.related {
            if let Some((file, range)) = excerpts.add(self.sources, *span) {
                labels.push(Label::secondary(file, range).with_message(printable(words)));
            }
        }
        let stand_in = diagnostic.stand_in.as_ref().map(|stand_in| match severity {
            Severity::Error => format!("with --allow-loss, the stand-in is {stand_in}"),
            _ => format!("the stand-in is {stand_in}"),
        });
        let help = diagnostic.help.as_ref().map(|help| format!("help: {help}"));
        let notes = [self.elements(diagnostic), stand_in, help];
        let level = match severity {
            Severity::Error => report::Severity::Error,
            _ => report::Severity::Warning,
        };
        let report = report::Diagnostic::new(level)
            .with_code(diagnostic.code.name())
            .with_message(printable(&shortened(&self.sources.captions.prefixed(diagnostic.span, &diagnostic.message))))
            .with_labels(labels)
            .with_notes(notes.iter().flatten().map(|note| printable(note)).collect());
        let mut styled = term::StylesWriter::new(&mut *self.out, &STYLES);
        term::emit_to_write_style(&mut styled, &term::Config::default(), &excerpts, &report).map_err(io::Error::other)
    }
}

static STYLES: std::sync::LazyLock<term::Styles> = std::sync::LazyLock::new(term::Styles::default);

/// A message can quote the source, and a name or number there can be of any length.
fn shortened(message: &str) -> String {
    match message.char_indices().nth(1_000) {
        Some((cut, _)) => format!("{}...", &message[..cut]),
        None => message.to_owned(),
    }
}

/// An excerpt with its place.
struct Placed {
    file: String,
    line: usize,
    /// The column of the place in the whole line.
    column: usize,
    text: String,
}

/// Each excerpt poses as a file of one line, so that a long line is shown through a window.
struct Excerpts(Vec<Placed>);

impl Excerpts {
    fn add(&mut self, sources: &Sources, span: Span) -> Option<(usize, Range<usize>)> {
        let (Excerpt { text, range }, location) = (Excerpt::new(sources, span)?, sources.locate(span)?);
        let file = printable(&location.file);
        self.0.push(Placed { file, line: location.line, column: location.column, text });
        Some((self.0.len() - 1, range))
    }

    fn get(&self, id: usize) -> Result<&Placed, files::Error> {
        self.0.get(id).ok_or(files::Error::FileMissing)
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.get(id)?.file)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.get(id)?.text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.get(id)?.line)
    }

    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.get(id)?.column)
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, files::Error> {
        match line {
            0 => Ok(0..self.get(id)?.text.len()),
            _ => Err(files::Error::LineTooLarge { given: line, max: 0 }),
        }
    }
}

/// What `write` puts in a buffer that keeps ANSI colours, or drops them.
pub fn rendered(colour: bool, write: impl FnOnce(&mut term::termcolor::Buffer) -> io::Result<()>) -> String {
    let mut buffer = if colour { term::termcolor::Buffer::ansi() } else { term::termcolor::Buffer::no_color() };
    // Writing to memory does not fail.
    _ = write(&mut buffer);
    String::from_utf8_lossy(buffer.as_slice()).into_owned()
}
