//! Writes gates and basic events. Only basic events are negated, and a gate has the name of the flow that it is.

use std::collections::VecDeque;

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expressions::{Expressions, float};
use super::markup::{Identifiers, Markup};
use crate::analysis::cutsets::{Analysis, Basic, Kind, Leaf, Structure};
use crate::analysis::target::Target;
use crate::analysis::tree::{Gate, LeafId, Literal, Tree};
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::{AttributeValue, Element, Expression, Law, Model, Operator, Value};
use crate::translators::open_psa::NO_LAW;

/// A formula that lies deeper in its gate becomes a gate of its own.
const DEEPEST: usize = 6;

/// The trees of all targets, which share their gates.
pub struct Forest {
    pub tree: Tree,
    pub roots: Vec<Literal>,
    pub basics: IndexVec<LeafId, Basic>,
    /// A variable with its value, for the gates that are one.
    meanings: FxHashMap<Literal, Meaning>,
}

struct Meaning {
    name: String,
    label: String,
}

/// The remarks on an element.
fn label(model: &Model, element: Element) -> String {
    let remarks = model.attributes(element).iter().filter_map(|attribute| match attribute.value {
        AttributeValue::Text(text) if model.names.text(attribute.name) == "remark" => Some(model.names.text(text)),
        _ => None,
    });
    Vec::from_iter(remarks).join(" ")
}

impl Forest {
    /// Every leaf of the structure must be a basic event.
    pub fn of(model: &Model, Structure { tree, roots, leaves, variables, .. }: Structure) -> Self {
        let (mut variables, mut meanings) = (Vec::from_iter(variables), FxHashMap::default());
        variables.sort_by_cached_key(|(id, _)| (model.variables[*id].is_helper, model.path(Element::Variable(*id))));
        for (element, cases) in variables.into_iter().map(|(id, cases)| (Element::Variable(id), cases)) {
            for &(value, literal) in &cases.values {
                let suffix =
                    || if value == Value::Boolean(true) { String::new() } else { format!("={}", value.text(model)) };
                meanings
                    .entry(literal)
                    .or_insert_with(|| Meaning { name: model.path(element) + &suffix(), label: label(model, element) });
            }
        }
        let basics =
            leaves.into_iter().filter_map(|leaf| if let Leaf::Basic(basic) = leaf { Some(basic) } else { None });
        Forest { tree, roots, basics: basics.collect(), meanings }
    }

    /// The arguments of a gate, with its negation carried down to them.
    fn arguments(&self, literal: Literal) -> impl DoubleEndedIterator<Item = Literal> {
        self.tree[literal.gate()].arguments().iter().map(move |argument| argument.negated_if(literal.is_negated()))
    }

    /// How many gates read each gate that a root depends on.
    fn readers(&self) -> FxHashMap<Literal, usize> {
        let (mut readers, mut open) = (FxHashMap::default(), self.roots.clone());
        while let Some(literal) = open.pop() {
            let count = readers.entry(literal).and_modify(|count| *count += 1).or_insert(1);
            open.extend(self.arguments(literal).take_while(|_| *count == 1));
        }
        readers
    }
}

/// A gate that has a name, and is yet to be defined.
struct Waiting {
    name: String,
    literal: Literal,
    /// What the unnamed gates within it are named after.
    stem: String,
}

struct Gates<'f> {
    forest: &'f Forest,
    readers: FxHashMap<Literal, usize>,
    identifiers: Identifiers,
    events: FxHashMap<LeafId, String>,
    names: FxHashMap<Literal, String>,
    /// How many gates are named after each stem.
    numbers: FxHashMap<String, usize>,
    waiting: VecDeque<Waiting>,
    out: Markup,
}

impl Gates<'_> {
    fn new_gate(&mut self, literal: Literal, meaning: Option<&Meaning>, stem: &str) -> String {
        let stem = meaning.map_or(stem, |meaning| &meaning.name).to_owned();
        let number = *self
            .numbers
            .entry(stem.clone())
            .and_modify(|number| *number += 1)
            .or_insert(usize::from(meaning.is_none()));
        let name = self.identifiers.fresh(&if meaning.is_some() { stem.clone() } else { format!("{stem}.g{number}") });
        self.waiting.push_back(Waiting { name: name.clone(), literal, stem });
        name
    }

    /// Whether a gate is written within the one that reads it.
    fn is_inner(&self, literal: Literal) -> bool {
        !self.forest.meanings.contains_key(&literal) && self.readers[&literal] == 1
    }

    /// The arguments of a gate, with those of each inner `and` of an `and`, or `or` of an `or`, in its place.
    fn merged_arguments(&self, literal: Literal) -> Vec<Literal> {
        let is_junction = |literal: Literal| matches!(self.forest.tree[literal.gate()], Gate::And(_));
        if !is_junction(literal) {
            return self.forest.arguments(literal).collect();
        }
        let (mut open, mut merged) = (vec![literal], IndexSet::<Literal>::new());
        while let Some(next) = open.pop() {
            match next == literal
                || is_junction(next) && next.is_negated() == literal.is_negated() && self.is_inner(next)
            {
                true => open.extend(self.forest.arguments(next).rev()),
                false => drop(merged.insert(next)),
            }
        }
        merged.into_iter().collect()
    }

    fn argument(&mut self, literal: Literal, stem: &str, depth: usize) {
        if self.forest.arguments(literal).next().is_none() || self.is_inner(literal) && depth < DEEPEST {
            return self.formula(literal, stem, depth);
        }
        let meaning = self.forest.meanings.get(&literal);
        let name = self.names.get(&literal).cloned().unwrap_or_else(|| self.new_gate(literal, meaning, stem));
        self.out.empty("gate", &[("name", &name)]);
        self.names.insert(literal, name);
    }

    fn formula(&mut self, literal: Literal, stem: &str, depth: usize) {
        match (&self.forest.tree[literal.gate()], literal.is_negated()) {
            (Gate::False, is_true) => return self.out.empty("constant", &[("value", &is_true.to_string())]),
            (Gate::Leaf(leaf), false) => return self.out.empty("basic-event", &[("name", &self.events[leaf])]),
            (Gate::Leaf(_), true) => {
                self.out.start("not", &[]);
                self.formula(!literal, stem, depth);
            }
            (Gate::And(_), is_negated) => self.out.start(if is_negated { "or" } else { "and" }, &[]),
            (Gate::AtLeast(least, all), is_negated) => {
                self.out
                    .start("atleast", &[("min", &if is_negated { all.len() + 1 - least } else { *least }.to_string())]);
            }
        }
        let mut seen = FxHashSet::default();
        for argument in self.merged_arguments(literal) {
            if seen.insert(argument) {
                self.argument(argument, stem, depth + 1);
            } else {
                // SCRAM refuses a repeated argument, and a vote must count it twice.
                let copy = self.new_gate(argument, None, stem);
                self.out.empty("gate", &[("name", &copy)]);
            }
        }
        self.out.end();
    }

    fn define(&mut self, Waiting { name, literal, stem }: &Waiting, original: &str) {
        self.out.define(
            "define-gate",
            name,
            self.forest.meanings.get(literal).map_or("", |meaning| &meaning.label),
            original,
        );
        self.formula(*literal, stem, 0);
        self.out.end();
    }
}

