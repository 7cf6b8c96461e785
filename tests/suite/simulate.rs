//! `simulate` and `diff --simulate`, against formulas and against the exact evaluator of the test suite.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use altaconv::{Estimate, ObserverFigures, Progress, Reader, Simulation, SimulationOptions, Target};
use fastrand::Rng;

use crate::property::cases;
use crate::support::*;
use crate::timed_oracle::{self, Timed};

const RUNS: u64 = 20_000;

pub const PUMP: &str = "
block Pump
  Boolean working (init = true);
  Integer level (init = 0);
  Boolean flowing (reset = false);
  event fail (delay = exponential(0.01));
  event repair (delay = Dirac(25));
  observer Boolean down = not flowing;
  transition
    fail: working -> working := false;
    repair: not working -> working := true;
  assertion flowing := working and level < 3;
end";

fn simulation(source: &str, options: &SimulationOptions) -> Simulation {
    let found = Reader::new().text("model.alt", source).read().and_then(|model| model.simulate(options));
    found.unwrap_or_else(|error| panic!("{error}\n{source}")).0
}

fn figures(source: &str, mission_time: f64) -> ObserverFigures {
    simulation(source, &SimulationOptions::until(mission_time).runs(RUNS)).observers.remove(0)
}

/// Within five deviations.
#[track_caller]
fn assert_near(found: Estimate, expected: f64) {
    assert!((found.mean - expected).abs() <= 1.3 * (found.high - found.low) + 1e-12, "{found:?}, not {expected}");
}

pub fn once(attributes: &str) -> String {
    format!(
        "block B Boolean x (init = false); event e ({attributes}); observer Boolean done = x; transition e: not x -> x := true; end"
    )
}

#[test]
fn each_law_has_its_distribution() {
    for (law, date, expected) in [
        ("exponential(0.5)", 2.0, 1.0 - (-1.0_f64).exp()),
        ("exponential(0.0)", 2.0, 0.0),
        ("Weibull(4.0, 3.0)", 2.0, 1.0 - (-0.125_f64).exp()),
        ("uniform(1.0, 5.0)", 2.0, 0.25),
        ("constant(0.3)", 0.0, 0.3),
        ("Dirac(2.0)", 2.0, 1.0),
        ("Dirac(2.0)", 1.999_999, 0.0),
        ("[0.0 : 0.1, 1.0 : 0.2, 3.0 : 0.6]", 0.0, 0.1),
        ("[0.0 : 0.1, 1.0 : 0.2, 3.0 : 0.6]", 2.0, 0.4),
        ("[0.0 : 0.1, 1.0 : 0.2, 3.0 : 0.6]", 9.0, 0.6),
        ("if x then Dirac(1.0) else exponential(if x then 9.0 else 0.5)", 2.0, 1.0 - (-1.0_f64).exp()),
    ] {
        assert_near(figures(&once(&format!("delay = {law}")), date).at_end, expected);
    }
}

#[test]
fn the_four_statistics_of_a_repairable_part_are_those_of_its_formulas() {
    let found = figures(&PUMP.replace("Dirac(25)", "exponential(0.04)"), 100.0);
    let share = 0.2 * (1.0 - (1.0 - (-5.0_f64).exp()) / 5.0);
    assert_near(found.at_end, 0.2 * (1.0 - (-5.0_f64).exp()));
    assert_near(found.ever.unwrap(), 1.0 - (-1.0_f64).exp());
    assert_near(found.time_share, share);
    assert_near(found.count.unwrap(), 1.0 - share);
}

#[test]
fn nineteen_intervals_in_twenty_hold_the_true_value() {
    let model = Reader::new().text("model.alt", once("delay = uniform(0.0, 4.0)")).read().unwrap();
    let holds = |seed| {
        let found = model.simulate(&SimulationOptions::until(1.0).runs(200).seed(seed)).unwrap().0.observers.remove(0);
        [(found.at_end, 0.25), (found.time_share, 0.125)]
            .map(|(estimate, value)| usize::from((estimate.low..=estimate.high).contains(&value)))
    };
    let counts = (0..600).map(holds).fold([0, 0], |sums, one| [sums[0] + one[0], sums[1] + one[1]]);
    assert!(counts.iter().all(|count| (548..=590).contains(count)), "{counts:?}");
}

