//! Past a stated limit there is a clear refusal. Length is not nesting.

use altaconv::Target::{AltaRica3, DataFlow};

use crate::support::*;

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[track_caller]
fn past_limit(source: String, words: &str) {
    let found = errors(source, AltaRica3);
    assert!(
        found[0].code == "limit" && found[0].text.contains(words) && found[0].location.is_some(),
        "{:.600}",
        format!("{found:?}")
    );
}

/// An expression as the definition of a flow, in each text dialect.
fn in_each_dialect(expression: &str) -> [String; 3] {
    [
        format!("block B Boolean s (init = true); Boolean o (reset = false); assertion o := {expression}; end"),
        format!("node B flow o : bool : out; state s : bool; init s := true; assert o = ({expression}); edon"),
        format!("node B flow o : bool; state s : bool; init s := true; assert o = ({expression}); edon"),
    ]
}

#[test]
fn nesting_is_refused_past_the_limit_and_taken_below_it() {
    let nested = |open: &str, close: &str, depth: usize| format!("{}s{}", open.repeat(depth), close.repeat(depth));
    for (open, close) in [("(", ")"), ("not ", ""), ("if s then ", " else s"), ("(s or s and ", ")")] {
        in_each_dialect(&nested(open, close, 100_000)).into_iter().for_each(|source| past_limit(source, "1024"));
        in_each_dialect(&nested(open, close, 500)).into_iter().for_each(|source| drop(text(&text(&source))));
        // A fault at the bottom is found without going back over each level.
        for source in
            in_each_dialect(&nested(open, close, 200).replace(&format!("{open}s{close}"), &format!("{open}s s{close}")))
        {
            assert_eq!(errors(source, AltaRica3)[0].code, "syntax");
        }
    }
    past_limit(format!("{}{}", "block B ".repeat(100_000), "end ".repeat(100_000)), "1024");
    past_limit(format!("block B assertion {}skip;{} end", "{".repeat(100_000), "}".repeat(100_000)), "1024");
    past_limit(format!("block B event {}e; end", "a.".repeat(100_000)), "1024");
    past_limit(
        repeated(3_000, |n| format!("class C{n} C{} c; end ", n + 1)) + "class C3000 end block B C0 c; end",
        "1024",
    );
    for flow in ["flow o : bool : out;", "flow o : bool;"] {
        past_limit(
            repeated(3_000, |n| format!("node N{n} {flow} sub c : N{}; edon ", n + 1))
                + "node N3000 edon node main sub c : N0; edon",
            "1024",
        );
    }
    let (open, close) = ("<not>".repeat(100_000), "</not>".repeat(100_000));
    past_limit(
        format!(
            "<altarica><define-block name='B'><define-observer name='o' type='Boolean'>{open}<Boolean \
             value='true'/>{close}</define-observer></define-block></altarica>"
        ),
        "1024",
    );
}

#[test]
fn a_blow_up_is_counted_before_it_is_expanded() {
    past_limit(
        "class C0 event e; end ".to_owned() + &repeated(60, |n| format!("class C{} C{n} a, b; end ", n + 1)),
        "elements",
    );
    for flow in ["flow o : bool : out;", "flow o : bool;"] {
        past_limit(
            format!("node N0 {flow} edon ") + &repeated(60, |n| format!("node N{} sub a, b : N{n}; edon ", n + 1)),
            "elements",
        );
    }
    past_limit("node N flow o : bool[100000][100000]; edon".to_owned(), "elements");
    past_limit("node N flow o : bool; assert [i, j : [0, 99999]] (o); edon".to_owned(), "quantifiers");
    past_limit(
        format!(
            "block B block C0 event e; end {} end",
            repeated(60, |n| format!("block C{} clones C{n} as a; clones C{n} as b; end ", n + 1))
        ),
        "clones",
    );
    let operators = repeated(60, |n| format!("operator Integer F{}(Integer x) F{n}(x + 1) + F{n}(2 * x) end ", n + 1));
    past_limit(
        format!("operator Integer F0(Integer x) x end {operators} block B observer Integer o = F60(1); end"),
        "calls",
    );
    let functions = repeated(60, |n| {
        format!("func F{} flow x : int : in; r : int : out; assert r = F{n}(x + 1) + F{n}(2 * x); cnuf ", n + 1)
    });
    past_limit(
        format!("func F0 flow x : int : in; r : int : out; assert r = x; cnuf {functions} node main edon"),
        "operators",
    );
    // A division may fail, so it cannot move into a helper flow.
    let operators = repeated(60, |n| format!("operator Real F{}(Real x) F{n}(x) / F{n}(x) end ", n + 1));
    past_limit(
        format!("operator Real F0(Real x) x end {operators} block B Real r (init = 1); observer Real o = F60(r); end"),
        "written out",
    );
    let members = |sign: &str| repeated(40, |n| format!("{sign}u{n}.e"));
    past_limit(
        format!(
            "class U event e; transition e: true -> skip; e: false -> skip; end block B {} event all; \
             transition all: true -> skip; {} end",
            repeated(40, |n| format!("U u{n}; ")),
            members("& !")
        ),
        "transitions",
    );
    past_limit(
        format!(
            "node U flow o : bool : out; event e; trans true |- e -> ; o |- e -> ; edon node main sub {} event all; \
             sync <all{}>; edon",
            repeated(40, |n| format!("u{n} : U; ")),
            members(", ")
        ),
        "transitions",
    );
}

