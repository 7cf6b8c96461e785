//! Open-PSA, in and out. The probabilities marked SCRAM are those that SCRAM 0.16.2 gives for the same text.

use altaconv::{CutSetOptions, CutSets, Reader, Target};

use crate::support::*;

const TIME: &str = "<system-mission-time/>";

/// A text with `<float>` round each number that stands between spaces.
fn floats(text: &str) -> String {
    let word = |word: &str| {
        if word.parse::<f64>().is_ok() { format!("<float value='{word}'/>") } else { word.replace("TIME", TIME) }
    };
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}

fn tree(definitions: &str) -> String {
    format!("<opsa-mef><define-fault-tree name='t'>{}</define-fault-tree></opsa-mef>", floats(definitions))
}

fn single(expression: &str) -> String {
    tree(&format!(
        "<define-gate name='top'><event name='a'/></define-gate><define-basic-event name='a'> {expression} </define-basic-event>"
    ))
}

fn solve(source: &str) -> CutSets {
    let model = Reader::new().text("tree.xml", source).read().unwrap_or_else(|error| panic!("{error}\n{source}"));
    model.cut_sets(&CutSetOptions::new().mission_time(1000.0)).unwrap().targets.remove(0)
}

/// The tree has this probability at 1000, to six digits, and so has the tree that is written of it.
#[track_caller]
fn assert_probability(source: &str, expected: f64) {
    let written =
        Reader::new().text("tree.xml", source).read().unwrap().translate_allowing_loss(Target::OpenPsa).unwrap();
    for text in [source, written.text()] {
        let found = solve(text);
        assert!(found.exact && (found.probability.unwrap() - expected).abs() <= 5e-6 * expected, "{found:?}\n{text}");
    }
}

#[test]
fn the_fixture_has_the_probability_that_scram_gives() {
    let source = edited("open_psa/feedwater.xml", &[]);
    assert_probability(&source, 0.002_150_07);
    assert_eq!(solve(&source).orders, [0, 2, 7]);
    assert_eq!(solve(&source.replace("value=\"false\"", "value=\"true\"")).orders, [0, 2, 4]);
    assert_eq!(solve(&source).cutsets.unwrap()[2], ["Feedwater.north.pump", "Feedwater.south.pump"]);
}

#[test]
fn each_expression_has_the_value_that_scram_gives() {
    for (expression, expected) in [
        ("<periodic-test> 1e-3 0.05 120 30 TIME </periodic-test>", 0.076_613_3),
        ("<periodic-test> 1e-3 1e-3 100 0 TIME </periodic-test>", 0.446_849),
        ("<periodic-test> 1e-3 0.5 2000 1500 TIME </periodic-test>", 0.632_121),
        ("<periodic-test> 1e-3 100 0 TIME </periodic-test>", 0.095_162_6),
        ("<periodic-test> 1e-3 130 20 TIME </periodic-test>", 0.067_606_2),
        ("<Weibull> 500 1.5 200 TIME </Weibull>", 0.867_855),
        ("<GLM> 0.1 1e-3 1e-2 TIME </GLM>", 0.090_909_2),
        ("<exponential> 1e-3 50 </exponential>", 0.048_770_6),
        ("<mul> 0.5 <exponential> 1e-3 TIME </exponential></mul>", 0.316_06),
        ("<uniform-deviate> 0.1 0.3 </uniform-deviate>", 0.2),
        ("<normal-deviate> 0.1 0.001 </normal-deviate>", 0.1),
        ("<lognormal-deviate> 0.001 3 0.95 </lognormal-deviate>", 0.001),
        ("<lognormal-deviate> -7 0.5 </lognormal-deviate>", 0.001_033_3),
        ("<gamma-deviate> 2 0.001 </gamma-deviate>", 0.002),
        ("<beta-deviate> 2 80 </beta-deviate>", 0.024_390_2),
        ("<histogram> 0 <bin> 0.1 3 </bin><bin> 0.4 1 </bin></histogram>", 0.1),
        ("<div><mod> 17.5 5 </mod> 2 5 </div>", 0.2),
        ("<sub> 1 0.2 0.3 </sub>", 0.5),
        ("<mean> 0.1 0.2 0.6 </mean>", 0.3),
        (
            "<switch><case><lt> TIME 10 </lt> 0.1 </case><case><and><gt> TIME 10 </gt><bool value='true'/></and> 0.2 </case> 0.3 </switch>",
            0.2,
        ),
        ("<tanh><div> TIME 5000 </div></tanh>", 0.197_375),
        ("<mul> 0.25 <geq> TIME 3 </geq></mul>", 0.25),
        ("<div><floor> 2.5 </floor><ceil> 7.5 </ceil></div>", 0.25),
    ] {
        assert_probability(&single(expression), expected);
    }
}

