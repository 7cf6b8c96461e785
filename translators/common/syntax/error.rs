//! Explains a syntax error in the words of the language.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Mutex;

use pest::{Parser, RuleType};

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Source, tokens, without_comments};
use crate::support::limits;

/// What the explanation needs to know of a dialect.
pub struct Vocabulary {
    pub family: &'static Family,
    /// Its name.
    pub dialect: &'static str,
    /// Its reserved words.
    pub keywords: &'static [&'static str],
    /// Whether they may be written in capitals too.
    pub ignores_case: bool,
    /// Each word that opens a construct, with the word that closes it.
    pub brackets: &'static [(&'static str, &'static str)],
    /// Tokens that are often written by mistake: the token found, one that was expected, and advice.
    pub slips: &'static [(&'static str, &'static str, &'static str)],
}

/// What related dialects have in common.
pub struct Family {
    /// What begins a comment, if that is not as in AltaRica.
    pub comment: Option<&'static str>,
    /// The first of these that fits is named in the place of its members.
    pub groups: &'static [Group],
}

/// Tokens that are expected together, and have one name.
pub struct Group {
    pub name: &'static str,
    /// The group is expected if all of these are.
    pub signs: &'static [&'static str],
    pub members: &'static [&'static str],
}

pub const ALTARICA: Family = Family {
    comment: None,
    groups: &[
        Group { name: "an expression", signs: &["a number", "not"], members: &EXPRESSION_STARTS },
        Group { name: "an operator", signs: &["and", "+"], members: &OPERATORS },
    ],
};

const OPERATORS: [&str; 22] = [
    "and", "or", "==", "=", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "%", "mod", "&", "|", "=>", "imply", "#",
    "?", "(",
];
const EXPRESSION_STARTS: [&str; 19] = [
    "a name", "a number", "(", "if", "not", "~", "-", "+", "#", "@", "[", "<", "switch", "case", "min", "max", "true",
    "false", "{",
];
/// Tokens that only continue a word, a number or the layout.
const NOISE: [&str; 13] = ["--", ".", "::", "^", "e", "E", "\"", "'", "builtin_rule", "_", "/", "*", "/*"];

/// Where the parser got furthest, and the tokens that it would have taken there.
fn furthest<P: Parser<R>, R: RuleType>(rule: R, text: &str) -> (usize, BTreeSet<String>) {
    // The switch is global to the process, and slows every parser down while it is on.
    static DETAIL: Mutex<()> = Mutex::new(());
    let _alone = DETAIL.lock();
    pest::set_error_detail(true);
    let attempts = P::parse(rule, text).err().and_then(|error| error.parse_attempts());
    pest::set_error_detail(false);
    let words = |token: String| match token.as_str() {
        "a..z" | "A..Z" => "a name".to_owned(),
        "0..9" => "a number".to_owned(),
        _ => token.to_lowercase(),
    };
    attempts.map_or((0, BTreeSet::new()), |attempts| {
        let tokens = attempts.expected_tokens().into_iter().map(|token| words(token.to_string()));
        (attempts.max_position, tokens.collect())
    })
}

