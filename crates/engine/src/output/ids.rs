//! The `person_id` column of a table of persons.

use std::fmt::Write;

use arrow_array::ArrayRef;
use arrow_array::builder::StringBuilder;
use arrow_schema::DataType;
use persontime_tables::typed_labels;

use super::keyed;
use crate::error::Result;
use crate::partition::RawId;

/// Collects ids, each for a run of rows, and gives them the type they had in the input.
pub(crate) struct IdColumn {
    data_type: DataType,
    texts: StringBuilder,
    /// For each row, its id's position in `texts`.
    keys: Vec<u32>,
}

impl IdColumn {
    pub(crate) fn new(data_type: &DataType) -> IdColumn {
        IdColumn { data_type: data_type.clone(), texts: StringBuilder::new(), keys: Vec::new() }
    }

    #[inline]
    pub(crate) fn push(&mut self, id: RawId<'_>, rows: usize) {
        if rows == 0 {
            return;
        }
        let key = self.keys.last().map_or(0, |last| last + 1);
        self.keys.resize(self.keys.len() + rows, key);
        // Writing to a builder cannot fail.
        _ = write!(self.texts, "{id}");
        self.texts.append_value("");
    }

    /// The column so far, leaving it empty.
    pub(crate) fn take(&mut self) -> Result<ArrayRef> {
        let ids = typed_labels(&self.texts.finish(), &self.data_type)?;
        keyed(&ids, self.keys.drain(..))
    }
}
