//! Cut sets and probabilities of seeded random models and trees, against brute force that shares no code with altaconv.

use std::collections::{BTreeMap, BTreeSet};

use altaconv::{Conversion, CutSetOptions, CutSets, Reader, Target};
use fastrand::Rng;
use roxmltree::Node;

use crate::oracle::{Gts, State};
use crate::property::cases;
use crate::support::*;

const DATE: f64 = 2.0;

type Sets = BTreeSet<Vec<String>>;

fn minimal(all: &Sets) -> Sets {
    let holds_another =
        |set: &Vec<String>| all.iter().any(|other| other != set && other.iter().all(|event| set.contains(event)));
    all.iter().filter(|set| !holds_another(set)).cloned().collect()
}

/// The part `n`, which drives `up<n>`. `before` is a flow of an earlier part, or `true`.
fn part(kind: usize, n: usize, before: &str, random: &mut Rng) -> [String; 3] {
    let (declarations, transitions, up) = match kind {
        0 => ("f", "f: s == 0 -> s := 1;", "s == 0"),
        1 => ("f r", "f: s == 0 -> s := 1; r: s == 1 -> s := 0;", "s == 0"),
        2 => ("f g", "f: s == 0 -> s := 1; g: s == 0 -> s := 2;", ["s == 0", "s != 2"][random.usize(..2)]),
        3 => ("f g", "f: s == 0 -> s := 1; g: s < 1 -> s := 1; g: s == 1 -> skip;", "s == 0"),
        4 => ("f g r", "f: s == 0 -> s := 1; g: s == 1 -> s := 2; r: s == 2 -> s := 0;", "s < 2"),
        5 => ("f", "f: s < 2 -> s := s + 1;", "s < 2"),
        6 => ("f", "f: s == 0 and BEFORE -> s := 1;", "s == 0"),
        7 => ("f i", "i: s == 0 and not BEFORE -> s := 1; f: s == 1 -> s := 2;", "s == 1 or BEFORE"),
        8 => ("i d", "i: s == 0 and not BEFORE -> s := 1; d: s == 0 and not BEFORE -> s := 2;", "s < 2"),
        _ => ("f i j", "f: s == 0 -> s := 1; i: s == 1 and BEFORE -> s := 0; j: s == 1 -> s := 2;", "s < 2"),
    };
    let event = |name: &str| match name {
        "i" | "j" => format!("event {name}{n} (delay = Dirac(0), expectation = 3);"),
        "d" => format!("event d{n} (delay = Dirac(0));"),
        _ => format!("event {name}{n} (delay = exponential(0.{}));", random.u8(1..10)),
    };
    let numbered =
        |text: &str| text.replace("s ", &format!("s{n} ")).replace(": ", &format!("{n}: ")).replace("BEFORE", before);
    let events: String = declarations.split(' ').map(event).collect();
    [
        format!("Integer s{n} (init = 0); Boolean up{n}, fed{n} (reset = false); {events}\n"),
        numbered(transitions),
        format!("up{n} := {};", numbered(up)),
    ]
}

fn condition(count: usize, depth: u8, random: &mut Rng) -> String {
    let kind = random.usize(if depth == 0 { 0..4 } else { 3..11 });
    let (n, [a, b, c]) = (
        random.usize(..count),
        [(); 3].map(|()| if kind > 3 { condition(count, depth - 1, random) } else { String::new() }),
    );
    match kind {
        0 | 3 => format!("(not up{n})"),
        1 => format!("(not fed{n})"),
        2 => format!("(s{n} == {})", random.u8(..3)),
        4 | 5 => format!("({a} and {b})"),
        6 | 7 => format!("({a} or {b})"),
        8 => format!("(#({a}, {b}, {c}) {} 2)", [">=", "==", "<"][random.usize(..3)]),
        9 => format!("(if {a} then {b} else {c})"),
        _ => format!("((if {a} then 2 else 0) + s{n} > 2)"),
    }
}