#[test]
fn a_loop_too_large_to_unroll_is_refused_with_its_cycle() {
    let links = repeated(3_000, |n| {
        format!("Boolean f{n} (reset = false); assertion if s then f{n} :=: f{};\n", (n + 1) % 3_000)
    });
    assert_has(
        &errors(format!("block B Boolean s (init = true); {links} end"), DataFlow)[0].text,
        &["unrolled", "f0 -> "],
    );
}

#[test]
fn an_input_past_the_limit_is_refused() {
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path("huge.alt")).unwrap().set_len(4 << 30).unwrap();
    assert_has(&folder.run("check huge.alt").exits(2).err, &["limit"]);
}

/// Each writer takes the model, and its output reads back to the same value of `o`.
#[track_caller]
fn converts_and_reads_back(source: &str, value: &str) {
    for target in TARGETS {
        assert_has(
            &run_on(translation(source, target).text(), "explore model.alt").exits(0).out,
            &[&format!("observer o: {value}\n")],
        );
    }
}

#[test]
fn fifty_thousand_operands_convert() {
    converts_and_reads_back(
        &format!(
            "block B Integer n (init = 49999); observer Boolean o = false{}; end",
            repeated(50_000, |n| format!(" or n == {n}"))
        ),
        "true",
    );
    converts_and_reads_back(
        &format!("block B Integer n (init = 1); observer Integer o = 0{}; end", " - n + 2".repeat(5_000)),
        "5000",
    );
}

#[test]
fn a_ladder_of_five_thousand_converts() {
    converts_and_reads_back(
        &format!(
            "block B Integer n (init = 4999); observer Integer o = {}0; end",
            repeated(5_000, |n| format!("if n == {n} then {} else ", n + 1))
        ),
        "5000",
    );
    let instructions = repeated(5_000, |n| format!("if n == {n} then f := {}; else ", n + 1));
    converts_and_reads_back(
        &format!(
            "block B Integer n (init = 4999); Integer f (reset = 0); observer Integer o = f; \
             assertion {instructions}skip; end"
        ),
        "5000",
    );
}

#[test]
fn a_chain_of_a_hundred_thousand_flows_converts() {
    let chain = repeated(100_000, |n| format!("Boolean f{n} (reset = false); assertion f{n} := f{};\n", n + 1));
    converts_and_reads_back(
        &format!("block B {chain} Boolean f100000 (init = true); observer Boolean o = f0; end"),
        "true",
    );
}

#[test]
fn a_long_chain_of_observers_is_cut_by_helper_flows() {
    let chain = repeated(3_000, |n| format!("observer Integer o{} = o{n} + 1; ", n + 1));
    let source = format!("block B Integer s (init = 5); observer Integer o0 = s; {chain} end");
    let written = run_on(&source, "convert model.alt --to dataflow --verify").exits(0).out;
    assert_has(&written, &["property o2 = <term (s + 1 + 1)>", "property o65 = <term (h_o65)>"]);
}

#[test]
fn the_search_for_faults_ends_once_there_are_hundreds() {
    let (flows, wires) = (
        |label| repeated(2_000, |n| format!("f{n} : bool{label}; ")),
        |sign| repeated(2_000, |n| format!("f{n} {sign} g{n}; ")),
    );
    for source in [
        format!(
            "block B {} assertion {} end",
            repeated(2_000, |n| format!("Boolean f{n} (reset = false); ")),
            wires(":=")
        ),
        format!("node B flow {} assert {} edon", flows(" : out"), wires("=")),
        format!("node B flow {} assert {} edon", flows(""), wires("=")),
    ] {
        assert_eq!(errors(source, AltaRica3).len(), 501);
    }
}

