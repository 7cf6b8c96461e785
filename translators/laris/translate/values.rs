//! The interpretation of expressions, by section 5.2. Each has a value in every state, beside the conditions under
//! which that is not its meaning.

use std::rc::Rc;

use super::layout::shape;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{ExpressionId, Operator, Range, Type, VariableId, Word};
use crate::translators::common::control::{Builder, Scalar};
use crate::translators::common::reading::Bounds;
use crate::translators::laris::program::*;

/// The variables of the GTS for one variable of LARIS, with their values.
#[derive(Clone, Default)]
pub struct Cells {
    pub variables: Vec<VariableId>,
    pub values: Rc<[ExpressionId]>,
}

impl Cells {
    pub fn new(builder: &mut Builder<'_>, variables: Vec<VariableId>) -> Self {
        Cells { values: builder.read_all(&variables).into(), variables }
    }
}

pub struct ClockVariables {
    pub active: VariableId,
    pub value: VariableId,
    pub telegram: Option<ClockTelegram>,
}

/// What a time-out or a cycler will post.
pub struct ClockTelegram {
    /// True from the tick at which the clock ends until the telegram is in the buffer.
    pub is_due: VariableId,
    pub response: VariableId,
    pub registers: Vec<VariableId>,
    pub period: Option<VariableId>,
}

/// The value of an expression.
#[derive(Clone)]
pub enum Data {
    /// That of a basic type has one.
    Cells(Rc<[ExpressionId]>),
    /// An array as it is written, which may have entries at any integer.
    Entries(Rc<[Entry<ExpressionId>]>),
}

/// A fault or an overflow.
pub struct Hazard {
    pub condition: ExpressionId,
    pub reason: String,
}

/// What the names of an expression stand for. A constant expression has none of it.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    pub own: Option<Word>,
    pub arguments: &'a [Data],
    pub globals: &'a [Cells],
    pub locals: &'a [Cells],
    pub clocks: &'a [ClockVariables],
}

impl<'a> Scope<'a> {
    pub fn cells(self, place: Place) -> &'a Cells {
        match place {
            Place::Global(position) => &self.globals[position],
            Place::Local(position) => &self.locals[position],
        }
    }
}

/// Evaluates the expressions of one statement. No operator skips an operand, so their hazards simply add up.
pub struct Evaluator<'a, 'b> {
    pub builder: &'a mut Builder<'b>,
    bounds: &'a Bounds,
    pub scope: Scope<'a>,
    pub faults: Vec<Hazard>,
    pub overflows: Vec<Hazard>,
}

/// The arguments of a binding.
pub fn arguments(builder: &mut Builder<'_>, bounds: &Bounds, component: &Component<'_>) -> Outcome<Vec<Data>> {
    let mut evaluator = Evaluator::new(builder, bounds, Scope { own: Some(component.symbol), ..Scope::default() });
    component.arguments.iter().map(|argument| evaluator.constant(argument)).collect()
}

impl<'a, 'b> Evaluator<'a, 'b> {
    pub fn new(builder: &'a mut Builder<'b>, bounds: &'a Bounds, scope: Scope<'a>) -> Self {
        Evaluator { builder, bounds, scope, faults: Vec::new(), overflows: Vec::new() }
    }

    pub fn fault(&mut self, condition: ExpressionId, reason: &str) {
        self.faults.extend((condition != ExpressionId::FALSE).then(|| Hazard { condition, reason: reason.to_owned() }));
    }

    pub fn overflow(&mut self, condition: ExpressionId, reason: impl FnOnce(&Bounds) -> String) {
        self.overflows
            .extend((condition != ExpressionId::FALSE).then(|| Hazard { condition, reason: reason(self.bounds) }));
    }

    /// The value of an expression without variables, which must have one.
    pub fn constant(&mut self, expression: &Expression) -> Outcome<Data> {
        self.builder.span = expression.span;
        let data = self.data(expression)?;
        match self.faults.first() {
            Some(fault) => Code::Arithmetic.at(expression.span, format!("this has no value: {}", fault.reason)).fail(),
            None => Ok(data),
        }
    }

    fn data(&mut self, expression: &Expression) -> Outcome<Data> {
        Ok(match &expression.form {
            Form::Parameter(position) => self.scope.arguments[*position].clone(),
            Form::Variable(place) => Data::Cells(Rc::clone(&self.scope.cells(*place).values)),
            Form::Array(entries) => {
                let entry = |entry: &Entry<Expression>| {
                    Ok(Entry {
                        indices: self.indices(&expression.ty, entry.indices.iter().map(Option::as_ref))?,
                        value: self.basic(&entry.value)?,
                    })
                };
                Data::Entries(entries.iter().map(entry).collect::<Outcome<_>>()?)
            }
            _ => Data::Cells([self.basic(expression)?].into()),
        })
    }

    /// The value of an expression of a basic type.
    pub fn basic(&mut self, expression: &Expression) -> Outcome<ExpressionId> {
        self.builder.spend(1)?;
        Ok(match &expression.form {
            Form::Constant(value) => self.builder.model.constant(*value),
            Form::Own => self.builder.symbol(self.scope.own.unwrap_or(Word::EMPTY)),
            Form::Active(clock) => self.builder.read(self.scope.clocks[clock.index()].active),
            Form::Value(clock) => self.builder.read(self.scope.clocks[clock.index()].value),
            Form::Position(array, indices) => self.position(array, indices)?,
            Form::Apply(operation, operands) => self.application(*operation, operands)?,
            Form::Parameter(_) | Form::Variable(_) | Form::Array(_) => {
                let data = self.data(expression)?;
                self.cells(data, &expression.ty)?[0]
            }
        })
    }

