//! Resolves a node to a template: all that its instances have in common.

use rustc_hash::FxHashMap;

use super::Scope;
use super::globals::not_a_plug;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::typing::Term;
use crate::gts::{Action, Assignment, Name, Orientation, Range, Role, Type, Variable, VariableId, memory};
use crate::source::Span;
use crate::support::limits;
use crate::translators::nodes::ast::{self, Identifier, Node, Side, Variables};
use crate::translators::nodes::directive::{self, Directive, Meaning};
use crate::translators::nodes::formula::Atoms;
use crate::translators::nodes::library::{Library, Sort};
use crate::translators::nodes::lower::Lower;
use crate::translators::nodes::product::Step;
use crate::translators::nodes::template::{Events, Member, Shape, Sub, Template};
use crate::translators::nodes::{self, instantiated};

impl Shape {
    pub fn new(
        node: &Node,
        position: usize,
        library: &mut Library<'_>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Shape> {
        let mut shape = Shape { node: position, ..Shape::default() };
        let mut is_sound = true;
        for line in node.flows.iter().chain(&node.states) {
            let outcome = shape.add_variables(node, line, library, diagnostics);
            is_sound &= diagnostics.keep(outcome).is_some();
        }
        shape.variable_count = shape.variables.len() as u32;
        shape.elements =
            (1 + shape.variables.len() + node.events.len() + node.directives.len() / 2 + node.transitions.len() / 4)
                as u64;
        for line in &node.subs {
            let outcome = shape.add_subs(line, library, diagnostics);
            is_sound &= diagnostics.keep(outcome).is_some();
        }
        if is_sound { Ok(shape) } else { Err(Fault::Reported) }
    }

    /// The memory that an instance takes. Fails, at `span`, if it would pass the limit on its expressions.
    pub fn footprint(&self, span: Span) -> Outcome<u64> {
        if self.expressions > limits::OUTPUT_SIZE {
            let message = format!("flattened, this has more than {} operators and operands", limits::OUTPUT_SIZE);
            return Code::Limit.at(span, message).fail();
        }
        let transitions = self.transitions.min(limits::EXPANDED_ASSIGNMENTS);
        Ok(self.elements * memory::ELEMENT + self.expressions * memory::EXPRESSION + transitions * memory::TRANSITION)
    }

    fn add(&mut self, name: Identifier, member: Member, library: &Library<'_>) -> Outcome<()> {
        self.members.insert(name.word, (member, name.span)).map_or(Ok(()), |first| library.twice(name, first.1))
    }

    fn declare(
        &mut self,
        library: &mut Library<'_>,
        name: Name,
        (ty, range): (Type, Option<Range>),
        role: Role,
        span: Span,
    ) -> VariableId {
        library.offsets.push(self.variables.len() as u32);
        self.variables.push(library.model.declare(name, ty, range, role, span));
        self.variables[self.variables.len() - 1]
    }

    fn add_variables(
        &mut self,
        node: &Node,
        line: &Variables,
        library: &mut Library<'_>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<()> {
        diagnostics.unless_too_many_faults()?;
        let domain_name = library.domain_name(node.name, line.names[0]);
        let sort = library.sort(&line.domain, domain_name, diagnostics)?;
        let orientation = line.labels.first().map(|label| match library.model.names.text(label.word) {
            "in" => Orientation::In,
            "out" => Orientation::Out,
            _ => Orientation::Private,
        });
        for &name in &line.names {
            let path = library.model.names.child(Name::ROOT, name.word);
            let member = match (sort, orientation) {
                (Sort::Value(ty, range), _) => {
                    let role = if orientation.is_some() { Role::Flow(orientation) } else { Role::State };
                    Member::Variable(self.declare(library, path, (ty, range), role, name.span))
                }
                (Sort::Link(link), Some(Orientation::In)) => self.plug(library, link, Side::In, path, name.span)?,
                (Sort::Link(link), Some(Orientation::Out)) => self.plug(library, link, Side::Out, path, name.span)?,
                (Sort::Link(_), _) => return not_a_plug(name.span),
            };
            if matches!(member, Member::Variable(_)) {
                let is_constant = library.index.constants.contains_key(&name.word);
                nodes::warn_if_hiding(name, is_constant, library.declarations, &library.model.names, diagnostics);
            }
            self.add(name, member, library)?;
        }
        Ok(())
    }

