//! The global declarations of a model, by name.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome};
use crate::gts::{self, DomainId, Model, Names, Type, Word};
use crate::source::Span;
use crate::translators::altarica3::ast::*;

/// What a type name stands for.
#[derive(Clone, Copy)]
pub enum TypeName<'a> {
    Value(Type),
    /// A class or a record.
    Class(&'a Container),
}

/// Global names are whole: their dots lead nowhere.
pub struct Library<'a> {
    types: FxHashMap<Word, (TypeName<'a>, Span)>,
    /// The top-level blocks, each with all its declarations, in the order of the last ones.
    blocks: IndexMap<Word, Vec<&'a Container>, FxBuildHasher>,
    last_class: Option<Word>,
    classes: FxHashMap<Word, [&'a Container; 1]>,
    routines: FxHashMap<Word, &'a Routine>,
    pub constants: IndexMap<Word, &'a Definition, FxBuildHasher>,
    /// The symbols of all domains.
    pub symbols: FxHashSet<Word>,
}

/// The fault of a name declared twice.
pub fn declared_twice(name: &str, span: Span, first: Span) -> Diagnostic {
    Code::DuplicateName.at(span, format!("`{name}` is declared twice")).related(first, "first declared here")
}

impl<'a> Library<'a> {
    /// Indexes the declarations, and adds the domains to the model.
    pub fn new(declarations: &'a Declarations, model: &mut Model, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        let (types, blocks, last_class, classes, routines, constants, symbols) = Default::default();
        let mut library = Library { types, blocks, last_class, classes, routines, constants, symbols };
        for name in ["Boolean", "Integer", "Real", "Symbol"] {
            let built_in = Type::built_in(name).map(|ty| (TypeName::Value(ty), Span::default()));
            library.types.extend(built_in.map(|found| (model.names.word(name), found)));
        }
        let mut declare = |names: &mut Names, path: &Path, insert: &mut dyn FnMut(Word) -> Option<Span>| {
            let text = names.dotted(&path.words);
            if let Some(first) = insert(names.word(&text)) {
                diagnostics.push(declared_twice(&text, path.span, first));
            }
        };
        for routine in &declarations.routines {
            let insert = &mut |word| library.routines.insert(word, routine).map(|first| first.name.span);
            declare(&mut model.names, &routine.name, insert);
        }
        for constant in &declarations.constants {
            let insert = &mut |word| library.constants.insert(word, constant).map(|first| first.name.span);
            declare(&mut model.names, &constant.name, insert);
        }
        for container in &declarations.boxes {
            declare(&mut model.names, &container.name, &mut |word| library.add_container(word, container));
        }
        for domain in &declarations.domains {
            diagnostics.keep(library.add_domain(domain, model));
        }
        diagnostics.no_faults().map(|()| library)
    }

    fn add_container(&mut self, name: Word, container: &'a Container) -> Option<Span> {
        if container.kind == ContainerKind::Block {
            let (index, _) = self.blocks.insert_full(name, self.blocks.get(&name).cloned().unwrap_or_default());
            self.blocks[index].push(container);
            self.blocks.move_index(index, self.blocks.len() - 1);
            return None;
        } else if container.kind == ContainerKind::Class {
            self.last_class = Some(name);
            self.classes.insert(name, [container]);
        }
        self.types.insert(name, (TypeName::Class(container), container.name.span)).map(|first| first.1)
    }

    fn add_domain(&mut self, domain: &Domain, model: &mut Model) -> Outcome<()> {
        let text = model.names.dotted(&domain.name.words);
        let (name, span) = (model.names.word(&text), domain.name.span);
        let mut symbols = IndexSet::default();
        for &(symbol, span) in &domain.symbols {
            if let (first, false) = symbols.insert_full(symbol) {
                return declared_twice(model.names.text(symbol), span, domain.symbols[first].1).fail();
            }
        }
        self.symbols.extend(&symbols);
        let id: DomainId = model.domains.push(gts::Domain { name, symbols, span });
        match self.types.insert(name, (TypeName::Value(Type::Domain(id)), span)) {
            Some((_, first)) => declared_twice(&text, span, first).fail(),
            None => Ok(()),
        }
    }

    /// The whole of a path as one word; the empty word if nothing has that name.
    pub fn name_of(&self, path: &Path, names: &Names) -> Word {
        match path.words[..] {
            [word] => word,
            _ => names.find_word(&names.dotted(&path.words)).unwrap_or(Word::EMPTY),
        }
    }

    /// The declarations of the main block or class.
    pub fn main(&self, chosen: Option<&str>, model: &Model) -> Outcome<&[&'a Container]> {
        let name = match chosen {
            Some(text) => model.names.find_word(text),
            None => self.blocks.last().map(|(&name, _)| name).or(self.last_class),
        };
        let class = |name| self.classes.get(&name).map(|class| &class[..]);
        match (name.and_then(|name| self.block(name).or_else(|| class(name))), chosen) {
            (Some(main), _) => Ok(main),
            (None, None) => Code::NoMain.nowhere("there is no block or class to translate").fail(),
            (None, Some(text)) => {
                let known = self.blocks.keys().chain(self.classes.keys()).map(|&word| model.names.text(word));
                Code::NoMain.nowhere(format!("there is no block or class named `{text}`")).suggest(text, known).fail()
            }
        }
    }

    /// The declarations of a top-level block.
    pub fn block(&self, name: Word) -> Option<&[&'a Container]> {
        self.blocks.get(&name).map(Vec::as_slice)
    }

    /// What a type name stands for, if it is declared.
    pub fn known_type(&self, path: &Path, names: &Names) -> Option<TypeName<'a>> {
        self.types.get(&self.name_of(path, names)).map(|&(found, _)| found)
    }

    /// What a type name stands for.
    pub fn ty(&self, path: &Path, names: &Names) -> Outcome<TypeName<'a>> {
        if let Some(found) = self.known_type(path, names) {
            return Ok(found);
        }
        let text = names.dotted(&path.words);
        if self.blocks.contains_key(&self.name_of(path, names)) {
            let message = format!("`{text}` is a block, which has no instances");
            return Code::WrongKind.at(path.span, message).help("make it a class, or copy it with `clones`").fail();
        }
        let fault = Code::UnknownName.at(path.span, format!("there is no class, record or domain named `{text}`"));
        fault.suggest(&text, self.types.keys().map(|&word| names.text(word))).fail()
    }

    /// A type that is no class or record.
    pub fn value_type(&self, path: &Path, names: &Names) -> Outcome<Type> {
        match self.ty(path, names)? {
            TypeName::Value(ty) => Ok(ty),
            TypeName::Class(_) => {
                let message =
                    format!("`{}` is a class or a record, not the type of a value", names.dotted(&path.words));
                Code::WrongKind.at(path.span, message).fail()
            }
        }
    }

    /// An operator or a function.
    pub fn routine(&self, path: &Path, names: &Names) -> Outcome<&'a Routine> {
        self.routines.get(&self.name_of(path, names)).copied().ok_or_else(|| {
            let text = names.dotted(&path.words);
            let built_in = gts::Operator::BUILT_IN.into_iter().chain(gts::Law::CURRENT.map(gts::Operator::Law));
            let known = self.routines.keys().map(|&word| names.text(word)).chain(built_in.map(|op| op.name(names)));
            let fault = Code::UnknownName.at(path.span, format!("there is no operator or function named `{text}`"));
            fault.suggest(&text, known).into()
        })
    }
}
