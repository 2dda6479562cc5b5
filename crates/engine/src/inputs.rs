//! Opening the study's tables and finding its columns in them, before any row is read.

use arrow_schema::DataType;
use persontime_study::{Located, Plan, Role, StratumSource, StudyError, TablePlan, nearest};
use persontime_tables::{Column, Filter, Table};

use crate::error::{Error, Result};

/// One table of the study, with the columns that the run reads.
pub(crate) struct Input<'p> {
    pub(crate) plan: &'p TablePlan,
    pub(crate) table: Table,
    /// `None` for a table of files so empty that they lack a header.
    pub(crate) columns: Option<Columns>,
}

/// The columns read from one table. An enrollment table may hold persons too.
pub(crate) struct Columns {
    pub(crate) id: Column,
    pub(crate) filter: Option<(Filter, Vec<Column>)>,
    pub(crate) person: Option<PersonColumns>,
    pub(crate) span: Option<[Column; 2]>,
    pub(crate) record: Option<RecordColumns>,
}

pub(crate) struct PersonColumns {
    pub(crate) birth: Option<Column>,
    pub(crate) death: Option<Column>,
    /// The stratum columns, in the order of `by`.
    pub(crate) traits: Vec<Column>,
}

pub(crate) struct RecordColumns {
    pub(crate) date: Column,
    pub(crate) code: Option<Column>,
    pub(crate) supply: Option<Column>,
    /// The selections that read this table, as positions in [`Plan::selections`].
    pub(crate) selections: Vec<usize>,
}

/// All tables of the study, in the order of [`Plan::tables`].
pub(crate) struct Inputs<'p> {
    pub(crate) tables: Vec<Input<'p>>,
    /// The type of `person_id` in the outputs.
    pub(crate) id_type: DataType,
    /// The types of the stratum columns of `persons`.
    pub(crate) trait_types: Vec<DataType>,
}

impl<'p> Inputs<'p> {
    pub(crate) fn open(plan: &'p Plan) -> Result<Inputs<'p>> {
        let mut inputs = Inputs { tables: Vec::new(), id_type: DataType::Utf8, trait_types: Vec::new() };
        for (position, table_plan) in plan.tables.iter().enumerate() {
            let table = Table::open(&table_plan.path, &plan.base).map_err(|error| match error.is_in_study() {
                true => table_plan.path.error(error.to_string()).into(),
                false => Error::from(error),
            })?;
            let finder = Finder { plan, table_plan, table: &table };
            let columns = match (table.column_names().is_empty(), table_plan.role) {
                (true, Role::Records) => None,
                (true, _) => return Err(empty_table(table_plan)),
                (false, _) => Some(finder.columns(position)?),
            };
            if let Some(Columns { id, person: Some(person), .. }) = &columns {
                inputs.id_type = id.data_type().clone();
                inputs.trait_types = person.traits.iter().map(|column| column.data_type().clone()).collect();
            }
            inputs.tables.push(Input { plan: table_plan, table, columns });
        }
        Ok(inputs)
    }

    /// The size of the files of the tables whose role is `wanted`.
    pub(crate) fn bytes(&self, wanted: impl Fn(Role) -> bool) -> u64 {
        let tables = self.tables.iter().filter(|input| wanted(input.plan.role));
        tables.flat_map(|input| input.table.files()).map(|file| file.bytes()).sum()
    }

    /// Roughly how many rows the files hold.
    pub(crate) fn rows_estimate(&self) -> u64 {
        const BYTES_IN_A_LINE: u64 = 32;
        let files = self.tables.iter().flat_map(|input| input.table.files());
        files.map(|file| file.rows().unwrap_or(file.bytes() / BYTES_IN_A_LINE)).sum()
    }
}

/// The table that says who the persons are.
pub(crate) fn persons_role(plan: &Plan) -> Role {
    if plan.tables.iter().any(|table| table.role == Role::Persons) { Role::Persons } else { Role::Enrollment }
}

/// The error for a table of persons or enrollment without rows.
pub(crate) fn empty_table(table: &TablePlan) -> Error {
    let (rows, key) = match table.filter {
        Some(_) => ("no rows that pass its `where`", "`path` and `where`"),
        None => ("no rows", "`path`"),
    };
    let (name, path) = (&table.name.value, &table.path.value);
    Error::data(format!("the table `{name}` ({path}) is empty: it has {rows}\nhelp: check the extract, and its {key}"))
}

/// Looks columns up in one table, and words the error when one is missing.
struct Finder<'a> {
    plan: &'a Plan,
    table_plan: &'a TablePlan,
    table: &'a Table,
}

