//! Two threads share a job in numbered pieces. Each does what it can of a piece by itself, and then
//! waits for its turn at the result, which so gets the pieces in order, as it would from one thread.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::support::limits;

/// With fewer pieces, a second thread costs more than it gives.
const FEWEST_SHARED: usize = 4;

struct Job<'r, R> {
    /// The first piece that no thread has begun.
    next: AtomicUsize,
    /// The result, while it lies ready for the piece of this number.
    ready: Mutex<Option<(usize, &'r mut R)>>,
    released: Condvar,
}

/// The right of one piece to the result. It passes to the next piece when it is dropped.
pub struct Access<'j, 'r, R> {
    job: &'j Job<'r, R>,
    piece: usize,
    held: Option<&'r mut R>,
}

impl<R> Access<'_, '_, R> {
    /// The result, once every earlier piece is done.
    pub fn wait(&mut self) -> &mut R {
        let Access { job, piece, held } = self;
        held.get_or_insert_with(|| {
            let mut ready = job.ready.lock().unwrap_or_else(PoisonError::into_inner);
            loop {
                if let Some((_, result)) = ready.take_if(|ready| ready.0 == *piece) {
                    return result;
                }
                ready = job.released.wait(ready).unwrap_or_else(PoisonError::into_inner);
            }
        })
    }

    /// Begins no further piece. One may have been begun already.
    pub fn stop(&self) {
        self.job.next.store(usize::MAX / 2, Ordering::Relaxed);
    }
}

impl<R> Drop for Access<'_, '_, R> {
    fn drop(&mut self) {
        self.wait();
        let for_next = self.held.take().map(|result| (self.piece + 1, result));
        *self.job.ready.lock().unwrap_or_else(PoisonError::into_inner) = for_next;
        self.job.released.notify_one();
    }
}

/// Calls `work` on each of some pieces, with its turn at `result`.
pub fn for_each_in_order<P: Sync, R: Send>(
    pieces: &[P],
    result: &mut R,
    work: impl Fn(&P, &mut Access<'_, '_, R>) + Sync,
) {
    let job = Job { next: AtomicUsize::new(0), ready: Mutex::new(Some((0, result))), released: Condvar::new() };
    let take_part = || {
        let begin = || Some(job.next.fetch_add(1, Ordering::Relaxed)).filter(|&piece| piece < pieces.len());
        std::iter::from_fn(begin).for_each(|piece| work(&pieces[piece], &mut Access { job: &job, piece, held: None }));
    };
    std::thread::scope(|scope| {
        // If no thread can be had, this one does all.
        if pieces.len() >= FEWEST_SHARED && super::stack::is_alone() {
            _ = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, take_part);
        }
        take_part();
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_reach_the_result_in_order_though_a_later_one_is_ready_first() {
        let (pieces, both_ready): (Vec<usize>, _) = ((0..1_000).collect(), std::sync::Barrier::new(2));
        let mut order = Vec::new();
        for_each_in_order(&pieces, &mut order, |&piece, access| {
            if piece < 2 {
                both_ready.wait();
            }
            if piece % 3 != 2 {
                access.wait().push(piece);
            }
        });
        assert!(order.into_iter().eq(pieces.into_iter().filter(|piece| piece % 3 != 2)));
    }

    #[test]
    fn at_most_one_piece_follows_a_stop() {
        let mut done = 0;
        for_each_in_order(&(0..1_000).collect::<Vec<_>>(), &mut done, |&piece, access| {
            *access.wait() += 1;
            if piece == 10 {
                access.stop();
            }
        });
        assert!(matches!(done, 11 | 12), "{done}");
    }
}
