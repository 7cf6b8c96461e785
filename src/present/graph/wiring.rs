//! Recovers from a flat model what its author drew: components, their terminals, and one connection for each pair of those.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::diagram::{Stroke, Style};
use crate::check::Checked;
use crate::gts::*;

define_index_type! {
    pub struct TerminalId = u32;
}

/// A variable, a plug with all its fields, an observer or an event, or a component as the target of events.
pub struct Terminal {
    pub component: Name,
    pub name: Name,
    pub style: Style,
    /// Its flows that are declared as outputs, less those that are declared as inputs.
    pub outwardness: i32,
    /// The fewest flows between it and a source of values.
    rank: u32,
    /// Of a plug, the first field.
    first: Option<Element>,
}

impl Terminal {
    pub fn is_whole_component(&self) -> bool {
        self.name == self.component
    }
}

pub struct Connection {
    pub from: TerminalId,
    pub to: TerminalId,
    pub stroke: Stroke,
    pub is_two_way: bool,
}

/// What each flow and observer reads. A helper flow is replaced by what it reads.
pub type Reads = IndexMap<Element, Vec<Element>, FxBuildHasher>;

pub struct Wiring {
    pub is_component: IndexVec<Name, bool>,
    pub has_events: IndexVec<Name, bool>,
    pub terminals: IndexVec<TerminalId, Terminal>,
    pub connections: Vec<Connection>,
}

/// A helper that stands for more is left out, since each of its readers would get a line from each of them.
const WIDEST_HELPER: usize = 10_000;

pub fn is_hidden(model: &Model, is_program: bool, element: Element) -> bool {
    matches!(element, Element::Variable(id) if model.variables[id].is_helper)
        || is_program && !model.is_plainly_named(model.declaration(element).0)
}

pub fn reads(model: &Checked, is_program: bool) -> Reads {
    let mut all = Reads::default();
    let mut add = |target: Element, parts: &mut dyn Iterator<Item = ExpressionId>| {
        let mut read = IndexSet::<Element, FxBuildHasher>::default();
        let mut visit = |node: Expression<'_>| match node {
            Expression::Variable(id) if is_hidden(model, is_program, Element::Variable(id)) => {
                read.extend(all.get(&Element::Variable(id)).into_iter().flatten().take(WIDEST_HELPER));
            }
            Expression::Variable(id) => _ = read.insert(Element::Variable(id)),
            Expression::Observer(id) => _ = read.insert(Element::Observer(id)),
            _ => {}
        };
        parts.for_each(|part| model.expressions.walk(part, &mut visit));
        all.entry(target).or_default().extend(read);
    };
    for assignment in model.flow_groups().flat_map(|group| group.assignments) {
        add(Element::Variable(assignment.target), &mut [assignment.condition, assignment.value].into_iter());
    }
    model
        .observers
        .iter_enumerated()
        .for_each(|(id, observer)| add(Element::Observer(id), &mut [observer.value].into_iter()));
    all.retain(|&element, _| !is_hidden(model, is_program, element));
    all
}

/// The paths that are components. In a flat source, those are the paths with a state, an event or a computation within them.
fn components(model: &Model, reads: &Reads, is_program: bool, top: Name) -> IndexVec<Name, bool> {
    let (names, name) = (&model.names, |element| model.declaration(element).0);
    let mut is_component = index_vec![false; names.all().len()];
    model.components.iter().chain([&top]).for_each(|&name| is_component[name] = true);
    let holders = FxHashSet::from_iter(model.variables.iter().map(|variable| names.parent(variable.name)));
    let with_events =
        model.events.iter().map(|event| names.parent(event.name)).filter(|holder| holders.contains(holder));
    with_events.filter(|_| !is_program).for_each(|holder| is_component[holder] = true);
    if model.components.iter().all(|&name| name == Name::ROOT) && !is_program {
        let states = model.variables.iter().filter(|variable| variable.is_state() && !variable.is_helper);
        states.for_each(|variable| is_component[names.parent(variable.name)] = true);
        for (&target, sources) in reads {
            let around = FxHashSet::from_iter(names.ancestry(names.parent(name(target))));
            let shared =
                sources.iter().filter_map(|&source| names.ancestry(name(source)).find(|name| around.contains(name)));
            shared.for_each(|holder| is_component[holder] = true);
        }
    }
    names.all().rev().for_each(|name| is_component[names.parent(name)] |= is_component[name]);
    is_component[Name::ROOT] = true;
    is_component
}

