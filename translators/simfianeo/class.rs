//! Turns a class into a node. That of `top` also gets the overrides, the phase and the observers of the system.

use super::file::{EVENTS, File, belongs, heading};
use super::globals::{domain_of, plain_domain_of};
use super::phase::Phase;
use super::settings::Settings;
use super::vocabulary::{VOCABULARY, is_presentation};
use crate::diagnostic::{Code, Outcome};
use crate::gts::Value;
use crate::source::Span;
use crate::translators::common::xml::Element;
use crate::translators::nodes::ast::*;
use crate::translators::nodes::project::{Builder, Heading, Subject};

/// What a link may join.
const ENDS: &[&str] = &[
    "ownedConnectors",
    "ownedInConnectors",
    "ownedOutConnectors",
    "ownedConnectorInstances",
    "ownedInConnectorInstances",
    "ownedOutConnectorInstances",
];

struct Class<'s, 'b, 'd> {
    settings: Settings<'s, 'b, 'd>,
    file: &'s File<'d>,
    phase: &'s Phase<'d>,
    element: Element<'d>,
    /// The instance for which this form of the class is made, or else the class.
    instance: Element<'d>,
}

/// One end of a link.
struct End<'d> {
    path: Vec<&'d str>,
    /// Whether the class must drive it: it is an output of the class, or an input of a child.
    is_driven: bool,
}

pub fn define<'d>(
    builder: &mut Builder<'_, 'd>,
    file: &File<'d>,
    phase: &Phase<'d>,
    Heading { key: instance, element, .. }: Heading<'d>,
    name: Identifier,
) -> Outcome<Node> {
    if element.kind().is_none() {
        return VOCABULARY.unknown(element.span(), "a class without a kind").fail();
    }
    let settings = Settings::new(builder, file, Node::new(name, element.whole()));
    let mut class = Class { settings, file, phase, element, instance };
    class.settings.describe(element, None);
    for part in element.children().filter(|part| !is_presentation(part.name())) {
        let outcome =
            class.settings.builder.findings.diagnostics.unless_too_many_faults().and_then(|()| class.part(part));
        class.settings.builder.keep(outcome);
    }
    if instance == file.top {
        class.system();
    }
    Ok(class.settings.finish())
}

fn literal(truth: bool, span: Span) -> Expression {
    Expression { kind: ExpressionKind::Literal(Value::Boolean(truth)), span }
}

impl<'d> Class<'_, '_, 'd> {
    fn part(&mut self, part: Element<'d>) -> Outcome<()> {
        let subject = match part.name() {
            "ownedSubBricks" => return self.sub(part),
            "ownedConnectors" => self.connector(part).map(|()| Some(Subject::Variable)),
            "ownedLocalVariables" => self.local_variable(part).map(|()| Some(Subject::Variable)),
            "ownedStateVariables" => self.state_variable(part).map(|()| Some(Subject::Variable)),
            "ownedEvents" => self.event(part).map(|_| Some(Subject::Event)),
            "ownedSynchronizations" => self.synchronisation(part).map(|()| Some(Subject::Event)),
            "ownedTransitions" => self.transition(part).map(|()| None),
            "ownedBuckets" => self.bucket(part).map(|()| None),
            "ownedConnectorLinks" => self.link(part).map(|()| None),
            other => VOCABULARY.unknown(part.span(), &format!("the element `{other}`")).fail(),
        }?;
        let path = [part.value("name")];
        self.settings.describe(part, subject.map(|subject| (subject, &path[..])));
        part.children()
            .filter(|inner| !is_presentation(inner.name()))
            .for_each(|inner| self.settings.describe(inner, None));
        Ok(())
    }

    fn name(&mut self, element: Element<'d>) -> Outcome<Identifier> {
        self.settings.builder.identifier(element, "name")
    }

