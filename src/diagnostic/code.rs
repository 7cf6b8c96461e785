//! The stable codes of diagnostics. `docs/diagnostics.md` lists them, and a test keeps it complete.

/// How a construct reaches the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Fidelity {
    /// The target has it.
    Exact,
    /// The same behaviour by other means.
    Encoded,
    /// Behaviour or timing would change.
    Lost,
}

/// What a code says about a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The model is wrong, or beyond a limit.
    Fault,
    /// The model translates, but its author should look.
    Doubt,
    /// The result depends on our reading of an undocumented point, and the user is warned.
    Assumption,
    /// The same, for a reading with no plausible rival: it is only listed.
    QuietAssumption,
    /// How a construct reached the target.
    Translation(Fidelity),
}

const ENCODED: Class = Class::Translation(Fidelity::Encoded);
const LOST: Class = Class::Translation(Fidelity::Lost);
const EXACT: Class = Class::Translation(Fidelity::Exact);

macro_rules! codes {
    ($($variant:ident $name:literal $class:expr, $summary:literal;)*) => {
        /// The kind of a diagnostic. Its name is a promise to programs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $(#[doc = $summary] $variant,)*
        }

        impl Code {
            /// Every code.
            #[cfg(test)]
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            /// The name that users and programs see.
            pub fn name(self) -> &'static str {
                match self { $(Code::$variant => $name,)* }
            }

            /// What the code says about a model.
            pub fn class(self) -> Class {
                use Class::*;
                match self { $(Code::$variant => $class,)* }
            }

            /// One line that covers every diagnostic of this code.
            pub fn summary(self) -> &'static str {
                match self { $(Code::$variant => $summary,)* }
            }
        }
    };
}

