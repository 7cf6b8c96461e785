//! The stated limits, which turn a runaway model into a refusal. `docs/limits.md` lists them.

/// Bytes of all inputs together. Spans are 32-bit offsets.
pub const INPUT_BYTES: usize = 3 << 30;

/// Bytes of a project file, also once it is unpacked.
pub const PROJECT_BYTES: usize = 256 << 20;

/// Bytes of a name in a project file.
pub const PROJECT_NAME_BYTES: usize = 1_024;

/// Attributes of one element of a project file.
pub const XML_ATTRIBUTES: usize = 256;

/// Levels of operators in an expression, and of components, calls or includes within each other.
pub const NESTING: usize = 1_024;

/// Variables, events, parameters, observers and components of the flattened model.
pub const ELEMENTS: u64 = 20_000_000;

/// Elements made by `clones`, which cannot be counted before they are made.
pub const CLONED_ELEMENTS: u64 = 2_000_000;

/// Transitions that one synchronisation may expand to.
pub const SYNCHRONISED_TRANSITIONS: u64 = 100_000;

/// Instances of a LaBRI vector that must be compared with each other to find the maximal ones.
pub const RIVAL_INSTANCES: u64 = 1_024;

/// Values that are tried for the variables that are chosen together, or for a quantifier.
pub const VALUATIONS: u64 = 200_000;

/// Assignments that synchronisations or function calls may expand to, all together.
pub const EXPANDED_ASSIGNMENTS: u64 = 30_000_000;

/// Calls of operators and functions that one expression or instruction may expand.
pub const CALLS: u64 = 1_000_000;

/// Operators and operands that the calls of Extended functions expand to, all together.
pub const INLINED_SIZE: u64 = 5_000_000;

/// Operators and operands of one expression, once written out.
pub const EXPRESSION_SIZE: u32 = 10_000_000;

/// Operators and operands of one loop, once it is unrolled.
pub const UNROLLED_SIZE: u64 = 5_000_000;

/// Operators and operands of the whole output.
pub const OUTPUT_SIZE: u64 = 500_000_000;

/// Cells of one array of a program.
pub const CELLS: u64 = 100_000;

/// Assignments and cases that a program expands to. A variable or a transition counts as ten.
pub const PROGRAM_SIZE: u64 = 15_000_000;

/// Telegrams that the environment of a LARIS system may send.
pub const INPUTS: u64 = 100_000;

/// Cut sets of one target that are listed.
pub const LISTED_CUT_SETS: u128 = 1_000_000;

/// Events in all those sets.
pub const LISTED_EVENTS: u128 = 20_000_000;

/// Firings of one run at one date. Past this, time is taken never to pass.
pub const FIRINGS_AT_ONE_DATE: u64 = 5_000_000;

/// Firings of one run.
pub const FIRINGS: u64 = 200_000_000;

/// Steps and changes of a trace.
pub const TRACE_ENTRIES: usize = 2_000_000;

/// Curves of one plot.
pub const CURVES: usize = 200;

/// The stack of the thread that does the work. Recursion is bounded by the limits above, and
/// untouched stack costs no memory.
pub const STACK_BYTES: usize = 256 << 20;
