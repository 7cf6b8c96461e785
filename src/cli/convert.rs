//! The `convert` command.

use std::path::Path;

use super::arguments::Convert;
use super::console::Console;
use super::files::{self, Destination};
use super::report::{self, Account, Counts, Digesting, Findings, Report};
use super::{Read, Status, Trouble, described};
use crate::translators::{self, PriorityOrder};

pub fn run(arguments: &Convert, console: &Console) -> Result<Status, Trouble> {
    let (output, report) = (arguments.output.as_deref(), arguments.report.as_deref());
    distinct(output, report)?;
    let input = &arguments.input;
    let Read { sources, mut diagnostics, model } =
        Read::new(files::load(&input.files, &input.reading)?, &input.reading.options());
    output.iter().chain(&report).try_for_each(|path| files::protect(path, &sources))?;

    let target = arguments.target();
    let source = model
        .as_ref()
        .map(|(dialect, model)| (*dialect, described(*dialect, model), model.names.text(model.name).to_owned()));
    let prepared = model.and_then(|(_, model)| translators::prepare(model, target, &mut diagnostics));
    let is_accepted = console.diagnostics(&diagnostics, &sources, arguments.allow_loss);
    let (Some(prepared), Some((dialect, described, main)), true) = (prepared, source, is_accepted) else {
        return Ok(Status::Refused);
    };

    let mut account = report.map(|path| Destination::open(Some(path))).transpose()?;
    let (mut destination, mut hasher) = (Destination::open(output)?, report.map(|_| Default::default()));
    destination.fill(|stream| prepared.emit(&mut Digesting { stream, hasher: &mut hasher }))?;
    let (counts, name) = (Counts::of(&prepared.model), destination.name.clone());
    if let Some((account, hasher)) = account.as_mut().zip(hasher) {
        let body = Account {
            from: dialect.name(),
            to: target.name(),
            main,
            priority_order: input
                .reading
                .priority_order
                .map(|order| if order == PriorityOrder::LowFirst { "low-first" } else { "high-first" }),
            inputs: report::inputs(&sources),
            output: report::File { file: name.clone(), sha256: report::digest(hasher) },
            counts,
            findings: Findings::new(&diagnostics, &sources),
        };
        account.fill(|stream| Report::new(body).write(stream))?;
    }
    [destination].into_iter().chain(account).try_for_each(Destination::commit)?;
    console.summary(&format!("converted {described} to {name} ({}): {counts}", target.name()));
    Ok(Status::Done)
}

fn distinct(output: Option<&Path>, report: Option<&Path>) -> Result<(), Trouble> {
    match report {
        Some(report) if files::resolved(report) == files::resolved(output.unwrap_or(Path::new("-"))) => {
            Err(Trouble::Call("the output and the report cannot be one file".to_owned()))
        }
        _ => Ok(()),
    }
}
