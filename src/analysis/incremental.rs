//! Keeps flows and conditions up to date as the state changes, by computing again only those that read a
//! change. The [`Simulator`] computes every value, so the meaning is that of `explore`.

use index_vec::{IndexVec, define_index_type, index_vec};
use smallvec::SmallVec;

use super::step::{Cause, Changes, Failure, Simulator};
use crate::check::totality::determined_variables;
use crate::check::{Checked, FlowGroup};
use crate::gts::{ExpressionId, Type, Value, VariableId};
use crate::source::Span;

define_index_type! {
    /// A condition that is kept up to date.
    pub struct ConditionId = u32;
}

/// The most entries of the table of one computation, and of all tables.
const LARGEST_TABLE: usize = 1 << 16;
const ALL_TABLES: usize = 64 << 20;

/// The position of a value among those of a variable that has few. It indexes the tables.
type Code = u8;
const NO_CODE: Code = Code::MAX;

#[derive(Clone, Copy)]
enum Output {
    /// One flow that propagation always settles, with the position of its group.
    Flow(VariableId, usize),
    /// All other flows. What they leave unknown is reset at the end, so they are settled together.
    OpenFlows,
    Condition(ConditionId),
}

struct Computation {
    output: Output,
    /// What it reads, each with its weight in the index of the table.
    inputs: SmallVec<[(VariableId, u32); 3]>,
    /// Where its table begins, if its inputs and its result have few values.
    table: Option<usize>,
    /// About the operands that it takes.
    cost: u32,
}

/// What is computed from what. Threads share it.
pub struct Plan<'m> {
    pub model: &'m Checked,
    included: IndexVec<VariableId, bool>,
    groups: Vec<FlowGroup<'m>>,
    open_groups: Vec<FlowGroup<'m>>,
    open_flows: Vec<(VariableId, Value)>,
    conditions: IndexVec<ConditionId, (ExpressionId, Span)>,
    /// Each comes after those whose results it reads.
    computations: Vec<Computation>,
    /// The positions of the computations that read each variable.
    readers: IndexVec<VariableId, SmallVec<[u32; 4]>>,
    /// The values of each variable that is in the plan and has few.
    values: IndexVec<VariableId, Box<[Value]>>,
    table_entries: usize,
}

fn few_values(model: &Checked, id: VariableId) -> Box<[Value]> {
    let few = usize::from(NO_CODE);
    match (model.variables[id].ty, model.variables[id].range) {
        (Type::Boolean, _) => [false, true].map(Value::Boolean).into(),
        (Type::Domain(domain), _) if model.domains[domain].symbols.len() < few => {
            model.domains[domain].symbols.iter().map(|&symbol| Value::Symbol(symbol)).collect()
        }
        (Type::Integer, Some(range)) if range.count() < few as u64 => {
            (range.low..=range.high).map(Value::Integer).collect()
        }
        _ => Box::default(),
    }
}

impl<'m> Plan<'m> {
    /// Keeps the variables that are `included`, which must hold all that their flows and the conditions read.
    pub fn new(
        model: &'m Checked,
        included: &IndexVec<VariableId, bool>,
        conditions: IndexVec<ConditionId, (ExpressionId, Span)>,
    ) -> Self {
        let determined = determined_variables(model);
        let (groups, open_groups): (Vec<_>, Vec<_>) =
            model.flow_groups().filter(|group| included[group.flows[0]]).partition(|group| determined[group.flows[0]]);
        let open_flows =
            open_groups.iter().flat_map(|group| group.flows).map(|&flow| (flow, model.initial(flow))).collect();
        let values = included
            .iter_enumerated()
            .map(|(id, &is)| if is { few_values(model, id) } else { Box::default() })
            .collect();
        let (computations, readers) = (Vec::new(), index_vec![SmallVec::new(); included.len()]);
        let mut plan = Plan {
            model,
            included: included.clone(),
            groups,
            open_groups,
            open_flows,
            conditions,
            computations,
            readers,
            values,
            table_entries: 0,
        };
        let parts = |groups: &[FlowGroup<'_>]| -> Vec<ExpressionId> {
            groups.iter().flat_map(|group| group.assignments).flat_map(|one| [one.condition, one.value]).collect()
        };
        for position in 0..plan.groups.len() {
            plan.add(
                Output::Flow(plan.groups[position].flows[0], position),
                &parts(&plan.groups[position..=position]),
                |_| true,
            );
        }
        plan.add(Output::OpenFlows, &parts(&plan.open_groups), |input| determined[input]);
        plan.conditions.indices().for_each(|id| plan.add(Output::Condition(id), &[plan.conditions[id].0], |_| true));
        plan
    }

