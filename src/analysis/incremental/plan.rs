//! What is computed from what. Threads share it.

use index_vec::{IndexVec, define_index_type, index_vec};
use smallvec::SmallVec;

use crate::check::totality::determined_variables;
use crate::check::{Checked, FlowGroup};
use crate::gts::{Assignment, Expression, ExpressionId, Model, Operator, Type, Value, VariableId};
use crate::source::Span;

define_index_type! {
    /// A condition that is kept up to date.
    pub struct ConditionId = u32;
}

define_index_type! {
    /// An expression of which the user of a machine is told that it may have changed.
    pub struct WatchId = u32;
}

define_index_type! {
    /// A sum that is kept as a running total.
    pub struct SumId = u32;
}

/// The most entries of the table of one computation, and of all tables.
const LARGEST_TABLE: usize = 1 << 16;
const ALL_TABLES: usize = 64 << 20;

/// The position of a value among those of a variable that has few, or their number for a flow that is unknown.
pub type Code = u8;

#[derive(Clone, Copy)]
pub enum Output {
    /// One flow, which may have a table.
    Flow(VariableId),
    Sum(SumId),
    Loop,
    Condition(ConditionId),
    Watch(WatchId),
}

/// What is needed to look a result up.
pub struct Computation {
    pub output: Output,
    /// Its part of [`Plan::inputs`].
    pub inputs: std::ops::Range<u32>,
    /// Where its table begins, if its inputs and its result have few values.
    pub table: Option<u32>,
    /// About the operands that it takes.
    pub cost: u32,
}

#[derive(Clone, Copy)]
pub struct Input {
    pub variable: VariableId,
    /// Its factor in the index of the table.
    pub weight: u32,
}

pub struct Plan<'m> {
    pub model: &'m Checked,
    pub(super) included: IndexVec<VariableId, bool>,
    pub(super) conditions: IndexVec<ConditionId, (ExpressionId, Span)>,
    /// Each comes after those whose results it reads. The first are those of `groups`.
    pub(super) computations: Vec<Computation>,
    pub(super) groups: Vec<FlowGroup<'m>>,
    /// The variables that each computation names, without its own flows.
    pub(super) reads: Vec<Vec<VariableId>>,
    pub(super) inputs: Vec<Input>,
    /// The positions of the computations that read each variable, and of those that read the date.
    pub(super) readers: IndexVec<VariableId, SmallVec<[u32; 4]>>,
    pub(super) dated: Vec<u32>,
    /// What each variable is a plain copy of, or else itself. Most flows are such copies, and are never computed.
    pub(super) sources: IndexVec<VariableId, VariableId>,
    /// The values of each variable that is in the plan and has few.
    pub(super) values: IndexVec<VariableId, Box<[Value]>>,
    pub(super) table_entries: usize,
    /// The flow that each sum gives, and the sums of which each variable is a term, as often as it is one.
    pub(super) sums: IndexVec<SumId, VariableId>,
    pub(super) term_of: IndexVec<VariableId, SmallVec<[SumId; 2]>>,
    /// The flows that read others as they are once the unknown ones are reset.
    pub late: std::ops::Range<VariableId>,
    is_determined: IndexVec<VariableId, bool>,
}

/// The variables that some expressions read, each once.
pub fn reads(model: &Model, expressions: &[ExpressionId]) -> Vec<VariableId> {
    let mut reads = Vec::new();
    expressions.iter().for_each(|&id| model.expressions.variables(id, |read| reads.push(read)));
    reads.sort_unstable();
    reads.dedup();
    reads
}

/// The variables that the action of a transition reads or assigns.
pub fn used_by_action(model: &Model, position: usize, included: &IndexVec<VariableId, bool>) -> Vec<VariableId> {
    let kept = || model.transitions[position].action.iter().filter(|assignment| included[assignment.target]);
    let mut used =
        reads(model, &Vec::from_iter(kept().flat_map(|assignment| [assignment.condition, assignment.value])));
    used.extend(kept().map(|assignment| assignment.target));
    used
}

