//! A result folder.

use std::path::{Path, PathBuf};

use persontime_engine::{ATTRITION, DATA_QUALITY, EPISODES, Manifest, PERSON_MONTHS, STRATA};
use polars::frame::DataFrame;

use crate::{Error, ErrorKind};

/// What a run wrote. Each table is read from its file when asked for.
#[derive(Clone, Debug)]
pub struct Results {
    folder: PathBuf,
    manifest: Manifest,
}

impl Results {
    pub(crate) fn new(folder: &Path, manifest: Manifest) -> Results {
        Results { folder: folder.to_owned(), manifest }
    }

    /// Opens the result that an earlier run left in `folder`.
    pub fn open(folder: impl AsRef<Path>) -> Result<Results, Error> {
        Ok(Results::new(folder.as_ref(), Manifest::load(folder.as_ref()).map_err(Error::of_engine)?))
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// What may be wrong with the study or its data.
    pub fn warnings(&self) -> &[String] {
        &self.manifest.warnings
    }

    /// Persons, events and time by outcome and stratum.
    pub fn strata(&self) -> Result<DataFrame, Error> {
        self.table(STRATA)
    }

    /// Each person's episodes; an error if the study set `output.episodes = false`.
    pub fn episodes(&self) -> Result<DataFrame, Error> {
        self.table(EPISODES)
    }

    /// Each person's time at risk by month; an error unless the study set
    /// `output.person_months = true`. The whole table is read into memory.
    pub fn person_months(&self) -> Result<DataFrame, Error> {
        self.table(PERSON_MONTHS)
    }

    /// The persons and days left after each rule.
    pub fn attrition(&self) -> Result<DataFrame, Error> {
        self.table(ATTRITION)
    }

    /// The rows that were left out or changed, by table and reason.
    pub fn data_quality(&self) -> Result<DataFrame, Error> {
        self.table(DATA_QUALITY)
    }

    fn table(&self, file: &str) -> Result<DataFrame, Error> {
        if !self.manifest.outputs.iter().any(|output| output.file == file) {
            let (folder, key) = (self.folder.display(), file.trim_end_matches(".parquet"));
            let message = format!("the result in {folder} has no {file}\nhelp: set `{key} = true` under [output]");
            return Err(Error::new(ErrorKind::Usage, message));
        }
        persontime_analysis::read_frame(&self.folder.join(file)).map_err(|error| Error::new(ErrorKind::Data, error))
    }
}
