//! A program counter, whose values are symbols so that an edit of one routine leaves the others as they are.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;

use super::builder::{Builder, Scalar};
use crate::diagnostic::Outcome;
use crate::gts::{Domain, ExpressionId, Model, Type, VariableId};
use crate::passes::names::first_free;

define_index_type! {
    /// A point of a program, before one of its steps.
    pub struct Location = u32;
}

/// The domain of the locations of one program. The first is the default.
pub struct Locations {
    pub ty: Type,
    symbols: IndexVec<Location, ExpressionId>,
}

impl Locations {
    pub fn new(builder: &mut Builder<'_>, name: &str, labels: impl Iterator<Item = String>) -> Self {
        let name = builder.model.names.word(name);
        let domain = builder.model.domains.push(Domain { name, symbols: Default::default(), span: builder.span });
        let mut locations = Locations { ty: Type::Domain(domain), symbols: IndexVec::new() };
        labels.for_each(|label| _ = locations.add(builder, &label));
        locations
    }

    pub fn add(&mut self, builder: &mut Builder<'_>, label: &str) -> Location {
        let Model { names, domains, .. } = &mut builder.model;
        let text = first_free(
            label,
            |text| !matches!(self.ty, Type::Domain(domain) if !domains[domain].symbols.insert(names.word(text))),
        );
        let word = names.word(&text);
        self.symbols.push(builder.symbol(word))
    }

    pub fn symbol(&self, location: Location) -> ExpressionId {
        self.symbols[location]
    }

    pub fn label(&self, builder: &Builder<'_>, location: Location) -> String {
        builder
            .model
            .expressions
            .literal(self.symbols[location])
            .map_or(String::new(), |value| value.text(&builder.model))
    }
}

/// Where one instance of a program stands.
#[derive(Clone, Copy)]
pub struct Counter<'p> {
    pub variable: VariableId,
    pub locations: &'p Locations,
}

impl<'p> Counter<'p> {
    pub fn new(builder: &mut Builder<'_>, locations: &'p Locations, start: Location) -> Outcome<Self> {
        let variable = builder.state("_at", Scalar::of(locations.ty))?;
        builder.model.variables[variable].initial = locations.symbol(start);
        Ok(Counter { variable, locations })
    }

    pub fn is_at(self, builder: &mut Builder<'_>, location: Location) -> ExpressionId {
        let counter = builder.read(self.variable);
        builder.equal(counter, self.locations.symbol(location))
    }

    /// A flow that has the value given for the current location, else the default of its type.
    pub fn select(
        self,
        builder: &mut Builder<'_>,
        dotted: &str,
        ty: Type,
        values: impl IntoIterator<Item = (Location, ExpressionId)>,
    ) -> Outcome<ExpressionId> {
        let (otherwise, mut places) =
            (builder.default_of(Scalar::of(ty)), IndexMap::<ExpressionId, Vec<ExpressionId>>::new());
        for (location, value) in values.into_iter().filter(|found| found.1 != otherwise) {
            builder.spend(1)?;
            places.entry(value).or_default().push(self.is_at(builder, location));
        }
        let cases = Vec::from_iter(places.into_iter().map(|(value, places)| (builder.model.or(places), value)));
        let value = builder.ladder(&cases, otherwise);
        builder.helper(dotted, ty, value)
    }
}