/// For each flow and observer, the fewest flows between it and one that reads no other.
fn ranks(reads: &Reads) -> FxHashMap<Element, u32> {
    let (mut ranks, mut readers, mut waiting) =
        (FxHashMap::default(), FxHashMap::<Element, Vec<Element>>::default(), VecDeque::new());
    for (&target, sources) in reads {
        sources.iter().for_each(|&source| readers.entry(source).or_default().push(target));
        waiting.extend(sources.iter().all(|source| !reads.contains_key(source)).then_some((target, 0)));
    }
    while let Some((element, rank)) = waiting.pop_front() {
        if let std::collections::hash_map::Entry::Vacant(entry) = ranks.entry(element) {
            entry.insert(rank);
            waiting.extend(readers.get(&element).into_iter().flatten().map(|&reader| (reader, rank + 1)));
        }
    }
    ranks
}

/// How many values go each way between two terminals, the older first.
#[derive(Clone, Copy)]
struct Traffic {
    counts: [u32; 2],
    /// Whether the first field of a plug goes that way.
    leads: [bool; 2],
    stroke: Stroke,
}

struct Collector<'m> {
    model: &'m Checked,
    wiring: Wiring,
    known: FxHashMap<(Name, bool), TerminalId>,
    traffic: IndexMap<[TerminalId; 2], Traffic, FxBuildHasher>,
}

