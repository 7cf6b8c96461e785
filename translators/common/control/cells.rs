//! An array as one variable for each of its cells.

use super::builder::Builder;
use crate::diagnostic::Outcome;
use crate::gts::{DomainId, ExpressionId, Model, Range, Value};
use crate::support::limits;

/// The values of one index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Boolean,
    Domain(DomainId),
    Range(Range),
    /// A range, and one more position, `rest`, for all other integers.
    Integers(Range),
}

/// A value as a part of a name, in which -3 is `m3`.
pub fn label(model: &Model, value: Value) -> String {
    value.text(model).replace('-', "m")
}

impl Axis {
    fn count(self, model: &Model) -> u64 {
        match self {
            Axis::Boolean => 2,
            Axis::Domain(domain) => model.domains[domain].symbols.len() as u64,
            Axis::Range(range) => range.count(),
            Axis::Integers(range) => range.count().saturating_add(1),
        }
    }

    /// The value at a position; none for `rest`.
    pub fn value(self, model: &Model, position: usize) -> Option<Value> {
        match self {
            Axis::Boolean => [false, true].get(position).copied().map(Value::Boolean),
            Axis::Domain(domain) => model.domains[domain].symbols.get_index(position).copied().map(Value::Symbol),
            Axis::Range(range) | Axis::Integers(range) => {
                range.low.checked_add(position as i64).filter(|&value| value <= range.high).map(Value::Integer)
            }
        }
    }

    fn position(self, model: &Model, value: Value) -> Option<usize> {
        match (self, value) {
            (_, Value::Boolean(truth)) => Some(truth.into()),
            (Axis::Domain(domain), Value::Symbol(symbol)) => model.domains[domain].position(symbol),
            (Axis::Range(range) | Axis::Integers(range), Value::Integer(value)) => {
                range.contains(value).then(|| value.abs_diff(range.low) as usize)
            }
            _ => None,
        }
    }
}

/// The axes of an array, whose cells are laid out with the last index running fastest. Without an axis, it has one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    axes: Vec<(Axis, usize)>,
    pub cells: usize,
}

impl Shape {
    pub fn new(builder: &Builder<'_>, axes: impl IntoIterator<Item = Axis>) -> Outcome<Self> {
        let axes = Vec::from_iter(axes.into_iter().map(|axis| (axis, axis.count(&builder.model))));
        match axes.iter().fold(1, |cells: u64, axis| cells.saturating_mul(axis.1)) {
            _ if axes.len() > limits::NESTING => {
                builder.too_large(format!("this array has more than {} indices", limits::NESTING))
            }
            cells if cells > limits::CELLS => {
                builder.too_large(format!("this array has more than {} cells", limits::CELLS))
            }
            cells => Ok(Shape {
                axes: axes.into_iter().map(|(axis, count)| (axis, count as usize)).collect(),
                cells: cells as usize,
            }),
        }
    }

    /// What each cell adds to the name of the array: `_0_North`.
    pub fn suffixes(&self, model: &Model) -> Vec<String> {
        self.axes.iter().fold(vec![String::new()], |stems, &(axis, count)| {
            let name = |position| axis.value(model, position).map_or("rest".to_owned(), |value| label(model, value));
            stems.iter().flat_map(|stem| (0..count).map(move |position| format!("{stem}_{}", name(position)))).collect()
        })
    }

    /// The value at some indices. One that is outside its axis reads the last position.
    pub fn read(
        &self,
        builder: &mut Builder<'_>,
        cells: &[ExpressionId],
        indices: &[ExpressionId],
    ) -> Outcome<ExpressionId> {
        read(builder, &self.axes, cells, indices)
    }

    /// The cells that some indices may name, each with the condition that they do. No index stands for every position.
    pub fn matches(
        &self,
        builder: &mut Builder<'_>,
        indices: &[Option<ExpressionId>],
    ) -> Outcome<Vec<(usize, ExpressionId)>> {
        let mut found = vec![(0, ExpressionId::TRUE)];
        for (&(axis, count), &index) in self.axes.iter().zip(indices) {
            let positions = match index {
                Some(index) => positions(builder, axis, count, index),
                None => (0..count).map(|position| (position, ExpressionId::TRUE)).collect(),
            };
            builder.spend((found.len() * positions.len()) as u64)?;
            let pairs = found.iter().flat_map(|&outer| positions.iter().map(move |&inner| (outer, inner)));
            found = pairs
                .map(|(outer, inner)| (outer.0 * count + inner.0, builder.model.and([outer.1, inner.1])))
                .collect();
        }
        Ok(found)
    }
}

/// The positions other than `rest` that an index may have, with the condition for each.
fn positions(builder: &mut Builder<'_>, axis: Axis, count: usize, index: ExpressionId) -> Vec<(usize, ExpressionId)> {
    if let Some(value) = builder.model.expressions.literal(index) {
        return Vec::from_iter(axis.position(&builder.model, value).map(|position| (position, ExpressionId::TRUE)));
    }
    let test = |position| {
        let value = axis.value(&builder.model, position)?;
        let value = builder.model.constant(value);
        Some((position, builder.equal(index, value))).filter(|test| test.1 != ExpressionId::FALSE)
    };
    (0..count).filter_map(test).collect()
}

fn read(
    builder: &mut Builder<'_>,
    axes: &[(Axis, usize)],
    cells: &[ExpressionId],
    indices: &[ExpressionId],
) -> Outcome<ExpressionId> {
    let ([(axis, count), axes @ ..], [index, indices @ ..]) = (axes, indices) else { return Ok(cells[0]) };
    let (size, positions) = (cells.len() / count, positions(builder, *axis, *count, *index));
    builder.spend(positions.len() as u64)?;
    let mut at = |position: usize| read(builder, axes, &cells[position * size..][..size], indices);
    if let [(position, ExpressionId::TRUE)] = positions[..] {
        return at(position);
    }
    let others = positions.into_iter().filter(|found| found.0 != count - 1);
    let cases = others.map(|(position, condition)| Ok((condition, at(position)?))).collect::<Outcome<Vec<_>>>()?;
    let last = at(count - 1)?;
    Ok(builder.ladder(&cases, last))
}
