//! LARIS: its static rules, its options, and its runs in its own words.

use altaconv::{Conversion, Error, Reader, Severity, Target};

use crate::oracle::{Gts, Values, symbol};
use crate::support::*;

const SYSTEM: &str = "System s = External components = {Far} External ports = {} C unit()";

/// One component with these variables and behaviours.
fn unit(variables: &str, behaviours: &str) -> String {
    format!("Colour = {{red, green}}\nLSC unit () = vars {variables} initial skip\n{behaviours}\npanic skip\n{SYSTEM}")
}

/// The same with one response, which has this statement.
fn doing(statement: &str) -> String {
    unit(
        "x, y:Int; p:Bool; row:Int[2]; t:Timer; o:Timeout",
        &format!("mes log? Go() = {statement}\nproc P(n:Int) = skip mes ? I(n:Int) = skip"),
    )
}

fn all_refused(cases: &[(&str, &str, String)]) {
    cases.iter().for_each(|(code, words, source)| refused(Target::GtsXml, &[(code, words, source)]));
}

/// Takes each input at rest, and comes to rest again by the first of the immediate events.
fn at_rest(model: &Gts, inputs: &[&str]) -> Values {
    let (mut values, mut inputs) = (model.after(&[]), inputs.iter());
    loop {
        let steps = model.steps(&values);
        let immediate = steps.iter().find(|step| model.events[&step.0] == "Dirac(0)");
        let Some(step) =
            immediate.or_else(|| inputs.next().map(|input| steps.iter().find(|step| step.0 == *input).unwrap()))
        else {
            return values;
        };
        values = model.values(step.1.as_ref().unwrap()).unwrap();
    }
}

#[test]
fn operators_and_statements_group_as_the_report_says() {
    for (statement, wanted) in [
        ("x:= 10 - 3 + 2", 5),
        ("x:= 7 + 4 mod 3", 2),
        ("x:= 24 div 2 * 3", 4),
        ("y:= -7; x:= y div 2", -4),
        ("y:= -2; x:= 7 div y", -4),
        ("y:= -7; x:= y mod 3", 2),
        ("y:= -3; x:= 7 mod y", -2),
        ("x:= -7 div -2 + (-7 mod -2)", 2),
        ("if ~1 == 2 ^ 1 =/= 2 then x:= 1", 1),
        ("if p then x:= 1; x:= x + 10", 10),
        ("if p then x:= 1; x:= x + 10 else x:= 3; x:= x + 100", 103),
        ("if ~p then if p then x:= 1 else x:= 2", 2),
        ("if p then x:= 1; if ~p then x:= x + 2; x:= x + 4 else x:= 8", 6),
        ("while x < 3 do x:= x + 1; x:= x * 10", 30),
        ("y:= -1; case y in {0 : x:= y - 1  -1 : x:= 5; x:= x - 1  -2 + y : skip otherwise : x:= 9}", 4),
        ("x:= {(0,4), (*,6)}:Int[Int][70000] % a comment with a node in a block\n", 6),
    ] {
        let model = gts(&doing(statement));
        assert_eq!(model.get(&at_rest(&model, &["C.log_.Go"]), "C.x"), f64::from(wanted), "{statement}");
    }
    for (statement, inner) in [("x:= 1 - §2 + 3", "`+`"), ("x:= §1 + 2 mod 3", "`+`"), ("x:= 8 div §2 * 2", "`*`")] {
        noted(Target::GtsXml, &[("precedence", inner, &doing(statement))]);
    }
    let usual = translation(&doing("x:= 1 + 2 - 3 * 4 div (5 - (1 + 1))"), Target::GtsXml);
    assert!(usual.messages().iter().all(|message| message.code != "precedence"));
}

#[test]
fn syntax_errors_speak_of_laris() {
    all_refused(&[
        ("syntax", "not associative", doing("x:= §1 - 2 - 3")),
        ("syntax", "not associative", doing("p:= §p == p == p")),
        ("syntax", "`:=`", doing("x §= 1")),
        ("syntax", "`/=`", doing("if x §!= 1 then skip")),
        ("syntax", "separates statements", doing("{skip; §}")),
        ("syntax", "has no `if`", doing("{if p then skip} §else skip")),
        ("syntax", "obligatory", doing("case x in {1 : skip §}")),
        ("syntax", "cannot be `*`", doing("row:= {§(1,*)}:Int[2]")),
        ("syntax", "begins with a 0", doing("x:= §007")),
        ("arithmetic", "64-bit", doing("x:= §99999999999999999999")),
        ("syntax", "underscore", unit("§x_:Int", "")),
        ("syntax", "keyword", unit("§left:Int", "")),
        ("syntax", "empty type", format!("§None = {{}} {}", unit("", ""))),
        ("syntax", "`panic` clause", format!("LSC unit () = initial skip % no panic\n§{SYSTEM}")),
        ("no-main", "no `System`", "LSC §unit () = initial skip panic skip".to_owned()),
    ]);
}

