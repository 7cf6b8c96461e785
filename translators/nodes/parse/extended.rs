//! The grammar of AltaRica Extended, in which project files write their expressions and their code too.

use pest::iterators::{Pair, Pairs};

use super::{Builder, dialect};
use crate::diagnostic::Outcome;
use crate::translators::common::syntax::{self, Parts, Vocabulary};
use crate::translators::nodes::ast::{Expression, Node};

#[derive(pest_derive::Parser)]
#[grammar = "grammars/words.pest"]
#[grammar = "grammars/common.pest"]
#[grammar = "grammars/node.pest"]
#[grammar = "grammars/extended.pest"]
struct Grammar;

dialect!(chains_equalities: false, rules: function, link, connection, plug_field, INT, FLOAT, oriented,
    vector_sign, any_of, all_of, count, at_least);

/// The reserved words of the specification.
pub const KEYWORDS: [&str; 38] = [
    "and", "assert", "bool", "case", "cnuf", "const", "domain", "edon", "else", "event", "extern", "false", "float",
    "flow", "func", "if", "imply", "in", "init", "int", "inverse", "knil", "link", "local", "max", "min", "node",
    "not", "or", "out", "private", "state", "sub", "sync", "term", "then", "trans", "true",
];

const START: syntax::Start<Rule> =
    syntax::Start { next: Rule::next, end: Rule::EOI, file: Rule::file, closing: "edon" };

const VOCABULARY: Vocabulary = Vocabulary {
    family: &syntax::ALTARICA,
    dialect: "AltaRica Extended",
    keywords: &KEYWORDS,
    ignores_case: false,
    brackets: &[("node", "edon"), ("func", "cnuf"), ("link", "knil")],
    slips: &[
        ("=", "not", "equality is written with one `=`"),
        ("=", ":=", "an assignment is written `:=`"),
        (":=", "=", "an assertion is an equality, written `=`"),
        ("{", "=", "a domain is written `domain Name = {...};`"),
        (";", ":", "a flow needs its orientation: `: in`, `: out` or `: local`"),
        ("->", "|-", "a transition is written `guard |- event -> assignments`"),
    ],
};

/// Each of these takes the text of the source, or a masked copy of the same length.
impl Builder<'_> {
    /// Builds a file of AltaRica Extended.
    pub fn extended_file(&mut self, text: &str) {
        self.file::<Grammar, _>(START, text, &VOCABULARY);
    }

    /// Builds a text that is one expression.
    pub fn lone_expression(&mut self, text: &str) -> Outcome<Expression> {
        let first = self.parse(Rule::lone_expression, text)?.next();
        self.expression(first.ok_or_else(syntax::unexpected)?)
    }

    /// Adds some `trans` and `assert` sections to a node. `other` gives the fault of any other, from its keyword.
    pub fn lone_sections(
        &mut self,
        text: &str,
        node: &mut Node,
        other: impl Fn(&str, crate::source::Span) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut sections = self.parse(Rule::lone_sections, text)?;
        let section = |section: Pair<'_, Rule>| match section.as_rule() {
            Rule::transitions | Rule::assertions => self.section(section, node),
            Rule::EOI => Ok(()),
            _ => Parts::of(section).any().and_then(|keyword| other(keyword.as_str(), self.span(&keyword))),
        };
        sections.try_for_each(section)
    }

    fn parse<'i>(&self, rule: Rule, text: &'i str) -> Outcome<Pairs<'i, Rule>> {
        syntax::whole::<Grammar, _>(rule, text, self.source, &VOCABULARY)
    }
}
