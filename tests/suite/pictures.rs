//! `graph`: what a picture holds, and that nothing in it overlaps.

use altaconv::{Reader, View};
use fastrand::Rng;

use crate::property::cases;
use crate::support::*;

/// A box of a picture, known by its tooltip.
#[derive(Debug)]
struct Frame {
    path: String,
    corners: [f64; 4],
}

impl Frame {
    fn holds(&self, other: &Frame) -> bool {
        (0..2).all(|axis| self.corners[axis] < other.corners[axis] && other.corners[2 + axis] < self.corners[2 + axis])
    }

    fn is_apart_from(&self, other: &Frame) -> bool {
        (0..2)
            .any(|axis| self.corners[2 + axis] <= other.corners[axis] || other.corners[2 + axis] <= self.corners[axis])
    }
}

fn frames(svg: &str) -> Vec<Frame> {
    let frame = |node: roxmltree::Node<'_, '_>| {
        let path = node.first_element_child()?.text()?.to_owned();
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|name| node.attribute(name).unwrap().parse().unwrap());
        Some(Frame { path, corners: [x, y, x + width, y + height] })
    };
    roxmltree::Document::parse(svg)
        .unwrap()
        .descendants()
        .filter(|node| node.has_tag_name("rect"))
        .filter_map(frame)
        .collect()
}

/// Each box lies within those of its components, and apart from all others.
#[track_caller]
fn assert_nested(frames: &[Frame]) {
    for (position, first) in frames.iter().enumerate() {
        for second in &frames[position + 1..] {
            let is_member = second.path.starts_with(&format!("{}.", first.path));
            assert!(
                if is_member { first.holds(second) } else { first.is_apart_from(second) },
                "{first:?} and {second:?}"
            );
        }
    }
}

fn graph(name: &str, flags: &str) -> Run {
    let model = fixture(name);
    Folder::with(&[])
        .run_with(&Vec::from_iter(["graph", &model].into_iter().chain(flags.split_whitespace())), "")
        .exits(0)
}

fn lines(dot: &str, part: &str) -> usize {
    dot.lines().filter(|line| line.contains(" -> ") && line.contains(part)).count()
}

#[test]
fn the_picture_of_the_readme_is_nested_and_runs_from_left_to_right() {
    let svg =
        Reader::new().file(fixture("extended/hydraulics.alt")).read().unwrap().draw(&View::flows()).unwrap().svg();
    assert!(
        svg == std::fs::read_to_string(project("docs/hydraulics.svg")).unwrap(),
        "the picture in the README is stale"
    );
    let frames = frames(&svg);
    assert_nested(&frames);
    let left = |path: &str| frames.iter().find(|frame| frame.path == path).unwrap().corners[0];
    assert!(["Engine1", "Green.pump", "Green.manifold", "Aileron.inner", "rollLost"].map(left).is_sorted());
    assert!(frames.iter().all(|frame| !frame.path.contains("outlet")), "a plug is drawn as a component");
}

#[test]
fn a_plug_is_one_line_and_a_loop_is_red() {
    // Two plugs of two fields each, in each of three circuits.
    assert_eq!(lines(&graph("extended/hydraulics.alt", "").out, "dir = both"), 6);
    assert_eq!(lines(&graph("altarica3/power_supply.alt", "").out, "#c62828"), 2);
    assert_eq!(lines(&graph("extended/hydraulics.alt", "").out, "#c62828"), 0);
}

#[test]
fn a_flat_translation_has_the_components_of_its_source() {
    let paths = |text: String| {
        let frames = frames(&Reader::new().text("model", text).read().unwrap().draw(&View::flows()).unwrap().svg());
        std::collections::BTreeSet::from_iter(frames.into_iter().map(|frame| frame.path))
    };
    let legacy = edited("extended/hydraulics.alt", &[]);
    // Flat text does not say that a flow which nothing reads is an output.
    assert_eq!(Vec::from_iter(&paths(text(&legacy)) ^ &paths(legacy)), ["Rudder.moves"]);
}

