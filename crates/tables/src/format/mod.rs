//! File formats. Each lists its columns, cuts a file into parts and decodes a part to Arrow.

mod binary_ids;
mod csv;
mod detect;
mod parquet;
mod source;

use std::fs;
use std::iter;
use std::path::{Path, PathBuf};

use arrow_array::ArrayRef;
use arrow_schema::Fields;

pub(crate) use self::csv::Block;
use self::csv::Dialect;
use self::detect::Kind;
use self::parquet::{Footer, RowGroup};
pub use self::source::BatchStream;
use self::source::{Chunk, Source};
use crate::Error;
use crate::constants::Constant;
use crate::summary::Summary;

/// Few enough for a batch's columns to stay in the processor's cache.
const BATCH_ROWS: usize = 8192;

type Stream<'a, T> = Box<dyn Iterator<Item = Result<T, Error>> + Send + 'a>;

/// One file of a [`Table`](crate::Table).
#[derive(Debug)]
pub struct DataFile {
    path: PathBuf,
    bytes: u64,
    modified: Option<std::time::SystemTime>,
    /// The stored columns, and then the constants.
    fields: Fields,
    constants: Vec<Constant>,
    decimal_comma: Option<bool>,
    format: Format,
}

#[derive(Debug)]
enum Format {
    Parquet(Footer),
    Source(Source),
    Csv(Dialect),
}

impl DataFile {
    pub(crate) fn open(path: PathBuf, options: &crate::ReadOptions) -> Result<Self, Error> {
        let metadata = fs::metadata(&path).map_err(Error::io(&path))?;
        if !metadata.is_file() {
            return Err(Error::UnknownFormat { path, found: "a pipe or device" });
        }
        let (fields, format) = match detect::kind(&path)? {
            Kind::Parquet => {
                let footer = Footer::read(&path)?;
                (footer.fields().clone(), Format::Parquet(footer))
            }
            Kind::Source(kind) => {
                let source = Source::open(kind, &path, options)?;
                (source.fields(), Format::Source(source))
            }
            Kind::Text => {
                let dialect = Dialect::detect(&path, options)?;
                (dialect.fields().clone(), Format::Csv(dialect))
            }
        };
        Ok(DataFile {
            path,
            bytes: metadata.len(),
            modified: metadata.modified().ok(),
            fields,
            constants: Vec::new(),
            decimal_comma: options.decimal_comma,
            format,
        })
    }

    pub(crate) fn of_stream(name: &str, stream: &BatchStream, options: &crate::ReadOptions) -> Self {
        let source = Source::of_stream(stream);
        let (fields, decimal_comma, format) = (source.fields(), options.decimal_comma, Format::Source(source));
        DataFile { path: name.into(), bytes: 0, modified: None, fields, constants: Vec::new(), decimal_comma, format }
    }

    /// Whether it is a [`BatchStream`], whose path is only a name and whose size is 0.
    pub fn is_stream(&self) -> bool {
        self.stream().is_some()
    }

    fn stream(&self) -> Option<&BatchStream> {
        if let Format::Source(source) = &self.format { source.stream() } else { None }
    }

    /// Fails if it cannot stand for its whole column.
    pub(crate) fn begin_survey(&self) -> Result<(), Error> {
        self.ask_stream(BatchStream::begin_survey)
    }

    /// Fails if it is a stream, and some value was read without the look through its column that it needed.
    pub fn check_settled(&self) -> Result<(), Error> {
        self.ask_stream(BatchStream::check_settled)
    }

    fn ask_stream(&self, question: impl FnOnce(&BatchStream) -> Result<(), String>) -> Result<(), Error> {
        self.stream().map_or(Ok(()), question).map_err(|reason| Error::Refused { path: self.path.clone(), reason })
    }

    /// Adds those of `constants` whose names are still free.
    pub(crate) fn with_constants(mut self, constants: Vec<Constant>) -> Self {
        for constant in constants {
            let field = constant.field();
            let name = field.name().to_lowercase();
            if self.has_header() && self.fields.iter().all(|other| other.name().to_lowercase() != name) {
                self.fields = self.fields.iter().cloned().chain([field.into()]).collect();
                self.constants.push(constant);
            }
        }
        self
    }

    /// The name and value of each column that it does not store.
    pub fn constants(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.constants.iter().map(|constant| (constant.name.as_str(), constant.value.as_deref()))
    }

    fn constant(&self, position: usize) -> Option<&Constant> {
        self.constants.get(position.checked_sub(self.fields.len() - self.constants.len())?)
    }

    /// Whether numbers in its text have a decimal comma, if the study or the file's first rows settle that.
    pub fn decimal_comma(&self) -> Option<bool> {
        match &self.format {
            Format::Csv(dialect) => self.decimal_comma.or(dialect.decimal_comma()),
            _ => self.decimal_comma,
        }
    }

    /// How it is read, such as "Parquet" or "text, semicolons, Windows-1252, gzip, header on line 3".
    pub fn describe(&self) -> String {
        match &self.format {
            Format::Parquet(_) => "Parquet".to_owned(),
            Format::Source(source) => source.describe(),
            Format::Csv(dialect) => dialect.describe(),
        }
    }

    /// Whether it has gone, or has another size or time than when it was opened.
    pub fn has_changed(&self) -> bool {
        let is_as_opened = |now: fs::Metadata| now.len() == self.bytes && now.modified().ok() == self.modified;
        !self.is_stream() && !fs::metadata(&self.path).is_ok_and(is_as_opened)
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
            Format::Source(source) => source.rows(),
            Format::Csv(_) => None,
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
            Format::Source(source) => source.parts(&self.path, self.bytes),
            Format::Csv(dialect) => stream(dialect.parts(&self.path)),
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
    Chunk(source::Kind, Chunk<'f>),
    Text(&'f Dialect, Block),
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
            Content::Text(_, block) => Some(block),
            Content::RowGroup(_) | Content::Chunk(..) => None,
        }
    }

    /// What is known about the field of `file` at `position`. It may cover other parts' rows too.
    pub(crate) fn summary(&self, file: &DataFile, position: usize) -> Summary {
        if let Some(constant) = file.constant(position) {
            return constant.summary();
        }
        match &self.content {
            Content::RowGroup(group) => group.summary(position),
            Content::Text(..) | Content::Chunk(..) => Summary::unknown(file.fields[position].data_type()),
        }
    }

    /// The stream must not be polled after an error.
    pub(crate) fn decode(self, file: &'f DataFile, wanted: Vec<Wanted>) -> Stream<'f, Decoded> {
        let constants: Vec<_> =
            wanted.iter().enumerate().filter_map(|(at, column)| Some((at, file.constant(column.position)?))).collect();
        let stored = wanted.into_iter().filter(|column| file.constant(column.position).is_none()).collect();
        Box::new(self.decode_stored(file, stored).map(move |decoded| {
            let mut decoded = decoded?;
            for (at, constant) in &constants {
                decoded.columns.insert(*at, constant.repeated(decoded.len));
            }
            Ok(decoded)
        }))
    }

    fn decode_stored(self, file: &'f DataFile, wanted: Vec<Wanted>) -> Stream<'f, Decoded> {
        match self.content {
            Content::RowGroup(group) => stream(group.decode(&file.path, &wanted)),
            Content::Chunk(kind, chunk) => Box::new(iter::once(chunk.decode(kind, &file.path, &wanted))),
            Content::Text(dialect, block) => Box::new(dialect.decode(&file.path, block, wanted)),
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
