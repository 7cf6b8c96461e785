//! Builds expressions from parts that are known to be well typed. Readers go through `typing`.
//!
//! Every simplification here also holds in the three-valued logic in which flows propagate.

use rustc_hash::FxHashMap;

use super::{
    Assignment, Attributes, Expression, ExpressionId, Law, Model, Name, ObserverId, Operands, Operator, ParameterId,
    Range, Role, Type, Value, Variable, VariableId, typing,
};
use crate::source::Span;

/// A chain this long stays one operand of a chain built on it. Copying it each time would make
/// the conditions of a long `else if` ladder quadratic.
const LONGEST_MERGED_CHAIN: usize = 32;

impl Model {
    /// A literal.
    #[inline]
    pub fn constant(&mut self, value: Value) -> ExpressionId {
        self.expressions.intern(Expression::Constant(value), value.ty())
    }

    /// An Integer literal.
    pub fn integer(&mut self, integer: i64) -> ExpressionId {
        self.constant(Value::Integer(integer))
    }

    /// A Real literal.
    pub fn real(&mut self, real: f64) -> ExpressionId {
        self.constant(Value::real(real))
    }

    /// The value of a variable.
    #[inline]
    pub fn variable(&mut self, id: VariableId) -> ExpressionId {
        self.expressions.intern(Expression::Variable(id), self.variables[id].ty)
    }

    /// The value of a parameter.
    #[inline]
    pub fn parameter(&mut self, id: ParameterId) -> ExpressionId {
        self.expressions.intern(Expression::Parameter(id), self.parameters[id].ty)
    }

    /// The value of an observer.
    pub fn observer(&mut self, id: ObserverId) -> ExpressionId {
        self.expressions.intern(Expression::Observer(id), self.observers[id].ty)
    }

    /// An application, exactly as given.
    pub fn apply(&mut self, operator: Operator, operands: &[ExpressionId]) -> ExpressionId {
        let typed = operands.iter().map(|&operand| (operand, self.expressions.ty(operand)));
        let ty = typing::result_type(self, operator, typed);
        self.apply_as(operator, operands, ty)
    }

    /// An application whose type is known, as that of a copy is.
    pub fn apply_as(&mut self, operator: Operator, operands: &[ExpressionId], ty: Type) -> ExpressionId {
        self.expressions.intern(Expression::Apply(operator, operands), ty)
    }

    /// A law with one constant argument.
    pub fn law(&mut self, law: Law, argument: f64) -> ExpressionId {
        let argument = self.real(argument);
        self.apply(Operator::Law(law), &[argument])
    }

    /// `not operand`, without a double negation.
    pub fn not(&mut self, operand: ExpressionId) -> ExpressionId {
        let (operator, operands) = match self.expressions.get(operand) {
            Expression::Constant(Value::Boolean(truth)) => {
                return self.constant(Value::Boolean(!truth));
            }
            Expression::Apply(Operator::Not, &[inner]) => return inner,
            Expression::Apply(Operator::Equal, &[a, b]) => (Operator::Different, [a, b]),
            Expression::Apply(Operator::Different, &[a, b]) => (Operator::Equal, [a, b]),
            _ => return self.apply(Operator::Not, &[operand]),
        };
        self.apply(operator, &operands)
    }

    /// A conjunction of any number of operands, without constants or repeats.
    pub fn and(&mut self, operands: impl IntoIterator<Item = ExpressionId>) -> ExpressionId {
        self.junction(Operator::And, ExpressionId::TRUE, ExpressionId::FALSE, operands)
    }

    /// A disjunction of any number of operands, without constants or repeats.
    pub fn or(&mut self, operands: impl IntoIterator<Item = ExpressionId>) -> ExpressionId {
        self.junction(Operator::Or, ExpressionId::FALSE, ExpressionId::TRUE, operands)
    }

