//! The variables of one thread.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Translator;
use super::data::{Data, Ranges};
use super::scope::{Binding, Delayed, InPort, OutPort, Variable, deferred};
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{self, ExpressionId, VariableId};
use crate::source::Span;
use crate::translators::bless::aadl::ast::{Category, FeatureKind};
use crate::translators::bless::aadl::connections::End;
use crate::translators::bless::aadl::instance::{InstanceId, ROOT};
use crate::translators::bless::annex::ast::{self, Behaviour, Condition, Trigger};
use crate::translators::bless::names::{Name, Table, lost};
use crate::translators::common::control::{Counter, Location, Locations, Scalar};

/// What starts a timer. Transitions with the same timeout share one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Cause {
    /// Its own end.
    Period,
    /// Each dispatch of a Timed thread.
    Dispatch,
    /// Each dispatch of a Sporadic thread.
    LeastInterval,
    Completion {
        duration: ExpressionId,
    },
    /// An item at one of some ports, each of which is known by a variable of its own.
    Ports {
        ports: Vec<VariableId>,
        duration: ExpressionId,
    },
}

impl Cause {
    pub fn words(&self) -> &'static str {
        if *self == Cause::Period { "its period" } else { "a timeout" }
    }
}

#[derive(Clone, Copy)]
pub struct Timer {
    pub phase: VariableId,
    /// Whether its duration is at fault.
    pub is_faulty: ExpressionId,
    pub span: Span,
}

/// In a complete or a final state.
pub const RESTS: Location = Location::from_raw_unchecked(0);
/// About to rest, and to send what it has written.
pub const SENDS: Location = Location::from_raw_unchecked(1);
pub const FAULTED: Location = Location::from_raw_unchecked(2);
/// By a `stop` or an `abort` that no transition takes.
pub const HALTED: Location = Location::from_raw_unchecked(3);

pub struct Thread<'a> {
    pub instance: InstanceId,
    pub name: gts::Name,
    /// Its path, or for the root the name of its classifier.
    pub title: String,
    /// The name of its annex.
    pub span: Span,
    pub behaviour: Rc<Behaviour>,
    pub scope: Table<Binding<'a>>,
    pub inputs: Vec<Rc<InPort>>,
    pub outputs: Vec<Rc<OutPort>>,
    pub delayed: Vec<Rc<Variable>>,
    pub stop: Option<Rc<InPort>>,
    pub abort: Option<Rc<InPort>>,

    pub locations: Locations,
    pub counter: VariableId,
    pub state: VariableId,
    pub has_started: VariableId,
    /// The date of its last completion, if it reads that.
    pub tops: Option<VariableId>,
    pub timers: IndexMap<Cause, Timer>,
    pub can_be_dispatched: ExpressionId,

    /// A word for the transition at hand, and how often each such word has been numbered.
    pub label: String,
    pub labels: FxHashMap<String, usize>,
}

struct Ports {
    inputs: Vec<Rc<InPort>>,
    outputs: Vec<Rc<OutPort>>,
}

/// The place at which a behaviour first names an implicit port as a trigger.
fn naming<'b>(behaviour: &'b Behaviour, port: &str) -> Option<&'b Name> {
    let is_port = |name: &&Name| name.is(port);
    behaviour.transitions.iter().find_map(|transition| match &transition.condition {
        Condition::Execute(Some(condition)) => condition.name().filter(is_port),
        Condition::Dispatch { conjunctions, .. } => conjunctions
            .iter()
            .flatten()
            .filter_map(|trigger| if let Trigger::Port(name) = trigger { Some(name) } else { None })
            .find(is_port),
        _ => None,
    })
}

