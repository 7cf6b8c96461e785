//! Translates AltaRica safety models between dialects. A translation means the same as its source,
//! or altaconv says exactly where it does not.
//!
//! A [`Reader`] makes a [`Model`] from files or texts, and the model translates to each [`Target`].
//! A [`Conversion`] also verifies or keeps the hierarchy, and a [`Report`] accounts for it. A
//! [`Comparer`] compares two models; [`Model::explore`] and [`Model::draw`] look into one, and
//! [`Model::cut_sets`] and [`Model::simulate`] give its safety results.
//! Nothing here prints, exits, or needs a thread or a clock.
//!
//! ```
//! use altaconv::{Dialect, Reader, Target};
//!
//! let legacy = "
//!     node main
//!       flow running : bool : out;
//!       state ok : bool;
//!       event failure;
//!       trans ok |- failure -> ok := false;
//!       assert running = ok;
//!       init ok := true;
//!       extern law <event failure> = exponential(1.0e-4);
//!     edon";
//! let model = Reader::new().text("pump.alt", legacy).read()?;
//! assert_eq!(model.dialect(), Dialect::Extended);
//!
//! let translation = model.translate(Target::AltaRica3)?;
//! assert!(translation.text().contains("event failure (delay = exponential(0.0001));"));
//! for message in translation.messages() {
//!     eprintln!("{message}");
//! }
//! # Ok::<(), altaconv::Error>(())
//! ```

mod analysis;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod diagnostic;
mod gts;
mod passes;
mod pipeline;
mod present;
mod source;
mod support;
#[path = "../translators/mod.rs"]
mod translators;

pub use analysis::cutsets::{CutSetComparison, CutSetVerdict, CutSets, ProbabilityChange, TargetComparison};
pub use analysis::diff::{Change, Comparison, Disagreement, Finding, FindingKind, Verdict, Witness};
pub use analysis::observed::ObservedValue;
pub use analysis::renames::{Rename, RenameBasis, RenameKind};
pub use analysis::simulate::{
    Estimate, FigureComparison, ObserverFigures, Simulation, SimulationComparison, Statistic, Trace, TraceStep,
};
pub use analysis::story::StoryStep;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
pub use diagnostic::{Detail, Log, Message, Severity, printable};
pub use pipeline::*;
pub use source::Location;
pub use support::progress::Progress;
pub use translators::common::reading::{Bounds, Phase, PriorityOrder};
pub use translators::{Dialect, Target};
