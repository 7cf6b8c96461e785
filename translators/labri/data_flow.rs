//! Presents a LaBRI model that is really data-flow as the Extended nodes that it amounts to, so
//! that its hierarchy can be kept.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compose::compose;
use super::elaborate::elaborate;
use super::local::{Guards, obstacle, prevents};
use super::part::{InstanceId, indexed};
use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::{Names, Operator, Value, Word};
use crate::source::Span;
use crate::translators::common::reading::{Options, Reading};
use crate::translators::nodes;
use crate::translators::nodes::ast::*;

/// The most elements into which an array is spelled out.
const LONGEST_ARRAY: i64 = 100_000;

/// Fails on a finding of the reader that shows a meaning which classes would not have.
fn without_obstacles(diagnostics: &Diagnostics) -> Outcome<()> {
    diagnostics.iter().try_for_each(|found| {
        let construct = match found.code {
            Code::ChosenFlow => "this flow, which no assertion defines",
            Code::StartUp => "this state variable, which has several initial values",
            Code::PriorityGuard => "this priority",
            Code::Coincidence => "the hidden steps that can coincide in this node; declare their events `: public`",
            Code::OpenIndex => "this index",
            _ => return Ok(()),
        };
        prevents(found.span.unwrap_or_default(), construct)
    })
}

/// Expands one node by itself, for the guards of the classes in it. `is_read` tells that the reader has
/// composed its steps already.
fn survey(node: usize, is_read: bool, source: &Source<'_>, guards: &mut Guards, names: &mut Names) -> Outcome<()> {
    let mut apart = Diagnostics::default();
    let mut hierarchy =
        elaborate(source.declarations, &[node], source.names.clone(), true, source.options, &mut apart)?;
    guards.add(&mut hierarchy, names)?;
    if !is_read {
        compose(&mut hierarchy, InstanceId::new(0), source.options.interleave, &mut FxHashSet::default())?;
    }
    without_obstacles(&apart)
}

/// The nodes as they are written.
struct Source<'a> {
    declarations: &'a Declarations,
    names: &'a Names,
    options: &'a Options,
}

/// Marks a node and all that it instantiates.
fn mark(node: usize, nodes: &[Node], positions: &FxHashMap<Word, usize>, marks: &mut [bool]) {
    let mut open = vec![node];
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut marks[node], true) {
            open.extend(
                nodes[node].subs.iter().filter_map(|line| positions.get(&nodes::instantiated(&line.domain)?.word)),
            );
        }
    }
}

/// The declarations of the sources, with oriented flows and without arrays. `direct` is their
/// translation, which has shown what defines each flow.
pub fn as_data_flow(direct: &Checked, names: &mut Names, reading: &mut Reading<'_>) -> Outcome<Declarations> {
    without_obstacles(reading.diagnostics)?;
    let mut declarations = super::parse(reading.sources, names, &mut Diagnostics::default())?;
    let root = nodes::root(&declarations.nodes, reading.options.main.as_deref(), names)?;
    let source = Source { declarations: &declarations, names: &names.clone(), options: reading.options };
    let (mut guards, mut is_used) = (Guards::default(), vec![false; declarations.nodes.len()]);
    let positions = nodes::index(names, declarations.nodes.iter().map(|node| node.name))?;
    mark(root, &declarations.nodes, &positions, &mut is_used);
    survey(root, true, &source, &mut guards, names)?;
    let mut outcomes: Vec<Outcome<()>> = (0..is_used.len())
        .map(|node| if is_used[node] { Ok(()) } else { survey(node, false, &source, &mut guards, names) })
        .collect();
    let literal = |constant: &Constant| match constant.value.as_ref()?.bare().kind {
        ExpressionKind::Literal(Value::Integer(value)) => Some((constant.name.word, value)),
        _ => None,
    };
    let defined_at =
        direct.assertion.iter().map(|definition| (direct.variables[definition.target].span, definition.span)).collect();
    let mut rewriter =
        Rewriter { constants: declarations.constants.iter().filter_map(literal).collect(), names, defined_at, guards };
    for (_, domain) in &declarations.domains {
        plain(domain)?;
    }
    for constant in &mut declarations.constants {
        constant.domain.iter().try_for_each(plain)?;
        constant.value.as_mut().map_or(prevents(constant.name.span, "this constant without a value"), |value| {
            rewriter.expression(value)
        })?;
    }
    for ((node, outcome), is_used) in declarations.nodes.iter_mut().zip(&mut outcomes).zip(is_used) {
        match rewriter.node(node) {
            Err(fault) if is_used => return Err(fault),
            rewritten if outcome.is_ok() => *outcome = rewritten,
            _ => {}
        }
    }
    leave_out(&mut declarations.nodes, outcomes, rewriter.names, reading.diagnostics);
    stated_initial_values(direct, &declarations).map(|()| declarations)
}

