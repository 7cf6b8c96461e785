//! Translates AltaRica safety models between dialects. A translation means the same as its source,
//! or altaconv says exactly where it does not.
//!
//! A [`Reader`] makes a [`Model`] from files or texts, and the model translates to each [`Target`].
//!
//! ```
//! use altaconv::{Dialect, Reader, Target};
//!
//! let legacy = "
//!     node main
//!       flow running : bool : out;
//!       state ok : bool;
//!       event failure;
//!       trans ok |- failure -> ok := false;
//!       assert running = ok;
//!       init ok := true;
//!       extern law <event failure> = exponential(1.0e-4);
//!     edon";
//! let model = Reader::new().text("pump.alt", legacy).read()?;
//! assert_eq!(model.dialect(), Dialect::Extended);
//!
//! let translation = model.translate(Target::AltaRica3)?;
//! assert!(translation.text().contains("event failure (delay = exponential(0.0001));"));
//! for message in translation.messages() {
//!     eprintln!("{message}");
//! }
//! # Ok::<(), altaconv::Error>(())
//! ```

mod analysis;
mod check;
mod cli;
mod diagnostic;
mod gts;
mod passes;
mod present;
mod source;
mod support;
#[path = "../translators/mod.rs"]
mod translators;

use std::io;
use std::path::PathBuf;

#[doc(hidden)]
pub use cli::main as command_line;
pub use diagnostic::{Message, Severity};
pub use source::Location;
pub use translators::common::reading::PriorityOrder;
pub use translators::{Dialect, Target};

use check::Checked;
use diagnostic::Diagnostics;
use source::Sources;
use translators::common::reading::Options;

/// Why there is no model or no translation.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input could not be read, or the system refused a resource.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The model has a fault, or the translation would lose something. At least one of the
    /// messages is an error.
    #[error("{}", first_error(.0))]
    Refused(Vec<Message>),
}

fn first_error(messages: &[Message]) -> String {
    messages.iter().find(|message| message.severity == Severity::Error).map(Message::to_string).unwrap_or_default()
}

fn messages(diagnostics: &Diagnostics, sources: &Sources, allow_loss: bool) -> Vec<Message> {
    diagnostics.iter().map(|diagnostic| diagnostic.to_message(sources, allow_loss)).collect()
}

#[derive(Clone, Debug)]
enum Input {
    File(PathBuf),
    Bytes(String, Vec<u8>),
}

/// Gathers the inputs of one model, and the choices about reading them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    inputs: Vec<Input>,
    options: Options,
}

impl Reader {
    /// A reader without inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::File(path.into()));
        self
    }

    /// Adds a text, or the bytes of one in any encoding that a file may have. Messages call it `name`.
    pub fn text(mut self, name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        self.inputs.push(Input::Bytes(name.into(), text.into()));
        self
    }

    /// Names the dialect, which is otherwise told from the content.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.options.dialect = Some(dialect);
        self
    }

    /// Names the main block, class or node.
    pub fn main(mut self, name: impl Into<String>) -> Self {
        self.options.main = Some(name.into());
        self
    }

    /// Adds a folder in which `include` looks, after that of the including file.
    pub fn include_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.include_folders.push(folder.into());
        self
    }

    /// Says which of two `priority` numbers wins. By default the higher does, with a warning.
    pub fn priority_order(mut self, order: PriorityOrder) -> Self {
        self.options.priority_order = Some(order);
        self
    }

    /// Takes the hidden steps of a LaBRI model one at a time, though they could coincide. Each
    /// translation then has a warning of this loss.
    pub fn interleave(mut self) -> Self {
        self.options.interleave = true;
        self
    }

    /// Reads, flattens and checks the model.
    pub fn read(self) -> Result<Model, Error> {
        let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
        for input in self.inputs {
            match input {
                Input::File(path) => sources
                    .load(&path)
                    .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))?,
                Input::Bytes(name, bytes) => sources.add(name, None, bytes)?,
            };
        }
        match support::limits::with_stack(|| translators::read(&mut sources, &self.options, &mut diagnostics))? {
            Some((dialect, model)) => Ok(Model { dialect, model, sources, diagnostics }),
            None => Err(Error::Refused(messages(&diagnostics, &sources, false))),
        }
    }
}

/// A flat, checked model: a Guarded Transition System.
#[derive(Clone, Debug)]
pub struct Model {
    dialect: Dialect,
    model: Checked,
    sources: Sources,
    diagnostics: Diagnostics,
}

impl Model {
    /// The dialect in which it was read.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The warnings and notes from reading it.
    pub fn messages(&self) -> Vec<Message> {
        messages(&self.diagnostics, &self.sources, true)
    }

    /// Translates it, or refuses if behaviour or timing would change.
    pub fn translate(&self, target: Target) -> Result<Translation, Error> {
        self.write(target, false)
    }

    /// Translates it, with a stand-in and a warning for each construct that the target lacks.
    pub fn translate_allowing_loss(&self, target: Target) -> Result<Translation, Error> {
        self.write(target, true)
    }

    fn write(&self, target: Target, allow_loss: bool) -> Result<Translation, Error> {
        support::limits::with_stack(|| {
            let (mut diagnostics, mut bytes) = (self.diagnostics.clone(), Vec::new());
            let prepared = translators::prepare(self.model.clone(), target, &mut diagnostics);
            let messages = messages(&diagnostics, &self.sources, allow_loss);
            match prepared.filter(|_| messages.iter().all(|message| message.severity != Severity::Error)) {
                Some(prepared) => prepared.emit(&mut bytes)?,
                None => return Err(Error::Refused(messages)),
            }
            Ok(Translation { text: String::from_utf8(bytes).map_err(io::Error::other)?, messages })
        })?
    }
}

/// A model in a target language.
#[derive(Clone, Debug)]
pub struct Translation {
    text: String,
    messages: Vec<Message>,
}

impl Translation {
    /// The text to store.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Every warning and note, from reading and from writing.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}
