//! What an interrupt does: it removes the files that are not yet in place, or ends a simulation with its figures so far.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

/// Every temporary file that has been made. Those that are gone by now do no harm.
static TEMPORARY: LazyLock<Mutex<Vec<PathBuf>>> = LazyLock::new(|| {
    #[cfg(unix)]
    watch();
    Mutex::default()
});

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A flag that the first Ctrl-C sets. The second ends the process.
pub fn flag() -> Arc<AtomicBool> {
    use signal_hook::consts::SIGINT;
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::<AtomicBool>::default();
        if ignored_signals().is_none_or(|mask| mask >> (SIGINT - 1) & 1 == 0) {
            // Without the handlers, an interrupt ends the process as it does any other.
            _ = signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&flag))
                .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&flag)));
        }
        flag
    });
    Arc::clone(&FLAG)
}

/// Creates a file that an interrupt will remove.
pub fn create(path: &Path) -> std::io::Result<std::fs::File> {
    let mut files = temporary_files();
    // Opened like any new file, so that it gets the user's usual permissions.
    std::fs::File::create_new(path).inspect(|_| files.push(path.to_owned()))
}

#[cfg(unix)]
fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let clean_up = move || {
        for signal in signals.forever() {
            // The lock is held to the end, so that no new file is made.
            let files = temporary_files();
            files.iter().for_each(|path| _ = std::fs::remove_file(path));
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    // A signal that is caught with no thread to act on it would be ignored.
    if std::thread::Builder::new().spawn(clean_up).is_ok() {
        let ignored = ignored_signals();
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // Where the system does not tell, a hang-up is left alone, so that `nohup` works.
            if ignored.map_or(signal != SIGHUP, |mask| mask >> (signal - 1) & 1 == 0) {
                _ = handle.add_signal(signal);
            }
        }
    }
}

/// The signals that the process was told to ignore, one bit each. Only `unsafe` code could ask the
/// system itself.
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    u128::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
