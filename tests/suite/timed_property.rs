//! Seeded random legacy models with priorities, buckets, vectors and mixed laws. The timed oracle runs
//! each as the generator has made it, so the expected dates and probabilities owe nothing to altaconv.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::oracle::{Gts, State};
use crate::property::cases;
use crate::support::*;
use crate::timed_oracle::{Enabled, Law, Runs, System, Timed, difference, runs};

const DEPTH: usize = 4;
const PARTS: [&str; 2] = ["a", "b"];

/// `low <= x <= high`, and the same of the other part, sets `x` to `to`.
#[derive(Clone, Copy, Debug)]
struct Move {
    own: (u8, u8),
    other: (u8, u8),
    to: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Timing {
    law: Option<Law>,
    priority: Option<i64>,
    is_preemptible: bool,
}

#[derive(Clone, Debug)]
struct Event {
    moves: Vec<Move>,
    timing: Timing,
}

/// A node with one state variable. Its last two events may be a bucket.
#[derive(Clone, Debug)]
struct Part {
    events: Vec<Event>,
    has_bucket: bool,
}

/// Joins the first event of each part.
#[derive(Clone, Debug)]
struct Vector {
    sign: char,
    own_event: Option<Timing>,
}

#[derive(Clone, Debug)]
struct Legacy {
    parts: [Part; 2],
    vector: Option<Vector>,
    /// Which level a bucket has, if its events differ. Where that matters, the model has no one meaning.
    takes_highest: bool,
}

fn random_timing(random: &mut Rng) -> Timing {
    let laws =
        [Law::Dirac(0), Law::Dirac(2), Law::Dirac(3), Law::Constant(0.25), Law::Constant(1.0), Law::Exponential(0.5)];
    Timing {
        law: (random.u8(..5) > 0).then(|| laws[random.usize(..laws.len())]),
        priority: (random.u8(..5) == 0).then(|| random.i64(0..3)),
        is_preemptible: random.u8(..6) == 0,
    }
}

/// `x` only rises, so that no run is endless at one date.
fn random_move(random: &mut Rng) -> Move {
    let (to, other) = (random.u8(1..=3), random.u8(0..=2));
    let other = [(0, 3), (0, 3), (0, other), (other + 1, 3)][random.usize(..4)];
    Move { own: (if random.bool() { 0 } else { random.u8(..to) }, to - 1), other, to }
}

fn random_part(random: &mut Rng) -> Part {
    let event = |random: &mut Rng| {
        let moves = (0..1 + usize::from(random.u8(..4) == 0)).map(|_| random_move(random)).collect();
        Event { moves, timing: random_timing(random) }
    };
    let mut events = vec![event(random), event(random)];
    let law = Some(if random.bool() { Law::Dirac(2) } else { Law::Exponential(0.25) });
    events.push(Event {
        moves: vec![Move { own: (3, 3), other: (0, 3), to: 0 }],
        timing: Timing { law, ..Timing::default() },
    });
    let (has_bucket, demand) = (random.bool(), random_move(random));
    for (chance, to) in [(0.75, demand.to), (0.25, 3)].into_iter().filter(|_| has_bucket) {
        let timing = Timing { law: Some(Law::Constant(chance)), ..random_timing(random) };
        events.push(Event { moves: vec![Move { to, ..demand }], timing });
    }
    Part { events, has_bucket }
}

fn random_model(seed: u64) -> Legacy {
    let random = &mut Rng::with_seed(seed);
    let mut parts = [random_part(random), random_part(random)];
    let sign = [',', '|', '?'][random.usize(..3)];
    let vector = random.bool().then(|| Vector { sign, own_event: random.bool().then(|| random_timing(random)) });
    if vector.as_ref().is_some_and(|vector| vector.own_event.is_none()) && random.u8(..4) > 0 {
        parts[1].events[0].timing = parts[0].events[0].timing;
    }
    if vector.is_some() && sign != ',' {
        parts.iter_mut().for_each(|part| part.events[0].moves.truncate(1));
    }
    Legacy { parts, vector, takes_highest: true }
}

impl Timing {
    fn text(self, event: &str) -> String {
        let law = self.law.map(|law| match law {
            Law::Dirac(delay) => format!("law <event {event}> = Dirac({delay}); "),
            Law::Constant(chance) => format!("law <event {event}> = constant({chance:?}); "),
            Law::Exponential(rate) => format!("law <event {event}> = exponential({rate:?}); "),
        });
        let priority = self.priority.map(|level| format!("priority <event {event}> = {level}; "));
        [law, priority, self.is_preemptible.then(|| format!("preemptible <event {event}>; "))]
            .into_iter()
            .flatten()
            .collect()
    }

