//! Builds the syntax tree from the result of either grammar: declarations and sections.

mod expression;
pub mod extended;
mod sections;

use pest::iterators::Pair;
use pest::pratt_parser::PrattParser;
use pest::{Parser, RuleType};

use super::ast::*;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Names, Type};
use crate::source::{Source, Span};
use crate::support::limits;
use crate::translators::common::syntax::{self, Parts, Start, Vocabulary};

/// Stands for a `-` that is part of a name, in the text that the Extended grammar sees.
pub const HYPHEN: char = '\u{2}';

/// The rules of the two grammars under one type, with their own spelling.
#[allow(non_camel_case_types, clippy::upper_case_acronyms)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    node, function, constant, domain_declaration, link, sort, signature,
    domain, range, enumeration, structure, index, BOOL, INT, INTEGER, FLOAT, connection, plug_field,
    flows, states, subs, parameters, parameter_values, events, transitions, assertions, vectors,
    initialisations, directives, variables, oriented, label, identifier,
    event, event_list, event_order, event_set, level, transition, target, assignment, setting,
    vector, vector_sign, any_of, all_of, member, bound, MIN,
    directive, raw_directive, embedded, object, set, application, signed_number, string,
    expression, reference, named, number, truth, parenthesised, ladder, case, extremum, count, at_least,
    exists, for_all, aggregate, negation, minus,
    /// A keyword or a sign that carries nothing but its text.
    other,
}

/// The rules of a `node` dialect.
pub trait Dialect: RuleType + Sync + 'static {
    /// Whether `a = b = c` groups from the left, rather than being refused.
    const CHAINS_EQUALITIES: bool;

    fn kind(self) -> Kind;

    fn precedence() -> &'static PrattParser<Self>;
}

/// Implements [`Dialect`] for the `Rule` in scope, given the rules that only this dialect has.
macro_rules! dialect {
    (chains_equalities: $chains:literal, rules: $($own:ident),*) => {
        $crate::translators::nodes::parse::dialect!(@with $chains, $($own,)*
            node, constant, domain_declaration, domain, range, enumeration, BOOL, flows, states, subs, events,
            transitions, assertions, vectors, initialisations, directives, variables, label, identifier, event,
            transition, target, assignment, setting, vector, MIN, directive, raw_directive, embedded, object, set,
            application, signed_number, string, expression, reference, named, number, truth, parenthesised,
            ladder, case, extremum, negation, minus);
    };
    (@with $chains:literal, $($rule:ident),*) => {
        impl $crate::translators::nodes::parse::Dialect for Rule {
            const CHAINS_EQUALITIES: bool = $chains;

            fn kind(self) -> $crate::translators::nodes::parse::Kind {
                use $crate::translators::nodes::parse::Kind;
                match self {
                    $(Rule::$rule => Kind::$rule,)*
                    _ => Kind::other,
                }
            }

            fn precedence() -> &'static pest::pratt_parser::PrattParser<Rule> {
                use pest::pratt_parser::{Assoc::Left, Op, PrattParser};
                static LOOSEST_FIRST: std::sync::LazyLock<PrattParser<Rule>> = std::sync::LazyLock::new(|| {
                    PrattParser::new()
                        .op(Op::infix(Rule::disjunction, Left))
                        .op(Op::infix(Rule::conjunction, Left))
                        .op(Op::infix(Rule::equality, Left))
                        .op(Op::infix(Rule::comparison, Left))
                        .op(Op::infix(Rule::additive, Left))
                        .op(Op::infix(Rule::multiplicative, Left))
                        .op(Op::prefix(Rule::negation) | Op::prefix(Rule::minus))
                });
                &LOOSEST_FIRST
            }
        }
    };
}
pub(crate) use dialect;

fn kind<R: Dialect>(pair: &Pair<'_, R>) -> Kind {
    pair.as_rule().kind()
}