/// `fed` runs round a ring, which only the first part feeds. `MORE` is the place for more of the target.
fn random_model(seed: u64, kinds: usize) -> String {
    let (mut random, mut text) = (Rng::with_seed(seed), [String::new(), String::new(), String::new()]);
    let count = random.usize(2..5);
    for n in 0..count {
        let before = if n == 0 { "true".to_owned() } else { format!("up{}", random.usize(..n)) };
        let kind = random.usize(..if n == 0 { kinds.min(6) } else { kinds });
        text.iter_mut().zip(part(kind, n, &before, &mut random)).for_each(|(all, own)| *all += &own);
        text[2] += &format!(
            "if up{n} and ({n} == 0 or fed{} or fed{}) then fed{n} := true;\n",
            (n + 1) % count,
            (n + count - 1) % count
        );
    }
    if random.u8(..4) == 0 {
        text[0] += "event both (delay = exponential(0.05));";
        text[1] += "both: s0 == 0 or s1 == 0 -> { if s0 == 0 then s0 := 1; if s1 == 0 then s1 := 1; }";
    }
    let [declarations, transitions, assertion] = text;
    let top = condition(count, 2, &mut random);
    format!(
        "block B Boolean never (init = false); {declarations} observer Boolean top = {top} MORE; transition {transitions} assertion {assertion} end"
    )
}

/// Every reachable state with its steps. Where an immediate event is enabled, only those are steps.
struct Space {
    gts: Gts,
    steps: BTreeMap<State, Vec<(String, State)>>,
}

fn is_immediate(event: &str) -> bool {
    event.starts_with(['i', 'j', 'd'])
}

impl Space {
    fn of(source: &str) -> Self {
        let (gts, mut steps) = (gts(source), BTreeMap::new());
        let mut open = vec![gts.initial()];
        while let Some(state) = open.pop() {
            let each = gts.each_transition(&gts.values(&state).unwrap());
            let mut enabled: Vec<_> =
                each.into_iter().filter_map(|(event, to)| Some((event.to_owned(), to.unwrap()?))).collect();
            let is_stable = !enabled.iter().any(|step| is_immediate(&step.0));
            enabled.retain(|step| is_stable || is_immediate(&step.0));
            open.extend(enabled.iter().map(|step| step.1.clone()).filter(|to| *to != state && !steps.contains_key(to)));
            steps.insert(state, enabled);
        }
        Space { gts, steps }
    }

    fn is_stable(&self, state: &State) -> bool {
        self.steps[state].iter().all(|step| !is_immediate(&step.0))
    }

    fn is_top(&self, state: &State) -> bool {
        self.is_stable(state) && self.gts.get(&self.gts.values(state).unwrap(), "top") == 1.0
    }

    fn cut_sets(&self) -> Sets {
        let (mut seen, mut open) = (BTreeSet::new(), vec![(self.gts.initial(), BTreeSet::new())]);
        while let Some((state, set)) = open.pop() {
            if seen.insert((state.clone(), set.clone())) {
                let with = |event: &String| {
                    set.iter().chain((!event.starts_with(['i', 'j'])).then_some(event)).cloned().collect()
                };
                open.extend(self.steps[&state].iter().map(|(event, to)| (to.clone(), with(event))));
            }
        }
        let tops: BTreeSet<&State> = self.steps.keys().filter(|state| self.is_top(state)).collect();
        minimal(&seen.into_iter().filter(|pair| tops.contains(&pair.0)).map(|pair| Vec::from_iter(pair.1)).collect())
    }

    /// The rate of an exponential event, or the weight of an immediate one.
    fn figure(&self, event: &str) -> f64 {
        match self.gts.events[event].strip_prefix("exponential(") {
            Some(rate) => rate.trim_end_matches(')').parse().unwrap(),
            None => self.gts.events[event].split_once("weight ").map_or(1.0, |parts| parts.1.parse().unwrap()),
        }
    }

