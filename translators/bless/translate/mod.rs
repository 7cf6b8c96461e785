//! Threads as transitions. Each is checked and translated in one walk, with the properties of its own instance.

mod actions;
mod assertions;
mod calls;
mod data;
mod data_model;
mod delivery;
mod expressions;
mod machine;
mod operators;
mod path;
mod places;
mod ports;
mod scope;
mod thread;
mod timers;
mod types;

use std::collections::BTreeSet;
use std::rc::Rc;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::aadl::ast::Category;
use super::aadl::connections::{Connections, End};
use super::aadl::instance::{InstanceId, ROOT, Tree};
use super::aadl::library::{BEHAVIOUR, Lineage};
use super::annex::Annexes;
use super::names::Table;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::narration::Alarm;
use crate::gts::{DomainId, ExpressionId, Name, Type, VariableId, Word};
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::control::Builder;
use crate::translators::common::reading::Options;
use path::{Hazard, Path};
use ports::OpenPort;
use scope::{Binding, InPort, Mode};
use thread::Thread;

define_index_type! { pub struct ThreadId = u32; }

/// Levels of actions, operators and types, through all calls.
const DEEPEST: usize = 4 * limits::NESTING;

pub struct Translator<'a, 'b> {
    builder: &'a mut Builder<'b>,
    tree: &'a Tree<'a>,
    options: &'a Options,
    diagnostics: &'a mut Diagnostics,
    connections: Connections<'a>,
    annexes: Annexes,

    threads: IndexVec<ThreadId, Thread<'a>>,
    /// Enumerations with the same literals are one type.
    domains: FxHashMap<Vec<Word>, DomainId>,
    open: IndexMap<End, OpenPort>,
    /// The in ports that each out port of a thread, or each open port, feeds.
    receivers: FxHashMap<End, Vec<(ThreadId, Rc<InPort>)>>,
    now: Option<ExpressionId>,
    dropped: BTreeSet<Span>,
    /// The observers of each kind of alarm.
    alarms: IndexMap<&'static str, Vec<ExpressionId>>,

    /// Where the walk stands.
    current: ThreadId,
    instance: InstanceId,
    scopes: Vec<Table<Binding<'a>>>,
    mode: Mode,
    path: Path,
    /// The condition under which the operand at hand is evaluated.
    reached: ExpressionId,
    faults: Vec<Hazard>,
    /// The event data ports whose items the action at hand uses up.
    used_up: Vec<VariableId>,
    /// Within a branch of `&`, the copies that hold the values from before it.
    copies: FxHashMap<VariableId, VariableId>,
    /// The first cell of each variable or port that has been assigned whole, with the place.
    assigned: Vec<(VariableId, Span)>,
    /// The variables of blocks, loops and calls, each with whether a transition has yet assigned it.
    temporaries: FxHashMap<VariableId, bool>,
    calls: Vec<Lineage<'a>>,
    labels: assertions::Labels,
    /// The types and the labelled assertions that are being expanded.
    expanding: FxHashSet<Span>,
    depth: usize,
}

pub fn translate<'a>(
    builder: &'a mut Builder<'_>,
    tree: &'a Tree<'a>,
    options: &'a Options,
    diagnostics: &'a mut Diagnostics,
) -> Outcome<()> {
    if tree.threads().next().is_none() {
        let fault = Code::NoMain.at(builder.model.span, "no component under this root has a behaviour in BLESS");
        return fault.help("name another root with --main Package::Type.implementation").fail();
    }
    let mut translator = Translator {
        connections: Connections::new(tree, diagnostics)?,
        annexes: Annexes::new(tree.library),
        builder,
        tree,
        options,
        diagnostics,
        threads: IndexVec::new(),
        domains: FxHashMap::default(),
        open: IndexMap::new(),
        receivers: FxHashMap::default(),
        now: None,
        dropped: BTreeSet::new(),
        alarms: IndexMap::new(),
        current: ThreadId::new(0),
        instance: ROOT,
        scopes: Vec::new(),
        mode: Mode::Constant,
        path: Path::nowhere(),
        reached: ExpressionId::TRUE,
        faults: Vec::new(),
        used_up: Vec::new(),
        copies: FxHashMap::default(),
        assigned: Vec::new(),
        temporaries: FxHashMap::default(),
        calls: Vec::new(),
        labels: Default::default(),
        expanding: FxHashSet::default(),
        depth: 0,
    };
    translator.all_threads()?;
    translator.account();
    Ok(())
}

