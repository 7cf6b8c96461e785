//! The size of a flat model.

use serde::Serialize;

use crate::diagnostic::counted;
use crate::gts::Model;

/// How many elements of each kind a flat model has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Enumerations.
    pub domains: usize,
    /// Named constants.
    pub parameters: usize,
    /// Variables that transitions assign.
    pub state_variables: usize,
    /// Variables that the assertion assigns.
    pub flow_variables: usize,
    /// Events that are not hidden.
    pub events: usize,
    /// Transitions, with synchronisations resolved.
    pub transitions: usize,
    /// Assignments to flows.
    pub assertions: usize,
    /// Observed quantities.
    pub observers: usize,
}

impl Counts {
    pub(super) fn of(model: &Model) -> Self {
        let state_variables = model.variables.iter().filter(|variable| variable.is_state()).count();
        Counts {
            domains: model.domains.len(),
            parameters: model.parameters.len(),
            state_variables,
            flow_variables: model.variables.len() - state_variables,
            events: model.events.len(),
            transitions: model.transitions.len(),
            assertions: model.assertion.len(),
            observers: model.observers.len(),
        }
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts = [
            (self.state_variables, "state variable"),
            (self.flow_variables, "flow"),
            (self.events, "event"),
            (self.transitions, "transition"),
            (self.observers, "observer"),
        ];
        f.write_str(&counts.map(|(count, noun)| counted(count, noun)).join(", "))
    }
}
