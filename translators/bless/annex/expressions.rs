//! The syntax tree of expressions. Operators have the precedence of Ada, but a sign, `not` and `abs` bind tightest.

use std::cell::RefCell;
use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::ast::*;
use super::parse::{Pair, Parser, Rule, all, find, needed};
use crate::diagnostic::{Code, Outcome};
use crate::translators::bless::names::number;
use crate::translators::common::syntax::{self, each};

/// From the loosest to the tightest.
const LEVELS: [&[(Rule, Infix)]; 8] = [
    &[(Rule::iff, Infix::Iff)],
    &[(Rule::implies, Infix::Implies)],
    &[(Rule::or, Infix::Or), (Rule::xor, Infix::Xor)],
    &[(Rule::and, Infix::And)],
    &[
        (Rule::equal, Infix::Equal),
        (Rule::different, Infix::Different),
        (Rule::less, Infix::Less),
        (Rule::greater, Infix::Greater),
        (Rule::at_most, Infix::AtMost),
        (Rule::at_least, Infix::AtLeast),
    ],
    &[(Rule::plus, Infix::Plus), (Rule::minus, Infix::Minus)],
    &[
        (Rule::times, Infix::Times),
        (Rule::over, Infix::Over),
        (Rule::div, Infix::Div),
        (Rule::modulo, Infix::Mod),
        (Rule::rem, Infix::Rem),
    ],
    &[(Rule::power, Infix::Power)],
];

const PREFIXES: [(Rule, Prefix); 4] = [
    (Rule::negate, Prefix::Negate),
    (Rule::identity, Prefix::Identity),
    (Rule::not, Prefix::Not),
    (Rule::abs, Prefix::Abs),
];

static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let infixes = LEVELS
        .iter()
        .filter_map(|level| level.iter().map(|&(rule, _)| Op::infix(rule, Assoc::Left)).reduce(|a, b| a | b));
    let prefixes = PREFIXES.iter().map(|&(rule, _)| Op::prefix(rule)).reduce(|a, b| a | b);
    infixes.chain(prefixes).chain([Op::postfix(Rule::time_unit)]).fold(PrattParser::new(), PrattParser::op)
});

fn meaning<T: Copy>(table: impl IntoIterator<Item = (Rule, T)>, sign: &Pair<'_>) -> Outcome<T> {
    table.into_iter().find(|found| found.0 == sign.as_rule()).map(|found| found.1).ok_or_else(syntax::unexpected)
}

