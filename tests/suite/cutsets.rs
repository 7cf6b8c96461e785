//! `cutsets` and `diff --cutsets`: definitions, outputs, budgets and verdicts.

use serde_json::{Value, json};

use crate::support::*;

const PUMPS: &str = "
class Part
  Boolean ok (init = true);
  parameter Real rate = 1.0e-3;
  event fail (delay = exponential(rate));
  transition fail: ok -> ok := false;
end
block Plant
  Part A, B;
  Part valve (rate = 1.0e-7);
  observer Boolean dry = not valve.ok or not (A.ok or B.ok);
end";

fn ask(source: &str, flags: &str) -> Value {
    run_on(source, &format!("cutsets model.alt --json --target {flags}")).exits(0).json()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-9, "{found}, not {expected}");
}

/// A target that needs one of two failures in each of some pairs.
fn pairs(count: usize) -> String {
    let parts = String::from_iter((0..count).map(|n| format!("Part a{n}, b{n};")));
    let top = Vec::from_iter((0..count).map(|n| format!("not (a{n}.ok and b{n}.ok)"))).join(" and ");
    format!("{} block Pairs {parts} observer Boolean top = {top}; end", PUMPS.split("block").next().unwrap())
}

#[test]
fn a_person_gets_the_likeliest_sets_first() {
    let expected = "\
dry: 2 minimal cut sets, and there is no other
  order  sets
      1     1
      2     1
  probability at 100: 9.065826e-3 (exact)
  9.056e-3    A.fail, B.fail
  1.000e-5    valve.fail
";
    assert_eq!(run_on(PUMPS, "cutsets model.alt --mission-time 100").exits(0).out, expected);
    assert_has(
        &run_on(PUMPS, "cutsets model.alt --max-order 1").exits(0).out,
        &["up to order 1; larger ones are left out", "needs --mission-time"],
    );
    assert_has(&run_on(&pairs(5), "cutsets model.alt").exits(0).out, &["and 12 more"]);
}

#[test]
fn json_has_the_sets_by_order_and_then_by_name() {
    let expected = json!({
        "target": "dry", "max_order": null, "mission_time": null, "count": 2, "orders": [0, 1, 1], "complete": true,
        "cutsets": [["valve.fail"], ["A.fail", "B.fail"]], "unfinished_order": null, "probability": null, "exact": true,
    });
    assert_eq!(ask(PUMPS, "dry"), expected);
    assert_eq!(run_on(PUMPS, "cutsets model.alt --json").exits(0).json(), json!([expected]));
    assert_eq!(ask(PUMPS, "A.ok")["cutsets"], json!([[]]));
    assert_eq!(ask(PUMPS, "A.ok=false")["cutsets"], json!([["A.fail"]]));
    let cut = ask(PUMPS, "dry --max-order 1 --count --mission-time 100");
    assert_eq!((&cut["orders"], &cut["complete"], cut.get("cutsets")), (&json!([0, 1]), &json!(false), None));
    assert_near(&cut["probability"], 1.0 - (-1e-5_f64).exp() * (1.0 - (1.0 - (-0.1_f64).exp()).powi(2)));
}

#[test]
fn a_name_in_the_csv_stays_text() {
    let event = |name: &str, original: &str| {
        format!(
            "<define-basic-event name='{name}'><attributes><attribute name='altarica' value='{original}'/></attributes><float value='0.5'/></define-basic-event>"
        )
    };
    let events = [event("a", "=1+1"), event("b", "x,\"é\""), event("c", "1e5"), event("d", "MAR1")].concat();
    let gate = "<or><event name='a'/><and><event name='b'/><event name='c'/><event name='d'/></and></or>";
    let run = run_on(
        &format!("<open-psa><define-gate name='true'>{gate}</define-gate>{events}</open-psa>"),
        "cutsets model.alt --csv",
    )
    .exits(0);
    let rows = "\u{feff}target,order,probability,event 1,event 2,event 3\r\n'true,1,5e-1,'=1+1,,\r\n'true,3,1.25e-1,'1e5,'MAR1,\"x,\"\"é\"\"\"\r\n";
    assert_eq!(run.out, rows);
    assert_has(&run.err, &["2 minimal cut sets, and there is no other; probability: 5.625000e-1 (exact)"]);
    assert_eq!(
        run_on(PUMPS, "cutsets model.alt --csv --count").exits(0).out,
        "target,order,sets\r\ndry,0,0\r\ndry,1,1\r\ndry,2,1\r\n"
    );
}

