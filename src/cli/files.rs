//! Reads the inputs, and writes each output whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::Trouble;
use super::arguments::Reading;
use crate::source::{Sources, read_bounded};

/// Reads the named files. One that is named twice is read once.
pub fn load(paths: &[PathBuf], reading: &Reading) -> Result<Sources, Trouble> {
    let (mut sources, mut seen) = (Sources::default(), rustc_hash::FxHashSet::default());
    sources.encoding = reading.encoding;
    for path in paths.iter().filter(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_path_buf()))) {
        let added = match path.to_str() {
            Some("-") => {
                read_bounded(io::stdin().lock()).and_then(|bytes| sources.add("<stdin>".to_owned(), None, bytes))
            }
            _ => sources.load(path),
        };
        added.map_err(|error| Trouble::Read(path.display().to_string(), error))?;
    }
    Ok(sources)
}

/// Fails if writing `output` would destroy one of the sources, included files too.
pub fn protect(output: &Path, sources: &Sources) -> Result<(), Trouble> {
    let is_source = |path: Option<&Path>| match path {
        Some(path) => same_file::is_same_file(path, output).unwrap_or(false),
        None => same_file::Handle::stdin()
            .ok()
            .is_some_and(|input| same_file::Handle::from_path(output).is_ok_and(|output| input == output)),
    };
    match sources.files().iter().find(|source| output.is_file() && is_source(source.path.as_deref())) {
        Some(source) => Err(Trouble::Call(format!(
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
}

/// An output. A file appears only on [`Destination::commit`].
pub struct Destination {
    sink: Sink,
    pub name: String,
}

impl Destination {
    /// Standard output, unless a path is given.
    pub fn open(path: Option<&Path>) -> Result<Self, Trouble> {
        let Some(path) =
            path.filter(|path| !["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| *path == Path::new(name)))
        else {
            return Ok(Destination { sink: Sink::StandardOutput, name: "standard output".to_owned() });
        };
        let name = path.display().to_string();
        match sink(path) {
            Ok(sink) => Ok(Destination { sink, name }),
            Err(error) => Err(Trouble::Write(name, error)),
        }
    }

    /// Writes through `write`.
    pub fn fill(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Trouble> {
        let stream: &mut dyn Write = match &mut self.sink {
            Sink::StandardOutput => &mut io::stdout().lock(),
            Sink::Stream(file) => file,
            Sink::Staged(file, _) => file.as_file_mut(),
        };
        write(stream).and_then(|()| stream.flush()).map_err(|error| Trouble::Write(self.name.clone(), error))
    }

    /// Puts the file in place.
    pub fn commit(self) -> Result<(), Trouble> {
        match self.sink {
            Sink::Staged(file, path) => {
                file.persist(path).map(drop).map_err(|failure| Trouble::Write(self.name, failure.error))
            }
            Sink::StandardOutput | Sink::Stream(_) => Ok(()),
        }
    }
}

fn sink(path: &Path) -> io::Result<Sink> {
    let existing = fs::metadata(path).ok();
    let is_descriptor = path.starts_with("/dev/fd") || path.starts_with("/proc") || path == Path::new("/dev/stderr");
    if is_descriptor || existing.as_ref().is_some_and(|found| !found.is_file()) {
        return File::options().append(true).open(path).map(Sink::Stream);
    } else if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let path = resolved(path);
    // Opened like any new file, so that it gets the user's usual permissions.
    let create = |temporary: &Path| File::options().write(true).create_new(true).open(temporary);
    let file = tempfile::Builder::new()
        .prefix(".altaconv-")
        .suffix(".tmp")
        .make_in(path.parent().unwrap_or(Path::new(".")), create)?;
    existing.map_or(Ok(()), |found| file.as_file().set_permissions(found.permissions()))?;
    Ok(Sink::Staged(file, path))
}