#[test]
fn xfta_has_its_own_forms_and_a_tiny_probability_keeps_its_digits() {
    for (expression, expected) in [
        ("<Weibull> 2000 2 <mission-time/></Weibull>", 0.221_199),
        ("<uniform> 500 2500 <mission-time/></uniform>", 0.25),
        ("<Dirac> 0 <mission-time/></Dirac>", 1.0),
        ("<mul> 0.5 <sin><div><pi/> 6 </div></sin></mul>", 0.25),
        ("<exponential> 1e-17 10 </exponential>", 1e-16),
    ] {
        assert_probability(&single(expression), expected);
        assert_eq!(solve(&single(expression)).orders, [0, 1]);
    }
}

fn common_cause(model: &str, factors: &str) -> String {
    let members = String::from_iter(["a", "b", "c", "d"].map(|name| format!("<basic-event name='{name}'/>")));
    let factors = String::from_iter(factors.split(' ').map(|factor| format!("<factor> {factor} </factor>")));
    tree(&format!(
        "<define-gate name='top'><atleast min='3'>{members}</atleast></define-gate><define-CCF-group name='G' model='{model}'><members>{members}</members>\
         <distribution><exponential> 1e-4 TIME </exponential></distribution><factors>{factors}</factors></define-CCF-group>"
    ))
}

#[test]
fn each_model_of_common_causes_has_the_probability_that_scram_gives() {
    for (model, factors, expected) in [
        ("beta-factor", "0.2", 0.020_665),
        ("MGL", "0.2 0.3 0.5", 0.012_336_4),
        ("MGL", "0.2 0.3", 0.013_277_2),
        ("alpha-factor", "0.8 0.1 0.06 0.04", 0.032_068_2),
        ("alpha-factor", "0.8 0.2", 0.009_933_87),
        ("phi-factor", "0.8 0.1 0.06 0.04", 0.036_945_9),
    ] {
        assert_probability(&common_cause(model, factors), expected);
    }
    assert_eq!(solve(&common_cause("MGL", "0.2 0.3 0.5")).cutsets.unwrap()[..2], [["G.a_b_c"], ["G.a_b_d"]]);
}

#[test]
fn what_is_wrong_or_not_read_is_refused_at_its_place() {
    let gate = |formula: &str| {
        tree(&format!("<define-gate name='g'>{formula}</define-gate><define-basic-event name='pump'/>"))
    };
    let beside =
        |definition: &str| gate("<event name='pump'/>").replace("</opsa-mef>", &format!("{definition}</opsa-mef>"));
    let cases = [
        ("unsupported", "event trees", beside("<§define-event-tree name='e'/>")),
        ("unsupported", "substitutions", beside("<§define-substitution name='e'/>")),
        ("unsupported", "alignments", beside("<§define-alignment name='e'/>")),
        ("unsupported", "give all the files", beside("<§include file='x.xml'/>")),
        ("unsupported", "extern functions", single("<§extern-function name='f'/>")),
        ("unsupported", "`inhibit`", gate("<§inhibit><event name='pump'/></inhibit>")),
        ("unsupported", "no attribute `max`", gate("<atleast min='1' max='§1'><event name='pump'/></atleast>")),
        ("duplicate-name", "twice", beside("<model-data><§define-house-event name='pump'/></model-data>")),
        ("circular", "g -> g", gate("<gate name='g'/>").replace("<define-gate", "<§define-gate")),
        ("unknown-name", "did you mean `pump`", gate("<event name='§pmup'/>")),
        ("wrong-kind", "not a gate", gate("<gate name='§pump'/>")),
        ("type", "takes 2 arguments", gate("<§imply><event name='pump'/></imply>")),
        ("type", "finite number", single("<float value='§1,5'/>")),
        ("project", "only one", gate("<event name='pump'/><§event name='pump'/>")),
        ("delay", "between 0 and 1", single("<§float value='1.5'/>")),
        ("delay", "add up to 1", common_cause("phi-factor", "0.5 0.1").replace("<define-CCF", "<§define-CCF")),
        ("project", "without a gap", common_cause("MGL", "0.5").replace("<factor>", "<§factor level='3'>")),
    ];
    refused(
        Target::AltaRica3,
        &Vec::from_iter(cases.iter().map(|(code, words, source)| (*code, *words, source.as_str()))),
    );
}