    fn junction(
        &mut self,
        operator: Operator,
        neutral: ExpressionId,
        decisive: ExpressionId,
        operands: impl IntoIterator<Item = ExpressionId>,
    ) -> ExpressionId {
        let mut kept = Operands::new();
        for operand in operands.into_iter().filter(|&operand| operand != neutral) {
            match self.expressions.operands_of(operator, operand) {
                Some(inner) if inner.len() < LONGEST_MERGED_CHAIN => kept.extend_from_slice(inner),
                _ if operand == decisive => return decisive,
                _ => kept.push(operand),
            }
        }
        if kept.len() > 1 {
            remove_repeats(&mut kept);
        }
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ => self.apply_as(operator, &kept, Type::Boolean),
        }
    }

    /// `if c1 then v1 else if c2 then v2 else otherwise`, without the branches that a constant
    /// condition rules out.
    pub fn ladder(
        &mut self,
        branches: impl IntoIterator<Item = (ExpressionId, ExpressionId)>,
        mut otherwise: ExpressionId,
    ) -> ExpressionId {
        let mut operands = Operands::new();
        for (condition, value) in branches {
            if condition == ExpressionId::TRUE {
                otherwise = value;
                break;
            } else if condition != ExpressionId::FALSE {
                operands.extend([condition, value]);
            }
        }
        match (&operands[..], otherwise) {
            ([], _) => return otherwise,
            (&[condition, value], ExpressionId::FALSE) if value == ExpressionId::TRUE => {
                return condition;
            }
            (&[condition, ExpressionId::FALSE], ExpressionId::TRUE) => return self.not(condition),
            _ => {}
        }
        match self.expressions.operands_of(Operator::If, otherwise) {
            Some(rest) if rest.len() < LONGEST_MERGED_CHAIN => operands.extend_from_slice(rest),
            _ => operands.push(otherwise),
        }
        self.apply(Operator::If, &operands)
    }

    /// Adds a variable that starts at, or is reset to, the default value of its type.
    pub fn declare(&mut self, name: Name, ty: Type, range: Option<Range>, role: Role, span: Span) -> VariableId {
        let initial = self.constant(ty.default_value(range, self));
        self.variables.push(Variable {
            name,
            ty,
            range,
            role,
            initial,
            is_helper: false,
            attributes: Attributes::new(),
            span,
        })
    }

    /// The same for a variable that a translation adds.
    pub fn declare_helper(&mut self, name: Name, ty: Type, range: Option<Range>, role: Role, span: Span) -> VariableId {
        let helper = self.declare(name, ty, range, role, span);
        self.variables[helper].is_helper = true;
        helper
    }

    /// Adds a flow that is always equal to `value`, and gives its value.
    pub fn helper_flow(&mut self, name: Name, value: ExpressionId, span: Span) -> ExpressionId {
        let ty = self.expressions.ty(value);
        let flow = self.declare_helper(name, ty, None, Role::Flow(None), span);
        if ty == Type::Symbol {
            self.variables[flow].initial = self.some_symbol(value);
        }
        self.assertion.push(Assignment::plain(flow, value, span));
        self.variable(flow)
    }

    /// A constant that a symbolic expression has a claim to.
    pub fn some_symbol(&mut self, mut id: ExpressionId) -> ExpressionId {
        while let Some(&last) = self.expressions.operands(id).last() {
            id = last;
        }
        self.expressions.variable(id).map_or(id, |variable| self.variables[variable].initial)
    }

    /// `assignment`, applied only where `condition` holds.
    pub fn under(&mut self, condition: ExpressionId, assignment: Assignment) -> Assignment {
        Assignment { condition: self.and([condition, assignment.condition]), ..assignment }
    }

    /// An application whose operands were put in by inlining. A test for a symbol that the actual
    /// operand cannot be is settled, since no reader would take it back.
    pub fn apply_inlined(&mut self, operator: Operator, operands: &[ExpressionId]) -> ExpressionId {
        match (operator, operands) {
            (Operator::Equal | Operator::Different, &[a, b]) if typing::disjoint(self, a, b) => {
                // `x != x` is false once `x` is known, and unknown until then, as the test was.
                let varying = [a, b].into_iter().filter(|&x| !self.expressions.is_constant(x));
                let varying: Operands = varying.collect();
                let never: Operands = varying.iter().map(|&x| self.apply(Operator::Different, &[x, x])).collect();
                let never = self.or(never);
                if operator == Operator::Equal { never } else { self.not(never) }
            }
            _ => self.apply(operator, operands),
        }
    }

    /// `id` with each variable replaced as `replace` says. `done` remembers what was rewritten
    /// under the same replacement.
    pub fn substitute(
        &mut self,
        id: ExpressionId,
        replace: &mut impl FnMut(&mut Model, VariableId) -> ExpressionId,
        done: &mut FxHashMap<ExpressionId, ExpressionId>,
    ) -> ExpressionId {
        self.rebuild(id, replace, done, Model::apply_inlined)
    }

    /// The same, with each application made by `build`.
    pub fn rebuild(
        &mut self,
        id: ExpressionId,
        replace: &mut impl FnMut(&mut Model, VariableId) -> ExpressionId,
        done: &mut FxHashMap<ExpressionId, ExpressionId>,
        build: fn(&mut Model, Operator, &[ExpressionId]) -> ExpressionId,
    ) -> ExpressionId {
        if self.expressions.is_constant(id) {
            return id;
        } else if let Some(&known) = done.get(&id) {
            return known;
        }
        let result = match self.expressions.get(id) {
            Expression::Variable(variable) => replace(self, variable),
            Expression::Apply(operator, operands) => {
                let mut operands = Operands::from_slice(operands);
                for operand in &mut operands {
                    *operand = self.rebuild(*operand, replace, done, build);
                }
                build(self, operator, &operands)
            }
            _ => id,
        };
        done.insert(id, result);
        result
    }
}

fn remove_repeats(operands: &mut Operands) {
    if operands.len() > 8 {
        let mut seen = rustc_hash::FxHashSet::default();
        operands.retain(|operand| seen.insert(*operand));
    } else {
        let mut seen = smallvec::SmallVec::<[ExpressionId; 8]>::new();
        operands.retain(|operand| {
            let new = !seen.contains(operand);
            seen.push(*operand);
            new
        });
    }
}
