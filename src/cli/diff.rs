//! The `diff` command.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::arguments::Diff;
use super::console::Console;
use super::report::ReportFile;
use super::{CommandError, Status, counted, files, json, name_the_choices, or_refusal, print_with_status, simulate};
use crate::{
    Analysis, Comparison, CutSetComparison, CutSetVerdict, Detail, Log, Model, PairOutcome, Reader, Renaming, Report,
    SimulationComparison, printable,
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

/// The options of a comparison, and where its results go.
struct Differ<'a> {
    arguments: &'a Diff,
    console: &'a Console,
    filed: Option<ReportFile>,
}

pub fn run(arguments: &Diff, console: &Console) -> Result<Status, CommandError> {
    let paths = [&arguments.old, arguments.new.as_ref().unwrap_or(&arguments.old)].map(PathBuf::clone);
    let filed = ReportFile::new(arguments.report.as_ref(), &[arguments.runs.scenario.as_deref()])?;
    let differ = Differ { arguments, console, filed };
    let are_models = match paths.each_ref().map(|path| path.is_dir()) {
        [true, true] if !paths.iter().all(|path| files::is_one_project(path)) => return differ.folders(&paths),
        _ => paths.iter().all(|path| !path.is_dir() || Reader::takes(path)),
    };
    if !are_models {
        return Err(CommandError::Call("compare two files or two folders, not one of each".to_owned()));
    }
    let Some((comparison, report)) = differ.compare(paths)? else { return Ok(Status::Error) };
    differ.filed.zip(report).map_or(Ok(()), |(filed, report)| filed.write(&report))?;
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

    fn analysis(&self) -> Analysis<'_> {
        match self {
            Compared::Elements(comparison) => Analysis::Comparison(comparison),
            Compared::CutSets(comparison) => Analysis::CutSetComparison(comparison),
            Compared::Simulations { comparison, .. } => Analysis::SimulationComparison(comparison),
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

impl Differ<'_> {
    /// None if it is refused, which has then been said.
    fn read(&self, path: PathBuf, phase: Option<&String>) -> Result<Option<Model>, CommandError> {
        let reader = phase.into_iter().fold(self.arguments.reading.reader(), Reader::phase);
        let model = or_refusal(files::add_inputs(reader.on_progress(self.console.listener()), &[path])?.read())?;
        self.filed
            .iter()
            .try_for_each(|filed| filed.protect(model.as_ref().map_or_else(|refusal| refusal, Model::log)))?;
        Ok(model.map_err(|log| self.console.messages(&log.allowing_loss())).ok())
    }

    /// Shows the warnings of a model only if they are asked for, or bear on the verdict. `needs_phase` if a
    /// phase was meant for it.
    fn is_accepted(&self, model: &Model, needs_phase: bool) -> bool {
        let console = self.console;
        let bears_on_verdict = !model.stand_ins().is_empty() || needs_phase && model.phase().is_none();
        let is_shown = console.detail == Detail::Full || console.denies(model.log()) || bears_on_verdict;
        name_the_choices(model, console);
        !is_shown || console.messages(model.log())
    }

    /// The old model under any new names, and the new one. None if one is refused, which has then been said.
    fn models(&self, [old, new]: [PathBuf; 2]) -> Result<Option<[Model; 2]>, CommandError> {
        let phases = [self.arguments.old_phase.as_ref(), self.arguments.new_phase.as_ref()];
        let models = [self.read(old, phases[0])?, self.read(new, phases[1])?];
        // `--phase` is for whichever of the two has phases.
        let is_idle =
            self.arguments.reading.phase.is_some() && models.iter().flatten().all(|model| model.phase().is_none());
        let mut has_own_phase = phases.iter().map(Option::is_some);
        let [Some(old), Some(new)] = models.map(|model| {
            let needs_phase = has_own_phase.next() == Some(true) || is_idle;
            model.filter(|model| self.is_accepted(model, needs_phase))
        }) else {
            return Ok(None);
        };
        let Some(renaming) = self.arguments.renaming() else { return Ok(Some([old, new])) };
        let renamed = or_refusal(renaming.apply(old, &new))?.inspect_err(|log| _ = self.console.messages(log));
        Ok(renamed.ok().map(|old| [old, new]))
    }

    /// The comparison that is asked for with its logs, or else the log of its refusal.
    fn outcome(&self, [old, new]: [Model; 2]) -> Result<Result<(Compared, Vec<Log>), Log>, CommandError> {
        let arguments = self.arguments;
        let simulations = |comparison: SimulationComparison| Compared::Simulations {
            verdict: if comparison.different { "different" } else { "undecided" },
            comparison,
        };
        or_refusal(match arguments.question.mission_time {
            Some(date) if arguments.simulate => old
                .compare_simulations(&new, &simulate::options(date, &arguments.runs)?)
                .map(|(found, logs)| (simulations(found), logs.into())),
            _ if arguments.cutsets => old
                .compare_cut_sets(&new, &arguments.question.options())
                .map(|(found, logs)| (Compared::CutSets(found), logs.into())),
            _ => arguments.comparer().compare(old, new).map(|found| (Compared::Elements(found), Vec::new())),
        })
    }

    /// The comparison, with its report if one is wanted. None if something is refused, which has then been said.
    fn compare(&self, paths: [PathBuf; 2]) -> Result<Option<(Compared, Option<Report>)>, CommandError> {
        let (Some(models), console) = (self.models(paths)?, self.console) else { return Ok(None) };
        let may_suggest = !self.arguments.find_renames && console.detail != Detail::Quiet;
        let has_renames = may_suggest && Renaming::would_find(&models[0], &models[1]);
        let kept = self.filed.as_ref().map(|_| models.clone());
        let outcome = self.outcome(models)?;
        console.end_progress();
        let found = outcome.inspect_err(|log| _ = console.messages(log)).ok();
        let Some((compared, logs)) = found.filter(|(_, logs)| logs.iter().all(|log| console.messages(log))) else {
            return Ok(None);
        };
        if has_renames && compared.status() == Status::Refused {
            console.summary("some of what differs may only be renamed or moved: try --find-renames");
        }
        let report = kept.map(|models| Report::of_analysis(compared.analysis(), &models.each_ref(), &logs));
        Ok(Some((compared, report)))
    }

    fn entry(&self, roots: &[PathBuf; 2], name: &Path) -> (Entry, Option<PairOutcome>) {
        let paths = roots.each_ref().map(|root| root.join(name));
        let other = |status, verdict, filed| (status, Outcome::Other { verdict }, Some(filed));
        let (status, outcome, filed) = match (paths[0].is_file(), paths[1].is_file()) {
            (true, false) => other(Status::Refused, "removed", PairOutcome::Removed),
            (false, _) => other(Status::Refused, "added", PairOutcome::Added),
            _ => match self.compare(paths).map_err(|error| self.console.error(&error)) {
                Ok(Some((compared, report))) => {
                    (compared.status(), Outcome::Compared(compared), report.map(PairOutcome::Compared))
                }
                _ => other(Status::Error, "unreadable", PairOutcome::Unreadable),
            },
        };
        (Entry { file: name.display().to_string(), outcome, status }, filed)
    }

    fn folders(self, roots: &[PathBuf; 2]) -> Result<Status, CommandError> {
        let names = BTreeSet::from_iter(files::models_in(&roots[0])?.into_iter().chain(files::models_in(&roots[1])?));
        let inputs = names.iter().flat_map(|name| roots.each_ref().map(|root| root.join(name)));
        self.filed.iter().try_for_each(|filed| filed.avoid(inputs.clone()))?;
        let (entries, outcomes): (Vec<Entry>, Vec<_>) = names.iter().map(|name| self.entry(roots, name)).unzip();
        let files = entries.iter().zip(outcomes).filter_map(|(entry, outcome)| Some((entry.file.clone(), outcome?)));
        self.filed.map_or(Ok(()), |filed| filed.write(&Report::of_folders(files)))?;
        let text = if self.arguments.json {
            json(&BTreeMap::from([("files", &entries)]))
        } else {
            listing(&entries, self.console)
        };
        print_with_status(&text, Status::worst(entries.iter().map(|entry| entry.status)))
    }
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
