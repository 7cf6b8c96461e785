//! The global declarations of a model, resolved on demand: constants, domains, links and nodes.

use super::Scope;
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::gts::{self, Definition, ExpressionId, Model, Name, Names, Range, Type, Value, Word, typing};
use crate::source::Span;
use crate::translators::nodes::ast::{Declarations, Domain, DomainKind, Expression, Identifier};
use crate::translators::nodes::library::{Index, Lazy, Library, Sort};
use crate::translators::nodes::lower::Lower;
use crate::translators::nodes::template::LinkType;
use crate::translators::nodes::{self, declared_twice};

fn waiting<T>(count: usize) -> Vec<Lazy<T>> {
    std::iter::repeat_with(Lazy::default).take(count).collect()
}

impl<'a> Library<'a> {
    /// Resolves everything but the nodes.
    pub fn new(
        declarations: &'a Declarations,
        names: Names,
        keeps_calls: bool,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Self> {
        let Declarations { constants, domains, links, functions, nodes, .. } = declarations;
        let index = Index {
            constants: nodes::index(&names, constants.iter().map(|constant| constant.name))?,
            domains: nodes::index(
                &names,
                domains.iter().map(|domain| domain.0).chain(links.iter().map(|link| link.name)),
            )?,
            functions: nodes::index(&names, functions.iter().map(|function| function.name))?,
            nodes: nodes::index(&names, nodes.iter().map(|node| node.name))?,
        };
        let (values, offsets, borrowed, inlined_nodes, open) = Default::default();
        let (constants, domains, links) = (waiting(constants.len()), waiting(domains.len()), waiting(links.len()));
        let (functions, templates, model) =
            (waiting(functions.len()), waiting(nodes.len()), Model { names, ..Model::default() });
        let mut library = Library {
            declarations,
            index,
            model,
            values,
            offsets,
            borrowed,
            constants,
            domains,
            links,
            functions,
            templates,
            keeps_calls,
            inlined_nodes,
            open,
        };
        for position in 0..declarations.constants.len() {
            _ = library.constant(position, diagnostics);
        }
        for name in
            declarations.domains.iter().map(|domain| domain.0).chain(declarations.links.iter().map(|link| link.name))
        {
            _ = library.named_sort(name, diagnostics);
        }
        for position in 0..declarations.functions.len() {
            _ = library.function(position, diagnostics);
        }
        diagnostics.no_faults().map(|()| library)
    }

    /// Fills a slot if it is waiting. A fault is reported here, once.
    pub fn resolve<T>(
        &mut self,
        name: Identifier,
        diagnostics: &mut Diagnostics,
        slot: impl Fn(&mut Self) -> &mut Lazy<T>,
        make: impl FnOnce(&mut Self, &mut Diagnostics) -> Outcome<T>,
    ) -> Outcome<()> {
        match slot(self) {
            Lazy::Done(_) => return Ok(()),
            Lazy::Failed => return Err(Fault::Reported),
            Lazy::Waiting => {}
        }
        diagnostics.unless_too_many_faults()?;
        nodes::enter(&mut self.open, name, &self.model.names)?;
        let outcome = make(self, diagnostics);
        self.open.pop();
        *slot(self) = diagnostics.keep(outcome).map_or(Lazy::Failed, Lazy::Done);
        slot(self).get().map(drop).ok_or(Fault::Reported)
    }

    /// The value of an expression that may read only constants.
    pub fn constant_value(
        &mut self,
        expression: &Expression,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<(typing::Term, Value)> {
        let term = Scope::global(self, diagnostics).term(expression)?;
        match self.values.value(&self.model, term.id) {
            Ok(value) => Ok((term, value)),
            Err(cause) => Code::Arithmetic.at(expression.span, format!("this constant has no value: {cause}")).fail(),
        }
    }

    /// A constant, which stays a parameter so that the output keeps its name.
    pub fn constant(&mut self, position: usize, diagnostics: &mut Diagnostics) -> Outcome<ExpressionId> {
        let constant = &self.declarations.constants[position];
        let Identifier { word, span } = constant.name;
        self.resolve(
            constant.name,
            diagnostics,
            |library| &mut library.constants[position],
            |library, diagnostics| {
                if library.declarations.symbols.contains(&word) {
                    return Code::DuplicateName
                        .at(span, format!("`{}` is both a constant and a symbol", library.model.names.text(word)))
                        .fail();
                }
                let (term, value) =
                    library.constant_value(constant.value.as_ref().ok_or(Fault::Reported)?, diagnostics)?;
                let (ty, range) = match &constant.domain {
                    Some(domain) => library.value_sort(domain, word, diagnostics)?,
                    None => (term.ty, None),
                };
                typing::fits(&library.model, term, ty)?;
                if let (Some(range), Value::Integer(value)) = (range, value)
                    && !range.contains(value)
                {
                    return Code::OutsideDomain.at(term.span, format!("{value} is outside {range}")).fail();
                } else if ty.is_symbolic() {
                    return Ok(library.model.constant(value));
                }
                let name = library.model.names.child(Name::ROOT, word);
                let id = library.model.parameters.push(Definition { name, ty, value: term.id, span });
                library.values.push(value.stored_as(ty));
                Ok(library.model.parameter(id))
            },
        )?;
        self.constants[position].get().copied().ok_or(Fault::Reported)
    }

    fn named_sort(&mut self, name: Identifier, diagnostics: &mut Diagnostics) -> Outcome<Sort> {
        let Some(&position) = self.index.domains.get(&name.word) else {
            let (names, text) = (&self.model.names, self.model.names.text(name.word));
            let known = self.index.domains.keys().map(|&word| names.text(word)).chain(["bool", "int", "float"]);
            return Code::UnknownName
                .at(name.span, format!("there is no domain named `{text}`"))
                .suggest(text, known)
                .fail();
        };
        let Some((declared, domain)) = self.declarations.domains.get(position) else {
            let position = position - self.domains.len();
            let link = &self.declarations.links[position];
            self.resolve(
                link.name,
                diagnostics,
                |library| &mut library.links[position],
                |library, diagnostics| LinkType::new(link, library, diagnostics),
            )?;
            return Ok(Sort::Link(position));
        };
        self.resolve(
            *declared,
            diagnostics,
            |library| &mut library.domains[position],
            |library, diagnostics| library.sort(domain, declared.word, diagnostics),
        )?;
        self.domains[position].get().copied().ok_or(Fault::Reported)
    }

    /// What a domain stands for. An enumeration written in place gets the given name.
    pub fn sort(&mut self, domain: &Domain, name: Word, diagnostics: &mut Diagnostics) -> Outcome<Sort> {
        match &domain.kind {
            DomainKind::Predefined(ty) => Ok(Sort::Value(*ty, None)),
            DomainKind::Named(name) => self.named_sort(*name, diagnostics),
            DomainKind::Enumeration(symbols) => {
                let symbols = symbols.iter().map(|symbol| symbol.word).collect();
                Ok(Sort::Value(
                    Type::Domain(self.model.domains.push(gts::Domain { name, symbols, span: domain.span })),
                    None,
                ))
            }
            DomainKind::Range(bounds) => {
                match (self.constant_value(&bounds[0], diagnostics)?.1, self.constant_value(&bounds[1], diagnostics)?.1)
                {
                    (Value::Integer(low), Value::Integer(high)) if low <= high => {
                        Ok(Sort::Value(Type::Integer, Some(Range { low, high })))
                    }
                    (Value::Integer(low), Value::Integer(high)) => {
                        Code::OutsideDomain.at(domain.span, format!("the range [{low}, {high}] is empty")).fail()
                    }
                    _ => Code::Type.at(domain.span, "the bounds of a range must be integers").fail(),
                }
            }
            DomainKind::Structure(_) | DomainKind::Array(..) => Err(crate::translators::common::syntax::unexpected()),
        }
    }

    /// A domain that is no link.
    pub fn value_sort(
        &mut self,
        domain: &Domain,
        name: Word,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<(Type, Option<Range>)> {
        match self.sort(domain, name, diagnostics)? {
            Sort::Value(ty, range) => Ok((ty, range)),
            Sort::Link(_) => not_a_plug(domain.span),
        }
    }

    /// The name for an enumeration written in the declaration of `member` of `owner`.
    pub fn domain_name(&mut self, owner: Identifier, member: Identifier) -> Word {
        let names = &mut self.model.names;
        names.word(&format!("{}_{}", names.text(owner.word), names.text(member.word)))
    }

    /// Fails if a name is given twice.
    pub fn twice<T>(&self, name: Identifier, first: Span) -> Outcome<T> {
        declared_twice(&self.model.names, name, first).fail()
    }
}

/// The fault of a link where only a plain domain may stand.
pub fn not_a_plug<T>(span: Span) -> Outcome<T> {
    Code::Plug.at(span, "only an `in` or `out` flow can have a `link` domain").fail()
}
