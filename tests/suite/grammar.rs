//! Holds Data-Flow output to the letter of the specification's grammar, since our reader is lenient.

use std::collections::BTreeSet;

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "tests/suite/minimal.pest"]
struct Minimal;

/// Also checks that each flow has one assertion, which reads only flows that are defined above it.
#[track_caller]
pub fn assert_minimal(text: &str) {
    let pairs = Minimal::parse(Rule::description, text).unwrap_or_else(|error| panic!("{error}\n{text:.4000}"));
    let names = |pair: pest::iterators::Pair<'_, Rule>| {
        pair.into_inner()
            .flatten()
            .filter(|part| part.as_rule() == Rule::identifier)
            .map(|part| part.as_str().to_owned())
            .collect::<Vec<_>>()
    };
    let mut undefined: BTreeSet<String> =
        pairs.clone().flatten().filter(|pair| pair.as_rule() == Rule::flow).map(|pair| names(pair).remove(0)).collect();
    for names in pairs.flatten().filter(|pair| pair.as_rule() == Rule::assertion).map(names) {
        assert!(
            !names[1..].iter().any(|read| undefined.contains(read)) && undefined.remove(&names[0]),
            "the assertion of {}\n{text:.4000}",
            names[0]
        );
    }
    assert_eq!(undefined, BTreeSet::new());
}

#[test]
fn the_grammar_refuses_what_only_our_reader_takes() {
    let node = |body: &str| Minimal::parse(Rule::description, &format!("node main {body} edon")).is_ok();
    assert!(node("flow o : [0, 1] : out; assert o = 1;"));
    for body in [
        "assert o = 1; flow o : int : out;",
        "flow in : int : out;",
        "flow _o : int : out;",
        "flow o : [-1, 1] : out;",
        "assert o = 1e-4;",
        "event a, b;",
        "assert o = a = b;",
        "assert o = min(1);",
    ] {
        assert!(!node(body), "{body}");
    }
}
