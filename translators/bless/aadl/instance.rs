//! The tree of components under the root, with the properties that reach each.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::ast::*;
use super::library::{BEHAVIOUR, Found, Library, Lineage, Refined};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome};
use crate::support::limits;
use crate::translators::bless::names::{Name, lost};
use crate::translators::common::control::Builder;

define_index_type! { pub struct InstanceId = u32; }

pub const ROOT: InstanceId = InstanceId::from_raw_unchecked(0);

/// An association of an ancestor, with what is left of its `applies to` path.
#[derive(Clone, Copy)]
struct Applied<'a> {
    path: &'a [Name],
    association: &'a Association,
}

pub struct Instance<'a> {
    pub parent: Option<InstanceId>,
    /// The root has none.
    pub declaration: Refined<'a, Subcomponent>,
    /// Empty if it has no classifier, or one that is not given.
    pub lineage: Lineage<'a>,
    pub features: IndexMap<String, Refined<'a, Feature>>,
    pub children: IndexMap<String, InstanceId>,
    pub behaviour: Option<&'a Annex>,
    /// Those that apply to it, in the order in which they take precedence.
    pub properties: Vec<&'a Association>,
    /// The same for what lies below it, by the first word of the path.
    below: FxHashMap<String, Vec<Applied<'a>>>,
}

impl<'a> Instance<'a> {
    pub fn name(&self) -> Option<&'a Name> {
        self.declaration.last().map(|declaration| &declaration.name)
    }

    /// The associations of a feature or a connection, given those of its own declarations.
    pub fn properties_of(&self, key: &str, own: impl Iterator<Item = &'a Association>) -> Vec<&'a Association> {
        let applied = self.below.get(key).into_iter().flatten().filter(|applied| applied.path.is_empty());
        applied.map(|applied| applied.association).chain(own).collect()
    }

    pub fn feature_properties(&self, key: &str) -> Vec<&'a Association> {
        self.properties_of(key, self.features.get(key).into_iter().flatten().flat_map(|feature| &feature.properties))
    }
}

pub struct Tree<'a> {
    pub library: &'a Library<'a>,
    /// Parents come before their children.
    pub instances: IndexVec<InstanceId, Instance<'a>>,
}

/// The classifier that a user names; else the last system implementation, or the last component with a behaviour.
pub fn root<'a>(library: &Library<'a>, main: Option<&str>) -> Outcome<&'a Classifier> {
    let Some(main) = main else {
        let is_system = |one: &&Classifier| one.category == Category::System && one.name.implementation.is_some();
        let has_behaviour = |&one: &&'a Classifier| {
            let own = Lineage { classifiers: vec![one], built_in: None };
            library.lineage(Found::Classifier(one)).unwrap_or(own).behaviour().is_some()
        };
        let found = library.all().rfind(is_system).or_else(|| library.all().rfind(has_behaviour));
        return found.ok_or_else(|| {
            Code::NoMain.nowhere("there is no system implementation, and no component has a behaviour in BLESS").into()
        });
    };
    let all = Vec::from_iter(library.all().map(|one| (one.name.to_string(), one)));
    let is_named = |name: &str| {
        name.eq_ignore_ascii_case(main) || name.rsplit("::").next().is_some_and(|last| last.eq_ignore_ascii_case(main))
    };
    match Vec::from_iter(all.iter().filter(|one| is_named(&one.0)))[..] {
        [only] => Ok(only.1),
        [] => Code::NoMain
            .nowhere(format!("there is no classifier `{main}`"))
            .suggest(main, all.iter().map(|one| &*one.0))
            .fail(),
        [first, second, ..] => Code::NoMain.nowhere(format!("`{main}` may be `{}` or `{}`", first.0, second.0)).fail(),
    }
}

impl<'a> Tree<'a> {
    pub fn new(
        library: &'a Library<'a>,
        root: &'a Classifier,
        builder: &mut Builder<'_>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Self> {
        let mut tree = Tree { library, instances: IndexVec::new() };
        tree.add(None, Vec::new(), library.lineage(Found::Classifier(root))?, Vec::new(), builder)?;
        let mut next = ROOT;
        while next < tree.instances.next_idx() {
            for (key, declaration) in tree.instances[next].lineage.subcomponents()? {
                builder.span = declaration[0].name.span;
                let lineage = tree.lineage_of(next, &declaration, diagnostics);
                let lineage = diagnostics.keep(lineage).unwrap_or_default();
                let applied = tree.instances[next].below.get(&key).cloned().unwrap_or_default();
                let child = tree.add(Some(next), declaration, lineage, applied, builder)?;
                tree.instances[next].children.insert(key, child);
            }
            diagnostics.unless_too_many_faults()?;
            next += 1;
        }
        for thread in tree.threads() {
            diagnostics.keep(tree.is_always_there(thread).and_then(|()| one_behaviour(&tree.instances[thread])));
        }
        diagnostics.no_faults().map(|()| tree)
    }

