//! Holds the `use` lines to the rules of `docs/architecture.md`.

use std::collections::BTreeMap;

use petgraph::prelude::DiGraphMap;

use crate::support::project;

/// From the top down. A module uses its own layer and those below. `*` stands for each format.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["pipeline"],
    &["present"],
    &["translators"],
    &["translators::*"],
    &["translators::nodes"],
    &["translators::common"],
    &["analysis"],
    &["passes"],
    &["check", "gts"],
    &["diagnostic", "source"],
    &["support"],
];

/// What only the command line may do.
const SIDE_EFFECTS: &[&str] = &["print!", "println!", "stdout()", "stderr()", "process::exit", "Instant", "SystemTime"];

/// The code of each module, by its path, without comments and unit tests.
type Modules = BTreeMap<String, String>;

fn modules() -> Modules {
    let files = ["src", "translators"].into_iter().flat_map(|folder| walkdir::WalkDir::new(project(folder)));
    let mut modules = Modules::new();
    for file in files.map(Result::unwrap).filter(|entry| entry.file_type().is_file()) {
        let path = file.path().strip_prefix(project("")).unwrap().with_extension("");
        let words = path.iter().map(|word| word.to_str().unwrap()).filter(|word| !["src", "mod"].contains(word));
        let text = std::fs::read_to_string(file.path()).unwrap();
        let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
        let code: Vec<&str> = lines.filter(|line| !line.trim().starts_with("//")).collect();
        modules.insert(words.collect::<Vec<_>>().join("::"), code.join("\n"));
    }
    modules.retain(|name, _| name != "lib" && name != "main");
    modules
}

/// The paths of a tree such as `a::{b, c::{d, e}}`, which ends at the first character that no path has.
fn paths(text: &str) -> Vec<String> {
    let (mut found, mut prefixes, mut path) = (Vec::new(), Vec::<String>::new(), String::new());
    for character in text.chars() {
        match character {
            '{' if path.ends_with("::") => prefixes.push(path.clone()),
            ',' | '}' if !prefixes.is_empty() => {
                found.push(path);
                prefixes.truncate(prefixes.len() - usize::from(character == '}'));
                path = prefixes.last().cloned().unwrap_or_default();
            }
            _ if character.is_alphanumeric() || "_:".contains(character) => path.push(character),
            _ if prefixes.is_empty() => break,
            _ => {}
        }
    }
    found.into_iter().chain([path]).filter(|path| !path.is_empty() && !path.ends_with("::")).collect()
}

fn is_within(module: &str, ancestor: &str) -> bool {
    format!("{module}::").starts_with(&format!("{ancestor}::"))
}

/// The modules that one names. The root of the library is left out.
fn used<'a>(modules: &'a Modules, name: &str) -> Vec<&'a str> {
    let code = &modules[name];
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    let written = starts.filter(|(at, _)| !code[..*at].ends_with("::")).flat_map(|(at, _)| paths(&code[at..]));
    let absolute = written.map(|path| {
        let mut words: Vec<&str> = name.split("::").collect();
        for word in path.split("::") {
            match word {
                "crate" => words.clear(),
                "super" => drop(words.pop()),
                _ => words.push(word),
            }
        }
        words.join("::")
    });
    absolute.filter_map(|path| modules.keys().rfind(|module| is_within(&path, module)).map(String::as_str)).collect()
}

/// The position in [`LAYERS`], and the folder that has it.
fn layer(module: &str) -> (usize, String) {
    let depth = if module.starts_with("translators::") { 2 } else { 1 };
    let folder = module.split("::").take(depth).collect::<Vec<_>>().join("::");
    let position = |name: &str| LAYERS.iter().position(|layer| layer.contains(&name));
    let found = position(&folder).or(position("translators::*").filter(|_| depth == 2));
    (found.unwrap_or_else(|| panic!("{module} is in no layer")), folder)
}

fn breaches(modules: &Modules) -> Vec<String> {
    let (mut breaches, mut graph) = (Vec::new(), DiGraphMap::<&str, ()>::new());
    for (name, code) in modules {
        let (position, folder) = layer(name);
        for other in used(modules, name) {
            let (other_position, other_folder) = layer(other);
            let is_sealed = folder == "cli" || position == other_position && folder.starts_with("translators");
            if other_position < position || is_sealed && folder != other_folder {
                breaches.push(format!("{name} uses {other}"));
            } else if !is_within(name, other) && !is_within(other, name) {
                graph.add_edge(name, other, ());
            }
        }
        let effects = SIDE_EFFECTS.iter().filter(|effect| folder != "cli" && code.contains(**effect));
        breaches.extend(effects.map(|effect| format!("{name} has {effect}")));
    }
    for mut circle in petgraph::algo::tarjan_scc(&graph).into_iter().filter(|circle| circle.len() > 1) {
        circle.sort_unstable();
        breaches.push(format!("a circle: {}", circle.join(", ")));
    }
    breaches
}

#[test]
fn every_folder_uses_only_what_it_may() {
    assert_eq!(breaches(&modules()), [""; 0]);
}

#[test]
fn each_kind_of_breach_is_found() {
    for (module, line, expected) in [
        ("gts::value", "use crate::{gts::Id, passes::{names, share}};", "gts::value uses passes::share"),
        (
            "translators::labri::solve",
            "super::super::extended::read(x)",
            "translators::labri::solve uses translators::extended",
        ),
        ("translators::nodes::ast", "use crate::translators::Dialect;", "translators::nodes::ast uses translators"),
        ("cli::diff", "use crate::pipeline::Model;", "cli::diff uses pipeline"),
        ("pipeline::counts", "eprintln!()", "pipeline::counts has println!"),
        ("pipeline::counts", "use super::model::Model;", "a circle: pipeline::counts, pipeline::model"),
    ] {
        let mut modules = modules();
        modules.get_mut(module).unwrap().push_str(line);
        let found = breaches(&modules);
        assert!(found.iter().any(|breach| breach == expected), "{line}: {found:?}");
    }
}
