//! Makes the diagram of a wiring, down to some depth.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::*;
use super::wiring::{Connection, Terminal, TerminalId, Wiring};
use crate::diagnostic::counted;
use crate::gts::{Model, Name, Names};

/// Further ports on one side of a closed box share its last.
const MOST_PORTS: usize = 40;

/// What is shown of a wiring.
pub struct Cut {
    /// The component whose inside is shown.
    pub top: Name,
    /// The levels of components within it.
    pub depth: usize,
    /// If not all, the [`part`]s that have room.
    pub parts: Option<FxHashSet<Name>>,
    pub has_effects: bool,
}

/// The child of `top` that holds a terminal, or else the terminal.
pub fn part(names: &Names, top: Name, terminal: &Terminal) -> Name {
    names.ancestry(terminal.component).find(|&name| names.parent(name) == top).unwrap_or(terminal.name)
}

/// Where a terminal is drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Home {
    /// In a component that is open, or on its border.
    Open(Name),
    /// On the border of a component that is not.
    Closed(Name),
    /// Beside the top component.
    Outside,
    /// In the box for all that has no room.
    Rest,
}

struct Drawer<'a> {
    names: &'a Names,
    wiring: &'a Wiring,
    cut: &'a Cut,
    diagram: Diagram,
    homes: IndexVec<TerminalId, Home>,
    /// For each terminal that has connections across the border of its box, those that leave less those that enter.
    crossings: FxHashMap<TerminalId, i32>,
    /// The components that each holds, at any depth.
    sizes: IndexVec<Name, usize>,
    boxes: FxHashMap<Name, NodeId>,
    rest: Option<NodeId>,
    ends: FxHashMap<TerminalId, End>,
    /// The ports through which the lines from one end pass a border.
    passages: FxHashMap<(NodeId, Side, End), PortId>,
    lines: FxHashMap<[End; 2], usize>,
}

pub fn diagram(model: &Model, wiring: &Wiring, cut: &Cut) -> Diagram {
    let names = &model.names;
    let mut sizes = index_vec![0; wiring.is_component.len()];
    for name in names.all().skip(1).rev().filter(|&name| wiring.is_component[name]) {
        sizes[names.parent(name)] += 1 + sizes[name];
    }
    let (diagram, homes, crossings, boxes, rest, ends, passages, lines) = Default::default();
    let mut drawer =
        Drawer { names, wiring, cut, diagram, homes, crossings, sizes, boxes, rest, ends, passages, lines };
    drawer.homes = wiring.terminals.iter().map(|terminal| drawer.home(terminal)).collect();
    let connections = Vec::from_iter(wiring.connections.iter().filter(|one| drawer.is_drawn(one)));
    connections.iter().for_each(|one| drawer.count_crossings(one));
    drawer.node_of(cut.top);
    wiring.terminals.indices().for_each(|id| drawer.declare(id));
    connections.iter().for_each(|one| drawer.connect(one));
    drawer.diagram.add_junctions();
    drawer.diagram
}

