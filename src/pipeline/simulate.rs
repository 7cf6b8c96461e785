//! Runs of a model in time, and their comparison with those of another.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::error::Error;
use super::model::Model;
use crate::analysis::simulate::{self, Experiment, LEAST_RUNS, Request, Simulation, SimulationComparison, Trace};
use crate::diagnostic::{Diagnostics, Log, Severity};
use crate::gts::memory;
use crate::support::limits;
use crate::support::stack::with_stack;

/// How a model is to be run. By default, 10,000 times with the seed 1, for every observer.
///
/// ```
/// use altaconv::{Reader, SimulationOptions};
///
/// let text = "
///     block Pump
///       Boolean working (init = true);
///       event failure (delay = exponential(0.01));
///       event repair (delay = Dirac(25));
///       observer Boolean down = not working;
///       transition failure: working -> working := false; repair: not working -> working := true;
///     end";
/// let model = Reader::new().text("pump.alt", text).read()?;
///
/// let (figures, _warnings) = model.simulate(&SimulationOptions::until(5000.0))?;
/// assert!((figures.observers[0].time_share.mean - 0.2).abs() < 0.005);
///
/// let (trace, _warnings) = model.trace(&SimulationOptions::until(30.0).scenario("inputs", "0 failure"))?;
/// assert_eq!((trace.steps[2].date, trace.steps[2].event.as_deref()), (25.0, Some("repair")));
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationOptions {
    mission_time: f64,
    runs: u64,
    seed: u64,
    observers: Vec<String>,
    /// Its name and its bytes.
    scenario: Option<(String, Vec<u8>)>,
    allow_loss: bool,
    plot: Plot,
    stop: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Plot {
    #[default]
    None,
    IfItFits,
    Needed,
}

impl SimulationOptions {
    /// Runs from 0 to a mission time.
    pub fn until(mission_time: f64) -> Self {
        let (observers, scenario, allow_loss, plot, stop) = Default::default();
        SimulationOptions { mission_time, runs: 10_000, seed: 1, observers, scenario, allow_loss, plot, stop }
    }

    /// How many runs are made.
    pub fn runs(self, runs: u64) -> Self {
        SimulationOptions { runs, ..self }
    }

    /// The same seed gives the same figures, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        SimulationOptions { seed, ..self }
    }

    /// Adds an observer or a variable to those that are estimated, as `NAME` or `NAME=VALUE`.
    pub fn observer(mut self, name: impl Into<String>) -> Self {
        self.observers.push(name.into());
        self
    }

    /// Gives every run dated inputs, a line each: `12.5 Pump.fail`, or `20 level = 3`. Messages call the text `name`.
    pub fn scenario(self, name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        SimulationOptions { scenario: Some((name.into(), text.into())), ..self }
    }

    /// Runs the stand-in of each law that has no delay, with a warning.
    pub fn allow_loss(self) -> Self {
        SimulationOptions { allow_loss: true, ..self }
    }

    /// Keeps each observer's course over time, for [`Simulation::to_svg`].
    pub fn plot(self) -> Self {
        SimulationOptions { plot: Plot::Needed, ..self }
    }

    /// The same, but too many observers give no plot rather than an error.
    pub fn plot_if_it_fits(self) -> Self {
        SimulationOptions { plot: Plot::IfItFits, ..self }
    }

    /// Ends the work once the flag is set, with the figures so far.
    pub fn stop_when(self, flag: Arc<AtomicBool>) -> Self {
        SimulationOptions { stop: flag, ..self }
    }
}

