//! Writes one node as a class, or as the main block.

use rustc_hash::FxHashMap;

use super::super::template::{Member, Sub, Template};
use super::super::vector::{Participant, Synchronisation};
use super::Migration;
use super::comments::{Comments, Item};
use super::gates::{enclosed, gate};
use super::spelling::Space;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::*;
use crate::source::Span;
use crate::translators::node::ast::{Condition, Side};
use crate::translators::node::directive::{Meaning, Subject};
use crate::translators::output::comment_text;

/// The three parts of a class.
#[derive(Default)]
struct Body {
    declarations: Vec<Item>,
    transitions: Vec<Item>,
    assertion: Vec<Item>,
}

impl Migration<'_, '_> {
    pub(super) fn class(&self, node: usize, comments: &Comments<'_>, diagnostics: &mut Diagnostics) -> Outcome<String> {
        let (declarations, template, mut body) = (self.library.declarations, self.template(node)?, Body::default());
        self.members(template, &mut body)?;
        self.events(template, &mut body, diagnostics);
        self.definitions(template, &mut body);
        self.assertion(template, &mut body);
        let declared = &declarations.nodes[node];
        let name = self.spelling.global(self.library.model.names.text(declared.name.word), declared.name.span);
        if node != self.root {
            return Ok(body.text(&format!("class {name}"), Some((declared.span, comments))));
        }
        // The last node of a library is no more its root than any other, and one that is instantiated must be a class.
        let is_instantiated = self
            .library
            .templates
            .iter()
            .filter_map(|other| other.get())
            .any(|other| other.shape.subs.iter().any(|sub| sub.node == node));
        let is_named = ["main", "Main"].contains(&self.library.model.names.text(declared.name.word));
        if !is_instantiated && (is_named || !template.shape.subs.is_empty() || declarations.nodes.len() == 1) {
            self.surroundings(template, &mut body);
            return Ok(body.text(&format!("block {name}"), Some((declared.span, comments))));
        }
        let mut block =
            Body { declarations: vec![Item::new(declared.span, format!("extends {name};"))], ..Body::default() };
        self.surroundings(template, &mut block);
        let block_name =
            crate::passes::names::first_free("Model", |text| self.library.model.names.find_word(text).is_none());
        Ok(body.text(&format!("class {name}"), Some((declared.span, comments)))
            + "\n\n"
            + &block.text(&format!("block {block_name}"), None))
    }

    /// The variable of the showroom that stands for one that `node` sees.
    fn shown(&self, node: usize, seen: VariableId) -> &Variable {
        &self.showroom.variables.raw[self.bounds[node].variables + self.library.offsets[seen] as usize]
    }

    fn members(&self, template: &Template<'_>, body: &mut Body) -> Outcome<()> {
        let (node, names) = (template.shape.node, &self.library.model.names);
        let mut given: FxHashMap<u32, Span> =
            template.initialisations.iter().map(|init| (self.library.offsets[init.target], init.span)).collect();
        for (&word, (member, span)) in &template.shape.members {
            let name = self.spelling.member(node, Space::Member, names.text(word));
            let mut item = Item::new(*span, String::new());
            item.text = match member {
                Member::Variable(variable) => {
                    item.aliases.extend(given.remove(&self.library.offsets[*variable]));
                    self.declaration(|writer| writer.variable(self.shown(node, *variable)))
                }
                Member::Plug(link, side, _) => {
                    let link = self.library.links[*link].get().map_or("", |link| self.link_name(link));
                    format!("{link} {name}; // {}", if *side == Side::In { "in" } else { "out" })
                }
                Member::Sub(sub) => self.instance(node, template.shape.subs[*sub], name, &mut item.aliases)?,
            };
            body.declarations.push(item);
        }
        Ok(())
    }

