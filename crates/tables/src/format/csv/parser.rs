//! Splits the records of a block into fields, and keeps the wanted ones as text columns.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::StringViewBuilder;
use bytes::Bytes;
use csv_core::ReadRecordResult;
use memchr::{memchr, memchr2};

use super::Block;
use crate::format::{BATCH_ROWS, Decoded, Wanted};
use crate::values::quote;
use crate::{DataFile, Error, Place};

/// Holds the unquoted fields of one record at a time.
pub(super) struct Splitter {
    reader: csv_core::Reader,
    /// The text again if it is UTF-8 without quotes, so that its fields can be read where they are.
    plain: Option<String>,
    text: Bytes,
    position: usize,
    fields: Vec<u8>,
    ends: Vec<usize>,
    width: usize,
    /// Where the record starts in `text`.
    start: usize,
}

impl Splitter {
    pub(super) fn new(text: Bytes) -> Self {
        let reader = csv_core::Reader::new();
        let plain = if memchr(b'"', &text).is_none() { str::from_utf8(&text).ok().map(str::to_owned) } else { None };
        Splitter { reader, plain, text, position: 0, fields: vec![0; 256], ends: vec![0; 16], width: 0, start: 0 }
    }

    /// Moves to the next record; false if there is none.
    pub(super) fn advance(&mut self) -> bool {
        if self.plain.is_some() {
            return self.advance_plain();
        }
        let mut filled = 0;
        self.width = 0;
        loop {
            let (result, read, written, ended) = self.reader.read_record(
                &self.text[self.position..],
                &mut self.fields[filled..],
                &mut self.ends[self.width..],
            );
            self.position += read;
            filled += written;
            self.width += ended;
            match result {
                ReadRecordResult::Record => return true,
                ReadRecordResult::End => return false,
                // The next call has no input, which ends the last record.
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.fields.resize(self.fields.len() * 2, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(self.ends.len() * 2, 0),
            }
        }
    }

    fn advance_plain(&mut self) -> bool {
        let text = &self.text[..];
        let Some(blank) = text[self.position..].iter().position(|byte| !matches!(byte, b'\n' | b'\r')) else {
            return false;
        };
        self.start = self.position + blank;
        let rest = &text[self.start..];
        let record = &rest[..memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        self.position = self.start + record.len();
        self.ends.resize(self.ends.len().max(record.len() + 1), 0);
        // Every position is written and only a comma's is kept, which takes no branch.
        let (ends, mut commas) = (&mut self.ends[..], 0);
        for (at, byte) in record.iter().enumerate() {
            ends[commas] = at;
            commas += usize::from(*byte == b',');
        }
        ends[commas] = record.len();
        self.width = commas + 1;
        true
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn field(&self, position: usize) -> &[u8] {
        self.plain_field(position).map_or_else(
            || &self.fields[position.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[position]],
            str::as_bytes,
        )
    }

    /// `None` if the field is not UTF-8.
    #[inline]
    fn text_field(&self, position: usize) -> Option<&str> {
        self.plain_field(position).or_else(|| str::from_utf8(self.field(position)).ok())
    }

    #[inline]
    fn plain_field(&self, position: usize) -> Option<&str> {
        let text = self.plain.as_ref()?;
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
        Some(&text[self.start + start..self.start + self.ends[position]])
    }
}

/// The batches of one block. An empty field is null.
pub(in crate::format) struct Parser<'f> {
    file: &'f DataFile,
    block: Block,
    rows_before: u64,
    wanted: Vec<Wanted>,
    splitter: Splitter,
    /// The current row in the block.
    row: usize,
}

impl<'f> Parser<'f> {
    pub(in crate::format) fn new(file: &'f DataFile, block: Block, rows_before: u64, wanted: Vec<Wanted>) -> Self {
        let splitter = Splitter::new(block.text.clone());
        Parser { file, block, rows_before, wanted, splitter, row: 0 }
    }

    fn batch(&mut self) -> Result<Option<Decoded>, Error> {
        let mut builders: Vec<_> = self.wanted.iter().map(|_| StringViewBuilder::with_capacity(BATCH_ROWS)).collect();
        let mut len = 0;
        while len < BATCH_ROWS && self.splitter.advance() {
            if self.splitter.width() != self.file.fields().len() {
                return Err(self.wrong_width());
            }
            for (builder, column) in builders.iter_mut().zip(&self.wanted) {
                match self.splitter.text_field(column.position) {
                    Some("") => builder.append_null(),
                    Some(text) => builder.append_value(text),
                    None => return Err(self.not_utf8(column.position)),
                }
            }
            len += 1;
            self.row += 1;
        }
        let columns = builders.iter_mut().map(|builder| Arc::new(builder.finish()) as ArrayRef);
        Ok((len > 0).then(|| Decoded { columns: columns.collect(), len }))
    }

    fn wrong_width(&self) -> Error {
        Error::BadCsv {
            path: self.file.path().to_owned(),
            line: self.block.line_of(self.row),
            reason: format!(
                "expected {} fields, as in the header, but found {}; \
                 separate fields by commas, and quote any field that holds one",
                self.file.fields().len(),
                self.splitter.width()
            ),
        }
    }

    fn not_utf8(&self, position: usize) -> Error {
        Error::Unreadable {
            path: self.file.path().to_owned(),
            place: Place { row: self.rows_before + self.row as u64 + 1, line: Some(self.block.line_of(self.row)) },
            column: self.file.fields()[position].name().clone(),
            value: quote(self.splitter.field(position)),
            expected: "UTF-8 text",
        }
    }
}

impl Iterator for Parser<'_> {
    type Item = Result<Decoded, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batch().transpose()
    }
}
