//! The types and constants of a specification, with the types of its external telegrams: sections 4.6, 4.7 and 4.9.

use index_vec::IndexVec;
use indexmap::IndexMap;

use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Domain, Model, Type, Value, Word};
use crate::source::Span;
use crate::translators::laris::ast::{self, ClockKind, Name};
use crate::translators::laris::parse::KEYWORDS;
use crate::translators::laris::program::{DataType, Index, LscId, Telegram, TelegramId};

/// One name space. What is built in has no place.
pub struct Table<'s, T>(IndexMap<&'s str, (T, Option<Span>)>);

impl<T> Default for Table<'_, T> {
    fn default() -> Self {
        Table(IndexMap::new())
    }
}

impl<'s, T: Clone> Table<'s, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.0.get(name).map(|found| found.0.clone())
    }

    pub fn place(&self, name: &str) -> Option<Span> {
        self.0.get(name)?.1
    }

    pub fn names(&self) -> impl Iterator<Item = &'s str> {
        self.0.keys().copied()
    }

    /// Adds a name, unless it is a keyword or is there already. `rule` says what the second one breaks.
    pub fn declare(&mut self, name: Name<'s>, meaning: T, rule: &str) -> Outcome<()> {
        refuse_keyword(name)?;
        if let Some(first) = self.place(name.text) {
            let fault = Code::DuplicateName.at(name.span, format!("`{}` is declared twice: {rule}", name.text));
            return fault.related(first, "first here").fail();
        }
        self.0.insert(name.text, (meaning, Some(name.span)));
        Ok(())
    }
}

pub fn refuse_keyword(name: Name<'_>) -> Outcome<()> {
    if !KEYWORDS.contains(&name.text) {
        return Ok(());
    }
    Code::Syntax.at(name.span, format!("`{}` is a keyword, and cannot be declared (definition 4.1)", name.text)).fail()
}

#[derive(Clone, Copy)]
pub struct Constant {
    pub value: Value,
    pub ty: Type,
}

pub struct Signature<'s> {
    pub component_type: Type,
    pub port_type: Type,
    types: Table<'s, Type>,
    /// The reserved names, with `true` and `false`.
    pub constants: Table<'s, Constant>,
    pub lscs: Table<'s, LscId>,
    pub telegram_names: Table<'s, TelegramId>,
    pub telegrams: IndexVec<TelegramId, Telegram<'s>>,
}

const ONE_TYPE: &str = "in a type-correct specification every constant has a unique type (definition 4.23)";

fn domain(model: &mut Model, name: &str, span: Span) -> Type {
    let name = model.names.word(name);
    Type::Domain(model.domains.push(Domain { name, symbols: Default::default(), span }))
}

fn constant(model: &mut Model, ty: Type, name: &str) -> Constant {
    let word = model.names.word(name);
    if let Type::Domain(domain) = ty {
        model.domains[domain].symbols.insert(word);
    }
    Constant { value: Value::Symbol(word), ty }
}

impl<'s> Signature<'s> {
    pub fn new(
        specification: &ast::Specification<'s>,
        system: &ast::System<'s>,
        model: &mut Model,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut signature = Signature::built_in(model, system.name.span);
        diagnostics.keep(refuse_keyword(system.name));
        for ast::TypeDefinition { name, constants } in &specification.types {
            let ty = domain(model, name.text, name.span);
            diagnostics.keep(signature.types.declare(*name, ty, "types have distinct names (definition 4.23)"));
            constants.iter().for_each(|&name| {
                _ = diagnostics.keep(signature.constants.declare(name, constant(model, ty, name.text), ONE_TYPE))
            });
            if constants.is_empty() {
                diagnostics.push(Code::Syntax.at(name.span, "empty type definitions are not allowed (section 3.1.2)"));
            }
        }
        for (position, lsc) in specification.lscs.iter().enumerate() {
            diagnostics.keep(signature.lscs.declare(
                lsc.name,
                LscId::new(position),
                "LSCs have distinct names (definition 4.40)",
            ));
        }
        let bound = Vec::from_iter(system.bindings.iter().map(|binding| signature.component_and_lsc(binding)[0]));
        for (names, ty) in [
            (&system.external_components, signature.component_type),
            (&bound, signature.component_type),
            (&system.external_ports, signature.port_type),
        ] {
            names.iter().for_each(|&name| _ = diagnostics.keep(signature.declare_in_system(name, ty, model)));
        }
        for routine in specification.lscs.iter().flat_map(|lsc| &lsc.routines) {
            if let ast::RoutineKind::External { port } = routine.kind
                && signature.constants.get(port.text).is_none_or(|known| known.ty != signature.port_type)
            {
                diagnostics.keep(signature.constants.declare(
                    port,
                    constant(model, signature.port_type, port.text),
                    ONE_TYPE,
                ));
            }
        }
        signature
    }

