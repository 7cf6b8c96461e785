//! An interpreter of the actions of BLESS, which shares no code with the reader. It follows every free choice.

use std::collections::BTreeSet;

/// The variables, by their places in a [`Memory`]. All are integers in [`RANGE`], but for the Boolean `p`.
pub const NAMES: [&str; 9] = ["a", "b", "c", "p", "row_1", "row_2", "row_3", "i", "o"];
pub const P: usize = 3;
pub const ROW: usize = 4;
pub const INDEX: usize = 7;
pub const PORT: usize = 8;
pub const RANGE: std::ops::RangeInclusive<i64> = -6..=6;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Memory {
    pub values: [i64; NAMES.len()],
    /// What `c' := …` has left for the next dispatch.
    pub next_c: Option<i64>,
    pub has_written: bool,
    pub has_faulted: bool,
}

pub enum Expression {
    Number(i64),
    Read(usize),
    Element(Box<Expression>),
    Prefix(&'static str, Box<Expression>),
    Infix(Box<Expression>, &'static str, Box<Expression>),
    Conditional(Box<[Expression; 3]>),
}

pub enum Action {
    Assign(Vec<(usize, Expression)>),
    AssignElement(Expression, Expression),
    AssignNextC(Expression),
    ChooseP,
    Send(Expression),
    Sequence(Vec<Action>),
    /// No two branches assign one variable.
    Concurrent(Vec<Action>),
    Guarded(Vec<(Expression, Action)>),
    Cascade(Expression, Box<Action>, Option<Box<Action>>),
    For(Expression, Expression, Box<Action>),
    While(Expression, Box<Action>),
    Until(Box<Action>, Expression),
    /// Of the one subprogram, whose `a` is an `in out` parameter and whose `b` is an `in` parameter.
    Call(usize, Expression),
}

/// None for a fault.
pub fn value(expression: &Expression, memory: &Memory) -> Option<i64> {
    let of = |inner: &Expression| value(inner, memory);
    Some(match expression {
        Expression::Number(number) => *number,
        Expression::Read(place) => memory.values[*place],
        Expression::Element(index) => memory.values[element(of(index)?)?],
        Expression::Prefix("-", operand) => -of(operand)?,
        Expression::Prefix("abs", operand) => of(operand)?.abs(),
        Expression::Prefix(_, operand) => 1 - of(operand)?,
        Expression::Conditional(parts) => of(&parts[if of(&parts[0])? == 1 { 1 } else { 2 }])?,
        Expression::Infix(left, sign, right) => match (of(left)?, *sign) {
            (0, "and") => 0,
            (1, "or") => 1,
            (left, sign) => apply(left, sign, of(right)?)?,
        },
    })
}

fn apply(left: i64, sign: &str, right: i64) -> Option<i64> {
    Some(match sign {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" | "div" => left.checked_div(right)?,
        "rem" => left.checked_rem(right)?,
        "mod" => (left.checked_rem(right)? + right) % right,
        "and" | "or" => right,
        "<" => (left < right).into(),
        ">=" => (left >= right).into(),
        "=" | "iff" => (left == right).into(),
        "<>" | "xor" => (left != right).into(),
        other => panic!("no operator {other}"),
    })
}

fn element(index: i64) -> Option<usize> {
    (1..=3).contains(&index).then(|| ROW + index as usize - 1)
}

fn stored(expression: &Expression, memory: &Memory) -> Option<i64> {
    value(expression, memory).filter(|value| RANGE.contains(value))
}

pub fn faulted(memory: &Memory) -> Memory {
    Memory { has_faulted: true, has_written: false, ..memory.clone() }
}

pub struct Interpreter<'p> {
    pub subprogram: &'p Action,
    /// A branch of `&` has faulted. The draft does not say how far the others have come by then.
    pub is_vague: bool,
}

impl Interpreter<'_> {
    /// The ways in which an action can end. A loop without end gives none.
    pub fn run(&mut self, action: &Action, memory: &Memory) -> BTreeSet<Memory> {
        if memory.has_faulted {
            return [memory.clone()].into();
        }
        self.attempt(action, memory).unwrap_or_else(|| [faulted(memory)].into())
    }

    fn run_all(&mut self, action: &Action, memories: BTreeSet<Memory>) -> BTreeSet<Memory> {
        memories.iter().flat_map(|memory| self.run(action, memory)).collect()
    }

