//! A slow and plain evaluator of GTS XML, which shares no code with altaconv.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use roxmltree::{Document, Node, ParsingOptions};

/// Every value is a number: a Boolean is 0 or 1, and a symbol a digest of its text.
pub type Number = f64;
/// The bits of the state variables, in the order of their names.
pub type State = Vec<u64>;
pub type Values = Vec<Option<Number>>;

pub fn symbol(text: &str) -> Number {
    text.bytes().fold(7_u32, |digest, byte| digest.wrapping_mul(131).wrapping_add(byte.into())).into()
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Number(Number),
    Variable(usize),
    Apply(String, Vec<Term>),
}

/// The model has raised an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault;

struct Rule {
    condition: Term,
    target: usize,
    value: Term,
}

struct Variable {
    is_state: bool,
    initial: Number,
    bounds: Option<(Number, Number)>,
}

pub struct Gts {
    pub names: Vec<String>,
    variables: Vec<Variable>,
    /// The delay, the expectation and the policy of each event, as text.
    pub events: BTreeMap<String, String>,
    observers: BTreeMap<String, Term>,
    assertion: Vec<Rule>,
    transitions: Vec<(String, Term, Vec<Rule>)>,
}

fn elements<'a, 'i>(node: Node<'a, 'i>) -> Vec<Node<'a, 'i>> {
    node.children().filter(Node::is_element).collect()
}

struct Parser<'a, 'i> {
    block: Vec<Node<'a, 'i>>,
    names: Vec<String>,
}

impl<'a, 'i> Parser<'a, 'i> {
    fn all(&self, tag: &'static str) -> impl Iterator<Item = (String, Node<'a, 'i>)> {
        self.block
            .iter()
            .filter(move |node| node.has_tag_name(tag))
            .map(|node| (node.attribute("name").unwrap_or("").to_owned(), *node))
    }

    fn term(&self, node: Node<'_, '_>) -> Term {
        let definition = |tag| {
            self.term(elements(self.all(tag).find(|found| found.0 == node.attribute("name").unwrap()).unwrap().1)[0])
        };
        match (node.tag_name().name(), node.attribute("value")) {
            ("Boolean", Some(truth)) => Term::Number((truth == "true").into()),
            ("Symbol", Some(text)) => Term::Number(symbol(text)),
            (_, Some(number)) => Term::Number(number.parse().unwrap()),
            ("variable", _) => {
                Term::Variable(self.names.binary_search(&node.attribute("name").unwrap().to_owned()).unwrap())
            }
            ("parameter", _) => definition("define-parameter"),
            ("observer", _) => definition("define-observer"),
            (tag, _) => Term::Apply(tag.to_owned(), elements(node).into_iter().map(|child| self.term(child)).collect()),
        }
    }

    fn attribute(&self, node: Node<'_, '_>, name: &str) -> Option<Term> {
        elements(node)
            .into_iter()
            .find(|child| child.attribute("name") == Some(name))
            .map(|child| self.term(elements(child)[0]))
    }

    fn rules(&self, node: Node<'_, '_>) -> Vec<Rule> {
        let rule = |node: Node<'_, '_>| {
            let mut terms: Vec<Term> = elements(node).into_iter().map(|child| self.term(child)).collect();
            let (value, Some(Term::Variable(target))) = (terms.pop().unwrap(), terms.pop()) else {
                panic!("no target")
            };
            Rule { condition: terms.pop().unwrap_or(Term::Number(1.0)), target, value }
        };
        node.descendants().filter(|node| node.tag_name().name().ends_with("assignment")).map(rule).collect()
    }
}

/// None while the value is unknown.
fn value(term: &Term, values: &[Option<Number>]) -> Result<Option<Number>, Fault> {
    let (operator, terms) = match term {
        Term::Number(number) => return Ok(Some(*number)),
        Term::Variable(position) => return Ok(values[*position]),
        Term::Apply(operator, terms) => (operator.as_str(), terms),
    };
    if operator == "ite" {
        return value(&terms[0], values)?
            .map_or(Ok(None), |holds| value(&terms[if holds == 1.0 { 1 } else { 2 }], values));
    }
    let (decisive, mut operands) =
        (["and", "or"].iter().position(|name| *name == operator).map(|position| position as Number), Vec::new());
    for term in terms {
        operands.push(value(term, values)?);
        if decisive.is_some() && operands.last() == Some(&decisive) {
            return Ok(decisive);
        }
    }
    let Some(x) = operands.into_iter().collect::<Option<Vec<Number>>>() else { return Ok(None) };
    let result: Number = match operator {
        "and" => 1.0,
        "or" => 0.0,
        "not" => 1.0 - x[0],
        "eq" => (x[0] == x[1]).into(),
        "dif" | "df" => (x[0] != x[1]).into(),
        "lt" => (x[0] < x[1]).into(),
        "leq" => (x[0] <= x[1]).into(),
        "gt" => (x[0] > x[1]).into(),
        "geq" => (x[0] >= x[1]).into(),
        "add" | "count" => x.iter().sum(),
        "mul" => x.iter().product(),
        "sub" => x[0] - x[1],
        "neg" | "minus" => -x[0],
        "div" => x[0] / x[1],
        "intdiv" => (x[0] / x[1]).trunc(),
        "mod" => x[0] % x[1],
        "min" => x.into_iter().fold(Number::INFINITY, Number::min),
        "max" => x.into_iter().fold(Number::NEG_INFINITY, Number::max),
        "abs" => x[0].abs(),
        "ceil" => x[0].ceil(),
        "floor" => x[0].floor(),
        "Integer" => x[0].trunc(),
        "Real" => x[0],
        "exp" => x[0].exp(),
        "log" => x[0].ln(),
        "log10" => x[0].log10(),
        "pow" => x[0].powf(x[1]),
        "sqrt" => x[0].sqrt(),
        _ => panic!("no operator {operator}"),
    };
    if result.is_finite() { Ok(Some(result + 0.0)) } else { Err(Fault) }
}