/// Events with dates, draws, priorities and memories, on two small variables.
fn random_legacy_model(seed: u64) -> (String, BTreeMap<String, i64>) {
    let (mut random, mut transitions, mut directives, mut levels) =
        (Rng::with_seed(seed), String::new(), String::new(), BTreeMap::new());
    for event in ["e0", "e1", "e2", "e3"] {
        let law = ["Dirac(0)", "Dirac(1)", "Dirac(1)", "Dirac(2)", "Dirac(3)", "constant(0.5)"][random.usize(..6)];
        for _ in 0..random.usize(1..3) {
            let (own, other, from) = [("a", "b", random.u8(..3)), ("b", "a", random.u8(..3))][random.usize(..2)];
            let guard = if random.bool() { format!("and {other} != {}", random.u8(..3)) } else { String::new() };
            transitions += &format!("{own} = {} {guard} |- {event} -> {own} := {};", from / 2, random.u8(1..3));
        }
        directives += &format!("law <event {event}> = {law};");
        directives += &if random.u8(..3) == 0 { format!("preemptible {{<event {event}>}};") } else { String::new() };
        levels.insert(event.to_owned(), random.i64(0..3) / 2);
    }
    let states = "state a, b : [0, 2]; event e0, e1, e2, e3;";
    (
        format!(
            "node main {states} trans {transitions} init a := 0; b := 0; extern {directives} PRIORITIES property code = <term(3 * a + b)>; edon"
        ),
        levels,
    )
}

#[test]
fn random_models_end_as_the_exact_evaluator_says() {
    const DATE: u64 = 3;
    let mut by_chance = 0;
    for seed in 0..cases(150) {
        let (source, levels) = random_legacy_model(seed);
        let priorities =
            String::from_iter(levels.iter().map(|(event, level)| format!("priority <event {event}> = {level};")));
        let mut runs =
            timed_oracle::runs(&Timed { gts: gts(&source.replace("PRIORITIES", "")), levels }, DATE as usize + 1);
        runs.retain(|run, _| run[run.len() - 1].0 <= DATE * timed_oracle::UNIT);
        if runs.keys().flatten().any(|moment| moment.2.is_none()) {
            continue;
        }
        let mut expected = [0.0; 9];
        for (run, weight) in &runs {
            let code = |moment: &timed_oracle::Moment| {
                moment.2.iter().flatten().fold(0, |code, &bits| 3 * code + f64::from_bits(bits) as usize)
            };
            expected[code(&run[run.len() - 1])] += weight;
            run.iter().rev().nth(1).into_iter().for_each(|before| expected[code(before)] -= weight);
        }
        let options = (0..9).fold(SimulationOptions::until(DATE as f64).runs(3_000), |options, code| {
            options.observer(format!("code={code}"))
        });
        let source = source.replace("PRIORITIES", &priorities);
        for (found, expected) in simulation(&source, &options).observers.iter().zip(expected) {
            assert!(
                (found.at_end.mean - expected).abs() <= 1.3 * (found.at_end.high - found.at_end.low),
                "{found:?}, not {expected}\n{source}"
            );
        }
        by_chance += usize::from(expected.iter().any(|chance| (0.01..0.99).contains(chance)));
    }
    assert!(by_chance > 40, "{by_chance}");
}

#[test]
fn a_draw_among_many_goes_by_expectation() {
    for (heavy, expected) in [("19.0", 0.5), ("if n == 0 then 57.0 else 0.0", 0.75), ("1.0e-9", 0.0)] {
        let others = String::from_iter((0..19).map(|_| "light: n == 0 -> n := 2;"));
        let source = format!(
            "block B Integer n (init = 0); event light (delay = 1); event heavy (delay = 1, expectation = {heavy});
             observer Boolean first = n == 1; transition heavy: n == 0 -> n := 1; {others} end"
        );
        assert_near(figures(&source, 1.0).at_end, expected);
    }
}

#[test]
fn an_uncertain_parameter_is_drawn_once_a_run_for_all_its_uses() {
    let both = |definition: &str, law: &str| {
        let source = format!(
            "node main state a, b : bool; event e, f; trans not a |- e -> a := true; not b |- f -> b := true; init a := false; b := false;
             extern parameter p = {definition}; law {{<event e>, <event f>}} = constant({law}); predicate both = <term(a and b)>; edon"
        );
        figures(&source, 1.0).at_end
    };
    assert_near(both("uniform(0.0, 1.0)", "p"), 1.0 / 3.0);
    assert_near(both("0.5", "uniform(0.0, 1.0)"), 0.25);
    assert_near(both("normal(0.5, 0.15)", "p"), 0.25 + 0.0225);
    assert_near(both("lognormal(0.2, 2.5)", "p"), 0.04 * (2.5_f64.ln() / 1.645).powi(2).exp());
}