codes! {
    Syntax "syntax" Fault, "the text breaks the grammar of its dialect";
    Encoding "encoding" Fault, "the bytes of a file are not in the encoding that is named for it";
    UnknownDialect "unknown-dialect" Fault, "the input is in no dialect that altaconv reads";
    Include "include" Fault, "an included file or a file of a project cannot be read";
    NoMain "no-main" Fault, "there is no block, class or node to translate";
    NoPhase "no-phase" Fault, "a project has no such phase or configuration";
    Archive "archive" Fault, "a zip archive is damaged, or holds several projects";
    Project "project" Fault, "a project file or a fault tree lacks a part, or refers to one that does not exist or does not fit";
    Unsupported "unsupported" Fault, "a project file, a fault tree or an AADL model has a construct that is not read";
    UnknownName "unknown-name" Fault, "a name is not declared";
    DuplicateName "duplicate-name" Fault, "something is declared or given twice";
    WrongKind "wrong-kind" Fault, "a name or construct is of the wrong kind for its place";
    Circular "circular" Fault, "something is defined in terms of itself";
    Type "type" Fault, "a value has the wrong type";
    OutsideDomain "outside-domain" Fault, "a value lies outside its domain or range";
    Attribute "attribute" Fault, "an attribute is missing or misplaced";
    NotConstant "not-constant" Fault, "a value that must be constant is not";
    Arithmetic "arithmetic" Fault, "a constant overflows or is undefined";
    WrongTarget "wrong-target" Fault, "an action assigns a flow, or an assertion a state variable";
    Delay "delay" Fault, "a delay, law or expectation has impossible arguments";
    DrivenTwice "driven-twice" Fault, "two assertions define the same flow";
    DefinesNothing "defines-nothing" Fault, "an assertion defines no flow";
    Plug "plug" Fault, "two plugs do not fit, or a link is inconsistent";
    Bucket "bucket" Fault, "a bucket's probabilities or guards do not agree";
    Directive "directive" Fault, "an `extern` directive has the wrong form";
    NoConfiguration "no-configuration" Fault, "no initial configuration satisfies the assertions";
    InfiniteChoice "infinite-choice" Fault, "a free flow, or a state without `init`, has an infinite domain";
    Abstract "abstract" Fault, "a `sort`, a `sig` or a constant without a value is used";
    Unrollable "unrollable" Fault, "a loop of flows cannot be unrolled exactly";
    Hierarchy "hierarchy" Fault, "a construct has no counterpart in a class, so the hierarchy cannot be kept";
    ModelError "model-error" Fault, "in a reachable state a range is left, assignments disagree, \
        an expression has no value, or time never passes";
    Scenario "scenario" Fault, "a line of a scenario is malformed, or its event is not enabled at its date";
    Verification "verification" Fault, "the output does not read back to the behaviour of its source: \
        a bug of altaconv";
    Limit "limit" Fault, "the model passes a stated limit";

    AmbiguousDialect "ambiguous-dialect" Doubt, "the text fits both `node` dialects, which would read it differently";
    Unverified "unverified" Doubt, "the output was neither proved equivalent to its source nor told apart from it";
    Unused "unused" Doubt, "a part of the source is not in the translation, since nothing uses it";
    UnusedFault "unused-fault" Doubt, "a class or node that the model does not use has a fault";
    NotRead "not-read" Doubt, "a project file has an unknown part outside its model";
    IdleOption "idle-option" Doubt, "an option is for another format, and has no effect";
    RedefinedTwice "redefined-twice" Doubt, "a phase gives one event two laws, of which the first counts";
    LeavesClass "leaves-class" Doubt, "a path leads out of the class in which it is written";
    ToolAttribute "tool-attribute" Doubt, "a tool-specific attribute looks like a misspelt predefined one";
    Visibility "visibility" Doubt, "a variable is named from where its attributes do not allow it";
    HiddenName "hidden-name" Doubt, "a variable has the name of a constant or a symbol, and hides it";
    Undriven "undriven" Doubt, "a flow that nothing drives takes its default value";
    IncompleteCases "incomplete-cases" Doubt, "a flow takes its default value where no case holds";
    NoInit "no-init" Doubt, "a state variable without `init` starts at its default value";
    Loop "loop" Doubt, "flows depend on each other in a loop";
    NeverFires "never-fires" Doubt, "an event has no transition";
    Precedence "precedence" Doubt, "operators group in a way that is easily misread";
    ParameterPerNode "parameter-per-node" Doubt, "nodes give one global parameter different values";
    VectorLaw "vector-law" Doubt, "the event of a vector lacks the law or the priority that its members have";
    FreeFlowTiming "free-flow-timing" Doubt, "a model with delays has free flows, which change in no time";
    UnknownDirective "unknown-directive" Doubt, "an unknown directive is kept as a remark";
    FunctionRange "function-range" Doubt, "the range of a function's flow is not checked once inlined";
    AssociationTools "association-tools" Doubt, "the AltaRica Association's tools would read this differently";

    OpenPort "open-port" Doubt, "no thread feeds a port, so it is an input of the model";
    DroppedAssertion "dropped-assertion" Doubt, "assertions of BLESS are dropped, and nothing is proved";
    Untimed "untimed" Doubt, "no event has a delay, so cut sets list them all and have no probability";
    NoProbability "no-probability" Doubt, "an event has no probability";
    MeanValue "mean-value" Doubt, "a probability is for the mean of an uncertain parameter";
    Unfinished "unfinished" Doubt, "a search for cut sets has met its budget";
    NoTopGate "no-top-gate" Doubt, "a numeric observer is not in the fault tree, unless it is named with a value";
    RareEvent "rare-event" Doubt, "a figure of a simulation rests on fewer than ten runs";
    DefaultEnvironment "default-environment" Assumption, "a LARIS system gets only the telegrams of its ports `log` and `inf`";
    TimeSlices "time-slices" Assumption, "a step of LARIS takes no time, and a time slice takes 1";
    ActionsTakeNoTime "instant-actions" Assumption, "actions take no time, whatever the execution times, deadlines and priorities of threads";
    FirstPeriod "first-period" Assumption, "a periodic thread is first dispatched after one period";
    AnyTrigger "any-trigger" Assumption, "without a period, a bare `on dispatch` holds for an item at any event port";
    PortDefault "port-default" Assumption, "a data port holds the default of its type until a value comes";
    VariableDuration "variable-duration" Assumption, "the duration of a timeout is read when it starts";
    BareTime "bare-time" Assumption, "a time without a unit is in milliseconds";
    Clock "clock" Assumption, "`now` and `tops` read a clock that counts in steps";
    DensityDraw "density-draw" Assumption, "an uncertain parameter is drawn as the manual says";
    DateAtFirings "date-at-firings" Assumption, "what reads `time()` is looked at only when an event is due";
    LawFormula "law-formula" Assumption, "the probability of `CMT` or `asymptotic_exponential` is as the manual gives it";
    IntegerDivision "integer-division" Assumption, "`/` of two integers truncates toward zero";
    PriorityOrder "priority-order" Assumption, "the higher priority number wins";
    VectorDisjunction "vector-disjunction" Assumption, "under `or` in a vector, all members that can fire do";
    VectorTransition "vector-transition" Assumption, "a broadcast needs the transition of the node's own event";
    VectorClock "vector-clock" Assumption, "a vector keeps one clock, whichever transitions its members would take";
    IdleMember "idle-member" Assumption, "an optional member without transitions sits out";
    InnerCrossing "inner-crossing" Assumption, "a link's crossings also apply between a node's own plugs";
    Unconfirmed "unconfirmed" Assumption, "the model uses a construct of LaBRI AltaRica whose reading no run of ARC \
        has confirmed";
    OpenIndex "open-index" Assumption, "an index outside its array disables the transition or excludes the \
        configuration";
    ProjectVersion "project-version" Assumption, "a SimfiaNeo project of another version is read as one of version 1.5.0";
    PlainSynchronisation "plain-synchronisation" Assumption, "a SimfiaNeo synchronisation without a type needs all \
        its members";
    OverrideRank "override-rank" Assumption, "a phase wins over the system, the system over a composite class, and that \
        over the class";
    ReplacedPriority "replaced-priority" Assumption, "a redefined law replaces the priority too";
    ConstantWins "constant-wins" Assumption, "a named constant wins over the copy of its value in a law";
    LoneConstantLaw "lone-constant-law" Assumption, "a constant law outside a bucket is the `constant` of AltaRica Extended";
    InactiveMember "inactive-member" Assumption, "an inactive event takes no part in a synchronisation";
    DrawnLink "drawn-link" Assumption, "a drawn link of Cecilia is the assertion `to = from`";
    Configuration "configuration" Assumption, "a configuration of Cecilia is a set of initial values";
    SynchronisationLaw "synchronisation-law" Assumption, "a synchronisation of Cecilia takes the law of its members";
    ExtendedSpelling "extended-spelling" Assumption, "a type or a law of Cecilia is that of AltaRica Extended with \
        its name";
    Icon "icon" QuietAssumption, "`icone` is a local integer flow of each model of Cecilia that names it";
    MembersHidden "members-hidden" QuietAssumption, "members of a broadcast or of a version 1 vector do not fire alone";
    LikeFields "like-fields" QuietAssumption, "plugs of the same orientation connect like fields";
    SameDate "same-date" QuietAssumption, "threads, inputs and timers that are due at one date come in any order";
    AtLeast "at-least" QuietAssumption, "`@(k, ...)` holds when at least k operands do";

    Renamed "renamed" ENCODED, "names changed to be legal and distinct in the target";
    Range "range" ENCODED, "ranges written as `lowerBound` and `upperBound`, which other tools will not check";
    PriorityGuard "priority-guard" ENCODED, "priorities written as guards";
    IdlePriority "idle-priority" ENCODED, "priorities left out, since their events are never due together with a rival";
    BucketExpectation "bucket-expectation" ENCODED, "buckets written as immediate events with expectations";
    ReducedLaw "reduced-law" ENCODED, "legacy laws that their arguments reduce to a 3.0 delay";
    Vector "vector" ENCODED, "vectors written as plain transitions";
    HiddenMember "hidden-member" ENCODED, "events that fire only in vectors left out, with their directives";
    Postcondition "postcondition" ENCODED, "domains and constraints written as conditions in guards";
    ChosenFlow "chosen-flow" ENCODED, "free flows written as state variables, with events that choose their values";
    StartUp "start-up" ENCODED, "several initial states written as a start-up phase";
    Coincidence "coincidence" ENCODED, "hidden steps that coincide written as events of their own";
    UnrolledLoop "unrolled-loop" ENCODED, "loops of flows unrolled to their fixpoint";
    UnraisedError "unraised-error" ENCODED, "places where AltaRica 3.0 could raise an error of the model, \
        and Data-Flow cannot";
    InlinedParameter "inlined-parameter" ENCODED, "parameters written as their values outside laws";
    SymbolDomain "symbol-domain" ENCODED, "`Symbol` variables given the enumeration of their symbols";
    ExpectationBucket "expectation-bucket" ENCODED, "expectations written as buckets";
    InlinedFunction "inlined-function" ENCODED, "functions of plugs written out at their calls";
    EqualExpression "equal-expression" ENCODED, "operators that the target lacks written as equal expressions";
    HelperFlow "helper-flow" ENCODED, "large repeated expressions written once, as helper flows";
    Annotation "annotation" ENCODED, "remarks and other annotations written as comments or left out; \
        they carry no behaviour";

    ControlFlow "control-flow" ENCODED, "programs written as program counters, queues and immediate transitions";
    Bounded "bounded" ENCODED, "queues, integers, indices and calls bounded; the observer `overflow` tells when a run meets a bound";
    Gates "gates" ENCODED, "variables and transitions written as the gates and basic events of a fault tree";
    CommonCause "common-cause" ENCODED, "common-cause groups written as an event for each subset of their members";
    LostLaw "lost-law" LOST, "the target lacks a law";
    LostDensity "lost-density" LOST, "the target cannot give a parameter a density";
    LostPriority "lost-priority" LOST, "the target cannot rank an event that is not immediate";
    LostVectorLaw "lost-vector-law" LOST, "a vector without an event of its own has members with different \
        laws, policies or priorities";
    LostBucket "lost-bucket" LOST, "an event of a bucket is in a vector, or has transitions that overlap";
    LostBucketPriority "lost-bucket-priority" LOST, "the events of a bucket rank differently against a rival";
    LostCoincidence "lost-coincidence" LOST, "with `--interleave`, hidden steps that could coincide are taken one at \
        a time";
    LostExpectation "lost-expectation" LOST, "an expectation is not that of a bucket";
    LostProperty "lost-property" LOST, "an AADL property would change when a thread is dispatched, reads or sends";
    LostComputation "lost-computation" LOST, "a `computation` takes time";
    LostOperator "lost-operator" LOST, "the target lacks an operator";
    LostTime "lost-time" LOST, "the target has no `time()`";

    LostDynamics "lost-dynamics" LOST, "a target is not static, so no fault tree has its probability";
    OtherFlavour "other-flavour" EXACT, "the AltaRica Association's tools need `--to gts-xml-ar3c` for this model";
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_manual_lists_every_code_and_no_other() {
        let listed = include_str!("../../docs/diagnostics.md").lines().filter(|line| line.starts_with("| `"));
        let rows = Code::ALL.iter().map(|code| format!("| `{}` | {} |", code.name(), code.summary()));
        assert_eq!(listed.collect::<Vec<_>>(), rows.collect::<Vec<_>>());
    }
}
