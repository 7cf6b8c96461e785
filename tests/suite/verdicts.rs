//! `diff --behaviour` says "same" only of models with the same dates and probabilities, and decides what is plain.

use crate::support::*;

/// Two switches that are thrown at random, and an event `e` with this timing and these transitions.
fn with(timing: &str, transitions: &str) -> String {
    format!(
        "block B Boolean p, q, done (init = false); event setP, setQ (delay = exponential(1)); event e ({timing});
         transition setP: not p -> p := true; setQ: not q -> q := true; {transitions} end"
    )
}

#[track_caller]
fn verdict(old: &str, new: &str, status: i32, words: &str) {
    assert_has(&diff(old, new, "--behaviour --max-states 3000").exits(status).out, &[words]);
}

const WHOLE: &str = "e: not done -> done := true;";
const SPLIT: &str = "e: not done and p -> done := true; e: not done and not p -> done := true;";
const TWICE: &str = "e: not done -> done := true; e: not done -> done := true;";

#[test]
fn a_transition_may_be_split_only_if_its_law_has_no_memory() {
    for timing in ["delay = exponential(2)", "delay = 0"] {
        verdict(&with(timing, WHOLE), &with(timing, SPLIT), 0, "proved equivalent");
    }
    for timing in
        ["delay = 10", "delay = Weibull(1, 2)", "delay = constant(0.5)", "delay = exponential(if p then 1 else 2)"]
    {
        verdict(&with(timing, WHOLE), &with(timing, SPLIT), 1, "after setP:\n  event e\n    old: its clock runs on");
    }
    let preempted = "delay = 10, policy = memory";
    verdict(&with(preempted, WHOLE), &with(preempted, SPLIT), 3, "do not pair off");
}

#[test]
fn transitions_with_memory_may_be_reordered_or_cut_where_no_step_crosses_the_cut() {
    let reordered = "e: not (p or done) -> done := true; e: not (done or not p) -> done := true;";
    verdict(&with("delay = 10", SPLIT), &with("delay = 10", reordered), 0, "proved equivalent");
    let after_p = |transitions: &str| with("delay = 10", transitions).replace("setP: not p", "setP: not p and not q");
    let [whole, split] = [WHOLE, SPLIT].map(|transitions| after_p(&transitions.replace("not done", "q and not done")));
    verdict(&whole, &split, 0, "proved equivalent");
}

#[test]
fn a_repeated_transition_adds_its_rate_or_its_weight() {
    let rate = |rate: &str| format!("delay = exponential({rate})");
    verdict(&with(&rate("1"), WHOLE), &with(&rate("1"), TWICE), 1, "for each of 2 enabled transitions");
    verdict(&with(&rate("1"), WHOLE), &with(&rate("0.5"), TWICE), 0, "proved equivalent");
    verdict(&with("delay = 0", WHOLE), &with("delay = 0", TWICE), 0, "proved equivalent");
    let rival = |transitions| {
        with("delay = 0", transitions)
            .replace("transition", "event f; transition f: not done -> {done := true; p := true;}")
    };
    verdict(&rival(WHOLE), &rival(TWICE), 1, "with the probability 0.6666");
}

#[test]
fn only_the_proportions_of_expectations_count() {
    let draw = |a: &str, b: &str| {
        format!(
            "block B Integer n (init = 0); event a (expectation = {a}); event b (expectation = {b});
             transition a: n == 0 -> n := 1; b: n == 0 -> n := 2; end"
        )
    };
    verdict(&draw("0.9", "0.1"), &draw("9", "1"), 0, "proved equivalent");
    verdict(&draw("0.9", "0.1"), &draw("0.8", "0.2"), 1, "expectation = 0.8");
}

#[test]
fn laws_are_compared_by_what_they_mean() {
    for (old, new) in [
        ("delay = constant(1.0)", "delay = 0"),
        ("delay = uniform(2, 2)", "delay = 2"),
        ("delay = exponential(1)", "delay = exponential(1), policy = memory, expectation = 3"),
        ("delay = 1000000000000000", "delay = 1.0e15"),
    ] {
        diff(&with(old, WHOLE), &with(new, WHOLE), "--behaviour").exits(0);
    }
    let [plain, product] = ["3.0e-5", "3 * 1.0e-5"].map(|rate| with(&format!("delay = exponential({rate})"), WHOLE));
    verdict(&plain, &product, 1, "= 3.0000000000000004e-5");
    run_on(&with("delay = 9007199254740993", WHOLE), "convert model.alt --to dataflow --verify").exits(0);
}