impl Finder<'_> {
    fn columns(&self, position: usize) -> Result<Columns> {
        for (ours, _) in &self.table_plan.columns {
            self.optional(ours)?;
        }
        let role = self.table_plan.role;
        Ok(Columns {
            id: self.required("person_id")?,
            span: match role {
                Role::Enrollment => Some([self.required("start_date")?, self.required("end_date")?]),
                _ => None,
            },
            person: (role == persons_role(self.plan)).then(|| self.person()).transpose()?,
            record: (role == Role::Records).then(|| self.record(position)).transpose()?,
            filter: self.table_plan.filter.as_ref().map(|sql| self.filter(sql)).transpose()?,
        })
    }

    fn person(&self) -> Result<PersonColumns> {
        let date = |name, needed_by: &Option<Located<String>>| match (self.optional(name)?, needed_by) {
            (None, Some(setting)) => Err(self.missing(name, setting, &format!(", which `{}` needs", setting.value))),
            (column, _) => Ok(column),
        };
        let traits = self.plan.by.iter().filter(|column| column.source == StratumSource::Trait);
        for exposure in self.plan.by.iter().filter(|column| self.is_exposure(&column.name)) {
            if self.optional(&exposure.name)?.is_some() {
                let (name, table) = (&exposure.name.value, &self.table_plan.name.value);
                let message = format!("`{name}` is both an exposure and a column of `{table}`");
                return Err(exposure.name.error(message).help("give the exposure another name").into());
            }
        }
        Ok(PersonColumns {
            birth: date("birth_date", &self.plan.needs_birth_date)?,
            death: date("death_date", &self.plan.needs_death_date)?,
            traits: traits.map(|column| self.stratum(&column.name)).collect::<Result<_>>()?,
        })
    }

    fn is_exposure(&self, name: &str) -> bool {
        self.plan.rules.exposures.iter().any(|exposure| exposure.name == name)
    }

    fn stratum(&self, name: &Located<String>) -> Result<Column> {
        self.optional(name)?.ok_or_else(|| {
            let table = &self.table_plan.name.value;
            let message = format!("the stratum `{}` is not built in, an exposure or a column of `{table}`", name.value);
            let mut known = self.table.column_names();
            known.extend(self.table_plan.columns.iter().map(|(ours, _)| ours.value.clone()));
            known.extend(self.plan.rules.exposures.iter().map(|exposure| exposure.name.clone()));
            known.extend(["month", "quarter", "year", "age", "followup", "arm"].map(String::from));
            name.error(message).help(suggestion(name, &known, "it can be one of")).into()
        })
    }

    fn record(&self, table: usize) -> Result<RecordColumns> {
        let positions = 0..self.plan.selections.len();
        let selections: Vec<usize> = positions.filter(|&at| self.plan.selections[at].table == table).collect();
        let readers = || selections.iter().map(|&at| &self.plan.selections[at]);
        let (with_codes, with_supply) = (readers().any(|it| it.codes.is_some()), readers().any(|it| it.reads_supply));
        Ok(RecordColumns {
            date: self.required("date")?,
            code: match (with_codes, with_supply) {
                (true, _) => Some(self.required("code")?),
                // A reversal must have the code of its fill, where there are codes.
                (false, true) => self.optional("code")?,
                (false, false) => None,
            },
            supply: with_supply.then(|| self.required("days_supply")).transpose()?,
            selections,
        })
    }

    fn filter(&self, sql: &Located<String>) -> Result<(Filter, Vec<Column>)> {
        let wrong = |error| sql.error(format!("cannot use this `where`: {error}"));
        let filter = Filter::parse(sql).map_err(wrong)?;
        let column = |name: &String| Ok(self.table.column(name)?.ok_or_else(|| self.not_in_file(name, sql))?);
        let columns = filter.columns().iter().map(column).collect::<Result<Vec<_>>>()?;
        filter.check(&columns.iter().map(|column| column.data_type().clone()).collect::<Vec<_>>()).map_err(wrong)?;
        Ok((filter, columns))
    }

    /// The column that we call `ours`. One that the study maps has to exist.
    fn optional(&self, ours: &str) -> Result<Option<Column>> {
        match self.table_plan.columns.iter().find(|(name, _)| name.eq_ignore_ascii_case(ours)) {
            None => Ok(self.table.column(ours)?),
            Some((_, theirs)) if ours == "death_date" && theirs.value == "none" => Ok(None),
            Some((_, theirs)) => Ok(Some(self.table.column(theirs)?.ok_or_else(|| self.not_in_file(theirs, theirs))?)),
        }
    }

    fn required(&self, ours: &str) -> Result<Column> {
        self.optional(ours)?.ok_or_else(|| self.missing(ours, &self.table_plan.name, ""))
    }

    fn missing(&self, ours: &str, at: &Located<String>, why: &str) -> Error {
        let (table, names) = (&self.table_plan.name.value, self.table.column_names());
        let theirs = nearest(ours, names.iter().map(String::as_str)).unwrap_or("ITS_NAME");
        let help = format!(
            "name it under [tables.{table}], as in `columns = {{ {ours} = {theirs:?} }}`; the file has {}",
            listing(&names)
        );
        at.error(format!("the table `{table}` has no column `{ours}`{why}")).help(help).into()
    }

    fn not_in_file(&self, theirs: &str, at: &Located<String>) -> StudyError {
        let message = format!("the table `{}` has no column `{theirs}`", self.table_plan.name.value);
        at.error(message).help(suggestion(theirs, &self.table.column_names(), "the file has"))
    }
}

fn suggestion(name: &str, known: &[String], otherwise: &str) -> String {
    match nearest(name, known.iter().map(String::as_str)) {
        Some(nearest) => format!("did you mean `{}`?", nearest.escape_debug()),
        None => format!("{otherwise} {}", listing(known)),
    }
}

/// The first of `names`, quoted.
pub(crate) fn listing(names: &[String]) -> String {
    const SHOWN: usize = 30;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{}`", name.escape_debug())).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
