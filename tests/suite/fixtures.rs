//! The fixtures: their expected outputs, and answers worked out apart from the translator.

use std::collections::BTreeSet;

use altaconv::Target;

use crate::oracle::{Gts, symbol};
use crate::support::*;

fn oracle(name: &str) -> Gts {
    Gts::parse(&translated_fixture(name, Target::GtsXml))
}

fn snapshot(name: &str, kind: &str, text: &str) {
    let (folder, file) = name.split_once('/').unwrap();
    let path = project("fixtures").join(folder).join("expected");
    insta::with_settings!({ snapshot_path => path, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(format!("{}.{kind}", file.split('.').next().unwrap()), text);
    });
}

#[test]
fn outputs_are_as_expected() {
    for name in FIXTURES.into_iter().filter(|name| !name.contains("hydraulics")) {
        snapshot(name, "altarica3", &translated_fixture(name, Target::AltaRica3));
    }
    for name in ["altarica3/power_supply.alt", "extended/fire_water.alt"] {
        snapshot(name, "dataflow", &translated_fixture(name, Target::DataFlow));
    }
    snapshot("open_psa/feedwater.xml", "open-psa", &translated_fixture("open_psa/feedwater.xml", Target::OpenPsa));
    for target in [Target::GtsXml, Target::GtsXmlAr3c] {
        snapshot("gts_xml/heater.gts", target.name(), &translated_fixture("gts_xml/heater.gts", target));
    }
    for name in [
        "extended/hydraulics.alt",
        "extended/fire_water.alt",
        "labri/level_crossing.alt",
        "simfianeo/cooling.simfia",
        "cecilia_xml/brakes.xml",
    ] {
        snapshot(
            name,
            "classes",
            &Folder::with(&[]).run_with(&["convert", &fixture(name), "--keep-hierarchy"], "").exits(0).out,
        );
    }
}

#[test]
fn every_output_reads_back_to_the_same_behaviour() {
    for (name, target) in FIXTURES.into_iter().flat_map(|name| TARGETS.map(|target| (name, target))) {
        assert_eq!(
            oracle(name).difference(&gts(&translated_fixture(name, target)), 300, false),
            None,
            "{name} through {target:?}"
        );
    }
}

#[test]
fn verify_proves_every_translation() {
    for (name, target) in FIXTURES.into_iter().flat_map(|name| TARGETS.map(|target| (name, target))) {
        let run =
            Folder::with(&[]).run_with(&["convert", &fixture(name), "--verify", "--to", target.name()], "").exits(0);
        assert!(run.err.ends_with("; proved equivalent\n"), "{name}: {}", run.err);
    }
}

#[test]
fn the_cooling_loop_switches_over_once() {
    let model = oracle("altarica3/cooling_loop.alt");
    // The tank, two pumps and three positions of the valve are independent but for timing.
    assert_eq!(model.count().0, 2 * 2 * 2 * 3);
    assert_eq!(model.events["Duty.pump.failure"], "exponential(0.0002)");
    assert_eq!(model.events["Standby.pump.failure"], "exponential(0.0005)");
    assert_eq!(model.events["crossover.open"], "Dirac(0) weight 0.98");
    let uncooled = |events: &[&str]| model.get(&model.after(events), "uncooled") == 1.0;
    assert!(
        !uncooled(&[]) && !uncooled(&["Standby.pump.failure"]) && !uncooled(&["Duty.pump.failure", "crossover.open"])
    );
    assert!(
        uncooled(&["Duty.pump.failure", "crossover.stick"])
            && uncooled(&["flood", "crossover.open"])
            && uncooled(&["tank.leak", "crossover.open"])
    );
    assert!(!model.enabled_after(&["Duty.pump.failure"]).contains(&"overhaul".to_owned()));
    assert!(!uncooled(&["flood", "overhaul"]));
}

#[test]
fn power_crosses_the_tie_in_both_directions() {
    let model = oracle("altarica3/power_supply.alt");
    let shed = |events: &[&str]| model.get(&model.after(events), "shed");
    assert_eq!([shed(&["North.failure"]), shed(&["South.failure"]), shed(&["tie.trip"])], [0.0; 3]);
    assert_eq!(
        [
            shed(&["North.failure", "tie.trip"]),
            shed(&["South.failure", "tie.trip"]),
            shed(&["North.failure", "South.failure"])
        ],
        [40.0, 25.0, 65.0]
    );
    assert_eq!(model.get(&model.after(&["North.failure", "tie.trip"]), "quality"), symbol("DEGRADED"));
}

