//! The arguments of each command.

use std::num::{NonZeroU32, NonZeroU64, NonZeroUsize};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::files::has_extension;
use super::report::is_html;
use crate::{Comparer, Conversion, CutSetOptions, Dialect, Encoding, PriorityOrder, Reader, Renaming, Target, View};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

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
  altaconv convert library.alt plant.alt --main Plant --to gts-xml-ar3c
  altaconv convert legacy.alt --keep-hierarchy -o classes.alt
  altaconv convert --each archive --out-dir converted --verify")]
    Convert(Convert),
    /// Look for faults, also in classes and nodes that the model does not use
    #[command(after_help = "Example:\n  altaconv check plant.alt --deny-warnings")]
    Check(Input),
    /// Compare two models, in any two dialects, or two folders of them
    #[command(after_help = "\
Examples:
  altaconv diff old.alt new.alt
  altaconv diff old.alt new.alt --find-renames
  altaconv diff legacy.alt migrated.alt --behaviour
  altaconv diff legacy.alt migrated.alt --cutsets --mission-time 1000
  altaconv diff legacy.alt migrated.alt --simulate --mission-time 1000")]
    Diff(Diff),
    /// Count the reachable states, and find deadlocks and errors of the model
    #[command(
        after_help = "Examples:\n  altaconv explore pump.alt --json\n  altaconv explore yard.laris --queue 2 --until overflow"
    )]
    Explore(Explore),
    /// Find the minimal cut sets of observers, and their probabilities
    #[command(after_help = "\
Examples:
  altaconv cutsets plant.alt --mission-time 1000
  altaconv cutsets drone.simfia --target output=LOST --max-order 3 --csv
  altaconv cutsets tree.xml --count")]
    Cutsets(CutSets),
    /// Run a model in time, and estimate its observers
    #[command(after_help = "\
Examples:
  altaconv simulate plant.alt --mission-time 8760 --runs 100000 --plot plant.svg
  altaconv simulate plant.alt --mission-time 100 --trace --scenario inputs.txt")]
    Simulate(Simulate),
    /// Draw the components and their connections, or the states of a small model
    #[command(
        after_help = "Examples:\n  altaconv graph plant.alt --feeds blackout -o flows.svg\n  altaconv graph pump.alt \
            --states -o states.dot"
    )]
    Graph(Graph),
    /// Print the completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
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
    /// The files of one model, a folder of AADL files, or the folder or zip archive of a project; `-` is standard input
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
    /// The main block, class or node; for AADL, `Package::Type.implementation`
    #[arg(long, value_name = "NAME")]
    pub main: Option<String>,
    /// A folder in which `include` looks
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Which `priority` number wins [default: high-first, with a warning]
    #[arg(long, value_name = "ORDER", value_parser = priority_order())]
    pub priority_order: Option<PriorityOrder>,
    /// LaBRI: take hidden steps one at a time, though they could coincide. This is a loss
    #[arg(long)]
    pub interleave: bool,
    /// The encoding of files without a byte-order mark [default: UTF-8, else Windows-1252]
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    pub encoding: Option<Encoding>,
    /// The SimfiaNeo phase or the Cecilia configuration [default: the project's default]
    #[arg(long, value_name = "NAME", help_heading = PROJECTS)]
    pub phase: Option<String>,
    /// The telegrams that a buffer or a channel holds [default: 8]
    #[arg(long, value_name = "N", help_heading = LARIS)]
    pub queue: Option<NonZeroU32>,
    /// The values that a stored Int can have [default: -32768..32767]
    #[arg(long, value_name = "LO..HI", value_parser = range_with_zero, allow_hyphen_values = true, help_heading = LARIS)]
    pub integers: Option<RangeInclusive<i64>>,
    /// The indices of type Int at which an entry can be stored [default: 0..7]
    #[arg(long, value_name = "LO..HI", value_parser = range, allow_hyphen_values = true, help_heading = LARIS)]
    pub indices: Option<RangeInclusive<i64>>,
    /// The calls of one procedure that can be under way [default: 4]
    #[arg(long, value_name = "N", help_heading = LARIS)]
    pub calls: Option<NonZeroU32>,
    /// What may come from outside [default: each telegram with a response on `log` or `inf`]
    #[arg(long, value_name = "FILE", help_heading = LARIS)]
    pub environment: Option<PathBuf>,
    /// The step of the clock that `now` and `tops` read, in milliseconds [default: 1]
    #[arg(long, value_name = "MS", help_heading = "BLESS")]
    pub clock_step: Option<f64>,
}

