//! `--keep-hierarchy`.

use crate::support::*;

/// The classes of a model, which the oracle finds to behave as its flat translation.
#[track_caller]
fn kept(source: &str) -> String {
    let run = run_on(source, "convert model.alt --keep-hierarchy").exits(0);
    assert!(run.err.ends_with("; proved equivalent\n"), "{}", run.err);
    assert_eq!(gts(source).difference(&gts(&run.out), 300, false), None, "{}", run.out);
    assert!(!run_on(&run.out, "check model.alt").exits(0).err.contains("unused-fault"), "{}", run.out);
    run.out
}

const PUMP: &str = "const TOP = 2;
// A pump.
node Pump
  flow i : bool : in; o : bool : out;
  state wear : [0, TOP]; // grows with use
  event age, stop;
  trans
    /* by steps */
    wear < TOP |- age -> wear := wear + 1;
    wear = 0 |- stop -> wear := 2;
    wear = 1 |- stop -> wear := 0;
  assert o = (i and wear < TOP);
  init wear := 0;
  extern parameter <local rate> = 0.5; law <event age> = exponential(<local rate>);
edon\n";

#[test]
fn nodes_become_classes_with_their_comments() {
    assert_has(
        &kept(&format!(
            "{PUMP} node Spare flow o : bool : out; assert o; edon node main sub a : Pump; assert a.i; edon"
        )),
        &[
            "parameter Integer TOP = 2;",
            "// A pump.\nclass Pump\n",
            "upperBound = 2); // grows with use\n",
            "/* by steps */\n    age: wear < TOP -> ",
            "class Spare\n",
            "block main_\n",
        ],
    );
}

#[test]
fn what_a_parent_changes_is_an_override() {
    let text = kept(&format!(
        "{PUMP} node Skid sub p : Pump; assert p.i; init p.wear := 1; edon
        node main sub a : Pump; s, t : Skid; init t.p.wear := 2; extern parameter <local a.rate> = 3.0; \
            law <event s.p.stop> = Dirac(9.0); preemptible <event s.p.age>; edon"
    ));
    assert_has(
        &text,
        &[
            "Pump p (wear.init = 1);",
            "Pump a (rate = 3.0);",
            "Skid s (p.age.policy = memory, p.stop.delay = Dirac(9.0));",
            "Skid t (p.wear.init = 2);",
            "a.i := false; // nothing drives it",
        ],
    );
}

#[test]
fn overrides_and_vectors_reach_the_right_sub_nodes_among_those_that_are_only_wired() {
    let text = kept(&format!(
        "{PUMP} node Skid flow o : bool : out; sub x, p : Pump; assert x.i; p.i = x.o; o = p.o; edon
        node main sub a : Skid; b : Skid; c, d, e : Pump; f : Skid; event own, pair;
          trans c.o and a.o |- own -> ; sync <pair, own, d.age>; assert c.i = b.o; d.i = f.o; e.i = d.o;
          init b.p.wear := 1; extern law <event f.x.stop> = Dirac(<local e.rate>); edon"
    ));
    assert_has(
        &text,
        &["Skid a;", "Skid b (p.wear.init = 1);", "Pump d (age.hidden = true);", "(x.stop.delay = Dirac(e.rate));"],
    );
}

#[test]
fn levels_do_not_multiply_the_elements() {
    // Each with all that is below it, the nodes would pass the limit of 20 million elements.
    let events: Vec<String> = (0..50).map(|number| format!("e{number}")).collect();
    let own = format!("event {0}; trans true |- {0} -> ;", events.join(", "));
    let level = |n| format!("node L{} flow o : bool : out; sub d : L{n}; {own} assert o = d.o; edon\n", n + 1);
    let source = format!("node L0 flow o : bool : out; assert o; edon\n{}", (0..1000).map(level).collect::<String>());
    let run = run_on(&source, "convert model.alt --keep-hierarchy").exits(0);
    assert_has(&run.out, &["class L999\n  Boolean o (reset = false); // out\n  L998 d;"]);
    assert!(run.err.ends_with("; proved equivalent\n"), "{}", run.err);
}

#[test]
fn a_loss_that_only_the_classes_have_names_each_instance() {
    let source = "node Seal event e; trans true |- e -> ; extern law <event e> = periodic(5.0, 1.0); edon
        node Pump sub s : Seal; edon node main sub p : Pump; extern law <event p.s.e> = Dirac(1.0); edon";
    let run = run_on(source, "convert model.alt --keep-hierarchy --allow-loss").exits(0);
    assert_has(&run.out, &["// LOST in Seal.e, Pump.s.e:"]);
}