    fn plug(&mut self, library: &mut Library<'_>, link: usize, side: Side, path: Name, span: Span) -> Outcome<Member> {
        let mut variables = Vec::new();
        for field in library.links[link].get().ok_or(Fault::Reported)?.fields.clone() {
            let orientation = if field.is_input(side) { Orientation::In } else { Orientation::Out };
            let name = library.model.names.child(path, field.name.word);
            variables.push(self.declare(library, name, (field.ty, field.range), Role::Flow(Some(orientation)), span));
        }
        Ok(Member::Plug(link, side, variables))
    }

    fn add_subs(&mut self, line: &Variables, library: &mut Library<'_>, diagnostics: &mut Diagnostics) -> Outcome<()> {
        diagnostics.unless_too_many_faults()?;
        let node = crate::translators::nodes::find(
            instantiated(&line.domain),
            line.domain.span,
            &library.index.nodes,
            &library.model.names,
        )?;
        library.template(node, diagnostics)?;
        let inner = library.templates[node].get().ok_or(Fault::Reported)?;
        for &name in &line.names {
            self.elements += inner.shape.elements + inner.events.own.len() as u64 / 4;
            self.expressions = self.expressions.saturating_add(inner.shape.expressions);
            self.transitions = self.transitions.saturating_add(inner.shape.transitions);
            self.depth = self.depth.max(inner.shape.depth + 1);
            if self.elements > limits::ELEMENTS || self.depth > limits::NESTING {
                let message = format!(
                    "with this, the node has more than {} elements or {} levels",
                    limits::ELEMENTS,
                    limits::NESTING
                );
                return Code::Limit.at(name.span, message).fail();
            }
            self.add(name, Member::Sub(self.subs.len()), library)?;
            self.subs.push(Sub {
                name,
                node,
                first_variable: self.variable_count,
                first_event: self.inner_event_count,
            });
            self.variable_count += inner.shape.variable_count;
            self.inner_event_count += inner.shape.inner_event_count + inner.events.own.len() as u32;
        }
        Ok(())
    }
}

impl<'a> Library<'a> {
    /// A variable that a sub-node at `offset` and `path` sees, as the node `owner` sees it.
    pub fn borrow(&mut self, owner: usize, offset: u32, path: Name, variable: VariableId) -> VariableId {
        let offset = offset + self.offsets[variable];
        *self.borrowed.entry((owner, offset)).or_insert_with(|| {
            let original = &self.model.variables[variable];
            let copy = Variable { name: self.model.names.moved(original.name, path), ..original.clone() };
            self.offsets.push(offset);
            self.model.variables.push(copy)
        })
    }

    /// Resolves a node, and all that it instantiates.
    pub fn template(&mut self, position: usize, diagnostics: &mut Diagnostics) -> Outcome<()> {
        let node = &self.declarations.nodes[position];
        self.resolve(
            node.name,
            diagnostics,
            |library| &mut library.templates[position],
            |library, diagnostics| {
                let mut shape = Shape::new(node, position, library, diagnostics)?;
                let known = library.model.expressions.ids().len();
                let faults = diagnostics.fault_count();
                let definitions = library.definitions(node, &shape, diagnostics);
                let definitions = diagnostics.keep(definitions).unwrap_or_default();
                let directives = directive::read(node, &mut library.model.names, diagnostics);
                let mut scope = Scope { library, shape: Some(&shape), diagnostics };
                let (initialisations, observed) = (scope.initialisations(node), scope.observed(&directives));
                let events = scope.events(node)?;
                let steps = events.own.iter().flat_map(|event| &event.steps);
                let made = library.model.expressions.ids().len() - known
                    + steps.clone().map(|step| step.action.len()).sum::<usize>();
                shape.expressions = shape.expressions.saturating_add(made as u64);
                shape.transitions = shape.transitions.saturating_add(steps.count() as u64);
                let template = Template { shape, events, definitions, initialisations, directives, observed };
                if diagnostics.fault_count() == faults { Ok(template) } else { Err(Fault::Reported) }
            },
        )
    }