    fn enabled(self, targets: Vec<(f64, State)>) -> Enabled {
        let (law, level) = (self.law.unwrap_or(Law::Dirac(0)), self.priority.unwrap_or(0));
        Enabled { law, level, weight: 1.0, has_memory: self.is_preemptible, targets }
    }
}

impl Part {
    fn text(&self, name: &str) -> String {
        let mut text = format!(
            "node Part_{name} flow other : [0, 3] : in; own : [0, 3] : out; state x : [0, 3]; init x := 0;\n  assert own = x;\n"
        );
        for (number, Event { moves, timing }) in self.events.iter().enumerate() {
            text += &format!("  event e{number};\n");
            for Move { own, other, to } in moves {
                let guard =
                    format!("x >= {} and x <= {} and other >= {} and other <= {}", own.0, own.1, other.0, other.1);
                text += &format!("  trans {guard} |- e{number} -> x := {to};\n");
            }
            text.extend(
                (*timing != Timing::default()).then(|| format!("  extern {}\n", timing.text(&format!("e{number}")))),
            );
        }
        text + if self.has_bucket { "  extern bucket {<event e3>, <event e4>};\nedon\n" } else { "edon\n" }
    }
}

impl Legacy {
    fn text(&self) -> String {
        let parts: String = self.parts.iter().zip(PARTS).map(|(part, name)| part.text(name)).collect();
        let vector = self.vector.as_ref().map_or(String::new(), |Vector { sign, own_event }| match own_event {
            Some(timing) => {
                let directives =
                    Some(timing.text("both")).filter(|text| !text.is_empty()).map(|text| format!("extern {text}"));
                format!("event both; sync <both {sign} a.e0 {sign} b.e0>; {}", directives.unwrap_or_default())
            }
            None => format!("sync <a.e0 {sign} b.e0>;"),
        });
        format!(
            "{parts}node main sub a : Part_a; b : Part_b; assert a.other = b.own; b.other = a.own;\n  {vector}\nedon\n"
        )
    }

    /// A vector without an event has what its members have.
    fn vector_timing(&self, vector: &Vector) -> Timing {
        let [a, b] = [0, 1].map(|part| self.parts[part].events[0].timing);
        let (first, second) = if self.takes_highest { (a, b) } else { (b, a) };
        let timed = if first.law.is_some() { first } else { second };
        vector.own_event.unwrap_or(Timing { priority: first.priority.or(second.priority), ..timed })
    }

    fn vector_transitions(&self, vector: &Vector, state: &State) -> Vec<Option<Enabled>> {
        let [a, b] = [0, 1].map(|part| &self.parts[part].events[0].moves);
        let together = |(a, b): (&Move, &Move)| {
            let members = [a.target(0, state), b.target(1, state)];
            let fires = if vector.sign == ',' {
                members.iter().all(Option::is_some)
            } else {
                members.iter().any(Option::is_some)
            };
            let target = [0, 1].map(|part| members[part].as_ref().unwrap_or(state)[part]).to_vec();
            fires.then(|| self.vector_timing(vector).enabled(vec![(1.0, target)]))
        };
        a.iter().flat_map(|a| b.iter().map(move |b| (a, b))).map(together).collect()
    }

    /// The runs under each reading of what the dialect leaves open.
    fn meanings(&self) -> [Runs; 2] {
        [true, false].map(|takes_highest| runs(&Legacy { takes_highest, ..self.clone() }, DEPTH))
    }
}

impl Move {
    fn target(self, part: usize, state: &State) -> Option<State> {
        let within = |part: usize, (low, high): (u8, u8)| (low..=high).contains(&(f64::from_bits(state[part]) as u8));
        let mut target = state.clone();
        target[part] = f64::from(self.to).to_bits();
        (within(part, self.own) && within(1 - part, self.other)).then_some(target)
    }
}

impl System for Legacy {
    fn start(&self) -> State {
        vec![0; 2]
    }

