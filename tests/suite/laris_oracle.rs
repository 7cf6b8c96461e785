//! An interpreter of chapter 5 of the LARIS report, for systems of two components. It shares no code with altaconv.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

pub const QUEUE: usize = 2;
pub const INTEGERS: std::ops::RangeInclusive<i64> = -4..=5;
pub const INDICES: std::ops::RangeInclusive<i64> = 0..=1;
pub const CALLS: usize = 2;

/// The values of `Component`. The bound ones are the last two.
pub const COMPONENTS: [&str; 4] = ["Log", "Far", "A", "B"];
pub const PORTS: [&str; 3] = ["log", "a", "b"];

/// Every basic value is a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Constant(i64, String),
    Own,
    Read(&'static str),
    Active(&'static str),
    Value(&'static str),
    Position(Rc<Expression>, Rc<Expression>),
    /// Of type `Int[2]` if it is bounded, else `Int[Int]`.
    Array {
        is_bounded: bool,
        entries: Vec<(Option<Expression>, Expression)>,
    },
    Prefix(&'static str, Rc<Expression>),
    Infix(Rc<Expression>, &'static str, Rc<Expression>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    Skip,
    Assign(&'static str, Expression),
    Enter(&'static str, Option<Expression>, Expression),
    Send(Expression, Expression, &'static str, Vec<Expression>),
    Post(&'static str, Vec<Expression>),
    Set(&'static str, Expression, &'static str, Vec<Expression>),
    Start,
    Stop(&'static str),
    Call(&'static str, Vec<Expression>),
    If(Expression, Rc<Statement>, Rc<Statement>),
    While(Expression, Rc<Statement>),
    Case(&'static str, Vec<(Expression, Rc<Statement>)>, Rc<Statement>),
    Sequence(Vec<Rc<Statement>>),
}

/// The bodies of one LSC, by `initial`, `panic`, `proc P`, `mes ? I` or `mes a? M`.
pub type Lsc = BTreeMap<String, Rc<Statement>>;

/// The variables of every body. A call or a telegram gives the first of them.
pub const LOCALS: [(&str, &str); 4] = [("n", "Int"), ("e", "Component"), ("z", "Int[2]"), ("m", "Int")];
pub const GLOBALS: [(&str, &str); 6] =
    [("x", "Int"), ("p", "Bool"), ("k", "Component"), ("q", "Port"), ("r", "Int[2]"), ("w", "Int[Int]")];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Basic(i64),
    /// The first entry that matches wins.
    Array {
        is_bounded: bool,
        entries: Vec<(Option<i64>, i64)>,
    },
}

impl Value {
    pub fn at(&self, index: i64) -> Option<i64> {
        let Value::Array { is_bounded, entries } = self else { panic!("no array") };
        (!is_bounded || (0..2).contains(&index))
            .then(|| entries.iter().find(|entry| entry.0.is_none_or(|key| key == index)).map_or(0, |entry| entry.1))
    }

    /// The value of each cell. 1000 stands for all other integers.
    pub fn cells(&self) -> Vec<i64> {
        if let Value::Basic(value) = self {
            vec![*value]
        } else {
            [0, 1, 1_000].into_iter().filter_map(|index| self.at(index)).collect()
        }
    }

    fn default_of(ty: &str) -> Value {
        if ty.ends_with(']') {
            Value::Array { is_bounded: ty == "Int[2]", entries: Vec::new() }
        } else {
            Value::Basic(0)
        }
    }
}

type Variables = BTreeMap<&'static str, Value>;

/// The key of its response, and its fields.
type Telegram = (String, Vec<Value>);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Clock {
    pub is_active: bool,
    pub value: i64,
    period: i64,
    telegram: Option<Telegram>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frame {
    routine: String,
    variables: Variables,
    /// The last is next.
    to_do: Vec<Rc<Statement>>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Component {
    pub variables: Variables,
    /// The timer `t`, the time-out `o` and the cycler `c`.
    pub clocks: BTreeMap<&'static str, Clock>,
    pub has_panicked: bool,
    /// The receiver, the port, the name and the cells of each telegram to the outside.
    pub sent: Vec<(i64, i64, &'static str, Vec<i64>)>,
    frames: Vec<Frame>,
    buffer: VecDeque<Telegram>,
    /// To the other component.
    channel: VecDeque<Telegram>,
}

enum Trouble {
    Fault,
    Overflow,
}

/// A state, or none after an overflow.
pub type Next = Option<[Component; 2]>;

fn push(queue: &mut VecDeque<Telegram>, telegram: Telegram) -> Option<()> {
    (queue.len() < QUEUE).then(|| queue.push_back(telegram))
}

/// Stored arrays have one form, so that equal states are equal.
fn stored(value: Value) -> Result<Value, Trouble> {
    let cells = value.cells();
    match &value {
        _ if !cells.iter().all(|cell| INTEGERS.contains(cell)) => Err(Trouble::Overflow),
        Value::Array { entries, .. }
            if entries.iter().any(|entry| entry.0.is_some_and(|key| !INDICES.contains(&key))) =>
        {
            Err(Trouble::Overflow)
        }
        Value::Array { is_bounded, .. } => Ok(Value::Array {
            is_bounded: *is_bounded,
            entries: [Some(0), Some(1), None].into_iter().zip(cells).collect(),
        }),
        Value::Basic(_) => Ok(value),
    }
}

fn all_stored(values: Vec<Value>) -> Result<Vec<Value>, Trouble> {
    values.into_iter().map(stored).collect()
}

fn infix(a: i64, sign: &str, b: i64) -> Option<i64> {
    let quotient = || (b != 0).then(|| (a as f64 / b as f64).floor() as i64);
    Some(match sign {
        "*" => a * b,
        "div" => quotient()?,
        "+" => a + b,
        "-" => a - b,
        "mod" => a - b * quotient()?,
        "^" => a & b,
        "|" => a | b,
        _ => [("==", a == b), ("/=", a != b), (">", a > b), ("<", a < b), ("<=", a <= b), (">=", a >= b)]
            .iter()
            .find(|test| test.0 == sign)?
            .1
            .into(),
    })
}

impl Component {
    pub fn new(lsc: &Lsc) -> Self {
        let mut component = Component {
            variables: GLOBALS.into_iter().map(|(name, ty)| (name, Value::default_of(ty))).collect(),
            clocks: ["t", "o", "c"].into_iter().map(|name| (name, Clock::default())).collect(),
            ..Component::default()
        };
        component.begin(lsc, ("initial".to_owned(), Vec::new()));
        component
    }

    fn begin(&mut self, lsc: &Lsc, (routine, given): Telegram) {
        let values = given.into_iter().map(Some).chain(std::iter::repeat(None));
        let variables = LOCALS
            .into_iter()
            .zip(values)
            .map(|((name, ty), value)| (name, value.unwrap_or(Value::default_of(ty))))
            .collect();
        self.frames.push(Frame { to_do: vec![lsc[&routine].clone()], routine, variables });
    }

    fn panic(&mut self, lsc: &Lsc) {
        (self.buffer, self.frames, self.has_panicked) = (VecDeque::new(), Vec::new(), true);
        self.begin(lsc, ("panic".to_owned(), Vec::new()));
    }

    fn variable(&mut self, name: &str) -> &mut Value {
        self.frames.last_mut().unwrap().variables.get_mut(name).or(self.variables.get_mut(name)).unwrap()
    }

    fn value(&mut self, own: i64, expression: &Expression) -> Result<Value, Trouble> {
        Ok(Value::Basic(match expression {
            Expression::Read(name) => return Ok(self.variable(name).clone()),
            Expression::Array { is_bounded, entries } => {
                let entries =
                    entries.iter().map(|(key, value)| Ok((self.key(own, key, *is_bounded)?, self.basic(own, value)?)));
                return Ok(Value::Array { is_bounded: *is_bounded, entries: entries.collect::<Result<_, _>>()? });
            }
            Expression::Constant(value, _) => *value,
            Expression::Own => own,
            Expression::Active(clock) => self.clocks[clock].is_active.into(),
            Expression::Value(clock) => self.clocks[clock].value,
            Expression::Position(array, index) => {
                self.value(own, array)?.at(self.basic(own, index)?).ok_or(Trouble::Fault)?
            }
            Expression::Prefix(sign, operand) => i64::from(*sign == "~") - self.basic(own, operand)?,
            Expression::Infix(a, sign, b) => {
                infix(self.basic(own, a)?, sign, self.basic(own, b)?).ok_or(Trouble::Fault)?
            }
        }))
    }

    fn key(&mut self, own: i64, key: &Option<Expression>, is_bounded: bool) -> Result<Option<i64>, Trouble> {
        let key = key.as_ref().map(|key| self.basic(own, key)).transpose()?;
        if is_bounded && key.is_some_and(|key| !(0..2).contains(&key)) { Err(Trouble::Fault) } else { Ok(key) }
    }

    fn basic(&mut self, own: i64, expression: &Expression) -> Result<i64, Trouble> {
        Ok(self.value(own, expression)?.cells()[0])
    }

    fn values(&mut self, own: i64, expressions: &[Expression]) -> Result<Vec<Value>, Trouble> {
        expressions.iter().map(|expression| self.value(own, expression)).collect()
    }

    fn then(&mut self, statements: impl DoubleEndedIterator<Item = Rc<Statement>>) {
        self.frames.last_mut().unwrap().to_do.extend(statements.rev());
    }

    fn run(&mut self, lsc: &Lsc, own: i64, statement: &Rc<Statement>) -> Result<(), Trouble> {
        match &**statement {
            Statement::Skip => {}
            Statement::Assign(name, value) => *self.variable(name) = stored(self.value(own, value)?)?,
            Statement::Enter(name, key, value) => {
                let Value::Array { is_bounded, entries } = self.variable(name).clone() else { panic!("no array") };
                let entry = (self.key(own, key, is_bounded)?, self.basic(own, value)?);
                *self.variable(name) = stored(Value::Array { is_bounded, entries: [vec![entry], entries].concat() })?;
            }
            Statement::Send(to, port, name, fields) => {
                let (to, port, fields) = (self.basic(own, to)?, self.basic(own, port)?, self.values(own, fields)?);
                match to {
                    _ if to == own => return Err(Trouble::Fault),
                    0 | 1 => {
                        self.sent.push((to, port, name, all_stored(fields)?.iter().flat_map(Value::cells).collect()))
                    }
                    _ => {
                        push(&mut self.channel, (format!("mes {}? {name}", PORTS[port as usize]), all_stored(fields)?))
                            .ok_or(Trouble::Overflow)?
                    }
                }
            }
            Statement::Post(name, fields) => {
                let fields = all_stored(self.values(own, fields)?)?;
                push(&mut self.buffer, (format!("mes ? {name}"), fields)).ok_or(Trouble::Overflow)?;
            }
            Statement::Set(clock, delay, name, fields) => {
                let (value, fields) = (self.basic(own, delay)?, self.values(own, fields)?);
                stored(Value::Basic(Some(value).filter(|&delay| delay > 0).ok_or(Trouble::Fault)?))?;
                let (period, telegram) =
                    (if *clock == "c" { value } else { 0 }, Some((format!("mes ? {name}"), all_stored(fields)?)));
                self.clocks.insert(clock, Clock { is_active: true, value, period, telegram });
            }
            Statement::Start => _ = self.clocks.insert("t", Clock { is_active: true, ..Clock::default() }),
            Statement::Stop(clock) => _ = self.clocks.insert(clock, Clock::default()),
            Statement::Call(name, arguments) => {
                let (routine, arguments) = (format!("proc {name}"), all_stored(self.values(own, arguments)?)?);
                if self.frames.iter().filter(|frame| frame.routine == routine).count() == CALLS {
                    return Err(Trouble::Overflow);
                }
                self.begin(lsc, (routine, arguments));
            }
            Statement::If(condition, then, otherwise) => {
                let branch = if self.basic(own, condition)? == 1 { then } else { otherwise };
                self.then([branch.clone()].into_iter());
            }
            Statement::While(condition, body) => {
                let holds = self.basic(own, condition)? == 1;
                self.then([body.clone(), statement.clone()].into_iter().filter(|_| holds));
            }
            Statement::Case(subject, clauses, otherwise) => {
                let test = |rest, (label, then): &(Expression, Rc<Statement>)| {
                    Rc::new(Statement::If(
                        Expression::Infix(Expression::Read(subject).into(), "==", label.clone().into()),
                        then.clone(),
                        rest,
                    ))
                };
                self.then([clauses.iter().rfold(otherwise.clone(), test)].into_iter());
            }
            Statement::Sequence(all) => self.then(all.iter().cloned()),
        }
        Ok(())
    }

    /// Takes its one next step, if it has one. The inner result is none at an overflow.
    fn step(&mut self, lsc: &Lsc, own: i64) -> Option<Option<()>> {
        let Some(frame) = self.frames.last_mut() else {
            let telegram = self.buffer.pop_front()?;
            self.begin(lsc, telegram);
            return Some(Some(()));
        };
        let statement = frame.to_do.pop().unwrap();
        match self.run(lsc, own, &statement) {
            Err(Trouble::Overflow) => return Some(None),
            Err(Trouble::Fault) => self.panic(lsc),
            Ok(()) => {}
        }
        while self.frames.pop_if(|frame| frame.to_do.is_empty()).is_some() {}
        Some(Some(()))
    }

    /// Each result of a tick, one for each order of the telegrams.
    fn tick(mut self) -> Vec<Option<Component>> {
        let mut ended = Vec::new();
        for (&name, clock) in self.clocks.iter_mut().filter(|clock| clock.1.is_active) {
            clock.value += if name == "t" { 1 } else { -1 };
            if clock.value == 0 {
                ended.extend(clock.telegram.clone());
                *clock = if name == "c" { Clock { value: clock.period, ..clock.clone() } } else { Clock::default() };
            }
        }
        let posted = |order: Vec<Telegram>| {
            let mut after = Some(self.clone()).filter(|after| INTEGERS.contains(&after.clocks["t"].value))?;
            order.into_iter().try_for_each(|telegram| push(&mut after.buffer, telegram)).map(|()| after)
        };
        vec![posted(ended.iter().rev().cloned().collect()), posted(ended)]
    }
}

fn panicked(lscs: &[Lsc; 2], mut state: [Component; 2], one: usize) -> Next {
    state[one].panic(&lscs[one]);
    Some(state)
}

/// What each step of the system leads to.
pub fn steps(lscs: &[Lsc; 2], state: &[Component; 2]) -> Vec<Next> {
    let mut all = Vec::new();
    for (one, other) in [(0, 1), (1, 0)] {
        let mut next = state.clone();
        all.extend(next[one].step(&lscs[one], one as i64 + 2).map(|fits| fits.map(|()| next)));
        let mut next = state.clone();
        match next[one].channel.pop_front() {
            Some(telegram) if lscs[other].contains_key(&telegram.0) => {
                all.push(push(&mut next[other].buffer, telegram).map(|()| next))
            }
            Some(_) => all.push(panicked(lscs, next, other)),
            None => {}
        }
    }
    all
}

/// What `tick`, `A.panic` or `A.log_.Go_1` may lead to.
pub fn input(lscs: &[Lsc; 2], state: &[Component; 2], event: &str) -> Vec<Next> {
    let (mut next, one) = (state.clone(), usize::from(event.starts_with('B')));
    if event == "tick" {
        let [first, second] = next.map(Component::tick);
        return first.iter().flat_map(|a| second.iter().map(move |b| Some([a.clone()?, b.clone()?]))).collect();
    }
    let fits = match event.split_once("Go_") {
        Some((_, field)) => {
            push(&mut next[one].buffer, ("mes log? Go".to_owned(), vec![Value::Basic(field.parse().unwrap())]))
        }
        None => return vec![panicked(lscs, next, one)],
    };
    vec![fits.map(|()| next)]
}
