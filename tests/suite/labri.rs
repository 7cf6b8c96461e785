//! The meaning of LaBRI AltaRica, on models small enough to count by hand.

use altaconv::Target::AltaRica3;

use crate::support::*;

const COUNTER: &str =
    "node Counter state n : [0, 2] : public; init n := 0; event up; trans true |- up -> n := n + 1; edon\n";

#[test]
fn a_data_flow_model_has_no_helper_and_keeps_its_guards() {
    let flat = translated_fixture("labri/level_crossing.alt", AltaRica3);
    assert!(!flat.contains(" _"));
    assert_has(
        &flat,
        &["barrier.lower: barrier.wanted and barrier.angle < 2 -> ", "barrier.down := barrier.angle == 2;"],
    );
}

#[test]
fn a_postcondition_goes_only_to_the_transitions_that_can_break_it() {
    let source = format!("{COUNTER} node Main sub a, b, c : Counter; flow sum : [0, 3]; assert a.n + b.n = sum; edon");
    assert_has(&text(&source), &["a.up: a.n + 1 <= 2 and a.n + 1 + b.n <= 3 -> ", "c.up: c.n + 1 <= 2 -> "]);
    assert_eq!(gts(&source).count().0, (9 - 1) * 3);
}

#[test]
fn free_flows_and_open_states_take_every_allowed_value() {
    assert_eq!(gts("node N flow a, b : [0, 2]; assert a < b; edon").count().0, 3);
    assert_eq!(
        gts("node N state m, n : [0, 3]; lit : bool; flow f : bool; assert m + n = 3; f = lit; edon").count(),
        (4 * 2, 0)
    );
    assert!(!text("node N state n : [0, 3]; flow f : bool; assert n = 2; f; edon").contains("_starting"));
}

