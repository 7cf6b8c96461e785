//! Boxes within boxes, their ports, and the lines between them, before any has a place.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

define_index_type! {
    pub struct NodeId = u32;
}
define_index_type! {
    pub struct PortId = u32;
}

#[derive(Default)]
pub struct Diagram {
    pub title: String,
    pub omissions: Option<String>,
    /// A box comes before what it holds.
    pub nodes: IndexVec<NodeId, Node>,
    pub ports: IndexVec<PortId, Port>,
    pub lines: Vec<Line>,
}

pub struct Node {
    /// The open box that holds it.
    pub parent: Option<NodeId>,
    pub style: Style,
    pub title: String,
    /// Its whole path, for a tooltip.
    pub path: String,
    /// Lines of text below the title.
    pub rows: Vec<String>,
    pub ports: Vec<PortId>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    /// A component whose inside is shown.
    Open,
    /// One that has events of its own.
    Active,
    /// One that only computes flows.
    Passive,
    /// One that holds others, which are not shown.
    Closed,
    Flow,
    State,
    Event,
    Observer,
    /// What lies outside the picture, or has no room in it.
    Elsewhere,
    /// A state of a state graph.
    Configuration,
    /// A bar at which lines are gathered, on their way to one port.
    Junction,
}

impl Style {
    /// Its fill and its outline.
    pub fn colours(self) -> [&'static str; 2] {
        match self {
            Style::Open => ["#64809e14", "#8296ad"],
            Style::Active | Style::State => ["#fff6d6", "#b8962e"],
            Style::Passive | Style::Flow | Style::Configuration => ["#ffffff", "#7d8896"],
            Style::Closed => ["#dceafa", "#4777b0"],
            Style::Event => ["#ffe4cf", "#c96a1f"],
            Style::Observer => ["#d7f0dc", "#2e7d43"],
            Style::Elsewhere => ["#f0f0f0", "#a5a5a5"],
            Style::Junction => [LINE_COLOUR, LINE_COLOUR],
        }
    }

    /// Whether it is one rounded label, without ports.
    pub fn is_label(self) -> bool {
        matches!(self, Style::Flow | Style::State | Style::Event | Style::Observer | Style::Elsewhere)
    }
}

pub struct Port {
    pub node: NodeId,
    pub side: Side,
    /// Empty where a line only passes the border of a box, or ends at the box as a whole.
    pub label: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum End {
    Node(NodeId),
    Port(PortId),
}

/// A line within one box. A connection that passes a border has one on each side.
pub struct Line {
    pub within: Option<NodeId>,
    pub from: End,
    pub to: End,
    pub stroke: Stroke,
    /// Whether an arrow points at `from`, and whether one points at `to`.
    pub heads: [bool; 2],
    pub label: String,
}

/// Where two connections share a line, it has the later stroke.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stroke {
    /// An event changes a variable of another component.
    Effect,
    Flow,
    /// The flows at its two ends depend on each other.
    Loop,
}

impl Diagram {
    /// The layout joins all lines that share ports into one net, and leads a line between two ports of an open box round its
    /// outside. A junction before the last port prevents both.
    pub fn add_junctions(&mut self) {
        let (mut leaving, mut entering) = (FxHashMap::<_, usize>::default(), IndexMap::<_, Vec<usize>>::new());
        for (number, line) in self.lines.iter().enumerate() {
            *leaving.entry((line.within, line.from)).or_default() += 1;
            entering.entry((line.within, line.to)).or_default().push(number);
        }
        for ((within, to), numbers) in entering.into_iter().filter(|entry| matches!(entry.0.1, End::Port(_))) {
            let is_on_border = |end| matches!(end, End::Port(port) if Some(self.ports[port].node) == within);
            let misleads =
                |from| numbers.len() > 1 && leaving[&(within, from)] > 1 || is_on_border(from) && is_on_border(to);
            if numbers.iter().any(|&number| misleads(self.lines[number].from)) {
                self.gather(within, &numbers, to);
            }
        }
    }

    fn gather(&mut self, parent: Option<NodeId>, numbers: &[usize], to: End) {
        let (title, path, rows, ports) = Default::default();
        let from = End::Node(self.nodes.push(Node { parent, style: Style::Junction, title, path, rows, ports }));
        let mut last =
            Line { within: parent, from, to, stroke: Stroke::Effect, heads: [false; 2], label: String::new() };
        for &number in numbers {
            let line = &mut self.lines[number];
            last.heads[1] |= std::mem::take(&mut line.heads[1]);
            (line.to, last.stroke) = (from, last.stroke.max(line.stroke));
        }
        self.lines.push(last);
    }
}

const LINE_COLOUR: &str = "#4a5560";

impl Stroke {
    pub fn colour(self) -> &'static str {
        match self {
            Stroke::Effect => "#c96a1f",
            Stroke::Flow => LINE_COLOUR,
            Stroke::Loop => "#c62828",
        }
    }
}
