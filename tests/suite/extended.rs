//! The meaning of AltaRica Extended and Data-Flow, and the account of what a translation changes.

use altaconv::Target::{AltaRica3, DataFlow, GtsXml};
use altaconv::{Dialect, Reader};

use crate::oracle::{Gts, symbol};
use crate::support::*;

/// A root with a counter `n` from 0 to 3, a flow `o` of the given domain, and more.
fn counter(domain: &str, rest: &str) -> String {
    format!(
        "node main flow o : {domain} : out; state n : [0, 3]; event up; trans n < 3 |- up -> n := n + 1; \
         init n := 0; {rest} edon"
    )
}

fn outputs(source: &str) -> [f64; 4] {
    let model = gts(source);
    [0, 1, 2, 3].map(|count| model.get(&model.after(&vec!["up"; count]), "o"))
}

#[test]
fn every_form_of_assertion_defines_its_flow() {
    for assertion in [
        "o = (n = 1 | n = 2)",
        "(n > 0 & n # 3) = o",
        "o # (n = 0 or n = 3)",
        "if n = 0 then not o else if n < 3 then o else ~o",
        "case { n = 0 : o = false, n = 3 : false = o, else o }",
        "(n % 3 = 0) => not o; (n % 3 != 0) imply o",
        "(if n = 1 or n = 2 then o)",
        "o = @(2, n > 0, n < 3, n > 5)",
        "o = (#(n >= 1, n <= 2) = 2)",
        "o = (min(n, 3 - n) = max(1, -1))",
        "o = ((n = 0 or n = 3) => false)",
        "o = l, l = k and k = (n * (3 - n) > 0) flow l, k : bool : local",
        "k = o; l = k; (n = 1 or n = 2) = l flow l, k : bool : private",
    ] {
        assert_eq!(outputs(&counter("bool", &format!("assert {assertion};"))), [0.0, 1.0, 1.0, 0.0], "{assertion}");
    }
}

#[test]
fn numbers_constants_and_hyphens() {
    assert_eq!(outputs(&counter("int", "assert o = (n - 3) / 2;")), [-1.0, -1.0, 0.0, 0.0]);
    assert_eq!(outputs(&counter("float", "assert o = n / 2.0 + .5E1;")), [5.0, 5.5, 6.0, 6.5]);
    let constants = "const LOW = -HIGH; const HIGH = 2 * 2; domain Span = [LOW, HIGH]; domain Alias = Span;";
    assert_eq!(outputs(&format!("{constants} {}", counter("Alias", "assert o = LOW + n;"))), [-4.0, -3.0, -2.0, -1.0]);
    assert_eq!(outputs(&counter("int", "flow n-1 : int : local; assert n-1 = 10; o = n-1-n-2;")), [8.0, 7.0, 6.0, 5.0]);
    assert_eq!(outputs(&counter("int", "assert o = n-1;")), [-1.0, 0.0, 1.0, 2.0]);
}

#[test]
fn complete_cases_need_no_default_and_no_warning() {
    let source = counter(
        "[1, 3]",
        "flow low : bool : local; assert low = (n < 2); low => (o = 1); (n = 2) => (o = 2); (n > 2) => (o = 3);",
    );
    assert_has(&text(&source), &["o := if low then 1 else if n == 2 then 2 else 3;"]);
    assert!(translation(&source, AltaRica3).messages().iter().all(|message| message.code != "incomplete-cases"));
}

const CABLE: &str = "domain Cable = link flow a, b : int; ack : bool; inverse in^ack; out^ack;
    assert in^a := out^b; in^b := out^a; out^ack := in^ack; knil;
    node Sender flow o : Cable : out; assert o^a = 1; o^b = 2; edon
    node Receiver flow i : Cable : in; assert i^ack; edon\n";

