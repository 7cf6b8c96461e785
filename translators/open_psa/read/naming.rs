//! The names that gates, events and parameters have in the GTS, and their labels and attributes.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::definitions::{Definition, DefinitionId, Definitions, Kind, not_read, only_attributes};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Model, Name};
use crate::passes::names::first_free;
use crate::source::Span;
use crate::support::limits;
use crate::translators::common::xml::Element;
use crate::translators::open_psa::ORIGINAL_NAME;

/// A label, an attribute or a unit.
pub struct Annotation {
    pub key: String,
    pub text: String,
    pub span: Span,
}

/// What an element says of itself that carries no behaviour.
pub fn annotations(element: Element<'_>) -> Outcome<Vec<Annotation>> {
    let unit = element.attribute("unit").map(|unit| Annotation {
        key: "unit".to_owned(),
        text: unit.value.to_string(),
        span: unit.span,
    });
    let mut all = Vec::from_iter(unit);
    for label in element.all("label") {
        label.children().next().map_or(Ok(()), |child| not_read(child, "a part of a label").fail())?;
        let text = Vec::from_iter(label.content()?.text.split_whitespace().map(str::to_owned)).join(" ");
        all.push(Annotation { key: "remark".to_owned(), text, span: label.span() });
    }
    for attribute in element.all("attributes").flat_map(Element::children) {
        (attribute.name() == "attribute" && attribute.children().next().is_none())
            .then_some(())
            .ok_or_else(|| not_read(attribute, "an attribute"))?;
        only_attributes(attribute, &["name", "value", "type"])?;
        let (key, value) = (attribute.required("name")?.value.to_string(), &attribute.required("value")?.value);
        let text = attribute.attribute("type").map_or(value.to_string(), |ty| format!("{value} ({})", ty.value));
        all.push(Annotation { key, text, span: attribute.span() });
    }
    Ok(all)
}

/// The name that our writer has recorded.
fn original_name<'d>(definition: &Definition<'d>) -> Outcome<Option<&'d str>> {
    let mut attributes = definition.element.all("attributes").flat_map(Element::children);
    let Some(attribute) = attributes.find(|attribute| attribute.value("name") == ORIGINAL_NAME) else {
        return Ok(None);
    };
    match attribute.value("value") {
        name if name.len() <= limits::PROJECT_NAME_BYTES && !name.split('.').any(str::is_empty) => Ok(Some(name)),
        _ => Code::Attribute.at(attribute.span(), "this is no name of AltaRica").fail(),
    }
}

/// The paths that are given out.
#[derive(Default)]
pub struct Naming {
    taken: FxHashSet<String>,
}

impl Naming {
    /// `wanted`, with a number if that is taken.
    pub fn fresh(&mut self, model: &mut Model, wanted: &str) -> Name {
        model.names.parse(Name::ROOT, &first_free(wanted, |path| self.taken.insert(path.to_owned())))
    }

    /// Names every definition. Where names clash, events keep theirs first, then what needs no change.
    pub fn of_all(
        &mut self,
        model: &mut Model,
        definitions: &Definitions<'_>,
        diagnostics: &mut Diagnostics,
    ) -> IndexVec<DefinitionId, Name> {
        let mut wishes = Vec::new();
        for (id, definition) in definitions.all.iter_enumerated() {
            let original = diagnostics.keep(original_name(definition)).flatten();
            let wanted = original.map_or_else(|| definition.name.replace('-', "_"), str::to_owned);
            let source = original.unwrap_or(&definition.name);
            wishes.push((
                (
                    !matches!(definition.kind, Kind::BasicEvent | Kind::Member),
                    definition.kind != Kind::Gate,
                    wanted != source,
                ),
                id,
                wanted,
                source,
            ));
        }
        wishes.sort_by_key(|wish| wish.0);
        let mut names = index_vec![Name::ROOT; wishes.len()];
        for (_, id, wanted, source) in wishes {
            names[id] = self.fresh(model, &wanted);
            let (definition, path) = (&definitions.all[id], model.names.path(names[id]));
            if path != source {
                diagnostics.renamed(definition.kind.noun(), definition.element.span(), source.to_owned(), path);
            }
        }
        names
    }
}