impl Collector<'_> {
    /// The terminal of an element. The fields of a plug share one.
    fn terminal(&mut self, element: Element) -> TerminalId {
        let (names, own) = (&self.model.names, self.model.declaration(element).0);
        let member = names.ancestry(own).find(|&name| self.wiring.is_component[names.parent(name)]).unwrap_or(own);
        let (name, style) = match element {
            Element::Variable(id) if self.model.variables[id].is_state() => (member, Style::State),
            Element::Variable(_) => (member, Style::Flow),
            Element::Event(_) => (member, Style::Event),
            _ => (own, Style::Observer),
        };
        self.named(names.parent(member), name, style)
    }

    fn named(&mut self, component: Name, name: Name, style: Style) -> TerminalId {
        let terminal = Terminal { component, name, style, outwardness: 0, rank: u32::MAX, first: None };
        let is_variable = matches!(style, Style::State | Style::Flow);
        *self.known.entry((name, is_variable)).or_insert_with(|| self.wiring.terminals.push(terminal))
    }

    fn connect(&mut self, from: TerminalId, to: TerminalId, stroke: Stroke, source: Element) {
        let none = Traffic { counts: [0; 2], leads: [false; 2], stroke };
        let (traffic, way) = (self.traffic.entry([from.min(to), from.max(to)]).or_insert(none), usize::from(from > to));
        traffic.counts[way] += 1;
        traffic.leads[way] |= self.wiring.terminals[from].first == Some(source);
        traffic.stroke = traffic.stroke.max(stroke);
    }

    fn declare(&mut self, element: Element, rank: Option<u32>) {
        let id = self.terminal(element);
        let terminal = &mut self.wiring.terminals[id];
        terminal.rank = terminal.rank.min(rank.unwrap_or(u32::MAX));
        terminal.first.get_or_insert(element);
        if let Element::Variable(id) = element {
            terminal.outwardness += match self.model.variables[id].role {
                Role::Flow(Some(Orientation::In)) => -1,
                Role::Flow(Some(Orientation::Out)) => 1,
                _ => 0,
            };
        }
    }

    /// Connects each event to the other components whose variables it assigns. A helper event stands for its component.
    fn effects(&mut self, is_program: bool, is_shown: impl Fn(Element) -> bool) {
        let (model, mut seen) = (self.model, FxHashSet::default());
        let holder = |collector: &Self, name| {
            model
                .names
                .ancestry(model.names.parent(name))
                .find(|&name| collector.wiring.is_component[name])
                .unwrap_or(Name::ROOT)
        };
        for transition in &model.transitions {
            let (event, own) = (Element::Event(transition.event), holder(self, model.events[transition.event].name));
            let is_helper =
                !model.is_plainly_named(model.events[transition.event].name) && (is_program || own == Name::ROOT);
            for target in
                transition.action.iter().map(|one| one.target).filter(|&target| is_shown(Element::Variable(target)))
            {
                let other = holder(self, model.variables[target].name);
                if other != own
                    && other != Name::ROOT
                    && !(is_helper && own == Name::ROOT)
                    && seen.insert((event, other))
                {
                    let from = if is_helper { self.named(own, own, Style::Elsewhere) } else { self.terminal(event) };
                    let to = self.named(other, other, Style::Elsewhere);
                    self.connect(from, to, Stroke::Effect, event);
                }
            }
        }
    }

    /// Each connection runs the way of its first field, else of most of its values, else away from the sources.
    fn finish(self) -> Wiring {
        let Collector { mut wiring, traffic, .. } = self;
        let connection = |(ends, Traffic { counts, leads, stroke }): ([TerminalId; 2], Traffic)| {
            let weight = |side: usize| {
                let terminal = &wiring.terminals[ends[side]];
                (leads[side], counts[side], std::cmp::Reverse(terminal.rank))
            };
            let first = usize::from(weight(1) > weight(0));
            Connection { from: ends[first], to: ends[1 - first], stroke, is_two_way: !counts.contains(&0) }
        };
        wiring.connections = traffic.into_iter().filter(|(ends, _)| ends[0] != ends[1]).map(connection).collect();
        wiring
    }
}

impl Wiring {
    /// The wiring of the variables and observers for which `is_shown` holds. `top` counts as a component.
    pub fn new(
        model: &Checked,
        reads: &Reads,
        is_program: bool,
        top: Name,
        is_shown: impl Fn(Element) -> bool,
    ) -> Self {
        let (is_component, mut has_events) =
            (components(model, reads, is_program, top), index_vec![false; model.names.all().len()]);
        model.events.iter().for_each(|event| {
            model.names.ancestry(model.names.parent(event.name)).for_each(|name| has_events[name] = true)
        });
        let wiring = Wiring { is_component, has_events, terminals: IndexVec::new(), connections: Vec::new() };
        let mut collector = Collector { model, wiring, known: FxHashMap::default(), traffic: IndexMap::default() };
        let (ranks, all) = (
            ranks(reads),
            model.elements().filter(|element| matches!(element, Element::Variable(_) | Element::Observer(_))),
        );
        let shown = all.filter(|&element| is_shown(element) && !is_hidden(model, is_program, element));
        shown.for_each(|element| collector.declare(element, ranks.get(&element).copied()));
        let loops = model.flow_groups().enumerate().filter(|(_, group)| group.is_loop);
        let loops = FxHashMap::from_iter(
            loops.flat_map(|(number, group)| group.flows.iter().map(move |&flow| (Element::Variable(flow), number))),
        );
        for (&target, sources) in reads.iter().filter(|entry| is_shown(*entry.0)) {
            for &source in sources {
                let is_in_loop = loops.get(&source).is_some_and(|number| loops.get(&target) == Some(number));
                let [from, to] = [source, target].map(|element| collector.terminal(element));
                collector.connect(from, to, if is_in_loop { Stroke::Loop } else { Stroke::Flow }, source);
            }
        }
        collector.effects(is_program, is_shown);
        collector.finish()
    }
}
