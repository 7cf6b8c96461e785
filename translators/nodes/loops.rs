//! Warns of loops among the flows of a legacy model.

use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics, cycle_text};
use crate::gts::Name;

/// Data-Flow has no loops, so one in a legacy model deserves a look.
pub fn warn_of_loops(model: &Checked, diagnostics: &mut Diagnostics) {
    let names = &model.names;
    for group in model.flow_groups().filter(|group| group.is_loop) {
        let cycle: Vec<Name> =
            model.flow_dependencies().cycle(group.flows).into_iter().map(|flow| model.variables[flow].name).collect();
        let mut around = names.ancestry(names.parent(cycle[0])).chain([Name::ROOT]);
        let instance =
            around.find(|&outer| cycle.iter().all(|&flow| names.below(outer, flow).is_some())).unwrap_or(Name::ROOT);
        let listed =
            cycle_text(cycle.iter().map(|&flow| names.dotted(&names.below(instance, flow).unwrap_or_default())));
        let span = group.assignments.last().map_or(model.span, |assignment| assignment.span);
        let doubt = Code::Loop.at(span, format!("these flows form a loop, each reading the next: {listed}"));
        diagnostics.push(
            doubt
                .help(
                    "it is settled by the rules of AltaRica 3.0: what propagation leaves open takes its default value",
                )
                .element(names.path(instance)),
        );
    }
}
