//! Lists what was added, removed or changed between two canonical models.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::arena::{DEEPEST, SharedArena};
use super::{Both, Matching, Pair, Side, pairs};
use crate::check::Checked;
use crate::gts::*;

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FindingKind {
    /// A parameter, or its value.
    Parameter,
    /// The declaration of a variable.
    Variable,
    /// An event.
    Event,
    /// The delay, expectation, policy or priority of an event.
    Delay,
    /// The transitions of an event.
    Transition,
    /// The assignments to a flow.
    Assertion,
    /// An observer.
    Observer,
    /// An annotation, which never changes the verdict.
    Remark,
}

/// What has become of something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Change {
    /// Only the new model has it.
    Added,
    /// Only the old model has it.
    Removed,
    /// Both have it, differently.
    Changed,
}

/// One difference, for all the instances that have it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What it is about.
    pub kind: FindingKind,
    /// What has become of that.
    pub change: Change,
    /// The paths of the elements. The texts are those of the first.
    pub elements: Vec<String>,
    /// What the old model has.
    pub old: Option<String>,
    /// What the new model has.
    pub new: Option<String>,
}

/// A transition or an assignment in canonical form.
type Key = smallvec::SmallVec<[ExpressionId; 4]>;

/// The differences between two models, by kind.
pub fn findings(old: &Checked, new: &Checked) -> Vec<Finding> {
    let matching = Matching::new(old, new);
    let (models, arena) = (matching.models, SharedArena::new(&matching, false));
    let mut finder =
        Finder { models, arena, assertions: Both::default(), inlined: Both::default(), found: IndexMap::new() };
    finder.name_variables();
    for pair in pairs(&matching.paths, &old.parameters, &new.parameters, |parameter| parameter.name) {
        finder.definition(FindingKind::Parameter, Both::from(|side| pair[side].map(|id| &models[side].parameters[id])));
    }
    matching.variables.iter().for_each(|&pair| finder.variable(pair));
    matching.events.iter().for_each(|&pair| finder.event(pair));
    for pair in &matching.observers {
        finder.definition(FindingKind::Observer, Both::from(|side| pair[side].map(|id| &models[side].observers[id])));
    }
    finder.notes();
    let mut found: Vec<Finding> = finder.found.into_values().collect();
    found.sort_by_key(|finding| finding.kind);
    found
}

struct Finder<'m> {
    models: Both<&'m Checked>,
    arena: SharedArena<'m>,
    assertions: Both<FxHashMap<VariableId, smallvec::SmallVec<[&'m Assignment; 1]>>>,
    /// The helper flows, which are compared through what reads them.
    inlined: Both<rustc_hash::FxHashSet<VariableId>>,
    /// By what the instances of one class have in common.
    found: IndexMap<(FindingKind, String, [Option<String>; 2]), Finding>,
}

impl<'m> Finder<'m> {
    fn name_variables(&mut self) {
        let (matching, mut helpers) = (self.arena.matching, Both::<rustc_hash::FxHashSet<VariableId>>::default());
        for &pair in &matching.variables {
            let mut shared = None;
            for (side, id) in [Side::Old, Side::New].into_iter().filter_map(|side| Some((side, pair[side]?))) {
                self.arena.variables[side][id] = *shared.get_or_insert_with(|| self.arena.fresh_like(side, id));
                helpers[side]
                    .extend((self.models[side].variables[id].is_helper && !matching.is_compared(pair)).then_some(id));
            }
        }
        for side in [Side::Old, Side::New] {
            let model = self.models[side];
            for group in model.flow_groups() {
                group.assignments.iter().for_each(|assignment| {
                    self.assertions[side].entry(assignment.target).or_default().push(assignment)
                });
                let &[Assignment { condition: ExpressionId::TRUE, target, value, .. }] = group.assignments else {
                    continue;
                };
                if !group.is_loop && helpers[side].contains(&target) && model.variables[target].range.is_none() {
                    let value = self.arena.import(side, value);
                    if self.arena.model.expressions.depth(value) < DEEPEST {
                        self.arena.variables[side][target] = value;
                        self.inlined[side].insert(target);
                    }
                }
            }
        }
    }

    fn add(&mut self, kind: FindingKind, path: String, texts: Both<Option<String>>) {
        let change = match (&texts.old, &texts.new) {
            (Some(_), Some(_)) => Change::Changed,
            (Some(_), None) => Change::Removed,
            (None, _) => Change::Added,
        };
        let common = [&texts.old, &texts.new].map(|text| text.as_ref().map(|text| relative(text, &path)));
        let local = path.rsplit('.').next().unwrap_or_default().to_owned();
        let finding = Finding { kind, change, elements: Vec::new(), old: texts.old, new: texts.new };
        self.found.entry((kind, local, common)).or_insert(finding).elements.push(path);
    }

