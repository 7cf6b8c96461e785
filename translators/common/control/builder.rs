//! Builds the model of a program, within the stated limit on its size.

use rustc_hash::{FxHashMap, FxHashSet};

use super::interval::Interval;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::memory::Growth;
use crate::gts::narration::{Narration, Sentence};
use crate::gts::{
    Assignment, Definition, Event, ExpressionId, Law, Model, Name, Operator, Range, Role, Transition, Type, Value,
    VariableId,
};
use crate::passes::names::first_free;
use crate::passes::simplify::fold;
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::reading::Options;

/// The word of a path for the first, second or a later one of something.
pub(super) fn ordinal(number: usize) -> String {
    format!("n{number}")
}

/// What a variable or a transition counts for, against one for an assignment.
const ELEMENT_COST: u64 = 10;

/// Bytes for each unit of that count.
const BYTES: u64 = 60;

/// An expression of this size gets a flow of its own before it is repeated.
const SMALLEST_SHARED: u32 = 24;

/// The type of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar {
    pub ty: Type,
    pub range: Option<Range>,
}

impl Scalar {
    pub const BOOLEAN: Scalar = Scalar::of(Type::Boolean);

    pub const fn of(ty: Type) -> Self {
        Scalar { ty, range: None }
    }

    pub fn integers(low: i64, high: i64) -> Self {
        Scalar { ty: Type::Integer, range: Some(Range { low, high }) }
    }
}

/// Assignments that are made together.
#[derive(Clone, Default)]
pub struct Action(Vec<Assignment>);

impl Action {
    pub fn count(&self) -> u64 {
        self.0.len() as u64
    }

    pub fn set(&mut self, target: VariableId, value: ExpressionId) {
        self.set_if(ExpressionId::TRUE, target, value);
    }

    pub fn set_if(&mut self, condition: ExpressionId, target: VariableId, value: ExpressionId) {
        if condition != ExpressionId::FALSE {
            self.0.push(Assignment { condition, target, value, span: Span::default() });
        }
    }
}

/// A model under construction, with its narration. Its helpers hold real state, so none is marked as one that a comparison may pass over.
pub struct Builder<'a> {
    pub model: Model,
    pub narration: Narration,
    /// The component in which names are given.
    pub owner: Name,
    /// What is being translated.
    pub span: Span,
    /// What a user can do about a model that is too large.
    advice: &'static str,
    options: &'a Options,
    spent: u64,
    growth: Growth,
    taken: FxHashSet<Name>,
    renames: Vec<Rename>,
    parts: FxHashMap<Name, usize>,
    pub(super) intervals: FxHashMap<ExpressionId, Interval>,
}

struct Rename {
    kind: &'static str,
    span: Span,
    from: Name,
    to: Name,
}

impl<'a> Builder<'a> {
    pub fn new(model: Model, options: &'a Options, advice: &'static str) -> Self {
        Builder {
            span: model.span,
            model,
            narration: Narration::default(),
            owner: Name::ROOT,
            advice,
            options,
            spent: 0,
            growth: Growth::default(),
            taken: FxHashSet::default(),
            renames: Vec::new(),
            parts: FxHashMap::default(),
            intervals: FxHashMap::default(),
        }
    }

    pub fn finish(self, diagnostics: &mut Diagnostics) -> (Model, Narration) {
        for Rename { kind, span, from, to } in self.renames {
            diagnostics.renamed(kind, span, self.model.names.path(from), self.model.names.path(to));
        }
        (self.model, self.narration)
    }

    /// Counts work before it is done.
    pub fn spend(&mut self, count: u64) -> Outcome<()> {
        self.spent = self.spent.saturating_add(count);
        if self.spent > limits::PROGRAM_SIZE {
            return self.too_large(format!("with this, the model has more than {} parts", limits::PROGRAM_SIZE));
        }
        let footprint = self.spent * BYTES;
        if self.growth.is_due(footprint) { self.options.ensure_memory(footprint, self.span) } else { Ok(()) }
    }

    /// Fails at once if so many more variables would not fit.
    pub fn expect_variables(&mut self, count: u64) -> Outcome<()> {
        let cost = count.saturating_mul(ELEMENT_COST);
        self.spend(cost)?;
        self.spent -= cost;
        Ok(())
    }

    pub fn too_large<T>(&self, message: String) -> Outcome<T> {
        Code::Limit.at(self.span, message).help(self.advice).fail()
    }

    /// A path below the owner that nothing has yet. In a clash the earlier element keeps its name.
    fn claim(&mut self, kind: &'static str, dotted: &str) -> Outcome<Name> {
        self.spend(ELEMENT_COST + dotted.len() as u64 / 64)?;
        let Builder { model, taken, owner, span, .. } = self;
        let from = model.names.parse(*owner, dotted);
        if taken.insert(from) {
            return Ok(from);
        }
        let free = first_free(&format!("{dotted}_"), |text| taken.insert(model.names.parse(*owner, text)));
        let to = model.names.parse(*owner, &free);
        self.renames.extend(model.is_plainly_named(from).then_some(Rename { kind, span: *span, from, to }));
        Ok(to)
    }