#[test]
fn what_altarica_lacks_is_a_loss() {
    let full_test = "<§periodic-test> 1e-3 1e-3 0.1 100 10 0.01 1 1 0.9 0.01 TIME </periodic-test>";
    let cases = [
        ("lost-law", "any expression of time", single("<§div> TIME 1e6 </div>")),
        ("lost-law", "11 arguments", single(full_test)),
        ("lost-density", "its mean", single("<§uniform-deviate> 0.1 0.2 </uniform-deviate>")),
        (
            "lost-law",
            "no expression",
            single("0.1").replace("</define-fault", "<§define-basic-event name='b'/></define-fault"),
        ),
    ];
    for target in TARGETS {
        refused(target, &Vec::from_iter(cases.iter().map(|(code, words, source)| (*code, *words, source.as_str()))));
    }
    assert_has(translation(&single(&full_test.replace('§', "")), Target::OpenPsa).text(), &["<periodic-test>", "0.9"]);
    let [slow, fast] = ["1e6", "2e6"].map(|scale| single(&format!("<div> TIME {scale} </div>")));
    assert_ne!(diff(&slow, &fast, "--behaviour").status, 0);
    assert_has(&run_on(&slow, "cutsets model.alt --mission-time 2e6").exits(0).err, &["no value from 0 to 1"]);
}

#[test]
fn a_tree_without_expressions_has_sets_and_no_probability() {
    for source in [single(""), text(&single("")), translation(&single(""), Target::OpenPsa).text().to_owned()] {
        assert_eq!((solve(&source).orders, solve(&source).probability), (vec![0, 1], None));
    }
    noted(
        Target::AltaRica3,
        &[("no-probability", "no expression", &single("").replace("<define-basic", "<§define-basic"))],
    );
}

#[test]
fn names_that_a_hyphen_would_merge_stay_apart() {
    let source = tree(
        "<define-gate name='top'><and><event name='a-b'/><event name='a_b'/><event name='a_b_failed'/></and></define-gate>\
         <define-parameter name='a_b'> 0.5 </define-parameter><define-basic-event name='a_b_failed'> 0.5 </define-basic-event>\
         <define-basic-event name='a-b'> 0.1 </define-basic-event><define-basic-event name='a_b'><parameter name='a_b'/></define-basic-event>",
    );
    assert_eq!(solve(&text(&source)).cutsets.unwrap(), [["a_b", "a_b_2", "a_b_failed"]]);
    assert_probability(&source, 0.025);
}

#[test]
fn the_laws_of_altarica_come_back_from_a_tree() {
    for law in ["exponential(0.001)", "Weibull(100.0, 2.0)", "constant(0.1)", "Dirac(24.0)", "uniform(10.0, 30.0)"] {
        let source = format!(
            "block B Boolean x (init = false); event e (delay = {law}); observer Boolean top = x; transition e: not x -> x := true; end"
        );

        assert_has(&text(translation(&source, Target::OpenPsa).text()), &[&format!("event e (delay = {law});")]);
    }
}

#[test]
fn a_dynamic_target_is_a_loss_whose_stand_in_is_its_sets() {
    let (folder, model) = (Folder::with(&[]), fixture("altarica3/cooling_loop.alt"));
    let convert = |flags: &[&str]| {
        folder.run_with(&[&["convert", &model, "--to", "open-psa", "-o", "tree.xml"], flags].concat(), "")
    };
    assert_has(&convert(&[]).exits(1).err, &["error[lost-dynamics]", "the immediate event `crossover."]);
    assert!(folder.files().is_empty());
    assert_has(
        &convert(&["--allow-loss", "--max-order", "1", "--verify"]).exits(0).err,
        &["same cut sets up to order 1; not compared"],
    );
    assert_has(&folder.read("tree.xml"), &["<!-- LOST in uncooled", "minimal cut sets up to order 1. -->"]);
    let run = folder.run_with(&["diff", &model, "tree.xml", "--cutsets", "--target", "uncooled"], "").exits(1);
    assert_has(&run.out, &["- Duty.pump.failure, crossover.stick"]);
}

#[test]
fn each_value_of_an_enumerated_observer_is_a_top_gate() {
    let model = "domain Mode {GOOD, LOST, WRONG} block B Mode m (init = GOOD); observer Mode output = m;
        observer Integer n = if m == GOOD then 0 else -1; event lose, err (delay = exponential(1.0e-3));
        transition lose: m == GOOD -> m := LOST; err: m == GOOD -> m := WRONG; end";
    let folder = Folder::with(&[("model.alt", model)]);
    let run = folder.run("convert model.alt --to open-psa -o tree.xml --verify").exits(0);
    assert_has(&run.err, &["warning[no-top-gate]", "same cut sets, and same probabilities"]);
    assert_has(&folder.read("tree.xml"), &["<define-gate name=\"output-WRONG\">"]);
    assert_has(&folder.run("diff model.alt tree.xml --cutsets --mission-time 100").exits(0).out, &["for 3 targets"]);
    let named = folder.run("convert model.alt --to open-psa --target n=-1").exits(0);
    assert!(named.out.contains("<define-gate name=\"n-_1\">") && !named.out.contains("output-"));
}

#[test]
fn a_label_stays_text() {
    let label = "<label>a &lt;b&gt; &amp; --&gt; c</label>";
    let written = translation(&single(&format!("{label} 0.1")), Target::OpenPsa);
    assert_has(written.text(), &[label]);
    roxmltree::Document::parse(written.text()).unwrap();
}