#[test]
fn sets_are_counted_without_being_listed() {
    assert_has(&run_on(&pairs(100), "cutsets model.alt --count").exits(0).out, &[&(1_u128 << 100).to_string()]);
    assert_has(&run_on(&pairs(21), "cutsets model.alt").exits(1).err, &["2097152 minimal cut sets", "--count"]);
    assert_has(&run_on(&pairs(130), "cutsets model.alt --count").exits(1).err, &["too many to count"]);
    assert_near(
        &ask(&pairs(130), "top --max-order 2 --mission-time 1000")["probability"],
        (1.0 - (-2.0_f64).exp()).powi(130),
    );
}

#[test]
fn a_wrong_target_gets_the_right_one() {
    let modes = "domain Mode {OK, LOST} block B Mode m (init = OK); Integer n (init = 0); end";
    assert_has(&run_on(PUMPS, "cutsets model.alt --target dyr").exits(1).err, &["did you mean `dry`"]);
    assert_has(&run_on(modes, "cutsets model.alt --target m=GONE").exits(1).err, &["one of OK, LOST"]);
    assert_has(&run_on(modes, "cutsets model.alt --target n").exits(1).err, &["`n=VALUE`"]);
    assert_has(&run_on(modes, "cutsets model.alt").exits(2).err, &["--target"]);
    run_on(PUMPS, "cutsets model.alt --mission-time -1").exits(2);
    run_on(PUMPS, "diff model.alt model.alt --max-order 2").exits(2);
}

#[test]
fn a_draw_lists_all_but_its_likeliest_outcome() {
    let model = fixture("altarica3/cooling_loop.alt");
    let found = Folder::with(&[]).run_with(&["cutsets", &model, "--target", "uncooled", "--json"], "").exits(0).json();
    let expected = json!([
        ["flood"],
        ["tank.leak"],
        ["Duty.pump.failure", "Standby.pump.failure"],
        ["Duty.pump.failure", "crossover.stick"]
    ]);
    assert_eq!(found["cutsets"], expected);
}

#[test]
fn an_event_on_demand_is_listed_and_an_immediate_one_is_not() {
    let model = |delay: &str| {
        format!(
            "block B Boolean x, y (init = false); event e (delay = {delay}); event f (delay = exponential(1.0));
             observer Boolean top = x and y; transition e: not x -> x := true; f: not y -> y := true; end"
        )
    };
    assert_eq!(ask(&model("Dirac(0)"), "top")["cutsets"], json!([["f"]]));
    for delay in ["constant(1.0)", "Dirac(24)", "constant(0.0)"] {
        assert_eq!(ask(&model(delay), "top")["cutsets"], json!([["e", "f"]]), "{delay}");
    }
    let varying =
        run_on(&model("exponential(if y then 1.0 else 2.0)"), "cutsets model.alt --mission-time 1 --target top --json")
            .exits(0);
    assert_eq!((&varying.json()["probability"], &varying.json()["exact"]), (&Value::Null, &json!(false)));
    assert_has(&varying.err, &["no-probability", "depends on the state"]);
}

#[test]
fn a_clock_that_starts_late_or_again_makes_an_estimate() {
    let model = |transitions: &str| {
        format!(
            "block B Boolean x, y (init = false); event e (delay = Weibull(1.0, 2.0)); event f (delay = exponential(1.0));
             observer Boolean top = x; transition f: not y -> y := true; {transitions} end"
        )
    };
    let exact = |transitions| ask(&model(transitions), "top --mission-time 1")["exact"].clone();
    assert_eq!(exact("e: not x -> x := true;"), true);
    assert_eq!(exact("e: not x and y -> x := true;"), false);
    assert_eq!(exact("e: not x and y -> x := true; e: not x and not y -> x := true;"), false);
}

#[test]
fn two_transitions_of_one_event_double_its_rate() {
    let twice = "block B Boolean x (init = false); event e (delay = exponential(0.5)); transition e: not x -> x := true; e: true -> x := true; end";
    assert_near(&ask(twice, "x --mission-time 1")["probability"], 1.0 - (-1.0_f64).exp());
}

