//! Tells the dialect of some sources from their content, since all text dialects use `.alt`.

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome};
use crate::gts::Names;
use crate::source::{Source, Sources, Span, tokens};
use crate::translators::common::syntax::foreign;
use crate::translators::nodes::ast::{Declarations, DomainKind};
use crate::translators::nodes::instantiated;
use crate::translators::{Dialect, extended, labri};

/// What the first declarations of a file show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    AltaRica3,
    /// Extended or LaBRI.
    Node,
    GtsXml,
}

impl Family {
    fn of(dialect: Dialect) -> Family {
        match dialect {
            Dialect::AltaRica3 => Family::AltaRica3,
            Dialect::Extended | Dialect::Labri => Family::Node,
            Dialect::GtsXml => Family::GtsXml,
        }
    }

    fn title(self) -> &'static str {
        match self {
            Family::AltaRica3 => "AltaRica 3.0",
            Family::Node => "a `node` dialect, Extended or LaBRI",
            Family::GtsXml => "GTS XML",
        }
    }
}

/// The dialect to read: `chosen`, if the content allows it, else the likeliest.
pub fn dialect(sources: &Sources, chosen: Option<Dialect>, diagnostics: &mut Diagnostics) -> Outcome<Dialect> {
    let mut family = chosen.map(Family::of);
    for source in sources.files() {
        match (self::family(source)?, family) {
            (Some((found, span)), Some(expected)) if found != expected => {
                let (message, help) = match chosen {
                    Some(chosen) => (format!("this is {}, not {}", found.title(), chosen.title()), "leave --from out"),
                    None => (
                        format!("this is {}, but an earlier file is {}", found.title(), expected.title()),
                        "the files of one model are in one dialect",
                    ),
                };
                return Code::UnknownDialect.at(span, message).help(help).fail();
            }
            (found, _) => family = family.or(found.map(|found| found.0)),
        }
    }
    match (chosen, family) {
        (Some(chosen), _) => Ok(chosen),
        (None, Some(Family::AltaRica3)) => Ok(Dialect::AltaRica3),
        (None, Some(Family::GtsXml)) => Ok(Dialect::GtsXml),
        (None, Some(Family::Node)) => Ok(node_dialect(sources, diagnostics)),
        (None, None) => nothing_known(sources).fail(),
    }
}

fn nothing_known(sources: &Sources) -> Diagnostic {
    if let Some(fault) = sources.files().iter().find_map(|source| foreign(source, usize::MAX)) {
        return fault;
    }
    let first = sources.files().iter().find_map(|source| tokens(&source.text).next().map(|token| (source, token)));
    match (first, sources.files().first()) {
        (Some((source, token)), _) if token.is_unclosed() => {
            Code::Syntax.at(source.span(token.start, token.start + 1), "this comment or string is never closed")
        }
        (Some((source, token)), _) => {
            let fault = Code::UnknownDialect
                .at(source.span(token.start, token.end()), "this is no AltaRica: it has no `block`, `class` or `node`");
            fault.suggest(token.text, ["block", "class", "node", "domain"])
        }
        (None, Some(source)) => Code::UnknownDialect.at(source.span(0, 0), "the file is empty, or has only comments"),
        (None, None) => Code::UnknownDialect.nowhere("there is no input"),
    }
}

/// The family of a file, and the word that shows it.
fn family(source: &Source) -> Outcome<Option<(Family, Span)>> {
    let head = &source.text[..source.boundary(4_096)];
    if head.starts_with("PK\u{3}\u{4}") {
        return Code::UnknownDialect
            .nowhere(format!("`{}` is a zip archive, not a model", source.name))
            .help("unpack it first")
            .fail();
    } else if head.contains('\0') || head.starts_with("%PDF") {
        return Code::UnknownDialect.nowhere(format!("`{}` is a binary file, not a model", source.name)).fail();
    } else if let Some(fault) = tokens(head).next().and_then(|first| foreign(source, first.start)) {
        return fault.fail();
    } else if head.trim_start().starts_with('<') {
        return xml_family(source).map(Some);
    }
    let (mut by_domain, mut in_braces, mut before) = (None, false, ["", ""]);
    for token in tokens(&source.text) {
        let span = source.span(token.start, token.end());
        let is_any = |words: &[&str]| {
            !in_braces && before[1] != "domain" && words.iter().any(|word| word.eq_ignore_ascii_case(token.text))
        };
        if is_any(&["class", "block", "record", "function", "operator", "include", "parameter", "constant"]) {
            return Ok(Some((Family::AltaRica3, span)));
        } else if is_any(&["node", "func", "const", "link", "struct", "sort", "sig"]) {
            return Ok(Some((Family::Node, span)));
        } else if before[0].eq_ignore_ascii_case("domain") {
            by_domain = Some((if token.text == "=" { Family::Node } else { Family::AltaRica3 }, span));
        }
        in_braces = token.text == "{" || in_braces && token.text != "}";
        before = [before[1], token.text];
    }
    Ok(by_domain)
}

fn xml_family(source: &Source) -> Outcome<(Family, Span)> {
    use quick_xml::events::Event;
    let mut reader = quick_xml::Reader::from_str(&source.text);
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let span = source.span(start, reader.buffer_position() as usize);
        match event {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                return match root.local_name().into_inner() {
                    "altarica" => Ok((Family::GtsXml, span)),
                    "project" => Ok((Family::AltaRica3, span)),
                    other => Code::UnknownDialect
                        .at(span, format!("this XML is no GTS: its root is `{other}`, not `altarica`"))
                        .fail(),
                };
            }
            // The reader says what is wrong.
            Ok(Event::Eof) | Err(_) => return Ok((Family::GtsXml, span)),
            Ok(_) => {}
        }
    }
}

