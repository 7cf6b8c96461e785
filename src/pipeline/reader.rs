//! From the inputs to a checked model.

use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::{Error, UnreadableFile};
use super::model::Model;
use super::{container, detect};
use crate::check::{Checked, check};
use crate::diagnostic::{Code, Diagnostics, Log, Outcome};
use crate::gts::memory;
use crate::source::{Sources, read_bounded};
use crate::support::progress::{Listener, Progress};
use crate::support::stack::with_stack;
use crate::translators::Dialect;
use crate::translators::common::output::is_ours;
use crate::translators::common::reading::{Options, PriorityOrder, Reading, SideFile};

/// An encoding of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// The encoding with a label of the WHATWG Encoding Standard, such as `iso-8859-15`.
    pub fn for_label(label: &str) -> Option<Self> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding)
    }
}

#[derive(Clone, Debug)]
enum Input {
    File(PathBuf),
    Bytes(String, Vec<u8>),
}

impl Input {
    fn beside_the_model(self) -> io::Result<SideFile> {
        let path = match self {
            Input::Bytes(name, bytes) => return Ok(SideFile { name, path: None, bytes: bytes.into() }),
            Input::File(path) => path,
        };
        match std::fs::File::open(&path).and_then(|file| read_bounded(file, 0)) {
            Ok(bytes) => Ok(SideFile { name: path.display().to_string(), path: Some(path), bytes: bytes.into() }),
            Err(cause) => Err(UnreadableFile::error(path, cause)),
        }
    }
}

/// Gathers the inputs of one model, and the choices about reading them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    inputs: Vec<Input>,
    /// Still without the inputs.
    sources: Sources,
    dialect: Option<Dialect>,
    environment: Option<Input>,
    pub(super) options: Options,
}

impl Reader {
    /// A reader without inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether a path looks like that of a model: a file with the extension of a dialect, or a folder
    /// or a zip archive that holds a project or AADL files.
    pub fn takes(path: &Path) -> bool {
        container::is_model(path)
    }

