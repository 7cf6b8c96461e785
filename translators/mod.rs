//! The table of formats. A new language is a folder here, a grammar, and a row.

mod altarica3;
mod bless;
mod cecilia_xml;
pub mod common;
mod extended;
mod gts_xml;
mod labri;
mod laris;
pub mod nodes;
mod open_psa;
mod simfianeo;

use crate::check::{Checked, Draft};
use crate::diagnostic::{Diagnostic, Diagnostics, Outcome};
use crate::gts::{Model, Names};
use crate::source::Sources;
use common::current;
use common::output::{Classes, Emit, Writing};
use common::reading::{Options, Reading, Sign};
use gts_xml::Flavour;
use nodes::ast::Declarations;
use nodes::library::Library;
use nodes::loops::warn_of_loops;
use nodes::project;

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
    /// A SimfiaNeo project: its `.simfia` file, its folder, or a zip archive of that.
    SimfiaNeo,
    /// An XML export of Cecilia OCAS.
    CeciliaXml,
    /// Fault trees in the Open-PSA Model Exchange Format.
    OpenPsa,
    /// LARIS 1.0, for railway interlockings.
    Laris,
    /// AADL with behaviours in BLESS.
    Bless,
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
    /// Fault trees in the Open-PSA Model Exchange Format, with a top gate for each observer.
    OpenPsa,
}

/// One row of the table.
pub struct Format {
    /// Its names on the command line; reports use the first.
    names: &'static [&'static str],
    title: &'static str,
    extensions: &'static [&'static str],
    /// The options that it takes, of those that only some formats do.
    pub options: &'static [&'static str],
    pub family: Family,
    /// It has the text of each source, and its bytes.
    pub read: fn(&mut Reading<'_>) -> Outcome<Model>,
    /// Looks at the checked model for what is doubtful in this dialect.
    pub review: fn(&Checked, &Options, &mut Diagnostics),
    /// The exact encodings of a translation to it, which a model gets before it is compared with one.
    pub encodings: fn(&mut Draft),
    pub nodes: Option<AsNodes>,
    writers: &'static [Writer],
}

/// How to recognise a format, with those that have the same signs.
pub struct Family {
    pub title: &'static str,
    pub signs: &'static [Sign],
    pub choose: fn(&Sources, &mut Diagnostics) -> Dialect,
}

/// How a format gives its model as a library of nodes, so that the hierarchy can be kept.
pub struct AsNodes {
    /// It gets the flat model too.
    pub declarations: fn(&Checked, &mut Names, &mut Reading<'_>) -> Outcome<Declarations>,
    /// What a fault of those nodes means for the source.
    pub restate: fn(Diagnostic) -> Diagnostic,
}

/// Writes a library of nodes, given its flat model.
pub type WriteClasses = fn(Library<'_>, Checked, &mut Reading<'_>) -> Outcome<Classes>;

/// How to write one target.
pub struct Writer {
    name: &'static str,
    /// The dialect that reads it back.
    pub dialect: Dialect,
    /// The extensions of an output that ask for it.
    default_for: &'static [&'static str],
    /// Whether it ranks events that are not immediate.
    pub has_priorities: bool,
    /// Whether it can raise every error that a model of AltaRica 3.0 can.
    pub has_errors: bool,
    /// Whether it keeps only the cut sets and the probabilities of some targets, rather than the behaviour.
    pub is_fault_tree: bool,
    /// Replaces what the target lacks, and reports each loss.
    pub stand_ins: fn(&mut Draft, &mut Diagnostics),
    /// Runs the other passes that the target needs, which keep the meaning.
    pub prepare: fn(&mut Draft, &Writing, &mut Diagnostics) -> Outcome<Emit>,
    pub classes: Option<WriteClasses>,
}

