//! Writes GTS XML in the layout of the Association's compiler.

use std::io;

use smallvec::SmallVec;

use super::{Flavour, NOTE};
use crate::check::{Checked, Draft};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::*;
use crate::passes::{names, operators, share, stand_ins};
use crate::translators::Emit;
use crate::translators::altarica3::{self, write::to_current_language};
use crate::translators::attributes::{LOWER_BOUND, MODE, MODES, UPPER_BOUND};
use crate::translators::output::{self, Output, sorted};

/// Replaces what the schema lacks.
pub fn stand_ins(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    altarica3::write::stand_ins(draft, diagnostics);
    stand_ins::time(draft, "the schema of GTS XML", "`--to gts-xml-ar3c` has it", diagnostics);
}

/// Brings a model within what a flavour can say.
pub fn prepare(flavour: Flavour, draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<Emit> {
    to_current_language(draft, diagnostics);
    match flavour {
        Flavour::Schema => {
            operators::without_casts(draft, diagnostics);
            output::report_annotations(draft, |_| false, "an XML comment", diagnostics);
            advise_other_flavour(draft, diagnostics);
        }
        Flavour::Compiler => {
            operators::explicit_real_division(draft);
            output::report_annotations(draft, |value| is_text(draft, value), "left out", diagnostics);
        }
    }
    names::make_legal(draft, names::Rules { libraries: flavour == Flavour::Compiler, ..altarica3::NAMES }, diagnostics);
    share::helper_flows(draft, diagnostics)?;
    Ok(Box::new(move |model, comments, stream| emit(flavour, model, comments, stream)))
}

fn is_text(model: &Model, value: AttributeValue) -> bool {
    match value {
        AttributeValue::Text(_) => true,
        AttributeValue::Expression(id) => model.expressions.ty(id) == Type::Symbol,
    }
}

fn advise_other_flavour(model: &Model, diagnostics: &mut Diagnostics) {
    let attributes = model
        .variables
        .iter()
        .map(|variable| &variable.attributes)
        .chain(model.events.iter().map(|event| &event.attributes));
    let live = model.live_expressions();
    let has = |test: &dyn Fn(Expression<'_>) -> bool| {
        model.expressions.ids().any(|id| live[id] && test(model.expressions.get(id)))
    };
    let cause = if has(&|node| matches!(node, Expression::Apply(Operator::Different | Operator::Negate, _))) {
        "`dif` or `neg`"
    } else if attributes.flatten().any(|attribute| is_text(model, attribute.value))
        || model.variables.iter().any(|variable| matches!(variable.role, Role::Flow(Some(_))))
    {
        "text in an attribute"
    } else if has(&|node| operators::divides_integers(model, node)) {
        "a real division of Integers"
    } else {
        return;
    };
    let message = format!("this XML has {cause}; for the AltaRica Association's tools, use --to gts-xml-ar3c");
    diagnostics.push(Code::OtherFlavour.nowhere(message));
}

/// Writes a prepared model, under the given comments.
fn emit(flavour: Flavour, model: &Checked, comments: &[String], stream: &mut dyn io::Write) -> io::Result<()> {
    let mut writer = Writer { model, paths: model.names.spelled(), flavour, out: Output::new(stream), depth: 0 };
    writer.out.put(["<?xml version=\"1.0\"?>\n<!DOCTYPE altarica>\n"]);
    for comment in comments {
        writer.out.put(["<!-- ", &output::comment_text(comment).replace("--", "- -").replace("--", "- -"), " -->\n"]);
    }
    writer.open("altarica");
    for domain in &model.domains {
        writer.open_named("define-domain", model.names.text(domain.name));
        domain.symbols.iter().for_each(|&symbol| writer.literal(Value::Symbol(symbol)));
        writer.close("define-domain");
    }
    writer.open_named("define-block", model.names.text(model.name));
    model.notes.iter().filter(|_| flavour == Flavour::Schema).for_each(|note| writer.note(note));
    writer.declarations()?;
    writer.behaviour()?;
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
    paths: Paths,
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
        // A copy of a fixed length needs no call.
        let end = self.out.text.len() + INDENT.len().min(2 * self.depth);
        self.out.put([INDENT]);
        self.out.text.truncate(end);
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

    fn declarations(&mut self) -> io::Result<()> {
        let (model, ranks) = (self.model, self.model.names.ranks());
        for id in sorted(&model.parameters, &ranks, |parameter| parameter.name) {
            self.definition("define-parameter", &model.parameters[id])?;
        }
        for id in sorted(&model.variables, &ranks, |variable| variable.name) {
            self.variable(&model.variables[id])?;
        }
        for id in sorted(&model.events, &ranks, |event| event.name) {
            self.event(&model.events[id])?;
        }
        for id in sorted(&model.observers, &ranks, |observer| observer.name) {
            self.definition("define-observer", &model.observers[id])?;
        }
        Ok(())
    }

    fn definition(&mut self, element: &str, definition: &Definition) -> io::Result<()> {
        self.open_definition(element, definition.name, Some(definition.ty));
        self.expression(definition.value)?;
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
        settings.extend(mode.map(|mode| (MODE, Setting::Text(mode.1))));
        self.open_definition("define-variable", variable.name, Some(variable.ty));
        self.settings(settings).map(|()| self.close("define-variable"))
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        let mut settings = self.tool_specific(&event.attributes);
        settings.push(("delay", Setting::Expression(event.delay)));
        settings.extend(event.expectation.map(|weight| ("expectation", Setting::Expression(weight))));
        settings.extend((event.policy == Policy::Memory).then_some(("policy", Setting::Text("memory"))));
        self.open_definition("define-event", event.name, None);
        self.settings(settings).map(|()| self.close("define-event"))
    }

    fn tool_specific(&self, attributes: &[Attribute]) -> Settings<'a> {
        let model = self.model;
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

    fn settings(&mut self, mut settings: Settings<'_>) -> io::Result<()> {
        settings.sort_by_key(|setting| setting.0);
        for (name, setting) in settings {
            self.open_named("attribute", name);
            match setting {
                Setting::Expression(id) => self.expression(id)?,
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

    fn behaviour(&mut self) -> io::Result<()> {
        let model = self.model;
        self.open("assertion");
        self.assignments(&model.assertion)?;
        self.close("assertion");
        for transition in &model.transitions {
            self.open("transition");
            self.reference("event", model.events[transition.event].name);
            self.expression(transition.guard)?;
            if transition.action.len() > 1 {
                self.open("block");
                self.assignments(&transition.action)?;
                self.close("block");
            } else {
                self.assignments(&transition.action)?;
            }
            self.close("transition");
        }
        Ok(())
    }

    fn assignments(&mut self, assignments: &[Assignment]) -> io::Result<()> {
        if assignments.is_empty() {
            self.indent();
            self.out.put(["<skip/>\n"]);
        }
        for assignment in assignments {
            let is_plain = assignment.condition == ExpressionId::TRUE;
            let element = if is_plain { "assignment" } else { "conditional-assignment" };
            self.open(element);
            if !is_plain {
                self.expression(assignment.condition)?;
            }
            self.reference("variable", self.model.variables[assignment.target].name);
            self.expression(assignment.value)?;
            self.close(element);
        }
        Ok(())
    }

    fn literal(&mut self, value: Value) {
        self.indent();
        self.out.put(["<", value.ty().name(self.model), " value=\""]);
        self.out.value(value, self.model);
        self.out.put(["\"/>\n"]);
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
                operands.chunks(2).try_for_each(|point| self.application("point", point))?;
                self.close("curve");
            }
            Expression::Apply(operator, operands) => self.application(self.flavour.element(operator), operands)?,
        }
        self.out.send_if_full()
    }

    fn application(&mut self, element: &str, operands: &[ExpressionId]) -> io::Result<()> {
        if operands.is_empty() {
            self.indent();
            self.out.put(["<", element, "/>\n"]);
            return Ok(());
        }
        self.open(element);
        operands.iter().try_for_each(|&operand| self.expression(operand))?;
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
