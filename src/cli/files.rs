//! Reads the inputs, and writes each output whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::CommandError;
use crate::{Dialect, Log, Reader};

/// Where output goes.
pub type Stream<'a> = &'a mut (dyn io::Write + Send);

/// Gives a reader the named files. `-` is standard input, which is read at once, and only once.
pub fn add_inputs(mut reader: Reader, paths: &[PathBuf]) -> Result<Reader, CommandError> {
    let mut input = Some(io::stdin());
    for path in paths {
        if path != Path::new("-") {
            reader = reader.file(path);
        } else if let Some(input) = input.take() {
            reader = reader.stream("<stdin>", input).map_err(|error| CommandError::Read("-".to_owned(), error))?;
        }
    }
    Ok(reader)
}

/// The extensions of the files of all dialects, the shortest first.
pub fn extensions() -> Vec<&'static str> {
    let mut all: Vec<&str> = Dialect::ALL.iter().flat_map(|dialect| dialect.extensions()).copied().collect();
    all.sort_by_key(|&extension| (extension.len(), extension));
    all.dedup();
    all
}

/// Whether a path has one of some extensions, in any letter case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

/// The models in a folder and its sub-folders, in order, by their paths from it. Hidden ones are passed.
pub fn models_in(folder: &Path) -> Result<Vec<PathBuf>, CommandError> {
    let is_visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let mut models = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let entry = entry
            .map_err(|error| CommandError::Read(error.path().unwrap_or(folder).display().to_string(), error.into()))?;
        // A link that leads nowhere is kept, so that it is reported.
        if (entry.path().is_file() || !entry.path().exists()) && Reader::takes(entry.path()) {
            models.extend(entry.path().strip_prefix(folder).map(Path::to_owned));
        }
    }
    Ok(models)
}

/// Whether a folder is that of a project or of AADL files, and has no other model.
pub fn is_one_project(folder: &Path) -> bool {
    let is_one = |models: Vec<PathBuf>| {
        models.len() == 1 || models.iter().all(|model| has_extension(model, Dialect::Bless.extensions()))
    };
    Reader::takes(folder) && models_in(folder).is_ok_and(is_one)
}

/// Fails if writing `output` would destroy one of the sources, included files too.
pub fn protect(output: &Path, log: &Log) -> Result<(), CommandError> {
    let is_source = |path: Option<&Path>| match path {
        Some(path) => same_file::is_same_file(path, output).unwrap_or(false),
        None => same_file::Handle::stdin()
            .ok()
            .is_some_and(|input| same_file::Handle::from_path(output).is_ok_and(|output| input == output)),
    };
    match log.files().find(|&(_, path)| output.is_file() && is_source(path)) {
        Some((name, _)) => {
            Err(CommandError::Call(format!("`{}` is the input `{name}`, and is not written over", output.display())))
        }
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

/// Whether the usual file systems of this platform ignore letter case.
const IGNORES_CASE: bool = cfg!(any(windows, target_os = "macos"));

/// Equal for two paths that may name one file, even if that does not exist yet.
pub fn place(path: &Path) -> PathBuf {
    place_in(path, IGNORES_CASE)
}

fn place_in(path: &Path, ignores_case: bool) -> PathBuf {
    let path = resolved(&as_the_system_reads(path));
    if ignores_case { path.to_string_lossy().to_lowercase().into() } else { path }
}

/// Windows drops the dots and spaces at the end of a name, and takes one such as `NUL` for a device, `\\.\NUL`.
fn as_the_system_reads(path: &Path) -> PathBuf {
    std::path::absolute(path).ok().filter(|_| cfg!(windows)).unwrap_or_else(|| path.to_owned())
}

/// Puts a file in the place of another. Windows refuses while either is open, as it is for a moment to a virus scanner.
fn replace(mut file: TempPath, path: &Path) -> io::Result<()> {
    let mut waits = [10, 50, 200, 700].into_iter();
    while let Err(failure) = file.persist(path) {
        // 32 is a sharing violation.
        let is_open = cfg!(windows)
            && (failure.error.kind() == io::ErrorKind::PermissionDenied || failure.error.raw_os_error() == Some(32));
        match waits.next() {
            _ if !is_open => return Err(failure.error),
            Some(milliseconds) => std::thread::sleep(std::time::Duration::from_millis(milliseconds)),
            None => return Err(io::Error::other(format!("{}; it may be open in another program", failure.error))),
        }
        file = failure.path;
    }
    Ok(())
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
                replace(file, &path).map_err(|error| CommandError::Write(name, error))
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
    let path = &as_the_system_reads(path);
    if cfg!(windows) && path.to_string_lossy().starts_with(r"\\.\") {
        return File::options().write(true).open(path).map(Sink::Stream);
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

/// The bytes of a scenario; `-` is standard input.
pub fn read_scenario(path: &Path) -> Result<Vec<u8>, CommandError> {
    const MOST_BYTES: u64 = 256 << 20;
    let read = |stream: &mut dyn io::Read| {
        let mut bytes = Vec::new();
        io::Read::read_to_end(&mut io::Read::take(stream, MOST_BYTES + 1), &mut bytes)?;
        if bytes.len() as u64 > MOST_BYTES { Err(io::Error::other("it has more than 256 MiB")) } else { Ok(bytes) }
    };
    let bytes = if path == Path::new("-") {
        read(&mut io::stdin())
    } else {
        std::fs::File::open(path).and_then(|mut file| read(&mut file))
    };
    bytes.map_err(|cause| CommandError::Read(path.display().to_string(), cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_case_are_one_place_where_the_system_says_so() {
        let are_one = |ignores_case| {
            place_in(Path::new("src/Pump.ALT"), ignores_case) == place_in(Path::new("./src/pump.alt"), ignores_case)
        };
        assert_eq!([are_one(true), are_one(false)], [true, false]);
    }
}
