//! The text of an Open-PSA file: its elements, and the names that it allows.

use quick_xml::escape::escape;
use rustc_hash::FxHashSet;

use crate::passes::names::first_free;
use crate::translators::common::output::comment_text;
use crate::translators::common::xml;
use crate::translators::open_psa::ORIGINAL_NAME;

/// The declaration, and the comments that sign the file and name its losses.
pub fn heading(model: &str, comments: &[String]) -> String {
    let signature = format!("{model}, written by altaconv.");

    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}",
        String::from_iter([&signature].into_iter().chain(comments).map(|text| xml::comment(text)))
    )
}

/// Indented elements, one to a line.
#[derive(Default)]
pub struct Markup {
    pub text: String,
    open: Vec<String>,
}

impl Markup {
    fn tag(&mut self, name: &str, attributes: &[(&str, &str)], end: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.open.len().min(20)));
        self.text.extend(["<", name]);
        for (key, value) in attributes {
            self.text.extend([" ", key, "=\"", &escape(comment_text(value)), "\""]);
        }
        self.text.push_str(end);
    }

    pub fn empty(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.tag(name, attributes, "/>\n");
    }

    pub fn start(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.tag(name, attributes, ">\n");
        self.open.push(name.to_owned());
    }

    pub fn end(&mut self) {
        if let Some(name) = self.open.pop() {
            self.tag(&format!("/{name}"), &[], ">\n");
        }
    }

    /// Starts a definition, with its label, and with its AltaRica name if that is another.
    pub fn define(&mut self, element: &str, name: &str, label: &str, original: &str) {
        self.start(element, &[("name", name)]);
        if !label.trim().is_empty() {
            self.tag("label", &[], &format!(">{}</label>\n", escape(comment_text(label))));
        }
        if original != name {
            self.start("attributes", &[]);
            self.empty("attribute", &[("name", ORIGINAL_NAME), ("value", original)]);
            self.end();
        }
    }
}

/// The names of one namespace.
#[derive(Default)]
pub struct Identifiers(FxHashSet<String>);

impl Identifiers {
    /// A new name for a path: hyphens stand for its dots and for `=`, and `_` for what a name cannot hold.
    pub fn fresh(&mut self, path: &str) -> String {
        let word = |word: &str| {
            if word.is_empty() { "_".to_owned() } else { word.replace(|c: char| !c.is_ascii_alphanumeric(), "_") }
        };
        let name = Vec::from_iter(path.split(['.', '=']).map(word)).join("-");
        let name = if name.starts_with(|c: char| c.is_ascii_digit()) { format!("n{name}") } else { name };
        first_free(&name, |name| self.0.insert(name.to_owned()))
    }
}
