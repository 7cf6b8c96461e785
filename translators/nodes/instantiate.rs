//! Makes the flat model by copying templates.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::extern_clause::{Externs, Instance};
use super::global::Globals;
use super::library::Library;
use super::sample_layout::SampleLayout;
use super::template::{Synchronisation, Template};
use super::timing::VectorEvent;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::typing::Term;
use crate::gts::*;
use crate::support::limits;
use crate::translators::common::reading::PriorityOrder;

/// A flat model that still has the events that fire only in vectors.
pub struct Flat {
    pub model: Model,
    pub hidden: IndexVec<EventId, bool>,
    /// The events that a phase keeps from firing. Their guards are false.
    pub inactive: Vec<EventId>,
    /// Where the elements of each root begin, and then where those of the last end.
    pub bounds: Vec<Counts>,
}

/// How many elements of each kind a model has.
#[derive(Clone, Copy)]
pub struct Counts {
    pub variables: usize,
    pub events: usize,
    pub parameters: usize,
    pub observers: usize,
}

impl Counts {
    fn of(model: &Model) -> Self {
        Counts {
            variables: model.variables.len(),
            events: model.events.len(),
            parameters: model.parameters.len(),
            observers: model.observers.len(),
        }
    }
}

impl Flat {
    pub fn with_members_hidden(mut self, diagnostics: &mut Diagnostics) -> Model {
        for (_, event) in self.model.events.iter_enumerated().filter(|(id, _)| self.hidden[*id]) {
            let found = Code::HiddenMember.at(
                event.span,
                "this event fires only in vectors, so it is left out, with its law, priority and annotations",
            );
            diagnostics.push(found.element(self.model.names.path(event.name)));
        }
        self.model.hide(&self.hidden);
        self.model
    }
}

/// A node that is instantiated by itself.
#[derive(Clone, Copy)]
pub struct Root<'e> {
    pub node: usize,
    /// Its layout, if sub-nodes may be left out.
    pub layout: Option<&'e SampleLayout>,
}

impl Root<'_> {
    pub fn whole(node: usize) -> Self {
        Root { node, layout: None }
    }
}