#[test]
fn decimal_delays_add_up_exactly() {
    let source =
        "block B Integer n (init = 0); Boolean late (init = false); event tick (delay = 0.1); event end_ (delay = 0.3);
        observer Boolean apart = (n >= 3) != late; observer Integer ticks = n;
        transition tick: true -> n := n + 1; end_: not late -> late := true; end";
    let found = simulation(source, &SimulationOptions::until(0.7).runs(50));
    assert_eq!((found.observers[0].ever.unwrap().mean, found.observers[1].at_end.mean), (0.0, 7.0));
    assert!((found.observers[1].time_share.mean - 3.0).abs() < 1e-12 && found.observers[1].ever.is_none());
}

#[test]
fn a_value_that_holds_for_no_time_does_not_count() {
    let found = figures(&PUMP.replace("Dirac(25)", "Dirac(0)"), 1000.0);
    assert_eq!((found.ever.unwrap().mean, found.count.unwrap().mean), (0.0, 0.0));
}

#[test]
fn the_date_can_be_read() {
    let source = "block B Real since (init = 0.0); event renew (delay = 4); observer Real age = time() - since;
        transition renew: true -> since := time(); end";
    assert_eq!(figures(source, 9.5).at_end.mean, 1.5);
    assert_has(&run_on(source, "simulate model.alt --mission-time 9.5").exits(0).err, &["date-at-firings"]);
}

#[test]
fn wide_observers_and_loops_of_flows_have_their_values() {
    let each = |pattern: &str, between: &str| {
        Vec::from_iter((0..100).map(|n| pattern.replace('N', &n.to_string()))).join(between)
    };
    let source = format!(
        "class U Boolean ok (init = true); Boolean up, down (reset = true); event f (delay = constant(0.02));
           transition f: ok -> ok := false;
           assertion if not ok then up := false; if ok then down := false; else down := true; end
         block B U {}; observer Integer alive = #({}); Boolean any (reset = false); observer Boolean whole = {};
           observer Boolean wounded = any; assertion any := {}; end",
        each("uN", ", "),
        // `up` has only its reset value while all is well.
        each("uN.up", ", "),
        each("uN.up", " and "),
        each("uN.down", " or ")
    );
    let found = simulation(&source, &SimulationOptions::until(1.0));
    assert_near(found.observers[0].at_end, 98.0);
    assert_near(found.observers[1].at_end, 0.98_f64.powi(100));
    assert_near(found.observers[2].at_end, 1.0 - 0.98_f64.powi(100));
    // Every flow of a run is what the oracle computes afresh.
    let (source, options) =
        (translated_fixture("altarica3/power_supply.alt", Target::AltaRica3), SimulationOptions::until(3e6));
    let (oracle, trace) =
        (gts(&source), Reader::new().text("model.alt", source.as_str()).read().unwrap().trace(&options).unwrap().0);
    let mut values = oracle.after(&[]);
    for step in &trace.steps[1..] {
        let next = oracle
            .values(
                &oracle.steps(&values).into_iter().find(|one| Some(&one.0) == step.event.as_ref()).unwrap().1.unwrap(),
            )
            .unwrap();
        let mut changed = Vec::from_iter(step.changes.iter().map(|change| &change.0));
        changed.sort_unstable();
        assert_eq!(
            changed,
            Vec::from_iter(oracle.names.iter().filter(|name| oracle.get(&values, name) != oracle.get(&next, name)))
        );
        values = next;
    }
    assert!(trace.steps.len() > 100);
}

#[test]
fn a_sum_follows_terms_that_are_repeated_copied_or_unknown() {
    let source = |last: u32| {
        format!(
            "block B Integer a (init = 1); Integer b (init = -7); Integer copy, total (reset = 1000); Integer part (reset = 50);
               event e (delay = Dirac(1)); observer Integer seen = total;
               transition e: a < {last} -> {{ a := a + 1; b := b - 10; }}
               assertion copy := b; if a != 3 then part := 100 * a; total := a + copy + a + part; end"
        )
    };
    assert_eq!(figures(&source(2), 9.0).at_end.mean, 2.0 - 17.0 + 2.0 + 200.0);
    // Without `part` the total keeps its reset value, though 3 - 27 + 3 + 50 is asserted.
    for command in ["explore model.alt", "simulate model.alt --mission-time 9"] {
        assert_has(&run_on(&source(3), command).exits(1).err, &["`total` is 1000, and should be 29"]);
    }
}

