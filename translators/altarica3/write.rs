//! Writes a model as one flat AltaRica 3.0 block.

use std::borrow::Cow;
use std::io;

use super::association;
use crate::check::{Checked, Draft};
use crate::diagnostic::{Diagnostics, Outcome};
use crate::gts::print::{Notation, Printer, WIDTH};
use crate::gts::*;
use crate::passes::{names, share};
use crate::translators::common::attributes::{LOWER_BOUND, UPPER_BOUND};
use crate::translators::common::casts;
use crate::translators::common::current::{NAMES, to_current_language};
use crate::translators::common::output::{self, Emit, Output, Stream, comment_text, sorted};

/// Brings a model within what 3.0 text can say.
pub fn prepare(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<Emit> {
    to_current_language(draft, diagnostics)?;
    association::conditional_delays(draft, diagnostics);
    output::report_annotations(draft, |value| matches!(value, AttributeValue::Text(_)), "a comment", diagnostics);
    names::make_legal(draft, NAMES, diagnostics);
    share::helper_flows(draft, diagnostics)?;
    Ok(Box::new(emit))
}

/// Writes a prepared model, under the given comments.
fn emit(model: &Checked, comments: &[String], stream: Stream<'_>) -> io::Result<()> {
    let mut writer = Writer { model, calls: &Calls::default(), out: Output::new(stream) };
    writer.out.put(["// Flat AltaRica 3.0, written by altaconv.\n"]);
    comments.iter().for_each(|comment| writer.out.put(["// ", &comment_text(comment), "\n"]));
    writer.domains();
    writer.out.put(["\nblock ", model.names.text(model.name), "\n"]);
    writer.declarations()?;
    writer.behaviour()?;
    writer.out.put(["end\n"]);
    writer.out.send()
}

/// Appends 3.0 declarations and instructions. Names are written as the model has them.
pub struct Writer<'a> {
    pub model: &'a Model,
    pub calls: &'a Calls,
    pub out: Output<'a>,
}

/// Expressions that are written as calls: the name of the operator, and its arguments.
pub type Calls = rustc_hash::FxHashMap<ExpressionId, (Word, Operands)>;

struct WithCalls<'a>(&'a Model, &'a Calls);

impl Notation for WithCalls<'_> {
    fn model(&self) -> &Model {
        self.0
    }

    fn call(&self, id: ExpressionId) -> Option<(&str, &[ExpressionId])> {
        self.1.get(&id).map(|(name, arguments)| (self.0.names.text(*name), &arguments[..]))
    }

    fn cast(&self, operator: Operator, operands: &[ExpressionId], position: usize) -> Option<Operator> {
        casts::of_operand(self.0, operator, operands, position)
    }

    fn cast_of_argument(&self, argument: ExpressionId) -> Option<Operator> {
        casts::of_root(self.0, argument)
    }
}