    fn built_in(model: &mut Model, span: Span) -> Self {
        let (component_type, port_type) = (domain(model, "Component", span), domain(model, "Port", span));
        let types =
            [("Bool", Type::Boolean), ("Int", Type::Integer), ("Component", component_type), ("Port", port_type)];
        let truths = [("false", false), ("true", true)]
            .map(|(name, truth)| (name, Constant { value: Value::Boolean(truth), ty: Type::Boolean }));
        let components = ["Log", "Inf"].map(|name| (name, constant(model, component_type, name)));
        let ports = ["log", "inf", "left", "right"].map(|name| (name, constant(model, port_type, name)));
        let constants = truths.into_iter().chain(components).chain(ports);
        Signature {
            component_type,
            port_type,
            types: Table(types.into_iter().map(|(name, ty)| (name, (ty, None))).collect()),
            constants: Table(constants.map(|(name, constant)| (name, (constant, None))).collect()),
            lscs: Table::default(),
            telegram_names: Table::default(),
            telegrams: IndexVec::new(),
        }
    }

    fn declare_in_system(&mut self, name: Name<'s>, ty: Type, model: &mut Model) -> Outcome<()> {
        let rule = match self.constants.get(name.text).filter(|known| known.ty == ty) {
            Some(_) if self.constants.place(name.text).is_none() => {
                let message =
                    format!("`{}` is part of any system, and it is not allowed to list it (section 3.4)", name.text);
                return Code::DuplicateName.at(name.span, message).fail();
            }
            Some(_) if ty == self.component_type => "a component is external or has one binding (definition 4.40)",
            Some(_) => "a set has each name once",
            None => ONE_TYPE,
        };
        self.constants.declare(name, constant(model, ty, name.text), rule)
    }

    /// The LSC comes first in a binding if only that fits.
    pub fn component_and_lsc(&self, binding: &ast::Binding<'s>) -> [Name<'s>; 2] {
        let [first, second] = binding.names;
        if self.lscs.get(second.text).is_none() && self.lscs.get(first.text).is_some() {
            [second, first]
        } else {
            [first, second]
        }
    }

    pub fn symbol(&self, name: &str) -> Option<Word> {
        if let Value::Symbol(word) = self.constants.get(name)?.value { Some(word) } else { None }
    }

    fn basic_type(&self, name: Name<'_>) -> Outcome<Type> {
        self.types.get(name.text).ok_or_else(|| match clock_kind(name.text) {
            Some(_) => {
                let message = format!(
                    "`{}` is a clock type, and only a variable of an LSC can have one (section 4.1)",
                    name.text
                );
                Code::Type.at(name.span, message).into()
            }
            None => {
                let fault =
                    Code::UnknownName.at(name.span, format!("there is no type `{}` (definition 4.21)", name.text));
                fault.suggest(name.text, self.types.names().chain(["Timer", "Timeout", "Cycler"])).into()
            }
        })
    }

    pub fn data_type(&self, ty: &ast::Type<'_>) -> Outcome<DataType> {
        let index = |index: &ast::Index<'_>| match *index {
            ast::Index::Type(name) => self.basic_type(name).map(Index::Basic),
            ast::Index::Numeral(0, span) => {
                Code::Type.at(span, "an index is a basic type or a positive integer (section 3.1.5)").fail()
            }
            ast::Index::Numeral(count, _) => Ok(Index::Numeral(count)),
        };
        Ok(DataType {
            basic: self.basic_type(ty.name)?,
            indices: ty.indices.iter().map(index).collect::<Outcome<_>>()?,
        })
    }

    /// A type as LARIS writes it.
    pub fn spelled(&self, ty: &DataType) -> String {
        let name = |ty: Type| self.types.0.iter().find(|found| found.1.0 == ty).map_or("?", |found| found.0).to_owned();
        let index = |index: &Index| match *index {
            Index::Basic(ty) => name(ty),
            Index::Numeral(count) => count.to_string(),
        };
        let indices = Vec::from_iter(ty.indices.iter().map(index)).join(",");
        if indices.is_empty() { name(ty.basic) } else { format!("{}[{indices}]", name(ty.basic)) }
    }

    /// The external telegram of this name, which has these fields wherever it occurs.
    pub fn telegram(&mut self, name: Name<'s>, fields: Vec<DataType>) -> Outcome<TelegramId> {
        let Some(id) = self.telegram_names.get(name.text) else {
            self.telegram_names.declare(name, self.telegrams.next_idx(), "")?;
            return Ok(self.telegrams.push(Telegram { name: name.text, fields, span: name.span }));
        };
        let (first, list) = (&self.telegrams[id], |types: &[DataType]| {
            Vec::from_iter(types.iter().map(|ty| self.spelled(ty))).join(", ")
        });
        if first.fields == fields {
            return Ok(id);
        }
        let message = format!(
            "`{}` has the type ({}) here, but in an argument-correct specification all external telegrams with the same name have the same type (definition 4.38)",
            name.text,
            list(&fields)
        );
        Code::Type.at(name.span, message).related(first.span, format!("here it has ({})", list(&first.fields))).fail()
    }
}

pub fn clock_kind(name: &str) -> Option<ClockKind> {
    match name {
        "Timer" => Some(ClockKind::Timer),
        "Timeout" => Some(ClockKind::Timeout),
        "Cycler" => Some(ClockKind::Cycler),
        _ => None,
    }
}