#[test]
fn declarations_are_type_declaration_and_argument_correct() {
    let with_system = |system: &str| {
        unit("", "mes a? M() = skip").replace(SYSTEM, &format!("System s = External components = {system}"))
    };
    all_refused(&[
        ("duplicate-name", "4.23", format!("Lamp = {{red}} {}", unit("", "").replace("{red", "{§red"))),
        ("duplicate-name", "distinct names", format!("Colour = {{blue}} §{}", unit("", ""))),
        ("duplicate-name", "4.23", unit("", "mes §red? M() = skip")),
        ("duplicate-name", "4.23", unit("", "mes §Far? M() = skip")),
        ("duplicate-name", "not available", unit("§Far:Int", "")),
        ("duplicate-name", "not available", unit("", "mes a? M(§a:Int) = skip")),
        ("duplicate-name", "each name once", unit("x:Int; §x:Int", "")),
        ("duplicate-name", "each name once", unit("", "proc P(n:Int) = vars §n:Bool skip")),
        ("duplicate-name", "disjoint", unit("t:Timer", "proc P(§t:Int) = skip")),
        ("duplicate-name", "one definition", unit("", "proc P() = skip proc §P() = skip")),
        ("duplicate-name", "one response", unit("", "mes ? I() = skip mes ? §I() = skip")),
        ("duplicate-name", "on each port", unit("", "mes a? M() = skip mes a? §M() = skip")),
        (
            "duplicate-name",
            "distinct names",
            unit("", "").replace("System", "LSC §unit () = initial skip panic skip System"),
        ),
        ("unknown-name", "`Colour`?", unit("c:§Color", "")),
        ("type", "clock type", unit("", "proc P() = vars t:§Timer skip")),
        ("type", "clock type", unit("t:§Timer[2]", "")),
        ("type", "positive integer", unit("r:Int[§0]", "")),
        ("type", "4.38", unit("", "mes a? M(n:Int) = skip mes b? §M(n:Bool) = skip")),
        ("type", "(Int, Colour)", unit("", "mes a? M() = Far |> a ! N(1); Far |> a ! §N(1, red)")),
        ("duplicate-name", "part of any system", with_system("{§Log} External ports = {} C unit()")),
        ("duplicate-name", "part of any system", with_system("{} External ports = {a, §left} C unit()")),
        ("duplicate-name", "external or has one binding", with_system("{C} External ports = {} §C unit()")),
        ("duplicate-name", "external or has one binding", with_system("{} External ports = {} C unit() unit §C()")),
        ("unknown-name", "`unit`?", with_system("{} External ports = {} C §unti()")),
        ("type", "0 arguments, not 1", with_system("{} External ports = {} C §unit(1)")),
        (
            "arithmetic",
            "has no value",
            with_system("{} External ports = {} C unit(§1 div 0)").replace("unit ()", "unit (N:Int)"),
        ),
    ]);
    // Variables, procedures, and internal and external telegrams are four name spaces.
    text(&unit("F:Bool", "proc F(n:Int) = ! F(red) mes ? F(c:Colour) = F:= true mes log? F() = F(1)"));
}

#[test]
fn expressions_and_statements_are_typed() {
    all_refused(&[
        ("type", "`Int`, but this is of type `Bool`", doing("x:= x + §p")),
        ("type", "`Bool`, but this is of type `Int`", doing("while §x do skip")),
        ("type", "`Int`, but this is of type `Colour`", doing("p:= §red < green")),
        ("type", "`Colour`, but this is of type `Port`", doing("p:= red == §log")),
        ("type", "basic types", doing("p:= §row == row")),
        ("type", "basic types", doing("case §row in {1 : skip otherwise : skip}")),
        ("type", "`Int[2]`, but this is of type `Int[3]`", doing("row:= §{}:Int[3]")),
        ("type", "has 1 index, not 2", doing("x:= §row[0, 1]")),
        ("type", "no array type", doing("§x[0]:= 1")),
        ("type", "followed by an array type", doing("x:= §{}:Int")),
        ("type", "`value t`", doing("x:= §t")),
        ("type", "a clock type", doing("p:= active §x")),
        ("type", "type `Timer`", doing("start §o")),
        ("type", "type `Cycler`", doing("@ §o 1 ! I(1)")),
        ("type", "`Component`, but", doing("§log |> log ! N()")),
        ("type", "1 argument, not 0", doing("§P()")),
        ("type", "`Int`, but", doing("! I(§p)")),
        ("unknown-name", "internal telegram `Go`", doing("! §Go()")),
        ("unknown-name", "no procedure `I`", doing("§I(1)")),
        ("unknown-name", "`row`?", doing("x:= §raw[0]")),
        ("wrong-kind", "a constant", doing("§red:= green")),
        ("wrong-kind", "clock type", doing("§t:= 1")),
        (
            "wrong-kind",
            "remains fixed",
            doing("§N:= 1").replace("unit ()", "unit (N:Int)").replace("unit()", "unit(1)"),
        ),
    ]);
}

