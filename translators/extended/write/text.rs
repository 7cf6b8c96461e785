//! Writes a prepared model as one flat node, to the letter of the grammar.

use std::io;

use index_vec::IndexVec;

use super::buckets::buckets;
use super::can_write;
use super::spelling::{NAME, Named, OBSERVER, ROOT, Spelling, identifier};
use super::symbols::Enumerations;
use crate::check::Checked;
use crate::gts::print::{Form, Notation, Printer, plain_form, plain_leaf};
use crate::gts::*;
use crate::translators::common::output::{Emit, Output, Stream, comment_text, sorted};
use crate::translators::nodes::HEADER;

/// The writing of a prepared model under these names.
pub fn emitter(spelling: Spelling, enumerations: Enumerations) -> Emit {
    Box::new(move |model, comments, stream| {
        emit(&Language { model, spelling: &spelling, enumerations: &enumerations }, comments, stream)
    })
}

fn emit(language: &Language<'_>, comments: &[String], stream: Stream<'_>) -> io::Result<()> {
    let model = language.model;
    let mut writer = Writer { language, model, out: Output::new(stream), section: "" };
    writer.out.put([HEADER, ", written by altaconv.\n"]);
    comments.iter().for_each(|comment| writer.out.put(["// ", &comment_text(comment), "\n"]));
    writer.domains();
    writer.out.put(["\nnode ", ROOT, "\n"]);
    let ranks = model.names.ranks();
    let (variables, events) =
        (sorted(&model.variables, &ranks, |variable| variable.name), sorted(&model.events, &ranks, |event| event.name));
    let (states, flows): (Vec<_>, Vec<_>) = variables.iter().partition(|&&id| model.variables[id].is_state());
    writer.declarations(&flows, &states, &events)?;
    writer.behaviour(&states)?;
    writer.timing(&events, &ranks)?;
    writer.observers()?;
    writer.annotations(&variables, &events)?;
    writer.out.put(["edon\n"]);
    writer.names()?;
    writer.out.send()
}

struct Language<'a> {
    model: &'a Checked,
    spelling: &'a Spelling,
    enumerations: &'a Enumerations,
}

impl Notation for Language<'_> {
    fn model(&self) -> &Model {
        self.model
    }

    fn leaf(&self, leaf: Expression<'_>, out: &mut String) {
        match leaf {
            Expression::Variable(id) => out.push_str(self.spelling.element(Element::Variable(id))),
            Expression::Constant(Value::Symbol(symbol)) => out.push_str(self.spelling.of(Named::Symbol(symbol))),
            _ => plain_leaf(self.model, leaf, out),
        }
    }

    fn form(&self, operator: Operator) -> Form<'_> {
        match operator {
            Operator::Equal => Form::Infix("="),
            Operator::Quotient => Form::Infix("/"),
            Operator::Modulo => Form::Infix("%"),
            _ => plain_form(self.model, operator),
        }
    }
}

struct Writer<'a> {
    language: &'a Language<'a>,
    model: &'a Checked,
    out: Output<'a>,
    section: &'static str,
}

/// Text as a string, which cannot be empty or hold a quote.
fn string(text: &str) -> String {
    let plain = |c: char| {
        if c == '"' {
            '\''
        } else if c.is_control() {
            ' '
        } else {
            c
        }
    };
    format!("\"{}\"", if text.is_empty() { " ".to_owned() } else { text.chars().map(plain).collect() })
}

