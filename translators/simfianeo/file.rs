//! A project file: checks that all in it is known, and follows its references.

use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::{self, REFERENCES, VOCABULARY, is_presentation};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::source::Captions;
use crate::translators::common::xml::vocabulary::Shape;
use crate::translators::common::xml::{Attribute, Element};
use crate::translators::nodes::project::{Heading, Space};

const NAMESPACE: &str = "http://www.apsys.eads.net/simfia/";
const VERSION: &str = "1.5.0";

/// The elements that can be of each kind.
pub const CLASSES: &[&str] = &["userBricks", "ownedBricks"];
pub const EVENTS: &[&str] = &["ownedEvents", "ownedSynchronizations"];
pub const INSTANCES: &[&str] = &["ownedSubInstances", "ownedSubBricks"];

pub struct File<'d> {
    pub project: Element<'d>,
    pub system: Element<'d>,
    /// The root of the tree of instances.
    pub top: Element<'d>,
    /// Its classes, domains and constants.
    pub headings: Vec<Heading<'d>>,
    /// The events that are in a bucket.
    pub drawn: FxHashSet<Element<'d>>,
    /// The events that have a priority, in their class or in an instance.
    pub ranked: FxHashSet<Element<'d>>,
    /// The events that are in a synchronisation, in some instance.
    pub synchronised: FxHashSet<Element<'d>>,
    /// None for an id that several elements have.
    ids: FxHashMap<&'d str, Option<Element<'d>>>,
}

