//! Lowers expressions: resolves their names, checks their types, expands their records.

use rustc_hash::FxHashMap;

use super::library::Library;
use super::tree::{Entity, Frame, MissingWord, Tree};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault, Outcome};
use crate::gts::typing::{self, Chain, Term};
use crate::gts::{ExpressionId, Law, Model, Name, Operands, Operator, ParameterId, Type, Value, Word, memory};
use crate::source::Span;
use crate::support::limits;
use crate::translators::altarica3::association;
use crate::translators::altarica3::ast::{Container, ContainerKind, Expression, ExpressionKind, Path, Routine};

/// What an expression stands for.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Value(Term),
    /// A record or an instance, as a whole.
    Record(Name, Span),
}

/// Where an expression is read.
#[derive(Clone, Copy)]
pub enum Scope<'s> {
    Component(Frame),
    /// The body of an operator or function, or a constant: only these arguments, and global names.
    Arguments(&'s [(Word, Operand)]),
}

/// Fills a model from an instance tree.
pub struct Lowering<'a, 'b> {
    pub library: &'b Library<'a>,
    pub tree: &'b Tree<'a>,
    pub model: &'b mut Model,
    pub diagnostics: &'b mut Diagnostics,
    /// The operators and functions being expanded.
    pub calls: Vec<&'a Routine>,
    /// Calls expanded since the outermost one began.
    pub call_count: u64,
    /// The result of each operator, by the place of its name, for arguments already met.
    pub results: FxHashMap<(Span, Operands), ExpressionId>,
    pub assignment_count: u64,
    /// Expressions being lowered within each other, through calls too.
    depth: usize,
    /// Whether to warn of what the Association's tools would read differently.
    pub thorough: bool,
    growth: memory::Growth,
}

impl<'a, 'b> Lowering<'a, 'b> {
    pub fn new(
        library: &'b Library<'a>,
        tree: &'b Tree<'a>,
        model: &'b mut Model,
        diagnostics: &'b mut Diagnostics,
        thorough: bool,
    ) -> Self {
        let (calls, call_count, results, assignment_count, depth, growth) = Default::default();
        Lowering {
            library,
            tree,
            model,
            diagnostics,
            calls,
            call_count,
            results,
            assignment_count,
            depth,
            thorough,
            growth,
        }
    }

    /// Reports the fault of a step in the component `scope`, if it has one.
    pub fn keep<T>(&mut self, scope: Name, outcome: Outcome<T>) -> Option<T> {
        self.forecast(self.model.footprint(), || 0);
        self.diagnostics.keep_in(outcome, || self.model.names.path(scope))
    }

    /// Ends the reading if memory will not last. The model has grown from the footprint `before` by a
    /// text that is to be lowered as often as `repeats` says.
    #[inline]
    pub fn forecast(&mut self, before: u64, repeats: impl FnOnce() -> usize) {
        let now = self.model.footprint();
        if self.growth.is_due(now) {
            let needed = (now - before).saturating_mul(repeats() as u64).saturating_add(now / 2);
            self.diagnostics.abandon_on(memory::ensure(needed, Some(self.model.span), "flattening this"));
        }
    }

    /// Warns, if that is asked for, of a construct that the Association's compiler lacks.
    pub fn refused_by_association(&mut self, span: Span, construct: &str) {
        if self.thorough {
            association::refused(self.diagnostics, span, construct);
        }
    }

    /// The compiler looks for a bare name among the symbols and the external parameters first.
    fn warn_if_hidden(&mut self, path: &Path, entity: Entity) {
        let &[word] = &path.words[..] else { return };
        let kind = match entity {
            Entity::Component(_) | Entity::Alias(_) | Entity::Event(_) => return,
            _ if self.library.symbols.contains(&word) => "symbol",
            _ if self.library.constants.contains_key(&word) => "external parameter",
            _ => return,
        };
        association::found_elsewhere(self.diagnostics, path.span, self.model.names.text(word), kind);
    }

