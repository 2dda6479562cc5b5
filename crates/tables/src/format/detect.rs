//! Tells a file's format from its first bytes, and failing that from its name.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::source::Kind as SourceKind;
use crate::Error;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Parquet,
    Text,
    Source(SourceKind),
}

const SAS7BDAT_START: &[u8] = b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60";

const STARTS: [(&[u8], Kind); 10] = [
    (b"PAR1", Kind::Parquet),
    (b"ARROW1\0\0", Kind::Source(SourceKind::Arrow)),
    (b"\xff\xff\xff\xff", Kind::Source(SourceKind::Arrow)),
    (SAS7BDAT_START, Kind::Source(SourceKind::Sas)),
    (b"HEADER RECORD*******LIB", Kind::Source(SourceKind::Xport)),
    (b"<stata_dta>", Kind::Source(SourceKind::Stata)),
    // gzip, zstd and the two byte orders of UTF-16.
    (b"\x1f\x8b", Kind::Text),
    (b"\x28\xb5\x2f\xfd", Kind::Text),
    (b"\xff\xfe", Kind::Text),
    (b"\xfe\xff", Kind::Text),
];

/// Formats that are refused by name rather than misread as text.
const REFUSED: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a ZIP archive, or a workbook not named *.xlsx, *.xlsb or *.ods"),
    (b"\xd0\xcf\x11\xe0", "an Office document that is not named *.xls"),
    (b"**COMPRESSED**", "a SAS file made by PROC CPORT, which only SAS reads"),
    (b"FEA1\0\0\0\0", "a Feather file of version 1"),
    (b"$FL2@(#)", "an SPSS file"),
    (b"\xfd7zXZ\0", "xz-compressed data"),
    (b"SQLite format 3\0", "a SQLite database"),
];

pub(super) fn kind(path: &Path) -> Result<Kind, Error> {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).map_err(Error::io(path))?;
    let refuse = |found| Err(Error::UnknownFormat { path: path.to_owned(), found });
    if let Some((_, kind)) = STARTS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Ok(*kind);
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if matches!(extension.as_str(), "xlsx" | "xlsm" | "xlsb" | "xls" | "ods") {
        return Ok(Kind::Source(SourceKind::Workbook));
    }
    if let Some((_, found)) = REFUSED.iter().find(|(magic, _)| start.starts_with(magic)) {
        return refuse(found);
    }
    match extension.as_str() {
        "parquet" | "parq" | "pq" => Ok(Kind::Parquet),
        "arrow" | "arrows" | "feather" | "ipc" => Ok(Kind::Source(SourceKind::Arrow)),
        "sas7bdat" => Ok(Kind::Source(SourceKind::Sas)),
        "xpt" => Ok(Kind::Source(SourceKind::Xport)),
        "dta" => Ok(Kind::Source(SourceKind::Stata)),
        "" | "csv" | "tsv" | "tab" | "txt" | "psv" | "dat" | "gz" | "zst" => Ok(Kind::Text),
        _ => refuse("another kind of file"),
    }
}
