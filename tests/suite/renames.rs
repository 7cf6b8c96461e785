//! `diff --find-renames` and `--rename`: what is matched, and that no match hides a change.

use altaconv::{Comparer, Reader, Renaming, Target};
use fastrand::Rng;

use crate::oracle::Gts;
use crate::property::cases;
use crate::support::*;

const PLANT: &str = "
domain Health {OK, WORN, FAILED}
domain Position {OPEN, FAILED}
class Pump
  Health health (init = OK);
  Boolean inflow, outflow (reset = false);
  parameter Real rate = 1.0e-4;
  event wear (delay = exponential(rate));
  event seize (delay = exponential(2 * rate));
  transition wear: health == OK -> health := WORN; seize: health == WORN -> health := FAILED;
  assertion outflow := inflow and health != FAILED;
end
block Plant
  Pump feed, pumpA, pumpB;
  Position valve (init = OPEN);
  event stick (delay = exponential(1.0e-5));
  observer Boolean dry = valve == FAILED or not (pumpA.outflow or pumpB.outflow);
  transition stick: valve == OPEN -> valve := FAILED;
  assertion feed.inflow := true; pumpA.inflow := feed.outflow; pumpB.inflow := feed.outflow;
end";

fn changed(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(PLANT.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

#[track_caller]
fn found(edits: &[(&str, &str)], status: i32) -> String {
    diff(PLANT, &changed(edits), "--find-renames").exits(status).out
}

#[test]
fn each_rename_is_one_line() {
    for (edits, line) in [
        (&[("feed", "intake")][..], "renamed component feed -> intake"),
        (&[("health", "s")], "renamed variable health -> s, in feed, pumpA, pumpB"),
        (&[("seize", "jam")], "renamed event seize -> jam, in feed, pumpA, pumpB"),
        (&[("rate", "lambda")], "renamed parameter rate -> lambda, in feed, pumpA, pumpB"),
        (&[("dry", "lost")], "renamed observer dry -> lost"),
        (&[("WORN", "TIRED")], "renamed symbol WORN -> TIRED"),
        (
            &[
                ("OPEN, FAILED", "OPEN, SHUT"),
                ("valve == FAILED", "valve == SHUT"),
                ("valve := FAILED", "valve := SHUT"),
            ],
            "renamed symbol FAILED -> SHUT",
        ),
        (
            &[("feed.", "Hall.feed."), ("Pump feed,", "block Hall Pump feed; end Pump")],
            "moved component feed -> Hall.feed",
        ),
        (&[("feed.", "Hall.p."), ("Pump feed,", "block Hall Pump p; end Pump")], "moved component feed -> Hall.p"),
        (&[("valve", "feed.valve")], "moved variable valve -> feed.valve"),
    ] {
        assert_eq!(found(edits, 0), format!("{line}\nidentical after 1 rename\n"));
    }
}

#[test]
fn symbols_are_matched_by_their_use_and_not_by_their_order() {
    let edits = [("{OK, WORN, FAILED}", "{FAILED, BAD, GOOD}"), ("OK", "GOOD"), ("WORN", "BAD")];
    assert_has(&found(&edits, 0), &["symbol OK -> GOOD\n", "symbol WORN -> BAD\n"]);
}

#[test]
fn identical_siblings_are_paired_by_their_words_or_their_order_and_that_is_said() {
    let by_words = found(&[("pumpA, pumpB", "motorB, motorA"), ("pump", "motor")], 0);
    assert_has(&by_words, &["pumpA -> motorA (one of several that are alike)", "pumpB -> motorB (one of"]);
    assert_has(&found(&[("pumpA", "west"), ("pumpB", "east")], 0), &["pumpA -> west (one of", "pumpB -> east (one of"]);
}

#[test]
fn names_that_both_models_have_are_never_swapped() {
    let with_fast = |name: &str| changed(&[("Pump feed, pumpA, pumpB;", &format!("Pump feed, {name} (rate = 0.1);"))]);
    let [old, new] = ["pumpB; Pump pumpA", "pumpA; Pump pumpB"].map(with_fast);
    assert!(!diff(&old, &new, "--find-renames --behaviour").exits(1).out.contains("renamed"));
    diff(&old, &new, "--rename pumpA=pumpB --rename pumpB=pumpA").exits(0);
}

#[test]
fn a_rename_leaves_every_other_change_in_sight() {
    let out = found(&[("feed", "intake"), ("Pump intake,", "Pump intake (rate = 0.5); Pump")], 1);
    assert_has(
        &out,
        &[
            "feed -> intake\n",
            "changed parameter intake.rate",
            "different after 1 rename: 0 added, 0 removed, 1 changed",
        ],
    );
    let inverted = changed(&[("dry = valve == FAILED or", "wet = valve != FAILED or")]);
    for flags in
        ["--find-renames", "--find-renames --behaviour", "--rename dry=wet --behaviour", "--rename dry=wet --cutsets"]
    {
        diff(PLANT, &inverted, flags).exits(1);
    }
}

#[test]
fn a_symbol_that_meets_another_domain_is_renamed_in_both_or_in_neither() {
    let with = |symbol: &str| {
        format!(
            "domain A {{UP, {symbol}}} domain B {{UP, DOWN}}
             block M A a (init = {symbol}); B b (init = DOWN); observer Boolean alike = a == b; end"
        )
    };
    assert_has(&diff(&with("DOWN"), &with("LOW"), "--find-renames --behaviour").exits(1).out, &["different"]);
}

#[test]
fn cut_sets_and_simulations_are_compared_under_the_mapping() {
    let new = changed(&[("feed", "intake"), ("seize", "jam"), ("dry", "lost")]);
    assert_has(&diff(PLANT, &new, "--cutsets --mission-time 100").exits(1).err, &["--find-renames"]);
    let json = diff(PLANT, &new, "--cutsets --mission-time 100 --find-renames --json").exits(0).json();
    assert_eq!(
        json["renames"][0],
        serde_json::json!({"kind": "component", "old": "feed", "new": "intake", "moved": false, "basis": "found"})
    );
    assert_has(
        &diff(PLANT, &new, "--simulate --mission-time 100 --runs 100 --find-renames").exits(3).out,
        &["undecided after 3 renames"],
    );
}

#[test]
fn without_the_flags_only_a_hint_is_added_and_only_where_it_helps() {
    let renamed = diff(PLANT, &changed(&[("feed", "intake")]), "--json").exits(1);
    assert!(renamed.json().get("renames").is_none() && renamed.err.contains("--find-renames"), "{renamed:?}");
    assert_has(&diff(PLANT, &changed(&[("WORN", "TIRED")]), "").exits(1).err, &["--find-renames"]);
    assert_eq!(
        diff(PLANT, &changed(&[("1.0e-5", "2.0e-5"), ("Pump feed,", "Pump extra, feed,")]), "").exits(1).err,
        ""
    );
}

#[test]
fn a_stated_rename_is_of_a_path_a_member_or_a_symbol() {
    let new = changed(&[("feed", "intake"), ("health", "s"), ("WORN", "TIRED")]);
    let out = diff(PLANT, &new, "--rename feed=intake --rename health=s --rename WORN=TIRED").exits(0).out;
    assert_has(&out, &["health -> s, in intake, pumpA, pumpB", "identical after 3 renames"]);
    for (flag, words) in [
        ("fed=intake", "did you mean `feed`"),
        ("feed=intak", "did you mean `intake`"),
        ("feed=pumpA", "would both be named"),
        ("OK=FAILED", "no like places"),
        ("feed=TIRED", "no like places"),
        ("feed", "two names"),
    ] {
        assert_has(&diff(PLANT, &new, &format!("--rename {flag}")).exits(2).err, &[words]);
    }
}

#[test]
fn what_a_translation_respells_is_no_rename() {
    let legacy = edited("extended/fire_water.alt", &[]);
    let out = diff(&legacy, &text(&legacy).replace("basin.", "sump."), "--find-renames").exits(0).out;
    assert_eq!(out, "renamed component basin -> sump\nidentical after 1 rename\n");
}

/// A plant of two classes with random wiring. `name` spells each word, and `order` lists the units.
fn plant(seed: u64, name: &dyn Fn(&str) -> String, order: &[usize], is_mutant: bool) -> String {
    let (mut random, count) = (Rng::with_seed(seed), order.len());
    let mutant = Some(random.usize(..count)).filter(|_| is_mutant);
    let units = Vec::from_iter((0..count).map(|unit| {
        let (class, rate) = (random.u8(..2), random.u8(1..3) + if mutant == Some(unit) { 5 } else { 0 });
        let mut source = || if unit == 0 { "true".to_owned() } else { format!("$u{}.$out", random.usize(..unit)) };
        (
            format!("C{class} $u{unit} ($rate = {rate});"),
            format!("$u{unit}.$left := {}; $u{unit}.$right := {};", source(), source()),
        )
    }));
    let class = |number: u8, sign: &str| {
        format!(
            "class C{number} D $s (init = $UP); Boolean $left, $right, $out (reset = false); parameter Real $rate = 1;
             event $fail, $fix (delay = exponential($rate));
             transition $fail: $s == $UP -> $s := $DOWN; $fix: $s == $DOWN -> $s := $UP;
             assertion $out := $s == $UP and ($left {sign} $right); end"
        )
    };
    let (declarations, wires): (String, String) = order.iter().map(|&unit| units[unit].clone()).unzip();
    let (first, second, last) = (class(0, "or"), class(1, "and not"), count - 1);
    let text = format!(
        "domain D {{$UP, $DOWN}} {first} {second} block P {declarations} observer Boolean $top = $u{last}.$out; assertion {wires} end"
    );
    let spelled = |piece: &str| {
        let (word, rest) = piece.split_at(piece.find(|letter: char| !letter.is_alphanumeric()).unwrap());
        name(word) + rest
    };
    let (head, tail) = text.split_once('$').unwrap();
    head.to_owned() + &String::from_iter(tail.split('$').map(spelled))
}

#[test]
fn random_renames_are_all_found_and_keep_the_behaviour_and_hide_no_change() {
    for seed in 0..cases(200) {
        let mut random = Rng::with_seed(!seed);
        let mut order = Vec::from_iter(0..random.usize(2..9));
        let read = |text: String| Reader::new().text("plant.alt", text).read().unwrap();
        let old = read(plant(seed, &str::to_owned, &order, false));
        random.shuffle(&mut order);
        let (share, salt) = (random.f64(), random.u64(..));
        let name = |word: &str| {
            let mut choice =
                Rng::with_seed(word.bytes().fold(salt, |digest, byte| digest.wrapping_mul(131) ^ u64::from(byte)));
            let hall = if word.starts_with('u') && choice.u8(..4) == 0 { "Hall." } else { "" };
            if choice.f64() < share { format!("{hall}n{}", choice.u64(..)) } else { word.to_owned() }
        };
        for is_mutant in [false, true] {
            let new = read(plant(seed, &name, &order, is_mutant));
            let renamed = Renaming::new().find().apply(old.clone(), &new).unwrap();
            if order.len() < 5 {
                let count =
                    |model: &altaconv::Model| Gts::parse(model.translate(Target::GtsXml).unwrap().text()).count();
                assert_eq!(count(&renamed), count(&old), "seed {seed}");
            }
            let comparison = Comparer::new().compare(renamed, new).unwrap();
            assert_eq!(comparison.verdict.is_same(), !is_mutant, "seed {seed}: {comparison:#?}");
        }
    }
}

#[test]
fn thousands_of_renamed_components_in_a_chain_are_matched() {
    let chain = |stem: &str| {
        let units = Vec::from_iter((0..3_000).map(|unit| format!("{stem}{unit}"))).join(", ");
        let wires = String::from_iter((1..3_000).map(|unit| format!("{stem}{unit}.i := {stem}{}.o;", unit - 1)));
        format!(
            "class U Boolean s (init = true); Boolean i, o (reset = true); assertion o := i and s; end block B U {units}; assertion {wires} end"
        )
    };
    assert_has(&diff(&chain("a"), &chain("b"), "--find-renames").exits(0).out, &["identical after 3000 renames"]);
}
