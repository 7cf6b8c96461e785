//! The instance tree: every component and element of the model under its path, not yet lowered.

use index_vec::{IndexVec, define_index_type, index_vec};
use thin_vec::ThinVec;

use crate::diagnostic::{Code, Diagnostic};
use crate::gts::{EventId, Name, Names, ObserverId, ParameterId, Type, VariableId, Word};
use crate::source::Span;
use crate::translators::altarica3::ast::{Attribute, Container, ContainerKind, Expression, Path, Reuse};

define_index_type! {
    pub struct ComponentId = u32;
}
define_index_type! {
    pub struct AliasId = u32;
}

/// Where a piece of text is read: the component that holds it, and what `main` means there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub scope: Name,
    pub main: Name,
}

/// What a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entity {
    Component(ComponentId),
    /// A component that `embeds` gives a second name.
    Alias(AliasId),
    Variable(VariableId),
    Event(EventId),
    Parameter(ParameterId),
    Observer(ObserverId),
}

impl Entity {
    /// Its kind, with its article.
    pub fn described(self) -> &'static str {
        match self {
            Entity::Component(_) | Entity::Alias(_) => "a component",
            Entity::Variable(_) => "a variable",
            Entity::Event(_) => "an event",
            Entity::Parameter(_) => "a parameter",
            Entity::Observer(_) => "an observer",
        }
    }
}

/// A block, or an instance of a class or record.
#[derive(Debug, Default)]
pub struct Component<'a> {
    /// The class or record that it is an instance of.
    pub class: Option<&'a Container>,
    pub children: Vec<Name>,
    /// The classes and blocks whose clauses it has received.
    pub bodies: smallvec::SmallVec<[(Frame, &'a Container); 1]>,
    /// Where it is declared, unless only a dotted name implies it.
    pub span: Option<Span>,
}

/// An expression with the frame in which it is written.
#[derive(Clone, Copy, Debug)]
pub struct Written<'a> {
    pub frame: Frame,
    pub value: &'a Expression,
}

/// A variable or an event.
#[derive(Clone, Debug)]
pub struct Declared<'a> {
    pub name: Name,
    pub span: Span,
    pub frame: Frame,
    pub attributes: &'a [Attribute],
    /// Attributes given from outside. The later one wins.
    pub overrides: ThinVec<(Word, Written<'a>)>,
}

#[derive(Clone, Debug)]
pub struct DeclaredVariable<'a> {
    pub declared: Declared<'a>,
    pub ty: Type,
    pub is_state: bool,
}

/// A parameter or an observer, with the value that has won.
#[derive(Clone, Copy, Debug)]
pub struct Defined<'a> {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
    pub written: Written<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Alias<'a> {
    pub frame: Frame,
    pub clause: &'a Reuse,
    pub target: Option<Name>,
}

/// The paths of `Names` serve as the symbol table. An element's index is the one it gets in the model.
#[derive(Debug)]
pub struct Tree<'a> {
    entities: IndexVec<Name, Option<Entity>>,
    pub components: IndexVec<ComponentId, Component<'a>>,
    pub aliases: IndexVec<AliasId, Alias<'a>>,
    pub variables: IndexVec<VariableId, DeclaredVariable<'a>>,
    pub events: IndexVec<EventId, Declared<'a>>,
    pub parameters: IndexVec<ParameterId, Defined<'a>>,
    pub observers: IndexVec<ObserverId, Defined<'a>>,
    /// The `extends` that reach a class which the component has already.
    pub inherited_twice: rustc_hash::FxHashSet<Span>,
    main: Word,
    owner: Word,
}

/// The word at which a path could not be followed, and the component that lacks it.
#[derive(Clone, Copy, Debug)]
pub struct MissingWord {
    pub at: Name,
    pub word: Word,
}

impl<'a> Tree<'a> {
    /// A tree that has only its root.
    pub fn new(names: &mut Names) -> Self {
        let (aliases, variables, events, parameters, observers) = Default::default();
        let mut components = IndexVec::new();
        let entities = index_vec![Some(Entity::Component(components.push(Component::default())))];
        let (main, owner) = (names.word("main"), names.word("owner"));
        Tree {
            entities,
            components,
            aliases,
            variables,
            events,
            parameters,
            observers,
            inherited_twice: Default::default(),
            main,
            owner,
        }
    }