    fn add(&mut self, output: Output, expressions: &[ExpressionId], is_input: impl Fn(VariableId) -> bool) {
        let mut read = Vec::new();
        expressions.iter().for_each(|&id| {
            self.model.expressions.variables(id, |input| read.extend(is_input(input).then_some(input)))
        });
        read.sort_unstable();
        read.dedup();
        let (mut entries, mut inputs) = (1_usize, SmallVec::new());
        for input in read {
            self.readers[input].push(self.computations.len() as u32);
            inputs.push((input, entries as u32));
            entries = entries.saturating_mul(self.values[input].len());
        }
        let has_code = match output {
            Output::Flow(flow, _) => !self.values[flow].is_empty(),
            Output::OpenFlows => false,
            Output::Condition(_) => true,
        };
        let fits = has_code && (1..=LARGEST_TABLE).contains(&entries) && self.table_entries + entries <= ALL_TABLES;
        let sizes = expressions.iter().map(|&id| self.model.expressions.size(id).min(10_000));
        let cost = if fits { 1 + inputs.len() as u32 / 2 } else { sizes.fold(4, u32::saturating_add) };
        self.computations.push(Computation { output, inputs, table: fits.then_some(self.table_entries), cost });
        self.table_entries += if fits { entries } else { 0 };
    }

    fn code(&self, id: VariableId, value: Option<Value>) -> Code {
        self.values[id].iter().position(|&known| Some(known) == value).map_or(NO_CODE, |position| position as Code)
    }
}

/// What a change has replaced.
#[derive(Clone, Copy)]
enum Earlier {
    Code(VariableId, Code),
    Value(VariableId, Option<Value>),
    Condition(ConditionId),
}

/// A model in one state, whose changes can be taken back.
pub struct Machine<'p, 'm> {
    plan: &'p Plan<'m>,
    /// For a variable that has a code, its value here is brought up to date only when it is needed.
    simulator: Simulator<'m>,
    codes: IndexVec<VariableId, Code>,
    holds: IndexVec<ConditionId, bool>,
    /// The results so far, each 1 more than its code.
    tables: Vec<Code>,
    /// A bit for each computation that reads a change.
    stale: Vec<u64>,
    first_stale_word: usize,
    history: Vec<Earlier>,
    /// A measure of the computations so far. It does not depend on what the tables hold, so neither does a budget.
    pub work: u64,
}

impl<'p, 'm> Machine<'p, 'm> {
    /// The initial state, settled.
    pub fn new(plan: &'p Plan<'m>) -> Result<Self, Failure> {
        let (simulator, count) = (Simulator::new(plan.model), plan.computations.len());
        let codes = simulator.values.iter_enumerated().map(|(id, &value)| plan.code(id, value)).collect();
        let (holds, tables) = (index_vec![false; plan.conditions.len()], vec![0; plan.table_entries]);
        let (stale, history) = (vec![0; count.div_ceil(64)], Vec::new());
        let mut machine =
            Machine { plan, simulator, codes, holds, tables, stale, first_stale_word: 0, history, work: 0 };
        (0..count).for_each(|position| machine.stale[position / 64] |= 1 << (position % 64));
        machine.update()?;
        machine.commit();
        Ok(machine)
    }

    #[inline]
    pub fn holds(&self, condition: ConditionId) -> bool {
        self.holds[condition]
    }

    /// What the transition at `position` does. `used` has the variables that its action reads or assigns.
    pub fn changes(&mut self, position: usize, used: &[VariableId]) -> Result<Changes, Failure> {
        self.lend(used.iter().copied());
        self.simulator.changes_to(position, |id| self.plan.included[id])
    }

    /// Changes a variable. [`Self::update`] must follow the last change.
    pub fn set(&mut self, id: VariableId, value: Value) {
        let earlier = self.simulator.values[id].replace(value);
        self.changed(id, earlier);
    }

    /// Takes note of the value that the simulator has for a variable.
    fn changed(&mut self, id: VariableId, earlier: Option<Value>) {
        let value = self.simulator.values[id];
        if !self.plan.values[id].is_empty() {
            self.set_code(id, self.plan.code(id, value));
        } else if value != earlier {
            self.history.push(Earlier::Value(id, earlier));
            self.mark_readers(id);
        }
    }

