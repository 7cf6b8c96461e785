//! The folders of an export, and the models in them.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::vocabulary::{MODEL, VOCABULARY};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault, Outcome};
use crate::source::{Captions, Span};
use crate::translators::common::xml::Element;
use crate::translators::nodes::project::{Heading, Space};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    Enumeration,
    Record,
    Operator,
    Component,
    Equipment,
    System,
}

/// How a nature is written, and what it is.
struct Row {
    nature: Nature,
    written: &'static str,
    body: &'static str,
    noun: &'static str,
    space: Space,
}

#[rustfmt::skip]
const NATURES: [Row; 6] = [
    Row { nature: Nature::Enumeration, written: "type.enumerated", body: "cec.type.enum", noun: "type", space: Space::Domain },
    Row { nature: Nature::Record, written: "type.structured", body: "cec.type.link", noun: "type", space: Space::Domain },
    Row { nature: Nature::Operator, written: "operator", body: "cec.operator", noun: "operator", space: Space::Function },
    Row { nature: Nature::Component, written: "component", body: "cec.component", noun: "component", space: Space::Node },
    Row { nature: Nature::Equipment, written: "equipment", body: "cec.equipment", noun: "equipment", space: Space::Node },
    Row { nature: Nature::System, written: "system.local", body: "cec.mbsa", noun: "system", space: Space::Node },
];

/// The most folders that the path of a model shows. Real ones have three.
const SHOWN_FOLDERS: usize = 8;

/// One version of a model.
pub struct Entry<'d> {
    /// Its key and its element are the `cec.model`.
    pub heading: Heading<'d>,
    /// None if it is not known.
    pub nature: Option<Nature>,
    /// `family/subfamily/Name;1`.
    pub path: String,
}

pub struct Export<'d> {
    entries: IndexMap<Element<'d>, Entry<'d>>,
    /// The `cec.model`s by the id of their folder.
    ids: FxHashMap<&'d str, Vec<Element<'d>>>,
    operators: FxHashMap<&'d str, Vec<Element<'d>>>,
    /// The flows of each model, by their ids.
    flows: FxHashMap<(Element<'d>, &'d str), Vec<Element<'d>>>,
}

impl<'d> Entry<'d> {
    /// Whether `--main` names it: by its name, or by the end of its path.
    pub fn is_called(&self, name: &str) -> bool {
        let (whole, tail) = (format!("/{}", self.path), format!("/{name}"));
        whole.ends_with(&tail) || whole.rsplit_once(';').is_some_and(|(unversioned, _)| unversioned.ends_with(&tail))
    }

    pub fn unknown_nature(&self) -> Diagnostic {
        let model = self.heading.element;
        VOCABULARY.unknown(model.span(), &format!("the nature `{}` of a model", model.value("nature")))
    }

    /// What its `cec.model` holds. Fails if anything in it is unknown.
    pub fn checked_body(&self, diagnostics: &mut Diagnostics) -> Outcome<Element<'d>> {
        let model = self.heading.element;
        let row = NATURES.iter().find(|row| Some(row.nature) == self.nature).ok_or_else(|| self.unknown_nature())?;
        if let Some(format) = model.attribute("format").filter(|format| format.value != "XML") {
            return VOCABULARY.unknown(format.span, &format!("the format `{}` of a model", format.value)).fail();
        }
        VOCABULARY.check(model, &MODEL, diagnostics, |_, _| ());
        let is_other =
            |child: &Element<'d>| NATURES.iter().any(|other| other.body == child.name() && other.body != row.body);
        match model.children().find(is_other) {
            Some(other) => VOCABULARY
                .unknown(other.span(), &format!("`{}` in a model of the nature `{}`", other.name(), row.written))
                .fail(),
            None => diagnostics.no_faults().and_then(|()| model.only(row.body)),
        }
    }
}

