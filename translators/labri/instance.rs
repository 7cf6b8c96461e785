//! Expands the hierarchy: each instance with what it declares.

use std::rc::Rc;

use index_vec::{IndexVec, define_index_type};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::behaviour::{Behaviour, Lowered};
use super::part::{HasNames, Part, Sort};
use super::steps::Steps;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::{self, EventId, ExpressionId, Model, Name, Names, Orientation, Role, Type, Word};
use crate::source::Span;
use crate::translators::node::ast::{Declarations, Domain, DomainKind, Identifier, Node, Variables};
use crate::translators::node::directive::{Content, Directive};
use crate::translators::node::extern_clause::{self, Externs};
use crate::translators::node::formula::Atoms;
use crate::translators::node::{self, declared_twice};
use crate::{limits, memory};

define_index_type! {
    pub struct InstanceId = u32;
}

/// Who may name a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    Private,
    Parent,
    Public,
}

/// A parameter, a variable or a sub-node, as its node declares it.
#[derive(Clone, Copy)]
pub struct Member {
    pub name: Identifier,
    pub visibility: Visibility,
}

/// The names of a node, in the order in which each of its instances makes their parts.
#[derive(Default)]
pub struct Layout {
    members: IndexMap<Word, Member, FxBuildHasher>,
    events: IndexSet<Word, FxBuildHasher>,
}

/// The names of an instance, as far as it has declared them, with what they stand for.
#[derive(Clone, Copy)]
pub struct Declarer<'a> {
    layout: &'a Layout,
    instance: &'a Instance,
}

impl<'a> Declarer<'a> {
    #[inline]
    pub fn member(self, word: Word) -> Option<(Member, &'a Part)> {
        let (position, _, &member) = self.layout.members.get_full(&word)?;
        Some((member, self.instance.members.get(position)?))
    }

    pub fn event(self, word: Word) -> Option<&'a Part> {
        self.instance.events.get(self.layout.events.get_index_of(&word)?)
    }

    pub fn member_names(self) -> impl Iterator<Item = Word> {
        self.layout.members.keys().copied().take(self.instance.members.len())
    }

    pub fn event_names(self) -> impl Iterator<Item = Word> {
        self.layout.events.iter().copied().take(self.instance.events.len())
    }
}

pub struct Instance {
    pub node: usize,
    pub path: Name,
    pub parent: Option<InstanceId>,
    pub children: Vec<InstanceId>,
    /// Its parameters, variables and sub-nodes, and its events, in the order of the [`Layout`].
    members: Vec<Part>,
    pub events: Vec<Part>,
    /// The positions of its variables and of its atoms, with those of its sub-nodes.
    pub variables: std::ops::Range<usize>,
    pub atoms: std::ops::Range<usize>,
    /// Most instances have neither vectors nor priorities.
    pub behaviour: Option<Box<Behaviour>>,
}

/// What is known of a declared event.
pub struct Declared {
    pub owner: InstanceId,
    pub is_public: bool,
    /// At first its transitions, whose guards keep the state variables within their domains; then the
    /// steps that bear it, in the instance that was composed last.
    pub steps: Steps,
}

/// A value of `param_set` on its way down to the parameter at `path`.
#[derive(Clone)]
pub struct Setting {
    pub path: Name,
    pub value: Part,
    pub span: Span,
}

/// What a node expands to.
#[derive(Clone, Copy)]
pub struct Size {
    pub elements: u64,
    /// The bytes of the assertions and the transitions of all its instances.
    text: u64,
}

impl Size {
    fn own(node: &Node) -> Self {
        let targets = node.transitions.iter().flat_map(|transition| &transition.targets).map(|target| target.span);
        let guards = node.transitions.iter().map(|transition| &transition.guard);
        let spans = guards.chain(&node.assertions).map(|expression| expression.span).chain(targets);
        Size {
            elements: (1 + node.events.len() + (node.transitions.len() + node.assertions.len()) / 4) as u64,
            text: spans.map(|span| u64::from(span.end - span.start)).sum(),
        }
    }

