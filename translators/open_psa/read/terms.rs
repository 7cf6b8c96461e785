//! Builds the formulas of gates, and the expressions of basic events and parameters.

use std::ops::RangeInclusive;

use index_vec::IndexVec;

use super::definitions::{DefinitionId, Definitions, not_read, only_attributes};
use crate::diagnostic::{Code, Diagnostics, Outcome, counted};
use crate::gts::probability::AtDate;
use crate::gts::{ExpressionId, Law, Model, Operator, Trigonometric, Type, Value, typing};
use crate::translators::common::xml::Element;
use crate::translators::open_psa::{FULL_PERIODIC_TEST, MISSION_TIME, OPERATORS, PERIODIC_TEST};
use Operator::{Add, Divide, Multiply, Subtract};

/// The most operators and operands of an expression, with the parameters that depend on time written out.
const LARGEST: u32 = 100_000;

/// What is in the making of one definition.
pub struct Terms<'a, 'd> {
    pub model: &'a mut Model,
    pub definitions: &'a Definitions<'d>,
    /// What a reference to each definition stands for, as far as they are built.
    pub values: &'a IndexVec<DefinitionId, Option<ExpressionId>>,
    pub constants: &'a mut AtDate,
    pub diagnostics: &'a mut Diagnostics,
    pub within: DefinitionId,
}

