//! All that has been seen in the models of an export, or is assumed of them.

use crate::translators::common::xml::vocabulary::{Shape, Vocabulary};

pub const VOCABULARY: Vocabulary = Vocabulary {
    tool: "Cecilia",
    is_inert_element: |element| {
        ["alta.icon", "alta.simul", "cec.property"].contains(&element.name()) || element.name().starts_with("alga.")
    },
    is_common_attribute: |_, attribute| DRAWING.contains(&attribute.key) || attribute.key.starts_with("date"),
};

const DRAWING: [&str; 10] = ["id", "x", "y", "cx", "cy", "width", "height", "auto-move", "border", "text.position"];

const fn with(attributes: &'static [&'static str], children: &'static [(&'static str, &'static Shape)]) -> Shape {
    Shape { attributes, children, ..Shape::EMPTY }
}

static FLOW: Shape = with(&["name", "orientation", "type", "refID", "refPath"], &[]);
static CODE: Shape = Shape { has_text: true, ..Shape::EMPTY };
static SUB: Shape = with(&["name", "refID", "refPath"], &[]);
static LINK: Shape = with(&["from", "to"], &[]);
static SYNCHRONISATION: Shape = with(&["name", "type"], &[("alta.event", &with(&["name"], &[]))]);
static EVENT: Shape = with(&["name"], &[("law", &with(&["type"], &[("parameter.value", &with(&["value"], &[]))]))]);

static ENUMERATION: Shape = with(&[], &[("enum.field", &with(&["value"], &[]))]);

static RECORD: Shape =
    with(&["type"], &[("link.field", &with(&["name", "direction", "type", "refID", "refPath"], &[]))]);

static OPERATOR: Shape = with(&["type", "refID", "refPath"], &[("alta.flow", &FLOW), ("alta.code", &CODE)]);

static COMPONENT: Shape = with(
    &[],
    &[
        ("alta.flow", &FLOW),
        ("alta.state", &with(&["name", "value", "type", "refID", "refPath"], &[])),
        ("alta.event", &EVENT),
        ("alta.code", &CODE),
    ],
);

static EQUIPMENT: Shape = with(
    &[],
    &[
        ("alta.flow", &FLOW),
        ("alta.sub", &SUB),
        ("alta.link", &LINK),
        ("alta.sync", &SYNCHRONISATION),
        ("alta.code", &CODE),
    ],
);

static SYSTEM: Shape = with(
    &[],
    &[
        ("alta.sub", &SUB),
        ("alta.link", &LINK),
        ("alta.sync", &SYNCHRONISATION),
        ("alta.config", &with(&["name"], &[("alta.init", &with(&["name", "value"], &[]))])),
        ("alta.code", &CODE),
    ],
);

/// A `cec.model` of any nature but that of an image.
pub static MODEL: Shape = with(
    &["nature", "format", "encoding"],
    &[
        ("cec.type.enum", &ENUMERATION),
        ("cec.type.link", &RECORD),
        ("cec.operator", &OPERATOR),
        ("cec.component", &COMPONENT),
        ("cec.equipment", &EQUIPMENT),
        ("cec.mbsa", &SYSTEM),
    ],
);
