//! Putting a result in place without harming the earlier one or the user's own files.
//!
//! Everything is written to a hidden folder inside the result folder, and renamed only once the
//! whole run has succeeded.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use persontime_study::Plan;
use tempfile::TempDir;

use super::{ATTRITION, DATA_QUALITY, EPISODES, MANIFEST, Manifest, PERSON_MONTHS, STRATA, manifest, parquet};
use crate::error::{Error, Result};

/// A result on its way into a folder. Dropping it removes what was written.
pub(crate) struct Staging {
    folder: PathBuf,
    hidden: TempDir,
    /// The earlier result's tables that this run does not write again.
    stale: Vec<&'static str>,
}

impl Staging {
    /// Makes sure that the plan's outputs can go into `folder`.
    pub(crate) fn new(folder: &Path, plan: &Plan) -> Result<Staging> {
        let tables = [
            (STRATA, true),
            (ATTRITION, true),
            (DATA_QUALITY, true),
            (EPISODES, plan.output.episodes),
            (PERSON_MONTHS, plan.output.person_months),
        ];
        fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error))?;
        let listed = earlier_outputs(folder)?;
        let mut stale = Vec::new();
        for (name, written) in tables {
            let path = folder.join(name);
            // The manifest alone proves nothing: the user may have replaced a file that it lists.
            let is_ours = parquet::is_ours(&path);
            if written && path.symlink_metadata().is_ok() && !is_ours {
                return Err(in_the_way(&path));
            }
            stale.extend((is_ours && !written && listed.iter().any(|file| file == name)).then_some(name));
        }
        let hidden = tempfile::Builder::new().prefix(".persontime-").tempdir_in(folder);
        let hidden = hidden.map_err(|error| Error::writing(folder, io::Error::from(error.kind())))?;
        Ok(Staging { folder: folder.to_owned(), hidden, stale })
    }

    /// Where to write the outputs.
    pub(crate) fn path(&self) -> &Path {
        self.hidden.path()
    }

    /// Moves the outputs into place, the manifest last.
    pub(crate) fn commit(self, manifest: &Manifest) -> Result<()> {
        let path = self.path().join(MANIFEST);
        write_manifest(&path, manifest).map_err(|error| Error::writing(&path, error))?;
        let place = |name: &str| {
            let target = self.folder.join(name);
            fs::rename(self.path().join(name), &target).map_err(|error| Error::writing(&target, error))
        };
        manifest.outputs.iter().try_for_each(|output| place(&output.file))?;
        for path in self.stale.iter().map(|name| self.folder.join(name)) {
            match fs::remove_file(&path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(Error::writing(&path, error)),
                _ => {}
            }
        }
        place(MANIFEST)
    }
}

fn write_manifest(path: &Path, manifest: &Manifest) -> io::Result<()> {
    let mut text = serde_json::to_vec_pretty(manifest)?;
    text.push(b'\n');
    let mut file = File::create(path)?;
    file.write_all(&text)?;
    file.sync_all()
}

/// The files that the manifest in `folder` lists; none if there is no manifest.
fn earlier_outputs(folder: &Path) -> Result<Vec<String>> {
    if folder.join(MANIFEST).symlink_metadata().is_err() {
        return Ok(Vec::new());
    }
    let unknown = |error: Error| Error::usage(format!("{error}\nhelp: {IN_THE_WAY}"));
    let manifest = manifest::read_json(folder).map_err(unknown)?;
    let outputs = manifest["outputs"].as_array().into_iter().flatten();
    Ok(outputs.filter_map(|output| output["file"].as_str()).map(str::to_owned).collect())
}

const IN_THE_WAY: &str = "move it away, or write the result to another folder";

fn in_the_way(path: &Path) -> Error {
    let path = path.display();
    Error::usage(format!("{path} would be overwritten, and no run of persontime wrote it\nhelp: {IN_THE_WAY}"))
}
