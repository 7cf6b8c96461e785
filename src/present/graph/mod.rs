//! Pictures of a model: its components with their connections, or its state graph.

mod diagram;
mod dot;
mod fit;
mod flows;
mod layout;
mod states;
mod svg;
mod wiring;

pub use fit::Focus;

use crate::check::Checked;
use crate::diagnostic::Outcome;
use diagram::Diagram;
use fit::Fitted;
use layout::Layout;

/// A diagram, with a place for each of its parts.
pub struct Drawing {
    diagram: Diagram,
    layout: Layout,
}

impl Drawing {
    fn new(diagram: Diagram) -> Outcome<Self> {
        Ok(Drawing { layout: layout::place(&diagram)?, diagram })
    }

    /// As text for Graphviz, which makes a layout of its own.
    pub fn dot(&self) -> String {
        dot::write(&self.diagram)
    }

    /// As SVG.
    pub fn svg(&self) -> String {
        svg::write(&self.diagram, &self.layout)
    }

    /// What it leaves out for lack of room.
    pub fn omissions(&self) -> Option<&str> {
        self.diagram.omissions.as_deref()
    }
}

/// The components and their connections. In a model that `is_program`, a word that begins with `_` marks a helper.
pub fn flows(model: &Checked, is_program: bool, focus: &Focus<'_>) -> Outcome<Drawing> {
    match fit::diagram(model, is_program, focus)? {
        Fitted { diagram, layout: Some(layout) } => Ok(Drawing { diagram, layout }),
        Fitted { diagram, layout: None } => Drawing::new(diagram),
    }
}

/// The reachable states.
pub fn states(model: &Checked) -> Outcome<Drawing> {
    Drawing::new(states::diagram(model)?)
}