    #[inline]
    pub fn entity(&self, name: Name) -> Option<Entity> {
        self.entities.get(name).copied().flatten()
    }

    pub fn set(&mut self, name: Name, entity: Entity) {
        while self.entities.len() <= name.index() {
            self.entities.push(None);
        }
        self.entities[name] = Some(entity);
    }

    pub fn component(&self, name: Name) -> Option<&Component<'a>> {
        match self.entity(name)? {
            Entity::Component(id) => Some(&self.components[id]),
            _ => None,
        }
    }

    /// Where something is declared.
    pub fn span(&self, entity: Entity) -> Option<Span> {
        match entity {
            Entity::Component(id) => self.components[id].span,
            Entity::Alias(index) => Some(self.aliases[index].clause.name.span),
            Entity::Variable(id) => Some(self.variables[id].declared.span),
            Entity::Event(id) => Some(self.events[id].span),
            Entity::Parameter(id) => Some(self.parameters[id].span),
            Entity::Observer(id) => Some(self.observers[id].span),
        }
    }

    /// Whether a word is `main` or `owner`.
    pub fn is_anchor(&self, word: Word) -> bool {
        word == self.main || word == self.owner
    }

    /// Follows one word, without looking through an alias.
    #[inline(always)]
    pub fn step(&self, names: &Names, at: Name, main: Name, word: Word) -> Result<Name, MissingWord> {
        let next = match word {
            _ if word == self.main => Some(main),
            _ if word == self.owner => (at != Name::ROOT).then(|| names.parent(at)),
            _ => names.find_child(at, word).filter(|&child| self.entity(child).is_some()),
        };
        next.ok_or(MissingWord { at, word })
    }

    /// Follows words in a tree that is complete.
    #[inline]
    pub fn follow(&self, names: &Names, frame: Frame, words: &[Word]) -> Result<(Name, Entity), MissingWord> {
        let mut at = frame.scope;
        for &word in words {
            at = self.step(names, at, frame.main, word)?;
            if let Some(Entity::Alias(index)) = self.entity(at) {
                at = self.aliases[index].target.unwrap_or(at);
            }
        }
        self.entity(at).map(|entity| (at, entity)).ok_or(MissingWord { at, word: Word::EMPTY })
    }

    /// The fault of a path that leads nowhere. `others` are names that it might have meant.
    pub fn unknown(&self, names: &Names, path: &Path, missing: MissingWord, others: &[Word]) -> Diagnostic {
        let (word, whole) = (names.text(missing.word), names.dotted(&path.words));
        let message = match path.words.iter().position(|&other| other == missing.word) {
            _ if missing.word == self.owner => format!("`{whole}` leads out of the main block, which has no owner"),
            Some(position @ 1..) => format!("`{}` has nothing named `{word}`", names.dotted(&path.words[..position])),
            _ => format!("`{word}` is not declared"),
        };
        let mut fault = Code::UnknownName.at(path.span, message);
        if missing.at != Name::ROOT
            && path.words.len() == 1
            && self.step(names, names.parent(missing.at), missing.at, missing.word).is_ok()
        {
            return fault.help(format!("did you mean `owner.{word}`?"));
        } else if word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false") {
            fault = fault.help(format!("write `{}` in lower case", word.to_lowercase()));
        }
        let children = self.component(missing.at).map_or(&[][..], |component| &component.children);
        let known =
            children.iter().map(|&child| names.local(child)).chain(others.iter().map(|&other| names.text(other)));
        fault.suggest(word, known)
    }

    /// Every body with its frame: a component's own come after those of its parts.
    pub fn bodies(&self) -> Vec<(Frame, &'a Container)> {
        let mut bodies = Vec::new();
        let mut stack = vec![Name::ROOT];
        while let Some(name) = stack.pop() {
            if let Some(component) = self.component(name) {
                bodies.extend(component.bodies.iter().rev());
                stack.extend(&component.children);
            }
        }
        bodies.reverse();
        bodies
    }
}

impl Tree<'_> {
    /// The blocks and the instances of classes.
    pub fn declared_components(&self) -> impl Iterator<Item = Name> {
        let is_declared = |component: &Component<'_>| {
            component.span.is_some() && component.class.is_none_or(|class| class.kind != ContainerKind::Record)
        };
        let is_one = move |&name: &Name| matches!(self.entities[name], Some(Entity::Component(id)) if is_declared(&self.components[id]));
        self.entities.indices().filter(is_one)
    }
}
