//! The names that an output spells differently from its source.

use std::sync::Arc;

use crate::support::strings::StringList;

/// Names with their spellings in an output. A Data-Flow output has one for nearly every name, so
/// its writer, its diagnostic and its report share one list.
#[derive(Debug, Default)]
pub struct Respellings {
    /// What bears the names, such as `variable`, each with how many it bears in a row.
    kinds: Vec<(&'static str, usize)>,
    from: StringList,
    to: StringList,
}

/// One of them, as a report has it.
#[derive(serde::Serialize)]
pub struct Rename<'a> {
    pub kind: &'a str,
    pub from: &'a str,
    pub to: &'a str,
}

impl Respellings {
    /// From three lists of one length.
    pub fn new(kinds: impl IntoIterator<Item = &'static str>, from: StringList, to: StringList) -> Self {
        let mut runs: Vec<(&'static str, usize)> = Vec::new();
        for kind in kinds {
            match runs.last_mut() {
                Some((last, count)) if *last == kind => *count += 1,
                _ => runs.push((kind, 1)),
            }
        }
        Respellings { kinds: runs, from, to }
    }

    /// The names in the source.
    pub fn from(&self) -> &StringList {
        &self.from
    }

    /// The names in the output.
    pub fn to(&self) -> &StringList {
        &self.to
    }

    /// The renames, in order.
    pub fn iter(&self) -> impl Iterator<Item = Rename<'_>> {
        let kinds = self.kinds.iter().flat_map(|&(kind, count)| std::iter::repeat_n(kind, count));
        kinds.zip(self.from.iter().zip(self.to.iter())).map(|(kind, (from, to))| Rename { kind, from, to })
    }
}

impl std::fmt::Display for Rename<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} -> {}", self.from, self.to)
    }
}

/// All the renames of a run.
#[derive(Clone, Debug, Default)]
pub struct Renames(pub(super) Vec<Arc<Respellings>>);

impl Renames {
    /// Each of them.
    pub fn iter(&self) -> impl Iterator<Item = Rename<'_>> {
        self.0.iter().flat_map(|list| list.iter())
    }
}

impl serde::Serialize for Renames {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