    fn add(&mut self, other: Size, count: u64) {
        self.elements = self.elements.saturating_add(other.elements.saturating_mul(count));
        self.text = self.text.saturating_add(other.text.saturating_mul(count));
    }

    /// An estimate of the memory that expanding it takes.
    pub fn bytes(self) -> u64 {
        (self.elements * (memory::ELEMENT + 160)).saturating_add(self.text.saturating_mul(memory::EXPRESSION / 4))
    }
}

/// The model under construction.
pub struct Builder<'a, 'd> {
    pub declarations: &'a Declarations,
    pub model: Model,
    pub diagnostics: &'d mut Diagnostics,
    pub instances: IndexVec<InstanceId, Instance>,
    /// One for each node.
    layouts: Vec<Layout>,
    pub events: IndexVec<EventId, Declared>,
    pub atoms: Atoms,
    /// The state variables that have an `init`.
    pub initialised: FxHashSet<gts::VariableId>,
    pub externs: Option<Externs<'a>>,
    pub directives: Rc<[Vec<Directive<'a>>]>,
    pub constants: FxHashMap<Word, usize>,
    pub domains: FxHashMap<Word, usize>,
    pub nodes: FxHashMap<Word, usize>,
    /// Constants, domains and enumerations, by the place of their declaration.
    pub values: FxHashMap<Span, Part>,
    pub sorts: FxHashMap<Span, Sort>,
    pub settings: FxHashMap<Name, Setting>,
    /// The declarations being resolved within each other.
    pub open: Vec<Identifier>,
    elements: u64,
    /// The instance whose names expressions see, and the quantified variables around them.
    pub scope: Option<InstanceId>,
    pub bound: Vec<(Word, Part)>,
    /// The conditions under which the expression at hand is reached.
    pub context: Vec<(ExpressionId, bool)>,
    /// What must hold for its indices to lie within their arrays.
    pub obligations: Vec<ExpressionId>,
    /// Values that quantifiers have taken in the expression at hand.
    pub expanded: u64,
    /// Quantifiers and parameters can make more than was measured.
    pub growth: memory::Growth,
    /// If they are asked for, the transitions as each instance has lowered them.
    pub lowered: Option<Vec<Lowered>>,
    unconfirmed: Vec<&'static str>,
}

impl HasNames for Builder<'_, '_> {
    fn names(&mut self) -> &mut Names {
        &mut self.model.names
    }
}

impl<'a, 'd> Builder<'a, 'd> {
    pub fn new(declarations: &'a Declarations, names: Names, diagnostics: &'d mut Diagnostics) -> Outcome<Self> {
        let constants = node::index(&names, declarations.constants.iter().map(|constant| constant.name))?;
        let domains = node::index(&names, declarations.domains.iter().map(|domain| domain.0))?;
        let nodes = node::index(&names, declarations.nodes.iter().map(|node| node.name))?;
        let (instances, events, atoms, initialised, externs, directives, values, sorts, settings) = Default::default();
        let (open, elements, scope, bound, context, obligations, expanded, unconfirmed) = Default::default();
        let model = Model { names, ..Model::default() };
        let layouts = declarations.nodes.iter().map(|_| Layout::default()).collect();
        #[rustfmt::skip]
        let builder = Builder {
            declarations, model, diagnostics, instances, layouts, events, atoms, initialised, externs, directives,
            constants, domains, nodes, values, sorts, settings, open, elements, scope, bound, context, obligations, expanded, unconfirmed,
            lowered: None, growth: Default::default(),
        };
        Ok(builder)
    }

    /// Warns of a reading that no run of ARC has confirmed, once for the model.
    pub fn unconfirmed(&mut self, span: Span, reading: &'static str) {
        if !self.unconfirmed.contains(&reading) {
            self.unconfirmed.push(reading);
            self.diagnostics.push(Code::Unconfirmed.at(span, reading));
        }
    }

    fn sub_sort(&mut self, domain: &Domain) -> Outcome<Sort> {
        match &domain.kind {
            DomainKind::Array(element, length) => Ok(self.sub_sort(element)?.array(self.length(length)?)),
            _ => node::find(node::instantiated(domain), domain.span, &self.nodes, &self.model.names).map(Sort::Node),
        }
    }

