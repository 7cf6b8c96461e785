//! Puts the definition of an observer in the place of each reference to it.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::check::Draft;
use crate::check::totality::Totality;
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Definition, Element, Expression, ExpressionId, Model, Name, ObserverId, Operands};

/// A definition with more levels, or with more operators and operands, is not repeated.
pub const DEEPEST: usize = 64;
const LARGEST: u32 = 10_000;

/// Whether one observer reads another.
pub fn read_each_other(model: &Model) -> bool {
    model.observers.iter().any(|observer| model.expressions.reads_observer(observer.value))
}

/// Leaves no reference to an observer, which the Association's tools cannot load. A large definition
/// becomes a helper flow. If it may have no value, a flow would change the model, so the reference stays.
pub fn inline(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<()> {
    if !read_each_other(draft) {
        return Ok(());
    }
    let totality = Totality::new(draft.checked(diagnostics)?);
    let (model, mut done) = (draft.edit(), FxHashMap::default());
    let graph = crate::gts::dependency::of_observers(model);
    let mut is_read = index_vec![false; model.observers.len()];
    model.observers.indices().flat_map(|id| graph.reads(id)).for_each(|&read| is_read[read] = true);
    let (mut stand_ins, mut is_total) = (index_vec![ExpressionId::FALSE; is_read.len()], is_read.clone());
    for id in graph.order() {
        let Definition { value: written, span, .. } = model.observers[id];
        is_total[id] = totality.always_has_value(written) && graph.reads(id).iter().all(|&read| is_total[read]);
        let mut value = replaced(model, written, &stand_ins, &mut done);
        let is_large =
            is_read[id] && (model.expressions.depth(value) > DEEPEST || model.expressions.size(value) > LARGEST);
        let path = || model.path(Element::Observer(id));
        if is_large && is_total[id] {
            let stem = format!("_{}_1", path().replace('.', "_"));
            let name = model.names.fresh(Name::ROOT, &stem);
            value = model.helper_flow(name, value, span);
        } else if is_large {
            let message =
                "the Association's tools cannot load a reference to this observer, which is too large to repeat";
            diagnostics.push(Code::AssociationTools.at(span, message).help("make it a flow variable").element(path()));
        }
        model.observers[id].value = value;
        stand_ins[id] = if is_large && !is_total[id] { model.observer(id) } else { value };
    }
    Ok(())
}

/// An expression with what `stand_ins` has for each observer that it reads.
pub fn replaced(
    model: &mut Model,
    id: ExpressionId,
    stand_ins: &IndexVec<ObserverId, ExpressionId>,
    done: &mut FxHashMap<ExpressionId, ExpressionId>,
) -> ExpressionId {
    match model.expressions.get(id) {
        Expression::Observer(observer) => stand_ins[observer],
        Expression::Apply(operator, operands) if model.expressions.reads_observer(id) && !done.contains_key(&id) => {
            let mut operands = Operands::from_slice(operands);
            operands.iter_mut().for_each(|operand| *operand = replaced(model, *operand, stand_ins, done));
            let inlined = model.apply_inlined(operator, &operands);
            *done.entry(id).or_insert(inlined)
        }
        _ => done.get(&id).copied().unwrap_or(id),
    }
}
