//! Finds the minimal cut sets of any model, by rising order, trying every order of events.
//!
//! The threads only read what is known, and their findings are taken in a fixed order. So the result, and the
//! point at which the budget ends, depend neither on the number of cores nor on a clock.

mod known;
mod steps;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

pub use steps::Stop;

use super::events::Set;
use super::structure::Sliced;
use crate::analysis::target::Target;
use crate::gts::EventId;
use crate::support::parallel;
use crate::support::progress::Listener;
use known::{Known, Stage, VisitId};
use steps::{Findings, Outcome, Reached, Rules, Stepper, Taking};

/// The work of a search, in the measure of `Machine::work`: some 20 s on one core.
const BUDGET: u64 = 4_000_000_000;
/// A user who names an order wants it, and will wait.
const BUDGET_FOR_AN_ORDER: u64 = 15 * BUDGET;
/// The most memory for the findings of one batch of states.
const BATCH_BYTES: usize = 64 << 20;
const LARGEST_BATCH: usize = 1_024;

pub struct Found {
    /// The minimal cut sets of the orders that are finished.
    pub sets: Vec<Set>,
    pub end: End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// No minimal cut set is left out.
    Complete,
    /// The order that was asked for is finished, and there may be larger sets.
    MaxOrder,
    /// The budget is spent, and this order is not finished.
    Budget { unfinished: usize },
    /// The same, since immediate events lead through too many states.
    Unstable { unfinished: usize },
}

impl End {
    /// The lowest order that a budget has kept from being finished.
    pub fn unfinished(self) -> Option<usize> {
        match self {
            End::Complete | End::MaxOrder => None,
            End::Budget { unfinished } | End::Unstable { unfinished } => Some(unfinished),
        }
    }
}

/// An error of the model, and the events that lead to it.
pub struct Error {
    pub stop: Stop,
    pub trace: Vec<EventId>,
}

/// What ends a search before its time.
enum Halt {
    Budget,
    Stopped(Error),
}

/// What is left to do for the sets of one order.
#[derive(Default)]
struct Level {
    /// The visits from which a step may keep the order.
    repeating: Vec<VisitId>,
    stable: Vec<VisitId>,
    reaching_the_target: FxHashSet<Set>,
}

struct Search<'r, 'm> {
    steppers: Vec<Stepper<'r, 'm>>,
    known: Known,
    levels: BTreeMap<usize, Level>,
    batch: usize,
    work_left: u64,
    /// The mean work of going on from a visit with every new event, in the last order.
    last_work_for_each: u64,
    is_cut_short: bool,
    /// The lowest order whose cut sets are not all known.
    unfinished: usize,
    listener: &'r Listener,
}

