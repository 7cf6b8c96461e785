//! Builds the sections of a node.

use std::ops::Range;

use pest::iterators::Pair;

use super::{Builder, Dialect, Kind, kind, part, parts};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Operator, Value, Word};
use crate::translators::common::syntax::{self, Parts};
use crate::translators::nodes::ast::*;

/// Most sections come once, and their list then needs no copy.
fn append<T>(all: &mut Vec<T>, more: Vec<T>) {
    if all.is_empty() { *all = more } else { all.extend(more) }
}

impl Builder<'_> {
    pub(super) fn node<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Node> {
        let blank = Node::new(self.name(&pair)?, self.span(&pair));
        let mut node = Node { labels: self.identifiers(pair.clone(), Kind::label), ..blank };
        pair.into_inner().try_for_each(|section| self.section(section, &mut node))?;
        node.events.shrink_to_fit();
        node.transitions.shrink_to_fit();
        node.vectors.shrink_to_fit();
        node.directives.shrink_to_fit();
        Ok(node)
    }

    pub(super) fn section<R: Dialect>(&mut self, section: Pair<'_, R>, node: &mut Node) -> Outcome<()> {
        match kind(&section) {
            Kind::flows => append(&mut node.flows, self.declarations(section)?),
            Kind::states => append(&mut node.states, self.declarations(section)?),
            Kind::subs => append(&mut node.subs, self.declarations(section)?),
            Kind::parameters => append(&mut node.parameters, self.declarations(section)?),
            Kind::assertions => append(&mut node.assertions, self.expressions(section)?),
            Kind::initialisations => append(&mut node.initialisations, self.assignments(section, Kind::setting)?),
            Kind::parameter_values => append(&mut node.parameter_values, self.assignments(section, Kind::setting)?),
            Kind::events => _ = self.events(section, node)?,
            _ => {
                for item in section.into_inner() {
                    match kind(&item) {
                        Kind::transition => node.transitions.push(self.transition(item)?),
                        Kind::vector => node.vectors.push(self.vector(item)?),
                        Kind::directive | Kind::raw_directive => node.directives.push(self.directive(item)?),
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds the events that a part of an `event` section mentions, and gives their positions.
    fn events<R: Dialect>(&mut self, pair: Pair<'_, R>, node: &mut Node) -> Outcome<Range<usize>> {
        let first = node.events.len();
        if kind(&pair) == Kind::event {
            node.events.push(self.event(pair)?);
            return Ok(first..node.events.len());
        }
        let (mut previous, mut sign, span) = (first..first, "", self.span(&pair));
        for inner in pair.into_inner() {
            match kind(&inner) {
                Kind::event | Kind::event_list | Kind::event_order | Kind::event_set => {
                    let next = self.events(inner, node)?;
                    match sign {
                        "<" => node.priorities.push(Order { lower: previous, higher: next.clone(), span }),
                        ">" => node.priorities.push(Order { lower: next.clone(), higher: previous, span }),
                        _ => {}
                    }
                    previous = next;
                }
                Kind::label => {
                    let label = self.identifier(&inner);
                    node.events[first..].iter_mut().for_each(|event| event.labels.push(label));
                }
                _ => sign = inner.as_str(),
            }
        }
        Ok(first..node.events.len())
    }

    fn event<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Event> {
        let mut rest = Parts::of(pair);
        let name = self.identifier(&rest.any()?);
        let mut event = Event::new(name);
        for inner in rest {
            match kind(&inner) {
                Kind::index => event.sizes.push(self.expression(part(inner, Kind::expression)?)?),
                _ => event.level = Some(Box::new(self.expression(inner)?)),
            }
        }
        Ok(event)
    }

    fn assignments<R: Dialect>(&mut self, pair: Pair<'_, R>, wanted: Kind) -> Outcome<Vec<Assignment>> {
        syntax::each(parts(pair, wanted).map(Parts::of), |mut sides| {
            Ok(Assignment { target: self.reference(sides.any()?)?, value: self.expression(sides.any()?)? })
        })
    }

    fn transition<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Transition> {
        let guard = self.expression(part(pair.clone(), Kind::expression)?)?;
        let mut targets = Vec::with_capacity(1);
        for target in parts(pair, Kind::target) {
            let events =
                parts(target.clone(), Kind::reference).map(|event| self.reference(event)).collect::<Outcome<_>>()?;
            let span = if targets.is_empty() { guard.span.to(self.span(&target)) } else { self.span(&target) };
            targets.push(Target { events, span, assignments: self.assignments(target, Kind::assignment)? });
        }
        Ok(Transition { guard, targets })
    }

    fn vector<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Vector> {
        let span = self.span(&pair);
        let (mut members, mut sign) = (Vec::new(), None);
        let (mut bound, mut minimal, mut formula) = (None, false, None);
        for inner in pair.into_inner() {
            match kind(&inner) {
                Kind::reference => members.push(Member { event: self.reference(inner)?, is_optional: false }),
                Kind::member => {
                    let mut member = Parts::of(inner);
                    members
                        .push(Member { event: self.reference(member.any()?)?, is_optional: member.next().is_some() });
                }
                Kind::vector_sign if *sign.get_or_insert(inner.as_str()) != inner.as_str() => {
                    return Code::Syntax
                        .at(self.span(&inner), "a vector has one kind of separator: `,`, `|` or `?`")
                        .fail();
                }
                Kind::any_of => formula = Some(self.condition(inner, &mut members)?),
                Kind::bound => {
                    let mut sides = Parts::of(inner);
                    let Infix::Plain(operator) = super::expression::infix_operator(sides.any()?.as_str()) else {
                        continue;
                    };
                    bound = Some((operator, self.expression(sides.any()?)?));
                }
                word => minimal |= word == Kind::MIN,
            }
        }
        let kind = match (formula, sign) {
            (Some(formula), _) => VectorKind::Formula(formula),
            (None, Some("|")) => VectorKind::Broadcast,
            (None, Some("?")) => VectorKind::CommonCause,
            (None, _) => VectorKind::Strong { bound, minimal },
        };
        members.shrink_to_fit();
        Ok(Vector { kind, members, span })
    }

    fn condition<R: Dialect>(&mut self, pair: Pair<'_, R>, members: &mut Vec<Member>) -> Outcome<Condition> {
        let outer = kind(&pair);
        if outer == Kind::reference {
            let event = self.reference(pair)?;
            let known = members
                .iter()
                .skip(1)
                .position(|member| member.event.words() == event.words())
                .map(|position| position + 1);
            members.extend(known.is_none().then_some(Member { event, is_optional: false }));
            return Ok(Condition::Member(known.unwrap_or(members.len() - 1)));
        }
        let operands = pair.into_inner().filter(|operand| kind(operand) != Kind::other);
        let mut operands = operands.map(|operand| self.condition(operand, members)).collect::<Outcome<Vec<_>>>()?;
        Ok(match outer {
            _ if operands.len() == 1 => operands.remove(0),
            Kind::all_of => Condition::All(operands),
            _ => Condition::Any(operands),
        })
    }

    fn directive<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Directive> {
        let span = self.span(&pair);
        let written = &self.source.text[self.source.range(span)];
        let length = written.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(written.len());
        let keyword = Identifier {
            word: self.names.word(&written[..length]),
            span: crate::source::Span { end: span.start + length as u32, ..span },
        };
        let text = self.names.word(written[length..].trim());
        let mut terms = pair.into_inner().skip(1).map(|term| self.term(term));
        Ok(Directive { keyword, subject: terms.next().transpose()?, value: terms.next().transpose()?, text, span })
    }

    fn extern_word<R: Dialect>(&mut self, parts: &mut Parts<'_, R>) -> Outcome<Word> {
        Ok(self.identifier(&parts.any()?).word)
    }

    fn term<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Term> {
        let (span, mut inner) = (self.span(&pair), Parts::of(pair.clone()));
        let kind = match (kind(&pair), self.text(&pair)) {
            (Kind::embedded, _) => TermKind::Embedded(Box::new(self.expression(inner.any()?)?)),
            (Kind::object, _) => TermKind::Object(self.extern_word(&mut inner)?, self.reference(inner.any()?)?),
            (Kind::set, _) => TermKind::Set(syntax::each(inner, |term| self.term(term))?),
            (Kind::application, _) => {
                TermKind::Application(self.extern_word(&mut inner)?, syntax::each(inner, |term| self.term(term))?)
            }
            (Kind::string, text) => TermKind::Text(self.names.word(&text[1..text.len() - 1])),
            (Kind::signed_number, text) => {
                let value = syntax::number(part(pair.clone(), Kind::number)?.as_str(), span)?;
                let negated =
                    crate::gts::evaluate::apply(Operator::Negate, &[value]).ok().filter(|_| text.starts_with('-'));
                TermKind::Literal(negated.unwrap_or(value))
            }
            (_, truth @ ("true" | "false")) => TermKind::Literal(Value::Boolean(truth == "true")),
            _ => TermKind::Word(self.identifier(&pair).word),
        };
        Ok(Term { kind, span })
    }
}
