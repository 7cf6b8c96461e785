//! Visits and rewrites every expression that the elements of a model hold.

use index_vec::{IndexVec, index_vec};

use super::{
    Assignment, Attribute, AttributeValue, EventId, Expression, ExpressionId, Model, Name, ObserverId, Operands,
    Operator, ParameterId, VariableId, memory,
};
use crate::source::Span;

/// A named element of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    /// A parameter.
    Parameter(ParameterId),
    /// A state or flow variable.
    Variable(VariableId),
    /// An event.
    Event(EventId),
    /// An observer.
    Observer(ObserverId),
}

impl Element {
    /// What the specification calls its kind.
    pub fn kind(self) -> &'static str {
        match self {
            Element::Parameter(_) => "parameter",
            Element::Variable(_) => "variable",
            Element::Event(_) => "event",
            Element::Observer(_) => "observer",
        }
    }
}

/// A whole expression, with the element that it belongs to.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    /// The expression.
    pub id: ExpressionId,
    /// The element that it defines: a transition's event, an assertion's flow.
    pub element: Element,
    /// Where it is written.
    pub span: Span,
}

fn attribute_values(attributes: &[Attribute]) -> impl Iterator<Item = ExpressionId> {
    attributes.iter().filter_map(|attribute| match attribute.value {
        AttributeValue::Expression(id) => Some(id),
        AttributeValue::Text(_) => None,
    })
}

impl Model {
    /// Every named element, in the order in which they have the first claim on a name.
    pub fn elements(&self) -> impl Iterator<Item = Element> + use<> {
        let variables = self.variables.indices().map(Element::Variable);
        variables
            .chain(self.events.indices().map(Element::Event))
            .chain(self.observers.indices().map(Element::Observer))
            .chain(self.parameters.indices().map(Element::Parameter))
    }

    /// The path of an element and the place of its declaration.
    #[inline]
    pub fn declaration(&self, element: Element) -> (Name, Span) {
        match element {
            Element::Parameter(id) => (self.parameters[id].name, self.parameters[id].span),
            Element::Variable(id) => (self.variables[id].name, self.variables[id].span),
            Element::Event(id) => (self.events[id].name, self.events[id].span),
            Element::Observer(id) => (self.observers[id].name, self.observers[id].span),
        }
    }

    /// Gives an element another path.
    pub fn rename(&mut self, element: Element, name: Name) {
        match element {
            Element::Parameter(id) => self.parameters[id].name = name,
            Element::Variable(id) => self.variables[id].name = name,
            Element::Event(id) => self.events[id].name = name,
            Element::Observer(id) => self.observers[id].name = name,
        }
    }

    /// The tool-specific attributes and the remarks of an element.
    #[inline]
    pub fn attributes(&self, element: Element) -> &[Attribute] {
        match element {
            Element::Variable(id) => &self.variables[id].attributes,
            Element::Event(id) => &self.events[id].attributes,
            Element::Parameter(_) | Element::Observer(_) => &[],
        }
    }

    /// The same, to be changed.
    pub fn attributes_mut(&mut self, element: Element) -> &mut [Attribute] {
        match element {
            Element::Variable(id) => &mut self.variables[id].attributes,
            Element::Event(id) => &mut self.events[id].attributes,
            Element::Parameter(_) | Element::Observer(_) => &mut [],
        }
    }

    /// The path of an element, with its dots.
    pub fn path(&self, element: Element) -> String {
        self.names.path(self.declaration(element).0)
    }

    /// An estimate of the bytes that it takes.
    #[inline]
    pub fn footprint(&self) -> u64 {
        let (expressions, transitions) = (self.expressions.ids().len() + self.assertion.len(), self.transitions.len());
        self.names.all().len() as u64 * memory::ELEMENT
            + expressions as u64 * memory::EXPRESSION
            + transitions as u64 * memory::TRANSITION
    }

    /// Removes the hidden events and their transitions.
    pub fn hide(&mut self, hidden: &IndexVec<EventId, bool>) {
        if !hidden.iter().any(|&hidden| hidden) {
            return;
        }
        let mut new: IndexVec<EventId, Option<EventId>> = IndexVec::with_capacity(hidden.len());
        for (id, event) in std::mem::take(&mut self.events).into_iter_enumerated() {
            new.push((!hidden[id]).then(|| self.events.push(event)));
        }
        self.transitions.retain_mut(|transition| new[transition.event].map(|event| transition.event = event).is_some());
    }