impl<'a> Translator<'a, '_> {
    pub(super) fn declare_thread(&mut self, instance: InstanceId) -> Outcome<()> {
        let (annex, path) =
            (self.tree.instances[instance].behaviour.ok_or(Fault::Reported)?, self.tree.prefix(instance));
        let behaviour = self.annexes.behaviour(annex.text.as_ref().ok_or(Fault::Reported)?, self.diagnostics)?;
        let (path, names) = (path.trim_end_matches('.'), &mut self.builder.model.names);
        let name = if instance == ROOT { gts::Name::ROOT } else { names.parse(gts::Name::ROOT, path) };
        let title = if instance == ROOT { names.text(self.builder.model.name) } else { path }.to_owned();
        (self.current, self.instance, self.builder.owner, self.scopes) =
            (self.threads.next_idx(), instance, name, vec![Table::default()]);
        self.builder.model.components.push(name);
        let Ports { mut inputs, outputs } = self.features()?;
        self.subcomponents()?;
        let delayed = self.variables(&behaviour)?;
        let [stop, abort] = ["stop", "abort"].map(|port| self.implicit_port(&behaviour, port));
        let (stop, abort, span) = (stop?, abort?, annex.name.span);
        inputs.extend(stop.iter().chain(&abort).cloned());
        self.builder.span = span;
        let stem = title.replace('.', "_");
        let state = self.state_variable(&behaviour, &stem, span)?;
        let locations = Locations::new(
            self.builder,
            &format!("_At_{stem}"),
            ["_rests", "_sends", "_faulted", "_halted"].into_iter().map(str::to_owned),
        );
        let (counter, has_started) = (
            Counter::new(self.builder, &locations, SENDS)?.variable,
            self.builder.state("_has_started", Scalar::BOOLEAN)?,
        );
        self.threads.push(Thread {
            scope: self.scopes.pop().unwrap_or_default(),
            tops: None,
            timers: IndexMap::new(),
            can_be_dispatched: ExpressionId::FALSE,
            label: String::new(),
            labels: FxHashMap::default(),
            instance,
            name,
            title,
            span,
            behaviour,
            inputs,
            outputs,
            delayed,
            stop,
            abort,
            locations,
            counter,
            state,
            has_started,
        });
        self.report_thread_properties()
    }

    fn bind_or_report(&mut self, name: &Name, outcome: Outcome<Binding<'a>>) -> Outcome<Binding<'a>> {
        let binding = self.recover(outcome)?.unwrap_or(Binding::Refused(None));
        self.bind(name, binding.clone());
        Ok(binding)
    }

    fn features(&mut self) -> Outcome<Ports> {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (key, refined) in &self.tree.instances[self.instance].features {
            let outcome = self.feature(key, refined);
            match self.bind_or_report(&refined[refined.len() - 1].name, outcome)? {
                Binding::Input(port) => inputs.push(port),
                Binding::Output(port) => outputs.push(port),
                _ => {}
            }
        }
        Ok(Ports { inputs, outputs })
    }

    /// Its data subcomponents are variables.
    fn subcomponents(&mut self) -> Outcome<()> {
        for child in self.tree.instances[self.instance].children.values().map(|&child| &self.tree.instances[child]) {
            let (Some(name), declaration) = (child.name(), &child.declaration) else { continue };
            let classifier = declaration.iter().find_map(|one| one.classifier.as_ref());
            self.builder.span = name.span;
            let outcome = match (declaration.iter().find_map(|one| one.obstacle), declaration[0].category, classifier) {
                (Some((what, span)), ..) => lost(span, what).fail(),
                (_, Category::Data, _) => {
                    self.element(name, classifier, child.properties.clone()).and_then(|element| {
                        let ty = self.element_type(&element)?;
                        let cells = self.element_cells(&name.text, &element, &ty, Ranges::Kept)?;
                        Ok(Binding::Variable(Rc::new(Variable { ty, cells, is_assignable: true, delayed: Vec::new() })))
                    })
                }
                (_, Category::Subprogram, Some(classifier)) => self.subprogram(classifier).map(Binding::Subprogram),
                _ => lost(name.span, "the use of such a subcomponent in a behaviour").fail(),
            };
            self.bind(name, deferred(outcome)?.unwrap_or_else(|fault| Binding::Refused(Some(fault))));
        }
        Ok(())
    }

    /// Gives those that are assigned with a tick.
    fn variables(&mut self, behaviour: &Behaviour) -> Outcome<Vec<Rc<Variable>>> {
        for variable in &behaviour.variables {
            let outcome = self.variable(variable);
            self.bind_or_report(&variable.name, outcome)?;
        }
        let mut all = Vec::new();
        for name in &behaviour.delayed {
            let variable = match self.bound_as(name) {
                Some(Binding::Variable(variable)) if variable.delayed.is_empty() => Rc::clone(variable),
                _ => continue,
            };
            let values = self.cells(&format!("_next.{name}"), &variable.ty, Ranges::Kept, None)?;
            let marks = self.columns(&format!("_has_next.{name}"), &variable.ty, Ranges::Kept)?;
            let delayed = values
                .iter()
                .zip(marks)
                .map(|(&value, mark)| Ok(Delayed { value, is_given: self.builder.state(&mark.0, Scalar::BOOLEAN)? }));
            let variable = Rc::new(Variable {
                ty: variable.ty.clone(),
                cells: Rc::clone(&variable.cells),
                is_assignable: true,
                delayed: delayed.collect::<Outcome<_>>()?,
            });
            self.scopes[0].replace(name, Binding::Variable(Rc::clone(&variable)));
            all.push(variable);
        }
        Ok(all)
    }

    fn variable(&mut self, variable: &ast::Variable) -> Outcome<Binding<'a>> {
        self.builder.span = variable.name.span;
        let ty = self.data_type(&variable.ty, &variable.name.text)?;
        let initial = variable
            .initial
            .as_ref()
            .map(|initial| self.initial(initial, &ty))
            .transpose()?
            .unwrap_or_else(|| self.default_cells(&ty));
        let cells = self.cells(&variable.name.text, &ty, Ranges::Kept, Some(&initial))?;
        Ok(match variable.is_constant {
            true => Binding::Value(Data { ty, cells: initial.into() }),
            false => Binding::Variable(Rc::new(Variable { ty, cells, is_assignable: true, delayed: Vec::new() })),
        })
    }

    /// `stop` or `abort`, if the behaviour names it and has nothing else of that name.
    fn implicit_port(&mut self, behaviour: &Behaviour, port: &str) -> Outcome<Option<Rc<InPort>>> {
        let Some(named) = naming(behaviour, port).filter(|name| self.bound_as(name).is_none()) else { return Ok(None) };
        let name = Name { text: port.into(), span: named.span };
        self.builder.span = name.span;
        let port = self.in_port(
            End { instance: self.instance, feature: Some(port.to_owned()) },
            &name,
            FeatureKind::EventPort,
        )?;
        self.bind(&name, Binding::Input(Rc::clone(&port)));
        Ok(Some(port))
    }

    fn state_variable(&mut self, behaviour: &Behaviour, stem: &str, span: Span) -> Outcome<VariableId> {
        let initial = match Vec::from_iter(behaviour.states.iter().filter(|state| state.is_initial))[..] {
            [only] => &only.name,
            [] => return Code::Attribute.at(span, "this behaviour has no `initial` state").fail(),
            [first, second, ..] => {
                return Code::DuplicateName
                    .at(second.name.span, "a behaviour has one `initial` state")
                    .related(first.name.span, "this is one")
                    .fail();
            }
        };
        let states = self.enumeration(
            &Vec::from_iter(behaviour.states.iter().map(|state| state.name.clone())),
            &format!("{stem}_state"),
        )?;
        let word = self.builder.model.names.word(&initial.text);
        let initial = self.builder.symbol(word);
        Ok(self.cells("state", &states, Ranges::Kept, Some(&[initial]))?[0])
    }

    fn report_thread_properties(&mut self) -> Outcome<()> {
        let properties = &self.tree.instances[self.instance].properties;
        let is_of_scheduling = |key: &str| ["deadline", "priority"].contains(&key) || key.ends_with("_execution_time");
        if let Some(first) = properties.iter().find(|association| is_of_scheduling(&association.key)) {
            let message =
                "actions take no time, so execution times, deadlines and the priorities of threads are ignored";
            self.diagnostics
                .push(Code::ActionsTakeNoTime.at(first.name.span, message).element(&self.threads[self.current].title));
        }
        self.report_lost_properties(properties)
    }

    /// Whether the thread rests in a state of this name.
    pub(super) fn is_in(&mut self, state: &Name) -> ExpressionId {
        let (variable, word) = (self.builder.read(self.thread().state), self.builder.model.names.word(&state.text));
        let symbol = self.builder.symbol(word);
        let conditions = [self.is_at(RESTS), self.builder.equal(variable, symbol)];
        self.builder.model.and(conditions)
    }
}
