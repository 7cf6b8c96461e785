//! The syntax tree of AltaRica 3.0.

use smallvec::SmallVec;

use crate::gts::{Operator, Value, Word};
use crate::source::Span;

/// Words between dots. A library stays part of its word: `lib::Valve` is one.
#[derive(Clone, Debug)]
pub struct Path {
    pub words: SmallVec<[Word; 4]>,
    pub span: Span,
}

/// The declarations of all the files of a model, in the order read.
#[derive(Debug, Default)]
pub struct Declarations {
    pub domains: Vec<Domain>,
    pub constants: Vec<Definition>,
    pub routines: Vec<Routine>,
    pub boxes: Vec<Container>,
}

/// `include "file"`.
#[derive(Debug)]
pub struct Include {
    pub file: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Domain {
    pub name: Path,
    pub symbols: Vec<(Word, Span)>,
}

/// A parameter, a constant or an observer.
#[derive(Debug)]
pub struct Definition {
    pub ty: Path,
    pub name: Path,
    pub value: Expression,
}

/// An operator or a function.
#[derive(Debug)]
pub struct Routine {
    pub name: Path,
    pub arguments: Vec<Argument>,
    pub body: RoutineBody,
}

#[derive(Debug)]
pub struct Argument {
    pub ty: Path,
    pub name: Word,
    pub span: Span,
}

#[derive(Debug)]
pub enum RoutineBody {
    Operator { result: Path, value: Expression },
    Function(Vec<Instruction>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContainerKind {
    Block,
    Class,
    Record,
}

/// A block, a class or a record.
#[derive(Debug)]
pub struct Container {
    pub kind: ContainerKind,
    pub name: Path,
    pub clauses: Vec<Clause>,
    /// Each event of a `hide`, as the override `event.hidden = true`.
    pub hidden: Vec<Attribute>,
    pub transitions: Vec<Transition>,
    pub assertion: Vec<Instruction>,
}

#[derive(Debug)]
pub enum Clause {
    /// Variables, or instances of a class or record.
    Variables {
        is_state: bool,
        ty: Path,
        names: SmallVec<[Path; 1]>,
        attributes: Vec<Attribute>,
    },
    Events {
        names: SmallVec<[Path; 1]>,
        attributes: Vec<Attribute>,
    },
    Parameter(Box<Definition>),
    Observer(Box<Definition>),
    Block(Box<Container>),
    Extends {
        class: Path,
        overrides: Vec<Attribute>,
    },
    Embeds(Box<Reuse>),
    Clones(Box<Reuse>),
}

/// `embeds source as name` or `clones source as name (overrides)`.
#[derive(Debug)]
pub struct Reuse {
    pub source: Path,
    pub name: Path,
    pub overrides: Vec<Attribute>,
}

#[derive(Debug)]
pub struct Attribute {
    pub path: Path,
    pub value: Expression,
}

/// `event: member & member`. Alternatives written with `|` are transitions of their own.
#[derive(Debug)]
pub struct Transition {
    pub event: Path,
    pub members: Vec<Member>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Member {
    Mandatory(Path),
    Optional(Path),
    Guarded(Box<(Expression, Instruction)>),
}

#[derive(Debug)]
pub enum Instruction {
    Assign(Path, Expression),
    TwoWay(Path, Path),
    /// An `if` ladder or a `switch`, and what is done where no condition holds.
    Cases(Vec<(Expression, Instruction)>, Box<Instruction>),
    /// A block of instructions; `skip` is the empty one.
    Sequence(Vec<Instruction>),
    Call(Path, Vec<Expression>),
}

#[derive(Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

impl Container {
    /// About how many operators its transitions and its assertion have, calls apart.
    pub fn operator_count(&self) -> u64 {
        let members = self.transitions.iter().flat_map(|transition| &transition.members);
        let own = |member: &Member| match member {
            Member::Guarded(written) => written.0.operator_count() + written.1.operator_count(),
            Member::Mandatory(_) | Member::Optional(_) => 1,
        };
        members.map(own).chain(self.assertion.iter().map(Instruction::operator_count)).sum()
    }
}

impl Instruction {
    fn operator_count(&self) -> u64 {
        match self {
            Instruction::Assign(_, value) => value.operator_count(),
            Instruction::TwoWay(..) | Instruction::Call(..) => 1,
            Instruction::Cases(branches, otherwise) => {
                let each =
                    branches.iter().map(|(condition, branch)| condition.operator_count() + branch.operator_count());
                each.sum::<u64>() + otherwise.operator_count()
            }
            Instruction::Sequence(parts) => parts.iter().map(Instruction::operator_count).sum(),
        }
    }
}

impl Expression {
    fn operator_count(&self) -> u64 {
        match &self.kind {
            ExpressionKind::Literal(_) | ExpressionKind::Path(_) => 0,
            ExpressionKind::Parenthesised(inner) | ExpressionKind::Plus(inner) => inner.operator_count(),
            ExpressionKind::Apply(_, operands) | ExpressionKind::Call(_, operands) => {
                1 + operands.iter().map(Expression::operator_count).sum::<u64>()
            }
            ExpressionKind::Chain(first, rest) => {
                1 + first.operator_count() + rest.iter().map(|next| next.1.operator_count()).sum::<u64>()
            }
        }
    }
}

#[derive(Debug)]
pub enum ExpressionKind {
    Literal(Value),
    Path(Path),
    Parenthesised(Box<Expression>),
    /// Unary `+`.
    Plus(Box<Expression>),
    Apply(Operator, Vec<Expression>),
    /// Infix operators, applied from the left.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// A call of a declared operator.
    Call(Box<Path>, Vec<Expression>),
}