/// A large file is parsed in pieces, cut after lines that seem to close a declaration.
#[test]
fn a_large_file_reads_alike_wherever_it_is_cut() {
    let padding = format!("// {}\n", "-".repeat(20_000));
    let class = |n: usize| format!("class C{n}\n{padding}  Boolean s{n} (init = true);\nend\n");
    let instances = repeated(30, |n| format!("  C{n} c{n};\n"));
    let decoy = format!("/*\n{}end\nclass C0\nend\n*/\n", padding.repeat(4));
    let nested = format!("class Outer\n{}end\n", repeated(9, |n| format!("block B{n}\n{padding}end\n")));
    for middle in ["", &decoy, &nested] {
        let source =
            format!("{}{middle}{}block B\n{instances}end\n", repeated(15, class), repeated(15, |n| class(n + 15)));
        // Indented, it has no place to cut.
        assert_eq!(text(&source), text(&source.replace("\nend", "\n end")));
        assert_eq!(text(&source).matches("(init = true)").count(), 30);
        for n in [3, 7, 29] {
            let faulty = source.replace(&format!("Boolean s{n} ("), &format!("Boolean s{n} §["));
            refused(AltaRica3, &[("syntax", "found `[`", &faulty)]);
        }
    }
    let nodes = repeated(30, |n| format!("node N{n}\n{padding}  state s : bool; init s := true;\nedon\n"));
    let source = format!("{nodes}node main sub {} edon", repeated(30, |n| format!("n{n} : N{n};")));
    assert_eq!(text(&source).matches("(init = true)").count(), 30);
}

/// Two threads write a long list, in runs. The guard of `e5000` alone is longer than a run's buffer.
#[test]
fn long_lists_are_written_whole_and_in_order() {
    let long = repeated(9_000, |n| format!(" and {} != s{n:05}", "a".repeat(120)));
    let unit = |n: usize| {
        let more = if n == 5_000 { &long } else { "" };
        format!(
            "Boolean s{n:05} (init = true); event e{n:05}; transition e{n:05}: s{n:05}{more} -> s{n:05} := false;\n"
        )
    };
    let source = format!("block B Boolean {} (init = true); {} end", "a".repeat(120), repeated(9_000, unit));
    let expected: Vec<String> = (0..9_000).map(|n| format!("e{n:05}")).collect();
    for target in TARGETS {
        let written = translation(&source, target);
        let words = written.text().split(|c: char| !c.is_ascii_alphanumeric());
        let events: Vec<&str> = words.filter(|word| word.starts_with("e0")).collect();
        // The declarations and the transitions, and in Data-Flow the laws.
        assert_eq!(events.len(), if target == DataFlow { 27_000 } else { 18_000 }, "{target:?}");
        assert!(events.chunks(9_000).all(|list| list == expected), "{target:?}");
    }
}

#[test]
fn a_reader_that_leaves_amid_a_long_list_ends_the_run() {
    let states = repeated(50_000, |n| format!("Boolean s{n} (init = true);\n"));
    let folder = Folder::with(&[("model.alt", &format!("block B {states} end"))]);
    let mut command = folder.command(&["convert", "model.alt", "--to", "gts-xml"]);
    let mut child = command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    std::io::Read::read_exact(&mut child.stdout.take().unwrap(), &mut vec![0; 1 << 20]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), String::from_utf8_lossy(&ended.stderr).as_ref()), (Some(0), ""));
}

/// A grammar counts levels on a stack, which a directive that it gives up on must leave as it was.
#[test]
fn directives_of_an_unknown_form_do_not_count_as_nesting() {
    let directives = repeated(3_000, |n| format!("layout at(x{n} y);\n"));
    let source = format!("node N flow o : bool : out; assert o = true; extern {directives} edon");
    assert_has(&text(&source), &["at(x2999 y)"]);
}

/// Runs a command on `model.alt` with about 1 GiB of address space.
#[cfg(target_os = "linux")]
fn in_little_memory(source: &str, line: &str) -> (Option<i32>, String) {
    let (folder, script) = (Folder::with(&[("model.alt", source)]), format!("ulimit -v 1000000; exec \"$0\" {line}"));
    let mut shell = std::process::Command::new("sh");
    let output =
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_altaconv")]).current_dir(folder.path("")).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn a_model_that_does_not_fit_in_memory_is_refused_and_an_exploration_ends() {
    let list = |stem: &str, count: usize| (0..count).map(|at| format!("{stem}{at}")).collect::<Vec<_>>().join(", ");
    let (sum, parts) = (list("s * ", 200).replace(',', " +"), list("u", 400));
    let nodes = format!("node B sub {parts} : A; edon node main sub {parts} : B; edon");
    for source in [
        format!(
            "class A Integer s (init = 0); Integer o (reset = 0); assertion o := {sum}; end class B A {parts}; end block M B {parts}; end"
        ),
        format!("node A state s : int; flow o : int : out; init s := 0; assert o = {sum}; edon {nodes}"),
        format!("node A state s : integer; flow o : integer; init s := 0; assert o = {sum}; edon {nodes}"),
    ] {
        let (status, said) = in_little_memory(&source, "convert model.alt -o out.gts");
        assert!(status == Some(1) && said.contains("error[limit]: flattening this needs"), "{status:?} {said}");
    }
    let wide =
        format!("block B Integer {} (init = 0); event e; transition e: true -> n0 := n0 + 1; end", list("n", 2_000));
    assert_eq!(in_little_memory(&wide, "explore model.alt").0, Some(3));
}