impl<'a> Translator<'a, '_> {
    fn all_threads(&mut self) -> Outcome<()> {
        for instance in self.tree.threads() {
            let outcome = self.declare_thread(instance);
            self.recover(outcome)?;
        }
        self.leave_threads();
        let flags = Vec::from_iter(self.threads.iter().map(|thread| self.builder.read(thread.has_started)));
        let all = self.builder.model.and(flags);
        let have_started = self.builder.helper("_have_started", Type::Boolean, all)?;
        for id in self.threads.indices() {
            self.within(id, |translator| translator.machine(have_started).and_then(|()| translator.observers()))?;
        }
        self.diagnostics.no_faults()?;
        self.threads.indices().try_for_each(|id| self.within(id, Self::sending))?;
        self.leave_threads();
        self.open_events()?;
        self.restart_timers()
    }

    fn leave_threads(&mut self) {
        (self.builder.owner, self.builder.span) = (Name::ROOT, self.builder.model.span);
    }

    fn within(&mut self, id: ThreadId, work: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        let thread = &mut self.threads[id];
        (self.current, self.instance, self.builder.owner, self.builder.span) =
            (id, thread.instance, thread.name, thread.span);
        self.scopes = vec![std::mem::take(&mut thread.scope)];
        let outcome = work(self);
        self.threads[id].scope = self.scopes.drain(..).next().unwrap_or_default();
        outcome
    }

    fn thread(&self) -> &Thread<'a> {
        &self.threads[self.current]
    }

    /// Reports a fault, so that the next declaration or action is checked too. Past a limit there is no going on.
    fn recover<T>(&mut self, outcome: Outcome<T>) -> Outcome<Option<T>> {
        match outcome {
            Err(Fault::New(fault)) if fault.code == Code::Limit => Err(Fault::New(fault)),
            Ok(value) => Ok(Some(value)),
            outcome => {
                self.faults.clear();
                self.used_up.clear();
                self.diagnostics.keep(outcome);
                self.diagnostics.unless_too_many_faults().map(|()| None)
            }
        }
    }

    fn deeper<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= DEEPEST {
            return Code::Limit
                .at(span, format!("with its calls and types, this is more than {DEEPEST} levels deep"))
                .fail();
        }
        self.builder.spend(2)?;
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    /// A Boolean observer that tells of something wrong, by being true or by being false.
    fn alarm(&mut self, name: &str, kind: &'static str, value: ExpressionId, is_wrong: ExpressionId) -> Outcome<()> {
        self.alarms.entry(kind).or_default().push(is_wrong);
        self.builder.observer(name, value)
    }

    fn account(&mut self) {
        for (name, conditions) in std::mem::take(&mut self.alarms) {
            let condition = self.builder.model.or(conditions);
            self.builder.narration.alarms.push(Alarm { name, condition });
        }
        for thread in &self.threads {
            let message =
                "dispatch, queues, timeouts, actions and faults are variables and transitions with fixed delays";
            self.diagnostics.push(Code::ControlFlow.at(thread.span, message).element(&thread.title));
            let message = "what is due at one date happens in any order, and `stop` waits for a state that takes it";
            self.diagnostics.push(Code::SameDate.at(thread.span, message).element(&thread.title));
        }
        self.warn_of_open_ports();
        self.warn_of_dropped_assertions();
        if self.options.thorough {
            self.check_unused_annexes();
        }
    }

    /// Their syntax, since the rest depends on an instance.
    fn check_unused_annexes(&mut self) {
        let mut unused = Diagnostics::default();
        for (category, annex) in
            self.tree.library.all().flat_map(|one| one.annexes.iter().map(|annex| (one.category, annex)))
        {
            match annex.text.as_ref().filter(|text| !self.annexes.is_parsed(text)) {
                Some(text) if annex.name.is("Action") => _ = self.annexes.body(text, &mut unused),
                Some(text) if category != Category::Subprogram && BEHAVIOUR.iter().any(|name| annex.name.is(name)) => {
                    _ = self.annexes.behaviour(text, &mut unused);
                }
                _ => {}
            }
        }
        self.diagnostics.add_unused(unused);
    }
}
