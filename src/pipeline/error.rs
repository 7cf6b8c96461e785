//! Why the library gives no result.

use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Log, Message, Severity};

/// Why there is no result.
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
    /// What is asked for cannot be done with this model or this target.
    #[error("{0}")]
    Usage(String),
}

fn first_error(messages: &[Message]) -> String {
    messages.iter().find(|message| message.severity == Severity::Error).map(Message::to_string).unwrap_or_default()
}

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub(super) struct UnreadableFile {
    path: PathBuf,
    cause: io::Error,
}

impl UnreadableFile {
    pub(super) fn error(path: PathBuf, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), UnreadableFile { path, cause })
    }
}

impl Error {
    pub(super) fn refused(log: Log) -> Self {
        Error::Refused(log.into_refusal())
    }

    /// For a refusal, its messages with their sources, to be shown with excerpts.
    pub fn log(&self) -> Option<&Log> {
        if let Error::Refused(messages) = self { messages.first()?.origin.log.as_deref() } else { None }
    }

    /// If a file could not be read, that file and the cause.
    pub fn unreadable_file(&self) -> Option<(&Path, &io::Error)> {
        let Error::Io(error) = self else { return None };
        error.get_ref()?.downcast_ref::<UnreadableFile>().map(|file| (&*file.path, &file.cause))
    }
}
