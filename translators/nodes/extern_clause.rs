//! Applies the `extern` directives of each instance to the flat model. Instances come after their
//! parts, so the outermost directive wins.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::ast::{ExpressionKind, Reference, Selector};
use super::bucket::Bucket;
use super::directive::{Argument, Content, Directive, Label, Meaning, Subject};
use super::global::Globals;
use super::timing::Timing;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::typing::{self, Term};
use crate::gts::*;
use crate::source::Span;
use crate::translators::common::attributes::{LOWER_BOUND, MODE, Predefined, UPPER_BOUND};
use crate::translators::common::current;
use crate::translators::common::reading::PriorityOrder;

/// One instance of a node.
#[derive(Clone, Copy)]
pub struct Instance<'i, 'a> {
    pub name: Name,
    /// The position of its node among the declarations.
    pub node: usize,
    pub directives: &'i [Directive<'a>],
    /// The values of its predicates and properties, in order.
    pub observed: &'i [Term],
}

/// What a directive can give at most once to one element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Setting {
    Law(EventId),
    Priority(EventId),
    Value(ParameterId),
    Observer(Name),
}

/// Applies directives.
pub struct Externs<'a> {
    globals: Globals<'a>,
    order: Option<PriorityOrder>,
    /// The constants of the model, which laws may use too.
    pub constants: FxHashMap<Word, ExpressionId>,
    parameters: FxHashMap<Name, ParameterId>,
    shared: FxHashMap<Word, ParameterId>,
    /// The events and variables by path, as far as a directive has needed them.
    events: IndexVec<Name, Option<EventId>>,
    variables: FxHashMap<Name, VariableId>,
    indexed: (usize, usize),
    /// What the current instance has given, where, and as what.
    given: FxHashMap<Setting, (Span, Option<ExpressionId>)>,
    /// The old and the new name of each attribute that is renamed, once for all instances.
    renamed: std::collections::BTreeMap<Span, (Word, Word)>,
    pub timing: Timing,
    /// The events that never fire by themselves.
    pub inactive: FxHashSet<EventId>,
}

impl<'a> Externs<'a> {
    /// Adds the global parameters to the model.
    pub fn new(
        globals: Globals<'a>,
        order: Option<PriorityOrder>,
        constants: FxHashMap<Word, ExpressionId>,
        model: &mut Model,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let (parameters, shared, events, variables, indexed, given, renamed, timing, inactive) = Default::default();
        let mut externs = Externs {
            globals,
            order,
            constants,
            parameters,
            shared,
            events,
            variables,
            indexed,
            given,
            renamed,
            timing,
            inactive,
        };
        let shared: Vec<_> = externs.globals.shared().collect();
        for &(word, _, span) in &shared {
            let name = model.names.child(Name::ROOT, word);
            externs.shared.insert(
                word,
                model.parameters.push(Definition { name, ty: Type::Real, value: ExpressionId::FALSE, span }),
            );
        }
        for (word, value, _) in shared {
            let value = externs.argument(
                model,
                &value,
                Instance { name: Name::ROOT, node: usize::MAX, directives: &[], observed: &[] },
            );
            model.parameters[externs.shared[&word]].value = diagnostics.keep(value).unwrap_or(ExpressionId::FALSE);
        }
        externs
    }

    /// Applies the directives of an instance whose events and variables are in the model.
    pub fn apply(&mut self, model: &mut Model, instance: Instance<'_, 'a>, diagnostics: &mut Diagnostics) {
        self.given.clear();
        for directive in instance.directives {
            if let Meaning::Parameter(label, _) = directive.meaning
                && let Ok(Some(name)) = self.own_parameter(model, label, instance)
            {
                let blank = Definition { name, ty: Type::Real, value: ExpressionId::FALSE, span: directive.span };
                self.parameters.entry(name).or_insert_with(|| model.parameters.push(blank));
            }
        }
        let mut observed = instance.observed.iter().copied();
        for directive in instance.directives {
            let outcome = diagnostics
                .unless_too_many_faults()
                .and_then(|()| self.directive(model, directive, instance, &mut observed));
            diagnostics.keep_in(outcome, || model.names.path(instance.name));
        }
    }