impl Parser<'_> {
    pub(super) fn expression(&mut self, pair: Pair<'_>) -> Outcome<Expression> {
        self.warn_of_mixed_logic(&pair);
        let prefixes = pair.clone().into_inner().filter(|part| meaning(PREFIXES, part).is_ok()).count();
        self.nested(1 + prefixes + (pair.clone().into_inner().len() - prefixes) / 2, self.span(&pair), |parser| {
            let parser = RefCell::new(parser);
            PRECEDENCE
                .map_primary(|primary| parser.borrow_mut().primary(primary))
                .map_prefix(|sign, operand: Outcome<Expression>| {
                    let operand = operand?;
                    Ok(Expression {
                        span: parser.borrow().span(&sign).to(operand.span),
                        form: Form::Prefix(meaning(PREFIXES, &sign)?, operand.into()),
                    })
                })
                .map_postfix(|operand, unit| Ok(parser.borrow().measured(operand?, Some(unit))))
                .map_infix(|left, sign, right| {
                    let (operands, infix) = ([left?, right?], meaning(LEVELS.into_iter().flatten().copied(), &sign)?);
                    Ok(Expression {
                        span: operands[0].span.to(operands[1].span),
                        form: Form::Infix(infix, operands.into()),
                    })
                })
                .parse(pair.into_inner())
        })
    }

    /// The standard annex would take `a or b and c` from the left.
    fn warn_of_mixed_logic(&mut self, pair: &Pair<'_>) {
        let mut after_or = pair.clone().into_inner().skip_while(|part| !matches!(part.as_rule(), Rule::or | Rule::xor));
        if let Some(and) = after_or.find(|part| part.as_rule() == Rule::and) {
            let doubt = Code::Precedence.at(self.span(&and), "`and` is taken to bind tighter than `or` and `xor`");
            self.diagnostics.push(doubt.help("add parentheses"));
        }
    }

    fn measured(&self, operand: Expression, unit: Option<Pair<'_>>) -> Expression {
        let Some(unit) = unit.map(|unit| self.name(&unit)) else { return operand };
        Expression { span: operand.span.to(unit.span), form: Form::Measured(operand.into(), unit) }
    }

    /// The expressions that stand directly in a construct, whose number the grammar fixes.
    pub(super) fn operands<const N: usize>(&mut self, owner: &Pair<'_>) -> Outcome<[Expression; N]> {
        each(all(owner, Rule::expression), |one| self.expression(one))?.try_into().map_err(|_| syntax::unexpected())
    }

    pub(super) fn extent(&mut self, pair: Pair<'_>) -> Outcome<Extent> {
        let mut ends = each(pair.into_inner(), |end| self.expression(end))?.into_iter();
        Ok(Extent { first: ends.next().ok_or_else(syntax::unexpected)?, last: ends.next().map(Box::new) })
    }

    pub(super) fn extents(&mut self, owner: &Pair<'_>) -> Outcome<Vec<Extent>> {
        each(all(owner, Rule::extent), |extent| self.extent(extent))
    }

    /// The path that `owner` is, or holds.
    pub(super) fn path(&mut self, owner: &Pair<'_>) -> Outcome<Path> {
        let pair = find(owner, Rule::path).unwrap_or_else(|| owner.clone());
        let selector = |part: Pair<'_>| {
            if part.as_rule() == Rule::name {
                Ok(Selector::Field(self.name(&part)))
            } else {
                self.extent(part).map(|extent| Selector::Index(extent.into()))
            }
        };
        Ok(Path { selectors: each(pair.clone().into_inner().skip(1), selector)?, root: self.own_name(&pair)? })
    }

    pub(super) fn call(&mut self, pair: &Pair<'_>) -> Outcome<Call> {
        let arguments = each(find(pair, Rule::arguments).into_iter().flat_map(Pair::into_inner), |argument| {
            Ok(Argument {
                formal: self.names(&argument).pop(),
                value: self.expression(needed(&argument, Rule::expression)?)?,
            })
        })?;
        Ok(Call { callee: self.reference(pair)?, arguments })
    }

    fn primary(&mut self, pair: Pair<'_>) -> Outcome<Expression> {
        let span = self.span(&pair);
        let form = match pair.as_rule() {
            Rule::measured => Form::Number(number(needed(&pair, Rule::number)?.as_str(), span)?),
            Rule::property | Rule::named_constant => self.property(&pair)?,
            Rule::attribute => Form::Attribute(self.reference(&pair)?, self.own_name(&pair)?),
            Rule::call => Form::Call(self.call(&pair)?),
            Rule::port_value => Form::PortValue(self.path(&pair)?),
            Rule::path => Form::Path(self.path(&pair)?),
            Rule::fields => self.record(&pair, None)?,
            Rule::typed_record => self.record(&needed(&pair, Rule::fields)?, Some(&pair))?,
            Rule::bracketed if find(&pair, Rule::choices).is_some() => Form::Lost("a case expression"),
            Rule::bracketed if all(&pair, Rule::expression).count() == 1 => {
                return self.expression(needed(&pair, Rule::expression)?);
            }
            Rule::bracketed | Rule::conditional => Form::Conditional(self.operands(&pair)?.into()),
            _ => lost(&pair),
        };
        Ok(self.measured(Expression { form, span }, find(&pair, Rule::unit)))
    }

    fn property(&mut self, pair: &Pair<'_>) -> Outcome<Form> {
        let selectors = each(
            pair.clone().into_inner().filter(|part| matches!(part.as_rule(), Rule::name | Rule::number)),
            |part| match part.as_rule() {
                Rule::name => Ok(PropertySelector::Field(self.name(&part))),
                _ => self.integer(&part).map(PropertySelector::Item),
            },
        )?;
        let owner = find(pair, Rule::reference).map(|_| self.reference(pair)).transpose()?;
        Ok(Form::Property { owner, name: self.qualified(pair, None)?, selectors })
    }

    fn record(&mut self, fields: &Pair<'_>, typed: Option<&Pair<'_>>) -> Outcome<Form> {
        let values = each(all(fields, Rule::expression), |value| self.expression(value))?;
        Ok(Form::Record(
            typed.map(|typed| self.reference(typed)).transpose()?,
            self.names(fields).into_iter().zip(values).collect(),
        ))
    }
}

fn lost(pair: &Pair<'_>) -> Form {
    Form::Lost(match pair.clone().into_inner().next().map(|first| first.as_rule()) {
        Some(Rule::string) => "a string",
        Some(Rule::name) => "the value of an earlier period",
        Some(Rule::IN) => "a mode",
        Some(Rule::CASE) => "a case expression",
        _ => "a rational or complex literal",
    })
}