static ALTARICA3: Format = Format {
    names: &["altarica3"],
    title: "AltaRica 3.0",
    extensions: &["alt", "ar3w"],
    options: &[],
    family: Family { title: "AltaRica 3.0", signs: altarica3::SIGNS, choose: |_, _| Dialect::AltaRica3 },
    read: altarica3::read,
    review: altarica3::association::in_source,
    encodings: current::encodings,
    nodes: None,
    writers: &[Writer {
        name: "altarica3",
        dialect: Dialect::AltaRica3,
        default_for: &[],
        has_priorities: false,
        has_errors: true,
        is_fault_tree: false,
        stand_ins: current::stand_ins,
        prepare: |draft, _, diagnostics| altarica3::write::prepare(draft, diagnostics),
        classes: Some(altarica3::classes::write),
    }],
};

const NODES: Family = Family {
    title: "a `node` dialect, Extended or LaBRI",
    signs: nodes::recognise::SIGNS,
    choose: |sources, diagnostics| {
        let is_extended = nodes::recognise::is_extended(sources, [extended::parse, labri::parse], diagnostics);
        if is_extended { Dialect::Extended } else { Dialect::Labri }
    },
};

static EXTENDED: Format = Format {
    names: &["extended", "dataflow", "cecilia"],
    title: "AltaRica Extended",
    extensions: &["alt"],
    options: &[],
    family: NODES,
    read: extended::read,
    review: |model, _, diagnostics| warn_of_loops(model, diagnostics),
    encodings: |_| (),
    nodes: Some(AsNodes {
        declarations: |_, names, reading| extended::parse(reading.sources, names, &mut Diagnostics::default()),
        restate: |fault| fault,
    }),
    writers: &[Writer {
        name: "dataflow",
        dialect: Dialect::Extended,
        default_for: &[],
        has_priorities: true,
        has_errors: false,
        is_fault_tree: false,
        stand_ins: extended::write::stand_ins,
        prepare: |draft, _, diagnostics| extended::write::prepare(draft, diagnostics),
        classes: None,
    }],
};

static LABRI: Format = Format {
    names: &["labri"],
    title: "LaBRI AltaRica",
    extensions: &["alt"],
    options: &[],
    family: NODES,
    read: labri::read,
    review: |_, _, _| (),
    encodings: |_| (),
    nodes: Some(AsNodes { declarations: labri::as_data_flow, restate: labri::blaming_the_hierarchy }),
    writers: &[],
};

const SCHEMA_XML: Writer = Writer {
    name: "gts-xml",
    dialect: Dialect::GtsXml,
    default_for: &["gts", "xml"],
    has_priorities: false,
    has_errors: true,
    is_fault_tree: false,
    stand_ins: gts_xml::write::stand_ins,
    prepare: |draft, _, diagnostics| gts_xml::write::prepare(Flavour::Schema, draft, diagnostics),
    classes: None,
};

static GTS_XML: Format = Format {
    names: &["gts-xml"],
    title: "GTS XML",
    extensions: &["gts", "xml"],
    options: &[],
    family: Family { title: "GTS XML", signs: gts_xml::SIGNS, choose: |_, _| Dialect::GtsXml },
    read: gts_xml::read,
    review: |_, _, _| (),
    encodings: gts_xml::write::encodings,
    nodes: None,
    writers: &[
        SCHEMA_XML,
        Writer {
            name: "gts-xml-ar3c",
            default_for: &[],
            stand_ins: current::stand_ins,
            prepare: |draft, _, diagnostics| gts_xml::write::prepare(Flavour::Compiler, draft, diagnostics),
            ..SCHEMA_XML
        },
    ],
};

static SIMFIANEO: Format = Format {
    names: &["simfianeo"],
    title: "SimfiaNeo",
    extensions: &["simfia", "zip"],
    options: &["--phase"],
    family: Family { title: "SimfiaNeo", signs: simfianeo::SIGNS, choose: |_, _| Dialect::SimfiaNeo },
    read: |reading| project::read(simfianeo::load, reading),
    review: |model, _, diagnostics| warn_of_loops(model, diagnostics),
    encodings: |_| (),
    nodes: Some(AsNodes {
        declarations: |_, names, reading| project::declarations(simfianeo::load, names, reading),
        restate: |fault| fault,
    }),
    writers: &[],
};

