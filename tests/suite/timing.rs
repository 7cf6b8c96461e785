//! Buckets, priorities and vectors of legacy models: each keeps its probabilities, or is a loss.

use altaconv::Target::{AltaRica3, DataFlow};

use crate::support::*;

/// A node in which each event leads from state 0 to a state of its own.
fn race(events: &[&str], directives: &str) -> String {
    let transition = |(number, event): (usize, &&str)| format!("s = 0 |- {event} -> s := {};", number + 1);
    let transitions: String = events.iter().enumerate().map(transition).collect();
    format!(
        "node main flow o : int : out; state s : int; init s := 0; assert o = s; event {}; trans {transitions} \
         extern {directives} edon",
        events.join(", ")
    )
}

const BUCKET: &str = "law <event a> = constant(0.75); law <event b> = constant(0.25);";

#[test]
fn a_priority_never_ranks_the_events_of_one_bucket() {
    let directives = format!("{BUCKET} bucket {{<event a>, <event b>}}; priority <event a> = 2;");
    let alone = gts(&race(&["a", "b"], &directives));
    assert_eq!(alone.enabled_after(&[]), ["a", "b"]);
    assert_eq!(alone.events["b"], "Dirac(0) weight 0.25");
    assert_eq!(
        gts(&race(&["a", "b", "c"], &format!("{directives} priority <event c> = 3;"))).enabled_after(&[]),
        ["c"]
    );
    let between =
        race(&["a", "b", "c"], &format!("{} priority <event c> = 1;", directives.replace("bucket", "§bucket")));
    refused(AltaRica3, &[("lost-bucket-priority", "against `c`", &between)]);
}

#[test]
fn an_event_of_a_bucket_is_drawn_once() {
    let with = |second: &str| {
        let node = race(&["a", "b"], &format!("{BUCKET} §bucket {{<event a>, <event b>}};"));
        node.replace("s = 0 |- a", &format!("s = 0 and t |- a -> s := 1; {second} |- a"))
            .replace("state s", "state t : bool; s")
    };
    refused(AltaRica3, &[("lost-bucket", "can be enabled at once", &with("s = 0"))]);
    noted(AltaRica3, &[("bucket-expectation", "", &with("s = 0 and not t"))]);
    let twice =
        "block B Integer s (init = 0); event §a (delay = 0, expectation = 0.5); event b (delay = 0, expectation = 0.5);
        transition a: s == 0 -> s := 1; a: s == 0 -> s := 3; b: s == 0 -> s := 2; end";
    let apart = twice.replace("a: s == 0 -> s := 3;", "").replace("b: s == 0", "b: s <= 0");
    refused(
        DataFlow,
        &[("lost-expectation", "enabled at once", twice), ("lost-expectation", "different guards", &apart)],
    );
}

#[test]
fn buckets_go_back_to_data_flow_as_they_came() {
    let directives = "law {<event a>, <event b>, <event c>, <event d>} = constant(0.5);
        bucket {<event a>, <event c>}; bucket {<event b>, <event d>};";
    let output = translation(&race(&["a", "b", "c", "d"], directives), DataFlow);
    assert_has(output.text(), &["bucket {<event a>, <event c>};", "bucket {<event b>, <event d>};"]);
}

