//! Single runs of `simulate`: traces, scenarios, and the way to an error.

use crate::simulate::{PUMP, once};
use crate::support::*;

fn with_scenario(model: &str, scenario: &str, flags: &str) -> Run {
    Folder::with(&[("model.alt", model), ("inputs", scenario)])
        .run(&format!("simulate model.alt --scenario inputs {flags}"))
}

#[test]
fn a_trace_has_each_date_event_and_change() {
    let expected = "\
0     (start)
        observer down = false
12.5  fail
        working = false, flowing = false
        observer down = true
20    (scenario)
        level = 3
37.5  repair
        working = true
40    (end)
";
    let (model, scenario) =
        (PUMP.replace("0.01", "0.0"), "\u{feff}# The morning\r\n12.5\tfail\r\n\r\n20 level = 3 // too high\r\n");
    assert_eq!(with_scenario(&model, scenario, "--trace --mission-time 40").exits(0).out, expected);
    let json = with_scenario(&model, scenario, "--trace --mission-time 40 --json").exits(0).json();
    assert_eq!(
        json["steps"][2],
        serde_json::json!({ "date": 20.0, "event": null, "changes": { "level": 3 }, "observers": {} })
    );
    assert_has(&with_scenario(&model, scenario, "--mission-time 25").exits(0).out, &["share of time  0.5000"]);
    assert_has(
        &with_scenario(&model, scenario, "--mission-time 15").exits(0).err,
        &["inputs:4:1", "after the mission time"],
    );
}

#[test]
fn a_scenario_can_decide_a_draw() {
    let folder = Folder::with(&[("inputs", "0 Duty.pump.failure\n0 crossover.stick\n")]);
    let arguments = [
        "simulate",
        &fixture("altarica3/cooling_loop.alt"),
        "--mission-time",
        "0",
        "--scenario",
        "inputs",
        "--observer",
        "uncooled",
        "--json",
    ];
    assert_eq!(folder.run_with(&arguments, "").exits(0).json()["observers"][0]["at_end"]["mean"], 1.0);
}

#[test]
fn a_wrong_line_of_a_scenario_is_an_error_at_that_line() {
    for (scenario, words) in [
        ("1 fail\n2 fail", "`fail` is not enabled at the date 2"),
        ("1 fail\n2 fial", "did you mean `fail`"),
        ("1 fail\n0.5 level = 1", "before that of the line above"),
        ("1 fail\n2,5 repair", "a line has a date"),
        ("1 fail\n2 flowing = true", "a flow variable"),
        ("1 fail\n2 level = high", "an integer"),
    ] {
        assert_has(&with_scenario(PUMP, scenario, "--trace --mission-time 10").exits(1).err, &["inputs:2:1", words]);
    }
}

#[test]
fn an_error_has_its_trace_and_a_seed_that_shows_it_again() {
    let source = "node main state n : [0, 2]; event up; trans true |- up -> n := n + 1; init n := 0;
        extern law <event up> = exponential(0.1); predicate high = <term(n = 2)>; edon";
    let error = run_on(source, "simulate model.alt --mission-time 3").exits(1).err;
    assert_has(&error, &["`n` gets 3, which is outside [0, 2]", "after up at "]);
    let seed = error.split("--seed ").nth(1).unwrap().split('`').next().unwrap();
    let again = run_on(source, &format!("simulate model.alt --mission-time 3 --trace --seed {seed}")).exits(1);
    assert_eq!(
        (again.out.matches(" up\n").count(), again.err.split("at the date").nth(1)),
        (2, error.split("at the date").nth(1))
    );
    let endless = run_on(
        &PUMP.replace("exponential(0.01)", "0").replace("Dirac(25)", "0"),
        "simulate model.alt --mission-time 3",
    )
    .exits(1);
    assert_has(&endless.err, &["time does not pass", "--seed 1", "after fail at 0, repair at 0"]);
    assert_has(
        &run_on(&once("delay = exponential(if x then 1.0 else -1.0)"), "simulate model.alt --mission-time 3")
            .exits(1)
            .err,
        &["cannot be negative"],
    );
}
