//! Rows below the header that are not data: the header again, or a total.

use super::splitter::cells;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const TOTALS: [&[u8]; 4] = [b"total", b"totals", b"total:", b"grand total"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RowKind {
    Data,
    /// As where files were joined end to end.
    Header,
    /// The header's names in another order, or only some of them.
    OtherHeader,
    /// Data, unless it is the last row.
    Total,
}

/// Tells rows apart, nearly always by their first byte.
pub(super) struct Strays<'d> {
    names: &'d [Vec<u8>],
    delimiter: u8,
    may_start_with: [bool; 256],
}

impl<'d> Strays<'d> {
    pub(super) fn new(names: &'d [Vec<u8>], delimiter: u8) -> Self {
        let mut may_start_with = [false; 256];
        let words = names.iter().map(Vec::as_slice).chain(TOTALS);
        for first in words.map(|word| word.first().unwrap_or(&delimiter)).chain(b"\" \xef") {
            may_start_with[usize::from(first.to_ascii_lowercase())] = true;
            may_start_with[usize::from(first.to_ascii_uppercase())] = true;
        }
        Strays { names, delimiter, may_start_with }
    }

    #[inline]
    pub(super) fn kind(&self, record: &[u8]) -> RowKind {
        match record.first() {
            Some(first) if self.may_start_with[usize::from(*first)] => self.examine(record),
            _ => RowKind::Data,
        }
    }

    fn examine(&self, record: &[u8]) -> RowKind {
        let record = record.strip_prefix(BYTE_ORDER_MARK).unwrap_or(record);
        let text = record.strip_prefix(b"\"").unwrap_or(record);
        let first = text.split(|byte| *byte == self.delimiter || *byte == b'"').next().unwrap_or(text).trim_ascii();
        if TOTALS.iter().any(|word| word.eq_ignore_ascii_case(first)) && !self.is_name(first) {
            let has_gap = cells(record, self.delimiter).iter().any(Vec::is_empty);
            return if has_gap { RowKind::Total } else { RowKind::Data };
        }
        if !self.is_name(first) {
            return RowKind::Data;
        }
        let mut found = cells(record, self.delimiter);
        while found.pop_if(|cell| cell.is_empty()).is_some() {}
        let is_same = |(cell, name): (&Vec<u8>, &Vec<u8>)| cell.eq_ignore_ascii_case(name);
        if found.len() == self.names.len() && found.iter().zip(self.names).all(is_same) {
            RowKind::Header
        } else if found.len() > 1 && found[0] != found[1] && found.iter().all(|cell| self.is_name(cell)) {
            RowKind::OtherHeader
        } else {
            RowKind::Data
        }
    }

    fn is_name(&self, cell: &[u8]) -> bool {
        self.names.iter().any(|name| name.eq_ignore_ascii_case(cell))
    }
}
