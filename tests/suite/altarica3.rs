//! The meaning of AltaRica 3.0, and the faults that its reader finds.

use altaconv::Target::{AltaRica3, GtsXml};

use crate::oracle::symbol;
use crate::support::*;

const UNIT: &str =
    "class Unit Boolean ok (init = true); parameter Real rate = 1; event fail (delay = exponential(rate)); event fix;
    transition fail: ok -> ok := false; fix: not ok -> ok := true; end\n";

#[test]
fn expressions_have_the_values_of_the_specification() {
    let cases = [
        ("-n + 2", -5.0),
        ("n - 2 - 1", 4.0),
        ("n / 2", 3.5),
        ("n / 2 * 4", 14.0),
        ("2 * -n", -14.0),
        ("+n + .5", 7.5),
        ("div(-n, 2)", -3.0),
        ("mod(-n, 2)", -1.0),
        ("Integer(-n / 2)", -3.0),
        ("Integer(n > 1) + Real(n > 9)", 1.0),
        ("floor(-n / 2) + ceil(n / 2)", 0.0),
        ("abs(-n) + min(n, 3, 5) + max(n)", 17.0),
        ("pow(n, 2) + sqrt(n + 2)", 52.0),
        ("log10(1e3) + log(exp(0))", 3.0),
        ("#(n > 1, not n == 7, not not n < 9)", 2.0),
        ("#(n < 8 == true or false and false)", 1.0),
        ("switch { case n < 7: 1 case n < 8: 2 case n < 9: 3 default: 4 }", 2.0),
        ("1 + if n > 7 then 1 else if n > 6 then 2 else 3 + 10", 3.0),
    ];
    for (expression, expected) in cases {
        let source = format!("block B Integer n (init = 7); observer Real x = {expression}; end");
        for model in [gts(&source), gts(&text(&source)), gts(translation(&source, altaconv::Target::GtsXmlAr3c).text())]
        {
            assert!((model.get(&model.after(&[]), "x") - expected).abs() < 1e-12, "{expression}");
        }
    }
}

#[test]
fn text_has_the_parentheses_that_other_tools_need_and_no_others() {
    let cases = [
        ("a / b * c", "(Real(a) / b) * c"),
        ("a - b - c", "(a - b) - c"),
        ("a * -b", "a * (-b)"),
        ("a + b * c + a", "a + (b * c) + a"),
        ("(a + b) + c", "a + b + c"),
        ("a + (b + c)", "a + (b + c)"),
        ("1e-7 + 0.1234567890123", "1.0e-7 + 0.1234567890123"),
        ("#(not not p, p == not p, a < b == p)", "#(not (not p), p == (not p), (a < b) == p)"),
        ("#((p and p) or (not p), p and if p then p else p)", "#(p and p or not p, p and (if p then p else p))"),
    ];
    for (written, expected) in cases {
        let source =
            format!("block B Integer a, b, c (init = 1); Boolean p (init = true); observer Real x = {written}; end");
        assert_has(&text(&source), &[&format!("x = {expected};")]);
    }
}

#[test]
fn an_override_is_read_where_it_is_written_and_the_outermost_wins() {
    let model = gts(&format!(
        "{UNIT} class Hot extends Unit (rate = 2); end
        class Pack parameter Real rate = 3; Hot a, b (rate = rate); Hot c; end
        block Bay parameter Real rate = 4; Pack p (b.rate = rate, c.ok.init = false); Pack q (rate = 5, \
            c.fix.delay = 6); end"
    ));
    let rates = ["p.a", "p.b", "p.c", "q.a"].map(|unit| model.events[&format!("{unit}.fail")].as_str());
    assert_eq!(rates, ["exponential(3)", "exponential(4)", "exponential(2)", "exponential(5)"]);
    assert_eq!([&model.events["q.c.fix"], &model.events["p.c.fix"]], ["Dirac(6)", "constant(1)"]);
    assert_eq!(model.get(&model.after(&[]), "p.c.ok"), 0.0);
}