    fn spread(&self, state: &State, mass: f64, into: &mut BTreeMap<State, f64>) {
        if self.is_stable(state) {
            return *into.entry(state.clone()).or_default() += mass;
        }
        let total: f64 = self.steps[state].iter().map(|step| self.figure(&step.0)).sum();
        self.steps[state].iter().for_each(|(event, to)| self.spread(to, mass * self.figure(event) / total, into));
    }

    /// By uniformisation of the whole chain.
    fn probability(&self) -> f64 {
        const PACE: f64 = 8.0;
        let (mut masses, mut weight, mut total) = (BTreeMap::new(), (-PACE * DATE).exp(), 0.0);
        let tops: BTreeSet<&State> = self.steps.keys().filter(|state| self.is_top(state)).collect();
        self.spread(&self.gts.initial(), 1.0, &mut masses);
        for jumps in 1..60 {
            total += weight * masses.iter().filter(|pair| tops.contains(pair.0)).map(|pair| pair.1).sum::<f64>();
            weight *= PACE * DATE / f64::from(jumps);
            for (state, mass) in std::mem::take(&mut masses) {
                self.steps[&state]
                    .iter()
                    .for_each(|(event, to)| self.spread(to, mass * self.figure(event) / PACE, &mut masses));
                let stays = 1.0 - self.steps[&state].iter().map(|step| self.figure(&step.0) / PACE).sum::<f64>();
                self.spread(&state, mass * stays, &mut masses);
            }
        }
        total
    }

    fn estimate(&self, sets: &Sets) -> f64 {
        let own = |event: &String| {
            (event.clone(), if is_immediate(event) { 0.25 } else { 1.0 - (-self.figure(event) * DATE).exp() })
        };
        let holds = |happened: &[String]| sets.iter().any(|set| set.iter().all(|event| happened.contains(event)));
        solve(&sets.iter().flatten().map(own).collect(), holds).1
    }
}

/// The minimal cut sets and the probability of a function of independent events, by its table of truth.
fn solve(events: &BTreeMap<String, f64>, holds: impl Fn(&[String]) -> bool) -> (Sets, f64) {
    let (mut sets, mut probability) = (Sets::new(), 0.0);
    for bits in 0..1_usize << events.len() {
        let happened: Vec<String> =
            events.keys().zip(0..).filter(|event| bits >> event.1 & 1 == 1).map(|event| event.0.clone()).collect();
        if holds(&happened) {
            probability += events
                .iter()
                .map(|(event, own)| if happened.contains(event) { *own } else { 1.0 - own })
                .product::<f64>();
            sets.insert(happened);
        }
    }
    (minimal(&sets), probability)
}

fn ours(source: &str, options: CutSetOptions) -> CutSets {
    let found = Reader::new()
        .text("model", source)
        .read()
        .and_then(|model| model.cut_sets(&options.target("top").mission_time(DATE)));
    found.unwrap_or_else(|error| panic!("{error}\n{source}")).targets.remove(0)
}

#[track_caller]
fn assert_answer(found: &CutSets, sets: &Sets, probability: f64, source: &str) {
    assert_eq!(&Sets::from_iter(found.cutsets.clone().unwrap()), sets, "{source}");
    assert_eq!(found.count, sets.len() as u128, "{source}");
    assert!((found.probability.unwrap() - probability).abs() < 1e-10, "{found:?}, not {probability}\n{source}");
}

