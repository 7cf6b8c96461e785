//! Gives an old model the names of a new one, so that a comparison shows only what else has changed.

use super::error::Error;
use super::model::Model;
use crate::analysis::renames::{self, Rename, Statement};
use crate::diagnostic::{Diagnostics, Fault};
use crate::support::stack::with_stack;

/// Which renames are applied before a comparison. They never change how a model behaves, so they cannot hide a change.
///
/// ```
/// use altaconv::{Comparer, Reader, Renaming};
///
/// let with = |name: &str| {
///     let text = format!("class Pump Boolean on (init = true); end block Plant Pump feed, {name}; end");
///     Reader::new().text("plant.alt", text).read()
/// };
/// let (old, new) = (with("duty")?, with("lead")?);
/// let comparison = Comparer::new().compare(Renaming::new().find().apply(old, &new)?, new)?;
/// assert!(comparison.verdict.is_same());
/// assert_eq!([&comparison.renames[0].old, &comparison.renames[0].new], ["duty", "lead"]);
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Renaming {
    statements: Vec<Statement>,
    finds: bool,
}

impl Renaming {
    /// None so far.
    pub fn new() -> Self {
        Self::default()
    }

    /// States one: of a path, else of that member in every component, else of a symbol.
    pub fn rename(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.statements.push(Statement { old: old.into(), new: new.into() });
        self
    }

    /// Also matches what only one of the models has, by how it is declared and used.
    pub fn find(self) -> Self {
        Renaming { finds: true, ..self }
    }

    /// The old model under the new names. Each comparison of it lists them. A wrong statement is an [`Error::Usage`].
    pub fn apply(&self, old: Model, new: &Model) -> Result<Model, Error> {
        with_stack(|| {
            let mut draft = old.gts.into_draft();
            let found =
                renames::rename(draft.edit(), &new.gts, &self.statements, self.finds).map_err(wrong_statement)?;
            let mut diagnostics = Diagnostics::default();
            match draft.finish(&mut diagnostics) {
                // The sentences of a program have its old names.
                Ok(gts) => Ok(Model { gts, renames: found, narration: None, ..old }),
                Err(_) => Err(Error::refused(old.log.with_only(diagnostics))),
            }
        })?
    }

    /// Whether [`Renaming::find`] would find any. This is quicker than to find them all.
    pub fn would_find(old: &Model, new: &Model) -> bool {
        renames::would_find(&old.gts, &new.gts)
    }
}

fn wrong_statement(fault: Fault) -> Error {
    let Fault::New(fault) = fault else { return Error::Usage("the renames do not fit the models".to_owned()) };
    Error::Usage(fault.help.iter().fold(fault.message.clone(), |text, help| format!("{text}; {help}")))
}

impl Model {
    /// What a [`Renaming`] has done to it.
    pub fn renames(&self) -> &[Rename] {
        &self.renames
    }
}
