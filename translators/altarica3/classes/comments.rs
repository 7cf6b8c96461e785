//! Carries the comments of the source to the items that they describe.

use crate::source::{Sources, Span};
use crate::translators::nodes::ast::{Comment, Origin};

/// A declaration, a transition or an instruction of the output.
pub struct Item {
    pub span: Span,
    /// Other places that describe it: the `init` of a variable, the law of an event.
    pub aliases: Vec<Span>,
    pub text: String,
    /// Whether the comments within its span have been placed in its text.
    encloses: bool,
    before: Vec<String>,
    after: Vec<String>,
}

impl Item {
    pub fn new(span: Span, text: String) -> Self {
        Item { span, aliases: Vec::new(), text, encloses: false, before: Vec::new(), after: Vec::new() }
    }

    pub fn enclosing(span: Span, text: String) -> Self {
        Item { encloses: true, ..Item::new(span, text) }
    }

    /// Puts a comment of our own above it.
    pub fn explained(mut self, comment: &str) -> Self {
        self.before.push(format!("// {comment}"));
        self
    }

    pub fn is_long(&self) -> bool {
        self.text.contains('\n') || !self.before.is_empty()
    }

    pub fn has_source_comments(&self) -> bool {
        !self.before.is_empty() || !self.after.is_empty()
    }

    pub fn write(&self, indent: usize, out: &mut String) {
        // A line comment would swallow a block comment that runs on from its line.
        let (after, above): (Vec<&String>, Vec<&String>) =
            self.after.iter().partition(|comment| !comment.contains('\n'));
        self.before.iter().chain(above).for_each(|comment| *out += &format!("{:indent$}{comment}\n", ""));
        *out += &format!("{:indent$}{}", "", self.text);
        after.into_iter().for_each(|comment| *out += &format!(" {comment}"));
        out.push('\n');
    }
}

pub struct Comments<'s> {
    sources: &'s Sources,
    all: Vec<Comment>,
}

impl<'s> Comments<'s> {
    pub fn new(sources: &'s Sources, origin: &Origin) -> Self {
        let all = match origin {
            Origin::Text => sources.files().iter().flat_map(|source| Comment::all_in(source)).collect(),
            Origin::Project(comments) => comments.clone(),
        };
        Comments { sources, all }
    }

    /// Whether two places start on one line.
    pub fn share_line(&self, a: Span, b: Span) -> bool {
        let line = |span| {
            self.sources.containing(span).map(|source| (source.span(0, 0), source.line(source.range(span).start).0))
        };
        line(a) == line(b)
    }

    /// Gives each comment within `outer`, or in the whole model, to the item that it ends or precedes.
    /// Those after the last item are left over.
    pub fn attach(&self, outer: Option<Span>, items: &mut [&mut Item]) -> Vec<String> {
        let (start, end) = outer.map_or((0, u32::MAX), |outer| (outer.start, outer.end));
        let inside = &self.all[self.all.partition_point(|comment| comment.span.start < start)
            ..self.all.partition_point(|comment| comment.span.start < end)];
        let places =
            items.iter().enumerate().filter(|_| !inside.is_empty()).flat_map(|(position, item)| {
                item.aliases.iter().chain([&item.span]).map(move |&span| (span, position))
            });
        let mut places: Vec<(Span, usize)> = places.filter(|place| (start..end).contains(&place.0.start)).collect();
        places.sort_unstable();
        let mut left = Vec::new();
        for comment in inside {
            let next = places.partition_point(|place| place.0.start < comment.span.start);
            let is_within = |span: Span| comment.span.start < span.end;
            match (places[..next].last(), places.get(next)) {
                (Some(&(span, item)), _) if is_within(span) && items[item].encloses => {}
                (Some(&(span, item)), _) if is_within(span) => items[item].before.push(comment.text.clone()),
                (Some(&(span, item)), _)
                    if comment.is_trailing && self.share_line(Span { start: span.end, ..span }, comment.span) =>
                {
                    items[item].after.push(comment.text.clone());
                }
                (_, Some(&(_, item))) => items[item].before.push(comment.text.clone()),
                (_, None) => left.push(comment.text.clone()),
            }
        }
        left
    }
}
