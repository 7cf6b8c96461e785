//! Lowers expressions: compound values, constants and quantifiers.

use super::Elaborator;
use super::reference::Purpose;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::typing::{self, Term};
use crate::gts::{self, ExpressionId, Model, Operands, Operator, Type, Value, Word};
use crate::passes::simplify::fold;
use crate::source::Span;
use crate::support::limits;
use crate::translators::labri::part::{Pairs, Part, Sort, values};
use crate::translators::nodes::ast::{Expression, ExpressionKind, Identifier, Variables};
use crate::translators::nodes::formula::Formula;
use crate::translators::nodes::lower::Lower;

impl Elaborator<'_, '_> {
    /// An expression, which may be a structure or an array.
    pub fn part(&mut self, expression: &Expression) -> Outcome<Part> {
        let span = expression.span;
        match &expression.bare().kind {
            ExpressionKind::Reference(reference) if reference.selectors.is_empty() => self.first(reference, false),
            ExpressionKind::Reference(reference) => {
                let mut alternatives = self.alternatives(reference, Purpose::Value)?;
                let (_, last) = alternatives.pop().ok_or(Fault::Reported)?;
                self.choice(&alternatives, last, span)
            }
            ExpressionKind::Ladder(operands) if operands.len() % 2 == 1 => {
                let (branches, otherwise) = self.branches(operands, Self::part)?;
                self.choice(&branches, otherwise.ok_or(Fault::Reported)?, span)
            }
            ExpressionKind::Aggregate(components) => self.aggregate(components, span),
            _ => self.term(expression).map(Part::Scalar),
        }
    }

    /// A ladder, leaf by leaf.
    fn choice(&mut self, branches: &[(ExpressionId, Part)], otherwise: Part, span: Span) -> Outcome<Part> {
        if branches.is_empty() {
            return Ok(otherwise);
        }
        let mut rows = Vec::new();
        for (_, part) in branches {
            rows.push(Pairs::new());
            otherwise.pairs(part, [span; 2], rows.last_mut().ok_or(Fault::Reported)?)?;
        }
        let mut leaves = 0..;
        otherwise.map(&mut |last| {
            let leaf = leaves.next().unwrap_or(0);
            let terms = branches
                .iter()
                .zip(&rows)
                .flat_map(|(branch, row)| [Term { id: branch.0, ty: Type::Boolean, span }, row[leaf].1]);
            let term =
                self.out.model.typed(Operator::If, &terms.chain([Term { span, ..last }]).collect::<Vec<_>>(), span)?;
            self.finished(term)
        })
    }

    fn aggregate(&mut self, components: &[(Option<Identifier>, Expression)], span: Span) -> Outcome<Part> {
        let parts = components.iter().map(|component| self.part(&component.1)).collect::<Outcome<Vec<_>>>()?;
        let names = components.iter().filter_map(|component| component.0);
        match crate::translators::nodes::index(&self.out.model.names, names.clone())?.len() {
            0 => Ok(Part::Array(parts.into())),
            named if named == parts.len() => Ok(Part::Structure(names.map(|name| name.word).zip(parts).collect())),
            _ => Code::Syntax.at(span, "name all the fields of a value, or none").fail(),
        }
    }

    /// An expression whose leaves are all constants.
    pub fn fixed(&mut self, expression: &Expression) -> Outcome<Part> {
        self.part(expression)?.map(&mut |term| match self.out.model.expressions.literal(term.id) {
            Some(_) => Ok(term),
            None => Code::NotConstant.at(expression.span, "this must be a constant").fail(),
        })
    }

    pub fn integer(&mut self, expression: &Expression) -> Outcome<i64> {
        let term = self.fixed(expression)?.single(expression.span)?;
        typing::fits(&self.out.model, term, Type::Integer)?;
        if let Some(Value::Integer(integer)) = self.out.model.expressions.literal(term.id) {
            Ok(integer)
        } else {
            Err(Fault::Reported)
        }
    }

    /// The length of an array.
    pub fn length(&mut self, expression: &Expression) -> Outcome<usize> {
        let length = usize::try_from(self.integer(expression)?).ok().filter(|&length| length > 0);
        length.ok_or_else(|| Code::OutsideDomain.at(expression.span, "an array needs at least one element").into())
    }

