//! The names of the classes and of their members, legal in AltaRica 3.0 and distinct within each.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostics;
use crate::gts::{Element, Expression, Model, Name, ObserverId, Operator, ParameterId, Value, VariableId};
use crate::passes::names::first_free;
use crate::source::Span;
use crate::translators::common::current::NAMES;
use crate::translators::nodes::instantiate::Counts;
use crate::translators::nodes::library::Library;
use crate::translators::nodes::template::{Field, Function, LinkType, Member, Template};

/// The kinds of name that a node keeps apart and a class does not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    /// Variables, plugs and sub-nodes.
    Member,
    Event,
    Observer,
    Parameter,
}

impl Space {
    pub fn of(element: Element) -> Space {
        match element {
            Element::Variable(_) => Space::Member,
            Element::Event(_) => Space::Event,
            Element::Observer(_) => Space::Observer,
            Element::Parameter(_) => Space::Parameter,
        }
    }
}

/// The names that change, by their text in the source.
#[derive(Default)]
pub struct Spelling {
    pub(super) symbols: FxHashMap<String, String>,
    /// Domains, links, nodes, functions and global parameters, by the place of their declaration.
    pub(super) globals: FxHashMap<Span, String>,
    members: FxHashMap<(usize, Space, String), String>,
    /// The fields of links, by the place of the link's name.
    fields: FxHashMap<(Span, String), String>,
    /// The arguments of the functions that are written as operators.
    pub(super) arguments: FxHashMap<VariableId, String>,
}

/// Hands out distinct legal names. One that is legal as it stands has the first claim on itself.
struct Namer<'d> {
    taken: FxHashSet<String>,
    wanted: FxHashSet<String>,
    diagnostics: &'d mut Diagnostics,
}

impl<'d> Namer<'d> {
    fn new<'w>(wanted: impl Iterator<Item = &'w str>, diagnostics: &'d mut Diagnostics) -> Self {
        Namer { taken: FxHashSet::default(), wanted: wanted.map(str::to_owned).collect(), diagnostics }
    }

    /// The new name, if it changes.
    fn name(&mut self, kind: &'static str, from: &str, span: Span, is_barred: impl Fn(&str) -> bool) -> Option<String> {
        if NAMES.allows(from) && !is_barred(from) && self.taken.insert(from.to_owned()) {
            return None;
        }
        let stem = if NAMES.allows(from) { format!("{from}_") } else { NAMES.legal(from) };
        let to = first_free(&stem, |text| {
            !self.wanted.contains(text) && !is_barred(text) && self.taken.insert(text.to_owned())
        });
        self.diagnostics.renamed(kind, span, from.to_owned(), to.clone());
        Some(to)
    }
}

/// The symbols that the text of a class names, which no member of it may hide.
fn mentioned_symbols<'m>(model: &'m Model, template: &Template<'_>) -> FxHashSet<&'m str> {
    let steps = template.events.own.iter().flat_map(|event| &event.steps);
    let assignments =
        template.definitions.iter().chain(&template.initialisations).chain(steps.clone().flat_map(|step| &step.action));
    let initials = template.shape.variables.iter().map(|&variable| model.variables[variable].initial);
    let roots = assignments
        .flat_map(|one| [one.condition, one.value])
        .chain(steps.map(|step| step.guard))
        .chain(initials)
        .chain(template.observed.iter().map(|term| term.id));
    let mut symbols = FxHashSet::default();
    roots.for_each(|root| {
        model.expressions.walk(root, &mut |node| {
            symbols.extend(if let Expression::Constant(Value::Symbol(symbol)) = node {
                Some(model.names.text(symbol))
            } else {
                None
            })
        })
    });
    symbols
}

/// The words in the arguments of all calls. The Association's compiler puts arguments in one after
/// another, so it would replace such a word if a formal had it as its name.
fn words_in_arguments(model: &Model) -> FxHashSet<String> {
    let (mut is_inside, mut words) =
        (index_vec::index_vec![false; model.expressions.ids().len()], FxHashSet::default());
    for id in model.expressions.ids().rev() {
        let path = match model.expressions.get(id) {
            Expression::Apply(Operator::Call(function), operands) => {
                words.extend(is_inside[id].then_some(function));
                is_inside[operands[0]] |= is_inside[id];
                operands[1..].iter().for_each(|&argument| is_inside[argument] = true);
                continue;
            }
            _ if !is_inside[id] => continue,
            Expression::Variable(variable) => model.variables[variable].name,
            Expression::Parameter(parameter) => model.parameters[parameter].name,
            _ => Name::ROOT,
        };
        words.extend(model.names.ancestry(path).map(|part| model.names.last(part)));
        model.expressions.operands(id).iter().for_each(|&operand| is_inside[operand] = true);
    }
    words.into_iter().map(|word| model.names.text(word).to_owned()).collect()
}