impl Drawer<'_> {
    fn home(&self, terminal: &Terminal) -> Home {
        let has_room =
            || self.cut.parts.as_ref().is_none_or(|parts| parts.contains(&part(self.names, self.cut.top, terminal)));
        let Some(words) = self.names.below(self.cut.top, terminal.component) else {
            return if has_room() { Home::Outside } else { Home::Rest };
        };
        let shown = self
            .names
            .ancestry(terminal.component)
            .nth(words.len().saturating_sub(self.cut.depth))
            .unwrap_or(Name::ROOT);
        match words.len() {
            _ if !has_room() => Home::Rest,
            0 => Home::Open(shown),
            levels if levels < self.cut.depth && self.sizes[shown] > 0 => Home::Open(shown),
            _ => Home::Closed(shown),
        }
    }

    fn is_drawn(&self, connection: &Connection) -> bool {
        let is_within = |inner: TerminalId, outer: TerminalId| {
            let outer = &self.wiring.terminals[outer];
            outer.is_whole_component()
                && self.names.below(outer.component, self.wiring.terminals[inner].component).is_some()
        };
        let is_visible = match [connection.from, connection.to].map(|end| self.homes[end]) {
            [Home::Closed(first), Home::Closed(second)] => first != second,
            [Home::Outside | Home::Rest, Home::Outside | Home::Rest] => false,
            _ => !is_within(connection.from, connection.to) && !is_within(connection.to, connection.from),
        };
        is_visible && (self.cut.has_effects || connection.stroke != Stroke::Effect)
    }

    /// Whether a terminal is drawn in an open component, or in one that this holds.
    fn is_inside(&self, terminal: TerminalId, component: Name) -> bool {
        match self.homes[terminal] {
            Home::Open(home) | Home::Closed(home) => self.names.below(component, home).is_some(),
            Home::Rest => component == self.cut.top,
            Home::Outside => false,
        }
    }

    fn count_crossings(&mut self, connection: &Connection) {
        for (own, other, step) in [(connection.from, connection.to, 1), (connection.to, connection.from, -1)] {
            if !matches!(self.homes[own], Home::Open(component) if self.is_inside(other, component)) {
                *self.crossings.entry(own).or_default() += step;
            }
        }
    }

    fn add_node(&mut self, parent: Option<NodeId>, style: Style, title: String, name: Name) -> NodeId {
        let path = self.names.path(name);
        self.diagram.nodes.push(Node { parent, style, title, path, rows: Vec::new(), ports: Vec::new() })
    }

    fn add_port(&mut self, node: NodeId, side: Side, label: String) -> PortId {
        let port = self.diagram.ports.push(Port { node, side, label });
        self.diagram.nodes[node].ports.push(port);
        port
    }

    /// The box of an open component. The main block has none.
    fn node_of(&mut self, component: Name) -> Option<NodeId> {
        (component != Name::ROOT).then(|| self.box_of(component, Style::Open))
    }

    fn box_of(&mut self, component: Name, style: Style) -> NodeId {
        if let Some(&known) = self.boxes.get(&component) {
            return known;
        }
        let (parent, title) = match component == self.cut.top {
            true => (None, self.names.path(component)),
            false => (self.node_of(self.names.parent(component)), self.names.local(component).to_owned()),
        };
        let node = self.add_node(parent, style, title, component);
        self.diagram.nodes[node]
            .rows
            .extend((style == Style::Closed).then(|| counted(self.sizes[component], "component")));
        *self.boxes.entry(component).or_insert(node)
    }

    fn closed_box(&mut self, component: Name) -> NodeId {
        let style = match self.sizes[component] {
            0 if self.wiring.has_events[component] => Style::Active,
            0 => Style::Passive,
            _ => Style::Closed,
        };
        self.box_of(component, style)
    }

    /// Draws what is shown even without a connection: boxes, observers, and all of a top component that holds no other.
    fn declare(&mut self, id: TerminalId) {
        let terminal = &self.wiring.terminals[id];
        match self.homes[id] {
            Home::Closed(component) => _ = self.closed_box(component),
            Home::Open(component) if terminal.style == Style::Observer || self.sizes[component] == 0 => {
                _ = self.end(id, Side::Left)
            }
            Home::Open(component) => _ = self.node_of(component),
            Home::Rest if self.names.below(self.cut.top, terminal.component).is_some() => _ = self.end(id, Side::Left),
            Home::Rest | Home::Outside => {}
        }
    }

    /// Where a line meets a terminal. On a closed box, lines enter on the left and leave on the right.
    fn end(&mut self, id: TerminalId, side: Side) -> End {
        if let Some(&known) = self.ends.get(&id) {
            return known;
        }
        let (terminal, crossing) = (&self.wiring.terminals[id], self.crossings.get(&id).copied());
        let label = |component| self.names.dotted(&self.names.below(component, terminal.name).unwrap_or_default());
        let end = match self.homes[id] {
            Home::Closed(component) => {
                let label = if terminal.is_whole_component() { String::new() } else { label(component) };
                let node = self.closed_box(component);
                return End::Port(self.port_of_closed_box(node, side, label));
            }
            Home::Open(component) => {
                let outwardness = crossing.filter(|&sum| sum != 0).unwrap_or(terminal.outwardness);
                let side = if outwardness > 0 { Side::Right } else { Side::Left };
                let (label, is_port) = (label(component), crossing.is_some() || terminal.outwardness != 0);
                match self.node_of(component) {
                    Some(node) if is_port && terminal.style != Style::Observer => {
                        End::Port(self.add_port(node, side, label))
                    }
                    parent => End::Node(self.add_node(parent, terminal.style, label, terminal.name)),
                }
            }
            Home::Outside => {
                End::Node(self.add_node(None, Style::Elsewhere, self.names.path(terminal.name), terminal.name))
            }
            Home::Rest => End::Node(self.rest()),
        };
        *self.ends.entry(id).or_insert(end)
    }

    /// The effects of events share one port without a label on each side.
    fn port_of_closed_box(&mut self, node: NodeId, side: Side, label: String) -> PortId {
        let Diagram { nodes, ports, .. } = &mut self.diagram;
        let on_side = Vec::from_iter(nodes[node].ports.iter().copied().filter(|&port| ports[port].side == side));
        match on_side.iter().find(|&&port| ports[port].label == label).or(on_side.get(MOST_PORTS - 1)) {
            Some(&port) => {
                ports[port].label = if ports[port].label == label { label } else { "(others)".to_owned() };
                port
            }
            None => self.add_port(node, side, label),
        }
    }

    fn rest(&mut self) -> NodeId {
        self.rest.unwrap_or_else(|| {
            let left_out = self.wiring.terminals.iter().zip(&self.homes).filter(|(terminal, home)| {
                **home == Home::Rest && self.names.below(self.cut.top, terminal.component).is_some()
            });
            let parts = FxHashSet::from_iter(left_out.map(|(terminal, _)| part(self.names, self.cut.top, terminal)));
            let (parent, title) = (
                self.node_of(self.cut.top),
                if parts.is_empty() { "others".to_owned() } else { format!("{} more", parts.len()) },
            );
            let node = self.add_node(parent, Style::Elsewhere, title, self.cut.top);
            *self.rest.insert(node)
        })
    }

    /// The open boxes in which a line to `other` leaves an end, the innermost first.
    fn around(&self, end: End, own: TerminalId, other: TerminalId) -> Vec<NodeId> {
        let innermost = match (end, self.homes[own]) {
            (End::Port(port), Home::Open(component)) if self.is_inside(other, component) => {
                Some(self.diagram.ports[port].node)
            }
            (End::Port(port), _) => self.diagram.nodes[self.diagram.ports[port].node].parent,
            (End::Node(node), _) => self.diagram.nodes[node].parent,
        };
        std::iter::successors(innermost, |&node| self.diagram.nodes[node].parent).collect()
    }

    fn passage(&mut self, node: NodeId, side: Side, source: End) -> End {
        let known = self.passages.get(&(node, side, source)).copied();
        let port = known.unwrap_or_else(|| self.add_port(node, side, String::new()));
        End::Port(*self.passages.entry((node, side, source)).or_insert(port))
    }

    /// Draws a connection out of the boxes around its source, and into those around its target.
    fn connect(&mut self, connection: &Connection) {
        let (source, target) = (self.end(connection.from, Side::Right), self.end(connection.to, Side::Left));
        let (mut left, mut entered) =
            (self.around(source, connection.from, connection.to), self.around(target, connection.to, connection.from));
        let mut shared = None;
        while !left.is_empty() && left.last() == entered.last() {
            (shared, _) = (left.pop(), entered.pop());
        }
        let mut stops = vec![source];
        stops.extend(left.iter().map(|&node| self.passage(node, Side::Right, source)));
        stops.extend(entered.iter().rev().map(|&node| self.passage(node, Side::Left, source)));
        stops.push(target);
        let holders = left.iter().copied().map(Some).chain([shared]).chain(entered.iter().rev().copied().map(Some));
        for (pair, within) in stops.windows(2).zip(holders) {
            let heads = [connection.is_two_way && pair[0] == source, pair[1] == target];
            self.add_line(Line {
                within,
                from: pair[0],
                to: pair[1],
                stroke: connection.stroke,
                heads,
                label: String::new(),
            });
        }
    }

    fn add_line(&mut self, line: Line) {
        if let Some(&known) = self.lines.get(&[line.from, line.to]) {
            let known = &mut self.diagram.lines[known];
            (known.stroke, known.heads[0]) = (known.stroke.max(line.stroke), known.heads[0] || line.heads[0]);
            return;
        }
        self.lines.insert([line.from, line.to], self.diagram.lines.len());
        self.diagram.lines.push(line);
    }
}
