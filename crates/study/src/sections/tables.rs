//! `[tables.NAME]`: where the data is.

use serde_json::Map;

use super::columns;
use crate::error::Result;
use crate::kinds::Text;
use crate::nearest::nearest;
use crate::section::{Section, Shape, entries_of};
use crate::tree::{self, Entry};
use crate::{Located, Place, Role, StudyError, TablePlan};

pub(super) const SHAPE: Shape = Shape { title: "[tables.NAME]", keys: &["path", "columns", "where"] };

/// Every table that the study declares, whether or not it is used.
pub(crate) fn read(top: &mut Section<'_>) -> Result<Vec<TablePlan>> {
    let entries = match top.node("tables") {
        Some(node) => entries_of("tables", node, SHAPE.title)?,
        None => &[],
    };
    if tree::find(entries, "enrollment").is_none() {
        return Err(no_enrollment(entries, top.place("tables")));
    }
    let (mut tables, mut resolved) = (Vec::new(), Map::new());
    for (name, node) in entries {
        let mut section = Section::of(&SHAPE, name, node)?;
        tables.push(read_table(&mut section, name)?);
        resolved.insert(name.value.clone(), section.into());
    }
    top.note("tables", resolved);
    Ok(tables)
}

fn read_table(section: &mut Section<'_>, name: &Located<String>) -> Result<TablePlan> {
    if name.trim().is_empty() || name.contains(char::is_control) {
        return Err(name.error("a table's name must not be empty or hold a control character"));
    }
    let role = role_of(name);
    Ok(TablePlan {
        name: name.clone(),
        role,
        path: section.required("path", &Text::Any)?,
        columns: columns::read(section, role)?,
        filter: section.optional("where", &Text::Any)?,
    })
}

pub(super) fn role_of(name: &str) -> Role {
    match name {
        "persons" => Role::Persons,
        "enrollment" => Role::Enrollment,
        _ => Role::Records,
    }
}

fn no_enrollment(entries: &[Entry], place: &Place) -> StudyError {
    let message = "the study has no [tables.enrollment]";
    match entries.iter().find(|(name, _)| nearest(name, ["enrollment"]).is_some()) {
        Some((name, _)) => name.error(message).help("did you mean `enrollment`?"),
        None => place.error(message).help("add it, with the `path` of the spans of enrollment"),
    }
}
