//! Recognises the helpers in a file that a translation has written.
//!
//! No format marks them. They are known by names that are made from those of other elements, and the
//! pass on names renames a variable of the author's that would be taken for one.

use rustc_hash::FxHashSet;

use super::{Element, Model, Name, STARTING, Variable, VariableId};

impl Model {
    /// The variables that are named as a translation names its helpers.
    pub fn named_like_helpers(&self) -> Vec<VariableId> {
        let names = &self.names;
        if !names.words().any(|word| names.text(word).starts_with('_')) {
            return Vec::new();
        }
        let stems = std::cell::LazyCell::new(|| self.elements().map(|element| letters(&self.path(element))).collect());
        let events: FxHashSet<Name> = self.events.iter().map(|event| event.name).collect();
        let has_start_up = self.events.iter().any(|event| names.local(event.name).starts_with("_start_"));
        let is_event = |parent, text| {
            let name = names.find_word(text).and_then(|word| names.find_child(parent, word));
            name.is_some_and(|name| events.contains(&name))
        };
        let is_like_helper = |variable: &Variable| {
            let (parent, local) = (names.parent(variable.name), names.local(variable.name));
            match local.strip_prefix("_held_") {
                Some(event) => !variable.is_state() && is_event(parent, event),
                None if parent != Name::ROOT || !local.starts_with('_') => false,
                None if variable.is_state() => has_start_up && [STARTING, "_stage"].contains(&local),
                None => is_level(local) || is_numbered(local, &stems),
            }
        };
        self.variables.indices().filter(|&id| is_like_helper(&self.variables[id])).collect()
    }

    /// The helper that is true while the initial state is being chosen, if there are several.
    pub fn starting(&self) -> Option<VariableId> {
        self.variables.position(|variable| variable.is_helper && self.names.local(variable.name) == STARTING)
    }

    /// Marks the helpers of a model that was read from the output of a translation.
    pub fn mark_helpers(&mut self) {
        self.named_like_helpers().into_iter().for_each(|id| self.variables[id].is_helper = true);
    }

    /// The variables of the author's that a reader of the output would take for helpers.
    pub fn mistakable_for_helpers(&self) -> FxHashSet<Element> {
        let is_doubtful = |variable: &Variable| !variable.is_helper && self.names.local(variable.name).starts_with('_');
        if !self.variables.iter().any(is_doubtful) {
            return FxHashSet::default();
        }
        let own = self.named_like_helpers().into_iter().filter(|&id| !self.variables[id].is_helper);
        own.map(Element::Variable).collect()
    }
}

/// A path without the dots and underscores, which the targets spell differently.
fn letters(path: &str) -> String {
    path.chars().filter(char::is_ascii_alphanumeric).collect()
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `_ready_2` or `_ready_minus1`.
fn is_level(name: &str) -> bool {
    name.strip_prefix("_ready_").is_some_and(|level| is_number(level.strip_prefix("minus").unwrap_or(level)))
}

/// The path of an element, then `_3`, `_known3` or `_value3`, and perhaps a number that settles a clash.
fn is_numbered(name: &str, stems: &FxHashSet<String>) -> bool {
    fn stem(name: &str) -> Option<&str> {
        let (stem, tail) = name.rsplit_once('_')?;
        is_number(tail.strip_prefix("known").or(tail.strip_prefix("value")).unwrap_or(tail)).then_some(stem)
    }
    std::iter::successors(stem(name), |name| stem(name)).take(2).any(|stem| stems.contains(&letters(stem)))
}
