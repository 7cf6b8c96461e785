//! Turns a component, an equipment or a system into a node, and an operator into a function.

use rustc_hash::FxHashMap;

use super::export::{Export, Nature};
use super::types::{domain_of, expect};
use super::vocabulary::VOCABULARY;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Law, Operator, Type, Word};
use crate::translators::common::xml::{Attribute, Element};
use crate::translators::nodes::ast::*;
use crate::translators::nodes::project::{Builder, Item, Subject};

/// The flow by which code chooses the picture of its model, without declaring it.
const ICON: &str = "icone";

const PARTS: &[Nature] = &[Nature::Component, Nature::Equipment];

/// What messages call each element that has a name.
const NOUNS: [(&str, &str); 6] = [
    ("alta.flow", "flow"),
    ("alta.state", "state"),
    ("alta.event", "event"),
    ("alta.sub", "child"),
    ("alta.sync", "synchronisation"),
    ("alta.init", "initial value of"),
];

struct Model<'m, 'b, 'd> {
    builder: &'m mut Builder<'b, 'd>,
    export: &'m Export<'d>,
    body: Element<'d>,
    /// Its `alta.sub`s, by name.
    children: FxHashMap<&'d str, Element<'d>>,
    node: Node,
}

/// A node, with the initial values of a `configuration` if it has one.
pub fn node<'d>(
    builder: &mut Builder<'_, 'd>,
    export: &Export<'d>,
    body: Element<'d>,
    name: Identifier,
    configuration: Option<Element<'d>>,
) -> Outcome<Item> {
    let mut model = Model::new(builder, export, body, name);
    model.parts(body.children().chain(configuration.into_iter().flat_map(Element::children)));
    Ok(Item::Node(model.node))
}

/// A function, whose result has the name of the operator.
pub fn operator<'d>(
    builder: &mut Builder<'_, 'd>,
    export: &Export<'d>,
    body: Element<'d>,
    name: Identifier,
) -> Outcome<Item> {
    body.all("alta.flow").try_for_each(|argument| expect(argument, "orientation", "in"))?;
    let result = Identifier { word: builder.names.word(export.entry(body.parent())?.heading.name), span: body.span() };
    let domain = domain_of(builder, export, body, true)?;
    let mut model = Model::new(builder, export, body, name);
    model.node.flows.push(model.builder.variable(result, domain, Some("out")));
    model.parts(body.children());
    match model.node.transitions.first() {
        Some(transition) => VOCABULARY.unknown(transition.guard.span, "a transition in an operator").fail(),
        None => Ok(Item::Function(model.node)),
    }
}

impl<'m, 'b, 'd> Model<'m, 'b, 'd> {
    fn new(builder: &'m mut Builder<'b, 'd>, export: &'m Export<'d>, body: Element<'d>, name: Identifier) -> Self {
        let children = body.all("alta.sub").map(|child| (child.value("name").trim(), child)).collect();
        Model { builder, export, body, children, node: Node::new(name, body.parent().whole()) }
    }

    fn parts(&mut self, parts: impl Iterator<Item = Element<'d>>) {
        for part in parts {
            let outcome = self.builder.findings.diagnostics.unless_too_many_faults().and_then(|()| self.part(part));
            self.builder.keep(outcome);
        }
        let outcome = self.what_code_names();
        self.builder.keep(outcome);
    }

    fn part(&mut self, part: Element<'d>) -> Outcome<()> {
        if let Some((_, noun)) = NOUNS.iter().find(|row| row.0 == part.name()) {
            self.builder.captions.part(part.whole(), format!("{noun} `{}`", part.value("name")));
        }
        match part.name() {
            "alta.flow" => self.flow(part),
            "alta.state" => self.state(part),
            "alta.event" => self.event(part),
            "alta.sub" => self.child(part),
            "alta.sync" => self.synchronisation(part),
            "alta.init" => self.initial_value(part),
            "alta.link" => self.link(part),
            "alta.code" => {
                self.builder.captions.part(part.whole(), "code".to_owned());
                self.builder.sections(&part.content()?, &mut self.node, &VOCABULARY)
            }
            // The vocabulary allows nothing else but drawings and the other configurations.
            _ => Ok(()),
        }
    }

    fn flow(&mut self, flow: Element<'d>) -> Outcome<()> {
        let (name, orientation) = (self.builder.identifier(flow, "name")?, flow.required("orientation")?);
        if !["in", "out", "local"].contains(&&*orientation.value) {
            return VOCABULARY.unknown(orientation.span, &format!("the orientation `{}`", orientation.value)).fail();
        }
        let domain = domain_of(self.builder, self.export, flow, orientation.value != "local")?;
        self.node.flows.push(self.builder.variable(name, domain, Some(&orientation.value)));
        Ok(())
    }

    fn state(&mut self, state: Element<'d>) -> Outcome<()> {
        let (name, domain) =
            (self.builder.identifier(state, "name")?, domain_of(self.builder, self.export, state, false)?);
        self.node.states.push(self.builder.variable(name, domain, None));
        let value = self.builder.expression(&state.embedded("value")?)?;
        self.node.initialisations.push(Assignment { target: Reference::new(name.word, &[], value.span), value });
        Ok(())
    }

