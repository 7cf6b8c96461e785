//! Settles flows and fires transitions, by the semantics of chapter 3 of the AltaRica 3.0 specification.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::check::{Checked, FlowGroup};
use crate::gts::evaluate::{self, NoValue};
use crate::gts::timing::immediate_levels;
use crate::gts::{Assignment, Expression, ExpressionId, Model, Operator, Value, VariableId};
use crate::source::Span;

/// An error of the model, met in some state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failure {
    pub cause: Cause,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// A variable gets a value outside its range or domain.
    Outside(VariableId, Value),
    /// Two assignments give a variable different values.
    Conflict(VariableId, Value, Value),
    /// A flow has taken the first value, and an assertion wants the second.
    Violated(VariableId, Value, Value),
    /// An expression has no value. It is unknown only if it reads `time()`.
    NoValue(NoValue),
}

impl Failure {
    /// Whether the model is not to blame: it reads the date, which a run without time lacks.
    pub fn needs_time(self) -> bool {
        self.cause == Cause::NoValue(NoValue::Unknown)
    }

    /// What went wrong.
    pub fn describe(self, model: &Model) -> String {
        let path = |variable: VariableId| model.names.path(model.variables[variable].name);
        match self.cause {
            Cause::Outside(variable, value) => {
                let declared = &model.variables[variable];
                let domain =
                    declared.range.map_or_else(|| format!("`{}`", declared.ty.name(model)), |range| range.to_string());
                format!("`{}` gets {}, which is outside {domain}", path(variable), value.text(model))
            }
            Cause::Conflict(variable, a, b) => {
                format!("`{}` is assigned both {} and {}", path(variable), a.text(model), b.text(model))
            }
            Cause::Violated(variable, has, wanted) => {
                format!(
                    "an assertion is violated: `{}` is {}, and should be {}",
                    path(variable),
                    has.text(model),
                    wanted.text(model)
                )
            }
            Cause::NoValue(NoValue::Unknown) => {
                "this reads `time()`, which has no value in a run without time".to_owned()
            }
            Cause::NoValue(cause) => format!("an expression has no value: {cause}"),
        }
    }
}

/// Where a trace leads. A long one is shown by its two ends.
pub fn after(trace: &[String]) -> String {
    const END: usize = 12;
    match trace.len() {
        0 => "in the initial state".to_owned(),
        length if length <= 3 * END => format!("after {}", trace.join(", ")),
        length => {
            let (first, last) = (trace[..END].join(", "), trace[length - END..].join(", "));
            format!("after {first}, ({} more; --json has them all), {last}", length - 2 * END)
        }
    }
}

/// The state variables that a transition changes, in order, with their new values.
pub type Changes = SmallVec<[(VariableId, Value); 4]>;

/// A larger expression may share its parts, so its value is remembered.
const REMEMBERED: u32 = 48;

/// A model in one state.
pub struct Simulator<'m> {
    pub model: &'m Checked,
    /// The value of each variable. A flow has none until it is settled.
    pub values: IndexVec<VariableId, Option<Value>>,
    /// What `time()` gives, in a run that has dates.
    pub date: Option<f64>,
    groups: Vec<FlowGroup<'m>>,
    flows: Vec<(VariableId, Value)>,
    memo: FxHashMap<ExpressionId, Result<Value, NoValue>>,
    /// The immediate transitions, highest level first, if they have several levels.
    levels: Vec<Vec<usize>>,
    /// For each transition, its position in `levels`.
    rank: Vec<usize>,
    /// The first of `levels` that has an enabled transition, once it is known.
    top: Option<usize>,
}

impl<'m> Simulator<'m> {
    /// The initial state, not yet settled.
    pub fn new(model: &'m Checked) -> Self {
        let mut values = index_vec![None; model.variables.len()];
        let (states, flows): (Vec<_>, Vec<_>) = model
            .variables
            .indices()
            .map(|id| (id, model.initial(id)))
            .partition(|&(id, _)| model.variables[id].is_state());
        states.into_iter().for_each(|(id, value)| values[id] = Some(value));
        let mut levels: Vec<Vec<usize>> = immediate_levels(model, model.constants()).into_values().rev().collect();
        if levels.len() < 2 {
            levels.clear();
        }
        let mut rank = vec![0; model.transitions.len()];
        for (level, positions) in levels.iter().enumerate() {
            positions.iter().for_each(|&position| rank[position] = level);
        }
        Simulator {
            model,
            values,
            date: None,
            groups: model.flow_groups().collect(),
            flows,
            memo: FxHashMap::default(),
            levels,
            rank,
            top: None,
        }
    }