/// The children of an element, of which it must have so many.
pub fn arguments(element: Element<'_>, count: RangeInclusive<usize>) -> Outcome<Vec<Element<'_>>> {
    let children = Vec::from_iter(element.children());
    let wanted = match (*count.start(), *count.end()) {
        _ if count.contains(&children.len()) => return Ok(children),
        (least, usize::MAX) => format!("at least {}", counted(least, "argument")),
        (least, most) if least == most => counted(least, "argument"),
        (least, most) => format!("{least} to {most} arguments"),
    };
    Code::Type.at(element.span(), format!("`{}` takes {wanted}, and has {}", element.name(), children.len())).fail()
}

/// The value of an attribute that an element must have.
pub fn parsed<T>(element: Element<'_>, key: &str, what: &str, parse: impl Fn(&str) -> Option<T>) -> Outcome<T> {
    let attribute = element.required(key)?;
    parse(attribute.value.trim()).ok_or_else(|| Code::Type.at(attribute.span, format!("this must be {what}")).into())
}

/// A Boolean constant, if the element is one.
pub fn truth(element: Element<'_>) -> Outcome<Option<ExpressionId>> {
    let (text, attributes): (_, &[&str]) = match element.name() {
        "constant" | "bool" => (element.required("value")?.value.trim(), &["value"]),
        word @ ("true" | "false") => (word, &[]),
        _ => return Ok(None),
    };
    only_attributes(element, attributes).and_then(|()| arguments(element, 0..=0))?;
    match text {
        "true" | "1" => Ok(Some(ExpressionId::TRUE)),
        "false" | "0" => Ok(Some(ExpressionId::FALSE)),
        _ => Code::Type.at(element.span(), "this must be `true` or `false`").fail(),
    }
}

impl<'d> Terms<'_, 'd> {
    fn reference(&mut self, element: Element<'d>, attributes: &[&str]) -> Outcome<ExpressionId> {
        only_attributes(element, attributes).and_then(|()| arguments(element, 0..=0))?;
        self.values[self.definitions.resolve(element, self.within)?].ok_or(crate::diagnostic::Fault::Reported)
    }

    pub fn formula(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let (count, attributes): (_, &[&str]) = match element.name() {
            "event" => return self.reference(element, &["name", "type"]),
            "gate" | "basic-event" | "house-event" => return self.reference(element, &["name"]),
            "not" => (1..=1, &[]),
            "iff" | "imply" => (2..=2, &[]),
            "and" | "or" | "xor" | "nand" | "nor" => (1..=usize::MAX, &[]),
            "atleast" => (1..=usize::MAX, &["min"]),
            "cardinality" => (1..=usize::MAX, &["min", "max"]),
            _ => return truth(element)?.ok_or_else(|| not_read(element, "a formula").into()),
        };
        only_attributes(element, attributes)?;
        let operands: Vec<_> =
            arguments(element, count)?.into_iter().map(|child| self.formula(child)).collect::<Outcome<_>>()?;
        let model = &mut *self.model;
        let formula = match element.name() {
            "and" | "nand" => model.and(operands),
            "or" | "nor" | "not" => model.or(operands),
            "xor" => parity(model, &operands),
            "iff" => model.apply(Operator::Equal, &operands),
            "imply" => {
                let unless = model.not(operands[0]);
                model.or([unless, operands[1]])
            }
            _ => vote(model, element, attributes, &operands)?,
        };
        let formula = if ["nand", "nor", "not"].contains(&element.name()) { model.not(formula) } else { formula };
        typing::within_nesting(model, formula, element.span()).map(|()| formula)
    }

    /// An expression as a number: a truth value is 0 or 1.
    pub fn number(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let id = self.expression(element)?;
        let ladder = [id, self.model.real(1.0), self.model.real(0.0)];
        Ok(if self.model.expressions.ty(id) == Type::Boolean { self.model.apply(Operator::If, &ladder) } else { id })
    }

    fn condition(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let operands = [self.expression(element)?, self.model.real(0.0)];
        Ok(if self.model.expressions.ty(operands[0]) == Type::Boolean {
            operands[0]
        } else {
            self.model.apply(Operator::Different, &operands)
        })
    }

    pub fn numbers(&mut self, element: Element<'d>, count: RangeInclusive<usize>) -> Outcome<Vec<ExpressionId>> {
        only_attributes(element, &[])?;
        arguments(element, count)?.into_iter().map(|child| self.number(child)).collect()
    }

    pub fn expression(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let id = match element.name() {
            "parameter" => self.reference(element, &["name", "unit"])?,
            "float" | "int" => {
                only_attributes(element, &["value"]).and_then(|()| arguments(element, 0..=0))?;
                self.model.real(parsed(element, "value", "a finite number", |text| {
                    text.parse().ok().filter(|x: &f64| x.is_finite())
                })?)
            }
            MISSION_TIME | "mission-time" => {
                only_attributes(element, &["unit"]).and_then(|()| arguments(element, 0..=0))?;
                self.model.apply(Operator::Time, &[])
            }
            "pi" => self.numbers(element, 0..=0).map(|_| self.model.real(std::f64::consts::PI))?,
            "ite" | "switch" => self.ladder(element)?,
            "exponential" | "Weibull" | "GLM" | PERIODIC_TEST | "Dirac" | "uniform" => self.built_in(element)?,
            name if name == "histogram" || name.ends_with("-deviate") => self.deviate(element)?,
            _ => truth(element)?.map_or_else(|| self.operation(element), Ok)?,
        };
        if self.model.expressions.size(id) > LARGEST {
            return Code::Limit
                .at(element.span(), format!("once written out, this has more than {LARGEST} operators and operands"))
                .fail();
        }
        typing::within_nesting(self.model, id, element.span()).map(|()| id)
    }

    fn operation(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let operator = match element.name() {
            "mean" => Some(Add),

            name => OPERATORS
                .iter()
                .find(|row| row.1 == name)
                .map(|row| row.0)
                .or_else(|| Trigonometric::named(name).map(Operator::Trigonometric)),
        };
        let operator = operator.ok_or_else(|| not_read(element, "an expression"))?;
        let takes_many = operator.is_chain() || matches!(operator, Subtract | Divide | Operator::Min | Operator::Max);
        let count = if takes_many { 1..=usize::MAX } else { operator.arity() };
        let mut operands = match operator {
            Operator::Not | Operator::And | Operator::Or => {
                only_attributes(element, &[])?;
                arguments(element, count)?.into_iter().map(|child| self.condition(child)).collect::<Outcome<_>>()?
            }
            _ => self.numbers(element, count)?,
        };
        let model = &mut *self.model;
        match (operator, &operands[..]) {
            (_, &[only]) if takes_many => return Ok(only),
            (Add, _) if element.name() == "mean" => {
                let quotient = [model.apply(Add, &operands), model.real(operands.len() as f64)];
                return Ok(model.apply(Divide, &quotient));
            }
            (Subtract | Divide, [first, rest @ ..]) => {
                return Ok(rest.iter().fold(*first, |so_far, &next| model.apply(operator, &[so_far, next])));
            }
            (Operator::Modulo, _) => {
                operands.iter_mut().for_each(|operand| *operand = model.apply(Operator::ToInteger, &[*operand]))
            }
            _ => {}
        }
        let id = model.apply(operator, &operands);
        if !matches!(operator, Operator::Trigonometric(_)) || !model.expressions.is_constant(id) {
            return Ok(id);
        }
        // AltaRica lacks the function, and has its value.
        let value = self.constants.number(model, id);
        value
            .map(|value| model.real(value))
            .or_else(|cause| Code::Arithmetic.at(element.span(), format!("this constant has no value: {cause}")).fail())
    }

    fn ladder(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        only_attributes(element, &[])?;
        let mut parts = arguments(element, if element.name() == "ite" { 3..=3 } else { 1..=usize::MAX })?;
        if element.name() == "switch" {
            let otherwise = parts.pop();
            let case = |case: Element<'d>| match case.name() {
                "case" => only_attributes(case, &[]).and_then(|()| arguments(case, 2..=2)),
                _ => not_read(case, "a case").fail(),
            };
            parts = parts.into_iter().map(case).collect::<Outcome<Vec<_>>>()?.concat();
            parts.extend(otherwise);
        }
        let branches = parts
            .chunks_exact(2)
            .map(|pair| Ok((self.condition(pair[0])?, self.number(pair[1])?)))
            .collect::<Outcome<Vec<_>>>()?;
        let otherwise = self.number(parts[parts.len() - 1])?;
        Ok(self.model.ladder(branches, otherwise))
    }

    /// The law of a built-in, with its arguments and its date. XFTA's `Dirac` and `uniform` may leave the date out.
    pub fn law(&mut self, element: Element<'d>) -> Outcome<Option<(Law, Vec<ExpressionId>, ExpressionId)>> {
        let (law, count) = match (element.name(), element.children().count()) {
            ("exponential", _) => (Law::Exponential, 2..=2),
            ("Weibull", _) => (Law::Weibull, 3..=4),
            ("GLM", _) => (Law::Glm, 4..=4),
            (PERIODIC_TEST, 11) => (Law::Unknown(self.model.names.word(FULL_PERIODIC_TEST)), 11..=11),
            (PERIODIC_TEST, _) => (Law::PeriodicTest, 4..=5),
            ("Dirac", _) => (Law::Dirac, 1..=2),
            ("uniform", _) => (Law::Uniform, 2..=3),
            _ => return Ok(None),
        };
        let (mut operands, now) = (self.numbers(element, count)?, self.model.apply(Operator::Time, &[]));
        let has_date = !matches!((law, operands.len()), (Law::Dirac, 1) | (Law::Uniform, 2));
        let mut date = operands.pop_if(|_| has_date).unwrap_or(now);
        let shift = (law == Law::Weibull && operands.len() == 3).then(|| operands.remove(2));
        if let Some(shift) = shift.filter(|&shift| !self.is_zero(shift)) {
            let since = [self.model.apply(Subtract, &[date, shift]), self.model.real(0.0)];
            date = self.model.apply(Operator::Max, &since);
        }
        Ok(Some((law, operands, date)))
    }

    pub fn is_zero(&mut self, id: ExpressionId) -> bool {
        self.constants.number(self.model, id) == Ok(0.0)
    }

    fn built_in(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let probability = match self.law(element)? {
            Some((Law::PeriodicTest, operands, date)) if operands.len() == 4 => {
                Some(super::repaired::probability(self.model, &operands, date))
            }
            Some((law, operands, date)) => self.model.probability_at(law, &operands, date),
            None => None,
        };
        probability.ok_or_else(|| {
            Code::Unsupported
                .at(element.span(), "a periodic test of 11 arguments is read only as the whole law of a basic event")
                .into()
        })
    }

    /// The mean of a random deviate.
    fn deviate(&mut self, element: Element<'d>) -> Outcome<ExpressionId> {
        let operands = match element.name() {
            "histogram" => self.histogram(element)?,
            "lognormal-deviate" => self.numbers(element, 2..=3)?,
            "uniform-deviate" | "normal-deviate" | "gamma-deviate" | "beta-deviate" => self.numbers(element, 2..=2)?,
            _ => return not_read(element, "an expression").fail(),
        };
        let loss =
            Code::LostDensity.at(element.span(), "a random deviate is read as a plain number").stand_in("its mean");
        self.diagnostics.push(loss.element(&self.definitions.all[self.within].name));
        let (model, [first, second]) = (&mut *self.model, [operands[0], operands[1]]);
        let (half, sum) = (model.real(0.5), model.apply(Add, &[first, second]));
        Ok(match element.name() {
            "uniform-deviate" => model.apply(Multiply, &[half, sum]),
            "gamma-deviate" => model.apply(Multiply, &operands),
            "beta-deviate" => model.apply(Divide, &[first, sum]),
            "histogram" => model.apply(Divide, &operands),
            // The two arguments are those of the normal law of the logarithm.
            "lognormal-deviate" if operands.len() == 2 => {
                let terms = [first, model.apply(Multiply, &[half, second, second])];
                let exponent = model.apply(Add, &terms);
                model.apply(Operator::Exp, &[exponent])
            }
            _ => first,
        })
    }

    /// The sum of the weighted middles of the bins, and that of the weights.
    fn histogram(&mut self, element: Element<'d>) -> Outcome<Vec<ExpressionId>> {
        only_attributes(element, &[])?;
        let (children, zero, half) = (arguments(element, 2..=usize::MAX)?, self.model.real(0.0), self.model.real(0.5));
        let (mut low, mut middles, mut weights) = (self.number(children[0])?, vec![zero], vec![zero]);
        for &bin in &children[1..] {
            let parts = if bin.name() == "bin" { self.numbers(bin, 2..=2)? } else { not_read(bin, "a bin").fail()? };
            let ends = self.model.apply(Add, &[std::mem::replace(&mut low, parts[0]), parts[0]]);
            middles.push(self.model.apply(Multiply, &[half, ends, parts[1]]));
            weights.push(parts[1]);
        }
        Ok([middles, weights].map(|terms| self.model.apply(Add, &terms)).into())
    }
}

/// Whether an odd number of operands hold, in few levels.
fn parity(model: &mut Model, operands: &[ExpressionId]) -> ExpressionId {
    if let [only] = *operands {
        return only;
    }
    let (left, right) = operands.split_at(operands.len() / 2);
    let halves = [parity(model, left), parity(model, right)];
    model.apply(Operator::Different, &halves)
}

fn vote(model: &mut Model, element: Element<'_>, bounds: &[&str], operands: &[ExpressionId]) -> Outcome<ExpressionId> {
    let (count, mut tests) = (model.apply(Operator::Count, operands), Vec::new());
    for (key, comparison) in bounds.iter().zip([Operator::GreaterOrEqual, Operator::LessOrEqual]) {
        let bound: u32 = parsed(element, key, "a whole number that is not negative", |text| text.parse().ok())?;
        let bound = model.constant(Value::Integer(bound.into()));
        tests.push(model.apply(comparison, &[count, bound]));
    }
    Ok(model.and(tests))
}
