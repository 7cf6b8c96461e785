//! The Data-Flow writer.

use altaconv::Target::DataFlow;

use crate::grammar::assert_minimal;
use crate::support::*;

/// Writes a model, holds the text to the grammar, and has both the oracle and `--verify` compare it.
#[track_caller]
fn written(source: &str) -> String {
    let text = run_on(source, "convert model.alt --to dataflow --verify").exits(0).out;
    assert_minimal(&text);
    assert_eq!(gts(source).difference(&gts(&text), 500, true), None, "{text}");
    text
}

#[test]
fn every_fixture_keeps_to_the_grammar() {
    FIXTURES
        .into_iter()
        .chain(["extended/tested_valve.alt"])
        .for_each(|name| assert_minimal(&translated_fixture(name, DataFlow)));
}

#[test]
fn names_are_legal_distinct_and_restored() {
    let source = "domain Way {in, out} block Plant Way a.b (init = in); Boolean a_b, flow, _x (init = true); \
        event link; observer Way sub = a.b; end";
    let text = written(source);
    assert_has(
        &text,
        &[
            "domain Way = {in_, out_};",
            "a_b : bool;",
            "// name a_b_2 = a.b\n",
            "// name h_x = _x\n",
            "false |- link_ -> ;",
            "// observer h_sub = sub\n",
        ],
    );
    assert_eq!(gts(&text).names, ["_sub", "_x", "a.b", "a_b", "flow"]);
}

#[test]
fn a_legacy_model_goes_back_natively_and_compares_identical() {
    let source = "node Unit flow o : bool : out; state ok : bool; event a, b, c; trans ok |- a, b, c -> ok := false; \
        assert o = ok; init ok := true;
        extern parameter <local p> = normal(0.5, 0.1); law <event a> = GLM(0.1, <local p>, 2.0); \
            priority <event a> = 3; preemptible <event a>;
        law <event b> = constant(0.25); law <event c> = constant(0.75); bucket {<event b>, <event c>}; \
            remark <event a> = \"worn\"; predicate up = <term (o)>; edon
        node main sub u : Unit; edon";
    let text = translation(source, DataFlow).text().to_owned();
    assert_minimal(&text);
    assert_has(
        &text,
        &[
            "parameter u_p = normal(0.5, 0.1);",
            "GLM(0.1, u_p, 2.0);",
            "priority <event u_a> = 3;",
            "bucket {<event u_b>, <event u_c>};",
            "remark <event u_a> = \"worn\";",
        ],
    );
    assert_eq!(diff(source, &text, "").exits(0).out, "identical\n");
}

#[test]
fn what_the_language_lacks_is_said_in_other_words() {
    let text = written(
        "block B parameter Integer K = -2; parameter Real rate = 2 * 0.25; Integer n (init = -3); \
        Symbol tag (init = DRY);
        Real r (reset = 0); Integer m (reset = 7); event e (delay = exponential(rate));
        transition e: n < 3 -> { n := n + 1; if n == 0 then tag := WET; }
        assertion r := n / K + sqrt(4) + Real(tag != SOAKED); if n > 0 then m := abs(n - 2) + floor(n / K) + ceil(n \
            / K) + max(n) + #(n > 1); end",
    );
    assert_has(&text, &["parameter rate = 0.5;", "tag : Symbols;", "tag := if n = 0 then WET else tag", "else 7);"]);
}

#[test]
fn the_rest_is_a_loss() {
    refused(
        DataFlow,
        &[
            ("lost-law", "`uniform` from 0", "block B event e (delay = §[0: 0, 9: 1]); end"),
            ("lost-law", "initial state", "block B Real r (init = 1); event e (delay = §exponential(r)); end"),
            ("lost-operator", "initial state", "block B Real r (init = 1); observer Real o = §exp(r); end"),
            ("lost-time", "Data-Flow", "block B observer Real o = §time(); end"),
            (
                "lost-expectation",
                "do not sum to 1",
                "block B event §a, b (delay = 0, expectation = 3); transition a: true -> skip; b: true -> skip; end",
            ),
            ("lost-expectation", "immediate", "block B event §a (delay = 5, expectation = 3); end"),
            (
                "unrollable",
                "a -> b -> a",
                "block B Integer a, b (reset = 1); assertion §a := div(4, b); b := a + 0; end",
            ),
        ],
    );
    let lossy = "block B Real r (init = 4); event a, b (delay = 0, expectation = 3); \
        event c (delay = Dirac(sqrt(r))); transition a: true -> skip; b: true -> skip; observer Real o = sqrt(r); end";
    let text = run_on(lossy, "convert model.alt --to dataflow --allow-loss --verify").exits(0).out;
    assert_minimal(&text);
    assert_has(&text, &["// LOST in a: ", "// LOST in b: ", "constant(0.5)", "Dirac(2.0)", "<term (2.0)>"]);
}

#[test]
fn errors_that_it_cannot_raise_are_in_the_account() {
    noted(
        DataFlow,
        &[
            (
                "unraised-error",
                "disagree",
                "block B Integer n (init = 0); Integer f (reset = 0); assertion if n < 2 then §f := 1; \
                 if n > 0 then f := 2; end",
            ),
            ("unraised-error", "only reset", "block B Boolean x, y (reset = false); assertion §x := not y; end"),
            ("unraised-error", "no range like", "block B Integer §n (init = 0, lowerBound = -1, upperBound = 1); end"),
        ],
    );
}

#[test]
fn a_ring_of_fifty_nodes_stays_small() {
    let ring = |count: usize| {
        let nodes: String =
            (0..count).map(|n| format!("Node n{n}; assertion n{n}.right :=: n{}.left;\n", (n + 1) % count)).collect();
        format!(
            "class Node Boolean up (init = true); Boolean left, right (reset = false); event cut; \
            transition cut: up -> up := false; assertion if up then left :=: right; end
            block Ring {nodes} n0.left := true; end"
        )
    };
    written(&ring(6));
    let large = translation(&ring(50), DataFlow);
    assert_minimal(large.text());
    assert!(large.text().len() < 2_000_000);
}

#[test]
fn a_round_trip_matches_names_that_only_3_0_reserves() {
    for source in [
        "node N state owner : bool; init owner := true; event owner; trans owner |- owner -> owner := false; edon",
        "domain D = {end, on}; node N state end : bool; s : D; init end := true, s := on; edon",
        "node N state s : bool; init s := true; extern predicate event = <term (s)>; edon",
    ] {
        run_on(source, "convert model.alt --to dataflow --verify -o out.alt").exits(0);
    }
}

#[test]
fn attributes_that_get_another_name_stay_distinct_and_are_reported() {
    let folder = Folder::with(&[("m.alt", "block B event e (node = 1, node_ = 2); transition e: true -> skip; end")]);
    folder.run("convert m.alt --to dataflow -o out.alt --report report.json").exits(0);
    assert_has(&folder.read("out.alt"), &["attribute node_2(<event e>) = 1;", "attribute node_(<event e>) = 2;"]);
    let expected = serde_json::json!([{ "kind": "attribute", "from": "node", "to": "node_2" }]);
    assert_eq!(folder.json("report.json")["renames"], expected);
}
