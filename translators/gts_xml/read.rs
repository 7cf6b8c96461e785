//! Reads GTS XML, of either flavour, into a model.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::document::{Document, Node, Tag};
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::typing::{self, Chain, Term};
use crate::gts::*;
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::attributes::{self, MODE, MODES, Predefined};
use crate::translators::common::reading::Reading;

/// Reads the sources as one GTS.
pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let (mut document, mut reader) = (Document::default(), Reader::default());
    for source in reading.sources.files() {
        document.add(source, &mut reader.model.names)?;
    }
    let mut blocks = Vec::new();
    for root in document.roots() {
        if root.tag != Tag::Root {
            return root.misplaced("`altarica`");
        }
        for definition in root.children() {
            match definition.tag {
                Tag::Domain(name) => reader.domain(name, definition)?,
                Tag::Block(name) => blocks.push((name, definition)),
                _ => return definition.misplaced("`define-domain` or `define-block`"),
            }
        }
    }
    let block = reader.main(&blocks, reading)?;
    block.children().for_each(|node| _ = reading.diagnostics.keep(reader.declare(node)));
    reading.diagnostics.no_faults()?;
    for node in block.children() {
        if !reading.diagnostics.has_too_many_faults() {
            reading.diagnostics.keep(reader.define(node));
        }
    }
    reading.diagnostics.no_faults()?;
    reader.model.hide(&reader.hidden);
    Ok(reader.model)
}

#[derive(Default)]
struct Reader {
    model: Model,
    domains: FxHashMap<Word, DomainId>,
    variables: FxHashMap<Name, VariableId>,
    parameters: FxHashMap<Name, ParameterId>,
    observers: FxHashMap<Name, ObserverId>,
    events: FxHashMap<Name, EventId>,
    hidden: IndexVec<EventId, bool>,
}