    /// The value of an expression, in three values: it is unknown while a flow that decides it is.
    // Inlined into its callers, it reads a leaf without a call.
    #[inline(always)]
    pub fn value(&mut self, id: ExpressionId) -> Result<Value, NoValue> {
        let model = self.model;
        match model.expressions.get(id) {
            Expression::Constant(value) => Ok(value),
            Expression::Variable(variable) => self.values[variable].ok_or(NoValue::Unknown),
            Expression::Parameter(parameter) => model.constants().parameter(parameter),
            Expression::Apply(operator, operands) if model.expressions.size(id) < REMEMBERED => {
                self.apply(id, operator, operands)
            }
            _ => self.remembered(id),
        }
    }

    fn remembered(&mut self, id: ExpressionId) -> Result<Value, NoValue> {
        if let Some(&known) = self.memo.get(&id) {
            return known;
        }
        let model = self.model;
        let value = match model.expressions.get(id) {
            Expression::Apply(operator, operands) => self.apply(id, operator, operands),
            Expression::Observer(observer) => {
                self.value(model.observers[observer].value).map(|value| value.stored_as(model.observers[observer].ty))
            }
            _ => Err(NoValue::Unknown),
        };
        self.memo.insert(id, value);
        value
    }

    /// Most guards test one variable for one symbol, which is worth a short way.
    #[inline(always)]
    fn apply(&mut self, id: ExpressionId, operator: Operator, operands: &[ExpressionId]) -> Result<Value, NoValue> {
        let expressions = &self.model.expressions;
        if let (Operator::Equal | Operator::Different, &[a, b]) = (operator, operands)
            && let (Some(variable), Some(Value::Symbol(symbol))) = (expressions.variable(a), expressions.literal(b))
        {
            let is_equal = self.values[variable].ok_or(NoValue::Unknown)? == Value::Symbol(symbol);
            return Ok(Value::Boolean(is_equal == (operator == Operator::Equal)));
        }
        self.apply_any(id, operator, operands)
    }

    fn apply_any(&mut self, id: ExpressionId, operator: Operator, operands: &[ExpressionId]) -> Result<Value, NoValue> {
        match (operator, operands) {
            (Operator::And | Operator::Or, _) => self.junction(Value::Boolean(operator == Operator::Or), operands),
            (Operator::Time, _) => self.date.map(Value::real).ok_or(NoValue::Unknown),
            (Operator::If, _) => {
                let mut rest = operands;
                while let [condition, _, others @ ..] = rest {
                    if self.value(*condition)? == Value::Boolean(true) {
                        rest = &rest[1..];
                        break;
                    }
                    rest = others;
                }
                self.value(rest[0]).map(|value| value.stored_as(self.model.expressions.ty(id)))
            }
            (Operator::Equal | Operator::Different, &[a, b]) if !self.model.expressions.ty(a).is_number() => {
                Ok(Value::Boolean((self.value(a)? == self.value(b)?) == (operator == Operator::Equal)))
            }
            (_, &[a, b]) if operator.is_comparison() => evaluate::binary(operator, self.value(a)?, self.value(b)?),
            _ => {
                let values: SmallVec<[Value; 4]> =
                    operands.iter().map(|&operand| self.value(operand)).collect::<Result<_, _>>()?;
                evaluate::apply(operator, &values)
            }
        }
    }

    fn junction(&mut self, decisive: Value, operands: &[ExpressionId]) -> Result<Value, NoValue> {
        let mut is_open = false;
        for &operand in operands {
            match self.value(operand) {
                Ok(value) if value == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(NoValue::Unknown) => is_open = true,
                // An operand that is still unknown may yet settle it before this one is reached.
                Err(cause) => return Err(if is_open { NoValue::Unknown } else { cause }),
            }
        }
        if is_open { Err(NoValue::Unknown) } else { Ok(Value::Boolean(decisive == Value::Boolean(false))) }
    }

    /// What an assignment gives, if its condition holds.
    #[inline(always)]
    fn assigned(&mut self, assignment: &Assignment) -> Result<Option<Value>, Failure> {
        let fail = |cause| Failure { cause, span: assignment.span };
        let no_value = |cause| fail(Cause::NoValue(cause));
        if assignment.condition != ExpressionId::TRUE
            && self.value(assignment.condition).map_err(no_value)? == Value::Boolean(false)
        {
            return Ok(None);
        }
        let target = &self.model.variables[assignment.target];
        let value = self.value(assignment.value).map_err(no_value)?.stored_as(target.ty);
        if target.admits(self.model, value) {
            Ok(Some(value))
        } else {
            Err(fail(Cause::Outside(assignment.target, value)))
        }
    }

    /// Gives the flows their values: propagates, resets what is left, then checks every assignment.
    pub fn settle(&mut self) -> Result<(), Failure> {
        let (groups, flows) = (std::mem::take(&mut self.groups), std::mem::take(&mut self.flows));
        let outcome = self.settle_part(&groups, &flows);
        (self.groups, self.flows) = (groups, flows);
        outcome
    }

