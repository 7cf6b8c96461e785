//! The domains whose values can meet, in an assignment or a comparison. Only all of those together can have a symbol renamed.

use index_vec::{IndexVec, define_index_type};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::gts::*;

define_index_type! {
    /// Some domains whose values can meet. The type `Symbol` counts as one more domain.
    pub struct Sort = u32;
}

pub struct Sorts {
    joined: UnionFind<usize>,
    /// A domain of each symbolic expression, unless it has only constants.
    domains: IndexVec<ExpressionId, Option<usize>>,
}

impl Sorts {
    /// It changes nothing of the model.
    pub fn new(model: &mut Model) -> Self {
        let mut sorts = Sorts { joined: UnionFind::new(model.domains.len() + 1), domains: IndexVec::new() };
        let live = model.live_expressions();
        for id in model.expressions.ids() {
            let domain = match model.expressions.get(id) {
                Expression::Apply(_, operands) if live[id] => {
                    let domain =
                        operands.iter().fold(None, |domain, &operand| sorts.join(domain, sorts.of(model, operand)));
                    // What another operator than `if` gives may come from anywhere.
                    let is_opaque = model.expressions.operands_of(Operator::If, id).is_none();
                    sorts.join(domain, slot(model.expressions.ty(id)).filter(|_| is_opaque))
                }
                Expression::Apply(..) | Expression::Constant(_) => None,
                _ => slot(model.expressions.ty(id)),
            };
            sorts.domains.push(domain);
        }
        for (ty, value) in Vec::from_iter(stored(model).map(|(ty, value)| (ty, *value))) {
            sorts.join(slot(ty), sorts.of(model, value));
        }
        sorts
    }

    fn of(&self, model: &Model, id: ExpressionId) -> Option<usize> {
        self.domains[id].filter(|_| model.expressions.ty(id).is_symbolic())
    }

    fn join(&mut self, first: Option<usize>, second: Option<usize>) -> Option<usize> {
        first.zip(second).map(|(first, second)| self.joined.union(first, second));
        first.or(second)
    }

    pub fn of_type(&self, ty: Type) -> Option<Sort> {
        slot(ty).map(|slot| Sort::new(self.joined.find(slot)))
    }

    /// Replaces each symbol, in the model for which these sorts were made, by what `new` gives for it in its sort.
    pub fn respell(&self, model: &mut Model, new: impl FnMut(&mut Names, Sort, Word) -> Word) {
        let mut respeller = Respeller { new, done: FxHashMap::default() };
        for id in model.domains.indices() {
            let Some(sort) = self.of_type(Type::Domain(id)) else { continue };
            let symbols =
                model.domains[id].symbols.iter().map(|&symbol| (respeller.new)(&mut model.names, sort, symbol));
            model.domains[id].symbols = symbols.collect();
        }
        model.rewrite(|model, original, id| match (model.expressions.get(id), self.domains[original]) {
            (Expression::Apply(operator, operands), Some(domain)) if operator != Operator::If => {
                let (sort, operands) = (Sort::new(self.joined.find(domain)), Operands::from_slice(operands));
                let operands =
                    Operands::from_iter(operands.into_iter().map(|operand| respeller.value(model, sort, operand)));
                model.apply(operator, &operands)
            }
            _ => id,
        });
        let values = Vec::from_iter(stored(model).map(|(ty, value)| (self.of_type(ty), *value)));
        let values = Vec::from_iter(
            values.into_iter().map(|(sort, id)| sort.map_or(id, |sort| respeller.value(model, sort, id))),
        );
        stored(model).zip(values).for_each(|((_, place), value)| *place = value);
    }
}

fn slot(ty: Type) -> Option<usize> {
    match ty {
        Type::Symbol => Some(0),
        Type::Domain(domain) => Some(1 + domain.index()),
        _ => None,
    }
}

/// Each expression whose value an element gets, with the type of that element.
fn stored(model: &mut Model) -> impl Iterator<Item = (Type, &mut ExpressionId)> {
    let Model { variables, parameters, observers, transitions, assertion, .. } = model;
    let types: IndexVec<VariableId, Type> = variables.iter().map(|variable| variable.ty).collect();
    let assignments = transitions.iter_mut().flat_map(|transition| &mut transition.action).chain(assertion);
    let defined = parameters.iter_mut().chain(observers).map(|definition| (definition.ty, &mut definition.value));
    let initial = variables.iter_mut().map(|variable| (variable.ty, &mut variable.initial));
    assignments.map(move |assignment| (types[assignment.target], &mut assignment.value)).chain(defined).chain(initial)
}

struct Respeller<F> {
    new: F,
    done: FxHashMap<(Sort, ExpressionId), ExpressionId>,
}

impl<F: FnMut(&mut Names, Sort, Word) -> Word> Respeller<F> {
    /// An expression with the symbols replaced that can be its value.
    fn value(&mut self, model: &mut Model, sort: Sort, id: ExpressionId) -> ExpressionId {
        let result = match (model.expressions.get(id), self.done.get(&(sort, id))) {
            (_, Some(&known)) => return known,
            (Expression::Constant(Value::Symbol(symbol)), _) => {
                let symbol = (self.new)(&mut model.names, sort, symbol);
                model.constant(Value::Symbol(symbol))
            }
            (Expression::Apply(Operator::If, operands), _) if model.expressions.ty(id).is_symbolic() => {
                let operands = Operands::from_slice(operands);
                let operands =
                    Operands::from_iter(operands.into_iter().map(|operand| self.value(model, sort, operand)));
                model.apply(Operator::If, &operands)
            }
            _ => return id,
        };
        *self.done.entry((sort, id)).or_insert(result)
    }
}
