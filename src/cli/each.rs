//! `convert --each`: converts a whole archive, file by file.

use std::path::{Path, PathBuf};

use super::arguments::Convert;
use super::console::Console;
use super::files::{self, Destination};
use super::{CommandError, Status, counted, or_refusal, print_with_status};
use crate::{Conversion, FileOutcome, Log, Message, Report, Severity, Translation, printable};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// Files that are converted at once. Each has a large stack, which counts against `ulimit -v`.
const THREADS: usize = 8;

struct Job {
    input: PathBuf,
    output: PathBuf,
}

/// The groups of the closing table, in their order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Row {
    Converted,
    Lossy,
    Refused,
}

/// What became of one file.
struct Entry {
    file: String,
    row: Row,
    status: Status,
    remark: String,
    /// Its part of the report, unless it is converted and no report is wanted.
    outcome: Option<FileOutcome>,
}

/// A file whose output is staged.
struct Staged {
    entry: Entry,
    /// What there is to say about it, ready to be shown.
    messages: String,
    destination: Option<Destination>,
    /// The files that were read for it, included ones too.
    read: Vec<PathBuf>,
}

pub fn run(arguments: &Convert, console: &Console) -> Result<Status, CommandError> {
    let folder = arguments.out_dir.as_deref().unwrap_or(Path::new("."));
    let jobs = plan(&arguments.input.files, folder, arguments.target().extension())?;
    let mut inputs: FxHashSet<PathBuf> = jobs.iter().map(|job| files::place(&job.input)).collect();
    let report = arguments.report.as_deref();
    protect(&jobs, report, &inputs)?;
    std::fs::create_dir_all(folder).map_err(|error| CommandError::Write(folder.display().to_string(), error))?;
    let filed = report.map(|path| Destination::open(Some(path))).transpose()?;

    let staged = convert_all(&jobs, arguments, console)?;
    // Only now are the included files known, and nothing has been put in place yet.
    inputs.extend(staged.iter().flat_map(|staged| &staged.read).map(|path| files::place(path)));
    protect(&jobs, report, &inputs)?;
    let entries: Vec<Entry> = staged.into_iter().map(|staged| staged.commit(console)).collect();
    let (table, status) = (table(&entries), Status::worst(entries.iter().map(|entry| entry.status)));
    if let Some(mut filed) = filed {
        let account = Report::of_archive(entries.into_iter().filter_map(|entry| Some((entry.file, entry.outcome?))));
        super::report::fill(&mut filed, &account)?;
        filed.commit()?;
    }
    print_with_status(&table, status)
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
            let stem = place.file_stem().unwrap_or_default().to_string_lossy();
            let numbered =
                (2_u64..).map(|number| output(&format!("{}_{number}", stem.strip_suffix('_').unwrap_or(&stem))));
            let free = [output(&stem)]
                .into_iter()
                .chain(numbered)
                .find(|path| taken.insert(path.to_string_lossy().to_lowercase()));
            jobs.extend(free.map(|output| Job { input, output }));
        }
    }
    match files::extensions().split_last().filter(|_| jobs.is_empty()) {
        Some((last, others)) => {
            Err(CommandError::Call(format!("there is no .{} or .{last} file to convert", others.join(", ."))))
        }
        None => Ok(jobs),
    }
}

fn protect(jobs: &[Job], report: Option<&Path>, inputs: &FxHashSet<PathBuf>) -> Result<(), CommandError> {
    let mut outputs = FxHashSet::default();
    for output in jobs.iter().map(|job| job.output.as_path()).chain(report) {
        if inputs.contains(&files::place(output)) {
            return Err(CommandError::Call(format!("`{}` is an input, and is not written over", output.display())));
        } else if !outputs.insert(files::place(output)) {
            return Err(CommandError::Call(format!("`{}` would be written twice", output.display())));
        }
    }
    Ok(())
}

