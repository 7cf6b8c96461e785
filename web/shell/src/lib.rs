//! The public library of altaconv, as the worker of the offline page calls it. Requests and answers are JSON.

mod request;

use altaconv::{Analysis, Comparer, Detail, Dialect, Error, Model, Phase, Progress, Reader, Renaming, Report, Target};
use serde::Serialize;
use serde_json::json;
use wasm_bindgen::prelude::*;

use request::{Compare, Convert, Criterion, Question, Reading, Task};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = showProgress)]
    fn show_progress(words: &str);
    #[wasm_bindgen(js_name = notePanic)]
    fn note_panic(message: &str);
}

/// The formats that the page offers.
#[wasm_bindgen]
pub fn catalogue() -> String {
    let dialect = |one: &Dialect| json!({ "name": one.name(), "title": one.title(), "extensions": one.extensions() });
    let targets = Vec::from_iter(Target::ALL.iter().map(|target| target.name()));
    json!({ "dialects": Vec::from_iter(Dialect::ALL.iter().map(dialect)), "targets": targets }).to_string()
}

/// The inputs of one model.
#[wasm_bindgen]
pub struct Inputs {
    reader: Reader,
    /// The name of the first file, without its folder and its extension.
    stem: Option<String>,
}

#[wasm_bindgen]
impl Inputs {
    /// No files yet, with the choices about reading them.
    #[wasm_bindgen(constructor)]
    pub fn new(reading: &str) -> Result<Inputs, JsError> {
        let reader = serde_json::from_str::<Reading>(reading)?.reader();
        Ok(Inputs {
            reader: reader.on_progress(|progress| words(progress).iter().for_each(|words| show_progress(words))),
            stem: None,
        })
    }

    /// Adds a file. Unless it `is_input`, it is read only if another names it.
    pub fn add(&mut self, name: &str, bytes: &[u8], is_input: bool) {
        let reader = std::mem::take(&mut self.reader).includable(name, bytes);
        self.reader = if is_input { reader.text(name, bytes) } else { reader };
        if is_input && self.stem.is_none() {
            self.stem = std::path::Path::new(name).file_stem().map(|stem| stem.to_string_lossy().into_owned());
        }
    }
}

fn words(progress: Progress) -> Option<String> {
    match progress {
        Progress::States { visited, .. } => Some(format!("{visited} states")),
        Progress::Order { order, visited, .. } => Some(format!("{visited} states, for the sets of order {order}")),
        Progress::Diagram { nodes, .. } => Some(format!("{nodes} nodes of a decision diagram")),
        _ => None,
    }
}

#[derive(Serialize)]
struct Download {
    name: String,
    text: String,
}

/// What has been read, for the page to show beside the inputs.
#[derive(Serialize)]
struct Read {
    dialect: &'static str,
    main: String,
    phase: Option<Phase>,
}

impl Read {
    fn of(model: &Model) -> Self {
        Read { dialect: model.dialect().title(), main: model.name().to_owned(), phase: model.phase().cloned() }
    }
}

#[derive(Serialize)]
#[serde(tag = "outcome", rename_all = "kebab-case")]
enum Answer {
    Done { models: Vec<Read>, report: String, downloads: Vec<Download> },
    Refused { models: Vec<Read>, messages: String },
}

/// What a task gives.
struct Work {
    report: Report,
    result: Option<Download>,
}

fn convert(model: &Model, stem: &str, options: &Convert) -> Result<Work, Error> {
    let (target, translation) = (options.target()?, model.convert(&options.conversion()?)?);
    let name = format!("{stem}-{}.{}", target.name(), target.extension());
    Ok(Work {
        report: Report::of(&translation, &name)?,
        result: Some(Download { name, text: translation.text().to_owned() }),
    })
}

fn cut_sets(model: &Model, stem: &str, question: &Question) -> Result<Work, Error> {
    let found = model.cut_sets(&question.options())?;
    let report = Report::of_analysis(Analysis::CutSets(&found), &[model], std::slice::from_ref(&found.log));
    Ok(Work { report, result: Some(Download { name: format!("{stem}-cutsets.csv"), text: found.to_csv() }) })
}

fn compare(old: Model, new: &Model, options: &Compare) -> Result<Work, Error> {
    let old = if options.find_renames { Renaming::new().find().apply(old, new)? } else { old };
    let of_elements = |comparer: Comparer| {
        let comparison = comparer.compare(old.clone(), new.clone());
        comparison.map(|found| Report::of_analysis(Analysis::Comparison(&found), &[&old, new], &[]))
    };
    let report = match options.by {
        Criterion::Form => of_elements(Comparer::new())?,
        Criterion::Behaviour => of_elements(Comparer::new().behaviour())?,
        Criterion::CutSets => {
            let (found, logs) = old.compare_cut_sets(new, &options.question.options())?;
            Report::of_analysis(Analysis::CutSetComparison(&found), &[&old, new], &logs)
        }
    };
    Ok(Work { report, result: None })
}

/// Adds each model to `models` once it is read, so that the page can offer its phases even if the task is refused.
fn work(task: Task, [first, second]: [Reader; 2], stem: &str, models: &mut Vec<Read>) -> Result<Work, Error> {
    let mut read = |reader: Reader| reader.read().inspect(|model| models.push(Read::of(model)));
    match task {
        Task::Convert(options) => convert(&read(first)?, stem, &options),
        Task::CutSets(question) => cut_sets(&read(first)?, stem, &question),
        Task::Compare(options) => compare(read(first)?, &read(second)?, &options),
    }
}

/// Does a task. Only a comparison reads the `second` model. The report names the task by its `description`.
#[wasm_bindgen]
pub fn run(task: &str, description: &str, first: Inputs, second: Inputs) -> Result<String, JsError> {
    std::panic::set_hook(Box::new(|panic| note_panic(&panic.to_string())));
    let (stem, mut models) = (first.stem.unwrap_or_default(), Vec::new());
    let answer = match work(serde_json::from_str(task)?, [first.reader, second.reader], &stem, &mut models) {
        Ok(Work { report, result }) => {
            let page = report.to_html(Some(description));
            let reports = [("html", page.clone()), ("json", report.to_json())];
            let reports =
                reports.map(|(extension, text)| Download { name: format!("{stem}-report.{extension}"), text });
            Answer::Done { models, report: page, downloads: result.into_iter().chain(reports).collect() }
        }
        Err(error) => {
            let messages =
                error.log().map_or_else(|| format!("error: {error}"), |log| log.render(Detail::Grouped, false));
            Answer::Refused { models, messages }
        }
    };
    Ok(serde_json::to_string(&answer)?)
}
