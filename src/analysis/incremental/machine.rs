//! A model in one state, whose changes can be taken back.

use index_vec::{IndexVec, index_vec};

use super::plan::{Code, ConditionId, Output, Plan, SumId, WatchId};
use super::stale::Stale;
use super::total::Total;
use crate::analysis::step::{Cause, Changes, Failure, Simulator};
use crate::gts::{Value, VariableId};

/// What has changed, of all that the user of a machine has asked for.
#[derive(Clone, Copy)]
pub enum Changed {
    Condition(ConditionId),
    /// Something that it reads has.
    Watch(WatchId),
}

/// What a change of a variable has replaced.
#[derive(Clone, Copy)]
enum Earlier {
    Code(VariableId, Code),
    /// The value is the last of `Machine::replaced`.
    Value(VariableId),
}

/// A flow that propagation leaves unknown is kept as such, since that is what other flows read. All else reads its reset value.
pub struct Machine<'p, 'm> {
    plan: &'p Plan<'m>,
    /// It gets the values that it needs for each computation.
    simulator: Simulator<'m>,
    /// The values of the variables that have few, and of the others.
    codes: IndexVec<VariableId, Code>,
    others: IndexVec<VariableId, Option<Value>>,
    totals: IndexVec<SumId, Total>,
    holds: IndexVec<ConditionId, bool>,
    /// The results so far, each 1 more than its code.
    tables: Vec<Code>,
    stale: Stale,
    history: Vec<Earlier>,
    replaced: Vec<Option<Value>>,
    changed: Vec<Changed>,
    /// A measure of the computations so far. It does not depend on what the tables hold, so neither does a budget.
    pub work: u64,
}

impl<'p, 'm> Machine<'p, 'm> {
    /// The initial state, settled. `date` is what `time()` gives, in a run that has dates.
    pub fn new(plan: &'p Plan<'m>, date: Option<f64>) -> Result<Self, Failure> {
        let (mut simulator, count) = (Simulator::new(plan.model), plan.computations.len());
        simulator.date = date;
        let mut machine = Machine {
            plan,
            codes: simulator.values.iter_enumerated().map(|(id, &value)| plan.code(id, value)).collect(),
            others: simulator.values.clone(),
            simulator,
            totals: index_vec![Total::default(); plan.sums.len()],
            holds: index_vec![false; plan.conditions.len()],
            tables: vec![0; plan.table_entries],
            stale: Stale::new(count),
            history: Vec::new(),
            replaced: Vec::new(),
            changed: Vec::new(),
            work: 0,
        };
        for (id, sums) in plan.term_of.iter_enumerated() {
            sums.iter().for_each(|&sum| machine.totals[sum].add(machine.others[id]));
        }
        (0..count).for_each(|position| machine.stale.insert(position));
        machine.update()?;
        machine.commit();
        Ok(machine)
    }

    #[inline]
    pub fn holds(&self, condition: ConditionId) -> bool {
        self.holds[condition]
    }

    /// What has changed since the last [`Self::commit`].
    #[inline]
    pub fn changed(&self) -> &[Changed] {
        &self.changed
    }

    #[inline]
    fn propagated(&self, id: VariableId) -> Option<Value> {
        let source = self.plan.sources[id];
        match &self.plan.values[source][..] {
            [] => self.others[source],
            values => values.get(usize::from(self.codes[source])).copied(),
        }
    }

    #[inline]
    pub fn value(&self, id: VariableId) -> Value {
        self.propagated(id).unwrap_or_else(|| self.plan.model.initial(id))
    }