    fn event(&mut self, event: Element<'d>) -> Outcome<()> {
        let (name, law) = (self.builder.identifier(event, "name")?, event.only("law")?);
        self.node.events.push(Event::new(name));
        let Attribute { value: kind, span, .. } = law.required("type")?;
        let is_named = |&known: &Law| Operator::Law(known).name(self.builder.names).eq_ignore_ascii_case(kind);
        if !Law::CURRENT.iter().chain(&Law::LEGACY).any(is_named) {
            return VOCABULARY.unknown(*span, &format!("the law `{kind}`")).fail();
        } else if kind != "exponential" && kind != "Dirac" {
            let message = format!(
                "`{kind}` is taken to be the law of that name in AltaRica Extended, with its arguments in that order"
            );
            self.builder.report(Code::ExtendedSpelling.at(*span, message));
        }
        let arguments = law.all("parameter.value").map(|argument| Builder::numeral(argument.required("value")?));
        let value = TermKind::Application(self.builder.names.word(kind), arguments.collect::<Outcome<_>>()?);
        let subject = self.builder.object(Subject::Event, Reference::new(name.word, &[], name.span));
        self.node.directives.push(self.builder.directive("law", subject, Some(value), law.span()));
        Ok(())
    }

    fn child(&mut self, child: Element<'d>) -> Outcome<()> {
        let (name, entry) =
            (self.builder.identifier(child, "name")?, self.export.target(child, PARTS, "component or equipment")?);
        let node = self.builder.named_domain(entry.heading, child.span());
        self.node.subs.push(self.builder.variable(name, node, None));
        Ok(())
    }

    /// The dotted path that is the `name` of an element.
    fn path(&mut self, element: Element<'d>) -> Outcome<Reference> {
        let words: Vec<Word> =
            element.required("name")?.value.split('.').map(|word| self.builder.names.word(word.trim())).collect();
        Ok(Reference::new(words[0], &words[1..], element.span()))
    }

    fn synchronisation(&mut self, element: Element<'d>) -> Outcome<()> {
        expect(element, "type", "mec")?;
        let name = self.builder.identifier(element, "name")?;
        self.node.events.push(Event { inherits_timing: true, ..Event::new(name) });
        let events = [Ok(Reference::new(name.word, &[], name.span))].into_iter();
        let events = events.chain(element.all("alta.event").map(|member| self.path(member)));
        let members = events.map(|event| Ok(Member { event: event?, is_optional: false })).collect::<Outcome<_>>()?;
        self.node.vectors.push(Vector {
            kind: VectorKind::Strong { bound: None, minimal: false },
            members,
            span: name.span,
        });
        Ok(())
    }

    fn initial_value(&mut self, element: Element<'d>) -> Outcome<()> {
        let message =
            format!("the configuration `{}` is taken to set these initial values", element.parent().value("name"));
        self.builder.report(Code::Configuration.at(element.parent().span(), message));
        let (target, value) = (self.path(element)?, self.builder.expression(&element.embedded("value")?)?);
        self.node.initialisations.push(Assignment { target, value });
        Ok(())
    }

    fn link(&mut self, link: Element<'d>) -> Outcome<()> {
        self.builder
            .captions
            .part(link.whole(), format!("link from `{}` to `{}`", link.value("from"), link.value("to")));
        let (from, to) = (self.end(link, "from")?, self.end(link, "to")?);
        let message = format!(
            "this is taken to be the assertion `{} = {}`",
            to.text(self.builder.names),
            from.text(self.builder.names)
        );
        self.builder.report(Code::DrawnLink.at(link.span(), message));
        let source = Expression { kind: ExpressionKind::Reference(from), span: link.span() };
        self.node.assertions.push(Expression::definition(to, source));
        Ok(())
    }

    /// `NAME[ID]`: a child with the id of one of its flows, or a flow of this model with its own id.
    fn end(&mut self, link: Element<'d>, key: &str) -> Outcome<Reference> {
        let Attribute { value: written, span, .. } = link.required(key)?;
        let unknown =
            |what: &str| VOCABULARY.unknown(*span, &format!("the end `{written}` of a link, which names {what},"));
        let parts = written.trim().strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let (name, id) = parts.ok_or_else(|| unknown("no id"))?;
        let of_child = match self.children.get(name) {
            Some(&child) => {
                self.export.flow(self.export.target(child, PARTS, "component or equipment")?.heading.key, id)
            }
            None => None,
        };
        let own = self.export.flow(self.body.parent(), id).filter(|flow| flow.value("name").trim() == name);
        let first = self.builder.names.word(name);
        match (of_child, own) {
            (Some(flow), None) => {
                Ok(Reference::new(first, &[self.builder.identifier(flow, "name")?.word], link.span()))
            }
            (None, Some(_)) => Ok(Reference::new(first, &[], link.span())),
            _ => unknown("no one flow of this model or of a child").fail(),
        }
    }

    /// Finds the operators that the code calls, and declares [`ICON`] if the code names it.
    fn what_code_names(&mut self) -> Outcome<()> {
        let (Model { builder, export, node, .. }, mut icon) = (self, None);
        let mut visit = |part: &mut Expression| {
            match &mut part.kind {
                ExpressionKind::Call(name, _) => {
                    let operator = export.operator(builder.names.text(name.word), name.span)?;
                    *name = builder.refer(operator.heading, name.span);
                }
                ExpressionKind::Reference(path) if builder.names.text(path.first) == ICON => {
                    icon.get_or_insert(Identifier { word: path.first, span: path.span });
                }
                _ => {}
            }
            Ok(())
        };
        node.code_mut().try_for_each(|expression| expression.visit_mut(&mut visit))?;
        let is_declared = |icon: &Identifier| {
            let lines = [&node.flows, &node.states, &node.subs].into_iter().flatten();
            lines.flat_map(|line| &line.names).any(|name| name.word == icon.word)
        };
        if let Some(icon) = icon.filter(|icon| !is_declared(icon)) {
            builder.report(
                Code::Icon.at(icon.span, format!("`{ICON}` is not declared, and is taken for a local `int` flow")),
            );
            node.flows.push(builder.variable(
                icon,
                Builder::predefined_domain(Type::Integer, icon.span),
                Some("local"),
            ));
        }
        Ok(())
    }
}