impl Reader {
    fn main<'a>(&mut self, blocks: &[(Word, Node<'a>)], reading: &mut Reading<'_>) -> Outcome<Node<'a>> {
        let chosen = reading.options.main.as_deref();
        let is_main = |block: &&(Word, Node<'_>)| chosen.is_none_or(|chosen| self.model.names.text(block.0) == chosen);
        let Some(&(name, block)) = blocks.iter().rfind(is_main) else {
            let named = chosen.map_or(String::new(), |chosen| format!(" named `{chosen}`"));
            return Code::NoMain.nowhere(format!("there is no `define-block`{named}")).fail();
        };
        for (other, node) in blocks.iter().filter(|other| other.1.span != block.span) {
            let doubt =
                Code::Unused.at(node.span, format!("the block `{}` is not translated", self.model.names.text(*other)));
            reading.diagnostics.push(doubt.help("--main chooses the block"));
        }
        (self.model.name, self.model.span) = (name, block.span);
        Ok(block)
    }

    fn domain(&mut self, name: Word, node: Node<'_>) -> Outcome<()> {
        let symbol = |child: Node<'_>| match child.tag {
            Tag::Literal(Value::Symbol(symbol)) => child.exactly::<0>().map(|_| symbol),
            _ => child.misplaced("`Symbol`"),
        };
        let domain = Domain { name, symbols: node.children().map(symbol).collect::<Outcome<_>>()?, span: node.span };
        let text = self.model.names.text(name);
        if domain.symbols.is_empty() {
            return Code::Syntax.at(node.span, "a domain needs a `Symbol`").fail();
        } else if Type::built_in(text).is_some() || self.domains.contains_key(&name) {
            return Code::DuplicateName.at(node.span, format!("the type `{text}` is declared twice")).fail();
        }
        self.domains.insert(name, self.model.domains.push(domain));
        Ok(())
    }

    fn ty(&self, name: Word, span: Span) -> Outcome<Type> {
        let text = self.model.names.text(name);
        let known = self.domains.keys().map(|&word| self.model.names.text(word));
        let unknown =
            || Code::UnknownName.at(span, format!("there is no domain named `{text}`")).suggest(text, known).into();
        Type::built_in(text).or(self.domains.get(&name).map(|&id| Type::Domain(id))).ok_or_else(unknown)
    }

    fn declare(&mut self, node: Node<'_>) -> Outcome<()> {
        let span = node.span;
        let blank = |name, ty| Definition { name, ty, value: ExpressionId::FALSE, span };
        let first = match node.tag {
            Tag::DefineVariable(name, ty) => {
                let id = self.model.declare(name, self.ty(ty, span)?, None, Role::State, span);
                self.variables.insert(name, id).map(Element::Variable)
            }
            Tag::DefineParameter(name, ty) => {
                let parameter = blank(name, self.ty(ty, span)?);
                self.parameters.insert(name, self.model.parameters.push(parameter)).map(Element::Parameter)
            }
            Tag::DefineObserver(name, ty) => {
                let observer = blank(name, self.ty(ty, span)?);
                self.observers.insert(name, self.model.observers.push(observer)).map(Element::Observer)
            }
            Tag::DefineEvent(name) => {
                let event = Event::new(name, self.model.law(Law::Constant, 1.0), span);
                self.hidden.push(false);
                self.events.insert(name, self.model.events.push(event)).map(Element::Event)
            }
            _ => None,
        };
        first.map_or(Ok(()), |first| {
            let fault = Code::DuplicateName.at(span, format!("`{}` is declared twice", self.model.path(first)));
            fault.related(self.model.declaration(first).1, "first declared here").fail()
        })
    }

    fn find<I: Copy>(&self, table: &FxHashMap<Name, I>, kind: &str, name: Name, span: Span) -> Outcome<I> {
        table.get(&name).copied().ok_or_else(|| {
            let names = &self.model.names;
            let siblings = table
                .keys()
                .filter(|&&other| names.parent(other) == names.parent(name))
                .map(|&other| names.local(other));
            Code::UnknownName
                .at(span, format!("there is no {kind} named `{}`", names.path(name)))
                .suggest(names.local(name), siblings)
                .into()
        })
    }

    fn define(&mut self, node: Node<'_>) -> Outcome<()> {
        match node.tag {
            Tag::DefineVariable(name, _) => {
                self.variable(self.find(&self.variables, "variable", name, node.span)?, node)?
            }
            Tag::DefineEvent(name) => self.event(self.find(&self.events, "event", name, node.span)?, node)?,
            Tag::DefineParameter(name, _) => {
                let id = self.find(&self.parameters, "parameter", name, node.span)?;
                self.model.parameters[id].value = self.content(node, self.model.parameters[id].ty)?;
            }
            Tag::DefineObserver(name, _) => {
                let id = self.find(&self.observers, "observer", name, node.span)?;
                self.model.observers[id].value = self.content(node, self.model.observers[id].ty)?;
            }
            Tag::Transition => self.transition(node)?,
            Tag::Assertion => {
                let assignments = self.assignments(node.children())?;
                self.model.assertion.extend(assignments);
            }
            Tag::Note(subject, key, text) => self.model.notes.push(Note { subject, key, text, span: node.span }),
            _ => return node.misplaced("a declaration, a `transition` or an `assertion`"),
        }
        Ok(())
    }

    /// The key of an `attribute`, and its meaning if it has one and is not `seen` already.
    fn key(&self, node: Node<'_>, seen: &mut Vec<Predefined>) -> Outcome<(Word, Option<Predefined>)> {
        let Tag::Attribute(key) = node.tag else { return node.misplaced("`attribute`") };
        let meaning = Predefined::named(self.model.names.text(key));
        if meaning.is_some_and(|meaning| seen.contains(&meaning)) {
            return Code::DuplicateName
                .at(node.span, format!("`{}` is given twice", self.model.names.text(key)))
                .fail();
        }
        seen.extend(meaning);
        Ok((key, meaning))
    }

    fn variable(&mut self, id: VariableId, node: Node<'_>) -> Outcome<()> {
        let (mut seen, mut orientation) = (Vec::new(), None);
        for attribute in node.children() {
            match self.key(attribute, &mut seen)? {
                (_, Some(Predefined::Init | Predefined::Reset)) => {
                    self.model.variables[id].initial = self.content(attribute, self.model.variables[id].ty)?;
                }
                (_, Some(_)) => return Code::Attribute.at(attribute.span, "only an event has this attribute").fail(),
                (key, None) => {
                    let attribute = self.tool_specific(key, attribute)?;
                    self.model.variables[id].attributes.push(attribute);
                }
            }
        }
        let (names, variable) = (&self.model.names, &mut self.model.variables[id]);
        match seen[..] {
            [Predefined::Init] => {}
            [_] => {
                variable.attributes.retain(|attribute| {
                    let AttributeValue::Text(text) = attribute.value else { return true };
                    let mode =
                        MODES.iter().find(|mode| mode.1 == names.text(text) && names.text(attribute.name) == MODE);
                    mode.map(|mode| orientation = Some(mode.0)).is_none()
                });
                variable.role = Role::Flow(orientation);
            }
            _ => return Code::Attribute.at(node.span, "a variable has either `init` or `reset`").fail(),
        }
        attributes::take_range(&mut self.model, id)
    }

    fn event(&mut self, id: EventId, node: Node<'_>) -> Outcome<()> {
        let mut seen = Vec::new();
        for attribute in node.children() {
            let (key, [value]) = (self.key(attribute, &mut seen)?, attribute.exactly()?);
            match (key, value.tag) {
                ((_, Some(Predefined::Delay)), _) => {
                    let term = self.term(value, 0)?;
                    let term = if term.ty.is_number() {
                        self.model.typed(Operator::Law(Law::Dirac), &[term], term.span)?
                    } else {
                        term
                    };
                    (self.model.events[id].delay, self.model.events[id].delay_span) = (term.id, value.span);
                }
                ((_, Some(Predefined::Expectation)), _) => {
                    self.model.events[id].expectation = Some(self.content(attribute, Type::Real)?)
                }
                ((_, Some(Predefined::Policy)), Tag::Literal(name)) => {
                    self.model.events[id].policy = attributes::policy(&name.text(&self.model), value.span)?;
                }
                ((_, Some(Predefined::Hidden)), Tag::Literal(Value::Boolean(hidden))) => self.hidden[id] = hidden,
                ((_, Some(_)), _) => {
                    return Code::Attribute
                        .at(attribute.span, "an event cannot have this attribute with this value")
                        .fail();
                }
                ((key, None), _) => {
                    let attribute = self.tool_specific(key, attribute)?;
                    self.model.events[id].attributes.push(attribute);
                }
            }
        }
        Ok(())
    }

    fn tool_specific(&mut self, name: Word, attribute: Node<'_>) -> Outcome<Attribute> {
        let [value] = attribute.exactly()?;
        let value = match value.tag {
            Tag::Literal(Value::Symbol(text)) => AttributeValue::Text(text),
            Tag::Event(event) => AttributeValue::Text(self.model.names.word(&self.model.names.path(event))),
            _ => AttributeValue::Expression(self.term(value, 0)?.id),
        };
        Ok(Attribute { name, value })
    }

    fn transition(&mut self, node: Node<'_>) -> Outcome<()> {
        let [label, guard, action] = node.exactly()?;
        let Tag::Event(name) = label.tag else { return label.misplaced("`event`") };
        let (event, guard) = (self.find(&self.events, "event", name, label.span)?, self.fitted(guard, Type::Boolean)?);
        let action = self.assignments([action].into_iter())?;
        self.model.transitions.push(Transition { event, guard, action, span: node.span });
        Ok(())
    }

    fn assignments<'a>(&mut self, instructions: impl Iterator<Item = Node<'a>>) -> Outcome<Action> {
        let (mut action, mut inner) = (Action::new(), smallvec::SmallVec::<[Node<'a>; 4]>::new());
        for instruction in instructions {
            inner.push(instruction);
            while let Some(node) = inner.pop() {
                match node.tag {
                    Tag::Sequence => {
                        let first = inner.len();
                        inner.extend(node.children());
                        inner[first..].reverse();
                    }
                    Tag::Skip => drop(node.exactly::<0>()?),
                    _ => action.push(self.assignment(node)?),
                }
            }
        }
        Ok(action)
    }

    fn assignment(&mut self, node: Node<'_>) -> Outcome<Assignment> {
        let (condition, [target, value]) = match node.tag {
            Tag::Assignment => (ExpressionId::TRUE, node.exactly()?),
            Tag::ConditionalAssignment => {
                let [condition, target, value] = node.exactly()?;
                (self.fitted(condition, Type::Boolean)?, [target, value])
            }
            _ => return node.misplaced("an instruction"),
        };
        let Tag::Variable(name) = target.tag else { return target.misplaced("`variable`") };
        let target = self.find(&self.variables, "variable", name, target.span)?;
        Ok(Assignment {
            condition,
            target,
            value: self.fitted(value, self.model.variables[target].ty)?,
            span: node.span,
        })
    }

    /// The one expression inside `node`.
    fn content(&mut self, node: Node<'_>, ty: Type) -> Outcome<ExpressionId> {
        let [value] = node.exactly()?;
        self.fitted(value, ty)
    }

    fn fitted(&mut self, node: Node<'_>, ty: Type) -> Outcome<ExpressionId> {
        let term = self.term(node, 0)?;
        typing::fits(&self.model, term, ty).map(|()| term.id)
    }

    fn term(&mut self, node: Node<'_>, depth: usize) -> Outcome<Term> {
        let span = node.span;
        let id = match node.tag {
            Tag::Literal(value) => self.model.constant(value),
            Tag::Variable(name) => self.model.variable(self.find(&self.variables, "variable", name, span)?),
            Tag::Parameter(name) => self.model.parameter(self.find(&self.parameters, "parameter", name, span)?),
            Tag::Observer(name) => self.model.observer(self.find(&self.observers, "observer", name, span)?),
            _ if depth > limits::NESTING => return too_deep(span).fail(),
            Tag::Apply(operator) | Tag::Signed(operator) => return self.application(operator, node, depth + 1),
            _ => return node.misplaced("an expression"),
        };
        node.exactly::<0>().map(|_| self.model.term(id, span))
    }

    fn application(&mut self, operator: Operator, node: Node<'_>, depth: usize) -> Outcome<Term> {
        let terms = self.operands(operator, node, depth)?;
        match (operator, &terms[..]) {
            (Operator::Subtract, [_]) if node.tag == Tag::Signed(operator) => {
                self.model.typed(Operator::Negate, &terms, node.span)
            }
            (Operator::And | Operator::Or, &[only]) => typing::fits(&self.model, only, Type::Boolean).map(|()| only),
            (Operator::Add | Operator::Multiply, &[only]) => typing::fits(&self.model, only, Type::Real).map(|()| only),
            (Operator::Subtract | Operator::Divide, [first, rest @ ..]) => {
                let mut chain = Chain::new(*first);
                rest.iter().try_for_each(|&term| chain.push(&mut self.model, operator, term))?;
                chain.value(&mut self.model)
            }
            _ => self.model.typed(operator, &terms, node.span),
        }
    }

    fn operands(
        &mut self,
        operator: Operator,
        mut node: Node<'_>,
        depth: usize,
    ) -> Outcome<smallvec::SmallVec<[Term; 4]>> {
        let mut terms = smallvec::SmallVec::new();
        match operator {
            // A ladder of any length is one level.
            Operator::If => {
                while node.tag == Tag::Apply(Operator::If) {
                    let [condition, value, otherwise] = node.exactly()?;
                    terms.extend([self.term(condition, depth)?, self.term(value, depth)?]);
                    node = otherwise;
                }
                terms.push(self.term(node, depth)?);
            }
            Operator::Law(Law::Curve) => {
                for point in node.children() {
                    let [date, probability] =
                        if point.tag == Tag::Point { point.exactly()? } else { point.misplaced("`point`")? };
                    terms.extend([self.coordinate(date)?, self.coordinate(probability)?]);
                }
            }
            _ => node.children().try_for_each(|child| self.term(child, depth).map(|term| terms.push(term)))?,
        }
        Ok(terms)
    }

    fn coordinate(&mut self, node: Node<'_>) -> Outcome<Term> {
        let Tag::Literal(value) = node.tag else { return node.misplaced("`Real`") };
        let id = self.model.constant(value.stored_as(Type::Real));
        Ok(self.model.term(id, node.span))
    }
}

fn too_deep(span: Span) -> Diagnostic {
    Code::Limit.at(span, format!("this expression nests more than {} operators", limits::NESTING))
}