#[test]
fn a_clone_has_the_overrides_of_its_source_and_its_own_owner() {
    let model = gts(&format!(
        "{UNIT} class Twins block A Unit u; end clones A as B; end
        block Site
          clones West as North;
          block East Unit u (rate = 2); Boolean seen (reset = false); assertion seen := owner.live; end
          clones East as West (u.ok.init = false);
          Boolean live (init = true);
          block Annex Boolean live (init = false); clones West as Copy (u.rate = 3); end
          extends Twins (A.u.rate = 7);
          clones A as C;
        end"
    ));
    let rates =
        ["North.u", "Annex.Copy.u", "A.u", "B.u", "C.u"].map(|unit| model.events[&format!("{unit}.fail")].as_str());
    assert_eq!(rates, ["exponential(2)", "exponential(3)", "exponential(7)", "exponential(1)", "exponential(7)"]);
    assert_eq!(
        ["East.u.ok", "North.u.ok", "North.seen", "Annex.Copy.seen"].map(|name| model.get(&model.after(&[]), name)),
        [1.0, 0.0, 1.0, 0.0]
    );
}

#[test]
fn real_files_go_beyond_the_grammar() {
    let model = gts(&format!(
        "{UNIT} constant Integer TWO = 2; domain lib::Level {{LOW, HIGH}}
        class Left extends Unit; end class Right extends Unit; end class Both extends Left; extends Right; end
        block Top
          Both Both; Unit spare; Boolean in, reset (init = true); Symbol tag (init = DRY); \
              lib::Level level.now (init = LOW);
          block Inner embeds Both as B end
          transition swap: !Inner . B . fail & !spare.fail; hide Both.fail, spare.fail;
          event swap (delay = 0, kind = maintenance);
          block Inner observer Boolean down = not B.ok; end
          transition swap: DRY == tag and TWO > 2 -> tag := WET;
        end"
    ));
    assert_eq!(model.events.keys().collect::<Vec<_>>(), ["Both.fix", "spare.fix", "swap"]);
    assert_eq!(
        ["Inner.down", "spare.ok", "level.now"].map(|name| model.get(&model.after(&["swap"]), name)),
        [1.0, 0.0, symbol("LOW")]
    );
}

