//! The cut sets of one target as users get them, with what they should know of the figures.

use index_vec::IndexVec;
use serde::Serialize;

use super::family::{Family, can_be_listed, total};
use super::probability::Missing;
use super::{Analysis, End, Solution};
use crate::analysis::target::Target;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome};
use crate::gts::uncertain::is_uncertain;
use crate::gts::{Element, EventId, Expression, Law, Operator};

/// What is asked of each target.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    pub max_order: Option<usize>,
    pub mission_time: Option<f64>,
    pub counts_only: bool,
}

/// The minimal cut sets of one target. It serialises as `cutsets --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSets {
    /// `NAME`, or `NAME=VALUE`.
    pub target: String,
    /// The highest order that was asked for.
    pub max_order: Option<usize>,
    /// The date of the probability.
    pub mission_time: Option<f64>,
    /// How many sets were found.
    pub count: u128,
    /// How many have each order, from 0 to the highest found.
    pub orders: Vec<u128>,
    /// The sets, by order and then by name, unless only counts were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cutsets: Option<Vec<Vec<String>>>,
    /// For each listed set, the product of the probabilities of its events.
    #[serde(skip)]
    pub set_probabilities: Vec<Option<f64>>,
    /// Whether it is known that no set is left out.
    pub complete: bool,
    /// If the search has met its budget, the lowest order that it has not finished. Only lower orders are given.
    pub unfinished_order: Option<usize>,
    /// That the target holds at the mission time.
    pub probability: Option<f64>,
    /// Whether that is the model's own probability, rather than an estimate from the sets.
    pub exact: bool,
    /// Whether a mission time is all that the probability lacks.
    #[serde(skip)]
    pub needs_mission_time: bool,
}

/// The sets of at most `most` events by the names of those, by order and then by name.
pub(super) fn sorted_sets(family: &Family, most: usize, names: &IndexVec<EventId, String>) -> Vec<Vec<EventId>> {
    let mut by_name = Vec::from_iter(names.indices());
    by_name.sort_by_key(|&event| &names[event]);
    let mut ranks: IndexVec<EventId, u32> = names.iter().map(|_| 0).collect();
    by_name.iter().zip(0..).for_each(|(&event, rank)| ranks[event] = rank);
    let mut sets: Vec<Vec<u32>> = Vec::new();
    family.for_each(most, |set| sets.push(set.iter().map(|&event| ranks[event]).collect()));
    sets.iter_mut().for_each(|set| set.sort_unstable());
    sets.sort_unstable_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
    sets.into_iter().map(|set| set.into_iter().map(|rank| by_name[rank as usize]).collect()).collect()
}

impl Analysis {
    pub(super) fn event_paths(&self) -> IndexVec<EventId, String> {
        self.model.events.indices().map(|id| self.model.path(Element::Event(id))).collect()
    }

    /// Fails on an error of the model, and if there are too many sets for what is asked.
    pub fn answer(&mut self, target: &Target, question: Question, diagnostics: &mut Diagnostics) -> Outcome<CutSets> {
        let solution = self.solve(target, question.max_order)?;
        let mut answer = self.figures(target, &solution, question, diagnostics)?;
        if question.counts_only {
            return Ok(answer);
        } else if !can_be_listed(&answer.orders) {
            let message =
                format!("`{}` has {} minimal cut sets, which are too many to list", target.name, answer.count);
            return Code::Limit
                .at(target.span, message)
                .help("--count gives their number and the probability; --max-order lists the smallest")
                .fail();
        }
        let (paths, probabilities) = (self.event_paths(), self.event_probabilities(&solution, question.mission_time));
        let sets = sorted_sets(&solution.family, question.max_order.unwrap_or(usize::MAX), &paths);
        answer.set_probabilities =
            sets.iter().map(|set| set.iter().map(|&event| probabilities[event]).product()).collect();
        answer.cutsets =
            Some(sets.into_iter().map(|set| set.into_iter().map(|event| paths[event].clone()).collect()).collect());
        Ok(answer)
    }

