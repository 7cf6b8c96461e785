//! Makes the GTS: events and transitions from the steps, free flows as chosen state, the start-up.

use std::rc::Rc;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::compose::compose;
use super::elaborate::elaborate;
use super::hierarchy::{Hierarchy, NamedStep};
use super::part::InstanceId;
use super::postcondition::{Completion, Solution, valuations};
use super::solve::solve;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::*;
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::current;
use crate::translators::common::reading::Options;
use crate::translators::nodes::ast::Declarations;
use crate::translators::nodes::extern_clause::Externs;
use crate::translators::nodes::timing::VectorEvent;

/// Events that the name of a step spells out.
const NAMED_MEMBERS: usize = 8;

/// The GTS of the one node in `root`.
pub fn translate(
    declarations: &Declarations,
    root: &[usize; 1],
    names: Names,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Outcome<Model> {
    let (mut hierarchy, mut synchronised) =
        (elaborate(declarations, root, names, false, options, diagnostics)?, FxHashSet::default());
    let (composed, solution) = compose(&mut hierarchy, InstanceId::new(0), options.interleave, &mut synchronised)?;
    let Hierarchy { mut model, atoms, mut events, instances, initialised, externs, diagnostics, .. } = hierarchy;
    drop(instances);
    let solution = solution.unwrap_or_else(|| {
        let variables = 0..model.variables.len();
        let solved = solve(&mut model, &atoms, 0..atoms.all.len(), variables);
        Rc::new(Solution::new(&model, solved))
    });
    drop(atoms);
    let (externs, declared) = (externs.ok_or(Fault::Reported)?, model.events.len());
    let mut translation = Translation {
        model,
        solution: &solution,
        diagnostics,
        externs,
        joined: FxHashMap::default(),
        assignments: 0,
        growth: Default::default(),
    };
    let start_up = translation.initial_states(&initialised)?;
    let visible = composed.visible.into_iter().flat_map(|event| std::mem::take(&mut events[event].steps));
    visible.chain(composed.hidden).try_for_each(|named| translation.add_step(named))?;
    drop(events);
    translation.free_flows()?;
    translation.start_up(start_up);
    let Translation { mut model, externs, diagnostics, .. } = translation;
    let definitions = solution.solved.definitions.iter().copied();
    model.assertion = by_rank(definitions, model.variables.len(), |definition| definition.target.raw());
    let mut hidden: IndexVec<EventId, bool> =
        model.events.indices().map(|event| event.index() < declared && synchronised.contains(&event)).collect();
    model.transitions.iter().for_each(|transition| hidden[transition.event] = false);
    externs.finish(&mut model, &hidden, diagnostics);
    model.hide(&hidden);
    solution.solved.free.first().into_iter().for_each(|&flow| warn_of_free_flows(&model, flow, diagnostics));
    diagnostics.no_faults().map(|()| model)
}

struct Translation<'s, 'a> {
    model: Model,
    solution: &'s Solution,
    diagnostics: &'s mut Diagnostics,
    externs: Externs<'a>,
    /// The events that are named after several.
    joined: FxHashMap<SmallVec<[EventId; 2]>, EventId>,
    assignments: u64,
    growth: crate::gts::memory::Growth,
}

impl Translation<'_, '_> {
    fn add_step(&mut self, NamedStep { name, step }: NamedStep) -> Outcome<()> {
        for Completion { choice, holds } in self.solution.completions(&mut self.model, &step)? {
            let guard = self.model.and([step.guard, holds]);
            if guard != ExpressionId::FALSE {
                let event = self.event(&name, step.span);
                if holds != ExpressionId::TRUE {
                    self.diagnostics.push(
                        Code::Postcondition
                            .at(step.span, "the guard also asks that the assertions can hold afterwards"),
                    );
                }
                let mut action = Action::from_slice(&step.action);
                action.extend_from_slice(&choice);
                self.push(Transition { event, guard, action, span: step.span })?;
            }
        }
        Ok(())
    }

    fn push(&mut self, transition: Transition) -> Outcome<()> {
        self.assignments += 1 + transition.action.len() as u64;
        if self.assignments > limits::EXPANDED_ASSIGNMENTS {
            return Code::Limit
                .at(
                    transition.span,
                    format!("the model expands to more than {} assignments", limits::EXPANDED_ASSIGNMENTS),
                )
                .fail();
        }
        if self.growth.is_due(self.model.footprint()) {
            crate::gts::memory::ensure(self.model.footprint() / 2, Some(transition.span), "flattening this")?;
        }
        self.model.transitions.push(transition);
        Ok(())
    }

    /// The event of a step: the one that identifies it, or else one named after its members.
    fn event(&mut self, members: &SmallVec<[EventId; 2]>, span: Span) -> EventId {
        if let Some(known) = self.joined.get(members).copied().or((members.len() == 1).then(|| members[0])) {
            return known;
        }
        let (names, paths) = (&self.model.names, members.iter().map(|&member| self.model.events[member].name));
        let around = || names.ancestry(names.parent(self.model.events[members[0]].name));
        let holder =
            around().find(|&outer| paths.clone().all(|path| names.below(outer, path).is_some())).unwrap_or(Name::ROOT);
        let spelled = |path| current::NAMES.legal(&names.dotted(&names.below(holder, path).unwrap_or_default()));
        let parts: Vec<String> = paths
            .take(NAMED_MEMBERS)
            .map(spelled)
            .chain((members.len() > NAMED_MEMBERS).then(|| self.joined.len().to_string()))
            .collect();
        let (name, immediate) = (self.model.names.fresh(holder, &parts.join("__")), self.model.law(Law::Dirac, 0.0));
        let attributes = self.model.events[members[0]].attributes.clone();
        let event = self.model.events.push(Event { attributes, ..Event::new(name, immediate, span) });
        let vector =
            VectorEvent { event, members: members.to_vec(), is_declared: false, merges_transitions: false, span };
        self.externs.timing.vectors.push(vector);
        *self.joined.entry(members.clone()).or_insert(event)
    }

    /// A helper event named after a variable.
    fn helper_event(&mut self, verb: &str, variable: VariableId) -> (EventId, Span) {
        let (stem, span) =
            (current::NAMES.legal(&self.model.path(Element::Variable(variable))), self.model.variables[variable].span);
        let (name, immediate) =
            (self.model.names.fresh(Name::ROOT, &format!("_{verb}_{stem}")), self.model.law(Law::Dirac, 0.0));
        (self.model.events.push(Event::new(name, immediate, span)), span)
    }

    /// Makes the free flows state variables, with an event for each group that chooses them anew.
    fn free_flows(&mut self) -> Outcome<()> {
        for group in &self.solution.groups {
            let (event, span) = self.helper_event("choose", group.variables[0]);
            let constraints =
                self.solution.with(&mut self.model, group.constraints.iter().copied(), &[], &group.variables)?;
            let all = self.model.and(constraints);
            for Completion { choice, holds } in valuations(&mut self.model, &group.variables, all, span)? {
                // To choose the same values again is the idle step, which is no transition.
                let changes: Operands = choice.iter().map(|assignment| changes(&mut self.model, assignment)).collect();
                let changes = self.model.or(changes);
                let guard = self.model.and([holds, changes]);
                self.push(Transition { event, guard, action: choice, span })?;
            }
            for &flow in &group.variables {
                self.model.variables[flow].role = Role::State;
                let found = Code::ChosenFlow.at(
                    self.model.variables[flow].span,
                    "no assertion defines this flow, so it is a state variable that a helper event chooses",
                );
                self.diagnostics.push(found.element(self.model.path(Element::Variable(flow))));
            }
        }
        Ok(())
    }

    /// Gives every variable a value of some initial configuration, and lists the choices that
    /// lead to the others, group by group.
    fn initial_states(&mut self, initialised: &FxHashSet<VariableId>) -> Outcome<Vec<Vec<Completion>>> {
        let (model, solution) = (&mut self.model, self.solution);
        let states = model.variables.indices().filter(|&id| model.variables[id].is_state());
        let (fixed, mut open): (Vec<VariableId>, Vec<VariableId>) = states.partition(|id| initialised.contains(id));
        open.extend(&solution.solved.free);
        let mut values: Vec<(VariableId, ExpressionId)> =
            fixed.into_iter().map(|id| (id, model.variables[id].initial)).collect();
        values.extend(
            solution
                .solved
                .definitions
                .iter()
                .filter(|flow| model.expressions.is_constant(flow.value))
                .map(|flow| (flow.target, flow.value)),
        );
        let at_first = solution.with(model, 0..solution.solved.constraints.len(), &values, &open)?;
        if let Some(broken) = at_first.iter().position(|&holds| holds == ExpressionId::FALSE) {
            return no_configuration(solution.solved.constraints[broken].span);
        }
        let mut choices = Vec::new();
        for group in solution.tied(&open) {
            let span = group
                .constraints
                .first()
                .map_or(model.variables[group.variables[0]].span, |&first| solution.solved.constraints[first].span);
            let all = model.and(group.constraints.iter().map(|&constraint| at_first[constraint]));
            let found = valuations(model, &group.variables, all, span)?;
            let Some(first) = found.first() else { return no_configuration(span) };
            first.choice.iter().for_each(|assignment| model.variables[assignment.target].initial = assignment.value);
            // The events that choose free flows reach the other values of those.
            let differs = |other: &Completion| {
                other
                    .choice
                    .iter()
                    .zip(&first.choice)
                    .any(|(a, b)| a.value != b.value && model.variables[a.target].is_state())
            };
            if found.iter().any(differs) {
                choices.push(found);
            }
        }
        Ok(choices)
    }

    /// Adds the phase in which the groups of open variables are chosen, one after the other.
    fn start_up(&mut self, choices: Vec<Vec<Completion>>) {
        let Some(last) = choices.len().checked_sub(1) else { return };
        let (span, model) = (self.model.span, &mut self.model);
        let name = model.names.parse(Name::ROOT, STARTING);
        let starting = model.declare_helper(name, Type::Boolean, None, Role::State, span);
        model.variables[starting].initial = ExpressionId::TRUE;
        let is_starting = model.variable(starting);
        let has_started = model.not(is_starting);
        (0..model.transitions.len()).for_each(|position| {
            model.transitions[position].guard = model.and([has_started, model.transitions[position].guard])
        });
        let stage = (last > 0).then(|| {
            let name = model.names.fresh(Name::ROOT, "_stage");
            model.declare_helper(name, Type::Integer, Some(Range { low: 0, high: last as i64 }), Role::State, span)
        });
        for (number, valuations) in choices.into_iter().enumerate() {
            let first = valuations[0].choice[0].target;
            let ((event, span), model) = (self.helper_event("start", first), &mut self.model);
            let sides = stage.map(|stage| [model.variable(stage), model.integer(number as i64)]);
            let is_due = sides.map_or(ExpressionId::TRUE, |sides| model.apply(Operator::Equal, &sides));
            let (guard, next) = (model.and([is_starting, is_due]), model.integer(number as i64 + 1));
            let advance = stage
                .filter(|_| number < last)
                .map_or(Assignment::plain(starting, ExpressionId::FALSE, span), |stage| {
                    Assignment::plain(stage, next, span)
                });
            let transition = |found: Completion| Transition {
                event,
                guard,
                action: found.choice.into_iter().chain([advance]).collect(),
                span,
            };
            model.transitions.extend(valuations.into_iter().map(transition));
            let found = Code::StartUp
                .at(span, "without `init`, this starts with every allowed value, which a helper event chooses first");
            self.diagnostics.push(found.element(model.path(Element::Variable(first))));
        }
    }
}

/// Whether an assignment of a literal gives its variable another value.
fn changes(model: &mut Model, assignment: &Assignment) -> ExpressionId {
    let variable = model.variable(assignment.target);
    crate::passes::simplify::fold(model, Operator::Different, &[variable, assignment.value])
}

/// LaBRI AltaRica has no time, so nothing says how long a free flow keeps a value.
fn warn_of_free_flows(model: &Model, flow: VariableId, diagnostics: &mut Diagnostics) {
    let constants = crate::gts::evaluate::Constants::new(model);
    if model.events.iter().any(|event| !crate::gts::timing::is_immediate(model, &constants, event.delay)) {
        let message = "this model has delays, and no assertion defines this flow: time stands still while it can \
            change, and an event has a transition, with its own clock, for each value that it may leave it";
        let doubt = Code::FreeFlowTiming.at(model.variables[flow].span, message);
        diagnostics.push(doubt.help("define the flow before you rely on dates or probabilities"));
    }
}

fn no_configuration<T>(span: Span) -> Outcome<T> {
    Code::NoConfiguration
        .at(span, "there is no initial configuration: this cannot hold with the initial values")
        .help("change the `init` or the assertion")
        .fail()
}
