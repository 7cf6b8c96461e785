//! Resolves the names of an expression within a node, and lowers plugs and calls.

use super::{Datum, Plug, Scope, plug, single};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault, Outcome};
use crate::gts::typing::Term;
use crate::gts::{Model, Name, Value, VariableId, Word};
use crate::source::Span;
use crate::translators::nodes::ast::{Expression, ExpressionKind, Reference};
use crate::translators::nodes::formula::Formula;
use crate::translators::nodes::library::Library;
use crate::translators::nodes::lower::Lower;
use crate::translators::nodes::template::{Member, Shape};

/// The node that a path has led to.
struct Reached {
    /// Its position among the nodes, unless it is the node at hand.
    node: Option<usize>,
    offset: u32,
    path: Name,
}

impl<'s, 'a> Scope<'s, 'a> {
    pub fn global(library: &'s mut Library<'a>, diagnostics: &'s mut Diagnostics) -> Self {
        Scope { library, shape: None, diagnostics }
    }

    fn shape_of(&self, reached: &Reached) -> Option<&Shape> {
        reached.node.map_or(self.shape, |node| Some(&self.library.templates[node].get()?.shape))
    }

    /// A variable of the node that was reached, as the node at hand sees it.
    fn see(&mut self, reached: &Reached, variable: VariableId, span: Span) -> Term {
        let seen = match (reached.node, self.shape) {
            (Some(_), Some(shape)) => self.library.borrow(shape.node, reached.offset, reached.path, variable),
            _ => variable,
        };
        let id = self.library.model.variable(seen);
        self.library.model.term(id, span)
    }

    fn reference(&mut self, reference: &Reference) -> Outcome<Datum> {
        let (words, span) = (reference.words(), reference.span);
        let mut reached = Reached { node: None, offset: 0, path: Name::ROOT };
        for (position, &word) in words.iter().enumerate() {
            let shape = self.shape_of(&reached);
            match (
                shape.and_then(|shape| shape.members.get(&word)).map(|found| found.0.clone()),
                &words[position + 1..],
            ) {
                (Some(Member::Sub(sub)), [_, ..]) => {
                    let sub = shape.map(|shape| shape.subs[sub]).ok_or(Fault::Reported)?;
                    let path = self.library.model.names.child(reached.path, word);
                    reached = Reached { node: Some(sub.node), offset: reached.offset + sub.first_variable, path };
                }
                (Some(Member::Variable(variable)), []) => return Ok(Datum::Value(self.see(&reached, variable, span))),
                (Some(Member::Plug(link, side, fields)), []) => {
                    let fields = fields.iter().map(|&field| self.see(&reached, field, span)).collect();
                    return Ok(Datum::Plug(Plug { link, side, is_own: reached.node.is_none(), fields }, span));
                }
                (Some(Member::Plug(_, _, fields)), &[name]) => {
                    let model = &self.library.model;
                    let names = fields.iter().map(|&field| model.names.last(model.variables[field].name));
                    let found = names
                        .clone()
                        .position(|field| field == name)
                        .ok_or_else(|| self.unknown(reference, words.len() - 1, names))?;
                    return Ok(Datum::Value(self.see(&reached, fields[found], span)));
                }
                (found, rest) => {
                    return self.not_a_variable(
                        reference,
                        &reached,
                        position + usize::from(found.is_some() && !rest.is_empty()),
                    );
                }
            }
        }
        Err(Fault::Reported)
    }

    /// A constant or a symbol, or else the fault of the word at `position`.
    fn not_a_variable(&mut self, reference: &Reference, reached: &Reached, position: usize) -> Outcome<Datum> {
        let (word, is_simple) = (reference.first, reference.selectors.is_empty());
        let id = match self.library.index.constants.get(&word) {
            Some(&constant) if is_simple => self.library.constant(constant, self.diagnostics)?,
            None if is_simple && self.library.declarations.symbols.contains(&word) => {
                self.library.model.constant(Value::Symbol(word))
            }
            _ => {
                let members = self.shape_of(reached).into_iter().flat_map(|shape| shape.members.keys());
                let globals =
                    self.library.index.constants.keys().chain(&self.library.declarations.symbols).filter(|_| is_simple);
                return self.unknown(reference, position, members.chain(globals).copied()).fail();
            }
        };
        Ok(Datum::Value(self.library.model.term(id, reference.span)))
    }

