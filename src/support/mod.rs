//! What knows nothing of AltaRica: limits, string storage, and work on two threads.

pub mod limits;
pub mod ordered;
pub mod owner_index;
pub mod parallel;
pub mod progress;
pub mod stack;
pub mod strings;
