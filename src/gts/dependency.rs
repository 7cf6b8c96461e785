//! Dependency graphs, and their stable topological order with each loop kept together.

use std::collections::VecDeque;

use index_vec::{Idx, IndexVec, index_vec};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::{Definition, Expression, Model, ObserverId, ParameterId, VariableId, by_rank};

index_vec::define_index_type! {
    /// An item of a graph that is just its position in some list.
    pub struct Position = u32;
}

/// Which items depend on which.
#[derive(Clone, Debug)]
pub struct Dependencies<I: Idx> {
    /// The items that each one reads, one item after the other.
    reads: Vec<I>,
    /// Where the reads of each item end.
    ends: IndexVec<I, u32>,
}

/// Items in groups, each group after those that it reads. A group is one item, or a loop.
#[derive(Clone, Debug)]
pub struct Groups<I> {
    members: Vec<I>,
    ends: Vec<u32>,
}

impl<I: Copy> Groups<I> {
    /// The groups, in order.
    pub fn iter(&self) -> impl Iterator<Item = &[I]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.members[start as usize..end as usize])
    }
}

impl<I: Idx> Dependencies<I> {
    /// Collects what each of `count` items reads.
    pub fn new(count: usize, mut collect: impl FnMut(I, &mut Vec<I>)) -> Self {
        let mut graph = Dependencies { reads: Vec::new(), ends: IndexVec::with_capacity(count) };
        for item in (0..count).map(I::from_usize) {
            collect(item, &mut graph.reads);
            graph.ends.push(graph.reads.len() as u32);
        }
        graph
    }

    /// What an item reads, perhaps with repeats.
    pub fn reads(&self, item: I) -> &[I] {
        let start = item.index().checked_sub(1).map_or(0, |previous| self.ends.raw[previous]);
        &self.reads[start as usize..self.ends[item] as usize]
    }

    /// Whether a group is a loop: several items, or one that reads itself.
    pub fn is_loop(&self, group: &[I]) -> bool {
        !matches!(*group, [only] if !self.reads(only).contains(&only))
    }

    /// Every item, after those that it reads, as far as loops allow.
    pub fn order(&self) -> Vec<I> {
        self.all_groups().members
    }

    /// The groups of all items.
    pub fn all_groups(&self) -> Groups<I> {
        self.groups(self.ends.indices())
    }

    /// The groups of the `wanted` items and of all that they read. Items keep the order of
    /// `wanted`, except that what an item reads is pulled in just before it. So an order that is
    /// already right stays, and a small change of the source moves little.
    pub fn groups(&self, wanted: impl Iterator<Item = I> + Clone) -> Groups<I> {
        let mut sorter = Sorter {
            graph: self,
            loops: Vec::new(),
            loop_of: FxHashMap::default(),
            marks: index_vec![Mark::New; self.ends.len()],
            met_loop: false,
            groups: Groups { members: Vec::new(), ends: Vec::new() },
        };
        wanted.clone().for_each(|item| sorter.place(item));
        // Most models have no loop, and are spared the search for components.
        if sorter.met_loop {
            sorter.restart_with(self.loops());
            wanted.for_each(|item| sorter.place(item));
        }
        sorter.groups
    }

    /// The strongly connected components of several items, each in index order.
    fn loops(&self) -> Vec<Vec<I>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.ends.len(), self.reads.len());
        self.ends.indices().for_each(|_| _ = graph.add_node(()));
        for item in self.ends.indices() {
            for read in self.reads(item) {
                graph.add_edge(NodeIndex::new(item.index()), NodeIndex::new(read.index()), ());
            }
        }
        // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
        let components = petgraph::algo::kosaraju_scc(&graph);
        let items = |mut nodes: Vec<NodeIndex>| {
            nodes.sort_unstable();
            nodes.into_iter().map(|node| I::from_usize(node.index())).collect()
        };
        components.into_iter().filter(|nodes| nodes.len() > 1).map(items).collect()
    }

    /// A shortest cycle through the first item of a loop; each item reads the next.
    pub fn cycle(&self, group: &[I]) -> Vec<I> {
        let Some(&start) = group.first() else { return Vec::new() };
        let mut reader: FxHashMap<I, Option<I>> = group.iter().map(|&item| (item, None)).collect();
        let mut queue = VecDeque::from([start]);
        while let Some(item) = queue.pop_front() {
            if self.reads(item).contains(&start) {
                let back = |&item: &I| reader.get(&item).copied().flatten();
                let mut cycle: Vec<I> = std::iter::successors(Some(item), back).collect();
                cycle.reverse();
                return cycle;
            }
            for &read in self.reads(item) {
                if let Some(slot @ None) = reader.get_mut(&read) {
                    *slot = Some(item);
                    queue.push_back(read);
                }
            }
        }
        group.to_vec()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Placed,
}

