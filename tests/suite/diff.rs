//! `diff`, with and without `--behaviour`.

use altaconv::Target;

use crate::support::*;

/// Three toggles and a counter without bound, so that no exploration can settle anything.
fn panel(rest: &str) -> String {
    format!(
        "domain D {{X, Y, Z}} block B Boolean a, b, c (init = false); Integer n (init = 0); D d (init = X); \
        Boolean f, g (reset = false); event ta, tb, tc, up, e;
        transition ta: true -> a := not a; tb: true -> b := not b; tc: true -> c := not c; up: true -> n := n + 1; \
            {rest} end"
    )
}

#[test]
fn form_does_not_count() {
    let old = "domain D {X, Y} block B Real r (init = 1); D d (init = X); \
        observer Boolean o = r > 2 and (d == X or r + 1 < 0.001); end";
    let new = "// A comment.\ndomain E {Y, X} block C observer Boolean o = (1e-3 > 1.0 + r or X == d) and 2 < r; \
        E d (init = X); Real r (init = 1.0); end";
    assert_eq!(diff(old, new, "").exits(0).out, "identical\n");
}

#[test]
fn a_model_equals_its_own_text_and_xml() {
    let folder = Folder::with(&[]);
    for (name, target) in FIXTURES.into_iter().flat_map(|name| TARGETS[..3].iter().map(move |&target| (name, target))) {
        folder.write("written", translated_fixture(name, target));
        assert!(
            folder
                .run_with(&["diff", &fixture(name), "written"], "")
                .exits(0)
                .out
                .lines()
                .last()
                .unwrap()
                .starts_with("identical"),
            "{name} {target:?}"
        );
    }
    folder.write(
        "lossy",
        folder.run_with(&["convert", &fixture("extended/tested_valve.alt"), "--allow-loss"], "").exits(0).out,
    );
    assert_has(
        &folder.run_with(&["diff", &fixture("extended/tested_valve.alt"), "lossy", "--behaviour"], "").exits(1).out,
        &["changed delay seize"],
    );
}

#[test]
fn findings_mark_the_changed_words_and_remarks_do_not_count() {
    let run =
        diff(&panel("e: a and b -> d := Y; observer Boolean o = a;"), &panel("e: a or b -> d := Y; event new;"), "")
            .exits(1);
    assert_eq!(
        run.out,
        "added event new\n  + delay = constant(1.0)\nchanged transition e\n  - a [-and-] b -> d := Y\n  + a {+or+} b \
         -> d := Y\nremoved observer o\n  - Boolean = a\ndifferent: 1 added, 1 removed, 1 changed\n"
    );
    assert_has(&diff(&panel("e: a -> skip;"), &panel("e: b -> skip;"), "--color always").exits(1).out, &["\u{1b}[31m"]);
    assert_has(
        &diff("block B event e (zone = 1); end", "block B event e (zone = 2); end", "").exits(0).out,
        &["changed remark e", "identical: 1 remark"],
    );
}

#[test]
fn a_remark_on_the_root_is_named_as_one_on_the_whole_model() {
    let node =
        |revision| format!("node main flow o : bool : out; assert o; extern nodeproperty revision = {revision}; edon");
    assert_has(&diff(&node("\"A\""), &node("\"B\""), "").exits(0).out, &["changed remark (whole model)\n"]);
}

#[test]
fn one_changed_rate_in_a_thousand_instances_is_one_finding() {
    let names: Vec<String> = (0..1_000).map(|number| format!("u{number}")).collect();
    let plant = |rate: &str| {
        format!(
            "class Unit parameter Real rate = {rate}; event e (delay = exponential(rate)); end block B Unit {}; end",
            names.join(", ")
        )
    };
    let found =
        diff(&plant("1e-4"), translation(&plant("2e-4"), Target::GtsXml).text(), "--json --behaviour").exits(1).json();
    assert_eq!(
        (found["findings"].as_array().unwrap().len(), found["findings"][0]["elements"].as_array().unwrap().len()),
        (1, 1_000)
    );
    assert_has(found["values"][0]["new"].as_str().unwrap(), &["u0.rate = 0.0002"]);
}

