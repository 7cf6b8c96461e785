//! The checker: the rules that hold between the elements of a model. The rules within an
//! expression are in `gts::typing`.

mod timing;
pub mod totality;

pub use timing::check_law;

use index_vec::{Idx, IndexVec, index_vec};

use crate::diagnostic::{Code, Diagnostics, Outcome, cycle_text};
use crate::gts::dependency::{self, Dependencies, Groups};
use crate::gts::evaluate::{Constants, NoValue};
use crate::gts::{
    Action, Assignment, Definition, Element, Expression, ExpressionId, Model, Names, Operator, Range, Transition, Type,
    Value, VariableId, by_rank, typing,
};
use crate::source::Span;

/// A model that keeps every rule, with its assertion in dependency order. Only [`check`] makes one.
#[derive(Clone, Debug)]
pub struct Checked {
    model: Model,
    constants: Constants,
    flows: Dependencies<VariableId>,
    groups: Groups<VariableId>,
}

impl std::ops::Deref for Checked {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}

/// Flows that are settled together: one flow, or a loop.
#[derive(Clone, Copy, Debug)]
pub struct FlowGroup<'a> {
    /// The flows.
    pub flows: &'a [VariableId],
    /// All the assignments to them.
    pub assignments: &'a [Assignment],
    /// Whether they depend on themselves.
    pub is_loop: bool,
}

impl Checked {
    /// The values of parameters and constant expressions.
    pub fn constants(&self) -> &Constants {
        &self.constants
    }

    /// Which flows each flow reads.
    pub fn flow_dependencies(&self) -> &Dependencies<VariableId> {
        &self.flows
    }

    /// The value of a variable's `init` or `reset`.
    pub fn initial(&self, id: VariableId) -> Value {
        let variable = &self.variables[id];
        let value = self.constants.value(self, variable.initial);
        value.unwrap_or(Value::Boolean(false)).stored_as(variable.ty)
    }

    /// Every flow with its assignments, each group after those that it reads.
    pub fn flow_groups(&self) -> impl Iterator<Item = FlowGroup<'_>> {
        let mut rest = &self.model.assertion[..];
        self.groups.iter().map(move |flows| {
            let inside = |assignment: &&Assignment| flows.binary_search(&assignment.target).is_ok();
            let assignments;
            (assignments, rest) = rest.split_at(rest.iter().take_while(inside).count());
            FlowGroup { flows, assignments, is_loop: self.flows.is_loop(flows) }
        })
    }

    /// Lets `add` build expressions. It must change nothing else, so the model stays checked.
    pub fn add_expressions<T>(&mut self, add: impl FnOnce(&mut Model) -> T) -> T {
        add(&mut self.model)
    }

    /// Opens the model to passes.
    pub fn into_draft(self) -> Draft {
        Draft { checked: self, edited: false }
    }
}

/// A model on its way through passes. Most passes find nothing to do, so it is checked again only
/// if one has edited it.
pub struct Draft {
    checked: Checked,
    edited: bool,
}

impl std::ops::Deref for Draft {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.checked.model
    }
}

impl Draft {
    /// The model, to be changed.
    pub fn edit(&mut self) -> &mut Model {
        self.edited = true;
        &mut self.checked.model
    }

    /// The table of names. Adding to it changes nothing that was checked.
    pub fn names_mut(&mut self) -> &mut Names {
        &mut self.checked.model.names
    }

    /// Gives the main block another name.
    pub fn set_name(&mut self, name: &str) {
        self.checked.model.name = self.names_mut().word(name);
    }

    /// Gives the transition at each position the action that `new` makes for it, if it makes one. `new`
    /// may add expressions to the model and must change nothing else, so only the new actions are checked.
    pub fn replace_actions(
        &mut self,
        diagnostics: &mut Diagnostics,
        mut new: impl FnMut(&mut Model, usize) -> Option<Action>,
    ) -> Outcome<()> {
        let Checked { model, constants, .. } = &mut self.checked;
        for position in 0..model.transitions.len() {
            let Some(action) = new(model, position) else { continue };
            model.transitions[position].action = action;
            if !self.edited {
                Checker { model, constants, diagnostics }.action(&model.transitions[position]);
            }
        }
        diagnostics.no_faults()
    }

