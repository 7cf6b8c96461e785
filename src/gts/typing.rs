//! The typing rules of expressions. Readers build through them, since only a reader knows where
//! each operand is written.

use super::{Expression, ExpressionId, Model, Operands, Operator, Type, Value, Word};
use crate::diagnostic::{Code, Diagnostic, Outcome, counted};
use crate::source::Span;
use crate::support::limits;

/// The help for a call with too many arguments.
pub const DECIMAL_COMMA: &str = "if a comma here is meant as a decimal one, write the number with a point";

/// An expression at its place in a source.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The expression.
    pub id: ExpressionId,
    /// Its type as the source sees it. For the argument of an inlined call this is the declared
    /// type, which may be wider than that of the expression put in.
    pub ty: Type,
    /// Where it is written.
    pub span: Span,
}

impl Model {
    /// An expression, with its own type, at `span`.
    pub fn term(&self, id: ExpressionId, span: Span) -> Term {
        Term { id, ty: self.expressions.ty(id), span }
    }

    /// An application, if its operands are of the right number and types.
    pub fn typed(&mut self, operator: Operator, operands: &[Term], span: Span) -> Outcome<Term> {
        check_arity(self, operator, operands.len(), span)?;
        check_operands(self, operator, operands)?;
        let ty = result_type(self, operator, operands.iter().map(|term| (term.id, term.ty)));
        let mut ids = Operands::new();
        operands.iter().for_each(|term| ids.push(term.id));
        let id = match (operator, ids.first().and_then(|&first| self.expressions.literal(first))) {
            (Operator::Negate, Some(Value::Integer(n))) if n != i64::MIN => self.integer(-n),
            (Operator::Negate, Some(Value::Real(real))) => self.real(-real.0),
            // What has just been checked need not be again, unless inlining has narrowed a type.
            _ if operands.iter().all(|term| term.ty == self.expressions.ty(term.id)) => {
                self.apply_as(operator, &ids, ty)
            }
            _ => self.apply_inlined(operator, &ids),
        };
        within_nesting(self, id, span)?;
        Ok(Term { id, ty, span })
    }
}

/// `a op b op c ...` under construction, from the left. A run of one associative operator becomes
/// a single application, so that length is not nesting.
pub struct Chain {
    operator: Option<Operator>,
    terms: smallvec::SmallVec<[Term; 4]>,
}

impl Chain {
    /// Past this many levels, a subtraction adds the opposite, which gives the same number.
    const DEEP: usize = 64;

    /// A chain of one operand.
    pub fn new(first: Term) -> Self {
        Chain { operator: None, terms: smallvec::smallvec![first] }
    }

    /// Appends an operator and its right operand.
    pub fn push(&mut self, model: &mut Model, mut operator: Operator, mut term: Term) -> Outcome<()> {
        if operator == Operator::Subtract && model.expressions.depth(self.terms[0].id) > Self::DEEP {
            (operator, term) = (Operator::Add, model.typed(Operator::Negate, &[term], term.span)?);
        }
        if self.operator != Some(operator) || !operator.is_chain() {
            self.value(model)?;
        }
        self.operator = Some(operator);
        self.terms.push(term);
        Ok(())
    }

    /// The value so far.
    pub fn value(&mut self, model: &mut Model) -> Outcome<Term> {
        if let Some(operator) = self.operator.take() {
            let span = self.terms[0].span.to(self.terms[self.terms.len() - 1].span);
            self.terms = smallvec::smallvec![model.typed(operator, &self.terms, span)?];
        }
        Ok(self.terms[0])
    }
}

/// Fails if an expression has more levels of operators than the limit.
#[inline]
pub fn within_nesting(model: &Model, id: ExpressionId, span: Span) -> Outcome<()> {
    if model.expressions.depth(id) <= limits::NESTING { Ok(()) } else { too_deep(span) }
}

#[cold]
fn too_deep(span: Span) -> Outcome<()> {
    let message = format!("this expression nests more than {} operators", limits::NESTING);
    Code::Limit.at(span, message).help("give a part of it a flow variable of its own").fail()
}

