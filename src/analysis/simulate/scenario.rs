//! Dated inputs, on top of which a model runs: `12.5 Pump.fail`, or `20 level = 3`.

use rustc_hash::FxHashMap;

use super::delay::{Scale, Ticks};
use crate::analysis::target::{plain_name, value_of};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault, Outcome};
use crate::gts::{Element, EventId, Model, Value, VariableId};
use crate::source::{Source, Span};

#[derive(Clone, Copy)]
pub enum Action {
    Fire(EventId),
    Set(VariableId, Value),
}

pub struct Input {
    pub date: Ticks,
    pub action: Action,
    pub span: Span,
}

/// The elements of one kind, by their paths and by their plain names.
struct Names(FxHashMap<String, Element>, &'static str);

impl Names {
    fn new(model: &Model, elements: impl Iterator<Item = Element> + Clone, kind: &'static str) -> Self {
        let plain = elements.clone().map(|element| (plain_name(&model.path(element)), element));
        Names(plain.chain(elements.map(|element| (model.path(element), element))).collect(), kind)
    }

    fn find(&self, name: &str, span: Span) -> Outcome<Element> {
        self.0.get(name).or_else(|| self.0.get(&plain_name(name))).copied().ok_or_else(|| {
            let mut known = Vec::from_iter(self.0.keys().map(String::as_str));
            known.sort_unstable();
            Code::UnknownName.at(span, format!("the model has no {} `{name}`", self.1)).suggest(name, known).into()
        })
    }
}

/// The inputs up to the mission time, in their order. `#` and `//` begin a comment.
pub fn parse(source: &Source, model: &Model, scale: Scale, diagnostics: &mut Diagnostics) -> Outcome<Vec<Input>> {
    let events = Names::new(model, model.events.indices().map(Element::Event), "event");
    let variables = Names::new(model, model.variables.indices().map(Element::Variable), "variable");
    let (mut inputs, mut start) = (Vec::<Input>::new(), 0);
    for line in source.text.split_inclusive('\n') {
        let code =
            line.split('#').next().and_then(|code| code.split("//").next()).unwrap_or("").trim_end_matches(is_layout);
        let text = code.trim_start_matches(is_layout);
        let span = source.span(start + code.len() - text.len(), start + code.len());
        start += line.len();
        if !text.is_empty() && !diagnostics.has_too_many_faults() {
            let outcome =
                input(text, span, model, [&events, &variables], scale).and_then(|input| match inputs.last() {
                    Some(last) if last.date > input.date => {
                        Code::Scenario.at(span, "this date is before that of the line above").fail()
                    }
                    _ => Ok(input),
                });
            inputs.extend(diagnostics.keep(outcome));
        }
    }
    let late = inputs.split_off(inputs.partition_point(|input| input.date <= scale.horizon));
    late.first().into_iter().for_each(|first| {
        diagnostics.push(Code::Unused.at(first.span, "from here on, the inputs are after the mission time"))
    });
    diagnostics.no_faults().map(|()| inputs)
}

fn is_layout(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

fn input(text: &str, span: Span, model: &Model, [events, variables]: [&Names; 2], scale: Scale) -> Outcome<Input> {
    let malformed = || {
        Code::Scenario
            .at(span, "a line has a date, and then an event or `variable = value`")
            .help("as in `12.5 Pump.fail` or `20 level = 3`")
    };
    let (date, rest) = text.split_once(char::is_whitespace).ok_or_else(malformed)?;
    let date = date.parse().ok().filter(|date: &f64| date.is_finite() && *date >= 0.0).ok_or_else(malformed)?;
    let (name, value) =
        rest.split_once('=').map_or((rest, None), |(name, value)| (name.trim_end_matches(':'), Some(value.trim())));
    let action = match if value.is_some() { variables } else { events }.find(name.trim(), span)? {
        Element::Event(event) => Action::Fire(event),
        element @ Element::Variable(variable) if model.variables[variable].is_state() => {
            Action::Set(variable, value_of(model, element, value).map_err(|fault| placed(fault, span))?)
        }
        _ => {
            return Code::WrongTarget
                .at(span, format!("`{}` is a flow variable, which only the assertion may assign", name.trim()))
                .fail();
        }
    };
    Ok(Input { date: scale.ticks(date), action, span })
}

fn placed(fault: Fault, span: Span) -> Fault {
    match fault {
        Fault::New(found) => Diagnostic { span: Some(span), ..*found }.into(),
        Fault::Reported => fault,
    }
}