    fn definition(&mut self, kind: FindingKind, definitions: Pair<&Definition>) {
        let keys = Both::from(|side| {
            // The domain of an observer bounds nothing, and 3.0 text has one in the place of `Symbol`.
            let ty = |ty: Type| if kind == FindingKind::Observer && ty.is_symbolic() { Type::Symbol } else { ty };
            definitions[side].map(|found| (self.arena.ty(side, ty(found.ty)), self.arena.import(side, found.value)))
        });
        if keys.old != keys.new {
            let models = self.models;
            let paths = Both::from(|side| definitions[side].map(|found| models[side].names.path(found.name)));
            let text = |side| {
                definitions[side]
                    .map(|found| format!("{} = {}", type_text(models[side], found.ty), models[side].show(found.value)))
            };
            self.add(kind, paths.old.or(paths.new).unwrap_or_default(), Both::from(text));
        }
    }

    fn variable(&mut self, pair: Pair<VariableId>) {
        let (models, pair) = (self.models, Both::from(|side| pair[side].filter(|id| !self.inlined[side].contains(id))));
        let (variables, matching) =
            (Both::from(|side| pair[side].map(|id| &models[side].variables[id])), self.arena.matching);
        let mut key = |side| {
            variables[side].map(|found| {
                (found.is_state(), self.arena.ty(side, found.ty), found.range, self.arena.import(side, found.initial))
            })
        };
        let path = || matching.path(pair, Element::Variable);
        if key(Side::Old) != key(Side::New) {
            self.add(
                FindingKind::Variable,
                path(),
                Both::from(|side| variables[side].map(|found| variable_text(models[side], found))),
            );
        }
        let assignments =
            Both::from(|side| pair[side].and_then(|id| self.assertions[side].remove(&id)).unwrap_or_default());
        let keys =
            Both::from(|side| assignments[side].iter().map(|assignment| self.assignment(side, assignment)).collect());
        self.unmatched(FindingKind::Assertion, path, keys, |side, position| {
            assignment_text(models[side], assignments[side][position])
        });
        if let (Some(old), Some(new)) = (variables.old, variables.new) {
            self.attributes(path, Both { old: &old.attributes, new: &new.attributes });
        }
    }

    fn assignment(&mut self, side: Side, assignment: &Assignment) -> Key {
        let target = self.arena.variables[side][assignment.target];
        smallvec::smallvec![
            target,
            self.arena.import(side, assignment.condition),
            self.arena.import(side, assignment.value)
        ]
    }

    /// Reports the items of each side that the other lacks, as one finding.
    fn unmatched<K: Eq + std::hash::Hash>(
        &mut self,
        kind: FindingKind,
        path: impl Fn() -> String,
        keys: Both<Vec<K>>,
        text: impl Fn(Side, usize) -> String,
    ) {
        if keys.old == keys.new {
            return;
        }
        let texts = Both::from(|side| {
            let mut others: FxHashMap<&K, usize> = FxHashMap::default();
            keys[if side == Side::Old { Side::New } else { Side::Old }]
                .iter()
                .for_each(|key| *others.entry(key).or_default() += 1);
            let mut is_alone = |key| others.get_mut(key).filter(|count| **count > 0).map(|count| *count -= 1).is_none();
            let lines: Vec<String> = (0..keys[side].len())
                .filter(|&position| is_alone(&keys[side][position]))
                .map(|position| text(side, position))
                .collect();
            (!lines.is_empty()).then(|| lines.join("\n"))
        });
        if texts.old.is_some() || texts.new.is_some() {
            self.add(kind, path(), texts);
        }
    }

