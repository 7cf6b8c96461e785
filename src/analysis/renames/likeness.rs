//! Digests of how each element is declared and used, in terms of the digests of the others.
//!
//! Each round looks one step further, as in the colour refinement of Weisfeiler and Leman.

use index_vec::{IndexVec, define_index_type, index_vec};

use super::paths::{Digest, digest, mix, text_digest};
use crate::gts::*;

define_index_type! {
    /// A position among the [`Model::elements`].
    pub struct ElementId = u32;
}

pub type Digests = IndexVec<ElementId, Digest>;

pub fn position(model: &Model, element: Element) -> ElementId {
    let (events, observers) = (model.variables.len(), model.variables.len() + model.events.len());
    ElementId::new(match element {
        Element::Variable(id) => id.index(),
        Element::Event(id) => events + id.index(),
        Element::Observer(id) => observers + id.index(),
        Element::Parameter(id) => observers + model.observers.len() + id.index(),
    })
}

/// A digest of a constant, with a symbol known by its text.
pub fn literal(model: &Model, value: Value) -> Digest {
    match (value, value.number()) {
        (Value::Symbol(symbol), _) => text_digest(model.names.text(symbol)),
        (_, Some(number)) => mix(1, number.to_bits()),
        _ => digest(value),
    }
}

/// One round over one model.
pub struct Round<'a> {
    model: &'a Model,
    before: &'a Digests,
    /// What each expression is.
    forms: IndexVec<ExpressionId, Digest>,
    /// The places at which each expression is used; 0 if there is none.
    pub uses: IndexVec<ExpressionId, Digest>,
    pub after: Digests,
}

impl<'a> Round<'a> {
    pub fn new(model: &'a Model, before: &'a Digests, constant: impl Fn(Value) -> Digest) -> Self {
        let count = model.expressions.ids().len();
        let (forms, uses) = (IndexVec::with_capacity(count), index_vec![0; count]);
        let mut round = Round { model, before, forms, uses, after: before.clone() };
        for id in model.expressions.ids() {
            let form = match model.expressions.get(id) {
                Expression::Constant(value) => constant(value),
                Expression::Apply(operator, operands) => round.application(operator, operands),
                leaf => read(leaf).map_or(0, |element| round.known(element)),
            };
            round.forms.push(form);
        }
        round.statements();
        model.expressions.ids().rev().for_each(|id| round.pass_down(id));
        round
    }

    fn known(&self, element: Element) -> Digest {
        self.before[position(self.model, element)]
    }

    fn application(&self, operator: Operator, operands: &[ExpressionId]) -> Digest {
        let head = match operator {
            Operator::Call(name) | Operator::Law(Law::Unknown(name)) => text_digest(self.model.names.text(name)),
            _ => digest(operator),
        };
        let placed =
            operands.iter().enumerate().map(|(index, &operand)| mix(place(operator, index), self.forms[operand]));
        mix(head, placed.fold(0, u64::wrapping_add))
    }

    /// The digest of some parts in order, whose roles in it are then noted.
    fn statement(&mut self, owner: Digest, subject: Element, parts: &[ExpressionId]) {
        let whole = parts.iter().fold(mix(owner, self.known(subject)), |whole, &part| mix(whole, self.forms[part]));
        self.note(subject, whole);
        for (role, &part) in (1..).zip(parts) {
            self.uses[part] = self.uses[part].wrapping_add(mix(whole, role));
        }
    }

    fn note(&mut self, element: Element, fact: Digest) {
        let after = &mut self.after[position(self.model, element)];
        *after = after.wrapping_add(fact);
    }

    fn statements(&mut self) {
        let model = self.model;
        for element in model.elements() {
            match element {
                Element::Variable(id) => self.statement(0, element, &[model.variables[id].initial]),
                Element::Observer(id) => self.statement(0, element, &[model.observers[id].value]),
                Element::Parameter(id) => self.statement(0, element, &[model.parameters[id].value]),
                Element::Event(id) => {
                    let event = &model.events[id];
                    self.statement(0, element, &[event.delay, event.expectation.unwrap_or(event.delay)]);
                }
            }
        }
        for assignment in &model.assertion {
            self.statement(1, Element::Variable(assignment.target), &[assignment.condition, assignment.value]);
        }
        model.transitions.iter().for_each(|transition| self.transition(transition));
    }

    fn transition(&mut self, transition: &Transition) {
        let effect = |one: &Assignment| {
            mix(mix(self.known(Element::Variable(one.target)), self.forms[one.condition]), self.forms[one.value])
        };
        let (event, action) =
            (Element::Event(transition.event), transition.action.iter().map(effect).fold(2, u64::wrapping_add));
        self.statement(action, event, &[transition.guard]);
        let whole = mix(mix(action, self.known(event)), self.forms[transition.guard]);
        for one in &transition.action {
            self.statement(whole, Element::Variable(one.target), &[one.condition, one.value]);
        }
    }

    fn pass_down(&mut self, id: ExpressionId) {
        let (model, here) = (self.model, mix(self.uses[id], self.forms[id]));
        match model.expressions.get(id) {
            _ if self.uses[id] == 0 => {}
            Expression::Apply(operator, operands) => {
                for (index, &operand) in operands.iter().enumerate() {
                    self.uses[operand] = self.uses[operand].wrapping_add(mix(here, place(operator, index)));
                }
            }
            leaf => read(leaf).into_iter().for_each(|element| self.note(element, here)),
        }
    }
}

fn read(leaf: Expression<'_>) -> Option<Element> {
    match leaf {
        Expression::Variable(id) => Some(Element::Variable(id)),
        Expression::Parameter(id) => Some(Element::Parameter(id)),
        Expression::Observer(id) => Some(Element::Observer(id)),
        Expression::Constant(_) | Expression::Apply(..) => None,
    }
}

/// The position of an operand, where that counts.
fn place(operator: Operator, index: usize) -> Digest {
    use Operator::*;
    if operator.is_chain() || matches!(operator, Equal | Different | Min | Max | Count) { 0 } else { 1 + index as u64 }
}
