//! Leaves one plain assignment for each flow, and one for each variable of an action.
//!
//! In a state without error, all the assignments that apply agree, so the first one will do.

use super::unroll::{define, merged, unroll};
use crate::check::totality::determined_variables;
use crate::check::{Checked, Draft, FlowGroup};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Action, Assignment, Element, ExpressionId, Model, VariableId};

/// A flow, or the flows of a loop, that no single assignment defines yet.
struct Pending {
    flows: Vec<VariableId>,
    assignments: Vec<Assignment>,
    /// A cycle of the loop, for a message.
    cycle: Option<Vec<VariableId>>,
}

/// Folds conditions and reset values into the assignments, and unrolls the loops.
pub fn single_assignments(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<()> {
    let checked = draft.checked(diagnostics)?;
    report_errors(checked, diagnostics);
    let pending: Vec<Pending> = checked
        .flow_groups()
        .filter(|group| !is_plain(group))
        .map(|group| Pending {
            flows: group.flows.to_vec(),
            assignments: group.assignments.to_vec(),
            cycle: group.is_loop.then(|| checked.flow_dependencies().cycle(group.flows)),
        })
        .collect();
    if !pending.is_empty() {
        let plain = checked.flow_groups().filter(is_plain).map(|group| group.assignments[0]).collect();
        let (constants, model) = (checked.constants().clone(), draft.edit());
        model.assertion = plain;
        for Pending { flows, assignments, cycle } in pending {
            match cycle {
                Some(cycle) => unroll(model, &constants, &flows, &assignments, &cycle, diagnostics)?,
                None => define(model, flows[0], &assignments),
            }
        }
    }
    draft.replace_actions(diagnostics, plain_action)
}

fn is_plain(group: &FlowGroup<'_>) -> bool {
    !group.is_loop && matches!(group.assignments, [Assignment { condition: ExpressionId::TRUE, .. }])
}

/// The action of a transition with at most one assignment for each variable and no condition, unless it is so.
fn plain_action(model: &mut Model, transition: usize) -> Option<Action> {
    let mut action = match &model.transitions[transition].action[..] {
        [] | [Assignment { condition: ExpressionId::TRUE, .. }] => return None,
        action => Action::from(action),
    };
    action.sort_by_key(|assignment| assignment.target);
    let merge = |same: &[Assignment]| {
        let unchanged = model.variable(same[0].target);
        Assignment::plain(same[0].target, merged(model, same, unchanged), same[0].span)
    };
    Some(action.chunk_by(|a, b| a.target == b.target).map(merge).collect())
}

/// Whether two of some assignments to one variable may apply at once, with different expressions.
fn may_disagree(model: &Checked, assignments: &[Assignment]) -> bool {
    let conditions = || assignments.iter().map(|assignment| assignment.condition).collect::<Vec<_>>();
    assignments.iter().any(|other| other.value != assignments[0].value)
        && !crate::analysis::sat::are_exclusive(model, model.constants(), &conditions())
}

fn report_errors(model: &Checked, diagnostics: &mut Diagnostics) {
    let determined = determined_variables(model);
    let mut report = |assignment: &Assignment, message: &str| {
        diagnostics.push(
            Code::UnraisedError.at(assignment.span, message).element(model.path(Element::Variable(assignment.target))),
        );
    };
    for group in model.flow_groups().filter(|group| !group.assignments.is_empty()) {
        if group.is_loop || may_disagree(model, group.assignments) {
            report(
                &group.assignments[0],
                "where assignments to this flow disagree, AltaRica 3.0 raises an error; Data-Flow takes one of them",
            );
        } else if model.flow_dependencies().reads(group.flows[0]).iter().any(|&read| !determined[read]) {
            report(
                &group.assignments[0],
                "where this reads a flow that is only reset, AltaRica 3.0 may raise an error; \
                 Data-Flow takes the reset value",
            );
        }
    }
    for transition in model.transitions.iter().filter(|transition| transition.action.len() > 1) {
        let mut action = transition.action.clone();
        action.sort_by_key(|assignment| assignment.target);
        for same in action.chunk_by(|a, b| a.target == b.target).filter(|same| may_disagree(model, same)) {
            report(
                &same[0],
                "where assignments to this variable disagree, AltaRica 3.0 raises an error; Data-Flow takes the first",
            );
        }
    }
}
