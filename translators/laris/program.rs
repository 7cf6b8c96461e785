//! A specification that is statically correct: names are resolved, and each LSC is a graph of steps.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

pub use super::ast::{ClockKind, Operation};
use crate::gts::{Type, Value, Word};
use crate::source::Span;
use crate::translators::common::control::Location;

define_index_type! { pub struct LscId = u32; }
define_index_type! { pub struct RoutineId = u32; }
define_index_type! { pub struct ClockId = u32; }
define_index_type! { pub struct ComponentId = u32; }
define_index_type! {
    /// The name of an external telegram.
    pub struct TelegramId = u32;
}

/// Where a component stands between two flows.
pub const IDLE: Location = Location::from_raw_unchecked(0);

pub struct Program<'s> {
    pub component_type: Type,
    pub port_type: Type,
    pub telegrams: IndexVec<TelegramId, Telegram<'s>>,
    pub lscs: IndexVec<LscId, Lsc<'s>>,
    pub components: IndexVec<ComponentId, Component<'s>>,
    /// The bound components, by their symbols.
    pub bound: FxHashMap<Word, ComponentId>,
}

pub struct Telegram<'s> {
    pub name: &'s str,
    pub fields: Vec<DataType>,
    /// Where its type is first seen.
    pub span: Span,
}

/// A bound component.
pub struct Component<'s> {
    pub name: &'s str,
    pub symbol: Word,
    pub lsc: LscId,
    pub arguments: Vec<Expression>,
    pub span: Span,
}

/// A basic type, or with indices an array type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataType {
    pub basic: Type,
    pub indices: Vec<Index>,
}

impl From<Type> for DataType {
    fn from(basic: Type) -> Self {
        DataType { basic, indices: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Index {
    Basic(Type),
    /// The integers from 0 up to this one, which is left out.
    Numeral(i64),
}

pub struct Variable<'s> {
    pub name: &'s str,
    pub ty: DataType,
    pub span: Span,
}

pub struct Clock<'s> {
    pub name: &'s str,
    pub kind: ClockKind,
    pub span: Span,
}

pub struct Lsc<'s> {
    pub name: &'s str,
    pub span: Span,
    pub parameters: Vec<Variable<'s>>,
    pub variables: Vec<Variable<'s>>,
    pub clocks: IndexVec<ClockId, Clock<'s>>,
    /// The initial clause, the behaviours, and last the panic clause.
    pub routines: IndexVec<RoutineId, Routine<'s>>,
    /// The responses to each external telegram, with their ports.
    pub responses: FxHashMap<TelegramId, Vec<(Word, RoutineId)>>,
    /// The step at [`IDLE`] is never taken.
    pub steps: IndexVec<Location, Step>,
}

impl Lsc<'_> {
    pub fn initial(&self) -> Location {
        self.routines.first().map_or(IDLE, |routine| routine.entry)
    }

    pub fn panic(&self) -> Location {
        self.routines.last().map_or(IDLE, |routine| routine.entry)
    }

    pub fn responses_to(&self, telegram: TelegramId) -> &[(Word, RoutineId)] {
        self.responses.get(&telegram).map_or(&[], Vec::as_slice)
    }
}

pub struct Routine<'s> {
    pub kind: RoutineKind<'s>,
    pub name: &'s str,
    /// Its parameters, and then its local variables.
    pub variables: Vec<Variable<'s>>,
    pub parameters: usize,
    pub entry: Location,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RoutineKind<'s> {
    /// The initial clause or the panic clause.
    Clause,
    Procedure,
    Internal,
    External {
        port: &'s str,
    },
}

impl Routine<'_> {
    /// Whether it is the response to a telegram.
    pub fn is_response(&self) -> bool {
        matches!(self.kind, RoutineKind::Internal | RoutineKind::External { .. })
    }
}

pub struct Step {
    pub instruction: Instruction,
    pub next: Location,
    pub routine: RoutineId,
    pub span: Span,
}

pub enum Instruction {
    Skip,
    /// Goes on to the next step if the condition holds.
    Test {
        condition: Expression,
        otherwise: Location,
    },
    /// Without indices, the whole variable is assigned.
    Assign {
        target: Place,
        indices: Vec<Option<Expression>>,
        value: Expression,
    },
    Send {
        to: Expression,
        port: Expression,
        telegram: TelegramId,
        fields: Vec<Expression>,
    },
    Post(Call),
    Set {
        clock: ClockId,
        delay: Expression,
        telegram: Call,
    },
    Start(ClockId),
    Stop(ClockId),
    Call(Call),
    /// The end of a procedure.
    Return,
}

/// A procedure or an internal telegram, with its arguments.
pub struct Call {
    pub routine: RoutineId,
    pub arguments: Vec<Expression>,
}

/// A position among the variables of the LSC, or of the current routine.
#[derive(Clone, Copy)]
pub enum Place {
    Global(usize),
    Local(usize),
}

#[derive(Clone)]
pub struct Expression {
    pub form: Form,
    pub ty: DataType,
    pub span: Span,
}

#[derive(Clone)]
pub enum Form {
    Constant(Value),
    /// `self`.
    Own,
    Parameter(usize),
    Variable(Place),
    Active(ClockId),
    Value(ClockId),
    Position(Box<Expression>, Vec<Expression>),
    Array(Vec<Entry<Expression>>),
    Apply(Operation, Vec<Expression>),
}

/// An entry of an array. No index is the wild card.
#[derive(Clone)]
pub struct Entry<T> {
    pub indices: Vec<Option<T>>,
    pub value: T,
}

/// What the environment may do to a component.
pub struct Input {
    pub component: ComponentId,
    /// A response with its fields, of which none stands for every value. Without it, a panic.
    pub telegram: Option<(RoutineId, Vec<Option<Expression>>)>,
    pub span: Span,
}
