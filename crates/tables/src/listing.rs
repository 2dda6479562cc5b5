//! From a file, folder or glob to the files of a table.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use glob::Pattern;

use crate::Error;

/// The files at `path`, sorted, each once however many links lead to it.
pub(crate) fn list_files(path: &str, base: &Path) -> Result<Vec<PathBuf>, Error> {
    let literal: PathBuf = base.join(path).components().collect();
    let mut listing = Listing::default();
    if literal.exists() {
        listing.visit(literal.clone())?;
    } else {
        for found in expand_glob(path, base)? {
            listing.visit(found)?;
        }
    }
    if listing.files.is_empty() {
        return Err(Error::NoFiles { path: literal });
    }
    listing.files.sort();
    Ok(listing.files)
}

#[derive(Default)]
struct Listing {
    files: Vec<PathBuf>,
    /// Holds folders too, which ends a loop of links.
    seen: HashSet<PathBuf>,
}

impl Listing {
    fn visit(&mut self, path: PathBuf) -> Result<(), Error> {
        let real = path.canonicalize().map_err(Error::io(&path))?;
        if !self.seen.insert(real) {
            return Ok(());
        }
        if !path.is_dir() {
            self.files.push(path);
            return Ok(());
        }
        let mut names: Vec<_> = fs::read_dir(&path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
            .map_err(Error::io(&path))?;
        names.sort();
        names.iter().filter(|name| !is_hidden(name)).try_for_each(|name| self.visit(path.join(name)))
    }
}

/// Writers leave markers, checksums and unfinished output under such names.
fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes().first(), Some(b'.' | b'_'))
}

fn expand_glob(path: &str, base: &Path) -> Result<Vec<PathBuf>, Error> {
    let bad = |reason| Error::BadPattern { pattern: path.to_owned(), reason };
    let base = base.to_str().ok_or_else(|| bad("the name of the study's folder is not UTF-8"))?;
    let pattern = Path::new(&Pattern::escape(base)).join(path);
    // A hidden name counts only where the pattern spells out its first character.
    let spelled_out: Vec<Pattern> =
        pattern.iter().filter(|part| is_hidden(part)).filter_map(|part| Pattern::new(part.to_str()?).ok()).collect();
    let is_wanted =
        |name: &OsStr| !is_hidden(name) || spelled_out.iter().any(|part| part.matches(&name.to_string_lossy()));
    let mut paths = Vec::new();
    for found in glob::glob(&pattern.to_string_lossy()).map_err(|error| bad(error.msg))? {
        let found = found.map_err(|error| Error::Io { path: error.path().to_owned(), cause: error.into() })?;
        if found.iter().all(is_wanted) {
            paths.push(found);
        }
    }
    Ok(paths)
}