#[test]
fn independent_errors_come_in_one_run_and_none_follows_from_another() {
    let source =
        unit("x:Innt;\ny:Int", "mes a? M(n:Boool) = x:= n + 1;\ny:= true;\nQ();\ny:= 1 - 2 - 3;\nFar |> a ! M(1)");
    let mut lines =
        Vec::from_iter(errors(source, Target::GtsXml).into_iter().map(|error| error.location.unwrap().line));
    lines.sort_unstable();
    assert_eq!(lines, [2, 4, 5, 6, 7]);
}

#[test]
fn the_barriers_fall_after_the_warning_and_rise_after_the_last_train() {
    let reader =
        Reader::new().file(fixture("laris/level_crossing.laris")).environment_file(fixture("laris/level_crossing.env"));
    let model = Gts::parse(reader.read().unwrap().translate(Target::GtsXml).unwrap().text());
    let [north, north_gone, south, south_gone] =
        ["North.inf.Sensor_true", "North.inf.Sensor_false", "South.inf.Sensor_true", "South.inf.Sensor_false"];
    let is_down = |inputs: &[&str]| model.get(&at_rest(&model, inputs), "X.barrier") == symbol("down");
    assert!(!is_down(&[north, "tick", south, "tick"]) && is_down(&[north, "tick", south, "tick", "tick"]));
    assert!(
        is_down(&[north, south, "tick", "tick", "tick", north_gone])
            && is_down(&["North.panic", "tick", "tick", "tick"])
    );
    let end = at_rest(&model, &[north, south, "tick", "tick", "tick", north_gone, "tick", "tick", south_gone]);
    let wanted = [
        ("X.barrier", symbol("up")),
        ("X.sent.ClosedFor_1", 2.0),
        ("X.sent.to", symbol("Log")),
        ("X.flash.active", 0.0),
        ("overflow", 0.0),
    ];
    wanted.into_iter().for_each(|(name, value)| assert_eq!(model.get(&end, name), value, "{name}"));
    assert_eq!(
        [&model.events["tick"], &model.events[north], &model.events["X.send.Motor"]],
        ["Dirac(1)", "exponential(1)", "Dirac(0)"]
    );
}

#[test]
fn explore_tells_the_way_to_a_panic_and_to_an_overflow() {
    let folder =
        Folder::with(&[("points.laris", &edited("laris/points.laris", &[])), ("throw.env", "P1 |> log ! Throw(*)")]);
    let run = folder.run("explore points.laris --queue 1 --integers=-1..17").exits(0);
    assert_has(
        &run.out,
        &["a panic is reached after 8 steps", "R1 sends P1 |> a ! Release()  [points.laris:25]", "P1.locks = -1"],
    );
    assert_has(
        &run.out,
        &[
            "P1 panics: an index is out of the range of its array  [points.laris:13]",
            "finds the buffer of P1 full (--queue 1)",
        ],
    );
    assert!(!run.out.contains("._"), "{}", run.out);
    assert_has(&run.err, &["within --queue 1 --integers -1..17 --indices 0..7 --calls 4"]);
    let goal = &folder.run("explore points.laris --until P1.lies=reverse --json").exits(0).json()["until"];
    assert_eq!((&goal["reached"], &goal["story"][2]["changes"]["P1.lies"]), (&true.into(), &"reverse".into()));
    assert_has(
        &folder.run("explore points.laris --environment throw.env --queue 1 --until P1.panicked").exits(0).out,
        &["P1.panicked is never reached"],
    );
    assert_has(
        &folder.run("explore points.laris --until P1.panicked --max-states 20").exits(3).out,
        &["P1.panicked has not been reached"],
    );
    assert_has(&folder.run("explore points.laris --until P1.paniced").exits(1).err, &["did you mean `P1.panicked`?"]);
    assert_has(
        &folder
            .run("explore points.laris --integers -1..5 --until overflow --environment throw.env --queue 1")
            .exits(0)
            .out,
        &["the environment sends P1 |> log ! Throw(normal)"],
    );
}

