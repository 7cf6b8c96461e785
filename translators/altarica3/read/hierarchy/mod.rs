//! Builds the instance tree by composition and inheritance. `reuse` completes it.

pub mod reuse;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::library::{Library, TypeName, declared_twice};
use super::tree::*;
use crate::diagnostic::{Code, Diagnostics, Outcome, cycle_text};
use crate::gts::{Name, Names, memory};
use crate::source::Span;
use crate::support::limits;
use crate::translators::altarica3::ast::*;
use crate::translators::common::reading::Options;
use reuse::{Additions, Overrides, Part, Pending};

/// How much a class or block expands to.
#[derive(Clone, Copy, Default)]
struct Size {
    elements: u64,
    /// An estimate of the memory for its behaviour.
    behaviour: u64,
    depth: usize,
}

pub struct Builder<'a, 'b> {
    pub library: &'b Library<'a>,
    pub names: &'b mut Names,
    pub diagnostics: &'b mut Diagnostics,
    pub tree: Tree<'a>,
    /// What is left to do for each component.
    pub pending: IndexVec<ComponentId, Pending<'a>>,
    /// How many `clones` clauses have been met.
    pub clones: u32,
    pub cloned_elements: u64,
    /// When parts were added to components, as far as that was after a `clones` clause.
    pub additions: Additions,
    /// Components and aliases being completed within each other.
    pub depth: usize,
    /// The size of each class and block met, by the place of its name.
    sizes: FxHashMap<Span, Size>,
    elements: u64,
    footprint: u64,
    growth: memory::Growth,
    options: &'b Options,
}

impl<'a, 'b> Builder<'a, 'b> {
    pub fn new(
        library: &'b Library<'a>,
        names: &'b mut Names,
        options: &'b Options,
        diagnostics: &'b mut Diagnostics,
    ) -> Self {
        let (tree, pending) = (Tree::new(names), index_vec::index_vec![Pending::default()]);
        let (clones, cloned_elements, additions, depth, sizes, elements, footprint, growth) = Default::default();
        Builder {
            library,
            names,
            diagnostics,
            tree,
            pending,
            clones,
            cloned_elements,
            additions,
            depth,
            sizes,
            elements,
            footprint,
            growth,
            options,
        }
    }