fn reads_state(term: &Term) -> bool {
    matches!(term, Term::Variable(_)) || matches!(term, Term::Apply(_, terms) if terms.iter().any(reads_state))
}

fn timing(term: &Term) -> String {
    match term {
        Term::Apply(law, terms)
            if ["Dirac", "constant", "exponential", "Weibull", "uniform", "curve", "point"].contains(&law.as_str()) =>
        {
            format!("{law}({})", terms.iter().map(timing).collect::<Vec<_>>().join(", "))
        }
        // A delay that depends on the state is compared as it is written.
        _ if reads_state(term) => format!("{term:?}"),
        _ => value(term, &[]).unwrap().unwrap().to_string(),
    }
}

impl Gts {
    pub fn parse(xml: &str) -> Gts {
        let document =
            Document::parse_with_options(xml, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).unwrap();
        let mut parser =
            Parser { block: elements(*elements(document.root_element()).last().unwrap()), names: Vec::new() };
        let declared: BTreeMap<String, Node<'_, '_>> = parser.all("define-variable").collect();
        parser.names = declared.keys().cloned().collect();
        let constant = |node, name| parser.attribute(node, name).filter(|term| !reads_state(term));
        let fixed = |node, name| constant(node, name).map(|term| value(&term, &[]).unwrap().unwrap());
        let variable = |&node| Variable {
            is_state: fixed(node, "init").is_some(),
            initial: fixed(node, "init").or(fixed(node, "reset")).unwrap(),
            bounds: fixed(node, "lowerBound").zip(fixed(node, "upperBound")),
        };
        let event = |(name, node)| {
            let weight = parser
                .attribute(node, "expectation")
                .as_ref()
                .map(timing)
                .filter(|weight| weight != "1")
                .map_or(String::new(), |weight| format!(" weight {weight}"));
            let policy = if fixed(node, "policy") == Some(symbol("memory")) { " memory" } else { "" };
            (name, timing(&parser.attribute(node, "delay").unwrap()) + &weight + policy)
        };
        let transition = |(_, node)| {
            let parts = elements(node);
            (parts[0].attribute("name").unwrap().to_owned(), parser.term(parts[1]), parser.rules(parts[2]))
        };
        Gts {
            variables: declared.values().map(variable).collect(),
            events: parser.all("define-event").map(event).collect(),
            observers: parser
                .all("define-observer")
                .map(|(name, node)| (name, parser.term(elements(node)[0])))
                .collect(),
            assertion: parser.all("assertion").flat_map(|found| parser.rules(found.1)).collect(),
            transitions: parser.all("transition").map(transition).collect(),
            names: parser.names.clone(),
        }
    }