#[test]
fn plugs_cross_between_components_and_not_through_a_parent() {
    let model = gts(&format!(
        "{CABLE} node Box flow i : Cable : in; sub r : Receiver; assert r.i = i; edon
        node main sub s : Sender; box : Box; assert s.o = box.i; edon"
    ));
    assert_eq!(
        ["box.i.a", "box.i.b", "box.r.i.a", "s.o.ack"].map(|name| model.get(&model.after(&[]), name)),
        [2.0, 1.0, 2.0, 1.0]
    );
}

#[test]
fn functions_are_inlined_with_their_local_flows_and_plugs() {
    let functions = "domain Pair = link flow x, y : int; assert in^x := out^x; in^y := out^y; knil;
        func Twice flow a : int : in; r : int : out; t : int : local; assert t = a; r = t + t; cnuf
        func Make flow p : Pair : out; a : int : in; assert p^x = Twice(a); p^y = 1; cnuf
        func Sum flow p : Pair : in; s : int : out; assert s = p^x + p^y; cnuf";
    assert_eq!(
        outputs(&format!("{functions} {}", counter("int", "assert o = Sum(if n < 3 then Make(n) else Make(10));"))),
        [1.0, 3.0, 5.0, 21.0]
    );
}

const LEVER: &str =
    "node Lever state p : [0, 3]; event move; trans p = 0 |- move -> p := 1; p < 2 |- move -> p := 2; init p := 0;
    extern law <event move> = exponential(0.5); edon\n";

/// The positions of the levers after each way to fire `go`, and whether a lever can move alone.
fn vector(vector: &str, starts: [u8; 3]) -> (Vec<[u8; 3]>, bool) {
    let model = gts(&format!(
        "{LEVER} node main sub a, b, c : Lever; event go; sync {vector}; init a.p := {}; b.p := {}; c.p := {}; edon",
        starts[0], starts[1], starts[2]
    ));
    let steps = model.steps(&model.after(&[]));
    let positions = |state| ["a.p", "b.p", "c.p"].map(|name| model.get(&model.values(state).unwrap(), name) as u8);
    (
        steps.iter().filter(|step| step.0 == "go").map(|step| positions(step.1.as_ref().unwrap())).collect(),
        model.events.contains_key("a.move"),
    )
}

#[test]
fn vectors_are_exact_when_members_have_several_transitions() {
    assert_eq!(vector("<go, a.move, b.move>", [0, 1, 0]), (vec![[1, 2, 0], [2, 2, 0]], false));
    assert_eq!(vector("<go, a.move, b.move>", [0, 3, 0]), (vec![], false));
    // A member that can move must: `b` never stays at 1.
    assert_eq!(vector("<go | a.move | b.move | c.move>", [0, 1, 3]), (vec![[1, 2, 3], [2, 2, 3]], false));
    assert_eq!(vector("<go ? a.move ? b.move>", [3, 1, 0]), (vec![[3, 2, 0]], true));
    assert_eq!(vector("<go | a.move>", [3, 0, 0]), (vec![], false));
    assert_eq!(vector("<go: c.move and (a.move or b.move)>", [3, 1, 1]), (vec![[3, 2, 2]], false));
    assert_eq!(vector("<go: c.move and (a.move or b.move)>", [3, 3, 1]), (vec![], false));
}

#[test]
fn vectors_nest_and_a_nameless_one_takes_its_members_law() {
    let model = gts(&format!(
        "{LEVER} node Pair sub a, b : Lever; event both; sync <both, a.move, b.move>; \
        init a.p := 1; b.p := 1; edon
        node main sub x, y : Pair; u, v : Lever; event all; sync <all | x.both | y.both>; <u.move, v.move>; \
            init y.a.p := 3; edon"
    ));
    assert_eq!(
        model.events.iter().map(|(name, law)| format!("{name} {law}")).collect::<Vec<_>>(),
        ["all Dirac(0)", "u_move__v_move exponential(0.5)"]
    );
    assert_eq!(
        ["x.a.p", "x.b.p", "y.a.p", "y.b.p"].map(|name| model.get(&model.after(&["all"]), name)),
        [2.0, 2.0, 3.0, 1.0]
    );
}

