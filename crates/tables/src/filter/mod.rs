//! The `where` of a table: a SQL condition on the file's own columns.

mod evaluate;
mod foresee;
mod pairs;
mod parse;
mod rounded;
#[cfg(test)]
mod tests;
mod tree;
mod value;

use arrow_array::ArrayRef;
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;

use crate::summary::Summary;
use crate::values::{BadValue, Reading};
use tree::Condition;

/// A SQL condition that keeps the rows for which it is true, neither false nor NULL.
///
/// So that the same table gives the same rows in any file format:
///
/// - Text is compared without surrounding spaces. Blank text and NaN are NULL, and `= ''` is
///   `IS NULL`.
/// - Text compared with a number, a date or a boolean is read as one. `'2020-01-31'` is a date.
/// - The likes of `NA` are NULL where a number or a date is meant.
/// - Two text columns are ordered as numbers in the rows where both are, and as dates where either is.
/// - A timestamp stands for its day.
#[derive(Clone, Debug)]
pub struct Filter {
    columns: Vec<String>,
    condition: Condition,
}

/// Why a condition cannot be read, or does not suit the types of its columns.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FilterError(String);

impl Filter {
    /// Reads a condition, without the word `WHERE`.
    pub fn parse(sql: &str) -> Result<Filter, FilterError> {
        parse::parse(sql)
    }

    /// The distinct columns that the condition names, as written but without quotes.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Checks that the condition suits columns of these types, one for each of [`Self::columns`].
    pub fn check(&self, types: &[DataType]) -> Result<(), FilterError> {
        if types.len() != self.columns.len() {
            let (expected, found) = (self.columns.len(), types.len());
            return Err(FilterError(format!("expected {expected} column types, found {found}")));
        }
        self.condition.check(&self.columns, types)
    }

    /// Whether statistics for each of [`Self::columns`] show that no row passes or is unreadable.
    pub(crate) fn rules_out(&self, columns: &[Summary]) -> bool {
        foresee::prospect(&self.condition, columns) == foresee::Prospect::NoRow
    }

    /// The rows to keep, given an array of `len` rows and its reading for each of [`Self::columns`].
    ///
    /// An error holds the position of the column with an unreadable value. A row is read only
    /// until its fate is known, from left to right, so an earlier term can guard a later one.
    pub(crate) fn evaluate(
        &self,
        columns: &[(ArrayRef, Reading<'_>)],
        len: usize,
    ) -> Result<BooleanBuffer, (usize, BadValue)> {
        evaluate::rows(&self.condition, columns, &BooleanBuffer::new_set(len))
    }
}
