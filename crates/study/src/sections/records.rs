//! `table` and `codes`: the rows that an exposure or outcome reads.

use serde_json::Value as Json;

use super::Findings;
use super::tables::role_of;
use crate::error::Result;
use crate::kinds::{Kind, List, Text};
use crate::nearest::{misspelled, suggestion};
use crate::section::Section;
use crate::tree::{Node, Value};
use crate::{Located, Role, Selection, TablePlan};

/// What a section reads records for.
pub(super) enum Purpose {
    Exposure { reads_supply: bool },
    Outcome,
}

/// The study's tables, and the selections made from them so far.
pub(crate) struct Records {
    used: Vec<TablePlan>,
    /// Record tables wait here until something selects from them.
    unused: Vec<TablePlan>,
    selections: Vec<Selection>,
}

impl Records {
    pub(crate) fn new(declared: Vec<TablePlan>) -> Records {
        let (unused, used) = declared.into_iter().partition(|table| table.role == Role::Records);
        Records { used, unused, selections: Vec::new() }
    }

    /// Adds the selection of the section called `name`, and gives its position.
    pub(super) fn select(
        &mut self,
        section: &mut Section<'_>,
        name: &Located<String>,
        purpose: Purpose,
    ) -> Result<usize> {
        let (kind, default_table, reads_supply) = match purpose {
            Purpose::Exposure { reads_supply } => ("exposure", "fills", reads_supply),
            Purpose::Outcome => ("outcome", "events", false),
        };
        let table = section.or("table", &Text::Name, default_table.into())?;
        let table = self.position(&table).ok_or_else(|| {
            let problem = match role_of(&table) {
                Role::Records => "which the study does not declare",
                _ => "which does not hold dated records",
            };
            section
                .place(if section.states("table") { "table" } else { "name" })
                .error(format!("the {kind} `{}` reads the table `{table}`, {problem}", name.value))
                .help(self.advice(&table))
        })?;
        let codes = read_codes(section)?;
        self.selections.push(Selection { definition: name.clone(), kind, table, codes, reads_supply });
        Ok(self.selections.len() - 1)
    }

    /// The tables that are read, and the selections.
    pub(crate) fn finish(self, findings: &mut Findings) -> (Vec<TablePlan>, Vec<Selection>) {
        // Any name makes a record table, so `[tables.person]` would lose its deaths in silence.
        if !self.used.iter().any(|table| table.role == Role::Persons)
            && let Some(name) = misspelled("persons", self.unused.iter().map(|t| t.name.as_str()))
        {
            findings.warnings.push(format!(
                "Nothing reads the table `{name}`. If it holds the persons, with their dates of \
                 birth and death, call it [tables.persons]."
            ));
        }
        (self.used, self.selections)
    }

    /// The position in the plan of the record table `name`, which is in use from now on.
    fn position(&mut self, name: &str) -> Option<usize> {
        let is_it = |table: &TablePlan| table.role == Role::Records && table.name.value == name;
        if let Some(waiting) = self.unused.iter().position(is_it) {
            self.used.push(self.unused.remove(waiting));
        }
        self.used.iter().position(is_it)
    }

    fn advice(&self, name: &str) -> String {
        let tables = self.used.iter().chain(&self.unused).filter(|t| t.role == Role::Records);
        let names: Vec<&str> = tables.map(|table| table.name.as_str()).collect();
        let suggestion = suggestion(name, &names, "record tables");
        match role_of(name) {
            Role::Records => format!("add [tables.{name}] or set `table`; {suggestion}"),
            _ => format!("set `table` to a record table; {suggestion}"),
        }
    }
}

fn read_codes(section: &mut Section<'_>) -> Result<Option<Located<Vec<String>>>> {
    let Some(codes) = section.optional("codes", &List(Code))? else { return Ok(None) };
    if codes.is_empty() {
        return Err(codes
            .error("`codes` is empty, so no row would match")
            .help("list the codes, or leave `codes` out to match every row"));
    }
    Ok(Some(codes.place.with(codes.value.into_iter().map(|code| code.value).collect())))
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