fn few_values(model: &Model, id: VariableId) -> Box<[Value]> {
    let few = usize::from(Code::MAX) - 1;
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
    /// Keeps the variables that are `included`, which must hold all that their flows, the conditions and the watches read.
    pub fn new(
        model: &'m Checked,
        included: &IndexVec<VariableId, bool>,
        conditions: IndexVec<ConditionId, (ExpressionId, Span)>,
        watches: &[ExpressionId],
    ) -> Self {
        let mut plan = Plan {
            model,
            included: included.clone(),
            conditions,
            computations: Vec::new(),
            groups: Vec::new(),
            reads: Vec::new(),
            inputs: Vec::new(),
            readers: index_vec![SmallVec::new(); included.len()],
            dated: Vec::new(),
            sources: model.variables.indices().collect(),
            values: included
                .iter_enumerated()
                .map(|(id, &is)| if is { few_values(model, id) } else { Box::default() })
                .collect(),
            table_entries: 0,
            sums: IndexVec::new(),
            term_of: index_vec![SmallVec::new(); included.len()],
            late: VariableId::new(0)..VariableId::new(0),
            is_determined: determined_variables(model),
        };
        let is_dated = model.expressions.containing(|node| matches!(node, Expression::Apply(Operator::Time, _)));
        for group in model.flow_groups().filter(|group| included[group.flows[0]]) {
            if let Some(original) = plan.original(&group) {
                plan.sources[group.flows[0]] = plan.sources[original];
                continue;
            }
            let parts = Vec::from_iter(
                group.assignments.iter().flat_map(|assignment| [assignment.condition, assignment.value]),
            );
            let output = plan.output(&group);
            plan.add(output, &parts, group.flows, &is_dated);
            plan.groups.push(group);
        }
        plan.conditions
            .indices()
            .for_each(|id| plan.add(Output::Condition(id), &[plan.conditions[id].0], &[], &is_dated));
        watches
            .iter()
            .enumerate()
            .for_each(|(id, &watch)| plan.add(Output::Watch(WatchId::new(id)), &[watch], &[], &is_dated));
        plan
    }

    /// The variable that a flow is always equal to, if copying that can raise no error.
    fn original(&self, group: &FlowGroup<'_>) -> Option<VariableId> {
        let &[Assignment { target, value, .. }] = group.assignments else { return None };
        let kind = |id: VariableId| (self.model.variables[id].ty, self.model.variables[id].range);
        self.model
            .expressions
            .variable(value)
            .filter(|&original| self.is_determined[target] && kind(original) == kind(target))
    }

    /// What a group of flows gives. A sum is recorded as one.
    fn output(&mut self, group: &FlowGroup<'_>) -> Output {
        if group.is_loop {
            return Output::Loop;
        }
        let Some(terms) = self.terms(group) else { return Output::Flow(group.flows[0]) };
        let sum = self.sums.push(group.flows[0]);
        terms.into_iter().for_each(|term| self.term_of[self.sources[term]].push(sum));
        Output::Sum(sum)
    }

    /// The variables of which a flow is always the sum, if it and they are Integers without a range.
    fn terms(&self, group: &FlowGroup<'_>) -> Option<Vec<VariableId>> {
        let &[Assignment { target, value, condition: ExpressionId::TRUE, .. }] = group.assignments else { return None };
        let (expressions, variables) = (&self.model.expressions, &self.model.variables);
        let is_unbounded = |&id: &VariableId| variables[id].ty == Type::Integer && variables[id].range.is_none();
        let operands = expressions.operands_of(Operator::Add, value).filter(|_| is_unbounded(&target))?;
        operands.iter().map(|&operand| expressions.variable(operand).filter(is_unbounded)).collect()
    }

    fn add(
        &mut self,
        output: Output,
        expressions: &[ExpressionId],
        own: &[VariableId],
        is_dated: &IndexVec<ExpressionId, bool>,
    ) {
        let (position, first, mut entries) = (self.computations.len() as u32, self.inputs.len() as u32, 1_usize);
        let mut reads = reads(self.model, expressions);
        reads.retain(|read| own.binary_search(read).is_err());
        for variable in reads.iter().map(|&read| self.sources[read]) {
            if self.readers[variable].last() != Some(&position) {
                self.readers[variable].push(position);
                self.inputs.push(Input { variable, weight: entries as u32 });
                let count = self.values[variable].len();
                entries = entries.saturating_mul(count + usize::from(count > 0 && !self.is_determined[variable]));
            }
        }
        let reads_date = expressions.iter().any(|&id| is_dated[id]);
        self.dated.extend(reads_date.then_some(position));
        let has_code = match output {
            Output::Flow(flow) => !self.values[flow].is_empty(),
            Output::Condition(_) => true,
            Output::Sum(_) | Output::Loop | Output::Watch(_) => false,
        };
        let fits = has_code
            && !reads_date
            && (1..=LARGEST_TABLE).contains(&entries)
            && self.table_entries + entries <= ALL_TABLES;
        let (inputs, sizes) = (
            first..self.inputs.len() as u32,
            expressions.iter().map(|&id| self.model.expressions.size(id).min(100_000)),
        );
        let cost =
            if fits { 2 + inputs.len() as u32 / 2 } else { sizes.fold(4, u32::saturating_add).saturating_mul(2) };
        self.computations.push(Computation { output, inputs, table: fits.then_some(self.table_entries as u32), cost });
        self.reads.push(reads);
        self.table_entries += if fits { entries } else { 0 };
    }

    /// Whether a flow, a condition or a watch reads the date.
    pub fn reads_date(&self) -> bool {
        !self.dated.is_empty()
    }

    #[inline]
    pub(super) fn code(&self, id: VariableId, value: Option<Value>) -> Code {
        let values = &self.values[id];
        values.iter().position(|&known| Some(known) == value).unwrap_or(values.len()) as Code
    }
}
