//! Chooses the definitions of a project that go into a translation. A library may hold classes that
//! are unfinished, and they must not stand in the way of a system that does not use them.

use index_vec::{IndexVec, index_vec};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Walker};

use super::definition::{Definition, DefinitionId, Item, Project, Space};
use crate::diagnostic::{Code, Diagnostics, Outcome, listed};
use crate::gts::Names;
use crate::source::Span;
use crate::translators::common::output::comment_text;
use crate::translators::common::reading::Options;
use crate::translators::nodes::ast::{Comment, Declarations, DomainKind};
use crate::translators::nodes::flatten::faults_of;
use crate::translators::nodes::library::Library;
use crate::translators::nodes::outermost;

/// How often the unused classes are tried without those that have shown a fault. Each try reaches a later stage.
const TRIES: usize = 8;

/// Some definitions of a project, with all that they use.
pub struct Selection<'p> {
    project: &'p Project,
    /// Each after those that it uses.
    ids: Vec<DefinitionId>,
}

impl Project {
    fn graph(&self) -> DiGraph<(), ()> {
        let mut graph = DiGraph::new();
        self.definitions.iter().for_each(|_| _ = graph.add_node(()));
        for (id, definition) in self.definitions.iter_enumerated() {
            graph.extend_with_edges(definition.findings.uses.iter().map(|used| (id.raw(), used.raw())));
        }
        graph
    }

    /// Some definitions and all that they use. Each comes after those, unless they form a cycle.
    fn with_parts(&self, starts: impl Iterator<Item = DefinitionId>) -> Vec<DefinitionId> {
        let graph = self.graph();
        let (mut search, mut ids) = (DfsPostOrder::empty(&graph), Vec::new());
        for start in starts {
            search.move_to(NodeIndex::new(start.index()));
            ids.extend((&mut search).iter(&graph).map(|node| DefinitionId::new(node.index())));
        }
        ids
    }

    /// Those of `ids`, in their order, that are not `faulty` and use only such.
    fn without_faults(&self, mut ids: Vec<DefinitionId>, faulty: impl Fn(DefinitionId) -> bool) -> Vec<DefinitionId> {
        let mut is_sound: IndexVec<DefinitionId, bool> = index_vec![false; self.definitions.len()];
        ids.retain(|&id| {
            let Definition { item, findings, .. } = &self.definitions[id];
            is_sound[id] = item.is_some() && !faulty(id) && findings.uses.iter().all(|&used| is_sound[used]);
            is_sound[id]
        });
        ids
    }

    /// Reports each cycle among the classes or operators of `ids`.
    fn report_cycles(&self, ids: &[DefinitionId], diagnostics: &mut Diagnostics) {
        let wanted: rustc_hash::FxHashSet<usize> = ids.iter().map(|id| id.index()).collect();
        let graph = self.graph();
        for mut cycle in petgraph::algo::kosaraju_scc(&graph) {
            cycle.sort_unstable();
            if wanted.contains(&cycle[0].index()) && (cycle.len() > 1 || graph.contains_edge(cycle[0], cycle[0])) {
                let definition = |node: &NodeIndex| &self.definitions.raw[node.index()];
                let others: Vec<String> =
                    cycle[1..].iter().map(|node| format!("`{}`", definition(node).written_name)).collect();
                let through =
                    if others.is_empty() { String::new() } else { format!(", through {}", listed(&others, 8)) };
                let Definition { noun, written_name, name, space, .. } = definition(&cycle[0]);
                let verb = if *space == Space::Function { "calls" } else { "contains" };
                diagnostics
                    .push(Code::Circular.at(name.span, format!("the {noun} `{written_name}` {verb} itself{through}")));
            }
        }
    }
}

impl<'p> Selection<'p> {
    /// What the root uses, with every constant and domain that has no fault.
    pub fn used(project: &'p Project, diagnostics: &mut Diagnostics) -> Outcome<Self> {
        let mut used = project.with_parts([project.root].into_iter());
        used.sort_by_key(|&id| project.definitions[id].span);
        project.report_cycles(&used, diagnostics);
        used.iter().for_each(|&id| diagnostics.extend(&project.definitions[id].findings.diagnostics));
        diagnostics.no_faults()?;
        let is_plain = |&id: &DefinitionId| matches!(project.definitions[id].space, Space::Constant | Space::Domain);
        let ids = project.with_parts(project.definitions.indices().filter(is_plain).chain([project.root]));
        Ok(Selection { project, ids: project.without_faults(ids, |_| false) })
    }

