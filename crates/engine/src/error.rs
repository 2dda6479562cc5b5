//! Why a run failed, and whose mistake it was.

use std::fmt::Display;
use std::path::Path;

use persontime_study::StudyError;

/// A failure, with a message for the user.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// What has to change.
    pub fault: Fault,
    /// What happened and what to do.
    pub message: String,
}

/// What has to change before a run can succeed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The command or the study file.
    Usage,
    /// The data.
    Data,
    /// Something else, such as a full disk.
    Other,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn usage(message: String) -> Error {
        Error { fault: Fault::Usage, message }
    }

    pub(crate) fn data(message: String) -> Error {
        Error { fault: Fault::Data, message }
    }

    pub(crate) fn other(message: String) -> Error {
        Error { fault: Fault::Other, message }
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Error {
        let help = "check that the folder can be written to and that its disk has room";
        Error::other(format!("cannot write {}: {cause}\nhelp: {help}", path.display()))
    }
}

impl From<StudyError> for Error {
    fn from(error: StudyError) -> Error {
        Error::usage(error.to_string())
    }
}

impl From<persontime_tables::Error> for Error {
    fn from(error: persontime_tables::Error) -> Error {
        Error { fault: if error.is_in_study() { Fault::Usage } else { Fault::Data }, message: error.to_string() }
    }
}

impl From<arrow_schema::ArrowError> for Error {
    fn from(error: arrow_schema::ArrowError) -> Error {
        Error::other(format!("cannot build a result table: {error}"))
    }
}
