//! Gives each part of a diagram its place, by the layered algorithm of the Eclipse Layout Kernel.

use index_vec::{IndexVec, index_vec};
use serde::Deserialize;
use serde_json::{Value, json};

use super::diagram::*;
use crate::diagnostic::{Code, Outcome};

pub const TITLE_SIZE: f64 = 12.0;
pub const LABEL_SIZE: f64 = 10.0;
pub const ROW_HEIGHT: f64 = 14.0;
/// The room for the title of a box.
pub const HEADER: f64 = 22.0;
/// Between a text and the border of its box.
pub const INSET: f64 = 7.0;
/// A text is cut to so many characters.
const LONGEST_TEXT: usize = 60;
/// With more lines, one order of the boxes is tried.
const MANY_LINES: usize = 300;
/// A layout is a tangle if its lines together run further across than this.
const TANGLE: f64 = 150_000.0;
/// The first letter of the name of a port that the diagram does not have.
const OUTLET: char = 'o';

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub struct Frame {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Default)]
pub struct Route {
    pub points: Vec<Point>,
    /// Where it parts from another line of the same connection.
    pub forks: Vec<Point>,
    pub label: Frame,
}

pub struct Layout {
    pub whole: Frame,
    pub nodes: IndexVec<NodeId, Frame>,
    pub ports: IndexVec<PortId, Frame>,
    pub routes: Vec<Route>,
}

/// A text without its middle, if it is too long.
pub fn shortened(text: &str) -> String {
    match Vec::from_iter(text.chars()) {
        all if all.len() <= LONGEST_TEXT => text.to_owned(),
        all => {
            String::from_iter(all[..LONGEST_TEXT / 2].iter().chain(&['…']).chain(&all[all.len() - LONGEST_TEXT / 2..]))
        }
    }
}

/// A little more than the width of a text in Helvetica or Arial.
pub fn width(text: &str, size: f64) -> f64 {
    let advance = |letter: char| match letter {
        'i' | 'j' | 'l' | 'I' | 't' | 'f' | 'r' | '.' | ',' | ' ' | '(' | ')' | '[' | ']' | ':' | ';' | '-' => 0.34,
        'm' | 'w' | 'M' | 'W' => 0.9,
        'A'..='Z' => 0.73,
        _ if letter.is_ascii() => 0.58,
        _ => 1.0,
    };
    (text.chars().map(advance).sum::<f64>() * size).ceil()
}

fn label_width(text: &str) -> f64 {
    width(&shortened(text), LABEL_SIZE)
}

/// Bold letters are wider.
fn title_width(node: &Node) -> f64 {
    width(&shortened(&node.title), TITLE_SIZE * 1.06) + 2.0 * INSET
}

fn id(end: End) -> String {
    match end {
        End::Node(node) => format!("n{}", node.index()),
        End::Port(port) => format!("p{}", port.index()),
    }
}

/// The graph in the JSON of the layout kernel.
#[derive(Clone, Copy)]
struct Request<'d> {
    diagram: &'d Diagram,
    /// Whether crossings are reduced over all levels at once.
    is_global: bool,
    /// How the kernel chooses the lines that run backwards.
    cycle_breaking: &'static str,
    /// Whether boxes are placed so that the lines are shortest. On a tangle, that takes minutes.
    is_compact: bool,
}