static CECILIA_XML: Format = Format {
    names: &["cecilia-xml"],
    title: "Cecilia XML",
    extensions: &["xml"],
    options: &["--phase"],
    family: Family { title: "Cecilia XML", signs: cecilia_xml::SIGNS, choose: |_, _| Dialect::CeciliaXml },
    read: |reading| project::read(cecilia_xml::load, reading),
    review: |model, _, diagnostics| warn_of_loops(model, diagnostics),
    encodings: |_| (),
    nodes: Some(AsNodes {
        declarations: |_, names, reading| project::declarations(cecilia_xml::load, names, reading),
        restate: |fault| fault,
    }),
    writers: &[],
};

static OPEN_PSA: Format = Format {
    names: &["open-psa"],
    title: "Open-PSA",
    extensions: &["xml", "opsa"],
    options: &[],
    family: Family { title: "Open-PSA", signs: open_psa::SIGNS, choose: |_, _| Dialect::OpenPsa },
    read: open_psa::read,
    review: |_, _, _| (),
    encodings: |_| (),
    nodes: None,
    writers: &[Writer {
        name: "open-psa",
        dialect: Dialect::OpenPsa,
        default_for: &[],
        has_priorities: false,
        has_errors: false,
        is_fault_tree: true,
        stand_ins: open_psa::write::stand_ins,
        prepare: open_psa::write::prepare,
        classes: None,
    }],
};

static LARIS: Format = Format {
    names: &["laris"],
    title: "LARIS",
    extensions: &["laris"],
    options: &["--queue", "--integers", "--indices", "--calls", "--environment"],
    family: Family { title: "LARIS", signs: laris::SIGNS, choose: |_, _| Dialect::Laris },
    read: laris::read,
    review: |_, _, _| (),
    encodings: |_| (),
    nodes: None,
    writers: &[],
};

static BLESS: Format = Format {
    names: &["bless", "aadl"],
    title: "AADL with BLESS",
    extensions: &["aadl"],
    options: &["--clock-step"],
    family: Family { title: "AADL", signs: bless::SIGNS, choose: |_, _| Dialect::Bless },
    read: bless::read,
    review: |_, _, _| (),
    encodings: |_| (),
    nodes: None,
    writers: &[],
};

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Dialect] = &[
        Dialect::AltaRica3,
        Dialect::Extended,
        Dialect::Labri,
        Dialect::GtsXml,
        Dialect::SimfiaNeo,
        Dialect::CeciliaXml,
        Dialect::OpenPsa,
        Dialect::Laris,
        Dialect::Bless,
    ];

    pub(crate) fn format(self) -> &'static Format {
        match self {
            Dialect::AltaRica3 => &ALTARICA3,
            Dialect::Extended => &EXTENDED,
            Dialect::Labri => &LABRI,
            Dialect::GtsXml => &GTS_XML,
            Dialect::SimfiaNeo => &SIMFIANEO,
            Dialect::CeciliaXml => &CECILIA_XML,
            Dialect::OpenPsa => &OPEN_PSA,
            Dialect::Laris => &LARIS,
            Dialect::Bless => &BLESS,
        }
    }

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// That name, and then its aliases.
    pub fn names(self) -> &'static [&'static str] {
        self.format().names
    }

    /// Its name for people.
    pub fn title(self) -> &'static str {
        self.format().title
    }

    /// The extensions of its files, the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.format().extensions
    }
}

impl Target {
    /// Every target.
    pub const ALL: &[Target] =
        &[Target::AltaRica3, Target::GtsXml, Target::GtsXmlAr3c, Target::DataFlow, Target::OpenPsa];

    pub(crate) fn writer(self) -> &'static Writer {
        match self {
            Target::AltaRica3 => &ALTARICA3.writers[0],
            Target::GtsXml => &GTS_XML.writers[0],
            Target::GtsXmlAr3c => &GTS_XML.writers[1],
            Target::DataFlow => &EXTENDED.writers[0],
            Target::OpenPsa => &OPEN_PSA.writers[0],
        }
    }

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        self.writer().name
    }

    /// The extension of its files.
    pub fn extension(self) -> &'static str {
        self.writer().dialect.extensions()[0]
    }

    /// The extensions of an output that ask for this target, where none is named.
    pub fn default_for(self) -> &'static [&'static str] {
        self.writer().default_for
    }
}
