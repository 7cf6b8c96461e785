//! A node as the root of an instantiation, less the sub-nodes that it leaves as they are.
//!
//! With every node instantiated whole, the work would grow with the square of the levels. But most
//! nodes only read and drive the variables of a sub-node, and for that those variables alone will do.

use rustc_hash::FxHashMap;

use super::library::Library;
use super::template::{Member, Shape, Sub, Template};
use crate::gts::VariableId;

/// The layout of an instance from which sub-nodes may be left out.
#[derive(Default)]
pub struct SampleLayout {
    /// Each sub-node that is there, with the places of its elements.
    pub subs: Vec<Option<Sub>>,
    /// For each sub-node, whether an `init`, a vector or a directive of the node names something in it.
    pub is_entered: Vec<bool>,
    /// What the node sees of the sub-nodes that are left out. These come after all other variables.
    pub loose_variables: Vec<VariableId>,
    /// The place of each variable that the node sees in a sub-node.
    pub offsets: FxHashMap<VariableId, u32>,
    variable_count: u32,
    pub inner_event_count: u32,
    /// Elements of every kind, counted as in a [`Shape`].
    pub elements: u64,
}

/// Which sub-nodes the layouts have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// Those that are entered. Their own nodes are whole, so that the two can be compared.
    Entered,
}

/// The layout of each node. All their templates must be resolved.
pub fn layouts(library: &Library<'_>, extent: Extent) -> Vec<SampleLayout> {
    let templates: Vec<&Template<'_>> = library.templates.iter().filter_map(|template| template.get()).collect();
    let entered: Vec<Vec<bool>> = templates.iter().map(|template| entered(library, template)).collect();
    let mut is_whole = vec![extent == Extent::Whole; templates.len()];
    for (template, is_entered) in templates.iter().zip(&entered) {
        template.shape.subs.iter().zip(is_entered).for_each(|(sub, is_entered)| is_whole[sub.node] |= is_entered);
    }
    let layout = |(node, is_entered)| SampleLayout::new(&templates, node, is_entered, is_whole[node]);
    let mut layouts: Vec<SampleLayout> = entered.into_iter().enumerate().map(layout).collect();
    let mut borrowed: Vec<(VariableId, (usize, u32))> = library.borrowed.iter().map(|(&at, &id)| (id, at)).collect();
    borrowed.sort_unstable();
    for (variable, (node, offset)) in borrowed {
        layouts[node].place(&templates[node].shape, variable, offset);
    }
    layouts
}

fn entered(library: &Library<'_>, template: &Template<'_>) -> Vec<bool> {
    let shape = &template.shape;
    let initialised = template.initialisations.iter().map(|init| library.offsets[init.target]);
    let members = template.events.vectors.iter().flat_map(|vector| &vector.members);
    let words = template.directives.iter().flat_map(|directive| directive.first_words(&library.model.names));
    let named = words.filter_map(|word| match shape.members.get(&word)?.0 {
        Member::Sub(sub) => Some(sub),
        Member::Variable(_) | Member::Plug(..) => None,
    });
    let mut is_entered = vec![false; shape.subs.len()];
    initialised
        .filter_map(|offset| sub_of_variable(shape, offset))
        .chain(members.filter_map(|member| sub_of_event(shape, member.offset)))
        .chain(named)
        .for_each(|sub| is_entered[sub] = true);
    is_entered
}

/// The position of the sub-node that has the variable at `offset`, unless the node itself has it.
fn sub_of_variable(shape: &Shape, offset: u32) -> Option<usize> {
    shape.subs.partition_point(|sub| sub.first_variable <= offset).checked_sub(1)
}

/// The same for an event.
fn sub_of_event(shape: &Shape, offset: u32) -> Option<usize> {
    let after = shape.subs.partition_point(|sub| sub.first_event <= offset);
    after.checked_sub(1).filter(|_| offset < shape.inner_event_count)
}

impl SampleLayout {
    fn new(templates: &[&Template<'_>], node: usize, is_entered: Vec<bool>, is_whole: bool) -> Self {
        let shape = &templates[node].shape;
        let (variable_count, elements) = (shape.variables.len() as u32, shape.elements);
        let mut layout = SampleLayout { is_entered, variable_count, elements, ..SampleLayout::default() };
        for (position, &sub) in shape.subs.iter().enumerate() {
            let (inner, is_there) = (templates[sub.node], is_whole || layout.is_entered[position]);
            let (first_variable, first_event) = (layout.variable_count, layout.inner_event_count);
            layout.subs.push(is_there.then_some(Sub { first_variable, first_event, ..sub }));
            if is_there {
                layout.variable_count += inner.shape.variable_count;
                layout.inner_event_count += inner.shape.inner_event_count + inner.events.own.len() as u32;
            } else {
                layout.elements -= inner.shape.elements;
            }
        }
        layout
    }

    /// Finds a place for a variable that is at `offset` in a whole instance.
    fn place(&mut self, shape: &Shape, variable: VariableId, offset: u32) {
        let there = sub_of_variable(shape, offset).and_then(|sub| Some((shape.subs[sub], self.subs[sub]?)));
        let place = match there {
            Some((whole, here)) => here.first_variable + (offset - whole.first_variable),
            None => {
                self.loose_variables.push(variable);
                self.variable_count + self.loose_variables.len() as u32 - 1
            }
        };
        self.offsets.insert(variable, place);
    }

    /// The place of a member of a vector that is at `offset` in a whole instance.
    pub fn event(&self, shape: &Shape, offset: u32) -> u32 {
        match sub_of_event(shape, offset).and_then(|sub| Some((shape.subs[sub], self.subs[sub]?))) {
            Some((whole, here)) => here.first_event + (offset - whole.first_event),
            None => self.inner_event_count + (offset - shape.inner_event_count),
        }
    }
}
