//! `[tables.NAME]`: where the data is.

use std::path::Path;

use serde_json::{Map, Value as Json};

use super::{codes, columns, files, source};
use crate::error::Result;
use crate::kinds::{Flag, Kind, OneOrMore, Text};
use crate::nearest::nearest;
use crate::section::{Section, Shape, entries_of};
use crate::tree::{self, Entry, Node, Value};
use crate::{CodeSystem, Files, Located, Place, Role, StudyError, TablePlan, layout};

pub(super) const SHAPE: Shape = Shape {
    title: "[tables.NAME]",
    keys: &[
        "path",
        "optional",
        "columns",
        "constants",
        "where",
        "code_system",
        "date_format",
        "delimiter",
        "encoding",
        "decimal",
        "header_row",
        "sheet",
    ],
};

/// What paths are relative to.
struct Folders<'a> {
    study: &'a Path,
    /// Relative to `study`.
    layout: &'a Path,
}

/// Each source of every table that the study or its layout declares, whether or not it is used.
pub(crate) fn read(top: &mut Section<'_>, base: &Path) -> Result<Vec<TablePlan>> {
    let source = source::read(top)?;
    let own = match top.node("tables") {
        Some(node) => entries_of("tables", node, SHAPE.title)?,
        None => &[],
    };
    let entries = layout::merge(&source.tables, own);
    if tree::find(&entries, "enrollment").is_none() {
        return Err(no_enrollment(&entries, top.place("tables")));
    }
    let folders = Folders { study: base, layout: &source.folder };
    let (mut tables, mut resolved) = (Vec::new(), Map::new());
    for (name, node) in &entries {
        let mut shown = Vec::new();
        for (name, node) in sources(name, node)? {
            let mut section = Section::of(&SHAPE, &name, node)?;
            tables.push(read_source(&mut section, name, &folders)?);
            shown.push(Json::from(section));
        }
        resolved.insert(name.value.clone(), if shown.len() == 1 { shown.remove(0) } else { shown.into() });
    }
    top.note("tables", resolved);
    Ok(tables)
}

/// The sources of a table, each with the table's name at its own header.
fn sources<'a>(name: &Located<String>, node: &'a Node) -> Result<Vec<(Located<String>, &'a Node)>> {
    if name.trim().is_empty() || name.contains(char::is_control) {
        return Err(name.error("a table's name must not be empty or hold a control character"));
    }
    match &node.value {
        Value::List(nodes) if nodes.is_empty() => Err(node
            .error(format!("the table `{}` has no source", name.value))
            .help(format!("write each as [[tables.{}]], with its `path`", name.value))),
        Value::List(nodes) => Ok(nodes.iter().map(|node| (node.place.with(name.value.clone()), node)).collect()),
        _ => Ok(vec![(name.clone(), node)]),
    }
}

fn read_source(section: &mut Section<'_>, name: Located<String>, folders: &Folders<'_>) -> Result<TablePlan> {
    let role = role_of(&name);
    let files = read_files(section, folders)?;
    let (date_format, date_formats) = columns::read_date_formats(section, role)?;
    let mut table = TablePlan {
        name,
        role,
        files,
        optional: section.or("optional", &Flag, false)?,
        columns: columns::read(section, role)?,
        date_format,
        date_formats,
        code_system: section.or("code_system", &codes::SYSTEM, CodeSystem::Text)?,
    };
    if role == Role::Deaths {
        columns::settle_death_date(&mut table)?;
    }
    Ok(table)
}

fn read_files(section: &mut Section<'_>, folders: &Folders<'_>) -> Result<Files> {
    let kind = OneOrMore(Text::Any);
    let paths = section.required("path", &kind)?;
    let mut base = folders.study.to_path_buf();
    if paths.place.is_in_layout() {
        base.push(folders.layout);
        // Shown as the study would have had to write them.
        let expanded = paths.iter().map(|path| folders.layout.join(path).display().to_string()).collect();
        section.note("path", kind.spell(&expanded));
    }
    let constants = section.pairs("constants", r#"constants = { setting = "inpatient" }"#, &Constant)?;
    let constants = constants.into_iter().map(|(name, text)| (name.value, text.value)).collect();
    Ok(Files { constants, ..files::read(section, paths, base)? })
}

pub(super) fn role_of(name: &str) -> Role {
    match name {
        "persons" => Role::Persons,
        "enrollment" => Role::Enrollment,
        "deaths" => Role::Deaths,
        "ancestors" => Role::Ancestors,
        _ => Role::Records,
    }
}

fn no_enrollment(entries: &[Entry], place: &Place) -> StudyError {
    let message = "the study has no [tables.enrollment]";
    match entries.iter().find(|(name, _)| nearest(name, ["enrollment"]).is_some()) {
        Some((name, _)) => name.error(message).help("did you mean `enrollment`?"),
        None => place.error(message).help("add it, with the `path` of the spans of enrollment, or add a [source]"),
    }
}

/// The value of a column that is the same in every row, as text.
struct Constant;

impl Kind for Constant {
    type Value = String;

    fn expected(&self) -> String {
        "text in quotes, a whole number or a date".into()
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<String>> {
        Ok(match &node.value {
            Value::Text(text) => Some(text.clone()),
            Value::Integer(_) | Value::Datetime(_) => Some(node.value.to_string()),
            _ => None,
        })
    }

    fn spell(&self, text: &String) -> Json {
        text.as_str().into()
    }
}