    /// What a node expands to, as far as that does not depend on parameters.
    pub fn measure(&mut self, position: usize, sizes: &mut FxHashMap<usize, Size>) -> Outcome<Size> {
        if let Some(&known) = sizes.get(&position) {
            return Ok(known);
        }
        let node = &self.declarations.nodes[position];
        let size = self.within(node.name, |this| {
            let mut size = Size::own(node);
            for line in node.flows.iter().chain(&node.states) {
                let each = this.line_sort(node.name.word, line).map_or(1, |sort| sort.size());
                size.add(Size { elements: each, text: 0 }, line.names.len() as u64);
            }
            for line in &node.subs {
                let inner =
                    node::find(node::instantiated(&line.domain), line.domain.span, &this.nodes, &this.model.names)?;
                let count =
                    this.sub_sort(&line.domain).map_or(1, |sort| sort.size()).saturating_mul(line.names.len() as u64);
                size.add(this.measure(inner, sizes)?, count);
            }
            if size.elements > limits::ELEMENTS { too_large(node.name.span, limits::ELEMENTS) } else { Ok(size) }
        })?;
        Ok(*sizes.entry(position).or_insert(size))
    }

    /// Expands a node at `path`. `room` is how many elements the whole model may have.
    pub fn instantiate(&mut self, position: usize, path: Name, room: u64) -> Outcome<InstanceId> {
        let (node, parent) = (&self.declarations.nodes[position], self.scope);
        let (variables, atoms) = (self.model.variables.len()..0, self.atoms.all.len()..0);
        let lines = node.parameters.iter().chain(&node.flows).chain(&node.states).chain(&node.subs);
        let members = Vec::with_capacity(lines.map(|line| line.names.len()).sum());
        let (children, events, behaviour) = (Vec::new(), Vec::with_capacity(node.events.len()), None);
        let id = self.instances.push(Instance {
            node: position,
            path,
            parent,
            children,
            members,
            events,
            variables,
            atoms,
            behaviour,
        });
        self.scope = Some(id);
        let declared = self.parameters(node, id).and_then(|()| self.declare_all(node, id, room));
        let outcome = self.diagnostics.keep_in(declared, || self.model.names.path(path)).ok_or(Fault::Reported);
        if outcome.is_ok() {
            self.behaviour(node, id);
        }
        let instance = &mut self.instances[id];
        (instance.variables.end, instance.atoms.end, self.scope) =
            (self.model.variables.len(), self.atoms.all.len(), parent);
        if self.diagnostics.is_swamped() { Err(Fault::Reported) } else { outcome.map(|()| id) }
    }

    pub fn reserve(&mut self, sort: &Sort, span: Span, room: u64) -> Outcome<()> {
        self.elements = self.elements.saturating_add(sort.size());
        if self.elements > room { too_large(span, room) } else { Ok(()) }
    }

    pub fn declarer(&self, id: InstanceId) -> Declarer<'_> {
        let instance = &self.instances[id];
        Declarer { layout: &self.layouts[instance.node], instance }
    }

    pub fn add_member(&mut self, id: InstanceId, member: Member, part: Part) -> Outcome<()> {
        let instance = &mut self.instances[id];
        let entry = self.layouts[instance.node].members.entry(member.name.word);
        if entry.index() < instance.members.len() {
            return declared_twice(&self.model.names, member.name, entry.or_insert(member).name.span).fail();
        }
        entry.or_insert(member);
        instance.members.push(part);
        Ok(())
    }

    /// Adds an event, or an array of them, that the instance does not have yet.
    pub fn add_event(&mut self, id: InstanceId, word: Word, part: Part) {
        let instance = &mut self.instances[id];
        self.layouts[instance.node].events.insert(word);
        instance.events.push(part);
    }