#[test]
fn depth_component_and_feeds_choose_what_is_shown() {
    let shallow = graph("extended/hydraulics.alt", "--depth 1");
    assert!(shallow.err.contains("1 level of components") && !shallow.out.contains("manifold"), "{shallow:?}");
    assert_has(&shallow.out, &["Green\\n4\\ components"]);
    let green = graph("extended/hydraulics.alt", "--component Green").out;
    assert!(green.contains("manifold") && green.contains("Engine1.power") && !green.contains("Blue"), "{green}");
    assert_has(&graph("altarica3/power_supply.alt", "--component theatre").out, &["\"live\"", "\"load\""]);
    let roll = graph("extended/hydraulics.alt", "--feeds rollLost").out;
    assert!(roll.contains("Yellow") && !roll.contains("Blue") && !roll.contains("pitchLost"), "{roll}");
    let source = edited("extended/hydraulics.alt", &[]);
    assert_has(&run_on(&source, "graph model.alt --feeds rolLost").exits(1).err, &["did you mean `rollLost`"]);
    assert_has(&run_on(&source, "graph model.alt --component Gren").exits(1).err, &["did you mean `Green`"]);
    run_on(&source, "graph model.alt -o flows.png").exits(2);
}

#[test]
fn a_large_model_is_cut_down_and_never_refused() {
    let names = Vec::from_iter((0..3_000).map(|number| format!("u{number}")));
    let source = format!(
        "class Unit Boolean s (init = true); Boolean o (reset = false); event e; transition e: s -> s := false; assertion o := s; end
         block B Unit {}; observer Boolean both = u2998.o and u2999.o; end",
        names.join(", ")
    );
    let run = run_on(&source, "graph model.alt").exits(0);
    assert_has(&run.err, &["only the parts nearest to the observers"]);
    assert_has(&run.out, &["u2999", "2881 more"]);
    assert_has(&run_on(&source, "graph model.alt --states").exits(1).err, &["--main"]);
    let count = |flags: &str| lines(&run_on(&source, &format!("graph model.alt {flags}")).exits(0).out, "");
    assert_eq!([count("--component u1"), count("--feeds both"), count("--states --main Unit")], [1, 2, 1]);
    let deep = format!("block B {} Boolean s (init = true); {}", "block b ".repeat(300), "end ".repeat(301));
    assert_has(&run_on(&deep, "graph model.alt --depth 300 -o deep.svg").exits(0).err, &["20 levels"]);
}

#[test]
fn the_states_have_a_line_for_each_step() {
    assert_eq!(lines(&graph("altarica3/power_supply.alt", "--states").out, "label"), 24);
    let picture =
        Reader::new().file(fixture("altarica3/power_supply.alt")).read().unwrap().draw(&View::states()).unwrap();
    let frames = frames(&picture.svg());
    assert_nested(&frames);
    assert!(frames.len() == 8 && frames[1..].iter().all(|other| frames[0].corners[2] < other.corners[0]));
}

/// A block with blocks in it, whose flows are added to `flows`.
fn block(random: &mut Rng, path: &str, depth: u8, flows: &mut Vec<String>) -> String {
    flows.extend(["x", "y"].map(|flow| format!("{path}{flow}")));
    let count = if depth == 0 { 0 } else { random.u8(..4) };
    let inner = (0..count).map(|number| {
        format!("block b{number} {} end ", block(random, &format!("{path}b{number}."), depth - 1, flows))
    });
    format!("Boolean s (init = true); Boolean x, y (reset = false); {}", String::from_iter(inner))
}

#[test]
fn any_wiring_is_laid_out() {
    for seed in 0..cases(60) {
        let (mut random, mut flows) = (Rng::with_seed(seed), Vec::new());
        let blocks = block(&mut random, "", 3, &mut flows);
        let mut any = || flows[random.usize(..flows.len())].clone();
        let wires =
            String::from_iter(flows.iter().map(|flow| format!("if {} and {} then {flow} := true; ", any(), any())));
        let model = Reader::new().text("m.alt", format!("block M {blocks} assertion {wires} end")).read().unwrap();
        for view in [View::flows(), View::flows().depth(1), View::flows().depth(3), View::flows().feeds("x")] {
            let svg = model.draw(&view).unwrap_or_else(|error| panic!("seed {seed}: {error}")).svg();
            assert!(!svg.contains("NaN"), "seed {seed}");
            assert_nested(&frames(&svg));
        }
    }
}
