//! The events of a common-cause group: one for each subset of its members that can fail together.

use super::definitions::{content, not_read, only_attributes};
use super::terms::{Terms, arguments, parsed};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{ExpressionId, Model, Operator};
use crate::translators::common::xml::Element;

/// The most members of all the events of one group.
const MOST_FAILURES: f64 = 1_000_000.0;

#[derive(Clone, Copy, PartialEq)]
enum Factors {
    Beta,
    MultipleGreekLetters,
    Alpha,
    Phi,
}

/// The positions of some members, and the probability that just those fail by one cause.
pub struct Cause {
    pub members: Vec<usize>,
    pub probability: ExpressionId,
}

/// The ways to take `size` of `count`.
fn binomial(count: usize, size: usize) -> f64 {
    (0..size.min(count - size)).fold(1.0, |ways, taken| ways * (count - taken) as f64 / (taken + 1) as f64).round()
}

fn subsets(count: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(Some(Vec::from_iter(0..size)), move |subset| {
        let moved = (0..size).rfind(|&place| subset[place] < count - size + place)?;
        Some(subset[..moved].iter().copied().chain(subset[moved] + 1..).take(size).collect())
    })
}

impl<'d> Terms<'_, 'd> {
    pub fn causes(&mut self, group: Element<'d>, count: usize) -> Outcome<Vec<Cause>> {
        let models = [
            ("beta-factor", Factors::Beta),
            ("MGL", Factors::MultipleGreekLetters),
            ("alpha-factor", Factors::Alpha),
            ("phi-factor", Factors::Phi),
        ];
        let kind = parsed(group, "model", "`beta-factor`, `MGL`, `alpha-factor` or `phi-factor`", |text| {
            models.iter().find(|known| known.0 == text)
        })?
        .1;
        if let Some(other) =
            content(group).find(|child| !["members", "distribution", "factors", "factor"].contains(&child.name()))
        {
            return not_read(other, "a part of a common-cause group").fail();
        } else if count < 2 {
            return Code::Project.at(group.span(), "a common-cause group needs two members or more").fail();
        }
        let (total, factors) =
            (self.numbers(group.only("distribution")?, 1..=1)?[0], self.factors(group, kind, count)?);
        let shares = shares(self.model, kind, &factors, count);
        if shares.iter().map(|&(size, _)| size as f64 * binomial(count, size)).sum::<f64>() > MOST_FAILURES {
            return Code::Limit
                .at(
                    group.span(),
                    format!("the events of this group would have more than {MOST_FAILURES} members in all"),
                )
                .fail();
        }
        let causes = shares.into_iter().flat_map(|(size, share)| {
            let probability = self.model.apply(Operator::Multiply, &[share, total]);
            subsets(count, size).map(move |members| Cause { members, probability })
        });
        Ok(causes.collect())
    }

    /// The factors by rising level, none left out.
    fn factors(&mut self, group: Element<'d>, kind: Factors, count: usize) -> Outcome<Vec<ExpressionId>> {
        let written = match group.optional("factors")? {
            Some(all) if group.optional("factor")?.is_none() => {
                only_attributes(all, &[]).and_then(|()| arguments(all, 1..=usize::MAX))?
            }
            Some(all) => return Code::Project.at(all.span(), "a group has `factors` or one `factor`, not both").fail(),
            None => vec![group.only("factor")?],
        };
        let lowest = if kind == Factors::Beta { count } else { 1 + usize::from(kind == Factors::MultipleGreekLetters) };
        let (mut factors, mut level) = (Vec::new(), lowest - 1);
        for factor in written {
            (factor.name() == "factor").then_some(()).ok_or_else(|| not_read(factor, "a factor"))?;
            only_attributes(factor, &["level"])?;
            level = factor.attribute("level").map_or(Ok(level.saturating_add(1)), |_| {
                parsed(factor, "level", "a whole number", |text| text.parse().ok())
            })?;
            let value = self.number(arguments(factor, 1..=1)?[0])?;
            if self.constants.number(self.model, value).is_ok_and(|value| !(0.0..=1.0).contains(&value)) {
                return Code::Delay.at(factor.span(), "a factor must lie between 0 and 1").fail();
            }
            factors.push((level, value, factor.span()));
        }
        factors.sort_by_key(|factor| factor.0);
        if let Some((wrong, _)) =
            factors.iter().zip(lowest..).find(|(factor, level)| factor.0 != *level || *level > count)
        {
            let message = format!(
                "the levels of this group's factors go from {lowest} to at most {count}, each once and without a gap"
            );
            return Code::Project.at(wrong.2, message).fail();
        }
        let sum: Result<f64, _> = factors.iter().map(|factor| self.constants.number(self.model, factor.1)).sum();
        if kind == Factors::Phi && sum.is_ok_and(|sum| (sum - 1.0).abs() > 1e-4) {
            return Code::Delay.at(group.span(), "the factors of a phi-factor group must add up to 1").fail();
        }
        Ok(factors.into_iter().map(|factor| factor.1).collect())
    }
}

/// For each size of a subset, the share of the distribution that one such subset has.
fn shares(model: &mut Model, kind: Factors, factors: &[ExpressionId], count: usize) -> Vec<(usize, ExpressionId)> {
    let one = model.real(1.0);
    let combined = |model: &mut Model, operator, terms: &[ExpressionId]| {
        if let [only] = *terms { only } else { model.apply(operator, terms) }
    };
    let among_subsets = |model: &mut Model, size: usize, share| match binomial(count - 1, size - 1) {
        1.0 => (size, share),
        ways => {
            let quotient = [share, model.real(ways.min(f64::MAX))];
            (size, model.apply(Operator::Divide, &quotient))
        }
    };
    match kind {
        Factors::Beta => vec![(1, model.apply(Operator::Subtract, &[one, factors[0]])), (count, factors[0])],
        Factors::Phi => (1..).zip(factors.iter().copied()).collect(),
        Factors::MultipleGreekLetters => Vec::from_iter((1..=factors.len() + 1).map(|size| {
            let no_more = factors.get(size - 1).map(|&next| model.apply(Operator::Subtract, &[one, next]));
            let share = combined(
                model,
                Operator::Multiply,
                &Vec::from_iter(factors[..size - 1].iter().copied().chain(no_more)),
            );
            among_subsets(model, size, share)
        })),
        Factors::Alpha => {
            let weighted = Vec::from_iter(factors.iter().zip(1..).map(|(&factor, size)| {
                let product = [model.real(f64::from(size)), factor];
                model.apply(Operator::Multiply, &product)
            }));
            let total = combined(model, Operator::Add, &weighted);
            Vec::from_iter(weighted.into_iter().zip(1..).map(|(own, size)| {
                let share = model.apply(Operator::Divide, &[own, total]);
                among_subsets(model, size, share)
            }))
        }
    }
}
