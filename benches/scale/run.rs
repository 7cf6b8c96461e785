//! Runs a command as a process, in a scratch folder, and measures it.

use std::cmp;
use std::fs;
use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// The file that a measured command writes, if any.
pub const OUTPUT: &str = "output";

/// A short command is disturbed more, so it runs more often.
const LEAST_RUNS: usize = 5;
const LEAST_TIME: Duration = Duration::from_secs(1);

/// One run.
pub struct Measure {
    pub time: Duration,
    /// Zero for another program than altaconv, and on another system than Linux.
    pub peak_megabytes: f64,
    pub phases: Vec<(String, Duration)>,
}

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> io::Result<Self> {
        TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).map(Scratch)
    }

    pub fn write(&self, name: &str, text: &str) -> io::Result<()> {
        fs::write(self.0.path().join(name), text)
    }

    /// The bytes of a file, or 0 if there is none.
    pub fn size(&self, name: &str) -> u64 {
        fs::metadata(self.0.path().join(name)).map_or(0, |found| found.len())
    }

    /// Runs a command, whose words have no spaces, and fails unless it ends with `status`.
    pub fn run(&self, line: &str, status: i32) -> io::Result<Measure> {
        // Replacing a file makes some file systems wait for the disk.
        _ = fs::remove_file(self.0.path().join(OUTPUT));
        let (program, arguments) = line.split_once(' ').unwrap_or((line, ""));
        let mut command = Command::new(if program == "altaconv" { env!("CARGO_BIN_EXE_altaconv") } else { program });
        command.args(arguments.split_whitespace()).current_dir(&self.0).env("ALTACONV_TIMINGS", "1");
        let start = Instant::now();
        let ended = command.stdout(Stdio::null()).output();
        let time = start.elapsed();
        let ended = ended.map_err(|error| io::Error::other(format!("cannot run {program}: {error}")))?;
        let messages = String::from_utf8_lossy(&ended.stderr);
        if ended.status.code() != Some(status) {
            return Err(io::Error::other(format!("`{line}` ended with {}\n{messages}", ended.status)));
        }
        let mut measure = Measure { time, peak_megabytes: 0.0, phases: Vec::new() };
        for line in messages.lines() {
            if let ["phase", name, microseconds, kibibytes] = line.split(' ').collect::<Vec<&str>>()[..] {
                let microseconds: u64 = microseconds.parse().map_err(io::Error::other)?;
                measure.phases.push((name.to_owned(), Duration::from_micros(microseconds)));
                measure.peak_megabytes = kibibytes.parse::<f64>().map_err(io::Error::other)? * 1024.0 / 1e6;
            }
        }
        Ok(measure)
    }

    /// The fastest of some runs, which other work on the machine has disturbed least.
    pub fn best(&self, line: &str, status: i32) -> io::Result<Measure> {
        let start = Instant::now();
        let mut best = self.run(line, status)?;
        for _ in (1..).take_while(|&runs| runs < LEAST_RUNS || start.elapsed() < LEAST_TIME) {
            best = cmp::min_by_key(best, self.run(line, status)?, |measure| measure.time);
        }
        Ok(best)
    }
}

/// With a decimal only where it tells something.
pub fn milliseconds(time: Duration) -> String {
    let decimals = usize::from(time < Duration::from_millis(10));
    format!("{:.decimals$} ms", time.as_secs_f64() * 1e3)
}