#[test]
fn a_sum_that_overflows_on_its_way_is_an_error_as_in_explore() {
    let source = |b: i32| {
        format!(
            "block B Integer a (init = 9223372036854775807); Integer b (init = 0); Integer c (init = -9); Integer total (reset = 0);
               event e (delay = Dirac(1)); observer Boolean low = total < 9223372036854775798;
               transition e: b == 0 -> b := {b}; assertion total := a + b + c; end"
        )
    };
    for command in ["explore model.alt", "simulate model.alt --mission-time 2"] {
        assert_has(&run_on(&source(1), command).exits(1).err, &["an expression has no value"]);
    }
    assert_eq!(figures(&source(-1), 2.0).time_share.mean, 0.5);
}

#[test]
fn json_has_an_entry_for_each_value_and_two_figures_for_a_number() {
    let model = fixture("altarica3/power_supply.alt");
    let found = Folder::with(&[])
        .run_with(&["simulate", &model, "--mission-time", "10", "--runs", "50", "--seed", "7", "--json"], "")
        .exits(0);
    let (json, names) = (
        found.json(),
        Vec::from_iter(found.json()["observers"].as_array().unwrap().iter().map(|one| one["name"].to_string())),
    );
    assert_eq!(
        (json["runs"].as_u64(), json["seed"].as_u64(), json["mission_time"].as_f64()),
        (Some(50), Some(7), Some(10.0))
    );
    assert!(names.contains(&"\"quality=DEGRADED\"".to_owned()), "{names:?}");
    let shed = &json["observers"][names.iter().position(|name| name == "\"shed\"").unwrap()];
    assert!(shed["time_share"]["mean"].is_number() && shed.get("ever").is_none());
}

#[test]
fn a_rare_event_is_not_0_without_a_word() {
    let run = run_on(&once("delay = exponential(1.0e-9)"), "simulate model.alt --mission-time 1 --runs 1000").exits(0);
    assert_has(&run.err, &["warning[rare-event]", "`done`", "altaconv cutsets"]);
    assert_eq!(run.out.matches("0 to 0.003827  seen in 0 runs").count(), 4, "{}", run.out);
}

#[test]
fn the_figures_do_not_depend_on_the_threads() {
    let model = Reader::new().text("model.alt", PUMP).read().unwrap();
    let options = SimulationOptions::until(500.0).runs(3_000).plot();
    let alone = model.simulate(&options).unwrap().0;
    // Beside other work, the library takes one thread; the command takes all.
    let busy = std::thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| model.simulate(&options).unwrap().0)).map(|run| run.join().unwrap())
    });
    assert!(busy.iter().all(|other| *other == alone));
    let command = run_on(PUMP, "simulate model.alt --mission-time 500 --runs 3000 --json").exits(0);
    assert_eq!(command.out.trim_end(), serde_json::to_string_pretty(&alone).unwrap());
    assert_ne!(model.simulate(&options.seed(2)).unwrap().0.observers, alone.observers);
}

