//! Names, and the rule by which they match.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::Value;
use crate::source::{Embedded, Source, Span};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

impl Name {
    /// The same for all names that core AADL takes as one.
    pub fn key(&self) -> String {
        self.text.to_ascii_lowercase()
    }

    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

/// `Package::Name.implementation`, of which only the name is needed.
#[derive(Clone, Debug)]
pub struct Reference {
    pub qualifier: Option<String>,
    pub name: Name,
    pub implementation: Option<Name>,
    /// The key of the package or the property set in which it is written.
    pub home: Rc<str>,
    pub span: Span,
}

impl Reference {
    /// From the words between `::`, and the one after the dot.
    pub fn new(mut words: Vec<Name>, implementation: Option<Name>, home: &Rc<str>) -> Option<Self> {
        let (start, name) = (words.first()?.span, words.pop()?);
        let qualifier = (!words.is_empty()).then(|| Vec::from_iter(words.iter().map(|word| &*word.text)).join("::"));
        let span = start.to(implementation.as_ref().unwrap_or(&name).span);
        Some(Reference { qualifier, name, implementation, home: Rc::clone(home), span })
    }

    /// The name, if that is all of it.
    pub fn simple(&self) -> Option<&Name> {
        (self.qualifier.is_none() && self.implementation.is_none()).then_some(&self.name)
    }
}

impl std::fmt::Display for Reference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.qualifier.iter().try_for_each(|qualifier| write!(f, "{qualifier}::"))?;
        write!(f, "{}", self.name)?;
        self.implementation.iter().try_for_each(|implementation| write!(f, ".{implementation}"))
    }
}

/// The text of an annex or of a string, which is parsed only if it is used.
#[derive(Clone, Debug)]
pub struct Text {
    pub text: Rc<str>,
    pub span: Span,
    pub home: Rc<str>,
}

impl Text {
    pub fn source(&self) -> Source {
        let mut embedded = Embedded::at(self.span);
        embedded.push(&self.text, self.span);
        embedded.finish()
    }
}

/// The names of an annex: one matches exactly, or else as the only one that differs in case.
pub struct Table<T>(FxHashMap<String, Vec<(Name, T)>>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table(FxHashMap::default())
    }
}

impl<T> Table<T> {
    fn alike(&self, text: &str) -> &[(Name, T)] {
        self.0.get(&text.to_ascii_lowercase()).map_or(&[], Vec::as_slice)
    }

    pub fn exactly(&self, text: &str) -> Option<&T> {
        self.alike(text).iter().find(|found| *found.0.text == *text).map(|found| &found.1)
    }

    pub fn get(&self, text: &str) -> Option<&T> {
        self.exactly(text).or(if let [(_, only)] = self.alike(text) { Some(only) } else { None })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.values().flatten().map(|found| &*found.0.text)
    }

    /// Gives a name that is there another meaning.
    pub fn replace(&mut self, name: &Name, meaning: T) {
        let alike = self.0.get_mut(&name.key()).map_or(&mut [][..], Vec::as_mut_slice);
        let position = alike.iter().position(|found| found.0.text == name.text).unwrap_or(0);
        alike.get_mut(position).into_iter().zip([meaning]).for_each(|(found, meaning)| found.1 = meaning);
    }

    pub fn declare(&mut self, name: &Name, meaning: T) -> Outcome<()> {
        let alike = self.0.entry(name.key()).or_default();
        if let Some((first, _)) = alike.iter().find(|found| found.0.text == name.text) {
            return twice(name, first.span).fail();
        }
        alike.push((name.clone(), meaning));
        Ok(())
    }
}

pub fn twice(name: &Name, first: Span) -> Diagnostic {
    Code::DuplicateName.at(name.span, format!("`{name}` is declared twice")).related(first, "first here")
}

/// The refusal of something that has no stand-in.
pub fn lost(span: Span, what: &str) -> Diagnostic {
    Code::Unsupported.at(span, format!("{what} cannot be translated"))
}

/// The value of a numeral, which may have underscores, a base, and an exponent.
pub fn number(text: &str, span: Span) -> Outcome<Value> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let (base, digits, exponent) = match Vec::from_iter(text.split('#'))[..] {
        [base, digits, exponent] => (base.parse().unwrap_or(0), digits, exponent.strip_prefix('e')),
        _ if text.contains('.') || text.contains('-') => {
            return crate::translators::common::syntax::number(&text, span);
        }
        _ => text.split_once('e').map_or((10, &*text, None), |(digits, exponent)| (10, digits, Some(exponent))),
    };
    let value = || {
        let mantissa = i64::from_str_radix(digits, Some(base).filter(|base| (2..=16).contains(base))?).ok()?;
        mantissa.checked_mul(i64::from(base).checked_pow(exponent.map_or(Some(0), |exponent| exponent.parse().ok())?)?)
    };
    value()
        .map(Value::Integer)
        .ok_or_else(|| Code::Arithmetic.at(span, "this is no number that fits in a 64-bit integer").into())
}

/// So many of a unit of time, in milliseconds.
pub fn milliseconds(count: f64, unit: &str) -> Option<f64> {
    // Dividing keeps 1620 us at exactly the double that is written 1.62.
    Some(match &*unit.to_ascii_lowercase() {
        "ps" => count / 1e9,
        "ns" => count / 1e6,
        "us" => count / 1e3,
        "ms" => count,
        "s" | "sec" => count * 1e3,
        "min" => count * 6e4,
        "hr" => count * 3.6e6,
        _ => return None,
    })
}
