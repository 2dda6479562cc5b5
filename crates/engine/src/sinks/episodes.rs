//! `episodes.parquet`.

use std::path::Path;

use arrow_array::{ArrayRef, Date32Array, Int64Array, StringArray};
use arrow_schema::{DataType, Field};
use persontime_study::Plan;
use persontime_timeline::{Day, Episode, Timeline};

use crate::error::Result;
use crate::output::{BATCH_ROWS, EPISODES, IdColumn, ParquetFile, RowGroups, array, keyed};
use crate::partition::RawId;

/// The file, shared by all threads.
pub(super) struct EpisodeTable {
    pub(super) file: ParquetFile,
    names: ArrayRef,
    id_type: DataType,
}

impl EpisodeTable {
    pub(super) fn create(plan: &Plan, id_type: &DataType, folder: &Path) -> Result<EpisodeTable> {
        let fields = vec![
            Field::new("person_id", id_type.clone(), false),
            Field::new("exposure", DataType::Utf8, false),
            Field::new("start_date", DataType::Date32, false),
            Field::new("end_date", DataType::Date32, true),
            Field::new("fills", DataType::Int64, false),
            Field::new("days_supply", DataType::Int64, true),
        ];
        let names = array(StringArray::from_iter_values(plan.rules.exposures.iter().map(|exposure| &exposure.name)));
        Ok(EpisodeTable { file: ParquetFile::create(folder, EPISODES, fields)?, names, id_type: id_type.clone() })
    }
}

/// One thread's rows on their way to the file.
pub(super) struct EpisodeRows<'a> {
    table: &'a EpisodeTable,
    groups: RowGroups<'a>,
    ids: IdColumn,
    rows: Vec<(usize, Episode)>,
}

impl<'a> EpisodeRows<'a> {
    pub(super) fn new(table: &'a EpisodeTable) -> EpisodeRows<'a> {
        EpisodeRows { table, groups: table.file.row_groups(), ids: IdColumn::new(&table.id_type), rows: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, id: RawId<'_>, timeline: &Timeline<'_>) -> Result<()> {
        let before = self.rows.len();
        for (exposure, treatment) in timeline.treatments().iter().enumerate() {
            self.rows.extend(treatment.episodes.iter().map(|&episode| (exposure, episode)));
        }
        self.rows[before..].sort_by_key(|(_, episode)| episode.span.start);
        self.ids.push(id, self.rows.len() - before);
        if self.rows.len() >= BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let episodes = || self.rows.iter().map(|(_, episode)| episode);
        let ending = || episodes().map(|episode| (episode.span.stop < Day::NEVER).then_some(episode));
        self.groups.write(&[
            self.ids.take()?,
            keyed(&self.table.names, self.rows.iter().map(|(exposure, _)| *exposure as u32))?,
            array(Date32Array::from_iter_values(episodes().map(|episode| episode.span.start.number()))),
            array(Date32Array::from_iter(ending().map(|episode| Some(episode?.span.last().number())))),
            array(Int64Array::from_iter_values(episodes().map(|episode| episode.fills.into()))),
            array(Int64Array::from_iter(ending().map(|episode| Some(episode?.supply as i64)))),
        ])?;
        self.rows.clear();
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.groups.finish()
    }
}
