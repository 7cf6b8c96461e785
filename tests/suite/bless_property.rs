//! A random BLESS thread comes to rest in the states that an interpreter of its actions gives, and in no others.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::bless_oracle::*;
use crate::oracle::{Gts, State};
use crate::property::cases;
use crate::support::gts;

const DISPATCHES: usize = 3;

struct Generator {
    random: Rng,
    is_in_subprogram: bool,
    is_in_loop: bool,
}

impl Generator {
    fn one<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn number(&mut self, depth: u8) -> Expression {
        use Expression::*;
        let below = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 4 } else { 12 }) {
            0 => Number(self.random.i64(1..4)),
            1 if self.is_in_loop => Read(INDEX),
            1..=3 => Read(self.random.usize(..if self.is_in_subprogram { 2 } else { 3 })),
            4 | 5 if !self.is_in_subprogram => Element(self.index().into()),
            4..=6 => Prefix(self.one(&["-", "abs"]), self.number(below).into()),
            7 => Conditional([self.truth(below), self.number(below), self.number(below)].into()),
            _ => {
                let sign = self.one(&["+", "+", "-", "-", "*", "/", "div", "mod", "rem"]);
                Infix(self.number(below).into(), sign, self.number(below).into())
            }
        }
    }

    /// Mostly within the array.
    fn index(&mut self) -> Expression {
        use Expression::*;
        let any = self.number(0);
        if self.random.u8(..6) == 0 {
            return any;
        }
        Infix(Infix(any.into(), "mod", Number(3).into()).into(), "+", Number(1).into())
    }

    fn truth(&mut self, depth: u8) -> Expression {
        use Expression::*;
        let below = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 3 } else { 6 }) {
            0 if !self.is_in_subprogram => Read(P),
            0..=2 => Infix(self.number(depth).into(), self.one(&["<", ">=", "=", "<>"]), self.number(0).into()),
            3 => Prefix("not", self.truth(below).into()),
            _ => Infix(self.truth(below).into(), self.one(&["and", "or", "xor", "iff"]), self.truth(below).into()),
        }
    }

    /// One that changes only a variable at one of these places.
    fn basic(&mut self, writable: &[usize]) -> Action {
        let place = self.one(writable);
        let other = writable.iter().find(|&&other| other < P && other != place);
        match (place, self.random.u8(..4), other) {
            (P, 0, _) => Action::ChooseP,
            (P, ..) => Action::Assign(vec![(P, self.truth(1))]),
            (ROW, ..) => Action::AssignElement(self.index(), self.number(1)),
            (PORT, ..) => Action::Send(self.number(1)),
            (_, 0, Some(&other)) => Action::Assign(vec![(place, self.number(1)), (other, self.number(1))]),
            (2, 1, _) => Action::AssignNextC(self.number(1)),
            (_, 1, _) if !self.is_in_subprogram => Action::Call(place, self.number(0)),
            _ => Action::Assign(vec![(place, self.number(2))]),
        }
    }

    fn action(&mut self, writable: &[usize], depth: u8) -> Action {
        let below = depth.saturating_sub(1);
        let inner = |generator: &mut Self| generator.action(writable, below);
        match self.random.u8(..if depth == 0 { 1 } else { 12 }) {
            1..=3 => Action::Sequence(vec![inner(self), inner(self), inner(self)]),
            4 | 5 if writable.len() > 1 => {
                let mut places = writable.to_vec();
                self.random.shuffle(&mut places);
                let (left, right) = places.split_at(places.len() / 2);
                Action::Concurrent(vec![self.action(left, below), self.action(right, below)])
            }
            6 => Action::Guarded((0..3).map(|_| (self.truth(1), inner(self))).collect()),
            7 => Action::Cascade(self.truth(1), inner(self).into(), self.random.bool().then(|| inner(self).into())),
            8 if !self.is_in_loop => {
                let (low, high) = (self.number(0), self.number(0));
                self.is_in_loop = true;
                let body = inner(self);
                self.is_in_loop = false;
                Action::For(low, high, body.into())
            }
            9 => Action::While(self.truth(0), inner(self).into()),
            10 => Action::Until(inner(self).into(), self.truth(0)),
            _ => self.basic(writable),
        }
    }
}

