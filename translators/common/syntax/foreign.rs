//! Recognises the texts that are given for models and are something else.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Source, tokens};

const DIRECTIVES: [&str; 8] = ["define", "include", "if", "ifdef", "ifndef", "undef", "pragma", "import"];

/// The fault of a text that has a preprocessor's directive or a command of ARC, at or before `limit`.
pub fn foreign(source: &Source, limit: usize) -> Option<Diagnostic> {
    let text = &source.text;
    let starts_line =
        |start: usize| text[..start].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|c| c == '\n');
    let mut rest = tokens(text);
    while let Some(token) = rest.next().filter(|token| token.start <= limit) {
        let span = source.span(token.start, token.end());
        let mut following = tokens(&text[token.end()..]).map(|next| next.text);
        if token.text == "#"
            && starts_line(token.start)
            && following.next().is_some_and(|word| DIRECTIVES.contains(&word))
        {
            let fault =
                Code::UnknownDialect.at(span, "this is a directive of a preprocessor, which altaconv does not run");
            return Some(fault.help("run it first, as in `cpp -P model.alt | altaconv convert -`"));
        } else if token.text == "<" && text[token.start..].starts_with("<?php") {
            let fault = Code::UnknownDialect.at(span, "this is PHP, a preprocessor that altaconv does not run");
            return Some(fault.help("run it first, as in `php model.alt | altaconv convert -`"));
        } else if token.text == "with" && starts_line(token.start) && is_list_before_do(following) {
            let fault = Code::UnknownDialect
                .at(span, "`with ... do` is a command of ARC, as in a `.spe` file, and no part of a model");
            return Some(fault.help("give altaconv the file that has the nodes, without the commands"));
        }
    }
    None
}

/// Whether some tokens begin with names between commas, and then `do`.
fn is_list_before_do<'t>(mut tokens: impl Iterator<Item = &'t str>) -> bool {
    while tokens.next().is_some() {
        match tokens.next() {
            Some(",") => {}
            last => return last == Some("do"),
        }
    }
    false
}
