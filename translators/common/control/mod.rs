//! Programs as transitions: program counters, bounded queues, arrays as cells, and arithmetic that always has a value.

mod arithmetic;
mod builder;
mod cells;
mod counter;
mod interval;
mod queue;

pub use builder::{Action, Builder, Scalar};
pub use cells::{Axis, Shape, label};
pub use counter::{Counter, Location, Locations};
pub use queue::{Arrival, Queue};