pub fn search(
    sliced: Sliced<'_>,
    target: &Target,
    max_order: Option<usize>,
    listener: &Listener,
) -> Result<Found, Error> {
    let rules = Rules::new(sliced, target);
    let steppers = (0..parallel::threads()).map(|_| Stepper::new(&rules)).collect::<Result<_, _>>();
    let steppers = steppers.map_err(|failure| Error { stop: Stop::Error(failure), trace: Vec::new() })?;
    let (initial, wanted) = (rules.initial_state(), max_order.unwrap_or(usize::MAX));
    let mut known = Known::new(initial.len(), wanted);
    let first = Level {
        repeating: Vec::from_iter(known.add(&initial, Set::new(), Stage::Unsettled, None, &[])),
        ..Level::default()
    };
    let mut search = Search {
        steppers,
        known,
        levels: BTreeMap::from([(0, first)]),
        batch: (BATCH_BYTES / rules.bytes_from_a_state()).clamp(2, LARGEST_BATCH),
        work_left: if max_order.is_some() { BUDGET_FOR_AN_ORDER } else { BUDGET },
        last_work_for_each: 0,
        is_cut_short: false,
        unfinished: 0,
        listener,
    };
    let end = match search.run() {
        Ok(()) if !search.is_cut_short => End::Complete,
        Ok(()) if search.known.last_order == wanted => End::MaxOrder,
        Ok(()) => End::Budget { unfinished: search.known.last_order + 1 },
        Err(Halt::Budget) => End::Budget { unfinished: search.unfinished },
        Err(Halt::Stopped(Error { stop: Stop::TooManyUnstableStates, .. })) => {
            End::Unstable { unfinished: search.unfinished }
        }
        Err(Halt::Stopped(error)) => return Err(error),
    };
    Ok(Found { sets: search.known.cut_sets, end })
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Halt> {
        while let Some(order) = self.levels.keys().next().copied() {
            if order > self.known.last_order {
                self.is_cut_short = true;
                break;
            }
            self.unfinished = order;
            while let Some(repeating) = self
                .levels
                .get_mut(&order)
                .map(|level| std::mem::take(&mut level.repeating))
                .filter(|all| !all.is_empty())
            {
                self.go_on(&repeating, Taking::SameOrder)?;
            }
            let Level { mut stable, reaching_the_target, .. } = self.levels.remove(&order).unwrap_or_default();
            reaching_the_target.into_iter().for_each(|set| self.known.add_cut_set(set));
            self.unfinished = order + 1;
            stable.retain(|&id| !self.known.holds_a_cut_set(&self.known.visits[id].set));
            match order < self.known.last_order {
                true => self.add_an_event(&stable)?,
                false => self.is_cut_short |= !stable.is_empty(),
            }
        }
        Ok(())
    }

    /// It does not begin if even a quarter of the last order's work for each visit would pass the budget.
    fn add_an_event(&mut self, visits: &[VisitId]) -> Result<(), Halt> {
        let (before, count) = (self.work_left, visits.len() as u64);
        before.checked_sub((self.last_work_for_each / 4).saturating_mul(count)).ok_or(Halt::Budget)?;
        self.go_on(visits, Taking::NewEvents)?;
        self.last_work_for_each = (before - self.work_left) / count.max(1);
        Ok(())
    }

    fn go_on(&mut self, visits: &[VisitId], taking: Taking) -> Result<(), Halt> {
        let (at_first, mut done) = (self.work_left, 0);
        for batch in visits.chunks(self.batch) {
            let mut items: Vec<(VisitId, Findings)> = batch.iter().map(|&id| (id, Findings::default())).collect();
            let (known, helpers) =
                (&self.known, if batch.len() < 8 && self.batch >= 8 { 1 } else { self.steppers.len() });
            parallel::for_each(&mut self.steppers[..helpers], &mut items, |stepper, (id, findings)| {
                let visit = &known.visits[*id];
                if !known.holds_a_cut_set(&visit.set) {
                    *findings = stepper.go_on(known.states.get(visit.state), &visit.set, visit.stage, taking, known);
                }
            });
            items.into_iter().try_for_each(|(from, findings)| self.take(from, findings))?;
            done += batch.len();
            self.listener.order(self.unfinished, done, visits.len());
            self.look_ahead((at_first - self.work_left) / done as u64, visits.len() - done, taking)?;
        }
        Ok(())
    }

    /// Gives up at once on an order that the budget cannot finish, and stores nothing for such an order.
    fn look_ahead(&mut self, work_for_each: u64, left: usize, taking: Taking) -> Result<(), Halt> {
        let spare = self.work_left.checked_sub(work_for_each.saturating_mul(left as u64)).ok_or(Halt::Budget)?;
        let next = self.levels.get(&self.unfinished).map_or(0, |level| level.stable.len() as u64);
        if taking == Taking::NewEvents && next.saturating_mul(work_for_each) / 2 > spare || self.known.is_nearly_full()
        {
            self.known.last_order = self.known.last_order.min(self.unfinished);
        }
        Ok(())
    }

    fn take(&mut self, from: VisitId, Findings { outcomes, is_cut_short, work, stop }: Findings) -> Result<(), Halt> {
        if let Some((stop, last)) = stop {
            return Err(Halt::Stopped(Error { stop, trace: [&self.known.trace(from)[..], &last].concat() }));
        }
        self.is_cut_short |= is_cut_short;
        self.work_left = self.work_left.checked_sub(work).ok_or(Halt::Budget)?;
        outcomes.into_iter().try_for_each(|outcome| self.add(from, outcome))
    }

    fn add(&mut self, from: VisitId, Outcome { state, set, trace, kind }: Outcome) -> Result<(), Halt> {
        let (order, stage) = (set.len(), if kind == Reached::Unsettled { Stage::Unsettled } else { Stage::Stable });
        if kind == Reached::Target {
            self.levels.entry(order).or_default().reaching_the_target.insert(set);
        } else if !self.known.is_outdone(&state, &set, stage) {
            let id = self.known.add(&state, set, stage, Some(from), &trace).ok_or(Halt::Budget)?;
            let level = self.levels.entry(order).or_default();
            level.stable.extend((stage == Stage::Stable).then_some(id));
            level.repeating.extend((kind != Reached::Stable { can_repeat: false }).then_some(id));
        }
        Ok(())
    }
}
