//! Reads files written by the tests, through the public interface.

mod codes;
mod csv;
mod files;
mod parquet_files;
mod skipping;
mod support;
mod values;
