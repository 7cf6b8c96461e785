//! Random LARIS systems reach the states of rest that the report's semantics gives them, and no others.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::Hash;
use std::rc::Rc;

use altaconv::{Conversion, Reader, Target};
use fastrand::Rng;

use crate::laris_oracle::{self as oracle, *};
use crate::oracle::{Gts, State, symbol};
use crate::property::cases;

/// From the loosest to the tightest. The last is the unary minus.
const PRIORITIES: [&str; 15] = ["|", "^", "~", ">=", "<=", "<", ">", "/=", "==", "mod", "-", "+", "div", "*", ""];

/// Each body, with the number of its parameters.
const ROUTINES: [(&str, usize); 10] = [
    ("initial", 0),
    ("mes log? Go", 1),
    ("mes a? M", 2),
    ("mes b? M", 2),
    ("mes a? N", 3),
    ("mes ? I", 1),
    ("mes ? J", 3),
    ("proc P", 1),
    ("proc Q", 3),
    ("panic", 0),
];

const MOST_STATES: usize = 2_500;

struct Generator(Rng);

impl Generator {
    fn one<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    fn constant(&mut self, names: &[&str], first: usize) -> Expression {
        let value = self.0.usize(first..names.len());
        Expression::Constant(value as i64, names[value].to_owned())
    }

    fn expression(&mut self, ty: &str, depth: u8) -> Expression {
        use Expression::*;
        let (choice, below) = (self.0.u8(..if depth == 0 { 4 } else { 9 }), depth.saturating_sub(1));
        let infix = |generator: &mut Self, signs: &[&'static str], ty| {
            Infix(generator.expression(ty, below).into(), generator.one(signs), generator.expression(ty, below).into())
        };
        match (ty, choice) {
            ("Int", 0 | 1) => self.constant(&["0", "1", "2"], usize::from(choice)),
            ("Int", 2 | 3) => Read(self.one(&["x", "n", "n", "m"])),
            ("Int", 4) if self.0.bool() => Value(self.one(&["t", "o", "c"])),
            ("Int", 4) => Prefix("-", self.expression(ty, below).into()),
            ("Int", 5) => {
                let array = self.one(&["Int[2]", "Int[Int]"]);
                Position(self.expression(array, below).into(), self.expression(ty, below).into())
            }
            ("Int", _) => infix(self, &["*", "div", "+", "+", "-", "-", "mod"], ty),
            ("Bool", 0) => self.constant(&["false", "true"], 0),
            ("Bool", 1 | 2) => Read("p"),
            ("Bool", 3) => Active(self.one(&["t", "o", "c"])),
            ("Bool", 4) => Prefix("~", self.expression(ty, below).into()),
            ("Bool", 5) => infix(self, &["^", "|", "=="], ty),
            ("Bool", 6) => infix(self, &["==", "/="], "Component"),
            ("Bool", _) => infix(self, &PRIORITIES[3..9], "Int"),
            ("Component", 0) if self.0.bool() => Own,
            ("Component", 0 | 1) => Read(self.one(&["e", "k"])),
            ("Component", _) => self.constant(&COMPONENTS, 0),
            ("Port", 0) => Read("q"),
            ("Port", _) => self.constant(&PORTS[..if choice == 1 { 3 } else { 2 }], 1),
            ("Int[2]", 0..6) => Read(self.one(&["r", "z"])),
            (_, 0..6) => Read("w"),
            _ => Array {
                is_bounded: ty == "Int[2]",
                entries: (0..self.0.u8(..3)).map(|_| (self.key(), self.expression("Int", 0))).collect(),
            },
        }
    }

    fn key(&mut self) -> Option<Expression> {
        (self.0.u8(..4) > 0).then(|| self.expression("Int", 0))
    }

