//! Gives each `Symbol` variable an enumeration, since Data-Flow has no such type.

use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::gts::{Expression, ExpressionId, Model, Operator, Type, Value, VariableId, Word};

/// Variables that are assigned to or compared with each other share the symbols that any of them meets.
#[derive(Default)]
pub struct Enumerations {
    pub all: Vec<IndexSet<Word>>,
    pub of_variable: FxHashMap<VariableId, usize>,
}

impl Enumerations {
    pub fn new(model: &Model) -> Self {
        let (expressions, live) = (&model.expressions, std::cell::LazyCell::new(|| model.live_expressions()));
        let mut meetings: Vec<(Option<VariableId>, Vec<ExpressionId>)> = Vec::new();
        let assignments =
            model.assertion.iter().chain(model.transitions.iter().flat_map(|transition| &transition.action));
        let given = model
            .variables
            .iter_enumerated()
            .map(|(id, variable)| (id, variable.initial))
            .chain(assignments.map(|one| (one.target, one.value)));
        meetings.extend(
            given
                .filter(|found| model.variables[found.0].ty == Type::Symbol)
                .map(|(target, value)| (Some(target), vec![value])),
        );
        for id in expressions.ids() {
            if let Expression::Apply(Operator::Equal | Operator::Different, &[a, b]) = expressions.get(id)
                && [a, b].iter().all(|&side| expressions.ty(side).is_symbolic())
                && [a, b].iter().any(|&side| {
                    expressions.ty(side) == Type::Symbol && expressions.literal(side).is_none()
                        || expressions.is_constant(a) && expressions.is_constant(b)
                })
                && live[id]
            {
                meetings.push((None, vec![a, b]));
            }
        }
        let (count, mut met) = (model.variables.len(), Vec::new());
        let mut classes = UnionFind::<usize>::new(count + 1);
        for (target, sides) in meetings {
            let (mut variables, symbols) = leaves(model, sides);
            variables.extend(target);
            // Symbols that meet no variable still have to be declared.
            let first = variables.first().map_or(count, |first| first.index());
            variables.iter().for_each(|other| _ = classes.union(first, other.index()));
            met.push((first, symbols));
        }
        let mut sets: IndexMap<usize, IndexSet<Word>> = IndexMap::new();
        met.into_iter().for_each(|(first, symbols)| sets.entry(classes.find(first)).or_default().extend(symbols));
        let open = model.variables.indices().filter(|&id| model.variables[id].ty == Type::Symbol);
        let mut distinct: IndexSet<Vec<Word>> = IndexSet::new();
        let numbers: FxHashMap<usize, usize> = sets
            .into_iter()
            .map(|(class, symbols)| (class, distinct.insert_full(symbols.into_iter().collect()).0))
            .collect();
        let of_variable = open.filter_map(|id| Some((id, *numbers.get(&classes.find(id.index()))?))).collect();
        Enumerations { all: distinct.into_iter().map(IndexSet::from_iter).collect(), of_variable }
    }
}

/// The `Symbol` variables and the symbols that some expressions can be.
fn leaves(model: &Model, mut open: Vec<ExpressionId>) -> (Vec<VariableId>, Vec<Word>) {
    let (mut variables, mut symbols, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    while let Some(id) = open.pop() {
        match (model.expressions.get(id), model.expressions.ty(id)) {
            _ if !seen.insert(id) => {}
            (Expression::Constant(Value::Symbol(symbol)), _) => symbols.push(symbol),
            (_, Type::Domain(domain)) => symbols.extend(&model.domains[domain].symbols),
            (Expression::Variable(variable), _) => variables.push(variable),
            (Expression::Apply(_, operands), _) => {
                open.extend(operands.chunks(2).rev().filter_map(|branch| branch.last()))
            }
            _ => {}
        }
    }
    (variables, symbols)
}
