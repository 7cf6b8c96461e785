//! The ports of a thread, and the open ports that feed them.

use std::rc::Rc;

use super::Translator;
use super::data::{DataType, Ranges};
use super::data_model::Element;
use super::scope::{Binding, InPort, OutPort, PortType, Supply, deferred};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{ExpressionId, VariableId};
use crate::source::Span;
use crate::translators::bless::aadl::ast::{Association, Direction, Feature, FeatureKind};
use crate::translators::bless::aadl::connections::End;
use crate::translators::bless::aadl::library::{BEHAVIOUR, BODY, Lineage};
use crate::translators::bless::aadl::properties::{Property, among};
use crate::translators::bless::names::{Name, lost};
use crate::translators::common::control::{Queue, Scalar};

/// Whether a subprogram says what it does, in whichever annex.
fn has_body(subprogram: &Lineage<'_>) -> bool {
    subprogram.annex(&BODY).or(subprogram.annex(&BEHAVIOUR)).is_some()
}

/// A port at which connections begin, and that is no thread's out port.
#[derive(Clone)]
pub struct OpenPort {
    pub path: String,
    pub kind: FeatureKind,
    pub ty: PortType,
    pub cells: Rc<[ExpressionId]>,
    pub span: Span,
}

/// The type of a port, and what gives its initial value.
struct Typed<'a> {
    ty: PortType,
    element: Option<Element<'a>>,
}

