//! `at_risk.parquet`: from the days on which intervals start or end to every day between them.

use arrow_array::{ArrayRef, Int32Array, Int64Array};
use arrow_schema::{DataType, Field};
use persontime_timeline::Rules;
use rayon::prelude::*;

use super::sweep::compare;
use super::{AT_RISK, BATCH_ROWS, Column, OutputFile, ParquetFile, array, keyed, outcome_names};
use crate::error::Result;
use crate::output::Destination;
use crate::sinks::{AtRisk, Moment, Turnover};

struct Row {
    moment: Moment,
    at_risk: u32,
    turnover: Turnover,
}

/// Writes a row for each day and stratum with anyone at risk, holding one batch of them at a time.
pub(super) fn write_at_risk(rules: &Rules, by: &[Column], at_risk: AtRisk, folder: &Destination) -> Result<OutputFile> {
    let mut fields = vec![Field::new("outcome", DataType::Utf8, true)];
    fields.extend(by.iter().map(Column::field));
    fields.push(Field::new("time", DataType::Int32, false));
    let counts = ["at_risk", "events", "competing_events", "exits"];
    fields.extend(counts.map(|name| Field::new(name, DataType::Int64, false)));
    let file = ParquetFile::create(folder, AT_RISK, fields)?;

    let mut steps = at_risk.into_steps();
    steps.par_sort_unstable_by_key(|(moment, _)| *moment);
    let mut curves: Vec<_> = steps.chunk_by(|(a, _), (b, _)| Moment { time: b.time, ..*a } == *b).collect();
    let name = |moment: Moment| rules.outcomes.get(usize::from(moment.outcome)).map(|outcome| &outcome.name);
    curves.par_sort_unstable_by(|a, b| {
        let (a, b) = (a[0].0, b[0].0);
        name(a).cmp(&name(b)).then_with(|| compare(by, (a.stratum, a.month), (b.stratum, b.month)))
    });

    let (outcomes, mut groups) = (outcome_names(rules), file.row_groups());
    let mut rows = curves.into_iter().flat_map(days).peekable();
    while rows.peek().is_some() {
        let batch: Vec<_> = rows.by_ref().take(BATCH_ROWS).collect();
        groups.write(&arrays(&outcomes, by, &batch)?)?;
    }
    groups.finish()?;
    file.close()
}

/// The rows of one outcome and stratum, whose steps are in time order.
fn days(steps: &[(Moment, Turnover)]) -> impl Iterator<Item = Row> {
    let mut staying = 0;
    steps.iter().enumerate().flat_map(move |(position, &(moment, turnover))| {
        let at_risk = staying + turnover.entries;
        staying = at_risk - turnover.events - turnover.competing_events - turnover.exits;
        let next = steps.get(position + 1).filter(|_| staying > 0).map_or(0, |(next, _)| next.time);
        let quiet =
            move |time| Row { moment: Moment { time, ..moment }, at_risk: staying, turnover: Turnover::default() };
        std::iter::once(Row { moment, at_risk, turnover }).chain((moment.time + 1..next).map(quiet))
    })
}

fn arrays(outcomes: &ArrayRef, by: &[Column], rows: &[Row]) -> Result<Vec<ArrayRef>> {
    let moments = || rows.iter().map(|row| row.moment);
    let counts = |count: fn(&Row) -> u32| array(Int64Array::from_iter_values(rows.iter().map(|row| count(row).into())));
    let mut arrays = vec![keyed(outcomes, moments().map(|moment| moment.outcome.into()))?];
    for column in by {
        arrays.push(column.array(moments().map(|moment| (moment.stratum, moment.month)))?);
    }
    arrays.extend([
        array(Int32Array::from_iter_values(moments().map(|moment| moment.time as i32))),
        counts(|row| row.at_risk),
        counts(|row| row.turnover.events),
        counts(|row| row.turnover.competing_events),
        counts(|row| row.turnover.exits),
    ]);
    Ok(arrays)
}
