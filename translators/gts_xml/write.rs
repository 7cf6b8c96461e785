//! Writes GTS XML in the layout of the Association's compiler.

use std::io;

use smallvec::SmallVec;

use super::{Flavour, NOTE};
use crate::check::{Checked, Draft};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::*;
use crate::passes::{names, operators, share, stand_ins};
use crate::translators::common::attributes::{LOWER_BOUND, MODE, MODES, UPPER_BOUND};
use crate::translators::common::casts;
use crate::translators::common::current::{self, to_current_language};
use crate::translators::common::output::{self, Emit, Output, Stream, sorted};

/// Replaces what the schema lacks.
pub fn stand_ins(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    current::stand_ins(draft, diagnostics);
    stand_ins::time(draft, "the schema of GTS XML", "`--to gts-xml-ar3c` has it", diagnostics);
}

/// Brings a model within what a flavour can say.
pub fn prepare(flavour: Flavour, draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<Emit> {
    to_current_language(draft, diagnostics)?;
    match flavour {
        Flavour::Schema => {
            operators::without_casts(draft, diagnostics);
            output::report_annotations(draft, |_| false, "an XML comment", diagnostics);
            advise_other_flavour(draft, diagnostics);
        }
        Flavour::Compiler => output::report_annotations(draft, |value| is_text(draft, value), "left out", diagnostics),
    }
    names::make_legal(draft, names::Rules { libraries: flavour == Flavour::Compiler, ..current::NAMES }, diagnostics);
    share::helper_flows(draft, diagnostics)?;
    Ok(Box::new(move |model, comments, stream| emit(flavour, model, comments, stream)))
}

fn is_text(model: &Model, value: AttributeValue) -> bool {
    match value {
        AttributeValue::Text(_) => true,
        AttributeValue::Expression(id) => model.expressions.ty(id) == Type::Symbol,
    }
}

/// Whether the Association's type checker would miss a cast, which the schema lacks.
fn needs_integer_cast(model: &Model) -> bool {
    let rounds = |node: Expression<'_>| {
        matches!(node, Expression::Apply(Operator::Modulo | Operator::Floor | Operator::Ceil, _))
    };
    let in_remainder = |node: Expression<'_>| matches!(node, Expression::Apply(Operator::Modulo, operands) if operands.iter().any(|&id| casts::looks_real(model, id)));
    let roots = model.roots_containing(rounds);
    roots.iter().any(|root| casts::looks_real(model, root.id))
        || !roots.is_empty() && !model.roots_containing(in_remainder).is_empty()
}

fn advise_other_flavour(model: &Model, diagnostics: &mut Diagnostics) {
    let mut attributes = model.elements().flat_map(|element| model.attributes(element));
    let cause = if attributes.any(|attribute| is_text(model, attribute.value)) {
        "text in an attribute"
    } else if needs_integer_cast(model) {
        "`mod`, `floor` or `ceil` where an Integer is due"
    } else {
        return;
    };
    let message = format!("this XML has {cause}; for the AltaRica Association's tools, use --to gts-xml-ar3c");
    diagnostics.push(Code::OtherFlavour.nowhere(message));
}

/// Writes a prepared model, under the given comments.
fn emit(flavour: Flavour, model: &Checked, comments: &[String], stream: Stream<'_>) -> io::Result<()> {
    let mut writer = Writer { model, paths: &model.names.spelled(), flavour, out: Output::new(stream), depth: 0 };
    writer.out.put(["<?xml version=\"1.0\"?>\n<!DOCTYPE altarica>\n"]);
    for comment in comments {
        writer.out.put([&crate::translators::common::xml::comment(comment)]);
    }
    writer.open("altarica");
    for domain in &model.domains {
        writer.open_named("define-domain", model.names.text(domain.name));
        domain.symbols.iter().for_each(|&symbol| writer.literal(Value::Symbol(symbol)));
        writer.close("define-domain");
    }
    writer.open_named("define-block", model.names.text(model.name));
    model.notes.iter().filter(|_| flavour == Flavour::Schema).for_each(|note| writer.note(note));
    writer.block()?;
    writer.close("define-block");
    writer.close("altarica");
    writer.out.send()
}

