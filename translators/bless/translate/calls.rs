//! Sends and calls. A subprogram is inlined, with its parameters copied in and out.

use std::rc::Rc;

use super::Translator;
use super::data::{Data, DataType, Ranges};
use super::path::Path;
use super::scope::{Binding, OutPort, deferred};
use crate::diagnostic::{Code, Outcome, counted};
use crate::gts::{ExpressionId, VariableId};
use crate::translators::bless::aadl::ast::{Category, Direction, Feature, FeatureKind};
use crate::translators::bless::aadl::library::{BODY, Lineage};
use crate::translators::bless::annex::ast::{Action, ActionForm, Body, Call, Expression, Form};
use crate::translators::bless::names::{Name, Reference, Table, lost};

pub struct Parameter {
    pub name: Name,
    pub direction: Direction,
    pub ty: DataType,
}

/// The actual parameter for each formal one.
fn actuals<'c>(call: &'c Call, formals: &[&Name]) -> Outcome<Vec<&'c Expression>> {
    if call.arguments.len() != formals.len() {
        let message =
            format!("`{}` takes {}, not {}", call.callee, counted(formals.len(), "parameter"), call.arguments.len());
        return Code::Type.at(call.callee.span, message).fail();
    }
    let mut actuals = vec![None; formals.len()];
    for (mut position, argument) in call.arguments.iter().enumerate() {
        if let Some(formal) = &argument.formal {
            let unknown = || Code::UnknownName.at(formal.span, format!("`{}` has no such parameter", call.callee));
            position = formals.iter().position(|name| name.is(&formal.text)).ok_or_else(unknown)?;
        }
        if actuals[position].replace(&argument.value).is_some() {
            return Code::DuplicateName
                .at(argument.value.span, format!("`{}` is given twice", formals[position]))
                .fail();
        }
    }
    Ok(actuals.into_iter().flatten().collect())
}

