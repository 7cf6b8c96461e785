//! The words of a source for the steps of its model. A program becomes many small steps, most of which mean nothing to its author.

use std::sync::Arc;

use index_vec::IndexVec;

use super::{EventId, ExpressionId, Model, Name};
use crate::source::Span;

/// How the runs of one model are told.
#[derive(Clone, Debug, Default)]
pub struct Narration {
    /// For each event, the first sentence whose condition holds before the firing is told. Without one, the step is folded away.
    pub sentences: IndexVec<EventId, Vec<Sentence>>,
    /// What an exploration looks for without being asked.
    pub alarms: Vec<Alarm>,
}

/// Something that should not happen.
#[derive(Clone, Debug)]
pub struct Alarm {
    /// With its article, as in `a panic`.
    pub name: &'static str,
    pub condition: ExpressionId,
}

/// What is said of a step.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub condition: ExpressionId,
    pub words: Arc<Words>,
    /// The construct that takes the step.
    pub span: Option<Span>,
}

/// Text with values in it.
#[derive(Clone, Debug, Default)]
pub struct Words(pub Vec<Piece>);

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    /// Its value before the step.
    Value(ExpressionId),
    /// Words that are there only where a condition holds.
    OnlyIf(ExpressionId, Words),
}

impl Words {
    pub fn new(text: impl Into<String>) -> Self {
        Words::default().text(text)
    }

    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.0.push(Piece::Text(text.into()));
        self
    }

    pub fn value(mut self, value: ExpressionId) -> Self {
        self.0.push(Piece::Value(value));
        self
    }

    pub fn only_if(mut self, condition: ExpressionId, words: Words) -> Self {
        self.0.push(Piece::OnlyIf(condition, words));
        self
    }

    /// The sentence that is told where `condition` holds.
    pub fn when(self, condition: ExpressionId, span: impl Into<Option<Span>>) -> Sentence {
        Sentence { condition, words: Arc::new(self), span: span.into() }
    }

    /// The sentence that is told of any firing.
    pub fn always(self, span: impl Into<Option<Span>>) -> Sentence {
        self.when(ExpressionId::TRUE, span)
    }
}

impl Model {
    /// Whether no word of a path begins with `_`. In a model with a narration, only such names are the author's.
    pub fn is_plainly_named(&self, name: Name) -> bool {
        !self.names.ancestry(name).any(|name| self.names.local(name).starts_with('_'))
    }
}
