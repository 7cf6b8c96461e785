//! The rules of AltaRica 3.0, the current language, that hold for its text and its XML alike.

use super::output;
use crate::analysis::ties::Ties;
use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::evaluate::Constants;
use crate::gts::timing::{is_immediate, level};
use crate::gts::{self, Model, Value};
use crate::passes::names::Rules;
use crate::passes::{observers, operators, priorities, stand_ins};
use crate::source::Span;

/// The words that name nothing. The names of attributes, which the specification also lists, are
/// free in real files; `hide` is not.
pub const KEYWORDS: [&str; 57] = [
    "Boolean",
    "Dirac",
    "Integer",
    "Real",
    "Symbol",
    "Weibull",
    "abs",
    "and",
    "as",
    "assertion",
    "block",
    "case",
    "ceil",
    "class",
    "clones",
    "constant",
    "default",
    "div",
    "domain",
    "else",
    "embeds",
    "end",
    "event",
    "exp",
    "exponential",
    "extends",
    "false",
    "floor",
    "function",
    "hide",
    "if",
    "include",
    "log",
    "log10",
    "main",
    "max",
    "memory",
    "min",
    "mod",
    "not",
    "observer",
    "operator",
    "or",
    "owner",
    "parameter",
    "pow",
    "record",
    "restart",
    "skip",
    "sqrt",
    "state",
    "switch",
    "then",
    "time",
    "transition",
    "true",
    "uniform",
];

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.binary_search_by(|keyword| keyword.bytes().cmp(word.bytes())).is_ok()
}

/// What 3.0 text allows in names. The XML keeps to it too, so that both use the same names.
pub const NAMES: Rules = Rules { is_keyword, libraries: false, include: false };

/// Replaces what AltaRica 3.0 lacks, in text as in XML.
pub fn stand_ins(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    stand_ins::legacy_laws(draft, diagnostics);
    stand_ins::densities(draft, "AltaRica 3.0 cannot give a parameter a density", diagnostics);
    report_ties(draft, diagnostics);
}

/// The encodings that every 3.0 target needs, text or XML.
pub fn to_current_language(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<()> {
    priorities::to_guards(draft, diagnostics);
    output::report_ranges(draft, diagnostics);
    wide_integers(draft, diagnostics);
    operators::without_boolean_casts(draft);
    observers::inline(draft, diagnostics)
}

/// Whether guards can say all that the priorities of a model say.
pub fn fit_in_guards(model: &Model) -> bool {
    model.events.iter().all(|event| level(event) == 0) || Ties::ranked(model, &Constants::new(model)).is_empty()
}

/// Reports what becomes of the priorities that concern events which are not immediate. A guard
/// cannot make such an event wait, since disabling a transition stops its clock or repeats its draw.
pub fn report_ties(model: &Model, diagnostics: &mut Diagnostics) {
    if model.events.iter().all(|event| level(event) == 0) {
        return;
    }
    let (constants, mut is_lost) = (Constants::new(model), index_vec::index_vec![false; model.events.len()]);
    for tie in Ties::ranked(model, &constants) {
        let (event, rival) = (&model.events[tie.event], &model.events[tie.rival]);
        let Some(priority) = event.priority.or(rival.priority) else { continue };
        let message = format!(
            "`{}` is not immediate and can be due together with `{}`, which has another priority: \
             AltaRica 3.0 cannot rank them",
            model.names.local(event.name),
            model.names.local(rival.name)
        );
        let loss = Code::LostPriority.at(priority.span, message).stand_in("a draw between the events that are due");
        diagnostics.push(loss.element(model.names.path(event.name)));
        is_lost[tie.event] = true;
    }
    for (id, event) in model.events.iter_enumerated().filter(|found| level(found.1) != 0) {
        if let Some(priority) = event.priority.filter(|_| !is_lost[id] && !is_immediate(model, &constants, event.delay))
        {
            let message = "this event is never due together with one of another priority";
            diagnostics.push(Code::IdlePriority.at(priority.span, message).element(model.names.path(event.name)));
        }
    }
}

/// Makes a model behave as its translation to AltaRica 3.0 does, where that has lost a priority.
pub fn without_lost_ties(draft: &mut Draft) {
    if !fit_in_guards(draft) {
        priorities::to_guards(draft, &mut Diagnostics::default());
    }
}

/// Warns of each Integer of an output that does not fit in 32 bits.
pub fn wide_integers(model: &Model, diagnostics: &mut Diagnostics) {
    let is_wide = |node: gts::Expression<'_>| match node {
        gts::Expression::Constant(Value::Integer(integer)) => i32::try_from(integer).is_err(),
        _ => false,
    };
    for root in model.roots_containing(is_wide) {
        wide(diagnostics, root.span);
    }
}

/// Warns of an Integer that does not fit in 32 bits.
pub fn wide(diagnostics: &mut Diagnostics, span: Span) {
    let found = Code::AssociationTools.at(span, "the Association's compiler wraps an Integer past 32 bits");
    diagnostics.push(found.help("altaconv keeps 64 bits"));
}

/// Gives a model the exact encodings of AltaRica 3.0.
pub fn encodings(draft: &mut Draft) {
    if fit_in_guards(draft) {
        priorities::to_guards(draft, &mut Diagnostics::default());
    }
}