fn with_law(directives: &str) -> String {
    counter("bool", &format!("assert o; extern {directives};"))
}

#[test]
fn laws_become_delays_or_are_lost_with_a_stand_in() {
    for (law, delay) in [
        ("exponential(0.5)", "exponential(0.5)"),
        ("weibull(9, 2)", "Weibull(9, 2)"),
        ("Dirac(3)", "Dirac(3)"),
        ("constant(0.5)", "constant(0.5)"),
        ("uniform(1, 2)", "uniform(1, 2)"),
        ("GLM(0, 0.5, 0)", "exponential(0.5)"),
        ("GLM(0.25, 0, 0)", "constant(0.25)"),
        ("CMT(0, 9, 0.5)", "constant(0.5)"),
    ] {
        assert_eq!(gts(&with_law(&format!("law <event up> = {law}"))).events["up"], delay);
    }
    for (law, code, stand_in) in [
        ("GLM(0.25, 0.5, 2.0)", "lost-law", "exponential(0.5)"),
        ("periodic_test(0.5, 9.0, 1.0)", "lost-law", "exponential(0.5)"),
        ("CMT(0.5, 9.0, 0.25)", "lost-law", "exponential(0.5)"),
        ("asymptotic_exponential(0.5, 2.0)", "lost-law", "exponential(0.5)"),
        ("periodic(9.0, 1.0)", "lost-law", "Dirac(9)"),
        ("mystery(1.0)", "lost-law", "constant(0)"),
        ("exponential(lognormal(0.5, 3.0))", "lost-density", "exponential(0.5)"),
        ("exponential(uniform(1.0, 2.0))", "lost-density", "exponential(1.5)"),
    ] {
        let source = with_law(&format!("§law <event up> = {law}"));
        refused(GtsXml, &[(code, "", &source)]);
        let model = Reader::new().text("model.alt", source.replace('§', "")).read().unwrap();
        let lossy = model.translate_allowing_loss(GtsXml).unwrap();
        assert_eq!(Gts::parse(lossy.text()).events["up"], stand_in);
        assert_has(lossy.text(), &["<!-- LOST in up: "]);
        assert_has(model.translate(DataFlow).unwrap().text(), &[law]);
    }
}

#[test]
fn parameters_keep_their_names_and_the_outermost_directive_wins() {
    let unit = |name: &str, rate: &str| {
        format!(
            "node {name} event e, f; trans true |- e, f -> ; extern parameter rate = {rate}; parameter mu = 3.0;
        parameter <local k> = mu; law <event e> = exponential(rate); law <event f> = Dirac(<local k>); \
            preemptible <event f>; edon "
        )
    };
    let source = unit("A", "1.0")
        + &unit("B", "2.0")
        + "node main sub a, c : A; b : B; extern parameter <local c.k> = 7; law <event c.e> = Dirac(mu); edon";
    assert_has(
        &text(&source),
        &[
            "Real a.rate = 1.0;",
            "Real b.rate = 2.0;",
            "Real mu = 3.0;",
            "Real a.k = mu;",
            "Real c.k = 7;",
            "c.e (delay = Dirac(mu))",
            "Dirac(b.k), policy = memory",
        ],
    );
    refused(AltaRica3, &[("unknown-name", "this node gives none", &source.replace("Dirac(mu)", "Dirac(§rate)"))]);
}

#[test]
fn priorities_rank_immediate_events_in_the_chosen_order() {
    let source = "node main event a, b, c, late; trans true |- a, b, c, late -> ; extern priority <event a> = 2; \
        priority <event b> = 1; law <event late> = Dirac(1); edon";
    assert_eq!(gts(source).enabled_after(&[]), ["a", "late"]);
    let low_first = run_on(source, "convert model.alt --to gts-xml --priority-order low-first --verify").exits(0);
    assert_eq!(Gts::parse(&low_first.out).enabled_after(&[]), ["c", "late"]);
    assert!(!low_first.err.contains("warning"));
    assert_eq!(
        gts(&run_on(source, "convert model.alt --to dataflow --priority-order low-first --verify").exits(0).out)
            .enabled_after(&[]),
        ["c", "late"]
    );
}

