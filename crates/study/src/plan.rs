//! A study after checking, with every default filled in.

use std::path::PathBuf;

use persontime_timeline::Rules;

use crate::Located;

/// A checked study. Only what depends on the data files is still to be checked.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The study's name.
    pub name: String,
    /// The folder that the tables' paths are relative to.
    pub base: PathBuf,
    /// The counting rules.
    pub rules: Rules,
    /// The tables that the study reads. A record table that nothing selects from is not among them.
    pub tables: Vec<TablePlan>,
    /// The lists of records that the rules refer to by position.
    pub selections: Vec<Selection>,
    /// The stratum columns, in the order of `by`.
    pub by: Vec<StratumColumn>,
    /// The optional outputs.
    pub output: Output,
    /// Why the study cannot do without `birth_date`: the setting that uses it.
    pub needs_birth_date: Option<Located<String>>,
    /// Why the study cannot do without `death_date`: the setting that uses it.
    pub needs_death_date: Option<Located<String>>,
    /// What may be wrong with the study, judged without its data.
    pub warnings: Vec<String>,
    /// The study file's own structure and keys, with every default filled in.
    pub resolved: serde_json::Value,
}

/// One entry of `[tables]`.
#[derive(Clone, Debug)]
pub struct TablePlan {
    /// Its name, located at its header.
    pub name: Located<String>,
    /// What its rows are.
    pub role: Role,
    /// A file, a folder or a glob.
    pub path: Located<String>,
    /// Our name and the file's, for the columns that the study maps.
    pub columns: Vec<(Located<String>, Located<String>)>,
    /// Its `where`.
    pub filter: Option<Located<String>>,
}

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Persons.
    Persons,
    /// Spans of enrollment; also persons, in a study with no table of them.
    Enrollment,
    /// Dated, coded records.
    Records,
}

/// The rows of a record table that one exposure or outcome reads.
#[derive(Clone, Debug)]
pub struct Selection {
    /// The exposure or outcome, located at its `name`.
    pub definition: Located<String>,
    /// `"exposure"` or `"outcome"`, for messages.
    pub kind: &'static str,
    /// The table, as a position in [`Plan::tables`].
    pub table: usize,
    /// The codes as written, or `None` for every row.
    pub codes: Option<Located<Vec<String>>>,
    /// Whether the `days_supply` column is read.
    pub reads_supply: bool,
}

/// One entry of `by`.
#[derive(Clone, Debug)]
pub struct StratumColumn {
    /// The name of the output column.
    pub name: Located<String>,
    /// Where its value comes from.
    pub source: StratumSource,
}

/// Where a stratum column takes its value from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StratumSource {
    /// The calendar.
    Calendar(Period),
    /// The axis at this position in [`Rules::axes`], which is not the axis of traits.
    Axis(usize),
    /// The column of `persons` with this name, yet to be found in the files.
    Trait,
}

/// A unit of the calendar. The finest sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Period {
    /// A calendar month.
    Month,
    /// Three months from January, April, July or October.
    Quarter,
    /// A calendar year.
    Year,
}

/// Which of the tables of persons to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output {
    /// `episodes.parquet`.
    pub episodes: bool,
    /// `person_months.parquet`.
    pub person_months: bool,
}
