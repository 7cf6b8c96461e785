//! Finds the postconditions that a node can judge by itself, so that its class can have them as guards.

use rustc_hash::{FxHashMap, FxHashSet};

use super::hierarchy::Hierarchy;
use super::part::InstanceId;
use super::postcondition::Solution;
use super::solve::{Solved, solve};
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::gts::{self, ExpressionId, Model, Name, Names, Value, VariableId};
use crate::source::Span;
use crate::translators::nodes::ast::{Expression, ExpressionKind, Reference};

/// What the classes need in the place of postconditions.
#[derive(Default)]
pub struct Guards {
    /// What each transition must also ask for, by the place of its `|-`.
    pub conditions: FxHashMap<Span, Expression>,
    /// The places of the assertions that define nothing, and that those conditions keep true.
    pub invariants: FxHashSet<Span>,
}

/// The refusal of a construct that no class can have.
pub fn obstacle(span: Span, construct: &str) -> Diagnostic {
    let fault = Code::Hierarchy.at(span, format!("the hierarchy cannot be kept, because of {construct}"));
    fault.help("convert without --keep-hierarchy")
}

/// The same, as the failure of a step.
pub fn prevents<T>(span: Span, construct: &str) -> Outcome<T> {
    obstacle(span, construct).fail()
}

impl Guards {
    /// Adds those of the nodes that a hierarchy has expanded. Fails on a postcondition that is not local.
    pub fn add(&mut self, hierarchy: &mut Hierarchy<'_, '_>, names: &mut Names) -> Outcome<()> {
        let (lowered, mut seen) = (std::mem::take(&mut hierarchy.lowered), FxHashSet::default());
        // A node without `param` is the same in all its instances.
        let firsts =
            hierarchy.instances.indices().filter(|&id| seen.insert(hierarchy.instances[id].node)).collect::<Vec<_>>();
        let solutions: FxHashMap<InstanceId, Solution> =
            firsts.into_iter().map(|id| (id, self.own(hierarchy, id))).collect();
        let Hierarchy { model, atoms, instances, .. } = hierarchy;
        for one in &lowered {
            let Some(solution) = solutions.get(&one.instance) else { continue };
            let holds = solution.completions(model, &one.step)?[0].holds;
            let condition = model.and([one.within_domains, holds]);
            if condition != ExpressionId::TRUE {
                let written = written(model, condition, instances[one.instance].path, one.step.span, names)?;
                self.conditions.insert(one.step.span, written);
            }
        }
        let local: FxHashSet<Span> =
            solutions.values().flat_map(|own| &own.solved.constraints).map(|one| one.span).collect();
        let mut whole = solve(model, atoms, 0..atoms.all.len(), 0..model.variables.len());
        whole.constraints.retain(|constraint| !local.contains(&constraint.span));
        let whole = Solution::new(model, Solved { free: Vec::new(), ..whole });
        for one in &lowered {
            if whole.completions(model, &one.step)?[0].holds != ExpressionId::TRUE {
                let first =
                    whole.touched(&one.step.action).first().map(|&position| whole.solved.constraints[position].span);
                let construct =
                    "this assertion or the domain of its flow, which can block a step and spans several nodes";
                return prevents(first.unwrap_or(one.step.span), construct);
            }
        }
        Ok(())
    }

    /// The assertions of an instance itself, with the constraints that depend only on its own state.
    fn own(&mut self, hierarchy: &mut Hierarchy<'_, '_>, id: InstanceId) -> Solution {
        let Hierarchy { model, atoms, instances, .. } = hierarchy;
        let instance = &instances[id];
        let first_atom = instance.children.last().map_or(instance.atoms.start, |&child| instances[child].atoms.end);
        let end = instance.children.first().map_or(instance.variables.end, |&child| instances[child].variables.start);
        let mut solved = solve(model, atoms, first_atom..instance.atoms.end, instance.variables.clone());
        let own = (instance.variables.start..end).map(VariableId::new);
        let mut local: FxHashSet<VariableId> = own.filter(|&variable| model.variables[variable].is_state()).collect();
        let is_local = |local: &FxHashSet<VariableId>, value| {
            let mut is_local = true;
            model.expressions.variables(value, |read| is_local &= local.contains(&read));
            is_local
        };
        for definition in &solved.definitions {
            local.extend(is_local(&local, definition.value).then_some(definition.target));
        }
        solved.constraints.retain(|constraint| is_local(&local, constraint.holds));
        let defining: FxHashSet<Span> = solved.definitions.iter().map(|definition| definition.span).collect();
        self.invariants.extend(solved.constraints.iter().map(|one| one.span).filter(|span| !defining.contains(span)));
        Solution::new(model, Solved { free: Vec::new(), ..solved })
    }
}

/// An expression as the node of `instance` would write it.
fn written(model: &Model, id: ExpressionId, instance: Name, span: Span, names: &mut Names) -> Outcome<Expression> {
    const LARGEST: u32 = 100_000;
    let mut reference = |words: &[gts::Word]| {
        let mut words = words.iter().map(|&word| names.word(model.names.text(word)));
        let first = words.next().unwrap_or(gts::Word::EMPTY);
        let selectors = words.map(crate::translators::nodes::ast::Selector::Field).collect();
        ExpressionKind::Reference(Reference { first, selectors, span })
    };
    let kind = match model.expressions.get(id) {
        gts::Expression::Constant(Value::Symbol(symbol)) => reference(&[symbol]),
        gts::Expression::Constant(value) => ExpressionKind::Literal(value),
        gts::Expression::Variable(id) => {
            reference(&model.names.below(instance, model.variables[id].name).unwrap_or_default())
        }
        gts::Expression::Apply(operator, operands) if model.expressions.size(id) <= LARGEST => {
            let operands = operands.iter().map(|&operand| written(model, operand, instance, span, names));
            ExpressionKind::Apply(operator, operands.collect::<Outcome<_>>()?)
        }
        _ => return prevents(span, "the postcondition of this transition, which is too large for a guard"),
    };
    Ok(Expression { kind, span })
}