fn expression(shown: &Expression) -> String {
    match shown {
        Expression::Number(number) => number.to_string(),
        Expression::Read(place) => NAMES[*place].to_owned(),
        Expression::Element(index) => format!("row[{}]", expression(index)),
        Expression::Prefix(sign, operand) => format!("({sign} {})", expression(operand)),
        Expression::Infix(left, sign, right) => format!("({} {sign} {})", expression(left), expression(right)),
        Expression::Conditional(parts) => {
            let [condition, then, otherwise] = parts.each_ref().map(expression);
            format!("({condition} ?? {then} : {otherwise})")
        }
    }
}

fn joined<T>(items: &[T], between: &str, text: impl Fn(&T) -> String) -> String {
    Vec::from_iter(items.iter().map(text)).join(between)
}

fn action(shown: &Action) -> String {
    match shown {
        Action::Assign(pairs) => {
            let targets = joined(pairs, ", ", |pair| NAMES[pair.0].to_owned());
            let text = format!("{targets} := {}", joined(pairs, ", ", |pair| expression(&pair.1)));
            if pairs.len() == 1 { text } else { format!("|{text}|") }
        }
        Action::AssignElement(index, new) => format!("row[{}] := {}", expression(index), expression(new)),
        Action::AssignNextC(new) => format!("c' := {}", expression(new)),
        Action::ChooseP => "p := any".to_owned(),
        Action::Send(item) => format!("o!({})", expression(item)),
        Action::Sequence(actions) => format!("{{ {} }}", joined(actions, " ;\n", action)),
        Action::Concurrent(actions) => format!("{{ {} }}", joined(actions, " &\n", action)),
        Action::Guarded(branches) => {
            format!(
                "if {} fi",
                joined(branches, "\n[] ", |one| format!("({}) ~> {}", expression(&one.0), action(&one.1)))
            )
        }
        Action::Cascade(condition, then, otherwise) => {
            let otherwise = otherwise.as_ref().map_or(String::new(), |otherwise| format!("else {}", action(otherwise)));
            format!("if ({}) {} {otherwise} end if", expression(condition), action(then))
        }
        Action::For(low, high, body) => {
            format!("for i in {} .. {} {{ {} }}", expression(low), expression(high), action(body))
        }
        Action::While(condition, body) => format!("while ({}) {{ {} }}", expression(condition), action(body)),
        Action::Until(body, condition) => format!("do {} until ({})", action(body), expression(condition)),
        Action::Call(place, given) => format!("change({}, {})", NAMES[*place], expression(given)),
    }
}

/// A dispatch does an action and then leaves an execution state, by one of two urgent transitions, else by a third.
struct Thread {
    subprogram: Action,
    first: Action,
    exits: [(Expression, Action); 3],
    has_otherwise: bool,
}

impl Thread {
    fn random(seed: u64) -> Thread {
        let mut generator = Generator { random: Rng::with_seed(seed), is_in_subprogram: true, is_in_loop: false };
        let (subprogram, all) = (generator.action(&[0], 1), [0, 1, 2, P, ROW, PORT]);
        generator.is_in_subprogram = false;
        let (first, exits) =
            (generator.action(&all, 2), [(); 3].map(|_| (generator.truth(1), generator.action(&all, 1))));
        Thread { subprogram, first, exits, has_otherwise: generator.random.u8(..4) > 0 }
    }

    fn text(&self) -> String {
        let exit = |label: &str, number: usize| {
            format!(
                "{label} : busy -[{}]-> rest {{ {} }};",
                expression(&self.exits[number].0),
                action(&self.exits[number].1)
            )
        };
        format!(
            "package Random public
data Small properties BLESS::Typed => \"integer [-6 .. 6]\"; end Small;
subprogram Change features a : in out parameter Small; b : in parameter Small; annex Action {{** {{ {} }} **}}; end Change;
thread T features go : in event port; o : out event data port Small; change : requires subprogram access Change;
annex BLESS {{**
variables a : Small := 1; b : Small := -2; c : Small := 3; p : boolean; row : array [1 .. 3] of Small := 2;
states rest : initial complete state; busy : state;
transitions
rest -[on dispatch go]-> busy {{ {} }};\n{}\n{}\n{}\n{}
**}}; end T; end Random;",
            action(&self.subprogram),
            action(&self.first),
            exit("one[2]", 0),
            exit("two[2]", 1),
            exit("three[1]", 2),
            if self.has_otherwise { "busy -[otherwise]-> rest;" } else { "" }
        )
    }

