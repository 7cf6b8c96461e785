//! The events of a node, and the transitions that its vectors give them.

use rustc_hash::FxHashMap;

use super::Scope;
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{Assignment, ExpressionId, Model, Name, Names, Operands, Word};
use crate::source::Span;
use crate::translators::nodes;
use crate::translators::nodes::ast::{Condition, Identifier, Node, Reference, Vector, VectorKind};
use crate::translators::nodes::library::Library;
use crate::translators::nodes::product::{self, Step};
use crate::translators::nodes::template::{Events, Member, OwnEvent, Participant, Synchronisation};

/// A vector with more combinations of transitions takes the exclusive ones of each member as one.
const MOST_COMBINATIONS: u64 = 256;

impl Events {
    pub fn new(node: &Node, names: &Names) -> Outcome<Self> {
        let own = node
            .events
            .iter()
            .map(|event| OwnEvent { name: event.name, steps: Vec::new(), is_declared: !event.inherits_timing })
            .collect();
        Ok(Events { own, index: nodes::index(names, node.events.iter().map(|event| event.name))?, vectors: Vec::new() })
    }

    /// The position of an event of this very node.
    pub fn find(&self, reference: &Reference, names: &Names) -> Outcome<usize> {
        self.find_word(reference.first, reference, names).and_then(|event| match reference.selectors.is_empty() {
            true => Ok(event),
            false => Code::WrongKind.at(reference.span, "a transition bears an event of its own node").fail(),
        })
    }

    fn find_word(&self, word: Word, reference: &Reference, names: &Names) -> Outcome<usize> {
        self.index.get(&word).copied().ok_or_else(|| {
            let fault = Code::UnknownName.at(reference.span, format!("there is no event `{}`", reference.text(names)));
            fault.suggest(names.text(word), self.index.keys().map(|&word| names.text(word))).into()
        })
    }
}

impl Scope<'_, '_> {
    /// Gives the events of a node the steps of its vectors.
    pub fn vectors(&mut self, node: &Node, events: &mut Events) {
        // An event with transitions that names a vector fires only in its vectors.
        let written: Vec<Vec<Step>> = events.own.iter().map(|event| event.steps.clone()).collect();
        let mut is_named = vec![false; written.len()];
        for vector in &node.vectors {
            let outcome = self
                .diagnostics
                .unless_too_many_faults()
                .and_then(|()| self.vector(vector, events, &written, &mut is_named));
            self.diagnostics.keep(outcome);
        }
        for (event, _) in
            events.own.iter().zip(is_named).filter(|(event, is_named)| event.steps.is_empty() && !is_named)
        {
            let name = self.library.model.names.text(event.name.word);
            self.diagnostics
                .push(Code::NeverFires.at(event.name.span, format!("`{name}` has no transition, so it never fires")));
        }
    }

    fn vector(
        &mut self,
        vector: &Vector,
        events: &mut Events,
        written: &[Vec<Step>],
        is_named: &mut [bool],
    ) -> Outcome<()> {
        let label = label(vector)?;
        let (mut members, mut choices): (Vec<Participant>, Vec<Vec<Step>>) = Default::default();
        for (_, member) in vector.members.iter().enumerate().filter(|(position, _)| Some(*position) != label) {
            let (participant, steps) = self.participant(&member.event, events, written)?;
            members.push(participant);
            choices.push(steps);
        }
        let mut offsets = rustc_hash::FxHashSet::default();
        if members.is_empty() || !members.iter().all(|member| offsets.insert(member.offset)) {
            return Code::WrongKind.at(vector.span, "a vector needs members, each named once").fail();
        }
        let mut condition = self.condition(vector, members.len());
        let event = match label {
            Some(label) => events.find(&vector.members[label].event, &self.library.model.names)?,
            None => self.made_up_event(&members, vector.span, events),
        };
        if is_named.get_mut(event).is_some_and(|is_named| !std::mem::replace(is_named, true)) {
            events.own[event].steps.clear();
        }
        if let Some(steps) = written.get(event).filter(|steps| !steps.is_empty()) {
            if !matches!(vector.kind, VectorKind::Strong { .. }) {
                let message = "the event of this vector has transitions of its own: one is taken to be needed, \
                    and none to fire alone";
                self.diagnostics.push(Code::VectorTransition.at(vector.span, message));
            }
            condition = Condition::All(vec![Condition::Member(choices.len()), condition]);
            choices.push(steps.clone());
        }
        let (first, steps) = (events.own[event].steps.len(), self.combine(&condition, &choices, vector.span)?);
        let merges_transitions = (steps.len() as u64) < combinations(&choices);
        events.own[event].steps.extend(steps);
        let (steps, leaves_members) =
            (first..events.own[event].steps.len(), matches!(vector.kind, VectorKind::CommonCause));
        events.vectors.push(Synchronisation {
            event,
            steps,
            members,
            condition,
            leaves_members,
            merges_transitions,
            span: vector.span,
        });
        Ok(())
    }

