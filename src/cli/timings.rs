//! The time of each phase of a run, which the benchmark asks for with `ALTACONV_TIMINGS=1`.

use std::io::Write;
use std::sync::{LazyLock, Mutex};
use std::time::Instant;

/// When the last phase ended, if timings are wanted.
static LAST: LazyLock<Option<Mutex<Instant>>> =
    LazyLock::new(|| std::env::var_os("ALTACONV_TIMINGS").map(|_| Mutex::new(Instant::now())));

/// Starts the clock.
pub fn start() {
    LazyLock::force(&LAST);
}

/// Prints a phase, its microseconds, and the peak memory so far in KiB where Linux tells it.
pub fn ended(phase: &str) {
    let Some(Ok(mut last)) = LAST.as_ref().map(Mutex::lock) else { return };
    let (elapsed, status) = (last.elapsed(), std::fs::read_to_string("/proc/self/status").unwrap_or_default());
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    _ = writeln!(std::io::stderr(), "phase {phase} {} {}", elapsed.as_micros(), peak.unwrap_or("0"));
    *last = Instant::now();
}
