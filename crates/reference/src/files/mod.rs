//! Tables to and from disk.

mod read;
mod write;

pub use read::{read_csv, read_parquet};
pub use write::{Format, Layout, Stored, store};
