//! Times `altaconv simulate`, for `docs/performance.md`. `cargo bench --bench runs -- FILE` also times 100,000 runs of
//! that model to the date 10,000. It needs `taskset`, and two cores.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// The fastest of so many counts.
const TURNS: usize = 7;

fn main() -> io::Result<()> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let write = |units: usize| {
        let path = scratch.path().join(format!("{units} units.alt"));
        std::fs::write(&path, plant(units)).map(|()| path)
    };
    println!("| Plant | Firings | One firing |\n|---|--:|--:|");
    for units in [100, 10_000] {
        // The difference leaves out the reading of the model, and the start of each run.
        let (path, runs) = (write(units)?, 100_000 / units);
        let (short, long) = (best("0", &path, runs, 1_000)?, best("0", &path, runs, 11_000)?);
        let firings = long.firings - short.firings;
        println!("| {units} units | {firings} | {:.0} ns |", (long.seconds - short.seconds) * 1e9 / firings as f64);
    }
    println!("\n| Model | Runs | One core | Two cores | Gain |\n|---|--:|--:|--:|--:|");
    let given = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .map(|path| (PathBuf::from(path), 100_000));
    for (path, runs) in [(write(100)?, 2_000)].into_iter().chain(given) {
        let (one, two) = (best("0", &path, runs, 10_000)?.seconds, best("0,1", &path, runs, 10_000)?.seconds);
        println!(
            "| {} | {runs} | {one:.2} s | {two:.2} s | {:.2} |",
            path.file_stem().unwrap_or_default().to_string_lossy(),
            one / two
        );
    }
    Ok(())
}

struct Measure {
    seconds: f64,
    firings: u64,
}

fn best(cores: &str, model: &Path, runs: usize, mission_time: u32) -> io::Result<Measure> {
    let mut best = Measure { seconds: f64::INFINITY, firings: 0 };
    for _ in 0..TURNS {
        let options = format!("--quiet --json --runs {runs} --mission-time {mission_time}");
        let start = Instant::now();
        let ended = Command::new("taskset")
            .args(["-c", cores, env!("CARGO_BIN_EXE_altaconv"), "simulate"])
            .arg(model)
            .args(options.split(' '))
            .output()?;
        let seconds = start.elapsed().as_secs_f64().min(best.seconds);
        let firings = serde_json::from_slice::<serde_json::Value>(&ended.stdout)
            .ok()
            .and_then(|figures| figures["firings"].as_u64());
        best = Measure {
            seconds,
            firings: firings.ok_or_else(|| io::Error::other(String::from_utf8_lossy(&ended.stderr)))?,
        };
    }
    Ok(best)
}

/// Units of a pump with a standby that may refuse, under observers that read them all.
fn plant(units: usize) -> String {
    let each = |pattern: &str, between: &str| {
        Vec::from_iter((0..units).map(|unit| pattern.replace('N', &unit.to_string()))).join(between)
    };
    format!(
        "domain Standby {{IDLE, RUNNING, STUCK}}
class Unit
  Boolean works (init = true);
  Standby standby (init = IDLE);
  Boolean flows (reset = false);
  event fail (delay = exponential(1.0e-3));
  event repair (delay = uniform(10, 50));
  event start (delay = Dirac(0), expectation = 0.9);
  event refuse (delay = Dirac(0), expectation = 0.1);
  transition
    fail: works -> works := false;
    repair: not works -> {{ works := true; standby := IDLE; }}
    start: not works and standby == IDLE -> standby := RUNNING;
    refuse: not works and standby == IDLE -> standby := STUCK;
  assertion
    if works then flows := true; else flows := standby == RUNNING;
end
block Plant
  Unit {};
  observer Boolean short = not ({});
  observer Integer flowing = #({});
end
",
        each("uN", ", "),
        each("uN.flows", " and "),
        each("uN.flows", ", ")
    )
}
