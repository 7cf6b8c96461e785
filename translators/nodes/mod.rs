//! What the `node` dialects and the project files share: their syntax tree, the lowering of their operators, the
//! solving of assertions into definitions, and the `extern` directives.

pub mod ast;
pub mod bucket;
pub mod directive;
pub mod extern_clause;
pub mod flatten;
pub mod formula;
pub mod global;
pub mod instantiate;
pub mod library;
pub mod loops;
pub mod lower;
pub mod parse;
pub mod product;
pub mod project;
pub mod recognise;
pub mod resolve;
pub mod sample_layout;
pub mod template;
pub mod timing;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome, cycle_text};
use crate::gts::{Names, Word};
use crate::source::Span;
use crate::support::limits;
use ast::{Domain, DomainKind, Identifier, Node};

/// The fault of a name declared twice.
pub fn declared_twice(names: &Names, name: Identifier, first: Span) -> Diagnostic {
    Code::DuplicateName
        .at(name.span, format!("`{}` is declared twice", names.text(name.word)))
        .related(first, "first declared here")
}

/// Warns of a variable that has the name of a constant or a symbol, which its node can then not name.
pub fn warn_if_hiding(
    variable: Identifier,
    is_constant: bool,
    declarations: &ast::Declarations,
    names: &Names,
    diagnostics: &mut Diagnostics,
) {
    if is_constant || declarations.symbols.contains(&variable.word) {
        let (name, kind) = (names.text(variable.word), if is_constant { "constant" } else { "symbol" });
        let message = format!("`{name}` is also a {kind}; in this node the name is taken for the variable");
        diagnostics.push(Code::HiddenName.at(variable.span, message).help("give one of the two another name"));
    }
}

/// Adds a declaration to those that are being resolved, unless it closes a cycle or nests too deep.
pub fn enter(open: &mut Vec<Identifier>, name: Identifier, names: &Names) -> Outcome<()> {
    if let Some(first) = open.iter().position(|open| open.span == name.span) {
        let cycle = cycle_text(open[first..].iter().map(|open| names.text(open.word)));
        let message = format!("`{}` is defined in terms of itself: {cycle}", names.text(name.word));
        return Code::Circular.at(name.span, message).fail();
    } else if open.len() > limits::NESTING {
        return Code::Limit
            .at(name.span, format!("declarations nest more than {} levels deep", limits::NESTING))
            .fail();
    }
    open.push(name);
    Ok(())
}

/// The position of each declaration, by its name.
pub fn index(names: &Names, declared: impl Iterator<Item = Identifier> + Clone) -> Outcome<FxHashMap<Word, usize>> {
    let mut positions = FxHashMap::default();
    for (position, name) in declared.clone().enumerate() {
        if let Some(first) = positions.insert(name.word, position).and_then(|first| declared.clone().nth(first)) {
            return declared_twice(names, name, first.span).fail();
        }
    }
    Ok(positions)
}

/// The position of the root: the chosen node, else `main` or `Main`, else the only node that no other
/// instantiates, else the last.
pub fn root(nodes: &[Node], chosen: Option<&str>, names: &Names) -> Outcome<usize> {
    let named = |name: &str| nodes.iter().position(|node| names.text(node.name.word) == name);
    match chosen {
        Some(name) => named(name).ok_or_else(|| {
            let known = nodes.iter().map(|node| names.text(node.name.word));
            Code::NoMain.nowhere(format!("there is no node named `{name}`")).suggest(name, known).into()
        }),
        None => {
            let only_outermost = || <[usize; 1]>::try_from(outermost(nodes)).ok().map(|[only]| only);
            let found = named("main").or_else(|| named("Main")).or_else(only_outermost).or(nodes.len().checked_sub(1));
            found.ok_or_else(|| Code::NoMain.nowhere("there is no node to translate").into())
        }
    }
}

/// The name of the node that a line of `sub` instantiates, arrays apart.
pub fn instantiated(mut domain: &Domain) -> Option<Identifier> {
    while let DomainKind::Array(element, _) = &domain.kind {
        domain = element;
    }
    if let DomainKind::Named(name) = domain.kind { Some(name) } else { None }
}

/// The positions of the nodes that no node instantiates.
pub fn outermost(nodes: &[Node]) -> Vec<usize> {
    let used: FxHashSet<Word> =
        nodes.iter().flat_map(|node| &node.subs).filter_map(|subs| Some(instantiated(&subs.domain)?.word)).collect();
    (0..nodes.len()).filter(|&node| !used.contains(&nodes[node].name.word)).collect()
}

/// The nodes other than the root that no node instantiates, each with a warning.
pub fn unused(nodes: &[Node], root: usize, names: &Names, diagnostics: &mut Diagnostics) -> Vec<usize> {
    let unused: Vec<usize> = outermost(nodes).into_iter().filter(|&node| node != root).collect();
    for name in unused.iter().map(|&node| nodes[node].name) {
        let doubt = Code::Unused.at(name.span, format!("the node `{}` is not translated", names.text(name.word)));
        diagnostics
            .push(doubt.help(format!("the root is `{}`; --main chooses another", names.text(nodes[root].name.word))));
    }
    unused
}

/// The position of the node that a line of `sub`, at `span`, names.
pub fn find(name: Option<Identifier>, span: Span, nodes: &FxHashMap<Word, usize>, names: &Names) -> Outcome<usize> {
    let Some(name) = name else { return Code::WrongKind.at(span, "expected the name of a node").fail() };
    let text = names.text(name.word);
    let unknown = || {
        Code::UnknownName
            .at(name.span, format!("there is no node named `{text}`"))
            .suggest(text, nodes.keys().map(|&word| names.text(word)))
    };
    nodes.get(&name.word).copied().ok_or_else(|| unknown().into())
}

/// How the files of our Data-Flow writer begin.
pub const HEADER: &str = "// AltaRica Data-Flow, minimal language";

/// The parser of one dialect.
pub type Parse = fn(&crate::source::Sources, &mut Names, &mut Diagnostics) -> Outcome<ast::Declarations>;