    /// The model as it stands, checked.
    pub fn checked(&mut self, diagnostics: &mut Diagnostics) -> Outcome<&Checked> {
        if std::mem::take(&mut self.edited) {
            self.checked = check(std::mem::take(&mut self.checked.model), diagnostics)?;
        }
        Ok(&self.checked)
    }

    /// Ends the passes.
    pub fn finish(mut self, diagnostics: &mut Diagnostics) -> Outcome<Checked> {
        self.checked(diagnostics)?;
        diagnostics.no_faults().map(|()| self.checked)
    }
}

/// Checks a model and orders its assertion. Fails if this or an earlier step has found a fault.
pub fn check(mut model: Model, diagnostics: &mut Diagnostics) -> Outcome<Checked> {
    let constants = Constants::new(&model);
    let mut checker = Checker { model: &model, constants: &constants, diagnostics };
    checker.parameters();
    checker.variables();
    checker.events();
    checker.observers();
    checker.behaviour();
    diagnostics.no_faults()?;
    let flows = dependency::of_flows(&model);
    let groups = order_assertion(&mut model, &flows);
    Ok(Checked { model, constants, flows, groups })
}

/// Sorts the assertion by the groups of its targets. Within a group, the source's order stays.
fn order_assertion(model: &mut Model, flows: &Dependencies<VariableId>) -> Groups<VariableId> {
    let assigned = model.assertion.iter().map(|assignment| assignment.target);
    let all = model.variables.indices().filter(|&id| !model.variables[id].is_state());
    let groups = flows.groups(assigned.chain(all));
    let mut rank: IndexVec<VariableId, u32> = index_vec![0; model.variables.len()];
    for (group, number) in groups.iter().zip(0..) {
        group.iter().for_each(|&flow| rank[flow] = number);
    }
    model.assertion = by_rank(model.assertion.iter().copied(), rank.len(), |assignment| rank[assignment.target]);
    groups
}

#[cold]
fn observer_is_read(span: Span) -> Outcome<()> {
    Code::WrongKind.at(span, "only an observer may read an observer").help("make it a flow variable").fail()
}

struct Checker<'a> {
    model: &'a Model,
    constants: &'a Constants,
    diagnostics: &'a mut Diagnostics,
}

