//! The syntax tree of both `node` dialects. Each grammar fills the part that its dialect has.

use smallvec::SmallVec;

use crate::gts::{Names, Operator, Type, Value, Word};
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Identifier {
    pub word: Word,
    pub span: Span,
}

/// A list of names or labels. Most have one.
pub type Identifiers = SmallVec<[Identifier; 1]>;

/// The declarations of all the files of a model, in the order read.
#[derive(Debug, Default)]
pub struct Declarations {
    pub constants: Vec<Constant>,
    pub domains: Vec<(Identifier, Domain)>,
    pub links: Vec<Link>,
    pub functions: Vec<Node>,
    pub nodes: Vec<Node>,
    /// The names that `sort` and `sig` declare.
    pub abstractions: Vec<Identifier>,
    /// The symbols of every enumeration, named or not.
    pub symbols: rustc_hash::FxHashSet<Word>,
}

impl Declarations {
    /// The state variables whose name no `init` of any node has.
    pub fn states_without_init(&self) -> impl Iterator<Item = &Identifier> {
        let targets = self.nodes.iter().flat_map(|node| &node.initialisations).map(|init| &init.target);
        let initialised: rustc_hash::FxHashSet<Word> = targets.filter_map(|target| target.words().pop()).collect();
        let states = self.nodes.iter().flat_map(|node| &node.states).flat_map(|line| &line.names);
        states.filter(move |name| !initialised.contains(&name.word))
    }
}

#[derive(Debug)]
pub struct Constant {
    pub name: Identifier,
    pub domain: Option<Domain>,
    pub value: Option<Expression>,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub kind: DomainKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DomainKind {
    Predefined(Type),
    Range(Box<[Expression; 2]>),
    Enumeration(Identifiers),
    /// A declared domain or, in `sub`, a node.
    Named(Identifier),
    Structure(Vec<Variables>),
    Array(Box<Domain>, Box<Expression>),
}

/// `a, b : domain : labels`.
#[derive(Clone, Debug)]
pub struct Variables {
    pub names: Identifiers,
    pub domain: Domain,
    pub labels: Identifiers,
}

/// One of the two plugs of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    In,
    Out,
}

/// `in^field` or `out^field`.
#[derive(Clone, Copy, Debug)]
pub struct PlugField {
    pub side: Side,
    pub field: Identifier,
}

#[derive(Debug)]
pub struct Link {
    pub name: Identifier,
    pub fields: Vec<Variables>,
    pub inverse: Vec<PlugField>,
    pub connections: Vec<[PlugField; 2]>,
}

/// A node or a function.
#[derive(Debug)]
pub struct Node {
    pub name: Identifier,
    /// From `node` to `edon`.
    pub span: Span,
    pub labels: Identifiers,
    pub parameters: Vec<Variables>,
    pub flows: Vec<Variables>,
    pub states: Vec<Variables>,
    pub subs: Vec<Variables>,
    pub events: Vec<Event>,
    /// Pairs of sets of positions in `events`: each of the first is below each of the second.
    pub priorities: Vec<Order>,
    pub transitions: Vec<Transition>,
    pub assertions: Vec<Expression>,
    pub vectors: Vec<Vector>,
    pub initialisations: Vec<Assignment>,
    pub parameter_values: Vec<Assignment>,
    pub directives: Vec<Directive>,
}

/// One mention of an event in an `event` section. LaBRI allows several.
#[derive(Debug)]
pub struct Event {
    pub name: Identifier,
    pub sizes: Vec<Expression>,
    pub level: Option<Box<Expression>>,
    pub labels: Identifiers,
}

/// `lower < higher`, as ranges of positions among the events of the node.
#[derive(Debug)]
pub struct Order {
    pub lower: std::ops::Range<usize>,
    pub higher: std::ops::Range<usize>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Transition {
    pub guard: Expression,
    pub targets: Vec<Target>,
}

/// `|- events -> assignments`.
#[derive(Debug)]
pub struct Target {
    pub events: SmallVec<[Reference; 1]>,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Assignment {
    pub target: Reference,
    pub value: Expression,
}

#[derive(Debug)]
pub struct Vector {
    pub kind: VectorKind,
    pub members: Vec<Member>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Member {
    pub event: Reference,
    /// Marked `?` in LaBRI.
    pub is_optional: bool,
}

#[derive(Debug)]
pub enum VectorKind {
    /// `<e, a, b>`, in LaBRI with a bound on the optional members and the choice of the minimal sets.
    Strong { bound: Option<(Operator, Expression)>, minimal: bool },
    /// `<e | a | b>`.
    Broadcast,
    /// `<e ? a ? b>`.
    CommonCause,
    /// `<e: formula>`, over the members after the first.
    Formula(Condition),
}

/// A formula over the members of a vector, by their positions.
#[derive(Clone, Debug)]
pub enum Condition {
    Member(usize),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// `keyword subject = value`, or text that has not even that form.
#[derive(Debug)]
pub struct Directive {
    pub keyword: Identifier,
    pub subject: Option<Term>,
    pub value: Option<Term>,
    /// All of it after the keyword, as written.
    pub text: Word,
    pub span: Span,
}

#[derive(Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TermKind {
    Literal(Value),
    Text(Word),
    Word(Word),
    Application(Word, Vec<Term>),
    Set(Vec<Term>),
    /// `<event a.b>` and the like.
    Object(Word, Reference),
    /// `<term (expression)>`.
    Embedded(Box<Expression>),
}

/// A name, with the fields and indices that follow it.
#[derive(Clone, Debug)]
pub struct Reference {
    pub first: Word,
    pub selectors: SmallVec<[Selector; 1]>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Selector {
    Field(Word),
    Index(Box<Expression>),
}

impl Reference {
    /// Its words, without the indices.
    pub fn words(&self) -> SmallVec<[Word; 4]> {
        let field = |selector: &Selector| if let Selector::Field(word) = selector { Some(*word) } else { None };
        [self.first].into_iter().chain(self.selectors.iter().filter_map(field)).collect()
    }

    /// Its words with dots, for messages.
    pub fn text(&self, names: &Names) -> String {
        names.dotted(&self.words())
    }
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

impl Expression {
    /// What stands inside any parentheses around it.
    pub fn bare(&self) -> &Expression {
        let mut inner = self;
        while let ExpressionKind::Parenthesised(next) = &inner.kind {
            inner = next;
        }
        inner
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Plain(Operator),
    Implies,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    Literal(Value),
    Reference(Reference),
    Parenthesised(Box<Expression>),
    /// `not`, unary minus, `min`, `max` or `#`.
    Apply(Operator, Vec<Expression>),
    /// Operators of one level of precedence, applied from the left.
    Chain(Box<Expression>, Vec<(Infix, Expression)>),
    /// Conditions and values in turn, then the last `else`, if there is one.
    Ladder(Vec<Expression>),
    /// `@(k, a, b, ...)`.
    AtLeast(Vec<Expression>),
    Call(Identifier, Vec<Expression>),
    /// `{1, 2}` or `{.row = 0}`.
    Aggregate(Vec<(Option<Identifier>, Expression)>),
    /// A conjunction or a disjunction over all the values of some variables.
    Quantified(Operator, Vec<Variables>, Box<Expression>),
}
