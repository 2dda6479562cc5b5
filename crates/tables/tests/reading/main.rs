//! Reads files written by the tests, through the public interface.

mod binary_files;
mod code_files;
mod code_systems;
mod codes;
mod constants;
mod csv;
mod dates;
mod dialects;
mod files;
mod numbers;
mod parquet_files;
mod skipping;
mod support;
mod values;