    /// The declaration of a sub-node, with all that its parent changes in it.
    fn instance(&self, node: usize, sub: Sub, name: &str, aliases: &mut Vec<Span>) -> Outcome<String> {
        let (model, here, alone, end) =
            (&*self.showroom, self.bounds[node], self.bounds[sub.node], self.bounds[sub.node + 1]);
        let mut overrides = Vec::new();
        let mut differ = |path: Name, attribute: &str, value: String| {
            overrides.push(format!("{}{attribute} = {value}", model.names.path(path)))
        };
        let pairs = model.variables.raw[alone.variables..end.variables]
            .iter()
            .zip(&model.variables.raw[here.variables + sub.first_variable as usize..]);
        pairs
            .filter(|(default, actual)| default.initial != actual.initial)
            .for_each(|(default, actual)| differ(default.name, ".init", model.show(actual.initial)));
        for (default, actual) in (alone.events..end.events)
            .zip(here.events + sub.first_event as usize..)
            .map(|(a, b)| (EventId::new(a), EventId::new(b)))
        {
            let (hides, (default, actual)) =
                (self.hidden[actual] && !self.hidden[default], (&model.events[default], &model.events[actual]));
            if !self.is_same(default.delay, actual.delay) {
                aliases.push(actual.delay_span);
                differ(default.name, ".delay", model.show(actual.delay));
            }
            actual
                .expectation
                .filter(|&weight| default.expectation.is_none_or(|other| !self.is_same(other, weight)))
                .into_iter()
                .for_each(|weight| differ(default.name, ".expectation", model.show(weight)));
            (actual.policy != default.policy).then(|| differ(default.name, ".policy", "memory".to_owned()));
            hides.then(|| differ(default.name, ".hidden", "true".to_owned()));
        }
        for default in &model.parameters.raw[alone.parameters..end.parameters] {
            let actual =
                self.parameter(node, name, default.name).filter(|actual| !self.is_same(default.value, actual.value));
            actual.into_iter().for_each(|actual| differ(default.name, "", model.show(actual.value)));
        }
        let declared = self.library.declarations.nodes[sub.node].name;
        let class = self.spelling.global(self.library.model.names.text(declared.word), declared.span);
        let separator = if overrides.iter().map(String::len).sum::<usize>() > 70 { ",\n    " } else { ", " };
        Ok(if overrides.is_empty() {
            format!("{class} {name};")
        } else {
            format!("{class} {name} ({});", overrides.join(separator))
        })
    }

    /// The parameter at `path` below the sub-node `sub` of `node`.
    fn parameter(&self, node: usize, sub: &str, path: Name) -> Option<&Definition> {
        let names = &self.showroom.names;
        let words = [names.find_word(sub)?].into_iter().chain(self.words(path));
        let name = words.into_iter().try_fold(Name::ROOT, |parent, word| names.find_child(parent, word))?;
        self.parameters.get(&(node, name)).map(|&id| &self.showroom.parameters[id])
    }

    /// Whether what a node has by itself is what it has as a sub-node, one word further down.
    fn is_same(&self, alone: ExpressionId, within: ExpressionId) -> bool {
        let model = &self.showroom;
        match (model.expressions.get(alone), model.expressions.get(within)) {
            _ if alone == within => true,
            (Expression::Parameter(a), Expression::Parameter(b)) if a.index() >= self.bounds[0].parameters => {
                self.words(model.parameters[b].name).get(1..) == Some(&self.words(model.parameters[a].name)[..])
            }
            (Expression::Apply(a, x), Expression::Apply(b, y)) => {
                a == b && x.len() == y.len() && x.iter().zip(y).all(|(&x, &y)| self.is_same(x, y))
            }
            _ => false,
        }
    }

