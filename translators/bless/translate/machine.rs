//! The state machine of a thread: dispatches from its complete states, and the transitions of its execution states.

use std::rc::Rc;

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashSet;

use super::Translator;
use super::path::Path;
use super::scope::{Binding, InPort, Mode, Supply};
use super::thread::{Cause, HALTED, SENDS};
use super::timers::{Phase, Protocol};
use crate::diagnostic::{Code, Outcome};
use crate::gts::narration::Words;
use crate::gts::{ExpressionId, Type, VariableId};
use crate::translators::bless::annex::ast::{Behaviour, Condition, State, Transition, Trigger};
use crate::translators::bless::names::{Name, Table, lost};
use crate::translators::common::control::Location;

define_index_type! { struct StateId = u32; }

struct Machine<'m> {
    states: IndexVec<StateId, &'m State>,
    /// Of each execution state.
    locations: IndexVec<StateId, Option<Location>>,
    /// The transitions that leave each state, each with its destination.
    ways: IndexVec<StateId, Vec<(&'m Transition, StateId)>>,
}

/// One conjunction of a dispatch condition.
#[derive(Clone, Default)]
struct Conjunction {
    ports: Vec<Rc<InPort>>,
    timers: Vec<Cause>,
}

/// One way to leave a complete state. Without a transition, the thread halts.
struct Dispatch<'m> {
    way: Option<(&'m Transition, StateId)>,
    conjunction: Conjunction,
    frozen: Vec<Rc<InPort>>,
    /// `abort` outranks every priority.
    rank: (bool, Option<i64>),
}

fn has(ports: &[Rc<InPort>], port: &Rc<InPort>) -> bool {
    ports.iter().any(|other| Rc::ptr_eq(other, port))
}

impl Translator<'_, '_> {
    pub(super) fn machine(&mut self, have_started: ExpressionId) -> Outcome<()> {
        let behaviour = Rc::clone(&self.thread().behaviour);
        let (machine, protocol) = (self.graph(&behaviour)?, self.protocol());
        let Some(protocol) = self.recover(protocol)? else { return Ok(()) };
        self.mode = Mode::Action;
        let dispatches = machine
            .states
            .indices()
            .map(|state| self.dispatches(&machine, state, protocol))
            .collect::<Outcome<Vec<_>>>()?;
        let triggers = FxHashSet::from_iter(
            dispatches.iter().flatten().flat_map(|dispatch| &dispatch.conjunction.ports).map(|port| port.has_item),
        );
        let mut possible = Vec::new();
        for ((id, state), dispatches) in machine.states.iter_enumerated().zip(dispatches) {
            match machine.locations[id] {
                Some(location) => self.execution_state(&machine, id, location)?,
                None => possible.push(self.complete_state(&machine, state, dispatches, &triggers, have_started)?),
            }
        }
        let any = self.builder.model.or(possible);
        self.threads[self.current].can_be_dispatched = self.builder.helper("_can_be_dispatched", Type::Boolean, any)?;
        Ok(())
    }