#[test]
fn rewrites_that_keep_the_meaning_are_proved_without_exploring() {
    for (old, new) in [
        ("assertion f := a and b or a and c or b and c;", "assertion f := #(a, b, c) >= 2;"),
        ("e: not (a or b) -> skip;", "e: not a and not b -> skip;"),
        (
            "e: true -> d := if a then (if b then X else Y) else (if b then X else Z);",
            "e: true -> if b then d := X; else d := if a then Y else Z;",
        ),
        ("assertion g := a or b; f := g and c;", "assertion g := b or not (not a); f := a and c or b and c;"),
        ("assertion f := d != X;", "assertion if d == Y or d == Z then f := true;"),
        ("e: a or b -> n := 0;", "e: a -> n := 0; e: b and not a -> n := 0;"),
        ("e: n > 2 -> skip;", "e: not (n < 3) -> skip;"),
        (
            "observer Boolean o = a and b;",
            "Boolean h (reset = false); assertion h := a; observer Boolean o = if h then b else false;",
        ),
    ] {
        let found = diff(&panel(old), &panel(new), "--behaviour --json").exits(0).json();
        assert_eq!((&found["verdict"], &found["explored"]), (&"equivalent".into(), &().into()), "{new}");
    }
}

#[test]
fn a_difference_comes_with_a_shortest_trace_and_the_values() {
    let run =
        diff(&panel("assertion f := a and n > 1;"), &panel("assertion f := a and n > 2;"), "--behaviour").exits(1);
    assert_has(&run.out, &["The models differ after ta, up, up:\n  f\n    old: true\n    new: false\n"]);
    for (old, new, words) in [
        ("event x (delay = 1);", "event x (delay = 2);", "as declared"),
        ("event x (delay = 1);", "event x (delay = 1, policy = memory);", "policy = memory"),
        (
            "event x (expectation = n); transition x: true -> skip;",
            "event x (expectation = n * n); transition x: true -> skip;",
            "after up, up",
        ),
        ("Boolean s (init = true);", "Boolean s (init = false);", "in the initial state"),
        (
            "Integer k (init = 0, lowerBound = 0, upperBound = 1); transition e: true -> k := k + 1;",
            "Integer k (init = 0); transition e: true -> k := k + 1;",
            "outside [0, 1]",
        ),
        ("assertion g := false; f := not g;", "assertion f := not g;", "an assertion is violated"),
        ("e: n != 0 and div(4, n) > 1 -> skip;", "e: div(4, n) > 1 and n != 0 -> skip;", "division by zero"),
    ] {
        assert_has(&diff(&panel(old), &panel(new), "--behaviour").exits(1).out, &[words]);
    }
}

#[test]
fn what_proof_leaves_is_explored_and_walks_prove_nothing() {
    // `d` never becomes `Z`, which only exploring shows. The counter does not bear on it.
    let found =
        diff(&panel("e: d == X -> d := Y;"), &panel("e: d != Y -> d := Y;"), "--behaviour --json").exits(0).json();
    assert_eq!(found["explored"], 2);
    let run =
        diff(&panel("assertion f := n >= 0;"), &panel("assertion f := true;"), "--behaviour --max-states 500").exits(3);
    assert_has(&run.out, &["not proved equal: flow f", "undecided"]);
    assert_has(
        &diff(&panel("assertion f := n < 150;"), &panel("assertion f := true;"), "--behaviour --max-states 100")
            .exits(1)
            .out,
        &["different"],
    );
}

#[test]
fn verify_writes_an_undecided_output_and_says_so() {
    // Data-Flow writes `abs` with `if`, and the prover knows nothing of `abs` without bounds.
    let source = "block B Integer n (init = 0); event e; transition e: true -> n := abs(n) + 1; end";
    let folder = Folder::with(&[("model.alt", source)]);
    assert_has(
        &folder.run("convert model.alt --to dataflow --verify -o out.alt --report report.json").exits(3).err,
        &["warning[unverified]"],
    );
    assert_eq!(folder.json("report.json")["verification"]["verdict"], "undecided");
    assert_has(&folder.read("out.alt"), &["edon"]);
}

#[test]
fn folders_are_compared_file_by_file() {
    let (same, other) = ("block B event e; end", "block B event f; end");
    let folder = Folder::with(&[
        ("old/a.alt", same),
        ("new/a.alt", same),
        ("old/x/b.alt", same),
        ("new/x/b.alt", other),
        ("old/c.alt", same),
        ("new/notes.txt", ""),
    ]);
    assert_has(
        &folder.run("diff old new").exits(1).out.replace('\\', "/"),
        &["== c.alt: removed", "== x/b.alt\n", "1 of 3 files the same"],
    );
    folder.run("diff old old").exits(0);
    folder.write("new/c.alt", "block");
    assert_eq!(folder.run("diff old new --json").exits(2).json()["files"][1]["verdict"], "unreadable");
    folder.run("diff old/a.alt new/c.alt").exits(2);
}
