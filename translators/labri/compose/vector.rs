//! The steps of a vector, with its optional members.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Composer;
use crate::diagnostic::{Code, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::{EventId, ExpressionId, Operator};
use crate::passes::simplify::fold;
use crate::support::limits;
use crate::translators::labri::hierarchy::{NamedStep, Participant, Steps, Vector};
use crate::translators::labri::part::InstanceId;
use crate::translators::nodes::product::{self, Step};

/// The steps of one instance of a vector, with the node's own event if it has one.
type Labelled = (Option<EventId>, Steps);

impl Composer<'_, '_, '_> {
    /// Appends the instances of a vector.
    pub fn vector(&mut self, vector: &Vector, out: &mut Vec<Labelled>) -> Outcome<()> {
        self.hierarchy.diagnostics.push(Code::Vector.at(vector.span, "this vector is written as plain transitions"));
        let optional = vector.members.iter().filter(|member| member.is_optional).count();
        let is_identified = own_event(&vector.members).is_some_and(|event| self.uses[&event] == 1);
        if optional == 0 {
            let lists = vector.members.iter().map(|member| self.member_steps(member).clone()).collect();
            out.push(self.instance(&vector.members, lists, ExpressionId::TRUE, is_identified, vector)?);
        } else if *vector.sizes.end() == optional && !vector.is_minimal && self.are_independent(vector) {
            out.push(self.all_who_can(vector, is_identified)?);
        } else {
            out.extend(self.subsets(vector, optional)?);
        }
        Ok(())
    }

    fn member_steps(&self, member: &Participant) -> &Steps {
        &self.hierarchy.events[member.event].steps
    }

    /// One step for each way to pick from each list, where `enabled` holds.
    fn instance(
        &mut self,
        members: &[Participant],
        lists: Vec<Steps>,
        enabled: ExpressionId,
        is_identified: bool,
        vector: &Vector,
    ) -> Outcome<Labelled> {
        let (label, count) =
            (own_event(members), product::count(&lists, |named: &NamedStep| &named.step, vector.span)?);
        self.reserve(count as u64, vector.span, "merge the transitions of its members with `if`")?;
        let mut steps = Steps::new();
        for number in 0..count {
            let picks = product::picks(&lists, number);
            let step =
                product::joined(&mut self.hierarchy.model, picks.iter().map(|named| &named.step), enabled, vector.span);
            let is_plain = picks.iter().zip(members).all(|(named, member)| named.name[..] == [member.event]);
            let others = picks
                .iter()
                .flat_map(|named| &named.name)
                .copied()
                .filter(|&event| Some(event) != label && !(is_identified && is_plain));
            steps.extend(
                (step.guard != ExpressionId::FALSE)
                    .then(|| NamedStep { name: label.into_iter().chain(others).collect(), step }),
            );
        }
        let busy: Vec<InstanceId> = members.iter().filter_map(|member| member.child).collect();
        Ok((label, self.with_hidden(steps, &busy)?))
    }

    /// Whether each optional member is possible or not whatever the others do, and has nothing
    /// else to do when it sits out. The maximal instance is then that of all who can.
    fn are_independent(&mut self, vector: &Vector) -> bool {
        let solution = self.solution();
        let is_simple = |member: &Participant| {
            member.child.is_some_and(|child| {
                self.interleaves || self.with_hidden_steps.iter().all(|with_hidden_steps| with_hidden_steps.0 != child)
            }) && self.member_steps(member).iter().all(|named| named.name[..] == [member.event])
        };
        let members = vector.members.iter().map(|member| (member.is_optional, &self.member_steps(member)[..]));
        let mut touched_by: FxHashMap<usize, (usize, bool)> = FxHashMap::default();
        let mut everyone = members
            .chain(self.with_hidden_steps.iter().map(|with_hidden_steps| (false, &with_hidden_steps.1[..])))
            .enumerate();
        vector.members.iter().filter(|member| member.is_optional).all(is_simple)
            && everyone.all(|(who, (is_optional, steps))| {
                steps.iter().flat_map(|named| solution.touched(&named.step.action)).all(|constraint| {
                    let (first, was_optional) = *touched_by.entry(constraint).or_insert((who, is_optional));
                    first == who || !is_optional && !was_optional
                })
            })
    }

    fn all_who_can(&mut self, vector: &Vector, is_identified: bool) -> Outcome<Labelled> {
        let (solution, mut lists, mut can) = (self.solution(), Vec::new(), Vec::new());
        for member in &vector.members {
            let member_steps = self.member_steps(member).clone();
            if !member.is_optional {
                lists.push(member_steps);
                continue;
            }
            let model = &mut self.hierarchy.model;
            let mut steps = SmallVec::<[Step; 1]>::new();
            for NamedStep { step, .. } in member_steps {
                steps.push(Step { guard: solution.possible(model, &step)?, ..step });
            }
            can.push(model.or(steps.iter().map(|step| step.guard)));
            let ways = product::optional(model, &Constants::default(), &steps, vector.span);
            lists.push(ways.into_iter().map(|step| NamedStep { name: smallvec![member.event], step }).collect());
        }
        // With no member at all, the instance is the idle step.
        let (model, least) =
            (&mut self.hierarchy.model, *vector.sizes.start().max(&usize::from(can.len() == lists.len())));
        let enabled = match least {
            0 => ExpressionId::TRUE,
            1 => model.or(can),
            all if all == can.len() => model.and(can),
            some => {
                let sides = [fold(model, Operator::Count, &can), model.integer(some as i64)];
                fold(model, Operator::GreaterOrEqual, &sides)
            }
        };
        self.instance(&vector.members, lists, enabled, is_identified, vector)
    }

    /// One instance for each subset of the optional members that the bound allows.
    fn subsets(&mut self, vector: &Vector, optional: usize) -> Outcome<Vec<Labelled>> {
        let has_rivals = vector.sizes.start() != vector.sizes.end();
        let limit = if has_rivals { limits::RIVAL_INSTANCES } else { limits::SYNCHRONISED_TRANSITIONS / 10 };
        if vector.sizes.clone().map(|size| binomial(optional, size)).sum::<f64>() > limit as f64 {
            let fault = Code::Limit
                .at(vector.span, format!("this vector has more than {limit} instances, and each must be written out"));
            return fault
                .help(
                    "a bound `>= n` needs none, if no assertion ties the marked members together; \
                else mark fewer with `?`",
                )
                .fail();
        }
        let marked: Vec<usize> =
            (0..vector.members.len()).filter(|&position| vector.members[position].is_optional).collect();
        let subsets: Vec<Vec<usize>> = vector.sizes.clone().flat_map(|size| choose(&marked, size)).collect();
        let (mut instances, mut possible) = (Vec::new(), Vec::new());
        for subset in &subsets {
            let takes_part =
                |found: &(usize, &Participant)| !found.1.is_optional || subset.binary_search(&found.0).is_ok();
            let members: Vec<Participant> =
                vector.members.iter().enumerate().filter(takes_part).map(|found| *found.1).collect();
            let lists = members.iter().map(|member| self.member_steps(member).clone()).collect();
            let (label, steps) = if members.is_empty() {
                (None, Steps::new())
            } else {
                self.instance(&members, lists, ExpressionId::TRUE, false, vector)?
            };
            possible.push(if has_rivals && !members.is_empty() { self.possible(&steps)? } else { ExpressionId::TRUE });
            instances.push((label, steps));
        }
        for (subset, (_, steps)) in subsets.iter().zip(&mut instances).filter(|_| has_rivals) {
            let within = |inner: &[usize], outer: &[usize]| {
                inner.len() < outer.len() && inner.iter().all(|member| outer.binary_search(member).is_ok())
            };
            let beats =
                |other: &Vec<usize>| if vector.is_minimal { within(other, subset) } else { within(subset, other) };
            let model = &mut self.hierarchy.model;
            let beaten = model.or(subsets.iter().zip(&possible).filter(|rival| beats(rival.0)).map(|rival| *rival.1));
            let is_best = model.not(beaten);
            steps.iter_mut().for_each(|named| named.step.guard = model.and([named.step.guard, is_best]));
        }
        Ok(instances)
    }
}

fn own_event(members: &[Participant]) -> Option<EventId> {
    members.iter().find(|member| member.child.is_none()).map(|member| member.event)
}

fn binomial(count: usize, size: usize) -> f64 {
    (0..size.min(count - size)).map(|taken| (count - taken) as f64 / (taken + 1) as f64).product::<f64>().round()
}

/// The subsets of `items` of one size, in lexicographic order.
fn choose(items: &[usize], size: usize) -> impl Iterator<Item = Vec<usize>> {
    let next = move |positions: &Vec<usize>| {
        let moved = (0..size).rfind(|&slot| positions[slot] < items.len() - size + slot)?;
        Some(positions[..moved].iter().copied().chain(positions[moved] + 1..).take(size).collect())
    };
    std::iter::successors(Some((0..size).collect::<Vec<usize>>()), next)
        .map(|positions| positions.into_iter().map(|position| items[position]).collect())
}