/// The diagnostic for a text that `rule` refuses.
pub fn explain<P: Parser<R>, R: RuleType>(rule: R, text: &str, source: &Source, vocabulary: &Vocabulary) -> Diagnostic {
    let (mut position, mut expected) = furthest::<P, R>(rule, text);
    // A `/` that could only have begun a comment is itself what is wrong.
    if expected.iter().eq(["*", "/"]) {
        position = position.saturating_sub(1);
    }
    let position = source.boundary(position);
    if expected.contains("\r") {
        let message = format!("this is nested more than {} levels deep", limits::NESTING);
        return Code::Limit.at(source.span(position, position), message);
    }
    let in_altarica =
        || super::foreign(source, position).or_else(|| misplaced_keyword(text, position, source, vocabulary));
    if let Some(fault) = vocabulary.family.comment.is_none().then(in_altarica).flatten() {
        return fault;
    }
    let text = &*vocabulary
        .family
        .comment
        .map_or(Cow::Borrowed(&*source.text), |start| without_comments(&source.text, start).into());
    let found = tokens(text).find(|token| token.end() > position);
    if let Some(open) = tokens(text).last().filter(|last| last.is_unclosed() && last.start <= position) {
        let what = if open.text.starts_with('"') { "string" } else { "comment" };
        return Code::Syntax.at(source.span(open.start, open.start + 1), format!("this {what} is never closed"));
    }
    if text[..position].ends_with(|c: char| c.is_ascii_alphanumeric() || c == '_') {
        expected.retain(|token| !token.starts_with("a n"));
    }
    expected.retain(|token| !NOISE.contains(&token.as_str()) && !token.trim_matches(is_layout).is_empty());
    let Some(found) = found else { return at_end(source, text, &expected, vocabulary) };
    if found.start < position {
        expected.clear();
    }
    let message = match summary(&expected, vocabulary) {
        Some(expected) => format!("expected {expected}, but found `{}`", found.text),
        None => format!("`{}` cannot stand here in {}", found.text, vocabulary.dialect),
    };
    let mut fault = Code::Syntax.at(source.span(found.start, found.end()), message);
    fault.help = advice(text, found.start, found.text, &expected, vocabulary);
    match unclosed(&text[..found.start], vocabulary) {
        Some((start, opener, closer)) if expected.contains(closer) && opens_global(found.text, vocabulary) => {
            fault.related(source.span(start, start + opener.len()), format!("this `{opener}` has no `{closer}`"))
        }
        _ => fault,
    }
}

/// The parser stops after a keyword that it has read in vain, though the keyword is to blame.
fn misplaced_keyword(text: &str, position: usize, source: &Source, vocabulary: &Vocabulary) -> Option<Diagnostic> {
    const SECTIONS: [&str; 10] =
        ["flow", "state", "event", "sub", "trans", "assert", "sync", "init", "extern", "param"];
    let keyword = tokens(text).take_while(|token| token.end() <= position).last()?;
    let (span, next) = (source.span(keyword.start, keyword.end()), tokens(&text[keyword.end()..]).next()?.text);
    let is_reserved = vocabulary.keywords.contains(&keyword.text);
    let is_section = SECTIONS.contains(&keyword.text) || opens_global(keyword.text, vocabulary);
    if is_reserved && is_section && [":", ",", ":=", "="].contains(&next) {
        let message = format!("`{}` is a reserved word of {}, and cannot be a name", keyword.text, vocabulary.dialect);
        return Some(Code::Syntax.at(span, message));
    }
    let (start, opener, closer) = unclosed(&text[..keyword.start], vocabulary).filter(|open| open.2 == "edon")?;
    (is_reserved && ["node", "domain", "const"].contains(&keyword.text)).then(|| {
        let fault = Code::Syntax.at(span, format!("expected a clause or `{closer}`, but found `{}`", keyword.text));
        fault.related(source.span(start, start + opener.len()), format!("this `{opener}` has no `{closer}`"))
    })
}

