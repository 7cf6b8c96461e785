//! Writes expressions as text, on one line or wrapped, in the notation of a language.

use super::{Expression, ExpressionId, Law, Model, Operator, Type, Value};

/// The column at which lines are broken, where they can be.
pub const WIDTH: usize = 100;
/// Indentation stops growing here, so that deep nesting does not make the text quadratic.
const DEEPEST_INDENT: usize = 40;

/// How an application is laid out.
#[derive(Clone, Copy, Debug)]
pub enum Form<'a> {
    /// `not a`.
    Prefix(&'a str),
    /// `a + b + c`.
    Infix(&'a str),
    /// `min(a, b)`.
    Call(&'a str),
    /// `if a then b else c`.
    Ladder,
    /// `[0.0: 0.0, 10.0: 1.0]`.
    Curve,
}

/// The spellings and the parentheses of a language. The defaults are those of AltaRica 3.0.
pub trait Notation {
    /// The model whose expressions are written.
    fn model(&self) -> &Model;

    /// Appends a constant or a reference.
    fn leaf(&self, leaf: Expression<'_>, out: &mut String) {
        plain_leaf(self.model(), leaf, out);
    }

    /// The name and the arguments of a call that stands for an expression, if one does. For a leaf,
    /// it is the name alone.
    fn call(&self, _id: ExpressionId) -> Option<(&str, &[ExpressionId])> {
        None
    }

    /// The cast that an operand is written with, if it needs one.
    fn cast(&self, _operator: Operator, _operands: &[ExpressionId], _position: usize) -> Option<Operator> {
        None
    }

    /// The cast that an argument of a call is written with, if it needs one.
    fn cast_of_argument(&self, _argument: ExpressionId) -> Option<Operator> {
        None
    }

    /// The layout of an operator.
    fn form(&self, operator: Operator) -> Form<'_> {
        plain_form(self.model(), operator)
    }
}

impl Notation for Model {
    fn model(&self) -> &Model {
        self
    }
}

/// Appends a constant or a reference as AltaRica 3.0 writes it.
pub fn plain_leaf(model: &Model, leaf: Expression<'_>, out: &mut String) {
    match leaf {
        // Its digits alone are no Integer.
        Expression::Constant(Value::Integer(i64::MIN)) => out.push_str("(-9223372036854775807) - 1"),
        Expression::Constant(value) => value.write(model, out),
        Expression::Variable(id) => model.names.write(model.variables[id].name, out),
        Expression::Parameter(id) => model.names.write(model.parameters[id].name, out),
        Expression::Observer(id) => model.names.write(model.observers[id].name, out),
        Expression::Apply(..) => {}
    }
}

/// The layout of an operator in AltaRica 3.0.
pub fn plain_form(model: &Model, operator: Operator) -> Form<'_> {
    let name = operator.name(&model.names);
    match operator {
        Operator::Not => Form::Prefix("not "),
        Operator::Negate => Form::Prefix("-"),
        Operator::If => Form::Ladder,
        Operator::Law(Law::Curve) => Form::Curve,
        Operator::Subtract | Operator::Divide => Form::Infix(name),
        _ if operator.is_chain() || operator.is_comparison() => Form::Infix(name),
        _ => Form::Call(name),
    }
}

impl Model {
    /// An expression on one line, cut short if it is too large to read.
    pub fn show(&self, id: ExpressionId) -> String {
        if self.expressions.size(id) > 20_000 {
            return "(an expression too large to show)".to_owned();
        }
        let mut out = String::new();
        Printer { notation: self, out: &mut out }.flat(id);
        out
    }
}

/// Appends expressions to a text.
pub struct Printer<'a, N> {
    /// The language.
    pub notation: &'a N,
    /// The text, whose last line the expression continues.
    pub out: &'a mut String,
}

