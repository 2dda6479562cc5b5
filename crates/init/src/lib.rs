//! A first study, drafted from a folder of claims.
//!
//! The folder's files become sources of tables, by a layout or else by guesses. A sample of each
//! source then gives the study's dates and example codes, and the study is written with its reasons.
//!
//! This crate is internal and may change in any release. Only the crate `persontime` is a stable interface.

mod examples;
mod folder;
mod guess;
mod layout;
mod names;
mod page;
mod period;
mod sample;
mod source;
mod study;

use std::io;
use std::path::{Path, PathBuf};

/// A study for a folder.
#[derive(Debug)]
pub struct Draft {
    /// The study file.
    pub text: String,
    /// The layout that the folder was recognized as.
    pub layout: Option<String>,
    /// Each source's table and paths, relative to the folder.
    pub tables: Vec<(String, Vec<String>)>,
    /// The files and subfolders that the study does not read, each with the reason.
    pub unused: Vec<(String, String)>,
    /// The number of `# GUESS:` comments.
    pub guesses: usize,
    /// What the user must settle, because a guess could give wrong numbers unnoticed.
    pub questions: Vec<String>,
}

/// Why no study can be drafted.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The claims' folder or the study's cannot be used.
    #[error("cannot use {path} as a folder: {cause}")]
    Folder {
        /// The folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// Nothing in the folder says when persons were enrolled.
    #[error("found no enrollment table in {path}\n{report}")]
    NoEnrollment {
        /// The folder.
        path: PathBuf,
        /// What was looked for, and what was found.
        report: String,
    },
}

/// Drafts a study of the claims in `folder`, with paths that are right for a study file in `home`.
pub fn draft(folder: &Path, home: &Path) -> Result<Draft, Error> {
    let (way, entries) = (folder::way(home, folder)?, folder::entries(folder)?);
    let found = match layout::recognize(folder, &entries) {
        Some(found) => found,
        None => guess::tables(folder, &entries)?,
    };
    Ok(study::write(found, &way))
}