    /// When a vector can fire, over the positions of its members.
    fn condition(&mut self, vector: &Vector, count: usize) -> Condition {
        let members = (0..count).map(Condition::Member).collect();
        if matches!(vector.kind, VectorKind::Broadcast | VectorKind::Formula(_)) {
            self.diagnostics
                .push(Code::MembersHidden.at(vector.span, "the members of this vector are taken not to fire alone"));
        }
        match &vector.kind {
            VectorKind::Strong { .. } => Condition::All(members),
            VectorKind::Broadcast | VectorKind::CommonCause => Condition::Any(members),
            VectorKind::Formula(formula) => {
                let condition = without_label(formula);
                if mandatory(&condition, count).contains(&false) {
                    self.diagnostics.push(
                        Code::VectorDisjunction
                            .at(vector.span, "under `or`, all the members that can fire are taken to do so"),
                    );
                }
                condition
            }
        }
    }

    fn made_up_event(&mut self, members: &[Participant], span: Span, events: &mut Events) -> usize {
        let names = &mut self.library.model.names;
        let mut parts: Vec<String> =
            members.iter().take(4).map(|member| names.path(member.path).replace('.', "_")).collect();
        parts.extend((members.len() > 4).then(|| "etc".to_owned()));
        let is_free = |text: &str| names.find_word(text).is_none_or(|word| !events.index.contains_key(&word));
        let word = names.word(&crate::passes::names::first_free(&parts.join("__"), is_free));
        events.index.insert(word, events.own.len());
        events.own.push(OwnEvent { name: Identifier { word, span }, steps: Vec::new(), is_declared: false });
        events.own.len() - 1
    }

    /// A member of a vector, with its steps as the node at hand sees them.
    fn participant(
        &mut self,
        reference: &Reference,
        events: &Events,
        written: &[Vec<Step>],
    ) -> Outcome<(Participant, Vec<Step>)> {
        let (own, words) = (self.shape.ok_or(Fault::Reported)?, reference.words());
        let (library, mut shape, mut inner) = (&*self.library, own, events);
        let (mut first_variable, mut first_event) = (0, 0);
        let (&last, way) = words.split_last().ok_or(Fault::Reported)?;
        for word in way {
            let Some(&(Member::Sub(sub), _)) = shape.members.get(word) else {
                let (names, text) = (&library.model.names, library.model.names.text(*word));
                let known = shape.subs.iter().map(|sub| names.text(sub.name.word));
                return Code::UnknownName
                    .at(reference.span, format!("there is no sub-node `{text}`"))
                    .suggest(text, known)
                    .fail();
            };
            let (sub, template) =
                (shape.subs[sub], library.templates[shape.subs[sub].node].get().ok_or(Fault::Reported)?);
            (first_variable, first_event) = (first_variable + sub.first_variable, first_event + sub.first_event);
            (shape, inner) = (&template.shape, &template.events);
        }
        let event = inner.find_word(last, reference, &library.model.names)?;
        let offset = first_event + shape.inner_event_count + event as u32;
        let mut steps = written
            .get(event)
            .filter(|steps| way.is_empty() && !steps.is_empty())
            .unwrap_or(&inner.own[event].steps)
            .clone();
        let holder = self.library.model.names.descend(Name::ROOT, way);
        if !way.is_empty() {
            self.relocate(&mut steps, own.node, first_variable, holder);
        }
        Ok((Participant { offset, path: self.library.model.names.child(holder, last), step_count: steps.len() }, steps))
    }

