//! Finds the events that can influence some elements: their cone of influence.

use std::collections::{BTreeSet, VecDeque};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::analysis::diff::prove::Unproved;
use crate::analysis::diff::{Both, Matching, Side};
use crate::gts::{Assignment, EventId, Expression, ExpressionId, VariableId};

/// Which events can influence what.
pub struct Influence<'m> {
    matching: &'m Matching<'m>,
    counterparts: Both<IndexVec<VariableId, Option<VariableId>>>,
    /// The events that assign each state variable, by their positions in the matching.
    writers: Both<FxHashMap<VariableId, Vec<usize>>>,
    assertions: Both<FxHashMap<VariableId, Vec<&'m Assignment>>>,
    positions: FxHashMap<(Side, EventId), usize>,
    /// With priorities, any immediate event may keep another waiting.
    has_priorities: bool,
}

/// Something whose influences are still to be found.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Variable(Side, VariableId),
    Expression(Side, ExpressionId),
    Event(usize),
}

impl<'m> Influence<'m> {
    pub fn new(matching: &'m Matching<'m>, counterparts: &Both<IndexVec<VariableId, Option<VariableId>>>) -> Self {
        let (writers, assertions, positions) = Default::default();
        let has_priorities = [Side::Old, Side::New]
            .iter()
            .any(|&side| matching.models[side].events.iter().any(|event| event.priority.is_some()));
        let mut influence =
            Influence { matching, counterparts: counterparts.clone(), writers, assertions, positions, has_priorities };
        for (side, model) in [Side::Old, Side::New].map(|side| (side, matching.models[side])) {
            influence.positions.extend(
                matching.events.iter().enumerate().filter_map(|(position, pair)| Some(((side, pair[side]?), position))),
            );
            model.assertion.iter().for_each(|assignment| {
                influence.assertions[side].entry(assignment.target).or_default().push(assignment)
            });
            for transition in &model.transitions {
                let event = influence.positions[&(side, transition.event)];
                transition
                    .action
                    .iter()
                    .for_each(|assignment| influence.writers[side].entry(assignment.target).or_default().push(event));
            }
        }
        influence
    }

    fn roots(&self, unproved: Unproved, side: Side) -> Vec<Item> {
        let model = self.matching.models[side];
        let event = |id: EventId| Item::Event(self.positions[&(side, id)]);
        match unproved {
            Unproved::Flow(pair) => pair[side].map(|flow| Item::Variable(side, flow)).into_iter().collect(),
            Unproved::Observer(pair) => {
                pair[side].map(|id| Item::Expression(side, model.observers[id].value)).into_iter().collect()
            }
            Unproved::Transitions(pair) => pair[side].map(event).into_iter().collect(),
            Unproved::Timing(pair) => {
                let timing =
                    pair[side].into_iter().flat_map(|id| [Some(model.events[id].delay), model.events[id].expectation]);
                timing.flatten().map(|id| Item::Expression(side, id)).chain(pair[side].map(event)).collect()
            }
        }
    }

    /// The nearest `most` events that can influence some elements, with the events among those.
    pub fn events(&self, elements: &[Unproved], most: usize) -> Vec<usize> {
        if self.has_priorities && most == usize::MAX {
            return (0..self.matching.events.len()).collect();
        }
        let mut queue: VecDeque<Item> = elements
            .iter()
            .flat_map(|&element| [Side::Old, Side::New].map(|side| self.roots(element, side)))
            .flatten()
            .collect();
        let (mut seen, mut events) = (rustc_hash::FxHashSet::default(), BTreeSet::new());
        while let Some(item) = queue.pop_front().filter(|_| events.len() < most) {
            if seen.insert(item) {
                events.extend(if let Item::Event(event) = item { Some(event) } else { None });
                self.influences(item, &mut queue);
            }
        }
        events.into_iter().collect()
    }

    fn influences(&self, item: Item, queue: &mut VecDeque<Item>) {
        let parts = |side, assignment: &Assignment| {
            [assignment.condition, assignment.value].map(|id| Item::Expression(side, id))
        };
        match item {
            Item::Expression(side, id) => self.matching.models[side].expressions.walk(id, &mut |node| match node {
                Expression::Variable(variable) => queue.push_back(Item::Variable(side, variable)),
                Expression::Observer(observer) => {
                    queue.push_back(Item::Expression(side, self.matching.models[side].observers[observer].value))
                }
                _ => {}
            }),
            Item::Variable(side, variable) => {
                queue.extend(self.writers[side].get(&variable).into_iter().flatten().map(|&event| Item::Event(event)));
                queue.extend(
                    self.assertions[side]
                        .get(&variable)
                        .into_iter()
                        .flatten()
                        .flat_map(|assignment| parts(side, assignment)),
                );
                queue.extend(
                    self.counterparts[side][variable]
                        .map(|other| Item::Variable(if side == Side::Old { Side::New } else { Side::Old }, other)),
                );
            }
            Item::Event(event) => {
                for side in [Side::Old, Side::New] {
                    for &position in self.matching.transitions_of(side, self.matching.events[event]) {
                        let transition = &self.matching.models[side].transitions[position];
                        queue.push_back(Item::Expression(side, transition.guard));
                        // Whether an assignment changes anything depends on its target too.
                        queue.extend(transition.action.iter().flat_map(|assignment| {
                            parts(side, assignment).into_iter().chain([Item::Variable(side, assignment.target)])
                        }));
                    }
                }
            }
        }
    }
}