const REPORT: &str = "Write an account of the result: a page if FILE ends in .html, else JSON";
const LARIS: &str = "LARIS";

const PROJECTS: &str = "SimfiaNeo and Cecilia XML";
const TREES: &str = "Writing Open-PSA";

/// `value` with an option applied, if it is given.
fn with<T, O>(value: T, option: Option<O>, apply: impl Fn(T, O) -> T) -> T {
    option.into_iter().fold(value, apply)
}

impl Reading {
    /// A reader with these options, and no inputs yet.
    pub fn reader(&self) -> Reader {
        let reader = self.include.iter().fold(Reader::new(), Reader::include_folder);
        let reader = with(with(reader, self.from, Reader::dialect), self.main.as_ref(), Reader::main);
        let reader = with(with(reader, self.priority_order, Reader::priority_order), self.encoding, Reader::encoding);
        let reader =
            with(with(reader, self.phase.as_ref(), Reader::phase), self.environment.as_ref(), Reader::environment_file);
        let reader =
            with(with(reader, self.queue.map(Into::into), Reader::queue), self.calls.map(Into::into), Reader::calls);
        let reader = with(with(reader, self.integers.clone(), Reader::integers), self.indices.clone(), Reader::indices);
        let reader = with(reader, self.clock_step, Reader::clock_step);
        if self.interleave { reader.interleave() } else { reader }
    }
}

#[derive(Debug, Args)]
pub struct Convert {
    #[arg(long, value_name = "TARGET", value_parser = target(), help = target_help())]
    pub to: Option<Target>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write a stand-in for what the target lacks, rather than refuse
    #[arg(long)]
    pub allow_loss: bool,
    /// Read the output back, and prove it equivalent to the source before it is put in place
    #[arg(long)]
    pub verify: bool,
    /// Keep the nodes of a legacy model as classes of AltaRica 3.0
    #[arg(long)]
    pub keep_hierarchy: bool,
    /// Take each FILE, and each model in each folder, as a model of its own
    #[arg(long, requires = "out_dir", conflicts_with = "output")]
    pub each: bool,
    /// With --each, the folder to write into
    #[arg(long, value_name = "DIR", requires = "each")]
    pub out_dir: Option<PathBuf>,
    /// Write an account of the translation: a page if FILE ends in .html, else JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// A top gate: an observer or a variable, with its value [default: each Boolean or enumerated observer]
    #[arg(long = "target", value_name = "NAME[=VALUE]", help_heading = TREES)]
    pub top_gates: Vec<String>,
    /// The most events of a cut set, where the sets stand in for a target that is not static
    #[arg(long, value_name = "K", help_heading = TREES)]
    pub max_order: Option<usize>,
    #[command(flatten)]
    pub input: Input,
}

impl Convert {
    pub fn target(&self) -> Target {
        let is_asked_for =
            |target: &Target| self.output.as_ref().is_some_and(|path| has_extension(path, target.default_for()));
        self.to.or(Target::ALL.iter().copied().find(is_asked_for)).unwrap_or(DEFAULT_TARGET)
    }

    /// A page for so many `files` has their pictures, unless they would make it slow to open.
    pub fn conversion(&self, files: usize) -> Conversion {
        const MOST_PICTURES: usize = 20;
        let has_picture = files <= MOST_PICTURES && self.report.as_deref().is_some_and(is_html);
        let conversion = self.top_gates.iter().fold(Conversion::to(self.target()), Conversion::top_gate);
        let conversion = if has_picture { conversion.with_picture() } else { conversion };
        let conversion = with(conversion, self.max_order, Conversion::max_order);
        let conversion = if self.allow_loss { conversion.allow_loss() } else { conversion };
        let conversion = if self.verify { conversion.verify() } else { conversion };
        if self.keep_hierarchy { conversion.keep_hierarchy() } else { conversion }
    }
}

const DEFAULT_TARGET: Target = Target::AltaRica3;

