//! `explore`.

use altaconv::Target;

use crate::oracle::Gts;
use crate::support::*;

#[test]
fn counts_agree_with_the_oracle() {
    for name in FIXTURES.into_iter().filter(|name| !name.contains("hydraulics")) {
        let found = Folder::with(&[]).run_with(&["explore", &fixture(name), "--json"], "").exits(0).json();
        let (states, transitions) = Gts::parse(&translated_fixture(name, Target::GtsXml)).count();
        assert_eq!([&found["states"], &found["transitions"]], [states, transitions], "{name}");
    }
}

#[test]
fn deadlocks_silent_events_and_observers_are_listed() {
    let source = "block B Integer n (init = 0); event up, never; transition up: n < 2 -> n := n + 1; never: \
        n > 5 -> skip; observer Integer twice = 2 * n; end";
    let expected = "states: 3\ntransitions: 2\ndeadlocks: 1\nthe nearest deadlock is after up, \
        up\nevents that never fire: never\nobserver twice: 0, 2, 4\n";
    assert_eq!(run_on(source, "explore model.alt").exits(0).out, expected);
}

#[test]
fn an_error_of_the_model_has_a_shortest_trace() {
    let counter = |rest: &str| {
        format!(
            "block B Integer n (init = 0, lowerBound = 0, upperBound = 3); Integer f (reset = 0); event one, two, e; \
             transition one: n < 3 -> n := n + 1; {rest} end"
        )
    };
    for (rest, words, trace) in [
        ("two: true -> n := n + 2;", "`n` gets 4, which is outside [0, 3]", "two, two"),
        ("e: n == 1 -> { n := 0; n := 2; }", "`n` is assigned both 0 and 2", "one, e"),
        ("assertion f := 0; if n == 2 then f := 1;", "`f` is assigned both 0 and 1", "one, one"),
        ("assertion if n == 1 then f := f + 1;", "an assertion is violated", "one"),
        ("assertion f := div(6, 3 - n);", "division by zero", "one, one, one"),
    ] {
        assert_has(
            &run_on(&counter(rest), "explore model.alt").exits(1).err,
            &["model.alt:1:", words, &format!("after {trace}\n")],
        );
    }
}

#[test]
fn at_its_limit_it_says_that_the_figures_are_partial() {
    let source = "block B Real r (init = 0); event e; transition e: true -> r := r + 0.5; observer Real o = r; end";
    assert_has(
        &run_on(source, "explore model.alt --max-states 5000").exits(3).out,
        &["states: 5000\n", "many values, from 0.0 to 2499.5", "partial"],
    );
    assert_eq!(run_on(source, "explore model.alt --max-states 9 --json").exits(3).json()["complete"], false);
    assert_has(
        &run_on("block B event e; transition e: time() > 1 -> skip; end", "explore model.alt").exits(3).err,
        &["`time()`"],
    );
}
