//! Resolves constants and domains, each when it is first needed.

use super::{Elaborator, too_large};
use crate::diagnostic::{Code, Fault, Outcome};
use crate::gts::{self, Range, Type, Word};
use crate::source::Span;
use crate::support::limits;
use crate::translators::labri::part::{Part, Sort};
use crate::translators::nodes;
use crate::translators::nodes::ast::{Domain, DomainKind, Identifier, Variables};

impl Elaborator<'_, '_> {
    /// Resolves a global declaration, which sees no instance.
    pub fn within<T>(&mut self, name: Identifier, resolve: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        nodes::enter(&mut self.globals.open, name, &self.out.model.names)?;
        let outer = (self.scope.take(), std::mem::take(&mut self.expression.bound));
        let outcome = resolve(self);
        (self.scope, self.expression.bound) = outer;
        self.globals.open.pop();
        outcome
    }

    /// The value of the constant at `position`, for its use at `span`.
    pub fn constant(&mut self, position: usize, span: Span) -> Outcome<Part> {
        let constant = &self.declarations.constants[position];
        if let Some(known) = self.globals.values.get(&constant.name.span) {
            return Ok(known.clone());
        }
        let Some(value) = &constant.value else {
            let message = format!(
                "the constant `{}` has no value, so a GTS cannot use it",
                self.out.model.names.text(constant.name.word)
            );
            return Code::Abstract.at(span, message).help("give it one").fail();
        };
        let part = self.within(constant.name, |this| {
            let part = this.fixed(value)?;
            match &constant.domain {
                Some(domain) => {
                    this.sort(domain, constant.name.word).and_then(|sort| this.shaped(&sort, &part, value.span))
                }
                None => Ok(part),
            }
        })?;
        Ok(self.globals.values.entry(constant.name.span).or_insert(part).clone())
    }

    /// Resolves every constant and domain, so that a fault shows even in one that nothing uses.
    pub fn globals(&mut self) {
        for (position, constant) in
            self.declarations.constants.iter().enumerate().filter(|found| found.1.value.is_some())
        {
            let outcome = self.constant(position, constant.name.span);
            self.out.diagnostics.keep(outcome);
        }
        for (name, _) in &self.declarations.domains {
            let outcome = self.named_sort(*name);
            self.out.diagnostics.keep(outcome);
        }
    }

    /// The fault of a name that `sort` or `sig` declares.
    pub fn abstraction(&self, name: Identifier) -> Option<Fault> {
        let declared = self.declarations.abstractions.iter().find(|declared| declared.word == name.word)?;
        let fault = Code::Abstract.at(
            name.span,
            format!("`{}` is abstract, and has no meaning in a GTS", self.out.model.names.text(name.word)),
        );
        Some(fault.related(declared.span, "declared here").help("replace it by a domain or an expression").into())
    }

    fn named_sort(&mut self, name: Identifier) -> Outcome<Sort> {
        let Some(&position) = self.globals.domains.get(&name.word) else {
            let (names, text) = (&self.out.model.names, self.out.model.names.text(name.word));
            let known = self.globals.domains.keys().map(|&word| names.text(word)).chain(["bool", "integer"]);
            let unknown = || {
                Code::UnknownName
                    .at(name.span, format!("there is no domain named `{text}`"))
                    .suggest(text, known)
                    .into()
            };
            return Err(self.abstraction(name).unwrap_or_else(unknown));
        };
        let (declared, domain) = &self.declarations.domains[position];
        if let Some(known) = self.globals.sorts.get(&declared.span) {
            return Ok(known.clone());
        }
        let sort = self.within(*declared, |this| this.sort(domain, declared.word))?;
        Ok(self.globals.sorts.entry(declared.span).or_insert(sort).clone())
    }

    /// What a domain stands for. An enumeration written in place gets the given name.
    pub fn sort(&mut self, domain: &Domain, name: Word) -> Outcome<Sort> {
        let sort = match &domain.kind {
            DomainKind::Predefined(ty) => Sort::Scalar(*ty, None),
            DomainKind::Named(name) => self.named_sort(*name)?,
            DomainKind::Enumeration(symbols) => {
                let symbols_span = symbols[0].span;
                let declare = || {
                    let symbols = symbols.iter().map(|symbol| symbol.word).collect();
                    Sort::Scalar(
                        Type::Domain(self.out.model.domains.push(gts::Domain { name, symbols, span: domain.span })),
                        None,
                    )
                };
                self.globals.sorts.entry(symbols_span).or_insert_with(declare).clone()
            }
            DomainKind::Range(bounds) => match (self.integer(&bounds[0])?, self.integer(&bounds[1])?) {
                (low, high) if low <= high => Sort::Scalar(Type::Integer, Some(Range { low, high })),
                (low, high) => {
                    return Code::OutsideDomain.at(domain.span, format!("the range [{low}, {high}] is empty")).fail();
                }
            },
            DomainKind::Array(element, length) => self.sort(element, name)?.array(self.length(length)?),
            DomainKind::Structure(lines) => {
                nodes::index(&self.out.model.names, lines.iter().flat_map(|line| line.names.iter().copied()))?;
                let mut fields = Vec::new();
                for line in lines {
                    let sort = self.line_sort(name, line)?;
                    fields.extend(line.names.iter().map(|field| (field.word, sort.clone())));
                }
                let size = fields.iter().fold(0_u64, |size, field| size.saturating_add(field.1.size()));
                Sort::Structure(fields.into(), size)
            }
        };
        if sort.size() > limits::CLONED_ELEMENTS { too_large(domain.span, limits::CLONED_ELEMENTS) } else { Ok(sort) }
    }

    /// The sort of a line of declarations within `owner`.
    pub fn line_sort(&mut self, owner: Word, line: &Variables) -> Outcome<Sort> {
        let names = &mut self.out.model.names;
        let is_plain =
            matches!(line.domain.kind, DomainKind::Predefined(_) | DomainKind::Named(_) | DomainKind::Range(_));
        let name = if is_plain {
            owner
        } else {
            names.word(&format!("{}_{}", names.text(owner), names.text(line.names[0].word)))
        };
        self.sort(&line.domain, name)
    }
}