/// Removes the unused nodes that cannot be classes, and those that instantiate them.
fn leave_out(nodes: &mut Vec<Node>, outcomes: Vec<Outcome<()>>, names: &Names, diagnostics: &mut Diagnostics) {
    let mut causes: FxHashMap<Word, Option<Span>> = FxHashMap::default();
    for (node, outcome) in nodes.iter().zip(outcomes) {
        causes.extend(
            outcome.err().map(|fault| (node.name.word, if let Fault::New(cause) = fault { cause.span } else { None })),
        );
    }
    let holder = |causes: &FxHashMap<Word, Option<Span>>, node: &Node| {
        let lacking = node
            .subs
            .iter()
            .filter_map(|line| nodes::instantiated(&line.domain))
            .find(|sub| causes.contains_key(&sub.word));
        lacking.filter(|_| !causes.contains_key(&node.name.word)).map(|sub| (node.name.word, Some(sub.span)))
    };
    while let Some((word, cause)) = nodes.iter().find_map(|node| holder(&causes, node)) {
        causes.insert(word, cause);
    }

    nodes.retain(|node| {
        let Some(cause) = causes.get(&node.name.word) else { return true };
        let message = format!(
            "the node `{}` is left out: it is not used, and a class would mean something else",
            names.text(node.name.word)
        );
        let mut doubt = Code::UnusedFault.at(node.name.span, message);
        doubt.related.extend(cause.map(|span| (span, "because of this".to_owned())));
        diagnostics.push(doubt);
        false
    });
}

/// Refuses a state without `init` that the assertions force away from its default value.
fn stated_initial_values(direct: &Checked, declarations: &Declarations) -> Outcome<()> {
    let open: FxHashSet<Span> = declarations.states_without_init().map(|name| name.span).collect();
    let forced = direct.variables.iter().filter(|variable| open.contains(&variable.span)).find(|variable| {
        direct.expressions.literal(variable.initial) != Some(variable.ty.default_value(variable.range, direct))
    });
    forced.map_or(Ok(()), |variable| prevents(variable.span, "this state variable without `init`"))
}

/// Refuses a vector whose own event has no transition: it never fires, whereas in Extended it would.
fn unblocked_vectors(node: &Node) -> Outcome<()> {
    let targets = node.transitions.iter().flat_map(|transition| &transition.targets);
    let borne: FxHashSet<Word> = targets.flat_map(|target| &target.events).map(|event| event.first).collect();
    let mut members = node.vectors.iter().flat_map(|vector| &vector.members).map(|member| &member.event);
    let blocking = members.find(|event| event.selectors.is_empty() && !borne.contains(&event.first));
    blocking.map_or(Ok(()), |event| prevents(event.span, "this event, which has no transition and blocks its vector"))
}

fn plain(domain: &Domain) -> Outcome<()> {
    match domain.kind {
        DomainKind::Structure(_) => prevents(domain.span, "this structure"),
        DomainKind::Array(..) => prevents(domain.span, "this domain of arrays"),
        _ => Ok(()),
    }
}

struct Rewriter<'n> {
    names: &'n mut Names,
    constants: FxHashMap<Word, i64>,
    /// For the declaration of each flow, the assertion that defines it in one instance.
    defined_at: FxHashMap<Span, Span>,
    guards: Guards,
}

