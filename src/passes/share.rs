//! Writes a large expression that flattening repeats once, as a helper flow.

use index_vec::{IndexVec, index_vec};

use crate::check::totality::Totality;
use crate::check::{Checked, Draft};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::{Element, ExpressionId, Model, Name, Root, Type};
use crate::support::limits;

/// A smaller expression reads better in place, however often it comes.
const SMALLEST_SHARED: u32 = 64;
/// Nodes that the repeats of an expression must add to the output.
const SMALLEST_SAVING: u64 = 256;

/// Adds the helper flows, and fails if the output would still be too large.
pub fn helper_flows(draft: &mut Draft, diagnostics: &mut Diagnostics) -> Outcome<()> {
    if draft.expressions.ids().any(|id| draft.expressions.size(id) >= SMALLEST_SHARED) {
        let chosen = choose(draft.checked(diagnostics)?);
        if chosen.iter().any(Option::is_some) {
            share(draft.edit(), &chosen, diagnostics);
        }
        within_size(draft)?;
    }
    Ok(())
}

/// For each expression that deserves a helper, the first whole expression that holds it.
fn choose(model: &Checked) -> IndexVec<ExpressionId, Option<Root>> {
    let expressions = &model.expressions;
    let mut uses: IndexVec<ExpressionId, u64> = index_vec![0; expressions.ids().len()];
    let mut first: IndexVec<ExpressionId, Option<Root>> = index_vec![None; uses.len()];
    model.for_each_root(|root| {
        uses[root.id] += 1;
        first[root.id].get_or_insert(root);
    });
    let totality = Totality::new(model);
    for id in expressions.ids().rev() {
        let size = expressions.size(id);
        // A helper is evaluated in every state, so it must have a value in every state.
        let shared = size >= SMALLEST_SHARED
            && uses[id].saturating_sub(1).saturating_mul(size.into()) >= SMALLEST_SAVING
            && !expressions.is_constant(id)
            && !expressions.reads_observer(id)
            && expressions.ty(id) != Type::Delay
            && totality.always_has_value(id);
        let written = if shared { 1 } else { uses[id] };
        for &operand in expressions.operands(id) {
            uses[operand] = uses[operand].saturating_add(written);
            first[operand] = first[operand].or(first[id]);
        }
        first[id] = first[id].filter(|_| shared);
    }
    first
}

fn share(model: &mut Model, chosen: &IndexVec<ExpressionId, Option<Root>>, diagnostics: &mut Diagnostics) {
    let mut helpers = Vec::new();
    let mut counts: rustc_hash::FxHashMap<Element, usize> = Default::default();
    model.rewrite(|model, old, new| {
        let Some(root) = chosen[old] else { return new };
        // Named after its first user, so that an edit elsewhere does not renumber it.
        let count = counts.entry(root.element).and_modify(|count| *count += 1).or_insert(1);
        let stem = format!("_{}_{count}", model.path(root.element).replace('.', "_").trim_start_matches('_'));
        let name = model.names.fresh(Name::ROOT, &stem);
        let value = model.helper_flow(name, new, root.span);
        // The rewriting must not reach the helper's own definition.
        helpers.extend(model.assertion.pop());
        let found = Code::HelperFlow.at(root.span, "a repeated part of this is a helper flow");
        diagnostics.push(found.element(model.names.path(name)));
        value
    });
    model.assertion.append(&mut helpers);
}

/// Fails if the model's expressions, written out, pass the limits.
pub fn within_size(model: &Model) -> Outcome<()> {
    let (mut total, mut largest) = (0_u64, None::<Root>);
    let size = |root: Root| model.expressions.size(root.id);
    model.for_each_root(|root| {
        total += u64::from(size(root));
        largest = largest.filter(|&largest| size(largest) >= size(root)).or(Some(root));
    });
    let message = match largest {
        Some(root) if size(root) > limits::EXPRESSION_SIZE => {
            format!("written out, this has more than {} operators and operands", limits::EXPRESSION_SIZE)
        }
        _ if total > limits::OUTPUT_SIZE => {
            format!("the output would have more than {} operators and operands", limits::OUTPUT_SIZE)
        }
        _ => return Ok(()),
    };
    let span = largest.map_or(model.span, |root| root.span);
    Code::Limit.at(span, message).help("give its repeated parts flow variables of their own").fail()
}
