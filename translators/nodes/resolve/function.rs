//! Functions: each is solved once, and inlined at its calls.

use index_vec::IndexSlice;
use rustc_hash::FxHashMap;

use super::{Datum, Plug, Scope, single};
use crate::diagnostic::{Code, Diagnostics, Fault, Outcome, counted, cycle_text};
use crate::gts::bounds::stays_within;
use crate::gts::dependency::{Dependencies, Position};
use crate::gts::typing::{self, Term};
use crate::gts::{Assignment, ExpressionId, Model, Operands, Operator, Orientation, Role, VariableId};
use crate::source::Span;
use crate::support::limits;
use crate::translators::nodes::ast::{Expression, Identifier, Node, Side};
use crate::translators::nodes::library::Library;
use crate::translators::nodes::template::{Field, Function, Member, Shape};

impl Library<'_> {
    pub fn function(&mut self, position: usize, diagnostics: &mut Diagnostics) -> Outcome<()> {
        let declared = &self.declarations.functions[position];
        self.resolve(
            declared.name,
            diagnostics,
            |library| &mut library.functions[position],
            |library, diagnostics| {
                let shape = Shape::new(declared, usize::MAX, library, diagnostics)?;
                let (arguments, result) = signature(declared, &shape, &library.model)?;
                let definitions = library.definitions(declared, &shape, diagnostics)?;
                let values = inlined(&mut library.model, &definitions, result.variables())?;
                Ok(Function { arguments, result, values })
            },
        )
    }
}

fn signature(function: &Node, shape: &Shape, model: &Model) -> Outcome<(Vec<Member>, Member)> {
    let (mut arguments, mut results) = (Vec::new(), Vec::new());
    for name in function.flows.iter().flat_map(|line| &line.names) {
        let member = shape.members[&name.word].0.clone();
        let role = model.variables[member.variables()[0]].role;
        let is_input = role == Role::Flow(Some(Orientation::In));
        if member.variables().iter().any(|&field| model.variables[field].role != role)
            || matches!(member, Member::Plug(_, side, _) if (side == Side::In) != is_input)
        {
            return Code::Plug.at(name.span, "a function cannot have a plug with `inverse` fields").fail();
        }
        match role {
            Role::Flow(Some(Orientation::In)) => arguments.push(member),
            Role::Flow(Some(Orientation::Out)) => results.push(member),
            _ => {}
        }
    }
    match results.len() {
        1 => Ok((arguments, results.remove(0))),
        count => Code::WrongKind
            .at(function.name.span, format!("a function has one `out` flow, its result, but this has {count}"))
            .fail(),
    }
}

/// The values of `results`, with every defined flow replaced by its definition.
fn inlined(model: &mut Model, definitions: &[Assignment], results: &[VariableId]) -> Outcome<Operands> {
    let definitions: &IndexSlice<Position, [Assignment]> = IndexSlice::new(definitions);
    let positions: FxHashMap<VariableId, Position> =
        definitions.iter().map(|definition| definition.target).zip(definitions.indices()).collect();
    let graph = Dependencies::new(definitions.len(), |position: Position, reads| {
        model.expressions.variables(definitions[position].value, |read| reads.extend(positions.get(&read)));
    });
    let (mut values, mut done) = (FxHashMap::<VariableId, ExpressionId>::default(), FxHashMap::default());
    for group in graph.all_groups().iter() {
        let Assignment { target, value, span, .. } = definitions[group[0]];
        if graph.is_loop(group) {
            let cycle = cycle_text(
                graph
                    .cycle(group)
                    .into_iter()
                    .map(|position| model.names.path(model.variables[definitions[position].target].name)),
            );
            return Code::Circular.at(span, format!("the flows of a function cannot form a loop: {cycle}")).fail();
        }
        let value = model.substitute(
            value,
            &mut |model, read| values.get(&read).copied().unwrap_or_else(|| model.variable(read)),
            &mut done,
        );
        typing::within_nesting(model, value, span)?;
        values.insert(target, value);
    }
    results.iter().map(|result| values.get(result).copied().ok_or(Fault::Reported)).collect()
}

impl Scope<'_, '_> {
    fn function(&mut self, name: Identifier) -> Outcome<Function> {
        let Some(&position) = self.library.index.functions.get(&name.word) else {
            let (names, text) = (&self.library.model.names, self.library.model.names.text(name.word));
            let known = self.library.index.functions.keys().map(|&word| names.text(word));
            return Code::UnknownName
                .at(name.span, format!("there is no function named `{text}`"))
                .suggest(text, known)
                .fail();
        };
        self.library.function(position, self.diagnostics).map_err(|fault| match fault {
            Fault::New(mut recursion) => {
                recursion.span = Some(name.span);
                Fault::from(recursion.help("a function cannot be recursive"))
            }
            reported => reported,
        })?;
        self.library.functions[position].get().cloned().ok_or(Fault::Reported)
    }

    pub fn gives_plug(&mut self, name: Identifier) -> bool {
        self.function(name).is_ok_and(|function| matches!(function.result, Member::Plug(..)))
    }

