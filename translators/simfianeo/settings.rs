//! The laws, initial values and descriptions that one class gives, to its own parts or to those of its instances.
//! What is given later replaces what was given earlier.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{EVENTS, File, belongs};
use super::law::{self, Law};
use super::vocabulary::VOCABULARY;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Operator, Value, Word};
use crate::source::Span;
use crate::translators::common::xml::Element;
use crate::translators::nodes::ast::{Assignment, Expression, ExpressionKind, Infix, Node, Reference, TermKind};
use crate::translators::nodes::project::{Builder, Subject};

const STATES: &[&str] = &["ownedStateVariables"];

/// A path from the class.
type Path<'d> = Vec<&'d str>;

pub struct Settings<'s, 'b, 'd> {
    pub builder: &'s mut Builder<'b, 'd>,
    pub file: &'s File<'d>,
    pub node: Node,
    laws: IndexMap<Path<'d>, Law>,
    initial_values: IndexMap<Path<'d>, Expression>,
}

impl<'s, 'b, 'd> Settings<'s, 'b, 'd> {
    pub fn new(builder: &'s mut Builder<'b, 'd>, file: &'s File<'d>, node: Node) -> Self {
        Settings { builder, file, node, laws: IndexMap::new(), initial_values: IndexMap::new() }
    }

    /// The node, with all that has been given.
    pub fn finish(mut self) -> Node {
        for (path, Law { law, priority, span }) in std::mem::take(&mut self.laws) {
            let priority = priority.map(|level| ("priority", TermKind::Literal(Value::Integer(level))));
            for (keyword, value) in [("law", law)].into_iter().chain(priority) {
                let event = self.reference(&path, span);
                let event = self.builder.object(Subject::Event, event);
                self.node.directives.push(self.builder.directive(keyword, event, Some(value), span));
            }
        }
        for (path, value) in std::mem::take(&mut self.initial_values) {
            let target = self.reference(&path, value.span);
            self.node.initialisations.push(Assignment { target, value });
        }
        self.node.directives.sort_by_key(|directive| directive.span);
        self.node
    }

    pub fn reference(&mut self, path: &[&str], span: Span) -> Reference {
        let words: Vec<Word> = path.iter().map(|name| self.builder.names.word(name.trim())).collect();
        Reference::new(words.first().copied().unwrap_or(self.node.name.word), words.get(1..).unwrap_or_default(), span)
    }

    /// The expression in an attribute.
    pub fn expression(&mut self, element: Element<'d>, key: &str) -> Outcome<Expression> {
        let mut expression = self.builder.expression(&element.embedded(key)?)?;
        let names = &*self.builder.names;
        expression.visit_mut(&mut |part| match &mut part.kind {
            ExpressionKind::Call(name, arguments) if names.text(name.word) == "rn" => {
                at_least(std::mem::take(arguments), part.span).map(|kind| part.kind = kind)
            }
            ExpressionKind::Call(name, _) => {
                VOCABULARY.unknown(name.span, &format!("the operator `{}`", names.text(name.word))).fail()
            }
            _ => Ok(()),
        })?;
        Ok(expression)
    }

    /// Gives a law to the `event` at `path`.
    pub fn law(&mut self, path: Path<'d>, law: Element<'d>, event: Element<'d>) -> Outcome<()> {
        self.laws.insert(path, law::read(self.builder, self.file, law, event)?);
        Ok(())
    }

    /// Gives the state variable at `path` the expression in an attribute of `value`.
    pub fn initial_value(&mut self, path: Path<'d>, value: Element<'d>, key: &str) -> Outcome<()> {
        let value = self.expression(value, key)?;
        self.initial_values.insert(path, value);
        Ok(())
    }

    /// Keeps the description of an element, as a remark on what `path` names or else on the class.
    pub fn describe(&mut self, element: Element<'d>, subject: Option<(Subject, &[&str])>) {
        let text = element.value("description");
        if !text.trim().is_empty() {
            let subject = subject.map(|(subject, path)| (subject, self.reference(path, element.span())));
            self.node.directives.push(self.builder.remark(subject, text, element.before()));
        }
    }

    /// The path from `holder` of what a child of an instance mirrors, and that part of its class.
    pub fn mirrored(
        &self,
        holder: Element<'d>,
        mirror: Element<'d>,
        user: Element<'d>,
    ) -> Outcome<(Path<'d>, Element<'d>)> {
        let part = match mirror.name() {
            "ownedEventInstances" => self.file.mirrored(mirror, "eventType", EVENTS)?,
            _ => self.file.mirrored(mirror, "stateVariableType", STATES)?,
        };
        let mut path = self.file.path_from(holder, mirror.parent(), user)?;
        path.push(part.value("name").trim());
        Ok((path, part))
    }

    /// Takes the overrides of an instance at any depth. `holder` is `top`, or the class that has the instance.
    pub fn overrides(&mut self, holder: Element<'d>, instance: Element<'d>) {
        for element in [instance].into_iter().chain(instance.descendants()) {
            let outcome = match element.name() {
                _ if self.builder.findings.diagnostics.has_too_many_faults() => return,
                "ownedEventInstances" => self.override_of(holder, element, "ownedRedefinedProbaLaw"),
                "ownedStateVariableInstances" => self.override_of(holder, element, "initialValue"),
                "top" | "ownedSubBricks" | "ownedSubInstances" => self.instance(holder, element),
                _ => Ok(()),
            };
            self.builder.keep(outcome);
        }
    }