#[test]
fn the_diagrams_and_the_search_agree_with_brute_force() {
    let (mut exact, mut with_several_orders) = (0, 0);
    for seed in 0..cases(250) {
        let model = random_model(seed, 10);
        let (plain, space) = (model.replace("MORE", ""), Space::of(&model.replace("MORE", "")));
        let (sets, found) = (space.cut_sets(), ours(&plain, CutSetOptions::new()));
        assert_answer(&found, &sets, if found.exact { space.probability() } else { space.estimate(&sets) }, &plain);
        // No diagram takes a target that reads the date, even where that is never reached.
        let searched = model.replace("MORE", "or never and time() > 1.0");
        let whole = ours(&searched, CutSetOptions::new());
        assert!(found.complete && whole.complete && !whole.exact, "{plain}");
        assert_answer(&whole, &sets, space.estimate(&sets), &searched);
        let order = seed as usize % 3;
        let small: Sets = sets.iter().filter(|set| set.len() <= order).cloned().collect();
        let [cut, cut_by_diagrams] =
            [&searched, &plain].map(|source| ours(source, CutSetOptions::new().max_order(order)));
        assert_answer(&cut, &small, space.estimate(&small), &searched);
        assert_answer(
            &cut_by_diagrams,
            &small,
            if found.exact { found.probability } else { cut.probability }.unwrap(),
            &plain,
        );
        assert!(small == sets || !cut.complete && !cut_by_diagrams.complete, "{plain}");
        exact += usize::from(found.exact);
        with_several_orders += usize::from(found.orders.iter().filter(|&&count| count > 0).count() > 1);
    }
    assert!(exact > 150 && with_several_orders > 20, "{exact} exact, {with_several_orders} with several orders");
}

