//! What altaconv has to say about a model: faults, doubts, assumptions and departures.

mod code;
mod elements;
mod excerpt;
mod message;
mod renames;
mod render;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub use code::{Class, Code, Fidelity};
pub use elements::Elements;
pub use excerpt::printable;
pub use message::{Log, Message, Severity};
pub use renames::{Renames, Respellings};
pub use render::{Detail, rendered};

use crate::source::Span;
use crate::support::strings::StringList;

/// One finding at one place of the source, for all the instances that share that place.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// What is the matter. It names no instance, so that instances share one diagnostic.
    pub message: String,
    /// Where.
    pub span: Option<Span>,
    /// Other places that bear on it, each with a few words.
    pub related: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
    /// For a loss, what `--allow-loss` writes instead.
    pub stand_in: Option<String>,
    /// The paths of the elements or instances concerned.
    pub elements: Elements,
}

/// Why something could not be read. Small, since every step of a reader returns it.
#[derive(Debug)]
pub enum Fault {
    /// Not reported yet.
    New(Box<Diagnostic>),
    /// The consequence of a fault that has been reported.
    Reported,
}

/// The result of a step that can find a fault in the model.
pub type Outcome<T> = Result<T, Fault>;

impl Code {
    /// A diagnostic of this code at `span`.
    pub fn at(self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: Some(span), ..self.nowhere(message) }
    }

    /// A diagnostic of this code about the model as a whole.
    pub fn nowhere(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code: self,
            message: message.into(),
            span: None,
            related: Vec::new(),
            help: None,
            stand_in: None,
            elements: Elements::default(),
        }
    }
}

impl Diagnostic {
    /// Adds a place that bears on it.
    pub fn related(mut self, span: Span, words: impl Into<String>) -> Self {
        self.related.push((span, words.into()));
        self
    }

    /// Adds what to do about it.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Names the stand-in of a loss.
    pub fn stand_in(mut self, stand_in: impl Into<String>) -> Self {
        self.stand_in = Some(stand_in.into());
        self
    }

    /// Adds the path of an element or instance, unless it is the root's, which is empty.
    pub fn element(mut self, path: impl AsRef<str>) -> Self {
        if !path.as_ref().is_empty() {
            self.elements.texts.push([path.as_ref()]);
        }
        self
    }

    /// Suggests the candidate nearest to a misspelt word, if one is near.
    pub fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let lower = word.to_lowercase();
        let tolerance = (word.len() / 3).clamp(1, 4);
        let nearest = candidates
            .into_iter()
            .filter(|other| *other != word && other.len().abs_diff(word.len()) <= tolerance)
            // Edit distance is slow: no real name is this long, and no real scope has this many.
            .filter(|other| other.len() <= 200)
            .take(10_000)
            .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
            .filter(|&(distance, _)| distance <= tolerance && distance < word.len())
            .min();
        match nearest {
            Some((_, other)) => self.help(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    /// This diagnostic as the failure of a step.
    #[cold]
    pub fn fail<T>(self) -> Outcome<T> {
        Err(self.into())
    }
}

impl From<Diagnostic> for Fault {
    #[cold]
    fn from(diagnostic: Diagnostic) -> Self {
        Fault::New(Box::new(diagnostic))
    }
}

/// The diagnostics of one run. Those that differ only in their instance are merged.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    merged: IndexMap<(Code, Option<Span>, String), Diagnostic, FxBuildHasher>,
    faults: usize,
    is_abandoned: bool,
    /// Every name that the output spells differently from the source.
    pub renames: Renames,
}

impl Diagnostics {
    /// Adds a diagnostic.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.faults += usize::from(diagnostic.code.class() == Class::Fault);
        let key = (diagnostic.code, diagnostic.span, diagnostic.message.clone());
        match self.merged.get_mut(&key) {
            Some(first) => first.elements.merge(&diagnostic.elements),
            None => drop(self.merged.insert(key, diagnostic)),
        }
    }

