//! An exact evaluator of dates, draws and rates for small models, which shares no code with altaconv.
//!
//! Each transition has a clock. The earliest date fires; among equal dates the highest level; among
//! those, chance by weight. A state counts once nothing more is due at its date.

use std::collections::BTreeMap;

use crate::oracle::{Gts, State};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Dirac(u32),
    Constant(f64),
    Exponential(f64),
}

/// An enabled transition.
pub struct Enabled {
    pub law: Law,
    pub level: i64,
    pub weight: f64,
    pub has_memory: bool,
    /// Where it leads, each with its probability. A bucket has several targets.
    pub targets: Vec<(f64, State)>,
}

pub trait System {
    fn start(&self) -> State;
    /// Every transition, in an order that never changes.
    fn transitions(&self, state: &State) -> Vec<Option<Enabled>>;
}

/// Dates are counted in parts of a unit, so that an exponential event can fall between any two.
pub const UNIT: u64 = 1 << 10;
const NEVER: u64 = u64::MAX;
/// Firings at one date after which a run is taken to be endless.
const LONGEST_CASCADE: usize = 16;

/// A state, with what is left of the delay of each transition that has drawn one.
type Configuration = (State, Vec<Option<u64>>);
type Spread = BTreeMap<Configuration, f64>;

/// A dated state of a run, and whether an exponential event has led to it. An endless run has no state.
pub type Moment = (u64, bool, Option<State>);

/// The weight of each run of some moments: the product of its probabilities and of its rates.
pub type Runs = BTreeMap<Vec<Moment>, f64>;

/// Draws the delays of the transitions that have become enabled, and forgets those of the disabled ones.
fn draw(system: &dyn System, state: &State, clocks: &[Option<u64>], keeps: &[bool], weight: f64, into: &mut Spread) {
    let mut ways = vec![(Vec::new(), weight)];
    for (position, transition) in system.transitions(state).iter().enumerate() {
        let choices = match (transition.as_ref().map(|enabled| enabled.law), clocks[position]) {
            (None, left) => vec![(left.filter(|_| keeps[position]), 1.0)],
            (Some(Law::Exponential(_)), _) => vec![(None, 1.0)],
            (Some(_), left @ Some(_)) => vec![(left, 1.0)],
            (Some(Law::Dirac(delay)), None) => vec![(Some(u64::from(delay) * UNIT), 1.0)],
            (Some(Law::Constant(chance)), None) => vec![(Some(0), chance), (Some(NEVER), 1.0 - chance)],
        };
        let longer = |(so_far, weight): &(Vec<Option<u64>>, f64)| {
            let possible = choices.iter().filter(|choice| choice.1 > 0.0);
            possible.map(|&(clock, chance)| ([&so_far[..], &[clock]].concat(), weight * chance)).collect::<Vec<_>>()
        };
        ways = ways.iter().flat_map(longer).collect();
    }
    ways.into_iter().for_each(|(clocks, weight)| *into.entry((state.clone(), clocks)).or_default() += weight);
}

fn fire(system: &dyn System, (state, clocks): &Configuration, position: usize, weight: f64, into: &mut Spread) {
    let (transitions, mut clocks) = (system.transitions(state), clocks.clone());
    // A transition that is disabled and still has a clock has kept it by its policy.
    let keeps: Vec<bool> =
        transitions.iter().map(|one| one.as_ref().is_none_or(|enabled| enabled.has_memory)).collect();
    clocks[position] = None;
    for (chance, target) in transitions[position].iter().flat_map(|enabled| &enabled.targets) {
        draw(system, target, &clocks, &keeps, weight * chance, into);
    }
}

/// Fires all that is due now. Gives the configurations at rest, and the weight of the endless runs.
fn settle(system: &dyn System, mut open: Spread) -> (Spread, f64) {
    let mut at_rest = Spread::new();
    for _ in 0..LONGEST_CASCADE {
        for (configuration, weight) in std::mem::take(&mut open) {
            let transitions = system.transitions(&configuration.0);
            let due = transitions.iter().enumerate().filter(|found| configuration.1[found.0] == Some(0));
            let mut due: Vec<(usize, &Enabled)> = due.filter_map(|(at, one)| Some((at, one.as_ref()?))).collect();
            let highest = due.iter().map(|one| one.1.level).max();
            due.retain(|one| Some(one.1.level) == highest);
            let total: f64 = due.iter().map(|one| one.1.weight).sum();
            due.iter().for_each(|(at, one)| fire(system, &configuration, *at, weight * one.weight / total, &mut open));
            if due.is_empty() {
                *at_rest.entry(configuration).or_default() += weight;
            }
        }
    }
    (at_rest, open.values().sum())
}

fn later(system: &dyn System, (state, clocks): &Configuration, elapsed: u64) -> Configuration {
    let running = system.transitions(state).into_iter().map(|transition| transition.is_some());
    let clock =
        |(left, runs): (&Option<u64>, bool)| left.map(|left| if runs && left != NEVER { left - elapsed } else { left });
    (state.clone(), clocks.iter().zip(running).map(clock).collect())
}