    /// Adds a file, the folder of a project, or a folder of AADL files.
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
        self.dialect = Some(dialect);
        self
    }

    /// Names the main block, class or node.
    pub fn main(mut self, name: impl Into<String>) -> Self {
        self.options.main = Some(name.into());
        self
    }

    /// Names the phase of a SimfiaNeo project, or the configuration of a Cecilia system.
    ///
    /// ```
    /// let reader = altaconv::Reader::new().file("fixtures/simfianeo/cooling.simfia");
    /// let model = reader.phase("Maintenance").read()?;
    /// assert!(model.phase().is_some_and(|phase| phase.others == ["Operation"]));
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn phase(mut self, name: impl Into<String>) -> Self {
        self.options.phase = Some(name.into());
        self
    }

    /// For LARIS, the telegrams that a buffer or a channel holds. By default 8.
    ///
    /// ```
    /// let reader = altaconv::Reader::new().file("fixtures/laris/points.laris").queue(2).integers(0..=9);
    /// let model = reader.environment("inputs", "P1 |> log ! Throw(*)").read()?;
    /// assert!(model.bounds().is_some_and(|bounds| bounds.queue == 2 && bounds.calls == 4));
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn queue(mut self, telegrams: u32) -> Self {
        self.options.bounds.queue = Some(telegrams);
        self
    }

    /// For LARIS, the values that a stored Int can have, with 0 among them. By default those of 16 bits.
    pub fn integers(mut self, range: RangeInclusive<i64>) -> Self {
        self.options.bounds.integers = Some(range);
        self
    }

    /// For LARIS, the indices of type Int at which an entry can be stored. By default 0 to 7.
    pub fn indices(mut self, range: RangeInclusive<i64>) -> Self {
        self.options.bounds.indices = Some(range);
        self
    }

    /// For LARIS, the calls of one procedure that can be under way. By default 4.
    pub fn calls(mut self, calls: u32) -> Self {
        self.options.bounds.calls = Some(calls);
        self
    }

    /// For LARIS, a text that lists what may come from outside. Messages call it `name`.
    pub fn environment(self, name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        Reader { environment: Some(Input::Bytes(name.into(), text.into())), ..self }
    }

    /// The same, from a file.
    pub fn environment_file(self, path: impl Into<PathBuf>) -> Self {
        Reader { environment: Some(Input::File(path.into())), ..self }
    }

    /// For BLESS, the step of the clock that `now` and `tops` read, in milliseconds. By default 1.
    pub fn clock_step(mut self, milliseconds: f64) -> Self {
        self.options.clock_step = Some(milliseconds);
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

    /// Adds all that a stream holds. Fails at the limit on inputs, since a stream may have no end.
    pub fn stream(self, name: impl Into<String>, stream: impl io::Read) -> io::Result<Self> {
        Ok(self.text(name, read_bounded(stream, 0)?))
    }

    /// Gives a file in memory, which is read only if an `include` or a project names it. Beside a
    /// [text](Self::text), only such files are then looked for, and one whose name has no folder is found under any.
    ///
    /// ```
    /// let model = altaconv::Reader::new()
    ///     .text("plant/main.alt", r#"include "parts/pump.alt" block Plant Pump first, second; end"#)
    ///     .includable("plant/parts/pump.alt", "class Pump Boolean working (init = true); end")
    ///     .read()?;
    /// assert_eq!(model.counts().state_variables, 2);
    /// # Ok::<(), altaconv::Error>(())
    /// ```
    pub fn includable(mut self, name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        self.sources.includable.push(Arc::new((name.into(), text.into())));
        self
    }

    /// Names the encoding of the inputs that have no byte-order mark, which is otherwise told from the bytes.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.sources.encoding = Some(encoding.0);
        self
    }

    /// Looks also for what a translation does not need: faults in unused classes and nodes, and what
    /// the AltaRica Association's tools would read differently.
    pub fn thorough(mut self) -> Self {
        self.options.thorough = true;
        self
    }

    /// Tells `listener` how far the reading has come, and all later work on the model.
    pub fn on_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.options.listener = Listener::new(listener);
        self
    }

    /// Reads, flattens and checks the model. A file that was added twice is read once.
    pub fn read(self) -> Result<Model, Error> {
        with_stack(|| self.load()?.model(false))?
    }

    /// Reads the inputs into the sources.
    pub(super) fn load(mut self) -> io::Result<Self> {
        self.options.environment = self.environment.take().map(Input::beside_the_model).transpose()?;
        let mut seen = rustc_hash::FxHashSet::default();
        for input in std::mem::take(&mut self.inputs) {
            match input {
                Input::File(path) => {
                    for file in container::files_for(&path).map_err(|cause| UnreadableFile::error(path, cause))? {
                        if seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())) {
                            self.sources.load(&file).map_err(|cause| UnreadableFile::error(file, cause))?;
                        }
                    }
                }
                Input::Bytes(name, bytes) => drop(self.sources.add(name, None, bytes)?),
            }
        }
        Ok(self)
    }

    /// The model of the loaded sources. `allow_loss` says how a refusal shows the losses.
    pub(super) fn model(self, allow_loss: bool) -> Result<Model, Error> {
        self.options.mistake().map_or(Ok(()), |mistake| Err(Error::Usage(mistake.to_owned())))?;
        let (Reader { mut sources, dialect, options, .. }, mut diagnostics) = (self, Diagnostics::default());
        let mut reading = Reading::new(&mut sources, &options, &mut diagnostics);
        let (outcome, Reading { phase, bounds, narration, .. }) = (read(dialect, &mut reading), reading);
        match diagnostics.keep(outcome) {
            Some((dialect, gts)) => {
                let (narration, log) = (narration.map(Arc::new), Log { sources, diagnostics, allow_loss: true });
                Ok(Model { dialect, gts, phase, bounds, narration, options, log, renames: Vec::new() })
            }
            None => Err(Error::refused(Log { sources, diagnostics, allow_loss })),
        }
    }
}

fn read(chosen: Option<Dialect>, reading: &mut Reading<'_>) -> Outcome<(Dialect, Checked)> {
    container::unpack(reading.sources)?;
    decoded(reading.sources)?;
    let dialect = detect::dialect(reading.sources, chosen, reading.diagnostics)?;
    let model = (dialect.format().read)(reading);
    // The reader may have added included files.
    let mut model = decoded(reading.sources).and(model)?;
    reading.options.listener.phase_ended("flatten");
    for option in reading.options.given().filter(|option| !dialect.format().options.contains(option)) {
        let takers = Dialect::ALL.iter().filter(|other| other.format().options.contains(&option));
        let takers = Vec::from_iter(takers.map(|taker| taker.title())).join(" and ");
        let message = format!("{option} has no effect: it is for {takers}, and this model is {}", dialect.title());
        reading.diagnostics.push(Code::IdleOption.nowhere(message));
    }
    memory::ensure(model.footprint() / 3 + 2 * model.names.total_length(), Some(model.span), "working on this model")?;
    if is_ours(reading.sources) {
        model.mark_helpers();
    }
    let model = check(model, reading.diagnostics)?;
    (dialect.format().review)(&model, reading.options, reading.diagnostics);
    reading.options.listener.phase_ended("check");
    Ok((dialect, model))
}

/// Fails at the first bytes that are not in the encoding that the user or a byte-order mark has named.
fn decoded(sources: &Sources) -> Outcome<()> {
    let Some((span, encoding)) = sources.files().iter().find_map(|source| source.malformed) else { return Ok(()) };
    let fault = Code::Encoding.at(span, format!("these bytes are not {}", encoding.name()));
    fault.help("name the right encoding with --encoding; the legacy tools save in windows-1252").fail()
}