impl<'d> Export<'d> {
    pub fn new(root: Element<'d>, captions: &mut Captions, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        if root.name() != "cec.export" {
            let message = format!("this XML is no export of Cecilia: its root is `{}`, not `cec.export`", root.name());
            return Code::UnknownDialect.at(root.span(), message).fail();
        }
        let (entries, ids, operators, flows) = Default::default();
        let mut export = Export { entries, ids, operators, flows };
        export.folder(root, &mut Vec::new(), captions, diagnostics);
        Ok(export)
    }

    fn folder(
        &mut self,
        folder: Element<'d>,
        path: &mut Vec<&'d str>,
        captions: &mut Captions,
        diagnostics: &mut Diagnostics,
    ) {
        for child in folder.children() {
            match (child.name(), &path[..]) {
                ("cec.folder", _) => {
                    path.push(child.value("name").trim());
                    self.folder(child, path, captions, diagnostics);
                    path.pop();
                }
                ("cec.model", _) if child.value("nature") == "image" => {}
                ("cec.model", [folders @ .., version]) if !folders.is_empty() => {
                    let innermost = &folders[folders.len().saturating_sub(SHOWN_FOLDERS)..];
                    self.add(child, format!("{};{version}", innermost.join("/")), captions);
                }
                _ if (VOCABULARY.is_inert_element)(child) => {}
                (name, _) => {
                    let message =
                        format!("the element `{name}` is not known here; it is outside every model, and is not read");
                    diagnostics.push(Code::NotRead.at(child.span(), message));
                }
            }
        }
    }

    fn add(&mut self, model: Element<'d>, path: String, captions: &mut Captions) {
        let row = NATURES.iter().find(|row| row.written == model.value("nature"));
        let (space, noun) = row.map_or((Space::Node, "model"), |row| (row.space, row.noun));
        let name = model.parent().parent().value("name").trim();
        captions.owner(model.whole(), format!("{noun} `{path}`"));
        self.ids.entry(model.parent().value("id").trim()).or_default().push(model);
        if space == Space::Function {
            self.operators.entry(name).or_default().push(model);
        }
        for flow in model.children().flat_map(|body| body.all("alta.flow")) {
            self.flows.entry((model, flow.value("id").trim())).or_default().push(flow);
        }
        let heading = Heading { key: model, element: model, space, noun, name };
        self.entries.insert(model, Entry { heading, nature: row.map(|row| row.nature), path });
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry<'d>> {
        self.entries.values()
    }

    pub fn entry(&self, model: Element<'d>) -> Outcome<&Entry<'d>> {
        self.entries.get(&model).ok_or(Fault::Reported)
    }

    /// The model that an element refers to, which must have one of some natures.
    pub fn target(&self, element: Element<'d>, natures: &[Nature], wanted: &str) -> Outcome<&Entry<'d>> {
        let id = element.required("refID")?;
        let problem = match self.ids.get(id.value.trim()).map_or(&[][..], Vec::as_slice) {
            &[model] => match self.entry(model)? {
                entry if entry.nature.is_some_and(|nature| natures.contains(&nature)) => return Ok(entry),
                entry if entry.nature.is_none() => return entry.unknown_nature().fail(),
                _ => format!("is no {wanted}"),
            },
            [] => "is not in this export".to_owned(),
            _ => "shares that id with another model".to_owned(),
        };
        Code::Project
            .at(id.span, format!("`{}`, with the id `{}`, {problem}", element.value("refPath"), id.value))
            .fail()
    }

    pub fn operator_names(&self) -> impl Iterator<Item = &'d str> {
        self.operators.keys().copied()
    }

    /// The operator that code calls at `span`.
    pub fn operator(&self, name: &str, span: Span) -> Outcome<&Entry<'d>> {
        match self.operators.get(name).map_or(&[][..], Vec::as_slice) {
            &[model] => self.entry(model),
            [] => {
                let fault = Code::UnknownName.at(span, format!("this export has no operator named `{name}`"));
                fault.suggest(name, self.operator_names()).fail()
            }
            [first, second, ..] => {
                let fault = VOCABULARY.unknown(span, &format!("which of several operators named `{name}` is meant"));
                fault.related(first.span(), "one").related(second.span(), "another").fail()
            }
        }
    }

    /// The one flow of a model that has an id.
    pub fn flow(&self, model: Element<'d>, id: &'d str) -> Option<Element<'d>> {
        self.flows.get(&(model, id)).filter(|flows| flows.len() == 1 && !id.is_empty()).map(|flows| flows[0])
    }
}
