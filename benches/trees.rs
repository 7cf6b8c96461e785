//! Times `altaconv cutsets` beside SCRAM, for `docs/performance.md`. `cargo bench --bench trees -- FILE_OR_FOLDER...`
//! takes those trees in the place of the generated ones.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// After this, a run is stopped.
const LONGEST: Duration = Duration::from_secs(120);
/// A shorter run is repeated, and the fastest counts.
const SHORT: Duration = Duration::from_secs(1);
const RUNS: usize = 3;

fn main() -> io::Result<()> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let mut trees: Vec<PathBuf> = Vec::new();
    for argument in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        let files = walkdir::WalkDir::new(argument).sort_by_file_name().into_iter().collect::<Result<Vec<_>, _>>()?;
        trees.extend(
            files
                .into_iter()
                .map(walkdir::DirEntry::into_path)
                .filter(|path| path.extension().is_some_and(|end| end == "xml")),
        );
    }
    for (trains, parts) in
        [(3, 100), (4, 40), (4, 70), (5, 25)].into_iter().take(if trees.is_empty() { usize::MAX } else { 0 })
    {
        let path = scratch.path().join(format!("{trains} trains of {parts} parts.xml"));
        std::fs::write(&path, plant(trains, parts))?;
        trees.push(path);
    }
    println!("| Tree | altaconv | SCRAM |\n|---|--:|--:|");
    let (mut totals, mut worst) = ([Duration::ZERO; 2], Duration::ZERO);
    for tree in &trees {
        let ours = time(env!("CARGO_BIN_EXE_altaconv"), "cutsets --count --mission-time 8760", tree)?;
        let theirs = time("scram", "--bdd --probability true", tree)?;
        let name = tree.file_stem().unwrap_or_default().to_string_lossy();
        println!("| {name} | {} | {} |", seconds(ours), seconds(theirs));
        if let Some((ours, theirs)) = ours.zip(theirs) {
            (totals, worst) = ([totals[0] + ours, totals[1] + theirs], worst.max(ours.saturating_sub(theirs)));
        }
    }
    println!("| those that both take | {} | {} |", seconds(Some(totals[0])), seconds(Some(totals[1])));
    println!("\nOn no tree is altaconv slower by more than {}.", seconds(Some(worst)));
    Ok(())
}

fn seconds(time: Option<Duration>) -> String {
    match time {
        Some(time) if time >= LONGEST => format!("over {} s", time.as_secs()),
        Some(time) => format!("{:.3} s", time.as_secs_f64()),
        None => "fails".to_owned(),
    }
}

/// None if the program fails.
fn time(program: &str, arguments: &str, tree: &Path) -> io::Result<Option<Duration>> {
    let mut best = run(program, arguments, tree)?;
    for _ in 1..if best.is_some_and(|first| first < SHORT) { RUNS } else { 1 } {
        best = best.min(run(program, arguments, tree)?);
    }
    Ok(best)
}

fn run(program: &str, arguments: &str, tree: &Path) -> io::Result<Option<Duration>> {
    let start = Instant::now();
    let child =
        Command::new(program).args(arguments.split(' ')).arg(tree).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    let mut child = child.map_err(|error| io::Error::other(format!("cannot run {program}: {error}")))?;
    while start.elapsed() < LONGEST {
        if let Some(status) = child.try_wait()? {
            return Ok(status.success().then(|| start.elapsed()));
        }
        std::thread::sleep((start.elapsed() / 100).min(Duration::from_millis(10)));
    }
    child.kill().and_then(|()| child.wait()).map(|_| Some(LONGEST))
}

/// Trains of which all but one must fail. Some parts also fail with a support that the trains share.
fn plant(trains: usize, parts: usize) -> String {
    let (mut random, mut text) =
        (fastrand::Rng::with_seed(1), String::from("<opsa-mef><define-fault-tree name='plant'>\n"));
    let gates = String::from_iter((0..trains).map(|train| format!("<gate name='t{train}'/>")));
    _ = writeln!(text, "<define-gate name='top'><atleast min='{}'>{gates}</atleast></define-gate>", trains - 1);
    let mut events = Vec::from_iter((0..parts / 2).map(|support| format!("s{support}")));
    for train in 0..trains {
        _ = write!(text, "<define-gate name='t{train}'><or>");
        for part in (0..parts).map(|part| format!("p{train}_{part}")) {
            let (own, support) = (
                format!("<basic-event name='{part}'/>"),
                format!("<basic-event name='s{}'/>", random.usize(..parts / 2)),
            );
            text += &if random.u8(..3) == 0 { format!("<and>{own}{support}</and>") } else { own };
            events.push(part);
        }
        text += "</or></define-gate>\n";
    }
    text.extend(
        events
            .iter()
            .map(|name| format!("<define-basic-event name='{name}'><float value='0.001'/></define-basic-event>\n")),
    );
    text + "</define-fault-tree></opsa-mef>\n"
}
