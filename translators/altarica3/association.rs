//! Warns where the AltaRica Association's tools, version 1.2.0, depart from the specification.

use rustc_hash::FxHashSet;

use super::ast::{Expression, ExpressionKind, Instruction, Path, Routine, RoutineBody};
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::{self, Element, ExpressionId, Law, Model, Names, Operator, Type, Value, Word};
use crate::source::Span;
use crate::translators::common::casts;
use crate::translators::common::current::wide;
use crate::translators::common::reading::Options;

fn warn(diagnostics: &mut Diagnostics, span: Span, message: &str, help: &str) {
    diagnostics.push(Code::AssociationTools.at(span, message).help(help));
}

/// Warns of a construct that the specification has and the compiler lacks.
pub fn refused(diagnostics: &mut Diagnostics, span: Span, construct: &str) {
    let message = format!("the Association's compiler refuses {construct}");
    warn(diagnostics, span, &message, "altaconv reads it, and does not write it");
}

/// Warns of a bare name that the compiler finds among the symbols or the external parameters.
pub fn found_elsewhere(diagnostics: &mut Diagnostics, span: Span, name: &str, kind: &str) {
    let message = format!("the Association's compiler takes `{name}` for the {kind} of that name");
    warn(diagnostics, span, &message, "give one of the two another name");
}

/// Calls `visit` on each path of an expression.
fn paths<'a>(expression: &'a Expression, visit: &mut impl FnMut(&'a Path)) {
    match &expression.kind {
        ExpressionKind::Literal(_) => {}
        ExpressionKind::Path(path) => visit(path),
        ExpressionKind::Parenthesised(inner) | ExpressionKind::Plus(inner) => paths(inner, visit),
        ExpressionKind::Apply(_, operands) | ExpressionKind::Call(_, operands) => {
            operands.iter().for_each(|operand| paths(operand, visit));
        }
        ExpressionKind::Chain(first, rest) => {
            [&**first].into_iter().chain(rest.iter().map(|next| &next.1)).for_each(|operand| paths(operand, visit));
        }
    }
}

fn paths_of_instruction<'a>(instruction: &'a Instruction, visit: &mut impl FnMut(&'a Path)) {
    match instruction {
        Instruction::Assign(target, value) => {
            visit(target);
            paths(value, visit);
        }
        Instruction::TwoWay(left, right) => [left, right].into_iter().for_each(visit),
        Instruction::Cases(branches, otherwise) => {
            for (condition, branch) in branches {
                paths(condition, visit);
                paths_of_instruction(branch, visit);
            }
            paths_of_instruction(otherwise, visit);
        }
        Instruction::Sequence(parts) => parts.iter().for_each(|part| paths_of_instruction(part, visit)),
        Instruction::Call(_, arguments) => arguments.iter().for_each(|argument| paths(argument, visit)),
    }
}

/// The compiler puts in the arguments one after another, word by word. So it replaces a formal also
/// in the arguments before it, and where it is a field in the body.
pub fn call(routine: &Routine, given: &[Expression], span: Span, names: &Names, diagnostics: &mut Diagnostics) {
    let mut exposed: FxHashSet<Word> = FxHashSet::default();
    let mut fields = |path: &Path| exposed.extend(&path.words[1..]);
    match &routine.body {
        RoutineBody::Operator { value, .. } => paths(value, &mut fields),
        RoutineBody::Function(body) => body.iter().for_each(|part| paths_of_instruction(part, &mut fields)),
    }
    for (formal, argument) in routine.arguments.iter().zip(given) {
        let is_itself = matches!(&argument.kind, ExpressionKind::Path(path) if path.words[..] == [formal.name]);
        if exposed.contains(&formal.name) && !is_itself {
            let name = names.text(formal.name);
            let message =
                format!("the Association's compiler also puts the argument for `{name}` where that word is no formal");
            let found = Code::AssociationTools.at(span, message).related(formal.span, "the formal");
            diagnostics.push(found.help("give the formal a name that occurs in no argument and in no path"));
        }
        paths(argument, &mut |path| exposed.extend(&path.words));
    }
}

/// Looks at the top of an expression as it is written.
pub fn written(expression: &Expression, diagnostics: &mut Diagnostics) {
    let span = expression.span;
    match &expression.kind {
        ExpressionKind::Chain(_, rest)
            if rest.windows(2).any(|pair| (pair[0].0, pair[1].0) == (Operator::Divide, Operator::Multiply)) =>
        {
            warn(diagnostics, span, "the Association's compiler reads `a / b * c` as `a / (b * c)`", "add parentheses");
        }
        ExpressionKind::Literal(Value::Real(real)) if format!("{:.5e}", real.0).parse() != Ok(real.0) => {
            warn(diagnostics, span, "the Association's compiler rounds this to 6 digits", "altaconv keeps every digit");
        }
        ExpressionKind::Literal(Value::Integer(integer)) if i32::try_from(*integer).is_err() => wide(diagnostics, span),
        ExpressionKind::Apply(Operator::Law(Law::Curve), points)
            if points.iter().any(|point| matches!(point.kind, ExpressionKind::Literal(Value::Integer(_)))) =>
        {
            refused(diagnostics, span, "Integers in a curve");
        }
        _ => {}
    }
}

