//! Lowers the operators of both dialects. Each supplies its names and its compound values.

use smallvec::SmallVec;

use super::ast::{Expression, ExpressionKind, Infix};
use super::formula::Formula;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::typing::{self, Chain, Term};
use crate::gts::{ExpressionId, Model, Operator, Type};
use crate::source::Span;

/// The conditions and values of a ladder, and its last `else` if it has one.
pub type Branches<T> = (Vec<(ExpressionId, T)>, Option<T>);

/// Turns expressions of a `node` dialect into those of a model.
pub trait Lower {
    /// The model that receives them.
    fn model(&mut self) -> &mut Model;

    fn diagnostics(&mut self) -> &mut Diagnostics;

    /// A reference, a call, an aggregate or a quantified expression, which must be a single value.
    fn special(&mut self, expression: &Expression) -> Outcome<Term>;

    /// `left = right`, where the two may be compound.
    fn equality(&mut self, left: &Expression, right: &Expression) -> Outcome<Formula>;

    /// Takes note of a `/` between two integers, which truncates.
    fn integer_division(&mut self, _span: Span) {}

    /// Takes note that what follows is reached only where `condition` has the value `holds`.
    fn assume(&mut self, _condition: ExpressionId, _holds: bool) {}

    /// Takes back the last `count` assumptions.
    fn retract(&mut self, _count: usize) {}

    /// Lowers the conditions of a ladder, and each of its values by `value`, under what leads to it.
    fn branches<T>(
        &mut self,
        operands: &[Expression],
        value: impl Fn(&mut Self, &Expression) -> Outcome<T>,
    ) -> Outcome<Branches<T>> {
        let mut branches = Vec::new();
        for branch in operands.chunks_exact(2) {
            let condition = self.fitted(&branch[0], Type::Boolean)?;
            self.assume(condition, true);
            branches.push((condition, value(self, &branch[1])?));
            self.retract(1);
            self.assume(condition, false);
        }
        let otherwise = operands.chunks_exact(2).remainder().first().map(|last| value(self, last)).transpose()?;
        self.retract(branches.len());
        Ok((branches, otherwise))
    }

    /// The last word on each value that an operator has made.
    fn finished(&mut self, term: Term) -> Outcome<Term> {
        Ok(term)
    }

    /// An expression that must fit `ty`.
    fn fitted(&mut self, expression: &Expression, ty: Type) -> Outcome<ExpressionId> {
        let term = self.term(expression)?;
        typing::fits(self.model(), term, ty).map(|()| term.id)
    }

    /// An expression that is a single value.
    fn term(&mut self, expression: &Expression) -> Outcome<Term> {
        let span = expression.span;
        let term = match &expression.kind {
            ExpressionKind::Literal(value) => {
                return Ok(Term { id: self.model().constant(*value), ty: value.ty(), span });
            }
            ExpressionKind::Parenthesised(inner) => return self.term(inner),
            ExpressionKind::Apply(operator, operands) => {
                let operands = terms(self, operands)?;
                self.model().typed(*operator, &operands, span)?
            }
            ExpressionKind::Chain(first, rest) => chain(self, first, rest)?,
            ExpressionKind::Ladder(operands) => ladder(self, operands, span)?,
            ExpressionKind::AtLeast(operands) => at_least(self, operands, span)?,
            _ => return self.special(expression),
        };
        self.finished(term)
    }

    /// An assertion, with the structure that may define flows.
    fn formula(&mut self, expression: &Expression) -> Outcome<Formula> {
        match &expression.kind {
            ExpressionKind::Parenthesised(inner) => self.formula(inner),
            ExpressionKind::Ladder(operands) => {
                let (branches, otherwise) = self.branches(operands, Self::formula)?;
                Ok(Formula::Cases(branches, Box::new(otherwise.unwrap_or(Formula::TRUE))))
            }
            ExpressionKind::Chain(first, rest) => {
                warn_of_loose_equality(self, first, rest);
                match &rest[..] {
                    [(Infix::Plain(Operator::Equal), right)] => self.equality(first, right),
                    [(Infix::Implies, consequence)] => {
                        let premise = self.fitted(first, Type::Boolean)?;
                        self.assume(premise, true);
                        let branch = (premise, self.formula(consequence)?);
                        self.retract(1);
                        Ok(Formula::Cases(vec![branch], Box::new(Formula::TRUE)))
                    }
                    [(Infix::Plain(Operator::And), _), ..] => {
                        let operands = [&**first].into_iter().chain(rest.iter().map(|operand| &operand.1));
                        operands.map(|operand| self.formula(operand)).collect::<Outcome<_>>().map(Formula::All)
                    }
                    _ => Ok(Formula::Holds(self.fitted(expression, Type::Boolean)?, expression.span)),
                }
            }
            _ => self.atom(expression),
        }
    }