    fn graph<'m>(&mut self, behaviour: &'m Behaviour) -> Outcome<Machine<'m>> {
        let (states, mut names) = (IndexVec::<StateId, _>::from_iter(&behaviour.states), Table::default());
        states.iter_enumerated().try_for_each(|(id, state)| names.declare(&state.name, id))?;
        let thread = &mut self.threads[self.current];
        let is_executed = |state: &State| !state.is_complete && (state.is_initial || !state.is_final);
        let locations = IndexVec::from_iter(states.iter().map(|state| {
            is_executed(state).then(|| thread.locations.add(self.builder, &format!("_in_{}", state.name)))
        }));
        if let Some(start) =
            states.iter().zip(&locations).find_map(|(state, location)| location.filter(|_| state.is_initial))
        {
            self.builder.model.variables[thread.counter].initial = thread.locations.symbol(start);
        }
        let mut ways = index_vec![Vec::new(); states.len()];
        for transition in &behaviour.transitions {
            self.builder.spend(transition.sources.len() as u64)?;
            self.diagnostics.unless_too_many_faults()?;
            let mut state = |name: &Name| {
                let unknown = || {
                    Code::UnknownName
                        .at(name.span, format!("there is no state `{name}`"))
                        .suggest(&name.text, names.names())
                        .into()
                };
                self.diagnostics.keep(names.get(&name.text).copied().ok_or_else(unknown))
            };
            let destination = state(&transition.destination);
            for source in transition.sources.iter().filter_map(state) {
                ways[source].push((transition, destination.unwrap_or(source)));
            }
        }
        Ok(Machine { states, locations, ways })
    }

    /// Runs the action of a transition, and ends in its destination.
    fn follow(
        &mut self,
        machine: &Machine<'_>,
        (transition, destination): (&Transition, StateId),
        path: Path,
    ) -> Outcome<()> {
        self.assigned.clear();
        let mut paths = transition.action.iter().try_fold(vec![path], |paths, action| self.action(action, paths))?;
        let state = machine.states[destination];
        self.builder.span = transition.span;
        if let Some(location) = machine.locations[destination].filter(|_| !state.is_final) {
            return self.emit(paths, location);
        }
        let word = self.builder.model.names.word(&state.name.text);
        let symbol = self.builder.symbol(word);
        paths.iter_mut().for_each(|path| _ = path.pending.insert(self.thread().state, symbol));
        self.emit(paths, SENDS)
    }

    /// Names what follows after a transition, and gives its words.
    fn enter(
        &mut self,
        machine: &Machine<'_>,
        source: &State,
        (transition, destination): (&Transition, StateId),
    ) -> String {
        let (from, to) = (&source.name, &machine.states[destination].name);
        self.threads[self.current].label =
            transition.label.as_ref().map_or_else(|| format!("{from}_to_{to}"), Name::to_string);
        transition.label.as_ref().map_or_else(|| format!("{from} -> {to}"), |label| format!("{from} -> {to} ({label})"))
    }

    /// Conditions are tried by falling priority, and then `otherwise`.
    fn execution_state(&mut self, machine: &Machine<'_>, id: StateId, location: Location) -> Outcome<()> {
        let (state, mut ways) = (machine.states[id], machine.ways[id].clone());
        let rank = |way: &(&Transition, StateId)| (!matches!(way.0.condition, Condition::Otherwise), way.0.priority);
        ways.sort_by_key(|way| std::cmp::Reverse(rank(way)));
        let mut rest = Path::new(self.is_at(location));
        for level in ways.chunk_by(|a, b| rank(a) == rank(b)) {
            (self.path, self.threads[self.current].label, self.builder.span) =
                (rest, state.name.to_string(), state.name.span);
            let conditions =
                level.iter().map(|way| self.execute_condition(way.0, state)).collect::<Outcome<Vec<_>>>()?;
            self.check()?;
            let any = self.builder.model.or(conditions.iter().copied());
            let none = self.builder.shared(any).map(|any| self.builder.model.not(any))?;
            rest = self.fork(none)?;
            for (&way, mut path) in level
                .iter()
                .zip(conditions.into_iter().map(|condition| self.fork(condition)).collect::<Outcome<Vec<_>>>()?)
            {
                let words = self.enter(machine, state, way);
                path.sentence = Some(Words::new(format!("{} goes {words}", self.thread().title)).always(way.0.span));
                self.follow(machine, way, path)?;
            }
        }
        (self.path, self.threads[self.current].label, self.builder.span) =
            (rest, state.name.to_string(), state.name.span);
        self.fault(ExpressionId::TRUE, "no transition leaves this execution state", state.name.span);
        self.check()
    }

    fn execute_condition(&mut self, transition: &Transition, state: &State) -> Outcome<ExpressionId> {
        let fault = match &transition.condition {
            Condition::Execute(Some(condition)) => return self.condition(condition),
            Condition::Execute(None) | Condition::Otherwise => return Ok(ExpressionId::TRUE),
            Condition::Lost(what) => lost(transition.span, what),
            Condition::Dispatch { .. } => Code::WrongKind.at(
                transition.span,
                format!("`{}` is not complete, so no transition leaves it `on dispatch`", state.name),
            ),
        };
        self.recover::<()>(fault.fail()).map(|_| ExpressionId::FALSE)
    }

    /// The ways to leave a complete state.
    fn dispatches<'m>(&mut self, machine: &Machine<'m>, id: StateId, protocol: Protocol) -> Outcome<Vec<Dispatch<'m>>> {
        let (state, mut all) = (machine.states[id], Vec::new());
        for &way in machine.ways[id].iter().filter(|_| machine.locations[id].is_none()) {
            let outcome = self.dispatch_condition(way.0, state, protocol);
            // A condition that is at fault has no conjunction that holds, and its action is still checked.
            let (conjunctions, frozen) =
                self.recover(outcome)?.unwrap_or_else(|| (vec![Conjunction::default()], Vec::new()));
            for conjunction in conjunctions {
                let is_abort = self.thread().abort.as_ref().is_some_and(|abort| has(&conjunction.ports, abort));
                all.push(Dispatch {
                    way: Some(way),
                    conjunction,
                    frozen: frozen.clone(),
                    rank: (is_abort, way.0.priority),
                });
            }
        }
        let implicit = [
            (&self.thread().abort, true, state.is_complete),
            (&self.thread().stop, false, state.is_complete && state.is_final),
        ];
        for (port, is_abort) in implicit
            .into_iter()
            .filter_map(|(port, is_abort, halts)| Some((port.as_ref().filter(|_| halts)?, is_abort)))
        {
            if !all.iter().any(|dispatch| has(&dispatch.conjunction.ports, port)) {
                let conjunction = Conjunction { ports: vec![Rc::clone(port)], timers: Vec::new() };
                all.push(Dispatch { way: None, conjunction, frozen: Vec::new(), rank: (is_abort, None) });
            }
        }
        all.sort_by_key(|dispatch| std::cmp::Reverse(dispatch.rank));
        Ok(all)
    }

    fn in_port_named(&self, name: &Name) -> Outcome<Rc<InPort>> {
        match self.binding(name, "in port")? {
            Binding::Input(port) => Ok(port),
            _ => Code::WrongKind.at(name.span, format!("`{name}` is no in port")).fail(),
        }
    }

    /// Its conjunctions, and its frozen ports.
    fn dispatch_condition(
        &mut self,
        transition: &Transition,
        state: &State,
        protocol: Protocol,
    ) -> Outcome<(Vec<Conjunction>, Vec<Rc<InPort>>)> {
        let refusal = |what: &str| Code::WrongKind.at(transition.span, format!("`{}` is {what}", state.name)).fail();
        let (conjunctions, frozen) = match &transition.condition {
            _ if !state.is_complete => return refusal("final, so no transition leaves it"),
            Condition::Dispatch { conjunctions, frozen } if conjunctions.is_empty() => {
                (self.bare_dispatch(protocol, transition)?, &frozen[..])
            }
            Condition::Dispatch { conjunctions, frozen } => (
                conjunctions.iter().map(|triggers| self.conjunction(triggers, protocol)).collect::<Outcome<_>>()?,
                &frozen[..],
            ),
            Condition::Execute(Some(condition))
                if condition.name().is_some_and(|name| name.is("stop") || name.is("abort")) =>
            {
                (
                    vec![self.conjunction(&Vec::from_iter(condition.name().cloned().map(Trigger::Port)), protocol)?],
                    &[][..],
                )
            }
            Condition::Lost(what) => return lost(transition.span, what).fail(),
            _ => return refusal("complete, so its transitions begin with `on dispatch`"),
        };
        Ok((conjunctions, frozen.iter().map(|name| self.in_port_named(name)).collect::<Outcome<_>>()?))
    }

    fn bare_dispatch(&mut self, protocol: Protocol, transition: &Transition) -> Outcome<Vec<Conjunction>> {
        if let Some(timer) = self.default_timer(protocol, transition.span)? {
            return Ok(vec![Conjunction { ports: Vec::new(), timers: vec![timer] }]);
        }
        let message = "this thread has no period that dispatches it, so `on dispatch` is taken to hold for an item at any of its event ports";
        self.diagnostics.push(Code::AnyTrigger.at(transition.span, message));
        let thread = self.thread();
        let is_declared =
            |port: &&Rc<InPort>| !thread.stop.iter().chain(&thread.abort).any(|implicit| Rc::ptr_eq(implicit, port));
        let ports = thread.inputs.iter().filter(|port| matches!(port.supply, Supply::Queue { .. })).filter(is_declared);
        let all = Vec::from_iter(ports.map(|port| Conjunction { ports: vec![Rc::clone(port)], timers: Vec::new() }));
        Ok(if all.is_empty() { vec![Conjunction::default()] } else { all })
    }

    fn conjunction(&mut self, triggers: &[Trigger], protocol: Protocol) -> Outcome<Conjunction> {
        let mut conjunction = Conjunction::default();
        self.builder.spend(triggers.len() as u64)?;
        for trigger in triggers {
            match trigger {
                Trigger::Timeout { ports, duration, span } => {
                    conjunction.timers.push(self.timeout(ports, duration.as_deref(), protocol, *span)?)
                }
                Trigger::Port(name) => match self.in_port_named(name)? {
                    port if matches!(port.supply, Supply::Queue { .. }) => conjunction.ports.push(port),
                    _ => {
                        return Code::WrongKind
                            .at(name.span, format!("`{name}` is a data port, and only events dispatch"))
                            .fail();
                    }
                },
            }
        }
        Ok(conjunction)
    }

    fn holds(&mut self, dispatch: &Dispatch<'_>) -> ExpressionId {
        let Conjunction { ports, timers } = &dispatch.conjunction;
        let mut conditions = Vec::from_iter(timers.iter().map(|timer| self.timer_is(timer, Phase::Expired)));
        for port in ports {
            conditions.extend(if let Supply::Queue { queue, .. } = &port.supply {
                Some(queue.has_item(self.builder))
            } else {
                None
            });
        }
        if !ports.is_empty() && !dispatch.rank.0 && self.thread().timers.contains_key(&Cause::LeastInterval) {
            let phases = [Phase::Off, Phase::Expired].map(|phase| self.timer_is(&Cause::LeastInterval, phase));
            conditions.push(self.builder.model.or(phases));
        }
        if conditions.is_empty() { ExpressionId::FALSE } else { self.builder.model.and(conditions) }
    }

    /// Gives the condition under which the thread can be dispatched in this state.
    fn complete_state(
        &mut self,
        machine: &Machine<'_>,
        state: &State,
        dispatches: Vec<Dispatch<'_>>,
        triggers: &FxHashSet<VariableId>,
        have_started: ExpressionId,
    ) -> Outcome<ExpressionId> {
        let conditions = [self.is_in(&state.name), have_started];
        let (waits, mut higher) = (self.builder.model.and(conditions), ExpressionId::FALSE);
        for level in dispatches.chunk_by(|a, b| a.rank == b.rank) {
            let (conditions, is_free) =
                (Vec::from_iter(level.iter().map(|dispatch| self.holds(dispatch))), self.builder.model.not(higher));
            let mut paths = Vec::new();
            for (position, (dispatch, &holds)) in level.iter().zip(&conditions).enumerate() {
                self.path = Path::new(self.builder.model.and([waits, holds, is_free]));
                let Some(way) = dispatch.way else {
                    self.halt(state, &dispatch.conjunction.ports[0])?;
                    continue;
                };
                let words = self.enter(machine, state, way);
                self.freeze(dispatch, triggers, &words, way.0)?;
                paths.extend(self.take_path());
                // The conjunctions of one transition share its action.
                if level.get(position + 1).and_then(|next| next.way).is_none_or(|next| !std::ptr::eq(next.0, way.0)) {
                    self.resume(std::mem::take(&mut paths))?;
                    let path = std::mem::replace(&mut self.path, Path::nowhere());
                    self.follow(machine, way, path)?;
                }
            }
            let any = self.builder.model.or(conditions.into_iter().chain([higher]));
            higher = self.builder.shared(any)?;
        }
        Ok(self.builder.model.and([waits, higher]))
    }

    fn halt(&mut self, state: &State, port: &InPort) -> Outcome<()> {
        (self.threads[self.current].label, self.builder.span) =
            (format!("{}_{}", state.name, port.name), state.name.span);
        if let Supply::Queue { queue, .. } = &port.supply {
            queue.pop(self.builder, &mut self.path.queues, ExpressionId::TRUE);
        }
        self.path.sentence =
            Some(Words::new(format!("{} is halted by {}", self.thread().title, port.name)).always(state.name.span));
        let paths = self.take_path();
        self.emit(paths, HALTED)
    }

    /// What a dispatch does before its action: it takes items, freezes data ports, uses its timers, and makes delayed assignments.
    fn freeze(
        &mut self,
        dispatch: &Dispatch<'_>,
        triggers: &FxHashSet<VariableId>,
        way: &str,
        transition: &Transition,
    ) -> Outcome<()> {
        self.builder.span = transition.span;
        for port in self.thread().inputs.clone() {
            let is_needed = has(&dispatch.conjunction.ports, &port);
            if is_needed || has(&dispatch.frozen, &port) || !triggers.contains(&port.has_item) {
                self.take(&port, is_needed);
            }
        }
        for variable in self.thread().delayed.clone() {
            for (&cell, delayed) in variable.cells.iter().zip(&variable.delayed) {
                let (is_given, value) = (self.read(delayed.is_given), self.read(delayed.value));
                self.write(is_given, cell, value);
                [delayed.is_given, delayed.value]
                    .into_iter()
                    .for_each(|one| self.write(ExpressionId::TRUE, one, self.builder.model.variables[one].initial));
            }
        }
        self.use_timers(&dispatch.conjunction.timers);
        let ports = dispatch.conjunction.ports.iter().map(|port| port.name.to_string());
        let causes =
            Vec::from_iter(ports.chain(dispatch.conjunction.timers.iter().map(|timer| timer.words().to_owned())))
                .join(" and ");
        self.path.sentence = Some(
            Words::new(format!("{} is dispatched by {causes}, and goes {way}", self.thread().title))
                .always(transition.span),
        );
        self.builder.spend(self.path.pending.len() as u64 + self.path.queues.count())
    }

    fn take(&mut self, port: &InPort, has_item: bool) {
        let (is_there, values) = match &port.supply {
            Supply::Open(values) => return self.fill(&port.frozen, values),
            Supply::Latest { cells, is_new } => {
                let (values, was_new) = (self.builder.read_all(cells), self.read(*is_new));
                self.fill(&[*is_new, port.has_item], &[ExpressionId::FALSE, was_new]);
                return self.fill(&port.frozen, &values);
            }
            Supply::Queue { queue, .. } => {
                let is_there = if has_item { ExpressionId::TRUE } else { queue.has_item(self.builder) };
                queue.pop(self.builder, &mut self.path.queues, is_there);
                (is_there, self.builder.read_all(queue.first()))
            }
        };
        self.write(ExpressionId::TRUE, port.has_item, is_there);
        port.frozen.iter().zip(values).for_each(|(&cell, value)| self.write(is_there, cell, value));
    }
}