impl Request<'_> {
    fn contents(&self, within: Option<NodeId>, mut options: Value) -> Value {
        let has_labels = self.diagram.lines.iter().any(|line| !line.label.is_empty());
        let common = [
            ("algorithm", "layered"),
            ("direction", "RIGHT"),
            ("hierarchyHandling", if self.is_global { "INCLUDE_CHILDREN" } else { "SEPARATE_CHILDREN" }),
            ("spacing.nodeNode", "16"),
            ("spacing.edgeEdge", "7"),
            ("spacing.edgeNode", "10"),
            ("spacing.portPort", "14"),
            ("layered.spacing.nodeNodeBetweenLayers", if has_labels { "16" } else { "28" }),
            ("layered.spacing.edgeEdgeBetweenLayers", "7"),
            ("layered.spacing.edgeNodeBetweenLayers", "14"),
            ("layered.nodePlacement.strategy", if self.is_compact { "NETWORK_SIMPLEX" } else { "BRANDES_KOEPF" }),
            ("layered.cycleBreaking.strategy", self.cycle_breaking),
        ];
        common.into_iter().for_each(|(key, value)| options[format!("elk.{key}")] = value.into());
        let nodes = self.diagram.nodes.indices().filter(|&node| self.diagram.nodes[node].parent == within);
        let lines = self.diagram.lines.iter().enumerate().filter(|(_, line)| line.within == within);
        let edge = |(number, line): (usize, &Line)| {
            let label = json!({ "text": "label", "width": label_width(&line.label), "height": ROW_HEIGHT });
            let labels = Vec::from_iter((!line.label.is_empty()).then_some(label));
            json!({ "id": format!("e{number}"), "sources": [self.outlet(line.from)], "targets": [id(line.to)], "labels": labels })
        };
        json!({
            "id": within.map_or("all".to_owned(), |node| id(End::Node(node))),
            "layoutOptions": options,
            "children": Vec::from_iter(nodes.map(|node| self.node(node))),
            "edges": Vec::from_iter(lines.map(edge)),
        })
    }

    /// The lines that leave a label share a port, so that they fork as those of a component do.
    fn outlet(&self, end: End) -> String {
        match end {
            End::Node(node) if self.diagram.nodes[node].style.is_label() => format!("{OUTLET}{}", node.index()),
            _ => id(end),
        }
    }

    fn node(&self, number: NodeId) -> Value {
        let (node, end) = (&self.diagram.nodes[number], End::Node(number));
        let entering = || self.diagram.lines.iter().filter(|line| line.to == end).count() as f64;
        let mut found = match node.style {
            Style::Open => self.open_box(number),
            Style::Junction => {
                json!({ "width": 1, "height": if entering() > 1.0 { 7.0 * (entering() + 1.0) } else { 0.0 } })
            }
            style if style.is_label() => {
                json!({ "width": title_width(node) + 4.0, "height": (7.0 * entering()).clamp(20.0, 140.0) })
            }
            Style::Configuration => self.state(node, end),
            _ => self.closed_box(node),
        };
        let has_outlet = node.style.is_label() && self.diagram.lines.iter().any(|line| line.from == end);
        let outlet = has_outlet.then(|| json!({ "id": self.outlet(end), "width": 0, "height": 0 }));
        found["id"] = id(end).into();
        found["ports"] = node.ports.iter().map(|&port| self.port(port)).chain(outlet).collect();
        found
    }

    fn open_box(&self, number: NodeId) -> Value {
        let width = title_width(&self.diagram.nodes[number]);
        let options = json!({
            "elk.portConstraints": "FIXED_SIDE",
            "elk.padding": format!("[top={},left=12,bottom=12,right=12]", HEADER + 8.0),
            "elk.nodeSize.constraints": "[MINIMUM_SIZE]",
            "elk.nodeSize.minimum": format!("({width},40)"),
        });
        let mut found = self.contents(Some(number), options);
        (found["width"], found["height"]) = (width.into(), 40.into());
        found
    }

    /// It is high enough for its lines to stay apart.
    fn state(&self, node: &Node, end: End) -> Value {
        let lines = self.diagram.lines.iter().filter(|line| line.from == end || line.to == end).count();
        let width = node.rows.iter().map(|row| label_width(row) + 2.0 * INSET).fold(title_width(node), f64::max);
        json!({ "width": width, "height": (HEADER + ROW_HEIGHT * node.rows.len() as f64).max(8.0 * lines as f64) })
    }

    fn closed_box(&self, node: &Node) -> Value {
        let on = |side| node.ports.iter().map(|&port| &self.diagram.ports[port]).filter(move |port| port.side == side);
        let widest = |side| on(side).map(|port| label_width(&port.label)).fold(0.0, f64::max);
        let texts = node
            .rows
            .iter()
            .map(|row| label_width(row))
            .fold(widest(Side::Left) + widest(Side::Right) + INSET, f64::max);
        let (header, ports) =
            (HEADER + ROW_HEIGHT * node.rows.len() as f64, on(Side::Left).count().max(on(Side::Right).count()));
        let options = json!({
            "elk.portConstraints": "FIXED_SIDE",
            "elk.portAlignment.default": "CENTER",
        });
        json!({
            "width": title_width(node).max(texts + 2.0 * INSET),
            "height": header + ROW_HEIGHT * ports as f64 + 4.0,
            "layoutOptions": options,
            "individualSpacings": { "elk.spacing.portsSurrounding": format!("[top={header},left=0,bottom=4,right=0]") },
        })
    }

    /// The label of a port of an open box stands astride the border.
    fn port(&self, number: PortId) -> Value {
        let port = &self.diagram.ports[number];
        let is_framed = self.diagram.nodes[port.node].style == Style::Open && !port.label.is_empty();
        let (width, height) = if is_framed { (label_width(&port.label) + 10.0, 16.0) } else { (0.0, 0.0) };
        let options = json!({ "elk.port.side": if port.side == Side::Left { "WEST" } else { "EAST" }, "elk.port.borderOffset": -width / 2.0 });
        json!({ "id": id(End::Port(number)), "width": width, "height": height, "layoutOptions": options })
    }

    fn answer(&self) -> Option<Placed> {
        let graph = self.contents(None, json!({ "elk.padding": "[top=0,left=0,bottom=0,right=0]" })).to_string();
        // Like the Java program that it follows, the kernel gives up on a graph by an exception.
        let answer = std::panic::catch_unwind(|| elkrs::create_elk().layout_json(&graph)).ok()?.ok()?;
        serde_json::from_value(answer).ok()
    }
}