impl Model {
    fn experiment(&self, options: &SimulationOptions) -> Result<(Experiment, Log), Error> {
        if !(options.mission_time.is_finite() && options.mission_time >= 0.0) || options.runs == 0 {
            return Err(Error::Usage("a simulation needs a run, and a mission time that is not negative".to_owned()));
        }
        self.or_refusal(memory::ensure(4 * self.gts.footprint(), None, "running this model"))?;
        let mut log = Log { allow_loss: options.allow_loss, ..self.log.with_only(Diagnostics::default()) };
        let scenario = options.scenario.clone().map(|(name, bytes)| log.sources.add(name, None, bytes)).transpose()?;
        let outcome = Experiment::new(
            self.gts.clone().into_draft(),
            options.mission_time,
            &options.observers,
            scenario.as_deref(),
            &mut log.diagnostics,
        );
        match log.diagnostics.keep(outcome) {
            Some(experiment) if log.count(Severity::Error) == 0 => Ok((experiment, log.without_encodings())),
            _ => Err(Error::refused(log.without_encodings())),
        }
    }

    fn figures(
        &self,
        (experiment, mut log): (Experiment, Log),
        options: &SimulationOptions,
    ) -> Result<(Simulation, Log), Error> {
        if experiment.series() == 0 {
            return Err(Error::Usage(
                "the model has no observer: name a variable with --observer, or watch a run with --trace".to_owned(),
            ));
        } else if options.plot == Plot::Needed && experiment.series() > limits::CURVES {
            return Err(Error::Usage(format!(
                "a plot has at most {} curves: choose some with --observer",
                limits::CURVES
            )));
        }
        let SimulationOptions { runs, seed, plot, .. } = *options;
        let has_plot = plot != Plot::None && experiment.series() <= limits::CURVES;
        let outcome = experiment.simulate(&Request {
            runs,
            seed,
            has_plot,
            stop: &options.stop,
            listener: &self.options.listener,
        });
        let Some(simulation) = log.diagnostics.keep(outcome) else { return Err(Error::refused(log)) };
        simulation.rare_events().into_iter().for_each(|doubt| log.diagnostics.push(doubt));
        Ok((simulation, log))
    }

    /// Estimates the observers, and gives the warnings on the figures. It is refused if a run meets an error of the model.
    pub fn simulate(&self, options: &SimulationOptions) -> Result<(Simulation, Log), Error> {
        with_stack(|| self.figures(self.experiment(options)?, options))?
    }

    /// Makes the first run alone. If that meets an error of the model, the trace ends there and the log has the error.
    pub fn trace(&self, options: &SimulationOptions) -> Result<(Trace, Log), Error> {
        with_stack(|| {
            let (experiment, mut log) = self.experiment(options)?;
            let (trace, fault) = experiment.trace(options.seed, self.narrator(), &options.stop);
            log.diagnostics.keep(fault.map_or(Ok(()), Err));
            Ok((trace, log))
        })?
    }

    /// Simulates it and a later model, at least 100 times each, and gives the warnings on each of the two.
    ///
    /// ```
    /// use altaconv::{Reader, SimulationOptions};
    ///
    /// let with = |delay: &str| {
    ///     let text = format!(
    ///         "block Fuse Boolean blown (init = false); event blow (delay = {delay});
    ///          observer Boolean dark = blown; transition blow: not blown -> blown := true; end"
    ///     );
    ///     Reader::new().text("fuse.alt", text).read()
    /// };
    /// let (old, new) = (with("exponential(0.1)")?, with("uniform(0, 20)")?);
    /// let (comparison, _warnings) = old.compare_simulations(&new, &SimulationOptions::until(10.0))?;
    /// assert!(comparison.different);
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn compare_simulations(
        &self,
        new: &Model,
        options: &SimulationOptions,
    ) -> Result<(SimulationComparison, [Log; 2]), Error> {
        if options.runs < LEAST_RUNS {
            return Err(Error::Usage(format!("a comparison needs at least {LEAST_RUNS} runs")));
        }
        with_stack(|| {
            let (first, second) = (self.experiment(options)?, new.experiment(options)?);
            let ((before, of_old), (after, of_new)) = (self.figures(first, options)?, new.figures(second, options)?);
            Ok((
                SimulationComparison { renames: self.renames.clone(), ..simulate::compare(&before, &after) },
                [of_old, of_new],
            ))
        })?
    }
}
