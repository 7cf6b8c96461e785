//! Tells the `-` of a name from a subtraction: `call-count` is one name if it is declared.
//!
//! A grammar cannot know that, so each such `-` is masked before parsing.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::source::{Source, Sources, Token, tokens};
use crate::translators::nodes::parse::HYPHEN;

/// Words joined by `-` without spaces.
struct Run<'a> {
    text: &'a str,
    start: usize,
    /// Whether it stands in an expression, where a `-` may subtract.
    in_expression: bool,
    /// Whether every node sees it: it follows a dot, or is declared outside nodes or as a symbol.
    is_global: bool,
    /// The number of the node or function that holds it.
    node: usize,
}

/// For each source, its text with the hyphens of names masked, if it has any.
pub fn mask(sources: &Sources) -> Vec<Option<String>> {
    let mut node = 0;
    let runs: Vec<Vec<Run<'_>>> = sources.files().iter().map(|source| runs(&source.text, &mut node)).collect();
    let declared = || runs.iter().flatten().filter(|run| !run.in_expression);
    let anywhere: FxHashSet<&str> = declared().map(|run| run.text).collect();
    let visible: FxHashSet<(&str, Option<usize>)> =
        declared().map(|run| (run.text, (!run.is_global).then_some(run.node))).collect();
    let longest = anywhere.iter().map(|name| name.len()).max().unwrap_or(0);
    let mask_source = |(source, runs): (&Arc<Source>, &Vec<Run<'_>>)| {
        let mut bytes = (!runs.is_empty()).then(|| source.text.clone().into_bytes())?;
        for run in runs {
            let is_name = |name: Range<usize>| {
                let text = &run.text[name.clone()];
                // Before a dot stands a sub-node of this node; after one, a part of another.
                visible.contains(&(text, None))
                    || visible.contains(&(text, Some(run.node)))
                    || name.start == 0 && run.is_global && anywhere.contains(text)
            };
            for name in split(run, longest, is_name) {
                bytes[run.start..][name].iter_mut().filter(|byte| **byte == b'-').for_each(|byte| *byte = HYPHEN as u8);
            }
        }
        String::from_utf8(bytes).ok()
    };
    sources.files().iter().zip(&runs).map(mask_source).collect()
}

/// The names in a run: from the left, each as long as it can be.
fn split(run: &Run<'_>, longest: usize, is_name: impl Fn(Range<usize>) -> bool) -> Vec<Range<usize>> {
    let ends: Vec<usize> = run.text.match_indices('-').map(|(at, _)| at).chain([run.text.len()]).collect();
    let (mut names, mut start, mut first) = (Vec::new(), 0, 0);
    while first < ends.len() {
        let reach = if run.in_expression { ends.partition_point(|&end| end <= start + longest) } else { ends.len() };
        let last = (first..reach).rfind(|&last| !run.in_expression || is_name(start..ends[last])).unwrap_or(first);
        names.push(start..ends[last]);
        (start, first) = (ends[last] + 1, last + 1);
    }
    names
}

fn runs<'a>(text: &'a str, node: &mut usize) -> Vec<Run<'a>> {
    // Most files have no such name, but many numbers like `1.0e-4`.
    let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let joins = |(at, _): (usize, &str)| {
        let word = &text[text[..at].trim_end_matches(in_word).len()..at];
        word.starts_with(|c: char| !c.is_ascii_digit()) && text[at + 1..].starts_with(in_word)
    };
    let mut runs = Vec::new();
    if !text.match_indices('-').any(joins) {
        return runs;
    }
    let (mut place, mut previous, mut end) = (Place::default(), "", 0);
    for token in tokens(text) {
        if token.start >= end {
            end = end_of_run(text, token);
            if end > token.end() {
                let (in_expression, is_global) =
                    (place.in_expression(previous), place.is_global() || matches!(previous, "." | "^"));
                runs.push(Run {
                    text: &text[token.start..end],
                    start: token.start,
                    in_expression,
                    is_global,
                    node: *node,
                });
            } else {
                *node += usize::from(matches!(token.text, "node" | "func"));
                place.pass(token.text, previous);
            }
            previous = token.text;
        }
    }
    runs
}

fn end_of_run(text: &str, token: Token<'_>) -> usize {
    let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let mut end = token.end();
    while let (true, [b'-', rest @ ..]) = (token.is_word(), &text.as_bytes()[end..]) {
        match rest.iter().take_while(in_word).count() {
            0 => break,
            length => end += 1 + length,
        }
    }
    end
}

/// Where in the text a token stands.
#[derive(Default)]
struct Place<'a> {
    section: &'a str,
    /// Open `[` of ranges, and `(` within `<term ...>`.
    brackets: usize,
    in_braces: bool,
}

impl<'a> Place<'a> {
    fn pass(&mut self, token: &'a str, previous: &str) {
        match token {
            "flow" | "state" | "event" | "sub" if previous == "<" => {}
            "const" | "domain" | "node" | "func" | "flow" | "state" | "event" | "sub" | "trans" | "assert" | "sync"
            | "init" | "extern" => {
                *self = Place { section: token, ..Place::default() };
            }
            "[" => self.brackets += 1,
            "(" if self.brackets > 0 || previous == "term" => self.brackets += 1,
            "]" | ")" => self.brackets = self.brackets.saturating_sub(1),
            "{" | "}" => self.in_braces = token == "{",
            _ => {}
        }
    }

    fn in_expression(&self, previous: &str) -> bool {
        self.brackets > 0
            || matches!(self.section, "trans" | "assert" | "init")
            || self.section == "const" && previous != "const"
    }

    fn is_global(&self) -> bool {
        matches!(self.section, "const" | "domain" | "node" | "func")
            || self.in_braces && matches!(self.section, "flow" | "state")
    }
}