    fn event(&mut self, pair: Pair<EventId>) {
        let (models, matching) = (self.models, self.arena.matching);
        let (events, path) =
            (Both::from(|side| pair[side].map(|id| &models[side].events[id])), || matching.path(pair, Element::Event));
        let one = self.arena.model.integer(1);
        let mut key = |side| {
            let event = events[side]?;
            let expectation = event.expectation.map_or(one, |weight| self.arena.import(side, weight));
            Some((
                self.arena.import(side, event.delay),
                expectation,
                event.policy,
                event.priority.map_or(0, |priority| priority.level),
            ))
        };
        if key(Side::Old) != key(Side::New) {
            let kind =
                if events.old.is_some() && events.new.is_some() { FindingKind::Delay } else { FindingKind::Event };
            self.add(kind, path(), Both::from(|side| events[side].map(|event| timing_text(models[side], event))));
        }
        let transition =
            |side: Side, position: usize| &models[side].transitions[matching.transitions_of(side, pair)[position]];
        let keys = Both::from(|side| {
            (0..matching.transitions_of(side, pair).len())
                .map(|position| self.transition(side, transition(side, position)))
                .collect()
        });
        self.unmatched(FindingKind::Transition, path, keys, |side, position| {
            transition_text(models[side], transition(side, position))
        });
        if let (Some(old), Some(new)) = (events.old, events.new) {
            self.attributes(path, Both { old: &old.attributes, new: &new.attributes });
        }
    }

    fn transition(&mut self, side: Side, transition: &Transition) -> Key {
        let mut action: Vec<Key> =
            transition.action.iter().map(|assignment| self.assignment(side, assignment)).collect();
        action.sort_unstable();
        action.into_iter().flatten().chain([self.arena.import(side, transition.guard)]).collect()
    }

    fn attributes(&mut self, path: impl Fn() -> String, attributes: Both<&[Attribute]>) {
        let models = self.models;
        let text = |side: Side, position: usize| {
            let (model, attribute) = (models[side], attributes[side][position]);
            match attribute.value {
                AttributeValue::Expression(value) => {
                    format!("{} = {}", model.names.text(attribute.name), model.show(value))
                }
                AttributeValue::Text(text) => {
                    format!("{} = {}", model.names.text(attribute.name), model.names.text(text))
                }
            }
        };
        self.unmatched(
            FindingKind::Remark,
            path,
            Both::from(|side| (0..attributes[side].len()).map(|position| text(side, position)).collect()),
            text,
        );
    }

    fn notes(&mut self) {
        let mut notes: IndexMap<String, Both<Vec<String>>> = IndexMap::new();
        for (side, model) in [(Side::Old, self.models.old), (Side::New, self.models.new)] {
            for note in &model.notes {
                notes.entry(model.names.path(note.subject)).or_default()[side].push(format!(
                    "{} = {}",
                    model.names.text(note.key),
                    model.names.text(note.text)
                ));
            }
        }
        for (subject, texts) in notes {
            self.unmatched(
                FindingKind::Remark,
                || subject.clone(),
                texts.clone(),
                |side, position| texts[side][position].clone(),
            );
        }
    }
}

/// A text with each component around `path` replaced by how far up it is.
fn relative(text: &str, path: &str) -> String {
    path.rmatch_indices('.')
        .take(8)
        .enumerate()
        .fold(text.to_owned(), |text, (up, (dot, _))| text.replace(&path[..=dot], &format!("^{up}")))
}

fn type_text(model: &Model, ty: Type) -> String {
    let Type::Domain(domain) = ty else { return ty.name(model).to_owned() };
    let symbols: Vec<&str> = model.domains[domain].symbols.iter().map(|&symbol| model.names.text(symbol)).collect();
    format!("{{{}}}", symbols.join(", "))
}

fn variable_text(model: &Model, variable: &Variable) -> String {
    let ty = variable.range.map_or_else(|| type_text(model, variable.ty), |range| range.to_string());
    format!("{ty}, {} = {}", if variable.is_state() { "init" } else { "reset" }, model.show(variable.initial))
}

/// The attributes of an event that are behaviour.
pub fn timing_text(model: &Model, event: &Event) -> String {
    let mut parts = vec![format!("delay = {}", model.show(event.delay))];
    parts.extend(event.expectation.map(|weight| format!("expectation = {}", model.show(weight))));
    parts.extend((event.policy == Policy::Memory).then(|| "policy = memory".to_owned()));
    parts.extend(event.priority.map(|priority| format!("priority = {}", priority.level)));
    parts.join(", ")
}

fn assignment_text(model: &Model, assignment: &Assignment) -> String {
    let condition = if assignment.condition == ExpressionId::TRUE {
        String::new()
    } else {
        format!("if {} then ", model.show(assignment.condition))
    };
    format!("{condition}{} := {}", model.path(Element::Variable(assignment.target)), model.show(assignment.value))
}

fn transition_text(model: &Model, transition: &Transition) -> String {
    let action: Vec<String> = transition.action.iter().map(|assignment| assignment_text(model, assignment)).collect();
    format!(
        "{} -> {}",
        model.show(transition.guard),
        if action.is_empty() { "skip".to_owned() } else { action.join("; ") }
    )
}