    /// A simulator that has the present values of some variables.
    #[inline]
    pub fn with_values(&mut self, ids: &[VariableId]) -> &mut Simulator<'m> {
        ids.iter().for_each(|&id| self.simulator.values[id] = Some(self.value(id)));
        self.simulator.forget();
        &mut self.simulator
    }

    /// What the transition at `position` does. `used` has the variables that its action reads or assigns.
    pub fn changes(&mut self, position: usize, used: &[VariableId]) -> Result<Changes, Failure> {
        let included = &self.plan.included;
        self.with_values(used).changes_to(position, |id| included[id])
    }

    /// Changes a state variable. [`Self::update`] must follow the last change.
    #[inline]
    pub fn set(&mut self, id: VariableId, value: Value) {
        self.store(id, Some(value));
    }

    /// The same for the date, which is never taken back.
    #[inline]
    pub fn set_date(&mut self, date: f64) {
        self.simulator.date = Some(date);
        self.plan.dated.iter().for_each(|&reader| self.stale.insert(reader as usize));
    }

    #[inline]
    fn store(&mut self, id: VariableId, value: Option<Value>) {
        if !self.plan.values[id].is_empty() {
            self.set_code(id, self.plan.code(id, value));
        } else if value != self.others[id] {
            let earlier = self.replace(id, value);
            self.replaced.push(earlier);
            self.note(id, Earlier::Value(id));
        }
    }

    /// Gives the earlier value of a variable that has many.
    #[inline]
    fn replace(&mut self, id: VariableId, value: Option<Value>) -> Option<Value> {
        let earlier = std::mem::replace(&mut self.others[id], value);
        self.plan.term_of[id].iter().for_each(|&sum| self.totals[sum].replace(earlier, value));
        earlier
    }

    #[inline(always)]
    fn set_code(&mut self, id: VariableId, code: Code) {
        let earlier = std::mem::replace(&mut self.codes[id], code);
        if earlier != code {
            self.note(id, Earlier::Code(id, earlier));
        }
    }

    #[inline(always)]
    fn note(&mut self, id: VariableId, earlier: Earlier) {
        self.history.push(earlier);
        self.plan.readers[id].iter().for_each(|&reader| self.stale.insert(reader as usize));
    }

    #[inline(always)]
    fn set_condition(&mut self, condition: ConditionId, holds: bool) {
        if std::mem::replace(&mut self.holds[condition], holds) != holds {
            self.changed.push(Changed::Condition(condition));
        }
    }

    /// Computes again what reads a change. After a failure, only [`Self::take_back`] makes the machine usable.
    pub fn update(&mut self) -> Result<(), Failure> {
        let mut from = 0;
        while let Some(word) = self.stale.next_word(from) {
            while let Some(position) = self.stale.pop(word) {
                self.recompute(position).inspect_err(|_| self.stale.clear())?;
            }
            from = word;
        }
        Ok(())
    }

    #[inline(always)]
    fn recompute(&mut self, position: usize) -> Result<(), Failure> {
        let computation = &self.plan.computations[position];
        self.work += u64::from(computation.cost);
        let Some(table) = computation.table else { return self.compute(position).map(drop) };
        let inputs = &self.plan.inputs[computation.inputs.start as usize..computation.inputs.end as usize];
        let entry =
            inputs.iter().fold(table, |entry, input| entry + u32::from(self.codes[input.variable]) * input.weight)
                as usize;
        match (self.tables[entry].checked_sub(1), computation.output) {
            (Some(code), Output::Flow(flow)) => self.set_code(flow, code),
            (Some(code), Output::Condition(condition)) => self.set_condition(condition, code == 1),
            _ => self.tables[entry] = self.compute(position)? + 1,
        }
        Ok(())
    }

    /// Has the simulator compute a result, and gives its code if it has one.
    #[inline(never)]
    fn compute(&mut self, position: usize) -> Result<Code, Failure> {
        let plan = self.plan;
        match plan.computations[position].output {
            Output::Flow(flow) => self.settle(position).map(|()| self.codes[flow]),
            Output::Sum(sum) => match self.totals[sum].value() {
                Some(total) => {
                    self.store(plan.sums[sum], Some(total));
                    Ok(0)
                }
                None => self.settle(position).map(|()| 0),
            },
            Output::Loop => self.settle(position).map(|()| 0),
            Output::Condition(condition) => {
                let (id, span) = plan.conditions[condition];
                let value = self
                    .with_values(&plan.reads[position])
                    .value(id)
                    .map_err(|cause| Failure { cause: Cause::NoValue(cause), span })?;
                self.set_condition(condition, value == Value::Boolean(true));
                Ok(self.holds[condition].into())
            }
            Output::Watch(watch) => {
                self.changed.push(Changed::Watch(watch));
                Ok(0)
            }
        }
    }

    /// What a group reads is settled before it, so its late assignments can be checked at once.
    fn settle(&mut self, position: usize) -> Result<(), Failure> {
        let (group, reads, mut late) = (&self.plan.groups[position], &self.plan.reads[position], Vec::new());
        let is_late = self.plan.late.contains(&group.flows[0]);
        reads.iter().for_each(|&id| {
            self.simulator.values[id] = if is_late { Some(self.value(id)) } else { self.propagated(id) }
        });
        group.flows.iter().for_each(|&flow| self.simulator.values[flow] = None);
        self.simulator.forget();
        self.simulator.propagate_group(group, &mut late)?;
        group.flows.iter().for_each(|&flow| self.store(flow, self.simulator.values[flow]));
        if late.is_empty() {
            return Ok(());
        }
        self.with_values(reads);
        self.with_values(group.flows).check(late)
    }

    /// Makes the present state the one that [`Self::take_back`] returns to.
    #[inline]
    pub fn commit(&mut self) {
        self.history.clear();
        self.replaced.clear();
        self.changed.clear();
    }

    /// Takes back every change since the last [`Self::commit`].
    pub fn take_back(&mut self) {
        while let Some(earlier) = self.history.pop() {
            match earlier {
                Earlier::Code(id, code) => self.codes[id] = code,
                Earlier::Value(id) => {
                    let value = self.replaced.pop().flatten();
                    self.replace(id, value);
                }
            }
        }
        for changed in self.changed.drain(..) {
            if let Changed::Condition(condition) = changed {
                self.holds[condition] ^= true;
            }
        }
    }
}
