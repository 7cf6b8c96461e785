//! `convert --each`: converts a whole archive, file by file.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::arguments::Convert;
use super::console::Console;
use super::convert::Conversion;
use super::files::{self, Destination};
use super::report::{Account, Report};
use super::{CommandError, Status};
use crate::diagnostic::{Message, Severity, counted, printable};
use crate::passes::names::first_free;
use crate::support::limits;

struct Job {
    input: PathBuf,
    output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum FileOutcome {
    Converted,
    /// Converted with stand-ins.
    Lossy,
    Refused,
}

/// What became of one file. It is also its entry in the report.
#[derive(Serialize)]
struct Entry {
    file: String,
    outcome: FileOutcome,
    /// Why it was refused.
    errors: Vec<Message>,
    translation: Option<Account>,
    #[serde(skip)]
    status: Status,
    #[serde(skip)]
    remark: String,
}

/// A file whose output is staged.
struct Staged {
    entry: Entry,
    /// What there is to say about it, ready to be shown.
    messages: Vec<u8>,
    destination: Option<Destination>,
    /// The files that were read for it, included ones too.
    read: Vec<PathBuf>,
}

pub fn run(arguments: &Convert, console: &Console) -> Result<Status, CommandError> {
    let folder = arguments.out_dir.as_deref().unwrap_or(Path::new("."));
    let jobs = plan(&arguments.input.files, folder, arguments.target().extension())?;
    let mut inputs: FxHashSet<PathBuf> = jobs.iter().map(|job| files::resolved(&job.input)).collect();
    let report = arguments.report.as_deref();
    protect(&jobs, report, &inputs)?;
    std::fs::create_dir_all(folder).map_err(|error| CommandError::Write(folder.display().to_string(), error))?;
    let mut filed = report.map(|path| Destination::open(Some(path))).transpose()?;

    let staged = convert_all(&jobs, arguments, console)?;
    // Only now are the included files known, and nothing has been put in place yet.
    inputs.extend(staged.iter().flat_map(|staged| &staged.read).map(|path| files::resolved(path)));
    protect(&jobs, report, &inputs)?;
    let entries: Vec<Entry> = staged.into_iter().map(|staged| staged.commit(console)).collect();
    if let Some(mut filed) = filed.take() {
        filed.fill(|stream| Report::new(serde_json::json!({ "files": entries })).write(stream))?;
        filed.commit()?;
    }
    let statuses: BTreeSet<Status> = entries.iter().map(|entry| entry.status).collect();
    let status =
        [Status::Error, Status::Refused, Status::Undecided].into_iter().find(|status| statuses.contains(status));
    match Destination::open(None)?.fill(|stream| stream.write_all(table(&entries).as_bytes())) {
        Err(error) if !error.is_closed_pipe() => Err(error),
        _ => Ok(status.unwrap_or(Status::Done)),
    }
}

/// Gives each input an output of its own, where it lies in its folder.
fn plan(inputs: &[PathBuf], folder: &Path, extension: &str) -> Result<Vec<Job>, CommandError> {
    let (mut jobs, mut taken, mut seen) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    let outputs = files::resolved(folder);
    for given in inputs {
        let name = given
            .canonicalize()
            .ok()
            .and_then(|path| path.file_name().map(PathBuf::from))
            .or_else(|| given.file_name().map(PathBuf::from));
        let found: Vec<(PathBuf, PathBuf)> = match (given.is_dir(), name.unwrap_or_default()) {
            _ if given == Path::new("-") => {
                return Err(CommandError::Call("--each takes files and folders, not standard input".to_owned()));
            }
            (false, name) => vec![(given.clone(), given.file_name().map_or(name, PathBuf::from))],
            (true, name) => {
                let prefix = if inputs.len() > 1 { name } else { PathBuf::new() };
                // The outputs of an earlier run may lie within the archive.
                let is_output = |path: &Path| {
                    outputs != files::resolved(given)
                        && outputs.starts_with(files::resolved(given))
                        && files::resolved(path).starts_with(&outputs)
                };
                files::models_in(given)?
                    .into_iter()
                    .map(|path| (given.join(&path), prefix.join(path)))
                    .filter(|found| !is_output(&found.0))
                    .collect()
            }
        };
        for (input, place) in found.into_iter().filter(|found| seen.insert(files::resolved(&found.0))) {
            let output = |stem: &str| folder.join(place.with_file_name(format!("{stem}.{extension}")));
            // Some file systems ignore letter case.
            let stem = first_free(&place.file_stem().unwrap_or_default().to_string_lossy(), |stem| {
                taken.insert(output(stem).to_string_lossy().to_lowercase())
            });
            jobs.push(Job { input, output: output(&stem) });
        }
    }
    if jobs.is_empty() {
        Err(CommandError::Call("there is no .alt, .gts, .xml or .ar3w file to convert".to_owned()))
    } else {
        Ok(jobs)
    }
}

fn protect(jobs: &[Job], report: Option<&Path>, inputs: &FxHashSet<PathBuf>) -> Result<(), CommandError> {
    let mut outputs = FxHashSet::default();
    for output in jobs.iter().map(|job| job.output.as_path()).chain(report) {
        if inputs.contains(&files::resolved(output)) {
            return Err(CommandError::Call(format!("`{}` is an input, and is not written over", output.display())));
        } else if !outputs.insert(files::resolved(output)) {
            return Err(CommandError::Call(format!("`{}` would be written twice", output.display())));
        }
    }
    Ok(())
}

fn convert_all(jobs: &[Job], arguments: &Convert, console: &Console) -> Result<Vec<Staged>, CommandError> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(jobs.len()).min(limits::THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(limits::STACK_BYTES).build();
    let pool = pool.map_err(|error| CommandError::Call(format!("cannot start: {error}")))?;
    let (bar, inner) = (console.progress("files"), console.without_progress());
    bar.set_length(jobs.len() as u64);
    let staged =
        pool.install(|| jobs.par_iter().map(|job| stage(job, arguments, &inner)).inspect(|_| bar.inc(1)).collect());
    bar.finish_and_clear();
    Ok(staged)
}

fn stage(job: &Job, arguments: &Convert, console: &Console) -> Staged {
    let entry = Entry {
        file: job.input.display().to_string(),
        outcome: FileOutcome::Refused,
        errors: Vec::new(),
        translation: None,
        status: Status::Refused,
        remark: String::new(),
    };
    let mut staged = Staged { entry, messages: Vec::new(), destination: None, read: Vec::new() };
    if let Err(error) = staged.convert(job, arguments, console) {
        staged.entry.fail(&error);
    }
    staged
}

impl Entry {
    fn fail(&mut self, error: &CommandError) {
        (self.outcome, self.status, self.translation, self.remark) =
            (FileOutcome::Refused, Status::Error, None, error.to_string());
        self.errors.push(error.to_message());
    }
}

impl Staged {
    fn convert(&mut self, job: &Job, arguments: &Convert, console: &Console) -> Result<(), CommandError> {
        let mut conversion = Conversion::new(
            files::load(std::slice::from_ref(&job.input), &arguments.input.reading)?,
            arguments,
            console,
        )?;
        let (sources, diagnostics, allow_loss) = (&conversion.sources, &conversion.diagnostics, arguments.allow_loss);
        self.read = sources.files().iter().filter_map(|source| source.path.clone()).collect();
        self.messages = console.rendered(diagnostics, sources, allow_loss);
        let Some(translated) = conversion.translated.take().filter(|_| console.accepts(diagnostics, allow_loss)) else {
            let of = |severity| {
                diagnostics
                    .iter()
                    .filter(move |found| found.severity(allow_loss) == severity)
                    .map(|found| found.to_message(sources, allow_loss))
            };
            self.entry.errors = Some(of(Severity::Error).collect::<Vec<_>>())
                .filter(|errors| !errors.is_empty())
                .unwrap_or_else(|| of(Severity::Warning).collect());
            self.entry.remark =
                self.entry.errors.first().map(|first| format!("{} [{}]", first.text, first.code)).unwrap_or_default();
            return Ok(());
        };
        let folder = job.output.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder).map_err(|error| CommandError::Write(folder.display().to_string(), error))?;
        let mut destination = Destination::open(Some(&job.output))?;
        self.entry.translation = conversion.write(&translated, &mut destination, arguments)?;
        self.entry.outcome =
            if diagnostics.losses().next().is_some() { FileOutcome::Lossy } else { FileOutcome::Converted };
        self.entry.status = translated.status();
        self.entry.remark = format!(
            "-> {}{}",
            destination.name,
            if self.entry.status == Status::Undecided { " (undecided)" } else { "" }
        );
        self.destination = Some(destination.closed());
        Ok(())
    }

    fn commit(mut self, console: &Console) -> Entry {
        console.show(&self.messages);
        if let Some(Err(error)) = self.destination.map(Destination::commit) {
            self.entry.fail(&error);
        }
        self.entry
    }
}

fn table(entries: &[Entry]) -> String {
    let outcomes =
        [(FileOutcome::Converted, "converted"), (FileOutcome::Lossy, "lossy"), (FileOutcome::Refused, "refused")];
    let width = entries.iter().map(|entry| entry.file.chars().count()).max().unwrap_or(0).min(60);
    let of = |outcome| entries.iter().filter(move |entry| entry.outcome == outcome);
    let rows = outcomes.iter().flat_map(|&(outcome, word)| {
        of(outcome)
            .map(move |entry| printable(&format!("{word:9}  {:width$}  {:.200}", entry.file, entry.remark)) + "\n")
    });
    let totals = outcomes.map(|(outcome, word)| format!("{} {word}", of(outcome).count())).join(", ");
    rows.collect::<String>() + &format!("{}: {totals}\n", counted(entries.len(), "file"))
}
