//! Follows the clocks of the events whose laws have memory, and whose transitions are cut up differently.
//!
//! Such an event has the same dates in both models if its transitions pair off: the two of a pair are
//! enabled in the same states, and do the same. Failing that, it has them if at most one transition is
//! enabled at a time, and each step restarts its clock in both models or in neither.

use std::collections::BTreeMap;

use super::events::Enabled;
use super::{Runner, Steps};
use crate::analysis::diff::{Both, Clock, Disagreement, Matching, Side};
use crate::gts::{Element, Policy};

/// What has been seen of the transitions of one event.
struct Followed {
    /// A class for each transition. Those of one class have agreed in every state; 0 was never enabled.
    classes: Both<Vec<usize>>,
    last_class: usize,
    /// Whether two transitions of one model were enabled at once.
    overlaps: bool,
}

/// The events that are followed, by their positions in the matching.
pub(super) struct Clocks {
    followed: BTreeMap<usize, Followed>,
    /// Those whose restarts are compared, step by step.
    watched: Vec<usize>,
}

impl Clocks {
    pub(super) fn new(matching: &Matching<'_>, is_unproved: &[bool]) -> Self {
        let follow = |event: usize| {
            let pair = matching.events[event];
            let classes = Both::from(|side| vec![0; matching.transitions_of(side, pair).len()]);
            let is_cut_up = classes.old.len().max(classes.new.len()) > 1 && matching.clock(pair) == Clock::WithMemory;
            is_cut_up.then_some((event, Followed { classes, last_class: 0, overlaps: false }))
        };
        let unproved = (0..is_unproved.len()).filter(|&event| is_unproved[event]);
        Clocks { followed: unproved.filter_map(follow).collect(), watched: Vec::new() }
    }

    /// Splits the classes of an event by what its transitions do in one state.
    pub(super) fn observe(&mut self, event: usize, enabled: &Both<Vec<Enabled>>) {
        let Some(Followed { classes, last_class, overlaps }) = self.followed.get_mut(&event) else { return };
        let mut new = BTreeMap::new();
        for side in [Side::Old, Side::New] {
            *overlaps |= enabled[side].len() > 1;
            for Enabled { number, changes } in &enabled[side] {
                let next = *last_class + 1 + new.len();
                classes[side][*number] = *new.entry((classes[side][*number], changes)).or_insert(next);
            }
        }
        *last_class += new.len();
    }

    /// Starts to watch the events whose transitions do not pair off, and tells whether there are any.
    /// One that cannot be watched is an obstacle.
    pub(super) fn watch_restarts(&mut self, matching: &Matching<'_>, obstacle: &mut Option<String>) -> bool {
        for (event, followed) in std::mem::take(&mut self.followed) {
            let Both { old, new } = Both::from(|side| {
                let mut classes: Vec<usize> =
                    followed.classes[side].iter().copied().filter(|&class| class > 0).collect();
                classes.sort_unstable();
                classes
            });
            let pair = matching.events[event];
            let restarts = pair.old.is_some_and(|id| matching.models.old.events[id].policy == Policy::Restart);
            if old != new && restarts && !followed.overlaps {
                self.watched.push(event);
            } else if old != new {
                obstacle.get_or_insert_with(|| cut_differently(matching, event));
            }
        }
        !self.watched.is_empty()
    }
}

fn cut_differently(matching: &Matching<'_>, event: usize) -> String {
    let path = matching.path(matching.events[event], Element::Event);
    format!("each transition has its own clock, and those of {path} do not pair off")
}

impl Runner<'_, '_> {
    /// The transition of each watched event that is enabled in the current state.
    fn running(&mut self) -> Vec<Both<Option<usize>>> {
        let pairs: Vec<_> = self.clocks.watched.iter().map(|&event| self.matching.events[event]).collect();
        pairs
            .into_iter()
            .map(|pair| Both::from(|side| self.enabled(side, pair).0.first().map(|one| one.number)))
            .collect()
    }

    /// Looks for a step from the current state that restarts a clock in one model alone, and gives its event.
    pub(super) fn restarts(&mut self, state: &[u64], steps: &Steps, found: &mut Vec<Disagreement>) -> Option<usize> {
        let before = Some(self.running()).filter(|before| before.iter().any(|running| running.old.is_some()))?;
        let matching = self.matching;
        let time_passes = steps.iter().all(|step| matching.clock(matching.events[step.0]) != Clock::Immediate);
        for (fired, changes) in steps {
            let settled = self.enter(&self.after(state, changes));
            let after = if settled.old.and(settled.new).is_ok() { self.running() } else { Vec::new() };
            for ((&event, before), after) in self.clocks.watched.iter().zip(&before).zip(after) {
                let runs_on =
                    Both::from(|side| event != *fired && before[side].is_some() && before[side] == after[side]);
                if runs_on.old != runs_on.new && time_passes {
                    let [old, new] = [runs_on.old, runs_on.new].map(|runs_on| match runs_on {
                        true => "its clock runs on".to_owned(),
                        false => "another transition is enabled, whose clock starts now".to_owned(),
                    });
                    found.push(Disagreement { element: self.event_text(event), old, new });
                    return Some(*fired);
                } else if runs_on.old != runs_on.new {
                    // A clock that has not run yet loses nothing by a restart.
                    self.obstacle.get_or_insert_with(|| cut_differently(matching, event));
                }
            }
        }
        None
    }
}