    fn events(&self, template: &Template<'_>, body: &mut Body, diagnostics: &mut Diagnostics) {
        let first = self.bounds[template.shape.node].events + template.shape.inner_event_count as usize;
        let mut vectors: FxHashMap<(usize, usize), &Synchronisation> =
            template.events.vectors.iter().map(|vector| ((vector.event, vector.steps.start), vector)).collect();
        for (position, own) in template.events.own.iter().enumerate() {
            let (event, hidden) = (&self.showroom.events.raw[first + position], self.hidden.raw[first + position]);
            let name = self.showroom.names.path(event.name);
            let mut item = Item::new(own.name.span, self.declaration(|writer| writer.event(event, hidden)));
            item.aliases.extend(event.priority.map(|priority| priority.span).into_iter().chain([event.delay_span]));
            body.declarations.push(item);
            let held = self.gates.holds(own.name.span).then(|| gate(&name));
            body.declarations.extend(held.iter().map(|held| {
                Item::new(
                    own.name.span,
                    format!("Boolean {held} (reset = false); // an event of a higher priority is enabled"),
                )
            }));
            let mut next = 0;
            while let Some(step) = own.steps.get(next) {
                let vector = vectors.remove(&(position, next)).filter(|vector| !vector.steps.is_empty());
                let synchronised =
                    vector.filter(|_| held.is_none()).and_then(|vector| self.synchronisation(template, vector));
                if let Some((vector, text)) = vector.zip(synchronised) {
                    body.transitions.push(Item::new(vector.span, format!("{name}: {text}")));
                    next = vector.steps.end;
                    continue;
                }
                let text = self.behaviour(|writer| {
                    writer.out.put([&name, ": "]);
                    if held.is_some() {
                        enclosed(writer, step.guard)
                    } else {
                        writer.expression(step.guard, 8)
                    }
                    held.iter().for_each(|held| writer.out.put([" and not ", held]));
                    writer.out.put([" -> "]);
                    writer.action(&step.action);
                });
                let item = Item::new(step.span, text);
                body.transitions.push(if vector.is_some() {
                    item.explained("Written out: `!` and `?` would not mean the same as this vector.")
                } else {
                    item
                });
                vector.into_iter().for_each(|vector| {
                    diagnostics
                        .push(Code::Vector.at(vector.span, "this vector is written as plain transitions of its event"))
                });
                next += 1;
            }
        }
        body.transitions.sort_by_key(|item| item.span.start);
    }

    /// A vector with `!` or `?`, where those mean the same.
    fn synchronisation(&self, template: &Template<'_>, vector: &Synchronisation) -> Option<String> {
        let are_members = |parts: &[Condition]| {
            parts.len() == vector.members.len() && parts.iter().all(|part| matches!(part, Condition::Member(_)))
        };
        let sign = match &vector.condition {
            Condition::Member(_) => "!",
            Condition::All(parts) if are_members(parts) => "!",
            Condition::Any(parts) if are_members(parts) && parts.len() == 1 => "!",
            // With several transitions, an optional member of 3.0 may sit out though it is enabled.
            Condition::Any(parts)
                if are_members(parts) && vector.members.iter().all(|member| member.step_count == 1) =>
            {
                "?"
            }
            _ => return None,
        };
        let first = self.bounds[template.shape.node].events;
        let member = |member: &Participant| {
            let event = &self.showroom.events.raw[first + member.offset as usize];
            (!self.gates.holds(event.span) && member.offset < template.shape.inner_event_count)
                .then(|| format!("{sign}{}", self.showroom.names.path(event.name)))
        };
        let members = vector.members.iter().map(member).collect::<Option<Vec<_>>>()?;
        Some(members.chunks(4).map(|line| line.join(" & ")).collect::<Vec<_>>().join("\n      & "))
    }

