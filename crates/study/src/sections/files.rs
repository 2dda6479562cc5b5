//! The keys that say how to read some files, for a table or a list of codes.

use std::path::PathBuf;

use serde_json::Value as Json;

use crate::error::Result;
use crate::kinds::{Choice, Count, Kind, OrWord, Text};
use crate::section::Section;
use crate::tree::Node;
use crate::{Files, Located};

const DECIMAL_COMMA: Choice<bool> = Choice(&[(".", false), (",", true)]);

/// The files at `paths`, read as the section says. They have no constants yet.
pub(super) fn read(section: &mut Section<'_>, paths: Located<Vec<String>>, base: PathBuf) -> Result<Files> {
    Ok(Files {
        paths,
        base,
        filter: read_filter(section)?,
        constants: Vec::new(),
        delimiter: section.or("delimiter", &OrWord::new(Delimiter, "auto"), None)?,
        encoding: text_or_auto(section, "encoding")?,
        decimal_comma: section.or("decimal", &OrWord::new(DECIMAL_COMMA, "auto"), None)?,
        header_row: section.or("header_row", &OrWord::new(Count::ROW, "auto"), None)?.map(u64::from),
        sheet: section.optional("sheet", &Text::Any)?.map(|sheet| sheet.value),
    })
}

/// The `where`, unless it is `"none"`.
pub(super) fn read_filter(section: &mut Section<'_>) -> Result<Option<Located<String>>> {
    Ok(section.optional("where", &Text::Any)?.filter(|condition| condition.value != "none"))
}

/// The text of `key`, unless it is `"auto"`, which is its default.
pub(super) fn text_or_auto(section: &mut Section<'_>, key: &str) -> Result<Option<Located<String>>> {
    let text = section.or(key, &OrWord::new(Text::Any, "auto"), None)?;
    Ok(text.map(|text| section.place(key).with(text)))
}

/// The byte between the fields of a line.
struct Delimiter;

impl Kind for Delimiter {
    type Value = u8;

    fn expected(&self) -> String {
        r#"one ASCII character other than a double quote or a line end, or "tab""#.into()
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<u8>> {
        Ok(match node.as_text().map(str::as_bytes) {
            Some(b"tab") => Some(b'\t'),
            Some(&[byte]) if !b"\"\r\n".contains(&byte) => Some(byte),
            _ => None,
        })
    }

    fn spell(&self, &byte: &u8) -> Json {
        if byte == b'\t' { "tab".into() } else { char::from(byte).to_string().into() }
    }
}
