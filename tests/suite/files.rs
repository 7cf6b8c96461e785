//! Files as people really save them, near misses, and text that must stay text.

use altaconv::Target::{AltaRica3, DataFlow};
use altaconv::{Dialect, Reader};

use crate::support::*;

/// A model in each dialect, with an accent in a comment and a fault that `$` can switch on.
const MODELS: [&str; 4] = [
    "// défaillance\nblock B\n  Boolean s (init = true);\n  /* é */ observer Boolean o = $s;\nend\n",
    "// défaillance\nnode B\n  flow o : bool : out; state s : bool; init s := true;\n  /* é */ assert o = $s;\nedon\n",
    "// défaillance\nnode B\n  flow o : bool; state s : bool; init s := true;\n  /* é */ assert o = $s;\nedon\n",
    "<!-- défaillance -->\n<altarica><define-block name='B'>\n  <define-parameter name='s' type='Boolean'><Boolean \
     value='true'/></define-parameter>\n  <define-observer name='o' type='Boolean'><!-- é --><parameter \
     name='$s'/></define-observer>\n</define-block></altarica>\n",
];

fn forms(text: &str) -> Vec<Vec<u8>> {
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, indented) =
        (format!("\u{feff}{text}"), |blank: &str| text.replace("\n  ", &format!("\n{blank}{blank}")));
    let plain = [
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replacen('\n', "\r", 1).replacen('\n', "\r\n", 1),
        indented("\t"),
        indented("\u{c}"),
        indented("\u{a0}"),
        format!("{text}\u{1a}"),
        format!("{text}\u{1a}\u{feff}\n"),
        text.trim_end().to_owned(),
    ];
    let legacy = indented("\u{a0}").chars().map(|c| c as u8).collect();
    plain
        .into_iter()
        .map(String::into_bytes)
        .chain([wide(&marked, u16::to_le_bytes), wide(&marked, u16::to_be_bytes), wide(text, u16::to_le_bytes), legacy])
        .collect()
}

#[test]
fn every_saved_form_gives_the_same_model_and_the_same_places() {
    for model in MODELS {
        let (clean, faulty) = (model.replace('$', ""), model.replace('$', "x"));
        for (number, (good, bad)) in forms(&clean).into_iter().zip(forms(&faulty)).enumerate() {
            assert_eq!(
                attempt(good, AltaRica3).unwrap_or_else(|error| panic!("form {number}: {error}")).text(),
                text(&clean)
            );
            assert_eq!(
                errors(bad, AltaRica3)[0].location,
                errors(faulty.as_str(), AltaRica3)[0].location,
                "form {number}"
            );
        }
    }
}

#[test]
fn other_encodings_are_named_or_declared() {
    let folder = Folder::with(&[]);
    folder.write("euro.alt", b"node main flow o : bool : out; assert o; extern remark <flow o> = \"5 \xa4\"; edon");
    assert_has(&folder.run("convert euro.alt").out, &["5 \u{a4}"]);
    assert_has(&folder.run("convert euro.alt --encoding iso-8859-15").out, &["5 \u{20ac}"]);
    let xml = b"<?xml version='1.0' encoding='ISO-8859-15'?><g:altarica xmlns:g='urn:gts'><g:define-block name='B'>
        <g:define-variable type='Boolean' name='v'><g:attribute name='cost'><g:String value='5 \xa4'/></g:attribute>
        <g:attribute name='init'><g:Boolean \
            value='true'/></g:attribute></g:define-variable></g:define-block></g:altarica>";
    assert_has(attempt(&xml[..], AltaRica3).unwrap().text(), &["cost: 5 \u{20ac}"]);
}

#[test]
fn includes_are_found_as_windows_would_find_them() {
    let folder = Folder::with(&[
        ("mod\u{e8}le final.alt", "include \"Biblioth\u{e8}que A\\POMPE.ALT\" block B Pump p; end"),
        ("biblioth\u{e8}que a/pompe.alt", "class Pump event e; end"),
    ]);
    assert_has(&folder.run_with(&["convert", "mod\u{e8}le final.alt"], "").exits(0).out, &["event p.e"]);
}