    fn override_of(&mut self, holder: Element<'d>, mirror: Element<'d>, child: &str) -> Outcome<()> {
        let Some(value) = mirror.optional(child)? else { return Ok(()) };
        let (path, part) = self.mirrored(holder, mirror, mirror)?;
        if holder != self.file.top {
            let message =
                "this override in a composite class is taken to win over its own class, and to yield to the system";
            self.builder.report(Code::OverrideRank.at(value.span(), message));
        }
        if child == "initialValue" {
            self.initial_value(path, value, "expression")
        } else {
            self.law(path, value, part)
        }
    }

    /// Checks that the children of an instance are those of its class, and keeps its description.
    fn instance(&mut self, holder: Element<'d>, instance: Element<'d>) -> Outcome<()> {
        let (class, mut names) = (self.file.class_of(instance)?, FxHashSet::default());
        for child in instance.all("ownedSubInstances") {
            if !names.insert(child.value("name").trim()) {
                return Code::DuplicateName
                    .at(child.span(), format!("`{}` is declared twice", child.value("name")))
                    .fail();
            }
        }
        let original = match instance.name() {
            "ownedSubInstances" => Some(self.file.target(instance, "originalInstance", &["ownedSubBricks"])?),
            _ => None,
        };
        if let Some(original) = original {
            belongs(original, self.file.class_of(instance.parent())?, instance)?;
            if original.value("name") != instance.value("name") || self.file.class_of(original)? != class {
                let message = "this instance has another name or class than the one that it is a copy of";
                return Code::Project.at(instance.span(), message).related(original.span(), "the original").fail();
            }
        }
        // A new instance gets a copy of the description.
        if [class].into_iter().chain(original).all(|other| other.value("description") != instance.value("description"))
        {
            let path = self.file.path_from(holder, instance, instance)?;
            self.describe(instance, (!path.is_empty()).then_some((Subject::Sub, &path)));
        }
        Ok(())
    }

    /// Takes the laws and the initial values of a phase.
    pub fn phase(&mut self, phase: Element<'d>) {
        let mut first = FxHashMap::default();
        for element in phase.children() {
            let outcome = match element.name() {
                "ownedEventRedefinitions" => self.redefinition(element, &mut first),
                "ownedInitialConditions" => self.initial_condition(element, &mut first),
                _ => Ok(()),
            };
            self.builder.keep(outcome);
        }
    }

    /// `first` has what the phase has first given to each event or variable.
    fn redefinition(&mut self, element: Element<'d>, first: &mut FxHashMap<Element<'d>, Element<'d>>) -> Outcome<()> {
        let mirror = self.file.target(element, "redefinedEventInstance", &["ownedEventInstances"])?;
        let ((path, event), law) =
            (self.mirrored(self.file.top, mirror, element)?, element.only("ownedRedefinedProbaLaw")?);
        self.builder.captions.part(element.whole(), format!("event `{}`", path.join(".")));
        let first = *first.entry(mirror).or_insert(law);
        if first == law {
            return self.law(path, law, event);
        } else if !values(first).eq(values(law)) {
            let doubt =
                Code::RedefinedTwice.at(law.span(), "the phase has given this event another law, and the first counts");
            self.builder.report(doubt.related(first.span(), "the first"));
        }
        Ok(())
    }

    fn initial_condition(
        &mut self,
        element: Element<'d>,
        first: &mut FxHashMap<Element<'d>, Element<'d>>,
    ) -> Outcome<()> {
        let mirror = self.file.target(element, "stateVariable", &["ownedStateVariableInstances"])?;
        let (path, _) = self.mirrored(self.file.top, mirror, element)?;
        self.builder.captions.part(element.whole(), format!("state variable `{}`", path.join(".")));
        let (value, key) = match (element.optional("initialValue")?, element.attribute("initialValue")) {
            (Some(child), None) => (child, "expression"),
            (None, _) => (element, "initialValue"),
            (Some(child), Some(_)) => return VOCABULARY.unknown(child.span(), "a second initial value").fail(),
        };
        if let Some(other) = first.insert(mirror, value).filter(|other| other.value(key) != value.value(key)) {
            let fault = VOCABULARY.unknown(value.span(), "which of two initial values of one phase counts");
            return fault.related(other.span(), "the other").fail();
        } else if let Some(own) = mirror.all("initialValue").find(|own| own.value("expression") != value.value(key)) {
            let message = "the initial value of the phase is taken to win over that of the instance";
            self.builder
                .report(Code::OverrideRank.at(value.span(), message).related(own.span(), "that of the instance"));
        }
        self.initial_value(path, value, key)
    }
}

/// The attributes of a law, but for its id.
fn values<'d>(law: Element<'d>) -> impl Iterator<Item = (&'d str, &'d str)> {
    law.attributes()
        .iter()
        .filter(|attribute| attribute.key != "id")
        .map(|attribute| (attribute.key, &*attribute.value))
}

/// `rn(k, a, b, ...)` as `#(a, b, ...) >= k`.
fn at_least(mut arguments: Vec<Expression>, span: Span) -> Outcome<ExpressionKind> {
    if arguments.len() < 2 {
        return Code::Type.at(span, "`rn` takes a number, then the Booleans to count").fail();
    }
    let least = arguments.remove(0);
    let count = Expression { kind: ExpressionKind::Apply(Operator::Count, arguments), span };
    Ok(ExpressionKind::Chain(Box::new(count), vec![(Infix::Plain(Operator::GreaterOrEqual), least)]))
}
