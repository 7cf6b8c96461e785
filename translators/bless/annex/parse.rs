//! From the text of an annex to its syntax tree: declarations, states and transitions.

use std::rc::Rc;

use pest::Parser as _;

use super::ast::*;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::Value;
use crate::source::{Source, Span};
use crate::support::limits;
use crate::translators::bless::names::{Name, Reference, Text, number};
use crate::translators::common::syntax::{self, Family, Group, Parts, Vocabulary, each};

#[derive(pest_derive::Parser)]
#[grammar = "grammars/words.pest"]
#[grammar = "grammars/aadl_words.pest"]
#[grammar = "grammars/bless.pest"]
struct Grammar;

pub type Pair<'s> = pest::iterators::Pair<'s, Rule>;

/// Conjunctions that one dispatch condition may expand to.
const MOST_CONJUNCTIONS: usize = 1_024;

const VOCABULARY: Vocabulary = Vocabulary {
    family: &Family {
        comment: Some("--"),
        groups: &[
            Group {
                name: "an action",
                signs: &["skip"],
                members: &[
                    "a name",
                    "skip",
                    "if",
                    "for",
                    "forall",
                    "while",
                    "do",
                    "declare",
                    "variables",
                    "{",
                    "(",
                    "|",
                    "<<",
                    "computation",
                    "exception",
                    "when",
                    "throw",
                    "fetchadd",
                    "fetchor",
                    "fetchand",
                    "fetchxor",
                ],
            },
            Group {
                name: "an expression",
                signs: &["abs"],
                members: &["a name", "a number", "abs", "not", "-", "+", "(", "[", "#", "`", "in", "case"],
            },
            Group {
                name: "an operator",
                signs: &["xor"],
                members: &[
                    "**", "+", "-", "div", "mod", "rem", "<>", "!=", "<=", ">=", "<", ">", "=", "and", "or", "xor",
                    "iff", "implies", "ps", "ns", "us", "ms", "s", "sec", "min", "hr", "[", "(", "#", "?",
                ],
            },
        ],
    },
    dialect: "BLESS",
    keywords: &[],
    ignores_case: true,
    brackets: &[("{", "}"), ("(", ")"), ("[", "]")],
    slips: &[("=", ":=", "an assignment is written `:=`")],
};

pub fn find<'s>(pair: &Pair<'s>, rule: Rule) -> Option<Pair<'s>> {
    all(pair, rule).next()
}

pub fn needed<'s>(pair: &Pair<'s>, rule: Rule) -> Outcome<Pair<'s>> {
    find(pair, rule).ok_or_else(syntax::unexpected)
}

pub fn all<'s>(pair: &Pair<'s>, rule: Rule) -> impl Iterator<Item = Pair<'s>> + use<'s> {
    Parts::of(pair.clone()).all_of(rule)
}

fn is_type(pair: &Pair<'_>) -> bool {
    matches!(
        pair.as_rule(),
        Rule::enumeration
            | Rule::array
            | Rule::record
            | Rule::variant
            | Rule::quantity
            | Rule::named_type
            | Rule::unknown_type
    )
}

/// Parses a text by one of the grammar's first rules, and has `build` make something of its parts.
pub fn parse<T>(
    text: &Text,
    rule: Rule,
    diagnostics: &mut Diagnostics,
    build: impl FnOnce(&mut Parser<'_>, Vec<Pair<'_>>) -> Outcome<T>,
) -> Outcome<T> {
    let source = text.source();
    let pairs = syntax::whole::<Grammar, Rule>(rule, &source.text, &source, &VOCABULARY)?;
    let mut parser = Parser {
        source: &source,
        home: &text.home,
        diagnostics,
        depth: 0,
        assertions: Vec::new(),
        delayed: Vec::new(),
    };
    build(&mut parser, pairs.filter(|pair| pair.as_rule() != Rule::EOI).collect())
}

pub struct Parser<'s> {
    source: &'s Source,
    home: &'s Rc<str>,
    pub diagnostics: &'s mut Diagnostics,
    /// The levels of actions, types and operators around what is being read.
    depth: usize,
    pub assertions: Vec<Rc<Assertion>>,
    pub delayed: Vec<Name>,
}

