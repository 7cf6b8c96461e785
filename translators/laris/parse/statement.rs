//! Statements. A branch is one statement, but all between `then` and its `else` is the first branch.

use std::collections::VecDeque;

use super::{Pair, Parser, Rule};
use crate::diagnostic::{Code, Outcome};
use crate::translators::common::syntax::{self, Parts, each};
use crate::translators::laris::ast::{Call, ClockKind, Expression, Form, Statement, StatementForm};

/// A part of what stands between two braces.
struct Part<'s> {
    pair: Pair<'s>,
    /// For an `if`, whether an `else` belongs to it.
    has_else: bool,
}

impl<'s> Parser<'s, '_> {
    pub(super) fn statements(&mut self, pair: Pair<'s>) -> Outcome<Statement<'s>> {
        let (mut parts, mut open) = (VecDeque::<Part<'s>>::new(), Vec::new());
        for pair in pair.into_inner() {
            if pair.as_rule() == Rule::if_head {
                open.push(parts.len());
            } else if pair.as_rule() == Rule::ELSE {
                let lone =
                    || Code::Syntax.at(self.span(&pair), "this `else` has no `if` within the same braces or clause");
                parts[open.pop().ok_or_else(lone)?].has_else = true;
            }
            parts.push_back(Part { pair, has_else: false });
        }
        self.sequence(&mut parts)
    }

    /// Reads up to the end, or through an `else`.
    fn sequence(&mut self, parts: &mut VecDeque<Part<'s>>) -> Outcome<Statement<'s>> {
        let mut all = vec![self.statement(parts)?];
        while parts.pop_front().is_some_and(|part| part.pair.as_rule() == Rule::semicolon) {
            all.push(self.statement(parts)?);
        }
        Ok(Statement { span: all[0].span, form: StatementForm::Sequence(all) })
    }

    fn statement(&mut self, parts: &mut VecDeque<Part<'s>>) -> Outcome<Statement<'s>> {
        let Part { pair, has_else } = parts.pop_front().ok_or_else(syntax::unexpected)?;
        let (rule, span, mut inner) = (pair.as_rule(), self.span(&pair), Parts::of(pair));
        let form = self.nested(1, span, |parser| {
            if !matches!(rule, Rule::if_head | Rule::while_head) {
                return parser.basic(rule, inner);
            }
            let condition = parser.expression(inner.take_next(Rule::expression)?)?;
            let first = Box::new(if has_else { parser.sequence(parts)? } else { parser.statement(parts)? });
            let otherwise = has_else.then(|| parser.statement(parts).map(Box::new)).transpose()?;
            Ok(match rule {
                Rule::if_head => StatementForm::If { condition, then: first, otherwise },
                _ => StatementForm::While { condition, body: first },
            })
        })?;
        Ok(Statement { form, span })
    }

    fn basic(&mut self, rule: Rule, mut parts: Parts<'s, Rule>) -> Outcome<StatementForm<'s>> {
        Ok(match rule {
            Rule::SKIP => StatementForm::Skip,
            Rule::start => StatementForm::Start(self.next_name(&mut parts)?),
            Rule::stop => StatementForm::Stop(self.next_name(&mut parts)?),
            Rule::case => self.case(parts)?,
            Rule::post => StatementForm::Post(self.call(Parts::of(parts.any()?))?),
            Rule::call => StatementForm::Call(self.call(parts)?),
            Rule::block => self.statements(parts.any()?)?.form,
            Rule::time_out | Rule::cycle => StatementForm::Set {
                kind: if rule == Rule::cycle { ClockKind::Cycler } else { ClockKind::Timeout },
                clock: self.next_name(&mut parts)?,
                delay: self.expression(parts.any()?)?,
                telegram: self.call(Parts::of(parts.any()?))?,
            },
            Rule::send => StatementForm::Send {
                to: self.expression(parts.any()?)?,
                port: self.expression(parts.any()?)?,
                telegram: self.call(Parts::of(parts.any()?))?,
            },
            _ => {
                let target = self.next_name(&mut parts)?;
                let mut indices = each(parts, |part| self.datum(part))?;
                StatementForm::Assign {
                    target,
                    value: indices.pop().flatten().ok_or_else(syntax::unexpected)?,
                    indices,
                }
            }
        })
    }

    fn call(&mut self, mut parts: Parts<'s, Rule>) -> Outcome<Call<'s>> {
        Ok(Call { name: self.next_name(&mut parts)?, arguments: self.expressions(parts.any()?)? })
    }

    fn case(&mut self, mut parts: Parts<'s, Rule>) -> Outcome<StatementForm<'s>> {
        let name = self.next_name(&mut parts)?;
        parts.take_next(Rule::IN)?;
        let clauses = each(std::iter::from_fn(|| parts.optional(Rule::clause)), |clause| {
            let mut parts = Parts::of(clause);
            Ok((self.expression(parts.any()?)?, self.statements(parts.any()?)?))
        })?;
        let otherwise = Box::new(self.statements(parts.take_next(Rule::statements)?)?);
        Ok(StatementForm::Case { subject: Expression { form: Form::Name(name), span: name.span }, clauses, otherwise })
    }
}
