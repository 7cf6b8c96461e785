//! The `convert` command, and the conversion of one model, which `--each` repeats.

use std::path::Path;

use super::arguments::Convert;
use super::console::Console;
use super::diff::{behaviour, explanation, reservation, verdict_text};
use super::files::{self, Destination};
use super::report::{self, Account, Counts, Digesting, Findings, Report};
use super::{CommandError, Read, Status, described};
use crate::analysis::diff::{Question, Verdict};
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::memory;
use crate::source::Sources;
use crate::translators::altarica3::classes::Kept;
use crate::translators::common::output::Stream;
use crate::translators::common::reading::{Options, PriorityOrder, Reading};
use crate::translators::{self, Dialect, Prepared, Target};

pub fn run(arguments: &Convert, console: &Console) -> Result<Status, CommandError> {
    let (output, report) = (arguments.output.as_deref(), arguments.report.as_deref());
    if report.is_some_and(|report| files::resolved(report) == files::resolved(output.unwrap_or(Path::new("-")))) {
        return Err(CommandError::Call("the output and the report cannot be one file".to_owned()));
    }
    let mut conversion =
        Conversion::new(files::load(&arguments.input.files, &arguments.input.reading)?, arguments, console)?;
    output.iter().chain(&report).try_for_each(|path| files::protect(path, &conversion.sources))?;
    let is_accepted = console.diagnostics(&conversion.diagnostics, &conversion.sources, arguments.allow_loss);
    let Some(translated) = conversion.translated.take().filter(|_| is_accepted) else { return Ok(Status::Refused) };

    let (mut filed, mut destination) =
        (report.map(|path| Destination::open(Some(path))).transpose()?, Destination::open(output)?);
    let account = conversion.write(&translated, &mut destination, arguments)?;
    if let Some((filed, account)) = filed.as_mut().zip(account) {
        filed.fill(|stream| Report::new(account).write(stream))?;
    }
    let verified = translated
        .verdict
        .as_ref()
        .map_or(String::new(), |verdict| format!("; {}{}", verdict_text(verdict), reservation(verdict)));
    let summary = format!(
        "converted {} to {} ({}): {}{verified}",
        translated.described,
        destination.name,
        arguments.target().name(),
        translated.counts
    );
    [destination].into_iter().chain(filed).try_for_each(Destination::commit)?;
    crate::support::phase::ended("write");
    console.summary(&summary);
    let status = translated.status();
    // The process ends here, and freeing a large model piece by piece would only take time.
    std::mem::forget((translated, conversion));
    Ok(status)
}

/// One model on its way to the target.
pub struct Conversion {
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    /// None if the model has a fault.
    pub translated: Option<Translated>,
}

pub struct Translated {
    dialect: Dialect,
    main: String,
    described: String,
    counts: Counts,
    text: Text,
    verdict: Option<Verdict>,
}

enum Text {
    /// Written straight to its destination.
    Streamed(Box<Prepared>),
    /// Written already, since it had to be read back.
    Held(Vec<u8>),
}

impl Translated {
    pub fn status(&self) -> Status {
        self.verdict.as_ref().map_or(Status::Done, super::diff::status)
    }
}

impl Conversion {
    /// Reads a model, runs the passes of the target and, if asked, verifies the result.
    pub fn new(sources: Sources, arguments: &Convert, console: &Console) -> Result<Self, CommandError> {
        let target = arguments.target();
        if arguments.keep_hierarchy && target != Target::AltaRica3 {
            return Err(CommandError::Call(
                "--keep-hierarchy writes AltaRica 3.0 text, and no other target".to_owned(),
            ));
        }
        let Read { sources, diagnostics, model } =
            Read::new(sources, &Options { is_to_be_verified: arguments.verify, ..arguments.input.reading.options() });
        let mut conversion = Conversion { sources, diagnostics, translated: None };
        if let Some((dialect, model)) = model {
            if arguments.keep_hierarchy && !matches!(dialect, Dialect::Extended | Dialect::Labri) {
                return Err(CommandError::Call(format!(
                    "--keep-hierarchy is for models of nodes, and this is {}",
                    dialect.title()
                )));
            }
            conversion.translated = conversion.translate(dialect, model, arguments, console);
        }
        Ok(conversion)
    }

