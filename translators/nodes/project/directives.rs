//! Writes what a project says of laws, buckets, observers and descriptions as `extern` directives.

use super::builder::Builder;
use crate::diagnostic::{Code, Outcome};
use crate::gts::Value;
use crate::gts::typing::DECIMAL_COMMA;
use crate::source::Span;
use crate::translators::common::syntax;
use crate::translators::common::xml::Attribute;
use crate::translators::nodes::ast::{Directive, Identifier, Reference, Term, TermKind};

/// What a directive is about.
#[derive(Clone, Copy)]
pub enum Subject {
    Event,
    Variable,
    Sub,
    Observer,
}

/// The number that an attribute holds.
pub fn number(attribute: &Attribute<'_>) -> Outcome<f64> {
    let text = attribute.value.trim();
    // Rust would also take `inf` and `NaN`.
    let is_numeral = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let Some(value) = text.parse::<f64>().ok().filter(|_| is_numeral) else {
        let mut fault = Code::Type.at(attribute.span, format!("`{}` must be a number, not `{text}`", attribute.key));
        fault.help = text.contains(',').then(|| DECIMAL_COMMA.to_owned());
        return fault.fail();
    };
    // This refuses what would overflow, or be rounded to 0.
    let magnitude = text.trim_start_matches(['+', '-']);
    if value == 0.0 || value.is_infinite() {
        syntax::number(magnitude, attribute.span)?;
    }
    Ok(value)
}

impl Builder<'_, '_> {
    /// `<event a.b>` and the like.
    pub fn object(&mut self, subject: Subject, path: Reference) -> Term {
        let kind = match subject {
            Subject::Event => "event",
            Subject::Variable => "flow",
            Subject::Sub => "sub",
            Subject::Observer => "local",
        };
        Term { span: path.span, kind: TermKind::Object(self.names.word(kind), path) }
    }

    /// `keyword subject = value`, at `span`.
    pub fn directive(&mut self, keyword: &str, subject: Term, value: Option<TermKind>, span: Span) -> Directive {
        let (word, value) = (self.names.word(keyword), value.map(|kind| Term { kind, span }));
        Directive { keyword: Identifier { word, span }, subject: Some(subject), value, text: self.names.word(""), span }
    }

    /// The argument of a law that an attribute holds.
    pub fn numeral(attribute: &Attribute<'_>) -> Outcome<Term> {
        Ok(Term { kind: TermKind::Literal(Value::real(number(attribute)?)), span: attribute.span })
    }

    /// A remark on an element of a node, or on the node. No other directive of the node may have its `span`.
    pub fn remark(&mut self, subject: Option<(Subject, Reference)>, text: &str, span: Span) -> Directive {
        let text = text.trim().replace("\r\n", "\n");
        let value = Some(TermKind::Text(self.names.word(&text)));
        // This is what a class shows as a comment.
        let shown = subject.as_ref().map_or(text.clone(), |(_, path)| format!("{}: {text}", path.text(self.names)));
        let (keyword, subject) = match subject {
            Some((subject, path)) => ("remark", self.object(subject, path)),
            None => ("nodeproperty", Term { kind: TermKind::Word(self.names.word("remark")), span }),
        };
        Directive { text: self.names.word(&shown), ..self.directive(keyword, subject, value, span) }
    }
}
