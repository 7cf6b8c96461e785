//! The syntax tree of core AADL, without what carries no behaviour.

use std::rc::Rc;

use crate::gts::Value;
use crate::source::Span;
use crate::translators::bless::names::{Name, Reference, Text};

/// The declarations of all files.
#[derive(Default)]
pub struct Declarations {
    pub packages: Vec<Package>,
    pub definitions: Vec<Definition>,
}

pub struct Package {
    pub key: Rc<str>,
    pub aliases: Vec<Alias>,
    pub classifiers: Vec<Classifier>,
    pub annexes: Vec<Annex>,
}

/// A `renames` clause. Packages are given by their keys.
pub enum Alias {
    Package { alias: String, package: String },
    Classifier { alias: String, classifier: Reference },
    Everything(String),
}

pub struct Annex {
    pub name: Name,
    /// None for `none`.
    pub text: Option<Text>,
    pub in_modes: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    System,
    /// A process, a thread, a thread group or an abstract component.
    Software,
    Device,
    /// A bus, a memory or a processor, virtual or not.
    Platform,
    Data,
    Subprogram,
    /// A subprogram group or a feature group.
    Group,
}

pub struct Classifier {
    pub category: Category,
    /// It is qualified by its package.
    pub name: Reference,
    pub extends: Option<Reference>,
    pub prototypes: Vec<Name>,
    pub features: Vec<Feature>,
    pub subcomponents: Vec<Subcomponent>,
    pub connections: Vec<Connection>,
    pub properties: Vec<Association>,
    pub annexes: Vec<Annex>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FeatureKind {
    EventPort,
    EventDataPort,
    DataPort,
    Parameter,
    SubprogramAccess,
    DataAccess,
    /// To a bus or a subprogram group.
    OtherAccess,
    Group,
    Abstract,
}

impl FeatureKind {
    pub fn is_port(self) -> bool {
        matches!(self, FeatureKind::EventPort | FeatureKind::EventDataPort | FeatureKind::DataPort)
    }
}

/// `requires` counts as `in`, and `provides` as `out`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    Both,
}

pub struct Feature {
    pub name: Name,
    pub kind: FeatureKind,
    pub direction: Direction,
    pub classifier: Option<Reference>,
    pub is_array: bool,
    pub properties: Vec<Association>,
}

pub struct Subcomponent {
    pub name: Name,
    pub category: Category,
    pub classifier: Option<Reference>,
    pub properties: Vec<Association>,
    /// What keeps it from being one component that is always there, with its place.
    pub obstacle: Option<(&'static str, Span)>,
}

pub struct Connection {
    pub name: Option<Name>,
    pub is_access: bool,
    /// The source and the destination. A refinement has none.
    pub ends: Vec<Endpoint>,
    pub properties: Vec<Association>,
    pub in_modes: Option<Span>,
}

pub struct Endpoint {
    /// Never empty.
    pub names: Vec<Name>,
    pub span: Span,
}

pub struct Association {
    /// In lower case, and without the name of a predeclared property set.
    pub key: String,
    pub name: Reference,
    pub value: Term,
    /// The paths of `applies to`, or none if it has no such clause. One that leads into an annex or an array is left out.
    pub subjects: Option<Vec<Vec<Name>>>,
}

/// A property or a constant of a property set.
pub struct Definition {
    pub key: String,
    pub is_inherited: bool,
    pub is_real: bool,
    pub value: Option<Term>,
}

pub struct Term {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Number {
        value: Value,
        unit: Option<Name>,
    },
    /// A constant, a property, or a literal of an enumeration.
    Named(Reference),
    Negated(Box<Term>),
    Text(Text),
    Range(Box<[Term; 2]>),
    List(Vec<Term>),
    Record(Vec<(Name, Term)>),
    Classifier(Reference),
    /// It depends on modes.
    Modal,
    Other,
}
