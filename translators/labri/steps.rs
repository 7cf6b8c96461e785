//! Composes the steps of each instance from its transitions and the steps of its sub-nodes.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::behaviour::{Behaviour, Ranking};
use super::instance::{Builder, InstanceId};
use super::part::Part;
use super::postcondition::Solution;
use super::solve::solve;
use crate::dependency::{Dependencies, Position};
use crate::diagnostic::{Code, Outcome, cycle_text};
use crate::gts::{EventId, ExpressionId};
use crate::limits;
use crate::source::Span;
use crate::translators::node::product::{self, Step};

/// A step, with the events that tell it from the others.
#[derive(Clone)]
pub struct Named {
    pub name: SmallVec<[EventId; 2]>,
    pub step: Step,
}

pub type ByEvent = IndexMap<EventId, Vec<Named>, FxBuildHasher>;

/// The steps of an instance, as its parent sees them.
#[derive(Default)]
pub struct Steps {
    /// Those that bear an event of its own, or a public one from below.
    pub visible: ByEvent,
    /// Those that look like its idle step.
    pub hidden: Vec<Named>,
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
    pub builder: &'b mut Builder<'a, 'd>,
    pub id: InstanceId,
    pub span: Span,
    /// The transitions of its events, and the visible steps of its sub-nodes.
    pub offered: ByEvent,
    /// The sub-nodes that have hidden steps.
    pub restless: Vec<(InstanceId, Vec<Named>)>,
    pub solution: Option<Rc<Solution>>,
    pub interleaves: bool,
    pub steps: Steps,
    /// The steps made so far.
    count: u64,
}

/// The steps of an instance, and its solved assertions if they were needed. `synchronised` gains
/// the events that take part in vectors.
pub fn compose(
    builder: &mut Builder<'_, '_>,
    id: InstanceId,
    interleaves: bool,
    synchronised: &mut FxHashSet<EventId>,
) -> Outcome<(Steps, Option<Rc<Solution>>)> {
    let Behaviour { transitions, vectors, priorities } = std::mem::take(&mut builder.instances[id].behaviour);
    let (mut offered, mut restless, mut through) = (own_steps(builder, id, transitions), Vec::new(), Vec::new());
    through.resize(offered.len(), None);
    for child in builder.instances[id].children.clone() {
        let steps = compose(builder, child, interleaves, synchronised)?.0;
        offered.extend(steps.visible);
        through.resize(offered.len(), Some(child));
        restless.extend((!steps.hidden.is_empty()).then_some((child, steps.hidden)));
    }
    let span = builder.declarations.nodes[builder.instances[id].node].name.span;
    let mut composer = Composer {
        builder,
        id,
        span,
        offered,
        restless,
        solution: None,
        interleaves,
        steps: Steps::default(),
        count: 0,
    };
    let mut uses: FxHashMap<EventId, usize> = FxHashMap::default();
    vectors.iter().flat_map(|vector| &vector.members).for_each(|member| *uses.entry(member.event).or_default() += 1);
    synchronised.extend(uses.keys());
    let mut of_vectors = Vec::new();
    for vector in &vectors {
        of_vectors.extend(composer.vector(vector, &uses)?);
    }
    for ((event, steps), child) in
        std::mem::take(&mut composer.offered).into_iter().zip(through).filter(|found| !uses.contains_key(&found.0.0))
    {
        composer.pass_on(event, steps, child)?;
    }
    of_vectors.into_iter().for_each(|(label, steps)| composer.add(label, steps));
    composer.idle()?;
    composer.rank(&priorities)?;
    Ok((composer.steps, composer.solution))
}

fn own_steps(builder: &mut Builder<'_, '_>, id: InstanceId, transitions: Vec<(EventId, Step)>) -> ByEvent {
    let mut own = ByEvent::default();
    for part in builder.instances[id].events.values() {
        part.leaves(&mut |leaf| {
            own.extend(if let Part::Event(event) = leaf { Some((*event, Vec::new())) } else { None })
        });
    }
    for (event, step) in transitions {
        own.entry(event).or_default().push(Named { name: smallvec![event], step });
    }
    for (&event, steps) in &mut own {
        let event = &builder.model.events[event];
        if steps.is_empty() {
            let message = format!(
                "`{}` has no transition, so it never fires, nor does a vector that needs it",
                builder.model.names.local(event.name)
            );
            builder.diagnostics.push(Code::NeverFires.at(event.span, message));
        }
        steps.retain(|named| named.step.guard != ExpressionId::FALSE);
    }
    own
}