#[test]
fn a_priority_is_lost_just_where_an_event_that_is_not_immediate_can_tie() {
    let lost = |events: &[&str], directives: &str| {
        refused(AltaRica3, &[("lost-priority", "due together", &race(events, directives))])
    };
    lost(&["a", "b"], "law {<event a>, <event b>} = Dirac(5); §priority <event a> = 1;");
    lost(&["a", "b"], "law <event a> = constant(0.5); §priority <event b> = 1;");
    lost(&["a", "b", "c"], "law {<event a>, <event b>} = Dirac(5); §priority <event c> = 1;");
    let idle =
        |events: &[&str], directives: &str| noted(AltaRica3, &[("idle-priority", "", &race(events, directives))]);
    idle(&["a", "b"], "law <event a> = exponential(0.1); §priority <event a> = 1;");
    idle(&["a", "b"], "law <event a> = Dirac(5); §priority <event a> = 1;");
    let exclusive = race(&["a", "b"], "law {<event a>, <event b>} = Dirac(5); §priority <event a> = 1;");
    noted(AltaRica3, &[("idle-priority", "", &exclusive.replace("s = 0 |- b", "s = 1 |- b"))]);
    let certain = race(&["a", "b"], "law <event a> = constant(1.0); priority <event b> = 1;");
    assert_eq!(gts(&certain).enabled_after(&[]), ["b"]);
}

#[test]
fn one_kind_of_loss_is_shown_twice_and_counted() {
    let events: Vec<String> = (1..=12).map(|number| format!("e{number}")).collect();
    let directive = |(level, event)| format!("law <event {event}> = Dirac(1); priority <event {event}> = {level};\n");
    let source = race(
        &events.iter().map(String::as_str).collect::<Vec<_>>(),
        &(1..).zip(&events).map(directive).collect::<String>(),
    );
    let said = run_on(&source, "convert model.alt --priority-order high-first").exits(1).err;
    assert_eq!(said.matches("error[lost-priority]").count(), 2);
    assert_has(&said, &["and 10 more of [lost-priority]"]);
}

#[test]
fn a_vector_without_an_event_takes_the_priority_of_its_members() {
    let part = |name: &str, directives: &str| race(&["e"], directives).replace("main", name);
    let with = |second: &str| {
        part("A", "priority <event e> = 5;")
            + &part("B", second)
            + &part("C", "priority <event e> = 1;")
            + " node main sub a : A; b : B; c : C; sync §<a.e, b.e>; edon"
    };
    let source = with("law <event e> = Dirac(0);").replace("edonnode", "edon node");
    assert_eq!(gts(&source.replace('§', "")).enabled_after(&[]), ["a_e__b_e"]);
    refused(
        AltaRica3,
        &[("lost-vector-law", "priorities", &with("priority <event e> = 4;").replace("edonnode", "edon node"))],
    );
    noted(AltaRica3, &[("vector-law", "no priority", &source.replace("sync §<", "event v; sync §<v, "))]);
}

#[test]
fn members_with_uncertain_rates_of_their_own_have_different_laws() {
    let part = race(&["e"], "parameter <local r> = lognormal(0.1, 3.0); law <event e> = exponential(<local r>);");
    let source = part.replace("main", "A") + " node main sub a, b : A; sync §<a.e, b.e>; edon";
    refused(DataFlow, &[("lost-vector-law", "laws", &source)]);
}

#[test]
fn a_wide_vector_of_exclusive_transitions_is_one_transition() {
    let members: String = (0..30).map(|number| format!(", s{number}.t")).collect();
    let source = format!(
        "node S flow o : bool : out; state k : bool; init k := false; assert o = k; event t; \
         trans k |- t -> k := false; not k |- t -> k := true; edon \
         node main sub {} : S; event t; sync §<t{members}>; extern law <event t> = Dirac(1); edon",
        members[2..].replace(".t", "")
    );
    noted(AltaRica3, &[("vector-clock", "run on", &source)]);
    let without_memory = source.replace('§', "").replace("Dirac", "exponential");
    assert_eq!(gts(&without_memory).count(), (2, 2));
    assert!(!run_on(&without_memory, "convert model.alt --keep-hierarchy").exits(0).err.contains("warning"));
}

#[test]
fn a_labri_model_with_delays_and_free_flows_is_warned_of() {
    let source = "node N flow §f : bool; state s : bool; init s := false; event e : public; trans ~s |- e -> s := true;
        extern law <event e> = exponential(0.1); edon";
    noted(AltaRica3, &[("free-flow-timing", "time stands still", source)]);
}
