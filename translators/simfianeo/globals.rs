//! Constants and domains.

use super::file::{File, heading};
use super::vocabulary::VOCABULARY;
use crate::diagnostic::Outcome;
use crate::gts::{Type, Value};
use crate::translators::common::xml::Element;
use crate::translators::nodes::ast::{Constant, Domain, DomainKind, Expression, ExpressionKind, Identifier};
use crate::translators::nodes::project::{Builder, Heading, Item, Space, number};

/// The two domains of the tool's own library, which is no part of a project.
const BOOLEAN_LINK: &str = "system.library.simfia#_QpIjauiaEeacdt7aPZQgYg";
const NOMINAL_FAILED_LINK: &str = "system.library.simfia#_TIwnieiaEeacdt7aPZQgYg";
pub const NOMINAL_FAILED: [&str; 2] = ["nominal", "failed"];

/// The domain of a variable, a connector or a field, with its element if it is structured.
pub fn domain_of<'d>(
    builder: &mut Builder<'_, 'd>,
    file: &File<'d>,
    element: Element<'d>,
) -> Outcome<(Domain, Option<Element<'d>>)> {
    let Some(link) = element.optional("domain")? else {
        let domain = file.target(element, "domain", &["ownedDomains"])?;
        let structure = Some(domain).filter(|domain| domain.kind() == Some("StructuredDomain"));
        return Ok((builder.named_domain(heading(domain), element.span()), structure));
    };
    let (target, span) = (link.required("href")?, link.span());
    if element.attribute("domain").is_some() {
        VOCABULARY.unknown(span, "a second domain").fail()
    } else if target.value.ends_with(BOOLEAN_LINK) {
        Ok((Builder::predefined_domain(Type::Boolean, span), None))
    } else if target.value.ends_with(NOMINAL_FAILED_LINK) {
        let heading =
            Heading { key: file.project, element: link, space: Space::Domain, noun: "domain", name: "nominal_failed" };
        Ok((builder.named_domain(heading, span), None))
    } else {
        VOCABULARY.unknown(target.span, &format!("the domain `{}`, which is outside the project,", target.value)).fail()
    }
}

/// The same, where it must not be structured.
pub fn plain_domain_of<'d>(builder: &mut Builder<'_, 'd>, file: &File<'d>, element: Element<'d>) -> Outcome<Domain> {
    match domain_of(builder, file, element)? {
        (domain, None) => Ok(domain),
        _ => VOCABULARY.unknown(element.span(), &format!("a structured domain for `{}`", element.name())).fail(),
    }
}

pub fn domain<'d>(
    builder: &mut Builder<'_, 'd>,
    file: &File<'d>,
    heading: Heading<'d>,
    name: Identifier,
) -> Outcome<Item> {
    let element = heading.element;
    if heading.key == file.project {
        let symbols = NOMINAL_FAILED.map(|symbol| Identifier { word: builder.names.word(symbol), ..name });
        return Ok(Item::Domain(Domain {
            kind: DomainKind::Enumeration(symbols.into_iter().collect()),
            span: name.span,
        }));
    }
    describe(builder, element);
    let stray = |child: &str| {
        element.all(child).next().map(|stray| (stray.span(), format!("`{child}` in this kind of domain")))
    };
    match (element.kind(), stray("ownedFields"), stray("ownedLiteral")) {
        (Some("EnumDomain"), None, _) => builder.enumeration(element, "ownedLiteral", "name"),
        (Some("StructuredDomain"), _, None) => {
            let field = |field| {
                let (name, domain) = (builder.identifier(field, "name")?, plain_domain_of(builder, file, field)?);
                Ok(builder.variable(name, domain, None))
            };
            let fields = element.all("ownedFields").map(field).collect::<Outcome<_>>()?;
            builder.link(name, fields)
        }
        (Some("EnumDomain"), Some((span, what)), _) | (Some(_), _, Some((span, what))) => {
            VOCABULARY.unknown(span, &what).fail()
        }
        _ => VOCABULARY.unknown(element.span(), "a domain without a kind").fail(),
    }
}

pub fn constant<'d>(builder: &mut Builder<'_, 'd>, element: Element<'d>, name: Identifier) -> Outcome<Item> {
    describe(builder, element);
    let kind = ExpressionKind::Literal(Value::real(value_of(element)?));
    Ok(Item::Constant(Constant { name, domain: None, value: Some(Expression { kind, span: name.span }) }))
}

pub fn value_of(constant: Element<'_>) -> Outcome<f64> {
    match constant.attribute("valueType").filter(|kind| kind.value != "DECIMAL_VALUE") {
        Some(kind) => VOCABULARY.unknown(kind.span, &format!("the type `{}` of a constant", kind.value)).fail(),
        None => number(constant.required("DecimalValue")?),
    }
}

/// Keeps the descriptions of a domain or a constant, and those of its symbols or fields.
fn describe<'d>(builder: &mut Builder<'_, 'd>, owner: Element<'d>) {
    for element in [owner].into_iter().chain(owner.children()) {
        let (text, mut name) = (element.value("description").trim(), owner.value("name").to_owned());
        name.extend((element != owner).then(|| format!(".{}", element.value("name"))));
        let description = (owner.before(), format!("{name}: {}", text.replace("\r\n", "\n")));
        builder.findings.descriptions.extend((!text.is_empty()).then_some(description));
    }
}