/// The value of an `attribute` element.
#[derive(Clone, Copy)]
enum Setting<'a> {
    Expression(ExpressionId),
    Integer(i64),
    Text(&'a str),
}

type Settings<'a> = SmallVec<[(&'a str, Setting<'a>); 4]>;

struct Writer<'a> {
    model: &'a Model,
    paths: &'a Paths,
    flavour: Flavour,
    out: Output<'a>,
    depth: usize,
}

/// Indentation stops growing at this width, so that deep nesting does not make the file quadratic.
const INDENT: &str = "                                                                                ";

// The small steps are inlined so that each tag is copied as a constant.
impl<'a> Writer<'a> {
    #[inline(always)]
    fn indent(&mut self) {
        // A short copy of a fixed length needs no call.
        const USUAL: &str = INDENT.split_at(16).0;
        let (start, width) = (self.out.text.len(), INDENT.len().min(2 * self.depth));
        if width <= USUAL.len() {
            self.out.put([USUAL]);
            self.out.text.truncate(start + width);
        } else {
            self.out.put([&INDENT[..width]]);
        }
    }

    #[inline(always)]
    fn open(&mut self, element: &str) {
        self.indent();
        self.out.put(["<", element, ">\n"]);
        self.depth += 1;
    }

    #[inline(always)]
    fn close(&mut self, element: &str) {
        self.depth -= 1;
        self.indent();
        self.out.put(["</", element, ">\n"]);
    }

    #[inline(always)]
    fn open_named(&mut self, element: &str, name: &str) {
        self.indent();
        self.out.put(["<", element, " name=\""]);
        escape(name, &mut self.out.text);
        self.out.put(["\">\n"]);
        self.depth += 1;
    }

    /// The start of a tag, up to the quote that ends a path. Legal names need no escaping.
    #[inline(always)]
    fn tag(&mut self, element: &str, name: Name) {
        self.indent();
        self.out.put(["<", element, " name=\"", self.paths.get(name)]);
    }

    #[inline(always)]
    fn reference(&mut self, element: &str, name: Name) {
        self.tag(element, name);
        self.out.put(["\"/>\n"]);
    }

    #[inline(always)]
    fn open_definition(&mut self, element: &str, name: Name, ty: Option<Type>) {
        self.tag(element, name);
        if let Some(ty) = ty {
            self.out.put(["\" type=\"", ty.name(self.model)]);
        }
        self.out.put(["\">\n"]);
        self.depth += 1;
    }

    fn note(&mut self, note: &Note) {
        let names = &self.model.names;
        let json =
            serde_json::json!([names.path(note.subject), names.text(note.key), names.text(note.text)]).to_string();
        let safe = json.replace("--", "-\\u002d").replace('\u{fffe}', "\\ufffe").replace('\u{ffff}', "\\uffff");
        self.indent();
        self.out.put(["<!--", NOTE, &safe, " -->\n"]);
    }

