//! Tells the dialect of some sources from their content, by the signs in the table of formats.

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome};
use crate::source::{Source, Sources, Span, tokens};
use crate::translators::common::reading::Sign;
use crate::translators::common::syntax::foreign;
use crate::translators::{Dialect, Family};

/// The dialect to read: `chosen`, if the content allows it, else the likeliest.
pub fn dialect(sources: &Sources, chosen: Option<Dialect>, diagnostics: &mut Diagnostics) -> Outcome<Dialect> {
    let mut family = chosen.map(|chosen| &chosen.format().family);
    for source in sources.files().iter().filter(|source| !source.is_archive()) {
        match (self::family(source)?, family) {
            (Some((found, span)), Some(expected)) if found.title != expected.title => {
                let (message, help) = match chosen {
                    Some(chosen) => (format!("this is {}, not {}", found.title, chosen.title()), "leave --from out"),
                    None => (
                        format!("this is {}, but an earlier file is {}", found.title, expected.title),
                        "the files of one model are in one dialect",
                    ),
                };
                return Code::UnknownDialect.at(span, message).help(help).fail();
            }
            (found, _) => family = family.or(found.map(|found| found.0)),
        }
    }
    let likeliest = || family.map(|family| (family.choose)(sources, diagnostics));
    chosen.or_else(likeliest).ok_or_else(|| nothing_known(sources).into())
}

fn nothing_known(sources: &Sources) -> Diagnostic {
    if let Some(fault) = sources.files().iter().find_map(|source| foreign(source, usize::MAX)) {
        return fault;
    }
    let first = sources.files().iter().find_map(|source| tokens(&source.text).next().map(|token| (source, token)));
    match (first, sources.files().iter().find(|source| !source.is_archive())) {
        (Some((source, token)), _) if token.is_unclosed() => {
            Code::Syntax.at(source.span(token.start, token.start + 1), "this comment or string is never closed")
        }
        (Some((source, token)), _) => {
            let fault = Code::UnknownDialect
                .at(source.span(token.start, token.end()), "this is no AltaRica, since it has no `block`, `class` or `node`, and no other format that `--from` names");
            fault.suggest(token.text, ["block", "class", "node", "domain"])
        }
        (None, Some(source)) => Code::UnknownDialect.at(source.span(0, 0), "the file is empty, or has only comments"),
        (None, None) => Code::UnknownDialect.nowhere("there is no input"),
    }
}

/// The first family that has a sign which passes `test`, with the place that shows it.
fn with_sign(span: Span, test: impl Fn(&Sign) -> bool) -> Option<(&'static Family, Span)> {
    let mut families = Dialect::ALL.iter().map(|dialect| &dialect.format().family);
    families.find(|family| family.signs.iter().any(&test)).map(|family| (family, span))
}

fn by_start(source: &Source) -> Option<(&'static Family, Span)> {
    let head = &source.text[..source.boundary(1 << 20)];
    Dialect::ALL.iter().map(|dialect| &dialect.format().family).find_map(|family| {
        let place =
            family.signs.iter().find_map(|sign| if let Sign::Start(find) = sign { find(head) } else { None })?;
        Some((family, source.span(place.start, place.end)))
    })
}

/// The family of a file, and the word that shows it.
fn family(source: &Source) -> Outcome<Option<(&'static Family, Span)>> {
    let head = &source.text[..source.boundary(4_096)];
    if head.contains('\0') || head.starts_with("%PDF") {
        return Code::UnknownDialect.nowhere(format!("`{}` is a binary file, not a model", source.name)).fail();
    } else if let Some(found) = by_start(source) {
        return Ok(Some(found));
    } else if let Some(fault) = tokens(head).next().and_then(|first| foreign(source, first.start)) {
        return fault.fail();
    } else if head.trim_start().starts_with('<') {
        return xml_family(source);
    }
    let (mut by_domain, mut in_braces, mut before) = (None, false, ["", ""]);
    for token in tokens(&source.text) {
        let span = source.span(token.start, token.end());
        let is_token = |word: &&str| word.eq_ignore_ascii_case(token.text);
        let by_keyword = with_sign(span, |sign| matches!(sign, Sign::Keywords(words) if words.iter().any(is_token)));
        if by_keyword.is_some() && !in_braces && before[1] != "domain" {
            return Ok(by_keyword);
        } else if before[0].eq_ignore_ascii_case("domain") {
            by_domain = with_sign(
                span,
                |sign| matches!(*sign, Sign::Domain { has_equals } if has_equals == (token.text == "=")),
            );
        }
        in_braces = token.text == "{" || in_braces && token.text != "}";
        before = [before[1], token.text];
    }
    Ok(by_domain)
}

fn xml_roots() -> String {
    let signs = Dialect::ALL.iter().flat_map(|dialect| dialect.format().family.signs);
    let roots = signs.filter_map(|sign| if let Sign::XmlRoot(root) = sign { Some(format!("`{root}`")) } else { None });
    roots.collect::<Vec<_>>().join(" or ")
}

fn xml_family(source: &Source) -> Outcome<Option<(&'static Family, Span)>> {
    use quick_xml::events::Event;
    let mut reader = quick_xml::Reader::from_str(&source.text);
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let span = source.span(start, reader.buffer_position() as usize);
        match event {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                let root = root.local_name().into_inner();
                let unknown =
                    || format!("this XML is no GTS, project or fault tree: its root is `{root}`, not {}", xml_roots());
                let found = with_sign(span, |sign| matches!(sign, Sign::XmlRoot(name) if *name == root));
                return found.map(Some).ok_or_else(|| Code::UnknownDialect.at(span, unknown()).into());
            }
            Ok(Event::Eof) | Err(_) => return Ok(with_sign(span, |sign| matches!(sign, Sign::BrokenXml))),
            Ok(_) => {}
        }
    }
}
