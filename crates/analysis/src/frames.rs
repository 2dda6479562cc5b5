//! From a Parquet file to a data frame, through the Arrow C data interface.

use std::fs::File;
use std::path::Path;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, to_ffi};
use arrow_array::{Array, RecordBatch, RecordBatchReader};
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use polars::prelude::{Column, DataFrame, Series};
use polars_arrow::ffi::{ArrowArray, ArrowSchema, import_array_from_c, import_field_from_c};

use crate::bad_data;

type Failure = Box<dyn std::error::Error>;

/// Reads a whole Parquet file.
pub fn read_frame(path: &Path) -> crate::Result<DataFrame> {
    let read = || -> Result<DataFrame, Failure> {
        let batches = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?.with_batch_size(1 << 20).build()?;
        let mut frame = to_frame(&RecordBatch::new_empty(batches.schema()))?;
        for batch in batches {
            frame.vstack_mut_owned(to_frame(&batch?)?)?;
        }
        Ok(frame)
    };
    read().map_err(|cause| bad_data(format!("cannot read {}: {cause}", path.display())))
}

pub(crate) fn to_frame(batch: &RecordBatch) -> Result<DataFrame, Failure> {
    let columns = batch.schema_ref().fields().iter().zip(batch.columns()).map(|(field, array)| {
        let array = arrow_cast::cast(array, &nearest_type(array.data_type()))?;
        Ok(Column::from(to_series(field.name(), &array)?))
    });
    Ok(DataFrame::new(batch.num_rows(), columns.collect::<Result<_, Failure>>()?)?)
}

/// The type that holds every value of `data_type` in Polars as we build it, without its rarer types.
fn nearest_type(data_type: &DataType) -> DataType {
    use DataType as T;
    match data_type {
        T::Int8 | T::Int16 | T::UInt8 | T::UInt16 => T::Int32,
        T::Decimal32(_, 0) | T::Decimal64(_, 0) | T::Decimal128(..=18, 0) => T::Int64,
        T::Float16 => T::Float32,
        T::Date64 => T::Date32,
        T::Boolean | T::Date32 | T::Timestamp(_, None) => data_type.clone(),
        _ if data_type.is_integer() || data_type.is_floating() => data_type.clone(),
        _ => T::Utf8,
    }
}

#[expect(unsafe_code, reason = "Polars has its own Arrow, and the C interface is the only bridge without a copy")]
fn to_series(name: &str, array: &dyn Array) -> Result<Series, Failure> {
    let (array, schema) = to_ffi(&array.to_data())?;
    // SAFETY: both libraries define these structs as the interface does, `to_ffi` made them valid
    // and matching, and the transmutes move them, so each is released once.
    let imported = unsafe {
        let field = import_field_from_c(&std::mem::transmute::<FFI_ArrowSchema, ArrowSchema>(schema))?;
        import_array_from_c(std::mem::transmute::<FFI_ArrowArray, ArrowArray>(array), field.dtype)?
    };
    Ok(Series::from_arrow(name.into(), imported)?)
}