    fn states(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&position| self.variables[position].is_state)
    }

    pub fn initial(&self) -> State {
        self.states().map(|position| self.variables[position].initial.to_bits()).collect()
    }

    fn given(&self, rule: &Rule, values: &Values) -> Result<Option<Number>, Fault> {
        let found = if value(&rule.condition, values)? == Some(1.0) { value(&rule.value, values)? } else { None };
        match (found, self.variables[rule.target].bounds) {
            (Some(found), Some((low, high))) if found < low || found > high => Err(Fault),
            _ => Ok(found),
        }
    }

    /// Propagates, resets what is left, and checks every assignment.
    pub fn values(&self, state: &State) -> Result<Values, Fault> {
        let (mut values, mut known) = (vec![None; self.names.len()], usize::MAX);
        self.states().zip(state).for_each(|(position, &bits)| values[position] = Some(Number::from_bits(bits)));
        while std::mem::replace(&mut known, values.iter().flatten().count()) != known {
            for rule in &self.assertion {
                values[rule.target] =
                    if values[rule.target].is_none() { self.given(rule, &values)? } else { values[rule.target] };
            }
        }
        values.iter_mut().zip(&self.variables).for_each(|(value, variable)| _ = value.get_or_insert(variable.initial));
        for rule in &self.assertion {
            self.given(rule, &values)?
                .filter(|&wanted| values[rule.target] != Some(wanted))
                .map_or(Ok(()), |_| Err(Fault))?;
        }
        Ok(values)
    }

    /// A variable or an observer.
    pub fn get(&self, values: &Values, name: &str) -> Number {
        match self.observers.get(name) {
            Some(term) => value(term, values).unwrap().unwrap(),
            None => values[self.names.binary_search(&name.to_owned()).unwrap_or_else(|_| panic!("no {name}"))].unwrap(),
        }
    }

    /// Each event that can fire, with its target, or with none if it raises an error.
    pub fn steps(&self, values: &Values) -> BTreeSet<(String, Option<State>)> {
        let each = self.each_transition(values).into_iter();
        each.filter_map(|(event, target)| Some((event.to_owned(), target.transpose()?.ok()))).collect()
    }

    /// The event of each transition, with its target if it is enabled.
    pub fn each_transition(&self, values: &Values) -> Vec<(&str, Result<Option<State>, Fault>)> {
        let target = |guard: &Term, action: &[Rule]| {
            let (mut next, is_enabled) = (BTreeMap::new(), value(guard, values)? == Some(1.0));
            for rule in action.iter().filter(|_| is_enabled) {
                self.given(rule, values)?
                    .filter(|&new| *next.entry(rule.target).or_insert(new) != new)
                    .map_or(Ok(()), |_| Err(Fault))?;
            }
            Ok(is_enabled.then(|| {
                self.states()
                    .map(|position| next.get(&position).copied().or(values[position]).unwrap().to_bits())
                    .collect()
            }))
        };
        self.transitions.iter().map(|(event, guard, action)| (event.as_str(), target(guard, action))).collect()
    }

    /// The state after some events, each of which must have exactly one effect.
    #[track_caller]
    pub fn after(&self, events: &[&str]) -> Values {
        events.iter().fold(self.values(&self.initial()).unwrap(), |values, event| {
            let targets: Vec<_> = self.steps(&values).into_iter().filter(|step| step.0 == *event).collect();
            assert_eq!(targets.len(), 1, "the effects of {event} in {events:?}");
            self.values(targets[0].1.as_ref().unwrap()).unwrap()
        })
    }

    /// The events that can fire after some others, once for each effect.
    #[track_caller]
    pub fn enabled_after(&self, events: &[&str]) -> Vec<String> {
        self.steps(&self.after(events)).into_iter().map(|step| step.0).collect()
    }

    /// Up to `limit` reachable states, breadth first.
    pub fn reachable(&self, limit: usize) -> Vec<State> {
        let (mut seen, mut queue, mut order) =
            (BTreeSet::from([self.initial()]), VecDeque::from([self.initial()]), Vec::new());
        while let Some(state) = queue.pop_front().filter(|_| order.len() < limit) {
            let steps = self.values(&state).map(|values| self.steps(&values)).unwrap_or_default();
            queue.extend(steps.into_iter().filter_map(|step| step.1).filter(|target| seen.insert(target.clone())));
            order.push(state);
        }
        order
    }

    /// States and transitions, outside the start-up phase.
    pub fn count(&self) -> (usize, usize) {
        let all = self.reachable(usize::MAX).into_iter().map(|state| self.values(&state).unwrap());
        let started: Vec<Values> = all
            .filter(|values| !self.names.contains(&"_starting".to_owned()) || self.get(values, "_starting") == 0.0)
            .collect();
        (started.len(), started.iter().map(|values| self.steps(values).len()).sum())
    }

    /// How `other` differs within the first `limit` states. With `lenient`, our errors do not count.
    pub fn difference(&self, other: &Gts, limit: usize, lenient: bool) -> Option<String> {
        let states = |gts: &Gts| gts.states().map(|position| gts.names[position].clone()).collect::<Vec<_>>();
        let events = |gts: &Gts| format!("{:?}", gts.events).replace("constant(1)", "Dirac(0)");
        if (states(self), self.initial(), events(self)) != (states(other), other.initial(), events(other))
            || !self.observers.keys().eq(other.observers.keys())
        {
            return Some(format!("declarations: {:?} and {:?}", self.events, other.events));
        }
        self.reachable(limit).iter().find_map(|state| match (self.values(state), other.values(state)) {
            (Ok(ours), Ok(theirs)) => {
                let flow = self
                    .names
                    .iter()
                    .filter(|name| !name.starts_with('_'))
                    .find(|name| self.get(&ours, name) != other.get(&theirs, name));
                let observer = self
                    .observers
                    .iter()
                    .find(|(name, term)| value(term, &ours) != value(&other.observers[*name], &theirs));
                let steps = (self.steps(&ours), other.steps(&theirs));
                let step = steps
                    .0
                    .symmetric_difference(&steps.1)
                    .find(|step| !lenient || !steps.0.contains(&(step.0.clone(), None)));
                flow.or(observer.map(|found| found.0))
                    .or(step.map(|step| &step.0))
                    .map(|name| format!("{name} in {ours:?}"))
            }
            (Err(_), theirs) if theirs.is_err() || lenient => None,
            _ => Some(format!("an error on one side in {state:?}")),
        })
    }
}