    /// False, the first symbol, or 0; the low bound of a range without 0.
    pub fn default_of(&mut self, scalar: Scalar) -> ExpressionId {
        let value = scalar.ty.default_value(scalar.range.filter(|range| !range.contains(0)), &self.model);
        self.model.constant(value)
    }

    fn declare(&mut self, dotted: &str, scalar: Scalar, role: Role) -> Outcome<VariableId> {
        let name = self.claim("variable", dotted)?;
        let variable = self.model.declare(name, scalar.ty, scalar.range, role, self.span);
        self.model.variables[variable].initial = self.default_of(scalar);
        Ok(variable)
    }

    /// A state variable that starts at its default.
    pub fn state(&mut self, dotted: &str, scalar: Scalar) -> Outcome<VariableId> {
        self.declare(dotted, scalar, Role::State)
    }

    /// The value of a new flow that is always equal to `value`.
    pub fn flow(&mut self, dotted: &str, ty: Type, value: ExpressionId) -> Outcome<ExpressionId> {
        let flow = self.declare(dotted, Scalar::of(ty), Role::Flow(None))?;
        if ty == Type::Symbol {
            self.model.variables[flow].initial = self.model.some_symbol(value);
        }
        self.model.assertion.push(Assignment::plain(flow, value, self.span));
        let read = self.read(flow);
        if ty == Type::Integer {
            let interval = self.interval(value);
            self.intervals.insert(read, interval);
        }
        Ok(read)
    }

    /// The same, unless `value` is as short as the flow would be.
    pub fn helper(&mut self, dotted: &str, ty: Type, value: ExpressionId) -> Outcome<ExpressionId> {
        if self.model.expressions.size(value) == 1 { Ok(value) } else { self.flow(dotted, ty, value) }
    }

    /// A value that is about to be repeated. Nested repeats would grow exponentially once written out.
    pub fn shared(&mut self, value: ExpressionId) -> Outcome<ExpressionId> {
        if self.model.expressions.size(value) < SMALLEST_SHARED {
            return Ok(value);
        }
        let number = *self.parts.entry(self.owner).and_modify(|count| *count += 1).or_insert(1);
        self.flow(&format!("_part.{}", ordinal(number)), self.model.expressions.ty(value), value)
    }

    pub fn observer(&mut self, dotted: &str, value: ExpressionId) -> Outcome<()> {
        let name = self.claim("observer", dotted)?;
        self.model.observers.push(Definition { name, ty: Type::Boolean, value, span: self.span });
        Ok(())
    }

    pub fn read(&mut self, variable: VariableId) -> ExpressionId {
        self.model.variable(variable)
    }

    pub fn read_all(&mut self, variables: &[VariableId]) -> Vec<ExpressionId> {
        variables.iter().map(|&variable| self.read(variable)).collect()
    }

    pub fn symbol(&mut self, word: crate::gts::Word) -> ExpressionId {
        self.model.constant(Value::Symbol(word))
    }

    /// An application, without what constants and ranges decide.
    pub fn apply(&mut self, operator: Operator, operands: &[ExpressionId]) -> ExpressionId {
        match self.decided(operator, operands) {
            Some(truth) => self.model.constant(Value::Boolean(truth)),
            None => fold(&mut self.model, operator, operands),
        }
    }

    pub fn equal(&mut self, a: ExpressionId, b: ExpressionId) -> ExpressionId {
        self.apply(Operator::Equal, &[a, b])
    }

    /// The value of the first case that holds, else `otherwise`.
    pub fn ladder(&mut self, cases: &[(ExpressionId, ExpressionId)], otherwise: ExpressionId) -> ExpressionId {
        let needed = cases.iter().rposition(|case| case.1 != otherwise).map_or(0, |last| last + 1);
        self.model.ladder(cases[..needed].iter().copied(), otherwise)
    }

    /// Puts variables back to their initial values, where `condition` holds.
    pub fn reset(&self, action: &mut Action, condition: ExpressionId, variables: impl IntoIterator<Item = VariableId>) {
        variables
            .into_iter()
            .for_each(|variable| action.set_if(condition, variable, self.model.variables[variable].initial));
    }

    /// An event with one transition that takes no time, unless its guard can never hold.
    pub fn immediate(
        &mut self,
        dotted: &str,
        guard: ExpressionId,
        action: Action,
        sentences: Vec<Sentence>,
    ) -> Outcome<()> {
        let delay = self.model.law(Law::Dirac, 0.0);
        if guard == ExpressionId::FALSE { Ok(()) } else { self.transition(dotted, delay, guard, action, sentences) }
    }

    /// An event with one transition.
    pub fn transition(
        &mut self,
        dotted: &str,
        delay: ExpressionId,
        guard: ExpressionId,
        action: Action,
        mut sentences: Vec<Sentence>,
    ) -> Outcome<()> {
        self.spend((action.0.len() + sentences.len()) as u64)?;
        let (name, span) = (self.claim("event", dotted)?, self.span);
        let event = self.model.events.push(Event::new(name, delay, span));
        let action = action.0.into_iter().map(|assignment| Assignment { span, ..assignment }).collect();
        self.model.transitions.push(Transition { event, guard, action, span });
        sentences.retain(|sentence| sentence.condition != ExpressionId::FALSE);
        self.narration.sentences.push(sentences);
        Ok(())
    }
}