    #[inline(always)]
    fn set_code(&mut self, id: VariableId, code: Code) {
        let earlier = std::mem::replace(&mut self.codes[id], code);
        if earlier != code {
            self.history.push(Earlier::Code(id, earlier));
            self.mark_readers(id);
        }
    }

    #[inline(always)]
    fn mark_readers(&mut self, id: VariableId) {
        for &reader in &self.plan.readers[id] {
            self.stale[reader as usize / 64] |= 1 << (reader % 64);
            self.first_stale_word = self.first_stale_word.min(reader as usize / 64);
        }
    }

    /// Computes again what reads a change. After a failure, only [`Self::take_back`] makes the machine usable.
    pub fn update(&mut self) -> Result<(), Failure> {
        for word in self.first_stale_word..self.stale.len() {
            while self.stale[word] != 0 {
                let position = word * 64 + self.stale[word].trailing_zeros() as usize;
                self.stale[word] &= self.stale[word] - 1;
                self.recompute(&self.plan.computations[position]).inspect_err(|_| self.stale.fill(0))?;
            }
        }
        self.first_stale_word = self.stale.len();
        Ok(())
    }

    #[inline(always)]
    fn recompute(&mut self, computation: &Computation) -> Result<(), Failure> {
        self.work += u64::from(computation.cost);
        let Some(table) = computation.table else { return self.compute(computation).map(drop) };
        let index = computation.inputs.iter().map(|&(input, weight)| usize::from(self.codes[input]) * weight as usize);
        let entry = table + index.sum::<usize>();
        match (self.tables[entry].checked_sub(1), computation.output) {
            (Some(code), Output::Flow(flow, _)) => self.set_code(flow, code),
            (Some(code), Output::Condition(condition)) => self.set_condition(condition, code == 1),
            _ => self.tables[entry] = self.compute(computation)?.wrapping_add(1),
        }
        Ok(())
    }

    #[inline(always)]
    fn set_condition(&mut self, condition: ConditionId, holds: bool) {
        if std::mem::replace(&mut self.holds[condition], holds) != holds {
            self.history.push(Earlier::Condition(condition));
        }
    }

    /// Gives the simulator the values of some variables.
    fn lend(&mut self, ids: impl Iterator<Item = VariableId>) {
        for id in ids {
            if let Some(&value) = self.plan.values[id].get(usize::from(self.codes[id])) {
                self.simulator.values[id] = Some(value);
            }
        }
        self.simulator.forget();
    }

    /// Has the simulator compute a result, and gives its code.
    fn compute(&mut self, computation: &Computation) -> Result<Code, Failure> {
        let plan = self.plan;

        self.lend(computation.inputs.iter().map(|input| input.0));
        match computation.output {
            Output::Flow(flow, group) => {
                self.settle(&plan.groups[group..=group], &[(flow, plan.model.initial(flow))]).map(|()| self.codes[flow])
            }
            Output::OpenFlows => self.settle(&plan.open_groups, &plan.open_flows).map(|()| NO_CODE),
            Output::Condition(condition) => {
                let (id, span) = plan.conditions[condition];
                let value = self.simulator.value(id).map_err(|cause| Failure { cause: Cause::NoValue(cause), span })?;
                self.set_condition(condition, value == Value::Boolean(true));
                Ok(self.holds[condition].into())
            }
        }
    }

    fn settle(&mut self, groups: &[FlowGroup<'m>], flows: &[(VariableId, Value)]) -> Result<(), Failure> {
        let earlier: SmallVec<[Option<Value>; 1]> =
            flows.iter().map(|&(flow, _)| self.simulator.values[flow]).collect();
        let outcome = self.simulator.settle_part(groups, flows);

        flows.iter().zip(earlier).for_each(|(&(flow, _), earlier)| self.changed(flow, earlier));
        outcome
    }

    /// Makes the present state the one that [`Self::take_back`] returns to.
    pub fn commit(&mut self) {
        self.history.clear();
    }

    /// Takes back every change since the last [`Self::commit`].
    pub fn take_back(&mut self) {
        for earlier in self.history.drain(..).rev() {
            match earlier {
                Earlier::Code(id, code) => self.codes[id] = code,
                Earlier::Value(id, value) => self.simulator.values[id] = value,
                Earlier::Condition(condition) => self.holds[condition] ^= true,
            }
        }
    }
}
