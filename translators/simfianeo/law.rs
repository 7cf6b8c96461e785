//! The law of an event, with its priority.

use super::file::{File, heading, is_label};
use super::globals::value_of;
use super::vocabulary::VOCABULARY;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Value, real_text};
use crate::source::Span;
use crate::translators::common::xml::Element;
use crate::translators::nodes::ast::{Term, TermKind};
use crate::translators::nodes::project::{Builder, number};

/// The rate that SimfiaNeo leaves out of its file.
const DEFAULT_RATE: f64 = 1.0e-6;

pub struct Law {
    pub law: TermKind,
    pub priority: Option<i64>,
    pub span: Span,
}

/// Reads a law of `event`, which is its own or one that replaces it.
pub fn read<'d>(builder: &mut Builder<'_, 'd>, file: &File<'d>, law: Element<'d>, event: Element<'d>) -> Outcome<Law> {
    let stated = |key: &str| match law.attribute(key) {
        Some(attribute) => number(attribute),
        None => VOCABULARY.unknown(law.span(), &format!("the value of a `{key}` that is left out")).fail(),
    };
    let (name, value, constant) = match law.kind() {
        Some("Exponential") => ("exponential", law.attribute("lambda").map_or(Ok(DEFAULT_RATE), number)?, "lambdaCst"),
        Some("Dirac") => ("Dirac", stated("delay")?, ""),
        Some(_) => ("constant", stated("constant")?, "constantCst"),
        None => return VOCABULARY.unknown(law.span(), "a law without a kind").fail(),
    };
    if name == "constant" && !file.drawn.contains(&event) {
        let message = "this law is seen only in buckets; here the event is taken to be due at once, or else never";
        builder.report(Code::LoneConstantLaw.at(law.span(), message));
    }
    let argument = match law.attribute(constant) {
        Some(_) => named(builder, file.target(law, constant, &["ownedConstants"])?, value, law.span())?,
        None => TermKind::Literal(Value::real(value)),
    };
    let argument = Term { kind: argument, span: law.span() };
    let application = TermKind::Application(builder.names.word(name), vec![argument]);
    Ok(Law { law: application, priority: priority(builder, file, law, event)?, span: law.span() })
}

/// A constant in a law, beside which stands a `copy` of its value.
fn named<'d>(builder: &mut Builder<'_, 'd>, constant: Element<'d>, copy: f64, span: Span) -> Outcome<TermKind> {
    let name = constant.value("name");
    if is_label(constant) {
        return VOCABULARY.unknown(span, &format!("the meaning of the label `{name}` in a law")).fail();
    }
    if let Some(value) = value_of(constant).ok().filter(|&value| value != copy) {
        let [value, copy] = [value, copy].map(real_text);
        let message = format!("`{name}` is {value}, which is taken to win over the {copy} that is written here");
        builder.report(Code::ConstantWins.at(span, message).related(constant.span(), "the constant"));
    }
    Ok(TermKind::Word(builder.refer(heading(constant), span).word))
}

fn priority<'d>(
    builder: &mut Builder<'_, 'd>,
    file: &File<'d>,
    law: Element<'d>,
    event: Element<'d>,
) -> Outcome<Option<i64>> {
    let stated = match law.attribute("priority") {
        Some(stated) => match stated.value.trim().parse::<u32>() {
            Ok(level) => Some(i64::from(level)),
            Err(_) => return VOCABULARY.unknown(stated.span, &format!("the priority `{}`", stated.value)).fail(),
        },
        None => None,
    };
    if law.parent() == event || stated.is_some() || !file.ranked.contains(&event) {
        return Ok(stated);
    }
    let message = "this law has no priority, and is taken to replace that of the event with 0";
    builder.report(Code::ReplacedPriority.at(law.span(), message));
    Ok(Some(0))
}