impl<N: Notation> Printer<'_, N> {
    /// Appends an expression on one line.
    pub fn flat(&mut self, id: ExpressionId) {
        self.write(id, None);
    }

    /// Appends an expression, with continuation lines at `indent` if it does not fit.
    pub fn wrapped(&mut self, id: ExpressionId, indent: usize) {
        if self.notation.model().expressions.size(id) as usize <= WIDTH || self.notation.call(id).is_some() {
            let start = self.out.len();
            self.flat(id);
            if self.fits() {
                return;
            }
            self.out.truncate(start);
        }
        self.write(id, Some(indent.min(DEEPEST_INDENT)));
    }

    /// Appends an expression within a cast, if one is given. A literal becomes a Real by its spelling.
    pub fn with_cast(&mut self, cast: Option<Operator>, id: ExpressionId, indent: Option<usize>) {
        let model = self.notation.model();
        match (cast, model.expressions.literal(id)) {
            (None, _) => {}
            (Some(Operator::ToReal), Some(value)) if value.number() >= Some(0.0) => {
                return value.stored_as(Type::Real).write(model, self.out);
            }
            (Some(cast), _) => self.out.extend([cast.name(&model.names), "("]),
        }
        match indent {
            Some(indent) => self.wrapped(id, indent),
            None => self.flat(id),
        }
        self.out.extend(cast.map(|_| ')'));
    }

    /// Appends an expression as the right side of `=`, where it needs parentheses as any operand does.
    pub fn right_side(&mut self, id: ExpressionId, indent: usize) {
        self.operand(Operator::Equal, 1, id, Some(indent));
    }

    fn fits(&self) -> bool {
        self.out.len() < WIDTH || self.out.as_bytes()[self.out.len() - WIDTH..].contains(&b'\n')
    }

    /// `indent` is that of the lines into which the top operator is broken, if it is.
    fn write(&mut self, id: ExpressionId, indent: Option<usize>) {
        let notation = self.notation;
        if let Some((name, arguments)) = notation.call(id) {
            self.out.push_str(name);
            if notation.model().expressions.depth(id) > 0 {
                self.list(['(', ')'], arguments, 1, indent, |position| notation.cast_of_argument(arguments[position]));
            }
            return;
        }
        let (operator, operands) = match notation.model().expressions.get(id) {
            Expression::Apply(operator, operands) => (operator, operands),
            leaf => return notation.leaf(leaf, self.out),
        };
        match notation.form(operator) {
            Form::Prefix(sign) => {
                self.out.push_str(sign);
                operands.iter().for_each(|&operand| self.operand(operator, 0, operand, indent));
            }
            Form::Infix(sign) => self.infix(operator, sign, operands, indent),
            Form::Call(name) => {
                self.out.push_str(name);
                self.list(['(', ')'], operands, 1, indent, |position| notation.cast(operator, operands, position));
            }
            Form::Curve => self.list(['[', ']'], operands, 2, indent, |_| None),
            Form::Ladder => self.ladder(operands, indent),
        }
    }

    fn gap(&mut self, indent: Option<usize>) {
        self.out.push(if indent.is_some() { '\n' } else { ' ' });
        self.out.extend(std::iter::repeat_n(' ', indent.unwrap_or(0)));
    }

    fn inner(&mut self, id: ExpressionId, indent: Option<usize>) {
        match indent {
            Some(indent) => self.wrapped(id, indent + 2),
            None => self.flat(id),
        }
    }

    fn infix(&mut self, operator: Operator, sign: &str, operands: &[ExpressionId], indent: Option<usize>) {
        for (position, &operand) in operands.iter().enumerate() {
            if position > 0 {
                self.gap(indent.filter(|_| !operator.is_comparison()));
                self.out.push_str(sign);
                self.out.push(' ');
            }
            match self.notation.cast(operator, operands, position) {
                None => self.operand(operator, position, operand, indent),
                cast => self.with_cast(cast, operand, indent.map(|indent| indent + 2)),
            }
        }
    }

    fn list(
        &mut self,
        brackets: [char; 2],
        items: &[ExpressionId],
        group: usize,
        indent: Option<usize>,
        cast: impl Fn(usize) -> Option<Operator>,
    ) {
        self.out.push(brackets[0]);
        for (position, &item) in items.iter().enumerate() {
            if position % group > 0 {
                self.out.push_str(": ");
            } else if position > 0 {
                self.out.push(',');
                self.gap(indent);
            }
            self.with_cast(cast(position), item, indent.map(|indent| indent + 2));
        }
        self.out.push(brackets[1]);
    }

    fn ladder(&mut self, operands: &[ExpressionId], indent: Option<usize>) {
        for branch in operands.chunks(2) {
            if let [condition, value] = *branch {
                self.out.push_str("if ");
                self.operand(Operator::If, 0, condition, indent);
                self.out.push_str(" then ");
                self.operand(Operator::If, 1, value, indent);
                self.gap(indent);
                self.out.push_str("else ");
            } else {
                self.inner(branch[0], indent);
            }
        }
    }

    fn operand(&mut self, outer: Operator, position: usize, id: ExpressionId, indent: Option<usize>) {
        let enclosed = self.needs_parentheses(outer, position, id);
        self.out.extend(enclosed.then_some('('));
        self.inner(id, indent);
        self.out.extend(enclosed.then_some(')'));
    }

    /// Parentheses stand wherever the dialects, or their tools, could group the text differently.
    fn needs_parentheses(&self, outer: Operator, position: usize, id: ExpressionId) -> bool {
        use Operator::*;
        let inner = match self.notation.model().expressions.get(id) {
            _ if self.notation.call(id).is_some() => return false,
            Expression::Constant(value) if value.number().is_some_and(|x| x < 0.0) => Negate,
            Expression::Apply(inner, _) if !matches!(self.notation.form(inner), Form::Call(_)) => inner,
            _ => return false,
        };
        match (outer, inner) {
            (_, If) => true,
            (If | Or, _) => false,
            (And, _) => inner == Or,
            (Add, Add) | (Multiply, Multiply) => position > 0,
            (_, Add | Multiply) => !outer.is_comparison(),
            _ => true,
        }
    }
}
