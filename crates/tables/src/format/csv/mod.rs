//! Delimited text. One thread decompresses and cuts blocks; any thread parses them.

mod charset;
mod cutter;
mod layout;
mod parser;
mod records;
mod source;
mod splitter;
mod strays;

use std::iter;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use arrow_schema::{DataType, Field, Fields};
use bytes::Bytes;
use encoding_rs::Encoding;

use self::charset::Charset;
use self::cutter::Cutter;
use self::layout::{Ambiguous, Layout};
use self::parser::Parser;
use self::records::line_ends;
use self::source::{Source, named_encoding};
use self::strays::Strays;
use super::{Content, Decoded, Part, Wanted};
use crate::values::quote;
use crate::{Error, ReadOptions};

const BLOCK_BYTES: usize = 2 << 20;
const MAX_COLUMNS: usize = 20_000;

const NOT_TEXT: &str = "expected text, but found a zero byte; \
    if this is a table, set `encoding` or save it again as UTF-8";

/// Whole records of a file.
#[derive(Clone)]
pub(crate) struct Block {
    text: Bytes,
    /// The line on which `text` starts, from 1.
    first_line: u64,
    /// Where the rows of data are in `text`.
    rows: Arc<[Range<u32>]>,
    charset: Charset,
}

impl Block {
    /// The line on which a row of the block starts. It walks the block, so it is for errors only.
    pub(crate) fn line_of(&self, row: usize) -> u64 {
        let start = self.rows.get(row).map_or(0, |row| row.start as usize);
        self.first_line + line_ends(&self.text[..start]).count() as u64
    }

    fn place(&self, row: usize) -> Range<usize> {
        self.rows[row].start as usize..self.rows[row].end as usize
    }
}

/// How one text file is written.
#[derive(Debug)]
pub(super) struct Dialect {
    layout: Layout,
    fields: Fields,
    compression: Option<&'static str>,
    encoding: Option<&'static Encoding>,
    /// Open for as long as a file of unknown encoding has shown only ASCII.
    charset: OnceLock<Charset>,
}

impl Dialect {
    pub(super) fn detect(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        let stated = options.encoding.as_deref().map(named_encoding).transpose()?;
        let source = Source::open(path, stated)?;
        let (compression, encoding) = (source.compression, source.encoding);
        let mut cutter = Cutter::new(path, source);
        let sample = cutter.sample(options.header_row.unwrap_or(0))?;
        let error = |line, reason| Error::BadCsv { path: path.to_owned(), line, reason };
        if sample[..line_ends(sample).next().unwrap_or(0)].contains(&0) {
            return Err(error(1, NOT_TEXT.to_owned()));
        }
        let layout = Layout::detect(sample, options).map_err(|Ambiguous(both)| {
            let [first, second] = both.map(delimiter_name);
            error(1, format!("expected one delimiter, but {first} and {second} fit equally well; set `delimiter`"))
        })?;
        let line = layout.header_line.unwrap_or(1);
        if layout.columns > MAX_COLUMNS {
            let found = layout.columns;
            let advice = "check `delimiter`, or export fewer columns";
            return Err(error(line, format!("expected at most {MAX_COLUMNS} columns, but found {found}; {advice}")));
        }
        let known = encoding.map(|_| Charset::Utf8).or_else(|| Charset::guess(sample));
        let fields = fields(&layout, known.unwrap_or(Charset::Utf8)).map_err(|reason| error(line, reason))?;
        if fields.is_empty() {
            check_is_empty(&mut cutter, &layout, options)?;
        }
        Ok(Dialect { layout, fields, compression, encoding, charset: known.map_or_else(OnceLock::new, OnceLock::from) })
    }

    /// The columns; none if the file has no record.
    pub(super) fn fields(&self) -> &Fields {
        &self.fields
    }

    /// Whether numbers have a decimal comma, if the first rows settle it.
    pub(super) fn decimal_comma(&self) -> Option<bool> {
        self.layout.decimal_comma
    }