/// All runs of up to `depth` moments. From each state at rest, a run either waits for the next date or
/// takes an exponential event before it, at a date that no clock shares.
pub fn runs(system: &dyn System, depth: usize) -> Runs {
    let (start, mut first) = (system.start(), Spread::new());
    let count = system.transitions(&start).len();
    draw(system, &start, &vec![None; count], &vec![false; count], 1.0, &mut first);
    let (mut open, mut runs) = (BTreeMap::from([((Vec::new(), 0, false), first)]), Runs::new());
    for step in 1..=depth {
        for ((before, date, is_random), spread) in std::mem::take(&mut open) {
            let run = |state| [&before[..], &[(date, is_random, state)]].concat();
            let (at_rest, endless) = settle(system, spread);
            runs.extend((endless > 0.0).then(|| (run(None), endless)));
            for (configuration, weight) in at_rest {
                let (run, transitions) = (run(Some(configuration.0.clone())), system.transitions(&configuration.0));
                *runs.entry(run.clone()).or_default() += weight;
                let running =
                    configuration.1.iter().zip(&transitions).filter_map(|(&left, one)| one.as_ref().and(left));
                if let Some(wait) = running.min().filter(|&wait| wait != NEVER) {
                    let next = open.entry((run.clone(), date + wait, false)).or_default();
                    *next.entry(later(system, &configuration, wait)).or_default() += weight;
                }
                let (soon, shifted) = (UNIT >> step, later(system, &configuration, UNIT >> step));
                for (position, transition) in transitions.iter().enumerate() {
                    if let Some(Enabled { law: Law::Exponential(rate), .. }) = transition {
                        fire(
                            system,
                            &shifted,
                            position,
                            weight * rate,
                            open.entry((run.clone(), date + soon, true)).or_default(),
                        );
                    }
                }
            }
        }
    }
    runs
}

/// A run whose weight differs.
pub fn difference(ours: &Runs, theirs: &Runs) -> Option<String> {
    let weights = |run| [ours, theirs].map(|runs| runs.get(run).copied().unwrap_or(0.0));
    let run = ours.keys().chain(theirs.keys()).find(|&run| (weights(run)[0] - weights(run)[1]).abs() > 1.0e-9)?;
    Some(format!("{run:?} weighs {:?}", weights(run)))
}

/// GTS XML, with levels for its events, which it cannot hold itself.
pub struct Timed {
    pub gts: Gts,
    pub levels: BTreeMap<String, i64>,
}

impl System for Timed {
    fn start(&self) -> State {
        self.gts.initial()
    }

    fn transitions(&self, state: &State) -> Vec<Option<Enabled>> {
        let enabled = |event: &str, target: State| {
            let words: Vec<&str> =
                self.gts.events[event].split(['(', ')', ' ']).filter(|word| !word.is_empty()).collect();
            let number = |position: usize| words[position].parse::<f64>().unwrap();
            let law = match words[0] {
                "Dirac" => Law::Dirac(number(1) as u32),
                "constant" => Law::Constant(number(1)),
                "exponential" => Law::Exponential(number(1)),
                other => panic!("no law {other}"),
            };
            let weight = if words.get(2) == Some(&"weight") { number(3) } else { 1.0 };
            let level = self.levels.get(event).copied().unwrap_or(0);
            Enabled { law, level, weight, has_memory: words.contains(&"memory"), targets: vec![(1.0, target)] }
        };
        let each = self.gts.each_transition(&self.gts.values(state).unwrap());
        each.into_iter().map(|(event, target)| target.unwrap().map(|target| enabled(event, target))).collect()
    }
}

#[test]
fn the_oracle_gives_figures_that_are_worked_out_by_hand() {
    let last_moments = |body: &str, levels: &[(&str, i64)], depth: usize| -> Vec<(u64, f64, f64)> {
        let gts = crate::support::gts(&format!("block B Integer n (init = 0); {body} end"));
        let levels = levels.iter().map(|&(event, level)| (event.to_owned(), level)).collect();
        let whole = runs(&Timed { gts, levels }, depth).into_iter().filter(|run| run.0.len() == depth);
        let last = |(run, weight): (Vec<Moment>, f64)| {
            (run[depth - 1].0 / UNIT, f64::from_bits(run[depth - 1].2.as_ref().unwrap()[0]), weight)
        };
        whole.map(last).collect()
    };
    let tie = "event a (delay = 5, expectation = 3); event b (delay = 5); transition a: n == 0 -> n := 1; b: n == 0 -> n := 2;";
    assert_eq!(last_moments(tie, &[], 2), [(5, 1.0, 0.75), (5, 2.0, 0.25)]);
    assert_eq!(last_moments(tie, &[("b", 1)], 2), [(5, 2.0, 1.0)]);
    let demand = "event a (delay = constant(0.25)); transition a: n == 0 -> n := 1;";
    assert_eq!(last_moments(demand, &[], 1), [(0, 0.0, 0.75), (0, 1.0, 0.25)]);
    let twice = "event a (delay = exponential(0.5)); transition a: n == 0 -> n := 1; a: n < 1 -> n := 1;";
    assert_eq!(last_moments(twice, &[], 2), [(0, 1.0, 1.0)]);
    // `a` is disabled from date 6 to date 7.
    let paused = "event a (delay = 10, policy = POLICY); event off (delay = 6); event on (delay = 1);
        transition a: n == 0 or n == 2 -> n := 3; off: n == 0 -> n := 1; on: n == 1 -> n := 2;";
    assert_eq!(last_moments(&paused.replace("POLICY", "restart"), &[], 4), [(17, 3.0, 1.0)]);
    assert_eq!(last_moments(&paused.replace("POLICY", "memory"), &[], 4), [(11, 3.0, 1.0)]);
}
