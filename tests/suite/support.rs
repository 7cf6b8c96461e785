//! Ways to run altaconv.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use altaconv::{Error, Message, Reader, Severity, Target, Translation};

use crate::oracle::Gts;

pub const TARGETS: [Target; 4] = [Target::AltaRica3, Target::GtsXml, Target::GtsXmlAr3c, Target::DataFlow];

/// The fixtures that every target takes without loss.
pub const FIXTURES: [&str; 10] = [
    "altarica3/cooling_loop.alt",
    "altarica3/power_supply.alt",
    "cecilia_xml/brakes.xml",
    "extended/fire_water.alt",
    "extended/hydraulics.alt",
    "gts_xml/heater.gts",
    "labri/level_crossing.alt",
    "labri/lift.alt",
    "open_psa/feedwater.xml",
    "simfianeo/cooling.simfia",
];

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(name: &str) -> String {
    project("fixtures").join(name).display().to_string()
}

/// A fixture in which the first occurrence of each of some texts is replaced.
#[track_caller]
pub fn edited(name: &str, edits: &[(&str, &str)]) -> String {
    let mut text = std::fs::read_to_string(fixture(name)).unwrap();
    for (old, new) in edits {
        assert!(text.contains(old), "no `{old}` in {name}");
        text = text.replacen(old, new, 1);
    }
    text
}

pub fn translated_fixture(name: &str, target: Target) -> String {
    Reader::new().file(fixture(name)).read().unwrap().translate(target).unwrap().text().to_owned()
}

pub fn attempt(source: impl Into<Vec<u8>>, target: Target) -> Result<Translation, Error> {
    Reader::new().text("model.alt", source).read()?.translate(target)
}

#[track_caller]
pub fn translation(source: &str, target: Target) -> Translation {
    attempt(source, target).unwrap_or_else(|error| panic!("{error}\n{source:.3000}"))
}

#[track_caller]
pub fn text(source: &str) -> String {
    translation(source, Target::AltaRica3).text().to_owned()
}

/// A model as the oracle reads it from our XML.
#[track_caller]
pub fn gts(source: &str) -> Gts {
    Gts::parse(translation(source, Target::GtsXml).text())
}

#[track_caller]
pub fn errors(source: impl Into<Vec<u8>>, target: Target) -> Vec<Message> {
    match attempt(source, target) {
        Err(Error::Refused(messages)) => {
            messages.into_iter().filter(|message| message.severity == Severity::Error).collect()
        }
        other => panic!("not refused: {:.2000}", format!("{other:?}")),
    }
}

/// The line and column of the `§` in a text, and the text without it.
fn marked(source: &str) -> ((usize, usize), String) {
    let before = source.split_once('§').expect("a mark").0;
    ((before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1), source.replace('§', ""))
}

#[track_caller]
fn assert_among(messages: &[Message], place: (usize, usize), code: &str, words: &str, source: &str) {
    let fits = |message: &Message| {
        let whole = format!(
            "{} {} {}",
            message.text,
            message.help.as_deref().unwrap_or(""),
            message.stand_in.as_deref().unwrap_or("")
        );
        message.code == code
            && message.location.as_ref().is_some_and(|at| (at.line, at.column) == place)
            && whole.contains(words)
    };
    assert!(messages.iter().any(fits), "no [{code}] with `{words}` at {place:?} in\n{source}\n{messages:#?}");
}

/// Each model is refused with this code and these words, at its `§`.
#[track_caller]
pub fn refused(target: Target, cases: &[(&str, &str, &str)]) {
    for &(code, words, source) in cases {
        let (place, source) = marked(source);
        assert!(attempt(source.as_str(), target).is_err(), "not refused:\n{source}");
        assert_among(&errors(source.as_str(), target), place, code, words, &source);
    }
}

/// Each model converts, with a message of this code and these words at its `§`.
#[track_caller]
pub fn noted(target: Target, cases: &[(&str, &str, &str)]) {
    for &(code, words, source) in cases {
        let (place, source) = marked(source);
        assert_among(translation(&source, target).messages(), place, code, words, &source);
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in\n{text:.6000}"));
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{:.3000}\n{:.3000}", self.out, self.err);
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// A temporary folder in which the command runs.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Every file, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.0.path())
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .filter(|entry| !entry.file_type().is_dir());
        entries
            .map(|entry| entry.path().strip_prefix(self.0.path()).unwrap().display().to_string().replace('\\', "/"))
            .collect()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_altaconv"));
        command
            .args(arguments)
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// Runs a command whose arguments have no spaces.
    pub fn run(&self, line: &str) -> Run {
        self.run_with(&line.split_whitespace().collect::<Vec<_>>(), "")
    }

    pub fn run_with(&self, arguments: &[&str], input: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().expect("an exit status, not a signal"), out, err }
    }
}

/// Runs a command on one model, which is `model.alt`.
pub fn run_on(source: &str, line: &str) -> Run {
    Folder::with(&[("model.alt", source)]).run(line)
}

/// Compares two models with `diff` and some flags.
pub fn diff(old: &str, new: &str, flags: &str) -> Run {
    Folder::with(&[("old.alt", old), ("new.alt", new)]).run(&format!("diff old.alt new.alt {flags}"))
}

/// Whether this process ignores a signal, as far as the system tells.
#[cfg(unix)]
pub fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