    /// Solves the assertions of a node or a function.
    pub fn definitions(
        &mut self,
        node: &Node,
        shape: &Shape,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Vec<Assignment>> {
        let (mut atoms, mut is_sound) = (Atoms::default(), true);
        for assertion in &node.assertions {
            diagnostics.unless_too_many_faults()?;
            let formula = Scope { library: self, shape: Some(shape), diagnostics }.formula(assertion);
            is_sound &= diagnostics.keep(formula).map(|formula| atoms.add(&mut self.model, &formula)).is_some();
        }
        let is_input = |library: &Self, variable: VariableId| {
            library.model.variables[variable].role == Role::Flow(Some(Orientation::In))
        };
        let own = shape
            .variables
            .iter()
            .filter(|&&variable| !self.model.variables[variable].is_state() && !is_input(self, variable));
        let mut wanted: Vec<(VariableId, Span)> = own.map(|&flow| (flow, self.model.variables[flow].span)).collect();
        for sub in &shape.subs {
            let path = self.model.names.child(Name::ROOT, sub.name.word);
            let inner = &self.templates[sub.node].get().ok_or(Fault::Reported)?.shape;
            let inputs: Vec<VariableId> =
                inner.variables.iter().copied().filter(|&variable| is_input(self, variable)).collect();
            wanted.extend(
                inputs
                    .into_iter()
                    .map(|input| (self.borrow(shape.node, sub.first_variable, path, input), sub.name.span)),
            );
        }
        if is_sound {
            super::solve::solve(&mut self.model, &self.values, &atoms, &wanted, diagnostics)
        } else {
            Err(Fault::Reported)
        }
    }
}

impl Scope<'_, '_> {
    /// Parallel assignments, each to another state variable.
    fn assignments(&mut self, written: &[ast::Assignment]) -> Action {
        let (mut action, mut first) = (Action::new(), FxHashMap::default());
        for ast::Assignment { target, value } in written {
            let span = target.span.to(value.span);
            let outcome =
                self.diagnostics.unless_too_many_faults().and_then(|()| self.state(target)).and_then(|variable| {
                    let value = self.fitted(value, self.library.model.variables[variable].ty)?;
                    match first.insert(variable, (span, value)) {
                        Some((first, other)) if other != value => {
                            let message = format!("`{}` is given two values", target.text(&self.library.model.names));
                            Code::DuplicateName.at(span, message).related(first, "first here").fail()
                        }
                        repeated => Ok(repeated.is_none().then_some(Assignment::plain(variable, value, span))),
                    }
                });
            action.extend(self.diagnostics.keep(outcome).flatten());
        }
        action
    }

    fn initialisations(&mut self, node: &Node) -> Vec<Assignment> {
        let initialisations = self.assignments(&node.initialisations);
        for &Assignment { target, value, span, .. } in &initialisations {
            let Library { model, values, .. } = &*self.library;
            match model.variables[target].range {
                _ if !model.expressions.is_constant(value) => {
                    self.diagnostics.push(Code::NotConstant.at(span, "an initial value must be a constant"))
                }
                Some(range) if !crate::gts::bounds::stays_within(model, values, value, range) => {
                    self.diagnostics
                        .push(Code::OutsideDomain.at(span, format!("this initial value is outside {range}")));
                }
                _ => {}
            }
        }
        initialisations.into_vec()
    }

    fn observed(&mut self, directives: &[Directive<'_>]) -> Vec<Term> {
        let mut observed = Vec::new();
        for directive in directives {
            if let Meaning::Observer { value, .. } = directive.meaning {
                let term = self.diagnostics.unless_too_many_faults().and_then(|()| self.term(value));
                observed.extend(self.diagnostics.keep(term));
            }
        }
        observed
    }

    fn events(&mut self, node: &Node) -> Outcome<Events> {
        let mut events = Events::new(node, &self.library.model.names)?;
        for transition in &node.transitions {
            self.diagnostics.unless_too_many_faults()?;
            let guard = self.fitted(&transition.guard, Type::Boolean);
            let guard = self.diagnostics.keep(guard);
            for target in &transition.targets {
                let action = self.assignments(&target.assignments);
                for label in &target.events {
                    let event = events.find(label, &self.library.model.names);
                    if let Some((event, guard)) = self.diagnostics.keep(event).zip(guard) {
                        events.own[event].steps.push(Step { guard, action: action.clone(), span: target.span });
                    }
                }
            }
        }
        self.vectors(node, &mut events);
        Ok(events)
    }
}