#[test]
fn vectors_are_synchronisations_only_where_those_mean_the_same() {
    let text = kept(&format!(
        "{PUMP} node main sub a, b, c, d : Pump; event shock, both, halt; assert a.i; b.i; c.i; d.i;
        sync <shock ? a.age ? b.age>; <both, c.stop, d.stop>; <halt | a.stop | b.stop>; edon"
    ));
    assert_has(
        &text,
        &[
            "shock: ?a.age & ?b.age",
            "both: !c.stop & !d.stop",
            "Pump a, b, c, d (stop.hidden = true);",
            "would not mean the same as this vector.\n    halt: a.wear == 0 or",
        ],
    );
}

#[test]
fn a_priority_across_components_is_driven_from_the_main_block() {
    let text = kept(&format!(
        "{PUMP} node main sub a, b : Pump; event e; trans true |- e -> ; assert a.i; b.i; \
         extern priority <event a.stop> = 2; priority <event e> = 1; edon"
    ));
    assert_has(&text, &["stop: wear == 0 and not _held_stop -> ", "b._held_stop := _ready_1;", "_held_e := _ready_2;"]);
}

#[test]
fn names_that_a_class_cannot_keep_apart_are_changed() {
    let source = "domain Mode = {end, failed}; func Flip flow failed : bool : in; r : Mode : out; \
        assert r = (if failed then end else end); cnuf
        node block flow top-up : Mode : out; state stop : bool; event stop; trans not stop |- stop -> stop := true; \
            assert top-up = (if stop then failed else Flip(stop));
          init stop := false; extern predicate fine = <term (top-up = end)>; edon
        node main sub b : block; edon";
    assert_has(
        &kept(source),
        &["domain Mode {end_, failed}", "class block_", "Mode top_up", "event stop_", "Flip(Boolean failed_)"],
    );
}

#[test]
fn a_library_without_a_root_converts() {
    let text = kept(&format!("node Valve flow i : bool : in; o : bool : out; assert o = i; edon {PUMP}"));
    assert_has(&text, &["class Valve\n", "class Pump\n", "block Model\n  extends Pump;"]);
}

#[test]
fn losses_apply_as_elsewhere() {
    let (folder, source) = (Folder::with(&[]), fixture("extended/tested_valve.alt"));
    assert_has(
        &folder.run_with(&["convert", &source, "--keep-hierarchy", "-o", "out.alt"], "").exits(1).err,
        &["error[lost-law]"],
    );
    assert_eq!(folder.files(), [""; 0]);
    assert_has(
        &folder.run_with(&["convert", &source, "--keep-hierarchy", "--allow-loss"], "").exits(0).out,
        &["// LOST in seize", "exponential(1.0e-5)"],
    );
}

#[test]
fn a_postcondition_that_is_local_to_a_node_is_a_guard_of_its_class() {
    let source =
        "node Shelf flow load : [0, 3]; state big, small : [0, 2]; event put[2], take; init big := 0, small := 0;
          trans true |- put[0] -> big := big + 1 |- put[1] -> small := small + 1 |- take -> small := small - 1;
          assert load = big + small; small <= big + 1;
        edon
        node Store sub left, right : Shelf; edon";
    let classes = kept(source);
    assert_has(&classes, &["class Shelf", "take: (small - 1) >= 0 -> small := small - 1;", "Shelf left, right;"]);
    // Of the 9 pairs, (2, 2) passes the range of `load`, and (0, 2) breaks the assertion.
    assert_eq!(gts(&classes).count().0, 7 * 7);
}

#[test]
fn arrays_of_events_are_spelled_out_in_every_dimension() {
    let source = "node N flow f : bool; assert f; event e[2][3]; trans true |- e[0][0], e[1][1] -> ; edon";
    assert_eq!(gts(&kept(source)).events.len(), 6);
}

#[test]
fn an_unused_node_that_no_class_can_stand_for_is_left_out_with_a_warning() {
    let source = "node Cell flow f : [0, 2]; state n : [0, 2]; assert f = n; init n := 0; event e;
          trans true |- e -> n := n + 1; edon
        node Pair sub a, b : Cell; flow sum : [0, 3]; assert sum = a.f + b.f; edon
        node Quad sub a, b : Pair; edon
        node Main sub only : Cell; edon";
    let run = run_on(source, "convert model.alt --keep-hierarchy").exits(0);
    assert_has(&run.err, &["`Pair` is left out", "`Quad` is left out"]);
    assert!(run.out.contains("class Cell") && !run.out.contains("Pair"));
}