    /// The part of this class that an attribute of `user` refers to.
    fn own(&self, user: Element<'d>, key: &str, kinds: &[&str]) -> Outcome<Element<'d>> {
        let part = self.file.target(user, key, kinds)?;
        belongs(part, self.element, user).map(|()| part)
    }

    /// Defines the flow at `path` by the assertion of `flow`.
    fn assertion(&mut self, path: &[&str], flow: Element<'d>) -> Outcome<()> {
        let value = self.settings.expression(flow.only("assertion")?, "expression")?;
        let target = self.settings.reference(path, value.span);
        self.settings.node.assertions.push(Expression::definition(target, value));
        Ok(())
    }

    fn connector(&mut self, connector: Element<'d>) -> Outcome<()> {
        let name = self.name(connector)?;
        let (domain, structure) = domain_of(self.settings.builder, self.file, connector)?;
        let orientation = match (connector.kind(), connector.descendants().find(|inner| inner.name() == "assertion")) {
            (Some("OutConnector"), _) => "out",
            (Some(_), None) => "in",
            (Some(_), Some(found)) => return VOCABULARY.unknown(found.span(), "an assertion on an input").fail(),
            (None, _) => return VOCABULARY.unknown(connector.span(), "a connector without a kind").fail(),
        };
        self.settings.node.flows.push(self.settings.builder.variable(name, domain, Some(orientation)));
        // The assertion on an output of a composite is a leftover: a link defines that flow.
        if orientation == "in" || self.element.kind() == Some("CompositeBrickClass") {
            return Ok(());
        }
        let leftover = connector.all(if structure.is_some() { "assertion" } else { "ownedOutConnectors" }).next();
        if let Some(leftover) = leftover {
            let message = "this does not fit the domain of its connector, and is not translated";
            self.settings.builder.report(Code::Unused.at(leftover.span(), message));
        }
        match structure {
            Some(structure) => self.fields(connector, structure),
            None => self.assertion(&[connector.value("name")], connector),
        }
    }

    fn fields(&mut self, connector: Element<'d>, structure: Element<'d>) -> Outcome<()> {
        let mut defined = rustc_hash::FxHashSet::default();
        for output in connector.all("ownedOutConnectors") {
            let field = self.file.target(output, "field", &["ownedFields"])?;
            belongs(field, structure, output)?;
            defined.insert(field);
            let outcome = self.assertion(&[connector.value("name"), field.value("name")], output);
            self.settings.builder.keep(outcome);
        }
        structure.all("ownedFields").find(|field| !defined.contains(field)).map_or(Ok(()), |field| {
            Code::Project
                .at(connector.span(), format!("this has no assertion for the field `{}`", field.value("name")))
                .fail()
        })
    }

    fn local_variable(&mut self, variable: Element<'d>) -> Outcome<()> {
        let (name, domain) = (self.name(variable)?, plain_domain_of(self.settings.builder, self.file, variable)?);
        self.settings.node.flows.push(self.settings.builder.variable(name, domain, Some("local")));
        self.assertion(&[variable.value("name")], variable)
    }

    fn state_variable(&mut self, variable: Element<'d>) -> Outcome<()> {
        let (name, domain) = (self.name(variable)?, plain_domain_of(self.settings.builder, self.file, variable)?);
        self.settings.node.states.push(self.settings.builder.variable(name, domain, None));
        self.settings.initial_value(vec![variable.value("name").trim()], variable.only("initialValue")?, "expression")
    }

    fn event(&mut self, event: Element<'d>) -> Outcome<Reference> {
        let name = self.name(event)?;
        self.settings.node.events.push(Event::new(name));
        self.settings.law(vec![event.value("name").trim()], event.only("ownedProbaLaw")?, event)?;
        Ok(Reference::new(name.word, &[], name.span))
    }

    fn is_inactive(&self, event: Element<'d>) -> bool {
        self.phase.inactive_members.contains(&(self.instance, event))
    }

    fn add_transition(&mut self, guard: Expression, event: Reference, assignments: Vec<Assignment>, span: Span) {
        let targets = vec![Target { events: [event].into(), assignments, span }];
        self.settings.node.transitions.push(Transition { guard, targets });
    }

    fn transition(&mut self, transition: Element<'d>) -> Outcome<()> {
        let (event, span) = (self.own(transition, "event", &["ownedEvents"])?, transition.whole());
        let guard = transition.only("guard").and_then(|guard| self.settings.expression(guard, "expression"));
        let guard = self.settings.builder.keep(guard);
        let assignments = transition.all("effects").map(|effect| self.effect(effect)).collect::<Outcome<Vec<_>>>()?;
        if assignments.is_empty() && transition.value("effectsExpression").contains(":=") {
            return VOCABULARY.unknown(transition.span(), "an `effectsExpression` without its `effects`").fail();
        }
        let guard = guard.filter(|_| !self.is_inactive(event)).unwrap_or(literal(false, span));
        let event = self.settings.reference(&[event.value("name")], transition.span());
        self.add_transition(guard, event, assignments, span);
        Ok(())
    }

    fn effect(&mut self, effect: Element<'d>) -> Outcome<Assignment> {
        let variable = self.own(effect, "assignedVariable", &["ownedStateVariables"])?;
        let target = self.settings.reference(&[variable.value("name")], effect.span());
        Ok(Assignment { target, value: self.settings.expression(effect.only("expression")?, "expression")? })
    }

    fn bucket(&mut self, bucket: Element<'d>) -> Outcome<()> {
        let (mut events, span) = (Vec::new(), bucket.span());
        bucket.required("events")?;
        for event in self.file.targets(bucket, "events", EVENTS)? {
            belongs(event, self.element, bucket)?;
            let event = self.settings.reference(&[event.value("name")], span);
            events.push(self.settings.builder.object(Subject::Event, event));
        }
        let builder = &mut *self.settings.builder;
        let name = bucket.attribute("name").map(|name| TermKind::Text(builder.names.word(&name.value)));
        self.settings.node.directives.push(builder.directive(
            "bucket",
            Term { kind: TermKind::Set(events), span },
            name,
            span,
        ));
        Ok(())
    }

    fn sub(&mut self, brick: Element<'d>) -> Outcome<()> {
        let name = self.name(brick)?;
        let class = match self.phase.special_child(self.instance, brick.value("name").trim()) {
            Some(instance) => self.file.instance_heading(instance)?,
            None => heading(self.file.class_of(brick)?),
        };
        let class = self.settings.builder.named_domain(class, brick.span());
        self.settings.node.subs.push(self.settings.builder.variable(name, class, None));
        self.settings.overrides(self.element, brick);
        Ok(())
    }

    fn link(&mut self, link: Element<'d>) -> Outcome<()> {
        let (source, target) = (self.end(link, "source")?, self.end(link, "target")?);
        let caption = format!("link from `{}` to `{}`", source.path.join("."), target.path.join("."));
        self.settings.builder.captions.part(link.whole(), caption);
        if !target.is_driven {
            return VOCABULARY
                .unknown(link.span(), "a link that ends at an input of its class or an output of a child")
                .fail();
        }
        let [source, target] = [source, target].map(|end| self.settings.reference(&end.path, link.span()));
        let source = Expression { kind: ExpressionKind::Reference(source), span: link.span() };
        self.settings.node.assertions.push(Expression::definition(target, source));
        Ok(())
    }

    fn end(&self, link: Element<'d>, key: &str) -> Outcome<End<'d>> {
        let end = self.file.target(link, key, ENDS)?;
        let declared = match end.attributes().iter().find(|attribute| attribute.key.ends_with("ConnectorType")) {
            Some(attribute) => self.file.target(end, attribute.key, &ENDS[..3])?,
            None => end,
        };
        let is_field = declared.name() != "ownedConnectors";
        let [holder, connector] = [end, declared].map(|one| if is_field { one.parent() } else { one });
        let (mut path, owner) = match end == declared {
            true => (Vec::new(), self.element),
            false => (self.file.path_from(self.element, holder.parent(), link)?, self.file.class_of(holder.parent())?),
        };
        belongs(connector, owner, link)?;
        let is_driven = (connector.kind() == Some("OutConnector")) == path.is_empty();
        path.push(connector.value("name"));
        if is_field {
            path.push(self.file.target(declared, "field", &["ownedFields"])?.value("name"));
        }
        Ok(End { path, is_driven })
    }

    fn synchronisation(&mut self, element: Element<'d>) -> Outcome<()> {
        let (event, span) = (self.event(element)?, element.span());
        let kind = match element.attribute("type") {
            Some(kind) if kind.value == "CCFSynchronization" => VectorKind::CommonCause,
            Some(kind) => {
                return VOCABULARY
                    .unknown(kind.span, &format!("the type `{}` of a synchronisation", kind.value))
                    .fail();
            }
            None => {
                let message = "this is taken to fire only if all its members can, rather than with those that can";
                self.settings.builder.report(Code::PlainSynchronisation.at(span, message));
                VectorKind::Strong { bound: None, minimal: false }
            }
        };
        if self.is_inactive(element) {
            self.add_transition(literal(false, span), event.clone(), Vec::new(), span);
        }
        let mut members = vec![Member { event, is_optional: false }];
        for mirror in self.file.targets(element, "synchronizedEvents", &["ownedEventInstances"])? {
            let (path, _) = self.settings.mirrored(self.element, mirror, element)?;
            members.push(Member { event: self.settings.reference(&path, span), is_optional: false });
        }
        self.settings.node.vectors.push(Vector { kind, members, span });
        Ok(())
    }

    fn system(&mut self) {
        let File { project, system, top, .. } = *self.file;
        [project, system].into_iter().chain(self.phase.element).for_each(|one| self.settings.describe(one, None));
        self.settings.overrides(top, top);
        self.phase.element.into_iter().for_each(|phase| self.settings.phase(phase));
        for &mirror in &self.phase.inactive {
            let path = self.settings.mirrored(top, mirror, mirror);
            let event = self.settings.builder.keep(path).map(|(path, _)| self.settings.reference(&path, mirror.span()));
            self.settings.node.inactive_events.extend(event);
        }
        for observer in system.all("ownedObservers") {
            let outcome = self.observer(observer);
            self.settings.builder.keep(outcome);
        }
    }

    fn observer(&mut self, observer: Element<'d>) -> Outcome<()> {
        let (name, value) =
            (self.name(observer)?, self.settings.expression(observer.only("expression")?, "expression")?);
        self.settings.describe(observer, Some((Subject::Observer, &[observer.value("name")])));
        let builder = &mut *self.settings.builder;
        let label = builder.object(Subject::Observer, Reference::new(name.word, &[], name.span));
        let directive = builder.directive("predicate", label, Some(TermKind::Embedded(Box::new(value))), name.span);
        self.settings.node.directives.push(directive);
        Ok(())
    }
}
