//! Reports for a reviewer, as one HTML file. Each kind of result fills the same [`Page`], and `templates/report/` shows that.

pub mod comparison;
pub mod figures;
pub mod messages;

use askama::Template;

use super::markup::rendered;

/// The rows of one table, beyond which a page would be slow to open.
const MOST_ROWS: usize = 500;

#[derive(Clone, Debug, Template)]
#[template(path = "report/page.html")]
pub struct Page {
    pub title: String,
    pub tone: Tone,
    /// The verdict, in a sentence.
    pub verdict: String,
    pub facts: Vec<Fact>,
    pub files: Vec<File>,
    pub sections: Vec<Section>,
}

/// How a verdict is coloured. A later one outweighs an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tone {
    Plain,
    Good,
    Doubtful,
    Bad,
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub label: &'static str,
    pub text: String,
}

/// A file that was read or written.
#[derive(Clone, Debug, PartialEq)]
pub struct File {
    pub role: &'static str,
    pub name: String,
    pub sha256: String,
}

#[derive(Clone, Debug)]
pub struct Section {
    pub heading: String,
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub enum Block {
    Paragraph(String),
    Table(Table),
    Message(Box<messages::Remark>),
    /// What another template has made.
    Picture(String),
    /// The report on one file of many.
    Part(Box<Page>),
}

#[derive(Clone, Debug)]
pub struct Table {
    pub header: &'static [&'static str],
    pub rows: Vec<Vec<Cell>>,
    /// How many rows there is no room for.
    pub more: usize,
}

#[derive(Clone, Debug)]
pub enum Cell {
    Words(String),
    /// A name or a piece of a model.
    Code(String),
    Number(String),
    /// Lines of a model, with their changes marked.
    Changes(Vec<Vec<super::comparison::Run>>),
    Verdict(Tone, String),
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Tone::Plain => "plain",
            Tone::Good => "good",
            Tone::Doubtful => "doubtful",
            Tone::Bad => "bad",
        }
    }
}

impl Table {
    /// A table of the first rows, unless there is none.
    pub fn of<T>(
        header: &'static [&'static str],
        mut items: impl Iterator<Item = T>,
        row: impl FnMut(T) -> Vec<Cell>,
    ) -> Option<Block> {
        let rows = Vec::from_iter(items.by_ref().take(MOST_ROWS).map(row));
        (!rows.is_empty()).then(|| Block::Table(Table { header, rows, more: items.count() }))
    }
}

impl Section {
    /// None if it would be empty.
    pub fn of(heading: impl Into<String>, blocks: impl IntoIterator<Item = Block>) -> Option<Section> {
        let blocks = Vec::from_iter(blocks);
        (!blocks.is_empty()).then(|| Section { heading: heading.into(), blocks })
    }
}

/// The width below which a picture scrolls rather than shrinks.
fn least_width(svg: &str) -> u32 {
    let width = svg.split_once("width=\"").and_then(|(_, rest)| rest.split_once('"')?.0.parse::<u32>().ok());
    width.unwrap_or(0) / 4 * 3
}

#[derive(Template)]
#[template(path = "report/document.html")]
struct Document<'p> {
    page: &'p Page,
}

impl Page {
    pub fn new(title: String, tone: Tone, verdict: String) -> Self {
        Page { title, tone, verdict, facts: Vec::new(), files: Vec::new(), sections: Vec::new() }
    }

    /// One page for many files: a table of their verdicts, and then each page.
    pub fn of_files(title: &str, verdict: String, files: Vec<(String, Page)>) -> Self {
        let mut page =
            Page::new(title.to_owned(), files.iter().map(|file| file.1.tone).fold(Tone::Plain, Ord::max), verdict);
        let row = |(name, page): &(String, Page)| {
            vec![Cell::Code(name.clone()), Cell::Verdict(page.tone, page.verdict.clone())]
        };
        let table = Table { header: &["File", "Verdict"], rows: files.iter().map(row).collect(), more: 0 };
        page.sections.extend(Section::of("Files", [Block::Table(table)]));
        let parts = files.into_iter().filter(|file| !file.1.files.is_empty() || !file.1.sections.is_empty());
        page.sections.extend(parts.filter_map(|(name, page)| Section::of(name, [Block::Part(page.into())])));
        page
    }

    /// The whole file.
    pub fn document(&self) -> String {
        rendered(&Document { page: self })
    }

    fn body(&self) -> String {
        rendered(self)
    }
}
