//! Pictures of a model: its flow dependencies, or its state graph.

mod dot;
mod layout;
mod svg;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

pub use dot::dot;
pub use svg::svg;

use crate::analysis::explore;
use crate::analysis::state::{Layout, StateId};
use crate::check::Checked;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Element, Expression, ExpressionId, Name, VariableId};

/// A picture with more cannot be read.
const MOST_VARIABLES: usize = 200;
const MOST_STATES: usize = 64;
const MOST_EDGES: usize = 600;

/// Boxes, in an order that most edges follow, and edges between them or their rows.
#[derive(Default)]
pub struct Graph {
    name: String,
    boxes: Vec<Cluster>,
    edges: Vec<Edge>,
}

/// A component with its variables, or a state with its values.
struct Cluster {
    title: String,
    rows: Vec<Row>,
}

struct Row {
    label: String,
    style: Style,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Flow,
    State,
    Observer,
    InLoop,
    /// A line of text, where no edge ends.
    Text,
}

/// A box, or one of its rows.
#[derive(Clone, Copy, PartialEq)]
struct End {
    cluster: usize,
    row: Option<usize>,
}

struct Edge {
    from: End,
    to: End,
    label: String,
    in_loop: bool,
}

/// The part of a model that a picture shows.
#[derive(Default)]
pub struct Focus<'a> {
    /// Only this component.
    pub component: Option<&'a str>,
    /// Only what feeds this observer or variable.
    pub feeds: Option<&'a str>,
}

/// What each variable and observer reads.
fn reads(model: &Checked) -> IndexMap<Element, IndexSet<Element>> {
    let of = |id: ExpressionId, reads: &mut IndexSet<Element>| {
        model.expressions.walk(id, &mut |node| match node {
            Expression::Variable(variable) => drop(reads.insert(Element::Variable(variable))),
            Expression::Observer(observer) => drop(reads.insert(Element::Observer(observer))),
            _ => {}
        });
    };
    let states = model.variables.indices().filter(|&id| model.variables[id].is_state());
    let flows = model.flow_groups().flat_map(|group| group.flows.iter().copied());
    let mut all: IndexMap<Element, IndexSet<Element>> =
        states.chain(flows).map(|id| (Element::Variable(id), IndexSet::new())).collect();
    for assignment in &model.assertion {
        [assignment.condition, assignment.value]
            .into_iter()
            .for_each(|part| of(part, &mut all[&Element::Variable(assignment.target)]));
    }
    model
        .observers
        .iter_enumerated()
        .for_each(|(id, observer)| of(observer.value, all.entry(Element::Observer(id)).or_default()));
    all
}

fn shown(
    model: &Checked,
    reads: &IndexMap<Element, IndexSet<Element>>,
    focus: &Focus<'_>,
) -> Outcome<IndexSet<Element>> {
    let paths: Vec<String> = reads.keys().map(|&element| model.path(element)).collect();
    let mut feeding = IndexSet::new();
    if let Some(wanted) = focus.feeds {
        let unknown = || {
            Code::UnknownName
                .nowhere(format!("there is no observer or variable `{wanted}`"))
                .suggest(wanted, paths.iter().map(String::as_str))
        };
        feeding.insert(*reads.keys().zip(&paths).rfind(|found| found.1 == wanted).ok_or_else(unknown)?.0);
        let mut next = 0;
        while let Some(&element) = feeding.get_index(next) {
            feeding.extend(&reads[&element]);
            next += 1;
        }
    }
    let is_inside = |path: &str| {
        focus.component.is_none_or(|component| path.strip_prefix(component).is_some_and(|rest| rest.starts_with('.')))
    };
    if let Some(component) = focus.component.filter(|_| !paths.iter().any(|path| is_inside(path))) {
        let components = paths.iter().filter_map(|path| Some(path.rsplit_once('.')?.0));
        return Code::UnknownName
            .nowhere(format!("there is no component `{component}` with variables"))
            .suggest(component, components)
            .fail();
    }
    let is_shown = |(element, path): &(&Element, &String)| {
        is_inside(path) && (focus.feeds.is_none() || feeding.contains(*element))
    };
    Ok(reads.keys().zip(&paths).filter(is_shown).map(|(&element, _)| element).collect())
}