/// An Open-PSA file, by the standard alone.
struct Tree<'a, 'i>(BTreeMap<&'a str, Node<'a, 'i>>);

impl<'a, 'i> Tree<'a, 'i> {
    fn solve(xml: &str) -> (Sets, f64) {
        let document = roxmltree::Document::parse(xml).unwrap();
        let definitions = document
            .descendants()
            .filter(|node| ["define-gate", "define-basic-event"].contains(&node.tag_name().name()));
        let tree = Tree(
            definitions.map(|node| (node.attribute("name").unwrap(), node.last_element_child().unwrap())).collect(),
        );
        let events = tree.0.iter().filter(|entry| entry.1.parent().unwrap().has_tag_name("define-basic-event"));
        let events = events.map(|(name, body)| (name.to_string(), tree.value(*body, &[]))).collect();
        solve(&events, |happened| tree.value(tree.0["top"], happened) == 1.0)
    }

    fn value(&self, node: Node<'a, 'i>, happened: &[String]) -> f64 {
        let x: Vec<f64> = node.children().filter(Node::is_element).map(|child| self.value(child, happened)).collect();
        let (sum, all, number) =
            (x.iter().sum::<f64>(), x.len() as f64, |key| node.attribute(key).unwrap().parse::<f64>().unwrap());
        match node.tag_name().name() {
            "gate" => self.value(self.0[node.attribute("name").unwrap()], happened),
            "basic-event" => happened.iter().any(|event| node.attribute("name") == Some(event)).into(),
            "constant" => (node.attribute("value") == Some("true")).into(),
            "and" => (sum == all).into(),
            "nand" => (sum < all).into(),
            "or" => (sum > 0.0).into(),
            "nor" | "not" => (sum == 0.0).into(),
            "xor" => sum % 2.0,
            "iff" => (x[0] == x[1]).into(),
            "imply" => (x[0] <= x[1]).into(),
            "atleast" => (sum >= number("min")).into(),
            "cardinality" => (number("min")..=number("max")).contains(&sum).into(),
            "float" => number("value"),
            "system-mission-time" => DATE,
            "exponential" => 1.0 - (-x[0] * x[1]).exp(),
            "GLM" => (x[1] - (x[1] - x[0] * (x[1] + x[2])) * (-(x[1] + x[2]) * x[3]).exp()) / (x[1] + x[2]),
            "add" => sum,
            "sub" => x[0] - x[1],
            "mul" => x.iter().product(),
            "div" => x[0] / x[1],
            "neg" => -x[0],
            "exp" => x[0].exp(),
            "min" => x[0].min(x[1]),
            "max" => x[0].max(x[1]),
            other => panic!("no element {other}"),
        }
    }
}

#[test]
fn a_written_tree_has_the_sets_and_the_probability_of_its_model_or_is_a_loss() {
    let mut counts = [0, 0];
    for seed in 0..cases(200) {
        let source = random_model(seed, if seed % 3 == 0 { 10 } else { 4 }).replace("MORE", "");
        let (space, model) = (Space::of(&source), Reader::new().text("model.alt", source.as_str()).read().unwrap());
        let tree = model.convert(&Conversion::to(Target::OpenPsa).allow_loss().verify()).unwrap();
        assert_eq!(tree.is_lossy(), model.translate(Target::OpenPsa).is_err(), "{source}");
        let (sets, probability) = Tree::solve(tree.text());
        assert_eq!(sets, space.cut_sets(), "{source}\n{}", tree.text());
        let expected = if tree.is_lossy() { space.estimate(&sets) } else { space.probability() };
        assert!(
            (probability - expected).abs() < 1e-10 && tree.verdict().unwrap().is_same(),
            "{probability}, not {expected}\n{source}"
        );
        counts[usize::from(tree.is_lossy())] += 1;
    }
    assert!(counts[0] > 80 && counts[1] > 25, "{counts:?}");
}

fn random_tree(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let connectives =
        ["and", "or", "atleast", "and", "or", "or", "xor", "nand", "nor", "not", "iff", "imply", "cardinality"];
    let (events, gates, kinds) =
        (random.usize(3..11), random.usize(2..10), if random.bool() { 6 } else { connectives.len() });
    let mut text = String::from("<opsa-mef><define-fault-tree name='t'>\n");
    for gate in 0..gates {
        let connective = connectives[random.usize(..kinds)];
        let (count, bounds) = match connective {
            "not" => (1, ""),
            "iff" | "imply" => (2, ""),
            "atleast" => (random.usize(2..6), "min='2'"),
            "cardinality" => (random.usize(2..5), "min='1' max='2'"),
            _ => (random.usize(1..4), ""),
        };
        // An event near the gate's own number makes modules likely.
        let argument = |_| match random.usize(..5) {
            0 | 1 if gate > 0 => format!("<gate name='g{}'/>", gate - 1 - random.usize(..gate.min(3))),
            2 => format!("<basic-event name='e{}'/>", random.usize(..events)),
            _ => format!("<basic-event name='e{}'/>", (gate + random.usize(..2)) % events),
        };
        let (name, arguments) = (
            if gate == gates - 1 { "top".to_owned() } else { format!("g{gate}") },
            String::from_iter((0..count).map(argument)),
        );
        text +=
            &format!("<define-gate name='{name}'><{connective} {bounds}>{arguments}</{connective}></define-gate>\n");
    }
    text.extend((0..events).map(|n| {
        format!("<define-basic-event name='e{n}'><float value='0.{}'/></define-basic-event>\n", random.u8(1..10))
    }));
    text + "</define-fault-tree></opsa-mef>"
}

#[test]
fn a_tree_has_the_sets_and_the_probability_of_its_table_of_truth() {
    for seed in 0..cases(300) {
        let source = random_tree(seed);
        let (sets, probability) = Tree::solve(&source);
        for text in [source.clone(), text(&source), translation(&source, Target::DataFlow).text().to_owned()] {
            assert_answer(&ours(&text, CutSetOptions::new()), &sets, probability, &text);
        }
        let small = sets.iter().filter(|set| set.len() <= 2).cloned().collect();
        assert_answer(&ours(&source, CutSetOptions::new().max_order(2)), &small, probability, &source);
        let written = Tree::solve(translation(&source, Target::OpenPsa).text());
        assert!(written.0 == sets && (written.1 - probability).abs() < 1e-12, "{source}");
    }
}