fn is_layout(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

fn opens_global(word: &str, vocabulary: &Vocabulary) -> bool {
    ["domain", "const"].contains(&word) || vocabulary.brackets.iter().any(|&(opener, _)| opener == word)
}

fn at_end(source: &Source, text: &str, expected: &BTreeSet<String>, vocabulary: &Vocabulary) -> Diagnostic {
    let (last, whole) = (tokens(text).last(), if source.is_embedded() { "text" } else { "file" });
    if let Some((last, advice)) = last.and_then(|last| Some((last, miscased(last.text, vocabulary)?))) {
        let message = format!("`{}` is taken for a name, and the {whole} ends after it", last.text);
        return Code::Syntax.at(source.span(last.start, last.end()), message).help(advice);
    }
    match unclosed(text, vocabulary) {
        Some((start, opener, closer)) if expected.contains(closer) => {
            let message = format!("the {whole} ends before the `{closer}` of this `{opener}`");
            Code::Syntax.at(source.span(start, start + opener.len()), message)
        }
        _ => {
            let end = text.trim_end().len();
            let expected = summary(expected, vocabulary).unwrap_or_else(|| "more".to_owned());
            Code::Syntax.at(source.span(end, end), format!("expected {expected}, but the {whole} ends"))
        }
    }
}

/// The innermost construct that is still open at the end of `text`.
fn unclosed(text: &str, vocabulary: &Vocabulary) -> Option<(usize, &'static str, &'static str)> {
    let mut open = Vec::new();
    for token in tokens(text) {
        if let Some(&(opener, closer)) = vocabulary.brackets.iter().find(|pair| pair.0 == token.text) {
            open.push((token.start, opener, closer));
        } else if open.last().is_some_and(|&(_, _, closer)| closer == token.text) {
            open.pop();
        }
    }
    open.pop()
}

fn summary(expected: &BTreeSet<String>, vocabulary: &Vocabulary) -> Option<String> {
    let has = |token: &str| expected.contains(token);
    let group = vocabulary.family.groups.iter().find(|group| group.signs.iter().all(|sign| has(sign)));
    let members = group.map_or(&[][..], |group| group.members);
    // The tokens have come in lower case.
    let keywords = || vocabulary.keywords.iter().copied();
    let spelled = |token: &String| match keywords()
        .find(|word| word == token)
        .or_else(|| keywords().find(|word| word.eq_ignore_ascii_case(token)))
    {
        None if token.starts_with("a n") => token.clone(),
        keyword => format!("`{}`", keyword.unwrap_or(token)),
    };
    let mut items: Vec<String> = expected.iter().filter(|t| !members.contains(&t.as_str())).map(spelled).collect();
    items.extend(group.map(|group| group.name.to_owned()));
    if items.len() > 7 && vocabulary.family.comment.is_some() {
        return None;
    } else if items.len() > 7 {
        let closer = ["edon", "end", "cnuf", "knil"].into_iter().find(|closer| has(closer));
        return Some(closer.map_or("a declaration".to_owned(), |closer| format!("a clause or `{closer}`")));
    }
    let last = items.pop()?;
    Some(if items.is_empty() { last } else { format!("{} or {last}", items.join(", ")) })
}

/// The likely cause of a near miss.
fn advice(
    text: &str,
    start: usize,
    found: &str,
    expected: &BTreeSet<String>,
    vocabulary: &Vocabulary,
) -> Option<String> {
    let (before, after) = text.split_at(start);
    let is_digit = |c: char| c.is_ascii_digit();
    let after_comma = before.strip_suffix(',').is_some_and(|rest| rest.ends_with(is_digit));
    let at_comma = found == "," && before.ends_with(is_digit) && after[1..].starts_with(is_digit);
    if at_comma || after_comma && found.starts_with(is_digit) {
        return Some("a decimal number is written with a point, not a comma".to_owned());
    } else if found.starts_with(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}', '\u{ab}', '\u{bb}']) {
        return Some("this is a typographic quote; write a plain `\"`".to_owned());
    } else if let Some(control) = found.chars().next().filter(|letter| letter.is_control()) {
        return Some(format!(
            "this is the control character U+{:04X}, as in text copied from a terminal",
            u32::from(control)
        ));
    } else if found.starts_with(['\u{2013}', '\u{2014}', '\u{2212}']) {
        return Some("this is a typographic dash; write a plain `-`".to_owned());
    } else if found.starts_with(|c: char| c.is_alphabetic() && !c.is_ascii()) {
        return Some("a name has only ASCII letters, digits and `_`".to_owned());
    }
    let line = before.rfind(';').map_or(before, |end| &before[end..]);
    let words: Vec<&str> = tokens(line).map(|token| token.text).chain([found]).collect();
    if let Some(advice) = words.into_iter().rev().take(4).find_map(|word| miscased(word, vocabulary)) {
        return Some(advice);
    } else if vocabulary.keywords.contains(&found) && expected.len() < 4 && expected.contains("a name") {
        return Some(format!("`{found}` is a reserved word of {}", vocabulary.dialect));
    }
    let slip = vocabulary.slips.iter().find(|&&(wrong, right, _)| after.starts_with(wrong) && expected.contains(right));
    slip.map(|&(_, _, advice)| advice.to_owned())
}

/// The advice for a word that would be a keyword in lower case.
fn miscased(word: &str, vocabulary: &Vocabulary) -> Option<String> {
    let lower = word.to_lowercase();
    (!vocabulary.ignores_case && lower != word && vocabulary.keywords.contains(&lower.as_str()))
        .then(|| format!("keywords are in lower case: write `{lower}`, not `{word}`"))
}