/// A depth-first walk without recursion, since a chain of flows can be of any length.
struct Sorter<'a, I: Idx> {
    graph: &'a Dependencies<I>,
    loops: Vec<Vec<I>>,
    loop_of: FxHashMap<I, usize>,
    marks: IndexVec<I, Mark>,
    met_loop: bool,
    groups: Groups<I>,
}

impl<I: Idx> Sorter<'_, I> {
    fn restart_with(&mut self, loops: Vec<Vec<I>>) {
        for (number, members) in loops.iter().enumerate() {
            self.loop_of.extend(members.iter().map(|&member| (member, number)));
        }
        self.loops = loops;
        self.marks.raw.fill(Mark::New);
        self.groups = Groups { members: Vec::new(), ends: Vec::new() };
    }

    fn place(&mut self, item: I) {
        let is_placed = |item: I| self.marks[item] == Mark::Placed;
        if is_placed(item) {
            return;
        } else if self.loops.is_empty() && self.graph.reads(item).iter().copied().all(is_placed) {
            // Most items need no walk.
            self.marks[item] = Mark::Placed;
            self.groups.members.push(item);
            return self.groups.ends.push(self.groups.members.len() as u32);
        }
        let mut stack = smallvec::SmallVec::<[(I, Mark); 8]>::from_slice(&[(item, Mark::Open)]);
        while let Some((item, step)) = stack.pop() {
            let alone = [item];
            let group = self.loop_of.get(&item).map_or(&alone[..], |&number| &self.loops[number]);
            match (step, self.marks[item]) {
                (Mark::Placed, _) => {
                    self.groups.members.extend(group);
                    self.groups.ends.push(self.groups.members.len() as u32);
                }
                (_, Mark::New) => {
                    stack.push((item, Mark::Placed));
                    let reads = group.iter().flat_map(|&member| self.graph.reads(member));
                    stack.extend(reads.rev().map(|&read| (read, Mark::Open)));
                }
                (_, mark) => {
                    self.met_loop |= mark == Mark::Open;
                    continue;
                }
            }
            group.iter().for_each(|&member| self.marks[member] = step);
        }
    }
}

fn of_definitions<I: Idx>(
    model: &Model,
    definitions: &IndexVec<I, Definition>,
    read: impl Fn(Expression<'_>) -> Option<I>,
) -> Dependencies<I> {
    Dependencies::new(definitions.len(), |id: I, reads| {
        model.expressions.walk(definitions[id].value, &mut |node| reads.extend(read(node)));
    })
}

/// Which parameters each parameter reads.
pub fn of_parameters(model: &Model) -> Dependencies<ParameterId> {
    of_definitions(model, &model.parameters, |node| match node {
        Expression::Parameter(id) => Some(id),
        _ => None,
    })
}

/// Which observers each observer reads.
pub fn of_observers(model: &Model) -> Dependencies<ObserverId> {
    of_definitions(model, &model.observers, |node| match node {
        Expression::Observer(id) => Some(id),
        _ => None,
    })
}

/// Which flows the assignments to each variable read.
pub fn of_flows(model: &Model) -> Dependencies<VariableId> {
    let by_target = by_rank(model.assertion.iter(), model.variables.len(), |assignment| assignment.target.raw());
    let mut assignments = by_target.into_iter().peekable();
    Dependencies::new(model.variables.len(), |variable, reads| {
        while let Some(assignment) = assignments.next_if(|assignment| assignment.target == variable) {
            for part in [assignment.condition, assignment.value] {
                model.expressions.variables(part, |read| {
                    reads.extend((!model.variables[read].is_state()).then_some(read));
                });
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(reads: &[&[usize]]) -> Dependencies<Position> {
        Dependencies::new(reads.len(), |item: Position, out| out.extend(at(reads[item.index()])))
    }

    fn at(positions: &[usize]) -> Vec<Position> {
        positions.iter().copied().map(Position::new).collect()
    }

    #[test]
    fn a_right_order_stays_and_a_late_item_is_pulled_in() {
        assert_eq!(graph(&[&[], &[], &[0], &[]]).order(), [0, 1, 2, 3]);
        assert_eq!(graph(&[&[], &[3], &[], &[]]).order(), [0, 3, 1, 2]);
    }

    #[test]
    fn a_loop_stays_together_after_what_it_reads() {
        let graph = graph(&[&[2], &[0], &[4, 3], &[], &[0]]);
        let groups = graph.all_groups();
        assert_eq!(groups.iter().collect::<Vec<_>>(), [at(&[3]), at(&[0, 2, 4]), at(&[1])]);
        assert_eq!(graph.cycle(&at(&[0, 2, 4])), [0, 2, 4]);
        assert!(graph.is_loop(&at(&[0, 2, 4])) && !graph.is_loop(&at(&[1])));
    }
}