#[test]
fn each_bound_is_named_where_it_is_met() {
    let source = unit(
        "x:Int; wide:Bool[Int]; t:Timer",
        "mes a? Add() = x:= x + 2\nmes a? Mark() = wide[9]:= true\nmes a? Age() = start t\nmes a? Dive() = P()\nproc P() = P()",
    );
    for (telegram, words) in [
        ("Add", "C stores an Int outside --integers 0..1  [m.laris:3]"),
        ("Mark", "C writes an entry outside --indices 0..7  [m.laris:4]"),
        ("Age", "the timer t of C passes --integers 0..1  [m.laris:2]"),
        ("Dive", "C calls P once more than --calls 2 allows  [m.laris:7]"),
    ] {
        let folder = Folder::with(&[("m.laris", &source), ("m.env", &format!("C |> a ! {telegram}()"))]);
        assert_has(
            &folder
                .run("explore m.laris --until overflow --environment m.env --integers 0..1 --calls 2 --queue 9")
                .exits(0)
                .out,
            &[words],
        );
    }
}

#[test]
fn the_environment_is_checked_in_its_own_file() {
    let source = unit("", "mes a? M(n:Int; c:Colour) = skip mes log? R(r:Int[2]) = skip");
    let read = |items: &str| {
        Reader::new().text("m.laris", source.as_str()).integers(-3..=3).environment("m.env", items).read()
    };
    for (items, words) in [
        ("Far |> a ! M(1, red)", "no bound component"),
        ("panic D", "no bound component"),
        ("C |> log ! M(1, red)", "no response to `M` on the port `log`"),
        ("C |> log ! R(*)", "an array"),
        ("C |> a ! M(1)", "2 fields, not 1"),
        ("C |> a ! M(red, red)", "`Int`"),
        ("C |> a ! M(2 * 2, red)", "outside --integers -3..3"),
        ("C |> a ! M(1 div 0, red)", "has no value"),
        ("panic C panic C", "`;`"),
    ] {
        let Err(Error::Refused(messages)) = read(items) else { panic!("{items} is accepted") };
        let error = messages.iter().find(|message| message.severity == Severity::Error).unwrap();
        assert!(error.text.contains(words) && error.location.as_ref().unwrap().file == "m.env", "{error}");
    }
    let inputs = |items| {
        let model = Gts::parse(read(items).unwrap().translate(Target::GtsXml).unwrap().text());
        Vec::from_iter(model.events.into_iter().filter(|event| event.1 != "Dirac(0)").map(|event| event.0))
    };
    assert_eq!(inputs("% closed"), ["tick"]);
    assert_eq!(
        inputs("C |> a ! M(*, red); C |> a ! M(1, red); C |> a ! M(-3, *);"),
        ["C.a.M_0_red", "C.a.M_1_red", "C.a.M_m3_green", "C.a.M_m3_red", "tick"]
    );
    noted(
        Target::GtsXml,
        &[("default-environment", "such as `R`, are left out", &source.replace("System s", "System §s"))],
    );
}

#[test]
fn options_are_checked_recorded_and_protected() {
    let folder = Folder::with(&[("m.laris", &doing("skip")), ("m.env", ""), ("b.alt", "block B end")]);
    for wrong in [
        "--queue 0",
        "--calls 0",
        "--integers 1..5",
        "--indices 3..2",
        "--integers 5",
        "--environment none.env",
        "--environment m.env -o m.env",
    ] {
        folder.run(&format!("convert m.laris {wrong}")).exits(2);
    }
    assert!(matches!(Reader::new().text("m", doing("skip")).queue(0).read(), Err(Error::Usage(_))));
    folder.run("convert m.laris --indices=-1..2 --environment m.env --report r.json").exits(0);
    let report = folder.json("r.json");
    assert_eq!((&report["bounds"]["indices"]["start"], &report["inputs"][1]["file"]), (&(-1).into(), &"m.env".into()));
    assert_has(&folder.run("check b.alt --queue 3").exits(0).err, &["--queue has no effect: it is for LARIS"]);
    assert_has(&folder.run("check m.laris --main other").exits(1).err, &["this specification has `s`"]);
    folder.run("convert --each . --out-dir out").exits(0);
    assert!(folder.read("out/m.alt").contains("observer Boolean overflow"));
}

