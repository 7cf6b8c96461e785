//! Random LaBRI hierarchies, against an interpreter that enumerates what the language means.

use std::collections::BTreeSet;

use altaconv::{Dialect, Error, Reader, Target};
use fastrand::Rng;

use crate::oracle::Gts;

/// The value of every variable of the model.
type Configuration = Vec<i64>;

struct Variable {
    path: String,
    high: i64,
    is_flow: bool,
    init: Option<i64>,
}

#[derive(Clone)]
enum Expression {
    Number(i64),
    Variable(usize),
    Binary(Box<Expression>, &'static str, Box<Expression>),
}

impl Expression {
    fn value(&self, configuration: &[i64]) -> i64 {
        match self {
            Expression::Number(number) => *number,
            Expression::Variable(variable) => configuration[*variable],
            Expression::Binary(a, sign, b) => match (a.value(configuration), *sign, b.value(configuration)) {
                (a, "+", b) => a + b,
                (a, "-", b) => a - b,
                (a, "=", b) => (a == b).into(),
                (a, "!=", b) => (a != b).into(),
                (a, "<=" | "=>", b) => (a <= b).into(),
                (a, _, b) => a | b,
            },
        }
    }

    fn text(&self, variables: &[Variable], prefix: &str) -> String {
        match self {
            Expression::Number(number) => number.to_string(),
            Expression::Variable(variable) => variables[*variable].path[prefix.len()..].to_owned(),
            Expression::Binary(a, sign, b) => {
                format!("({} {sign} {})", a.text(variables, prefix), b.text(variables, prefix))
            }
        }
    }
}

/// An event, by its path from the root.
type Event = String;
type Action = Vec<(usize, Expression)>;

struct Vector {
    /// The node's own event, which is never optional.
    own: Option<Event>,
    /// The position of a sub-node, its event, and whether it is marked.
    members: Vec<(usize, Event, bool)>,
    bound: Option<(&'static str, usize)>,
    is_minimal: bool,
}

struct Node {
    prefix: String,
    /// Its variables, with those of its sub-nodes after its own.
    variables: std::ops::Range<usize>,
    own: usize,
    events: Vec<(Event, bool)>,
    /// The first event waits for the second.
    has_priority: bool,
    transitions: Vec<(Expression, Event, Action)>,
    assertions: Vec<Expression>,
    subs: Vec<Node>,
    vectors: Vec<Vector>,
}

struct Generator {
    random: Rng,
    variables: Vec<Variable>,
}

impl Generator {
    fn number(&mut self, scope: std::ops::Range<usize>) -> Expression {
        match self.random.u8(..6) {
            0 | 1 => Expression::Number(self.random.i64(0..2)),
            2 => Expression::Binary(
                Box::new(Expression::Variable(self.random.usize(scope.clone()))),
                self.random.choice(["+", "-"]).unwrap(),
                Box::new(self.number(scope)),
            ),
            _ => Expression::Variable(self.random.usize(scope)),
        }
    }

    fn condition(&mut self, scope: std::ops::Range<usize>) -> Expression {
        match self.random.u8(..5) {
            0 => Expression::Binary(
                Box::new(self.condition(scope.clone())),
                self.random.choice(["|", "=>"]).unwrap(),
                Box::new(self.condition(scope)),
            ),
            _ => Expression::Binary(
                Box::new(self.number(scope.clone())),
                self.random.choice(["=", "=", "!=", "<=", "<="]).unwrap(),
                Box::new(self.number(scope)),
            ),
        }
    }