/// What the tokens of a `node` model suggest.
#[derive(Default)]
struct Evidence {
    has_header: bool,
    /// Tokens that only Extended has, or laws.
    extended: usize,
    /// Tokens that are usually LaBRI's, though some could be names in Extended.
    labri: usize,
    flows: usize,
    oriented_flows: usize,
}

/// The sections in which some token tells more than it does elsewhere.
#[derive(Clone, Copy)]
enum Section {
    Flow,
    Event,
    Sync,
    Extern,
    Other,
}

impl Evidence {
    fn gather(&mut self, text: &str) {
        self.has_header |= text.starts_with(crate::translators::nodes::HEADER);
        let (mut section, mut previous): (_, &[u8]) = (Section::Other, b"");
        // Bytes are matched by a tree of tests, and strings one after the other.
        for token in tokens(text).map(|token| token.text.as_bytes()) {
            match (token, section, previous) {
                (b"flow" | b"state" | b"event" | b"sub", _, b"<") => {}
                (b"flow", ..) => section = Section::Flow,
                (b"event", ..) => section = Section::Event,
                (b"sync", ..) => section = Section::Sync,
                (b"extern", ..) => section = Section::Extern,
                (b"state" | b"sub" | b"trans" | b"assert" | b"init" | b"edon", ..) => section = Section::Other,
                _ => self.weigh(token, section, previous),
            }
            previous = token;
        }
    }

    fn weigh(&mut self, token: &[u8], section: Section, previous: &[u8]) {
        use Section::*;
        match (token, section, previous) {
            (word, Extern, _) => self.extended += usize::from(word == b"law"),
            (b"knil" | b"cnuf" | b"%" | b"#" | b"@", ..)
            | (b"int" | b"float", _, b":" | b"=")
            | (b"|" | b":", Sync, _) => self.extended += 1,
            (b"," | b">", Sync, b"?") => self.labri += 1,
            (_, Sync, b"?") => self.extended += 1,
            (b"?", Sync, _) => {}
            (b"in" | b"out" | b"local" | b"private", Flow, b":") => self.oriented_flows += 1,
            (b":", Flow, _) => self.flows += 1,
            (b"[", ..) => self.labri += usize::from(matches!(previous, [b'a'..=b'z' | b'A'..=b'Z' | b']', ..])),
            (b"<" | b">" | b"!" | b":", Event, _)
            | (b"=" | b">" | b"min" | b"max", Sync, b">")
            | (b"'" | b"?" | [b'"', ..], ..)
            | (b"integer" | b"tcurts" | b"param" | b"sort" | b"sig" | b"public" | b"parent" | b"mod", ..) => {
                self.labri += 1
            }
            _ => {}
        }
    }

    /// An oriented declaration has two colons, any other one.
    fn unoriented_flows(&self) -> usize {
        self.flows.saturating_sub(2 * self.oriented_flows)
    }
}

fn node_dialect(sources: &Sources, diagnostics: &mut Diagnostics) -> Dialect {
    let mut evidence = Evidence::default();
    sources.files().iter().for_each(|source| evidence.gather(&source.text));
    let suggests_extended = evidence.extended > 0 || evidence.oriented_flows > evidence.unoriented_flows();
    let is_plain = evidence.labri == 0 && evidence.unoriented_flows() == 0;
    if evidence.has_header || suggests_extended && is_plain && evidence.flows > 0 {
        return Dialect::Extended;
    } else if !suggests_extended && evidence.unoriented_flows() > 0 {
        return Dialect::Labri;
    }
    let as_extended = extended::parse(sources, &mut Names::default(), &mut Diagnostics::default()).ok();
    let is_labri = labri::parse(sources, &mut Names::default(), &mut Diagnostics::default()).is_ok();
    let dialect = match (&as_extended, is_labri) {
        (Some(_), false) => Dialect::Extended,
        (Some(_), true) if suggests_extended => Dialect::Extended,
        // What only Extended has can parse as LaBRI's names, and must not hide an error.
        (None, _) if evidence.extended > evidence.labri && !(is_labri && evidence.labri > 0) => Dialect::Extended,
        (None, false) if suggests_extended && evidence.labri == 0 => Dialect::Extended,
        _ => Dialect::Labri,
    };
    let differs =
        as_extended.filter(|_| is_labri && evidence.flows == 0).and_then(|declarations| difference(&declarations));
    if let Some((span, what)) = differs {
        let message = format!(
            "this is read as {}, but fits the other `node` dialect too, where {what} has another meaning",
            dialect.title()
        );
        diagnostics.push(Code::AmbiguousDialect.at(span, message).help("choose with --from extended or --from labri"));
    }
    dialect
}

/// The first construct that the two `node` dialects read differently.
fn difference(declarations: &Declarations) -> Option<(Span, &'static str)> {
    let nodes = || declarations.nodes.iter();
    let states = nodes().flat_map(|node| &node.states);
    let mut domains = states.map(|line| &line.domain).chain(declarations.domains.iter().map(|domain| &domain.1));
    let vector = nodes().find_map(|node| Some((node.vectors.first()?.span, "a vector")));
    let range = domains
        .find(|domain| matches!(domain.kind, DomainKind::Range(_)))
        .map(|domain| (domain.span, "leaving a range"));
    let open = declarations.states_without_init().next();
    let composite: FxHashSet<_> = nodes().filter(|node| !node.subs.is_empty()).map(|node| node.name.word).collect();
    let nested = nodes()
        .flat_map(|node| &node.subs)
        .find(|line| instantiated(&line.domain).is_some_and(|name| composite.contains(&name.word)));
    vector
        .or(range)
        .or(open.map(|name| (name.span, "a state without `init`")))
        .or(nested.map(|line| (line.domain.span, "an event two levels down")))
}
