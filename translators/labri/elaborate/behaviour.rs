//! Lowers what an instance does: parameters, assertions, transitions, vectors, priorities, `init`.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::reference::Purpose;
use super::{Elaborator, Member, Setting, Visibility};
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::typing::{self, Term};
use crate::gts::{Action, Assignment, EventId, ExpressionId, Operator, Type, VariableId};
use crate::translators::labri::hierarchy::{Behaviour, Lowered, NamedStep, Participant, Ranking, Vector};
use crate::translators::labri::part::{InstanceId, Pairs};
use crate::translators::labri::solve::stays_inside;
use crate::translators::nodes::ast::{self, Node, VectorKind};
use crate::translators::nodes::directive::Meaning;
use crate::translators::nodes::extern_clause;
use crate::translators::nodes::formula::Formula;
use crate::translators::nodes::lower::Lower;
use crate::translators::nodes::product::Step;

impl Elaborator<'_, '_> {
    /// Lowers one item, and reports its fault.
    fn item<T>(&mut self, id: InstanceId, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        if self.growth.is_due(self.out.model.footprint()) {
            let outcome = crate::gts::memory::ensure(
                self.out.model.footprint() / 2,
                Some(self.out.model.span),
                "flattening this",
            );
            self.out.diagnostics.abandon_on(outcome);
        }
        self.expression.expanded = 0;
        self.expression.context.clear();
        self.expression.obligations.clear();
        self.expression.bound.clear();
        let outcome = self.out.diagnostics.unless_too_many_faults().and_then(|()| lower(self));
        self.out.diagnostics.keep_in(outcome, || self.out.model.names.path(self.out.instances[id].path))
    }

    /// Gives the parameters their values, and sends those for sub-nodes on their way. The outermost wins.
    pub fn parameters(&mut self, node: &Node, id: InstanceId) -> Outcome<()> {
        let path = self.out.instances[id].path;
        let (own, inner): (Vec<_>, Vec<_>) =
            node.parameter_values.iter().partition(|setting| setting.target.selectors.is_empty());
        for (line, &name) in node.parameters.iter().flat_map(|line| line.names.iter().map(move |name| (line, name))) {
            self.unconfirmed(
                name.span,
                "a `param` is taken as a constant of each instance, whose value the outermost `param_set` gives",
            );
            let (sort, parameter) =
                (self.line_sort(node.name.word, line)?, self.out.model.names.child(path, name.word));
            let (value, span) = match (
                self.settings.remove(&parameter),
                own.iter().find(|setting| setting.target.first == name.word),
            ) {
                (Some(setting), _) => (setting.value, setting.span),
                (None, Some(setting)) => (self.fixed(&setting.value)?, setting.value.span),
                (None, None) => {
                    let message = format!("the parameter `{}` has no value", self.out.model.names.text(name.word));
                    return Code::Abstract.at(name.span, message).help("give it one with `param_set`").fail();
                }
            };
            let part = self.shaped(&sort, &value, span)?;
            self.add_member(id, Member { name, visibility: Visibility::Public }, part)?;
        }
        if let Some(stray) = own.iter().find(|setting| self.declarer(id).member(setting.target.first).is_none()) {
            return Code::UnknownName.at(stray.target.span, "this node has no such `param`").fail();
        }
        for ast::Assignment { target, value } in inner {
            let setting = Setting {
                path: self.spelled(target, path)?,
                value: self.fixed(value)?,
                span: target.span.to(value.span),
            };
            self.settings.entry(setting.path).or_insert(setting);
        }
        Ok(())
    }

    /// Lowers the sections of an instance whose sub-nodes are complete.
    pub fn behaviour(&mut self, node: &Node, id: InstanceId) {
        for assertion in &node.assertions {
            self.item(id, |this| {
                let formula = this.formula(assertion)?;
                this.out.atoms.add(&mut this.out.model, &formula);
                for &obligation in &this.expression.obligations {
                    this.out.atoms.add(&mut this.out.model, &Formula::Holds(obligation, assertion.span));
                }
                Ok(())
            });
        }
        for transition in &node.transitions {
            self.item(id, |this| this.transition(transition, id));
        }
        let vectors: Vec<Vector> =
            node.vectors.iter().filter_map(|vector| self.item(id, |this| this.vector(vector, id))).collect();
        let priorities = self.item(id, |this| this.priorities(node, id)).unwrap_or_default();
        if !vectors.is_empty() || !priorities.is_empty() {
            self.out.instances[id].behaviour = Some(Box::new(Behaviour { vectors, priorities }));
        }
        let mut given = FxHashMap::default();
        for initialisation in &node.initialisations {
            self.item(id, |this| this.initialisation(initialisation, &mut given));
        }
        self.item(id, |this| this.apply_directives(id));
    }

