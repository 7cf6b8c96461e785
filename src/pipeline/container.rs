//! Finds the files of a model in a folder or in a zip archive. Nothing is unpacked to the disk.

use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::diagnostic::{Code, Diagnostic, Outcome, listed};
use crate::source::{Source, Sources};
use crate::support::limits;
use crate::translators::Dialect;
use crate::translators::common::reading::Sign;

/// The extensions of the files that come in a folder or an archive.
fn extensions() -> impl Iterator<Item = &'static str> {
    let signs = Dialect::ALL.iter().flat_map(|dialect| dialect.format().family.signs);
    signs.filter_map(|sign| if let Sign::Holds(extension) = sign { Some(*extension) } else { None })
}

fn no_project() -> String {
    let extensions: Vec<String> = extensions().map(|extension| format!("`.{extension}`")).collect();
    format!("holds no {} project", extensions.join(" or "))
}

fn several(names: &[String]) -> String {
    format!("holds {} projects: {}", names.len(), listed(names, 5))
}

fn has_extension(name: &str, extension: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, found)| found.eq_ignore_ascii_case(extension))
}

/// Hidden files do not count: macOS adds one for each file that it packs, and Eclipse keeps old copies.
fn is_project(path: &str) -> bool {
    let is_hidden = |word: &str| word.starts_with('.') && word != "." && word != "..";
    extensions().any(|extension| has_extension(path, extension)) && !path.split(['/', '\\']).any(is_hidden)
}

fn projects_in_folder(folder: &Path) -> io::Result<Vec<String>> {
    let names = folder.read_dir()?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names = names.collect::<io::Result<Vec<String>>>()?;
    names.retain(|name| is_project(name) && !folder.join(name).is_dir());
    names.sort();
    Ok(names)
}

fn projects_in_archive(archive: &ZipArchive<impl Read + Seek>) -> Vec<String> {
    archive.file_names().filter(|name| is_project(name)).map(str::to_owned).collect()
}

/// The files under a folder that together are one model. Hidden ones are passed, and links to folders are not followed.
fn gathered(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let signs = || Dialect::ALL.iter().flat_map(|dialect| dialect.format().family.signs);
    let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir()? {
            let (entry, is_gathered) = (entry?, |name: &str| {
                signs().any(|sign| matches!(sign, Sign::Gathers(extension) if has_extension(name, extension)))
            });
            match &*entry.file_name().to_string_lossy() {
                name if name.starts_with('.') => {}
                _ if entry.file_type()?.is_dir() => folders.push(entry.path()),
                name => files.extend(is_gathered(name).then(|| entry.path())),
            }
        }
    }
    files.sort();
    Ok(files)
}

/// The files to read for a path: itself, the one project file of a folder, or all the files of its one model.
pub fn files_for(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let what = match &projects_in_folder(path)?[..] {
        [only] => return Ok(vec![path.join(only)]),
        [] => match gathered(path)? {
            files if files.is_empty() => format!("{}, and no AADL", no_project()),
            files => return Ok(files),
        },
        names => several(names),
    };
    Err(io::Error::new(io::ErrorKind::IsADirectory, format!("it is a directory that {what}")))
}

/// Whether a path is worth reading as a model.
pub fn is_model(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut extensions = Dialect::ALL.iter().flat_map(|dialect| dialect.extensions());
    if path.is_dir() {
        return files_for(path).is_ok();
    } else if !has_extension(&name, "zip") {
        return extensions.any(|extension| has_extension(&name, extension));
    }
    let mut head = [0; 2];
    let file = path.is_file().then(|| std::fs::File::open(path).ok()).flatten();
    // A damaged archive may be a project, so it is read and reported.
    file.filter(|mut file| file.read_exact(&mut head).is_ok() && head == *b"PK").is_some_and(|file| {
        ZipArchive::new(io::BufReader::new(file)).ok().is_none_or(|archive| !projects_in_archive(&archive).is_empty())
    })
}

/// Adds the project file of each archive to the sources.
pub fn unpack(sources: &mut Sources) -> Outcome<()> {
    let archives: Vec<_> = sources.files().iter().filter(|source| source.is_archive()).cloned().collect();
    for archive in archives {
        let (name, bytes) = project_of(&archive)?;
        let added = sources.add(format!("{}/{name}", archive.name), archive.path.clone(), bytes);
        added.map_err(|error| Code::Limit.nowhere(error.to_string()))?;
    }
    Ok(())
}

fn project_of(source: &Source) -> Outcome<(String, Vec<u8>)> {
    let fault = |code: Code, what: String| code.nowhere(format!("`{}` is a zip archive that {what}", source.name));
    let damaged = |error: &dyn std::fmt::Display| -> Diagnostic {
        fault(Code::Archive, format!("cannot be unpacked: {error}"))
            .help("it may be cut short, damaged or encrypted; give altaconv the project file itself")
    };
    let mut archive = ZipArchive::new(io::Cursor::new(source.bytes())).map_err(|error| damaged(&error))?;
    let name = match &projects_in_archive(&archive)[..] {
        [only] => only.clone(),
        [] => return fault(Code::UnknownDialect, no_project()).help("for any other model, unpack it first").fail(),
        names => return fault(Code::Archive, several(names)).help("unpack it, and name one of them").fail(),
    };
    let (entry, mut bytes) = (archive.by_name(&name).map_err(|error| damaged(&error))?, Vec::new());
    // The size that an archive states may be false.
    let limit = limits::PROJECT_BYTES as u64;
    if entry.size() > limit
        || entry.take(limit + 1).read_to_end(&mut bytes).map_err(|error| damaged(&error))? as u64 > limit
    {
        return fault(Code::Limit, format!("unpacks past the limit of {} MiB for a project", limit >> 20)).fail();
    } else if bytes.starts_with(b"PK") {
        return fault(Code::Archive, format!("holds another in the place of `{name}`")).fail();
    }
    Ok((name, bytes))
}