#[test]
fn synchronisations_follow_section_10_4_2() {
    let model = gts("class Lever Integer p (init = 0); event move (hidden = true); transition move: p < 1 -> p := 1; \
        move: p == 0 -> p := 2; end
        block Desk Lever a, b; Boolean armed (init = true); event both, any, lone, once, either, outer;
          transition
            both: !a.move & !b.move
            any: ?a.move & ?b.move
            lone: ?a.move
            once: !b.move & armed -> armed := false;
            either: !a.move | !b.move
            outer: !once & ?a.move
        end");
    let count = |after: &[String], event: &str| after.iter().filter(|found| *found == event).count();
    let first = model.enabled_after(&[]);
    assert_eq!(
        ["both", "any", "lone", "once", "either", "outer", "a.move"].map(|event| count(&first, event)),
        [4, 4, 2, 2, 4, 4, 0]
    );
    let spent = model.steps(&model.after(&[])).into_iter().find(|step| step.0 == "both").unwrap().1.unwrap();
    // One optional member gives a guard that is always true.
    assert_eq!(
        model.steps(&model.values(&spent).unwrap()).into_iter().map(|step| step.0).collect::<Vec<_>>(),
        ["lone"]
    );
}

#[test]
fn records_functions_and_instructions_expand() {
    let model = gts(
        "record R Integer a (reset = 9); Boolean b (reset = false); end record S extends R; Integer c (reset = 5); end
        function Fill(R r, Integer n) r.a := n; r.b := n > 1; end
        block B Integer m (init = 1); Integer n (init = 2); R x, y; S z; event swap;
          transition swap: true -> switch { case m > n: skip; case m > 0: { m := n; n := m; } default: m := 0; }
          assertion Fill(x, m) y := x; if m == 2 then Fill(z, n);
          observer Boolean same = x == y;
        end",
    );
    assert_eq!(
        ["y.a", "y.b", "z.a", "z.c", "same"].map(|name| model.get(&model.after(&[]), name)),
        [1.0, 0.0, 9.0, 5.0, 1.0]
    );
    assert_eq!(
        ["m", "n", "y.b", "z.a"].map(|name| model.get(&model.after(&["swap", "swap"]), name)),
        [2.0, 1.0, 1.0, 1.0]
    );
}

#[test]
fn every_delay_survives() {
    let model = gts(&text(
        "block B event a (delay = Weibull(1e3, 2), policy = memory); event b (delay = uniform(1, 2), expectation = 3);
        event c (delay = [0: 0, 10: 0.5]); event d (delay = constant(0.1), policy = restart); end",
    ));
    assert_eq!(
        model.events.values().collect::<Vec<_>>(),
        ["Weibull(1000, 2) memory", "uniform(1, 2) weight 3", "curve(point(0, 0), point(10, 0.5))", "constant(0.1)"]
    );
}

#[test]
fn the_assertion_is_ordered_with_each_loop_together() {
    let flat = text(
        "block B Boolean s (init = true); Boolean a, b, c, d, e (reset = false); assertion e := d; b := c; a := s; \
         d := b; c := a or b; end",
    );
    assert_has(&flat, &["a := s;\n    b := c;\n    c := a or b;\n    d := b;\n    e := d;"]);
}

#[test]
fn a_large_repeated_expression_is_written_once() {
    let operators: String = (1..=40)
        .map(|n| format!("operator Integer F{n}(Integer x) max(F{m}(x), F{m}(x) + 1) end\n", m = n - 1))
        .collect();
    let source = format!(
        "operator Integer F0(Integer x) x end {operators} block B Integer n (init = 2); \
         observer Integer top = F40(n); end"
    );
    assert!(text(&source).len() < 20_000);
    assert_has(&run_on(&text(&source), "explore model.alt").exits(0).out, &["observer top: 42"]);
}

#[test]
fn faults_are_refused_at_their_place() {
    refused(
        AltaRica3,
        &[
            ("unknown-name", "did you mean `Pump`", "class Pump end block B §Pomp p; end"),
            (
                "unknown-name",
                "did you mean `working`",
                "block B Boolean working (init = true); observer Boolean o = §workng; end",
            ),
            ("unknown-name", "`owner.x`", "block B Boolean x (init = true); block C observer Boolean o = §x; end end"),
            ("unknown-name", "did you mean `rate`", "class C parameter Real rate = 1; end block B C c (§rat = 2); end"),
            ("unknown-name", "no owner", "block B observer Boolean o = §owner.x; end"),
            ("duplicate-name", "declared twice", "block B Boolean x (init = true); event §x; end"),
            ("duplicate-name", "given twice", "block B Boolean x (init = true, §init = false); end"),
            ("circular", "A -> C -> A", "class A C c; end class C extends §A; end block B A a; end"),
            ("circular", "a -> b -> a", "block B parameter Real a = §b; parameter Real b = a; end"),
            ("circular", "recursive", "operator Integer F(Integer n) §F(n) end block B observer Integer o = F(1); end"),
            ("circular", "what it copies", "block B block A clones §owner.A as C; end end"),
            ("circular", "synchronised with itself", "block B event a, b; transition a: !b b: !§a end"),
            (
                "outside-domain",
                "not in the domain",
                "domain D {X} domain E {Y} block B D d (init = X); observer Boolean o = d == §Y; end",
            ),
            ("outside-domain", "outside [0, 2]", "block B Integer §n (init = 3, lowerBound = 0, upperBound = 2); end"),
            ("type", "expected an Integer", "block B Integer n (init = §1 / 2); end"),
            ("type", "needs a Boolean", "block B observer Boolean o = true and §1; end"),
            ("type", "takes 2 arguments", "block B observer Real o = §pow(1); end"),
            ("attribute", "neither `init` nor `reset`", "block B Boolean §x; end"),
            ("attribute", "not both", "block B Boolean x (init = true, reset = §true); end"),
            (
                "wrong-target",
                "only the assertion",
                "block B Boolean f (reset = false); event e; transition e: true -> §f := true; end",
            ),
            ("wrong-target", "only a transition", "block B Boolean s (init = false); assertion §s := true; end"),
            (
                "wrong-kind",
                "only an observer",
                "block B observer Boolean o = true; event e; transition §e: o -> skip; end",
            ),
            ("not-constant", "parameters only", "block B Integer n (init = 0); parameter Integer p = §n; end"),
            ("delay", "between 0 and 1", "block B event e (delay = §constant(2)); end"),
            ("delay", "cannot be negative", "block B parameter Real r = -1; event e (delay = §exponential(r)); end"),
            ("syntax", "reserved word", "block B Boolean §time (init = true); end"),
            (
                "syntax",
                "between `{` and `}`",
                "block B Integer a, b (init = 0); event e; transition e: true -> a := 1; §b := 1; end",
            ),
        ],
    );
}

#[test]
fn independent_faults_come_in_one_run_and_instances_share_theirs() {
    let found =
        errors("class C observer Boolean o = nope; end block B C a, b, c; observer Integer p = true; end", GtsXml);
    assert_eq!(
        found.iter().map(|error| (error.code, error.elements.len())).collect::<Vec<_>>(),
        [("unknown-name", 3), ("type", 0)]
    );
}

#[test]
fn doubts_are_warnings() {
    noted(
        AltaRica3,
        &[
            ("unused", "--main", "block §A end block B end"),
            ("tool-attribute", "did you mean `delay`", "block B event e (dealy = §1); end"),
            ("idle-member", "sit out", "block B event a, b, c; transition a: true -> skip; c: ?a & ?§b end"),
            (
                "leaves-class",
                "out of its class",
                "class C observer Boolean o = §owner.x; end block B Boolean x (init = true); C c; end",
            ),
            ("association-tools", "32 bits", "block B observer Integer o = §4000000000; end"),
        ],
    );
}

#[test]
fn check_also_looks_at_unused_classes_and_at_other_tools() {
    let source = "class Spare observer Boolean o = nope; end block B Integer n (init = 1); \
        observer Real o = n / 2 * 0.12345678; end";
    assert_has(
        &run_on(source, "check model.alt -v").exits(0).err,
        &["unused-fault", "`a / (b * c)`", "6 digits", "as integers"],
    );
    assert!(!run_on(source, "convert model.alt").exits(0).err.contains("warning"));
}

#[test]
fn includes_are_read_once_and_projects_list_their_files() {
    let folder = Folder::with(&[
        ("top.alt", "include \"parts/pump.alt\"; include \"unit.alt\" block Top Pump p; end"),
        ("parts/pump.alt", "include \"unit.alt\" class Pump extends Unit; end"),
        ("lib/unit.alt", UNIT),
        ("a.alt", "include \"b.alt\" block A end"),
        ("b.alt", "include \"a.alt\""),
        (
            "plant.ar3w",
            "<project><folder name=\"x\"><file path=\"parts\\pump.alt\"/></folder><file path=\"notes.txt\"/><file \
             path=\"top.alt\"/></project>",
        ),
    ]);
    assert_has(&folder.run("convert top.alt").exits(1).err, &["top.alt:1:35", "-I"]);
    assert_eq!(folder.run("convert top.alt -I lib").exits(0).out, folder.run("convert plant.ar3w -I lib").exits(0).out);
    assert_has(&folder.run("convert a.alt").exits(1).err, &["a.alt -> b.alt -> a.alt"]);
}

#[test]
fn a_clone_lacks_what_its_source_gains_later() {
    let source = "block B clones Left as Early;
        block Left Boolean first (init = true); end
        clones Left as Right;
        block Left Boolean second (init = true); event e; transition e: first -> first := false; end
        Boolean Left.third (init = true);
      end";
    let model = gts(source);
    let in_right: Vec<&String> = model.names.iter().filter(|name| name.starts_with("Right.")).collect();
    assert_eq!(in_right, ["Right.first"]);
    assert_eq!(model.enabled_after(&[]), ["Early.e", "Left.e"]);
}
