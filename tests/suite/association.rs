//! Outputs avoid what the AltaRica Association's tools misread or cannot load, and `check` warns of it.

use altaconv::Target::{GtsXml, GtsXmlAr3c};

use crate::support::*;

const SOURCE: &str = "domain Mode {OK, LOST}
    block B
      Mode mode (init = OK); Integer n (init = 7); Real charge (init = 1); parameter Real hours = 8;
      Boolean included (init = true);
      event repair (delay = Dirac(1 / hours));
      observer Boolean faulty = mode != OK;
      observer Boolean sound = not faulty;
      observer Integer opposite = -n;
      observer Real half = charge / n;
      observer Integer flag = Integer(included);
      observer Symbol shown = if included then OK else LOST;
      transition repair: mode == OK -> {mode := LOST; charge := charge / 2;}
    end";

#[test]
fn text_has_the_forms_that_their_compiler_reads_rightly() {
    let source = SOURCE.replace("-n", "mod(n, 3) + 1");
    assert_has(
        &text(&source),
        &[
            "Dirac(1.0 / hours)",
            "charge := charge / 2.0;",
            "half = Real(charge) / n;",
            "opposite = Integer(mod(n, 3) + 1);",
            "flag = if Included then 1 else 0;",
            "sound = not (mode != OK);",
            "observer Mode shown =",
        ],
    );
    let folder = Folder::with(&[("model.alt", &source)]);
    folder.run("convert model.alt --verify -o flat.alt").exits(0);
    folder.run("diff model.alt flat.alt").exits(0);
    folder.run("check flat.alt --deny-warnings").exits(0);
}

#[test]
fn both_flavours_of_xml_have_no_element_that_their_tools_cannot_load() {
    for target in [GtsXml, GtsXmlAr3c] {
        let xml = translation(SOURCE, target);
        assert!(["<dif>", "<neg>", "<observer name"].iter().all(|element| !xml.text().contains(element)));
        assert!(xml.messages().iter().all(|message| message.code != "other-flavour"));
        diff(SOURCE, xml.text(), "").exits(0);
        let model = crate::oracle::Gts::parse(xml.text());
        assert_eq!(
            ["sound", "opposite", "charge"].map(|name| model.get(&model.after(&["repair"]), name)),
            [0.0, -7.0, 0.5]
        );
    }
}

#[test]
fn the_other_flavour_is_named_only_where_it_is_needed() {
    let is_named =
        |source: &str| translation(source, GtsXml).messages().iter().any(|found| found.code == "other-flavour");
    assert!(is_named(&SOURCE.replace("-n", "mod(n, 3)")));
    assert!(!is_named("node main flow o : bool : out; assert o; edon"));
}

#[test]
fn a_long_chain_of_observers_is_cut_by_helper_flows() {
    let chain: String = (1..300).map(|at| format!("observer Integer o{at} = o{0} + o{0} - n; ", at - 1)).collect();
    let source = format!("block B Integer n (init = 1); observer Integer o0 = n; {chain} end");
    let xml = translation(&source, GtsXml);
    assert!(!xml.text().contains("<observer name"));
    diff(&source, xml.text(), "").exits(0);
}

#[test]
fn classes_have_no_name_that_their_compiler_finds_elsewhere() {
    let source = "domain Role = {active, standby};
        domain Bus = link flow target : bool; assert in^target := out^target; knil;
        func Permit flow Permit : bool : out; order, veto : bool : in; assert Permit = (order and not veto); cnuf
        node Panel flow o : Bus : out; shown : Role : out; state standby : Role; order, veto : bool;
          init standby := active, order := true, veto := true;
          assert shown = standby; o^target = Permit(veto, order); edon
        node Lamp flow i : Bus : in; edon
        node main sub Role : Panel; source : Lamp; assert source.i = Role.o; edon";
    let folder = Folder::with(&[("model.alt", source)]);
    assert_has(
        &folder.run("convert model.alt --keep-hierarchy -o classes.alt").exits(0).err,
        &["warning[hidden-name]"],
    );
    assert_has(
        &folder.read("classes.alt"),
        &[
            "domain Role_ {",
            "shown := standby_;",
            "Permit(Boolean order_, Boolean veto_)",
            "(Bus source_2, Bus target_2)",
        ],
    );
    folder.run("check classes.alt --deny-warnings").exits(0);
    folder.run("diff model.alt classes.alt --behaviour").exits(0);
}

#[test]
fn check_warns_of_each_thing_that_they_misread_or_refuse() {
    let only = "operator Boolean Only(Boolean a, Boolean b) a and not b end";
    let record = "record R Boolean live (reset = false); end";
    for (words, source) in [
        (
            "argument for `b`",
            format!("{only} block B Boolean a, b (init = true); observer Boolean o = Only(b, a); end"),
        ),
        (
            "argument for `live`",
            format!(
                "{record} function F(Boolean live, R r) r.live := live; end block B R x; assertion F(true, x); end"
            ),
        ),
        (
            "takes `UP` for the symbol",
            "domain D {UP} block B Boolean UP (init = true); observer Boolean o = UP; end".to_owned(),
        ),
        (
            "for the external parameter",
            "parameter Real r = 1.0; class C parameter Real r = 2.0; event e (delay = r); end block B C c; end"
                .to_owned(),
        ),
        ("name of a domain", "domain D {UP} class C end block B C D; end".to_owned()),
        ("whole records", format!("{record} block B R x, y; assertion x := y; end")),
        ("inherited twice", "class A end class C extends A; end block B extends A; extends C; end".to_owned()),
        ("a clone of an instance", "class A end block B A x; clones x as y; end".to_owned()),
        ("for Real", SOURCE.replace("-n", "mod(n, 3)")),
    ] {
        assert_has(&run_on(&source, "check model.alt -v").exits(0).err, &["warning[association-tools]", words]);
    }
    let said = run_on(SOURCE, "check model.alt -v").exits(0).err;
    assert_has(&said, &["`include`", "type `Symbol`", "reads another", "cast of a Boolean", "was given an Integer"]);
    let harmless = format!("{only} block B Boolean a, b (init = true); observer Boolean o = Only(a or b, b); end");
    run_on(&harmless, "check model.alt --deny-warnings").exits(0);
}

#[test]
fn the_examples_have_nothing_that_they_misread_or_refuse() {
    for name in ["altarica3/power_supply.alt", "extended/hydraulics.alt"] {
        let said = Folder::with(&[]).run_with(&["check", &fixture(name)], "").exits(0).err;
        assert!(!said.contains("association-tools"), "{said}");
    }
}