impl Parser<'_> {
    /// pest leaves blanks and comments at the end of a construct whose last part is optional.
    pub fn span(&self, pair: &Pair<'_>) -> Span {
        let (start, mut text) = (syntax::range_of(self.source, pair).start, pair.as_str().trim_end());
        while let Some(comment) = text.rsplit('\n').next().and_then(|line| Some(line.len() - line.find("--")?)) {
            text = text[..text.len() - comment].trim_end();
        }
        self.source.span(start, start + text.len())
    }

    /// Reads something that lies some levels deeper.
    pub fn nested<T>(&mut self, levels: usize, span: Span, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth + levels > limits::NESTING {
            return Code::Limit
                .at(span, format!("this has more than {} levels of actions and operators", limits::NESTING))
                .fail();
        }
        self.depth += levels;
        let outcome = read(self);
        self.depth -= levels;
        outcome
    }

    pub fn name(&self, pair: &Pair<'_>) -> Name {
        Name { text: pair.as_str().into(), span: self.span(pair) }
    }

    pub fn names(&self, owner: &Pair<'_>) -> Vec<Name> {
        all(owner, Rule::name).map(|name| self.name(&name)).collect()
    }

    pub fn own_name(&self, owner: &Pair<'_>) -> Outcome<Name> {
        Ok(self.name(&needed(owner, Rule::name)?))
    }

    /// The qualified name that `owner` begins with.
    pub fn qualified(&self, owner: &Pair<'_>, implementation: Option<Name>) -> Outcome<Reference> {
        Reference::new(self.names(&needed(owner, Rule::qualified)?), implementation, self.home)
            .ok_or_else(syntax::unexpected)
    }

    pub fn reference(&self, owner: &Pair<'_>) -> Outcome<Reference> {
        needed(owner, Rule::reference).and_then(|pair| self.qualified(&pair, self.names(&pair).pop()))
    }

    pub fn integer(&self, pair: &Pair<'_>) -> Outcome<i64> {
        match number(pair.as_str(), self.span(pair))? {
            Value::Integer(integer) => Ok(integer),
            _ => Code::Type.at(self.span(pair), "expected an integer").fail(),
        }
    }

    pub fn assertion(&mut self, pair: &Pair<'_>) -> Rc<Assertion> {
        // The parser is given the text to its end, as spans need.
        let rest = &self.source.text[syntax::range_of(self.source, pair).start..];
        let parts = Vec::from_iter(Grammar::parse(Rule::plain, rest).into_iter().flatten());
        let label = parts.first().filter(|first| first.as_rule() == Rule::name).map(|label| self.name(label));
        let plain = parts.last().and_then(|last| self.expression(last.clone()).ok());
        self.assertions.push(Rc::new(Assertion { label, plain, span: self.span(pair) }));
        Rc::clone(&self.assertions[self.assertions.len() - 1])
    }

    /// Notes the assertions and the bound that stand directly in a construct, and gives the last.
    pub fn proof(&mut self, owner: &Pair<'_>) -> Option<Rc<Assertion>> {
        let bounds = Vec::from_iter(
            all(owner, Rule::bound)
                .map(|bound| Rc::new(Assertion { label: None, plain: None, span: self.span(&bound) })),
        );
        self.assertions.extend(bounds);
        all(owner, Rule::assertion).fold(None, |_, pair| Some(self.assertion(&pair)))
    }

    pub fn type_in(&mut self, owner: &Pair<'_>) -> Outcome<Type> {
        self.data_type(owner.clone().into_inner().find(is_type).ok_or_else(syntax::unexpected)?)
    }

    pub fn data_type(&mut self, pair: Pair<'_>) -> Outcome<Type> {
        let span = self.span(&pair);
        let form = self.nested(1 + all(&pair, Rule::extent).count(), span, |parser| {
            let bounds = find(&pair, Rule::bounds).map(|bounds| parser.operands(&bounds)).transpose()?;
            Ok(match pair.as_rule() {
                Rule::enumeration => TypeForm::Enumeration(parser.names(&pair)),
                Rule::array => TypeForm::Array(parser.extents(&pair)?, parser.type_in(&pair)?.into()),
                Rule::record => {
                    let types = each(pair.clone().into_inner().filter(is_type), |field| parser.data_type(field))?;
                    TypeForm::Record(parser.names(&pair).into_iter().zip(types).collect())
                }
                Rule::quantity => TypeForm::Quantity { unit: parser.own_name(&pair)?, bounds },
                Rule::named_type => {
                    TypeForm::Named { name: parser.reference(&pair)?, bounds, unit: parser.names(&pair).pop() }
                }
                Rule::variant => TypeForm::Lost("a variant"),
                _ => TypeForm::Lost("a type of this form"),
            })
        })?;
        Ok(Type { form, span })
    }

    pub fn variables<'p>(&mut self, pairs: impl Iterator<Item = Pair<'p>>) -> Outcome<Vec<Variable>> {
        let mut variables = Vec::new();
        for pair in pairs {
            let (element, is_constant) = (Rc::new(self.type_in(&pair)?), find(&pair, Rule::CONSTANT).is_some());
            let initial = find(&pair, Rule::expression).map(|value| self.expression(value).map(Rc::new)).transpose()?;
            for declarator in all(&pair, Rule::declarator) {
                let span = self.span(&declarator);
                let sizes =
                    self.nested(all(&declarator, Rule::extent).count(), span, |parser| parser.extents(&declarator))?;
                let ty = if sizes.is_empty() {
                    Rc::clone(&element)
                } else {
                    Rc::new(Type { form: TypeForm::Array(sizes, Rc::clone(&element)), span })
                };
                variables.push(Variable {
                    name: self.own_name(&declarator)?,
                    ty,
                    is_constant,
                    initial: initial.clone(),
                });
            }
            self.proof(&pair);
        }
        Ok(variables)
    }

    pub fn behaviour(&mut self, parts: Vec<Pair<'_>>) -> Outcome<Behaviour> {
        let of = |rule| parts.iter().filter(move |part| part.as_rule() == rule).cloned();
        of(Rule::assertion).for_each(|pair| _ = self.assertion(&pair));
        let invariant = of(Rule::invariant).next().and_then(|pair| self.proof(&pair));
        let (variables, mut states) = (self.variables(of(Rule::variable))?, Vec::new());
        for pair in of(Rule::state) {
            let ([is_initial, is_complete, is_final], assertion) = (
                [Rule::INITIAL, Rule::COMPLETE, Rule::FINAL].map(|mark| find(&pair, mark).is_some()),
                self.proof(&pair),
            );
            let names = self.names(&needed(&pair, Rule::names)?).into_iter();
            states.extend(names.map(|name| State {
                name,
                is_initial,
                is_complete,
                is_final,
                assertion: assertion.clone(),
            }));
        }
        let transitions = each(of(Rule::transition), |pair| self.transition(&pair))?;
        let (assertions, delayed) = (std::mem::take(&mut self.assertions), std::mem::take(&mut self.delayed));
        Ok(Behaviour { assertions, invariant, variables, states, transitions, delayed })
    }

    fn transition(&mut self, pair: &Pair<'_>) -> Outcome<Transition> {
        let (label, destination) = (find(pair, Rule::label), self.own_name(pair)?);
        let condition = match (find(pair, Rule::dispatch), find(pair, Rule::expression)) {
            (Some(dispatch), _) => Condition::Dispatch {
                conjunctions: find(&dispatch, Rule::triggers)
                    .map_or(Ok(Vec::new()), |triggers| self.conjunctions(triggers))?,
                frozen: find(&dispatch, Rule::names).map_or(Vec::new(), |names| self.names(&names)),
            },
            _ if find(pair, Rule::OTHERWISE).is_some() => Condition::Otherwise,
            _ if find(pair, Rule::mode_condition).is_some() => {
                Condition::Lost("a condition on modes or on internal features")
            }
            (_, condition) => Condition::Execute(condition.map(|condition| self.expression(condition)).transpose()?),
        };
        self.proof(pair);
        Ok(Transition {
            priority: label
                .as_ref()
                .and_then(|label| find(label, Rule::number))
                .map(|priority| self.integer(&priority))
                .transpose()?,
            label: label.and_then(|label| self.names(&label).pop()),
            sources: self.names(&needed(pair, Rule::names)?),
            action: find(pair, Rule::block).map(|block| self.action(block)).transpose()?,
            span: self.span(pair).to(destination.span),
            condition,
            destination,
        })
    }

    /// A condition on triggers, as a disjunction of conjunctions.
    fn conjunctions(&mut self, pair: Pair<'_>) -> Outcome<Vec<Vec<Trigger>>> {
        let (span, rule) = (self.span(&pair), pair.as_rule());
        let mut so_far = match rule {
            Rule::name => return Ok(vec![vec![Trigger::Port(self.name(&pair))]]),
            Rule::timeout => {
                let ports = find(&pair, Rule::port_list).map_or(Vec::new(), |list| self.names(&list));
                let duration =
                    find(&pair, Rule::duration).map(|duration| self.expression(duration).map(Rc::new)).transpose()?;
                return Ok(vec![vec![Trigger::Timeout { ports, duration, span }]]);
            }
            Rule::conjunction => vec![Vec::new()],
            _ => Vec::new(),
        };
        for part in pair.into_inner().filter(|part| !matches!(part.as_rule(), Rule::AND | Rule::OR)) {
            let next = self.conjunctions(part)?;
            let count = if rule == Rule::conjunction { so_far.len() * next.len() } else { so_far.len() + next.len() };
            if count > MOST_CONJUNCTIONS || so_far.first().is_some_and(|first| first.len() > MOST_CONJUNCTIONS) {
                return Code::Limit
                    .at(
                        span,
                        format!("this condition has more than {MOST_CONJUNCTIONS} conjunctions, or triggers in one"),
                    )
                    .fail();
            }
            match rule {
                Rule::conjunction => {
                    so_far = so_far
                        .iter()
                        .flat_map(|left| next.iter().map(move |right| [&left[..], right].concat()))
                        .collect()
                }
                _ => so_far.extend(next),
            }
        }
        Ok(so_far)
    }
}
