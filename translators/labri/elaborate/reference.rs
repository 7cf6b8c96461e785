//! Resolves references: fields, indices, sub-nodes, and who may name what.

use smallvec::{SmallVec, smallvec};

use super::{Elaborator, Visibility};
use crate::analysis::sat::Encoder;
use crate::diagnostic::{Code, Diagnostic, Fault, Outcome};
use crate::gts::bounds::bounds;
use crate::gts::evaluate::Constants;
use crate::gts::{EventId, ExpressionId, Name, Operator, Type, Value, Word};
use crate::source::Span;
use crate::translators::labri::part::{Part, indexed};
use crate::translators::nodes::ast::{Expression, Identifier, Reference, Selector};
use crate::translators::nodes::lower::Lower;

/// What a reference stands for, under each value of its variable indices. Exactly one applies.
pub type Alternatives = SmallVec<[(ExpressionId, Part); 1]>;

/// Why a reference is followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Value,
    /// An `init`, which any ancestor may give.
    Initialisation,
    Event,
}

impl Elaborator<'_, '_> {
    pub fn alternatives(&mut self, reference: &Reference, purpose: Purpose) -> Outcome<Alternatives> {
        let last_field = reference.selectors.iter().rposition(|selector| matches!(selector, Selector::Field(_)));
        let is_event = |position: Option<usize>| purpose == Purpose::Event && position == last_field;
        let mut found: Alternatives = smallvec![(ExpressionId::TRUE, self.first(reference, is_event(None))?)];
        let mut levels = 0;
        for (position, selector) in reference.selectors.iter().enumerate() {
            match selector {
                Selector::Index(index) => found = self.indexed(found, index)?,
                Selector::Field(word) => {
                    levels += usize::from(matches!(found[0].1, Part::Instance(_)));
                    for (_, part) in &mut found {
                        let level = (purpose == Purpose::Value).then_some(levels);
                        *part = self.field(
                            part,
                            Identifier { word: *word, span: reference.span },
                            is_event(Some(position)),
                            level,
                        )?;
                    }
                }
            }
        }
        Ok(found)
    }

    pub fn first(&mut self, reference: &Reference, is_event: bool) -> Outcome<Part> {
        let name = Identifier { word: reference.first, span: reference.span };
        let instance = self.scope.map(|scope| self.declarer(scope));
        if let Some(scope) = self.scope.filter(|_| is_event) {
            return self.field(&Part::Instance(scope), name, true, None);
        } else if let Some((_, part)) = self.expression.bound.iter().rfind(|bound| bound.0 == name.word) {
            return Ok(part.clone());
        } else if let Some((_, part)) = instance.and_then(|instance| instance.member(name.word)) {
            return Ok(part.clone());
        } else if let Some(&position) = self.globals.constants.get(&name.word) {
            return self.constant(position, name.span);
        } else if self.declarations.symbols.contains(&name.word) {
            let id = self.out.model.constant(Value::Symbol(name.word));
            return Ok(Part::Scalar(self.out.model.term(id, name.span)));
        }
        let known = instance
            .into_iter()
            .flat_map(|instance| instance.member_names())
            .chain(self.globals.constants.keys().chain(&self.declarations.symbols).copied());
        Err(self.abstraction(name).unwrap_or_else(|| self.unknown(name, "variable, constant or symbol", known).into()))
    }

    #[cold]
    fn unknown(&self, name: Identifier, kind: &str, known: impl Iterator<Item = Word>) -> Diagnostic {
        let (names, text) = (&self.out.model.names, self.out.model.names.text(name.word));
        Code::UnknownName
            .at(name.span, format!("there is no {kind} named `{text}`"))
            .suggest(text, known.map(|word| names.text(word)))
    }

    /// `levels` is how far down the field lies, if its visibility counts.
    pub fn field(&mut self, holder: &Part, name: Identifier, is_event: bool, levels: Option<usize>) -> Outcome<Part> {
        match holder {
            Part::Structure(fields) => {
                let found = fields.iter().find(|field| field.0 == name.word).map(|field| field.1.clone());
                found.ok_or_else(|| self.unknown(name, "field", fields.iter().map(|field| field.0)).into())
            }
            Part::Instance(id) if is_event => {
                let (instance, names) = (self.declarer(*id), &self.out.model.names);
                // `'run[0]'` in quotes is an element of the array `run`.
                let element = || {
                    let (array, indices) = names.text(name.word).strip_suffix(']')?.split_once('[')?;
                    let array = instance.event(names.find_word(array)?)?;
                    indices.split("][").try_fold(array, |part, index| {
                        if let Part::Array(elements) = part { elements.get(index.parse::<usize>().ok()?) } else { None }
                    })
                };
                let found = instance.event(name.word).or_else(element).cloned();
                found.ok_or_else(|| self.unknown(name, "event", instance.event_names()).into())
            }
            Part::Instance(id) => {
                let instance = self.declarer(*id);
                let unknown = || self.unknown(name, "variable or sub-node", instance.member_names());
                let (member, part) = instance.member(name.word).ok_or_else(unknown)?;
                let part = part.clone();
                if matches!(
                    (member.visibility, levels),
                    (Visibility::Private, Some(1..)) | (Visibility::Parent, Some(2..))
                ) {
                    let doubt = Code::Visibility.at(
                        name.span,
                        format!(
                            "`{}` is not visible from here, and ARC would refuse this",
                            self.out.model.names.text(name.word)
                        ),
                    );
                    self.out
                        .diagnostics
                        .push(doubt.related(member.name.span, "declared here").help("declare it `: public`"));
                }
                Ok(part)
            }
            other => Code::WrongKind
                .at(
                    name.span,
                    format!("{} has no part named `{}`", other.described(), self.out.model.names.text(name.word)),
                )
                .fail(),
        }
    }

