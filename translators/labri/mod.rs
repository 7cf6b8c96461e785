//! LaBRI AltaRica (ARC, Mec 5).

use super::Reading;
use super::node::ast::Declarations;
use super::node::parse::{Builder, dialect};
use super::syntax::{self, Vocabulary};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Model, Names};
use crate::source::Sources;

#[derive(pest_derive::Parser)]
#[grammar = "grammars/common.pest"]
#[grammar = "grammars/node.pest"]
#[grammar = "grammars/labri.pest"]
struct Grammar;

dialect!(chains_equalities: true, rules: sort, signature, structure, index, INTEGER, parameters, parameter_values, event_list, event_order, event_set, level, member, bound, exists, for_all, aggregate);

const VOCABULARY: Vocabulary = Vocabulary {
    dialect: "LaBRI AltaRica",
    // Its keywords ignore case, so none can be miswritten that way.
    keywords: &[],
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
        if let Some(parts) =
            diagnostics.keep(syntax::parse::<Grammar, _>(Rule::file, &source.text, source, &VOCABULARY))
        {
            Builder { source, names, diagnostics, declarations: &mut declarations }.file(parts);
        }
    }
    diagnostics.no_faults().map(|()| declarations)
}

/// Reads the sources as one LaBRI model.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    parse(reading.sources, &mut Names::default(), reading.diagnostics)?;
    Code::UnknownDialect
        .nowhere("this is LaBRI AltaRica, which altaconv does not translate")
        .help("if it is AltaRica Extended, say --from extended")
        .fail()
}