impl Writer<'_> {
    pub fn name(&mut self, name: Name) {
        self.model.names.write(name, &mut self.out.text);
    }

    pub fn expression(&mut self, id: ExpressionId, indent: usize) {
        let mut printer = Printer { notation: &WithCalls(self.model, self.calls), out: &mut self.out.text };
        printer.with_cast(casts::of_root(self.model, id), id, Some(indent));
    }

    fn line(&mut self, indent: usize) {
        self.out.text.push('\n');
        self.out.text.extend(std::iter::repeat_n(' ', indent));
    }

    fn domains(&mut self) {
        let model = self.model;
        self.out.put([if model.domains.is_empty() { "" } else { "\n" }]);
        for domain in &model.domains {
            self.domain(model.names.text(domain.name), domain.symbols.iter().copied());
        }
        if compares_bare_symbols(model) || observes_any_symbol(model) {
            self.all_symbols();
        }
    }

    /// Declares the domain of all symbols.
    pub fn all_symbols(&mut self) {
        self.domain(&all_symbols(self.model), names::symbols_of(self.model).into_keys());
    }

    pub fn domain(&mut self, name: &str, symbols: impl Iterator<Item = Word>) {
        let mut line_start = self.out.text.len();
        self.out.put(["domain ", name, " {"]);
        for (position, symbol) in symbols.map(|symbol| self.model.names.text(symbol)).enumerate() {
            if position > 0 && self.out.text.len() - line_start + symbol.len() + 3 > WIDTH {
                line_start = self.out.text.len();
                self.out.put([",\n  "]);
            } else if position > 0 {
                self.out.put([", "]);
            }
            self.out.put([symbol]);
        }
        self.out.put(["}\n"]);
    }

    fn declarations(&mut self) -> io::Result<()> {
        let (model, ranks) = (self.model, self.model.names.ranks());
        let variables = sorted(&model.variables, &ranks, |variable| variable.name);
        let (states, flows): (Vec<_>, Vec<_>) = variables.into_iter().partition(|&id| model.variables[id].is_state());
        self.group("Notes", &model.notes, |writer, note| writer.note(note))?;
        let parameters = sorted(&model.parameters, &ranks, |parameter| parameter.name);
        self.group("Parameters", &parameters, |writer, &id| writer.definition("parameter ", &model.parameters[id]))?;
        self.group("State variables", &states, |writer, &id| writer.variable(&model.variables[id]))?;
        self.group("Flow variables", &flows, |writer, &id| writer.variable(&model.variables[id]))?;
        let events = sorted(&model.events, &ranks, |event| event.name);
        self.group("Events", &events, |writer, &id| writer.event(&model.events[id], false))?;
        let observers = sorted(&model.observers, &ranks, |observer| observer.name);
        self.group("Observers", &observers, |writer, &id| {
            let observer = &model.observers[id];
            writer.typed_definition("observer ", &observer_type(model, observer), observer)
        })
    }

    fn group<T: Sync>(
        &mut self,
        title: &str,
        items: &[T],
        write: impl Fn(&mut Writer<'_>, &T) + Sync,
    ) -> io::Result<()> {
        if !items.is_empty() {
            self.out.put(["  // ", title, "\n"]);
            self.lines("  ", items, write)?;
            self.out.put(["\n"]);
        }
        Ok(())
    }

    /// Begins a line for each of some items.
    fn lines<T: Sync>(
        &mut self,
        indent: &str,
        items: &[T],
        write: impl Fn(&mut Writer<'_>, &T) + Sync,
    ) -> io::Result<()> {
        let Writer { model, calls, .. } = *self;
        self.out.in_runs(items, |stream, run| {
            let mut writer = Writer { model, calls, out: Output::new(stream) };
            for item in run {
                writer.out.put([indent]);
                write(&mut writer, item);
                writer.out.put(["\n"]);
                writer.out.send_if_full()?;
            }
            writer.out.send()
        })
    }

    fn note(&mut self, note: &Note) {
        let names = &self.model.names;
        let subject =
            if note.subject == Name::ROOT { String::new() } else { format!(" of {}", names.path(note.subject)) };
        self.out.put(["// ", &comment_text(&format!("{}{subject}: {}", names.text(note.key), names.text(note.text)))]);
    }

    pub fn definition(&mut self, keyword: &str, definition: &Definition) {
        self.typed_definition(keyword, definition.ty.name(self.model), definition);
    }

    fn typed_definition(&mut self, keyword: &str, ty: &str, definition: &Definition) {
        self.out.put([keyword, ty, " "]);
        self.name(definition.name);
        self.out.put([" = "]);
        self.expression(definition.value, 4);
        self.out.put([";"]);
    }

    pub fn variable(&mut self, variable: &Variable) {
        self.out.put([variable.ty.name(self.model), " "]);
        self.name(variable.name);
        self.out.put([if variable.is_state() { " (init = " } else { " (reset = " }]);
        self.expression(variable.initial, 4);
        for (name, bound) in
            variable.range.iter().flat_map(|range| [(LOWER_BOUND, range.low), (UPPER_BOUND, range.high)])
        {
            self.out.put([", ", name, " = ", itoa::Buffer::new().format(bound)]);
        }
        let orientation = match variable.role {
            Role::Flow(Some(Orientation::In)) => Some("in"),
            Role::Flow(Some(Orientation::Out)) => Some("out"),
            _ => None,
        };
        self.close_declaration(&variable.attributes, orientation);
    }

    pub fn event(&mut self, event: &Event, hidden: bool) {
        self.out.put(["event "]);
        self.name(event.name);
        self.out.put([" (delay = "]);
        self.expression(event.delay, 4);
        if let Some(expectation) = event.expectation {
            self.out.put([", expectation = "]);
            self.expression(expectation, 4);
        }
        self.out.put([if event.policy == Policy::Memory { ", policy = memory" } else { "" }]);
        self.out.put([if hidden { ", hidden = true" } else { "" }]);
        self.close_declaration(&event.attributes, None);
    }

    /// Ends a declaration with its tool-specific attributes. Those that are text make a comment.
    fn close_declaration(&mut self, attributes: &[Attribute], orientation: Option<&str>) {
        let names = &self.model.names;
        let mut remarks: Vec<String> = orientation.map(str::to_owned).into_iter().collect();
        for attribute in attributes {
            match attribute.value {
                AttributeValue::Expression(value) => {
                    self.out.put([", ", names.text(attribute.name), " = "]);
                    self.expression(value, 4);
                }
                AttributeValue::Text(text) => {
                    remarks.push(format!("{}: {}", names.text(attribute.name), names.text(text)))
                }
            }
        }
        self.out.put([");"]);
        if !remarks.is_empty() {
            self.out.put([" // ", &comment_text(&remarks.join("; "))]);
        }
    }

    fn behaviour(&mut self) -> io::Result<()> {
        let model = self.model;
        self.out.put([if model.transitions.is_empty() { "" } else { "  transition\n" }]);
        self.lines("    ", &model.transitions, |writer, transition| writer.transition(transition))?;
        if !model.assertion.is_empty() {
            self.out.put([if model.transitions.is_empty() { "" } else { "\n" }, "  assertion\n"]);
        }
        let instructions: Vec<&[Assignment]> = model.assertion.chunk_by(same_instruction).collect();
        self.lines("    ", &instructions, |writer, assignments| writer.instruction(assignments, 4))
    }

    fn transition(&mut self, transition: &Transition) {
        self.name(self.model.events[transition.event].name);
        self.out.put([": "]);
        self.expression(transition.guard, 8);
        self.out.put([" -> "]);
        self.action(&transition.action);
    }

    pub fn action(&mut self, action: &[Assignment]) {
        match action {
            [] => self.out.put(["skip;"]),
            [only] if only.condition == ExpressionId::TRUE => self.instruction(action, 4),
            _ => {
                self.out.put(["{"]);
                for run in action.chunk_by(|a, b| a.condition == b.condition && a.condition != ExpressionId::TRUE) {
                    self.line(6);
                    self.instruction(run, 6);
                }
                self.out.put(["\n    }"]);
            }
        }
    }

    /// Writes assignments that have one condition as one instruction.
    pub fn instruction(&mut self, run: &[Assignment], indent: usize) {
        let Some(first) = run.first() else { return };
        let is_conditional = first.condition != ExpressionId::TRUE;
        if is_conditional {
            self.out.put(["if "]);
            let is_ladder = self.model.expressions.operands_of(Operator::If, first.condition).is_some();
            self.out.put([if is_ladder { "(" } else { "" }]);
            self.expression(first.condition, indent + 4);
            self.out.put([if is_ladder { ") then " } else { " then " }]);
        }
        let single = run.len() == 1 || run.len() == 2 && self.is_two_way(run);
        let (inner, mut rest) = (if is_conditional && !single { indent + 2 } else { indent }, run);
        self.out.put([if inner > indent { "{" } else { "" }]);
        while let Some(assignment) = rest.first() {
            if inner > indent || rest.len() < run.len() {
                self.line(inner);
            }
            let two_way = self.is_two_way(rest);
            self.name(self.model.variables[assignment.target].name);
            self.out.put([if two_way { " :=: " } else { " := " }]);
            self.expression(assignment.value, inner + 2);
            self.out.put([";"]);
            rest = &rest[1 + usize::from(two_way)..];
        }
        if inner > indent {
            self.line(indent);
            self.out.put(["}"]);
        }
    }

    fn is_two_way(&self, assignments: &[Assignment]) -> bool {
        let read = |assignment: &Assignment| self.model.expressions.variable(assignment.value);
        let [a, b, ..] = assignments else { return false };
        read(a) == Some(b.target) && read(b) == Some(a.target) && !self.model.variables[a.target].is_state()
    }
}

/// The name of the domain of all symbols.
fn all_symbols(model: &Model) -> String {
    names::first_free("_Symbols", |text| model.names.find_word(text).is_none())
}

/// The first domain that has every symbol which an expression can give.
fn domain_of(model: &Model, value: ExpressionId) -> Option<&Domain> {
    let (mut symbols, mut open, mut seen) = (Vec::new(), vec![value], rustc_hash::FxHashSet::default());
    while let Some(id) = open.pop() {
        match (model.expressions.ty(id), model.expressions.get(id)) {
            _ if !seen.insert(id) => {}
            (Type::Domain(domain), _) => symbols.extend(&model.domains[domain].symbols),
            (_, Expression::Constant(Value::Symbol(symbol))) => symbols.push(symbol),
            (_, Expression::Apply(Operator::If, operands)) => open.extend(operands.chunks(2).filter_map(<[_]>::last)),
            _ => return None,
        }
    }
    model.domains.iter().find(|domain| symbols.iter().all(|&symbol| domain.position(symbol).is_some()))
}

/// The type with which an observer is written. In one of type `Symbol`, the Association's compiler
/// takes every variable for a symbol.
pub fn observer_type<'m>(model: &'m Model, observer: &Definition) -> Cow<'m, str> {
    match observer.ty {
        Type::Symbol => domain_of(model, observer.value)
            .map_or_else(|| all_symbols(model).into(), |domain| model.names.text(domain.name).into()),
        ty => ty.name(model).into(),
    }
}