/// The model of one root. Several roots stand side by side, each under the name of its node.
pub fn instantiate(
    library: &Library<'_>,
    roots: &[Root<'_>],
    order: Option<PriorityOrder>,
    diagnostics: &mut Diagnostics,
) -> Outcome<Flat> {
    let mut copier = Copier::new(library);
    let constants = copier.constants();
    let resolved = library
        .templates
        .iter()
        .enumerate()
        .filter_map(|(node, template)| Some((node, &template.get()?.directives[..])));
    let globals = Globals::new(resolved, &copier.model.names, diagnostics);
    let externs = Externs::new(globals, order, constants, &mut copier.model, diagnostics);
    let mut flat = Flattening {
        copier,
        externs,
        diagnostics,
        hidden: IndexVec::new(),
        is_initialised: IndexVec::new(),
        assignments: 0,
    };
    let mut bounds = vec![Counts::of(&flat.copier.model)];
    for &root in roots {
        let name = library.declarations.nodes[root.node].name;
        (flat.copier.model.name, flat.copier.model.span) = (name.word, name.span);
        let path = if roots.len() == 1 { Name::ROOT } else { flat.copier.model.names.child(Name::ROOT, name.word) };
        flat.root(root, path)?;
        bounds.push(Counts::of(&flat.copier.model));
    }
    flat.finish(bounds)
}

/// Copies expressions from the library into the model, for one instance at a time.
struct Copier<'l, 'a> {
    library: &'l Library<'a>,
    model: Model,
    /// Each expression's copy, with the number of the instance for which it was made.
    copies: IndexVec<ExpressionId, (u32, ExpressionId)>,
    instance: u32,
    /// The first variable of the instance.
    base: usize,
    layout: Option<&'l SampleLayout>,
}

impl<'l, 'a> Copier<'l, 'a> {
    /// Starts a model with the names, domains and constants of the library.
    fn new(library: &'l Library<'a>) -> Self {
        let source = &library.model;
        let model = Model {
            names: source.names.clone(),
            domains: source.domains.clone(),
            parameters: source.parameters.clone(),
            ..Model::default()
        };
        let mut copier = Copier {
            library,
            model,
            copies: index_vec![(0, ExpressionId::FALSE); source.expressions.ids().len()],
            instance: 1,
            base: 0,
            layout: None,
        };
        for id in source.parameters.indices() {
            copier.model.parameters[id].value = copier.copy(source.parameters[id].value);
        }
        copier
    }

    /// The value of each constant, for the laws that name one.
    fn constants(&mut self) -> rustc_hash::FxHashMap<Word, ExpressionId> {
        let library = self.library;
        let constants = library
            .index
            .constants
            .iter()
            .filter_map(|(&word, &position)| Some((word, *library.constants[position].get()?)));
        let mut constants: Vec<(Word, ExpressionId)> = constants.collect();
        constants.sort_unstable();
        constants.into_iter().map(|(word, id)| (word, self.copy(id))).collect()
    }

    fn enter(&mut self, base: usize, layout: Option<&'l SampleLayout>) {
        (self.instance, self.base, self.layout) = (self.instance + 1, base, layout);
    }

    #[inline]
    fn variable(&self, seen: VariableId) -> VariableId {
        let moved = self.layout.and_then(|layout| layout.offsets.get(&seen));
        VariableId::new(self.base + *moved.unwrap_or(&self.library.offsets[seen]) as usize)
    }

    fn copy(&mut self, id: ExpressionId) -> ExpressionId {
        let (expressions, (instance, known)) = (&self.library.model.expressions, self.copies[id]);
        if instance == self.instance || instance != 0 && expressions.is_constant(id) {
            return known;
        }
        let copy = match expressions.get(id) {
            Expression::Constant(value) => self.model.constant(value),
            Expression::Variable(seen) => self.model.variable(self.variable(seen)),
            Expression::Parameter(constant) => self.model.parameter(constant),
            Expression::Observer(observer) => self.model.observer(observer),
            Expression::Apply(Operator::Call(_), &[value, ..]) => self.copy(value),
            Expression::Apply(operator, operands) => {
                let mut copies = Operands::new();
                operands.iter().for_each(|&operand| copies.push(self.copy(operand)));
                self.model.apply_as(operator, &copies, expressions.ty(id))
            }
        };
        self.copies[id] = (self.instance, copy);
        copy
    }

    fn assignment(&mut self, assignment: &Assignment) -> Assignment {
        Assignment {
            condition: self.copy(assignment.condition),
            target: self.variable(assignment.target),
            value: self.copy(assignment.value),
            ..*assignment
        }
    }
}

struct Flattening<'l, 'a> {
    copier: Copier<'l, 'a>,
    externs: Externs<'a>,
    diagnostics: &'l mut Diagnostics,
    hidden: IndexVec<EventId, bool>,
    is_initialised: IndexVec<VariableId, bool>,
    assignments: u64,
}

impl<'l, 'a> Flattening<'l, 'a> {
    fn template(&self, node: usize) -> Outcome<&'l Template<'a>> {
        self.copier.library.templates[node].get().ok_or(Fault::Reported)
    }

    fn root(&mut self, Root { node, layout }: Root<'l>, path: Name) -> Outcome<()> {
        let (base, own) = (self.copier.model.variables.len(), self.template(node)?.shape.variables.len());

        self.instance(node, path, layout)?;
        let model = &mut self.copier.model;
        for id in (base..base + own).map(VariableId::new) {
            let Variable { name, role, initial, span, .. } = model.variables[id];
            if role == Role::Flow(Some(Orientation::In)) {
                model.assertion.push(Assignment::plain(id, initial, span));
                // A node that stands beside others is only a sample, and needs no inputs.
                if path == Name::ROOT {
                    let (name, value) = (model.names.path(name), model.show(initial));
                    let message =
                        format!("`{name}` is an input of the root, so nothing drives it and it is always {value}");
                    self.diagnostics.push(Code::Undriven.at(span, message));
                }
            }
        }
        Ok(())
    }

    /// Declares variables of the library below `path`.
    fn declare(&mut self, variables: &[VariableId], path: Name, is_initialised: bool) {
        let library = self.copier.library;
        for variable in variables.iter().map(|&seen| &library.model.variables[seen]) {
            let initial = self.copier.copy(variable.initial);
            let name = self.copier.model.names.moved(variable.name, path);
            self.copier.model.variables.push(Variable { name, initial, ..variable.clone() });
            self.is_initialised.push(is_initialised);
        }
    }

    fn instance(&mut self, node: usize, path: Name, layout: Option<&'l SampleLayout>) -> Outcome<()> {
        let template = self.template(node)?;
        let (base, first_event) = (self.copier.model.variables.len(), self.copier.model.events.len());
        self.declare(&template.shape.variables, path, false);
        for (position, sub) in template.shape.subs.iter().enumerate() {
            if layout.is_none_or(|layout| layout.subs[position].is_some()) {
                let path = self.copier.model.names.child(path, sub.name.word);
                self.copier.model.components.push(path);
                self.instance(sub.node, path, None)?;
            }
        }
        if let Some(layout) = layout {
            // Whether they have an `init` shows in the sample of their own node.
            self.declare(&layout.loose_variables, path, true);
        }
        self.copier.enter(base, layout);
        self.events(template, path, first_event)?;
        for definition in &template.definitions {
            let definition = self.copier.assignment(definition);
            self.copier.model.assertion.push(definition);
        }
        for initialisation in &template.initialisations {
            let Assignment { target, value, .. } = self.copier.assignment(initialisation);
            (self.copier.model.variables[target].initial, self.is_initialised[target]) = (value, true);
        }
        let observed: SmallVec<[Term; 2]> =
            template.observed.iter().map(|term| Term { id: self.copier.copy(term.id), ..*term }).collect();
        self.externs.apply(
            &mut self.copier.model,
            Instance { name: path, node, directives: &template.directives, observed: &observed },
            self.diagnostics,
        );
        Ok(())
    }

    fn events(&mut self, template: &Template<'a>, path: Name, first_event: usize) -> Outcome<()> {
        let (immediate, first_own) = (self.copier.model.law(Law::Dirac, 0.0), self.copier.model.events.len());
        for own in &template.events.own {
            let name = self.copier.model.names.child(path, own.name.word);
            let event = self.copier.model.events.push(Event::new(name, immediate, own.name.span));
            self.hidden.push(false);
            for step in &own.steps {
                self.assignments += 1 + step.action.len() as u64;
                if self.assignments > limits::EXPANDED_ASSIGNMENTS {
                    return Code::Limit
                        .at(
                            step.span,
                            format!("the model expands to more than {} assignments", limits::EXPANDED_ASSIGNMENTS),
                        )
                        .fail();
                }
                let (guard, action) = (
                    self.copier.copy(step.guard),
                    step.action.iter().map(|assignment| self.copier.assignment(assignment)).collect(),
                );
                self.copier.model.transitions.push(Transition { event, guard, action, span: step.span });
            }
        }
        for vector in &template.events.vectors {
            let place = |offset| self.copier.layout.map_or(offset, |layout| layout.event(&template.shape, offset));
            let members: Vec<EventId> =
                vector.members.iter().map(|member| EventId::new(first_event + place(member.offset) as usize)).collect();
            members.iter().for_each(|&member| self.hidden[member] |= !vector.leaves_members);
            let (event, is_declared) =
                (EventId::new(first_own + vector.event), template.events.own[vector.event].is_declared);
            let found = Code::Vector.at(vector.span, "this vector is written as plain transitions of its event");
            self.diagnostics.push(found.element(self.copier.model.names.path(self.copier.model.events[event].name)));
            let Synchronisation { merges_transitions, span, .. } = *vector;
            self.externs.timing.vectors.push(VectorEvent { event, members, is_declared, merges_transitions, span });
        }
        Ok(())
    }

    fn finish(self, bounds: Vec<Counts>) -> Outcome<Flat> {
        let Flattening { copier: Copier { mut model, .. }, externs, diagnostics, hidden, is_initialised, .. } = self;
        for (_, variable) in
            model.variables.iter_enumerated().filter(|(id, variable)| variable.is_state() && !is_initialised[*id])
        {
            let message = format!(
                "`{}` has no `init`, so it starts at {}",
                model.names.local(variable.name),
                model.show(variable.initial)
            );
            diagnostics.push(
                Code::NoInit.at(variable.span, message).element(model.names.path(model.names.parent(variable.name))),
            );
        }
        diagnostics.no_faults()?;
        let inactive = externs.inactive.iter().copied().collect();
        externs.finish(&mut model, &hidden, diagnostics);
        diagnostics.no_faults().map(|()| Flat { model, hidden, inactive, bounds })
    }
}