    /// Checks the buckets, and reports the renames and what the timing relies on.
    /// `hidden` events fire only in vectors.
    pub fn finish(self, model: &mut Model, hidden: &IndexVec<EventId, bool>, diagnostics: &mut Diagnostics) {
        for (span, (from, to)) in self.renamed {
            diagnostics.renamed("attribute", span, model.names.text(from).to_owned(), model.names.text(to).to_owned());
        }
        if !self.inactive.is_empty() {
            let inactive = model.transitions.iter_mut().filter(|transition| self.inactive.contains(&transition.event));
            inactive.for_each(|transition| transition.guard = ExpressionId::FALSE);
        }
        self.timing.finish(model, hidden, self.order.is_some(), diagnostics);
    }

    /// Fails if a setting is given again, unless with the same `value`.
    fn once(&mut self, setting: Setting, value: Option<ExpressionId>, span: Span, what: &str) -> Outcome<()> {
        match self.given.insert(setting, (span, value)) {
            Some((first, other)) if other != value || value.is_none() => {
                Code::DuplicateName.at(span, format!("this {what} is given twice")).related(first, "first here").fail()
            }
            _ => Ok(()),
        }
    }

    fn directive(
        &mut self,
        model: &mut Model,
        directive: &Directive<'a>,
        instance: Instance<'_, 'a>,
        observed: &mut impl Iterator<Item = Term>,
    ) -> Outcome<()> {
        let span = directive.span;
        match &directive.meaning {
            Meaning::Parameter(label, value) => {
                let Some(name) = self.own_parameter(model, *label, instance)? else { return Ok(()) };
                let (id, value) = (self.parameters[&name], self.argument(model, value, instance)?);
                (model.parameters[id].value, model.parameters[id].span) = (value, span);
                self.once(Setting::Value(id), Some(value), span, "parameter")
            }
            Meaning::Law(events, law, arguments) => {
                let arguments: Operands = arguments
                    .iter()
                    .map(|argument| self.argument(model, argument, instance))
                    .collect::<Outcome<_>>()?;
                let delay = model.apply(Operator::Law(*law), &arguments);
                self.events(model, events, instance)?.into_iter().try_for_each(|id| {
                    self.timing.give_law(model, id, delay, span);
                    self.once(Setting::Law(id), Some(delay), span, "event's law")
                })
            }
            Meaning::Priority(events, level) => self.events(model, events, instance)?.into_iter().try_for_each(|id| {
                let level = if self.order == Some(PriorityOrder::LowFirst) { -*level } else { *level };
                model.events[id].priority = Some(Priority { level, span });
                self.once(Setting::Priority(id), Some(model.integer(level)), span, "event's priority")
            }),
            Meaning::Preemptible(events) => self
                .events(model, events, instance)
                .map(|events| events.into_iter().for_each(|id| model.events[id].policy = Policy::Memory)),
            Meaning::Inactive(event) => self.events(model, &[event], instance).map(|found| self.inactive.extend(found)),
            Meaning::Bucket(events, name) => self.bucket(model, events, *name, instance, span),
            Meaning::Observer { label, is_predicate, .. } => {
                let Some(value) = observed.next() else { return Ok(()) };
                if *is_predicate {
                    typing::fits(model, value, Type::Boolean)?;
                }
                let name = labelled(model, *label, instance.name)?;
                model.observers.push(Definition { name, ty: value.ty, value: value.id, span });
                self.once(Setting::Observer(name), None, span, "predicate or property")
            }
            Meaning::Annotation(subjects, key, content) => {
                subjects.iter().try_for_each(|&subject| self.annotate(model, subject, (*key, *content), instance, span))
            }
        }
    }