impl Spelling {
    pub fn new(
        library: &Library<'_>,
        samples: &Model,
        bounds: &[Counts],
        root: usize,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut spelling = Spelling::default();
        let symbols = spelling.name_symbols(library, diagnostics);
        spelling.name_types(library, diagnostics);
        for link in library.links.iter().filter_map(|link| link.get()) {
            spelling.name_fields(&library.model, link, diagnostics);
        }
        let mut members = FxHashSet::default();
        for (node, template) in
            library.templates.iter().enumerate().filter_map(|(node, template)| Some((node, template.get()?)))
        {
            let mentioned = mentioned_symbols(&library.model, template);
            // The Association's compiler takes a bare name for a symbol if any domain has it.
            let is_symbol = |text: &str, is_plug: bool| {
                symbols.contains(text) && (!is_plug || node == root || mentioned.contains(text))
            };
            members.extend(spelling.name_members(
                library,
                node,
                own_definitions(samples, bounds, node),
                is_symbol,
                diagnostics,
            ));
        }
        let parameters = &samples.parameters.raw[..bounds[0].parameters];
        let mut namer = Namer::new(parameters.iter().map(|parameter| samples.names.local(parameter.name)), diagnostics);
        let is_hidden = |text: &str| members.contains(text) || symbols.contains(text);
        spelling.globals.extend(parameters.iter().filter_map(|found| {
            Some((found.span, namer.name("parameter", samples.names.local(found.name), found.span, is_hidden)?))
        }));
        let mut barred = words_in_arguments(&library.model);
        barred.extend(symbols.into_iter().chain(spelling.globals.values().chain(spelling.members.values()).cloned()));
        barred.extend(spelling.fields.values().cloned());
        for function in library.functions.iter().filter_map(|function| function.get()).filter(|found| found.is_scalar())
        {
            spelling.name_arguments(&library.model, function, &mut barred, diagnostics);
        }
        spelling
    }

    /// Names the symbols, and gives them as they then are.
    fn name_symbols(&mut self, library: &Library<'_>, diagnostics: &mut Diagnostics) -> FxHashSet<String> {
        let names = &library.model.names;
        let symbols: indexmap::IndexMap<&str, Span> = library
            .model
            .domains
            .iter()
            .flat_map(|domain| domain.symbols.iter().map(|&symbol| (names.text(symbol), domain.span)))
            .collect();
        let mut namer = Namer::new(symbols.keys().copied(), diagnostics);
        self.symbols = symbols
            .iter()
            .filter_map(|(&symbol, &span)| Some((symbol.to_owned(), namer.name("symbol", symbol, span, |_| false)?)))
            .collect();
        namer.taken
    }

    fn name_types(&mut self, library: &Library<'_>, diagnostics: &mut Diagnostics) {
        let (names, declarations) = (&library.model.names, library.declarations);
        let nodes = declarations
            .nodes
            .iter()
            .map(|node| ("class", node.name))
            .chain(declarations.links.iter().map(|link| ("record", link.name)));
        let declared = nodes
            .chain(declarations.functions.iter().map(|function| ("operator", function.name)))
            .map(|(kind, name)| (kind, names.text(name.word), name.span));
        let types: Vec<_> = library
            .model
            .domains
            .iter()
            .map(|domain| ("domain", names.text(domain.name), domain.span))
            .chain(declared)
            .collect();
        // The Association's compiler takes an instance with the name of a domain for a variable.
        let members =
            library.templates.iter().filter_map(|template| template.get()).flat_map(|found| &found.shape.members);
        let instances: FxHashSet<String> = members
            .filter(|(_, (member, _))| !matches!(member, Member::Variable(_)))
            .map(|(&word, _)| NAMES.legal(names.text(word)))
            .collect();
        let mut namer = Namer::new(types.iter().map(|found| found.1), diagnostics);
        let mut named =
            |kind, name, span| namer.name(kind, name, span, |text| kind == "domain" && instances.contains(text));
        self.globals = types.iter().filter_map(|&(kind, name, span)| Some((span, named(kind, name, span)?))).collect();
    }

