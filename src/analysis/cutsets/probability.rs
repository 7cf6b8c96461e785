//! The probability of a target at the mission time: exact from its structure, or estimated from its cut sets.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::events::{Events, Kind, Set};
use super::family::Family;
use super::structure::{Basic, Leaf, Machine, MachineId, Structure};
use crate::analysis::tree::{Effort, Function, LeafId, Literal, Tree};
use crate::check::Checked;
use crate::gts::evaluate::NoValue;
use crate::gts::probability::AtDate;
use crate::gts::{EventId, ExpressionId};
use crate::support::progress::Listener;

/// Why there is no probability. A later cause is named before an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Missing {
    /// It depends on the mission time, which is not given.
    MissionTime,
    /// The law of this event depends on the state, or has no formula.
    Law(EventId),
    /// The law of this event has no value from 0 to 1.
    Invalid(EventId),
    /// No event has a delay.
    Untimed,
}

pub type Probability = Result<f64, Missing>;

/// Computes probabilities at one date.
pub struct Probabilities<'a> {
    model: &'a mut Checked,
    events: &'a Events,
    date: Option<f64>,
    values: AtDate,
    formulas: FxHashMap<ExpressionId, Option<ExpressionId>>,
}

impl<'a> Probabilities<'a> {
    pub fn new(model: &'a mut Checked, events: &'a Events, date: Option<f64>) -> Self {
        Probabilities { values: AtDate::new(model, date), model, events, date, formulas: FxHashMap::default() }
    }

    /// That an event has happened, if it is enabled from the start.
    pub fn of_event(&mut self, event: EventId) -> Probability {
        self.of_basic(&Basic::Happened(event))
    }

    pub fn of_basic(&mut self, basic: &Basic) -> Probability {
        let event = basic.event();
        if self.events.is_untimed {
            return Err(Missing::Untimed);
        } else if let Kind::Drawn(share) = self.events.kinds[event] {
            return share.ok_or(Missing::Law(event));
        }
        let formula = self.model.add_expressions(|model| {
            let law = basic.law(model);
            *self.formulas.entry(law).or_insert_with(|| model.probability_of(law))
        });
        match self.values.number(self.model, formula.ok_or(Missing::Law(event))?) {
            // Rounding may carry a quotient just past 1.
            Ok(probability) if (0.0..=1.0 + 1e-12).contains(&probability) => Ok(probability.min(1.0)),
            Err(NoValue::Unknown) => Err(Missing::MissionTime),
            _ => Err(Missing::Invalid(event)),
        }
    }

    /// That of a function of the leaves of a structure.
    pub fn exact(&mut self, structure: &Structure, function: &Function) -> Probability {
        let machines: IndexVec<MachineId, _> =
            structure.machines.iter().map(|machine| conditional(machine, self.date)).collect();
        let probability = function.probability(|id| match &structure.leaves[id] {
            Leaf::Basic(basic) => self.of_basic(basic).map(|holds| [holds, 1.0 - holds]),
            &Leaf::State { machine, position } => {
                machines[machine].as_ref().map(|all| all[position]).ok_or(Missing::MissionTime)
            }
        });
        if self.events.is_untimed { Err(Missing::Untimed) } else { probability }
    }

    /// The probability that all events of some set have happened, each by itself. If the diagram for that is too large,
    /// the sets count as independent, which gives a little more.
    pub fn estimate(&mut self, family: &Family, listener: &Listener) -> Probability {
        let mut tree = Tree::default();
        let leaf = |tree: &mut Tree, event: EventId| tree.leaf(LeafId::new(event.index()));
        let root = match family {
            Family::Listed(sets) => factored(&mut tree, sets.clone()),
            Family::Diagram(..) => family.disjunction(&mut tree, leaf),
        };
        match (Function::new(&tree, root, Effort::Brief, listener), family) {
            _ if self.events.is_untimed => Err(Missing::Untimed),
            (Ok(function), _) => {
                function.probability(|leaf| self.of_event(EventId::new(leaf.index())).map(|holds| [holds, 1.0 - holds]))
            }
            (Err(_), Family::Listed(sets)) => {
                let none = sets.iter().map(|set| {
                    set.iter().map(|&event| self.of_event(event)).product::<Probability>().map(|all| (-all).ln_1p())
                });
                Ok(-none.sum::<Probability>()?.exp_m1())
            }
            (Err(_), Family::Diagram(sets, events)) => {
                Ok(-(-sets.sum_of_products(|leaf| self.of_event(events[leaf]))?).exp_m1())
            }
        }
    }
}

/// The disjunction of some sets, with the most frequent event taken out first. A diagram is built much faster from that.
fn factored(tree: &mut Tree, mut sets: Vec<Set>) -> Literal {
    let mut counts: FxHashMap<EventId, usize> = FxHashMap::default();
    sets.iter().flatten().for_each(|&event| *counts.entry(event).or_default() += 1);
    sets.iter_mut().for_each(|set| set.sort_unstable_by_key(|event| (std::cmp::Reverse(counts[event]), *event)));
    sets.sort_unstable();
    by_prefix(tree, &sets, 0)
}

fn by_prefix(tree: &mut Tree, sets: &[Set], depth: usize) -> Literal {
    let branch = |run: &[Set]| {
        run[0].get(depth).map_or(Literal::TRUE, |event| {
            let parts = [tree.leaf(LeafId::new(event.index())), by_prefix(tree, run, depth + 1)];
            tree.and(parts)
        })
    };
    let branches = Vec::from_iter(sets.chunk_by(|a, b| a.get(depth) == b.get(depth)).map(branch));
    tree.or(branches)
}

/// For each state of a machine, the probabilities that it is in it and that it is not, given that it is in no earlier one.
fn conditional(machine: &Machine, date: Option<f64>) -> Option<Vec<[f64; 2]>> {
    let (distribution, mut later) = (machine.chain.as_ref()?.at(date)?, 0.0);
    let given = |(state, _): &(crate::analysis::state::StateId, _)| {
        let (own, others) = (distribution[state.index()], later);
        later += own;
        if later > 0.0 { [own / later, others / later] } else { [0.0, 1.0] }
    };
    let mut all = Vec::from_iter(machine.states.iter().rev().map(given));
    all.reverse();
    Some(all)
}
