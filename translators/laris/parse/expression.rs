//! Expressions, in which each operator has a priority of its own.

use std::cell::RefCell;
use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Pair, Parser, Rule};
use crate::diagnostic::{Code, Outcome};
use crate::translators::common::syntax::{self, Parts, each};
use crate::translators::laris::ast::{Datum, Entry, Expression, Form, Operation};

/// From the loosest to the tightest.
const OPERATIONS: [(Rule, Operation); 15] = [
    (Rule::or, Operation::Or),
    (Rule::and, Operation::And),
    (Rule::not, Operation::Not),
    (Rule::at_least, Operation::AtLeast),
    (Rule::at_most, Operation::AtMost),
    (Rule::less, Operation::Less),
    (Rule::greater, Operation::Greater),
    (Rule::different, Operation::Different),
    (Rule::equal, Operation::Equal),
    (Rule::modulo, Operation::Mod),
    (Rule::minus, Operation::Minus),
    (Rule::plus, Operation::Plus),
    (Rule::div, Operation::Div),
    (Rule::times, Operation::Times),
    (Rule::negate, Operation::Negate),
];

static PRIORITIES: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let level =
        |rule| if matches!(rule, Rule::not | Rule::negate) { Op::prefix(rule) } else { Op::infix(rule, Assoc::Left) };
    OPERATIONS
        .iter()
        .fold(PrattParser::new(), |parser, &(rule, _)| parser.op(level(rule)))
        .op(Op::postfix(Rule::position))
});

fn operation(pair: &Pair<'_>) -> Outcome<Operation> {
    OPERATIONS.iter().find(|found| found.0 == pair.as_rule()).map(|found| found.1).ok_or_else(syntax::unexpected)
}

/// An operand, with its infix operator if no parentheses are around it.
struct Operand<'s> {
    expression: Expression<'s>,
    bare: Option<Operation>,
}

impl<'s> From<Expression<'s>> for Operand<'s> {
    fn from(expression: Expression<'s>) -> Self {
        Operand { expression, bare: None }
    }
}

/// Whether most languages would not make `inner` an operand of `outer`, on this side of it.
fn is_unusual(outer: Operation, inner: Operation, is_right: bool) -> bool {
    use Operation::*;
    match (outer, inner) {
        (Mod, Plus | Minus) => true,
        (Minus, Plus) | (Div | Mod, Times | Div) => is_right,
        _ => outer.is_comparison() && inner.is_comparison(),
    }
}

/// The most prefixes and positions that are open at once in an expression, since each is a level of the tree.
fn levels(pair: &Pair<'_>) -> usize {
    let (mut loose, mut tight, mut most) = (0, 0, 0);
    for part in pair.clone().into_inner() {
        match part.as_rule() {
            Rule::not => loose += 1 + std::mem::take(&mut tight),
            Rule::negate | Rule::position => tight += 1,
            Rule::and | Rule::or => (loose, tight) = (0, 0),
            _ if OPERATIONS.iter().any(|found| found.0 == part.as_rule()) => tight = 0,
            _ => {}
        }
        most = most.max(loose + tight);
    }
    most
}

impl<'s> Parser<'s, '_> {
    pub(super) fn expressions(&mut self, list: Pair<'s>) -> Outcome<Vec<Expression<'s>>> {
        each(list.into_inner(), |part| self.expression(part))
    }

    pub(super) fn datum(&mut self, pair: Pair<'s>) -> Outcome<Datum<'s>> {
        (pair.as_rule() != Rule::wild_card).then(|| self.expression(pair)).transpose()
    }

    pub(super) fn expression(&mut self, pair: Pair<'s>) -> Outcome<Expression<'s>> {
        self.nested(1 + levels(&pair), self.span(&pair), |parser| {
            let parser = RefCell::new(parser);
            let operand = PRIORITIES
                .map_primary(|primary| parser.borrow_mut().primary(primary).map(Operand::from))
                .map_prefix(|sign, operand: Outcome<Operand<'s>>| {
                    let operand = operand?.expression;
                    let span = parser.borrow().span(&sign).to(operand.span);
                    Ok(Expression { form: Form::Apply(operation(&sign)?, vec![operand]), span }.into())
                })
                .map_postfix(|array, indices| {
                    let (array, mut parser) = (array?.expression, parser.borrow_mut());
                    let span = array.span.to(parser.span(&indices));
                    Ok(Expression { form: Form::Position(Box::new(array), parser.expressions(indices)?), span }.into())
                })
                .map_infix(|left, sign, right| Ok(parser.borrow_mut().infix(left?, operation(&sign)?, right?)))
                .parse(pair.into_inner())?;
            Ok(operand.expression)
        })
    }

    fn infix(&mut self, left: Operand<'s>, outer: Operation, right: Operand<'s>) -> Operand<'s> {
        let (span, sign) = (left.expression.span.to(right.expression.span), outer.sign());
        for (operand, is_right) in [(&left, false), (&right, true)] {
            if let Some(inner) = operand.bare.filter(|&inner| inner != outer && is_unusual(outer, inner, is_right)) {
                let message =
                    format!("in LARIS `{}` binds tighter than `{sign}`, so this is one operand", inner.sign());
                self.diagnostics.push(Code::Precedence.at(operand.expression.span, message).help("add parentheses"));
            }
        }
        let mut operands = match left.expression.form {
            Form::Apply(_, operands) if left.bare == Some(outer) => operands,
            form => vec![Expression { form, span: left.expression.span }],
        };
        if operands.len() == 2 && !matches!(outer, Operation::Times | Operation::Plus | Operation::And | Operation::Or)
        {
            let fault = Code::Syntax.at(span, format!("`{sign}` is not associative, so this is ambiguous"));
            self.diagnostics.push(fault.help(format!("add parentheses, as in `(a {sign} b) {sign} c`")));
        }
        operands.push(right.expression);
        Operand { expression: Expression { form: Form::Apply(outer, operands), span }, bare: Some(outer) }
    }

    fn primary(&mut self, pair: Pair<'s>) -> Outcome<Expression<'s>> {
        let span = self.span(&pair);
        let form = match pair.as_rule() {
            Rule::numeral => Form::Numeral(self.numeral(&pair)),
            Rule::name => Form::Name(self.name(&pair)),
            Rule::active => Form::Active(self.next_name(&mut Parts::of(pair))?),
            Rule::value => Form::Value(self.next_name(&mut Parts::of(pair))?),
            Rule::array => {
                let mut parts = Parts::of(pair);
                let entries = each(std::iter::from_fn(|| parts.optional(Rule::entry)), |entry| self.entry(entry))?;
                Form::Array(entries, self.data_type(parts.any()?)?)
            }
            _ => self.expression(pair.into_inner().next().ok_or_else(syntax::unexpected)?)?.form,
        };
        Ok(Expression { form, span })
    }

    fn entry(&mut self, pair: Pair<'s>) -> Outcome<Entry<'s>> {
        let span = self.span(&pair);
        let mut indices = each(pair.into_inner(), |part| self.datum(part))?;
        let lacks_value = || Code::Syntax.at(span, "the last item of an entry is its value, and cannot be `*`");
        Ok(Entry { value: indices.pop().flatten().ok_or_else(lacks_value)?, indices, span })
    }
}
