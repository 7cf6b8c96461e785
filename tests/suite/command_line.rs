//! The habits of the command: streams, exit status, reports, and files that appear whole or not at all.

use sha2::{Digest, Sha256};

use crate::support::*;

const GOOD: &str = "block B Boolean s (init = true); end";
const DOUBTFUL: &str = "node main flow o : bool : out; edon";

#[test]
fn the_model_goes_to_standard_output_and_all_else_to_standard_error() {
    let folder = Folder::with(&[("class.alt", "class C event e; end"), ("block.alt", "block B C c; end")]);
    let run = folder.run_with(&["convert", "-"], GOOD).exits(0);
    assert!(
        run.out.starts_with("// Flat AltaRica 3.0")
            && run.err.starts_with("converted `B` (AltaRica 3.0, --from altarica3)")
    );
    folder.run("convert class.alt block.alt -o out.xml").exits(0);
    assert_has(&folder.read("out.xml"), &["<define-event name=\"c.e\">"]);
    assert_has(&folder.run("convert class.alt block.alt --main C").exits(0).out, &["event e "]);
    assert_eq!(folder.run("convert out.xml -q").exits(0).err, "");
    run_on(DOUBTFUL, "check model.alt --from cecilia").exits(0);
}

#[test]
fn a_wrong_call_or_a_missing_file_is_status_2() {
    for line in [
        "",
        "convert",
        "convert missing.alt",
        "convert model.alt --to cobol",
        "convert model.alt -o no/such/folder.alt",
        "convert model.alt -o x --report x",
        "convert . ",
        "check model.alt --encoding klingon",
    ] {
        run_on(GOOD, line).exits(2);
    }
}

#[test]
fn a_refused_model_touches_nothing() {
    let folder =
        Folder::with(&[("bad.alt", "block B Pump p; end"), ("out.alt", "precious"), ("report.json", "precious")]);
    for source in ["bad.alt", &fixture("extended/tested_valve.alt")] {
        folder.run_with(&["convert", source, "-o", "out.alt", "--report", "report.json"], "").exits(1);
    }
    assert_eq!([folder.read("out.alt"), folder.read("report.json")], ["precious"; 2]);
    assert_eq!(folder.files().len(), 3);
}

#[test]
fn no_input_is_written_over() {
    let folder = Folder::with(&[("top.alt", "include \"lib.alt\" block B end"), ("lib.alt", "class C end")]);
    std::fs::hard_link(folder.path("top.alt"), folder.path("alias.alt")).unwrap();
    for line in [
        "convert top.alt -o ./top.alt",
        "convert top.alt -o lib.alt",
        "convert top.alt -o alias.alt",
        "convert top.alt --report lib.alt",
        "graph top.alt -o lib.alt",
    ] {
        assert_has(&folder.run(line).exits(2).err, &["is not written over"]);
    }
    assert_eq!(folder.read("lib.alt"), "class C end");
}

