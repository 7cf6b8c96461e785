//! From the text of LARIS to its syntax tree.

mod expression;
mod statement;

use super::ast::*;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::Value;
use crate::source::{Source, Span};
use crate::support::limits;
use crate::translators::common::syntax::{self, Family, Group, Parts, Vocabulary, each};

#[derive(pest_derive::Parser)]
#[grammar = "grammars/words.pest"]
#[grammar = "grammars/laris.pest"]
struct Grammar;

type Pair<'s> = pest::iterators::Pair<'s, Rule>;

/// Those of definition 4.1, with `div` and `otherwise`.
pub const KEYWORDS: [&str; 41] = [
    "Bool",
    "Int",
    "Component",
    "Port",
    "Timer",
    "Timeout",
    "Cycler",
    "vars",
    "true",
    "false",
    "self",
    "Log",
    "Inf",
    "log",
    "inf",
    "left",
    "right",
    "mod",
    "div",
    "active",
    "value",
    "start",
    "stop",
    "skip",
    "if",
    "then",
    "else",
    "while",
    "do",
    "case",
    "in",
    "otherwise",
    "proc",
    "mes",
    "LSC",
    "initial",
    "panic",
    "System",
    "External",
    "components",
    "ports",
];

const STATEMENT_STARTS: [&str; 17] = [
    "a name", "a number", "(", "-", "~", "{", "active", "value", "if", "while", "skip", "start", "stop", "case", "!",
    ">>#", "@",
];

const VOCABULARY: Vocabulary = Vocabulary {
    family: &Family {
        comment: Some("%"),
        groups: &[
            Group { name: "a statement", signs: &["skip"], members: &STATEMENT_STARTS },
            Group { name: "an expression", signs: &["a number", "~"], members: STATEMENT_STARTS.split_at(8).0 },
            Group {
                name: "an operator",
                signs: &["div"],
                members: &["div", "+", "-", "mod", "==", "/=", "=/=", "<=", ">=", ">", "<", "|", "["],
            },
        ],
    },
    dialect: "LARIS",
    keywords: &KEYWORDS,
    ignores_case: false,
    brackets: &[("{", "}"), ("(", ")"), ("[", "]")],
    slips: &[
        ("!=", "/=", "inequality is written `/=`"),
        ("!=", ":=", "an assignment is written `:=`"),
        ("=", ":=", "an assignment is written `:=`"),
        ("=", "==", "equality is written `==`"),
        ("&", "div", "conjunction is written `^`"),
        (",", ";", "declarations of different types are separated by `;`"),
        ("}", "skip", "`;` separates statements, and does not end one"),
        ("else", "skip", "`;` separates statements, and does not end one"),
        ("mes", "skip", "`;` separates statements, and does not end one"),
        ("proc", "skip", "`;` separates statements, and does not end one"),
        ("panic", "skip", "`;` separates statements, and does not end one"),
        ("otherwise", "skip", "`;` separates statements, and does not end one"),
        ("System", "panic", "an LSC ends with a `panic` clause"),
        ("LSC", "panic", "an LSC ends with a `panic` clause"),
        ("mes", "initial", "an LSC has an `initial` clause before its behaviours, if only `initial skip`"),
        ("proc", "initial", "an LSC has an `initial` clause before its behaviours, if only `initial skip`"),
        ("}", "otherwise", "the `otherwise` clause is obligatory"),
    ],
};

/// Adds the declarations of one file.
pub fn specification<'s>(
    source: &'s Source,
    into: &mut Specification<'s>,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let mut parser = Parser { source, diagnostics, depth: 0 };
    for pair in syntax::whole::<Grammar, Rule>(Rule::file, &source.text, source, &VOCABULARY)? {
        match pair.as_rule() {
            Rule::type_definition => {
                let mut parts = Parts::of(pair);
                into.types.push(TypeDefinition {
                    name: parser.next_name(&mut parts)?,
                    constants: parser.name_set(&mut parts)?,
                });
            }
            Rule::lsc => into.lscs.push(parser.lsc(Parts::of(pair))?),
            Rule::system => into.systems.push(parser.system(Parts::of(pair))?),
            _ => {}
        }
    }
    Ok(())
}

/// The items of a file that lists what may come from outside.
pub fn environment<'s>(source: &'s Source, diagnostics: &mut Diagnostics) -> Outcome<Vec<Item<'s>>> {
    let mut parser = Parser { source, diagnostics, depth: 0 };
    let pairs = syntax::whole::<Grammar, Rule>(Rule::environment, &source.text, source, &VOCABULARY)?;
    each(pairs.filter(|pair| pair.as_rule() != Rule::EOI), |pair| {
        let (rule, span, mut parts) = (pair.as_rule(), parser.span(&pair), Parts::of(pair));
        let component = parser.next_name(&mut parts)?;
        if rule == Rule::causeless_panic {
            return Ok(Item::Panic(component));
        }
        let (port, telegram) = (parser.next_name(&mut parts)?, parser.next_name(&mut parts)?);
        Ok(Item::Arrival { component, port, telegram, fields: each(parts, |part| parser.datum(part))?, span })
    })
}

struct Parser<'s, 'd> {
    source: &'s Source,
    diagnostics: &'d mut Diagnostics,
    /// The levels of statements and operators around what is being read.
    depth: usize,
}

