//! Reads files written by the tests, through the public interface.

mod binary_files;
mod codes;
mod constants;
mod csv;
mod dialects;
mod files;
mod parquet_files;
mod skipping;
mod support;
mod values;
