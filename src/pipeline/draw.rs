//! Pictures of a model.

use super::error::Error;
use super::model::Model;
use crate::present::graph::{self, Focus, Graph};
use crate::support::stack::with_stack;

/// What a picture shows.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct View {
    shows_states: bool,
    component: Option<String>,
    feeds: Option<String>,
}

impl View {
    /// What each flow and observer reads.
    pub fn flows() -> Self {
        Self::default()
    }

    /// The reachable states.
    pub fn states() -> Self {
        View { shows_states: true, ..Self::default() }
    }

    /// Of the flows, only those of one component.
    pub fn component(self, path: impl Into<String>) -> Self {
        View { component: Some(path.into()), ..self }
    }

    /// Of the flows, only those that feed one observer or variable.
    pub fn feeds(self, name: impl Into<String>) -> Self {
        View { feeds: Some(name.into()), ..self }
    }
}

/// A picture of a model.
pub struct Picture(Graph);

impl Picture {
    /// As text for Graphviz.
    pub fn dot(&self) -> String {
        graph::dot(&self.0)
    }

    /// As SVG.
    pub fn svg(&self) -> String {
        graph::svg(&self.0)
    }
}

impl Model {
    /// Draws it, or refuses if the picture could not be read.
    ///
    /// ```
    /// use altaconv::{Reader, View};
    ///
    /// let text = "block Lamp Boolean on (init = true); observer Boolean dark = not on; end";
    /// let picture = Reader::new().text("lamp.alt", text).read()?.draw(&View::flows().feeds("dark"))?;
    /// assert!(picture.svg().contains(">dark<"));
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn draw(&self, view: &View) -> Result<Picture, Error> {
        let focus = Focus { component: view.component.as_deref(), feeds: view.feeds.as_deref() };
        if view.shows_states && focus.component.or(focus.feeds).is_some() {
            return Err(Error::Usage("a picture of states cannot be narrowed".to_owned()));
        }
        let draw = || if view.shows_states { graph::states(&self.gts) } else { graph::flows(&self.gts, &focus) };
        self.or_refusal(with_stack(draw)?).map(Picture)
    }
}