#[test]
fn compound_values_indices_quantifiers_and_quotes() {
    let model = gts("CONST SIDE : [1, 4] = 2; domain Spot = struct row, col : [0, SIDE - 1] tcurts; const HOME : \
        Spot = {.col = 1, .row = 0};
        NODE Board state at : Spot; seen : bool[SIDE][3]; flow 'any seen', all' : bool; copy : Spot; event run[2];
          init at := HOME, seen = {{false, false}, {false, false}, {true, true}};
          trans true |- 'run[0]' -> at := {1, (at.col + 1) mod SIDE}; true |- run[1] -> seen[at.row][at.col] := (at \
              = HOME ? true : seen[2][0]);
          assert 'any seen' = <i, j : [0, 1]> (seen[i][j]); all' = [j : [0, 1]] (seen[2][j]); at = copy;
        EDON");
    let names = ["any_seen", "all_", "copy.row", "copy.col", "seen_0_1", "seen_1_0"];
    assert_eq!(names.map(|name| model.get(&model.after(&[]), name)), [0.0, 1.0, 0.0, 1.0, 0.0, 0.0]);
    assert_eq!(names.map(|name| model.get(&model.after(&["run_0", "run_1"]), name)), [1.0, 1.0, 1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn parameters_and_init_come_from_any_ancestor() {
    let model = gts("node Cell param top : integer; param_set top := 1; state n : [0, top]; flow room : integer; \
        init n := 0; assert room = top - n; edon
        node Row sub c : Cell[2]; param_set c[1].top := 5; edon
        node Main sub r, s : Row; param_set s.c[1].top := 9; init s.c[1].n := 2; edon");
    assert_eq!(
        ["r.c_0.room", "r.c_1.room", "s.c_1.room"].map(|name| model.get(&model.after(&[]), name)),
        [1.0, 5.0, 7.0]
    );
}

#[test]
fn a_broadcast_is_one_event_unless_its_bound_needs_more() {
    let events = |bound: &str| {
        gts(&format!(
            "{COUNTER} node Main sub c : Counter[3]; init c[2].n := 2; event go; trans true |- go -> ; \
            sync <go, c[0].up?, c[1].up?, c[2].up?> {bound}; edon"
        ))
        .enabled_after(&[])
    };
    assert_eq!(events(">= 2"), ["go"]);
    assert_eq!(events("> 2"), [""; 0]);
    assert_eq!(events("= 1"), ["go__c_0_up", "go__c_1_up"]);
    assert_eq!(events("<= 2"), ["go__c_0_up__c_1_up"]);
    assert_eq!(events(">= 1 min"), ["go__c_0_up", "go__c_1_up"]);
}

#[test]
fn priorities_are_transitive_and_see_postconditions() {
    let model = |events: &str| {
        gts(&format!(
            "node N flow f : bool; assert f; state n : [0, 1]; init n := 0; event {events};
        trans true |- a -> ; false |- b -> ; true |- c -> n := n + 1; edon"
        ))
    };
    for events in ["a < b < c", "c > {a, b}", "a, b ! 1, c ! 2"] {
        assert_eq!([model(events).enabled_after(&[]), model(events).enabled_after(&["c"])], [["c"], ["a"]], "{events}");
    }
}

#[test]
fn hidden_steps_coincide_unless_they_are_public_or_interleaved() {
    let house = |label: &str| {
        format!(
            "{} node Room sub c : Counter; edon node House sub a, b : Room; flow f : bool; assert f; edon",
            COUNTER.replace("event up", &format!("event up {label}"))
        )
    };
    assert_eq!(gts(&house("")).enabled_after(&[]), ["a.c.up", "a_c_up__b_c_up", "b.c.up"]);
    assert_eq!(gts(&house(": public")).enabled_after(&[]), ["a.c.up", "b.c.up"]);
    let run = run_on(&house(""), "convert model.alt --interleave").exits(0);
    assert_has(&(run.err + &run.out), &["warning[lost-coincidence]", "// LOST"]);
    assert_eq!(gts(&run.out).enabled_after(&[]), ["a.c.up", "b.c.up"]);
}

#[test]
fn directives_time_the_events() {
    let source = "node N flow f : bool; assert f; event e : failure; trans true |- e -> ; \
        extern law <event e> = exponential(0.5); predicate p = <term (f)>; tool [x] y; edon";
    let run = run_on(source, "convert model.alt --from labri").exits(0);
    assert_has(
        &run.out,
        &["event e (delay = exponential(0.5)); // labels: failure", "observer Boolean p = f;", "// tool: [x] y"],
    );
    assert_has(&run.err, &["unknown-directive"]);
}

#[test]
fn bad_models_are_refused_with_advice() {
    let many = |count: usize, mark: &str| {
        (0..count).map(|index| format!("c[{index}].up{mark}")).collect::<Vec<_>>().join(", ")
    };
    refused(
        AltaRica3,
        &[
            (
                "no-configuration",
                "change the `init`",
                "node N flow f : bool; state n : [0, 3]; init n := 3; assert §n < 2; edon",
            ),
            ("no-configuration", "no initial configuration", "node N flow a, b : [0, 1]; assert §a < b; b < a; edon"),
            ("circular", "a < b < a", "node N event a < b; §b < a; edon"),
            ("outside-domain", "from 0 to 1", "node N flow f : bool[2]; assert f[§2]; edon"),
            ("infinite-choice", "give it a range", "node N flow §f : integer; assert f > 0; edon"),
            ("abstract", "replace it", "sort S; node N flow f : §S; edon"),
            ("abstract", "replace it", "sig g : bool -> bool; node N flow f : bool; assert f = §g(true); edon"),
            ("abstract", "no value", "const K; node N flow f : [0, §K]; edon"),
            ("abstract", "`param_set`", "node N param §p : integer; edon"),
            (
                "wrong-kind",
                "`: public`",
                &format!(
                    "{COUNTER} node Room sub c : Counter; edon node Main sub r : Room; event e; sync <e, §r.c.up>; edon"
                ),
            ),
            (
                "limit",
                "instances",
                &format!("{COUNTER} node Main sub c : Counter[40]; sync §<{}> <= 20; edon", many(40, "?")),
            ),
            (
                "limit",
                "--interleave",
                &format!("{COUNTER} node Room sub c : Counter; edon node §Main sub r : Room[40]; edon"),
            ),
            ("limit", "combinations", "node N flow a, §b : [0, 999]; assert a < b; edon"),
        ],
    );
}

#[test]
fn doubts_and_unconfirmed_readings_are_warnings() {
    noted(
        AltaRica3,
        &[
            ("precedence", "`(ok = a) and b`", "node N flow ok, a, b : bool; assert §ok = a & b; edon"),
            (
                "visibility",
                "`: public`",
                "node C state s : bool; edon node N sub c : C; flow f : bool; assert f = §c.s; edon",
            ),
            ("never-fires", "no transition", "node N flow f : bool; event §e; edon"),
            (
                "open-index",
                "disabled",
                "node N flow f : bool[2]; state i : [0, 2]; event e; trans f[§i] |- e -> ; edon",
            ),
            ("unconfirmed", "within the node", "node N event §a < b; trans true |- a, b -> ; edon"),
        ],
    );
    let guarded =
        translation("node N flow f : bool[2]; state i : [0, 2]; event e; trans i = 2 | f[i] |- e -> ; edon", AltaRica3);
    assert!(guarded.messages().iter().all(|message| message.code != "open-index"));
}

#[test]
fn an_array_of_events_may_be_ranked_before_it_is_declared() {
    let (order, array) = ("event run[0] > run[1]; rest < run;", "event run[2];");
    let steps = "state s : [0, 3]; init s := 0; trans s = 0 |- run[0] -> s := 1; s < 2 |- run[1] -> s := 2; \
        s < 3 |- rest -> s := 3;";
    for events in [[order, array], [array, order]] {
        assert_eq!(gts(&format!("node N {} {steps} edon", events.concat())).count(), (4, 3));
    }
}

#[test]
fn only_keywords_ignore_case() {
    let source = "NODE N State ab, AB : BOOL; Event Go : public; TRANS ab AND Not AB |- Go -> AB := True;
        INIT ab := TRUE, AB := false; EXTERN remark <event Go> = \"Say So\"; attribute level(<event Go>) = TRUE; Edon";
    assert_has(&text(source), &["Go: ab and not AB -> AB := true;", "remark: Say So", "level: TRUE"]);
}

#[test]
fn choosing_the_same_value_again_is_no_way_out_of_a_deadlock() {
    let source = "node N flow f : bool; state stuck : bool; init stuck := false; event e;
        trans ~stuck |- e -> stuck := true; assert stuck => f; edon";
    let found = run_on(source, "explore model.alt --json").exits(0).json();
    assert_eq!([&found["states"], &found["transitions"], &found["deadlocks"]], [3, 4, 1]);
}

#[test]
fn a_quoted_element_is_an_element_of_its_array() {
    let source = "node N flow f : bool; assert f; event 'e[0]' > 'e[1]'; e[2]; trans true |- e[0], 'e[1]' -> ; edon";
    assert_eq!(gts(source).enabled_after(&[]), ["e_0"]);
}

#[test]
fn syntax_errors_blame_the_right_word() {
    refused(
        altaconv::Target::AltaRica3,
        &[
            ("syntax", "`flow` is a reserved word", "node N flow f : bool; state a : bool; §flow : bool; edon"),
            ("syntax", "`edon`", "node A flow f : bool; assert f; §NODE B sub a : A; edon"),
            ("unknown-dialect", "`.spe`", "§with Main do show(all); done"),
            ("unknown-dialect", "`.spe`", "node A flow f : bool; edon\n§with A, B do show(all); done"),
        ],
    );
}
