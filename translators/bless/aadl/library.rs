//! Finds classifiers, and what they inherit.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::ast::*;
use crate::diagnostic::{Code, Outcome};
use crate::support::limits;
use crate::translators::bless::names::{Name, Reference, twice};

/// The names of the annex that holds the body of a subprogram.
pub const BODY: [&str; 2] = ["Action", "Subprogram"];

/// The packages whose data types are built in.
const BUILT_IN: [&str; 4] = ["base_types", "bless_types", "bav2_types", "bless"];

/// The names of the annex that holds the behaviour of a thread.
pub const BEHAVIOUR: [&str; 3] = ["BLESS", "Behavior_Specification", "BAv2"];

pub struct Library<'a> {
    pub declarations: &'a Declarations,
    /// The public and the private part may be two declarations.
    packages: FxHashMap<&'a str, Vec<&'a Package>>,
    classifiers: FxHashMap<(&'a str, String), Vec<&'a Classifier>>,
    pub definitions: FxHashMap<&'a str, &'a Definition>,
}

pub enum Found<'a> {
    Classifier(&'a Classifier),
    /// A name in a package that is built in.
    BuiltIn(Name),
}

/// A classifier and its ancestors, the nearest first. Those of an implementation come before those of its type.
#[derive(Clone, Default)]
pub struct Lineage<'a> {
    pub classifiers: Vec<&'a Classifier>,
    /// The built-in type in which it ends.
    pub built_in: Option<Name>,
}

fn local_key(reference: &Reference) -> String {
    reference
        .implementation
        .iter()
        .fold(reference.name.key(), |key, implementation| format!("{key}.{}", implementation.key()))
}

impl<'a> Library<'a> {
    pub fn new(declarations: &'a Declarations) -> Self {
        let definitions =
            declarations.definitions.iter().rev().map(|definition| (&*definition.key, definition)).collect();
        let mut library =
            Library { declarations, packages: FxHashMap::default(), classifiers: FxHashMap::default(), definitions };
        for package in &declarations.packages {
            library.packages.entry(&package.key).or_default().push(package);
            for classifier in &package.classifiers {
                library.classifiers.entry((&package.key, local_key(&classifier.name))).or_default().push(classifier);
            }
        }
        library
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = &'a Classifier> + use<'a> {
        self.declarations.packages.iter().flat_map(|package| &package.classifiers)
    }

    /// The annex libraries of this name, in all packages.
    pub fn annexes(&self, name: &'static str) -> impl Iterator<Item = &'a Annex> + use<'a> {
        self.declarations.packages.iter().flat_map(|package| &package.annexes).filter(move |annex| annex.name.is(name))
    }

    fn aliases(&self, home: &str) -> impl Iterator<Item = &'a Alias> {
        self.packages.get(home).into_iter().flatten().flat_map(|package| &package.aliases)
    }