    /// Writes each of some items at the current depth.
    fn each<T: Sync>(
        &mut self,
        items: &[T],
        write: impl Fn(&mut Writer<'_>, &T) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let Writer { model, paths, flavour, depth, .. } = *self;
        self.out.in_runs(items, |stream, run| {
            let mut writer = Writer { model, paths, flavour, out: Output::new(stream), depth };
            run.iter().try_for_each(|item| write(&mut writer, item))?;
            writer.out.send()
        })
    }

    /// Writes the declarations and the behaviour.
    fn block(&mut self) -> io::Result<()> {
        let (model, ranks) = (self.model, self.model.names.ranks());
        let parameters = sorted(&model.parameters, &ranks, |parameter| parameter.name);
        let variables = sorted(&model.variables, &ranks, |variable| variable.name);
        let events = sorted(&model.events, &ranks, |event| event.name);
        let observers = sorted(&model.observers, &ranks, |observer| observer.name);
        self.each(&parameters, |writer, &id| writer.definition("define-parameter", &model.parameters[id]))?;
        self.each(&variables, |writer, &id| writer.variable(&model.variables[id]))?;
        self.each(&events, |writer, &id| writer.event(&model.events[id]))?;
        self.each(&observers, |writer, &id| writer.definition("define-observer", &model.observers[id]))?;
        self.open("assertion");
        self.skip_if_none(&model.assertion);
        self.each(&model.assertion, |writer, assignment| writer.assignment(assignment))?;
        self.close("assertion");
        self.each(&model.transitions, |writer, transition| writer.transition(transition))
    }

    fn definition(&mut self, element: &str, definition: &Definition) -> io::Result<()> {
        self.open_definition(element, definition.name, Some(definition.ty));
        self.root(definition.value)?;
        self.close(element);
        Ok(())
    }

    fn variable(&mut self, variable: &Variable) -> io::Result<()> {
        let mut settings = self.tool_specific(&variable.attributes);
        settings.push((if variable.is_state() { "init" } else { "reset" }, Setting::Expression(variable.initial)));
        if let Some(range) = variable.range {
            settings.extend([(LOWER_BOUND, Setting::Integer(range.low)), (UPPER_BOUND, Setting::Integer(range.high))]);
        }
        let mode =
            MODES.iter().find(|mode| variable.role == Role::Flow(Some(mode.0)) && self.flavour == Flavour::Schema);
        mode.into_iter().for_each(|mode| settings.push((MODE, Setting::Text(mode.1))));
        self.open_definition("define-variable", variable.name, Some(variable.ty));
        self.settings(&mut settings).map(|()| self.close("define-variable"))
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        let mut settings = self.tool_specific(&event.attributes);
        settings.push(("delay", Setting::Expression(event.delay)));
        if let Some(weight) = event.expectation {
            settings.push(("expectation", Setting::Expression(weight)));
        }
        if event.policy == Policy::Memory {
            settings.push(("policy", Setting::Text("memory")));
        }
        self.open_definition("define-event", event.name, None);
        self.settings(&mut settings).map(|()| self.close("define-event"))
    }

    #[inline]
    fn tool_specific(&self, attributes: &[Attribute]) -> Settings<'a> {
        let model = self.model;
        if attributes.is_empty() {
            return Settings::new();
        }
        let setting = |attribute: &Attribute| match attribute.value {
            AttributeValue::Expression(id) => (model.names.text(attribute.name), Setting::Expression(id)),
            AttributeValue::Text(text) => (model.names.text(attribute.name), Setting::Text(model.names.text(text))),
        };
        attributes
            .iter()
            .filter(|attribute| self.flavour == Flavour::Schema || !is_text(model, attribute.value))
            .map(setting)
            .collect()
    }

