//! Tells a file's format from its first bytes, and failing that from its name.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Error;

pub(super) enum Kind {
    Parquet,
    Csv,
}

/// Formats that are refused by name rather than misread as CSV.
const REFUSED: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "gzip-compressed data"),
    (b"\x28\xb5\x2f\xfd", "zstd-compressed data"),
    (b"PK\x03\x04", "a ZIP archive or Excel workbook"),
    (b"ARROW1\0\0", "an Arrow IPC file"),
    (b"\xff\xfe", "UTF-16 text"),
    (b"\xfe\xff", "UTF-16 text"),
];

pub(super) fn kind(path: &Path) -> Result<Kind, Error> {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(8).read_to_end(&mut start)).map_err(Error::io(path))?;
    let refuse = |found| Err(Error::UnknownFormat { path: path.to_owned(), found });
    if start.starts_with(b"PAR1") {
        return Ok(Kind::Parquet);
    }
    if let Some((_, found)) = REFUSED.iter().find(|(magic, _)| start.starts_with(magic)) {
        return refuse(found);
    }
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("parquet" | "parq" | "pq") => Ok(Kind::Parquet),
        Some("csv" | "txt") => Ok(Kind::Csv),
        _ => refuse("another kind of file"),
    }
}
