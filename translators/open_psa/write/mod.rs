//! Writes the targets of a model as fault trees. Where a target is not static, its cut sets stand in for it.

mod expressions;
mod gates;
mod markup;

use rustc_hash::FxHashMap;

use crate::analysis::cutsets::{Analysis, Basic, End, Obstacle, Structure};
use crate::analysis::target::Target;
use crate::analysis::tree::{LeafId, Literal, Tree};
use crate::check::Draft;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome};
use crate::gts::{Element, EventId, Type, Value};
use crate::passes::stand_ins;
use crate::translators::common::output::{Emit, Writing};
use gates::Forest;

/// Replaces what is not written.
pub fn stand_ins(draft: &mut Draft, diagnostics: &mut Diagnostics) {
    stand_ins::densities(draft, "a parameter with a density is not written as a random deviate", diagnostics);
}

/// Makes the whole text, since the gates of a model are few beside the work of finding them.
pub fn prepare(draft: &mut Draft, writing: &Writing, diagnostics: &mut Diagnostics) -> Outcome<Emit> {
    let mut analysis = Analysis::new(draft.checked(diagnostics)?.clone(), writing.listener.clone());
    let targets = targets(&mut analysis, writing, diagnostics)?;
    let (structure, obstacles) = static_part(&analysis, &targets);
    let mut forest = Forest::of(&analysis.model, structure);
    let mut roots = std::mem::take(&mut forest.roots).into_iter();
    let mut leaves: FxHashMap<EventId, LeafId> =
        forest.basics.iter_enumerated().map(|(id, basic)| (basic.event(), id)).collect();
    for (target, obstacle) in targets.iter().zip(obstacles) {
        let root = match obstacle {
            None => roots.next().unwrap_or(Literal::FALSE),
            Some(obstacle) => {
                let (root, extent) = stand_in(&analysis, target, writing, &mut forest.tree, |tree, event| {
                    tree.leaf(*leaves.entry(event).or_insert_with(|| forest.basics.push(Basic::Happened(event))))
                })?;
                diagnostics.push(
                    loss(&analysis, target, obstacle).stand_in(format!("the `or` of its minimal cut sets{extent}")),
                );
                root
            }
        };
        forest.roots.push(root);
    }
    let text = gates::document(&mut analysis, &forest, &targets, diagnostics);
    Ok(Box::new(move |model, comments, stream| {
        stream.write_all(markup::heading(model.names.text(model.name), comments).as_bytes())?;
        stream.write_all(text.as_bytes())
    }))
}

/// Those that the user names, or else each Boolean observer and each value of an enumerated one.
fn targets(analysis: &mut Analysis, writing: &Writing, diagnostics: &mut Diagnostics) -> Outcome<Vec<Target>> {
    let mut targets = writing.top_gates.iter().map(|name| analysis.target(name)).collect::<Result<Vec<_>, _>>()?;
    let mut observers = Vec::from_iter(analysis.model.observers.indices().filter(|_| writing.top_gates.is_empty()));
    observers.sort_by_cached_key(|&id| analysis.model.path(Element::Observer(id)));
    for id in observers {
        let (model, observer) = (&analysis.model, &analysis.model.observers[id]);
        let values = match observer.ty {
            Type::Boolean => vec![Value::Boolean(true)],
            Type::Domain(domain) => model.domains[domain].symbols.iter().map(|&symbol| Value::Symbol(symbol)).collect(),
            _ => {
                let doubt = Code::NoTopGate
                    .at(observer.span, "this observer is neither Boolean nor enumerated, so it is no top gate");
                diagnostics.push(
                    doubt.help("--target NAME=VALUE names the top gates").element(model.names.path(observer.name)),
                );
                Vec::new()
            }
        };
        for value in values {
            targets.push(analysis.target_of(Element::Observer(id), value)?);
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    targets.retain(|target| seen.insert(target.name.clone()));
    if targets.is_empty() {
        let fault = Code::NoMain.at(
            analysis.model.span,
            "a fault tree needs a top gate, and the model has no Boolean or enumerated observer",
        );
        return fault.help("name an observer or a variable with --target NAME[=VALUE]").fail();
    }
    Ok(targets)
}

/// One tree for all the targets that are static, and for each target why it is not in that.
fn static_part(analysis: &Analysis, targets: &[Target]) -> (Structure, Vec<Option<Obstacle>>) {
    if let Ok(whole) = analysis.fault_tree(&Vec::from_iter(targets)) {
        return (whole, vec![None; targets.len()]);
    }
    let obstacles = Vec::from_iter(targets.iter().map(|target| analysis.fault_tree(&[target]).err()));
    let others = targets.iter().zip(&obstacles).filter(|pair| pair.1.is_none()).map(|pair| pair.0);
    match analysis.fault_tree(&Vec::from_iter(others)) {
        Ok(part) => (part, obstacles),
        Err(together) => (Structure::default(), obstacles.into_iter().map(|own| own.or(Some(together))).collect()),
    }
}

fn loss(analysis: &Analysis, target: &Target, obstacle: Obstacle) -> Diagnostic {
    let (span, cause) = match obstacle {
        Obstacle::Event(event) => {
            let (span, path) = (analysis.model.events[event].span, analysis.model.path(Element::Event(event)));
            match analysis.events.is_immediate(event) {
                true => (span, format!("the immediate event `{path}`")),
                false => (
                    span,
                    format!(
                        "`{path}`, which is neither a lasting failure, nor repairable alone, nor one of exclusive modes"
                    ),
                ),
            }
        }
        Obstacle::Flows => {
            (target.span, "flows that read the date, take too many values or may have an error".to_owned())
        }
    };
    Code::LostDynamics
        .at(span, format!("no fault tree has the probability of a target that depends on {cause}"))
        .element(&target.name)
}

/// The disjunction of the cut sets of a target, and a few words if some are left out. Nothing is searched for a refusal.
fn stand_in(
    analysis: &Analysis,
    target: &Target,
    writing: &Writing,
    tree: &mut Tree,
    leaf: impl FnMut(&mut Tree, EventId) -> Literal,
) -> Outcome<(Literal, String)> {
    if !writing.allow_loss {
        return Ok((Literal::FALSE, String::new()));
    }
    let solution = analysis.solve(target, writing.max_order)?;
    let too_many = |what: String, help: String| {
        Code::Limit.at(target.span, format!("the cut sets of `{}` {what}", target.name)).help(help).fail()
    };
    match (solution.end, writing.max_order) {
        (End::Complete, _) => Ok((solution.family.disjunction(tree, leaf), String::new())),
        (End::MaxOrder, Some(most)) if solution.family.is_listable(most) => {
            Ok((solution.family.cut_at(most).disjunction(tree, leaf), format!(" up to order {most}")))
        }
        (end, _) => match end.unfinished() {
            Some(order) => too_many(
                format!("of order {order} are past the budget of the search"),
                "--max-order leaves out the larger sets".to_owned(),
            ),
            None => too_many("are too many to list".to_owned(), "give a lower --max-order, or none".to_owned()),
        },
    }
}