#[test]
fn in_a_clash_the_name_of_the_author_wins() {
    let source = unit(
        "panicked, sent, row_0:Int; row:Bool[1]; end:Timer",
        "mes log? Go() = panicked:= 1; row_0:= 2; row[0]:= true; tick |> log ! to(1)",
    )
    .replace("{Far}", "{tick, overflow}");
    let model = gts(&source);
    let end = at_rest(&model, &["C.log_.Go"]);
    assert_eq!(
        ["C.panicked", "C.panicked_", "C.row_0", "C.row_0_", "C.sent.to_1"].map(|name| model.get(&end, name)),
        [1.0, 0.0, 2.0, 1.0, 1.0]
    );
    for target in TARGETS {
        let verified =
            Reader::new().text("m.laris", source.as_str()).convert(&Conversion::to(target).verify()).unwrap();
        assert!(verified.verdict().unwrap().is_same());
    }
}

#[test]
fn a_channel_is_made_only_where_a_telegram_can_go() {
    let ring = |count: usize| {
        let bindings = String::from_iter((0..count).map(|n| format!("C{n} link(C{}) ", (n + 1) % count)));
        let source = format!(
            "LSC link (Next:Component) = initial skip mes log? Go() = Ask(Next) proc Ask(whom:Component) = whom |> a ! Ask(self)
             mes a? Ask(asker:Component) = asker |> a ! Answer() mes a? Answer() = skip panic skip
             System s = External components = {{}} External ports = {{}} {bindings}"
        );
        text(&source).matches(".deliver (").count()
    };
    assert_eq!([ring(5), ring(50)], [10, 100]);
}

#[test]
fn what_multiplies_is_refused_at_its_limit() {
    let (deep, wide) = (|open: &str| open.repeat(3_000), Vec::from_iter((0..20).map(|n| format!("b{n}"))).join(","));
    for (words, source) in [
        ("100000 cells", unit("a:Bool[1000,1000]", "")),
        ("100000 cells", unit("a:Bool[9223372036854775807,Int]", "")),
        ("100000 telegrams", unit("", &format!("mes log? M({wide}:Bool) = skip"))),
        ("2^63", doing("x:= x * x * x * x * x")),
        ("2^53", doing("x:= (x * x * x * x) div y")),
        ("nested", doing(&format!("x:= {}1", deep("-")))),
        ("nested", doing(&format!("p:= {}p", deep("p == ~")))),
        ("nested", doing(&format!("x:= {}1", deep("(")))),
        ("nested", doing(&format!("x:= row{}", deep("[0]")))),
        ("nested", doing(&format!("{}skip", deep("if p then skip else ")))),
        ("nested", doing(&deep("{"))),
    ] {
        let found = errors(source.as_str(), Target::GtsXml);
        assert!(found.iter().any(|error| error.code == "limit" && error.text.contains(words)), "{words}: {found:?}");
    }
    assert_has(
        &run_on(&doing("skip"), "check model.alt --queue 4000000000").exits(1).err,
        &["more than 15000000 parts"],
    );
    // Each remainder repeats its operands, and yet the output grows only in step.
    assert!(text(&doing(&format!("x:= {}x{}", "(".repeat(40), " mod y)".repeat(40)))).len() < 60_000);
}

#[test]
fn every_command_works_on_a_system() {
    let folder = Folder::with(&[
        ("m.laris", &edited("laris/points.laris", &[])),
        ("n.laris", &edited("laris/points.laris", &[("locks - 1", "0")])),
    ]);
    for target in ["altarica3", "gts-xml", "gts-xml-ar3c", "dataflow"] {
        folder.run(&format!("convert m.laris --to {target} --verify -o out")).exits(0);
        folder.run("diff m.laris out --behaviour").exits(0);
    }
    folder.run("diff m.laris n.laris --behaviour --queue 1").exits(1);
    let sets =
        folder.run("cutsets m.laris --queue 1 --integers=-2..17 --target P1.panicked --max-order 2 --json").json();
    assert_eq!(
        sets["cutsets"],
        serde_json::json!([["P1.log.Throw_normal", "R1.log.Cancel"], ["P1.log.Throw_reverse", "R1.log.Cancel"]])
    );
    folder
        .run(
            "convert m.laris --queue 1 --integers=-2..17 --to open-psa --target P1.panicked --max-order 2 --allow-loss",
        )
        .exits(0);
    folder.run("graph m.laris --queue 1 -o m.svg").exits(0);
    folder.run("simulate m.laris --mission-time 5 --runs 100 --observer P1.panicked").exits(0);
    let trace = folder.run("simulate m.laris --mission-time 5 --trace").exits(0).out;
    assert!(
        trace.contains("a time slice ends") && trace.contains("R1 handles log ? ") && !trace.contains("._"),
        "{trace}"
    );
}
