//! The counting rules as a program that is easy to check by eye, for tests only.
//!
//! [`count`] walks through each person's life one day at a time: supply is pills in a cupboard,
//! and a rule is a set of days. It has its own study model and its own defaults, and must never
//! depend on another crate of this workspace, or the two engines could share a mistake.
//!
//! [`random`] makes crowded little studies, and [`files`] stores them for the real engine.
//! Input that the real engine refuses is out of scope here, and may panic.

mod baseline;
mod calendar;
mod case_control;
mod cohort;
mod conditions;
mod count;
mod eligibility;
mod exit;
mod exposure;
pub mod files;
mod filter;
mod intervals;
pub mod model;
mod new_users;
mod outcomes;
mod persons;
mod quality;
pub mod random;
mod records;
mod spans;
mod states;
mod strata;
mod study_file;
mod supply;
mod table;
mod tally;

pub use calendar::Day;
pub use case_control::RiskSet;
pub use count::{Counts, count};
pub use table::{Data, Row, Table, Value};