#[test]
fn observers_and_annotations_belong_to_each_instance() {
    let source = "domain Tint = {red, blue}; node Lamp flow t : Tint : out; event e; trans true |- e -> ; \
        assert t = blue;
        extern predicate lit = <term (t = blue)>; property <local tint> = <term (t)>; remark <flow t> = \"seen\"; \
            attribute delay(<event e>) = 3; glow <event e> = warm; edon
        node main sub a, b : Lamp; extern remark <sub b> = \"spare\"; edon";
    assert_has(
        &text(source),
        &[
            "observer Boolean a.lit",
            "observer Tint b.tint",
            "// out; remark: seen",
            "delay_ = 3",
            "// glow of a: <event e> = warm",
            "// remark of b: spare",
        ],
    );
    assert_eq!(gts(source).get(&gts(source).after(&[]), "b.tint"), symbol("blue"));
}

#[test]
fn faults_are_refused_at_their_place() {
    let bucket = |laws: &str, guard: &str| {
        format!(
            "node main state s : bool; event a, b; trans s |- a -> ; {guard} |- b -> ; init s := true; \
             extern {laws} §bucket {{<event a>, <event b>}}; edon"
        )
    };
    refused(
        AltaRica3,
        &[
            ("driven-twice", "`o` is driven twice", &counter("bool", "assert o = true; §o = false;")),
            ("driven-twice", "`o` is driven twice", &counter("int", "assert (n < 2) => (o = 1); (n > 0) => (§o = 2);")),
            ("defines-nothing", "state variable", &counter("bool", "assert o; §n = 1;")),
            ("defines-nothing", "defines no flow", &counter("bool", "assert o; §n < 2 or o;")),
            ("unknown-name", "did you mean `up`", &with_law("law <event §upp> = Dirac(1)")),
            ("duplicate-name", "given twice", &with_law("law <event up> = Dirac(1); §law <event up> = Dirac(2)")),
            ("directive", "write it like", &with_law("§law up = Dirac(1)")),
            ("delay", "takes 1 argument", &with_law("§law <event up> = exponential(1, 2)")),
            ("bucket", "sum to 1.25", &bucket("law <event a> = constant(0.5); law <event b> = constant(0.75);", "s")),
            ("bucket", "same guard", &bucket("law {<event a>, <event b>} = constant(0.5);", "not s")),
            ("bucket", "must be `constant", &bucket("law <event a> = constant(1);", "s")),
            (
                "plug",
                "does not fit",
                &format!(
                    "{CABLE} domain Wire = link flow a : int; assert in^a := out^a; knil; node W flow i : Wire : in; \
                     edon node main sub s : Sender; w : W; assert §w.i = s.o; edon"
                ),
            ),
            ("plug", "one is `in`", &format!("{CABLE} node main sub s, t : Sender; assert §s.o = t.o; edon")),
            ("plug", "only be equal to a plug", &format!("{CABLE} node main sub r : Receiver; assert §r.i = 1; edon")),
            ("circular", "recursive", "func F flow a : int : in; r : int : out; assert r = §F(a); cnuf node main edon"),
            (
                "circular",
                "A -> B -> A",
                "node §A flow o : bool : out; sub b : B; edon node B sub a : A; edon node main sub a : A; edon",
            ),
            ("syntax", "found `left`", &(counter("bool", "assert o;") + "\n§left over")),
            ("syntax", "add parentheses", &counter("bool", "assert n > 0 => o §= true;")),
            ("wrong-target", "no state variable", &counter("bool", "assert o; trans true |- up -> §o := true;")),
            ("outside-domain", "outside [0, 3]", &counter("bool", "assert o; state m : [0, 3]; init §m := 4;")),
            (
                "lost-vector-law",
                "different laws",
                &format!(
                    "{LEVER} node main sub a, b : Lever; sync §<a.move, b.move>; \
                     extern law <event a.move> = Dirac(1); edon"
                ),
            ),
        ],
    );
}

