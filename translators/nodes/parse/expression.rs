//! Builds the syntax tree of an expression.

use pest::iterators::Pair;

use super::{Builder, Dialect, Kind, kind, part, parts};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Operator, Value};
use crate::translators::common::syntax::{self, Parts, Prefixes};
use crate::translators::nodes::ast::*;

pub(super) fn infix_operator(sign: &str) -> Infix {
    Infix::Plain(match sign.as_bytes() {
        b"=>" | [b'i' | b'I', ..] => return Infix::Implies,
        [b'|' | b'o' | b'O', ..] => Operator::Or,
        [b'&' | b'a' | b'A', ..] => Operator::And,
        b"=" => Operator::Equal,
        b"!=" | b"#" => Operator::Different,
        b"<" => Operator::Less,
        b"<=" => Operator::LessOrEqual,
        b">" => Operator::Greater,
        b">=" => Operator::GreaterOrEqual,
        b"+" => Operator::Add,
        b"-" => Operator::Subtract,
        b"*" => Operator::Multiply,
        b"/" => Operator::Divide,
        _ => Operator::Modulo,
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Disjunction,
    Conjunction,
    Equality,
    Comparison,
    Sum,
    Product,
}

fn level(infix: Infix) -> Level {
    match infix {
        Infix::Plain(Operator::Or) => Level::Disjunction,
        Infix::Plain(Operator::And) => Level::Conjunction,
        Infix::Implies | Infix::Plain(Operator::Equal | Operator::Different) => Level::Equality,
        Infix::Plain(Operator::Add | Operator::Subtract) => Level::Sum,
        Infix::Plain(operator) if operator.is_comparison() => Level::Comparison,
        Infix::Plain(_) => Level::Product,
    }
}

/// The last operator of an expression that is a chain without parentheses.
fn last_operator(expression: &Expression) -> Option<Infix> {
    match &expression.kind {
        ExpressionKind::Chain(_, rest) => rest.last().map(|last| last.0),
        _ => None,
    }
}

impl Builder<'_> {
    pub(super) fn expressions<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Vec<Expression>> {
        syntax::each(parts(pair, Kind::expression), |operand| self.expression(operand))
    }

    pub(super) fn expression<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Expression> {
        let (mut pairs, mut prefixes) = (pair.into_inner(), Prefixes::default());
        if pairs.len() == 1 {
            return self.primary(pairs.next().ok_or_else(syntax::unexpected)?);
        }
        for pair in pairs.clone() {
            match kind(&pair) {
                Kind::negation | Kind::minus => prefixes.add(self.span(&pair))?,
                _ => prefixes.close(),
            }
        }
        let builder = std::cell::RefCell::new(self);
        R::precedence()
            .map_primary(|pair| builder.borrow_mut().primary(pair))
            .map_infix(|left, sign, right| builder.borrow_mut().infix(left?, &sign, right?))
            .map_prefix(|sign, operand| {
                let operand = operand?;
                let span = builder.borrow().span(&sign).to(operand.span);
                let operator = if kind(&sign) == Kind::minus { Operator::Negate } else { Operator::Not };
                Ok(Expression { kind: ExpressionKind::Apply(operator, vec![operand]), span })
            })
            .parse(pairs)
    }

    fn infix<R: Dialect>(&mut self, left: Expression, sign: &Pair<'_, R>, right: Expression) -> Outcome<Expression> {
        let (operator, span) = (infix_operator(sign.as_str()), left.span.to(right.span));
        let continues = last_operator(&left).map(level) == Some(level(operator));
        let implies = |operand: &Expression| last_operator(operand) == Some(Infix::Implies);
        if continues
            && level(operator) == Level::Equality
            && (!R::CHAINS_EQUALITIES || implies(&left) && operator != Infix::Implies)
        {
            let fault =
                Code::Syntax.at(self.span(sign), "`=`, `!=` and `=>` bind equally, so this can be read in two ways");
            return fault.help("add parentheses, as in `a => (b = c)`").fail();
        } else if matches!(level(operator), Level::Conjunction | Level::Disjunction)
            && (implies(&left) || implies(&right))
        {
            let doubt = Code::Precedence
                .at(self.span(sign), "`=>` binds tighter than `and` and `or`: `a and b => c` is `a and (b => c)`");
            self.diagnostics.push(doubt.help("add parentheses"));
        }
        let (first, mut rest) = match left.kind {
            ExpressionKind::Chain(first, rest) if continues => (first, rest),
            _ => (Box::new(left), Vec::with_capacity(1)),
        };
        rest.push((operator, right));
        Ok(Expression { kind: ExpressionKind::Chain(first, rest), span })
    }

    pub(super) fn reference<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Reference> {
        let mut rest = Parts::of(pair);
        let first = self.identifier(&rest.any()?);
        let mut reference = Reference { first: first.word, selectors: Default::default(), span: first.span };
        for selector in rest {
            reference.span = first.span.to(self.span(&selector));
            reference.selectors.push(match kind(&selector) {
                Kind::index => Selector::Index(Box::new(self.expression(part(selector, Kind::expression)?)?)),
                _ => Selector::Field(self.identifier(&selector).word),
            });
        }
        Ok(reference)
    }

    fn primary<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Expression> {
        if kind(&pair) == Kind::named {
            return self.named(pair);
        }
        let span = self.span(&pair);
        let kind = match kind(&pair) {
            Kind::number => ExpressionKind::Literal(syntax::number(pair.as_str(), span)?),
            Kind::truth => ExpressionKind::Literal(Value::Boolean(pair.as_str().eq_ignore_ascii_case("true"))),
            Kind::count => ExpressionKind::Apply(Operator::Count, self.expressions(pair)?),
            Kind::at_least => ExpressionKind::AtLeast(self.expressions(pair)?),
            Kind::extremum => {
                let operator =
                    if parts(pair.clone(), Kind::MIN).next().is_some() { Operator::Min } else { Operator::Max };
                ExpressionKind::Apply(operator, self.expressions(pair)?)
            }
            Kind::aggregate => ExpressionKind::Aggregate(
                pair.into_inner().map(|component| self.component(component)).collect::<Outcome<_>>()?,
            ),
            quantifier @ (Kind::exists | Kind::for_all) => {
                let operator = if quantifier == Kind::exists { Operator::Or } else { Operator::And };
                let body = self.primary(pair.clone().into_inner().last().ok_or_else(syntax::unexpected)?)?;
                ExpressionKind::Quantified(operator, self.declarations(pair)?, Box::new(body))
            }
            _ => match self.expressions(pair)? {
                mut only if only.len() == 1 => ExpressionKind::Parenthesised(Box::new(only.remove(0))),
                operands => ExpressionKind::Ladder(operands),
            },
        };
        Ok(Expression { kind, span })
    }

    fn component<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<(Option<Identifier>, Expression)> {
        Ok((self.identifiers(pair.clone(), Kind::identifier).pop(), self.expression(part(pair, Kind::expression)?)?))
    }

    fn named<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Expression> {
        let mut rest = Parts::of(pair);
        let reference = self.reference(rest.any()?)?;
        let Some(call) = rest.next() else {
            return Ok(Expression { span: reference.span, kind: ExpressionKind::Reference(reference) });
        };
        if !reference.selectors.is_empty() {
            return Code::Syntax.at(self.span(&call), "only a function takes arguments").fail();
        }
        let (name, span) =
            (Identifier { word: reference.first, span: reference.span }, reference.span.to(self.span(&call)));
        Ok(Expression { kind: ExpressionKind::Call(name, self.expressions(call)?), span })
    }
}
