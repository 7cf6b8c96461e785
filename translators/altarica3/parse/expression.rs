//! Builds the syntax tree of a 3.0 expression.

use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Builder, Pair, Rule};
use crate::diagnostic::Outcome;
use crate::gts::{Law, Operator, Type, Value};
use crate::translators::altarica3::ast::{Expression, ExpressionKind};
use crate::translators::common::syntax::{self, Parts, Prefixes};

/// Loosest first. A sign binds tighter than the specification's table says, as in real tools.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    PrattParser::new()
        .op(Op::infix(Rule::OR, Assoc::Left))
        .op(Op::infix(Rule::AND, Assoc::Left))
        .op(Op::prefix(Rule::NOT))
        .op(Op::infix(Rule::comparison, Assoc::Left))
        .op(Op::infix(Rule::additive, Assoc::Left))
        .op(Op::infix(Rule::multiplicative, Assoc::Left))
        .op(Op::prefix(Rule::sign))
        .op(Op::postfix(Rule::arguments))
});

fn infix_operator(sign: &str) -> Operator {
    match sign {
        "or" => Operator::Or,
        "and" => Operator::And,
        "==" => Operator::Equal,
        "!=" => Operator::Different,
        "<" => Operator::Less,
        "<=" => Operator::LessOrEqual,
        ">" => Operator::Greater,
        ">=" => Operator::GreaterOrEqual,
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        _ => Operator::Divide,
    }
}

fn infix(left: Expression, sign: &str, right: Expression) -> Expression {
    let span = left.span.to(right.span);
    let (first, mut rest) = match left.kind {
        ExpressionKind::Chain(first, rest) => (first, rest),
        _ => (Box::new(left), Vec::with_capacity(1)),
    };
    rest.push((infix_operator(sign), right));
    Expression { kind: ExpressionKind::Chain(first, rest), span }
}

impl Builder<'_> {
    pub(super) fn expressions(&mut self, parts: Parts<'_, Rule>) -> Outcome<Vec<Expression>> {
        syntax::each(parts.all_of(Rule::expression), |pair| self.expression(pair))
    }

    pub(super) fn expression(&mut self, pair: Pair<'_>) -> Outcome<Expression> {
        let mut pairs = pair.into_inner();
        if pairs.len() == 1 {
            return self.primary(pairs.next().ok_or_else(syntax::unexpected)?);
        }
        self.within_nesting(pairs.clone())?;
        let source = self.source;
        let builder = std::cell::RefCell::new(self);
        PRECEDENCE
            .map_primary(|pair| builder.borrow_mut().primary(pair))
            .map_postfix(|callee, arguments| builder.borrow_mut().call(callee?, arguments))
            .map_infix(|left, sign, right| Ok(infix(left?, sign.as_str(), right?)))
            .map_prefix(|sign, operand| {
                let operand = operand?;
                let span = syntax::span_of(source, &sign).to(operand.span);
                let kind = match sign.as_str() {
                    "not" => ExpressionKind::Apply(Operator::Not, vec![operand]),
                    "-" => ExpressionKind::Apply(Operator::Negate, vec![operand]),
                    _ => ExpressionKind::Plus(Box::new(operand)),
                };
                Ok(Expression { kind, span })
            })
            .parse(pairs)
    }

    fn within_nesting(&self, pairs: pest::iterators::Pairs<'_, Rule>) -> Outcome<()> {
        let (mut negations, mut signs) = (Prefixes::default(), Prefixes::default());
        for pair in pairs {
            match pair.as_rule() {
                Rule::NOT => negations.add(self.span(&pair))?,
                Rule::sign => signs.add(self.span(&pair))?,
                Rule::AND | Rule::OR => (negations, signs) = Default::default(),
                Rule::comparison | Rule::additive | Rule::multiplicative if negations.is_empty() => signs.close(),
                _ => {}
            }
        }
        Ok(())
    }

    fn primary(&mut self, pair: Pair<'_>) -> Outcome<Expression> {
        let span = self.span(&pair);
        let kind = match (pair.as_rule(), pair.as_str()) {
            (Rule::path, "true") => ExpressionKind::Literal(Value::Boolean(true)),
            (Rule::path, "false") => ExpressionKind::Literal(Value::Boolean(false)),
            (Rule::path, _) => ExpressionKind::Path(self.path(&pair)),
            (Rule::number, text) => ExpressionKind::Literal(syntax::number(text, span)?),
            (Rule::parenthesised, _) => {
                ExpressionKind::Parenthesised(Box::new(self.expression(Parts::of(pair).any()?)?))
            }
            (Rule::count, _) => {
                ExpressionKind::Apply(Operator::Count, self.expressions(Parts::of(Parts::of(pair).any()?))?)
            }
            (Rule::curve, _) => {
                let points = Parts::of(pair).map(|number| self.real(&number));
                ExpressionKind::Apply(Operator::Law(Law::Curve), points.collect::<Outcome<_>>()?)
            }
            _ => return self.ladder(pair),
        };
        Ok(Expression { kind, span })
    }

    fn real(&self, number: &Pair<'_>) -> Outcome<Expression> {
        let span = self.span(number);
        Ok(Expression {
            kind: ExpressionKind::Literal(syntax::number(number.as_str(), span)?.stored_as(Type::Real)),
            span,
        })
    }

    /// An `if` ladder or a `switch`.
    fn ladder(&mut self, pair: Pair<'_>) -> Outcome<Expression> {
        let span = self.span(&pair);
        let mut operands = self.expressions(Parts::of(pair))?;
        match operands.len() {
            1 => Ok(Expression { kind: ExpressionKind::Parenthesised(Box::new(operands.remove(0))), span }),
            _ => Ok(Expression { kind: ExpressionKind::Apply(Operator::If, operands), span }),
        }
    }

    fn call(&mut self, callee: Expression, arguments: Pair<'_>) -> Outcome<Expression> {
        let span = callee.span.to(self.span(&arguments));
        let ExpressionKind::Path(path) = callee.kind else {
            return crate::diagnostic::Code::Syntax.at(span, "a truth value takes no arguments").fail();
        };
        let operands = self.expressions(Parts::of(arguments))?;
        let mut built_in = Operator::BUILT_IN.into_iter().chain(Law::CURRENT.map(Operator::Law));
        let names = &*self.names;
        let kind = match built_in.find(|op| matches!(path.words[..], [word] if names.text(word) == op.name(names))) {
            Some(operator) => ExpressionKind::Apply(operator, operands),
            None => ExpressionKind::Call(Box::new(path), operands),
        };
        Ok(Expression { kind, span })
    }
}
