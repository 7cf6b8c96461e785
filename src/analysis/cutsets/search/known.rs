//! What a search knows: the states that it has reached, with which sets, and the cut sets so far.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use crate::analysis::cutsets::events::{Set, is_subset};
use crate::analysis::state::{StateId, Store};
use crate::gts::EventId;

/// The visits and their states take at most about this much memory, and for a moment twice that as a list grows.
const BYTES: usize = 1 << 30;

define_index_type! {
    /// An index into [`Known::visits`].
    pub struct VisitId = u32;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Stable,
    /// Its immediate events are yet to be followed.
    Unsettled,
}

/// A state, reached with a set.
pub struct Visit {
    pub state: StateId,
    pub set: Set,
    pub stage: Stage,
    /// The visit before it, unless it is the first.
    from: Option<VisitId>,
    /// Where the events since then end in the list of all.
    trace_end: u32,
    earlier_in_state: Option<VisitId>,
}

pub struct Known {
    pub states: Store,
    pub visits: IndexVec<VisitId, Visit>,
    latest: IndexVec<StateId, VisitId>,
    traces: Vec<EventId>,
    room: usize,
    pub cut_sets: Vec<Set>,
    /// The cut sets as a tree of their prefixes, whose root is 0. A step leads to a prefix, and says if that is a cut set.
    prefixes: FxHashMap<(u32, EventId), (u32, bool)>,
    /// No larger set is followed.
    pub last_order: usize,
}

impl Known {
    pub fn new(width: usize, last_order: usize) -> Self {
        let (visits, latest, traces, cut_sets, prefixes) = Default::default();
        let room = BYTES / (size_of::<Visit>() + 8 * width + 60);
        Known { states: Store::new(width), visits, latest, traces, room, cut_sets, prefixes, last_order }
    }

    /// Whether it is time to keep only what the present order needs.
    pub fn is_nearly_full(&self) -> bool {
        self.visits.len() > self.room / 4 * 3
    }

    /// Whether a state has been reached with a part of this set.
    pub fn is_outdone(&self, state: &[u64], set: &Set, stage: Stage) -> bool {
        let latest = self.states.find(state).map(|id| &self.visits[self.latest[id]]);
        let mut visits = std::iter::successors(latest, |visit| visit.earlier_in_state.map(|id| &self.visits[id]));
        visits.any(|visit| visit.stage == stage && is_subset(&visit.set, set))
    }

    /// None if there is no room.
    pub fn add(
        &mut self,
        state: &[u64],
        set: Set,
        stage: Stage,
        from: Option<VisitId>,
        trace: &[EventId],
    ) -> Option<VisitId> {
        let has_room = self.visits.len() < self.room && self.traces.len() + trace.len() < BYTES / 8;
        (has_room && self.states.make_room(self.room) && self.visits.raw.try_reserve(1).is_ok()).then_some(())?;
        let (state, id) = (self.states.intern(state), self.visits.next_idx());
        let earlier_in_state = self.latest.get_mut(state).map(|latest| std::mem::replace(latest, id));
        self.latest.extend(earlier_in_state.is_none().then_some(id));
        self.traces.extend(trace);
        Some(self.visits.push(Visit { state, set, stage, from, trace_end: self.traces.len() as u32, earlier_in_state }))
    }

    /// The events from the initial state to a visit.
    pub fn trace(&self, id: VisitId) -> Vec<EventId> {
        let part = |id: VisitId| {
            let start = id.index().checked_sub(1).map_or(0, |before| self.visits.raw[before].trace_end);
            self.traces[start as usize..self.visits[id].trace_end as usize].iter().rev()
        };
        let mut trace =
            Vec::from_iter(std::iter::successors(Some(id), |&id| self.visits[id].from).flat_map(part).copied());
        trace.reverse();
        trace
    }

    pub fn holds_a_cut_set(&self, set: &[EventId]) -> bool {
        self.cut_sets.first().is_some_and(|first| first.is_empty() || self.continues(0, set))
    }

    fn continues(&self, prefix: u32, rest: &[EventId]) -> bool {
        rest.iter().enumerate().any(|(position, &event)| {
            self.prefixes
                .get(&(prefix, event))
                .is_some_and(|&(longer, is_whole)| is_whole || self.continues(longer, &rest[position + 1..]))
        })
    }

    /// Adds a cut set, unless it holds one that is known. No larger one may come before it.
    pub fn add_cut_set(&mut self, set: Set) {
        if !self.holds_a_cut_set(&set) {
            set.iter().zip(1..).fold(0, |prefix, (&event, length)| {
                let new = (self.prefixes.len() as u32 + 1, length == set.len());
                self.prefixes.entry((prefix, event)).or_insert(new).0
            });
            self.cut_sets.push(set);
        }
    }
}
