//! Seeded random tests: valid models survive every writer, mutants are told apart, damage never panics.

use altaconv::Target;
use fastrand::Rng;

use crate::oracle::Gts;
use crate::support::*;

/// How many cases to try: `usual`, times `ALTACONV_EFFORT` if that is set.
pub fn cases(usual: u64) -> u64 {
    usual * std::env::var("ALTACONV_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// Makes flat 3.0 models with a state variable and two flows of each of three types.
struct Generator {
    random: Rng,
    /// How many of the flows, in the order of [`FLOWS`], an expression may read.
    readable: usize,
}

const FLOWS: [&str; 6] = ["bf", "nf", "df", "bg", "ng", "dg"];

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    /// An expression of the type whose names begin with `kind`.
    fn expression(&mut self, kind: char, depth: u8) -> String {
        let forms: &[&str] = match kind {
            _ if depth == 0 || self.random.u8(..4) == 0 => return self.leaf(kind),
            'b' => &[
                "(B and B)",
                "(B or B or B)",
                "(not B)",
                "(N < N)",
                "(N >= N)",
                "(D == D)",
                "(B != B)",
                "(N / 2 > N)",
                "(if B then B else B)",
            ],
            'n' => &[
                "(N + N)",
                "(N - N)",
                "(N * N)",
                "(-N)",
                "min(N, N)",
                "abs(N)",
                "div(N, 2)",
                "mod(N, 3)",
                "#(B, B)",
                "Integer(B)",
                "floor(N / 2)",
                "(if B then N else if B then N else N)",
            ],
            _ => &["(if B then D else D)"],
        };
        let form = self.pick(forms);
        let part = |(at, c): (usize, char)| {
            if "BND".contains(c) && !form[at + 1..].starts_with(char::is_alphabetic) {
                self.expression(c.to_ascii_lowercase(), depth - 1)
            } else {
                c.to_string()
            }
        };
        form.char_indices().map(part).collect()
    }

    fn leaf(&mut self, kind: char) -> String {
        let flows = FLOWS[..self.readable].iter().chain(&FLOWS[..self.readable]).copied();
        let names: Vec<&str> = flows.chain(["bs", "ns", "ds"]).filter(|name| name.starts_with(kind)).collect();
        let constants: &[&str] = if kind == 'b' {
            &["true", "false"]
        } else if kind == 'n' {
            &["0", "1", "TWO"]
        } else {
            &["X", "Y", "Z"]
        };
        if self.random.u8(..4) == 0 { self.pick(constants) } else { self.pick(&names) }.to_owned()
    }

    fn assignment(&mut self, target: &str, is_conditional: bool) -> String {
        let kind = target.chars().next().unwrap();
        let value = self.expression(kind, 2);
        // Integers stay small, so that the states are few.
        let assignment = format!("{target} := {};", if kind == 'n' { format!("mod({value}, 3)") } else { value });
        if is_conditional { format!("if {} then {assignment}", self.expression('b', 1)) } else { assignment }
    }

    fn model(&mut self, has_loops: bool) -> String {
        let mut text = "domain D {X, Y, Z} block M parameter Integer TWO = 2; Boolean bs (init = false); \
            Integer ns (init = 0); D ds (init = X);
            Boolean bf, bg (reset = false); Integer nf, ng (reset = 0); D df, dg (reset = X); event e0, e1, \
                e2 (delay = exponential(TWO));\nassertion\n"
            .to_owned();
        for (position, flow) in FLOWS.iter().enumerate() {
            self.readable = if has_loops { FLOWS.len() } else { position };
            for _ in 0..if has_loops { self.random.usize(1..=2) } else { 1 } {
                let is_conditional = self.random.u8(..8) < if has_loops { 6 } else { 1 };
                text += &(self.assignment(flow, is_conditional) + "\n");
            }
        }
        self.readable = FLOWS.len();
        text.extend(has_loops.then(|| {
            format!("if {} then bf :=: bg; {}\n", self.expression('b', 0), self.pick(&["", "nf :=: ng;", "dg := df;"]))
        }));
        text += "transition e0: true -> bs := not bs; e1: true -> ns := mod(ns + 1, 3); e2: \
            ds != Z -> ds := if ds == X then Y else Z;\n";
        for (event, target) in ["bs", "ns", "ds"].into_iter().enumerate() {
            text += &format!(
                "e{event}: {} -> {{ {} {} }}\n",
                self.expression('b', 2),
                self.assignment(target, false),
                self.assignment("ns", true)
            );
        }
        text + &format!(
            "observer Integer on = {}; observer D od = {}; end",
            self.expression('n', 3),
            self.expression('d', 1)
        )
    }
}

fn random_model(seed: u64, has_loops: bool) -> String {
    Generator { random: Rng::with_seed(seed), readable: 0 }.model(has_loops)
}

/// Our 3.0 reading of a model, with every operator as it was.
fn reference(source: &str) -> Gts {
    Gts::parse(translation(source, Target::GtsXmlAr3c).text())
}

#[test]
fn a_random_model_survives_every_writer_and_reader() {
    for (seed, target) in (0..cases(60)).flat_map(|seed| TARGETS.map(|target| (seed, target))) {
        let source = random_model(seed, false);
        let written = translation(&source, target);
        assert_eq!(
            reference(&source).difference(&gts(written.text()), 100, target == Target::DataFlow),
            None,
            "seed {seed}, {target:?}\n{source}"
        );
        if target == Target::DataFlow {
            crate::grammar::assert_minimal(written.text());
        }
    }
}

#[test]
fn unrolled_loops_have_the_values_of_the_fixpoint() {
    let (mut sound_states, mut unrolled) = (0, 0);
    for seed in 0..cases(300) {
        let source = random_model(seed, true);
        let (written, before) = (translation(&source, Target::DataFlow), reference(&source));
        crate::grammar::assert_minimal(written.text());
        let after = gts(written.text());
        // Every state counts, reachable or not.
        for state in (0..18).map(|n: u8| {
            [(n % 2).into(), crate::oracle::symbol(["X", "Y", "Z"][usize::from(n / 2 % 3)]), f64::from(n / 6)]
                .map(f64::to_bits)
                .to_vec()
        }) {
            let Ok(expected) = before.values(&state) else { continue };
            let found = after.values(&state).unwrap_or_else(|_| panic!("seed {seed}\n{source}"));
            assert_eq!(
                FLOWS.map(|flow| after.get(&found, flow)),
                FLOWS.map(|flow| before.get(&expected, flow)),
                "seed {seed} in {state:?}\n{source}"
            );
            sound_states += 1;
        }
        unrolled += usize::from(written.text().contains("_known2"));
    }
    assert!(
        sound_states > 300 && unrolled > 30,
        "only {sound_states} states without error, and {unrolled} loops of several rounds"
    );
}

/// A flat model with one word of a guard, an assignment, a wire, an initial value or a rate changed.
fn mutant(flat: &str, random: &mut Rng) -> String {
    let swaps = [
        (" and ", " or "),
        (" or ", " and "),
        ("true", "false"),
        ("false", "true"),
        ("==", "!="),
        ("!=", "=="),
        ("not ", ""),
        (" < ", " <= "),
        (" + ", " - "),
        ("1", "2"),
        ("0.0", "0.5"),
        ("e-", "e-1"),
    ];
    let (start, words) = (
        flat.find("block").unwrap(),
        flat.split(|c: char| !c.is_alphanumeric() && c != '.' && c != '_')
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>(),
    );
    let (old, new) = if random.bool() {
        swaps[random.usize(..swaps.len())]
    } else {
        (words[random.usize(..words.len())], words[random.usize(..words.len())])
    };
    match random.choice(flat.match_indices(old).filter(|found| found.0 > start).collect::<Vec<_>>()) {
        Some((at, _)) => format!("{}{new}{}", &flat[..at], &flat[at + old.len()..]),
        None => flat.to_owned(),
    }
}

/// Checks the verdicts on some mutants, and counts those that brute force tells apart.
fn judge_mutants(flat: &str, seed: u64, count: usize) -> usize {
    const STATES: usize = 150;
    let (original, mut random) = (reference(flat), Rng::with_seed(seed));
    let valid = std::iter::repeat_with(|| mutant(flat, &mut random)).filter(|mutant| mutant != flat);
    let valid = valid
        .filter_map(|mutant| Some((Gts::parse(attempt(mutant.as_str(), Target::GtsXmlAr3c).ok()?.text()), mutant)));
    let judge = |(model, mutant): &(Gts, String)| {
        let (difference, run) =
            (original.difference(model, STATES, false), diff(flat, mutant, "--behaviour --max-states 2000"));
        let (status, is_exhaustive) = (run.status, original.reachable(STATES).len() < STATES);
        // The brute force here has no time, so the timed tests judge what differs only in a rate or a clock.
        let is_excused = status == 3 && run.out.contains("behind an error") || run.out.contains("enabled transitions");
        assert!(
            if difference.is_some() { status == 1 } else { status == 0 || !is_exhaustive || is_excused },
            "exit {status}, but brute force says {difference:?}\n{}\n{flat}\n{mutant}",
            run.out
        );
        difference.is_some()
    };
    valid.filter(|found| found.0.names == original.names).take(count).filter(judge).count()
}

#[test]
fn no_mutant_of_a_fixture_passes_for_equivalent() {
    for name in FIXTURES {
        let told_apart = judge_mutants(&translated_fixture(name, Target::AltaRica3), 4, cases(25) as usize);
        assert!(told_apart >= 8, "{name}: only {told_apart} mutants differ");
    }
}

#[test]
fn no_mutant_of_a_random_model_passes_for_equivalent() {
    let told_apart: usize =
        (0..cases(40)).map(|seed| judge_mutants(&text(&random_model(seed, seed % 3 == 0)), seed, 5)).sum();
    assert!(told_apart > 30, "only {told_apart} mutants differ");
}

#[test]
fn a_damaged_fixture_never_panics() {
    let mut random = Rng::with_seed(8);
    let texts = FIXTURES.map(|name| {
        if name.starts_with("altarica3") {
            translated_fixture(name, Target::AltaRica3)
        } else {
            std::fs::read_to_string(fixture(name)).unwrap()
        }
    });
    let mut refusals = 0;
    for case in 0..cases(2_000) as usize {
        let mut bytes = texts[case % texts.len()].clone().into_bytes();
        for _ in 0..random.usize(1..3) {
            let (at, from, length) = (random.usize(..bytes.len()), random.usize(..bytes.len()), random.usize(..12));
            let piece = if random.u8(..4) == 0 {
                vec![random.u8(..)]
            } else {
                bytes[from..bytes.len().min(from + random.usize(..12))].to_vec()
            };
            bytes.splice(at..bytes.len().min(at + length), piece);
        }
        refusals += usize::from(attempt(bytes, TARGETS[case % TARGETS.len()]).is_err());
    }
    assert!(refusals > 1_000, "the damage was too light: {refusals} refusals");
}
