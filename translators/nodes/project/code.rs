//! Parses the expressions and the code that a project file embeds.

use std::ops::Range;

use super::builder::Builder;
use crate::diagnostic::Outcome;
use crate::source::Source;
use crate::translators::common::xml::vocabulary::Vocabulary;
use crate::translators::nodes::ast::{Comment, Declarations, Expression, Node};
use crate::translators::nodes::parse::{self, extended::KEYWORDS};

/// The reserved words that have a meaning in what is embedded. The others may be names there.
const IN_USE: [&str; 12] =
    ["and", "assert", "case", "else", "false", "if", "imply", "not", "or", "then", "trans", "true"];

/// The most hyphens that a name is tried with.
const HYPHENS: usize = 16;

fn in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'d> Builder<'_, 'd> {
    /// Lets code use a name that the file declares, though it has a hyphen or is a reserved word.
    pub fn admit(&mut self, name: &'d str) {
        let is_reserved = KEYWORDS.contains(&name) && !IN_USE.contains(&name);
        if is_reserved || name.contains('-') && name.starts_with(|first: char| in_word(first) && !first.is_numeric()) {
            self.odd_names.insert(name);
        }
    }

    /// A text that is one expression.
    pub fn expression(&mut self, text: &Source) -> Outcome<Expression> {
        self.parse(text, |parser, masked| parser.lone_expression(masked))
    }

    /// Adds the `trans` and `assert` sections of a text to a node.
    pub fn sections(&mut self, text: &Source, node: &mut Node, vocabulary: &Vocabulary) -> Outcome<()> {
        let other = |keyword: &str, span| vocabulary.unknown(span, &format!("a section `{keyword}` in code")).fail();
        self.parse(text, |parser, masked| parser.lone_sections(masked, node, other))
    }

    fn parse<T>(&mut self, source: &Source, parse: impl FnOnce(&mut parse::Builder<'_>, &str) -> T) -> T {
        self.findings.comments.extend(Comment::all_in(source));
        let (masked, declarations) = (self.masked(&source.text), &mut Declarations::default());
        let diagnostics = &mut self.findings.diagnostics;
        parse(&mut parse::Builder { source, names: self.names, diagnostics, declarations }, &masked)
    }

    /// A copy of the same length in which each name is a word of the grammar. SimfiaNeo's `¤` is its `^`.
    fn masked(&self, text: &str) -> String {
        let mut masked = String::with_capacity(text.len());
        while let Some(first) = text[masked.len()..].chars().next() {
            let rest = &text[masked.len()..];
            match (first, self.first_name(rest)) {
                ('¤', _) => masked += "^ ",
                (_, None) => masked.push(first),
                (_, Some(name)) if name.is_ascii() && !self.is_odd(name, rest) => masked += name,
                (_, Some(name)) => masked.extend(std::iter::repeat_n('x', name.len())),
            }
        }
        masked
    }

    /// `min` may be a name, and still be called.
    fn is_odd(&self, name: &str, text: &str) -> bool {
        let is_called = ["min", "max"].contains(&name) && text[name.len()..].trim_start().starts_with('(');
        self.odd_names.contains(name) && !is_called
    }

    /// The word with which a text begins, with as many hyphens as make a declared name.
    fn first_name<'t>(&self, text: &'t str) -> Option<&'t str> {
        let word = |start: usize| -> Option<Range<usize>> {
            let length = text[start..].find(|character| !in_word(character)).unwrap_or(text.len() - start);
            (length > 0).then_some(start..start + length)
        };
        let next = |last: &Range<usize>| text[last.end..].starts_with('-').then(|| word(last.end + 1)).flatten();
        let mut names = std::iter::successors(word(0), next).take(HYPHENS + 1).map(|last| &text[..last.end]);
        let first = names.next()?;
        Some(names.filter(|name| self.odd_names.contains(name)).last().unwrap_or(first))
    }
}