    /// Names the fields of a record, none of which may hide the reset value of another.
    fn name_fields(&mut self, model: &Model, link: &LinkType, diagnostics: &mut Diagnostics) {
        let reset = |field: &Field| field.ty.default_value(field.range, model).text(model);
        let resets: FxHashSet<String> =
            link.fields.iter().map(reset).map(|text| self.symbols.get(&text).cloned().unwrap_or(text)).collect();
        let mut namer = Namer::new(link.fields.iter().map(|field| model.names.text(field.name.word)), diagnostics);
        for field in &link.fields {
            let name = model.names.text(field.name.word);
            let to = namer.name("field", name, field.name.span, |text| resets.contains(text));
            self.fields.extend(to.map(|to| ((link.name.span, name.to_owned()), to)));
        }
    }

    /// Names the arguments of an operator, none of which may have a `barred` name. A new name is barred too.
    fn name_arguments(
        &mut self,
        model: &Model,
        function: &Function,
        barred: &mut FxHashSet<String>,
        diagnostics: &mut Diagnostics,
    ) {
        let arguments = function.arguments.iter().flat_map(Member::variables).copied();
        let name = |id: VariableId| model.names.local(model.variables[id].name);
        let mut namer = Namer::new(arguments.clone().map(name), diagnostics);
        for id in arguments {
            let to = namer.name("argument", name(id), model.variables[id].span, |text| {
                barred.contains(text) || text != name(id) && model.names.find_word(text).is_some()
            });
            barred.extend(to.clone());
            self.arguments.extend(to.map(|to| (id, to)));
        }
    }

    /// Names the members of a node, and gives the names that can hide a global parameter.
    fn name_members(
        &mut self,
        library: &Library<'_>,
        node: usize,
        definitions: Vec<(Space, &str, Span)>,
        is_symbol: impl Fn(&str, bool) -> bool,
        diagnostics: &mut Diagnostics,
    ) -> FxHashSet<String> {
        let (names, Some(template)) = (&library.model.names, library.templates[node].get()) else {
            return FxHashSet::default();
        };
        let mut all: Vec<(Space, &str, Span)> =
            template.shape.members.iter().map(|(&word, found)| (Space::Member, names.text(word), found.1)).collect();
        all.sort_by_key(|found| found.2);
        all.extend(
            template
                .events
                .own
                .iter()
                .map(|event| (Space::Event, names.text(event.name.word), event.name.span))
                .chain(definitions),
        );
        let mut namer = Namer::new(all.iter().map(|found| found.1), diagnostics);
        for (space, name, span) in all {
            // Where a value is wanted, a symbol wins over an event or a sub-node of its name.
            let member = names.find_word(name).and_then(|word| template.shape.members.get(&word));
            let member = member.filter(|_| space == Space::Member).map(|found| &found.0);
            let hides = space != Space::Event && !matches!(member, Some(Member::Sub(_)));
            self.members.extend(
                namer
                    .name("member", name, span, |text| {
                        hides && is_symbol(text, matches!(member, Some(Member::Plug(..))))
                    })
                    .map(|to| ((node, space, name.to_owned()), to)),
            );
        }
        namer.taken
    }

    /// The name of a global declaration.
    pub fn global<'s>(&'s self, name: &'s str, span: Span) -> &'s str {
        self.globals.get(&span).map_or(name, String::as_str)
    }

    /// The name of a field of a link.
    pub fn field<'s>(&'s self, link: &LinkType, name: &'s str) -> &'s str {
        self.fields.get(&(link.name.span, name.to_owned())).map_or(name, String::as_str)
    }

    /// The name of something that a node declares.
    pub fn member<'s>(&'s self, node: usize, space: Space, name: &'s str) -> &'s str {
        if self.members.is_empty() {
            name
        } else {
            self.members.get(&(node, space, name.to_owned())).map_or(name, String::as_str)
        }
    }
}

/// The observers and parameters that a node declares for itself, not for a sub-node.
fn own_definitions<'m>(samples: &'m Model, bounds: &[Counts], node: usize) -> Vec<(Space, &'m str, Span)> {
    let observers =
        (bounds[node].observers..bounds[node + 1].observers).map(|id| Element::Observer(ObserverId::new(id)));
    let all = observers.chain(
        (bounds[node].parameters..bounds[node + 1].parameters).map(|id| Element::Parameter(ParameterId::new(id))),
    );
    let is_own = |name: Name| samples.names.ancestry(name).take(3).count() == 1 + usize::from(bounds.len() > 2);
    all.map(|element| (Space::of(element), samples.declaration(element)))
        .filter(|found| is_own(found.1.0))
        .map(|(space, (name, span))| (space, samples.names.local(name), span))
        .collect()
}
