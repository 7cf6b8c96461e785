//! The `simulate` command.

use std::fmt::Display;
use std::path::Path;

use serde::Serialize;

use super::arguments::{Runs, Simulate};
use super::console::Console;
use super::files::{self, Destination};
use super::report::{ReportFile, is_html};
use super::{CommandError, Status, interrupt, json, name_the_choices, or_refusal, print_with_status, read_and_show};
use crate::{Analysis, Log, Report, Severity, SimulationOptions};

/// The options of `simulate` and of `diff --simulate`. From here on, an interrupt ends the runs and not the process.
pub fn options(mission_time: f64, runs: &Runs) -> Result<SimulationOptions, CommandError> {
    let options = runs.observer.iter().fold(SimulationOptions::until(mission_time), SimulationOptions::observer);
    let options = runs.runs.into_iter().fold(options, |options, runs| options.runs(runs.get()));
    let options = runs.seed.into_iter().fold(options, SimulationOptions::seed);
    let options = if runs.allow_loss { options.allow_loss() } else { options };
    let options = match &runs.scenario {
        Some(path) => options.scenario(path.display().to_string(), files::read_scenario(path)?),
        None => options,
    };
    Ok(options.stop_when(interrupt::flag()))
}

pub fn run(arguments: &Simulate, console: &Console) -> Result<Status, CommandError> {
    let Some(model) = read_and_show(arguments.input.reader(console)?, console)? else { return Ok(Status::Refused) };
    name_the_choices(&model, console);
    arguments.plot.iter().try_for_each(|path| check_plot(path, arguments, model.log()))?;
    let others = [arguments.plot.as_deref(), arguments.runs.scenario.as_deref()];
    let filed = ReportFile::new(arguments.report.as_ref(), &others)?;
    filed.iter().try_for_each(|filed| filed.protect(model.log()))?;
    let file = |analysis: Analysis<'_>, log: &Log| {
        filed.map_or(Ok(()), |filed| filed.write(&Report::of_analysis(analysis, &[&model], std::slice::from_ref(log))))
    };
    let options = options(arguments.mission_time, &arguments.runs)?;
    if arguments.trace {
        let Ok((trace, log)) = or_refusal(model.trace(&options))?.inspect_err(|log| _ = console.messages(log)) else {
            return Ok(Status::Refused);
        };
        file(Analysis::Trace(&trace), &log)?;
        let status = print(&trace, arguments, trace.complete)?;
        return Ok(if console.messages(&log) && log.count(Severity::Error) == 0 { status } else { Status::Refused });
    }
    let outcome = or_refusal(model.simulate(&match &arguments.report {
        _ if arguments.plot.is_some() => options.plot(),
        Some(path) if is_html(path) => options.plot_if_it_fits(),
        _ => options,
    }))?;
    let found = outcome.inspect_err(|log| _ = console.messages(log)).ok();
    let Some((simulation, log)) = found.filter(|found| console.messages(&found.1)) else { return Ok(Status::Refused) };
    file(Analysis::Simulation(&simulation), &log)?;
    let status = print(&simulation, arguments, !simulation.interrupted)?;
    if let Some(path) = &arguments.plot {
        let mut destination = Destination::open(Some(path))?;
        destination.fill(|stream| stream.write_all(simulation.to_svg().as_bytes()))?;
        destination.commit()?;
    }
    Ok(status)
}

fn check_plot(path: &Path, arguments: &Simulate, log: &Log) -> Result<(), CommandError> {
    if !files::has_extension(path, &["svg"]) {
        return Err(CommandError::Call("a plot is written as .svg".to_owned()));
    } else if arguments.runs.scenario.as_ref().is_some_and(|scenario| files::place(scenario) == files::place(path)) {
        return Err(CommandError::Call("the plot and the scenario cannot be one file".to_owned()));
    }
    files::protect(path, log)
}

fn print(result: &(impl Display + Serialize), arguments: &Simulate, is_complete: bool) -> Result<Status, CommandError> {
    print_with_status(
        &if arguments.json { json(result) } else { result.to_string() },
        if is_complete { Status::Done } else { Status::Undecided },
    )
}
