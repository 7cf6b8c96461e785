//! From the text of AADL to its syntax tree.

use std::rc::Rc;

use super::ast::*;
use super::properties::key_of;
use crate::diagnostic::Outcome;
use crate::source::{Source, Span};
use crate::translators::bless::names::{Name, Reference, Text, number};
use crate::translators::common::syntax::{self, Family, Parts, Vocabulary, each};

#[derive(pest_derive::Parser)]
#[grammar = "grammars/words.pest"]
#[grammar = "grammars/aadl_words.pest"]
#[grammar = "grammars/aadl.pest"]
struct Grammar;

type Pair<'s> = pest::iterators::Pair<'s, Rule>;

const VOCABULARY: Vocabulary = Vocabulary {
    family: &Family { comment: Some("--"), groups: &[] },
    dialect: "AADL",
    keywords: &[],
    ignores_case: true,
    brackets: &[("{", "}"), ("(", ")"), ("[", "]")],
    slips: &[
        ("=", "=>", "a property is given its value with `=>`"),
        (":=", "=>", "a property is given its value with `=>`"),
    ],
};

/// Adds the declarations of one file.
pub fn parse(source: &Source, into: &mut Declarations) -> Outcome<()> {
    for pair in syntax::whole::<Grammar, Rule>(Rule::file, &source.text, source, &VOCABULARY)? {
        let Some(title) = pair.clone().into_inner().find(|part| matches!(part.as_rule(), Rule::qualified | Rule::name))
        else {
            continue;
        };
        let title = if title.as_rule() == Rule::name { title.as_str().to_owned() } else { joined(title.into_inner()) };
        let parser = Parser { source, home: title.to_ascii_lowercase().into(), title };
        match pair.as_rule() {
            Rule::package => into.packages.push(parser.package(pair)?),
            _ => {
                into.definitions.extend(each(Parts::of(pair).all_of(Rule::definition), |part| parser.definition(part))?)
            }
        }
    }
    Ok(())
}

fn joined<'s>(parts: impl Iterator<Item = Pair<'s>>) -> String {
    Vec::from_iter(parts.filter(|part| part.as_rule() == Rule::name).map(|name| name.as_str())).join("::")
}

fn find<'s>(pair: &Pair<'s>, rule: Rule) -> Option<Pair<'s>> {
    pair.clone().into_inner().find(|part| part.as_rule() == rule)
}

fn needed<'s>(pair: &Pair<'s>, rule: Rule) -> Outcome<Pair<'s>> {
    find(pair, rule).ok_or_else(syntax::unexpected)
}

fn all<'s>(pair: &Pair<'s>, rule: Rule) -> impl Iterator<Item = Pair<'s>> + use<'s> {
    Parts::of(pair.clone()).all_of(rule)
}

fn rules(pair: Pair<'_>) -> Vec<Rule> {
    pair.into_inner().map(|part| part.as_rule()).collect()
}

fn category(pair: &Pair<'_>) -> Outcome<Category> {
    Ok(match rules(needed(pair, Rule::category)?)[..] {
        [Rule::SYSTEM] => Category::System,
        [Rule::ABSTRACT | Rule::PROCESS | Rule::THREAD, ..] => Category::Software,
        [Rule::DEVICE] => Category::Device,
        [Rule::DATA] => Category::Data,
        [Rule::SUBPROGRAM] => Category::Subprogram,
        [_, Rule::GROUP] => Category::Group,
        _ => Category::Platform,
    })
}

/// Reads one package or property set.
struct Parser<'s> {
    source: &'s Source,
    title: String,
    home: Rc<str>,
}