    pub(super) fn describe(&self) -> String {
        let Layout { delimiter, header_width, header_line, .. } = self.layout;
        let charset = self.charset.get().map_or("UTF-8", |charset| charset.name());
        let traits = [
            Some("text".to_owned()),
            Some(if header_width > 1 { delimiter_name(delimiter) } else { "one column".to_owned() }),
            Some(self.encoding.map_or(charset, Encoding::name).replace("windows", "Windows")),
            self.compression.map(str::to_owned),
            header_line.filter(|line| *line > 1).map(|line| format!("header on line {line}")),
        ];
        traits.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub(super) fn parts<'f>(
        &'f self,
        path: &'f Path,
    ) -> Result<impl Iterator<Item = Result<Part<'f>, Error>> + Send, Error> {
        let mut cutter = Cutter::new(path, Source::open(path, self.encoding)?);
        cutter.skip_to(self.layout.start)?;
        let strays = Strays::new(&self.layout.names, self.layout.delimiter);
        let (mut rows_before, mut bytes_before) = (0, 0);
        let mut next = move || {
            Ok(cutter.block(BLOCK_BYTES, self.layout.delimiter, &strays)?.map(|mut block| {
                block.charset = self.charset_of(&block.text);
                let (rows, bytes) = (block.rows.len() as u64, cutter.source.bytes_read() - bytes_before);
                let part = Part { rows_before, rows, bytes, content: Content::Text(self, block) };
                (rows_before, bytes_before) = (rows_before + rows, bytes_before + bytes);
                part
            }))
        };
        Ok(iter::from_fn(move || next().transpose()))
    }

    pub(super) fn decode<'f>(
        &'f self,
        path: &'f Path,
        block: Block,
        wanted: Vec<Wanted>,
    ) -> impl Iterator<Item = Result<Decoded, Error>> + Send {
        Parser::new(path, self, block, wanted)
    }

    /// Blocks are cut in order, so the same line settles it in every scan.
    fn charset_of(&self, text: &[u8]) -> Charset {
        let known = self.charset.get().copied();
        known.or_else(|| Charset::guess(text).map(|guess| *self.charset.get_or_init(|| guess))).unwrap_or(Charset::Utf8)
    }
}

fn fields(layout: &Layout, charset: Charset) -> Result<Fields, String> {
    let field = |position: usize| {
        let written = layout.names.get(position).map_or(&[][..], Vec::as_slice);
        let decoded = charset.decode(written).ok_or_else(|| {
            format!("expected {} text in the header, but found {}; set `encoding`", charset.name(), quote(written))
        })?;
        let name = match decoded.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')) {
            "" => format!("column{}", position + 1),
            name => name.to_owned(),
        };
        Ok(Field::new(name, DataType::Utf8View, true))
    };
    (0..layout.columns).map(field).collect()
}

/// A file without columns passes for an empty one, so nothing may have kept its header from being found.
fn check_is_empty(cutter: &mut Cutter<'_>, layout: &Layout, options: &ReadOptions) -> Result<(), Error> {
    let has_text = !cutter.sample(0)?.trim_ascii().is_empty();
    cutter.skip_to(layout.start)?;
    let block = cutter.block(BLOCK_BYTES, layout.delimiter, &Strays::new(&[], layout.delimiter))?;
    match block.map(|block| block.line_of(0)).or(options.header_row.filter(|_| has_text)) {
        Some(line) => Err(cutter.error(line, "expected a header, but found no name; check `header_row`")),
        None => Ok(()),
    }
}

fn delimiter_name(delimiter: u8) -> String {
    match delimiter {
        b',' => "commas".to_owned(),
        b'\t' => "tabs".to_owned(),
        b'|' => "pipes".to_owned(),
        b';' => "semicolons".to_owned(),
        other => quote(&[other]),
    }
}
