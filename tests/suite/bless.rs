//! BLESS: the dates of its fixtures, what it refuses, and its place in a safety model.

use std::collections::BTreeSet;

use altaconv::{Conversion, Reader, Target};

use crate::support::*;

/// One thread with these features and properties, and this annex.
fn thread(features: &str, annex: &str) -> String {
    format!(
        "package P public thread T features go : in event port; {features}\nannex BLESS {{**\n{annex}\n**}}; end T; end P;"
    )
}

/// The same with one transition, which has this action.
fn doing(action: &str) -> String {
    let variables = "variables x : integer; p : boolean; k : constant integer := 1; row : array [2] of integer;";
    let machine = "states s : initial complete state; transitions s -[on dispatch go]-> s";
    thread("o : out event data port Base_Types::Integer;", &format!("{variables} {machine} {{ {action} }};"))
}

/// A thread that sends `o` whenever a condition dispatches it.
fn relay(features: &str, condition: &str) -> String {
    let annex = format!("states s : initial complete state; transitions s -[on dispatch {condition}]-> s {{ o! }};");
    thread(&format!("o : out event port; {features}"), &annex)
}

/// The dates of the steps of a run whose words are `words`.
fn dates(folder: &Folder, model: &str, scenario: &str, seed: u32, words: &str) -> Vec<f64> {
    folder.write("inputs.txt", scenario);
    let options = format!("--mission-time 3000 --trace --json --scenario inputs.txt --seed {seed}");
    let trace =
        folder.run_with(&Vec::from_iter(["simulate", model].into_iter().chain(options.split(' '))), "").exits(0).json();
    let steps = trace["steps"].as_array().unwrap().iter().filter(|step| step["text"] == words);
    steps.map(|step| step["date"].as_f64().unwrap()).collect()
}

#[test]
fn the_pacemaker_paces_at_the_dates_of_its_comment() {
    let pulses =
        |scenario: &str| dates(&Folder::with(&[]), &fixture("bless/pacemaker.aadl"), scenario, 1, "pacer sends pulse");
    assert_eq!(pulses(""), [750.0, 1750.0, 2750.0]);
    assert_eq!(pulses(&edited("bless/pacemaker.txt", &[])), [1400.0, 2500.0]);
    assert_eq!(pulses("1749.5 battery.flat"), [750.0]);
}

#[test]
fn the_pump_strokes_at_the_dates_of_its_comment() {
    let strokes = |scenario: &str, seed| {
        dates(&Folder::with(&[]), &fixture("bless/infusion"), scenario, seed, "cpu.motor sends stroke")
    };
    assert_eq!(strokes("100 button_value = 8\n100 button", 1), [300.0, 600.0, 900.0, 1200.0, 1500.0]);
    let requests =
        "100 button_value = 2\n100 button\n500 button_value = 8\n500 button\n700 button_value = 1\n700 button";
    let found = BTreeSet::from_iter((0..40).map(|seed| format!("{:?}", strokes(requests, seed))));
    assert_eq!(Vec::from_iter(found), ["[300.0, 600.0, 2100.0]", "[300.0, 600.0, 2400.0]"]);
}

#[test]
fn each_protocol_dispatches_at_its_dates() {
    let protocol = |name: &str| format!("properties Dispatch_Protocol => {name}; Period => 1 sec;");
    for (features, condition, wanted) in [
        (String::new(), "go", &[100.0, 600.0][..]),
        (protocol("Periodic"), "", &[1000.0, 2000.0, 3000.0]),
        (protocol("Sporadic"), "go", &[100.0, 1100.0]),
        (protocol("Timed"), "go or timeout", &[100.0, 600.0, 1600.0, 2600.0]),
        (String::new(), "timeout 1 sec", &[1000.0, 2000.0, 3000.0]),
        (String::new(), "timeout (go) 0.7 sec", &[1300.0]),
        (String::new(), "timeout (go) 400 ms", &[500.0, 1000.0]),
        (String::new(), "timeout (go or o) 1 sec", &[1600.0, 2600.0]),
    ] {
        let folder = Folder::with(&[("t.aadl", &relay(&features, condition))]);
        assert_eq!(dates(&folder, "t.aadl", "100 go\n600 go", 1, "T sends o"), wanted, "{features} {condition}");
    }
}