    fn node(&mut self, prefix: String, depth: usize) -> Node {
        let first = self.variables.len();
        for is_flow in [false].into_iter().chain((self.random.u8(..5) < 2).then_some(true)) {
            let init = (!is_flow && self.random.u8(..6) > 0).then_some(0);
            self.variables.push(Variable {
                path: format!("{prefix}{}", if is_flow { "f" } else { "s" }),
                high: 1 + i64::from(self.random.u8(..5) == 0),
                is_flow,
                init,
            });
        }
        let own = self.variables.len();
        let count = if depth == 0 {
            self.random.usize(1..=3)
        } else if depth == 1 && own < 5 {
            self.random.usize(..=1)
        } else {
            0
        };
        let subs: Vec<Node> =
            (0..count).map(|position| self.node(format!("{prefix}c{position}."), depth + 1)).collect();
        let (scope, stem) = (first..self.variables.len(), if depth == 0 { "r" } else { "e" });
        let events: Vec<(Event, bool)> =
            (0..2).map(|number| (format!("{prefix}{stem}{number}"), self.random.u8(..4) == 0)).collect();
        let transition = |number: usize| {
            let step = Expression::Binary(
                Box::new(Expression::Variable(first)),
                self.random.choice(["+", "+", "-"]).unwrap(),
                Box::new(Expression::Number(1)),
            );
            let value = if self.random.bool() { step } else { self.number(scope.clone()) };
            let guard = if self.random.bool() {
                self.condition(scope.clone())
            } else {
                Expression::Binary(Box::new(Expression::Number(0)), "=", Box::new(Expression::Number(0)))
            };
            (guard, events[number % 2].0.clone(), vec![(first, value)])
        };
        let transitions = (0..3).map(transition).collect();
        let assertions =
            (0..self.random.usize(..=1 + usize::from(own > first + 1)).saturating_sub(self.random.usize(..=1)))
                .map(|_| self.condition(scope.clone()))
                .collect();
        let vectors = (0..self.random.usize(..=2)).filter_map(|_| self.vector(&events, &subs)).collect();
        Node {
            prefix,
            variables: scope,
            own,
            events,
            has_priority: self.random.u8(..3) == 0,
            transitions,
            assertions,
            subs,
            vectors,
        }
    }

    fn vector(&mut self, events: &[(Event, bool)], subs: &[Node]) -> Option<Vector> {
        let mut members = Vec::new();
        for (position, sub) in subs.iter().enumerate() {
            let member = (position, self.random.choice(sub.visible()).unwrap().0, self.random.bool());
            members.extend((self.random.u8(..4) > 0).then_some(member));
        }
        let marked = members.iter().filter(|member| member.2).count();
        let bound = (marked > 0 && self.random.u8(..4) > 0)
            .then(|| (self.random.choice([">=", ">=", "<=", "="]).unwrap(), self.random.usize(1..=marked)));
        let own = (self.random.u8(..3) > 0).then(|| events[self.random.usize(..2)].0.clone());
        (!members.is_empty()).then(|| Vector {
            own,
            members,
            bound,
            is_minimal: marked > 0 && self.random.u8(..5) == 0,
        })
    }
}

/// A step, with the event that its node's parent sees. The idle step has no assignments and no event.
#[derive(Clone)]
struct Step {
    label: Option<Event>,
    is_idle: bool,
    assigned: Vec<(usize, i64)>,
}

impl Node {
    /// The events that its parent can name, each with whether it is public.
    fn visible(&self) -> Vec<(Event, bool)> {
        let from_below = self
            .subs
            .iter()
            .flat_map(Node::visible)
            .filter(|(event, is_public)| *is_public && !self.is_synchronised(event));
        self.events.iter().cloned().chain(from_below).collect()
    }

    fn is_synchronised(&self, event: &Event) -> bool {
        self.vectors
            .iter()
            .any(|vector| vector.own.as_ref() == Some(event) || vector.members.iter().any(|member| member.1 == *event))
    }

    fn text(&self, variables: &[Variable]) -> String {
        let (prefix, local) = (&self.prefix, |path: &str| path[self.prefix.len()..].to_owned());
        let mut text: String = self.subs.iter().map(|sub| sub.text(variables)).collect();
        text += &format!("node N{}\n", prefix.replace('.', ""));
        for variable in &variables[self.variables.start..self.own] {
            text += &format!(
                "  {} {} : [0, {}] : public;\n",
                if variable.is_flow { "flow" } else { "state" },
                local(&variable.path),
                variable.high
            );
            text.extend(variable.init.map(|init| format!("  init s := {init};\n")));
        }
        text.extend(
            self.subs
                .iter()
                .enumerate()
                .map(|(position, sub)| format!("  sub c{position} : N{};\n", sub.prefix.replace('.', ""))),
        );
        text.extend(self.events.iter().map(|(event, is_public)| {
            format!("  event {}{};\n", local(event), if *is_public { " : public" } else { "" })
        }));
        text.extend(
            self.has_priority
                .then(|| format!("  event {} < {};\n", local(&self.events[0].0), local(&self.events[1].0))),
        );
        text.extend(self.transitions.iter().map(|(guard, event, action)| {
            format!(
                "  trans {} |- {} -> s := {};\n",
                guard.text(variables, prefix),
                local(event),
                action[0].1.text(variables, prefix)
            )
        }));
        text.extend(
            self.assertions.iter().map(|assertion| format!("  assert {};\n", assertion.text(variables, prefix))),
        );
        for vector in &self.vectors {
            let members: Vec<String> = vector
                .members
                .iter()
                .map(|member| local(&member.1) + if member.2 { "?" } else { "" })
                .chain(vector.own.as_deref().map(local))
                .collect();
            let bound = vector.bound.map_or(String::new(), |(sign, size)| format!("{sign} {size}"));
            text +=
                &format!("  sync <{}> {bound} {};\n", members.join(", "), if vector.is_minimal { "min" } else { "" });
        }
        text + "edon\n"
    }

