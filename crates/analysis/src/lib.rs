//! The result tables of persontime as Polars data frames.

mod frames;
mod ratios;

pub use frames::read_frame;
pub use ratios::rate_ratio;

/// A table that cannot be read or rolled up.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl From<polars::error::PolarsError> for Error {
    fn from(error: polars::error::PolarsError) -> Error {
        Error(error.to_string())
    }
}
