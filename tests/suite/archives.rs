//! `convert --each`.

use crate::support::*;

const GOOD: &str = "block B Boolean s (init = true); end";

#[test]
fn an_archive_is_mirrored_past_its_bad_files() {
    let lossy = std::fs::read_to_string(fixture("extended/tested_valve.alt")).unwrap();
    let folder = Folder::with(&[
        ("in/b/valve.alt", &lossy),
        ("in/b/bad.alt", "block B Pump p; end"),
        ("in/a.alt", GOOD),
        ("in/notes.txt", "x"),
        ("in/.git/x.alt", "x"),
    ]);
    let run = folder.run("convert --each in --out-dir out --to gts-xml --allow-loss --report all.json").exits(1);
    let rows: Vec<Vec<String>> = run
        .out
        .lines()
        .map(|line| line.replace('\\', "/").split_whitespace().take(2).map(str::to_owned).collect())
        .collect();
    assert_eq!(rows[..3], [["converted", "in/a.alt"], ["lossy", "in/b/valve.alt"], ["refused", "in/b/bad.alt"]]);
    assert_has(&run.out, &["3 files: 1 converted, 1 lossy, 1 refused\n"]);
    assert_eq!(
        folder.files().into_iter().filter(|file| file.starts_with("out")).collect::<Vec<_>>(),
        ["out/a.gts", "out/b/valve.gts"]
    );
    let report = folder.json("all.json");
    assert_eq!(
        [&report["files"][1]["errors"][0]["code"], &report["files"][2]["translation"]["lost"][0]["code"]],
        ["unknown-name", "lost-law"]
    );
}

#[test]
fn two_inputs_never_share_an_output() {
    let xml = translation(GOOD, altaconv::Target::GtsXml);
    let folder = Folder::with(&[("x/m.alt", GOOD), ("x/m.gts", xml.text()), ("y/M.alt", GOOD)]);
    folder.run("convert --each x/m.alt x/m.gts y/M.alt x/m.alt --out-dir flat").exits(0);
    folder.run("convert --each x y --out-dir tree").exits(0);
    assert_eq!(
        folder.files()[..6],
        ["flat/M_3.alt", "flat/m.alt", "flat/m_2.alt", "tree/x/m.alt", "tree/x/m_2.alt", "tree/y/M.alt"]
    );
}

#[test]
fn no_input_is_written_over_and_earlier_outputs_are_no_inputs() {
    let folder =
        Folder::with(&[("in/top.alt", "include \"../out/top.alt\" block B end"), ("out/top.alt", "class C end")]);
    folder.run("convert --each in --out-dir in").exits(2);
    folder.run("convert --each in --out-dir out").exits(2);
    assert_eq!((folder.files().len(), folder.read("out/top.alt")), (2, "class C end".to_owned()));
    for _ in 0..2 {
        assert_has(&folder.run("convert --each in --out-dir in/converted").exits(0).out, &["1 file: 1 converted"]);
    }
}