fn convert_all(jobs: &[Job], arguments: &Convert, console: &Console) -> Result<Vec<Staged>, CommandError> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(jobs.len()).min(THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| CommandError::Call(format!("cannot start: {error}")))?;
    let bar = console.progress("files");
    bar.set_length(jobs.len() as u64);
    let conversion = arguments.conversion(jobs.len());
    let staged = pool.install(|| {
        jobs.par_iter().map(|job| stage(job, arguments, &conversion, console)).inspect(|_| bar.inc(1)).collect()
    });
    bar.finish_and_clear();
    Ok(staged)
}

fn stage(job: &Job, arguments: &Convert, conversion: &Conversion, console: &Console) -> Staged {
    let file = job.input.display().to_string();
    let entry = Entry { file, row: Row::Refused, status: Status::Refused, remark: String::new(), outcome: None };
    let mut staged = Staged { entry, messages: String::new(), destination: None, read: Vec::new() };
    if let Err(error) = staged.convert(job, arguments, conversion, console) {
        staged.entry.fail(&error);
    }
    staged
}

impl Entry {
    fn fail(&mut self, error: &CommandError) {
        (self.row, self.status, self.remark) = (Row::Refused, Status::Error, error.to_string());
        self.outcome = Some(FileOutcome::Refused(vec![error.to_message()]));
    }

    /// The reasons are its errors, or else the warnings that are denied.
    fn refuse(&mut self, log: &Log) {
        let worst = if log.count(Severity::Error) > 0 { Severity::Error } else { Severity::Warning };
        let reasons: Vec<Message> = log.messages().into_iter().filter(|message| message.severity == worst).collect();
        self.remark = reasons.first().map(|first| format!("{} [{}]", first.text, first.code)).unwrap_or_default();
        self.outcome = Some(FileOutcome::Refused(reasons));
    }
}

impl Staged {
    fn convert(
        &mut self,
        job: &Job,
        arguments: &Convert,
        conversion: &Conversion,
        console: &Console,
    ) -> Result<(), CommandError> {
        let outcome = or_refusal(arguments.input.reading.reader().file(&job.input).convert(conversion))?;
        let log = outcome.as_ref().map_or_else(|refusal| refusal, Translation::log);
        self.read = log.files().filter_map(|(_, path)| path.map(Path::to_owned)).collect();
        self.messages = console.rendered(log);
        let (Ok(translation), false) = (&outcome, console.denies(log)) else {
            self.entry.refuse(log);
            return Ok(());
        };
        let folder = job.output.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder).map_err(|error| CommandError::Write(folder.display().to_string(), error))?;
        let mut destination = Destination::open(Some(&job.output))?;
        destination.fill(|stream| translation.write_to(stream))?;
        let report = arguments.report.as_ref().map(|_| Report::of(translation, &destination.name)).transpose();
        let report = report.map_err(|error| CommandError::Write(destination.name.clone(), error))?;
        (self.entry.row, self.entry.outcome) = match translation.is_lossy() {
            true => (Row::Lossy, report.map(FileOutcome::Lossy)),
            false => (Row::Converted, report.map(FileOutcome::Converted)),
        };
        self.entry.status = translation.verdict().map_or(Status::Done, Status::of);
        let undecided = if self.entry.status == Status::Undecided { " (undecided)" } else { "" };
        let phase = translation.phase().map_or(String::new(), |phase| format!(", in its {phase}"));
        self.entry.remark = format!("-> {}{undecided}{phase}", destination.name);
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
    let outcomes = [(Row::Converted, "converted"), (Row::Lossy, "lossy"), (Row::Refused, "refused")];
    let width = entries.iter().map(|entry| entry.file.chars().count()).max().unwrap_or(0).min(60);
    let of = |outcome| entries.iter().filter(move |entry| entry.row == outcome);
    let rows = outcomes.iter().flat_map(|&(outcome, word)| {
        of(outcome)
            .map(move |entry| printable(&format!("{word:9}  {:width$}  {:.200}", entry.file, entry.remark)) + "\n")
    });
    let totals = outcomes.map(|(outcome, word)| format!("{} {word}", of(outcome).count())).join(", ");
    rows.collect::<String>() + &format!("{}: {totals}\n", counted(entries.len(), "file"))
}