    /// An assertion that is no conjunction, equality or choice.
    fn atom(&mut self, expression: &Expression) -> Outcome<Formula> {
        Ok(Formula::Holds(self.fitted(expression, Type::Boolean)?, expression.span))
    }
}

fn terms<L: Lower + ?Sized>(lower: &mut L, operands: &[Expression]) -> Outcome<SmallVec<[Term; 4]>> {
    operands.iter().map(|operand| lower.term(operand)).collect()
}

/// Without `else`, a ladder is an implication.
fn ladder<L: Lower + ?Sized>(lower: &mut L, operands: &[Expression], span: Span) -> Outcome<Term> {
    let (branches, otherwise) = lower.branches(operands, L::term)?;
    if otherwise.is_none() && branches.iter().any(|branch| branch.1.ty != Type::Boolean) {
        return Code::Type.at(span, "an `if` without `else` is an implication, so its value must be a Boolean").fail();
    }
    let truth = |id| Term { id, ty: Type::Boolean, span };
    let terms = branches.into_iter().flat_map(|(condition, value)| [truth(condition), value]);
    let terms: Vec<Term> = terms.chain([otherwise.unwrap_or(truth(ExpressionId::TRUE))]).collect();
    lower.model().typed(Operator::If, &terms, span)
}

fn at_least<L: Lower + ?Sized>(lower: &mut L, operands: &[Expression], span: Span) -> Outcome<Term> {
    let [least, counted @ ..] = &terms(lower, operands)?[..] else {
        return Code::Type.at(span, "`@` takes a number, then the Booleans to count").fail();
    };
    lower
        .diagnostics()
        .push(Code::AtLeast.at(span, "this is taken to hold when at least that many of its operands do"));
    let count = lower.model().typed(Operator::Count, counted, span)?;
    lower.model().typed(Operator::GreaterOrEqual, &[count, *least], span)
}

fn chain<L: Lower + ?Sized>(lower: &mut L, first: &Expression, rest: &[(Infix, Expression)]) -> Outcome<Term> {
    let (start, rest) = match rest {
        [(Infix::Plain(operator @ (Operator::Equal | Operator::Different)), second), rest @ ..] => {
            let equal = lower.equality(first, second)?.expression(lower.model());
            let id = if *operator == Operator::Equal { equal } else { lower.model().not(equal) };
            (Term { id, ty: Type::Boolean, span: first.span.to(second.span) }, rest)
        }
        _ => (lower.term(first)?, rest),
    };
    let (mut chain, mut previous, mut assumed) = (Chain::new(start), start, 0);
    for (infix, operand) in rest {
        if matches!(infix, Infix::Plain(Operator::And | Operator::Or)) || *infix == Infix::Implies && rest.len() == 1 {
            lower.assume(previous.id, *infix != Infix::Plain(Operator::Or));
            assumed += 1;
        }
        let term = lower.term(operand)?;
        previous = term;
        let operator = match *infix {
            Infix::Implies => {
                let premise = chain.value(lower.model())?;
                typing::fits(lower.model(), premise, Type::Boolean)?;
                chain = Chain::new(Term { id: lower.model().not(premise.id), ..premise });
                Operator::Or
            }
            Infix::Plain(Operator::Divide)
                if term.ty == Type::Integer && chain.value(lower.model())?.ty == Type::Integer =>
            {
                lower.integer_division(first.span.to(term.span));
                Operator::Quotient
            }
            Infix::Plain(operator) => operator,
        };
        chain.push(lower.model(), operator, term)?;
    }
    lower.retract(assumed);
    chain.value(lower.model())
}

/// `ok = a and b` is `(ok = a) and b`, which its author rarely means.
fn warn_of_loose_equality<L: Lower + ?Sized>(lower: &mut L, first: &Expression, rest: &[(Infix, Expression)]) {
    let equality = |expression: &Expression| match &expression.bare().kind {
        ExpressionKind::Chain(_, rest) => rest[0].0 == Infix::Plain(Operator::Equal),
        _ => false,
    };
    let mut head = first;
    while let ExpressionKind::Chain(inner, rest) = &head.kind
        && rest[0].0 == Infix::Plain(Operator::And)
    {
        head = inner;
    }
    if let (ExpressionKind::Chain(left, right), Infix::Plain(Operator::And | Operator::Or)) = (&head.kind, rest[0].0)
        && equality(head)
        && matches!(left.kind, ExpressionKind::Reference(_))
        && !matches!(right[0].1.kind, ExpressionKind::Literal(_))
        && !rest.iter().all(|operand| equality(&operand.1))
        && lower.term(left).is_ok_and(|term| term.ty == Type::Boolean)
    {
        let doubt =
            Code::Precedence.at(head.span, "`=` binds tighter than `and` and `or`: `ok = a and b` is `(ok = a) and b`");
        lower.diagnostics().push(doubt.help("add parentheses, as in `ok = (a and b)`"));
    }
}
