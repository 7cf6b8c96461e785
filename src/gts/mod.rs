//! The Guarded Transition System: chapter 3 of the AltaRica 3.0 specification, plus what legacy
//! models carry. Every reader makes one and every writer takes one.

pub mod bounds;
mod build;
pub mod dependency;
pub mod evaluate;
mod expression;
mod helpers;
pub mod memory;
mod names;
pub mod narration;
mod operator;
pub mod print;
pub mod probability;
mod roots;
pub mod timing;
pub mod typing;
pub mod uncertain;
mod value;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use expression::{Expression, ExpressionId, Expressions, Operands};
pub use names::{Name, Names, Paths, Word, by_rank};
pub use operator::{Density, Law, Operator, Trigonometric};
pub use roots::{Element, Root};
pub use value::{Range, Type, Value, real_text};

use crate::source::Span;

define_index_type! {
    /// An index into [`Model::domains`].
    pub struct DomainId = u32;
}
define_index_type! {
    /// An index into [`Model::parameters`].
    pub struct ParameterId = u32;
}
define_index_type! {
    /// An index into [`Model::variables`].
    pub struct VariableId = u32;
}
define_index_type! {
    /// An index into [`Model::events`].
    pub struct EventId = u32;
}
define_index_type! {
    /// An index into [`Model::observers`].
    pub struct ObserverId = u32;
}

define_index_type! {
    /// Tells the buckets of a legacy model apart.
    pub struct BucketId = u32;
}

/// The helper that is true until a model with several initial states has chosen one.
pub const STARTING: &str = "_starting";

/// A flat model. Names are the source's: they may be illegal in a target, and two elements may
/// share one, until the pass on names has run.
#[derive(Clone, Debug)]
pub struct Model {
    /// The name of the main block, class or node.
    pub name: Word,
    /// Where the main block, class or node is declared.
    pub span: Span,
    /// Every word and path.
    pub names: Names,
    /// Every expression.
    pub expressions: Expressions,
    /// The enumerations.
    pub domains: IndexVec<DomainId, Domain>,
    /// The named constants.
    pub parameters: IndexVec<ParameterId, Definition>,
    /// The state and flow variables.
    pub variables: IndexVec<VariableId, Variable>,
    /// The events. Hidden ones are gone.
    pub events: IndexVec<EventId, Event>,
    /// The observed quantities.
    pub observers: IndexVec<ObserverId, Definition>,
    /// The transitions, with synchronisations resolved.
    pub transitions: Vec<Transition>,
    /// The assignments to flow variables.
    pub assertion: Vec<Assignment>,
    /// Annotations that belong to no variable or event.
    pub notes: Vec<Note>,
    /// The paths that the source declares as components, rather than as records or plugs. A flat source has none.
    /// Only pictures read them, so passes do not keep them up to date.
    pub components: Vec<Name>,
}

impl Default for Model {
    fn default() -> Self {
        Model {
            name: Word::EMPTY,
            span: Span::default(),
            names: Names::default(),
            expressions: Expressions::default(),
            domains: IndexVec::new(),
            parameters: IndexVec::new(),
            variables: IndexVec::new(),
            events: IndexVec::new(),
            observers: IndexVec::new(),
            transitions: Vec::new(),
            assertion: Vec::new(),
            notes: Vec::new(),
            components: Vec::new(),
        }
    }
}

/// A named set of symbols, never empty. Domains may share symbols.
#[derive(Clone, Debug)]
pub struct Domain {
    /// Its whole name, with any dots and `::`.
    pub name: Word,
    /// Its symbols, in the order declared. The first is the default value.
    pub symbols: IndexSet<Word, FxBuildHasher>,
    /// Its declaration.
    pub span: Span,
}

impl Domain {
    /// The position of a symbol. Most domains are so small that looking beats hashing.
    #[inline]
    pub fn position(&self, symbol: Word) -> Option<usize> {
        if self.symbols.len() <= 8 {
            self.symbols.iter().position(|&other| other == symbol)
        } else {
            self.symbols.get_index_of(&symbol)
        }
    }
}

/// A parameter, whose value is constant, or an observer, which nothing but observers may read.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its path.
    pub name: Name,
    /// Its declared type.
    pub ty: Type,
    /// Its value, which does not depend on itself.
    pub value: ExpressionId,
    /// Where the value is given.
    pub span: Span,
}