impl Rewriter<'_> {
    fn node(&mut self, node: &mut Node) -> Outcome<()> {
        let unsupported = [
            (node.parameters.first().map(|line| line.domain.span), "this `param`"),
            (node.priorities.first().map(|order| order.span), "this priority"),
            (node.events.iter().find_map(|event| Some(event.level.as_ref()?.span)), "the level of this event"),
        ];
        unsupported
            .into_iter()
            .try_for_each(|(span, construct)| span.map_or(Ok(()), |span| prevents(span, construct)))?;
        self.spell_out_events(&mut node.events)?;
        self.drop_invariants(&mut node.assertions);
        node.flows
            .iter_mut()
            .chain(&mut node.states)
            .chain(&mut node.subs)
            .try_for_each(|line| self.spell_out(line))?;
        node.states.iter_mut().for_each(|line| line.labels.clear());
        node.assertions.iter_mut().try_for_each(|assertion| self.expression(assertion))?;
        self.orient(node);
        for transition in &mut node.transitions {
            self.expression(&mut transition.guard)?;
            let events = transition.targets.iter_mut().flat_map(|target| &mut target.events);
            events.into_iter().try_for_each(|event| self.reference(event))?;
        }
        let actions = node
            .transitions
            .iter_mut()
            .flat_map(|transition| &mut transition.targets)
            .flat_map(|target| &mut target.assignments);
        for assignment in actions.chain(&mut node.initialisations) {
            self.reference(&mut assignment.target)?;
            self.expression(&mut assignment.value)?;
        }
        node.transitions =
            std::mem::take(&mut node.transitions).into_iter().flat_map(|one| self.guarded(one)).collect();
        let mut labels = FxHashSet::default();
        node.vectors.iter_mut().try_for_each(|vector| self.vector(vector, &mut labels))?;
        unblocked_vectors(node)
    }

    /// A transition for each target, with what its postcondition asks for.
    fn guarded(&mut self, Transition { guard, targets }: Transition) -> Vec<Transition> {
        let guarded = |target: Target| {
            let guard = match self.guards.conditions.remove(&target.span) {
                Some(condition) if matches!(guard.kind, ExpressionKind::Literal(Value::Boolean(true))) => condition,
                Some(condition) => {
                    Expression { kind: ExpressionKind::Apply(Operator::And, vec![guard.clone(), condition]), ..guard }
                }
                None => guard.clone(),
            };
            Transition { guard, targets: vec![target] }
        };
        targets.into_iter().map(guarded).collect()
    }

    /// Removes the assertions, and the members of conjunctions, that the guards keep true.
    fn drop_invariants(&self, assertions: &mut Vec<Expression>) {
        let mut open: Vec<Expression> = std::mem::take(assertions).into_iter().rev().collect();
        while let Some(assertion) = open.pop() {
            let holds = |span: &Span| assertion.span.start <= span.start && span.end <= assertion.span.end;
            match &assertion.bare().kind {
                _ if !self.guards.invariants.iter().any(holds) => assertions.push(assertion),
                ExpressionKind::Chain(first, rest) if rest[0].0 == Infix::Plain(Operator::And) => {
                    open.extend(rest.iter().rev().map(|next| &next.1).chain([&**first]).cloned());
                }
                _ if self.defined_at.values().any(holds) => assertions.push(assertion),
                _ => {}
            }
        }
    }

    /// Declares each event once, and each element of an array by itself.
    fn spell_out_events(&mut self, events: &mut Vec<Event>) -> Outcome<()> {
        let mut seen = FxHashSet::default();
        for Event { name, sizes, labels, .. } in std::mem::take(events) {
            let mut words = vec![name.word];
            // Each size wraps those before it, as in a domain.
            for size in sizes.iter().rev() {
                let Some(length) =
                    self.number(size).filter(|&length| length.saturating_mul(words.len() as i64) <= LONGEST_ARRAY)
                else {
                    return prevents(size.span, "this size, which is no plain number");
                };
                let elements = words.iter().flat_map(|&word| (0..length).map(move |index| (word, index)));
                words = elements.map(|(word, index)| indexed(self.names, word, index)).collect();
            }
            let event = |word| Event { labels: labels.clone(), ..Event::new(Identifier { word, ..name }) };
            events.extend(words.into_iter().filter(|&word| seen.insert(word)).map(event));
        }
        Ok(())
    }

    fn number(&self, expression: &Expression) -> Option<i64> {
        match &expression.bare().kind {
            ExpressionKind::Literal(Value::Integer(value)) => Some(*value),
            ExpressionKind::Reference(reference) if reference.selectors.is_empty() => {
                self.constants.get(&reference.first).copied()
            }
            _ => None,
        }
    }

    /// Declares each element of an array by itself.
    fn spell_out(&mut self, line: &mut Variables) -> Outcome<()> {
        while let DomainKind::Array(element, length) = &mut line.domain.kind {
            let Some(length) =
                self.number(length).filter(|&length| length.saturating_mul(line.names.len() as i64) <= LONGEST_ARRAY)
            else {
                return prevents(length.span, "this size, which is no plain number");
            };
            let elements = line.names.iter().flat_map(|&name| (0..length).map(move |index| (name, index)));
            line.names = elements
                .map(|(name, index)| Identifier { word: indexed(self.names, name.word, index), ..name })
                .collect();
            line.domain = std::mem::replace(
                element,
                Domain { kind: DomainKind::Enumeration(Default::default()), span: line.domain.span },
            );
        }
        plain(&line.domain)
    }

    /// A flow is an output if its own node defines it. In a node that the model does not use, that
    /// is so if it stands on the left of an equality.
    fn orient(&mut self, node: &mut Node) {
        let mut on_the_left = FxHashSet::default();
        for assertion in &node.assertions {
            if let ExpressionKind::Chain(first, _) = &assertion.bare().kind
                && let ExpressionKind::Reference(reference) = &first.kind
            {
                on_the_left.insert(reference.first);
            }
        }
        let is_inside = |span: &Span| node.span.start <= span.start && span.end <= node.span.end;
        let mut flows = Vec::new();
        for line in std::mem::take(&mut node.flows) {
            let is_output =
                |name: &Identifier| self.defined_at.get(&name.span).map_or(on_the_left.contains(&name.word), is_inside);
            let (outputs, inputs): (Identifiers, Identifiers) = line.names.iter().copied().partition(is_output);
            for (names, label) in [(inputs, "in"), (outputs, "out")].into_iter().filter(|found| !found.0.is_empty()) {
                flows.push(Variables {
                    names,
                    domain: line.domain.clone(),
                    labels: smallvec::smallvec![Identifier { word: self.names.word(label), span: line.domain.span }],
                });
            }
        }
        node.flows = flows;
    }

    fn vector(&mut self, vector: &mut Vector, labels: &mut FxHashSet<Word>) -> Outcome<()> {
        vector.members.iter_mut().try_for_each(|member| self.reference(&mut member.event))?;
        let (own, others): (Vec<&Member>, Vec<&Member>) =
            vector.members.iter().partition(|member| member.event.selectors.is_empty());
        let VectorKind::Strong { bound, minimal } = &vector.kind else { return Ok(()) };
        let bound = bound.as_ref().map(|(operator, bound)| (*operator, self.number(bound)));
        if own.iter().any(|member| !labels.insert(member.event.first)) {
            return prevents(vector.span, "this second vector of one event");
        } else if vector.members.iter().all(|member| !member.is_optional) {
            return Ok(());
        } else if *minimal
            || own.iter().any(|member| member.is_optional)
            || others.iter().any(|member| !member.is_optional)
            || !matches!(bound, Some((Operator::GreaterOrEqual, Some(1)) | (Operator::Greater, Some(0))))
        {
            return prevents(vector.span, "this vector, which is neither strong nor a broadcast to at least one");
        }
        vector.kind = VectorKind::Broadcast;
        Ok(())
    }

    fn reference(&mut self, reference: &mut Reference) -> Outcome<()> {
        let mut words = vec![reference.first];
        for selector in &reference.selectors {
            match (selector, words.last_mut()) {
                (Selector::Index(index), Some(array)) => {
                    *array = self
                        .number(index)
                        .map_or(prevents(index.span, "this index, which is no plain number"), |index| {
                            Ok(indexed(self.names, *array, index))
                        })?
                }
                (Selector::Field(field), _) => words.push(*field),
                (Selector::Index(_), None) => {}
            }
        }
        (reference.first, reference.selectors) = (words[0], words[1..].iter().copied().map(Selector::Field).collect());
        Ok(())
    }

    fn expression(&mut self, expression: &mut Expression) -> Outcome<()> {
        match &mut expression.kind {
            ExpressionKind::Literal(_) => Ok(()),
            ExpressionKind::Reference(reference) => self.reference(reference),
            ExpressionKind::Parenthesised(inner) => self.expression(inner),
            ExpressionKind::Apply(_, operands) | ExpressionKind::Ladder(operands) => {
                operands.iter_mut().try_for_each(|operand| self.expression(operand))
            }
            ExpressionKind::Chain(first, rest) => [&mut **first]
                .into_iter()
                .chain(rest.iter_mut().map(|operand| &mut operand.1))
                .try_for_each(|operand| self.expression(operand)),
            _ => prevents(expression.span, "this quantifier or compound value"),
        }
    }
}

/// Says of a fault that reading the nodes as Extended has found that it is no fault of the source.
pub fn blaming_the_hierarchy(fault: Diagnostic) -> Diagnostic {
    let construct = match fault.code {
        Code::Hierarchy | Code::Limit => return fault,
        Code::DefinesNothing | Code::DrivenTwice => {
            "this assertion, which does not define the same flow in every instance, as that of a class must"
        }
        _ => "this, which a class cannot have",
    };
    obstacle(fault.span.unwrap_or_default(), construct)
}
