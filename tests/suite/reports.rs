//! `--report` as a page, and for the analyses. `web/tests/report.test.js` opens the pages in a browser.

use sha2::{Digest, Sha256};

use crate::support::*;

const LOSSY: &str =
    "node main state ok : bool; flow o : bool : out; event fail; trans ok |- fail -> ok := false; assert o = ok;
  init ok := true; extern law <event fail> = periodic_test(1e-3, 100, 0); edon";

fn hydraulics() -> Folder {
    let changed =
        edited("extended/hydraulics.alt", &[("exponential(4.0e-5)", "exponential(5.0e-5)")]).replace("Turbine", "Fan");
    Folder::with(&[
        ("a/h.alt", &edited("extended/hydraulics.alt", &[])),
        ("b/h.alt", &changed),
        ("b/lossy.alt", LOSSY),
        ("b/bad.alt", "block B\n  Bolean b; end"),
    ])
}

/// Runs a command with each kind of report, and gives the page and the JSON.
#[track_caller]
fn both(folder: &Folder, line: &str, status: i32) -> (String, serde_json::Value) {
    let [first, second, _] = ["r.html", "r.html", "r.json"].map(|name| {
        folder.run(&format!("{line} --report {name}")).exits(status);
        folder.read(name)
    });
    assert!(first == second, "two runs of `{line}` give other bytes");
    assert_has(&first, &[&format!("altaconv {line} --report r.html"), concat!("altaconv ", env!("CARGO_PKG_VERSION"))]);
    assert!(!first.contains("<script") && first.matches("href=").count() == 1 && !first.contains("src="));
    (first, folder.json("r.json"))
}

#[test]
fn the_page_of_a_translation_has_its_verdict_hashes_excerpts_and_picture() {
    let folder = hydraulics();
    let (page, _) = both(&folder, "convert a/h.alt -o h.gts --verify", 0);
    let digest =
        |name: &str| String::from_iter(Sha256::digest(folder.read(name)).iter().map(|byte| format!("{byte:02x}")));
    assert_has(
        &page,
        &[
            "verdict good\">Nothing was lost, and the output is proved equivalent",
            &digest("a/h.alt"),
            &digest("h.gts"),
            "<svg",
            ">manifold<",
        ],
    );
    let (page, _) = both(&folder, "convert b/lossy.alt -o l.alt --allow-loss --verify", 0);
    assert_has(
        &page,
        &[
            "verdict bad\">The output does not mean the same",
            "Lost (1)",
            "= periodic_test(1e-3, 100, 0)</mark>",
            "The stand-in is",
        ],
    );
}

#[test]
fn the_page_of_an_archive_has_every_file() {
    let (page, json) = both(&hydraulics(), "convert --each b --out-dir out --allow-loss", 1);
    assert_has(&page, &["3 files: 1 converted, 1 lossy, 1 refused.", "<mark>Bolean</mark>", "Lost (1)"]);
    assert_eq!(json["files"].as_array().unwrap().len(), 3);
}

#[test]
fn the_page_of_a_comparison_has_both_sides_and_what_tells_them_apart() {
    let folder = hydraulics();
    let (page, json) = both(&folder, "diff a/h.alt b/h.alt --find-renames", 1);
    assert_has(
        &page,
        &["Turbine -&#62; Fan", "<mark>4.0e-5</mark>", "<mark>5.0e-5</mark>", "Only their form was compared"],
    );
    assert_eq!(json["result"], folder.run("diff a/h.alt b/h.alt --find-renames --json").json());
    assert_eq!((&json["analysis"], &json["models"][1]["inputs"][0]["file"]), (&"diff".into(), &"b/h.alt".into()));
    let (page, _) = both(&folder, "diff a/h.alt b/h.alt --cutsets --max-order 3", 1);
    assert_has(&page, &["Sets that went", "Turbine.loss", "Sets that came", "Fan.loss"]);
    assert_has(
        &both(&folder, "diff a/h.alt b/h.alt --simulate --runs 100 --mission-time 10", 3).0,
        &["verdict doubtful\">Undecided"],
    );
    let (page, json) = both(&folder, "diff a b", 1);
    assert_has(&page, &["The same: 0 of 3 files.", "Only the new folder has it."]);
    assert_eq!(json["files"][1]["comparison"]["result"]["verdict"], "different");
}