/// A state or flow variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its path.
    pub name: Name,
    /// Its type.
    pub ty: Type,
    /// The bounds of an Integer. Leaving them is an error of the model.
    pub range: Option<Range>,
    /// Who assigns it.
    pub role: Role,
    /// A constant: the `init` of a state variable, the `reset` of a flow.
    pub initial: ExpressionId,
    /// Whether a translation has added it.
    pub is_helper: bool,
    /// What carries no behaviour.
    pub attributes: Attributes,
    /// Its declaration.
    pub span: Span,
}

impl Variable {
    /// Whether actions assign it, rather than the assertion.
    pub fn is_state(&self) -> bool {
        self.role == Role::State
    }

    /// Whether a value of its type lies within its range or domain.
    #[inline(always)]
    pub fn admits(&self, model: &Model, value: Value) -> bool {
        match (value, self.ty, self.range) {
            (Value::Integer(integer), _, Some(range)) => range.contains(integer),
            (Value::Symbol(symbol), Type::Domain(domain), _) => model.domains[domain].position(symbol).is_some(),
            _ => true,
        }
    }
}

/// Who assigns a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The actions of transitions.
    State,
    /// The assertion. Legacy models give each flow an orientation, which carries no behaviour.
    Flow(Option<Orientation>),
}

/// The direction of a flow, seen from the component that declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    /// Driven from outside.
    In,
    /// Driven inside, read outside.
    Out,
    /// Driven and read inside.
    Private,
}

/// An event, with its timing.
#[derive(Clone, Debug)]
pub struct Event {
    /// Its path.
    pub name: Name,
    /// An expression of [`Type::Delay`].
    pub delay: ExpressionId,
    /// Where the delay is given, or else the declaration.
    pub delay_span: Span,
    /// Its weight among transitions due at the same date; 1 if absent.
    pub expectation: Option<ExpressionId>,
    /// What becomes of elapsed time when a transition is disabled.
    pub policy: Policy,
    /// Its rank among events due at the same date; level 0 if absent.
    pub priority: Option<Priority>,
    /// The bucket from which its expectation comes. It carries no behaviour.
    pub bucket: Option<BucketId>,
    /// What carries no behaviour.
    pub attributes: Attributes,
    /// Its declaration.
    pub span: Span,
}

impl Event {
    /// An event with nothing but a delay.
    pub fn new(name: Name, delay: ExpressionId, span: Span) -> Self {
        Event {
            name,
            delay,
            delay_span: span,
            expectation: None,
            policy: Policy::Restart,
            priority: None,
            bucket: None,
            attributes: Attributes::new(),
            span,
        }
    }
}

/// What becomes of elapsed time when a transition is disabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// It is forgotten.
    Restart,
    /// It is kept.
    Memory,
}

/// A legacy priority.
#[derive(Clone, Copy, Debug)]
pub struct Priority {
    /// The higher level wins, whatever the source's convention.
    pub level: i64,
    /// Where it is given.
    pub span: Span,
}

/// `event: guard -> action`.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Its label.
    pub event: EventId,
    /// A Boolean.
    pub guard: ExpressionId,
    /// Assignments to state variables, applied in parallel.
    pub action: Action,
    /// Where it is written.
    pub span: Span,
}

/// Assignments applied in parallel. Most actions have one.
pub type Action = SmallVec<[Assignment; 1]>;

/// `if condition then target := value`: the one instruction that all others reduce to.
#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    /// A Boolean; [`ExpressionId::TRUE`] for a plain assignment.
    pub condition: ExpressionId,
    /// What is assigned.
    pub target: VariableId,
    /// A value that fits the target.
    pub value: ExpressionId,
    /// Where it is written.
    pub span: Span,
}

impl Assignment {
    /// `target := value`.
    pub fn plain(target: VariableId, value: ExpressionId, span: Span) -> Self {
        Assignment { condition: ExpressionId::TRUE, target, value, span }
    }
}

/// The attributes of an element. Most have none, and then this takes one word.
pub type Attributes = thin_vec::ThinVec<Attribute>;

/// A tool-specific attribute or a remark. It carries no behaviour.
#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    /// Its name.
    pub name: Word,
    /// Its value.
    pub value: AttributeValue,
}

/// The value of a tool-specific attribute.
#[derive(Clone, Copy, Debug)]
pub enum AttributeValue {
    /// An expression, a bare symbol included.
    Expression(ExpressionId),
    /// Free text.
    Text(Word),
}

/// An annotation on a component, a parameter or the whole model.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    /// What it is about; [`Name::ROOT`] for the model.
    pub subject: Name,
    /// Its kind or key, such as `remark`.
    pub key: Word,
    /// Its text.
    pub text: Word,
    /// Where it is written.
    pub span: Span,
}