impl Parser<'_> {
    fn span(&self, pair: &Pair<'_>) -> Span {
        syntax::span_of(self.source, pair)
    }

    fn name(&self, pair: &Pair<'_>) -> Name {
        Name { text: pair.as_str().into(), span: self.span(pair) }
    }

    fn names(&self, pair: &Pair<'_>) -> Vec<Name> {
        all(pair, Rule::name).map(|name| self.name(&name)).collect()
    }

    fn own_name(&self, pair: &Pair<'_>) -> Outcome<Name> {
        Ok(self.name(&needed(pair, Rule::name)?))
    }

    fn text(&self, quoted: Pair<'_>) -> Outcome<Text> {
        let inner = Parts::of(quoted).any()?;
        let range = syntax::range_of(self.source, &inner);
        Ok(Text {
            text: inner.as_str().into(),
            span: self.source.span(range.start, range.end),
            home: Rc::clone(&self.home),
        })
    }

    fn qualified(&self, pair: &Pair<'_>) -> Outcome<Reference> {
        Reference::new(self.names(pair), None, &self.home).ok_or_else(syntax::unexpected)
    }

    fn reference(&self, owner: &Pair<'_>) -> Outcome<Option<Reference>> {
        let Some(pair) = find(owner, Rule::reference) else { return Ok(None) };
        Ok(Reference::new(self.names(&needed(&pair, Rule::qualified)?), self.names(&pair).pop(), &self.home))
    }

    fn package(&self, pair: Pair<'_>) -> Outcome<Package> {
        Ok(Package {
            key: Rc::clone(&self.home),
            aliases: each(all(&pair, Rule::alias), |alias| self.alias(&alias))?,
            classifiers: each(all(&pair, Rule::classifier), |classifier| self.classifier(&classifier))?,
            annexes: self.annexes(&pair)?,
        })
    }

    fn alias(&self, pair: &Pair<'_>) -> Outcome<Alias> {
        let alias = self.names(pair).pop().map(|name| name.key());
        let key = |names: Pair<'_>| joined(names.into_inner()).to_ascii_lowercase();
        Ok(match (self.reference(pair)?, find(pair, Rule::qualified)) {
            (Some(classifier), _) => {
                Alias::Classifier { alias: alias.unwrap_or_else(|| classifier.name.key()), classifier }
            }
            (_, Some(package)) => Alias::Package { alias: alias.unwrap_or_default(), package: key(package) },
            _ => Alias::Everything(key(needed(pair, Rule::everything)?)),
        })
    }

    fn in_modes(&self, pair: &Pair<'_>) -> Option<Span> {
        find(pair, Rule::in_modes).map(|clause| self.span(&clause))
    }

    fn annexes(&self, owner: &Pair<'_>) -> Outcome<Vec<Annex>> {
        each(all(owner, Rule::annex), |pair| {
            let text = find(&pair, Rule::annex_body).map(|body| self.text(body)).transpose()?;
            Ok(Annex { name: self.own_name(&pair)?, text, in_modes: self.in_modes(&pair) })
        })
    }

    fn classifier(&self, pair: &Pair<'_>) -> Outcome<Classifier> {
        let (name, implementation) =
            (self.own_name(pair)?, find(pair, Rule::IMPLEMENTATION).and(self.names(pair).into_iter().nth(1)));
        let span = name.span.to(implementation.as_ref().unwrap_or(&name).span);
        Ok(Classifier {
            category: category(pair)?,
            name: Reference {
                qualifier: Some(self.title.clone()),
                name,
                implementation,
                home: Rc::clone(&self.home),
                span,
            },
            extends: self.reference(pair)?.filter(|_| find(pair, Rule::EXTENDS).is_some()),
            prototypes: each(all(pair, Rule::prototype), |prototype| self.own_name(&prototype))?,
            features: each(all(pair, Rule::feature), |feature| self.feature(&feature))?,
            subcomponents: each(all(pair, Rule::subcomponent), |subcomponent| self.subcomponent(&subcomponent))?,
            connections: each(all(pair, Rule::connection), |connection| self.connection(&connection))?,
            properties: self.associations(pair)?,
            annexes: self.annexes(pair)?,
        })
    }

    fn feature(&self, pair: &Pair<'_>) -> Outcome<Feature> {
        let kind = match rules(needed(pair, Rule::feature_kind)?)[..] {
            [Rule::EVENT, Rule::PORT] => FeatureKind::EventPort,
            [Rule::EVENT, ..] => FeatureKind::EventDataPort,
            [Rule::DATA, Rule::PORT] => FeatureKind::DataPort,
            [Rule::PARAMETER] => FeatureKind::Parameter,
            [Rule::SUBPROGRAM, Rule::ACCESS] => FeatureKind::SubprogramAccess,
            [Rule::DATA, Rule::ACCESS] => FeatureKind::DataAccess,
            [Rule::FEATURE, Rule::GROUP] => FeatureKind::Group,
            [Rule::FEATURE] => FeatureKind::Abstract,
            _ => FeatureKind::OtherAccess,
        };
        let has = |rule| find(pair, rule).is_some();
        let direction = match (has(Rule::IN) || has(Rule::REQUIRES), has(Rule::OUT) || has(Rule::PROVIDES)) {
            (true, false) => Direction::In,
            (false, true) => Direction::Out,
            _ => Direction::Both,
        };
        let (name, classifier, properties) = (self.own_name(pair)?, self.reference(pair)?, self.associations(pair)?);
        Ok(Feature { name, kind, direction, classifier, is_array: has(Rule::dimension), properties })
    }

    fn subcomponent(&self, pair: &Pair<'_>) -> Outcome<Subcomponent> {
        let obstacles = [
            (Rule::dimension, "an array of components"),
            (Rule::bindings, "a binding of prototypes"),
            (Rule::in_modes, "a mode"),
        ];
        let obstacle = obstacles.into_iter().find_map(|(rule, what)| Some((what, self.span(&find(pair, rule)?))));
        let (name, classifier, properties) = (self.own_name(pair)?, self.reference(pair)?, self.associations(pair)?);
        Ok(Subcomponent { name, category: category(pair)?, classifier, properties, obstacle })
    }

    fn connection(&self, pair: &Pair<'_>) -> Outcome<Connection> {
        let end = |end: Pair<'_>| {
            let words = end.clone().into_inner().filter(|part| part.as_rule() != Rule::dimension);
            Endpoint { names: words.map(|word| self.name(&word)).collect(), span: self.span(&end) }
        };
        Ok(Connection {
            name: self.names(pair).pop(),
            is_access: find(pair, Rule::connection_kind)
                .is_some_and(|kind| kind.into_inner().flatten().any(|word| word.as_rule() == Rule::ACCESS)),
            ends: all(pair, Rule::endpoint).map(end).collect(),
            properties: self.associations(pair)?,
            in_modes: self.in_modes(pair),
        })
    }

    fn associations(&self, owner: &Pair<'_>) -> Outcome<Vec<Association>> {
        each(all(owner, Rule::association), |pair| {
            let name = self.qualified(&needed(&pair, Rule::qualified)?)?;
            let paths = all(&pair, Rule::subject).map(|subject| self.names(&subject)).filter(|path| !path.is_empty());
            let subjects = find(&pair, Rule::APPLIES).map(|_| paths.collect());
            Ok(Association {
                key: key_of(&name),
                name,
                value: self.value(&pair)?.ok_or_else(syntax::unexpected)?,
                subjects,
            })
        })
    }

    fn definition(&self, pair: Pair<'_>) -> Outcome<Definition> {
        let name = self.own_name(&pair)?;
        let name = Reference {
            qualifier: Some(self.title.clone()),
            span: name.span,
            name,
            implementation: None,
            home: Rc::clone(&self.home),
        };
        let is_real =
            needed(&pair, Rule::designator)?.into_inner().any(|word| word.as_str().eq_ignore_ascii_case("aadlreal"));
        Ok(Definition {
            key: key_of(&name),
            is_inherited: find(&pair, Rule::INHERIT).is_some(),
            is_real,
            value: self.value(&pair)?,
        })
    }

    fn value(&self, owner: &Pair<'_>) -> Outcome<Option<Term>> {
        let value =
            owner.clone().into_inner().find(|part| matches!(part.as_rule(), Rule::range | Rule::modal | Rule::other));
        value.map(|value| self.term(value)).transpose()
    }

    fn term(&self, pair: Pair<'_>) -> Outcome<Term> {
        let (span, mut parts) = (self.span(&pair), Parts::of(pair.clone()));
        let form = match pair.as_rule() {
            Rule::range => match (self.term(parts.any()?)?, parts.next()) {
                (low, Some(high)) => Form::Range(Box::new([low, self.term(high)?])),
                (only, None) => return Ok(only),
            },
            Rule::list => Form::List(each(parts, |item| self.term(item))?),
            Rule::record => Form::Record(
                self.names(&pair).into_iter().zip(each(parts.all_of(Rule::range), |field| self.term(field))?).collect(),
            ),
            Rule::string => Form::Text(self.text(pair)?),
            Rule::classified => self.reference(&pair)?.map_or(Form::Other, Form::Classifier),
            Rule::signed => self.signed(&pair, span)?,
            Rule::modal => Form::Modal,
            _ => Form::Other,
        };
        Ok(Term { form, span })
    }

    /// A number that does not fit matters only if it is used.
    fn signed(&self, pair: &Pair<'_>, span: Span) -> Outcome<Form> {
        let form = match find(pair, Rule::number) {
            Some(digits) => number(digits.as_str(), span)
                .map_or(Form::Other, |value| Form::Number { value, unit: self.names(pair).pop() }),
            None => Form::Named(self.qualified(&needed(pair, Rule::qualified)?)?),
        };
        Ok(if find(pair, Rule::minus).is_some() { Form::Negated(Box::new(Term { form, span })) } else { form })
    }
}