/// Whether an observer needs the domain of all symbols.
pub fn observes_any_symbol(model: &Model) -> bool {
    model.observers.iter().any(|observer| observer.ty == Type::Symbol && domain_of(model, observer.value).is_none())
}

/// Whether two neighbours of the assertion are written as one instruction.
fn same_instruction(a: &Assignment, b: &Assignment) -> bool {
    a.condition == b.condition && (a.condition != ExpressionId::TRUE || a.span == b.span && a.target != b.target)
}

/// Whether a symbol that no domain has stands where nothing tells a reader that it is one.
fn compares_bare_symbols(model: &Model) -> bool {
    let expressions = &model.expressions;
    let is_bare = |id| {
        expressions.ty(id) == Type::Symbol
            && !matches!(
                expressions.get(id),
                Expression::Variable(_) | Expression::Parameter(_) | Expression::Observer(_)
            )
    };
    let without_context = |node: Expression<'_>| {
        let Expression::Apply(Operator::Equal | Operator::Different, &[a, b]) = node else { return false };
        is_bare(a) && (is_bare(b) || expressions.literal(a).is_none())
            || is_bare(b) && expressions.ty(a) != Type::Symbol && expressions.literal(b).is_none()
    };
    let in_domains: rustc_hash::FxHashSet<Word> =
        model.domains.iter().flat_map(|domain| domain.symbols.iter().copied()).collect();
    names::symbols_of(model).len() > in_domains.len() && !model.roots_containing(without_context).is_empty()
}
