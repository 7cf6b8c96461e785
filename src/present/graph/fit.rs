//! Chooses how much of a model a picture has room for.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diagram::{Diagram, Stroke, Style};
use super::flows::{self, Cut};
use super::layout::{self, Layout};
use super::wiring::{self, Reads, Wiring};
use crate::check::Checked;
use crate::diagnostic::{Code, Outcome, counted};
use crate::gts::{Element, Name};

/// The most boxes and labels, and the most lines, of a picture.
#[derive(Clone, Copy)]
struct Room {
    nodes: usize,
    lines: usize,
}

/// A further level is shown unasked only within this.
const READABLE: Room = Room { nodes: 120, lines: 260 };
/// And only if the picture is no wider and no higher than this, in pixels.
const READABLE_SIZE: f64 = 3_200.0;
/// The first level is cut down to this.
const FIRST_LEVEL: Room = Room { nodes: 150, lines: 400 };
/// More would take long to lay out.
const LARGEST: Room = Room { nodes: 600, lines: 1_500 };
const MOST_LEVELS: usize = 20;
/// More lines of events would hide the flows.
const MOST_EFFECTS: usize = 60;

impl Room {
    fn holds(self, diagram: &Diagram) -> bool {
        diagram.nodes.len() <= self.nodes && diagram.lines.len() <= self.lines
    }
}

/// The layout of a diagram, if that can be read.
fn readable(diagram: &Diagram) -> Option<Layout> {
    let layout = READABLE.holds(diagram).then(|| layout::place(diagram))?.ok()?;
    (layout.whole.width.max(layout.whole.height) <= READABLE_SIZE).then_some(layout)
}

/// A diagram, with its layout if that was needed to choose it.
pub struct Fitted {
    pub diagram: Diagram,
    pub layout: Option<Layout>,
}

/// The part of a model that a picture shows.
#[derive(Default)]
pub struct Focus<'a> {
    /// Only this component.
    pub component: Option<&'a str>,
    /// Only what feeds this observer or variable.
    pub feeds: Option<&'a str>,
    /// So many levels of components.
    pub depth: Option<usize>,
}

/// The one of `paths` that has the path `wanted`. `what` they are is said if there is none.
fn find<T: Copy>(what: &str, wanted: &str, paths: &[(T, String)]) -> Outcome<T> {
    let unknown = || {
        let fault = Code::UnknownName.nowhere(format!("there is no {what} `{wanted}`"));
        fault.suggest(wanted, paths.iter().map(|found| found.1.as_str()))
    };
    Ok(paths.iter().find(|found| found.1 == wanted).ok_or_else(unknown)?.0)
}

/// Those at the start and all that their sources lead to, the nearest first.
fn with_sources<'a, T: Copy + Eq + Hash + 'a>(
    start: impl IntoIterator<Item = T>,
    sources: impl Fn(&T) -> Option<&'a Vec<T>>,
) -> IndexSet<T, FxBuildHasher> {
    let (mut found, mut next) = (IndexSet::from_iter(start), 0);
    while let Some(one) = found.get_index(next) {
        found.extend(sources(one).into_iter().flatten());
        next += 1;
    }
    found
}

/// An observer or a variable, and all that it depends on.
fn feeding(model: &Checked, reads: &Reads, wanted: &str) -> Outcome<IndexSet<Element, FxBuildHasher>> {
    let elements =
        model.observers.indices().map(Element::Observer).chain(model.variables.indices().map(Element::Variable));
    let paths = Vec::from_iter(elements.map(|element| (element, model.path(element))));
    Ok(with_sources([find("observer or variable", wanted, &paths)?], |element| reads.get(element)))
}

/// A component, or a record or a plug, which is then drawn as one.
fn component(model: &Checked, wanted: &str) -> Outcome<Name> {
    let parents = model.elements().map(|element| model.names.parent(model.declaration(element).0));
    let holders = IndexSet::<Name, FxBuildHasher>::from_iter(parents.flat_map(|parent| model.names.ancestry(parent)));
    find("component", wanted, &Vec::from_iter(holders.into_iter().map(|name| (name, model.names.path(name)))))
}