#[test]
fn a_very_small_probability_of_a_stiff_chain_keeps_its_digits() {
    let model =
        "block B Integer n (init = 0); event up (delay = exponential(1.0e-6)); event down (delay = exponential(10.0));
        transition up: n < 3 -> n := n + 1; down: n > 0 -> n := n - 1; end";
    assert_near(&ask(model, "n=3 --mission-time 1e7")["probability"], 1e-21 / (1.0 + 1e-7));
}

#[test]
fn a_model_without_delays_lists_every_event_but_those_of_its_start() {
    let model = "node main state a, b : bool; event e; trans not b |- e -> b := true; init b := false; edon";
    let run = run_on(model, "cutsets model.alt --from labri --target b --json --mission-time 1").exits(0);
    assert_eq!((&run.json()["cutsets"], &run.json()["probability"]), (&json!([["e"]]), &Value::Null));
    assert_has(&run.err, &["warning[untimed]"]);
}

#[test]
fn an_error_of_the_model_comes_with_its_trace() {
    let model = |rest: &str| {
        format!(
            "block B Boolean x, y (init = false); Integer n (init = 0); event e, f (delay = exponential(1.0)); event i (delay = 0);
             observer Boolean top = n < 0; transition e: not x -> x := true; f: x and not y -> y := true; {rest} end"
        )
    };
    let error = |rest| run_on(&model(rest), "cutsets model.alt").exits(1).err;
    assert_has(&error("i: y -> n := 1 - n;"), &["never settle", "`i`", "after e, f\n"]);
    assert_has(
        &error("i: y and n < 2 -> n := n + 1; i: n == 2 -> n := div(1, n - 2);"),
        &["division by zero", "after e, f, i, i, i\n"],
    );
    // A loop with a way out can settle.
    run_on(&model("i: y and n < 2 -> n := 1 - n; i: n == 1 -> n := 2;"), "cutsets model.alt").exits(0);
    let endless = run_on(&model("i: y -> n := n + 1;"), "cutsets model.alt --target top --json").exits(3);
    assert_eq!((&endless.json()["complete"], &endless.json()["unfinished_order"]), (&json!(false), &json!(2)));
}

/// Failures that one immediate event ties together. The target needs the first, or nearly all.
fn tied(count: usize) -> String {
    let all = Vec::from_iter((0..count).map(|n| format!("p{n}.ok"))).join(", ");
    format!(
        "{} block B Part {}; Boolean off (init = false); event trip (delay = 0); observer Boolean top = off or not p0.ok;
         transition trip: not off and #({all}) < 2 -> off := true; end",
        PUMPS.split("block").next().unwrap(),
        all.replace(".ok", "")
    )
}

#[test]
fn the_search_takes_a_term_of_a_sum_back_with_its_event() {
    // The sources give 1 to 12, so the supply fails if those that are lost add up to 21 or more.
    let each = |text: fn(u32) -> String, between: &str| Vec::from_iter((1..=12).map(text)).join(between);
    let source = format!(
        "class Source Integer power (init = 0); event fail (delay = exponential(1.0e-3)); transition fail: power > 0 -> power := 0; end
         block B {} Integer total (reset = 0); Boolean off (init = false); event trip (delay = 0); observer Boolean top = off;
           transition trip: not off and total <= 78 - 21 -> off := true; assertion total := {}; end",
        each(|n| format!("Source s{n} (power.init = {n});"), " "),
        each(|n| format!("s{n}.power"), " + ")
    );
    let pairs = [[10, 11], [10, 12], [11, 12], [12, 9]].map(|pair| pair.map(|n| format!("s{n}.fail")));
    assert_eq!(ask(&source, "top --max-order 2")["cutsets"], json!(pairs));
}

#[test]
fn at_its_budget_the_search_gives_the_orders_that_are_finished() {
    let folder = Folder::with(&[("model.alt", &tied(3_000))]);
    let run = folder.run("cutsets model.alt --target top --json").exits(3);
    assert_eq!((&run.json()["cutsets"], &run.json()["complete"]), (&json!([["p0.fail"]]), &json!(false)));
    assert_has(&run.err, &["warning[unfinished]"]);
    assert_has(
        &folder.run("diff model.alt model.alt --cutsets").exits(3).out,
        &["where a search has met its budget", "undecided"],
    );
    assert_eq!(ask(&tied(14), "top")["orders"], json!([0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]));
}