#[test]
fn a_stopped_simulation_has_the_figures_of_its_first_runs() {
    let flag = Arc::new(AtomicBool::new(false));
    let stop = Arc::clone(&flag);
    let on_progress = move |progress| stop.store(matches!(progress, Progress::Runs { .. }), Ordering::Relaxed);
    let model = Reader::new().text("model.alt", PUMP).on_progress(on_progress).read().unwrap();
    let part = model.simulate(&SimulationOptions::until(500.0).runs(u64::MAX).stop_when(flag)).unwrap().0;
    assert!(part.interrupted && part.to_string().starts_with("INTERRUPTED"));
    if part.runs > 0 {
        assert_eq!(
            part.observers[0].ever,
            simulation(PUMP, &SimulationOptions::until(500.0).runs(part.runs)).observers[0].ever
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_prints_the_figures_so_far() {
    if is_ignored(2) {
        return;
    }
    let folder = Folder::with(&[("model.alt", PUMP)]);
    let child = folder
        .command(&[
            "simulate",
            "model.alt",
            "--mission-time",
            "100",
            "--runs",
            "1000000000000",
            "--json",
            "--report",
            "r.html",
        ])
        .spawn()
        .unwrap();
    let is_caught = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        status
            .lines()
            .filter_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:")?.trim(), 16).ok())
            .any(|mask| mask & 2 != 0)
    };
    while !is_caught() {
        std::thread::yield_now();
    }
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert!(std::process::Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(3));
    assert_has(&String::from_utf8(ended.stdout).unwrap(), &["\"interrupted\": true"]);
    assert_has(&folder.read("r.html"), &["INTERRUPTED"]);
}

#[test]
fn a_law_without_a_delay_is_refused_unless_its_stand_in_is_accepted() {
    let (folder, model) = (Folder::with(&[]), fixture("extended/tested_valve.alt"));
    let run = |flags: &[&str]| {
        folder.run_with(&[&["simulate", &model, "--mission-time", "10", "--trace"], flags].concat(), "")
    };
    assert_has(&run(&[]).exits(1).err, &["error[lost-law]", "`periodic_test`"]);
    assert_has(&run(&["--allow-loss"]).exits(0).err, &["warning[lost-law]"]);
}

#[test]
fn a_plot_follows_the_observer_and_its_name_stays_text() {
    let found = simulation(&once("delay = uniform(0.0, 4.0)"), &SimulationOptions::until(2.0).plot());
    let curve = &found.observers[0].curve;
    assert_eq!((curve[0].mean, curve[curve.len() - 1]), (0.0, found.observers[0].at_end));
    assert_near(curve[curve.len() / 2], 0.25);
    let gate = "<define-gate name='g'><attributes><attribute name='altarica' value='&lt;b&gt;'/></attributes><true/></define-gate>";
    let folder = Folder::with(&[("tree.xml", &format!("<open-psa>{gate}</open-psa>"))]);
    folder.run("simulate tree.xml --mission-time 1 --plot out.svg").exits(0);
    assert!(
        roxmltree::Document::parse(&folder.read("out.svg"))
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some("<b>"))
    );
    folder.run("simulate tree.xml --mission-time 1 --plot out.png").exits(2);
}

#[test]
fn diff_finds_a_difference_and_never_says_same() {
    let flags = "--simulate --mission-time 100";
    let same = diff(PUMP, PUMP, flags).exits(3).out;
    assert!(same.contains("would show") && same.contains("undecided") && !same.contains("same"), "{same}");
    let found = diff(PUMP, &PUMP.replace("Dirac(25)", "Dirac(50)"), &format!("{flags} --json")).exits(1).json();
    let differs = Vec::from_iter(found["figures"].as_array().unwrap().iter().map(|figure| figure["differs"] == true));
    assert_eq!((&found["verdict"], differs), (&serde_json::json!("different"), vec![true, false, true, true]));
    assert_has(&diff(PUMP, &PUMP.replace("down", "out"), flags).exits(1).out, &["down: only the old"]);
    diff(PUMP, PUMP, "--simulate").exits(2);
    diff(PUMP, PUMP, "--runs 500").exits(2);
    diff(PUMP, PUMP, &format!("{flags} --runs 5")).exits(2);
}

#[test]
fn diff_keeps_to_the_chances_that_it_states() {
    let read = |source: &str| Reader::new().text("model.alt", source).read().unwrap();
    // The idle event gives this model other random numbers.
    let with = |chance: f64| {
        read(
            &once(&format!("delay = constant({chance:?})"))
                .replace("transition", "event i (delay = uniform(5.0, 6.0)); transition i: true -> skip;"),
        )
    };
    let (old, options) = (read(&once("delay = constant(0.4)")), SimulationOptions::until(1.0).runs(400));
    let alarms = |new: &altaconv::Model| {
        (0..200).filter(|&seed| old.compare_simulations(new, &options.clone().seed(seed)).unwrap().0.different).count()
    };
    let detectable = old.compare_simulations(&with(0.4), &options).unwrap().0.figures[0].detectable.unwrap();
    assert!(alarms(&with(0.4)) <= 5 && alarms(&with(0.4 + detectable)) >= 175);
}

#[test]
fn diff_shows_what_a_lost_priority_costs() {
    let source = "node main state s : {open, left, right}; event a, b; trans s = open |- a -> s := left; s = open |- b -> s := right; init s := open;
        extern law {<event a>, <event b>} = Dirac(5); priority <event a> = 1; predicate first = <term(s = left)>; edon";
    let lossy = run_on(source, "convert model.alt --allow-loss").exits(0).out;
    assert_has(&diff(source, &lossy, "--simulate --mission-time 10").exits(1).out, &["1.000", "DIFFERS"]);
}
