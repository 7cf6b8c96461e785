//! The type of a data component: its `BLESS::Typed`, else its `Data_Model` properties, else its ancestor.

use super::Translator;
use super::data::{Basic, DataType, Ranges};
use super::types::{array_of, bounded, built_in, index_range, record_of};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{ExpressionId, Range, Type, VariableId};
use crate::support::limits;
use crate::translators::bless::aadl::ast::{Association, Category, Form};
use crate::translators::bless::aadl::library::{Found, Lineage};
use crate::translators::bless::aadl::properties::{Property, among};
use crate::translators::bless::annex::Annexes;
use crate::translators::bless::names::{Name, Reference, lost};

/// A data component, a port or a parameter.
pub struct Element<'a> {
    pub name: Name,
    /// Its own, and then those of its classifier.
    properties: Vec<&'a Association>,
    lineage: Lineage<'a>,
}

impl<'a> Translator<'a, '_> {
    pub(super) fn element(
        &self,
        name: &Name,
        classifier: Option<&Reference>,
        mut properties: Vec<&'a Association>,
    ) -> Outcome<Element<'a>> {
        let library = self.tree.library;
        let lineage = match classifier {
            Some(reference) if self.tree.instances[self.instance].lineage.is_prototype(reference) => {
                return lost(reference.span, "a prototype").fail();
            }
            Some(reference) => library.lineage(library.find(reference)?)?,
            None => Lineage::default(),
        };
        properties.extend(lineage.properties().filter(|association| association.subjects.is_none()));
        Ok(Element { name: name.clone(), properties, lineage })
    }

    pub(super) fn classifier_type(&mut self, found: Found<'a>) -> Outcome<DataType> {
        let lineage = self.tree.library.lineage(found)?;
        let name = lineage.classifiers.first().map(|own| &own.name.name).or(lineage.built_in.as_ref()).cloned();
        let properties = lineage.properties().filter(|association| association.subjects.is_none()).collect();
        self.element_type(&Element {
            name: name.ok_or_else(crate::translators::common::syntax::unexpected)?,
            properties,
            lineage,
        })
    }

    pub(super) fn element_type(&mut self, element: &Element<'a>) -> Outcome<DataType> {
        self.builder.spend(element.properties.len() as u64)?;
        let own = element.lineage.classifiers.first();
        if let Some(own) = own.filter(|own| !matches!(own.category, Category::Data | Category::Software)) {
            return Code::WrongKind.at(element.name.span, format!("`{}` is no data component", own.name)).fail();
        }
        let name = own.map_or(&element.name, |own| &own.name.name);
        self.expanding_type(own.map_or(name.span, |own| own.name.span), |translator| {
            match translator.given(element, "bless::typed")? {
                Some(typed) => {
                    translator.annexes.typed(typed.text()?).and_then(|ty| translator.data_type(&ty, &name.text))
                }
                None => translator.by_data_model(element, name),
            }
        })
    }

    fn given(&self, element: &Element<'a>, key: &str) -> Outcome<Option<Property<'a>>> {
        among(&element.properties, key)
            .map(|association| self.tree.evaluate(self.instance, &association.value))
            .transpose()
    }

    /// The items of a property of `Data_Model`. One value is a list of one.
    fn items(&self, element: &Element<'a>, name: &str) -> Outcome<Vec<Property<'a>>> {
        match self.given(element, &format!("data_model::{name}"))? {
            Some(Property { form: Form::List(items), .. }) => {
                items.iter().map(|item| self.tree.evaluate(self.instance, item)).collect()
            }
            other => Ok(Vec::from_iter(other)),
        }
    }

    fn names(&self, element: &Element<'a>, property: &str) -> Outcome<Vec<Name>> {
        let name = |item: Property<'a>| {
            let text = item.text()?;
            let is_name = text.text.starts_with(|c: char| c.is_ascii_alphabetic())
                && text.text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            if is_name {
                Ok(Name { text: text.text.clone(), span: text.span })
            } else {
                item.mismatch("a list of identifiers")
            }
        };
        self.items(element, property)?.into_iter().map(name).collect()
    }

    fn base_types(&mut self, element: &Element<'a>) -> Outcome<Vec<DataType>> {
        let items = self.items(element, "base_type")?;
        let base = |item: Property<'a>| match item.form {
            Form::Classifier(reference) => self.classifier_type(self.tree.library.find(reference)?),
            _ => item.mismatch("a list of classifiers"),
        };
        items.into_iter().map(base).collect()
    }

    fn ends(&self, range: Property<'a>) -> Outcome<[Property<'a>; 2]> {
        let Form::Range(ends) = range.form else { return range.mismatch("a range") };
        Ok([self.tree.evaluate(self.instance, &ends[0])?, self.tree.evaluate(self.instance, &ends[1])?])
    }

    fn by_data_model(&mut self, element: &Element<'a>, name: &Name) -> Outcome<DataType> {
        let has = |property: &str| among(&element.properties, &format!("data_model::{property}")).is_some();
        let implied =
            [("enumerators", "enum"), ("element_names", "struct"), ("dimension", "array"), ("real_range", "float")];
        let representation = self.items(element, "data_representation")?.pop().map(Property::word).transpose()?;
        let ty = match representation.as_deref().or(implied.into_iter().find(|sign| has(sign.0)).map(|sign| sign.1)) {
            Some("boolean") => Type::Boolean.into(),
            Some("integer") => Type::Integer.into(),
            Some("float") => Type::Real.into(),
            Some("enum") => Some(self.names(element, "enumerators")?)
                .filter(|all| !all.is_empty())
                .map_or_else(|| untyped(name), |all| self.enumeration(&all, &name.text))?,
            Some("struct") => self.structure(element, name)?,
            Some("array") => self.array(element, name)?,
            Some("string" | "character") => return lost(name.span, "a string").fail(),
            Some("union") => return lost(name.span, "a variant").fail(),
            Some(other) => return lost(name.span, &format!("the representation `{other}`")).fail(),
            None => match (&element.lineage.built_in, self.base_types(element)?.pop()) {
                (_, Some(base)) => base,
                (Some(ancestor), _) => built_in(ancestor).unwrap_or_else(|| {
                    Code::UnknownName.at(ancestor.span, format!("no type `{ancestor}` is built in")).fail()
                })?,
                _ if has("integer_range") => Type::Integer.into(),
                _ => self.structure(element, name)?,
            },
        };
        self.within_range(element, ty)
    }

    fn within_range(&self, element: &Element<'a>, ty: DataType) -> Outcome<DataType> {
        let DataType::Basic(basic @ Basic { ty: Type::Integer | Type::Real, .. }) = ty else { return Ok(ty) };
        let Some(range) =
            self.items(element, if basic.ty == Type::Integer { "integer_range" } else { "real_range" })?.pop()
        else {
            return Ok(DataType::Basic(basic));
        };
        let value = |end: Property<'a>| {
            if basic.ty == Type::Integer { end.integer().map(crate::gts::Value::Integer) } else { Ok(end.number()?.0) }
        };
        let [low, high] = self.ends(range)?.map(value);
        bounded(basic, low?, high?, range.span)
    }

    /// By `Element_Names`, or else by the data subcomponents of an implementation.
    fn structure(&mut self, element: &Element<'a>, name: &Name) -> Outcome<DataType> {
        let (mut names, mut types) = (self.names(element, "element_names")?, self.base_types(element)?);
        if names.is_empty() {
            for refined in
                element.lineage.subcomponents()?.values().filter(|refined| refined[0].category == Category::Data)
            {
                refined.iter().find_map(|one| one.obstacle).map_or(Ok(()), |(what, span)| lost(span, what).fail())?;
                let properties = refined.iter().flat_map(|one| &one.properties).collect();
                let field =
                    self.element(&refined[0].name, refined.iter().find_map(|one| one.classifier.as_ref()), properties)?;
                types.push(self.element_type(&field)?);
                names.push(field.name);
            }
        }
        if names.is_empty() || names.len() != types.len() {
            untyped(name)
        } else {
            record_of(names.into_iter().zip(types).collect())
        }
    }

    fn array(&mut self, element: &Element<'a>, name: &Name) -> Outcome<DataType> {
        let slice = |slice: Property<'a>| {
            self.ends(slice).and_then(|[low, high]| index_range(low.integer()?, high.integer()?, slice.span))
        };
        let mut ranges = self.items(element, "slice")?.into_iter().map(slice).collect::<Outcome<Vec<Range>>>()?;
        if ranges.is_empty() {
            let sizes = self.items(element, "dimension")?.into_iter();
            ranges = sizes
                .map(|size| index_range(0, size.integer()?.saturating_sub(1), size.span))
                .collect::<Outcome<_>>()?;
        }
        match self.base_types(element)?.pop() {
            Some(base) if (1..=limits::NESTING).contains(&ranges.len()) => Ok(array_of(ranges, base)),
            _ => untyped(name),
        }
    }

    /// The cells that `Data_Model::Initial_Value` gives: one value for all of them, or one for each.
    pub(super) fn initial_value(&mut self, element: &Element<'a>, ty: &DataType) -> Outcome<Option<Vec<ExpressionId>>> {
        let items = self.items(element, "initial_value")?;
        let parts = match items.len() {
            0 => return Ok(None),
            1 => vec![ty.clone()],
            count if count == ty.cells() => ty.leaves().into_iter().cloned().map(DataType::Basic).collect(),
            _ => return items[0].mismatch("one value, or one for each cell"),
        };
        let value = |(item, part): (Property<'a>, DataType)| {
            Annexes::value(item.text()?, self.diagnostics).and_then(|value| self.initial(&value, &part))
        };
        Ok(Some(items.into_iter().zip(parts).map(value).collect::<Outcome<Vec<_>>>()?.concat()))
    }

    /// The variables of a data subcomponent or a port.
    pub(super) fn element_cells(
        &mut self,
        stem: &str,
        element: &Element<'a>,
        ty: &DataType,
        ranges: Ranges,
    ) -> Outcome<std::rc::Rc<[VariableId]>> {
        let initial = self.initial_value(element, ty)?;
        self.cells(stem, ty, ranges, initial.as_deref())
    }
}

fn untyped<T>(name: &Name) -> Outcome<T> {
    Code::Type
        .at(name.span, format!("`{name}` has no whole type"))
        .help("give it a classifier with `BLESS::Typed`, or with the properties of `Data_Model`")
        .fail()
}