#[test]
fn doubts_and_assumed_meanings_are_warnings() {
    noted(
        AltaRica3,
        &[
            ("undriven", "always false", "node main flow §o : bool : out; edon"),
            (
                "undriven",
                "`s.i`, so it is always 2",
                "node Sink flow i : [2, 3] : in; edon node main sub §s : Sink; edon",
            ),
            ("undriven", "input of the root", "node main flow §i : {off, on} : in; edon"),
            ("no-init", "starts at off", &counter("bool", "assert o; state §s : {off, on};")),
            (
                "loop",
                "o -> l -> o",
                &counter("bool", "flow l : bool : local; assert o = (l and n > 0); §l = (o or n > 1);"),
            ),
            ("incomplete-cases", "it is 0", &counter("int", "assert (n = 1) => (§o = 5);")),
            ("integer-division", "truncate", &counter("int", "assert o = §n / 2;")),
            ("precedence", "`a and (b => c)`", &counter("bool", "assert o = (n > 0 §and n < 3 => n < 2);")),
            ("precedence", "`(ok = a) and b`", &counter("bool", "flow l : bool : local; assert §o = (n > 0) and l;")),
            ("never-fires", "no transition", &counter("bool", "assert o; event §idle;")),
            (
                "priority-order",
                "--priority-order",
                &counter("bool", "assert o; event e; trans true |- e -> ; extern §priority <event e> = 1;"),
            ),
            ("unknown-directive", "did you mean `law`", &with_law("§lav <event up> = Dirac(1)")),
            (
                "vector-disjunction",
                "all the members",
                &format!("{LEVER} node main sub a, b : Lever; event e; sync §<e: a.move or b.move>; edon"),
            ),
            (
                "vector-law",
                "fires at once",
                &format!("{LEVER} node main sub a, b : Lever; event e; sync §<e, a.move, b.move>; edon"),
            ),
            (
                "function-range",
                "may leave",
                &format!(
                    "func F flow a : [0, 1] : in; r : int : out; assert r = a; cnuf {}",
                    counter("int", "assert o = F(§n);")
                ),
            ),
        ],
    );
}

#[test]
fn a_fault_in_a_node_of_a_thousand_instances_is_reported_once() {
    let names: Vec<String> = (0..1_000).map(|number| format!("u{number}")).collect();
    for body in ["assert o = nope;", "assert o; extern law <event nope> = Dirac(1);"] {
        assert_eq!(
            errors(
                format!("node Unit flow o : bool : out; {body} edon node main sub {} : Unit; edon", names.join(", ")),
                GtsXml
            )
            .len(),
            1
        );
    }
}

#[test]
fn the_two_node_dialects_are_told_apart() {
    let dialect = |source: &str| Reader::new().text("model.alt", source).read().unwrap().dialect();
    assert_eq!(dialect("node N flow mod, public : bool : out; assert mod; public; edon"), Dialect::Extended);
    assert_eq!(dialect("node N state n : int; init n := 0; edon"), Dialect::Extended);
    assert_eq!(dialect("node N flow o : bool; assert o; edon"), Dialect::Labri);
    assert_eq!(dialect("node N flow o : bool[2] : out; assert o[0]; o[1]; edon"), Dialect::Labri);
    assert_eq!(dialect("node N state s : bool; init s := true; edon"), Dialect::Labri);
    noted(AltaRica3, &[("ambiguous-dialect", "--from", "node N state n : §[0, 1]; init n := 0; edon")]);
    // The forgotten orientation is not hidden by reading the file as LaBRI.
    refused(
        AltaRica3,
        &[(
            "syntax",
            "orientation",
            "node N flow i : bool : in; o : bool§; event e; extern law <event e> = Dirac(1); edon",
        )],
    );
}