fn legacy(directives: &str) -> String {
    format!(
        "node main flow o : bool : out; state s : bool; init s := true; assert o = s; event a, b, c;
         trans s |- a, b, c -> s := false; extern {directives} edon"
    )
}

#[test]
fn priorities_count_by_their_order_among_events_that_can_tie() {
    let timers = |levels: [u8; 2]| {
        legacy(&format!(
            "law {{<event a>, <event b>}} = Dirac(5); law <event c> = exponential(1);
            priority <event a> = {}; priority <event b> = {};",
            levels[0], levels[1]
        ))
    };
    verdict(&timers([1, 2]), &timers([3, 7]), 0, "proved equivalent");
    verdict(&timers([1, 2]), &timers([2, 2]), 1, "new: when both are due at one date, it is drawn against b");
    let folder = Folder::with(&[("model.alt", &timers([1, 2]))]);
    folder.run("convert model.alt --allow-loss --verify -o lossy.alt").exits(0);
    folder.run("diff model.alt lossy.alt").exits(1);
    folder.run("diff model.alt lossy.alt --behaviour").exits(1);
}

#[test]
fn it_counts_which_events_share_an_uncertain_parameter() {
    let rates = |a: &str, b: &str| {
        legacy(&format!(
            "parameter x = lognormal(0.1, 3.0); parameter y = lognormal(0.1, 3.0); parameter z = x;
            law <event a> = exponential({a}); law <event b> = exponential({b});"
        ))
    };
    verdict(&rates("x", "x"), &rates("x", "y"), 1, "shares an uncertain parameter with a");
    verdict(&rates("x", "x"), &rates("z", "x"), 0, "proved equivalent");
    verdict(&rates("x", "y"), &rates("y", "lognormal(0.1, 3.0)"), 0, "proved equivalent");
}

#[test]
fn a_stand_in_of_the_reader_cannot_make_two_models_the_same() {
    let with_rate = |rate: &str| {
        legacy("law <event a> = exponential(1);").replace("main", "A")
            + &format!(" node main sub x, y : A; sync <x.a, y.a>; extern law <event y.a> = exponential({rate}); edon")
    };
    verdict(&with_rate("2"), &with_rate("3"), 3, "stand-in");
    verdict(&with_rate("2"), &with_rate("2"), 0, "identical");
}

#[test]
fn an_author_may_begin_a_name_with_an_underscore() {
    let sensor = |name: &str, value: &str| {
        with("delay = 1", WHOLE)
            .replace(" end", &format!(" Boolean {name} (reset = false); assertion {name} := {value}; end"))
    };
    for name in ["_alarm", "_p_1", "_ready_1"] {
        let folder = Folder::with(&[("old.alt", &sensor(name, "p")), ("new.alt", &sensor(name, "not p"))]);
        folder.run("convert old.alt --verify -o old.gts").exits(0);
        folder.run("convert new.alt --verify -o new.gts").exits(0);
        folder.run("diff old.alt old.gts").exits(0);
        for files in ["old.alt new.alt", "old.gts new.gts", "old.alt new.gts"] {
            assert_has(&folder.run(&format!("diff {files} --behaviour")).exits(1).out, &[name]);
        }
    }
    let counter = "block B Boolean _s (init = false); event e; transition e: not _s -> _s := true; end";
    assert_eq!(run_on(counter, "explore model.alt --json").exits(0).json()["states"], 2);
}

#[test]
fn nothing_is_proved_behind_an_error() {
    let broken = |when: &str, observed: &str| {
        let rest = format!(
            " Boolean f (reset = false); observer Boolean o = {observed}; assertion f := true; if {when} then f := false; end"
        );
        with("delay = 1", WHOLE).replace(" end", &rest)
    };
    verdict(&broken("true", "p"), &broken("true", "not p"), 3, "in the initial state: `f` is assigned both");
    verdict(&broken("p", "p"), &broken("p", "false"), 3, "after setP: `f` is assigned both");
    verdict(&broken("true", "f"), &broken("p or not p", "f"), 3, "behind an error");
    let tank =
        |rest: &str| format!("block B Integer n (init = 1); event e; transition e: n >= 0 -> n := n - 1; {rest} end");
    verdict(&tank(""), &tank("Real r (reset = 0); assertion r := pow(n, 0.5);"), 1, "after e, e");
}