impl<'a> Writer<'a> {
    fn name(&self, element: Element) -> &'a str {
        self.language.spelling.element(element)
    }

    /// Begins a section, unless it is the current one. One without items would break the grammar.
    fn enter(&mut self, section: &'static str) {
        if std::mem::replace(&mut self.section, section) != section {
            self.out.put(["  ", section, "\n"]);
        }
    }

    /// Begins an item of a section.
    fn item(&mut self, section: &'static str) -> io::Result<()> {
        self.out.send_if_full()?;
        self.enter(section);
        self.out.put(["    "]);
        Ok(())
    }

    /// Writes an item of a section for each of a list. `write` leaves out the `;`.
    fn items<T: Sync>(
        &mut self,
        section: &'static str,
        items: &[T],
        write: impl Fn(&mut Writer<'_>, &T) + Sync,
    ) -> io::Result<()> {
        if !items.is_empty() {
            self.enter(section);
        }
        self.each(items, |writer, item| {
            writer.out.put(["    "]);
            write(writer, item);
            writer.out.put([";\n"]);
        })
    }

    fn each<T: Sync>(&mut self, items: &[T], write: impl Fn(&mut Writer<'_>, &T) + Sync) -> io::Result<()> {
        let Writer { language, model, section, .. } = *self;
        self.out.in_runs(items, |stream, run| {
            let mut writer = Writer { language, model, out: Output::new(stream), section };
            for item in run {
                write(&mut writer, item);
                writer.out.send_if_full()?;
            }
            writer.out.send()
        })
    }

    fn printer(&mut self) -> Printer<'_, Language<'a>> {
        Printer { notation: self.language, out: &mut self.out.text }
    }

    fn domains(&mut self) {
        let Language { model, spelling, enumerations } = *self.language;
        let declared = model
            .domains
            .iter_enumerated()
            .map(|(id, domain)| (spelling.of(Named::Domain(id)), domain.symbols.iter().collect::<Vec<_>>()));
        let made = enumerations
            .all
            .iter()
            .enumerate()
            .map(|(number, symbols)| (spelling.enumeration(number), symbols.iter().collect()));
        for (position, (name, symbols)) in declared.chain(made).enumerate() {
            let symbols: Vec<&str> = symbols.into_iter().map(|&symbol| spelling.of(Named::Symbol(symbol))).collect();
            let lines: Vec<String> = symbols.chunks(8).map(|line| line.join(", ")).collect();
            self.out.put([
                if position == 0 { "\n" } else { "" },
                "domain ",
                name,
                " = {",
                &lines.join(",\n  "),
                "};\n",
            ]);
        }
    }

    fn declarations(&mut self, flows: &[VariableId], states: &[VariableId], events: &[EventId]) -> io::Result<()> {
        self.items("flow", flows, |writer, &id| writer.variable(id))?;
        self.items("state", states, |writer, &id| writer.variable(id))?;
        self.items("event", events, |writer, &id| writer.out.put([writer.name(Element::Event(id))]))
    }

    fn variable(&mut self, id: VariableId) {
        let Language { model, spelling, enumerations } = *self.language;
        let variable = &model.variables[id];
        let range = variable.range.filter(|&range| can_write(range)).map(|range| range.to_string());
        let domain = match variable.ty {
            Type::Boolean => "bool",
            Type::Integer => range.as_deref().unwrap_or("int"),
            Type::Domain(domain) => spelling.of(Named::Domain(domain)),
            Type::Symbol => enumerations.of_variable.get(&id).map_or("", |&number| spelling.enumeration(number)),
            Type::Real | Type::Delay => "float",
        };
        // Every flow has its assertion here, so none is an input.
        let orientation = match variable.role {
            Role::State => "",
            Role::Flow(Some(Orientation::Out)) if model.names.parent(variable.name) == Name::ROOT => " : out",
            Role::Flow(_) => " : local",
        };
        self.out.put([self.name(Element::Variable(id)), " : ", domain, orientation]);
    }

    fn behaviour(&mut self, states: &[VariableId]) -> io::Result<()> {
        let model = self.model;
        let mut has_transition = index_vec::index_vec![false; model.events.len()];
        model.transitions.iter().for_each(|transition| has_transition[transition.event] = true);
        let idle: Vec<EventId> = model.events.indices().filter(|&event| !has_transition[event]).collect();
        self.items("trans", &model.transitions, |writer, transition| writer.transition(transition))?;
        self.items("trans", &idle, |writer, &id| {
            writer.out.put(["false |- ", writer.name(Element::Event(id)), " -> "])
        })?;
        self.items("assert", &model.assertion, |writer, assignment| {
            writer.out.put([writer.name(Element::Variable(assignment.target)), " = "]);
            writer.printer().right_side(assignment.value, 4);
        })?;
        self.items("init", states, |writer, &id| {
            writer.out.put([writer.name(Element::Variable(id)), " := "]);
            writer.printer().flat(model.variables[id].initial);
        })
    }

    fn transition(&mut self, transition: &Transition) {
        self.printer().wrapped(transition.guard, 8);
        self.out.put([" |- ", self.name(Element::Event(transition.event)), " -> "]);
        for (position, assignment) in transition.action.iter().enumerate() {
            self.out.put([
                if position == 0 { "" } else { ",\n      " },
                self.name(Element::Variable(assignment.target)),
                " := ",
            ]);
            self.printer().wrapped(assignment.value, 8);
        }
    }

    /// A law, or an argument of one. Its numbers are floats, as the grammar asks.
    fn argument(&mut self, id: ExpressionId) {
        let model = self.model;
        match model.expressions.get(id) {
            Expression::Parameter(parameter) => self.out.put([self.name(Element::Parameter(parameter))]),
            Expression::Apply(operator, arguments) => {
                self.out.put([operator.name(&model.names), "("]);
                for (position, &argument) in arguments.iter().enumerate() {
                    self.out.put([if position == 0 { "" } else { ", " }]);
                    self.argument(argument);
                }
                self.out.put([")"]);
            }
            _ => model
                .expressions
                .literal(id)
                .into_iter()
                .for_each(|value| self.out.value(value.stored_as(Type::Real), model)),
        }
    }

    /// The parameters that laws read, and the other Reals that have no sign.
    fn parameters(&self, ranks: &IndexVec<Name, u32>) -> Vec<ParameterId> {
        let model = self.model;
        let is_read = std::cell::LazyCell::new(|| {
            let (live, mut is_read) = (model.live_expressions(), index_vec::index_vec![false; model.parameters.len()]);
            for id in model.expressions.ids().filter(|&id| live[id]) {
                if let Expression::Parameter(parameter) = model.expressions.get(id) {
                    is_read[parameter] = model.parameters[parameter].ty.is_number();
                }
            }
            is_read
        });
        let is_plain = |id: ParameterId| {
            model.parameters[id].ty == Type::Real
                && model.constants().parameter(id).is_ok_and(|value| value.number() >= Some(0.0))
        };
        sorted(&model.parameters, ranks, |parameter| parameter.name)
            .into_iter()
            .filter(|&id| is_plain(id) || is_read[id])
            .collect()
    }

    fn timing(&mut self, events: &[EventId], ranks: &IndexVec<Name, u32>) -> io::Result<()> {
        let (model, buckets) = (self.model, buckets(self.model, self.model.constants()).exact);
        self.items("extern", &self.parameters(ranks), |writer, &id| {
            writer.out.put(["parameter ", writer.name(Element::Parameter(id)), " = "]);
            writer.argument(model.parameters[id].value);
        })?;
        let in_bucket: rustc_hash::FxHashSet<EventId> = buckets.iter().flatten().copied().collect();
        self.items("extern", events, |writer, &id| writer.event_timing(id, in_bucket.contains(&id)))?;
        for bucket in buckets {
            let events: Vec<String> =
                bucket.into_iter().map(|id| format!("<event {}>", self.name(Element::Event(id)))).collect();
            self.item("extern")?;
            self.out.put(["bucket {", &events.join(", "), "};\n"]);
        }
        Ok(())
    }

    fn event_timing(&mut self, id: EventId, is_in_bucket: bool) {
        let (event, name) = (&self.model.events[id], self.name(Element::Event(id)));
        self.out.put(["law <event ", name, "> = "]);
        match event.expectation.filter(|_| is_in_bucket) {
            Some(probability) => {
                self.out.put(["constant("]);
                self.argument(probability);
                self.out.put([")"]);
            }
            None => self.argument(event.delay),
        }
        if let Some(priority) = event.priority {
            self.out.put([";\n    priority <event ", name, "> = ", itoa::Buffer::new().format(priority.level)]);
        }
        if event.policy == Policy::Memory {
            self.out.put([";\n    preemptible <event ", name, ">"]);
        }
    }

    fn observers(&mut self) -> io::Result<()> {
        for (id, observer) in self.model.observers.iter_enumerated().filter(|found| !found.1.ty.is_symbolic()) {
            self.item("extern")?;
            self.out.put([
                if observer.ty == Type::Boolean { "predicate " } else { "property " },
                self.name(Element::Observer(id)),
                " = <term (",
            ]);
            self.printer().wrapped(observer.value, 6);
            self.out.put([")>;\n"]);
        }
        Ok(())
    }

    fn attribute(&mut self, kind: &str, element: Element, attribute: &Attribute) -> io::Result<()> {
        let model = self.model;
        let (key, subject) = (model.names.text(attribute.name), format!("<{kind} {}>", self.name(element)));
        let is_plain = |value: Value| value.ty() == Type::Boolean || value.number() >= Some(0.0);
        let (text, is_literal) = match attribute.value {
            AttributeValue::Text(text) => (model.names.text(text).to_owned(), false),
            AttributeValue::Expression(id) => (model.show(id), model.expressions.literal(id).is_some_and(is_plain)),
        };
        self.item("extern")?;
        match (key, element) {
            ("remark", _) => self.out.put(["remark ", &subject, " = ", &string(&text), ";\n"]),
            (_, Element::Event(_)) => {
                let value = if is_literal { text } else { string(&text) };
                self.out.put(["attribute ", key, "(", &subject, ") = ", &value, ";\n"]);
            }
            // Only an event can have an attribute.
            _ => self.out.put(["remark ", &subject, " = ", &string(&format!("{key} = {text}")), ";\n"]),
        }
        Ok(())
    }

    fn annotations(&mut self, variables: &[VariableId], events: &[EventId]) -> io::Result<()> {
        let (model, names) = (self.model, &self.model.names);
        for &id in variables {
            let kind = if model.variables[id].is_state() { "state" } else { "flow" };
            model.variables[id]
                .attributes
                .iter()
                .try_for_each(|one| self.attribute(kind, Element::Variable(id), one))?;
        }
        for &id in events {
            model.events[id].attributes.iter().try_for_each(|one| self.attribute("event", Element::Event(id), one))?;
        }
        for note in &model.notes {
            let subject = if note.subject == Name::ROOT { String::new() } else { names.path(note.subject) + "." };
            self.item("extern")?;
            self.out.put([
                "nodeproperty ",
                &identifier(&(subject + names.text(note.key))),
                " = ",
                &string(names.text(note.text)),
                ";\n",
            ]);
        }
        Ok(())
    }

    fn names(&mut self) -> io::Result<()> {
        let (model, spelling) = (self.model, self.language.spelling);
        self.out.put([
            "\n// The names of the source, which altaconv restores when it reads this file.\n",
            NAME,
            ROOT,
            " = ",
            model.names.text(model.name),
            "\n",
        ]);
        self.each(&spelling.changed, |writer, &named| {
            if !matches!(named, Named::Element(Element::Observer(id)) if model.observers[id].ty.is_symbolic()) {
                writer.out.put([NAME, spelling.of(named), " = ", spelling.original(named), "\n"]);
            }
        })?;
        for observer in model.observers.iter().filter(|observer| observer.ty.is_symbolic()) {
            let flow =
                model.expressions.variable(observer.value).map_or("", |flow| spelling.element(Element::Variable(flow)));
            self.out.put([OBSERVER, flow, " = ", &model.names.path(observer.name), "\n"]);
        }
        Ok(())
    }
}
