//! The syntax tree of the annexes.

use std::rc::Rc;

use crate::gts::Value;
use crate::source::Span;
use crate::translators::bless::names::{Name, Reference};

pub struct Behaviour {
    /// All that it holds, wherever they stand.
    pub assertions: Vec<Rc<Assertion>>,
    pub invariant: Option<Rc<Assertion>>,
    pub variables: Vec<Variable>,
    pub states: Vec<State>,
    pub transitions: Vec<Transition>,
    /// The variables that are assigned with a tick.
    pub delayed: Vec<Name>,
}

/// The `Action` annex of a subprogram.
pub struct Body {
    pub assertions: Vec<Rc<Assertion>>,
    pub action: Action,
}

pub struct Assertion {
    pub label: Option<Name>,
    /// None if it has parameters, or more than the expressions of actions.
    pub plain: Option<Expression>,
    pub span: Span,
}

pub struct Type {
    pub form: TypeForm,
    pub span: Span,
}

pub enum TypeForm {
    Named { name: Reference, bounds: Option<[Expression; 2]>, unit: Option<Name> },
    Quantity { unit: Name, bounds: Option<[Expression; 2]> },
    Enumeration(Vec<Name>),
    Array(Vec<Extent>, Rc<Type>),
    Record(Vec<(Name, Type)>),
    Lost(&'static str),
}

/// An index, a size, or with `last` a range.
pub struct Extent {
    pub first: Expression,
    pub last: Option<Box<Expression>>,
}

pub struct Variable {
    pub name: Name,
    pub ty: Rc<Type>,
    pub is_constant: bool,
    pub initial: Option<Rc<Expression>>,
}

pub struct State {
    pub name: Name,
    pub is_initial: bool,
    pub is_complete: bool,
    pub is_final: bool,
    pub assertion: Option<Rc<Assertion>>,
}

pub struct Transition {
    pub label: Option<Name>,
    /// None is the lowest.
    pub priority: Option<i64>,
    pub sources: Vec<Name>,
    pub condition: Condition,
    pub destination: Name,
    pub action: Option<Action>,
    pub span: Span,
}

pub enum Condition {
    /// Without a conjunction, a bare `on dispatch`.
    Dispatch {
        conjunctions: Vec<Vec<Trigger>>,
        frozen: Vec<Name>,
    },
    /// None always holds.
    Execute(Option<Expression>),
    Otherwise,
    Lost(&'static str),
}

#[derive(Clone)]
pub enum Trigger {
    Port(Name),
    Timeout { ports: Vec<Name>, duration: Option<Rc<Expression>>, span: Span },
}

pub struct Action {
    pub form: ActionForm,
    pub span: Span,
}

pub enum ActionForm {
    Sequence(Vec<Action>),
    Concurrent(Vec<Branch>),
    Block(Vec<Variable>, Box<Action>),
    /// `if … [] … fi`.
    Guarded(Vec<(Expression, Action)>),
    Cascade(Vec<(Expression, Action)>, Option<Box<Action>>),
    For {
        names: Vec<Name>,
        range: Box<Extent>,
        body: Box<Action>,
    },
    While(Expression, Box<Action>),
    Until(Box<Action>, Expression),
    Assign(Vec<Target>, Vec<Expression>),
    /// `p!(e)` or `s(a, b)`, each of which may name a port or a subprogram.
    Invoke(Call),
    Receive(Path, Option<Box<Target>>),
    Computation,
    Lost(&'static str),
}

/// One side of `&`.
pub struct Branch {
    pub action: Action,
    pub mentioned: Vec<Name>,
    /// At least those that it can change.
    pub written: Vec<Name>,
}

pub struct Target {
    pub path: Path,
    pub is_delayed: bool,
}

pub struct Path {
    pub root: Name,
    pub selectors: Vec<Selector>,
}

pub enum Selector {
    Field(Name),
    Index(Box<Extent>),
}

pub struct Call {
    pub callee: Reference,
    pub arguments: Vec<Argument>,
}

pub struct Argument {
    pub formal: Option<Name>,
    pub value: Expression,
}

pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Number(Value),
    /// Also a literal of an enumeration, `true`, `now` and `any`.
    Path(Path),
    /// `p?`.
    PortValue(Path),
    /// `p'count`, or `type'Literal`.
    Attribute(Reference, Name),
    Property {
        owner: Option<Reference>,
        name: Reference,
        selectors: Vec<PropertySelector>,
    },
    Call(Call),
    Measured(Box<Expression>, Name),
    Prefix(Prefix, Box<Expression>),
    Infix(Infix, Box<[Expression; 2]>),
    Conditional(Box<[Expression; 3]>),
    Record(Option<Reference>, Vec<(Name, Expression)>),
    Lost(&'static str),
}

impl Expression {
    /// The name, if that is all of it.
    pub fn name(&self) -> Option<&Name> {
        if let Form::Path(Path { root, selectors }) = &self.form { selectors.is_empty().then_some(root) } else { None }
    }
}

pub enum PropertySelector {
    Field(Name),
    Item(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Identity,
    Not,
    Abs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Power,
    Times,
    Over,
    Div,
    Mod,
    Rem,
    Plus,
    Minus,
    Equal,
    Different,
    Less,
    Greater,
    AtMost,
    AtLeast,
    And,
    Or,
    Xor,
    Implies,
    Iff,
}