    /// Expands the main block or class.
    pub fn root(&mut self, main: &[&'a Container]) -> Outcome<()> {
        self.expand(main, Frame { scope: Name::ROOT, main: Name::ROOT })
    }

    /// Expands a class under a name of its own, unless it has been met already.
    pub fn beside(&mut self, class: &'a Container, frame: Frame) -> Outcome<()> {
        if self.sizes.contains_key(&class.name.span) {
            return Ok(());
        }
        let word = self.names.word(&format!("({})", self.names.dotted(&class.name.words)));
        let name = self.names.child(frame.scope, word);
        self.component(name, Some(class.name.span))?;
        self.expand(&[class], Frame { scope: name, main: name })
    }

    /// Counts the elements of global declarations, then adds them to `frame.scope`.
    pub fn expand(&mut self, containers: &[&'a Container], frame: Frame) -> Outcome<()> {
        self.additions.begin(self.clones);
        for container in containers {
            let size = self.size(container, &mut Vec::new())?;
            self.elements = self.elements.saturating_add(size.elements);
            if self.elements > limits::ELEMENTS {
                let message = format!("flattened, this has more than {} elements", limits::ELEMENTS);
                return Code::Limit.at(container.name.span, message).fail();
            }
            self.footprint =
                self.footprint.saturating_add(size.behaviour).saturating_add(size.elements * memory::ELEMENT);
            if self.growth.is_due(self.footprint) {
                self.options.ensure_memory(self.footprint, container.name.span)?;
            }
            self.body(container, frame);
        }
        self.additions.end();
        Ok(())
    }

    /// The complete tree, and the places of the names of the classes and blocks that it uses.
    pub fn finish(mut self) -> Outcome<(Tree<'a>, FxHashSet<Span>)> {
        self.diagnostics.no_faults()?;
        self.complete(Name::ROOT, Span::default())?;
        self.diagnostics.no_faults().map(|()| (self.tree, self.sizes.into_keys().collect()))
    }

    fn size(&mut self, container: &'a Container, open: &mut Vec<&'a Container>) -> Outcome<Size> {
        if let Some(&known) = self.sizes.get(&container.name.span) {
            return Ok(known);
        }
        open.push(container);
        let behaviour = container.transitions.len() + container.assertion.len();
        let mut size = Size { elements: 1 + behaviour as u64 / 4, ..Size::default() };
        size.behaviour =
            container.operator_count() * memory::EXPRESSION + container.transitions.len() as u64 * memory::TRANSITION;
        for clause in &container.clauses {
            let (count, inner) = match clause {
                Clause::Variables { ty, names, .. } => (names.len(), self.size_of_type(ty, open)?),
                Clause::Extends { class, .. } => (1, self.size_of_type(class, open)?),
                Clause::Block(block) => (1, self.size(block, open)?),
                Clause::Events { names, .. } => (names.len(), Size::default()),
                _ => (1, Size::default()),
            };
            size.elements = size.elements.saturating_add(inner.elements.max(1).saturating_mul(count as u64));
            size.behaviour = size.behaviour.saturating_add(inner.behaviour.saturating_mul(count as u64));
            size.depth = size.depth.max(inner.depth + 1);
        }
        open.pop();
        self.sizes.insert(container.name.span, size);
        if size.depth > limits::NESTING { too_deep(container.name.span) } else { Ok(size) }
    }

    fn size_of_type(&mut self, ty: &Path, open: &mut Vec<&'a Container>) -> Outcome<Size> {
        let Some(TypeName::Class(class)) = self.library.known_type(ty, self.names) else { return Ok(Size::default()) };
        if let Some(first) = open.iter().position(|&other| std::ptr::eq(other, class)) {
            let cycle = cycle_text(open[first..].iter().map(|class| self.names.dotted(&class.name.words)));
            return Code::Circular.at(ty.span, format!("a class cannot contain or extend itself: {cycle}")).fail();
        }
        if open.len() > limits::NESTING { too_deep(ty.span) } else { self.size(class, open) }
    }

    fn body(&mut self, container: &'a Container, frame: Frame) {
        let Some(Entity::Component(id)) = self.tree.entity(frame.scope) else { return };
        let clones = self.clones;
        for clause in &container.clauses {
            if !self.diagnostics.has_too_many_faults() {
                let outcome = self.clause(clause, frame, id);
                self.diagnostics.keep_in(outcome, || self.names.path(frame.scope));
            }
        }
        self.additions.add(Part::Body(id, self.tree.components[id].bodies.len()), self.clones);
        self.tree.components[id].bodies.push((frame, container));
        self.add_overrides(id, frame, &container.hidden, clones);
    }

    /// Queues overrides, which apply after the clones met since there were `clones_before`.
    pub fn add_overrides(
        &mut self,
        target: ComponentId,
        frame: Frame,
        attributes: &'a [Attribute],
        clones_before: u32,
    ) {
        if !attributes.is_empty() {
            self.pending[target].overrides.push(Overrides {
                frame,
                attributes,
                inner_clones: clones_before..self.clones,
            });
        }
    }

    fn clause(&mut self, clause: &'a Clause, frame: Frame, id: ComponentId) -> Outcome<()> {
        match clause {
            Clause::Variables { is_state, ty, names, attributes } => {
                let ty = self.library.ty(ty, self.names)?;
                names.iter().try_for_each(|name| self.variable(name, ty, *is_state, attributes, frame))
            }
            Clause::Events { names, attributes } => names.iter().try_for_each(|name| {
                let event = self.declared(name, attributes, frame);
                self.declare(event.name, Entity::Event(self.tree.events.next_idx()), name.span)?;
                self.tree.events.push(event);
                Ok(())
            }),
            Clause::Parameter(definition) => {
                let parameter = self.defined(definition, frame)?;
                let id = self.tree.parameters.push(parameter);
                self.declare(parameter.name, Entity::Parameter(id), parameter.span)
            }
            Clause::Observer(definition) => {
                let observer = self.defined(definition, frame)?;
                let id = self.tree.observers.push(observer);
                self.declare(observer.name, Entity::Observer(id), observer.span)
            }
            Clause::Block(block) => {
                let scope = self.names.descend(frame.scope, &block.name.words);
                self.component(scope, Some(block.name.span))?;
                self.body(block, Frame { scope, ..frame });
                Ok(())
            }
            Clause::Extends { class, overrides } => self.extends(class, overrides, frame, id),
            Clause::Embeds(clause) => {
                let name = self.names.descend(frame.scope, &clause.name.words);
                let id = self.tree.aliases.push(Alias { frame, clause, target: None });
                self.declare(name, Entity::Alias(id), clause.name.span)
            }
            Clause::Clones(clause) => self.queue_clone(clause, frame),
        }
    }

    fn extends(&mut self, path: &Path, overrides: &'a [Attribute], frame: Frame, id: ComponentId) -> Outcome<()> {
        let TypeName::Class(class) = self.library.ty(path, self.names)? else {
            return Code::WrongKind.at(path.span, "only a class or a record can be extended").fail();
        };
        let clones = self.clones;
        // A class reached twice through multiple inheritance is taken once.
        if !self.tree.components[id].bodies.iter().any(|&(_, body)| std::ptr::eq(body, class)) {
            self.body(class, Frame { main: frame.scope, ..frame });
        } else {
            self.tree.inherited_twice.insert(path.span);
        }
        self.add_overrides(id, frame, overrides, clones);
        Ok(())
    }

    fn variable(
        &mut self,
        path: &Path,
        ty: TypeName<'a>,
        is_state: bool,
        attributes: &'a [Attribute],
        frame: Frame,
    ) -> Outcome<()> {
        let declared = self.declared(path, attributes, frame);
        let name = declared.name;
        match ty {
            TypeName::Value(ty) => {
                let id = self.tree.variables.push(DeclaredVariable { declared, ty, is_state });
                self.declare(name, Entity::Variable(id), path.span)
            }
            TypeName::Class(_) if is_state => {
                Code::WrongKind.at(path.span, "an instance cannot be declared `state`").fail()
            }
            TypeName::Class(class) => {
                let (id, clones) = (self.whole_component(name, path.span)?, self.clones);
                self.tree.components[id].class = Some(class);
                self.body(class, Frame { scope: name, main: name });
                self.add_overrides(id, frame, attributes, clones);
                Ok(())
            }
        }
    }

    fn declared(&mut self, path: &Path, attributes: &'a [Attribute], frame: Frame) -> Declared<'a> {
        let name = self.names.descend(frame.scope, &path.words);
        Declared { name, span: path.span, frame, attributes, overrides: Default::default() }
    }

    fn defined(&mut self, definition: &'a Definition, frame: Frame) -> Outcome<Defined<'a>> {
        let ty = self.library.value_type(&definition.ty, self.names)?;
        let name = self.names.descend(frame.scope, &definition.name.words);
        Ok(Defined { name, ty, span: definition.name.span, written: Written { frame, value: &definition.value } })
    }

    /// Enters an element. A path that dotted names only imply is still free for one.
    pub fn declare(&mut self, name: Name, entity: Entity, span: Span) -> Outcome<()> {
        match self.tree.entity(name).map(|first| self.tree.span(first)) {
            Some(Some(first)) => return declared_twice(self.names.local(name), span, first).fail(),
            Some(None) => {}
            None => self.adopt(name, span)?,
        }
        self.tree.set(name, entity);
        Ok(())
    }

    /// Makes a new path known to its parent, and makes the components that its dots imply.
    fn adopt(&mut self, mut name: Name, span: Span) -> Outcome<()> {
        for _ in 0..=limits::NESTING {
            let parent = self.names.parent(name);
            self.additions.add(Part::Child(name), self.clones);
            match self.tree.entity(parent) {
                Some(Entity::Component(id)) => self.tree.components[id].children.push(name),
                Some(Entity::Alias(_)) => {
                    return Code::WrongKind.at(span, "nothing can be declared through an embedded name").fail();
                }
                // A flat model may have both `a` and `a.b`.
                Some(_) => {}
                None => {
                    let id = self.new_component(parent);
                    self.tree.components[id].children.push(name);
                    name = parent;
                    continue;
                }
            }
            return Ok(());
        }
        too_deep(span)
    }

    fn new_component(&mut self, name: Name) -> ComponentId {
        self.pending.push(Pending::default());
        let id = self.tree.components.push(Component::default());
        self.tree.set(name, Entity::Component(id));
        id
    }

    /// The component of this name. A block may be declared again, to add to it.
    pub fn component(&mut self, name: Name, span: Option<Span>) -> Outcome<ComponentId> {
        let id = match self.tree.entity(name) {
            Some(Entity::Component(id)) => id,
            Some(other) => {
                let first = self.tree.span(other).unwrap_or_default();
                return declared_twice(self.names.local(name), span.unwrap_or(first), first).fail();
            }
            None => self.adopt(name, span.unwrap_or_default()).map(|()| self.new_component(name))?,
        };
        self.tree.components[id].span = self.tree.components[id].span.or(span);
        Ok(id)
    }

    /// The component for an instance or a clone, of which one name has at most one.
    pub fn whole_component(&mut self, name: Name, span: Span) -> Outcome<ComponentId> {
        let id = self.component(name, Some(span))?;
        let component = &self.tree.components[id];
        match component.span {
            Some(first) if component.class.is_some() || self.pending[id].clone.is_some() => {
                declared_twice(self.names.local(name), span, first).fail()
            }
            _ => Ok(id),
        }
    }
}

/// The fault of a hierarchy past the limit.
pub fn too_deep<T>(span: Span) -> Outcome<T> {
    Code::Limit.at(span, format!("components nest more than {} levels deep", limits::NESTING)).fail()
}