fn target_help() -> String {
    let by_extension = Target::ALL.iter().filter(|target| !target.default_for().is_empty());
    let case = |target: &Target| format!("{} if OUT ends in .{}, ", target.name(), target.default_for().join(" or ."));
    format!("The target [default: {}else {}]", by_extension.map(case).collect::<String>(), DEFAULT_TARGET.name())
}

impl Diff {
    /// None unless renames are asked for.
    pub fn renaming(&self) -> Option<Renaming> {
        let renaming = self.rename.iter().fold(Renaming::new(), |renaming, [old, new]| renaming.rename(old, new));
        if self.find_renames { Some(renaming.find()) } else { (!self.rename.is_empty()).then_some(renaming) }
    }

    pub fn comparer(&self) -> Comparer {
        let comparer = with(Comparer::new(), self.max_states.map(Into::into), Comparer::max_states);
        if self.behaviour { comparer.behaviour() } else { comparer }
    }
}

impl Graph {
    pub fn view(&self) -> View {
        let view = if self.states { View::states() } else { View::flows() };
        let view = with(view, self.depth.map(Into::into), View::depth);
        with(with(view, self.component.as_ref(), View::component), self.feeds.as_ref(), View::feeds)
    }
}

#[derive(Debug, Args)]
#[command(mut_group("CutSetQuestion", |group| group.requires("figures")), mut_group("Runs", |group| group.requires("simulate")))]
pub struct Diff {
    /// The earlier model or folder; `-` is standard input
    pub old: PathBuf,
    /// The later model or folder [default with --old-phase or --new-phase: OLD]
    #[arg(required_unless_present_any = ["old_phase", "new_phase"])]
    pub new: Option<PathBuf>,
    /// Decide whether the differences change the behaviour
    #[arg(long, alias = "behavior")]
    pub behaviour: bool,
    /// Compare the minimal cut sets, and with --mission-time the probabilities
    #[arg(long, group = "figures", conflicts_with_all = ["behaviour", "Runs"])]
    pub cutsets: bool,
    /// Run both models to --mission-time, and tell which figures differ by more than chance
    #[arg(long, group = "figures", requires = "mission_time", conflicts_with_all = ["behaviour", "target", "max_order"])]
    pub simulate: bool,
    /// Match what differs only in its name or its parent, and compare the rest under that mapping
    #[arg(long)]
    pub find_renames: bool,
    /// State a rename: of a path, else of that member in every component, else of a symbol
    #[arg(long, value_name = "OLD=NEW", value_parser = rename)]
    pub rename: Vec<[String; 2]>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[arg(long, value_name = "FILE", help = REPORT)]
    pub report: Option<PathBuf>,
    /// The states to explore for what cannot be proved [default: a million, fewer for a large model]
    #[arg(long, value_name = "N", requires = "behaviour")]
    pub max_states: Option<NonZeroUsize>,
    #[command(flatten)]
    pub question: CutSetQuestion,
    #[command(flatten)]
    pub runs: Runs,
    #[command(flatten)]
    pub reading: Reading,
    /// The phase or configuration of OLD alone
    #[arg(long, value_name = "NAME", help_heading = PROJECTS)]
    pub old_phase: Option<String>,
    /// The phase or configuration of NEW alone
    #[arg(long, value_name = "NAME", help_heading = PROJECTS)]
    pub new_phase: Option<String>,
}

#[derive(Debug, Args)]
pub struct Explore {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Stop at this many states
    #[arg(long, value_name = "N", default_value = "10000000")]
    pub max_states: NonZeroUsize,
    /// Stop at the nearest state in which an observer or a variable is true, or has this value, and show the way there
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub until: Option<String>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Debug, Args)]
pub struct CutSetQuestion {
    /// An observer or a variable, with its value unless that is `true` [default: each Boolean observer]
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub target: Vec<String>,
    /// Leave out the cut sets of more events
    #[arg(long, value_name = "K")]
    pub max_order: Option<usize>,
    /// The date at which the probabilities are taken
    #[arg(long, value_name = "T", value_parser = date, allow_negative_numbers = true)]
    pub mission_time: Option<f64>,
}

impl CutSetQuestion {
    pub fn options(&self) -> CutSetOptions {
        let options = self.target.iter().fold(CutSetOptions::new(), CutSetOptions::target);
        with(with(options, self.max_order, CutSetOptions::max_order), self.mission_time, CutSetOptions::mission_time)
    }
}