    fn allows(&self, configuration: &[i64]) -> bool {
        self.assertions.iter().all(|assertion| assertion.value(configuration) == 1)
            && self.subs.iter().all(|sub| sub.allows(configuration))
    }

    /// The configurations of this node that agree with `base` on what is not `open`.
    fn completions(
        &self,
        variables: &[Variable],
        base: &[i64],
        open: impl Fn(&Variable) -> bool,
    ) -> Vec<Configuration> {
        let mut all = vec![base.to_vec()];
        for position in self.variables.clone() {
            let values = if open(&variables[position]) {
                0..=variables[position].high
            } else {
                base[position].max(0)..=base[position].min(variables[position].high)
            };
            all = all
                .iter()
                .flat_map(|shorter| {
                    values.clone().map(move |value| [&shorter[..position], &[value], &shorter[position + 1..]].concat())
                })
                .collect();
        }
        all.retain(|configuration| self.allows(configuration));
        all
    }

    fn after(&self, variables: &[Variable], now: &[i64], step: &Step) -> Vec<Configuration> {
        let mut next = now.to_vec();
        step.assigned.iter().for_each(|&(variable, value)| next[variable] = value);
        self.completions(variables, &next, |variable| variable.is_flow)
    }

    /// The possible steps of one instance of a vector, given the steps of the sub-nodes.
    fn instance(
        &self,
        variables: &[Variable],
        now: &[i64],
        below: &[Vec<Step>],
        own: Option<&Event>,
        members: &[(usize, &Event)],
    ) -> Vec<Step> {
        let assigned = |action: &Action| action.iter().map(|(target, value)| (*target, value.value(now))).collect();
        let enabled =
            self.transitions.iter().filter(|transition| Some(&transition.1) == own && transition.0.value(now) == 1);
        let mut steps: Vec<Step> = enabled
            .map(|transition| Step { label: own.cloned(), is_idle: false, assigned: assigned(&transition.2) })
            .collect();
        steps.extend(own.is_none().then_some(Step { label: None, is_idle: true, assigned: Vec::new() }));
        for (position, offered) in below.iter().enumerate() {
            let wanted = members.iter().find(|member| member.0 == position).map(|member| member.1);
            let join = |step: &Step, other: &Step| Step {
                label: step.label.clone(),
                is_idle: step.is_idle && other.is_idle,
                assigned: [&step.assigned[..], &other.assigned].concat(),
            };
            steps = steps
                .iter()
                .flat_map(|step| {
                    offered.iter().filter(|other| other.label.as_ref() == wanted).map(move |other| join(step, other))
                })
                .collect();
        }
        steps.retain(|step| !self.after(variables, now, step).is_empty());
        steps
    }