    /// Runs a step within another. Calls multiply the nesting that the grammar allows.
    pub fn nested<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth > 8 * limits::NESTING {
            return Code::Limit.at(span, format!("this nests more than {} levels deep", limits::NESTING)).fail();
        }
        self.depth += 1;
        let outcome = step(self);
        self.depth -= 1;
        outcome
    }

    /// An expression that must fit `ty`.
    #[inline]
    pub fn fitted(&mut self, expression: &Expression, scope: Scope<'_>, ty: Type) -> Outcome<ExpressionId> {
        let term = self.term(expression, scope, Some(ty))?;
        typing::fits(self.model, term, ty).map(|()| term.id)
    }

    /// An expression that is no record. `context` is the type that its place calls for, if known.
    #[inline]
    pub fn term(&mut self, expression: &Expression, scope: Scope<'_>, context: Option<Type>) -> Outcome<Term> {
        let operand = self.operand(expression, scope, context)?;
        self.single(operand)
    }

    #[inline]
    pub fn single(&self, operand: Operand) -> Outcome<Term> {
        match operand {
            Operand::Value(term) => Ok(term),
            Operand::Record(name, span) => Err(self.no_value(name, span)),
        }
    }

    #[cold]
    fn no_value(&self, record: Name, span: Span) -> Fault {
        let message = format!("`{}` is a component or a record, not a value", self.model.names.local(record));
        Code::WrongKind.at(span, message).into()
    }

    #[inline(always)]
    pub fn operand(&mut self, expression: &Expression, scope: Scope<'_>, context: Option<Type>) -> Outcome<Operand> {
        match &expression.kind {
            ExpressionKind::Path(path) => self.path(path, scope, context),
            _ => self.any_operand(expression, scope, context),
        }
    }

    fn any_operand(&mut self, expression: &Expression, scope: Scope<'_>, context: Option<Type>) -> Outcome<Operand> {
        let span = expression.span;
        if self.thorough {
            association::written(expression, self.diagnostics);
        }
        self.nested(span, |this| match &expression.kind {
            ExpressionKind::Literal(value) => Ok(Operand::Value(this.literal(*value, span))),
            ExpressionKind::Path(path) => this.path(path, scope, context),
            ExpressionKind::Parenthesised(inner) => this.operand(inner, scope, context),
            ExpressionKind::Plus(inner) => {
                let term = this.term(inner, scope, None)?;
                typing::fits(this.model, term, Type::Real).map(|()| Operand::Value(term))
            }
            ExpressionKind::Apply(operator, operands) => {
                this.apply(*operator, operands, scope, context, span).map(Operand::Value)
            }
            ExpressionKind::Chain(first, rest) => this.chain(first, rest, scope).map(Operand::Value),
            ExpressionKind::Call(operator, arguments) => this.call_operator(operator, arguments, scope, span),
        })
    }

    fn literal(&mut self, value: Value, span: Span) -> Term {
        Term { id: self.model.constant(value), ty: value.ty(), span }
    }

    fn apply(
        &mut self,
        operator: Operator,
        operands: &[Expression],
        scope: Scope<'_>,
        context: Option<Type>,
        span: Span,
    ) -> Outcome<Term> {
        let mut terms = smallvec::SmallVec::<[Term; 4]>::new();
        for (position, operand) in operands.iter().enumerate() {
            let is_branch = operator == Operator::If && (position % 2 == 1 || position == operands.len() - 1);
            let term = self.term(operand, scope, context.filter(|_| is_branch))?;
            terms.push(if is_branch && context == Some(Type::Delay) { self.as_delay(term)? } else { term });
        }
        self.model.typed(operator, &terms, span)
    }

    /// A bare number, where a delay is wanted, is that fixed delay.
    pub fn as_delay(&mut self, term: Term) -> Outcome<Term> {
        if term.ty.is_number() { self.model.typed(Operator::Law(Law::Dirac), &[term], term.span) } else { Ok(term) }
    }

    fn chain(&mut self, first: &Expression, rest: &[(Operator, Expression)], scope: Scope<'_>) -> Outcome<Term> {
        let (mut chain, rest) = match rest {
            [(operator @ (Operator::Equal | Operator::Different), second)] => {
                return self.equality(*operator, first, second, scope);
            }
            [(operator @ (Operator::Equal | Operator::Different), second), rest @ ..] => {
                (Chain::new(self.equality(*operator, first, second, scope)?), rest)
            }
            _ => (Chain::new(self.term(first, scope, None)?), rest),
        };
        for (operator, operand) in rest {
            let term = self.term(operand, scope, None)?;
            if self.thorough
                && *operator == Operator::Divide
                && term.ty == Type::Integer
                && chain.value(self.model)?.ty == Type::Integer
            {
                association::integer_division(first.span.to(term.span), self.diagnostics);
            }
            chain.push(self.model, *operator, term)?;
        }
        chain.value(self.model)
    }

    /// Each side is the context of the other, so that a free symbol may stand on either.
    fn equality(
        &mut self,
        operator: Operator,
        left: &Expression,
        right: &Expression,
        scope: Scope<'_>,
    ) -> Outcome<Term> {
        let span = left.span.to(right.span);
        let pair = match self.operand(left, scope, None) {
            Ok(first) => (first, self.operand(right, scope, self.context_of(first))?),
            Err(fault) if matches!(left.kind, ExpressionKind::Path(_)) => {
                let second = self.operand(right, scope, None).map_err(|_| fault)?;
                (self.operand(left, scope, self.context_of(second))?, second)
            }
            Err(fault) => return Err(fault),
        };
        if let (Operand::Value(a), Operand::Value(b)) = pair {
            return self.model.typed(operator, &[a, b], span);
        }
        let mut tests = Operands::new();
        for (a, b) in self.fieldwise(pair.0, pair.1)? {
            tests.push(self.model.typed(operator, &[a, b], span)?.id);
        }
        let id = if operator == Operator::Equal { self.model.and(tests) } else { self.model.or(tests) };
        Ok(Term { id, ty: Type::Boolean, span })
    }

    /// The type that something gives to what it is compared with, or assigned.
    pub fn context_of(&self, operand: Operand) -> Option<Type> {
        match operand {
            Operand::Value(term) if term.ty != Type::Symbol || self.model.expressions.literal(term.id).is_none() => {
                Some(term.ty)
            }
            _ => None,
        }
    }

    /// Two values as one pair, or two records as the pairs of their variables.
    pub fn fieldwise(&mut self, left: Operand, right: Operand) -> Outcome<smallvec::SmallVec<[(Term, Term); 1]>> {
        let (Operand::Record(a, a_span), Operand::Record(b, b_span)) = (left, right) else {
            return Ok(smallvec::smallvec![(self.single(left)?, self.single(right)?)]);
        };
        let class = |name| self.tree.component(name).and_then(|component| component.class);
        let is_record = |class: &Container| class.kind == ContainerKind::Record;
        if !class(a).zip(class(b)).is_some_and(|(a, b)| std::ptr::eq(a, b) && is_record(a)) {
            return Code::Type.at(a_span.to(b_span), "these are not two records of the same type").fail();
        }
        self.refused_by_association(a_span.to(b_span), "a comparison or an assignment of whole records");
        let mut pairs = smallvec::SmallVec::new();
        for &field in self.tree.component(a).map_or(&[][..], |record| &record.children) {
            let path = Path { words: smallvec::smallvec![self.model.names.last(field)], span: a_span };
            let first = self.path(&path, Scope::Component(Frame { scope: a, main: a }), None)?;
            let second =
                self.path(&Path { span: b_span, ..path }, Scope::Component(Frame { scope: b, main: b }), None)?;
            pairs.extend(self.fieldwise(first, second)?);
        }
        Ok(pairs)
    }

    /// What a path names: an argument or an element, else a constant, else a symbol.
    pub fn path(&mut self, path: &Path, scope: Scope<'_>, context: Option<Type>) -> Outcome<Operand> {
        let found = match scope {
            Scope::Component(frame) => self.follow(path, frame),
            Scope::Arguments(arguments) => {
                match (arguments.iter().find(|found| found.0 == path.words[0]), &path.words[1..]) {
                    (Some(&(_, Operand::Value(term))), []) => {
                        return Ok(Operand::Value(Term { span: path.span, ..term }));
                    }
                    (Some(&(_, Operand::Record(scope, _))), fields) => {
                        self.tree.follow(&self.model.names, Frame { scope, main: scope }, fields)
                    }
                    (Some(_), [word, ..]) => Err(MissingWord { at: Name::ROOT, word: *word }),
                    (None, _) => Err(MissingWord { at: Name::ROOT, word: path.words[0] }),
                }
            }
        };
        if self.thorough
            && let Ok((_, entity)) = found
        {
            self.warn_if_hidden(path, entity);
        }
        let id = match found {
            Ok((_, Entity::Variable(id))) => self.model.variable(id),
            Ok((_, Entity::Parameter(id))) => self.model.parameter(id),
            Ok((_, Entity::Observer(id))) => self.model.observer(id),
            Ok((name, entity)) => match (self.global(path, context), entity) {
                (Some(id), _) => id,
                (None, Entity::Event(_)) => {
                    let message = format!("`{}` is an event, not a value", self.model.names.dotted(&path.words));
                    return Code::WrongKind.at(path.span, message).fail();
                }
                (None, _) => return Ok(Operand::Record(name, path.span)),
            },
            Err(missing) => self.global(path, context).ok_or_else(|| self.unknown(path, missing, scope, context))?,
        };
        Ok(Operand::Value(self.model.term(id, path.span)))
    }

    /// Follows a path from a component.
    #[inline(always)]
    pub fn follow(&mut self, path: &Path, frame: Frame) -> Result<(Name, Entity), MissingWord> {
        let found = self.tree.follow(&self.model.names, frame, &path.words)?;
        if self.tree.is_anchor(path.words[0]) {
            self.warn_if_outside(path, frame, found.0);
        }
        Ok(found)
    }

    #[cold]
    fn warn_if_outside(&mut self, path: &Path, frame: Frame, found: Name) {
        if self.model.names.below(frame.main, found).is_none() {
            let doubt =
                Code::LeavesClass.at(path.span, "this path leads out of its class, which the specification forbids");
            self.diagnostics.push(doubt.help("it is resolved from each instance"));
        }
    }

    fn global(&mut self, path: &Path, context: Option<Type>) -> Option<ExpressionId> {
        let word = self.library.name_of(path, &self.model.names);
        if let Some(position) = self.library.constants.get_index_of(&word) {
            return Some(self.model.parameter(ParameterId::new(self.tree.parameters.len() + position)));
        }
        let is_free =
            context == Some(Type::Symbol) && path.words.len() == 1 && !self.model.names.text(word).contains(':');
        (is_free || self.library.symbols.contains(&word)).then(|| self.model.constant(Value::Symbol(word)))
    }

    #[cold]
    fn unknown(&self, path: &Path, missing: MissingWord, scope: Scope<'_>, context: Option<Type>) -> Diagnostic {
        let mut others: Vec<Word> = self.library.constants.keys().copied().collect();
        match context {
            Some(Type::Domain(domain)) => others.extend(&self.model.domains[domain].symbols),
            _ => others.extend(&self.library.symbols),
        }
        let Scope::Arguments(arguments) = scope else {
            return self.tree.unknown(&self.model.names, path, missing, &others);
        };
        let names = &self.model.names;
        let known = others.iter().chain(arguments.iter().map(|argument| &argument.0)).map(|&word| names.text(word));
        let fault = Code::UnknownName.at(path.span, format!("`{}` is not declared", names.dotted(&path.words)));
        fault.help("only arguments, constants and symbols can be named here").suggest(names.text(missing.word), known)
    }
}
