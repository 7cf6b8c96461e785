//! Reads fault trees as a GTS: a basic event is an event with a state variable, and a gate is a flow or an observer.

mod common_cause;
mod definitions;
mod laws;
mod naming;
mod repaired;
mod terms;

use index_vec::{IndexVec, index_vec};

use super::{NO_LAW, ORIGINAL_NAME};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::probability::AtDate;
use crate::gts::{
    self, Assignment, Attribute, AttributeValue, Attributes, Event, EventId, ExpressionId, Law, Model, Name, Note,
    Operator, Role, Transition, Type, VariableId,
};

use crate::translators::common::reading::Reading;
use crate::translators::common::xml::{Document, Element};
use definitions::{DefinitionId, Definitions, Kind, Scope, content, not_read};
use laws::Timing;
use naming::{Annotation, Naming, annotations};
use terms::Terms;

/// Reads the sources as one model.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let documents: Vec<Document<'_>> =
        reading.sources.files().iter().map(|source| Document::parse(source)).collect::<Outcome<_>>()?;
    let (diagnostics, mut definitions) = (&mut *reading.diagnostics, Definitions::default());
    for root in documents.iter().map(Document::root) {
        (["opsa-mef", "open-psa"].contains(&root.name()) && !root.has_text())
            .then_some(())
            .ok_or_else(|| not_read(root, "a root"))?;
        definitions.gather(root, &Scope::default(), diagnostics);
    }
    let graph = definitions.dependencies(diagnostics);
    diagnostics.no_faults()?;
    if reading.options.main.is_some() {
        diagnostics.push(Code::IdleOption.nowhere("--main has no effect: each gate that no other uses is an observer"));
    }
    let mut is_used = index_vec![false; definitions.all.len()];
    definitions.all.indices().flat_map(|id| graph.reads(id)).for_each(|&used| is_used[used] = true);
    let mut builder = Builder::new(&definitions, is_used, diagnostics);
    // A member gets its value from its group, which no gate refers to.
    let (gates, others): (Vec<_>, Vec<_>) =
        graph.order().into_iter().partition(|&id| definitions.all[id].kind == Kind::Gate);
    others.into_iter().chain(gates).for_each(|id| builder.add(id));
    builder.finish()
}

struct Builder<'a, 'd> {
    model: Model,
    definitions: &'a Definitions<'d>,
    is_used: IndexVec<DefinitionId, bool>,
    naming: Naming,
    names: IndexVec<DefinitionId, Name>,
    values: IndexVec<DefinitionId, Option<ExpressionId>>,
    constants: AtDate,
    /// The basic events that have no expression.
    lawless: Vec<EventId>,
    diagnostics: &'a mut Diagnostics,
}

impl<'a, 'd> Builder<'a, 'd> {
    fn new(
        definitions: &'a Definitions<'d>,
        is_used: IndexVec<DefinitionId, bool>,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        let (mut model, mut naming) = (Model::default(), Naming::default());
        let names = naming.of_all(&mut model, definitions, diagnostics);
        let (values, constants) = (index_vec![None; names.len()], AtDate::new(&model, None));
        Builder { model, definitions, is_used, naming, names, values, constants, lawless: Vec::new(), diagnostics }
    }

    fn terms(&mut self, within: DefinitionId) -> Terms<'_, 'd> {
        let Builder { model, definitions, values, constants, diagnostics, .. } = self;
        Terms { model, definitions, values, constants, diagnostics, within }
    }

    fn add(&mut self, id: DefinitionId) {
        let outcome = self.diagnostics.unless_too_many_faults().and_then(|()| match self.definitions.all[id].kind {
            Kind::Gate => self.gate(id),
            Kind::BasicEvent => self.basic_event(id),
            Kind::HouseEvent | Kind::Parameter => self.parameter(id),
            Kind::Group => self.group(id),
            Kind::Member => Ok(()),
        });
        self.diagnostics.keep(outcome);
    }