/// The type of a well-typed application.
pub(super) fn result_type(
    model: &Model,
    operator: Operator,
    operands: impl ExactSizeIterator<Item = (ExpressionId, Type)> + Clone,
) -> Type {
    use Operator::*;
    let widest = |mut types: &mut dyn Iterator<Item = Type>| {
        if Iterator::all(&mut types, |ty| ty == Type::Integer) { Type::Integer } else { Type::Real }
    };
    match operator {
        Not | And | Or | Equal | Different | Less | LessOrEqual | Greater | GreaterOrEqual => Type::Boolean,
        Negate | Add | Subtract | Multiply | Min | Max | Abs => widest(&mut operands.map(|(_, ty)| ty)),
        Quotient | Modulo | Ceil | Floor | Count | ToInteger => Type::Integer,
        Divide | Exp | Log | Log10 | Pow | Sqrt | Trigonometric(_) | ToReal | Time | Density(_) => Type::Real,
        Law(_) => Type::Delay,
        Call(_) => operands.map(|(_, ty)| ty).next().unwrap_or(Type::Boolean),
        If => {
            let last = operands.len().saturating_sub(1);
            let values = operands.enumerate().filter(move |&(at, _)| at % 2 == 1 || at == last);
            let values = values.map(|(_, value)| value);
            match values.clone().next() {
                Some((_, ty)) if ty.is_number() => widest(&mut values.map(|(_, ty)| ty)),
                Some((_, ty)) if ty.is_symbolic() => common_domain(model, values),
                Some((_, ty)) => ty,
                None => Type::Boolean,
            }
        }
    }
}

/// The domain of some value, if it holds all the others; else `Symbol`.
fn common_domain(model: &Model, mut values: impl Iterator<Item = (ExpressionId, Type)> + Clone) -> Type {
    let Some((_, ty @ Type::Domain(domain))) = values.clone().find(|&(_, ty)| ty != Type::Symbol) else {
        return Type::Symbol;
    };
    let held = |id| match model.expressions.literal(id) {
        Some(Value::Symbol(symbol)) => model.domains[domain].position(symbol).is_some(),
        _ => false,
    };
    if values.all(|(id, other)| other == ty || held(id)) { ty } else { Type::Symbol }
}

fn check_arity(model: &Model, operator: Operator, given: usize, span: Span) -> Outcome<()> {
    let arity = operator.arity();
    if arity.contains(&given) {
        return Ok(());
    }
    let at_least = if arity.start() == arity.end() { "" } else { "at least " };
    let (name, wanted) = (operator.name(&model.names), counted(*arity.start(), "argument"));
    let mut fault = Code::Type.at(span, format!("`{name}` takes {at_least}{wanted}, not {given}"));
    fault.help = (given > *arity.end()).then(|| DECIMAL_COMMA.to_owned());
    fault.fail()
}

fn check_operands(model: &Model, operator: Operator, operands: &[Term]) -> Outcome<()> {
    use Operator::*;
    let (wanted, accepts): (&str, fn(Type) -> bool) = match (operator, operands) {
        (Equal | Different, &[a, b]) => return comparable(model, a, b),
        (If, _) => return check_ladder(model, operands),
        (Not | And | Or | Count, _) => ("a Boolean", |ty| ty == Type::Boolean),
        (Quotient | Modulo, _) => ("an Integer", |ty| ty == Type::Integer),
        (ToInteger | ToReal, _) => ("a number or a Boolean", |ty| ty.is_number() || ty == Type::Boolean),
        _ => ("a number", Type::is_number),
    };
    match operands.iter().find(|operand| !accepts(operand.ty)) {
        None => Ok(()),
        Some(&wrong) => {
            let (name, found) = (operator.name(&model.names), describe(model, wrong.ty));
            let message = format!("`{name}` needs {wanted}, but this is {found}");
            Code::Type.at(wrong.span, message).fail()
        }
    }
}

fn check_ladder(model: &Model, operands: &[Term]) -> Outcome<()> {
    for branch in operands.chunks(2) {
        if let [condition, _] = *branch {
            fits(model, condition, Type::Boolean)?;
        }
        let (first, value) = (operands[1], branch[branch.len() - 1]);
        if !same_family(first.ty, value.ty) {
            let message = format!("this branch is {}", describe(model, value.ty));
            let other = format!("but this one is {}", describe(model, first.ty));
            return Code::Type.at(value.span, message).related(first.span, other).fail();
        }
    }
    Ok(())
}

fn same_family(a: Type, b: Type) -> bool {
    a == b || a.is_number() && b.is_number() || a.is_symbolic() && b.is_symbolic()
}

