//! Turns 3.0 text into its syntax tree: declarations, transitions and instructions.

mod expression;

use std::borrow::Cow;

use smallvec::SmallVec;

use super::ast::*;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Names, Value};
use crate::source::{Source, Span};
use crate::translators::common::current::{KEYWORDS, is_keyword};
use crate::translators::common::syntax::{self, Parts, Vocabulary};

#[derive(pest_derive::Parser)]
#[grammar = "grammars/words.pest"]
#[grammar = "grammars/common.pest"]
#[grammar = "grammars/altarica3.pest"]
struct Grammar;

type Pair<'i> = pest::iterators::Pair<'i, Rule>;

const START: syntax::Start<Rule> = syntax::Start { next: Rule::next, end: Rule::EOI, file: Rule::file, closing: "end" };

const VOCABULARY: Vocabulary = Vocabulary {
    family: &syntax::ALTARICA,
    ignores_case: false,
    dialect: "AltaRica 3.0",
    keywords: &KEYWORDS,
    brackets: &[("block", "end"), ("class", "end"), ("record", "end"), ("function", "end"), ("operator", "end")],
    slips: &[
        ("=", ":=", "an assignment is written `:=`"),
        ("=", "==", "equality is written `==`"),
        ("=", "{", "a domain of AltaRica 3.0 is written without `=`"),
        ("&&", "and", "write `and`"),
        ("||", "or", "write `or`"),
        ("!", "not", "write `not`"),
    ],
};

/// One declaration of a file.
pub enum Global {
    Include(Include),
    Domain(Domain),
    Constant(Definition),
    Routine(Routine),
    Container(Container),
}

/// Parses a file. A declaration with a fault is reported and left out.
pub fn parse(source: &Source, names: &mut Names, diagnostics: &mut Diagnostics) -> Outcome<Vec<Global>> {
    let (mut builder, mut globals) = (Builder { source, names }, Vec::new());
    let build = |pair: Pair<'_>| globals.extend(diagnostics.keep(builder.global(pair)));
    syntax::declarations::<Grammar, _>(START, &source.text, source, &VOCABULARY, build)?;
    Ok(globals)
}

struct Builder<'a> {
    source: &'a Source,
    names: &'a mut Names,
}

