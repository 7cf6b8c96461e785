//! From a model to its translation.

use std::sync::Arc;

use super::counts::Counts;
use super::draw::View;
use super::error::Error;
use super::model::Model;
use super::reader::Reader;
use super::translation::{Output, Prepared, Translated, Translation};
use super::verify::{verify, verify_tree};
use crate::analysis::diff::Verdict;
use crate::check::Checked;
use crate::diagnostic::{Code, Fault, Log, Outcome, Severity};
use crate::gts::{Names, memory};
use crate::support::stack::with_stack;
use crate::translators::common::output::{Classes, Writing, loss_comments};
use crate::translators::common::reading::Reading;
use crate::translators::nodes::resolve::whole_library;
use crate::translators::{AsNodes, Target, WriteClasses};

/// How a model is to be translated.
///
/// ```
/// use altaconv::{Conversion, Reader, Target};
///
/// let legacy = "
///     node Pump flow running : bool : out; assert running; edon
///     node main sub first, second : Pump; edon";
/// let model = Reader::new().text("plant.alt", legacy).read()?;
///
/// let verified = model.convert(&Conversion::to(Target::DataFlow).verify())?;
/// assert!(verified.verdict().is_some_and(|verdict| verdict.is_same()));
///
/// let classes = model.convert(&Conversion::to(Target::AltaRica3).keep_hierarchy())?;
/// assert!(classes.text().contains("Pump first, second;"));
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Conversion {
    target: Target,
    writing: Writing,
    verify: bool,
    keep_hierarchy: bool,
    has_picture: bool,
}

/// An output with its size, and its verdict if it was verified.
type Written = (Output, Counts, Option<Verdict>);

impl Conversion {
    /// A flat translation, which is refused if behaviour or timing would change.
    pub fn to(target: Target) -> Self {
        Conversion { target, writing: Writing::default(), verify: false, keep_hierarchy: false, has_picture: false }
    }

    /// Writes a stand-in, with a warning, for each construct that the target lacks.
    pub fn allow_loss(self) -> Self {
        Conversion { writing: Writing { allow_loss: true, ..self.writing }, ..self }
    }

    /// For a fault tree, adds a top gate: an observer or a variable, as `NAME` or `NAME=VALUE`. By default there is
    /// one for each Boolean observer, and for each value of an enumerated one.
    pub fn top_gate(mut self, target: impl Into<String>) -> Self {
        self.writing.top_gates.push(target.into());
        self
    }

    /// For a fault tree, limits the order of the cut sets that stand in for a target that is not static.
    pub fn max_order(mut self, order: usize) -> Self {
        self.writing.max_order = Some(order);
        self
    }

    /// Reads the output back and compares it with its source.
    pub fn verify(self) -> Self {
        Conversion { verify: true, ..self }
    }

    /// Writes the nodes of a legacy model as classes of AltaRica 3.0. The result is always verified.
    pub fn keep_hierarchy(self) -> Self {
        Conversion { keep_hierarchy: true, ..self }
    }

    /// Draws the source too, for [`Report::to_html`](crate::Report::to_html).
    pub fn with_picture(self) -> Self {
        Conversion { has_picture: true, ..self }
    }

    /// The writer of classes, if they are asked for.
    fn class_writer(&self) -> Result<Option<WriteClasses>, Error> {
        let refusal = || Error::Usage("--keep-hierarchy writes AltaRica 3.0 text, and no other target".to_owned());
        self.keep_hierarchy.then(|| self.target.writer().classes.ok_or_else(refusal)).transpose()
    }

    fn run(&self, model: Model) -> Result<Translation, Error> {
        let picture = self.has_picture.then(|| model.draw(&View::flows()).ok()).flatten().map(|picture| picture.svg());
        let (main, Model { dialect, gts, phase, bounds, options, log, .. }) = (model.name().to_owned(), model);
        let Log { mut sources, mut diagnostics, .. } = log;
        if !self.target.writer().is_fault_tree
            && (self.writing.max_order.is_some() || !self.writing.top_gates.is_empty())
        {
            diagnostics
                .push(Code::IdleOption.nowhere("--target and --max-order have no effect: they are for --to open-psa"));
        }
        let reading = &mut Reading::new(&mut sources, &options, &mut diagnostics);
        let outcome = match (self.class_writer()?, &dialect.format().nodes) {
            (None, _) => self.flat(gts, reading),
            (Some(write), Some(nodes)) => self.classes(gts, nodes, write, reading),
            (Some(_), None) => {
                return Err(Error::Usage(format!(
                    "--keep-hierarchy is for models of nodes, and this is {}",
                    dialect.title()
                )));
            }
        };
        let (written, log) =
            (diagnostics.keep(outcome), Log { sources, diagnostics, allow_loss: self.writing.allow_loss });
        let Some((output, counts, verdict)) = written.filter(|_| log.count(Severity::Error) == 0) else {
            return Err(Error::refused(log));
        };
        let (target, priority_order, messages) = (self.target, options.priority_order, Default::default());
        Ok(Translation(Arc::new(Translated {
            dialect,
            target,
            main,
            phase,
            bounds,
            priority_order,
            counts,
            verdict,
            picture,
            log,
            output,
            messages,
        })))
    }