#[test]
fn cut_sets_and_simulations_have_their_tables_and_plots() {
    let folder = hydraulics();
    folder.write("in.txt", "1 birdStrike");
    let (page, json) = both(&folder, "cutsets a/h.alt --target rollLost --max-order 1 --mission-time 10", 0);
    assert_has(&page, &["larger ones are left out", "<code>birdStrike</code>"]);
    assert_eq!(json["result"][0]["target"], "rollLost");
    let (page, json) = both(&folder, "simulate a/h.alt --mission-time 10 --runs 100 --scenario in.txt", 0);
    assert_has(&page, &["<polyline", "<code>in.txt</code>"]);
    assert_eq!(
        json["result"],
        folder.run("simulate a/h.alt --mission-time 10 --runs 100 --scenario in.txt --json").json()
    );
    assert_has(
        &both(&folder, "simulate a/h.alt --mission-time 10 --trace --scenario in.txt", 0).0,
        &["<td>birdStrike</td>"],
    );
}

#[test]
fn a_report_destroys_no_input() {
    let folder = hydraulics();
    folder.write("in.txt", "1 birdStrike");
    folder.write("a/top.alt", "include \"part.html\" block Top P p; end");
    folder.write("b/top.alt", "block Top end");
    folder.write("a/part.html", "class P end");
    let contents = || Vec::from_iter(folder.files().iter().map(|name| folder.read(name)));
    let before = contents();
    for line in [
        "diff a/h.alt b/h.alt --report b/h.alt",
        "diff a b --report b/lossy.alt",
        "diff a b --report a/part.html",
        "cutsets a/h.alt --report a/h.alt",
        "cutsets a/h.alt --report nowhere/r.html",
        "simulate a/h.alt --mission-time 1 --report a/h.alt",
        "simulate a/h.alt --mission-time 1 --scenario in.txt --report in.txt",
        "simulate a/h.alt --mission-time 1 --plot p.svg --report p.svg",
    ] {
        folder.run(line).exits(2);
        assert!(contents() == before, "{line}");
    }
}

#[test]
fn markup_in_names_remarks_and_file_names_stays_text() {
    const MARKUP: &str = "</code></title><img onerror=x>&amp;\u{202e}";
    let with = |value: &str| {
        format!(
            "node 'n{MARKUP}' state 's{MARKUP}' : bool; flow 'f{MARKUP}' : bool : out; event 'e{MARKUP}'; // {MARKUP}
             trans 's{MARKUP}' |- 'e{MARKUP}' -> 's{MARKUP}' := false; assert 'f{MARKUP}' = {value} 's{MARKUP}'; init 's{MARKUP}' := true;
             extern remark <event 'e{MARKUP}'> = \"{value} {MARKUP}\"; law <event 'e{MARKUP}'> = exponential(1);
             predicate lost = <term (not 'f{MARKUP}')>; edon"
        )
    };
    // Windows has no file name with angle brackets.
    let name = if cfg!(windows) { "a&amp;.alt" } else { "<img>&amp;.alt" };
    let folder = Folder::with(&[(name, &with("")), ("b.alt", &with("not"))]);
    for line in [
        "convert {} -o o.alt",
        "convert --each {} --out-dir out",
        "diff {} b.alt --behaviour",
        "diff {} b.alt --cutsets",
        "cutsets {}",
        "simulate {} --mission-time 1",
    ] {
        let run = folder.run(&format!("{} --report r.html", line.replace("{}", name)));
        let page = folder.read("r.html");
        std::fs::remove_file(folder.path("r.html")).unwrap();
        assert!(
            page.contains("&#60;img onerror")
                && !page.contains("<img")
                && !page.contains("&amp;")
                && !page.contains('\u{202e}'),
            "{run:?}\n{page}"
        );
    }
}

#[test]
fn the_page_of_ten_thousand_components_is_small() {
    let units = Vec::from_iter((0..10_000).map(|number| format!("u{number}"))).join(", ");
    let folder = Folder::with(&[
        (
            "m.alt",
            &format!(
                "node U state end : [0, 3]; flow o : bool : out; assert o = (end > 0); edon node main sub {units} : U; edon"
            ),
        ),
        ("n.alt", "block B end"),
    ]);
    for line in ["convert m.alt --to dataflow -o o.alt", "convert m.alt -o o.alt", "diff m.alt n.alt"] {
        folder.run(&format!("{line} --report r.html"));
        let page = folder.read("r.html");
        assert!(page.len() < 300_000 && page.contains(" more"), "{line}: {} bytes", page.len());
    }
}
