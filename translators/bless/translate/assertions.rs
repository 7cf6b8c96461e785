//! The observers of a thread. Assertions that are plain conditions are among them; all others are dropped, and counted.

use std::rc::Rc;

use super::Translator;
use super::data::{Data, DataType};
use super::path::Path;
use super::scope::Mode;
use super::thread::FAULTED;
use crate::diagnostic::{Code, Fault, Outcome, counted};
use crate::gts::ExpressionId;
use crate::source::Span;
use crate::translators::bless::aadl::ast::Association;
use crate::translators::bless::annex::ast::Assertion;
use crate::translators::bless::names::{Name, Table};

/// The properties that hold an assertion.
const PROPERTIES: [&str; 5] =
    ["bless::assertion", "bless::invariant", "bless::precondition", "bless::postcondition", "bless::value"];

/// The labelled assertions of the thread at hand.
#[derive(Default)]
pub struct Labels {
    table: Table<Rc<Assertion>>,
    /// Those that have become part of an observer.
    observed: Vec<Span>,
}

impl<'a> Translator<'a, '_> {
    pub(super) fn observers(&mut self) -> Outcome<()> {
        let (behaviour, has_faulted) = (Rc::clone(&self.thread().behaviour), self.is_at(FAULTED));
        self.builder.span = self.thread().span;
        self.alarm("fault", "a fault", has_faulted, has_faulted)?;
        self.thread().inputs.clone().iter().try_for_each(|port| self.has_overflowed(port))?;
        (self.labels, self.path) = (Labels::default(), Path::nowhere());
        self.labels.table.add_labelled(&behaviour.assertions);
        if let Some(invariant) = &behaviour.invariant {
            let states = Vec::from_iter(
                behaviour.states.iter().filter(|state| state.is_complete).map(|state| self.is_in(&state.name)),
            );
            let rests = self.builder.model.or(states);
            self.observe("invariant", invariant, rests)?;
        }
        for (state, assertion) in behaviour.states.iter().filter_map(|state| {
            Some((state, state.assertion.as_ref().filter(|_| state.is_complete || state.is_final)?))
        }) {
            let rests = self.is_in(&state.name);
            self.observe(&format!("{}_holds", state.name), assertion, rests)?;
        }
        let observed = rustc_hash::FxHashSet::from_iter(&self.labels.observed);
        self.dropped.extend(
            behaviour.assertions.iter().map(|assertion| assertion.span).filter(|span| !observed.contains(span)),
        );
        self.builder.spend(behaviour.assertions.len() as u64)
    }

    /// Adds an observer that is false only where `applies` holds and the assertion is false, if that is a plain condition.
    fn observe(&mut self, name: &str, assertion: &Assertion, applies: ExpressionId) -> Outcome<()> {
        let (Some(condition), known) = (&assertion.plain, self.labels.observed.len()) else { return Ok(()) };
        self.builder.span = assertion.span;
        let outcome = self.in_mode(Mode::Assertion, |translator| translator.boolean(condition));
        let excuses = Vec::from_iter(std::mem::take(&mut self.faults).into_iter().map(|fault| fault.condition));
        let holds = match outcome {
            Ok(holds) => self.builder.model.or(excuses.into_iter().chain([holds])),
            Err(Fault::New(fault)) if fault.code == Code::Limit => return Err(Fault::New(fault)),
            Err(_) => {
                self.labels.observed.truncate(known);
                return Ok(());
            }
        };
        self.labels.observed.push(assertion.span);
        let fails = self.builder.model.not(holds);
        let is_violated = self.builder.model.and([applies, fails]);
        let value = self.builder.model.not(is_violated);
        self.alarm(name, "a false assertion", value, is_violated)
    }

    /// The value of a label without parameters.
    pub(super) fn expansion(&mut self, label: &Name, hint: Option<&DataType>) -> Outcome<Data> {
        let assertion = self
            .labels
            .table
            .get(&label.text)
            .or(self.annexes.labelled.get(&label.text))
            .cloned()
            .ok_or(Fault::Reported)?;
        let plain =
            assertion.plain.as_ref().filter(|_| self.expanding.insert(assertion.span)).ok_or(Fault::Reported)?;
        let outcome = self.expression(plain, hint);
        self.expanding.remove(&assertion.span);
        self.labels.observed.push(assertion.span);
        let Data { ty, cells } = outcome?;
        Ok(Data { ty, cells: cells.iter().map(|&cell| self.builder.shared(cell)).collect::<Outcome<_>>()? })
    }

    pub(super) fn note_assertions(&mut self, properties: impl Iterator<Item = &'a Association>) {
        self.dropped.extend(
            properties
                .filter(|association| PROPERTIES.contains(&&*association.key))
                .map(|association| association.name.span),
        );
    }

    pub(super) fn warn_of_dropped_assertions(&mut self) {
        for instance in &self.tree.instances {
            self.note_assertions(
                instance
                    .properties
                    .iter()
                    .copied()
                    .chain(instance.features.keys().flat_map(|key| instance.feature_properties(key))),
            );
        }
        if let Some(&first) = self.dropped.first() {
            let message = format!(
                "nothing is proved: only behaviour is translated, and {} dropped, from this one on",
                match self.dropped.len() {
                    1 => "1 assertion is".to_owned(),
                    count => format!("{} are", counted(count, "assertion")),
                }
            );
            let doubt = Code::DroppedAssertion.at(first, message);
            self.diagnostics.push(doubt.help("the invariant and the assertions of complete and final states are observers, if they are plain conditions"));
        }
    }
}
