//! Tells the caller how far long work has come. Nothing depends on it.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// How far the work on a model has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// A phase, such as `parse`, has ended. Their names may change between releases.
    PhaseEnded(&'static str),
    /// An exploration or a comparison has visited some states.
    #[non_exhaustive]
    States {
        /// How many.
        visited: usize,
        /// How many it has found so far, if it counts them.
        found: Option<usize>,
    },
    /// A search for cut sets is at work on one order.
    #[non_exhaustive]
    Order {
        /// The order whose cut sets it is finding.
        order: usize,
        /// The states that it has gone on from.
        visited: usize,
        /// The states that it has to go on from, as far as it knows.
        found: usize,
    },
    /// A simulation has made some runs. This may come from any thread.
    #[non_exhaustive]
    Runs {
        /// How many.
        done: u64,
        /// How many were asked for.
        wanted: u64,
    },
    /// A large decision diagram is being built.
    #[non_exhaustive]
    Diagram {
        /// Its nodes so far.
        nodes: usize,
    },
}

type Callback = AssertUnwindSafe<Box<dyn Fn(Progress) + Send + Sync>>;

/// Who is told, if anyone.
#[derive(Clone, Default)]
pub struct Listener(Option<Arc<Callback>>);

impl Listener {
    pub fn new(callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Listener(Some(Arc::new(AssertUnwindSafe(Box::new(callback)))))
    }

    pub fn phase_ended(&self, phase: &'static str) {
        self.0.iter().for_each(|callback| callback.0(Progress::PhaseEnded(phase)));
    }

    pub fn order(&self, order: usize, visited: usize, found: usize) {
        self.0.iter().for_each(|callback| callback.0(Progress::Order { order, visited, found }));
    }

    pub fn runs(&self, done: u64, wanted: u64) {
        self.0.iter().for_each(|callback| callback.0(Progress::Runs { done, wanted }));
    }

    pub fn diagram(&self, nodes: usize) {
        self.0.iter().for_each(|callback| callback.0(Progress::Diagram { nodes }));
    }

    pub fn states(&self, visited: usize, found: Option<usize>) {
        self.0.iter().for_each(|callback| callback.0(Progress::States { visited, found }));
    }
}

impl std::fmt::Debug for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Listener")
    }
}