#[test]
fn diff_says_which_sets_came_and_went() {
    let expected = "\
dry: 2 minimal cut sets in the old model and 2 in the new
  - A.fail, B.fail
  + A.fail
different: 1 of 1 target
";
    let one_pump = PUMPS.replace("A.ok or B.ok", "A.ok");
    assert_eq!(diff(PUMPS, &one_pump, "--cutsets").exits(1).out, expected);
    let found = diff(PUMPS, &one_pump, "--cutsets --json").exits(1).json();
    assert_eq!((&found["verdict"], &found["targets"][0]["added"]), (&json!("different"), &json!([["A.fail"]])));
    assert_has(
        &diff(PUMPS, &PUMPS.replace("dry", "wet"), "--cutsets").exits(1).out,
        &["dry: only the old", "wet: only the new"],
    );
    diff(PUMPS, PUMPS, "--cutsets --target nothing").exits(2);
}

#[test]
fn diff_claims_no_more_than_it_has_compared() {
    let faster = PUMPS.replace("1.0e-7", "1.0001e-7");
    assert_has(&diff(PUMPS, &faster, "--cutsets").exits(0).out, &["not compared: the probabilities"]);
    assert_has(&diff(PUMPS, &faster, "--cutsets --mission-time 100").exits(1).out, &["old 9.065826", "new 9.065827"]);
    assert_has(
        &diff(PUMPS, PUMPS, "--cutsets --mission-time 100").exits(0).out,
        &["same cut sets and same probabilities"],
    );
    let spare = PUMPS.replace("not (A.ok or B.ok)", "false");
    assert_has(&diff(PUMPS, &spare, "--cutsets --max-order 1").exits(0).out, &["same cut sets up to order 1"]);
    diff(PUMPS, &spare, "--cutsets --max-order 1 --mission-time 100").exits(1);
    assert_has(
        &diff(&tied(14), &tied(14), "--cutsets --mission-time 1").exits(0).out,
        &["equal estimates do not show equal probabilities"],
    );
    let lawless = "node main state ok : bool; event e; trans ok |- e -> ok := false; init ok := true;
        extern law <event e> = Gompertz(1.0); predicate down = <term(not ok)>; edon";
    diff(lawless, &lawless.replace("1.0", "2.0"), "--cutsets --mission-time 1").exits(3);
}

#[test]
fn diff_tells_families_apart_that_are_too_large_to_list() {
    let (old, crossed) = (
        pairs(40),
        pairs(40).replace("a0.ok and b0.ok", "a0.ok and b1.ok").replace("a1.ok and b1.ok", "a1.ok and b0.ok"),
    );
    assert_has(&diff(&old, &old, "--cutsets").exits(0).out, &["the same 1099511627776 minimal cut sets"]);
    assert_has(&diff(&old, &crossed, "--cutsets").exits(1).out, &["too many to list"]);
    let with_larger = |model: &str| {
        let all = Vec::from_iter((0..50).map(|n| format!("c{n}.ok")));
        model.replace(
            "observer Boolean top =",
            &format!("Part {}; observer Boolean top = not ({}) or", all.join(",").replace(".ok", ""), all.join(" or ")),
        )
    };
    diff(&old, &with_larger(&old), "--cutsets --max-order 45").exits(0);
    diff(&old, &with_larger(&crossed), "--cutsets --max-order 45").exits(1);
}

#[test]
fn every_translation_of_every_fixture_keeps_its_cut_sets() {
    for name in FIXTURES.into_iter().filter(|name| !name.starts_with("labri")) {
        for target in TARGETS {
            let folder = Folder::with(&[("new", &translated_fixture(name, target))]);
            let run = folder.run_with(
                &["diff", &fixture(name), "new", "--cutsets", "--max-order", "3", "--mission-time", "100"],
                "",
            );
            assert!(run.status == 0 || run.err.contains("no Boolean observer"), "{name} through {target:?}: {run:?}");
        }
    }
}