#[test]
fn a_full_queue_drops_what_its_protocol_says() {
    for (protocol, wanted) in [("DropOldest", [2, 3]), ("DropNewest", [1, 2])] {
        let features = format!(
            "o : out event data port Base_Types::Integer;
             i : in event data port Base_Types::Integer {{Queue_Size => 2; Overflow_Handling_Protocol => {protocol};}};"
        );
        let annex = "states s : initial complete state; transitions s -[on dispatch go and i]-> s { o!(i?) };";
        let folder = Folder::with(&[("t.aadl", &thread(&features, annex))]);
        let inputs = "1 i_value = 1\n1 i\n2 i_value = 2\n2 i\n3 i_value = 3\n3 i\n10 go\n20 go\n30 go";
        let sent = wanted.map(|item| dates(&folder, "t.aadl", inputs, 1, &format!("T sends o({item})")));
        assert_eq!(sent, [[10.0], [20.0]], "{protocol}");
    }
}

#[test]
fn the_clock_is_right_at_its_steps_and_rounds_in_between() {
    let folder = Folder::with(&[
        ("t.aadl", &doing("o!(now)").replace("Base_Types::Integer", "BLESS_Types::Time")),
        ("in.txt", "7 go\n12.75 go"),
    ]);
    let run = |step: &str| {
        folder.run(&format!("simulate t.aadl --mission-time 20 --trace --scenario in.txt {step}")).exits(0)
    };
    assert_has(&run("").out, &["T sends o(7", "T sends o(13"]);
    assert_has(&run("--clock-step 0.25").out, &["T sends o(12.75)"]);
    assert_has(&run("").err, &["warning[clock]"]);
    folder.run("check t.aadl --clock-step 0").exits(2);
}

#[test]
fn plain_assertions_are_observed_and_the_others_counted() {
    let annex = "invariant <<x < 2>> variables x : integer; states s : initial complete state <<x <> 1>>;
                 transitions s -[on dispatch go]-> s { §<<go@now>> x := x + 1 } <<x > 0>>;";
    let source = thread("", annex);
    noted(
        Target::GtsXml,
        &[("dropped-assertion", "nothing is proved: only behaviour is translated, and 2 assertions", &source)],
    );
    let folder = Folder::with(&[("t.aadl", &source.replace('§', "")), ("in.txt", "1 go\n3 go")]);
    let figures = folder.run("simulate t.aadl --mission-time 10 --runs 2 --json --scenario in.txt").exits(0).json();
    let share = |name: &str| {
        let observer =
            figures["observers"].as_array().unwrap().iter().find(|observer| observer["name"] == name).unwrap();
        observer["time_share"]["mean"].as_f64().unwrap()
    };
    assert!((share("invariant") - 0.3).abs() < 1e-9 && (share("s_holds") - 0.8).abs() < 1e-9, "{figures}");
}

#[test]
fn faults_of_the_text_are_refused_at_their_place() {
    for (code, words, source) in [
        ("syntax", "", doing("x := §;")),
        ("unknown-name", "`y`", doing("§y := 1")),
        ("type", "", doing("x := §p")),
        ("unsupported", "a slice", doing("x := row[§0 .. 1]")),
        ("unsupported", "`any` number", doing("x := §any")),
        ("unsupported", "an exception", doing("§exception(broken)")),
        ("lost-computation", "", doing("§computation(1 ms)")),
        ("lost-property", "Dispatch_Offset", relay("properties §Dispatch_Offset => 1 ms;", "go")),
        ("unknown-name", "`t`", thread("", "states s : initial complete state; transitions s -[on dispatch go]-> §t;")),
        (
            "limit",
            "cells",
            thread("", "variables m : §array [1000, 1000] of integer; states s : initial complete state;"),
        ),
    ] {
        refused(Target::GtsXml, &[(code, words, &source)]);
    }
    for action in ["k := 2", "x := 1 & x := 2", "x := 1 ; p := true & o!(1)", "go!"] {
        assert_eq!(errors(doing(action), Target::GtsXml).len(), 1, "{action}");
    }
}

