//! Tells the steps of a run in the words of its source, where the reader has given those.

use serde::{Serialize, Serializer};

use super::observed::ObservedValue;
use super::state::{Layout, StateId, Store};
use super::step::Simulator;
use crate::check::Checked;
use crate::gts::narration::{Narration, Piece, Words};
use crate::gts::{Element, EventId, Model, Value, VariableId};
use crate::source::{Location, Sources};

/// One step of a way through the states.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StoryStep {
    /// What happens: the event, or for a program a sentence in its own words.
    pub text: String,
    /// The construct of a program that takes the step.
    pub location: Option<Location>,
    /// The state variables that change, with their new values.
    #[serde(serialize_with = "as_map")]
    pub changes: Vec<(String, ObservedValue)>,
}

pub fn as_map<S: Serializer>(pairs: &[(String, ObservedValue)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

/// Variables with their new values.
type Changes = Vec<(String, ObservedValue)>;

/// Adds the changes of an event that is folded away to one of the steps that were told, which come with their events, the latest
/// first. Components take turns, so that is the latest step of the same component, unless one after it changes the same variable.
pub fn fold<'s>(event: &str, later: Changes, mut told: impl Iterator<Item = (&'s str, &'s mut Changes)>) {
    if later.is_empty() {
        return;
    }
    let component = event.split_once("._").map(|(component, _)| format!("{component}."));
    let names = rustc_hash::FxHashSet::from_iter(later.iter().map(|change| &change.0));
    let takes_them = |(event, changes): &(&str, &mut Changes)| {
        component.as_ref().is_none_or(|component| event.starts_with(component))
            || changes.iter().any(|change| names.contains(&change.0))
    };
    let Some(latest) = told.next() else { return };
    let (_, changes) = if takes_them(&latest) { latest } else { told.find(takes_them).unwrap_or(latest) };
    changes.retain(|change| !names.contains(&change.0));
    changes.extend(later);
}

fn spelled(words: &Words, state: &mut Simulator<'_>) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => text.clone(),
        Piece::Value(value) => state.value(*value).map_or("?".to_owned(), |value| value.text(state.model)),
        Piece::OnlyIf(condition, words) if state.value(*condition) == Ok(Value::Boolean(true)) => spelled(words, state),
        Piece::OnlyIf(..) => String::new(),
    };
    words.0.iter().map(piece).collect()
}

#[derive(Clone, Copy)]
pub struct Narrator<'a> {
    pub narration: Option<&'a Narration>,
    pub sources: &'a Sources,
}

impl Narrator<'_> {
    /// Whether the author knows a variable. The flows of a program only repeat what its sentences say.
    pub fn shows(self, model: &Model, variable: VariableId) -> bool {
        let variable = &model.variables[variable];
        !variable.is_helper
            && (self.narration.is_none() || variable.is_state() && model.is_plainly_named(variable.name))
    }

    /// The sentence for an event and its place, given the settled state before it. None if the step is folded away.
    pub fn tell(self, event: EventId, before: &mut Simulator<'_>) -> Option<(String, Option<Location>)> {
        let Some(narration) = self.narration else { return Some((before.model.path(Element::Event(event)), None)) };
        let sentence =
            narration.sentences[event].iter().find(|one| before.value(one.condition) == Ok(Value::Boolean(true)))?;
        Some((spelled(&sentence.words, before), sentence.span.and_then(|span| self.sources.locate(span))))
    }

    /// The steps by which a state was first reached.
    pub fn story(self, model: &Checked, store: &Store, state: StateId) -> Vec<StoryStep> {
        let (layout, mut simulator, mut story) = (Layout::new(model), Simulator::new(model), Vec::<StoryStep>::new());
        let mut events = Vec::<String>::new();
        for (source, event, target) in store.steps_to(state) {
            let (source, target) = (store.get(source), store.get(target));
            layout.load(source, &mut simulator);
            _ = simulator.settle();
            let change = |id| (model.path(Element::Variable(id)), ObservedValue::of(model, layout.get(target, id)));
            let changes =
                Vec::from_iter(layout.differences(source, target).filter(|&id| self.shows(model, id)).map(change));
            let name = model.path(Element::Event(event));
            let (text, location) = match self.tell(event, &mut simulator) {
                Some(told) => told,
                None if story.is_empty() && !changes.is_empty() => ("the model starts".to_owned(), None),
                None => {
                    let told = events.iter().map(String::as_str).zip(story.iter_mut().map(|step| &mut step.changes));
                    fold(&name, changes, told.rev());
                    continue;
                }
            };
            story.push(StoryStep { text, location, changes });
            events.push(name);
        }
        story
    }
}
