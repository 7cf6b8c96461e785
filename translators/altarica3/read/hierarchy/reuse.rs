//! Completes the instance tree: makes the clones, resolves the embedded names, applies the overrides.
//!
//! A component is completed after its parts, so the outermost override is applied last and wins. A
//! clone completes its source first, wherever that is declared.

use super::{Builder, too_deep};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Name, Word};
use crate::source::Span;
use crate::support::limits;
use crate::translators::altarica3::ast::{Attribute, Path, Reuse};
use crate::translators::altarica3::read::tree::*;

#[derive(Clone, Copy, Default, PartialEq)]
enum Progress {
    #[default]
    New,
    Open,
    Complete,
}

/// What is left to do for a component.
#[derive(Clone, Default)]
pub struct Pending<'a> {
    pub clone: Option<Cloning<'a>>,
    pub overrides: thin_vec::ThinVec<Overrides<'a>>,
    progress: Progress,
}

#[derive(Clone, Copy)]
pub struct Cloning<'a> {
    frame: Frame,
    clause: &'a Reuse,
    number: u32,
    /// Whether its source is declared before it. The copy then lacks what the source gains later.
    is_after_source: bool,
}

/// A part of a component.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Child(Name),
    /// A position among the bodies of a component.
    Body(ComponentId, usize),
}

/// For each part that is declared after `clones` clauses of its own text, the numbers of those clauses.
#[derive(Default)]
pub struct Additions {
    after: rustc_hash::FxHashMap<Part, std::ops::Range<u32>>,
    /// The number of the first clause of the text that is being expanded, if one is.
    first: Option<u32>,
}

impl Additions {
    pub fn begin(&mut self, clones: u32) {
        self.first = Some(clones);
    }

    pub fn end(&mut self) {
        self.first = None;
    }

    /// `clones` is how many clauses have been met.
    #[inline]
    pub fn add(&mut self, part: Part, clones: u32) {
        if let Some(first) = self.first.filter(|&first| first < clones) {
            self.after.insert(part, first..clones);
        }
    }

    fn is_later(&self, part: Part, moved: Move) -> bool {
        moved.number.is_some_and(|number| self.after.get(&part).is_some_and(|clauses| clauses.contains(&number)))
    }
}

/// One list of overrides.
#[derive(Clone)]
pub struct Overrides<'a> {
    pub frame: Frame,
    pub attributes: &'a [Attribute],
    /// The clones within the text that is overridden. They copy their source as it was before.
    pub inner_clones: std::ops::Range<u32>,
}

/// A copy under way.
#[derive(Clone, Copy)]
struct Move {
    from: Name,
    to: Name,
    /// What `main` means at the clause.
    main: Name,
    /// The number of the clause, if it copies its source as it is at that point.
    number: Option<u32>,
    span: Span,
}

