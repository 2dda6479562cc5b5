//! The files that were found, and what their columns are taken for.

use persontime_study::CodeSystem;
use persontime_tables::{Column, Table};

/// What became of a folder's entries.
pub(crate) struct Found {
    pub(crate) layout: Option<String>,
    pub(crate) sources: Vec<Source>,
    /// Names, each with the reason.
    pub(crate) unused: Vec<(String, String)>,
}

/// One source of a table.
pub(crate) struct Source {
    /// The table's name in the study.
    pub(crate) name: String,
    /// Relative to the folder.
    pub(crate) paths: Vec<String>,
    pub(crate) table: Table,
    pub(crate) choices: Vec<Choice>,
    pub(crate) code_system: CodeSystem,
    /// The `date_format` that a layout gives, by our column name.
    pub(crate) date_formats: Vec<(String, String)>,
}

/// The file's columns for one of ours.
#[derive(Clone, PartialEq)]
pub(crate) struct Choice {
    pub(crate) ours: String,
    /// Several only for codes in wide columns.
    pub(crate) theirs: Vec<String>,
    /// Other columns that might be the right one.
    pub(crate) others: Vec<String>,
}

impl Source {
    /// The file's columns for `ours`.
    pub(crate) fn columns(&self, ours: &str) -> Vec<Column> {
        let names = self.choices.iter().filter(|choice| choice.ours == ours).flat_map(|choice| &choice.theirs);
        names.filter_map(|name| self.table.column(name).ok()?).collect()
    }

    pub(crate) fn has(&self, ours: &str) -> bool {
        self.choices.iter().any(|choice| choice.ours == ours)
    }

    pub(crate) fn is_records(&self) -> bool {
        matches!(self.name.as_str(), "fills" | "events")
    }
}