#[test]
fn blow_ups_are_refused_before_they_are_expanded() {
    let conjunctions = relay("a : in event port;", &["(go or a)"; 40].join(" and "));
    let nested = doing(&format!("{} skip {}", "{".repeat(5_000), "}".repeat(5_000)));
    let level = |n: usize| {
        format!(
            "system S{n} end S{n}; system implementation S{n}.i subcomponents a : system S{0}.i; b : system S{0}.i; end S{n}.i;\n",
            n - 1
        )
    };
    let leaf = "system S0 end S0; system implementation S0.i subcomponents t : thread T; end S0.i;";
    let doubling =
        relay("", "go").replace("end P;", &format!("{leaf} {} end P;", String::from_iter((1..60).map(level))));
    for source in [conjunctions, nested, doubling] {
        assert_eq!(errors(source, Target::GtsXml)[0].code, "limit");
    }
}

#[test]
fn what_the_root_does_not_use_is_passed_over() {
    let folder = Folder::with(&[]);
    assert_eq!(dates(&folder, &fixture("bless/unused.aadl"), "", 1, "Beacon sends flash"), [1000.0, 2000.0, 3000.0]);
}

#[test]
fn every_writer_and_command_works() {
    for name in ["bless/pacemaker.aadl", "bless/infusion/Pump.aadl"] {
        let reader = Reader::new().file(fixture("bless/infusion/Dosing.aadl")).file(fixture(name));
        for target in TARGETS {
            let converted = reader.clone().convert(&Conversion::to(target).verify());
            assert!(converted.is_ok(), "{name} to {target:?}: {converted:?}");
        }
    }
    let folder = Folder::with(&[
        ("p.aadl", &edited("bless/pacemaker.aadl", &[])),
        ("q.aadl", &edited("bless/pacemaker.aadl", &[("timeout 750", "timeout 751")])),
    ]);
    assert_has(&folder.run("explore p.aadl --until pacer.paced").exits(0).out, &["goes alert -> refractory (pace)"]);
    assert_has(&folder.run("diff p.aadl q.aadl --behaviour").exits(1).out, &["751"]);
    folder.run("graph p.aadl --from aadl -o p.svg").exits(0);
    assert_has(&folder.run("convert --each . --out-dir out").exits(0).out, &["2 converted"]);
}

/// A battery at the rate 1e-4 and a heart block at 2e-4, by the date 10,000.
#[test]
fn an_open_port_takes_a_law_or_an_event_of_a_safety_model() {
    let wanted = (1.0 - (-1.0_f64).exp()) * (1.0 - (-2.0_f64).exp());
    let law = ("(battery.flat.delay = exponential(1.0e-4));", "");
    let synchronised = ("; event drain (delay = exponential(1.0e-4));", "drain: !implant.battery.flat;");
    for (declaration, transition) in [law, synchronised] {
        let patient = format!(
            "include \"implant.alt\";
             block Patient clones Implant_single as implant {declaration}
               Boolean dependent (init = false); event heartBlock (delay = exponential(2.0e-4));
               observer Boolean harm = dependent and implant.pacer.state_ == off;
               transition heartBlock: not dependent -> dependent := true; {transition}
             end"
        );
        let folder = Folder::with(&[("patient.alt", &patient)]);
        folder.run_with(&["convert", &fixture("bless/pacemaker.aadl"), "-o", "implant.alt"], "").exits(0);
        let figures = folder.run("simulate patient.alt --mission-time 10000 --observer harm --json").exits(0).json();
        // Four standard deviations of the mean of 10,000 runs.
        assert!((figures["observers"][0]["at_end"]["mean"].as_f64().unwrap() - wanted).abs() < 0.02, "{figures}");
    }
}

#[test]
fn the_changes_of_a_thread_are_told_with_its_own_step() {
    let folder = Folder::with(&[("in.txt", "300 button_value = 2\n300 button")]);
    for seed in 0..20 {
        let line = format!("--mission-time 300 --trace --json --scenario in.txt --seed {seed}");
        let pump = fixture("bless/infusion");
        let trace = folder
            .run_with(&Vec::from_iter(["simulate", &pump].into_iter().chain(line.split(' '))), "")
            .exits(0)
            .json();
        for step in trace["steps"].as_array().unwrap() {
            let thread =
                step["text"].as_str().and_then(|text| text.split(' ').next()).filter(|first| first.starts_with("cpu."));
            let mut changed = step["changes"].as_object().unwrap().keys();
            assert!(thread.is_none_or(|thread| changed.all(|name| name.starts_with(thread))), "{step}");
        }
    }
}
