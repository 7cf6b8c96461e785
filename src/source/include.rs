//! Finds the files that a source includes: in memory, or else on the disk.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::{Source, Sources};

/// What makes two names of a file one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    /// A position among the files in memory.
    Memory(usize),
    /// A canonical path.
    Disk(PathBuf),
}

/// A file that has been found, and is not read yet.
pub struct Found {
    pub identity: Identity,
    path: PathBuf,
}

/// The words of a path, without `.` and `..`.
fn normalised(path: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for component in Path::new(&path.replace('\\', "/")).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if words.last().is_some_and(|last| last != "..") => drop(words.pop()),
            other => words.push(other.as_os_str().to_string_lossy().into_owned()),
        }
    }
    words
}

impl Sources {
    fn in_memory(&self, path: &Path) -> Option<Identity> {
        let wanted = normalised(&path.to_string_lossy()).join("/");
        let names = || self.includable.iter().map(|file| normalised(&file.0).join("/"));
        let in_another_case = || names().position(|name| name.to_lowercase() == wanted.to_lowercase());
        names().position(|name| name == wanted).or_else(in_another_case).map(Identity::Memory)
    }

    /// The identity of an input, if an `include` could name it too.
    pub fn identity(&self, source: &Source) -> Option<Identity> {
        let on_disk = |path: &PathBuf| path.canonicalize().ok().map(Identity::Disk);
        source.path.as_ref().map_or_else(|| self.in_memory(Path::new(&source.name)), on_disk)
    }

    /// Looks beside `from`, and then in some folders. Beside a text, it looks in the working folder
    /// only if no file has been given in memory.
    pub fn find(&self, from: &Source, written: &str, folders: &[PathBuf]) -> io::Result<Option<Found>> {
        let is_in_memory = from.path.is_none() && !self.includable.is_empty();
        let place = if is_in_memory { Some(Path::new(&from.name)) } else { from.path.as_deref() };
        let beside = place.and_then(Path::parent).unwrap_or(Path::new(""));
        let folders = || [beside].into_iter().chain(folders.iter().map(PathBuf::as_path));
        if let Some(identity) =
            folders().chain([Path::new("")]).find_map(|folder| self.in_memory(&folder.join(written)))
        {
            return Ok(Some(Found { identity, path: PathBuf::new() }));
        }
        // A browser gives the files that a user drops without their folders.
        let alone =
            normalised(written).pop().filter(|_| is_in_memory).and_then(|name| self.in_memory(Path::new(&name)));
        if let Some(identity) = alone.filter(|identity| self.identity(from).as_ref() != Some(identity)) {
            return Ok(Some(Found { identity, path: PathBuf::new() }));
        }
        let path = folders().skip(is_in_memory.into()).find_map(|folder| locate(folder, written));
        path.map(|path| Ok(Found { identity: Identity::Disk(path.canonicalize()?), path })).transpose()
    }

    /// Reads and adds a file that has been found.
    pub fn open(&mut self, found: &Found) -> io::Result<Arc<Source>> {
        match found.identity {
            Identity::Memory(position) => {
                let (name, bytes) = (*self.includable[position]).clone();
                self.add(name, None, bytes)
            }
            Identity::Disk(_) => self.load(&found.path),
        }
    }
}

/// Finds a file as Windows would: `\` separates folders, and letter case does not count.
fn locate(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    let mut path = folder.to_owned();
    for component in Path::new(&written).components() {
        let exact = path.join(component);
        path = if exact.exists() { exact } else { in_another_case(&path, component.as_os_str().to_str()?)? };
    }
    path.is_file().then_some(path)
}

/// The one entry of a folder that differs from `name` only in case. Of several, none is taken.
fn in_another_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().ok()?.flatten().map(|entry| entry.file_name());
    let mut alike = entries.filter(|entry| entry.to_string_lossy().to_lowercase() == name.to_lowercase());
    alike.next().filter(|_| alike.next().is_none()).map(|entry| folder.join(entry))
}
