//! SimfiaNeo projects. Most cases are the fixture with a few edits.

use altaconv::{Conversion, Reader, Target};

use crate::oracle::{Gts, symbol};
use crate::support::*;

const PROJECT: &str = "simfianeo/cooling.simfia";

fn with(edits: &[(&str, &str)]) -> String {
    edited(PROJECT, edits)
}

fn in_maintenance(source: &str) -> Reader {
    Reader::new().text("cooling.simfia", source).phase("Maintenance")
}

fn flat(reader: Reader) -> Gts {
    Gts::parse(reader.convert(&Conversion::to(Target::GtsXml)).unwrap().text())
}

fn classes(reader: Reader) -> String {
    let translation = reader.convert(&Conversion::to(Target::AltaRica3).keep_hierarchy()).unwrap();
    assert!(translation.verdict().unwrap().is_same());
    translation.text().to_owned()
}

/// Each edit, with its `§`, has a message of this code and these words there.
fn each(check: fn(Target, &[(&str, &str, &str)]), cases: &[(&str, &str, &str, &str)]) {
    for &(code, words, old, new) in cases {
        check(Target::DataFlow, &[(code, words, &with(&[(old, new)]))]);
    }
}

#[test]
fn the_project_means_what_its_text_does_in_each_phase() {
    let text = |edits| gts(&edited("simfianeo/cooling.alt", edits));
    let operation = gts(&with(&[]));
    assert_eq!(operation.difference(&text(&[]), 1_000, false), None);
    assert_eq!(operation.events["station.flood"], "exponential(0.000001)");
    let maintenance = text(&[
        ("exponential(1.0e-5)", "exponential(2.0e-5)"),
        ("source != frozen |- freeze", "false |- freeze"),
        ("station.orders = control.orders;", "station.orders = control.orders; init station.second.mode := seized;"),
    ]);
    assert_eq!(flat(in_maintenance(&with(&[]))).difference(&maintenance, 1_000, false), None);
    assert!(operation.difference(&maintenance, 1_000, false).is_some());
}

#[test]
fn the_summary_and_the_report_name_the_phase_and_a_wrong_name_lists_them() {
    let folder = Folder::with(&[("p.simfia", &with(&[])), ("plain.alt", "block B end")]);
    assert_has(&folder.run("check p.simfia").exits(0).err, &["--from simfianeo", "phase `Operation`", "`Maintenance`"]);
    assert_has(&folder.run("explore p.simfia").exits(0).err, &["phase `Operation`"]);
    let wrong = folder.run("convert p.simfia --phase Maintainance").exits(1);
    assert_has(&wrong.err, &["no-phase", "`Operation`, `Maintenance`", "did you mean `Maintenance`"]);
    folder.run("convert p.simfia --phase Maintenance -o out.alt --report r.json").exits(0);
    let expected = serde_json::json!({ "name": "Maintenance", "others": ["Operation"], "mission_time": 8760.0 });
    assert_eq!(folder.json("r.json")["phase"], expected);
    assert_has(&folder.run("check plain.alt --phase Operation").exits(0).err, &["idle-option"]);
    assert_has(&folder.run("diff plain.alt plain.alt --old-phase Operation").exits(0).err, &["idle-option"]);
}

#[test]
fn diff_compares_two_phases() {
    let folder = Folder::with(&[("p.simfia", &with(&[]))]);
    for files in ["p.simfia", "p.simfia p.simfia"] {
        let run =
            folder.run(&format!("diff {files} --old-phase Operation --new-phase Maintenance --behaviour")).exits(1);
        assert_has(&run.out, &["grid.loss", "control.freeze", "station.second.mode"]);
    }
    folder.run("diff p.simfia --phase Maintenance --new-phase Maintenance").exits(0);
    folder.run("diff p.simfia").exits(2);
}