    pub fn call(&mut self, name: Identifier, given: &[Expression], span: Span) -> Outcome<Datum> {
        let function = self.function(name)?;
        if given.len() != function.arguments.len() {
            let (name, wanted) =
                (self.library.model.names.text(name.word), counted(function.arguments.len(), "argument"));
            return Code::Type.at(span, format!("`{name}` takes {wanted}, not {}", given.len())).fail();
        }
        let mut bound: Vec<(VariableId, ExpressionId)> = Vec::new();
        for (argument, expression) in function.arguments.iter().zip(given) {
            let datum = self.datum(expression)?;
            for (&variable, term) in argument.variables().iter().zip(self.passed(argument, &datum, expression.span)?) {
                self.fit(variable, term)?;
                bound.push((variable, term.id));
            }
        }
        let (mut fields, mut done) = (Vec::new(), FxHashMap::default());
        for (&variable, &value) in function.result.variables().iter().zip(&function.values) {
            let model = &mut self.library.model;
            let id = model.substitute(
                value,
                &mut |_, read| bound.iter().find(|pair| pair.0 == read).map_or(value, |pair| pair.1),
                &mut done,
            );
            typing::within_nesting(model, id, span)?;
            self.library.inlined_nodes += done.len() as u64;
            if self.library.inlined_nodes > limits::INLINED_SIZE {
                return Code::Limit
                    .at(
                        span,
                        format!(
                            "inlined, the calls of functions have more than {} operators and operands",
                            limits::INLINED_SIZE
                        ),
                    )
                    .fail();
            }
            let model = &self.library.model;
            fields.push(Term { id, ty: model.variables[variable].ty, span });
            self.fit(variable, fields[fields.len() - 1])?;
        }
        match function.result {
            Member::Plug(link, side, _) => Ok(Datum::Plug(Plug { link, side, is_own: true, fields }, span)),
            // A result that is a constant or a mere name reads better as it is.
            _ if self.library.keeps_calls && function.is_scalar() && self.is_computed(fields[0].id) => {
                let operands: Operands = [fields[0].id].into_iter().chain(bound.iter().map(|pair| pair.1)).collect();
                Ok(Datum::Value(Term {
                    id: self.library.model.apply(Operator::Call(name.word), &operands),
                    ..fields[0]
                }))
            }
            _ => Ok(Datum::Value(fields[0])),
        }
    }

    fn is_computed(&self, id: ExpressionId) -> bool {
        let expressions = &self.library.model.expressions;
        !expressions.is_constant(id) && expressions.depth(id) > 0
    }

    /// The fields of an `in` plug that is connected with an `out` plug, by the `assert` of their link.
    fn crossed(&mut self, plug: &Plug, span: Span) -> Outcome<Vec<Term>> {
        let Library { links, model, .. } = &mut *self.library;
        let link = links[plug.link].get().ok_or(Fault::Reported)?;
        let field = |(position, field): (usize, &Field)| match link.connections.iter().find(|pair| pair.0 == position) {
            Some(&(_, outside)) => plug.fields[outside],
            None => {
                let (name, value) = (model.names.text(field.name.word), field.ty.default_value(field.range, model));
                let message = format!("the link connects nothing with `{name}`, so it is always {}", value.text(model));
                self.diagnostics.push(Code::Undriven.at(span, message));
                Term { id: model.constant(value), ty: field.ty, span }
            }
        };
        Ok(link.fields.iter().enumerate().map(field).collect())
    }

    /// What is passed for each variable of an argument.
    fn passed(&mut self, argument: &Member, datum: &Datum, span: Span) -> Outcome<Vec<Term>> {
        match (argument, datum) {
            (Member::Plug(link, side, _), Datum::Plug(plug, _)) if *link == plug.link => {
                if *side == plug.side {
                    Ok(plug.fields.clone())
                } else {
                    self.crossed(plug, span)
                }
            }
            (Member::Plug(..), Datum::Choice(branches, otherwise)) => {
                let branches = branches
                    .iter()
                    .map(|(condition, datum)| Ok((*condition, self.passed(argument, datum, span)?)))
                    .collect::<Outcome<Vec<_>>>()?;
                let mut fields = self.passed(argument, otherwise, span)?;
                for (position, field) in fields.iter_mut().enumerate() {
                    field.id = self
                        .library
                        .model
                        .ladder(branches.iter().map(|(condition, terms)| (*condition, terms[position].id)), field.id);
                }
                Ok(fields)
            }
            (Member::Plug(..), _) => {
                Code::Plug.at(span, "this argument must be a plug of the link that the function declares").fail()
            }
            _ => Ok(vec![single(datum)?]),
        }
    }

    fn fit(&mut self, variable: VariableId, term: Term) -> Outcome<()> {
        let Library { model, values, .. } = &*self.library;
        typing::fits(model, term, model.variables[variable].ty)?;
        if let Some(range) =
            model.variables[variable].range.filter(|&range| !stays_within(model, values, term.id, range))
        {
            let name = model.names.path(model.variables[variable].name);
            self.diagnostics.push(Code::FunctionRange.at(
                term.span,
                format!("`{name}` of the function may leave {range} here, which the translation does not check"),
            ));
        }
        Ok(())
    }
}