#[cfg(target_os = "linux")]
#[test]
fn devices_links_and_pipes_behave_as_in_any_tool() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("model.alt", GOOD), ("real.alt", "old")]);
    assert_has(&folder.run("convert model.alt -o /dev/stdout").exits(0).out, &["block B"]);
    assert_has(&folder.run("convert model.alt -o /dev/full --report report.json").exits(2).err, &["No space left"]);
    assert_eq!(folder.files(), ["model.alt", "real.alt"]);

    symlink("real.alt", folder.path("link.alt")).unwrap();
    std::fs::set_permissions(folder.path("real.alt"), PermissionsExt::from_mode(0o640)).unwrap();
    folder.run("convert model.alt -o link.alt").exits(0);
    assert!(folder.path("link.alt").is_symlink() && folder.read("real.alt").contains("block B"));
    assert_eq!(folder.path("real.alt").metadata().unwrap().permissions().mode() & 0o777, 0o640);

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder.command(&["convert", "model.alt"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn a_write_that_is_cut_short_leaves_the_old_file() {
    let folder = Folder::with(&[("out.gts", "precious")]);
    // The limit on the size of files fails a write as a full disk does or, unless its signal is ignored,
    // kills the process.
    for trap in ["trap '' XFSZ;", ""] {
        let script = format!("{trap} ulimit -c 0; ulimit -f 1; exec \"$0\" convert \"$1\" -o out.gts");
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_altaconv"), &fixture("extended/hydraulics.alt")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), (!trap.is_empty()).then_some(2));
        assert_eq!(folder.read("out.gts"), "precious");
        assert!(trap.is_empty() || folder.files() == ["out.gts"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_old_file_and_no_other() {
    use std::io::Read;
    use std::os::unix::process::ExitStatusExt;
    let events: String = (0..20_000).map(|n| format!("event e{n}; ")).collect();
    let folder = Folder::with(&[("model.alt", &format!("block B {events} end")), ("report.json", "precious")]);
    // A shell starts a job in the background with interrupts ignored, and the tests would hand that down.
    for signal in [2, 15].into_iter().filter(|&signal| !is_ignored(signal)) {
        // The report is staged while the output waits in a pipe that is not emptied.
        let mut run = folder.command(&["convert", "model.alt", "--report", "report.json"]).spawn().unwrap();
        run.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        assert_eq!(folder.files().len(), 3);
        std::process::Command::new("sh").args(["-c", &format!("kill -{signal} {}", run.id())]).status().unwrap();
        assert_eq!(run.wait().unwrap().signal(), Some(signal));
        assert_eq!(folder.files(), ["model.alt", "report.json"]);
        assert_eq!(folder.read("report.json"), "precious");
    }
}

#[test]
fn the_report_accounts_for_everything() {
    let source = "node main flow half-n : int : out; state n : [0, 3]; event e; trans true |- e -> ; \
        assert half-n = n / 2;\nextern law <event e> = periodic(9.0, 1.0); edon";
    let folder = Folder::with(&[("model.alt", source)]);
    folder.run("convert model.alt -o out.alt --allow-loss --verify --report report.json").exits(0);
    let (report, digest) = (folder.json("report.json"), |text: &str| {
        Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>()
    });
    assert_eq!(report["inputs"], serde_json::json!([{ "file": "model.alt", "sha256": digest(source) }]));
    assert_eq!(report["output"]["sha256"], digest(&folder.read("out.alt")));
    assert_eq!(report["renames"][1], serde_json::json!({ "kind": "variable", "from": "half-n", "to": "half_n" }));
    assert_eq!(report["lost"][0]["location"], serde_json::json!({ "file": "model.alt", "line": 2, "column": 8 }));
    let fields = [
        "/tool_version",
        "/from",
        "/fidelity",
        "/encoded/0/code",
        "/assumed/0/code",
        "/warnings/0/code",
        "/verification/verdict",
    ];
    assert_eq!(
        fields.map(|field| report.pointer(field).unwrap().as_str().unwrap()),
        [env!("CARGO_PKG_VERSION"), "extended", "lost", "range", "integer-division", "no-init", "equivalent"]
    );
    assert_eq!([&report["format_version"], &report["counts"]["flow_variables"]], [1, 1]);
}

#[test]
fn warnings_are_grouped_and_can_be_denied() {
    let flows: Vec<String> = (0..30).map(|number| format!("o{number}")).collect();
    let source = format!("node main flow {} : bool : out; edon", flows.join(", "));
    let shown = |flags: &str| {
        run_on(&source, &format!("convert model.alt {flags}")).exits(0).err.matches("warning[undriven]").count()
    };
    assert_eq!([shown(""), shown("-v"), shown("-q")], [2, 30, 0]);
    let run = run_on(DOUBTFUL, "convert model.alt --deny-warnings -q").exits(1);
    assert!(run.out.is_empty() && run.err.contains("warning[undriven]"));
}

#[test]
fn programs_get_one_json_object_a_line() {
    let run = run_on("block B\n  Pump p; end", "check model.alt --message-format json").exits(1);
    let message: serde_json::Value = serde_json::from_str(&run.err).unwrap();
    assert_eq!([&message["severity"], &message["code"]], ["error", "unknown-name"]);
    assert_eq!([&message["location"]["line"], &message["location"]["column"]], [2, 3]);
    for line in ["convert model.alt --message-format json", "convert missing.alt --message-format json"] {
        assert!(
            run_on(DOUBTFUL, line)
                .err
                .lines()
                .all(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["code"].is_string())
        );
    }
}

#[test]
fn colour_comes_only_on_a_terminal_or_on_request() {
    assert!(!run_on(DOUBTFUL, "check model.alt").err.contains('\u{1b}'));
    assert!(run_on(DOUBTFUL, "check model.alt --color always").err.contains('\u{1b}'));
}

#[test]
fn help_completions_and_the_manual_come_from_one_definition() {
    assert_has(&run_on("", "convert --help").exits(0).out, &["Examples:", "--keep-hierarchy"]);
    assert_has(&run_on("", "completions bash").exits(0).out, &["--allow-loss"]);
    assert_has(&run_on("", "man").exits(0).out, &[".TH altaconv 1", "ALTACONV DIFF", "behaviour"]);
}
