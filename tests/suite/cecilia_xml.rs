//! XML exports of Cecilia. Most cases are the fixture with a few edits.

use altaconv::{Dialect, Reader, Target};

use crate::oracle::symbol;
use crate::support::*;

fn with(edits: &[(&str, &str)]) -> String {
    edited("cecilia_xml/brakes.xml", edits)
}

/// Each edit, with its `§`, has a message of this code and these words there.
fn each(check: fn(Target, &[(&str, &str, &str)]), cases: &[(&str, &str, &str, &str)]) {
    for &(code, words, old, new) in cases {
        check(Target::DataFlow, &[(code, words, &with(&[(old, new)]))]);
    }
}

/// The fixture with one more model.
fn with_model(name: &str, version: u32, model: &str) -> String {
    let folders = format!(
        r#"<cec.folder name="{name}"><cec.folder id="9{version}" name="{version}">{model}</cec.folder></cec.folder>"#
    );
    with(&[("<cec.export>", &format!(r#"<cec.export><cec.folder name="more">{folders}</cec.folder>"#))])
}

#[test]
fn the_export_means_what_its_text_does() {
    let model = gts(&with(&[]));
    assert_eq!(model.difference(&gts(&edited("cecilia_xml/brakes.alt", &[])), 1_000, false), None);
    assert_eq!((model.count().0, &*model.events["wheel.service"]), (3 * 3 * 2, "exponential(0.25)"));
    assert_eq!(Reader::new().text("b", with(&[])).read().unwrap().dialect(), Dialect::CeciliaXml);
}

#[test]
fn a_configuration_sets_initial_values() {
    let folder = Folder::with(&[("b.xml", &with(&[]))]);
    let run = folder.run("convert b.xml --phase Dispatch").exits(0);
    assert_has(&run.err, &["warning[configuration]", "configuration `Dispatch`", "`Default`"]);
    let model = gts(&run.out);
    assert_eq!(model.get(&model.after(&["wheel.green.leak"]), "wheel.outlet"), symbol("low"));
    assert_has(&folder.run("check b.xml --phase Ferry").exits(1).err, &["`Default`, `Dispatch`"]);
    assert_has(&folder.run("check b.xml --from cecilia").exits(1).err, &["this is Cecilia XML, not AltaRica Extended"]);
    assert_has(&errors(with(&[("\"Default\"", "\"Usual\"")]), Target::DataFlow)[0].text, &["--phase", "`Usual`"]);
}

#[test]
fn main_chooses_among_systems_and_versions() {
    let system =
        r#"<cec.model nature="system.local"><cec.mbsa><alta.sub name="only" refID="12"/></cec.mbsa></cec.model>"#;
    let folder = Folder::with(&[("b.xml", &with_model("Brakes", 2, system))]);
    for main in ["", "--main Brakes"] {
        assert_has(&folder.run(&format!("check b.xml {main}")).exits(1).err, &["`more/Brakes;2`, `studies/Brakes;1`"]);
    }
    for (main, size) in [("Brakes;2", "1 state"), ("studies/Brakes", "3 state"), ("Shuttle", "1 state")] {
        assert_has(&folder.run(&format!("check b.xml --main {main}")).exits(0).err, &[size]);
    }
}

#[test]
fn what_is_assumed_has_its_warning() {
    each(
        noted,
        &[
            ("drawn-link", "`shuttle.normal = green.supply`", "<alta.link", "<§alta.link"),
            ("synchronisation-law", "its members", "<alta.sync", "<§alta.sync"),
            ("icon", "local `int`", "icone", "§icone"),
            (
                "extended-spelling",
                "`int`",
                "<alta.state",
                r#"<alta.state name="n" type="§int" value="-1"/><alta.state"#,
            ),
            ("extended-spelling", "`Weibull`", r#""exponential">"#, r#""§Weibull"><parameter.value value="2"/>"#),
        ],
    );
    let at_once =
        with(&[(r#""exponential"><parameter.value value="0.25""#, r#""Dirac"><parameter.value value="0.0""#)]);
    assert!(
        translation(&at_once, Target::DataFlow).messages().iter().all(|message| message.code != "synchronisation-law")
    );
    let mixed = with(&[("blue.re-fill", "blue.leak")]);
    assert_eq!(errors(mixed, Target::DataFlow)[0].code, "lost-vector-law");
}

#[test]
fn what_is_unknown_is_refused_by_name_if_the_system_uses_it() {
    for (words, old, new) in [
        ("law `gamma`", "\"exponential\"", "\"§gamma\""),
        ("type `diff`", "\"mec\"", "\"§diff\""),
        ("orientation `inout`", "\"out\"", "\"§inout\""),
        ("direction `inverse`", "\"normal\"", "\"§inverse\""),
        ("type `bound`", "\"bool\"", "\"§bound\""),
        ("`alta.timer`", "<alta.state", "<§alta.timer/><alta.state"),
        ("`priority`", r#"name="leak""#, r#"name="leak" priority="§1""#),
        ("section `init`", "assert\nsupply", "§init level := low;\nassert\nsupply"),
        ("`green[7]`", "\"green[0]", "\"§green[7]"),
    ] {
        each(refused, &[("unsupported", words, old, new), ("unsupported", "export the model from Cecilia", old, new)]);
    }
    let unused = with_model("Tree", 1, r#"<§cec.model nature="fault.tree"><cec.tree/></cec.model>"#);
    noted(Target::DataFlow, &[("unused", "model `more/Tree;1`", &unused)]);
    refused(Target::DataFlow, &[("unsupported", "`fault.tree`", &unused.replacen("refID=\"14\"", "refID=\"91\"", 1))]);
    let twin = with_model("best", 2, r#"<cec.model nature="operator"><cec.operator type="bool"/></cec.model>"#);
    refused(Target::DataFlow, &[("unsupported", "several operators", &twin.replace("else best(", "else §best("))]);
}

#[test]
fn an_error_points_into_the_file() {
    each(
        refused,
        &[
            ("unknown-name", "component `parts/Circuit;1`, code: ", "-&gt; level := none", "-&gt; level := §nine"),
            ("syntax", "component `parts/Shuttle;1`, code: ", "stuck := true", "stuck §= true"),
            ("unknown-name", "state `level`: ", r#"name="level" value="full""#, r#"name="level" value="§ful""#),
            ("project", "`parts/Shuttle;1`, with the id `41`, is not in this export", "refID=\"14\"", "refID=\"§41\""),
            ("project", "is no component or equipment", "refID=\"14\"", "refID=\"§3\""),
            ("unknown-name", "did you mean `best`", "else best(", "else §bets("),
        ],
    );
    let nested = with(&[("<alta.link", r#"<alta.sub name="again" refID="16"/><alta.link"#)]);
    assert_has(&errors(nested, Target::DataFlow)[0].text, &["the equipment `Supply` contains itself"]);
}

#[test]
fn every_truncation_is_refused() {
    let whole = with(&[]).trim_end().as_bytes().to_vec();
    (0..whole.len()).step_by(53).for_each(|length| assert!(!errors(&whole[..length], Target::DataFlow).is_empty()));
}
