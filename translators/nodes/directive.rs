//! Reads the `extern` directives of a node: their form, not yet what their names stand for.

use super::ast::{self, Expression, Reference, Term, TermKind};
use crate::diagnostic::{Code, Diagnostics, Outcome, counted};
use crate::gts::typing::DECIMAL_COMMA;
use crate::gts::{Density, Law, Names, Operator, Value, Word};
use crate::source::{Span, tokens};

/// The name of a parameter, an observer or a property.
#[derive(Clone, Copy, Debug)]
pub enum Label<'a> {
    /// A bare name, or `<global name>`.
    Global(Word),
    /// `<local path>`.
    Local(&'a Reference),
}

/// An argument of a law, or the value of a parameter.
#[derive(Clone, Debug)]
pub enum Argument<'a> {
    Number(Value),
    Parameter(Label<'a>, Span),
    Density(Density, Vec<Argument<'a>>),
}

/// What an annotation is about.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    Node,
    Event(&'a Reference),
    Variable(&'a Reference),
    Sub(&'a Reference),
    Local(&'a Reference),
}

/// The value of an annotation.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    Literal(Value),
    Text(Word),
}

#[derive(Clone, Debug)]
pub enum Meaning<'a> {
    Parameter(Label<'a>, Argument<'a>),
    Law(Vec<&'a Reference>, Law, Vec<Argument<'a>>),
    Priority(Vec<&'a Reference>, i64),
    Preemptible(Vec<&'a Reference>),
    /// An event that never fires by itself.
    Inactive(&'a Reference),
    /// Its events, and its name if it has one.
    Bucket(Vec<&'a Reference>, Option<Word>),
    /// A `predicate`, which is Boolean, or a `property`.
    Observer {
        label: Label<'a>,
        is_predicate: bool,
        value: &'a Expression,
    },
    /// A remark, an attribute, a node property or an unknown directive: subjects, key and value.
    Annotation(Vec<Subject<'a>>, Word, Content),
}

#[derive(Clone, Debug)]
pub struct Directive<'a> {
    pub meaning: Meaning<'a>,
    pub span: Span,
}

impl Directive<'_> {
    /// The first word of each path in it. The expression of an observer does not count.
    pub fn first_words(&self, names: &Names) -> Vec<Word> {
        let mut labels: Vec<Label<'_>> = Vec::new();
        let (paths, arguments): (&[&Reference], &[Argument<'_>]) = match &self.meaning {
            Meaning::Law(events, _, arguments) => (events, arguments),
            Meaning::Priority(events, _) | Meaning::Preemptible(events) | Meaning::Bucket(events, _) => (events, &[]),
            Meaning::Inactive(event) => (std::slice::from_ref(event), &[]),
            Meaning::Parameter(label, value) => {
                labels.push(*label);
                (&[], std::slice::from_ref(value))
            }
            Meaning::Observer { label, .. } => return label.first_word(names).into_iter().collect(),
            Meaning::Annotation(subjects, ..) => {
                return subjects.iter().filter_map(|subject| Some(subject.path()?.first)).collect();
            }
        };
        arguments.iter().for_each(|argument| argument.labels(&mut labels));
        paths.iter().map(|path| path.first).chain(labels.iter().filter_map(|label| label.first_word(names))).collect()
    }
}

impl Label<'_> {
    fn first_word(self, names: &Names) -> Option<Word> {
        match self {
            Label::Global(word) => names.find_word(names.text(word).split('.').next()?),
            Label::Local(path) => Some(path.first),
        }
    }
}

impl<'a> Argument<'a> {
    fn labels(&self, found: &mut Vec<Label<'a>>) {
        match self {
            Argument::Number(_) => {}
            Argument::Parameter(label, _) => found.push(*label),
            Argument::Density(_, arguments) => arguments.iter().for_each(|argument| argument.labels(found)),
        }
    }
}

impl<'a> Subject<'a> {
    fn path(self) -> Option<&'a Reference> {
        match self {
            Subject::Node => None,
            Subject::Event(path) | Subject::Variable(path) | Subject::Sub(path) | Subject::Local(path) => Some(path),
        }
    }
}

const FORMS: [(&str, &str); 10] = [
    ("law", "law <event e> = exponential(1.0e-4)"),
    ("parameter", "parameter lambda = 1.0e-4"),
    ("priority", "priority <event e> = 1"),
    ("preemptible", "preemptible <event e>"),
    ("bucket", "bucket {<event a>, <event b>}"),
    ("predicate", "predicate failed = <term (not o)>"),
    ("property", "property level = <term (n + 1)>"),
    ("remark", "remark <event e> = \"text\""),
    ("attribute", "attribute zone(<event e>) = \"text\""),
    ("nodeproperty", "nodeproperty version = \"text\""),
];

/// The directives that carry no behaviour.
const ANNOTATIONS: [&str; 3] = ["remark", "attribute", "nodeproperty"];

/// The directives of a node. One with a fault is reported and left out.
pub fn read<'a>(node: &'a ast::Node, names: &mut Names, diagnostics: &mut Diagnostics) -> Vec<Directive<'a>> {
    let one = |written: &'a ast::Directive| {
        let meaning = directive(written, names, diagnostics);
        Some(Directive { meaning: diagnostics.keep(meaning)?, span: written.span })
    };
    let inactive = |event: &'a Reference| Directive { meaning: Meaning::Inactive(event), span: event.span };
    node.directives.iter().filter_map(one).chain(node.inactive_events.iter().map(inactive)).collect()
}

fn directive<'a>(
    written: &'a ast::Directive,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) -> Outcome<Meaning<'a>> {
    let keyword = names.text(written.keyword.word).to_lowercase();
    let as_written = || Meaning::Annotation(vec![Subject::Node], written.keyword.word, Content::Text(written.text));
    // Without its `;`, a directive that is kept as text would swallow the next, which may be a law.
    let swallowed = |names: &Names| {
        let has_meaning = |word: &str| FORMS.iter().any(|form| form.0 == word) && !ANNOTATIONS.contains(&word);
        let inner = tokens(names.text(written.text)).skip(1).find(|token| has_meaning(token.text));
        inner.map_or(Ok(()), |inner| {
            let fault = Code::Directive.at(written.span, format!("this `{keyword}` runs into a `{}`", inner.text));
            fault.help("end each directive with `;`").fail()
        })
    };
    let Some(&(_, form)) = FORMS.iter().find(|form| form.0 == keyword) else {
        swallowed(names)?;
        let doubt = Code::UnknownDirective
            .at(written.span, format!("the directive `{keyword}` is unknown, and is kept as an annotation"));
        diagnostics.push(doubt.suggest(&keyword, FORMS.map(|form| form.0)));
        return Ok(as_written());
    };
    if let Some(meaning) = (Reader { names }).meaning(&keyword, written)? {
        return Ok(meaning);
    }
    let help = format!("write it like `{form}`");
    if ANNOTATIONS.contains(&keyword.as_str()) {
        swallowed(names)?;
        let message = format!("this `{keyword}` has an unknown form, and is kept as an annotation of its node");
        diagnostics.push(Code::UnknownDirective.at(written.span, message).help(help));
        return Ok(as_written());
    }
    Code::Directive.at(written.span, format!("this `{keyword}` has the wrong form")).help(help).fail()
}

struct Reader<'n> {
    names: &'n mut Names,
}