    fn steps(&self, variables: &[Variable], now: &[i64]) -> Vec<Step> {
        let below: Vec<Vec<Step>> = self.subs.iter().map(|sub| sub.steps(variables, now)).collect();
        let mut steps = self.instance(variables, now, &below, None, &[]);
        for (event, _) in self.events.iter().filter(|event| !self.is_synchronised(&event.0)) {
            steps.extend(self.instance(variables, now, &below, Some(event), &[]));
        }
        for (position, sub) in self.subs.iter().enumerate() {
            for (event, is_public) in sub.visible().into_iter().filter(|event| !self.is_synchronised(&event.0)) {
                let alone = self.instance(variables, now, &below, None, &[(position, &event)]);
                steps.extend(alone.into_iter().map(|step| Step { label: is_public.then(|| event.clone()), ..step }));
            }
        }
        for vector in &self.vectors {
            let marked: u32 = vector.members.iter().enumerate().map(|(bit, member)| u32::from(member.2) << bit).sum();
            let fits = |size: usize| {
                vector.bound.is_none_or(|(sign, bound)| {
                    sign.contains('=') && size == bound || sign == ">=" && size > bound || sign == "<=" && size < bound
                })
            };
            let of = |subset: u32| {
                let members =
                    vector.members.iter().enumerate().filter(|(bit, member)| !member.2 || subset >> bit & 1 == 1);
                (
                    subset,
                    self.instance(
                        variables,
                        now,
                        &below,
                        vector.own.as_ref(),
                        &members.map(|(_, member)| (member.0, &member.1)).collect::<Vec<_>>(),
                    ),
                )
            };
            let possible: Vec<(u32, Vec<Step>)> = (0..8)
                .filter(|subset| subset & !marked == 0 && fits(subset.count_ones() as usize))
                .map(of)
                .filter(|found| !found.1.is_empty())
                .collect();
            let beats = |a: u32, b: u32| a != b && a & b == if vector.is_minimal { a } else { b };
            steps.extend(
                possible
                    .iter()
                    .filter(|found| !possible.iter().any(|rival| beats(rival.0, found.0)))
                    .flat_map(|found| found.1.clone()),
            );
        }
        let is_outranked = self.has_priority && steps.iter().any(|step| step.label.as_ref() == Some(&self.events[1].0));
        steps.retain(|step| !is_outranked || step.label.as_ref() != Some(&self.events[0].0));
        steps
    }
}

/// The reachable configurations, and the steps: source, the root's own event or none, and the target's states.
type Behaviour = (BTreeSet<Configuration>, BTreeSet<(Configuration, Option<String>, Configuration)>);

fn states_of(variables: &[Variable], configuration: &[i64]) -> Configuration {
    variables.iter().zip(configuration).filter(|found| !found.0.is_flow).map(|found| *found.1).collect()
}

fn interpreted(root: &Node, variables: &[Variable]) -> Behaviour {
    let base: Configuration = variables.iter().map(|variable| variable.init.unwrap_or(0)).collect();
    let (mut open, mut found) =
        (root.completions(variables, &base, |variable| variable.init.is_none()), Behaviour::default());
    while let Some(now) = open.pop() {
        for step in if found.0.insert(now.clone()) { root.steps(variables, &now) } else { Vec::new() } {
            let targets = root.after(variables, &now, &step);
            found.1.extend((!step.is_idle).then(|| {
                (now.clone(), step.label.filter(|label| label.starts_with('r')), states_of(variables, &targets[0]))
            }));
            open.extend(targets);
        }
    }
    found
}

fn translated(model: &Gts, variables: &[Variable]) -> Behaviour {
    let configuration = |values: &_| {
        variables.iter().map(|variable| model.get(values, &variable.path) as i64).collect::<Configuration>()
    };
    let mut found = Behaviour::default();
    for values in model.reachable(usize::MAX).iter().map(|state| model.values(state).unwrap()) {
        if !model.names.contains(&"_starting".to_owned()) || model.get(&values, "_starting") == 0.0 {
            found.0.insert(configuration(&values));
            for (event, target) in model.steps(&values).into_iter().filter(|step| !step.0.starts_with('_')) {
                let target = configuration(&model.values(&target.unwrap()).unwrap());
                found.1.insert((
                    configuration(&values),
                    event.starts_with('r').then(|| event[..2].to_owned()),
                    states_of(variables, &target),
                ));
            }
        }
    }
    found
}

#[test]
fn translations_have_the_configurations_and_steps_of_their_sources() {
    let mut seen = BTreeSet::new();
    for seed in 0..crate::property::cases(250) {
        let mut generator = Generator { random: Rng::with_seed(seed), variables: Vec::new() };
        let (root, variables) = (generator.node(String::new(), 0), generator.variables);
        if variables.len() > 7 {
            continue;
        }
        let (source, expected) = (root.text(&variables), interpreted(&root, &variables));
        match Reader::new()
            .text("random.alt", source.as_str())
            .dialect(Dialect::Labri)
            .read()
            .and_then(|model| model.translate(Target::GtsXml))
        {
            Ok(translation) => {
                let found = translated(&Gts::parse(translation.text()), &variables);
                assert!(
                    found == expected,
                    "seed {seed}: {:?} {:?}\n{source}",
                    found.0.symmetric_difference(&expected.0).next(),
                    found.1.symmetric_difference(&expected.1).next()
                );
                seen.extend(translation.messages().iter().map(|message| message.code));
            }
            Err(Error::Refused(messages)) if expected.0.is_empty() => {
                seen.extend(messages.iter().map(|message| message.code))
            }
            Err(error) => panic!("seed {seed}: {error}\n{source}"),
        }
    }
    for code in
        ["chosen-flow", "start-up", "postcondition", "priority-guard", "coincidence", "vector", "no-configuration"]
    {
        assert!(seen.contains(code), "no case had {code}");
    }
}