/// The heading of a class, a domain or a constant.
pub fn heading(element: Element<'_>) -> Heading<'_> {
    let (space, noun) = match element.name() {
        "ownedConstants" => (Space::Constant, "constant"),
        "ownedDomains" => (Space::Domain, "domain"),
        _ => (Space::Node, "class"),
    };
    Heading { key: element, element, space, noun, name: element.value("name").trim() }
}

/// A constant that is a label has no use in a law.
pub fn is_label(constant: Element<'_>) -> bool {
    constant.attribute("valueType").is_none()
        && (constant.attribute("alphanumericValue").is_some() || constant.attribute("DecimalValue").is_none())
}

impl<'d> File<'d> {
    pub fn new(project: Element<'d>, captions: &mut Captions, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        check_format(project, diagnostics)?;
        let (system, mut ids) = (project.only("ownedSystem")?, FxHashMap::default());
        for element in project.descendants().filter(|element| element.attribute("id").is_some()) {
            ids.entry(element.value("id")).and_modify(|first| *first = None).or_insert(Some(element));
        }
        let (headings, drawn, ranked, synchronised) = Default::default();
        let mut file = File { project, system, top: system, headings, drawn, ranked, synchronised, ids };
        file.check(system, &vocabulary::SYSTEM, captions, diagnostics);
        file.libraries(project, captions, diagnostics);
        diagnostics.no_faults()?;
        Ok(File { top: system.only("top")?, ..file })
    }

    fn libraries(&mut self, parent: Element<'d>, captions: &mut Captions, diagnostics: &mut Diagnostics) {
        const BESIDE_THE_MODEL: [&str; 5] = ["Computation", "Config", "Extensions", "sharedLibraries", "ownedSystem"];
        for child in parent.children() {
            match child.name() {
                "ownedLibrary" | "ownedLibraries" => self.libraries(child, captions, diagnostics),
                "ownedBricks" => self.check(child, &vocabulary::CLASS, captions, diagnostics),
                "ownedDomains" => self.check(child, &vocabulary::DOMAIN, captions, diagnostics),
                "ownedConstants" => self.check(child, &vocabulary::CONSTANT, captions, diagnostics),
                name if is_presentation(name) || BESIDE_THE_MODEL.iter().any(|known| name.contains(known)) => {}
                name => {
                    let message =
                        format!("the element `{name}` is not known; it is outside the system, and is not read");
                    diagnostics.push(Code::NotRead.at(child.span(), message));
                }
            }
        }
    }

    fn check(
        &mut self,
        element: Element<'d>,
        shape: &'static Shape,
        captions: &mut Captions,
        diagnostics: &mut Diagnostics,
    ) {
        VOCABULARY.check(element, shape, diagnostics, |element, diagnostics| {
            let outcome = self.take_note(element, captions);
            diagnostics.keep(outcome);
        });
    }

    /// Checks the references of an element, and records what other elements need to know of it.
    fn take_note(&mut self, element: Element<'d>, captions: &mut Captions) -> Outcome<()> {
        self.caption(element, captions);
        // The domain that is written on the connector of a field is often stale.
        let is_stale = |key| key == "domain" && element.attribute("field").is_some();
        for attribute in element.attributes().iter().filter(|one| REFERENCES.contains(&one.key) && !is_stale(one.key)) {
            attribute.value.split_whitespace().try_for_each(|id| self.find(id, attribute).map(drop))?;
        }
        match element.name() {
            "ownedConstants" if is_label(element) => {}
            "userBricks" | "ownedBricks" | "ownedDomains" | "ownedConstants" => self.headings.push(heading(element)),
            "ownedBuckets" => self.drawn.extend(self.targets(element, "events", &["ownedEvents"])?),
            "ownedSynchronizations" => {
                for member in self.targets(element, "synchronizedEvents", &["ownedEventInstances"])? {
                    self.synchronised.insert(self.target(member, "eventType", EVENTS)?);
                }
            }
            _ if element.attribute("priority").is_some() => {
                self.ranked.insert(self.target(element.parent(), "eventType", EVENTS).unwrap_or(element.parent()));
            }
            _ => {}
        }
        Ok(())
    }

    /// Names an element as SimfiaNeo shows it.
    fn caption(&self, element: Element<'d>, captions: &mut Captions) {
        let named = |element: Element<'d>, key| {
            let found = self.ids.get(element.value(key)).copied().flatten();
            found.map_or("?", |found| found.value("name"))
        };
        let (name, parent) = (element.value("name"), element.parent());
        let part = match element.name() {
            "userBricks" | "ownedBricks" | "ownedDomains" | "ownedConstants" => {
                return captions.owner(element.whole(), format!("{} `{name}`", heading(element).noun));
            }
            "ownedPhases" => return captions.owner(element.whole(), format!("phase `{name}`")),
            "ownedConnectors" if element.kind() == Some("InConnector") => format!("input `{name}`"),
            "ownedConnectors" => format!("output `{name}`"),
            "ownedOutConnectors" => format!("output `{}¤{}`", parent.value("name"), named(element, "field")),
            "ownedLocalVariables" => format!("local variable `{name}`"),
            "ownedStateVariables" => format!("state variable `{name}`"),
            "ownedEvents" => format!("event `{name}`"),
            "ownedSynchronizations" => format!("synchronisation `{name}`"),
            "ownedBuckets" => format!("bucket `{name}`"),
            "ownedObservers" => format!("observer `{name}`"),
            "guard" => format!("guard of `{}`", named(parent, "event")),
            "effects" => format!("effect of `{}`", named(parent, "event")),
            "ownedRedefinedProbaLaw" if INSTANCES.contains(&parent.parent().name()) => {
                format!("event `{}.{}`", instance_path(parent.parent()).join("."), named(parent, "eventType"))
            }
            "initialValue" if INSTANCES.contains(&parent.parent().name()) => {
                format!(
                    "state variable `{}.{}`",
                    instance_path(parent.parent()).join("."),
                    named(parent, "stateVariableType")
                )
            }
            _ => return,
        };
        captions.part(element.whole(), part);
    }

    fn find(&self, id: &str, attribute: &Attribute<'_>) -> Outcome<Element<'d>> {
        let holders = match self.ids.get(id) {
            Some(&Some(element)) => return Ok(element),
            Some(None) => "several elements have",
            None => "no element has",
        };
        Code::Project.at(attribute.span, format!("`{}` refers to the id `{id}`, which {holders}", attribute.key)).fail()
    }

    fn of_kind(&self, id: &str, attribute: &Attribute<'_>, kinds: &[&str]) -> Outcome<Element<'d>> {
        let found = self.find(id, attribute)?;
        if kinds.contains(&found.name()) {
            return Ok(found);
        }
        let message = format!("`{}` refers to `{}`, not to `{}`", attribute.key, found.name(), kinds.join("` or `"));
        Code::Project.at(attribute.span, message).related(found.span(), "it refers to this").fail()
    }

    /// What an attribute refers to, which must be one of some kinds of element.
    pub fn target(&self, element: Element<'d>, key: &str, kinds: &[&str]) -> Outcome<Element<'d>> {
        let attribute = element.required(key)?;
        self.of_kind(attribute.value.trim(), attribute, kinds)
    }

    /// The same for a list, which is left out if it is empty.
    pub fn targets(&self, element: Element<'d>, key: &str, kinds: &[&str]) -> Outcome<Vec<Element<'d>>> {
        let Some(attribute) = element.attribute(key) else { return Ok(Vec::new()) };
        attribute.value.split_whitespace().map(|id| self.of_kind(id, attribute, kinds)).collect()
    }

    pub fn class_of(&self, instance: Element<'d>) -> Outcome<Element<'d>> {
        match (instance.attribute("atomicBrickClass"), instance.attribute("compositeBrickClass")) {
            (Some(_), Some(_)) => Code::Project.at(instance.span(), "this instance has two classes").fail(),
            (Some(_), None) => self.target(instance, "atomicBrickClass", CLASSES),
            (None, _) => self.target(instance, "compositeBrickClass", CLASSES),
        }
    }

    /// The heading of a form of a class that is made for one instance below `top`, or for `top`.
    pub fn instance_heading(&self, instance: Element<'d>) -> Outcome<Heading<'d>> {
        let class = heading(self.class_of(instance)?);
        let own_name = Some(instance.value("name").trim()).filter(|name| instance == self.top && !name.is_empty());
        Ok(Heading { key: instance, name: own_name.unwrap_or(class.name), ..class })
    }

    /// The part of its class that a child of an instance mirrors by the attribute `key`.
    pub fn mirrored(&self, mirror: Element<'d>, key: &str, kinds: &[&str]) -> Outcome<Element<'d>> {
        let part = self.target(mirror, key, kinds)?;
        belongs(part, self.class_of(mirror.parent())?, mirror).map(|()| part)
    }

    /// The names from `holder`, which is `top` or a class, down to an instance that `user` refers to.
    pub fn path_from(&self, holder: Element<'d>, instance: Element<'d>, user: Element<'d>) -> Outcome<Vec<&'d str>> {
        let mut around = std::iter::successors(Some(instance), |inner| Some(inner.parent()));
        if around.find(|outer| !INSTANCES.contains(&outer.name())) != Some(holder) {
            let fault =
                Code::Project.at(user.span(), format!("this refers to an instance outside `{}`", holder.value("name")));
            return fault.related(instance.span(), "the instance").fail();
        }
        Ok(instance_path(instance))
    }
}

/// The names of an instance and of those around it, the outermost first.
fn instance_path(instance: Element<'_>) -> Vec<&str> {
    let around = std::iter::successors(Some(instance), |inner| Some(inner.parent()));
    let mut path: Vec<&str> =
        around.take_while(|one| INSTANCES.contains(&one.name())).map(|one| one.value("name").trim()).collect();
    path.reverse();
    path
}

/// Fails unless what `user` refers to is a part of `owner`.
pub fn belongs(part: Element<'_>, owner: Element<'_>, user: Element<'_>) -> Outcome<()> {
    if part.parent() == owner {
        return Ok(());
    }
    let message = format!("this refers to `{}`, which is no part of `{}`", part.value("name"), owner.value("name"));
    Code::Project.at(user.span(), message).related(part.span(), "it is declared here").fail()
}

fn check_format(project: Element<'_>, diagnostics: &mut Diagnostics) -> Outcome<()> {
    let is_ours = |attribute: &Attribute<'_>| attribute.is_namespace() && attribute.value.starts_with(NAMESPACE);
    if project.name() != "Project" || !project.attributes().iter().any(is_ours) {
        let message = format!("this XML is no SimfiaNeo project: its root is no `Project` of `{NAMESPACE}1.0`");
        return Code::UnknownDialect.at(project.span(), message).fail();
    } else if project.value("version") != VERSION {
        let version = project
            .attribute("version")
            .map_or("no version".to_owned(), |found| format!("the version {}", found.value));
        let message =
            format!("this project has {version}, and is read as one of {VERSION}, the only one that we have seen");
        diagnostics.push(Code::ProjectVersion.at(project.span(), message));
    }
    Ok(())
}