#[test]
fn directives_of_other_tools_are_kept_but_never_swallow_a_law() {
    let node = |directives: &str| format!("node main event e; trans true |- e -> ; extern {directives} edon");
    let law = "law <event e> = exponential(<global rate>); parameter <global rate> = 0.5;";
    let kept =
        node(&format!("{law} nodeproperty <global project> = \"A\"; §remark <event e> \"B\"; zone <event e> 4 5;"));
    noted(AltaRica3, &[("unknown-directive", "unknown form", &kept)]);
    assert_has(
        &text(&kept.replace('§', "")),
        &["exponential(rate)", "rate = 0.5", "project: A", "remark: <event e> \"B\"", "zone: <event e> 4 5"],
    );
    refused(
        AltaRica3,
        &[
            ("directive", "runs into a `law`", &node(&format!("§remark <event e> = \"B\" {law}"))),
            ("directive", "runs into a `law`", &node(&format!("§zone 4 {law}"))),
            ("directive", "write it like", &node("§law (<event e>) = \"exp 0.5\";")),
        ],
    );
}

#[test]
fn a_renamed_attribute_is_in_the_report_once() {
    let source = "node Unit event e; trans true |- e -> ; extern law <event e> = Dirac(1.0);
          attribute policy(<event e>) = 3; attribute zone(<event e>) = 4; edon
        node Pair sub a, b : Unit; edon";
    let folder = Folder::with(&[("model.alt", source)]);
    assert_has(&folder.run("convert model.alt --report report.json").exits(0).out, &["policy_ = 3, zone = 4"]);
    let expected = serde_json::json!([{ "kind": "attribute", "from": "policy", "to": "policy_" }]);
    assert_eq!(folder.json("report.json")["renames"], expected);
}

#[test]
fn a_branch_that_never_applies_drives_nothing() {
    for assertion in ["if false then o = 1 else o = 2", "o = 2; if 1 > 2 then o = 1", "if true then o = 2 else o = 1"] {
        let model = gts(&format!("node main flow o : int : out; assert {assertion}; edon"));
        assert_eq!(model.get(&model.after(&[]), "o"), 2.0);
    }
}

#[test]
fn a_link_crosses_its_fields_on_the_way_into_a_function() {
    let source = "domain Pair = link flow A, B : int; assert in^A := out^B; in^B := out^A; knil;
        func First flow p : Pair : in; value : int : out; assert value = p^A; cnuf
        node Source flow o : Pair : out; assert o^A = 1; o^B = 2; edon
        node Reader flow i : Pair : in; value : int : out; assert value = First(i); edon
        node main flow direct : int : out; sub s : Source; r : Reader; assert r.i = s.o; direct = First(s.o); edon";
    let model = gts(source);
    assert_eq!(["direct", "r.value"].map(|name| model.get(&model.after(&[]), name)), [2.0, 2.0]);
}

#[test]
fn messages_blame_the_right_thing() {
    let conjunction = "node main flow m, n : int : in; o : bool : out; assert o = (m = 1) and (§n = 1); edon";
    refused(
        AltaRica3,
        &[
            ("defines-nothing", "add parentheses", conjunction),
            ("unknown-dialect", "preprocessor", "§#define N 3\nnode main flow o : int : out; assert o = N; edon"),
            ("unknown-dialect", "preprocessor", "block B\n  §#ifdef X\nend"),
            ("syntax", "`state` is a reserved word", "node main flow o : int : out; §state : int : out; edon"),
        ],
    );
    noted(
        AltaRica3,
        &[("hidden-name", "also a constant", "const n = 3; node main flow §n : int : out; assert n = 1; edon")],
    );
}

#[test]
fn the_root_is_the_only_node_that_no_other_instantiates() {
    let part = "node Part flow o : bool : out; assert o; edon";
    assert_has(&text(&format!("node Whole sub p : Part; edon {part}")), &["block Whole"]);
    assert_has(&text(&format!("node Whole sub p : Part; edon {part} node Other sub p : Part; edon")), &["block Other"]);
}
