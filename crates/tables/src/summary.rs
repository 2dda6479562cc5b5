//! What is known about a column's values in a piece without decoding them.

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use crate::values::{Reading, to_days};

/// The statistics of one column in one piece.
pub(crate) struct Summary {
    pub(crate) data_type: DataType,
    /// A lower and an upper bound of the values other than NaN. Text is ordered by its bytes.
    pub(crate) bounds: Option<ArrayRef>,
    /// Whether a row has the upper bound as its value.
    pub(crate) reaches_upper_bound: bool,
    pub(crate) may_have_nulls: bool,
    pub(crate) only_nulls: bool,
}

impl Summary {
    pub(crate) fn unknown(data_type: &DataType) -> Summary {
        let data_type = data_type.clone();
        Summary { data_type, bounds: None, reaches_upper_bound: false, may_have_nulls: true, only_nulls: false }
    }

    /// The latest day, if it is known and every row is readable as a date.
    pub(crate) fn last_day(&self) -> Option<i32> {
        let bounds = self.bounds.as_ref().filter(|_| self.reaches_upper_bound && self.data_type.is_temporal())?;
        Some(to_days(bounds, Reading::plain()).ok()?.value(1))
    }
}