impl Reader<'_> {
    /// None if the directive has the wrong form.
    fn meaning<'a>(&mut self, keyword: &str, written: &'a ast::Directive) -> Outcome<Option<Meaning<'a>>> {
        let Some(subject) = &written.subject else { return Ok(None) };
        let value = written.value.as_ref();
        Ok(match (keyword, value.map(|value| &value.kind)) {
            ("law", Some(TermKind::Application(name, arguments))) => {
                let law = self.law(*name, arguments.len(), written.span)?;
                let arguments = arguments.iter().map(|argument| self.argument(argument)).collect::<Outcome<_>>()?;
                self.events(subject).map(|events| Meaning::Law(events, law, arguments))
            }
            ("parameter", _) => self
                .label(subject)
                .zip(value.map(|value| self.argument(value)).transpose()?)
                .map(|(label, value)| Meaning::Parameter(label, value)),
            ("priority", Some(&TermKind::Literal(Value::Integer(level @ 0..)))) => {
                self.events(subject).map(|events| Meaning::Priority(events, level))
            }
            ("preemptible", None) => self.events(subject).map(Meaning::Preemptible),
            ("bucket", None) => self.events(subject).map(|events| Meaning::Bucket(events, None)),
            ("bucket", Some(TermKind::Word(name) | TermKind::Text(name))) => {
                self.events(subject).map(|events| Meaning::Bucket(events, Some(*name)))
            }
            ("predicate" | "property", Some(TermKind::Embedded(value))) => self
                .label(subject)
                .map(|label| Meaning::Observer { label, is_predicate: keyword == "predicate", value }),
            _ => value.and_then(|value| self.annotation(keyword, subject, value)),
        })
    }

    fn annotation<'a>(&mut self, keyword: &str, subject: &'a Term, value: &Term) -> Option<Meaning<'a>> {
        let content = match value.kind {
            TermKind::Literal(value) => Content::Literal(value),
            TermKind::Text(text) | TermKind::Word(text) => Content::Text(text),
            _ => return None,
        };
        let (subjects, key) = match (keyword, &subject.kind) {
            ("remark", _) => (self.subjects(subject)?, self.names.word("remark")),
            ("attribute", TermKind::Application(key, terms)) => {
                (terms.iter().map(|term| self.subjects(term)).collect::<Option<Vec<_>>>()?.concat(), *key)
            }
            ("nodeproperty", _) => match self.label(subject)? {
                Label::Global(key) => (vec![Subject::Node], key),
                Label::Local(path) => (vec![Subject::Node], self.names.word(&path.text(self.names))),
            },
            _ => return None,
        };
        Some(Meaning::Annotation(subjects, key, content))
    }

    fn subjects<'a>(&self, term: &'a Term) -> Option<Vec<Subject<'a>>> {
        let subject = match &term.kind {
            TermKind::Set(terms) if !terms.is_empty() => {
                return Some(terms.iter().map(|term| self.subjects(term)).collect::<Option<Vec<_>>>()?.concat());
            }
            TermKind::Object(kind, path) => match &*self.names.text(*kind).to_lowercase() {
                "event" => Subject::Event(path),
                "flow" | "state" => Subject::Variable(path),
                "sub" => Subject::Sub(path),
                "local" => Subject::Local(path),
                _ => return None,
            },
            _ => return None,
        };
        Some(vec![subject])
    }

    fn events<'a>(&self, term: &'a Term) -> Option<Vec<&'a Reference>> {
        self.subjects(term)?
            .into_iter()
            .map(|subject| if let Subject::Event(path) = subject { Some(path) } else { None })
            .collect()
    }

    fn label<'a>(&mut self, term: &'a Term) -> Option<Label<'a>> {
        match (&term.kind, self.subjects(term).as_deref()) {
            (TermKind::Word(name), _) => Some(Label::Global(*name)),
            (TermKind::Object(..), Some(&[Subject::Local(path)])) => Some(Label::Local(path)),
            (TermKind::Object(kind, path), _) if self.names.text(*kind).eq_ignore_ascii_case("global") => {
                Some(Label::Global(self.names.word(&path.text(self.names))))
            }
            _ => None,
        }
    }

    /// Exports differ in the case of these names.
    fn is_named(&self, operator: Operator, name: Word) -> bool {
        operator.name(self.names).eq_ignore_ascii_case(self.names.text(name))
    }

    fn check_arity(&self, operator: Operator, given: usize, span: Span) -> Outcome<()> {
        if operator.arity().contains(&given) {
            return Ok(());
        }
        let (name, wanted) = (operator.name(self.names), counted(*operator.arity().start(), "argument"));
        let mut fault = Code::Delay.at(span, format!("`{name}` takes {wanted}, not {given}"));
        fault.help = (given > *operator.arity().end()).then(|| DECIMAL_COMMA.to_owned());
        fault.fail()
    }

    fn law(&self, name: Word, given: usize, span: Span) -> Outcome<Law> {
        let law = Law::CURRENT
            .into_iter()
            .chain(Law::LEGACY)
            .find(|&law| self.is_named(Operator::Law(law), name))
            .unwrap_or(Law::Unknown(name));
        self.check_arity(Operator::Law(law), given, span).map(|()| law)
    }

    fn argument<'a>(&mut self, term: &'a Term) -> Outcome<Argument<'a>> {
        let label = self.label(term);
        let density = |name| Density::ALL.into_iter().find(|&density| self.is_named(Operator::Density(density), name));
        match (&term.kind, label) {
            (_, Some(label)) => Ok(Argument::Parameter(label, term.span)),
            (&TermKind::Literal(value), _) if value.ty().is_number() => Ok(Argument::Number(value)),
            (TermKind::Application(name, arguments), _) if density(*name).is_some() => {
                let density = density(*name).unwrap_or(Density::Uniform);
                self.check_arity(Operator::Density(density), arguments.len(), term.span)?;
                Ok(Argument::Density(
                    density,
                    arguments.iter().map(|argument| self.argument(argument)).collect::<Outcome<_>>()?,
                ))
            }
            _ => Code::Directive
                .at(term.span, "expected a number, a parameter, or a `uniform`, `normal` or `lognormal` density")
                .fail(),
        }
    }
}