/// Whether pitch and roll are lost, by the drawing of the system rather than by its model.
fn hydraulics_by_hand(failed: &BTreeSet<&str>) -> [bool; 2] {
    let has = |event: &str| {
        failed.contains(event)
            || failed.contains("birdStrike") && ["Engine1.loss", "Engine2.loss"].contains(&event)
            || failed.contains("rotorBurst")
                && ["Engine1.loss", "Green.tank.leak", "Blue.manifold.burst"].contains(&event)
    };
    let pressurised = |circuit: &str, drive: &str, power: &str| {
        let part = |event: &str| has(&format!("{circuit}.{event}"));
        let driven = !part("pump.seize") && !has(&format!("{drive}.loss"));
        let standby = !part("standby.refuse") && !part("standby.burn") && !has(&format!("{power}.loss"));
        !part("tank.leak") && !part("manifold.burst") && (driven || standby)
    };
    let (green, yellow, blue) = (
        pressurised("Green", "Engine1", "Engine2"),
        pressurised("Yellow", "Engine2", "Engine1"),
        pressurised("Blue", "Turbine", "Battery"),
    );
    let moves = |surface: &str, first: bool, second: bool| {
        first && !has(&format!("{surface}.inner.fail")) || second && !has(&format!("{surface}.outer.fail"))
    };
    [!moves("LeftElevator", green, blue) && !moves("RightElevator", yellow, blue), !moves("Aileron", green, yellow)]
}

/// The same, by firing the failures that can fire and starting each standby pump that is not to refuse.
fn hydraulics_by_model(model: &Gts, failed: &BTreeSet<&str>) -> [bool; 2] {
    let mut values = model.after(&[]);
    let is_due = |event: &str| {
        failed.contains(event)
            || event.strip_suffix("start").is_some_and(|pump| !failed.contains(&*format!("{pump}refuse")))
    };
    while let Some((_, target)) = model.steps(&values).into_iter().find(|step| is_due(&step.0)) {
        values = model.values(&target.unwrap()).unwrap();
    }
    ["pitchLost", "rollLost"].map(|observer| model.get(&values, observer) == 1.0)
}

#[test]
fn the_hydraulics_fail_as_their_drawing_says() {
    let model = oracle("extended/hydraulics.alt");
    let failures: Vec<&str> =
        model.events.keys().map(String::as_str).filter(|event| !event.ends_with("start")).collect();
    assert_eq!(failures.len(), 29);
    let pairs =
        failures.iter().flat_map(|&a| failures.iter().filter(move |&&b| a <= b).map(move |&b| BTreeSet::from([a, b])));
    let mut random = fastrand::Rng::with_seed(3);
    let larger = (0..600).map(|size| (0..3 + size % 5).map(|_| failures[random.usize(..failures.len())]).collect());
    let mut losses = [0, 0];
    for failed in pairs.chain(larger) {
        let lost = hydraulics_by_hand(&failed);
        assert_eq!(hydraulics_by_model(&model, &failed), lost, "{failed:?}");
        losses = [0, 1].map(|function| losses[function] + usize::from(lost[function]));
    }
    assert!(losses[0] > 20 && losses[1] > 100, "too few cases lose a function: {losses:?}");
    assert_eq!(hydraulics_by_model(&model, &BTreeSet::from(["birdStrike"])), [false, true]);
    assert_eq!(
        [&model.events["Battery.loss"], &model.events["Turbine.loss"]],
        ["exponential(0.000005)", "exponential(0.00002)"]
    );
    assert_eq!(model.events["Blue.standby.refuse"], "Dirac(0) weight 0.005");
}

#[test]
fn the_alarm_sounds_before_the_water_comes() {
    let model = oracle("extended/fire_water.alt");
    assert_eq!(model.enabled_after(&["store.ignite"]), ["deluge.sound"]);
    assert_eq!(model.enabled_after(&["store.ignite", "deluge.sound"]), ["deluge.release"]);
    assert_eq!(
        model.get(&model.after(&["store.ignite", "deluge.sound", "deluge.release", "extinguish"]), "basin.level"),
        1.0
    );
}

#[test]
fn the_labri_fixtures_have_the_configurations_counted_by_hand() {
    // Three floors, the door of that floor open or not, and a free load.
    assert_eq!(oracle("labri/lift.alt").count().0, 3 * 2 * 2);
    // Below the full angle each train is far or near; at it, anywhere.
    assert_eq!(oracle("labri/level_crossing.alt").count().0, 2 * 4 + 9);
}
