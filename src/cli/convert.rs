//! The `convert` command.

use std::path::Path;

use super::arguments::Convert;
use super::console::Console;
use super::files::{self, Destination};
use super::{CommandError, Status, described, or_refusal, timings};
use crate::{Report, Translation};

pub fn run(arguments: &Convert, console: &Console) -> Result<Status, CommandError> {
    let (output, report) = (arguments.output.as_deref(), arguments.report.as_deref());
    if report.is_some_and(|report| files::place(report) == files::place(output.unwrap_or(Path::new("-")))) {
        return Err(CommandError::Call("the output and the report cannot be one file".to_owned()));
    }
    let outcome = or_refusal(arguments.input.reader(console)?.convert(&arguments.conversion(1)))?;
    let log = outcome.as_ref().map_or_else(|refusal| refusal, Translation::log);
    output.iter().chain(&report).try_for_each(|path| files::protect(path, log))?;
    let (true, Ok(translation)) = (console.messages(log), outcome) else { return Ok(Status::Refused) };
    let (mut filed, mut destination) =
        (report.map(|path| Destination::open(Some(path))).transpose()?, Destination::open(output)?);
    destination.fill(|stream| translation.write_to(stream))?;
    if let Some(filed) = &mut filed {
        let account = Report::of(&translation, &destination.name)
            .map_err(|error| CommandError::Write(filed.name.clone(), error))?;
        super::report::fill(filed, &account)?;
    }
    let summary = format!(
        "converted {} to {} ({}): {}{}",
        described(translation.name(), translation.dialect(), translation.phase(), translation.bounds()),
        destination.name,
        arguments.target().name(),
        translation.counts(),
        translation.verdict().map_or(String::new(), |verdict| format!("; {verdict}"))
    );
    [destination].into_iter().chain(filed).try_for_each(Destination::commit)?;
    timings::ended("write");
    console.summary(&summary);
    let status = translation.verdict().map_or(Status::Done, Status::of);
    // The process ends here, and freeing a large model piece by piece would only take time.
    std::mem::forget(translation);
    Ok(status)
}