impl<'s> Parser<'s, '_> {
    /// pest leaves blanks and comments at the end of a construct whose last part is optional.
    fn span(&self, pair: &Pair<'s>) -> Span {
        let (start, mut text) = (pair.as_span().start(), pair.as_str().trim_end());
        while let Some(comment) = text.rsplit('\n').next().and_then(|line| Some(line.len() - line.find('%')?)) {
            text = text[..text.len() - comment].trim_end();
        }
        self.source.span(start, start + text.len())
    }

    /// Reads something that lies some levels deeper.
    fn nested<T>(&mut self, levels: usize, span: Span, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth + levels > limits::NESTING {
            return Code::Limit.at(span, format!("this is nested more than {} levels deep", limits::NESTING)).fail();
        }
        self.depth += levels;
        let outcome = read(self);
        self.depth -= levels;
        outcome
    }

    fn name(&mut self, pair: &Pair<'s>) -> Name<'s> {
        let name = Name { text: pair.as_str(), span: syntax::span_of(self.source, pair) };
        if name.text.ends_with('_') {
            self.diagnostics.push(Code::Syntax.at(name.span, "a name may not end with an underscore"));
        }
        name
    }

    fn next_name(&mut self, parts: &mut Parts<'s, Rule>) -> Outcome<Name<'s>> {
        Ok(self.name(&parts.take_next(Rule::name)?))
    }

    fn name_set(&mut self, parts: &mut Parts<'s, Rule>) -> Outcome<Vec<Name<'s>>> {
        Ok(parts.take_next(Rule::name_set)?.into_inner().map(|name| self.name(&name)).collect())
    }

    fn numeral(&mut self, pair: &Pair<'s>) -> i64 {
        let (text, span) = (pair.as_str(), self.span(pair));
        if text.len() > 1 && text.starts_with('0') {
            self.diagnostics.push(Code::Syntax.at(span, "only the numeral 0 begins with a 0"));
        }
        if let Some(Value::Integer(value)) = self.diagnostics.keep(syntax::number(text, span)) { value } else { 1 }
    }

    fn data_type(&mut self, pair: Pair<'s>) -> Outcome<Type<'s>> {
        let mut parts = Parts::of(pair);
        let name = self.next_name(&mut parts)?;
        let index = |part: Pair<'s>| match part.as_rule() {
            Rule::name => Index::Type(self.name(&part)),
            _ => Index::Numeral(self.numeral(&part), self.span(&part)),
        };
        Ok(Type { name, indices: parts.map(index).collect() })
    }

    fn declarations(&mut self, pair: Pair<'s>) -> Outcome<Vec<Declaration<'s>>> {
        each(pair.into_inner(), |declaration| {
            let mut parts = Parts::of(declaration);
            let names = std::iter::from_fn(|| parts.optional(Rule::name)).map(|name| self.name(&name)).collect();
            Ok(Declaration { names, ty: self.data_type(parts.any()?)? })
        })
    }

    fn optional_variables(&mut self, parts: &mut Parts<'s, Rule>) -> Outcome<Vec<Declaration<'s>>> {
        if parts.optional(Rule::VARS).is_some() { self.declarations(parts.any()?) } else { Ok(Vec::new()) }
    }

    fn lsc(&mut self, mut parts: Parts<'s, Rule>) -> Outcome<Lsc<'s>> {
        let (name, parameters) = (self.next_name(&mut parts)?, self.declarations(parts.any()?)?);
        let variables = self.optional_variables(&mut parts)?;
        Ok(Lsc { name, parameters, variables, routines: each(parts, |part| self.routine(part))? })
    }

    fn routine(&mut self, pair: Pair<'s>) -> Outcome<Routine<'s>> {
        let (rule, mut parts) = (pair.as_rule(), Parts::of(pair));
        let keyword = parts.any()?;
        let kind = match rule {
            Rule::initial => RoutineKind::Initial,
            Rule::panic => RoutineKind::Panic,
            Rule::procedure => RoutineKind::Procedure,
            Rule::internal => RoutineKind::Internal,
            _ => RoutineKind::External { port: self.next_name(&mut parts)? },
        };
        let name = self.name(&parts.optional(Rule::name).unwrap_or(keyword));
        let parameters = parts.optional(Rule::declarations).map_or(Ok(Vec::new()), |list| self.declarations(list))?;
        let mut body = Parts::of(parts.any()?);
        Ok(Routine {
            kind,
            name,
            parameters,
            locals: self.optional_variables(&mut body)?,
            body: self.statements(body.any()?)?,
        })
    }

    fn system(&mut self, mut parts: Parts<'s, Rule>) -> Outcome<System<'s>> {
        let name = self.next_name(&mut parts)?;
        let (external_components, external_ports) = (self.name_set(&mut parts)?, self.name_set(&mut parts)?);
        let bindings = each(parts, |binding| {
            let mut parts = Parts::of(binding);
            let names = [self.next_name(&mut parts)?, self.next_name(&mut parts)?];
            Ok(Binding { names, arguments: self.expressions(parts.any()?)? })
        })?;
        Ok(System { name, external_components, external_ports, bindings })
    }
}
