//! LaBRI AltaRica (ARC, Mec 5).
//!
//! `elaborate` makes the instances, `solve` turns assertions into definitions and constraints,
//! `compose` joins the steps by the vectors, and `translate` makes a GTS of all that.

mod compose;
mod data_flow;
mod elaborate;
mod hierarchy;
mod local;
mod part;
mod postcondition;
mod solve;
mod translate;

use crate::diagnostic::{Diagnostics, Outcome};
use crate::gts::{Model, Names};
use crate::source::Sources;
use crate::translators::common::reading::Reading;
use crate::translators::common::syntax::{self, Vocabulary};
use crate::translators::nodes;
use crate::translators::nodes::ast::Declarations;
use crate::translators::nodes::parse::{Builder, dialect};
pub use data_flow::{as_data_flow, blaming_the_hierarchy};

#[derive(pest_derive::Parser)]
#[grammar = "grammars/words.pest"]
#[grammar = "grammars/common.pest"]
#[grammar = "grammars/node.pest"]
#[grammar = "grammars/labri.pest"]
struct Grammar;

dialect!(chains_equalities: true, rules: sort, signature, structure, index, INTEGER, parameters,
    parameter_values, event_list, event_order, event_set, level, member, bound, exists, for_all, aggregate);

const START: syntax::Start<Rule> =
    syntax::Start { next: Rule::next, end: Rule::EOI, file: Rule::file, closing: "edon" };

const VOCABULARY: Vocabulary = Vocabulary {
    family: &syntax::ALTARICA,
    dialect: "LaBRI AltaRica",
    keywords: &[
        "and",
        "assert",
        "bool",
        "case",
        "const",
        "domain",
        "edon",
        "else",
        "event",
        "extern",
        "false",
        "flow",
        "if",
        "imply",
        "init",
        "integer",
        "max",
        "min",
        "mod",
        "node",
        "not",
        "or",
        "param",
        "param_set",
        "sig",
        "sort",
        "state",
        "struct",
        "sub",
        "sync",
        "tcurts",
        "then",
        "trans",
        "true",
    ],
    ignores_case: true,
    brackets: &[("node", "edon"), ("struct", "tcurts")],
    slips: &[
        ("=", "not", "equality is written with one `=`"),
        ("=", ":=", "an assignment is written `:=`"),
        (":=", "=", "an assertion is an equality, written `=`"),
        ("{", "=", "a domain is written `domain Name = {...};`"),
        ("->", "|-", "a transition is written `guard |- event -> assignments`"),
    ],
};

/// Parses every source.
pub fn parse(sources: &Sources, names: &mut Names, diagnostics: &mut Diagnostics) -> Outcome<Declarations> {
    let mut declarations = Declarations::default();
    for source in sources.files() {
        let mut builder = Builder { source, names, diagnostics, declarations: &mut declarations };
        builder.file::<Grammar, _>(START, &source.text.to_ascii_lowercase(), &VOCABULARY);
    }
    diagnostics.no_faults().map(|()| declarations)
}

/// Reads the sources as one LaBRI model.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let mut names = Names::default();
    let declarations = parse(reading.sources, &mut names, reading.diagnostics)?;
    reading.options.listener.phase_ended("parse");
    let root = nodes::root(&declarations.nodes, reading.options.main.as_deref(), &names)?;
    let unused = nodes::unused(&declarations.nodes, root, &names, reading.diagnostics);
    let blank = reading.options.thorough.then(|| names.clone());
    let model = translate::translate(&declarations, &[root], names, reading.options, reading.diagnostics)?;
    if let Some(names) = blank.filter(|_| !unused.is_empty()) {
        let mut apart = Diagnostics::default();
        let outcome = elaborate::elaborate(&declarations, &unused, names, false, reading.options, &mut apart).map(drop);
        apart.keep(outcome);
        reading.diagnostics.add_unused(apart);
    }
    Ok(model)
}
