//! All that knows a language, and the tables of readers and writers.
//!
//! A new language is a folder here and a row in a table.

pub mod altarica3;
pub mod common;
mod detect;
mod extended;
mod gts_xml;
mod labri;
pub mod nodes;

use std::io;

use crate::check::{Checked, Draft, check};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::{Model, Names, memory};
use crate::passes::{names, observers, operators, priorities, stand_ins};
use crate::source::Sources;
use crate::support::phase;
use altarica3::classes::Kept;
use common::current;
use common::output::Emit;
pub use common::output::Stream;
pub use common::reading::{Options, Reading};
use gts_xml::Flavour;

/// A language that altaconv reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// AltaRica 3.0, and AltaRica Wizard projects.
    AltaRica3,
    /// AltaRica Extended (Cecilia OCAS) and Data-Flow.
    Extended,
    /// LaBRI AltaRica (ARC, Mec 5).
    Labri,
    /// GTS XML, of either flavour.
    GtsXml,
}

/// A language that altaconv writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// Flat AltaRica 3.0 text.
    AltaRica3,
    /// GTS XML, valid against the schema of the 3.0 specification.
    GtsXml,
    /// GTS XML as the AltaRica Association's tools load it.
    GtsXmlAr3c,
    /// The minimal language of AltaRica Data-Flow: one flat node without loops.
    DataFlow,
}

struct Reader {
    /// Its names on the command line; reports use the first.
    names: &'static [&'static str],
    title: &'static str,
    read: fn(&mut Reading<'_>) -> Outcome<Model>,
    /// Looks at the checked model for what is doubtful in this dialect.
    review: fn(&Checked, &mut Diagnostics),
}

struct Writer {
    name: &'static str,
    /// The extension of its files.
    extension: &'static str,
    /// The dialect that reads it back.
    dialect: Dialect,
    /// Replaces what the target lacks, and reports each loss.
    stand_ins: fn(&mut Draft, &mut Diagnostics),
    /// Runs the other passes that the target needs, which keep the meaning.
    prepare: fn(&mut Draft, &mut Diagnostics) -> Outcome<Emit>,
}

impl Dialect {
    pub(crate) const ALL: [Dialect; 4] = [Dialect::AltaRica3, Dialect::Extended, Dialect::Labri, Dialect::GtsXml];

    fn reader(self) -> Reader {
        let review = |_: &Checked, _: &mut Diagnostics| ();
        match self {
            Dialect::AltaRica3 => {
                Reader { names: &["altarica3"], title: "AltaRica 3.0", read: altarica3::read, review }
            }
            Dialect::Extended => Reader {
                names: &["extended", "dataflow", "cecilia"],
                title: "AltaRica Extended",
                read: extended::read,
                review: extended::warn_of_loops,
            },
            Dialect::Labri => Reader { names: &["labri"], title: "LaBRI AltaRica", read: labri::read, review },
            Dialect::GtsXml => Reader { names: &["gts-xml"], title: "GTS XML", read: gts_xml::read, review },
        }
    }

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    pub(crate) fn names(self) -> &'static [&'static str] {
        self.reader().names
    }

    pub(crate) fn title(self) -> &'static str {
        self.reader().title
    }
}

impl Target {
    pub(crate) const ALL: [Target; 4] = [Target::AltaRica3, Target::GtsXml, Target::GtsXmlAr3c, Target::DataFlow];

    fn writer(self) -> Writer {
        match self {
            Target::AltaRica3 => Writer {
                name: "altarica3",
                extension: "alt",
                dialect: Dialect::AltaRica3,
                stand_ins: current::stand_ins,
                prepare: altarica3::write::prepare,
            },
            Target::DataFlow => Writer {
                name: "dataflow",
                extension: "alt",
                dialect: Dialect::Extended,
                stand_ins: extended::write::stand_ins,
                prepare: extended::write::prepare,
            },
            Target::GtsXml => Writer {
                name: "gts-xml",
                extension: "gts",
                dialect: Dialect::GtsXml,
                stand_ins: gts_xml::write::stand_ins,
                prepare: |draft, diagnostics| gts_xml::write::prepare(Flavour::Schema, draft, diagnostics),
            },
            Target::GtsXmlAr3c => Writer {
                name: "gts-xml-ar3c",
                extension: "gts",
                dialect: Dialect::GtsXml,
                stand_ins: current::stand_ins,
                prepare: |draft, diagnostics| gts_xml::write::prepare(Flavour::Compiler, draft, diagnostics),
            },
        }
    }

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        self.writer().name
    }

    /// Whether it can raise every error that a model of AltaRica 3.0 can.
    pub(crate) fn has_errors(self) -> bool {
        self.writer().dialect != Dialect::Extended
    }

    pub(crate) fn extension(self) -> &'static str {
        self.writer().extension
    }

    pub(crate) fn dialect(self) -> Dialect {
        self.writer().dialect
    }
}

