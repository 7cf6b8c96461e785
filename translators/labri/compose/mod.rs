//! Composes the steps of each instance from its transitions and the steps of its sub-nodes.

mod vector;

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::hierarchy::{Behaviour, Hierarchy, NamedStep, Ranking, Steps};
use super::part::{InstanceId, events_of};
use super::postcondition::Solution;
use super::solve::solve;
use crate::diagnostic::{Code, Outcome, cycle_text};
use crate::gts::dependency::{Dependencies, Position};
use crate::gts::{EventId, ExpressionId};
use crate::source::Span;
use crate::support::limits;
use crate::translators::nodes::product::{self, Step};

/// The steps of an instance, as its parent sees them.
#[derive(Default)]
pub struct Composed {
    /// The events of its own, and the public ones from below. Each holds its steps.
    pub visible: Vec<EventId>,
    /// The steps that look like its idle step.
    pub hidden: Vec<NamedStep>,
}

/// An item of the order of priorities. A ranking is one too, so that two sets of events need no
/// edge for each pair.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Ranked {
    Event(EventId),
    Ranking(usize),
}

impl Ranked {
    fn event(self) -> Option<EventId> {
        if let Ranked::Event(event) = self { Some(event) } else { None }
    }
}

/// Composes the steps of one instance.
pub struct Composer<'b, 'a, 'd> {
    pub hierarchy: &'b mut Hierarchy<'a, 'd>,
    pub id: InstanceId,
    pub span: Span,
    /// The sub-nodes that have hidden steps.
    pub with_hidden_steps: Vec<(InstanceId, Vec<NamedStep>)>,
    pub solution: Option<Rc<Solution>>,
    pub interleaves: bool,
    composed: Composed,
    /// How many vectors each event stands in, until it is passed on to the parent.
    pub uses: FxHashMap<EventId, usize>,
    /// The steps made so far.
    count: u64,
}

/// The steps of an instance, and its solved assertions if they were needed. `synchronised` gains
/// the events that take part in vectors.
pub fn compose(
    hierarchy: &mut Hierarchy<'_, '_>,
    id: InstanceId,
    interleaves: bool,
    synchronised: &mut FxHashSet<EventId>,
) -> Outcome<(Composed, Option<Rc<Solution>>)> {
    let Behaviour { vectors, priorities } =
        hierarchy.instances[id].behaviour.take().map(|boxed| *boxed).unwrap_or_default();
    let (own, mut from_below, mut with_hidden_steps) = (own_events(hierarchy, id), Vec::new(), Vec::new());
    for child in hierarchy.instances[id].children.clone() {
        let Composed { visible, hidden } = compose(hierarchy, child, interleaves, synchronised)?.0;
        from_below.extend(visible.into_iter().map(|event| (event, Some(child))));
        with_hidden_steps.extend((!hidden.is_empty()).then_some((child, hidden)));
    }
    let mut uses: FxHashMap<EventId, usize> = FxHashMap::default();
    vectors.iter().flat_map(|vector| &vector.members).for_each(|member| *uses.entry(member.event).or_default() += 1);
    synchronised.extend(uses.keys());
    let span = hierarchy.nodes[hierarchy.instances[id].node].name.span;
    let composed = Composed::default();
    let mut composer =
        Composer { hierarchy, id, span, with_hidden_steps, solution: None, interleaves, composed, uses, count: 0 };
    let mut of_vectors = Vec::with_capacity(vectors.len());
    vectors.iter().try_for_each(|vector| composer.vector(vector, &mut of_vectors))?;
    for (event, child) in own.into_iter().map(|event| (event, None)).chain(from_below) {
        composer.pass_on(event, child)?;
    }
    of_vectors.into_iter().for_each(|(label, steps)| composer.add(label, steps));
    composer.idle()?;
    composer.rank(&priorities)?;
    Ok((composer.composed, composer.solution))
}

/// The events of an instance, left with the transitions that can fire.
fn own_events(hierarchy: &mut Hierarchy<'_, '_>, id: InstanceId) -> SmallVec<[EventId; 4]> {
    let own: SmallVec<[EventId; 4]> = hierarchy.instances[id].events.iter().flat_map(events_of).collect();
    for &id in &own {
        let (event, steps) = (&hierarchy.model.events[id], &mut hierarchy.events[id].steps);
        if steps.is_empty() {
            let message = format!(
                "`{}` has no transition, so it never fires, nor does a vector that needs it",
                hierarchy.model.names.local(event.name)
            );
            hierarchy.diagnostics.push(Code::NeverFires.at(event.span, message));
        }
        steps.retain(|named| named.step.guard != ExpressionId::FALSE);
    }
    own
}

