//! The `explore` and `graph` commands.

use super::arguments::{Explore, Graph};
use super::console::Console;
use super::files::{self, Destination};
use super::{CommandError, Status, described, json, name_the_choices, or_refusal, print, read_and_show};

pub fn explore(arguments: &Explore, console: &Console) -> Result<Status, CommandError> {
    let Some(model) = read_and_show(arguments.input.reader(console)?, console)? else { return Ok(Status::Refused) };
    name_the_choices(&model, console);
    let outcome = or_refusal(match &arguments.until {
        Some(target) => model.explore_until(target, arguments.max_states.get()),
        None => model.explore(arguments.max_states.get()),
    })?;
    let Ok(found) = outcome.inspect_err(|log| _ = console.messages(log)) else { return Ok(Status::Refused) };
    console.end_progress();
    let text = if arguments.json {
        let mut fields = serde_json::json!(found);
        fields.sort_all_objects();
        json(&fields)
    } else {
        found.to_string()
    };
    print(|stream| stream.write_all(text.as_bytes()))?;
    found.error.iter().for_each(|error| _ = console.messages(&error.log));
    Ok(match &found.error {
        Some(error) if !error.needs_time => Status::Refused,
        _ if found.complete || found.until.as_ref().is_some_and(|goal| goal.reached) => Status::Done,
        _ => Status::Undecided,
    })
}

pub fn graph(arguments: &Graph, console: &Console) -> Result<Status, CommandError> {
    let Some(model) = read_and_show(arguments.input.reader(console)?, console)? else { return Ok(Status::Refused) };
    let output = arguments.output.as_deref();
    output.iter().try_for_each(|path| files::protect(path, model.log()))?;
    let extension =
        output.and_then(|path| path.extension()).map(|extension| extension.to_string_lossy().to_lowercase());
    let is_svg = match extension.as_deref() {
        None | Some("dot" | "gv") => false,
        Some("svg") => true,
        Some(other) => return Err(CommandError::Call(format!("a graph is written as .dot or .svg, not .{other}"))),
    };
    let outcome = or_refusal(model.draw(&arguments.view()))?;
    let Ok(picture) = outcome.inspect_err(|log| _ = console.messages(log)) else { return Ok(Status::Refused) };
    let mut destination = Destination::open(output)?;
    destination.fill(|stream| stream.write_all(if is_svg { picture.svg() } else { picture.dot() }.as_bytes()))?;
    let summary = format!(
        "drew {} to {}{}",
        described(model.name(), model.dialect(), model.phase(), model.bounds()),
        destination.name,
        picture.omissions().map_or(String::new(), |omissions| format!(": {omissions}"))
    );
    destination.commit()?;
    console.summary(&summary);
    Ok(Status::Done)
}