    /// One of some names, with arguments for it.
    fn call(&mut self, names: &[&'static str]) -> (&'static str, Vec<Expression>) {
        let name = self.one(names);
        let count = ROUTINES.iter().find(|routine| routine.0.ends_with(name)).unwrap().1;
        (name, LOCALS[..count].iter().map(|local| self.expression(local.1, 1)).collect())
    }

    fn statement(&mut self, depth: u8) -> Rc<Statement> {
        use Statement::*;
        let below = depth.saturating_sub(1);
        Rc::new(match self.0.u8(..if depth == 0 { 16 } else { 28 }) {
            0 => Skip,
            1..6 => {
                let (name, ty) = self.one(&[&GLOBALS[..], &LOCALS, &GLOBALS[..1]].concat());
                Assign(name, self.expression(ty, 2))
            }
            6 | 7 => Enter(self.one(&["r", "w", "z"]), self.key(), self.expression("Int", 1)),
            8..11 => {
                let (name, fields) = self.call(&["M", "N"]);
                Send(self.expression("Component", 1), self.expression("Port", 1), name, fields)
            }
            choice @ 11..14 => match (choice, self.call(&["I", "J"])) {
                (11, (name, fields)) => Post(name, fields),
                (_, (name, fields)) => Set(self.one(&["o", "c"]), self.expression("Int", 0), name, fields),
            },
            14 if self.0.bool() => Start,
            14 => Stop(self.one(&["t", "o", "c"])),
            15 | 16 => {
                let (name, arguments) = self.call(&["P", "Q"]);
                Call(name, arguments)
            }
            17..20 => If(self.expression("Bool", 2), self.statement(below), self.statement(0)),
            20 => {
                let (count, one) = (Rc::new(Expression::Read("m")), Rc::new(self.constant(&["0", "1"], 1)));
                let body =
                    Sequence(vec![self.statement(0), Assign("m", Expression::Infix(count.clone(), "+", one)).into()]);
                While(Expression::Infix(count, "<", self.expression("Int", 0).into()), body.into())
            }
            21 => Case(
                "n",
                (0..self.0.u8(1..3)).map(|_| (self.expression("Int", 1), self.statement(0))).collect(),
                self.statement(0),
            ),
            _ => Sequence((0..self.0.u8(2..4)).map(|_| self.statement(below)).collect()),
        })
    }

    fn lsc(&mut self) -> Lsc {
        let mut body = |name: &str| match name {
            "mes b? M" if self.0.bool() => None,
            "mes log? Go" => Some(Statement::Sequence(vec![self.statement(2), self.statement(1)]).into()),
            "initial" | "panic" if self.0.u8(..3) > 0 => Some(Statement::Skip.into()),
            _ => Some(self.statement(1)),
        };
        ROUTINES.iter().filter_map(|&(name, _)| Some((name.to_owned(), body(name)?))).collect()
    }
}

/// With no more parentheses than a place of this level needs.
fn spelled(expression: &Expression, least: usize) -> String {
    let level = |sign| PRIORITIES.iter().position(|&other| other == sign).unwrap();
    let (level, text) = match expression {
        Expression::Constant(_, text) => return text.clone(),
        Expression::Own => return "self".to_owned(),
        Expression::Read(name) => return (*name).to_owned(),
        Expression::Active(clock) => return format!("active {clock}"),
        Expression::Value(clock) => return format!("value {clock}"),
        Expression::Position(array, index) => return format!("{}[{}]", spelled(array, 20), spelled(index, 0)),
        Expression::Array { is_bounded, entries } => {
            let entries =
                Vec::from_iter(entries.iter().map(|(key, value)| format!("({},{})", datum(key), spelled(value, 0))));
            return format!("{{{}}}:Int[{}]", entries.join(","), if *is_bounded { "2" } else { "Int" });
        }
        Expression::Prefix(sign, operand) => {
            let level = level(if *sign == "~" { sign } else { "" });
            (level, format!("{sign}{}", spelled(operand, level)))
        }
        Expression::Infix(a, sign, b) => {
            let (level, chains) = (level(sign), ["*", "+", "^", "|"].contains(sign));
            (level, format!("{} {sign} {}", spelled(a, level + usize::from(!chains)), spelled(b, level + 1)))
        }
    };
    if level < least { format!("({text})") } else { text }
}

fn datum(key: &Option<Expression>) -> String {
    key.as_ref().map_or("*".to_owned(), |key| spelled(key, 0))
}

fn written(statement: &Statement) -> String {
    let call = |name: &str, all: &[Expression]| {
        format!("{name}({})", Vec::from_iter(all.iter().map(|one| spelled(one, 0))).join(", "))
    };
    match statement {
        Statement::Skip => "skip".to_owned(),
        Statement::Assign(name, value) => format!("{name}:= {}", spelled(value, 0)),
        Statement::Enter(name, key, value) => format!("{name}[{}]:= {}", datum(key), spelled(value, 0)),
        Statement::Send(to, port, name, fields) => {
            format!("{} |> {} ! {}", spelled(to, 0), spelled(port, 0), call(name, fields))
        }
        Statement::Post(name, fields) => format!("! {}", call(name, fields)),
        Statement::Set(clock, delay, name, fields) => {
            format!(
                "{} {clock} {} ! {}",
                if *clock == "c" { "@" } else { ">>#" },
                spelled(delay, 0),
                call(name, fields)
            )
        }
        Statement::Start => "start t".to_owned(),
        Statement::Stop(clock) => format!("stop {clock}"),
        Statement::Call(name, arguments) => call(name, arguments),
        Statement::If(condition, then, otherwise) => {
            format!("if {} then {} else {}", spelled(condition, 0), written(then), written(otherwise))
        }
        Statement::While(condition, body) => format!("while {} do {{{}}}", spelled(condition, 0), written(body)),
        Statement::Case(subject, clauses, otherwise) => {
            let clauses = String::from_iter(
                clauses.iter().map(|(label, then)| format!("({}) : {} ", spelled(label, 0), written(then))),
            );
            format!("case {subject} in {{{clauses}otherwise : {}}}", written(otherwise))
        }
        Statement::Sequence(all) => Vec::from_iter(all.iter().map(|one| written(one))).join("; "),
    }
}

fn specification(lscs: &[Lsc; 2]) -> String {
    let declared =
        |all: &[(&str, &str)]| Vec::from_iter(all.iter().map(|(name, ty)| format!("{name}:{ty}"))).join("; ");
    let mut text = String::new();
    for (lsc, name) in lscs.iter().zip(["first", "second"]) {
        text += &format!("LSC {name} () = vars {}; t:Timer; o:Timeout; c:Cycler\n", declared(&GLOBALS));
        for (head, count) in ROUTINES.into_iter().filter(|routine| lsc.contains_key(routine.0)) {
            let parameters = if count == 0 { String::new() } else { format!("({}) =", declared(&LOCALS[..count])) };
            text += &format!("  {head}{parameters} vars {}\n    {}\n", declared(&LOCALS[count..]), written(&lsc[head]));
        }
    }
    text + "System s = External components = {Far} External ports = {b} A first() B second()"
}

/// The values of the contract's variables with what has been sent, or none for an overflow.
type Ending = Option<BTreeMap<String, String>>;

/// How the runs end that take some inputs, each at any moment. None if they are too many.
fn endings<S: Clone + Eq + Hash>(
    start: S,
    inputs: &[&str],
    next: impl Fn(&S, Option<&str>) -> Vec<Option<S>>,
    ending: impl Fn(&S) -> Ending,
) -> Option<BTreeSet<Ending>> {
    let (mut waiting, mut seen, mut ends) = (vec![(start, 0)], HashSet::new(), BTreeSet::new());
    while let Some((state, taken)) = waiting.pop() {
        if !seen.insert((state.clone(), taken)) {
            continue;
        } else if seen.len() > MOST_STATES {
            return None;
        }
        let mut steps = Vec::from_iter(next(&state, None).into_iter().map(|state| (state, taken)));
        steps.extend(
            inputs.get(taken).into_iter().flat_map(|&input| next(&state, Some(input))).map(|state| (state, taken + 1)),
        );
        ends.extend(steps.is_empty().then(|| ending(&state)));
        steps.into_iter().for_each(|(state, taken)| {
            if let Some(state) = state { waiting.push((state, taken)) } else { _ = ends.insert(None) }
        });
    }
    Some(ends)
}

/// A value as the evaluator of GTS XML has it.
fn number(ty: &str, value: i64) -> f64 {
    match ty {
        "Component" => symbol(COMPONENTS[value as usize]),
        "Port" => symbol(["log_", "a", "b"][value as usize]),
        _ => value as f64,
    }
}

fn facts(state: &[Component; 2]) -> BTreeMap<String, String> {
    let mut facts = BTreeMap::new();
    for (component, own) in state.iter().zip(["A", "B"]) {
        let mut add = |name: String, value: f64| facts.insert(format!("{own}.{name}"), value.to_string());
        for (name, ty) in GLOBALS {
            let suffixes = if ty.ends_with(']') { &["_0", "_1", "_rest"][..] } else { &[""] };
            component.variables[name]
                .cells()
                .into_iter()
                .zip(suffixes)
                .for_each(|(cell, suffix)| _ = add(format!("{name}{suffix}"), number(ty, cell)));
        }
        for (name, clock) in &component.clocks {
            add(format!("{name}.active"), clock.is_active.into());
            add(format!("{name}.value"), clock.value as f64);
        }
        add("panicked".to_owned(), component.has_panicked.into());
        let told = component.sent.iter().map(|(to, port, name, cells)| {
            let fields = cells.iter().zip(["Int", "Component", "Int", "Int"]).map(|(&cell, ty)| number(ty, cell));
            format!(
                "{name}{:?}",
                Vec::from_iter([number("Component", *to), number("Port", *port)].into_iter().chain(fields))
            )
        });
        facts.insert(own.to_owned(), told.collect());
    }
    facts
}

fn by_the_gts(model: &Gts, inputs: &[&str], names: &[String]) -> Option<BTreeSet<Ending>> {
    let overflows = |values: &crate::oracle::Values| model.get(values, "overflow") == 1.0;
    let next = |(state, sent): &(State, [String; 2]), input: Option<&str>| {
        let steps = model.steps(&model.values(state).unwrap()).into_iter();
        let steps = steps.filter(|step| input.map_or(model.events[&step.0] == "Dirac(0)", |input| step.0 == input));
        Vec::from_iter(steps.map(|(event, target)| {
            let (target, mut sent) = (target.expect("no transition fails"), sent.clone());
            let values = model.values(&target).unwrap();
            if let Some((own, name)) = event.split_once(".send.") {
                let fields = ["_1", "_2", "_3_0", "_3_1"]
                    .iter()
                    .take(if name == "M" { 2 } else { 4 })
                    .map(|field| format!("{name}{field}"));
                let parts = ["to".to_owned(), "port".to_owned()]
                    .into_iter()
                    .chain(fields)
                    .map(|part| model.get(&values, &format!("{own}.sent.{part}")) + 0.0);
                sent[usize::from(own == "B")] += &format!("{name}{:?}", Vec::from_iter(parts));
            }
            assert!(!overflows(&values) || model.steps(&values).is_empty(), "a step after an overflow");
            (!overflows(&values)).then_some((target, sent))
        }))
    };
    let ending = |(state, sent): &(State, [String; 2])| {
        let values = model.values(state).unwrap();
        let fact = |name: &String| {
            if name.contains('.') {
                (model.get(&values, name) + 0.0).to_string()
            } else {
                sent[usize::from(name == "B")].clone()
            }
        };
        Some(names.iter().map(|name| (name.clone(), fact(name))).collect())
    };
    endings((model.initial(), Default::default()), inputs, next, ending)
}

#[test]
fn random_systems_end_as_the_semantics_says() {
    let (mut compared, mut overflows, mut panics, mut choices) = (0, 0, 0, 0);
    for seed in 0..cases(150) {
        let mut generator = Generator(Rng::with_seed(seed));
        let lscs = [generator.lsc(), generator.lsc()];
        let events = ["A.log_.Go_0", "A.log_.Go_1", "B.log_.Go_1", "B.log_.Go_0", "tick", "tick", "A.panic"];
        let inputs = [generator.one(&events[..4]), generator.one(&events), generator.one(&events[2..])];
        let (text, start) = (specification(&lscs), lscs.each_ref().map(Component::new));
        let next = |state: &[Component; 2], input: Option<&str>| {
            input.map_or_else(|| oracle::steps(&lscs, state), |input| oracle::input(&lscs, state, input))
        };
        let reader = Reader::new()
            .text("random.laris", text.as_str())
            .environment("inputs", "A |> log ! Go(*); B |> log ! Go(*); panic A");
        let model = reader
            .queue(QUEUE as u32)
            .integers(INTEGERS)
            .indices(INDICES)
            .calls(CALLS as u32)
            .read()
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        if seed % 10 == 0 {
            let target = crate::support::TARGETS[seed as usize / 10 % 4];
            assert!(
                model.convert(&Conversion::to(target).verify()).unwrap().verdict().unwrap().is_same(),
                "{target:?}\n{text}"
            );
        }
        let Some(wanted) = endings(start.clone(), &inputs, next, |state| Some(facts(state))) else { continue };
        let gts = Gts::parse(model.translate(Target::GtsXml).unwrap().text());
        let Some(found) = by_the_gts(&gts, &inputs, &Vec::from_iter(facts(&start).into_keys())) else { continue };
        let odd = |a: &BTreeSet<Ending>, b| a.difference(b).next().cloned();
        assert!(
            found == wanted,
            "seed {seed}, {inputs:?}\n{text}\nwrong: {:?}\nmissing: {:?}",
            odd(&found, &wanted),
            odd(&wanted, &found)
        );
        compared += 1;
        overflows += u64::from(wanted.contains(&None));
        panics += u64::from(wanted.iter().flatten().any(|facts| facts["B.panicked"] == "1"));
        choices += u64::from(wanted.iter().flatten().count() > 1);
    }
    assert!(
        compared > cases(90) && overflows > cases(15) && panics > cases(15) && choices > cases(30),
        "{compared} {overflows} {panics} {choices}"
    );
}
