//! Periods, timeouts and the clock.
//!
//! AltaRica 3.0 forgets elapsed time only when a transition is disabled. So a timer that starts anew first waits in `restart`, and one
//! step for the whole model, taken once every thread rests, sets it running. That step also ends the date at which a timer has expired.

use super::Translator;
use super::data::{Basic, Data, DataType, Unit};
use super::path::Path;
use super::scope::{Binding, Mode, Supply};
use super::thread::{Cause, FAULTED, HALTED, RESTS, Timer};
use crate::diagnostic::{Code, Outcome};
use crate::gts::narration::Words;
use crate::gts::{self, ExpressionId, Law, Operator, Type, Value, VariableId};
use crate::source::Span;
use crate::translators::bless::annex::ast::Expression;
use crate::translators::bless::names::{Name, lost};
use crate::translators::common::control::{Action, Scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    /// Or Hybrid.
    Periodic,
    Timed,
    /// Or Sporadic.
    Aperiodic,
}

#[derive(Clone, Copy)]
pub enum Phase {
    Off,
    Restart,
    Running,
    Expired,
}

impl Phase {
    const NAMES: [&str; 4] = ["_off", "_restart", "_running", "_expired"];
}

impl Translator<'_, '_> {
    pub(super) fn phase(&mut self, phase: Phase) -> ExpressionId {
        let word = self.builder.model.names.word(Phase::NAMES[phase as usize]);
        self.builder.symbol(word)
    }

    fn phase_is(&mut self, variable: VariableId, phase: Phase) -> ExpressionId {
        let (value, phase) = (self.builder.read(variable), self.phase(phase));
        self.builder.equal(value, phase)
    }

    pub(super) fn timer_is(&mut self, timer: &Cause, phase: Phase) -> ExpressionId {
        self.thread().timers.get(timer).copied().map_or(ExpressionId::FALSE, |timer| self.phase_is(timer.phase, phase))
    }

    /// The timer for a cause, with the transition at which it expires.
    fn timer(&mut self, cause: Cause, duration: ExpressionId, is_faulty: ExpressionId, span: Span) -> Outcome<Cause> {
        if self.thread().timers.contains_key(&cause) {
            return Ok(cause);
        }
        self.builder.span = span;
        let (stem, phases) = (
            format!("_timer_{}", self.thread().timers.len() + 1),
            Phase::NAMES.map(|text| Name { text: text.into(), span }),
        );
        let (phases, first) = (
            self.enumeration(&phases, "_Timer")?,
            self.phase(if matches!(cause, Cause::Period | Cause::Dispatch) { Phase::Restart } else { Phase::Off }),
        );
        let (phase, mut action) = (
            self.cells(&format!("{stem}.phase"), &phases, super::data::Ranges::Kept, Some(&[first]))?[0],
            Action::default(),
        );
        action.set(phase, self.phase(Phase::Expired));
        let (guard, delay) =
            (self.phase_is(phase, Phase::Running), self.builder.model.apply(Operator::Law(Law::Dirac), &[duration]));
        self.builder.transition(&format!("{stem}.expire"), delay, guard, action, Vec::new())?;
        self.threads[self.current].timers.insert(cause.clone(), Timer { phase, is_faulty, span });
        Ok(cause)
    }

    /// The timer of `Period`, if the thread has one.
    fn period(&mut self, cause: Cause) -> Outcome<Option<Cause>> {
        let Some(period) = self.tree.property(self.instance, "period")? else { return Ok(None) };
        let length =
            Some(period.time()?).filter(|&length| length > 0.0 || length == 0.0 && cause == Cause::LeastInterval);
        let duration = self.builder.model.real(length.map_or_else(|| period.mismatch("a positive time"), Ok)?);
        self.timer(cause, duration, ExpressionId::FALSE, period.span).map(Some)
    }

    /// Also makes the timers that every dispatch starts.
    pub(super) fn protocol(&mut self) -> Outcome<Protocol> {
        let Some(protocol) = self.tree.property(self.instance, "dispatch_protocol")? else {
            return Ok(Protocol::Aperiodic);
        };
        match &*protocol.word()? {
            "periodic" | "hybrid" => Ok(Protocol::Periodic),
            "aperiodic" => Ok(Protocol::Aperiodic),
            "sporadic" => self.period(Cause::LeastInterval).map(|_| Protocol::Aperiodic),
            "timed" => self.period(Cause::Dispatch).map(|_| Protocol::Timed),
            _ => lost(protocol.span, "this dispatch protocol").fail(),
        }
    }

