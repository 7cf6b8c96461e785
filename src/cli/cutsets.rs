//! The `cutsets` command.

use super::arguments::CutSets;
use super::console::Console;
use super::report::ReportFile;
use super::{CommandError, Status, json, name_the_choices, or_refusal, print_with_status, read_and_show};
use crate::{Analysis, Report};

pub fn run(arguments: &CutSets, console: &Console) -> Result<Status, CommandError> {
    let Some(model) = read_and_show(arguments.input.reader(console)?, console)? else { return Ok(Status::Refused) };
    name_the_choices(&model, console);
    let filed = ReportFile::new(arguments.report.as_ref(), &[])?;
    filed.iter().try_for_each(|filed| filed.protect(model.log()))?;
    let options = arguments.question.options();
    let outcome = or_refusal(model.cut_sets(&if arguments.count { options.count_only() } else { options }))?;
    let found = outcome.inspect_err(|log| _ = console.messages(log));
    let Some(found) = found.ok().filter(|found| console.messages(&found.log)) else { return Ok(Status::Refused) };
    if let Some(filed) = filed {
        filed.write(&Report::of_analysis(Analysis::CutSets(&found), &[&model], std::slice::from_ref(&found.log)))?;
    }
    let text = match &found.targets[..] {
        [only] if arguments.json && arguments.question.target.len() == 1 => json(only),
        all if arguments.json => json(&all),
        all if arguments.csv => {
            // The table has no place for what its rows leave out.
            all.iter().for_each(|target| console.summary(&target.summary()));
            found.to_csv()
        }
        _ => found.render(console.detail),
    };
    print_with_status(&text, if found.is_finished() { Status::Done } else { Status::Undecided })
}
