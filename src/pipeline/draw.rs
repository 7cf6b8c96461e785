//! Pictures of a model.

use super::error::Error;
use super::model::Model;
use crate::present::graph::{self, Drawing, Focus};
use crate::support::stack::with_stack;

/// What a picture shows.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct View {
    shows_states: bool,
    component: Option<String>,
    feeds: Option<String>,
    depth: Option<usize>,
}

impl View {
    /// The components, and the flows between them.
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

    /// Of the components, so many levels, if they can be laid out. By default, as many as can be read.
    pub fn depth(self, levels: usize) -> Self {
        View { depth: Some(levels), ..self }
    }
}

/// A picture of a model.
pub struct Picture(Drawing);

impl Picture {
    /// As text for Graphviz.
    pub fn dot(&self) -> String {
        self.0.dot()
    }

    /// As SVG.
    pub fn svg(&self) -> String {
        self.0.svg()
    }

    /// What it leaves out for lack of room, in a few words.
    pub fn omissions(&self) -> Option<&str> {
        self.0.omissions()
    }
}

impl Model {
    /// Draws it. Only a picture of too many states is refused.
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
        let focus = Focus { component: view.component.as_deref(), feeds: view.feeds.as_deref(), depth: view.depth };
        if view.shows_states && (focus.component.or(focus.feeds).is_some() || focus.depth.is_some()) {
            return Err(Error::Usage("a picture of states cannot be narrowed".to_owned()));
        }
        let draw = || match view.shows_states {
            true => graph::states(&self.gts),
            false => graph::flows(&self.gts, self.narration.is_some(), &focus),
        };
        self.or_refusal(with_stack(draw)?).map(Picture)
    }
}
