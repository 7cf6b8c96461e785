//! The `explore` and `graph` commands.

use serde_json::json;

use super::arguments::{Explore, Graph};
use super::console::Console;
use super::files::{self, Destination};
use super::{CommandError, Read, Status, described};
use crate::analysis::explore::{Exploration, Observed};
use crate::analysis::step::after;
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics, printable};
use crate::gts::{Element, EventId, Value};
use crate::present::graph;
use crate::source::Sources;

/// Names that a line of text lists.
const LISTED: usize = 20;

pub fn explore(arguments: &Explore, console: &Console) -> Result<Status, CommandError> {
    let Some((sources, _, model)) = Read::shown(&arguments.input, console)? else { return Ok(Status::Refused) };
    let bar = console.progress("states");
    let found = crate::analysis::explore::explore(&model, arguments.max_states.get(), |state, _, count| {
        if state.index() % 4_096 == 0 {
            bar.set_length(count as u64);
            bar.set_position(state.index() as u64);
        }
    });
    bar.finish_and_clear();
    let text =
        if arguments.json { format!("{:#}\n", as_json(&model, &sources, &found)) } else { as_text(&model, &found) };
    Destination::open(None)?.fill(|stream| stream.write_all(text.as_bytes()))?;
    let mut diagnostics = Diagnostics::default();
    if let Some((failure, trace)) = &found.failure {
        diagnostics.push(
            Code::ModelError
                .at(failure.span, failure.describe(&model))
                .help(format!("it happens {}", after(&paths(&model, trace)))),
        );
    }
    console.diagnostics(&diagnostics, &sources, true);
    Ok(match &found.failure {
        Some((failure, _)) if !failure.needs_time() => Status::Refused,
        _ if found.is_complete => Status::Done,
        _ => Status::Undecided,
    })
}

fn paths(model: &Checked, events: &[EventId]) -> Vec<String> {
    events.iter().map(|&event| model.path(Element::Event(event))).collect()
}

/// Some names, and how many more there are.
pub fn listed(names: &[String], most: usize) -> String {
    let more = names
        .len()
        .checked_sub(most)
        .filter(|&more| more > 0)
        .map_or(String::new(), |more| format!(" and {more} more"));
    names[..names.len().min(most)].join(", ") + &more
}

fn silent_events(model: &Checked, found: &Exploration) -> Vec<String> {
    paths(model, &model.events.indices().filter(|&event| !found.has_fired[event]).collect::<Vec<_>>())
}

fn as_text(model: &Checked, found: &Exploration) -> String {
    let mut lines = vec![
        format!("states: {}", found.states),
        format!("transitions: {}", found.transitions),
        format!("deadlocks: {}", found.deadlocks),
    ];
    lines.extend(
        found.first_deadlock.iter().map(|trace| format!("the nearest deadlock is {}", after(&paths(model, trace)))),
    );
    let silent = silent_events(model, found);
    let heading = if found.is_complete { "events that never fire" } else { "events that have not fired" };
    lines.push(format!("{heading}: {}", if silent.is_empty() { "none".to_owned() } else { listed(&silent, LISTED) }));
    for (observer, Observed { values, is_abridged }) in model.observers.iter().zip(&found.observers) {
        let values: Vec<String> = values.iter().map(|value| value.text(model)).collect();
        let values = match &values[..] {
            [] => "no value without time".to_owned(),
            [least, .., greatest] if *is_abridged || values.len() > LISTED => {
                format!("many values, from {least} to {greatest}")
            }
            _ => values.join(", "),
        };
        lines.push(format!("observer {}: {values}", model.names.path(observer.name)));
    }
    lines.extend((!found.is_complete).then(|| {
        "The exploration stopped early, so these figures are partial. --max-states sets its limit.".to_owned()
    }));
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn as_json(model: &Checked, sources: &Sources, found: &Exploration) -> serde_json::Value {
    let value = |value: &Value| match *value {
        Value::Boolean(truth) => json!(truth),
        Value::Integer(integer) => json!(integer),
        Value::Real(real) => json!(real.0),
        Value::Symbol(_) => json!(value.text(model)),
    };
    let observer = |(id, observed): (_, &Observed)| {
        let values: Vec<_> = observed.values.iter().map(value).collect();
        json!({ "name": model.path(Element::Observer(id)), "values": values, "abridged": observed.is_abridged })
    };
    json!({
        "states": found.states,
        "transitions": found.transitions,
        "deadlocks": found.deadlocks,
        "complete": found.is_complete,
        "nearest_deadlock": found.first_deadlock.as_ref().map(|trace| paths(model, trace)),
        "never_fire": silent_events(model, found),
        "observers": found.observers.iter_enumerated().map(observer).collect::<Vec<_>>(),
        "error": found.failure.as_ref().map(|(failure, trace)| {
            let location = sources.locate(failure.span);
            json!({ "text": failure.describe(model), "location": location, "trace": paths(model, trace) })
        }),
    })
}

pub fn graph(arguments: &Graph, console: &Console) -> Result<Status, CommandError> {
    let Some((sources, dialect, model)) = Read::shown(&arguments.input, console)? else { return Ok(Status::Refused) };
    let output = arguments.output.as_deref();
    output.iter().try_for_each(|path| files::protect(path, &sources))?;
    let is_svg = match output
        .and_then(|path| path.extension())
        .map(|extension| extension.to_string_lossy().to_lowercase())
        .as_deref()
    {
        None | Some("dot" | "gv") => false,
        Some("svg") => true,
        Some(other) => return Err(CommandError::Call(format!("a graph is written as .dot or .svg, not .{other}"))),
    };
    let focus = graph::Focus { component: arguments.component.as_deref(), feeds: arguments.feeds.as_deref() };
    let mut diagnostics = Diagnostics::default();
    let Some(picture) =
        diagnostics.keep(if arguments.states { graph::states(&model) } else { graph::flows(&model, &focus) })
    else {
        console.diagnostics(&diagnostics, &sources, true);
        return Ok(Status::Refused);
    };
    let mut destination = Destination::open(output)?;
    destination
        .fill(|stream| stream.write_all(if is_svg { graph::svg(&picture) } else { graph::dot(&picture) }.as_bytes()))?;
    let summary = format!("drew {} to {}", described(dialect, &model), destination.name);
    destination.commit()?;
    console.summary(&summary);
    Ok(Status::Done)
}