    fn declare_all(&mut self, node: &Node, id: InstanceId, room: u64) -> Outcome<()> {
        let path = self.instances[id].path;
        for (line, is_flow) in
            node.flows.iter().map(|line| (line, true)).chain(node.states.iter().map(|line| (line, false)))
        {
            let sort = self.line_sort(node.name.word, line)?;
            for &name in &line.names {
                self.reserve(&sort, name.span, room)?;
                if !self.layouts[self.instances[id].node].members.contains_key(&name.word) {
                    let is_constant = self.constants.contains_key(&name.word);
                    node::warn_if_hiding(name, is_constant, self.declarations, &self.model.names, self.diagnostics);
                }
                let part = sort.build(self, path, name.word, &mut |this, sort, path| {
                    Ok(this.variable(sort, path, line, is_flow, name.span))
                })?;
                let visibility = self.visibility(&line.labels).unwrap_or(if is_flow {
                    Visibility::Parent
                } else {
                    Visibility::Private
                });
                self.add_member(id, Member { name, visibility }, part)?;
            }
        }
        for line in &node.subs {
            let sort = self.sub_sort(&line.domain)?;
            for &name in &line.names {
                self.reserve(&sort, name.span, room)?;
                let part = sort.build(self, path, name.word, &mut |this, sort, path| {
                    let child = if let Sort::Node(node) = *sort {
                        this.instantiate(node, path, room)?
                    } else {
                        return Err(Fault::Reported);
                    };
                    this.instances[id].children.push(child);
                    this.annotate_node(path, &line.labels);
                    Ok(Part::Instance(child))
                })?;
                self.add_member(id, Member { name, visibility: Visibility::Public }, part)?;
            }
        }
        self.annotate_node(path, &node.labels);
        self.declare_events(node, id, room)
    }

    fn annotate_node(&mut self, subject: Name, labels: &[Identifier]) {
        for label in labels {
            let key = self.model.names.word("label");
            self.model.notes.push(gts::Note { subject, key, text: label.word, span: label.span });
        }
    }

    #[inline]
    pub fn has_label(&self, labels: &[Identifier], wanted: &str) -> bool {
        labels.iter().any(|label| self.model.names.text(label.word) == wanted)
    }

    fn visibility(&self, labels: &[Identifier]) -> Option<Visibility> {
        let known = [("public", Visibility::Public), ("parent", Visibility::Parent), ("private", Visibility::Private)];
        known.into_iter().find(|found| self.has_label(labels, found.0)).map(|found| found.1)
    }

    /// The labels that have no meaning here, as one attribute.
    pub fn free_labels(&mut self, labels: &[Identifier], meaningful: &[&str]) -> Option<gts::Attribute> {
        let texts = labels.iter().map(|label| self.model.names.text(label.word));
        let free = texts.filter(|text| !matches!(*text, "public" | "parent" | "private") && !meaningful.contains(text));
        let text = free.map(str::to_owned).reduce(|so_far, next| so_far + ", " + &next)?;
        let (key, text) = (self.model.names.word("labels"), self.model.names.word(&text));
        Some(extern_clause::attribute(&mut self.model, key, Content::Text(text)))
    }

    fn variable(&mut self, sort: &Sort, path: Name, line: &Variables, is_flow: bool, span: Span) -> Part {
        let (ty, range) = if let Sort::Scalar(ty, range) = *sort { (ty, range) } else { (Type::Boolean, None) };
        let orientation = [("in", Orientation::In), ("out", Orientation::Out)]
            .into_iter()
            .find(|found| self.has_label(&line.labels, found.0));
        let role = if is_flow { Role::Flow(orientation.map(|found| found.1)) } else { Role::State };
        let (id, labels) = (
            self.model.declare(path, ty, range, role, span),
            self.free_labels(&line.labels, if is_flow { &["in", "out"] } else { &[] }),
        );
        labels.into_iter().for_each(|labels| self.model.variables[id].attributes.push(labels));
        let value = self.model.variable(id);
        Part::Scalar(self.model.term(value, span))
    }
}

/// The fault of a model past a limit on elements.
pub fn too_large<T>(span: Span, limit: u64) -> Outcome<T> {
    Code::Limit.at(span, format!("flattened, this has more than {limit} elements")).fail()
}
