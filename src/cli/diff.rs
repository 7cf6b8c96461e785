//! The `diff` command.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;

use serde::Serialize;

use super::arguments::Diff;
use super::console::Console;
use super::{CommandError, Status, counted, files, json, name_the_choices, or_refusal, print_with_status, simulate};
use crate::{
    Comparison, CutSetComparison, CutSetVerdict, Detail, Model, Reader, Renaming, SimulationComparison, printable,
};

/// One name in two folders.
#[derive(Serialize)]
struct Entry {
    file: String,
    #[serde(flatten)]
    outcome: Outcome,
    #[serde(skip)]
    status: Status,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome {
    Compared(Compared),
    /// `added`, `removed` or `unreadable`.
    Other {
        verdict: &'static str,
    },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Compared {
    Elements(Comparison),
    CutSets(CutSetComparison),
    Simulations {
        /// `different` or `undecided`.
        verdict: &'static str,
        #[serde(flatten)]
        comparison: SimulationComparison,
    },
}

pub fn run(arguments: &Diff, console: &Console) -> Result<Status, CommandError> {
    let paths = [&arguments.old, arguments.new.as_ref().unwrap_or(&arguments.old)].map(PathBuf::clone);
    let are_models = match paths.each_ref().map(|path| path.is_dir()) {
        [true, true] if !paths.iter().all(|path| files::is_one_project(path)) => {
            return folders(paths, arguments, console);
        }
        _ => paths.iter().all(|path| !path.is_dir() || Reader::takes(path)),
    };
    if !are_models {
        return Err(CommandError::Call("compare two files or two folders, not one of each".to_owned()));
    }
    let Some(comparison) = compare(paths, arguments, console)? else { return Ok(Status::Error) };
    let text = if arguments.json { json(&comparison) } else { comparison.text(console) };
    print_with_status(&text, comparison.status())
}

impl Compared {
    fn status(&self) -> Status {
        match self {
            Compared::Elements(comparison) => Status::of(&comparison.verdict),
            Compared::CutSets(comparison) if comparison.verdict == CutSetVerdict::Same => Status::Done,
            Compared::CutSets(comparison) if comparison.verdict == CutSetVerdict::Different => Status::Refused,
            Compared::Simulations { comparison, .. } if comparison.different => Status::Refused,
            Compared::CutSets(_) | Compared::Simulations { .. } => Status::Undecided,
        }
    }

    fn text(&self, console: &Console) -> String {
        match self {
            Compared::Elements(comparison) => comparison.render(console.detail, console.colours(&io::stdout())),
            Compared::CutSets(comparison) => comparison.render(console.detail),
            Compared::Simulations { comparison, .. } => comparison.render(console.detail),
        }
    }
}

/// None if it is refused, which has then been said.
fn read(
    path: PathBuf,
    phase: Option<&String>,
    arguments: &Diff,
    console: &Console,
) -> Result<Option<Model>, CommandError> {
    let reader = phase.into_iter().fold(arguments.reading.reader(), Reader::phase);
    let reader = files::add_inputs(reader.on_progress(console.listener()), &[path])?;
    Ok(or_refusal(reader.read())?.map_err(|log| console.messages(&log.allowing_loss())).ok())
}

/// Shows the warnings of a model only if they are asked for, or bear on the verdict. `needs_phase` if a
/// phase was meant for it.
fn is_accepted(model: &Model, needs_phase: bool, console: &Console) -> bool {
    let bears_on_verdict = !model.stand_ins().is_empty() || needs_phase && model.phase().is_none();
    let is_shown = console.detail == Detail::Full || console.denies(model.log()) || bears_on_verdict;
    name_the_choices(model, console);
    !is_shown || console.messages(model.log())
}

/// None if a model is refused, which has then been said.
fn compare([old, new]: [PathBuf; 2], arguments: &Diff, console: &Console) -> Result<Option<Compared>, CommandError> {
    let phases = [arguments.old_phase.as_ref(), arguments.new_phase.as_ref()];
    let models = [read(old, phases[0], arguments, console)?, read(new, phases[1], arguments, console)?];
    // `--phase` is for whichever of the two has phases.
    let is_idle = arguments.reading.phase.is_some() && models.iter().flatten().all(|model| model.phase().is_none());
    let mut has_own_phase = phases.iter().map(Option::is_some);
    let [Some(old), Some(new)] = models.map(|model| {
        let needs_phase = has_own_phase.next() == Some(true) || is_idle;
        model.filter(|model| is_accepted(model, needs_phase, console))
    }) else {
        return Ok(None);
    };
    let (old, has_renames) = match arguments.renaming() {
        Some(renaming) => (or_refusal(renaming.apply(old, &new))?, false),
        None => {
            let has_renames = console.detail != Detail::Quiet && Renaming::would_find(&old, &new);
            (Ok(old), has_renames)
        }
    };
    let Ok(old) = old.inspect_err(|log| _ = console.messages(log)) else { return Ok(None) };
    let outcome = or_refusal(match arguments.question.mission_time {
        Some(date) if arguments.simulate => {
            old.compare_simulations(&new, &simulate::options(date, &arguments.runs)?).map(|(comparison, logs)| {
                (
                    Compared::Simulations {
                        verdict: if comparison.different { "different" } else { "undecided" },
                        comparison,
                    },
                    logs.into(),
                )
            })
        }
        _ if arguments.cutsets => old
            .compare_cut_sets(&new, &arguments.question.options())
            .map(|(found, logs)| (Compared::CutSets(found), logs.into())),
        _ => arguments.comparer().compare(old, new).map(|found| (Compared::Elements(found), Vec::new())),
    })?;
    console.end_progress();
    let compared = outcome.inspect_err(|log| _ = console.messages(log)).ok();
    if has_renames && compared.as_ref().is_some_and(|found| found.0.status() == Status::Refused) {
        console.summary("some of what differs may only be renamed or moved: try --find-renames");
    }
    Ok(compared.filter(|(_, logs)| logs.iter().all(|log| console.messages(log))).map(|found| found.0))
}

fn folders(roots: [PathBuf; 2], arguments: &Diff, console: &Console) -> Result<Status, CommandError> {
    let roots = roots.each_ref();
    let names: BTreeSet<PathBuf> = files::models_in(roots[0])?.into_iter().chain(files::models_in(roots[1])?).collect();
    let entry = |name: PathBuf| {
        let paths = roots.map(|root| root.join(&name));
        let (status, outcome) = match (paths[0].is_file(), paths[1].is_file()) {
            (true, false) => (Status::Refused, Outcome::Other { verdict: "removed" }),
            (false, _) => (Status::Refused, Outcome::Other { verdict: "added" }),
            _ => match compare(paths, arguments, console).map_err(|error| console.error(&error)) {
                Ok(Some(comparison)) => (comparison.status(), Outcome::Compared(comparison)),
                _ => (Status::Error, Outcome::Other { verdict: "unreadable" }),
            },
        };
        Entry { file: name.display().to_string(), outcome, status }
    };
    let entries: Vec<Entry> = names.into_iter().map(entry).collect();
    let text = if arguments.json { json(&BTreeMap::from([("files", &entries)])) } else { listing(&entries, console) };
    print_with_status(&text, Status::worst(entries.iter().map(|entry| entry.status)))
}

fn listing(entries: &[Entry], console: &Console) -> String {
    let shown = |Entry { file, outcome, status }: &Entry| match outcome {
        Outcome::Compared(Compared::Elements(comparison))
            if comparison.findings.is_empty() && comparison.renames.is_empty() && *status == Status::Done =>
        {
            String::new()
        }
        Outcome::Compared(comparison) => format!("== {}\n{}", printable(file), comparison.text(console)),
        Outcome::Other { verdict } => format!("== {}: {verdict}\n", printable(file)),
    };
    let same = entries.iter().filter(|entry| entry.status == Status::Done).count();
    format!("{}{same} of {} the same\n", entries.iter().map(shown).collect::<String>(), counted(entries.len(), "file"))
}
