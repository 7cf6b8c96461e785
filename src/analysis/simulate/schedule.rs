//! The clock of each transition, and which are due.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::IndexVec;

use super::delay::Ticks;
use crate::analysis::incremental::ConditionId;

/// A transition has the number of its guard.
pub type TransitionId = ConditionId;

#[derive(Clone, Copy, PartialEq)]
enum Clock {
    Idle,
    /// It is disabled, and has this much left.
    Kept(Ticks),
    Waiting(Ticks),
    /// With its position among those of its rank that are due.
    Due(usize),
}

pub struct Schedule {
    pub now: Ticks,
    horizon: Ticks,
    clocks: IndexVec<TransitionId, Clock>,
    /// For each transition, the position of its priority among all, the highest first.
    ranks: IndexVec<TransitionId, u32>,
    /// The dates up to the horizon. An entry stays when its transition is disabled, and is then passed over.
    future: BinaryHeap<Reverse<(Ticks, TransitionId)>>,
    due: Vec<Vec<TransitionId>>,
    due_count: usize,
    /// No rank before this has a transition that is due.
    first_rank: usize,
}

impl Schedule {
    pub fn new(ranks: IndexVec<TransitionId, u32>, horizon: Ticks) -> Self {
        let (due, clocks) = (
            vec![Vec::new(); ranks.iter().max().map_or(0, |&last| last as usize + 1)],
            ranks.iter().map(|_| Clock::Idle).collect(),
        );
        Schedule { now: 0, horizon, clocks, ranks, future: BinaryHeap::new(), due, due_count: 0, first_rank: 0 }
    }

    pub fn restart(&mut self) {
        self.clocks.raw.fill(Clock::Idle);
        self.future.clear();
        self.due.iter_mut().for_each(Vec::clear);
        (self.now, self.due_count) = (0, 0);
    }

    pub fn is_running(&self, id: TransitionId) -> bool {
        matches!(self.clocks[id], Clock::Waiting(_) | Clock::Due(_))
    }

    pub fn is_due(&self, id: TransitionId) -> bool {
        matches!(self.clocks[id], Clock::Due(_))
    }

    /// What a disabled transition has left of its delay, if it has kept that.
    #[inline]
    pub fn kept(&self, id: TransitionId) -> Option<Ticks> {
        if let Clock::Kept(left) = self.clocks[id] { Some(left) } else { None }
    }

    #[inline]
    pub fn start(&mut self, id: TransitionId, delay: Ticks) {
        if delay == 0 {
            return self.make_due(id);
        }
        let date = self.now.saturating_add(delay);
        self.clocks[id] = Clock::Waiting(date);
        if date <= self.horizon {
            self.future.push(Reverse((date, id)));
            if self.future.len() > 2 * self.clocks.len() + 64 {
                self.drop_passed_over();
            }
        }
    }

    #[cold]
    fn drop_passed_over(&mut self) {
        let waiting = self.clocks.iter_enumerated().filter_map(|(id, clock)| match *clock {
            Clock::Waiting(date) if date <= self.horizon => Some(Reverse((date, id))),
            _ => None,
        });
        self.future = waiting.collect();
    }

    #[inline]
    fn make_due(&mut self, id: TransitionId) {
        let rank = self.ranks[id] as usize;
        self.clocks[id] = Clock::Due(self.due[rank].len());
        self.due[rank].push(id);
        (self.due_count, self.first_rank) = (self.due_count + 1, self.first_rank.min(rank));
    }

    #[inline]
    pub fn stop(&mut self, id: TransitionId, keeps_the_rest: bool) {
        let left = match self.clocks[id] {
            Clock::Idle | Clock::Kept(_) => return,
            Clock::Waiting(date) => date - self.now,
            Clock::Due(position) => {
                let rivals = &mut self.due[self.ranks[id] as usize];
                rivals.swap_remove(position);
                rivals.get(position).into_iter().for_each(|&moved| self.clocks[moved] = Clock::Due(position));
                self.due_count -= 1;
                0
            }
        };
        self.clocks[id] = if keeps_the_rest { Clock::Kept(left) } else { Clock::Idle };
    }

    /// The transitions of the highest priority that are due now.
    #[inline]
    pub fn rivals(&mut self) -> &[TransitionId] {
        if self.due_count == 0 {
            return &[];
        }
        while self.due[self.first_rank].is_empty() {
            self.first_rank += 1;
        }
        &self.due[self.first_rank]
    }

    /// The next date at which a transition is due, up to the horizon.
    #[inline]
    pub fn next_date(&mut self) -> Option<Ticks> {
        while let Some(&Reverse((date, id))) = self.future.peek() {
            if self.clocks[id] == Clock::Waiting(date) {
                return Some(date);
            }
            self.future.pop();
        }
        None
    }

    /// Goes to a date that is not past the next.
    #[inline]
    pub fn advance(&mut self, date: Ticks) {
        self.now = date;
        while self.next_date() == Some(date) {
            self.future.pop().into_iter().for_each(|Reverse((_, id))| self.make_due(id));
        }
    }
}