    fn flat(&self, model: Checked, reading: &mut Reading<'_>) -> Outcome<Written> {
        if self.verify {
            memory::ensure(memory::VERIFYING * model.footprint(), None, "verifying this model")?;
        }
        let (source, writer, mut draft) =
            (self.verify.then(|| model.clone()), self.target.writer(), model.into_draft());
        (writer.stand_ins)(&mut draft, reading.diagnostics);
        let writing = Writing { listener: reading.options.listener.clone(), ..self.writing.clone() };
        let emit = (writer.prepare)(&mut draft, &writing, reading.diagnostics)?;
        let model = draft.finish(reading.diagnostics)?;
        reading.options.listener.phase_ended("passes");
        let (counts, prepared) =
            (Counts::of(&model), Prepared { model, emit, comments: loss_comments(reading.diagnostics) });
        let is_accepted =
            reading.diagnostics.iter().all(|found| found.severity(self.writing.allow_loss) != Severity::Error);
        let Some(source) = source.filter(|_| is_accepted) else {
            return Ok((Output::Prepared(Box::new(prepared), Default::default()), counts, None));
        };
        let mut held = memory::Held::default();
        prepared.write(&mut held).or_else(|_| held.refusal())?;
        drop(prepared);
        let text = String::from_utf8(held.0).unwrap_or_default();
        let verdict = match writer.is_fault_tree {
            true => verify_tree(source, &text, self.target, &writing, reading)?,
            false => verify(source, &text, self.target, reading)?,
        };
        Ok((Output::Text(text), counts, Some(verdict)))
    }

    fn classes(
        &self,
        model: Checked,
        nodes: &AsNodes,
        write: WriteClasses,
        reading: &mut Reading<'_>,
    ) -> Outcome<Written> {
        memory::ensure(2 * model.footprint(), None, "keeping the hierarchy")?;
        let (counts, mut names) = (Counts::of(&model), Names::default());
        let declarations = (nodes.declarations)(&model, &mut names, reading)?;
        let classes =
            whole_library(&declarations, names, reading.diagnostics).and_then(|library| write(library, model, reading));
        let classes = reading.diagnostics.keep(classes);
        *reading.diagnostics = std::mem::take(reading.diagnostics).with_faults_restated(nodes.restate);
        let Classes { text, flat } = classes.ok_or(Fault::Reported)?;
        drop(declarations);
        let verdict = verify(flat, &text, self.target, reading)?;
        Ok((Output::Text(text), counts, Some(verdict)))
    }
}

impl Reader {
    /// Reads the model and translates it. This needs less memory than [`Model::convert`], which copies it.
    pub fn convert(mut self, conversion: &Conversion) -> Result<Translation, Error> {
        self.options.is_to_be_verified = conversion.verify;
        with_stack(|| {
            let loaded = self.load()?;
            conversion.class_writer()?;
            conversion.run(loaded.model(conversion.writing.allow_loss)?)
        })?
    }
}

impl Model {
    /// Translates it, or refuses if behaviour or timing would change.
    pub fn translate(&self, target: Target) -> Result<Translation, Error> {
        self.convert(&Conversion::to(target))
    }

    /// Translates it, with a stand-in and a warning for each construct that the target lacks.
    pub fn translate_allowing_loss(&self, target: Target) -> Result<Translation, Error> {
        self.convert(&Conversion::to(target).allow_loss())
    }

    /// Translates it as a [`Conversion`] says.
    pub fn convert(&self, conversion: &Conversion) -> Result<Translation, Error> {
        with_stack(|| conversion.run(self.clone()))?
    }
}
