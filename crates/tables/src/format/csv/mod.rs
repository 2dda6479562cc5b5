//! Comma-separated UTF-8 text with a header. One thread cuts blocks; any thread parses them.

mod cutter;
mod parser;
mod records;

use std::fs::File;
use std::iter;
use std::path::Path;

use arrow_schema::{DataType, Field, Fields};
use bytes::Bytes;

use self::cutter::Cutter;
pub(super) use self::parser::Parser;
use self::parser::Splitter;
use self::records::Records;
use super::{Content, Part};
use crate::Error;

const BLOCK_BYTES: usize = 2 << 20;

/// Whole records of a file.
#[derive(Clone)]
pub(crate) struct Block {
    text: Bytes,
    /// The line on which `text` starts, from 1.
    first_line: u64,
    rows: u64,
}

impl Block {
    /// The line on which a row of the block starts. It walks the block, so it is for errors only.
    pub(crate) fn line_of(&self, row: usize) -> u64 {
        match Records::new(&self.text, self.first_line).nth(row) {
            Some(Ok(record)) => record.first_line,
            // The last record looks unfinished, since its line end is in the next block.
            Some(Err(last)) => last.line,
            None => self.first_line,
        }
    }
}

/// The columns that the first record names; none if the file has no record.
pub(super) fn read_header(path: &Path) -> Result<Fields, Error> {
    let Some(header) = open(path)?.header()? else {
        return Ok(Fields::empty());
    };
    let mut splitter = Splitter::new(header.text);
    splitter.advance();
    let names = (0..splitter.width()).map(|position| String::from_utf8_lossy(splitter.field(position)));
    Ok(names.map(|name| Field::new(name.trim(), DataType::Utf8View, true)).collect())
}

pub(super) fn parts(path: &Path) -> Result<impl Iterator<Item = Result<Part<'_>, Error>> + Send, Error> {
    let mut cutter = open(path)?;
    cutter.header()?;
    let (mut rows, mut bytes) = (0, 0);
    let mut next = move || {
        Ok(cutter.block(BLOCK_BYTES)?.map(|block| {
            let (rows_before, bytes_before) = (rows, bytes);
            rows += block.rows;
            bytes = cutter.bytes_read();
            Part { rows_before, rows: block.rows, bytes: bytes - bytes_before, content: Content::Text(block) }
        }))
    };
    Ok(iter::from_fn(move || next().transpose()))
}

fn open(path: &Path) -> Result<Cutter<'_>, Error> {
    Cutter::new(path, Box::new(File::open(path).map_err(Error::io(path))?))
}