impl Builder<'_> {
    fn span(&self, pair: &Pair<'_>) -> Span {
        syntax::span_of(self.source, pair)
    }

    fn path(&mut self, pair: &Pair<'_>) -> Path {
        let range = syntax::range_of(self.source, pair);
        let (span, text) = (self.source.span(range.start, range.end), &self.source.text[range]);
        let compact: Cow<'_, str> = match text.bytes().all(|byte| byte.is_ascii_graphic()) {
            true => text.into(),
            false => text.chars().filter(char::is_ascii_graphic).collect(),
        };
        let (mut words, mut rest) = (SmallVec::new(), &*compact);
        while let Some(dot) = rest.bytes().position(|byte| byte == b'.') {
            words.push(self.names.word(&rest[..dot]));
            rest = &rest[dot + 1..];
        }
        words.push(self.names.word(rest));
        Path { words, span }
    }

    fn next_path(&mut self, parts: &mut Parts<'_, Rule>) -> Outcome<Path> {
        Ok(self.path(&parts.take_next(Rule::path)?))
    }

    /// A name that is being declared.
    fn declared(&mut self, pair: &Pair<'_>) -> Outcome<Path> {
        let path = self.path(pair);
        match path.words.iter().map(|&word| self.names.text(word)).find(|word| is_keyword(word)) {
            Some(word) => Code::Syntax.at(path.span, format!("`{word}` is a reserved word of AltaRica 3.0")).fail(),
            None => Ok(path),
        }
    }

    fn global(&mut self, pair: Pair<'_>) -> Outcome<Global> {
        Ok(match pair.as_rule() {
            Rule::include => {
                let string = Parts::of(pair).take_next(Rule::string)?;
                Global::Include(Include {
                    file: string.as_str().trim_matches('"').to_owned(),
                    span: self.span(&string),
                })
            }
            Rule::domain => Global::Domain(self.domain(pair)?),
            Rule::parameter => Global::Constant(self.definition(pair)?),
            Rule::function | Rule::operator => Global::Routine(self.routine(pair)?),
            _ => Global::Container(self.container(pair)?),
        })
    }

    fn domain(&mut self, pair: Pair<'_>) -> Outcome<Domain> {
        let mut parts = Parts::of(pair);
        let name = self.declared(&parts.take_next(Rule::path)?)?;
        let symbols = parts.map(|symbol| self.declared(&symbol).map(|path| (path.words[0], path.span)));
        Ok(Domain { name, symbols: symbols.collect::<Outcome<_>>()? })
    }

    fn definition(&mut self, pair: Pair<'_>) -> Outcome<Definition> {
        let mut parts = Parts::of(pair);
        let (ty, name) = (self.next_path(&mut parts)?, self.declared(&parts.any()?)?);
        Ok(Definition { ty, name, value: self.expression(parts.any()?)? })
    }

    fn routine(&mut self, pair: Pair<'_>) -> Outcome<Routine> {
        let is_operator = pair.as_rule() == Rule::operator;
        let mut parts = Parts::of(pair);
        let result = is_operator.then(|| self.next_path(&mut parts)).transpose()?;
        let name = self.declared(&parts.take_next(Rule::path)?)?;
        let mut arguments = Vec::new();
        while let Some(mut argument) = parts.optional(Rule::argument).map(Parts::of) {
            let (ty, name) = (self.next_path(&mut argument)?, self.declared(&argument.any()?)?);
            arguments.push(Argument { ty, name: name.words[0], span: name.span });
        }
        let body = match result {
            Some(result) => RoutineBody::Operator { result, value: self.expression(parts.any()?)? },
            None => RoutineBody::Function(self.instructions(parts)?),
        };
        Ok(Routine { name, arguments, body })
    }

    fn container(&mut self, pair: Pair<'_>) -> Outcome<Container> {
        let kind = match pair.as_rule() {
            Rule::class => ContainerKind::Class,
            Rule::record => ContainerKind::Record,
            _ => ContainerKind::Block,
        };
        let mut parts = Parts::of(pair);
        let name = self.declared(&parts.take_next(Rule::path)?)?;
        let (clauses, hidden, transitions, assertion) = Default::default();
        let mut container = Container { kind, name, clauses, hidden, transitions, assertion };
        let mut section = None;
        for pair in parts {
            let rule = pair.as_rule();
            if kind == ContainerKind::Record && !matches!(rule, Rule::variables | Rule::extends | Rule::END) {
                return Code::WrongKind.at(self.span(&pair), "a record holds only variables and `extends`").fail();
            }
            match rule {
                Rule::END => {}
                Rule::TRANSITION | Rule::ASSERTION => section = Some(rule),
                _ => self.clause(pair, section, &mut container)?,
            }
        }
        container.clauses.shrink_to_fit();
        container.transitions.shrink_to_fit();
        container.assertion.shrink_to_fit();
        Ok(container)
    }

    fn clause(&mut self, pair: Pair<'_>, section: Option<Rule>, container: &mut Container) -> Outcome<()> {
        let clause = match pair.as_rule() {
            Rule::variables | Rule::events => self.declaration(pair)?,
            Rule::parameter => Clause::Parameter(Box::new(self.definition(pair)?)),
            Rule::observer => Clause::Observer(Box::new(self.definition(pair)?)),
            Rule::block => Clause::Block(Box::new(self.container(pair)?)),
            Rule::embeds => Clause::Embeds(Box::new(self.reuse(pair)?)),
            Rule::clones => Clause::Clones(Box::new(self.reuse(pair)?)),
            Rule::extends => {
                let mut parts = Parts::of(pair);
                Clause::Extends { class: self.next_path(&mut parts)?, overrides: self.attributes(parts)? }
            }
            _ => return self.behaviour(pair, section, container),
        };
        container.clauses.push(clause);
        Ok(())
    }

    fn behaviour(&mut self, pair: Pair<'_>, section: Option<Rule>, container: &mut Container) -> Outcome<()> {
        let misplaced = |message: &str| Code::Syntax.at(self.span(&pair), message);
        match (pair.as_rule(), section) {
            (Rule::hide, _) => {
                container.hidden.extend(Parts::of(pair).all_of(Rule::path).map(|path| self.hidden(&path)))
            }
            (Rule::labelled, Some(Rule::TRANSITION)) => self.transitions(pair, &mut container.transitions)?,
            (Rule::labelled, _) => return misplaced("a transition must follow the word `transition`").fail(),
            (_, Some(Rule::ASSERTION)) => container.assertion.push(self.instruction(pair)?),
            (_, section) => {
                let mut fault = misplaced("an instruction must follow the word `assertion`");
                fault.help = section.map(|_| "an action of several instructions stands between `{` and `}`".to_owned());
                return fault.fail();
            }
        }
        Ok(())
    }

    fn hidden(&mut self, event: &Pair<'_>) -> Attribute {
        let mut path = self.path(event);
        path.words.push(self.names.word("hidden"));
        let value = Expression { kind: ExpressionKind::Literal(Value::Boolean(true)), span: path.span };
        Attribute { path, value }
    }

    fn declaration(&mut self, pair: Pair<'_>) -> Outcome<Clause> {
        let mut parts = Parts::of(pair);
        let is_state = parts.optional(Rule::STATE).is_some();
        let ty = parts.optional(Rule::EVENT).is_none().then(|| self.next_path(&mut parts)).transpose()?;
        let mut names = SmallVec::new();
        while let Some(name) = parts.optional(Rule::path) {
            names.push(self.declared(&name)?);
        }
        let attributes = self.attributes(parts)?;
        Ok(match ty {
            Some(ty) => Clause::Variables { is_state, ty, names, attributes },
            None => Clause::Events { names, attributes },
        })
    }

    fn reuse(&mut self, pair: Pair<'_>) -> Outcome<Reuse> {
        let mut parts = Parts::of(pair);
        let (source, name) = (self.next_path(&mut parts)?, self.declared(&parts.take_next(Rule::identifier)?)?);
        Ok(Reuse { source, name, overrides: self.attributes(parts)? })
    }

    fn attributes(&mut self, parts: Parts<'_, Rule>) -> Outcome<Vec<Attribute>> {
        let count = parts.len();
        let (mut attributes, mut given) = (Vec::with_capacity(count), rustc_hash::FxHashMap::default());
        for mut parts in parts.map(Parts::of) {
            let path = self.next_path(&mut parts)?;
            if count > 1
                && let Some(first) = given.insert(path.words.clone(), path.span)
            {
                let message = format!("`{}` is given twice", self.names.dotted(&path.words));
                return Code::DuplicateName.at(path.span, message).related(first, "first here").fail();
            }
            attributes.push(Attribute { path, value: self.expression(parts.any()?)? });
        }
        Ok(attributes)
    }

    fn transitions(&mut self, pair: Pair<'_>, transitions: &mut Vec<Transition>) -> Outcome<()> {
        let mut parts = Parts::of(pair);
        let event = self.next_path(&mut parts)?;
        for alternative in parts {
            let span = event.span.to(self.span(&alternative));
            let members = syntax::each(Parts::of(alternative), |member| self.member(member))?;
            transitions.push(Transition { event: event.clone(), members, span });
        }
        Ok(())
    }

    fn member(&mut self, pair: Pair<'_>) -> Outcome<Member> {
        let (rule, mut parts) = (pair.as_rule(), Parts::of(pair));
        Ok(match rule {
            Rule::mandatory => Member::Mandatory(self.next_path(&mut parts)?),
            Rule::optional => Member::Optional(self.next_path(&mut parts)?),
            _ => Member::Guarded(Box::new((self.expression(parts.any()?)?, self.instruction(parts.any()?)?))),
        })
    }

    fn instructions(&mut self, parts: Parts<'_, Rule>) -> Outcome<Vec<Instruction>> {
        parts
            .filter(|pair| !matches!(pair.as_rule(), Rule::END | Rule::SKIP))
            .map(|pair| self.instruction(pair))
            .collect()
    }

    fn instruction(&mut self, pair: Pair<'_>) -> Outcome<Instruction> {
        let (rule, mut parts) = (pair.as_rule(), Parts::of(pair));
        Ok(match rule {
            Rule::assignment => match (self.next_path(&mut parts)?, parts.optional(Rule::two_way)) {
                (left, Some(_)) => Instruction::TwoWay(left, self.next_path(&mut parts)?),
                (target, None) => Instruction::Assign(target, self.expression(parts.any()?)?),
            },
            Rule::call_instruction => Instruction::Call(self.next_path(&mut parts)?, self.expressions(parts)?),
            Rule::if_instruction | Rule::switch_instruction => self.cases(parts)?,
            _ => Instruction::Sequence(self.instructions(parts)?),
        })
    }

    fn cases(&mut self, parts: Parts<'_, Rule>) -> Outcome<Instruction> {
        let (mut branches, mut condition) = (Vec::new(), None);
        let mut otherwise = Instruction::Sequence(Vec::new());
        for pair in parts {
            match (pair.as_rule(), condition.take()) {
                (Rule::expression, _) => condition = Some(self.expression(pair)?),
                (Rule::IF | Rule::THEN | Rule::ELSE | Rule::SWITCH | Rule::CASE | Rule::DEFAULT, kept) => {
                    condition = kept
                }
                (_, Some(condition)) => branches.push((condition, self.instruction(pair)?)),
                (_, None) => otherwise = self.instruction(pair)?,
            }
        }
        Ok(Instruction::Cases(branches, Box::new(otherwise)))
    }
}
