//! One arena for the expressions of both models, in a canonical form, so that equal ones have one index.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Both, Matching, Side};
use crate::check::totality::is_partial;
use crate::gts::uncertain::is_uncertain;
use crate::gts::*;
use crate::support::limits;

/// Helpers are inlined up to this depth, which the stack can take.
pub const DEEPEST: usize = 16 * limits::NESTING;

pub struct SharedArena<'m> {
    pub matching: &'m Matching<'m>,
    pub model: Model,
    /// What each variable of each model stands for.
    pub variables: Both<IndexVec<VariableId, ExpressionId>>,
    /// Whether a parameter stands for its value, and an observer for its expression.
    by_value: bool,
    /// For each expression, whether it may have no value.
    pub can_fail: Both<IndexVec<ExpressionId, bool>>,
    pub imported: Both<IndexVec<ExpressionId, Option<ExpressionId>>>,
    domains: Both<IndexVec<DomainId, DomainId>>,
    /// The stand-ins for parameters and observers, by their paths.
    references: FxHashMap<(bool, String), ExpressionId>,
}

impl<'m> SharedArena<'m> {
    /// An arena in which no variable stands for anything yet.
    pub fn new(matching: &'m Matching<'m>, by_value: bool) -> Self {
        let (models, mut model, mut known) = (matching.models, Model::default(), FxHashMap::default());
        let domains = Both::from(|side| {
            let mut shared_domain = |domain: &Domain| {
                let mut symbols: Vec<Word> =
                    domain.symbols.iter().map(|&symbol| model.names.word(models[side].names.text(symbol))).collect();
                symbols.sort_unstable();
                *known
                    .entry(symbols.clone())
                    .or_insert_with(|| model.domains.push(Domain { symbols: symbols.into_iter().collect(), ..*domain }))
            };
            models[side].domains.iter().map(&mut shared_domain).collect()
        });
        SharedArena {
            matching,
            model,
            variables: Both::from(|side| index_vec![ExpressionId::FALSE; models[side].variables.len()]),
            by_value,
            can_fail: Both::from(|side| {
                models[side].expressions.containing(|node| {
                    is_partial(models[side], models[side].constants(), node) || matches!(node, Expression::Observer(_))
                })
            }),
            imported: Both::from(|side| index_vec![None; models[side].expressions.ids().len()]),
            domains,
            references: FxHashMap::default(),
        }
    }

    /// A type, with domains that have the same symbols made one.
    pub fn ty(&self, side: Side, ty: Type) -> Type {
        if let Type::Domain(domain) = ty { Type::Domain(self.domains[side][domain]) } else { ty }
    }

    /// A new variable of the arena.
    pub fn fresh(&mut self, ty: Type, range: Option<Range>) -> ExpressionId {
        let id = self.model.declare(Name::ROOT, ty, range, Role::State, Default::default());
        self.model.variable(id)
    }

    /// A new variable of the arena with the type of one of a model.
    pub fn fresh_like(&mut self, side: Side, variable: VariableId) -> ExpressionId {
        let variable = &self.matching.models[side].variables[variable];
        self.fresh(self.ty(side, variable.ty), variable.range)
    }

    /// A constant. A whole Real is an Integer, so that the spelling of numbers does not count.
    pub fn value(&mut self, side: Side, value: Value) -> ExpressionId {
        let value = match value {
            Value::Symbol(symbol) => {
                Value::Symbol(self.model.names.word(self.matching.models[side].names.text(symbol)))
            }
            Value::Real(real) if real.fract() == 0.0 && real.abs() < i64::MAX as f64 => Value::Integer(real.0 as i64),
            _ => value,
        };
        self.model.constant(value)
    }

    /// The canonical form of an expression of one model.
    pub fn import(&mut self, side: Side, id: ExpressionId) -> ExpressionId {
        let source = self.matching.models[side];
        let known = match source.expressions.get(id) {
            Expression::Variable(variable) => Some(self.variables[side][variable]),
            _ => self.imported[side][id],
        };
        if let Some(known) = known {
            return known;
        }
        let value = self.by_value.then(|| source.constants().value(source, id).ok()).flatten();
        let result = match (source.expressions.get(id), value) {
            (Expression::Constant(value), _) | (_, Some(value)) if !self.by_value || !is_uncertain(source, id) => {
                self.value(side, value)
            }
            (Expression::Parameter(parameter), _) if self.by_value => {
                self.import(side, source.parameters[parameter].value)
            }
            (Expression::Parameter(parameter), _) => {
                self.reference(side, Element::Parameter(parameter), source.parameters[parameter].ty)
            }
            (Expression::Observer(observer), _) if self.by_value => self.import(side, source.observers[observer].value),
            (Expression::Observer(observer), _) => {
                self.reference(side, Element::Observer(observer), source.observers[observer].ty)
            }
            (Expression::Apply(operator, operands), _) => {
                let operands: Operands = operands.iter().map(|&operand| self.import(side, operand)).collect();
                match operator {
                    Operator::Law(Law::Unknown(name)) => {
                        let name = self.model.names.word(source.names.text(name));
                        self.law(side, Law::Unknown(name), operands)
                    }
                    Operator::Law(law) => self.law(side, law, operands),
                    _ => self.canonical(operator, operands, !self.can_fail[side][id]),
                }
            }
            _ => ExpressionId::FALSE,
        };
        self.imported[side][id] = Some(result);
        result
    }