    /// Rewrites the steps of a sub-node in terms of the variables that `owner` sees.
    fn relocate(&mut self, steps: &mut [Step], owner: usize, offset: u32, path: Name) {
        let (mut read, mut done) = (Vec::new(), FxHashMap::default());
        for step in steps.iter() {
            let parts = step.action.iter().flat_map(|assignment| [assignment.condition, assignment.value]);
            parts
                .chain([step.guard])
                .for_each(|part| self.library.model.expressions.variables(part, |variable| read.push(variable)));
            read.extend(step.action.iter().map(|assignment| assignment.target));
        }
        let seen: FxHashMap<_, _> =
            read.into_iter().map(|variable| (variable, self.library.borrow(owner, offset, path, variable))).collect();
        let mut moved =
            |id| self.library.model.substitute(id, &mut |model, variable| model.variable(seen[&variable]), &mut done);
        for step in steps {
            step.guard = moved(step.guard);
            for assignment in &mut step.action {
                *assignment = Assignment {
                    condition: moved(assignment.condition),
                    target: seen[&assignment.target],
                    value: moved(assignment.value),
                    ..*assignment
                };
            }
        }
    }

    /// The steps of a vector: every member that can fire does, by one of its enabled transitions.
    fn combine(&mut self, condition: &Condition, choices: &[Vec<Step>], span: Span) -> Outcome<Vec<Step>> {
        let Library { model, values, .. } = &mut *self.library;
        let (mut ways, mut can, is_wide) = (Vec::new(), Vec::new(), combinations(choices) > MOST_COMBINATIONS);
        for (steps, is_mandatory) in choices.iter().zip(mandatory(condition, choices.len())) {
            ways.push(match is_mandatory {
                true if is_wide && steps.len() > 1 && product::are_exclusive(model, values, steps) => {
                    vec![product::merged(model, steps, span)]
                }
                true => steps.clone(),
                false => product::optional(model, values, steps, span),
            });
            can.push(if is_mandatory { ExpressionId::TRUE } else { model.or(steps.iter().map(|step| step.guard)) });
        }
        let enabled = holds(model, condition, &can);
        product::together(model, &ways, enabled, span)
    }
}

/// In how many ways each member can take one of its transitions.
fn combinations(choices: &[Vec<Step>]) -> u64 {
    choices.iter().fold(1, |count, steps| count.saturating_mul(steps.len() as u64))
}

/// A version 1 formula counts its members from 1, after the vector's own event.
fn without_label(condition: &Condition) -> Condition {
    match condition {
        Condition::Member(position) => Condition::Member(position - 1),
        Condition::All(parts) => Condition::All(parts.iter().map(without_label).collect()),
        Condition::Any(parts) => Condition::Any(parts.iter().map(without_label).collect()),
    }
}

/// For each member, whether the vector evidently cannot fire without it.
pub fn mandatory(condition: &Condition, count: usize) -> Vec<bool> {
    let (mut found, mut open) = (vec![false; count], vec![condition]);
    while let Some(condition) = open.pop() {
        match condition {
            Condition::Member(position) => found[*position] = true,
            Condition::Any(parts) if parts.len() > 1 => {}
            Condition::All(parts) | Condition::Any(parts) => open.extend(parts),
        }
    }
    found
}

fn holds(model: &mut Model, condition: &Condition, can: &[ExpressionId]) -> ExpressionId {
    let (Condition::All(parts) | Condition::Any(parts)) = condition else {
        return if let Condition::Member(position) = condition { can[*position] } else { ExpressionId::FALSE };
    };
    let parts: Operands = parts.iter().map(|part| holds(model, part, can)).collect();
    if matches!(condition, Condition::All(_)) { model.and(parts) } else { model.or(parts) }
}

/// The position of the event of the node itself that names a vector, if it has one.
fn label(vector: &Vector) -> Outcome<Option<usize>> {
    let is_own = |member: &nodes::ast::Member| member.event.selectors.is_empty();
    let label = vector
        .members
        .iter()
        .position(is_own)
        .filter(|&label| label == 0 || !matches!(vector.kind, VectorKind::Formula(_)));
    if label.is_none() && matches!(vector.kind, VectorKind::Formula(_)) {
        return Code::WrongKind
            .at(vector.members[0].event.span, "the event before the `:` must be one of this node")
            .fail();
    }
    Ok(label)
}