    fn bucket(
        &mut self,
        model: &mut Model,
        events: &[&Reference],
        name: Option<Word>,
        instance: Instance<'_, 'a>,
        span: Span,
    ) -> Outcome<()> {
        let events = self.events(model, events, instance)?;
        let key = model.names.word("bucket");
        for &id in &events {
            model.events[id]
                .attributes
                .extend(name.map(|name| Attribute { name: key, value: AttributeValue::Text(name) }));
        }
        self.timing.buckets.push(Bucket { events: events.into_vec(), instance: instance.name, span });
        Ok(())
    }

    /// The path of a parameter that belongs to the instance, rather than to the whole model.
    fn own_parameter(&self, model: &mut Model, label: Label<'_>, instance: Instance<'_, 'a>) -> Outcome<Option<Name>> {
        match label {
            Label::Global(word) if !self.globals.is_own(word, instance.node) => Ok(None),
            _ => labelled(model, label, instance.name).map(Some),
        }
    }

    fn argument(
        &self,
        model: &mut Model,
        argument: &Argument<'_>,
        instance: Instance<'_, 'a>,
    ) -> Outcome<ExpressionId> {
        let (label, span) = match *argument {
            Argument::Number(value) => return Ok(model.constant(value)),
            Argument::Density(density, ref arguments) => {
                let arguments: Operands = arguments
                    .iter()
                    .map(|argument| self.argument(model, argument, instance))
                    .collect::<Outcome<_>>()?;
                return Ok(model.apply(Operator::Density(density), &arguments));
            }
            Argument::Parameter(label, span) => (label, span),
        };
        let own = self.own_parameter(model, label, instance)?;
        let found = match (own, label) {
            (None, Label::Global(word)) => match self.shared.get(&word) {
                Some(&id) => Some(model.parameter(id)),
                None => self.constants.get(&word).copied().filter(|&value| model.expressions.ty(value).is_number()),
            },
            _ => own.and_then(|name| self.parameters.get(&name)).map(|&id| model.parameter(id)),
        };
        found.ok_or_else(|| match label {
            Label::Global(word) => self.globals.unusable(&model.names, word, span).into(),
            Label::Local(path) => {
                Code::UnknownName.at(span, format!("there is no local parameter `{}`", path.text(&model.names))).into()
            }
        })
    }

    fn events(
        &mut self,
        model: &mut Model,
        paths: &[&Reference],
        instance: Instance<'_, 'a>,
    ) -> Outcome<SmallVec<[EventId; 2]>> {
        self.events.resize(model.names.all().len(), None);
        for id in (self.indexed.0..model.events.len()).map(EventId::new) {
            self.events[model.events[id].name] = Some(id);
        }
        self.indexed.0 = model.events.len();
        let mut event = |path: &&Reference| {
            let name = path_of(model, path, instance.name)?;
            self.events
                .get(name)
                .copied()
                .flatten()
                .ok_or_else(|| unknown(model, "event", path, name, model.events.iter().map(|event| event.name)))
        };
        paths.iter().map(&mut event).collect()
    }

    fn attribute(&mut self, model: &mut Model, key: Word, content: Content, span: Span) -> Attribute {
        let attribute = attribute(model, key, content);
        self.renamed.extend((attribute.name != key).then_some((span, (key, attribute.name))));
        attribute
    }

    fn annotate(
        &mut self,
        model: &mut Model,
        subject: Subject<'_>,
        (key, content): (Word, Content),
        instance: Instance<'_, 'a>,
        span: Span,
    ) -> Outcome<()> {
        let subject = match subject {
            Subject::Event(path) => {
                let (id, attribute) =
                    (self.events(model, &[path], instance)?[0], self.attribute(model, key, content, span));
                set(&mut model.events[id].attributes, attribute, &model.names);
                return Ok(());
            }
            Subject::Variable(path) => {
                self.variables.extend(
                    (self.indexed.1..model.variables.len())
                        .map(VariableId::new)
                        .map(|id| (model.variables[id].name, id)),
                );
                self.indexed.1 = model.variables.len();
                let name = existing(model, "variable", path, instance.name)?;
                match self.variables.get(&name) {
                    Some(&id) => {
                        let attribute = self.attribute(model, key, content, span);
                        set(&mut model.variables[id].attributes, attribute, &model.names)
                    }
                    None => note(model, name, key, content, span),
                }
                return Ok(());
            }
            Subject::Sub(path) => existing(model, "sub-node", path, instance.name)?,
            Subject::Local(path) => path_of(model, path, instance.name)?,
            Subject::Node => instance.name,
        };
        note(model, subject, key, content, span);
        Ok(())
    }
}