    /// The parameters, observers and notes that the directives of this very node give.
    fn definitions(&self, template: &Template<'_>, body: &mut Body) {
        let (node, model) = (template.shape.node, &self.showroom);
        let (start, end, span) = (self.bounds[node], self.bounds[node + 1], self.library.declarations.nodes[node].span);
        let is_here = |place: Span| span.start <= place.start && place.end <= span.end;
        for parameter in
            model.parameters.raw[start.parameters..end.parameters].iter().filter(|parameter| is_here(parameter.span))
        {
            // One that a sub-node has already is an override there.
            let words = self.words(parameter.name);
            let below = words[1..].iter().try_fold(Name::ROOT, |parent, &word| model.names.find_child(parent, word));
            let is_first = |sub: &&Sub| {
                self.spelling.member(node, Space::Member, self.library.model.names.text(sub.name.word))
                    == model.names.text(words[0])
            };
            if words.len() == 1
                || !template
                    .shape
                    .subs
                    .iter()
                    .find(is_first)
                    .zip(below)
                    .is_some_and(|(sub, below)| self.parameters.contains_key(&(sub.node, below)))
            {
                body.declarations.push(Item::new(
                    parameter.span,
                    self.declaration(|writer| writer.definition("parameter ", parameter)),
                ));
            }
        }
        for (observer, term) in
            model.observers.raw[end.observers - template.observed.len()..end.observers].iter().zip(&template.observed)
        {
            let value = self.behaviour(|writer| writer.expression(term.id, 4));
            body.declarations.push(Item::new(
                observer.span,
                format!("observer {} {} = {value};", observer.ty.name(model), model.names.path(observer.name)),
            ));
        }
        // Annotations on parts of sub-nodes have no declaration here to stand beside.
        for directive in &template.directives {
            let is_own = |subject: &Subject<'_>| {
                let (Subject::Event(path) | Subject::Variable(path)) = subject else { return false };
                path.selectors.is_empty()
                    && !matches!(template.shape.members.get(&path.first), Some((Member::Plug(..), _)))
            };
            if let Meaning::Annotation(subjects, ..) = &directive.meaning
                && !subjects.iter().all(is_own)
            {
                let written = self.library.declarations.nodes[node]
                    .directives
                    .iter()
                    .find(|written| written.span == directive.span);
                let text = written.map(|written| {
                    format!(
                        "{} {}",
                        self.library.model.names.text(written.keyword.word),
                        self.library.model.names.text(written.text)
                    )
                });
                body.declarations
                    .push(Item::new(directive.span, format!("// {}", comment_text(&text.unwrap_or_default()))));
            }
        }
    }

    fn assertion(&self, template: &Template<'_>, body: &mut Body) {
        let subs: rustc_hash::FxHashSet<Span> = template.shape.subs.iter().map(|sub| sub.name.span).collect();
        for run in template.definitions.chunk_by(|a, b| a.span == b.span) {
            let is_undriven = |one: &Assignment| {
                subs.contains(&one.span) || self.library.model.variables[one.target].span == one.span
            };
            match self.connection(run) {
                Some(call) => body.assertion.push(Item::new(run[0].span, call)),
                None => body.assertion.extend(run.iter().map(|one| {
                    let text = self.behaviour(|writer| writer.instruction(std::slice::from_ref(one), 4));
                    if is_undriven(one) {
                        Item::new(Span::default(), text + " // nothing drives it in the source")
                    } else {
                        Item::new(one.span, text)
                    }
                })),
            }
        }
    }

    /// The call that connects two plugs, if some definitions do just that.
    fn connection(&self, run: &[Assignment]) -> Option<String> {
        let model = &self.library.model;
        let path = |variable: VariableId| model.names.path(model.variables[variable].name);
        let pair = |one: &Assignment| {
            Some((
                path(one.target),
                path(model.expressions.variable(one.value).filter(|_| !self.library.links.is_empty())?),
            ))
        };
        let mut pairs = run.iter().map(pair).collect::<Option<Vec<_>>>()?;
        pairs.sort();
        let (a, b) = (pairs[0].0.rsplit_once('.')?.0, pairs[0].1.rsplit_once('.')?.0);
        let link = self.library.links[*self.plug_links.get(&model.variables[run[0].target].span)?].get()?;
        [(a, b), (b, a)].into_iter().find_map(|(from, to)| {
            let mut expected = self.connections(link, from, to);
            expected.sort();
            let is_plug = |one: &Assignment| {
                model.expressions.variable(one.value).is_some_and(|read| {
                    self.plug_links.get(&model.variables[read].span)
                        == self.plug_links.get(&model.variables[one.target].span)
                })
            };
            (expected == pairs && run.iter().all(is_plug)).then(|| format!("{}({from}, {to});", self.connector(link)))
        })
    }

    /// What only the main block can say: its own inputs, and the priorities across components.
    fn surroundings(&self, template: &Template<'_>, body: &mut Body) {
        let nowhere = Span::default();
        for variable in template
            .shape
            .variables
            .iter()
            .map(|&seen| self.shown(self.root, seen))
            .filter(|variable| variable.role == Role::Flow(Some(Orientation::In)))
        {
            let (name, value) = (self.showroom.names.path(variable.name), self.showroom.show(variable.initial));
            body.assertion.push(Item::new(nowhere, format!("{name} := {value}; // nothing drives it in the source")));
        }
        for (position, (name, value)) in self.gates.levels.iter().enumerate() {
            body.declarations
                .push(Item::new(Span { start: u32::MAX, end: u32::MAX }, format!("Boolean {name} (reset = false);")));
            let item = Item::new(nowhere, format!("{name} := {value};"));
            body.assertion.push(if position == 0 {
                item.explained("Priorities: an immediate event waits while one of a higher level is enabled.")
            } else {
                item
            });
        }
        body.assertion
            .extend(self.gates.wires.iter().map(|(gate, level)| Item::new(nowhere, format!("{gate} := {level};"))));
    }
}

