//! Gathers what the files define, and finds the definition that a reference means.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome, cycle_text};
use crate::gts::dependency::Dependencies;
use crate::support::limits;
use crate::translators::common::xml::Element;

define_index_type! {
    /// An index into [`Definitions::all`].
    pub struct DefinitionId = u32;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Gate,
    BasicEvent,
    /// A basic event that a common-cause group defines.
    Member,
    HouseEvent,
    Parameter,
    Group,
}

/// Gates and events share their names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Events,
    Parameters,
    Groups,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Gate => "gate",
            Kind::BasicEvent | Kind::Member => "basic event",
            Kind::HouseEvent => "house event",
            Kind::Parameter => "parameter",
            Kind::Group => "common-cause group",
        }
    }

    fn namespace(self) -> Namespace {
        match self {
            Kind::Parameter => Namespace::Parameters,
            Kind::Group => Namespace::Groups,
            _ => Namespace::Events,
        }
    }
}

/// A fault tree or a component, or else the top of a file.
#[derive(Clone, Default)]
pub struct Scope {
    /// With a dot at its end, unless it is empty.
    prefix: std::rc::Rc<str>,
    is_private: bool,
}

pub struct Definition<'d> {
    pub element: Element<'d>,
    pub kind: Kind,
    /// Its name if it is public, else its whole path.
    pub name: String,
    pub scope: Scope,
}

#[derive(Default)]
pub struct Definitions<'d> {
    /// The members of a group follow it.
    pub all: IndexVec<DefinitionId, Definition<'d>>,
    /// The roots, the fault trees and the components.
    pub containers: Vec<Element<'d>>,
    by_path: FxHashMap<(Namespace, String), DefinitionId>,
    public: FxHashMap<(Namespace, &'d str), DefinitionId>,
}