    /// Every definition that has no fault, if the root has none; and the faults of the others.
    pub fn sound(project: &'p Project, names: &Names, options: &Options) -> (Self, Diagnostics) {
        let used = Selection::used(project, &mut Diagnostics::default()).map_or(Vec::new(), |used| used.ids);
        let is_used: rustc_hash::FxHashSet<DefinitionId> = used.iter().copied().collect();
        let unused: Vec<DefinitionId> = project.definitions.indices().filter(|id| !is_used.contains(id)).collect();
        let mut faults = Diagnostics::default();
        project.report_cycles(&unused, &mut faults);
        unused.iter().for_each(|&id| faults.extend(&project.definitions[id].findings.diagnostics));
        let all = project.with_parts(unused.iter().chain(&used).copied());
        let mut selection = Selection { project, ids: project.without_faults(all, |_| false) };
        for _ in 0..TRIES {
            let found = selection.faults_beside_the_root(names, options);
            if found.no_faults().is_ok() {
                return (selection, faults);
            }
            let places: std::collections::BTreeSet<u32> =
                found.iter().filter(|found| found.is_fault()).filter_map(|found| Some(found.span?.start)).collect();
            let has_fault = |Span { start, end }| places.range(start..end).next().is_some();
            let is_faulty = |id| !is_used.contains(&id) && has_fault(project.definitions[id].span);
            selection.ids = project.without_faults(selection.ids, is_faulty);
            faults.add_new(found, |found| {
                found.is_fault()
                    && found.span.is_some_and(|span| {
                        unused
                            .iter()
                            .map(|&id| project.definitions[id].span)
                            .any(|whole| (whole.start..whole.end).contains(&span.start))
                    })
            });
        }
        (Selection { project, ids: used }, faults)
    }

    fn faults_beside_the_root(&self, names: &Names, options: &Options) -> Diagnostics {
        let (declarations, mut found) = (self.declarations(), Diagnostics::default());
        let root = self.root(&declarations);
        let others = outermost(&declarations.nodes).into_iter().filter(|&node| node != root).collect();
        let library = Library::new(&declarations, names.clone(), false, &mut found);
        match found.keep(library) {
            Some(mut library) => faults_of(&mut library, others, options.priority_order, options),
            None => found,
        }
    }

    fn definitions(&self) -> impl Iterator<Item = &'p Definition> {
        self.ids.iter().map(|&id| &self.project.definitions[id])
    }

    fn rest(&self) -> Vec<&'p Definition> {
        let mut rest: IndexVec<DefinitionId, _> = self.project.definitions.iter().map(Some).collect();
        self.ids.iter().for_each(|&id| rest[id] = None);
        rest.into_iter().flatten().collect()
    }

    /// The position of the root among the nodes of the [`Self::declarations`].
    pub fn root(&self, declarations: &Declarations) -> usize {
        let root = self.project.definitions[self.project.root].name.word;
        declarations.nodes.iter().position(|node| node.name.word == root).unwrap_or_default()
    }

    pub fn declarations(&self) -> Declarations {
        let mut all = Declarations::default();
        for Definition { name, item, .. } in self.definitions() {
            match item {
                Some(Item::Constant(constant)) => all.constants.push(constant.clone()),
                Some(Item::Domain(domain)) => {
                    if let DomainKind::Enumeration(symbols) = &domain.kind {
                        all.symbols.extend(symbols.iter().map(|symbol| symbol.word));
                    }
                    all.domains.push((*name, domain.clone()));
                }
                Some(Item::Link(link)) => all.links.push(link.clone()),
                Some(Item::Function(function)) => all.functions.push(function.clone()),
                Some(Item::Node(node)) => all.nodes.push(node.clone()),
                None => {}
            }
        }
        // The order of their first use could differ from phase to phase.
        all.constants.sort_by_key(|constant| constant.name.span);
        all.domains.sort_by_key(|domain| domain.0.span);
        all
    }

    /// What the project says of its domains and constants.
    pub fn descriptions(&self) -> impl Iterator<Item = &'p (Span, String)> {
        self.definitions().flat_map(|definition| &definition.findings.descriptions)
    }

    /// Those descriptions and the comments of the code, in the order of their places.
    pub fn comments(&self) -> Vec<Comment> {
        let lines = self.descriptions().flat_map(|(span, text)| text.lines().map(move |line| (*span, line)));
        let comment = |(span, line)| Comment {
            span,
            text: format!("// {}", comment_text(line)).trim_end().to_owned(),
            is_trailing: false,
        };
        // Two forms of one class have the same comments.
        let in_code = self.definitions().flat_map(|definition| &definition.findings.comments);
        let in_code: std::collections::BTreeMap<Span, &Comment> = in_code.map(|found| (found.span, found)).collect();
        let mut comments: Vec<Comment> = lines.map(comment).chain(in_code.into_values().cloned()).collect();
        comments.sort_by_key(|comment| comment.span.start);
        comments
    }

    /// Warns of each definition that is not in the flat model.
    pub fn report_the_rest(&self, diagnostics: &mut Diagnostics) {
        for Definition { name, noun, .. } in self.rest() {
            diagnostics.push(Code::Unused.at(name.span, format!("this {noun} is not used, and is not translated")));
        }
    }

    /// Warns of each definition that is not among the classes.
    pub fn report_the_unsound(&self, diagnostics: &mut Diagnostics) {
        for Definition { name, noun, .. } in self.rest() {
            let message = format!("this {noun} is left out: it is not used, and it or a part of it has a fault");
            diagnostics.push(Code::UnusedFault.at(name.span, message).help("`altaconv check` shows the fault"));
        }
    }

    /// Records the definitions of some spaces that have had to give up their names.
    pub fn report_renames(&self, spaces: &[Space], names: &Names, diagnostics: &mut Diagnostics) {
        for Definition { name, written_name, noun, .. } in self.definitions().filter(|one| spaces.contains(&one.space))
        {
            if names.text(name.word) != written_name {
                diagnostics.renamed(noun, name.span, written_name.clone(), names.text(name.word).to_owned());
            }
        }
    }
}
