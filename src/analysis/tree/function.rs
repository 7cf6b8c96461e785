//! A tree as one binary decision diagram for each module, and its probability.

use index_vec::IndexVec;

use super::build::{Effort, build};
use super::modules::{self, Input, Module, ModuleId};
use super::table::{Diagram, Edge, Exhausted};
use super::{LeafId, Literal, Tree};
use crate::support::progress::Listener;

pub(super) struct Built {
    /// By level.
    pub inputs: Vec<Input>,
    pub diagram: Diagram,
    pub is_monotone: bool,
}

pub struct Function {
    pub(super) modules: IndexVec<ModuleId, Built>,
}

/// The probabilities of true and of false. They are kept apart, since one minus a number near 1 has lost its digits.
type Chances = [f64; 2];

impl Function {
    pub fn new(tree: &Tree, root: Literal, effort: Effort, listener: &Listener) -> Result<Self, Exhausted> {
        let built = |module: &Module| {
            let (diagram, order) = build(module, effort, listener)?;
            Ok(Built {
                inputs: order.into_iter().map(|leaf| module.inputs[leaf]).collect(),
                diagram,
                is_monotone: module.is_monotone(),
            })
        };
        modules::split(tree, root).iter().map(built).collect::<Result<_, _>>().map(|modules| Function { modules })
    }

    /// The probability of the root, given those of each leaf. It fails as the gravest of the leaves that matter does.
    pub fn probability<E: Copy + Ord>(&self, mut leaf: impl FnMut(LeafId) -> Result<Chances, E>) -> Result<f64, E> {
        let mut of_modules: IndexVec<ModuleId, Result<Chances, E>> = IndexVec::new();
        for Built { inputs, diagram, .. } in &self.modules {
            let input = |&input: &Input| match input {
                Input::Leaf(id) => leaf(id),
                Input::Module(id) => of_modules[id],
            };
            of_modules.push(chances(diagram, &Vec::from_iter(inputs.iter().map(input))));
        }
        of_modules.last().map_or(Ok(0.0), |root| root.map(|root| root[0].min(1.0)))
    }
}

fn chances<E: Copy + Ord>(diagram: &Diagram, inputs: &[Result<Chances, E>]) -> Result<Chances, E> {
    let nodes = &diagram.nodes[1..];
    nodes.iter().filter_map(|node| inputs[node.level as usize].err()).max().map_or(Ok(()), Err)?;
    let mut values = vec![[0.0, 1.0]];
    let value =
        |values: &[Chances], edge: Edge| [0, 1].map(|side| values[edge as usize >> 1][side ^ edge as usize & 1]);
    for node in nodes {
        let ([holds, fails], low, high) =
            (inputs[node.level as usize]?, value(&values, node.low), value(&values, node.high));
        values.push([0, 1].map(|side| holds * high[side] + fails * low[side]));
    }
    Ok(value(&values, diagram.root))
}
