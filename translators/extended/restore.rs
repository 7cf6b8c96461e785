//! Reads the comments by which one of our files records the names of its source.

use rustc_hash::{FxHashMap, FxHashSet};

use super::write::spelling::{NAME, OBSERVER};
use crate::diagnostic::{Code, Outcome};
use crate::gts::{Definition, Model, Name, VariableId, Word};
use crate::passes::names::{replace_symbols, symbols_of};
use crate::source::{Sources, Span};
use crate::support::limits;

/// One comment: what is `written` stands for `original`.
struct Comment<'s> {
    written: Word,
    original: &'s str,
    span: Span,
}

/// The comments that begin with `prefix` and speak of a word of the model.
fn comments<'s>(prefix: &str, sources: &'s Sources, model: &Model) -> Vec<Comment<'s>> {
    let is_path = |path: &str| {
        path.split('.').all(|word| !word.is_empty() && !word.contains(' '))
            && path.matches('.').count() < limits::NESTING
    };
    let lines = sources.files().iter().flat_map(|source| source.text.lines().map(move |line| (source, line)));
    let comments = lines.filter_map(|(source, line)| {
        // Any other comment that begins like ours is someone's prose.
        let (written, original) =
            line.strip_prefix(prefix)?.trim_end().split_once(" = ").filter(|found| is_path(found.1))?;
        let start = line.as_ptr().addr() - source.text.as_ptr().addr();
        Some(Comment {
            written: model.names.find_word(written)?,
            original,
            span: source.span(start, start + line.len()),
        })
    });
    comments.collect()
}

/// Gives the model that was read from one of our files the names that its comments record.
pub fn restore_names(model: &mut Model, sources: &Sources) -> Outcome<()> {
    let originals: FxHashMap<Word, &str> =
        comments(NAME, sources, model).iter().map(|comment| (comment.written, comment.original)).collect();
    let elements = model.elements();
    restore_observers(model, &comments(OBSERVER, sources, model))?;
    for element in elements {
        let name = model.declaration(element).0;
        if let Some(original) =
            originals.get(&model.names.last(name)).filter(|_| model.names.parent(name) == Name::ROOT)
        {
            let name = model.names.parse(Name::ROOT, original);
            model.rename(element, name);
        }
    }
    let restored =
        |model: &mut Model, word: Word| originals.get(&word).map_or(word, |original| model.names.word(original));
    model.name = restored(model, model.name);
    model.domains.indices().for_each(|id| model.domains[id].name = restored(model, model.domains[id].name));
    let all = symbols_of(model);
    let symbols: FxHashMap<Word, Word> = all.keys().map(|&symbol| (symbol, restored(model, symbol))).collect();
    if symbols.values().collect::<FxHashSet<_>>().len() < symbols.len() {
        return Code::DuplicateName.at(model.span, "the name comments of this file give two symbols one name").fail();
    } else if symbols.iter().any(|(written, original)| written != original) {
        replace_symbols(model, &symbols);
    }
    Ok(())
}

/// Adds the observers of symbols, which were written as flows.
fn restore_observers(model: &mut Model, comments: &[Comment<'_>]) -> Outcome<()> {
    let variables = model.variables.iter_enumerated().filter(|_| !comments.is_empty());
    let flows: FxHashMap<Word, VariableId> = variables.map(|(id, flow)| (model.names.last(flow.name), id)).collect();
    for &Comment { written, original, span } in comments {
        let Some(&flow) = flows.get(&written) else {
            let message = format!("there is no flow `{}` for this observer", model.names.text(written));
            return Code::UnknownName.at(span, message).fail();
        };
        let (name, value) = (model.names.parse(Name::ROOT, original), model.variable(flow));
        model.variables[flow].is_helper = true;
        model.observers.push(Definition { name, ty: model.variables[flow].ty, value, span });
    }
    Ok(())
}
