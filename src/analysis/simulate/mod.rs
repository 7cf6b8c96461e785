//! Runs a model in time, and estimates its observers by Monte Carlo. `docs/simulate.md` has the definitions.

mod batches;
mod compare;
mod delay;
mod figures;
mod rules;
mod run;
mod scenario;
mod schedule;
mod statistics;
mod tally;
mod trace;
mod uncertain;

use std::sync::atomic::AtomicBool;

use index_vec::IndexVec;

pub use batches::Request;
pub use compare::{FigureComparison, LEAST_RUNS, SimulationComparison, compare};
pub use figures::{ObserverFigures, Simulation, Statistic};
pub use statistics::{Estimate, FEW_RUNS};
pub use trace::{Trace, TraceStep};

use super::incremental::WatchId;
use super::target::{Targets, symbols, type_of};
use crate::analysis::story::Narrator;
use crate::check::{Checked, Draft};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault, Outcome};
use crate::gts::{Density, Element, Expression, Model, Operator, Value};
use crate::passes::{stand_ins, wide};
use crate::source::Source;
use batches::{FailedRun, seed_of_run};
use delay::Scale;
use rules::{Rules, Watched};
use run::{Halt, Runner};
use scenario::Input;
use trace::{Ends, Tracer};

/// A model that is ready to run.
pub struct Experiment {
    model: Checked,
    watched: IndexVec<WatchId, Watched>,
    scenario: Vec<Input>,
    /// The helpers into which wide guards and observers are split.
    late: std::ops::Range<crate::gts::VariableId>,
    mission_time: f64,
}

/// The observers that are named, or else all, in alphabetical order.
fn watched(model: &mut Model, names: &[String]) -> Outcome<IndexVec<WatchId, Watched>> {
    let targets = Targets::new(model);
    let mut all =
        Vec::from_iter(model.observers.indices().filter(|_| names.is_empty()).map(|id| (Element::Observer(id), None)));
    all.sort_by_cached_key(|&(element, _)| model.path(element));
    for name in names {
        all.push(targets.element(name).map(|(element, value)| (element, value.map(|_| name)))?);
    }
    let watch = |(element, with_value): (Element, Option<&String>)| {
        if let Some(text) = with_value {
            return targets.find(model, text).map(|target| Watched {
                name: target.name,
                value: target.condition,
                span: target.span,
                symbols: Vec::new(),
            });
        }
        let symbols = symbols(model, type_of(model, element)).into_iter().map(Value::Symbol).collect();
        Ok(Watched {
            name: model.path(element),
            value: targets.subject(model, element)?,
            span: model.declaration(element).1,
            symbols,
        })
    };
    all.into_iter().map(watch).collect()
}

/// Says where a run rests on a meaning that we had to choose.
fn warn_of_assumptions(model: &Model, diagnostics: &mut Diagnostics) {
    for root in model.roots_containing(|node| {
        matches!(node, Expression::Apply(Operator::Density(Density::Normal | Density::Lognormal), _))
    }) {
        let message = "an error factor is taken for that of 95 %, and a draw that a law does not admit for the nearest value that it does";
        diagnostics.push(Code::DensityDraw.at(root.span, message).element(model.path(root.element)));
    }
    let is_dated = model.expressions.containing(|node| matches!(node, Expression::Apply(Operator::Time, _)));
    let guards = model.transitions.iter().map(|transition| (transition.guard, transition.span));
    let flows = model
        .assertion
        .iter()
        .flat_map(|assignment| [assignment.condition, assignment.value].map(|part| (part, assignment.span)));
    for (_, span) in guards
        .chain(flows)
        .chain(model.observers.iter().map(|observer| (observer.value, observer.span)))
        .filter(|part| is_dated[part.0])
    {
        diagnostics.push(
            Code::DateAtFirings
                .at(span, "this reads `time()`, and is looked at only when an event is due, and at the end"),
        );
    }
}

impl Experiment {
    /// Reports each law that has no delay as a loss, and takes its stand-in.
    pub fn new(
        mut draft: Draft,
        mission_time: f64,
        observers: &[String],
        scenario: Option<&Source>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Self> {
        stand_ins::legacy_laws(&mut draft, diagnostics);
        warn_of_assumptions(&draft, diagnostics);
        let late = wide::split(&mut draft, diagnostics)?;
        let mut model = draft.finish(diagnostics)?;
        let watched = model.add_expressions(|model| watched(model, observers))?;
        let scenario = scenario
            .map(|source| scenario::parse(source, &model, Scale::new(mission_time), diagnostics))
            .transpose()?;
        Ok(Experiment { model, watched, scenario: scenario.unwrap_or_default(), late, mission_time })
    }

    /// How many sets of figures it gives.
    pub fn series(&self) -> usize {
        self.watched.iter().map(|watched| watched.symbols.len().max(1)).sum()
    }

    fn rules(&self) -> Rules<'_> {
        Rules::new(&self.model, &self.watched, &self.scenario, Scale::new(self.mission_time), self.late.clone())
    }

    /// Fails with the error of the first run that has one.
    pub fn simulate(&self, request: &Request<'_>) -> Outcome<Simulation> {
        let rules = self.rules();
        let tally = batches::run_all(&rules, request).map_err(|FailedRun(run)| {
            let seed = seed_of_run(request.seed, run);
            error_of(&rules, seed, &format!("run {}, which `--trace --seed {seed}` shows", run + 1))
                .unwrap_or(Fault::Reported)
        })?;
        Ok(Simulation {
            mission_time: self.mission_time,
            runs: tally.runs,
            seed: request.seed,
            interrupted: tally.runs < request.runs,
            firings: tally.firings,
            observers: figures::of_observers(&rules, &tally),
        })
    }

    /// One run, as far as it goes, and its error if it has one.
    pub fn trace(&self, seed: u64, narrator: Narrator<'_>, stop: &AtomicBool) -> (Trace, Option<Fault>) {
        let rules = self.rules();
        let mut tracer = Tracer::new(&rules, narrator);
        let outcome = Runner::new(&rules).and_then(|mut runner| runner.run(seed, &mut tracer, stop));
        let mut trace = Trace { mission_time: self.mission_time, seed, steps: tracer.steps, complete: outcome.is_ok() };
        let Err(Halt::Error(fault)) = outcome else { return (trace, None) };
        // Of a date that never ends, the first steps tell all.
        let at_last_date =
            trace.steps.last().map_or(0, |last| trace.steps.partition_point(|step| step.date < last.date));
        trace.steps.truncate(at_last_date + 1_000);
        (trace, Some(error_of(&rules, seed, &format!("the run with the seed {seed}")).unwrap_or(fault)))
    }
}

/// Makes a run again, for its error and the way there.
fn error_of(rules: &Rules<'_>, seed: u64, run: &str) -> Option<Fault> {
    let (mut ends, mut date) = (Ends::default(), 0.0);
    let outcome = Runner::new(rules).and_then(|mut runner| {
        runner.run(seed, &mut ends, &AtomicBool::new(false)).inspect_err(|_| date = runner.date())
    });
    let Err(Halt::Error(Fault::New(fault))) = outcome else { return None };
    Some(Diagnostic::help(*fault, format!("it happens in {run}, at the date {date}, {}", ends.text(rules))).into())
}