    /// The same for some groups, given their flows with their reset values. All else that they read must be
    /// settled, and by propagation alone.
    pub fn settle_part(&mut self, groups: &[FlowGroup<'m>], flows: &[(VariableId, Value)]) -> Result<(), Failure> {
        self.top = None;
        self.forget();
        flows.iter().for_each(|&(flow, _)| self.values[flow] = None);
        let mut late: Vec<&Assignment> = Vec::new();
        groups.iter().try_for_each(|group| self.propagate_group(group, &mut late))?;
        for &(flow, reset) in flows {
            self.values[flow].get_or_insert(reset);
        }
        self.check(late)
    }

    /// Gives a value to each flow of a group that can get one. Adds to `late` the assignments that read an unknown flow.
    #[inline]
    pub fn propagate_group(&mut self, group: &FlowGroup<'m>, late: &mut Vec<&'m Assignment>) -> Result<(), Failure> {
        let first = late.len();
        for assignment in group.assignments {
            if !self.propagate(assignment, group.is_loop)? {
                late.push(assignment);
            }
        }
        while group.is_loop && self.propagate_again(late, first)? {}
        Ok(())
    }

    /// Fails unless some assignments hold, once the unknown flows are reset.
    pub fn check(&mut self, late: Vec<&Assignment>) -> Result<(), Failure> {
        if !late.is_empty() {
            self.forget();
        }
        late.into_iter().try_for_each(|assignment| match (self.assigned(assignment)?, self.values[assignment.target]) {
            (Some(wanted), Some(has)) if wanted != has => {
                Err(Failure { cause: Cause::Violated(assignment.target, has, wanted), span: assignment.span })
            }
            _ => Ok(()),
        })
    }

    /// To be called once a value has been changed from outside.
    pub fn forget(&mut self) {
        if !self.memo.is_empty() {
            self.memo.clear();
        }
    }

    /// Carries an assignment out, and tells whether enough was known to do so.
    #[inline]
    fn propagate(&mut self, assignment: &Assignment, in_loop: bool) -> Result<bool, Failure> {
        let value = match self.assigned(assignment) {
            Ok(Some(value)) => value,
            Ok(None) => return Ok(true),
            Err(failure) => return if failure.needs_time() { Ok(false) } else { Err(failure) },
        };
        if in_loop {
            self.forget();
        }
        match *self.values[assignment.target].get_or_insert(value) {
            has if has == value => Ok(true),
            has => Err(Failure { cause: Cause::Conflict(assignment.target, has, value), span: assignment.span }),
        }
    }

    /// Tries the waiting assignments from `first` on, and tells whether one went through.
    fn propagate_again(&mut self, waiting: &mut Vec<&'m Assignment>, first: usize) -> Result<bool, Failure> {
        let tried = waiting.split_off(first);
        let count = tried.len();
        // Going back and forth serves a chain that is written in either direction.
        for assignment in tried.into_iter().rev() {
            if !self.propagate(assignment, true)? {
                waiting.push(assignment);
            }
        }
        Ok(waiting.len() - first < count)
    }

    #[inline]
    fn guard_holds(&mut self, position: usize) -> Result<bool, Failure> {
        let transition = &self.model.transitions[position];
        let value = self
            .value(transition.guard)
            .map_err(|cause| Failure { cause: Cause::NoValue(cause), span: transition.span })?;
        Ok(value == Value::Boolean(true))
    }

    /// Whether the transition at `position` can fire in a settled state: its guard holds, and no
    /// immediate transition of a higher priority keeps it waiting.
    #[inline]
    pub fn is_enabled(&mut self, position: usize) -> Result<bool, Failure> {
        Ok(self.guard_holds(position)? && (self.rank[position] == 0 || self.top_level()? >= self.rank[position]))
    }

    fn top_level(&mut self) -> Result<usize, Failure> {
        for level in 0..self.levels.len() {
            for index in 0..self.levels[level].len() {
                match self.top {
                    Some(top) => return Ok(top),
                    None => self.top = self.guard_holds(self.levels[level][index])?.then_some(level),
                }
            }
        }
        Ok(self.top.unwrap_or(usize::MAX))
    }

    /// What the transition at `position` does to a settled state.
    #[inline]
    pub fn changes(&mut self, position: usize) -> Result<Changes, Failure> {
        self.changes_to(position, |_| true)
    }

    /// The same, for the variables that are kept.
    #[inline]
    pub fn changes_to(&mut self, position: usize, is_kept: impl Fn(VariableId) -> bool) -> Result<Changes, Failure> {
        let (transition, mut changes) = (&self.model.transitions[position], Changes::new());
        for assignment in transition.action.iter().filter(|assignment| is_kept(assignment.target)) {
            if let Some(value) = self.assigned(assignment)? {
                changes.push((assignment.target, value));
            }
        }
        if changes.len() > 1 {
            changes.sort_unstable();
            changes.dedup();
        }
        if let Some(&[(variable, a), (_, b)]) = changes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Failure { cause: Cause::Conflict(variable, a, b), span: transition.span });
        }
        changes.retain(|&mut (variable, value)| self.values[variable] != Some(value));
        Ok(changes)
    }
}