    fn unknown(&self, reference: &Reference, position: usize, known: impl Iterator<Item = Word>) -> Diagnostic {
        let (names, words) = (&self.library.model.names, reference.words());
        let word = names.text(words[position]);
        let message = match position {
            0 => format!("there is no variable, constant or symbol named `{word}`"),
            _ => format!("`{}` has no variable named `{word}`", names.dotted(&words[..position])),
        };
        Code::UnknownName.at(reference.span, message).suggest(word, known.map(|word| names.text(word)))
    }

    /// The state variable that an assignment or an `init` names.
    pub fn state(&mut self, reference: &Reference) -> Outcome<VariableId> {
        let found = self.reference(reference).and_then(|datum| single(&datum))?;
        let model = &self.library.model;
        model.expressions.variable(found.id).filter(|&variable| model.variables[variable].is_state()).ok_or_else(|| {
            Code::WrongTarget
                .at(
                    reference.span,
                    format!("`{}` is no state variable, so it cannot be assigned", reference.text(&model.names)),
                )
                .into()
        })
    }

    pub fn datum(&mut self, expression: &Expression) -> Outcome<Datum> {
        match &expression.bare().kind {
            ExpressionKind::Reference(reference) => self.reference(reference),
            ExpressionKind::Call(name, arguments) => self.call(*name, arguments, expression.span),
            ExpressionKind::Ladder(operands) if operands.len() % 2 == 1 && self.is_plug(&operands[1]) => {
                let (branches, otherwise) = self.branches(operands, Self::datum)?;
                Ok(Datum::Choice(branches, Box::new(otherwise.ok_or(Fault::Reported)?)))
            }
            _ => self.term(expression).map(Datum::Value),
        }
    }

    /// Whether an expression stands for a plug, told without lowering its parts.
    fn is_plug(&mut self, expression: &Expression) -> bool {
        match &expression.bare().kind {
            _ if self.library.links.is_empty() => false,
            ExpressionKind::Reference(reference) => matches!(self.reference(reference), Ok(Datum::Plug(..))),
            ExpressionKind::Call(name, _) => self.gives_plug(*name),
            ExpressionKind::Ladder(operands) => self.is_plug(&operands[1]),
            _ => false,
        }
    }

    fn equal(&mut self, left: &Datum, right: &Datum, span: Span) -> Outcome<Formula> {
        match (left, right) {
            (Datum::Value(left), Datum::Value(right)) => Formula::equal(&self.library.model, *left, *right),
            (Datum::Plug(left, _), Datum::Plug(right, _)) => {
                plug::connect(self.library, left, right, span, self.diagnostics)
            }
            (other, Datum::Choice(branches, otherwise)) | (Datum::Choice(branches, otherwise), other) => {
                let branches = branches
                    .iter()
                    .map(|(condition, datum)| Ok((*condition, self.equal(other, datum, span)?)))
                    .collect::<Outcome<_>>()?;
                Ok(Formula::Cases(branches, Box::new(self.equal(other, otherwise, span)?)))
            }
            _ => Code::Plug
                .at(span, "a plug can only be equal to a plug")
                .help("name one of its fields, as in `plug^field`")
                .fail(),
        }
    }
}

impl Lower for Scope<'_, '_> {
    fn model(&mut self) -> &mut Model {
        &mut self.library.model
    }

    fn diagnostics(&mut self) -> &mut Diagnostics {
        self.diagnostics
    }

    fn special(&mut self, expression: &Expression) -> Outcome<Term> {
        match &expression.kind {
            ExpressionKind::Reference(_) | ExpressionKind::Call(..) => single(&self.datum(expression)?),
            _ => Err(crate::translators::common::syntax::unexpected()),
        }
    }

    fn equality(&mut self, left: &Expression, right: &Expression) -> Outcome<Formula> {
        let (first, second) = (self.datum(left)?, self.datum(right)?);
        self.equal(&first, &second, left.span.to(right.span))
    }

    fn integer_division(&mut self, span: Span) {
        let assumed = Code::IntegerDivision.at(span, "this `/` of two integers is taken to truncate toward zero");
        self.diagnostics.push(assumed.help("for a real division, multiply by 1.0 first"));
    }
}
