//! The result tables of persontime as Polars data frames.