/// The children of an element but for its label and its attributes.
pub fn content(element: Element<'_>) -> impl Iterator<Item = Element<'_>> + Clone {
    element.children().filter(|child| !["label", "attributes"].contains(&child.name()))
}

/// Fails if an element has text, or an attribute that is not `known`.
pub fn only_attributes(element: Element<'_>, known: &[&str]) -> Outcome<()> {
    match element.attributes().iter().find(|attribute| !known.contains(&attribute.key) && !attribute.is_namespace()) {
        Some(other) => {
            Code::Unsupported.at(other.span, format!("`{}` has no attribute `{}`", element.name(), other.key)).fail()
        }
        None if element.has_text() => {
            Code::Unsupported.at(element.span(), format!("`{}` cannot hold text", element.name())).fail()
        }
        None => Ok(()),
    }
}

/// The refusal of an element that cannot stand where `expected` does.
pub fn not_read(element: Element<'_>, expected: &str) -> Diagnostic {
    let name = element.name();
    let what = match name.trim_start_matches("define-").trim_start_matches("test-") {
        "event-tree" | "initiating-event" | "functional-event" | "sequence" | "rule" | "consequence" => "event trees",
        "substitution" => "substitutions",
        "alignment" => "alignments",
        "extern-function" | "extern-library" => "extern functions",
        "include" => {
            return Code::Unsupported.at(element.span(), "`include` is not read").help("give all the files together");
        }
        _ => {
            return Code::Unsupported
                .at(element.span(), format!("`{name}` is not {expected} of Open-PSA that is read here"));
        }
    };
    Code::Unsupported
        .at(element.span(), format!("{what} are not read, and leaving `{name}` out could change the results"))
}

fn name_of(element: Element<'_>) -> Outcome<&str> {
    let name = element.required("name")?;
    let is_wrong = name
        .value
        .split('.')
        .any(|word| word.is_empty() || word.contains(|c: char| c.is_whitespace() || c.is_control()));
    if is_wrong { Code::Syntax.at(name.span, "this is no name of Open-PSA").fail() } else { Ok(&name.value) }
}

impl Scope {
    /// The same place, with the role that an element has there.
    fn with_role(&self, element: Element<'_>) -> Outcome<Scope> {
        let is_private = match element.attribute("role") {
            None => self.is_private,
            Some(role) if role.value == "public" || role.value == "private" => role.value == "private",
            Some(role) => return Code::Attribute.at(role.span, "a role is `public` or `private`").fail(),
        };
        Ok(Scope { is_private, ..self.clone() })
    }

    /// The name of something that is defined here.
    pub fn name(&self, local: &str) -> String {
        if self.is_private { format!("{}{local}", self.prefix) } else { local.to_owned() }
    }
}

impl<'d> Definitions<'d> {
    /// Adds all that a root, a fault tree or a component holds.
    pub fn gather(&mut self, container: Element<'d>, scope: &Scope, diagnostics: &mut Diagnostics) {
        self.containers.push(container);
        for element in content(container) {
            if !diagnostics.has_too_many_faults() {
                let outcome = self.add_any(element, scope, diagnostics);
                diagnostics.keep(outcome);
            }
        }
    }

    fn add_any(&mut self, element: Element<'d>, scope: &Scope, diagnostics: &mut Diagnostics) -> Outcome<()> {
        let (kind, attributes): (_, &[&str]) = match element.name() {
            "model-data" => return only_attributes(element, &[]).map(|()| self.gather(element, scope, diagnostics)),
            "define-fault-tree" | "define-component" => {
                only_attributes(element, &["name", "role"])?;
                let prefix = format!("{}{}.", scope.prefix, name_of(element)?);
                if prefix.len() > limits::PROJECT_NAME_BYTES {
                    return Code::Limit
                        .at(element.span(), format!("this path has more than {} bytes", limits::PROJECT_NAME_BYTES))
                        .fail();
                }
                self.gather(element, &Scope { prefix: prefix.into(), ..scope.with_role(element)? }, diagnostics);
                return Ok(());
            }
            "define-gate" => (Kind::Gate, &["name", "role"]),
            "define-basic-event" => (Kind::BasicEvent, &["name", "role"]),
            "define-house-event" => (Kind::HouseEvent, &["name", "role"]),
            "define-parameter" => (Kind::Parameter, &["name", "role", "unit"]),
            "define-CCF-group" => (Kind::Group, &["name", "role", "model"]),
            _ => return not_read(element, "a definition").fail(),
        };
        only_attributes(element, attributes)?;
        let scope = scope.with_role(element)?;
        self.add(element, kind, &scope)?;
        if kind == Kind::Group {
            for member in element.only("members")?.children() {
                (member.name() == "basic-event" && member.children().next().is_none())
                    .then_some(())
                    .ok_or_else(|| not_read(member, "a member"))?;
                only_attributes(member, &["name"])?;
                self.add(member, Kind::Member, &scope)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, element: Element<'d>, kind: Kind, scope: &Scope) -> Outcome<()> {
        let (name, namespace, id) = (name_of(element)?, kind.namespace(), self.all.next_idx());
        let by_path = *self.by_path.entry((namespace, format!("{}{name}", scope.prefix))).or_insert(id);
        let by_name = if scope.is_private { id } else { *self.public.entry((namespace, name)).or_insert(id) };
        self.all.push(Definition { element, kind, name: scope.name(name), scope: scope.clone() });
        match by_path.min(by_name) {
            first if first == id => Ok(()),
            first => Code::DuplicateName
                .at(element.span(), format!("`{name}` is defined twice"))
                .related(self.all[first].element.span(), "the first")
                .fail(),
        }
    }

    /// What an element refers to from within a definition: what that container has, else what is public, else a whole path.
    pub fn resolve(&self, reference: Element<'d>, from: DefinitionId) -> Outcome<DefinitionId> {
        let namespace = if reference.name() == "parameter" { Namespace::Parameters } else { Namespace::Events };
        let name = reference.required("name")?;
        let by_path = |prefix: &str| self.by_path.get(&(namespace, format!("{prefix}{}", name.value)));
        let found = by_path(&self.all[from].scope.prefix)
            .or_else(|| self.public.get(&(namespace, &name.value)))
            .or_else(|| by_path(""));
        let wanted =
            if reference.name() == "event" { reference.value("type") } else { reference.name() }.replace('-', " ");
        match found.map(|&id| (id, self.all[id].kind.noun())) {
            Some((id, noun)) if noun == wanted || wanted.is_empty() => Ok(id),
            Some((id, noun)) => {
                let fault = Code::WrongKind.at(name.span, format!("`{}` is a {noun}, not a {wanted}", name.value));
                fault.related(self.all[id].element.span(), "defined here").fail()
            }
            None => {
                let known = self
                    .all
                    .iter()
                    .filter(|other| other.kind.namespace() == namespace)
                    .map(|other| other.name.as_str());
                Code::UnknownName
                    .at(name.span, format!("`{}` is not defined", name.value))
                    .suggest(&name.value, known)
                    .fail()
            }
        }
    }

    /// What each definition refers to. It reports every reference that means nothing, and every cycle.
    pub fn dependencies(&self, diagnostics: &mut Diagnostics) -> Dependencies<DefinitionId> {
        let is_reference = |element: &Element<'_>| {
            ["event", "gate", "basic-event", "house-event", "parameter"].contains(&element.name())
                && element.parent().name() != "members"
        };
        let graph = Dependencies::new(self.all.len(), |id: DefinitionId, reads| {
            for reference in self.all[id].element.descendants().filter(is_reference) {
                let outcome = diagnostics.unless_too_many_faults().and_then(|()| self.resolve(reference, id));
                reads.extend(diagnostics.keep(outcome));
            }
        });
        for group in graph.all_groups().iter().filter(|group| graph.is_loop(group)) {
            let (first, cycle) =
                (&self.all[group[0]], cycle_text(graph.cycle(group).into_iter().map(|id| &self.all[id].name)));
            diagnostics.push(Code::Circular.at(
                first.element.span(),
                format!("the {} `{}` depends on itself: {cycle}", first.kind.noun(), first.name),
            ));
        }
        graph
    }
}
