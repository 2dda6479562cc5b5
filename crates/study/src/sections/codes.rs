//! The lists of codes of a selection: written out, in a file, or both.

use std::path::Path;

use serde_json::Value as Json;

use super::files;
use crate::error::Result;
use crate::kinds::{Choice, Kind, List, Text};
use crate::section::{Section, Shape};
use crate::tree::{Node, Value};
use crate::{CodeSystem, Codes, Files, Located};

pub(super) const SYSTEM: Choice<CodeSystem> =
    Choice(&[("text", CodeSystem::Text), ("ndc", CodeSystem::Ndc), ("ndc11", CodeSystem::Ndc11)]);

pub(super) const FILE: Shape = Shape {
    title: "a file of codes",
    keys: &["path", "column", "where", "delimiter", "encoding", "decimal", "header_row", "sheet"],
};

/// The codes to match. `prefixes` says whether one may end in `*`.
pub(super) fn read_included(section: &mut Section<'_>, base: &Path, prefixes: bool) -> Result<Option<Codes>> {
    let codes = read(section, ["codes", "codes_file"], base, prefixes)?;
    match codes {
        Some(Codes { listed, file: None }) if listed.is_empty() => Err(listed
            .error("`codes` is empty, so no row would match")
            .help("list the codes, or leave `codes` out to match every row")),
        codes => Ok(codes),
    }
}

/// The codes not to match, if there are any.
pub(super) fn read_excluded(section: &mut Section<'_>, base: &Path, prefixes: bool) -> Result<Option<Codes>> {
    let codes = read(section, ["exclude_codes", "exclude_codes_file"], base, prefixes)?;
    Ok(codes.filter(|codes| codes.file.is_some() || !codes.listed.is_empty()))
}

fn read(section: &mut Section<'_>, keys: [&str; 2], base: &Path, prefixes: bool) -> Result<Option<Codes>> {
    let [list_key, file_key] = keys;
    let Some(stated) = keys.into_iter().find(|key| section.states(key)) else { return Ok(None) };
    let listed = section.optional(list_key, &List(Code))?.map(|list| list.value).unwrap_or_default();
    if !prefixes && let Some(prefix) = listed.iter().find(|code| code.contains('*')) {
        return Err(prefix
            .error(format!("the prefix `{}` has no descendants", prefix.value))
            .help("give whole codes, or remove `descendants`"));
    }
    let listed = section.place(stated).with(listed.into_iter().map(|code| code.value).collect());
    Ok(Some(Codes { listed, file: read_file(section, file_key, base)? }))
}

/// The file under `key`, and its column. A bare path is short for `{ path = ... }`.
fn read_file(section: &mut Section<'_>, key: &str, base: &Path) -> Result<Option<(Files, Option<Located<String>>)>> {
    let Some(node) = section.node(key) else { return Ok(None) };
    if !matches!(node.value, Value::Text(_) | Value::Table(_)) {
        let error = node.error(format!("`{key}` must be a path in quotes, but is {}", node.value));
        return Err(error.help(format!(r#"to say more, write {key} = {{ path = "codes.csv", column = "NDC" }}"#)));
    }
    let mut file = Section::or_short(&FILE, "path", node)?;
    let path = file.required("path", &Text::Any)?;
    let column = file.optional("column", &Text::Any)?;
    let files = files::read(&mut file, path.place.with(vec![path.value]), base.into())?;
    section.note(key, file);
    Ok(Some((files, column)))
}

/// A code or a prefix, as written. A fraction is not one: as a number, 410.10 is 410.1.
struct Code;

impl Kind for Code {
    type Value = String;

    fn expected(&self) -> String {
        "a code in quotes".into()
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<String>> {
        let code = match &node.value {
            Value::Integer(number) => number.to_string(),
            Value::Text(text) => text.clone(),
            _ => return Ok(None),
        };
        if code.chars().all(|c| c == '.' || c.is_whitespace()) {
            return Err(node.error("a code must not be empty").help("dots and spaces do not count"));
        }
        let bare = code.trim();
        if bare.strip_suffix('*').unwrap_or(bare).contains('*') {
            return Err(node
                .error(format!("the code `{code}` has a `*` before its end"))
                .help("only a final `*` is allowed, and it matches a prefix"));
        }
        Ok(Some(code))
    }

    fn spell(&self, code: &String) -> Json {
        code.as_str().into()
    }
}