/// The flow dependencies, with a box for each component.
pub fn flows(model: &Checked, focus: &Focus<'_>) -> Outcome<Graph> {
    let reads = reads(model);
    let shown = shown(model, &reads, focus)?;
    let links = || {
        shown.iter().flat_map(|to| reads[to].iter().filter(|from| shown.contains(*from)).map(move |from| (from, to)))
    };
    if shown.len() > MOST_VARIABLES || links().count() > MOST_EDGES {
        let message = format!(
            "a graph of {} variables and {} edges cannot be read; the limits are {MOST_VARIABLES} and {MOST_EDGES}",
            shown.len(),
            links().count()
        );
        return Code::Limit.nowhere(message).help("narrow it with --component PATH or --feeds OBSERVER").fail();
    }
    let loops = model.flow_groups().enumerate().filter(|(_, group)| group.is_loop);
    let loops: FxHashMap<Element, usize> = loops
        .flat_map(|(number, group)| group.flows.iter().map(move |&flow| (Element::Variable(flow), number)))
        .collect();
    let (mut graph, mut ends) =
        (Graph { name: model.names.text(model.name).to_owned(), ..Graph::default() }, FxHashMap::default());
    for (component, elements) in components(model, &shown) {
        let row = |&element: &Element| {
            let style = match element {
                Element::Variable(id) if model.variables[id].is_state() => Style::State,
                Element::Variable(_) if loops.contains_key(&element) => Style::InLoop,
                Element::Variable(_) => Style::Flow,
                _ => Style::Observer,
            };
            Row { label: model.names.local(model.declaration(element).0).to_owned(), style }
        };
        ends.extend(
            elements
                .iter()
                .enumerate()
                .map(|(row, &element)| (element, End { cluster: graph.boxes.len(), row: Some(row) })),
        );
        graph.boxes.push(Cluster { title: model.names.path(component), rows: elements.iter().map(row).collect() });
    }
    let in_loop = |from, to| loops.get(from).is_some_and(|number| loops.get(to) == Some(number));
    graph.edges = links()
        .map(|(from, to)| Edge { from: ends[from], to: ends[to], label: String::new(), in_loop: in_loop(from, to) })
        .collect();
    Ok(graph)
}

/// The elements by component, in the order in which their last flows are settled. Those of the main
/// block stand alone, since they lie at both ends.
fn components(model: &Checked, shown: &IndexSet<Element>) -> Vec<(Name, Vec<Element>)> {
    let mut components: IndexMap<(Name, Option<Element>), (usize, Vec<Element>)> = IndexMap::new();
    for (position, &element) in shown.iter().enumerate() {
        let component = model.names.parent(model.declaration(element).0);
        let (last, elements) = components.entry((component, (component == Name::ROOT).then_some(element))).or_default();
        *last = position;
        elements.push(element);
    }
    components.sort_by_cached_key(|_, found| found.0);
    components.into_iter().map(|(key, found)| (key.0, found.1)).collect()
}

/// The reachable states. Each shows the state variables that are not always the same.
pub fn states(model: &Checked) -> Outcome<Graph> {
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
    let cluster = |state: StateId| {
        let row = |&id: &VariableId| Row {
            label: format!("{} = {}", model.path(Element::Variable(id)), value(state, id).text(model)),
            style: Style::Text,
        };
        Cluster {
            title: if state == 0 { "initial".to_owned() } else { state.index().to_string() },
            rows: varying.iter().map(row).collect(),
        }
    };
    let end = |state: StateId| End { cluster: state.index(), row: None };
    let edges = steps.into_iter().map(|((from, to), events)| Edge {
        from: end(from),
        to: end(to),
        label: events.join(", "),
        in_loop: false,
    });
    Ok(Graph {
        name: model.names.text(model.name).to_owned(),
        boxes: all.clone().map(cluster).collect(),
        edges: edges.collect(),
    })
}

impl Style {
    /// Its fill and its outline.
    fn colours(self) -> (&'static str, &'static str) {
        match self {
            Style::Flow | Style::Text => ("#ffffff", "#8a94a0"),
            Style::State => ("#fff3c4", "#b39400"),
            Style::Observer => ("#d7f0dc", "#2e7d43"),
            Style::InLoop => ("#fde0dd", LOOP_COLOUR),
        }
    }
}

const LOOP_COLOUR: &str = "#c62828";
const EDGE_COLOUR: &str = "#4a5560";
const BOX_COLOUR: &str = "#eef2f6";