    /// A law in canonical form. Its arguments are Reals however they are spelled. By value, the laws
    /// that leave nothing to chance are written in one way.
    fn law(&mut self, side: Side, law: Law, mut arguments: Operands) -> ExpressionId {
        for argument in &mut arguments {
            if let Some(value) = self.model.expressions.literal(*argument) {
                *argument = self.value(side, value.stored_as(Type::Real));
            }
        }
        let [zero, one] = [0, 1].map(|number| self.model.integer(number));
        let is_literal = |id| self.model.expressions.literal(id).is_some();
        let (law, argument) = match (law, &arguments[..]) {
            _ if !self.by_value => return self.model.apply(Operator::Law(law), &arguments),
            (Law::Constant, &[probability]) if probability == one => (Law::Dirac, zero),
            (Law::Constant, &[probability]) if probability == zero => (Law::Exponential, zero),
            (Law::Uniform, &[low, high]) if low == high && is_literal(low) => (Law::Dirac, low),
            _ => return self.model.apply(Operator::Law(law), &arguments),
        };
        self.model.apply(Operator::Law(law), &[argument])
    }

    fn reference(&mut self, side: Side, element: Element, ty: Type) -> ExpressionId {
        let key = (matches!(element, Element::Observer(_)), self.matching.models[side].path(element));
        self.references.get(&key).copied().unwrap_or_else(|| {
            let stand_in = self.fresh(self.ty(side, ty), None);
            *self.references.entry(key).or_insert(stand_in)
        })
    }

    /// An application in canonical form. Operands that can fail keep their order, which decides
    /// whether they are reached.
    pub fn canonical(&mut self, operator: Operator, mut operands: Operands, may_reorder: bool) -> ExpressionId {
        use Operator::*;
        if let Some(equal) = self.without_needless_operator(operator, &operands) {
            return equal;
        }
        let expressions = &self.model.expressions;
        if operator.is_chain() {
            let parts = |operand: &ExpressionId| {
                expressions
                    .operands_of(operator, *operand)
                    .filter(|inner| inner.len() < 64)
                    .map_or(Operands::from_slice(&[*operand]), Operands::from_slice)
            };
            operands = operands.iter().flat_map(parts).collect();
        }
        if may_reorder && (operator.is_chain() || matches!(operator, Equal | Different | Min | Max | Count)) {
            operands.sort_unstable();
        }
        let is_one = |id| expressions.literal(id) == Some(Value::Integer(1));
        let is_number = |id| expressions.ty(id).is_number();
        match (operator, &operands[..]) {
            (Not, &[operand]) => self.model.not(operand),
            (And, _) if may_reorder => self.model.and(operands),
            (Or, _) if may_reorder => self.model.or(operands),
            (Greater, &[a, b]) => self.model.apply(Less, &[b, a]),
            (GreaterOrEqual, &[a, b]) => self.model.apply(LessOrEqual, &[b, a]),
            // Division is real whatever its operands, so these casts change no number.
            (ToReal, &[operand]) if is_number(operand) => operand,
            (Multiply, _) if operands.iter().any(|&operand| is_one(operand)) => {
                let one = operands.iter().copied().find(|&operand| is_one(operand));
                operands.retain(|operand| Some(*operand) != one);
                if operands.len() > 1 {
                    self.model.apply(Multiply, &operands)
                } else {
                    operands.pop().or(one).unwrap_or(ExpressionId::FALSE)
                }
            }
            (If, [branches @ .., otherwise]) => {
                let mut all = Operands::from_slice(branches);
                all.extend_from_slice(
                    expressions.operands_of(If, *otherwise).filter(|inner| inner.len() < 64).unwrap_or(&[*otherwise]),
                );
                self.model.apply(If, &all)
            }
            _ => self.model.apply(operator, &operands),
        }
    }

    /// Takes back the forms that writers choose for the sake of other tools.
    fn without_needless_operator(&mut self, operator: Operator, operands: &[ExpressionId]) -> Option<ExpressionId> {
        let expressions = &self.model.expressions;
        let (&first, &last) = operands.first().zip(operands.last())?;
        match (operator, expressions.ty(last), expressions.literal(first)) {
            (Operator::ToInteger, Type::Integer, _) => Some(last),
            (Operator::ToInteger | Operator::ToReal, Type::Boolean, _) => {
                Some(crate::passes::operators::cast(&mut self.model, Operator::ToInteger, last))
            }
            (Operator::Subtract, _, Some(Value::Integer(0))) => {
                Some(self.canonical(Operator::Negate, [last][..].into(), false))
            }
            (Operator::Negate, _, Some(value)) => crate::gts::evaluate::apply(Operator::Negate, &[value])
                .ok()
                .map(|opposite| self.model.constant(opposite)),
            _ => None,
        }
    }

    /// `a == b`, settled at once where it can be.
    pub fn equal(&mut self, a: ExpressionId, b: ExpressionId) -> ExpressionId {
        let expressions = &self.model.expressions;
        let [first, second] = [a, b].map(|id| expressions.ty(id));
        let is_comparable =
            first == second || first.is_number() && second.is_number() || first.is_symbolic() && second.is_symbolic();
        match (expressions.literal(a), expressions.literal(b)) {
            _ if a == b => ExpressionId::TRUE,
            (Some(_), Some(_)) => ExpressionId::FALSE,
            _ if !is_comparable => ExpressionId::FALSE,
            _ => self.model.apply(Operator::Equal, &[a.min(b), a.max(b)]),
        }
    }

    /// `premise => conclusion`.
    pub fn implies(&mut self, premise: ExpressionId, conclusion: ExpressionId) -> ExpressionId {
        let negated = self.model.not(premise);
        self.model.or([negated, conclusion])
    }
}