    /// Reports the fault of a step, if it has one, so that independent steps can go on.
    pub fn keep<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        self.keep_in(outcome, String::new)
    }

    /// The same, for a step within the instance or element that `path` names.
    #[inline]
    pub fn keep_in<T>(&mut self, outcome: Outcome<T>, path: impl FnOnce() -> String) -> Option<T> {
        outcome.map_err(|fault| self.report(fault, path)).ok()
    }

    #[cold]
    fn report(&mut self, fault: Fault, path: impl FnOnce() -> String) {
        if let Fault::New(diagnostic) = fault {
            self.push(diagnostic.element(path()));
        }
    }

    /// Fails if a fault has been reported.
    pub fn no_faults(&self) -> Outcome<()> {
        if self.faults == 0 { Ok(()) } else { Err(Fault::Reported) }
    }

    /// How many faults have been reported, repeats included.
    pub fn fault_count(&self) -> usize {
        self.faults
    }

    /// Whether so many faults are known that looking for more only costs time.
    pub fn has_too_many_faults(&self) -> bool {
        self.is_abandoned || self.faults > 0 && self.merged.len() > 500
    }

    /// Reports a fault after which reading cannot go on.
    pub fn abandon_on(&mut self, outcome: Outcome<()>) {
        self.is_abandoned |= self.keep(outcome).is_none();
    }

    /// Records that what is declared at `span` has another name in the output.
    pub fn renamed(&mut self, kind: &'static str, span: Span, from: String, to: String) {
        let found = Code::Renamed.at(span, format!("this {kind} has another name in the output"));
        self.push(found.element(format!("{from} -> {to}")));
        self.renames.0.push(Arc::new(Respellings::new([kind], StringList::one(&from), StringList::one(&to))));
    }

    /// Records many renames at once, as the elements of one diagnostic.
    pub fn respelled(&mut self, mut found: Diagnostic, list: &Arc<Respellings>) {
        if !list.from().is_empty() {
            found.elements.respellings = Some(Arc::clone(list));
            self.push(found);
            self.renames.0.push(Arc::clone(list));
        }
    }

    /// Fails if too many faults are known. For a step whose fault would cost a search for a suggestion.
    pub fn unless_too_many_faults(&self) -> Outcome<()> {
        if self.has_too_many_faults() { Err(Fault::Reported) } else { Ok(()) }
    }

    /// The diagnostics, in the order they were found.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.merged.values()
    }

    /// Adds copies of the diagnostics of another step.
    pub fn extend(&mut self, other: &Diagnostics) {
        other.iter().for_each(|found| self.push(found.clone()));
    }

    /// Whether it has this finding, for whichever instances.
    pub fn has(&self, found: &Diagnostic) -> bool {
        self.merged.contains_key(&(found.code, found.span, found.message.clone()))
    }

    /// The constructs that do not reach the target.
    pub fn losses(&self) -> impl Iterator<Item = &Diagnostic> {
        self.iter().filter(|found| found.code.class() == Class::Translation(Fidelity::Lost))
    }

    /// Keeps only the diagnostics whose codes pass `test`.
    pub fn retain(&mut self, test: impl Fn(Code) -> bool) {
        self.merged.retain(|key, _| test(key.0));
    }

    /// Adds the diagnostics of another run that pass `test` and that this one lacks.
    pub fn add_new(&mut self, other: Diagnostics, test: impl Fn(&Diagnostic) -> bool) {
        for found in other.merged.into_values() {
            if test(&found) && !self.has(&found) {
                self.push(found);
            }
        }
    }

    /// Replaces each fault by what `restate` makes of it.
    pub fn with_faults_restated(self, restate: impl Fn(Diagnostic) -> Diagnostic) -> Self {
        let mut restated = Diagnostics { renames: self.renames, ..Diagnostics::default() };
        self.merged
            .into_values()
            .for_each(|found| restated.push(if found.is_fault() { restate(found) } else { found }));
        restated
    }

    /// Adds the faults found in a part that the model does not use, as warnings.
    pub fn add_unused(&mut self, unused: Diagnostics) {
        for found in unused.merged.into_values().filter(|d| d.code.class() == Class::Fault) {
            self.push(Diagnostic { code: Code::UnusedFault, elements: Elements::default(), ..found });
        }
    }
}

/// `count` and a noun that takes an `s` in the plural.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A cycle as `a -> b -> a`, shortened in the middle if it is long.
pub fn cycle_text<T: std::fmt::Display>(members: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 24;
    let mut names: Vec<String> = members.into_iter().map(|name| name.to_string()).collect();
    if names.len() > SHOWN {
        let left_out = format!("({} more)", names.len() - SHOWN);
        names.truncate(SHOWN);
        names.push(left_out);
    }
    names.extend(names.first().cloned());
    names.join(" -> ")
}

/// Some names, and how many more there are.
pub fn listed(names: &[String], most: usize) -> String {
    let more = names
        .len()
        .checked_sub(most)
        .filter(|&more| more > 0)
        .map_or(String::new(), |more| format!(" and {more} more"));
    names[..names.len().min(most)].join(", ") + &more
}