    /// The timer by which a bare `on dispatch` holds, if the protocol has one.
    pub(super) fn default_timer(&mut self, protocol: Protocol, span: Span) -> Outcome<Option<Cause>> {
        let cause = match protocol {
            Protocol::Aperiodic => return Ok(None),
            Protocol::Timed => Cause::Dispatch,
            Protocol::Periodic => {
                let message =
                    "a periodic thread is taken to be dispatched at the end of each period, and not at the date 0";
                self.diagnostics.push(Code::FirstPeriod.at(self.thread().span, message).element(&self.thread().title));
                Cause::Period
            }
        };
        self.period(cause)?.map(Some).ok_or_else(|| {
            Code::Attribute.at(span, "this needs the property `Period`, which the thread does not have").into()
        })
    }

    pub(super) fn timeout(
        &mut self,
        ports: &[Name],
        duration: Option<&Expression>,
        protocol: Protocol,
        span: Span,
    ) -> Outcome<Cause> {
        let Some(duration) = duration else {
            let timer = if protocol == Protocol::Timed { self.default_timer(protocol, span)? } else { None };
            return timer.ok_or_else(|| {
                Code::WrongKind.at(span, "a `timeout` without a duration is for a Timed thread").into()
            });
        };
        let listed = |name: &Name| match self.binding(name, "port")? {
            Binding::Input(port) if matches!(port.supply, Supply::Open(_)) => {
                lost(name.span, "the arrivals at an open data port").fail()
            }
            Binding::Input(port) => Ok(port.has_item),
            Binding::Output(port) => Ok(port.is_written),
            _ => Code::WrongKind.at(name.span, format!("`{name}` is no port")).fail(),
        };
        let mut ports = ports.iter().map(listed).collect::<Outcome<Vec<_>>>()?;
        ports.sort_unstable();
        ports.dedup();
        let (duration, is_faulty) = self.duration(duration)?;
        self.timer(
            if ports.is_empty() { Cause::Completion { duration } } else { Cause::Ports { ports, duration } },
            duration,
            is_faulty,
            span,
        )
    }

    /// A duration that is never negative, and the condition under which it is at fault.
    fn duration(&mut self, duration: &Expression) -> Outcome<(ExpressionId, ExpressionId)> {
        self.path = Path::nowhere();
        let data = self.in_mode(Mode::AtRest, |translator| translator.expression(duration, None))?;
        let (basic, value) = self.number(&data, duration.span)?;
        let in_other_unit =
            Basic { unit: Some(Unit::Time { is_declared_in_milliseconds: false }), ..Basic::of(Type::Real) };
        self.converted(&DataType::Basic(basic), &[value], &DataType::Basic(in_other_unit), duration.span)?;
        if self.builder.model.expressions.literal(value).is_none() {
            let message = "a duration that varies is taken to be read when its timer starts, once all threads rest";
            self.diagnostics.push(Code::VariableDuration.at(duration.span, message));
        }
        let (is_negative, zero) = (self.builder.compare(value, Operator::Less, 0), self.builder.model.real(0.0));
        let is_faulty = self
            .builder
            .model
            .or(std::mem::take(&mut self.faults).into_iter().map(|fault| fault.condition).chain([is_negative]));
        Ok((
            if is_negative == ExpressionId::FALSE { value } else { self.builder.apply(Operator::Max, &[zero, value]) },
            is_faulty,
        ))
    }

    /// What a dispatch does to the timers, given those of its conjunction.
    pub(super) fn use_timers(&mut self, taken: &[Cause]) {
        for cause in taken.iter().chain(&[Cause::Dispatch, Cause::LeastInterval]) {
            let Some(timer) = self.thread().timers.get(cause).copied() else { continue };
            let phase = self.phase(if matches!(cause, Cause::Completion { .. } | Cause::Ports { .. }) {
                Phase::Off
            } else {
                Phase::Restart
            });
            self.write(ExpressionId::TRUE, timer.phase, phase);
        }
    }