/// Fails unless two terms can be equal.
pub fn comparable(model: &Model, a: Term, b: Term) -> Outcome<()> {
    if !same_family(a.ty, b.ty) || a.ty == Type::Delay {
        let (left, right) = (describe(model, a.ty), describe(model, b.ty));
        let message = format!("{left} cannot be compared with {right}");
        return Code::Type.at(a.span.to(b.span), message).fail();
    }
    may_be_in(model, b, a.ty).and_then(|()| may_be_in(model, a, b.ty))
}

/// Whether two symbolic expressions have no value in common.
pub(super) fn disjoint(model: &Model, a: ExpressionId, b: ExpressionId) -> bool {
    let (a, b) = (model.term(a, Span::default()), model.term(b, Span::default()));
    a.ty.is_symbolic() && comparable(model, a, b).is_err()
}

/// Fails if `term` is a symbol or of a domain, and can never be of the domain `ty`.
#[inline(always)]
fn may_be_in(model: &Model, term: Term, ty: Type) -> Outcome<()> {
    let Type::Domain(domain) = ty else { return Ok(()) };
    let domain = &model.domains[domain];
    match (term.ty, model.expressions.literal(term.id)) {
        (Type::Symbol, Some(Value::Symbol(symbol))) if domain.position(symbol).is_none() => {
            outside_domain(model, symbol, ty, term.span).fail()
        }
        (Type::Domain(other), _) if term.ty != ty && model.domains[other].symbols.is_disjoint(&domain.symbols) => {
            nothing_in_common(model, term, ty).fail()
        }
        _ => Ok(()),
    }
}

#[cold]
fn nothing_in_common(model: &Model, term: Term, ty: Type) -> Diagnostic {
    let (a, b) = (term.ty.name(model), ty.name(model));
    Code::Type.at(term.span, format!("the domains `{a}` and `{b}` have no symbol in common"))
}

/// The fault of a symbol that the domain `ty` lacks.
#[cold]
pub fn outside_domain(model: &Model, symbol: Word, ty: Type, span: Span) -> Diagnostic {
    let text = model.names.text(symbol);
    let message = format!("`{text}` is not in the domain `{}`", ty.name(model));
    let Type::Domain(domain) = ty else { return Code::OutsideDomain.at(span, message) };
    let symbols = model.domains[domain].symbols.iter().map(|&symbol| model.names.text(symbol));
    let listed: Vec<&str> = symbols.clone().take(12).collect();
    let more = if symbols.len() > listed.len() { ", ..." } else { "" };
    let help = format!("its symbols are {}{more}", listed.join(", "));
    Code::OutsideDomain.at(span, message).help(help).suggest(text, symbols)
}

/// Fails unless `term` may be the value of something of type `ty`.
#[inline]
pub fn fits(model: &Model, term: Term, ty: Type) -> Outcome<()> {
    if term.ty == ty { Ok(()) } else { fits_other_type(model, term, ty) }
}

fn fits_other_type(model: &Model, term: Term, ty: Type) -> Outcome<()> {
    if !same_family(term.ty, ty) || ty == Type::Integer {
        let (wanted, found) = (describe(model, ty), describe(model, term.ty));
        let fault = Code::Type.at(term.span, format!("expected {wanted}, but this is {found}"));
        return match (term.ty, ty) {
            (Type::Real, Type::Integer) => fault.help("round it, or divide as integers").fail(),
            _ => fault.fail(),
        };
    }
    match model.expressions.get(term.id) {
        // Shared branches can make the tree exponential; past that size, the run-time rule applies.
        Expression::Apply(Operator::If, operands)
            if term.ty == Type::Symbol && model.expressions.size(term.id) < 1_000_000 =>
        {
            let mut values = operands.chunks(2).filter_map(|branch| branch.last());
            values.try_for_each(|&value| fits(model, model.term(value, term.span), ty))
        }
        _ => may_be_in(model, term, ty),
    }
}

/// A type with its article, for messages.
pub fn describe(model: &Model, ty: Type) -> String {
    match ty {
        Type::Integer => "an Integer".to_owned(),
        Type::Symbol => "a symbol".to_owned(),
        Type::Domain(_) => format!("a symbol of `{}`", ty.name(model)),
        Type::Boolean | Type::Real | Type::Delay => format!("a {}", ty.name(model)),
    }
}
