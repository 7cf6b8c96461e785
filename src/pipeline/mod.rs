//! The public library, and the one way through: read, translate, verify, account.

mod compare;
mod container;
mod conversion;
mod counts;
mod cutsets;
mod detect;
mod draw;
mod error;
mod explore;
mod model;
mod reader;
mod renaming;
mod report;
mod simulate;
mod translation;
mod verify;

pub use compare::Comparer;
pub use conversion::Conversion;
pub use counts::Counts;
pub use cutsets::{CutSetOptions, CutSetResults};
pub use draw::{Picture, View};
pub use error::Error;
pub use explore::{Exploration, Goal, ModelError, Observer};
pub use model::Model;
pub use reader::{Encoding, Reader};
pub use renaming::Renaming;
pub use report::{Analysis, FileOutcome, PairOutcome, Report};
pub use simulate::SimulationOptions;
pub use translation::Translation;
