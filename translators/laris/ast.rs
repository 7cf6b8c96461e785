//! The syntax tree of LARIS.

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}

/// The declarations of all files.
#[derive(Default)]
pub struct Specification<'s> {
    pub types: Vec<TypeDefinition<'s>>,
    pub lscs: Vec<Lsc<'s>>,
    pub systems: Vec<System<'s>>,
}

pub struct TypeDefinition<'s> {
    pub name: Name<'s>,
    pub constants: Vec<Name<'s>>,
}

/// A basic type, a clock type, or with indices an array type.
pub struct Type<'s> {
    pub name: Name<'s>,
    pub indices: Vec<Index<'s>>,
}

pub enum Index<'s> {
    Type(Name<'s>),
    Numeral(i64, Span),
}

pub struct Declaration<'s> {
    pub names: Vec<Name<'s>>,
    pub ty: Type<'s>,
}

pub struct Lsc<'s> {
    pub name: Name<'s>,
    pub parameters: Vec<Declaration<'s>>,
    pub variables: Vec<Declaration<'s>>,
    /// The initial clause, the behaviours, and last the panic clause.
    pub routines: Vec<Routine<'s>>,
}

/// Anything that has a body.
pub struct Routine<'s> {
    pub kind: RoutineKind<'s>,
    /// For a clause, its keyword.
    pub name: Name<'s>,
    pub parameters: Vec<Declaration<'s>>,
    pub locals: Vec<Declaration<'s>>,
    pub body: Statement<'s>,
}

#[derive(Clone, Copy)]
pub enum RoutineKind<'s> {
    Initial,
    Panic,
    Procedure,
    Internal,
    External { port: Name<'s> },
}

pub struct System<'s> {
    pub name: Name<'s>,
    pub external_components: Vec<Name<'s>>,
    pub external_ports: Vec<Name<'s>>,
    pub bindings: Vec<Binding<'s>>,
}

pub struct Binding<'s> {
    /// The component and its LSC, in either order.
    pub names: [Name<'s>; 2],
    pub arguments: Vec<Expression<'s>>,
}

/// What the environment may do.
pub enum Item<'s> {
    Arrival { component: Name<'s>, port: Name<'s>, telegram: Name<'s>, fields: Vec<Datum<'s>>, span: Span },
    Panic(Name<'s>),
}

pub struct Statement<'s> {
    pub form: StatementForm<'s>,
    pub span: Span,
}

pub enum StatementForm<'s> {
    Skip,
    /// Without indices, the whole variable is assigned.
    Assign {
        target: Name<'s>,
        indices: Vec<Datum<'s>>,
        value: Expression<'s>,
    },
    Send {
        to: Expression<'s>,
        port: Expression<'s>,
        telegram: Call<'s>,
    },
    Post(Call<'s>),
    Set {
        kind: ClockKind,
        clock: Name<'s>,
        delay: Expression<'s>,
        telegram: Call<'s>,
    },
    Start(Name<'s>),
    Stop(Name<'s>),
    Call(Call<'s>),
    If {
        condition: Expression<'s>,
        then: Box<Statement<'s>>,
        otherwise: Option<Box<Statement<'s>>>,
    },
    While {
        condition: Expression<'s>,
        body: Box<Statement<'s>>,
    },
    Case {
        subject: Expression<'s>,
        clauses: Vec<(Expression<'s>, Statement<'s>)>,
        otherwise: Box<Statement<'s>>,
    },
    Sequence(Vec<Statement<'s>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockKind {
    Timer,
    Timeout,
    Cycler,
}

/// A telegram or a procedure, with its arguments.
pub struct Call<'s> {
    pub name: Name<'s>,
    pub arguments: Vec<Expression<'s>>,
}

/// An expression, or none for the wild card.
pub type Datum<'s> = Option<Expression<'s>>;

pub struct Expression<'s> {
    pub form: Form<'s>,
    pub span: Span,
}

pub enum Form<'s> {
    /// A variable, a parameter, a constant or `self`.
    Name(Name<'s>),
    Numeral(i64),
    Active(Name<'s>),
    Value(Name<'s>),
    Position(Box<Expression<'s>>, Vec<Expression<'s>>),
    Array(Vec<Entry<'s>>, Type<'s>),
    Apply(Operation, Vec<Expression<'s>>),
}

pub struct Entry<'s> {
    pub indices: Vec<Datum<'s>>,
    pub value: Expression<'s>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Negate,
    Times,
    Div,
    Plus,
    Minus,
    Mod,
    Equal,
    Different,
    Greater,
    Less,
    AtMost,
    AtLeast,
    Not,
    And,
    Or,
}

impl Operation {
    pub fn is_comparison(self) -> bool {
        use Operation::*;
        matches!(self, Equal | Different | Greater | Less | AtMost | AtLeast)
    }

    pub fn sign(self) -> &'static str {
        match self {
            Operation::Negate | Operation::Minus => "-",
            Operation::Times => "*",
            Operation::Div => "div",
            Operation::Plus => "+",
            Operation::Mod => "mod",
            Operation::Equal => "==",
            Operation::Different => "/=",
            Operation::Greater => ">",
            Operation::Less => "<",
            Operation::AtMost => "<=",
            Operation::AtLeast => ">=",
            Operation::Not => "~",
            Operation::And => "^",
            Operation::Or => "|",
        }
    }
}