#[test]
fn kept_classes_have_the_overrides_the_constants_and_the_descriptions() {
    assert_has(
        &classes(in_maintenance(&with(&[]))),
        &[
            "// pump lambda: From the maker's data sheet.\nparameter Real pump_lambda = 0.0001;",
            "event seize (delay = exponential(pump_lambda));",
            "Grid grid (loss.delay = exponential(2.0e-5));",
            "Controller control (freeze.hidden = true);",
            "second.mode.init = seized",
            "// station.second: An older make.",
            "// Runs the pumps while it has power.",
            "// The battery stands in for the grid.",
            "// Étude préliminaire.",
        ],
    );
}

const IN_STATION: (&str, &str) = (
    r#"<ownedEventInstances id="Station.second.seize" eventType="Pump.seize"/>"#,
    r#"<ownedEventInstances id="Station.second.seize" eventType="Pump.seize">
       <§ownedRedefinedProbaLaw xsi:type="altarica:Exponential" lambda="0.7"/></ownedEventInstances>"#,
);

#[test]
fn the_strongest_override_wins() {
    let in_station = (IN_STATION.0, &*IN_STATION.1.replace('§', ""));
    let not_in_top = (r#"<ownedRedefinedProbaLaw xsi:type="altarica:Exponential" id="law1" lambda="0.0005"/>"#, "");
    let in_phase = (r#"redefinedEventInstance="top.grid.loss""#, r#"redefinedEventInstance="top.second.seize""#);
    let rate = |edits: &[(&str, &str)]| flat(in_maintenance(&with(edits))).events["station.second.seize"].clone();
    assert_eq!(rate(&[not_in_top]), "exponential(0.0001)");
    assert_eq!(rate(&[not_in_top, in_station]), "exponential(0.7)");
    assert_eq!(rate(&[in_station]), "exponential(0.0005)");
    assert_eq!(rate(&[in_station, in_phase]), "exponential(0.00002)");
}

#[test]
fn of_two_redefinitions_the_first_counts() {
    let second = r#"<ownedEventRedefinitions redefinedEventInstance="top.grid.loss">
        <ownedRedefinedProbaLaw xsi:type="altarica:Exponential" lambda="0.5"/></ownedEventRedefinitions><ownedInitialConditions"#;
    let reader = in_maintenance(&with(&[("<ownedInitialConditions", second)]));
    assert!(reader.clone().read().unwrap().messages().iter().any(|message| message.code == "redefined-twice"));
    assert_eq!(flat(reader).events["grid.loss"], "exponential(0.00002)");
}

#[test]
fn a_redefined_law_replaces_the_priority() {
    let dirac = |id: &str, rest: &str| format!(r#""altarica:Dirac" id="{id}" delay="0"{rest}"#);
    let source = with(&[
        (r#""altarica:Exponential" id="law4" lambda="0.000010""#, &dirac("law4", r#" priority="9""#)),
        (r#""altarica:Exponential" id="law2" lambda="2.0E-5""#, &dirac("law2", "")),
        (r#""altarica:Exponential" id="law3""#, &dirac("law3", r#" priority="5""#)),
    ]);
    let immediate = |model: Gts| {
        Vec::from_iter(model.enabled_after(&[]).into_iter().filter(|event| model.events[event] == "Dirac(0)"))
    };
    assert_eq!(immediate(gts(&source)), ["grid.loss"]);
    assert_eq!(immediate(flat(in_maintenance(&source))), ["station.flood"]);
    assert!(
        in_maintenance(&source).read().unwrap().messages().iter().any(|message| message.code == "replaced-priority")
    );
}

#[test]
fn an_inactive_event_is_no_member_of_a_synchronisation_in_its_instance_alone() {
    let inactive = (r#"inactiveEvents="top.control.freeze""#, r#"inactiveEvents="top.first.seize""#);
    let both_free = (r#"id="value1" expression="seized""#, r#"id="value1" expression="free""#);
    let common_cause = in_maintenance(&with(&[inactive, both_free]));
    let (model, mode) = (flat(common_cause.clone()), |pump: &str| format!("station.{pump}.mode"));
    let after = model.after(&["station.flood"]);
    assert_eq!(["first", "second"].map(|pump| model.get(&after, &mode(pump))), [symbol("free"), symbol("seized")]);
    assert!(!model.enabled_after(&[]).contains(&"station.first.seize".to_owned()));
    assert_has(&classes(common_cause.clone()), &["class Pump\n", "class Pump_2\n", "class Station\n"]);
    let codes: Vec<&str> = common_cause.read().unwrap().messages().iter().map(|message| message.code).collect();
    assert!(codes.contains(&"inactive-member") && !codes.contains(&"unused"), "{codes:?}");
    let plain = flat(in_maintenance(&with(&[inactive, both_free, (r#" type="CCFSynchronization""#, "")])));
    assert_eq!(plain.enabled_after(&[]), ["control.freeze", "grid.loss"]);
}

#[test]
fn what_is_assumed_has_its_warning() {
    each(
        noted,
        &[
            ("override-rank", "composite class", IN_STATION.0, IN_STATION.1),
            (
                "plain-synchronisation",
                "all its members",
                r#"<ownedSynchronizations id="Station.flood" name="flood" synchronizedEvents="Station.first.seize Station.second.seize" type="CCFSynchronization""#,
                r#"<§ownedSynchronizations name="flood" synchronizedEvents="Station.first.seize Station.second.seize""#,
            ),
            (
                "constant-wins",
                "`pump lambda` is 0.0001",
                r#"<ownedProbaLaw xsi:type="altarica:Exponential" id="law8" lambda="0.00010""#,
                r#"<§ownedProbaLaw xsi:type="altarica:Exponential" lambda="0.3""#,
            ),
            (
                "lone-constant-law",
                "only in buckets",
                r#"<ownedProbaLaw xsi:type="altarica:Exponential" id="law5" lambda="3.0E-6""#,
                r#"<§ownedProbaLaw xsi:type="altarica:ConstantProbaLaw" constant="0.5""#,
            ),
            ("not-read", "`ownedMacros`", "</ownedLibrary>", "<§ownedMacros/></ownedLibrary>"),
        ],
    );
    let newer = with(&[("<simfia:Project", "<§simfia:Project"), ("1.5.0", "2.0.0")]);
    noted(Target::DataFlow, &[("project-version", "2.0.0", &newer)]);
    let stale_copy = with(&[(r#"id="law8" lambda="0.00010""#, r#"lambda="0.3""#)]);
    assert_eq!(gts(&stale_copy).events["station.first.seize"], "exponential(0.0001)");
    let run = Folder::with(&[("p.simfia", &with(&[]))]).run("check p.simfia --deny-warnings --phase Maintenance");
    run.exits(0);
}

#[test]
fn what_is_unknown_is_refused_by_name() {
    let law = r#"<ownedProbaLaw xsi:type="altarica:Exponential" id="law4" lambda="0.000010"/>"#;
    let cases = [
        ("`Weibull`", law, r#"<§ownedProbaLaw xsi:type="altarica:Weibull" alpha="1"/>"#),
        ("`gamma`", law, r#"<ownedProbaLaw xsi:type="altarica:Exponential" gamma="§1"/>"#),
        ("`delay` that is left out", law, r#"<§ownedProbaLaw xsi:type="altarica:Dirac"/>"#),
        ("priority `-1`", law, r#"<ownedProbaLaw xsi:type="altarica:Dirac" delay="0" priority="§-1"/>"#),
        ("label `Zone`", law, r#"<§ownedProbaLaw xsi:type="altarica:Exponential" lambdaCst="label"/>"#),
        ("`ownedTimers`", "<ownedBuckets", "<§ownedTimers/><ownedBuckets"),
        ("`ownedFaults`", "<ownedInitialConditions", "<§ownedFaults/><ownedInitialConditions"),
        ("`Broadcast`", r#""CCFSynchronization""#, r#""§Broadcast""#),
        ("`RangeDomain`", "</ownedLibrary>", r#"<§ownedDomains xsi:type="altarica:RangeDomain"/></ownedLibrary>"#),
        ("operator `xor`", r#""a or b""#, r#""§xor(a, b)""#),
        (
            "other.simfia#1",
            r#"name="a">"#,
            r#"name="a"><domain href="§other.simfia#1"/></ownedConnectors><ownedConnectors xsi:type="altarica:InConnector" name="c">"#,
        ),
        (
            "text in `guard`",
            r#"<guard id="guard1" expression="health = nominal"/>"#,
            r#"<§guard expression="true">false</guard>"#,
        ),
        (
            "ends at",
            r#"<ownedConnectorLinks xsi:type="altarica:InstanceLink" id="link1" source="Plant.grid.power" target="Plant.control.power""#,
            r#"<§ownedConnectorLinks source="Plant.control.power" target="Plant.grid.power""#,
        ),
    ];
    for (words, old, new) in cases {
        each(
            refused,
            &[("unsupported", words, old, new), ("unsupported", "export the model from SimfiaNeo", old, new)],
        );
    }
    let everywhere = with(&[]).replace("ownedTransitions", "ownedTriggers");
    assert_eq!(errors(everywhere, Target::DataFlow).len(), 2, "one for the system's classes, one for the library's");
}

#[test]
fn an_error_points_into_the_file_and_names_the_class_and_the_element() {
    each(
        refused,
        &[
            (
                "unknown-name",
                "class `Grid`, guard of `loss`: ",
                "health = nominal",
                "1 &lt; 2 and&#xD;&#xA; §helth = nominal",
            ),
            (
                "syntax",
                "class `Controller`, output `orders¤source`: ",
                r#"id="value9" expression="source""#,
                r#"expression="source §source""#,
            ),
            ("syntax", "but the text ends", r#""a or b""#, r#""a or§""#),
            (
                "type",
                "class `Pump`, effect of `seize`: ",
                r#"id="value17" expression="seized""#,
                r#"expression="§true""#,
            ),
            ("unknown-name", "observer `degraded`: ", "not control.orders¤run", "not §control.orders¤stop"),
            ("type", "must be a number", r#"lambda="0.0005""#, r#"lambda="§0,0005""#),
            ("type", "event `station.second.seize`: ", r#"lambda="0.0005""#, r#"lambda="§NaN""#),
            (
                "project",
                "the id `Gird`, which no element has",
                r#"atomicBrickClass="Grid""#,
                r#"atomicBrickClass="§Gird""#,
            ),
            ("project", "not to `ownedEvents`", r#"event="Grid.loss""#, r#"event="§Grid.health""#),
            (
                "project",
                "no part of `Grid`",
                r#"<ownedTransitions id="transition1" event="Grid.loss""#,
                r#"<§ownedTransitions event="Pump.seize""#,
            ),
            (
                "project",
                "only one `guard`",
                r#"expression="health = nominal"/>"#,
                r#"expression="true"/><§guard expression="false"/>"#,
            ),
            (
                "project",
                "another name",
                r#"<ownedSubInstances xsi:type="altarica:AtomicBrickInstance" id="top.grid" name="grid""#,
                r#"<§ownedSubInstances id="top.grid" name="mains""#,
            ),
            ("syntax", "not well-formed", "</ownedSystem>", "§</ownedSistem>"),
        ],
    );
    let nested = with(&[
        (
            r#"<userBricks xsi:type="altarica:CompositeBrickClass" id="Station""#,
            r#"<§userBricks xsi:type="altarica:CompositeBrickClass" id="Station""#,
        ),
        (
            "<ownedSynchronizations",
            r#"<ownedSubBricks name="inner" compositeBrickClass="Station"/><ownedSynchronizations"#,
        ),
    ]);
    refused(Target::DataFlow, &[("circular", "the class `Station` contains itself", &nested)]);
}

#[test]
fn every_truncation_is_refused() {
    let whole = with(&[]).trim_end().as_bytes().to_vec();
    (0..whole.len()).step_by(97).for_each(|length| assert!(!errors(&whole[..length], Target::DataFlow).is_empty()));
}

#[test]
fn no_entity_is_expanded() {
    let declared = r#"<!DOCTYPE p [<!ENTITY rate "0.5"><!ENTITY far SYSTEM "cooling.alt">]><simfia:Project"#;
    for entity in ["&rate;", "&far;"] {
        let source = with(&[("<simfia:Project", declared), ("0.0005", entity)]);
        assert_has(&errors(source, Target::DataFlow)[0].text, &["not well-formed"]);
    }
}

#[test]
fn a_file_that_is_saved_again_reads_the_same() {
    let (source, expected) = (with(&[]), translated_fixture(PROJECT, Target::AltaRica3));
    let prefixes =
        source.replace("xsi:", "i:").replace(":xsi", ":i").replace("altarica:", "a:").replace(":altarica", ":a");
    let prefixes = prefixes.replace("simfia:Project", "ns0:Project").replace("xmlns:simfia", "xmlns:ns0");
    let wide = [0xfeff].into_iter().chain(source.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin = source.chars().map(|character| character as u8).collect();
    let texts = [source.replace('\n', "\r\n"), format!("\u{feff}{source}"), source.replace('¤', "&#164;"), prefixes];
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide, latin, source.replace(">\n", ">").into_bytes()])
    {
        assert_eq!(attempt(bytes, Target::AltaRica3).unwrap().text(), expected);
    }
}

#[test]
fn names_are_free_text_and_stay_text() {
    let source = with(&[
        ("pump lambda", "a.b */ --&gt; &quot;c&quot;&#xA;end"),
        ("An older make.", "x&#xA;end */ --&gt;\u{2028}y"),
    ]);
    let source = source.replace("\"health", "\"state").replace("turns", "tourne-à-vide");
    let model = gts(&source);
    assert_eq!(model.count(), gts(&with(&[])).count());
    for target in TARGETS {
        let verified = Reader::new().text("p", &*source).convert(&Conversion::to(target).verify()).unwrap();
        assert!(verified.verdict().unwrap().is_same());
    }
    assert_eq!(gts(&classes(Reader::new().text("p", source))).count(), model.count());
}

#[test]
fn an_unused_class_is_kept_if_it_is_sound_and_never_stands_in_the_way() {
    let class = |name: &str, value: &str| {
        format!(
            r#"<ownedBricks xsi:type="altarica:AtomicBrickClass" name="{name}">
            <ownedStateVariables name="s" domain="Mode"><initialValue expression="{value}"/></ownedStateVariables></ownedBricks>"#
        )
    };
    let more = class("Pump", "free") + &class("Draft", "nothing") + &class("Sketch", "(") + "<ownedBricks ";
    let folder = Folder::with(&[("p.simfia", &with(&[("<ownedBricks ", &more)]))]);
    assert_has(&folder.run("convert p.simfia -v").exits(0).err, &["class `Draft`: this class is not used"]);
    assert_has(
        &folder.run("check p.simfia -v").exits(0).err,
        &["unused-fault", "`nothing`", "class `Sketch`, state variable `s`"],
    );
    let kept = folder.run("convert p.simfia --keep-hierarchy").exits(0);
    assert_has(&kept.out, &["class Pump_2\n  Mode s", "Pump first"]);
    assert!(!kept.out.contains("Draft") && kept.err.contains("class `Draft`: this class is left out"));
    assert_has(&folder.run("convert p.simfia --main Station").exits(0).out, &["block Station", "second.seize"]);
}
