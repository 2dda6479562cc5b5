//! Splits the records of a block into fields, and keeps the wanted ones as text columns.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::StringViewBuilder;
use bytes::Bytes;
use csv_core::ReadRecordResult;

use super::Block;
use crate::format::{BATCH_ROWS, Decoded, Wanted};
use crate::values::quote;
use crate::{DataFile, Error, Place};

/// Holds the unquoted fields of one record at a time.
pub(super) struct Splitter {
    reader: csv_core::Reader,
    text: Bytes,
    position: usize,
    fields: Vec<u8>,
    ends: Vec<usize>,
    width: usize,
}

impl Splitter {
    pub(super) fn new(text: Bytes) -> Self {
        let reader = csv_core::Reader::new();
        Splitter { reader, text, position: 0, fields: vec![0; 256], ends: vec![0; 16], width: 0 }
    }

    /// Moves to the next record; false if there is none.
    pub(super) fn advance(&mut self) -> bool {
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

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn field(&self, position: usize) -> &[u8] {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.fields[start..self.ends[position]]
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
                match str::from_utf8(self.splitter.field(column.position)) {
                    Ok("") => builder.append_null(),
                    Ok(text) => builder.append_value(text),
                    Err(_) => return Err(self.not_utf8(column.position)),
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
