//! Items on their way: the step at which a thread sends, and the events of open ports.

use std::rc::Rc;

use indexmap::IndexMap;

use super::scope::{InPort, PortType, Supply, raised};
use super::thread::{Cause, RESTS, SENDS};
use super::timers::Phase;
use super::{ThreadId, Translator};
use crate::diagnostic::{Code, Outcome, listed};
use crate::gts::narration::Words;
use crate::gts::{ExpressionId, Law, Type, VariableId};
use crate::translators::bless::aadl::ast::FeatureKind;
use crate::translators::bless::aadl::connections::End;
use crate::translators::common::control::{Action, Arrival};

/// The most cells of an item that a trace spells out.
const SPELT_CELLS: usize = 8;

/// An item that leaves a port where a condition holds.
struct Item {
    from: End,
    condition: ExpressionId,
    ty: PortType,
    cells: Rc<[ExpressionId]>,
}

/// Adds `p`, or `p(1, true)`.
fn with_item(words: Words, port: &str, cells: &[ExpressionId]) -> Words {
    let add = |words: Words, (position, &cell): (usize, &ExpressionId)| {
        words.text(if position == 0 { "(" } else { ", " }).value(cell)
    };
    match cells.len() {
        0 => words.text(port),
        1..=SPELT_CELLS => cells.iter().enumerate().fold(words.text(port), add).text(")"),
        _ => words.text(port).text("(...)"),
    }
}

impl Translator<'_, '_> {
    /// The step at which a thread completes: it sends each port that it has written, once.
    pub(super) fn sending(&mut self) -> Outcome<()> {
        let (sends, mut action, mut items) = (self.is_at(SENDS), Action::default(), Vec::new());
        let (mut words, mut any) = (Words::new(format!("{} sends", self.thread().title)), ExpressionId::FALSE);
        for port in self.thread().outputs.clone() {
            let (condition, cells) = (self.builder.read(port.is_written), self.builder.read_all(&port.cells));
            let is_sent = self.builder.model.and([sends, condition]);
            self.builder.flow(&format!("{}_sent", port.name), Type::Boolean, is_sent)?;
            self.restart(&mut action, self.current, port.is_written, condition);
            action.set(port.is_written, ExpressionId::FALSE);
            words = words.only_if(
                condition,
                with_item(Words::default().only_if(any, Words::new(",")).text(" "), &port.name.text, &cells),
            );
            any = self.builder.model.or([any, condition]);
            items.push(Item {
                from: End { instance: self.instance, feature: Some(port.name.key()) },
                condition,
                ty: port.ty.clone(),
                cells: cells.into(),
            });
        }
        self.deliver(&mut action, items)?;
        let (restart, thread) = (self.phase(Phase::Restart), &self.threads[self.current]);
        thread
            .timers
            .iter()
            .filter(|timer| matches!(timer.0, Cause::Completion { .. }))
            .for_each(|timer| action.set(timer.1.phase, restart));
        thread.inputs.iter().for_each(|port| action.set(port.has_item, ExpressionId::FALSE));
        thread.tops.zip(self.now).into_iter().for_each(|(tops, now)| action.set(tops, now));
        action.set(thread.has_started, ExpressionId::TRUE);
        action.set(thread.counter, thread.locations.symbol(RESTS));
        self.builder.immediate("_complete", sends, action, vec![words.when(any, None)])
    }

    /// Starts anew the timers of a thread that list a port.
    fn restart(&mut self, action: &mut Action, thread: ThreadId, port: VariableId, condition: ExpressionId) {
        let restart = self.phase(Phase::Restart);
        let lists = |cause: &Cause| matches!(cause, Cause::Ports { ports, .. } if ports.contains(&port));
        self.threads[thread]
            .timers
            .iter()
            .filter(|timer| lists(timer.0))
            .for_each(|timer| action.set_if(condition, timer.1.phase, restart));
    }

    /// Items that come to one port in one step come in the order given.
    fn deliver(&mut self, action: &mut Action, items: Vec<Item>) -> Outcome<()> {
        let mut arrivals = IndexMap::<VariableId, (ThreadId, Rc<InPort>, Vec<Arrival>)>::new();
        for item in items {
            for (thread, port) in self.receivers.get(&item.from).cloned().unwrap_or_default() {
                let values = match (&item.ty, &port.ty) {
                    (_, Err(_)) => Ok(Vec::new()),
                    (Ok(from), Ok(to)) => self.converted(from, &item.cells, to, port.name.span),
                    (Err(_), Ok(to)) if to.cells() == 0 => Ok(Vec::new()),
                    (Err(fault), Ok(_)) => Err(raised(fault, &port.name)),
                };
                if let Some(values) = self.recover(values)? {
                    arrivals
                        .entry(port.has_item)
                        .or_insert_with(|| (thread, Rc::clone(&port), Vec::new()))
                        .2
                        .push(Arrival { condition: item.condition, values });
                }
            }
        }
        for (thread, port, arrivals) in arrivals.into_values() {
            let any = self.builder.model.or(arrivals.iter().map(|arrival| arrival.condition));
            self.restart(action, thread, port.has_item, any);
            match &port.supply {
                Supply::Queue { queue, drops_oldest, has_overflowed } => {
                    let overflows = queue.receive(self.builder, action, &arrivals, *drops_oldest)?;
                    action.set_if(overflows, *has_overflowed, ExpressionId::TRUE);
                }
                Supply::Latest { cells, is_new } => self.overwrite(action, cells, *is_new, &arrivals, any),
                Supply::Open(_) => {}
            }
        }
        Ok(())
    }

    /// The last arrival wins.
    fn overwrite(
        &mut self,
        action: &mut Action,
        cells: &[VariableId],
        is_new: VariableId,
        arrivals: &[Arrival],
        any: ExpressionId,
    ) {
        let Some((first, later)) = arrivals.split_first() else { return };
        action.set_if(any, is_new, ExpressionId::TRUE);
        for (position, &cell) in cells.iter().enumerate() {
            let cases = Vec::from_iter(later.iter().rev().map(|arrival| (arrival.condition, arrival.values[position])));
            action.set_if(any, cell, self.builder.ladder(&cases, first.values[position]));
        }
    }

    /// Each is always enabled, and never fires until a user gives it a law.
    pub(super) fn open_events(&mut self) -> Outcome<()> {
        for (from, port) in self.open.clone().into_iter().filter(|open| open.1.kind != FeatureKind::DataPort) {
            self.builder.span = port.span;
            let (mut action, sentence) = (
                Action::default(),
                with_item(Words::new("the environment sends "), &port.path, &port.cells).always(None),
            );
            self.deliver(
                &mut action,
                vec![Item { from, condition: ExpressionId::TRUE, ty: port.ty, cells: port.cells }],
            )?;
            let delay = self.builder.model.law(Law::Constant, 0.0);
            self.builder.transition(&port.path, delay, ExpressionId::TRUE, action, vec![sentence])?;
        }
        self.leave_threads();
        Ok(())
    }

    pub(super) fn warn_of_open_ports(&mut self) {
        let paths = Vec::from_iter(self.open.values().map(|port| format!("`{}`", port.path)));
        if !paths.is_empty() {
            let doubt = Code::OpenPort
                .at(self.builder.model.span, format!("no thread feeds these ports: {}", listed(&paths, 30)));
            let doubt = doubt.help("an open event port is an event that never fires until it gets a law, and an open data port is a variable that nothing assigns");
            self.diagnostics.push(self.open.values().fold(doubt, |doubt, port| doubt.element(&port.path)));
        }
    }
}
