//! A bounded queue: a length, and slots that shift. A free slot holds defaults, so equal queues are one state.

use super::builder::ordinal;
use super::builder::{Action, Builder, Scalar};
use crate::diagnostic::Outcome;
use crate::gts::{ExpressionId, Operator, VariableId};

/// An item is a value for each column. Its first slot holds the item that is taken next.
pub struct Queue {
    length: VariableId,
    capacity: i64,
    /// Empty if there is no column.
    slots: Vec<Vec<VariableId>>,
}

/// An item that comes where a condition holds.
pub struct Arrival {
    pub condition: ExpressionId,
    pub values: Vec<ExpressionId>,
}

impl Queue {
    /// The capacity is at least 1.
    pub fn new(builder: &mut Builder<'_>, dotted: &str, capacity: u32, columns: &[(String, Scalar)]) -> Outcome<Self> {
        builder.expect_variables(u64::from(capacity) * columns.len() as u64)?;
        let length = builder.state(&format!("{dotted}.length"), Scalar::integers(0, capacity.into()))?;
        let slot = |number| {
            columns
                .iter()
                .map(|(name, scalar)| builder.state(&format!("{dotted}.{}.{name}", ordinal(number)), *scalar))
                .collect()
        };
        let slots = (1..=if columns.is_empty() { 0 } else { capacity as usize }).map(slot).collect::<Outcome<_>>()?;
        Ok(Queue { length, capacity: capacity.into(), slots })
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        [self.length].into_iter().chain(self.slots.iter().flatten().copied())
    }

    /// The item that is taken next.
    pub fn first(&self) -> &[VariableId] {
        self.slots.first().map_or(&[], Vec::as_slice)
    }

    pub fn has_item(&self, builder: &mut Builder<'_>) -> ExpressionId {
        let length = builder.read(self.length);
        builder.compare(length, Operator::Greater, 0)
    }

    pub fn is_full(&self, builder: &mut Builder<'_>) -> ExpressionId {
        let length = builder.read(self.length);
        builder.compare(length, Operator::Equal, self.capacity)
    }

    /// Adds an item at the end, unless the queue is full. Columns that are not given keep their defaults.
    pub fn push(&self, builder: &mut Builder<'_>, action: &mut Action, item: &[(usize, ExpressionId)]) {
        let length = builder.read(self.length);
        for (slot, position) in self.slots.iter().zip(0..) {
            let is_next = builder.compare(length, Operator::Equal, position);
            let changes =
                item.iter().filter(|&&(column, value)| value != builder.model.variables[slot[column]].initial);
            changes.for_each(|&(column, value)| action.set_if(is_next, slot[column], value));
        }
        action.set_if(builder.compare(length, Operator::Less, self.capacity), self.length, builder.plus(length, 1));
    }

    /// Adds several items in one step. A full queue drops its oldest item or else the newcomer. Gives the condition that it does.
    pub fn receive(
        &self,
        builder: &mut Builder<'_>,
        action: &mut Action,
        arrivals: &[Arrival],
        drops_oldest: bool,
    ) -> Outcome<ExpressionId> {
        let (mut length, mut overflows) = (builder.read(self.length), Vec::new());
        let mut slots = Vec::from_iter(self.slots.iter().map(|slot| builder.read_all(slot)));
        for Arrival { condition, values } in arrivals {
            builder.spend(1 + (slots.len() * values.len()) as u64)?;
            length = builder.shared(length)?;
            let [is_full, has_room] = [Operator::Equal, Operator::Less].map(|operator| {
                let test = builder.compare(length, operator, self.capacity);
                builder.model.and([*condition, test])
            });
            let shifts = if drops_oldest { is_full } else { ExpressionId::FALSE };
            for position in 0..slots.len() {
                let is_next = builder.compare(length, Operator::Equal, position as i64);
                let is_filled = builder.model.and([*condition, is_next]);
                for (column, &value) in values.iter().enumerate() {
                    let (next, own) =
                        (slots.get(position + 1).map_or(value, |slot| slot[column]), slots[position][column]);
                    let (next, own) = (builder.shared(next)?, builder.shared(own)?);
                    slots[position][column] = builder.ladder(&[(is_filled, value), (shifts, next)], own);
                }
            }
            let longer = builder.plus(length, 1);
            length = builder.ladder(&[(has_room, longer)], length);
            overflows.push(is_full);
        }
        self.slots
            .iter()
            .flatten()
            .zip(slots.into_iter().flatten())
            .for_each(|(&variable, value)| action.set(variable, value));
        action.set(self.length, length);
        Ok(builder.model.or(overflows))
    }

    /// Adds an item at the front, as to a stack. The queue must not be full.
    pub fn push_first(&self, builder: &mut Builder<'_>, action: &mut Action, item: &[ExpressionId]) {
        self.first().iter().zip(item).for_each(|(&variable, &value)| action.set(variable, value));
        for pair in self.slots.windows(2) {
            pair[1].iter().zip(&pair[0]).for_each(|(&to, &from)| action.set(to, builder.read(from)));
        }
        let length = builder.read(self.length);
        action.set(self.length, builder.plus(length, 1));
    }

    /// Takes the first item out where `condition` holds, which implies that there is one.
    pub fn pop(&self, builder: &mut Builder<'_>, action: &mut Action, condition: ExpressionId) {
        for pair in self.slots.windows(2) {
            pair[0].iter().zip(&pair[1]).for_each(|(&to, &from)| action.set_if(condition, to, builder.read(from)));
        }
        builder.reset(action, condition, self.slots.last().into_iter().flatten().copied());
        let length = builder.read(self.length);
        action.set_if(condition, self.length, builder.plus(length, -1));
    }
}