    fn apply_directives(&mut self, id: InstanceId) -> Outcome<()> {
        let (all, node, name) = (self.directives.clone(), self.out.instances[id].node, self.out.instances[id].path);
        let values = all[node].iter().filter_map(|directive| {
            if let Meaning::Observer { value, .. } = directive.meaning { Some(value) } else { None }
        });
        let observed = values.map(|value| self.term(value)).collect::<Outcome<Vec<Term>>>()?;
        let instance = extern_clause::Instance { name, node, directives: &all[node], observed: &observed };
        self.out
            .externs
            .iter_mut()
            .for_each(|externs| externs.apply(&mut self.out.model, instance, self.out.diagnostics));
        Ok(())
    }

    /// The assignments to single state variables that `target := value` stands for.
    fn assignments(&mut self, written: &ast::Assignment, purpose: Purpose, out: &mut Action) -> Outcome<()> {
        let (targets, value) = (self.alternatives(&written.target, purpose)?, self.part(&written.value)?);
        for (condition, target) in targets {
            let mut pairs = Pairs::new();
            target.pairs(&value, [written.target.span, written.value.span], &mut pairs)?;
            for (target, value) in pairs {
                let Some(variable) = self
                    .out
                    .model
                    .expressions
                    .variable(target.id)
                    .filter(|&variable| self.out.model.variables[variable].is_state())
                else {
                    return Code::WrongTarget.at(target.span, "only a state variable can be assigned").fail();
                };
                typing::fits(&self.out.model, value, target.ty)?;
                out.push(Assignment { condition, target: variable, value: value.id, span: target.span.to(value.span) });
            }
        }
        Ok(())
    }

    /// Fails if an assignment contradicts an earlier one of the same list.
    fn once(&self, assignment: &Assignment, given: &mut FxHashMap<VariableId, Assignment>) -> Outcome<()> {
        match (assignment.condition == ExpressionId::TRUE)
            .then(|| given.insert(assignment.target, *assignment))
            .flatten()
        {
            Some(first) if first.value != assignment.value => {
                let name = self.out.model.names.local(self.out.model.variables[assignment.target].name);
                Code::DuplicateName
                    .at(assignment.span, format!("`{name}` is given two values"))
                    .related(first.span, "first here")
                    .fail()
            }
            _ => Ok(()),
        }
    }

    fn initialisation(
        &mut self,
        written: &ast::Assignment,
        given: &mut FxHashMap<VariableId, Assignment>,
    ) -> Outcome<()> {
        let mut assignments = Action::new();
        self.assignments(written, Purpose::Initialisation, &mut assignments)?;
        for assignment @ &Assignment { condition, target, value, span } in &assignments {
            if condition != ExpressionId::TRUE || self.out.model.expressions.literal(value).is_none() {
                return Code::NotConstant
                    .at(span, "an initial value, and any index in its target, must be a constant")
                    .fail();
            }
            self.inside(
                self.out.model.term(value, span),
                self.out.model.variables[target].ty,
                self.out.model.variables[target].range,
            )?;
            self.once(assignment, given)?;
            self.out.model.variables[target].initial = value;
            self.out.initialised.insert(target);
        }
        Ok(())
    }

    fn transition(&mut self, transition: &ast::Transition, id: InstanceId) -> Outcome<()> {
        let written = self.fitted(&transition.guard, Type::Boolean)?;
        let guard = self.out.model.and(self.expression.obligations.drain(..).chain([written]));
        self.assume(guard, true);
        for target in &transition.targets {
            let (mut action, mut given) = (Action::new(), FxHashMap::default());
            target
                .assignments
                .iter()
                .try_for_each(|assignment| self.assignments(assignment, Purpose::Value, &mut action))?;
            action.iter().filter(|_| action.len() > 1).try_for_each(|assignment| self.once(assignment, &mut given))?;
            let guard = self.out.model.and([guard].into_iter().chain(self.expression.obligations.drain(..)));
            let step = self.within_domains(Step { guard, action, span: target.span }, id)?;
            for label in &target.events {
                let event = self.event(label)?;
                if self.out.events[event].owner != id {
                    return Code::WrongKind.at(label.span, "a transition bears an event of its own node").fail();
                }
                self.out.events[event].steps.push(NamedStep { name: smallvec![event], step: step.clone() });
            }
        }
        Ok(())
    }

    /// Disables a step where it would leave a domain.
    fn within_domains(&mut self, mut step: Step, id: InstanceId) -> Outcome<Step> {
        let own = self.out.instances[id]
            .children
            .first()
            .map_or(usize::MAX, |&child| self.out.instances[child].variables.start);
        let (guard, mut gained) = (step.guard, ExpressionId::TRUE);
        for assignment in &step.action {
            if assignment.target.index() >= own {
                return Code::WrongTarget
                    .at(assignment.span, "a transition assigns only state variables of its own node")
                    .fail();
            }
            let premise = self.out.model.and([guard, assignment.condition]);
            let inside = stays_inside(&mut self.out.model, premise, assignment.target, assignment.value);
            if inside != ExpressionId::TRUE {
                let unassigned = self.out.model.not(assignment.condition);
                let holds = self.out.model.or([unassigned, inside]);
                (step.guard, gained) = (self.out.model.and([step.guard, holds]), self.out.model.and([gained, holds]));
                self.out
                    .diagnostics
                    .push(Code::Postcondition.at(assignment.span, "the guard keeps this assignment within its domain"));
            }
        }
        if self.keeps_lowered {
            self.out.lowered.push(Lowered { instance: id, step: step.clone(), within_domains: gained });
        }
        Ok(step)
    }

