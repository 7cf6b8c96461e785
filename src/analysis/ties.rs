//! Finds the transitions that can be due at one date, where priorities decide which fires first.
//!
//! It errs on the side of "can": two transitions tie unless their laws or their guards rule it out.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::gts::evaluate::Constants;
use crate::gts::timing::{Due, level};
use crate::gts::{EventId, Model};

/// Pairs of guards that one analysis tries to prove exclusive. Further pairs are taken to overlap.
const MOST_PROOFS: usize = 20_000;

/// The ties of one model.
pub struct Ties<'m> {
    model: &'m Model,
    constants: &'m Constants,
    due: IndexVec<EventId, Due>,
    /// The positions of the transitions that may be due on a fixed date.
    dated: Vec<usize>,
    /// Whether each of those can be due together with another of them.
    has_partner: FxHashMap<usize, bool>,

    proofs: usize,
}

/// Two events with transitions that can be due at one date.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    /// One that is not immediate.
    pub event: EventId,
    /// The other.
    pub rival: EventId,
}

impl<'m> Ties<'m> {
    /// Classifies the events of a model.
    pub fn new(model: &'m Model, constants: &'m Constants) -> Self {
        let due: IndexVec<EventId, Due> =
            model.events.iter().map(|event| Due::of(model, constants, event.delay)).collect();
        let is_dated = |&position: &usize| due[model.transitions[position].event].may_be_on_fixed_date();
        let dated = (0..model.transitions.len()).filter(is_dated).collect();
        Ties { model, constants, due, dated, has_partner: FxHashMap::default(), proofs: 0 }
    }

    /// The ties that a priority settles and no guard can: one for each event that is not immediate.
    pub fn ranked(model: &Model, constants: &Constants) -> Vec<Tie> {
        if model.events.iter().all(|event| level(event) == 0) {
            return Vec::new();
        }
        Ties::new(model, constants).across(|event| level(&model.events[event]), |a, b| a != b)
    }

    /// For each event that is not immediate, a tie with one whose `key` is `apart` from its own.
    pub fn across<K: Copy + Ord>(&mut self, key: impl Fn(EventId) -> K, apart: impl Fn(K, K) -> bool) -> Vec<Tie> {
        let (model, classes) = (self.model, self.classes(&key));
        let mut found: indexmap::IndexMap<EventId, EventId> = indexmap::IndexMap::new();
        for (position, transition) in model.transitions.iter().enumerate() {
            let event = transition.event;
            if !matches!(self.due[event], Due::AtOnce | Due::Continuously) && !found.contains_key(&event) {
                let mut rivals = classes.iter().filter(|class| apart(key(event), *class.0)).flat_map(|class| class.1);
                let rival = rivals.find(|&&rival| self.can_tie(position, rival));
                found.extend(rival.map(|&rival| (event, model.transitions[rival].event)));
            }
        }
        found.into_iter().map(|(event, rival)| Tie { event, rival }).collect()
    }

    /// The positions of the transitions whose laws let them tie, by the `key` of their events.
    pub fn classes<K: Ord>(&self, key: impl Fn(EventId) -> K) -> std::collections::BTreeMap<K, Vec<usize>> {
        let mut classes = std::collections::BTreeMap::<K, Vec<usize>>::new();
        for (position, transition) in self.model.transitions.iter().enumerate() {
            if self.due[transition.event] != Due::Continuously {
                classes.entry(key(transition.event)).or_default().push(position);
            }
        }
        classes
    }

    /// Whether the transitions at two positions can be due at one date.
    pub fn can_tie(&mut self, first: usize, second: usize) -> bool {
        let [a, b] = [first, second].map(|position| self.due[self.model.transitions[position].event]);
        // What is due at once became enabled at this date, so another transition has just fired. It
        // meets a fixed date only if that other one had the same date.
        let laws_allow = a.may_be_at_once() && b.may_be_at_once()
            || a.may_be_on_fixed_date() && b.may_be_on_fixed_date()
            || a.may_be_on_fixed_date() && b.may_be_at_once() && self.has_partner(first)
            || b.may_be_on_fixed_date() && a.may_be_at_once() && self.has_partner(second);
        laws_allow && self.can_be_enabled_together(first, second)
    }

    fn has_partner(&mut self, position: usize) -> bool {
        if let Some(&known) = self.has_partner.get(&position) {
            return known;
        }
        let found = (0..self.dated.len())
            .any(|index| self.dated[index] != position && self.can_be_enabled_together(position, self.dated[index]));
        *self.has_partner.entry(position).or_insert(found)
    }

    fn can_be_enabled_together(&mut self, first: usize, second: usize) -> bool {
        self.proofs += 1;
        self.proofs > MOST_PROOFS || {
            let guards = [first, second].map(|position| self.model.transitions[position].guard);
            !crate::analysis::sat::are_exclusive(self.model, self.constants, &guards)
        }
    }
}