    /// Fails unless a constant lies in a domain.
    pub fn inside(&self, term: Term, ty: Type, range: Option<gts::Range>) -> Outcome<()> {
        typing::fits(&self.out.model, term, ty)?;
        match (self.out.model.expressions.literal(term.id), range) {
            (Some(Value::Integer(value)), Some(range)) if !range.contains(value) => {
                Code::OutsideDomain.at(term.span, format!("{value} is outside {range}")).fail()
            }
            _ => Ok(()),
        }
    }

    /// A constant in the shape of its sort, within which it must lie.
    pub fn shaped(&mut self, sort: &Sort, value: &Part, span: Span) -> Outcome<Part> {
        let mut domains = Vec::new();
        let blank = self.blank(sort, &mut domains)?;
        let mut pairs = Pairs::new();
        blank.pairs(value, [span; 2], &mut pairs)?;
        let mut leaves = pairs.into_iter().zip(domains);
        blank.map(&mut |_| {
            leaves
                .next()
                .ok_or(Fault::Reported)
                .and_then(|((_, term), (ty, range))| self.inside(term, ty, range).map(|()| term))
        })
    }

    /// A tree of a sort with nothing in its leaves, whose domains are added to `domains`.
    fn blank(&mut self, sort: &Sort, domains: &mut Vec<(Type, Option<gts::Range>)>) -> Outcome<Part> {
        Ok(match sort {
            Sort::Structure(fields, _) => Part::Structure(
                fields.iter().map(|(name, sort)| Ok((*name, self.blank(sort, domains)?))).collect::<Outcome<_>>()?,
            ),
            Sort::Array(element, length, _) => {
                Part::Array((0..*length).map(|_| self.blank(element, domains)).collect::<Outcome<_>>()?)
            }
            &Sort::Scalar(ty, range) => {
                domains.push((ty, range));
                Part::Scalar(Term { id: ExpressionId::FALSE, ty, span: Span::default() })
            }
            Sort::Node(_) | Sort::Event => return Err(Fault::Reported),
        })
    }

    /// Lowers `body` once for each valuation of some quantified variables.
    fn quantified<T>(
        &mut self,
        lines: &[Variables],
        span: Span,
        mut body: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        self.unconfirmed(span, "`<i : D> (e)` is taken as \"for some i\", and `[i : D] (e)` as \"for all i\"");
        let (mut variables, mut domains): (Vec<(Word, Part)>, _) = (Vec::new(), Vec::new());
        for (line, name) in lines.iter().flat_map(|line| line.names.iter().map(move |name| (line, name))) {
            let sort = self.line_sort(Word::EMPTY, line)?;
            variables.push((name.word, self.blank(&sort, &mut domains)?));
        }
        let mut lists: Vec<Vec<Value>> = Vec::new();
        for (ty, range) in domains {
            let infinite =
                || Code::InfiniteChoice.at(span, "a quantifier needs a finite domain").help("give it a range");
            lists.push(
                values(&self.out.model, ty, range)
                    .ok_or_else(infinite)?
                    .take(limits::VALUATIONS as usize + 1)
                    .collect(),
            );
            if lists
                .iter()
                .fold(1_u64, |count, list| count.saturating_mul(list.len() as u64))
                .saturating_add(self.expression.expanded)
                > limits::VALUATIONS
            {
                return Code::Limit
                    .at(span, format!("quantifiers expand to more than {} cases here", limits::VALUATIONS))
                    .fail();
            }
        }
        let (count, outer) = (lists.iter().map(Vec::len).product::<usize>(), self.expression.bound.len());
        self.expression.expanded += count as u64;
        let one = |number| {
            let mut picks = crate::translators::nodes::product::picks(&lists, number).into_iter();
            for (name, blank) in &variables {
                let part = blank.map(&mut |leaf| {
                    Ok(Term { id: self.out.model.constant(*picks.next().ok_or(Fault::Reported)?), ..leaf })
                })?;
                self.expression.bound.push((*name, part));
            }
            let result = body(self);
            self.expression.bound.truncate(outer);
            result
        };
        (0..count).map(one).collect()
    }
}