    fn translate(
        &mut self,
        dialect: Dialect,
        model: Checked,
        arguments: &Convert,
        console: &Console,
    ) -> Option<Translated> {
        let (target, main, described) =
            (arguments.target(), model.names.text(model.name).to_owned(), described(dialect, &model));
        if arguments.keep_hierarchy {
            let (counts, options) = (Counts::of(&model), &arguments.input.reading.options());
            let Kept { text, flat } = translators::keep_hierarchy(
                dialect,
                model,
                &mut Reading { sources: &mut self.sources, options, diagnostics: &mut self.diagnostics },
            )?;
            let verdict = Some(self.verify(flat, text.as_bytes(), target, console)?);
            return Some(Translated { dialect, main, described, counts, text: Text::Held(text.into_bytes()), verdict });
        }
        if arguments.verify {
            self.diagnostics.keep(memory::ensure(
                memory::VERIFYING * model.footprint(),
                None,
                "verifying this model",
            ))?;
        }
        let source = arguments.verify.then(|| model.clone());
        let prepared = translators::prepare(model, target, &mut self.diagnostics)?;
        let counts = Counts::of(&prepared.model);
        let (text, verdict) = match source.filter(|_| console.accepts(&self.diagnostics, arguments.allow_loss)) {
            None => (Text::Streamed(Box::new(prepared)), None),
            Some(source) => {
                let mut text = memory::Held::default();
                let outcome = prepared.emit(&mut text).or_else(|_| text.refusal());
                self.diagnostics.keep(outcome)?;
                drop(prepared);
                let text = text.0;
                let verdict = self.verify(source, &text, target, console)?;
                (Text::Held(text), Some(verdict))
            }
        };
        Some(Translated { dialect, main, described, counts, text, verdict })
    }

    /// Reads an output back and compares it with its source. None, and a fault, if they differ.
    fn verify(&mut self, source: Checked, text: &[u8], target: Target, console: &Console) -> Option<Verdict> {
        self.diagnostics.keep(memory::ensure(2 * text.len() as u64, None, "verifying this model"))?;
        let mut sources = Sources::default();
        let options = Options {
            dialect: Some(target.dialect()),
            priority_order: Some(PriorityOrder::HighFirst),
            ..Options::default()
        };
        let back = sources.add("the output".to_owned(), None, text.to_vec()).map(|_| Read::new(sources, &options));
        let problem = back.as_ref().map_or_else(
            |error| Some(error.to_string()),
            |back| {
                back.diagnostics
                    .iter()
                    .find(|found| found.is_fault())
                    .map(|fault| fault.to_message(&back.sources, true).to_string())
            },
        );
        let limit = back.iter().flat_map(|back| back.diagnostics.iter()).find(|found| found.code == Code::Limit);
        if let Some(limit) = limit {
            let fault = Code::Limit.nowhere(format!("the output is too large to be read back: {}", limit.message));
            self.diagnostics.push(fault.help("convert without --verify and --keep-hierarchy"));
            return None;
        }
        let models = back.ok().and_then(|back| translators::with_translation(source, target, back.model?.1));
        let Some([source, back]) = models else {
            self.diagnostics.push(
                Code::Verification.nowhere(format!("the output cannot be read back: {}", problem.unwrap_or_default())),
            );
            return None;
        };
        let question = Question { max_states: None, is_translation: true, ignores_old_errors: !target.has_errors() };
        self.diagnostics.keep(crate::analysis::diff::ensure_memory(&source, &back))?;
        let verdict = behaviour(&source, &back, question, console);
        let detail = || explanation(&verdict).iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
        match verdict {
            Verdict::Different(_) => self
                .diagnostics
                .push(Code::Verification.nowhere("the output does not behave as its source does").help(detail())),
            Verdict::Undecided { .. } => self
                .diagnostics
                .push(Code::Unverified.nowhere("the output is not proved equivalent to its source").help(detail())),
            _ => {}
        }
        (!matches!(verdict, Verdict::Different(_))).then_some(verdict)
    }

    /// Fills a destination, and gives the account of the translation if a report is wanted.
    pub fn write(
        &self,
        translated: &Translated,
        destination: &mut Destination,
        arguments: &Convert,
    ) -> Result<Option<Account>, CommandError> {
        let mut hasher = arguments.report.as_ref().map(|_| Default::default());
        destination.fill(|stream| {
            let stream: Stream<'_> = &mut Digesting { stream, hasher: &mut hasher };
            match &translated.text {
                Text::Streamed(prepared) => prepared.emit(stream),
                Text::Held(text) => stream.write_all(text),
            }
        })?;
        let order = arguments.input.reading.priority_order;
        Ok(hasher.map(|hasher| Account {
            from: translated.dialect.name(),
            to: arguments.target().name(),
            main: translated.main.clone(),
            priority_order: order
                .map(|order| if order == PriorityOrder::LowFirst { "low-first" } else { "high-first" }),
            inputs: report::inputs(&self.sources),
            output: report::File { file: destination.name.clone(), sha256: report::digest(hasher) },
            counts: translated.counts,
            verification: translated.verdict.clone(),
            findings: Findings::new(&self.diagnostics, &self.sources),
        }))
    }
}
