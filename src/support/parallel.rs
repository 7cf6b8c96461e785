//! Shares independent items among the cores. The results do not depend on how many there are.

use std::sync::{Mutex, PoisonError};

use super::limits::STACK_BYTES;

/// Each thread has a large stack, which counts against `ulimit -v`.
const MOST_THREADS: usize = 16;
/// Past these, work that one thread must merge gains nothing.
const FEW_THREADS: usize = 4;

/// How many threads are worth starting for items that have nothing to do with each other.
pub fn many_threads() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    if super::stack::is_alone() { cores.min(MOST_THREADS) } else { 1 }
}

/// The same for other work.
pub fn threads() -> usize {
    many_threads().min(FEW_THREADS)
}

/// Gives each item to one of some workers, each of which has a thread if one can be had.
pub fn for_each<W: Send, I: Send>(workers: &mut [W], items: &mut [I], work: impl Fn(&mut W, &mut I) + Sync) {
    let helpers = workers.len().min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.iter_mut());
    let take_part = |worker: &mut W| {
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        std::iter::from_fn(next).for_each(|item| work(worker, item));
    };
    let Some((first, others)) = workers.split_first_mut() else { return };
    std::thread::scope(|scope| {
        for worker in &mut others[..helpers] {
            _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || take_part(worker));
        }
        take_part(first);
    });
}
