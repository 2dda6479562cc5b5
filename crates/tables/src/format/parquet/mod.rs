//! Parquet files, a row group at a time.

mod schema;

use std::fs::File;
use std::iter;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use arrow_schema::{Fields, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::{BATCH_ROWS, Content, Decoded, Part, Wanted};
use crate::Error;

/// What a file says about itself.
#[derive(Debug)]
pub(super) struct Footer {
    metadata: Arc<ParquetMetaData>,
    fields: Fields,
    /// The number of rows before each row group, and then of all.
    row_starts: Vec<u64>,
}

impl Footer {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::io(path))?;
        guard(path, || {
            let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
            let mut rows = 0_u64;
            let mut row_starts = vec![rows];
            for group in metadata.row_groups() {
                rows = rows.saturating_add(group.num_rows().try_into()?);
                row_starts.push(rows);
            }
            let stated = metadata.file_metadata().num_rows();
            if u64::try_from(stated)? > rows {
                let reason = format!("expected {stated} rows, but its row groups have {rows}");
                return Err(ParquetError::General(reason));
            }
            let fields = schema::fields(metadata.file_metadata())?;
            Ok(Footer { metadata: Arc::new(metadata), fields, row_starts })
        })
    }

    pub(super) fn fields(&self) -> &Fields {
        &self.fields
    }

    pub(super) fn rows(&self) -> u64 {
        self.row_starts.last().copied().unwrap_or(0)
    }

    pub(super) fn parts(&self, file_bytes: u64) -> impl Iterator<Item = Part<'_>> {
        let bytes_before = move |row: u64| (u128::from(file_bytes) * u128::from(row) / u128::from(self.rows())) as u64;
        let groups = self.row_starts.array_windows().enumerate();
        groups.filter(|(_, [start, end])| start < end).map(move |(index, &[start, end])| Part {
            rows_before: start,
            bytes: bytes_before(end) - bytes_before(start),
            content: Content::RowGroup(RowGroup { footer: self, index, rows: end - start }),
        })
    }
}

pub(super) struct RowGroup<'f> {
    footer: &'f Footer,
    index: usize,
    rows: u64,
}

impl RowGroup<'_> {
    pub(super) fn decode<'p>(
        self,
        path: &'p Path,
        wanted: &[Wanted],
    ) -> Result<impl Iterator<Item = Result<Decoded, Error>> + Send + use<'p>, Error> {
        // A handle of its own, since the reader seeks.
        let file = File::open(path).map_err(Error::io(path))?;
        let mut reader = guard(path, || self.reader(file, wanted))?;
        // The reader gives the columns in the file's order.
        let rank = |of: &Wanted| wanted.iter().filter(|other| other.position < of.position).count();
        let ranks: Vec<_> = wanted.iter().map(rank).collect();
        let (stated, mut found) = (self.rows, 0);
        let mut next = move || {
            let batch = reader.next().transpose()?;
            found += batch.as_ref().map_or(0, |batch| batch.num_rows() as u64);
            if found > stated || (batch.is_none() && found < stated) {
                let reason = format!("expected {stated} rows in a row group, but found {found}");
                return Err(ParquetError::General(reason));
            }
            Ok(batch.map(|batch| Decoded {
                columns: ranks.iter().map(|rank| batch.column(*rank).clone()).collect(),
                len: batch.num_rows(),
            }))
        };
        Ok(iter::from_fn(move || guard(path, &mut next).transpose()))
    }

    fn reader(&self, file: File, wanted: &[Wanted]) -> Result<ParquetRecordBatchReader, ParquetError> {
        let Footer { metadata, fields, .. } = self.footer;
        let fields = schema::with_dictionaries(fields, metadata.row_group(self.index), wanted);
        let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
        let metadata = ArrowReaderMetadata::try_new(Arc::clone(metadata), options)?;
        let positions = wanted.iter().map(|column| column.position);
        let projection = ProjectionMask::roots(metadata.parquet_schema(), positions);
        ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata)
            .with_row_groups(vec![self.index])
            .with_projection(projection)
            .with_batch_size(BATCH_ROWS)
            .build()
    }
}

/// Runs the decoder, which panics on some damaged files. Nothing uses it again after that.
fn guard<T>(path: &Path, decode: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, Error> {
    let reason = match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its contents contradict each other".to_owned(),
    };
    // Each layer of the decoder puts its own label before the message.
    let reason = reason.rsplit("error: ").next().unwrap_or_default().to_owned();
    Err(Error::BadParquet { path: path.to_owned(), reason })
}
