//! The arguments of each command.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;

use crate::translators::{Dialect, Options, PriorityOrder, Target};

const EXIT_STATUS: &str = "\
Exit status:
  0  done, or same
  1  model refused, or different
  2  wrong call, or trouble with a file
  3  undecided";

/// Translates AltaRica safety models between dialects, and says exactly where a translation departs
/// from its source.
#[derive(Debug, Parser)]
#[command(name = "altaconv", version, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub messages: Messages,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Translate a model
    #[command(after_help = "\
Examples:
  altaconv convert legacy.alt -o flat.alt
  altaconv convert legacy.alt -o model.gts --report migration.json
  altaconv convert library.alt plant.alt --main Plant --to gts-xml-ar3c")]
    Convert(Convert),
    /// Look for faults, also in classes and nodes that the model does not use
    #[command(after_help = "Example:\n  altaconv check plant.alt --deny-warnings")]
    Check(Input),
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Messages")]
pub struct Messages {
    /// Show every warning, and each encoded construct
    #[arg(short, long, global = true, conflicts_with = "quiet")]
    pub verbose: bool,
    /// Show errors only
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Refuse a model that has warnings
    #[arg(long, global = true)]
    pub deny_warnings: bool,
    /// For people, or one JSON object a line for programs
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// When to use colour; `auto` heeds NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

#[derive(Debug, Args)]
pub struct Input {
    /// The files of one model; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// The dialect [default: told from the content]
    #[arg(long, value_name = "DIALECT", value_parser = dialect())]
    pub from: Option<Dialect>,
    /// The main block, class or node
    #[arg(long, value_name = "NAME")]
    pub main: Option<String>,
    /// A folder in which `include` looks
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Which `priority` number wins [default: high-first, with a warning]
    #[arg(long, value_name = "ORDER", value_parser = priority_order())]
    pub priority_order: Option<PriorityOrder>,
    /// The encoding of files without a byte-order mark [default: UTF-8, else Windows-1252]
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
}

impl Reading {
    pub fn options(&self) -> Options {
        Options {
            dialect: self.from,
            main: self.main.clone(),
            include_folders: self.include.clone(),
            priority_order: self.priority_order,
            thorough: false,
        }
    }
}

#[derive(Debug, Args)]
pub struct Convert {
    /// The target [default: gts-xml if OUT ends in .gts or .xml, else altarica3]
    #[arg(long, value_name = "TARGET", value_parser = target())]
    pub to: Option<Target>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write a stand-in for what the target lacks, rather than refuse
    #[arg(long)]
    pub allow_loss: bool,
    /// Write an account of the translation
    #[arg(long, value_name = "FILE.json")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

impl Convert {
    pub fn target(&self) -> Target {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        let is_xml = extension
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gts") || extension.eq_ignore_ascii_case("xml"));
        self.to.unwrap_or(if is_xml { Target::GtsXml } else { Target::AltaRica3 })
    }
}

fn dialect() -> impl TypedValueParser<Value = Dialect> {
    let values = Dialect::ALL.map(|dialect| PossibleValue::new(dialect.name()).aliases(&dialect.names()[1..]));
    PossibleValuesParser::new(values).try_map(|name| {
        Dialect::ALL.into_iter().find(|dialect| dialect.names().contains(&name.as_str())).ok_or("no such dialect")
    })
}

fn target() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::ALL.map(Target::name))
        .try_map(|name| Target::ALL.into_iter().find(|target| target.name() == name).ok_or("no such target"))
}

fn priority_order() -> impl TypedValueParser<Value = PriorityOrder> {
    PossibleValuesParser::new(["high-first", "low-first"])
        .map(|name| if name == "low-first" { PriorityOrder::LowFirst } else { PriorityOrder::HighFirst })
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("no such encoding; try utf-8, latin1, iso-8859-15, macintosh or shift_jis")
}
