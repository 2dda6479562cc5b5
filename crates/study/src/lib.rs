//! The study file of persontime: raw text to a checked plan.
//!
//! The text becomes a tree that knows where each key and value was written. A layout's tables
//! are merged into it. Each section is then read by one reader, which checks its keys and notes
//! every value and default. A scenario is an edited copy of the tree, read in the same way.
//!
//! ```
//! # use std::path::Path;
//! # use persontime_study::Plan;
//! let text = r#"
//!     format = 1
//!     study = { start = 2020-01-01, end = 2020-12-31 }
//!     tables.enrollment.path = "enrollment.csv"
//! "#;
//! let plan = Plan::parse(text, "members.toml", Path::new("data"))?;
//! assert_eq!(plan.name, "members");
//! assert_eq!(plan.resolved["cohort"]["lookback_days"], 0);
//! # Ok::<(), persontime_study::StudyError>(())
//! ```
//!
//! This crate is internal and may change in any release. Only the crate `persontime` is a stable interface.

mod edit;
mod error;
mod kinds;
mod layout;
mod load;
mod names;
mod nearest;
mod overrides;
mod place;
mod plan;
mod section;
mod sections;
mod tree;

pub use error::StudyError;
pub use layout::layouts;
pub use load::FORMAT;
pub use nearest::nearest;
pub use overrides::Override;
pub use place::{Located, Place};
pub use plan::{
    CaseControl, CodeSystem, Codes, Files, Mapping, Origin, Output, Period, Plan, Reads, Role, Selection,
    StratumColumn, StratumSource, TablePlan, TimeScale,
};
pub use sections::schema::SCHEMA;
