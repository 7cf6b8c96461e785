//! Shares many runs among the cores.
//!
//! Each run has its own seed, and the runs are added up in chunks that do not depend on the threads. So neither do the figures.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::rules::Rules;
use super::run::{Halt, Runner};
use super::tally::{Follower, Tally};
use crate::support::parallel;
use crate::support::progress::Listener;

const LARGEST_CHUNK: u64 = 256;
/// About the most transitions of all runs of one chunk, so that a large model too has enough chunks for every core.
const CHUNK_TRANSITIONS: u64 = 100_000;
/// The most chunks, and the most series of all those, between two meetings of the threads.
const CHUNKS_IN_A_ROUND: usize = 1_024;
const SERIES_IN_A_ROUND: usize = 1 << 20;

/// What is asked of all runs.
pub struct Request<'a> {
    pub runs: u64,
    pub seed: u64,
    pub has_plot: bool,
    pub stop: &'a AtomicBool,
    pub listener: &'a Listener,
}

/// The first run that has met an error, from 0.
pub struct FailedRun(pub u64);

/// The first run has the seed itself, so that any run can be made again alone.
pub fn seed_of_run(seed: u64, run: u64) -> u64 {
    // The generator adds another odd constant to its seed. With that one, neighbouring runs would share their state.
    seed.wrapping_add(run.wrapping_mul(0xd1b5_4a32_d192_ed03))
}

struct Chunk {
    runs: Range<u64>,
    tally: Tally,
}

/// After an interrupt, it has the runs before the first that is not finished.
pub fn run_all(rules: &Rules<'_>, request: &Request<'_>) -> Result<Tally, FailedRun> {
    // Each thread makes its own worker, so that no two write to one line of the processor's cache.
    let new_worker =
        || Runner::new(rules).ok().map(|runner| Box::new((runner, Follower::new(rules, request.has_plot))));
    let first = new_worker().ok_or(FailedRun(0))?;
    let mut total = first.1.tally();
    let mut workers = vec![Some(first)];
    workers.resize_with(parallel::many_threads(), || None);
    let size = (CHUNK_TRANSITIONS / (rules.steps.len() as u64 + 1)).min(request.runs / 64).clamp(1, LARGEST_CHUNK);
    let in_a_round = (SERIES_IN_A_ROUND / (total.series.len() + 1)).clamp(workers.len(), CHUNKS_IN_A_ROUND);
    let (done, first_error) = (AtomicU64::new(0), AtomicU64::new(u64::MAX));
    while total.runs < request.runs {
        let starts = (total.runs..request.runs).step_by(size as usize).take(in_a_round);
        let mut chunks =
            Vec::from_iter(starts.map(|start| Chunk {
                runs: start..start.saturating_add(size).min(request.runs),
                tally: Tally::default(),
            }));
        parallel::for_each(&mut workers, &mut chunks, |worker, Chunk { runs, tally }| {
            *worker = worker.take().or_else(new_worker);
            let Some((runner, follower)) = worker.as_deref_mut() else { return };
            *tally = follower.tally();
            for run in runs.clone().take_while(|&run| run < first_error.load(Relaxed) && !request.stop.load(Relaxed)) {
                match runner.run(seed_of_run(request.seed, run), follower, request.stop) {
                    Ok(()) => follower.finish(runner.firings, tally),
                    Err(Halt::Error(_)) => _ = first_error.fetch_min(run, Relaxed),
                    Err(Halt::Interrupted) => return,
                }
            }
            request.listener.runs(done.fetch_add(tally.runs, Relaxed) + tally.runs, request.runs);
        });
        if let Some(run) = Some(first_error.load(Relaxed)).filter(|&run| run < request.runs) {
            return Err(FailedRun(run));
        }
        for Chunk { runs, tally } in chunks {
            total.merge(&tally);
            if total.runs < runs.end {
                return Ok(total);
            }
        }
    }
    Ok(total)
}
