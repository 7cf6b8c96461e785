//! Warns of the ways to build a hierarchy that the Association's compiler refuses.

use super::library::{Library, TypeName};
use super::tree::{Entity, Tree};
use crate::diagnostic::Diagnostics;
use crate::gts::Names;
use crate::translators::altarica3::association::refused;
use crate::translators::altarica3::ast::{Clause, ContainerKind};

pub fn warn_of_refusals(library: &Library<'_>, tree: &Tree<'_>, names: &Names, diagnostics: &mut Diagnostics) {
    let mut seen = rustc_hash::FxHashSet::default();
    for (frame, body) in tree.bodies().into_iter().filter(|(_, body)| seen.insert(body.name.span)) {
        for clause in &body.clauses {
            match clause {
                Clause::Variables { ty, names: declared, .. }
                    if matches!(library.known_type(ty, names), Some(TypeName::Class(_))) =>
                {
                    let like_domain = declared
                        .iter()
                        .filter(|name| matches!(library.known_type(name, names), Some(TypeName::Value(_))));
                    like_domain
                        .for_each(|name| refused(diagnostics, name.span, "an instance with the name of a domain"));
                    if body.kind == ContainerKind::Record {
                        refused(diagnostics, ty.span, "a record within a record");
                    }
                }
                Clause::Clones(reuse) => match tree.follow(names, frame, &reuse.source.words) {
                    Ok((_, Entity::Component(id))) if tree.components[id].class.is_some() => {
                        refused(diagnostics, reuse.source.span, "a clone of an instance");
                    }
                    Err(_) if library.block(library.name_of(&reuse.source, names)).is_some() => {
                        refused(diagnostics, reuse.source.span, "a clone of a top-level block");
                    }
                    _ => {}
                },
                Clause::Embeds(reuse) if !tree.is_anchor(reuse.source.words[0]) => {
                    let found = tree.follow(names, frame, &reuse.source.words[..1]);
                    if found.is_err() || reuse.source.words == reuse.name.words {
                        refused(
                            diagnostics,
                            reuse.source.span,
                            "`embeds` of an outer block without `owner.` or `main.`",
                        );
                    }
                }
                _ => {}
            }
        }
    }
    tree.inherited_twice.iter().for_each(|&span| refused(diagnostics, span, "a class that is inherited twice"));
}
