//! Keeps flows and conditions up to date as the state changes, by computing again only those that read a
//! change. The simulator of `explore` computes every value but the running totals of sums, so the meaning is the same;
//! tables only remember its results.

mod machine;
mod plan;
mod stale;
mod total;

pub use machine::{Changed, Machine};
pub use plan::{ConditionId, Plan, WatchId, reads, used_by_action};