    /// The element at a constant index.
    pub fn element(&mut self, array: &Part, index: &Expression) -> Outcome<Part> {
        self.integer(index)?;
        self.indexed(smallvec![(ExpressionId::TRUE, array.clone())], index)?
            .pop()
            .map(|found| found.1)
            .ok_or(Fault::Reported)
    }

    fn indexed(&mut self, arrays: Alternatives, written: &Expression) -> Outcome<Alternatives> {
        let index = self.fitted(written, Type::Integer)?;
        let (possible, mut found) = (bounds(&self.out.model, &Constants::default(), index), Alternatives::new());
        for (condition, array) in arrays {
            let Part::Array(elements) = &array else {
                return Code::WrongKind
                    .at(written.span, format!("{} has no elements to index", array.described()))
                    .fail();
            };
            let last = elements.len() as i64 - 1;
            let (low, high) = possible.map_or((i64::MIN, i64::MAX), |range| (range.low, range.high));
            if low < 0 || high > last {
                self.may_leave(index, last, high < 0 || low > last, written.span)?;
            }
            for position in low.clamp(0, last)..=high.clamp(0, last) {
                let at = self.out.model.integer(position);
                let is_here =
                    if low == high { ExpressionId::TRUE } else { self.out.model.apply(Operator::Equal, &[index, at]) };
                found.push((self.out.model.and([condition, is_here]), elements[position as usize].clone()));
            }
        }
        Ok(found)
    }

    /// An index that may lie outside `0..=last`, unless what leads to it rules that out.
    fn may_leave(&mut self, index: ExpressionId, last: i64, always_does: bool, span: Span) -> Outcome<()> {
        let [zero, end] = [0, last].map(|bound| self.out.model.integer(bound));
        let mut ways = vec![
            self.out.model.apply(Operator::LessOrEqual, &[zero, index]),
            self.out.model.apply(Operator::LessOrEqual, &[index, end]),
        ];
        ways = vec![self.out.model.and(ways)];
        for &(condition, holds) in &self.expression.context {
            if self.out.model.expressions.ty(condition) == Type::Boolean {
                ways.push(if holds { self.out.model.not(condition) } else { condition });
            }
        }
        let (is_safe, mut encoder) = (self.out.model.or(ways), Encoder::default());
        let literal = encoder.truth(&self.out.model, &Constants::default(), is_safe);
        if encoder.circuit.refutes(&[!literal]) {
            return Ok(());
        } else if always_does {
            return Code::OutsideDomain
                .at(span, format!("this index is outside its array, whose indices go from 0 to {last}"))
                .fail();
        }
        let assumed = Code::OpenIndex.at(
            span,
            "this index may leave its array; where it does, \
            the transition is taken to be disabled, or the assertion false",
        );
        self.out.diagnostics.push(assumed.help("test the index first"));
        self.expression.obligations.push(is_safe);
        Ok(())
    }

    /// The event that a transition or a vector names.
    pub fn event(&mut self, reference: &Reference) -> Outcome<EventId> {
        if let (Some(scope), []) = (self.scope, &reference.selectors[..])
            && let Some(&Part::Event(event)) = self.declarer(scope).event(reference.first)
        {
            return Ok(event);
        }
        match &self.alternatives(reference, Purpose::Event)?[..] {
            [(_, Part::Event(event))] => Ok(*event),
            [(_, other)] => Code::WrongKind
                .at(reference.span, format!("expected an event, but this is {}", other.described()))
                .fail(),
            _ => Code::NotConstant.at(reference.span, "the index of an event must be a constant").fail(),
        }
    }

    /// The path that a reference spells below `from`, whether or not something has it yet.
    pub fn spelled(&mut self, reference: &Reference, from: Name) -> Outcome<Name> {
        let (mut parent, mut word) = (from, reference.first);
        for selector in reference.selectors.iter().take(crate::support::limits::NESTING) {
            match selector {
                Selector::Field(field) => (parent, word) = (self.out.model.names.child(parent, word), *field),
                Selector::Index(index) => {
                    word = self.integer(index).map(|index| indexed(&mut self.out.model.names, word, index))?
                }
            }
        }
        Ok(self.out.model.names.child(parent, word))
    }
}
