//! Tells the two `node` dialects apart.

use rustc_hash::FxHashSet;

use super::ast::{Declarations, DomainKind};
use super::{HEADER, Parse, instantiated};
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::Names;
use crate::source::{Sources, Span, tokens};
use crate::translators::common::reading::Sign;

/// What shows that a text is in one of them.
pub const SIGNS: &[Sign] =
    &[Sign::Keywords(&["node", "func", "const", "link", "struct", "sort", "sig"]), Sign::Domain { has_equals: true }];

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
        self.has_header |= text.starts_with(HEADER);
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

/// Whether some sources are Extended rather than LaBRI, given the parsers of the two.
pub fn is_extended(sources: &Sources, [extended, labri]: [Parse; 2], diagnostics: &mut Diagnostics) -> bool {
    let mut evidence = Evidence::default();
    sources.files().iter().for_each(|source| evidence.gather(&source.text));
    let suggests_extended = evidence.extended > 0 || evidence.oriented_flows > evidence.unoriented_flows();
    let is_plain = evidence.labri == 0 && evidence.unoriented_flows() == 0;
    if evidence.has_header || suggests_extended && is_plain && evidence.flows > 0 {
        return true;
    } else if !suggests_extended && evidence.unoriented_flows() > 0 {
        return false;
    }
    let as_extended = extended(sources, &mut Names::default(), &mut Diagnostics::default()).ok();
    let is_labri = labri(sources, &mut Names::default(), &mut Diagnostics::default()).is_ok();
    let is_extended = match (&as_extended, is_labri) {
        (Some(_), false) => true,
        (Some(_), true) if suggests_extended => true,
        // What only Extended has can parse as LaBRI's names, and must not hide an error.
        (None, _) if evidence.extended > evidence.labri && !(is_labri && evidence.labri > 0) => true,
        (None, false) if suggests_extended && evidence.labri == 0 => true,
        _ => false,
    };
    let differs =
        as_extended.filter(|_| is_labri && evidence.flows == 0).and_then(|declarations| difference(&declarations));
    if let Some((span, what)) = differs {
        let message = format!(
            "this is read as {}, but fits the other `node` dialect too, where {what} has another meaning",
            if is_extended { "AltaRica Extended" } else { "LaBRI AltaRica" }
        );
        diagnostics.push(Code::AmbiguousDialect.at(span, message).help("choose with --from extended or --from labri"));
    }
    is_extended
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
