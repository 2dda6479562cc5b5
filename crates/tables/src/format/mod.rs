//! File formats. Each lists its columns, cuts a file into parts and decodes a part to Arrow.

mod csv;
mod detect;
mod parquet;

use std::fs;
use std::iter;
use std::path::{Path, PathBuf};

use arrow_array::ArrayRef;
use arrow_schema::Fields;

pub(crate) use self::csv::Block;
use self::detect::Kind;
use self::parquet::{Footer, RowGroup};
use crate::Error;
use crate::summary::Summary;

/// Few enough for a batch's columns to stay in the processor's cache.
const BATCH_ROWS: usize = 8192;

type Stream<'a, T> = Box<dyn Iterator<Item = Result<T, Error>> + Send + 'a>;

/// One file of a [`Table`](crate::Table).
#[derive(Debug)]
pub struct DataFile {
    path: PathBuf,
    bytes: u64,
    fields: Fields,
    format: Format,
}

#[derive(Debug)]
enum Format {
    Parquet(Footer),
    Csv,
}

impl DataFile {
    pub(crate) fn open(path: PathBuf) -> Result<Self, Error> {
        let metadata = fs::metadata(&path).map_err(Error::io(&path))?;
        if !metadata.is_file() {
            return Err(Error::UnknownFormat { path, found: "a pipe or device" });
        }
        let (fields, format) = match detect::kind(&path)? {
            Kind::Parquet => {
                let footer = Footer::read(&path)?;
                (footer.fields().clone(), Format::Parquet(footer))
            }
            Kind::Csv => (csv::read_header(&path)?, Format::Csv),
        };
        Ok(DataFile { path, bytes: metadata.len(), fields, format })
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its size.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Its number of rows, if the format states it.
    pub fn rows(&self) -> Option<u64> {
        match &self.format {
            Format::Parquet(footer) => Some(footer.rows()),
            Format::Csv => None,
        }
    }

    pub(crate) fn fields(&self) -> &Fields {
        &self.fields
    }

    /// False for a file with nothing in it, which fits any table.
    pub(crate) fn has_header(&self) -> bool {
        !self.fields.is_empty()
    }

    pub(crate) fn parts(&self) -> Stream<'_, Part<'_>> {
        match &self.format {
            _ if !self.has_header() => Box::new(iter::empty()),
            Format::Parquet(footer) => Box::new(footer.parts(self.bytes).map(Ok)),
            Format::Csv => stream(csv::parts(&self.path)),
        }
    }
}

/// Rows of a file that can be decoded without the others.
pub(crate) struct Part<'f> {
    pub(crate) rows_before: u64,
    pub(crate) rows: u64,
    /// Its share of the file's size.
    pub(crate) bytes: u64,
    content: Content<'f>,
}

enum Content<'f> {
    RowGroup(RowGroup<'f>),
    Text(Block),
}

/// A column to decode.
pub(crate) struct Wanted {
    /// Among the file's fields.
    pub(crate) position: usize,
    pub(crate) is_codes: bool,
}

/// The wanted columns of some rows. Only codes are dictionaries, of `Utf8` with `Int32` keys.
pub(crate) struct Decoded {
    pub(crate) columns: Vec<ArrayRef>,
    pub(crate) len: usize,
}

impl<'f> Part<'f> {
    pub(crate) fn text(&self) -> Option<&Block> {
        match &self.content {
            Content::Text(block) => Some(block),
            Content::RowGroup(_) => None,
        }
    }

    /// What is known about the field of `file` at `position`. It may cover other parts' rows too.
    pub(crate) fn summary(&self, file: &DataFile, position: usize) -> Summary {
        match &self.content {
            Content::RowGroup(group) => group.summary(position),
            Content::Text(_) => Summary::unknown(file.fields[position].data_type()),
        }
    }

    /// The stream must not be polled after an error.
    pub(crate) fn decode(self, file: &'f DataFile, wanted: Vec<Wanted>) -> Stream<'f, Decoded> {
        match self.content {
            Content::RowGroup(group) => stream(group.decode(&file.path, &wanted)),
            Content::Text(block) => Box::new(csv::Parser::new(file, block, self.rows_before, wanted)),
        }
    }
}

/// Makes a failure to start the only item.
fn stream<'a, T: Send + 'a>(
    started: Result<impl Iterator<Item = Result<T, Error>> + Send + 'a, Error>,
) -> Stream<'a, T> {
    match started {
        Ok(items) => Box::new(items),
        Err(error) => Box::new(iter::once(Err(error))),
    }
}