impl Body {
    /// `source` is the node's place, with the comments of the model.
    fn text(mut self, heading: &str, source: Option<(Span, &Comments<'_>)>) -> String {
        self.declarations.sort_by_key(|item| item.span.start);
        let mut all: Vec<&mut Item> =
            self.declarations.iter_mut().chain(&mut self.transitions).chain(&mut self.assertion).collect();
        let last = source.map_or(Vec::new(), |(span, comments)| comments.attach(Some(span), &mut all));
        if let Some((_, comments)) = source {
            self.declarations.dedup_by(|next, first| comments.share_line(first.span, next.span) && merge(first, next));
        }
        let mut text = format!("{heading}\n");
        self.declarations.iter().for_each(|item| item.write(2, &mut text));
        for (keyword, items) in [("transition", &self.transitions), ("assertion", &self.assertion)]
            .into_iter()
            .filter(|section| !section.1.is_empty())
        {
            text += &format!("  {keyword}\n");
            items.iter().for_each(|item| item.write(4, &mut text));
        }
        text.extend(last.iter().map(|comment| format!("  {comment}\n")));
        text + "end"
    }
}

/// Joins `T a (x);` and `T b (x);` as `T a, b (x);`, and tells whether it could.
fn merge(first: &mut Item, next: &Item) -> bool {
    let parts = |text: &'_ str| {
        let (ty, end) = (text.find(' ')?, text.find(" (").or(text.find(';'))?);
        Some((ty, end)).filter(|_| ty < end && !text[ty..end].contains(['=', '.']))
    };
    let (Some((ty, end)), Some((next_ty, next_end))) = (parts(&first.text), parts(&next.text)) else { return false };
    let is_alike = first.text[..ty] == next.text[..next_ty]
        && first.text[end..] == next.text[next_end..]
        && !first.text.starts_with("//");
    let fits = is_alike && !next.has_source_comments() && first.text.len() + next_end - next_ty < print::WIDTH - 4;
    if fits {
        first.text.insert_str(end, &format!(",{}", &next.text[next_ty..next_end]));
    }
    fits
}