    /// All but the list of the sets.
    pub(super) fn figures(
        &mut self,
        target: &Target,
        solution: &Solution,
        Question { max_order, mission_time, .. }: Question,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<CutSets> {
        let orders = solution.family.orders(max_order.unwrap_or(usize::MAX));
        if total(&orders) == u128::MAX {
            let message =
                format!("`{}` has more than 10^38 minimal cut sets, which are too many to count", target.name);
            return Code::Limit
                .at(target.span, message)
                .help("--max-order counts the smallest, and gives the probability")
                .fail();
        }
        let probability = self.probability(solution, max_order, mission_time);
        match probability {
            Ok(_) => self.model.events.indices().for_each(|event| self.warn_of_law(event, diagnostics)),
            Err(missing) => self.why(missing).into_iter().for_each(|doubt| diagnostics.push(doubt)),
        }
        unfinished(target, solution.end).into_iter().for_each(|doubt| diagnostics.push(doubt));
        Ok(CutSets {
            target: target.name.clone(),
            max_order,
            mission_time,
            count: total(&orders),
            orders,
            cutsets: None,
            set_probabilities: Vec::new(),
            complete: solution.end == End::Complete
                && solution.family.highest_order() <= max_order.or(Some(usize::MAX)),
            unfinished_order: solution.end.unfinished(),
            probability: probability.ok(),
            exact: solution.exact.is_some() && !self.has_stand_ins,
            needs_mission_time: probability == Err(Missing::MissionTime),
        })
    }

    fn why(&self, missing: Missing) -> Option<Diagnostic> {
        let (event, message) = match missing {
            Missing::MissionTime => return None,
            Missing::Untimed => {
                return Some(
                    Code::Untimed
                        .nowhere("no event of this model has a delay, so all are listed, and there is no probability"),
                );
            }
            Missing::Law(event) if !self.model.expressions.is_constant(self.model.events[event].delay) => {
                (event, "this delay depends on the state, so its event counts as delayed and has no probability")
            }
            Missing::Law(event) => (event, "this event has no probability"),
            Missing::Invalid(event) => {
                (event, "at the mission time this has no value from 0 to 1, so there is no probability")
            }
        };
        Some(
            Code::NoProbability
                .at(self.model.events[event].delay_span, message)
                .element(self.model.path(Element::Event(event))),
        )
    }

    /// Says what the probability of an event rests on, if that is more than its law.
    pub fn warn_of_law(&self, event: EventId, diagnostics: &mut Diagnostics) {
        let event = &self.model.events[event];
        let mut warn = |code: Code, message| {
            diagnostics.push(code.at(event.delay_span, message).element(self.model.names.path(event.name)))
        };
        match self.model.expressions.get(event.delay) {
            Expression::Apply(Operator::Law(Law::Cmt), _) => {
                warn(Code::LawFormula, "`CMT(lambda, T, Q)` is taken as Q + 1 - exp(-lambda T)")
            }
            Expression::Apply(Operator::Law(Law::AsymptoticExponential), _) => {
                warn(Code::LawFormula, "`asymptotic_exponential(lambda, mu)` is taken as lambda / (lambda + mu)");
            }
            _ => {}
        }
        if is_uncertain(&self.model, event.delay) {
            warn(Code::MeanValue, "the probability is for the mean of this uncertain parameter");
        }
    }
}

/// The warning for a search that has met a budget.
fn unfinished(target: &Target, end: End) -> Option<Diagnostic> {
    let message =
        format!("the search for `{}` has met its budget before it finished order {}", target.name, end.unfinished()?);
    let help = match end {
        End::Unstable { .. } => "immediate events lead through too many states after one failure, and may never settle",
        _ => "the lower orders are whole; with --max-order, the budget is 15 times the default",
    };
    Some(Code::Unfinished.nowhere(message).help(help))
}
