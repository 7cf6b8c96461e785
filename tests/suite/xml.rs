//! The two flavours of GTS XML.

use altaconv::Reader;
use altaconv::Target::{AltaRica3, GtsXml, GtsXmlAr3c};

use crate::support::*;

const MIXED: &str = "domain lib::Way {UP, DOWN} block B Integer n (init = 7, kind = counter); lib::Way w (init = UP);
    observer Real o = if n != 0 then div(-n, 2) + Real(n) + n / 2 else 0; end";

#[test]
fn each_flavour_has_its_own_spelling() {
    let (schema, compiler) = (translation(MIXED, GtsXml), translation(MIXED, GtsXmlAr3c));
    assert_has(
        schema.text(),
        &[
            "<!DOCTYPE altarica>",
            "<not>",
            "<sub>",
            "<floor>",
            "type=\"lib_Way\"",
            "<Symbol value=\"counter\"/>",
            "<assertion>\n      <skip/>",
        ],
    );
    assert_has(compiler.text(), &["<df>", "<minus>", "<intdiv>", "<Real>", "type=\"lib::Way\""]);
    assert!(!schema.text().contains("intdiv") && !compiler.text().contains("counter"));
    assert!(schema.messages().iter().any(|message| message.text.contains("gts-xml-ar3c")));
}

#[test]
fn time_is_lost_only_to_the_schema() {
    let source = "block B observer Real now = §time(); end";
    refused(GtsXml, &[("lost-time", "gts-xml-ar3c", source)]);
    assert_has(&text(translation(&source.replace('§', ""), GtsXmlAr3c).text()), &["now = time();"]);
}

#[test]
fn annotations_and_ranges_come_back() {
    let source = "node main flow o : [1, 3] : out; event e; trans true |- e -> ; assert o = 2;
        extern remark <event e> = \"a -- <b> & c\"; nodeproperty owner = \"x --> y\"; edon";
    let xml = translation(source, GtsXml);
    assert_has(
        &text(xml.text()),
        &["lowerBound = 1, upperBound = 3); // out", "// remark: a -- <b> & c", "// owner: x --> y"],
    );
    assert_eq!(translation(xml.text(), GtsXml).text(), xml.text());
}

#[test]
fn names_that_text_cannot_take_are_changed_without_collisions() {
    let variable = |name: &str| {
        format!(
            "<define-variable name='{name}' type='D'><attribute name='init'><Symbol \
             value='end'/></attribute></define-variable>"
        )
    };
    let variables = ["V[0].a-b", "V_0.a_b", "if", "if_", "ok"].map(variable).concat();
    let xml = format!(
        "<altarica><define-domain name='D'><Symbol value='end'/><Symbol value='ok'/></define-domain>
        <define-block name='B'>{variables}<define-event name='if_'/></define-block></altarica>"
    );
    let model = gts(&text(&xml));
    assert_eq!(model.names, ["V_0.a_b", "V_0_2.a_b", "if_", "if_2", "ok_"]);
    assert_eq!(model.events.keys().collect::<Vec<_>>(), ["if__"]);
}

#[test]
fn faults_are_refused_at_their_place() {
    let block = |body: &str| format!("<altarica>\n<define-block name='B'>\n{body}\n</define-block></altarica>");
    let observer = |value: &str| block(&format!("<define-observer name='o' type='Boolean'>{value}</define-observer>"));
    refused(
        AltaRica3,
        &[
            ("unknown-name", "no variable named `x`", &observer("§<variable name='x'/>")),
            ("syntax", "no element `xor`", &observer("§<xor/>")),
            ("type", "expected a Boolean", &observer("§<Integer value='1'/>")),
            ("type", "no value of `Boolean`", &observer("§<Boolean value='yes'/>")),
            ("syntax", "must have 3", &observer("§<ite><Boolean value='true'/></ite>")),
            ("syntax", "no XML attribute `colour`", &block("§<define-event name='e' colour='red'/>")),
            ("syntax", "no text", &block("<define-event name='e'>§soon</define-event>")),
            ("duplicate-name", "twice", &block("<define-event name='e'/>§<define-event name='e'/>")),
            ("attribute", "`init` or `reset`", &block("§<define-variable name='v' type='Boolean'/>")),
            ("syntax", "never closed", "<altarica>§<define-block name='B'>"),
        ],
    );
}

#[test]
fn entities_are_never_expanded() {
    let xml = "<!DOCTYPE altarica [<!ENTITY name 'B'>]><altarica><define-block name='&name;'/></altarica>";
    assert!(Reader::new().text("model.gts", xml).read().unwrap_err().to_string().contains("entity"));
}

#[test]
fn attributes_get_names_that_are_legal_distinct_and_without_meaning() {
    let attributes: String = ["zone~a", "end", "hidden]", "cost", "cost"]
        .map(|name| format!("<attribute name='{name}'><Boolean value='true'/></attribute>"))
        .concat();
    let xml = format!(
        "<altarica><define-block name='B'><define-event name='e'>{attributes}</define-event></define-block></altarica>"
    );
    let written = text(&xml);
    assert_has(&written, &["zone_a = true, end_ = true, hidden_ = true, cost = true, cost_ = true"]);
    assert_eq!(text(&written), written);
    noted(
        AltaRica3,
        &[(
            "renamed",
            "this attribute",
            "class C event §e; transition e: true -> skip; end block B C c (e.end = 1); end",
        )],
    );
}

#[test]
fn a_comment_on_a_loss_holds_only_characters_of_xml() {
    let source = "node N event 'e\u{ffff}'; trans true |- 'e\u{ffff}' -> ; extern law <event 'e\u{ffff}'> = periodic(1, 1); edon";
    let xml = run_on(source, "convert model.alt --to gts-xml --allow-loss").exits(0).out;
    assert!(xml.contains("<!-- LOST") && !xml.contains('\u{ffff}'));
}