/// The parts of the first level: the observers, and then the others by their distance from those.
fn by_importance(model: &Checked, wiring: &Wiring, top: Name) -> Vec<Name> {
    let parts = Vec::from_iter(wiring.terminals.iter().map(|terminal| flows::part(&model.names, top, terminal)));
    let mut sources = FxHashMap::<Name, Vec<Name>>::default();
    wiring
        .connections
        .iter()
        .for_each(|one| sources.entry(parts[one.to.index()]).or_default().push(parts[one.from.index()]));
    let observers =
        wiring.terminals.iter().filter(|terminal| terminal.style == Style::Observer && terminal.component == top);
    let mut found = with_sources(observers.map(|terminal| terminal.name), |part| sources.get(part));
    found.extend(parts);
    found.into_iter().collect()
}

struct Fitter<'a> {
    model: &'a Checked,
    wiring: &'a Wiring,
    cut: Cut,
    omissions: Vec<String>,
}

impl Fitter<'_> {
    fn draw(&self) -> Diagram {
        flows::diagram(self.model, self.wiring, &self.cut)
    }

    /// The first level, with as many of its parts as there is room for.
    fn first_level(&mut self, room: Room) -> Diagram {
        let mut diagram = self.draw();
        if diagram.lines.iter().filter(|line| line.stroke == Stroke::Effect).count() > MOST_EFFECTS {
            self.cut.has_effects = false;
            self.omissions.push("without the events that act on other components".to_owned());
            diagram = self.draw();
        }
        if !room.holds(&diagram) {
            let (parts, mut count) = (by_importance(self.model, self.wiring, self.cut.top), READABLE.nodes);
            while !room.holds(&diagram) && count > 0 {
                self.cut.parts = Some(parts.iter().copied().take(count).collect());
                (diagram, count) = (self.draw(), count / 2);
            }
            self.omissions.push("only the parts nearest to the observers".to_owned());
        }
        diagram
    }

    fn deepest(&mut self, depth: Option<usize>) -> Fitted {
        let mut diagram = self.first_level(depth.map_or(FIRST_LEVEL, |_| LARGEST));
        let can_open = |diagram: &Diagram| diagram.nodes.iter().any(|node| node.style == Style::Closed);
        let (mut levels, mut layout) = (1, None);
        while can_open(&diagram) && self.cut.parts.is_none() && levels < depth.unwrap_or(MOST_LEVELS).min(MOST_LEVELS) {
            self.cut.depth = levels + 1;
            let deeper = self.draw();
            if depth.is_none() {
                let Some(placed) = readable(&deeper) else { break };
                layout = Some(placed);
            } else if !LARGEST.holds(&deeper) {
                break;
            }
            (diagram, levels) = (deeper, levels + 1);
        }
        if can_open(&diagram) {
            let how = if depth.is_none_or(|depth| depth == levels) {
                "--depth N and --component PATH go"
            } else {
                "--component PATH goes"
            };
            self.omissions.push(format!("{} of components; {how} further in", counted(levels, "level")));
        }
        Fitted { diagram, layout }
    }
}

pub fn diagram(model: &Checked, is_program: bool, focus: &Focus<'_>) -> Outcome<Fitted> {
    let reads = wiring::reads(model, is_program);
    let feeding = focus.feeds.map(|wanted| feeding(model, &reads, wanted)).transpose()?;
    let top = focus.component.map_or(Ok(Name::ROOT), |wanted| component(model, wanted))?;
    let wiring = Wiring::new(model, &reads, is_program, top, |element| {
        feeding.as_ref().is_none_or(|all| all.contains(&element))
    });
    let mut fitter = Fitter {
        model,
        wiring: &wiring,
        cut: Cut { top, depth: 1, parts: None, has_effects: true },
        omissions: Vec::new(),
    };
    let mut fitted = fitter.deepest(focus.depth);
    let feeds = focus.feeds.map_or(String::new(), |wanted| format!(": what feeds {wanted}"));
    fitted.diagram.title = format!("{}{feeds}", model.names.text(model.name));
    fitted.diagram.omissions = (!fitter.omissions.is_empty()).then(|| fitter.omissions.join("; "));
    Ok(fitted)
}