    fn transitions(&self, state: &State) -> Vec<Option<Enabled>> {
        let mut all = self.vector.as_ref().map_or(Vec::new(), |vector| self.vector_transitions(vector, state));
        let hidden = usize::from(self.vector.as_ref().is_some_and(|vector| vector.sign != '?'));
        for (part, Part { events, has_bucket }) in self.parts.iter().enumerate() {
            for Event { moves, timing } in &events[hidden..3] {
                all.extend(moves.iter().map(|one| Some(timing.enabled(vec![(1.0, one.target(part, state)?)]))));
            }
            if *has_bucket {
                let outcome = |(event, chance): (&Event, f64)| Some((chance, event.moves[0].target(part, state)?));
                let targets: Option<Vec<_>> = events[3..].iter().zip([0.75, 0.25]).map(outcome).collect();
                let levels = events[3..].iter().map(|event| event.timing.priority.unwrap_or(0));
                let priority = if self.takes_highest { levels.max() } else { levels.min() };
                all.push(targets.map(|targets| Timing { priority, ..Timing::default() }.enabled(targets)));
            }
        }
        all
    }
}

/// The runs of an output. The priorities of Data-Flow go round our reader, straight to the oracle.
fn runs_of(output: &str) -> Runs {
    let (priorities, rest): (Vec<&str>, Vec<&str>) = output.lines().partition(|line| line.starts_with("    priority "));
    let level = |line: &&str| {
        let words: Vec<&str> = line.split([' ', '>', ';']).filter(|word| !word.is_empty()).collect();
        let original = output.lines().find_map(|line| line.strip_prefix(&format!("// name {} = ", words[2])));
        (original.unwrap_or(words[2]).to_owned(), words[4].parse().unwrap())
    };
    let levels: BTreeMap<String, i64> = priorities.iter().map(level).collect();
    let gts = if output.starts_with("<?xml") { Gts::parse(output) } else { gts(&rest.join("\n")) };
    assert!(levels.keys().all(|event| gts.events.contains_key(event)), "{levels:?}");
    runs(&Timed { gts, levels }, DEPTH)
}

#[test]
fn every_writer_keeps_dates_and_probabilities_or_reports_a_loss() {
    let (mut kept, mut lost, mut wrong) = (0, 0, Vec::new());
    for seed in 0..cases(150) {
        let model = random_model(seed);
        let (source, meanings) = (model.text(), model.meanings());
        for flags in ["--to altarica3", "--to gts-xml", "--to gts-xml-ar3c", "--to dataflow", "--keep-hierarchy"] {
            let run = run_on(&source, &format!("convert model.alt --from extended --verify {flags}"));
            if run.status == 1 && run.err.contains("error[lost-") {
                lost += 1;
                continue;
            }
            let output = runs_of(&run.exits(0).out);
            let found = meanings.iter().find_map(|meaning| difference(meaning, &output));
            wrong.extend(found.map(|found| format!("seed {seed}, {flags}: {found}\n{source}")));
            kept += 1;
        }
    }
    assert!(wrong.is_empty(), "{} of {kept} translations differ; the first is {}", wrong.len(), wrong[0]);
    assert!(kept > 300 && lost > 100, "{kept} translations were kept, and {lost} lost");
}

/// Changes one thing that no exploration without time can see.
fn mutant(model: &Legacy, random: &mut Rng) -> Legacy {
    let mut mutant = model.clone();
    let (part, number) = (random.usize(..2), usize::from(model.vector.is_some() || random.bool()));
    let (event, other) = (&mut mutant.parts[part].events[number], random_timing(random));
    let first = event.moves[0];
    match random.u8(..6) {
        0 => event.timing.priority = Some(random.i64(0..3)),
        1 => event.timing.law = other.law,
        2 => event.timing.is_preemptible ^= true,
        3 => event.moves.push(first),
        _ => {
            let cut = first.other.0.midpoint(first.other.1);
            event.moves[0].other.1 = cut;
            event.moves.push(Move { other: (cut + 1, first.other.1), ..first });
        }
    }
    mutant
}

#[test]
fn no_change_of_timing_passes_for_equivalent() {
    let (mut verdicts, mut wrong) = (BTreeMap::<(bool, i32), usize>::new(), Vec::new());
    for seed in 0..cases(150) {
        let (model, mut random) = (random_model(seed), Rng::with_seed(seed));
        let meaning = runs(&model, DEPTH);
        for mutant in (0..4).map(|_| mutant(&model, &mut random)) {
            let found = difference(&meaning, &runs(&mutant, DEPTH));
            let run = diff(&model.text(), &mutant.text(), "--behaviour --from extended");
            *verdicts.entry((found.is_some(), run.status)).or_default() += 1;
            wrong.extend(
                found
                    .filter(|_| run.status == 0)
                    .map(|found| format!("seed {seed}: {found}\n{}\n{}", run.out, model.text())),
            );
        }
    }
    assert!(wrong.is_empty(), "{} changes pass, in {verdicts:?}; the first is {}", wrong.len(), wrong[0]);
    let count = |differs, status| verdicts.get(&(differs, status)).copied().unwrap_or(0);
    assert!(count(true, 1) > 3 * count(true, 3) + 50 && count(false, 0) > 100, "{verdicts:?}");
}