    fn application(&mut self, operation: Operation, operands: &[Expression]) -> Outcome<ExpressionId> {
        let values = operands.iter().map(|operand| self.basic(operand)).collect::<Outcome<Vec<_>>>()?;
        let operator = match operation {
            Operation::Negate => return self.builder.arithmetic(Operator::Negate, &values),
            Operation::Times => return self.builder.arithmetic(Operator::Multiply, &values),
            Operation::Plus => return self.builder.arithmetic(Operator::Add, &values),
            Operation::Minus => return self.builder.arithmetic(Operator::Subtract, &values),
            Operation::Div | Operation::Mod => return self.division(operation, values[0], values[1]),
            Operation::Equal => Operator::Equal,
            Operation::Different => Operator::Different,
            Operation::Greater => Operator::Greater,
            Operation::Less => Operator::Less,
            Operation::AtMost => Operator::LessOrEqual,
            Operation::AtLeast => Operator::GreaterOrEqual,
            Operation::Not => Operator::Not,
            Operation::And => Operator::And,
            Operation::Or => Operator::Or,
        };
        Ok(self.builder.apply(operator, &values))
    }

    fn division(
        &mut self,
        operation: Operation,
        dividend: ExpressionId,
        divisor: ExpressionId,
    ) -> Outcome<ExpressionId> {
        let (is_zero, divisor) = self.builder.divisor(divisor)?;
        self.fault(is_zero, "a divisor is zero");
        if operation == Operation::Div {
            self.builder.quotient_down(dividend, divisor)
        } else {
            self.builder.modulo(dividend, divisor)
        }
    }

    pub fn indices<'e>(
        &mut self,
        ty: &DataType,
        indices: impl Iterator<Item = Option<&'e Expression>>,
    ) -> Outcome<Vec<Option<ExpressionId>>> {
        let index = |(given, index): (Option<&Expression>, &Index)| {
            let Some(given) = given else { return Ok(None) };
            let value = self.basic(given).and_then(|value| self.builder.shared(value))?;
            if let Index::Numeral(count) = *index {
                let is_outside = self.builder.is_outside(value, Range { low: 0, high: count - 1 });
                self.fault(is_outside, "an index is out of the range of its array");
            }
            Ok(Some(value))
        };
        indices.zip(&ty.indices).map(index).collect()
    }

    fn position(&mut self, array: &Expression, indices: &[Expression]) -> Outcome<ExpressionId> {
        let data = self.data(array)?;
        let indices = Vec::from_iter(self.indices(&array.ty, indices.iter().map(Some))?.into_iter().flatten());
        let entries = match data {
            Data::Cells(cells) => {
                return shape(self.builder, self.bounds, &array.ty)?.read(self.builder, &cells, &indices);
            }
            Data::Entries(entries) => entries,
        };
        self.builder.spend((entries.len() * indices.len()) as u64)?;
        let cases = Vec::from_iter(entries.iter().map(|entry| {
            let keys =
                entry.indices.iter().zip(&indices).filter_map(|(key, &index)| Some(self.builder.equal(index, (*key)?)));
            let keys = Vec::from_iter(keys);
            (self.builder.model.and(keys), entry.value)
        }));
        let default = self.builder.default_of(Scalar::of(array.ty.basic));
        Ok(self.builder.ladder(&cases, default))
    }

    /// The cells that are written at some indices, each with its condition.
    pub fn written(&mut self, ty: &DataType, indices: &[Option<ExpressionId>]) -> Outcome<Vec<(usize, ExpressionId)>> {
        for (value, index) in indices.iter().zip(&ty.indices) {
            if let (Some(value), Index::Basic(Type::Integer)) = (value, index) {
                let is_outside = self.builder.is_outside(*value, self.bounds.index_range());
                self.overflow(is_outside, |bounds| {
                    format!("writes an entry outside --indices {}", Bounds::spelled(&bounds.indices))
                });
            }
        }
        shape(self.builder, self.bounds, ty)?.matches(self.builder, indices)
    }

    fn cells(&mut self, data: Data, ty: &DataType) -> Outcome<Rc<[ExpressionId]>> {
        let entries = match data {
            Data::Cells(cells) => return Ok(cells),
            Data::Entries(entries) => entries,
        };
        let mut cases = vec![Vec::new(); shape(self.builder, self.bounds, ty)?.cells];
        for entry in entries.iter() {
            self.written(ty, &entry.indices)?
                .into_iter()
                .for_each(|(cell, condition)| cases[cell].push((condition, entry.value)));
        }
        let default = self.builder.default_of(Scalar::of(ty.basic));
        Ok(cases.iter().map(|cases| self.builder.ladder(cases, default)).collect())
    }

    /// The cells of a value that is assigned, passed, sent or given to a clock.
    pub fn stored(&mut self, expression: &Expression) -> Outcome<Vec<ExpressionId>> {
        let cells = self.data(expression).and_then(|data| self.cells(data, &expression.ty))?;
        self.builder.spend(cells.len() as u64)?;
        if expression.ty.basic == Type::Integer {
            let outside =
                Vec::from_iter(cells.iter().map(|&cell| self.builder.is_outside(cell, self.bounds.integer_range())));
            let is_outside = self.builder.model.or(outside);
            self.overflow(is_outside, |bounds| {
                format!("stores an Int outside --integers {}", Bounds::spelled(&bounds.integers))
            });
        }
        Ok(cells.to_vec())
    }

    pub fn all_stored(&mut self, expressions: &[Expression]) -> Outcome<Vec<Vec<ExpressionId>>> {
        expressions.iter().map(|expression| self.stored(expression)).collect()
    }
}
