//! A table's own rows, with each label as a number.

use std::collections::HashMap;
use std::hash::Hash;

use polars::prelude::{Column, DataFrame, DataType, IdxCa, IdxSize, PolarsResult, SortOptions};

use crate::counts::label;
use crate::source::Source;
use crate::{Result, internal};

/// A column of labels.
pub(super) struct Factor {
    pub(super) name: String,
    /// The distinct values, in the order of their type, and then `NULL`.
    pub(super) levels: Vec<String>,
    /// Each row's position in `levels`.
    pub(super) codes: Vec<usize>,
}

impl Factor {
    fn new(column: &Column) -> PolarsResult<Factor> {
        let (seen, firsts) = match column.dtype() {
            DataType::String => number(column.str()?.iter()),
            kind if kind.is_float() => {
                number(column.cast(&DataType::Float64)?.f64()?.iter().map(|it| it.map(|it| (it + 0.0).to_bits())))
            }
            DataType::UInt64 => number(column.u64()?.iter()),
            _ => number(column.to_physical_repr().cast(&DataType::Int64)?.i64()?.iter()),
        };
        let distinct = column.take(&IdxCa::from_vec("".into(), firsts))?;
        let order = distinct.arg_sort(SortOptions::default().with_nulls_last(true));
        let (mut ranks, mut levels) = (vec![0; distinct.len()], Vec::new());
        for at in order.iter().flatten() {
            ranks[at as usize] = levels.len();
            levels.push(label(&distinct, at as usize).unwrap_or_else(|| "NULL".to_owned()));
        }
        Ok(Factor { name: column.name().to_string(), levels, codes: seen.iter().map(|&at| ranks[at]).collect() })
    }

    pub(super) fn level(&self, row: usize) -> &str {
        &self.levels[self.codes[row]]
    }
}

/// Numbers values as they first appear, and gives the rows where they do.
fn number<T: Hash + Eq>(values: impl Iterator<Item = T>) -> (Vec<usize>, Vec<IdxSize>) {
    let (mut numbers, mut firsts) = (HashMap::new(), Vec::new());
    let seen = values.enumerate().map(|(row, value)| {
        *numbers.entry(value).or_insert_with(|| {
            firsts.push(row as IdxSize);
            firsts.len() - 1
        })
    });
    (seen.collect(), firsts)
}

/// The rows that a query asks for, not rolled up.
pub(super) struct Rows {
    /// The columns that name each row's group, which has a model of its own.
    pub(super) keys: DataFrame,
    pub(super) groups: Vec<Factor>,
    pub(super) factors: Vec<Factor>,
    pub(super) events: Vec<f64>,
    /// What the events are out of: time, or persons at risk.
    pub(super) denominators: Vec<f64>,
}

impl Rows {
    pub(super) fn read(source: &Source<'_>, factors: &[String], events: String, denominator: String) -> Result<Rows> {
        let groups = source.group_columns()?;
        let frame = source.read(&[&groups[..], factors].concat(), &[events, denominator])?;
        let (keys, rest) = frame.columns().split_at(groups.len());
        let (labels, numbers) = rest.split_at(factors.len());
        let coded = |columns: &[Column]| columns.iter().map(Factor::new).collect::<PolarsResult<_>>().map_err(internal);
        let amounts = |at: usize| numbers[at].f64().map(|it| it.iter().flatten().collect()).map_err(internal);
        Ok(Rows {
            keys: DataFrame::new(frame.height(), keys.to_vec()).map_err(internal)?,
            groups: coded(keys)?,
            factors: coded(labels)?,
            events: amounts(0)?,
            denominators: amounts(1)?,
        })
    }

    /// The rows of each group; there is at least one in each.
    pub(super) fn by_group(&self) -> Vec<Vec<usize>> {
        split(&self.groups, (0..self.events.len()).collect())
    }

    /// Names a row in a message, by its group and `factors`.
    pub(super) fn describe(&self, factors: &[Factor], row: usize) -> String {
        let parts = self.groups.iter().chain(factors).map(|factor| format!("{} = {}", factor.name, factor.level(row)));
        parts.reduce(|a, b| format!("{a}, {b}")).unwrap_or_else(|| "the table".to_owned())
    }
}

/// Splits `rows` into those that agree in all `factors`, in their order.
pub(super) fn split(factors: &[Factor], mut rows: Vec<usize>) -> Vec<Vec<usize>> {
    let key = |row: usize| factors.iter().map(move |factor| factor.codes[row]);
    rows.sort_by(|&a, &b| key(a).cmp(key(b)));
    rows.chunk_by(|&a, &b| key(a).eq(key(b))).map(<[usize]>::to_vec).collect()
}
