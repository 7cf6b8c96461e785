//! Times the readers of LARIS and BLESS against the number of components, for `docs/performance.md`.
//! `cargo bench --bench programs -- FILE.laris` also times that system, once and with ten copies of its components.

use std::io;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// The fastest of so many counts.
const TURNS: usize = 5;

fn main() -> io::Result<()> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let row = |title: String, text: String| {
        let (source, output) = (scratch.path().join("source"), scratch.path().join("output.gts"));
        std::fs::write(&source, text)?;
        let seconds = best(&source, &output)?;
        println!("| {title} | {:.0} ms | {:.1} MB |", seconds * 1e3, output.metadata()?.len() as f64 / 1e6);
        io::Result::Ok(())
    };
    println!("| Model | Time | XML |\n|---|--:|--:|");
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        let (text, name) = (std::fs::read_to_string(&path)?, Path::new(&path).file_stem().unwrap_or_default());
        row(name.display().to_string(), text.clone())?;
        row(format!("{}, ten times", name.display()), copied(&text, 10)?)?;
    }
    for count in [100, 1_000] {
        row(format!("a line of {count} sections, LARIS"), line(count))?;
    }
    for count in [100, 1_000, 10_000] {
        row(format!("a chain of {count} threads, BLESS"), chain(count))?;
    }
    Ok(())
}

fn best(source: &Path, output: &Path) -> io::Result<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..TURNS {
        let start = Instant::now();
        let ended = Command::new(env!("CARGO_BIN_EXE_altaconv"))
            .args(["convert", "--quiet", "-o"])
            .args([output, source])
            .output()?;
        best = start.elapsed().as_secs_f64().min(best);
        if !ended.status.success() {
            return Err(io::Error::other(String::from_utf8_lossy(&ended.stderr)));
        }
    }
    Ok(best)
}

/// A LARIS system with `count` copies of its bindings, each under names of its own.
fn copied(text: &str, count: usize) -> io::Result<String> {
    let ports = text.rfind("External ports").and_then(|at| text[at..].find('}').map(|end| at + end + 1));
    let (head, bindings) = text.split_at(ports.ok_or_else(|| io::Error::other("no `External ports`"))?);
    let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
    // A binding begins with a component and its LSC, in either order.
    let starts = bindings.lines().filter_map(|line| Some(line.split_once('(')?.0.split_whitespace())).flatten();
    let bound = Vec::from_iter(starts.filter(|name| {
        !head.split("LSC").skip(1).any(|rest| rest.split(is_separator).find(|word| !word.is_empty()) == Some(name))
    }));
    let renamed = |copy: usize, piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        if copy > 0 && bound.contains(&word) {
            format!("{word}x{copy}{}", &piece[word.len()..])
        } else {
            piece.to_owned()
        }
    };
    let copies =
        (0..count).flat_map(|copy| bindings.split_inclusive(is_separator).map(move |piece| renamed(copy, piece)));
    Ok(head.to_owned() + &String::from_iter(copies))
}

/// Sections of track, each of which passes a request on to the next and waits for its answer.
fn line(count: usize) -> String {
    let binding = |n: usize| format!("S{n} section(S{}, S{})\n", (n + count - 1) % count, (n + 1) % count);
    format!(
        "LSC section (Before:Component; After:Component) =
  vars locked:Bool; wait:Timeout
  initial skip
  mes log? Request() = After |> a ! Lock(3)
  mes a? Lock(n:Int) = if ~locked then {{locked:= true; if n > 0 then After |> a ! Lock(n - 1) else Before |> b ! Done()}}
  mes b? Done() = if locked then {{locked:= false; Before |> b ! Done()}}
  panic locked:= true
System line = External components = {{}} External ports = {{}}\n{}",
        String::from_iter((0..count).map(binding))
    )
}

/// Threads that each smooth a reading and hand it to the next, or raise an alarm when none comes.
fn chain(count: usize) -> String {
    let threads = String::from_iter((0..count).map(|n| format!("t{n} : thread Filter;\n")));
    let connections = String::from_iter((1..count).map(|n| format!("c{n} : port t{}.smooth -> t{n}.raw;\n", n - 1)));
    format!(
        "package Chain public
thread Filter
  features raw : in event data port Base_Types::Integer {{Queue_Size => 4;}};
    smooth : out event data port Base_Types::Integer; alarm : out event port;
  annex BLESS {{**
    variables window : array [4] of integer; next, sum : integer;
    states rest : initial complete state;
    transitions
      rest -[on dispatch raw]-> rest {{
        raw?(window[next]) ; next := (next + 1) mod 4 ; sum := 0 ; for i in 0 .. 3 {{ sum := sum + window[i] }} ; smooth!(sum / 4) }};
      rest -[on dispatch timeout (raw) 50 ms]-> rest {{ alarm! }};
  **}};
end Filter;
system S end S;
system implementation S.i subcomponents\n{threads}connections\n{connections}end S.i;
end Chain;"
    )
}
