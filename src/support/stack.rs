//! Runs work on a stack that is large enough for the stated limits.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::limits::STACK_BYTES;

static WORKERS: AtomicUsize = AtomicUsize::new(0);

/// Runs `work` on a thread with a stack of [`STACK_BYTES`]. Where there are no threads, as in a
/// browser, it runs on the caller's stack.
pub fn with_stack<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    let mut waiting = Some(work);
    WORKERS.fetch_add(1, Ordering::Relaxed);
    let outcome = std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        builder.spawn_scoped(scope, || waiting.take().map(|work| work())).map(|worker| worker.join())
    });
    WORKERS.fetch_sub(1, Ordering::Relaxed);
    let result = match outcome {
        Ok(joined) => joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) if error.kind() == io::ErrorKind::Unsupported => waiting.map(|work| work()),
        Err(error) => return Err(error),
    };
    result.ok_or_else(|| io::Error::other("the work has not run"))
}

/// Whether no other work is running, so that a second core is likely to be free.
pub fn is_alone() -> bool {
    WORKERS.load(Ordering::Relaxed) <= 1
}