impl<'a> Translator<'a, '_> {
    fn typed(&mut self, port: &End, name: &Name, kind: FeatureKind) -> Outcome<Typed<'a>> {
        let (holder, key) = (&self.tree.instances[port.instance], port.feature.as_deref().unwrap_or(""));
        if kind == FeatureKind::EventPort {
            return Ok(Typed { ty: Ok(DataType::nothing()), element: None });
        }
        let classifier = holder.features.get(key).into_iter().flatten().find_map(|feature| feature.classifier.as_ref());
        let outcome = self
            .element(name, classifier, holder.feature_properties(key))
            .and_then(|element| Ok((self.element_type(&element)?, element)));
        Ok(deferred(outcome)?.map_or_else(
            |fault| Typed { ty: Err(fault), element: None },
            |(ty, element)| Typed { ty: Ok(ty), element: Some(element) },
        ))
    }

    fn port_cells(&mut self, stem: &str, typed: &Typed<'a>, ranges: Ranges) -> Outcome<Rc<[VariableId]>> {
        match (&typed.ty, &typed.element) {
            (Ok(ty), Some(element)) => self.element_cells(stem, element, ty, ranges),
            (Ok(ty), None) => self.cells(stem, ty, ranges, None),
            (Err(_), _) => Ok(Rc::new([])),
        }
    }

    /// What a feature of the thread stands for in its annex.
    pub(super) fn feature(&mut self, key: &str, refined: &[&'a Feature]) -> Outcome<Binding<'a>> {
        let (feature, name) = (refined[0], &refined[refined.len() - 1].name);
        let end = End { instance: self.instance, feature: Some(key.to_owned()) };
        self.builder.span = name.span;
        let what = match (feature.kind, feature.direction) {
            _ if refined.iter().any(|one| one.is_array) => "an array of ports",
            (kind, Direction::In) if kind.is_port() => return self.in_port(end, name, kind).map(Binding::Input),
            (kind, Direction::Out) if kind.is_port() => {
                self.report_lost_properties(&self.tree.instances[self.instance].feature_properties(key))?;
                let typed = self.typed(&end, name, kind)?;
                return self.out_port(name, kind, &typed);
            }
            (kind, _) if kind.is_port() => "an `in out` port",
            (FeatureKind::SubprogramAccess, Direction::In) => {
                return Ok(
                    deferred(self.required(end, name, refined))?.unwrap_or_else(|fault| Binding::Refused(Some(fault)))
                );
            }
            (FeatureKind::SubprogramAccess, _) => "a call to a thread",
            (FeatureKind::DataAccess, _) => "shared data",
            (FeatureKind::Group, _) => "a feature group",
            _ => "a feature of this kind",
        };
        Ok(Binding::Refused(Some(lost(name.span, what).into())))
    }

    fn out_port(&mut self, name: &Name, kind: FeatureKind, typed: &Typed<'a>) -> Outcome<Binding<'a>> {
        let (cells, is_written) = (
            self.port_cells(&name.text, typed, Ranges::Kept)?,
            self.builder.state(&format!("_written.{name}"), Scalar::BOOLEAN)?,
        );
        Ok(Binding::Output(Rc::new(OutPort { name: name.clone(), kind, ty: typed.ty.clone(), cells, is_written })))
    }

    /// One without a body, and with only `in` parameters, is an out port whose fields are its parameters.
    fn required(&mut self, end: End, name: &Name, refined: &[&'a Feature]) -> Outcome<Binding<'a>> {
        let provided =
            self.connections.provider(end, name.span)?.map(|provider| self.tree.instances[provider].lineage.clone());
        let subprogram: Lineage<'a> =
            match (provided.filter(has_body), refined.iter().find_map(|one| one.classifier.as_ref())) {
                (Some(provided), _) => provided,
                (None, Some(classifier)) => self.subprogram(classifier)?,
                (None, None) => {
                    return Code::Type
                        .at(name.span, format!("`{name}` does not say which subprogram it requires"))
                        .fail();
                }
            };
        if has_body(&subprogram) {
            return Ok(Binding::Subprogram(subprogram));
        }
        let parameters = self.parameters(&subprogram)?;
        if parameters.iter().any(|parameter| parameter.direction != Direction::In) {
            return lost(name.span, "a subprogram with an `out` parameter and without an `Action` annex").fail();
        }
        let ty =
            super::types::record_of(parameters.into_iter().map(|parameter| (parameter.name, parameter.ty)).collect())?;
        self.out_port(name, FeatureKind::SubprogramAccess, &Typed { ty: Ok(ty), element: None })
    }

    /// Also serves the implicit ports `stop` and `abort`, which no connection reaches.
    pub(super) fn in_port(&mut self, end: End, name: &Name, kind: FeatureKind) -> Outcome<Rc<InPort>> {
        let properties = self.tree.instances[self.instance].feature_properties(end.feature.as_deref().unwrap_or(""));
        let (mut typed, origins) = (self.typed(&end, name, kind)?, self.connections.origins(self.builder, end, name)?);
        self.report_lost_properties(&properties).and_then(|()| self.report_lost_properties(&origins.properties))?;
        let open = origins
            .open
            .iter()
            .map(|(end, word)| self.open_port(end, word, kind, &typed.ty))
            .collect::<Outcome<Vec<_>>>()?;
        let senders = origins.senders.iter().filter_map(|sender| self.connections.feature(sender));
        if kind != FeatureKind::EventPort
            && senders
                .map(|one| one.kind)
                .chain(open.iter().map(|one| one.kind))
                .any(|kind| kind == FeatureKind::EventPort)
        {
            return Code::Type
                .at(name.span, format!("`{name}` needs data, but an event port is connected to it"))
                .fail();
        }
        let variable = open.iter().find(|open| open.kind == FeatureKind::DataPort);
        if variable.is_some() && (kind != FeatureKind::DataPort || open.len() + origins.senders.len() > 1) {
            return lost(name.span, "the arrivals at an open data port")
                .help("this port has a queue, or another source too")
                .fail();
        }
        let stem = format!("_in.{name}");
        let supply = match (kind, variable) {
            (_, Some(variable)) => {
                let cells = variable.ty.clone().and_then(|from| Ok((from, typed.ty.clone()?)));
                let cells = cells.map_or_else(
                    |fault| Ok(Err(fault)),
                    |(from, to)| deferred(self.converted(&from, &variable.cells, &to, name.span)),
                )?;
                Supply::Open(cells.map_err(|fault| typed.ty = Err(fault)).unwrap_or_default().into())
            }
            (FeatureKind::DataPort, _) => Supply::Latest {
                cells: self.port_cells(&format!("{stem}.latest"), &typed, Ranges::Ignored)?,
                is_new: self.builder.state(&format!("{stem}.is_new"), Scalar::BOOLEAN)?,
            },
            _ => self.queue(&stem, &typed.ty, &properties)?,
        };
        let (frozen, has_item) = (
            self.port_cells(&format!("{stem}.value"), &typed, Ranges::Ignored)?,
            self.builder.state(&format!("{stem}.has_item"), Scalar::BOOLEAN)?,
        );
        let port = Rc::new(InPort { name: name.clone(), kind, ty: typed.ty, frozen, has_item, supply });
        for source in origins.senders.into_iter().chain(origins.open.into_iter().map(|open| open.0)) {
            self.receivers.entry(source).or_default().push((self.current, Rc::clone(&port)));
        }
        Ok(port)
    }

    fn queue(&mut self, stem: &str, ty: &PortType, properties: &[&'a Association]) -> Outcome<Supply> {
        let given = |key| {
            among(properties, key).map(|association| self.tree.evaluate(self.instance, &association.value)).transpose()
        };
        let size = |size: Property<'a>| {
            u32::try_from(size.integer()?)
                .ok()
                .filter(|&size| size > 0)
                .map_or_else(|| size.mismatch("a size from 1 on"), Ok)
        };
        let capacity = given("queue_size")?.map_or(Ok(1), size)?;
        let drops_oldest = given("overflow_handling_protocol")?
            .map(|protocol| protocol.word())
            .transpose()?
            .is_none_or(|word| word != "dropnewest");
        let columns = ty.as_ref().map_or(Ok(Vec::new()), |ty| self.columns("value", ty, Ranges::Ignored))?;
        let (queue, has_overflowed) = (
            Queue::new(self.builder, stem, capacity, &columns)?,
            self.builder.state(&format!("{stem}.has_overflowed"), Scalar::BOOLEAN)?,
        );
        Ok(Supply::Queue { queue, drops_oldest, has_overflowed })
    }

    /// Where it does not say what it is, it is like the first port that it feeds.
    fn open_port(&mut self, end: &End, word: &Name, kind: FeatureKind, ty: &PortType) -> Outcome<OpenPort> {
        if let Some(known) = self.open.get(end) {
            return Ok(known.clone());
        }
        let refined = end.feature.as_ref().and_then(|key| self.tree.instances[end.instance].features.get(key));
        let name = refined.and_then(|refined| refined.last()).map_or(word, |feature| &feature.name);
        let kind = refined.map(|refined| refined[0].kind).filter(|kind| kind.is_port()).unwrap_or(kind);
        let has_own_type =
            kind == FeatureKind::EventPort || refined.into_iter().flatten().any(|one| one.classifier.is_some());
        let typed = if has_own_type { self.typed(end, name, kind)? } else { Typed { ty: ty.clone(), element: None } };
        let (path, owner) = (
            format!("{}{name}", self.tree.prefix(end.instance)),
            std::mem::replace(&mut self.builder.owner, crate::gts::Name::ROOT),
        );
        let cells = self.port_cells(
            &if kind == FeatureKind::DataPort { path.clone() } else { format!("{path}_value") },
            &typed,
            Ranges::Kept,
        );
        self.builder.owner = owner;
        let port = OpenPort { path, kind, ty: typed.ty, cells: self.builder.read_all(&cells?).into(), span: name.span };
        Ok(self.open.entry(end.clone()).or_insert(port).clone())
    }

    /// Reports the properties that would change when something is dispatched, read or sent.
    pub(super) fn report_lost_properties(&mut self, properties: &[&'a Association]) -> Outcome<()> {
        const KEYS: [&str; 8] = [
            "timing",
            "dequeue_protocol",
            "overflow_handling_protocol",
            "dispatch_offset",
            "dispatch_trigger",
            "urgency",
            "input_time",
            "output_time",
        ];
        let first = |association: &&&Association| {
            association.key == "timing"
                || among(properties, &association.key).is_some_and(|first| std::ptr::eq(first, **association))
        };
        for association in properties.iter().filter(|association| KEYS.contains(&&*association.key)).filter(first) {
            let value = self.tree.evaluate(self.instance, &association.value)?;
            let is_usual =
                value.word().is_ok_and(|word| ["sampled", "oneitem", "dropoldest", "dropnewest"].contains(&&*word))
                    || value.time().is_ok_and(|time| time == 0.0);
            if !is_usual {
                let loss = Code::LostProperty.at(
                    association.name.span,
                    format!("`{}` with this value changes the behaviour, and is not translated", association.name.name),
                );
                self.diagnostics.push(loss.stand_in("the behaviour without this property"));
            }
        }
        Ok(())
    }

    pub(super) fn has_overflowed(&mut self, port: &InPort) -> Outcome<()> {
        let Supply::Queue { has_overflowed, .. } = port.supply else { return Ok(()) };
        let value = self.builder.read(has_overflowed);
        self.alarm(&format!("{}_overflow", port.name), "a full queue", value, value)
    }
}