    /// Only software and systems must be known, since the others are unlikely to hold a behaviour.
    fn lineage_of(
        &self,
        parent: InstanceId,
        declaration: &Refined<'a, Subcomponent>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Lineage<'a>> {
        let Some(reference) = declaration.iter().find_map(|one| one.classifier.as_ref()) else {
            return Ok(Lineage::default());
        };
        diagnostics.unless_too_many_faults()?;
        let outcome = match self.instances[parent].lineage.is_prototype(reference) {
            true => lost(reference.span, "a prototype").fail(),
            false => self.library.find(reference).and_then(|found| self.library.lineage(found)),
        };
        let lineage = match (outcome, declaration[0].category) {
            (Err(fault), Category::System | Category::Software) => return Err(fault),
            (Err(Fault::New(fault)), Category::Device) => {
                diagnostics.push(
                    Code::Unused
                        .at(reference.span, format!("{}, so this device is taken to have no behaviour", fault.message)),
                );
                Lineage::default()
            }
            (outcome, _) => outcome.unwrap_or_default(),
        };
        let own = |lineage: &Lineage<'a>| lineage.classifiers.first().map(|&classifier| std::ptr::from_ref(classifier));
        match self
            .ancestry(parent)
            .position(|ancestor| own(&lineage).is_some() && own(&self.instances[ancestor].lineage) == own(&lineage))
        {
            Some(_) => Code::Circular.at(reference.span, format!("`{reference}` contains itself")).fail(),
            None if self.ancestry(parent).count() < limits::NESTING => Ok(lineage),
            None => Code::Limit
                .at(reference.span, format!("this lies within more than {} components", limits::NESTING))
                .fail(),
        }
    }

    fn add(
        &mut self,
        parent: Option<InstanceId>,
        declaration: Refined<'a, Subcomponent>,
        lineage: Lineage<'a>,
        mut applied: Vec<Applied<'a>>,
        builder: &mut Builder<'_>,
    ) -> Outcome<InstanceId> {
        for association in declaration.iter().flat_map(|one| &one.properties).chain(lineage.properties()) {
            match &association.subjects {
                Some(paths) => applied.extend(paths.iter().map(|path| Applied { path, association })),
                None => applied.push(Applied { path: &[], association }),
            }
        }
        let members =
            lineage.classifiers.iter().map(|one| one.features.len() + one.connections.len() + one.subcomponents.len());
        builder.spend(30 + (applied.len() + 5 * members.sum::<usize>()) as u64)?;
        let (mut properties, mut below) = (Vec::new(), FxHashMap::<String, Vec<Applied<'a>>>::default());
        for Applied { path, association } in applied {
            match path.split_first() {
                Some((first, path)) => below.entry(first.key()).or_default().push(Applied { path, association }),
                None => properties.push(association),
            }
        }
        let (features, behaviour) = (lineage.features()?, lineage.behaviour());
        Ok(self.instances.push(Instance {
            parent,
            declaration,
            lineage,
            features,
            children: IndexMap::new(),
            behaviour,
            properties,
            below,
        }))
    }

    /// An instance, and those that contain it.
    pub fn ancestry(&self, instance: InstanceId) -> impl Iterator<Item = InstanceId> {
        std::iter::successors(Some(instance), |&instance| self.instances[instance].parent)
    }

    pub fn threads(&self) -> impl Iterator<Item = InstanceId> {
        self.instances.indices().filter(|&id| self.instances[id].behaviour.is_some())
    }

    /// Fails if an instance is one of an array, or is there only in some modes.
    pub fn is_always_there(&self, instance: InstanceId) -> Outcome<()> {
        let obstacle = self
            .ancestry(instance)
            .flat_map(|id| &self.instances[id].declaration)
            .find_map(|declaration| declaration.obstacle);
        obstacle.map_or(Ok(()), |(what, span)| lost(span, what).fail())
    }

    /// Its path from the root, with a dot after each word.
    pub fn prefix(&self, instance: InstanceId) -> String {
        let words = Vec::from_iter(self.ancestry(instance).filter_map(|id| self.instances[id].name()));
        words.into_iter().rev().map(|word| format!("{word}.")).collect()
    }
}

fn one_behaviour(thread: &Instance<'_>) -> Outcome<()> {
    let is_behaviour = |annex: &&Annex| BEHAVIOUR.iter().any(|name| annex.name.is(name));
    let annexes = thread
        .lineage
        .classifiers
        .iter()
        .map(|classifier| Vec::from_iter(classifier.annexes.iter().filter(is_behaviour)));
    match (
        thread.behaviour.and_then(|annex| annex.in_modes),
        annexes.into_iter().find(|own| !own.is_empty()).as_deref(),
    ) {
        (Some(span), _) => lost(span, "a mode").fail(),
        (_, Some([first, second, ..])) => Code::DuplicateName
            .at(second.name.span, "this component has two behaviours")
            .related(first.name.span, "the first")
            .fail(),
        _ => Ok(()),
    }
}
