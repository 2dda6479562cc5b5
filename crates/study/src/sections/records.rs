//! The rows that an exposure or outcome reads, and so which tables the study reads.

use std::path::Path;

use super::tables::role_of;
use super::{Findings, codes, columns, files};
use crate::error::Result;
use crate::kinds::{Flag, Text};
use crate::nearest::{misspelled, suggestion};
use crate::section::Section;
use crate::{Located, Role, Selection, TablePlan};

/// The keys that select records.
pub(super) const KEYS: [&str; 8] =
    ["codes", "table", "codes_file", "exclude_codes", "exclude_codes_file", "descendants", "code_system", "where"];

/// What a section reads records for.
pub(super) enum Purpose {
    Exposure { reads_supply: bool },
    Outcome,
}

/// The sources of the study's tables, and the selections made from them so far.
pub(crate) struct Records<'a> {
    base: &'a Path,
    used: Vec<TablePlan>,
    /// Records and ancestors wait here until a selection needs them.
    unused: Vec<TablePlan>,
    selections: Vec<Selection>,
}

impl<'a> Records<'a> {
    pub(crate) fn new(declared: Vec<TablePlan>, base: &'a Path) -> Self {
        let (mut unused, used): (Vec<_>, Vec<_>) =
            declared.into_iter().partition(|table| matches!(table.role, Role::Records | Role::Ancestors));
        unused.extend(used.iter().filter(|table| table.role == Role::Deaths).map(columns::deaths_as_records));
        Records { base, used, unused, selections: Vec::new() }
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
        let sources = self.positions(&table, Role::Records);
        if sources.is_empty() {
            let (problem, advice) = self.why_not_records(&table);
            return Err(section
                .place(if section.states("table") { "table" } else { "name" })
                .error(format!("the {kind} `{}` reads the table `{table}`, {problem}", name.value))
                .help(advice));
        }
        let descendants = section.or("descendants", &Flag, false)?;
        let selection = Selection {
            definition: name.clone(),
            kind,
            sources,
            codes: codes::read_included(section, self.base, !descendants)?,
            excluded: codes::read_excluded(section, self.base, !descendants)?,
            descendants,
            code_system: section.optional("code_system", &codes::SYSTEM)?.map(|system| system.value),
            filter: files::read_filter(section)?,
            reads_supply,
        };
        if descendants {
            self.use_ancestors(section, &selection)?;
        }
        self.selections.push(selection);
        Ok(self.selections.len() - 1)
    }

    /// The tables that are read, and the selections.
    pub(crate) fn finish(self, findings: &mut Findings) -> (Vec<TablePlan>, Vec<Selection>) {
        let has = |role| self.used.iter().any(|table| table.role == role);
        if has(Role::Deaths) {
            findings.needs_death_date = None;
        }
        // Any name makes a record table, so `[tables.person]` would lose its deaths in silence.
        for (meant, holds) in
            [("persons", "the persons, with their dates of birth and death"), ("deaths", "the dates of death")]
        {
            let is_declared =
                self.used.iter().any(|table| table.name.value == meant && !table.name.place.is_in_layout());
            let others = self.unused.iter().map(|table| table.name.as_str()).filter(|&name| name != meant);
            if !is_declared && let Some(name) = misspelled(meant, others) {
                let warning =
                    format!("Nothing reads the table `{name}`. If it holds {holds}, call it [tables.{meant}].");
                findings.warnings.push(warning);
            }
        }
        (self.used, self.selections)
    }

    fn use_ancestors(&mut self, section: &Section<'_>, selection: &Selection) -> Result<()> {
        let place = section.place("descendants");
        if selection.codes.is_none() && selection.excluded.is_none() {
            let error = place.error("`descendants` is set, but there are no codes to take the descendants of");
            return Err(error.help("add `codes` or `codes_file`, or remove `descendants`"));
        }
        if self.positions("ancestors", Role::Ancestors).is_empty() {
            return Err(place
                .error("`descendants` needs a hierarchy of codes, which the study does not declare")
                .help("add [tables.ancestors], with the columns `ancestor` and `descendant`"));
        }
        Ok(())
    }

    /// The positions in the plan of the sources of a table, which is in use from now on.
    fn positions(&mut self, name: &str, role: Role) -> Vec<usize> {
        let is_it = |table: &TablePlan| table.role == role && table.name.value == name;
        self.used.extend(self.unused.extract_if(.., |table| is_it(table)));
        self.used.iter().enumerate().filter(|(_, table)| is_it(table)).map(|(position, _)| position).collect()
    }

    /// What is wrong with `name` as a table of records, and what to do.
    fn why_not_records(&self, name: &str) -> (&'static str, String) {
        let tables = self.used.iter().chain(&self.unused).filter(|table| table.role == Role::Records);
        let mut names: Vec<&str> = tables.map(|table| table.name.as_str()).collect();
        names.dedup();
        let suggestion = suggestion(name, &names, "record tables");
        match role_of(name) {
            Role::Records | Role::Deaths => {
                ("which the study does not declare", format!("add [tables.{name}] or set `table`; {suggestion}"))
            }
            _ => ("which does not hold dated records", format!("set `table` to a record table; {suggestion}")),
        }
    }
}
