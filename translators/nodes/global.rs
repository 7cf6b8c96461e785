//! Decides which parameters with a bare name are one for the whole model, and which each node keeps.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::directive::{Argument, Directive, Label, Meaning};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::gts::{Names, Word};
use crate::source::Span;

#[derive(Clone)]
struct Given<'a> {
    node: usize,
    value: Argument<'a>,
    span: Span,
}

/// The parameters that have a bare name.
#[derive(Clone, Default)]
pub struct Globals<'a> {
    given: IndexMap<Word, Vec<Given<'a>>, FxBuildHasher>,
    /// Those that each node keeps for itself, with the nodes that give them.
    per_node: FxHashSet<Word>,
    own: FxHashSet<(Word, usize)>,
}

fn same(a: &Argument<'_>, b: &Argument<'_>) -> bool {
    match (a, b) {
        (Argument::Number(a), Argument::Number(b)) => a.number() == b.number(),
        (Argument::Parameter(Label::Global(a), _), Argument::Parameter(Label::Global(b), _)) => a == b,
        (Argument::Density(a, x), Argument::Density(b, y)) => a == b && x.iter().zip(y).all(|(x, y)| same(x, y)),
        _ => false,
    }
}

impl<'a> Globals<'a> {
    /// Gathers the parameters of some nodes, each with its position.
    pub fn new<'d>(
        nodes: impl Iterator<Item = (usize, &'d [Directive<'a>])>,
        names: &Names,
        diagnostics: &mut Diagnostics,
    ) -> Self
    where
        'a: 'd,
    {
        let mut globals = Globals::default();
        for (node, directives) in nodes {
            for directive in directives {
                if let Meaning::Parameter(Label::Global(word), value) = &directive.meaning {
                    globals.given.entry(*word).or_default().push(Given {
                        node,
                        value: value.clone(),
                        span: directive.span,
                    });
                }
            }
        }
        for (&word, given) in &globals.given {
            if let Some(other) = given[1..].iter().find(|other| !same(&given[0].value, &other.value)) {
                let message = format!("nodes give `{}` different values, so each keeps its own", names.text(word));
                let doubt = Code::ParameterPerNode.at(other.span, message).related(given[0].span, "another value");
                diagnostics.push(doubt.help(format!("write `<local {}>` to say so", names.text(word))));
                globals.per_node.insert(word);
            }
        }
        globals.spread();
        globals
    }

    /// A parameter that reads one of its node's own is its node's own too.
    fn spread(&mut self) {
        loop {
            let reads_own = |(word, given): (&Word, &Vec<Given<'_>>)| {
                (!self.per_node.contains(word) && self.reads_own(&given[0].value)).then_some(*word)
            };
            let more: Vec<Word> = self.given.iter().filter_map(reads_own).collect();
            if more.is_empty() {
                break;
            }
            self.per_node.extend(more);
        }
        self.own =
            self.per_node.iter().flat_map(|word| self.given[word].iter().map(|given| (*word, given.node))).collect();
    }

    fn reads_own(&self, value: &Argument<'_>) -> bool {
        match value {
            Argument::Number(_) => false,
            Argument::Parameter(Label::Global(word), _) => self.per_node.contains(word),
            Argument::Parameter(Label::Local(_), _) => true,
            Argument::Density(_, arguments) => arguments.iter().any(|argument| self.reads_own(argument)),
        }
    }

    /// The parameters that are one for the whole model.
    pub fn shared(&self) -> impl Iterator<Item = (Word, Argument<'a>, Span)> {
        let shared = self.given.iter().filter(|(word, _)| !self.per_node.contains(word));
        shared.map(|(&word, given)| (word, given[0].value.clone(), given[0].span))
    }

    /// Whether each instance of this node has its own parameter of this name.
    pub fn is_own(&self, word: Word, node: usize) -> bool {
        self.own.contains(&(word, node))
    }

    /// The fault of a bare name that stands for no parameter where it is used.
    pub fn unusable(&self, names: &Names, word: Word, span: Span) -> Diagnostic {
        let text = names.text(word);
        match self.given.get(&word) {
            Some(given) => {
                let fault = Code::UnknownName.at(
                    span,
                    format!("`{text}` has a value of its own in each node that gives it, and this node gives none"),
                );
                given.iter().take(2).fold(fault, |fault, given| fault.related(given.span, "given here"))
            }
            None => {
                let fault = Code::UnknownName.at(span, format!("no node of the model gives the parameter `{text}`"));
                fault.suggest(text, self.given.keys().map(|&word| names.text(word)))
            }
        }
    }
}
