//! The syntax tree of both `node` dialects. Each grammar fills the part that its dialect has.

use smallvec::SmallVec;

use crate::diagnostic::{Outcome, printable};
use crate::gts::{Names, Operator, Type, Value, Word};
use crate::source::{Source, Span, tokens_and_comments};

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
    pub origin: Origin,
}

/// From what kind of source some declarations come.
#[derive(Debug, Default)]
pub enum Origin {
    /// A text, in which the author has ordered and commented them.
    #[default]
    Text,
    /// A project file, whose order means nothing, with its comments in the order of their places.
    Project(Vec<Comment>),
}

/// A comment, with its `//` or `/*`.
#[derive(Clone, Debug)]
pub struct Comment {
    pub span: Span,
    pub text: String,
    /// Whether something stands before it on its line.
    pub is_trailing: bool,
}

impl Comment {
    /// The comments of a text.
    pub fn all_in(source: &Source) -> impl Iterator<Item = Comment> {
        let text = if source.text.contains('/') { &source.text } else { "" };
        tokens_and_comments(text).filter(|token| token.is_comment()).map(|token| {
            let before = text[..token.start].trim_end_matches([' ', '\t']).chars().next_back();
            let lines: Vec<String> = token.text.split('\n').map(printable).collect();
            Comment {
                span: source.span(token.start, token.end()),
                text: lines.join("\n").trim_end().to_owned(),
                is_trailing: before.is_some_and(|before| before != '\n'),
            }
        })
    }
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

#[derive(Clone, Debug)]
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

#[derive(Clone, Debug)]
pub struct Link {
    pub name: Identifier,
    pub fields: Vec<Variables>,
    pub inverse: Vec<PlugField>,
    pub connections: Vec<[PlugField; 2]>,
}

/// A node or a function.
#[derive(Clone, Debug)]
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
    /// Events that a phase of a project keeps from firing by themselves.
    pub inactive_events: Vec<Reference>,
}

impl Node {
    /// A node with no sections.
    #[rustfmt::skip]
    pub fn new(name: Identifier, span: Span) -> Self {
        let (labels, parameters, flows, states, subs, events, priorities, transitions) = Default::default();
        let (assertions, vectors, initialisations, parameter_values, directives, inactive_events) = Default::default();
        Node {
            name, span, labels, parameters, flows, states, subs, events, priorities, transitions, assertions, vectors,
            initialisations, parameter_values, directives, inactive_events,
        }
    }

    /// The expressions of its transitions and assertions.
    pub fn code_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        let transitions = self.transitions.iter_mut().flat_map(|transition| {
            let effects = transition.targets.iter_mut().flat_map(|target| &mut target.assignments);
            [&mut transition.guard].into_iter().chain(effects.map(|effect| &mut effect.value))
        });
        transitions.chain(&mut self.assertions)
    }
}

/// One mention of an event in an `event` section. LaBRI allows several.
#[derive(Clone, Debug)]
pub struct Event {
    pub name: Identifier,
    pub sizes: Vec<Expression>,
    pub level: Option<Box<Expression>>,
    pub labels: Identifiers,
    /// Whether it only names a vector, and takes the law and the priority of the members.
    pub inherits_timing: bool,
}

impl Event {
    pub fn new(name: Identifier) -> Self {
        Event { name, sizes: Vec::new(), level: None, labels: Identifiers::new(), inherits_timing: false }
    }
}

/// `lower < higher`, as ranges of positions among the events of the node.
#[derive(Clone, Debug)]
pub struct Order {
    pub lower: std::ops::Range<usize>,
    pub higher: std::ops::Range<usize>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub guard: Expression,
    pub targets: Vec<Target>,
}

/// `|- events -> assignments`.
#[derive(Clone, Debug)]
pub struct Target {
    pub events: SmallVec<[Reference; 1]>,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub target: Reference,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct Vector {
    pub kind: VectorKind,
    pub members: Vec<Member>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub event: Reference,
    /// Marked `?` in LaBRI.
    pub is_optional: bool,
}

#[derive(Clone, Debug)]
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
#[derive(Clone, Debug)]
pub struct Directive {
    pub keyword: Identifier,
    pub subject: Option<Term>,
    pub value: Option<Term>,
    /// All of it after the keyword, as written.
    pub text: Word,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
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
    /// A path of fields.
    pub fn new(first: Word, rest: &[Word], span: Span) -> Self {
        Reference { first, selectors: rest.iter().map(|&word| Selector::Field(word)).collect(), span }
    }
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
    /// The assertion `target = (value)`.
    pub fn definition(target: Reference, value: Expression) -> Self {
        let span = value.span;
        let left = Expression { span: target.span, kind: ExpressionKind::Reference(target) };
        let right = Expression { kind: ExpressionKind::Parenthesised(Box::new(value)), span };
        Expression { kind: ExpressionKind::Chain(Box::new(left), vec![(Infix::Plain(Operator::Equal), right)]), span }
    }

    /// Visits its operands, at any depth, and then itself. Indices and domains are not entered.
    pub fn visit_mut(&mut self, visit: &mut impl FnMut(&mut Expression) -> Outcome<()>) -> Outcome<()> {
        use ExpressionKind::*;
        let operands: Vec<&mut Expression> = match &mut self.kind {
            Literal(_) | Reference(_) => Vec::new(),
            Parenthesised(inner) | Quantified(_, _, inner) => vec![inner],
            Apply(_, all) | Ladder(all) | AtLeast(all) | Call(_, all) => all.iter_mut().collect(),
            Chain(first, rest) => [&mut **first].into_iter().chain(rest.iter_mut().map(|next| &mut next.1)).collect(),
            Aggregate(components) => components.iter_mut().map(|component| &mut component.1).collect(),
        };
        operands.into_iter().try_for_each(|operand| operand.visit_mut(visit))?;
        visit(self)
    }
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