impl Checker<'_> {
    #[inline]
    fn report(&mut self, element: Element, outcome: Outcome<()>) {
        let names = &self.model.names;
        let instance = || names.path(names.parent(self.model.declaration(element).0));
        self.diagnostics.keep_in(outcome, instance);
    }

    fn parameters(&mut self) {
        let model = self.model;
        self.no_cycles("parameter", &model.parameters, &dependency::of_parameters(model));
        for (id, parameter) in model.parameters.iter_enumerated() {
            let outcome = self.constant("a parameter", parameter.value, parameter.ty, None, parameter.span);
            self.report(Element::Parameter(id), outcome);
        }
    }

    fn variables(&mut self) {
        for (id, variable) in self.model.variables.iter_enumerated() {
            let what = if variable.is_state() { "`init`" } else { "`reset`" };
            let outcome = self.constant(what, variable.initial, variable.ty, variable.range, variable.span);
            self.report(Element::Variable(id), outcome);
        }
    }

    fn observers(&mut self) {
        let model = self.model;
        self.no_cycles("observer", &model.observers, &dependency::of_observers(model));
        for (id, observer) in model.observers.iter_enumerated() {
            let value = model.term(observer.value, observer.span);
            self.report(
                Element::Observer(id),
                typing::fits(model, value, observer.ty)
                    .and_then(|()| self.constant_parts(observer.value, observer.span)),
            );
        }
    }

    fn behaviour(&mut self) {
        for transition in &self.model.transitions {
            let element = Element::Event(transition.event);
            self.report(element, self.behavioural(transition.guard, Type::Boolean, transition.span));
            self.action(transition);
        }
        for assignment in &self.model.assertion {
            self.report(Element::Variable(assignment.target), self.assignment(assignment, false));
        }
    }

    fn action(&mut self, transition: &Transition) {
        for assignment in &transition.action {
            self.report(Element::Event(transition.event), self.assignment(assignment, true));
        }
    }

    fn assignment(&self, assignment: &Assignment, in_action: bool) -> Outcome<()> {
        let target = &self.model.variables[assignment.target];
        if target.is_state() != in_action {
            let name = self.model.names.local(target.name);
            let message = match in_action {
                true => format!("`{name}` is a flow variable, which only the assertion may assign"),
                false => format!("`{name}` is a state variable, which only a transition may assign"),
            };
            let fault = Code::WrongTarget.at(assignment.span, message);
            return fault.related(target.span, "declared here").fail();
        }
        self.behavioural(assignment.condition, Type::Boolean, assignment.span)?;
        self.behavioural(assignment.value, target.ty, assignment.span)
    }

    /// An expression on which behaviour depends.
    #[inline(always)]
    fn behavioural(&self, id: ExpressionId, ty: Type, span: Span) -> Outcome<()> {
        if self.model.expressions.reads_observer(id) {
            return observer_is_read(span);
        }
        typing::within_nesting(self.model, id, span)?;
        if self.model.expressions.computes_constant(id) {
            self.constant_parts(id, span)?;
        }
        typing::fits(self.model, self.model.term(id, span), ty)
    }

    /// Fails on a constant part that has no value, unless a condition may keep it from being reached.
    fn constant_parts(&self, id: ExpressionId, span: Span) -> Outcome<()> {
        const LARGEST: u32 = 1_000;
        let expressions = &self.model.expressions;
        match expressions.get(id) {
            _ if !expressions.computes_constant(id) || expressions.size(id) > LARGEST => Ok(()),
            _ if expressions.is_constant(id) && expressions.ty(id) != Type::Delay => self.value(id, span).map(drop),
            Expression::Apply(Operator::And | Operator::Or | Operator::If, [first, ..]) => {
                self.constant_parts(*first, span)
            }
            _ => expressions.operands(id).iter().try_for_each(|&operand| self.constant_parts(operand, span)),
        }
    }

    fn constant(&self, what: &str, id: ExpressionId, ty: Type, range: Option<Range>, span: Span) -> Outcome<()> {
        let model = self.model;
        if !model.expressions.is_constant(id) {
            let message = format!("the value of {what} may depend on parameters only");
            return Code::NotConstant.at(span, message).fail();
        }
        typing::fits(model, model.term(id, span), ty)?;
        match (self.value(id, span)?, ty, range) {
            (Some(Value::Integer(value)), _, Some(range)) if !range.contains(value) => {
                let message = format!("the value of {what}, {value}, is outside {range}");
                Code::OutsideDomain.at(span, message).fail()
            }
            (Some(Value::Symbol(symbol)), Type::Domain(domain), _)
                if model.domains[domain].position(symbol).is_none() =>
            {
                typing::outside_domain(model, symbol, ty, span).fail()
            }
            _ => Ok(()),
        }
    }

    /// The value of an expression, or none if it varies or reads a parameter that has no value.
    fn value(&self, id: ExpressionId, span: Span) -> Outcome<Option<Value>> {
        match self.constants.value(self.model, id) {
            Ok(value) => Ok(Some(value)),
            Err(NoValue::Unknown) => Ok(None),
            Err(cause) => Code::Arithmetic.at(span, format!("this constant has no value: {cause}")).fail(),
        }
    }

    fn no_cycles<I: Idx>(&mut self, kind: &str, definitions: &IndexVec<I, Definition>, graph: &Dependencies<I>) {
        let names = &self.model.names;
        for group in graph.all_groups().iter().filter(|group| graph.is_loop(group)) {
            let first = &definitions[group[0]];
            let cycle = graph.cycle(group).into_iter().map(|id| names.local(definitions[id].name));
            let (name, cycle) = (names.local(first.name), cycle_text(cycle));
            let message = format!("the {kind} `{name}` depends on itself: {cycle}");
            let instance = names.path(names.parent(first.name));
            self.diagnostics.push(Code::Circular.at(first.span, message).element(instance));
        }
    }
}
