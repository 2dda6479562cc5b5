//! Putting a result in place without harming the earlier one or the user's own files.
//!
//! Everything is written to a hidden folder inside the result folder, and renamed only once the
//! whole run has succeeded.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use super::{MANIFEST, Manifest, TABLES, manifest, parquet, tables_of};
use crate::error::{Error, Result};
use crate::variants::Variant;

const SCENARIOS: &str = "scenarios";
const IN_THE_WAY: &str = "move it away, or write the result to another folder";

/// A result on its way into a folder. Dropping it removes what was written.
pub(crate) struct Staging {
    /// For each variant, where it is written and where it ends up.
    places: Vec<(PathBuf, PathBuf)>,
    /// The earlier result's files that this run does not write again.
    stale: Vec<PathBuf>,
    /// The folders of scenarios that the study no longer has.
    dropped: Vec<PathBuf>,
    _hidden: TempDir,
}

impl Staging {
    /// Makes sure that the outputs of `variants` can go into `folder`.
    pub(crate) fn new(folder: &Path, variants: &[Variant<'_>]) -> Result<Staging> {
        fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error))?;
        let hidden = tempfile::Builder::new().prefix(".persontime-").tempdir_in(folder);
        let hidden = hidden.map_err(|error| Error::writing(folder, io::Error::from(error.kind())))?;
        let (mut places, mut stale, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
        for variant in variants {
            let place = |root: &Path| variant.name.map_or(root.to_owned(), |name| root.join(SCENARIOS).join(name));
            let (staged, target) = (place(hidden.path()), place(folder));
            if let Some(file) = target.ancestors().take(2).find(|path| path.exists() && !path.is_dir()) {
                return Err(in_the_way(file));
            }
            stale.extend(make_way(&target, &tables_of(variant.plan))?);
            fs::create_dir_all(&staged).map_err(|error| Error::writing(&staged, error))?;
            places.push((staged, target));
        }
        for name in listed(folder, SCENARIOS)?.iter().filter_map(|name| name.as_str()) {
            let is_plain = Path::new(name).components().eq([Component::Normal(name.as_ref())]);
            let target = folder.join(SCENARIOS).join(name);
            if is_plain && variants.iter().all(|it| it.name != Some(name)) && manifest::read_json(&target).is_ok() {
                stale.extend(make_way(&target, &[])?.into_iter().chain([target.join(MANIFEST)]));
                dropped.extend([target, folder.join(SCENARIOS)]);
            }
        }
        Ok(Staging { places, stale, dropped, _hidden: hidden })
    }

    /// Where to write the outputs of each variant.
    pub(crate) fn folders(&self) -> Vec<&Path> {
        self.places.iter().map(|(staged, _)| staged.as_path()).collect()
    }

    /// Moves the outputs of each variant into place, the study's own manifest last.
    pub(crate) fn commit(self, manifests: &[Manifest]) -> Result<()> {
        for ((staged, target), manifest) in self.places.iter().zip(manifests) {
            let path = staged.join(MANIFEST);
            write_manifest(&path, manifest).map_err(|error| Error::writing(&path, error))?;
            fs::create_dir_all(target).map_err(|error| Error::writing(target, error))?;
        }
        for path in &self.stale {
            match fs::remove_file(path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(Error::writing(path, error)),
                _ => {}
            }
        }
        // A folder that still holds something stays.
        self.dropped.iter().for_each(|folder| _ = fs::remove_dir(folder));
        for ((staged, target), manifest) in self.places.iter().zip(manifests).rev() {
            for name in manifest.outputs.iter().map(|output| output.file.as_str()).chain([MANIFEST]) {
                let path = target.join(name);
                fs::rename(staged.join(name), &path).map_err(|error| Error::writing(&path, error))?;
            }
        }
        Ok(())
    }
}

/// Checks that `tables` can go into `folder`, and gives the earlier result's other tables there.
fn make_way(folder: &Path, tables: &[&str]) -> Result<Vec<PathBuf>> {
    let outputs = listed(folder, "outputs")?;
    let mut stale = Vec::new();
    for name in TABLES {
        let (path, written) = (folder.join(name), tables.contains(&name));
        // The manifest alone proves nothing: the user may have replaced a file that it lists.
        let is_ours = parquet::is_ours(&path);
        if written && path.symlink_metadata().is_ok() && !is_ours {
            return Err(in_the_way(&path));
        }
        stale.extend((is_ours && !written && outputs.iter().any(|output| output["file"] == name)).then_some(path));
    }
    Ok(stale)
}

fn write_manifest(path: &Path, manifest: &Manifest) -> io::Result<()> {
    let mut text = serde_json::to_vec_pretty(manifest)?;
    text.push(b'\n');
    let mut file = File::create(path)?;
    file.write_all(&text)?;
    file.sync_all()
}

/// The list under `key` of the manifest in `folder`; empty if there is no manifest.
fn listed(folder: &Path, key: &str) -> Result<Vec<serde_json::Value>> {
    if folder.join(MANIFEST).symlink_metadata().is_err() {
        return Ok(Vec::new());
    }
    let manifest = manifest::read_json(folder).map_err(|error| Error::usage(format!("{error}\nhelp: {IN_THE_WAY}")))?;
    Ok(manifest[key].as_array().cloned().unwrap_or_default())
}

fn in_the_way(path: &Path) -> Error {
    let path = path.display();
    Error::usage(format!("{path} would be overwritten, and no run of persontime wrote it\nhelp: {IN_THE_WAY}"))
}
