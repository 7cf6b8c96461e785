//! Writes the minimal language of AltaRica Data-Flow. The Extended reader reads it back.

mod assignments;
mod buckets;
mod inline;
pub mod spelling;
mod symbols;
mod text;
mod unroll;
mod unsupported;

pub use unsupported::stand_ins;

use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Element, Range, Type};
use crate::passes::{names, share};
use crate::translators::common::output::Emit;

/// Brings a model within what the minimal language can say.
pub fn prepare(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<Emit> {
    // Keywords and dots are left to `spelling`, whose changes comments restore.
    names::make_legal(draft, names::Rules { is_keyword: |_| false, libraries: true, include: true }, diagnostics);
    spelling::attributes(draft, diagnostics);
    inline::parameters(draft, diagnostics)?;
    inline::observers(draft);
    assignments::single_assignments(draft, diagnostics)?;
    unsupported::equal_expressions(draft, diagnostics);
    share::helper_flows(draft, diagnostics)?;
    let model = draft.checked(diagnostics)?;
    for (id, variable) in model.variables.iter_enumerated() {
        let found = match (variable.ty, variable.range) {
            (Type::Symbol, _) => {
                Code::SymbolDomain.at(variable.span, "this has the enumeration of the symbols that it meets")
            }
            (_, Some(range)) if !can_write(range) => Code::UnraisedError.at(
                variable.span,
                format!(
                    "the grammar has no range like {range}, so this is an `int`, and leaving the range raises no error"
                ),
            ),
            _ => continue,
        };
        diagnostics.push(found.element(model.path(Element::Variable(id))));
    }
    for bucket in buckets::buckets(model, model.constants()).exact {
        let event = &model.events[bucket[0]];
        diagnostics.push(
            Code::ExpectationBucket
                .at(event.span, "the expectations of this event and its rivals are a bucket")
                .element(model.names.path(event.name)),
        );
    }
    let enumerations = symbols::Enumerations::new(model);
    let spelling = spelling::Spelling::new(model, enumerations.all.len());
    spelling.report(model, diagnostics);
    Ok(text::emitter(spelling, enumerations))
}

/// The grammar's bounds have no sign, and the first must be the lesser.
fn can_write(range: Range) -> bool {
    0 <= range.low && range.low < range.high
}