#[derive(Debug, Args)]
pub struct CutSets {
    #[command(flatten)]
    pub question: CutSetQuestion,
    /// Count the sets, and do not list them
    #[arg(long)]
    pub count: bool,
    /// Print JSON: an object if one --target is given, else a list of them
    #[arg(long)]
    pub json: bool,
    /// Print CSV, with a row for each set
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    #[arg(long, value_name = "FILE", help = REPORT)]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Debug, Args)]
pub struct Runs {
    /// How many runs are made [default: 10000]
    #[arg(long, value_name = "N")]
    pub runs: Option<NonZeroU64>,
    /// The same seed gives the same figures [default: 1]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// An observer or a variable to estimate [default: each observer]
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub observer: Vec<String>,
    /// Dated inputs, a line each: `12.5 Pump.fail`, or `20 level = 3`
    #[arg(long, value_name = "FILE")]
    pub scenario: Option<PathBuf>,
    /// Run a stand-in for each law that has no delay, rather than refuse
    #[arg(long)]
    pub allow_loss: bool,
}

#[derive(Debug, Args)]
pub struct Simulate {
    /// The date at which each run ends
    #[arg(long, value_name = "T", value_parser = date, allow_negative_numbers = true)]
    pub mission_time: f64,
    #[command(flatten)]
    pub runs: Runs,
    /// Print one run: each date, event, and what changes
    #[arg(long, conflicts_with = "plot")]
    pub trace: bool,
    /// Draw each observer against time
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    #[arg(long, value_name = "FILE", help = REPORT)]
    pub report: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Debug, Args)]
pub struct Graph {
    /// Draw the components and their connections (the default)
    #[arg(long)]
    pub flows: bool,
    /// Draw the reachable states
    #[arg(long, conflicts_with_all = ["flows", "component", "feeds", "depth"])]
    pub states: bool,
    /// Show so many levels of components [default: as many as can be read]
    #[arg(long, value_name = "N")]
    pub depth: Option<NonZeroUsize>,
    /// Draw only this component, with what it is connected to
    #[arg(long, value_name = "PATH")]
    pub component: Option<String>,
    /// Draw only what feeds this observer or variable
    #[arg(long, value_name = "NAME")]
    pub feeds: Option<String>,
    /// The file to write, OUT.dot or OUT.svg [default: DOT on standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

fn dialect() -> impl TypedValueParser<Value = Dialect> {
    let values = Dialect::ALL.iter().map(|dialect| PossibleValue::new(dialect.name()).aliases(&dialect.names()[1..]));
    PossibleValuesParser::new(values).try_map(|name| {
        Dialect::ALL.iter().copied().find(|dialect| dialect.names().contains(&name.as_str())).ok_or("no such dialect")
    })
}

fn target() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::ALL.iter().map(|target| target.name()))
        .try_map(|name| Target::ALL.iter().copied().find(|target| target.name() == name).ok_or("no such target"))
}

fn priority_order() -> impl TypedValueParser<Value = PriorityOrder> {
    PossibleValuesParser::new(["high-first", "low-first"])
        .map(|name| if name == "low-first" { PriorityOrder::LowFirst } else { PriorityOrder::HighFirst })
}

fn rename(text: &str) -> Result<[String; 2], &'static str> {
    let names = text.split_once('=').map(|(old, new)| [old, new].map(|name| name.trim().to_owned()));
    names.filter(|names| names.iter().all(|name| !name.is_empty())).ok_or("it must be two names, as in duty=lead")
}

fn date(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|date: &f64| date.is_finite() && *date >= 0.0)
        .ok_or("it must be a number that is not negative")
}

fn range(text: &str) -> Result<RangeInclusive<i64>, &'static str> {
    let range =
        text.split_once("..").and_then(|(low, high)| Some(low.trim().parse().ok()?..=high.trim().parse().ok()?));
    range.filter(|range| !range.is_empty()).ok_or("it must be two integers, the lower first, as in -4..5")
}

fn range_with_zero(text: &str) -> Result<RangeInclusive<i64>, &'static str> {
    Some(range(text)?).filter(|range| range.contains(&0)).ok_or("it must have 0 in it, which is the default value")
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::for_label(label).ok_or("no such encoding; try utf-8, latin1, iso-8859-15, macintosh or shift_jis")
}