impl Lower for Elaborator<'_, '_> {
    fn model(&mut self) -> &mut Model {
        &mut self.out.model
    }

    fn diagnostics(&mut self) -> &mut Diagnostics {
        self.out.diagnostics
    }

    fn assume(&mut self, condition: ExpressionId, holds: bool) {
        self.expression.context.push((condition, holds));
    }

    fn retract(&mut self, count: usize) {
        self.expression.context.truncate(self.expression.context.len().saturating_sub(count));
    }

    fn special(&mut self, expression: &Expression) -> Outcome<Term> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Quantified(operator, variables, body) => {
                let cases = self.quantified(variables, span, |this| this.fitted(body, Type::Boolean))?;
                Ok(Term { id: fold(&mut self.out.model, *operator, &cases), ty: Type::Boolean, span })
            }
            ExpressionKind::Call(name, _) => {
                let unknown = || {
                    Code::UnknownName
                        .at(name.span, format!("there is no function `{}`", self.out.model.names.text(name.word)))
                        .into()
                };
                Err(self.abstraction(*name).unwrap_or_else(unknown))
            }
            _ => self.part(expression)?.single(span),
        }
    }

    /// A universal quantifier is a conjunction, whose parts may define flows.
    fn atom(&mut self, expression: &Expression) -> Outcome<Formula> {
        match &expression.kind {
            ExpressionKind::Quantified(Operator::And, variables, body) => {
                self.quantified(variables, expression.span, |this| this.formula(body)).map(Formula::All)
            }
            _ => Ok(Formula::Holds(self.fitted(expression, Type::Boolean)?, expression.span)),
        }
    }

    fn equality(&mut self, left: &Expression, right: &Expression) -> Outcome<Formula> {
        let sides = (self.part(left)?, self.part(right)?);
        let mut equal = |(a, b): (Term, Term)| {
            let formula = Formula::equal(&self.out.model, a, b)?;
            let is_fixed = [a, b].iter().all(|term| self.out.model.expressions.is_constant(term.id));
            Ok(if is_fixed {
                Formula::Holds(fold(&mut self.out.model, Operator::Equal, &[a.id, b.id]), a.span.to(b.span))
            } else {
                formula
            })
        };
        if let (Part::Scalar(a), Part::Scalar(b)) = sides {
            return equal((Term { span: left.span, ..a }, Term { span: right.span, ..b }));
        }
        let mut pairs = Pairs::new();
        sides.0.pairs(&sides.1, [left.span, right.span], &mut pairs)?;
        if pairs.len() == 1 {
            equal(pairs[0])
        } else {
            pairs.into_iter().map(equal).collect::<Outcome<_>>().map(Formula::All)
        }
    }

    /// Constants are folded, since indices, bounds and sizes are made of them.
    fn finished(&mut self, term: Term) -> Outcome<Term> {
        let gts::Expression::Apply(operator, operands) = self.out.model.expressions.get(term.id) else {
            return Ok(term);
        };
        if !self.out.model.expressions.is_constant(term.id) {
            // A comparison with a symbol or a number stays as it is.
            let may_fold = |&operand: &ExpressionId| match self.out.model.expressions.literal(operand) {
                Some(value) => !operator.is_comparison() || value.ty() == Type::Boolean,
                None => false,
            };
            let operands = operands.iter().any(may_fold).then(|| Operands::from_slice(operands));
            return Ok(Term {
                id: operands.map_or(term.id, |operands| fold(&mut self.out.model, operator, &operands)),
                ..term
            });
        }
        let is_dead =
            self.expression.context.iter().any(|&(condition, holds)| {
                self.out.model.expressions.literal(condition) == Some(Value::Boolean(!holds))
            });
        match Constants::default().value(&self.out.model, term.id) {
            Ok(value) => Ok(Term { id: self.out.model.constant(value), ..term }),
            Err(_) if is_dead => Ok(term),
            Err(cause) => Code::Arithmetic.at(term.span, format!("this constant has no value: {cause}")).fail(),
        }
    }
}
