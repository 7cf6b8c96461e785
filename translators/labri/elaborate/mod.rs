//! Expands the hierarchy: each instance with what it declares.

mod behaviour;
mod events;
mod expression;
mod global;
mod reference;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::hierarchy::{Hierarchy, Instance};
use super::part::{HasNames, InstanceId, Part, Sort};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::{self, ExpressionId, Model, Name, Names, Orientation, Role, Type, Word, memory};
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::reading::Options;
use crate::translators::nodes::ast::{Declarations, Domain, DomainKind, Identifier, Node, Variables};
use crate::translators::nodes::directive::{self, Content, Directive};
use crate::translators::nodes::extern_clause::{self, Externs};
use crate::translators::nodes::global::Globals;
use crate::translators::nodes::{self, declared_twice};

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

impl HasNames for Elaborator<'_, '_> {
    fn names(&mut self) -> &mut Names {
        &mut self.out.model.names
    }
}

impl<'a, 'd> Elaborator<'a, 'd> {
    fn sub_sort(&mut self, domain: &Domain) -> Outcome<Sort> {
        match &domain.kind {
            DomainKind::Array(element, length) => Ok(self.sub_sort(element)?.array(self.length(length)?)),
            _ => nodes::find(nodes::instantiated(domain), domain.span, &self.globals.nodes, &self.out.model.names)
                .map(Sort::Node),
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
                let inner = nodes::find(
                    nodes::instantiated(&line.domain),
                    line.domain.span,
                    &this.globals.nodes,
                    &this.out.model.names,
                )?;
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
        let (variables, atoms) = (self.out.model.variables.len()..0, self.out.atoms.all.len()..0);
        let lines = node.parameters.iter().chain(&node.flows).chain(&node.states).chain(&node.subs);
        let members = Vec::with_capacity(lines.map(|line| line.names.len()).sum());
        let (children, events, behaviour) = (Vec::new(), Vec::with_capacity(node.events.len()), None);
        let id = self.out.instances.push(Instance {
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
        self.out.model.components.push(path);
        self.scope = Some(id);
        let declared = self.parameters(node, id).and_then(|()| self.declare_all(node, id, room));
        let outcome = self.out.diagnostics.keep_in(declared, || self.out.model.names.path(path)).ok_or(Fault::Reported);
        if outcome.is_ok() {
            self.behaviour(node, id);
        }
        let instance = &mut self.out.instances[id];
        (instance.variables.end, instance.atoms.end, self.scope) =
            (self.out.model.variables.len(), self.out.atoms.all.len(), parent);
        if self.out.diagnostics.has_too_many_faults() { Err(Fault::Reported) } else { outcome.map(|()| id) }
    }

    pub fn reserve(&mut self, sort: &Sort, span: Span, room: u64) -> Outcome<()> {
        self.elements = self.elements.saturating_add(sort.size());
        if self.elements > room { too_large(span, room) } else { Ok(()) }
    }

    pub fn declarer(&self, id: InstanceId) -> Declarer<'_> {
        let instance = &self.out.instances[id];
        Declarer { layout: &self.layouts[instance.node], instance }
    }

    pub fn add_member(&mut self, id: InstanceId, member: Member, part: Part) -> Outcome<()> {
        let instance = &mut self.out.instances[id];
        let entry = self.layouts[instance.node].members.entry(member.name.word);
        if entry.index() < instance.members.len() {
            return declared_twice(&self.out.model.names, member.name, entry.or_insert(member).name.span).fail();
        }
        entry.or_insert(member);
        instance.members.push(part);
        Ok(())
    }

    /// Adds an event, or an array of them, that the instance does not have yet.
    pub fn add_event(&mut self, id: InstanceId, word: Word, part: Part) {
        let instance = &mut self.out.instances[id];
        self.layouts[instance.node].events.insert(word);
        instance.events.push(part);
    }

    fn declare_all(&mut self, node: &Node, id: InstanceId, room: u64) -> Outcome<()> {
        let path = self.out.instances[id].path;
        for (line, is_flow) in
            node.flows.iter().map(|line| (line, true)).chain(node.states.iter().map(|line| (line, false)))
        {
            let sort = self.line_sort(node.name.word, line)?;
            for &name in &line.names {
                self.reserve(&sort, name.span, room)?;
                if !self.layouts[self.out.instances[id].node].members.contains_key(&name.word) {
                    let is_constant = self.globals.constants.contains_key(&name.word);
                    nodes::warn_if_hiding(
                        name,
                        is_constant,
                        self.declarations,
                        &self.out.model.names,
                        self.out.diagnostics,
                    );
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
                    this.out.instances[id].children.push(child);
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
            let key = self.out.model.names.word("label");
            self.out.model.notes.push(gts::Note { subject, key, text: label.word, span: label.span });
        }
    }

    #[inline]
    pub fn has_label(&self, labels: &[Identifier], wanted: &str) -> bool {
        labels.iter().any(|label| self.out.model.names.text(label.word) == wanted)
    }

    fn visibility(&self, labels: &[Identifier]) -> Option<Visibility> {
        let known = [("public", Visibility::Public), ("parent", Visibility::Parent), ("private", Visibility::Private)];
        known.into_iter().find(|found| self.has_label(labels, found.0)).map(|found| found.1)
    }

    /// The labels that have no meaning here, as one attribute.
    pub fn free_labels(&mut self, labels: &[Identifier], meaningful: &[&str]) -> Option<gts::Attribute> {
        let texts = labels.iter().map(|label| self.out.model.names.text(label.word));
        let free = texts.filter(|text| !matches!(*text, "public" | "parent" | "private") && !meaningful.contains(text));
        let text = free.map(str::to_owned).reduce(|so_far, next| so_far + ", " + &next)?;
        let (key, text) = (self.out.model.names.word("labels"), self.out.model.names.word(&text));
        Some(extern_clause::attribute(&mut self.out.model, key, Content::Text(text)))
    }

    fn variable(&mut self, sort: &Sort, path: Name, line: &Variables, is_flow: bool, span: Span) -> Part {
        let (ty, range) = if let Sort::Scalar(ty, range) = *sort { (ty, range) } else { (Type::Boolean, None) };
        let orientation = [("in", Orientation::In), ("out", Orientation::Out)]
            .into_iter()
            .find(|found| self.has_label(&line.labels, found.0));
        let role = if is_flow { Role::Flow(orientation.map(|found| found.1)) } else { Role::State };
        let (id, labels) = (
            self.out.model.declare(path, ty, range, role, span),
            self.free_labels(&line.labels, if is_flow { &["in", "out"] } else { &[] }),
        );
        labels.into_iter().for_each(|labels| self.out.model.variables[id].attributes.push(labels));
        let value = self.out.model.variable(id);
        Part::Scalar(self.out.model.term(value, span))
    }
}

/// The fault of a model past a limit on elements.
pub fn too_large<T>(span: Span, limit: u64) -> Outcome<T> {
    Code::Limit.at(span, format!("flattened, this has more than {limit} elements")).fail()
}

/// The constants and domains of a model, each resolved when it is first needed.
#[derive(Default)]
struct GlobalScope {
    constants: FxHashMap<Word, usize>,
    domains: FxHashMap<Word, usize>,
    nodes: FxHashMap<Word, usize>,
    /// Constants, domains and enumerations, by the place of their declaration.
    values: FxHashMap<Span, Part>,
    sorts: FxHashMap<Span, Sort>,
    /// The declarations being resolved within each other.
    open: Vec<Identifier>,
}

/// What is known of the expression that is being lowered.
#[derive(Default)]
struct ExpressionScope {
    /// The quantified variables around it.
    bound: Vec<(Word, Part)>,
    /// The conditions under which it is reached.
    context: Vec<(ExpressionId, bool)>,
    /// What must hold for its indices to lie within their arrays.
    obligations: Vec<ExpressionId>,
    /// Values that its quantifiers have taken.
    expanded: u64,
}

/// Makes the instances of a model.
struct Elaborator<'a, 'd> {
    declarations: &'a Declarations,
    globals: GlobalScope,
    expression: ExpressionScope,
    /// The instance whose names expressions see.
    scope: Option<InstanceId>,
    /// One for each node.
    layouts: Vec<Layout>,
    directives: Rc<[Vec<Directive<'a>>]>,
    settings: FxHashMap<Name, Setting>,
    /// Quantifiers and parameters can make more than was measured.
    elements: u64,
    growth: memory::Growth,
    keeps_lowered: bool,
    out: Hierarchy<'a, 'd>,
}

impl<'a, 'd> Elaborator<'a, 'd> {
    fn new(declarations: &'a Declarations, names: Names, diagnostics: &'d mut Diagnostics) -> Outcome<Self> {
        let globals = GlobalScope {
            constants: nodes::index(&names, declarations.constants.iter().map(|constant| constant.name))?,
            domains: nodes::index(&names, declarations.domains.iter().map(|domain| domain.0))?,
            nodes: nodes::index(&names, declarations.nodes.iter().map(|node| node.name))?,
            ..GlobalScope::default()
        };
        let (instances, events, atoms, initialised, externs, lowered, unconfirmed) = Default::default();
        let (nodes, model) = (&declarations.nodes, Model { names, ..Model::default() });
        let out = Hierarchy {
            nodes,
            model,
            diagnostics,
            instances,
            events,
            atoms,
            initialised,
            externs,
            lowered,
            unconfirmed,
        };
        let (expression, scope, directives, settings, elements, growth, keeps_lowered) = Default::default();
        let layouts = nodes.iter().map(|_| Layout::default()).collect();
        Ok(Self {
            declarations,
            globals,
            expression,
            scope,
            layouts,
            directives,
            settings,
            elements,
            growth,
            keeps_lowered,
            out,
        })
    }

    fn unconfirmed(&mut self, span: Span, reading: &'static str) {
        self.out.unconfirmed.warn(self.out.diagnostics, span, reading);
    }

    /// Reads the directives of the nodes that are in use.
    fn read_directives(&mut self, used: &FxHashMap<usize, Size>, options: &Options) {
        let Hierarchy { model, diagnostics, nodes, externs, .. } = &mut self.out;
        let read = |(position, node)| match used.contains_key(&position) {
            true => directive::read(node, &mut model.names, diagnostics),
            false => Vec::new(),
        };
        self.directives = nodes.iter().enumerate().map(read).collect();
        let globals = Globals::new(self.directives.iter().map(Vec::as_slice).enumerate(), &model.names, diagnostics);
        *externs = Some(Externs::new(globals, options.priority_order, FxHashMap::default(), model, diagnostics));
    }
}

/// Expands some nodes. Several stand side by side, each under its name.
pub fn elaborate<'a, 'd>(
    declarations: &'a Declarations,
    roots: &[usize],
    names: Names,
    keeps_lowered: bool,
    options: &Options,
    diagnostics: &'d mut Diagnostics,
) -> Outcome<Hierarchy<'a, 'd>> {
    let mut this = Elaborator { keeps_lowered, ..Elaborator::new(declarations, names, diagnostics)? };
    this.globals();
    this.out.diagnostics.no_faults()?;
    let (mut sizes, mut room) = (FxHashMap::default(), limits::CLONED_ELEMENTS);
    for &root in roots {
        let size = this.measure(root, &mut sizes)?;
        options.ensure_memory(size.bytes(), declarations.nodes[root].name.span)?;
        room += size.elements;
    }
    this.read_directives(&sizes, options);
    for &root in roots {
        let (name, model) = (declarations.nodes[root].name, &mut this.out.model);
        (model.name, model.span) = (name.word, name.span);
        let path = if roots.len() == 1 { Name::ROOT } else { model.names.child(Name::ROOT, name.word) };
        this.instantiate(root, path, room)?;
    }
    if let Some(stray) = this.settings.values().min_by_key(|setting| setting.span) {
        return Code::UnknownName.at(stray.span, "no sub-node has such a `param`").fail();
    }
    this.out.diagnostics.no_faults().map(|()| this.out)
}
