//! What a diagnostic concerns.

use std::borrow::Cow;
use std::sync::Arc;

use super::Respellings;
use crate::support::strings::StringList;

/// The paths of elements or instances, or renames in the form `from -> to`.
#[derive(Clone, Debug, Default)]
pub struct Elements {
    /// Put into words only if someone asks, since most runs show just their number.
    pub(super) respellings: Option<Arc<Respellings>>,
    pub(super) texts: StringList,
}

impl Elements {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.respellings.as_ref().map_or(0, |list| list.from().len()) + self.texts.len()
    }

    /// Each of them, as text.
    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let renames = self.respellings.iter().flat_map(|list| list.iter());
        renames.map(|rename| Cow::Owned(rename.to_string())).chain(self.texts.iter().map(Cow::Borrowed))
    }

    /// Adds those of another, unless they are the last that were added.
    pub(super) fn merge(&mut self, other: &Elements) {
        if self.texts.last() != other.texts.last() || other.respellings.is_some() {
            other.iter().for_each(|element| self.texts.push([&element]));
        }
    }
}
