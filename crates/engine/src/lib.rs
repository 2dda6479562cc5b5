//! The pipeline of persontime: partition by person, count, write the result.
//!
//! ```text
//! inputs -> scan -> partition -> assemble -> timeline -> sinks -> output
//! ```

mod assemble;
mod budget;
mod calendar;
mod check;
mod count;
mod error;
mod explain;
mod inputs;
mod output;
mod partition;
mod progress;
mod release;
mod rolling;
mod run;
mod sampling;
mod scan;
mod sinks;
mod variants;
mod warnings;
mod workers;

pub use check::{Findings, ListFindings, SourceFindings, StrayFindings, check};
pub use error::{Error, Fault};
pub use explain::{CountedEvent, Ink, OutcomeTotal, Story, Track, counted_events, explain};
pub use output::{
    AT_RISK, ATTRITION, BASELINE, CASE_CONTROL, COHORT, DATA_QUALITY, DAYS_IN_A_YEAR, EPISODES, EXITS, INTERVALS,
    InputFile, InputTable, MANIFEST, Manifest, OutputFile, PERSON_MONTHS, Resources, STRATA, TRANSITIONS, Timings,
    Total,
};
pub use output::{REPORT, REPORT_MARK, abandon_runs, scenario_folder, write_report};
pub use progress::{Progress, Silent, Stage};
pub use release::{Policy, Released, release, released_study};
pub use rolling::RollingEnd;
pub use run::{Options, Reporter, run};
pub use scan::{DateRange, Supplies};
// For the benchmarks.
pub use warnings::thousands;
#[doc(hidden)]
pub use {calendar::Calendar, sinks::Grid};