/// The parts of a construct that are of one kind.
fn parts<R: Dialect>(pair: Pair<'_, R>, wanted: Kind) -> impl Iterator<Item = Pair<'_, R>> {
    pair.into_inner().filter(move |part| kind(part) == wanted)
}

/// The first part of one kind, which the grammar guarantees.
fn part<R: Dialect>(pair: Pair<'_, R>, wanted: Kind) -> Outcome<Pair<'_, R>> {
    parts(pair, wanted).next().ok_or_else(syntax::unexpected)
}

/// Adds the declarations of one file to those of the model.
pub struct Builder<'a> {
    pub source: &'a Source,
    pub names: &'a mut Names,
    pub diagnostics: &'a mut Diagnostics,
    pub declarations: &'a mut Declarations,
}

impl<'a> Builder<'a> {
    /// Builds a file. A declaration with a fault is reported and left out.
    pub fn file<P: Parser<R>, R: Dialect>(&mut self, start: Start<R>, text: &str, vocabulary: &Vocabulary) {
        let parsed = syntax::declarations::<P, R>(start, text, self.source, vocabulary, |pair| {
            let built = self.global(pair);
            self.diagnostics.keep(built);
        });
        self.diagnostics.keep(parsed);
    }

    fn span<R: Dialect>(&self, pair: &Pair<'_, R>) -> Span {
        syntax::span_of(self.source, pair)
    }

    /// A construct as it is written. The grammar may have seen it masked, or in lower case.
    fn text<R: Dialect>(&self, pair: &Pair<'_, R>) -> &'a str {
        &self.source.text[syntax::range_of(self.source, pair)]
    }

    /// A name, without its quotes.
    fn identifier<R: Dialect>(&mut self, pair: &Pair<'_, R>) -> Identifier {
        let range = syntax::range_of(self.source, pair);
        let (span, text) = (self.source.span(range.start, range.end), &self.source.text[range]);
        let unquoted = if text.starts_with(['\'', '"']) && text.len() > 2 { &text[1..text.len() - 1] } else { text };
        Identifier { word: self.names.word(unquoted), span }
    }

    fn identifiers<R: Dialect>(&mut self, pair: Pair<'_, R>, wanted: Kind) -> Identifiers {
        parts(pair, wanted).map(|name| self.identifier(&name)).collect()
    }

    fn name<R: Dialect>(&mut self, pair: &Pair<'_, R>) -> Outcome<Identifier> {
        Ok(self.identifier(&part(pair.clone(), Kind::identifier)?))
    }

    fn global<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<()> {
        match kind(&pair) {
            Kind::node => self.node(pair).map(|node| self.declarations.nodes.push(node))?,
            Kind::function => self.node(pair).map(|function| self.declarations.functions.push(function))?,
            Kind::constant => {
                let name = self.name(&pair)?;
                let domain = parts(pair.clone(), Kind::domain).next().map(|domain| self.domain(domain)).transpose()?;
                let value = self.expressions(pair)?.pop();
                self.declarations.constants.push(Constant { name, domain, value });
            }
            Kind::domain_declaration => {
                let name = self.name(&pair)?;
                match parts(pair.clone(), Kind::link).next() {
                    Some(link) => self.link(name, link).map(|link| self.declarations.links.push(link))?,
                    None => self
                        .domain(part(pair, Kind::domain)?)
                        .map(|domain| self.declarations.domains.push((name, domain)))?,
                }
            }
            Kind::sort | Kind::signature => {
                let names = self.identifiers(pair, Kind::identifier);
                self.declarations.abstractions.extend(names);
            }
            _ => {}
        }
        Ok(())
    }

    fn link<R: Dialect>(&mut self, name: Identifier, pair: Pair<'_, R>) -> Outcome<Link> {
        let fields = self.declarations(pair.clone())?;
        let inverse =
            parts(pair.clone(), Kind::plug_field).map(|field| self.plug_field(field)).collect::<Outcome<_>>()?;
        let mut connections = Vec::new();
        for mut ends in parts(pair, Kind::connection).map(Parts::of) {
            connections.push([self.plug_field(ends.any()?)?, self.plug_field(ends.any()?)?]);
        }
        Ok(Link { name, fields, inverse, connections })
    }

    fn plug_field<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<PlugField> {
        Ok(PlugField {
            side: if pair.as_str().starts_with("in") { Side::In } else { Side::Out },
            field: self.name(&pair)?,
        })
    }

    /// The `names : domain` of a section.
    fn declarations<R: Dialect>(&mut self, section: Pair<'_, R>) -> Outcome<Vec<Variables>> {
        let lines = section.into_inner().filter(|line| matches!(kind(line), Kind::variables | Kind::oriented));
        syntax::each(lines, |line| self.variables(line))
    }

    fn variables<R: Dialect>(&mut self, line: Pair<'_, R>) -> Outcome<Variables> {
        let (mut names, mut domain, mut labels) = (Identifiers::new(), None, Identifiers::new());
        for part in line.into_inner() {
            match kind(&part) {
                Kind::identifier => names.push(self.identifier(&part)),
                Kind::label => labels.push(self.identifier(&part)),
                _ => domain = Some(self.domain(part)?),
            }
        }
        Ok(Variables { names, domain: domain.ok_or_else(syntax::unexpected)?, labels })
    }

    fn domain<R: Dialect>(&mut self, pair: Pair<'_, R>) -> Outcome<Domain> {
        let span = self.span(&pair);
        let mut rest = Parts::of(pair);
        let base = rest.any()?;
        let mut found = match kind(&base) {
            Kind::BOOL => DomainKind::Predefined(Type::Boolean),
            Kind::INT | Kind::INTEGER => DomainKind::Predefined(Type::Integer),
            Kind::FLOAT => DomainKind::Predefined(Type::Real),
            Kind::range => {
                DomainKind::Range(Box::new(self.expressions(base)?.try_into().map_err(|_| syntax::unexpected())?))
            }
            Kind::structure => DomainKind::Structure(self.declarations(base)?),
            Kind::enumeration => {
                let symbols = self.identifiers(base, Kind::identifier);
                super::index(self.names, symbols.iter().copied())?;
                self.declarations.symbols.extend(symbols.iter().map(|symbol| symbol.word));
                DomainKind::Enumeration(symbols)
            }
            _ => DomainKind::Named(self.identifier(&base)),
        };
        for (depth, size) in rest.enumerate() {
            if depth > limits::NESTING {
                return Code::Limit.at(span, format!("arrays nest more than {} levels deep", limits::NESTING)).fail();
            }
            found = DomainKind::Array(
                Box::new(Domain { kind: found, span }),
                Box::new(self.expression(part(size, Kind::expression)?)?),
            );
        }
        Ok(Domain { kind: found, span })
    }
}