/// The value of a body that is one assignment to `result`.
fn only_value<'e>(action: &'e Action, result: &Name) -> Option<&'e Expression> {
    match &action.form {
        ActionForm::Sequence(all) if all.len() == 1 => only_value(&all[0], result),
        ActionForm::Assign(targets, values) => match (&targets[..], &values[..]) {
            ([target], [value])
                if target.path.root.is(&result.text) && target.path.selectors.is_empty() && !target.is_delayed =>
            {
                Some(value)
            }
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Translator<'a, '_> {
    pub(super) fn subprogram(&self, reference: &Reference) -> Outcome<Lineage<'a>> {
        let lineage = self.tree.library.lineage(self.tree.library.find(reference)?)?;
        match lineage.classifiers.first() {
            Some(own) if own.category == Category::Subprogram => Ok(lineage),
            _ => Code::WrongKind.at(reference.span, format!("`{reference}` is no subprogram")).fail(),
        }
    }

    fn callee(&self, callee: &Reference) -> Outcome<Binding<'a>> {
        match (callee.qualifier.is_none() && self.bound_as(&callee.name).is_some(), &callee.implementation) {
            (true, None) => self.binding(&callee.name, "port or subprogram"),
            (true, Some(_)) => {
                self.binding(&callee.name, "").and_then(|_| lost(callee.span, "a call to a part of a component").fail())
            }
            _ if callee.simple().is_some() && self.tree.library.look_up(callee)?.is_none() => {
                self.binding(&callee.name, "port or subprogram")
            }
            _ => self.subprogram(callee).map(Binding::Subprogram),
        }
    }

    pub(super) fn parameters(&mut self, subprogram: &Lineage<'a>) -> Outcome<Vec<Parameter>> {
        self.builder.spend(50)?;
        self.note_assertions(subprogram.properties());
        let parameters =
            subprogram.features()?.into_values().filter(|refined| refined[0].kind == FeatureKind::Parameter);
        let parameter = |refined: Vec<&'a Feature>| {
            let properties = refined.iter().flat_map(|one| &one.properties).collect();
            let element = self.element(
                &refined[refined.len() - 1].name,
                refined.iter().find_map(|one| one.classifier.as_ref()),
                properties,
            )?;
            Ok(Parameter { ty: self.element_type(&element)?, name: element.name, direction: refined[0].direction })
        };
        parameters.map(parameter).collect()
    }

    fn body(&mut self, subprogram: &Lineage<'a>, callee: &Reference) -> Outcome<Rc<Body>> {
        let own = |lineage: &Lineage<'a>| lineage.classifiers.first().map(|&own| std::ptr::from_ref(own));
        let annex = subprogram.annex(&BODY);
        let what = match annex.and_then(|annex| annex.text.as_ref()) {
            _ if self.calls.iter().any(|caller| own(caller) == own(subprogram)) => "recursion",
            _ if annex.is_some_and(|annex| annex.in_modes.is_some()) => "a body that depends on modes",
            Some(text) => {
                let body = self.annexes.body(text, self.diagnostics)?;
                self.dropped.extend(body.assertions.iter().map(|assertion| assertion.span));
                return Ok(body);
            }
            None => "a call to a subprogram without an `Action` annex",
        };
        lost(callee.span, what).fail()
    }

    /// Works within a subprogram, which sees only its own parameters and the subprograms that it requires.
    fn inside<T>(
        &mut self,
        subprogram: &Lineage<'a>,
        parameters: Vec<(&Name, Binding<'a>)>,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut scope = Table::default();
        parameters.into_iter().try_for_each(|(name, binding)| scope.declare(name, binding))?;
        let features = subprogram.features()?.into_values().filter(|refined| refined[0].kind != FeatureKind::Parameter);
        let features = features.map(|refined| {
            (
                &refined[0].name,
                refined[0].kind == FeatureKind::SubprogramAccess,
                refined.iter().find_map(|one| one.classifier.as_ref()),
            )
        });
        let parts = subprogram.subcomponents()?.into_values();
        let parts = parts.map(|refined| {
            (
                &refined[0].name,
                refined[0].category == Category::Subprogram,
                refined.iter().find_map(|one| one.classifier.as_ref()),
            )
        });
        for (name, is_subprogram, classifier) in features.chain(parts) {
            let outcome = classifier
                .filter(|_| is_subprogram)
                .map_or_else(|| lost(name.span, "this part of a subprogram").fail(), |one| self.subprogram(one));
            scope.declare(
                name,
                deferred(outcome)?.map_or_else(|fault| Binding::Refused(Some(fault)), Binding::Subprogram),
            )?;
        }
        let outer = std::mem::replace(&mut self.scopes, vec![scope]);
        self.calls.push(subprogram.clone());
        let outcome = work(self);
        self.calls.pop();
        self.scopes = outer;
        outcome
    }

    pub(super) fn function(&mut self, call: &Call) -> Outcome<Data> {
        let Binding::Subprogram(subprogram) = self.callee(&call.callee)? else {
            return Code::WrongKind
                .at(call.callee.span, format!("`{}` is no subprogram with a body", call.callee))
                .fail();
        };
        let (parameters, body) = (self.parameters(&subprogram)?, self.body(&subprogram, &call.callee)?);
        let is_function = |(last, others): &(&Parameter, &[Parameter])| {
            last.direction == Direction::Out && others.iter().all(|one| one.direction == Direction::In)
        };
        let Some((result, inputs)) = parameters.split_last().filter(is_function) else {
            return Code::WrongKind
                .at(call.callee.span, "a function has `in` parameters, and then one `out` parameter")
                .fail();
        };
        let value = only_value(&body.action, &result.name)
            .ok_or_else(|| lost(call.callee.span, "a function that is not one assignment"))?;
        let mut bindings = Vec::new();
        for (parameter, actual) in
            inputs.iter().zip(actuals(call, &Vec::from_iter(inputs.iter().map(|one| &one.name)))?)
        {
            bindings.push((
                &parameter.name,
                Binding::Value(Data { cells: self.value_for(actual, &parameter.ty)?.into(), ty: parameter.ty.clone() }),
            ));
        }
        let cells = self.inside(&subprogram, bindings, |translator| translator.value_for(value, &result.ty))?;
        Ok(Data { ty: result.ty.clone(), cells: cells.into() })
    }

    pub(super) fn invocation(&mut self, call: &Call) -> Outcome<Vec<Path>> {
        match self.callee(&call.callee)? {
            Binding::Output(port) => self.send(&port, call).map(|()| self.take_path()),
            Binding::Subprogram(subprogram) => self.procedure(&subprogram, call),
            _ => Code::WrongKind
                .at(call.callee.span, format!("`{}` is no out port and no subprogram", call.callee))
                .fail(),
        }
    }

    /// Writes a port. It is sent when the thread completes.
    fn send(&mut self, port: &OutPort, call: &Call) -> Outcome<()> {
        let name = &call.callee.name;
        let values = match (port.kind, &call.arguments[..]) {
            (FeatureKind::SubprogramAccess, _) => {
                let fields = if let DataType::Record(fields) = port.data_type(name)? { &fields[..] } else { &[] };
                let actuals = actuals(call, &Vec::from_iter(fields.iter().map(|field| &field.0)))?;
                actuals
                    .into_iter()
                    .zip(fields)
                    .map(|(actual, field)| self.value_for(actual, &field.1))
                    .collect::<Outcome<Vec<_>>>()?
                    .concat()
            }
            (_, []) => Vec::new(),
            (FeatureKind::DataPort | FeatureKind::EventDataPort, [only]) if only.formal.is_none() => {
                self.value_for(&only.value, port.data_type(name)?)?
            }
            _ => {
                return Code::Type
                    .at(name.span, format!("`{name}` sends one value if it is a port with data, and else none"))
                    .fail();
            }
        };
        self.commit()?;
        self.fill(&port.cells, &values);
        self.write(ExpressionId::TRUE, port.is_written, ExpressionId::TRUE);
        self.assigned.extend((!values.is_empty()).then_some((port.is_written, name.span)));
        Ok(())
    }

    fn procedure(&mut self, subprogram: &Lineage<'a>, call: &Call) -> Outcome<Vec<Path>> {
        let (parameters, body) = (self.parameters(subprogram)?, self.body(subprogram, &call.callee)?);
        let actuals = actuals(call, &Vec::from_iter(parameters.iter().map(|parameter| &parameter.name)))?;
        let (mut copies, mut values) = (Vec::new(), Vec::new());
        for (parameter, actual) in parameters.iter().zip(&actuals) {
            values.push(if parameter.direction == Direction::Out {
                Vec::new()
            } else {
                self.value_for(actual, &parameter.ty)?
            });
            copies.push(self.temporary(&parameter.name.text, &parameter.ty, Ranges::Kept, true)?);
        }
        self.commit()?;
        copies.iter().zip(&values).for_each(|(copy, values)| self.fill(&copy.cells, values));
        let bindings = parameters
            .iter()
            .zip(&copies)
            .map(|(parameter, copy)| (&parameter.name, Binding::Variable(Rc::clone(copy))))
            .collect();
        let start = self.take_path();
        let mut paths = self.inside(subprogram, bindings, |translator| translator.action(&body.action, start))?;
        let results = Vec::from_iter(
            parameters.iter().zip(actuals).zip(&copies).filter(|found| found.0.0.direction != Direction::In),
        );
        if !results.is_empty() {
            self.resume(paths)?;
            self.copy_out(
                results.into_iter().map(|((parameter, actual), copy)| (&parameter.ty, &*copy.cells, actual)),
            )?;
            paths = self.take_path();
        }
        self.release(&Vec::from_iter(copies.iter().flat_map(|copy| copy.cells.iter().copied())), &mut paths)
            .map(|()| paths)
    }

    fn copy_out<'r>(
        &mut self,
        results: impl Iterator<Item = (&'r DataType, &'r [VariableId], &'r Expression)>,
    ) -> Outcome<()> {
        let mut stores = Vec::new();
        for (ty, cells, actual) in results {
            let Form::Path(path) = &actual.form else {
                return Code::WrongKind.at(actual.span, "an `out` parameter needs a variable or a port").fail();
            };
            let (destination, data) = (
                self.destination(path, false)?,
                Data { ty: ty.clone(), cells: cells.iter().map(|&cell| self.read(cell)).collect() },
            );
            stores.push((self.stored(&data, &destination.part.ty, actual.span)?, destination));
        }
        self.commit().map(|()| stores.iter().for_each(|(values, destination)| self.store(destination, values)))
    }
}