    /// The one formula or expression of a definition, if it has one.
    fn body(&self, id: DefinitionId) -> Outcome<Option<Element<'d>>> {
        let mut parts = content(self.definitions.all[id].element);
        match (parts.next(), parts.next()) {
            (_, Some(second)) => {
                Code::Project.at(second.span(), "a definition has only one formula or expression").fail()
            }
            (first, _) => Ok(first),
        }
    }

    fn required_body(&self, id: DefinitionId) -> Outcome<Element<'d>> {
        let definition = &self.definitions.all[id];
        self.body(id)?.ok_or_else(|| {
            Code::Project.at(definition.element.span(), format!("this {} is empty", definition.kind.noun())).into()
        })
    }

    fn annotations(&self, id: DefinitionId) -> Outcome<impl Iterator<Item = Annotation> + use<>> {
        Ok(annotations(self.definitions.all[id].element)?
            .into_iter()
            .filter(|annotation| annotation.key != ORIGINAL_NAME))
    }

    fn attributes(&mut self, id: DefinitionId) -> Outcome<Attributes> {
        let (all, names) = (self.annotations(id)?, &mut self.model.names);
        Ok(all
            .map(|one| Attribute { name: names.word(&one.key), value: AttributeValue::Text(names.word(&one.text)) })
            .collect())
    }

    fn note(&mut self, subject: Name, all: impl Iterator<Item = Annotation>) {
        let Model { names, notes, .. } = &mut self.model;
        notes.extend(all.map(|Annotation { key, text, span }| Note {
            subject,
            key: names.word(&key),
            text: names.word(&text),
            span,
        }));
    }

    fn gate(&mut self, id: DefinitionId) -> Outcome<()> {
        let (body, name, span) = (self.required_body(id)?, self.names[id], self.definitions.all[id].element.span());
        let value = self.terms(id).formula(body)?;
        if !self.is_used[id] {
            self.model.observers.push(gts::Definition { name, ty: Type::Boolean, value, span });
            return self.annotations(id).map(|all| self.note(name, all));
        }
        let flow = self.model.declare(name, Type::Boolean, None, Role::Flow(None), span);
        self.model.variables[flow].attributes = self.attributes(id)?;
        self.model.assertion.push(Assignment::plain(flow, value, span));
        self.values[id] = Some(self.model.variable(flow));
        Ok(())
    }

    /// A parameter that depends on time is written out where it is used.
    fn parameter(&mut self, id: DefinitionId) -> Outcome<()> {
        let (definition, name) = (&self.definitions.all[id], self.names[id]);
        let mut value = match (definition.kind, self.body(id)?) {
            (Kind::HouseEvent, None) => ExpressionId::FALSE,
            (Kind::HouseEvent, Some(body)) => {
                terms::truth(body)?.ok_or_else(|| not_read(body, "a Boolean constant"))?
            }
            _ => self.required_body(id).and_then(|body| self.terms(id).expression(body))?,
        };
        if self.model.expressions.is_constant(value) {
            let ty = if self.model.expressions.ty(value) == Type::Boolean { Type::Boolean } else { Type::Real };
            let parameter =
                self.model.parameters.push(gts::Definition { name, ty, value, span: definition.element.span() });
            self.constants.add_parameter(&self.model, parameter);
            value = self.model.parameter(parameter);
        } else if !self.is_used[id] {
            self.diagnostics.push(
                Code::Unused.at(definition.element.span(), "this parameter depends on time, and nothing uses it"),
            );
        }
        self.values[id] = Some(value);
        self.annotations(id).map(|all| self.note(name, all))
    }

    /// A name made from that of a definition.
    fn derived(&mut self, id: DefinitionId, suffix: &str) -> Name {
        let wanted = self.model.names.path(self.names[id]) + suffix;
        self.naming.fresh(&mut self.model, &wanted)
    }

    /// Adds the state variable that says that a basic event has happened.
    fn state(&mut self, id: DefinitionId) -> VariableId {
        let name = self.derived(id, "_failed");
        let state = self.model.declare(name, Type::Boolean, None, Role::State, self.definitions.all[id].element.span());
        self.values[id] = Some(self.model.variable(state));
        state
    }

    /// Adds an event that gives some state variables a value, as long as one lacks it.
    fn event(&mut self, event: Event, states: &[VariableId], value: ExpressionId) -> EventId {
        let (span, model) = (event.span, &mut self.model);
        let lacks_it = |&state: &VariableId| {
            let holds = model.variable(state);
            if value == ExpressionId::TRUE { model.not(holds) } else { holds }
        };
        let lacking = Vec::from_iter(states.iter().map(lacks_it));
        let (guard, event) = (model.or(lacking), model.events.push(event));
        model.transitions.push(Transition {
            event,
            guard,
            action: states.iter().map(|&state| Assignment::plain(state, value, span)).collect(),
            span,
        });
        event
    }

    fn basic_event(&mut self, id: DefinitionId) -> Outcome<()> {
        let (state, body, span) = (self.state(id), self.body(id)?, self.definitions.all[id].element.span());
        let Timing { failure, repair } = match body {
            Some(body) => self.terms(id).timing(body)?,
            None => Timing { failure: self.model.law(Law::Dirac, 0.0), repair: None },
        };
        let event = Event {
            attributes: self.attributes(id)?,
            delay_span: body.map_or(span, Element::span),
            ..Event::new(self.names[id], failure, span)
        };
        let event = self.event(event, &[state], ExpressionId::TRUE);
        self.lawless.extend(body.is_none().then_some(event));
        if let Some(repair) = repair {
            let event = Event {
                delay_span: self.model.events[event].delay_span,
                ..Event::new(self.derived(id, "_repair"), repair, span)
            };
            self.event(event, &[state], ExpressionId::FALSE);
        }
        Ok(())
    }

    fn group(&mut self, id: DefinitionId) -> Outcome<()> {
        let (element, all) = (self.definitions.all[id].element, &self.definitions.all);
        let members = Vec::from_iter(
            (id.index() + 1..all.len()).map(DefinitionId::new).take_while(|&next| all[next].kind == Kind::Member),
        );
        let states = Vec::from_iter(members.iter().map(|&member| self.state(member)));
        for cause in self.terms(id).causes(element, members.len())? {
            let name = match cause.members[..] {
                [only] => self.names[members[only]],
                _ if cause.members.len() == members.len() => self.derived(id, ".all"),
                _ => {
                    let words = Vec::from_iter(
                        cause.members.iter().map(|&member| self.model.names.local(self.names[members[member]])),
                    );
                    self.derived(id, &format!(".{}", words.join("_")))
                }
            };
            let event = Event::new(name, self.terms(id).delay(cause.probability), element.span());
            self.event(event, &Vec::from_iter(cause.members.iter().map(|&member| states[member])), ExpressionId::TRUE);
        }
        let found = Code::CommonCause.at(element.span(), "this group is an event for each subset of its members");
        self.diagnostics.push(found.element(&all[id].name));
        self.annotations(id).map(|all| self.note(self.names[id], all))
    }

    fn finish(mut self) -> Outcome<Model> {
        let containers = &self.definitions.containers;
        let named = containers
            .iter()
            .find(|container| container.attribute("name").is_some())
            .or(containers.first())
            .ok_or(Fault::Reported)?;
        (self.model.name, self.model.span) =
            (self.model.names.word(named.attribute("name").map_or("FaultTree", |name| &name.value)), named.span());
        for &container in containers {
            let of_container = |one: Annotation| match container.attribute("name").filter(|_| container != *named) {
                Some(name) => Annotation { text: format!("{}: {}", name.value, one.text), ..one },
                None => one,
            };
            let all = self.diagnostics.keep(annotations(container)).unwrap_or_default();
            self.note(Name::ROOT, all.into_iter().map(of_container));
        }
        self.leave_without_laws();
        self.diagnostics.no_faults()?;
        if self.model.observers.is_empty() {
            Code::NoMain.at(self.model.span, "there is no gate").fail()
        } else {
            Ok(self.model)
        }
    }

    /// A tree without any expression is a model without delays. Beside delays, `Dirac(0)` would be an immediate event.
    fn leave_without_laws(&mut self) {
        let law = Law::Unknown(self.model.names.word(NO_LAW));
        let (unknown, is_untimed) =
            (self.model.apply(Operator::Law(law), &[]), self.lawless.len() == self.model.events.len());
        for &id in &self.lawless {
            let event = &mut self.model.events[id];
            event.delay = if is_untimed { event.delay } else { unknown };
            let span = event.span;
            self.diagnostics.push(
                Code::NoProbability
                    .at(span, "this basic event has no expression")
                    .element(self.model.path(gts::Element::Event(id))),
            );
        }
    }
}