impl Composer<'_, '_, '_> {
    fn add(&mut self, label: Option<EventId>, steps: Vec<Named>) {
        let list = label.map_or(&mut self.steps.hidden, |event| self.steps.visible.entry(event).or_default());
        if list.is_empty() { *list = steps } else { list.extend(steps) }
    }

    /// Adds the steps of an event that no vector names. `child` is the sub-node that offers it.
    fn pass_on(&mut self, event: EventId, steps: Vec<Named>, child: Option<InstanceId>) -> Outcome<()> {
        let steps = self.with_hidden(steps, child.as_slice())?;
        let is_visible = child.is_none() || self.builder.events[event].is_public;
        if child.is_some() && is_visible {
            let span = self.builder.model.events[event].span;
            self.builder.unconfirmed(
                span,
                "a `public` event is taken to stay visible to all ancestors, so that it only interleaves",
            );
        }
        self.add(is_visible.then_some(event), steps);
        Ok(())
    }

    /// The assertions of this instance and its parts, solved without regard to what is around it.
    pub fn solution(&mut self) -> Rc<Solution> {
        let Builder { model, atoms, instances, .. } = &mut *self.builder;
        let instance = &instances[self.id];
        Rc::clone(self.solution.get_or_insert_with(|| {
            let solved = solve(model, atoms, instance.atoms.clone(), instance.variables.clone());
            Rc::new(Solution::new(model, solved))
        }))
    }

    /// When one of some steps is possible, as judged within this instance.
    pub fn possible(&mut self, steps: &[Named]) -> Outcome<ExpressionId> {
        let solution = self.solution();
        let each = steps
            .iter()
            .map(|named| solution.possible(&mut self.builder.model, &named.step))
            .collect::<Outcome<Vec<_>>>()?;
        Ok(self.builder.model.or(each))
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
    pub fn with_hidden(&mut self, mut steps: Vec<Named>, busy: &[InstanceId]) -> Outcome<Vec<Named>> {
        let idle: Vec<usize> =
            (0..self.restless.len()).filter(|&position| !busy.contains(&self.restless[position].0)).take(64).collect();
        if idle.is_empty() || steps.is_empty() {
            return Ok(steps);
        } else if self.interleaves {
            self.report_interleaving();
            return Ok(steps);
        }
        let count = idle.iter().fold(steps.len() as u64, |count, &position| {
            count.saturating_mul(1 + self.restless[position].1.len() as u64)
        });
        let help = "steps that sub-nodes hide can coincide with these; declare their events `: public`, \
            or take them one at a time with --interleave";
        self.reserve(count, self.span, help)?;
        if count > 2 || !steps[0].name.is_empty() {
            self.builder.diagnostics.push(Code::Coincidence.at(
                self.span,
                "steps that the sub-nodes of this node hide can coincide, and each combination is an event",
            ));
        }
        for position in idle {
            for (first, hidden) in
                (0..steps.len()).flat_map(|first| self.restless[position].1.iter().map(move |hidden| (first, hidden)))
            {
                let step = product::joined(
                    &mut self.builder.model,
                    [&steps[first].step, &hidden.step].into_iter(),
                    ExpressionId::TRUE,
                    steps[first].step.span,
                );
                steps.push(Named { name: steps[first].name.iter().chain(&hidden.name).copied().collect(), step });
            }
        }
        Ok(steps)
    }

    fn report_interleaving(&mut self) {
        let loss = Code::LostCoincidence
            .at(self.span, "steps that the sub-nodes of this node hide could coincide with others");
        let path = self.builder.model.names.path(self.builder.instances[self.id].path);
        self.builder.diagnostics.push(loss.stand_in("each of them by itself").element(path));
    }

    /// The steps in which only hidden steps of sub-nodes take place.
    fn idle(&mut self) -> Outcome<()> {
        if self.interleaves || self.restless.len() == 1 {
            if self.restless.len() > 1 {
                self.report_interleaving();
            }
            self.steps.hidden.extend(self.restless.drain(..).flat_map(|restless| restless.1));
            return Ok(());
        }
        let nothing = Named {
            name: SmallVec::new(),
            step: Step { guard: ExpressionId::TRUE, action: Default::default(), span: self.span },
        };
        let steps = self.with_hidden(vec![nothing], &[])?;
        self.steps.hidden.extend(steps.into_iter().skip(1));
        Ok(())
    }

    /// Makes the steps of each event wait while one of a higher event is possible.
    fn rank(&mut self, rankings: &[Ranking]) -> Outcome<()> {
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
            let above = self.builder.model.or(graph.reads(group[0]).iter().map(|other| at_or_above[other.index()]));
            let mut steps = key(group[0])
                .event()
                .and_then(|event| self.steps.visible.get_mut(&event))
                .map(std::mem::take)
                .unwrap_or_default();
            let outranks = key(group[0]).event().is_some_and(|event| outranking.contains(&event));
            let (possible, is_free) =
                (if outranks { self.possible(&steps)? } else { ExpressionId::FALSE }, self.builder.model.not(above));
            at_or_above[group[0].index()] = self.builder.model.or([possible, above]);
            steps.iter_mut().for_each(|named| named.step.guard = self.builder.model.and([named.step.guard, is_free]));
            match key(group[0]) {
                Ranked::Event(event) => self.add(Some(event), steps),
                Ranked::Ranking(number) => self
                    .builder
                    .diagnostics
                    .push(Code::PriorityGuard.at(rankings[number].span, "the lower events wait by their guards")),
            }
        }
        Ok(())
    }

    fn circular(&self, cycle: impl Iterator<Item = Ranked> + Clone, rankings: &[Ranking]) -> Outcome<()> {
        let model = &self.builder.model;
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
