//! What the commands that estimate have in common.

mod render;

use std::path::PathBuf;

use persontime_analysis::{Estimates, Query};

use self::render::Format;
use crate::failure::{self, Result};
use crate::terminal;

/// Which rows of a table to use, and how to read it.
#[derive(clap::Args)]
pub(crate) struct QueryArgs {
    /// Estimate for each combination of these columns; outcomes are always kept apart
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    by: Vec<String>,
    /// Use only the rows that pass this SQL condition
    #[arg(long = "where", value_name = "SQL")]
    filter: Option<String>,
    /// Use only this outcome
    #[arg(long, value_name = "NAME")]
    outcome: Option<String>,
    #[command(flatten)]
    scale: ScaleArgs,
    /// The column of events [default: events]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    events_column: Option<String>,
    /// The column of time in days [default: person_days]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    days_column: Option<String>,
    /// The column of time in months [default: person_months]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    months_column: Option<String>,
    /// The column of time in years [default: person_years]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    years_column: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME", help_heading = READING)]
    sheet: Option<String>,
    /// What separates the fields of a text file: one character, or "tab"
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = READING)]
    delimiter: Option<u8>,
    /// The encoding of a text file
    #[arg(long, value_name = "NAME", help_heading = READING)]
    encoding: Option<String>,
    /// The decimal mark of a text file
    #[arg(long, value_name = "MARK", value_parser = [".", ","], help_heading = READING)]
    decimal: Option<String>,
    /// The line of the header, from 1
    #[arg(long, value_name = "N", help_heading = READING)]
    header_row: Option<std::num::NonZeroU64>,
}

const READING: &str = "Reading the table";

/// The scale of an answer.
#[derive(clap::Args)]
pub(crate) struct ScaleArgs {
    /// Rates are for this many person-years
    #[arg(long, value_name = "YEARS", default_value_t = Query::default().per)]
    pub(crate) per: f64,
    /// The confidence level
    #[arg(long, value_name = "LEVEL", default_value_t = Query::default().level)]
    pub(crate) level: f64,
}

fn delimiter(text: &str) -> std::result::Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" => Ok(b'\t'),
        &[byte] => Ok(byte),
        _ => Err("expected one character, or \"tab\""),
    }
}

impl QueryArgs {
    pub(crate) fn query(&self) -> Query {
        let mut query = Query::default();
        (query.by, query.filter, query.outcome) = (self.by.clone(), self.filter.clone(), self.outcome.clone());
        (query.per, query.level) = (self.scale.per, self.scale.level);
        (query.events_column, query.days_column) = (self.events_column.clone(), self.days_column.clone());
        (query.months_column, query.years_column) = (self.months_column.clone(), self.years_column.clone());
        (query.sheet, query.delimiter, query.encoding) = (self.sheet.clone(), self.delimiter, self.encoding.clone());
        query.decimal_comma = self.decimal.as_ref().map(|mark| mark == ",");
        query.header_row = self.header_row.map(Into::into);
        query
    }
}

/// Where an answer goes, and in what form.
#[derive(clap::Args)]
pub(crate) struct OutputArgs {
    /// All but `table` have full precision [default: by the ending of --out, or else table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the answer to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl OutputArgs {
    /// Prints or writes the estimates, and then their notes on standard error.
    pub(crate) fn deliver(&self, estimates: &Estimates) -> Result {
        match &self.out {
            None => terminal::print_data(&self.format.unwrap_or(Format::Table).render(estimates))?,
            Some(path) => {
                let text = self.format.map_or_else(|| Format::of_file(path), Ok)?.render(estimates) + "\n";
                std::fs::write(path, text)
                    .map_err(|error| failure::other(format!("cannot write {}: {error}", path.display())))?;
            }
        }
        estimates.notes.iter().for_each(|note| terminal::notice("note", note));
        Ok(())
    }
}
