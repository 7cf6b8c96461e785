//! The steps of a run, as text for people.

use std::fmt;

use crate::analysis::observed::ObservedValue;
use crate::analysis::story::StoryStep;
use crate::diagnostic::{counted, printable};
use crate::source::Location;

/// The characters after which the changes of a step go on in the next line.
const WIDTH: usize = 110;

/// Values after an indent, with commas between them, in as few lines as fit.
pub fn write_values(
    f: &mut fmt::Formatter<'_>,
    indent: usize,
    kind: &str,
    values: &[(String, ObservedValue)],
) -> fmt::Result {
    let mut line = String::new();
    for piece in values.iter().map(|(name, value)| format!("{kind}{name} = {value}")) {
        if !line.is_empty() && indent + line.len() + piece.len() > WIDTH {
            writeln!(f, "{:indent$}{},", "", std::mem::take(&mut line))?;
        }
        line.extend([if line.is_empty() { "" } else { ", " }, &printable(&piece)]);
    }
    if line.is_empty() { Ok(()) } else { writeln!(f, "{:indent$}{line}", "") }
}

/// A sentence, and its line if it has one.
pub fn placed(text: &str, location: Option<&Location>) -> String {
    printable(&location.map_or(text.to_owned(), |place| format!("{text}  [{}:{}]", place.file, place.line)))
}

pub fn write_story(f: &mut fmt::Formatter<'_>, heading: &str, story: &[StoryStep]) -> fmt::Result {
    if story.is_empty() {
        return writeln!(f, "{} from the start", printable(heading));
    }
    writeln!(f, "{} after {}:", printable(heading), counted(story.len(), "step"))?;
    story.iter().try_for_each(|step| {
        writeln!(f, "  {}", placed(&step.text, step.location.as_ref()))?;
        write_values(f, 6, "", &step.changes)
    })
}
