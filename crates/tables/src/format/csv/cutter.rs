//! Cuts a stream of text into blocks of whole records.

use std::io::Read;
use std::mem;
use std::path::Path;

use super::Block;
use super::records::{Broken, Fault, Records};
use crate::Error;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const HEADER_BYTES: usize = 4096;
/// Without a limit, one unclosed quote would pull the rest of the file into memory.
const MAX_RECORD_BYTES: usize = 16 << 20;

const UNCLOSED: &str = "a quote opens in this row and never closes; \
    close it, and write a quote inside a quoted field as two";
const TEXT_AFTER_QUOTE: &str = "expected a comma or a line end after a closing quote, but found more text; \
    look for an unclosed quote in this row, and write a quote inside a quoted field as two";
const TOO_LONG: &str = "expected a row of at most 16 MB, but found no end to this one; \
    look for an unclosed quote in it";

/// A block stops just before its last line end, so the next one starts with it. That way no CRLF
/// is split, and the parser never takes the start of a block for a byte order mark.
pub(super) struct Cutter<'p> {
    path: &'p Path,
    reader: Box<dyn Read + Send>,
    /// Read but not yet in a block.
    pending: Vec<u8>,
    /// The line on which `pending` starts.
    line: u64,
    bytes_read: u64,
    is_at_end: bool,
}

impl<'p> Cutter<'p> {
    pub(super) fn new(path: &'p Path, reader: Box<dyn Read + Send>) -> Result<Self, Error> {
        let mut cutter = Cutter { path, reader, pending: Vec::new(), line: 1, bytes_read: 0, is_at_end: false };
        cutter.fill(BYTE_ORDER_MARK.len())?;
        if cutter.pending == BYTE_ORDER_MARK {
            cutter.pending.clear();
        }
        Ok(cutter)
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// The first record alone.
    pub(super) fn header(&mut self) -> Result<Option<Block>, Error> {
        self.cut(HEADER_BYTES, 1)
    }

    /// The records in about `size` bytes. Nothing follows an error.
    pub(super) fn block(&mut self, size: usize) -> Result<Option<Block>, Error> {
        self.cut(size, usize::MAX).inspect_err(|_| {
            self.pending.clear();
            self.is_at_end = true;
        })
    }

    fn cut(&mut self, mut size: usize, max_rows: usize) -> Result<Option<Block>, Error> {
        loop {
            self.fill(size)?;
            let (mut rows, mut last, mut broken) = (0, None, None);
            for record in Records::new(&self.pending, self.line).take(max_rows) {
                match record {
                    Ok(record) => (rows, last) = (rows + 1, Some(record)),
                    Err(error) => {
                        broken = Some(error);
                        break;
                    }
                }
            }
            // A fault after good records comes up again at the start of the next block.
            if let Some(last) = last {
                let rest = self.pending.split_off(last.end);
                let text = mem::replace(&mut self.pending, rest).into();
                let first_line = mem::replace(&mut self.line, last.last_line);
                return Ok(Some(Block { text, first_line, rows }));
            }
            match broken {
                Some(broken) => self.check_can_continue(broken)?,
                None if self.is_at_end => return Ok(None),
                None => {}
            }
            size *= 2;
        }
    }

    fn check_can_continue(&self, Broken { line, fault }: Broken) -> Result<(), Error> {
        let reason = match fault {
            Fault::TextAfterQuote => TEXT_AFTER_QUOTE,
            Fault::Unfinished if self.is_at_end => UNCLOSED,
            Fault::Unfinished if self.pending.len() >= MAX_RECORD_BYTES => TOO_LONG,
            Fault::Unfinished => return Ok(()),
        };
        Err(Error::BadCsv { path: self.path.to_owned(), line, reason: reason.to_owned() })
    }

    /// Reads until `size` bytes are pending. At the end it adds the line end that may be missing.
    fn fill(&mut self, size: usize) -> Result<(), Error> {
        if self.is_at_end {
            return Ok(());
        }
        let missing = size.saturating_sub(self.pending.len());
        self.pending.reserve_exact(missing);
        let mut limited = self.reader.by_ref().take(missing as u64);
        let read = limited.read_to_end(&mut self.pending).map_err(Error::io(self.path))?;
        self.bytes_read += read as u64;
        if read < missing {
            self.is_at_end = true;
            self.pending.push(b'\n');
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::super::Splitter;
    use super::*;

    /// A field as it is written and as it is meant.
    const FIELDS: [(&str, &str); 9] = [
        ("", ""),
        ("plain", "plain"),
        ("5\" nail", "5\" nail"),
        ("\u{feff}x", "\u{feff}x"),
        ("\"\"", ""),
        ("\"a,b\"", "a,b"),
        ("\"a\"\",\"\"b\"", "a\",\"b"),
        ("\"a\n\nb\"", "a\n\nb"),
        ("\"\r\n\"", "\r\n"),
    ];

    #[test]
    fn blocks_of_any_size_hold_the_rows_and_lines_that_were_written() {
        let mut rng = Pcg64::seed_from_u64(1);
        for _ in 0..300 {
            let mut text = String::from("a,b");
            let mut expected = Vec::new();
            for _ in 0..rng.random_range(0..12) {
                text += ["\n", "\r\n", "\n\n", "\r\n\r\n"].choose(&mut rng).unwrap();
                let [a, b] = [(); 2].map(|()| FIELDS.choose(&mut rng).unwrap());
                expected.push((text.matches('\n').count() as u64 + 1, [a.1, b.1].map(Vec::from)));
                text += &format!("{},{}", a.0, b.0);
            }
            text += ["", "\n", "\r\n\n"].choose(&mut rng).unwrap();

            let mut cutter = Cutter::new(Path::new("t.csv"), Box::new(Cursor::new(text.clone()))).unwrap();
            cutter.cut(1, 1).unwrap();
            let mut found = Vec::new();
            while let Some(block) = cutter.block(rng.random_range(1..40)).unwrap() {
                let mut splitter = Splitter::new(block.text.clone());
                for row in 0..block.rows as usize {
                    assert!(splitter.advance());
                    found.push((block.line_of(row), [0, 1].map(|at| splitter.field(at).to_vec())));
                }
                assert!(!splitter.advance());
            }
            assert_eq!(found, expected, "{text:?}");
        }
    }
}