#[test]
fn the_verdict_names_what_was_not_compared() {
    let output = |name: &str, value: &str| {
        legacy("law <event a> = Dirac(1);")
            .replace("flow o", &format!("flow {name}"))
            .replace("o = s", &format!("{name} = {value}"))
    };
    verdict(&output("fed", "s"), &output("starved", "(not s)"), 3, "flow fed (only in the old model), flow starved");
    verdict(&output("fed", "s"), &output("supplied", "s"), 0, "; not compared: flow fed (only in the old model)");
    let found = diff(&output("fed", "s"), &output("supplied", "s"), "--behaviour --json").json();
    assert_eq!(found["not_compared"].as_array().unwrap().len(), 2);
}

#[test]
fn a_name_that_both_models_have_is_not_changed_by_a_symbol_of_one() {
    let with_symbols =
        |symbols: &str| format!("domain D = {{{symbols}}}; {}", legacy("predicate lost = <term (not s)>;"));
    verdict(&with_symbols("good"), &with_symbols("good, lost"), 0, "identical");
}

#[test]
fn sums_of_integers_without_bounds_are_decided() {
    let counter = |value: &str| {
        format!(
            "block B Integer m, n (init = 0); event e, f (delay = 1); observer Boolean o = {value};
            transition e: true -> n := n + 1; f: true -> m := m + 1; end"
        )
    };
    for (old, new) in
        [("n + 1 > 3", "n > 2"), ("2 * n >= 5", "n > 2"), ("n - m < 1", "n <= m"), ("4 - n == m", "m + n == 4")]
    {
        verdict(&counter(old), &counter(new), 0, "proved equivalent");
    }
    for (old, new) in [("2 * n >= 5", "n > 1"), ("-3 * n > -7", "n < 2"), ("n - m < 1", "n < m")] {
        verdict(&counter(old), &counter(new), 1, "different");
    }
}

#[test]
fn a_count_of_thousands_of_operands_is_decided() {
    let names: Vec<String> = (0..5_000).map(|number| format!("b{number}")).collect();
    let voter = |value: String| {
        format!("block B Boolean {} (init = true); observer Boolean o = {value}; end", names.join(", "))
    };
    let count = |test: &str| voter(format!("#({}) {test}", names.join(", ")));
    verdict(&count(">= 2500"), &count("> 2499"), 0, "proved equivalent");
    let found = diff(&count(">= 1"), &voter(names.join(" or ")), "--behaviour --json").exits(0).json();
    assert!(found["explored"].is_null());
    let run = diff(&count("== 5000"), &count("== 4999"), "--behaviour").exits(1);
    assert_has(&run.out, &["== [-5000-]"]);
    assert!(run.out.lines().all(|line| line.len() < 500));
}

/// A ring of switches that pass a flow either way, fed at one place.
fn ring(size: usize, passes: &str) -> String {
    let parts: String =
        (0..size).map(|at| format!("Switch s{at}; assertion s{at}.right :=: s{}.left; ", (at + 1) % size)).collect();
    format!(
        "domain Mode {{CLOSED, OPEN}}
         class Switch Mode mode (init = CLOSED); Boolean left, right (reset = false); event trip (delay = exponential(1));
           transition trip: mode == CLOSED -> mode := OPEN; assertion {passes} end
         block Ring {parts} s0.left := true; observer Boolean fed = s9.left; end"
    )
}

#[test]
fn loops_are_proved_whatever_the_number_of_their_states() {
    let plain = ring(24, "if mode == CLOSED then left :=: right;");
    verdict(&plain, &ring(24, "if mode != OPEN then left :=: right;"), 0, "proved equivalent");
    verdict(
        &plain,
        &ring(24, "if mode == CLOSED and left then right := true; if mode == CLOSED and right then left := true;"),
        0,
        "proved equivalent",
    );
    verdict(&plain, &ring(24, "if mode == CLOSED then right := left;"), 1, "after s");
    assert!(run_on(&plain, "convert model.alt --to dataflow --verify").exits(0).err.ends_with("; proved equivalent\n"));
}

#[test]
fn a_number_is_marked_as_one_word() {
    let [old, new] = ["8.0e-6", "9.0e-6"].map(|rate| with(&format!("delay = exponential({rate})"), WHOLE));
    assert_has(&diff(&old, &new, "").exits(1).out, &["[-8.0e-6-]", "{+9.0e-6+}"]);
}
