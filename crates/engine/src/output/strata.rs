//! `strata.parquet`, and its totals by outcome and treatment.

use std::collections::BTreeMap;
use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::{Float64Array, Int64Array, StringArray};
use arrow_schema::{DataType, Field};
use persontime_timeline::Rules;

use super::sweep::{Counts, Sweep};
use super::{
    BATCH_ROWS, Column, Columns, DAYS_IN_A_YEAR, OutputFile, ParquetFile, RowGroups, STRATA, Total, array, keyed,
};
use crate::calendar::Calendar;
use crate::error::Result;
use crate::progress::{Progress, Stage};
use crate::sinks::Grid;

/// Writes the strata of every outcome into `folder`.
pub(crate) fn write_strata(
    rules: &Rules,
    calendar: &Calendar,
    columns: &Columns,
    grid: Grid,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<(OutputFile, Vec<Total>)> {
    let mut fields = vec![Field::new("outcome", DataType::Utf8, true)];
    fields.extend(columns.by.iter().map(Column::field));
    fields.extend(["persons", "events", "person_days"].map(|name| Field::new(name, DataType::Int64, false)));
    fields.push(Field::new("person_years", DataType::Float64, false));
    let file = ParquetFile::create(folder, STRATA, fields)?;

    let (strata, shared, layers) = grid.into_parts();
    let names = rules.outcomes.iter().map(|outcome| Some(outcome.name.as_str()));
    let mut outcomes: BTreeMap<_, _> = names.zip(layers).collect();
    if outcomes.is_empty() {
        outcomes.insert(None, Default::default());
    }
    progress.start(Stage::Writing, outcomes.len() as u64);
    let sweep = Sweep::new(columns, calendar, &strata);
    let shared = sweep.steps(shared);
    let (mut groups, mut totals) = (file.row_groups(), Vec::new());
    for (outcome, layer) in outcomes {
        let mut sums = Sums::new(&columns.by);
        let mut batch = Vec::with_capacity(BATCH_ROWS);
        sweep.run([&shared, &sweep.steps(layer)], |rows| {
            for row in rows {
                sums.add(row);
                batch.push(*row);
                if batch.len() == BATCH_ROWS {
                    write_batch(&mut groups, outcome, &columns.by, &mut batch)?;
                }
            }
            Ok(())
        })?;
        write_batch(&mut groups, outcome, &columns.by, &mut batch)?;
        totals.extend(sums.totals(outcome));
        progress.advance(1);
    }
    groups.finish()?;
    Ok((file.close()?, totals))
}

fn write_batch(
    groups: &mut RowGroups<'_>,
    outcome: Option<&str>,
    by: &[Column],
    batch: &mut Vec<Counts>,
) -> Result<()> {
    let rows = || batch.iter();
    let mut arrays = vec![keyed(&array(StringArray::from(vec![outcome])), rows().map(|_| 0))?];
    for column in by {
        arrays.push(column.array(rows().map(|row| (row.stratum, row.month)))?);
    }
    arrays.extend([
        array(Int64Array::from_iter_values(rows().map(|row| row.persons))),
        array(Int64Array::from_iter_values(rows().map(|row| row.events))),
        array(Int64Array::from_iter_values(rows().map(|row| row.days))),
        array(Float64Array::from_iter_values(rows().map(|row| row.days as f64 / DAYS_IN_A_YEAR))),
    ]);
    batch.clear();
    groups.write(&arrays)
}

/// One outcome's events and days: in all, and by the key of each treatment column.
struct Sums<'a> {
    all: [i64; 2],
    by: Vec<(&'a Column, Vec<Option<[i64; 2]>>)>,
}

impl<'a> Sums<'a> {
    fn new(by: &'a [Column]) -> Sums<'a> {
        let treatments = by.iter().filter(|column| column.is_treatment);
        Sums { all: [0; 2], by: treatments.map(|column| (column, vec![None; column.values().len()])).collect() }
    }

    fn add(&mut self, row: &Counts) {
        let by =
            self.by.iter_mut().map(|(column, sums)| sums[column.key(row.stratum, 0) as usize].get_or_insert_default());
        for [events, days] in by.chain([&mut self.all]) {
            *events += row.events;
            *days += row.days;
        }
    }

    fn totals(self, outcome: Option<&str>) -> Vec<Total> {
        let total = |column: Option<&str>, value: Option<&str>, [events, days]: [i64; 2]| Total {
            outcome: outcome.map(str::to_owned),
            column: column.map(str::to_owned),
            value: value.map(str::to_owned),
            events: events as u64,
            person_days: days as u64,
        };
        let mut totals = vec![total(None, None, self.all)];
        for (column, sums) in self.by {
            let values = column.values().as_string::<i32>().iter().zip(sums);
            totals.extend(values.filter_map(|(value, sums)| Some(total(Some(column.name()), value, sums?))));
        }
        totals
    }
}