/// A node or a port in the answer, relative to its parent.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Placed {
    id: String,
    #[serde(flatten)]
    frame: Frame,
    ports: Vec<Placed>,
    children: Vec<Placed>,
    edges: Vec<Edge>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Edge {
    id: String,
    sections: Vec<Section>,
    junction_points: Vec<Point>,
    labels: Vec<Frame>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Section {
    start_point: Point,
    bend_points: Vec<Point>,
    end_point: Point,
}

/// The place of `p7` among the ports, or of another part among its kind.
fn slot<'a, T>(all: &'a mut [T], id: &str) -> Option<&'a mut T> {
    all.get_mut(id.get(1..)?.parse::<usize>().ok()?)
}

impl Layout {
    fn take(&mut self, placed: &Placed, origin: Frame) -> Option<()> {
        let moved = |frame: Frame| Frame { x: origin.x + frame.x, y: origin.y + frame.y, ..frame };
        let point = |point: &Point| Point { x: origin.x + point.x, y: origin.y + point.y };
        for port in placed.ports.iter().filter(|port| !port.id.starts_with(OUTLET)) {
            *slot(&mut self.ports.raw, &port.id)? = moved(port.frame);
        }
        for edge in &placed.edges {
            let points = edge
                .sections
                .iter()
                .flat_map(|one| [&one.start_point].into_iter().chain(&one.bend_points).chain([&one.end_point]));
            let (forks, label) =
                (edge.junction_points.iter().map(point).collect(), edge.labels.first().copied().map(moved));
            *slot(&mut self.routes, &edge.id)? =
                Route { points: points.map(point).collect(), forks, label: label.unwrap_or_default() };
        }
        for child in &placed.children {
            *slot(&mut self.nodes.raw, &child.id)? = moved(child.frame);
            self.take(child, moved(child.frame))?;
        }
        Some(())
    }
}

impl Request<'_> {
    fn layout(&self) -> Option<Layout> {
        let (placed, diagram) = (self.answer()?, self.diagram);
        let mut layout = Layout {
            whole: placed.frame,
            nodes: index_vec![Frame::default(); diagram.nodes.len()],
            ports: index_vec![Frame::default(); diagram.ports.len()],
            routes: vec![Route::default(); diagram.lines.len()],
        };
        layout.take(&placed, Frame::default())?;
        layout.routes.iter().all(|route| route.points.len() > 1).then_some(layout)
    }
}

impl Layout {
    fn area(&self) -> f64 {
        self.whole.width * self.whole.height
    }

    fn is_tangle(&self) -> bool {
        let steps = self.routes.iter().flat_map(|route| route.points.windows(2));
        steps.map(|step| (step[1].x - step[0].x).abs()).sum::<f64>() > TANGLE
    }
}

/// A layout by one choice of the lines that run backwards.
fn attempt(diagram: &Diagram, cycle_breaking: &'static str) -> Option<Layout> {
    let by_levels = Request { diagram, is_global: false, cycle_breaking, is_compact: false };
    let is_nested = diagram.nodes.iter().any(|node| node.parent.is_some());
    let mut requests = is_nested.then_some(Request { is_global: true, ..by_levels }).into_iter().chain([by_levels]);
    let (request, quick) = requests.find_map(|request| Some((request, request.layout()?)))?;
    (!quick.is_tangle()).then(|| Request { is_compact: true, ..request }.layout()).flatten().or(Some(quick))
}

/// States stand in the order of their distance from the first. Flows are followed from their sources, unless it saves a fifth of the
/// area to reverse the fewest lines instead.
pub fn place(diagram: &Diagram) -> Outcome<Layout> {
    let found = match diagram.nodes.first().map(|node| node.style) {
        Some(Style::Configuration) => attempt(diagram, "MODEL_ORDER"),
        _ => match attempt(diagram, "DEPTH_FIRST") {
            Some(first) if diagram.lines.len() > MANY_LINES => Some(first),
            Some(first) => {
                attempt(diagram, "GREEDY").filter(|second| second.area() < 0.8 * first.area()).or(Some(first))
            }
            None => attempt(diagram, "GREEDY"),
        },
    };
    found.ok_or_else(|| {
        Code::Limit.nowhere("this picture cannot be laid out").help("try another --depth, or one --component").into()
    })
}
