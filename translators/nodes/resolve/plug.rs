//! Links, and what it means for two of their plugs to be equal.

use super::Plug;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::typing::Term;
use crate::source::Span;
use crate::translators::nodes;
use crate::translators::nodes::ast::{Link, PlugField, Side};
use crate::translators::nodes::formula::Formula;
use crate::translators::nodes::library::Library;
use crate::translators::nodes::template::{Field, LinkType};

impl LinkType {
    pub fn new(link: &Link, library: &mut Library<'_>, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        let mut fields = Vec::new();
        for line in &link.fields {
            let domain_name = library.domain_name(link.name, line.names[0]);
            let (ty, range) = library.value_sort(&line.domain, domain_name, diagnostics)?;
            fields.extend(line.names.iter().map(|&name| Field { name, ty, range, inverse: Vec::new() }));
        }
        let names = &library.model.names;
        let index = nodes::index(names, fields.iter().map(|field| field.name))?;
        let position = |PlugField { field, .. }: PlugField| {
            let text = names.text(field.word);
            let unknown = || {
                Code::UnknownName
                    .at(field.span, format!("this link has no field `{text}`"))
                    .suggest(text, index.keys().map(|&word| names.text(word)))
            };
            index.get(&field.word).copied().ok_or_else(|| Fault::from(unknown()))
        };
        link.inverse.iter().try_for_each(|&field| position(field).map(|at| fields[at].inverse.push(field.side)))?;
        let mut connections = Vec::new();
        for &[target, source] in &link.connections {
            let (to, from, span) = (position(target)?, position(source)?, target.field.span.to(source.field.span));
            if target.side == source.side {
                return Code::Plug.at(span, "a link connects a field of `in` with a field of `out`").fail();
            } else if fields[to].is_input(target.side) == fields[from].is_input(source.side) {
                return Code::Plug
                    .at(span, "one of these fields must flow out and the other in")
                    .help("list both under `inverse`, or neither")
                    .fail();
            }
            connections.push(if target.side == Side::In { (to, from) } else { (from, to) });
        }
        Ok(LinkType { name: link.name, fields, connections })
    }

    /// Whether it connects anything but each field with itself.
    pub fn crosses(&self) -> bool {
        self.connections.len() != self.fields.len() || self.connections.iter().any(|(a, b)| a != b)
    }
}

/// The equalities of fields that `left = right` stands for.
pub fn connect(
    library: &Library<'_>,
    left: &Plug,
    right: &Plug,
    span: Span,
    diagnostics: &mut Diagnostics,
) -> Outcome<Formula> {
    let [link, other] = [left, right].map(|plug| library.links[plug.link].get());
    let (link, other) = link.zip(other).ok_or(Fault::Reported)?;
    if left.link != right.link {
        let [a, b] = [link, other].map(|link| library.model.names.text(link.name.word));
        return Code::Plug.at(span, format!("a plug of `{a}` does not fit a plug of `{b}`")).fail();
    }
    let pairs: Vec<(usize, usize)> = match (left.side, right.side) {
        (Side::In, Side::Out) => link.connections.clone(),
        (Side::Out, Side::In) => link.connections.iter().map(|&(inside, outside)| (outside, inside)).collect(),
        _ if !left.is_own && !right.is_own => {
            return Code::Plug.at(span, "two plugs of sub-nodes fit only if one is `in` and the other `out`").fail();
        }
        _ => (0..link.fields.len()).map(|field| (field, field)).collect(),
    };
    if left.side == right.side && link.crosses() {
        diagnostics.push(
            Code::LikeFields
                .at(span, "these plugs have one orientation, so each field is connected with the one of its name"),
        );
    } else if left.side != right.side && left.is_own && right.is_own && link.crosses() {
        diagnostics.push(
            Code::InnerCrossing
                .at(span, "the link's own `assert` is taken to apply here too, as it does between two components"),
        );
    }
    let equal = |(a, b): (usize, usize)| {
        Formula::equal(&library.model, Term { span, ..left.fields[a] }, Term { span, ..right.fields[b] })
    };
    pairs.into_iter().map(equal).collect::<Outcome<_>>().map(Formula::All)
}