impl Composer<'_, '_, '_> {
    /// Adds steps that bear an event of the instance, or none.
    fn add(&mut self, label: Option<EventId>, steps: Steps) {
        let Some(event) = label else { return self.composed.hidden.extend(steps) };
        self.composed.visible.extend(self.uses.remove(&event).map(|_| event));
        self.hierarchy.events[event].steps.extend(steps);
    }

    /// Passes an event on to the parent, unless a vector names it. `child` is the sub-node that it comes from.
    fn pass_on(&mut self, event: EventId, child: Option<InstanceId>) -> Outcome<()> {
        if self.uses.contains_key(&event) {
            self.hierarchy.events[event].steps.clear();
            return Ok(());
        }
        if !self.with_hidden_steps.is_empty() {
            let alone = std::mem::take(&mut self.hierarchy.events[event].steps);
            self.hierarchy.events[event].steps = self.with_hidden(alone, child.as_slice())?;
        }
        let declared = &mut self.hierarchy.events[event];
        if child.is_some() && !declared.is_public {
            self.composed.hidden.extend(std::mem::take(&mut declared.steps));
            return Ok(());
        }
        self.composed.visible.push(event);
        if child.is_some() {
            let reading = "a `public` event is taken to stay visible to all ancestors, so that it only interleaves";
            self.hierarchy.unconfirmed.warn(
                self.hierarchy.diagnostics,
                self.hierarchy.model.events[event].span,
                reading,
            );
        }
        Ok(())
    }

    /// The assertions of this instance and its parts, solved without regard to what is around it.
    pub fn solution(&mut self) -> Rc<Solution> {
        let Hierarchy { model, atoms, instances, .. } = &mut *self.hierarchy;
        let instance = &instances[self.id];
        Rc::clone(self.solution.get_or_insert_with(|| {
            let solved = solve(model, atoms, instance.atoms.clone(), instance.variables.clone());
            Rc::new(Solution::new(model, solved))
        }))
    }

    /// When one of some steps is possible, as judged within this instance.
    pub fn possible(&mut self, steps: &[NamedStep]) -> Outcome<ExpressionId> {
        let solution = self.solution();
        let each = steps
            .iter()
            .map(|named| solution.possible(&mut self.hierarchy.model, &named.step))
            .collect::<Outcome<Vec<_>>>()?;
        Ok(self.hierarchy.model.or(each))
    }

    /// Counts steps that are about to be made.
    pub fn reserve(&mut self, count: u64, span: Span, help: &str) -> Outcome<()> {
        self.count = self.count.saturating_add(count);
        if self.count <= 5 * limits::SYNCHRONISED_TRANSITIONS && count <= limits::SYNCHRONISED_TRANSITIONS {
            return Ok(());
        }
        Code::Limit
            .at(span, format!("this expands to more than {} steps", limits::SYNCHRONISED_TRANSITIONS))
            .help(help)
            .fail()
    }

    /// Each of `steps`, alone and with every choice of hidden steps of the sub-nodes that are not `busy`.
    pub fn with_hidden(&mut self, mut steps: Steps, busy: &[InstanceId]) -> Outcome<Steps> {
        let idle: Vec<usize> = (0..self.with_hidden_steps.len())
            .filter(|&position| !busy.contains(&self.with_hidden_steps[position].0))
            .take(64)
            .collect();
        if idle.is_empty() || steps.is_empty() {
            return Ok(steps);
        } else if self.interleaves {
            self.report_interleaving();
            return Ok(steps);
        }
        let count = idle.iter().fold(steps.len() as u64, |count, &position| {
            count.saturating_mul(1 + self.with_hidden_steps[position].1.len() as u64)
        });
        let help = "steps that sub-nodes hide can coincide with these; declare their events `: public`, \
            or take them one at a time with --interleave";
        self.reserve(count, self.span, help)?;
        if count > 2 || !steps[0].name.is_empty() {
            self.hierarchy.diagnostics.push(Code::Coincidence.at(
                self.span,
                "steps that the sub-nodes of this node hide can coincide, and each combination is an event",
            ));
        }
        for position in idle {
            for (first, hidden) in (0..steps.len())
                .flat_map(|first| self.with_hidden_steps[position].1.iter().map(move |hidden| (first, hidden)))
            {
                let step = product::joined(
                    &mut self.hierarchy.model,
                    [&steps[first].step, &hidden.step].into_iter(),
                    ExpressionId::TRUE,
                    steps[first].step.span,
                );
                steps.push(NamedStep { name: steps[first].name.iter().chain(&hidden.name).copied().collect(), step });
            }
        }
        Ok(steps)
    }

    fn report_interleaving(&mut self) {
        let loss = Code::LostCoincidence
            .at(self.span, "steps that the sub-nodes of this node hide could coincide with others");
        let path = self.hierarchy.model.names.path(self.hierarchy.instances[self.id].path);
        self.hierarchy.diagnostics.push(loss.stand_in("each of them by itself").element(path));
    }

    /// The steps in which only hidden steps of sub-nodes take place.
    fn idle(&mut self) -> Outcome<()> {
        if self.interleaves || self.with_hidden_steps.len() <= 1 {
            if self.with_hidden_steps.len() > 1 {
                self.report_interleaving();
            }
            self.composed
                .hidden
                .extend(self.with_hidden_steps.drain(..).flat_map(|with_hidden_steps| with_hidden_steps.1));
            return Ok(());
        }
        let nothing = NamedStep {
            name: SmallVec::new(),
            step: Step { guard: ExpressionId::TRUE, action: Default::default(), span: self.span },
        };
        let steps = self.with_hidden(smallvec![nothing], &[])?;
        self.composed.hidden.extend(steps.into_iter().skip(1));
        Ok(())
    }

    /// Makes the steps of each event wait while one of a higher event is possible.
    fn rank(&mut self, rankings: &[Ranking]) -> Outcome<()> {
        if rankings.is_empty() {
            return Ok(());
        }
        let mut items: IndexMap<Ranked, Vec<Ranked>, FxBuildHasher> = IndexMap::default();
        for (number, ranking) in rankings.iter().enumerate() {
            ranking
                .lower
                .iter()
                .for_each(|&lower| items.entry(Ranked::Event(lower)).or_default().push(Ranked::Ranking(number)));
            ranking.higher.iter().for_each(|&higher| _ = items.entry(Ranked::Event(higher)).or_default());
            items.insert(Ranked::Ranking(number), ranking.higher.iter().copied().map(Ranked::Event).collect());
        }
        let graph = Dependencies::new(items.len(), |item: Position, above| {
            above.extend(items[item.index()].iter().filter_map(|other| items.get_index_of(other)).map(Position::new))
        });
        let key = |item: Position| items.get_index(item.index()).map_or(Ranked::Ranking(0), |found| *found.0);
        let outranking: FxHashSet<EventId> =
            rankings.iter().flat_map(|ranking| ranking.higher.iter().copied()).collect();
        // For each item, when it or something above it is possible.
        let mut at_or_above = vec![ExpressionId::FALSE; items.len()];
        for group in graph.all_groups().iter() {
            if graph.is_loop(group) {
                return self.circular(graph.cycle(group).into_iter().map(key), rankings);
            }
            let above = self.hierarchy.model.or(graph.reads(group[0]).iter().map(|other| at_or_above[other.index()]));
            let take = |event: EventId| std::mem::take(&mut self.hierarchy.events[event].steps);
            let mut steps = key(group[0]).event().map(take).unwrap_or_default();
            let outranks = key(group[0]).event().is_some_and(|event| outranking.contains(&event));
            let (possible, is_free) =
                (if outranks { self.possible(&steps)? } else { ExpressionId::FALSE }, self.hierarchy.model.not(above));
            at_or_above[group[0].index()] = self.hierarchy.model.or([possible, above]);
            steps.iter_mut().for_each(|named| named.step.guard = self.hierarchy.model.and([named.step.guard, is_free]));
            match key(group[0]) {
                Ranked::Event(event) => self.add(Some(event), steps),
                Ranked::Ranking(number) => self
                    .hierarchy
                    .diagnostics
                    .push(Code::PriorityGuard.at(rankings[number].span, "the lower events wait by their guards")),
            }
        }
        Ok(())
    }

    fn circular(&self, cycle: impl Iterator<Item = Ranked> + Clone, rankings: &[Ranking]) -> Outcome<()> {
        let model = &self.hierarchy.model;
        let events = cycle_text(
            cycle.clone().filter_map(Ranked::event).map(|event| model.names.local(model.events[event].name)),
        )
        .replace("->", "<");
        let span = cycle
            .filter_map(|item| if let Ranked::Ranking(number) = item { Some(number) } else { None })
            .max()
            .map_or(self.span, |number| rankings[number].span);
        Code::Circular.at(span, format!("these priorities form a cycle: {events}")).help("remove one of them").fail()
    }
}