    /// Calls `visit` on every whole expression.
    pub fn for_each_root(&self, mut visit: impl FnMut(Root)) {
        let mut root = |id, element, span| visit(Root { id, element, span });
        for (id, parameter) in self.parameters.iter_enumerated() {
            root(parameter.value, Element::Parameter(id), parameter.span);
        }
        for (id, observer) in self.observers.iter_enumerated() {
            root(observer.value, Element::Observer(id), observer.span);
        }
        for (id, variable) in self.variables.iter_enumerated() {
            for value in attribute_values(&variable.attributes).chain([variable.initial]) {
                root(value, Element::Variable(id), variable.span);
            }
        }
        for (id, event) in self.events.iter_enumerated() {
            root(event.delay, Element::Event(id), event.delay_span);
            for value in attribute_values(&event.attributes).chain(event.expectation) {
                root(value, Element::Event(id), event.span);
            }
        }
        for transition in &self.transitions {
            let element = Element::Event(transition.event);
            root(transition.guard, element, transition.span);
            for assignment in &transition.action {
                root(assignment.condition, element, assignment.span);
                root(assignment.value, element, assignment.span);
            }
        }
        for assignment in &self.assertion {
            root(assignment.condition, Element::Variable(assignment.target), assignment.span);
            root(assignment.value, Element::Variable(assignment.target), assignment.span);
        }
    }

    /// The whole expressions that hold a node that passes `test`.
    pub fn roots_containing(&self, mut test: impl FnMut(Expression<'_>) -> bool) -> Vec<Root> {
        let mut found = Vec::new();
        if self.expressions.ids().any(|id| test(self.expressions.get(id))) {
            let marks = self.expressions.containing(test);
            self.for_each_root(|root| found.extend(marks[root.id].then_some(root)));
        }
        found
    }

    /// For each expression, whether an element uses it.
    pub fn live_expressions(&self) -> IndexVec<ExpressionId, bool> {
        let mut live = index_vec![false; self.expressions.ids().len()];
        self.for_each_root(|root| live[root.id] = true);
        for id in self.expressions.ids().rev() {
            if live[id] {
                self.expressions.operands(id).iter().for_each(|&operand| live[operand] = true);
            }
        }
        live
    }

    /// Replaces every whole expression.
    pub fn map_roots(&mut self, map: impl Fn(ExpressionId) -> ExpressionId) {
        let update = |id: &mut ExpressionId| *id = map(*id);
        let attributes = |attributes: &mut [Attribute]| {
            for attribute in attributes {
                if let AttributeValue::Expression(id) = &mut attribute.value {
                    update(id);
                }
            }
        };
        for definition in self.parameters.iter_mut().chain(&mut self.observers) {
            update(&mut definition.value);
        }
        for variable in &mut self.variables {
            update(&mut variable.initial);
            attributes(&mut variable.attributes);
        }
        for event in &mut self.events {
            event.expectation.iter_mut().chain([&mut event.delay]).for_each(update);
            attributes(&mut event.attributes);
        }
        let assignment = |assignment: &mut Assignment| {
            update(&mut assignment.condition);
            update(&mut assignment.value);
        };
        for transition in &mut self.transitions {
            update(&mut transition.guard);
            transition.action.iter_mut().for_each(assignment);
        }
        self.assertion.iter_mut().for_each(assignment);
    }

    /// Rewrites every expression bottom up. `rule` gets the node as it was and as it is with its
    /// operands rewritten, and gives what stands for it.
    pub fn rewrite(&mut self, mut rule: impl FnMut(&mut Model, ExpressionId, ExpressionId) -> ExpressionId) {
        let live = self.live_expressions();
        let mut new: IndexVec<ExpressionId, ExpressionId> = self.expressions.ids().collect();
        for id in live.indices().filter(|&id| live[id]) {
            let rebuilt = match self.expressions.get(id) {
                Expression::Apply(operator, old) if old.iter().any(|&old| new[old] != old) => {
                    let operands: Operands = old.iter().map(|&old| new[old]).collect();
                    self.apply(operator, &operands)
                }
                _ => id,
            };
            new[id] = rule(self, id, rebuilt);
        }
        // An element that `rule` has added may hold expressions that are newer than the table.
        self.map_roots(|id| new.get(id).copied().unwrap_or(id));
    }

    /// Rewrites the applications for which `rule` gives something else.
    pub fn rewrite_applications(
        &mut self,
        mut rule: impl FnMut(&mut Model, Operator, &[ExpressionId]) -> Option<ExpressionId>,
    ) {
        self.rewrite(|model, _, id| match model.expressions.get(id) {
            Expression::Apply(operator, operands) => {
                let operands = Operands::from_slice(operands);
                rule(model, operator, &operands).unwrap_or(id)
            }
            _ => id,
        });
    }
}
