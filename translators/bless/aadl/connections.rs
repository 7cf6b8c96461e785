//! Follows connections through any nesting, back to where they begin.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::*;
use super::instance::{InstanceId, Tree};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::source::Span;
use crate::translators::bless::names::{Name, lost};
use crate::translators::common::control::Builder;

/// A feature of an instance by its key or, without one, the instance itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct End {
    pub instance: InstanceId,
    pub feature: Option<String>,
}

/// One way along a connection.
struct Edge<'a> {
    holder: InstanceId,
    from: &'a Endpoint,
    to: &'a Endpoint,
    properties: Vec<&'a Association>,
    in_modes: Option<Span>,
}

pub struct Connections<'a> {
    tree: &'a Tree<'a>,
    incoming: FxHashMap<End, Vec<Edge<'a>>>,
}

/// Where the items of one in port come from.
#[derive(Default)]
pub struct Origins<'a> {
    /// Out ports of threads.
    pub senders: Vec<End>,
    /// The other ports at which a connection begins, each with the name under which it was found.
    pub open: Vec<(End, Name)>,
    /// Those of the connections on the way.
    pub properties: Vec<&'a Association>,
}

impl<'a> Connections<'a> {
    pub fn new(tree: &'a Tree<'a>, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        let mut connections = Connections { tree, incoming: FxHashMap::default() };
        for (holder, instance) in tree.instances.iter_enumerated() {
            for (key, refined) in
                instance.lineage.members(|classifier| &classifier.connections, |connection| connection.name.as_ref())?
            {
                let Some((first, [source, destination])) =
                    refined.iter().find_map(|one| Some((one, <&[_; 2]>::try_from(&one.ends[..]).ok()?)))
                else {
                    continue;
                };
                let properties = instance.properties_of(&key, refined.iter().flat_map(|one| &one.properties));
                let in_modes = refined.iter().find_map(|one| one.in_modes);
                for (from, to) in
                    [(source, destination), (destination, source)].into_iter().take(1 + usize::from(first.is_access))
                {
                    match connections.end(holder, to) {
                        Some(end) => connections.incoming.entry(end).or_default().push(Edge {
                            holder,
                            from,
                            to,
                            properties: properties.clone(),
                            in_modes,
                        }),
                        None if first.is_access || to.names[0].is("processor") || instance.children.is_empty() => {}
                        None => diagnostics
                            .push(Code::Unused.at(to.span, "there is no such port, so this connection is passed over")),
                    }
                }
            }
        }
        Ok(connections)
    }

    /// What an endpoint names, or names a part of. Any feature is believed of a component that is not given.
    fn end(&self, holder: InstanceId, endpoint: &Endpoint) -> Option<End> {
        let (own, first) = (&self.tree.instances[holder], endpoint.names[0].key());
        let Some(&instance) = own.children.get(&first) else {
            return own.features.contains_key(&first).then_some(End { instance: holder, feature: Some(first) });
        };
        let (child, feature) = (&self.tree.instances[instance], endpoint.names.get(1).map(|name| name.key()));
        let is_known =
            feature.as_ref().is_none_or(|key| child.features.contains_key(key) || child.lineage.classifiers.is_empty());
        is_known.then_some(End { instance, feature })
    }

    pub fn feature(&self, end: &End) -> Option<&'a Feature> {
        self.tree.instances[end.instance].features.get(end.feature.as_ref()?).map(|refined| refined[0])
    }

    /// The port from which an edge comes, unless the edge is more than a plain connection of two ports.
    fn source(&self, edge: &Edge<'a>) -> Outcome<End> {
        let unknown = || match edge.from.names[0].is("self") || edge.from.names[0].is("processor") {
            true => lost(edge.from.span, "an internal feature or one of the processor"),
            false => Code::UnknownName.at(edge.from.span, "there is no such port"),
        };
        let end = self.end(edge.holder, edge.from).ok_or_else(unknown)?;
        let is_part = |endpoint: &Endpoint| {
            endpoint.names.len()
                > 1 + usize::from(self.tree.instances[edge.holder].children.contains_key(&endpoint.names[0].key()))
        };
        let (what, span) = match (self.feature(&end), edge.in_modes) {
            (_, Some(span)) => ("a mode", span),
            (Some(Feature { kind: FeatureKind::Group, .. }), _) => ("a feature group", edge.from.span),
            (Some(Feature { is_array: true, .. }), _) => ("an array of ports", edge.from.span),
            (Some(feature), _) if feature.kind.is_port() && feature.direction == Direction::Both => {
                ("an `in out` port", edge.from.span)
            }
            (feature, _)
                if end.feature.is_none() || feature.is_some_and(|feature| feature.kind == FeatureKind::DataAccess) =>
            {
                ("shared data", edge.from.span)
            }
            _ if is_part(edge.from) || is_part(edge.to) => {
                ("a connection of a part of a port", edge.from.span.to(edge.to.span))
            }
            _ => return self.tree.is_always_there(end.instance).map(|()| end),
        };
        lost(span, what).fail()
    }

    pub fn origins(&self, builder: &mut Builder<'_>, port: End, name: &Name) -> Outcome<Origins<'a>> {
        let (mut origins, mut seen, mut waiting) = (Origins::default(), FxHashSet::default(), vec![(port, name)]);
        while let Some((end, name)) = waiting.pop() {
            if !seen.insert(end.clone()) {
                continue;
            }
            let edges = self.incoming.get(&end).map_or(&[][..], Vec::as_slice);
            builder.spend(1 + edges.len() as u64)?;
            for edge in edges.iter().rev() {
                waiting.push((self.source(edge)?, edge.from.names.last().unwrap_or(name)));
                origins.properties.extend(super::properties::among(&edge.properties, "timing"));
            }
            let is_out =
                self.feature(&end).is_some_and(|feature| feature.direction == Direction::Out && feature.kind.is_port());
            if is_out && self.tree.instances[end.instance].behaviour.is_some() {
                origins.senders.push(end);
            } else if edges.is_empty() {
                origins.open.push((end, name.clone()));
            }
        }
        Ok(origins)
    }

    /// The subprogram subcomponent to which a required access leads, if any. Fails if it leads to a thread.
    pub fn provider(&self, access: End, span: Span) -> Outcome<Option<InstanceId>> {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![access]);
        while let Some(end) = waiting.pop() {
            let instance = &self.tree.instances[end.instance];
            if end.feature.is_none() {
                return Ok(Some(end.instance));
            } else if instance.behaviour.is_some()
                && self.feature(&end).is_some_and(|feature| feature.direction == Direction::Out)
            {
                return lost(span, "a call to a thread").fail();
            } else if seen.insert(end.clone()) {
                waiting.extend(
                    self.incoming.get(&end).into_iter().flatten().filter_map(|edge| self.end(edge.holder, edge.from)),
                );
            }
        }
        Ok(None)
    }
}
