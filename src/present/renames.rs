//! Renames, as lines for people.

use indexmap::IndexMap;

use crate::analysis::renames::{Rename, RenameBasis};
use crate::diagnostic::{Detail, counted, listed, printable};

/// The lines that are shown without `-v`, and the components that one line names.
const LINES_SHOWN: usize = 200;
const PARENTS_SHOWN: usize = 3;

/// The parent and the last word of a path.
fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('.').unwrap_or(("", path))
}

/// A line for each rename. One that many components share, as the instances of a class do, has one line.
pub fn lines(renames: &[Rename], detail: Detail) -> Vec<String> {
    let mut groups: IndexMap<_, Vec<&Rename>> = IndexMap::new();
    for rename in renames {
        let names = [&rename.old, &rename.new].map(|path| {
            if rename.moved || split(path).0.is_empty() { (true, &**path) } else { (false, split(path).1) }
        });
        groups.entry((rename.kind, rename.basis, names)).or_default().push(rename);
    }
    let line = |group: Vec<&Rename>| {
        let (first, parents) = (group[0], Vec::from_iter(group.iter().map(|rename| split(&rename.new).0.to_owned())));
        let shown = if detail == Detail::Full { parents.len() } else { PARENTS_SHOWN };
        let change = match group.len() {
            1 => format!("{} -> {}", first.old, first.new),
            _ => format!("{} -> {}, in {}", split(&first.old).1, split(&first.new).1, listed(&parents, shown)),
        };
        let (verb, kind) = (if first.moved { "moved" } else { "renamed" }, format!("{:?}", first.kind).to_lowercase());
        let doubt = if first.basis == RenameBasis::Ambiguous { " (one of several that are alike)" } else { "" };
        printable(&format!("{verb} {kind} {change}{doubt}"))
    };
    groups.into_values().map(line).collect()
}

/// Those lines, to stand before a comparison.
pub fn text(renames: &[Rename], detail: Detail) -> String {
    let mut lines = lines(renames, detail);
    if detail != Detail::Full && lines.len() > LINES_SHOWN {
        let more = lines.split_off(LINES_SHOWN).len();
        lines.push(format!("... and {more} more renames; -v shows them all"));
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

/// What a verdict says of them.
pub fn reservation(renames: &[Rename]) -> String {
    match lines(renames, Detail::Grouped).len() {
        0 => String::new(),
        count => format!(" after {}", counted(count, "rename")),
    }
}
