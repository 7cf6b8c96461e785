//! AltaRica Extended (Cecilia OCAS) and Data-Flow.
//!
//! Each node is resolved once, to a template. The flat model is made by copying templates.

mod hyphens;
mod restore;
pub mod write;

use crate::check::{Checked, check};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome, cycle_text};
use crate::gts::{Model, Name, Names};
use crate::source::Sources;
use crate::translators::common::reading::{Options, PriorityOrder, Reading};
use crate::translators::common::syntax::{self, Vocabulary};
use crate::translators::nodes::HEADER;
use crate::translators::nodes::ast::Declarations;
use crate::translators::nodes::instantiate::{Root, instantiate};
use crate::translators::nodes::library::Library;
use crate::translators::nodes::parse::{Builder, dialect};

#[derive(pest_derive::Parser)]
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

/// Parses every source.
pub fn parse(sources: &Sources, names: &mut Names, diagnostics: &mut Diagnostics) -> Outcome<Declarations> {
    let mut declarations = Declarations::default();
    for (source, masked) in sources.files().iter().zip(hyphens::mask(sources)) {
        let text = masked.as_deref().unwrap_or(&source.text);
        Builder { source, names, diagnostics, declarations: &mut declarations }.file::<Grammar, _>(
            START,
            text,
            &VOCABULARY,
        );
    }
    diagnostics.no_faults().map(|()| declarations)
}

/// Reads the sources as one Extended model.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let mut names = Names::default();
    let declarations = parse(reading.sources, &mut names, reading.diagnostics)?;
    reading.options.listener.phase_ended("parse");
    let root = crate::translators::nodes::root(&declarations.nodes, reading.options.main.as_deref(), &names)?;
    let mut library = Library::new(&declarations, names, false, reading.diagnostics)?;
    affordable_template(&mut library, root, reading.options, reading.diagnostics)?;
    let is_ours = reading.sources.files().iter().any(|source| source.text.starts_with(HEADER));
    let order = if is_ours { Some(PriorityOrder::HighFirst) } else { reading.options.priority_order };
    let mut model = instantiate(&library, &[Root::whole(root)], order, reading.diagnostics)?
        .with_members_hidden(reading.diagnostics);
    let unused = crate::translators::nodes::unused(&declarations.nodes, root, &model.names, reading.diagnostics);
    if reading.options.thorough {
        let mut apart = Diagnostics::default();
        let sound: Vec<Root<'_>> = unused
            .into_iter()
            .filter(|&node| {
                let outcome = affordable_template(&mut library, node, reading.options, &mut apart);
                apart.keep(outcome).is_some()
            })
            .map(Root::whole)
            .collect();
        let outcome = instantiate(&library, &sound, order, &mut apart).and_then(|flat| check(flat.model, &mut apart));
        apart.keep(outcome);
        reading.diagnostics.add_unused(apart);
    }
    if is_ours {
        restore::restore_names(&mut model, reading.sources)?;
    }
    Ok(model)
}

/// Resolves a node that is to be a root, and fails if its copies would not fit.
fn affordable_template(
    library: &mut Library<'_>,
    node: usize,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    library.template(node, diagnostics)?;
    let (template, span) =
        (library.templates[node].get().ok_or(Fault::Reported)?, library.declarations.nodes[node].name.span);
    options.ensure_memory(template.shape.footprint(span)?, span)
}

/// Data-Flow has no loops, so one in a legacy model deserves a look.
pub fn warn_of_loops(model: &Checked, diagnostics: &mut Diagnostics) {
    let names = &model.names;
    for group in model.flow_groups().filter(|group| group.is_loop) {
        let cycle: Vec<Name> =
            model.flow_dependencies().cycle(group.flows).into_iter().map(|flow| model.variables[flow].name).collect();
        let mut around = names.ancestry(names.parent(cycle[0])).chain([Name::ROOT]);
        let instance =
            around.find(|&outer| cycle.iter().all(|&flow| names.below(outer, flow).is_some())).unwrap_or(Name::ROOT);
        let listed =
            cycle_text(cycle.iter().map(|&flow| names.dotted(&names.below(instance, flow).unwrap_or_default())));
        let span = group.assignments.last().map_or(model.span, |assignment| assignment.span);
        let doubt = Code::Loop.at(span, format!("these flows form a loop, each reading the next: {listed}"));
        diagnostics.push(
            doubt
                .help(
                    "it is settled by the rules of AltaRica 3.0: what propagation leaves open takes its default value",
                )
                .element(names.path(instance)),
        );
    }
}
