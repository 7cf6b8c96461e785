//! The minimal cut sets of a model, and their comparison with those of another.

use super::error::Error;
use super::model::Model;
use crate::analysis::cutsets::{self, Analysis, CutSetComparison, CutSets, Question};
use crate::diagnostic::{Code, Detail, Diagnostics, Log};
use crate::gts::memory;
use crate::present;
use crate::support::stack::with_stack;

/// Which cut sets are asked for. By default, all those of each Boolean observer.
///
/// ```
/// use altaconv::{CutSetOptions, Reader};
///
/// let text = "
///     class Pump
///       Boolean working (init = true);
///       event failure (delay = exponential(1.0e-4));
///       transition failure: working -> working := false;
///     end
///     block Station Pump first, second; observer Boolean dry = not (first.working or second.working); end";
/// let model = Reader::new().text("station.alt", text).read()?;
///
/// let found = model.cut_sets(&CutSetOptions::new().mission_time(1000.0))?;
/// let dry = &found.targets[0];
/// assert_eq!(dry.cutsets, Some(vec![vec!["first.failure".to_owned(), "second.failure".to_owned()]]));
/// assert!(dry.exact && dry.probability.is_some_and(|p| (p - 0.009_055_917).abs() < 1e-9));
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CutSetOptions {
    targets: Vec<String>,
    question: Question,
}

/// The cut sets of some targets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CutSetResults {
    /// Each target, in the order asked.
    pub targets: Vec<CutSets>,
    /// What there is to know of the figures.
    pub log: Log,
}

impl CutSetOptions {
    /// All sets of each Boolean observer, without a mission time.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a target: an observer or a variable, as `NAME` for the value `true`, or as `NAME=VALUE`.
    pub fn target(mut self, target: impl Into<String>) -> Self {
        self.targets.push(target.into());
        self
    }

    /// Leaves out the sets of more events. An exact probability still counts them.
    pub fn max_order(mut self, order: usize) -> Self {
        self.question.max_order = Some(order);
        self
    }

    /// The date at which the probabilities are taken.
    pub fn mission_time(mut self, date: f64) -> Self {
        self.question.mission_time = Some(date);
        self
    }

    /// Counts the sets, and does not list them. More than a million are never listed.
    pub fn count_only(mut self) -> Self {
        self.question.counts_only = true;
        self
    }

    /// Fails on a mission time that is no date, and if there is no target.
    fn check(&self, models: &[Analysis]) -> Result<(), Error> {
        if self.question.mission_time.is_some_and(|date| !(date.is_finite() && date >= 0.0)) {
            return Err(Error::Usage("the mission time must be a number that is not negative".to_owned()));
        } else if self.targets.is_empty() && models.iter().all(|model| model.default_targets().is_empty()) {
            return Err(Error::Usage(
                "there is no Boolean observer: name an observer or a variable with --target NAME[=VALUE]".to_owned(),
            ));
        }
        Ok(())
    }
}

impl CutSetResults {
    /// Whether no search has met its budget.
    pub fn is_finished(&self) -> bool {
        self.targets.iter().all(|target| target.unfinished_order.is_none())
    }

    /// A short table for each target.
    pub fn render(&self, detail: Detail) -> String {
        Vec::from_iter(self.targets.iter().map(|target| target.render(detail))).join("\n")
    }

    /// A row for each set, or for each order if only counts were asked for.
    pub fn to_csv(&self) -> String {
        present::cutsets::csv(&self.targets)
    }
}

impl Model {
    fn analysis(&self) -> Result<Analysis, Error> {
        self.or_refusal(memory::ensure(3 * self.gts.footprint(), None, "finding the cut sets of this model"))?;
        let mut analysis = Analysis::new(self.gts.clone(), self.options.listener.clone());
        // Every figure here is for the means of uncertain parameters.
        analysis.has_stand_ins = self.log.diagnostics.losses().any(|loss| loss.code != Code::LostDensity);
        Ok(analysis)
    }

    /// Finds minimal cut sets and probabilities. It is refused if a run meets an error of the model.
    pub fn cut_sets(&self, options: &CutSetOptions) -> Result<CutSetResults, Error> {
        with_stack(|| {
            let (mut analysis, mut diagnostics) = (self.analysis()?, Diagnostics::default());
            options.check(std::slice::from_ref(&analysis))?;
            let names = if options.targets.is_empty() { analysis.default_targets() } else { options.targets.clone() };
            let targets = names.iter().map(|name| analysis.target(name)).collect::<Result<Vec<_>, _>>();
            let answers = targets.and_then(|all| {
                all.iter().map(|target| analysis.answer(target, options.question, &mut diagnostics)).collect()
            });
            Ok(CutSetResults { targets: self.or_refusal(answers)?, log: self.log.with_only(diagnostics) })
        })?
    }

    /// Compares its cut sets with those of a later model, and gives the warnings on each of the two.
    ///
    /// ```
    /// use altaconv::{CutSetOptions, CutSetVerdict, Reader, Target};
    ///
    /// let model = Reader::new().file("fixtures/altarica3/power_supply.alt").read()?;
    /// let stored = model.translate(Target::GtsXml)?;
    /// let migrated = Reader::new().text("stored.gts", stored.text()).read()?;
    /// let (comparison, _warnings) = model.compare_cut_sets(&migrated, &CutSetOptions::new().max_order(2))?;
    /// assert_eq!(comparison.verdict, CutSetVerdict::Same);
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn compare_cut_sets(
        &self,
        new: &Model,
        options: &CutSetOptions,
    ) -> Result<(CutSetComparison, [Log; 2]), Error> {
        with_stack(|| {
            let (mut analyses, mut diagnostics) = ([self.analysis()?, new.analysis()?], Default::default());
            options.check(&analyses)?;
            let outcome = cutsets::compare(&mut analyses, &options.targets, options.question, &mut diagnostics);
            let comparison = outcome.or_else(|(side, fault)| [self, new][side].or_refusal(Err(fault)))?;
            let ([of_old, of_new], comparison) =
                (diagnostics, CutSetComparison { renames: self.renames.clone(), ..comparison });
            Ok((comparison, [self.log.with_only(of_old), new.log.with_only(of_new)]))
        })?
    }
}