    fn in_package(&self, package: &str, reference: &Reference) -> Outcome<Option<Found<'a>>> {
        if BUILT_IN.contains(&package) {
            return Ok(Some(Found::BuiltIn(reference.name.clone())));
        }
        let known = self
            .packages
            .get_key_value(package)
            .and_then(|(&package, _)| self.classifiers.get(&(package, local_key(reference))));
        match known.map_or(&[][..], Vec::as_slice) {
            [first, second, ..] => twice(&second.name.name, first.name.span).fail(),
            only => Ok(only.first().map(|&classifier| Found::Classifier(classifier))),
        }
    }

    fn qualified(&self, qualifier: &str, reference: &Reference) -> Outcome<Option<Found<'a>>> {
        let key = qualifier.to_ascii_lowercase();
        let renamed = self.aliases(&reference.home).find_map(|alias| match alias {
            Alias::Package { alias, package } if *alias == key => Some(package),
            _ => None,
        });
        self.in_package(renamed.unwrap_or(&key), reference)
    }

    pub fn look_up(&self, reference: &Reference) -> Outcome<Option<Found<'a>>> {
        if let Some(qualifier) = &reference.qualifier {
            return self.qualified(qualifier, reference);
        }
        let mut found = self.in_package(&reference.home, reference)?;
        for alias in self.aliases(&reference.home) {
            found = match (found, alias) {
                (None, Alias::Classifier { alias, classifier }) if *alias == reference.name.key() => {
                    let implementation = reference.implementation.clone().or(classifier.implementation.clone());
                    let original = Reference { implementation, ..classifier.clone() };
                    self.qualified(classifier.qualifier.as_deref().unwrap_or(&classifier.home), &original)?
                }
                // A package that is built in has every name, so it gives way to the others.
                (None | Some(Found::BuiltIn(_)), Alias::Everything(package)) if !BUILT_IN.contains(&&**package) => {
                    self.in_package(package, reference)?
                }
                (found, _) => found,
            };
        }
        let has_built_in = || {
            self.aliases(&reference.home)
                .any(|alias| matches!(alias, Alias::Everything(package) if BUILT_IN.contains(&&**package)))
        };
        Ok(found.or_else(|| has_built_in().then(|| Found::BuiltIn(reference.name.clone()))))
    }

    pub fn find(&self, reference: &Reference) -> Outcome<Found<'a>> {
        self.look_up(reference)?.ok_or_else(|| {
            let fault = Code::UnknownName.at(reference.span, format!("there is no classifier `{reference}`"));
            match reference
                .qualifier
                .as_ref()
                .filter(|package| !self.packages.contains_key(&*package.to_ascii_lowercase()))
            {
                Some(package) => fault.help(format!("give the file of the package `{package}` too")).into(),
                None => {
                    fault.suggest(&reference.name.text, self.all().map(|classifier| &*classifier.name.name.text)).into()
                }
            }
        })
    }

    pub fn lineage(&self, found: Found<'a>) -> Outcome<Lineage<'a>> {
        let mut lineage = Lineage::default();
        self.ascend(found, &mut lineage)?;
        if let Some(own) = lineage.classifiers.first().filter(|own| own.name.implementation.is_some()) {
            self.ascend(
                self.find(&Reference { implementation: None, span: own.name.name.span, ..own.name.clone() })?,
                &mut lineage,
            )?;
        }
        Ok(lineage)
    }

    fn ascend(&self, mut found: Found<'a>, lineage: &mut Lineage<'a>) -> Outcome<()> {
        let first = lineage.classifiers.len();
        while let Found::Classifier(classifier) = found {
            if lineage.classifiers[first..].iter().any(|&earlier| std::ptr::eq(earlier, classifier)) {
                return Code::Circular.at(classifier.name.span, format!("`{}` extends itself", classifier.name)).fail();
            } else if lineage.classifiers.len() > limits::NESTING {
                return Code::Limit
                    .at(classifier.name.span, format!("this is one of more than {} ancestors", limits::NESTING))
                    .fail();
            }
            lineage.classifiers.push(classifier);
            let Some(ancestor) = &classifier.extends else { return Ok(()) };
            found = self.find(ancestor)?;
        }
        lineage.built_in = if let Found::BuiltIn(name) = found { Some(name) } else { None };
        Ok(())
    }
}

/// A member with its refinements, the last of them first. Never empty.
pub type Refined<'a, T> = Vec<&'a T>;

impl<'a> Lineage<'a> {
    /// The members of one kind by their keys, those of the furthest ancestor first.
    pub fn members<T>(
        &self,
        of: fn(&Classifier) -> &Vec<T>,
        name: fn(&T) -> Option<&Name>,
    ) -> Outcome<IndexMap<String, Refined<'a, T>>> {
        let mut members = IndexMap::<String, Refined<'a, T>>::new();
        for &classifier in self.classifiers.iter().rev() {
            let mut own = FxHashMap::default();
            for member in of(classifier) {
                // No name begins with a digit.
                let key = name(member).map_or_else(|| members.len().to_string(), Name::key);
                if let Some((name, first)) =
                    name(member).and_then(|name| Some((name, own.insert(key.clone(), name.span)?)))
                {
                    return twice(name, first).fail();
                }
                members.entry(key).or_default().insert(0, member);
            }
        }
        Ok(members)
    }

    pub fn features(&self) -> Outcome<IndexMap<String, Refined<'a, Feature>>> {
        self.members(|classifier| &classifier.features, |feature| Some(&feature.name))
    }

    pub fn subcomponents(&self) -> Outcome<IndexMap<String, Refined<'a, Subcomponent>>> {
        self.members(|classifier| &classifier.subcomponents, |subcomponent| Some(&subcomponent.name))
    }

    /// In the order in which they take precedence.
    pub fn properties(&self) -> impl Iterator<Item = &'a Association> {
        self.classifiers.iter().flat_map(|classifier| &classifier.properties)
    }

    /// The nearest annex with one of these names. Of several in one classifier, the last, which must be for some modes.
    pub fn annex(&self, names: &[&str]) -> Option<&'a Annex> {
        let own = |classifier: &&'a Classifier| {
            classifier
                .annexes
                .iter()
                .filter(|annex| names.iter().any(|name| annex.name.is(name)))
                .max_by_key(|annex| annex.in_modes.is_some())
        };
        self.classifiers.iter().find_map(own).filter(|annex| annex.text.is_some())
    }

    /// The annex that makes a component a thread.
    pub fn behaviour(&self) -> Option<&'a Annex> {
        let is_active =
            !matches!(self.classifiers.first()?.category, Category::Data | Category::Subprogram | Category::Group);
        self.annex(&BEHAVIOUR).filter(|_| is_active)
    }

    pub fn is_prototype(&self, reference: &Reference) -> bool {
        let mut prototypes = self.classifiers.iter().flat_map(|classifier| &classifier.prototypes);
        reference.simple().is_some_and(|name| prototypes.any(|prototype| prototype.is(&name.text)))
    }
}