fn note(model: &mut Model, subject: Name, key: Word, content: Content, span: Span) {
    let text = match content {
        Content::Literal(value) => model.names.word(&value.text(model)),
        Content::Text(text) => text,
    };
    model.notes.push(Note { subject, key, text, span });
}

/// An annotation under a name that is legal, and has no meaning, in AltaRica 3.0.
pub fn attribute(model: &mut Model, key: Word, content: Content) -> Attribute {
    let mut name = current::NAMES.legal(model.names.text(key));
    if Predefined::named(&name).is_some() || [LOWER_BOUND, UPPER_BOUND, MODE].contains(&name.as_str()) {
        name.push('_');
    }
    let value = match content {
        Content::Literal(value) => AttributeValue::Expression(model.constant(value)),
        Content::Text(text) => AttributeValue::Text(text),
    };
    Attribute { name: model.names.word(&name), value }
}

/// Remarks add up; another attribute replaces an earlier one of its name.
pub fn set(attributes: &mut Attributes, attribute: Attribute, names: &Names) {
    attributes.retain(|other| other.name != attribute.name || names.text(other.name) == "remark");
    attributes.push(attribute);
}

fn labelled(model: &mut Model, label: Label<'_>, instance: Name) -> Outcome<Name> {
    match label {
        Label::Global(word) => {
            let path = model.names.text(word).to_owned();
            Ok(model.names.parse(instance, &path))
        }
        Label::Local(path) => path_of(model, path, instance),
    }
}

/// The path that a reference spells below an instance, whether or not something has it.
fn path_of(model: &mut Model, path: &Reference, instance: Name) -> Outcome<Name> {
    let (mut parent, mut word) = (instance, path.first);
    if path.selectors.len() > crate::support::limits::NESTING {
        return Code::Limit
            .at(path.span, format!("this path has more than {} parts", crate::support::limits::NESTING))
            .fail();
    }
    for selector in &path.selectors {
        match selector {
            Selector::Field(field) => (parent, word) = (model.names.child(parent, word), *field),
            Selector::Index(index) => match index.kind {
                ExpressionKind::Literal(Value::Integer(index)) => {
                    word = model.names.word(&format!("{}[{index}]", model.names.text(word)))
                }
                _ => return Code::Directive.at(index.span, "an index in a directive must be a number").fail(),
            },
        }
    }
    Ok(model.names.child(parent, word))
}

/// The path of something that the instance has. Paths are made as elements are declared, so one
/// that is new names nothing.
fn existing(model: &mut Model, kind: &str, path: &Reference, instance: Name) -> Outcome<Name> {
    let known = model.names.all().len();
    let name = path_of(model, path, instance)?;
    if name.index() < known { Ok(name) } else { Err(unknown(model, kind, path, name, model.names.all().take(known))) }
}

fn unknown(
    model: &Model,
    kind: &str,
    path: &Reference,
    name: Name,
    known: impl DoubleEndedIterator<Item = Name>,
) -> crate::diagnostic::Fault {
    let names = &model.names;
    let siblings = known
        .rev()
        .take(10_000)
        .filter(|&other| names.parent(other) == names.parent(name))
        .map(|other| names.local(other));
    Code::UnknownName
        .at(path.span, format!("there is no {kind} `{}`", path.text(names)))
        .suggest(names.local(name), siblings)
        .into()
}
