//! `case_control.parquet`.

use arrow_array::{Date32Array, Int32Array, Int64Array, StringArray};
use arrow_schema::{DataType, Field};
use persontime_study::Plan;

use super::Member;
use crate::error::Result;
use crate::output::Destination;
use crate::output::{BATCH_ROWS, CASE_CONTROL, Columns, IdColumn, OutputFile, ParquetFile, array};
use crate::partition::RawId;

/// Writes `sets`, each a case and then its controls.
pub(super) fn write(
    plan: &Plan,
    columns: &Columns,
    id_type: &DataType,
    sets: &[Vec<Member>],
    folder: &Destination,
) -> Result<OutputFile> {
    let exposures = &plan.rules.exposures;
    let by = columns.by.iter().filter(|column| column.unit().is_none());
    let by: Vec<_> = by.filter(|column| exposures.iter().all(|exposure| exposure.name != column.name())).collect();
    let mut fields = vec![
        Field::new("set_id", DataType::Int64, false),
        Field::new("person_id", id_type.clone(), false),
        Field::new("is_case", DataType::Int32, false),
        Field::new("date", DataType::Date32, false),
    ];
    fields.extend(by.iter().map(|column| column.field()));
    fields.extend(exposures.iter().map(|exposure| Field::new(&exposure.name, DataType::Utf8, false)));
    let file = ParquetFile::create(folder, CASE_CONTROL, fields)?;

    let (mut groups, mut ids) = (file.row_groups(), IdColumn::new(id_type));
    let mut rows = (1..)
        .zip(sets)
        .flat_map(|(set_id, set)| set.iter().enumerate().map(move |(at, it)| (set_id, at == 0, it)))
        .peekable();
    while rows.peek().is_some() {
        let batch: Vec<_> = rows.by_ref().take(BATCH_ROWS).collect();
        let members = || batch.iter().map(|(.., member)| member);
        members().for_each(|member| ids.push(RawId::Text(member.id.as_bytes()), 1));
        let mut arrays = vec![
            array(Int64Array::from_iter_values(batch.iter().map(|(set_id, ..)| *set_id))),
            ids.take()?,
            array(Int32Array::from_iter_values(batch.iter().map(|&(_, is_case, _)| is_case.into()))),
            array(Date32Array::from_iter_values(members().map(|member| member.day.number()))),
        ];
        for column in &by {
            arrays.push(column.array(members().map(|member| (member.stratum, 0)))?);
        }
        let states = |at: usize| array(StringArray::from_iter_values(members().map(|member| member.states[at].name())));
        arrays.extend((0..exposures.len()).map(states));
        groups.write(&arrays)?;
    }
    groups.finish()?;
    file.close()
}
