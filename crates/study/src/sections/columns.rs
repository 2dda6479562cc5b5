//! `columns` of a table: our names for the file's.

use serde_json::Map;

use crate::error::Result;
use crate::kinds::{Kind, Text};
use crate::names::alike;
use crate::nearest::{misspelled, suggestion};
use crate::section::{Section, entries_of};
use crate::{Located, Role, StratumColumn, TablePlan};

const MODEL: &str = r#"columns = { person_id = "the file's name for it" }"#;

/// The columns that mean something to the program.
fn known(role: Role) -> &'static [&'static str] {
    match role {
        Role::Persons => &["person_id", "birth_date", "death_date"],
        Role::Enrollment => &["person_id", "start_date", "end_date", "birth_date", "death_date"],
        Role::Records => &["person_id", "date", "code", "days_supply"],
    }
}

pub(super) fn read(table: &mut Section<'_>, role: Role) -> Result<Vec<(Located<String>, Located<String>)>> {
    let entries = match table.node("columns") {
        Some(node) => entries_of("columns", node, MODEL)?,
        None => &[],
    };
    let (mut columns, mut resolved) = (Vec::new(), Map::new());
    for (ours, node) in entries {
        if role == Role::Records && !known(role).contains(&ours.as_str()) {
            return Err(ours.error(format!("a record table has no column `{}` to map", ours.value)).help(suggestion(
                ours,
                known(role),
                "names that go left of `=`",
            )));
        }
        let theirs = Text::Any.read(&format!("`{}`", ours.value), node)?;
        resolved.insert(ours.value.clone(), theirs.as_str().into());
        columns.push((ours.clone(), theirs));
    }
    table.note("columns", resolved);
    Ok(columns)
}

/// Persons and enrollment may map any name, for use as a stratum. This catches the mappings that
/// would then do nothing: a lost `death_date` would count the dead as at risk.
pub(crate) fn check_aliases(tables: &[TablePlan], by: &[StratumColumn]) -> Result<()> {
    let has_persons = tables.iter().any(|table| table.role == Role::Persons);
    for table in tables {
        let known = known(table.role);
        for (ours, _) in &table.columns {
            let name = ours.as_str();
            let is_life_date = matches!(name, "birth_date" | "death_date");
            if has_persons && table.role == Role::Enrollment && is_life_date {
                return Err(ours
                    .error(format!("`{name}` is read from `persons`, not from `enrollment`"))
                    .help("map it under [tables.persons], or remove that table"));
            }
            let is_used = known.contains(&name) || by.iter().any(|each| alike(&each.name, name));
            if !is_used && let Some(meant) = misspelled(name, known.iter().copied()) {
                return Err(ours
                    .error(format!("nothing in the study uses a column `{name}`"))
                    .help(format!("did you mean `{meant}`?")));
            }
        }
    }
    Ok(())
}