#[test]
fn each_call_stays_the_call_that_was_written() {
    let function = |name| format!("func {name} flow a, b : bool : in; r : bool : out; assert r = (a or b); cnuf ");
    let source = function("Either")
        + &function("Vote")
        + "func Both flow p, q : bool : in; r : bool : out; assert r = (Vote(p, q) and q); cnuf
           node main flow x, y, z, w : bool : out; state s, t : bool; init s := true, t := true;
           assert x = Either(s, t); y = Vote(s, t); z = (s or t); w = Both(s, t); edon";
    assert_has(&kept(&source), &["x := Either(s, t);", "y := Vote(s, t);", "z := s or t;", "  Vote(p_, q_) and q_\n"]);
}

#[test]
fn labri_is_kept_where_it_is_data_flow_and_other_sources_are_a_wrong_call() {
    kept(&std::fs::read_to_string(fixture("labri/level_crossing.alt")).unwrap());
    for (source, construct) in [
        ("node N flow f : bool; edon", "this flow, which no assertion defines"),
        (
            "node C flow f : [0, 2]; state n : [0, 2]; assert f = n; init n := 0; event e; trans true |- e -> n := n + 1; \
             edon node N sub a, b : C; assert a.f + b.f <= 3; edon",
            "spans several nodes",
        ),
        (
            "node S flow a, b : bool; assert a = b; edon node N sub x, y : S; assert x.a; y.b; edon",
            "does not define the same flow in every instance",
        ),
        ("node N flow f : [2, 2]; state s : [0, 3]; assert f = s; edon", "this state variable without `init`"),
        (
            "node C event e; trans true |- e -> ; edon node N sub c : C; event e; sync <e, c.e>; edon",
            "blocks its vector",
        ),
        ("node N event a < b; trans true |- a, b -> ; edon", "this priority"),
        ("node N flow f : struct a : bool tcurts; assert f.a; edon", "this structure"),
    ] {
        assert_has(&run_on(source, "convert model.alt --keep-hierarchy").exits(1).err, &[construct]);
    }
    run_on("block B end", "convert model.alt --keep-hierarchy").exits(2);
    run_on(PUMP, "convert model.alt --keep-hierarchy --to dataflow").exits(2);
}

#[test]
fn the_fields_of_a_record_are_distinct_and_hide_no_reset_value() {
    let source = "domain Status = {ok, lost};
        domain Bus = link flow value : Status; ok, end, end_ : bool;
          assert in^value := out^value; in^ok := out^ok; in^end := out^end; in^end_ := out^end_; knil;
        node Source flow o : Bus : out; assert o^value = lost; o^ok = true; o^end = true; o^end_ = false; edon
        node Sink flow i : Bus : in; extern predicate done = <term (i^ok and i^end)>; edon
        node main sub a : Source; b : Sink; assert b.i = a.o; edon";
    let run = run_on(source, "convert model.alt --keep-hierarchy").exits(0);
    assert_has(&run.err, &["encoded[renamed]", "proved equivalent"]);
    assert_has(&run.out, &["Status value (reset = ok);", "Boolean ok_ (", "Boolean end_2 (", "i.ok_ and i.end_2"]);
}

#[test]
fn arguments_that_get_another_name_stay_distinct_and_are_reported() {
    let source = "domain D = {on, off};
        func pick flow a-b, a_b, on : bool : in; pick : bool : out; assert pick = (a-b and not a_b or on); cnuf
        node N flow o : bool : out; state x, y, z : bool; assert o = pick(x, y, z); init x := true; y := true; z := true; edon";
    let folder = Folder::with(&[("m.alt", source)]);
    folder.run("convert m.alt --keep-hierarchy -o out.alt --report report.json").exits(0);
    assert_has(&folder.read("out.alt"), &["operator Boolean pick(Boolean a_b_2, Boolean a_b, Boolean on_)"]);
    let renamed = |from, to| serde_json::json!({ "kind": "argument", "from": from, "to": to });
    assert_eq!(
        folder.json("report.json")["renames"],
        serde_json::json!([renamed("a-b", "a_b_2"), renamed("on", "on_")])
    );
}
