//! The diagram of the reachable states.

use indexmap::IndexMap;

use super::diagram::{Diagram, End, Line, Node, NodeId, Stroke, Style};
use crate::analysis::explore;
use crate::analysis::state::{Layout, StateId};
use crate::check::Checked;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Element, VariableId};

/// A picture with more cannot be read.
const MOST_STATES: usize = 64;
const MOST_EDGES: usize = 600;

/// Each state shows the state variables that are not always the same.
pub fn diagram(model: &Checked) -> Outcome<Diagram> {
    let mut steps: IndexMap<(StateId, StateId), Vec<String>> = IndexMap::new();
    let found =
        explore::explore(model, explore::Search { max_states: MOST_STATES, ..Default::default() }, |from, taken, _| {
            taken
                .iter()
                .for_each(|&(event, to)| steps.entry((from, to)).or_default().push(model.path(Element::Event(event))));
        });
    if let Some((failure, _)) = found.failure {
        return Code::ModelError
            .at(failure.span, failure.describe(model))
            .help("`altaconv explore` shows the way there")
            .fail();
    } else if !found.is_complete || steps.len() > MOST_EDGES {
        let fault = Code::Limit
            .nowhere(format!("a graph of more than {MOST_STATES} states or {MOST_EDGES} edges cannot be read"));
        return fault.help("draw one class or node with --main NAME, or count with `altaconv explore`").fail();
    }
    let (layout, all) = (Layout::new(model), (0..found.store.count()).map(StateId::new));
    let value = |state: StateId, id: VariableId| layout.get(found.store.get(state), id);
    let varying: Vec<VariableId> = layout
        .states
        .iter()
        .copied()
        .filter(|&id| all.clone().any(|state| value(state, id) != model.initial(id)))
        .collect();
    let node = |state: StateId| {
        let row =
            |&id: &VariableId| format!("{} = {}", model.path(Element::Variable(id)), value(state, id).text(model));
        let title = if state == 0 { "initial".to_owned() } else { state.index().to_string() };
        let rows = varying.iter().map(row).collect();
        Node { parent: None, style: Style::Configuration, path: title.clone(), title, rows, ports: Vec::new() }
    };
    let line = |((from, to), events): ((StateId, StateId), Vec<String>)| {
        let [from, to] = [from, to].map(|state| End::Node(NodeId::new(state.index())));
        Line { within: None, from, to, stroke: Stroke::Flow, heads: [false, true], label: events.join(", ") }
    };
    Ok(Diagram {
        title: model.names.text(model.name).to_owned(),
        nodes: all.clone().map(node).collect(),
        lines: steps.into_iter().map(line).collect(),
        ..Diagram::default()
    })
}