    fn participants(&mut self, vector: &ast::Vector, id: InstanceId) -> Outcome<Vec<Participant>> {
        let (mut members, mut components) = (Vec::with_capacity(vector.members.len()), FxHashMap::default());
        for member in &vector.members {
            let (event, span) = (self.event(&member.event)?, member.event.span);
            let owner = self.out.events[event].owner;
            let child = std::iter::successors(Some(owner), |&inner| self.out.instances[inner].parent)
                .take_while(|&inner| inner != id)
                .last();
            if child.is_some_and(|child| child != owner) && !self.out.events[event].is_public {
                return Code::WrongKind
                    .at(span, "this event lies more than one level down, so it cannot be seen here")
                    .help("declare it `: public`")
                    .fail();
            } else if let Some(first) = components.insert(child, span) {
                return Code::WrongKind
                    .at(span, "a vector has at most one event of the node, and one of each sub-node")
                    .related(first, "the other")
                    .fail();
            }
            members.push(Participant { event, child, is_optional: member.is_optional });
        }
        Ok(members)
    }

    fn vector(&mut self, vector: &ast::Vector, id: InstanceId) -> Outcome<Vector> {
        let members = self.participants(vector, id)?;
        let VectorKind::Strong { bound, minimal } = &vector.kind else { return Err(Fault::Reported) };
        let optional = members.iter().filter(|member| member.is_optional).count() as i64;
        let (least, most) = match bound
            .as_ref()
            .map(|(operator, bound)| Ok::<_, Fault>((*operator, self.integer(bound)?)))
            .transpose()?
        {
            None => (0, optional),
            Some((Operator::Less, bound)) => (0, bound.saturating_sub(1)),
            Some((Operator::LessOrEqual, bound)) => (0, bound),
            Some((Operator::Greater, bound)) => (bound.saturating_add(1), optional),
            Some((Operator::GreaterOrEqual, bound)) => (bound, optional),
            Some((_, bound)) => (bound, bound),
        };
        if least.max(0) > most.min(optional) {
            return Code::OutsideDomain
                .at(vector.span, format!("no choice among the {optional} events marked `?` meets this bound"))
                .fail();
        } else if optional > 0 {
            self.unconfirmed(
                vector.span,
                "of the possible instances of a vector with `?`, \
                only the maximal ones are taken to fire, or with `min` the minimal ones",
            );
        }
        Ok(Vector {
            members,
            sizes: least.max(0) as usize..=most.min(optional) as usize,
            is_minimal: *minimal,
            span: vector.span,
        })
    }

    fn priorities(&mut self, node: &Node, id: InstanceId) -> Outcome<Vec<Ranking>> {
        let mut rankings = Vec::new();
        for order in &node.priorities {
            let mut side = |mentions: &[ast::Event]| {
                mentions
                    .iter()
                    .map(|event| self.mentioned(event, id))
                    .collect::<Outcome<Vec<_>>>()
                    .map(|lists| lists.concat())
            };
            rankings.push(Ranking {
                lower: side(&node.events[order.lower.clone()])?,
                higher: side(&node.events[order.higher.clone()])?,
                span: order.span,
            });
        }
        if let Some(span) = node.events.iter().find_map(|event| Some(event.level.as_ref()?.span)) {
            self.unconfirmed(
                span,
                "`e ! n` is taken as a level of priority: the higher wins, and an event without one has 0",
            );
            let mut levels: indexmap::IndexMap<EventId, i64> = indexmap::IndexMap::new();
            for event in &node.events {
                let level = event.level.as_ref().map(|level| self.integer(level)).transpose()?;
                self.mentioned(event, id)?.into_iter().for_each(|event| {
                    _ = levels.entry(event).and_modify(|old| *old = level.unwrap_or(*old)).or_insert(level.unwrap_or(0))
                });
            }
            levels.sort_by_cached_key(|_, level| *level);
            let levels: Vec<(EventId, i64)> = levels.into_iter().collect();
            let classes: Vec<Vec<EventId>> =
                levels.chunk_by(|a, b| a.1 == b.1).map(|class| class.iter().map(|found| found.0).collect()).collect();
            rankings.extend(classes.windows(2).map(|pair| Ranking {
                lower: pair[0].clone(),
                higher: pair[1].clone(),
                span,
            }));
        }
        if let Some(first) = rankings.first() {
            self.unconfirmed(
                first.span,
                "whether an event of a higher priority is possible is judged within the node that declares it",
            );
        }
        Ok(rankings)
    }
}