    /// The one step for the whole model.
    pub(super) fn restart_timers(&mut self) -> Outcome<()> {
        let (mut action, mut quiet, mut waiting, mut sentences) =
            (Action::default(), Vec::new(), Vec::new(), Vec::new());
        for id in self.threads.indices() {
            self.current = id;
            let places = [RESTS, FAULTED, HALTED].map(|location| self.is_at(location));
            quiet.extend([self.builder.model.or(places), self.builder.model.not(self.thread().can_be_dispatched)]);
            for (is_period, timer) in
                Vec::from_iter(self.thread().timers.iter().map(|(cause, &timer)| (*cause == Cause::Period, timer)))
            {
                let ([restarts, has_expired], [off, running]) = (
                    [Phase::Restart, Phase::Expired].map(|phase| self.phase_is(timer.phase, phase)),
                    [Phase::Off, Phase::Running].map(|phase| self.phase(phase)),
                );
                action.set_if(restarts, timer.phase, self.builder.ladder(&[(timer.is_faulty, off)], running));
                action.set_if(has_expired, timer.phase, if is_period { running } else { off });
                waiting.extend([restarts, has_expired]);
                let fails = self.builder.model.and([restarts, timer.is_faulty, places[0]]);
                action.set_if(fails, self.thread().counter, self.thread().locations.symbol(FAULTED));
                sentences.push(
                    Words::new(format!(
                        "{} stops for good: a duration is negative or has no value",
                        self.thread().title
                    ))
                    .when(fails, timer.span),
                );
            }
        }
        quiet.push(self.builder.model.or(waiting));
        let guard = self.builder.model.and(quiet);
        self.builder.immediate("_start_timers", guard, action, sentences)
    }

    /// `now` or `tops`.
    pub(super) fn date(&mut self, name: &Name) -> Outcome<Data> {
        let value = match (self.mode, self.threads.get(self.current).and_then(|thread| thread.tops)) {
            (Mode::Initial, _) => return Ok(self.literal(Value::real(0.0), Some(Unit::TIME))),
            (Mode::Constant | Mode::Assertion, _) => {
                return Code::NotConstant.at(name.span, format!("`{name}` is not constant")).fail();
            }
            _ if name.is("now") => self.clock(name.span)?,
            (_, Some(tops)) => self.builder.read(tops),
            (_, None) => {
                let tops = self.clock(name.span).and_then(|_| self.builder.state("_tops", Scalar::of(Type::Real)))?;
                self.threads[self.current].tops = Some(tops);
                self.builder.read(tops)
            }
        };
        Ok(Data::of(Basic { unit: Some(Unit::TIME), ..Basic::of(Type::Real) }, value))
    }

    /// It counts half way between two multiples of its step, so that it never races with a timer that is due at one.
    fn clock(&mut self, span: Span) -> Outcome<ExpressionId> {
        if let Some(now) = self.now {
            return Ok(now);
        }
        let (step, owner) =
            (self.options.clock_step.unwrap_or(1.0), std::mem::replace(&mut self.builder.owner, gts::Name::ROOT));
        let (count, mut action) = (self.builder.state("_clock.count", Scalar::of(Type::Integer))?, Action::default());
        let value = self.builder.read(count);
        action.set(count, self.builder.plus(value, 1));
        for (event, operator, delay) in
            [("_clock.first", Operator::Equal, step / 2.0), ("_clock.next", Operator::Greater, step)]
        {
            let (guard, delay) = (self.builder.compare(value, operator, 0), self.builder.model.law(Law::Dirac, delay));
            self.builder.transition(event, delay, guard, action.clone(), Vec::new())?;
        }
        self.builder.owner = owner;
        let message = format!(
            "the date comes from a clock that is right at each multiple of {step} ms, rounds in between, and costs one transition a step"
        );
        self.diagnostics.push(Code::Clock.at(span, message).help("--clock-step sets the step"));
        let step = self.builder.model.real(step);
        Ok(*self.now.insert(self.builder.apply(Operator::Multiply, &[step, value])))
    }
}
