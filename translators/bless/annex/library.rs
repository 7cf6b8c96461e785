//! Parses each annex once, when it is first used, and keeps the libraries of types and assertions that all packages see.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ast::{Assertion, Behaviour, Body, Expression, Type};
use super::parse::{Pair, Parser, Rule, parse};
use crate::diagnostic::{Diagnostic, Diagnostics, Fault, Outcome};
use crate::source::Span;
use crate::translators::bless::aadl::library::Library;
use crate::translators::bless::names::{Name, Table, Text};
use crate::translators::common::syntax::{each, unexpected};

/// What has been parsed, by its place. A text that is at fault has nothing.
type Cache<T> = FxHashMap<Span, Option<Rc<T>>>;

#[derive(Default)]
pub struct Annexes {
    behaviours: Cache<Behaviour>,
    bodies: Cache<Body>,
    types: FxHashMap<Span, Rc<Type>>,
    /// Each with all its definitions.
    pub typedefs: Table<Vec<(Name, Rc<Type>)>>,
    /// The first fault of a `Typedef` annex. It matters only if a type is missing.
    pub typedef_fault: Option<Diagnostic>,
    /// The labelled assertions of the `Assertion` annexes.
    pub labelled: Table<Rc<Assertion>>,
}

fn cached<T>(
    cache: &mut Cache<T>,
    text: &Text,
    rule: Rule,
    diagnostics: &mut Diagnostics,
    build: impl FnOnce(&mut Parser<'_>, Vec<Pair<'_>>) -> Outcome<T>,
) -> Outcome<Rc<T>> {
    let parsed = || {
        let outcome = parse(text, rule, diagnostics, build);
        diagnostics.keep(outcome).map(Rc::new)
    };
    cache.entry(text.span).or_insert_with(parsed).clone().ok_or(Fault::Reported)
}

fn only(parts: Vec<Pair<'_>>) -> Outcome<Pair<'_>> {
    parts.into_iter().next_back().ok_or_else(unexpected)
}

impl Annexes {
    pub fn new(library: &Library<'_>) -> Self {
        let (mut annexes, mut types, unheard) =
            (Annexes::default(), indexmap::IndexMap::<Rc<str>, Vec<_>>::new(), &mut Diagnostics::default());
        for text in library.annexes("Typedef").filter_map(|annex| annex.text.as_ref()) {
            let all = |parser: &mut Parser<'_>, parts: Vec<Pair<'_>>| {
                each(parts.iter(), |part| Ok((parser.own_name(part)?, Rc::new(parser.type_in(part)?))))
            };
            match parse(text, Rule::typedefs, unheard, all) {
                Ok(all) => all
                    .into_iter()
                    .for_each(|typedef| types.entry(Rc::clone(&typedef.0.text)).or_default().push(typedef)),
                Err(Fault::New(fault)) => _ = annexes.typedef_fault.get_or_insert(*fault),
                Err(Fault::Reported) => {}
            }
        }
        types.into_values().for_each(|all: Vec<(Name, _)>| _ = annexes.typedefs.declare(&all[0].0.clone(), all));
        for text in library.annexes("Assertion").filter_map(|annex| annex.text.as_ref()) {
            let all = |parser: &mut Parser<'_>, parts: Vec<Pair<'_>>| {
                Ok(Vec::from_iter(
                    parts.iter().filter(|part| part.as_rule() == Rule::assertion).map(|part| parser.assertion(part)),
                ))
            };
            parse(text, Rule::library, unheard, all).into_iter().for_each(|all| annexes.labelled.add_labelled(&all));
        }
        annexes
    }

    pub fn behaviour(&mut self, text: &Text, diagnostics: &mut Diagnostics) -> Outcome<Rc<Behaviour>> {
        cached(&mut self.behaviours, text, Rule::behaviour, diagnostics, |parser, parts| parser.behaviour(parts))
    }

    pub fn body(&mut self, text: &Text, diagnostics: &mut Diagnostics) -> Outcome<Rc<Body>> {
        cached(&mut self.bodies, text, Rule::subprogram, diagnostics, |parser, parts| {
            parts.iter().filter(|part| part.as_rule() == Rule::assertion).for_each(|part| _ = parser.assertion(part));
            Ok(Body { action: parser.action(only(parts)?)?, assertions: std::mem::take(&mut parser.assertions) })
        })
    }

    pub fn is_parsed(&self, text: &Text) -> bool {
        self.behaviours.contains_key(&text.span) || self.bodies.contains_key(&text.span)
    }

    /// The type in a `BLESS::Typed` property.
    pub fn typed(&mut self, text: &Text) -> Outcome<Rc<Type>> {
        if let Some(known) = self.types.get(&text.span) {
            return Ok(Rc::clone(known));
        }
        let ty = parse(text, Rule::typed, &mut Diagnostics::default(), |parser, parts| parser.data_type(only(parts)?))?;
        Ok(Rc::clone(self.types.entry(text.span).or_insert(ty.into())))
    }

    /// The expression in a string.
    pub fn value(text: &Text, diagnostics: &mut Diagnostics) -> Outcome<Expression> {
        parse(text, Rule::lone_value, diagnostics, |parser, parts| parser.expression(only(parts)?))
    }
}

impl Table<Rc<Assertion>> {
    /// Adds the assertions that have a label. One that is given twice stands for neither, and so has no condition.
    pub fn add_labelled(&mut self, assertions: &[Rc<Assertion>]) {
        for (label, assertion) in assertions.iter().filter_map(|assertion| Some((assertion.label.as_ref()?, assertion)))
        {
            if self.declare(label, Rc::clone(assertion)).is_err() {
                self.replace(label, Rc::new(Assertion { label: None, plain: None, span: assertion.span }));
            }
        }
    }
}