/// The root element, with one fault tree and its data.
pub fn document(analysis: &mut Analysis, forest: &Forest, targets: &[Target], diagnostics: &mut Diagnostics) -> String {
    let (readers, mut identifiers) = (forest.readers(), Identifiers::default());
    let used = readers
        .keys()
        .filter_map(|literal| if let Gate::Leaf(leaf) = forest.tree[literal.gate()] { Some(leaf) } else { None });
    let mut used =
        Vec::from_iter(used.map(|leaf| (analysis.model.path(Element::Event(forest.basics[leaf].event())), leaf)));
    used.sort_unstable();
    used.dedup();
    let events = used.iter().map(|(path, leaf)| (*leaf, identifiers.fresh(path))).collect();
    let top = |(target, &literal): (&Target, _)| Waiting {
        name: identifiers.fresh(&target.name),
        literal,
        stem: target.name.clone(),
    };
    let (tops, (names, numbers, waiting, out)) =
        (Vec::from_iter(targets.iter().zip(&forest.roots).map(top)), Default::default());
    let mut gates = Gates { forest, readers, identifiers, events, names, numbers, waiting, out };
    gates.out.start("opsa-mef", &[]);
    gates.out.start(
        "define-fault-tree",
        &[("name", &Identifiers::default().fresh(analysis.model.names.text(analysis.model.name)))],
    );
    tops.iter().for_each(|top| gates.define(top, &top.stem));
    while let Some(gate) = gates.waiting.pop_front() {
        gates.define(&gate, &gate.name);
    }
    let (mut out, mut expressions) = (gates.out, Expressions::new(&analysis.model));
    out.end();
    out.start("model-data", &[]);
    for (path, leaf) in &used {
        out.define(
            "define-basic-event",
            &gates.events[leaf],
            &label(&analysis.model, Element::Event(forest.basics[*leaf].event())),
            path,
        );
        probability(analysis, &forest.basics[*leaf], &mut expressions, &mut out, diagnostics);
        out.end();
    }
    expressions.define_parameters(&analysis.model, &mut out);
    (0..2).for_each(|_| out.end());
    report(analysis, used.len(), diagnostics);
    out.text
}

fn probability(
    analysis: &mut Analysis,
    basic: &Basic,
    expressions: &mut Expressions,
    out: &mut Markup,
    diagnostics: &mut Diagnostics,
) {
    let is_written = match analysis.events.kinds[basic.event()] {
        _ if analysis.events.is_untimed => return,
        Kind::Drawn(share) => share.map(|share| float(share, out)).is_some(),
        _ => analysis.model.add_expressions(|model| {
            let law = basic.law(model);
            expressions.law(model, law, out)
        }),
    };
    let (model, event) = (&analysis.model, &analysis.model.events[basic.event()]);
    let had_none = match model.expressions.get(event.delay) {
        Expression::Apply(Operator::Law(Law::Unknown(name)), _) => model.names.text(name) == NO_LAW,
        _ => false,
    };
    if !is_written && !had_none {
        let loss = Code::LostLaw
            .at(event.delay_span, "this law depends on the state or has no formula, so it gives no probability");
        diagnostics.push(loss.stand_in("a basic event without an expression").element(model.names.path(event.name)));
    }
    analysis.warn_of_law(basic.event(), diagnostics);
}

fn report(analysis: &Analysis, basic_events: usize, diagnostics: &mut Diagnostics) {
    let model = &analysis.model;
    let message = format!(
        "the tree has {basic_events} of the {} events as basic events; the others are repairs, are not listed, or change no top gate",
        model.events.len()
    );
    diagnostics.push(Code::Gates.at(model.span, message));
    if analysis.events.is_untimed {
        diagnostics
            .push(Code::Untimed.nowhere("no event of this model has a delay, so the basic events have no probability"));
    }
    let outcome = "a label if it is a remark on a gate or a basic event, and else left out";
    crate::translators::common::output::report_annotations(model, |_| true, outcome, diagnostics);
}
