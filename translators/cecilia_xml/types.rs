//! The types of flows, states and fields.

use super::export::{Export, Nature};
use super::vocabulary::VOCABULARY;
use crate::diagnostic::{Code, Outcome};
use crate::gts::Type;
use crate::translators::common::xml::Element;
use crate::translators::nodes::ast::{Domain, Identifier};
use crate::translators::nodes::project::{Builder, Item};

/// The type of an element, which may be a record only if `may_be_record`.
pub fn domain_of<'d>(
    builder: &mut Builder<'_, 'd>,
    export: &Export<'d>,
    element: Element<'d>,
    may_be_record: bool,
) -> Outcome<Domain> {
    let Some(written) = element.attribute("type") else {
        let entry = export.target(element, &[Nature::Enumeration, Nature::Record], "type")?;
        if entry.nature == Some(Nature::Record) && !may_be_record {
            return VOCABULARY
                .unknown(element.span(), "a structured type for anything but an input or an output")
                .fail();
        }
        return Ok(builder.named_domain(entry.heading, element.span()));
    };
    let ty = match &*written.value {
        _ if element.attribute("refID").is_some() => {
            return VOCABULARY.unknown(written.span, "a `type` beside a `refID`").fail();
        }
        "bool" => Type::Boolean,
        "int" => Type::Integer,
        "float" => Type::Real,
        other => return VOCABULARY.unknown(written.span, &format!("the type `{other}`")).fail(),
    };
    if ty != Type::Boolean {
        let message = format!("`{}` is taken to be the type of that name in AltaRica Extended", written.value);
        builder.report(Code::ExtendedSpelling.at(written.span, message));
    }
    Ok(Builder::predefined_domain(ty, element.span()))
}

/// Fails unless an attribute has the one value that has been seen.
pub fn expect(element: Element<'_>, key: &str, seen: &str) -> Outcome<()> {
    match element.required(key)? {
        found if found.value == seen => Ok(()),
        found => VOCABULARY.unknown(found.span, &format!("the {key} `{}` of `{}`", found.value, element.name())).fail(),
    }
}

/// A structured type, as a link that connects like fields.
pub fn record<'d>(
    builder: &mut Builder<'_, 'd>,
    export: &Export<'d>,
    body: Element<'d>,
    name: Identifier,
) -> Outcome<Item> {
    expect(body, "type", "undefine")?;
    let field = |field| {
        expect(field, "direction", "normal")?;
        let (name, domain) = (builder.identifier(field, "name")?, domain_of(builder, export, field, false)?);
        Ok(builder.variable(name, domain, None))
    };
    let fields = body.all("link.field").map(field).collect::<Outcome<_>>()?;
    builder.link(name, fields)
}
