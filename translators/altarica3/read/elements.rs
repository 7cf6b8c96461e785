//! Lowers parameters, variables, observers and events, with their attributes.

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::expression::{Lowering, Scope};
use super::tree::{Declared, DeclaredVariable, Defined, Written};
use crate::diagnostic::{Code, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::{
    self, Attribute, AttributeValue, Attributes, Definition, Event, EventId, ExpressionId, Law, Name, Policy, Role,
    Type, Value, VariableId, Word, typing,
};
use crate::translators::altarica3::ast::ExpressionKind;
use crate::translators::common::attributes::{self, Predefined, take_range};

type Settings<'a> = SmallVec<[(Word, Written<'a>); 4]>;

impl<'a> Lowering<'a, '_> {
    /// Lowers every element, and tells which events are hidden.
    pub fn elements(&mut self) -> Outcome<IndexVec<EventId, bool>> {
        let tree = self.tree;
        self.declare_all()?;
        for (id, parameter) in tree.parameters.iter_enumerated() {
            self.model.parameters[id].value = self.value(parameter);
        }
        for (position, constant) in self.library.constants.values().enumerate() {
            let id = gts::ParameterId::new(tree.parameters.len() + position);
            let value = self.fitted(&constant.value, Scope::Arguments(&[]), self.model.parameters[id].ty);
            self.model.parameters[id].value = self.keep(Name::ROOT, value).unwrap_or(ExpressionId::FALSE);
        }
        for (id, observer) in tree.observers.iter_enumerated() {
            self.model.observers[id].value = self.value(observer);
        }
        for (id, variable) in tree.variables.iter_enumerated() {
            let outcome = self.variable(id, variable);
            self.keep(variable.declared.frame.scope, outcome);
        }
        let mut constants = None;
        let hidden = tree.events.iter().map(|event| {
            let outcome = self.event_attributes(event, &mut constants);
            self.keep(event.frame.scope, outcome).unwrap_or(false)
        });
        Ok(hidden.collect())
    }

    /// Gives every element its place and its type, since values may name later ones.
    fn declare_all(&mut self) -> Outcome<()> {
        let blank = |defined: &Defined<'_>| Definition {
            name: defined.name,
            ty: defined.ty,
            value: ExpressionId::FALSE,
            span: defined.written.value.span,
        };
        self.model.parameters = self.tree.parameters.iter().map(blank).collect();
        self.model.observers = self.tree.observers.iter().map(blank).collect();
        for constant in self.library.constants.values() {
            let ty = self.library.value_type(&constant.ty, &self.model.names)?;
            let name = self.model.names.descend(Name::ROOT, &constant.name.words);
            self.model.parameters.push(Definition { name, ty, value: ExpressionId::FALSE, span: constant.value.span });
        }
        let blank = |DeclaredVariable { declared, ty, .. }: &DeclaredVariable<'_>| gts::Variable {
            name: declared.name,
            ty: *ty,
            range: None,
            role: Role::State,
            initial: ExpressionId::FALSE,
            is_helper: false,
            attributes: Attributes::new(),
            span: declared.span,
        };
        self.model.variables = self.tree.variables.iter().map(blank).collect();
        self.model.events.raw.reserve_exact(self.tree.events.len());
        Ok(())
    }

    fn value(&mut self, defined: &Defined<'_>) -> ExpressionId {
        let value = self.written(defined.written, defined.ty);
        self.keep(defined.written.frame.scope, value).unwrap_or(ExpressionId::FALSE)
    }

    fn written(&mut self, written: Written<'_>, ty: Type) -> Outcome<ExpressionId> {
        self.diagnostics.unless_too_many_faults()?;
        self.fitted(written.value, Scope::Component(written.frame), ty)
    }

    /// The attributes that hold for an element, each once.
    fn settings(&self, declared: &Declared<'a>) -> Outcome<Settings<'a>> {
        let mut settings = Settings::new();
        for attribute in declared.attributes {
            let [key] = attribute.path.words[..] else {
                return Code::Attribute.at(attribute.path.span, "the name of an attribute has no dot").fail();
            };
            settings.push((key, Written { frame: declared.frame, value: &attribute.value }));
        }
        for &(key, written) in &declared.overrides {
            match settings.iter_mut().find(|setting| setting.0 == key) {
                Some(setting) => setting.1 = written,
                None => settings.push((key, written)),
            }
        }
        Ok(settings)
    }

    fn variable(&mut self, id: VariableId, variable: &DeclaredVariable<'a>) -> Outcome<()> {
        let (mut role, mut attributes) = (None, Attributes::new());
        for (key, written) in self.settings(&variable.declared)? {
            let given = match Predefined::named(self.model.names.text(key)) {
                Some(Predefined::Init) => Role::State,
                Some(Predefined::Reset) if !variable.is_state => Role::Flow(None),
                Some(_) => {
                    return self.misplaced(
                        key,
                        written,
                        if variable.is_state { "a state variable" } else { "a variable" },
                    );
                }
                None => {
                    attributes.push(self.tool_specific(key, written)?);
                    continue;
                }
            };
            if role.replace(given).is_some() {
                return Code::Attribute
                    .at(written.value.span, "a variable has either `init` or `reset`, not both")
                    .fail();
            }
            self.model.variables[id].initial = self.written(written, variable.ty)?;
        }
        let Some(role) = role else {
            let message =
                format!("`{}` has neither `init` nor `reset`", self.model.names.local(variable.declared.name));
            return Code::Attribute
                .at(variable.declared.span, message)
                .help("a state variable has `init`, a flow `reset`")
                .fail();
        };
        self.model.variables[id].role = role;
        self.model.variables[id].attributes = attributes;
        take_range(self.model, id)
    }

    fn misplaced<T>(&self, key: Word, written: Written<'_>, holder: &str) -> Outcome<T> {
        Code::Attribute
            .at(written.value.span, format!("{holder} has no attribute `{}`", self.model.names.text(key)))
            .fail()
    }

    /// A name that is a near miss of a predefined attribute would silently leave that at its default.
    fn tool_specific(&mut self, key: Word, written: Written<'_>) -> Outcome<Attribute> {
        let name = self.model.names.text(key);
        let doubt = Code::ToolAttribute
            .at(written.value.span, format!("`{name}` is taken as a tool-specific attribute, which has no effect"));
        let doubt = doubt.suggest(name, Predefined::NAMES);
        if doubt.help.is_some() {
            self.diagnostics.push(doubt);
        }
        let term = self.term(written.value, Scope::Component(written.frame), Some(Type::Symbol))?;
        Ok(Attribute { name: key, value: AttributeValue::Expression(term.id) })
    }

    /// Adds an event to the model, and tells whether it is hidden.
    fn event_attributes(&mut self, declared: &Declared<'a>, constants: &mut Option<Constants>) -> Outcome<bool> {
        let id = self.model.events.push(Event::new(declared.name, ExpressionId::FALSE, declared.span));
        self.diagnostics.unless_too_many_faults()?;
        let mut hidden = false;
        for (key, written) in self.settings(declared)? {
            match Predefined::named(self.model.names.text(key)) {
                Some(Predefined::Delay) => {
                    let term = self.term(written.value, Scope::Component(written.frame), Some(Type::Delay))?;
                    let term = self.as_delay(term)?;
                    typing::fits(self.model, term, Type::Delay)?;
                    (self.model.events[id].delay, self.model.events[id].delay_span) = (term.id, written.value.span);
                }
                Some(Predefined::Expectation) => {
                    self.model.events[id].expectation = Some(self.written(written, Type::Real)?)
                }
                Some(Predefined::Policy) => self.model.events[id].policy = self.policy(written)?,
                Some(Predefined::Hidden) => hidden = self.hidden(written, constants)?,
                Some(Predefined::Init | Predefined::Reset) => return self.misplaced(key, written, "an event"),
                None => {
                    let attribute = self.tool_specific(key, written)?;
                    self.model.events[id].attributes.push(attribute);
                }
            }
        }
        if self.model.events[id].delay == ExpressionId::FALSE {
            self.model.events[id].delay = self.model.law(Law::Constant, 1.0);
        }
        Ok(hidden)
    }

    fn policy(&self, written: Written<'_>) -> Outcome<Policy> {
        let name = match &written.value.kind {
            ExpressionKind::Path(path) => self.model.names.dotted(&path.words),
            _ => String::new(),
        };
        attributes::policy(&name, written.value.span)
    }

    fn hidden(&mut self, written: Written<'_>, constants: &mut Option<Constants>) -> Outcome<bool> {
        let id = self.written(written, Type::Boolean)?;
        let by_parameters = || constants.get_or_insert_with(|| Constants::new(self.model)).value(self.model, id).ok();
        match self.model.expressions.literal(id).or_else(by_parameters) {
            Some(Value::Boolean(hidden)) => Ok(hidden),
            _ => Code::NotConstant.at(written.value.span, "`hidden` must be a constant").fail(),
        }
    }
}