    fn attempt(&mut self, action: &Action, memory: &Memory) -> Option<BTreeSet<Memory>> {
        let (mut next, only) = (memory.clone(), || BTreeSet::from([memory.clone()]));
        match action {
            Action::Assign(pairs) => {
                for (place, expression) in pairs {
                    next.values[*place] = stored(expression, memory)?;
                }
            }
            Action::AssignElement(index, new) => next.values[element(value(index, memory)?)?] = stored(new, memory)?,
            Action::AssignNextC(new) => next.next_c = Some(stored(new, memory)?),
            Action::Send(item) => (next.values[PORT], next.has_written) = (stored(item, memory)?, true),
            Action::ChooseP => {
                next.values[P] ^= 1;
                return Some([memory.clone(), next].into());
            }
            Action::Sequence(actions) => return Some(actions.iter().fold(only(), |all, one| self.run_all(one, all))),
            Action::Concurrent(branches) => return Some(self.concurrently(branches, memory)),
            Action::Guarded(branches) => {
                return self.choose(&Vec::from_iter(branches), memory)?.or_else(|| Some([faulted(memory)].into()));
            }
            Action::Cascade(condition, then, otherwise) => {
                let taken = if value(condition, memory)? == 1 { Some(then) } else { otherwise.as_ref() };
                return Some(taken.map_or_else(only, |action| self.run(action, memory)));
            }
            Action::For(low, high, body) => {
                let indexed = |index, mut memory: Memory| {
                    memory.values[INDEX] = index;
                    memory
                };
                let ends = (value(low, memory)?..=value(high, memory)?).fold(only(), |all, index| {
                    self.run_all(body, all.into_iter().map(|memory| indexed(index, memory)).collect())
                });
                return Some(ends.into_iter().map(|end| indexed(0, end)).collect());
            }
            Action::While(condition, body) => return Some(self.repeat(condition, 1, body, only())),
            Action::Until(body, condition) => {
                let first = self.run(body, memory);
                return Some(self.repeat(condition, 0, body, first));
            }
            Action::Call(place, given) => return Some(self.call(*place, stored(given, memory)?, memory)),
        }
        Some([next].into())
    }

    /// The ends of all the branches whose conditions hold, or none if no condition does. The outer none is a fault.
    pub fn choose(&mut self, branches: &[&(Expression, Action)], memory: &Memory) -> Option<Option<BTreeSet<Memory>>> {
        let mut ends = None;
        let truths: Vec<i64> = branches.iter().map(|branch| value(&branch.0, memory)).collect::<Option<_>>()?;
        for (branch, _) in branches.iter().zip(truths).filter(|pair| pair.1 == 1) {
            ends.get_or_insert_with(BTreeSet::new).extend(self.run(&branch.1, memory));
        }
        Some(ends)
    }

    fn repeat(
        &mut self,
        condition: &Expression,
        going_on: i64,
        body: &Action,
        first: BTreeSet<Memory>,
    ) -> BTreeSet<Memory> {
        let (mut seen, mut waiting, mut ends) = (first.clone(), Vec::from_iter(first), BTreeSet::new());
        while let Some(memory) = waiting.pop() {
            match value(condition, &memory).filter(|_| !memory.has_faulted) {
                None => _ = ends.insert(faulted(&memory)),
                Some(truth) if truth != going_on => _ = ends.insert(memory),
                Some(_) => waiting.extend(self.run(body, &memory).into_iter().filter(|next| seen.insert(next.clone()))),
            }
        }
        ends
    }

    fn concurrently(&mut self, branches: &[Action], before: &Memory) -> BTreeSet<Memory> {
        let merged = |sum: &Memory, one: &Memory| {
            let newer = |place: usize| if one.values[place] == before.values[place] { sum } else { one }.values[place];
            Memory {
                values: std::array::from_fn(newer),
                next_c: if one.next_c == before.next_c { sum.next_c } else { one.next_c },
                has_written: sum.has_written || one.has_written,
                has_faulted: sum.has_faulted || one.has_faulted,
            }
        };
        branches.iter().fold([before.clone()].into(), |sums: BTreeSet<Memory>, branch| {
            let ends = self.run(branch, before);
            self.is_vague |= ends.iter().any(|end| end.has_faulted);
            let (stopped, going): (Vec<_>, Vec<_>) = sums.iter().partition(|sum| sum.has_faulted);
            let going = going.into_iter().flat_map(|sum| ends.iter().map(move |end| merged(sum, end)));
            going.chain(stopped.into_iter().cloned()).collect()
        })
    }

    fn call(&mut self, place: usize, given: i64, caller: &Memory) -> BTreeSet<Memory> {
        let mut frame = Memory::default();
        (frame.values[0], frame.values[1]) = (caller.values[place], given);
        let returned = |end: Memory| {
            let mut after = caller.clone();
            after.values[place] = end.values[0];
            if end.has_faulted { faulted(caller) } else { after }
        };
        self.run(self.subprogram, &frame).into_iter().map(returned).collect()
    }
}
