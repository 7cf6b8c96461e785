//! Reads the inputs, and writes each output whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::CommandError;
use super::arguments::Reading;
use crate::source::{Sources, read_bounded};
use crate::translators::common::output::Stream;

/// Reads the named files. One that is named twice is read once.
pub fn load(paths: &[PathBuf], reading: &Reading) -> Result<Sources, CommandError> {
    let (mut sources, mut seen) = (Sources::default(), rustc_hash::FxHashSet::default());
    sources.encoding = reading.encoding;
    for path in paths.iter().filter(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_path_buf()))) {
        let added = match path.to_str() {
            Some("-") => {
                read_bounded(io::stdin().lock(), 0).and_then(|bytes| sources.add("<stdin>".to_owned(), None, bytes))
            }
            _ => sources.load(path),
        };
        added.map_err(|error| CommandError::Read(path.display().to_string(), error))?;
    }
    Ok(sources)
}

/// The models in a folder and its sub-folders, in order, by their paths from it. Hidden ones are passed.
pub fn models_in(folder: &Path) -> Result<Vec<PathBuf>, CommandError> {
    let is_model = |path: &Path| {
        path.extension().is_some_and(|extension| {
            ["alt", "gts", "xml", "ar3w"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        })
    };
    let is_visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let mut models = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let entry = entry
            .map_err(|error| CommandError::Read(error.path().unwrap_or(folder).display().to_string(), error.into()))?;
        // A link that leads nowhere is kept, so that it is reported.
        if is_model(entry.path()) && (entry.path().is_file() || !entry.path().exists()) {
            models.extend(entry.path().strip_prefix(folder).map(Path::to_owned));
        }
    }
    Ok(models)
}

/// Fails if writing `output` would destroy one of the sources, included files too.
pub fn protect(output: &Path, sources: &Sources) -> Result<(), CommandError> {
    let is_source = |path: Option<&Path>| match path {
        Some(path) => same_file::is_same_file(path, output).unwrap_or(false),
        None => same_file::Handle::stdin()
            .ok()
            .is_some_and(|input| same_file::Handle::from_path(output).is_ok_and(|output| input == output)),
    };
    match sources.files().iter().find(|source| output.is_file() && is_source(source.path.as_deref())) {
        Some(source) => Err(CommandError::Call(format!(
            "`{}` is the input `{}`, and is not written over",
            output.display(),
            source.name
        ))),
        None => Ok(()),
    }
}

/// Where a file is, or will be, once links are followed.
pub fn resolved(path: &Path) -> PathBuf {
    let folder = |path: &Path| Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    let mut path = path.to_owned();
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder(&path).join(target);
    }
    folder(&path).canonicalize().ok().zip(path.file_name()).map_or(path.clone(), |(folder, name)| folder.join(name))
}

enum Sink {
    StandardOutput,
    /// A device or a pipe, which cannot be replaced.
    Stream(File),
    /// A file beside the one that it will replace.
    Staged(NamedTempFile, PathBuf),
    /// The same, once it is full.
    Closed(TempPath, PathBuf),
}

/// An output. A file appears only on [`Destination::commit`].
pub struct Destination {
    sink: Sink,
    pub name: String,
}

impl Destination {
    /// Standard output, unless a path is given.
    pub fn open(path: Option<&Path>) -> Result<Self, CommandError> {
        let Some(path) =
            path.filter(|path| !["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| *path == Path::new(name)))
        else {
            return Ok(Destination { sink: Sink::StandardOutput, name: "standard output".to_owned() });
        };
        let name = path.display().to_string();
        match sink(path) {
            Ok(sink) => Ok(Destination { sink, name }),
            Err(error) => Err(CommandError::Write(name, error)),
        }
    }

    /// Writes through `write`.
    pub fn fill(&mut self, write: impl FnOnce(Stream<'_>) -> io::Result<()>) -> Result<(), CommandError> {
        let stream: Stream<'_> = match &mut self.sink {
            Sink::StandardOutput => &mut io::stdout(),
            Sink::Stream(file) => file,
            Sink::Staged(file, _) => file.as_file_mut(),
            Sink::Closed(..) => return Err(CommandError::Write(self.name.clone(), io::Error::other("it is closed"))),
        };
        write(stream).and_then(|()| stream.flush()).map_err(|error| CommandError::Write(self.name.clone(), error))
    }

    /// Gives up the file's descriptor, of which a process has fewer than an archive has files.
    pub fn closed(self) -> Self {
        match self.sink {
            Sink::Staged(file, path) => {
                Destination { sink: Sink::Closed(file.into_temp_path(), path), name: self.name }
            }
            _ => self,
        }
    }

    /// Puts the file in place.
    pub fn commit(self) -> Result<(), CommandError> {
        match self.closed() {
            Destination { sink: Sink::Closed(file, path), name } => {
                file.persist(path).map_err(|failure| CommandError::Write(name, failure.error))
            }
            _ => Ok(()),
        }
    }
}

fn sink(path: &Path) -> io::Result<Sink> {
    // `Path` drops a last `/` or `/.`, by which the user has asked for a folder.
    let written = path.to_string_lossy();
    if written.strip_suffix('.').unwrap_or(&written).ends_with(std::path::is_separator) {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "this names a folder; name a file in it"));
    }
    let existing = fs::metadata(path).ok();
    let is_descriptor = path.starts_with("/dev/fd") || path.starts_with("/proc") || path == Path::new("/dev/stderr");
    if is_descriptor || existing.as_ref().is_some_and(|found| !found.is_file()) {
        return File::options().append(true).open(path).map(Sink::Stream);
    } else if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let path = resolved(path);
    let file = tempfile::Builder::new()
        .prefix(".altaconv-")
        .suffix(".tmp")
        .make_in(path.parent().unwrap_or(Path::new(".")), super::interrupt::create)?;
    existing.map_or(Ok(()), |found| file.as_file().set_permissions(found.permissions()))?;
    Ok(Sink::Staged(file, path))
}
