//! Holds a document to a table of what is known of its format, so that nothing unknown is skipped.

use super::{Attribute, Element};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::source::Span;

/// What an element may have in one place.
pub struct Shape {
    pub attributes: &'static [&'static str],
    pub children: &'static [(&'static str, &'static Shape)],
    pub kinds: Kinds,
    pub has_text: bool,
}

/// The values of `xsi:type` that an element may have.
pub enum Kinds {
    /// Each with the further attributes that it has.
    Listed(&'static [(&'static str, &'static [&'static str])]),
    /// It changes nothing.
    Any,
}

impl Shape {
    /// An element with nothing of its own.
    pub const EMPTY: Shape = Shape { attributes: &[], children: &[], kinds: Kinds::Listed(&[]), has_text: false };
}

/// What holds everywhere in a format.
pub struct Vocabulary {
    /// The tool that writes it.
    pub tool: &'static str,
    /// Whether an element, with all that is in it, is known to carry no behaviour.
    pub is_inert_element: fn(Element<'_>) -> bool,
    /// Whether any element may have this attribute.
    pub is_common_attribute: fn(Element<'_>, &Attribute<'_>) -> bool,
}

impl Vocabulary {
    /// The refusal of something whose meaning is not known, such as "the law `Gompertz`".
    pub fn unknown(&self, span: Span, what: &str) -> Diagnostic {
        let help = format!("export the model from {} as AltaRica text, and convert that `.alt` file", self.tool);
        Code::Unsupported.at(span, format!("{what} is not known, and is not guessed at")).help(help)
    }

    /// Reports what is unknown in an element, at its first place only, and gives `visit` each known element.
    pub fn check<'d>(
        &self,
        element: Element<'d>,
        shape: &'static Shape,
        diagnostics: &mut Diagnostics,
        mut visit: impl FnMut(Element<'d>, &mut Diagnostics),
    ) {
        let mut open = vec![(element, shape)];
        while let Some((element, shape)) = open.pop().filter(|_| !diagnostics.has_too_many_faults()) {
            let mut unknown = self.unknown_in_tag(element, shape);
            let first = open.len();
            for child in element.children() {
                match shape.children.iter().find(|known| known.0 == child.name()) {
                    Some(known) => open.push((child, known.1)),
                    None if (self.is_inert_element)(child) => {}
                    None => {
                        unknown.push((child.span(), format!("the element `{}` in `{}`", child.name(), element.name())))
                    }
                }
            }
            open[first..].reverse();
            for fault in unknown.iter().take(100).map(|(span, what)| self.unknown(*span, what)) {
                if diagnostics.iter().all(|earlier| earlier.message != fault.message) {
                    diagnostics.push(fault);
                }
            }
            visit(element, diagnostics);
        }
    }

    fn unknown_in_tag(&self, element: Element<'_>, shape: &Shape) -> Vec<(Span, String)> {
        let of_kind = match (&shape.kinds, element.kind()) {
            (Kinds::Listed(kinds), Some(kind)) => match kinds.iter().find(|known| known.0 == kind) {
                Some(known) => known.1,
                None => return vec![(element.span(), format!("the kind `{kind}` of `{}`", element.name()))],
            },
            _ => &[],
        };
        let is_known = |attribute: &Attribute<'_>| {
            [shape.attributes, of_kind].iter().any(|known| known.contains(&attribute.key))
                || attribute.is_kind()
                || attribute.is_namespace()
                || (self.is_common_attribute)(element, attribute)
        };
        let attributes = element.attributes().iter().filter(|attribute| !is_known(attribute));
        let text =
            (element.has_text() && !shape.has_text).then(|| (element.span(), format!("text in `{}`", element.name())));
        attributes
            .map(|found| (found.span, format!("the attribute `{}` of `{}`", found.key, element.name())))
            .chain(text)
            .collect()
    }
}