/// Reads the sources as one checked model, and says in which dialect.
pub fn read(sources: &mut Sources, options: &Options, diagnostics: &mut Diagnostics) -> Option<(Dialect, Checked)> {
    let dialect = decoded(sources).and_then(|()| detect::dialect(sources, options.dialect, diagnostics));
    let dialect = diagnostics.keep(dialect)?;
    let reader = dialect.reader();
    let model = (reader.read)(&mut Reading { sources, options, diagnostics });
    // The reader may have added included files.
    let model = decoded(sources).and(model);
    phase::ended("flatten");
    let model = model.and_then(|mut model| {
        memory::ensure(
            model.footprint() / 3 + 2 * model.names.total_length(),
            Some(model.span),
            "working on this model",
        )?;
        if dialect == Dialect::GtsXml || common::output::is_ours(sources) {
            model.mark_helpers();
        }
        check(model, diagnostics)
    });
    let model = diagnostics.keep(model)?;
    (reader.review)(&model, diagnostics);
    if options.thorough && dialect == Dialect::AltaRica3 {
        altarica3::association::in_source(&model, diagnostics);
    }
    phase::ended("check");
    Some((dialect, model))
}

/// Fails at the first bytes that are not in the encoding that the user or a byte-order mark has named.
fn decoded(sources: &Sources) -> Outcome<()> {
    let Some((span, encoding)) = sources.files().iter().find_map(|source| source.malformed) else { return Ok(()) };
    let fault = Code::Encoding.at(span, format!("these bytes are not {}", encoding.name()));
    fault.help("name the right encoding with --encoding; the legacy tools save in windows-1252").fail()
}

/// A model that a target can say, with stand-ins for what it cannot.
pub struct Prepared {
    pub model: Checked,
    emit: Emit,
    comments: Vec<String>,
}

/// Runs the passes of a target. Losses are reported, and it is for the caller to refuse them.
pub fn prepare(model: Checked, target: Target, diagnostics: &mut Diagnostics) -> Option<Prepared> {
    let mut draft = model.into_draft();
    (target.writer().stand_ins)(&mut draft, diagnostics);
    let prepared =
        (target.writer().prepare)(&mut draft, diagnostics).and_then(|emit| Ok((draft.finish(diagnostics)?, emit)));
    phase::ended("passes");
    let (model, emit) = diagnostics.keep(prepared)?;
    Some(Prepared { model, emit, comments: common::output::loss_comments(diagnostics) })
}

impl Prepared {
    /// Writes the model.
    pub fn emit(&self, stream: Stream<'_>) -> io::Result<()> {
        (self.emit)(&self.model, &self.comments, stream)
    }
}

/// A source as its translation must behave, with the target's stand-ins, and that translation read back.
pub fn with_translation(source: Checked, target: Target, translation: Checked) -> Option<[Checked; 2]> {
    let mut source = source.into_draft();
    (target.writer().stand_ins)(&mut source, &mut Diagnostics::default());
    if target != Target::DataFlow {
        current::without_lost_ties(&mut source);
    }
    with_common_names([source, translation.into_draft()])
}

/// Two models that are to be compared, after the exact passes that their dialects need.
pub fn comparable(models: [Checked; 2], dialects: [Dialect; 2]) -> Option<[Checked; 2]> {
    let has_nodes = dialects.map(|dialect| matches!(dialect, Dialect::Extended | Dialect::Labri));
    // A translation has the definitions of observers in the place of references.
    let inlines = observers::read_each_other(&models[0]) != observers::read_each_other(&models[1]);
    let mut drafts = models.map(|model| {
        let (mut draft, ignored) = (model.into_draft(), &mut Diagnostics::default());
        stand_ins::reduce_laws(&mut draft, ignored);
        if inlines {
            _ = observers::inline(&mut draft, ignored);
        }
        if has_nodes != [true; 2] && current::fit_in_guards(&draft) {
            priorities::to_guards(&mut draft, ignored);
        }
        if dialects.contains(&Dialect::GtsXml) {
            operators::without_casts(&mut draft, ignored);
        }
        draft
    });
    match (has_nodes, &mut drafts) {
        ([true, false], [nodes, classes]) | ([false, true], [classes, nodes]) => names::restore_members(nodes, classes),
        _ => {}
    }
    with_common_names(drafts)
}

fn with_common_names(mut drafts: [Draft; 2]) -> Option<[Checked; 2]> {
    names::make_comparable(drafts.each_mut(), current::NAMES);
    let [old, new] = drafts.map(|draft| draft.finish(&mut Diagnostics::default()).ok());
    Some([old?, new?])
}

/// Writes the nodes of a legacy model as classes. `direct` is that model as its reader gives it.
pub fn keep_hierarchy(dialect: Dialect, direct: Checked, reading: &mut Reading<'_>) -> Option<Kept> {
    let mut names = Names::default();
    reading.diagnostics.keep(memory::ensure(2 * direct.footprint(), None, "keeping the hierarchy"))?;
    let kept = match dialect {
        Dialect::Labri => labri::as_data_flow(&direct, &mut names, reading).and_then(|declarations| {
            let mut diagnostics = reading.diagnostics.clone();
            let reading_on =
                &mut Reading { sources: reading.sources, options: reading.options, diagnostics: &mut diagnostics };
            let kept = altarica3::classes::keep_hierarchy(&declarations, names, direct, reading_on);
            let kept = diagnostics.keep(kept);
            *reading.diagnostics = labri::blaming_the_hierarchy(diagnostics);
            kept.ok_or(Fault::Reported)
        }),
        _ => extended::parse(reading.sources, &mut names, &mut Diagnostics::default())
            .and_then(|declarations| altarica3::classes::keep_hierarchy(&declarations, names, direct, reading)),
    };
    reading.diagnostics.keep(kept)
}
