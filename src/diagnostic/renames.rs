//! The names that an output spells differently from its source.

use crate::texts::Texts;

/// A list of renames. A Data-Flow output has one for nearly every name.
#[derive(Clone, Debug, Default)]
pub struct Renames {
    kinds: Vec<&'static str>,
    from: Texts,
    to: Texts,
}

/// One of them, as a report has it.
#[derive(serde::Serialize)]
struct Rename<'a> {
    kind: &'a str,
    from: &'a str,
    to: &'a str,
}

impl Renames {
    /// Adds one. `kind` is what bears the name: `variable`, `symbol` and so on.
    pub fn push(&mut self, kind: &'static str, from: &str, to: &str) {
        self.kinds.push(kind);
        self.from.push([from]);
        self.to.push([to]);
    }
}

impl serde::Serialize for Renames {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names = self.from.iter().zip(self.to.iter());
        serializer.collect_seq(self.kinds.iter().zip(names).map(|(kind, (from, to))| Rename { kind, from, to }))
    }
}