    fn settings(&mut self, settings: &mut [(&str, Setting<'_>)]) -> io::Result<()> {
        settings.sort_by_key(|setting| setting.0);
        for &mut (name, setting) in settings {
            self.open_named("attribute", name);
            match setting {
                Setting::Expression(id) => self.root(id)?,
                Setting::Integer(integer) => self.literal(Value::Integer(integer)),
                Setting::Text(text) => {
                    self.indent();
                    self.out.put(["<Symbol value=\""]);
                    escape(text, &mut self.out.text);
                    self.out.put(["\"/>\n"]);
                }
            }
            self.close("attribute");
        }
        Ok(())
    }

    fn transition(&mut self, transition: &Transition) -> io::Result<()> {
        let is_block = transition.action.len() > 1;
        self.open("transition");
        self.reference("event", self.model.events[transition.event].name);
        self.expression(transition.guard)?;
        self.skip_if_none(&transition.action);
        if is_block {
            self.open("block");
        }
        transition.action.iter().try_for_each(|assignment| self.assignment(assignment))?;
        if is_block {
            self.close("block");
        }
        self.close("transition");
        Ok(())
    }

    fn skip_if_none(&mut self, assignments: &[Assignment]) {
        if assignments.is_empty() {
            self.indent();
            self.out.put(["<skip/>\n"]);
        }
    }

    fn assignment(&mut self, assignment: &Assignment) -> io::Result<()> {
        let target = self.model.variables[assignment.target].name;
        if assignment.condition == ExpressionId::TRUE {
            self.open("assignment");
            self.reference("variable", target);
            return self.root(assignment.value).map(|()| self.close("assignment"));
        }
        self.open("conditional-assignment");
        self.expression(assignment.condition)?;
        self.reference("variable", target);
        self.root(assignment.value).map(|()| self.close("conditional-assignment"))
    }

    fn literal(&mut self, value: Value) {
        self.indent();
        match value {
            Value::Boolean(_) => self.out.put(["<Boolean value=\""]),
            Value::Integer(_) => self.out.put(["<Integer value=\""]),
            Value::Real(_) => self.out.put(["<Real value=\""]),
            Value::Symbol(_) => self.out.put(["<Symbol value=\""]),
        }
        self.out.value(value, self.model);
        self.out.put(["\"/>\n"]);
    }

    /// Writes a whole expression.
    #[inline]
    fn root(&mut self, id: ExpressionId) -> io::Result<()> {
        self.with_cast(casts::of_root(self.model, id), id)
    }

    /// The schema has no casts: a product makes a Real, and nothing makes an Integer.
    #[inline]
    fn with_cast(&mut self, cast: Option<Operator>, id: ExpressionId) -> io::Result<()> {
        match (cast, self.flavour) {
            (None, _) | (Some(Operator::ToInteger), Flavour::Schema) => self.expression(id),
            (Some(cast), flavour) => match self.model.expressions.literal(id) {
                Some(value) => {
                    self.literal(value.stored_as(Type::Real));
                    Ok(())
                }
                None if flavour == Flavour::Schema => self.after_literal("mul", Value::real(1.0), id),
                None => self.application(cast, &[id]),
            },
        }
    }

    fn after_literal(&mut self, element: &str, first: Value, second: ExpressionId) -> io::Result<()> {
        self.open(element);
        self.literal(first);
        self.expression(second).map(|()| self.close(element))
    }

    fn expression(&mut self, id: ExpressionId) -> io::Result<()> {
        let model = self.model;
        match model.expressions.get(id) {
            Expression::Constant(value) => self.literal(value),
            Expression::Variable(id) => self.reference("variable", model.variables[id].name),
            Expression::Parameter(id) => self.reference("parameter", model.parameters[id].name),
            Expression::Observer(id) => self.reference("observer", model.observers[id].name),
            Expression::Apply(Operator::If, operands) => {
                for branch in operands.chunks(2) {
                    if branch.len() == 2 {
                        self.open("ite");
                    }
                    branch.iter().try_for_each(|&operand| self.expression(operand))?;
                }
                (0..operands.len() / 2).for_each(|_| self.close("ite"));
            }
            Expression::Apply(Operator::Law(Law::Curve), operands) => {
                self.open("curve");
                for point in operands.chunks(2) {
                    self.open("point");
                    point.iter().try_for_each(|&number| self.expression(number))?;
                    self.close("point");
                }
                self.close("curve");
            }
            // The Association's tools cannot load the schema's `dif` and `neg`.
            Expression::Apply(Operator::Different, operands) if self.flavour == Flavour::Schema => {
                self.open("not");
                self.application(Operator::Equal, operands)?;
                self.close("not");
            }
            Expression::Apply(Operator::Negate, &[operand]) if self.flavour == Flavour::Schema => {
                self.after_literal("sub", Value::Integer(0), operand)?;
            }
            Expression::Apply(operator, operands) => self.application(operator, operands)?,
        }
        self.out.send_if_full()
    }

    fn application(&mut self, operator: Operator, operands: &[ExpressionId]) -> io::Result<()> {
        let element = self.flavour.element(operator);
        if operands.is_empty() {
            self.indent();
            self.out.put(["<", element, "/>\n"]);
            return Ok(());
        }
        self.open(element);
        for (position, &operand) in operands.iter().enumerate() {
            self.with_cast(casts::of_operand(self.model, operator, operands, position), operand)?;
        }
        self.close(element);
        Ok(())
    }
}

/// Appends text as the value of an XML attribute. XML 1.0 cannot hold most control characters.
fn escape(text: &str, out: &mut String) {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return out.push_str(text);
    }
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            '\t' => out.push_str("&#9;"),
            '\0'..='\x1f' | '\x7f'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
}

/// Gives a model the exact encodings of the XML.
pub fn encodings(draft: &mut Draft) {
    current::encodings(draft);
    operators::without_casts(draft, &mut Diagnostics::default());
}