    fn dispatch(&self, interpreter: &mut Interpreter<'_>, rest: &Memory) -> BTreeSet<Memory> {
        let mut start = Memory { has_written: false, next_c: None, ..rest.clone() };
        start.values[2] = rest.next_c.unwrap_or(rest.values[2]);
        let [one, two, three] = self.exits.each_ref();
        let mut ends = BTreeSet::new();
        for busy in interpreter.run(&self.first, &start) {
            let taken = interpreter.choose(&[one, two], &busy).and_then(|urgent| match urgent {
                None => interpreter.choose(&[three], &busy),
                urgent => Some(urgent),
            });
            match taken {
                Some(Some(taken)) => ends.extend(taken),
                Some(None) if self.has_otherwise => _ = ends.insert(busy),
                _ => _ = ends.insert(faulted(&busy)),
            }
        }
        ends
    }
}

/// What the contract on names shows of a thread at rest. Where it is vague, a fault shows nothing more.
fn seen(memory: &Memory, is_vague: bool) -> Memory {
    let values = if is_vague && memory.has_faulted { Default::default() } else { memory.values };
    Memory { values, next_c: None, has_written: memory.has_written && !memory.has_faulted, ..*memory }
}

/// The states of rest after `go`, each with whether an item was sent on the way.
fn dispatch(model: &Gts, rest: &State) -> BTreeSet<(State, bool)> {
    let steps = |state: &State, is_input: bool| {
        let values = model.values(state).unwrap();
        let steps = model.steps(&values).into_iter().filter(|step| (step.0 == "go") == is_input);
        (Vec::from_iter(steps.map(|step| step.1.expect("no error of the model"))), model.get(&values, "o_sent") == 1.0)
    };
    let (mut visited, mut ends) = (BTreeSet::new(), BTreeSet::new());
    let mut waiting = Vec::from_iter(steps(rest, true).0.into_iter().map(|state| (state, false)));
    while let Some((state, has_sent)) = waiting.pop() {
        let (targets, sends) = steps(&state, false);
        if targets.is_empty() {
            ends.insert((state, has_sent));
        }
        waiting.extend(
            targets.into_iter().map(|target| (target, has_sent || sends)).filter(|next| visited.insert(next.clone())),
        );
    }
    ends
}

fn memory(model: &Gts, (state, has_written): &(State, bool)) -> Memory {
    let values = model.values(state).unwrap();
    Memory {
        values: NAMES.map(|name| if name == "i" { 0 } else { model.get(&values, name) as i64 }),
        next_c: None,
        has_written: *has_written,
        has_faulted: model.get(&values, "fault") == 1.0,
    }
}

#[test]
fn random_threads_end_as_the_interpreter_says() {
    let (count, mut faults, mut sends, mut choices, mut survivors) = (cases(300), 0, 0, 0, 0);
    for seed in 0..count {
        let thread = Thread::random(seed);
        let (model, mut interpreter) =
            (gts(&thread.text()), Interpreter { subprogram: &thread.subprogram, is_vague: false });
        let mut wanted = BTreeSet::from([Memory { values: [1, -2, 3, 0, 2, 2, 2, 0, 0], ..Memory::default() }]);
        let mut found = BTreeSet::from([(model.initial(), false)]);
        for _ in 0..DISPATCHES {
            let go_on = |rest: &Memory| {
                if rest.has_faulted { [rest.clone()].into() } else { thread.dispatch(&mut interpreter, rest) }
            };
            wanted = wanted.iter().flat_map(go_on).collect();
            found = found.iter().flat_map(|rest| dispatch(&model, &rest.0)).collect();
            assert_eq!(
                BTreeSet::from_iter(found.iter().map(|rest| seen(&memory(&model, rest), interpreter.is_vague))),
                BTreeSet::from_iter(wanted.iter().map(|rest| seen(rest, interpreter.is_vague))),
                "seed {seed}\n{}",
                thread.text()
            );
        }
        faults += u64::from(wanted.iter().any(|rest| rest.has_faulted));
        survivors += u64::from(wanted.iter().any(|rest| !rest.has_faulted));
        sends += u64::from(wanted.iter().any(|rest| rest.has_written));
        choices += u64::from(wanted.len() > 1);
    }
    let kinds = [faults, survivors, sends, choices];
    assert!(kinds.iter().all(|&kind| kind > count / 15), "too few cases of some kind: {kinds:?}");
}
