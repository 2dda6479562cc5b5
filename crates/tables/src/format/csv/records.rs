//! Finds where records end without splitting them into fields.

use memchr::memchr3;

/// The complete records at the start of some text, without blank lines.
///
/// It must agree with `csv_core` on where a record ends: at LF or CR outside quotes, where a quote
/// opens only at the start of a field.
pub(super) struct Records<'a> {
    text: &'a [u8],
    position: usize,
    line: u64,
}

pub(super) struct Record {
    pub(super) first_line: u64,
    pub(super) last_line: u64,
    /// The position of the line end that follows it.
    pub(super) end: usize,
}

/// Why the record that starts on `line` has no end.
pub(super) struct Broken {
    pub(super) line: u64,
    pub(super) fault: Fault,
}

pub(super) enum Fault {
    /// The text stops first; more of it may complete the record.
    Unfinished,
    /// Most likely a quote was left open and has swallowed rows up to the next one.
    TextAfterQuote,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a [u8], first_line: u64) -> Self {
        Records { text, position: 0, line: first_line }
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.position).copied()
    }

    /// Moves to the next quote or line end.
    fn seek(&mut self) -> Result<u8, Fault> {
        self.position += memchr3(b'\n', b'"', b'\r', &self.text[self.position..]).ok_or(Fault::Unfinished)?;
        Ok(self.text[self.position])
    }

    fn pass_line_end(&mut self) {
        let is_crlf = self.text[self.position..].starts_with(b"\r\n");
        self.position += 1 + usize::from(is_crlf);
        self.line += 1;
    }

    fn pass_record(&mut self) -> Result<(), Fault> {
        let start = self.position;
        while self.seek()? == b'"' {
            let opens = self.position == start || self.text[self.position - 1] == b',';
            self.position += 1;
            if opens {
                self.pass_quoted()?;
            }
        }
        Ok(())
    }

    fn pass_quoted(&mut self) -> Result<(), Fault> {
        loop {
            while self.seek()? != b'"' {
                self.pass_line_end();
            }
            self.position += 1;
            if self.peek() != Some(b'"') {
                break;
            }
            self.position += 1;
        }
        while self.peek() == Some(b' ') {
            self.position += 1;
        }
        match self.peek() {
            None | Some(b',' | b'\n' | b'\r') => Ok(()),
            Some(_) => Err(Fault::TextAfterQuote),
        }
    }
}

impl Iterator for Records<'_> {
    type Item = Result<Record, Broken>;

    fn next(&mut self) -> Option<Self::Item> {
        while matches!(self.peek()?, b'\n' | b'\r') {
            self.pass_line_end();
        }
        let first_line = self.line;
        Some(match self.pass_record() {
            Ok(()) => Ok(Record { first_line, last_line: self.line, end: self.position }),
            Err(fault) => Err(Broken { line: first_line, fault }),
        })
    }
}