#[test]
fn near_misses_name_their_cause() {
    refused(
        AltaRica3,
        &[
            ("unknown-dialect", "empty", "§"),
            ("unknown-dialect", "only comments", "§// nothing\n"),
            ("unknown-dialect", "its root is `svg`", "<?xml version='1.0'?>§<svg/>"),
            ("unknown-dialect", "no AltaRica", "§Dear colleague,"),
            ("syntax", "control character U+001B", "block B §\u{1b}[1m end"),
            ("syntax", "expected `package` or `property`, but", "package P public end P; §?"),
            ("syntax", "with a point", "block B parameter Real r = 0§,5; end"),
            ("delay", "with a point", "node main event e; extern §law <event e> = exponential(0,001); edon"),
            ("type", "with a point", "block B event e (delay = §exponential(0,001)); end"),
            ("syntax", "typographic quote", "include §\u{201c}lib.alt\u{201d}"),
            (
                "syntax",
                "typographic quote",
                "node main flow o : bool : out; extern remark <flow o> = §\u{201c}x\u{201d}; edon",
            ),
            ("syntax", "write `block`", "§Block B end"),
            ("syntax", "write `transition`", "block B event e; Transition e§: true -> skip; end"),
            ("syntax", "write `edon`", "node main flow o : int : out; §Edon"),
            ("syntax", "write `end`", "block B event e; §END"),
            ("syntax", "`/` cannot stand here", "block B §/ a comment\n end"),
            ("syntax", "expected an expression", "block B parameter Real r = 1 /§; end"),
            ("syntax", "`==`", "block B observer Boolean o = 1 §= 1; end"),
            ("syntax", "one `=`", "node main flow o : bool : out; assert o =§= true; edon"),
            ("syntax", "comment is never closed", "block B §/* forgotten end"),
            ("syntax", "the `end` of this `class`", "§class C block D end"),
            ("syntax", "the `edon` of this `node`", "node A edon §node B flow o : bool : out;"),
            ("syntax", "only ASCII", "block B event d§\u{e9}faut; end"),
            ("arithmetic", "division by zero", "block B parameter Real r = §1 / 0; end"),
            ("arithmetic", "overflow", "const K = §9223372036854775807 + 1; node main flow o : int : out; edon"),
            ("arithmetic", "division by zero", "node N flow o : [0, §1 / 0]; edon"),
            ("arithmetic", "division by zero", "block B event e; transition §e: mod(1, 0) > 0 -> skip; end"),
            ("arithmetic", "64-bit", "block B parameter Integer n = §99999999999999999999; end"),
            ("arithmetic", "double", "block B parameter Real r = §1e-999; end"),
        ],
    );
    assert_has(&errors(&b"PK\x03\x04\x14\0"[..], AltaRica3)[0].text, &["zip"]);
    assert_has(&errors(&b"\x7fELF\x02\x01\0\0"[..], AltaRica3)[0].text, &["binary"]);
    assert_has(
        &run_on("node A\n  flow o : bool : out;\nnode B edon", "check model.alt").exits(1).err,
        &["model.alt:1:1", "this `node` has no `edon`"],
    );
    assert_has(
        &run_on("block B end", "check model.alt --from extended").exits(1).err,
        &["this is AltaRica 3.0, not AltaRica Extended"],
    );
}

#[test]
fn a_long_line_is_shown_through_a_window() {
    let terms = "true and ".repeat(5_000);
    let run =
        run_on(&format!("block B observer Boolean o = {terms}nope and {terms}true; end"), "check model.alt").exits(1);
    assert!(run.err.len() < 1_000 && run.err.contains("model.alt:1:45030"), "{}", run.err);
}

const HOSTILE: &str = "<&'*/ --> ]]>\\\n\u{1b}[31m\u{7}";

#[test]
fn a_remark_cannot_break_out() {
    let source = format!(
        "node main flow o : bool : out; assert o; extern remark <flow o> = \"{HOSTILE} end\"; \
         nodeproperty p = \"{HOSTILE} edon\"; edon"
    );
    for target in TARGETS {
        let written = translation(&source, target);
        assert!(!written.text().contains('\u{1b}'));
        assert_eq!(gts(written.text()).names, ["o"]);
    }
    crate::grammar::assert_minimal(translation(&source, DataFlow).text());
    let kept = run_on(&source, "convert model.alt --keep-hierarchy -v").exits(0);
    assert!(
        !(kept.out + &kept.err + &diff(&source, "node main flow o : bool : out; assert o; edon", "").exits(0).out)
            .contains('\u{1b}')
    );
}

