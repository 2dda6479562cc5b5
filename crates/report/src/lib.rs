//! A result as one HTML page that loads nothing.
//!
//! This crate is internal and may change in any release. Only the crate `persontime` is a stable interface.

mod chart;
mod methods;
mod numbers;
mod page;
mod rates;
mod sections;
mod table;

pub use page::{render, render_adjusted};
