//! Writing everything that was summed over persons.

use persontime_study::Plan;

use super::at_risk::write_at_risk;
use super::strata::StrataWriter;
use super::{ATTRITION, BASELINE, Columns, DATA_QUALITY, EXITS, OutputFile, Total, write_table};
use crate::calendar::Calendar;
use crate::error::Result;
use crate::output::Destination;
use crate::progress::Progress;
use crate::sinks::Tallies;

/// Writes the aggregate tables into `folder`, the strata first, and gives the totals of the strata.
pub(crate) fn write_aggregates(
    plan: &Plan,
    calendar: &Calendar,
    columns: &Columns,
    tallies: Tallies,
    folder: &Destination,
    progress: &dyn Progress,
) -> Result<(Vec<OutputFile>, Vec<Total>)> {
    let (rules, writer) = (&plan.rules, StrataWriter { calendar, columns, folder });
    let (strata, totals) = writer.outcomes(rules, tallies.grid, progress)?;
    let mut files = vec![strata];
    if let Some((model, transitions)) = rules.model.as_ref().zip(tallies.transitions) {
        files.push(writer.transitions(model, transitions)?);
    }
    if let Some(at_risk) = tallies.at_risk {
        files.push(write_at_risk(rules, &columns.by, at_risk, folder)?);
    }
    files.push(write_table(folder, BASELINE, &tallies.baseline.table(rules, columns)?)?);
    files.push(write_table(folder, EXITS, &tallies.exits.table(rules)?)?);
    files.push(write_table(folder, ATTRITION, &tallies.attrition.table(rules)?)?);
    files.push(write_table(folder, DATA_QUALITY, &tallies.quality.table(plan)?)?);
    Ok((files, totals))
}