#[test]
fn a_quoted_name_cannot_break_out() {
    let (name, other) = (format!("\"{HOSTILE}\""), "'\"; x'");
    let source = format!(
        "node {name} state {name} : {{{other}, b}}; flow f : bool; init {name} := b; event {other}; \
         trans true |- {other} -> {name} := {other}; assert f; edon"
    );
    TARGETS.into_iter().for_each(|target| assert_eq!(gts(translation(&source, target).text()).count(), (2, 2)));
    let folder = Folder::with(&[("model.alt", &source)]);
    for line in [
        "convert model.alt -v --report report.json",
        "explore model.alt",
        "graph model.alt --states -o states.svg",
        "graph model.alt -o flows.svg",
    ] {
        let run = folder.run(line).exits(0);
        assert!(!(run.out + &run.err).contains('\u{1b}'), "{line}");
    }
    assert_eq!(folder.json("report.json")["main"], HOSTILE);
    ["states.svg", "flows.svg"]
        .into_iter()
        .for_each(|file| drop(roxmltree::Document::parse(&folder.read(file)).unwrap()));
    let dot = folder.run("graph model.alt --states").exits(0).out;
    assert!(
        dot.lines().all(|line| line.replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 0),
        "{dot}"
    );
}

#[test]
fn a_reserved_word_is_no_name_but_may_begin_or_end_one() {
    let current = "and as assertion block case class clones default domain else embeds end event extends function hide if \
        include not observer operator or parameter record skip state switch then transition";
    let nodes = "and assert bool case const domain edon else event extern false flow if imply init max min node not or \
        state sub sync then trans true";
    for (dialect, words, source) in [
        (Dialect::AltaRica3, current.to_owned(), "block B Boolean x, NAME (init = true); end"),
        (
            Dialect::Extended,
            format!("{nodes} cnuf float func int inverse knil link"),
            "node N state x, NAME : bool; edon",
        ),
        (
            Dialect::Labri,
            format!("{nodes} integer mod param param_set sig sort struct tcurts"),
            "node N state x, NAME : bool; edon",
        ),
    ] {
        let reads =
            |name: &str| Reader::new().dialect(dialect).text("m.alt", source.replace("NAME", name)).read().is_ok();
        for word in words.split(' ') {
            assert!(!reads(word) && reads(&format!("{word}_1")) && reads(&format!("z{word}")), "{word} in {dialect:?}");
            assert_eq!(reads(&word.to_uppercase()), dialect != Dialect::Labri, "{word} in {dialect:?}");
        }
    }
}

#[test]
fn a_name_that_ends_like_a_folder_makes_no_file() {
    let folder = Folder::with(&[("model.alt", "block B end")]);
    for flags in ["-o sub/", "-o sub/.", "-o out.alt --report sub/"] {
        assert_has(&folder.run(&format!("convert model.alt {flags}")).exits(2).err, &["names a folder"]);
    }
    assert_eq!(folder.files(), ["model.alt"]);
}

#[test]
fn bytes_outside_the_named_encoding_are_an_error_at_their_place() {
    let folder = Folder::with(&[("outer.alt", "include \"model.alt\"")]);
    folder.write("model.alt", b"block B\r\n  // caf\xe9\r\nend");
    for file in ["model.alt", "outer.alt"] {
        assert_has(
            &folder.run(&format!("check {file} --encoding utf-8")).exits(1).err,
            &["error[encoding]", "model.alt:2:9"],
        );
        folder.run(&format!("check {file}")).exits(0);
    }
}

/// Starts a conversion that waits with its report staged, sends it a signal, and lets it go on.
#[cfg(target_os = "linux")]
fn signalled(signal: &str, prelude: &str) -> (std::process::ExitStatus, Vec<String>) {
    let names: Vec<String> = (0..20_000).map(|number| format!("b{number}")).collect();
    let folder = Folder::with(&[("model.alt", &format!("block B Boolean {} (init = true); end", names.join(", ")))]);
    let script = format!("{prelude} exec \"$0\" convert model.alt --report report.json");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_altaconv")]).current_dir(folder.path(""));
    // The output is larger than a pipe, so the run cannot end before it is read.
    let mut child = shell.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::null()).spawn().unwrap();
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    let kill = format!("kill -{signal} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let status = if prelude.is_empty() { child.wait().unwrap() } else { child.wait_with_output().unwrap().status };
    (status, folder.files())
}

#[test]
#[cfg(target_os = "linux")]
fn an_ignored_signal_stays_ignored_and_any_other_leaves_no_hidden_file() {
    for signal in ["INT", "HUP"] {
        let (status, files) = signalled(signal, &format!("trap '' {signal};"));
        assert_eq!((status.code(), files), (Some(0), vec!["model.alt".to_owned(), "report.json".to_owned()]));
    }
    // Under `nohup`, the tests hand down an ignored hang-up.
    let signal = if is_ignored(1) { "TERM" } else { "HUP" };
    let (status, files) = signalled(signal, "");
    assert_eq!((status.code(), files), (None, vec!["model.alt".to_owned()]));
}