/// Warns of `/` between two Integers.
pub fn integer_division(span: Span, diagnostics: &mut Diagnostics) {
    let message = "the Association's stepper divides two Integers as integers; the specification, as reals";
    warn(diagnostics, span, message, "write `Real(a) / b` or `div(a, b)`");
}

/// Warns of each delay that is chosen by a condition.
pub fn conditional_delays(model: &Model, diagnostics: &mut Diagnostics) {
    for event in model.events.iter().filter(|event| model.expressions.operands_of(Operator::If, event.delay).is_some())
    {
        let message = "the Association's compiler wraps a delay that begins with `if` in `Dirac`";
        warn(diagnostics, event.delay_span, message, "put the condition into the argument of one law");
    }
}

/// Looks at the flat model of a source, if a thorough reading is asked for.
pub fn in_source(model: &Checked, options: &Options, diagnostics: &mut Diagnostics) {
    if !options.thorough {
        return;
    }
    conditional_delays(model, diagnostics);
    observers(model, diagnostics);
    whole_reals(model, diagnostics);
    for root in model.roots_containing(|node| crate::passes::operators::casts_boolean(model, node)) {
        let message = "the Association's type checker refuses a cast of a Boolean";
        warn(diagnostics, root.span, message, "write `if b then 1 else 0`");
    }
    let assignments = model.assertion.iter().chain(model.transitions.iter().flat_map(|transition| &transition.action));
    let definitions = model.parameters.iter().chain(&model.observers).map(|found| (found.ty, found.value, found.span));
    for (ty, value, span) in
        assignments.map(|one| (model.variables[one.target].ty, one.value, one.span)).chain(definitions)
    {
        if ty == Type::Integer && casts::looks_real(model, value) {
            let message = "the Association's type checker takes `mod`, `floor` and `ceil` for Real";
            warn(diagnostics, span, message, "write `Integer(...)` round this value");
        }
    }
    let has_letters = |word: Word| model.names.text(word).contains("include");
    let named = model.elements().map(|element| model.declaration(element));
    let named = named.filter(|&(name, _)| model.names.ancestry(name).any(|part| has_letters(model.names.last(part))));
    let domains =
        model.domains.iter().filter(|domain| domain.symbols.iter().copied().chain([domain.name]).any(has_letters));
    for span in named.map(|found| found.1).chain(domains.map(|domain| domain.span)) {
        refused(diagnostics, span, "the letters `include` in a name");
    }
}

fn observers(model: &Model, diagnostics: &mut Diagnostics) {
    for observer in model.observers.iter().filter(|observer| !model.expressions.is_constant(observer.value)) {
        if observer.ty == Type::Symbol {
            let message =
                "in an observer of type `Symbol`, the Association's compiler takes every variable for a symbol";
            warn(diagnostics, observer.span, message, "give it a domain as its type");
        }
        if model.expressions.reads_observer(observer.value) {
            let message = "the Association's tools often cannot load an observer that reads another";
            warn(diagnostics, observer.span, message, "write the definition in its place, as `convert` does");
        }
    }
}

/// Warns of a division of Reals that may both hold whole numbers.
fn whole_reals(model: &Model, diagnostics: &mut Diagnostics) {
    let is_integer = |id: ExpressionId| model.expressions.ty(id) == Type::Integer;
    let assignments = model.assertion.iter().chain(model.transitions.iter().flat_map(|transition| &transition.action));
    let assigned = assignments.map(|one| (Element::Variable(one.target), one.value));
    let initial = model.variables.iter_enumerated().map(|(id, variable)| (Element::Variable(id), variable.initial));
    let parameters =
        model.parameters.iter_enumerated().map(|(id, parameter)| (Element::Parameter(id), parameter.value));
    let given: FxHashSet<Element> =
        assigned.chain(initial).chain(parameters).filter(|found| is_integer(found.1)).map(|found| found.0).collect();
    let is_whole = |node: gts::Expression<'_>| match node {
        gts::Expression::Variable(id) => model.variables[id].ty == Type::Real && given.contains(&Element::Variable(id)),
        gts::Expression::Parameter(id) => {
            model.parameters[id].ty == Type::Real && given.contains(&Element::Parameter(id))
        }
        _ => false,
    };
    let reads_whole = model.expressions.containing(is_whole);
    let truncates = |node: gts::Expression<'_>| match node {
        gts::Expression::Apply(Operator::Divide, operands) => {
            operands.iter().all(|&operand| reads_whole[operand] || is_integer(operand))
                && !operands.iter().all(|&operand| is_integer(operand))
                && (0..2).any(|position| casts::of_operand(model, Operator::Divide, operands, position).is_some())
        }
        _ => false,
    };
    for root in model.roots_containing(truncates) {
        let message = "the Association's stepper divides a Real that was given an Integer as an integer";
        warn(diagnostics, root.span, message, "write `Real(a) / b`, or give it a number with a point");
    }
}