impl<'a> Builder<'a, '_> {
    pub fn queue_clone(&mut self, clause: &'a Reuse, frame: Frame) -> Outcome<()> {
        let name = self.names.descend(frame.scope, &clause.name.words);
        let (id, number) = (self.whole_component(name, clause.name.span)?, self.clones);
        let source = self.scope_of(clause, frame).map(|scope| Frame { scope, ..frame });
        let is_after_source =
            source.is_some_and(|from| self.tree.follow(self.names, from, &clause.source.words).is_ok());
        self.pending[id].clone = Some(Cloning { frame, clause, number, is_after_source });
        self.clones += 1;
        self.add_overrides(id, frame, &clause.overrides, number);
        Ok(())
    }

    /// Runs a step that may need others, within the limit on nesting.
    fn nested<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth > 4 * limits::NESTING {
            return too_deep(span);
        }
        self.depth += 1;
        let outcome = step(self);
        self.depth -= 1;
        outcome
    }

    /// Completes what `name` names, for the clause at `span`.
    pub fn complete(&mut self, name: Name, span: Span) -> Outcome<()> {
        let id = match self.tree.entity(name) {
            Some(Entity::Component(id)) => id,
            Some(Entity::Alias(index)) => return self.alias(index).map(drop),
            _ => return Ok(()),
        };
        match self.pending[id].progress {
            Progress::Complete => return Ok(()),
            Progress::Open => return Code::Circular.at(span, "this clone is, or lies within, what it copies").fail(),
            Progress::New => self.pending[id].progress = Progress::Open,
        }
        let span = self.tree.components[id].span.unwrap_or(span);
        self.nested(span, |builder| {
            builder.make_clone(name)?;
            let mut position = 0;
            while let Some(&child) = builder.tree.components[id].children.get(position) {
                builder.complete(child, span)?;
                position += 1;
            }
            for overrides in std::mem::take(&mut builder.pending[id].overrides) {
                for attribute in overrides.attributes {
                    let outcome = builder.apply(name, &attribute.path.words, attribute, overrides.frame);
                    builder.diagnostics.keep_in(outcome, || builder.names.path(name));
                }
            }
            Ok(())
        })?;
        self.pending[id].progress = Progress::Complete;
        Ok(())
    }

    /// Follows words, making the clones and resolving the aliases that lie on the way.
    fn walk(&mut self, mut at: Name, main: Name, words: &[Word]) -> Outcome<Result<Name, MissingWord>> {
        for &word in words {
            at = match self.tree.step(self.names, at, main, word) {
                Ok(next) => next,
                missing => return Ok(missing),
            };
            match self.tree.entity(at) {
                Some(Entity::Alias(index)) => at = self.alias(index)?,
                _ => self.make_clone(at)?,
            }
        }
        Ok(Ok(at))
    }

    fn alias(&mut self, index: AliasId) -> Outcome<Name> {
        let Alias { frame, clause, target } = self.tree.aliases[index];
        if let Some(target) = target {
            return Ok(target);
        } else if self.depth > 3 * limits::NESTING {
            return Code::Circular.at(clause.source.span, "this embedded name leads back to itself").fail();
        }
        let target = self.nested(clause.source.span, |builder| builder.source(clause, frame))?;
        self.tree.aliases[index].target = Some(target);
        Ok(target)
    }

    /// The innermost scope, from the clause's own outwards, that has the first word of its source.
    fn scope_of(&self, clause: &Reuse, frame: Frame) -> Option<Name> {
        let first = clause.source.words[0];
        let is_own_name = |scope| scope == frame.scope && clause.name.words[..] == [first];
        let mut scopes = self.names.ancestry(frame.scope).chain([Name::ROOT]);
        scopes.find(|&scope| !is_own_name(scope) && self.tree.step(self.names, scope, frame.main, first).is_ok())
    }

    /// The component that `embeds` or `clones` names.
    fn source(&mut self, clause: &Reuse, frame: Frame) -> Outcome<Name> {
        let path = &clause.source;
        let found = match self.scope_of(clause, frame) {
            Some(scope) => self.walk(scope, frame.main, &path.words)?,
            None => Err(MissingWord { at: frame.scope, word: path.words[0] }),
        };
        let name = found.map_err(|missing| self.tree.unknown(self.names, path, missing, &[]))?;
        match self.tree.entity(name) {
            Some(Entity::Component(_)) | None => Ok(name),
            Some(other) => {
                let message = format!(
                    "`{}` is {}, not a block or an instance",
                    self.names.dotted(&path.words),
                    other.described()
                );
                Code::WrongKind.at(path.span, message).fail()
            }
        }
    }

    fn make_clone(&mut self, to: Name) -> Outcome<()> {
        let Some(Entity::Component(id)) = self.tree.entity(to) else { return Ok(()) };
        let Some(Cloning { frame, clause, number, is_after_source }) = self.pending[id].clone.take() else {
            return Ok(());
        };
        let span = clause.source.span;
        let top_level = self.library.block(self.library.name_of(&clause.source, self.names));
        if let (Some(block), None) = (top_level, self.scope_of(clause, frame)) {
            // The clause's own overrides stay the last.
            let own = std::mem::take(&mut self.pending[id].overrides);
            self.expand(block, Frame { scope: to, main: to })?;
            self.pending[id].overrides.extend(own);
            return Ok(());
        }
        self.nested(span, |builder| {
            let from = builder.source(clause, frame)?;
            if builder.names.below(from, to).is_some() {
                return Code::Circular.at(span, "this clone is, or lies within, what it copies").fail();
            }
            builder.complete(from, span)?;
            let moved = Move { from, to, main: frame.main, number: is_after_source.then_some(number), span };
            builder.copy(from, to, moved)?;
            builder.copy_outer_overrides(moved, number)
        })
    }

    /// Applies to a clone the overrides that its source has yet to get from the components around it.
    fn copy_outer_overrides(&mut self, moved: Move, number: u32) -> Outcome<()> {
        let ancestors: Vec<Name> = self.names.ancestry(moved.from).skip(1).chain([Name::ROOT]).collect();
        for ancestor in ancestors {
            let Some(Entity::Component(id)) = self.tree.entity(ancestor) else { continue };
            let way = self.names.below(ancestor, moved.from).unwrap_or_default();
            for overrides in self.pending[id].overrides.clone() {
                for attribute in overrides.attributes.iter().filter(|_| !overrides.inner_clones.contains(&number)) {
                    if let Some(rest) = attribute.path.words.strip_prefix(&way[..]) {
                        self.apply(moved.to, rest, attribute, overrides.frame)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn moved_frame(&mut self, frame: Frame, moved: Move) -> Frame {
        let mut rebased = |name| self.names.below(moved.from, name).map(|words| self.names.descend(moved.to, &words));
        match rebased(frame.scope) {
            Some(scope) => Frame { scope, main: rebased(frame.main).unwrap_or(moved.main) },
            None => frame,
        }
    }

    fn moved_declared(&mut self, mut declared: Declared<'a>, name: Name, moved: Move) -> Declared<'a> {
        for (_, written) in &mut declared.overrides {
            written.frame = self.moved_frame(written.frame, moved);
        }
        Declared { name, frame: self.moved_frame(declared.frame, moved), ..declared }
    }

    fn moved_defined(&mut self, defined: Defined<'a>, name: Name, moved: Move) -> Defined<'a> {
        let frame = self.moved_frame(defined.written.frame, moved);
        Defined { name, written: Written { frame, ..defined.written }, ..defined }
    }

    fn copy(&mut self, from: Name, to: Name, moved: Move) -> Outcome<()> {
        self.cloned_elements += 1;
        if self.cloned_elements > limits::CLONED_ELEMENTS {
            return Code::Limit
                .at(moved.span, format!("clones make more than {} elements", limits::CLONED_ELEMENTS))
                .fail();
        }
        let copy = match self.tree.entity(from) {
            Some(Entity::Component(id)) => {
                return self.nested(moved.span, |builder| builder.copy_component(id, to, moved));
            }
            Some(Entity::Alias(index)) => {
                let Alias { frame, clause, .. } = self.tree.aliases[index];
                let frame = self.moved_frame(frame, moved);
                Entity::Alias(self.tree.aliases.push(Alias { frame, clause, target: None }))
            }
            Some(Entity::Variable(id)) => {
                let variable = self.tree.variables[id].clone();
                let declared = self.moved_declared(variable.declared, to, moved);
                Entity::Variable(self.tree.variables.push(DeclaredVariable { declared, ..variable }))
            }
            Some(Entity::Event(id)) => {
                let event = self.moved_declared(self.tree.events[id].clone(), to, moved);
                Entity::Event(self.tree.events.push(event))
            }
            Some(Entity::Parameter(id)) => {
                let parameter = self.moved_defined(self.tree.parameters[id], to, moved);
                Entity::Parameter(self.tree.parameters.push(parameter))
            }
            Some(Entity::Observer(id)) => {
                let observer = self.moved_defined(self.tree.observers[id], to, moved);
                Entity::Observer(self.tree.observers.push(observer))
            }
            None => return Ok(()),
        };
        self.declare(to, copy, moved.span)
    }

    fn copy_component(&mut self, original: ComponentId, to: Name, moved: Move) -> Outcome<()> {
        let id = self.component(to, self.tree.components[original].span)?;
        self.tree.components[id].class = self.tree.components[original].class;
        for (position, (frame, body)) in self.tree.components[original].bodies.clone().into_iter().enumerate() {
            if self.additions.is_later(Part::Body(original, position), moved) {
                let message = "this clone is taken to hide what its source hides only in a later part";
                body.hidden.first().into_iter().for_each(|hidden| {
                    self.diagnostics
                        .push(Code::AssociationTools.at(moved.span, message).related(hidden.path.span, "hidden here"))
                });
                continue;
            }
            let frame = self.moved_frame(frame, moved);
            self.tree.components[id].bodies.push((frame, body));
            self.cloned_elements += (body.transitions.len() + body.assertion.len()) as u64 / 4;
        }
        for child in self.tree.components[original].children.clone() {
            if !self.additions.is_later(Part::Child(child), moved) {
                let name = self.names.child(to, self.names.last(child));
                self.copy(child, name, moved)?;
            }
        }
        Ok(())
    }

    /// Applies an override, whose path continues with `words` from `target`.
    fn apply(&mut self, target: Name, words: &[Word], attribute: &'a Attribute, frame: Frame) -> Outcome<()> {
        let (written, path) = (Written { frame, value: &attribute.value }, &attribute.path);
        let Some((&key, way)) = words.split_last() else { return self.no_override(path, "a component") };
        let holder =
            self.walk(target, frame.main, way)?.map_err(|missing| self.tree.unknown(self.names, path, missing, &[]))?;
        let whole = self.tree.step(self.names, holder, frame.main, key);
        match (self.tree.entity(holder), whole.map(|name| self.tree.entity(name))) {
            (_, Ok(Some(Entity::Parameter(id)))) => self.tree.parameters[id].written = written,
            (_, Ok(Some(Entity::Observer(id)))) => self.tree.observers[id].written = written,
            (Some(Entity::Variable(id)), _) => self.tree.variables[id].declared.overrides.push((key, written)),
            (Some(Entity::Event(id)), _) => self.tree.events[id].overrides.push((key, written)),
            (Some(Entity::Component(_)), Err(missing)) => {
                return self.tree.unknown(self.names, path, missing, &[]).fail();
            }
            (Some(Entity::Component(_)), Ok(Some(other))) => return self.no_override(path, other.described()),
            _ => return Code::Attribute.at(path.span, "only variables and events have attributes").fail(),
        }
        Ok(())
    }

    fn no_override(&self, path: &Path, described: &str) -> Outcome<()> {
        let text = self.names.dotted(&path.words);
        let fault = Code::WrongKind.at(path.span, format!("`{text}` is {described}, which has no value to override"));
        fault.help(format!("name an attribute, as in `{text}.init` or `{text}.delay`")).fail()
    }
}
