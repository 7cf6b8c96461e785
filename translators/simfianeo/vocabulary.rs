//! All that has been seen in the classes, instances, domains and phases of real projects.

use crate::translators::common::xml::vocabulary::{Kinds, Shape, Vocabulary};
use crate::translators::common::xml::{Attribute, Element};

pub const VOCABULARY: Vocabulary = Vocabulary { tool: "SimfiaNeo", is_inert_element, is_common_attribute };

/// The attributes that hold ids, with spaces between.
pub const REFERENCES: [&str; 20] = [
    "assignedVariable",
    "atomicBrickClass",
    "compositeBrickClass",
    "constantCst",
    "domain",
    "event",
    "eventType",
    "events",
    "field",
    "inConnectorType",
    "inactiveEvents",
    "lambdaCst",
    "originalInstance",
    "outConnectorType",
    "redefinedEventInstance",
    "source",
    "stateVariable",
    "stateVariableType",
    "synchronizedEvents",
    "target",
];

/// Whether an element or an attribute is about the looks of the model, or about the editor.
pub fn is_presentation(name: &str) -> bool {
    const TOPICS: [&str; 8] =
        ["color", "decoration", "image", "layer", "layout", "style", "transformations", "userdata"];
    let name = name.to_ascii_lowercase();
    name.starts_with("default") || TOPICS.iter().any(|topic| name.contains(topic))
}

fn is_inert_element(element: Element<'_>) -> bool {
    // An instance mirrors each part of its class. Such a mirror says nothing, unless it has more than its type.
    let names_type =
        |attribute: &Attribute<'_>| attribute.key == "id" || attribute.is_kind() || attribute.key.ends_with("Type");
    let is_mirror = element.name().ends_with("Instances")
        && ["top", "ownedSubInstances", "ownedSubBricks"].contains(&element.parent().name())
        && element.children().next().is_none()
        && element.attributes().iter().all(names_type);
    is_mirror || is_presentation(element.name())
}

fn is_common_attribute(element: Element<'_>, attribute: &Attribute<'_>) -> bool {
    let names_its_parent = element.parent().attribute("id").is_some_and(|id| id.value == attribute.value);
    ["id", "name", "description"].contains(&attribute.key) || names_its_parent || is_presentation(attribute.key)
}

const fn with(attributes: &'static [&'static str], children: &'static [(&'static str, &'static Shape)]) -> Shape {
    Shape { attributes, children, ..Shape::EMPTY }
}

static EXPRESSION: Shape = with(&["expression"], &[]);

static DOMAIN_LINK: Shape = Shape { kinds: Kinds::Any, ..with(&["href"], &[]) };

static LAW: Shape = Shape {
    kinds: Kinds::Listed(&[
        ("Exponential", &["lambda", "lambdaCst"]),
        ("Dirac", &["delay", "priority"]),
        ("ConstantProbaLaw", &["constant", "constantCst"]),
    ]),
    ..Shape::EMPTY
};

static FIELD_CONNECTOR: Shape = with(&["domain", "field"], &[("domain", &DOMAIN_LINK), ("assertion", &EXPRESSION)]);

static CONNECTOR: Shape = Shape {
    kinds: Kinds::Listed(&[("InConnector", &[]), ("OutConnector", &[])]),
    ..with(
        &["domain"],
        &[
            ("domain", &DOMAIN_LINK),
            ("assertion", &EXPRESSION),
            ("ownedInConnectors", &FIELD_CONNECTOR),
            ("ownedOutConnectors", &FIELD_CONNECTOR),
        ],
    )
};

static CONNECTOR_INSTANCE: Shape = Shape {
    kinds: Kinds::Listed(&[
        ("InConnectorInstance", &["inConnectorType"]),
        ("OutConnectorInstance", &["outConnectorType"]),
    ]),
    ..with(
        &[],
        &[
            ("ownedInConnectorInstances", &with(&["inConnectorType"], &[])),
            ("ownedOutConnectorInstances", &with(&["outConnectorType"], &[])),
        ],
    )
};

static INSTANCE: Shape = Shape {
    kinds: Kinds::Listed(&[("AtomicBrickInstance", &[]), ("CompositeBrickInstance", &[])]),
    ..with(
        &["atomicBrickClass", "compositeBrickClass", "originalInstance"],
        &[
            ("ownedSubInstances", &INSTANCE),
            ("ownedConnectorInstances", &CONNECTOR_INSTANCE),
            ("ownedEventInstances", &with(&["eventType"], &[("ownedRedefinedProbaLaw", &LAW)])),
            ("ownedStateVariableInstances", &with(&["stateVariableType"], &[("initialValue", &EXPRESSION)])),
        ],
    )
};

static TRANSITION: Shape = with(
    &["event", "effectsExpression"],
    &[("guard", &EXPRESSION), ("effects", &with(&["assignedVariable"], &[("expression", &EXPRESSION)]))],
);

static LINK: Shape = Shape {
    kinds: Kinds::Listed(&[("InstanceLink", &[]), ("HierarchicalInLink", &[]), ("HierarchicalOutLink", &[])]),
    ..with(&["source", "target"], &[])
};

pub static CLASS: Shape = Shape {
    kinds: Kinds::Listed(&[("AtomicBrickClass", &[]), ("CompositeBrickClass", &[])]),
    ..with(
        &["behavior"],
        &[
            ("ownedConnectors", &CONNECTOR),
            ("ownedLocalVariables", &with(&["domain"], &[("domain", &DOMAIN_LINK), ("assertion", &EXPRESSION)])),
            ("ownedStateVariables", &with(&["domain"], &[("domain", &DOMAIN_LINK), ("initialValue", &EXPRESSION)])),
            ("ownedEvents", &with(&["category"], &[("ownedProbaLaw", &LAW)])),
            ("ownedTransitions", &TRANSITION),
            ("ownedBuckets", &with(&["events"], &[])),
            ("ownedSubBricks", &INSTANCE),
            ("ownedConnectorLinks", &LINK),
            ("ownedSynchronizations", &with(&["synchronizedEvents", "type", "category"], &[("ownedProbaLaw", &LAW)])),
        ],
    )
};

pub static DOMAIN: Shape = Shape {
    kinds: Kinds::Listed(&[("EnumDomain", &[]), ("StructuredDomain", &[])]),
    ..with(
        &[],
        &[("ownedLiteral", &with(&["type"], &[])), ("ownedFields", &with(&["domain"], &[("domain", &DOMAIN_LINK)]))],
    )
};

pub static CONSTANT: Shape = with(&["valueType", "DecimalValue", "alphanumericValue"], &[]);

static PHASE: Shape = Shape {
    kinds: Kinds::Listed(&[("DefaultPhase", &[]), ("SpecificPhase", &[])]),
    ..with(
        &["missionTime", "inactiveEvents"],
        &[
            ("ownedEventRedefinitions", &with(&["redefinedEventInstance"], &[("ownedRedefinedProbaLaw", &LAW)])),
            ("ownedInitialConditions", &with(&["stateVariable", "initialValue"], &[("initialValue", &EXPRESSION)])),
        ],
    )
};

pub static SYSTEM: Shape = with(
    &["projectLife"],
    &[
        ("top", &INSTANCE),
        ("userBricks", &CLASS),
        ("ownedPhases", &PHASE),
        ("ownedObservers", &with(&["stochasticEvaluation", "occurenceNumber"], &[("expression", &EXPRESSION)])),
    ],
);
